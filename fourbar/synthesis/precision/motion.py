"""Motion generation: linkages whose coupler carries a body through poses.

The crank and the rocker are each a dyad (see `burmester.py`), and each can be found without the
other. A dyad has four unknowns; every pose after the first takes one, and a chosen joint two.

Where that leaves none or more, the answer is exact: find the dyads for each side, pair every
crank with every rocker, screen the pairs against the limits, and check the best in full.

Where it asks too much, the answer is a fit: start from pairs whose lengths vary least over the
poses, and move their joints by least squares on the distance from each wanted pose to the nearest
one that the linkage can take.
"""

from __future__ import annotations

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
from fourbar.synthesis.design import MotionDesign, MotionTarget, distinct
from fourbar.synthesis.limits import Limits, Place, check_length, survivors, yes_or_no
from fourbar.synthesis.precision import screening
from fourbar.synthesis.precision.burmester import (
    DyadEquations,
    Dyads,
    ScaledPoses,
    cubic_curve,
    joined,
    sample_dyads,
    scale_poses,
)
from fourbar.synthesis.precision.fitting import (
    FROM_AFAR,
    FROM_NEARBY,
    Stages,
    least_squares_in_stages,
    scatter,
    shuffled,
    thinned,
)
from fourbar.synthesis.precision.screening import Candidates, excesses

_WHAT = "these poses"
_REACH = 4.0  # How far from the poses free joints are sought, in units of their size.
# How many pairs times poses are screened: at first, and again if none of those will do.
_EFFORTS = (1.2e5, 8e5)
_SEEDS, _SEED_POSES = 32, 24  # The starts of a fit, and the poses that its first pass sees.
# Without a limit, a fit keeps links within this many times the size of the poses.
_FITTED_LENGTH = 10.0
_INSET = 1e-3  # A fit aims this far inside a region, since a penalty lets it slip a little.

# The places asked for the pivot and the pin of one dyad: the crank, or the rocker.
_Side = tuple[Place, ...]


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
        min_transmission_angle: The least allowed, in radians: over a full turn, or else from
            pose to pose.
        max_length: The most for any link, and for P's distance from A and from B.
        max_ratio: The most for the longest link over the shortest.
        approximate: Fit by least squares even where exact solutions are to be expected: the way
            out when five poses have none, or none without a defect.
        radius: The body's size, which weighs errors of angle against errors of position. By
            default the greatest distance of a pose from their middle.
        count: The most designs to give.

    Returns:
        At least one design, best first. Lengths are in the poses' unit.

    Raises:
        NoResultError: Nothing meets the poses within the limits. The message names the way out.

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
    scaled = scale_poses(poses, [z for place in limits.places for z in place.landmarks])
    if radius is None:
        radius = abs(scaled.equations.p).max() * scaled.size
    target = MotionTarget(scaled.poses, check_length("radius", radius))
    problem = _Problem(scaled, limits._replace(max_length=limits.max_length / scaled.size), target)
    count = checks.count("count", count)
    overdetermined = [side for side in problem.sides if problem.freedoms(side) < 0]
    designs = screening.gather(
        None if approximate else lambda: _exact_designs(problem, count),
        (lambda: _fitted_designs(problem, count)) if approximate or overdetermined else None,
        limits,
        count,
        _WHAT,
    )
    inexact = min(x.max_error for x in designs) > 1e-6 * scaled.size
    if inexact and not approximate and overdetermined and scaled.equations.rank <= 4:
        warnings.warn(_inexact_warning(scaled, overdetermined), stacklevel=2)
    return designs


class _Problem(NamedTuple):
    """Everything that was asked."""

    scaled: ScaledPoses
    limits: Limits  # `max_length` is in units of the poses' size; the places are in the world.
    target: MotionTarget

    @property
    def sides(self) -> tuple[_Side, _Side]:
        """The places for pivot and pin: the crank's, then the rocker's."""
        return self.limits.places[:2], self.limits.places[2:]

    def freedoms(self, side: _Side) -> int:
        """A dyad's four unknowns, less two for a chosen point and one for each later pose."""
        return 4 - 2 * sum(x.point is not None for x in side) - self.scaled.equations.rank


class _DyadPairs(NamedTuple):
    """Four-bars, each a pair of dyads, in the units of the scaled poses."""

    joints: Complexes  # crank pivot, crank pin, rocker pivot and rocker pin, along the last axis
    radii: Floats  # the crank's and the rocker's length, likewise

    @property
    def dyads(self) -> Dyads:
        return Dyads(self.joints[..., ::2], self.joints[..., 1::2])

    @property
    def features(self) -> Complexes:
        """Numbers that differ as much as the linkages do."""
        return _compressed(self.joints)

    def take(self, index: Ints | Bools) -> _DyadPairs:
        return _DyadPairs(self.joints[index], self.radii[index])


def _exact_designs(problem: _Problem, count: int) -> list[MotionDesign]:
    """The best of the linkages that meet every pose."""
    equations = problem.scaled.equations
    finite = equations.solutions() if equations.rank >= 4 else None
    cranks, rockers = (
        equations.exact(_side_dyads(problem, x, 1600, finite)) for x in problem.sides
    )
    for effort in _EFFORTS:
        most = max(effort / len(equations.p), 16)
        pairs = _pair_up(equations, _subset(cranks, rockers, most), _subset(rockers, cranks, most))
        if not len(pairs.joints):
            raise _no_pair_error(problem, finite)
        kept, merit = _screen(problem, pairs, _candidates(pairs, equations.p, equations.R))
        sound = np.all(list(kept.values()), axis=0) & (merit > 0)
        if sound.any() or len(cranks.pin) * len(rockers.pin) <= most:
            break
    if finite is not None:
        passed = survivors(kept, _WHAT)
        return _checked(problem, pairs.take(passed).take(np.argsort(-merit[passed])))
    passed = sound if sound.any() else survivors(kept, _WHAT)
    pairs = pairs.take(passed)
    return _checked(problem, pairs.take(screening.varied(pairs.features, merit[passed], count)))


def _fitted_designs(problem: _Problem, count: int) -> list[MotionDesign]:
    """The linkages that come nearest to the poses."""
    pairs = _fitted_pairs(problem)
    spare = [problem.freedoms(side) > 0 for side in problem.sides]
    if sum(spare) == 1:
        # One link alone sets the error. The other has many ways to meet the poses that it allows.
        best = pairs.take(np.array(0))
        scaled = problem.scaled._replace(equations=DyadEquations(*_reached_poses(problem, best)))
        places = [
            x if free and x.point is None else Place(x.name, scaled.to_world(z, x.is_pin))
            for x, z, free in zip(
                problem.limits.places, best.joints, np.repeat(spare, 2), strict=True
            )
        ]
        limits = problem.limits._replace(places=tuple(places))
        with suppress(NoResultError):
            return _exact_designs(problem._replace(scaled=scaled, limits=limits), count)
    return sorted(_checked(problem, pairs), key=lambda x: x.rms_error)


def _side_dyads(problem: _Problem, side: _Side, samples: int, finite: Dyads | None) -> Dyads:
    """Dyads for the crank or the rocker: exact where the poses and the places allow that."""
    scaled, (pivot, pin) = problem.scaled, side
    equations, reach = scaled.equations, min(_REACH, 2 * problem.limits.max_length)
    pivots, pins = (_trial_points(scaled, x, samples, reach) for x in side)
    pins = shuffled(pins)
    if pivot.point is not None and pin.point is not None:
        return Dyads(pivots[:1], pins[:1])
    if pivot.point is not None or pin.point is not None:
        known, near = (pivots, pins) if pin.point is None else (pins, pivots)
        dyads = equations.complete(known, pin.point is not None, near)
        return dyads.take(np.unique((dyads.pivot + dyads.pin).round(9), return_index=True)[1])
    if finite is not None:
        return finite
    if pivot.region is None and pin.region is None:
        return sample_dyads(equations, samples, reach)
    if equations.rank == 3:
        dyads = sample_dyads(equations, 20 * samples, 2 * reach, cells=500)
    else:
        pivots, pins = (_trial_points(scaled, x, 10 * samples, reach) for x in side)
        pins = shuffled(pins)
        dyads = joined(
            equations.complete(pivots, False, pins), equations.complete(pins, True, pivots)
        )
    inside = np.flatnonzero(_allowed(scaled, pivot, dyads.pivot) & _allowed(scaled, pin, dyads.pin))
    # With none inside, the rest go on so that screening can name the region at fault.
    return dyads.take(thinned(inside if inside.size else np.arange(len(dyads.pin)), samples))


def _trial_points(scaled: ScaledPoses, place: Place, count: int, reach: float) -> Complexes:
    """Points at which to try a joint: its own, or some from all over its region or the plane."""
    if place.point is not None:
        return np.full(count, scaled.from_world(place.point, place.is_pin))
    if place.region is None:
        return scatter(count, reach)
    left, bottom, right, top = place.region.bounds
    trials = np.random.default_rng(0).uniform((left, bottom), (right, top), (20 * count, 2))
    z = scaled.from_world(np.append(place.landmarks, to_complex(trials)), place.is_pin)
    return np.resize(z[_allowed(scaled, place, z)], count)


def _allowed(scaled: ScaledPoses, place: Place, z: Complexes) -> Bools:
    return place.allows(scaled.to_world(z, place.is_pin))


def _subset(dyads: Dyads, others: Dyads, most: float) -> Dyads:
    """So many of the dyads that they make about `most` pairs with their share of the others."""
    share = max(most**0.5, most / max(len(others.pin), 1))
    return dyads.take(shuffled(np.arange(len(dyads.pin)))[: int(share)])


def _compressed(z: Complexes) -> Complexes:
    """Places pulled towards the poses, so that far ones must differ by more to count."""
    return z / np.sqrt(1 + abs(z))


def _pair_up(equations: DyadEquations, cranks: Dyads, rockers: Dyads) -> _DyadPairs:
    """Every crank with every rocker that shares no joint with it."""
    apart = (abs(x[:, None] - y) > 1e-7 for x, y in zip(cranks, rockers, strict=True))
    i, j = np.nonzero(np.logical_and(*apart))
    a, b = (abs(equations.arms(x)).mean(axis=-1) for x in (cranks, rockers))
    return _DyadPairs(np.stack([*cranks.take(i), *rockers.take(j)], -1), np.stack([a[i], b[j]], -1))


def _candidates(pairs: _DyadPairs, p: Complexes, R: Complexes, in_order: bool = True) -> Candidates:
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
        # The crank turns one way throughout: whichever is shorter, and a turn at most.
        left, right = ((way * steps + 1e-9) % TURN for way in (1, -1))
        left, right = left.sum(axis=-1), right.sum(axis=-1)
        turned = np.where(left <= right, left, -right)
        turned = np.where(abs(turned) < TURN + 1e-6, turned, np.nan)[..., None]
    else:
        turned = steps.cumsum(axis=-1)
    low, high = np.minimum(turned.min(axis=-1), 0), np.maximum(turned.max(axis=-1), 0)
    return Candidates(lengths, longest, (start + low, start + high), sines)


def _screen(
    problem: _Problem, pairs: _DyadPairs, candidates: Candidates
) -> tuple[dict[str, Bools], Floats]:
    """Which pairs keep to each limit and region, and their merit."""
    kept, merit = screening.screen(candidates, problem.limits)
    for place, z in zip(problem.limits.places, pairs.joints.T, strict=True):
        if place.region is not None:
            kept[place.name] = _allowed(problem.scaled, place, z)
    return kept, merit


def _checked(problem: _Problem, pairs: _DyadPairs) -> list[MotionDesign]:
    """The pairs as designs."""
    designs = [
        check_motion(x, problem.target, angle) for x, angle in _linkages(problem.scaled, pairs)
    ]
    if not designs:
        raise NoResultError(
            "the links that meet these poses lock in one line", remedy="move a pose"
        )
    return designs


def _linkages(scaled: ScaledPoses, pairs: _DyadPairs) -> Iterator[tuple[FourBar, float]]:
    """Each pair in the world, with the angle of the body on its coupler."""
    for (a0, a, b0, b), (crank, rocker) in zip(*pairs, strict=True):
        d, c = abs(b0 - a0), abs(b - a)
        d, crank, c, rocker = scaled.size * np.array([d, crank, c, rocker])
        if can_close(d, crank, c, rocker):
            point, origin = to_points([-a * c / (b - a), scaled.to_world(a0)])
            linkage = FourBar(d, crank, c, rocker, point, origin, np.angle(b0 - a0))
            yield linkage, scaled.poses[0, 2] - np.angle(b - a)


def _fitted_pairs(problem: _Problem) -> _DyadPairs:
    """Local fits, the best first, from seeds that are promising and different."""
    whole = problem.scaled.equations
    some = thinned(np.arange(len(whole.p)), _SEED_POSES)
    few = problem._replace(
        scaled=problem.scaled._replace(equations=DyadEquations(whole.p[some], whole.R[some]))
    )
    pairs, cost = _fit(few, _seeds(few), FROM_AFAR)
    if len(some) < len(whole.p):
        pairs, cost = _fit(
            problem,
            pairs.take(distinct(pairs.features, _SEEDS // 4, 0.1, merit=-cost)),
            FROM_NEARBY,
        )
    passed = survivors(_screen(problem, pairs, _pose_errors(problem, pairs)[0])[0], _WHAT)
    pairs, cost = pairs.take(passed), cost[passed]
    return pairs.take(distinct(pairs.features, _SEEDS, 0.1, merit=-cost))


def _seeds(problem: _Problem) -> _DyadPairs:
    equations = problem.scaled.equations

    def promising(side: _Side) -> Dyads:
        dyads = _side_dyads(problem, side, 1200, None)
        if equations.rank >= 4 and all(x.point is None for x in side):
            dyads = joined(equations.burmester_points(), dyads)
        ends = np.stack(dyads, axis=-1)
        stretch = equations.stretch(dyads) + 1e-9 * abs(ends).sum(axis=-1)
        return dyads.take(distinct(_compressed(ends), 50, 0.2, merit=-stretch))

    pairs = _pair_up(equations, *map(promising, problem.sides))
    if not len(pairs.joints):
        raise NoResultError(
            "the chosen joints make the crank and the rocker one link", remedy="move one"
        )
    candidates, errors = _pose_errors(problem, pairs)
    kept, merit = _screen(problem, pairs, candidates)
    cost = np.nan_to_num((errors**2).sum(axis=-1), nan=np.inf)
    faults = (merit < 0) + np.sum([~x for x in kept.values()], axis=0)
    # Most seeds are chosen for having no fault, and a few for their fit alone.
    chosen = [
        distinct(pairs.features, count, 0.3, merit=merit - np.log(cost + 1e-30) - weight * faults)
        for weight, count in ((10, _SEEDS * 3 // 4), (0, _SEEDS // 4))
    ]
    return pairs.take(np.union1d(*chosen))


def _reached_poses(problem: _Problem, pairs: _DyadPairs) -> tuple[Complexes, Complexes]:
    """The poses (p, R) that each linkage can take that are nearest to the wanted ones.

    Each round makes the two dyads' lengths linear in the body's shift and turn, and takes the
    least move that gives both their true length. The turn counts as an arc at the body's radius.
    """
    equations, radius = problem.scaled.equations, problem.target.radius / problem.scaled.size
    pivots, pins = (z[..., None] for z in pairs.dyads)
    shift, turn = np.zeros(1, dtype=complex), np.zeros(1)
    other = np.s_[..., ::-1, :]  # Swaps the crank's values with the rocker's.
    for _ in range(3):
        levers = equations.R * np.exp(1j * turn / radius) * pins
        arms = equations.p + shift + levers - pivots
        by_shift = arms / abs(arms)
        by_turn = cross(levers, by_shift) / radius
        gap = pairs.radii[..., None] - abs(arms) + dot(by_shift, shift) + by_turn * turn
        # The least move is a sum of the two gradients. Cramer's rule gives their multipliers.
        own = 1 + by_turn**2
        shared = dot(by_shift, by_shift[other]) + by_turn * by_turn[other]
        multiplier = (own[other] * gap - shared * gap[other]) / (own * own[other] - shared**2)
        shift, turn = ((multiplier * x).sum(axis=-2, keepdims=True) for x in (by_shift, by_turn))
    return equations.p + shift[..., 0, :], equations.R * np.exp(1j * turn[..., 0, :] / radius)


def _pose_errors(problem: _Problem, pairs: _DyadPairs) -> tuple[Candidates, Floats]:
    """The linkages in those poses, and residuals whose squares add up to the mean square error."""
    equations, radius = problem.scaled.equations, problem.target.radius / problem.scaled.size
    p, R = _reached_poses(problem, pairs)
    shift, turn = p - equations.p, radius * np.angle(R * equations.R.conj())
    errors = np.concatenate([shift.real, shift.imag, turn], axis=-1) / np.sqrt(len(equations.p))
    return _candidates(pairs, p, R, in_order=False), errors


def _fit(problem: _Problem, seeds: _DyadPairs, stages: Stages) -> tuple[_DyadPairs, Floats]:
    """The nearest local best of each seed, within the limits and on one branch; and its cost."""
    scaled, limits, _ = problem
    equations = scaled.equations
    free = np.append(np.repeat([x.point is None for x in limits.places], 2), [True, True])
    start = np.hstack([seeds.joints.view(float), seeds.radii])
    signs = np.where(_candidates(seeds, equations.p, equations.R).sines.sum(axis=-1) < 0, -1.0, 1.0)
    if np.isinf(limits.max_length):
        limits = limits._replace(max_length=_FITTED_LENGTH)

    def unpack(x: Floats, starts: Ints) -> _DyadPairs:
        whole = np.repeat(start[starts, None], x.shape[1], axis=1)
        whole[..., free] = x
        return _DyadPairs(whole[..., :8:2] + 1j * whole[..., 1:8:2], abs(whole[..., 8:]))

    def residuals(x: Floats, starts: Ints, weight: float) -> Floats:
        pairs = unpack(x, starts)
        candidates, errors = _pose_errors(problem, pairs)
        beyond = [excesses(candidates, limits, signs[starts, None])]
        for index, place in enumerate(limits.places):
            if place.region is not None:
                z = scaled.to_world(pairs.joints[..., index, None], place.is_pin)
                beyond.append(np.maximum(place.signed_distance(z) / scaled.size + _INSET, 0.0))
        return np.concatenate([errors, weight * np.concatenate(beyond, axis=-1)], axis=-1)

    x, cost = least_squares_in_stages(residuals, start[:, free], stages)
    fitted = unpack(x[:, None], np.arange(len(x)))
    return _DyadPairs(fitted.joints[:, 0], fitted.radii[:, 0]), cost


def _inexact_warning(scaled: ScaledPoses, sides: list[_Side]) -> FourBarWarning:
    """Why chosen joints spoil an exact answer; for four poses, with the nearest that would not."""
    chosen = [x for side in sides for x in side if x.point is not None]
    names = Parameters(tuple(x.name for x in chosen))
    words = ["with the chosen ", names, " the poses cannot be met exactly, so they are fitted"]
    if scaled.equations.rank != 3 or len(chosen) != len(sides):
        return FourBarWarning(*words)
    for place in chosen:
        pieces = cubic_curve(scaled.equations, place.is_pin, 3 * _REACH, cells=400)
        if (z := scaled.to_world(np.concatenate([[], *pieces]), place.is_pin)).size:
            near = z[abs(z - place.point).argmin()]
            words += [
                "; ",
                Parameter(place.name),
                f" ({near.real:.12g}, {near.imag:.12g}) would be exact",
            ]
    return FourBarWarning(*words)


def _no_pair_error(problem: _Problem, solutions: Dyads | None) -> NoResultError:
    if solutions is None or len(solutions.pin) > 1:
        if any(x.landmarks for x in problem.limits.places):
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
