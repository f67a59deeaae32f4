"""Which crank angles a linkage reaches, and the checks of a request for positions."""

import math
from typing import Any, NoReturn

import numpy as np

from fourbar import checks
from fourbar.arrays import TURN, Floats, Values
from fourbar.errors import AssemblyError, FourBarError
from fourbar.kinematics.position import Loop, crank_limits, loop_of
from fourbar.linkage import Branch, FourBar, describe, require_linkage

Ranges = tuple[tuple[float, float], ...]

MASK_HINT = 'Pass unreachable="nan" to mask such angles.'
RADIANS_HINT = "Angles are in radians. "


def crank_ranges(loop: Loop) -> Ranges:
    """One linkage's ranges, the one above the ground line first."""
    near, far = map(float, crank_limits(loop))
    if loop.inner_least >= 0:
        return ((0.0, TURN),) if loop.outer_least >= 0 else ((-far, far),)
    if loop.outer_least >= 0:
        return ((near, TURN - near),)
    return (near, far), (TURN - far, TURN - near)


def describe_ranges(ranges: Ranges, digits: int = 2) -> str:
    """Ranges in words: "from 70.53° to 289.47°"."""
    return " and ".join(
        f"from {math.degrees(start):.{digits}f}° to {math.degrees(end):.{digits}f}°"
        for start, end in ranges
    )


def branch_sign(branch: Any) -> Values:
    """s = +1 for open and −1 for crossed, from one branch or an array of them."""
    if not isinstance(branch, list | tuple | np.ndarray):
        return 1.0 if checks.choice("branch", branch, Branch) == Branch.OPEN else -1.0
    words = np.asarray(branch, dtype=None if isinstance(branch, np.ndarray) else object)
    is_open = words == Branch.OPEN.value
    if np.any(unknown := ~is_open & (words != Branch.CROSSED.value)):
        index = checks.first(unknown)
        checks.choice(f"branch{checks.at_index(index)}", words.item(index), Branch)
    return np.where(is_open, 1.0, -1.0)


def check_request(
    linkage: FourBar, crank_angle: Any, branch: Any, unreachable: str, bytes_each: int
) -> tuple[Floats, Values]:
    """Check what `solve` and `coupler_points` are asked; give the angles and branch signs."""
    require_linkage(linkage)
    checks.choice("unreachable", unreachable, ("raise", "nan"))
    if isinstance(crank_angle, np.ndarray):  # Before a pass over what may be a huge view.
        _require_room(linkage, crank_angle.size, bytes_each)
    theta = checks.numbers("crank_angle", crank_angle)
    sign = branch_sign(branch)
    if np.ndim(sign):
        shape = checks.common_shape(crank_angle=theta.shape, branch=sign.shape)
        theta, sign = np.broadcast_to(theta, shape), np.broadcast_to(sign, shape)
    _require_room(linkage, theta.size, bytes_each)
    return theta, sign


def fit_to(name: str, value: Any, shape: tuple[int, ...]) -> Floats:
    """Numbers that go with a result of the given shape."""
    array = checks.numbers(name, value)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise FourBarError(
            f"{name} has shape {array.shape}: give one number, or an array that broadcasts "
            f"to the result's shape {shape}"
        ) from None


def _require_room(linkage: FourBar, angles: int, bytes_each: int) -> None:
    linkages = math.prod(linkage.shape)
    checks.fits_memory(
        float(bytes_each) * linkages * angles,
        f"{linkages:,} linkages at {angles:,} crank angles",
        "ask for fewer angles, or work through the batch in parts",
    )


def refuse_unreachable(
    linkage: FourBar, theta: Floats, missed: Values, hint: str = MASK_HINT
) -> NoReturn:
    """Raise the error for the first true entry of `missed`, shaped like the result."""
    index = checks.first(missed)
    which, when = index[: len(linkage.shape)], index[len(linkage.shape) :]
    one = linkage[which] if which else linkage
    ranges = crank_ranges(loop_of(*one.lengths))
    # Show enough digits to tell the refused angle from the limit that it just misses.
    gap = min(abs(math.remainder(theta[when] - limit, TURN)) for span in ranges for limit in span)
    digits = max(2, 1 - math.floor(math.log10(max(math.degrees(gap), 1e-13))))
    subject = f"the crank of the linkage{checks.at_index(which)}" if which else "the crank"
    angle = f"{math.degrees(theta[when]):.{digits + 4}g}°"
    angle += f" (the angle{checks.at_index(when)})" if theta.size > 1 else ""
    hint = RADIANS_HINT * bool(abs(theta[when]) > 2 * TURN) + hint
    raise AssemblyError(
        f"{subject} cannot reach {angle}: with {describe(one)} it swings "
        f"{describe_ranges(ranges, digits)}.",
        python_hint=hint.strip(),
    )
