"""Instant centres, and their paths: the centrodes.

Two links have the same velocity at one point, their instant centre. For links that share a joint
it is the joint. By Kennedy's theorem the other two centres lie where two lines meet: the
coupler's, called the pole, on A0A and B0B, and that of crank and rocker on AB and the ground line.

At a change point those lines coincide, so the centres are found from the rates instead. With θ′,
φ′ and ψ′ those of the crank, the coupler and the rocker:

    the pole is at A·(1 − θ′/φ′),      the centre of crank and rocker at d·ψ′/(ψ′ − θ′)

The pole's path in the world is the fixed centrode, and its path on the coupler the moving one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar.arrays import Complexes, Floats, Mask, Values, Vector, to_points
from fourbar.curves.circuits import Poses, driven_count
from fourbar.curves.tracing import trace
from fourbar.kinematics.position import Frame, directions, frame_of, half_angles
from fourbar.kinematics.rates import STILL, Derivatives, Rates, by_motion, rotation_factors
from fourbar.kinematics.solve import check_request, refuse_unreachable
from fourbar.linkage import FourBar, require_single
from fourbar.results import Result


class Instant(NamedTuple):
    """A position and the way the links move through it, in the linkage's own frame."""

    frame: Frame
    U: Values  # the crank's direction
    T: Values  # the coupler's
    rates: Rates

    def derivatives(self, e: Vector) -> Derivatives:
        """The first three derivatives of the path of the coupler's point e."""
        pairs = zip(
            rotation_factors(self.rates.crank), rotation_factors(self.rates.coupler), strict=True
        )
        first, second, third = (x * self.frame.a * self.U + y * e * self.T for x, y in pairs)
        return first, second, third

    @property
    def shifts(self) -> Values:
        """Whether the coupler translates without turning, so that its pole is at infinity."""
        return abs(self.rates.coupler[0]) * self.frame.c <= STILL * self.frame.a

    @property
    def omega(self) -> Values:
        """The coupler's rate φ′, or 1 where it `shifts`, so that one can divide by it."""
        return np.where(self.shifts, 1.0, self.rates.coupler[0])

    @property
    def pole(self) -> Values:
        """The coupler's instant centre in its own frame: the e that stands still."""
        return -self.frame.a * self.U / self.T * self.rates.crank[0] / self.omega

    def in_world(self, e: Vector) -> Values:
        """Where the coupler's point e is."""
        return self.frame._replace(e=e).coupler_point(self.U, self.T)


def instant_along(frame: Frame, at: Poses) -> Instant:
    """The instants of a motion in which the crank moves."""
    return Instant(frame, at.U, at.T, by_motion(frame.loop, *half_angles(at.theta), at.sign))


def instant_at(linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike) -> Instant:
    """The instants that a caller asks for, checked."""
    theta, s = check_request(linkage, crank_angle, branch, "raise", bytes_each=600)
    frame = frame_of(linkage, theta.ndim)
    with np.errstate(invalid="ignore", divide="ignore"):
        U, T = directions(frame.loop, *half_angles(theta), s)
    if np.any(missed := np.isnan(T)):
        refuse_unreachable(linkage, theta, missed, hint="")
    return instant_along(frame, Poses(theta, s, U, T))


@dataclass(frozen=True, eq=False, repr=False)
class InstantCenters(Result):
    """For each pair of links, the point of the world where they have the same velocity.

    Attributes:
        ground_crank, crank_coupler, coupler_rocker, ground_rocker: The joints A0, A, B and B0,
            shaped `(..., 2)` like all the rest.
        ground_coupler: The pole, about which the coupler turns; (inf, inf) if it translates.
        crank_rocker: On the ground line; (inf, inf) if the two turn equally fast.
        ground_coupler_direction, crank_rocker_direction: Unit vectors along the line from A0
            that holds each of those two. They say where a centre at infinity lies.

    >>> instant_centers(FourBar(4, 1, 3, 3), 1.0).ground_rocker
    array([4., 0.])
    """

    ground_crank: Floats
    crank_coupler: Floats
    coupler_rocker: Floats
    ground_rocker: Floats
    ground_coupler: Floats
    crank_rocker: Floats
    ground_coupler_direction: Floats
    crank_rocker_direction: Floats


def instant_centers(
    linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike = "open"
) -> InstantCenters:
    """The six instant centres, shaped as `solve` shapes a point.

    At a change point, where the lines that would locate them coincide, they are those of
    the asked branch just past that angle.

    Args:
        linkage: One linkage or a batch.
        crank_angle: Radians from the ground line, in any shape.
        branch: "open" or "crossed", or one of them for each crank angle; or "drawn", which
            follows the motion that the linkage is drawn in.

    Returns:
        The centres in the world, each shaped `linkage.shape + crank_angle.shape + (2,)`.

    >>> instant_centers(FourBar(4, 1, 5, 4), np.pi / 2).ground_coupler
    array([inf, inf])
    """
    now = instant_at(linkage, crank_angle, branch)
    frame, shape = now.frame, np.shape(now.T)
    crank, rocker = now.rates.crank[0], now.rates.rocker[0]
    same_rate = abs(rocker - crank) <= STILL
    on_ground = frame.d * rocker / np.where(same_rate, 1.0, rocker - crank)

    def points(z: Vector, infinite: Mask = False) -> Floats:
        return to_points(np.broadcast_to(z, shape), infinite=infinite)

    return InstantCenters(
        points(frame.origin),
        points(now.in_world(0)),
        points(now.in_world(frame.c)),
        points(frame.to_world(frame.d)),
        points(now.in_world(now.pole), now.shifts),
        points(frame.to_world(on_ground), same_rate),
        points(frame.axis * now.U),
        points(frame.axis),
    )


@dataclass(frozen=True, eq=False, repr=False)
class Centrodes(Result):
    """The path of the coupler's instant centre over one motion, at the samples of `trace`.

    The motion is the moving centrode rolling on the fixed one. Both pass through infinity
    where the coupler stops turning; a sample that falls there reads (inf, inf).

    Attributes:
        fixed: The path in the world, `samples` × 2.
        moving: The path on the coupler, as (along, across).
        crank_angle: The crank's angle at each sample, in radians.

    >>> first, _ = centrodes(FourBar(4, 1, 3, 3), samples=72)
    >>> first.fixed.shape, first.moving.shape
    ((72, 2), (72, 2))
    """

    fixed: Floats
    moving: Floats
    crank_angle: Floats


def centrodes(
    linkage: FourBar, samples: int = 360, *, spacing: str = "crank"
) -> tuple[Centrodes, ...]:
    """The fixed and the moving centrode of each motion of one linkage.

    Args:
        linkage: One linkage.
        samples: The number of points on each centrode.
        spacing: "crank" or "motion", as for `trace`.

    Returns:
        A pair of centrodes for each curve of `trace` with these arguments.

    >>> len(centrodes(FourBar(4, 1, 3, 3)))
    2
    """
    frame = frame_of(require_single(linkage, "centrodes"))
    found = []
    for index, curve in enumerate(trace(linkage, samples, spacing=spacing)):
        if index < driven_count(frame.loop):
            now = instant_along(frame, curve._poses)
            fixed, moving = (
                to_points(z, infinite=now.shifts) for z in (now.in_world(now.pole), now.pole)
            )
        else:  # The crank rests, and the coupler turns about A.
            fixed, moving = curve.crank_pin, np.zeros_like(curve.points)
        found.append(Centrodes(fixed, moving, curve.crank_angle))
    return tuple(found)


def broken_at_infinity(z: Complexes, reach: float, of: complex) -> Complexes:
    """A closed path, broken where it leaves for infinity."""
    z = np.where(abs(z - of) < reach, z, np.nan)
    z = np.append(z, z[0])
    return np.where(abs(np.diff(z, append=z[-1])) > reach / 2, np.nan, z)
