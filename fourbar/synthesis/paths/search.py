"""The global search: many guesses, and rounds in which ever fewer are refined ever further."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Floats, Ints, Progress
from fourbar.synthesis.paths.guesses import guess
from fourbar.synthesis.paths.model import ARM, CRANK, GROUND, PIVOT, ROCKER, Bounds, Course, Pool
from fourbar.synthesis.paths.refinement import refine
from fourbar.synthesis.paths.standard import rounded, thin


class Round(NamedTuple):
    """How many candidates go on, how far apart they must be, and how they are refined."""

    candidates: int
    apart: float
    points: int
    steps: int
    stiffness: float


_GUESSES, _GUESS_POINTS = 20_000, 16
_ROUNDS = (
    Round(4000, 0.0, 20, 10, 1e1),
    Round(1000, 0.05, 28, 30, 1e2),
    Round(200, 0.1, 64, 100, 1e2),
    Round(50, 0.1, 128, 200, 1e4),
)
# These rounds see every digit of the points and the limits.
_FINISH = (Round(40, 0.1, 256, 40, 1e6), Round(30, 0.1, 4096, 15, 1e9))
# Spares are brought within the limits, in too few steps to slide into an optimum that is taken.
_SPARES = (Round(30, 0.0, 64, 4, 1e5), Round(30, 0.0, 256, 6, 1e9))
_SPARES_APART = 0.4


class _Field(NamedTuple):
    """A pool, and the places along the course of the points that its stations belong to."""

    pool: Pool
    places: Floats


def search(
    course: Course,
    rough: Bounds,
    exact: Bounds,
    count: int,
    rng: np.random.Generator,
    progress: Progress | None,
) -> Iterator[Pool]:
    """Local optima, best first; and then, if `count` designs need more, other good linkages."""
    coarse = course._replace(z=rounded(course.z), timing=rounded(course.timing))
    plan = [(x, coarse, rough) for x in _ROUNDS] + [(x, course, exact) for x in _FINISH]
    report = progress or (lambda done, total: None)
    report(0, len(plan) + 1)
    few, places = thin(coarse, _GUESS_POINTS)
    fields = [_Field(guess(few, rough, _GUESSES, rng), places)]
    for stage, points, bounds in plan:
        report(len(fields), len(plan) + 1)
        fields.append(_play(fields[-1], stage, points, bounds, count))
    report(len(fields), len(plan) + 1)
    best = fields[-1].pool
    yield best

    early, places = fields[1]
    rows = distinct(features(np.vstack([best.x, early.x])), _SPARES_APART, 100 + 3 * count)
    field = _Field(early.take(rows[rows >= len(best.x)] - len(best.x)), places)
    for stage in _SPARES:
        field = _play(field, stage, course, exact, count)
    yield field.pool


def _play(field: _Field, stage: Round, course: Course, bounds: Bounds, count: int) -> _Field:
    rows = distinct(features(field.pool.x), stage.apart, max(stage.candidates, 3 * count))
    pool = field.pool.take(rows)
    few, places = thin(course, stage.points)
    pool = pool._replace(stations=_restation(pool.stations, field.places, places, few.timing))
    return _Field(refine(pool, few, bounds, stage.steps, stage.stiffness), places)


def features(x: Floats) -> Floats:
    """What tells linkages apart: the pivots, the arm A→P and the lengths, the ground's first."""
    origin, alpha, beta = (x[:, k] + 1j * x[:, k + 1] for k in (PIVOT, CRANK, ARM))
    ratios = np.exp(x[:, GROUND : ROCKER + 1])
    joints = np.stack([origin, origin + alpha * ratios[:, 0], beta * abs(alpha) / alpha], axis=1)
    return np.column_stack([abs(alpha)[:, None] * ratios, abs(alpha), joints.view(float)])


def distinct(table: Floats, apart: float, count: int) -> Ints:
    """The first `count` rows that differ from each earlier one by `apart` of its longest link."""
    if not apart:
        return np.arange(min(count, len(table)))
    columns, free = np.ascontiguousarray(table.T), np.ones(len(table), dtype=bool)
    kept: list[int] = []
    for k, row in enumerate(table):
        if free[k]:
            kept.append(k)
            if len(kept) == count:
                break
            free[k:] &= abs(columns[:, k:] - row[:, None]).max(axis=0) > apart * row[:4].max()
    return np.array(kept, dtype=np.intp)


def _restation(stations: Floats, old: Floats, new: Floats, timing: Floats) -> Floats:
    """Stations for other points of the same course."""
    if len(timing):
        return stations[:, :1] + timing
    index = np.interp(new, old, np.arange(len(old)))
    before = np.minimum(index.astype(int), len(old) - 2)
    between = stations[:, before] + (index - before) * np.diff(stations)[:, before]
    return np.ascontiguousarray(between)
