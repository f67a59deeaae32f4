"""Every curve through nine real points: follow the start solutions there, and mend the gaps.

No problem has more than 1,442 regular solutions. So when that many distinct ones are in hand
the answer is complete, whatever happened on the way; and with fewer, it is worth trying again.
"""

import numpy as np

from fourbar.arrays import Complexes, Progress
from fourbar.synthesis.nine.equations import UNKNOWNS
from fourbar.synthesis.nine.start import CURVES, Solved, shipped
from fourbar.synthesis.nine.symmetry import cognate, conjugates, distinct, first_alike
from fourbar.synthesis.nine.tracker import Care, track

_MOST_ROUTES = 4


def find_curves(z: Complexes, blur: float, progress: Progress | None = None) -> Complexes:
    """One solution for each regular curve found through z, nine points of about unit size.

    A solution counts as singular if moving the points by `blur` could make it so.
    """
    search = _Search(np.column_stack([z, z.conj()]), blur, progress)
    rng = np.random.default_rng(0)
    for route in range(_MOST_ROUTES):
        before = len(search.found)
        search.take_route(shipped().turned(rng))
        # What a second route cannot add to is missing because the points are special.
        if search.complete or (route > 0 and len(search.found) == before):
            break
    return search.found


class _Search:
    """The curves found so far, and the number of paths spent on them."""

    def __init__(self, target: Complexes, blur: float, progress: Progress | None) -> None:
        self.target, self.blur, self.progress = target, blur, progress
        self.found = np.empty((0, UNKNOWNS), dtype=complex)
        self.paths = 0

    @property
    def complete(self) -> bool:
        return len(self.found) >= CURVES

    def take_route(self, start: Solved) -> None:
        """Follow every path. Retry those that fail or merge from a cognate, in shorter steps."""
        doubtful = self._follow(start, Care(self.blur))
        if len(doubtful):
            cognates = np.array([cognate(x) for x in doubtful])
            careful = Care(self.blur, stride=0.4, contraction=0.002, switching=False)
            self._follow(Solved(start.points, cognates), careful)

    def _follow(self, start: Solved, care: Care) -> Complexes:
        """Add the paths' ends. Give the starts of those that failed, or ended together."""
        ends, arrived = track(start.solutions, start.points, self.target, care, self._report)
        self.paths += len(ends)
        ends = ends[arrived]
        self.found = distinct(np.concatenate([self.found, ends]))
        if self.complete:
            return ends[:0]
        # The points are real, so a lost solution is also known through its conjugate.
        self.found = distinct(np.concatenate([self.found, conjugates(ends)]))
        curve = first_alike(ends)
        sound = arrived.copy()
        sound[arrived] = np.bincount(curve)[curve] == 1
        return start.solutions[~sound]

    def _report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(self.paths + done, self.paths + total)
