"""The figure of a worked solution, as outlines and placed labels that any page can set.

matplotlib draws it with the symbols of every other plot, and its paths are recorded. The labels
are left to the page, so that they are in the type of its formulas.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.colors import to_hex
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Transform

from fourbar.arrays import TURN, Complexes, to_complex
from fourbar.files.picture_settings import plain_style
from fourbar.plot import mechanisms, style
from fourbar.symbolic.document import Figure, Label, Line, Mark
from fourbar.symbolic.notation import width
from fourbar.symbolic.plain import cell_text

_SIZE = 400, 290  # the most room for the drawing, in points
_COLORS = {"ink": style.INK, "muted": style.MUTED, "curve": style.CURVES[0], **style.LINK_COLORS}
_LOOKS: dict[str, dict[str, Any]] = {
    "curve": {"lw": 1.4, "zorder": 3},
    "thin": {"lw": 0.7, "zorder": 5},
    "arrow": {"lw": 0.9, "zorder": 5},
    "dashed": {"lw": 0.7, "ls": (0, (5, 3)), "zorder": 3},
}


class Outline(NamedTuple):
    """Lines through complex points, in typographic points. A colour is "#rrggbb", or None."""

    lines: list[Complexes]
    stroke: str | None
    fill: str | None
    opacity: float
    width: float
    dashes: list[float]


class Picture(NamedTuple):
    """A figure from 0 to `size`, with y upwards. Each label is `at` its own middle."""

    size: complex
    outlines: list[Outline]
    labels: list[Label]


class _Recorder(RendererBase):
    def __init__(self) -> None:
        super().__init__()
        self.outlines: list[Outline] = []

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        # Curves are flattened at ten times their size, which keeps small circles round.
        enlarged = Path(10 * transform.transform(path.vertices), path.codes)
        polygons = map(np.asarray, enlarged.to_polygons(closed_only=False))
        lines = [to_complex(x) / 10 for x in polygons if len(x) > 1]
        edge: Any = gc.get_rgb()
        stroke = to_hex(edge) if gc.get_linewidth() and edge[3] else None
        fill = to_hex(rgbFace) if rgbFace is not None and rgbFace[3] else None
        opacity = rgbFace[3] if fill else edge[3]
        dashes = [float(x) for x in np.ravel(gc.get_dashes()[1] or [])]  # type: ignore[arg-type]
        if lines and (stroke or fill):
            self.outlines.append(Outline(lines, stroke, fill, opacity, gc.get_linewidth(), dashes))


def picture(figure: Figure) -> Picture:
    """Draw a figure, and find a place for each label."""
    colors = {}
    with plain_style():
        canvas = style.new_figure((_SIZE[0] / 72, _SIZE[1] / 72))
        canvas.set(dpi=72, layout_engine="none", frameon=False)
        ax = style.drawing_axes(canvas.add_axes((0, 0, 1, 1)))
        if figure.mechanism:
            mechanisms.mechanism(figure.mechanism, paths=[], labels=False, ax=ax)
            colors = {
                f"body {x}": mechanisms.color_of(figure.mechanism, x)
                for x in figure.mechanism.bodies
            }
        labels = [
            replace(x, color=colors.get(x.color, x.color))
            for x in figure.shapes
            if isinstance(x, Label)
        ]
        style.include(ax, np.array([x.at for x in labels], complex))
        for shape in figure.shapes:
            if isinstance(shape, Line):
                _line(ax, shape)
            elif isinstance(shape, Mark):
                _mark(ax, shape)
        ax.set_axis_off()
        ax.margins(0.02)
        canvas.draw(recorder := _Recorder())
    outlines = recorder.outlines
    anchors = [complex(*ax.transData.transform((x.at.real, x.at.imag))) for x in labels]
    ink = np.hstack([[], *(_along(z) for x in outlines for z in x.lines)])
    places = []
    for label, anchor in zip(labels, anchors, strict=True):
        half = complex(3 + 2.9 * width(cell_text(label.text).replace("_", "")), 6.5)
        places.append(_free_place(anchor, label.away, half, ink))
        box = np.linspace(-1, 1, 9)[:, None] * half.real + 1j * np.linspace(-1, 1, 5) * half.imag
        ink = np.append(ink, np.repeat(places[-1] + box, 3))  # To cover a label is the worst.
    corner = complex(ink.real.min(), ink.imag.min()) - (6 + 6j)
    return Picture(
        complex(ink.real.max(), ink.imag.max()) + (6 + 6j) - corner,
        [x._replace(lines=[z - corner for z in x.lines]) for x in outlines],
        [Label(x.text, z - corner, color=_color(x)) for x, z in zip(labels, places, strict=True)],
    )


def _color(shape: Line | Mark | Label) -> str:
    return to_hex(_COLORS.get(shape.color, shape.color))


def _line(ax: Axes, line: Line) -> None:
    z, color = np.ravel(line.points).astype(complex), _color(line)
    if line.kind == "bar":
        style.bar(ax, z, color)
    elif line.kind == "plate":
        ax.fill(z.real, z.imag, color=color, alpha=0.15, lw=0, zorder=2)
        style.line(ax, z, closed=True, color=color, lw=1, zorder=3)
    else:
        style.line(ax, z, color=color, **_LOOKS[line.kind])
    if line.kind == "arrow":
        head = np.array([0, -1 + 0.35j, -1 - 0.35j, 0]) * np.exp(1j * np.angle(z[-1] - z[-2]))
        marker = Path(np.column_stack([head.real, head.imag]), closed=True)
        style.line(ax, z[-1], marker=marker, ms=11, mew=0.5, color=color, zorder=5)


def _mark(ax: Axes, mark: Mark) -> None:
    if mark.kind == "dot":
        style.dots(ax, mark.at, _color(mark))
        return
    style.pins(ax, mark.at)
    if mark.kind == "pivot":
        style.ground(ax, mark.at)
    elif mark.kind == "center":
        quarters = Path.make_compound_path(Path.wedge(0, 90), Path.wedge(180, 270))
        style.line(ax, mark.at, marker=MarkerStyle(quarters), ms=7, mew=0, c=style.INK, zorder=7)


def _along(z: Complexes) -> Complexes:
    """Points along a line, about two typographic points apart."""
    travelled = np.append(0, np.cumsum(abs(np.diff(z))))
    return np.interp(
        np.linspace(0, travelled[-1], min(int(travelled[-1] / 2), 2000) + 2), travelled, z
    )


def _free_place(anchor: complex, away: complex, half: complex, ink: Complexes) -> complex:
    """The middle of a box near the anchor that covers the least ink."""
    ways = np.exp(1j * (np.angle(away or 1 + 1j) + TURN * np.arange(16) / 16))
    to_edge = 1 / np.maximum(abs(ways.real) / half.real, abs(ways.imag) / half.imag)
    gaps = np.array([3, 6, 10, 15, 21])[:, None]
    places = anchor + ways * (to_edge + gaps)
    offsets = ink[abs(ink - anchor) < 30 + 2 * abs(half)] - places[..., None]
    covered = (abs(offsets.real) < half.real + 2) & (abs(offsets.imag) < half.imag + 2)
    turned = abs(ways - ways[0]) * (2 if away else 0.2)
    return complex(places.flat[(2 * covered.sum(axis=-1) + 0.5 * gaps + turned).argmin()])
