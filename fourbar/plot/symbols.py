"""The symbols of a kinematic diagram. Sizes are in points, so they suit any unit of length."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Affine2D, ScaledTranslation

from fourbar.arrays import Values
from fourbar.plot.style import INK, line

_HALO = [withStroke(linewidth=2.5, foreground="white")]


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


def bar(ax: Axes, z: Values, color: str, scale: float = 1.0) -> Line2D:
    """A link through complex points."""
    return line(ax, z, color=color, linewidth=4 * scale, solid_capstyle="round", zorder=4)


def pins(ax: Axes, z: Values, scale: float = 1.0) -> Line2D:
    """Revolute joints at complex points."""
    return line(ax, z, ls="", marker="o", ms=7 * scale, mfc="white", mec=INK, mew=scale, zorder=6)


def dots(ax: Axes, z: Values, color: str, scale: float = 1.0) -> Line2D:
    """Tracing points."""
    return line(ax, z, ls="", marker="o", ms=7 * scale, mfc=color, mec="white", zorder=7)


def target(ax: Axes, z: Values, scale: float = 1.0) -> Line2D:
    """Wanted points. Many run together, so they lie as a pale band under the curve."""
    color, zorder = (INK, 5) if len(z) <= 80 else ("#b4bac2", 3.2)
    return line(ax, z, ls="", marker="o", ms=4 * scale, mew=0, color=color, zorder=zorder)


def label(ax: Axes, text: str, z: complex, away: complex = 1j, color: str = INK) -> Annotation:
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
    )
