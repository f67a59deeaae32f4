"""Starting points for the refinement: random linkages placed on the target, or given ones.

For one set of link ratios and one choice of phases, the best pivot, size, angle and coupler
point come from a linear fit. The phases are chosen so that the points share out the
curve's length as they share out the target's.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fourbar.arrays import TURN, Bools, Floats, to_complex
from fourbar.compiler import in_threads
from fourbar.kinematics.position import directions, half_angles, loop_of
from fourbar.linkage import FourBar, branch_sign
from fourbar.synthesis.paths.kernels.constraints import diagonal
from fourbar.synthesis.paths.kernels.matching import ARMS, LEADS, STEPS, match
from fourbar.synthesis.paths.kernels.model import (
    AIM,
    ARM,
    BRANCH,
    COLUMNS,
    EDGE,
    GROUND,
    OFFSET,
    POINT,
    ROCKER,
    SENSE,
    Record,
)
from fourbar.synthesis.paths.kernels.refinement import MERIT
from fourbar.synthesis.paths.population import Population
from fourbar.synthesis.paths.standard import Placement, StandardPath, thinned

_POINTS = 12  # of the target, to place a random linkage on
_GIVEN_POINTS, _GIVEN_SAMPLES = 20, 120  # the same for a given linkage, and the samples of its turn


def guess(
    path: StandardPath,
    edges: Record,
    aim: Record,
    count: int,
    rng: np.random.Generator,
    watch: Callable[[], None],
) -> Population:
    """About `count` candidates, best first."""
    cosine, ratio = float(aim["cosine"][0]), float(np.exp(aim["ratio"][0]))
    turning = count if aim["full_turn"][0] else count // 3
    logs, windows = _turning_shapes(cosine, ratio, turning, rng)
    if turning < count:
        rocking, strokes = _rocking_shapes(cosine, ratio, count - turning, rng)
        logs, windows = np.vstack([rocking, logs]), np.vstack([strokes, windows])
    points, kept = thinned(path, _POINTS)
    points["weight"] /= np.clip(points["scale"], 0.3, 3) ** 2
    points["weight"] /= points["weight"].sum()
    count, timed = len(logs), points["timed"].copy()
    x = np.zeros((count, COLUMNS))
    x[:, GROUND : ROCKER + 1] = logs
    x[:, [BRANCH, SENSE]] = 1 - 2 * rng.integers(2, size=(count, 2))
    if timed.any():
        x[:, SENSE] = 1

    travel = np.append(0, np.cumsum(abs(np.diff(points["z"])) + 1e-12))
    gap = abs(points["z"][0] - points["z"][-1]) / travel[-1]
    covers = rng.random((count, LEADS))
    # The way back to the start of a closed path is seldom much longer than its chord.
    covers = 1 / (1 + gap * (1 + 3 * (covers**2) ** 2)) if path.closed else 0.08 + 0.92 * covers
    arms = np.exp(rng.uniform(-1.2, 2.3, (count, ARMS)) + 1j * rng.uniform(0, TURN, (count, ARMS)))
    luck = np.column_stack(
        [windows[:, 0], np.diff(windows), rng.random(count), arms.view(float), covers]
    )

    # The phases come from the timing or from the lengths. With a part timed, both are tried.
    by_length, by_timing = points.copy(), points.copy()
    by_length["timed"], by_length["timing"] = False, travel / travel[-1]
    if timed.any():
        by_timing["timed"] = True
        by_timing["timing"] = _likely_timing(
            points["timing"], timed, by_length["timing"], gap, path.closed
        )
    phases, merits, chunk = np.zeros((count, len(points)), float), np.full(count, np.inf), 400

    def work(start: int, stop: int) -> None:
        watch()
        is_timed = timed.all() or (timed.any() and start // chunk % 2 == 0)
        part = (array[start:stop] for array in (x, phases, merits, luck))
        tables = np.empty((2, 2 * STEPS + 2), complex), np.empty((2, 2 * STEPS + 2))
        match(*part, by_timing if is_timed else by_length, edges, aim, *tables)

    in_threads(work, count, chunk)
    results = np.zeros((count, 4))
    results[:, MERIT] = merits
    if timed.any():
        lag = (phases - points["timing"])[:, timed]
        x[:, OFFSET] = lag.mean(axis=1)
        results[:, MERIT] += 0.1 * lag.var(axis=1)  # About what the wrong timing will cost.
    return Population(x, phases, results, path.places[kept]).ranked()


def load_matching() -> None:
    """Load or compile the kernel of `guess`, by calling it with no candidates."""
    none, room = np.empty((0, 0)), np.empty((2, 2))
    records = np.zeros(1, POINT), np.zeros(0, EDGE), np.zeros(1, AIM)
    match(none, none, np.empty(0), none, *records, room.astype(complex), room)


def _likely_timing(
    timing: Floats, timed: Bools, shares: Floats, gap: float, closed: bool
) -> Floats:
    """A phase for every point, rising from 0, if P keeps an even speed between the timed ones."""
    shares_known, known = shares[timed], timing[timed]
    lap = 1 + gap
    if not closed:  # Go on at the mean speed, if that takes less than a turn.
        lap = max(TURN * np.ptp(shares_known) / max(np.ptp(known), 1e-9), 1.1)
    laps = np.array([[-1], [0], [1]])
    phases = np.interp(shares, (shares_known + lap * laps).ravel(), (known + TURN * laps).ravel())
    phases[timed] = known
    return phases - phases[0]


def _turning_shapes(
    cosine: float, ratio: float, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Crank-rockers and double-cranks, drawn by their extreme transmission angles."""
    draws, limit = 2 * count, np.arccos(cosine)
    one, other = np.cos(rng.uniform(limit, np.pi - limit, (2, draws)))
    c = np.exp(np.log(min(ratio, 20)) * rng.triangular(-1, 0, 1, draws))
    least, most = diagonal(c, 1.0, np.maximum(one, other)), diagonal(c, 1.0, np.minimum(one, other))
    long, short = (most + least) / 2, (most - least) / 2
    d, a = np.where(rng.random(draws) < 0.7, (long, short), (short, long))
    # Where the limits leave little room, the nearest misses serve too.
    spread = np.maximum(long, np.maximum(c, 1)) / np.minimum(short, np.minimum(c, 1))
    best = np.argsort(np.maximum(spread, ratio), kind="stable")[:count]
    logs = np.log(np.array([d[best], c[best], np.ones(count)]) / a[best])
    return logs.T, np.tile([0, TURN], (count, 1))


def _rocking_shapes(
    cosine: float, ratio: float, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Any linkages, each with a range of phases in which it drives well enough."""
    lengths = np.exp(np.log(min(ratio, 20)) * rng.random((4, 3 * count)))
    d, c, b = lengths[1:] / lengths[0]
    near, far = (
        np.arccos(np.clip((1 + d * d - diagonal(c, b, x) ** 2) / (2 * d), -1, 1))
        for x in (cosine, -cosine)
    )
    windows = np.stack([np.where(near > 0, near, -far), np.where(far < np.pi, far, TURN - near)], 1)
    windows = np.where(rng.random((len(d), 1)) < 0.5, windows, -windows[:, ::-1])
    usable = np.flatnonzero((far > near) & ((near > 0) | (far < np.pi)))[:count]
    return np.log([d, c, b]).T[usable], windows[usable]


def resumed(linkages: Sequence[FourBar], path: StandardPath, placement: Placement) -> Population:
    """Given linkages as candidates, with the phases at which they pass nearest in order.

    A linkage stays on the branch that it is drawn on. Otherwise it takes the better one.
    """
    points, kept = thinned(path, _GIVEN_POINTS)
    d, a, c, b = np.transpose([linkage.lengths for linkage in linkages])
    ends = [(x.crank_pivot, x.rocker_pivot, x.point) for x in linkages]
    origin, pivot, arm = to_complex(np.array(ends)).T
    origin, pivot = placement.from_world(origin), placement.from_world(pivot)
    flip = -1 if placement.mirrored else 1
    alpha = (pivot - origin) * a / d
    beta = (pivot - origin) * (arm.real + 1j * flip * arm.imag) / d

    # Four ways to run each linkage, along the second axis: either branch, in either sense.
    branch, sense = np.array([[1, -1, 1, -1], [1, 1, -1, -1]])[..., None]
    step = TURN / _GIVEN_SAMPLES
    loop = loop_of(*(x[:, None, None] for x in (d, a, c, b)))
    with np.errstate(invalid="ignore", divide="ignore"):
        U, T = directions(loop, *half_angles(sense * step * np.arange(_GIVEN_SAMPLES)), branch)
    T[~np.isfinite(T)] = 1e9  # Out of the crank's reach, P is nowhere near.
    curves = origin[:, None, None] + alpha[:, None, None] * U + beta[:, None, None] * T

    # The least cost of all the points so far, if the last of them is at each sample of two laps.
    totals, cost = [], np.zeros((1, 1, 1))
    for z in points["z"]:
        miss = curves - z
        cost = np.minimum.accumulate(cost, axis=-1) + np.tile(miss.real**2 + miss.imag**2, 2)
        totals.append(cost)
    drawn = [0 if x.drawn is None else flip * branch_sign(x.drawn.branch) for x in linkages]
    ruled_out = (np.outer(drawn, branch) < 0) | (points["timed"].any() & (sense.T < 0))
    way = np.where(ruled_out, np.inf, cost.min(axis=-1)).argmin(axis=1)
    rows, samples = np.arange(len(linkages)), np.arange(2 * _GIVEN_SAMPLES)
    chosen = [np.full(len(linkages), samples[-1])]
    for cost in reversed(totals):
        chosen.append(np.where(samples <= chosen[-1][:, None], cost[rows, way], np.inf).argmin(1))
    phases = step * np.cumsum(np.diff(chosen[:0:-1], axis=0, prepend=0) % _GIVEN_SAMPLES, axis=0).T

    x = np.zeros((len(linkages), COLUMNS))
    x[:, : ARM + 2] = np.column_stack([origin, alpha, beta]).view(float)
    x[:, GROUND : ROCKER + 1] = np.log(np.array([d, c, b]) / a).T
    x[:, BRANCH], x[:, SENSE] = branch[way, 0], sense[way, 0]
    if points["timed"].any():
        x[:, OFFSET] = np.median((phases - points["timing"])[:, points["timed"]], axis=1)
    return Population(x, phases, np.zeros((len(x), 4)), path.places[kept])
