"""A path problem in standard form, and the arrays that the kernels take of it.

The search is chaotic: a change in a point's last digit can lead it to other designs. So it sees
only the standard form, which is the same however the target was placed, mirrored or started, and
is rounded until the last rounds. Its results then move exactly as the target does.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fourbar.arrays import TURN, Bools, Complexes, Floats, Ints, cross, to_complex, to_points, wrap
from fourbar.errors import FourBarError
from fourbar.linkage import FourBar
from fourbar.synthesis.design import PathTarget
from fourbar.synthesis.limits import Limits
from fourbar.synthesis.paths.kernels.model import AIM, EDGE, POINT, Record
from fourbar.synthesis.paths.target import SAME

# The search aims this far inside each limit, so that its results are strictly within.
_MARGIN = 1e-6
# The links keep this far from the walls, which covers their way between two samples.
_CLEARANCE = 4e-4
_FINEST = 3e-4  # The walls' outline is never followed more closely than this.
# With no limit it still keeps off the dead points and change points, which are defects.
_LEAST_TURNING, _LEAST_ROCKING = math.radians(0.1), math.radians(1)
# Without these, the best fit to a round shape is a speck of a linkage that swings a long arm: no
# link is shorter than this share of the path, or than this share of the coupler's sides. A
# `max_ratio` above 10 lowers both in proportion.
_SPECK_OF_PATH, _SPECK_OF_ARM = 0.02, 0.04
_GRID = 2.0**-22  # The standard form is rounded to multiples of this.
_MOST_STARTS = 24  # More equal gaps than this mean a regular figure, which any start suits.


class StandardPath(NamedTuple):
    """The points to pass, in order, about the origin and with a diameter of 1."""

    z: Complexes
    timing: Floats  # rising from 0, and NaN for a free point
    tolerance: Floats  # infinite where there is none
    places: Floats  # how far along the path each point is, by number and by length together
    closed: bool

    @property
    def scales(self) -> Floats:
        """Each tolerance over the usual one. A point without one counts as the loosest."""
        given = self.tolerance[np.isfinite(self.tolerance)]
        if not given.size:
            return np.ones(len(self.z))
        return np.minimum(self.tolerance, given.max()) / np.median(given)

    def coarse(self) -> "StandardPath":
        """The same path, rounded."""
        tolerance = np.exp(rounded(np.log(self.tolerance)))
        z = rounded(self.z)
        return StandardPath(z, rounded(self.timing), tolerance, _places(z), self.closed)


class Placement(NamedTuple):
    """The similarity from the standard form to the world."""

    center: complex
    axis: complex  # Its length is the target's diameter.
    mirrored: bool
    indices: Ints  # for each point of the target, its index in the standard form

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

    Where the target is symmetric, the regions settle which way round it lies.
    """
    n = len(target.points)
    z = to_complex(target.points)
    timing = np.full(n, np.nan) if target.timing is None else target.timing
    tolerance = np.full(n, np.inf) if target.tolerance is None else target.tolerance / size
    new = _first_of_repeats(z / size, timing, tolerance, target.closed)
    sources = np.cumsum(new) - 1
    sources[abs(z - z[new][sources]) > n * SAME * size] = 0  # The last points repeat the first.
    z, timing, tolerance = z[new], timing[new], tolerance[new]
    center, angles = complex(z.mean()), timing[~np.isnan(timing)]
    shapes = [*(x.geometry for x in limits.pivots), limits.envelope, limits.keep_out]
    marks = to_complex(shapely.get_coordinates(shapely.centroid(shapes)))
    forms = []
    for order in _orders(z / size, timing, target.closed):
        arms = z[order] - center
        far = arms[rounded(abs(arms) / size).argmax()]
        phases, mirrors = timing[order], [False, True]
        if angles.size:  # One of the two images has a counter-clockwise crank.
            clockwise = angles[-1] < angles[0]
            backwards = (order[1] - order[0]) % len(z) != 1
            mirrors = [bool(clockwise != backwards)]
            phases = (phases - phases[~np.isnan(phases)][0]) * (-1 if mirrors[0] else 1)
            phases += TURN * (phases < -SAME)
        for mirrored in mirrors:
            placement = Placement(center, size * far / abs(far), mirrored, order.argsort()[sources])
            spots = placement.from_world(np.append(z[order], marks))
            facts = np.nan_to_num([phases, np.log(tolerance[order])], nan=-1.0, posinf=99.0)
            key = rounded(np.append(to_points(spots), facts)).tobytes()
            forms.append((key, spots[: len(z)], phases, tolerance[order], placement))
    # Any rule will do that picks the same form every time: this takes the least as bytes.
    _, z, phases, tolerance, placement = min(forms, key=lambda form: form[0])
    return StandardPath(z, phases, tolerance, _places(z), target.closed), placement


def _first_of_repeats(z: Complexes, timing: Floats, tolerance: Floats, closed: bool) -> Bools:
    """Which points say something that the one before them does not."""
    new = abs(z - np.roll(z, 1)) > SAME
    new |= abs(wrap(timing - np.roll(timing, 1))) > SAME
    different = new.sum() + (not closed and not new[0])
    if different < 3:
        raise FourBarError(
            f"a path needs at least 3 points, and these are only {different} without their repeats",
            remedy="add some points in between",
        )
    new |= (np.isnan(timing) != np.isnan(np.roll(timing, 1))) | (tolerance != np.roll(tolerance, 1))
    if closed and not new[0]:  # The last points repeat the first.
        new[np.flatnonzero(new)[-1]] = False
    new[0] = True
    return new


def _orders(z: Complexes, timing: Floats, closed: bool) -> Iterator[Ints]:
    """The orders in which the points may be taken. A closed path opens at its widest gap."""
    index = np.arange(len(z))
    starts = np.zeros(1, dtype=int)
    if closed:
        radii = abs(z - z.mean())
        gaps = rounded(abs(z - np.roll(z, 1)))
        # Never between two points with one crank angle.
        gaps[abs(wrap(timing - np.roll(timing, 1))) <= SAME] = -1
        starts = index[gaps == gaps.max()]
        reach = rounded(radii + np.roll(radii, 1))[starts]
        starts = starts[reach == reach.max()][:_MOST_STARTS]
    for start in starts:
        yield np.roll(index, -start)
        yield np.roll(index, -start)[::-1]


def _places(z: Complexes) -> Floats:
    travel = np.append(0, np.cumsum(abs(np.diff(z))))
    return 0.7 * travel / travel[-1] + 0.3 * np.linspace(0, 1, len(z))


def filled_in(path: StandardPath, count: int) -> StandardPath:
    """The path with free points added along its long edges, to have about `count` or more.

    Least squares on those is a fair start for a fit of the whole outline.
    """
    n = len(path.z)
    corners = np.append(path.z, path.z[:1]) if path.closed else path.z
    lengths = abs(np.diff(corners))
    pieces = np.maximum(np.rint(count * lengths / lengths.sum() - 0.01), 1).astype(int)
    is_timed = ~np.isnan(path.timing)
    pieces[(is_timed & np.roll(is_timed, -1))[: len(pieces)]] = 1
    at = np.interp(
        np.arange(pieces.sum() + (not path.closed)),
        np.append(0, pieces.cumsum()),
        np.arange(len(corners)),
    )
    before, after = np.floor(at).astype(int), np.ceil(at).astype(int) % n
    places = np.append(path.places, 1 + 0.7 * lengths[-1] / lengths[: n - 1].sum() + 0.3 / n)
    return StandardPath(
        np.interp(at, np.arange(len(corners)), corners),
        np.where(before == after, path.timing[before], np.nan),
        np.maximum(path.tolerance[before], path.tolerance[after]),
        np.interp(at, np.arange(n + 1), places),
        path.closed,
    )


def thinned(path: StandardPath, count: int, extremes: bool = False) -> tuple[Record, Ints]:
    """About `count` of the points at most, weighted for those they stand for; and their indices.

    With `extremes`, half of them are those that stand out most between the others, as corners do.
    """
    n, scales = len(path.z), path.scales
    kept = np.arange(n)
    if n > count:
        even = np.linspace(0, path.places[-1], count // 2 if extremes else count)
        kept = np.unique(np.rint(np.interp(even, path.places, kept)).astype(int))
        if extremes:
            gap = np.minimum(np.searchsorted(kept, np.arange(n), side="right"), len(kept) - 1)
            tail, head = path.z[kept[gap - 1]], path.z[kept[gap]]
            standing_out = (
                abs(path.z - tail) + abs(head - path.z) - abs(head - tail) + 1e-9
            ) / scales
            order = np.lexsort((-rounded(np.sqrt(standing_out)), gap))
            kept = np.union1d(kept, order[kept[:-1]])
        for special in (~np.isnan(path.timing), scales < 0.5):  # A few such points say the most.
            indices = np.flatnonzero(special)
            if not special.all():
                kept = np.union1d(kept, indices[:: len(indices) // count * 2 + 1])
    points = np.zeros(len(kept), POINT)
    points["z"], points["scale"] = path.z[kept], scales[kept]
    points["weight"] = np.diff(np.concatenate([[-0.5], (kept[1:] + kept[:-1]) / 2, [n - 0.5]])) / n
    points["timed"], points["timing"] = (
        ~np.isnan(path.timing[kept]),
        np.nan_to_num(path.timing[kept]),
    )
    points["tolerance"] = points["leeway"] = np.inf
    return points, kept


def is_speck(linkage: FourBar, size: float, max_ratio: float) -> bool:
    """Whether the shortest link is too short for a path of this size, or for the coupler."""
    arm = to_complex(linkage.point)
    least = max(_SPECK_OF_PATH * size, _SPECK_OF_ARM * max(abs(arm), abs(arm - linkage.coupler)))
    return bool(min(linkage.lengths) * max(max_ratio / 10, 1) < least * (1 - 1e-3))


class StandardLimits:
    """The `Limits` in the standard form, as the records that a kernel takes."""

    def __init__(self, limits: Limits, room: Any, placement: Placement) -> None:
        def standard(shape: Any) -> Any:
            return shapely.transform(
                shape, lambda xy: to_points(placement.from_world(to_complex(xy)))
            )

        self.limits, self.size, self.room = limits, abs(placement.axis), standard(room)
        self.pivots = [_inside(standard(x.geometry), self.room) for x in limits.pivots]
        self._made: dict[float, tuple[Record, Record]] = {}

    def records(self, roughness: float) -> tuple[Record, Record]:
        """A new `AIM` with the limits in it, and the `EDGE`s of the regions.

        The outlines may be off by `roughness`. Unless that is zero, all the numbers are rounded.
        """
        if roughness not in self._made:
            self._made[roughness] = self._records(roughness)
        aim, edges = self._made[roughness]
        return aim.copy(), edges

    def _records(self, roughness: float) -> tuple[Record, Record]:
        limits, aim = self.limits, np.zeros(1, AIM)
        floor = _LEAST_TURNING if limits.full_turn else _LEAST_ROCKING
        angle = max(limits.min_transmission_angle + _MARGIN, floor)
        unusual = max(limits.max_ratio / 10, 1)
        longest = math.log(limits.max_length / self.size) - _MARGIN
        aim["full_turn"] = limits.full_turn
        aim["cosine"], aim["per_cosine"] = math.cos(angle), 1 / max(math.sin(angle), 0.05)
        aim["longest"] = rounded(longest) if roughness else longest
        aim["ratio"] = math.log(limits.max_ratio) - _MARGIN
        aim["shortest"] = math.log(_SPECK_OF_PATH / unusual) + _MARGIN
        aim["arm_ratio"] = math.log(unusual / _SPECK_OF_ARM) - _MARGIN
        crank, rocker = (outline_edges(x, roughness) for x in self.pivots)
        aim["crank_edges"], aim["rocker_edges"] = len(crank), len(crank) + len(rocker)
        is_intricate = shapely.get_num_coordinates(self.room) > 64
        walls = outline_edges(self.room, roughness or _FINEST * is_intricate)
        aim["clearance"] = _CLEARANCE + _FINEST * is_intricate
        return aim, np.concatenate([crank, rocker, walls]).astype(EDGE)


def _inside(place: Any, room: Any) -> Any:
    """Where a pivot may be: a point, a region less the margin, or None for anywhere."""
    if isinstance(place, shapely.Point) or (place is None and room is None):
        return place
    place = room if place is None else place if room is None else place.intersection(room)
    inner = place.buffer(-_MARGIN, join_style="mitre")
    return place.point_on_surface() if inner.is_empty else inner


def outline_edges(shape: Any, roughness: float) -> Record:
    """The outline of a point or a region, which is to the left of each edge."""
    if shape is None:
        return np.zeros(0, EDGE)
    if roughness:
        shape = shapely.transform(shape, rounded).normalize().simplify(roughness)
    outlines = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    rings = [to_complex(shapely.get_coordinates(x)) for x in outlines]
    rings = rings or [np.full(2, complex(shape.x, shape.y))]
    chords = [np.diff(ring) for ring in rings]
    edges = np.zeros(sum(map(len, chords)), EDGE)
    edges["tail"] = np.concatenate([ring[:-1] for ring in rings])
    edges["chord"] = chord = np.concatenate(chords)
    edges["reach"] = chord / np.maximum(abs(chord) ** 2, 1e-300)
    edges["juts"] = np.concatenate([cross(np.roll(x, 1), x) <= 0 for x in chords])
    edges["closes"][np.cumsum([len(x) for x in chords]) - 1] = True
    return edges
