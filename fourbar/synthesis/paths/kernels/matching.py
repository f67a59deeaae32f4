"""A linkage of given ratios, placed on the target as well as it can be: see `guesses.py`."""

import math

from fourbar.arrays import TURN, Complexes, Floats, dot
from fourbar.compiler import LEAN, inner, kernel
from fourbar.kinematics.position import loop_of
from fourbar.synthesis.paths.kernels.constraints import nearest_edge
from fourbar.synthesis.paths.kernels.model import (
    ARM,
    CRANK,
    OFFSET,
    PIVOT,
    Record,
    axes,
    square,
    times,
    unpack,
)

STEPS = 32  # in the table of a linkage's motion
ARMS, LEADS = (
    2,
    6,
)  # Each linkage is tried with so many coupler points, and places to start for each.
_REFITS = 2  # The best of those tries is fitted again, with the phases that its own curve suggests.
_ANCHOR = 1.0  # A pivot's weight in the fit, against that of all the points.


@kernel(**LEAN)
def match(
    candidates: Floats,
    phases: Floats,
    merits: Floats,
    luck: Floats,
    points: Record,
    edges: Record,
    aims: Record,
    motion: Complexes,
    work: Floats,
) -> None:
    """Complete each candidate with the best of its tries.

    A row of `luck` has the start and the width of the phases that the linkage may use; a number
    from 0 to 1 that shifts the places to start; a coupler point β/α for each of the `ARMS`, in two
    columns; and for each of the `LEADS`, the share of the curve that the target covers. A point's
    `timing` is its phase if the points are timed, and otherwise its share of the target's length.
    """
    aim, n, timed = aims[0], len(points), points[0].timed
    arc, positions = work[0], work[1]
    for k in range(len(candidates)):
        x, start, width = candidates[k], luck[k, 0], luck[k, 1]
        _, _, _, d, c, b, branch, sense = unpack(x)
        loop, cyclic = loop_of(d, 1.0, c, b), width == TURN
        slack = width if cyclic else width - points[n - 1].timing
        if timed and slack < 0:
            continue
        for j in range(STEPS + 1):  # U and T. A full turn is there twice.
            motion[0, j], motion[1, j] = axes(loop, sense * (start + width * j / STEPS), branch)
        for j in range(STEPS + 1, 2 * STEPS + 2):
            motion[0, j], motion[1, j] = motion[0, j - STEPS], motion[1, j - STEPS]

        best, tries = 0, ARMS * LEADS
        for attempt in range(tries if timed else tries + _REFITS):
            tried = attempt if attempt < tries else best
            arm, turn = tried // LEADS, tried % LEADS
            lead, cover = (turn + (arm + luck[k, 2]) / ARMS) / LEADS, luck[k, 3 + 2 * ARMS + turn]
            if timed:
                for i in range(n):
                    positions[i] = (lead * slack + points[i].timing) * (STEPS / width)
            else:
                if attempt >= tries or not turn:
                    alpha, beta = 1 + 0j, complex(luck[k, 3 + 2 * arm], luck[k, 4 + 2 * arm])
                    if attempt >= tries:
                        alpha, beta = complex(x[CRANK], x[CRANK + 1]), complex(x[ARM], x[ARM + 1])
                    arc[0] = 0.0
                    for j in range(STEPS):
                        move = alpha * (motion[0, j + 1] - motion[0, j])
                        move += beta * (motion[1, j + 1] - motion[1, j])
                        arc[j + 1] = arc[j] + math.sqrt(square(move))
                    for j in range(1, STEPS + 1):
                        arc[STEPS + j] = arc[STEPS] + arc[j]
                # The places in the table, in steps, that share out the curve as the target is.
                j, before = 0, lead * (1 - cover) * arc[STEPS]
                if cyclic:
                    j = int(lead * STEPS)
                    before = arc[j] + (lead * STEPS - j) * (arc[j + 1] - arc[j])
                for i in range(n):
                    wanted = before + cover * arc[STEPS] * points[i].timing
                    while j < 2 * STEPS - 1 and arc[j + 1] < wanted:
                        j += 1
                    part = (wanted - arc[j]) / (arc[j + 1] - arc[j])
                    positions[i] = j + (part if 0 <= part <= 1 else 0.0)

            origin, alpha, beta, merit = _fit(motion, positions, points, d, edges, aim)
            longest = max(square(alpha) * max(max(1.0, d), max(c, b)) ** 2, square(beta))
            merit *= max(1.0, longest / math.exp(2 * aim.longest))
            if merit < merits[k]:
                merits[k], best = merit, tried
                x[PIVOT], x[PIVOT + 1] = origin.real, origin.imag
                x[CRANK], x[CRANK + 1] = alpha.real, alpha.imag
                x[ARM], x[ARM + 1] = beta.real, beta.imag
                x[OFFSET] = start + lead * slack
                for i in range(n):
                    phases[k, i] = start + positions[i] * (width / STEPS)


@inner
def _fit(
    motion: Complexes, positions: Floats, points: Record, d: float, edges: Record, aim: Record
) -> tuple[complex, complex, complex, float]:
    """A0, α and β by least squares, and the mean squared error that is left.

    Each two-letter name is a weighted sum of products, with the first factor conjugated: s is 1.
    """
    ss = uu = tt = zz = 0.0
    us = ts = sz = ut = uz = tz = 0j
    for i in range(len(points)):
        j, w, z = int(positions[i]), points[i].weight, points[i].z
        U = motion[0, j] + times(motion[0, j + 1] - motion[0, j], positions[i] - j)
        T = motion[1, j] + times(motion[1, j + 1] - motion[1, j], positions[i] - j)
        wU, wT = times(U.conjugate(), w), times(T.conjugate(), w)
        ss, us, ts, sz = ss + w, us + wU, ts + wT, sz + times(z, w)
        ut, uz, tz = ut + wU * T, uz + wU * z, tz + wT * z
        uu, tt, zz = uu + w * square(U), tt + w * square(T), zz + w * square(z)

    # A pivot that falls outside its region joins the fit as one more point: A0 is where P
    # would be with U = T = 0, and B0 where it would be with U = d.
    crank_free, rocker_free = aim.crank_edges > 0, aim.rocker_edges > aim.crank_edges
    while True:
        mean_u, mean_t = times(us, 1 / ss), times(ts, 1 / ss)
        cuu, ctt = uu - dot(us, mean_u) + 1e-9, tt - dot(ts, mean_t) + 1e-9
        cut, cuz, ctz = ut - mean_u * ts.conjugate(), uz - mean_u * sz, tz - mean_t * sz
        scale = 1 / (cuu * ctt - square(cut))
        alpha = times(times(cuz, ctt) - cut * ctz, scale)
        beta = times(times(ctz, cuu) - cut.conjugate() * cuz, scale)
        origin = times(sz, 1 / ss) - alpha * mean_u.conjugate() - beta * mean_t.conjugate()
        for pivot in range(3):
            if pivot == 2:
                return origin, alpha, beta, zz - square(sz) / ss - dot(alpha, cuz) - dot(beta, ctz)
            if rocker_free if pivot else crank_free:
                start, stop = (
                    aim.crank_edges * pivot,
                    aim.rocker_edges if pivot else aim.crank_edges,
                )
                reach = d * pivot
                where = origin + times(alpha, reach)
                away, _, inside = nearest_edge(edges, start, stop, where)
                if not inside:
                    crank_free, rocker_free = crank_free and pivot == 1, rocker_free and pivot == 0
                    spot = times(where - away, _ANCHOR)
                    ss, us, sz = ss + _ANCHOR, us + _ANCHOR * reach, sz + spot
                    uu, uz = uu + _ANCHOR * reach * reach, uz + times(spot, reach)
                    zz += square(spot) / _ANCHOR
                    break
