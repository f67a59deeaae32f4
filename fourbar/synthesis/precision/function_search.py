"""Function generators that cannot be exact: by least squares, by minimax, or within tolerance.

Least squares finds the valleys, from many starts at once. From the floor of each, `minimax.py`
makes the largest error least. At its best that error reaches the same height, with alternate signs,
at one more place than the linkage has unknowns: Chebyshev's equal ripple.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from fourbar.arrays import Floats, Ints, wrap
from fourbar.errors import NoResultError, Parameter
from fourbar.linkage import FourBar, can_close
from fourbar.synthesis.checking import check_function
from fourbar.synthesis.design import (
    FunctionDesign,
    FunctionTarget,
    demerit,
    distinct,
    for_a_motor,
    joints_in_use,
    swept,
)
from fourbar.synthesis.limits import Limits, survivors
from fourbar.synthesis.precision import freudenstein, screening
from fourbar.synthesis.precision.fitting import FROM_AFAR, FROM_NEARBY, thinned
from fourbar.synthesis.precision.freudenstein import Links, as_candidates, inversion, links_of
from fourbar.synthesis.precision.minimax import KEPT, Scores, improved
from fourbar.synthesis.precision.running import Running, Surroundings, demerits, limit_excesses
from fourbar.synthesis.precision.screening import screen

WHAT = "these angles"
FREE_THE_START = ("free the starting angles with ", Parameter("free_start", True))
_SEEDS, _SEED_PAIRS = 24, 40  # The starts of a fit, and the pairs that its first pass sees.
_STARTS = 12  # of the minimax search
_FOLLOWED = 61  # the pairs that it follows at first


def searched_designs(
    target: FunctionTarget, ground: float, free: bool, limits: Limits, prefer: str
) -> list[FunctionDesign]:
    """Different designs of least largest error or, within a tolerance, of least demerit."""
    aims, surroundings = (
        screening.aims(limits)._replace(max_length=1e3),
        Surroundings(limits, 0j, ground),
    )
    theta, psi = swept(target.crank_angles), target.rocker_angles
    allowed = np.ones(len(theta)) if target.tolerance is None else target.tolerance
    if target.whole is not None:
        (theta, psi), allowed = target.whole.T, np.full(len(target.whole), allowed[0])
    allowed = np.maximum(allowed, 1e-6 * allowed[np.isfinite(allowed)].max() or 1e-9)
    every = FunctionTarget(theta, psi, target.whole)
    spends = target.tolerance is not None and prefer != "accuracy"

    def score(links: Links, sign: Floats, some: Ints, margin: float = 1.0) -> Scores:
        pairs = replace(every, crank_angles=theta[some], rocker_angles=psi[some])
        misses = freudenstein.rocker_errors(pairs, links, sign) / allowed[some]
        # The branch is `sign` by construction, whatever side the wanted pairs lie on.
        candidates = as_candidates(pairs, links)._replace(sines=sign[:, None])
        excesses, terms = [limit_excesses(candidates, aims, sign, margin)], misses[:, :0]
        if spends or surroundings.walls is not None:
            a0, point = 0 * links.crank, (links.coupler / 2).astype(complex)
            running = Running.of(candidates, (a0, a0 + 1), point, sign, limits.full_turn)
            excesses.append(surroundings.excesses(running, None, margin))
            if spends and prefer == "robustness":
                terms = running.rocker_sensitivities()
            elif spends:
                terms = demerits(prefer, candidates, running, limits.full_turn)
        return Scores(np.hstack([misses, -misses]), terms, np.hstack(excesses), misses[:, :0])

    def improve(starts: Links, signs: Floats, some: Ints) -> Links:
        logs = np.log(np.stack(starts, axis=-1))

        def unpack(x: Floats, of: Ints) -> Links:
            a, b = np.exp(x[:, :2] + 1j * (x[:, 3:] if free else logs[of, :2].imag)).T
            return Links(a, b, np.exp(x[:, 2]))

        def follow(x: Floats, of: Ints) -> Scores:
            return score(unpack(x, of), signs[of], some)

        x = np.hstack([logs.real, logs.imag[:, : 2 * free]])
        for _ in range(2):  # Any peak of the error that lies between the followed pairs joins them.
            x = improved(follow, x, np.ones_like(x))
            links = unpack(x, np.arange(len(x)))
            misses = abs(freudenstein.rocker_errors(every, links, signs) / allowed)
            is_peak = (misses >= np.roll(misses, 1, 1)) & (misses >= np.roll(misses, -1, 1))
            is_peak &= misses > 0.999 * misses[:, some].max(axis=1, keepdims=True)
            if not (peaks := np.setdiff1d(np.nonzero(is_peak)[1], some)).size:
                break
            some = np.union1d(some, np.clip(peaks[:, None] + [-1, 0, 1], 0, len(theta) - 1))
        return links

    some = np.sort(thinned(np.argsort(theta), _FOLLOWED))
    few = replace(every, crank_angles=theta[some][::3], rocker_angles=psi[some][::3])
    if len(some) < _FOLLOWED:
        few = every
    with np.errstate(all="ignore"):
        starts = _starts(few, free, limits)
        signs = freudenstein.branch_signs(few, starts)
        scores = score(starts, signs, some, 0.0)
        cost = np.log(scores.miss + 1e-12) + np.log1p(scores.violation / 0.02)
        chosen = distinct(starts.features, _STARTS, 0.3, -cost)
        links = improve(starts.take(chosen), signs[chosen], some)
        scores = score(links, signs[chosen], some, 0.0)
        sound = scores.violation < KEPT
        if not sound.any():
            sound = survivors(screen(as_candidates(target, links), limits)[0], WHAT)
        merit = (
            -np.maximum(scores.miss, 1) - 1e-6 * scores.demerits.max(axis=1, initial=0)
            if spends
            else -scores.miss
        )
        links = links.take(sound)
        links = links.take(distinct(links.features, _STARTS, 0.1, merit[sound]))
        designs = clear_of_walls(checked(target, links, ground, limits), limits)
    designs = [x for x in designs if not x.defects] or designs
    designs = [x for x in designs if x.within_tolerance] or designs
    if spends and designs[0].within_tolerance:
        designs.sort(key=lambda x: demerit_of(x, prefer))
    return designs


def _starts(few: FunctionTarget, free: bool, limits: Limits) -> Links:
    """The floors of the valleys, and rougher linkages from all over in case those are blocked."""
    groups = [_seeds(few, free, 200)]
    with suppress(NoResultError):
        groups.append(fitted_links(few, free, limits))
    return Links._make(map(np.concatenate, zip(*groups, strict=True)))


def demerit_of(design: FunctionDesign, prefer: str) -> float:
    """The figure that a preference makes least. P plays no part, so robustness is the rocker's."""
    if prefer != "robustness":
        return demerit(design, prefer)
    a, b, p = joints_in_use(design, np.linspace(0, 1, 201)).T[:, None]
    running = Running(0 * a, 0 * a + design.linkage.ground, a, b, p)
    with np.errstate(all="ignore"):
        return float(running.rocker_sensitivities().max())


def clear_of_walls(designs: list[FunctionDesign], limits: Limits) -> list[FunctionDesign]:
    """Those that stay in the envelope and out of what is to be kept out of."""
    broken = [limits.regions_broken_by(x) for x in designs]
    kept = {name: np.array([name not in x for x in broken]) for name in ("envelope", "keep_out")}
    return list(compress(designs, survivors(kept, WHAT)))


def fitted_links(target: FunctionTarget, free: bool, limits: Limits) -> Links:
    """The best local fits, from seeds that are promising and different."""
    some = thinned(np.argsort(swept(target.crank_angles)), _SEED_PAIRS)
    few = target
    if len(some) < len(target.crank_angles):
        few = replace(
            target,
            crank_angles=swept(target.crank_angles)[some],
            rocker_angles=target.rocker_angles[some],
        )
    links = _seeds(few, free, _SEEDS)
    links, cost = freudenstein.fit_links(few, links, limits, free, FROM_AFAR)
    if few is not target:
        links = links.take(distinct(links.features, _SEEDS // 3, 0.1, merit=-cost))
        links, cost = freudenstein.fit_links(target, links, limits, free, FROM_NEARBY)
    passed = survivors(screen(as_candidates(target, links), limits)[0], WHAT)
    links, cost = links.take(passed), cost[passed]
    return links.take(distinct(links.features, _SEEDS, 0.2, merit=-cost))


def _seeds(few: FunctionTarget, free: bool, count: int) -> Links:
    """Different linkages that come near the pairs."""
    equations = inversion(few)
    links = links_of(equations, freudenstein.starts_for_a_fit(few, equations, free))
    links = freudenstein.made_to_close(few, links)
    errors = freudenstein.rocker_errors(few, links, freudenstein.branch_signs(few, links))
    cost = np.nan_to_num((errors**2).sum(axis=-1), nan=np.inf)
    return links.take(distinct(links.features, count, 0.4, merit=-cost))


def checked(
    target: FunctionTarget, links: Links, ground: float, limits: Limits
) -> list[FunctionDesign]:
    """The linkages as designs, without those whose crank cannot reach every pair."""
    designs = []
    for a, b, c in zip(*links, strict=True):
        lengths = ground * abs(np.array([1, a, c, b]))
        if can_close(*lengths):
            designs.append(check_function(FourBar(*lengths), target, *wrap(np.angle([a, b]))))
    if not any(designs):
        raise NoResultError(
            "no linkage was found whose crank reaches all these angles",
            remedy=("narrow their range, or ", *FREE_THE_START),
        )
    found = [replace(design, _limits=limits) for design in designs if design]
    return list(map(for_a_motor, found)) if limits.full_turn else found
