"""Where a sheet's table starts, and which of its columns holds what.

A `Schema` lists the columns that one kind of table needs, with the headings that people give them.
`find_layout` looks for the first row of numbers and for a header above it, below any title. Then
`find_columns` takes the columns that the user chose, or goes by the headings, or by their order.
"""

import re
import reprlib
import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from fourbar.errors import FourBarError, Parameter, Part, listed
from fourbar.files.tables.cells import is_number, parse
from fourbar.files.tables.sources import COMMENT_MARKS, Sheet
from fourbar.files.text import caution
from fourbar.files.units import fold, unit_named

Columns: TypeAlias = str | Sequence[str | int]


class Field(NamedTuple):
    """A wanted column. Its `headings` are folded and without spaces, the surest first."""

    name: str
    headings: str
    is_angle: bool = False


class Schema(NamedTuple):
    """A kind of table.

    Attributes:
        what: Its name in a message.
        fields: Its columns in their usual order. The first `required` must be there.
        unnamed_counts: How many columns of numbers it may have when none is named.
        trusts_order: Whether columns under unknown headings are taken in the usual order.
    """

    what: str
    fields: tuple[Field, ...]
    required: int
    unnamed_counts: tuple[int, ...]
    trusts_order: bool = True

    @property
    def needed(self) -> list[str]:
        return [field.name for field in self.fields[: self.required]]


_X, _Y = Field("x", "x px xp"), Field("y", "y py yp")
_CRANK_ANGLE = "crankangle crank crankdegrees inputangle input kurbelwinkel theta2 θ2"

POINTS = Schema("points", (_X, _Y), 2, (2,))
_TOLERANCE = Field("tolerance", "tolerance tol toleranz tolerancia xytolerance")
_TIMING = Field("timing", f"timing {_CRANK_ANGLE} theta θ", is_angle=True)
TIMED_POINTS = POINTS._replace(fields=(_X, _Y, _TIMING, _TOLERANCE))
POSES = Schema(
    "poses",
    (
        _X,
        _Y,
        Field(
            "angle",
            "angle degrees deg radians rad rotation orientation bodyangle couplerangle winkel "
            "theta θ phi φ alpha α",
            is_angle=True,
        ),
        _TOLERANCE,
        Field("angle tolerance", "angletolerance angulartolerance angletol", is_angle=True),
    ),
    3,
    (3,),
)
ANGLE_PAIRS = Schema(
    "angle pairs",
    (
        Field("crank", f"{_CRANK_ANGLE} in anglein thetain θin phiin φin", is_angle=True),
        Field(
            "rocker",
            "rockerangle rocker rockerdegrees outputangle output followerangle follower "
            "schwingenwinkel theta4 θ4 out angleout thetaout θout phiout φout",
            is_angle=True,
        ),
    ),
    2,
    (2,),
)
# Books disagree on which links a, b, c and d are, so unknown headings are not taken in order.
LINKAGES = Schema(
    "linkages",
    (
        Field("ground", "ground frame base fixed gestell l1 r1"),
        Field("crank", "crank input driver kurbel l2 r2"),
        Field("coupler", "coupler floating koppel l3 r3"),
        Field("rocker", "rocker output follower schwinge l4 r4"),
        Field("along", "along pointalong palong"),
        Field("across", "across pointacross pacross"),
        Field("origin x", "originx a0x"),
        Field("origin y", "originy a0y"),
        Field("ground angle", "groundangle degrees angle", is_angle=True),
    ),
    4,
    (4, 6),
    trusts_order=False,
)


_SAMPLE = 100  # the rows of data that show which columns hold numbers
_FAILED_NUMBER = re.compile(r"(?i)[+-]?(nan|inf|infinity)|n/?a|#.*|[([+-]*[\d.,]+[)\]%-]*")
_TWO_WORDS = re.compile(r"(?i)(crank|rocker|coupler|ground)\n(?=angle|length)")  # one heading
_ERROR_VALUE = re.compile(r"#(N/?[AV]|NULL|[A-Z/0]+[!?]|#+)$")


_FILLERS = {"length", "len", "link", "coordinate", "coord", "position", "pos", "value", "of", "the"}


class Heading(NamedTuple):
    """A heading's words, and its unit."""

    words: tuple[str, ...]
    unit: str | None


class NoTableError(FourBarError):
    """A sheet has no rows of numbers. In a workbook, another sheet may."""


class Layout(NamedTuple):
    """A table's place in a sheet.

    Attributes:
        start: The index of its first row of data.
        header: A heading for each column, empty where there is none.
        columns: The column of each field that is there.
        units: The unit of each of those, where it is stated.
    """

    start: int
    header: list[str]
    columns: dict[str, int]
    units: list[str | None]


def find_layout(
    head: list[list[str]], sheet: Sheet, schema: Schema, chosen: Columns | None
) -> Layout:
    """The layout, from a sheet's first rows."""
    wanted = wanted_columns(chosen, schema)
    data = _rows_of_numbers(head, schema.required)
    at = _named_header(head, data, sheet, schema, wanted)
    if at is None and not data:
        names = listed(schema.needed)
        raise NoTableError(
            f"{sheet.source} has no {schema.what}: no row has numbers for {names}",
            remedy=(
                "give each its own column, or name the separator with ",
                Parameter("delimiter"),
            ),
        )
    if at is None:
        at = _unnamed_header(head, data[0], sheet)
    elif skipped := [i for i in data if i < at and _is_all_numbers(head[i])]:
        caution(
            f"{sheet.source}, row {skipped[0] + 1}: numbers above the header are left out",
            remedy="move them below it, or start their rows with #",
        )
    sample = [without_remark(head[i]) for i in data if at is None or i > at]
    width = statistics.mode(map(len, sample)) if sample else 0
    if at is None:
        header, start = [""] * width, data[0]
    else:
        header, start = _header_cells(head[at], sheet), at + 1
    if sheet.delimiter is None:  # In a workbook, a cell cannot spill into the next column.
        header += [""] * (max(map(len, head[start:]), default=0) - len(header))

    where = f"{sheet.source}, row {start + 1 if at is None else at + 1}"
    columns = find_columns(header, sample, schema, wanted, where)
    units = [parse_heading(header[i]).unit for i in columns.values()]
    if at is None:
        start = _first_row(head, start, columns)
    elif below := _units_row(head, start, columns):
        start, stated = below
        units = [new or old for new, old in zip(stated, units, strict=True)]
    return Layout(start, header, columns, units)


def parse_heading(text: str) -> Heading:
    """Split a heading.

    >>> parse_heading("Crank_Length [MM]"), parse_heading("angle in °").unit
    (Heading(words=('crank',), unit='mm'), 'deg')
    """
    text, unit = fold(text[:200]).replace("°", " deg "), None
    for note in re.findall(r"[(\[]([^()\[\]]*)[)\]]", text):
        unit = unit or unit_named(note)
    if re.search(r"/\s*(s|sec|min)\b|rpm", text):  # a rate, as in "x (mm/s)"
        return Heading(("rate",), None)
    words = re.findall(r"[^\W_]+", re.sub(r"[(\[][^()\[\]]*[)\]]", " ", text))
    is_input = words[-1:] == ["in"] and words[0] in ("angle", "theta", "θ", "phi", "φ")
    if not unit and words and not is_input and (unit := unit_named(words[-1])):
        if len(words) > 1:
            words = words[:-2] if words[-2] == "in" and len(words) > 2 else words[:-1]
        elif unit not in ("deg", "rad"):  # Alone, "px" and "in" are names.
            unit = None
    return Heading(tuple(word for word in words if word not in _FILLERS), unit)


def matching_columns(header: Sequence[str], schema: Schema) -> dict[str, list[int]]:
    """For each field that the header names, the columns that name it best."""
    headings = [parse_heading(text).words for text in header]
    joined = ["".join(words) for words in headings]
    found = {}
    for field in schema.fields:
        if name := next((name for name in field.headings.split() if name in joined), None):
            found[field.name] = [i for i, text in enumerate(joined) if text == name]
        elif field in (_X, _Y):  # as in "foot x" and "X1"
            loose = re.compile(rf"\b{field.name}\d*\b")
            if columns := [i for i, x in enumerate(headings) if loose.search(" ".join(x[:3]))]:
                found[field.name] = columns
    return found


def is_comment(row: list[str]) -> bool:
    """Whether a row is a comment. A spreadsheet's #N/A is a bad value, not a comment."""
    first = row[0].strip() if row else ""
    return first.startswith(COMMENT_MARKS) and not (len(row) > 1 and _ERROR_VALUE.match(first))


def is_blank(row: list[str]) -> bool:
    """Whether a row is empty, or only a rule such as `--- | ---`."""
    text = "\n".join(row)
    return not text.strip("-=:+ \n" if "---" in text or "===" in text else None)


def without_remark(row: list[str]) -> list[str]:
    """A row without the `# remark` at its end."""
    for i, cell in enumerate(row):
        if i and cell.startswith("#") and not _ERROR_VALUE.match(cell):
            return row[:i]
        if " #" in cell and is_number(cell):
            return row[: i + 1]
    return row


def _rows_of_numbers(head: list[list[str]], least: int) -> list[int]:
    found: list[int] = []
    for i, row in enumerate(head):
        is_header = not found and _is_pandas_header(row)
        if not (is_comment(row) or is_header) and sum(map(is_number, row)) >= least:
            found.append(i)
            if len(found) == _SAMPLE:
                break
    return found


def _named_header(
    head: list[list[str]], data: list[int], sheet: Sheet, schema: Schema, wanted: list[str]
) -> int | None:
    """The row that names the needed columns. A title may name them too, so the last one counts."""
    names = {fold(word) for word in wanted if not word.isdigit()}
    needed = set(schema.needed)
    found, numeric = None, set(data)
    for i, row in enumerate(head[: data[-1] if data else _SAMPLE]):
        if i in numeric and found is not None:
            break
        if is_comment(row) and data and data[0] < i:
            continue  # A comment among the data heads nothing.
        cells = _header_cells(row, sheet)
        # A sentence in a comment or a title may hold the words, but not as many as a row has cells.
        if data and (is_comment(row) or sheet.delimiter == " "):
            below = next(j for j in data if j > i)
            if len(cells) != len(without_remark(head[below])):
                continue
        columns = matching_columns(cells, schema)
        apart = len({columns[name][0] for name in needed & columns.keys()}) == len(needed)
        if names <= set(map(fold, cells)) if names else apart:
            found = i if found is None or not is_comment(row) or is_comment(head[found]) else found
    return found


def _unnamed_header(head: list[list[str]], first: int, sheet: Sheet) -> int | None:
    """The row of words above the first row of numbers, if it has a word for most of them."""
    below = without_remark(head[first])
    at = next((i for i in reversed(range(first)) if not _is_filler(head[i])), None)
    if at is None or (sheet.delimiter == " " and len(_header_cells(head[at], sheet)) != len(below)):
        return None
    above = [x for x, cell in zip(head[at], below, strict=False) if x.strip() and is_number(cell)]
    most = max(2, sum(map(is_number, below)) - 1)
    return at if len(above) >= most and not any(map(_is_value, above)) else None


def _is_filler(row: list[str]) -> bool:
    return is_blank(row) or is_comment(row)


def _is_value(cell: str) -> bool:
    """Whether a cell is a number, or a bad attempt at one."""
    return is_number(cell) or bool(_FAILED_NUMBER.fullmatch(cell.strip()))


def _is_all_numbers(row: list[str]) -> bool:
    return all(is_number(cell) for cell in without_remark(row) if cell.strip())


def _is_pandas_header(row: list[str]) -> bool:
    """pandas heads unnamed columns with their numbers, after an empty cell for its index."""
    return row == ["", *map(str, range(len(row) - 1))]


def _header_cells(row: list[str], sheet: Sheet) -> list[str]:
    cells = [" ".join(cell.split()) for cell in row]
    if is_comment(cells) and (cells[0] != "#" or sheet.delimiter == " "):  # as numpy writes it
        cells[0] = cells[0].lstrip("#%/ ")
        cells = cells if cells[0] else cells[1:]
    if sheet.delimiter == " ":
        cells = _TWO_WORDS.sub(r"\1 ", "\n".join(cells)).split("\n")
    return cells


def _first_row(head: list[list[str]], start: int, columns: dict[str, int]) -> int:
    """Without a header, a faulty first row must be reported, and not pass for a title."""
    for at in reversed(range(start)):
        row = head[at]
        if is_comment(row):
            continue
        if is_blank(row) or _is_pandas_header(row) or row[0].rstrip().endswith(":"):
            break
        is_count = len(row) == 1 and row[0].strip().isdigit()
        if is_count or not any(_is_value(row[i]) for i in columns.values() if i < len(row)):
            break
        start = at
    return start


def _units_row(
    head: list[list[str]], start: int, columns: dict[str, int]
) -> tuple[int, list[str | None]] | None:
    """If a row of units follows the header: the row after it, and the units."""
    at = next((i for i in range(start, len(head)) if not is_blank(head[i])), None)
    if at is None:
        return None
    cells = [head[at][i] if i < len(head[at]) else "" for i in columns.values()]
    units = [unit_named(cell) for cell in cells]
    dashes = all(cell.strip("()[] ") == "-" for cell in cells)  # "no unit"
    return (at + 1, units) if dashes or (any(units) and not any(map(_is_value, cells))) else None


def label(header: list[str], column: int) -> str:
    """What a message calls a column."""
    return f"column {column + 1}" + (f" {reprlib.repr(header[column])}" if header[column] else "")


def wanted_columns(chosen: Columns | None, schema: Schema) -> list[str]:
    """The user's choice as a list of headings and numbers."""
    if chosen is None:
        return []
    items = chosen.split(",") if isinstance(chosen, str) else chosen
    words = [str(item).strip() for item in items] if isinstance(items, Iterable) else []
    if not schema.required <= len(words) <= len(schema.fields):
        optional = [field.name for field in schema.fields[schema.required :]]
        extra = f", then perhaps {listed(optional)}" if optional else ""
        raise FourBarError(
            Parameter("columns"),
            " takes the headings or numbers of the columns for "
            f"{listed(schema.needed)}{extra}, with commas between them",
        )
    return words


def find_columns(
    header: list[str], rows: list[list[str]], schema: Schema, wanted: list[str], where: str
) -> dict[str, int]:
    """Each field's column, from the header and the first rows of data."""
    places = [_column_named(word, header, where) for word in wanted]
    if len(set(places)) < len(places):
        raise FourBarError(Parameter("columns"), " names a column twice", remedy="name each once")
    if not wanted:
        if named := _by_heading(header, schema, where):
            return named
        places = _by_order(header, rows, schema, where)
    return {field.name: i for field, i in zip(schema.fields, places, strict=False)}


def _column_named(word: str, header: list[str], where: str) -> int:
    if word.isdecimal() and 1 <= float(word) <= len(header):
        return int(word) - 1
    for key in (fold, lambda text: parse_heading(text).words):
        if len(found := [i for i, text in enumerate(header) if key(text) == key(word)]) == 1:
            return found[0]
    offer = ", ".join(label(header, i) for i in range(min(len(header), 20)))
    raise FourBarError(
        f"{where}: there is no single column {word!r}", remedy=f"choose from {offer}"
    )


def _by_heading(header: list[str], schema: Schema, where: str) -> dict[str, int]:
    """The columns that the header names, or none if their order has to serve."""
    found = matching_columns(header, schema)
    for name, columns in found.items():
        if len(columns) > 1:
            both = listed(label(header, i) for i in columns[:6])
            raise FourBarError(
                f"{where}: {both} could each be {name}", remedy=_advice(schema, "choose")
            )
    missing = [name for name in schema.needed if name not in found]
    if not missing:
        return {name: columns[0] for name, columns in found.items()}
    # With just the needed columns, and the known ones in their usual places, the rest is plain.
    named = [i for i, text in enumerate(header) if text]
    usual = dict(zip(schema.needed, named, strict=False))
    in_place = len(named) == schema.required and all([usual.get(x)] == found[x] for x in found)
    if named and not (schema.trusts_order and (in_place or not found)):
        raise FourBarError(
            f"{where}: no column is headed {listed(missing, 'or')}. The headings are "
            f"{listed(reprlib.repr(header[i]) for i in named[:20])}",
            remedy=_advice(schema, "rename them, or choose"),
        )
    return {}


def _by_order(header: list[str], rows: list[list[str]], schema: Schema, where: str) -> list[int]:
    """The columns of numbers, less a count of the rows or a z of zeros."""
    cells = [[row[i] if i < len(row) else "" for row in rows] for i in range(len(header))]
    values = [[next(iter(parse(x).values.values()), None) for x in column] for column in cells]
    numeric = [i for i, x in enumerate(values) if 2 * x.count(None) <= len(x)]
    counts = False
    if len(numeric) - 1 in schema.unnamed_counts and len(rows) > 2:
        counts = values[numeric[0]] in (list(range(len(rows))), list(range(1, len(rows) + 1)))
        flat = schema.what == "points" and not any(values[numeric[-1]])
        if counts != flat:
            numeric.pop(0 if counts else -1)
    if len(numeric) not in schema.unnamed_counts:
        if cells and matching_columns(cells[0], schema).keys() >= set(schema.needed):
            raise FourBarError(
                f"{where}: {listed(schema.needed)} run along the rows",
                remedy="transpose the table, so that each has a column",
            )
        advice = _advice(schema, "add one, or choose")
        if len(numeric) > schema.required and all(x.isdigit() for x in cells[numeric[-1]]):
            advice += (". Numbers with decimal commas need semicolons between them",)
        raise FourBarError(
            f"{where}: {len(numeric)} columns hold numbers, and no header says which is which",
            remedy=advice,
        )
    if counts or any(header[i] for i in numeric):
        pairs = zip(numeric, schema.fields, strict=False)
        taken = listed(f"{label(header, i)} as {field.name}" for i, field in pairs)
        caution(
            f"{where}: took {taken}",
            remedy=("if that is wrong, choose others with ", Parameter("columns")),
        )
    return numeric


def _advice(schema: Schema, verb: str) -> tuple[Part, ...]:
    example = ",".join(str(i + 1) for i in range(schema.required))
    return f"{verb} the columns for {listed(schema.needed)}, as in ", Parameter("columns", example)
