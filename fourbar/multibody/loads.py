"""The loads, which make up Q in M·q̈ + Φ_qᵀ·λ = Q.

Each class gives the force and the torque at each of its markers, and the energy that it stores.
A force F at r from a body's origin adds (F_x, F_y, r × F) to that body's rows of Q.
A load that is `resisting` takes its direction from the motion: see `against` and `friction.py`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np

from fourbar.arrays import Complexes, Floats, Mask, Real, Values, dot
from fourbar.multibody.entries import (
    FORMAT_2,
    GROUND,
    Amount,
    BodyName,
    Entry,
    Flag,
    Marker,
    Number,
    Pair,
    Point,
    TwoPoints,
)
from fourbar.multibody.joints import separation

# A force and a torque for each marker.
Forces: TypeAlias = Sequence[tuple[Complexes | complex, Floats | float]]


@dataclass(frozen=True)
class Load(Entry):
    """Its static method `forces` gives, for each marker, the force there and a torque."""

    types: ClassVar[dict[str, Any]] = {}
    forces: ClassVar[Any]

    @staticmethod
    def energy(*arguments: Any) -> Floats | float:
        """The energy stored."""
        return 0.0


def resists(load: Load) -> bool:
    """Whether a load turns against the motion."""
    return getattr(load, "resisting", False)


def against(velocity: Values, size: Real, still: Real) -> Values:
    """A load of this size, opposite to a spin or a complex velocity. Zero if that is `still`."""
    speed = abs(velocity)
    return -size * velocity / np.where(speed > still, speed, np.inf)


@dataclass(frozen=True)
class Spring(Load):
    """A spring of free `length` between two points, with a viscous damper.

    Args:
        points: The two points, each as "body.point".
        stiffness: Force per length of stretch.
        length: The length at which it pulls with no force.
        damping: Force per speed of stretching.
        pull_only: Whether it goes slack when it is shorter than `length`, as a band does.
        name: What messages and results call it. By default, "load 1" and so on.

    >>> spring = Spring(["ground.S", "arm.tip"], stiffness=200, length=0.5, damping=3)
    """

    type = "spring"

    points: TwoPoints
    _: KW_ONLY
    stiffness: Amount
    length: Amount
    damping: Amount = 0.0
    pull_only: Flag = field(default=False, metadata=FORMAT_2)

    def markers(self) -> list[tuple[str, ...]]:
        return [tuple(self.points)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return self.stiffness, self.length, self.damping, self.pull_only

    @staticmethod
    def forces(
        p: Marker, q: Marker, k: Floats, free: Floats, c: Floats, band: Mask = False
    ) -> Forces:
        length, u = separation(p, q)
        tension = k * (length - free) + c * dot(u, q.velocity - p.velocity)
        slack = band & ((length < free) | (tension < 0))  # Not even its damper can push.
        pull = np.where(slack, 0.0, tension) * u
        return (pull, 0), (-pull, 0)

    @staticmethod
    def energy(*arguments: Any) -> Floats | float:
        p, q, k, free, _, *more = arguments
        band = more[0] if more else False  # It is optional, as in `forces`.
        stretch = separation(p, q)[0] - free
        return k * np.where(band & (stretch < 0), 0.0, stretch) ** 2 / 2


@dataclass(frozen=True)
class TorsionSpring(Load):
    """A spring that is free when a body is at `angle` to another, with a viscous damper.

    Args:
        body: The name of the body that it turns.
        stiffness: Torque per radian.
        angle: The angle at which it gives no torque, in radians.
        damping: Torque per angular velocity.
        relative_to: The name of the body that holds its other end.
        name: What messages and results call it. By default, "load 1" and so on.

    >>> closer = TorsionSpring("door", stiffness=5, damping=2)
    """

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
    def forces(body: Marker, base: Marker, k: Floats, free: Floats, c: Floats) -> Forces:
        torque = k * (body.angle - base.angle - free) + c * (body.spin - base.spin)
        return (0, -torque), (0, torque)

    @staticmethod
    def energy(*arguments: Any) -> Floats | float:
        body, base, k, free, _ = arguments
        return k * (body.angle - base.angle - free) ** 2 / 2


@dataclass(frozen=True)
class Torque(Load):
    """A constant torque on a body, counter-clockwise.

    Args:
        body: The name of the body.
        value: The torque, in force·length.
        resisting: Whether a torque of this size opposes the body's turning, as dry friction
            does. At rest it only holds the body, up to that size.
        name: What messages and results call it. By default, "load 1" and so on.

    >>> brake = Torque("rocker", -2.5)
    """

    type = "torque"

    body: BodyName
    value: Number
    _: KW_ONLY
    resisting: Flag = field(default=False, metadata=FORMAT_2)

    def markers(self) -> list[tuple[str, ...]]:
        return [(self.body,)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return (self.value,)

    @staticmethod
    def forces(body: Marker, value: Floats) -> Forces:
        return [(0, value)]


@dataclass(frozen=True)
class Force(Load):
    """A constant force on a point, given as (x, y) in the world.

    Args:
        point: The point, as "body.point".
        value: The force, (x, y).
        resisting: Whether a force of this size points against the point's velocity, as dry
            friction does. At rest it only holds the point, up to that size.
        name: What messages and results call it. By default, "load 1" and so on.

    >>> weight = Force("boom.tip", (0, -500))
    """

    type = "force"

    point: Point
    value: Pair
    _: KW_ONLY
    resisting: Flag = field(default=False, metadata=FORMAT_2)

    def markers(self) -> list[tuple[str, ...]]:
        return [(self.point,)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return (complex(*self.value),)

    @staticmethod
    def forces(p: Marker, value: Complexes) -> Forces:
        return [(value, 0)]


@dataclass(frozen=True)
class Actuator(Load):
    """A constant force that pushes two points apart, as a cylinder under pressure does.

    Args:
        points: The two points, each as "body.point".
        value: The force. A negative one pulls the points together.
        name: What messages and results call it. By default, "load 1" and so on.

    >>> gas_strut = Actuator(["ground.C", "lid.D"], 300)
    """

    type = "actuator"

    points: TwoPoints
    value: Number

    def markers(self) -> list[tuple[str, ...]]:
        return [tuple(self.points)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return (self.value,)

    @staticmethod
    def forces(p: Marker, q: Marker, value: Floats) -> Forces:
        push = value * separation(p, q)[1]
        return (-push, 0), (push, 0)
