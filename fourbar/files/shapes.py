"""What a true-scale drawing is made of. Points are complex numbers, with y up."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from fourbar.arrays import Complexes, Floats


class Polyline(NamedTuple):
    """Joined lines, and arcs where `bulges` has the tangent of a quarter of the turn."""

    layer: str
    name: str
    vertices: Complexes
    closed: bool = False
    bulges: Floats | None = None


class Circle(NamedTuple):
    layer: str
    center: complex
    radius: float


class Label(NamedTuple):
    """Text, centred on a point."""

    layer: str
    center: complex
    height: float
    text: str


Shape: TypeAlias = Polyline | Circle | Label


class Pen(NamedTuple):
    """A layer's colour: AutoCAD's number for it, and its RGB."""

    number: int
    rgb: str


# In the order of drawing. Holes come before outlines, since a part that is cut free may shift.
# Laser cutters tell jobs apart by pure colours.
LAYERS = {
    "curves": Pen(6, "#c2352b"),
    "target": Pen(3, "#009e73"),
    "linkage": Pen(7, "#22272e"),
    "labels": Pen(8, "#6b7480"),
    "holes": Pen(5, "#0000ff"),
    "parts": Pen(1, "#ff0000"),
}


def bounds(shapes: Iterable[Shape]) -> tuple[complex, complex]:
    """The lower left and upper right corners of a box around the shapes."""
    z = np.concatenate([_reach(shape) for shape in shapes])
    return complex(z.real.min(), z.imag.min()), complex(z.real.max(), z.imag.max())


def _reach(shape: Shape) -> Complexes:
    if isinstance(shape, Polyline):
        if shape.bulges is None:
            return shape.vertices
        ends = zip(shape.vertices, np.roll(shape.vertices, -1), shape.bulges, strict=True)
        return np.concatenate([arc_points(*each, 65) for each in ends])
    if isinstance(shape, Circle):
        corner = shape.radius * (1 + 1j)
    else:
        corner = shape.height * (0.45 * len(shape.text) + 0.7j)
    return np.array([shape.center - corner, shape.center + corner])


def arc_points(start: complex, end: complex, bulge: float, count: int) -> Complexes:
    """Even steps along the arc with this bulge, which is positive for counter-clockwise."""
    if abs(bulge) < 1e-12:
        return np.array([start, end])
    turn = 4 * np.arctan(bulge)
    return start + (end - start) * np.expm1(1j * np.linspace(0, turn, count)) / np.expm1(1j * turn)


def moved(shape: Shape, shift: complex = 0, scale: float = 1) -> Shape:
    """The shape scaled about the origin, and then shifted."""
    if isinstance(shape, Polyline):
        return shape._replace(vertices=shape.vertices * scale + shift)
    if isinstance(shape, Circle):
        return shape._replace(center=shape.center * scale + shift, radius=shape.radius * scale)
    return shape._replace(center=shape.center * scale + shift, height=shape.height * scale)
