"""Putting masses and loads on a machine, in the few words that a designer would use.

A point is "P", "A", "B", "A0", "B0" or one of the machine's own; or "crank,15,0" in a link's
frame; or "rocker@40,270", where it is in the drawing.
"""

from dataclasses import replace

from fourbar import checks
from fourbar import multibody as mb
from fourbar.arrays import to_complex
from fourbar.errors import FourBarError, listed
from fourbar.kinematics.drawn import require_drawn
from fourbar.kinematics.solve import solve
from fourbar.linkage import LINKS
from fourbar.mechanics.machine import (
    Machine,
    Mass,
    in_unit,
    metres_in,
    require_moving_link,
    with_mass,
)
from fourbar.multibody.entries import GROUND, body_of
from fourbar.multibody.loads import Load

_PINS = {"P": "coupler.P", "A": "crank.A", "B": "rocker.B", "A0": "ground.A0", "B0": "ground.B0"}


class Loading:
    """Builds up `machine`. Lengths are in `unit`, masses in kg, and loads in N and N·m."""

    def __init__(self, machine: Machine, unit: str, gravity: tuple[float, float] | None) -> None:
        self.machine = in_unit(machine, unit)
        if gravity is not None:
            self.machine = replace(self.machine, gravity=gravity)

    def weight(self, point: str, size: float) -> None:
        """A force straight down."""
        self.force(point, 0.0, -_size("a weight", size))

    def force(self, point: str, x: float, y: float) -> None:
        """A force in the world's axes."""
        self._add(mb.Force(self._moving_point(point), (x, y)))

    def torque(self, link: str, value: float) -> None:
        """A torque, counter-clockwise."""
        self._add(mb.Torque(require_moving_link(link, "a torque"), value))

    def resist(self, where: str, size: float) -> None:
        """A torque on a link, or a force on a point, that opposes its motion."""
        size = _size("its size", size)
        if where in LINKS:
            self._add(mb.Torque(require_moving_link(where, "it"), size, resisting=True))
        else:
            self._add(mb.Force(self._moving_point(where, links=True), (size, 0), resisting=True))

    def spring(self, first: str, second: str, rate: float, length: float) -> None:
        """A spring of a free length."""
        self._spring(first, second, rate, length, pull_only=False)

    def band(self, first: str, second: str, rate: float, length: float) -> None:
        """A spring that only pulls."""
        self._spring(first, second, rate, length, pull_only=True)

    def mass(self, where: str, mass: float) -> None:
        """A link as a uniform rod, or a mass at a point."""
        if where in LINKS:
            link = require_moving_link(where, "a mass")
            added = Mass.rod(mass, getattr(self.machine.linkage, link))
        else:
            point = self._moving_point(where, links=True)
            link, place = body_of(point), self.machine._places[point]
            added = Mass(mass, (place.real, place.imag))
        self.machine = with_mass(self.machine, link, added)

    def body(self, link: str, mass: float, along: float, across: float, inertia: float) -> None:
        """A mass with its centre and its inertia."""
        self.machine = with_mass(self.machine, link, Mass(mass, (along, across), inertia))

    def parts(
        self, density: float, thickness: float | None, link_width: float | None, hole: float | None
    ) -> None:
        """The masses of the flat parts, which are 3 mm thick by default."""
        from fourbar.mechanics.parts import parts

        thickness = 0.003 / metres_in(self.machine.unit) if thickness is None else thickness
        made = parts(self.machine.linkage, link_width=link_width, hole=hole, thickness=thickness)
        self.machine = self.machine.with_parts(made, density)

    def _add(self, load: Load) -> None:
        self.machine = replace(self.machine, loads=[*self.machine.loads, load])

    def _spring(self, first: str, second: str, rate: float, length: float, pull_only: bool) -> None:
        ends = [self._point(first), self._point(second)]
        self._add(mb.Spring(ends, stiffness=rate, length=length, pull_only=pull_only))

    def _moving_point(self, text: str, links: bool = False) -> str:
        point = self._point(text, links)
        require_moving_link(body_of(point), "it")
        return point

    def _point(self, text: str, links: bool = False) -> str:
        """A point's full name. One that is given by numbers is added to the machine."""
        machine = self.machine
        known = {name.partition(".")[2]: name for name in machine.points} | _PINS
        if (name := known.get(text, text)) in machine._places:
            return name
        link, *numbers = text.replace("@", ",").split(",")
        try:
            x, y = map(float, numbers)
        except ValueError:
            options = [*(LINKS[1:] if links else ()), *known]
            raise FourBarError(
                f"there is no {'link or ' * links}point {text!r}",
                remedy=f"give {listed(options, 'or')}; or a place on a link, as in crank,15,0",
            ) from None
        place = to_complex(checks.points("a point", (x, y)))
        if link != GROUND:
            require_moving_link(link, "a point")
            if "@" in text:
                drawn = getattr(solve(machine.linkage, *require_drawn(machine.linkage)), link)
                origin, ahead = (to_complex(drawn.point(along).position) for along in (0, 1))
                place = (place - origin) / (ahead - origin)
        names = (f"{link}.E{i}" for i in range(1, len(machine.points) + 2))
        name = next(x for x in names if x not in machine.points)
        self.machine = replace(machine, points={**machine.points, name: (place.real, place.imag)})
        return name


def _size(what: str, size: float) -> float:
    if size < 0:
        raise FourBarError(f"{what} must be zero or more, not {size:g}")
    return size
