"""A request for `motion`, and the steps that its exact and its fitted answers share."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Bools, Floats, to_points
from fourbar.errors import NoResultError
from fourbar.linkage import FourBar, can_close
from fourbar.synthesis.checking import check_motion
from fourbar.synthesis.design import MotionDesign
from fourbar.synthesis.precision import screening
from fourbar.synthesis.precision.dyads import Dyads, joined
from fourbar.synthesis.precision.families import sample_dyads, shuffled, thinned
from fourbar.synthesis.precision.pairs import Pairs
from fourbar.synthesis.precision.poses import Choice, Stage
from fourbar.synthesis.precision.screening import Candidates, Limits
from fourbar.synthesis.targets import MotionTarget

WHAT = "these poses"
REACH = 4.0  # How far from the poses free joints are sought, in units of their size.


class Task(NamedTuple):
    """Everything that was asked."""

    stage: Stage
    choices: list[Choice]  # in the order of `Pairs.joints`
    limits: Limits  # in the stage's units
    target: MotionTarget

    @property
    def sides(self) -> tuple[list[Choice], list[Choice]]:
        """The choices of pivot and pin: the crank's, then the rocker's."""
        return self.choices[:2], self.choices[2:]

    def freedoms(self, side: list[Choice]) -> int:
        """A dyad's four unknowns, less two for a chosen point and one for each later pose."""
        return 4 - 2 * sum(x.point is not None for x in side) - self.stage.guidance.rank


def side_dyads(task: Task, side: list[Choice], samples: int, finite: Dyads | None) -> Dyads:
    """Dyads for the crank or the rocker: exact where the poses and the choices allow that."""
    stage, (pivot, pin) = task.stage, side
    guidance, reach = stage.guidance, min(REACH, 2 * task.limits.max_length)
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


def screen_pairs(
    task: Task, pairs: Pairs, candidates: Candidates
) -> tuple[dict[str, Bools], Floats]:
    """Which pairs keep to each limit and region, and their merit."""
    kept, merit = screening.screen(candidates, task.limits)
    for choice, z in zip(task.choices, pairs.joints.T, strict=True):
        if choice.region is not None:
            kept[f"the region for {choice.name}"] = choice.allows(task.stage, z)
    return kept, merit


def checked(task: Task, pairs: Pairs) -> list[MotionDesign]:
    """The pairs as designs."""
    designs = [check_motion(x, task.target, angle) for x, angle in _linkages(task.stage, pairs)]
    if not designs:
        raise NoResultError("the links that meet these poses lock in one line: move a pose")
    return designs


def _linkages(stage: Stage, pairs: Pairs) -> Iterator[tuple[FourBar, float]]:
    """Each pair in the world, with the angle of the body on its coupler."""
    for (a0, a, b0, b), (crank, rocker) in zip(*pairs, strict=True):
        d, c = abs(b0 - a0), abs(b - a)
        d, crank, c, rocker = stage.size * np.array([d, crank, c, rocker])
        if can_close(d, crank, c, rocker):
            point, origin = to_points([-a * c / (b - a), stage.to_world(a0)])
            linkage = FourBar(d, crank, c, rocker, point, origin, np.angle(b0 - a0))
            yield linkage, stage.poses[0, 2] - np.angle(b - a)
