"""Any mechanism at rest or moving, and the histories of its motion."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fourbar import checks
from fourbar.errors import FourBarError
from fourbar.multibody import DynamicMotion, Mechanism, Motion
from fourbar.multibody.kinematics import at_rest, point_names, telling_names
from fourbar.multibody.model import checked_names, held_drivers, require_mechanism
from fourbar.plot import style
from fourbar.plot.four_bar import moving
from fourbar.plot.mechanism_sketch import Sketch, color_of

Names = str | Sequence[str] | None

_MOST_IN_KEY = 12


def _in_order(motion: Any) -> tuple[Motion, Any]:
    """The motion with its times flat and rising, and the indices that make them so."""
    if not isinstance(motion, Motion):
        raise FourBarError(
            f"expected a Motion, not {type(motion).__name__}: get one from "
            "fourbar.multibody.kinematics or dynamics"
        )
    if not motion.times.size:
        raise FourBarError("this motion reached none of its times, so there is nothing to draw")
    order = np.argsort(motion.times, axis=None)
    jet = motion.coordinates, motion.velocities, motion.accelerations
    states = (x.reshape(len(order), -1)[order] for x in jet)
    return Motion(motion.mechanism, motion.times.ravel()[order], *states), order


def _key(ax: Axes, entries: dict[str, Any], columns: int = 4) -> None:
    """A key above the axes. Its labels are the user's, so they are never read as formulas."""
    if 0 < len(entries) <= _MOST_IN_KEY:
        for number, artist in enumerate(entries.values()):
            artist.set_label(str(number))  # matplotlib drops a label that starts with "_".
        style.legend(ax, columns)
        for text, label in zip(ax.legend_.get_texts(), entries, strict=False):  # type: ignore[union-attr]
            text.set(text=label, parse_math=False)


def _draw(ax: Axes | None, motion: Motion, paths: Names, labels: bool) -> Sketch:
    ax, machine = style.drawing_axes(ax), motion.mechanism
    sketch = Sketch(ax, motion)
    # Lines between times that are far apart would show paths that no point takes.
    coarse = abs(np.diff(motion.coordinates[:, 2::3], axis=0)).max(initial=0.0) > 0.6
    look: dict[str, Any] = {"ls": "", "marker": ".", "ms": 3} if coarse else {}
    drawn: list[Any] = []
    for name in point_names(machine) if paths is None else checked_names(machine, paths):
        z = sketch.at(name)
        if not any(abs(z - other).max() < 1e-3 * sketch.em for other in drawn):
            drawn.append(z)
            color = color_of(machine, name) if paths is None else style.CURVES[0]
            style.line(
                ax, z, color=color, lw=0.7 if paths is None else 1.4, alpha=0.7, zorder=2, **look
            )
    if labels:
        swatches = {x: Line2D([], [], color=color_of(machine, x), lw=3) for x in machine.bodies}
        _key(ax, {name: ax.add_line(swatch) for name, swatch in swatches.items()}, 6)
    return sketch


def mechanism(
    mechanism: Mechanism | Motion,
    time: float | None = None,
    *,
    paths: Names = None,
    labels: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a mechanism as assembled, or a motion over the paths of its points.

    Args:
        mechanism: A mechanism, or a motion of one.
        time: For a motion: the nearest of its times is drawn. By default the first.
        paths: The points whose paths to draw. By default all.
        labels: Whether to give a key to the bodies.
        ax: The axes to draw on. By default new ones.
    """
    if isinstance(mechanism, Motion):
        run, _ = _in_order(mechanism)
    elif time is None:
        run = at_rest(require_mechanism(mechanism))
    else:
        raise FourBarError("a time needs a motion: pass what kinematics or dynamics gives")
    frame = 0 if time is None else int(abs(run.times - checks.number("time", time)).argmin())
    sketch = _draw(ax, run, paths, labels)
    sketch.move(frame)
    style.include(sketch.ax, np.hstack([[], *(z[frame] for _, z in sketch.shapes)]))
    return sketch.ax


def animate_motion(
    motion: Motion, *, paths: Names = None, frames: int = 120, ax: Axes | None = None
) -> FuncAnimation:
    """A motion in at most `frames` frames. Keep it with `save(..., "run.gif")`."""
    run, _ = _in_order(motion)
    count = min(checks.count("frames", frames, least=2), len(run.times))
    checks.fits_memory(4e6 * count, f"{count:,} frames", "ask for fewer")
    shown = np.arange(0, len(run.times), -(-len(run.times) // count))  # Even steps do not jerk.
    sketch = _draw(ax, run, paths, labels=True)
    ax = sketch.ax
    style.include(ax, np.hstack([[], *(z[shown].ravel() for _, z in sketch.shapes)]))
    clock = ax.text(0.99, 0.01, "", transform=ax.transAxes, ha="right", va="bottom")
    clock.set(color=style.MUTED, fontsize=8, family="monospace", in_layout=False)
    digits = max(0, 2 - int(np.floor(np.log10(np.ptp(run.times) or 1.0))))

    def draw(frame: int) -> list[Any]:
        clock.set_text(f"t = {run.times[shown[frame]]:.{digits}f} s")
        return [*sketch.move(shown[frame]), clock]

    draw(0)
    return moving(ax, draw, len(shown))


# A graph: its axis's title, and each curve's values and style under its label.
_Graph = tuple[str, dict[str, tuple[Any, dict[str, Any]]]]


def _columns(motion: Motion, names: list[str]) -> list[list[_Graph]]:
    machine = motion.mechanism
    bodies: list[_Graph] = [
        (x, {}) for x in ("angle (°)", "velocity (rad/s)", "acceleration (rad/s²)")
    ]
    points: list[_Graph] = [(x, {}) for x in ("position", "velocity", "acceleration")]
    for name in names:
        look = {"color": color_of(machine, name)}
        if "." not in name:
            link = motion.body(name)
            rates = np.degrees(link.angle), link.velocity, link.acceleration
            for (_, curves), values in zip(bodies, rates, strict=True):
                curves[name] = values, look
            continue
        point = motion.point(name)
        travel = np.ptp(point.position.reshape(-1, 2), axis=0)
        for i in np.flatnonzero(travel >= 1e-9 * travel.max()):
            vectors = point.position, point.velocity, point.acceleration
            for (_, curves), values in zip(points, vectors, strict=True):
                curves[f"{name} {'xy'[i]}"] = values[..., i], look | {"ls": ("-", "--")[i]}
    columns = [bodies, points, _kinetic(motion) if isinstance(motion, DynamicMotion) else []]
    return [kept for column in columns if (kept := [graph for graph in column if graph[1]])]


def _kinetic(motion: DynamicMotion) -> list[_Graph]:
    machine = motion.mechanism
    energies = motion.energy, motion.kinetic_energy, motion.potential_energy
    named = [joint.name for joint in machine.joints if joint.name]
    graphs = {
        "effort": {label: motion.effort(label) for label in held_drivers(machine)},
        "joint force": {x: np.linalg.norm(motion.reaction(x), axis=-1) for x in named},
        "energy": dict(zip(("total", "kinetic", "potential"), energies, strict=True)),
    }
    colors = (style.INK, *style.CURVES)
    return [
        (title, {x: (y, {"color": colors[i % 4]}) for i, (x, y) in enumerate(curves.items())})
        for title, curves in graphs.items()
    ]


def motion(motion: Motion, show: Names = None, *, figure: Figure | None = None) -> Figure:
    """A sheet: the mechanism beside the histories of its bodies, points, efforts and energy.

    Args:
        motion: What `kinematics` or `dynamics` gives.
        show: The bodies and points to graph. By default those that turn or slide.
        figure: An empty figure to fill. By default a new one.
    """
    run, order = _in_order(motion)
    machine = run.mechanism
    names = telling_names(run) if show is None else checked_names(machine, show)
    columns = _columns(motion, names)
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(layout="constrained")
    figure.set_size_inches(4.8 + 3.3 * len(columns), 5.4)
    grid = figure.add_gridspec(1, 1 + len(columns), width_ratios=[1.6] + [1] * len(columns))
    paths = None if show is None else [name for name in names if "." in name] or None
    mechanism(run, paths=paths, ax=figure.add_subplot(grid[0]))
    for number, column in enumerate(columns, 1):
        axes = grid[number].subgridspec(len(column), 1).subplots(sharex=True, squeeze=False)[:, 0]
        keyed: list[str] = []
        for ax, (title, curves) in zip(axes, column, strict=True):
            style.chart_axes(ax).set_ylabel(title, fontsize=8, color=style.INK)
            ax.margins(x=0)
            lines = {
                label: ax.plot(run.times, _denoised(np.ravel(y)[order]), lw=1.3, **look)[0]
                for label, (y, look) in curves.items()
            }
            if keyed != (keyed := list(lines)):
                _key(ax, lines, 3)
        axes[-1].set_xlabel("time (s)", fontsize=8, color=style.INK)
    if machine.name:
        figure.suptitle(machine.name, x=0.01, ha="left", color=style.INK, parse_math=False)
    return figure


def _denoised(values: Any) -> Any:
    """A constant is drawn as one, not as its rounding errors blown up to fill the graph."""
    steady = np.ptp(values) < 1e-9 * abs(values).max() or abs(values).max() < 1e-12
    return np.full_like(values, np.round(values[0], 12)) if steady else values
