"""`motion`: linkages that carry a body through poses."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Bools, Floats, to_points
from fourbar.errors import FourBarError, FourBarWarning, NoResultError
from fourbar.linkage import FourBar, can_close
from fourbar.synthesis.checking import check_motion
from fourbar.synthesis.design import MotionDesign
from fourbar.synthesis.precision import screening
from fourbar.synthesis.precision.dyads import Dyads, Guidance, joined
from fourbar.synthesis.precision.families import cubic_curve, sample_dyads, shuffled, thinned
from fourbar.synthesis.precision.pairs import Pairs, fit_pairs, measure, misses, pair_up
from fourbar.synthesis.precision.poses import Choice, Stage, check_choice, stage_poses
from fourbar.synthesis.precision.screening import Limits, distinct, survivors
from fourbar.synthesis.targets import MotionTarget

_WHAT = "these poses"
_REACH = 4.0  # How far from the poses free joints are sought, in units of their size.
_SEEDS, _SEED_POSES = 32, 24


class _Task(NamedTuple):
    stage: Stage
    choices: list[Choice]  # in the order of `Pairs.joints`
    limits: Limits  # in the stage's units
    target: MotionTarget
    count: int


def motion(
    poses: ArrayLike,
    *,
    crank_pivot: Any = None,
    rocker_pivot: Any = None,
    crank_pin: Any = None,
    rocker_pin: Any = None,
    full_turn: bool = False,
    min_transmission_angle: float = 0.0,
    max_length: float | None = None,
    max_ratio: float | None = None,
    approximate: bool = False,
    radius: float | None = None,
    count: int = 12,
) -> list[MotionDesign]:
    """Linkages whose coupler carries a body through poses, by Burmester's theory.

    Two, three or four poses have endless exact solutions, and the list holds different ones that
    are compact and drive well. Five have at most four dyads, and the list holds every pair of
    them, with either as the crank. More poses, or more than the chosen joints leave room for,
    are met by least squares. Designs free of defects come first, then those of least error.

    Args:
        poses: n × 3: x, y and the body's world angle in radians. P is the pose's origin.
        crank_pivot, rocker_pivot: A0 and B0: each a point, or a shapely polygon to keep it in.
        crank_pin, rocker_pin: A and B likewise, where they stand in the first pose.
        full_turn: Whether the crank must be able to go all the way round.
        min_transmission_angle: The least allowed, from the first pose to the last.
        max_length: The most for any link, and for P's distance from A and from B.
        max_ratio: The most for the longest link over the shortest.
        approximate: Fit by least squares even where exact solutions are to be expected: the way
            out when five poses have none, or none without a defect.
        radius: The body's size, which weighs errors of angle against errors of position. By
            default the greatest distance of a pose from their middle.
        count: The most designs to give.

    >>> poses = [(0, 0, 0), (2, 1, 0.4), (3, 3, 1.0)]
    >>> best = motion(poses, crank_pivot=(-1, 4), rocker_pivot=(0, 6))[0]
    >>> best.max_error, best.defects
    (0.0, ())
    """
    given = crank_pivot, crank_pin, rocker_pivot, rocker_pin
    names = "crank_pivot", "crank_pin", "rocker_pivot", "rocker_pin"
    choices = [check_choice(name, value) for name, value in zip(names, given, strict=True)]
    stage = stage_poses(poses, [z for choice in choices for z in choice.landmarks])
    for one, other in zip(choices[:2], choices[2:], strict=True):
        if one.point is not None and one.point == other.point:
            raise FourBarError(f"{one.name} and {other.name} are the same point: move them apart")
    limits = screening.check_limits(full_turn, min_transmission_angle, max_ratio, max_length)
    if radius is None:
        radius = abs(stage.guidance.p).max() * stage.size
    task = _Task(
        stage,
        choices,
        limits._replace(max_length=limits.max_length / stage.size),
        MotionTarget(stage.poses, screening.check_length("radius", radius)),
        checks.count("count", count),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        designs = _fitted(task) if approximate else _exact_or_fitted(task)
    return screening.finish(designs, limits, task.count, _WHAT)


def _exact_or_fitted(task: _Task) -> list[MotionDesign]:
    rank = task.stage.guidance.rank
    sides = task.choices[:2], task.choices[2:]
    # A dyad has four unknowns. A chosen point takes two, and each pose after the first one.
    crowded = [s for s in sides if rank + 2 * sum(x.point is not None for x in s) > 4]
    try:
        designs = _exact(task)
    except NoResultError:
        if not crowded:
            raise
        designs = []
    if not crowded or any(not x.defects for x in designs):
        return designs
    if not designs and rank <= 4:
        warnings.warn(_crowded_words(task.stage, crowded[0]), FourBarWarning, stacklevel=3)
    try:
        # The exact designs come last for their defects, and must not be cut off.
        return designs + _fitted(task._replace(count=task.count - len(designs)))
    except NoResultError:
        if not designs:
            raise
        return designs


def _crowded_words(stage: Stage, side: list[Choice]) -> str:
    chosen = [x for x in side if x.point is not None]
    names = checks.listed(x.name for x in chosen)
    words = (
        f"no link with this {names} meets the poses exactly, so they are fitted by least squares"
    )
    if stage.guidance.rank == 3 and len(chosen) == 1:
        pieces = cubic_curve(stage.guidance, chosen[0].of_pins, 3 * _REACH, cells=400)
        if (z := stage.to_world(np.concatenate([[], *pieces]), chosen[0].of_pins)).size:
            near = z[abs(z - chosen[0].point).argmin()]
            return f"{words}; ({near.real:.12g}, {near.imag:.12g}) would be exact"
    return words


def _exact(task: _Task) -> list[MotionDesign]:
    """The best of the linkages that meet every pose."""
    guidance = task.stage.guidance
    finite = guidance.solutions() if guidance.rank >= 4 else None
    for samples in (200, 800) if finite is None else (1,):
        cranks, rockers = (
            guidance.exact(_side_dyads(task, side, samples, finite))
            for side in (task.choices[:2], task.choices[2:])
        )
        # Where few cranks are left there is time for more rockers, and the other way round.
        if finite is None and min(len(cranks.pin), len(rockers.pin)) < samples / 8:
            cranks, rockers = (
                guidance.exact(_side_dyads(task, side, 8 * samples, None))
                for side in (task.choices[:2], task.choices[2:])
            )
        pairs = pair_up(guidance, cranks, rockers)
        if not len(pairs.joints):
            continue
        kept, merit = _screen(task, pairs)
        if np.any(np.all(list(kept.values()), axis=0) & (merit > 0)):
            break
    if not len(pairs.joints):
        found = len(guidance.solutions().pin) if guidance.rank >= 4 else None
        cause = "no two links meet these poses exactly with the chosen joints: choose others"
        if found is not None and found < 2:
            cause = (
                f"these poses have {('no', 'only one')[found]} real Burmester point, sliders "
                "aside, and a four-bar needs two: move a pose, leave one out"
            )
        raise NoResultError(f"{cause}, or ask for an approximate fit")
    passed = survivors(kept, _WHAT)
    if finite is None and np.any(passed & (merit > 0)):
        passed &= merit > 0
    pairs, merit = pairs.take(passed), merit[passed]
    if finite is None:
        return _checked(task, pairs.take(distinct(_features(pairs), merit, task.count, 0.15)))
    return _checked(task, pairs.take(np.argsort(-merit)))


def _side_dyads(task: _Task, side: list[Choice], samples: int, finite: Dyads | None) -> Dyads:
    """Dyads for the crank or the rocker: exact where the poses and the choices allow that."""
    stage, (pivot, pin) = task.stage, side
    guidance, reach = stage.guidance, min(_REACH, 2 * task.limits.max_length)
    pivots, pins = pivot.places(stage, samples, reach), shuffled(pin.places(stage, samples, reach))
    if pivot.point is not None and pin.point is not None:
        return Dyads(pivots[:1], pins[:1])
    if pivot.point is not None or pin.point is not None:
        known, near = (pivots, pins) if pin.point is None else (pins, pivots)
        dyads = guidance.complete(known, pin.point is not None, near)
        return dyads.take(np.unique((dyads.pivot + dyads.pin).round(9), return_index=True)[1])
    if finite is not None:
        return finite
    if pivot.region is None and pin.region is None:
        return sample_dyads(guidance, samples, reach)
    if guidance.rank == 3:
        dyads = sample_dyads(guidance, 20 * samples, 2 * reach, cells=500)
    else:
        pivots, pins = (x.places(stage, 10 * samples, reach) for x in side)
        pins = shuffled(pins)
        dyads = joined(
            guidance.complete(pivots, False, pins), guidance.complete(pins, True, pivots)
        )
    inside = np.flatnonzero(pivot.allows(stage, dyads.pivot) & pin.allows(stage, dyads.pin))
    # With none inside, the rest go on so that screening can name the region at fault.
    return dyads.take(thinned(inside if inside.size else np.arange(len(dyads.pin)), samples))


def _screen(task: _Task, pairs: Pairs, in_order: bool = True) -> tuple[dict[str, Bools], Floats]:
    kept, merit = screening.screen(measure(task.stage.guidance, pairs, in_order), task.limits)
    for choice, z in zip(task.choices, pairs.joints.T, strict=True):
        if choice.region is not None:
            kept[f"the region for {choice.name}"] = choice.allows(task.stage, z)
    return kept, merit


def _features(pairs: Pairs) -> np.ndarray:
    """The joints, drawn in so that far ones must differ by more to count as different."""
    return pairs.joints / np.sqrt(1 + abs(pairs.joints))


def _fitted(task: _Task) -> list[MotionDesign]:
    """The best local fits, from seeds that are promising and different."""
    whole, radius = task.stage, task.target.radius / task.stage.size
    some = thinned(np.arange(len(whole.poses)), _SEED_POSES)
    stage = whole._replace(guidance=Guidance(whole.guidance.p[some], whole.guidance.R[some]))
    pairs = _seeds(task._replace(stage=stage), radius)
    pairs, cost = fit_pairs(stage, pairs, task.choices, task.limits, radius)
    if len(some) < len(whole.poses):
        pairs = pairs.take(distinct(_features(pairs), -cost, task.count, 0.05))
        pairs, cost = fit_pairs(whole, pairs, task.choices, task.limits, radius)
    kept, _ = _screen(task, pairs, in_order=False)
    passed = survivors(kept, _WHAT)
    pairs, cost = pairs.take(passed), cost[passed]
    designs = _checked(task, pairs.take(distinct(_features(pairs), -cost, _SEEDS, 0.05)))
    return screening.finish(designs, task.limits, max(task.count, 1), _WHAT)


def _seeds(task: _Task, radius: float) -> Pairs:
    guidance = task.stage.guidance

    def promising(side: list[Choice]) -> Dyads:
        dyads = _side_dyads(task, side, 1200, None)
        if guidance.rank >= 4 and all(x.point is None for x in side):
            dyads = joined(guidance.burmester_points(), dyads)
        stretch = guidance.stretch(dyads) + 1e-9 * (abs(dyads.pivot) + abs(dyads.pin))
        return dyads.take(
            distinct(_features(Pairs(np.stack(dyads, -1), stretch)), -stretch, 50, 0.2)
        )

    pairs = pair_up(guidance, promising(task.choices[:2]), promising(task.choices[2:]))
    if not len(pairs.joints):
        raise NoResultError("the chosen joints make the crank and the rocker one link: move one")
    kept, merit = _screen(task, pairs, in_order=False)
    cost = np.nan_to_num((misses(guidance, pairs, radius) ** 2).sum(axis=-1), nan=np.inf)
    faults = (merit < 0) + np.sum([~x for x in kept.values()], axis=0)
    # Most seeds are chosen for having no fault, and a few for their fit alone.
    chosen = [
        distinct(_features(pairs), -np.log(cost + 1e-30) - weight * faults, count, 0.3)
        for weight, count in ((10, _SEEDS * 3 // 4), (0, _SEEDS // 4))
    ]
    return pairs.take(np.union1d(*chosen))


def _checked(task: _Task, pairs: Pairs) -> list[MotionDesign]:
    designs = [check_motion(x, task.target, angle) for x, angle in _linkages(task.stage, pairs)]
    if not designs:
        raise NoResultError("the links that meet these poses lock in one line: move a pose")
    return designs


def _linkages(stage: Stage, pairs: Pairs) -> Iterator[tuple[FourBar, float]]:
    """Each pair in the world, with the angle of the body on its coupler."""
    for (a0, a, b0, b), (crank, rocker) in zip(*pairs, strict=True):
        lengths = stage.size * np.array([abs(b0 - a0), crank, abs(b - a), rocker])
        if can_close(*lengths):
            point, origin = to_points([-a * lengths[2] / (b - a), stage.to_world(a0)])
            linkage = FourBar(*lengths, point=point, origin=origin, angle=np.angle(b0 - a0))
            yield linkage, stage.poses[0, 2] - np.angle(b - a)
