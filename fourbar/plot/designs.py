"""Designs from synthesis, drawn against what was asked of them.

A path or a motion is shown as the linkage over its target. A function generator is shown by the
graphs of its rocker's angle and of that angle's error.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fourbar import checks
from fourbar.arrays import TURN, Complexes, Floats, to_complex, wrap
from fourbar.curves.tracing import trace
from fourbar.errors import FourBarError, listed
from fourbar.kinematics.solve import solve
from fourbar.plot import style
from fourbar.plot.bodies import body_path, draw_body, moving_body
from fourbar.plot.linkages import SMOOTH, Sketch, joints_at, name_joints
from fourbar.plot.sliders import slider_mechanism, slider_sheet
from fourbar.plot.wishes import deviation_graph, draw_regions, draw_wishes, pose_error_graphs
from fourbar.synthesis.design import (
    Design,
    FunctionDesign,
    FunctionTarget,
    MotionDesign,
    PathTarget,
    joints_in_use,
    relation_of,
    spread,
    swept,
)
from fourbar.synthesis.precision.burmester import BurmesterCurves
from fourbar.synthesis.precision.slider import SliderDesign

_MOST_NUMBERED = 12  # the points or poses of a target
_MOST_PANELS = 60


_DOTS: dict[str, Any] = {"ls": "", "marker": "o", "mew": 0, "color": style.INK, "zorder": 5}


def design(design: Design | SliderDesign, *, ax: Axes | None = None) -> Axes:
    """Draw a design against its target.

    For a path or a motion that is the linkage in its first position, with the curve over the
    points or the poses. For a function it is the graph of the rocker's angle.

    Args:
        design: One design from `synthesis`.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> designs = fb.synthesis.motion([(0, 0, 0), (2, 1, 0.3), (3, 3, 0.9)])
    >>> ax = fb.plot.design(designs[0])
    """
    if isinstance(design, SliderDesign):
        return slider_mechanism(design, ax)
    _require_design(design)
    if isinstance(design, FunctionDesign):
        ax = _function_graph(design, ax)
    else:
        ax = _linkage_over_target(design, ax)
    style.legend(ax)
    return ax


def design_sheet(designs: Sequence[Design] | Design) -> Figure:
    """Draw designs side by side, each with its measurements, or one design in detail.

    Args:
        designs: From 1 to 60 designs from `synthesis`, or one by itself.

    Returns:
        A matplotlib figure, which `save` writes as .png, .svg or .pdf.

    >>> import fourbar as fb
    >>> designs = fb.synthesis.motion([(0, 0, 0), (2, 1, 0.3), (3, 3, 0.9)])
    >>> figure = fb.plot.design_sheet(designs[:2])
    """
    designs = designs if isinstance(designs, Sequence) else [designs]
    if len(designs) == 1 and isinstance(designs[0], SliderDesign):
        return slider_sheet(designs[0])
    if not 1 <= len(designs) <= _MOST_PANELS:
        raise FourBarError(
            f"a sheet shows from 1 to {_MOST_PANELS} designs, not {len(designs)}",
            remedy="pass a part of the list, as in designs[:12]",
        )
    for each in designs:
        _require_design(each)
    if len(designs) == 1:
        return _detailed_sheet(designs[0])
    columns = 2 if len(designs) in (2, 4) else 3 if len(designs) <= 9 else 4
    rows = math.ceil(len(designs) / columns)
    figure = style.new_figure((3.3 * columns, 3.1 * rows))
    for rank, each in enumerate(designs, start=1):
        ax = _linkage_over_target(each, figure.add_subplot(rows, columns, rank), scale=0.65)
        name = f"{rank} ({relation_of(each)})" if each.relation else rank
        ax.set_title(f"{name}: {_caption(each)}", fontsize=8, loc="left", color=style.INK)
    return figure


def animate_design(design: Design, *, frames: int = 72, ax: Axes | None = None) -> FuncAnimation:
    """Animate the linkage running through its target: round a closed path, or there and back.

    Args:
        design: One design from `synthesis`.
        frames: How many frames.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        A matplotlib animation. Keep it with `save(animation, "run.gif")`.

    >>> import fourbar as fb
    >>> designs = fb.synthesis.motion([(0, 0, 0), (2, 1, 0.3), (3, 3, 0.9)])
    >>> animation = fb.plot.animate_design(designs[0], frames=4)
    >>> html = animation.to_jshtml()  # a player for a notebook
    """
    frames = style.require_frames(checks.count("frames", frames, least=3))
    start, end = _require_design(design)._span
    steps = np.arange(frames) / frames
    shares = steps if abs(end - start) > TURN - 1e-9 else (1 - np.cos(TURN * steps)) / 2
    joints = joints_in_use(design, shares)
    ax = _target_and_result(design, ax)
    sketch = _sketch(ax, design, joints[0])
    style.include(ax, joints)
    body = style.bar(ax, [], style.CURVES[0], 0.6)
    outlines = []
    if isinstance(design, MotionDesign) and design.target.body is not None:
        outlines.append(moving_body(ax, design, joints[0]))

    def draw(frame: int) -> list[Any]:
        if isinstance(design, MotionDesign):
            for outline in outlines:
                outline.set_path(body_path(design, joints[frame]))
            a, b, p = joints[frame]
            heading = np.exp(1j * (np.angle(b - a) + design.body_angle))
            z = p + np.array([0, _arrow_length(design.target.poses)]) * heading
            body.set_data(z.real, z.imag)
        return [body, *outlines, *sketch.move(joints[frame])]

    return style.animation(ax, draw, frames)


def burmester_curves(curves: BurmesterCurves, *, ax: Axes | None = None) -> Axes:
    """Draw the centre-point and circle-point curves about their four poses.

    Args:
        curves: What `synthesis.burmester_curves` gives.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> poses = [(0, 0, 0), (2, 1, 0.3), (3, 3, 0.9), (2, 5, 1.4)]
    >>> ax = fb.plot.burmester_curves(fb.synthesis.burmester_curves(poses))
    """
    if not isinstance(curves, BurmesterCurves):
        raise FourBarError(
            f"expected the result of synthesis.burmester_curves, not a {type(curves).__name__}"
        )
    ax = style.drawing_axes(ax)
    for pieces, color, dashes, name in (
        (curves.center_points, style.CURVES[0], "-", "centre points: fixed pivots"),
        (curves.circle_points, style.COUPLER, (0, (5, 2)), "circle points: pins in pose 1"),
    ):
        z = np.concatenate([[], *(np.append(to_complex(x), np.nan) for x in pieces)])
        style.line(ax, z, color=color, linestyle=dashes, linewidth=1.3, label=name)
    _poses(ax, curves.poses)
    style.legend(ax)
    return ax


def _require_design(design: Any) -> Design:
    if not isinstance(design, Design):
        raise FourBarError(
            f"expected a design, not a {type(design).__name__}",
            remedy="synthesis gives a list of them, so pick one, as in designs[0]",
        )
    return design


def _caption(design: Design) -> str:
    """Two lines: how well the design meets its target, and how good a machine it is."""
    error = f"{design.max_error:.3g}"
    if isinstance(design, FunctionDesign):
        error = f"{math.degrees(design.structural_error or design.rms_error):.3g}°"
    elif error != "0":
        error = f"≤ {error}"
    fit = ["exact" if error.rstrip("°") == "0" else f"error {error}"]
    fit += [] if design.stray is None else [f"stray {design.stray:.3g}"]
    fit += [] if design.within_tolerance else ["out of tolerance"]
    machine = [f"size {design.size:.3g}"]
    machine += [] if design.sensitivity is None else [f"sensitivity {design.sensitivity:.3g}"]
    if design.defects:
        machine.append(f"{listed(design.defects)} defect")
    else:
        machine.append(f"transmission ≥ {math.floor(math.degrees(design.min_transmission_angle))}°")
    return f"{', '.join(fit)}\n{', '.join(machine)}"


def _detailed_sheet(one: Design) -> Figure:
    """The linkage, beside a closer look at how it meets its target."""
    misses_poses = isinstance(one, MotionDesign) and one.max_error > 0
    is_tall = misses_poses or isinstance(one.target, PathTarget)
    figure = style.new_figure((9.6, 5.6) if is_tall else (9.0, 4.4))
    lengths = "ground {:.4g}, crank {:.4g}, coupler {:.4g}, rocker {:.4g}"
    title = f"{lengths.format(*one.linkage.lengths)}: {_caption(one)}"
    figure.suptitle(title, fontsize=10, color=style.INK)
    if isinstance(one, FunctionDesign):
        axes = figure.subplot_mosaic("ma;me" if _has_errors(one) else "ma")
        _linkage_over_target(one, axes["m"])
        design(one, ax=axes["a"])
        if "e" in axes:
            axes["e"].sharex(axes["a"])
            _error_graph(one, axes["e"]).set_xlabel(axes["a"].get_xlabel(), fontsize=9)
            axes["a"].set_xlabel("")
        return figure
    layout = "mc;mc;mc;md;md" if isinstance(one.target, PathTarget) else "mc"
    axes = figure.subplot_mosaic("mmcc;mmcc;mmpa" if misses_poses else layout)
    _linkage_over_target(one, axes["m"])
    style.legend(_target_and_result(one, axes["c"], whole_curve=False), columns=4)
    if isinstance(one.target, PathTarget):
        deviation_graph(one, one.target, axes["d"])
    elif isinstance(one, MotionDesign) and misses_poses:
        pose_error_graphs(one, axes["p"], axes["a"])
    # The closer look has the key to the target already.
    told = axes["c"].get_legend_handles_labels()[1]
    for artist in axes["m"].get_children():
        if artist.get_label() in told:
            artist.set_label("_told")
    if axes["m"].get_legend_handles_labels()[1]:
        style.legend(axes["m"], columns=4)
    return figure


def _linkage_over_target(design: Design, ax: Axes | None, scale: float = 1.0) -> Axes:
    """The linkage in its first position, with a trace of it in a few of the others."""
    ax = _target_and_result(design, ax, scale=scale)
    linkage = design.linkage
    joints = joints_at(linkage, design.crank_angles[0], design.branches[0])
    sketch = _sketch(ax, design, joints, scale)
    if scale == 1:
        a, b, p = joints
        name_joints(ax, sketch.a0, sketch.b0, a, b, p, with_p=False)
    if not isinstance(design.target, PathTarget):
        others = slice(1, None) if len(design.errors) <= 5 else slice(-1, None)
        for position in zip(design.crank_angles[others], design.branches[others], strict=True):
            a, b, p = joints_at(linkage, *position)
            plate = [np.nan, a, p, b] if isinstance(design, MotionDesign) else []
            z = [sketch.a0, a, b, sketch.b0, *plate]
            style.line(ax, z, color=style.MUTED, alpha=0.45, lw=0.9 * scale, zorder=2)
    return ax


def _sketch(ax: Axes, design: Design, joints: Complexes, scale: float = 1.0) -> Sketch:
    sketch = Sketch(ax, design.linkage, joints, scale=scale)
    sketch.lines[-1].set_visible(not isinstance(design, FunctionDesign))  # P plays no part there.
    return sketch


def _target_and_result(
    design: Design, ax: Axes | None, *, scale: float = 1.0, whole_curve: bool = True
) -> Axes:
    """The target, and the way that the linkage takes through it."""
    ax, target = style.drawing_axes(ax), design.target
    used = joints_in_use(design, np.linspace(0, 1, SMOOTH))
    if isinstance(target, FunctionTarget):
        for z, color in ((used[:, 0], style.CRANK), (used[:, 1], style.ROCKER)):
            style.line(ax, z, color=color, linewidth=scale, linestyle=(0, (4, 2)))
        return ax
    color = style.CURVES[0]
    style.line(ax, used[:, 2], color=color, linewidth=1.5 * scale, label="result", zorder=3.5)
    if whole_curve or design.defects:
        curves = trace(design.linkage, SMOOTH, spacing="motion")
        for curve in curves if "circuit" in design.defects else [curves[design.curve]]:
            # The rest of the curve may be far larger than the target, so it sets no limits.
            limits = ax.dataLim.frozen()
            style.line(ax, to_complex(curve.points), closed=True, color=color, lw=0.6, alpha=0.4)
            ax.dataLim.set(limits)
    if whole_curve:
        draw_regions(ax, design, scale)
    if isinstance(target, PathTarget):
        z = to_complex(target.points)
        style.target(ax, z, scale).set_label("target")
        if not whole_curve:
            draw_wishes(ax, design, target)
        # Beside a much larger linkage, the numbers would pile up.
        if not whole_curve or spread(target.points) > 0.6 * max(design.linkage.lengths):
            _number_points(
                ax, z, -1j * _headings(design) if len(z) <= _MOST_NUMBERED else 1j, scale
            )
    else:
        _poses(ax, target.poses, scale)
    if isinstance(design, MotionDesign):
        draw_body(ax, design, scale)
    return ax


def _headings(design: Design) -> Complexes:
    """The direction in which P passes each point, or east where that is not known."""
    at = solve(design.linkage, design.crank_angles, design.branches, unreachable="nan")
    velocity = np.nan_to_num(at.coupler_point.velocity, posinf=0.0, neginf=0.0)
    return np.exp(1j * np.angle(to_complex(velocity)))


def _arrow_length(poses: Floats) -> float:
    return spread(poses[:, :2]) * (0.3 if len(poses) <= 5 else 0.15)


def _poses(ax: Axes, poses: Floats, scale: float = 1.0) -> None:
    """Each pose as an arrow along the body's own axis."""
    z, heading = to_complex(poses[:, :2]), np.exp(1j * poses[:, 2])
    some = slice(None, None, math.ceil(len(z) / 40))
    arrow = _arrow_length(poses) * np.array([0, 1, 0.85 + 0.07j, 1, 0.85 - 0.07j, np.nan])
    strokes = z[some, None] + heading[some, None] * arrow
    style.line(ax, strokes, color=style.INK, linewidth=1.2 * scale, label="poses", zorder=5)
    style.line(ax, z[some], ls="", marker="o", ms=4 * scale, mew=0, c=style.INK, zorder=5)
    _number_points(ax, z, heading * np.exp(2.4j), scale)


def _number_points(ax: Axes, z: Complexes, away: Complexes | complex, scale: float) -> None:
    if len(z) <= _MOST_NUMBERED and scale == 1:
        for rank, (place, side) in enumerate(np.broadcast(z, away), start=1):
            style.label(ax, str(rank), place, side)


def _function_graph(design: FunctionDesign, ax: Axes | None) -> Axes:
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
    if _shows_pairs(design):
        name = "target" if target.whole is None else "precision points"
        ax.plot(*np.degrees([theta, psi]), ms=4.5 if len(theta) <= 80 else 1.5, label=name, **_DOTS)
    ax.set_xlabel("crank angle (°)", fontsize=9)
    ax.set_ylabel("rocker angle (°)", fontsize=9)
    return ax


def _shows_pairs(design: FunctionDesign) -> bool:
    """A fit of a whole function has no precision points, so its few pairs mean nothing."""
    return design.target.whole is None or design.max_error <= 1e-9


def _has_errors(design: FunctionDesign) -> bool:
    """Whether a graph of the error would show anything."""
    return design.structural_errors is not None or design.max_error > 0


def _error_graph(design: FunctionDesign, ax: Axes | None) -> Axes:
    """The rocker's angle less the wanted one: at the pairs, and between them if that is known."""
    ax, target = style.chart_axes(ax), design.target
    ax.axhline(0, color=style.MUTED, linewidth=0.7)
    if target.whole is not None and design.structural_errors is not None:
        ax.plot(*np.degrees([target.whole[:, 0], design.structural_errors]), color=style.CURVES[0])
    if _shows_pairs(design):
        misses = design.rocker_angles - design.rocker_offset - target.rocker_angles
        size = 4.5 if len(misses) <= 80 else 1.5
        ax.plot(*np.degrees([swept(target.crank_angles), misses]), ms=size, **_DOTS)
    ax.set_ylabel("error (°)", fontsize=9)
    return ax
