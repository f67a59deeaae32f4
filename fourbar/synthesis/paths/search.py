"""The global search: many guesses, and rounds in which ever fewer are refined ever further.

Each round keeps the best candidates that differ from each other, and refines them on more of the
points, with a stiffer penalty on the limits. `_ROUNDS` is the whole schedule.

The search is chaotic: a change in a point's last digit can lead it to other designs. So it sees
only the target's standard form, which is the same however the target was placed, mirrored or
started, and is rounded until the last rounds. Its results then move exactly as the target does.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fourbar.arrays import (
    TURN,
    Complexes,
    Floats,
    Ints,
    Progress,
    to_complex,
    to_points,
    wrap,
)
from fourbar.errors import FourBarError
from fourbar.synthesis.design import PathTarget, distinct
from fourbar.synthesis.limits import Limits
from fourbar.synthesis.paths.guesses import guess
from fourbar.synthesis.paths.model import (
    ARM,
    CRANK,
    GROUND,
    PIVOT,
    ROCKER,
    Population,
    StandardLimits,
    StandardPath,
)
from fourbar.synthesis.paths.refinement import refine


class Round(NamedTuple):
    """How many candidates go on, how far apart they must be, and how they are refined."""

    candidates: int
    apart: float  # as a share of the longest link
    points: int  # the most of the target's that are looked at
    steps: int  # of Levenberg-Marquardt
    stiffness: float  # of the penalty on the limits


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


# The search aims this far inside each limit, so that its results are strictly within.
_MARGIN = 1e-6
# With no limit it still keeps off the dead points and change points, which are defects.
_LEAST_TURNING, _LEAST_ROCKING = math.radians(0.1), math.radians(1)
_GRID = 2.0**-22  # The standard form is rounded to multiples of this.
SAME = 1e-9  # Points nearer than this share of the diameter are one, and angles in radians.
_MOST_STARTS = 24  # More equal gaps than this mean a regular figure, which any start suits.


class _Generation(NamedTuple):
    """A population, and the places along the path of the points that its phases belong to."""

    population: Population
    places: Floats


def search(
    standard: StandardPath,
    rough: StandardLimits,
    exact: StandardLimits,
    count: int,
    rng: np.random.Generator,
    progress: Progress | None,
) -> Iterator[Population]:
    """Local optima, best first; and then, if `count` designs need more, other good linkages."""
    coarse = standard._replace(z=rounded(standard.z), timing=rounded(standard.timing))
    plan = [(x, coarse, rough) for x in _ROUNDS] + [(x, standard, exact) for x in _FINISH]
    report = progress or (lambda done, total: None)
    report(0, len(plan) + 1)
    few, places = thin(coarse, _GUESS_POINTS)
    generations = [_Generation(guess(few, rough, _GUESSES, rng), places)]
    for stage, points, limits in plan:
        report(len(generations), len(plan) + 1)
        generations.append(_run_round(generations[-1], stage, points, limits, count))
    report(len(generations), len(plan) + 1)
    best = generations[-1].population
    yield best

    early, places = generations[1]
    rows = _different(np.vstack([best.x, early.x]), 100 + 3 * count, _SPARES_APART)
    generation = _Generation(early.take(rows[rows >= len(best.x)] - len(best.x)), places)
    for stage in _SPARES:
        generation = _run_round(generation, stage, standard, exact, count)
    yield generation.population


def _run_round(
    generation: _Generation,
    stage: Round,
    standard: StandardPath,
    limits: StandardLimits,
    count: int,
) -> _Generation:
    rows = _different(generation.population.x, max(stage.candidates, 3 * count), stage.apart)
    population = generation.population.take(rows)
    few, places = thin(standard, stage.points)
    population = population._replace(
        phases=_interpolate_phases(population.phases, generation.places, places, few.timing)
    )
    return _Generation(refine(population, few, limits, stage.steps, stage.stiffness), places)


def features(x: Floats) -> Floats:
    """What tells linkages apart: the pivots, the arm A→P and the lengths, the ground's first."""
    origin, alpha, beta = (x[:, k] + 1j * x[:, k + 1] for k in (PIVOT, CRANK, ARM))
    ratios = np.exp(x[:, GROUND : ROCKER + 1])
    joints = np.stack([origin, origin + alpha * ratios[:, 0], beta * abs(alpha) / alpha], axis=1)
    return np.column_stack([abs(alpha)[:, None] * ratios, abs(alpha), joints.view(float)])


def _different(x: Floats, count: int, apart: float) -> Ints:
    """The first `count` candidates that differ from each earlier one by `apart` of its size."""
    if not apart:
        return np.arange(min(count, len(x)))
    table = features(x)
    longest_link = table[:, :4].max(axis=1)
    return distinct(table, count, apart * longest_link)


def _interpolate_phases(phases: Floats, old: Floats, new: Floats, timing: Floats) -> Floats:
    """Phases for other points of the same path."""
    if len(timing):
        return phases[:, :1] + timing
    index = np.interp(new, old, np.arange(len(old)))
    before = np.minimum(index.astype(int), len(old) - 2)
    between = phases[:, before] + (index - before) * np.diff(phases)[:, before]
    return np.ascontiguousarray(between)


class Placement(NamedTuple):
    """The similarity from the standard form to the world."""

    center: complex
    axis: complex  # Its length is the target's diameter.
    mirrored: bool

    def to_world(self, z: Complexes) -> Complexes:
        return self.center + self.axis * (np.conj(z) if self.mirrored else z)

    def from_world(self, z: Complexes) -> Complexes:
        z = (z - self.center) / self.axis
        return np.conj(z) if self.mirrored else z


def rounded(values: ArrayLike) -> Any:
    """On a grid that is far coarser than rounding errors, and far finer than any drawing."""
    return np.round(np.divide(values, _GRID)) * _GRID + 0.0


def standardise(target: PathTarget, size: float, limits: Limits) -> tuple[StandardPath, Placement]:
    """The target without repeats, about the origin, of diameter 1 and with a rising timing.

    Where the target is symmetric, the pivots' places settle which way round it lies.
    """
    z, timing = _without_repeats(target, size)
    center = complex(z.mean())
    middles = [x.geometry.centroid for x in limits.pivots if x.geometry is not None]
    marks = to_complex(shapely.get_coordinates(middles))
    weights, forms = np.full(len(z), 1 / len(z)), []
    for order in _orders(z / size, timing, target.closed):
        arms = z[order] - center
        far = arms[rounded(abs(arms) / size).argmax()]
        phases = np.empty(0) if timing is None else timing[order] - timing[order[0]]
        mirrors = [False, True]
        if timing is not None:  # One of the two images has a counter-clockwise crank.
            clockwise = timing[-1] < timing[0]
            backwards = (order[1] - order[0]) % len(z) != 1
            mirrors = [bool(clockwise != backwards)]
            phases = phases * (-1 if mirrors[0] else 1)
            phases += TURN * (phases < -SAME)
        for mirrored in mirrors:
            placement = Placement(center, size * far / abs(far), mirrored)
            standard = StandardPath(placement.from_world(z[order]), weights, phases, target.closed)
            key = np.append(to_points(np.append(standard.z, placement.from_world(marks))), phases)
            forms.append((rounded(key).tobytes(), standard, placement))
    # Any rule will do that picks the same form every time: this takes the least as bytes.
    return min(forms, key=lambda form: form[0])[1:]


def standard_limits(limits: Limits, placement: Placement, exact: bool) -> StandardLimits:
    """The limits on the standard form: exact, or rounded and with simpler outlines."""
    floor = _LEAST_TURNING if limits.full_turn else _LEAST_ROCKING
    transmission = max(limits.min_transmission_angle + _MARGIN, floor)
    length, ratio = limits.max_length / abs(placement.axis), limits.max_ratio
    sizes = np.array([transmission, length * (1 - _MARGIN), ratio * (1 - _MARGIN)])
    transmission, length, ratio = (sizes if exact else rounded(sizes)).tolist()
    crank, rocker = (_edges(place.geometry, placement, exact) for place in limits.pivots)
    edges = np.concatenate([crank, rocker])
    return StandardLimits(limits.full_turn, transmission, length, ratio, edges, len(crank))


def _edges(place: Any, placement: Placement, exact: bool) -> Complexes:
    """The outline of a pivot's place in the standard form, as the two ends of each edge."""
    if place is None:
        return np.empty((0, 2), dtype=complex)
    place = shapely.transform(place, lambda xy: to_points(placement.from_world(to_complex(xy))))
    inner = place.buffer(-_MARGIN, join_style="mitre")
    place = place.point_on_surface() if inner.is_empty else inner
    if not exact:
        place = shapely.transform(place, rounded).normalize().simplify(2e-3)
    if isinstance(place, shapely.Point):
        return np.full((1, 2), complex(place.x, place.y))
    rings = [to_complex(np.array(x.coords)) for x in shapely.get_rings(shapely.get_parts(place))]
    return np.concatenate([np.stack([z[:-1], z[1:]], axis=1) for z in rings])


def _without_repeats(target: PathTarget, size: float) -> tuple[Complexes, Floats | None]:
    z, timing = to_complex(target.points), target.timing
    new = abs(z - np.roll(z, 1)) > SAME * size
    if timing is not None:
        new |= abs(wrap(timing - np.roll(timing, 1))) > SAME
    if target.closed and not new[0]:  # The last points repeat the first.
        new[np.flatnonzero(new)[-1]] = False
    new[0] = True
    if new.sum() < 3:
        raise FourBarError(
            f"a path needs at least 3 points, and these are only {new.sum()} without their repeats",
            remedy="add some points in between",
        )
    return z[new], None if timing is None else timing[new]


def _orders(z: Complexes, timing: Floats | None, closed: bool) -> Iterator[Ints]:
    """The orders in which the points may be taken. A closed path opens at its widest gap."""
    index = np.arange(len(z))
    starts = np.zeros(1, dtype=int)
    if closed:
        radii = abs(z - z.mean())
        gaps = rounded(abs(z - np.roll(z, 1)))
        if timing is not None:  # Never between two points with one crank angle.
            gaps[abs(wrap(timing - np.roll(timing, 1))) <= SAME] = -1
        starts = index[gaps == gaps.max()]
        reach = rounded(radii + np.roll(radii, 1))[starts]
        starts = starts[reach == reach.max()][:_MOST_STARTS]
    for start in starts:
        yield np.roll(index, -start)
        yield np.roll(index, -start)[::-1]


def thin(standard: StandardPath, count: int) -> tuple[StandardPath, Floats]:
    """At most `count` of the points, each weighted for those it stands for, and their places.

    A place says how far along the whole path a point is, by number and by length together.
    """
    z, n = standard.z, len(standard.z)
    travel = np.append(0, np.cumsum(abs(np.diff(z))))
    places = 0.7 * travel / travel[-1] + 0.3 * np.linspace(0, 1, n)
    if n <= count:
        return standard, places
    kept = np.unique(np.rint(np.interp(np.linspace(0, 1, count), places, np.arange(n))).astype(int))
    weights = np.diff(np.concatenate([[-0.5], (kept[1:] + kept[:-1]) / 2, [n - 0.5]])) / n
    timing = standard.timing[kept] if len(standard.timing) else standard.timing
    return StandardPath(z[kept], weights, timing, standard.closed), places[kept]
