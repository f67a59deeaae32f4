"""Laying out a printed page: boxes, text, thin strokes and labels, on paper measured in points.

`Paper` is one sheet as a matplotlib figure. Points are complex numbers.
"""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike

from fourbar.arrays import Floats, to_points
from fourbar.atlas.search import Similarity
from fourbar.kinematics.position import grashof_sums
from fourbar.linkage import FourBar
from fourbar.plot import style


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


def lengths_label(linkage: FourBar) -> str:
    """Ground, crank, coupler and rocker."""
    return " · ".join(length_figures(linkage))


def length_figures(linkage: FourBar) -> list[str]:
    """The lengths to four digits, or to more where rounding would change the linkage's type."""
    signs = np.sign(grashof_sums(*linkage.lengths))
    for digits in range(4, 17):
        figures = [figure_label(length, digits) for length in linkage.lengths]
        if (np.sign(grashof_sums(*map(float, figures))) == signs).all():
            break
    return figures


def point_label(point: Floats, digits: int = 4) -> str:
    """Along and across."""
    return ", ".join(figure_label(x, digits) for x in point)


def figure_label(value: float, digits: int = 4) -> str:
    """A number as a label gives it."""
    words = np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")
    words = words if len(words) < digits + 5 else f"{value:.{digits}g}"
    return f"−{words[1:]}" if value < 0 else words
