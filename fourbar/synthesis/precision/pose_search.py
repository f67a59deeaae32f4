"""The search for a motion generator that has tolerances, obstacles or a preference to meet.

1. Score a few thousand pairs of dyads: their misses, their demerits and the limits they break.
2. Improve the best few that differ, by `minimax.improved`.
3. Check the results in full, with the best of the samples, and list those that keep every limit.

If that gives no design, it breeds better samples; then it lets the usual aims for the transmission
angle and the ratio give way; and last it looks for designs that miss one pose alone.
"""

from __future__ import annotations

from contextlib import suppress
from itertools import chain

import numpy as np

from fourbar.arrays import Bools, Floats, Ints, Progress, to_complex
from fourbar.errors import NoResultError, Parameter
from fourbar.synthesis.design import (
    MotionDesign,
    demerit,
    distinct,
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
    screen_pairs,
)
from fourbar.synthesis.precision.fitting import shuffled, thinned
from fourbar.synthesis.precision.minimax import KEPT, Scores
from fourbar.synthesis.precision.pose_checking import broken_by, design_of
from fourbar.synthesis.precision.pose_fit import (
    fitted_pairs,
    promising_pairs,
)
from fourbar.synthesis.precision.pose_scoring import FEW_POSES, Scoring, Trials

_SCORED = 2000  # the samples that are followed through their whole motion
_STARTS = 16
_GENERATIONS, _PARENTS = 8, 40
# A door that starts along its floor cannot keep the usual clearance. Later tries ask this share.
_TIGHT = 0.1
_LISTED = 20
_ALIKE = 0.2  # Designs whose joints are all this near, in units of the poses' size, are one idea.


def searched_designs(
    problem: Problem,
    prefer: str,
    try_exact: bool,
    may_fit: bool,
    progress: Progress | None,
    long_way: bool = False,
) -> list[MotionDesign]:
    """The list for `motion`, from the exact designs or the inexact ones, or from both.

    With `long_way`, the crank takes more than half a turn between the only two poses.
    """
    # NaN marks a candidate that is no linkage, and scores worst.
    with np.errstate(all="ignore"):
        return _Search(problem, prefer, progress, long_way).designs(try_exact, may_fit)


class _Search(Scoring):
    """One problem's search."""

    def __init__(
        self, problem: Problem, prefer: str, progress: Progress | None, long_way: bool
    ) -> None:
        super().__init__(problem, prefer, progress, long_way)
        limits, room = problem.limits, problem.limits.room
        # A joint with no place of its own is sought in the envelope, unless that is so roomy that
        # few samples would fall near the poses.
        room = room if room and room.area < (100 * problem.scaled.size) ** 2 else None
        places = (x if x.landmarks else Place(x.name, region=room) for x in limits.places)
        self.sampling = problem._replace(limits=limits._replace(places=tuple(places)))
        self.samples: list[Trials] = []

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

    def exact_designs(self, improve: bool) -> list[MotionDesign]:
        """The best of the linkages that meet every pose."""
        self.set_tolerances(0 * self.p.real, 0 * self.p.real)
        pairs = next(exact_pairs(self.sampling, self.clear_of_walls))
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
        pairs = [promising_pairs(self.sampling._replace(scaled=scaled), self.clear_of_walls)]
        if self.is_fit:
            with suppress(NoResultError):
                pairs.append(fitted_pairs(self.problem))
        self.report()
        most = _SCORED * FEW_POSES // max(len(self.p), FEW_POSES)
        groups = (self.nearest(x.take(np.arange(len(x.joints))[: 4 * most])) for x in pairs)
        return self.best_designs(Trials.joined([*self.samples, *map(self.worth_scoring, groups)]))

    def clear_of_walls(self, dyads: Dyads) -> Dyads:
        """The links that are clear of the walls in every pose, or all if hardly any is."""
        some = thinned(np.arange(len(self.p)), 8)
        pins = self.p[some] + self.R[some] * dyads.pin[:, None]
        is_clear = ~self.surroundings.blocked(dyads.pivot, pins)
        return dyads.take(is_clear) if is_clear.sum() > 4 else dyads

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

    def best_designs(self, samples: Trials) -> list[MotionDesign]:
        """Improve the most promising samples, and list the best of old and new."""
        aims, first_samples = screening.aims(self.limits), samples
        scores = self.score(samples, samples.course(self.long_way), aims, 0.0)
        good = samples.take(self.succeed(scores))
        starts = samples.take(self.starts(samples, scores, 3 * _STARTS))
        results = self.improve(starts.take(slice(_STARTS)), aims)
        if not (self.successes(results, aims).any() or len(good.p)):
            samples, scores = self.bred(Trials.joined([results, samples]), aims)
            good = samples.take(self.succeed(scores))
            offspring = samples.take(self.starts(samples, scores, _STARTS))
            starts = Trials.joined([offspring, starts.take(slice(_STARTS, None))])
            again = self.improve(starts, aims, _TIGHT)
            results = Trials.joined([results, again])
        lax = screening.aims(self.limits, lax=True)
        if not (self.successes(results, aims).any() or len(good.p)) and lax != aims:
            # A frailer design that does the job is better than none.
            frail = self.improve(results.take(self.order(results, aims)[:_STARTS]), lax, _TIGHT)
            if self.successes(frail, lax).any():
                results, aims = frail, lax
        if not (self.successes(results, aims).any() or len(good.p)):
            results = Trials.joined([results, *self.missing_one_pose(results, aims)])
        with suppress(NoResultError):
            return self.listed(Trials.joined([results, good]), aims)
        return self.listed(self.closest_failures(first_samples), self.problem.limits, every=True)

    def closest_failures(self, samples: Trials) -> Trials:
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
            count = _SCORED * 3 // max(len(self.p), FEW_POSES)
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
            [self.improve(results.take(nearest.repeat(len(suspects))), limits, given_up=suspects)]
            if suspects.size
            else []
        )

    def starts(self, samples: Trials, scores: Scores, count: int) -> Ints:
        """Different samples: in turn the best that keeps the limits, and the most tempting."""
        enough = 1.0 if scores.demerits.size else 1e-3
        cost = np.log(np.maximum(scores.miss, enough) * scores.demerits.max(axis=1, initial=1e-9))
        cost, wrong = np.nan_to_num(cost, nan=np.inf), np.log1p(scores.violation / 0.02)
        features = samples.pairs.features
        lists = [distinct(features, count, 0.3, -cost - x * wrong) for x in (10, 0.3)]
        in_turn = dict.fromkeys(chain.from_iterable(zip(*lists, strict=False)))
        return np.array(list(in_turn)[:count])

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
            designs.sort(key=lambda x: demerit(x, self.prefer))
            # Many may tie for first, as when P's own way sets the size. The most robust leads.
            best = demerit(designs[0], self.prefer)
            tied = sum(demerit(x, self.prefer) <= 1.0001 * best for x in designs)
            designs[:tied] = sorted(designs[:tied], key=lambda x: demerit(x, "robustness"))
        return sorted(designs, key=lambda x: screening.is_frail(x, self.problem.limits))
