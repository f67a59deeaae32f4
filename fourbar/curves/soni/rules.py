"""The rules that sort coupler curves into Soni's six classes.

A curve takes the class of the first rule that it meets:

    5  cusp                    P truly stops; or the curve is plump, with a sharp tip and no loop
    4  figure eight            it crosses itself, in a loop wide enough to see
    6  aerofoil                it is slender, blunt at one end and thin at the other
    3  two straight stretches  it is plump and not slender, with two flat sides
    2  one straight stretch    it has one, and a long one if it is thin
    1  nearly circular arcs    none of these

Soni gives the shapes and no numbers, so `SoniThresholds` says how sharp, slender and straight.
The numbers were tuned on curves labelled from their pictures: see docs/atlas.md.

Each test gives a margin: 0 on its threshold, 1 where it is plainly met, and below 0 where it
fails. Then "and" is the least of two margins, "or" the greatest, and "not" a change of sign. So
the same rules say how far inside its class a curve lies.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import reduce
from typing import NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import Bools, Floats, Ints
from fourbar.errors import FourBarError, Parameter
from fourbar.results import Result

# The eye forgives more in a pair of flat sides than in a lone one. Their band may be twice as wide
# as a straight stretch's, and these are their least lengths, as shares of a straight stretch's.
SIDE_BAND, FIRST_SIDE, SECOND_SIDE = 2.0, 1.2, 0.875
# With P this near the moving centrode, a sharp tip is a cusp whose numbers were rounded.
_NEAR_CENTRODE = 5e-4
_FAT = 0.45  # On a curve thicker than this, a blunter tip stands out as a teardrop's.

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
    "loop_width": (0.0, 1.0),
    "plump_thickness": (0.0, 1.0),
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
        teardrop_turn: This smaller turn, over twice that span, is enough on a curve that is too
            thick or too wide for an aerofoil, or whose tip is a fine loop.
        plump_thickness: A curve must be this thick for a tip to stand out as a cusp, and for
            two flat sides to count as two. A slender curve's ends are sharp anyway.
        loop_width: A narrower loop is too fine to make a figure eight. Its width is taken as
            4 × area / perimeter.
        sliver_thickness: A curve thinner than this share of its diameter is no aerofoil, and
            its tips are not cusps unless P truly stops there.
        aerofoil_thickness, aerofoil_width, aerofoil_taper: An aerofoil is at most this thick and,
            with its camber, this wide. It is at least `aerofoil_taper` times as thick at 15%
            from one end as at 15% from the other, and √(width / thickness) times more if bent.
        straight_length, straightness: A straight stretch is at least `straight_length` of the
            diameter long, and stays in a band `straightness` of that length wide.
        arc_length, roundness: Likewise for a circular stretch, which stays in a ring.

    >>> from fourbar import FourBar, soni_class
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
    loop_width: float = 0.015
    plump_thickness: float = 0.27

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self)):
            value, (low, high) = checks.number(name, getattr(self, name)), _RANGES[name]
            if not low <= value <= high:
                said = [f"{x:g}" for x in (low, high, value)]
                if name.endswith("turn"):
                    said = [f"{math.degrees(x):g}° ({x:.4g} rad)" for x in (low, high, value)]
                raise FourBarError(Parameter(name), " must be from {} to {}, not {}".format(*said))
            vars(self)[name] = value


class Shape(NamedTuple):
    """What the rules ask about each of n curves. Lengths are shares of its diameter."""

    width: Floats
    thickness: Floats
    taper: Floats
    sharpest_turn: Floats
    broad_turn: Floats  # at the same place, over twice the span
    true_cusp: Bools  # P stops, and is not on a pin, where the curve is a bare arc
    centrode_miss: Floats  # about how far P is from a true cusp, as a share of the links' total
    loop_width: Floats  # 0 if the curve does not cross itself
    straight_length: Floats
    first_side: Floats
    second_side: Floats


def margins(shape: Shape, limits: SoniThresholds) -> dict[SoniClass, Floats]:
    """How plainly each curve meets each class's rule, in the order in which they are tried."""
    thickness, turn = shape.thickness, shape.sharpest_turn
    plump = _over(thickness, limits.plump_thickness, 1.8)
    no_sliver = _over(thickness, limits.sliver_thickness, 3)
    slender = _all(
        _over(limits.aerofoil_thickness, thickness, 1.4),
        _over(limits.aerofoil_width, shape.width, 1.4),
    )
    loop = np.where(shape.loop_width > 0, _over(shape.loop_width, limits.loop_width, 10), -np.inf)

    # A tip is compared by the angle that it leaves open.
    sharp = _over(np.pi - limits.cusp_turn, np.pi - turn, 3)
    stands_out = np.sqrt(np.maximum(thickness / _FAT, 1.0))
    teardrop = _over((np.pi - limits.teardrop_turn) * stands_out, np.pi - shape.broad_turn, 2)
    # That milder tip is an aerofoil's tail if the curve is slender, unless it ends in a loop.
    teardrop = np.where(shape.loop_width > 0, teardrop, _all(teardrop, -slender))
    on_centrode = shape.true_cusp | (
        (shape.centrode_miss <= _NEAR_CENTRODE) & (_all(sharp, no_sliver) >= 0)
    )
    pointed = _all(plump, -loop, np.maximum(sharp, teardrop))

    # A crescent's horns differ by chance, so the more a curve is bent, the more it must taper.
    bent = np.sqrt(np.maximum(shape.width / np.maximum(thickness, 1e-12), 1.0))
    tapers = _over(shape.taper, limits.aerofoil_taper * bent, 1.5)
    straight = _over(shape.straight_length, limits.straight_length, 2)
    # Part of a thin crescent's side is always nearly straight, so there it takes a longer stretch.
    long = _over(shape.straight_length, min(FIRST_SIDE * limits.straight_length, 0.95), 1.8)
    return {
        SoniClass.CUSP: np.where(on_centrode, np.maximum(pointed, 2 * thickness), pointed),
        SoniClass.FIGURE_EIGHT: loop,
        SoniClass.AEROFOIL: _all(no_sliver, slender, tapers),
        SoniClass.TWO_STRAIGHTS: _all(
            plump,
            -slender,  # The flanks of a long oval are flat, but are not two sides with a corner.
            _over(shape.first_side, FIRST_SIDE * limits.straight_length, 1.4),
            _over(shape.second_side, SECOND_SIDE * limits.straight_length, 1.5),
        ),
        SoniClass.ONE_STRAIGHT: _all(straight, np.maximum(plump, long)),
        SoniClass.ARCS: np.full(len(turn), np.inf),
    }


def first_met(met: dict[SoniClass, Floats]) -> Ints:
    """The class of each curve, from its `margins`."""
    return np.select([margin >= 0 for margin in met.values()], list(met))


def typicality(shape: Shape, met: dict[SoniClass, Floats], soni: Ints) -> Floats:
    """How good an example of the class `soni` each curve is, from 0 to 1.

    It must plainly meet its own rule, and plainly fail those before it. Classes 1 and 2 take all
    that is left, slivers and blunt teardrops too, so there a full, smooth outline counts as well.
    """
    inside, earlier = np.zeros(len(soni)), np.full(len(soni), -np.inf)
    for each, margin in met.items():
        inside = np.where(soni == each, np.minimum(margin, -earlier), inside)
        earlier = np.maximum(earlier, margin)
    smooth, full = 1 - shape.sharpest_turn / np.pi, np.tanh(8 * shape.thickness)
    looks = np.select(
        [soni == SoniClass.ARCS, soni == SoniClass.ONE_STRAIGHT, soni == SoniClass.CUSP],
        [
            smooth * (1 - shape.first_side),
            np.sqrt(smooth) * full,
            np.where(shape.true_cusp, 1, 0.9),
        ],
        1.0,
    )
    # A cusp beside a loop is a poorer example than a cusp alone.
    looks *= np.where((soni == SoniClass.CUSP) & (met[SoniClass.FIGURE_EIGHT] >= 0), 0.5, 1.0)
    return np.clip(np.tanh(2 * inside) * looks, 0.0, 1.0)


def _over(value: Floats | float, limit: Floats | float, plainly: float) -> Floats:
    """The margin of value ≥ limit. It is 1 where the value is `plainly` times the limit."""
    return np.log((value + 1e-12) / (limit + 1e-12)) / math.log(plainly)


def _all(*tests: Floats) -> Floats:
    return reduce(np.minimum, tests)
