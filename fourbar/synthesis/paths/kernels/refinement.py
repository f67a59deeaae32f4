"""Refinement: Levenberg-Marquardt on the true distances, with a penalty for each broken limit.

A candidate's merit, the lower the better, is

    cost + weight·Σ max(g, 0)²

over the limits g of `constraints.py` and `walls.py`. For a plain fit the cost is the mean of
|P(u) − z|² over the points z. To make the greatest of many values f least (`goals.py`), it is

    t² + sharpness·Σ max(f − t, 0)²

at the level t that suits best, which tends to the greatest f as the sharpness grows. Each step
makes all of these linear, solves the damped normal equations, and slides the phases u to the new
curve. A step that lowers the merit is kept and the damping falls; otherwise the damping rises.
"""

import math

from fourbar.arrays import Complexes, Floats
from fourbar.compiler import LEAN, inner, kernel
from fourbar.synthesis.paths.kernels.constraints import (
    AT_MOST,
    BARRIER,
    CURVATURE,
    EXACTLY,
    FIRST,
    HELD,
    KIND,
    LAST,
    LEVEL,
    UNDER_LEVEL,
    VALUE,
    keep_turning,
    limit_lengths,
    limit_pivots,
    limit_transmission,
)
from fourbar.synthesis.paths.kernels.goals import (
    tabulate_errors,
    tabulate_sensitivity,
    tabulate_size,
)
from fourbar.synthesis.paths.kernels.model import (
    COLUMNS,
    EXACT,
    OFFSET,
    SENSITIVITY,
    SIZE,
    SQUARES,
    UNKNOWNS,
    Record,
    away_from,
    linearise,
    place,
    sample,
    slide,
    square,
    unpack,
)
from fourbar.synthesis.paths.kernels.walls import limit_bars, limit_pins

# What is kept of each candidate: its merit, its cost, the sum of the squares of what is broken,
# and how much farther P strays between two points than they are apart.
MERIT, COST, BROKEN, DETOUR = range(4)

# The penalty grows with the cost, so that it holds a poor fit as firmly as a good one. Below
# this cost it shrinks no further, or an exact fit could ignore the limits.
_LEAST_COST = 1e-5
_BARRIER_WEIGHT = 1e3
# With another goal, this share of the mean squared error still counts. It steadies the steps.
_STEADYING = 1e-2


@kernel(**LEAN)
def refine(
    candidates: Floats,
    phases: Floats,
    results: Floats,
    points: Record,
    edges: Record,
    aims: Record,
    poses: Record,
    tables: Floats,
    work: Floats,
    scratch: Complexes | None,
) -> None:
    """Improve each candidate and its phases in place, and fill in its results.

    `poses` and `tables` have room for the best linkage so far and for a trial. Without `scratch`,
    this knows nothing of walls, size and sensitivity, and takes a third less time to compile.
    """
    aim, n = aims[0], len(points)
    rows, follow, normal, factor, blocks = work[0], work[1], work[2], work[3], work[4]
    trial, step = work[5, 0], work[5, 1]
    has_walls = len(edges) > aim.rocker_edges
    squares_weight = 1.0 if aim.goal == SQUARES else _STEADYING
    for candidate in range(len(candidates)):
        x, result = candidates[candidate], results[candidate]
        for k in range(COLUMNS):
            trial[k] = x[k]
        for i in range(n):
            poses[1, i].u = phases[candidate, i]
        best, count, stalls, correcting = 0, 0, 0, False
        merit, weight, damping, level, squares = math.inf, math.inf, 1.0, 0.0, 0.0
        first = last = 0.0
        for attempt in range(aim.steps + 1):
            at, table = poses[1 - best], tables[1 - best]
            linkage = unpack(trial)
            if aim.full_turn:
                linkage = keep_turning(trial, linkage, aim.cosine)
            slides = aim.slides if attempt else 3 * aim.slides
            start, end = at[0].u, at[n - 1].u
            for k in range(slides + 1):
                if k:
                    start, end = slide(points, at, trial[OFFSET], blocks)
                place(linkage, at, 0, n)
            trial_squares = 0.0
            for i in range(n):
                trial_squares += points[i].weight * square(at[i].P - points[i].z)

            filled = limit_lengths(trial, linkage, aim, table)
            filled = limit_transmission(linkage, start, end, aim, table, filled)
            filled = limit_pivots(linkage, edges, aim, table, filled)
            cost, trial_level = squares_weight * trial_squares, 0.0
            if not aim.plain:
                whole = has_walls or aim.goal == SIZE
                stroke = stop = n
                if whole or aim.outline or aim.goal == SENSITIVITY:
                    stroke, stop = sample(at, n, start, end, aim, whole)
                    place(linkage, at, n, stop)
                judged = stroke if aim.outline else n
                filled = tabulate_errors(linkage, points, at, judged, aim, table, filled)
                if scratch is not None:
                    if aim.goal == SIZE:
                        filled = tabulate_size(linkage, at, n, stop, table, filled, blocks)
                    if aim.goal == SENSITIVITY:
                        filled = tabulate_sensitivity(linkage, points, at, stroke, table, filled)
                    if has_walls:
                        filled = limit_pins(linkage, at, n, stop, edges, aim, table, filled)
                        filled = limit_bars(
                            linkage, at, n, stop, edges, aim, table, filled, scratch
                        )
                trial_level, above = _set_level(table, filled, aim.sharpness)
                cost += trial_level * trial_level + aim.sharpness * above
            broken = 0.0
            for row in range(filled):
                kind, value = table[row, KIND], table[row, VALUE]
                if kind == EXACTLY or (kind == AT_MOST and not value < 0):
                    broken += value * value

            if not attempt:
                weight, damping = aim.stiffness * (cost + _LEAST_COST), cost + 1e-12
            gain = merit - (cost + weight * broken)
            if gain > 0:
                weight = min(weight, aim.stiffness * (cost + _LEAST_COST))
                merit, best, count = cost + weight * broken, 1 - best, filled
                level, squares, first, last = trial_level, trial_squares, start, end
                result[COST], result[BROKEN] = cost, broken
                for k in range(COLUMNS):
                    x[k] = trial[k]
                damping, correcting = max(damping / 3, 1e-14), False
                stalls = stalls + 1 if gain < 1e-5 * merit else 0
            elif correcting or not -gain < 100 * merit:
                damping, correcting = damping * 4, False
            else:
                # A long step leaves a curved valley. Before giving it up, try a short step back in.
                correcting = True
            if attempt == aim.steps or not EXACT < merit < math.inf or stalls > 3 or damping > 1e7:
                break

            if not correcting:
                at, table, filled = poses[best], tables[best], count
                trial_level, trial_squares = level, squares
                for k in range(COLUMNS):
                    trial[k] = x[k]
                linkage = unpack(trial)
            firm = damping * 10 if correcting else damping
            drag = firm if aim.goal == SQUARES else trial_squares + 1e-14
            linearise(linkage, points, at, drag, rows, follow)
            _normal_matrix(rows, 2 * n, squares_weight, firm, trial_level, normal)
            for row in range(filled):  # The end phases move with the step, and so do their rows.
                by_first, by_last = table[row, FIRST], table[row, LAST]
                if by_first or by_last:
                    for k in range(UNKNOWNS):
                        table[row, k] += by_first * follow[k, 0] + by_last * follow[k, n - 1]
                    table[row, FIRST] = table[row, LAST] = 0.0
            _bounded_step(normal, table, filled, weight, aim.sharpness, factor, step)
            for k in range(UNKNOWNS):
                trial[k] += step[k]
            for i in range(n):
                u = at[i].u
                for k in range(UNKNOWNS):
                    u += follow[k, i] * step[k]
                poses[1 - best, i].u = u

        result[MERIT], result[DETOUR] = merit, 0.0
        if merit < math.inf:
            at = poses[best]
            for i in range(n):
                phases[candidate, i] = at[i].u
            stroke, _ = sample(at, n, first, last, aim, False)
            place(unpack(x), at, n, stroke)
            for i in range(n, stroke):
                tail = points[at[i].segment].z
                chord = points[(at[i].segment + 1) % n].z - tail
                stray = math.sqrt(square(away_from(at[i].P, tail, chord)))
                result[DETOUR] = max(result[DETOUR], stray - math.sqrt(square(chord)))


@inner
def _set_level(table: Floats, count: int, sharpness: float) -> tuple[float, float]:
    """Find the best level t, and take it off its rows. Gives t and the sum of max(f − t, 0)²."""
    level = above = 0.0
    for _ in range(30):  # Each guess is too low, and the next leaves out what is under it.
        total = number = 0.0
        for row in range(count):
            if table[row, KIND] == UNDER_LEVEL and not table[row, VALUE] <= level:
                total, number = total + table[row, VALUE], number + 1
        lower, level = level, sharpness * total / (1 + sharpness * number)
        if not level > lower:
            break
    for row in range(count):
        if table[row, KIND] == UNDER_LEVEL:
            table[row, VALUE] -= level
            table[row, LEVEL] = -1.0
            above += max(table[row, VALUE], 0.0) ** 2
    return level, above


@inner
def _normal_matrix(
    rows: Floats, width: int, weight: float, damping: float, level: float, normal: Floats
) -> None:
    """The lower triangle of the damped normal equations, with the gradient as their last row."""
    for j in range(UNKNOWNS + 1):
        for k in range(min(j + 1, UNKNOWNS)):
            total = 0.0
            for i in range(width):
                total += rows[j, i] * rows[k, i]
            normal[j if j < UNKNOWNS else VALUE, k] = weight * total + damping * (j == k)
        normal[LEVEL, j] = 1.0 * (j == LEVEL)
    normal[VALUE, LEVEL] = level


@inner
def _bounded_step(
    normal: Floats,
    table: Floats,
    count: int,
    weight: float,
    sharpness: float,
    factor: Floats,
    step: Floats,
) -> None:
    """The damped step, solved again until it is penalised for just the rows that it breaks.

    It solves by Cholesky's method. LAPACK takes longer to call than this takes to run, and raises
    where a NaN serves better.
    """
    for attempt in range(9):
        changed = not attempt
        for row in range(count):
            kind, value = table[row, KIND], table[row, VALUE]
            if attempt:
                for k in range(VALUE):
                    value += table[row, k] * step[k]
            was_held = table[row, HELD] > 0 and attempt > 0
            # After a few attempts rows are only added, which ends any cycle.
            held = kind == EXACTLY or value > -1e-9 or (was_held and attempt > 4)
            if kind == CURVATURE:  # It counts by how far the row before it is broken.
                table[row, HELD] = table[row - 1, HELD] * max(table[row - 1, VALUE], 0.0)
                continue
            firmness = sharpness if kind == UNDER_LEVEL else weight
            table[row, HELD] = held * (
                max(weight, _BARRIER_WEIGHT) if kind == BARRIER else firmness
            )
            changed |= held != was_held
        if not changed:
            return

        for j in range(VALUE + 1):
            for k in range(j + 1):
                factor[j, k] = normal[j, k]
        for row in range(count):
            if table[row, HELD]:
                for j in range(VALUE + 1):
                    slope = table[row, HELD] * table[row, j]
                    if slope:
                        for k in range(j + 1):
                            factor[j, k] += slope * table[row, k]
        for k in range(VALUE):
            for j in range(k, VALUE + 1):
                total = factor[j, k]
                for i in range(k):
                    total -= factor[j, i] * factor[k, i]
                factor[j, k] = 1 / math.sqrt(total) if j == k else total * factor[k, k]
        for k in range(VALUE - 1, -1, -1):
            total = -factor[VALUE, k]
            for j in range(k + 1, VALUE):
                total -= factor[j, k] * step[j]
            step[k] = total * factor[k, k]
