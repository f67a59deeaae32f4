"""The global search: many guesses, and rounds in which ever fewer are refined ever further.

Each round keeps the best candidates that differ from each other, and refines them on more of the
points, with a stiffer penalty on the limits. The first rounds are a plain least-squares fit. The
later ones pursue what was asked, in up to three steps of which each starts from the one before:

1. nearest: make the worst error least, in units of each point's tolerance;
2. accurate: make the error least, with the tolerances as limits;
3. preferred: make the size, the sensitivity or |cos μ| least, with the same limits.

All of that runs in waves. A small one gives the first designs soon, a full one follows, and a few
more come only while nothing keeps to the limits.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fourbar.compiler import meanwhile
from fourbar.synthesis.paths.guesses import guess, load_matching
from fourbar.synthesis.paths.kernels.model import (
    OFFSET,
    SENSITIVITY,
    SIZE,
    SQUARES,
    TRANSMISSION,
    WORST_ERROR,
)
from fourbar.synthesis.paths.population import Population, load_refinement
from fourbar.synthesis.paths.standard import StandardLimits, StandardPath, filled_in, thinned


class Round(NamedTuple):
    """How many candidates go on, how far apart they must be, and how they are refined."""

    candidates: int  # in a full wave
    apart: float  # as a share of the longest link
    points: int  # the most of the target's that are looked at
    samples: int  # of the motion, for the stray and the walls
    steps: int  # of Levenberg-Marquardt
    stiffness: float  # of the penalty on the limits
    sharpness: float  # of a goal that is the greatest of many values
    roughness: float  # of the regions' outlines. At zero, every digit of the problem is seen.


_GUESSES = 8000
_SEEDING = (
    Round(2000, 0.0, 16, 12, 8, 1e1, 0, 0.02),
    Round(480, 0.05, 24, 16, 24, 1e2, 0, 0.01),
)
_FITTING = (
    Round(100, 0.1, 48, 32, 80, 1e2, 0, 0.004),
    Round(36, 0.1, 128, 64, 160, 1e4, 0, 0.002),
    Round(28, 0.1, 256, 128, 30, 1e6, 0, 0),
    Round(24, 0.1, 4096, 384, 10, 1e9, 0, 0),
)
_LEVELLING = (
    Round(110, 0.1, 32, 32, 30, 1e1, 1, 0.004),
    Round(36, 0.1, 64, 64, 60, 1e3, 10, 0.002),
    Round(24, 0.1, 256, 160, 30, 1e5, 100, 0),
    Round(20, 0.1, 10**6, 384, 16, 1e9, 300, 0),
)
# Spares are brought within the limits, in too few steps to slide into an optimum that is taken.
_SPARING = (Round(30, 0.0, 64, 64, 4, 1e5, 10, 0), Round(30, 0.0, 4096, 384, 8, 1e9, 100, 0))
_SPARES_APART = 0.3
_RESUMING = (
    Round(10**6, 0.0, 32, 32, 20, 1e2, 3, 0.004),
    Round(10**6, 0.0, 128, 128, 15, 1e5, 100, 0),
    Round(10**6, 0.0, 10**6, 384, 8, 1e9, 300, 0),
)
_NUDGING = Round(10**6, 0.0, 10**6, 384, 7, 1e9, 10, 0)

# The share of a full wave's candidates that each wave has. The first two always run.
WAVES = (0.12, 1.0, 2.0)
_FEWEST = 8  # candidates in a round

_PREFERRED = {"size": SIZE, "transmission": TRANSMISSION, "robustness": SENSITIVITY}
# What a preference may spend where no tolerance says: the least worst error times the first, or
# the second as a share of the path's size.
_SPENDABLE, _LEAST_SPENT = 1.25, 0.005


class Goal(NamedTuple):
    """What some rounds make least, and what they hold the errors to."""

    kind: int  # see `kernels/model.py`
    scaled: bool = False  # whether each error counts in units of its tolerance
    held: bool = False  # whether the tolerances are limits
    allowance: float = np.inf  # the limit on any other error: of a point without one, or the stray


class Found(NamedTuple):
    """What the search has so far."""

    populations: list[Population]  # each best first, and those that meet more of the wishes first
    allowance: float  # as in the `Goal` of a preference


class Search:
    """One problem, and the best candidates for each of its goals."""

    def __init__(
        self,
        path: StandardPath,
        limits: StandardLimits,
        outline: bool,
        prefer: str,
        watch: Callable[[], None],
    ) -> None:
        self.path, self.coarse, self.limits = path, path.coarse(), limits
        self.outline, self.prefer, self.watch = outline, prefer, watch
        self.has_tolerance = bool(np.isfinite(path.tolerance).any())
        self.is_plain = not (outline or self.has_tolerance or prefer != "accuracy")
        self.in_full = limits.room is not None or prefer in ("size", "robustness")
        self.best: dict[str, Population] = {}
        self.goal = Goal(SQUARES)  # the last one that anything met
        self.early: Population | None = None  # the last wave, after its first round

    def wave(self, share: float, rng: np.random.Generator) -> Found:
        """Search with this share of a full wave's candidates, and keep what is best."""
        with meanwhile(load_matching):  # On the first run, each kernel gets a core to compile on.
            load_refinement(self.in_full)
        path = filled_in(self.coarse, 32) if self.outline else self.coarse
        aim, edges = self.limits.records(_SEEDING[0].roughness)
        population = guess(path, edges, aim, round(share * _GUESSES), rng, self.watch)
        goal, (first, second) = Goal(SQUARES, scaled=True), _SEEDING
        self.early = self._play(population, first, goal, share, path)
        return self._pursue(self._play(self.early, second, goal, share, path), share)

    def resume(self, population: Population) -> Found:
        """Refine some candidates, with no search for others."""
        return self._pursue(population, 1.0, _RESUMING)

    def nudged(self, population: Population) -> Iterator[Population]:
        """The same in a few steps only, for those that a full refinement has made one."""
        yield self._play(population, _NUDGING, self.goal, 1.0)

    def spares(self) -> Iterator[Population]:
        """Ever more linkages that are good without being optima, for a list that is too short."""
        if self.early is None:
            return
        taken, size = next(iter(self.best.values())), _SPARING[0].candidates
        rows = taken.joined(self.early).different(6 * size, _SPARES_APART) - len(taken.x)
        rows = rows[rows >= 0]
        for start in range(0, len(rows), size):
            population = self.early.take(rows[start : start + size])
            for stage in _SPARING:
                population = self._play(population, stage, self.goal, 1.0)
            yield population.take(population.feasible)

    def _pursue(self, seeds: Population, share: float, rounds: Sequence[Round] = ()) -> Found:
        def reach(name: str, goal: Goal, population: Population) -> Population:
            *first, last = rounds or (_FITTING if goal.kind == SQUARES else _LEVELLING)
            for stage in first:
                population = self._play(population, stage, goal, share)
            population = population.joined(self.best.get(name)).ranked()
            self.best[name] = best = self._play(population, last, goal, share)
            self.goal = goal if best.feasible.any() else self.goal
            return best

        def after(population: Population) -> Population:
            return population if rounds else population.at(seeds.places).joined(seeds)

        if self.is_plain:
            return Found([reach("accurate", Goal(SQUARES), seeds)], np.inf)
        found = [reach("nearest", Goal(WORST_ERROR, scaled=True), seeds)]
        if self.has_tolerance and (self.outline or self.prefer == "accuracy"):
            goal = Goal(WORST_ERROR if self.outline else SQUARES, held=True)
            accurate = reach("accurate", goal, after(found[0]))
            found.insert(0, accurate.take(accurate.feasible))
        allowance = np.inf
        if self.prefer != "accuracy" and found[0].feasible.any():
            least = float(found[0].figures[found[0].feasible].min())
            allowance = max(_SPENDABLE * least, _LEAST_SPENT * (not self.has_tolerance))
            goal = Goal(_PREFERRED[self.prefer], held=True, allowance=allowance)
            preferred = reach("preferred", goal, seeds if rounds else after(found[0]))
            found.insert(0, preferred.take(preferred.feasible))
        return Found(found, allowance)

    def _play(
        self,
        population: Population,
        stage: Round,
        goal: Goal,
        share: float,
        path: StandardPath | None = None,
    ) -> Population:
        """One round."""
        is_seeding = path is not None
        path = path or (self.coarse if stage.roughness else self.path)
        points, kept = thinned(path, stage.points, extremes=goal.kind != SQUARES or goal.held)
        if goal.scaled:
            points["weight"] /= np.clip(points["scale"], 0.2, 30) ** 2
            points["weight"] /= points["weight"].sum()
        else:
            points["scale"] = 1.0
        if goal.held:
            # A little inside, so that whoever measures a sampled curve finds the same.
            tolerance = path.tolerance[kept]
            tolerance = np.maximum(0.95 * tolerance, 0.998 * tolerance - 1.5e-5)
            loosest = np.max(tolerance, where=np.isfinite(tolerance), initial=0.0)
            spendable = max(goal.allowance, loosest)
            points["tolerance"] = np.where(np.isinf(tolerance), spendable, tolerance)
            either_end = np.maximum(points["tolerance"], np.roll(points["tolerance"], -1))
            points["leeway"] = np.maximum(either_end, goal.allowance)

        aim, edges = self.limits.records(stage.roughness)
        aim["goal"], aim["closed"] = goal.kind, path.closed
        aim["plain"] = goal.kind == SQUARES and not goal.held and self.limits.room is None
        aim["outline"] = self.outline and not is_seeding
        aim["slides"] = 0 if points["timed"].all() else 1 if goal.kind == SQUARES else 2
        for name in ("samples", "steps", "stiffness", "sharpness"):
            aim[name] = getattr(stage, name)

        count = max(round(share * stage.candidates), _FEWEST)
        population = population.take(population.different(count, stage.apart)).at(path.places[kept])
        timed = points["timed"]
        population.phases[:, timed] = population.x[:, OFFSET, None] + points["timing"][timed]
        return population.refined(points, edges, aim, self.in_full, self.watch)
