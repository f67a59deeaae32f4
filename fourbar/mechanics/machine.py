"""A `Machine`: a four-bar with its masses and its loads.

It is a description, and holds no state. A link's own frame starts at A0 along A0→A for the crank,
at A along A→B for the coupler, and at B0 along B0→B for the rocker. The loads are those of the
generic solver, so one machine can go to either method.
"""

from __future__ import annotations

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from fourbar import checks
from fourbar import multibody as mb
from fourbar.arrays import Values, cross, dot, frozen, plain, to_complex, to_points, wrap
from fourbar.curves.tracing import showing_position
from fourbar.errors import FourBarError, Parameter, listed
from fourbar.kinematics.solve import solve
from fourbar.linkage import LINKS, FourBar, require_linkage, require_single
from fourbar.multibody.entries import GROUND, Checked, FrozenTable, Name, Pair, body_of, hint
from fourbar.multibody.letters import in_numbers
from fourbar.multibody.loads import Load
from fourbar.multibody.model import blaming, title
from fourbar.results import Result
from fourbar.units import MILLIMETRES

if TYPE_CHECKING:
    import shapely

    from fourbar.mechanics.parts import Parts

MOVING_LINKS = LINKS[1:]
# Each pin's two ends. A pin's force is that on the first, from the second.
PINS = {
    "A0": ("crank.A0", "ground.A0"),
    "A": ("coupler.A", "crank.A"),
    "B": ("rocker.B", "coupler.B"),
    "B0": ("rocker.B0", "ground.B0"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Mass(Result):
    """How a link's mass is spread. Adding two gives the mass of both, fixed together.

    Args:
        mass: Zero or more. For a batch of linkages, each argument may be an array.
        center: The centre of mass, as (along, across) in the link's own frame.
        inertia: The moment of inertia about that centre, in mass·length².

    >>> Mass.rod(3, length=2) + Mass(1, center=(2, 0))
    Mass(mass=4, center=(1.25, 0), inertia=1.75)
    """

    mass: Values
    center: Values = (0.0, 0.0)
    inertia: Values = 0.0

    def __post_init__(self) -> None:
        for name in ("mass", "inertia"):
            vars(self)[name] = frozen(plain(_not_negative(name, getattr(self, name)).copy()))
        center = checks.points("center", self.center) + 0.0
        vars(self)["center"] = frozen(center) if center.ndim > 1 else tuple(center.tolist())

    @classmethod
    def rod(cls, mass: Values, length: Values) -> Self:
        """A thin, uniform rod that runs from the start of a link's frame along its axis.

        Args:
            mass: The rod's mass.
            length: Its length.

        Returns:
            Its `Mass`.

        >>> Mass.rod(3, length=2)
        Mass(mass=3, center=(1, 0), inertia=1)
        """
        mass, length = _not_negative("mass", mass), checks.lengths("length", length)
        return cls(mass, to_points(length / 2), mass * length**2 / 12)

    @classmethod
    def plate(cls, outline: shapely.Polygon, thickness: float, density: float) -> Self:
        """A flat part of one material.

        Args:
            outline: A shapely polygon with its holes, in the link's own frame.
            thickness: The plate's thickness.
            density: Its mass per length³, in the unit of the outline.

        Returns:
            Its `Mass`.

        >>> import shapely
        >>> Mass.plate(shapely.box(0, -1, 4, 1), thickness=0.5, density=3)
        Mass(mass=12, center=(2, 0), inertia=20)
        """
        if getattr(outline, "geom_type", None) != "Polygon" or not outline.area > 0:
            raise FourBarError(Parameter("outline"), " must be a shapely polygon with some area")
        per_area = float(checks.lengths("thickness", checks.number("thickness", thickness)))
        per_area *= float(_not_negative("density", checks.number("density", density)))
        center, polar_moments = complex(*outline.centroid.coords[0][:2]), []
        for ring in (outline.exterior, *outline.interiors):
            # Sum over the triangles that the centre makes with each side.
            z = to_complex(np.array(ring.coords)[:, :2]) - center
            p, q = z[:-1], z[1:]
            polar_moments.append(abs(cross(p, q) @ (dot(p, p) + dot(p, q) + dot(q, q))) / 12)
        outer, *holes = polar_moments
        return cls(per_area * outline.area, to_points(center), per_area * (outer - sum(holes)))

    def __add__(self, other: Mass) -> Mass:
        if not isinstance(other, Mass):
            return NotImplemented
        total = self.mass + other.mass
        share = other.mass / np.where(total > 0, total, 1.0)
        own = to_complex(self.center)
        apart = to_complex(other.center) - own
        inertia = self.inertia + other.inertia + self.mass * share * abs(apart) ** 2
        return Mass(total, to_points(own + share * apart), inertia)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mass):
            return NotImplemented
        return all(np.array_equal(x, vars(other)[name]) for name, x in vars(self).items())

    def __hash__(self) -> int:
        return hash(tuple(np.add(x, 0.0).tobytes() for x in vars(self).values()))


@dataclass(frozen=True, repr=False)
class Machine(Checked):
    """A four-bar with masses and loads. `dataclasses.replace` gives a changed copy.

    Args:
        linkage: One linkage or a batch.
        masses: A `Mass` for any of "crank", "coupler" and "rocker".
        points: More points for the loads, such as {"crank.E": (0.15, 0)}, each in its link's own
            frame. A point of the ground is in the world. The pins are always there, as
            "ground.A0", "crank.A", "coupler.B" and so on, and so is "coupler.P".
        loads: A list of the loads of `fourbar.multibody`.
        gravity: Its acceleration, as (x, y).
        unit: None if all units are consistent, as in SI. Or the unit of length, such as "mm".
            Then masses are in kg, inertias in kg·unit², forces in N and stiffnesses in N/unit,
            while torques are in N·m and gravity is in m/s².
        name, notes: Your own words, which a file keeps.

    >>> from fourbar import multibody as mb
    >>> wiping = mb.Torque("rocker", 5, resisting=True)
    >>> Machine(FourBar(183.85, 45.963, 179.76, 60), loads=[wiping], unit="mm")
    <Machine in mm with masses: 0, points: 0, loads: 1>
    """

    linkage: FourBar
    masses: Mapping[str, Mass] = field(default_factory=dict)
    points: Mapping[str, Values] = field(default_factory=dict)
    loads: Sequence[Load] = ()
    gravity: Pair = (0.0, 0.0)
    _: KW_ONLY
    unit: str | None = None
    name: Name = None
    notes: Name = None

    def __post_init__(self) -> None:
        require_linkage(self.linkage)
        super().__post_init__()
        if self.unit is not None:
            checks.choice("unit", self.unit, MILLIMETRES)
        vars(self)["masses"] = _checked_masses(self.masses, self.linkage)
        vars(self)["points"] = _checked_points(self.points, own_points(self.linkage))
        vars(self)["loads"] = in_numbers(_checked_loads(self.loads, self._places))
        vars(self)["gravity"] = in_numbers(self.gravity)

    def __repr__(self) -> str:
        counts = ", ".join(f"{x}: {len(getattr(self, x))}" for x in ("masses", "points", "loads"))
        name, unit = f" {self.name!r}" * bool(self.name), f" in {self.unit}" * bool(self.unit)
        return f"<Machine{name}{unit} with {counts}>"

    def mechanism(self, velocity: float = 1) -> mb.Mechanism:
        """The same machine for the generic solver, in its drawn position.

        Args:
            velocity: The crank's, in rad/s.

        Returns:
            A `Mechanism` with the bodies "crank", "coupler" and "rocker", the joints "A0", "A",
            "B" and "B0", and the driver "motor". If the machine has a `unit`, it is in metres.

        >>> Machine(FourBar(4, 1, 3, 3)).mechanism()
        <Mechanism with bodies: 3, joints: 4, drivers: 1, loads: 0>
        """
        machine = self._consistent
        linkage = require_single(machine.linkage, "a mechanism")
        state = solve(linkage, *showing_position(linkage))
        points: dict[str, dict[str, Values]] = {link: {} for link in LINKS}
        for name, place in machine._places.items():
            link, _, point = name.partition(".")
            points[link][point] = to_points(place)
        bodies = {}
        for link in MOVING_LINKS:
            drawn, mass = getattr(state, link), machine.masses.get(link, Mass(0))
            angle = wrap(drawn.angle + linkage.angle)
            bodies[link] = mb.Body(
                points[link], at=drawn.origin.position, angle=angle, **vars(mass)
            )
        motor = mb.AngleDriver("crank", bodies["crank"].angle, velocity=velocity, name="motor")
        return mb.Mechanism(
            ground=points[GROUND],
            bodies=bodies,
            joints=[mb.Revolute(ends, name=pin) for pin, ends in PINS.items()],
            drivers=[motor],
            loads=machine.loads,
            gravity=machine.gravity,
            name=machine.name,
        )

    def with_parts(self, parts: Parts, density: float) -> Machine:
        """A copy that has the masses of its flat parts too.

        Args:
            parts: From `parts(machine.linkage)`, with their outlines and their thickness.
            density: The material's, in kg/m³ if the machine has a `unit`.

        Returns:
            The machine, with each part's mass added to what its link has already.

        >>> import fourbar as fb
        >>> machine = Machine(FourBar(80, 20, 60, 65), unit="mm")
        >>> made = fb.parts(machine.linkage, link_width=10, hole=4, thickness=3)
        >>> round(machine.with_parts(made, density=7850).masses["crank"].mass, 5)
        0.00597
        """
        if not set(MOVING_LINKS) <= set(getattr(parts, "outlines", ())):
            raise FourBarError(
                Parameter("parts"), " must be those of a four-bar", remedy="use parts(linkage)"
            )
        per_unit = float(_not_negative("density", checks.number("density", density)))
        per_unit *= metres_in(self.unit) ** 3
        machine = self
        for link in MOVING_LINKS:
            after_cutting = parts.outlines[link].buffer(-parts.kerf / 2)
            machine = with_mass(machine, link, Mass.plate(after_cutting, parts.thickness, per_unit))
        return machine

    @cached_property
    def _places(self) -> dict[str, Values]:
        """Every point, as a complex number in its link's frame."""
        return own_points(self.linkage) | {name: complex(*xy) for name, xy in self.points.items()}

    @cached_property
    def _consistent(self) -> Machine:
        """The machine in units that need no conversion."""
        return in_unit(self, "m") if self.unit not in (None, "m") else self


def own_points(linkage: FourBar) -> dict[str, Values]:
    """The points that every machine has."""
    return {
        "ground.A0": to_complex(linkage.crank_pivot),
        "ground.B0": to_complex(linkage.rocker_pivot),
        "crank.A0": 0j,
        "crank.A": linkage.crank + 0j,
        "coupler.A": 0j,
        "coupler.B": linkage.coupler + 0j,
        "coupler.P": to_complex(linkage.point),
        "rocker.B0": 0j,
        "rocker.B": linkage.rocker + 0j,
    }


def metres_in(unit: str | None) -> float:
    """The length of a machine's unit. Consistent units count as metres."""
    return MILLIMETRES[checks.choice("unit", unit or "m", MILLIMETRES)] / 1000


def with_mass(machine: Machine, link: str, mass: Mass) -> Machine:
    """A copy with more mass on one link."""
    total = machine.masses[link] + mass if link in machine.masses else mass
    return replace(machine, masses={**machine.masses, link: total})


def scaled(machine: Machine, factor: float) -> Machine:
    """A copy with every length multiplied, and with the same masses, forces and torques."""

    def resized(load: Load) -> Load:
        if not isinstance(load, mb.Spring):
            return load
        rates = {name: getattr(load, name) / factor for name in ("stiffness", "damping")}
        return replace(load, length=load.length * factor, **rates)

    return replace(
        machine,
        linkage=machine.linkage.scaled(factor),
        masses={
            link: Mass(x.mass, np.multiply(x.center, factor), x.inertia * factor**2)
            for link, x in machine.masses.items()
        },
        points={name: np.multiply(xy, factor) for name, xy in machine.points.items()},
        loads=[resized(load) for load in machine.loads],
    )


def in_unit(machine: Machine, unit: str) -> Machine:
    """The same machine in another unit of length. One that has no unit is said to be in it."""
    factor = metres_in(machine.unit or unit) / metres_in(unit)
    return replace(machine if factor == 1 else scaled(machine, factor), unit=unit)


def is_bare(machine: Machine) -> bool:
    """Whether it says no more than its linkage does."""
    return not (machine.masses or machine.points or machine.loads or any(machine.gravity))


def require_machine(machine: object) -> Machine:
    """Refuse anything but a `Machine`."""
    if not isinstance(machine, Machine):
        raise FourBarError(
            f"expected a Machine, not {type(machine).__name__}",
            remedy="build one with Machine(linkage, masses=..., loads=...)",
            parameter="machine",
        )
    return machine


def require_moving_link(link: object, what: str) -> str:
    """Refuse to put a mass or a load on the ground, or on a link that there is not."""
    if link not in MOVING_LINKS:
        cause = "the ground does not move" if link == GROUND else f"there is no link {link!r}"
        raise FourBarError(cause, remedy=f"put {what} on the {listed(MOVING_LINKS, 'or')}")
    return str(link)


def _not_negative(name: str, value: Values) -> Values:
    array = checks.numbers(name, value)
    if np.any(bad := (array < 0) | (array > checks.LARGEST)):
        index = checks.first(bad)
        needed = "zero or more" if array[index] < 0 else f"at most {checks.LARGEST:g}"
        raise FourBarError(
            Parameter(name), f"{checks.at_index(index)} must be {needed}, not {array[index]:g}"
        )
    return array


def _checked_masses(masses: object, linkage: FourBar) -> FrozenTable:
    if not isinstance(masses := {} if masses is None else masses, Mapping):
        raise FourBarError(
            Parameter("masses"),
            f' must be like {{"crank": Mass(0.8)}}, not {reprlib.repr(masses)}',
        )
    for link, mass in masses.items():
        require_moving_link(link, "a mass")
        if not isinstance(mass, Mass):
            raise FourBarError(
                f"the {link}'s mass must be a Mass, not {reprlib.repr(mass)}",
                remedy="give Mass(mass, center, inertia), or Mass.rod(mass, length)",
                parameter="masses",
            )
        shapes = {"mass": np.shape(mass.mass), "inertia": np.shape(mass.inertia)}
        shape = checks.common_shape(
            linkage=linkage.shape, center=np.shape(mass.center)[:-1], **shapes
        )
        if shape != linkage.shape:
            raise FourBarError(
                f"the {link}'s mass has shape {shape}, and the linkage {linkage.shape}",
                remedy="give one mass, or one for each linkage of a batch",
                parameter="masses",
            )
    return FrozenTable(masses)


def _checked_points(points: object, taken: Mapping[str, Values]) -> FrozenTable:
    if not isinstance(points := {} if points is None else points, Mapping):
        raise FourBarError(
            Parameter("points"),
            f' must be like {{"crank.E": (0.15, 0)}}, not {reprlib.repr(points)}',
        )
    checked = {}
    for name, xy in points.items():
        link, _, point = str(name).partition(".")
        if link not in LINKS or not point or "." in point:
            raise FourBarError(
                f"the point {name!r} is on no link",
                remedy=f'name it as in "crank.E", after the {listed(LINKS, "or")}',
                parameter="points",
            )
        if name in taken:
            raise FourBarError(
                f"the linkage places {name}", remedy="choose another name", parameter="points"
            )
        if (place := checks.points(f"point {name}", xy)).shape != (2,):
            raise FourBarError(f"point {name} must be one pair of numbers", parameter="points")
        checked[name] = tuple(place.tolist())
    return FrozenTable(checked)


def _checked_loads(loads: object, places: Mapping[str, Values]) -> tuple[Load, ...]:
    if not isinstance(loads := () if loads is None else loads, list | tuple):
        raise FourBarError(Parameter("loads"), f" must be a list, not {reprlib.repr(loads)}")
    for number, load in enumerate(loads, 1):
        if not isinstance(load, Load):
            kinds = listed((kind.__name__ for kind in Load.types.values()), "or")
            raise FourBarError(
                f"load {number} must be a {kinds}, not {reprlib.repr(load)}", parameter="loads"
            )
        with blaming(title(load.name or f"load {number}", load)):
            [names] = load.markers()
            for name in names:
                if "." in name and name not in places:
                    near = hint(name, places, "points")
                    raise FourBarError(
                        f"there is no point {name!r}", remedy=near, parameter="loads"
                    )
            links = [body_of(name) for name in names]
            for link in [x for x in links if x != GROUND] or links:
                require_moving_link(link, "it")
            if len(set(links)) < len(links):
                raise FourBarError(f"it joins the {links[0]} to itself", remedy="name two links")
    return tuple(loads)
