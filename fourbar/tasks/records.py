"""Records: results as named fields, each of which knows its label and its kind of unit.

A result is flattened once, into a record. JSON, tables and text are renderings of that.

>>> pin = Field("pin", [3.0, 4.0], Unit.LENGTH, columns=("pin x", "pin y"))
>>> record = Record(Field("crank_angle", math.pi, Unit.ANGLE), pin)
>>> record.json()
{'crank_angle': 180.0, 'pin': [3.0, 4.0]}
>>> list(record.columns("mm"))
['crank angle (deg)', 'pin x (mm)', 'pin y (mm)']
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from fourbar.files.drawings.writing import legible
from fourbar.files.tables.writing import Table
from fourbar.linkage import LINKS, FourBar


class Unit(Enum):
    """A kind of unit, as a heading writes it. An angle is held in radians, and shown in degrees."""

    NONE = ""
    ANGLE = "deg"
    ANGULAR_VELOCITY = "rad/s"
    ANGULAR_ACCELERATION = "rad/s^2"
    LENGTH = "{length}"
    VELOCITY = "{length}/s"
    ACCELERATION = "{length}/s^2"
    CURVATURE = "1/{length}"
    TIME = "s"
    FORCE = "force"
    TORQUE = "force*{length}"
    ENERGY = TORQUE
    # A machine's results are in SI units, whatever its unit of length.
    NEWTONS = "N"
    NEWTON_METRES = "N*m"
    WATTS = "W"
    KILOGRAMS = "kg"
    KILOGRAM_SQUARE_METRES = "kg*m^2"
    INERTIA = "kg*{length}^2"

    def name_in(self, length: str | None) -> str:
        """The unit's name, or nothing if it needs the unit of length and that is unknown."""
        return "" if "{" in self.value and not length else self.value.format(length=length)


class Field(NamedTuple):
    """One fact.

    Attributes:
        key: Its key in JSON, or None to leave it out there.
        value: A number, text, an array, a record or a list of records.
        unit: The kind of unit of its numbers.
        label: Its name for people. By default the key, in words.
        columns: In a table, the label of each of a vector's parts; () leaves the field out.
    """

    key: str | None
    value: Any
    unit: Unit = Unit.NONE
    label: str = ""
    columns: tuple[str, ...] | None = None

    @property
    def title(self) -> str:
        """The label, as given or by default."""
        return self.label or (self.key or "").replace("_", " ")

    @property
    def shown(self) -> Any:
        """The value as people get it: angles in degrees."""
        in_radians = self.unit is Unit.ANGLE and self.value is not None
        return np.degrees(self.value) if in_radians else self.value


class Record:
    """Fields in order. A None among them stands for one that does not apply, and is skipped."""

    def __init__(self, *fields: Field | None) -> None:
        self.fields = tuple(field for field in fields if field is not None)

    @classmethod
    def of(cls, result: object, **units: Unit) -> "Record":
        """The named attributes of a result, each with its unit."""
        return cls(*(Field(key, getattr(result, key), unit) for key, unit in units.items()))

    def __iter__(self) -> Iterator[Field]:
        return iter(self.fields)

    def __contains__(self, key: str) -> bool:
        return any(field.key == key for field in self)

    def __getitem__(self, key: str) -> Any:
        return self.field(key).shown

    def field(self, key: str) -> Field:
        """The field that has this key."""
        return {field.key: field for field in self}[key]

    def json(self) -> Any:
        """Plain data for strict JSON, which has no infinity or NaN: they become null."""
        return {field.key: _plain(field.shown) for field in self if field.key is not None}

    def table_fields(self) -> Iterator[Field]:
        """One field for each column of a table: inner records opened, and vectors split."""
        for field in self:
            if field.columns is not None:
                for i, label in enumerate(field.columns):
                    yield Field(None, np.asarray(field.value)[..., i], field.unit, label)
            elif isinstance(field.value, Record):
                yield from field.value.table_fields()
            else:
                yield field

    def columns(self, length: str | None = None, *, terse: bool = False) -> dict[str, Any]:
        """The values under their headings. `length` names the unit of length."""
        return {heading(x, length, terse=terse): x.shown for x in self.table_fields()}

    def table(self, length: str | None = None) -> Table:
        """The table of a record whose fields are arrays, with a row for each of their entries."""
        columns = self.columns(length)
        values = [x if isinstance(x, list) else np.ravel(x) for x in columns.values()]
        if all(isinstance(x, np.ndarray) and x.dtype == float for x in values):
            return Table(list(columns), np.column_stack(values))
        lists = (x if isinstance(x, list) else x.tolist() for x in values)
        return Table(list(columns), zip(*lists, strict=True))


class Series(Record):
    """Many like records in one: each field is an array along them. Its JSON lists them."""

    def json(self) -> list[Any]:
        columns = {
            field.key: Series(*field.value).json()
            if isinstance(field.value, Record)
            else _plain(field.shown)
            for field in self
            if field.key is not None
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def row(self, index: int) -> Record:
        """One of the records."""

        def entry(value: Any) -> Any:
            return Series(*value).row(index) if isinstance(value, Record) else value[index]

        return Record(*(field._replace(value=entry(field.value)) for field in self))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == float:  # The same as below, all at once.
        return np.where(np.isfinite(value), value + 0.0, np.array(None)).tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # Adding zero turns −0 into 0.
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return value.json() if isinstance(value, Record) else value


def heading(field: Field, length: str | None = None, *, terse: bool = False) -> str:
    """A label with its unit: "swing (deg)", or "swing°" if it is to be `terse`."""
    if terse and field.unit is Unit.ANGLE:
        return f"{field.title}°"
    unit = field.unit.name_in(length)
    return f"{field.title} ({unit})" if unit else field.title


def table_of(records: Sequence[Record], length: str | None = None, *, terse: bool = False) -> Table:
    """The table that has a row for each of some like records."""
    rows = [record.columns(length, terse=terse) for record in records]
    return Table(list(rows[0]), [[np.asarray(x).item() for x in row.values()] for row in rows])


def text_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Columns for a terminal: numbers to six digits and flush right, text flush left."""
    rows = list(rows)
    lines = [[printable(value) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    numeric = [any(isinstance(row[i], int | float) for row in rows) for i in range(len(header))]
    form = "  ".join(f"{{:{'>' if n else '<'}{w}}}" for n, w in zip(numeric, widths, strict=True))
    return "\n".join(form.format(*line).rstrip() for line in lines)


def printable(value: Any) -> str:
    """A value as text. A control character would break a row, or command the terminal."""
    text = f"{value + 0.0:.6g}" if isinstance(value, float) else str(value)
    return legible(text)


def rounded(value: float, digits: int) -> float:
    """A number to so many significant digits."""
    return float(f"{value:.{digits}g}")


def without_rounding(values: Any, scale: Any = 0.0, share: float = 1e-14) -> Any:
    """Zero for what is only rounding error beside the largest of the values, or beside `scale`."""
    largest = np.max(abs(values), where=np.isfinite(values), initial=np.max(np.abs(scale)))
    return np.where(abs(values) < share * largest, 0.0, values)


def linkage_record(
    linkage: FourBar, origin: tuple[str, ...] = ("origin_x", "origin_y"), *, placed: bool = True
) -> Record:
    """A linkage. In a table `origin` labels A0, and its place is left out unless `placed`."""
    drawn = linkage.drawn and Record.of(linkage.drawn, crank_angle=Unit.ANGLE, branch=Unit.NONE)
    return Record(
        *Record.of(linkage, **dict.fromkeys(LINKS, Unit.LENGTH)),
        Field("point", linkage.point, Unit.LENGTH, columns=("along", "across")),
        Field("origin", linkage.origin, Unit.LENGTH, columns=origin if placed else ()),
        Field("degrees", linkage.angle, Unit.ANGLE, "angle", None if placed else ()),
        Field("drawn", drawn, columns=()) if drawn else None,
    )
