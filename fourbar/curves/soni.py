"""`soni_class` and `soni_traits`: which of Soni's six shapes a coupler curve has, and why."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fourbar import checks
from fourbar.arrays import Complexes, Progress, Values, to_points
from fourbar.curves import soni_stretches as stretches
from fourbar.curves.circuits import require_curve
from fourbar.curves.singular import self_crossings
from fourbar.curves.soni_cusps import exact_cusps
from fourbar.curves.soni_labels import SoniClass, SoniThresholds, require_thresholds
from fourbar.curves.soni_measuring import Gauges, Measures, measure
from fourbar.curves.soni_results import COUNTS, TRAITS, SoniTraits, Stretch
from fourbar.kinematics.frame import frame_of
from fourbar.linkage import FourBar, require_linkage


def soni_class(
    linkage: FourBar, curve: int = 0, *, thresholds: SoniThresholds | None = None
) -> Values:
    """The class of the curve with this index in `trace`; an array of 1 to 6 for a batch.

    The first that fits wins: a cusp (5), a crossing (4), an aerofoil (6), two straight
    stretches (3), one (2), and otherwise arcs (1).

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
        columns = survey(linkage.ravel(), curve, thresholds, progress=progress)
        traits = {name: column.reshape(shape) for name, column in columns.items()}
        return SoniTraits(**traits, thresholds=thresholds)

    kept: list[Measures] = []
    columns = survey(linkage.ravel(), curve, thresholds, lambda _, x: kept.append(x), progress)
    one: dict[str, Any] = {name: column.item() for name, column in columns.items()}
    one["soni"] = SoniClass(one["soni"])
    found = _stretches(linkage, kept[0].even[0], kept[0].stretches[0])
    return SoniTraits(**one, thresholds=thresholds, _stretches=found)


def survey(
    linkages: FourBar,
    curve: int,
    thresholds: SoniThresholds,
    also: Callable[[slice, Measures], None] | None = None,
    progress: Progress | None = None,
) -> dict[str, Values]:
    """The traits of a flat batch, by name. `also` sees each part's measures as they are made."""
    columns = {
        name: np.empty(len(linkages), np.int8 if name in COUNTS else float) for name in TRAITS
    }

    def take(part: slice, found: Measures) -> None:
        for name, values in _traits(linkages[part], curve, found, thresholds).items():
            columns[name][part] = values
        if also:
            also(part, found)

    gauges = Gauges(*(getattr(thresholds, name) for name in Gauges._fields))
    measure(linkages, curve, gauges, take, progress)
    return columns


def _traits(
    linkages: FourBar, curve: int, found: Measures, limits: SoniThresholds
) -> dict[str, Values]:
    diameter, perimeter, width, thickness, taper, tips, sharpest_turn, straights = found.table.T
    moves = diameter > 0
    exact = exact_cusps(linkages, curve) * moves
    crossings = self_crossings(linkages, curve) * moves
    striking = (crossings == 0) | (sharpest_turn >= limits.cusp_turn)
    solid = thickness >= limits.sliver_thickness
    cusps = np.maximum(exact, tips * (striking & solid))
    slender = (thickness <= limits.aerofoil_thickness) & (width <= limits.aerofoil_width)
    tests = {
        SoniClass.CUSP: cusps > 0,
        SoniClass.FIGURE_EIGHT: crossings > 0,
        SoniClass.AEROFOIL: solid & slender & (taper >= limits.aerofoil_taper),
        SoniClass.TWO_STRAIGHTS: straights >= 2,
        SoniClass.ONE_STRAIGHT: straights == 1,
    }
    best = found.stretches[..., stretches.LENGTH].argmax(axis=1)
    longest = found.stretches[np.arange(len(best)), best].T
    sweep = abs(longest[stretches.CRANK_TO] - longest[stretches.CRANK_FROM])
    return {
        "soni": np.select(list(tests.values()), list(tests), SoniClass.ARCS),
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


def _stretches(linkage: FourBar, even: Complexes, table: Values) -> tuple[Stretch, ...]:
    placed = np.tile(frame_of(linkage).to_world(even), 2)
    found = []
    for start, steps, length, straightness, first, last, ratio in table.tolist():
        if steps:
            ends = (to_points(stretches.point_at(placed, at)) for at in (start, start + steps))
            found.append(
                Stretch(next(ends), next(ends), length, straightness, (first, last), ratio)
            )
    return tuple(sorted(found, key=lambda stretch: -stretch.length))
