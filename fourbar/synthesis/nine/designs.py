"""`nine_points`: from nine points to every four-bar whose coupler curve passes through them.

The homotopy gives one complex solution for each curve. Where every barred unknown is the true
conjugate of its twin, the linkage is real. Each real curve has three cognates, and each of those
becomes a design, driven from its better side and judged for defects.
"""

from __future__ import annotations

import itertools
import warnings
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Complexes, Floats, Progress, cross, to_complex, to_points
from fourbar.compiler import announcing
from fourbar.curves.circuits import is_hinged
from fourbar.errors import FourBarError, FourBarWarning
from fourbar.kinematics.position import Loop, frame_of, rocks
from fourbar.linkage import FourBar
from fourbar.results import Result
from fourbar.synthesis.checking import (
    check_path,
    check_positions,
)
from fourbar.synthesis.design import Defect, Design, PathTarget, spread
from fourbar.synthesis.nine.equations import POINTS, cognate, is_real, parts
from fourbar.synthesis.nine.homotopy import CURVES, find_curves

# A design is ranked as impractical if a link is longer than this many times the points' size,
_LONGEST_LINK = 4.0
# or if rounding its lengths to double precision makes it miss by this share of that size.
_LARGEST_MISS = 1e-6

# An error below this share of the points' size is rounding, and so is a sine below it.
_ROUNDING = 1e-9


# Points are in a special position if an error of this share of their coordinates puts them there.
_INPUT_ROUNDING = 32 * float(np.finfo(float).eps)
# They coincide, or are in line, if they miss it by less than this share of their size.
_COINCIDENT = 1e-10
# Links range over many powers of ten about the points' size, and must all be valid lengths.
_SIZES = 1e15 * checks.SMALLEST, 1e-15 * checks.LARGEST
_USE_PATH = "use fb.synthesis.path (fourbar synth path), which finds the nearest fit"


@dataclass(frozen=True, eq=False, repr=False)
class NinePoints(Result):
    """Every four-bar through nine points.

    Attributes:
        designs: Three cognates for each real curve, those free of defects first.
        curve_numbers: For each design, which real curve it traces. Cognates share a number.
        real_curves: The number of curves that real linkages trace.
        complex_curves: The number of all the curves found, the real ones among them.

    >>> x, y = [0, 9, 20, 24, 19, 11, 2, -7, -3], [0, 5, 9, 20, 35, 28, 31, 19, 12]
    >>> found = nine_points(np.column_stack([x, y]))
    >>> len(found.designs) == 3 * found.real_curves
    True
    """

    designs: tuple[Design, ...]
    curve_numbers: tuple[int, ...]
    real_curves: int
    complex_curves: int

    @property
    def complete(self) -> bool:
        """Whether all 1,442 curves were found. No nine points have more isolated ones."""
        return self.complex_curves == CURVES

    def _shown(self) -> list[str]:
        return ["designs", "real_curves", "complex_curves", "complete"]


def nine_points(
    points: ArrayLike, *, closed: bool = False, progress: Progress | None = None
) -> NinePoints:
    """Every four-bar whose coupler curve passes exactly through nine points (Alt's problem).

    Nine general points lie on 1,442 coupler curves, of which some tens are real. A warning
    says when fewer were found, as for symmetric points or points on a circle.

    Args:
        points: 9 × 2, in any unit of length. Their order matters only to the designs' defects.
        closed: Whether P must go on from the last point to the first. A crank that cannot
            turn fully then has a branch defect.
        progress: Called with the number of paths followed and the number planned.

    Returns:
        The designs, best first, and the numbers of real and of complex curves.

    >>> x, y = [0, 9, 20, 24, 19, 11, 2, -7, -3], [0, 5, 9, 20, 35, 28, 31, 19, 12]
    >>> nine_points(np.column_stack([x, y])).complex_curves
    1442
    """
    target = PathTarget(_checked(points), bool(closed))
    z = to_complex(target.points)
    middle, scale = z.mean(), z.std()
    with announcing("the nine-point search"):
        solutions = find_curves(
            (z - middle) / scale, _INPUT_ROUNDING * abs(z).max() / scale, progress
        )
    real = solutions[is_real(solutions)]
    designs = [design for x in real for design in _cognate_designs(x, middle, scale, target)]
    size = spread(target.points)
    order = sorted(range(len(designs)), key=lambda i: _rank(designs[i], size))
    numbers: dict[int, int] = {}
    first_rows: dict[int, int] = {}
    for row, i in enumerate(order):
        if (first := first_rows.setdefault(i // 3, row)) != row:
            designs[i] = replace(designs[i], relation="cognate", related_to=first)
    result = NinePoints(
        designs=tuple(designs[i] for i in order),
        curve_numbers=tuple(numbers.setdefault(i // 3, len(numbers)) for i in order),
        real_curves=len(real),
        complex_curves=len(solutions),
    )
    if not result.complete:
        warnings.warn(_shortfall(len(solutions)), stacklevel=2)
    return result


def _shortfall(found: int) -> FourBarWarning:
    return FourBarWarning(
        f"found {found:,} curves, which is lower than the {CURVES:,} of nine general points. "
        "These points are in or very near a special position (symmetric, on a circle or a conic, "
        "or on a short smooth arc), where curves merge or degenerate, so some linkages may be "
        "missing",
        remedy=f"move the points a little for the full count, or {_USE_PATH}",
    )


def _checked(points: ArrayLike) -> Floats:
    """A copy of the points, if a finite number of curves can pass through them."""
    array = np.array(checks.numbers("points", points))
    if array.shape != (POINTS, 2):
        given = len(array) if array.shape[1:] == (2,) else f"an array of shape {array.shape}"
        raise FourBarError(
            f"exactly nine points are needed, not {given}",
            remedy=f"for any other number, {_USE_PATH}",
            parameter="points",
        )
    z, size = to_complex(checks.points("points", array)), spread(array)
    near = max(_COINCIDENT * size, _INPUT_ROUNDING * abs(z).max())
    pairs = list(itertools.combinations(range(POINTS), 2))
    for i, j in pairs:
        if abs(z[i] - z[j]) <= near:
            raise FourBarError(
                f"points {i + 1} and {j + 1} (counting from 1) are the same, ({z[i].real:g}, "
                f"{z[i].imag:g})",
                remedy=f"give nine different points, or {_USE_PATH}",
                parameter="points",
            )
    if not _SIZES[0] <= size <= _SIZES[1]:
        raise FourBarError(
            f"the points are {size:g} across",
            remedy="choose a unit nearer their size",
            parameter="points",
        )
    in_line = max(_count_in_line(z, i, j, near) for i, j in pairs)
    if in_line > 6:
        raise FourBarError(
            f"{in_line} of the points are on one line, and a coupler curve meets a line six "
            "times at most",
            remedy=f"for a nearly straight path, {_USE_PATH}",
            parameter="points",
        )
    return array


def _count_in_line(z: Complexes, i: int, j: int, near: float) -> int:
    return int(np.sum(abs(cross(np.sign(z[j] - z[i]), z - z[i])) <= near))


class _Chain(NamedTuple):
    """A real linkage in the letters of `equations`, with its link vectors at the nine points."""

    a0: complex
    b0: complex
    k: complex
    u: Complexes
    v: Complexes
    w: Complexes

    def reversed(self) -> _Chain:
        """The same links, driven from the other side."""
        return _Chain(self.b0, self.a0, 1 - self.k, -self.w, -self.v, -self.u)

    @property
    def on_one_branch(self) -> bool:
        return bool(np.ptp(np.sign(cross(self.v, self.w))) < 2)

    @property
    def meets_double_point(self) -> bool:
        """Whether one of the points is on the focal circle."""
        from_a0, to_b0 = self.u / self.k + self.v, self.w / (1 - self.k) + self.v
        return bool(np.any(abs(cross(from_a0, to_b0)) <= _ROUNDING * abs(from_a0 * to_b0)))


def _cognate_designs(
    x: Complexes, middle: complex, scale: float, target: PathTarget
) -> list[Design]:
    """The designs of a real solution for the points (target − middle) / scale."""
    second = cognate(x)
    places, _, links = parts(np.array([x, second, cognate(second)]))
    designs = []
    for (a0, b0, k), vectors in zip(places[..., 0], links[..., 0], strict=True):
        chain = _Chain(middle + scale * a0, middle + scale * b0, k, *(scale * vectors.T))
        designs.append(_best_side(chain, target))
    return designs


def _best_side(chain: _Chain, target: PathTarget) -> Design:
    """Either link on the ground can be the crank. Take the one that drives the linkage best."""
    sides = sorted([chain, chain.reversed()], key=lambda side: abs(side.u[0]))
    candidates = [side for side in sides if side.on_one_branch] or sides[:1]
    designs = [_check_positions(side, target) for side in candidates]
    # P passes a double point twice. The solution holds one of the two positions, and the other may
    # be free of defects. And in a kite, crank angles do not fix the positions. In both cases the
    # whole curve must be searched.
    if chain.meets_double_point or any(is_hinged(_loop(design)) for design in designs):
        designs += [check_path(_linkage(side), target) for side in sides]
    exact = max(_ROUNDING * spread(target.points), 10 * min(design.max_error for design in designs))
    return min((design for design in designs if design.max_error <= exact), key=_drive_rank)


def _rank(design: Design, size: float) -> tuple[bool, int, bool, float, float]:
    """A sort key for points of a `size`: defects, then bulk, then the transmission angle."""
    frame = frame_of(design.linkage)
    longest = max(*design.linkage.lengths, abs(frame.e), abs(frame.f))
    impractical = longest > _LONGEST_LINK * size or design.max_error > _LARGEST_MISS * size
    transmission = round(design.min_transmission_angle, 9)  # Cognates often tie.
    return *_severity(design), impractical, -transmission, longest


def _drive_rank(design: Design) -> tuple[bool, int, bool, float]:
    """A sort key for a linkage's two sides: defects, a full turn, then the transmission angle."""
    return *_severity(design), rocks(_loop(design)), -design.min_transmission_angle


def _severity(design: Design) -> tuple[bool, int]:
    """How bad the defects are. No drive and no order of the points mends a circuit defect."""
    return Defect.CIRCUIT in design.defects, len(design.defects)


def _loop(design: Design) -> Loop:
    return frame_of(design.linkage).loop


def _linkage(chain: _Chain) -> FourBar:
    # The vectors keep the digits that b0 − a0 loses far from the origin.
    ground = chain.u[0] + chain.v[0] + chain.w[0]
    d, a, c, b = abs(ground), abs(chain.u[0]), abs(chain.v[0]), abs(chain.w[0])
    return FourBar(d, a, c, b, to_points(chain.k * c), to_points(chain.a0), np.angle(ground))


def _check_positions(chain: _Chain, target: PathTarget) -> Design:
    """The chain as a design. Its crank angles and branches are known, so none is searched for."""
    linkage = _linkage(chain)
    theta = np.angle(chain.u / frame_of(linkage).axis)
    sign = np.where(cross(chain.w, chain.v) < 0, -1.0, 1.0)
    return check_positions(linkage, target, theta, sign)
