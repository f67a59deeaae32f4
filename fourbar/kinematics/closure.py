"""The loop closure C = A + B of three plane vectors, for any two unknowns.

Every mechanism of one loop comes down to this equation. It is two real equations, so with C known
it fixes two of the lengths and directions of A and B. That leaves four cases:

    1. one vector's length and direction      one solution
    2. both lengths                           one
    3. A's length and B's direction           two: the slider-crank
    4. both directions                        two: the four-bar

In each function the arguments broadcast against each other.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import (
    Floats,
    Mask,
    Values,
    cross,
    dot,
    to_complex,
    to_points,
)
from fourbar.errors import AssemblyError, Parameter, Part
from fourbar.kinematics.position import directions, half_angles, loop_of
from fourbar.linkage import branch_sign
from fourbar.results import Result

_ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True, eq=False, repr=False)
class Closure(Result):
    """Two vectors that add up to C.

    Attributes:
        a_length, b_length: In C's unit; negative where a vector runs against its angle.
        a_angle, b_angle: Radians from the x axis.

    >>> close_vector((3, 4), (3, 0)).b.round(9)
    array([0., 4.])
    """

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
    """Case 1: B's length and direction are unknown. There is one solution.

    Args:
        c: The known vector C, shaped `(..., 2)`.
        a: The known vector A, likewise.

    Returns:
        The lengths and angles of A and B.

    >>> close_vector((3, 4), (3, 0))
    Closure(a_length=3, a_angle=0, b_length=4, b_angle=1.5708)
    """
    C, A = broadcast_inputs(c=_vector("c", c), a=_vector("a", a))
    return Closure(abs(A), np.angle(A), abs(C - A), np.angle(C - A))


def close_lengths(c: ArrayLike, a_angle: ArrayLike, b_angle: ArrayLike) -> Closure:
    """Case 2: both lengths are unknown. There is one solution, unless A and B are parallel.

    Args:
        c: The known vector C, shaped `(..., 2)`.
        a_angle, b_angle: The directions of A and B, in radians from the x axis.

    Returns:
        The lengths and angles of A and B.

    >>> close_lengths((3, 4), 0, np.pi / 2)
    Closure(a_length=3, a_angle=0, b_length=4, b_angle=1.5708)
    """
    C, alpha, beta = broadcast_inputs(
        c=_vector("c", c),
        a_angle=checks.numbers("a_angle", a_angle),
        b_angle=checks.numbers("b_angle", b_angle),
    )
    u, v = np.exp(1j * alpha), np.exp(1j * beta)
    _refuse(abs(cross(u, v)) < _ROUNDING, "A and B are parallel", "give two different directions")
    return Closure(cross(C, v) / cross(u, v), alpha, cross(u, C) / cross(u, v), beta)


def close_length_and_angle(
    c: ArrayLike, a_angle: ArrayLike, b_length: ArrayLike, branch: ArrayLike = "open"
) -> Closure:
    """Case 3, the slider-crank's: A's length and B's direction are unknown.

    Args:
        c: The known vector C, shaped `(..., 2)`.
        a_angle: A's direction, in radians from the x axis.
        b_length: B's length, in C's unit.
        branch: "open" for the solution with the greater `a_length`, or "crossed".

    Returns:
        The lengths and angles of A and B.

    >>> close_length_and_angle((0, 3), 0, 5).a
    array([4., 0.])
    """
    C, alpha, b, s = broadcast_inputs(
        c=_vector("c", c),
        a_angle=checks.numbers("a_angle", a_angle),
        b_length=checks.lengths("b_length", b_length),
        branch=branch_sign(branch),
    )
    u = np.exp(1j * alpha)
    aside = cross(u, C)  # How far C's tip is from A's line. B must span that.
    slack = b - abs(aside)
    slack = slack * (abs(slack) > _ROUNDING * (b + abs(C)))
    _refuse(
        slack < 0,
        "B is too short to reach from C to A's line",
        "give a greater ",
        Parameter("b_length"),
    )
    back = s * np.sqrt(slack * (b + abs(aside)))  # B's part along that line, by Pythagoras.
    return Closure(dot(u, C) + back, alpha, b, np.angle(u * (1j * aside - back)))


def close_angles(
    c: ArrayLike, a_length: ArrayLike, b_length: ArrayLike, branch: ArrayLike = "open"
) -> Closure:
    """Case 4, the four-bar's: both directions are unknown.

    Args:
        c: The known vector C, shaped `(..., 2)`.
        a_length, b_length: The lengths of A and B, in C's unit.
        branch: "open" for the solution with A to the left of C, or "crossed".

    Returns:
        The lengths and angles of A and B.

    >>> np.degrees(close_angles((2, 0), 2, 2).a_angle).round(9).item()
    60.0
    """
    C, a, b, s = broadcast_inputs(
        c=_vector("c", c),
        a_length=checks.lengths("a_length", a_length),
        b_length=checks.lengths("b_length", b_length),
        branch=branch_sign(branch),
    )
    _refuse(C == 0, "C has no length, so A and B have no one direction", "give another C")
    # This triangle is a four-bar whose crank has shrunk to nothing.
    with np.errstate(invalid="ignore"):
        _, T = directions(loop_of(abs(C), 0.0, a, b), *half_angles(np.pi / 2), s)
    _refuse(np.isnan(T), "C's length must lie between the difference and the sum of A's and B's")
    A = a * T * C / abs(C)
    return Closure(a, np.angle(A), b, np.angle(C - A))


def broadcast_inputs(**values: Values) -> list[Values]:
    """The named values in their common shape, as copies."""
    shape = checks.common_shape(**{name: np.shape(x) for name, x in values.items()})
    checks.fits_memory(400.0 * np.prod(shape, dtype=float), f"shape {shape}", "ask for less")
    return [np.array(np.broadcast_to(x, shape))[()] for x in values.values()]


def _vector(name: str, value: ArrayLike) -> Values:
    return to_complex(checks.points(name, value))


def _refuse(failed: Mask, why: str, *remedy: Part) -> None:
    if np.any(failed):
        where = checks.at_index(checks.first(failed))
        raise AssemblyError(f"the loop{where} cannot close: {why}", remedy=remedy)
