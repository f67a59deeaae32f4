"""What the search's kernels work on. Lengths are in units of the target's diameter.

A candidate is a row x. With U and T the crank's and the coupler's directions from the
ground line, it draws

    P = A0 + α·U + β·T

where α is the crank and β the arm A→P, both turned by the ground's angle. P is linear in
these three, and only the three ratios of the links are left to shape U and T. Each point of
the target has a station u, the crank's angle but for a sign, so that u always rises.
"""

import math
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Bools, Complexes, Floats, Values
from fourbar.compiler import kernel

# The columns of a candidate. The first three are complex, and take two columns each.
PIVOT, CRANK, ARM = 0, 2, 4
GROUND, COUPLER, ROCKER = 6, 7, 8  # The logarithms of these lengths over the crank's.
BRANCH, SENSE = 9, 10  # Both ±1. The crank's angle is SENSE·u.
COLUMNS = 11

# A step changes the first nine columns and, with timing, the offset of all the stations.
OFFSET = 9
UNKNOWNS = 10

# Without this, the best fit to a circle is a speck of a linkage that whirls a long arm.
LEAST_CRANK = 0.01
EXACT = 1e-22  # A mean squared error below this is rounding.
_DETOUR = 10  # A candidate with a detour must be this many times nearer than one without.


class Course(NamedTuple):
    """The points to pass, in order."""

    z: Complexes
    weights: Floats  # They add up to 1.
    timing: Floats  # The stations less the first one's; empty if they are free.
    closed: bool


class Bounds(NamedTuple):
    """The limits on a design."""

    full_turn: bool
    transmission: float
    length: float
    ratio: float
    edges: Complexes  # k × 2: the outlines of the pivots' regions. A fixed pivot is one edge.
    crank_edges: int  # So many are the crank pivot's, and the rest are the rocker pivot's.


class Pool(NamedTuple):
    """Candidates, one a row."""

    x: Floats
    stations: Floats
    merit: Floats  # The mean squared error, and a penalty for each limit that is not met.
    detour: Bools

    def take(self, rows: Values) -> "Pool":
        """A copy of some rows."""
        return Pool._make(column[rows] for column in self)

    def ranked(self) -> "Pool":
        """Best first, and without those that came apart. Exact fits keep their order."""
        score = np.maximum(self.merit, EXACT) * np.where(self.detour, _DETOUR**2, 1)
        order = np.argsort(score, kind="stable")
        return self.take(order[np.isfinite(self.merit[order])])


@kernel
def vectors(x: Floats) -> tuple[complex, complex, complex]:
    """A0, α and β."""
    return (
        complex(x[PIVOT], x[PIVOT + 1]),
        complex(x[CRANK], x[CRANK + 1]),
        complex(x[ARM], x[ARM + 1]),
    )


@kernel
def ratios(x: Floats) -> tuple[float, float, float]:
    """The ground d, the coupler c and the rocker b, for a crank of 1."""
    return math.exp(x[GROUND]), math.exp(x[COUPLER]), math.exp(x[ROCKER])


@kernel
def put(row: Floats, column: int, value: complex) -> None:
    """Store a complex number in two columns."""
    row[column], row[column + 1] = value.real, value.imag


def diagonal(c: Values, b: Values, mu: Values) -> Values:
    """g, the distance from A to B0, at which the transmission angle is μ."""
    return np.sqrt((c - b) ** 2 + 4 * b * c * np.sin(mu / 2) ** 2)


def square(z: Values) -> Values:
    """|z|², without the root."""
    return z.real * z.real + z.imag * z.imag
