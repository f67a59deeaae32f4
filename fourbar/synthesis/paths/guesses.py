"""Starting points: random linkages, each placed on the target as well as it can be.

For one set of link ratios and one choice of phases, the best pivot, size, angle and coupler
point come from a linear fit. The phases are chosen so that the points share out the
curve's length as they share out the target's.
"""

import math

import numpy as np

from fourbar.arrays import TURN, Complexes, Floats, dot
from fourbar.compiler import in_threads, kernel, share
from fourbar.kinematics.position import FORMULAS, directions, loop_of
from fourbar.synthesis.paths.constraints import nearest_edge
from fourbar.synthesis.paths.model import (
    ARM,
    BRANCH,
    COLUMNS,
    CRANK,
    GROUND,
    PIVOT,
    ROCKER,
    SENSE,
    Population,
    StandardLimits,
    StandardPath,
    diagonal,
    put,
    ratios,
    square,
)

share(*FORMULAS, dot, square)

_STEPS = 48  # in the table of a linkage's motion
_TRIES = 12  # placements of each linkage
_ANCHOR = 1.0  # A pivot's weight in the fit, against that of all the points.


def guess(
    standard: StandardPath, limits: StandardLimits, count: int, rng: np.random.Generator
) -> Population:
    """About `count` candidates, best first."""
    x, windows = _turning_shapes(limits, count, rng)
    if not limits.full_turn:
        rocking, strokes = _rocking_shapes(limits, 2 * count // 3, rng)
        x, windows = np.vstack([rocking, x[::3]]), np.vstack([strokes, windows[::3]])
    x[:, [BRANCH, SENSE]] = rng.choice([-1.0, 1.0], (len(x), 2))

    chords = abs(np.diff(standard.z))
    shares = np.concatenate([[0], np.cumsum(chords)]) / chords.sum()
    tries = rng.random((len(x), _TRIES, 4))
    # Each try is where the target starts on the curve, how much of it the target covers, and
    # a first idea of the coupler point, as the logarithm of β/α.
    if standard.closed:  # The way back to the start is seldom much longer than its chord.
        gap = abs(standard.z[0] - standard.z[-1]) / chords.sum()
        tries[..., 1] = 1 / (1 + gap * (1 + 3 * tries[..., 1] ** 4))
    else:
        tries[..., 1] = 0.08 + 0.92 * tries[..., 1]
    tries[..., 2], tries[..., 3] = 3.5 * tries[..., 2] - 1.2, TURN * tries[..., 3]

    population = Population(
        x, np.zeros((len(x), len(shares))), np.full(len(x), np.inf), np.zeros(len(x), bool)
    )

    def work(start: int, stop: int) -> None:
        part = (
            array[start:stop] for array in (x, population.phases, population.merit, windows, tries)
        )
        _match(*part, shares, standard, limits)

    in_threads(work, len(x), 1000)
    return population.ranked()


def _turning_shapes(
    limits: StandardLimits, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Crank-rockers and double-cranks, drawn by their extreme transmission angles."""
    draws = 3 * count
    low, high = np.sort(
        rng.uniform(limits.transmission, np.pi - limits.transmission, (2, draws)), 0
    )
    c = min(limits.ratio, 20) ** rng.triangular(-1, 0, 1, draws)
    least, most = diagonal(c, 1.0, low), diagonal(c, 1.0, high)
    long, short = (most + least) / 2, (most - least) / 2
    d, a = np.where(rng.random(draws) < 0.7, (long, short), (short, long))
    logs = np.log(np.stack([a, d, c, np.ones(draws)], axis=1) / a[:, None])
    # Where the limits leave little room, the nearest misses serve too.
    excess = np.maximum(np.ptp(logs, axis=1) - np.log(limits.ratio), 0)
    x = np.zeros((count, COLUMNS))
    x[:, GROUND : ROCKER + 1] = logs[np.argsort(excess, kind="stable")[:count], 1:]
    return x, np.tile([0, TURN], (count, 1))


def _rocking_shapes(
    limits: StandardLimits, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Any linkages, each with a range of phases in which it drives well enough."""
    lengths = min(limits.ratio, 20) ** rng.random((4, 3 * count))
    d, c, b = lengths[1:] / lengths[0]
    near, far = (
        np.arccos(np.clip((1 + d * d - diagonal(c, b, mu) ** 2) / (2 * d), -1, 1))
        for mu in (limits.transmission, np.pi - limits.transmission)
    )
    windows = np.stack([np.where(near > 0, near, -far), np.where(far < np.pi, far, TURN - near)], 1)
    windows = np.where(rng.random((len(d), 1)) < 0.5, windows, -windows[:, ::-1])
    usable = np.flatnonzero((far > near) & ((near > 0) | (far < np.pi)))[:count]
    x = np.zeros((len(usable), COLUMNS))
    x[:, GROUND : ROCKER + 1] = np.log([d, c, b]).T[usable]
    return x, windows[usable]


@kernel
def _match(
    xs: Floats,
    phases: Floats,
    merits: Floats,
    windows: Floats,
    tries: Floats,
    shares: Floats,
    standard: StandardPath,
    limits: StandardLimits,
) -> None:
    """Complete each candidate with the best of its tries."""
    z, weights, timing, _ = standard
    n = len(z)
    motion = np.empty((2, 2 * _STEPS + 2), np.complex128)  # U and T; a full turn is there twice.
    arc, positions = np.empty(2 * _STEPS + 2), np.empty(n)
    for k in range(len(xs)):
        x, start, width = xs[k], windows[k, 0], windows[k, 1] - windows[k, 0]
        d, c, b = ratios(x)
        loop, cyclic = loop_of(d, 1.0, c, b), width == TURN
        if len(timing) and not cyclic and timing[-1] > width:
            continue
        for j in range(_STEPS + 1):
            half = x[SENSE] * (start + width * j / _STEPS) / 2
            motion[0, j], motion[1, j] = directions(loop, math.sin(half), math.cos(half), x[BRANCH])
        for j in range(_STEPS + 1, 2 * _STEPS + 2):
            motion[0, j], motion[1, j] = motion[0, j - _STEPS], motion[1, j - _STEPS]

        for attempt in range(tries.shape[1]):
            lead, cover = tries[k, attempt, 0], tries[k, attempt, 1]
            size, angle = math.exp(tries[k, attempt, 2]), tries[k, attempt, 3]
            origin, alpha, beta = 0j, 1 + 0j, size * complex(math.cos(angle), math.sin(angle))
            merit = math.inf
            for _ in range(1 if len(timing) else 2):
                if len(timing):
                    offset = lead * (width if cyclic else width - timing[-1])
                    for i in range(n):
                        positions[i] = (offset + timing[i]) * (_STEPS / width)
                else:
                    _divide_by_arc_length(
                        motion, alpha, beta, cyclic, lead, cover, shares, arc, positions
                    )
                origin, alpha, beta, merit = _fit(motion, positions, z, weights, d, limits)
            longest = max(square(alpha) * max(1.0, d, c, b) ** 2, square(beta))
            merit *= max(1.0, longest / limits.length**2)
            if merit < merits[k]:
                merits[k] = merit
                put(x, PIVOT, origin)
                put(x, CRANK, alpha)
                put(x, ARM, beta)
                for i in range(n):
                    phases[k, i] = start + positions[i] * (width / _STEPS)


@kernel
def _divide_by_arc_length(
    motion: Complexes,
    alpha: complex,
    beta: complex,
    cyclic: bool,
    lead: float,
    cover: float,
    shares: Floats,
    arc: Floats,
    positions: Floats,
) -> None:
    """The places in the table, in steps, that divide a stretch of the curve into `shares`."""
    arc[0] = 0.0
    for j in range(_STEPS):
        move = alpha * (motion[0, j + 1] - motion[0, j]) + beta * (motion[1, j + 1] - motion[1, j])
        arc[j + 1] = arc[j] + math.sqrt(square(move))
    total = arc[_STEPS]
    for j in range(_STEPS):
        arc[_STEPS + j + 1] = total + arc[j + 1]
    start = lead * (1 - cover) * total
    if cyclic:
        j = int(lead * _STEPS)
        start = arc[j] + (lead * _STEPS - j) * (arc[j + 1] - arc[j])
    j = 0
    for i in range(len(shares)):
        wanted = start + cover * total * shares[i]
        while j < 2 * _STEPS - 1 and arc[j + 1] < wanted:
            j += 1
        part = (wanted - arc[j]) / (arc[j + 1] - arc[j])
        positions[i] = j + (part if 0 <= part <= 1 else 0.0)


@kernel
def _fit(
    motion: Complexes,
    positions: Floats,
    z: Complexes,
    weights: Floats,
    d: float,
    limits: StandardLimits,
) -> tuple[complex, complex, complex, float]:
    """A0, α and β by least squares, and the mean squared error that is left."""
    mass, uu, tt, zz = 1.0, 0.0, 0.0, 0.0
    su = st = sz = ut = uz = tz = 0j
    for i in range(len(z)):
        j, w = int(positions[i]), weights[i]
        U = motion[0, j] + (positions[i] - j) * (motion[0, j + 1] - motion[0, j])
        T = motion[1, j] + (positions[i] - j) * (motion[1, j + 1] - motion[1, j])
        wU, wT = complex(w * U.real, -w * U.imag), complex(w * T.real, -w * T.imag)
        su, st, sz = su + wU, st + wT, sz + w * z[i]
        ut, uz, tz = ut + wU * T, uz + wU * z[i], tz + wT * z[i]
        uu, tt, zz = uu + w * square(U), tt + w * square(T), zz + w * square(z[i])

    # A pivot that falls outside its region joins the fit as one more point: A0 is where P
    # would be with U = T = 0, and B0 where it would be with U = d.
    edges, split = limits.edges, limits.crank_edges
    free = split > 0, split < len(edges)
    while True:
        cuu, ctt = uu - square(su) / mass + 1e-9, tt - square(st) / mass + 1e-9
        cut = ut - su * st.conjugate() * (1 / mass)
        cuz, ctz = uz - su * sz * (1 / mass), tz - st * sz * (1 / mass)
        scale = 1 / (cuu * ctt - square(cut))
        alpha = (ctt * cuz - cut * ctz) * scale
        beta = (cuu * ctz - cut.conjugate() * cuz) * scale
        origin = (sz - alpha * su.conjugate() - beta * st.conjugate()) * (1 / mass)
        anchored = False
        for start, stop, reach, pending in (
            (0, split, 0.0, free[0]),
            (split, len(edges), d, free[1]),
        ):
            if pending and not anchored:
                spot, _, inside = nearest_edge(edges, start, stop, origin + alpha * reach)
                if not inside:
                    anchored, free = True, (free[0] and reach > 0, free[1] and reach == 0)
                    mass, su, sz = mass + _ANCHOR, su + _ANCHOR * reach, sz + _ANCHOR * spot
                    uu, uz = uu + _ANCHOR * reach**2, uz + _ANCHOR * reach * spot
                    zz += _ANCHOR * square(spot)
        if not anchored:
            return origin, alpha, beta, zz - square(sz) / mass - dot(alpha, cuz) - dot(beta, ctz)
