"""Soni's six classes of coupler curve, and the thresholds that part them."""

import math
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any

from fourbar import checks
from fourbar.errors import FourBarError
from fourbar.results import Result


class SoniClass(IntEnum):
    """The shape of a coupler curve, as Soni sorts them.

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
        return _LABELS[self - 1]


_LABELS = (
    "nearly circular arcs",
    "one straight stretch",
    "two straight stretches",
    "figure eight",
    "cusp",
    "aerofoil",
)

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
}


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

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value, (low, high) = checks.number(name, getattr(self, name)), _RANGES[name]
            if not low <= value <= high:
                said = [f"{x:g}" for x in (low, high, value)]
                if name.endswith("turn"):
                    said = [f"{math.degrees(x):g}° ({x:.4g} rad)" for x in (low, high, value)]
                raise FourBarError("{} must be from {} to {}, not {}".format(name, *said))
            vars(self)[name] = value


def require_thresholds(thresholds: Any) -> SoniThresholds:
    """The given thresholds, or the usual ones for None."""
    if thresholds is None:
        return SoniThresholds()
    if not isinstance(thresholds, SoniThresholds):
        raise FourBarError(
            f"thresholds must be a SoniThresholds, not a {type(thresholds).__name__}: as in "
            "SoniThresholds(straightness=0.005)"
        )
    return thresholds
