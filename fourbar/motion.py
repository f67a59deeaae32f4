"""The motion of a point and of a link, as both solvers give it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Floats, Values, Vector, to_complex, to_points
from fourbar.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class PointMotion(Result):
    """A point's motion in the world.

    Attributes:
        position: In the mechanism's unit of length, shaped `(..., 2)`.
        velocity, acceleration: In that unit per second, and per second squared, shaped alike.

    >>> import fourbar as fb
    >>> state = fb.solve(fb.FourBar(4, 1, 3, 3), 0.0, velocity=10)
    >>> state.crank_pin
    PointMotion(position=[1, 0], velocity=[0, 10], acceleration=[-100, 0])
    """

    position: Floats
    velocity: Floats
    acceleration: Floats

    @property
    def speed(self) -> Values:
        """The length of the velocity."""
        return np.hypot(self.velocity[..., 0], self.velocity[..., 1])


def at_rest(z: Vector) -> PointMotion:
    """The motion of fixed points, given as complex numbers."""
    rest = np.zeros((*np.shape(z), 2))
    return PointMotion(to_points(z), rest, rest)


@dataclass(frozen=True, eq=False, repr=False)
class LinkMotion(Result):
    """A link's turning, counter-clockwise.

    Attributes:
        angle: In radians.
        velocity, acceleration: In rad/s and rad/s².
        origin: The motion of the origin of the link's own frame.

    >>> import fourbar as fb
    >>> state = fb.solve(fb.FourBar(4, 1, 3, 3), 0.0, velocity=10)
    >>> state.crank
    LinkMotion(angle=0, velocity=10, acceleration=0)
    """

    angle: Values
    velocity: Values
    acceleration: Values
    origin: PointMotion = field(repr=False)
    # The world direction from which `angle` is measured.
    _datum: Values = field(default=0.0, repr=False)

    def point(self, along: ArrayLike, across: ArrayLike = 0.0) -> PointMotion:
        """The motion of any point of the link.

        With r the point's offset from `origin`, v = v₀ + iω·r and a = a₀ + (iα − ω²)·r.

        Args:
            along: The point's distance from `origin` along the link's axis.
            across: Its distance to the left of that axis. Both broadcast against `angle`.

        Returns:
            Its position, velocity and acceleration in the world.

        >>> import fourbar as fb
        >>> state = fb.solve(fb.FourBar(4, 1, 3, 3), 0.0, velocity=10)
        >>> float(state.crank.point(0.5).speed)
        5.0
        """
        along, across = checks.numbers("along", along), checks.numbers("across", across)
        checks.common_shape(along=along.shape, across=across.shape, motion=np.shape(self.angle))
        r = (along + 1j * across) * np.exp(1j * (self.angle + self._datum))
        # Arithmetic on an unbounded rate would give NaN, which is kept for "unreachable".
        unbounded = np.isinf(self.velocity) | np.isinf(self.acceleration)
        omega, alpha = (np.where(unbounded, 0.0, x) for x in (self.velocity, self.acceleration))

        def rate(at_origin: Floats, factor: Vector) -> Floats:
            return to_points(to_complex(at_origin) + factor * r, infinite=unbounded & (r != 0))

        return PointMotion(
            to_points(to_complex(self.origin.position) + r),
            rate(self.origin.velocity, 1j * omega),
            rate(self.origin.acceleration, 1j * alpha - omega**2),
        )
