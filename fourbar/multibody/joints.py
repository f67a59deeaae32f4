"""The joints. Each class holds its equations Φ = 0, their Jacobian Φ_q and their γ.

Differentiating Φ(q) = 0 twice gives Φ_q·q̈ = γ. So γ is −Φ̈ when q̈ = 0, where a point's only
acceleration is centripetal. For a pin through the points p and q:

    Φ = p − q          γ = centripetal(q) − centripetal(p)

The other joints are built on two measures, at the end of this file: the distance between two
points, and a point's place along and across a line.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np

from fourbar.arrays import TURN, Complexes, Floats, Values, dot, wrap
from fourbar.errors import FourBarError, FourBarWarning, Parameter
from fourbar.multibody.entries import (
    FORMAT_2,
    Entry,
    Flag,
    Length,
    Marker,
    OptionalNumber,
    Point,
    Points,
    Radii,
    TwoPoints,
    body_of,
)

# What a formula gives: an item for each of the joint's equations.
Rows: TypeAlias = Sequence[Floats | float]
JacobianRows: TypeAlias = Sequence[Sequence[tuple[Complexes | complex, Floats | float]]]


@dataclass(frozen=True)
class Constraint(Entry):
    """An entry that adds rows to Φ. Three static methods each give one item for each row:

    constraint: Φ.
    jacobian: For each marker, the pair (∂Φ/∂x + i·∂Φ/∂y of the point, ∂Φ/∂φ of its body with
        the point held still).
    gamma: γ, which is −Φ̈ when q̈ = 0.
    """

    # The rows' names. A row named "angle" is in radians, and any other is a length.
    rows: ClassVar[tuple[str, ...]]
    # A rolling joint takes its constants from its own bodies as placed: see `assembly.py`.
    rolling: ClassVar[bool] = False

    constraint: ClassVar[Any]
    jacobian: ClassVar[Any]
    gamma: ClassVar[Any]


@dataclass(frozen=True)
class Joint(Constraint):
    """The base of the joints. docs/mechanisms.md shows how to add one.

    A subclass is a frozen dataclass. It sets `type` (its name in files) and `rows` (a name for each
    equation), and defines `markers` and the static methods `constraint`, `jacobian` and `gamma`.

    Args:
        name: What messages and results call it. By default, "joint 1" and so on.

    >>> issubclass(Revolute, Joint), Revolute.type, Revolute.rows
    (True, 'revolute', ('x', 'y'))
    """

    types: ClassVar[dict[str, Any]] = {}


@dataclass(frozen=True)
class Revolute(Joint):
    """Two or more points coincide.

    Args:
        points: The points, each as "body.point".
        name: What messages and results call it. By default, "joint 1" and so on.

    >>> hinge = Revolute(["ground.O", "crank.O"], name="hinge")
    """

    type = "revolute"
    rows = ("x", "y")

    points: Points

    def markers(self) -> list[tuple[str, ...]]:
        return [(self.points[0], other) for other in self.points[1:]]

    @staticmethod
    def constraint(p: Marker, q: Marker) -> Rows:
        gap = p.position - q.position
        return gap.real, gap.imag

    @staticmethod
    def jacobian(p: Marker, q: Marker) -> JacobianRows:
        return [(1, 0), (-1, 0)], [(1j, 0), (-1j, 0)]

    @staticmethod
    def gamma(p: Marker, q: Marker) -> Rows:
        gamma = q.centripetal - p.centripetal
        return gamma.real, gamma.imag


@dataclass(frozen=True)
class Rod(Joint):
    """Two points keep their distance, as on a massless link.

    Args:
        points: The two points, each as "body.point".
        length: Their distance.
        name: What messages and results call it. By default, "joint 1" and so on.

    >>> coupler = Rod(["crank.A", "rocker.B"], length=3)
    """

    type = "rod"
    rows = ("length",)

    points: TwoPoints
    length: Length

    def markers(self) -> list[tuple[str, ...]]:
        return [tuple(self.points)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return (self.length,)

    def lengths(self) -> Sequence[float]:
        return (self.length,)

    @staticmethod
    def constraint(p: Marker, q: Marker, length: Floats) -> Rows:
        return [separation(p, q)[0] - length]

    @staticmethod
    def jacobian(p: Marker, q: Marker, length: Floats) -> JacobianRows:
        return separation_jacobian(p, q)

    @staticmethod
    def gamma(p: Marker, q: Marker, length: Floats) -> Rows:
        return separation_gamma(p, q)


@dataclass(frozen=True)
class Slot(Joint):
    """A point stays on the line through two points of another body.

    Args:
        point: The point, as "body.point".
        line: Two points of another body, or of the ground. The line is endless.
        name: What messages and results call it. By default, "joint 1" and so on.

    >>> pin_in_slot = Slot("crank.A", line=["lever.C", "lever.B"])
    """

    type = "slot"
    rows = ("across",)

    point: Point
    line: TwoPoints

    def markers(self) -> list[tuple[str, ...]]:
        return _with_line(self.point, self.line)

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return (_direction(*start[1:]),)

    @staticmethod
    def constraint(p: Marker, a: Marker, b: Marker, direction: Complexes) -> Rows:
        return [on_line(p, a, direction)[0].imag]

    @staticmethod
    def jacobian(p: Marker, a: Marker, b: Marker, direction: Complexes) -> JacobianRows:
        w, u = on_line(p, a, direction)
        return [[(1j * u, 0), (-1j * u, -w.real), (0, 0)]]

    @staticmethod
    def gamma(p: Marker, a: Marker, b: Marker, direction: Complexes) -> Rows:
        return [-on_line_acceleration(p, a, direction).imag]


@dataclass(frozen=True)
class Slider(Joint):
    """A slot, and the point's body stays at `angle` to the line's body; by default, as placed.

    Args:
        point: The point that slides, as "body.point".
        line: Two points of another body, or of the ground. The line is endless.
        angle: That of the point's body less that of the line's, in radians.
        name: What messages and results call it. By default, "joint 1" and so on.

    >>> piston = Slider("block.B", line=["ground.O", "ground.X"])
    """

    type = "slider"
    rows = ("across", "angle")

    point: Point
    line: TwoPoints
    _: KW_ONLY
    angle: OptionalNumber = None

    def markers(self) -> list[tuple[str, ...]]:
        return _with_line(self.point, self.line)

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        p, a, b = start
        placed = p.angle - a.angle
        if self.angle is None:
            return _direction(a, b), placed
        # Bodies placed at 350° and 0° are at −10° to each other, and need not unwind.
        return _direction(a, b), self.angle + TURN * round((placed - self.angle) / TURN)

    @staticmethod
    def constraint(p: Marker, a: Marker, b: Marker, direction: Complexes, angle: Floats) -> Rows:
        return *Slot.constraint(p, a, b, direction), p.angle - a.angle - angle

    @staticmethod
    def jacobian(
        p: Marker, a: Marker, b: Marker, direction: Complexes, angle: Floats
    ) -> JacobianRows:
        return *Slot.jacobian(p, a, b, direction), [(0, 1), (0, -1), (0, 0)]

    @staticmethod
    def gamma(p: Marker, a: Marker, b: Marker, direction: Complexes, angle: Floats) -> Rows:
        return *Slot.gamma(p, a, b, direction), 0


@dataclass(frozen=True)
class Gear(Joint):
    """The centres' bodies roll on each other. Other joints must hold the centres' distance.

    With ψ the direction of the line of centres, r·(φ₁ − ψ) + s·(φ₂ − ψ) = s·phase.
    For an internal gear, s is negative.

    Args:
        centers: The centres of the two gears, each as "body.point".
        radii: Their pitch radii, in the same order.
        internal: Whether one gear runs inside the other.
        phase: The second body's angle when the first's is 0, both in radians from the line of
            centres, which runs from the first centre at −π < ψ ≤ π. By default, as placed.
        name: What messages and results call it. By default, "joint 1" and so on.

    >>> mesh = Gear(["pinion.O", "wheel.Q"], radii=[1, 3])
    """

    type = "gear"
    rows = ("rolling",)
    rolling = True

    centers: TwoPoints
    radii: Radii
    _: KW_ONLY
    internal: Flag = False
    phase: OptionalNumber = field(default=None, metadata=FORMAT_2)

    def markers(self) -> list[tuple[str, ...]]:
        return [tuple(self.centers)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        p, q = start
        r, s = self.radii[0], -self.radii[1] if self.internal else self.radii[1]
        if r + s == 0:
            raise FourBarError("an internal gear needs two different ", Parameter("radii"))
        if (apart := abs(q.position - p.position)) < 1e-9 * abs(r + s):
            raise FourBarError(
                "the two centres are at one place", remedy="hold them apart with joints"
            )
        if abs(apart / abs(r + s) - 1) > 1e-3:
            warnings.warn(
                f"gears of radii {r:g} and {abs(s):g} mesh {abs(r + s):g} apart, but "
                f"{' and '.join(self.centers)} are {apart:.6g} apart: only their ratio is used",
                FourBarWarning,
                stacklevel=1,
            )
        if self.phase is not None:
            return r, s, s * self.phase / (r + s)
        return r, s, (r * p.angle + s * q.angle) / (r + s) - _line_of_centres(p, q)

    def lengths(self) -> Sequence[float]:
        return self.radii

    @staticmethod
    def constraint(p: Marker, q: Marker, r: Floats, s: Floats, phase: Floats) -> Rows:
        # ψ is known only up to whole turns, so compare it with what the gears' angles imply.
        implied = (r * p.angle + s * q.angle) / (r + s) - phase
        return [(r + s) * wrap(implied - np.angle(q.position - p.position))]

    @staticmethod
    def jacobian(p: Marker, q: Marker, r: Floats, s: Floats, phase: Floats) -> JacobianRows:
        across = 1j * (r + s) / (q.position - p.position).conjugate()
        return [[(across, r), (-across, s)]]

    @staticmethod
    def gamma(p: Marker, q: Marker, r: Floats, s: Floats, phase: Floats) -> Rows:
        d = q.position - p.position  # ψ is the imaginary part of log d.
        second = (q.centripetal - p.centripetal) / d - ((q.velocity - p.velocity) / d) ** 2
        return [(r + s) * second.imag]


@dataclass(frozen=True)
class Rack(Joint):
    """The centre's body rolls on a line, on the side where it is placed.

    Other joints must hold its distance from the line.

    Args:
        center: The centre of the wheel, as "body.point".
        radius: Its pitch radius.
        line: Two points of another body, or of the ground. The line is endless.
        phase: The wheel's angle less that of the line's body, in radians, when the centre is
            abreast of the line's first point. By default, as placed.
        name: What messages and results call it. By default, "joint 1" and so on.

    >>> rolling = Rack("wheel.C", 0.5, line=["ground.O", "ground.X"])
    """

    type = "rack"
    rows = ("rolling",)
    rolling = True

    center: Point
    radius: Length
    line: TwoPoints
    _: KW_ONLY
    phase: OptionalNumber = field(default=None, metadata=FORMAT_2)

    def markers(self) -> list[tuple[str, ...]]:
        return _with_line(self.center, self.line)

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        p, a, b = start
        direction = _direction(a, b)
        w, _ = on_line(p, a, direction)
        if abs(w.imag) < 1e-9 * self.radius:
            raise FourBarError(
                "the centre starts on the line, so it has no side to roll on",
                remedy="draw the line where the wheel touches, one radius from the centre",
            )
        r = np.copysign(self.radius, w.imag)
        if self.phase is not None:
            return direction, r, r * self.phase
        return direction, r, w.real + r * (p.angle - a.angle)

    def lengths(self) -> Sequence[float]:
        return (self.radius,)

    @staticmethod
    def constraint(p: Marker, a: Marker, b: Marker, *constants: Values) -> Rows:
        direction, r, phase = constants
        return [on_line(p, a, direction)[0].real + r * (p.angle - a.angle) - phase]

    @staticmethod
    def jacobian(p: Marker, a: Marker, b: Marker, *constants: Values) -> JacobianRows:
        direction, r, _ = constants
        w, u = on_line(p, a, direction)
        return [[(u, r), (-u, w.imag - r), (0, 0)]]

    @staticmethod
    def gamma(p: Marker, a: Marker, b: Marker, *constants: Values) -> Rows:
        return [-on_line_acceleration(p, a, constants[0]).real]


def separation(p: Marker, q: Marker) -> tuple[Values, Values]:
    """The distance from p to q, and the unit vector; zero where they coincide."""
    d = q.position - p.position
    distance = abs(d)
    return distance, d / np.maximum(distance, 1e-300)


def separation_jacobian(p: Marker, q: Marker) -> JacobianRows:
    """The derivatives of the distance."""
    _, u = separation(p, q)
    return [[(-u, 0), (u, 0)]]


def separation_gamma(p: Marker, q: Marker) -> Rows:
    """Minus the distance's second derivative when q̈ = 0."""
    distance, u = separation(p, q)
    sideways = dot(1j * u, q.velocity - p.velocity)
    return [dot(u, p.centripetal - q.centripetal) - sideways**2 / distance]


def on_line(p: Marker, a: Marker, direction: Complexes) -> tuple[Values, Values]:
    """w = along + i·across: p in the frame of a line through a. Also the line's unit vector."""
    u = direction * np.exp(1j * a.angle)
    return (p.position - a.position) * u.conjugate(), u


def on_line_acceleration(p: Marker, a: Marker, direction: Complexes) -> Values:
    """ẅ when q̈ = 0: the relative, the Coriolis and the centrifugal term."""
    w, u = on_line(p, a, direction)
    relative = p.centripetal - a.centripetal - 2j * a.spin * (p.velocity - a.velocity)
    return relative * u.conjugate() - a.spin**2 * w


def _with_line(point: str, line: Sequence[str]) -> list[tuple[str, ...]]:
    if body_of(line[0]) != body_of(line[1]):
        raise FourBarError(
            Parameter("line"), f" must be two points of one body, not {line[0]} and {line[1]}"
        )
    return [(point, *line)]


def _line_of_centres(p: Marker, q: Marker) -> Values:
    """ψ, which is π for a line that points left, whichever way rounding has tilted it."""
    return wrap(np.angle(q.position - p.position) - 1e-9) + 1e-9


def _direction(a: Marker, b: Marker) -> Values:
    """The unit vector from a to b, in the frame of the body that holds both."""
    if a.position == b.position:
        raise FourBarError(
            "the line's two points are at one place",
            remedy="move one of them along it",
            parameter="line",
        )
    return separation(a, b)[1] * np.exp(-1j * a.angle)
