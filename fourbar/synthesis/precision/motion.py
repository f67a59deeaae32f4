"""Four-bars made of two dyads: their measures."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import TURN, Bools, Complexes, Floats, Ints, cross, dot, to_complex, to_points
from fourbar.errors import (
    FourBarWarning,
    NoResultError,
    Parameter,
    Parameters,
)
from fourbar.linkage import FourBar, can_close
from fourbar.synthesis.checking import check_motion
from fourbar.synthesis.design import MotionDesign, MotionTarget
from fourbar.synthesis.limits import Limits, Place, check_length, survivors, yes_or_no
from fourbar.synthesis.precision import screening
from fourbar.synthesis.precision.burmester import (
    Dyads,
    Guidance,
    Stage,
    cubic_curve,
    joined,
    sample_dyads,
    stage_poses,
)
from fourbar.synthesis.precision.fitting import (
    FROM_AFAR,
    FROM_NEARBY,
    Stages,
    descend_within,
    scatter,
    shuffled,
    thinned,
)
from fourbar.synthesis.precision.screening import Candidates, distinct, excesses


class Pairs(NamedTuple):
    """Linkages on a stage."""

    joints: Complexes  # crank pivot, crank pin, rocker pivot and rocker pin, along the last axis
    radii: Floats  # the crank's and the rocker's length, likewise

    @property
    def dyads(self) -> Dyads:
        return Dyads(self.joints[..., ::2], self.joints[..., 1::2])

    @property
    def features(self) -> Complexes:
        """Numbers that differ as much as the linkages do."""
        return drawn_in(self.joints)

    def take(self, index: Ints | Bools) -> "Pairs":
        return Pairs(self.joints[index], self.radii[index])


def drawn_in(z: Complexes) -> Complexes:
    """Places pulled towards the poses, so that far ones must differ by more to count."""
    return z / np.sqrt(1 + abs(z))


def pair_up(guidance: Guidance, cranks: Dyads, rockers: Dyads) -> Pairs:
    """Every crank with every rocker that shares no joint with it."""
    apart = (abs(x[:, None] - y) > 1e-7 for x, y in zip(cranks, rockers, strict=True))
    i, j = np.nonzero(np.logical_and(*apart))
    a, b = (abs(guidance.arms(x)).mean(axis=-1) for x in (cranks, rockers))
    return Pairs(np.stack([*cranks.take(i), *rockers.take(j)], -1), np.stack([a[i], b[j]], -1))


def measure(pairs: Pairs, p: Complexes, R: Complexes, in_order: bool = True) -> Candidates:
    """What screening needs, in the poses (p, R), which may be each pair's own.

    Without `in_order`, the crank takes the short way from each pose to the next.
    """
    a0, a, b0, b = np.moveaxis(pairs.joints, -1, 0)
    crank, rocker = (p + R * pin[..., None] - pivot[..., None] for pivot, pin in ((a0, a), (b0, b)))
    lengths = np.stack([abs(b0 - a0), pairs.radii[..., 0], abs(b - a), pairs.radii[..., 1]])
    longest = np.maximum(lengths.max(axis=0), np.maximum(abs(a), abs(b)))
    sines = np.sin(np.angle(rocker * (R * (b - a)[..., None]).conj()))
    start = np.angle(crank[..., 0] * (b0 - a0).conj())
    steps = np.angle(crank[..., 1:] * crank[..., :-1].conj())
    if in_order:
        left, right = ((way * steps + 1e-9) % TURN for way in (1, -1))
        left, right = left.sum(axis=-1), right.sum(axis=-1)
        turned = np.where(left <= right, left, -right)
        turned = np.where(abs(turned) < TURN + 1e-6, turned, np.nan)[..., None]
    else:
        turned = steps.cumsum(axis=-1)
    low, high = np.minimum(turned.min(axis=-1), 0), np.maximum(turned.max(axis=-1), 0)
    return Candidates(lengths, longest, (start + low, start + high), sines)


# MERGED: A request for `motion`, and the steps that its exact and its fitted answers share.


WHAT = "these poses"
REACH = 4.0  # How far from the poses free joints are sought, in units of their size.


# The places asked for the pivot and the pin of one dyad: the crank, or the rocker.
Side = tuple[Place, ...]


class Task(NamedTuple):
    """Everything that was asked."""

    stage: Stage
    limits: Limits  # `max_length` is in units of the poses' size; the places are in the world.
    target: MotionTarget

    @property
    def sides(self) -> tuple[Side, Side]:
        """The places of pivot and pin: the crank's, then the rocker's."""
        return self.limits.places[:2], self.limits.places[2:]

    def freedoms(self, side: Side) -> int:
        """A dyad's four unknowns, less two for a chosen point and one for each later pose."""
        return 4 - 2 * sum(x.point is not None for x in side) - self.stage.guidance.rank


def side_dyads(task: Task, side: Side, samples: int, finite: Dyads | None) -> Dyads:
    """Dyads for the crank or the rocker: exact where the poses and the places allow that."""
    stage, (pivot, pin) = task.stage, side
    guidance, reach = stage.guidance, min(REACH, 2 * task.limits.max_length)
    pivots, pins = (_trial_points(stage, x, samples, reach) for x in side)
    pins = shuffled(pins)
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
        pivots, pins = (_trial_points(stage, x, 10 * samples, reach) for x in side)
        pins = shuffled(pins)
        dyads = joined(
            guidance.complete(pivots, False, pins), guidance.complete(pins, True, pivots)
        )
    inside = np.flatnonzero(_allowed(stage, pivot, dyads.pivot) & _allowed(stage, pin, dyads.pin))
    # With none inside, the rest go on so that screening can name the region at fault.
    return dyads.take(thinned(inside if inside.size else np.arange(len(dyads.pin)), samples))


def _trial_points(stage: Stage, place: Place, count: int, reach: float) -> Complexes:
    """Points at which to try a joint: its own, or some from all over its region or the plane."""
    if place.point is not None:
        return np.full(count, stage.from_world(place.point, place.is_pin))
    if place.region is None:
        return scatter(count, reach)
    left, bottom, right, top = place.region.bounds
    trials = np.random.default_rng(0).uniform((left, bottom), (right, top), (20 * count, 2))
    z = stage.from_world(np.append(place.landmarks, to_complex(trials)), place.is_pin)
    return np.resize(z[_allowed(stage, place, z)], count)


def _allowed(stage: Stage, place: Place, z: Complexes) -> Bools:
    return place.allows(stage.to_world(z, place.is_pin))


def screen_pairs(
    task: Task, pairs: Pairs, candidates: Candidates
) -> tuple[dict[str, Bools], Floats]:
    """Which pairs keep to each limit and region, and their merit."""
    kept, merit = screening.screen(candidates, task.limits)
    for place, z in zip(task.limits.places, pairs.joints.T, strict=True):
        if place.region is not None:
            kept[place.name] = _allowed(task.stage, place, z)
    return kept, merit


def checked(task: Task, pairs: Pairs) -> list[MotionDesign]:
    """The pairs as designs."""
    designs = [check_motion(x, task.target, angle) for x, angle in _linkages(task.stage, pairs)]
    if not designs:
        raise NoResultError(
            "the links that meet these poses lock in one line", remedy="move a pose"
        )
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


# MERGED: `motion`: linkages that carry a body through poses.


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
    limits = Limits.checked(
        full_turn=full_turn,
        min_transmission_angle=min_transmission_angle,
        max_length=max_length,
        max_ratio=max_ratio,
        crank_pivot=crank_pivot,
        crank_pin=crank_pin,
        rocker_pivot=rocker_pivot,
        rocker_pin=rocker_pin,
    )
    approximate = yes_or_no("approximate", approximate)
    stage = stage_poses(poses, [z for place in limits.places for z in place.landmarks])
    if radius is None:
        radius = abs(stage.guidance.p).max() * stage.size
    target = MotionTarget(stage.poses, check_length("radius", radius))
    task = Task(stage, limits._replace(max_length=limits.max_length / stage.size), target)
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
        warnings.warn(_inexact_warning(stage, crowded), stacklevel=2)
    return designs


def _inexact_warning(stage: Stage, sides: list[Side]) -> FourBarWarning:
    """Why chosen joints spoil an exact answer; for four poses, with the nearest that would not."""
    chosen = [x for side in sides for x in side if x.point is not None]
    names = Parameters(tuple(x.name for x in chosen))
    words = ["with the chosen ", names, " the poses cannot be met exactly, so they are fitted"]
    for place in chosen if stage.guidance.rank == 3 and len(chosen) == len(sides) else []:
        pieces = cubic_curve(stage.guidance, place.is_pin, 3 * REACH, cells=400)
        if (z := stage.to_world(np.concatenate([[], *pieces]), place.is_pin)).size:
            near = z[abs(z - place.point).argmin()]
            words += [
                "; ",
                Parameter(place.name),
                f" ({near.real:.12g}, {near.imag:.12g}) would be exact",
            ]
    return FourBarWarning(*words)


def _exact_designs(task: Task, count: int) -> list[MotionDesign]:
    """The best of the linkages that meet every pose."""
    guidance = task.stage.guidance
    finite = guidance.solutions() if guidance.rank >= 4 else None
    cranks, rockers = (guidance.exact(side_dyads(task, x, 1600, finite)) for x in task.sides)
    for effort in _EFFORTS:
        most = max(effort / len(guidance.p), 16)
        pairs = pair_up(guidance, _some(cranks, rockers, most), _some(rockers, cranks, most))
        if not len(pairs.joints):
            raise _no_pair_error(task, finite)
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
        places = [
            x if free and x.point is None else Place(x.name, stage.to_world(z, x.is_pin))
            for x, z, free in zip(task.limits.places, best.joints, np.repeat(spare, 2), strict=True)
        ]
        limits = task.limits._replace(places=tuple(places))
        with suppress(NoResultError):
            return _exact_designs(task._replace(stage=stage, limits=limits), count)
    return sorted(checked(task, pairs), key=lambda x: x.rms_error)


def _some(dyads: Dyads, others: Dyads, most: float) -> Dyads:
    """So many of the dyads that they make about `most` pairs with their share of the others."""
    share = max(most**0.5, most / max(len(others.pin), 1))
    return dyads.take(shuffled(np.arange(len(dyads.pin)))[: int(share)])


def _no_pair_error(task: Task, solutions: Dyads | None) -> NoResultError:
    if solutions is None or len(solutions.pin) > 1:
        if any(x.landmarks for x in task.limits.places):
            return NoResultError(
                "no two links meet these poses exactly with the chosen joints",
                remedy="choose others",
            )
        return NoResultError("only sliders meet these poses exactly", remedy="move a pose")
    return NoResultError(
        f"these poses have {'only one' if len(solutions.pin) else 'no'} real Burmester point, "
        "sliders aside, and a four-bar needs two",
        remedy="move a pose or leave one out",
    )


# MERGED: Linkages that come nearest to poses, by least squares on the true errors.


_SEEDS, _SEED_POSES = 32, 24
# Without a limit, a fit keeps links within this many times the size of the poses.
_FITTED_LENGTH = 10.0
_INSET = 1e-3  # A fit aims this far inside a region, since a penalty lets it slip a little.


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

    def promising(side: Side) -> Dyads:
        dyads = side_dyads(task, side, 1200, None)
        if guidance.rank >= 4 and all(x.point is None for x in side):
            dyads = joined(guidance.burmester_points(), dyads)
        ends = np.stack(dyads, axis=-1)
        stretch = guidance.stretch(dyads) + 1e-9 * abs(ends).sum(axis=-1)
        return dyads.take(distinct(drawn_in(ends), -stretch, 50, 0.2))

    pairs = pair_up(guidance, *map(promising, task.sides))
    if not len(pairs.joints):
        raise NoResultError(
            "the chosen joints make the crank and the rocker one link", remedy="move one"
        )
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
    stage, limits, _ = task
    guidance = stage.guidance
    free = np.append(np.repeat([x.point is None for x in limits.places], 2), [True, True])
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
        for index, place in enumerate(limits.places):
            if place.region is not None:
                z = stage.to_world(pairs.joints[..., index, None], place.is_pin)
                beyond.append(np.maximum(place.signed_distance(z) / stage.size + _INSET, 0.0))
        return np.concatenate([errors, weight * np.concatenate(beyond, axis=-1)], axis=-1)

    x, cost = descend_within(residuals, start[:, free], stages)
    fitted = unpack(x[:, None], np.arange(len(x)))
    return Pairs(fitted.joints[:, 0], fitted.radii[:, 0]), cost
