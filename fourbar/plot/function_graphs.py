"""The graphs of a function generator: the rocker's angle, and its error, by the crank's."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fourbar.arrays import TURN, to_complex, wrap
from fourbar.plot import style
from fourbar.plot.four_bar import SMOOTH
from fourbar.synthesis.design import FunctionDesign, joints_in_use, swept

_DOTS: dict[str, Any] = {"ls": "", "marker": "o", "mew": 0, "color": style.INK, "zorder": 5}


def angles(design: FunctionDesign, ax: Axes | None) -> Axes:
    """The wanted pairs on the linkage's own graph, in the target's angles."""
    ax, target = style.chart_axes(ax), design.target
    theta = swept(target.crank_angles)
    psi = np.unwrap(target.rocker_angles)
    a, b, _ = joints_in_use(design, np.linspace(0, 1, SMOOTH)).T
    crank = np.unwrap(np.angle(a)) - design.crank_offset
    rocker = np.unwrap(np.angle(b - to_complex(design.linkage.rocker_pivot))) - design.rocker_offset
    # Whole turns bring the graph to the pairs.
    near = abs(wrap(crank - theta[0])).argmin()
    crank += TURN * np.rint((theta[0] - crank[near]) / TURN)
    rocker += TURN * np.rint((psi[0] - rocker[near]) / TURN)
    ax.plot(*np.degrees([crank, rocker]), color=style.CURVES[0], linewidth=1.5, label="result")
    if target.whole is not None:
        ax.plot(*np.degrees(target.whole.T), color=style.INK, lw=1, ls=(0, (3, 3)), label="wanted")
    name = "target" if target.whole is None else "precision points"
    ax.plot(*np.degrees([theta, psi]), ms=4.5 if len(theta) <= 80 else 1.5, label=name, **_DOTS)
    ax.set_xlabel("crank angle (°)", fontsize=9)
    ax.set_ylabel("rocker angle (°)", fontsize=9)
    return ax


def has_errors(design: FunctionDesign) -> bool:
    """Whether a graph of the error would show anything."""
    return design.structural_errors is not None or design.max_error > 0


def errors(design: FunctionDesign, ax: Axes | None) -> Axes:
    """The rocker's angle less the wanted one: at the pairs, and between them if that is known."""
    ax, target = style.chart_axes(ax), design.target
    ax.axhline(0, color=style.MUTED, linewidth=0.7)
    if target.whole is not None and design.structural_errors is not None:
        ax.plot(*np.degrees([target.whole[:, 0], design.structural_errors]), color=style.CURVES[0])
    misses = design.rocker_angles - design.rocker_offset - target.rocker_angles
    size = 4.5 if len(misses) <= 80 else 1.5
    ax.plot(*np.degrees([swept(target.crank_angles), misses]), ms=size, **_DOTS)
    ax.set_ylabel("error (°)", fontsize=9)
    return ax
