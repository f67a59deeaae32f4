"""The pages of an atlas's book that show curves, and the key to them. `book.py` orders them."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
import shapely
from matplotlib.colors import to_hex, to_rgb
from numpy.typing import ArrayLike

from fourbar.arrays import TURN, Complexes, Ints, to_complex, to_points
from fourbar.atlas.collection import CLASS_COLORS, Atlas, Cycle, cycle_of, definition
from fourbar.atlas.marks import Dwell, Marks
from fourbar.curves.soni.classes import SoniClass
from fourbar.curves.tracing import showing_position
from fourbar.kinematics.grashof import classify
from fourbar.linkage import LINKS, FourBar
from fourbar.plot import style
from fourbar.plot.linkages import joints_at
from fourbar.plot.paper import Box, figure_label, length_figures, lengths_label, point_label
from fourbar.plot.pdf import A4, Pdf

Placing = Callable[[Complexes], Complexes]  # from a linkage's own frame to the paper

BODY = Box(40, 48, A4[0] - 80, A4[1] - 88)
TOP, RIGHT = BODY.y + BODY.height, BODY.x + BODY.width
EXAMPLE_GRID = 4, 5  # columns and rows
IN_A_ROW, OVERLAID = 10, 50  # the most coupler points on a linkage's page

_PALE = {x: to_hex(0.78 + 0.22 * np.array(to_rgb(color))) for x, color in CLASS_COLORS.items()}
_RING = np.exp(1j * np.linspace(0, TURN, 17))
_DIAMOND = np.array([1, 1j, -1, -1j, 1])
_DWELL, _PALE_DWELL = "#b0306f", "#f6cde1"
_NUMBER_SIZE = 10  # the diameter of the circle that holds a point's number


class Links:
    """One set of lengths in its own frame, with what all its curves share."""

    def __init__(self, linkage: FourBar) -> None:
        self.linkage = FourBar(*linkage.lengths)
        self.cycle = cycle_of(self.linkage)
        # Enough poses for a curve an inch across.
        self.coarse = Cycle(*(x[::5] for x in self.cycle))  # type: ignore[arg-type]

    @cached_property
    def dashes(self) -> Cycle:
        """A row of poses for each dash."""
        return self.cycle.dashes()

    @cached_property
    def joints(self) -> Complexes:
        """A0, B0, A and B, in a position that shows them well."""
        a, b, _ = joints_at(self.linkage, *showing_position(self.linkage))
        return np.array([0, self.linkage.ground, a, b])

    def shown(self, e: complex | Complexes) -> Complexes:
        """Where coupler points are in that position."""
        a, b = self.joints[2:]
        return a + e * (b - a) / self.linkage.coupler


def heading(pdf: Pdf, title: str, remark: str, color: str = style.INK) -> Box:
    """Head a page, and give the room below."""
    pdf.text(BODY.x, TOP - 14, title, 15, color, bold=True, within=BODY.width)
    pdf.text(BODY.x, TOP - 30, remark, 8, style.MUTED, within=BODY.width)
    pdf.rule(BODY.x, TOP - 39, BODY.width, color)
    return BODY.inset(0, 0, 0, 46)


def class_name(soni: SoniClass) -> str:
    """A class's number and label, as a heading."""
    return f"{soni:d}  {soni.label.capitalize()}"


def transmission_label(linkage: FourBar) -> str:
    """The worst transmission angle."""
    return f"μ {math.degrees(classify(linkage).worst_transmission_angle):.0f}°"


def draw_alone(
    pdf: Pdf,
    box: Box,
    curve: Complexes,
    soni: SoniClass,
    marks: Marks | None,
    width: float = 1.0,
    dwell: Dwell | None = None,
) -> Placing:
    """Fill a box with one curve and its marks, and give the map that put it there."""
    place = _fit(box, curve)
    if dwell:
        pdf.strokes(place(dwell.points), _PALE_DWELL, 5.5)
    elif marks:
        pdf.strokes(place(marks.straights), _PALE[soni], 5.5)
    pdf.strokes(place(curve), CLASS_COLORS[soni], width)
    if marks and any(map(len, marks[1:])):
        _draw_points(pdf, *(place(z) for z in marks[1:]))
    return place


def _label_dwell(pdf: Pdf, cell: Box, dwell: Dwell | None) -> Box:
    """Give a dwell's figures as the second line of a cell, and return the room that is left."""
    if not dwell:
        return cell
    radius, center = figure_label(dwell.radius, 3), point_label(to_points(dwell.center), 3)
    words = f"R {radius} at {center} for {math.degrees(dwell.sweep):.0f}°"
    pdf.text(cell.x + 6, cell.y + cell.height - 21, words, 6.5, _DWELL, within=cell.width - 12)
    return cell.inset(0, 0, 0, 12)


def linkage_page(
    atlas: Atlas,
    marks: Mapping[int, Marks],
    dwells: Mapping[int, Dwell],
    links: Links,
    rows: Ints,
    part: str,
    pdf: Pdf,
) -> None:
    """A linkage with some of its coupler points and their curves, and below it each one alone."""
    sizes = zip(LINKS, length_figures(links.linkage), strict=True)
    title = "   ".join(f"{name} {length}" for name, length in sizes).capitalize()
    found = classify(links.linkage)
    remark = f"{found.kind.capitalize()} ({found.barker}),  {transmission_label(links.linkage)}"
    room = heading(pdf, title, remark)
    pdf.text(RIGHT, TOP - 30, part, 9, bold=True, align="right")

    points, classes = atlas.linkages.point[rows], [SoniClass(x) for x in atlas.soni[rows]]
    e, many = to_complex(points), len(rows) > IN_A_ROW
    columns, height = (10, 55) if many else (5, 112)
    lines = math.ceil(len(rows) / columns)
    below = Box(room.x - 3, room.y, room.width + 6, height * lines)
    _draw_together(pdf, room.inset(8, below.height + 26, 8, 10), links, e, classes)

    curves = links.coarse.curve(e)
    for i, cell in enumerate(below.cells(columns, lines)[: len(rows)]):
        soni, middle = classes[i], cell.x + cell.width / 2
        if many:
            draw_alone(pdf, cell.inset(10, 14, 6, 7), curves[i], soni, None, 0.8)
            pdf.text(cell.x + 3, cell.y + height - 7, f"{i + 1}", 5.5, bold=True)
            words, within = point_label(points[i], 3), cell.width - 4
            pdf.text(middle, cell.y + 5, words, 6, style.MUTED, align="center", within=within)
            continue
        pdf.panel(cell := cell.inset(3, 3, 3, 3))
        box = _label_dwell(pdf, cell, dwell := dwells.get(rows[i])).inset(15, 32, 15, 13)
        draw_alone(pdf, box, curves[i], soni, marks[rows[i]], dwell=dwell)
        pdf.text(cell.x + 4, cell.y + cell.height - 10, f"{i + 1}", 7.5, bold=True)
        words, within = f"P {point_label(points[i])}", cell.width - 6
        pdf.text(middle, cell.y + 16, words, 7.5, align="center", within=within)
        pdf.text(middle, cell.y + 6, soni.label, 6.5, CLASS_COLORS[soni], align="center")


def _draw_together(
    pdf: Pdf, box: Box, links: Links, e: Complexes, classes: list[SoniClass]
) -> None:
    """The linkage, its numbered coupler points and their dashed curves, to one scale."""
    crank_path = links.coarse.A
    place = _fit(box, np.concatenate([links.coarse.curve(e).ravel(), crank_path, links.joints]))
    joints, points = place(links.joints), place(links.shown(e))
    _draw_plate(pdf, np.append(joints[2:], points))
    pdf.strokes(place(crank_path), style.MUTED, 0.7, dotted=True)
    _draw_links(pdf, joints, 0.9)
    width = 0.65 if len(e) > IN_A_ROW else 1.1
    for soni, dashes in zip(classes, place(links.dashes.curve(e)), strict=True):
        pdf.strokes(dashes, CLASS_COLORS[soni], width, blunt=True)

    # A point too near the last numbered one gets only a dot.
    numbered: dict[int, complex] = {}
    for i, z in enumerate(points.tolist()):
        if all(abs(z - other) > _NUMBER_SIZE + 1 for other in numbered.values()):
            numbered[i] = z
        else:
            pdf.dots(z, CLASS_COLORS[classes[i]], 3.5)
    for i, z in numbered.items():
        pdf.dots(z, "white", _NUMBER_SIZE, rim=CLASS_COLORS[classes[i]])
        pdf.text(z.real, z.imag - 2.2, f"{i + 1}", 6, bold=True, align="center")


def class_page(
    atlas: Atlas,
    marks: Mapping[int, Marks],
    dwells: Mapping[int, Dwell],
    soni: SoniClass,
    rows: Ints,
    pdf: Pdf,
) -> None:
    """Examples of a class, each with its numbers and a small drawing of its linkage."""
    color = CLASS_COLORS[soni]
    room = heading(pdf, class_name(soni), definition(soni, atlas.traits.thresholds), color)
    for index, cell in zip(rows, room.inset(-3, 0, -3, 0).cells(*EXAMPLE_GRID), strict=False):
        linkage, cell = atlas.linkages[index], cell.inset(3, 3, 3, 3)
        links, e = Links(linkage), complex(*linkage.point)
        pdf.panel(cell)
        box = _label_dwell(pdf, cell, dwell := dwells.get(index)).inset(12, 37, 12, 21)
        place = draw_alone(pdf, box, links.cycle.curve(e), soni, marks[index], 0.3, dwell)
        pdf.strokes(place(links.dashes.curve(e)), color, 1.4, blunt=True)

        joints, curve = np.append(links.joints, links.shown(e)), links.coarse.curve(e)
        place = _fit(Box(cell.x + cell.width - 44, cell.y + 7, 38, 26), [*curve, *joints])
        a0, b0, a, b, p = place(joints)
        pdf.strokes(place(curve), color, 0.45)
        pdf.strokes([a0, a, b, b0], style.MUTED, 0.9)
        pdf.strokes([a, p, b], style.MUTED, 0.35)
        pdf.strokes(np.add.outer([a0, b0], [0, -1.6 - 2.6j, 1.6 - 2.6j, 0]), style.MUTED, 0.5)

        x, top = cell.x + 6, cell.y + cell.height
        pdf.text(x, top - 12, lengths_label(linkage), 7.5, bold=True, within=cell.width - 12)
        pdf.text(x, cell.y + 16.5, f"P {point_label(linkage.point)}", 7, within=cell.width - 53)
        pdf.text(x, cell.y + 6.5, transmission_label(linkage), 6.5, style.MUTED)


def key_page(by_class: bool, with_dwells: bool, pdf: Pdf) -> None:
    """How the numbers and the marks are to be read."""
    room = heading(pdf, "Key to the dimensions", "How to read a linkage off these pages")
    linkage = FourBar(4, 1.5, 3.5, 3, point=(2.2, 1.6))
    _draw_dimensions(pdf, room.inset(50, 385, 50, 25), linkage)

    lengths, (along, across) = " ".join(f"{x:g}" for x in linkage.lengths), linkage.point
    dwell = (
        "The stretch marked in pink is nearly circular: its radius, its centre from A₀ (along the "
        "ground, then up), and the crank's turn over it. A link from P to that centre dwells."
    )
    notes = {
        lengths_label(linkage): "The four lengths, always in the order ground, crank, coupler, "
        "rocker. Multiply these and the two below by any one factor to change the size.",
        f"P {point_label(linkage.point)}": "The coupler point: from A, so far along the line to B, "
        "then so far across it, to the left. Negative numbers go the other way.",
        "Assembly": "As drawn. The same links, joined with B on the other side of the line from A "
        "to B₀, may trace a second curve.",
        "Dashes": "One for every 5° of the crank, so a long dash is a fast part of the curve and a "
        "short one a slow part.",
        "μ": "The worst transmission angle: how near coupler and rocker come to one line. "
        "40° or more runs well. At 0° the crank alone cannot drive the linkage through.",
        "Scale": "Each curve fills its space, and the small linkage beside it shows it to scale."
        if by_class
        else "The large drawing has one scale, and its numbered circles are the coupler points. "
        "Below it each curve fills a space of its own. The colours are the classes' on page 1.",
        **({"R 3 at 2, 1 for 90°": dwell} if with_dwells else {}),
        "To see more": f"fourbar analyze {lengths} --point {along:g} {across:g} -o sheet.png",
        "Marks": "",
    }
    table = Box(room.x, room.y, room.width, 340).cells(1, len(notes))
    for (name, words), row in zip(notes.items(), table, strict=True):
        pdf.rule(row.x, row.y + row.height, row.width)
        pdf.text(row.x, row.y + row.height - 16.5, name, 9, bold=True)
        pdf.paragraph(row.inset(105, 0, 0, 8), words, 8.5)
    at = complex(row.x + 110, row.y + row.height - 13.5) + np.array([0, 115, 190, 305])
    pdf.strokes(at[0] + np.array([-3, 8]), _PALE[SoniClass.ONE_STRAIGHT], 5.5)
    _draw_points(pdf, *(at[1:, None] + 4))
    names = "straight stretch", "crossing", "cusp, where P stops", "sharp tip"
    for z, name in zip(at, names, strict=True):
        pdf.text(z.real + 14, z.imag - 3, name, 8.5)


def _draw_dimensions(pdf: Pdf, box: Box, linkage: FourBar) -> None:
    links, e = Links(linkage), complex(*linkage.point)
    place = _fit(box, np.append(links.cycle.curve(e), links.joints))
    # `foot` is the point of the line AB that is nearest to P.
    (a0, b0, a, b), (p, foot) = (
        place(z) for z in (links.joints, links.shown(np.array([e, e.real])))
    )
    _draw_plate(pdf, np.array([a, b, p]))
    _draw_links(pdf, np.array([a0, b0, a, b]), 1.2)
    pdf.strokes(place(links.dashes.curve(e)), style.CURVES[0], 1.5, blunt=True)
    pdf.strokes([foot, p], style.INK, 0.8, dotted=True)
    pdf.dots(p, style.CURVES[0], 7)
    down = -1j * (b - a) / abs(b - a)
    ticks = np.add.outer([a, foot], np.array([6, 20]) * down)
    pdf.strokes([*ticks, np.array([a, foot]) + 15 * down], style.INK, 0.6)
    for name, z in {
        "A₀": a0 - 22,
        "B₀": b0 + 22,
        "A": a - 12 + 4j,
        "B": b + 10 + 8j,
        "P": p + 13j,
        "ground": (a0 + b0) / 2 - 12j,
        "crank": (a0 + a) / 2 - 26,
        "coupler": (foot + b) / 2 + 22 * down,
        "rocker": (b + b0) / 2 + 28,
        "along": (a + foot) / 2 + 31 * down,
        "across": (p + 3 * foot) / 4 + 24,
    }.items():
        pdf.text(z.real, z.imag - 3.5, name, 10, align="center")


def _fit(box: Box, points: ArrayLike) -> Placing:
    """`Box.fit` as a plain function, which is quicker for the many small things on a page."""
    scale, shift, _ = box.fit(points)
    return lambda z: scale * z + shift


def _draw_points(pdf: Pdf, crossings: Complexes, cusps: Complexes, tips: Complexes) -> None:
    """Ring the crossings, and put a diamond round each cusp and a dotted ring round each tip."""
    pdf.strokes(np.add.outer(crossings, 3.4 * _RING), style.INK, 0.55)
    pdf.strokes(np.add.outer(cusps, 4.4 * _DIAMOND), style.INK, 0.8)
    pdf.strokes(np.add.outer(tips, 3.4 * _RING), style.INK, 0.8, dotted=True)


def _draw_plate(pdf: Pdf, points: Complexes) -> None:
    """The coupler as a plate that holds these points."""
    hull = shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(to_points(points))))
    pdf.fill(to_complex(hull), "#ebf4f9")
    pdf.strokes(to_complex(hull), "#b3d5e8", 0.6)


def _draw_links(pdf: Pdf, joints: Complexes, scale: float) -> None:
    """A linkage from its A0, B0, A and B on the paper."""
    a0, b0, a, b = joints
    pdf.strokes([a0, b0], style.MUTED, 0.6 * scale)
    brackets = np.add.outer([a0, b0], scale * np.array([0, -6.5 - 11j, 6.5 - 11j, 0]))
    hatching = np.add.outer(np.arange(-8, 12, 4) - 11j, [0, -4 - 4j])
    base = np.vstack([hatching, [-11 - 11j, 11 - 11j]])
    pdf.strokes(brackets, style.INK, 0.8 * scale)
    pdf.strokes(np.add.outer([a0, b0], scale * base), style.INK, 0.8 * scale)
    # The links are pale, so that the curves show over them, on a printer without colour too.
    for color, width in ((style.MUTED, 6), (style.FAINT, 4.6)):
        pdf.strokes([[a0, a], [b0, b], [a, b]], color, width * scale)
    pdf.dots(joints, "white", 5.5 * scale, rim=style.INK)
