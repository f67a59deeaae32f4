"""The nearly circular stretches of a curve, from which a designer makes a dwell.

A link as long as such a stretch's radius, pinned to P, has its other end at rest at the centre
while P runs along the stretch. A span of the curve is circular if a narrow ring holds it:

    roundness = width of the ring / length of the span ≤ limit

`even` holds the curve's points at even steps of its length, twice round, so that a span can run
past the start. A span is the index of its start and a number of steps. As in measures.py, Python
or numba runs these loops.
"""

import math

from fourbar.arrays import Complexes, cross, dot

# In diameters of the curve. On a larger circle, the shortest stretch is straight within 1%.
LARGEST_RADIUS = 5.0


def circle_of(even: Complexes, start: int, steps: int) -> tuple[complex, float]:
    """The centre and the radius of a span's circle, which is infinite for a line.

    It runs through the span's middle, and through points 7% in from each end. These are
    Chebyshev's nodes: they share the error about evenly between the inside and the ends.
    """
    inset = (steps + 7) // 15
    middle = even[start + steps // 2]
    p, q = even[start + inset] - middle, even[start + steps - inset] - middle
    twice_area = 2 * cross(p, q)
    if twice_area == 0:
        return middle, math.inf
    to_center = (dot(q, q) * p - dot(p, p) * q) * (1j / twice_area)
    return middle + to_center, math.sqrt(dot(to_center, to_center))


def ring_width(even: Complexes, start: int, steps: int, allowed: float, largest: float) -> float:
    """The width of the ring about a span's circle that holds the span.

    Infinite if that is above `allowed`, if the radius is above `largest`, or if P turns back.
    """
    center, radius = circle_of(even, start, steps)
    if radius > largest:
        return math.inf
    # Work with squares of the distance r from the centre: r₁² − r₂² ≈ 2·radius·(r₁ − r₂).
    low = high = radius * radius
    allowed *= 2 * radius
    for i in (start, start + steps, start + steps // 4, start + steps - steps // 4):
        spoke = even[i] - center  # Most spans fail at an end or a quarter, so try those first.
        square = dot(spoke, spoke)
        low, high = min(low, square), max(high, square)
    if high - low > allowed:
        return math.inf
    spoke = even[start] - center
    way = cross(spoke, even[start + 1] - center)
    for i in range(start + 1, start + steps + 1):
        before, spoke = spoke, even[i] - center
        square = dot(spoke, spoke)
        low, high = min(low, square), max(high, square)
        if high - low > allowed or way * cross(before, spoke) <= 0:
            return math.inf
    return (high - low) / (2 * radius)


def longest_arc(
    even: Complexes, first: int, last: int, fewest: int, per_step: float, largest: float
) -> tuple[int, int]:
    """The start and the steps of the longest circular span from `first` to `last`; or no steps.

    It has at least `fewest` steps, and its ring may be `per_step` wide for each of them.
    """
    around = len(even) // 2
    best_start, best = 0, 0
    # Look at every 16th start first. That finds a long span early, and then the other starts
    # need only show that they cannot beat it.
    for stride in (16, 2):
        for place in range(first, min(first + around, last), stride):
            start, room = place % around, min(around, last - place)
            steps, gain = max(best + 1, fewest), 1
            while steps <= room:
                if ring_width(even, start, steps, per_step * steps, largest) < math.inf:
                    best_start, best, gain = start, steps, 2 * gain
                elif gain == 1:
                    break
                else:
                    gain = 1
                steps = max(min(best + gain, room), best + 1)
    return best_start, best


FORMULAS = (circle_of, ring_width, longest_arc)
