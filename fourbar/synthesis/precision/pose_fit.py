"""Linkages that come nearest to more poses than a four-bar can meet.

The fit starts from pairs of dyads whose lengths vary least over the poses, and moves their joints
by least squares on the distance from each wanted pose to the nearest one that the linkage can take.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from fourbar.arrays import Complexes, Floats, Ints, cross, dot
from fourbar.errors import (
    NoResultError,
)
from fourbar.synthesis.design import MotionDesign, distinct
from fourbar.synthesis.limits import Place, survivors
from fourbar.synthesis.precision.burmester import (
    DyadEquations,
    Dyads,
    joined,
)
from fourbar.synthesis.precision.dyad_pairs import (
    WHAT,
    DyadPairs,
    Problem,
    Side,
    Sieve,
    candidates_of,
    checked,
    compressed,
    exact_designs,
    pair_up,
    screen_pairs,
    side_dyads,
)
from fourbar.synthesis.precision.fitting import (
    FROM_AFAR,
    FROM_NEARBY,
    Stages,
    least_squares_in_stages,
    thinned,
)
from fourbar.synthesis.precision.screening import Candidates, excesses

_SEEDS, _SEED_POSES = 32, 24  # The starts of a fit, and the poses that its first pass sees.
# Without a limit, a fit keeps links within this many times the size of the poses.
FITTED_LENGTH = 10.0
_INSET = 1e-3  # A fit aims this far inside a region, since a penalty lets it slip a little.


def fitted_designs(problem: Problem) -> list[MotionDesign]:
    """The linkages that come nearest to the poses."""
    pairs = fitted_pairs(problem)
    spare = [problem.freedoms(side) > 0 for side in problem.sides]
    if sum(spare) == 1:
        # One link alone sets the error. The other has many ways to meet the poses that it allows.
        best = pairs.take(np.array(0))
        scaled = problem.scaled._replace(equations=DyadEquations(*reached_poses(problem, best)))
        places = [
            x if free and x.point is None else Place(x.name, scaled.to_world(z, x.is_pin))
            for x, z, free in zip(
                problem.limits.places, best.joints, np.repeat(spare, 2), strict=True
            )
        ]
        limits = problem.limits._replace(places=tuple(places))
        with suppress(NoResultError):
            return exact_designs(problem._replace(scaled=scaled, limits=limits))
    return sorted(checked(problem, pairs), key=lambda x: x.rms_error)


def fitted_pairs(problem: Problem) -> DyadPairs:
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
    passed = survivors(screen_pairs(problem, pairs, _pose_errors(problem, pairs)[0])[0], WHAT)
    pairs, cost = pairs.take(passed), cost[passed]
    return pairs.take(distinct(pairs.ideas, _SEEDS, 0.2, merit=-cost))


def promising_pairs(problem: Problem, sieve: Sieve = lambda dyads: dyads) -> DyadPairs:
    """Every pair of some different dyads whose lengths vary little over the poses."""
    equations = problem.scaled.equations

    def promising(side: Side) -> Dyads:
        dyads = side_dyads(problem, side, 1200, None, rough=True)
        if equations.rank >= 4 and all(x.point is None for x in side):
            dyads = joined(equations.burmester_points(), dyads)
        dyads = sieve(dyads)
        ends = np.stack(dyads, axis=-1)
        stretch = equations.stretch(dyads) + 1e-9 * abs(ends).sum(axis=-1)
        return dyads.take(distinct(compressed(ends), 50, 0.2, merit=-stretch))

    pairs = pair_up(equations, *map(promising, problem.sides))
    if not len(pairs.joints):
        raise NoResultError(
            "the chosen joints make the crank and the rocker one link", remedy="move one"
        )
    return pairs


def _seeds(problem: Problem) -> DyadPairs:
    pairs = promising_pairs(problem)
    candidates, errors = _pose_errors(problem, pairs)
    kept, merit = screen_pairs(problem, pairs, candidates)
    cost = np.nan_to_num((errors**2).sum(axis=-1), nan=np.inf)
    faults = (merit < 0) + np.sum([~x for x in kept.values()], axis=0)
    # Most seeds are chosen for having no fault, and a few for their fit alone.
    chosen = [
        distinct(pairs.features, count, 0.3, merit=merit - np.log(cost + 1e-30) - weight * faults)
        for weight, count in ((10, _SEEDS * 3 // 4), (0, _SEEDS // 4))
    ]
    return pairs.take(np.union1d(*chosen))


def reached_poses(
    problem: Problem, pairs: DyadPairs, radius: Floats | None = None
) -> tuple[Complexes, Complexes]:
    """The poses (p, R) that each linkage can take that are nearest to the wanted ones.

    Each round makes the two dyads' lengths linear in the body's shift and turn, and takes the
    least move that gives both their true length. The turn counts as an arc at the body's radius,
    or at a `radius` for each pose.
    """
    equations = problem.scaled.equations
    if radius is None:
        radius = np.array(problem.target.radius / problem.scaled.size)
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


def _pose_errors(problem: Problem, pairs: DyadPairs) -> tuple[Candidates, Floats]:
    """The linkages in those poses, and residuals whose squares add up to the mean square error."""
    equations, radius = problem.scaled.equations, problem.target.radius / problem.scaled.size
    p, R = reached_poses(problem, pairs)
    shift, turn = p - equations.p, radius * np.angle(R * equations.R.conj())
    errors = np.concatenate([shift.real, shift.imag, turn], axis=-1) / np.sqrt(len(equations.p))
    return candidates_of(pairs, p, R, steps=0.0), errors


def _fit(problem: Problem, seeds: DyadPairs, stages: Stages) -> tuple[DyadPairs, Floats]:
    """The nearest local best of each seed, within the limits and on one branch; and its cost."""
    scaled, limits, _ = problem
    equations = scaled.equations
    free = np.append(np.repeat([x.point is None for x in limits.places], 2), [True, True])
    start = np.hstack([seeds.joints.view(float), seeds.radii])
    signs = np.where(
        candidates_of(seeds, equations.p, equations.R).sines.sum(axis=-1) < 0, -1.0, 1.0
    )
    if np.isinf(limits.max_length):
        limits = limits._replace(max_length=FITTED_LENGTH)

    def unpack(x: Floats, starts: Ints) -> DyadPairs:
        whole = np.repeat(start[starts, None], x.shape[1], axis=1)
        whole[..., free] = x
        return DyadPairs(whole[..., :8:2] + 1j * whole[..., 1:8:2], abs(whole[..., 8:]))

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
    return DyadPairs(fitted.joints[:, 0], fitted.radii[:, 0]), cost
