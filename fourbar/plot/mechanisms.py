"""Any mechanism at rest or moving, and the histories of its motion.

`Sketch` builds the kinematic diagram, with a symbol for each kind of joint, driver and load. It
works out every shape for all of the motion's times at once, so a frame only picks one row.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import singledispatchmethod
from typing import Any

import numpy as np
import shapely
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from fourbar import checks
from fourbar import multibody as mb
from fourbar.arrays import TURN, Complexes, Floats, Ints, dot, to_complex, to_points
from fourbar.errors import FourBarError
from fourbar.files.drawings.writing import legible
from fourbar.multibody import DynamicMotion, Mechanism, Motion
from fourbar.multibody.entries import GROUND, Entry, body_of
from fourbar.multibody.kinematics import at_rest, point_names, telling_names
from fourbar.multibody.model import checked_names, held_drivers, require_mechanism
from fourbar.plot import style

Names = str | Sequence[str] | None

_MOST_IN_KEY = 12


COLORS = (style.CRANK, style.COUPLER, style.ROCKER, "#cc79a7", "#56b4e9", "#d55e00", "#8c6d4f")
_LOAD = style.CURVES[0]
_TEETH: dict[str, Any] = {"ls": (0, (0.8, 0.7)), "dash_capstyle": "butt"}
_CIRCLE = np.exp(1j * np.linspace(0, TURN, 97))
_BOX = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
# A graph: its axis's title, and each curve's values and style under its label.
_Graph = tuple[str, dict[str, tuple[Any, dict[str, Any]]]]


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
        time: For a motion, in seconds: the nearest of its times is drawn. By default the first.
        paths: The points whose paths to draw, each as "body.point". By default all.
        labels: Whether to give a key to the bodies.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> mb = fb.multibody
    >>> arm = mb.Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": mb.Body({"O": (0, 0), "tip": (2, 0)})},
    ...     joints=[mb.Revolute(["ground.O", "arm.O"])],
    ...     drivers=[mb.AngleDriver("arm", 0, velocity=3)],
    ... )
    >>> ax = fb.plot.mechanism(arm)
    """
    if isinstance(mechanism, Motion):
        run, _ = in_order(mechanism)
    elif time is None:
        run = at_rest(require_mechanism(mechanism))
    else:
        raise FourBarError(
            "a time needs a motion",
            remedy="pass what kinematics or dynamics gives",
            parameter="time",
        )
    frame = 0 if time is None else int(abs(run.times - checks.number("time", time)).argmin())
    sketch = _draw(ax, run, paths, labels)
    sketch.move(frame)
    style.include(sketch.ax, np.hstack([[], *(z[frame] for _, z in sketch.shapes)]))
    return sketch.ax


def animate_motion(
    motion: Motion, *, paths: Names = None, frames: int = 120, ax: Axes | None = None
) -> FuncAnimation:
    """Animate a mechanism's motion, with a clock in the corner.

    Args:
        motion: What `multibody.kinematics` or `multibody.dynamics` gives.
        paths: The points whose paths to draw, each as "body.point". By default all.
        frames: The most frames to show. They are taken in even steps from the motion's times.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        A matplotlib animation. Keep it with `save(animation, "run.gif")`.

    >>> import fourbar as fb
    >>> mb = fb.multibody
    >>> arm = mb.Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": mb.Body({"O": (0, 0), "tip": (2, 0)})},
    ...     joints=[mb.Revolute(["ground.O", "arm.O"])],
    ...     drivers=[mb.AngleDriver("arm", 0, velocity=3)],
    ... )
    >>> animation = fb.plot.animate_motion(mb.kinematics(arm, [0, 0.1, 0.2]))
    >>> html = animation.to_jshtml()  # a player for a notebook
    """
    run, _ = in_order(motion)
    count = style.require_frames(min(checks.count("frames", frames, least=2), len(run.times)))
    stride = math.ceil(len(run.times) / count)  # Uneven steps would make the motion jerk.
    shown = np.arange(0, len(run.times), stride)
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
    return style.animation(ax, draw, len(shown))


def motion(motion: Motion, show: Names = None, *, figure: Figure | None = None) -> Figure:
    """Draw the mechanism beside the histories of its bodies, points, efforts and energy.

    Args:
        motion: What `multibody.kinematics` or `multibody.dynamics` gives.
        show: The bodies, and points as "body.point", to graph. By default those that turn or slide.
        figure: An empty matplotlib figure to fill. By default a new one.

    Returns:
        The figure.

    >>> import fourbar as fb
    >>> mb = fb.multibody
    >>> arm = mb.Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": mb.Body({"O": (0, 0), "tip": (2, 0)})},
    ...     joints=[mb.Revolute(["ground.O", "arm.O"])],
    ...     drivers=[mb.AngleDriver("arm", 0, velocity=3)],
    ... )
    >>> figure = fb.plot.motion(mb.kinematics(arm, [0, 0.1, 0.2]), show="arm.tip")
    """
    run, order = in_order(motion)
    machine = run.mechanism
    names = telling_names(run) if show is None else checked_names(machine, show)
    columns = _graph_columns(motion, names)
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
                label: ax.plot(run.times, _without_noise(np.ravel(y)[order]), lw=1.3, **look)[0]
                for label, (y, look) in curves.items()
            }
            if list(lines) != keyed:  # Graphs of the same things share the top one's key.
                keyed = list(lines)
                _key(ax, lines, 3)
        axes[-1].set_xlabel("time (s)", fontsize=8, color=style.INK)
    if machine.name:
        figure.suptitle(legible(machine.name), x=0.01, ha="left", color=style.INK, parse_math=False)
    return figure


def in_order(motion: Any) -> tuple[Motion, Ints]:
    """The motion with its times flat and rising, and the indices that make them so."""
    if not isinstance(motion, Motion):
        raise FourBarError(
            f"expected a Motion, not {type(motion).__name__}",
            remedy="get one from fourbar.multibody.kinematics or dynamics",
        )
    if not motion.times.size:
        raise FourBarError("this motion reached none of its times, so there is nothing to draw")
    order = np.argsort(motion.times, axis=None)
    histories = motion.coordinates, motion.velocities, motion.accelerations
    states = (x.reshape(len(order), -1)[order] for x in histories)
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
        if not any(abs(z - other).max() < 1e-3 * sketch.symbol_size for other in drawn):
            drawn.append(z)
            color = color_of(machine, name) if paths is None else style.CURVES[0]
            style.line(
                ax, z, color=color, lw=0.7 if paths is None else 1.4, alpha=0.7, zorder=2, **look
            )
    if labels:
        swatches = {x: Line2D([], [], color=color_of(machine, x), lw=3) for x in machine.bodies}
        _key(ax, {name: ax.add_line(swatch) for name, swatch in swatches.items()}, 6)
    return sketch


def _graph_columns(motion: Motion, names: list[str]) -> list[list[_Graph]]:
    """The graphs in columns: of the named bodies, of the named points, and of the forces."""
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
    columns = [bodies, points, _force_graphs(motion) if isinstance(motion, DynamicMotion) else []]
    return [kept for column in columns if (kept := [graph for graph in column if graph[1]])]


def _force_graphs(motion: DynamicMotion) -> list[_Graph]:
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


def _without_noise(values: Floats) -> Floats:
    """A constant is drawn as one, not as its rounding errors blown up to fill the graph."""
    steady = np.ptp(values) < 1e-9 * abs(values).max() or abs(values).max() < 1e-12
    return np.full_like(values, np.round(values[0], 12)) if steady else values


def color_of(mechanism: Mechanism, name: str) -> str:
    """The colour of a body, or of a point's body."""
    body = body_of(name)
    return (
        style.MUTED if body == GROUND else COLORS[list(mechanism.bodies).index(body) % len(COLORS)]
    )


def _direction(z: Complexes | complex) -> Complexes:
    return np.exp(1j * np.angle(z))


class Sketch:
    """The artists of a mechanism. Each has a shape, as frames × points, for every time."""

    def __init__(self, ax: Axes, motion: Motion) -> None:
        self.ax, self.motion, self.mechanism = ax, motion, motion.mechanism
        self.shapes: list[tuple[Any, Complexes]] = []
        mechanism = self.mechanism
        entries = [*mechanism.joints, *mechanism.drivers, *mechanism.loads]
        # The points that something acts on, as against those that only mark a line.
        used = Counter(name for x in entries for names in x.markers() for name in names)
        used -= Counter(name for x in entries for name in getattr(x, "line", ()))
        held = [name for name in used if "." in name]
        reach = [self.at(name) for name in [*point_names(mechanism), *held]]
        for gear in (x for x in entries if isinstance(x, mb.Gear)):
            reach += [self.at(z) + r * _BOX for z, r in zip(gear.centers, gear.radii, strict=True)]
        # Symbols that turn with a body cannot be sized in points, so they take this length.
        self.symbol_size = 0.025 * (style.extent(np.hstack(reach)) if reach else 0.0) or 0.025
        fixed = {complex(self.at(name)[0, 0]) for name in held if body_of(name) == GROUND}
        for z in fixed:
            style.ground(ax, z)
            style.include(ax, [z - 2.5j * self.symbol_size])
        for name in mechanism.bodies:
            self._body(name, held)
        for entry in entries:
            self._entry(entry)

    def at(self, name: str) -> Complexes:
        """A point's place, or a body's middle, as frames × 1."""
        if "." in name:
            return to_complex(self.motion.point(name).position).reshape(-1, 1)
        points = list(self.mechanism.bodies[name].points.values()) if name != GROUND else []
        middle = np.mean(points or [(0, 0)], axis=0)
        return to_complex(self.motion.body(name).point(*middle).position).reshape(-1, 1)

    def turn(self, name: str) -> Complexes:
        """The direction of a body's axis, as frames × 1."""
        return np.exp(1j * np.reshape(self.motion.body(body_of(name)).angle, (-1, 1)))

    def move(self, frame: int) -> list[Any]:
        """Show one of the times, and give the artists that moved."""
        for artist, z in self.shapes:
            if isinstance(artist, Polygon):
                artist.set_xy(to_points(z[frame]))
            else:
                artist.set_data(z[frame].real, z[frame].imag)
        return [artist for artist, _ in self.shapes]

    def _line(self, z: Complexes, color: str, width: float, zorder: float = 4, **more: Any) -> None:
        line = style.line(self.ax, [], color=color, lw=width, zorder=zorder, solid_capstyle="round")
        line.set(**more)
        self.shapes.append((line, z))

    def _plate(self, z: Complexes, color: str, alpha: float, zorder: float = 3) -> None:
        plate = Polygon(to_points(z[0]), fc=(color, alpha), ec=color, lw=1.3, zorder=zorder)
        plate.set_joinstyle("round")
        self.shapes.append((self.ax.add_patch(plate), z))

    def _pins(self, *places: Complexes) -> None:
        self.shapes.append((style.pins(self.ax, []), np.hstack(places)))

    def _body(self, name: str, held: list[str]) -> None:
        body, color = self.mechanism.bodies[name], color_of(self.mechanism, name)
        origin = to_complex(self.motion.body(name).origin.position).reshape(-1, 1)
        points = list(body.points.values())
        if len(set(points)) < 2 and body.mass:
            points.append(body.center)
        hull = shapely.MultiPoint(points).convex_hull
        outline = origin + self.turn(name) * to_complex(shapely.get_coordinates(hull))
        if isinstance(hull, shapely.Polygon):
            self._plate(outline, color, 0.16)
        if outline.shape[1] > 1:
            self._line(outline, color, 4 if isinstance(hull, shapely.LineString) else 2.5)
        if loose := [self.at(x) for point in body.points if (x := f"{name}.{point}") not in held]:
            self.shapes.append((style.dots(self.ax, [], color, 0.85), np.hstack(loose)))

    def _guide(self, point: str, line: Any) -> tuple[Complexes, Complexes]:
        """The two ends of the stretch of a line that a point uses, and its direction."""
        a, u = self.at(line[0]), _direction(self.at(line[1]) - self.at(line[0]))
        along = dot(u, self.at(point) - a)
        ends = np.array(
            [along.min() - 2.5 * self.symbol_size, along.max() + 2.5 * self.symbol_size]
        )
        if body_of(line[0]) != GROUND:  # It must reach its body.
            ends = np.array([min(ends[0], abs(self.at(line[1]) - a).max()), max(ends[1], 0)])
        return a + u * ends, u

    def _slot(self, joint: Any) -> Complexes:
        ends, u = self._guide(joint.point, joint.line)
        color = color_of(self.mechanism, joint.line[0])
        # A slot is cut into its body, but a slider's guide must not hide what slides in it.
        zorder = 4.1 if isinstance(joint, mb.Slot) and body_of(joint.line[0]) != GROUND else 2.4
        self._line(ends, color, 9, zorder, snap=False)
        self._line(ends, "white", 6, zorder, snap=False)
        return u

    def _wheel(self, center: str, radius: float) -> None:
        color, z = color_of(self.mechanism, center), self.at(center)
        self._plate(z + radius * _CIRCLE, color, 0.07, 2.2)
        self._line(z + radius * self.turn(center) * _CIRCLE, color, 4.5, 2.3, **_TEETH)
        self._line(z + radius * self.turn(center) * np.array([0, 1]), color, 1.2, 2.3)

    @singledispatchmethod
    def _entry(self, entry: Entry) -> None:
        """A kind of joint without a symbol is a dotted line between its points."""
        for names in entry.markers():
            self._line(
                np.hstack([self.at(name) for name in names]), style.INK, 1, ls=":", marker="."
            )

    @_entry.register
    def _revolute(self, joint: mb.Revolute) -> None:
        self._pins(self.at(joint.points[0]))

    @_entry.register
    def _rod(self, joint: mb.Rod) -> None:
        ends = np.hstack([self.at(name) for name in joint.points])
        self._line(ends, style.INK, 1.8)
        self._pins(ends)

    @_entry.register
    def _pin_in_slot(self, joint: mb.Slot) -> None:
        self._slot(joint)
        self._pins(self.at(joint.point))

    @_entry.register
    def _slider(self, joint: mb.Slider) -> None:
        block = self._slot(joint) * self.symbol_size * (1.7 * _BOX.real + 1.05j * _BOX.imag)
        self._plate(self.at(joint.point) + block, color_of(self.mechanism, joint.point), 0.75, 4.5)

    @_entry.register
    def _gear(self, joint: mb.Gear) -> None:
        for center, radius in zip(joint.centers, joint.radii, strict=True):
            self._wheel(center, radius)

    @_entry.register
    def _rack(self, joint: mb.Rack) -> None:
        self._wheel(joint.center, joint.radius)
        ends, _ = self._guide(joint.center, joint.line)
        self._line(ends, color_of(self.mechanism, joint.line[0]), 4, 2.8, **_TEETH)

    @_entry.register
    def _cylinder(self, entry: mb.DistanceDriver | mb.Actuator) -> None:
        p, q = (self.at(name) for name in entry.points)
        barrel = (
            0.7 * abs(q - p).min() * (0.6 + _BOX.real / 2) + 0.8j * self.symbol_size * _BOX.imag
        )
        self._line(np.hstack([p, q]), style.INK, 1.5, 3.9)
        self._plate(p + _direction(q - p) * barrel, style.INK, 0.12, 3.8)
        self._pins(p, q)

    @_entry.register
    def _spring(self, load: mb.Spring) -> None:
        p, q = (self.at(name) for name in load.points)
        self._line(style.zigzag(p, q, 0.7 * self.symbol_size), _LOAD, 1.2, 5)
        self._pins(p, q)

    @_entry.register
    def _force(self, load: mb.Force) -> None:
        arrow = np.array([0.6, 5, 4 + 0.45j, 5, 4 - 0.45j]) * self.symbol_size * any(load.value)
        self._line(self.at(load.point) + _direction(complex(*load.value)) * arrow, _LOAD, 1.5, 5)

    def _pivot(self, body: str, base: str) -> Complexes:
        """Where a body turns on another, or else its middle."""
        for joint in self.mechanism.joints:
            if isinstance(joint, mb.Revolute) and {body, base} <= set(map(body_of, joint.points)):
                return self.at(joint.points[0])
        return self.at(body)

    def _arc_arrow(self, center: Complexes, way: float, color: str, radius: float) -> None:
        arc = radius * np.exp(1j * (np.pi / 2 + np.sign(way) * np.linspace(-1.3, 1.3, 25)))
        head = arc[-1] + _direction(arc[-4] - arc[-1]) * np.array([0.8 + 0.4j, 0, 0.8 - 0.4j])
        self._line(center + self.symbol_size * np.append(arc, head), color, 1.2, 5)

    @_entry.register
    def _motor(self, driver: mb.AngleDriver) -> None:
        _, rate, second = driver.follow(np.zeros(1))[:, 0]
        if not driver.release and (rate or second):
            pivot = self._pivot(driver.body, driver.relative_to)
            self._arc_arrow(pivot, rate or second, style.INK, 2.0)

    @_entry.register
    def _torque(self, load: mb.Torque) -> None:
        self._arc_arrow(self._pivot(load.body, GROUND), load.value or 1, _LOAD, 2.7)

    @_entry.register
    def _torsion_spring(self, load: mb.TorsionSpring) -> None:
        s = np.linspace(0, 1, 90)
        spiral = self.symbol_size * (0.6 + 1.4 * s) * np.exp(3j * TURN * s) * self.turn(load.body)
        self._line(self._pivot(load.body, load.relative_to) + spiral, _LOAD, 1, 5)
