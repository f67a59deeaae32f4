"""All the solutions of one generic problem, grown from a single one.

When the points travel round a loop, the solutions come back permuted, so following the known
ones finds new ones. Here a loop is one line, from a shuffled and turned copy of the points back
to the points. Each loop about doubles the count, until it stops at the number of curves.
"""

import numpy as np

from fourbar.arrays import TURN, Complexes, Progress
from fourbar.synthesis.nine.equations import POINTS
from fourbar.synthesis.nine.start import CURVES, Solved
from fourbar.synthesis.nine.symmetry import distinct
from fourbar.synthesis.nine.tracker import Care, track

# A loop permutes the solutions about at random, so it finds any that is missing almost surely.
_IDLE_LOOPS = 4


def monodromy(*, rng: int = 0, progress: Progress | None = None) -> Solved:
    """Loop until several loops in a row find nothing new. The known count plays no part."""
    random = np.random.default_rng(rng)
    points = _spread_points(random)
    known = _planted(random)
    solutions, idle = known.solutions[:0], 0
    while idle < _IDLE_LOOPS:
        ends, arrived = track(known.solutions, known.points, points, Care())
        before = len(solutions)
        solutions = distinct(np.concatenate([solutions, ends[arrived]]))
        idle = idle + 1 if len(solutions) == before else 0
        known = Solved(points, solutions).turned(random)
        if progress:
            progress(len(solutions), CURVES)
    return Solved(points, solutions)


def _spread_points(rng: np.random.Generator) -> Complexes:
    """Random points of about unit size, with no two near in P or in P̄."""
    places = np.column_stack([np.arange(POINTS), rng.permutation(POINTS)])
    angles = TURN * (places + 0.5 * rng.random((POINTS, 2))) / POINTS
    return rng.uniform(0.7, 1.3, (POINTS, 2)) * np.exp(1j * angles)


def _planted(rng: np.random.Generator) -> Solved:
    """A random complex linkage, and nine points of its curve."""
    shared, cranks = rng.normal(size=(2, POINTS, 2)) @ [1, 1j]
    (a0, b0, k), (aa, cc, bb) = shared[:6].reshape(3, 2), shared[6:]
    points, links = [], []
    for crank in cranks:
        u = np.array([crank, aa / crank])
        g = b0 - a0 - u
        coupler = np.roots([g[1], bb - cc - g.prod(), g[0] * cc])[0]  # (g − v)(ḡ − c²/v) = b²
        v = np.array([coupler, cc / coupler])
        points.append(a0 + u + k * v)
        links += [u, v, g - v]
    return Solved(np.array(points), np.concatenate([shared, *links])[None])
