"""What `soni_traits` gives."""

import math
from dataclasses import dataclass, field, fields

import numpy as np

from fourbar.arrays import Floats, Values, plain
from fourbar.curves.soni_labels import SoniClass, SoniThresholds
from fourbar.errors import FourBarError, listed
from fourbar.results import Result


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
    """

    start: Floats
    end: Floats
    length: float
    straightness: float
    crank_angles: tuple[float, float]
    speed_ratio: float


@dataclass(frozen=True, eq=False, repr=False)
class SoniTraits(Result):
    """A curve's class and the measures behind it; arrays of the batch's shape for a batch.

    Attributes:
        soni: The class.
        diameter, perimeter: The longest chord, and the length of the curve.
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
            raise FourBarError(
                f"{what} takes one linkage, not a batch of shape {shape}: ask for the traits of "
                f"one, as in soni_traits(linkage[{', '.join('0' * len(shape))}])"
            )


# The traits that are an array for a batch, then those that are whole numbers, or radians.
TRAITS = tuple(each.name for each in fields(SoniTraits) if each.repr)
COUNTS = ("soni", "crossings", "cusps", "exact_cusps", "straights")
ANGLES = ("sharpest_turn", "straight_sweep")


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.1 else f"{100 * share:.2g}%"
