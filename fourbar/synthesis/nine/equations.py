"""The equations of a four-bar whose coupler point P visits nine points.

With the pivots A0 and B0, the coupler's shape k = e/c, and at each point the link vectors
u = A0→A, v = A→B and w = B→B0:

    A0 + u + k·v = P         B0 − w − (1 − k)·v = P
    u·ū = a²                 v·v̄ = c²                  w·w̄ = b²

In isotropic coordinates a barred letter (`u_` in the code) is an unknown of its own, and the
first two equations have barred twins. That makes 63 quadratic equations in 63 unknowns:

    A0 Ā0 B0 B̄0 k k̄ a² c² b², then u ū v v̄ w w̄ for each point

Eliminating the link vectors would leave nine equations, but of high degree and far worse
conditioned. So they stay, and are eliminated from each linear solve instead.

Six solutions trace one curve: three cognates, each with either side as its crank. They stand on
the curve's three foci A0, B0 and C0 = A0 + k·(B0 − A0), taken in any order. One of the six is
enough, and `distinct` keeps one.
"""

import itertools
from typing import Any

import numpy as np
from numba import float64
from numba.extending import intrinsic
from scipy.spatial import KDTree

from fourbar.arrays import Bools, Complexes, Floats, Ints
from fourbar.compiler import kernel

POINTS = 9
SHARED = 9  # the unknowns that describe the linkage, and not one of its positions
UNKNOWNS = SHARED + 6 * POINTS

# The LU factors of the shared unknowns' matrix, its row swaps, and for each point three rows
# that combine its length equations: to cancel dv and dv̄, to give dv, and to give dv̄.
Factors = tuple[Complexes, Ints, Complexes]
# A sum so far, and the rounding errors that it has dropped.
Sum = tuple[complex, complex]

# For a kernel that may round a·b + c once. The exact sums below must never use it.
fused = kernel(fastmath={"contract"})


@kernel(fastmath=False)
def residual(x: Complexes, points: Complexes, out: Complexes) -> None:
    """The equations' values, seven to a point; `points` has a row (P, P̄) for each.

    They are summed in twice the precision. Newton's method then reaches the last digit even
    where the Jacobian's condition number is 1e14, as it is on some paths of most problems.
    """
    for j in range(POINTS):
        i = SHARED + 6 * j
        for bar in range(2):
            u, v, w, p = x[i + bar], x[i + 2 + bar], x[i + 4 + bar], points[j, bar]
            arm = plus_product((-p, 0j), x[4 + bar], v)  # k·v − P
            high, low = plus(plus(arm, x[bar]), u)  # A0 + u + k·v − P
            out[7 * j + bar] = high + low
            high, low = plus(plus(plus(arm, x[2 + bar]), -w), -v)  # B0 − w − (1 − k)·v − P
            out[7 * j + 2 + bar] = high + low
        for link in range(3):  # u·ū − a², v·v̄ − c² and w·w̄ − b²
            high, low = plus_product((-x[6 + link], 0j), x[i + 2 * link], x[i + 2 * link + 1])
            out[7 * j + 4 + link] = high + low


@fused
def series_term(series: Complexes, n: int, velocity: Complexes, out: Complexes) -> None:
    """The equations' coefficient of sⁿ, from the rows of x(s) = Σ series[i]·sⁱ below n.

    The points move by `velocity`·s.
    """
    for j in range(POINTS):
        i = SHARED + 6 * j
        kv, kv_ = (-velocity[j, 0], -velocity[j, 1]) if n == 1 else (0j, 0j)
        uu = vv = ww = 0j
        for low in range(1, n):
            high = n - low
            kv += series[low, 4] * series[high, i + 2]
            kv_ += series[low, 5] * series[high, i + 3]
            uu += series[low, i] * series[high, i + 1]
            vv += series[low, i + 2] * series[high, i + 3]
            ww += series[low, i + 4] * series[high, i + 5]
        for row, value in enumerate((kv, kv_, kv, kv_, uu, vv, ww)):
            out[7 * j + row] = value


@kernel(forceinline=True)
def _links(x: Complexes, j: int) -> tuple[complex, ...]:
    """u, ū, v, v̄, w and w̄ at point j."""
    i = SHARED + 6 * j
    return x[i], x[i + 1], x[i + 2], x[i + 3], x[i + 4], x[i + 5]


@kernel
def new_factors() -> Factors:
    """Room for `factor` to write in."""
    matrix = np.empty((POINTS, SHARED), np.complex128)
    return matrix, np.empty(POINTS, np.intp), np.empty((POINTS, 3, 3), np.complex128)


@fused
def factor(x: Complexes, factors: Factors) -> None:
    """Factor the Jacobian at x.

    The loop equations give du and dw. A point's three length equations then hold only dv and
    dv̄ of its own, so one combination of them is an equation in the shared unknowns alone.
    """
    matrix, swaps, weights = factors
    k, k_ = x[4], x[5]
    for j in range(POINTS):
        u, u_, v, v_, w, w_ = _links(x, j)
        # The three length equations' derivatives by v and by v̄. Their cross product cancels both.
        by_v = (-k * u_, v_, (k - 1) * w_)
        by_v_ = (-k_ * u, v, (k_ - 1) * w)
        spare = 0
        for link in range(3):
            p, q = (link + 1) % 3, (link + 2) % 3
            weights[j, 0, link] = by_v[p] * by_v_[q] - by_v[q] * by_v_[p]
            if size(weights[j, 0, link]) > size(weights[j, 0, spare]):
                spare = link
        # The two equations with the largest determinant give dv and dv̄.
        p, q = (spare + 1) % 3, (spare + 2) % 3
        inverse = reciprocal(weights[j, 0, spare])
        weights[j, 1, spare], weights[j, 1, p], weights[j, 1, q] = (
            0,
            by_v_[q] * inverse,
            -by_v_[p] * inverse,
        )
        weights[j, 2, spare], weights[j, 2, p], weights[j, 2, q] = (
            0,
            -by_v[q] * inverse,
            by_v[p] * inverse,
        )
        for link in range(3):
            weights[j, 0, link] *= inverse
            matrix[j, 6 + link] = -weights[j, 0, link]
        crank, rocker = weights[j, 0, 0], weights[j, 0, 2]
        matrix[j, 0], matrix[j, 1] = -crank * u_, -crank * u
        matrix[j, 2], matrix[j, 3] = rocker * w_, rocker * w
        matrix[j, 4] = (matrix[j, 0] + matrix[j, 2]) * v
        matrix[j, 5] = (matrix[j, 1] + matrix[j, 3]) * v_
    lu_factor(matrix, swaps)


@fused
def solve(x: Complexes, factors: Factors, values: Complexes, dx: Complexes) -> None:
    """The dx with Jacobian·dx = −values, from the factors at x."""
    matrix, swaps, weights = factors
    for j in range(POINTS):
        u, u_, _, _, w, w_ = _links(x, j)
        e = 7 * j
        crank = u_ * values[e] + u * values[e + 1] - values[e + 4]
        rocker = -w_ * values[e + 2] - w * values[e + 3] - values[e + 6]
        dx[j] = (
            weights[j, 0, 0] * crank - weights[j, 0, 1] * values[e + 5] + weights[j, 0, 2] * rocker
        )
    lu_solve(matrix, swaps, dx)
    k, k_ = x[4], x[5]
    for j in range(POINTS):
        u, u_, v, v_, w, w_ = _links(x, j)
        e, i = 7 * j, SHARED + 6 * j
        # First du and dw as if dv were 0, then the dv that restores the three lengths.
        du, du_ = -values[e] - dx[0] - v * dx[4], -values[e + 1] - dx[1] - v_ * dx[5]
        dw, dw_ = values[e + 2] + dx[2] + v * dx[4], values[e + 3] + dx[3] + v_ * dx[5]
        crank = dx[6] - values[e + 4] - u_ * du - u * du_
        coupler = dx[7] - values[e + 5]
        rocker = dx[8] - values[e + 6] - w_ * dw - w * dw_
        dv = weights[j, 1, 0] * crank + weights[j, 1, 1] * coupler + weights[j, 1, 2] * rocker
        dv_ = weights[j, 2, 0] * crank + weights[j, 2, 1] * coupler + weights[j, 2, 2] * rocker
        dx[i], dx[i + 1] = du - k * dv, du_ - k_ * dv_
        dx[i + 2], dx[i + 3] = dv, dv_
        dx[i + 4], dx[i + 5] = dw + (k - 1) * dv, dw_ + (k_ - 1) * dv_


def parts(solutions: Complexes) -> tuple[Complexes, Complexes, Complexes]:
    """Views of n solutions, with a letter and its bar along the last axis.

    They are (A0, B0, k), n × 3 × 2; (a², c², b²), n × 3; and (u, v, w), n × 9 × 3 × 2.
    """
    links = solutions[:, SHARED:].reshape(-1, POINTS, 3, 2)
    return solutions[:, :6].reshape(-1, 3, 2), solutions[:, 6:SHARED], links


def with_links(shared: Complexes, points: Complexes) -> Complexes:
    """Whole solutions from their shared unknowns, n × 9.

    Given c², the crank's and the rocker's length equations are linear in v and v̄.
    """
    solutions = np.pad(shared, ((0, 0), (0, UNKNOWNS - SHARED)))
    places, squares, links = parts(solutions)
    pivots, k = places[:, None, :2], places[:, None, 2:]
    reach, arm = points[:, None] - pivots, np.concatenate([k, k - 1], axis=2)
    known = reach.prod(-1) + arm.prod(-1) * squares[:, None, 1:2] - squares[:, None, ::2]
    v = np.linalg.solve(arm * reach[..., ::-1], known[..., None])[..., None, :, 0]
    links[:, :, 1:2], links[:, :, ::2] = v, (reach - arm * v) * [[1], [-1]]
    return solutions


# |k| is a cognate's ground over this one's. One of the three always has |k| and |k̄| of 2 at most,
# so beyond this bound it pays to change to it.
_LARGEST_K = 4.0

# Solutions are exact to 1e-14, and distinct ones differ by 1e-4 or so. But a curve with a node
# on one of the points is found twice, and the points' own rounding sets those two apart.
_SAME = 1e-7


@kernel
def cognate(x: Complexes) -> Complexes:
    """The cognate that stands on B0 and C0. Taken three times, it gives x again."""
    y = np.empty_like(x)
    for bar in range(2):
        a0, b0, k = x[bar], x[2 + bar], x[4 + bar]
        y[bar], y[2 + bar], y[4 + bar] = b0, a0 + k * (b0 - a0), reciprocal(1 - k)
        for i in range(SHARED + bar, UNKNOWNS, 6):
            y[i], y[i + 2], y[i + 4] = (k - 1) * x[i + 2], (k - 1) * x[i + 4], (k - 1) * x[i]
    scale = (x[4] - 1) * (x[5] - 1)
    y[6], y[7], y[8] = scale * x[7], scale * x[8], scale * x[6]
    return y


@kernel
def best_cognate(x: Complexes) -> Complexes:
    """x itself, unless its ground is so short beside its cognates' that it wastes digits."""
    if _largest_k(x) <= _LARGEST_K:
        return x
    second = cognate(x)
    third = cognate(second)
    return second if _largest_k(second) < _largest_k(third) else third


@kernel
def _largest_k(x: Complexes) -> float:
    return max(size(x[4]), size(x[5]))


def conjugates(solutions: Complexes) -> Complexes:
    """The complex conjugate linkages. They pass the same points, if those are real."""
    mirrored = solutions.conj()
    places, _, links = parts(mirrored)
    places[:], links[:] = places[..., ::-1].copy(), links[..., ::-1].copy()
    return mirrored


def is_real(solutions: Complexes) -> Bools:
    """Whether each bar is a true conjugate, so that the linkage can be built."""
    mirrored = conjugates(solutions)
    real_curve = abs(_invariants(solutions) - _invariants(mirrored)).max(axis=(1, 2)) <= _SAME
    # A real curve can have a point as an acnode, which only complex positions reach.
    links, mirrored_links = solutions[:, SHARED:], mirrored[:, SHARED:]
    return real_curve & np.all(abs(links - mirrored_links) <= 1e-6 * abs(links), axis=1)


def first_alike(solutions: Complexes) -> Ints:
    """For each solution, the index of the first that is the same curve."""
    invariants = _invariants(solutions)
    # The rows' sum ignores their order, and leaves few pairs to compare in all six orders.
    near = KDTree(invariants.sum(axis=1)).query_pairs(3 * _SAME, p=np.inf, output_type="ndarray")
    orders = np.array(list(itertools.permutations(range(3))))
    gaps = invariants[near[:, 0], None] - invariants[near[:, 1]][:, orders]
    earlier, later = near[abs(gaps).max(axis=(2, 3)).min(axis=1) <= _SAME].T
    first = np.arange(len(invariants))
    np.minimum.at(first, later, earlier)
    return first


def distinct(solutions: Complexes) -> Complexes:
    """The first solution of each curve."""
    return solutions[first_alike(solutions) == np.arange(len(solutions))]


def _invariants(solutions: Complexes) -> Floats:
    """Numbers that fix a curve, in a row for each focus; the symmetry only reorders the rows.

    A row has the focus, its bar, and the sum of the squares of the two links from it to P. Each
    is measured against the largest of its kind, because that sets its rounding error.
    """
    places, squares, _ = parts(solutions)
    a0, b0, k = places.swapaxes(0, 1)
    foci = np.stack([a0, b0, a0 + k * (b0 - a0)], axis=1)
    scales = np.stack([np.ones(len(k)), k.prod(axis=1), (1 - k).prod(axis=1)], axis=1)
    links = scales[:, :, None] * squares[:, None]  # a², c² and b² at each cognate's scale
    dyads = links[:, (0, 0, 1), (0, 2, 2)] + links[:, (1, 2, 2), (1, 1, 0)]
    # The logarithm keeps apart two curves that differ only in scale.
    largest = 1 + np.column_stack([abs(foci).max(axis=1), abs(links).max(axis=(1, 2))])[:, None]
    invariants = np.dstack([foci, dyads]) / largest + np.log(largest)
    return invariants.view(float)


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


def _emit_fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    return float64(float64, float64, float64), lambda _, builder, __, args: builder.fma(*args)


# a·b + c, rounded once.
_fma: Any = intrinsic(_emit_fma)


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
    """Factor in place, with row pivoting. The diagonal holds the pivots' reciprocals.

    LAPACK would do it, but for a 9 × 9 matrix a call to it costs more than the work.
    """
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
