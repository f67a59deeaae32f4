"""The outline of a curve: its diameter, how thick it is across that, its tips and its loops.

z holds the vertices of its polygon, the first repeated at the end, and `arc` the distance along
it to each. As in measures.py, Python or numba runs these loops.
"""

import math

from fourbar.arrays import Complexes, Floats, Ints, cross, dot
from fourbar.curves.soni.polygon import POLYGON_ERROR, bend_of, on_parabola, point_along

_HALF_BLOCK = 4  # The search for the diameter rules out twice this many vertices together.
# The thickness is taken at every 5% of the diameter. Soni's taper is judged at 15% and 85%.
STATIONS, _TAPER_STATION = 20, 3
MOST_CUTS = 12  # A line meets a coupler curve six times at most; its polygon, maybe more.
_COS_SPIKE = math.cos(math.radians(160))  # A turn this sharp at one vertex is a spike.


def farthest_pair(z: Complexes, arc: Floats, reach: Floats) -> tuple[complex, complex]:
    """The ends of the diameter. `reach` is room for a number at each vertex."""
    best, one, other, last = 0.0, 0, 0, len(z) - 1
    # A first guess: go to the farthest vertex, and from there to the farthest again, and again.
    for stride in (4, 2, 1):
        one, best = other, 0.0
        for i in range(0, last, stride):
            square = _square(z[i] - z[one])
            if square > best:
                best, other = square, i
    # No vertex is farther from its block's middle than the arc between them. So two blocks need
    # a closer look only if the distance between their middles, plus those arcs, beats the guess.
    middles = range(_HALF_BLOCK, last + _HALF_BLOCK, 2 * _HALF_BLOCK)
    for p in middles:
        at = arc[min(p, last)]
        reach[p] = max(at - arc[p - _HALF_BLOCK], arc[min(p + _HALF_BLOCK - 1, last)] - at)
    for p in middles:
        diameter, middle = math.sqrt(best), z[min(p, last)]
        for q in range(p, last + _HALF_BLOCK, 2 * _HALF_BLOCK):
            needed, far = diameter - reach[q], z[min(q, last)]
            short = needed - reach[p]
            if _square(far - middle) < short * abs(short):
                continue
            for m in range(p - _HALF_BLOCK, min(p + _HALF_BLOCK, last)):
                if _square(far - z[m]) >= needed * abs(needed):
                    for n in range(q - _HALF_BLOCK, min(q + _HALF_BLOCK, last)):
                        square = _square(z[n] - z[m])
                        if square > best:
                            best, one, other = square, m, n
    # The true ends lie between vertices. Move each in turn, twice over.
    start, end = z[one], z[other]
    for _ in range(2):
        start = _farthest_near(z, one, end)
        end = _farthest_near(z, other, start)
    return start, end


def _farthest_near(z: Complexes, vertex: int, origin: complex) -> complex:
    """The point of the two sides at a vertex that is farthest from `origin`, to a quarter side."""
    best = z[vertex]
    for side in (vertex - 1 if vertex else len(z) - 2, vertex):
        for share in (0.25, 0.5, 0.75):
            point = on_parabola(z, side, share)
            if _square(point - origin) > _square(best - origin):
                best = point
    return best


def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


def cross_sections(
    z: Complexes, one: complex, other: complex, perimeter: float, cuts: Floats, counts: Ints
) -> tuple[float, float, float]:
    """The width and the thickness across the diameter, as shares of it, and the taper.

    `cuts` and `counts` are room to work in: STATIONS × MOST_CUTS, and STATIONS.
    """
    for x in range(STATIONS):
        counts[x] = 0
    # Lay the diameter along the x axis, with the stations at whole numbers.
    scale = STATIONS / (other - one)
    q, low, high = (z[0] - one) * scale, 0.0, 0.0
    for i in range(1, len(z)):
        p, q = q, (z[i] - one) * scale
        low, high = min(low, q.imag), max(high, q.imag)
        left, right = min(p.real, q.real), max(p.real, q.real)
        for x in range(int(left) + 1, min(int(right) + 1, STATIONS)):
            k = counts[x] = min(counts[x] + 1, MOST_CUTS)
            y = p.imag + (q.imag - p.imag) * (x - p.real) / (q.real - p.real)
            while k > 1 and cuts[x, k - 2] > y:  # Keep each station's cuts in order.
                cuts[x, k - 1] = cuts[x, k - 2]
                k -= 1
            cuts[x, k - 1] = y
    # At a station, the inside lies between the first cut and the second, the third and fourth...
    longest = area = head = tail = 0.0
    for x in range(STATIONS):
        inside = 0.0
        for k in range(1, counts[x], 2):
            inside += (cuts[x, k] - cuts[x, k - 1]) / STATIONS
        longest, area = max(longest, inside), area + inside / STATIONS
        head = inside if x == _TAPER_STATION else head
        tail = inside if x == STATIONS - _TAPER_STATION else tail
    # On a thin C a cut may run along an arm and be long. 4 × area / perimeter stays small there.
    thickness = min(longest, 4 * area * abs(other - one) / perimeter)
    # Ends thinner than the polygon's own error count as equally thick.
    head, tail = max(head, POLYGON_ERROR), max(tail, POLYGON_ERROR)
    return (high - low) / STATIONS, thickness, max(head / tail, tail / head)


def count_tips(
    z: Complexes, arc: Floats, span: float, turn: float, bends: Floats
) -> tuple[int, float, float]:
    """How many places turn by `turn` or more; the sharpest turn; and that over twice the span.

    A vertex's turn is from the chord over the `span` of the perimeter before it to the chord
    over the `span` after it. A tip that ends in a loop or a spike far smaller than that span
    turns right round, by π. `bends` is room for a number at each vertex.
    """
    n, whole, limit = len(z) - 1, arc[-1], math.cos(turn)
    # The turn is greatest where the curvature is, so only its peaks are measured.
    before, behind = z[n] - z[n - 1], arc[n] - arc[n - 1]
    for i in range(n):
        after, ahead = z[i + 1] - z[i], arc[i + 1] - arc[i]
        both = behind * ahead  # (1 − cos) / length² goes as the curvature's square.
        bends[i] = (both - dot(before, after)) / (both * (behind + ahead) ** 2 + 1e-300)
        before, behind = after, ahead
    bends[n] = bends[0]

    reach, least, sharpest, side = span * whole, 1.0, 0, 0.0
    count, first, last = 0, -1.0, -1.0
    for i in range(n):
        if bends[i] < max(bends[i - 1 if i else n - 1], bends[i + 1]):
            continue
        cosine, sine = _turn_at(z, arc, i, reach)
        if cosine < least:
            least, sharpest, side = cosine, i, sine
        if cosine <= limit:
            if count == 0:
                count, first = 1, arc[i]
            elif arc[i] - last > reach:
                count += 1
            last = arc[i]
    if count > 1 and first + whole - last <= reach:  # One tip lies on both sides of the start.
        count -= 1
    # At the sharpest vertex, look at the polygon's own two sides. If they turn the opposite way
    # to the long chords, the tip ends in a small loop.
    before = z[sharpest] - z[sharpest - 1 if sharpest else -2]
    after = z[sharpest + 1] - z[sharpest]
    spike = dot(before, after) < _COS_SPIKE * abs(before) * abs(after)
    if least < 0 and (spike or side * cross(before, after) < 0):
        return max(count, 1), math.pi, math.pi
    return count, math.acos(least), math.acos(_turn_at(z, arc, sharpest, 2 * reach)[0])


def _turn_at(z: Complexes, arc: Floats, i: int, reach: float) -> tuple[float, float]:
    """The cosine and the sine of the turn at a vertex, between chords that reach so far."""
    before, after = z[i] - point_along(z, arc, i, -reach), point_along(z, arc, i, reach) - z[i]
    lengths = math.sqrt(_square(before) * _square(after))
    if lengths == 0:
        return 1.0, 0.0
    return min(max(dot(before, after) / lengths, -1.0), 1.0), cross(before, after) / lengths


def loop_width(
    z: Complexes, arc: Floats, crossing: complex, near: float, alone: bool, gaps: Floats
) -> float:
    """The width of the narrower of the two loops that meet at a crossing, as 4 × area / perimeter.

    The loops part where the polygon passes nearest to the crossing, and where it comes back
    within `near` of it. If it does not come back, the loop is too small for the polygon to show.
    Unless the crossing is `alone`, the longer loop may be two, whose areas cancel, and is left out.
    `gaps` is room for a number at each vertex.
    """
    n = len(z) - 1
    first, second, nearest, next_nearest = 0, -1, math.inf, math.inf
    for i in range(n):
        gaps[i] = _gap(z[i], z[i + 1], crossing)
    gaps[n] = gaps[0]
    for i in range(n):
        gap = gaps[i]
        if gap < gaps[i - 1 if i else n - 1] and gap <= gaps[i + 1]:
            if gap < nearest:
                first, second, nearest, next_nearest = i, first, gap, nearest
            elif gap < next_nearest:
                second, next_nearest = i, gap
    if next_nearest > near * near:
        return 0.0
    first, second = min(first, second), max(first, second)
    inner = whole = 0.0  # twice the areas, by the shoelace formula about the crossing
    for i in range(n):
        sector = cross(z[i] - crossing, z[i + 1] - crossing)
        sector += cross(z[i + 1] - z[i], bend_of(z, i)) / 6  # between the side and its parabola
        whole += sector
        inner += sector if first < i < second else 0.0
    length = abs(z[first + 1] - crossing) + arc[second] - arc[first + 1] + abs(z[second] - crossing)
    one, other = 2 * abs(inner) / length, 2 * abs(whole - inner) / (arc[n] - length)
    if alone:
        return min(one, other)
    return one if 2 * length < arc[n] else other


def _gap(start: complex, end: complex, point: complex) -> float:
    """The square of the distance from a point to a side."""
    side, off = end - start, point - start
    off -= side * min(max(dot(off, side) / (dot(side, side) + 1e-300), 0.0), 1.0)
    return dot(off, off)


FORMULAS = (
    _farthest_near,
    _square,
    _turn_at,
    farthest_pair,
    cross_sections,
    count_tips,
    loop_width,
    _gap,
)
