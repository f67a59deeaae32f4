"""`solve`: position, velocity and acceleration of every link."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar.arrays import Values, widen, wrap
from fourbar.kinematics import position
from fourbar.kinematics.frame import frame_of
from fourbar.kinematics.rates import STILL, by_crank
from fourbar.kinematics.reach import check_request, fit_to, refuse_unreachable
from fourbar.linkage import FourBar
from fourbar.motion import LinkMotion, PointMotion, at_rest
from fourbar.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class State(Result):
    """A linkage's motion at the asked crank angles.

    Attributes:
        crank, coupler, rocker: Angles from the ground line, and their rates. The crank's
            angle is as asked, the others are in (−π, π]. Each link's `point(along, across)`
            measures from A0, A and B0 in turn.
        crank_pin, rocker_pin, coupler_point: A, B and P in the world.
        transmission_angle: The angle at B between coupler and rocker, in [0, π].
        mechanical_advantage: Rocker torque over crank torque without losses, which is the
            crank's velocity over the rocker's. Infinite at a limit position.
        dead_point: True where the crank cannot drive. The rates of the coupler and the
            rocker are unbounded there, and are given as `inf`.
        change_point: True where all the links lie in one line and two motions meet. The
            rates are those of the asked branch just past that crank angle.
    """

    crank: LinkMotion
    coupler: LinkMotion
    rocker: LinkMotion
    crank_pin: PointMotion
    rocker_pin: PointMotion
    coupler_point: PointMotion
    transmission_angle: Values
    mechanical_advantage: Values
    dead_point: Values
    change_point: Values


def solve(
    linkage: FourBar,
    crank_angle: ArrayLike,
    branch: ArrayLike = "open",
    *,
    velocity: ArrayLike = 1.0,
    acceleration: ArrayLike = 0.0,
    unreachable: str = "raise",
) -> State:
    """The motion of every link, shaped `linkage.shape + crank_angle.shape`.

    Args:
        linkage: One linkage or a batch.
        crank_angle: Radians from the ground line, in any shape.
        branch: "open" or "crossed", or one of them for each crank angle.
        velocity, acceleration: The crank's, in rad/s and rad/s².
        unreachable: "raise" an `AssemblyError` at an angle out of the crank's reach, or
            give "nan" there.

    >>> state = solve(FourBar(3, 2, 6, 3), np.radians(135), velocity=100)
    >>> state.rocker
    LinkMotion(angle=1.06114, velocity=73.4873, acceleration=-4768.37)
    """
    theta, s = check_request(linkage, crank_angle, branch, unreachable, bytes_each=500)
    shape = linkage.shape + theta.shape
    omega, alpha = fit_to("velocity", velocity, shape), fit_to("acceleration", acceleration, shape)
    frame = frame_of(linkage, theta.ndim)
    loop = frame.loop
    S, C = position.half_angles(theta)
    inner, outer = position.margins(loop, S, C)
    missed = (inner < 0) | (outer < 0)
    if unreachable == "raise" and np.any(missed):
        refuse_unreachable(linkage, theta, missed)
    dead = (inner == 0) | (outer == 0)

    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        _, T = position.directions(loop, S, C, s)
        mu = position.transmission_angle(inner, outer)
        by = by_crank(loop, S, C, s)
        advantage = np.where(abs(by.rocker[0]) < STILL, np.inf, 1 / by.rocker[0])
        coupler_rates, rocker_rates = (
            (slope * omega, slope * alpha + bend * omega**2) for slope, bend, _ in by[1:]
        )

    def masked(value: Values) -> Values:
        return np.where(missed, np.nan, value)[()]

    def pivot(z: Values) -> PointMotion:
        return at_rest(np.broadcast_to(z, shape))

    def follower(angle: Values, rates: tuple[Values, Values], origin: PointMotion) -> LinkMotion:
        first, second = (np.where(dead, np.inf, rate)[()] for rate in rates)
        return LinkMotion(angle, first, second, origin, datum)

    datum = widen(linkage.angle, theta.ndim)
    crank = LinkMotion(masked(theta), masked(omega), masked(alpha), pivot(frame.origin), datum)
    crank_pin = crank.point(frame.a)
    phi = np.angle(T)
    coupler = follower(wrap(phi), coupler_rates, crank_pin)
    rocker = follower(wrap(phi + s * mu), rocker_rates, pivot(frame.to_world(frame.d)))
    flat = (loop.inner_least == 0) & (abs(S) <= position.JUST_PAST)
    flat |= (loop.outer_least == 0) & (abs(C) <= position.JUST_PAST)
    return State(
        crank,
        coupler,
        rocker,
        crank_pin,
        coupler.point(frame.c),
        coupler.point(frame.e.real, frame.e.imag),
        mu,
        np.where(dead, 0.0, advantage)[()],
        dead,
        flat,
    )
