"""From the search's candidates to a list of different ideas, each checked by the analysis code.

An idea is a curve. Three cognates trace it, each of which can be driven from either side, and on
a symmetric path its mirror image does as well. The best of these leads, and the others are its
relatives. A candidate that is nearly one of them is dropped.

The list is made ten rows at a time, whatever the `count`, so a short list starts a long one.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Complexes, Floats, Ints, Values, cross, to_complex, to_points
from fourbar.curves.circuits import curve_of
from fourbar.curves.cognates import cognate_positions, cognates, driven_by_rocker
from fourbar.errors import FourBarError
from fourbar.kinematics.position import directions, frame_of, half_angles
from fourbar.linkage import FourBar, branch_sign
from fourbar.synthesis.checking import check_path, check_timed_path
from fourbar.synthesis.design import (
    Design,
    PathTarget,
    demerit,
    for_a_motor,
    joints_in_use,
    poses_in_use,
)
from fourbar.synthesis.limits import Limits
from fourbar.synthesis.paths.kernels.model import BRANCH, SENSE
from fourbar.synthesis.paths.population import Population, forms
from fourbar.synthesis.paths.standard import Placement, StandardPath, is_speck

# The classes of designs, best first: near enough to be judged by a preference; within tolerance,
# and judged by the error; and the rest, judged by the worst error over its tolerance.
_PREFERRED, _ACCURATE, OUT_OF_TOLERANCE = range(3)

_PAGE = 10
# The most relatives that follow the first idea, and the second. The rest of the list is ideas.
_RELATIVES = (3, 1)
# Ideas differ by at least this share of their size in a length; relatives in a length or a pivot.
_APART = 0.15
_SPARES_APART = 0.2  # A spare is no optimum, so it must differ more to be worth a row.
_EQUAL = 1e-8  # Errors this close, as a share of the target's size, are the same.
_CLOSE = 0.03  # Given designs are one, or cognates, if they agree to this share.


class Candidate(NamedTuple):
    """A linkage in the world, with where it is thought to pass the points."""

    linkage: FourBar
    theta: Floats | None = None  # Needed with a timing, and otherwise only saves time.
    sign: float = 1.0
    figure: float = 0.0  # what the search made least
    has_detour: bool = False
    is_spare: bool = False


@dataclass
class _Idea:
    """A design with its relatives, which are found when they are wanted."""

    first: Design
    forms: Complexes  # the `_forms` of its linkage
    cognates: list[Candidate] = field(default_factory=list)  # those still to be checked
    relatives: list[Design] | None = None


class Problem(NamedTuple):
    """What was asked, in the world; and how its standard form lies there."""

    target: PathTarget
    limits: Limits
    outline: bool
    prefer: str
    path: StandardPath
    placement: Placement

    def candidates(self, population: Population) -> Iterator[Candidate]:
        """The linkages of a population, but for those that have collapsed."""
        placement, size = self.placement, abs(self.placement.axis)
        flip = -1 if placement.mirrored else 1
        phases = population.at(self.path.places).phases[:, placement.indices]
        rows = (
            population.x,
            *population.dimensions(),
            phases,
            population.figures,
            population.detours,
        )
        for x, lengths, joints, u, figure, has_detour in zip(*rows, strict=True):
            start, end = (  # A fixed pivot goes exactly where it was asked to be.
                found if place.point is None else np.complex128(place.point)
                for found, place in zip(
                    placement.to_world(joints[:2]), self.limits.pivots, strict=True
                )
            )
            _, coupler, rocker, crank = (size * lengths).tolist()
            arm = size * joints[2].real, flip * size * joints[2].imag
            where = arm, to_points(start), np.angle(end - start)
            try:
                linkage = FourBar(float(abs(end - start)), crank, coupler, rocker, *where)
            except FourBarError:
                continue
            yield Candidate(linkage, flip * x[SENSE] * u, flip * x[BRANCH], figure, has_detour)


class Shortlist:
    """The ideas so far, and what was wrong with the candidates that were refused."""

    def __init__(self, problem: Problem, allowance: float, watch: Callable[[], None]) -> None:
        self.problem, self.watch = problem, watch
        self.size = abs(problem.placement.axis)
        self.allowance = allowance * self.size
        self.faults: Counter[str] = Counter()
        self.ideas: list[_Idea] = []

    def rank(self, design: Design) -> tuple[int, float]:
        """Which class a design is in, and its figure there. The lower, the better."""
        target, outline, prefer = design.target, self.problem.outline, self.problem.prefer
        assert isinstance(target, PathTarget)
        stray = (design.stray or 0.0) if outline else 0.0
        tolerance = np.array([np.inf]) if target.tolerance is None else target.tolerance
        loosest = np.max(tolerance, where=np.isfinite(tolerance), initial=0.0)
        if not design.within_tolerance:
            return OUT_OF_TOLERANCE, max((design.errors / tolerance).max(), stray / loosest)
        worst = max(design.max_error, stray)
        if prefer != "accuracy" and worst <= 1.02 * max(self.allowance, loosest):
            return _PREFERRED, demerit(design, prefer)
        return _ACCURATE, max(worst if outline else design.rms_error, _EQUAL * self.size)

    def select(
        self,
        optima: Sequence[Population],
        spares: Iterable[Population],
        count: int,
        page: int = _PAGE,
    ) -> list[Design]:
        """The first `count` rows. The spares are asked for only while there are too few."""
        candidates = self._offered(optima, spares)
        while len(self.rows()) < count:
            settled, wanted = len(self.ideas), len(self.rows()) + page
            for candidate in candidates:
                idea = self._idea(candidate)
                # A later page cannot take what belongs on an earlier one.
                if idea is None or (settled and self._is_ahead(idea, self.ideas[settled - 1])):
                    continue
                self.ideas[settled:] = sorted([*self.ideas[settled:], idea], key=self._order)
                # Exact fits come in no order, so all of them are looked at.
                if len(self.rows()) >= wanted and (candidate.figure > _EQUAL or page < _PAGE):
                    break
            if len(self.ideas) == settled:
                break
        self.ideas = [x for x in self.ideas if not self._is_hopeless(x.first)]
        return self.rows()[:count]

    def keep(self, populations: Iterable[Population], count: int) -> list[Design]:
        """The same for `count` refined designs: each stays as it is, and no relative is added."""
        listed = np.empty((0, 7), complex)  # Two rows for each design: see `_forms`.
        for population in populations:
            earlier = len(listed)
            for candidate in self.problem.candidates(population):
                own = _forms(candidate.linkage)
                # An earlier population has the same designs, taken further.
                is_new = _gap(listed[:earlier], own) > _APART and _gap(listed, own) > _CLOSE
                if is_new and len(listed) < 2 * count:
                    design = self._checked(candidate)
                    if design and not self._is_flattered(design):
                        self._file(design, own)
                        listed = np.concatenate([listed, own[:2]])
            if len(listed) >= 2 * count:
                break
        self.ideas.sort(key=self._order)
        return self.rows(every=True)

    def _file(self, design: Design, own: Complexes) -> None:
        """Put a design under the idea that it is a relative of, or make it a new one."""
        known = np.array([idea.forms for idea in self.ideas], complex).reshape(-1, *own.shape)
        gaps = _gap(known, own), _gap(_shapes(known[:, :2]), _shapes(own))
        for idea, is_cognate, is_mirror in zip(self.ideas, *np.less(gaps, _CLOSE), strict=True):
            if (is_cognate or is_mirror) and self.rank(design)[0] == self.rank(idea.first)[0]:
                relative = replace(design, relation="cognate" if is_cognate else "mirror")
                idea.relatives = [*(idea.relatives or []), relative]
                return
        self.ideas.append(_Idea(design, own, relatives=[]))

    def rows(self, every: bool = False) -> list[Design]:
        """The list: each idea, followed by some of its relatives or by `every` one."""
        rows: list[Design] = []
        for index, idea in enumerate(self.ideas):
            most = None if every else _RELATIVES[index] if index < len(_RELATIVES) else 0
            relatives = [] if most == 0 else self._relatives(idea)[:most]
            rows += [idea.first, *(replace(x, related_to=len(rows)) for x in relatives)]
        return rows

    def _offered(
        self, optima: Sequence[Population], spares: Iterable[Population]
    ) -> Iterator[Candidate]:
        """The candidates. Those with a detour stop once one without has been taken."""
        allow_detours, last_useful = True, len(optima) - 1
        for number, population in enumerate(itertools.chain(optima, spares)):
            is_spare = number >= len(optima)
            for candidate in self.problem.candidates(population):
                known = len(self.ideas)
                if allow_detours or not candidate.has_detour:
                    yield candidate._replace(is_spare=is_spare)
                if len(self.ideas) > known:
                    allow_detours, last_useful = candidate.has_detour, max(number, last_useful)
            if number >= last_useful + 2:  # The spares have run dry.
                return

    def _order(self, idea: _Idea) -> tuple[float, ...]:
        return *self.rank(idea.first), *_rank_among_cognates(idea.first)

    def _is_ahead(self, idea: _Idea, other: _Idea) -> bool:
        return self.rank(idea.first) < self.rank(other.first)

    def _idea(self, candidate: Candidate) -> _Idea | None:
        """The idea of a candidate, led by its best cognate. None if it is known or unsound."""
        own, apart = _forms(candidate.linkage), _SPARES_APART if candidate.is_spare else _APART
        if self.ideas and _unlikeness(np.vstack([x.forms for x in self.ideas]), own) < apart:
            return None
        design = self._checked(candidate)
        if design is None or self._is_flattered(design):
            return None
        idea = _Idea(design, own)
        idea.cognates = self._cognates(design)
        # Where the search has not chosen among the cognates, the best driver leads.
        while idea.cognates and self.rank(design)[0] != _PREFERRED:
            best = idea.cognates.pop(0)
            twin = design if best.linkage is design.linkage else self._twin(best, design)
            if twin:
                idea.first = twin
                break
        return idea

    def _is_hopeless(self, design: Design) -> bool:
        """Whether it draws another shape, where the first design shows that this one can be had."""
        if design.target.tolerance is not None and design.within_tolerance:
            return False
        return design.max_error > max(0.1 * self.size, 5 * self.ideas[0].first.max_error)

    def _is_flattered(self, design: Design) -> bool:
        """Whether its errors owe too much to a part of the curve that P passes at another time."""
        target, frame = design.target, design._frame
        assert isinstance(target, PathTarget)
        angles = half_angles(design.crank_angles)
        reached = frame.coupler_point(
            *directions(design._loop, *angles, branch_sign(design.branches[0]))
        )
        errors = abs(reached - to_complex(target.points)) - _EQUAL * self.size
        if design.within_tolerance and target.tolerance is not None:
            return bool(np.any(errors > target.tolerance))
        beyond = errors > 1.01 * design.max_error
        if beyond.any() and not target.closed:  # The nearer part may lie outside the stroke.
            import shapely

            stroke = to_points(joints_in_use(design, np.linspace(0, 1, 720))[:, 2])
            gaps = shapely.linestrings(stroke).distance(shapely.points(target.points[beyond]))
            if gaps.max() > 1.01 * design.max_error:
                return True
        return bool(self.ideas) and errors.max() > 1.5 * design.max_error

    def _checked(self, candidate: Candidate) -> Design | None:
        """The design, if it has no defect and keeps strictly within the limits."""
        self.watch()
        (target, limits, *_), (linkage, theta, sign, *_) = self.problem, candidate
        faults = limits.broken_by(linkage)
        if is_speck(linkage, self.size, limits.max_ratio):
            faults.append("max_ratio")
        if faults and self.ideas:
            return None
        if target.timing is not None:
            design = check_timed_path(linkage, target, np.asarray(theta), sign)
        else:
            curve = None if theta is None else int(curve_of(frame_of(linkage).loop, theta[0], sign))
            design = check_path(linkage, target, curve=curve)
        design = replace(for_a_motor(design) if limits.full_turn else design, _limits=limits)
        if design.defects:
            faults = faults or ["defects"]
        else:
            if design.min_transmission_angle < limits.min_transmission_angle:
                faults.append("min_transmission_angle")
            faults += limits.regions_broken_by(design)
        self.faults.update(set(faults))
        return None if faults else design

    def _twin(
        self, candidate: Candidate, design: Design, order: Ints | None = None
    ) -> Design | None:
        """The design of a candidate that should do just what `design` does, in this order."""
        errors = design.errors if order is None else design.errors[order]
        twin = self._checked(candidate)
        if twin is None or abs(twin.errors - errors).max() > _EQUAL * self.size:
            return None
        # Relatives get the very same errors, so that rounding cannot sort them.
        twin = replace(twin, errors=errors)
        return twin if twin.within_tolerance == design.within_tolerance else None

    def _cognates(self, design: Design) -> list[Candidate]:
        """The design's linkage, and those with its curve that drive well enough; best first.

        The links of all of them are parallel to U, T and S, so each one's transmission angle is
        the angle between two of those.
        """
        linkage, limits = design.linkage, self.problem.limits
        frame = frame_of(linkage)
        if frame.on_a or frame.on_b:
            return []
        _, _, U, T = poses_in_use(design, np.linspace(0, 1, 181), running=True)
        S = (frame.a * U + frame.c * T - frame.d) / frame.b
        sines = np.array([cross(T, S), cross(U, T), cross(U, S)])
        own, by_rocker, by_coupler = np.maximum(sines.min(axis=1), -sines.max(axis=1)).tolist()
        least = max(np.sin(limits.min_transmission_angle), 1e-3)
        first, second = cognates(linkage)
        options = [(own, Candidate(linkage)), (own, Candidate(second))]
        if self.problem.target.timing is not None:  # Only the second keeps the timing.
            _, (_, branch) = cognate_positions(linkage, design.crank_angles[0], design.branches[0])
            sides = (linkage, design.branches[0]), (second, branch)
            options = [(own, Candidate(x, design.crank_angles, branch_sign(y))) for x, y in sides]
        else:
            options.append((by_coupler, Candidate(first)))
            for sine, other in ((by_rocker, linkage), (by_rocker, first), (by_coupler, second)):
                if sine >= least:
                    options.append((sine, Candidate(driven_by_rocker(other))))
        options.sort(key=lambda option: (-option[0], _bulk(option[1].linkage)))
        return [x for sine, x in options if sine >= least or x.linkage is linkage]

    def _relatives(self, idea: _Idea) -> list[Design]:
        """The other cognates, each driven from its better side, and then a mirror image."""
        if idea.relatives is None:
            first, idea.relatives = idea.first, []
            for candidate in idea.cognates:
                own = _forms(candidate.linkage)
                listed = [_forms(x.linkage)[:2] for x in (first, *idea.relatives)]
                if all(_gap(x, own) >= _APART for x in listed) and (
                    x := self._twin(candidate, first)
                ):
                    idea.relatives.append(replace(x, relation="cognate"))
            for candidate, order in _mirror_images(first):
                own = _forms(candidate.linkage)
                if _gap(idea.forms, own) >= _APART and (x := self._twin(candidate, first, order)):
                    idea.relatives.append(replace(x, relation="mirror"))
                    break
        return idea.relatives


def _mirror_images(design: Design) -> Iterator[tuple[Candidate, Ints]]:
    """The design's image in each line of symmetry of its points, and the point that each becomes.

    The reflection z → w·z̄ about their centre takes each point to its partner if Σ z·partner has
    the size of Σ |z|², and w is then that sum's direction.
    """
    target, linkage = design.target, design.linkage
    assert isinstance(target, PathTarget)
    z = to_complex(target.points)
    index = np.arange(len(z))
    n = len(z) - (target.closed and z[0] == z[-1])
    center = z[:n].mean()
    z = z[:n] - center
    orders = [index, index[::-1] % n]  # A straight line is its own image; or the path runs back.
    if target.closed:
        sums = abs(np.fft.ifft(np.fft.fft(z) ** 2))
        orders[1] = (int(np.argmax(sums > (1 - 1e-9) * sums.max())) - index) % n
    for order in orders:
        total = z @ z[order[:n]] / np.vdot(z, z).real
        if abs(total) > 1 - 1e-12:
            origin = center + total / abs(total) * np.conj(to_complex(linkage.origin) - center)
            place = {"origin": to_points(origin), "angle": np.angle(total) - linkage.angle}
            image = linkage.replace(point=linkage.point * (1, -1), **place)
            sign = -branch_sign(design.branches[0])
            yield Candidate(image, -design.crank_angles[order], sign), order


def _bulk(linkage: FourBar) -> float:
    return sum(linkage.lengths) + float(np.hypot(*linkage.point))


def _rank_among_cognates(design: Design) -> tuple[float, float]:
    """The better transmission comes first. Two cognates often share it: then the smaller."""
    return -round(design.min_transmission_angle, 9), _bulk(design.linkage)


def _forms(linkage: FourBar) -> Complexes:
    """What tells mechanisms apart. The first two rows are the linkage's own: see `forms`."""
    d, a, c, b, e, a0, axis = frame_of(linkage)
    return forms(d, a, c, b, e, a0, a0 + d * axis)


def _shapes(dimensions: Complexes) -> Complexes:
    """The dimensions that stay the same when a linkage is moved or mirrored."""
    shapes = dimensions[..., :5].copy()
    shapes.imag = abs(shapes.imag)
    return shapes


def _unlikeness(known: Complexes, own: Complexes) -> float:
    """How much the nearest two of these `_forms` differ in a length, over the known one's size.

    Where they stand plays no part. Nor does the length of a long rocker, which only guides B
    along a nearly straight line: it is cut down to the other parts' size, and the ground with it.
    """

    def lengths(dimensions: Complexes) -> Floats:
        ground, crank, coupler, rocker, arm = dimensions[:, :5].T
        parts = np.abs([crank, coupler, arm, arm - coupler])
        cut = np.maximum(rocker.real - parts.max(axis=0), 0)
        return np.vstack([parts, rocker.real - cut, ground.real - cut])

    theirs, ours = lengths(known), lengths(own)
    differences = abs(theirs[:, None] - ours[..., None]).max(axis=0)
    return float((differences / (abs(theirs).max(axis=0) + 1e-300)).min())


def _gap(known: Complexes, own: Complexes) -> Values:
    """How far a linkage is from the nearest of some known ones, over that one's longest link."""
    longest = known[..., :4].real.max(axis=-1) + 1e-300
    return (abs(known - own[0]).max(axis=-1) / longest).min(axis=-1, initial=np.inf)
