"""Which of Soni's six shapes a coupler curve has, and why.

A curve is measured, and takes the class of the first rule that it meets:

    5  cusp                    P stops and turns back, or a tip is as sharp as if it did
    4  figure eight            the curve crosses itself
    6  aerofoil                it is slender, blunt at one end and thin at the other
    3  two straight stretches
    2  one straight stretch
    1  nearly circular arcs    none of these

Soni gives the shapes and no numbers, so `SoniThresholds` says how sharp, slender and straight.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, fields
from enum import IntEnum
from typing import Any

import numpy as np

from fourbar import checks
from fourbar.arrays import Complexes, Floats, Ints, Progress, Values, plain, to_points
from fourbar.curves.circuits import require_curve
from fourbar.curves.double_points import self_crossings
from fourbar.curves.soni import arcs, stretches
from fourbar.curves.soni.measures import Measures, ShapeLimits, exact_cusps, measure
from fourbar.errors import FourBarError, Parameter, listed
from fourbar.kinematics.position import frame_of
from fourbar.linkage import FourBar, require_linkage
from fourbar.results import Result

# The lowest and the highest value that each threshold may take.
_RANGES = {
    "cusp_turn": (math.pi / 2, math.pi),
    "teardrop_turn": (math.pi / 2, math.pi),
    "cusp_span": (0.001, 0.1),
    "sliver_thickness": (0.0, 1.0),
    "aerofoil_thickness": (0.0, 1.0),
    "aerofoil_width": (0.0, 1.0),
    "aerofoil_taper": (1.0, 100.0),
    "straight_length": (0.1, 1.0),
    "straightness": (0.001, 0.1),
    "arc_length": (0.1, 3.0),
    "roundness": (0.0005, 0.1),
}


class SoniClass(IntEnum):
    """The shape of a coupler curve, as Soni sorts them.

    Attributes:
        label: The class in a few words.

    >>> SoniClass(4).name, SoniClass(4).label
    ('FIGURE_EIGHT', 'figure eight')
    """

    ARCS = 1
    ONE_STRAIGHT = 2
    TWO_STRAIGHTS = 3
    FIGURE_EIGHT = 4
    CUSP = 5
    AEROFOIL = 6

    @property
    def label(self) -> str:
        """The class in a few words."""
        return (
            "nearly circular arcs",
            "one straight stretch",
            "two straight stretches",
            "figure eight",
            "cusp",
            "aerofoil",
        )[self - 1]


@dataclass(frozen=True, repr=False, kw_only=True)
class SoniThresholds(Result):
    """The numbers that part the classes. Soni gives the shapes and no numbers.

    The diameter is the curve's longest chord, and width and thickness are measured across that.

    Attributes:
        cusp_turn, cusp_span: A tip is a cusp if the direction turns by `cusp_turn` radians
            between the `cusp_span` of the perimeter before it and the same after it.
        teardrop_turn: This smaller turn is enough on a curve that does not cross itself and is
            too thick for an aerofoil. There a tip stands out; a slender curve's are sharp anyway.
        sliver_thickness: A curve thinner than this share of its diameter is no aerofoil, and
            its tips are not cusps unless P truly stops there.
        aerofoil_thickness, aerofoil_width, aerofoil_taper: An aerofoil is at most this thick and,
            with its camber, this wide. It is at least `aerofoil_taper` times as thick at 15%
            from one end as at 15% from the other.
        straight_length, straightness: A straight stretch is at least `straight_length` of the
            diameter long, and stays in a band `straightness` of that length wide.
        arc_length, roundness: Likewise for a circular stretch, which stays in a ring.

    >>> hoecken = FourBar(2, 1, 2.5, 2.5, point=(5, 0))
    >>> soni_class(hoecken, thresholds=SoniThresholds(straightness=0.001, straight_length=1)).label
    'nearly circular arcs'
    """

    cusp_turn: float = math.radians(160)
    teardrop_turn: float = math.radians(120)
    cusp_span: float = 0.01
    sliver_thickness: float = 0.05
    aerofoil_thickness: float = 0.35
    aerofoil_width: float = 0.4
    aerofoil_taper: float = 2.0
    straight_length: float = 0.4
    straightness: float = 0.01
    arc_length: float = 0.4
    roundness: float = 0.0025

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self)):
            value, (low, high) = checks.number(name, getattr(self, name)), _RANGES[name]
            if not low <= value <= high:
                said = [f"{x:g}" for x in (low, high, value)]
                if name.endswith("turn"):
                    said = [f"{math.degrees(x):g}° ({x:.4g} rad)" for x in (low, high, value)]
                raise FourBarError(Parameter(name), " must be from {} to {}, not {}".format(*said))
            vars(self)[name] = value


def _apply_rules(
    linkages: FourBar, curve: int, found: Measures, limits: SoniThresholds
) -> dict[str, Floats | Ints]:
    """The class and the other traits of each curve of a flat batch, from its measures."""
    diameter, perimeter, width, thickness, taper, tips, sharpest_turn, straights = found.table.T
    moves = diameter > 0
    exact = exact_cusps(linkages, curve) * moves
    crossings = self_crossings(linkages, curve) * moves

    # A sharp tip passes for a cusp, unless the curve is a sliver, whose ends are always sharp.
    # On a curve that crosses itself, the milder turn of a teardrop is not enough.
    no_sliver = thickness >= limits.sliver_thickness
    sharp_enough = (crossings == 0) | (sharpest_turn >= limits.cusp_turn)
    cusps = np.maximum(exact, tips * (sharp_enough & no_sliver))
    slender = (thickness <= limits.aerofoil_thickness) & (width <= limits.aerofoil_width)
    rules = {
        SoniClass.CUSP: cusps > 0,
        SoniClass.FIGURE_EIGHT: crossings > 0,
        SoniClass.AEROFOIL: no_sliver & slender & (taper >= limits.aerofoil_taper),
        SoniClass.TWO_STRAIGHTS: straights >= 2,
        SoniClass.ONE_STRAIGHT: straights == 1,
    }

    longest_row = found.stretches[..., stretches.LENGTH].argmax(axis=1)
    longest = found.stretches[np.arange(len(longest_row)), longest_row].T
    sweep = abs(longest[stretches.CRANK_TO] - longest[stretches.CRANK_FROM])
    soni = np.select(list(rules.values()), list(rules), SoniClass.ARCS)
    length, radius, x, y, arc_sweep = found.arc.T
    center = np.where(length > 0, frame_of(linkages).to_world(x + 1j * y), complex(np.nan, np.nan))
    return {
        "soni": soni,
        "typicality": np.minimum(thickness / np.where(soni == SoniClass.AEROFOIL, 0.2, 0.6), 1.0),
        "arc_length": length / np.where(moves, diameter, 1.0),
        "arc_radius": np.where(length > 0, radius, np.nan),
        "arc_center_x": center.real,
        "arc_center_y": center.imag,
        "arc_sweep": np.where(length > 0, arc_sweep, np.nan),
        "diameter": diameter,
        "perimeter": perimeter,
        "width": width,
        "thickness": thickness,
        "taper": taper,
        "crossings": crossings,
        "cusps": cusps,
        "exact_cusps": exact,
        "sharpest_turn": sharpest_turn,
        "straights": straights,
        "straight_length": longest[stretches.LENGTH] / np.where(moves, diameter, 1.0),
        "straight_sweep": np.where(straights > 0, sweep, np.nan),
        "straight_speed_ratio": np.where(straights > 0, longest[stretches.SPEED_RATIO], np.nan),
    }


def soni_class(
    linkage: FourBar, curve: int = 0, *, thresholds: SoniThresholds | None = None
) -> Values:
    """Which of Soni's six shapes a coupler curve has.

    The first that fits wins: a cusp (5), a crossing (4), an aerofoil (6), two straight
    stretches (3), one (2), and otherwise arcs (1).

    Args:
        linkage: One linkage, or a batch of any shape.
        curve: Which of its curves, as an index into `trace(linkage)`.
        thresholds: The numbers that part the classes; by default `SoniThresholds()`.

    Returns:
        A `SoniClass`; for a batch, an array of its shape with the numbers 1 to 6.

    >>> soni_class(FourBar(2, 1, 2.5, 2.5, point=(5, 0)))
    <SoniClass.ONE_STRAIGHT: 2>
    >>> soni_class(FourBar([4, 2.5], 1, [3, 4], 3, point=[(0, 0), (1.5, -2)])).tolist()
    [1, 4]
    """
    return soni_traits(linkage, curve, thresholds=thresholds).soni


def soni_traits(
    linkage: FourBar,
    curve: int = 0,
    *,
    thresholds: SoniThresholds | None = None,
    progress: Progress | None = None,
) -> SoniTraits:
    """The class of a curve with the measures behind it, for one linkage or a batch.

    Args:
        linkage: One linkage, or a batch of any shape.
        curve: Which of its curves, as an index into `trace(linkage)`.
        thresholds: The numbers that part the classes; by default `SoniThresholds()`.
        progress: Called with the number of curves done and the number in all.

    Returns:
        The `SoniTraits`: numbers for one linkage, and arrays of its shape for a batch.

    >>> traits = soni_traits(FourBar(2.5, 1, 4, 3, point=(1.5, -2)))
    >>> traits.soni.label, traits.reason
    ('figure eight', 'The curve crosses itself once.')
    """
    thresholds = require_thresholds(thresholds)
    shape = require_linkage(linkage).shape
    checks.fits_memory(
        400.0 * math.prod(shape), f"the traits of {math.prod(shape):,} curves", "take them in parts"
    )
    curve = require_curve(frame_of(linkage).loop, curve)
    if shape:
        columns = trait_columns(linkage.ravel(), curve, thresholds, progress=progress)
        traits = {name: column.reshape(shape) for name, column in columns.items()}
        return SoniTraits(**traits, thresholds=thresholds)

    kept: list[Measures] = []
    columns = trait_columns(
        linkage.ravel(), curve, thresholds, lambda _, x: kept.append(x), progress
    )
    one: dict[str, Any] = {name: column.item() for name, column in columns.items()}
    one["soni"] = SoniClass(one["soni"])
    found = _stretches(linkage, kept[0].even[0], kept[0].stretches[0])
    circular = _arcs(linkage, kept[0], thresholds)
    return SoniTraits(**one, thresholds=thresholds, _stretches=found, _arcs=circular)


@dataclass(frozen=True, eq=False, repr=False)
class SoniTraits(Result):
    """A curve's class and the measures behind it; arrays of the batch's shape for a batch.

    Attributes:
        soni: The class.
        diameter, perimeter: The longest chord and the curve's length, in the linkage's unit.
        width: The band along the diameter that holds the whole curve, as a share of it.
        thickness: The longest cut across the diameter through the curve's inside, as a share of
            it. It is at most 4 × area / perimeter, so a thin C is thin however wide it is.
        taper: How many times as thick it is at 15% from one end as at 15% from the other.
        crossings: How often it crosses itself.
        cusps: The number of its cusps, exact or as sharp as the thresholds ask.
        exact_cusps: The number of places where P truly stops.
        sharpest_turn: The greatest turn of its direction, in radians, measured as for a cusp.
        straights: The number of its straight stretches.
        straight_length: The longest stretch, as a share of the diameter; 0 if there is none.
        straight_sweep, straight_speed_ratio: The crank's turn over that stretch in radians, and
            its `speed_ratio`; NaN if there is none.
        thresholds: The thresholds that were used.
        typicality: How plainly the curve shows its class, from 0 on a border to 1.
        arc_length: The longest circular stretch, as a share of the diameter; 0 if there is none.
        arc_radius, arc_center_x, arc_center_y, arc_sweep: Its circle in the world, and the
            crank's turn over it in radians; NaN if there is none.

    >>> traits = soni_traits(FourBar(4, 1.5, 3, 3, point=(0, 0)))  # P is the crank pin.
    >>> round(traits.diameter, 2), traits.crossings
    (3.0, 0)
    """

    soni: Values
    diameter: Values
    perimeter: Values
    width: Values
    thickness: Values
    taper: Values
    crossings: Values
    cusps: Values
    exact_cusps: Values
    sharpest_turn: Values
    straights: Values
    straight_length: Values
    straight_sweep: Values
    straight_speed_ratio: Values
    thresholds: SoniThresholds = field(repr=False)
    _stretches: tuple[Stretch, ...] = field(default=(), repr=False)
    _: KW_ONLY
    typicality: Values = math.nan
    arc_length: Values = math.nan
    arc_radius: Values = math.nan
    arc_center_x: Values = math.nan
    arc_center_y: Values = math.nan
    arc_sweep: Values = math.nan
    _arcs: tuple[Arc, ...] = field(default=(), repr=False)

    @property
    def slenderness(self) -> Values:
        """The diameter over the thickness: 1 for a circle, and infinite for a bare arc."""
        with np.errstate(divide="ignore"):
            return plain(np.divide(1.0, self.thickness))

    @property
    def stretches(self) -> tuple[Stretch, ...]:
        """One linkage's straight stretches, the longest first."""
        self._require_single("stretches")
        return self._stretches

    @property
    def arcs(self) -> tuple[Arc, ...]:
        """One linkage's circular stretches, the longest first. They do not overlap."""
        self._require_single("arcs")
        return self._arcs

    @property
    def reason(self) -> str:
        """Why one linkage's curve has its class, in a sentence."""
        self._require_single("reason")
        match self.soni:
            case SoniClass.CUSP if self.exact_cusps:
                return f"P stops dead and turns back {_times(self.exact_cusps)} in each cycle."
            case SoniClass.CUSP:
                turn, span = math.degrees(self.sharpest_turn), 2 * self.thresholds.cusp_span
                return f"A tip turns by {turn:.0f}° within {_percent(span)} of the curve's length."
            case SoniClass.FIGURE_EIGHT:
                return f"The curve crosses itself {_times(self.crossings)}."
            case SoniClass.AEROFOIL:
                return (
                    f"The curve is {_percent(self.thickness)} as thick as it is long, and "
                    f"{self.taper:.1f} times as thick near one end as near the other."
                )
            case SoniClass.ARCS if not self.diameter:
                return "P stands still throughout this motion, so its curve is a point."
            case SoniClass.ARCS:
                return "The curve has no cusp, no crossing and no long straight stretch."
        shares = (_percent(stretch.length / self.diameter) for stretch in self._stretches)
        within = f"straight to {_percent(self.thresholds.straightness)}"
        if self.soni == SoniClass.ONE_STRAIGHT:
            start, end = (round(math.degrees(x)) for x in self._stretches[0].crank_angles)
            return (
                f"One stretch, {next(shares)} of the curve's diameter long, is {within} while the "
                f"crank goes from {start}° to {end}°."
            )
        return f"Separate stretches, {listed(shares)} of the curve's diameter long, are {within}."

    def _require_single(self, what: str) -> None:
        if shape := np.shape(self.soni):
            first = ", ".join("0" * len(shape))
            raise FourBarError(
                f"{what} takes one linkage, not a batch of shape {shape}",
                remedy=f"ask for the traits of one, as in soni_traits(linkage[{first}])",
            )


# The traits that are an array for a batch, then those that are whole numbers, or radians.
TRAITS = tuple(each.name for each in fields(SoniTraits) if each.repr)
COUNTS = ("soni", "crossings", "cusps", "exact_cusps", "straights")
ANGLES = ("sharpest_turn", "straight_sweep", "arc_sweep")
LENGTHS = ("diameter", "perimeter", "arc_radius", "arc_center_x", "arc_center_y")


@dataclass(frozen=True, eq=False, repr=False)
class Stretch(Result):
    """A nearly straight part of a curve.

    Attributes:
        start, end: Its ends in the world, in the order of the motion.
        length: The distance between them.
        straightness: The width of the band along that chord which holds it, over the length.
        crank_angles: The crank's angles at the two ends. The second may be above 2π, and is
            the smaller where a rocking crank is on its way back.
        speed_ratio: P's greatest speed on it over its least, with a steady crank. It is 1 for
            an even speed, and infinite if the crank turns back on the way.

    >>> (stretch,) = soni_traits(FourBar(2, 1, 2.5, 2.5, point=(5, 0))).stretches
    >>> round(stretch.straightness, 2)
    0.01
    """

    start: Floats
    end: Floats
    length: float
    straightness: float
    crank_angles: tuple[float, float]
    speed_ratio: float


@dataclass(frozen=True, eq=False, repr=False)
class Arc(Result):
    """A nearly circular part of a curve. A link from P to its centre dwells while P is on it.

    Attributes:
        start, end: Its ends in the world, in the order of the motion.
        length: Its length along the curve.
        center, radius: Its circle, in the world.
        roundness: The width of the ring about that centre which holds it, over the length.
        crank_angles: The crank's angles at the two ends, as for a `Stretch`.
        sweep: How far the crank turns on the way, in radians.

    >>> (arc,) = soni_traits(FourBar(4, 1.5, 3, 3, point=(0, 0))).arcs  # P is the crank pin.
    >>> round(arc.radius, 2), round(math.degrees(arc.sweep))
    (1.5, 360)
    """

    start: Floats
    end: Floats
    length: float
    center: Floats
    radius: float
    roundness: float
    crank_angles: tuple[float, float]
    sweep: float


def trait_columns(
    linkages: FourBar,
    curve: int,
    thresholds: SoniThresholds,
    on_measured: Callable[[slice, Measures], None] | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """The traits of a flat batch, as an array under each name.

    A large batch is measured in parts, and `on_measured` is given each part's rows and measures.
    """
    columns = {
        name: np.empty(len(linkages), np.int8 if name in COUNTS else float) for name in TRAITS
    }

    def take(part: slice, found: Measures) -> None:
        for name, values in _apply_rules(linkages[part], curve, found, thresholds).items():
            columns[name][part] = values
        if on_measured:
            on_measured(part, found)

    limits = ShapeLimits(*(getattr(thresholds, name) for name in ShapeLimits._fields))
    measure(linkages, curve, limits, take, progress)
    return columns


def _stretches(linkage: FourBar, even: Complexes, table: Floats) -> tuple[Stretch, ...]:
    """One curve's table of stretches as objects, placed in the world, the longest first."""
    placed = np.tile(frame_of(linkage).to_world(even), 2)
    found = []
    for start, steps, length, straightness, first, last, ratio in table.tolist():
        if steps:
            one, other = (to_points(stretches.point_at(placed, x)) for x in (start, start + steps))
            found.append(Stretch(one, other, length, straightness, (first, last), ratio))
    return tuple(sorted(found, key=lambda stretch: -stretch.length))


def _arcs(linkage: FourBar, found: Measures, limits: SoniThresholds) -> tuple[Arc, ...]:
    """One curve's longest circular stretch, and the longest in each gap that is left, and so on."""
    diameter, perimeter = found.table[0, :2].tolist()
    if not diameter:
        return ()
    even, timing, frame = np.tile(found.even[0], 2), found.timing[0], frame_of(linkage)
    timing = np.append(timing[:-1], timing + timing[-1] - timing[0]).tolist()
    around = len(even) // 2
    step, largest = perimeter / around, arcs.LARGEST_RADIUS * diameter
    fewest = math.ceil(limits.arc_length * diameter / step)
    gaps = [(0, 2 * around)]
    kept: list[Arc] = []
    while gaps:
        first, last = gaps.pop()
        start, steps = arcs.longest_arc(even, first, last, fewest, limits.roundness * step, largest)
        if not steps:
            continue
        at = first + (start - first) % around
        gaps += [(first, at), (at + steps, last)] if kept else [(at + steps, at + around)]
        center, radius = arcs.circle_of(even, start, steps)
        width, length = arcs.ring_width(even, start, steps, math.inf, largest), steps * step
        one, other, middle = (
            to_points(frame.to_world(z)) for z in (even[start], even[start + steps], center)
        )
        angles = timing[start], timing[start + steps]
        sweep = abs(angles[1] - angles[0])
        kept.append(Arc(one, other, length, middle, radius, float(width / length), angles, sweep))
    return tuple(sorted(kept, key=lambda arc: -arc.length))


def require_thresholds(thresholds: object) -> SoniThresholds:
    """The given thresholds, or the usual ones for None."""
    if thresholds is None:
        return SoniThresholds()
    if not isinstance(thresholds, SoniThresholds):
        raise FourBarError(
            Parameter("thresholds"),
            f" must be a SoniThresholds, not a {type(thresholds).__name__}",
            remedy="as in SoniThresholds(straightness=0.005)",
        )
    return thresholds


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.1 else f"{100 * share:.2g}%"
