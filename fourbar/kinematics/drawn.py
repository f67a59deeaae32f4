"""The drawn motion: the branch that a linkage is on when its crank is turned from the drawing.

Mostly that is the branch of the drawing. But a smooth motion changes branch wherever the links
lie flat, which they can do at θ = 0 and θ = π. With S = sin(θ/2) and C = cos(θ/2),

    s = s₀ · sign(S/S₀) if they lie flat at 0,   and · sign(C/C₀) if they lie flat at π

where ₀ marks the drawing. With only one flat position and a crank that turns fully, the motion
takes two turns, so θ and θ + 2π are different positions.

A crank that has two ranges stays in the one that it is drawn in.
"""

import math

import numpy as np

from fourbar import checks
from fourbar.arrays import Floats, Real, Values, some, widen
from fourbar.errors import AssemblyError, FourBarError, Parameter
from fourbar.kinematics.position import (
    JUST_PAST,
    Loop,
    crank_ranges,
    describe_ranges,
    frame_of,
    half_angles,
    rocks,
)
from fourbar.linkage import DRAWN, FourBar, Position, branch_sign


def smooth_branch(loop: Loop, S: Real, C: Real, sign: Real) -> Values:
    """The branch of the smooth motion that is on `sign` while θ is between 0 and π."""
    # The branch changes at each flat position: S changes sign at θ = 0, and C at θ = π.
    if some(flat := loop.inner_least == 0):
        sign = sign * np.where(flat, np.sign(S), 1.0)
    if some(flat := loop.outer_least == 0):
        sign = sign * np.where(flat, np.sign(C), 1.0)
    return sign


def lies_flat(loop: Loop, S: Real, C: Real) -> Values:
    """Whether the links can lie flat at θ = 0 or at θ = π, and the crank is there."""
    at_zero, at_pi = np.abs(S) <= JUST_PAST, np.abs(C) <= JUST_PAST
    return ((loop.inner_least == 0) & at_zero) | ((loop.outer_least == 0) & at_pi)


def drawn_signs(linkage: FourBar, theta: Floats) -> Values:
    """s on the drawn motion, shaped `linkage.shape + theta.shape`. NaN in the other range."""
    drawn, loop = require_drawn(linkage), frame_of(linkage, theta.ndim).loop
    S0, C0 = half_angles(widen(drawn.crank_angle, theta.ndim))
    sign = widen(branch_sign(drawn.branch), theta.ndim)
    if some((loop.inner_least <= 0) | (loop.outer_least <= 0)):
        S, C = half_angles(theta)
        turning = smooth_branch(loop, S * S0, C * C0, sign)
        # A rocking crank makes no whole turns: all that counts is its side of the ground line.
        other_side = np.sign(S * C) != np.sign(S0 * C0)
        passes_flat = (loop.inner_least == 0) | (loop.outer_least == 0)
        sign = np.where(rocks(loop), np.where(other_side & passes_flat, -sign, sign), turning)
        two_ranges = (loop.inner_least < 0) & (loop.outer_least < 0)
        sign = np.where(two_ranges & other_side, np.nan, sign)
    return np.broadcast_to(sign, linkage.shape + theta.shape)


def drawn_range(linkage: FourBar) -> tuple[float, float]:
    """The range of the crank that one linkage is drawn in."""
    ranges = crank_ranges(frame_of(linkage).loop)
    below_ground_line = math.sin(require_drawn(linkage).crank_angle) < 0
    return ranges[-1 if below_ground_line else 0]


def require_drawn(linkage: FourBar) -> Position:
    """The position that a linkage is drawn in. Refuse one that has none."""
    if linkage.drawn is None:
        raise FourBarError(
            "this linkage is only lengths, and has no drawn position to start from",
            remedy="give it by its joints, or by a file that has a [drawn] table.",
            python_hint="Or use linkage.drawn_at(crank_angle, branch).",
        )
    return linkage.drawn


def require_drawn_range(linkage: FourBar, theta: Floats, sign: Floats) -> None:
    """Refuse a crank angle for which `drawn_signs` found no branch."""
    if not np.any(elsewhere := np.isnan(sign)):
        return
    index = checks.first(elsewhere)
    which, when = index[: len(linkage.shape)], index[len(linkage.shape) :]
    swing = describe_ranges((drawn_range(linkage[which] if which else linkage),))
    raise AssemblyError(
        f"the {DRAWN} motion{checks.at_index(which)} does not reach "
        f"{math.degrees(theta[when]):.6g}°: its crank swings {swing}, and the links must be "
        "taken apart to bring it across the ground line",
        remedy=("for that assembly, use ", Parameter("branch", "open"), " or crossed"),
        parameter="crank_angle",
    )
