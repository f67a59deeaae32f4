"""The limits as functions g(x) of a candidate, each at most zero where it is met.

`tabulate_limits` writes a row for each limit that is broken or near, with g and its gradient, and
the refinement adds a multiple of g² to the error wherever g > 0. Limits on size are in logarithms,
as the unknowns are, so that g is the share by which a length is too great.
"""

import math

from fourbar.arrays import TURN, Complexes, Floats, cross, dot
from fourbar.compiler import kernel, share
from fourbar.synthesis.paths.model import (
    ARM,
    COUPLER,
    CRANK,
    GROUND,
    LEAST_CRANK,
    PIVOT,
    ROCKER,
    UNKNOWNS,
    StandardLimits,
    diagonal,
    put,
    ratios,
    square,
    vectors,
)

share(cross, dot, diagonal, square)

# A row of the table is a gradient, the value, the kind, and the slopes by the two end phases.
VALUE, KIND, FIRST, LAST = range(UNKNOWNS, UNKNOWNS + 4)
TABLE = (27, UNKNOWNS + 4)
AT_MOST, EXACTLY, BARRIER = 0.0, 1.0, 2.0  # A barrier is never crossed: see `keep_turning`.

# A limit with more room than this is left out of the table.
_FAR = -0.5
# A pivot off its place by a fifth of the target counts as much as a link of twice the length.
_PIVOT_WEIGHT = 5.0


@kernel
def nearest_edge(edges: Complexes, start: int, stop: int, p: complex) -> tuple[complex, bool, bool]:
    """The outline's nearest point to p, whether that is a corner, and whether p is inside."""
    least, nearest, corner, inside = math.inf, p, False, False
    for k in range(start, stop):
        tail, head = edges[k, 0], edges[k, 1]
        along = min(max(dot(p - tail, head - tail) / (square(head - tail) + 1e-300), 0.0), 1.0)
        foot = tail + along * (head - tail)
        if square(p - foot) < least:
            least, nearest, corner = square(p - foot), foot, along == 0 or along == 1
        if (tail.imag > p.imag) != (head.imag > p.imag):
            inside ^= (cross(head - tail, p - tail) > 0) == (head.imag > tail.imag)
    return nearest, corner, inside


@kernel
def keep_turning(x: Floats, transmission: float) -> None:
    """Change the ground and the crank as little as gives a full turn with this transmission.

    A penalty would not do here: just beyond this limit the links may not close at all.
    """
    d, c, b = ratios(x)
    least = max(abs(d - 1), diagonal(c, b, transmission))
    most = min(d + 1, diagonal(c, b, math.pi - transmission))
    if least == abs(d - 1) and most == d + 1:
        return
    long, short = (most + least) / 2, (most - least) / 2
    d, a = (long, short) if d > 1 else (short, long)
    x[GROUND], x[COUPLER], x[ROCKER] = math.log(d / a), math.log(c / a), math.log(b / a)
    x[CRANK] *= a
    x[CRANK + 1] *= a


@kernel
def tabulate_limits(
    x: Floats, first: float, last: float, limits: StandardLimits, table: Floats
) -> int:
    """Fill the table with the limits that are broken or near, and give their number."""
    count = _sizes(x, limits.length, limits.ratio, table)
    count = _transmissions(x, first, last, limits.full_turn, limits.transmission, table, count)
    return _pivots(x, limits.edges, limits.crank_edges, table, count)


@kernel
def _new_row(table: Floats, count: int, value: float, kind: float) -> Floats:
    row = table[count]
    for k in range(len(row)):
        row[k] = 0.0
    row[VALUE], row[KIND] = value, kind
    return row


@kernel
def _sizes(x: Floats, length: float, ratio: float, table: Floats) -> int:
    _, alpha, beta = vectors(x)
    crank, spread = math.log(square(alpha) / length**2) / 2, math.log(ratio)
    logs = (0.0, x[GROUND], x[COUPLER], x[ROCKER])
    row = _new_row(table, 0, math.log(LEAST_CRANK / length) - crank, AT_MOST)
    put(row, CRANK, alpha * (-1 / square(alpha)))
    count = 1
    for i in range(4):
        if crank + logs[i] > _FAR:
            row = _new_row(table, count, crank + logs[i], AT_MOST)
            put(row, CRANK, alpha * (1 / square(alpha)))
            if i:
                row[GROUND + i - 1] = 1.0
            count += 1
        for j in range(4):
            if i != j and logs[i] - logs[j] - spread > _FAR:
                row = _new_row(table, count, logs[i] - logs[j] - spread, AT_MOST)
                if i:
                    row[GROUND + i - 1] = 1.0
                if j:
                    row[GROUND + j - 1] = -1.0
                count += 1
    for offset in (0.0, math.exp(x[COUPLER])):  # The coupler's sides, from A and from B.
        side = beta - alpha * offset
        excess = math.log(square(side) / length**2) / 2
        if excess > _FAR:
            row, slope = _new_row(table, count, excess, AT_MOST), side * (1 / square(side))
            put(row, ARM, slope)
            put(row, CRANK, -offset * slope)
            row[COUPLER] = -offset * dot(slope, alpha)
            count += 1
    return count


@kernel
def _transmissions(
    x: Floats, first: float, last: float, full_turn: bool, limit: float, table: Floats, count: int
) -> int:
    """|cos μ| is greatest at an end of the stroke, or where the crank is on the ground line."""
    d, c, b = ratios(x)
    scale = 1 / max(math.sin(limit), 0.05)  # Then the values are about in radians.
    for place in range(2 if full_turn else 4):
        u = (0.0, math.pi, first, last)[place]
        if place < 2 and not full_turn and first + (u - first) % TURN > last:
            continue
        cosine = (b * b + c * c - d * d - 1 + 2 * d * math.cos(u)) / (2 * b * c)
        sign = math.copysign(scale, cosine) if place >= 2 else scale * math.cos(u)
        row = _new_row(
            table, count, sign * cosine - scale * math.cos(limit), BARRIER if full_turn else AT_MOST
        )
        row[GROUND] = sign * d * (math.cos(u) - d) / (b * c)
        row[COUPLER], row[ROCKER] = sign * (c / b - cosine), sign * (b / c - cosine)
        if place >= 2:
            row[FIRST if place == 2 else LAST] = -sign * d * math.sin(u) / (b * c)
        count += 1
    return count


@kernel
def _pivots(x: Floats, edges: Complexes, crank_edges: int, table: Floats, count: int) -> int:
    origin, alpha, _ = vectors(x)
    for start, stop, d in ((0, crank_edges, 0.0), (crank_edges, len(edges), math.exp(x[GROUND]))):
        if start == stop:
            continue
        pivot = origin + alpha * d
        nearest, corner, inside = nearest_edge(edges, start, stop, pivot)
        gap = math.sqrt(square(pivot - nearest))
        outward = (pivot - nearest) * ((-1 if inside else 1) / gap) if gap else 1 + 0j
        # Outside a corner, a move to either side leads away as well.
        pinned = corner and not inside
        for turn in range(2 if pinned else 1):
            slope = _PIVOT_WEIGHT * outward * (1j if turn else 1 + 0j)
            row = _new_row(
                table, count, dot(slope, pivot - nearest), EXACTLY if pinned else AT_MOST
            )
            put(row, PIVOT, slope)
            put(row, CRANK, slope * d)
            row[GROUND] = dot(slope, alpha) * d
            count += 1
    return count


@kernel
def violation(table: Floats, count: int) -> float:
    """The sum of the squares of what is broken."""
    total = 0.0
    for k in range(count):
        if table[k, KIND] == EXACTLY or (table[k, KIND] == AT_MOST and table[k, VALUE] > 0):
            total += table[k, VALUE] ** 2
    return total
