"""Where a sheet's table starts, and which of its columns holds what."""

import re
import reprlib
import statistics
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from fourbar.checks import listed
from fourbar.errors import FourBarError, FourBarWarning
from fourbar.files.cells import is_number, parse
from fourbar.files.headings import Schema, matching_columns, parse_heading
from fourbar.files.sheets import COMMENT_MARKS, Sheet
from fourbar.files.units import fold, unit_named

Columns = str | Sequence[str | int]

_SAMPLE = 100  # the rows of data that show which columns hold numbers
_ERROR_VALUE = re.compile(r"#(N/?[AV]|NULL|[A-Z/0]+[!?]|#+)$")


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

    def label(self, column: int) -> str:
        """What a message calls a column."""
        heading = self.header[column]
        return f"column {column + 1}" + (f" ({reprlib.repr(heading)[1:-1]})" if heading else "")


def is_comment(row: list[str]) -> bool:
    """Whether a row is a comment. A spreadsheet's #N/A is a bad value, not a comment."""
    first = row[0].strip() if row else ""
    return first.startswith(COMMENT_MARKS) and not (len(row) > 1 and _ERROR_VALUE.match(first))


def is_blank(row: list[str]) -> bool:
    """Whether a row is empty, or only a rule such as `---|---`."""
    text = "".join(row).strip()
    return not text or (len(text) > 2 * len(row) and not text.strip("-=:+ "))


def without_remark(row: list[str]) -> list[str]:
    """A row without the `# remark` at its end."""
    for i, cell in enumerate(row):
        if i and cell.startswith("#") and not _ERROR_VALUE.match(cell):
            return row[:i]
        if " #" in cell and is_number(cell):
            return row[: i + 1]
    return row


def find_layout(
    head: list[list[str]], sheet: Sheet, schema: Schema, chosen: Columns | None
) -> Layout:
    """The layout, from a sheet's first rows."""
    wanted = _wanted_columns(chosen, schema)
    data = _rows_of_numbers(head, schema.required)
    at = _named_header(head, data, sheet, schema, wanted)
    if at is None and not data:
        names = listed(field.name for field in schema.fields[: schema.required])
        raise NoTableError(
            f"{sheet.source} has no {schema.what}: no row has numbers for {names}. Give each its "
            "own column, or name the separator with --delimiter"
        )
    if at is None:
        at = _unnamed_header(head, data[0])
    sample = [without_remark(head[i]) for i in data if at is None or i > at]
    width = statistics.mode(map(len, sample)) if sample else 0
    if at is None:
        header, start = [""] * width, data[0]
    else:
        header, start = _header_cells(head[at], sheet), at + 1
    if sheet.delimiter is None:  # In a workbook, a cell cannot spill into the next column.
        header += [""] * (max(map(len, head[start:]), default=0) - len(header))

    layout = Layout(start, header, {}, [])
    if wanted:
        places = [_column_named(word, layout, sheet) for word in wanted]
        columns = {field.name: i for field, i in zip(schema.fields, places, strict=False)}
        if len(set(places)) < len(places):
            raise FourBarError("--columns names a column twice: name each once")
    else:
        columns = _by_heading(layout, sheet, schema) or _by_order(layout, sample, sheet, schema)
    units = [parse_heading(header[i]).unit for i in columns.values()]
    if at is None:
        start = _first_row(head, start, columns)
    elif below := _units_row(head, start, columns):
        start, stated = below
        units = [new or old for new, old in zip(stated, units, strict=True)]
    return Layout(start, header, columns, units)


def _wanted_columns(chosen: Columns | None, schema: Schema) -> list[str]:
    if chosen is None:
        return []
    words = [str(x).strip() for x in (chosen.split(",") if isinstance(chosen, str) else chosen)]
    if not schema.required <= len(words) <= len(schema.fields):
        names = [field.name for field in schema.fields]
        extra = f", then perhaps {listed(names[schema.required :])}" * (
            names[schema.required :] > []
        )
        raise FourBarError(
            f"--columns takes the headings or numbers of the columns for "
            f"{listed(names[: schema.required])}{extra}, with commas between them"
        )
    return words


def _rows_of_numbers(head: list[list[str]], least: int) -> list[int]:
    found = []
    for i, row in enumerate(head):
        # pandas heads unnamed columns with their numbers, after an empty cell for its index.
        is_header = not found and row == ["", *map(str, range(len(row) - 1))]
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
    needed = {field.name for field in schema.fields[: schema.required]}
    found, numeric = None, set(data)
    for i, row in enumerate(head[: data[-1] if data else _SAMPLE]):
        if i in numeric and found is not None:
            break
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


def _unnamed_header(head: list[list[str]], first: int) -> int | None:
    """The row of words above the first row of numbers, if it has a word for most of them."""
    numeric = [i for i, cell in enumerate(without_remark(head[first])) if is_number(cell)]
    for at in reversed(range(first)):
        row = head[at]
        if is_blank(row) or is_comment(row):
            continue
        words = [i for i in numeric if i < len(row) and row[i].strip() and not is_number(row[i])]
        return at if len(words) >= max(2, len(numeric) - 1) else None
    return None


def _header_cells(row: list[str], sheet: Sheet) -> list[str]:
    cells = [" ".join(cell.split()) for cell in row]
    if is_comment(cells) and (cells[0] != "#" or sheet.delimiter == " "):  # as numpy writes it
        cells[0] = cells[0].lstrip("#%/ ")
        cells = cells if cells[0] else cells[1:]
    if sheet.delimiter == " ":  # "crank angle" is one heading.
        cells = [
            x.replace("\0", " ")
            for x in re.sub(r"(?i)\n(angle|length)\b", "\0\\1", "\n".join(cells)).split("\n")
        ]
    return cells


def _column_named(word: str, layout: Layout, sheet: Sheet) -> int:
    header = layout.header
    if word.isdecimal() and 1 <= int(word) <= len(header):
        return int(word) - 1
    for key in (fold, lambda text: parse_heading(text).words):
        if len(found := [i for i, text in enumerate(header) if key(text) == key(word)]) == 1:
            return found[0]
    offer = ", ".join(map(layout.label, range(min(len(header), 20))))
    raise FourBarError(f"{sheet.source} has no single column {word!r}: choose from {offer}")


def _by_heading(layout: Layout, sheet: Sheet, schema: Schema) -> dict[str, int]:
    """The columns that the header names, or none if it names none."""
    found = matching_columns(layout.header, schema)
    where = f"{sheet.source}, row {layout.start}"
    for name, columns in found.items():
        if len(columns) > 1:
            both = listed(map(layout.label, columns[:6]))
            raise FourBarError(f"{where}: {both} could each be {name}. {_advice(schema, 'Choose')}")
    missing = [field.name for field in schema.fields[: schema.required] if field.name not in found]
    named = [i for i, text in enumerate(layout.header) if text]
    if not missing:
        return {name: columns[0] for name, columns in found.items()}
    # With just the needed columns, and the known ones in their usual places, the rest is plain.
    usual = dict(zip((x.name for x in schema.fields[: schema.required]), named, strict=False))
    in_place = len(named) == schema.required and all([usual.get(x)] == found[x] for x in found)
    if named and not (schema.trusts_order and (in_place or not found)):
        raise FourBarError(
            f"{where}: no column is headed {listed(missing, 'or')}. The headings are "
            f"{listed(reprlib.repr(layout.header[i]) for i in named[:20])}. "
            f"{_advice(schema, 'Rename them, or choose')}"
        )
    return {}


def _by_order(
    layout: Layout, rows: list[list[str]], sheet: Sheet, schema: Schema
) -> dict[str, int]:
    """The columns of numbers, in the usual order."""
    cells = [[row[i] if i < len(row) else "" for row in rows] for i in range(len(layout.header))]
    values = [[next(iter(parse(x).values.values()), None) for x in column] for column in cells]
    numeric = [i for i, x in enumerate(values) if 2 * x.count(None) <= len(x)]
    if len(numeric) - 1 in schema.unnamed_counts and len(rows) > 2:
        counts = values[numeric[0]] in (list(range(len(rows))), list(range(1, len(rows) + 1)))
        flat = schema.what == "points" and not any(values[numeric[-1]])  # z, from a CAD program
        if flat and not counts:
            numeric.pop()
        elif counts and not flat:
            warnings.warn(
                f"{sheet.source}: {layout.label(numeric.pop(0))} counts the rows, and is left "
                f"out. {_advice(schema, 'If it is data, choose')}",
                FourBarWarning,
                stacklevel=2,
            )
    if len(numeric) not in schema.unnamed_counts:
        raise FourBarError(
            f"{sheet.source}, row {layout.start + 1}: {len(numeric)} columns hold numbers, and no "
            f"header says which is which. {_advice(schema, 'Add one, or choose')}"
        )
    return {field.name: i for field, i in zip(schema.fields, numeric, strict=False)}


def _advice(schema: Schema, verb: str) -> str:
    names = listed(field.name for field in schema.fields[: schema.required])
    example = ",".join(str(i + 1) for i in range(schema.required))
    return f"{verb} the columns for {names}, as in --columns {example}"


def _first_row(head: list[list[str]], start: int, columns: dict[str, int]) -> int:
    """Without a header, a faulty first row must be reported, and not pass for a title."""
    for at in reversed(range(start)):
        row = head[at]
        if is_blank(row) or is_comment(row):
            continue
        is_count = len(row) == 1 and row[0].strip().isdigit()
        is_pandas = row == ["", *map(str, range(len(row) - 1))]
        is_detail = row[0].rstrip().endswith(":")
        if is_count or is_pandas or is_detail:
            break
        if not any(is_number(row[i]) for i in columns.values() if i < len(row)):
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
    return (at + 1, units) if any(units) and not any(map(is_number, cells)) else None
