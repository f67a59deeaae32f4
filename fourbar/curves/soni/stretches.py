"""The nearly straight stretches of a curve.

A span of the curve is straight if a narrow band along its chord holds it:

    straightness = width of the band / length of the chord ≤ limit

The first stretch is the longest straight span. Each next one is the longest that lies apart from
those before it and heads another way, so a long, gentle arc does not count twice.

`even` holds the curve's points at even steps of arc length, twice round, so that a span can
run past the start. A span is the index of its start and a number of steps.
As in measures.py, Python or numba runs these loops.
"""

import math

from fourbar.arrays import Complexes, Floats, cross, dot
from fourbar.curves.soni.polygon import Workspace, place_at

# The columns of a table of stretches.
START, STEPS, LENGTH, STRAIGHTNESS, CRANK_FROM, CRANK_TO, SPEED_RATIO = range(7)
COLUMNS = 7

# Stretches that head the same way, to within this, are parts of one wavy side.
_SAME_WAY = math.cos(math.radians(20))
_SHARED = 1  # The two sides of a sharp corner may share this many steps, and are still two.
_NEAR_MISS = 1.25  # times the limit
_COARSE = 4  # steps between the starts, and between the lengths, of the first search


def straightness(
    even: Complexes, start: int, steps: int, origin: complex, end: complex, limit: float
) -> float:
    """The width of the band, along its chord, that holds a span, over the chord's length.

    The span runs from `origin`, through the points from `start` on, to `end`. The result is
    infinite if it is above `limit`, or if the span doubles back within the band.
    """
    chord = end - origin
    square = dot(chord, chord)
    allowed, low, high = limit * square, 0.0, 0.0
    for quarter in (2, 1, 3):  # Most spans fail at their middle or a quarter, so try those first.
        aside = cross(chord, even[start + quarter * steps // 4] - origin)
        low, high = min(low, aside), max(high, aside)
        if high - low >= allowed:
            return math.inf
    reached = -math.inf
    for i in range(start, start + steps + 1):
        seen = chord.conjugate() * (even[i] - origin)  # along the chord, and across it
        low, high = min(low, seen.imag), max(high, seen.imag)
        if high - low > allowed or seen.real <= reached:
            return math.inf
        reached = seen.real
    return (high - low) / square if reached <= 1.000001 * square else math.inf


def find_stretches(
    work: Workspace, step: float, shortest: float, longest: float, limit: float, table: Floats
) -> int:
    """Put the stretches into a table of zeros, and give their number.

    The even points are `step` apart. No stretch can be longer than the diameter, `longest`.
    """
    even = work.even
    for count in range(len(table)):
        # A stretch may reach part of a step past each end of its whole steps.
        fewest, most = int(shortest / step) - 1, int(longest / step) + 2
        start, whole = _longest(even, fewest, most, limit, table[:count])
        if not whole:
            return count
        start = _middle_start(even, start, whole, limit, table[:count])
        first, last = _stretched(work, step, float(start), float(whole), limit)
        length = abs(place_at(work, step, last)[0] - place_at(work, step, first)[0])
        if length < shortest:  # So near the threshold, look more finely for the best start.
            span = (last - first) * 1.001 * shortest / length
            for eighths in range(-12, 9):
                trial = (first + eighths / 8) % (len(even) // 2)
                if _straight_length(work, step, trial, span, limit) >= shortest:
                    first, last = _stretched(work, step, trial, span, limit)
                    break
            else:
                return count
        _fill_row(work, step, first, last, table[count])
    return len(table)


def _stretched(
    work: Workspace, step: float, first: float, span: float, limit: float
) -> tuple[float, float]:
    """The ends of a straight span, moved out by parts of a step as far as it stays straight."""
    around = len(work.even) // 2
    for gain in (1.0, 0.5, 0.25, 0.125, 0.0625, 0.03125):
        # The longer span is tried in the same place, and then slid a little each way.
        for slide in (0.0, -0.25, 0.25, -0.6, 0.6):
            trial = first - gain / 2 + slide
            trial += around if trial < 0 else -around if trial >= around else 0
            if _straight_length(work, step, trial, span + gain, limit):
                first, span = trial, span + gain
                break
    return first, first + span


def _straight_length(
    work: Workspace, step: float, first: float, span: float, limit: float
) -> float:
    """The chord of a span between fractional indices, or 0 if the span is not straight."""
    origin, end = place_at(work, step, first)[0], place_at(work, step, first + span)[0]
    start = math.ceil(first)
    width = straightness(work.even, start, int(first + span) - start, origin, end, limit)
    return abs(end - origin) if width <= limit else 0.0


def _longest(
    even: Complexes, fewest: int, most: int, limit: float, earlier: Floats
) -> tuple[int, int]:
    """The start and steps of the longest straight span apart from the earlier ones; or no steps.

    A straight span may begin and end between the even points. So if there is none, the span of
    the `fewest` steps that comes nearest is given, unless it is far from straight.
    """
    around, fewest = len(even) // 2, max(fewest, 2)
    best_start, best, hopeful = 0, fewest - 1, False
    # A wavy line is straighter as a whole than in its parts, so first try spans of all lengths.
    for start in range(0, around, _COARSE):
        if not _may_be_straight(even, start, fewest, limit * most):
            continue
        steps, hopeful = _room(start, around, most, earlier), True
        while steps > best:
            bow, allowed = _bow(even, start, steps, limit)
            if bow < allowed and _width(even, start, steps, 1.5 * limit, earlier) < math.inf:
                # It is nearly straight enough, so look between the grid's starts and lengths.
                for place in range(start - _COARSE // 2, start + _COARSE // 2):
                    first = place + around if place < 0 else place
                    longest = min(steps + _COARSE // 2, _room(first, around, most, earlier))
                    for trial in range(longest, max(best, steps - _COARSE // 2), -1):
                        if _width(even, first, trial, limit, earlier) <= limit:
                            best_start, best = first, trial
                            break
            # If it bows far out, so will a span that is a little shorter.
            steps -= _COARSE if bow < 3 * allowed else max(_COARSE, steps // 4)
    # Then see from every start whether one more step can be had.
    nearest, least = -1, _NEAR_MISS * limit
    for near in range(_COARSE, around + 1 if hopeful else 0, _COARSE):
        if not _may_be_straight(even, near, best, limit * (best + _COARSE)):
            continue
        for start in range(near - _COARSE, near):
            while best < _room(start, around, most, earlier):
                width = _width(even, start, best + 1, least if best < fewest else limit, earlier)
                if width < least:
                    nearest, least = start, width
                if width > limit:
                    break
                best_start, best = start, best + 1
    if best >= fewest:
        return best_start, best
    return nearest, fewest if nearest >= 0 else 0


def _middle_start(even: Complexes, start: int, steps: int, limit: float, earlier: Floats) -> int:
    """Of the neighbouring starts from which so many steps are straight, the middle one.

    Its span has the most to spare.
    """
    around, ends = len(even) // 2, 0
    for way in (-1, 1):
        end = start
        while abs(end - start) < steps:
            trial = (end + way) % around
            if _room(trial, around, steps, earlier) < steps:
                break
            if _width(even, trial, steps, limit, earlier) > limit:
                break
            end += way
        ends += end
    return ends // 2 % around


def _bow(even: Complexes, start: int, steps: int, limit: float) -> tuple[float, float]:
    """How far a span's middle is from its chord, and how far it may be; both times the chord."""
    chord = even[start + steps] - even[start]
    return abs(cross(chord, even[start + steps // 2] - even[start])), limit * dot(chord, chord)


def _may_be_straight(even: Complexes, start: int, steps: int, band: float) -> bool:
    """Whether a span, less a few steps at its end, can lie in a band so many steps wide."""
    steps = max(steps - _COARSE, 1)
    bow, allowed = _bow(even, start, steps, band)
    return bow * steps <= allowed


def _room(start: int, around: int, most: int, earlier: Floats) -> int:
    """The most steps from a start that keep clear of the earlier stretches."""
    for row in range(len(earlier)):
        ahead = math.ceil(earlier[row, START]) - start
        ahead += around if ahead < 0 else 0
        if ahead == 0 or around - ahead < earlier[row, STEPS] - _SHARED - 1:
            return 0
        most = min(most, ahead + _SHARED)
    return most


def _width(even: Complexes, start: int, steps: int, limit: float, earlier: Floats) -> float:
    """A span's `straightness`; but infinite if it heads the same way as an earlier stretch."""
    chord = even[start + steps] - even[start]
    for row in range(len(earlier)):
        first = int(earlier[row, START])
        other = even[first + int(earlier[row, STEPS])] - even[first]
        if dot(chord, other) > _SAME_WAY * math.sqrt(dot(chord, chord) * dot(other, other)):
            return math.inf
    return straightness(even, start, steps, even[start], even[start + steps], limit)


def _fill_row(work: Workspace, step: float, first: float, last: float, row: Floats) -> None:
    """Describe a span, between two fractional indices, in a row of the table of stretches."""
    origin, row[CRANK_FROM] = place_at(work, step, first)
    end, row[CRANK_TO] = place_at(work, step, last)
    start = math.ceil(first)
    row[START], row[STEPS], row[LENGTH] = first, last - first, abs(end - origin)
    row[STRAIGHTNESS] = straightness(work.even, start, int(last) - start, origin, end, 1.0)
    least, most = math.inf, -math.inf  # of the crank's turn for a unit of P's travel
    for i in range(int(first), math.ceil(last)):
        side = work.even[i + 1] - work.even[i]
        slowness = (work.timing[i + 1] - work.timing[i]) / math.sqrt(dot(side, side))
        least, most = min(least, slowness), max(most, slowness)
    row[SPEED_RATIO] = max(most / least, least / most) if least * most > 0 else math.inf


FORMULAS = (
    _straight_length,
    _stretched,
    _middle_start,
    _bow,
    _may_be_straight,
    straightness,
    find_stretches,
    _longest,
    _room,
    _width,
    _fill_row,
)
