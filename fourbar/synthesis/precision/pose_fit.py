"""Linkages that come nearest to poses, by least squares on the true errors."""

import numpy as np

from fourbar.arrays import Complexes, Floats, Ints, cross, dot
from fourbar.errors import NoResultError
from fourbar.synthesis.precision.descent import FROM_AFAR, FROM_NEARBY, Stages, descend_within
from fourbar.synthesis.precision.dyads import Dyads, Guidance, joined
from fourbar.synthesis.precision.families import thinned
from fourbar.synthesis.precision.pairs import Pairs, drawn_in, measure, pair_up
from fourbar.synthesis.precision.pose_task import WHAT, Task, screen_pairs, side_dyads
from fourbar.synthesis.precision.poses import Choice
from fourbar.synthesis.precision.screening import (
    Candidates,
    distinct,
    excesses,
    survivors,
)

_SEEDS, _SEED_POSES = 32, 24
# Without a limit, a fit keeps links within this many times the size of the poses.
_FITTED_LENGTH = 10.0


def fitted_pairs(task: Task) -> Pairs:
    """Local fits, the best first, from seeds that are promising and different."""
    whole = task.stage.guidance
    some = thinned(np.arange(len(whole.p)), _SEED_POSES)
    few = task._replace(stage=task.stage._replace(guidance=Guidance(whole.p[some], whole.R[some])))
    pairs, cost = _fit(few, _seeds(few), FROM_AFAR)
    if len(some) < len(whole.p):
        pairs, cost = _fit(
            task, pairs.take(distinct(pairs.features, -cost, _SEEDS // 4, 0.1)), FROM_NEARBY
        )
    passed = survivors(screen_pairs(task, pairs, _nearest(task, pairs)[0])[0], WHAT)
    pairs, cost = pairs.take(passed), cost[passed]
    return pairs.take(distinct(pairs.features, -cost, _SEEDS, 0.1))


def _seeds(task: Task) -> Pairs:
    guidance = task.stage.guidance

    def promising(side: list[Choice]) -> Dyads:
        dyads = side_dyads(task, side, 1200, None)
        if guidance.rank >= 4 and all(x.point is None for x in side):
            dyads = joined(guidance.burmester_points(), dyads)
        ends = np.stack(dyads, axis=-1)
        stretch = guidance.stretch(dyads) + 1e-9 * abs(ends).sum(axis=-1)
        return dyads.take(distinct(drawn_in(ends), -stretch, 50, 0.2))

    pairs = pair_up(guidance, *map(promising, task.sides))
    if not len(pairs.joints):
        raise NoResultError("the chosen joints make the crank and the rocker one link: move one")
    candidates, errors = _nearest(task, pairs)
    kept, merit = screen_pairs(task, pairs, candidates)
    cost = np.nan_to_num((errors**2).sum(axis=-1), nan=np.inf)
    faults = (merit < 0) + np.sum([~x for x in kept.values()], axis=0)
    # Most seeds are chosen for having no fault, and a few for their fit alone.
    chosen = [
        distinct(pairs.features, merit - np.log(cost + 1e-30) - weight * faults, count, 0.3)
        for weight, count in ((10, _SEEDS * 3 // 4), (0, _SEEDS // 4))
    ]
    return pairs.take(np.union1d(*chosen))


def reached_poses(task: Task, pairs: Pairs) -> tuple[Complexes, Complexes]:
    """The poses (p, R) that each linkage can take that are nearest to the wanted ones.

    Each round makes the two dyads' conditions linear and takes the least move that meets both.
    """
    guidance, radius = task.stage.guidance, task.target.radius / task.stage.size
    pivots, pins = (z[..., None] for z in pairs.dyads)
    shift, turn = np.zeros(1, dtype=complex), np.zeros(1)
    for _ in range(3):
        levers = guidance.R * np.exp(1j * turn / radius) * pins
        arms = guidance.p + shift + levers - pivots
        by_shift = arms / abs(arms)
        by_turn = cross(levers, by_shift) / radius
        gap = pairs.radii[..., None] - abs(arms) + dot(by_shift, shift) + by_turn * turn
        own = 1 + by_turn**2
        shared = dot(by_shift, by_shift[..., ::-1, :]) + by_turn * by_turn[..., ::-1, :]
        pull = (own[..., ::-1, :] * gap - shared * gap[..., ::-1, :]) / (
            own * own[..., ::-1, :] - shared**2
        )
        shift, turn = ((pull * x).sum(axis=-2, keepdims=True) for x in (by_shift, by_turn))
    return guidance.p + shift[..., 0, :], guidance.R * np.exp(1j * turn[..., 0, :] / radius)


def _nearest(task: Task, pairs: Pairs) -> tuple[Candidates, Floats]:
    """The linkages in those poses, and residuals whose squares add up to the mean square error."""
    guidance, radius = task.stage.guidance, task.target.radius / task.stage.size
    p, R = reached_poses(task, pairs)
    shift, turn = p - guidance.p, radius * np.angle(R * guidance.R.conj())
    errors = np.concatenate([shift.real, shift.imag, turn], axis=-1) / np.sqrt(len(guidance.p))
    return measure(pairs, p, R, in_order=False), errors


def _fit(task: Task, seeds: Pairs, stages: Stages) -> tuple[Pairs, Floats]:
    """The nearest local best of each seed, within the limits and on one branch; and its cost."""
    stage, choices, limits, _ = task
    guidance = stage.guidance
    free = np.append(np.repeat([x.point is None for x in choices], 2), [True, True])
    start = np.hstack([seeds.joints.view(float), seeds.radii])
    signs = np.where(measure(seeds, guidance.p, guidance.R).sines.sum(axis=-1) < 0, -1.0, 1.0)
    if np.isinf(limits.max_length):
        limits = limits._replace(max_length=_FITTED_LENGTH)

    def unpack(x: Floats, starts: Ints) -> Pairs:
        whole = np.repeat(start[starts, None], x.shape[1], axis=1)
        whole[..., free] = x
        return Pairs(whole[..., :8:2] + 1j * whole[..., 1:8:2], abs(whole[..., 8:]))

    def residuals(x: Floats, starts: Ints, weight: float) -> Floats:
        pairs = unpack(x, starts)
        candidates, errors = _nearest(task, pairs)
        beyond = [excesses(candidates, limits, signs[starts, None])]
        for index, choice in enumerate(choices):
            if choice.region is not None:
                beyond.append(choice.outside(stage, pairs.joints[..., index, None], 1e-3))
        return np.concatenate([errors, weight * np.concatenate(beyond, axis=-1)], axis=-1)

    x, cost = descend_within(residuals, start[:, free], stages)
    fitted = unpack(x[:, None], np.arange(len(x)))
    return Pairs(fitted.joints[:, 0], fitted.radii[:, 0]), cost
