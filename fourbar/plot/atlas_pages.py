"""The PDF atlas's pages of curves, in its two arrangements."""

import math
from functools import partial

import numpy as np

from fourbar.arrays import Ints, to_complex
from fourbar.atlas.collection import Atlas, by_lengths, examples
from fourbar.atlas.legend import CLASS_COLORS, definition
from fourbar.atlas.motions import run_of
from fourbar.curves.soni_labels import SoniClass
from fourbar.kinematics.classification import classify
from fourbar.linkage import LINKS, FourBar
from fourbar.plot import style, symbols
from fourbar.plot.atlas_book import Leaf, heading
from fourbar.plot.atlas_paper import (
    Box,
    Paper,
    length_figures,
    lengths_label,
    point_label,
    skeleton,
)
from fourbar.plot.soni_classes import draw_curve

_EXAMPLES = 4, 5  # columns and rows
_POINTS = 10, 5


def class_leaves(atlas: Atlas, count: int) -> list[Leaf]:
    """A chapter for each class that occurs, with `count` examples from plump to slender."""
    leaves, each = [], math.prod(_EXAMPLES)
    for soni in SoniClass:
        rows = examples(atlas, soni, count)
        rows = rows[np.argsort(-atlas.traits.thickness[rows], kind="stable")]
        for start in range(0, len(rows), each):
            draw = partial(_class_page, atlas, soni, rows[start : start + each])
            leaves.append(Leaf(draw, None if start else soni))
    return leaves


def linkage_leaves(atlas: Atlas) -> list[Leaf]:
    """A page for each set of lengths, or more where it has over 50 coupler points."""
    leaves, each = [], math.prod(_POINTS)
    for rows in by_lengths(atlas.linkages):
        along, across = atlas.linkages.point[rows].T
        rows = rows[np.lexsort((along, -across))]
        for start in range(0, len(rows), each):
            draw = partial(_linkage_page, atlas, rows[start : start + each])
            leaves.append(Leaf(draw, None if start else lengths_label(atlas.linkages[rows[0]])))
    return leaves


def _class_page(atlas: Atlas, soni: SoniClass, rows: Ints, paper: Paper) -> None:
    title, color = f"{soni:d}  {soni.label.capitalize()}", CLASS_COLORS[soni]
    room = heading(paper, title, definition(soni, atlas.traits.thresholds), color)
    for index, cell in zip(rows, room.inset(-3, 0, -3, 0).cells(*_EXAMPLES), strict=False):
        linkage, cell = atlas.linkages[index], cell.inset(3, 3, 3, 3)
        paper.panel(cell)
        draw_curve(paper, atlas, index, cell.inset(12, 35, 12, 21), dashed=True)

        curve = run_of(linkage, 90).curve(to_complex(linkage.point))
        joints = skeleton(linkage)
        place = Box(cell.x + cell.width - 46, cell.y + 7, 40, 26).fit([*curve, *joints])
        paper.strokes(place.apply(curve), color, 0.45)
        paper.thumbnail(place.apply(joints))

        x, lengths = cell.x + 6, lengths_label(linkage)
        paper.text(
            x, cell.y + cell.height - 12, lengths, min(7.5, 175 / len(lengths)), weight="bold"
        )
        paper.text(x, cell.y + 16.5, f"P {point_label(linkage)}", 7)
        paper.text(x, cell.y + 6.5, _transmission(linkage), 6.5, color=style.MUTED)


def _linkage_page(atlas: Atlas, rows: Ints, paper: Paper) -> None:
    linkages, soni = atlas.linkages[rows], atlas.soni[rows]
    one, e = linkages[0], to_complex(linkages.point)
    sizes = zip(LINKS, length_figures(one), strict=True)
    title = "   ".join(f"{name} {length}" for name, length in sizes).capitalize()
    found = classify(one)
    remark = f"{found.kind.capitalize()} ({found.barker}),  {_transmission(one)}"
    room = heading(paper, title, remark)

    run = run_of(one, 240)
    curves, dashes = run.curve(e), run.dashes().curve(e)
    # Among many points the coupler is a bare bar. A lone one gets its plate.
    joints = skeleton(one if len(rows) == 1 else one.replace(point=(0, 0)))
    points = joints[2] + e * (joints[3] - joints[2]) / one.coupler
    columns = _columns(linkages)
    lines = math.ceil(len(rows) / columns)
    below = Box(room.x, room.y, room.width, 53 * lines)
    place = room.inset(8, below.height + 32, 8, 8).fit(np.append(curves, joints))
    for label in np.unique(soni):
        color, members = CLASS_COLORS[label], soni == label
        paper.strokes(place.apply(dashes[members]), color, 0.65, capstyle="butt")
        symbols.dots(paper.ax, place.apply(points[members]), color, 0.8).set_zorder(8)
    # Lines through the rows of points show them as fixed to the coupler.
    for across in np.unique(e.imag):
        paper.strokes(place.apply(points[e.imag == across]), style.FAINT, 2.5, zorder=1)
    paper.mechanism(place.apply(joints), 0.9)

    paper.rule(below.x, below.y + below.height + 6, below.width)
    for i, cell in enumerate(below.cells(columns, lines)[: len(rows)]):
        shown = cell.inset(6, 14, 6, 4).fit(curves[i]).apply(curves[i])
        paper.strokes(shown, CLASS_COLORS[soni[i]], 0.8)
        words = point_label(linkages[i], 3)
        paper.text(cell.x + cell.width / 2, cell.y + 5, words, 6, ha="center", color=style.MUTED)


def _columns(linkages: FourBar) -> int:
    """As many as the points' own grid has, if that fits."""
    own, (most, lines) = len(np.unique(linkages.point[:, 0])), _POINTS
    return own if own <= most and len(linkages) <= own * lines else most


def _transmission(linkage: FourBar) -> str:
    return f"μ {math.degrees(classify(linkage).worst_transmission_angle):.0f}°"
