"""Where a linkage meets the entries of a target, and the defects on the way between them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Complexes, Floats, Ints, Values, cross, wrap
from fourbar.curves.circuits import (
    Poses,
    circuit_count,
    crank_path,
    has_change_point,
    poses,
    steps_by_motion,
)
from fourbar.kinematics.frame import Frame
from fourbar.kinematics.position import Loop, directions, half_angles, rocks
from fourbar.synthesis.design import Defect
from fourbar.synthesis.feet import Feet, find_feet
from fourbar.synthesis.ordering import orderly_passes
from fourbar.synthesis.targets import PathTarget, swept
from fourbar.synthesis.travel import (
    Travel,
    locate,
    parameter_at,
    shortest_cover,
    travel,
)

_SAMPLES = 384
NOTHING = 1e-12  # An error below this share of the perimeter is given as zero.
_ROUNDING = 1e-7  # of the target's size, or of a radian


class Meeting(NamedTuple):
    """Where a linkage meets each entry of a target."""

    curve: int
    theta: Floats
    sign: Floats
    errors: Floats
    travel: Travel
    defects: tuple[Defect, ...]


def share_out(errors: Floats, size: float) -> tuple[int, Ints]:
    """The best row of errors, and the row for each column: the same, unless a mix is far better."""
    totals = np.linalg.norm(errors, axis=1)
    best = int(totals.argmin())
    if totals[best] <= 2 * np.linalg.norm(errors.min(axis=0)) + _ROUNDING * size:
        return best, np.full(errors.shape[1], best)
    return best, errors.argmin(axis=0)


def meet_nearest(
    loop: Loop,
    place: Callable[[Poses], Complexes],
    points: Complexes,
    size: float,
    closed: bool = False,
    curve: int | None = None,
    hint: Floats | None = None,
) -> tuple[Meeting, Complexes]:
    """Meet each point wherever the linkage comes nearest. Also gives the places reached."""

    def feet_on(index: int) -> Feet:
        near = None if hint is None else parameter_at(loop, min(index, 1), hint, 1.0)[0]
        steps = steps_by_motion(loop, index, _SAMPLES)
        return find_feet(lambda t: place(poses(loop, index, t)), steps, points, near)

    indices = list(range(circuit_count(loop))) if curve is None else [curve]
    feet = [feet_on(index) for index in indices]
    distances = np.array([x.distance[x.nearest] for x in feet])
    main, rows = share_out(distances, size)
    columns = np.arange(len(points))
    if np.all(rows == main):
        t, way, defects = _follow(loop, indices[main], feet[main], size, closed)
    else:
        t = np.array([x.t[x.nearest] for x in feet])[rows, columns]
        way, defects = split_travel(loop, indices[main], t[rows == main])

    theta, sign, reached = np.empty(len(t)), np.empty(len(t)), np.empty_like(points)
    for row in np.unique(rows):
        at = poses(loop, indices[row], t[rows == row])
        theta[rows == row], sign[rows == row], reached[rows == row] = at.theta, at.sign, place(at)
    return Meeting(indices[main], theta, sign, distances[rows, columns], way, defects), reached


def meet_exact(
    frame: Frame, z: Complexes, heading: Complexes, radius: float
) -> tuple[Meeting, Complexes] | None:
    """Poses that the linkage meets to rounding show where its crank is, and need no search."""
    loop, crank_pins = frame.loop, z - frame.e * heading
    theta, sign = np.angle(crank_pins), np.where(cross(frame.d - crank_pins, heading) < 0, -1, 1)
    with np.errstate(invalid="ignore"):
        U, T = directions(loop, *half_angles(theta), sign)
    reached = np.stack([frame.a * U + frame.e * T, T], axis=-1)
    errors = np.hypot(abs(reached[:, 0] - z), radius * abs(T - heading))
    if not errors.max() < 100 * NOTHING * (frame.d + frame.a + frame.c + frame.b):
        return None
    curves, t = locate(loop, theta, sign)
    main = int(np.bincount(curves).argmax())
    if np.any(curves != main):
        way, defects = split_travel(loop, main, t[curves == main])
        return Meeting(main, theta, sign, errors, way, defects), reached
    t, way, defects = _follow(loop, main, Feet(np.arange(len(t)), t, 0 * t, t, TURN), 1e-5, False)
    theta += TURN * np.rint((crank_path(loop, main, t)[0] - theta) / TURN)
    return Meeting(main, theta, sign, errors, way, defects), reached


def _follow(
    loop: Loop, curve: int, feet: Feet, size: float, closed: bool
) -> tuple[Floats, Travel, tuple[Defect, ...]]:
    """The best way to meet all the points on one motion, and what is wrong with it."""
    ways = []
    for chosen, laps in orderly_passes(feet, size):
        t = feet.t[chosen] + TURN * laps
        way = travel(loop, curve, t, closed)
        miss = max(np.linalg.norm(feet.distance[chosen]), _ROUNDING * size)
        ways.append(((way.singular, miss, np.ptp(t)), t, way))
    if ways:
        _, t, way = min(ways, key=lambda x: x[0])
        if not way.singular:
            return t, way, ()
    nearest, cover = shortest_cover(loop, curve, feet.t[feet.nearest])
    if closed:
        cover = travel(loop, curve, nearest, closed)
    if not cover.singular:
        return nearest, cover, (Defect.ORDER,)
    return (t, way, (Defect.BRANCH,)) if ways else (nearest, cover, (Defect.BRANCH, Defect.ORDER))


def split_travel(loop: Loop, curve: int, t: Floats) -> tuple[Travel, tuple[Defect, ...]]:
    """For a target split between motions: the travel through one's entries, and the defect.

    At a change point one motion leads on into another, so nothing need be taken apart.
    """
    defect = Defect.BRANCH if has_change_point(loop) else Defect.CIRCUIT
    return shortest_cover(loop, curve, t if t.size else np.zeros(1))[1], (defect,)


def on_both_branches(frame: Frame, theta: Values) -> Complexes:
    """P in the linkage's own frame, open and then crossed. NaN out of the crank's reach."""
    sides = np.reshape([1.0, -1.0], (2,) + (1,) * np.ndim(theta))
    with np.errstate(invalid="ignore"):
        U, T = directions(frame.loop, *half_angles(theta), sides)
        return frame.a * U + frame.e * T


def meet_timed(
    frame: Frame, z: Complexes, target: PathTarget, hint: Floats | None
) -> Meeting | None:
    """Meet each point at its own crank angle, with the offset and the branch that suit best."""
    timing = np.asarray(target.timing)

    def costs(offsets: Floats, some: Values = slice(None)) -> Floats:
        misses = on_both_branches(frame, offsets[:, None] + timing[some]) - z[some]
        return np.nan_to_num((misses.real**2 + misses.imag**2).sum(axis=-1), nan=np.inf)

    # The first crank angle runs over the crank's own range, however narrow that is.
    steps = np.linspace(0, TURN, 720)
    offsets = np.concatenate([crank_path(frame.loop, i, steps)[0] for i in (0, 1)]) - timing[0]
    offsets = np.unique(np.append(offsets, [] if hint is None else np.mean(hint[:1] - timing[0])))
    few = np.append(np.linspace(0, len(z) - 1, 24, dtype=int), [timing.argmin(), timing.argmax()])
    rough = costs(offsets, np.unique(few))
    found = []
    for side in (0, 1):
        offset, step = offsets[rough[side].argmin()], 0.02
        while step > 1e-15:  # Each round looks closer around the best so far.
            trials = offset + step * np.array([0, -1, 1, -2, 2, -3, 3, -4, 4])
            cost = costs(trials)[side]
            offset, step = trials[cost.argmin()], step / (1 if cost.argmin() > 6 else 6)
        found.append((cost.min(), side, offset))
    least, side, offset = min(found)
    if np.isinf(least):
        return None
    theta = timing + (wrap(offset + timing[0]) - timing[0])
    errors = abs(on_both_branches(frame, theta)[side] - z)
    return meet_at(frame.loop, theta, np.full(len(z), 1.0 - 2 * side), errors, target.closed)


def meet_at(
    loop: Loop, theta: Floats, sign: Values, errors: Values, closed: bool = False
) -> Meeting:
    """Judge positions whose crank angles were asked for, and so set the order themselves."""
    curves, t = locate(loop, theta, sign)
    main = int(np.bincount(curves).argmax())
    run = swept(theta)
    defects: tuple[Defect, ...] = ()
    if not rocks(loop) and np.all(sign == sign[0]):
        main = int(curves[0])
        rate = crank_path(loop, main, np.ones(1))[0][0]
        way = travel(loop, main, t[0] + (run - run[0]) / rate, closed)
    elif np.any(curves != main):
        way, defects = split_travel(loop, main, t[curves == main])
    else:
        t, way = shortest_cover(loop, main, t)
        way = travel(loop, main, t, closed)
        if not way.singular and np.ptp(crank_path(loop, main, t)[0] - run) > np.pi:
            defects = (Defect.ORDER,)  # The crank gets there only the other way round.
    if way.singular and not defects:
        defects = (Defect.BRANCH,)
    return Meeting(main, theta, sign, errors, way, defects)
