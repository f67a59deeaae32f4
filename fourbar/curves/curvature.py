"""How the path bends: its curvature, the inflection circle and Ball's point."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Floats, Values, cross, dot, plain, to_points
from fourbar.curves.centers import instant_at
from fourbar.curves.sextic import Circle
from fourbar.errors import FourBarError
from fourbar.kinematics.rates import STILL
from fourbar.linkage import FourBar
from fourbar.results import Result


def curvature(linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike = "open") -> Values:
    """The curvature of P's path: one over its radius, and infinite at a cusp.

    It is positive where the path bends to the left as the crank angle grows. It belongs to
    the path alone, so it is finite at a dead point too.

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

    It passes through the instant centre, `pole`. Opposite lies `inflection_pole`, which all
    those points are heading for or from. Where the coupler shifts without turning, all four
    attributes are infinite.
    """

    pole: Floats
    inflection_pole: Floats


def inflection_circle(
    linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike = "open"
) -> InflectionCircle:
    """The inflection circle in the world. Its diameter is the pole's acceleration over ω²."""
    now = instant_at(linkage, crank_angle, branch)
    pole = now.in_world(now.pole)
    diameter = now.frame.axis * now.derivatives(now.pole)[1] / now.turning**2
    center, near, far = (to_points(pole + k * diameter, infinite=now.shifts) for k in (0.5, 0, 1))
    return InflectionCircle(
        center, plain(np.where(now.shifts, np.inf, abs(diameter) / 2)), near, far
    )


@dataclass(frozen=True, eq=False, repr=False)
class BallsPoint(Result):
    """The coupler's point whose path is straightest at one instant.

    Attributes:
        point: It as (along, across), for `linkage.replace(point=...)`.
        position: It in the world.
        direction: A unit vector along its straight stretch.
    """

    point: Floats
    position: Floats
    direction: Floats


def balls_point(linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike = "open") -> BallsPoint:
    """Ball's point: where both the curvature and its rate of change are zero.

    >>> balls_point(FourBar(2, 1, 2.5, 2.5), np.pi).point.round(2)  # Hoecken chose (5, 0).
    array([4.98, 0.28])
    """
    now = instant_at(linkage, crank_angle, branch)
    _, acceleration, jerk = now.derivatives(now.pole)
    # A point at z from the pole moves straight if z·acceleration = ω²|z|², and stays so if
    # z·jerk = 3ωω′|z|². Both hold where z is square to the mix of them that has no |z|².
    omega, change = now.turning, now.rates.coupler[1]
    mix = omega * jerk - 3 * change * acceleration
    everywhere = abs(mix) <= 1e-12 * abs(omega) * (abs(jerk) + abs(acceleration) + now.frame.a)
    for mask, why in (
        (now.shifts, "the coupler shifts without turning, and the inflection circle is a line"),
        (everywhere, "no point of the inflection circle is straighter than the others"),
    ):
        if np.any(mask):
            raise FourBarError(
                f"there is no one Ball's point here{checks.at_index(checks.first(mask))}"
                f": {why}. Choose another crank angle."
            )
    direction = mix / abs(mix)
    e = now.pole + 1j * direction * dot(1j * direction, acceleration) / omega**2 / now.T
    return BallsPoint(
        to_points(e), to_points(now.in_world(e)), to_points(now.frame.axis * direction)
    )
