"""A four-bar moved by any input: its stroke, its instant centre and its motion ratio."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fourbar.arrays import Complexes, Floats, to_complex
from fourbar.curves.move import Drive, Stops
from fourbar.kinematics.inputs import MOVING_LINKS, Length
from fourbar.kinematics.position import frame_of
from fourbar.plot import style
from fourbar.plot.linkages import Sketch, name_joints


def stroke_figure(drive: Drive, first: float, last: float, unit: str | None = None) -> Figure:
    """The linkage as drawn and at both ends of a stroke, beside three graphs against the input."""
    by, drawn = drive.circuit.by, drive.to(np.zeros(1))
    if first == last:
        return positions_figure(drive.to(np.array([first])))
    change = _eased(first, last, 721)
    stops = drive.to(change)
    state, size = stops.state(), frame_of(drive.linkage).size
    figure = style.new_figure((10, 7.2))
    scene, ratios, turns, centers = figure.subplots(2, 2).flat

    _draw_stroke(scene, stops, drawn)
    for joints in _joints(stops)[[0, -1]]:
        _ghost(scene, stops, joints)
    # The instant centre may run off to infinity, so the view does not widen for it.
    center = to_complex(stops.instant_center)
    away = abs(center - to_complex(state.crank_pin.position))
    if (away < size).any():
        z = np.where(away < 5 * size, center, np.nan)
        path = Line2D(
            z.real, z.imag, lw=0.9, ls=(0, (4, 2)), color=style.INK, label="instant centre"
        )
        scene.add_artist(path)
    style.legend(scene, columns=4)

    length = f" ({unit})" if unit else ""
    shown = np.degrees(change) if by.is_angle else change
    velocity = state.coupler_point.velocity
    series = {"P's x": velocity[:, 0], "P's y": velocity[:, 1]}
    per = f"{unit or 'length'} per radian" if by.is_angle else "per unit of the input"
    _graph(ratios, shown, series, f"motion ratio ({per})", tame=state.dead_point.any())

    # Follow the angles out from the drawing, which may lie outside the stroke, to count turns.
    outwards = drive.to(np.r_[_eased(0, first, 721), change]).links.directions
    turned = np.unwrap(np.angle(outwards))
    series = dict(zip(MOVING_LINKS, np.degrees(turned - turned[:, :1])[:, 721:], strict=True))
    _graph(turns, shown, series, "turn from the drawing (°)")

    turning = stops.links.rates.coupler[0]
    through_infinity = turning.min() < 0 < turning.max()
    farthest = max(4 * size, 2 * np.median(away)) if through_infinity else np.inf
    center = np.where(away < farthest, center, complex(np.nan, np.nan))
    _graph(centers, shown, {"x": center.real, "y": center.imag}, f"instant centre{length}")
    if np.isnan(center).all():
        text = "At infinity: the coupler shifts without turning"
        centers.text(0.5, 0.5, text, ha="center", size=9, transform=centers.transAxes)
        centers.set_yticks([])
    for ax in (ratios, turns, centers):
        ax.set_xlim(shown[0], shown[-1])
        _label(ax, f"change of {by.name}{' (°)' if by.is_angle else length}")
    _label(scene, f"x{length}", f"y{length}")
    return figure


def stroke_animation(drive: Drive, first: float, last: float) -> FuncAnimation:
    """The linkage moving from one end of a stroke to the other, and back."""
    ax = style.new_figure().add_subplot()
    change = _eased(first, last, 37)
    stops = drive.to(np.r_[change, change[-2:0:-1]])
    joints, ends = _joints(stops), _cylinder_ends(stops)
    sketch, cylinder = _draw_stroke(ax, drive.to(_eased(first, last, 721)), stops, labels=False)
    style.include(ax, joints)

    def draw(frame: int) -> list[Artist]:
        if ends is not None:
            _move_cylinder(cylinder, ends[frame])
        return [*sketch.move(joints[frame]), *cylinder]

    return style.animation(ax, draw, len(joints))


def positions_figure(stops: Stops) -> Figure:
    """A panel for each of a few positions, all at one scale."""
    joints, ends = _joints(stops), _cylinder_ends(stops)
    columns = min(len(joints), 3)
    rows = math.ceil(len(joints) / columns)
    figure = style.new_figure((4.2 * columns, 3.8 * rows))
    for i, theta in enumerate(np.degrees(stops.links.theta)):
        ax = style.drawing_axes(figure.add_subplot(rows, columns, i + 1))
        sketch = Sketch(ax, stops.linkage, joints[i], scale=0.8)
        name_joints(ax, sketch.a0, sketch.b0, *joints[i])
        style.include(ax, joints)
        if ends is not None:
            _draw_cylinder(ax, stops, ends[i])
        branch = "open" if stops.links.sign[i] > 0 else "crossed"
        ax.set_title(f"Crank at {theta:.6g}°, {branch}", loc="left", size=10, color=style.INK)
    return figure


def _eased(first: float, last: float, count: int) -> Floats:
    """Steps that shrink towards both ends, where the links move fastest if those are limits."""
    weight = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    return first * (1 - weight) + last * weight


def _joints(stops: Stops) -> Complexes:
    """A, B and P in each position, shaped n × 3."""
    state = stops.state()
    pins = state.crank_pin, state.rocker_pin, state.coupler_point
    return to_complex(np.stack([pin.position for pin in pins], axis=1))


def _cylinder_ends(stops: Stops) -> Complexes | None:
    """For a cylinder, n × 4: its anchor, its moving end, and the joints of the link under that."""
    if not isinstance(by := stops.circuit.by, Length):
        return None
    frame, (a, b, _) = frame_of(stops.linkage), _joints(stops).T
    joints = {"crank": (frame.origin, a), "rocker": (frame.to_world(frame.d), b), None: (a, b)}
    ends = frame.to_world(by.anchor), frame.to_world(by.anchor + by.path(stops.links)[0])
    return np.stack(np.broadcast_arrays(*ends, *joints[by.link]), axis=1)


def _draw_stroke(
    ax: Axes, along: Stops, at: Stops, labels: bool = True
) -> tuple[Sketch, list[Line2D]]:
    """P's path `along` a stroke, and the linkage `at` the first of some positions."""
    style.drawing_axes(ax).margins(0.17)  # Room for the joints' names.
    style.line(ax, _joints(along)[:, 2], color=style.CURVES[0], lw=1.6, zorder=5, label="P's path")
    joints, ends = _joints(at)[0], _cylinder_ends(at)
    sketch = Sketch(ax, at.linkage, joints, scale=0.8)
    if labels:
        name_joints(ax, sketch.a0, sketch.b0, *joints)
    if ends is None:
        return sketch, []
    style.include(ax, ends)
    return sketch, _draw_cylinder(ax, at, ends[0])


def _ghost(ax: Axes, stops: Stops, joints: Complexes) -> None:
    (a, b, p), frame = joints, frame_of(stops.linkage)
    outline = [frame.origin, a, p, b, a, b, frame.to_world(frame.d)]
    style.line(ax, outline, color="#b4bac2", lw=1.2, marker="o", ms=3, zorder=2)


def _draw_cylinder(ax: Axes, stops: Stops, ends: Complexes) -> list[Line2D]:
    """A barrel from the anchor, a rod to the moving end, and the bracket that carries that."""
    by = stops.circuit.by
    color = style.LINK_COLORS[by.link or "coupler"]
    style.line(ax, ends[0], marker="s", ms=9, mfc="#d5d9de", mec=style.INK, mew=0.7, zorder=2.5)
    lines = [
        style.line(ax, [], color=style.MUTED, lw=1.6, zorder=3, label="cylinder"),
        style.line(ax, [], color=style.MUTED, lw=6, solid_capstyle="butt", zorder=3),
        style.line(ax, [], color=color, lw=1.2, zorder=3),
        style.pins(ax, [], 0.8),
    ]
    _move_cylinder(lines, ends)
    style.include(ax, ends)
    return lines


def _move_cylinder(lines: list[Line2D], ends: Complexes) -> None:
    anchor, end, one, other = ends
    barrel = anchor + (end - anchor) * np.array([0.1, 0.55])
    bracket = np.array([one, end, other])
    for line, z in zip(lines, (ends[:2], barrel, bracket, ends[:2]), strict=True):
        line.set_data(np.real(z), np.imag(z))


def _graph(ax: Axes, x: Floats, series: dict[str, Floats], label: str, tame: bool = False) -> None:
    """Lines against the input. If they are to be `tame`, their unbounded ends are cut off."""
    style.chart_axes(ax)
    values = np.array(list(series.values()))
    largest = np.max(abs(values), where=np.isfinite(values), initial=1e-300)
    for (name, y), color in zip(
        series.items(), (style.CURVES[1], style.CURVES[0], ""), strict=False
    ):
        y = np.round(y / largest, 11) * largest  # A steady value must not show its rounding.
        ax.plot(x, y, color=style.LINK_COLORS.get(name, color), linewidth=1.4, label=name)
    if tame:
        middle = values[:, abs(x - (x[0] + x[-1]) / 2) < 0.45 * np.ptp(x)]
        reach = 1.5 * np.percentile(abs(middle[np.isfinite(middle)]), 98)
        ax.set_ylim(-reach, reach)
    ax.set_ylabel(label, fontsize=8, color=style.INK)
    style.legend(ax)


def _label(ax: Axes, across: str, up: str | None = None) -> None:
    ax.set_xlabel(across, fontsize=8, color=style.INK)
    if up:
        ax.set_ylabel(up, fontsize=8, color=style.INK)
