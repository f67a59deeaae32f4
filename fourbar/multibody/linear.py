"""Linear solves for many matrices of one pattern: dense when small, sparse when large.

A matrix that is exactly singular is nudged by a rounding error. The huge answer then fails
the caller's own test, as it does a hair's breadth away, and the rest of the batch is unharmed.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fourbar.arrays import Floats, Ints

_LARGEST_DENSE = 64
_MANY = 100  # From this many matrices on, it pays to factor once what they have in common.


class Factors(NamedTuple):
    """`solve` takes states × rows, and gives the least-squares solutions."""

    solve: Callable[[Floats], Floats]
    # log √det(AᵀA) for each matrix, up to a constant. It falls to −∞ where rank is lost.
    log_volume: Callable[[], Floats]


class Pattern(NamedTuple):
    """Where a matrix may have values other than zero."""

    rows: Ints
    columns: Ints
    shape: tuple[int, int]

    def transposed(self) -> "Pattern":
        return Pattern(self.columns, self.rows, self.shape[::-1])

    def dense(self, values: Floats) -> Floats:
        """The matrices, shaped states × rows × columns."""
        matrices = np.zeros((len(values), *self.shape))
        matrices[:, self.rows, self.columns] = values
        return matrices

    def times(self, values: Floats, x: Floats) -> Floats:
        """A·x for each state."""
        cells = self.rows + self.shape[0] * np.arange(len(x))[:, None]
        products = values * x.take(self.columns, axis=1)
        sums: Any = np.bincount(cells.ravel(), products.ravel(), len(x) * self.shape[0])
        return sums.reshape(len(x), self.shape[0])

    def factor(self, values: Floats, *, reused: bool = False) -> Factors:
        """Factor square or tall matrices. `reused` promises several solves with each."""
        square = self.shape[0] == self.shape[1]
        if self.shape[1] > _LARGEST_DENSE:
            return _sparse(self, values) if square else _sparse_tall(self, values)
        if square and len(values) >= _MANY and (condensed := _condensed(self, values)):
            return condensed
        matrices = self.dense(values)
        if not square:
            Q, R = np.linalg.qr(matrices)
            solve, log_volume = _dense(R)
            return Factors(lambda b: solve((b[:, None] @ Q)[:, 0]), log_volume)
        return _single(matrices[0]) if reused and len(values) == 1 else _dense(matrices)


class Saddle:
    """The saddle-point system W·x + Jᵀ·λ = f and J·x = g, where J need not have full rank.

    The solve is that of J·x − softness·λ = g, which is regular. Each further round takes away
    that error, by a factor of softness/σ² for a singular value σ of J. So a constraint with
    a large σ holds exactly, and one whose σ goes to zero fades out, where λ would be infinite.
    """

    def __init__(
        self, jacobian: Pattern, rows: Ints, columns: Ints, *, often: bool = False
    ) -> None:
        """`rows` and `columns` are W's pattern. `often` says that many solves will follow."""
        self.often = often
        self.count, self.size = jacobian.shape
        self._filled = len(rows)
        below, corner = jacobian.rows + self.size, np.arange(self.count) + self.size
        self.pattern = Pattern(
            np.concatenate([rows, below, jacobian.columns, corner]),
            np.concatenate([columns, jacobian.columns, below, corner]),
            (self.count + self.size,) * 2,
        )

    def values(self, W: Floats | float, J: Floats, softness: Floats | float) -> Floats:
        """The values of the whole matrix."""
        values = np.empty((len(J), len(self.pattern.rows)))
        start, each = self._filled, J.shape[1]
        values[:, :start], values[:, start + 2 * each :] = W, -softness
        values[:, start : start + each] = values[:, start + each : start + 2 * each] = J
        return values

    def solver(
        self, W: Floats | float, J: Floats, softness: Floats | float, rounds: int = 1
    ) -> Callable[..., Floats]:
        """A function from g and f to x."""
        solve = self.pattern.factor(self.values(W, J, softness), reused=self.often).solve

        def least(g: Floats, f: Floats | float = 0.0) -> Floats:
            b = np.empty((len(g), self.size + self.count))
            b[:, : self.size], b[:, self.size :] = f, g
            x = solve(b)
            for _ in range(rounds - 1):
                b[:, self.size :] = g - softness * x[:, self.size :]
                x = solve(b)
            return x[:, : self.size]

        return least


def null_space(matrix: Floats, tolerance: float = 1e-6) -> Floats:
    """Orthonormal rows that span what the matrix sends to zero."""
    if not matrix.size:
        return np.eye(matrix.shape[1])
    if (np.linalg.svd(matrix, compute_uv=False) > tolerance).sum() == matrix.shape[1]:
        return np.empty((0, matrix.shape[1]))
    _, sigma, Vt = np.linalg.svd(matrix)
    return Vt[(sigma > tolerance).sum() :]


def chunks(count: int, size: int) -> Iterator[slice]:
    """Split many states of `size` coordinates into batches that stay in the cache."""
    step = max(8, 8192 // size)
    return (slice(start, start + step) for start in range(0, count, step))


def _dense(matrices: Floats) -> Factors:
    def solve(b: Floats) -> Any:
        try:
            return np.linalg.solve(matrices, b[..., None])[..., 0]
        except np.linalg.LinAlgError:
            return np.linalg.solve(_nudged(matrices), b[..., None])[..., 0]

    return Factors(solve, lambda: np.linalg.slogdet(matrices)[1])


def _condensed(pattern: Pattern, values: Floats) -> Factors | None:
    """Eliminate the columns that are the same in all the matrices, as a pin's x and y are.

    With C = [Q₁ Q₂]·R for those and V for the rest, C·x + V·y = b becomes a small system
    (Q₂ᵀV)·y = Q₂ᵀb for each matrix, and then x = R⁻¹Q₁ᵀ(b − V·y). None if there is no such C.
    """
    size, count = pattern.shape[0], len(values)
    varies = np.zeros(size, bool)
    varies[pattern.columns[(values != values[0]).any(axis=0)]] = True
    if not 0 < (fixed := size - varies.sum()) < size:
        return None
    Q, R = np.linalg.qr(pattern.dense(values[:1])[0][:, ~varies], mode="complete")
    if (pivots := abs(R.diagonal())).min() < 1e-3 * pivots.max():
        return None
    apart = np.vstack([np.linalg.solve(R[:fixed], Q.T[:fixed]), Q.T[fixed:]])
    cells = varies[pattern.columns]
    V = np.zeros((size, size - fixed, count))  # The states come last, to be worked on together.
    V[pattern.rows[cells], (np.cumsum(varies) - 1)[pattern.columns[cells]]] = values.T[cells]
    coupling, small = np.split((apart @ V.reshape(size, -1)).reshape(V.shape), [fixed])
    inner = _three_by_three(small) if len(small) == 3 else _dense(small.transpose(2, 0, 1))

    def solve(b: Floats) -> Floats:
        x, b = np.empty((size, count)), apart @ b.T
        x[varies] = y = inner.solve(b[fixed:].T).T
        x[~varies] = b[:fixed] - np.einsum("ijs,js->is", coupling, y)
        return x.T

    return Factors(solve, lambda: inner.log_volume() + np.log(pivots).sum())


def _three_by_three(A: Floats) -> Factors:
    """Cramer's rule for 3 × 3 × states, which is what one loop leaves. LAPACK is slower here."""
    after, last = A[[1, 2, 0]], A[[2, 0, 1]]
    cofactors = after[:, [1, 2, 0]] * last[:, [2, 0, 1]] - after[:, [2, 0, 1]] * last[:, [1, 2, 0]]
    determinant = (A[0] * cofactors[0]).sum(axis=0)
    determinant[determinant == 0] = 1e-17
    return Factors(
        lambda b: (np.einsum("ijs,is->js", cofactors, b.T) / determinant).T,
        lambda: np.log(abs(determinant)),
    )


def _single(matrix: Floats) -> Factors:
    """numpy cannot keep a factorisation, and scipy's own checks cost more than the work."""
    from scipy.linalg import lapack

    lu, pivots, _ = lapack.dgetrf(matrix)
    return Factors(
        lambda b: lapack.dgetrs(lu, pivots, b[0])[0][None],
        lambda: np.log(abs(lu.diagonal())).sum(keepdims=True),
    )


def _sparse(pattern: Pattern, values: Floats) -> Factors:
    """All the matrices as the blocks of one, which takes a single call."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    size, count = pattern.shape[0], len(values)
    offsets = size * np.arange(count)[:, None]
    cells = (pattern.rows + offsets).ravel(), (pattern.columns + offsets).ravel()

    def factored(values: Floats) -> Any:
        matrix = csc_array((values.ravel(), cells), shape=(size * count,) * 2)
        matrix.eliminate_zeros()
        return splu(matrix, relax=1, panel_size=1)  # The blocks are too thin for supernodes.

    try:
        lu = factored(np.nan_to_num(values, posinf=0, neginf=0))
    except RuntimeError:
        try:
            lu = factored(_nudged(values))
        except RuntimeError:  # The pattern itself is singular.
            return _dense(pattern.dense(values))
    return Factors(
        lambda b: lu.solve(b.ravel()).reshape(count, size),
        lambda: np.log(abs(lu.U.diagonal()))[lu.perm_c].reshape(count, size).sum(axis=1),
    )


def _sparse_tall(pattern: Pattern, values: Floats) -> Factors:
    """Least squares by [[αI, A], [Aᵀ, 0]], which a small α keeps about as well posed as A."""
    rows, columns = pattern.shape
    saddle = Saddle(pattern.transposed(), *np.diag_indices(rows))
    solve, log_volume = _sparse(saddle.pattern, saddle.values(1e-4, values, 0.0))
    return Factors(
        lambda b: solve(np.pad(b, ((0, 0), (0, columns))))[:, rows:], lambda: log_volume() / 2
    )


def _nudged(values: Floats) -> Floats:
    noise = np.random.default_rng(0).uniform(-1e-15, 1e-15, values.shape)
    return np.nan_to_num(values, posinf=0, neginf=0) * (1 + noise) + noise
