"""Velocity and acceleration polygons, as courses draw them.

Each point's vector runs from the pole o to the point's small letter. The side between two
letters is the relative velocity or acceleration of those two points.
"""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Polygon

from fourbar.arrays import to_complex, to_points
from fourbar.errors import FourBarError
from fourbar.kinematics.sliding import SliderCrank
from fourbar.kinematics.solve import State
from fourbar.motion import LinkMotion, PointMotion
from fourbar.plot import style

# A link's colour, its motion, the letters at its two ends, and the motion of its far end.
Side = tuple[str, LinkMotion | None, str, str, PointMotion]


def velocity_polygon(state: State | SliderCrank, *, ax: Axes | None = None) -> Axes:
    """Draw the velocity polygon of one position, with each vector's size in the key.

    Args:
        state: What `solve` or `kinematics.slider_crank` gives for one linkage at one crank angle,
            which must not be a dead point.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> state = fb.solve(fb.FourBar(4, 1, 3, 3), 1.0, velocity=10)
    >>> ax = fb.plot.velocity_polygon(state)
    """
    return _polygon(state, "velocity", ax)


def acceleration_polygon(state: State | SliderCrank, *, ax: Axes | None = None) -> Axes:
    """Draw the acceleration polygon, with each side's normal and tangential parts dashed.

    Args:
        state: What `solve` or `kinematics.slider_crank` gives for one linkage at one crank angle,
            which must not be a dead point.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> state = fb.solve(fb.FourBar(4, 1, 3, 3), 1.0, velocity=10)
    >>> ax = fb.plot.acceleration_polygon(state)
    """
    return _polygon(state, "acceleration", ax)


def _sides(state: State | SliderCrank) -> list[Side]:
    if not isinstance(state, State | SliderCrank):
        raise FourBarError(
            "a polygon needs the result of solve or kinematics.slider_crank, "
            f"not a {type(state).__name__}"
        )
    if np.ndim(state.dead_point) or np.isnan(state.crank.angle):
        raise FourBarError(
            "a polygon shows one position", remedy="solve one linkage at one crank angle"
        )
    if state.dead_point:
        raise FourBarError(
            "the rates are unbounded at a dead point, so it has no polygon",
            remedy="choose another crank angle",
        )
    crank: Side = style.CRANK, state.crank, "o", "a", state.crank_pin
    if isinstance(state, SliderCrank):
        b, coupler, rocker = state.slider, state.rod, None
    else:
        b, coupler, rocker = state.rocker_pin, state.coupler, state.rocker
    return [crank, (style.COUPLER, coupler, "a", "b", b), (style.ROCKER, rocker, "o", "b", b)]


def _polygon(state: State | SliderCrank, rate: str, ax: Axes | None) -> Axes:
    sides = _sides(state)
    ax = style.drawing_axes(ax)
    tips = {"o": 0j} | {end: to_complex(getattr(point, rate)) for *_, end, point in sides}
    for color, link, start, end, point in sides:
        name = end.upper() + ("A" if start == "a" else "")
        if abs(tips[end] - tips[start]) < 1e-12 * _size(tips):  # zero, but for rounding
            tips[end] = tips[start]
        _arrow(ax, tips[start], tips[end], color, f"${rate[0]}_{{{name}}}$")
        if rate == "acceleration" and link:
            arm = to_complex(point.position - link.origin.position)
            bend = tips[start] - link.velocity**2 * arm  # The normal part is −ω² r.
            path = [tips[start], bend, tips[end]]
            style.line(ax, path, color=color, linewidth=0.9, linestyle=(0, (4, 2)))
            if min(abs(bend - tips[start]), abs(bend - tips[end])) > 0.12 * _size(tips):
                style.label(ax, "n", (tips[start] + bend) / 2, 0, color)
                style.label(ax, "t", (bend + tips[end]) / 2, 0, color)
    if isinstance(state, State):
        tips["p"] = to_complex(getattr(state.coupler_point, rate))
        image = to_points([tips[letter] for letter in "abp"])
        ax.add_patch(Polygon(image, facecolor=(style.COUPLER, 0.12), edgecolor="none"))
        _arrow(ax, 0j, tips["p"], style.CURVES[0], f"${rate[0]}_P$")
    ax.margins(0.12)
    _letter_corners(ax, tips)
    style.legend(ax, columns=2)
    return ax


def _size(tips: dict[str, complex]) -> float:
    return style.extent(list(tips.values())) or 1.0


def _arrow(ax: Axes, start: complex, end: complex, color: str, name: str) -> None:
    ends = (start.real, start.imag), (end.real, end.imag)
    arrow = FancyArrowPatch(*ends, arrowstyle="-|>", mutation_scale=13, shrinkA=0, shrinkB=0)
    ax.add_artist(arrow).set(color=color, linewidth=1.5, zorder=4, visible=end != start)
    size = float(f"{abs(end - start):.4g}")
    ax.plot([], [], color=color, linewidth=1.5, label=f"{name} = {size:,g}")


def _letter_corners(ax: Axes, tips: dict[str, complex]) -> None:
    """Name the corners; those that fall together share a label."""
    corners = np.array(list(tips.values()))
    style.include(ax, corners)
    groups: dict[int, list[str]] = {}
    for letter, z in tips.items():
        groups.setdefault(int((abs(corners - z) < 0.03 * _size(tips)).argmax()), []).append(letter)
    for index, letters in groups.items():
        away = np.exp(1j * np.angle(corners[index] - corners.mean()))
        style.label(ax, ", ".join(letters), corners[index], away)
