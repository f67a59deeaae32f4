"""The search for a motion generator that has tolerances, obstacles or a preference to meet.

1. Score a few thousand pairs of dyads: their misses, their demerits and the limits they break.
2. Improve the best few that differ, by `minimax.improved`.
3. Check the results in full, with the best of the samples, and list those that keep every limit.

The unknowns are the four joints and the two links' lengths. Both links must fit a pose that has no
tolerance. Any other is met at a crank angle that is one more unknown; or, if there are many poses,
where the linkage comes nearest.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fourbar.arrays import TURN, Bools, Complexes, Floats, Ints, Progress, cross, to_complex, wrap
from fourbar.errors import NoResultError, Parameter
from fourbar.kinematics.position import directions, frame_of, half_angles, loop_of
from fourbar.synthesis.checking import NOTHING, check_motion
from fourbar.synthesis.clearance import enters, shrunk
from fourbar.synthesis.design import (
    MotionDesign,
    MotionTarget,
    demerit,
    distinct,
    joints_swept,
    spread,
)
from fourbar.synthesis.limits import Limits, Place, survivors
from fourbar.synthesis.precision import screening
from fourbar.synthesis.precision.burmester import DyadEquations, Dyads
from fourbar.synthesis.precision.dyad_pairs import (
    WHAT,
    DyadPairs,
    Problem,
    candidates_of,
    exact_pairs,
    finished,
    linkages_of,
    one_way,
    screen_pairs,
)
from fourbar.synthesis.precision.fitting import shuffled, thinned
from fourbar.synthesis.precision.minimax import KEPT, Scores, as_limits, improved
from fourbar.synthesis.precision.pose_fit import (
    FITTED_LENGTH,
    fitted_pairs,
    promising_pairs,
    reached_poses,
)
from fourbar.synthesis.precision.screening import Candidates
from fourbar.synthesis.precision.running import Running, Surroundings, demerits, limit_excesses

if TYPE_CHECKING:
    from shapely import Geometry

_SCORED = 2000  # the samples that are followed through their whole motion
_STARTS = 16
_GENERATIONS, _PARENTS = 8, 40
_EXPECTED_STEPS = 150
_LISTED = 20
_ALIKE = 0.2  # Designs whose joints are all this near, in units of the poses' size, are one idea.
_FEW_POSES = 8  # Up to so many poses have their own unknowns.
# A polygon just inside the circle of a tolerance. Straight sides suit linear steps.
_FACETS = np.exp(1j * TURN * np.arange(24) / 24) / np.cos(np.pi / 24)


class Trials(NamedTuple):
    """Linkages, each with the poses (p, R) that it takes for the wanted ones."""

    pairs: DyadPairs
    p: Complexes
    R: Complexes

    @classmethod
    def joined(cls, groups: list[Trials]) -> Trials:
        """Several groups as one."""
        columns = zip(*((*x.pairs, x.p, x.R) for x in groups), strict=True)
        joints, radii, p, R = map(np.concatenate, columns)
        return cls(DyadPairs(joints, radii), p, R)

    def take(self, index: Ints | Bools | list[int]) -> Trials:
        """Some of them."""
        return Trials(self.pairs.take(np.asarray(index)), self.p[index], self.R[index])

    @property
    def arms(self) -> Complexes:
        """From pivot to pin, shaped linkages × 2 links × poses."""
        pivots, pins = (z[..., None] for z in self.pairs.dyads)
        return self.p[:, None] + self.R[:, None] * pins - pivots

    def course(self, long_way: bool) -> tuple[Floats, Floats]:
        """The crank's steps from pose to pose, and the branch that most of the poses are on.

        Between just two poses, the crank may also go the `long_way` round.
        """
        crank, rocker = np.moveaxis(self.arms, 1, 0)
        short = np.angle(crank[:, 1:] * crank[:, :-1].conj())
        coupler = self.R * np.diff(self.pairs.dyads.pin)
        sign = np.where(np.sign(cross(coupler, rocker)).sum(axis=1) < 0, -1.0, 1.0)
        steps = short - TURN * np.sign(short) if long_way else one_way(short)
        return np.where(np.isnan(steps), short, steps), sign


def searched_designs(
    problem: Problem, prefer: str, try_exact: bool, may_fit: bool, progress: Progress | None
) -> list[MotionDesign]:
    """The list for `motion`, from the exact designs or the inexact ones, or from both."""
    # NaN marks a candidate that is no linkage, and scores worst.
    with np.errstate(all="ignore"):
        search = _Search(problem, prefer, progress)
        try:
            return search.designs(try_exact, may_fit)
        except NoResultError:
            if len(problem.target.poses) == 2 and not problem.limits.full_turn:
                search.long_way = True
                with suppress(NoResultError):
                    return search.designs(try_exact, may_fit)
            raise


class _Search:
    """One problem's search. Lengths are in units of the poses' size."""

    def __init__(self, problem: Problem, prefer: str, progress: Progress | None) -> None:
        scaled, limits, target = self.problem = problem
        self.prefer, self.progress, self.done = prefer, progress, 0
        self.report()
        self.p, self.R = scaled.equations.p, scaled.equations.R
        self.heading = np.exp(1j * target.poses[0, 2])  # `R` counts from the first pose.
        self.surroundings = Surroundings(
            limits, scaled.middle, scaled.size, target.body, target.obstacles
        )
        self.surroundings.allow_for(self.p[[0, -1]], self.heading * self.R[[0, -1]])
        is_bounded = np.isfinite(limits.max_length)
        self.limits = limits if is_bounded else limits._replace(max_length=FITTED_LENGTH)
        # A joint with no place of its own is sought in the envelope.
        places = (x if x.landmarks else Place(x.name, region=limits.room) for x in limits.places)
        self.sampling = problem._replace(limits=limits._replace(places=tuple(places)))
        self.hulls = {x.name: _hull_of(x.region) for x in limits.places if x.region is not None}
        # A link is a speck beside the poses as it is beside another link, unless it was chosen so.
        a0, a, b0, b = (x.point is not None for x in limits.places)
        is_chosen = np.array([a0 and b0, a0 and a, a and b, b0 and b]) | np.isfinite(
            limits.max_ratio
        )
        self.spans = spread(target.points) / scaled.size * ~is_chosen
        self.samples: list[Trials] = []
        self.long_way = False

    def designs(self, try_exact: bool, may_fit: bool) -> list[MotionDesign]:
        """Exact designs serve, unless a tolerance can buy something better."""
        has_tolerance = self.problem.target.tolerance is not None
        spends = has_tolerance and self.prefer != "accuracy"
        try:
            exact = self.exact_designs(improve=not spends) if try_exact else []
        except NoResultError as error:
            if not (may_fit or has_tolerance):
                remedy = (*error.remedy, "; or give the poses a ", Parameter("tolerance"))
                raise NoResultError(*error.cause, remedy=remedy) from None
            exact = []
        if exact and not has_tolerance:
            return exact
        sturdy = [x for x in exact if not screening.is_frail(x, self.problem.limits)]
        if sturdy and not spends:
            return sturdy
        try:
            near = self.near_designs()
        except NoResultError:
            if not exact:
                raise
            return exact
        return near if near[0].within_tolerance else exact + near

    def set_tolerances(self, shift: Floats | None, turn: Floats | None) -> None:
        """Zero for exact poses, and None for a fit by least squares."""
        self.is_fit = shift is None or turn is None
        if shift is None or turn is None:
            shift, turn = np.full(len(self.p), self.problem.target.radius), np.ones(len(self.p))
        self.shift = np.minimum(shift / self.problem.scaled.size, 10.0)
        self.turn = np.minimum(turn, np.pi)
        is_few = len(self.p) <= _FEW_POSES and not self.is_fit
        self.exact = (self.shift == 0) & (self.turn == 0)
        # The poses whose crank angles are unknowns.
        self.timed = (is_few | (self.shift == 0) | (self.turn == 0)) & ~self.exact
        # Else the search would sooner stretch a link at an exact pose than miss a tight one.
        self.stiffness = np.clip(0.05 / np.min(self.shift, where=self.shift > 0, initial=1), 1, 100)

    def report(self) -> None:
        """Count a step, which gives the caller a chance to cancel."""
        if self.progress:
            self.progress(self.done, max(self.done + 10, _EXPECTED_STEPS))
        self.done += 1

    def exact_designs(self, improve: bool) -> list[MotionDesign]:
        """The best of the linkages that meet every pose."""
        self.set_tolerances(0 * self.p.real, 0 * self.p.real)
        pairs = next(exact_pairs(self.sampling, self.sieve))
        self.samples = [self.worth_scoring(self.nearest(pairs))]
        if max(map(self.problem.freedoms, self.problem.sides)) <= 0:
            return self.listed(self.samples[0], self.problem.limits, every=True)
        return self.best_designs(self.samples[0]) if improve else []

    def near_designs(self) -> list[MotionDesign]:
        """The best of those that may miss the poses."""
        shift, turn = self.problem.target.tolerance, self.problem.target.angle_tolerance
        if shift is None or turn is None:
            return self.designs_within(None, None)
        strict = (shift == 0) | (turn == 0)
        if not strict.any():
            return self.designs_within(shift, turn)
        if shift.any() or turn.any():
            with suppress(NoResultError):
                designs = self.designs_within(shift, turn)
                if not strict[designs[0].missed].any():
                    return designs
        # The exact poses cannot all be met, so the nearest design must miss them too.
        size = self.problem.scaled.size
        return self.designs_within(np.maximum(shift, 1e-3 * size), np.maximum(turn, 1e-3))

    def designs_within(self, shift: Floats | None, turn: Floats | None) -> list[MotionDesign]:
        """The best for these tolerances, or for a fit if they are None."""
        self.set_tolerances(shift, turn)
        some = thinned(np.arange(len(self.p)), 24)
        scaled = self.problem.scaled._replace(equations=DyadEquations(self.p[some], self.R[some]))
        pairs = [promising_pairs(self.sampling._replace(scaled=scaled), self.sieve)]
        if self.is_fit:
            with suppress(NoResultError):
                pairs.append(fitted_pairs(self.problem))
        self.report()
        most = _SCORED * _FEW_POSES // max(len(self.p), _FEW_POSES)
        groups = (self.nearest(x.take(np.arange(len(x.joints))[: 4 * most])) for x in pairs)
        return self.best_designs(Trials.joined([*self.samples, *map(self.worth_scoring, groups)]))

    def sieve(self, dyads: Dyads) -> Dyads:
        """The links that are clear of the walls in every pose, or all if hardly any is."""
        some = thinned(np.arange(len(self.p)), 8)
        pins = self.p[some] + self.R[some] * dyads.pin[:, None]
        is_clear = ~self.surroundings.blocked(dyads.pivot, pins)
        return dyads.take(is_clear) if is_clear.sum() > 4 else dyads

    def nearest(self, pairs: DyadPairs) -> Trials:
        """The linkages in the poses that are nearest the wanted ones, going by the tolerances."""
        if self.exact.all():
            return Trials(pairs, *(np.tile(z, (len(pairs.joints), 1)) for z in (self.p, self.R)))
        radius = np.clip((self.shift + 1e-12) / (self.turn + 1e-12), 1e-2, 1e2)
        return Trials(pairs, *reached_poses(self.problem, pairs, radius))

    def worth_scoring(self, trials: Trials) -> Trials:
        """Of those that break the fewest limits, some that drive best and some of all kinds."""
        if len(trials.p) <= _SCORED:
            return trials
        aiming = self.problem._replace(limits=screening.aims(self.limits))
        candidates = candidates_of(
            trials.pairs, trials.p, trials.R, trials.course(self.long_way)[0]
        )
        kept, merit = screen_pairs(aiming, trials.pairs, candidates)
        faults = 2 * ~(merit > 0) + np.sum([~x for x in kept.values()], axis=0)
        luck = shuffled(np.arange(len(merit)))
        orders = np.lexsort([-merit, faults])[: _SCORED // 4], np.lexsort([luck, faults])
        return trials.take(np.union1d(orders[0], orders[1][: _SCORED * 3 // 4]))

    def run(self, pairs: DyadPairs, candidates: Candidates, sign: Floats) -> tuple[Running, Complexes]:
        """The linkages all along their motion, and the body's direction."""
        a0, a, b0, b = pairs.joints.T
        along = np.sign(b - a).conj()  # From the body's frame to the coupler's.
        running = Running.of(candidates, (a0, b0), -a * along, sign, self.limits.full_turn)
        return running, np.sign(running.b - running.a) * along[:, None] * self.heading

    def score(
        self, trials: Trials, course: tuple[Floats, Floats], limits: Limits, margin: float
    ) -> Scores:
        """All that is asked of the linkages. With a `margin` of 0 they may touch the limits."""
        (pairs, p, R), (steps, sign) = trials, course
        candidates = candidates_of(pairs, p, R, steps)
        running, heading = self.run(pairs, candidates, sign)

        arms = trials.arms
        turned = steps + wrap(np.angle(arms[:, 0, 1:] * arms[:, 0, :-1].conj()) - steps)
        forwards = turned * np.sign(steps.sum(axis=1, keepdims=True))
        excesses = [
            limit_excesses(candidates, limits, sign, margin),
            self.surroundings.excesses(running, heading, margin),
            -forwards
            - (
                0.0 if (self.timed | self.exact).all() else 0.05
            ),  # Noisy poses may step back a little.
            forwards.sum(axis=1, keepdims=True) - TURN,
            abs(pairs.dyads.pin) / limits.max_length - 1 + 1e-5 * margin,
            *(
                self.outside(x, z) + 1e-6 * margin
                for x, z in zip(limits.places, pairs.joints.T, strict=True)
            ),
            self.spans / limits.max_ratio - candidates.lengths.T,
        ]
        terms = np.empty((len(p), 0))
        if self.exact.all() or not (self.is_fit or self.prefer == "accuracy"):
            terms = demerits(self.prefer, candidates, running, limits.full_turn)
        shift = (p - self.p)[:, self.timed & (self.shift == 0)]
        turn = np.angle(R / self.R)[:, self.timed & (self.turn == 0)]
        stretch = (abs(arms) - pairs.radii[..., None])[..., self.exact].reshape(len(p), -1)
        gaps = self.stiffness * np.hstack([stretch, shift.real, shift.imag, turn])
        return Scores(self.misses(trials), terms, np.hstack(excesses), gaps)

    def misses(self, trials: Trials) -> Floats:
        """The poses' errors in units of their tolerances or, for a fit, their RMS."""
        shift = (trials.p - self.p) / self.shift
        turn = np.angle(trials.R / self.R) / self.turn
        if self.is_fit:
            return np.sqrt(np.mean(abs(shift) ** 2 + turn**2, axis=1, keepdims=True))
        may_shift, turn = self.shift > 0, turn[:, self.turn > 0]
        sides = (shift[:, may_shift & self.timed, None] * _FACETS).real.reshape(len(turn), -1)
        return np.hstack([sides, abs(shift[:, may_shift & ~self.timed]), turn, -turn])

    def poses_of_misses(self) -> Ints:
        """The pose to which each column of `misses` belongs."""
        by_sides, by_distance = (
            np.flatnonzero((self.shift > 0) & x) for x in (self.timed, ~self.timed)
        )
        turning = np.flatnonzero(self.turn > 0)
        return np.concatenate([by_sides.repeat(len(_FACETS)), by_distance, turning, turning])

    def pose_misses(self, trials: Trials) -> Floats:
        """The worse of each pose's two errors, in units of their tolerances."""
        shift = abs(trials.p - self.p) / np.maximum(self.shift, KEPT)
        return np.maximum(shift, abs(np.angle(trials.R / self.R)) / np.maximum(self.turn, KEPT))

    def outside(self, place: Place, z: Complexes) -> Floats:
        """How far a joint is beyond each edge of its region."""
        if place.region is None:
            return np.empty((len(z), 0))
        corners, is_convex = self.hulls[place.name]
        world = self.problem.scaled.to_world(z, place.is_pin)
        beyond = cross(world[:, None] - corners[1:], np.sign(np.diff(corners)))
        if not is_convex:
            beyond = np.column_stack([beyond, place.signed_distance(world)])
        return beyond / self.problem.scaled.size

    def improve(self, starts: Trials, limits: Limits, given_up: Ints | None = None) -> Trials:
        """The best linkage near each. It may miss the pose that is `given_up` for it, if any."""
        (steps, sign), timed = starts.course(self.long_way), self.timed
        pairs, cranks = starts.pairs, np.angle(starts.arms[:, 0, timed])
        whole = np.hstack([np.ascontiguousarray(pairs.joints).view(float), pairs.radii, cranks])
        scales = np.hstack(
            [1 + abs(pairs.joints).repeat(2, axis=1), 1 + pairs.radii, 2 + 0 * cranks]
        )
        free = np.ones(whole.shape[1], dtype=bool)
        free[:8] = np.repeat([x.point is None for x in limits.places], 2)

        def unpack(x: Floats, of: Ints) -> Trials:
            rows = whole[of]
            rows[:, free] = x
            pairs = DyadPairs(rows[:, :8:2] + 1j * rows[:, 1:8:2], abs(rows[:, 8:10]))
            p, R = (np.tile(z, (len(x), 1)) for z in (self.p, self.R))
            if (others := ~(timed | self.exact)).any():
                near = self.nearest(pairs)
                p[:, others], R[:, others] = near.p[:, others], near.R[:, others]
            if timed.any():
                p[:, timed], R[:, timed] = poses_at(pairs, rows[:, 10:], sign[of])
            return Trials(pairs, p, R)

        def run(self, pairs: DyadPairs, candidates: Candidates, sign: Floats) -> tuple[Running, Complexes]:
        """The linkages all along their motion, and the body's direction."""
        a0, a, b0, b = pairs.joints.T
        along = np.sign(b - a).conj()  # From the body's frame to the coupler's.
        running = Running.of(candidates, (a0, b0), -a * along, sign, self.limits.full_turn)
        return running, np.sign(running.b - running.a) * along[:, None] * self.heading

    def score(x: Floats, of: Ints) -> Scores:
            self.report()
            scores = self.score(unpack(x, of), (steps[of], sign[of]), limits, 1.0)
            if given_up is None:
                return scores
            misses, is_spared = scores.misses, self.poses_of_misses() == given_up[of, None]
            excesses = np.hstack([scores.excesses, as_limits(misses * ~is_spared)])
            return Scores(misses * is_spared, misses[:, :0], excesses, scores.gaps)

        return unpack(improved(score, whole[:, free], 0.5 * scales[:, free]), np.arange(len(whole)))

    def best_designs(self, samples: Trials) -> list[MotionDesign]:
        """Improve the most promising samples, and list the best of old and new."""
        aims, first_samples = screening.aims(self.limits), samples
        scores = self.score(samples, samples.course(self.long_way), aims, 0.0)
        good = samples.take(self.succeed(scores))
        results = self.improve(samples.take(self.starts(samples, scores)), aims)
        if not (self.successes(results, aims).any() or len(good.p)):
            samples, scores = self.bred(Trials.joined([results, samples]), aims)
            good = samples.take(self.succeed(scores))
            again = self.improve(samples.take(self.starts(samples, scores)), aims)
            results = Trials.joined([results, again])
        lax = screening.aims(self.limits, lax=True)
        if not (self.successes(results, aims).any() or len(good.p)) and lax != aims:
            # A frailer design that does the job is better than none.
            frail = self.improve(results.take(self.order(results, aims)[:_STARTS]), lax)
            if self.successes(frail, lax).any():
                results, aims = frail, lax
        if not (self.successes(results, aims).any() or len(good.p)):
            results = Trials.joined([results, *self.missing_one_pose(results, aims)])
        with suppress(NoResultError):
            return self.listed(Trials.joined([results, good]), aims)
        return self.listed(self.telling(first_samples), self.problem.limits, every=True)

    def telling(self, samples: Trials) -> Trials:
        """A sample for each of the smallest sets of broken limits. They show which to relax."""
        steps, sign = samples.course(self.long_way)
        candidates = candidates_of(samples.pairs, samples.p, samples.R, steps)
        kept, merit = screen_pairs(self.problem, samples.pairs, candidates)
        depths = self.surroundings.excesses(*self.run(samples.pairs, candidates, sign), 0.0)
        faults = ~np.column_stack([*kept.values(), depths.max(axis=1, initial=0) < KEPT])
        order = np.lexsort([-merit, faults.sum(axis=1), ~(merit > 0)])
        firsts = np.unique(faults[order], axis=0, return_index=True)[1]
        return samples.take(order[np.union1d(firsts, np.arange(min(len(order), 5)))[:_LISTED]])

    def bred(self, samples: Trials, limits: Limits) -> tuple[Trials, Scores]:
        """Better samples, from the best ones' links paired anew and shaken a little.

        Where the way is narrow, few samples are near it, and local steps get caught on corners.
        """
        rng, equations = np.random.default_rng(0), self.problem.scaled.equations
        is_free = [x.point is None for x in limits.places]
        for generation in range(_GENERATIONS + 1):
            self.report()
            scores = self.score(samples, samples.course(self.long_way), limits, 0.0)
            cost = np.log1p(scores.violation / 0.02) + np.log(np.maximum(scores.miss, 1))
            if generation == _GENERATIONS or self.succeed(scores).any():
                break
            best = samples.take(distinct(samples.pairs.features, _PARENTS, 0.1, -cost))
            count = _SCORED * 3 // max(len(self.p), _FEW_POSES)
            cranks, rockers = best.pairs.joints[rng.integers(len(best.p), size=(2, count))]
            shake = to_complex(rng.normal(size=(count, 4, 2))) * rng.uniform(0, 0.2, (count, 1))
            joints = np.hstack([cranks[:, :2], rockers[:, 2:]])
            if equations.rank <= 2 or not self.exact.all():
                joints += shake * is_free
                for side in (0, 2):  # One end then moves, so that the link fits the poses again.
                    known, other = (side, side + 1) if is_free[side + 1] else (side + 1, side)
                    if is_free[other]:
                        dyads = equations.complete(
                            joints[:, known], known > other, joints[:, other]
                        )
                        joints[:, side], joints[:, side + 1] = dyads
            arms = equations.arms(Dyads(joints[:, ::2], joints[:, 1::2]))
            samples = Trials.joined(
                [best, self.nearest(DyadPairs(joints, abs(arms).mean(axis=-1)))]
            )
        return samples, scores

    def missing_one_pose(self, results: Trials, limits: Limits) -> list[Trials]:
        """The nearest linkage shares its miss out among the poses. These meet all but one."""
        nearest = self.order(results, limits, only_sound=True)[:1]
        if self.is_fit or not nearest.size:
            return []
        misses = self.pose_misses(results.take(nearest))[0]
        suspects = np.argsort(-misses)[: min(np.sum(misses > 1), _STARTS)]
        return (
            [self.improve(results.take(nearest.repeat(len(suspects))), limits, suspects)]
            if suspects.size
            else []
        )

    def starts(self, samples: Trials, scores: Scores) -> Ints:
        """Different samples: in turn the best that keeps the limits, and the most tempting."""
        enough = 1.0 if scores.demerits.size else 1e-3
        cost = np.log(np.maximum(scores.miss, enough) * scores.demerits.max(axis=1, initial=1e-9))
        cost, wrong = np.nan_to_num(cost, nan=np.inf), np.log1p(scores.violation / 0.02)
        features = samples.pairs.features
        lists = [distinct(features, _STARTS, 0.3, -cost - x * wrong) for x in (10, 0.3)]
        in_turn = dict.fromkeys(chain.from_iterable(zip(*lists, strict=False)))
        return np.array(list(in_turn)[:_STARTS])

    def succeed(self, scores: Scores) -> Bools:
        """Which linkages keep to every limit and tolerance, going by their scores."""
        return (scores.violation < KEPT) & (self.is_fit | (scores.miss <= 1))

    def successes(self, trials: Trials, limits: Limits) -> Bools:
        """The same, for linkages that have yet to be scored."""
        return self.succeed(self.score(trials, trials.course(self.long_way), limits, 0.0))

    def order(self, trials: Trials, limits: Limits, only_sound: bool = False) -> Ints:
        """Those that keep the limits first; then by the sum of what they miss, and by demerit."""
        scores = self.score(trials, trials.course(self.long_way), limits, 0.0)
        violation = np.maximum(scores.violation, KEPT)
        demerit = scores.demerits.max(axis=1, initial=0)
        beyond = (
            scores.miss if self.is_fit else np.maximum(self.pose_misses(trials) - 1, 0).sum(axis=1)
        )
        order = np.lexsort([scores.miss, demerit, beyond, violation])
        if only_sound:
            order = order[violation[order] <= KEPT]
            # What misses by far more than the nearest is of no use.
            order = order[beyond[order] <= 10 * beyond[order[:1]].sum()]
        return order

    def listed(self, trials: Trials, limits: Limits, every: bool = False) -> list[MotionDesign]:
        """The different designs that pass the full check, best first; or `every` one that does."""
        self.report()
        trials = trials.take(self.order(trials, limits, only_sound=not every))
        if not every and len(trials.p):
            trials = trials.take(distinct(trials.pairs.ideas, _LISTED, _ALIKE))
        found = (
            design_of(self.problem, trials.take([i]), self.long_way) for i in range(len(trials.p))
        )
        designs = [x for x in found if x and not x.defects]
        if self.exact.all():  # One that meets some poses on its other branch now misses them.
            designs = [x for x in designs if x.max_error < 1e-6 * self.problem.scaled.size]
        elif every:
            designs = [x for x in designs if not screening.is_frail(x, self.problem.limits, 0.5)]
        if not designs:
            raise NoResultError(
                f"no linkage found for {WHAT} runs through them without a defect",
                remedy="move a pose, or relax the limits",
            )
        broken = [broken_by(x) for x in designs]
        kept = {
            name: np.array([name not in x for x in broken]) for name in sorted({""}.union(*broken))
        }
        designs = [x for x, is_kept in zip(designs, survivors(kept, WHAT), strict=True) if is_kept]
        designs = [x for x in designs if x.within_tolerance] or designs
        if self.prefer != "accuracy" and designs[0].within_tolerance and not self.is_fit:
            designs.sort(key=lambda x: float(f"{demerit(x, self.prefer):.4g}"))
        return sorted(designs, key=lambda x: screening.is_frail(x, self.problem.limits))


def poses_at(pairs: DyadPairs, cranks: Floats, sign: Floats) -> tuple[Complexes, Complexes]:
    """The body's poses (p, R), with each linkage's crank at some angles in the world."""
    a0, a, b0, b = pairs.joints.T[..., None]
    crank, rocker = pairs.radii.T[..., None]
    loop, ground = loop_of(abs(b0 - a0), crank, abs(b - a), rocker), np.sign(b0 - a0)
    U, T = directions(loop, *half_angles(cranks - np.angle(ground)), sign[:, None])
    R = ground * T / np.sign(b - a)
    return a0 + crank * ground * U - R * a, R


def _hull_of(region: Geometry) -> tuple[Complexes, bool]:
    """The corners of a region's hull, anticlockwise and closed, and whether that is the region."""
    hull = region.convex_hull
    return to_complex(np.array(hull.exterior.coords)[::-1, :2]), region.area > (
        1 - 1e-9
    ) * hull.area


def design_of(problem: Problem, one: Trials, long_way: bool) -> MotionDesign | None:
    """One linkage, measured anew at its crank angle for each pose. None if it cannot get there."""
    if not np.isfinite(one.arms).all():
        return None
    steps, sign = one.course(long_way)
    way = np.sign(steps.sum())
    turned = way * np.maximum.accumulate(way * np.append(0, steps.cumsum()))  # It never turns back.
    target = problem.target
    if long_way:  # The check takes the short way, unless it is led through the middle.
        turned = turned[-1] * np.array([0, 0.5, 1])
    wanted = slice(None, None, 1 + long_way)
    for linkage, body_angle in linkages_of(problem.scaled, one.pairs):
        frame, theta = frame_of(linkage), np.angle(one.arms[0, 0, 0]) - linkage.angle + turned
        U, T = directions(frame.loop, *half_angles(theta), sign[0])
        p, angle = frame.coupler_point(U, T), np.angle(T) + linkage.angle + body_angle
        if not np.isfinite(p).all():
            return None
        reached = MotionTarget(np.column_stack([p.real, p.imag, angle]), target.radius)
        design = check_motion(linkage, reached, body_angle)
        shift = abs(p[wanted] - to_complex(target.points))
        turn = wrap(angle[wanted] - target.poses[:, 2])
        errors = np.hypot(shift, 2 * target.radius * np.sin(turn / 2))
        design = replace(
            design,
            target=target,
            crank_angles=design.crank_angles[wanted],
            branches=design.branches[wanted],
            errors=np.where(errors < 100 * NOTHING * sum(linkage.lengths), 0.0, errors),
            position_errors=shift,
            angle_errors=turn,
        )
        return finished(problem, design)
    return None


def broken_by(design: MotionDesign) -> list[str]:
    """The names of the limits that a design breaks, by tests that owe nothing to the search."""
    limits, target, linkage = design._limits, design.target, design.linkage
    assert limits is not None
    regions_only = tuple(x._replace(point=None) for x in limits.places)
    broken = limits._replace(places=regions_only).broken_by(linkage)
    if design.min_transmission_angle < limits.min_transmission_angle:
        broken.append("min_transmission_angle")
    # A pin is fixed to the body, so its place is judged with the body in the first wanted pose.
    first, arm = target.poses[0], to_complex(linkage.point)
    for place, along in zip(limits.places[1::2], (0, linkage.coupler), strict=True):
        pin = complex(*first[:2]) + (along - arm) * np.exp(1j * (first[2] - design.body_angle))
        if not place.allows(np.array(pin)):
            broken.append(place.name)
    return broken + limits.regions_broken_by(design) + ["obstacles"] * hits_an_obstacle(design)


def hits_an_obstacle(design: MotionDesign) -> bool:
    """Whether the body enters an obstacle anywhere on its way. It may touch."""
    body, obstacles = design.target.body, design.target.obstacles
    if body is None or obstacles is None:
        return False
    import shapely

    a, b, p = joints_swept(design).T[..., None]
    heading = np.exp(1j * (np.angle(b - a) + design.body_angle))
    region = shrunk(obstacles, max(design.linkage.lengths))
    # A hole in the body may hold a peg, so the body is cut into pieces that have none.
    pieces = shapely.get_parts(body)
    if shapely.get_num_interior_rings(pieces).any():
        pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(body))
    outlines = (to_complex(shapely.get_coordinates(piece)[:-1]) for piece in pieces)
    return any(enters(p + heading * outline, region) for outline in outlines)
