"""`Marker`: what a formula knows of a point, and the measures that several formulas share."""

from typing import Any, NamedTuple

import numpy as np

from fourbar.arrays import Values, dot


class Field(NamedTuple):
    """Many markers at many states: each array is markers × states."""

    arm: Values  # from the body's origin to the point
    position: Values
    angle: Values
    velocity: Values = None
    spin: Values = None


class Marker:
    """A point fixed in a body. Vectors are complex numbers, in the world's directions."""

    __slots__ = ("_field", "_index")

    def __init__(self, field: Field, index: Any) -> None:
        self._field, self._index = field, index

    @property
    def position(self) -> Values:
        """Where the point is."""
        return self._field.position[self._index]

    @property
    def angle(self) -> Values:
        """The body's angle."""
        return self._field.angle[self._index]

    @property
    def velocity(self) -> Values:
        """The point's velocity."""
        return self._field.velocity[self._index]

    @property
    def spin(self) -> Values:
        """The body's angular velocity."""
        return self._field.spin[self._index]

    @property
    def centripetal(self) -> Values:
        """The point's acceleration when q̈ = 0."""
        return -(self.spin**2) * self._field.arm[self._index]


def separation(p: Marker, q: Marker) -> tuple[Values, Values]:
    """The distance from p to q, and the unit vector; zero where they coincide."""
    d = q.position - p.position
    distance = abs(d)
    return distance, d / np.maximum(distance, 1e-300)


def separation_jacobian(p: Marker, q: Marker) -> Any:
    """The derivatives of the distance."""
    _, u = separation(p, q)
    return [[(-u, 0), (u, 0)]]


def separation_gamma(p: Marker, q: Marker) -> Any:
    """Minus the distance's second derivative when q̈ = 0."""
    distance, u = separation(p, q)
    sideways = dot(1j * u, q.velocity - p.velocity)
    return [dot(u, p.centripetal - q.centripetal) - sideways**2 / distance]


def line_direction(a: Marker, b: Marker) -> Values:
    """The unit vector from a to b, in the frame of the body that holds both."""
    return separation(a, b)[1] * np.exp(-1j * a.angle)


def on_line(p: Marker, a: Marker, direction: Values) -> tuple[Values, Values]:
    """w = along + i·across: p in the frame of a line through a. Also the line's unit vector."""
    u = direction * np.exp(1j * a.angle)
    return (p.position - a.position) * u.conjugate(), u


def on_line_acceleration(p: Marker, a: Marker, direction: Values) -> Values:
    """ẅ when q̈ = 0: the relative, the Coriolis and the centrifugal term."""
    w, u = on_line(p, a, direction)
    relative = p.centripetal - a.centripetal - 2j * a.spin * (p.velocity - a.velocity)
    return relative * u.conjugate() - a.spin**2 * w
