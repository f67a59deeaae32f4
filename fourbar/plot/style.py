"""The colours and the axes that every plot shares."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fourbar.arrays import Values

INK = "#22272e"
MUTED = "#6b7480"
FAINT = "#e3e6ea"
# From Okabe and Ito's palette, which colour-blind readers can tell apart.
CRANK = "#e69f00"
COUPLER = "#0072b2"
ROCKER = "#009e73"
CURVES = ("#c2352b", "#8a5fb0", "#8c6d4f")
LINK_COLORS = {"ground": MUTED, "crank": CRANK, "coupler": COUPLER, "rocker": ROCKER}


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
    return ax


def drawing_axes(ax: Axes | None) -> Axes:
    """The same, with one scale for x and y."""
    ax = chart_axes(ax)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.09)
    return ax


def line(ax: Axes, z: Values, *, closed: bool = False, **style: Any) -> Line2D:
    """Draw through complex points."""
    z = np.ravel(z)
    z = np.append(z, z[:1]) if closed else z
    return ax.plot(z.real, z.imag, **style)[0]


def include(ax: Axes, z: Values) -> None:
    """Make room for complex points that nothing drawn reaches yet."""
    z = np.ravel(z)
    ax.update_datalim(np.column_stack([z.real, z.imag]))
    ax.autoscale_view()


def extent(z: Values) -> float:
    """The longer side of the box around complex points."""
    return float(max(np.ptp(np.real(z)), np.ptp(np.imag(z))))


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
