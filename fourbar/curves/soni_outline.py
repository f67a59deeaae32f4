"""A curve as a polygon, and the measures of its outline.

These are loops over one curve. Python runs them as they stand for a few linkages, and numba
compiles the same lines for many. Only the shape enters a measure, never the crank's timing,
so a linkage and its cognates give the same numbers.
"""

import math

import numpy as np

from fourbar.arrays import Complexes, Floats, cross, dot
from fourbar.kinematics.position import Loop, directions, half_angles

# A step is halved until its middle is this near its chord's, as a share of the curve's size.
_SAG = 4e-4
# Near a kite the coupler whips round within a tiny step of the crank, and P may come back to
# where it was. So a step is also halved while the coupler turns by more than this.
_SWING = 0.25
_FINEST = 1e-13  # radians of the crank
_DEPTH = 64
_BLOCK = 8
MOST_VERTICES = 4096
# The thickness is taken at every 5% of the diameter. Soni's taper is judged at 15% and 85%.
_STATIONS, _SHOULDER = 20, 3
_MOST_CUTS = 12  # A line meets a coupler curve six times at most; its polygon, maybe more.
_RIGHT_ROUND = math.cos(math.radians(160))


def follow(
    loop: Loop,
    a: float,
    e: complex,
    theta: Floats,
    sign: Floats,
    U: Complexes,
    T: Complexes,
    z: Complexes,
    angle: Floats,
) -> int:
    """Fill the gaps between a motion's coarse poses, and give the number of steps made.

    The vertices go into z and their crank angles into `angle`, with the first repeated at the
    end. Dead and change points must be at even poses, so that the odd ones tell the branch.
    """
    spread = 0.0
    for k in range(len(theta)):
        off = a * (U[k] - U[0]) + e * (T[k] - T[0])
        spread = max(spread, dot(off, off))
    sag = _SAG**2 * spread + 1e-28 * (a * a + dot(e, e))
    # A stack of the far ends of steps still to be made.
    ends, places, turns = np.empty(_DEPTH), np.empty(_DEPTH, z.dtype), np.empty(_DEPTH, z.dtype)
    z[0], angle[0], turned, n = a * U[0] + e * T[0], theta[0], T[0], 0
    for k in range(len(theta) - 1):
        ends[0], places[0], turns[0], top = theta[k + 1], a * U[k + 1] + e * T[k + 1], T[k + 1], 0
        while top >= 0:
            middle = (angle[n] + ends[top]) / 2
            if theta[k] == theta[k + 1]:  # A kite's crank rests while its coupler turns.
                u, t = U[k], (turned + turns[top]) / abs(turned + turns[top])
            else:
                S, C = half_angles(middle)
                u, t = directions(loop, S, C, sign[k | 1])
            p = a * u + e * t
            off, swing = p - (z[n] + places[top]) / 2, turns[top] - turned
            if (
                (dot(off, off) > sag or dot(swing, swing) > _SWING**2)
                and (abs(ends[top] - angle[n]) > _FINEST or theta[k] == theta[k + 1])
                and top + 1 < _DEPTH
                and n + 2 * (len(theta) + _DEPTH) < len(z)
            ):
                top += 1
                ends[top], places[top], turns[top] = middle, p, t
            else:
                z[n + 1], angle[n + 1] = p, middle
                z[n + 2], angle[n + 2], turned = places[top], ends[top], turns[top]
                n += 2
                top -= 1
    return n


def arc_lengths(z: Complexes, arc: Floats) -> None:
    """The distance along the polygon to each vertex."""
    arc[0] = 0.0
    for i in range(1, len(z)):
        step = z[i] - z[i - 1]
        arc[i] = arc[i - 1] + math.sqrt(dot(step, step))


def _reach(arc: Floats, wanted: float, i: int) -> tuple[int, float]:
    """The step, from i on, in which the arc length is `wanted`, and the share of that step."""
    while i + 2 < len(arc) and arc[i + 1] <= wanted:
        i += 1
    step = arc[i + 1] - arc[i]
    return i, (wanted - arc[i]) / step if step > 0 else 0.0


def space_evenly(z: Complexes, angle: Floats, arc: Floats, even: Complexes, timing: Floats) -> None:
    """Points at even steps of arc length, twice round, and the crank angle at each."""
    count, i = len(even) // 2, 0
    for k in range(count):
        i, share = _reach(arc, k * arc[-1] / count, i)
        even[k] = even[k + count] = z[i] + share * (z[i + 1] - z[i])
        timing[k] = angle[i] + share * (angle[i + 1] - angle[i])
        timing[k + count] = timing[k] + (angle[-1] - angle[0])


def farthest_pair(z: Complexes, arc: Floats) -> tuple[complex, complex]:
    """The ends of the diameter."""
    best, one, other, last = 0.0, 0, 0, len(z) - 1
    for i in range(0, last, _BLOCK):
        for j in range(i, last, _BLOCK):
            best = max(best, dot(z[j] - z[i], z[j] - z[i]))
    # Two blocks of vertices can only beat that if their middles come within their arcs of it.
    for i in range(0, last, _BLOCK):
        p, p_end = min(i + _BLOCK // 2, last), min(i + _BLOCK, last)
        short = math.sqrt(best) - max(arc[p] - arc[i], arc[p_end] - arc[p])
        for j in range(i, last, _BLOCK):
            q, q_end = min(j + _BLOCK // 2, last), min(j + _BLOCK, last)
            needed = max(short - max(arc[q] - arc[j], arc[q_end] - arc[q]), 0.0)
            if dot(z[q] - z[p], z[q] - z[p]) >= 0.999 * needed * needed:
                for m in range(i, p_end):
                    for n in range(j, q_end):
                        square = dot(z[n] - z[m], z[n] - z[m])
                        if square >= best:
                            best, one, other = square, m, n
    return z[one], z[other]


def profile(
    z: Complexes, one: complex, other: complex, perimeter: float
) -> tuple[float, float, float]:
    """The width and the thickness across the diameter, as shares of it, and the taper."""
    cuts, counts = np.empty((_STATIONS + 1, _MOST_CUTS)), np.zeros(_STATIONS + 1, np.intp)
    scale = _STATIONS / (other - one)
    q, low, high = (z[0] - one) * scale, 0.0, 0.0
    for i in range(1, len(z)):
        p, q = q, (z[i] - one) * scale
        low, high = min(low, q.imag), max(high, q.imag)
        left, right = min(p.real, q.real), max(p.real, q.real)
        for x in range(int(left) + 1, min(int(right) + 1, _STATIONS)):
            k = counts[x] = min(counts[x] + 1, _MOST_CUTS)
            y = p.imag + (q.imag - p.imag) * (x - p.real) / (q.real - p.real)
            while k > 1 and cuts[x, k - 2] > y:  # Keep each station's cuts in order.
                cuts[x, k - 1] = cuts[x, k - 2]
                k -= 1
            cuts[x, k - 1] = y
    inside, longest, area = np.zeros(_STATIONS + 1), 0.0, 0.0
    for x in range(_STATIONS):
        for k in range(1, counts[x], 2):
            inside[x] += (cuts[x, k] - cuts[x, k - 1]) / _STATIONS
        longest, area = max(longest, inside[x]), area + inside[x] / _STATIONS
    # A cut runs along the arms of a C, not across them. Area over perimeter is not misled.
    thickness = min(longest, 4 * area * abs(other - one) / perimeter)
    # What the polygon cannot resolve counts as no taper.
    head, tail = max(inside[_SHOULDER], _SAG), max(inside[_STATIONS - _SHOULDER], _SAG)
    return (high - low) / _STATIONS, thickness, max(head / tail, tail / head)


def tips(z: Complexes, arc: Floats, span: float, turn: float) -> tuple[int, float]:
    """How many places turn by `turn` or more, and the sharpest turn anywhere.

    A vertex's turn is from the chord over the `span` of the perimeter before it to the chord
    over the `span` after it. A tip that ends in a loop or a spike far smaller than that span
    turns right round, by π.
    """
    whole, limit = arc[-1], math.cos(turn)
    reach, least, sharpest, side = span * whole, 1.0, 0, 0.0
    count, first, last, behind, ahead = 0, -1.0, -1.0, 0, 0
    for i in range(len(z) - 1):
        back = arc[i] - reach + (whole if arc[i] < reach else 0.0)
        on = arc[i] + reach - (whole if arc[i] + reach >= whole else 0.0)
        behind, p = _reach(arc, back, behind if arc[behind] <= back else 0)
        ahead, q = _reach(arc, on, ahead if arc[ahead] <= on else 0)
        before = z[i] - (z[behind] + p * (z[behind + 1] - z[behind]))
        after = z[ahead] + q * (z[ahead + 1] - z[ahead]) - z[i]
        lengths = math.sqrt(dot(before, before) * dot(after, after))
        cosine = dot(before, after) / lengths if lengths > 0 else 1.0
        if cosine < least:
            least, sharpest, side = cosine, i, cross(before, after)
        if cosine <= limit:
            if count == 0:
                count, first = 1, arc[i]
            elif arc[i] - last > reach:
                count += 1
            last = arc[i]
    if count > 1 and first + whole - last <= reach:  # One tip lies on both sides of the start.
        count -= 1
    before = z[sharpest] - z[sharpest - 1 if sharpest else -2]
    after = z[sharpest + 1] - z[sharpest]
    spike = dot(before, after) < _RIGHT_ROUND * abs(before) * abs(after)
    if least < 0 and (spike or side * cross(before, after) < 0):
        return max(count, 1), math.pi
    return count, math.acos(max(least, -1.0))


FORMULAS = (cross, dot, follow, arc_lengths, _reach, space_evenly, farthest_pair, profile, tips)
