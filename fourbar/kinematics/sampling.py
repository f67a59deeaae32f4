"""Random linkages that cover every Barker type, for checks that must miss none."""

from typing import Any

import numpy as np

from fourbar import checks
from fourbar.arrays import Floats
from fourbar.kinematics.grashof import Barker, labels
from fourbar.linkage import FourBar, can_close

# Each row's product with (ground, crank, coupler, rocker) is one of Grashof's three sums.
_SUMS = np.array([[1, -1, 1, -1], [1, -1, -1, 1], [-1, -1, 1, 1]])


def of_every_type(count: int, rng: Any = 0) -> FourBar:
    """A batch that runs through the 14 types in turn, with random points and placements.

    The links are from about 1 to 5 long. A Grashof sum is either zero or well clear of it.
    """
    count, rng = checks.count("count", count), np.random.default_rng(rng)
    checks.fits_memory(1000.0 * count, f"{count:,} random linkages", "ask for fewer")
    lengths = np.empty((count, 4))
    for first, barker in enumerate(Barker):
        rows = lengths[first :: len(Barker)]
        rows[:] = _lengths_of_type(barker, len(rows), rng)
    ground, crank, coupler, rocker = lengths.T
    point = rng.uniform((-1, -1.5), (2, 1.5), (count, 2)) * coupler[:, None]
    origin, angle = rng.uniform(-5, 5, (count, 2)), rng.uniform(-np.pi, np.pi, count)
    return FourBar(ground, crank, coupler, rocker, point, origin, angle)


def _lengths_of_type(barker: Barker, count: int, rng: np.random.Generator) -> Floats:
    # How many of Grashof's sums are zero for this type.
    zeros = {Barker.S3X: 3, Barker.S2X: 2}.get(barker, int(barker.startswith("S")))
    found = np.empty((0, 4))
    while len(found) < count:
        lengths = rng.uniform(1, 5, (4 * count + 64, 4))
        sums = lengths @ _SUMS.T
        # Choose at random which sums to make zero, and change the lengths as little as does it.
        cancel = rng.random(sums.shape).argsort(axis=1) < zeros
        lengths -= (sums * cancel) @ _SUMS / 4  # The rows are orthogonal, of length 2.
        clear = (cancel | (abs(sums) > 0.1)).all(axis=1) & (lengths.min(axis=1) > 0.5)
        lengths = lengths[clear & can_close(*(lengths.T - 0.05))]
        found = np.vstack([found, lengths[labels(FourBar(*lengths.T))[2] == barker]])
    return found[:count]
