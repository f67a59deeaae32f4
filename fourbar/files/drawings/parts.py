"""The links as flat parts with pin holes, laid out for cutting.

A part's outline runs at half the link's width around its pins: a bar with round ends, or for a
coupler with its point off the line AB, a triangle with round corners.
"""

import math

import numpy as np

from fourbar import checks
from fourbar.arrays import TURN, Complexes, cross, to_complex
from fourbar.errors import FourBarError
from fourbar.files.drawings.writing import Circle, Label, Polyline, Shape, bounds, moved
from fourbar.files.text import caution
from fourbar.linkage import LINKS, FourBar

_ROUND_SIZES = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_WIDTH_PER_HOLE = 2.5
_JOINTS = {
    "ground": ["A0", "B0"],
    "crank": ["A0", "A"],
    "coupler": ["A", "B", "P"],
    "rocker": ["B0", "B"],
}


def flat_parts(linkage: FourBar, width: float, hole: float) -> list[Shape]:
    """The four links, one above the other, in a box whose lower left corner is the origin."""
    shapes: list[Shape] = []
    floor = 0.0
    for name, length in zip(LINKS, linkage.lengths, strict=True):
        pins = np.array([0, length], complex)
        if name == "coupler":
            part = _coupler(pins, complex(to_complex(linkage.point)), width, hole)
        else:
            part = _part(name, pins, pins, width, hole)
        low, high = bounds(part[:1])
        shapes += [moved(shape, 1j * floor - low) for shape in part]
        floor += (high - low).imag + width / 2
    return shapes


def check_sizes(link_width: float | None = None, hole: float | None = None) -> None:
    """Refuse sizes that suit no linkage."""
    for name, size in (("link_width", link_width), ("hole", hole)):
        if size is not None:
            checks.lengths(name, checks.number(name, size))
    if link_width is not None and hole is not None and hole >= link_width:
        raise FourBarError(
            f"a hole of {hole:g} cuts through a link {link_width:g} wide",
            remedy="make the links wider or the hole smaller",
            parameter="hole",
        )


def part_sizes(
    linkage: FourBar, link_width: float | None, hole: float | None
) -> tuple[float, float]:
    """The links' width and the holes' diameter: as given, or round sizes that suit the rest."""
    check_sizes(link_width, hole)
    shortest = min(linkage.lengths)
    if link_width is None:
        link_width = _round_down(min(0.6 * shortest, 0.15 * max(linkage.lengths)))
        link_width = max(link_width, _WIDTH_PER_HOLE * (hole or 0))
    if hole is None:
        hole = _round_down(min(link_width / _WIDTH_PER_HOLE, shortest / 2))
    if hole >= shortest:
        raise FourBarError(
            f"holes of {hole:g} run into each other in the {LINKS[np.argmin(linkage.lengths)]}, "
            f"which is {shortest:g} long",
            remedy="choose a smaller hole, in the unit of the lengths",
            parameter="hole",
        )
    return float(link_width), float(hole)


def _round_down(size: float) -> float:
    """The largest round size, such as 2.5 or 40, that is no larger than `size`."""
    power = math.floor(math.log10(size))
    return max(x for step in _ROUND_SIZES if (x := float(f"{step}e{power}")) <= size * (1 + 1e-9))


def _coupler(pins: Complexes, p: complex, width: float, hole: float) -> list[Shape]:
    """A plate around A, B and P."""
    corners = np.append(pins, p)
    gap = abs(pins - p).min()
    if gap <= 1e-9 * abs(pins[1]):
        return _part("coupler", pins, pins, width, hole)
    if gap <= hole:
        caution(
            f"the coupler point is only {gap:.3g} from a pin, so the coupler has no hole for it",
            remedy="choose a smaller hole to get one",
        )
    return _part("coupler", corners, corners if gap > hole else pins, width, hole)


def _part(name: str, corners: Complexes, pins: Complexes, width: float, hole: float) -> list[Shape]:
    """An outline, its holes and the names. The first two corners lie on the x axis."""
    shapes: list[Shape] = [_rounded_outline(name, corners, width / 2)]
    rim = (width - hole) / 2
    for pin, joint in zip(pins, _JOINTS[name], strict=False):
        label = Label("labels", pin + 0.5j * (hole + rim), 0.5 * rim, joint)
        shapes += [Circle("holes", pin, hole / 2), label]
    # The name goes in the longest stretch between the holes that lie near the axis.
    stops = np.sort(corners.real[abs(corners.imag) < width / 2])
    if corners.imag.any():  # Beyond A and B, a triangular plate has left the axis.
        stops = stops[(stops >= 0) & (stops <= corners[1].real)]
    i = np.diff(stops).argmax()
    height = min(0.4 * width, (stops[i + 1] - stops[i] - hole) / len(name))
    if height > 0:
        shapes.append(Label("labels", complex(stops[i] + stops[i + 1]) / 2, height, name))
    return shapes


def _rounded_outline(name: str, corners: Complexes, radius: float) -> Polyline:
    """The outline at `radius` around two or three points: straight sides and true arcs."""
    size = abs(corners).max()
    area = cross(corners[1] - corners[0], corners[-1] - corners[0])
    if abs(area) <= 1e-9 * size * abs(corners[1]):  # In one line, only the two ends count.
        corners = corners[[corners.real.argmin(), corners.real.argmax()]]
    elif area < 0:  # The outline runs counter-clockwise.
        corners = corners[::-1]
    sides = np.roll(corners, -1) - corners
    after = -1j * sides / abs(sides)  # the outward normal of the side that leaves each corner
    before = np.roll(after, 1)
    vertices = np.column_stack([corners + radius * before, corners + radius * after])
    turns = np.angle(after / before) % TURN
    bulges = np.column_stack([np.tan(turns / 4), np.zeros(len(corners))])
    return Polyline("parts", name, vertices.ravel(), True, bulges.ravel())
