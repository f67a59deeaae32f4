"""The array conventions: complex numbers inside the library, `(..., 2)` arrays outside."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.intp]

# What a formula takes when it serves one linkage (a number) and a batch (an array) alike.
Real: TypeAlias = float | Floats
Vector: TypeAlias = complex | Complexes  # x + iy
Mask: TypeAlias = bool | np.bool_ | Bools

# What such a formula gives back: a number for numbers, an array for arrays. The caller knows
# which, and a union would make it say so at every use. Also for an argument of `abs`, whose
# result mypy cannot work out for a union.
Values: TypeAlias = Any

# Long work calls this with the number of steps done and the number in all.
Progress: TypeAlias = Callable[[int, int], object]

T = TypeVar("T")

TURN = 2 * np.pi


def to_complex(points: Floats) -> Values:
    """Points shaped `(..., 2)` as complex numbers."""
    return np.ascontiguousarray(points, dtype=float).view(complex)[..., 0][()]


def to_points(z: ArrayLike, *, infinite: Mask | None = None) -> Floats:
    """Complex numbers as points shaped `(..., 2)`; (inf, inf) where `infinite` is true."""
    if infinite is not None:
        z = np.where(infinite, complex(np.inf, np.inf), z)
    return np.asarray(z, dtype=complex, order="C")[..., None].view(float)


def cross(u: Vector, v: Vector) -> Values:
    """The cross product of two plane vectors: positive when v points to the left of u."""
    return u.real * v.imag - u.imag * v.real


def dot(u: Vector, v: Vector) -> Values:
    """The dot product of two plane vectors."""
    return u.real * v.real + u.imag * v.imag


def wrap(angle: Real) -> Values:
    """The same direction, in (−π, π]."""
    return np.pi - (np.pi - angle) % TURN


def grid_minimum(
    cost: Callable[[Floats], Floats], x: Values, step: Values, each_side: int = 4
) -> tuple[Values, Values]:
    """The local minimum of `cost` near x, to rounding, and the cost there.

    Each round tries a grid of `each_side` steps to either side of the best x so far. If the best
    is then at the grid's edge, the grid moves on; otherwise it shrinks. This needs no derivative,
    so the cost may have a corner, or be infinite beyond a limit. x may be an array of starts:
    `cost` gets the trials along a further, last axis.
    """
    # In the order 0, −1, 1, −2, 2..., so that a tie goes to the nearest.
    offsets = np.array(sorted(range(-each_side, each_side + 1), key=abs))
    while True:
        costs = cost(np.expand_dims(x, -1) + np.multiply.outer(step, offsets))
        best = offsets[costs.argmin(axis=-1)]
        x, step = x + step * best, step / pick(abs(best) == each_side, 1, 1.5 * each_side)
        if not some(step > 1e-15):
            return x, costs.min(axis=-1)


def widen(values: Values, axes: int) -> Values:
    """Append axes to a batch's values, so that they broadcast against crank angles."""
    if isinstance(values, np.ndarray):
        return values.reshape(values.shape + (1,) * axes)
    return values


def plain(values: ArrayLike) -> Values:
    """A Python scalar for a single value; an array stays as it is."""
    return np.asarray(values).item() if np.ndim(values) == 0 else values


def some(mask: Mask) -> bool:
    """Whether any entry is true. For one linkage this is many times quicker than `np.any`."""
    return bool(mask.any() if isinstance(mask, np.ndarray) else mask)


def pick(mask: Mask, chosen: Values, other: Values) -> Values:
    """`np.where`, but as quick as an `if` when the mask is a single value."""
    if isinstance(mask, np.ndarray):
        return np.where(mask, chosen, other)
    return chosen if mask else other


def frozen(array: T) -> T:
    """The same array, made read-only."""
    if isinstance(array, np.ndarray):
        array.setflags(write=False)
    return array
