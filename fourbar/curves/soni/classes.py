"""Which of Soni's six shapes a coupler curve has, and the traits behind that.

`measures` measures each curve, and `rules` gives it its class. Here the two are put together.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any

import numpy as np

from fourbar import checks
from fourbar.arrays import Floats, Ints, Progress, Values, plain, to_points
from fourbar.curves.circuits import require_curve
from fourbar.curves.soni import arcs, rules, stretches
from fourbar.curves.soni.measures import EVEN_POINTS, Measures, ShapeLimits, exact_cusps, measure
from fourbar.curves.soni.polygon import Workspace, place_at
from fourbar.curves.soni.rules import SoniClass, SoniThresholds
from fourbar.errors import FourBarError, Parameter, listed
from fourbar.kinematics.position import Frame, frame_of
from fourbar.linkage import FourBar, require_linkage
from fourbar.results import Result


def soni_class(
    linkage: FourBar, curve: int = 0, *, thresholds: SoniThresholds | None = None
) -> Values:
    """Which of Soni's six shapes a coupler curve has.

    The first that fits wins: a cusp (5), a loop (4), an aerofoil (6), two straight
    stretches (3), one (2), and otherwise arcs (1). A loop or a tip must be plain to the eye;
    `soni_traits` has the exact counts.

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

    kept: list[tuple[Measures, Workspace]] = []
    columns = trait_columns(
        linkage.ravel(), curve, thresholds, lambda _, *x: kept.append(x), progress
    )
    one: dict[str, Any] = {name: column.item() for name, column in columns.items()}
    one["soni"] = SoniClass(one["soni"])
    (found, work), frame = kept[0], frame_of(linkage)
    sides = found.sides[0] if one["soni"] == SoniClass.TWO_STRAIGHTS else found.sides[0, :0]
    return SoniTraits(
        **one,
        thresholds=thresholds,
        _stretches=_stretches(frame, work, one["perimeter"], found.stretches[0]),
        _sides=_stretches(frame, work, one["perimeter"], sides),
        _arcs=_arcs(frame, work, one["diameter"], one["perimeter"], thresholds),
    )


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
        crossings: How often it crosses itself, however finely.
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
    _sides: tuple[Stretch, ...] = field(default=(), repr=False)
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
    def sides(self) -> tuple[Stretch, ...]:
        """The two flat sides that put one linkage's curve in class 3; none in another class.

        They are measured in a band twice as wide as that of its `stretches`.
        """
        self._require_single("sides")
        return self._sides

    @property
    def arcs(self) -> tuple[Arc, ...]:
        """One linkage's circular stretches, which do not overlap.

        The first is the one that the `arc_` traits describe: the longest, or within a few
        hundredths of the perimeter of that. The others follow by length.
        """
        self._require_single("arcs")
        return self._arcs

    @property
    def reason(self) -> str:
        """Why one linkage's curve has its class, in a sentence."""
        self._require_single("reason")
        limits = self.thresholds
        match self.soni:
            case SoniClass.CUSP if self.exact_cusps:
                return f"P stops dead and turns back {_times(self.exact_cusps)} in each cycle."
            case SoniClass.CUSP if self.crossings and self.sharpest_turn >= limits.cusp_turn:
                return "The curve comes to a sharp tip, and its loop has all but shrunk to a cusp."
            case SoniClass.CUSP:
                turn, span = math.degrees(self.sharpest_turn), 2 * limits.cusp_span
                return f"A tip turns by {turn:.0f}° within {_percent(span)} of the curve's length."
            case SoniClass.FIGURE_EIGHT:
                return f"The curve crosses itself {_times(self.crossings)}."
            case SoniClass.AEROFOIL if self.crossings:
                return "The curve is slender and tapers to a tail, with no loop wide enough to see."
            case SoniClass.AEROFOIL:
                return (
                    f"The curve is {_percent(self.thickness)} as thick as it is long, and "
                    f"{self.taper:.1f} times as thick near one end as near the other."
                )
            case SoniClass.TWO_STRAIGHTS:
                shares = listed(_percent(side.length / self.diameter) for side in self._sides)
                band = _percent(rules.SIDE_BAND * limits.straightness)
                return f"Two sides, {shares} of the curve's diameter long, are straight to {band}."
            case SoniClass.ONE_STRAIGHT if (
                self.straights > 1 and self.thickness <= limits.aerofoil_thickness
            ):
                return (
                    f"The curve is only {_percent(self.thickness)} as thick as it is long, so its "
                    "straight sides count as one."
                )
            case SoniClass.ONE_STRAIGHT:
                start, end = (round(math.degrees(x)) for x in self._stretches[0].crank_angles)
                return (
                    f"One stretch, {_percent(self.straight_length)} of the curve's diameter long, "
                    f"is straight to {_percent(limits.straightness)} while the crank goes from "
                    f"{start}° to {end}°."
                )
        if not self.diameter:
            return "P stands still throughout this motion, so its curve is a point."
        if self.exact_cusps:
            return "P is on a pin, so it swings to and fro along an arc of a circle."
        if self.straights:
            share = _percent(self.straight_length)
            return f"The curve is thin, and is straight for only {share} of its diameter."
        if self.crossings or self.cusps:
            return (
                "The curve has no clear cusp, no loop wide enough to see and no straight stretch."
            )
        return "The curve has no cusp, no crossing and no long straight stretch."

    def _require_single(self, what: str) -> None:
        if shape := np.shape(self.soni):
            first = ", ".join("0" * len(shape))
            raise FourBarError(
                f"{what} takes one linkage, not a batch of shape {shape}",
                remedy=f"ask for the traits of one, as in soni_traits(linkage[{first}])",
            )


# The traits that are an array for a batch, then those that are whole numbers, radians or lengths.
TRAITS = tuple(each.name for each in fields(SoniTraits) if each.repr)
COUNTS = ("soni", "crossings", "cusps", "exact_cusps", "straights")
ANGLES = ("sharpest_turn", "straight_sweep", "arc_sweep")
LENGTHS = ("diameter", "perimeter", "arc_radius", "arc_center_x", "arc_center_y")
# These are NaN for a curve that has no such stretch.
MAY_LACK = {
    **dict.fromkeys(("straight_sweep", "straight_speed_ratio"), "straight stretch"),
    **dict.fromkeys(
        ("arc_radius", "arc_center_x", "arc_center_y", "arc_sweep"), "circular stretch"
    ),
}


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
    on_measured: Callable[[slice, Measures, Workspace], None] | None = None,
    progress: Progress | None = None,
    classes: Ints | None = None,
) -> dict[str, Any]:
    """The traits of a flat batch, as an array under each name.

    A large batch is measured in parts, and `on_measured` is given each part's rows and measures.
    `classes` are those of a saved atlas, which stand whatever the rules say.
    """
    columns = {
        name: np.empty(len(linkages), np.int8 if name in COUNTS else float) for name in TRAITS
    }

    def take(part: slice, found: Measures, work: Workspace) -> None:
        given = None if classes is None else classes[part]
        for name, values in _traits(linkages[part], curve, found, thresholds, given).items():
            columns[name][part] = values
        if on_measured:
            on_measured(part, found, work)

    limits = ShapeLimits(
        **{x: getattr(thresholds, x) for x in ShapeLimits._fields if not x.startswith("side")},
        side_length=rules.SECOND_SIDE * thresholds.straight_length,
        side_straightness=rules.SIDE_BAND * thresholds.straightness,
    )
    measure(linkages, curve, limits, take, progress)
    return columns


def _traits(
    linkages: FourBar, curve: int, found: Measures, limits: SoniThresholds, soni: Ints | None
) -> dict[str, Floats | Ints]:
    """The traits of each curve of a flat batch, from its measures."""
    diameter, perimeter, width, thickness, taper, tips, turn, broad_turn, loop, straights = (
        np.ascontiguousarray(found.table.T)
    )
    frame, moves = frame_of(linkages), diameter > 0
    size = np.where(moves, diameter, 1.0)
    exact, miss = exact_cusps(frame, curve)
    exact, longest = exact * moves, found.stretches[:, 0].T
    straight_length = longest[stretches.LENGTH] / size
    true_cusp = (exact > 0) & ~(frame.on_a | frame.on_b)
    sides = found.sides[..., stretches.LENGTH].T / size
    shape = rules.Shape(
        width, thickness, taper, turn, broad_turn, true_cusp, miss, loop, straight_length, *sides
    )
    met = rules.margins(shape, limits)
    soni = rules.first_met(met) if soni is None else soni

    # A sliver's ends are always sharp, and a teardrop's milder tip is a cusp too.
    tips = np.maximum(tips * (thickness >= limits.sliver_thickness), soni == SoniClass.CUSP)
    sweep = abs(longest[stretches.CRANK_TO] - longest[stretches.CRANK_FROM])
    arc_length = found.arc[:, 0]
    radius, x, y, arc_sweep = np.where(arc_length > 0, found.arc.T[1:], np.nan)
    center = frame.to_world(x + 1j * y)
    return {
        "soni": soni,
        "diameter": diameter,
        "perimeter": perimeter,
        "width": width,
        "thickness": thickness,
        "taper": taper,
        "crossings": np.isfinite(found.crossings).sum(axis=1) * moves,
        "cusps": np.maximum(exact, tips),
        "exact_cusps": exact,
        "sharpest_turn": turn,
        "straights": straights,
        "straight_length": straight_length,
        "straight_sweep": np.where(straights > 0, sweep, np.nan),
        "straight_speed_ratio": np.where(straights > 0, longest[stretches.SPEED_RATIO], np.nan),
        "typicality": rules.typicality(shape, met, soni) * moves,
        "arc_length": arc_length / size,
        "arc_radius": radius,
        "arc_center_x": center.real,
        "arc_center_y": center.imag,
        "arc_sweep": arc_sweep,
    }


def _stretches(
    frame: Frame, work: Workspace, perimeter: float, table: Floats
) -> tuple[Stretch, ...]:
    """One curve's table of stretches as objects, placed in the world, the longest first."""
    found, step = [], perimeter / EVEN_POINTS
    for start, steps, length, straightness, first, last, ratio in table.tolist():
        if steps:
            ends = (place_at(work, step, x)[0] for x in (start, start + steps))
            one, other = (to_points(frame.to_world(z)) for z in ends)
            found.append(Stretch(one, other, length, straightness, (first, last), ratio))
    return tuple(found)


def _arcs(
    frame: Frame, work: Workspace, diameter: float, perimeter: float, limits: SoniThresholds
) -> tuple[Arc, ...]:
    """One curve's longest circular stretch, and the longest in each gap that is left, and so on."""
    even, timing, around = np.asarray(work.even).tolist(), work.timing, EVEN_POINTS
    step, largest = perimeter / around, arcs.LARGEST_RADIUS * diameter
    gaps = [(0, 2 * around)] if diameter else []
    kept: list[Arc] = []
    while gaps:
        first, last = gaps.pop()
        fewest = math.ceil(limits.arc_length * (diameter / step))
        start, steps = arcs.longest_arc(even, first, last, fewest, limits.roundness * step, largest)
        if not steps:
            continue
        at = first + (start - first) % around
        gaps += [(first, at), (at + steps, last)] if kept else [(at + steps, at + around)]
        center, square = arcs.circle_of(even, start, steps)
        kept.append(
            Arc(
                start=to_points(frame.to_world(even[start])),
                end=to_points(frame.to_world(even[start + steps])),
                length=steps * step,
                center=to_points(frame.to_world(center)),
                radius=math.sqrt(square),
                roundness=arcs.ring_width(even, start, steps, 1, math.inf, largest)
                / (steps * step),
                crank_angles=(timing[start], timing[start + steps]),
                sweep=arcs.crank_travel(timing, start, steps),
            )
        )
    return (*kept[:1], *sorted(kept[1:], key=lambda arc: -arc.length))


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
