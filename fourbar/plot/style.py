"""The colours, the axes and the symbols of a kinematic diagram, which every plot shares.

Points are complex numbers, alone or in any array. The symbols are sized in typographic points, so
they suit any unit of length.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Affine2D, ScaledTranslation
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Complexes, Vector
from fourbar.files.picture_settings import allow_overlay

allow_overlay()

INK = "#22272e"
MUTED = "#6b7480"
FAINT = "#e3e6ea"
# From Okabe and Ito's palette, which colour-blind readers can tell apart.
CRANK = "#e69f00"
COUPLER = "#0072b2"
ROCKER = "#009e73"
CURVES = ("#c2352b", "#8a5fb0", "#8c6d4f")
LINK_COLORS = {"ground": MUTED, "crank": CRANK, "coupler": COUPLER, "rocker": ROCKER}


_HALO = [withStroke(linewidth=2.5, foreground="white")]


def new_figure(size: tuple[float, float] = (6.4, 4.8)) -> Figure:
    """A figure that pyplot does not hold, for pictures that go straight to a file."""
    return Figure(figsize=size, layout="constrained", facecolor="white")


def chart_axes(ax: Axes | None) -> Axes:
    """The given axes or new pyplot ones, styled for a graph."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(colors=MUTED, labelsize=8, length=3)
    ax.grid(color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.yaxis.get_offset_text().set_horizontalalignment("right")  # "1e6" keeps clear of a key.
    return ax


def drawing_axes(ax: Axes | None) -> Axes:
    """The same, with one scale for x and y."""
    ax = chart_axes(ax)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.09)
    return ax


def line(ax: Axes, z: ArrayLike, *, closed: bool = False, **style: Any) -> Line2D:
    """Draw through complex points."""
    z = np.ravel(z)
    z = np.append(z, z[:1]) if closed else z
    return ax.plot(z.real, z.imag, **style)[0]


def include(ax: Axes, z: ArrayLike) -> None:
    """Make room for complex points that nothing drawn reaches yet."""
    z = np.ravel(z)
    ax.update_datalim(np.column_stack([z.real, z.imag]))
    ax.autoscale_view()


def extent(z: ArrayLike) -> float:
    """The longer side of the box around complex points."""
    z = np.ravel(z)
    return float(max(np.ptp(z.real), np.ptp(z.imag)))


def legend(ax: Axes, columns: int = 3, size: float = 8, left: float = 0) -> None:
    """A key above the axes, where it covers nothing."""
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(left, 1),
        ncols=columns,
        frameon=False,
        fontsize=size,
        handlelength=1.6,
        borderaxespad=0.1,
        columnspacing=1.2,
        handletextpad=0.5,
    )


def require_frames(frames: int) -> int:
    """Refuse an animation too long for memory, where a frame takes about 4 MB."""
    checks.fits_memory(4e6 * frames, f"{frames:,} frames", "ask for fewer")
    return frames


def animation(ax: Axes, draw: Callable[[int], list[Any]], frames: int) -> FuncAnimation:
    """An animation that calls `draw(frame)`, with its layout settled so that nothing jitters."""
    figure: Any = ax.figure.figure
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    return FuncAnimation(figure, draw, frames, interval=40)


def ground(ax: Axes, z: complex, turn: float = 0.0, scale: float = 1.0) -> None:
    """A fixed pivot: a bracket on a hatched base, hanging below z unless turned."""
    bracket = Path([(0, 0), (-6.5, -11), (6.5, -11), (0, 0)], closed=True)
    strokes = [[(-11, -11), (11, -11)]] + [[(x, -11), (x - 4, -15)] for x in range(-8, 12, 4)]
    base = Path.make_compound_path(*map(Path, strokes))
    place = (
        Affine2D().rotate(turn).scale(scale / 72)
        + ax.figure.dpi_scale_trans
        + ScaledTranslation(z.real, z.imag, ax.transData)  # type: ignore[arg-type]
    )
    for path, fill in ((bracket, "#d5d9de"), (base, "none")):
        patch = PathPatch(path, transform=place, fc=fill, ec=INK, lw=0.8 * scale, zorder=2.5)
        patch.set(clip_on=False, in_layout=False)
        ax.add_artist(patch)


def bar(ax: Axes, z: ArrayLike, color: str, scale: float = 1.0) -> Line2D:
    """A link through complex points."""
    return line(ax, z, color=color, linewidth=4 * scale, solid_capstyle="round", zorder=4)


def zigzag(p: Vector, q: Vector, width: float) -> Complexes:
    """The corners of a spring's symbol from p to q, along the last axis."""
    along = np.array([0, 0.15, *np.linspace(0.18, 0.82, 12), 0.85, 1])
    across = np.array([0, 0, *[1, -1] * 6, 0, 0]) * 1j * width
    return p + (q - p) * along + np.exp(1j * np.angle(q - p)) * across


def pins(ax: Axes, z: ArrayLike, scale: float = 1.0) -> Line2D:
    """Revolute joints at complex points."""
    return line(ax, z, ls="", marker="o", ms=7 * scale, mfc="white", mec=INK, mew=scale, zorder=6)


def dots(ax: Axes, z: ArrayLike, color: str, scale: float = 1.0) -> Line2D:
    """Tracing points."""
    return line(ax, z, ls="", marker="o", ms=7 * scale, mfc=color, mec="white", zorder=7)


def target(ax: Axes, z: Complexes, scale: float = 1.0) -> Line2D:
    """Wanted points. Many run together, so they lie as a pale band under the curve."""
    color, zorder = (INK, 5) if len(z) <= 80 else ("#b4bac2", 3.2)
    return line(ax, z, ls="", marker="o", ms=4 * scale, mew=0, color=color, zorder=zorder)


def label(
    ax: Axes, text: str, z: complex, away: complex = 1j, color: str = INK, **more: Any
) -> Annotation:
    """A short name beside a point. `away` is its direction, and its distance in text heights."""
    offset = 11 * np.complex128(away)
    return ax.annotate(
        text,
        (z.real, z.imag),
        (offset.real, offset.imag),
        textcoords="offset points",
        ha="center",
        va="center",
        color=color,
        fontsize=9,
        parse_math=False,
        path_effects=_HALO,
        zorder=8,
        **more,
    )
