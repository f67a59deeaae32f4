"""Flat parts laid out side by side, to cut or to print, with true arcs and their names."""

import math
from collections.abc import Mapping

import numpy as np

from fourbar.arrays import TURN, Complexes
from fourbar.errors import FourBarError
from fourbar.files.drawings.writing import Circle, Label, Plate, Polyline, Shape, bounds, moved
from fourbar.mechanics.parts import Parts


def flat_parts(parts: Parts, *, spacers: bool = False, kerf: float | None = None) -> list[Shape]:
    """The parts face up, in a box whose lower left corner is the origin.

    `kerf` is by default the parts' own. Parts whose holes run into each other are refused.
    """
    for problem in parts.problems:
        if problem.kind == "web" and problem.size is not None and problem.size <= 0:
            raise FourBarError(problem, parameter="hole")
    kerf = parts.kerf if kerf is None else kerf
    pieces = []
    for link, core in parts._assembly.cores.items():
        holes = {name: complex(*xy) for name, xy in parts.holes[link].items()}
        # Lay it down with its first two holes on the x axis.
        first, second, *_ = *holes.values(), *holes.values()
        turn = np.exp(-1j * np.angle(second - first))
        holes = {name: (z - first) * turn for name, z in holes.items()}
        bores = [Circle("holes", z, (parts.hole - kerf) / 2) for z in holes.values()]
        edge = _rounded_outline(link, (core - first) * turn, (parts.link_width + kerf) / 2)
        pieces.append([Plate("parts", edge, bores), *_labels(link, holes, parts)])
    for name, pin in parts.pins.items() if spacers else ():
        for layer, diameter in pin.spacers.items():
            if diameter is not None:
                center = np.zeros(1, complex)
                edge = _rounded_outline(f"spacer-{name}-{layer}", center, (diameter + kerf) / 2)
                pieces.append([Plate("parts", edge, [Circle("holes", 0, (parts.hole - kerf) / 2)])])
    return _in_rows(pieces, parts.link_width / 2)


def _in_rows(pieces: list[list[Shape]], gap: float) -> list[Shape]:
    """Fill rows from the bottom up, so that the whole is roughly square."""
    boxes = [bounds(piece[:1]) for piece in pieces]
    sizes = np.array([high - low for low, high in boxes]) + gap * (1 + 1j)
    width = max(sizes.real.max(), 1.2 * math.sqrt(sizes.real @ sizes.imag))
    shapes: list[Shape] = []
    x = floor = ceiling = 0.0
    for piece, (low, _), size in zip(pieces, boxes, sizes, strict=True):
        if x + size.real > width:
            x, floor = 0.0, ceiling
        shapes += [moved(shape, complex(x, floor) - low) for shape in piece]
        x, ceiling = x + size.real, max(ceiling, floor + size.imag)
    return shapes


def _labels(link: str, holes: Mapping[str, complex], parts: Parts) -> list[Shape]:
    """Each hole's name above it, and the link's name between two holes."""
    width, hole = parts.link_width, parts.hole
    rim = (width - hole) / 2
    labels: list[Shape] = [
        Label("labels", z + 0.5j * (hole + rim), min(0.5 * rim, 0.6 * width / len(name)), name)
        for name, z in holes.items()
    ]
    # The name goes in the longest stretch between the holes that lie near the axis.
    z = np.array([*holes.values()])
    stops = np.sort(z.real[abs(z.imag) < width / 2])
    if len(z) > 2 and abs(z.imag).max() > 0.1 * width:  # Beyond the first two, a plate turns away.
        stops = stops[(stops >= 0) & (stops <= z[1].real)]
    if len(stops) > 1:
        i = np.diff(stops).argmax()
        if (height := min(0.4 * width, (stops[i + 1] - stops[i] - hole) / len(link))) > 0:
            labels.append(Label("labels", complex(stops[i] + stops[i + 1]) / 2, height, link))
    return labels


def _rounded_outline(name: str, corners: Complexes, radius: float) -> Polyline:
    """The outline at `radius` around counter-clockwise corners: straight sides and true arcs."""
    if len(corners) == 1:  # A disc is two half circles.
        return Polyline("parts", name, corners + np.array([radius, -radius]), True, np.ones(2))
    sides = np.roll(corners, -1) - corners
    after = -1j * sides / abs(sides)  # the outward normal of the side that leaves each corner
    before = np.roll(after, 1)
    vertices = np.column_stack([corners + radius * before, corners + radius * after])
    turns = np.angle(after / before) % TURN
    bulges = np.column_stack([np.tan(turns / 4), np.zeros(len(corners))])
    # An importer may take an arc whose ends all but meet for a whole circle. Leave such out.
    kept = np.column_stack([turns > 1e-3, np.ones(len(corners), bool)])
    return Polyline("parts", name, vertices[kept], True, bulges[kept])
