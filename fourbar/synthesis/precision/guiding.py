"""`motion`: linkages that carry a body through poses."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.errors import FourBarError, FourBarWarning, NoResultError, listed
from fourbar.synthesis.design import MotionDesign
from fourbar.synthesis.precision import screening
from fourbar.synthesis.precision.dyads import Dyads, Guidance
from fourbar.synthesis.precision.families import cubic_curve, shuffled
from fourbar.synthesis.precision.pairs import measure, pair_up
from fourbar.synthesis.precision.pose_fit import fitted_pairs, reached_poses
from fourbar.synthesis.precision.pose_task import (
    REACH,
    WHAT,
    Task,
    checked,
    screen_pairs,
    side_dyads,
)
from fourbar.synthesis.precision.poses import Choice, Stage, check_choice, stage_poses
from fourbar.synthesis.precision.screening import survivors
from fourbar.synthesis.targets import MotionTarget

# Poses of candidates that are screened: at first, and again if none of those will do.
_EFFORTS = (1.2e5, 8e5)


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
        min_transmission_angle: The least allowed, over a full turn or else from pose to pose.
        max_length: The most for any link, and for P's distance from A and from B.
        max_ratio: The most for the longest link over the shortest.
        approximate: Fit by least squares even where exact solutions are to be expected: the way
            out when five poses have none, or none without a defect.
        radius: The body's size, which weighs errors of angle against errors of position. By
            default the greatest distance of a pose from their middle.
        count: The most designs to give.

    >>> poses = [(0, 0, 0), (2, 1, 0.4), (3, 3, 1.0)]
    >>> best = motion(poses, crank_pin=(0, 0), rocker_pin=(1, 0))[0]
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
    target = MotionTarget(stage.poses, screening.check_length("radius", radius))
    task = Task(stage, choices, limits._replace(max_length=limits.max_length / stage.size), target)
    count = checks.count("count", count)
    crowded = [side for side in task.sides if task.freedoms(side) < 0]
    designs = screening.gather(
        None if approximate else lambda: _exact_designs(task, count),
        (lambda: _fitted_designs(task, count)) if approximate or crowded else None,
        limits,
        count,
        WHAT,
    )
    inexact = min(x.max_error for x in designs) > 1e-6 * stage.size
    if inexact and not approximate and crowded and stage.guidance.rank <= 4:
        warnings.warn(_crowded_words(stage, crowded), FourBarWarning, stacklevel=2)
    return designs


def _crowded_words(stage: Stage, sides: list[list[Choice]]) -> str:
    """Why chosen joints spoil an exact answer; for four poses, with the nearest that would not."""
    chosen = [x for side in sides for x in side if x.point is not None]
    names = listed(x.name for x in chosen)
    words = f"with the chosen {names} the poses cannot be met exactly, so they are fitted"
    for choice in chosen if stage.guidance.rank == 3 and len(chosen) == len(sides) else []:
        pieces = cubic_curve(stage.guidance, choice.of_pins, 3 * REACH, cells=400)
        if (z := stage.to_world(np.concatenate([[], *pieces]), choice.of_pins)).size:
            near = z[abs(z - choice.point).argmin()]
            words += f"; {choice.name} ({near.real:.12g}, {near.imag:.12g}) would be exact"
    return words


def _exact_designs(task: Task, count: int) -> list[MotionDesign]:
    """The best of the linkages that meet every pose."""
    guidance = task.stage.guidance
    finite = guidance.solutions() if guidance.rank >= 4 else None
    cranks, rockers = (guidance.exact(side_dyads(task, x, 1600, finite)) for x in task.sides)
    for effort in _EFFORTS:
        most = max(effort / len(guidance.p), 16)
        pairs = pair_up(guidance, _some(cranks, rockers, most), _some(rockers, cranks, most))
        if not len(pairs.joints):
            raise NoResultError(_no_pair_words(task, finite))
        kept, merit = screen_pairs(task, pairs, measure(pairs, guidance.p, guidance.R))
        sound = np.all(list(kept.values()), axis=0) & (merit > 0)
        if sound.any() or len(cranks.pin) * len(rockers.pin) <= most:
            break
    if finite is not None:
        passed = survivors(kept, WHAT)
        return checked(task, pairs.take(passed).take(np.argsort(-merit[passed])))
    passed = sound if sound.any() else survivors(kept, WHAT)
    pairs = pairs.take(passed)
    return checked(task, pairs.take(screening.varied(pairs.features, merit[passed], count)))


def _fitted_designs(task: Task, count: int) -> list[MotionDesign]:
    """The linkages that come nearest to the poses."""
    pairs = fitted_pairs(task)
    spare = [task.freedoms(side) > 0 for side in task.sides]
    if sum(spare) == 1:
        # One link alone sets the error. The other has many ways to meet the poses that it allows.
        best = pairs.take(np.array(0))
        stage = task.stage._replace(guidance=Guidance(*reached_poses(task, best)))
        choices = [
            x if free and x.point is None else Choice(x.name, stage.to_world(z, x.of_pins))
            for x, z, free in zip(task.choices, best.joints, np.repeat(spare, 2), strict=True)
        ]
        with suppress(NoResultError):
            return _exact_designs(task._replace(stage=stage, choices=choices), count)
    return sorted(checked(task, pairs), key=lambda x: x.rms_error)


def _some(dyads: Dyads, others: Dyads, most: float) -> Dyads:
    """So many of the dyads that they make about `most` pairs with their share of the others."""
    share = max(most**0.5, most / max(len(others.pin), 1))
    return dyads.take(shuffled(np.arange(len(dyads.pin)))[: int(share)])


def _no_pair_words(task: Task, solutions: Dyads | None) -> str:
    if solutions is None or len(solutions.pin) > 1:
        if any(x.landmarks for x in task.choices):
            return "no two links meet these poses exactly with the chosen joints: choose others"
        return "only sliders meet these poses exactly: move a pose"
    return (
        f"these poses have {'only one' if len(solutions.pin) else 'no'} real Burmester point, "
        "sliders aside, and a four-bar needs two: move a pose or leave one out"
    )
