"""A linkage's numbers, ready to broadcast against crank angles and to place in the world."""

import functools
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Values, pick, to_complex, widen
from fourbar.kinematics.position import Loop, loop_of
from fourbar.linkage import TOLERANCE, FourBar


class Frame(NamedTuple):
    """The theory's letters. Its own frame has A0 at 0 and B0 at d."""

    d: Values
    a: Values
    c: Values
    b: Values
    e: Values  # P in the coupler's frame, from A
    origin: Values
    axis: Values  # the unit vector along the ground line, in the world

    @property
    def loop(self) -> Loop:
        return loop_of(self.d, self.a, self.c, self.b)

    @property
    def f(self) -> Values:
        """P in the coupler's frame, from B."""
        return self.e - self.c

    @property
    def on_a(self) -> Values:
        return abs(self.e) <= TOLERANCE * self.c

    @property
    def on_b(self) -> Values:
        return abs(self.f) <= TOLERANCE * self.c

    @property
    def on_line(self) -> Values:
        """Whether P is on the line AB."""
        return abs(self.e.imag) <= TOLERANCE * self.c

    @property
    def size(self) -> Values:
        """The longest of the links and AP."""
        return functools.reduce(lambda x, y: pick(x > y, x, y), self[:4], abs(self.e))

    def to_world(self, z: Values) -> Values:
        return self.origin + self.axis * z

    def from_world(self, z: Values) -> Values:
        return (z - self.origin) / self.axis

    def coupler_point(self, U: Values, T: Values) -> Values:
        """P = A + e·T in the world, from the crank's direction U and the coupler's T."""
        return self.origin + (self.axis * self.a) * U + (self.axis * self.e) * T


def frame_of(linkage: FourBar, axes: int = 0) -> Frame:
    """The frame of a linkage or a batch, with room for `axes` more axes after the batch's."""
    placement = to_complex(linkage.point), to_complex(linkage.origin), np.exp(1j * linkage.angle)
    return Frame(*(widen(x, axes) for x in (*linkage.lengths, *placement)))
