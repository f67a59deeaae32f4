"""Four-bars for poses, as pairs of dyads: finding them, screening them and checking them.

The crank and the rocker are each a dyad (see `burmester.py`), and each can be found without the
other. A dyad has four unknowns; every pose after the first takes one, and a chosen joint two.

Where that leaves none or more, the answer is exact: find the dyads for each side, pair every
crank with every rocker, screen the pairs against the limits, and check the best in full.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fourbar.arrays import (
    TURN,
    Bools,
    Complexes,
    Floats,
    Ints,
    to_complex,
    to_points,
    wrap,
)
from fourbar.errors import (
    NoResultError,
)
from fourbar.linkage import FourBar, can_close
from fourbar.synthesis.checking import check_motion
from fourbar.synthesis.design import MotionDesign, MotionTarget, for_a_motor
from fourbar.synthesis.limits import Limits, Place, survivors
from fourbar.synthesis.precision import screening
from fourbar.synthesis.precision.burmester import (
    DyadEquations,
    Dyads,
    ScaledPoses,
    joined,
    sample_dyads,
)
from fourbar.synthesis.precision.fitting import (
    scatter,
    shuffled,
    thinned,
)
from fourbar.synthesis.precision.screening import Candidates

WHAT = "these poses"
_REACH = 4.0  # How far from the poses free joints are sought, in units of their size.
# How many pairs times poses are screened: at first, and again if none of those will do.
_EFFORTS = (1.2e5, 8e5)

# The places asked for the pivot and the pin of one dyad: the crank, or the rocker.
Side = tuple[Place, ...]
# Drops the dyads that cannot be of use, before they are paired.
Sieve = Callable[[Dyads], Dyads]


class Problem(NamedTuple):
    """Everything that was asked."""

    scaled: ScaledPoses
    limits: Limits  # `max_length` is in units of the poses' size; the places are in the world.
    target: MotionTarget

    @property
    def sides(self) -> tuple[Side, Side]:
        """The places for pivot and pin: the crank's, then the rocker's."""
        return self.limits.places[:2], self.limits.places[2:]

    def freedoms(self, side: Side) -> int:
        """A dyad's four unknowns, less two for a chosen point and one for each later pose."""
        return 4 - 2 * sum(x.point is not None for x in side) - self.scaled.equations.rank


class DyadPairs(NamedTuple):
    """Four-bars, each a pair of dyads, in the units of the scaled poses."""

    joints: Complexes  # crank pivot, crank pin, rocker pivot and rocker pin, along the last axis
    radii: Floats  # the crank's and the rocker's length, likewise

    @property
    def dyads(self) -> Dyads:
        return Dyads(self.joints[..., ::2], self.joints[..., 1::2])

    @property
    def features(self) -> Complexes:
        """Numbers that differ as much as the linkages do."""
        return compressed(self.joints)

    @property
    def ideas(self) -> Complexes:
        """The `features`, but the same whichever of the two links drives."""
        crank, rocker = np.split(self.features, 2, axis=1)
        apart = crank - rocker  # Doubling its angle loses its sign.
        return np.hstack([0.7 * (crank + rocker), 0.5 * apart * np.sign(apart)])

    def take(self, index: Ints | Bools) -> DyadPairs:
        return DyadPairs(self.joints[index], self.radii[index])


def exact_designs(problem: Problem) -> list[MotionDesign]:
    """The best of the linkages that meet every pose."""
    equations = problem.scaled.equations
    for pairs in exact_pairs(problem):
        candidates = candidates_of(pairs, equations.p, equations.R)
        kept, merit = screen_pairs(problem, pairs, candidates)
        sound = np.all(list(kept.values()), axis=0) & (merit > 0)
        if sound.any():
            break
    if equations.rank >= 4:  # These are all that there are.
        passed = survivors(kept, WHAT)
        return checked(problem, pairs.take(passed).take(np.argsort(-merit[passed])))
    passed = sound if sound.any() else survivors(kept, WHAT)
    passed = screening.sturdiest(candidates, problem.limits, passed)
    pairs = pairs.take(passed)
    return checked(problem, pairs.take(screening.varied(pairs.ideas, merit[passed])))


def exact_pairs(problem: Problem, sieve: Sieve = lambda dyads: dyads) -> Iterator[DyadPairs]:
    """Linkages that meet every pose: all, or some samples and then more of them."""
    equations = problem.scaled.equations
    finite = equations.solutions() if equations.rank >= 4 else None
    found: dict[tuple[object, ...], Dyads] = {}
    keys = [tuple((x.point, x.region) for x in side) for side in problem.sides]
    for key, side in dict(zip(keys, problem.sides, strict=True)).items():  # Often they are alike.
        found[key] = sieve(equations.exact(side_dyads(problem, side, 1600, finite)))
    cranks, rockers = (found[key] for key in keys)
    for effort in _EFFORTS:
        most = max(effort / len(equations.p), 16)
        pairs = pair_up(equations, _subset(cranks, rockers, most), _subset(rockers, cranks, most))
        if not len(pairs.joints):
            raise _no_pair_error(problem, finite)
        yield pairs
        if len(cranks.pin) * len(rockers.pin) <= most:
            return


def side_dyads(
    problem: Problem, side: Side, samples: int, finite: Dyads | None, rough: bool = False
) -> Dyads:
    """Dyads for the crank or the rocker: exact where the poses and the places allow that.

    With `rough`, keeping to the regions matters more than being exact.
    """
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
    if equations.rank == 3 and not rough:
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


def compressed(z: Complexes) -> Complexes:
    """Places pulled towards the poses, so that far ones must differ by more to count."""
    return z / np.sqrt(1 + abs(z))


def pair_up(equations: DyadEquations, cranks: Dyads, rockers: Dyads) -> DyadPairs:
    """Every crank with every rocker that shares no joint with it."""
    apart = (abs(x[:, None] - y) > 1e-7 for x, y in zip(cranks, rockers, strict=True))
    i, j = np.nonzero(np.logical_and(*apart))
    a, b = (abs(equations.arms(x)).mean(axis=-1) for x in (cranks, rockers))
    return DyadPairs(np.stack([*cranks.take(i), *rockers.take(j)], -1), np.stack([a[i], b[j]], -1))


def candidates_of(
    pairs: DyadPairs, p: Complexes, R: Complexes, steps: Floats | float | None = None
) -> Candidates:
    """What screening needs, in the poses (p, R), which may be each pair's own.

    The crank turns `one_way` from pose to pose; or, if `steps` are given, by about so much.
    """
    a0, a, b0, b = np.moveaxis(pairs.joints, -1, 0)
    crank, rocker = (p + R * pin[..., None] - pivot[..., None] for pivot, pin in ((a0, a), (b0, b)))
    lengths = np.stack([abs(b0 - a0), pairs.radii[..., 0], abs(b - a), pairs.radii[..., 1]])
    longest = np.maximum(lengths.max(axis=0), np.maximum(abs(a), abs(b)))
    sines = np.sin(np.angle(rocker * (R * (b - a)[..., None]).conj()))
    start = np.angle(crank[..., 0] * (b0 - a0).conj())
    short = np.angle(crank[..., 1:] * crank[..., :-1].conj())
    if steps is None:
        turned = one_way(short).sum(axis=-1, keepdims=True)
    else:
        turned = (steps + wrap(short - steps)).cumsum(axis=-1)
    low, high = np.minimum(turned.min(axis=-1), 0), np.maximum(turned.max(axis=-1), 0)
    return Candidates(lengths, longest, (start + low, start + high), sines)


def one_way(steps: Floats) -> Floats:
    """The crank's steps if it turns one way throughout, the shorter. NaN if that is over a turn."""
    left, right = ((way * steps + 1e-9) % TURN - 1e-9 for way in (1, -1))
    steps = np.where((left - right).sum(axis=-1, keepdims=True) <= 0, left, -right)
    return np.where(abs(steps.sum(axis=-1, keepdims=True)) < TURN + 1e-6, steps, np.nan)


def screen_pairs(
    problem: Problem, pairs: DyadPairs, candidates: Candidates
) -> tuple[dict[str, Bools], Floats]:
    """Which pairs keep to each limit and region, and their merit."""
    kept, merit = screening.screen(candidates, problem.limits)
    for place, z in zip(problem.limits.places, pairs.joints.T, strict=True):
        if place.region is not None:
            kept[place.name] = _allowed(problem.scaled, place, z)
    return kept, merit


def checked(problem: Problem, pairs: DyadPairs) -> list[MotionDesign]:
    """The pairs as designs."""
    designs = [
        finished(problem, check_motion(x, problem.target, angle))
        for x, angle in linkages_of(problem.scaled, pairs)
    ]
    if not designs:
        raise NoResultError(
            "the links that meet these poses lock in one line", remedy="move a pose"
        )
    return designs


def finished(problem: Problem, design: MotionDesign) -> MotionDesign:
    """The design with the limits that it was found under."""
    limits = problem.limits._replace(max_length=problem.limits.max_length * problem.scaled.size)
    design = replace(design, _limits=limits)
    return for_a_motor(design) if limits.full_turn else design


def linkages_of(scaled: ScaledPoses, pairs: DyadPairs) -> Iterator[tuple[FourBar, float]]:
    """Each pair in the world, with the angle of the body on its coupler."""
    for (a0, a, b0, b), (crank, rocker) in zip(*pairs, strict=True):
        d, c = abs(b0 - a0), abs(b - a)
        d, crank, c, rocker = scaled.size * np.array([d, crank, c, rocker])
        if can_close(d, crank, c, rocker):
            point, origin = to_points([-a * c / (b - a), scaled.to_world(a0)])
            linkage = FourBar(d, crank, c, rocker, point, origin, np.angle(b0 - a0))
            yield linkage, scaled.poses[0, 2] - np.angle(b - a)


def _no_pair_error(problem: Problem, solutions: Dyads | None) -> NoResultError:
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
