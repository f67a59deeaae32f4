"""Where an atlas's curves run straight, cross themselves and come to a point.

An atlas keeps how many of these each curve has. Its book and its page also need their places, in
the linkage's own frame, which are found again here for all the curves at once.
"""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import Complexes, Floats, Ints
from fourbar.atlas.collection import Atlas, by_lengths, cycle_of
from fourbar.atlas.selection import searched_column
from fourbar.curves.soni.classes import trait_columns
from fourbar.curves.soni.measures import EVEN_POINTS, Measures
from fourbar.curves.soni.rules import SoniClass
from fourbar.curves.soni.stretches import START, STEPS
from fourbar.kinematics.position import frame_of

_STEPS = 1440  # in the motion on which they are placed
_NONE = np.empty(0, complex)
_APART = 0.03  # Two peaks nearer than this share of the cycle are one.


class Marks(NamedTuple):
    """The notable places on one curve."""

    straights: Complexes  # stretches × their two ends
    crossings: Complexes
    cusps: Complexes  # where P truly stops
    tips: Complexes  # as sharp as the thresholds ask of a cusp, though P keeps moving


def marks_of(atlas: Atlas, rows: Ints) -> list[Marks]:
    """The marks of these curves of an atlas."""
    linkages, traits = atlas.linkages[rows], atlas.traits
    tables: dict[int, Floats] = {}
    nodes: dict[int, Complexes] = {}

    def keep(part: slice, found: Measures, *_: object) -> None:
        nodes.update(enumerate(found.crossings, part.start))
        # A curve of class 3 shows the two flat sides that put it there.
        two_sided = (atlas.soni[rows[part]] == SoniClass.TWO_STRAIGHTS) & (
            found.sides[:, 1, STEPS] > 0
        )
        for i, both in enumerate(two_sided):
            tables[part.start + i] = found.sides[i] if both else found.stretches[i]

    trait_columns(linkages, 0, traits.thresholds, keep)
    marks = {}
    for group in by_lengths(linkages):
        cycle = cycle_of(linkages[group[0]], _STEPS)
        for i, row in zip(group.tolist(), rows[group].tolist(), strict=True):
            ring = cycle.curve(complex(*linkages.point[i]))
            start, steps = tables[i][tables[i][:, STEPS] > 0][:, [START, STEPS]].T
            ends = np.stack([start, start + steps], axis=1) / EVEN_POINTS
            straights = _at_shares(ring, ends) if len(ends) else _NONE
            crossings = nodes[i][np.isfinite(nodes[i])] if traits.crossings[row] else _NONE
            stops, count = int(traits.exact_cusps[row]), int(traits.cusps[row])
            cusps = _cusps(ring, stops, count, traits.thresholds.cusp_span)
            marks[i] = Marks(straights, crossings, *cusps)
    return [marks[i] for i in range(len(rows))]


class Dwell(NamedTuple):
    """A curve's longest circular stretch."""

    points: Complexes
    center: complex
    radius: float
    sweep: float  # the crank's turn over it


def arc_centers(atlas: Atlas) -> Complexes:
    """The centre of each curve's longest circular stretch, or NaN if it has none."""
    traits = atlas.traits
    return frame_of(atlas.linkages).from_world(traits.arc_center_x + 1j * traits.arc_center_y)


def dwells_of(atlas: Atlas, rows: Ints) -> dict[int, Dwell]:
    """The dwell of each of these curves that has one, by its row."""
    linkages, traits, centers = atlas.linkages, atlas.traits, arc_centers(atlas)
    lengths = searched_column(linkages, traits, "arc_length") * traits.diameter
    rows = rows[lengths[rows] > 0]
    if not len(rows):
        return {}
    dwells = {}
    for group in by_lengths(linkages[rows]):
        cycle = cycle_of(linkages[rows[group[0]]])
        for row in rows[group].tolist():
            center, radius = centers[row], traits.arc_radius[row]
            ring = cycle.curve(complex(*linkages.point[row]))
            # Of all the parts of the curve that have its length, it keeps closest to its circle.
            twice = _at_shares(ring, np.arange(2 * EVEN_POINTS) / EVEN_POINTS)
            count = 1 + round(EVEN_POINTS * lengths[row] / traits.perimeter[row])
            parts = np.lib.stride_tricks.sliding_window_view(twice, count)[:EVEN_POINTS]
            best = abs(abs(parts - center) - radius).max(axis=1).argmin()
            dwells[row] = Dwell(parts[best], center, radius, traits.arc_sweep[row])
    return dwells


def _shares(ring: Complexes) -> Floats:
    """How far round a closed path each of its points is, from 0 to 1."""
    arc = np.append(0.0, np.cumsum(abs(np.diff(ring))))
    return arc / arc[-1]


def _at_shares(ring: Complexes, shares: Floats) -> Complexes:
    return np.interp(shares % 1, _shares(ring), ring)


def _cusps(ring: Complexes, stops: int, count: int, span: float) -> tuple[Complexes, Complexes]:
    """A curve's `count` cusps: the `stops` where P is slowest, and the sharpest of the others."""
    if not (stops or count):
        return _NONE, _NONE
    z = ring[:-1]
    slowest = _peaks(-np.abs(np.roll(z, -1) - np.roll(z, 1)), stops, [])
    before, after = _at_shares(ring, np.add.outer([-span, span], _shares(ring)[:-1]))
    turn = abs(np.angle((after - z) * (z - before).conjugate()))
    return z[slowest], z[_peaks(turn, count - stops, slowest)]


def _peaks(values: Floats, count: int, taken: list[int]) -> list[int]:
    """The indices of the highest peaks round a cycle, away from each other and from those taken."""
    around = len(values)
    peaks = np.flatnonzero((values >= np.roll(values, 1)) & (values > np.roll(values, -1)))
    found: list[int] = []
    for i in peaks[np.argsort(-values[peaks])].tolist():
        gaps = (min((i - j) % around, (j - i) % around) for j in taken + found)
        if len(found) < count and min(gaps, default=around) > _APART * around:
            found.append(i)
    return found
