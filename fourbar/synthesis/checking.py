"""From a bare linkage and a target to a `Design`: its errors, and its defects.

Nothing here trusts the method that found the linkage. A check has three steps:

1. Find where the linkage meets each entry of the target: the `_meet_` functions. A position is a
   closed motion (a circuit) and a parameter t along it, as in `curves/circuits.py`.
2. Follow the linkage from each of those positions to the next: `travel`.
3. Name the defects. Positions on different circuits are a circuit defect, a dead point or a
   change point on the way is a branch defect, and positions out of turn are an order defect.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fourbar.arrays import (
    TURN,
    Complexes,
    Floats,
    Ints,
    cross,
    grid_minimum,
    to_complex,
    wrap,
)
from fourbar.curves.circuits import (
    Poses,
    circuit_count,
    crank_path,
    driven_count,
    even_steps,
    has_change_point,
    poses,
    steps_by_motion,
)
from fourbar.kinematics.position import (
    Frame,
    Loop,
    directions,
    frame_of,
    half_angles,
    margins,
    rocks,
    transmission_angle,
)
from fourbar.linkage import FourBar, Position, branch_of, drawn_at
from fourbar.synthesis.design import (
    Defect,
    Design,
    FunctionDesign,
    FunctionTarget,
    MotionDesign,
    MotionTarget,
    PathTarget,
    spread,
    swept,
)
from fourbar.synthesis.nearest import NEGLIGIBLE, NearestPoints, nearest_points, passes_in_order

_SAMPLES = 384  # of a lap, in the search for the nearest points
NOTHING = 1e-12  # An error below this share of the perimeter is given as zero.
# A motion that ends this near a dead point or a change point, in radians, does not pass it.
_END_MARGIN = 1e-6


class Meeting(NamedTuple):
    """Where a linkage meets each entry of a target."""

    curve: int
    theta: Floats  # the crank's angles
    sign: Floats  # the branches: 1 for open, −1 for crossed
    errors: Floats
    travel: Travel
    defects: tuple[Defect, ...]


class Travel(NamedTuple):
    """The facts of one stretch of a closed motion."""

    span: tuple[float, float]  # its parameter t at the start and at the end
    singular: bool  # whether it passes a position in which the crank loses control
    transmission: float  # the least acute transmission angle


def check_path(
    linkage: FourBar, target: PathTarget, *, curve: int | None = None, hint: Floats | None = None
) -> Design:
    """Measure a linkage against points.

    Args:
        curve: The motion to measure. By default the best one, or all of them with a circuit
            defect. Timing settles the motion itself, so it is then ignored.
        hint: Crank angles near which to look as well.
    """
    frame = frame_of(linkage)
    z = frame.from_world(to_complex(target.points))
    fit = None if target.timing is None else _meet_timed(frame, z, target, hint)
    if fit is None:
        fit, _ = _meet_nearest(
            frame.loop,
            lambda at: (frame.a * at.U + frame.e * at.T)[:, None],
            z[:, None],
            spread(target.points),
            target.closed,
            curve,
            hint,
        )
        if target.timing is not None:  # The crank meets a dead point before it has swung so far.
            fit = fit._replace(defects=tuple(x for x in Defect if x in (*fit.defects, "branch")))
    if TURN - 1e-4 < fit.theta[0] <= TURN:  # That would read as a start at 360°.
        fit = fit._replace(theta=fit.theta - TURN)
    return Design(**_design_fields(linkage, fit, sum(linkage.lengths)), target=target)


def check_timed_path(linkage: FourBar, target: PathTarget, theta: Floats, sign: float) -> Design:
    """Measure a linkage against points with a timing, on one branch.

    `theta` is a crank angle for each point, up to whole turns. The timed points take only their
    common offset from it.
    """
    frame, timing = frame_of(linkage), np.asarray(target.timing)
    timed = np.flatnonzero(~np.isnan(timing))
    sense = np.sign(timing[timed[-1]] - timing[timed[0]])
    # A free point comes after the timed one before it, or else before the first timed one.
    anchor = timed[np.maximum(np.searchsorted(timed, np.arange(len(theta)), side="right") - 1, 0)]
    way = np.where(np.arange(len(theta)) < timed[0], -sense, sense)
    beyond = way * ((way * (theta - theta[anchor]) + _END_MARGIN) % TURN - _END_MARGIN)
    theta = timing[anchor] + beyond + (theta - timing)[timed[0]]
    theta += wrap(theta[0]) - theta[0]
    reached = frame.to_world(_on_both_branches(frame, theta)[int(sign < 0)])
    errors = np.nan_to_num(abs(reached - to_complex(target.points)), nan=np.inf)
    fit = _meet_at(frame.loop, theta, np.full(len(theta), sign), errors, target.closed)
    return Design(**_design_fields(linkage, fit, sum(linkage.lengths)), target=target)


def check_positions(linkage: FourBar, target: PathTarget, theta: Floats, sign: Floats) -> Design:
    """Measure a linkage against points at which its crank angles and branches are known."""
    frame = frame_of(linkage)
    loop = frame.loop
    curves, t = _locate(loop, theta, sign)
    main = int(np.bincount(curves).argmax())
    if np.all(curves == main):
        t, way, defects = _judge_strict_order(loop, main, t, target.closed)
    else:
        way, defects = _split_travel(loop, main, t[curves == main])

    theta, sign, errors = np.empty((3, len(t)))
    for curve in set(curves):
        on = curves == curve
        at = poses(loop, curve, t[on])
        theta[on], sign[on] = at.theta, at.sign
        errors[on] = abs(frame.coupler_point(at.U, at.T) - to_complex(target.points)[on])
    fit = Meeting(main, theta, sign, errors, way, defects)
    return Design(**_design_fields(linkage, fit, sum(linkage.lengths)), target=target)


def check_motion(linkage: FourBar, target: MotionTarget, body_angle: float) -> MotionDesign:
    """Measure a linkage against poses, for a body fixed at `body_angle` from A→B."""
    frame = frame_of(linkage)
    z = frame.from_world(to_complex(target.points))
    heading = np.exp(1j * (target.poses[:, 2] - body_angle)) / frame.axis
    fit, reached = _meet_exact(frame, z, heading, target.radius) or _meet_nearest(
        frame.loop,
        lambda at: np.stack([frame.a * at.U + frame.e * at.T, target.radius * at.T], axis=-1),
        np.stack([z, target.radius * heading], axis=-1),
        max(spread(target.points), target.radius),
    )
    return MotionDesign(
        **_design_fields(linkage, fit, sum(linkage.lengths)),
        target=target,
        body_angle=float(wrap(body_angle)),
        position_errors=abs(reached[:, 0] - z),
        angle_errors=np.angle(reached[:, 1] / heading),
    )


def check_function(
    linkage: FourBar,
    target: FunctionTarget,
    crank_offset: float = 0.0,
    rocker_offset: float = 0.0,
    closed: bool = False,
) -> FunctionDesign | None:
    """Measure a linkage against pairs of angles. None if its crank cannot reach them all.

    With `closed`, the crank's whole turn is judged.
    """
    frame = frame_of(linkage)

    def misses_at(theta: Floats, psi: Floats) -> Floats:
        rockers = _on_both_branches(frame._replace(e=frame.c), theta + crank_offset) - frame.d
        return wrap(np.angle(rockers) - psi - rocker_offset)

    theta, misses = target.crank_angles, misses_at(target.crank_angles, target.rocker_angles)
    if np.isnan(misses).any():
        return None
    main, side = _assign_circuits(abs(misses), 1.0)
    miss = misses[side, np.arange(len(theta))]
    fit = _meet_at(frame.loop, theta + crank_offset, np.where(side, -1.0, 1.0), abs(miss), closed)
    structural = None
    if target.whole is not None:
        structural, ends = misses_at(*target.whole.T)[main], target.whole[[0, -1], 0] + crank_offset
        if not fit.defects and np.isnan(structural).any():
            fit = fit._replace(travel=Travel(fit.travel.span, True, 0.0), defects=(Defect.BRANCH,))
        elif not fit.defects:
            whole = _meet_at(frame.loop, ends, fit.sign[:2], fit.errors)
            fit = fit._replace(travel=whole.travel, defects=whole.defects)
    return FunctionDesign(
        **_design_fields(linkage, fit, 1.0),
        target=target,
        crank_offset=float(crank_offset),
        rocker_offset=float(rocker_offset),
        rocker_angles=target.rocker_angles + rocker_offset + miss,
        structural_errors=structural,
    )


def _design_fields(linkage: FourBar, fit: Meeting, scale: float) -> dict[str, Any]:
    """What all designs have. `scale` is the size of the numbers that the errors came from."""
    linkage = drawn_at(linkage, Position(float(fit.theta[0]), branch_of(fit.sign[0])))
    return {
        "linkage": linkage,
        "curve": int(fit.curve),
        "crank_angles": fit.theta,
        "branches": branch_of(fit.sign),
        "errors": np.where(fit.errors < NOTHING * scale, 0.0, fit.errors),
        "min_transmission_angle": fit.travel.transmission,
        "defects": fit.defects,
        "_span": fit.travel.span,
    }


def _meet_nearest(
    loop: Loop,
    place: Callable[[Poses], Complexes],
    points: Complexes,
    size: float,
    closed: bool = False,
    curve: int | None = None,
    hint: Floats | None = None,
) -> tuple[Meeting, Complexes]:
    """Meet each point wherever the linkage comes nearest. Also gives the places reached."""

    def nearest_on(index: int) -> NearestPoints:
        guess = None if hint is None else _parameter_at(loop, min(index, 1), hint, 1.0)[0]
        # While the diagonal from A to B0 is never short, no link turns much faster than the crank.
        is_steady = min(loop.inner_least, loop.outer_least) > 0.02 * loop.coupler * loop.rocker
        if is_steady and 5 * abs(loop.ground_excess) > loop.crank:
            steps = even_steps(_SAMPLES)
        else:
            steps = steps_by_motion(loop, index, _SAMPLES)
        return nearest_points(lambda t: place(poses(loop, index, t)), steps, points, guess)

    indices = list(range(circuit_count(loop))) if curve is None else [curve]
    near = [nearest_on(index) for index in indices]
    distances = np.array([x.distance[x.nearest] for x in near])
    main, rows = _assign_circuits(distances, size)
    columns = np.arange(len(points))
    if np.all(rows == main):
        t, way, defects = _judge_order(loop, indices[main], near[main], size, closed)
    else:
        t = np.array([x.t[x.nearest] for x in near])[rows, columns]
        way, defects = _split_travel(loop, indices[main], t[rows == main])

    theta, sign, reached = np.empty(len(t)), np.empty(len(t)), np.empty_like(points)
    for row in set(rows.tolist()):
        on = rows == row
        at = poses(loop, indices[row], t[on])
        theta[on], sign[on], reached[on] = at.theta, at.sign, place(at)
    return Meeting(indices[main], theta, sign, distances[rows, columns], way, defects), reached


def _meet_exact(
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
    curves, t = _locate(loop, theta, sign)
    main = int(np.bincount(curves).argmax())
    if np.any(curves != main):
        way, defects = _split_travel(loop, main, t[curves == main])
        return Meeting(main, theta, sign, errors, way, defects), reached
    # The distances are zero and t measures the lap, so a pose may lie back by rounding alone.
    every = np.arange(len(t))
    on_curve = NearestPoints(every, t, distance=0 * t, arc=t, lap=TURN, nearest=every)
    t, way, defects = _judge_order(loop, main, on_curve, size=1e-5, closed=False)
    theta += TURN * np.rint((crank_path(loop, main, t)[0] - theta) / TURN)
    return Meeting(main, theta, sign, errors, way, defects), reached


def _meet_timed(
    frame: Frame, z: Complexes, target: PathTarget, hint: Floats | None
) -> Meeting | None:
    """Meet each point at its own crank angle, with the offset and the branch that suit best."""
    timing = np.asarray(target.timing)

    def costs(
        offsets: Floats, some: Ints | slice = slice(None), side: int | slice = slice(None)
    ) -> Floats:
        misses = _on_both_branches(frame, offsets[:, None] + timing[some])[side] - z[some]
        return np.nan_to_num((misses.real**2 + misses.imag**2).sum(axis=-1), nan=np.inf)

    # The first crank angle runs over the crank's own range, however narrow that is.
    steps = np.linspace(0, TURN, 720)
    offsets = np.concatenate([crank_path(frame.loop, i, steps)[0] for i in (0, 1)]) - timing[0]
    offsets = np.unique(np.append(offsets, [] if hint is None else np.mean(hint[:1] - timing[0])))
    few = np.append(np.linspace(0, len(z) - 1, 24, dtype=int), [timing.argmin(), timing.argmax()])
    rough = costs(offsets, np.unique(few))
    found = []
    for side in (0, 1):
        start = offsets[rough[side].argmin()]
        offset, cost = grid_minimum(partial(costs, side=side), start, step=0.02)
        found.append((cost, side, offset))
    least, side, offset = min(found)
    if np.isinf(least):
        return None
    theta = timing + (wrap(offset + timing[0]) - timing[0])
    errors = abs(_on_both_branches(frame, theta)[side] - z)
    return _meet_at(frame.loop, theta, np.full(len(z), 1.0 - 2 * side), errors, target.closed)


def _meet_at(
    loop: Loop, theta: Floats, sign: Floats, errors: Floats, closed: bool = False
) -> Meeting:
    """Judge positions whose crank angles were asked for, and so set the order themselves."""
    curves, t = _locate(loop, theta, sign)
    main = int(np.bincount(curves).argmax())
    run = swept(theta)
    defects: tuple[Defect, ...] = ()
    if not rocks(loop) and np.all(sign == sign[0]):
        main = int(curves[0])
        rate = crank_path(loop, main, np.ones(1))[0][0]
        way = travel(loop, main, t[0] + (run - run[0]) / rate, closed)
    elif np.any(curves != main):
        way, defects = _split_travel(loop, main, t[curves == main])
    else:
        t, way = _shortest_cover(loop, main, t)
        way = travel(loop, main, t, closed)
        if not way.singular and np.ptp(crank_path(loop, main, t)[0] - run) > np.pi:
            defects = (Defect.ORDER,)  # The crank gets there only the other way round.
    if way.singular and not defects:
        defects = (Defect.BRANCH,)
    return Meeting(main, theta, sign, errors, way, defects)


def _assign_circuits(errors: Floats, size: float) -> tuple[int, Ints]:
    """The best circuit, and the one for each entry, from errors shaped circuits × entries.

    Every entry gets the best circuit, unless a mix of circuits is more than twice as near.
    """
    if len(errors) == 1:
        return 0, np.zeros(errors.shape[1], dtype=np.intp)
    totals = np.linalg.norm(errors, axis=1)
    best = int(totals.argmin())
    if totals[best] <= 2 * np.linalg.norm(errors.min(axis=0)) + NEGLIGIBLE * size:
        return best, np.full(errors.shape[1], best)
    return best, errors.argmin(axis=0)


def _on_both_branches(frame: Frame, theta: Floats) -> Complexes:
    """P in the linkage's own frame, open and then crossed. NaN out of the crank's reach."""
    sides = np.reshape([1.0, -1.0], (2,) + (1,) * np.ndim(theta))
    with np.errstate(invalid="ignore"):
        U, T = directions(frame.loop, *half_angles(theta), sides)
        return frame.a * U + frame.e * T


def _judge_order(
    loop: Loop, curve: int, near: NearestPoints, size: float, closed: bool
) -> tuple[Floats, Travel, tuple[Defect, ...]]:
    """The best way to meet all the points on one motion, and what is wrong with it."""
    for quick in (True, False):
        ways = []
        for chosen, laps in passes_in_order(near, size, quick):
            t = near.t[chosen] + TURN * laps
            way = travel(loop, curve, t, closed)
            miss = max(np.linalg.norm(near.distance[chosen]), NEGLIGIBLE * size)
            ways.append(((way.singular, miss, np.ptp(t)), t, way))
        if ways:
            _, t, way = min(ways, key=lambda x: x[0])
            if not way.singular:
                return t, way, ()
    nearest, cover, defects = _out_of_order(loop, curve, near.t[near.nearest], closed)
    return (t, way, (Defect.BRANCH,)) if ways and cover.singular else (nearest, cover, defects)


def _judge_strict_order(
    loop: Loop, curve: int, t: Floats, closed: bool
) -> tuple[Floats, Travel, tuple[Defect, ...]]:
    """The same for exact positions, which have no choice of pass and no allowance for noise."""
    for direction in (1, -1):
        ahead = direction * (t - t[0]) % TURN
        if np.all(np.diff(ahead) > 0):
            t = t[0] + direction * ahead
            way = travel(loop, curve, t, closed)
            return t, way, (Defect.BRANCH,) if way.singular else ()
    return _out_of_order(loop, curve, t, closed)


def _out_of_order(
    loop: Loop, curve: int, t: Floats, closed: bool
) -> tuple[Floats, Travel, tuple[Defect, ...]]:
    """The least travel that meets positions out of turn, and its defects."""
    t, way = _shortest_cover(loop, curve, t)
    if closed:
        way = travel(loop, curve, t, closed)
    return t, way, (Defect.BRANCH, Defect.ORDER) if way.singular else (Defect.ORDER,)


def _split_travel(loop: Loop, curve: int, t: Floats) -> tuple[Travel, tuple[Defect, ...]]:
    """For a target split between motions: the travel through one's entries, and the defect.

    At a change point one motion leads on into another, so nothing need be taken apart.
    """
    defect = Defect.BRANCH if has_change_point(loop) else Defect.CIRCUIT
    return _shortest_cover(loop, curve, t if t.size else np.zeros(1))[1], (defect,)


def travel(loop: Loop, curve: int, t: Floats, closed: bool = False) -> Travel:
    """The stretch that covers the unwrapped parameters t, or the whole lap if `closed`."""
    low, high = float(t.min()), float(t.max())
    forward = t[-1] >= t[0]
    span = (low, high) if forward else (high, low)
    if closed:
        span = (float(t[0]), float(t[0]) + (TURN if forward else -TURN))
        low, high = -1.0, TURN
    if curve >= driven_count(loop) or (
        rocks(loop) and _half_turns_within(low, high, _END_MARGIN).size
    ):
        return Travel(span, True, 0.0)
    low, high = sorted(crank_path(loop, curve, np.array([low, high]))[0].tolist())
    # The transmission angle follows cos θ, so its extremes are at the ends or on the ground line.
    theta = np.append([low, high], np.pi * _half_turns_within(low, high, 0.0))
    inner, outer = np.maximum(margins(loop, *half_angles(theta)), 0.0)
    mu = transmission_angle(inner, outer)
    passed = _half_turns_within(low, high, _END_MARGIN).tolist()
    lies_flat = any((loop.outer_least if k % 2 else loop.inner_least) == 0 for k in passed)
    return Travel(span, lies_flat, float(np.minimum(mu, np.pi - mu).min()))


def _shortest_cover(loop: Loop, curve: int, t: Floats) -> tuple[Floats, Travel]:
    """Parameters in no order, unwrapped to the least travel that the crank controls, if any."""
    t = t % TURN
    ordered = np.sort(t)
    gaps = np.diff(ordered, prepend=ordered[-1] - TURN)
    starts = [ordered[gaps.argmax()]]
    if rocks(loop):
        starts += [-_END_MARGIN, np.pi - _END_MARGIN]
    elif has_change_point(loop):
        starts += list(np.arange(4) * np.pi / 2 - _END_MARGIN / 2)
    covers = [start + (t - start) % TURN for start in starts]
    return min(((x, travel(loop, curve, x)) for x in covers), key=lambda x: x[1].singular)


def _parameter_at(
    loop: Loop, curve: int, theta: Floats, sign: Floats | float
) -> tuple[Floats, Floats]:
    """The t at which a motion comes nearest to each position, and how near: zero if it is on it."""
    if not rocks(loop):
        t = np.stack([theta % TURN, theta % TURN + TURN]) / (3 - driven_count(loop))
    else:
        start, end = crank_path(loop, curve, np.array([0.0, np.pi]))[0]
        half = np.arccos(np.clip(wrap(theta - (start + end) / 2) / ((start - end) / 2), -1, 1))
        t = np.stack([half, TURN - half])
    at = poses(loop, curve, t)
    miss = abs(wrap(at.theta - theta)) + _END_MARGIN * (at.sign != sign)
    best = miss.argmin(axis=0), np.arange(len(theta))
    return t[best] % TURN, miss[best]


def _locate(loop: Loop, theta: Floats, sign: Floats) -> tuple[Ints, Floats]:
    """The motion and the parameter of each position, given by crank angle and branch."""
    found = [_parameter_at(loop, curve, theta, sign) for curve in range(driven_count(loop))]
    t, miss = np.swapaxes(found, 0, 1)
    curves = miss.argmin(axis=0)
    return curves, t[curves, np.arange(len(theta))]


def _half_turns_within(low: float, high: float, margin: float) -> Floats:
    """The first few whole k for which kπ is more than `margin` inside a range."""
    first, last = np.floor((low + margin) / np.pi) + 1, np.ceil((high - margin) / np.pi) - 1
    return np.arange(first, min(last, first + 3) + 1)
