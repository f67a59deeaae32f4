"""Laying out a printed page: boxes, text and thin strokes, on paper measured in points.

A page of an atlas holds thousands of strokes. `Paper` gathers those of one pen into one
matplotlib artist, which is what makes a long PDF quick to write. Points are complex numbers.
"""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from numpy.typing import ArrayLike

from fourbar.arrays import Complexes, to_complex, to_points
from fourbar.atlas.search import Similarity
from fourbar.curves.soni.classes import SoniThresholds, soni_traits
from fourbar.curves.tracing import showing_position
from fourbar.kinematics.position import grashof_sums
from fourbar.linkage import FourBar
from fourbar.plot import style
from fourbar.plot.linkages import Sketch, joints_at


class Box(NamedTuple):
    """A rectangle on the paper, from its lower left corner."""

    x: float
    y: float
    width: float
    height: float

    def inset(self, left: float, bottom: float, right: float, top: float) -> "Box":
        """The box with these margins taken off."""
        return Box(
            self.x + left, self.y + bottom, self.width - left - right, self.height - bottom - top
        )

    def cells(self, columns: int, rows: int) -> list["Box"]:
        """Equal parts, in reading order."""
        w, h = self.width / columns, self.height / rows
        places = ((i, j) for j in reversed(range(rows)) for i in range(columns))
        return [Box(self.x + i * w, self.y + j * h, w, h) for i, j in places]

    def fit(self, points: ArrayLike) -> Similarity:
        """The map that centres points in this box, as large as they fit and not turned."""
        z = np.asarray(points)
        low, high = (complex(edge(z.real), edge(z.imag)) for edge in (np.min, np.max))
        needed = max((high - low).real / self.width, (high - low).imag / self.height)
        # A curve that is one point but for rounding stays a point.
        scale = 1 / needed if needed > 1e-9 * abs(high) else 0.0
        middle = complex(self.x + self.width / 2, self.y + self.height / 2)
        return Similarity(scale, middle - scale * (low + high) / 2, False)


class Paper:
    """A figure with one set of axes, whose unit is the printer's point."""

    def __init__(self, width: float, height: float) -> None:
        self.figure = Figure(figsize=(width / 72, height / 72), facecolor="white")
        self.figure.set_layout_engine("none")
        self.ax = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        self.ax.set_axis_off()
        self._paths: dict[tuple[Any, ...], list[Path]] = {}

    def text(self, x: float, y: float, words: str, size: float, **more: Any) -> None:
        """Write words as they are: a `$` in a title is no formula."""
        pen: dict[str, Any] = {"color": style.INK, "linespacing": 1.55, "zorder": 9, **more}
        self.ax.text(x, y, words, fontsize=size, parse_math=False, usetex=False, **pen)

    def strokes(self, z: ArrayLike, color: Any, width: float, **more: Any) -> None:
        """Draw each row of complex points. They show once the paper is `finished`."""
        z = np.reshape(z, (-1, np.shape(z)[-1]))
        codes = np.full(z.shape, Path.LINETO)
        codes[:, 0] = Path.MOVETO
        pen = {"capstyle": "round", "zorder": 2, "ec": color, "lw": width} | more
        # A hundredth of a point is finer than any printer, and keeps the file small.
        path = Path(to_points(z.ravel()).round(2), codes.ravel())
        self._paths.setdefault(tuple(pen.items()), []).append(path)

    def finished(self) -> Figure:
        """The figure, with one artist for all the strokes of each pen: artists are slow."""
        for pen, paths in self._paths.items():
            path = Path.make_compound_path(*paths)
            self.ax.add_artist(PathPatch(path, fill=False, joinstyle="round", **dict(pen)))
        return self.figure

    def rule(self, x: float, y: float, length: float, color: str = style.FAINT) -> None:
        """A thin level line."""
        self.strokes(complex(x, y) + np.array([0, length]), color, 0.6)

    def panel(self, box: Box, color: str = "#f6f7f9") -> None:
        """A tinted background."""
        self.ax.add_artist(Rectangle(box[:2], box.width, box.height, fc=color, lw=0, zorder=0))

    def mechanism(self, joints: Complexes, scale: float) -> None:
        """Draw a linkage from its A0, B0, A, B and P on the paper. P is not drawn on A."""
        a0, b0, a, b, _ = to_points(joints)
        sketch = Sketch(self.ax, FourBar.from_joints(a0, a, b, b0), joints[2:], scale=scale)
        sketch.lines[-1].set_visible(abs(joints[4] - joints[2]) > 0.01)

    def thumbnail(self, joints: Complexes) -> None:
        """The same, too small for symbols."""
        a0, b0, a, b, p = joints
        self.strokes([a0, a, b, b0], style.MUTED, 0.9)
        self.strokes([a, p, b], style.MUTED, 0.35)
        self.strokes(np.add.outer([a0, b0], [0, -1.6 - 2.6j, 1.6 - 2.6j, 0]), style.MUTED, 0.5)

    def stretches(
        self, linkage: FourBar, thresholds: SoniThresholds, place: Similarity, color: str
    ) -> None:
        """Lay a pale band under each straight stretch."""
        for stretch in soni_traits(in_own_frame(linkage), thresholds=thresholds).stretches:
            ends = place.apply(to_complex(np.array([stretch.start, stretch.end])))
            self.strokes(ends, (color, 0.22), 5.5, zorder=1)


def in_own_frame(linkage: FourBar) -> FourBar:
    """The linkage in its own frame, where an atlas draws it."""
    return FourBar(*linkage.lengths, linkage.point)


def skeleton(linkage: FourBar) -> Complexes:
    """A0, B0, A, B and P in the linkage's own frame, in a position that shows it well."""
    own = in_own_frame(linkage)
    return np.array([0, own.ground, *joints_at(own, *showing_position(own))])


def lengths_label(linkage: FourBar) -> str:
    """Ground, crank, coupler and rocker."""
    return " · ".join(length_figures(linkage))


def length_figures(linkage: FourBar) -> list[str]:
    """The lengths to four digits, or to more where rounding would change the linkage's type."""
    signs = np.sign(grashof_sums(*linkage.lengths))
    for digits in range(4, 17):
        figures = [_digits(length, digits) for length in linkage.lengths]
        if (np.sign(grashof_sums(*map(float, figures))) == signs).all():
            break
    return figures


def point_label(linkage: FourBar, digits: int = 4) -> str:
    """Along and across."""
    return ", ".join(_digits(x, digits) for x in linkage.point)


def _digits(value: float, digits: int = 4) -> str:
    """A number as a label gives it."""
    words = np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")
    words = words if len(words) < digits + 5 else f"{value:.{digits}g}"
    return f"−{words[1:]}" if value < 0 else words
