"""Refinement: Levenberg-Marquardt on the true distances, with a penalty for each broken limit.

A candidate's merit, the lower the better, is

    mean |P(u) − z|² + weight·Σ max(g, 0)²

over the points z of `model.py` and the limits g of `constraints.py`. Each step makes both linear,
solves the damped normal equations, and slides the phases u to the new curve. A step that lowers
the merit is kept and the damping falls; otherwise the damping rises and the step is tried again.
"""

import math

import numpy as np

from fourbar.arrays import Floats
from fourbar.compiler import in_threads, kernel
from fourbar.synthesis.paths.constraints import (
    BARRIER,
    EXACTLY,
    FIRST,
    KIND,
    LAST,
    TABLE,
    VALUE,
    keep_turning,
    tabulate_limits,
    violation,
)
from fourbar.synthesis.paths.model import (
    COLUMNS,
    EXACT,
    KEPT,
    OFFSET,
    UNKNOWNS,
    Population,
    StandardLimits,
    StandardPath,
    has_detour,
    linearise,
    place,
    slide_phases,
)

# The penalty grows with the error, so that it holds a poor fit as firmly as a good one. Below
# this mean squared error it shrinks no further, or an exact fit could ignore the limits.
_LEAST_COST = 1e-5
_BARRIER_WEIGHT = 1e3


def refine(
    population: Population,
    standard: StandardPath,
    limits: StandardLimits,
    steps: int,
    stiffness: float,
) -> Population:
    """The population after so many steps at most, best first and without those that came apart.

    A limit that holds a candidate back ends up broken by about 1 / `stiffness`.
    """
    population = population.take(np.arange(len(population.x)))

    def work(start: int, stop: int) -> None:
        for k in range(start, stop):
            x, u = population.x[k], population.phases[k]
            population.merit[k] = merit = _levenberg_marquardt(
                x, u, standard, limits, steps, stiffness
            )
            population.detour[k] = merit < math.inf and has_detour(x, u, standard.closed)

    in_threads(work, len(population.x), max(1, 100_000 // (steps * len(standard.z))))
    return population.ranked()


@kernel
def _levenberg_marquardt(
    x: Floats,
    u: Floats,
    standard: StandardPath,
    limits: StandardLimits,
    steps: int,
    stiffness: float,
) -> float:
    """Improve one candidate and its phases in place, and give its merit."""
    z, weights, timing, _ = standard
    n, timed = len(z), len(timing) > 0
    at, trial_at = np.empty((KEPT, n), np.complex128), np.empty((KEPT, n), np.complex128)
    table, trial_table = np.empty(TABLE), np.empty(TABLE)
    rows, phase_slopes = np.empty((UNKNOWNS + 1, 2 * n)), np.empty((UNKNOWNS + 1, n))
    normal, factor = np.empty((UNKNOWNS + 1, UNKNOWNS + 1)), np.empty((UNKNOWNS + 1, UNKNOWNS + 1))
    trial, trial_u, scratch = np.empty(COLUMNS), np.empty(n), np.empty((2, n))
    step = np.empty(UNKNOWNS)
    for k in range(COLUMNS):
        trial[k] = x[k]
    for i in range(n):
        trial_u[i] = u[i]

    merit, weight, damping, count, stalls = math.inf, math.inf, 1.0, 0, 0
    for attempt in range(steps + 1):
        if limits.full_turn:
            keep_turning(trial, limits.transmission)
        cost = place(trial, trial_u, z, weights, trial_at)
        first, last = trial_u[0], trial_u[-1]
        slides = 1 if attempt else 3  # The first phases are rough.
        for _ in range(0 if timed else slides):
            first, last = slide_phases(trial_u, weights, trial_at, scratch)
            cost = place(trial, trial_u, z, weights, trial_at)
        trial_count = tabulate_limits(trial, first, last, limits, trial_table)
        broken = violation(trial_table, trial_count)
        if not attempt:
            weight, damping = stiffness * (cost + _LEAST_COST), cost + 1e-12
        gain = merit - (cost + weight * broken)
        if gain > 0:
            weight = min(weight, stiffness * (cost + _LEAST_COST))
            merit, count = cost + weight * broken, trial_count
            at, trial_at, table, trial_table = trial_at, at, trial_table, table
            for k in range(COLUMNS):
                x[k] = trial[k]
            for i in range(n):
                u[i] = trial_u[i]
            damping = max(damping / 3, 1e-14)
            stalls = stalls + 1 if gain < 1e-5 * merit else 0
        else:
            damping *= 4
        if attempt == steps or not EXACT < merit < math.inf or stalls > 3 or damping > 1e4:
            break

        linearise(x, weights, timed, damping, at, rows, phase_slopes)
        _normal_matrix(rows, normal)
        for row in range(count):  # The end phases move with the step, and so do their limits.
            for k in range(UNKNOWNS):
                table[row, k] += (
                    table[row, FIRST] * phase_slopes[k, 0] + table[row, LAST] * phase_slopes[k, -1]
                )
            table[row, FIRST] = table[row, LAST] = 0.0
        _bounded_step(normal, damping, table, count, weight, factor, step)
        for k in range(OFFSET):
            trial[k] = x[k] + step[k]
        for i in range(n):
            trial_u[i] = u[i]
        for k in range(UNKNOWNS):
            for i in range(n):
                trial_u[i] += phase_slopes[k, i] * step[k]
    return merit


@kernel(fastmath={"reassoc", "contract"})
def _normal_matrix(rows: Floats, normal: Floats) -> None:
    """The lower triangle of rows·rowsᵀ."""
    for j in range(len(rows)):
        for k in range(j + 1):
            total = 0.0
            for i in range(rows.shape[1]):
                total += rows[j, i] * rows[k, i]
            normal[j, k] = total


@kernel
def _bounded_step(
    normal: Floats,
    damping: float,
    table: Floats,
    count: int,
    weight: float,
    factor: Floats,
    step: Floats,
) -> None:
    """The damped step, solved again until it is penalised for just the limits that it breaks."""
    for k in range(UNKNOWNS):
        step[k] = 0.0
    held = -1  # The limits that are penalised, a bit for each row of the table.
    for attempt in range(6):
        breaks = 0
        for row in range(count):
            value = table[row, VALUE]
            for k in range(UNKNOWNS):
                value += table[row, k] * step[k]
            if table[row, KIND] == EXACTLY or value > (0.0 if attempt else -1e-9):
                breaks |= 1 << row
        if breaks == held:
            return
        held = breaks if attempt < 3 else held | breaks  # Only adding ends any cycle.
        for j in range(UNKNOWNS + 1):
            for k in range(j + 1):
                factor[j, k] = normal[j, k]
            factor[j, j] += damping
        for row in range(count):
            if held >> row & 1:
                firmness = max(weight, _BARRIER_WEIGHT) if table[row, KIND] == BARRIER else weight
                for j in range(UNKNOWNS + 1):
                    for k in range(j + 1):
                        factor[j, k] += firmness * table[row, j] * table[row, k]
        _solve(factor, step)


@kernel
def _solve(factor: Floats, step: Floats) -> None:
    """Solve H·step = −g by Cholesky, with H in the lower triangle and g in the last row.

    LAPACK takes longer to call than this takes to run, and raises where a NaN serves better.
    """
    for k in range(UNKNOWNS):
        for j in range(k, UNKNOWNS + 1):
            total = factor[j, k]
            for i in range(k):
                total -= factor[j, i] * factor[k, i]
            factor[j, k] = 1 / math.sqrt(total) if j == k else total * factor[k, k]
    for k in range(UNKNOWNS - 1, -1, -1):
        total = -factor[UNKNOWNS, k]
        for j in range(k + 1, UNKNOWNS):
            total -= factor[j, k] * step[j]
        step[k] = total * factor[k, k]
