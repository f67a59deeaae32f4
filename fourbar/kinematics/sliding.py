"""Closed forms for the mechanisms of one loop that have a sliding pair.

In each the crank turns about the origin, angles are in the world, and all the arguments
broadcast against each other. The positions come from `closure.py`, and the rates from
differentiating the loop.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import (
    TURN,
    Floats,
    Real,
    Values,
    pick,
    to_complex,
    to_points,
    wrap,
)
from fourbar.errors import AssemblyError, FourBarError, Parameter, Parameters
from fourbar.kinematics.closure import broadcast_inputs, close_length_and_angle, close_vector
from fourbar.kinematics.position import half_angles
from fourbar.kinematics.rates import STILL, angle_derivatives
from fourbar.linkage import TOLERANCE, branch_sign
from fourbar.motion import LinkMotion, PointMotion, at_rest
from fourbar.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class SlideMotion(Result):
    """A distance along a guide, and its rates.

    Attributes:
        position: In the mechanism's unit of length.
        velocity, acceleration: In that unit per second, and per second squared.

    >>> float(scotch_yoke(4, 0.0).slide.position)
    4.0
    """

    position: Values
    velocity: Values
    acceleration: Values


@dataclass(frozen=True, eq=False, repr=False)
class SliderCrank(Result):
    """A slider-crank's motion.

    Attributes:
        crank, rod: The links' angles and rates. The rod runs from the pin to the slider.
        crank_pin, slider: The motion of the rod's two ends.
        slide: The slider's x.
        dead_point: True where the rod stands square to the guide, and the rates are `inf`. If
            the crank can turn on, it is a change point instead, with the rates just past it.

    >>> slider_crank(2, 6, 0.0).slider.position
    array([8., 0.])
    """

    crank: LinkMotion
    rod: LinkMotion
    crank_pin: PointMotion
    slider: PointMotion
    slide: SlideMotion
    dead_point: Values


def slider_crank(
    crank: ArrayLike,
    rod: ArrayLike,
    crank_angle: ArrayLike,
    branch: ArrayLike = "open",
    *,
    offset: ArrayLike = 0.0,
    velocity: ArrayLike = 1.0,
    acceleration: ArrayLike = 0.0,
) -> SliderCrank:
    """A slider on a level guide, driven by a crank through a rod.

    Args:
        crank, rod: Their lengths, in any one unit.
        crank_angle: Radians from the x axis.
        branch: "open" puts the slider right of the crank pin, and "crossed" left of it.
        offset: The guide is the line y = `offset`.
        velocity, acceleration: The crank's, in rad/s and rad/s².

    Returns:
        The motion of the crank, the rod and the slider, in the arguments' common shape.

    >>> slider_crank(2, 6, np.radians(45), velocity=100).slide
    SlideMotion(position=7.24517, velocity=-175.721, acceleration=-14343.9)
    """
    sizes = {"rod": checks.lengths("rod", rod), "offset": checks.numbers("offset", offset)}
    driver, pin, (r, h) = _drive(crank, crank_angle, velocity, acceleration, **sizes)
    A, vA, aA = _vectors(pin)
    try:  # Seen from the guide, the pin A − ih is the slider's x plus the rod from slider to pin.
        loop = close_length_and_angle(to_points(A - 1j * h), 0.0, r, branch)
    except AssemblyError:
        i = np.unravel_index(np.argmax(abs(A.imag - h) - r), np.shape(A))
        raise AssemblyError(
            f"the crank cannot reach {math.degrees(driver.angle[i]):.6g}°"
            f"{checks.at_index(tuple(map(int, i)))}: its pin is then {abs(A.imag - h)[i]:g} from "
            f"the guide, and the rod is {r[i]:g}",
            remedy=("lengthen the ", Parameter("rod"), " or lessen the ", Parameter("offset")),
        ) from None
    run, rise = loop.a_length - A.real, h - A.imag
    with np.errstate(divide="ignore", invalid="ignore"):
        first, second, change_point = _rod_rates(abs(A), r, h, driver.angle, branch_sign(branch))
        omega = first * driver.velocity
        alpha = first * driver.acceleration + second * driver.velocity**2
        # The slider is a point of the rod, at (run, rise) from the pin.
        v, a = vA.real - omega * rise, aA.real - alpha * rise - omega**2 * run
    dead = (abs(run) <= STILL * r) & ~change_point
    omega, alpha, v, a = (np.where(dead, np.inf, x)[()] for x in (omega, alpha, v, a))
    slider = PointMotion(to_points(loop.a_length + 1j * h), to_points(v), to_points(a))
    link = LinkMotion(wrap(loop.b_angle + np.pi), omega, alpha, pin)
    return SliderCrank(driver, link, pin, slider, SlideMotion(loop.a_length, v, a), dead)


def _rod_rates(a: Real, r: Real, h: Real, theta: Real, s: Real) -> tuple[Values, ...]:
    """The rod's first two derivatives by θ, and whether an upright rod is a change point.

    The rod rises by h − a·sin θ. In half angles of θ − π/2, r + rise = near + P² and
    r − rise = far + Q². These have the form of the four-bar's `inner` and `outer`, so the same
    derivatives serve, and stay finite at a change point.
    """
    near, far = (pick(np.abs(x) > TOLERANCE * r, x, 0.0) for x in (r + h - a, r - h - a))
    P, Q = (np.sqrt(2 * a) * x for x in half_angles(theta - np.pi / 2))
    p, q = np.sqrt(abs(near + P * P)), np.sqrt(abs(far + Q * Q))
    first, second, _ = angle_derivatives(P, Q, s * p, q, near, far)
    return first, second, np.where(p < q, near, far) == 0


@dataclass(frozen=True, eq=False, repr=False)
class SlottedLink(Result):
    """A slotted link's motion.

    Attributes:
        crank, link: The links' angles and rates.
        crank_pin: The motion of the pin.
        slide: The distance from the link's pivot to the pin.

    >>> float(slotted_link(3, (0, -4), 0.0).slide.position)
    5.0
    """

    crank: LinkMotion
    link: LinkMotion
    crank_pin: PointMotion
    slide: SlideMotion


def slotted_link(
    crank: ArrayLike,
    pivot: ArrayLike,
    crank_angle: ArrayLike,
    *,
    velocity: ArrayLike = 1.0,
    acceleration: ArrayLike = 0.0,
) -> SlottedLink:
    """The quick-return mechanism: the crank pin slides along a link that turns about `pivot`.

    Args:
        crank: The crank's length.
        pivot: The link's fixed pivot, shaped `(..., 2)`.
        crank_angle: Radians from the x axis.
        velocity, acceleration: The crank's, in rad/s and rad/s².

    Returns:
        The motion of the crank, the link and the pin in its slot, in the arguments' common shape.

    >>> slotted_link(2, (0, -4), np.radians(30), acceleration=1).link
    LinkMotion(angle=1.23732, velocity=0.285714, acceleration=0.391758)
    """
    center = to_complex(checks.points("pivot", pivot))
    driver, pin, (center,) = _drive(crank, crank_angle, velocity, acceleration, pivot=center)
    loop = close_vector(pin.position, to_points(center))
    r = loop.b_length
    if np.any(lost := r <= 1e-9 * abs(center)):
        raise AssemblyError(
            f"the crank pin is on the link's pivot{checks.at_index(checks.first(lost))}, so the "
            "link can point anywhere",
            remedy=("move the ", Parameter("pivot"), " off the pin's circle, or skip that angle"),
        )
    # Along and across the slot, the pin has v = ṙ + irω and a = r̈ − rω² + i(rα + 2ṙω).
    _, v, a = (x * np.exp(-1j * loop.b_angle) for x in _vectors(pin))
    omega = v.imag / r
    link = LinkMotion(loop.b_angle, omega, (a.imag - 2 * v.real * omega) / r, at_rest(center))
    return SlottedLink(driver, link, pin, SlideMotion(r, v.real, a.real + r * omega**2))


@dataclass(frozen=True, eq=False, repr=False)
class ScotchYoke(Result):
    """A Scotch yoke's motion.

    Attributes:
        crank: The crank's angle and rates.
        crank_pin: The motion of the pin.
        slide: The yoke's x.

    >>> scotch_yoke(4, 0.0).crank_pin.velocity
    array([0., 4.])
    """

    crank: LinkMotion
    crank_pin: PointMotion
    slide: SlideMotion


def scotch_yoke(
    crank: ArrayLike,
    crank_angle: ArrayLike,
    *,
    velocity: ArrayLike = 1.0,
    acceleration: ArrayLike = 0.0,
) -> ScotchYoke:
    """A yoke that slides along x, with the crank pin in its upright slot.

    Args:
        crank: The crank's length.
        crank_angle: Radians from the x axis.
        velocity, acceleration: The crank's, in rad/s and rad/s².

    Returns:
        The motion of the crank and the yoke, in the arguments' common shape.

    >>> scotch_yoke(4, np.radians(30), acceleration=1).slide
    SlideMotion(position=3.4641, velocity=-2, acceleration=-5.4641)
    """
    driver, pin, _ = _drive(crank, crank_angle, velocity, acceleration)
    return ScotchYoke(driver, pin, SlideMotion(*(x.real for x in _vectors(pin))))


@dataclass(frozen=True, eq=False, repr=False)
class GenevaWheel(Result):
    """A Geneva drive's motion.

    Attributes:
        crank, crank_pin: The motion of the crank and of its pin.
        wheel: Its angle is 0 when the crank's is, and runs on clockwise without wrapping.
        engaged: True while the pin is in a slot.
        dwell: The share of each turn for which the wheel rests.
        center_distance: From the crank's pivot to the wheel's, along x.

    >>> geneva_wheel(4, np.radians([0, 180])).engaged.tolist()
    [True, False]
    """

    crank: LinkMotion
    wheel: LinkMotion
    crank_pin: PointMotion
    engaged: Values
    dwell: Values
    center_distance: Values


def geneva_wheel(
    slots: int | None,
    crank_angle: ArrayLike,
    *,
    crank: ArrayLike = 1.0,
    center_distance: ArrayLike | None = None,
    velocity: ArrayLike = 1.0,
    acceleration: ArrayLike = 0.0,
) -> GenevaWheel:
    """An external Geneva drive whose pin enters each slot along it, so without a jolt.

    The pin is deepest in a slot at crank angle 0. While it is in, the wheel is a slotted link.

    Args:
        slots: The number of slots in the wheel, at least 3; or None, to go by `center_distance`.
        crank_angle: Radians from the x axis.
        crank: The crank's length.
        center_distance: From the crank's pivot to the wheel's, in place of `slots`. Each turn
            then indexes the wheel by 2·asin(crank/center_distance), which need not divide 2π.
        velocity, acceleration: The crank's, in rad/s and rad/s².

    Returns:
        The motion of the crank and the wheel, in the arguments' common shape.

    >>> drive = geneva_wheel(4, np.radians([0, 45, 180, 360]))
    >>> np.degrees(drive.wheel.angle).round(9) + 0, drive.dwell
    (array([  0., -45., -45., -90.]), 0.75)
    >>> print(round(geneva_wheel(None, 0, crank=2, center_distance=3).wheel.velocity, 9))
    -2.0
    """
    radius = checks.lengths("crank", crank)
    half = _half_index(slots, radius, center_distance)
    driver, pin, _ = _drive(crank, crank_angle, velocity, acceleration, center_distance=half)
    turns = np.round(driver.angle / TURN)
    within, entry = driver.angle - TURN * turns, np.pi / 2 - half
    engaged = abs(within) <= entry
    link = slotted_link(
        radius,
        to_points(radius / np.sin(half)),
        np.clip(within, -entry, entry),
        velocity=driver.velocity * engaged,
        acceleration=driver.acceleration * engaged,
    ).link
    angle = wrap(link.angle - np.pi) - 2 * half * turns
    wheel = LinkMotion(angle, link.velocity, link.acceleration, link.origin)
    return GenevaWheel(driver, wheel, pin, engaged, 0.5 + half / np.pi, radius[()] / np.sin(half))


def _half_index(slots: int | None, crank: Floats, center_distance: ArrayLike | None) -> Values:
    """Half the angle through which a Geneva wheel turns at a time."""
    if (slots is None) == (center_distance is None):
        raise FourBarError(
            "a Geneva wheel takes either ",
            Parameters(("slots", "center_distance"), "or"),
            remedy="give one of them, and None for the other",
        )
    if center_distance is None:
        return np.pi / checks.count("slots", slots, least=3)
    distance = checks.lengths("center_distance", center_distance)
    crank, distance = broadcast_inputs(crank=crank, center_distance=distance)
    if np.any(distance <= crank):
        raise FourBarError(
            Parameter("center_distance"),
            " must be longer than the crank, or the pin never leaves its slot",
            remedy="use slotted_link for such a drive",
        )
    return np.arcsin(crank / distance)


def _drive(
    crank: ArrayLike, theta: ArrayLike, omega: ArrayLike, alpha: ArrayLike, **others: Values
) -> tuple[LinkMotion, PointMotion, list[Values]]:
    """The crank's motion, its pin's, and the other arguments, all in one shape."""
    law = {"crank_angle": theta, "velocity": omega, "acceleration": alpha}
    law = {name: checks.numbers(name, x) for name, x in law.items()}
    radius, theta, omega, alpha, *rest = broadcast_inputs(
        crank=checks.lengths("crank", crank), **law, **others
    )
    driver = LinkMotion(theta, omega, alpha, at_rest(0 * radius))
    return driver, driver.point(radius), rest


def _vectors(point: PointMotion) -> list[Values]:
    return [to_complex(x) for x in (point.position, point.velocity, point.acceleration)]
