"""Which column of a table holds what.

A `Schema` lists the columns that one kind of table needs, with the headings that people give them.
`find_columns` takes the user's choice, or goes by the headings, and then by units and order.
"""

import re
import reprlib
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from fourbar.arrays import Floats
from fourbar.errors import FourBarError, Parameter, Part, listed
from fourbar.files.tables.cells import is_number, parse
from fourbar.files.text import caution
from fourbar.files.units import MILLIMETRES, RADIANS, fold, unit_named

Columns: TypeAlias = str | Sequence[str | int]


class Field(NamedTuple):
    """A wanted column. Its `headings` are patterns for a `Heading`'s names, the surest first."""

    name: str
    headings: str
    is_angle: bool = False


class Schema(NamedTuple):
    """A kind of table, and its columns in their usual order. The first `required` must be there."""

    what: str
    fields: tuple[Field, ...]
    required: int

    @property
    def needed(self) -> list[str]:
        return [field.name for field in self.fields[: self.required]]


_CRANK = "crankangle crank(degrees)? input(angle)? kurbelwinkel (theta|θ)2"
_ROCKER = "rockerangle rocker(degrees)? (output|follower)(angle)? schwingenwinkel (theta|θ)4"
_BODY = "angle deg(rees)? rad(ians)? rotation orientation (body|coupler)angle winkel phi|φ alpha|α"
_TOL = "(tol|toll?eran(ce|z|za|cia))"
_X, _Y = Field("x", "x px|xp|xs"), Field("y", "y py|yp|ys")
_TIMING, _TOLERANCE = Field("timing", f"timing {_CRANK}", True), Field("tolerance", _TOL)
_ANGLE_TOLERANCE = Field("angle tolerance", f"(ang|rot|winkel).*{_TOL} {_TOL}(ang.*|°)", True)

POINTS = Schema("points", (_X, _Y), 2)
TIMED_POINTS = Schema("points", (_X, _Y, _TIMING, _TOLERANCE), 2)
POSES = Schema(
    "poses", (_X, _Y, Field("angle", f"{_BODY} theta|θ", True), _TOLERANCE, _ANGLE_TOLERANCE), 3
)
ANGLE_PAIRS = Schema(
    "angle pairs",
    (
        Field("crank", f"{_CRANK} (angle|theta|θ|phi|φ)?in", True),
        Field("rocker", f"{_ROCKER} (angle|theta|θ|phi|φ)?out", True),
        Field("tolerance", f"{_TOL} {_ANGLE_TOLERANCE.headings}", True),
    ),
    2,
)
SLIDER_PAIRS = Schema(
    "crank angles and positions",
    (
        Field("crank", f"{_CRANK} angle theta|θ phi|φ", True),
        Field("position", "pos(ition)? slider?|piston|ram displacement|travel output x|s"),
    ),
    2,
)
LINKAGES = Schema(
    "linkages",
    (
        Field("ground", r"ground frame base fixed gestell [lr]?1 \D\D+1"),
        Field("crank", r"crank input driver kurbel [lr]?2 \D\D+2"),
        Field("coupler", r"coupler floating koppel [lr]?3 \D\D+3"),
        Field("rocker", r"rocker output follower schwinge [lr]?4 \D\D+4"),
        Field("along", "(p|point)?along"),
        Field("across", "(p|point)?across"),
        Field("origin x", "originx a0x"),
        Field("origin y", "originy a0y"),
        Field("ground angle", "groundangle degrees angle", True),
    ),
    4,
)

_FILLERS = {"length", "len", "link", "coordinate", "coord", "position", "pos", "value", "of", "the"}
_MAYBE_CRANK = re.compile("^(theta|θ)$|crank|kurbel|man[io]vel|кривошип|曲柄|クランク")
_NOT_CRANK = re.compile(f"^({_BODY.replace(' ', '|')})$|coupler|rocker|output|transm|heading|yaw")


class Heading(NamedTuple):
    """A heading's words, those that it has in brackets, and its unit."""

    words: tuple[str, ...]
    remark: tuple[str, ...] = ()
    unit: str | None = None

    def names(self, loosely: bool) -> list[str]:
        """What it may be called: "L2 (crank)" is "l2crank" and "l2", and loosely "crank"."""
        every = self.words + self.remark
        plain = (word for word in every if not re.fullmatch(r"[^xy]\d?", word))
        whole = "".join(every) + "°" * (self.unit in RADIANS)
        return [whole, "".join(self.words), "".join(plain) * loosely]


def parse_heading(text: str) -> Heading:
    """Split a heading.

    >>> parse_heading("Crank_Length [MM]"), parse_heading("angle in °").unit
    (Heading(words=('crank',), remark=(), unit='mm'), 'deg')
    """
    text = fold(text[:200]).replace("°", " deg ").replace("±", " tol ")
    if is_number(text) or re.search(r"/\s*(s|sec|min)\b|rpm", text):  # a rate, as in "x (mm/s)"
        return Heading(())
    pieces = re.split(r"[(\[]([^()\[\]]*)[)\]]", text)
    unit = next(filter(None, map(unit_named, pieces[1::2])), None)
    words = re.findall(r"[^\W_]+", " ".join(pieces[::2]))
    is_input = words[-1:] == ["in"] and words[0] in ("angle", "theta", "θ", "phi", "φ")
    if not unit and words and not is_input and (unit := unit_named(words[-1])):
        if len(words) > 1:
            words = words[:-2] if words[-2] == "in" and len(words) > 2 else words[:-1]
        elif unit not in ("deg", "rad"):  # Alone, "px" and "in" are names.
            unit = None
    remark = re.findall(r"[^\W_]+", " ".join(x for x in pieces[1::2] if not unit_named(x)))
    fillers = () if words in (["position"], ["pos"]) else _FILLERS  # Alone, it is a slider's.
    kept = (tuple(_unaccented(x) for x in part if x not in fillers) for part in (words, remark))
    return Heading(next(kept), next(kept), unit)


def _unaccented(word: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", word))


@dataclass(eq=False)
class Column:
    """A column's place from 0, its heading, its unit, and its first cells and their numbers."""

    index: int
    heading: str
    unit: str | None
    cells: list[str]

    def __post_init__(self) -> None:
        numbers, heading = [parse(cell) for cell in self.cells], parse_heading(self.heading)
        self.name = "".join(heading.words)
        self.unit = self.unit or heading.unit or next((x.unit for x in numbers if x.values), None)
        self.values = np.array([min(x.values.values(), default=np.nan) for x in numbers])
        self.is_numeric = 2 * np.isnan(self.values).sum() <= len(numbers)
        known = self.values[~np.isnan(self.values)]
        self.is_count = len(known) > 2 and known[0] in (0, 1) and all(known[1:] == known[:-1] + 1)

    def __str__(self) -> str:
        heading = f" {reprlib.repr(self.heading)}" if self.heading.strip("0123456789") else ""
        return f"column {self.index + 1}{heading}"


def matching_columns(header: Sequence[str], schema: Schema) -> dict[str, list[int]]:
    """For each field that the header names, the columns that name it best."""
    free, found = dict(enumerate(map(parse_heading, header))), {}
    for field in reversed(schema.fields):  # so that "tolerance (deg)" goes to the angle's
        names = {i: x.names(field.name in schema.needed) for i, x in free.items()}
        tries = [(pattern, k) for pattern in field.headings.split() for k in range(3)]
        matches = ([i for i in free if re.fullmatch(x, names[i][k])] for x, k in tries)
        places = next(filter(None, matches), [])
        if not places and field in (_X, _Y):  # as in "foot x" and "X1"
            loose = re.compile(rf"\b{field.name}\d*\b")
            places = [i for i, x in free.items() if loose.search(" ".join(x.words[:3]))]
        if places:
            found[field.name] = places
            del free[places[0]]
    return dict(reversed(found.items()))


def names_all(header: Sequence[str], schema: Schema) -> bool:
    """Whether a row of cells has a heading for each needed column."""
    return matching_columns(header, schema).keys() >= set(schema.needed)


def wanted_columns(chosen: Columns | None, schema: Schema) -> list[str]:
    """The user's choice as a list of headings and numbers."""
    items = chosen.split(",") if isinstance(chosen, str) else chosen
    words = [str(item).strip() for item in items] if isinstance(items, Iterable) else []
    if chosen is not None and not schema.required <= len(words) <= len(schema.fields):
        optional = [field.name for field in schema.fields[schema.required :]]
        extra = f", then perhaps {listed(optional)}" if optional else ""
        raise FourBarError(
            Parameter("columns"),
            " takes the headings or numbers of the columns for "
            f"{listed(schema.needed)}{extra}, with commas between them",
        )
    return words


def find_columns(
    columns: list[Column], schema: Schema, wanted: list[str], where: str
) -> dict[str, Column]:
    """Each field's column: the user's choice, else by its heading, else by its shape."""
    if wanted:
        return _chosen(columns, schema, wanted, where)
    named = matching_columns([x.heading for x in columns], schema)
    if any(_is_length(columns[i]) for i in named.get("timing", ())):  # as "crank (mm)" is
        del named["timing"]
    for name, places in named.items():
        if len(places) > 1:
            both = listed(str(columns[i]) for i in places[:6])
            raise FourBarError(f"{where}: {both} could each be {name}", remedy=_advice(schema))
    found = {name: columns[i] for name, (i,) in named.items()}
    if not found.keys() >= set(schema.needed):
        found |= _by_shape(columns, found, schema, where)
    if _TIMING in schema.fields and "timing" not in found:
        found |= _timing_by_shape(columns, found, where)
    return found


def _chosen(columns: list[Column], schema: Schema, words: list[str], at: str) -> dict[str, Column]:
    """The user's columns. "x,y,,4" has no timing, and nor has "x,y,tolerance"."""
    named, found = matching_columns([x.heading for x in columns], schema), {}
    for field, word in zip(schema.fields, words, strict=False):
        if word or field.name in schema.needed:
            column = _column_named(word, columns, at)
            own = [x for x in named if "tolerance" in x and named[x] == [column.index]]
            found[own[0] if own and field.name not in schema.needed else field.name] = column
    if len(set(found.values())) < sum(map(bool, words)):
        raise FourBarError(Parameter("columns"), " names a column twice", remedy="name each once")
    return found


def _column_named(word: str, columns: list[Column], where: str) -> Column:
    if word.isdecimal() and 1 <= float(word) <= len(columns):
        return columns[int(word) - 1]
    for key in (fold, lambda text: parse_heading(text).words):
        if len(found := [x for x in columns if key(x.heading) == key(word)]) == 1:
            return found[0]
    offer = f"choose from {', '.join(map(str, columns[:20]))}"
    raise FourBarError(f"{where}: there is no single column {word!r}", remedy=offer)


def _by_shape(
    columns: list[Column], named: dict[str, Column], schema: Schema, where: str
) -> dict[str, Column]:
    """The needed columns that no heading names: an angle by its unit, and the rest by order."""
    numeric = [x for x in columns if x.is_numeric and x not in named.values()]
    missing = [field for field in schema.fields[: schema.required] if field.name not in named]
    angles, angular = [x.name for x in missing if x.is_angle], _angular(numeric)
    found = dict(zip(angles, angular, strict=True)) if len(angles) == len(angular) else {}
    is_spare = bool(found) or (not angles and len(numeric) > len(missing))
    free = [x for x in numeric if not (is_spare and x in angular)]
    names = [field.name for field in missing if field.name not in found]
    if schema is LINKAGES and len(free) > 5:
        names += ["along", "across"]
    has_extra = len(free) == len(names) + 1  # It may be a count of the rows, or a z of zeros.
    is_indexed = has_extra and (free[0].is_count or [x for x in free if not x.heading] == free[:1])
    if has_extra:
        is_flat = schema.what == "points" and len(free[-1].cells) > 2 and not free[-1].values.any()
        if is_indexed != is_flat:
            free.pop(0 if is_indexed else -1)
    found |= dict(zip(names, free, strict=False))
    fits = len(free) == len(names) or not names
    # Beside known headings, an unknown one must stand in its usual place.
    order = sorted((named | found).items(), key=lambda pair: pair[1].index)
    places = [name for name, _ in order if name in schema.needed]
    in_place = all(places[i : i + 1] == [x] for i, x in enumerate(schema.needed) if x in names)
    # Books disagree on which links a, b, c and d are, so those are not taken in order.
    is_doubtful = schema is LINKAGES and any(x.name for x in columns if x.is_numeric)
    if is_doubtful or (named and not (fits and (in_place or len(names) == len(missing) > 1))):
        raise FourBarError(
            f"{where}: no column is headed {listed((x.name for x in missing), 'or')}. The headings "
            f"are {listed([reprlib.repr(x.heading) for x in columns if x.heading][:20])}",
            remedy=_advice(schema, "rename them, or choose"),
        )
    if not fits:
        raise _misfit(columns, free, schema, where)
    if is_indexed or any(x.name for x in found.values()):
        _warn_of_guess(found, where)
    return found


def _misfit(columns: list[Column], free: list[Column], schema: Schema, where: str) -> FourBarError:
    """Why the `free` columns of numbers are too many or too few to be taken in order."""
    is_whole = all(cell.isdigit() for x in free[1:] for cell in x.cells)
    is_wide = len(free) > 3 and len(free[0].cells) == schema.required and not is_whole
    if columns and (is_wide or names_all(columns[0].cells, schema)):
        cause = f"{where}: {listed(schema.needed)} seem to run along the rows"
        return FourBarError(cause, remedy=_advice(schema, "transpose the table, or choose"))
    advice = _advice(schema, "add one, or choose")
    if len(free) > schema.required and is_whole:
        advice += (". Numbers with decimal commas need semicolons between them",)
    cause = f"{sum(x.is_numeric for x in columns)} columns hold numbers, and no header says"
    return FourBarError(f"{where}: {cause} which is which", remedy=advice)


def _timing_by_shape(
    columns: list[Column], found: dict[str, Column], where: str
) -> dict[str, Column]:
    """The one other angle, in any language, that keeps turning one way as a crank does."""
    others = [x for x in columns if x not in found.values() and not _NOT_CRANK.search(x.name)]
    cranks = [x for x in others if _MAYBE_CRANK.search(x.name) and not _is_length(x)]
    bearing = np.degrees(np.arctan2(found["y"].values, found["x"].values))
    has_radius = any(x.name in ("r", "rho", "ρ", "radius") for x in columns)

    def is_timing(column: Column) -> bool:
        degrees = np.degrees(column.values * RADIANS.get(column.unit or "", RADIANS["deg"]))
        # Motion trackers write each point's polar angle, which is no crank's.
        agrees = abs((degrees - bearing + 180) % 360 - 180) < 0.6
        is_polar = 2 * agrees.sum() > len(agrees) or (has_radius and column.name in ("theta", "θ"))
        return not is_polar and (_is_steady(degrees) or _is_steady(degrees, period=360))

    with np.errstate(invalid="ignore", over="ignore"):
        if len(timings := list(filter(is_timing, cranks or _angular(others)))) != 1:
            return {}
    if not cranks:
        _warn_of_guess({"timing": timings[0]}, where)
    return {"timing": timings[0]}


def resembles_timing(column: Column) -> bool:
    """Whether a column is an angle, or grows as a time does and is no mere count of the rows."""
    is_angle = column.unit in RADIANS or _MAYBE_CRANK.search(column.name)
    is_time = not column.is_count and len(column.cells) > 3 and _is_steady(column.values)
    return bool(is_angle or is_time or _NOT_CRANK.fullmatch(column.name))


def _is_steady(values: Floats, period: float | None = None) -> bool:
    """Whether numbers keep going one way. A few may not: they can be totals below the table."""
    values = values[np.isfinite(values)]
    steps = np.sign(np.diff(np.unwrap(values, period=period) if period else values))
    return len(steps) > 0 and abs(steps.mean()) >= 0.6


def _is_length(column: Column) -> bool:
    return column.unit in MILLIMETRES or "length" in column.heading.lower()


def _angular(columns: list[Column]) -> list[Column]:
    return [x for x in columns if x.unit in RADIANS]


def _warn_of_guess(found: dict[str, Column], where: str) -> None:
    caution(
        f"{where}: took {listed(f'{column} as {name}' for name, column in found.items())}",
        remedy=("if that is wrong, choose others with ", Parameter("columns")),
    )


def _advice(schema: Schema, verb: str = "choose") -> tuple[Part, ...]:
    example = ",".join(str(i + 1) for i in range(schema.required))
    return f"{verb} the columns for {listed(schema.needed)}, as in ", Parameter("columns", example)
