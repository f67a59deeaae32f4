"""The PDF atlas as a whole: its title page, key and contents, around the pages of curves."""

import math
import textwrap
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from fourbar.atlas.collection import Atlas, examples
from fourbar.atlas.legend import CLASS_COLORS, definition
from fourbar.atlas.motions import run_of
from fourbar.curves.soni_labels import SoniClass
from fourbar.linkage import FourBar
from fourbar.plot import style, symbols
from fourbar.plot.atlas_paper import (
    Box,
    Paper,
    lengths_label,
    point_label,
    skeleton,
)
from fourbar.plot.soni_classes import draw_curve

WIDTH, HEIGHT = 595.28, 841.89  # A4
BODY = Box(40, 48, WIDTH - 80, HEIGHT - 88)
TOP, RIGHT = BODY.y + BODY.height, BODY.x + BODY.width

_INDEX_COLUMNS, _INDEX_ROWS = 3, 54


class Leaf(NamedTuple):
    """A page of curves, not yet drawn."""

    draw: Callable[[Paper], None]
    # What the contents list it under, if it starts something: a class, or a linkage's lengths.
    opens: SoniClass | str | None = None


def index_pages(entries: int) -> int:
    """How many pages a list of so many linkages takes."""
    return math.ceil(entries / (_INDEX_COLUMNS * _INDEX_ROWS))


def book(atlas: Atlas, leaves: list[Leaf]) -> tuple[int, Iterator[Figure]]:
    """The number of pages, and the pages, each drawn when it is asked for."""
    front = 2 + index_pages(sum(isinstance(leaf.opens, str) for leaf in leaves))
    starts = [(leaf.opens, front + i + 1) for i, leaf in enumerate(leaves) if leaf.opens]
    chapters = {name: page for name, page in starts if isinstance(name, SoniClass)}
    linkages = [(name, page) for name, page in starts if isinstance(name, str)]
    each = _INDEX_COLUMNS * _INDEX_ROWS

    def listing(start: int) -> Leaf:
        return Leaf(lambda paper: _index(paper, linkages[start : start + each]))

    leaves = [
        Leaf(lambda paper: _title_page(paper, atlas, chapters)),
        Leaf(lambda paper: _key(paper, bool(chapters))),
        *map(listing, range(0, len(linkages), each)),
        *leaves,
    ]

    def pages() -> Iterator[Figure]:
        for number, leaf in enumerate(leaves, 1):
            paper = Paper(WIDTH, HEIGHT)
            leaf.draw(paper)
            if number > 1:
                title = atlas.title if len(atlas.title) <= 70 else f"{atlas.title[:69]}…"
                paper.text(BODY.x, 28, title, 7.5, color=style.MUTED)
                paper.text(RIGHT, 28, str(number), 8.5, ha="right")
            yield paper.finished()

    return len(leaves), pages()


def heading(paper: Paper, title: str, remark: str, color: str = style.INK) -> Box:
    """Head a page, and give the room below."""
    paper.text(BODY.x, TOP - 14, title, min(15, 820 / len(title)), weight="bold", color=color)
    paper.text(BODY.x, TOP - 30, remark, 8, color=style.MUTED)
    paper.rule(BODY.x, TOP - 39, BODY.width, color)
    return BODY.inset(0, 0, 0, 46)


def _title_page(paper: Paper, atlas: Atlas, chapters: dict[SoniClass, int]) -> None:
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
            draw_curve(paper, atlas, index, cell.inset(6, 0, 6, 0))
        if soni in chapters:
            paper.text(RIGHT, top - 22, str(chapters[soni]), 11, ha="right")


def _key(paper: Paper, by_class: bool) -> None:
    room = heading(paper, "Key to the dimensions", "How to read a linkage off these pages")
    linkage = FourBar(4, 1.5, 3.5, 3, point=(2.2, 1.6))
    e, run = complex(*linkage.point), run_of(linkage)
    place = room.inset(50, 345, 50, 25).fit(np.append(run.curve(e), skeleton(linkage)))
    dashes = place.apply(run.dashes().curve(e))
    paper.strokes(dashes, style.CURVES[0], 1.5, capstyle="butt")
    a0, b0, a, b, p = joints = place.apply(skeleton(linkage))
    paper.mechanism(joints, 1.2)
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
        symbols.label(paper.ax, name, z, away)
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


def _index(paper: Paper, entries: list[tuple[str, int]]) -> None:
    room = heading(paper, "Contents", "Ground · crank · coupler · rocker, and the page")
    columns = room.inset(0, 0, -24, 4).cells(_INDEX_COLUMNS, 1)
    lines = (line for column in columns for line in column.cells(1, _INDEX_ROWS))
    for (name, page), line in zip(entries, lines, strict=False):
        paper.text(line.x, line.y + 3.5, name, min(7.5, 240 / len(name)))
        paper.text(line.x + line.width - 24, line.y + 3.5, str(page), 7.5, ha="right")
        paper.rule(line.x, line.y, line.width - 24)
