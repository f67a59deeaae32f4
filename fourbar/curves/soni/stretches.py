"""The nearly straight stretches of a curve.

A span of the curve is straight if a narrow band along its chord holds it:

    straightness = width of the band / length of the chord ≤ limit

Straight spans that overlap make one stretch, which is reported by its longest straight span.

`even` holds the curve's points at even steps of arc length, twice round, so that a span can
run past the start; `timing` holds the crank's angle at each. A span is the index of its start and
a fractional number of steps. As in measures.py, Python or numba runs these loops.
"""

import math

import numpy as np

from fourbar.arrays import Complexes, Floats, cross, dot

# The columns of a table of stretches.
START, STEPS, LENGTH, STRAIGHTNESS, CRANK_FROM, CRANK_TO, SPEED_RATIO = range(7)
COLUMNS = 7

# Stretches that head the same way, to within this, are parts of one wavy side.
_SAME_WAY = math.cos(math.radians(20))
# A wavy line is straighter as a whole than in its parts, so spans are tried at lengths that
# grow by this factor.
_GROWTH = 1.1


def straightness(even: Complexes, start: int, steps: float, limit: float) -> float:
    """The width of the band, along its chord, that holds a span, over the chord's length.

    Infinite if that is above `limit`, or if the span doubles back within the band.
    """
    chord = point_at(even, start + steps) - even[start]
    square = dot(chord, chord)
    allowed, inside = limit * square, int(steps)
    for quarter in (2, 1, 3):  # Most spans fail at their middle or a quarter, so try those first.
        if abs(cross(chord, even[start + quarter * inside // 4] - even[start])) >= allowed:
            return np.inf
    low = high = 0.0
    for i in range(start + 1, start + inside + 1):
        aside = cross(chord, even[i] - even[start])
        low, high = min(low, aside), max(high, aside)
        if high - low > allowed or dot(chord, even[i] - even[i - 1]) <= 0:
            return np.inf
    return (high - low) / square


def point_at(even: Complexes, place: float) -> complex:
    """The point at a fractional index."""
    i = int(place)
    return even[i] + (place - i) * (even[i + 1] - even[i])


def find_stretches(
    even: Complexes, timing: Floats, steps: float, limit: float, table: Floats
) -> int:
    """Put the separate stretches of at least `steps` into a table of zeros; give their number.

    Straight spans that overlap are one stretch, so a long, gentle arc does not count twice.
    """
    around = len(even) // 2
    starts, found = np.empty(2 * around, np.intp), 0
    for i in range(around):
        starts[found] = i
        found += _starts_straight(even, i, steps, limit)
    # Two sides of a sharp corner share a step or so, and are still two.
    apart = max(0.9 * steps, 1.5)
    count, first = 0, 0
    # Spans just past the curve's start may continue those before it: move them to the end.
    while first < found and starts[first] + around - starts[first + found - 1] <= apart:
        starts[first + found] = starts[first] + around
        first += 1
    end = first + found
    for k in range(first, end):
        if k + 1 < end and starts[k + 1] - starts[k] <= apart:
            continue
        start, longest = _longest(even, starts[first], starts[k], steps, limit)
        first = k + 1
        # If this is an earlier stretch over again, the longer of the two keeps the row.
        row = 0
        while row < count and _is_separate(even, table[row], start, longest, steps - apart):
            row += 1
        if row < len(table) and longest > table[row, STEPS]:
            _fill_row(even, timing, start, longest, table[row])
            count = max(count, row + 1)
    return count


def _starts_straight(even: Complexes, start: int, steps: float, limit: float) -> bool:
    """Whether a span of `steps` or more is straight from here."""
    most = len(even) // 4  # Half the curve: the other half has to come back.
    while steps < most:
        width = straightness(even, start, steps, limit * most / steps)
        if width <= limit or width == np.inf:  # Infinite: too wide for even the longest span.
            return width <= limit
        steps *= _GROWTH
    return False


def _is_separate(even: Complexes, row: Floats, start: int, steps: float, overlap: float) -> bool:
    """Whether a span heads another way than a row's, and shares at most `overlap` steps with it."""
    around = len(even) // 2
    ahead = (start - row[START]) % around
    one = point_at(even, row[START] + row[STEPS]) - point_at(even, row[START])
    other = point_at(even, start + steps) - even[start]
    turned = dot(one, other) < _SAME_WAY * abs(one) * abs(other)
    return turned and max(row[STEPS] - ahead, ahead + steps - around) <= overlap


def _longest(
    even: Complexes, first: int, last: int, steps: float, limit: float
) -> tuple[int, float]:
    """The longest straight span that holds a shortest one starting from `first` to `last`."""
    most = len(even) // 4  # Half the curve: the other half has to come back.
    start, good, trial = 0, steps, steps
    while trial < most:  # `_starts_straight` tried the same lengths, so one is straight.
        found = _first_straight(even, first - int(trial - steps), last, trial, limit)
        if found >= 0:
            start, good = found, trial
        trial *= _GROWTH
    # Bisect between the longest length that is straight and the next, which is not.
    bad = min(good * _GROWTH, most)
    while bad - good > 0.25:
        trial = (good + bad) / 2
        found = _first_straight(even, first - int(trial - steps), last, trial, limit)
        if found < 0:
            bad = trial
        else:
            start, good = found, trial
    return start, good


def _first_straight(even: Complexes, first: int, last: int, steps: float, limit: float) -> int:
    """The first start, from `first` to `last`, of a straight span; −1 if there is none."""
    around = len(even) // 2
    for i in range(first, last + 1):
        if straightness(even, i % around, steps, limit) <= limit:
            return i % around
    return -1


def _fill_row(even: Complexes, timing: Floats, start: int, steps: float, row: Floats) -> None:
    """Describe a span in a row of the table of stretches."""
    end = start + int(steps)
    # The steps are of equal length, so the speed goes inversely as the crank's turn in each.
    least, most = np.inf, -np.inf
    for i in range(start, start + math.ceil(steps)):
        least, most = min(least, timing[i + 1] - timing[i]), max(most, timing[i + 1] - timing[i])
    row[START], row[STEPS] = start, steps
    row[LENGTH] = abs(point_at(even, start + steps) - even[start])
    row[STRAIGHTNESS] = straightness(even, start, steps, 1.0)
    row[CRANK_FROM] = timing[start]
    row[CRANK_TO] = timing[end] + (steps % 1) * (timing[end + 1] - timing[end])
    row[SPEED_RATIO] = max(most / least, least / most) if least * most > 0 else np.inf


FORMULAS = (
    point_at,
    straightness,
    find_stretches,
    _starts_straight,
    _is_separate,
    _longest,
    _first_straight,
    _fill_row,
)
