"""Cusps: the sharp tips of a coupler curve, where P stops and turns back.

At each instant the coupler turns about its instant centre, the pole. A point of the coupler moves
with the speed ω times its distance from the pole, so only the pole itself stands still. With U
the crank's direction, T the coupler's, and θ′ and φ′ their rates, the point e has the velocity
i·(θ′·a·U + φ′·e·T), which is zero for

    e = −a·(U/T)·θ′/φ′

Over the motion this e draws a curve on the coupler, the moving centrode. P has a cusp exactly
when it lies on that curve. So `with_cusp` makes a cusp by putting P on the pole, and `cusps` finds
them where the moving centrode comes nearest to P.

The cubic in `double_points.py` finds the same cusps by algebra. This way also measures how near
an inexact point comes to having one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import (
    TURN,
    Complexes,
    Floats,
    grid_minimum,
    to_points,
    widen,
)
from fourbar.curves.centers import Instant, instant_along, instant_at
from fourbar.curves.circuits import driven_count, poses, refined_steps
from fourbar.errors import FourBarError, Parameter
from fourbar.kinematics.position import Frame, frame_of
from fourbar.linkage import Branch, FourBar, branch_of, require_single
from fourbar.results import Result


def with_cusp(linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike = "open") -> FourBar:
    """The linkage with P moved to the instant centre, so that it has a cusp at that angle.

    Args:
        linkage: One linkage or a batch.
        crank_angle: Radians from the ground line, in any shape.
        branch: "open" or "crossed", or one of them for each crank angle; or "drawn", which
            follows the motion that the linkage is drawn in.

    Returns:
        A linkage shaped `linkage.shape + crank_angle.shape`: several angles give a batch.

    >>> with_cusp(FourBar(4, 1, 3, 3), np.radians(20)).point.round(6)
    array([ 2.229785, -1.43392 ])
    """
    now = instant_at(linkage, crank_angle, branch)
    if np.any(now.shifts):
        raise FourBarError(
            f"no point has a cusp at this position{checks.at_index(checks.first(now.shifts))}: "
            "the crank and the rocker are parallel, so every point of the coupler moves alike",
            remedy=(
                "choose another ",
                Parameter("crank_angle"),
                " or the other ",
                Parameter("branch"),
            ),
        )
    frame, angle = now.frame, widen(linkage.angle, np.ndim(now.T) - len(linkage.shape))
    return FourBar(*frame[:4], to_points(now.pole), to_points(frame.origin), angle)


@dataclass(frozen=True, eq=False, repr=False)
class Cusp(Result):
    """A place where P stops and turns back, or nearly does.

    Attributes:
        position: P in the world at that instant.
        crank_angle, branch: The instant, in radians, for `solve`.
        curve: The index into `trace`.
        miss: How far P is from the moving centrode: zero, to rounding, for an exact cusp.
        exact_point: The nearest coupler point that has an exact cusp, as (along, across).

    >>> (cusp,) = cusps(with_cusp(FourBar(4, 1, 3, 3), 0.5))
    >>> round(cusp.crank_angle, 6), str(cusp.branch), cusp.curve
    (0.5, 'open', 0)
    """

    position: Floats
    crank_angle: float
    branch: Branch
    curve: int
    miss: float
    exact_point: Floats


def cusps(linkage: FourBar, tolerance: float = 1e-9) -> tuple[Cusp, ...]:
    """The cusps of one linkage's curves, in the order of `trace`.

    With P on a pin, they are the ends of the arc that it swings along.

    Args:
        linkage: One linkage.
        tolerance: How far P may be from the moving centrode, as a share of the longest link
            or of AP, whichever is longer. For a point typed to three decimals, try 1e-3.

    Returns:
        A `Cusp` for each place, or an empty tuple.

    >>> linkage = FourBar(4, 1, 3, 3, point=(2.23, -1.434))
    >>> cusps(linkage)
    ()
    >>> cusps(linkage, 1e-3)[0].exact_point.round(5)
    array([ 2.2..., -1.43...])
    """
    frame = frame_of(require_single(linkage, "cusps"))
    if (tolerance := checks.number("tolerance", tolerance)) <= 0:
        raise FourBarError(
            Parameter("tolerance"), f" must be above zero, such as 1e-3, not {tolerance:g}"
        )
    found = []
    for curve in range(driven_count(frame.loop)):
        for t in _closest_approaches(frame, curve):
            at = poses(frame.loop, curve, t)
            now = instant_along(frame, at)
            if (miss := float(_distance_to_pole(now))) <= tolerance * frame.size:
                tip = to_points(now.in_world(frame.e))
                found.append(
                    Cusp(tip, float(at.theta), branch_of(at.sign), curve, miss, to_points(now.pole))
                )
    return tuple(found)


def _distance_to_pole(now: Instant) -> Floats:
    """How far P is from the instant centre."""
    return np.where(now.shifts, np.inf, abs(now.pole - now.frame.e))


def _closest_approaches(frame: Frame, curve: int) -> Floats:
    """The parameters at which the moving centrode comes nearest to P."""
    loop = frame.loop

    def instant(t: Floats) -> Instant:
        return instant_along(frame, poses(loop, curve, t))

    def must_change_slowly(t: Floats) -> tuple[Complexes, ...]:
        # Near a change point the pole races along the crank's line while the links hardly move.
        # Its place there is set by the ratio of the two rates. Watch that ratio as the direction
        # of a vector, which stays finite; doubling its angle makes opposite vectors count alike.
        now = instant(t)
        rates = frame.a * now.rates.crank[0] + 1j * frame.c * now.rates.coupler[0]
        return now.U, now.T, rates / rates.conjugate() / 4

    t = refined_steps(must_change_slowly)[0][:-1]
    now = instant(t)
    if now.shifts.all() or abs(now.pole - now.pole[0]).max() < 1e-9 * frame.c:
        return t[:0]  # The coupler translates, or turns about one fixed point: P draws a circle.
    miss = _distance_to_pole(now)
    dips = np.flatnonzero((miss <= np.roll(miss, 1)) & (miss < np.roll(miss, -1)))
    gaps = np.diff(t, append=TURN)
    # The first grid about each dip reaches as far as the nearer of its two neighbours.
    step = np.minimum(gaps[dips - 1], gaps[dips]) / 64
    return grid_minimum(lambda t: _distance_to_pole(instant(t)), t[dips], step, each_side=64)[0]
