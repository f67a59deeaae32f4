"""The assembly drawing: one A4 page with all that is needed to put flat parts together.

It shows the parts from the front, what goes on each pin, and the parts list.
"""

import itertools
import textwrap

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from fourbar.arrays import Complexes, to_complex, to_points
from fourbar.files.drawings.writing import legible
from fourbar.mechanics.parts import Parts
from fourbar.mechanics.parts_list import (
    Rows,
    dimension,
    link_rows,
    mounting_rows,
    on_pin,
    sizes_line,
    verdict,
)
from fourbar.multibody.entries import GROUND
from fourbar.plot import style
from fourbar.plot.paper import Box, Paper

_PAGE = Box(0, 0, 841.9, 595.3)
_COLORS = (style.CRANK, style.COUPLER, style.ROCKER, "#cc79a7", "#56b4e9", *style.CURVES[1:])
_ALARM = style.CURVES[0]
# A letter's mean width, and a line's height, as shares of the font's size.
_LETTER, _LINE = 0.6, 1.6


def assembly_sheet(parts: Parts, unit: str) -> Figure:
    """The page, for parts whose lengths are in `unit`."""
    paper = Paper(_PAGE.width, _PAGE.height)
    page = _PAGE.inset(36, 30, 36, 30)
    moving = [link for link in parts.layers if link != GROUND]
    colors = {GROUND: style.MUTED} | dict(zip(moving, itertools.cycle(_COLORS)))
    top = page.y + page.height
    title = textwrap.shorten(legible(parts._assembly.name or "Assembly drawing"), 70)
    paper.text(page.x, top - 14, title, 16, weight="bold")
    paper.text(page.x, top - 31, sizes_line(parts, unit), 9, color=style.MUTED)
    paper.rule(page.x, top - 40, page.width)

    body = page.inset(0, 0, 0, 48)
    left, right = body.inset(0, 0, 320, 0), body.inset(body.width - 295, 0, 0, 0)
    stack_height = min(230, 62 + 17 * len(set(parts.layers.values())))
    _front_view(paper, left.inset(0, stack_height + 10, 0, 0), parts, colors)
    _stack(paper, left._replace(height=stack_height), parts, colors)
    _parts_list(paper, right, parts)
    return paper.finished()


def _heading(paper: Paper, box: Box, words: str) -> Box:
    """Write a heading at the top of a box, and give the room below it."""
    paper.text(box.x, box.y + box.height - 10, words, 9.5, weight="bold")
    return box.inset(0, 0, 0, 18)


def _tint(color: str, strength: float) -> tuple[float, ...]:
    return tuple(1 - strength * (1 - x) for x in to_rgb(color))


def _front_view(paper: Paper, box: Box, parts: Parts, colors: dict[str, str]) -> None:
    """The parts in place, the higher layers over the lower, with every hole named."""
    box = _heading(paper, box, "From the front").inset(16, 14, 16, 10)
    edges: dict[str, Complexes] = {}
    holes: dict[str, complex] = {}
    for link, (origin, axis) in parts._assembly.frames.items():
        edges[link] = origin + axis * to_complex(np.array(parts.outlines[link].exterior.coords))
        holes |= {name: origin + axis * complex(*xy) for name, xy in parts.holes[link].items()}
    place = box.fit(np.concatenate([*edges.values()]))
    for link in sorted(edges, key=parts.layers.__getitem__):
        fill = (*_tint(colors[link], 0.35), 0.8)
        corners = to_points(place.apply(edges[link]))
        paper.ax.add_artist(Polygon(corners, fc=fill, ec=colors[link], lw=0.9))
    scale = abs(place.scale)
    outlines = np.concatenate([place.apply(_evenly(edge)) for edge in edges.values()])
    for name, z in zip(holes, place.apply(np.array([*holes.values()])), strict=True):
        radius = max(1.0, scale * parts.hole / 2)
        paper.ax.add_artist(Circle((z.real, z.imag), radius, fc="white", ec=style.INK, lw=0.7))
        if name in parts.holes[GROUND]:
            paper.strokes(z + 1.9 * radius * np.array([[-1, 1], [-1j, 1j]]), style.INK, 0.5)
        # The name goes just outside the link, where it is farthest from all else.
        ways = np.exp(2j * np.pi * np.arange(24) / 24)
        spots = z + ways * (scale * parts.link_width / 2 + 8 + 2 * len(name) * abs(ways.real))
        spot = spots[(abs(spots[:, None] - outlines).clip(1) ** -2).sum(axis=1).argmin()]
        outlines = np.append(outlines, np.full(50, spot))
        style.label(paper.ax, legible(name), spot, 0).set_usetex(False)


def _evenly(ring: Complexes) -> Complexes:
    """Points at even distances along a closed line."""
    along = np.concatenate([[0], np.cumsum(abs(np.diff(ring)))])
    return np.interp(np.linspace(0, along[-1], 200), along, ring)


def _stack(paper: Paper, box: Box, parts: Parts, colors: dict[str, str]) -> None:
    """A column for each pin, and a row for each layer."""
    box = _heading(paper, box, "On each pin, with the front layer at the top")
    layers = range(min(parts.layers.values()), max(parts.layers.values()) + 1)
    grid = box.inset(44, 0, 0, 0)
    column, row = grid.width / max(4, len(parts.pins)), grid.height / (len(layers) + 2.4)
    size = min(8.0, 0.6 * row)

    def middle(layer: float) -> float:
        return grid.y + row * (layer - layers[0] + 1.7)

    def write(x: float, y: float, words: str, **pen: str) -> None:
        fits = min(size, 0.86 * column / (_LETTER * len(words)))
        paper.text(x, y, legible(words), fits, ha="center", va="center_baseline", **pen)

    captions = {middle(k): f"layer {k}" for k in layers} | {middle(layers[0] - 1.2): "length"}
    for y, words in captions.items():
        paper.text(box.x, y, words, size, color=style.MUTED, va="center_baseline")
    for layer in range(layers[0], layers[-1] + 2):
        paper.strokes(
            grid.x + np.array([0, grid.width]) + 1j * middle(layer - 0.5), style.FAINT, 0.5
        )
    for i, (name, pin) in enumerate(parts.pins.items()):
        x = grid.x + (i + 0.5) * column
        write(x, middle(layers[-1] + 1.1), name, weight="bold")
        write(x, middle(layers[0] - 1.2), dimension(pin.length))
        for layer, words in on_pin(parts, name).items():
            color = style.MUTED if layer in pin.spacers else colors[words]
            fill = "white" if layer in pin.spacers else _tint(color, 0.3)
            corner = x - 0.46 * column, middle(layer - 0.5)
            cell = Rectangle(corner, 0.92 * column, row, fc=fill, ec=color, lw=0.7, zorder=3)
            paper.ax.add_artist(cell)
            write(x, middle(layer), words)


def _parts_list(paper: Paper, box: Box, parts: Parts) -> None:
    """The tables and the remarks, in the largest type in which they fit."""
    remarks = [(verdict(parts), style.INK)]
    remarks += [(f"Problem: {x}.", _ALARM) for x in parts.problems]
    remarks += [(f"Note: {x}.", style.INK) for x in parts.notes]
    tables = {"Links": link_rows(parts), "Mounting the ground": mounting_rows(parts)}
    size = 8.5
    while True:
        letters = int(box.width / (_LETTER * size))
        wrapped = {title: _wrapped(table, letters) for title, table in tables.items()}
        lines = [(x, ink) for text, ink in remarks for x in textwrap.wrap(legible(text), letters)]
        count = len(lines) + sum(len(rows) + 1 for _, rows in wrapped.values())
        if count * _LINE * size <= box.height - 3 * 30:
            break
        size *= 0.95
    step = _LINE * size
    for title, (starts, rows) in wrapped.items():
        box = _heading(paper, box, title)
        y = box.y + box.height - size
        paper.rule(box.x, y - 0.45 * size, box.width)
        for i, cells in enumerate(rows):
            for start, words in zip(starts, cells, strict=True):
                x, ink = box.x + start * _LETTER * size, style.INK if i else style.MUTED
                paper.text(x, y - i * step, words, size, color=ink)
        box = box.inset(0, 0, 0, len(rows) * step + 12)
    box = _heading(paper, box, "Will it run?")
    for i, (words, ink) in enumerate(lines):
        paper.text(box.x, box.y + box.height - size - i * step, words, size, color=ink)


def _wrapped(table: Rows, letters: int) -> tuple[list[int], list[list[str]]]:
    """The letter at which each column starts, and the lines, with the long cells broken."""
    rows = [[legible(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [min(max(map(len, x)), letters // 4) for x in zip(*rows, strict=True)][:-1]
    starts = list(itertools.accumulate((width + 3 for width in widths), initial=0))
    widths.append(max(12, letters - starts[-1]))
    lines: list[list[str]] = []
    for row in rows:
        # A line may break after a comma, but not between a name and its length.
        last = row[-1].replace(" ", "\xa0").replace(",\xa0", ", ")
        cells = map(textwrap.wrap, [*row[:-1], last], widths)
        lines += map(list, itertools.zip_longest(*cells, fillvalue=""))
    return starts, lines
