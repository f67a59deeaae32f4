"""What joints, drivers and loads have in common.

Each is an `Entry` in one of a mechanism's lists: a frozen value that checks its own fields. Its
formulas never see the coordinates q. They see a `Marker` for each point or body that it names,
and the solver applies the chain rule from the markers to the bodies.
"""

from __future__ import annotations

import difflib
import functools
import reprlib
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any, ClassVar, NamedTuple, NoReturn

import numpy as np

from fourbar import checks
from fourbar.arrays import Complexes, Floats, Values
from fourbar.errors import FourBarError, Parameter, listed
from fourbar.formula import Written

GROUND = "ground"

# The metadata of a field that format 1 of the mechanism file lacks, as in
# `field(default=False, metadata=FORMAT_2)`. A file is of format 2 only if it sets such a field.
FORMAT_2 = {"format": 2}

# The words for the ways in which a point can move and a body can turn.
POINT_WAYS = {"up": 1j, "down": -1j, "right": 1, "left": -1}
BODY_WAYS = {"counter-clockwise": 1, "clockwise": -1}


class Checked:
    """The base of a frozen dataclass whose fields are annotated `Number`, `Point` and so on."""

    def __post_init__(self) -> None:
        for key, check in _checks_of(type(self)).items():  # type: ignore[arg-type]
            vars(self)[key] = check(key, getattr(self, key))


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

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        """The numbers that the formulas take, given the markers at the start."""
        return ()

    def lengths(self) -> Sequence[float]:
        """Any lengths of its own, which tell the size of the mechanism."""
        return ()


class Marker:
    """A point fixed in a body, as a joint's formulas see it.

    Vectors are complex numbers, in the world's directions. In a formula each attribute is an array,
    shaped joints × states; in `constants`, one number. The solver makes each marker, as an
    `index` into the `field` of them all.

    Attributes:
        position: Where the point is.
        angle: The body's angle, in radians.
        velocity, spin: Their rates. These and `centripetal` are for `gamma` alone.
        centripetal: The point's acceleration when q̈ = 0.

    >>> def height_gap(p: Marker, q: Marker):
    ...     return [(p.position - q.position).imag]
    """

    __slots__ = ("_index", "_states")

    def __init__(self, field: MarkerStates, index: slice | tuple[int, int]) -> None:
        self._states, self._index = field, index

    @property
    def position(self) -> Values:
        """Where the point is."""
        return self._states.position[self._index]

    @property
    def angle(self) -> Values:
        """The body's angle."""
        return self._states.angle[self._index]

    @property
    def velocity(self) -> Values:
        """The point's velocity."""
        return self._states.velocity[self._index]

    @property
    def spin(self) -> Values:
        """The body's angular velocity."""
        return self._states.spin[self._index]

    @property
    def centripetal(self) -> Values:
        """The point's acceleration when q̈ = 0."""
        return -(self.spin**2) * self._states.arm[self._index]


class MarkerStates(NamedTuple):
    """Many markers at many states: each array is markers × states."""

    arm: Complexes  # from the body's origin to the point
    position: Complexes
    angle: Floats
    velocity: Values = None  # This and the spin are None where only positions were asked for.
    spin: Values = None


def body_of(marker: str) -> str:
    """The body in "body.point", or in "body"."""
    return marker.partition(".")[0]


def hint(word: Any, known: Iterable[str], what: str) -> str:
    """The nearest known word, or else a list of them."""
    known = list(known)
    close = [x for x in known if x.lower() == str(word).lower()]
    if close := close or difflib.get_close_matches(str(word), known, n=1, cutoff=0.7):
        return f"did you mean {close[0]!r}?"
    if not known:
        return f"there are no {what}"
    shown = known if len(known) <= 14 else [*known[:12], f"{len(known) - 12} more"]
    return f"the {what} are {listed(shown)}"


class FrozenTable(dict[Any, Any]):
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
        raise FourBarError(Parameter(key), f" must be some text, not {reprlib.repr(value)}")
    return value


def _flag(key: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise FourBarError(Parameter(key), f" must be true or false, not {reprlib.repr(value)}")
    return bool(value)


def checked_number(key: str, value: Any) -> float:
    """A number, or a formula for one: see `letters.py`. A formula is checked once worked out."""
    if isinstance(value, str):
        try:
            return Written(value)
        except FourBarError as error:
            raise FourBarError(Parameter(key), f": {error}") from None
    if isinstance(value, Written) and not abs(value) > checks.LARGEST:
        return value
    number = checks.number(key, value)
    checks.require_bounded(Parameter(key), number)
    return number


def _amount(key: str, value: Any) -> float:
    if (number := checked_number(key, value)) < 0:
        raise FourBarError(Parameter(key), f" must be zero or more, not {number:g}")
    return number


def _length(key: str, value: Any) -> float:
    if isinstance(value, str | Written):
        formula = checked_number(key, value)
        if not np.isnan(formula):
            checks.lengths(key, formula)
        return formula
    return float(checks.lengths(key, checks.number(key, value)))


def _pair(key: str, value: Any) -> tuple[float, float]:
    is_listed = isinstance(value, list | tuple | np.ndarray)
    if not is_listed or np.array(value, object).shape != (2,):
        raise FourBarError(Parameter(key), f" must be a pair of numbers, not {reprlib.repr(value)}")
    return checked_number(key, value[0]), checked_number(key, value[1])


def _radii(key: str, value: Any) -> tuple[float, ...]:
    return tuple(_length(key, radius) for radius in _pair(key, value))


def _point(key: str, value: Any) -> str:
    if not isinstance(value, str) or "." not in value:
        raise FourBarError(
            Parameter(key),
            f' must name a body and its point, as in "crank.A", not {reprlib.repr(value)}',
        )
    return value


def _points(key: str, value: Any, most: float = np.inf) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or not 2 <= len(value) <= most:
        raise FourBarError(
            Parameter(key),
            f" must list {'two' if most == 2 else 'two or more'} points, as in "
            f'["crank.A", "rod.A"], not {reprlib.repr(value)}',
        )
    return tuple(_point(key, name) for name in value)


def plain_name(key: str, value: Any) -> str:
    """The name of a body, or of a point within its body."""
    if "." in _text(key, value):
        raise FourBarError(Parameter(key), f" must be a name without a dot, not {value!r}")
    return str(value)


def _places(key: str, value: Any) -> FrozenTable:
    if not isinstance(value, Mapping):
        raise FourBarError(
            Parameter(key),
            f" must give each point's name with its [x, y], not {reprlib.repr(value)}",
        )
    return FrozenTable(
        {
            plain_name("a point's name", name): _pair(f"point {name}", xy)
            for name, xy in value.items()
        }
    )


def _sides(key: str, value: Any) -> FrozenTable:
    if not isinstance(value, Mapping):
        raise FourBarError(
            Parameter(key),
            f' must give a point or a body with its way, as in {{ "rocker.B" = "up" }}, '
            f"not {reprlib.repr(value)}",
        )
    sides: dict[str, str] = {}
    for name, way in value.items():
        if isinstance(way, Mapping):  # TOML reads rocker.B without quotes as a table in a table.
            sides |= _sides(key, {f"{name}.{point}": x for point, x in way.items()})
        else:
            ways = POINT_WAYS if "." in _text(key, name) else BODY_WAYS
            sides[name] = checks.choice(f"the {key} of {name}", way, ways)
    return FrozenTable(sides)


def _optional(check: Callable[[str, Any], Any]) -> Callable[[str, Any], Any]:
    return lambda key, value: None if value is None else check(key, value)


# A field annotated with one of these is checked, and stored in a form that cannot change.
Name = Annotated[str | None, _optional(_text)]
Flag = Annotated[bool, _flag]
Number = Annotated[float, checked_number]
OptionalNumber = Annotated[float | None, _optional(checked_number)]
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
Sides = Annotated[Mapping[str, str] | None, _optional(_sides)]


@functools.cache
def _checks_of(cls: type) -> dict[str, Callable[[str, Any], Any]]:
    hints = typing.get_type_hints(cls, include_extras=True)
    return {key: x.__metadata__[0] for key, x in hints.items() if hasattr(x, "__metadata__")}
