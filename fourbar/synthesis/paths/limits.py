"""The limits that the caller sets on a design: checked, handed to the search, and enforced."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from fourbar import checks
from fourbar.arrays import Complexes, Floats, to_complex, to_points
from fourbar.errors import FourBarError, NoResultError
from fourbar.kinematics.classification import classify
from fourbar.linkage import FourBar
from fourbar.synthesis.paths.model import Bounds
from fourbar.synthesis.paths.standard import Placement, rounded
from fourbar.synthesis.precision import screening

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
