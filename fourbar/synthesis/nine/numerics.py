"""Small numerical kernels: sums in twice the precision, and a dense complex LU.

LAPACK would do the second, but for a 9 × 9 matrix a call to it costs more than the work.
"""

from typing import Any

from numba import float64
from numba.extending import intrinsic

from fourbar.arrays import Complexes, Ints
from fourbar.compiler import kernel

# A sum so far, and the rounding errors that it has dropped.
Sum = tuple[complex, complex]

# For a kernel that may round a·b + c once. The exact sums below must never use it.
fused = kernel(fastmath={"contract"})


def _emit_fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    return float64(float64, float64, float64), lambda _, builder, __, args: builder.fma(*args)


# a·b + c, rounded once.
_fma: Any = intrinsic(_emit_fma)


@kernel(fastmath=False, forceinline=True)
def plus(total: Sum, term: complex) -> Sum:
    """Add a term, and keep the rounding error (Knuth's two-sum)."""
    high, low = total
    new = high + term
    taken = new - high
    return new, low + ((high - (new - taken)) + (term - taken))


@kernel(fastmath=False, forceinline=True)
def plus_product(total: Sum, a: complex, b: complex) -> Sum:
    """Add a·b, and keep every rounding error."""
    for x, y in ((a.real, b), (a.imag, complex(-b.imag, b.real))):
        re, im = x * y.real, x * y.imag
        high, low = plus(total, complex(re, im))
        total = high, low + complex(_fma(x, y.real, -re), _fma(x, y.imag, -im))
    return total


@kernel(forceinline=True)
def size(z: complex) -> float:
    """Within √2 of |z|, and far cheaper."""
    return abs(z.real) + abs(z.imag)


@kernel(forceinline=True)
def reciprocal(z: complex) -> complex:
    """1/z, which is NaN for 0 where numba's own division would raise."""
    scale = 1.0 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@fused
def lu_factor(matrix: Complexes, swaps: Ints) -> None:
    """Factor in place, with row pivoting. The diagonal holds the pivots' reciprocals."""
    n = len(matrix)
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if size(matrix[i, k]) > size(matrix[best, k]):
                best = i
        swaps[k] = best
        for j in range(n):
            matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
        matrix[k, k] = inverse = reciprocal(matrix[k, k])
        for i in range(k + 1, n):
            matrix[i, k] = share = matrix[i, k] * inverse
            for j in range(k + 1, n):
                matrix[i, j] -= share * matrix[k, j]


@fused
def lu_solve(matrix: Complexes, swaps: Ints, x: Complexes) -> None:
    """Replace the right-hand side at the head of `x` with the solution."""
    n = len(matrix)
    for i in range(n):
        value = x[swaps[i]]
        x[swaps[i]] = x[i]
        for j in range(i):
            value -= matrix[i, j] * x[j]
        x[i] = value
    for i in range(n - 1, -1, -1):
        value = x[i]
        for j in range(n - 1, i, -1):
            value -= matrix[i, j] * x[j]
        x[i] = value * matrix[i, i]
