"""The loop closure C = A + B of three plane vectors, for any two unknowns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Floats, Values, cross, dot, to_complex, to_points
from fourbar.errors import AssemblyError
from fourbar.kinematics.position import directions, half_angles, loop_of
from fourbar.linkage import branch_sign
from fourbar.results import Result

_ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True, eq=False, repr=False)
class Closure(Result):
    """Two vectors that add up to C. A length is negative where it runs against its angle."""

    a_length: Values
    a_angle: Values
    b_length: Values
    b_angle: Values

    @property
    def a(self) -> Floats:
        """A, shaped `(..., 2)`."""
        return to_points(self.a_length * np.exp(1j * self.a_angle))

    @property
    def b(self) -> Floats:
        """B, shaped `(..., 2)`."""
        return to_points(self.b_length * np.exp(1j * self.b_angle))


def close_vector(c: ArrayLike, a: ArrayLike) -> Closure:
    """Case 1: B's length and direction are unknown. There is one solution."""
    C, A = together(c=_vector("c", c), a=_vector("a", a))
    return Closure(abs(A), np.angle(A), abs(C - A), np.angle(C - A))


def close_lengths(c: ArrayLike, a_angle: ArrayLike, b_angle: ArrayLike) -> Closure:
    """Case 2: both lengths are unknown. There is one solution, unless A and B are parallel.

    >>> close_lengths((3, 4), 0, np.pi / 2)
    Closure(a_length=3, a_angle=0, b_length=4, b_angle=1.5708)
    """
    C, alpha, beta = together(
        c=_vector("c", c),
        a_angle=checks.numbers("a_angle", a_angle),
        b_angle=checks.numbers("b_angle", b_angle),
    )
    u, v = np.exp(1j * alpha), np.exp(1j * beta)
    _refuse(abs(cross(u, v)) < _ROUNDING, "A and B are parallel. Give two different directions")
    return Closure(cross(C, v) / cross(u, v), alpha, cross(u, C) / cross(u, v), beta)


def close_length_and_angle(
    c: ArrayLike, a_angle: ArrayLike, b_length: ArrayLike, branch: ArrayLike = "open"
) -> Closure:
    """Case 3, the slider-crank's: A's length and B's direction are unknown.

    Of the two solutions, "open" has the greater `a_length`.
    """
    C, alpha, b, s = together(
        c=_vector("c", c),
        a_angle=checks.numbers("a_angle", a_angle),
        b_length=checks.lengths("b_length", b_length),
        branch=branch_sign(branch),
    )
    u = np.exp(1j * alpha)
    aside = cross(u, C)
    slack = b - abs(aside)
    slack = slack * (abs(slack) > _ROUNDING * (b + abs(C)))
    _refuse(slack < 0, "B is too short to reach from C to A's line. Give a greater b_length")
    back = s * np.sqrt(slack * (b + abs(aside)))
    return Closure(dot(u, C) + back, alpha, b, np.angle(u * (1j * aside - back)))


def close_angles(
    c: ArrayLike, a_length: ArrayLike, b_length: ArrayLike, branch: ArrayLike = "open"
) -> Closure:
    """Case 4, the four-bar's: both directions are unknown.

    Of the two solutions, "open" has A to the left of C.

    >>> np.degrees(close_angles((2, 0), 2, 2).a_angle).round(9).item()
    60.0
    """
    C, a, b, s = together(
        c=_vector("c", c),
        a_length=checks.lengths("a_length", a_length),
        b_length=checks.lengths("b_length", b_length),
        branch=branch_sign(branch),
    )
    _refuse(C == 0, "C has no length, so A and B have no one direction. Give another C")
    # This triangle is a four-bar whose crank has shrunk to nothing.
    with np.errstate(invalid="ignore"):
        _, T = directions(loop_of(abs(C), 0.0, a, b), *half_angles(np.pi / 2), s)
    _refuse(np.isnan(T), "C's length must lie between the difference and the sum of A's and B's")
    A = a * T * C / abs(C)
    return Closure(a, np.angle(A), b, np.angle(C - A))


def together(**values: Values) -> list[Values]:
    """The named values in their common shape, as copies."""
    shape = checks.common_shape(**{name: np.shape(x) for name, x in values.items()})
    checks.fits_memory(400.0 * np.prod(shape, dtype=float), f"shape {shape}", "ask for less")
    return [np.array(np.broadcast_to(x, shape))[()] for x in values.values()]


def _vector(name: str, value: ArrayLike) -> Values:
    return to_complex(checks.points(name, value))


def _refuse(failed: Values, why: str) -> None:
    if np.any(failed):
        raise AssemblyError(f"the loop{checks.at_index(checks.first(failed))} cannot close: {why}.")
