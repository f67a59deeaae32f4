"""The feet of the perpendiculars from points to a closed motion, to rounding.

A point is a row of complex numbers: one for a place in the plane, two for a pose.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Complexes, Floats, Ints

# Gives a row of complex numbers for each value of the motion's parameter t.
Track = Callable[[Floats], Complexes]

_CHUNK = 1024  # points compared with all the samples at once
_MOST_STEPS = 50
_TIP_ROUNDS = 4


class Feet(NamedTuple):
    """The places where a motion passes near each point, sorted by point and then distance."""

    owner: Ints  # the point's index
    t: Floats
    distance: Floats
    arc: Floats  # the length of the track up to there
    lap: float  # its whole length

    @property
    def nearest(self) -> Ints:
        """The index of each point's nearest foot."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))


def find_feet(track: Track, t: Floats, points: Complexes, hint: Floats | None = None) -> Feet:
    """Each point's nearest foot, and any others that are about as near as the worst of those.

    `t` samples one lap from 0 on, in steps of a degree or so. `hint` is a further guess for each.
    """
    t, samples = _resolve_tips(track, t)
    chords = _norm(np.roll(samples, -1, axis=0) - samples)
    owner, index = _dips(samples, points)
    rough = _norm(samples[index] - points[owner])
    least = np.full(len(points), np.inf)
    np.minimum.at(least, owner, rough)
    keep = rough - np.maximum(chords[index], chords[index - 1]) <= least[owner] + 2 * least.max()
    owner, index = owner[keep], index[keep]
    start = t[index]
    if hint is not None:
        owner, start = np.append(owner, np.arange(len(points))), np.append(start, hint % TURN)
        index = np.append(index, np.searchsorted(t, hint % TURN, side="right") - 1)

    around = np.concatenate([[t[-1] - TURN], t, [TURN + t[0]]])
    found, distance = _descend(track, points[owner], start, around[index], around[index + 2])
    found %= TURN
    order = np.lexsort((distance, owner))
    arcs = np.concatenate([[0.0], np.cumsum(chords)])
    arc = np.interp(found, around[1:], arcs)
    return Feet(owner[order], found[order], distance[order], arc[order], float(arcs[-1]))


def _resolve_tips(track: Track, t: Floats) -> tuple[Floats, Complexes]:
    """More samples wherever the track turns sharply, as there two feet can lie close together."""
    samples = track(t)
    for _ in range(_TIP_ROUNDS):
        ahead = np.roll(samples, -1, axis=0) - samples
        behind = np.roll(ahead, 1, axis=0)
        sharp = _dot(ahead, behind) < 0.95 * _norm(ahead) * _norm(behind)
        if not 0 < sharp.sum() < len(t) / 8:  # A track that stands still is all rounding.
            break
        near = sharp | np.roll(sharp, 1) | np.roll(sharp, -1) | np.roll(sharp, -2)
        widths = np.diff(t, append=t[0] + TURN)
        t = np.union1d(t, t[near, None] + widths[near, None] * np.arange(1, 8) / 8)
        samples = track(t)
    return t, samples


def _dips(samples: Complexes, points: Complexes) -> tuple[Ints, Ints]:
    """Each point, with each sample that is nearer to it than that sample's two neighbours."""
    middle = points.mean(axis=0)
    ring = (np.concatenate([samples[-1:], samples, samples[:1]]) - middle).view(float)
    half_squares = (ring**2).sum(axis=1) / 2
    owners, indices = [], []
    for first in range(0, len(points), _CHUNK):
        # Half the squared distance, less a term that is the same for all of a point's samples.
        far = half_squares - (points[first : first + _CHUNK] - middle).view(float) @ ring.T
        falls = far[:, 1:] < far[:, :-1]
        dips = falls[:, :-1] & ~falls[:, 1:]
        dips[~dips.any(axis=1), 0] = True  # The track stands still.
        owner, index = np.divmod(np.flatnonzero(dips), len(samples))
        owners.append(owner + first)
        indices.append(index)
    return np.concatenate(owners), np.concatenate(indices)


def _descend(
    track: Track, points: Complexes, t: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Newton's method on the squared distance, kept between `low` and `high` by bisection."""
    best_t, best = t.copy(), np.full(len(t), np.inf)
    active, h = np.arange(len(t)), 1e-3 * (high - low)
    settled = np.zeros(len(t), dtype=bool)
    for _ in range(_MOST_STEPS):
        before, here, after = np.split(track(np.concatenate([t - h, t, t + h])), 3)
        miss = here - points[active]
        distance = _norm(miss)
        better = distance <= best[active]
        best_t[active[better]], best[active[better]] = t[better], distance[better]
        if settled.all():
            break
        velocity = (after - before) / 2
        slope = _dot(miss, velocity)
        bend = _dot(velocity, velocity) + _dot(miss, after - 2 * here + before)
        low, high = np.where(slope < 0, t, low), np.where(slope > 0, t, high)
        newton = t - h * slope / np.where(bend > 0, bend, np.inf)
        trusted = (bend > 0) & (low <= newton) & (newton <= high)
        moved = np.where(trusted, newton, (low + high) / 2)
        going, settled = ~settled, abs(moved - t) <= np.where(trusted, 1e-4, 1e-9) * h
        active, settled = active[going], settled[going]
        t, low, high, h = (x[going] for x in (moved, low, high, h))
    return best_t, best


def _dot(u: Complexes, v: Complexes) -> Floats:
    return (u * v.conj()).real.sum(axis=-1)


def _norm(u: Complexes) -> Floats:
    return np.sqrt(_dot(u, u))


# MERGED: Whether one lap of a closed motion meets some points in their order.
#
# Where a curve crosses or nearly touches itself, a point has a foot on each pass, and may take
# any that is about as near as the nearest. Noise may also set a point a little way back.


# A point may lie this share of the target's size behind those before it, or this many times
# the largest error, since noise along a path is as large as noise across it.
_BACK_BY_SIZE, _BACK_BY_ERROR = 0.01, 2.5
NEGLIGIBLE = 1e-7

# For each point, its feet from the nearest on: the length of track from the start, and the index.
Options = list[list[tuple[float, int]]]


def orderly_passes(feet: Feet, size: float) -> list[tuple[Ints, Ints]]:
    """The ways to meet the points in order, in either direction. Empty if there is none.

    Each has the index of every point's foot, and the whole laps to add to its parameter.
    """
    least = feet.distance[feet.nearest]
    usable = np.flatnonzero(feet.distance <= least[feet.owner] + least.max() + NEGLIGIBLE * size)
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
