"""The loop closure C = A + B of three plane vectors, for any two unknowns.

Every mechanism of one loop comes down to this equation. It is two real equations, so with C known
it fixes two of the lengths and directions of A and B. That leaves four cases:

    1. one vector's length and direction      one solution
    2. both lengths                           one
    3. A's length and B's direction           two: the slider-crank
    4. both directions                        two: the four-bar

The rates follow in the same way in every case. A vector of length r and direction u = e^(iθ) has

    velocity  (ṙ + i·r·θ̇)·u          acceleration  (r̈ + i·r·θ̈)·u + (2i·ṙ·θ̇ − r·θ̇²)·u

so Ċ = Ȧ + Ḃ is linear in the two unknown rates, and C̈ = Ä + B̈ in the two unknown second rates.

In each function the arguments broadcast against each other.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import (
    Floats,
    Mask,
    Values,
    cross,
    dot,
    frozen,
    to_complex,
    to_points,
)
from fourbar.errors import AssemblyError, FourBarError, Parameter, Part
from fourbar.kinematics.position import directions, half_angles, loop_of
from fourbar.linkage import branch_sign
from fourbar.results import Result, brief

_ROUNDING = 8 * np.finfo(float).eps

# The first and second derivatives by time of an argument, or None if it is constant.
GivenRates: TypeAlias = Sequence[ArrayLike] | None


class Rates(NamedTuple):
    """The first and second derivatives by time of a length, an angle or a vector."""

    velocity: Values
    acceleration: Values

    def __repr__(self) -> str:
        return f"Rates(velocity={brief(self.velocity)}, acceleration={brief(self.acceleration)})"


_STILL = Rates(0.0, 0.0)
_AT_REST = Rates(frozen(np.zeros(2)), frozen(np.zeros(2)))


@dataclass(frozen=True, eq=False, repr=False)
class Closure(Result):
    """Two vectors that add up to C.

    Attributes:
        a_length, b_length: In C's unit; negative where a vector runs against its angle.
        a_angle, b_angle: Radians from the x axis.
        a_length_rates, a_angle_rates, b_length_rates, b_angle_rates: Each one's `velocity` and
            `acceleration`. The unknown ones are `inf` where the two solutions meet.
        a_rates, b_rates: Those of the vectors, shaped `(..., 2)`, to pass on to another loop.

    >>> close_vector((3, 4), (3, 0)).b.round(9)
    array([0., 4.])
    """

    a_length: Values
    a_angle: Values
    b_length: Values
    b_angle: Values
    a_length_rates: Rates = field(default=_STILL, repr=False)
    a_angle_rates: Rates = field(default=_STILL, repr=False)
    b_length_rates: Rates = field(default=_STILL, repr=False)
    b_angle_rates: Rates = field(default=_STILL, repr=False)
    a_rates: Rates = field(default=_AT_REST, repr=False)
    b_rates: Rates = field(default=_AT_REST, repr=False)

    @property
    def a(self) -> Floats:
        """A, shaped `(..., 2)`."""
        return to_points(self.a_length * np.exp(1j * self.a_angle))

    @property
    def b(self) -> Floats:
        """B, shaped `(..., 2)`."""
        return to_points(self.b_length * np.exp(1j * self.b_angle))


def close_vector(
    c: ArrayLike, a: ArrayLike, *, c_rates: GivenRates = None, a_rates: GivenRates = None
) -> Closure:
    """Case 1: B's length and direction are unknown. There is one solution.

    Args:
        c: The known vector C, shaped `(..., 2)`.
        a: The known vector A, likewise.
        c_rates: C's velocity and acceleration, as a pair of vectors. By default it is at rest.
        a_rates: A's, likewise.

    Returns:
        The lengths and angles of A and B, and their rates.

    >>> close_vector((3, 4), (3, 0))
    Closure(a_length=3, a_angle=0, b_length=4, b_angle=1.5708)
    """
    C, A = broadcast_inputs(c=_vector("c", c), a=_vector("a", a))
    loop = abs(A), np.angle(A), abs(C - A), np.angle(C - A)
    if c_rates is None and a_rates is None:
        return Closure(*loop)
    loop, (of_c, of_a) = _with_given(loop, c_rates=c_rates, a_rates=a_rates)
    of_b = Rates(of_c.velocity - of_a.velocity, of_c.acceleration - of_a.acceleration)
    polar = _solve_rates(of_a, loop[:2], [None, None]) + _solve_rates(of_b, loop[2:], [None, None])
    return Closure(
        *loop, *polar, *(Rates(*(frozen(to_points(z)) for z in x)) for x in (of_a, of_b))
    )


def close_lengths(
    c: ArrayLike,
    a_angle: ArrayLike,
    b_angle: ArrayLike,
    *,
    c_rates: GivenRates = None,
    a_angle_rates: GivenRates = None,
    b_angle_rates: GivenRates = None,
) -> Closure:
    """Case 2: both lengths are unknown. There is one solution, unless A and B are parallel.

    Args:
        c: The known vector C, shaped `(..., 2)`.
        a_angle, b_angle: The directions of A and B, in radians from the x axis.
        c_rates: C's velocity and acceleration, as a pair of vectors. By default it is at rest.
        a_angle_rates, b_angle_rates: Each angle's velocity and acceleration, as a pair.

    Returns:
        The lengths and angles of A and B, and their rates.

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
    loop = cross(C, v) / cross(u, v), alpha, cross(u, C) / cross(u, v), beta
    return _moving(loop, c_rates, a_angle_rates=a_angle_rates, b_angle_rates=b_angle_rates)


def close_length_and_angle(
    c: ArrayLike,
    a_angle: ArrayLike,
    b_length: ArrayLike,
    branch: ArrayLike = "open",
    *,
    c_rates: GivenRates = None,
    a_angle_rates: GivenRates = None,
    b_length_rates: GivenRates = None,
) -> Closure:
    """Case 3, the slider-crank's: A's length and B's direction are unknown.

    Args:
        c: The known vector C, shaped `(..., 2)`.
        a_angle: A's direction, in radians from the x axis.
        b_length: B's length, in C's unit.
        branch: "open" for the solution with the greater `a_length`, or "crossed".
        c_rates: C's velocity and acceleration, as a pair of vectors. By default it is at rest.
        a_angle_rates, b_length_rates: Each one's velocity and acceleration, as a pair.

    Returns:
        The lengths and angles of A and B, and their rates.

    >>> close_length_and_angle((0, 3), 0, 5).a
    array([4., 0.])
    >>> close_length_and_angle((0, 3), 0, 5, c_rates=[(0, 4), (0, 0)]).a_length_rates
    Rates(velocity=-3, acceleration=-6.25)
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
    loop = dot(u, C) + back, alpha, b, np.angle(u * (1j * aside - back))
    return _moving(loop, c_rates, a_angle_rates=a_angle_rates, b_length_rates=b_length_rates)


def close_angles(
    c: ArrayLike,
    a_length: ArrayLike,
    b_length: ArrayLike,
    branch: ArrayLike = "open",
    *,
    c_rates: GivenRates = None,
    a_length_rates: GivenRates = None,
    b_length_rates: GivenRates = None,
) -> Closure:
    """Case 4, the four-bar's: both directions are unknown.

    Args:
        c: The known vector C, shaped `(..., 2)`.
        a_length, b_length: The lengths of A and B, in C's unit.
        branch: "open" for the solution with A to the left of C, or "crossed".
        c_rates: C's velocity and acceleration, as a pair of vectors. By default it is at rest.
        a_length_rates, b_length_rates: Each length's velocity and acceleration, as a pair.

    Returns:
        The lengths and angles of A and B, and their rates.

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
    loop = a, np.angle(A), b, np.angle(C - A)
    return _moving(loop, c_rates, a_length_rates=a_length_rates, b_length_rates=b_length_rates)


def _moving(loop: tuple[Values, ...], c_rates: GivenRates, **known: GivenRates) -> Closure:
    """The closed loop with its rates, from those of C and of the two known quantities."""
    if c_rates is None and all(x is None for x in known.values()):
        return Closure(*loop)
    loop, (of_c, *others) = _with_given(loop, c_rates=c_rates, **known)
    given = dict(zip(known, others, strict=True))
    names = "a_length_rates", "a_angle_rates", "b_length_rates", "b_angle_rates"
    rates = _solve_rates(of_c, loop, [given.get(name) for name in names])
    vectors = (_vector_rates(*loop[i : i + 2], *rates[i : i + 2]) for i in (0, 2))
    return Closure(*loop, *rates, *vectors)


@np.errstate(all="ignore")
def _solve_rates(total: Rates, loop: Sequence[Values], known: list[Rates | None]) -> list[Rates]:
    """The rates of each length and angle in `loop`, whose vectors add up to `total`'s.

    Two of `known` are None, and these are found by Cramer's rule.
    """
    lengths, units = loop[::2], [np.exp(1j * angle) for angle in loop[1::2]]
    # How the sum moves with each length and each angle.
    columns = [x for r, u in zip(lengths, units, strict=True) for x in (u, 1j * r * u)]
    i, j = (k for k, x in enumerate(known) if x is None)
    determinant = cross(columns[i], columns[j])
    dead = abs(determinant) <= 1e-12 * abs(columns[i] * columns[j])

    def solve(wanted: Values, order: int) -> list[Values]:
        rates = [0.0 if x is None else x[order] for x in known]
        rest = wanted - sum(x * column for x, column in zip(rates, columns, strict=True))
        rates[i] = np.where(dead, np.inf, cross(rest, columns[j]) / determinant)[()]
        rates[j] = np.where(dead, np.inf, cross(columns[i], rest) / determinant)[()]
        return [frozen(x) for x in rates]

    first = solve(total.velocity, 0)
    turning = sum(map(_coriolis_and_normal, lengths, units, first[::2], first[1::2]))
    return list(map(Rates, first, solve(total.acceleration - turning, 1)))


def _coriolis_and_normal(r: Values, u: Values, growth: Values, omega: Values) -> Values:
    return (2j * growth * omega - r * omega**2) * u


@np.errstate(all="ignore")
def _vector_rates(r: Values, angle: Values, of_length: Rates, of_angle: Rates) -> Rates:
    u = np.exp(1j * angle)
    v, a = ((x + 1j * r * y) * u for x, y in zip(of_length, of_angle, strict=True))
    a = a + _coriolis_and_normal(r, u, of_length.velocity, of_angle.velocity)
    return Rates(*(frozen(to_points(z, infinite=~np.isfinite(z))) for z in (v, a)))


def _with_given(
    loop: tuple[Values, ...], **given: GivenRates
) -> tuple[tuple[Values, ...], list[Rates]]:
    """The loop and the checked rates of its arguments, all in one shape."""
    values = {"the loop": loop[0]}
    for name, pair in given.items():
        is_vector = name in ("c_rates", "a_rates")
        try:
            first, second = (_AT_REST if is_vector else _STILL) if pair is None else pair
            if is_vector and np.ndim(first) == 0:
                raise TypeError
        except (TypeError, ValueError):
            example = "[(0, 4), (0, 0)]" if is_vector else "(10, 0)"
            raise FourBarError(
                Parameter(name), f" must be a velocity and an acceleration, as in {example}"
            ) from None
        check = _vector if is_vector else checks.numbers
        values |= {f"{name}[0]": check(name, first), f"{name}[1]": check(name, second)}
    like, *rates = broadcast_inputs(**values)
    return tuple(x + np.zeros_like(like) for x in loop), list(map(Rates, rates[::2], rates[1::2]))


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
