"""Cusps, found through the instant centre: P stops dead when that centre passes through it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import TURN, Floats, Values, to_points, widen
from fourbar.curves.centers import Instant, instant_along, instant_at
from fourbar.curves.circuits import driven_count, poses, refined_steps
from fourbar.errors import FourBarError
from fourbar.kinematics.position import Frame, frame_of
from fourbar.linkage import Branch, FourBar, branch_of, require_single
from fourbar.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class Cusp(Result):
    """A place where P stops and turns back, or nearly does.

    Attributes:
        position: P in the world at that instant.
        crank_angle, branch: The instant, for `solve`.
        curve: The index into `trace`.
        miss: How far P is from the moving centrode: zero, to rounding, for an exact cusp.
        exact_point: The nearest coupler point that has an exact cusp, as (along, across).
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

    >>> linkage = FourBar(4, 1, 3, 3, point=(2.23, -1.434))
    >>> cusps(linkage)
    ()
    >>> cusps(linkage, 1e-3)[0].exact_point.round(5)
    array([ 2.2..., -1.43...])
    """
    frame = frame_of(require_single(linkage, "cusps"))
    if (tolerance := checks.number("tolerance", tolerance)) <= 0:
        raise FourBarError(f"tolerance must be above zero, such as 1e-3, not {tolerance:g}")
    found = []
    for curve in range(driven_count(frame.loop)):
        for t in _closest_approaches(frame, curve):
            at = poses(frame.loop, curve, t)
            now = instant_along(frame, at)
            if (miss := float(_misses(now))) <= tolerance * frame.size:
                where = to_points(now.in_world(frame.e)), float(at.theta), branch_of(at.sign)
                found.append(Cusp(*where, curve, miss, to_points(now.pole)))
    return tuple(found)


def with_cusp(linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike = "open") -> FourBar:
    """The linkage with P moved to the instant centre, so that it has a cusp at that angle.

    Several angles give a batch.

    >>> with_cusp(FourBar(4, 1, 3, 3), np.radians(20)).point.round(6)
    array([ 2.229785, -1.43392 ])
    """
    now = instant_at(linkage, crank_angle, branch)
    if np.any(now.shifts):
        raise FourBarError(
            f"no point has a cusp at this position{checks.at_index(checks.first(now.shifts))}: "
            "the crank and the rocker are parallel, so every point of the coupler moves alike. "
            "Choose another crank angle or the other branch."
        )
    frame, angle = now.frame, widen(linkage.angle, np.ndim(now.T) - len(linkage.shape))
    return FourBar(*frame[:4], to_points(now.pole), to_points(frame.origin), angle)


def _misses(now: Instant) -> Values:
    return np.where(now.shifts, np.inf, abs(now.pole - now.frame.e))


def _closest_approaches(frame: Frame, curve: int) -> Floats:
    """The parameters at which the moving centrode comes nearest to P."""
    loop = frame.loop

    def instant(t: Floats) -> Instant:
        return instant_along(frame, poses(loop, curve, t))

    def course(t: Floats) -> Values:
        # Near a change point the centre races along while the links hardly move.
        now = instant(t)
        heading = frame.a * now.rates.crank[0] + 1j * frame.c * now.rates.coupler[0]
        return now.U, now.T, heading / heading.conjugate() / 4

    t = refined_steps(course)[0][:-1]
    now = instant(t)
    if now.shifts.all() or abs(now.pole - now.pole[0]).max() < 1e-9 * frame.c:
        return t[:0]  # The coupler shifts, or turns about one fixed point: P draws a circle.
    miss = _misses(now)
    best = np.flatnonzero((miss <= np.roll(miss, 1)) & (miss < np.roll(miss, -1)))
    ring = np.concatenate([[t[-1] - TURN], t, [TURN]])
    low, high = ring[best], ring[best + 2]
    rows = np.arange(len(best))
    for _ in range(8):  # Each pass narrows every bracket 64 times, down to rounding.
        grid = np.linspace(low, high, 129, axis=-1)
        nearest = _misses(instant(grid)).argmin(axis=-1).clip(1, 127)
        low, high = grid[rows, nearest - 1], grid[rows, nearest + 1]
    return grid[rows, nearest]
