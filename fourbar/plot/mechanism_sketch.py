"""Any mechanism as a kinematic diagram, built from its bodies, joints and loads."""

from collections import Counter
from functools import singledispatchmethod
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from fourbar import multibody as mb
from fourbar.arrays import TURN, Complexes, Values, dot, to_complex, to_points
from fourbar.multibody.entries import GROUND, Entry, body_of
from fourbar.multibody.kinematics import point_names
from fourbar.plot import style, symbols

COLORS = (style.CRANK, style.COUPLER, style.ROCKER, "#cc79a7", "#56b4e9", "#d55e00", "#8c6d4f")
_LOAD = style.CURVES[0]
_TEETH: dict[str, Any] = {"ls": (0, (0.8, 0.7)), "dash_capstyle": "butt"}
_CIRCLE = np.exp(1j * np.linspace(0, TURN, 97))
_BOX = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


def color_of(mechanism: mb.Mechanism, name: str) -> str:
    """The colour of a body, or of a point's body."""
    body = body_of(name)
    return (
        style.MUTED if body == GROUND else COLORS[list(mechanism.bodies).index(body) % len(COLORS)]
    )


def _unit(z: Values) -> Values:
    return np.exp(1j * np.angle(z))


class Sketch:
    """The artists of a mechanism. Each has a shape, as frames × points, for every time."""

    def __init__(self, ax: Axes, motion: mb.Motion) -> None:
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
        # The symbols that turn with a body are sized in the data's units, by this.
        self.em = 0.025 * (style.extent(np.hstack(reach)) if reach else 0.0) or 0.025
        fixed = {complex(self.at(name)[0, 0]) for name in held if body_of(name) == GROUND}
        for z in fixed:
            symbols.ground(ax, z)
            style.include(ax, [z - 2.5j * self.em])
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
        self.shapes.append((symbols.pins(self.ax, []), np.hstack(places)))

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
            self.shapes.append((symbols.dots(self.ax, [], color, 0.85), np.hstack(loose)))

    def _guide(self, point: str, line: Any) -> tuple[Complexes, Complexes]:
        """The two ends of the stretch of a line that a point uses, and its direction."""
        a, u = self.at(line[0]), _unit(self.at(line[1]) - self.at(line[0]))
        along = dot(u, self.at(point) - a)
        ends = np.array([along.min() - 2.5 * self.em, along.max() + 2.5 * self.em])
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
        block = self._slot(joint) * self.em * (1.7 * _BOX.real + 1.05j * _BOX.imag)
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
        barrel = 0.7 * abs(q - p).min() * (0.6 + _BOX.real / 2) + 0.8j * self.em * _BOX.imag
        self._line(np.hstack([p, q]), style.INK, 1.5, 3.9)
        self._plate(p + _unit(q - p) * barrel, style.INK, 0.12, 3.8)
        self._pins(p, q)

    @_entry.register
    def _spring(self, load: mb.Spring) -> None:
        p, q = (self.at(name) for name in load.points)
        along = np.array([0, 0.15, *np.linspace(0.18, 0.82, 12), 0.85, 1])
        across = np.array([0, 0, *[1, -1] * 6, 0, 0]) * 0.7j * self.em
        self._line(p + (q - p) * along + _unit(q - p) * across, _LOAD, 1.2, 5)
        self._pins(p, q)

    @_entry.register
    def _force(self, load: mb.Force) -> None:
        arrow = np.array([0.6, 5, 4 + 0.45j, 5, 4 - 0.45j]) * self.em * any(load.value)
        self._line(self.at(load.point) + _unit(complex(*load.value)) * arrow, _LOAD, 1.5, 5)

    def _pivot(self, body: str, base: str) -> Complexes:
        """Where a body turns on another, or else its middle."""
        for joint in self.mechanism.joints:
            if isinstance(joint, mb.Revolute) and {body, base} <= set(map(body_of, joint.points)):
                return self.at(joint.points[0])
        return self.at(body)

    def _arc_arrow(self, center: Complexes, way: float, color: str, radius: float) -> None:
        arc = radius * np.exp(1j * (np.pi / 2 + np.sign(way) * np.linspace(-1.3, 1.3, 25)))
        head = arc[-1] + _unit(arc[-4] - arc[-1]) * np.array([0.8 + 0.4j, 0, 0.8 - 0.4j])
        self._line(center + self.em * np.append(arc, head), color, 1.2, 5)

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
        spiral = self.em * (0.6 + 1.4 * s) * np.exp(3j * TURN * s) * self.turn(load.body)
        self._line(self._pivot(load.body, load.relative_to) + spiral, _LOAD, 1, 5)
