"""Pictures of an atlas: a sheet of Soni's classes, a search's matches, and the printed book.

The book is a title page, a key and the contents, then pages of curves in one of two
arrangements: a chapter for each class, or a page for each linkage with all its coupler points.
Lengths on paper are in printer's points.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from fourbar import checks
from fourbar.arrays import Floats, Ints, to_complex
from fourbar.atlas import collection
from fourbar.atlas.collection import CLASS_COLORS, Atlas, by_lengths, cycle_of, definition, examples
from fourbar.atlas.families import classic
from fourbar.atlas.search import Match
from fourbar.curves.soni.classes import SoniClass
from fourbar.errors import FourBarError
from fourbar.kinematics.grashof import classify
from fourbar.linkage import LINKS, FourBar
from fourbar.plot import style
from fourbar.plot.linkages import linkage as plot_linkage
from fourbar.plot.paper import Box, Paper, length_figures, lengths_label, point_label, skeleton

WIDTH, HEIGHT = 595.28, 841.89  # A4
BODY = Box(40, 48, WIDTH - 80, HEIGHT - 88)
TOP, RIGHT = BODY.y + BODY.height, BODY.x + BODY.width

_INDEX_COLUMNS, _INDEX_ROWS = 3, 54


_EXAMPLE_GRID = 4, 5  # columns and rows
_POINT_GRID = 10, 5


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


class Page(NamedTuple):
    """A page of the book, not yet drawn."""

    draw: Callable[[Paper], None]
    # What the contents list it under, if it starts something: a class, or a linkage's lengths.
    opens: SoniClass | str | None = None


def book(atlas: Atlas, curve_pages: list[Page]) -> tuple[int, Iterator[Figure]]:
    """The number of pages in the book, and the pages, each drawn when it is asked for."""
    each = _INDEX_COLUMNS * _INDEX_ROWS
    index_pages = math.ceil(sum(isinstance(page.opens, str) for page in curve_pages) / each)
    first_number = 3 + index_pages  # The title page and the key come first.
    starts = [(page.opens, number) for number, page in enumerate(curve_pages, first_number)]
    chapters = {name: number for name, number in starts if isinstance(name, SoniClass)}
    linkages = [(name, number) for name, number in starts if isinstance(name, str)]
    pages = [
        Page(partial(_title_page, atlas, chapters)),
        Page(partial(_key_page, bool(chapters))),
        *(
            Page(partial(_index_page, linkages[i : i + each]))
            for i in range(0, len(linkages), each)
        ),
        *curve_pages,
    ]

    def figures() -> Iterator[Figure]:
        for number, page in enumerate(pages, 1):
            paper = Paper(WIDTH, HEIGHT)
            page.draw(paper)
            if number > 1:
                title = atlas.title if len(atlas.title) <= 70 else f"{atlas.title[:69]}…"
                paper.text(BODY.x, 28, title, 7.5, color=style.MUTED)
                paper.text(RIGHT, 28, str(number), 8.5, ha="right")
            yield paper.finished()

    return len(pages), figures()


def class_leaves(atlas: Atlas, count: int) -> list[Page]:
    """A chapter for each class that occurs, with `count` examples from thick to thin."""
    pages, each = [], math.prod(_EXAMPLE_GRID)
    for soni in SoniClass:
        rows = examples(atlas, soni, count)
        rows = rows[np.argsort(-atlas.traits.thickness[rows], kind="stable")]
        for start in range(0, len(rows), each):
            draw = partial(_class_page, atlas, soni, rows[start : start + each])
            pages.append(Page(draw, None if start else soni))
    return pages


def linkage_leaves(atlas: Atlas) -> list[Page]:
    """A page for each set of lengths, or more where it has over 50 coupler points."""
    pages, each = [], math.prod(_POINT_GRID)
    for rows in by_lengths(atlas.linkages):
        along, across = atlas.linkages.point[rows].T
        rows = rows[np.lexsort((along, -across))]
        for start in range(0, len(rows), each):
            draw = partial(_linkage_page, atlas, rows[start : start + each])
            pages.append(Page(draw, None if start else lengths_label(atlas.linkages[rows[0]])))
    return pages


def _title_page(atlas: Atlas, chapters: dict[SoniClass, int], paper: Paper) -> None:
    paper.text(BODY.x, TOP - 34, "AN ATLAS OF FOUR-BAR COUPLER CURVES", 9, color=style.MUTED)
    size, letters = (26, 28) if len(atlas.title) <= 50 else (13, 56)
    lines = textwrap.wrap(atlas.title, letters)
    paper.text(BODY.x, TOP - 48, "\n".join(lines), size, weight="bold", va="top", linespacing=1.25)
    count = f"{len(atlas):,} curve{'s' * (len(atlas) != 1)}"
    if atlas.left_out:
        count += f"; {atlas.left_out:,} more left out, whose links cannot be assembled"
    paper.text(BODY.x, TOP - 62 - 1.25 * size * len(lines), count, 10.5, color=style.MUTED)

    table = BODY.inset(0, 0, 0, 190)
    y = table.y + table.height + 10
    paper.text(BODY.x, y, "Contents" if chapters else "Soni's classes", 13, weight="bold")
    hint = "The key is on page 2" + ("." if chapters else ", and the contents start on page 3.")
    paper.text(RIGHT, y, hint, 8, ha="right", color=style.MUTED)
    for (soni, members), row in zip(atlas.counts.items(), table.cells(1, 6), strict=True):
        top, color = row.y + row.height, CLASS_COLORS[soni]
        paper.rule(row.x, top, row.width)
        name = f"{soni:d}  {soni.label.capitalize()}"
        paper.text(row.x, top - 22, name, 11, weight="bold", color=color)
        words = textwrap.fill(definition(soni, atlas.traits.thresholds), 46)
        paper.text(row.x, top - 31, words, 7.5, va="top")
        paper.text(
            row.x,
            row.y + 12,
            f"{members:,} of the curves" if members else "None here",
            7.5,
            color=style.MUTED,
        )
        strip = row.inset(212, 16, 40, 16).cells(4, 1)
        for index, cell in zip(examples(atlas, soni, 4, 0.3), strip, strict=False):
            _draw_curve(paper, atlas, index, cell.inset(6, 0, 6, 0))
        if soni in chapters:
            paper.text(RIGHT, top - 22, str(chapters[soni]), 11, ha="right")


def _key_page(by_class: bool, paper: Paper) -> None:
    room = _heading(paper, "Key to the dimensions", "How to read a linkage off these pages")
    linkage = FourBar(4, 1.5, 3.5, 3, point=(2.2, 1.6))
    e, cycle = complex(*linkage.point), cycle_of(linkage)
    place = room.inset(50, 345, 50, 25).fit(np.append(cycle.curve(e), skeleton(linkage)))
    dashes = place.apply(cycle.dashes().curve(e))
    paper.strokes(dashes, style.CURVES[0], 1.5, capstyle="butt")
    a0, b0, a, b, p = joints = place.apply(skeleton(linkage))
    paper.mechanism(joints, 1.2)
    # Dimension P: `foot` is the point of the line AB that is nearest to it.
    axis = (b - a) / abs(b - a)
    foot = a + place.scale * e.real * axis
    paper.strokes(np.array([foot, p]), style.INK, 0.8, ls=(0, (1, 2.5)), zorder=5)
    tick, below = np.array([-6j, -20j]) * axis, -15j * axis
    paper.strokes(np.array([a + tick, foot + tick, np.array([a, foot]) + below]), style.INK, 0.6)
    for name, z, away in (
        ("A₀", a0, -2),
        ("B₀", b0, 2),
        ("A", a, -1.4),
        ("B", b, 1 + 1j),
        ("P", p, 1.3j),
    ):
        style.label(paper.ax, name, z, away)
    for name, start, end, away in (
        ("ground", a0, b0, -10),
        ("crank", a0, a, 11),
        ("coupler", foot, b, -12),
        ("rocker", b, b0, 12),
        ("along", a, foot, -24),
        ("across", (p + foot) / 2, foot, 9),
    ):
        way = (end - start) / abs(end - start)
        at, turn = (start + end) / 2 + 1j * away * way, math.degrees(np.angle(way))
        paper.text(at.real, at.imag, name, 10, rotation=turn, ha="center", va="center")

    lengths = " ".join(f"{x:g}" for x in linkage.lengths)
    notes = {
        lengths_label(linkage): "The four lengths, always in the order ground, crank, coupler, "
        "rocker. Multiply these and the two below by any one factor to change the size.",
        f"P {point_label(linkage)}": "The coupler point: from A, so far along the line to B, then "
        "so far across it, to the left. Negative numbers go the other way.",
        "Assembly": "As drawn. The same links, joined with B on the other side of the line from A "
        "to B₀, may trace a second curve.",
        "Dashes": "One for every 5° of the crank, so a long dash is a fast part of the curve and a "
        "short one a slow part.",
        "μ": "The worst transmission angle: how near coupler and rocker come to one line. "
        "40° or more runs well. At 0° the crank alone cannot drive the linkage through.",
        "Scale": "Each curve fills its space, and the small linkage beside it shows it to scale. "
        "A pale band marks a straight stretch."
        if by_class
        else "The large drawing has one scale. Below it each curve is shown alone, with its P. "
        "The colours are those of the classes on page 1.",
        "To see more": f"fourbar analyze {lengths} --point {e.real:g} {e.imag:g} -o sheet.png",
    }
    for (name, words), row in zip(notes.items(), room.inset(0, 0, 0, 420).cells(1, 7), strict=True):
        top = row.y + row.height
        paper.rule(row.x, top, row.width)
        paper.text(row.x, top - 9, name, 9, weight="bold", va="top")
        paper.text(row.x + 105, top - 9, textwrap.fill(words, 88), 8.5, va="top")


def _index_page(entries: list[tuple[str, int]], paper: Paper) -> None:
    room = _heading(paper, "Contents", "Ground · crank · coupler · rocker, and the page")
    columns = room.inset(0, 0, -24, 4).cells(_INDEX_COLUMNS, 1)
    lines = (line for column in columns for line in column.cells(1, _INDEX_ROWS))
    for (name, page), line in zip(entries, lines, strict=False):
        paper.text(line.x, line.y + 3.5, name, min(7.5, 240 / len(name)))
        paper.text(line.x + line.width - 24, line.y + 3.5, str(page), 7.5, ha="right")
        paper.rule(line.x, line.y, line.width - 24)


def _class_page(atlas: Atlas, soni: SoniClass, rows: Ints, paper: Paper) -> None:
    title, color = f"{soni:d}  {soni.label.capitalize()}", CLASS_COLORS[soni]
    room = _heading(paper, title, definition(soni, atlas.traits.thresholds), color)
    for index, cell in zip(rows, room.inset(-3, 0, -3, 0).cells(*_EXAMPLE_GRID), strict=False):
        linkage, cell = atlas.linkages[index], cell.inset(3, 3, 3, 3)
        paper.panel(cell)
        _draw_curve(paper, atlas, index, cell.inset(12, 35, 12, 21), dashed=True)

        curve = cycle_of(linkage, 90).curve(to_complex(linkage.point))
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
    room = _heading(paper, title, remark)

    cycle = cycle_of(one, 240)
    curves, dashes = cycle.curve(e), cycle.dashes().curve(e)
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
        style.dots(paper.ax, place.apply(points[members]), color, 0.8).set_zorder(8)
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


def _heading(paper: Paper, title: str, remark: str, color: str = style.INK) -> Box:
    """Head a page, and give the room below."""
    paper.text(BODY.x, TOP - 14, title, min(15, 820 / len(title)), weight="bold", color=color)
    paper.text(BODY.x, TOP - 30, remark, 8, color=style.MUTED)
    paper.rule(BODY.x, TOP - 39, BODY.width, color)
    return BODY.inset(0, 0, 0, 46)


def _columns(linkages: FourBar) -> int:
    """As many as the points' own grid has, if that fits."""
    own, (most, lines) = len(np.unique(linkages.point[:, 0])), _POINT_GRID
    return own if own <= most and len(linkages) <= own * lines else most


def _transmission(linkage: FourBar) -> str:
    return f"μ {math.degrees(classify(linkage).worst_transmission_angle):.0f}°"


def _draw_curve(paper: Paper, atlas: Atlas, index: int, box: Box, dashed: bool = False) -> None:
    """Fill a box with one curve of an atlas, in its class's colour."""
    linkage, soni = atlas.linkages[index], SoniClass(atlas.soni[index])
    cycle, e, color = cycle_of(linkage), to_complex(linkage.point), CLASS_COLORS[soni]
    curve = cycle.curve(e)
    place = box.fit(curve)
    if soni in (SoniClass.ONE_STRAIGHT, SoniClass.TWO_STRAIGHTS):
        paper.stretches(linkage, atlas.traits.thresholds, place, color)
    paper.strokes(place.apply(curve), color, 0.3 if dashed else 1.2)
    if dashed:
        paper.strokes(place.apply(cycle.dashes().curve(e)), color, 1.4, capstyle="butt")
