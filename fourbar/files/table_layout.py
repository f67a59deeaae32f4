"""Where a sheet's table starts, below any title, and which row is its header."""

import re
import statistics
from typing import NamedTuple

from fourbar.errors import FourBarError, listed
from fourbar.files.cells import is_number
from fourbar.files.headings import Schema, matching_columns, parse_heading
from fourbar.files.sheets import COMMENT_MARKS, Sheet
from fourbar.files.table_columns import Columns, find_columns, wanted_columns
from fourbar.files.text import caution
from fourbar.files.units import fold, unit_named

_SAMPLE = 100  # the rows of data that show which columns hold numbers
_FAILED_NUMBER = re.compile(r"(?i)[+-]?(nan|inf|infinity)|n/?a|#.*|[([+-]*[\d.,]+[)\]%-]*")
_TWO_WORDS = re.compile(r"(?i)(crank|rocker|coupler|ground)\n(?=angle|length)")  # one heading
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
            f"{sheet.source} has no {schema.what}: no row has numbers for {names}. Give each its "
            "own column, or name the separator with --delimiter"
        )
    if at is None:
        at = _unnamed_header(head, data[0], sheet)
    elif skipped := [i for i in data if i < at and _is_all_numbers(head[i])]:
        caution(
            f"{sheet.source}, row {skipped[0] + 1}: numbers above the header are left out. Move "
            "them below it, or start their rows with #"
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
