"""Whether one lap of a closed motion meets some points in their order.

Where a curve crosses or nearly touches itself, a point has a foot on each pass, and may take
any that is about as near as the nearest. Noise may also set a point a little way back.
"""

import math

import numpy as np

from fourbar.arrays import Ints
from fourbar.synthesis.feet import Feet

# A point may lie this share of the target's size behind those before it, or this many times
# the largest error, since noise along a path is as large as noise across it.
_BACK_BY_SIZE, _BACK_BY_ERROR = 0.01, 2.5
_ROUNDING = 1e-7

# For each point, its feet from the nearest on: the length of track from the start, and the index.
Options = list[list[tuple[float, int]]]


def orderly_passes(feet: Feet, size: float) -> list[tuple[Ints, Ints]]:
    """The ways to meet the points in order, in either direction. Empty if there is none.

    Each has the index of every point's foot, and the whole laps to add to its parameter.
    """
    least = feet.distance[feet.nearest]
    usable = np.flatnonzero(feet.distance <= least[feet.owner] + least.max() + _ROUNDING * size)
    back = min(max(_BACK_BY_SIZE * size, _BACK_BY_ERROR * least.max()), feet.lap / 8)
    passes = []
    for start in usable[feet.owner[usable] == 0]:
        for direction in (1, -1):
            ahead = direction * (feet.arc[usable] - feet.arc[start])
            options: Options = [[] for _ in least]
            # A foot near the start may also be near the end of the lap.
            places = ahead[:, None] + feet.lap * np.array([-1, 0, 1, 2])
            rows, columns = np.nonzero((places >= -back) & (places <= feet.lap + back))
            for owner, place, index in zip(
                feet.owner[usable[rows]].tolist(),
                places[rows, columns].tolist(),
                usable[rows].tolist(),
                strict=True,
            ):
                options[owner].append((place, index))
            options[0] = [(0.0, start)]
            if chosen := _choose(options, back):
                place, index = map(np.array, zip(*chosen, strict=True))
                beyond = direction * place + feet.arc[start] - feet.arc[index]
                passes.append((index, np.rint(beyond / (feet.lap or 1)).astype(np.intp)))
    return passes


def _choose(options: Options, back: float) -> list[tuple[float, int]] | None:
    """Each point's nearest foot among those that leave room for all the later points."""
    limit, limits = math.inf, []
    for feet in reversed(options):
        limits.append(limit)
        furthest = max((place for place, _ in feet if place <= limit), default=None)
        if furthest is None:
            return None
        limit = min(limit, furthest + back)
    reached, chosen = -math.inf, []
    for feet, limit in zip(options, reversed(limits), strict=True):
        foot = next((foot for foot in feet if reached - back <= foot[0] <= limit), None)
        if foot is None:
            return None
        chosen.append(foot)
        reached = max(reached, foot[0])
    return chosen
