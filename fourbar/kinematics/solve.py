"""Solving a linkage at given crank angles: `solve` for everything, `coupler_points` for P alone.

`position.py` gives the links' angles, and `rates.py` their derivatives by the crank's angle θ. The
chain rule turns those into rates in time. For the coupler's angle φ, and a crank that has the
angular velocity ω and acceleration α:

    dφ/dt = φ′·ω,      d²φ/dt² = φ′·α + φ″·ω²

The pins and the coupler point then move as points of their links: see `motion.py`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import (
    TURN,
    Floats,
    Mask,
    Real,
    Values,
    Vector,
    some,
    to_points,
    widen,
    wrap,
)
from fourbar.errors import AssemblyError, FourBarError, Parameter
from fourbar.kinematics.drawn import drawn_signs, lies_flat, require_drawn_range
from fourbar.kinematics.position import (
    crank_ranges,
    describe_ranges,
    directions,
    frame_of,
    half_angles,
    loop_of,
    margins,
    transmission_angle,
)
from fourbar.kinematics.rates import STILL, by_crank
from fourbar.linkage import DRAWN, Branch, FourBar, branch_sign, describe, require_linkage
from fourbar.motion import LinkMotion, PointMotion, at_rest
from fourbar.results import Result

# Below this many positions numpy needs a few milliseconds, and loading numba takes longer.
COMPILE_FROM = 250_000

_MASK_HINT = 'Pass unreachable="nan" to mask such angles.'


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

    >>> state = solve(FourBar(4, 1, 3, 3), [0.0, 1.0, 2.0])
    >>> state.rocker.angle.shape, state.coupler_point.velocity.shape
    ((3,), (3, 2))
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
    # The branch, as s = ±1. Where the links lie flat, their angles do not tell it.
    _sign: Values = field(default=1.0, repr=False)


def solve(
    linkage: FourBar,
    crank_angle: ArrayLike,
    branch: ArrayLike = "open",
    *,
    velocity: ArrayLike = 1.0,
    acceleration: ArrayLike = 0.0,
    unreachable: str = "raise",
) -> State:
    """The position, velocity and acceleration of every link and pin.

    Args:
        linkage: One linkage or a batch.
        crank_angle: Radians from the ground line, in any shape.
        branch: "open" or "crossed", or one of them for each crank angle; or "drawn", which
            follows the motion that the linkage is drawn in.
        velocity, acceleration: The crank's, in rad/s and rad/s²: one number, or an array
            that broadcasts to the result's shape.
        unreachable: "raise" an `AssemblyError` at an angle out of the crank's reach, or
            give "nan" there.

    Returns:
        A `State` whose values are shaped `linkage.shape + crank_angle.shape`. Points have one
        more axis, of length 2.

    >>> state = solve(FourBar(3, 2, 6, 3), np.radians(135), velocity=100)
    >>> state.rocker
    LinkMotion(angle=1.06114, velocity=73.4873, acceleration=-4768.37)
    """
    theta, s = check_request(linkage, crank_angle, branch, unreachable, bytes_each=500)
    shape = linkage.shape + theta.shape
    omega, alpha = (
        fit_to("velocity", velocity, shape),
        fit_to("acceleration", acceleration, shape),
    )
    frame = frame_of(linkage, theta.ndim)
    loop = frame.loop
    S, C = half_angles(theta)
    inner, outer = margins(loop, S, C)
    if some(elsewhere := np.isnan(s)):  # The drawn motion does not get there.
        inner, outer = (np.where(elsewhere, -1.0, x)[()] for x in (inner, outer))
    out_of_reach = (inner < 0) | (outer < 0)
    if unreachable == "raise" and np.any(out_of_reach):
        refuse_unreachable(linkage, theta, out_of_reach)
    dead = (inner == 0) | (outer == 0)

    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        _, T = directions(loop, S, C, s)
        mu = transmission_angle(inner, outer)
        by_theta = by_crank(loop, S, C, s)
        advantage = np.where(abs(by_theta.rocker[0]) < STILL, np.inf, 1 / by_theta.rocker[0])
        coupler_rates, rocker_rates = (
            (first * omega, first * alpha + second * omega**2)
            for first, second, _ in (by_theta.coupler, by_theta.rocker)
        )

    def masked(value: Floats) -> Values:
        return np.where(out_of_reach, np.nan, value)[()]

    def pivot(z: Vector) -> PointMotion:
        return at_rest(np.broadcast_to(z, shape))

    def follower(angle: Real, rates: tuple[Real, Real], origin: PointMotion) -> LinkMotion:
        first, second = (np.where(dead, np.inf, rate)[()] for rate in rates)
        return LinkMotion(angle, first, second, origin, ground_angle)

    ground_angle = widen(linkage.angle, theta.ndim)
    crank = LinkMotion(
        masked(theta), masked(omega), masked(alpha), pivot(frame.origin), ground_angle
    )
    crank_pin = crank.point(frame.a)
    phi = np.angle(T)
    coupler = follower(wrap(phi), coupler_rates, crank_pin)
    rocker = follower(wrap(phi + s * mu), rocker_rates, pivot(frame.to_world(frame.d)))
    return State(
        crank,
        coupler,
        rocker,
        crank_pin,
        rocker_pin=coupler.point(frame.c),
        coupler_point=coupler.point(frame.e.real, frame.e.imag),
        transmission_angle=mu,
        mechanical_advantage=np.where(dead, 0.0, advantage)[()],
        dead_point=dead,
        change_point=lies_flat(loop, S, C),
        _sign=s,
    )


def coupler_points(
    linkage: FourBar,
    crank_angle: ArrayLike,
    branch: ArrayLike = "open",
    *,
    unreachable: str = "raise",
) -> Floats:
    """The positions of P alone. Large requests run compiled, on every core.

    Args:
        linkage: One linkage or a batch.
        crank_angle: Radians from the ground line, in any shape.
        branch: "open" or "crossed", or one of them for each crank angle; or "drawn", which
            follows the motion that the linkage is drawn in.
        unreachable: "raise" an `AssemblyError` at an angle out of the crank's reach, or
            give "nan" there.

    Returns:
        P in the world, shaped `linkage.shape + crank_angle.shape + (2,)`.

    >>> coupler_points(FourBar(2, 1, 2.5, 2.5, point=(5, 0)), np.radians([90, 180])).round(9)
    array([[4., 4.],
           [2., 4.]])
    """
    theta, sign = check_request(linkage, crank_angle, branch, unreachable, bytes_each=17)
    if math.prod(linkage.shape) * theta.size < COMPILE_FROM:
        points, complete = plain_points(linkage, theta, sign)
    else:
        from fourbar.kinematics.solve_kernel import compiled_points

        points, complete = compiled_points(linkage, theta, sign)
    if unreachable == "raise" and not complete:
        refuse_unreachable(linkage, theta, np.isnan(points[..., 0]))
    return points


def plain_points(linkage: FourBar, theta: Floats, sign: Real) -> tuple[Floats, bool]:
    """The points through numpy, and whether the crank reached every angle."""
    frame = frame_of(linkage, theta.ndim)
    with np.errstate(invalid="ignore", divide="ignore"):
        P = frame.coupler_point(*directions(frame.loop, *half_angles(theta), sign))
    return to_points(P), not np.isnan(P).any()


def check_request(
    linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike, unreachable: str, bytes_each: int
) -> tuple[Floats, Values]:
    """Check what `solve` and `coupler_points` are asked; give the angles and branch signs.

    The signs broadcast to `linkage.shape + crank_angle.shape`. With `unreachable="nan"`, they
    are NaN in a range of the crank that the drawn motion does not get to.
    """
    require_linkage(linkage)
    checks.choice("unreachable", unreachable, ("raise", "nan"))
    if isinstance(crank_angle, np.ndarray):  # Before a pass over what may be a huge view.
        _require_room(linkage, crank_angle.size, bytes_each)
    theta = checks.numbers("crank_angle", crank_angle)
    if isinstance(branch, str) and checks.choice("branch", branch, (*Branch, DRAWN)) == DRAWN:
        _require_room(linkage, theta.size, bytes_each + 8)
        sign = drawn_signs(linkage, theta)
        if unreachable == "raise":
            require_drawn_range(linkage, theta, sign)
        return theta, sign
    sign = branch_sign(branch)
    if np.ndim(sign):
        shape = checks.common_shape(crank_angle=theta.shape, branch=sign.shape)
        theta, sign = np.broadcast_to(theta, shape), np.broadcast_to(sign, shape)
    _require_room(linkage, theta.size, bytes_each)
    return theta, sign


def fit_to(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Numbers that go with a result of the given shape."""
    array = checks.numbers(name, value)
    checks.require_bounded(Parameter(name), array, suggest_unit=False)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise FourBarError(
            Parameter(name),
            f" has shape {array.shape}",
            remedy=f"give one number, or an array that broadcasts to the result's shape {shape}",
        ) from None


def _require_room(linkage: FourBar, angles: int, bytes_each: int) -> None:
    linkages = math.prod(linkage.shape)
    checks.fits_memory(
        float(bytes_each) * linkages * angles,
        f"{linkages:,} linkages at {angles:,} crank angles",
        "ask for fewer angles, or work through the batch in parts",
    )


def refuse_unreachable(
    linkage: FourBar, theta: Floats, out_of_reach: Mask, hint: str = _MASK_HINT
) -> NoReturn:
    """Raise the error for the first true entry of `out_of_reach`, shaped like the result."""
    index = checks.first(out_of_reach)
    which, when = index[: len(linkage.shape)], index[len(linkage.shape) :]
    one = linkage[which] if which else linkage
    ranges = crank_ranges(loop_of(*one.lengths))
    # Show enough digits to tell the refused angle from the limit that it just misses.
    gap = min(abs(math.remainder(theta[when] - limit, TURN)) for span in ranges for limit in span)
    digits = max(2, 1 - math.floor(math.log10(max(math.degrees(gap), 1e-13))))
    subject = f"the crank of the linkage{checks.at_index(which)}" if which else "the crank"
    angle = f"{math.degrees(theta[when]):.{digits + 4}g}°"
    angle += f" (the angle{checks.at_index(when)})" if theta.size > 1 else ""
    if abs(theta[when]) > 2 * TURN:  # Probably degrees.
        hint = f"Angles are in radians. {hint}"
    raise AssemblyError(
        f"{subject} cannot reach {angle}: with {describe(one)} it swings "
        f"{describe_ranges(ranges, digits)}.",
        parameter="crank_angle",
        python_hint=hint.strip(),
    )
