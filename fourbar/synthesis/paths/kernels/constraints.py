"""The limits as functions g(x) of a candidate, each at most zero where it is met.

A table gets a row for each limit that is broken or near, with g and its gradient, and the
refinement adds a multiple of g² to the cost wherever g > 0. Limits on size are in logarithms,
as the unknowns are, so that g is the share by which a length is too great.
"""

import math

import numpy as np

from fourbar.arrays import TURN, Floats, Values, cross, dot
from fourbar.compiler import inner, share
from fourbar.synthesis.paths.kernels.model import (
    ARM,
    COUPLER,
    CRANK,
    GROUND,
    PIVOT,
    ROCKER,
    TRANSMISSION,
    UNKNOWNS,
    Linkage,
    Record,
    square,
    times,
)

# A row of the table is the gradient by the unknowns and by the level, the value, the slopes by the
# phases of the two ends, the row's kind, and whether the step is being penalised for it.
LEVEL, VALUE, FIRST, LAST, KIND, HELD = range(UNKNOWNS, UNKNOWNS + 6)
WIDTH = UNKNOWNS + 6
# A barrier is never crossed: see `keep_turning`. The last two kinds belong to `goals.py`.
AT_MOST, EXACTLY, BARRIER, UNDER_LEVEL, CURVATURE = 0.0, 1.0, 2.0, 3.0, 4.0

# A limit with more room than this is left out of the table.
FAR = -0.4
# A joint off its place by a fifth of the target counts as much as a link of twice the length.
PLACE_WEIGHT = 5.0


def diagonal(c: Values, b: Values, cosine: Values) -> Values:
    """g, the distance from A to B0, at which the transmission angle has this cosine."""
    return np.sqrt(c * c + b * b - 2 * b * c * cosine)


share(diagonal)


@inner
def new_row(table: Floats, count: int, value: float, kind: float) -> int:
    """Start row number `count`, with no gradient yet. Gives the next, or this one if it is last."""
    for k in range(WIDTH):
        table[count, k] = 0.0
    table[count, VALUE], table[count, KIND] = value, kind
    return min(count + 1, len(table) - 1)


@inner
def add(table: Floats, row: int, column: int, slope: complex) -> None:
    """Add to the gradient by a complex unknown."""
    table[row, column] += slope.real
    table[row, column + 1] += slope.imag


@inner
def nearest_edge(edges: Record, start: int, stop: int, p: complex) -> tuple[complex, bool, bool]:
    """The vector to p from an outline, whether that starts at a corner, and whether p is inside."""
    least, nearest, corner, inside = math.inf, 0j, False, False
    for k in range(start, stop):
        edge = edges[k]
        offset = p - edge.tail
        along = min(max(dot(offset, edge.reach), 0.0), 1.0)
        away = offset - times(edge.chord, along)
        if square(away) < least:
            least, nearest, corner = square(away), away, along * (1 - along) == 0
        if (offset.imag < 0) != (offset.imag < edge.chord.imag):
            inside ^= (cross(edge.chord, offset) > 0) == (edge.chord.imag > 0)
    return nearest, corner, inside


@inner
def keep_turning(x: Floats, linkage: Linkage, cosine: float) -> Linkage:
    """Change the ground and the crank as little as gives a full turn with |cos μ| ≤ `cosine`.

    A penalty would not do here: just beyond this limit the links may not close at all.
    """
    origin, alpha, beta, d, c, b, branch, sense = linkage
    least, most = diagonal(c, b, cosine), diagonal(c, b, -cosine)
    if least <= abs(d - 1) and d + 1 <= most:
        return linkage
    least, most = max(abs(d - 1), least), min(d + 1, most)
    long, short = (most + least) / 2, (most - least) / 2
    a = short if d > 1 else long
    d, c, b, alpha = (most - a) / a, c / a, b / a, times(alpha, a)
    x[GROUND], x[COUPLER], x[ROCKER] = math.log(d), math.log(c), math.log(b)
    x[CRANK], x[CRANK + 1] = alpha.real, alpha.imag
    return Linkage(origin, alpha, beta, d, c, b, branch, sense)


@inner
def limit_lengths(x: Floats, linkage: Linkage, aim: Record, table: Floats) -> int:
    """Start the table with the limits on lengths, each as one length over another."""
    alpha, beta, c = linkage.alpha, linkage.beta, linkage.c
    side = beta - times(alpha, c)
    crank = math.log(square(alpha)) / 2
    # The logarithms of the ground, coupler, rocker and crank, of AP and BP, and of the unit length.
    logs = (
        crank + x[GROUND],
        crank + x[COUPLER],
        crank + x[ROCKER],
        crank,
        math.log(square(beta)) / 2,
        math.log(square(side)) / 2,
        0.0,
    )
    count = 0
    for long in range(7):
        over_link = aim.ratio if long < 4 else aim.arm_ratio if long < 6 else -aim.shortest
        for k in range(5):
            short = k if k < 4 else 6
            excess = logs[long] - logs[short] - (over_link if k < 4 else aim.longest)
            if long == short or not excess > FAR:
                continue
            row, count = count, new_row(table, count, excess, AT_MOST)
            by_crank = 1.0 * (long < 4) - 1.0 * (short < 4)
            by_alpha, by_beta = times(alpha, by_crank / square(alpha)), 0j
            if long < 3:
                table[row, GROUND + long] = 1.0
            elif long == 4:
                by_beta = times(beta, 1 / square(beta))
            elif long == 5:
                by_beta = times(side, 1 / square(side))
                by_alpha -= times(by_beta, c)
                table[row, COUPLER] = -c * dot(by_beta, alpha)
            if short < 3:
                table[row, GROUND + short] -= 1.0
            add(table, row, CRANK, by_alpha)
            add(table, row, ARM, by_beta)
    return count


@inner
def limit_transmission(
    linkage: Linkage, first: float, last: float, aim: Record, table: Floats, count: int
) -> int:
    """|cos μ| is greatest where the crank is on the ground line, or at an end of the stroke."""
    d, c, b = linkage.d, linkage.c, linkage.b
    for spot in range(2 if aim.full_turn else 4):
        u, cos_u, sin_u = math.pi * spot, 1.0 - 2 * spot, 0.0
        if spot >= 2:
            u = first if spot == 2 else last
            cos_u, sin_u = math.cos(u), math.sin(u)
        elif not aim.full_turn and u + TURN * math.floor((last - u) / TURN) < first:
            continue
        cosine = (b * b + c * c - d * d - 1 + 2 * d * cos_u) / (2 * b * c)
        side = cos_u if spot < 2 else 1.0 if cosine > 0 else -1.0
        for is_goal in range(1 + (aim.goal == TRANSMISSION)):
            scale, limit = aim.per_cosine, aim.cosine
            kind = BARRIER if aim.full_turn else AT_MOST
            if is_goal:
                scale, limit, kind = 1.0, 0.0, UNDER_LEVEL
            row, count = count, new_row(table, count, scale * (side * cosine - limit), kind)
            scale *= side
            table[row, GROUND] = scale * d * (cos_u - d) / (b * c)
            table[row, COUPLER] = scale * (c / b - cosine)
            table[row, ROCKER] = scale * (b / c - cosine)
            table[row, FIRST if spot == 2 else LAST] = -scale * d * sin_u / (b * c)
    return count


@inner
def limit_pivots(linkage: Linkage, edges: Record, aim: Record, table: Floats, count: int) -> int:
    """Each pivot's distance from its region."""
    for pivot in range(2):
        start, stop = aim.crank_edges * pivot, aim.rocker_edges if pivot else aim.crank_edges
        if start == stop:
            continue
        d = linkage.d * pivot
        where = linkage.origin + times(linkage.alpha, d)
        away, corner, inside = nearest_edge(edges, start, stop, where)
        gap = math.sqrt(square(away))
        slope = times(away, PLACE_WEIGHT / (-gap if inside else gap)) if gap else PLACE_WEIGHT + 0j
        # Outside a corner, a move to either side leads away as well.
        pinned = corner and not inside
        for _ in range(1 + pinned):
            kind = EXACTLY if pinned else AT_MOST
            row, count = count, new_row(table, count, dot(slope, away), kind)
            add(table, row, PIVOT, slope)
            add(table, row, CRANK, times(slope, d))
            table[row, GROUND] = dot(slope, linkage.alpha) * d
            slope *= 1j
    return count
