"""The joints. Each class holds its keys, its equations, their Jacobian and their γ."""

import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from fourbar.arrays import Values, wrap
from fourbar.errors import FourBarError, FourBarWarning
from fourbar.multibody.entries import (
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
    line_direction,
    on_line,
    on_line_acceleration,
    separation,
    separation_gamma,
    separation_jacobian,
)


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
    # A rolling joint takes no part in the assembly, and gets its phase from it.
    rolling: ClassVar[bool] = False

    constraint: ClassVar[Any]
    jacobian: ClassVar[Any]
    gamma: ClassVar[Any]


@dataclass(frozen=True)
class Joint(Constraint):
    """The base of the joints. docs/mechanisms.md shows how to add one."""

    types: ClassVar[dict[str, Any]] = {}


@dataclass(frozen=True)
class Revolute(Joint):
    """Two or more points coincide."""

    type = "revolute"
    rows = ("x", "y")

    points: Points

    def markers(self) -> list[tuple[str, ...]]:
        return [(self.points[0], other) for other in self.points[1:]]

    @staticmethod
    def constraint(p: Marker, q: Marker) -> Any:
        gap = p.position - q.position
        return gap.real, gap.imag

    @staticmethod
    def jacobian(p: Marker, q: Marker) -> Any:
        return [(1, 0), (-1, 0)], [(1j, 0), (-1j, 0)]

    @staticmethod
    def gamma(p: Marker, q: Marker) -> Any:
        gamma = q.centripetal - p.centripetal
        return gamma.real, gamma.imag


@dataclass(frozen=True)
class Rod(Joint):
    """Two points keep their distance, as on a massless link."""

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
    def constraint(p: Marker, q: Marker, length: Values) -> Any:
        return [separation(p, q)[0] - length]

    @staticmethod
    def jacobian(p: Marker, q: Marker, length: Values) -> Any:
        return separation_jacobian(p, q)

    @staticmethod
    def gamma(p: Marker, q: Marker, length: Values) -> Any:
        return separation_gamma(p, q)


def _with_line(point: str, line: Sequence[str]) -> list[tuple[str, ...]]:
    if body_of(line[0]) != body_of(line[1]):
        raise FourBarError(f"line must be two points of one body, not {line[0]} and {line[1]}")
    return [(point, *line)]


def _direction(a: Marker, b: Marker) -> complex:
    if a.position == b.position:
        raise FourBarError("the line's two points are at one place: move one of them along it")
    return line_direction(a, b)


@dataclass(frozen=True)
class Slot(Joint):
    """A point stays on the line through two points of another body."""

    type = "slot"
    rows = ("across",)

    point: Point
    line: TwoPoints

    def markers(self) -> list[tuple[str, ...]]:
        return _with_line(self.point, self.line)

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return (_direction(*start[1:]),)

    @staticmethod
    def constraint(p: Marker, a: Marker, b: Marker, direction: Values) -> Any:
        return [on_line(p, a, direction)[0].imag]

    @staticmethod
    def jacobian(p: Marker, a: Marker, b: Marker, direction: Values) -> Any:
        w, u = on_line(p, a, direction)
        return [[(1j * u, 0), (-1j * u, -w.real), (0, 0)]]

    @staticmethod
    def gamma(p: Marker, a: Marker, b: Marker, direction: Values) -> Any:
        return [-on_line_acceleration(p, a, direction).imag]


@dataclass(frozen=True)
class Slider(Joint):
    """A slot, and the point's body stays at `angle` to the line's body; by default, as placed."""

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
        return _direction(a, b), self.angle + 2 * np.pi * round((placed - self.angle) / (2 * np.pi))

    @staticmethod
    def constraint(p: Marker, a: Marker, b: Marker, direction: Values, angle: Values) -> Any:
        return *Slot.constraint(p, a, b, direction), p.angle - a.angle - angle

    @staticmethod
    def jacobian(p: Marker, a: Marker, b: Marker, direction: Values, angle: Values) -> Any:
        return *Slot.jacobian(p, a, b, direction), [(0, 1), (0, -1), (0, 0)]

    @staticmethod
    def gamma(p: Marker, a: Marker, b: Marker, direction: Values, angle: Values) -> Any:
        return *Slot.gamma(p, a, b, direction), 0


@dataclass(frozen=True)
class Gear(Joint):
    """The centres' bodies roll on each other. Other joints must hold the centres' distance.

    With ψ the direction of the line of centres, r·(φ₁ − ψ) + s·(φ₂ − ψ) keeps its first value.
    For an internal gear, s is negative.
    """

    type = "gear"
    rows = ("rolling",)
    rolling = True

    centers: TwoPoints
    radii: Radii
    _: KW_ONLY
    internal: Flag = False

    def markers(self) -> list[tuple[str, ...]]:
        return [tuple(self.centers)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        p, q = start
        r, s = self.radii[0], -self.radii[1] if self.internal else self.radii[1]
        if r + s == 0:
            raise FourBarError("an internal gear needs two different radii")
        if (apart := abs(q.position - p.position)) < 1e-9 * abs(r + s):
            raise FourBarError("the two centres are at one place: hold them apart with joints")
        if abs(apart / abs(r + s) - 1) > 1e-3:
            warnings.warn(
                f"gears of radii {r:g} and {abs(s):g} mesh {abs(r + s):g} apart, but "
                f"{' and '.join(self.centers)} are {apart:.6g} apart: only their ratio is used",
                FourBarWarning,
                stacklevel=1,
            )
        return r, s, (r * p.angle + s * q.angle) / (r + s) - np.angle(q.position - p.position)

    def lengths(self) -> Sequence[float]:
        return self.radii

    @staticmethod
    def constraint(p: Marker, q: Marker, r: Values, s: Values, phase: Values) -> Any:
        # ψ is known only up to whole turns, so compare it with what the gears' angles imply.
        implied = (r * p.angle + s * q.angle) / (r + s) - phase
        return [(r + s) * wrap(implied - np.angle(q.position - p.position))]

    @staticmethod
    def jacobian(p: Marker, q: Marker, r: Values, s: Values, phase: Values) -> Any:
        across = 1j * (r + s) / (q.position - p.position).conjugate()
        return [[(across, r), (-across, s)]]

    @staticmethod
    def gamma(p: Marker, q: Marker, r: Values, s: Values, phase: Values) -> Any:
        d = q.position - p.position  # ψ is the imaginary part of log d.
        second = (q.centripetal - p.centripetal) / d - ((q.velocity - p.velocity) / d) ** 2
        return [(r + s) * second.imag]


@dataclass(frozen=True)
class Rack(Joint):
    """The centre's body rolls on a line, on the side where it starts.

    Other joints must hold its distance from the line.
    """

    type = "rack"
    rows = ("rolling",)
    rolling = True

    center: Point
    radius: Length
    line: TwoPoints

    def markers(self) -> list[tuple[str, ...]]:
        return _with_line(self.center, self.line)

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        p, a, b = start
        direction = _direction(a, b)
        w, _ = on_line(p, a, direction)
        if abs(w.imag) < 1e-9 * self.radius:
            raise FourBarError(
                "the centre starts on the line, so it has no side to roll on: draw the line "
                "where the wheel touches, one radius from the centre"
            )
        r = np.copysign(self.radius, w.imag)
        return direction, r, w.real + r * (p.angle - a.angle)

    def lengths(self) -> Sequence[float]:
        return (self.radius,)

    @staticmethod
    def constraint(p: Marker, a: Marker, b: Marker, *constants: Values) -> Any:
        direction, r, phase = constants
        return [on_line(p, a, direction)[0].real + r * (p.angle - a.angle) - phase]

    @staticmethod
    def jacobian(p: Marker, a: Marker, b: Marker, *constants: Values) -> Any:
        direction, r, _ = constants
        w, u = on_line(p, a, direction)
        return [[(u, r), (-u, w.imag - r), (0, 0)]]

    @staticmethod
    def gamma(p: Marker, a: Marker, b: Marker, *constants: Values) -> Any:
        return [-on_line_acceleration(p, a, constants[0]).real]
