"""The nearly circular stretches of a curve, from which a designer makes a dwell.

A link as long as such a stretch's radius, pinned to P, has its other end at rest at the centre
while P runs along the stretch. A span of the curve is circular if a narrow ring holds it:

    roundness = width of the ring / length of the span ≤ limit

`even` holds the curve's points at even steps of its length, twice round, so that a span can run
past the start. A span is the index of its start and a number of steps. As in measures.py, Python
or numba runs these loops.
"""

import math

from fourbar.arrays import Complexes, Floats, cross, dot

# In diameters of the curve. On a larger circle, the shortest stretch is straight within 1%.
LARGEST_RADIUS = 5.0


def circle_of(even: Complexes, start: int, steps: int) -> tuple[complex, float]:
    """The centre of a span's circle, and the square of its radius, which is infinite for a line.

    It runs through the span's middle, and through points 7% in from each end. These are
    Chebyshev's nodes: they share the error about evenly between the inside and the ends.
    """
    inset = (steps + 7) // 15
    middle = even[start + steps // 2]
    p, q = even[start + inset] - middle, even[start + steps - inset] - middle
    twice_area = 2 * cross(p, q)
    if twice_area == 0:
        return middle, math.inf
    to_center = (dot(q, q) * p - dot(p, p) * q) * complex(0, 1 / twice_area)
    return middle + to_center, dot(to_center, to_center)


def ring_width(
    even: Complexes, start: int, steps: int, stride: int, allowed: float, largest: float
) -> float:
    """The width of the ring about a span's circle that holds its ends and every `stride`th point.

    Infinite if that is above `allowed`, if the radius is above `largest`, or if P turns back.
    """
    center, square = circle_of(even, start, steps)
    if square > largest * largest:
        return math.inf
    # Work with squares of the distance r from the centre: r₁² − r₂² ≈ 2·radius·(r₁ − r₂).
    first, last = even[start] - center, even[start + steps] - center
    low = min(square, dot(first, first), dot(last, last))
    high = max(square, dot(first, first), dot(last, last))
    if (high - low) ** 2 > 4 * square * allowed * allowed:  # Most spans fail at an end.
        return math.inf
    way, spoke = cross(even[start + steps - 1] - center, last), first
    onward = way * cross(first, even[start + 1] - center) > 0
    for i in range(start + stride, start + steps, stride):
        before, spoke = spoke, even[i] - center
        distance = dot(spoke, spoke)
        low, high = min(low, distance), max(high, distance)
        onward &= way * cross(before, spoke) > 0
    width = (high - low) / (2 * math.sqrt(square))
    return width if onward and width <= allowed else math.inf


def longest_arc(
    even: Complexes, first: int, last: int, fewest: int, per_step: float, largest: float
) -> tuple[int, int]:
    """The start and the steps of the longest circular span from `first` to `last`; or no steps.

    It has at least `fewest` steps, and its ring may be `per_step` wide for each of them.
    """
    around = len(even) // 2
    best_place, best = first, max(fewest, 4) - 1
    # Look at every 16th start first. That finds a long span early, and then the other starts
    # need only show that they cannot beat it. Last come the best start's close neighbours.
    for stride in (16, 4, 1):
        low, high = (best_place - 3, best_place + 4) if stride == 1 else (first, first + around)
        for place in range(max(low, first), min(high, last - best), stride):
            start, room = place - around if place >= around else place, min(around, last - place)
            # Grow in ever longer strides while a few of its points pass, then bisect.
            good, bad, gain = best, room + 1, 1
            while bad - good > 1:
                steps = min(good + gain, (good + bad) // 2)
                few = steps // 8 + 1
                if ring_width(even, start, steps, few, per_step * steps, largest) < math.inf:
                    good, gain = steps, 3 * gain
                else:
                    bad = steps
            while good > best:  # Now every point must pass.
                if ring_width(even, start, good, 1, per_step * good, largest) < math.inf:
                    best_place, best = place, good
                good -= 1
    return best_place % around, best if best >= max(fewest, 4) else 0


def crank_travel(timing: Floats, start: int, steps: int) -> float:
    """How far the crank turns over a span. A rocking crank's way out and way back both count."""
    travel = 0.0
    for i in range(start, start + steps):
        travel += abs(timing[i + 1] - timing[i])
    return travel


FORMULAS = (circle_of, ring_width, longest_arc, crank_travel)
