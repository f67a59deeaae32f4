"""A parameter homotopy: follow a solution while the parameters move along a straight line.

The predictor is the path's Taylor series, which costs one factoring of the Jacobian and shows
how near the next singularity is. The corrector is Newton's method. A step is kept short enough
that Newton's method contracts at once, which is what stops it from landing on another path.

All that this file knows of the system is the six functions that it imports. They are not
arguments because numba cannot cache a kernel that is given functions.
"""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import Bools, Complexes, Floats, Progress
from fourbar.compiler import in_threads, kernel
from fourbar.synthesis.nine.equations import (
    Factors,
    factor,
    new_factors,
    residual,
    series_term,
    solve,
)
from fourbar.synthesis.nine.numerics import fused
from fourbar.synthesis.nine.symmetry import best_cognate as best_coordinates

_ORDER = 8
_MOST_STEPS = 2000  # A path takes about 60, and a hard one 300.
_MOST_CORRECTIONS = 8
_ROUNDING = 1e-14
_SMALL = 1e-2  # Errors are relative in unknowns above this size, and absolute below it.


class Care(NamedTuple):
    """How to follow a path."""

    shortest: float = 1e-13  # Give up this near a singularity, as a share of the whole line.
    stride: float = 0.7  # the longest step, as a share of the distance to the next singularity
    contraction: float = 0.02  # the aim for Newton's second correction over its first
    switching: bool = True  # whether to change to better coordinates on the way


def track(
    solutions: Complexes,
    start: Complexes,
    target: Complexes,
    care: Care,
    progress: Progress | None = None,
) -> tuple[Complexes, Bools]:
    """Follow each row of `solutions` from the parameters `start` to `target`, on all cores.

    Gives the ends, and which of them arrived: those are regular solutions, exact to rounding.
    """
    ends, arrived = np.array(solutions, order="C"), np.zeros(len(solutions), dtype=bool)
    line = np.array(start, order="C"), np.array(target, order="C")

    def work(first: int, last: int) -> None:
        _follow_each(ends[first:last], arrived[first:last], *line, care)

    in_threads(work, len(ends), 16, progress)
    return ends, arrived


@kernel
def _follow_each(
    solutions: Complexes, arrived: Bools, start: Complexes, target: Complexes, care: Care
) -> None:
    for i in range(len(solutions)):
        arrived[i] = _follow(solutions[i], start, target, care)


@kernel
def _follow(x: Complexes, start: Complexes, target: Complexes, care: Care) -> bool:
    """Move x along its path, in place. False if it does not reach a regular solution."""
    series = np.empty((_ORDER + 1, len(x)), np.complex128)
    values, dx, weights = np.empty_like(x), np.empty_like(x), np.empty(len(x))
    factors, velocity, parameters = new_factors(), np.empty_like(start), np.empty_like(start)
    _combine(target, -1.0, start, velocity)
    # The share of the line that is left. Counting down keeps its digits near the target.
    left, allowed_error = 1.0, 1e-6

    for _ in range(_MOST_STEPS):
        here = best_coordinates(x) if care.switching or left == 0 else x
        for i in range(len(x)):
            series[0, i] = x[i] = here[i]
            weights[i] = 1 / (x[i].real ** 2 + x[i].imag ** 2 + _SMALL**2)
        if left in (0.0, 1.0):  # Polish both ends to rounding.
            end = start if left else target
            if not _correct(x, end, factors, values, dx, weights, 0.0)[0]:
                return False
        if left == 0:  # A path can run smoothly into a singularity, so probe another direction.
            velocity = start.conjugate()

        factor(x, factors)
        for n in range(1, _ORDER + 1):
            series_term(series, n, velocity, values)
            solve(x, factors, values, series[n])
        last = _norm(series[_ORDER], weights)
        radius = np.sqrt(_norm(series[_ORDER - 2], weights) / last)
        if left == 0:
            return radius > care.shortest
        step = min(care.stride * radius, (allowed_error / last) ** (1 / _ORDER))

        while True:
            if not step > care.shortest / 16:
                return False
            step = min(step, left)
            _predict(series, step, x)
            _combine(target, step - left, velocity, parameters)
            converged, contraction = _correct(x, parameters, factors, values, dx, weights, 1e-4)
            if converged:
                break
            step /= 2
        left -= step
        # Newton's contraction is in proportion to the predictor's error.
        growth = min(care.contraction / contraction, 1e3)
        allowed_error = min(growth * last * step**_ORDER, 1e-2)
    return False


@fused
def _predict(series: Complexes, step: float, x: Complexes) -> None:
    for i in range(len(x)):
        x[i] = series[_ORDER, i]
    for n in range(_ORDER - 1, -1, -1):
        for i in range(len(x)):
            x[i] = complex(x[i].real * step, x[i].imag * step) + series[n, i]


@kernel
def _correct(
    x: Complexes,
    parameters: Complexes,
    factors: Factors,
    values: Complexes,
    dx: Complexes,
    weights: Floats,
    reduction: float,
) -> tuple[bool, float]:
    """Newton's method in place, until the error has shrunk by `reduction` or to rounding.

    Gives whether it converged, and the second correction's size over the first's.
    """
    first = previous = contraction = 0.0
    for n in range(_MOST_CORRECTIONS):
        factor(x, factors)
        residual(x, parameters, values)
        solve(x, factors, values, dx)
        for i in range(len(x)):
            x[i] += dx[i]
        change = _norm(dx, weights)
        if change < _ROUNDING:
            return True, contraction
        if n == 0:
            first = change
        else:
            ratio = change / previous
            if n == 1:
                contraction = ratio
            if not ratio < 0.5:
                break
            if ratio < 0.03 and change * ratio**2 < reduction * first:
                return True, contraction
        previous = change
    return False, contraction


@fused
def _norm(dx: Complexes, weights: Floats) -> float:
    total = 0.0
    for i in range(len(dx)):
        total += (dx[i].real ** 2 + dx[i].imag ** 2) * weights[i]
    return np.sqrt(total)


@kernel
def _combine(base: Complexes, share: float, other: Complexes, out: Complexes) -> None:
    """out = base + share·other, as a loop, since array arithmetic is slow to compile."""
    for row in range(base.shape[0]):
        for column in range(base.shape[1]):
            out[row, column] = base[row, column] + share * other[row, column]
