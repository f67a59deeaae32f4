"""Many candidates at once: how they are refined, told apart, and turned into linkages."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Bools, Complexes, Floats, Ints, Values
from fourbar.compiler import in_threads
from fourbar.synthesis.design import distinct
from fourbar.synthesis.paths.kernels import refinement
from fourbar.synthesis.paths.kernels.constraints import WIDTH
from fourbar.synthesis.paths.kernels.model import (
    AIM,
    ARM,
    CRANK,
    EDGE,
    EXACT,
    GROUND,
    PIVOT,
    POINT,
    POSE,
    ROCKER,
    SQUARES,
    Record,
)
from fourbar.synthesis.paths.kernels.refinement import BROKEN, COST, DETOUR, MERIT

# A detour leaves the chord between two points by its length and this share of the target. The
# errors do not see that: a square is best met by a figure eight with its crossing in a corner and
# a second loop as large as the first, which nobody who draws a square wants.
_DETOUR = 0.1
_DETOUR_PRICE = 10  # A candidate with a detour must be this many times nearer than one without.


class Population(NamedTuple):
    """Candidates, one a row."""

    x: Floats  # see `kernels/model.py`
    phases: Floats
    results: Floats  # see `kernels/refinement.py`
    places: Floats  # along the path, of the points that the phases belong to

    @property
    def detours(self) -> Bools:
        """Which of them fly out between two points."""
        return self.results[:, DETOUR] > _DETOUR

    @property
    def feasible(self) -> Bools:
        """Which of them keep to the limits, once the penalty has been stiff."""
        return self.results[:, BROKEN] < 1e-9

    @property
    def figures(self) -> Floats:
        """What was made least: the RMS error, the worst error, the size and so on."""
        return np.sqrt(self.results[:, COST])

    def take(self, rows: Ints | Bools) -> Population:
        """A copy of some rows."""
        return Population(self.x[rows], self.phases[rows], self.results[rows], self.places)

    def at(self, places: Floats) -> Population:
        """The same candidates, with phases for other points of the path."""
        index = np.interp(places, self.places, np.arange(len(self.places)))
        before = np.minimum(index.astype(int), len(self.places) - 2)
        phases = self.phases[:, before] + (index - before) * np.diff(self.phases)[:, before]
        return self._replace(phases=np.ascontiguousarray(phases), places=places)

    def joined(self, other: Population | None) -> Population:
        """These candidates, and then the others."""
        if other is None:
            return self
        x, phases, results = map(np.vstack, zip(self[:3], other.at(self.places)[:3], strict=True))
        return Population(x, phases, results, self.places)

    def ranked(self) -> Population:
        """Best first, and without those that came apart. Exact fits keep their order."""
        merit = self.results[:, MERIT]
        score = np.maximum(merit, EXACT) * np.where(self.detours, _DETOUR_PRICE**2, 1)
        order = np.argsort(score, kind="stable")
        has_crank = np.hypot(self.x[:, CRANK], self.x[:, CRANK + 1]) > 1e-9
        is_whole = np.isfinite(merit) & has_crank & (abs(self.x).max(axis=1, initial=0) < 1e6)
        is_whole &= abs(self.x[:, GROUND : ROCKER + 1]).max(axis=1, initial=0) < 20
        return self.take(order[is_whole[order]])

    def dimensions(self) -> tuple[Floats, Complexes]:
        """The lengths of ground, coupler, rocker and crank; and A0, B0 and P on the coupler."""
        origin, alpha, beta = (self.x[:, k] + 1j * self.x[:, k + 1] for k in (PIVOT, CRANK, ARM))
        ratios = np.exp(self.x[:, GROUND : ROCKER + 1])
        joints = np.stack([origin, origin + alpha * ratios[:, 0], beta * abs(alpha) / alpha], 1)
        return np.column_stack([abs(alpha)[:, None] * ratios, abs(alpha)]), joints

    def forms(self) -> Complexes:
        """The `forms` of each candidate."""
        lengths, joints = self.dimensions()
        d, c, b, a = lengths.T
        return forms(d, a, c, b, joints[:, 2], joints[:, 0], joints[:, 1])

    def different(self, count: int, apart: float) -> Ints:
        """The first `count` rows that differ from each earlier one by `apart` of its size."""
        if not apart or not len(self.x):
            return np.arange(min(count, len(self.x)))
        # One form stands for all six, so that a curve is not refined again as its own cognate.
        six = self.forms()
        largest = np.nan_to_num(six[..., :4].real @ [0.1, 1, 0.3, 0.2]).argmax(axis=1)
        form = six[np.arange(len(six)), largest]
        features = np.hstack([form[:, :4].real, form[:, 4:].real, form[:, 4:].imag])
        gaps = apart * features[:, :4].max(axis=1)
        if count <= 200:
            return distinct(features, count, gaps)
        # For so many it will do to keep one in each cell of a grid, which is far quicker.
        cells = np.column_stack([np.log(gaps) / apart, features / gaps[:, None]]) // 2
        cell_numbers = cells @ np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31])
        return np.sort(np.unique(cell_numbers, return_index=True)[1])[:count]

    def refined(
        self, points: Record, edges: Record, aim: Record, in_full: bool, watch: Callable[[], None]
    ) -> Population:
        """The population after one round, best first. `watch` is called every few milliseconds.

        `in_full` is for a search that has walls, or size or sensitivity among its goals.
        """
        x, phases, results = (array.copy() for array in self[:3])
        n, samples = len(points), 2 * int(aim["samples"][0])
        walls = len(edges) - int(aim["rocker_edges"][0])

        def work(start: int, stop: int) -> None:
            watch()
            rows = 64 if aim["plain"][0] else 600 + 10 * n + 5 * samples + 4 * walls
            refinement.refine(
                x[start:stop],
                phases[start:stop],
                results[start:stop],
                points,
                edges,
                aim,
                _poses(points, samples),
                np.empty((2, rows, WIDTH)),
                np.empty((6, 12, max(2 * n, 128) + 4)),
                np.empty((3, max(samples, walls)), complex) if in_full else None,
            )

        effort = (int(aim["steps"][0]) + 3) * (
            n if aim["goal"][0] == SQUARES and not walls else 3 * n + samples * (2 + walls // 10)
        )
        in_threads(work, len(x), max(1, min(50_000 // effort, len(x) // 4)))
        if aim["outline"][0]:  # The stray has been weighed already.
            results[:, DETOUR] = 0.0
        return Population(x, phases, results, self.places).ranked()


def load_refinement(in_full: bool) -> None:
    """Load or compile the kernel of `Population.refined`, by calling it with no candidates."""
    none, room = np.empty((0, 0)), np.empty((6, 2, 2))
    records = np.zeros(1, POINT), np.zeros(0, EDGE), np.zeros(1, AIM), np.zeros((2, 0), POSE)
    scratch = none.astype(complex) if in_full else None
    refinement.refine(none, none, none, *records, room, room, scratch)


def forms(
    d: Values, a: Values, c: Values, b: Values, e: Values, a0: Values, b0: Values
) -> Complexes:
    """The six linkages that draw one curve, shaped (..., 6, 7), each as these seven dimensions.

    They are the linkage and its two `cognates`, each driven by its crank and then by its rocker.
    """
    k = e / c
    m, c0 = 1 - k, a0 + k * (b0 - a0)
    first, second = abs(k), abs(m)
    three = (
        (d, a, c, b, e, a0, b0),
        (first * d, first * c, first * a, first * b, a * np.exp(-1j * np.angle(k)), a0, c0),
        (
            second * d,
            second * a,
            second * b,
            second * c,
            -b * k * np.exp(-1j * np.angle(m)),
            c0,
            b0,
        ),
    )
    six = [
        x
        for d, a, c, b, e, p, q in three
        for x in ((d, a, c, b, e, p, q), (d, b, c, a, c - e, q, p))
    ]
    return np.array(six).T.swapaxes(-2, -1)


def _poses(points: Record, samples: int) -> Record:
    """Room for the poses of two linkages: at the points, and at some samples between them."""
    poses = np.zeros((2, len(points) + samples), POSE)
    poses["by_offset"][:, : len(points)] = points["timed"]
    return poses
