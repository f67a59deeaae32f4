"""`path`: from points to linkages whose coupler point follows them."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import TURN, Complexes, Floats, Ints, Progress, dot, to_complex, to_points
from fourbar.compiler import announcing
from fourbar.curves.cognate import cognates, driven_by_rocker
from fourbar.errors import FourBarError, NoResultError, listed
from fourbar.kinematics.classification import classify
from fourbar.linkage import FourBar
from fourbar.synthesis.checking import check_path
from fourbar.synthesis.design import Design, PathTarget, for_a_motor
from fourbar.synthesis.paths.model import EXACT, LEAST_CRANK, Bounds, Pool
from fourbar.synthesis.paths.search import (
    Placement,
    diameter,
    features,
    one_way,
    rounded,
    search,
    standardise,
)
from fourbar.synthesis.precision import screening


def path(
    points: ArrayLike,
    *,
    closed: bool = True,
    timing: ArrayLike | None = None,
    full_turn: bool = True,
    min_transmission_angle: float = math.radians(20),
    max_length: float | None = None,
    max_ratio: float = 10,
    crank_pivot: Any = None,
    rocker_pivot: Any = None,
    count: int = 10,
    rng: int | np.random.Generator | None = 0,
    progress: Progress | None = None,
) -> list[Design]:
    """Linkages whose coupler point passes near some points, in their order.

    The search is global and needs no guess. The designs come best first, differ clearly from
    each other, have no defects and keep strictly within the limits. Cognates draw one curve,
    and the one with the best transmission angle leads them.

    Args:
        points: n × 2, from 3 to many thousands. The error is each one's distance to the curve.
        closed: Whether the path goes on from the last point to the first.
        timing: The crank's angle at each point, in radians and up to a common offset. Rising
            angles turn it counter-clockwise. The error is then the distance to P at that angle.
        full_turn: Whether the crank must go all the way round, as on a motor. If not, it may
            rock to and fro along an open path. A closed path always takes a full turn.
        min_transmission_angle: How near coupler and rocker may come to one line, in radians:
            over the whole turn or, without `full_turn`, from the first point to the last.
        max_length: The limit on each link and on the coupler's sides AP and BP. By default
            four times the greatest distance between two points.
        max_ratio: The limit on the longest link over the shortest.
        crank_pivot, rocker_pivot: A point (x, y) where that pivot must be, or a shapely
            polygon or multipolygon that it must be in.
        count: The most designs to give.
        rng: A seed or a numpy generator.
        progress: Called with the number of steps done and the number in all.

    Raises:
        NoResultError: Nothing meets the limits. The message names the one to relax.

    >>> import fourbar as fb
    >>> wanted = fb.trace(fb.FourBar(4, 1, 3, 3.5, point=(2, 1.5)), samples=12)[0].points
    >>> best = fb.synthesis.path(wanted)[0]
    >>> best.rms_error < 1e-6, best.defects
    (True, ())
    """
    points = _points(points)
    closed, full_turn = _truth("closed", closed), _truth("full_turn", full_turn)
    target = PathTarget(points, closed, None if timing is None else one_way(timing, len(points)))
    count = checks.count("count", count)
    size = diameter(points)
    if size <= max(1e-12 * abs(points).max(), 1e3 * checks.SMALLEST):
        raise FourBarError(
            f"all {len(points)} points are at ({points[0, 0]:g}, {points[0, 1]:g}): a path needs "
            "at least 3 different points"
        )
    sizes, pivots = (max_length, max_ratio), (crank_pivot, rocker_pivot)
    limits = check_limits(points, size, full_turn or closed, min_transmission_angle, *sizes, pivots)
    order = lap_order(target, size)
    lap = replace(target, points=points[order])
    course, placement = standardise(lap, size, limits.marks)
    rough, exact = (limits.bounds(placement, exact) for exact in (False, True))
    with announcing("the path search"):
        pools = search(course, rough, exact, count, checks.generator(rng), progress)
        designs = select(pools, lap, limits, placement, count)
    return [in_own_order(design, order, target) for design in designs]


def _points(value: Any) -> Floats:
    points = checks.numbers("points", value)
    if points.size and (points.ndim != 2 or points.shape[1] != 2):
        hint = ": pass its transpose" if points.ndim == 2 and len(points) == 2 else ""
        raise FourBarError(f"points must be n × 2, not of shape {points.shape}{hint}")
    if points.size < 6:
        raise FourBarError(f"a path needs at least 3 points, not {points.size // 2}: add some")
    return checks.points("points", points).copy()


def _truth(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise FourBarError(f"{name} must be True or False, not {value!r}")
    return bool(value)


# MERGED: The limits that the caller sets on a design: checked, handed to the search, and enforced.


PIVOTS = ("crank_pivot", "rocker_pivot")

# The search aims this far inside each limit, so that its results are strictly within.
_MARGIN = 1e-6
# With no limit it still keeps off the dead points and change points, which are defects.
_LEAST_TURNING, _LEAST_ROCKING = math.radians(0.1), math.radians(1)
_MOST_RATIO = 1e3  # whatever is allowed


class Limits(NamedTuple):
    """The limits, in the world. A pivot's place is a shapely point or area, or None."""

    full_turn: bool
    transmission: float
    length: float
    ratio: float
    places: tuple[Any, Any]

    @property
    def marks(self) -> Complexes:
        """A point for each pivot that has a place."""
        middles = [place.centroid for place in self.places if place is not None]
        return to_complex(shapely.get_coordinates(middles))

    def bounds(self, placement: Placement, exact: bool) -> Bounds:
        """The limits on the standard form: exact, or rounded and with simpler outlines."""
        floor = _LEAST_TURNING if self.full_turn else _LEAST_ROCKING
        transmission = max(self.transmission + _MARGIN, floor)
        length, ratio = self.length / abs(placement.axis), self.ratio
        sizes = np.array([transmission, length * (1 - _MARGIN), ratio * (1 - _MARGIN)])
        transmission, length, ratio = (sizes if exact else rounded(sizes)).tolist()
        crank, rocker = (_edges(place, placement, exact) for place in self.places)
        edges = np.concatenate([crank, rocker])
        return Bounds(self.full_turn, transmission, length, ratio, edges, len(crank))

    def pinned(self, pivots: Complexes) -> Complexes:
        """Two pivots from the search, with any fixed one exactly in its place."""
        fixed = [complex(x.x, x.y) if isinstance(x, shapely.Point) else None for x in self.places]
        return np.array([z if x is None else x for z, x in zip(pivots, fixed, strict=True)])

    def broken_by(self, linkage: FourBar) -> list[str]:
        """The names of the limits that a linkage breaks, but for a rocking crank's stroke."""
        arm = to_complex(linkage.point)
        longest = max(linkage.lengths)
        broken = {
            "max_length": max(longest, abs(arm), abs(arm - linkage.coupler)) > self.length,
            "max_ratio": longest / min(linkage.lengths) > self.ratio,
        }
        if self.full_turn:
            worst = classify(linkage).worst_transmission_angle
            broken["full_turn"] = worst == 0
            broken["min_transmission_angle"] = 0 < worst < self.transmission
        for name, place in zip(PIVOTS, self.places, strict=True):
            pivot = getattr(linkage, name)
            if isinstance(place, shapely.Point):
                slack = 1e-13 * (longest + abs(pivot).max())
                broken[name] = math.dist(pivot, (place.x, place.y)) > slack
            elif place is not None:
                broken[name] = not shapely.contains_xy(place, *pivot)
        return [name for name, is_broken in broken.items() if is_broken]


def check_limits(
    points: Floats,
    size: float,
    full_turn: bool,
    transmission: Any,
    length: Any,
    ratio: Any,
    pivots: tuple[Any, Any],
) -> Limits:
    """Refuse limits that make no sense, and those that plainly nothing can meet."""
    asked = screening.check_limits(full_turn, transmission, ratio, length)
    transmission, ratio = asked.min_transmission_angle, min(asked.max_ratio, _MOST_RATIO)
    length = 4 * size if length is None else asked.max_length
    # The best is a crank-rocker with the longest ground, and coupler and rocker alike.
    best = np.pi / 2 - 2 * math.atan(1 / ratio)
    if full_turn and transmission >= best:
        needed = 1 / math.tan((np.pi / 2 - transmission) / 2)
        raise NoResultError(
            f"with max_ratio {ratio:g}, no fully turning crank keeps the transmission angle above "
            f"{math.degrees(best):.4g}°: lower min_transmission_angle from "
            f"{math.degrees(transmission):g}°, or raise max_ratio above {needed:.4g}"
        )
    if size > 4 * length:  # P is never farther from A0 than the crank and the side AP together.
        raise NoResultError(
            f"links of max_length {length:g} cannot reach across a path that is {size:g} wide: "
            f"raise max_length to {size:.3g} or so"
        )
    crank, rocker = (_place(*named, points, length) for named in zip(PIVOTS, pivots, strict=True))
    if crank is not None and rocker is not None:
        _require_ground(crank, rocker, length)
    return Limits(full_turn, transmission, length, ratio, (crank, rocker))


def _place(name: str, value: Any, points: Floats, length: float) -> Any:
    if value is None:
        return None
    if not isinstance(value, shapely.Geometry):
        if np.shape(point := checks.numbers(name, value)) != (2,):
            raise FourBarError(
                f"{name} must be one point (x, y) or a shapely polygon, not an array of shape "
                f"{point.shape}: for a region, pass shapely.Polygon(corners)"
            )
        value = shapely.Point(point)
    if value.is_empty:
        raise FourBarError(f"{name} is an empty region: give a point, or a polygon with an area")
    if not isinstance(value, shapely.Point | shapely.Polygon | shapely.MultiPolygon):
        raise FourBarError(
            f"{name} must be a point or a polygon, not a {value.geom_type}: give it some width "
            "with its buffer method"
        )
    checks.points(name, shapely.get_coordinates(value))
    if not value.is_valid:
        raise FourBarError(
            f"{name} is no valid region ({shapely.is_valid_reason(value)}): list its corners in "
            "order round an area"
        )
    gap = float(shapely.distance(value, shapely.multipoints(points)))
    if gap > 2 * length:
        raise NoResultError(
            f"{name} is {gap:g} from the path, and links of max_length {length:g} reach "
            f"{2 * length:g} at most: move it nearer, or raise max_length"
        )
    return value


def _require_ground(crank: Any, rocker: Any, length: float) -> None:
    gap = crank.distance(rocker)
    if gap > length:
        raise NoResultError(
            f"crank_pivot and rocker_pivot are {gap:g} apart, and the ground may be only "
            f"{length:g} long: move them together, or raise max_length"
        )
    if gap == 0 and crank.area == rocker.area == 0:
        raise FourBarError(
            "crank_pivot and rocker_pivot are the same point, so the ground has no length: "
            "move them apart"
        )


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


# MERGED: A loop drawn by hand often runs on past its start. Those points belong among the first.


_NEAR = 0.05  # The second pass stays within this share of the target's size from the first.
_PART = 0.3  # It is at most this share of the path.


def lap_order(target: PathTarget, size: float) -> Ints:
    """The order in which one lap meets the points: their own, unless the two ends overlap."""
    order = np.arange(len(target.points))
    if not target.closed or target.timing is not None:
        return order
    points = (target.points - target.points[0]) / size
    z = to_complex(points)
    travel = np.append(0, np.cumsum(abs(np.diff(z))))
    head, tail = order[travel <= _PART * travel[-1]], order[travel >= (1 - _PART) * travel[-1]]
    head = head[: abs(z[head] - z[-1]).argmin() + 1]
    tail = tail[abs(z[tail]).argmin() :]
    # The two sides of a sharp tip are close too, but run in opposite ways.
    first, second = z[head[-1]], z[-1] - z[tail[0]]
    if dot(first, second) <= 0.8 * max(abs(first), abs(second)) ** 2:
        return order
    line, extra = shapely.LineString(points[: len(head) + 1]), shapely.points(points[tail])
    if shapely.distance(line, extra[1:]).max() > min(_NEAR, abs(first) / 2):
        return order
    along = np.maximum.accumulate(shapely.line_locate_point(line, extra))
    travel[tail] = np.where(along > 0, along, travel[tail])
    return np.argsort(travel, kind="stable")


def in_own_order(design: Design, order: Ints, target: PathTarget) -> Design:
    """A design for the points in `order`, with its entries back in the target's order."""
    back = np.argsort(order)
    second_lap = back < np.maximum.accumulate(back)
    lap = np.copysign(TURN, design.crank_angles[-1] - design.crank_angles[0])
    return replace(
        design,
        crank_angles=design.crank_angles[back] + lap * second_lap,
        branches=design.branches[back],
        errors=design.errors[back],
        target=target,
    )


# MERGED: From the search's candidates to checked designs, with their cognates, best first.


# Designs differ by this share of the longest link, at least, in a pivot or a length.
_APART = 0.15
_EQUAL = 1e-8  # Errors this close, as a share of the target's size, are the same.


def select(
    pools: Iterable[Pool], target: PathTarget, limits: Limits, placement: Placement, count: int
) -> list[Design]:
    """The best `count` designs that are free of defects and strictly within the limits.

    A later pool is asked for only while there are too few.
    """
    chosen = _Choice(target, limits, abs(placement.axis))
    detours_serve = True
    for pool in pools:
        for row, merit, detour in zip(features(pool.x), pool.merit, pool.detour, strict=True):
            # The check may find a candidate a little nearer than the search did.
            if merit > max(EXACT, 1.1 * chosen.error_to_beat(count) ** 2):
                break
            linkage = _linkage(row, placement, limits)
            if linkage and (detours_serve or not detour) and chosen.add(linkage):
                detours_serve = bool(detour)  # Only those that outrank all others do.
        if len(chosen.designs) >= count:
            break
    if not chosen.designs:
        raise NoResultError(_advice(chosen.faults))
    return chosen.designs[:count]


class _Choice:
    """The designs so far, in families of cognates, and what was wrong with the rest."""

    def __init__(self, target: PathTarget, limits: Limits, size: float) -> None:
        self.target, self.limits, self.size = target, limits, size
        self.families: list[list[Design]] = []
        self.faults: Counter[str] = Counter()

    @property
    def designs(self) -> list[Design]:
        """All of them, best first."""
        return [design for family in self.families for design in family]

    def error_to_beat(self, count: int) -> float:
        """The error of design number `count`, as a share of the target's size."""
        designs = self.designs
        return designs[count - 1].rms_error / self.size if len(designs) >= count else math.inf

    def add(self, linkage: FourBar) -> bool:
        """Take a linkage with its cognates, if it is new and sound."""
        design = self._admit(linkage, self.designs)
        if design is None:
            return False
        family: list[Design] = []
        equal = _EQUAL * self.size
        for cognate in _cognates(linkage, self.target):
            drives = []
            for option in (cognate, driven_by_rocker(cognate))[: 1 + (self.target.timing is None)]:
                twin = design if option is linkage else self._admit(option, self.designs + family)
                if twin and abs(twin.errors - design.errors).max() < equal:
                    # One curve has one error: rounding must not set the cognates' order.
                    drives.append(replace(twin, errors=design.errors))
            family += sorted(drives, key=_drive)[:1]
        self.families.append(sorted(family, key=_drive))
        self.families.sort(key=lambda x: (max(x[0].rms_error, equal), _drive(x[0])))
        return True

    def _admit(self, linkage: FourBar, others: list[Design]) -> Design | None:
        speck = linkage.crank < LEAST_CRANK / 2 * self.size
        if speck or any(_alike(linkage, other.linkage) for other in others):
            return None
        faults = self.limits.broken_by(linkage)
        if not faults:
            design = check_path(linkage, self.target)
            if self.limits.full_turn:
                design = for_a_motor(design)
            if design.defects:
                faults = ["defects"]
            elif design.min_transmission_angle < self.limits.transmission:
                faults = ["min_transmission_angle"]
            else:
                return design
        self.faults.update(faults)
        return None


def _drive(design: Design) -> tuple[float, float]:
    """The better transmission comes first. Two cognates often share it: then the smaller."""
    bulk = sum(design.linkage.lengths) + float(np.hypot(*design.linkage.point))
    return -round(design.min_transmission_angle, 9), bulk


def _linkage(row: Floats, placement: Placement, limits: Limits) -> FourBar | None:
    """The linkage of a row of `features`, in the world. None if it has collapsed."""
    size = abs(placement.axis)
    coupler, rocker, crank = size * row[1:4]
    joints = row[4:].view(complex)
    start, end = limits.pinned(placement.to_world(joints[:2]))
    arm = size * (joints[2].conjugate() if placement.mirrored else joints[2])
    lengths = abs(end - start), crank, coupler, rocker
    try:
        return FourBar(*lengths, to_points(arm), to_points(start), np.angle(end - start))
    except FourBarError:
        return None


def _cognates(linkage: FourBar, target: PathTarget) -> tuple[FourBar, ...]:
    """The linkage and those of its cognates that could serve: only the second keeps the timing."""
    try:
        return linkage, *cognates(linkage)[target.timing is not None :]
    except FourBarError:  # P is on a pin.
        return (linkage,)


def _marks(linkage: FourBar) -> Complexes:
    """What tells mechanisms apart, as one row for each side from which it may be driven."""
    d, a, c, b = linkage.lengths
    a0, b0, e = to_complex(np.array([linkage.origin, linkage.rocker_pivot, linkage.point]))
    return np.array([[d, a, c, b, a0, b0, e], [d, b, c, a, b0, a0, c - e]])


def _alike(one: FourBar, other: FourBar) -> bool:
    gaps = abs(_marks(one) - _marks(other)[0]).max(axis=1)
    return bool(gaps.min() < _APART * max(other.lengths))


def _advice(faults: Counter[str]) -> str:
    """Why nothing was found, from what was wrong with the best candidates."""
    names = [name for name, _ in faults.most_common() if name != "defects"]
    if faults["defects"] > faults.total() / 2:
        return (
            "no linkage was found that passes the points in their order: check that they are "
            "listed as the path runs, and once only"
        )
    names = names or ["min_transmission_angle", "max_ratio", "max_length"]
    return f"no linkage was found within the limits: relax {listed(names, 'or')}"
