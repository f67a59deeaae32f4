"""Making the largest of several figures least, within limits, from many starts at once.

The largest of the terms fᵢ(x) has corners, where a smooth method would stall. So each step Δx takes
every term and every limit's excess gⱼ(x) as linear, and solves

    least t² + (w·s)² + λ·|Δx|²,   with every fᵢ + ∇fᵢ·Δx ≤ t   and every gⱼ + ∇gⱼ·Δx ≤ s

That is Levenberg-Marquardt's step (see `fitting.py`) with a maximum for the sum of squares. The
weight w rises in stages until the limits are firm. As there, one call of the function serves all
the starts, so that sixteen cost less than three would with scipy's SLSQP.

A design is improved in two such runs. The first makes its largest miss least. If that is within
tolerance, the second makes best what the designer prefers, and the tolerances become limits.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Bools, Floats, Ints

_STEP = 1e-7  # of the finite differences
# For each stage: the limits' weight w, the most rounds, and the least damping λ to start with.
_STAGES = ((20.0, 24, 1.0), (300.0, 16, 1.0), (1e4, 4, 1e3), (1e7, 3, 1e6))
_SETTLED = 1e-4  # A stage ends when a step promises less than this share of the cost.
_HOPELESS = 0.1  # A start that a stage leaves this far beyond a limit is given up.
KEPT = 1e-7  # A violation below this is rounding.


class Scores(NamedTuple):
    """How good some candidates are: a row for each, and any number of columns."""

    misses: Floats  # the errors, in units of their tolerances
    demerits: Floats  # the terms whose largest the designer wants least
    excesses: Floats  # how far it is beyond each limit, below zero if it keeps to it
    gaps: Floats  # what must be zero for it to be a linkage at all

    @property
    def violation(self) -> Floats:
        """The sum of all that is wrong with each candidate, its misses aside."""
        wrong = np.maximum(self.excesses, 0).sum(axis=-1) + abs(self.gaps).sum(axis=-1)
        return np.nan_to_num(wrong, nan=np.inf)

    @property
    def miss(self) -> Floats:
        """Each candidate's largest miss."""
        return np.nan_to_num(self.misses.max(axis=-1, initial=0), nan=np.inf)


def as_limits(misses: Floats) -> Floats:
    """Misses as excesses over a limit just inside their tolerance, weighed like the others."""
    return 0.05 * (misses - 0.9999)


def improved(score: Callable[[Floats, Ints], Scores], x: Floats, scales: Floats) -> Floats:
    """The best candidate near each start: of least demerit within tolerance, or else of least miss.

    Args:
        score: Takes candidates as rows, and the index of each one's start. It gives no demerits
            if accuracy is all that matters, and NaN where there is no linkage.
        x: The starts, as rows. They need not keep to the limits.
        scales: A fair step for each of their unknowns.
    """

    def for_accuracy(rows: Floats, starts: Ints) -> tuple[Floats, Floats]:
        misses, _, excesses, gaps = score(rows, starts)
        return misses, np.hstack([excesses, gaps, -gaps])

    def for_preference(rows: Floats, starts: Ints) -> tuple[Floats, Floats]:
        misses, demerits, excesses, gaps = score(rows, starts)
        return demerits, np.hstack([excesses, gaps, -gaps, as_limits(misses)])

    starts = np.arange(len(x))
    first = score(x, starts)
    if not first.demerits.size:
        x = minimax(for_accuracy, x, scales, starts)
    else:
        if first.misses.size:
            x = minimax(for_accuracy, x, scales, starts, enough=0.9)
            nearest = score(x, starts)
            starts = starts[(nearest.miss <= 1) & (nearest.violation < 0.01)]
        x = minimax(for_preference, x, scales, starts)
    return _gaps_closed(score, x) if first.gaps.size else x


def _gaps_closed(score: Callable[[Floats, Ints], Scores], x: Floats) -> Floats:
    """One step of Newton's method takes gaps that are nearly closed down to rounding."""
    count, unknowns = x.shape
    rows = x[:, None] + _STEP * np.eye(unknowns + 1, unknowns, -1)
    gaps = score(rows.reshape(-1, unknowns), np.arange(count).repeat(unknowns + 1)).gaps
    gaps = np.nan_to_num(gaps).reshape(count, unknowns + 1, -1)
    steps = (gaps[:, :1] @ np.linalg.pinv((gaps[:, 1:] - gaps[:, :1]) / _STEP, 1e-6))[:, 0]
    return x - steps * (abs(steps).max(axis=1, keepdims=True) < 1e-6)


def minimax(
    measure: Callable[[Floats, Ints], tuple[Floats, Floats]],
    x: Floats,
    scales: Floats,
    starts: Ints,
    enough: float = 1e-9,
) -> Floats:
    """Move the rows `starts` of x to where the largest term is least, and no excess above zero.

    `measure(rows, starts)` gives their terms, of which the largest is positive, and their excesses.
    A largest term of `enough` need not be bettered.
    """
    x, unknowns = x.copy(), x.shape[1]
    terms, excesses = measure(x, np.arange(len(x)))
    is_term = np.repeat([True, False], [terms.shape[1], excesses.shape[1]])
    values, dampings = np.hstack([terms, excesses]), np.ones(len(x))
    starts = starts[np.isfinite(values[starts]).all(axis=1)]

    def values_at(steps: Floats, of: Ints) -> Floats:
        return np.hstack(measure(x[of] + steps * scales[of], of))

    def cost(values: Floats, unit: Floats, weight: float) -> Floats:
        largest, worst = (values[:, m].max(axis=1, initial=0) for m in (is_term, ~is_term))
        total = (np.maximum(largest, enough) / unit) ** 2 + (weight * worst) ** 2
        return np.where(np.isnan(total), np.inf, total)

    def advance(active: Ints, weight: float) -> Bools:
        """One round for these starts. Gives which of them may gain from another."""
        here = values[active]
        nudges = np.tile(_STEP * np.eye(unknowns), (len(active), 1))
        nudged = values_at(nudges, active.repeat(unknowns)).reshape(len(active), unknowns, -1)
        slopes = np.nan_to_num((nudged - here[:, None]) / _STEP, posinf=0.0, neginf=0.0)
        unit = np.maximum(here[:, is_term].max(axis=1), enough)
        slack = np.where(is_term, unit[:, None], 1 / weight)

        def steps_for(constants: Floats, some: Ints) -> Floats:
            problems = zip(
                constants, slopes[some], slack[some], dampings[active[some]], strict=True
            )
            return np.array([_step(*problem, is_term) for problem in problems])

        steps = steps_for(here, np.arange(len(active)))
        change = (steps[:, None] @ slopes)[:, 0]
        before, there = cost(here, unit, weight), values_at(steps, active)
        promised, gained = (before - cost(y, unit, weight) for y in (here + change, there))
        # A straight step leaves a curved valley. What it did not foresee tells how to bend it.
        if (poor := np.flatnonzero((gained < 0.7 * promised) & np.isfinite(gained))).size:
            bent = steps_for(there[poor] - change[poor], poor)
            beyond = values_at(bent, active[poor])
            gain = before[poor] - cost(beyond, unit[poor], weight)
            helps = gain > gained[poor]
            poor = poor[helps]
            steps[poor], there[poor], gained[poor] = bent[helps], beyond[helps], gain[helps]
        better = active[gained > 0]
        x[better] += steps[gained > 0] * scales[better]
        values[better] = there[gained > 0]
        trust = [gained > 0.7 * promised, gained > 0.25 * promised, gained > 0]
        dampings[active] *= np.select(trust, [0.3, 1.0, 2.5], 6.0)
        return promised > _SETTLED * before

    for weight, rounds, damping in _STAGES:
        active, dampings[:] = starts, np.clip(dampings, damping, 100 * damping)
        for _ in range(rounds):
            if active.size:
                active = active[advance(active, weight)]
        starts = starts[values[starts][:, ~is_term].max(axis=1, initial=0) < _HOPELESS]
    return x


def _step(values: Floats, slopes: Floats, slack: Floats, damping: float, is_term: Bools) -> Floats:
    """Δx, from the shortest u = (√λ·Δx, t, w·s) that keeps to linear bounds.

    The dual of that problem is least squares with no unknown below zero, which scipy solves: see
    Lawson and Hanson's least-distance programming.
    """
    from scipy.optimize import nnls

    size = max((values / slack).max(), 1.0)  # So that u is of about unit length.
    bounds = np.vstack([-slopes / damping**0.5, slack * is_term, slack * ~is_term, values / size])
    bounds /= np.linalg.norm(bounds, axis=0)
    wanted = np.eye(len(bounds))[-1]
    try:
        residual = bounds @ nnls(bounds, wanted)[0] - wanted
    except (RuntimeError, ValueError):  # It went round in circles, or a value is not finite.
        return np.zeros(len(slopes))
    return -residual[:-3] / residual[-1] * size / damping**0.5
