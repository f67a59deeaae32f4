"""How near two moving shapes come to each other, with nothing missed between the samples.

A shape is all that lies within some radius of a convex core: a point for a pin, a line for a bar,
a polygon for a plate. So two shapes' gap is the distance between their cores, less both radii.

If one core travels s against the other in a step, and the gaps at the step's ends are g₀ and g₁,
then all through the step

    gap ≥ (g₀ + g₁ − s) / 2

Steps are divided until this bound is near the least gap seen, or until the two are seen to meet.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Bools, Complexes, Floats, cross, dot
from fourbar.curves.circuits import refined_steps
from fourbar.mechanics.chain import Chain, Placement

# Two shapes touch if their gap is below this share of their radii.
_TOUCHING = 1e-3
# The true gap is at least this share of the one that is given.
CERTAIN = 0.8
# What cannot be shown to be clear with this many positions counts as touching.
_MOST_POSITIONS = 200_000


class Solid(NamedTuple):
    """All within `radius` of the `core`, whose corners run counter-clockwise in a link's frame."""

    link: int
    core: Complexes
    radius: float


class Approach(NamedTuple):
    """Two solids at their nearest."""

    gap: float  # zero or less if they meet
    t: float


def convex_hull(points: Complexes) -> Complexes:
    """The corners around some points, counter-clockwise: two if they lie in one line."""
    ordered = np.unique(points).tolist()
    flat = 1e-9 * abs(points - points[0]).max() ** 2

    def side(run: list[complex]) -> list[complex]:
        """Walk along the points, and drop each corner that does not turn left."""
        kept: list[complex] = []
        for z in run:
            while len(kept) > 1 and cross(kept[-1] - kept[-2], z - kept[-2]) <= 0:
                kept.pop()
            kept.append(z)
        return kept[:-1]

    corners = side(ordered) + side(ordered[::-1]) or ordered
    # Rounding can leave a corner on a straight side: one that lies between its neighbours.
    for z in list(corners):
        i = corners.index(z)
        before, after = corners[i - 1] - z, corners[(i + 1) % len(corners)] - z
        if abs(cross(before, after)) <= flat and dot(before, after) < 0:
            corners.remove(z)
    return np.array(corners, complex)


def approaches(chain: Chain, pairs: Sequence[tuple[Solid, Solid]]) -> list[Approach]:
    """The nearest approach of each pair over the chain's motion."""
    if not pairs:
        return []
    # In steps where no link turns more than about a degree, every path is nearly straight.
    t, _ = refined_steps(lambda t: list(chain.place(t).axis))
    found: dict[int, Approach] = {}
    while len(found) < len(pairs):
        at, steps = chain.place(t), np.diff(t)
        divide = np.zeros(len(steps), bool)
        for i, (a, b) in enumerate(pairs):
            if i in found:
                continue
            corners = _seen_from(a, b, at)
            gaps = _distance(a.core[:, None], corners) - (a.radius + b.radius)
            least = float(gaps.min())
            unsure = (gaps[:-1] + gaps[1:] - _travel(corners, steps)) / 2 < CERTAIN * least
            lost = unsure.any() and (len(t) > _MOST_POSITIONS or steps[unsure].min() < 1e-15)
            if lost or least <= _TOUCHING * (a.radius + b.radius):
                found[i] = Approach(min(least, 0.0), t[_middle_of_first_run(gaps == least)])
            elif unsure.any():
                divide |= unsure
            else:
                found[i] = Approach(least, t[gaps.argmin()])
        t = np.union1d(t, t[:-1][divide] + np.outer((0.25, 0.5, 0.75), steps[divide]))
    return [found[i] for i in range(len(pairs))]


def _seen_from(a: Solid, b: Solid, at: Placement) -> Complexes:
    """The corners of b in the frame of a's link: corners × positions."""
    in_world = at.origin[b.link] - at.origin[a.link] + at.axis[b.link] * b.core[:, None]
    return in_world * at.axis[a.link].conj()


def _travel(corners: Complexes, steps: Floats) -> Floats:
    """How far any corner may move in each step.

    A corner may turn back within a step, as it does near a change point, and so end near to where
    it began. The speeds in the steps on either side still show how fast it goes.
    """
    speed = abs(np.diff(corners)).max(axis=0) / steps
    around = np.concatenate([speed[:1], speed, speed[-1:]])
    return 1.2 * np.maximum(speed, np.maximum(around[:-2], around[2:])) * steps


def _distance(p: Complexes, q: Complexes) -> Floats:
    """The distance between two convex cores, each corners × positions; 0 where they overlap."""
    p_distance, p_inside, p_straddles = _against_sides(p, q)
    q_distance, q_inside, q_straddles = _against_sides(q, p)
    crossing = (p_straddles & q_straddles.transpose(1, 0, 2)).any(axis=(0, 1))
    return np.where(crossing | p_inside | q_inside, 0.0, np.minimum(p_distance, q_distance))


def _against_sides(p: Complexes, q: Complexes) -> tuple[Floats, Bools, Bools]:
    """Measure the corners of p against the sides of q.

    Gives the least distance, whether p's first corner is inside q, and for each side of p and
    each of q whether the first has its ends on opposite sides of the second.
    """
    sides = np.roll(q, -1, axis=0) - q
    length = abs(sides)
    unit = sides / length if len(q) > 1 else np.ones_like(q)
    seen = (p[:, None] - q) * unit.conj()  # x runs along the side, and y to its left
    beyond = seen.real - np.clip(seen.real, 0, length)
    distance = np.sqrt((beyond**2 + seen.imag**2).min(axis=(0, 1)))
    # Links that lie in one line must not seem to cross through rounding.
    left, right = seen.imag > 1e-9 * length, seen.imag < -1e-9 * length
    inside = left[0].all(axis=0) & (len(q) > 2)
    return distance, inside, left & np.roll(right, -1, axis=0) | right & np.roll(left, -1, axis=0)


def _middle_of_first_run(mask: Bools) -> int:
    """The index in the middle of the first stretch of true values."""
    first = int(mask.argmax())
    return first + int(np.append(mask[first:], False).argmin()) // 2
