"""The global search: many guesses, and rounds in which ever fewer are refined ever further."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from fourbar import checks
from fourbar.arrays import (
    TURN,
    Complexes,
    Floats,
    Ints,
    Progress,
    Values,
    to_complex,
    to_points,
    wrap,
)
from fourbar.errors import FourBarError, Parameter
from fourbar.synthesis.design import PathTarget
from fourbar.synthesis.limits import Limits
from fourbar.synthesis.paths.guesses import guess
from fourbar.synthesis.paths.model import ARM, CRANK, GROUND, PIVOT, ROCKER, Bounds, Course, Pool
from fourbar.synthesis.paths.refinement import refine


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


# MERGED: A target in its standard form, the same however it was placed, mirrored or started.
#
# The search is chaotic: a change in a point's last digit can lead it to other designs. So it
# sees the standard form alone, rounded, and its results follow the target exactly.


# The search aims this far inside each limit, so that its results are strictly within.
_MARGIN = 1e-6
# With no limit it still keeps off the dead points and change points, which are defects.
_LEAST_TURNING, _LEAST_ROCKING = math.radians(0.1), math.radians(1)
_GRID = 2.0**-22
_SAME = 1e-9  # Points nearer than this share of the diameter are one, and angles in radians.
_MOST_STARTS = 24  # More equal gaps than this mean a regular figure, which any start suits.


class Placement(NamedTuple):
    """The similarity from the standard form to the world."""

    center: complex
    axis: complex  # Its length is the target's diameter.
    mirrored: bool

    def to_world(self, z: Values) -> Values:
        return self.center + self.axis * (np.conj(z) if self.mirrored else z)

    def from_world(self, z: Values) -> Values:
        z = (z - self.center) / self.axis
        return np.conj(z) if self.mirrored else z


def rounded(values: Values) -> Values:
    """On a grid that is far coarser than rounding errors, and far finer than any drawing."""
    return np.round(np.divide(values, _GRID)) * _GRID + 0.0


def diameter(points: Floats) -> float:
    """The greatest distance between two points."""
    hull = shapely.convex_hull(shapely.multipoints(points - points[0]))
    z = to_complex(shapely.get_coordinates(hull))
    if len(z) > 3:  # Only corners whose edges face opposite ways can be farthest apart.
        z = (z if hull.exterior.is_ccw else z[::-1])[:-1]
        heading = np.angle(np.roll(z, -1) - z)
        heading = heading[0] + np.append(0, np.cumsum(abs(wrap(np.diff(heading)))))
        facing = np.searchsorted(np.append(heading, heading + TURN), heading + np.pi)
        return max(float(abs(z - z[(facing + k) % len(z)]).max()) for k in (-1, 0, 1))
    return float(abs(z[:, None] - z).max())


def standardise(target: PathTarget, size: float, limits: Limits) -> tuple[Course, Placement]:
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
        stations = np.empty(0) if timing is None else timing[order] - timing[order[0]]
        mirrors = [False, True]
        if timing is not None:  # One of the two images has a counter-clockwise crank.
            clockwise = timing[-1] < timing[0]
            backwards = (order[1] - order[0]) % len(z) != 1
            mirrors = [bool(clockwise != backwards)]
            stations = stations * (-1 if mirrors[0] else 1)
            stations += TURN * (stations < -_SAME)
        for mirrored in mirrors:
            placement = Placement(center, size * far / abs(far), mirrored)
            course = Course(placement.from_world(z[order]), weights, stations, target.closed)
            key = np.append(to_points(np.append(course.z, placement.from_world(marks))), stations)
            forms.append((rounded(key).tobytes(), course, placement))
    return min(forms, key=lambda form: form[0])[1:]


def standard_limits(limits: Limits, placement: Placement, exact: bool) -> Bounds:
    """The limits on the standard form: exact, or rounded and with simpler outlines."""
    floor = _LEAST_TURNING if limits.full_turn else _LEAST_ROCKING
    transmission = max(limits.min_transmission_angle + _MARGIN, floor)
    length, ratio = limits.max_length / abs(placement.axis), limits.max_ratio
    sizes = np.array([transmission, length * (1 - _MARGIN), ratio * (1 - _MARGIN)])
    transmission, length, ratio = (sizes if exact else rounded(sizes)).tolist()
    crank, rocker = (_edges(place.geometry, placement, exact) for place in limits.pivots)
    edges = np.concatenate([crank, rocker])
    return Bounds(limits.full_turn, transmission, length, ratio, edges, len(crank))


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
    new = abs(z - np.roll(z, 1)) > _SAME * size
    if timing is not None:
        new |= abs(wrap(timing - np.roll(timing, 1))) > _SAME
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
            gaps[abs(wrap(timing - np.roll(timing, 1))) <= _SAME] = -1
        starts = index[gaps == gaps.max()]
        reach = rounded(radii + np.roll(radii, 1))[starts]
        starts = starts[reach == reach.max()][:_MOST_STARTS]
    for start in starts:
        yield np.roll(index, -start)
        yield np.roll(index, -start)[::-1]


def one_way(timing: Values, count: int) -> Floats:
    """Crank angles, checked and unwrapped so that they only rise or only fall."""
    angles = checks.numbers("timing", timing)
    if angles.shape != (count,):
        raise FourBarError(
            Parameter("timing"),
            f" needs one crank angle for each of the {count} points, not an array of "
            f"shape {angles.shape}",
        )
    steps = np.diff(angles)
    if np.all(abs(steps) <= _SAME):
        raise FourBarError(
            Parameter("timing"),
            " gives every point the same crank angle",
            remedy="give the angle at which the crank should be at each, or leave timing out",
        )
    steady = np.all(steps >= 0) or np.all(steps <= 0)
    if steady and np.ptp(angles) <= TURN + 1e-6:
        return angles.copy()
    for sense in (1, -1):
        laps = np.floor((sense * steps + _SAME) / TURN)
        unwrapped = angles - sense * TURN * np.append(0, np.cumsum(laps))
        if not steady and np.ptp(unwrapped) <= TURN + 1e-6:
            return unwrapped
    if np.ptp(angles) > TURN + 1e-6:
        raise FourBarError(
            Parameter("timing"),
            f" spans {np.ptp(angles):g} radians ({np.degrees(np.ptp(angles)):g}°), and the "
            "path repeats after one turn",
            remedy="keep within one (Python takes radians, files degrees)",
        )
    back = int(np.argmax(steps * np.sign(np.median(steps[steps != 0])) < 0)) + 1
    raise FourBarError(
        Parameter("timing"),
        f" turns back at index {back}",
        remedy="the crank must go one way through the points, so sort them by their crank angles",
    )


def thin(course: Course, count: int) -> tuple[Course, Floats]:
    """At most `count` of the points, each weighted for those it stands for, and their places.

    A place says how far along the whole course a point is, by number and by length together.
    """
    z, n = course.z, len(course.z)
    travel = np.append(0, np.cumsum(abs(np.diff(z))))
    places = 0.7 * travel / travel[-1] + 0.3 * np.linspace(0, 1, n)
    if n <= count:
        return course, places
    kept = np.unique(np.rint(np.interp(np.linspace(0, 1, count), places, np.arange(n))).astype(int))
    weights = np.diff(np.concatenate([[-0.5], (kept[1:] + kept[:-1]) / 2, [n - 0.5]])) / n
    timing = course.timing[kept] if len(course.timing) else course.timing
    return Course(z[kept], weights, timing, course.closed), places[kept]
