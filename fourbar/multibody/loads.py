"""The loads. Each class holds its keys, its forces and the energy that it stores."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from fourbar.arrays import Values, dot
from fourbar.multibody.entries import (
    GROUND,
    Amount,
    BodyName,
    Entry,
    Marker,
    Number,
    Pair,
    Point,
    TwoPoints,
    separation,
)


@dataclass(frozen=True)
class Load(Entry):
    """Its static method `forces` gives, for each marker, the force there and a torque."""

    types: ClassVar[dict[str, Any]] = {}
    forces: ClassVar[Any]

    @staticmethod
    def energy(*arguments: Any) -> Values:
        """The energy stored."""
        return 0.0


@dataclass(frozen=True)
class Spring(Load):
    """A spring of free `length` between two points, with a viscous damper."""

    type = "spring"

    points: TwoPoints
    _: KW_ONLY
    stiffness: Amount
    length: Amount
    damping: Amount = 0.0

    def markers(self) -> list[tuple[str, ...]]:
        return [tuple(self.points)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return self.stiffness, self.length, self.damping

    @staticmethod
    def forces(p: Marker, q: Marker, k: Values, free: Values, c: Values) -> Any:
        length, u = separation(p, q)
        pull = (k * (length - free) + c * dot(u, q.velocity - p.velocity)) * u
        return (pull, 0), (-pull, 0)

    @staticmethod
    def energy(*arguments: Any) -> Values:
        p, q, k, free, _ = arguments
        return k * (separation(p, q)[0] - free) ** 2 / 2


@dataclass(frozen=True)
class TorsionSpring(Load):
    """A spring that is free when a body is at `angle` to another, with a viscous damper."""

    type = "torsion-spring"

    body: BodyName
    _: KW_ONLY
    stiffness: Amount
    angle: Number = 0.0
    damping: Amount = 0.0
    relative_to: BodyName = GROUND

    def markers(self) -> list[tuple[str, ...]]:
        return [(self.body, self.relative_to)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return self.stiffness, self.angle, self.damping

    @staticmethod
    def forces(body: Marker, base: Marker, k: Values, free: Values, c: Values) -> Any:
        torque = k * (body.angle - base.angle - free) + c * (body.spin - base.spin)
        return (0, -torque), (0, torque)

    @staticmethod
    def energy(*arguments: Any) -> Values:
        body, base, k, free, _ = arguments
        return k * (body.angle - base.angle - free) ** 2 / 2


@dataclass(frozen=True)
class Torque(Load):
    """A constant torque on a body, counter-clockwise."""

    type = "torque"

    body: BodyName
    value: Number

    def markers(self) -> list[tuple[str, ...]]:
        return [(self.body,)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return (self.value,)

    @staticmethod
    def forces(body: Marker, value: Values) -> Any:
        return [(0, value)]


@dataclass(frozen=True)
class Force(Load):
    """A constant force on a point, given as (x, y) in the world."""

    type = "force"

    point: Point
    value: Pair

    def markers(self) -> list[tuple[str, ...]]:
        return [(self.point,)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return (complex(*self.value),)

    @staticmethod
    def forces(p: Marker, value: Values) -> Any:
        return [(value, 0)]


@dataclass(frozen=True)
class Actuator(Load):
    """A constant force that pushes two points apart, as a cylinder under pressure does."""

    type = "actuator"

    points: TwoPoints
    value: Number

    def markers(self) -> list[tuple[str, ...]]:
        return [tuple(self.points)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return (self.value,)

    @staticmethod
    def forces(p: Marker, q: Marker, value: Values) -> Any:
        push = value * separation(p, q)[1]
        return (-push, 0), (push, 0)
