"""The six solutions that are one curve: three cognates, each with either side as its crank.

They stand on the curve's three foci A0, B0 and C0 = A0 + k·(B0 − A0), taken in any order.
"""

import itertools

import numpy as np
from scipy.spatial import KDTree

from fourbar.arrays import Bools, Complexes, Floats, Ints
from fourbar.compiler import kernel
from fourbar.synthesis.nine.equations import SHARED, UNKNOWNS, parts
from fourbar.synthesis.nine.numerics import reciprocal, size

# The cognate on the longest sides of the foci's triangles has |k| and |k̄| of 2 at most.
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
    if _shortness(x) <= _LARGEST_K:
        return x
    second = cognate(x)
    third = cognate(second)
    return second if _shortness(second) < _shortness(third) else third


@kernel
def _shortness(x: Complexes) -> float:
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
    real_curve = abs(_marks(solutions) - _marks(mirrored)).max(axis=(1, 2)) <= _SAME
    # A real curve can have a point as an acnode, which only complex positions reach.
    links, mirrored_links = solutions[:, SHARED:], mirrored[:, SHARED:]
    return real_curve & np.all(abs(links - mirrored_links) <= 1e-6 * abs(links), axis=1)


def first_alike(solutions: Complexes) -> Ints:
    """For each solution, the index of the first that is the same curve."""
    marks = _marks(solutions)
    # The rows' sum ignores their order, and leaves few pairs to compare in all six orders.
    near = KDTree(marks.sum(axis=1)).query_pairs(3 * _SAME, p=np.inf, output_type="ndarray")
    orders = np.array(list(itertools.permutations(range(3))))
    gaps = marks[near[:, 0], None] - marks[near[:, 1]][:, orders]
    earlier, later = near[abs(gaps).max(axis=(2, 3)).min(axis=1) <= _SAME].T
    first = np.arange(len(marks))
    np.minimum.at(first, later, earlier)
    return first


def distinct(solutions: Complexes) -> Complexes:
    """The first solution of each curve."""
    return solutions[first_alike(solutions) == np.arange(len(solutions))]


def _marks(solutions: Complexes) -> Floats:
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
    largest = 1 + np.column_stack([abs(foci).max(axis=1), abs(links).max(axis=(1, 2))])[:, None]
    marks = np.dstack([foci, dyads]) / largest + np.log(largest)
    return marks.view(float)
