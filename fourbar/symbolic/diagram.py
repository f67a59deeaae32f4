"""The figure of a mechanism's worked solution: its letters, on the diagram of its start."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
from sympy import Expr, Symbol

from fourbar import multibody as mb
from fourbar.arrays import dot, to_complex, wrap
from fourbar.multibody.entries import GROUND, body_of
from fourbar.multibody.kinematics import point_names
from fourbar.multibody.model import labelled
from fourbar.symbolic.document import Figure, Label, Line, Mark, Text
from fourbar.symbolic.letters import Letters
from fourbar.symbolic.pose import Pose
from fourbar.symbolic.wording import Writing, used_points

Shapes = Iterator[Line | Mark | Label]


def diagram(
    letters: Letters, shown: Sequence[str], fixed: Collection[Symbol], efforts: Mapping[str, Symbol]
) -> Figure:
    """The points' names, the dimensions in letters, the centres of mass and the bodies' angles."""
    mechanism = letters.mechanism
    used = used_points(mechanism)
    points = list(dict.fromkeys([*shown, *point_names(mechanism), *used]))
    places = np.array([letters.start_of(x) for x in points] or [0j])
    drawing = _Drawing(letters, max(np.ptp(places.real), np.ptp(places.imag)) or 1.0)
    shapes = [*drawing.names(points)]
    for i, body in enumerate(mechanism.bodies, 1):
        shapes += drawing.frame(i, body, turns=letters.coordinates[body].angle not in fixed)
    shapes += [*drawing.dimensions([x for x in points if x in (*used, *shown)]), *drawing.loads()]
    shapes += drawing.drivers(efforts)
    bodies = ", ".join(f"{i} {name}" for i, name in enumerate(mechanism.bodies, 1))
    caption = Text(
        f"The mechanism at its start. Bodies: {bodies}. ", Symbol("G_i"), " is a centre of mass."
    )
    return Figure(caption, [*shapes, *drawing.axes(places)], mechanism)


def _color(body: str) -> str:
    return "muted" if body == GROUND else f"body {body}"


class _Drawing(Writing):
    def __init__(self, letters: Letters, extent: float) -> None:
        super().__init__(Pose(letters))
        self.extent = extent

    def _world(self, body: str, local: complex) -> complex:
        link = self.letters.start.body(body)
        return complex(to_complex(link.point(local.real, local.imag).position)[0])

    def names(self, points: Sequence[str]) -> Shapes:
        """One label for the points that share a name and a place."""
        done: list[tuple[str, complex]] = []
        for point in points:
            name, z = point.partition(".")[2], complex(self.letters.start_of(point))
            if not any(name == other and abs(z - w) < 1e-6 * self.extent for other, w in done):
                done.append((name, z))
                is_center = name == "G" and self.letters.place(point) == (0, 0)
                yield from [] if is_center and body_of(point) != GROUND else [Label(name, z)]
                if body_of(point) == GROUND:
                    yield Line([z, z], "bar", "muted")

    def frame(self, number: int, body: str, turns: bool) -> Shapes:
        """A body's centre of mass, and its angle from the world's x axis."""
        center = self._world(body, complex(*self.mechanism.bodies[body].center))
        yield from (
            Mark(center, "center"),
            Label(Symbol(f"G_{number}"), center, color=_color(body)),
        )
        if turns:
            angle, radius = float(wrap(self.letters.start_of(body))), 0.1 * self.extent
            arc = center + radius * np.exp(1j * np.linspace(0, angle, 30))
            ends = center + 1.3 * radius * np.exp([0j, 1j * angle])
            yield Line([ends[0], center, ends[1]], "thin", "muted")
            yield Line(arc, "arrow" if abs(angle) > 0.2 else "thin", "muted")
            symbol = self.letters.coordinates[body].angle
            yield Label(symbol, complex(arc[15]), np.exp(0.5j * angle), color=_color(body))

    def dimensions(self, points: Sequence[str]) -> Shapes:
        """From each body's origin to its points, along and then across, where that is a letter."""
        done: list[tuple[str, complex, complex]] = []
        for point in points:
            body, (x, y) = body_of(point), self.letters.place(point)
            u, v = self.letters.value(x), self.letters.value(y)
            for start, end, length in ((0j, u + 0j, x), (u + 0j, complex(u, v), y)):
                if not length.free_symbols or start == end or (body, start, end) in done:
                    continue
                a, b = self._world(body, start), self._world(body, end)
                if body == GROUND:
                    # Those that run the same way from one place stand side by side.
                    before = [e - s for x, s, e in done if (x, s) == (body, start)]
                    count = 1 + sum(dot(way, end - start) > 0 for way in before)
                    yield from self._dimension(a, b, length, count, min(v, 0.0))
                else:
                    yield Line([a, b], "dashed", "muted")
                    yield self._label(length, (a + b) / 2, 1j * (b - a), _color(body))
                done.append((body, start, end))

    def _dimension(self, a: complex, b: complex, length: Expr, count: int, low: float) -> Shapes:
        """A dimension line: to the left of an upright length, or below a level one."""
        way = -1 + 0j if a.real == b.real else -1j
        offset = 0.09 * self.extent * count * way + 1j * low * way.imag**2
        middle = (a + b) / 2 + offset
        for end in (a, b):
            yield Line([end, end + offset + 0.015 * self.extent * way], "dashed", "muted")
            yield Line([middle, end + offset], "arrow", "muted")
        yield self._label(length, middle, way, "muted")

    def drivers(self, efforts: Mapping[str, Symbol]) -> Shapes:
        """A motor's torque at its pivot, and a cylinder's length."""
        pins = [x.points for x in self.mechanism.joints if isinstance(x, mb.Revolute)]
        for label, driver in labelled(self.mechanism, "drivers").items():
            if not driver.angular:
                p, q = map(self.letters.start_of, driver.points)
                yield Label(self.letters.driven[label], complex(p + q) / 2, 1j * (q - p))
            elif label in efforts:
                bodies = {driver.body, driver.relative_to}
                for points in [x for x in pins if bodies <= set(map(body_of, x))][:1]:
                    arrow = self.letters.start_of(points[0]) + 0.05j * self.extent
                    yield Label(efforts[label], arrow, -0.5 + 1j)

    def _label(self, size: Expr, at: complex, away: complex, color: str) -> Label:
        return Label(self.shown(self.letters.positive(size)), at, away, color)

    def loads(self) -> Shapes:
        """The letters of the rods, the springs and the forces."""
        letters = self.letters
        for x in (*self.mechanism.joints, *self.mechanism.loads):
            if isinstance(x, mb.Rod | mb.Spring | mb.Actuator):
                p, q = (complex(letters.start_of(name)) for name in x.points)
                key = {"rod": "length", "spring": "stiffness", "actuator": "value"}[x.type]
                if (size := letters.number(getattr(x, key))).free_symbols:
                    color = "ink" if key == "length" else "curve"
                    yield self._label(size, (p + q) / 2, 1j * (q - p), color)
            elif isinstance(x, mb.Force) and any(x.value):
                way = np.exp(1j * np.angle(complex(*x.value)))
                size = letters.polar(*letters.pair(x.value))[0]
                if any(part.free_symbols for part in letters.pair(x.value)):
                    tip = letters.start_of(x.point) + 0.11 * self.extent * way
                    yield self._label(size, tip, 1j * way, "curve")

    def axes(self, places: np.ndarray) -> Shapes:
        """The directions of x and y beside the drawing, and that of gravity."""
        arm = 0.1 * self.extent
        wheels = [r for x in self.mechanism.joints for r in getattr(x, "radii", ())]
        corner = complex(places.real.min() - 3.5 * arm - max(wheels, default=0), places.imag.min())
        for name, way in (("x", 1 + 0j), ("y", 1j)):
            yield Line([corner, corner + arm * way], "arrow", "muted")
            yield Label(Symbol(name), corner + arm * way, way, "muted")
        if any(self.mechanism.gravity):
            way = np.exp(1j * np.angle(complex(*self.mechanism.gravity)))
            start = corner + 3.5j * arm
            yield Line([start, start + arm * way], "arrow", "curve")
            size = self.letters.polar(*self.letters.pair(self.mechanism.gravity))[0]
            yield Label(size if size.is_Symbol else Symbol("g"), start + arm * way / 2, -1, "curve")
