"""The parts of a mechanism's description: frozen values that check their own fields."""

import difflib
import functools
import reprlib
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any, ClassVar, NamedTuple, NoReturn

import numpy as np

from fourbar import checks
from fourbar.arrays import Values, dot
from fourbar.errors import FourBarError, listed

GROUND = "ground"


def hint(word: Any, known: Iterable[str], what: str) -> str:
    """The nearest known word, or else a list of them."""
    known = list(known)
    if close := difflib.get_close_matches(str(word), known, n=1, cutoff=0.7):
        return f"did you mean {close[0]!r}?"
    if not known:
        return f"there are no {what}"
    shown = known if len(known) <= 14 else [*known[:12], f"{len(known) - 12} more"]
    return f"the {what} are {listed(shown)}"


class FrozenTable(dict[str, Any]):
    """A dict that refuses changes, and that pickle and `copy` can still handle."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this table is read-only: use dataclasses.replace for a changed copy")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> Any:
        return FrozenTable, (dict(self),)


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise FourBarError(f"{key} must be some text, not {reprlib.repr(value)}")
    return value


def _flag(key: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise FourBarError(f"{key} must be true or false, not {reprlib.repr(value)}")
    return bool(value)


def _number(key: str, value: Any) -> float:
    if abs(number := checks.number(key, value)) > checks.LARGEST:
        raise FourBarError(f"{key} must be within ±{checks.LARGEST:g}: choose another unit")
    return number


def _amount(key: str, value: Any) -> float:
    if (number := _number(key, value)) < 0:
        raise FourBarError(f"{key} must be zero or more, not {number:g}")
    return number


def _length(key: str, value: Any) -> float:
    return float(checks.lengths(key, checks.number(key, value)))


def _pair(key: str, value: Any) -> tuple[float, float]:
    is_listed = isinstance(value, list | tuple | np.ndarray)
    if not is_listed or np.array(value, object).shape != (2,):
        raise FourBarError(f"{key} must be a pair of numbers, not {reprlib.repr(value)}")
    return _number(key, value[0]), _number(key, value[1])


def _radii(key: str, value: Any) -> tuple[float, ...]:
    return tuple(_length(key, radius) for radius in _pair(key, value))


def _point(key: str, value: Any) -> str:
    if not isinstance(value, str) or "." not in value:
        raise FourBarError(
            f'{key} must name a body and its point, as in "crank.A", not {reprlib.repr(value)}'
        )
    return value


def _points(key: str, value: Any, most: float = np.inf) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or not 2 <= len(value) <= most:
        raise FourBarError(
            f"{key} must list {'two' if most == 2 else 'two or more'} points, as in "
            f'["crank.A", "rod.A"], not {reprlib.repr(value)}'
        )
    return tuple(_point(key, name) for name in value)


def plain_name(key: str, value: Any) -> str:
    """The name of a body, or of a point within its body."""
    if "." in _text(key, value):
        raise FourBarError(f"{key} must be a name without a dot, not {value!r}")
    return str(value)


def _places(key: str, value: Any) -> FrozenTable:
    if not isinstance(value, Mapping):
        raise FourBarError(
            f"{key} must give each point's name with its [x, y], not {reprlib.repr(value)}"
        )
    return FrozenTable(
        {
            plain_name("a point's name", name): _pair(f"point {name}", xy)
            for name, xy in value.items()
        }
    )


def _optional(check: Callable[[str, Any], Any]) -> Callable[[str, Any], Any]:
    return lambda key, value: None if value is None else check(key, value)


# A field annotated with one of these is checked, and stored in a form that cannot change.
Name = Annotated[str | None, _optional(_text)]
Flag = Annotated[bool, _flag]
Number = Annotated[float, _number]
OptionalNumber = Annotated[float | None, _optional(_number)]
Amount = Annotated[float, _amount]
Length = Annotated[float, _length]
OptionalLength = Annotated[float | None, _optional(_length)]
Pair = Annotated[Values, _pair]
Radii = Annotated[Sequence[float], _radii]
BodyName = Annotated[str, plain_name]
Point = Annotated[str, _point]
Points = Annotated[Sequence[str], _points]
TwoPoints = Annotated[Sequence[str], functools.partial(_points, most=2)]
Places = Annotated[Mapping[str, Values], _places]


@functools.cache
def _checks_of(cls: type) -> dict[str, Callable[[str, Any], Any]]:
    hints = typing.get_type_hints(cls, include_extras=True)
    return {key: x.__metadata__[0] for key, x in hints.items() if hasattr(x, "__metadata__")}


class Checked:
    """The base of a frozen dataclass whose fields have the annotations above."""

    def __post_init__(self) -> None:
        for key, check in _checks_of(type(self)).items():  # type: ignore[arg-type]
            vars(self)[key] = check(key, getattr(self, key))


@dataclass(frozen=True)
class Body(Checked):
    """A rigid body.

    Args:
        points: Its named points, in its own frame.
        at, angle: Where that frame starts. They are a guess: the nearest assembly is taken.
        mass, center, inertia: The centre is in its own frame; the inertia is about the centre.
    """

    points: Places
    _: KW_ONLY
    at: Pair = (0.0, 0.0)
    angle: Number = 0.0
    mass: Amount = 0.0
    center: Pair = (0.0, 0.0)
    inertia: Amount = 0.0


@dataclass(frozen=True)
class Entry(Checked):
    """A joint, a driver or a load. A subclass that sets `type` can be saved and loaded.

    The solver evaluates all the entries of one class at once, at many states. So their
    formulas are static methods, which take one `Marker` for each name in `markers()` and then
    the `constants()`, all as arrays.
    """

    type: ClassVar[str]
    # Each family has its own table of its classes by `type`.
    types: ClassVar[dict[str, Any]]

    _: KW_ONLY
    name: Name = None

    def __init_subclass__(cls) -> None:
        if "type" in vars(cls):
            cls.types[cls.type] = cls

    def markers(self) -> list[tuple[str, ...]]:
        """The points or bodies that the formulas take: one tuple for each use of them."""
        raise NotImplementedError

    def constants(self, *start: Any) -> tuple[complex, ...]:
        """The numbers that the formulas take, given the markers at the start."""
        return ()

    def lengths(self) -> Sequence[float]:
        """Any lengths of its own, which tell the size of the mechanism."""
        return ()


def body_of(marker: str) -> str:
    """The body in "body.point", or in "body"."""
    return marker.partition(".")[0]


# MERGED: `Marker`: what a formula knows of a point, and the measures that several formulas share.


class Field(NamedTuple):
    """Many markers at many states: each array is markers × states."""

    arm: Values  # from the body's origin to the point
    position: Values
    angle: Values
    velocity: Values = None
    spin: Values = None


class Marker:
    """A point fixed in a body. Vectors are complex numbers, in the world's directions."""

    __slots__ = ("_field", "_index")

    def __init__(self, field: Field, index: Any) -> None:
        self._field, self._index = field, index

    @property
    def position(self) -> Values:
        """Where the point is."""
        return self._field.position[self._index]

    @property
    def angle(self) -> Values:
        """The body's angle."""
        return self._field.angle[self._index]

    @property
    def velocity(self) -> Values:
        """The point's velocity."""
        return self._field.velocity[self._index]

    @property
    def spin(self) -> Values:
        """The body's angular velocity."""
        return self._field.spin[self._index]

    @property
    def centripetal(self) -> Values:
        """The point's acceleration when q̈ = 0."""
        return -(self.spin**2) * self._field.arm[self._index]


def separation(p: Marker, q: Marker) -> tuple[Values, Values]:
    """The distance from p to q, and the unit vector; zero where they coincide."""
    d = q.position - p.position
    distance = abs(d)
    return distance, d / np.maximum(distance, 1e-300)


def separation_jacobian(p: Marker, q: Marker) -> Any:
    """The derivatives of the distance."""
    _, u = separation(p, q)
    return [[(-u, 0), (u, 0)]]


def separation_gamma(p: Marker, q: Marker) -> Any:
    """Minus the distance's second derivative when q̈ = 0."""
    distance, u = separation(p, q)
    sideways = dot(1j * u, q.velocity - p.velocity)
    return [dot(u, p.centripetal - q.centripetal) - sideways**2 / distance]


def line_direction(a: Marker, b: Marker) -> Values:
    """The unit vector from a to b, in the frame of the body that holds both."""
    return separation(a, b)[1] * np.exp(-1j * a.angle)


def on_line(p: Marker, a: Marker, direction: Values) -> tuple[Values, Values]:
    """w = along + i·across: p in the frame of a line through a. Also the line's unit vector."""
    u = direction * np.exp(1j * a.angle)
    return (p.position - a.position) * u.conjugate(), u


def on_line_acceleration(p: Marker, a: Marker, direction: Values) -> Values:
    """ẅ when q̈ = 0: the relative, the Coriolis and the centrifugal term."""
    w, u = on_line(p, a, direction)
    relative = p.centripetal - a.centripetal - 2j * a.spin * (p.velocity - a.velocity)
    return relative * u.conjugate() - a.spin**2 * w
