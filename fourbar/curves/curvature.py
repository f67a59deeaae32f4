"""How the path bends: its curvature, the inflection circle and Ball's point.

A path with velocity v and acceleration a has the curvature κ = (v × a)/|v|³.

Measure a point of the coupler as z from the pole, the coupler's point that is at rest. If that
point has the acceleration a₀ and the jerk j₀, and the coupler turns at ω, then v = iω·z, and

    κ = 0 where z·a₀ = ω²|z|²,      and κ′ = 0 too where z·j₀ = 3ωω′|z|²

with dot products on the left. The first is the inflection circle. It passes through the pole, with
the diameter a₀/ω². The second is another circle through the pole, and the two meet again in
Ball's point, whose path is the straightest of all.

If the circles touch, they meet in the pole alone. The pole is at rest, and its path has a cusp, not
a straight stretch. Such a position is degenerate, and has no Ball's point. Every dead point is one,
with the pole on A, and every limit position, with the pole on B.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import (
    Floats,
    Values,
    cross,
    dot,
    plain,
    to_points,
)
from fourbar.curves.centers import instant_at
from fourbar.curves.sextic import Circle
from fourbar.errors import FourBarError, Parameter
from fourbar.kinematics.rates import STILL
from fourbar.linkage import FourBar
from fourbar.results import Result

# Nearer to the pole than this share of the longest link, Ball's point is on it.
_ON_POLE = 1e-10


def curvature(linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike = "open") -> Values:
    """The curvature of P's path: one over its radius, and infinite at a cusp.

    It is positive where the path bends to the left as the crank angle grows. It belongs to
    the path alone, so it is finite at a dead point too.

    Args:
        linkage: One linkage or a batch.
        crank_angle: Radians from the ground line, in any shape.
        branch: "open" or "crossed", or one of them for each crank angle; or "drawn", which
            follows the motion that the linkage is drawn in.

    Returns:
        The curvature, per unit of length, shaped `linkage.shape + crank_angle.shape`.

    >>> round(float(curvature(FourBar(4, 2, 3, 4, point=(0, 0)), 1.0)), 12)  # P on the crank pin
    0.5
    """
    now = instant_at(linkage, crank_angle, branch)
    frame = now.frame
    velocity, acceleration, _ = now.derivatives(frame.e)
    stopped = abs(velocity) <= STILL * (frame.a + abs(frame.e * now.rates.coupler[0]))
    speed = np.where(stopped, 1.0, abs(velocity))
    return np.where(stopped, np.inf, cross(velocity, acceleration) / speed**3)[()]


@dataclass(frozen=True, eq=False, repr=False)
class InflectionCircle(Circle):
    """The coupler's points that are moving in a straight line at one instant.

    Where the coupler translates without turning, all four attributes are infinite.

    Attributes:
        center, radius: As for any `Circle`.
        pole: The coupler's instant centre, which is on the circle, shaped `(..., 2)`.
        inflection_pole: The opposite point, which all the others are heading for or from.

    >>> circle = inflection_circle(FourBar(4, 1, 3, 3), 1.0)
    >>> np.allclose((circle.pole + circle.inflection_pole) / 2, circle.center)
    True
    """

    pole: Floats
    inflection_pole: Floats


def inflection_circle(
    linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike = "open"
) -> InflectionCircle:
    """The circle of the coupler's points whose paths have no curvature at that instant.

    Args:
        linkage: One linkage or a batch.
        crank_angle: Radians from the ground line, in any shape.
        branch: "open" or "crossed", or one of them for each crank angle; or "drawn", which
            follows the motion that the linkage is drawn in.

    Returns:
        The circle in the world, for each linkage and crank angle.

    >>> inflection_circle(FourBar(2, 1, 2.5, 2.5), np.pi).pole.round(9) + 0
    array([2., 0.])
    """
    now = instant_at(linkage, crank_angle, branch)
    pole = now.in_world(now.pole)
    diameter = now.frame.axis * now.derivatives(now.pole)[1] / now.omega**2
    center, near, far = (to_points(pole + k * diameter, infinite=now.shifts) for k in (0.5, 0, 1))
    return InflectionCircle(
        center, plain(np.where(now.shifts, np.inf, abs(diameter) / 2)), near, far
    )


@dataclass(frozen=True, eq=False, repr=False)
class BallsPoint(Result):
    """The coupler's point whose path is straightest at one instant.

    Attributes:
        point: The point as (along, across), for `linkage.replace(point=...)`.
        position: The point in the world, shaped `(..., 2)` like the other two.
        direction: A unit vector along its straight stretch.

    >>> linkage = FourBar(4, 1, 3, 3)
    >>> straightest = linkage.replace(point=balls_point(linkage, 1.0).point)
    >>> bool(abs(curvature(straightest, 1.0)) < 1e-9)
    True
    """

    point: Floats
    position: Floats
    direction: Floats


def balls_point(linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike = "open") -> BallsPoint:
    """Ball's point: where both the curvature and its rate of change are zero.

    Args:
        linkage: One linkage or a batch.
        crank_angle: Radians from the ground line, in any shape.
        branch: "open" or "crossed", or one of them for each crank angle; or "drawn", which
            follows the motion that the linkage is drawn in.

    Returns:
        The point on the coupler and in the world, for each linkage and crank angle.

    Raises:
        FourBarError: At a degenerate position, which has no such point or a whole circle of them.

    >>> balls_point(FourBar(2, 1, 2.5, 2.5), np.pi).point.round(2)  # Hoecken chose (5, 0).
    array([4.98, 0.28])
    """
    now = instant_at(linkage, crank_angle, branch)
    _, acceleration, jerk = now.derivatives(now.pole)
    # Eliminate |z|² between the two circles: z·(ω·j₀ − 3ω′·a₀) = 0. So z is square to that
    # vector, and Ball's point moves along it.
    omega, alpha = now.omega, now.rates.coupler[1]
    tangent = omega * jerk - 3 * alpha * acceleration
    everywhere = abs(tangent) <= 1e-12 * abs(omega) * (abs(jerk) + abs(acceleration) + now.frame.a)
    direction = tangent / np.where(everywhere, 1.0, abs(tangent))
    z = 1j * direction * dot(1j * direction, acceleration) / omega**2  # on the inflection circle
    near = _ON_POLE * now.frame._replace(e=0).size
    on_pole, on_pin = abs(z) <= near, "the straightest point would be the pin {}, which is at rest"
    for mask, why in (
        (now.shifts, "the coupler shifts without turning, and the inflection circle is a line"),
        (
            abs(acceleration) <= near * omega**2,
            "the inflection circle has shrunk to the instant centre",
        ),
        (everywhere, "no point of the inflection circle is straighter than the others"),
        (on_pole & (abs(now.pole) <= near), on_pin.format("A") + " and runs on a circle"),
        (
            on_pole & (abs(now.pole - now.frame.c) <= near),
            on_pin.format("B") + " and runs on a circle",
        ),
        (on_pole, "the straightest point would be the instant centre, whose path has a cusp"),
    ):
        if np.any(mask):
            raise FourBarError(
                f"there is no one Ball's point here{checks.at_index(checks.first(mask))}, as the "
                "position is degenerate: ",
                why,
                remedy=("choose another ", Parameter("crank_angle")),
            )
    e = now.pole + z / now.T
    return BallsPoint(
        to_points(e), to_points(now.in_world(e)), to_points(now.frame.axis * direction)
    )
