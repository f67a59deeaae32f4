"""The limits that a designer sets, which every method of synthesis shares.

`Limits.checked` turns a caller's arguments into one `Limits`, and refuses those that make no
sense. Each method steers its search by it, and `Limits.broken_by` has the last word on a linkage.
A limit goes by the name of its argument throughout, so that an error can say which to relax.

A further limit is a field of `Limits`, an argument of `checked`, and an entry in `broken_by`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Bools, Complexes, Floats, to_complex, to_points
from fourbar.errors import FourBarError, NoResultError, Parameter, Parameters, Part
from fourbar.kinematics.grashof import classify
from fourbar.linkage import FourBar
from fourbar.synthesis.clearance import enters, shrunk
from fourbar.synthesis.design import Design, joints_swept

if TYPE_CHECKING:
    from shapely import Geometry

JOINTS = ("crank_pivot", "crank_pin", "rocker_pivot", "rocker_pin")


class Limits(NamedTuple):
    """What a design must keep to. A length or ratio without a limit is infinite."""

    full_turn: bool
    min_transmission_angle: float
    max_length: float  # of the links, and of the coupler's sides AP and BP
    max_ratio: float  # of the longest link to the shortest
    places: tuple[Place, ...]  # for the four `JOINTS`; a pin's holds in the first position
    # The crank, the rocker and the coupler's triangle stay in the one and out of the other. The
    # frame may take any shape, so of the ground only the two pivots count.
    envelope: Geometry | None = None
    keep_out: Geometry | None = None

    @classmethod
    def checked(
        cls,
        *,
        full_turn: object = False,
        min_transmission_angle: object = 0.0,
        max_length: object = None,
        max_ratio: object = None,
        crank_pivot: object = None,
        crank_pin: object = None,
        rocker_pivot: object = None,
        rocker_pin: object = None,
        envelope: object = None,
        keep_out: object = None,
    ) -> Limits:
        """The limits from a caller's arguments, where None sets no limit."""
        angle = checks.number("min_transmission_angle", min_transmission_angle)
        if not 0 <= angle < math.pi / 2:
            raise FourBarError(
                Parameter("min_transmission_angle"),
                " must be from 0 to below a right angle, not "
                f"{math.degrees(angle):g}° ({angle:g} rad)",
            )
        ratio = math.inf if max_ratio is None else checks.number("max_ratio", max_ratio)
        if ratio <= 1:
            raise FourBarError(
                Parameter("max_ratio"),
                f" is the longest link over the shortest, so it must be above 1, not {ratio:g}",
            )
        length = math.inf if max_length is None else check_length("max_length", max_length)
        places = tuple(
            map(Place.checked, JOINTS, (crank_pivot, crank_pin, rocker_pivot, rocker_pin))
        )
        for link, one, other in zip(("ground", "coupler"), places[:2], places[2:], strict=True):
            if one.point is not None and one.point == other.point:
                raise FourBarError(
                    Parameters((one.name, other.name)),
                    f" are the same point, so the {link} has no length",
                    remedy="move them apart",
                )
        regions = check_region("envelope", envelope), check_region("keep_out", keep_out)
        limits = cls(yes_or_no("full_turn", full_turn), angle, length, ratio, places, *regions)
        if limits.room is not None and limits.room.is_empty:
            raise FourBarError(
                Parameter("keep_out"),
                " covers the whole of ",
                Parameter("envelope"),
                remedy="leave the links some room",
            )
        for place in places:
            if place.landmarks and any(x is not None for x in regions):
                limits.require_room_for(place.geometry, Parameter(place.name))
        return limits

    @property
    def room(self) -> Geometry | None:
        """The envelope less what is to be kept out of. None without an envelope."""
        if self.envelope is None or self.keep_out is None:
            return self.envelope
        return self.envelope.difference(self.keep_out)

    def require_room_for(self, shape: Geometry, *what: Part, slack: float = 0.0) -> None:
        """Refuse a place for a joint, if all of it is more than `slack` inside forbidden ground."""
        slack += 1e-12 * max(map(abs, shape.bounds))

        def excluded_by(region: Geometry) -> bool:
            is_covered = region.covers(shape)
            return is_covered and (shape.area > 0 or region.boundary.distance(shape) > slack)

        envelope, keep_out = Parameter("envelope"), Parameter("keep_out")
        where: tuple[Part, ...]
        if self.envelope is not None and self.envelope.distance(shape) > slack:
            where = " is outside ", envelope
        elif self.keep_out is not None and excluded_by(self.keep_out):
            where = " is inside ", keep_out
        elif self.room is not None and self.room.distance(shape) > slack:
            where = " is inside ", keep_out, " wherever it is inside ", envelope
        else:
            return
        raise FourBarError(*what, *where, remedy="move one of them, as every joint needs room")

    def forbidden(self, around: Complexes) -> dict[str, Geometry]:
        """By each limit's name, the region that the links must not enter, near some points."""
        import shapely

        x, y, reach = around.real, around.imag, 0.1 * float(abs(around - around.flat[0]).max())
        window = shapely.box(x.min() - reach, y.min() - reach, x.max() + reach, y.max() + reach)
        regions = {}
        if self.envelope is not None:
            regions["envelope"] = window.difference(self.envelope)
        if self.keep_out is not None:
            regions["keep_out"] = window.intersection(self.keep_out)
        return regions

    def regions_broken_by(self, design: Design) -> list[str]:
        """Which of "envelope" and "keep_out" a link breaks as it runs. It may touch them."""
        if self.envelope is None and self.keep_out is None:
            return []
        linkage, coupler = design.linkage, joints_swept(design)
        crank, rocker = coupler[:, :2].copy(), coupler[:, :2].copy()
        crank[:, 1], rocker[:, 0] = map(to_complex, (linkage.crank_pivot, linkage.rocker_pivot))
        regions = self.forbidden(np.hstack([crank, coupler, rocker]))
        regions = {name: shrunk(x, max(linkage.lengths)) for name, x in regions.items()}
        links = coupler, crank, rocker
        return [name for name, x in regions.items() if any(enters(link, x) for link in links)]

    @property
    def pivots(self) -> tuple[Place, ...]:
        """The places of A0 and B0."""
        return self.places[::2]

    @property
    def pins(self) -> tuple[Place, ...]:
        """The places of A and B."""
        return self.places[1::2]

    def sizes_kept(self, longest: Floats | float, ratio: Floats | float) -> dict[str, Any]:
        """Whether one linkage, or each of many, keeps to the two limits on size."""
        return {"max_ratio": ratio <= self.max_ratio, "max_length": longest <= self.max_length}

    def broken_by(self, linkage: FourBar) -> list[str]:
        """The names of the limits that a linkage breaks, whatever its target.

        The pins' places, the transmission angle over part of a turn, and `regions_broken_by`
        depend on the target.
        """
        arm, longest = to_complex(linkage.point), max(linkage.lengths)
        kept = self.sizes_kept(
            max(longest, abs(arm), abs(arm - linkage.coupler)), longest / min(linkage.lengths)
        )
        if self.full_turn:
            worst = classify(linkage).worst_transmission_angle  # Zero if the crank locks.
            kept["full_turn"] = worst > 0
            kept["min_transmission_angle"] = not 0 < worst < self.min_transmission_angle
        for place in self.pivots:
            pivot = to_complex(getattr(linkage, place.name))
            if place.point is not None:
                kept[place.name] = abs(pivot - place.point) <= 1e-13 * (longest + abs(pivot))
            else:
                kept[place.name] = place.allows(pivot)
        return [name for name, is_kept in kept.items() if not is_kept]


class Place(NamedTuple):
    """Where one joint must be, in the world: at a point, in a region, or anywhere."""

    name: str
    point: complex | None = None
    region: Any = None  # a shapely polygon or multipolygon

    @classmethod
    def checked(cls, name: str, value: Any) -> Place:
        """The place from a caller's argument: None, a point (x, y) or a shapely shape."""
        if value is None:
            return cls(name)
        if not hasattr(value, "geom_type"):
            if (point := checks.numbers(name, value)).shape != (2,):
                raise FourBarError(
                    Parameter(name),
                    " must be one point (x, y) or a shapely polygon, not an array of shape "
                    f"{point.shape}",
                    remedy="for a region, pass shapely.Polygon(corners)",
                )
            return cls(name, complex(*checks.points(name, point)))
        if value.geom_type == "Point" and not value.is_empty:
            return cls.checked(name, (value.x, value.y))
        return cls(name, region=check_region(name, value, "a point or a polygon"))

    @property
    def is_pin(self) -> bool:
        """Whether the joint moves with the coupler."""
        return self.name.endswith("pin")

    @property
    def geometry(self) -> Any:
        """The point or the region as a shapely shape. None if the joint is free."""
        import shapely

        return self.region if self.point is None else shapely.Point(to_points(self.point))

    @property
    def landmarks(self) -> list[complex]:
        """One point at which the joint may be, or none if it is free."""
        if self.region is not None:
            return [complex(*self.region.representative_point().coords[0])]
        return [] if self.point is None else [self.point]

    def allows(self, z: Complexes) -> Bools:
        """Which points are in the region or on its edge. Without a region, all are."""
        if self.region is None:
            return np.ones(np.shape(z), dtype=bool)
        import shapely

        return shapely.intersects_xy(self.region, z.real, z.imag)

    def signed_distance(self, z: Complexes) -> Floats:
        """How far points are from the region's edge: positive outside, negative inside."""
        import shapely

        points = shapely.points(to_points(np.nan_to_num(z)))
        distance = shapely.distance(self.region.boundary, points)
        return np.where(self.allows(z), -distance, distance)


def check_region(name: str, value: Any, wanted: str = "a polygon") -> Geometry | None:
    """One region from None, a shapely polygon or multipolygon, or a list of them."""
    if value is None:
        return None
    import shapely

    shapes = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
    if not all(isinstance(x, shapely.Geometry) for x in shapes):
        raise FourBarError(
            Parameter(name),
            f" must be a shapely polygon or a list of them, not a {type(shapes[0]).__name__}",
            remedy="pass shapely.box(x0, y0, x1, y1) or shapely.Polygon(corners)",
        )
    if name == "keep_out" and all(x.is_empty for x in shapes):
        return None
    if all(x.is_empty for x in shapes):
        raise FourBarError(
            Parameter(name), " is an empty region", remedy=f"give {wanted} with an area"
        )
    pieces = shapely.get_parts(shapely.get_parts(shapes))
    for piece in pieces:
        if piece.geom_type != "Polygon":
            raise FourBarError(
                Parameter(name),
                f" must be {wanted}, not a {piece.geom_type}",
                remedy="give it some width with its buffer method",
            )
        checks.points(name, shapely.get_coordinates(piece))
        if not piece.is_valid:
            raise FourBarError(
                Parameter(name),
                f" is no valid region ({shapely.is_valid_reason(piece)})",
                remedy="list its corners in order round an area",
            )
    return pieces[0] if len(pieces) == 1 else shapely.union_all(pieces)


def survivors(kept: dict[str, Bools], what: str) -> Bools:
    """The candidates that keep to every limit, from those that keep to each.

    If there are none, the error names each limit that alone stands in the way of a candidate
    or, failing that, all the limits that are broken.
    """
    passed = np.all(list(kept.values()), axis=0)
    if passed.any():
        return passed
    alone = [x for x in kept if np.all([kept[y] for y in kept if y != x], axis=0).any()]
    remedy = _relax(alone, "or") if alone else _relax([x for x in kept if not kept[x].all()], "and")
    raise NoResultError(f"no linkage found for {what} keeps to the limits", remedy=remedy)


def _relax(names: Sequence[str], conjunction: str) -> list[Part]:
    regions = tuple(x for x in names if x in JOINTS)
    others = tuple(x for x in names if x not in JOINTS)
    words: list[Part] = ["relax "]
    if others:
        words += [Parameters(others, conjunction), f" {conjunction} " if regions else ""]
    if regions:
        words += ["the region for ", Parameters(regions, conjunction)]
    return words


def check_length(name: str, value: object) -> float:
    """One length above zero."""
    return float(checks.lengths(name, checks.number(name, value)))


def check_tolerance(name: str, value: ArrayLike | None, count: int, entry: str) -> Floats:
    """A tolerance for each of `count` entries, from one or from so many. NaN where none is said."""
    entries = np.array(value, dtype=object)
    is_unlimited = entries == math.inf
    allowed = numbers_or_blanks(name, np.where(is_unlimited, 1.0, entries))
    if allowed.shape not in ((), (count,)):
        raise FourBarError(
            Parameter(name),
            f" must be one number, or one for each of the {count} {entry}s, not an array of "
            f"shape {allowed.shape}",
        )
    if np.any(allowed < 0):
        raise FourBarError(
            Parameter(name), " is how far a design may miss, so it cannot be negative"
        )
    return np.full(count, np.where(is_unlimited, np.inf, allowed))


def numbers_or_blanks(name: str, value: ArrayLike) -> Floats:
    """Finite numbers, with NaN for each entry that is None or NaN."""
    entries = np.array(value, dtype=object)
    is_blank = np.vectorize(lambda x: x is None or (isinstance(x, Real) and x != x), [bool])(
        entries
    )
    entries[is_blank] = 1.0
    return np.where(is_blank, np.nan, checks.numbers(name, entries.tolist()))


def yes_or_no(name: str, value: object) -> bool:
    """An option that is off unless asked for: None is no, and 0 and 1 may be of any type."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if value is None or (isinstance(value, Real) and value in (0, 1)):
        return bool(value)
    return checks.truth(name, value)
