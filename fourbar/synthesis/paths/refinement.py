"""Levenberg-Marquardt on the true distances, with a penalty for each broken limit."""

import math

import numpy as np

from fourbar.arrays import Floats
from fourbar.compiler import in_threads, kernel
from fourbar.synthesis.paths.constraints import (
    EXACTLY,
    FIRST,
    KIND,
    LAST,
    TABLE,
    VALUE,
    WALL,
    keep_turning,
    tabulate,
    violation,
)
from fourbar.synthesis.paths.model import (
    COLUMNS,
    EXACT,
    KEPT,
    OFFSET,
    UNKNOWNS,
    Bounds,
    Course,
    Pool,
    has_detour,
    linearise,
    place,
    slide,
)

# The penalty grows with the error, so that it holds a poor fit as firmly as a good one. Below
# this mean squared error it shrinks no further, or an exact fit could ignore the limits.
_LEAST_COST = 1e-5
_WALL_WEIGHT = 1e3


def refine(pool: Pool, course: Course, bounds: Bounds, steps: int, stiffness: float) -> Pool:
    """The pool after so many steps at most, best first and without those that came apart.

    A limit that holds a candidate back ends up broken by about 1 / `stiffness`.
    """
    pool = pool.take(np.arange(len(pool.x)))

    def work(start: int, stop: int) -> None:
        for k in range(start, stop):
            x, u = pool.x[k], pool.stations[k]
            pool.merit[k] = merit = _descend(x, u, course, bounds, steps, stiffness)
            pool.detour[k] = merit < math.inf and has_detour(x, u, course.closed)

    in_threads(work, len(pool.x), max(1, 100_000 // (steps * len(course.z))))
    return pool.ranked()


@kernel
def _descend(
    x: Floats, u: Floats, course: Course, bounds: Bounds, steps: int, stiffness: float
) -> float:
    """Improve one candidate and its stations in place, and give its merit."""
    z, weights, timing, _ = course
    n, timed = len(z), len(timing) > 0
    at, trial_at = np.empty((KEPT, n), np.complex128), np.empty((KEPT, n), np.complex128)
    table, trial_table = np.empty(TABLE), np.empty(TABLE)
    rows, follow = np.empty((UNKNOWNS + 1, 2 * n)), np.empty((UNKNOWNS + 1, n))
    normal, factor = np.empty((UNKNOWNS + 1, UNKNOWNS + 1)), np.empty((UNKNOWNS + 1, UNKNOWNS + 1))
    trial, trial_u, scratch = np.empty(COLUMNS), np.empty(n), np.empty((2, n))
    step = np.empty(UNKNOWNS)
    for k in range(COLUMNS):
        trial[k] = x[k]
    for i in range(n):
        trial_u[i] = u[i]

    merit, weight, damping, count, stalls = math.inf, math.inf, 1.0, 0, 0
    for attempt in range(steps + 1):
        if bounds.full_turn:
            keep_turning(trial, bounds.transmission)
        cost = place(trial, trial_u, z, weights, trial_at)
        first, last = trial_u[0], trial_u[-1]
        for _ in range(0 if timed else 1 if attempt else 3):
            first, last = slide(trial_u, weights, trial_at, scratch)
            cost = place(trial, trial_u, z, weights, trial_at)
        trial_count = tabulate(trial, first, last, bounds, trial_table)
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

        linearise(x, weights, timed, damping, at, rows, follow)
        _multiply(rows, normal)
        for row in range(count):  # The end stations move with the step, and so do their limits.
            for k in range(UNKNOWNS):
                table[row, k] += table[row, FIRST] * follow[k, 0] + table[row, LAST] * follow[k, -1]
            table[row, FIRST] = table[row, LAST] = 0.0
        _bounded_step(normal, damping, table, count, weight, factor, step)
        for k in range(OFFSET):
            trial[k] = x[k] + step[k]
        for i in range(n):
            trial_u[i] = u[i]
        for k in range(UNKNOWNS):
            for i in range(n):
                trial_u[i] += follow[k, i] * step[k]
    return merit


@kernel(fastmath={"reassoc", "contract"})
def _multiply(rows: Floats, normal: Floats) -> None:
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
    held = -1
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
        held = breaks if attempt < 3 else held | breaks  # Which ends any cycle.
        for j in range(UNKNOWNS + 1):
            for k in range(j + 1):
                factor[j, k] = normal[j, k]
            factor[j, j] += damping
        for row in range(count):
            if held >> row & 1:
                firmness = max(weight, _WALL_WEIGHT) if table[row, KIND] == WALL else weight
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
