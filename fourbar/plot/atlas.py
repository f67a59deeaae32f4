"""Pictures of an atlas: a sheet of Soni's classes, and a search's matches."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.figure import Figure

from fourbar import checks
from fourbar.arrays import Floats, to_complex
from fourbar.atlas import collection
from fourbar.atlas.collection import CLASS_COLORS, Atlas, cycle_of
from fourbar.atlas.families import classic
from fourbar.atlas.marks import marks_of
from fourbar.atlas.search import Match
from fourbar.curves.soni.classes import SoniClass
from fourbar.errors import FourBarError
from fourbar.plot import style
from fourbar.plot.linkages import linkage as plot_linkage
from fourbar.plot.paper import Box, Paper

_CELL, _MARGIN = 58, 140  # on the sheet of classes: a curve's square, and the room for names
_MOST_EXAMPLES = 50


_MATCH_COLUMNS, _MOST_MATCHES = 3, 12


def soni_sheet(atlas: Atlas | None = None, *, examples: int = 8) -> Figure:
    """A row of well-spread examples for each of Soni's classes.

    Args:
        atlas: Where the examples come from; by default the atlas of the classic family.
        examples: How many in each row, up to 50.

    Returns:
        The matplotlib figure.

    >>> import fourbar as fb
    >>> figure = soni_sheet(fb.atlas.build(fb.FourBar(4, 1, 3, 3, point=(2, 1))), examples=2)
    """
    if (examples := checks.count("examples", examples)) > _MOST_EXAMPLES:
        raise FourBarError(
            f"a sheet holds {_MOST_EXAMPLES} examples a class at most",
            remedy="for more, save a PDF",
            parameter="examples",
        )
    if atlas is None:
        atlas = collection.build(classic())
    if not isinstance(atlas, Atlas):
        raise FourBarError(
            f"expected an Atlas, not a {type(atlas).__name__}",
            remedy="make one with atlas.build",
            parameter="atlas",
        )
    whole = Box(0, 0, _MARGIN + _CELL * examples + 16, 6 * _CELL + 8)
    paper = Paper(whole.width, whole.height)
    rows = whole.inset(8, 4, 8, 4).cells(1, 6)
    for (soni, count), row in zip(atlas.counts.items(), rows, strict=True):
        if soni > 1:
            paper.rule(row.x, row.y + _CELL, row.width)
        color, middle = CLASS_COLORS[soni], row.y + _CELL / 2
        paper.text(row.x, middle - 7, f"{soni:d}", 20, color=color, weight="bold")
        paper.text(row.x + 22, middle + 2, soni.label.capitalize(), 9)
        words = f"{count:,} of {len(atlas):,} curves"
        paper.text(row.x + 22, middle - 9, words, 7.5, color=style.MUTED)
        cells = row.inset(_MARGIN, 0, 0, 0).cells(examples, 1)
        for index, cell in zip(
            collection.examples(atlas, soni, examples, 0.3), cells, strict=False
        ):
            _draw_curve(paper, atlas, index, cell.inset(6, 7, 6, 7))
    return paper.finished()


def match_sheet(matches: list[Match], points: Floats) -> Figure:
    """A panel for each of the first twelve matches."""
    matches = matches[:_MOST_MATCHES]
    columns, rows = min(len(matches), _MATCH_COLUMNS), math.ceil(len(matches) / _MATCH_COLUMNS)
    figure = style.new_figure((3.6 * columns, 3.0 * rows))
    for rank, match in enumerate(matches, 1):
        ax = figure.add_subplot(rows, columns, rank)
        plot_linkage(match.linkage, *match.position, curve=match.curve, labels=False, ax=ax)
        style.target(ax, to_complex(points))
        ax.set_title(f"Match {rank}: rms error {match.rms_error:.3g}", fontsize=10, loc="left")
    return figure


def _draw_curve(paper: Paper, atlas: Atlas, index: int, box: Box) -> None:
    """Fill a box with one curve of an atlas, in its class's colour."""
    linkage, soni = atlas.linkages[index], SoniClass(atlas.soni[index])
    curve, color = cycle_of(linkage).curve(to_complex(linkage.point)), CLASS_COLORS[soni]
    place = box.fit(curve)
    if soni in (SoniClass.ONE_STRAIGHT, SoniClass.TWO_STRAIGHTS):
        (marks,) = marks_of(atlas, np.array([index]))
        for ends in marks.straights:
            paper.strokes(place.apply(ends), (color, 0.22), 5.5, zorder=1)
    paper.strokes(place.apply(curve), color, 1.2)
