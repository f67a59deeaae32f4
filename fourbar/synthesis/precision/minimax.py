"""Making the largest of several figures least, within limits: the local step of a search.

The largest of the terms fᵢ(x) has corners, where a smooth method would stall. With one more
unknown t, the same problem is smooth, and scipy's SLSQP solves it:

    least t,   with every fᵢ(x) ≤ t,   every excess ≤ 0,   and every gap = 0

A design is improved in two such steps. The first makes its largest miss least. If that is within
tolerance, the second makes best what the designer prefers, and the tolerances become limits.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Floats

_STEP = 1e-6  # of the finite differences
_INSIDE = 1 - 1e-4  # The second step keeps the misses below this share of their tolerance.
KEPT = 1e-8  # An excess or a gap below this is rounding.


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


def improved(
    score: Callable[[Floats], Scores], x: Floats, scales: Floats, rounds: int = 50
) -> Floats:
    """The best candidate near x: of least demerit within tolerance, or else of least miss.

    Args:
        score: Takes candidates as rows. It gives no demerits if accuracy is all that matters.
        x: The start, which need not keep to the limits.
        scales: A fair step for each unknown.
        rounds: The most for each of the two steps.
    """

    def for_accuracy(rows: Floats) -> tuple[Floats, Floats, Floats]:
        scores = score(rows)
        return scores.misses, scores.excesses, scores.gaps

    def for_preference(rows: Floats) -> tuple[Floats, Floats, Floats]:
        misses, demerits, excesses, gaps = score(rows)
        return demerits, np.hstack([excesses, 0.1 * (misses - _INSIDE)]), gaps

    start = score(x[None])
    if not start.demerits.size:
        return minimax(for_accuracy, x, scales, rounds)
    if start.miss[0] > 1 or (start.misses.size and start.violation[0] > KEPT):
        x = minimax(for_accuracy, x, scales, rounds, enough=0.9)
        if (nearest := score(x[None])).miss[0] > 1 or nearest.violation[0] > 1e-3:
            return x
    return minimax(for_preference, x, scales, rounds)


def minimax(
    measure: Callable[[Floats], tuple[Floats, Floats, Floats]],
    start: Floats,
    scales: Floats,
    rounds: int,
    enough: float = -np.inf,
) -> Floats:
    """The point near `start` whose largest term is least, or the nearest to keeping the limits.

    `measure` takes points as rows, and gives their terms, excesses and gaps. A largest term of
    `enough` need not be bettered.
    """
    from scipy.optimize import minimize

    def linearised(x: Floats, axes: Floats) -> list[Floats]:
        """For terms, excesses and gaps: a column of values, then their slopes along the axes."""
        parts = measure(np.vstack([x, x + _STEP * axes]))
        values = [np.nan_to_num(part[0], nan=1e3, posinf=1e3, neginf=-1e3) for part in parts]
        slopes = [np.nan_to_num((y[1:] - y[0]).T / _STEP, posinf=0, neginf=0) for y in parts]
        return [np.column_stack(pair) for pair in zip(values, slopes, strict=True)]

    terms, _, gaps = linearised(start, np.diag(scales))
    unit = max(abs(terms[:, 0].max()), enough, 1e-9)
    # An error of 0.001° answers far more to some changes than to others. SLSQP would need
    # hundreds of rounds to learn that, so shorten the axes along which the terms change fast.
    steepness, axes = np.linalg.eigh(terms[:, 1:].T @ terms[:, 1:] / unit**2 / len(terms))
    axes = axes.T / np.sqrt(1 + abs(steepness))[:, None] * scales
    # It also fails on equations that repeat each other, so keep independent sums of the gaps.
    mixes, strengths, _ = np.linalg.svd(gaps[:, 1:], full_matrices=False)
    mixes = mixes[:, strengths > 1e-6 * strengths.max(initial=0)].T
    seen: list[tuple[float, float, Floats]] = []

    @lru_cache(maxsize=1)
    def at(*y: float) -> tuple[Floats, Floats]:
        """What must not be above zero and what must be zero, with slopes for y and then t."""
        x = start + np.array(y[:-1]) @ axes
        terms, excesses, gaps = linearised(x, axes)
        violation = max(excesses[:, 0].max(initial=0), abs(gaps[:, 0]).max(initial=0))
        seen.append((max(violation, KEPT), terms[:, 0].max(), x))
        by_t = np.repeat([-1.0, 0.0], [len(terms), len(excesses)])
        bounded = np.column_stack([np.vstack([terms / unit, excesses]), by_t])
        bounded[:, 0] += y[-1] * by_t
        return bounded, np.column_stack([mixes @ gaps, np.zeros(len(mixes))])

    def constraint(kind: str, which: int) -> dict[str, object]:
        return {
            "type": kind,
            "fun": lambda y: -at(*y)[which][:, 0],
            "jac": lambda y: -at(*y)[which][:, 1:],
        }

    only_t = np.eye(len(start) + 1)[-1]
    y = minimize(
        lambda y: y[-1],
        only_t * terms[:, 0].max() / unit,
        jac=lambda y: only_t,
        method="SLSQP",
        bounds=[(None, None)] * len(start) + [(enough / unit, None)],
        constraints=[constraint("ineq", 0), constraint("eq", 1)],
        options={"maxiter": rounds, "ftol": 1e-6},
    ).x

    # SLSQP ends near the limits, on either side. Newton's steps put it back within them.
    is_limit = np.arange(len(at(*y)[0])) >= len(terms)
    pressed = np.zeros_like(is_limit)
    for _ in range(6):
        bounded, closed = at(*y)
        pressed |= is_limit & (bounded[:, 0] > 1e-11)
        rows = np.vstack([bounded[pressed], closed])
        if abs(rows[:, 0]).max(initial=0) < 1e-13:
            break
        y = y - np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=1e-7)[0]
    # Among equals the last has been through Newton's steps.
    return min(reversed(seen), key=lambda x: (x[0], round(max(x[1], enough) / unit, 5)))[2]
