"""Drawings at true scale: polylines, circles, plates and labels on named layers, as DXF and SVG.

Points are complex numbers, with y up. An arc is kept as DXF keeps it, by its two ends and its
bulge = tan(turn / 4), where the turn is the angle it spans, positive for counter-clockwise.
"""

import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeAlias, cast
from xml.etree import ElementTree

import numpy as np

from fourbar.arrays import Complexes, Floats
from fourbar.files.units import MILLIMETRES

# DXF's $INSUNITS for each unit that CAD programs offer.
DXF_UNITS = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6, "um": 13, "dm": 14}
_INKSCAPE = "http://www.inkscape.org/namespaces/inkscape"
# XML cannot hold these characters in any form.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Polyline(NamedTuple):
    """Joined lines, and arcs where `bulges` has the tangent of a quarter of the turn."""

    layer: str
    name: str
    vertices: Complexes
    closed: bool = False
    bulges: Floats | None = None

    def pieces(self) -> Iterator[tuple[complex, complex, float]]:
        """The start, the end and the bulge of each line or arc."""
        z = self.vertices.tolist()
        bulges = [0.0] * len(z) if self.bulges is None else self.bulges.tolist()
        return zip(z, z[1:] + z[:1] * self.closed, bulges, strict=False)


class Circle(NamedTuple):
    """A full circle, such as a pin's hole."""

    layer: str
    center: complex
    radius: float

    def as_polyline(self) -> Polyline:
        """Two half circles, clockwise: against the outline that a hole lies in."""
        ends = self.center + self.radius * np.array([1, -1], complex)
        return Polyline(self.layer, "", ends, True, -np.ones(2))


class Plate(NamedTuple):
    """A part to cut: a closed edge, and the holes within it."""

    layer: str
    edge: Polyline
    holes: list[Circle]


class Label(NamedTuple):
    """Text, centred on a point."""

    layer: str
    center: complex
    height: float
    text: str


Shape: TypeAlias = Polyline | Circle | Plate | Label


class Pen(NamedTuple):
    """A layer's colour: AutoCAD's number for it, and its RGB."""

    number: int
    rgb: str


# In the order of drawing. Holes come before outlines, since a part that is cut free may shift.
# Laser cutters tell jobs apart by pure colours.
LAYERS = {
    "unused": Pen(9, "#b4bac2"),  # the curves of a drawn linkage's other motions
    "curves": Pen(6, "#c2352b"),
    "target": Pen(3, "#009e73"),
    "linkage": Pen(7, "#22272e"),
    "labels": Pen(8, "#6b7480"),
    "holes": Pen(5, "#0000ff"),
    "parts": Pen(1, "#ff0000"),
}


def bounds(shapes: Iterable[Shape]) -> tuple[complex, complex]:
    """The lower left and upper right corners of a box around the shapes."""
    z = np.concatenate([_extreme_points(shape) for shape in shapes])
    return complex(z.real.min(), z.imag.min()), complex(z.real.max(), z.imag.max())


def _extreme_points(shape: Shape) -> Complexes:
    if isinstance(shape, Plate):
        return flattened(shape.edge)
    if isinstance(shape, Polyline):
        return shape.vertices if shape.bulges is None else flattened(shape)
    if isinstance(shape, Circle):
        corner = shape.radius * (1 + 1j)
    else:
        corner = shape.height * (0.45 * len(shape.text) + 0.7j)
    return np.array([shape.center - corner, shape.center + corner])


def flattened(line: Polyline) -> Complexes:
    """The corners of a closed line whose arcs are broken into steps of about 3°."""
    arcs = (
        arc_points(start, end, bulge, 1 + math.ceil(80 * abs(math.atan(bulge))))
        for start, end, bulge in line.pieces()
    )
    return np.concatenate([points[:-1] for points in arcs])


def arc_points(start: complex, end: complex, bulge: float, count: int) -> Complexes:
    """Even steps along the arc with this bulge, which is positive for counter-clockwise."""
    if abs(bulge) < 1e-12:
        return np.array([start, end])
    turn = 4 * np.arctan(bulge)
    return start + (end - start) * np.expm1(1j * np.linspace(0, turn, count)) / np.expm1(1j * turn)


def moved(shape: Shape, shift: complex = 0, scale: float = 1) -> Shape:
    """The shape scaled about the origin, and then shifted."""
    if isinstance(shape, Plate):
        edge = cast(Polyline, moved(shape.edge, shift, scale))
        return Plate(shape.layer, edge, [cast(Circle, moved(x, shift, scale)) for x in shape.holes])
    if isinstance(shape, Polyline):
        return shape._replace(vertices=shape.vertices * scale + shift)
    if isinstance(shape, Circle):
        return shape._replace(center=shape.center * scale + shift, radius=shape.radius * scale)
    return shape._replace(center=shape.center * scale + shift, height=shape.height * scale)


def write_dxf_shapes(shapes: list[Shape], path: Path, unit: str) -> None:
    """Write AutoCAD 2000 DXF, the oldest version that states its unit."""
    from ezdxf.enums import TextEntityAlignment
    from ezdxf.filemanagement import new
    from ezdxf.math import bulge_to_arc

    if unit not in DXF_UNITS:
        shapes, unit = [moved(shape, scale=MILLIMETRES[unit]) for shape in shapes], "mm"
    document = new("R2000", units=DXF_UNITS[unit])
    space = document.modelspace()
    holes = [hole for shape in shapes if isinstance(shape, Plate) for hole in shape.holes]
    for layer, members in _by_layer([*shapes, *holes]).items():
        document.layers.add(layer, color=LAYERS[layer].number)
        on = {"layer": layer}
        for shape in members:
            if isinstance(shape, Polyline):
                line = space.add_lwpolyline([], close=shape.closed, dxfattribs=on)
                rows = np.zeros((len(shape.vertices), 5))  # x, y, two widths and the bulge
                rows[:, 0], rows[:, 1] = shape.vertices.real, shape.vertices.imag
                rows[:, 4] = 0 if shape.bulges is None else shape.bulges
                line.lwpoints.set(rows)  # Adding them one by one takes quadratic time.
            elif isinstance(shape, Plate):
                # Lines and arcs, since some programs take no notice of a polyline's bulges.
                for start, end, bulge in shape.edge.pieces():
                    if bulge:
                        center, *angles, radius = bulge_to_arc(_xy(start), _xy(end), bulge)
                        first, last = np.degrees(angles) % 360
                        space.add_arc(center, radius, first, last, dxfattribs=on)
                    else:
                        space.add_line(_xy(start), _xy(end), dxfattribs=on)
            elif isinstance(shape, Circle):
                space.add_circle(_xy(shape.center), shape.radius, dxfattribs=on)
            else:
                text = space.add_text(legible(shape.text), height=shape.height, dxfattribs=on)
                text.set_placement(_xy(shape.center), align=TextEntityAlignment.MIDDLE_CENTER)
    low, high = bounds(shapes)
    space.reset_extents((*_xy(low), 0), (*_xy(high), 0))
    # ezdxf copies the extents to the header only if neither corner is the origin.
    document.header["$EXTMIN"], document.header["$EXTMAX"] = (*_xy(low), 0), (*_xy(high), 0)
    document.set_modelspace_vport(1.1 * max(_xy(high - low)), _xy((low + high) / 2))
    document.saveas(path)


def write_svg_shapes(shapes: list[Shape], path: Path, unit: str) -> None:
    """Write SVG whose coordinates are the linkage's, with y negated, on a page of true size."""
    low, high = bounds(shapes)
    size = max(_xy(high - low))
    low, high = low - 0.03 * size * (1 + 1j), high + 0.03 * size * (1 + 1j)
    width, height = _xy(high - low)
    decimals = max(0, 9 - math.floor(math.log10(size)))

    def text(*values: float) -> str:
        trimmed = (np.format_float_positional(round(x, decimals) + 0.0, trim="-") for x in values)
        return " ".join(trimmed)

    def place(z: complex) -> str:
        return text(z.real, -z.imag)

    def path_data(line: Polyline) -> str:
        steps = [f"M {place(line.vertices[0])}"]
        for piece in line.pieces():
            steps += [
                f"{verb} {text(*sizes)} {place(to)}".replace("  ", " ")
                for verb, sizes, to in _svg_steps(*piece)
            ]
        if line.closed and steps[-1].startswith("L"):
            steps.pop()  # Z draws that line.
        return " ".join(steps) + " Z" * line.closed

    page_unit, scale = ("in", 1.0) if unit == "in" else ("mm", MILLIMETRES[unit])
    svg = ElementTree.Element(
        "svg",
        {"xmlns": "http://www.w3.org/2000/svg", "xmlns:inkscape": _INKSCAPE},
        version="1.1",
        width=f"{width * scale:.10g}{page_unit}",
        height=f"{height * scale:.10g}{page_unit}",
        viewBox=text(low.real, -high.imag, width, height),
    )
    for layer, members in _by_layer(shapes).items():
        ink = LAYERS[layer].rgb
        style = {"fill": "none", "stroke": ink, "stroke-linejoin": "round"}
        style["stroke-width"] = text(size / (1000 if layer == "parts" else 400))
        if layer == "labels":
            style = {"fill": ink, "font-family": "sans-serif", "text-anchor": "middle"}
        names = {"id": layer, "inkscape:groupmode": "layer", "inkscape:label": layer}
        group = ElementTree.SubElement(svg, "g", names | style)
        for shape in members:
            if isinstance(shape, Polyline):
                ElementTree.SubElement(
                    group, "path", id=f"{layer}-{shape.name}", d=path_data(shape)
                )
            elif isinstance(shape, Plate):
                # One path, so that the holes are holes; they come first, to be cut first.
                lines = [*(hole.as_polyline() for hole in shape.holes), shape.edge]
                own = {"id": f"{layer}-{legible(shape.edge.name)}", "fill-rule": "evenodd"}
                ElementTree.SubElement(group, "path", own, d=" ".join(map(path_data, lines)))
            elif isinstance(shape, Circle):
                x, y = place(shape.center).split()
                ElementTree.SubElement(group, "circle", cx=x, cy=y, r=text(shape.radius))
            else:
                # Browsers round small font sizes, so the text is set large and scaled down.
                at = f"translate({place(shape.center)}) scale({shape.height / 72:.6g})"
                label = ElementTree.SubElement(group, "text", {"font-size": "100"}, y="30")
                label.set("transform", at)
                label.text = legible(shape.text)
    ElementTree.indent(svg)
    ElementTree.ElementTree(svg).write(path, encoding="utf-8", xml_declaration=True)


def _svg_steps(
    start: complex, end: complex, bulge: float
) -> list[tuple[str, list[float], complex]]:
    """A line, or an arc in two halves: one half circle would lose digits in its centre."""
    if not bulge:
        return [("L", [], end)]
    radius = abs((end - start) * (bulge + 1 / bulge)) / 4
    middle = (start + end) / 2 - 0.5j * bulge * (end - start)
    return [("A", [radius, radius, 0, 0, int(bulge < 0)], to) for to in (middle, end)]


def legible(text: str) -> str:
    """One line of a user's text, with a space for each character that cannot be shown."""
    return text if text.isprintable() else "".join(x if x.isprintable() else " " for x in text)


def well_formed(svg: str) -> str:
    """An SVG that another library wrote, without the characters that no parser accepts."""
    return _NOT_XML.sub(" ", svg)


def _by_layer(shapes: list[Shape]) -> dict[str, list[Shape]]:
    members = {layer: [shape for shape in shapes if shape.layer == layer] for layer in LAYERS}
    return {layer: found for layer, found in members.items() if found}


def _xy(z: complex) -> tuple[float, float]:
    return float(z.real), float(z.imag)


SHAPE_WRITERS = {".dxf": write_dxf_shapes, ".svg": write_svg_shapes}
