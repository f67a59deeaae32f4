"""How well linkages guide a body, in figures that `minimax.py` can improve.

The unknowns are the four joints and the two links' lengths. Both links must fit a pose that has no
tolerance. Any other is met at a crank angle that is one more unknown; or, if there are many poses,
where the linkage comes nearest.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fourbar.arrays import TURN, Bools, Complexes, Floats, Ints, Progress, cross, to_complex, wrap
from fourbar.kinematics.position import directions, half_angles, loop_of
from fourbar.synthesis.design import (
    spread,
)
from fourbar.synthesis.limits import Limits, Place
from fourbar.synthesis.precision.dyad_pairs import (
    DyadPairs,
    Problem,
    candidates_of,
    one_way,
)
from fourbar.synthesis.precision.minimax import KEPT, Scores, as_limits, improved
from fourbar.synthesis.precision.pose_fit import (
    FITTED_LENGTH,
    reached_poses,
)
from fourbar.synthesis.precision.running import Running, Surroundings, demerits, limit_excesses
from fourbar.synthesis.precision.screening import Candidates

if TYPE_CHECKING:
    from shapely import Geometry

_EXPECTED_STEPS = 150  # for the report of progress
FEW_POSES = 8  # Up to so many poses have their own unknowns.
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

    def take(self, index: Ints | Bools | list[int] | slice) -> Trials:
        """Some of them."""
        return Trials(
            DyadPairs(self.pairs.joints[index], self.pairs.radii[index]),
            self.p[index],
            self.R[index],
        )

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


class Scoring:
    """One problem's scores. Lengths are in units of the poses' size."""

    def __init__(
        self, problem: Problem, prefer: str, progress: Progress | None, long_way: bool
    ) -> None:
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
        self.hulls = {x.name: _hull_of(x.region) for x in limits.places if x.region is not None}
        # The usual ratio also holds between P's travel and each link, unless that link was chosen.
        a0, a, b0, b = (x.point is not None for x in limits.places)
        is_chosen = np.array([a0 and b0, a0 and a, a and b, b0 and b])
        may_be_short = is_chosen | np.isfinite(limits.max_ratio)
        self.travel = spread(target.points) / scaled.size * ~may_be_short
        self.long_way = long_way

    def set_tolerances(self, shift: Floats | None, turn: Floats | None) -> None:
        """Zero for exact poses, and None for a fit by least squares."""
        self.is_fit = shift is None or turn is None
        if shift is None or turn is None:
            shift, turn = np.full(len(self.p), self.problem.target.radius), np.ones(len(self.p))
        self.shift = np.minimum(shift / self.problem.scaled.size, 10.0)
        self.turn = np.minimum(turn, np.pi)
        is_few = len(self.p) <= FEW_POSES and not self.is_fit
        self.exact = (self.shift == 0) & (self.turn == 0)
        # The poses whose crank angles are unknowns.
        self.has_unknown = (is_few | (self.shift == 0) | (self.turn == 0)) & ~self.exact
        # Else the search would sooner stretch a link at an exact pose than miss a tight one.
        self.stiffness = np.clip(0.05 / np.min(self.shift, where=self.shift > 0, initial=1), 1, 100)

    def report(self) -> None:
        """Count a step, which gives the caller a chance to cancel."""
        if self.progress:
            self.progress(self.done, max(self.done + 10, _EXPECTED_STEPS))
        self.done += 1

    def nearest(self, pairs: DyadPairs) -> Trials:
        """The linkages in the poses that are nearest the wanted ones, going by the tolerances."""
        if self.exact.all():
            return Trials(pairs, *(np.tile(z, (len(pairs.joints), 1)) for z in (self.p, self.R)))
        radius = np.clip((self.shift + 1e-12) / (self.turn + 1e-12), 1e-2, 1e2)
        return Trials(pairs, *reached_poses(self.problem, pairs, radius))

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
        # Noisy poses may step back a little.
        step_back = 0.0 if (self.has_unknown | self.exact).all() else 0.05
        excesses = [
            limit_excesses(candidates, limits, sign, margin),
            self.surroundings.excesses(running, heading, margin),
            -forwards - step_back,
            forwards.sum(axis=1, keepdims=True) - TURN,
            abs(pairs.dyads.pin) / limits.max_length - 1 + 1e-5 * margin,
            *(
                self.outside(x, z) + 1e-6 * margin
                for x, z in zip(limits.places, pairs.joints.T, strict=True)
            ),
            self.travel / limits.max_ratio - candidates.lengths.T,
        ]
        terms = np.empty((len(p), 0))
        if self.exact.all() or not (self.is_fit or self.prefer == "accuracy"):
            terms = demerits(self.prefer, candidates, running, limits.full_turn)
        shift = (p - self.p)[:, self.has_unknown & (self.shift == 0)]
        turn = np.angle(R / self.R)[:, self.has_unknown & (self.turn == 0)]
        stretch = (abs(arms) - pairs.radii[..., None])[..., self.exact].reshape(len(p), -1)
        gaps = self.stiffness * np.hstack([stretch, shift.real, shift.imag, turn])
        return Scores(self.misses(trials), terms, np.hstack(excesses), gaps)

    def run(
        self, pairs: DyadPairs, candidates: Candidates, sign: Floats
    ) -> tuple[Running, Complexes]:
        """The linkages all along their motion, and the body's direction."""
        a0, a, b0, b = pairs.joints.T
        along = np.sign(b - a).conj()  # From the body's frame to the coupler's.
        running = Running.of(candidates, (a0, b0), -a * along, sign, self.limits.full_turn)
        return running, np.sign(running.b - running.a) * along[:, None] * self.heading

    def misses(self, trials: Trials) -> Floats:
        """The poses' errors in units of their tolerances or, for a fit, their RMS."""
        shift = (trials.p - self.p) / self.shift
        turn = np.angle(trials.R / self.R) / self.turn
        if self.is_fit:
            return np.sqrt(np.mean(abs(shift) ** 2 + turn**2, axis=1, keepdims=True))
        may_shift, turn = self.shift > 0, turn[:, self.turn > 0]
        sides = (shift[:, may_shift & self.has_unknown, None] * _FACETS).real.reshape(len(turn), -1)
        return np.hstack([sides, abs(shift[:, may_shift & ~self.has_unknown]), turn, -turn])

    def poses_of_misses(self) -> Ints:
        """The pose to which each column of `misses` belongs."""
        by_sides, by_distance = (
            np.flatnonzero((self.shift > 0) & x) for x in (self.has_unknown, ~self.has_unknown)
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

    def improve(
        self, starts: Trials, limits: Limits, margin: float = 1.0, given_up: Ints | None = None
    ) -> Trials:
        """The best linkage near each. It may miss the pose that is `given_up` for it, if any."""
        (steps, sign), has_unknown = starts.course(self.long_way), self.has_unknown
        pairs, cranks = starts.pairs, np.angle(starts.arms[:, 0, has_unknown])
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
            if (others := ~(has_unknown | self.exact)).any():
                near = self.nearest(pairs)
                p[:, others], R[:, others] = near.p[:, others], near.R[:, others]
            if has_unknown.any():
                p[:, has_unknown], R[:, has_unknown] = poses_at(pairs, rows[:, 10:], sign[of])
            return Trials(pairs, p, R)

        def score(x: Floats, of: Ints) -> Scores:
            self.report()
            scores = self.score(unpack(x, of), (steps[of], sign[of]), limits, margin)
            if given_up is None:
                return scores
            misses, is_spared = scores.misses, self.poses_of_misses() == given_up[of, None]
            excesses = np.hstack([scores.excesses, as_limits(misses * ~is_spared)])
            return Scores(misses * is_spared, misses[:, :0], excesses, scores.gaps)

        return unpack(improved(score, whole[:, free], 0.5 * scales[:, free]), np.arange(len(whole)))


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
    is_convex = region.area > (1 - 1e-9) * hull.area
    return to_complex(np.array(hull.exterior.coords)[::-1, :2]), is_convex
