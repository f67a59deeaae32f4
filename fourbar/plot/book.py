"""An atlas as a book: which curves go on which page, and the pages that lead to them.

By class, it is a title page, a key and a chapter for each class. By linkage, the contents follow
the key, then come the linkages, and last an index by class. As in Hrones and Nelson's atlas, a
page shows one linkage with one row of its coupler points, unless all are to be overlaid.
"""

import math
import textwrap
from collections.abc import Callable, Iterator
from functools import partial
from typing import BinaryIO, NamedTuple

import numpy as np

from fourbar.arrays import Floats, Ints, Progress
from fourbar.atlas.collection import CLASS_COLORS, Atlas, by_lengths, definition, examples
from fourbar.atlas.marks import Marks, dwells_of, marks_of
from fourbar.curves.soni.classes import SoniClass
from fourbar.plot import style
from fourbar.plot.book_pages import (
    BODY,
    EXAMPLE_GRID,
    IN_A_ROW,
    OVERLAID,
    RIGHT,
    TOP,
    Links,
    class_name,
    class_page,
    draw_alone,
    heading,
    key_page,
    linkage_page,
    transmission_label,
)
from fourbar.plot.paper import Box, figure_label, lengths_label
from fourbar.plot.pdf import Pdf

_CONTENTS_GRID = 3, 54  # columns and rows
_INDEX_COLUMNS, _INDEX_ROWS, _INDEX_LETTERS = 6, 68, 14
# An index opens with the class's typical curves, in the room of so many of its rows.
_TYPICAL_GRID, _TYPICAL_ROOM = (8, 2), 17


class Page(NamedTuple):
    """A page of the book, not yet drawn, and the bookmarks that lead to it, with their levels."""

    draw: Callable[[Pdf], None]
    bookmarks: dict[str, int]


class Place(NamedTuple):
    """Where a curve is in a book by linkage."""

    page: int
    point: int


def write_book(atlas: Atlas, pages: list[Page], file: BinaryIO, progress: Progress | None) -> None:
    """Draw the pages of `book_by_class` or `book_by_linkage` into a PDF."""
    pdf = Pdf(file, atlas.title)
    footer = atlas.title if len(atlas.title) <= 70 else f"{atlas.title[:69]}…"
    for number, page in enumerate(pages, 1):
        for name, level in page.bookmarks.items():
            pdf.bookmark(name, level)
        page.draw(pdf)
        if number > 1:
            pdf.text(BODY.x, 28, footer, 7.5, style.MUTED, within=BODY.width - 40)
            pdf.text(RIGHT, 28, str(number), 8.5, align="right")
        pdf.end_page()
        if progress:
            progress(number, len(pages))
    pdf.save()


def book_by_class(atlas: Atlas, count: int, with_dwells: bool) -> list[Page]:
    """A chapter for each class that occurs, with `count` examples, the most typical first."""
    chosen = {soni: _typical(atlas, soni, count, 0.7) for soni in SoniClass}
    marks, each = _marks(atlas, np.concatenate(list(chosen.values()))), math.prod(EXAMPLE_GRID)
    dwells = dwells_of(atlas, np.array(list(marks))) if with_dwells else {}
    pages: list[Page] = []
    chapters: dict[SoniClass, int] = {}
    for soni, rows in chosen.items():
        for start in range(0, len(rows), each):
            chapters.setdefault(soni, 3 + len(pages))
            draw = partial(class_page, atlas, marks, dwells, soni, rows[start : start + each])
            pages.append(Page(draw, {} if start else {class_name(soni): 0}))
    return _front(atlas, {}, chapters, bool(dwells)) + pages


def book_by_linkage(atlas: Atlas, overlaid: bool, with_dwells: bool) -> list[Page]:
    """The contents, the pages of each set of lengths, and an index by class."""
    groups, each = by_lengths(atlas.linkages), math.prod(_CONTENTS_GRID)
    first = 3 + math.ceil(len(groups) / each)  # after the title page, the key and the contents
    marks = _marks(atlas, np.arange(len(atlas)))
    dwells = dwells_of(atlas, np.arange(len(atlas))) if with_dwells else {}
    in_rows = _stand_in_rows([atlas.linkages.point[rows] for rows in groups])
    pages: list[Page] = []
    places: dict[int, Place] = {}
    entries = []
    for group in groups:
        links = Links(atlas.linkages[group[0]])
        entries.append((links, first + len(pages)))
        bookmarks = {} if pages else {"Linkages": 0}
        bookmarks[lengths_label(links.linkage)] = 1
        for part, rows in _parts(atlas, group, in_rows, overlaid):
            places |= {row: Place(first + len(pages), i) for i, row in enumerate(rows.tolist(), 1)}
            draw = partial(linkage_page, atlas, marks, dwells, links, rows, part)
            pages.append(Page(draw, bookmarks | ({part: 2} if part else {})))
            bookmarks = {}
    entries.sort(key=lambda entry: entry[0].linkage.lengths)
    contents = [
        Page(partial(_contents_page, entries[i : i + each]), {} if i else {"Contents": 0})
        for i in range(0, len(entries), each)
    ]

    sections = {"Contents, by lengths": 3, "Linkages": first, "Index by class": first + len(pages)}
    chapters: dict[SoniClass, int] = {}
    for soni in (soni for soni, count in atlas.counts.items() if count):
        opening, *rest = _index(atlas, marks, soni, places)
        bookmarks = {} if chapters else {"Index by class": 0}
        chapters[soni] = first + len(pages)
        pages += [Page(opening, bookmarks | {class_name(soni): 1}), *(Page(x, {}) for x in rest)]
    return _front(atlas, sections, chapters, bool(dwells)) + contents + pages


def _stand_in_rows(points: list[Floats]) -> bool:
    """Whether linkages' coupler points lie in rows along the coupler, as those of a grid do.

    The points of other families lie along a curve, where two may be level by symmetry alone.
    """
    count = sum(map(len, points))
    alongs, acrosses = np.array([[len(np.unique(x)) for x in each.T] for each in points]).T
    whole_grids = count == alongs @ acrosses
    return count >= (2 if whole_grids else 3) * acrosses.sum()


def _parts(atlas: Atlas, group: Ints, in_rows: bool, overlaid: bool) -> Iterator[tuple[str, Ints]]:
    """One linkage's curves, a page at a time, each with the words that tell it from the others."""
    points, runs = atlas.linkages.point, {"": group}
    if in_rows:
        group = group[np.lexsort((points[group, 0], -points[group, 1]))]
        rows = np.split(group, np.flatnonzero(np.diff(points[group, 1])) + 1)
        names = (f"Row {i} of {len(rows)}" for i in range(1, len(rows) + 1))
        runs = {
            f"{name}, across {figure_label(points[row[0], 1])}": row
            for name, row in zip(names, rows, strict=True)
        }
        runs = {"": group} if overlaid else runs
    for name, run in runs.items():
        parts = np.array_split(run, math.ceil(len(run) / (OVERLAID if overlaid else IN_A_ROW)))
        for i, part in enumerate(parts, 1):
            which = f"part {i} of {len(parts)}" if len(parts) > 1 else ""
            yield ", ".join(filter(None, (name, which))).capitalize(), part


def _typical(atlas: Atlas, soni: SoniClass, count: int, share: float = 0.2) -> Ints:
    """Well-spread rows from the most typical `share` of a class, the most typical first."""
    rows = examples(atlas, soni, count, share)
    return rows[np.argsort(-atlas.traits.typicality[rows], kind="stable")]


def _marks(atlas: Atlas, rows: Ints) -> dict[int, Marks]:
    return dict(zip(rows.tolist(), marks_of(atlas, rows), strict=True))


def _draw_small(pdf: Pdf, box: Box, atlas: Atlas, row: int, marks: Marks) -> None:
    linkage = atlas.linkages[row]
    curve = Links(linkage).cycle.curve(complex(*linkage.point))
    draw_alone(pdf, box, curve, SoniClass(atlas.soni[row]), marks, 1.2)


def _front(
    atlas: Atlas, sections: dict[str, int], chapters: dict[SoniClass, int], with_dwells: bool
) -> list[Page]:
    """The title page and the key. Only a book by linkage has `sections`."""
    return [
        Page(partial(_title_page, atlas, sections, chapters), {"Title page": 0}),
        Page(partial(key_page, not sections, with_dwells), {"Key to the dimensions": 0}),
    ]


def _title_page(
    atlas: Atlas, sections: dict[str, int], chapters: dict[SoniClass, int], pdf: Pdf
) -> None:
    pdf.text(BODY.x, TOP - 14, "AN ATLAS OF FOUR-BAR COUPLER CURVES", 9, style.MUTED)
    size, letters = (26, 28) if len(atlas.title) <= 50 else (13, 60)
    y = TOP - 22
    for line in textwrap.wrap(atlas.title, letters):
        pdf.text(BODY.x, y := y - 1.25 * size, line, size, bold=True, within=BODY.width)
    count = f"{len(atlas):,} curve{'s' * (len(atlas) != 1)}"
    if atlas.left_out:
        count += f"; {atlas.left_out:,} more left out, whose links cannot be assembled"
    pdf.text(BODY.x, y - 24, count, 10.5, style.MUTED)

    def entry(box: Box, name: str, page: int | None, color: str = style.INK) -> None:
        top = box.y + box.height
        pdf.rule(box.x, top, box.width)
        pdf.text(box.x, top - 16, name, 11, color, bold=True)
        if page:
            pdf.text(RIGHT, top - 16, str(page), 11, align="right")
            pdf.link(box, page)

    y = TOP - 165
    for name, page in ({"Key to the dimensions": 2} | sections).items():
        entry(Box(BODY.x, y := y - 24, BODY.width, 24), name, page)
    table = BODY.inset(16 if sections else 0, 0, 0, TOP - y).cells(1, len(SoniClass))
    for (soni, members), row in zip(atlas.counts.items(), table, strict=True):
        entry(row, class_name(soni), chapters.get(soni), CLASS_COLORS[soni])
        about = definition(soni, atlas.traits.thresholds)
        pdf.paragraph(row.inset(0, 0, row.width - 215, 22), about, 7.5)
        words = f"{members:,} of the curves" if members else "None here"
        pdf.text(row.x, row.y + 8, words, 7.5, style.MUTED)
        shown = _marks(atlas, _typical(atlas, soni, 4)) if members else {}
        for index, cell in zip(shown, row.inset(222, 14, 34, 14).cells(4, 1), strict=False):
            _draw_small(pdf, cell.inset(7, 0, 7, 0), atlas, index, shown[index])


def _contents_page(entries: list[tuple[Links, int]], pdf: Pdf) -> None:
    remark = "Ground · crank · coupler · rocker, the worst transmission angle, and the page"
    room, (columns, rows) = heading(pdf, "Contents", remark), _CONTENTS_GRID
    for (links, page), line in zip(entries, _lines(room, columns, rows, 22), strict=False):
        right, y = line.x + line.width, line.y + 3.5
        pdf.text(line.x, y, lengths_label(links.linkage), 7.5, within=line.width - 52)
        pdf.text(right - 26, y, transmission_label(links.linkage), 6.5, style.MUTED, align="right")
        pdf.text(right, y, str(page), 7.5, align="right")
        pdf.rule(line.x, line.y, line.width)
        pdf.link(line, page)


def _lines(room: Box, columns: int, rows: int, gap: float) -> list[Box]:
    """The lines of a list, down each column in turn."""
    boxes = room.inset(0, 0, -gap, 4).cells(columns, 1)
    return [line for box in boxes for line in box.inset(0, 0, gap, 0).cells(1, rows)]


def _index(
    atlas: Atlas, marks: dict[int, Marks], soni: SoniClass, places: dict[int, Place]
) -> list[Callable[[Pdf], None]]:
    """The pages that list every curve of a class: each page of the book, with its points."""
    points: dict[int, list[int]] = {}
    for place in sorted(places[row] for row in np.flatnonzero(atlas.soni == soni).tolist()):
        points.setdefault(place.page, []).append(place.point)
    lines = [
        (page, i == 0, words)
        for page, numbers in points.items()
        for i, words in enumerate(textwrap.wrap(_spans(numbers), _INDEX_LETTERS))
    ]

    def draw(start: int, stop: int, pdf: Pdf) -> None:
        about, rows = definition(soni, atlas.traits.thresholds), _INDEX_ROWS
        room = heading(pdf, f"Index:  {class_name(soni)}", about, CLASS_COLORS[soni])
        if start == 0:
            taken, rows = room.height * _TYPICAL_ROOM / rows, rows - _TYPICAL_ROOM
            top, room = room.inset(0, room.height - taken, 0, 0), room.inset(0, 0, 0, taken)
            pdf.text(top.x, top.y + taken - 10, "Typical curves", 8, bold=True)
            cells = top.inset(0, 26, 0, 14).cells(*_TYPICAL_GRID)
            for row, cell in zip(_typical(atlas, soni, len(cells)), cells, strict=False):
                _draw_small(pdf, cell.inset(9, 17, 9, 7), atlas, row, marks[row])
                words, middle = "p. {}, no. {}".format(*places[row]), cell.x + cell.width / 2
                pdf.text(middle, cell.y + 4, words, 6.5, align="center")
                pdf.link(cell, places[row].page)
            words = f"All {atlas.counts[soni]:,}: the page, and the numbers of the points on it"
            pdf.text(top.x, top.y + 4, words, 8, bold=True)
        boxes = _lines(room, _INDEX_COLUMNS, rows, 4)
        for (page, is_first, words), box in zip(lines[start:stop], boxes, strict=False):
            if is_first:
                pdf.text(box.x + 20, box.y + 2, str(page), 7, bold=True, align="right")
                pdf.link(box, page)
            pdf.text(box.x + 25, box.y + 2, words, 7)

    each, fewer = _INDEX_COLUMNS * _INDEX_ROWS, _INDEX_COLUMNS * _TYPICAL_ROOM
    return [partial(draw, max(i, 0), i + each) for i in range(-fewer, len(lines), each)]


def _spans(numbers: list[int]) -> str:
    """Rising numbers, as in 1–4, 7."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
