"""The nearest point of a closed curve to each of some points, and whether they come in order.

The distance from a point Q to the curve P(t) is least where the line to it is perpendicular:

    (P(t) − Q)·P′(t) = 0

`nearest_points` samples the curve, takes each sample that is nearer to Q than its two neighbours,
and solves that equation from there by Newton's method. A point is a row of complex numbers: one
for a place in the plane, two for a pose.

Where a curve crosses or nearly touches itself, it passes a point more than once, and any pass
will do that is about as near as the nearest. `passes_in_order` chooses one for each point, so
that a single lap meets them all in turn.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Complexes, Floats, Ints

# Gives a row of complex numbers for each value of the motion's parameter t.
Curve = Callable[[Floats], Complexes]

_CHUNK = 1024  # points compared with all the samples at once
_MOST_STEPS = 50  # of Newton's method
_TIP_ROUNDS = 4  # Each makes the samples at a sharp tip 8 times as dense.
# A point may lie this share of the target's size behind those before it, or this many times
# the largest error, since noise along a path is as large as noise across it.
_BACK_BY_SIZE, _BACK_BY_ERROR = 0.01, 2.5
NEGLIGIBLE = 1e-7  # as a share of the target's size, or in radians

# For each point, its passes, nearest first: the arc length from the start, and the index.
Options = list[list[tuple[float, int]]]


class NearestPoints(NamedTuple):
    """The places where a motion passes near each point, sorted by point and then distance."""

    point: Ints  # the point's index
    t: Floats
    distance: Floats
    arc: Floats  # the length of the curve up to there
    lap: float  # its whole length
    nearest: Ints  # the index of each point's nearest pass


def nearest_points(
    curve: Curve, t: Floats, points: Complexes, hint: Floats | None = None
) -> NearestPoints:
    """Each point's nearest pass, and any others that are about as near as the worst of those.

    `t` samples one lap from 0 on, in steps of a degree or so. `hint` is a further guess for each.
    """
    t, ring, chords = _sample_tips_finely(curve, t)
    point, index = _local_minima(ring, points)
    three = index + np.arange(3)[:, None]  # each of those samples, between its two neighbours
    misses = ring[three] - points[point]
    squares = _dot(misses, misses)
    rough, every = np.sqrt(squares[1]), np.arange(len(points))
    least = np.minimum.reduceat(rough, point.searchsorted(every))
    # Between samples the curve comes nearer by a chord at most.
    keep = rough - np.maximum(chords[index], chords[index + 1]) <= least[point] + 2 * least.max()
    point, index = point[keep], index[keep]
    around = np.concatenate([[t[-1] - TURN], t, [TURN + t[0]]])
    # Start from the lowest point of the parabola through three samples' squared distances.
    squares, ts = squares[:, keep], around[three[:, keep]]
    slopes = (squares[1:] - squares[:-1]) / (ts[1:] - ts[:-1])
    rise = np.maximum(slopes[1] - slopes[0], 1e-300)
    share = np.minimum(np.maximum(-slopes[0], 0), rise) / rise
    start = (ts[0] + ts[1] + share * (ts[2] - ts[0])) / 2
    if hint is not None:
        point, start = np.append(point, every), np.append(start, hint % TURN)
        index = np.append(index, np.searchsorted(t, hint % TURN, side="right") - 1)

    found, distance = _newton(curve, points[point], start, around[index], around[index + 2])
    found %= TURN
    order = np.lexsort((distance, point))
    arcs = np.concatenate([[0.0], chords[1:].cumsum()])
    arc = np.interp(found, around[1:], arcs)
    passes = point[order], found[order], distance[order], arc[order]
    return NearestPoints(*passes, float(arcs[-1]), passes[0].searchsorted(every))


def passes_in_order(
    near: NearestPoints, size: float, quick: bool = False
) -> list[tuple[Ints, Ints]]:
    """The ways to meet the points in order, in either direction. Empty if there is none.

    Each has the index of every point's pass, and the whole laps to add to its parameter. With
    `quick`, only each point's nearest pass is tried, and only if the two ends have no other.
    """
    least = near.distance[near.nearest]
    usable = np.flatnonzero(near.distance <= least[near.point] + least.max() + NEGLIGIBLE * size)
    back = min(max(_BACK_BY_SIZE * size, _BACK_BY_ERROR * least.max()), near.lap / 8)
    passes = []
    if quick:
        if not near.lap or np.bincount(near.point[usable])[[0, -1]].max() > 1:
            return []
        arcs = near.arc[near.nearest]
        steps = np.concatenate([[0.0], arcs[1:] - arcs[:-1]])
        for direction in (1, -1):
            places = ((direction * steps + back) % near.lap - back).cumsum()
            furthest = np.maximum.accumulate(places)
            if furthest[-1] <= near.lap + back and (places >= furthest - back).all():
                laps = np.rint((direction * places + arcs[0] - arcs) / near.lap)
                passes.append((near.nearest, laps.astype(np.intp)))
        return passes
    for start in usable[near.point[usable] == 0]:
        for direction in (1, -1):
            ahead = direction * (near.arc[usable] - near.arc[start])
            options: Options = [[] for _ in least]
            # A pass near the start may also be near the end of the lap.
            places = ahead[:, None] + near.lap * np.array([-1, 0, 1, 2])
            rows, columns = np.nonzero((places >= -back) & (places <= near.lap + back))
            for point, place, index in zip(
                near.point[usable[rows]].tolist(),
                places[rows, columns].tolist(),
                usable[rows].tolist(),
                strict=True,
            ):
                options[point].append((place, index))
            options[0] = [(0.0, start)]
            if chosen := _choose(options, back):
                place, index = map(np.array, zip(*chosen, strict=True))
                beyond = direction * place + near.arc[start] - near.arc[index]
                passes.append((index, np.rint(beyond / (near.lap or 1)).astype(np.intp)))
    return passes


def _choose(options: Options, back: float) -> list[tuple[float, int]] | None:
    """Each point's nearest pass among those that leave room for all the later points."""
    # Backwards: how far along each point may be at most.
    limit, limits = math.inf, []
    for passes in reversed(options):
        limits.append(limit)
        furthest = max((place for place, _ in passes if place <= limit), default=None)
        if furthest is None:
            return None
        limit = min(limit, furthest + back)
    # Forwards: the nearest pass within that limit that does not fall behind.
    reached, chosen = -math.inf, []
    for passes, limit in zip(options, reversed(limits), strict=True):
        taken = next((x for x in passes if reached - back <= x[0] <= limit), None)
        if taken is None:
            return None
        chosen.append(taken)
        reached = max(reached, taken[0])
    return chosen


def _sample_tips_finely(curve: Curve, t: Floats) -> tuple[Floats, Complexes, Floats]:
    """More samples wherever the curve turns sharply, as there two minima can lie close together.

    Gives their t; the samples as a ring, with the last one before them and the first one after;
    and the lengths of that ring's chords.
    """
    rounds = 0
    while True:
        samples = curve(t)
        ring = np.concatenate([samples[-1:], samples, samples[:1]])
        moves = ring[1:] - ring[:-1]
        chords = _norm(moves)
        (sharp,) = (_dot(moves[1:], moves[:-1]) < 0.95 * chords[1:] * chords[:-1]).nonzero()
        # If most turns are sharp, P stands still: they are noise.
        if rounds == _TIP_ROUNDS or not 0 < len(sharp) < len(t) / 8:
            return t, ring, chords
        near = (sharp[:, None] + np.arange(-2, 2)).reshape(-1, 1) % len(t)
        widths = np.append(t[1:], t[0] + TURN)[near] - t[near]
        t, rounds = np.union1d(t, t[near] + widths * np.arange(1, 8) / 8), rounds + 1


def _local_minima(ring: Complexes, points: Complexes) -> tuple[Ints, Ints]:
    """Each point, with each sample that is nearer to it than that sample's two neighbours."""
    middle = points.sum(axis=0) / len(points)
    ring = ring - middle
    half_squares, columns = _dot(ring, ring) / 2, ring.view(float).T
    point_indices, indices = [], []
    for first in range(0, len(points), _CHUNK):
        # Half the squared distance, less a term that is the same for all of a point's samples.
        far = half_squares - (points[first : first + _CHUNK] - middle).view(float) @ columns
        falls = far[:, 1:] < far[:, :-1]
        minima = falls[:, :-1] & ~falls[:, 1:]
        minima[~minima.any(axis=1), 0] = True  # The curve stands still.
        point, index = np.divmod(minima.ravel().nonzero()[0], len(ring) - 2)
        point_indices.append(point + first)
        indices.append(index)
    return np.concatenate(point_indices), np.concatenate(indices)


def _newton(
    curve: Curve, points: Complexes, t: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Newton's method on the squared distance, kept between `low` and `high` by bisection."""
    best_t, best = t.copy(), np.full(len(t), np.inf)
    active, h = np.arange(len(t)), 1e-3 * (high - low)
    settled = np.zeros(len(t), dtype=bool)
    for _ in range(_MOST_STEPS):
        before, here, after = curve(np.concatenate([t - h, t, t + h])).reshape(3, len(t), -1)
        miss = here - points[active]
        distance = _norm(miss)
        better = distance <= best[active]
        best_t[active[better]], best[active[better]] = t[better], distance[better]
        if settled.all():
            break
        velocity = (after - before) / 2
        slope = _dot(miss, velocity)
        second_derivative = _dot(velocity, velocity) + _dot(miss, after - 2 * here + before)
        low, high = np.where(slope < 0, t, low), np.where(slope > 0, t, high)
        newton = t - h * slope / np.where(second_derivative > 0, second_derivative, np.inf)
        trusted = (second_derivative > 0) & (low <= newton) & (newton <= high)
        moved = np.where(trusted, newton, (low + high) / 2)
        going, settled = ~settled, abs(moved - t) <= np.where(trusted, 3e-3, 1e-9) * h
        active, settled = active[going], settled[going]
        t, low, high, h = (x[going] for x in (moved, low, high, h))
    return best_t, best


def _dot(u: Complexes, v: Complexes) -> Floats:
    products = (u * v.conj()).real
    return products[..., 0] if u.shape[-1] == 1 else products.sum(axis=-1)  # A sum is slow.


def _norm(u: Complexes) -> Floats:
    return np.sqrt(_dot(u, u))
