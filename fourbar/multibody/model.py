"""A mechanism: rigid bodies, and the joints, drivers and loads between them.

It is a description and holds no state. Every name in it is checked when it is made: a body is
"crank", and a point of it "crank.A". The fixed points belong to the body "ground".
"""

from __future__ import annotations

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from fourbar.errors import FourBarError, Parameter
from fourbar.multibody.drivers import Driver
from fourbar.multibody.entries import (
    FORMAT_2,
    GROUND,
    Amount,
    Checked,
    Entry,
    FrozenTable,
    Name,
    Number,
    Pair,
    Places,
    Sides,
    body_of,
    hint,
    plain_name,
)
from fourbar.multibody.joints import Joint
from fourbar.multibody.letters import checked_parameters, require_parameter, worked_out
from fourbar.multibody.loads import Load
from fourbar.results import notebook_picture

# The rank is found by a dense factorisation, whose cost grows as the cube of the size.
MOST_BODIES, MOST_ENTRIES = 300, 1200

FAMILIES: dict[str, type[Entry]] = {"joints": Joint, "drivers": Driver, "loads": Load}


@dataclass(frozen=True)
class Body(Checked):
    """A rigid body.

    Args:
        points: Its points by name, each (x, y) in its own frame.
        at, angle: Where that frame starts: (x, y) in the world, and radians. They are a guess,
            and the nearest assembly is taken.
        mass: Its mass, which only `dynamics` needs.
        center: Its centre of mass, (x, y) in its own frame.
        inertia: Its moment of inertia about that centre, in mass·length².

    >>> Body({"O": (0, 0), "A": (2, 0)}, mass=3, center=(1, 0), inertia=1).points["A"]
    (2.0, 0.0)
    """

    points: Places
    _: KW_ONLY
    at: Pair = (0.0, 0.0)
    angle: Number = 0.0
    mass: Amount = 0.0
    center: Pair = (0.0, 0.0)
    inertia: Amount = 0.0


@dataclass(frozen=True, repr=False, kw_only=True)
class Mechanism(Checked):
    """A planar mechanism, in any consistent units. `dataclasses.replace` gives a changed copy.

    Args:
        ground: The fixed points by name, each (x, y) in the world.
        bodies: Each `Body` by name. A point is then named "body.point" or "ground.point".
        joints, drivers, loads: Lists. One without a name is called "joint 1", "driver 2" and so on.
        gravity: Its acceleration, as (x, y).
        name: A title for plots.
        side: For a start at a dead point or a change point, which of the motions to take:
            {"rocker.B": "up"} is the one in which that point goes further up. A point goes "up",
            "down", "left" or "right", and a body "clockwise" or "counter-clockwise".
        parameters: Numbers by name. A formula in these names, such as "l/2", may then stand for
            any number here, in a body, in a joint, driver or load, or for another parameter.

    >>> from fourbar.multibody import Revolute
    >>> Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)})},
    ...     joints=[Revolute(["ground.O", "arm.O"])],
    ... )
    <Mechanism with bodies: 1, joints: 1, drivers: 0, loads: 0>
    """

    ground: Places = field(default_factory=dict)
    bodies: Mapping[str, Body]
    joints: Sequence[Joint] = ()
    drivers: Sequence[Driver] = ()
    loads: Sequence[Load] = ()
    gravity: Pair = (0.0, 0.0)
    name: Name = None
    side: Sides = field(default=None, metadata=FORMAT_2)
    parameters: Mapping[str, float | str] = field(default=FrozenTable(), metadata=FORMAT_2)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["bodies"] = _checked_bodies(self.bodies)
        for key, family in FAMILIES.items():
            vars(self)[key] = _checked_entries(key, getattr(self, key), family)
        self._work_out_formulas()
        with blaming("side"):
            checked_names(self, list(self.side or ()))
        taken = set()
        for key in FAMILIES:
            for label, entry in labelled(self, key).items():
                with blaming(title(label, entry)):
                    _check_markers(self, entry)
            for label in _labels(self, key):
                if label in taken:
                    raise FourBarError(f"two entries are named {label!r}", remedy="rename one")
                taken.add(label)

    def _work_out_formulas(self) -> None:
        def done(where: str, thing: Any) -> Any:
            with blaming(where):
                return worked_out(thing, parameters)

        vars(self)["parameters"] = parameters = checked_parameters(self.parameters)
        vars(self).update(ground=done("ground", self.ground), gravity=done("gravity", self.gravity))
        super().__post_init__()
        bodies = {name: done(f"bodies.{name}", body) for name, body in self.bodies.items()}
        vars(self)["bodies"] = FrozenTable(bodies)
        for key in FAMILIES:
            entries = zip(_labels(self, key), getattr(self, key), strict=True)
            vars(self)[key] = tuple(done(title(label, x), x) for label, x in entries)

    def with_parameters(
        self, values: Mapping[str, float | str] | None = None, /, **more: float | str
    ) -> Mechanism:
        """A copy with other values for some parameters, and all that depends on them changed.

        Args:
            values, more: Numbers or formulas, by name.

        Returns:
            The changed mechanism.

        >>> arm = Mechanism(bodies={"arm": Body({"tip": ("l/2", 0)})}, parameters={"l": 1})
        >>> arm.with_parameters(l=3).bodies["arm"].points["tip"]
        (1.5, 0.0)
        """
        if not isinstance(values, Mapping | None):
            raise FourBarError(f"give each value with its name, not {reprlib.repr(values)}")
        changes = {**(values or {}), **more}
        for name in changes:
            require_parameter(name, self.parameters)
        return replace(self, parameters={**self.parameters, **changes})

    def _repr_svg_(self) -> str | None:
        """A notebook shows a picture, if there is an assembly to draw."""
        try:
            return notebook_picture("mechanism", self)
        except FourBarError:
            return None

    def __repr__(self) -> str:
        counts = ", ".join(f"{key}: {len(getattr(self, key))}" for key in ("bodies", *FAMILIES))
        return f"<Mechanism {f'{self.name!r} ' if self.name else ''}with {counts}>"


def require_mechanism(mechanism: Any) -> Mechanism:
    """Refuse anything but a `Mechanism`."""
    if not isinstance(mechanism, Mechanism):
        raise FourBarError(
            f"expected a Mechanism, not {type(mechanism).__name__}",
            remedy="build one, or read a mechanism file with fourbar.load",
            parameter="mechanism",
        )
    return mechanism


def points_of(mechanism: Mechanism, body: str) -> Mapping[str, Sequence[float]]:
    """The points of a body, or of the ground."""
    if body == GROUND:
        return mechanism.ground
    if not isinstance(body, str) or body not in mechanism.bodies:
        known = [*mechanism.bodies, GROUND]
        raise FourBarError(f"there is no body {body!r}", remedy=hint(body, known, "bodies"))
    return mechanism.bodies[body].points


def place_of(mechanism: Mechanism, name: str) -> complex:
    """The point "body.point", in its body's frame."""
    if not isinstance(name, str) or "." not in name:
        raise FourBarError(f'a point is named with its body, as in "crank.A", not {name!r}')
    body, _, point = name.partition(".")
    points = points_of(mechanism, body)
    if point not in points:
        raise FourBarError(
            f"there is no point {name!r}", remedy=hint(point, points, f"points of {body}")
        )
    return complex(*points[point])


def checked_names(mechanism: Mechanism, names: Any) -> list[str]:
    """Names of bodies and points, from one name or several."""
    names = list(names) if isinstance(names, list | tuple) else [names]
    for name in names:
        look_up = place_of if isinstance(name, str) and "." in name else points_of
        look_up(mechanism, name)
    return names


def labelled(mechanism: Mechanism, key: str) -> dict[str, Any]:
    """The "joints", "drivers" or "loads", each under its name or else its number."""
    return dict(zip(_labels(mechanism, key), getattr(mechanism, key), strict=True))


def _labels(mechanism: Mechanism, key: str) -> list[str]:
    return [x.name or f"{key[:-1]} {i}" for i, x in enumerate(getattr(mechanism, key), 1)]


def held_drivers(mechanism: Mechanism) -> dict[str, Driver]:
    """The drivers that do not let go."""
    return {label: x for label, x in labelled(mechanism, "drivers").items() if not x.release}


def title(label: str, entry: Entry) -> str:
    """An entry as a message names it: "joint 2 (slot)"."""
    return f"{label!r} ({entry.type})" if entry.name else f"{label} ({entry.type})"


@contextmanager
def blaming(where: str) -> Iterator[None]:
    """Put a place before the message of any error within."""
    try:
        yield
    except FourBarError as error:
        raise error.within(where) from None


def _checked_bodies(bodies: Any) -> FrozenTable:
    if not isinstance(bodies, Mapping) or not bodies:
        raise FourBarError(Parameter("bodies"), " must hold at least one body, under its name")
    if len(bodies) > MOST_BODIES:
        raise FourBarError(
            f"a mechanism may have {MOST_BODIES} bodies at most, not {len(bodies):,}",
            remedy="split it, or put rod joints in place of massless links",
            parameter="bodies",
        )
    for name, body in bodies.items():
        if plain_name("a body's name", name) == GROUND:
            raise FourBarError(
                "no body may be named ground",
                remedy="the fixed points have their own key",
                parameter="bodies",
            )
        if not isinstance(body, Body):
            raise FourBarError(f"body {name} must be a Body, not {reprlib.repr(body)}")
    return FrozenTable(bodies)


def _checked_entries(key: str, entries: Any, family: type[Entry]) -> tuple[Entry, ...]:
    if not isinstance(entries, list | tuple):
        raise FourBarError(Parameter(key), f" must be a list, not {reprlib.repr(entries)}")
    if len(entries) > MOST_ENTRIES:
        raise FourBarError(
            f"a mechanism may have {MOST_ENTRIES:,} {key} at most", remedy="split it", parameter=key
        )
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, family):
            kinds = ", ".join(cls.__name__ for cls in family.types.values())
            raise FourBarError(
                f"{key[:-1]} {number} must be one of {kinds}, not {reprlib.repr(entry)}"
            )
    return tuple(entries)


def _check_markers(mechanism: Mechanism, entry: Entry) -> None:
    for names in entry.markers():
        checked_names(mechanism, names)
        if len(names) > 1 and len({body_of(name) for name in names}) == 1:
            raise FourBarError(
                f"it joins {body_of(names[0])} to itself", remedy="name two different bodies"
            )
