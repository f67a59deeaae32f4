"""What a linkage can be moved by: a link's angle, P's x or y, or the length of a cylinder.

An input is a number f that depends on the position. Given the links' directions and their rates
by any parameter, each kind here gives f, f′ and f″. With z a point of a link, and the anchor at 0:

    P's x or y:   f = n·z,     f′ = n·z′,      f″ = n·z″
    a cylinder:   f = |z|,     f′ = z·z′/f,    f″ = (|z′|² + z·z″ − f′²)/f

Everything is worked out in the linkage's own frame, so that a far origin costs no digits.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import TURN, Real, Values, dot
from fourbar.errors import FourBarError, Parameter
from fourbar.kinematics.drawn import require_drawn
from fourbar.kinematics.position import frame_of
from fourbar.kinematics.rates import Derivatives, Rates, rotation_factors
from fourbar.kinematics.solve import solve
from fourbar.linkage import LINKS, FourBar

MOVING_LINKS = LINKS[1:]


@dataclass(frozen=True, init=False)
class Cylinder:
    """A cylinder or a shock absorber, as an input for `move`: the distance between its two ends.

    Args:
        link: "crank", "coupler" or "rocker": the link that carries the moving end.
        point: That end, as (x, y) in the world when the linkage is as drawn.
        anchor: The fixed end, as (x, y) in the world.

    >>> Cylinder("rocker", (40, 270), (40, 70))
    Cylinder(link='rocker', point=(40.0, 270.0), anchor=(40.0, 70.0))
    """

    link: str
    point: tuple[float, float]
    anchor: tuple[float, float]

    def __init__(self, link: str, point: ArrayLike, anchor: ArrayLike) -> None:
        fields = vars(self)
        fields["link"] = checks.choice("link", link, MOVING_LINKS)
        for name, given in (("point", point), ("anchor", anchor)):
            if (end := checks.points(name, given)).ndim > 1:
                raise FourBarError(Parameter(name), " must be one pair of numbers, (x, y)")
            fields[name] = tuple(end.tolist())
        if self.point == self.anchor:
            raise FourBarError(
                "the cylinder's two ends are the same point",
                remedy="give the end on the link, and then the fixed one",
                parameter="anchor",
            )


class Links(NamedTuple):
    """The crank, the coupler and the rocker at some instants, in the linkage's own frame."""

    theta: Values  # the crank's angle, with any whole turns
    sign: Values  # the branch
    mu: Values  # the transmission angle
    directions: tuple[Values, Values, Values]  # U, T and S
    rates: Rates  # by a parameter that grows along the motion


@dataclass(frozen=True)
class Input:
    """An input of one linkage."""

    name: str  # for people
    scale: float  # how large its terms are, which sets its rounding error
    link: str | None = None  # the link whose angle alone settles it, if there is one
    offset: float = 0.0  # what `measure` leaves out: A0's own x or y

    is_angle = False

    def measure(self, links: Links) -> Derivatives:
        """f − `offset`, f′ and f″."""
        raise NotImplementedError

    @property
    def rounding(self) -> float:
        """Two values that differ by less than this are the same."""
        return 4e-15 * self.scale

    def in_words(self, value: float, digits: int = 6) -> str:
        """A value or a change, for a message."""
        if self.is_angle:
            return f"{math.degrees(value) + 0.0:.{digits}g}°"
        return f"{value + 0.0:.{digits}g}"

    def difference(self, value: Real, other: Real) -> Values:
        """One value less another that is near it. An angle's whole turns do not count."""
        apart = np.subtract(value, other)
        return apart - TURN * np.round(apart / TURN) if self.is_angle else apart


@dataclass(frozen=True)
class _Angle(Input):
    is_angle = True

    def measure(self, links: Links) -> Derivatives:
        i = MOVING_LINKS.index(str(self.link))
        return np.angle(links.directions[i]), links.rates[i][0], links.rates[i][1]


@dataclass(frozen=True, kw_only=True)
class _OfPoint(Input):
    """An input that follows the point z = `base` + arms·(U, T, S)."""

    arms: tuple[complex, complex, complex]
    base: complex = 0

    def path(self, links: Links) -> Derivatives:
        """z, z′ and z″."""
        z, velocity, acceleration = self.base, 0j, 0j
        for arm, direction, rates in zip(self.arms, links.directions, links.rates, strict=True):
            first, second, _ = rotation_factors(rates)
            z += arm * direction
            velocity += arm * direction * first
            acceleration += arm * direction * second
        return z, velocity, acceleration


@dataclass(frozen=True, kw_only=True)
class _Coordinate(_OfPoint):
    axis: complex  # n

    def measure(self, links: Links) -> Derivatives:
        value, first, second = (dot(self.axis, z) for z in self.path(links))
        return value, first, second


@dataclass(frozen=True, kw_only=True)
class Length(_OfPoint):
    """A `Cylinder` on its linkage. `path` gives its moving end, seen from the anchor."""

    anchor: complex

    def measure(self, links: Links) -> Derivatives:
        z, velocity, acceleration = self.path(links)
        length = np.maximum(abs(z), 1e-60 * self.scale)  # The end may pass over the anchor.
        first = dot(z, velocity) / length
        return length, first, (abs(velocity) ** 2 + dot(z, acceleration) - first**2) / length


def input_of(linkage: FourBar, by: str | Cylinder) -> Input:
    """The input that a caller names, on one linkage."""
    if isinstance(by, Cylinder):
        return _cylinder_on(linkage, by)
    if not isinstance(by, str) or by not in (*MOVING_LINKS, "x", "y"):
        raise FourBarError(
            Parameter("by"),
            f' must be "crank", "coupler", "rocker", "x", "y" or a cylinder, not {by!r}',
            python_hint="(a cylinder is given as Cylinder(link, point, anchor))",
        )
    if by in MOVING_LINKS:
        return _Angle(f"the {by}'s angle", np.pi, by)
    frame, axis = frame_of(linkage), 1 if by == "x" else 1j
    return _Coordinate(
        f"P's {by}",
        frame.a + abs(frame.e),
        offset=dot(axis, frame.origin),
        arms=(frame.a, frame.e, 0),
        axis=axis / frame.axis,
    )


def _cylinder_on(linkage: FourBar, cylinder: Cylinder) -> Length:
    frame, drawn = frame_of(linkage), solve(linkage, *require_drawn(linkage))
    U, T, S = (np.exp(1j * getattr(drawn, link).angle) for link in MOVING_LINKS)
    end, anchor = (frame.from_world(complex(*x)) for x in (cylinder.point, cylinder.anchor))
    pivot, arms = {
        "crank": (0, (end / U, 0, 0)),
        "coupler": (0, (frame.a, (end - frame.a * U) / T, 0)),
        "rocker": (frame.d, (0, 0, (end - frame.d) / S)),
    }[cylinder.link]
    return Length(
        "the cylinder's length",
        abs(pivot) + abs(anchor) + sum(map(abs, arms)),
        None if cylinder.link == "coupler" else cylinder.link,
        arms=arms,
        base=pivot - anchor,
        anchor=anchor,
    )
