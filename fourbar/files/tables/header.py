"""Where a table starts: its first row of numbers, and the header above that, below any title."""

import math
import operator
import re
import reprlib
import statistics
from itertools import islice, pairwise
from typing import NamedTuple

from fourbar.errors import FourBarError, Parameter, listed
from fourbar.files import limits
from fourbar.files.tables.cells import is_number, is_value, is_word, parse
from fourbar.files.tables.layout import Column, Schema, find_columns, names_all
from fourbar.files.tables.sources import Sheet, is_blank, is_comment, without_remark
from fourbar.files.text import caution
from fourbar.files.units import fold, unit_named

_SAMPLE = 100  # the rows of data that show which columns hold numbers
HEAD = limits.MAX_ROWS_ABOVE + _SAMPLE
_ONE_HEADING = re.compile(r"(?i)(crank|rocker|coupler|ground|link)\n(?=angle|length|tol|\d)")


class NoTableError(FourBarError):
    """A sheet has no rows of numbers. In a workbook, another sheet may."""


class Layout(NamedTuple):
    """The index of a table's first row of data, all its columns, and the one of each field."""

    start: int
    columns: list[Column]
    fields: dict[str, Column]


def find_layout(head: list[list[str]], sheet: Sheet, schema: Schema, wanted: list[str]) -> Layout:
    """The layout, from a sheet's first `HEAD` rows."""
    counts = (0 if is_comment(row) else sum(map(is_number, row)) for row in head)
    data = list(islice((i for i, x in enumerate(counts) if x >= schema.required), _SAMPLE))
    at = _named_header(head, data, sheet, schema, wanted)
    if at is None and data:
        is_pandas = _is_pandas_header(head, data, sheet)
        at = data[0] if is_pandas else _unnamed_header(head, data[0], sheet)
    start = at + 1 if at is not None else data[0] if data else len(head)
    if start - (at is not None) > limits.MAX_ROWS_ABOVE:
        raise NoTableError(
            f"{sheet.source} has no {schema.what} within the limit of {limits.MAX_ROWS_ABOVE:,} "
            "rows above a table",
            remedy="delete the comments and other rows above it",
        )
    if at is None and not data:
        raise NoTableError(
            f"{sheet.source} has no {schema.what}: no row has numbers for {listed(schema.needed)}",
            remedy=("give each a column, or name the separator with ", Parameter("delimiter")),
        )
    if above := [i for i in data if i < (at or 0) and all(map(is_number, filter(None, head[i])))]:
        caution(
            f"{sheet.source}, row {above[0] + 1}: numbers above the header are left out",
            remedy="move them below it, or start their rows with #",
        )
    sample = [without_remark(head[i]) for i in data if i >= start]
    header, units = [""] * statistics.mode(map(len, sample or [[]])), []
    if at is not None:
        header = _header_cells(head[at], sheet, sample)
        below = next((i for i in range(start, len(head)) if not is_blank(head[i])), at)
        if below > at and _is_units(head[below]):
            start, units = below + 1, list(map(unit_named, head[below]))
    if sheet.delimiter is None:  # In a workbook, a cell cannot spill into the next column.
        header += [""] * (max(map(len, head[start:]), default=0) - len(header))
    columns = [
        Column(i, text, units[i] if units[i:] else None, ["".join(x[i : i + 1]) for x in sample])
        for i, text in enumerate(header)
    ]
    where = f"{sheet.source}, row {start + 1 if at is None else at + 1}"
    found = find_columns(columns, schema, wanted, where)
    fields = {x.name: found[x.name] for x in schema.fields if x.name in found}
    layout = Layout(start, columns, fields)
    return layout._replace(start=_below_titles(head, layout, sheet)) if at is None else layout


def _named_header(
    head: list[list[str]], data: list[int], sheet: Sheet, schema: Schema, wanted: list[str]
) -> int | None:
    """The row that names the needed columns. A title may name them too, so the last one counts."""
    names, found = {fold(word) for word in wanted if word and not word.isdigit()}, None
    for i, row in enumerate(head[: data[-1] if data else _SAMPLE]):
        if i in data and found is not None:
            break
        if all(map(is_number, row)) or (is_comment(row) and data and data[0] < i):
            continue  # A comment among the data heads nothing.
        below = [without_remark(head[j]) for j in data if j > i][:3]
        cells = _header_cells(row, sheet, below)
        # A sentence in a comment or a title may hold the words, but not as many as a row has cells.
        if below and (is_comment(row) or sheet.delimiter == " ") and len(cells) != len(below[0]):
            continue
        if names <= set(map(fold, cells)) if names else names_all(cells, schema):
            found = i if found is None or not is_comment(row) or is_comment(head[found]) else found
    return found


def _unnamed_header(head: list[list[str]], first: int, sheet: Sheet) -> int | None:
    """The row of words above the first row of numbers, if it has a word for most of them."""
    below, found = without_remark(head[first]), None
    for at in (i for i in reversed(range(first)) if not (is_blank(head[i]) or is_comment(head[i]))):
        cells = _header_cells(head[at], sheet, [])
        above = [x for x, cell in zip(cells, below, strict=False) if x and is_number(cell)]
        is_sentence = sheet.delimiter == " " and (len(cells) != len(below) or "=" in cells)
        is_short = len(above) < max(2, sum(map(is_number, below)) - 1)
        if is_sentence or is_short or (any(map(is_value, above)) and not _is_units(cells)):
            break
        found = at
        if not _is_units(cells):  # Above a row of units there may be one of names.
            break
    return found


def _is_pandas_header(head: list[list[str]], data: list[int], sheet: Sheet) -> bool:
    """Whether a first row of 0, 1 numbers the columns: the rows below it then go another way."""
    first, *rows = (head[i] for i in data)
    has_index = first[0] in ("", "Unnamed: 0")
    if first[has_index:] != list(map(str, range(len(first) - has_index))) or not rows:
        return False
    if sheet.is_list or not all(is_blank(x) or is_comment(x) for x in head[: data[0]]):
        return False
    if has_index or (sheet.delimiter == " " and len(rows[0]) == len(first) + 1):
        return True
    has_decimals = any(all("." in x for x in cells) for cells in zip(*rows, strict=False))
    points = ([min(parse(x).values.values(), default=0) for x in row] for row in (first, *rows))
    step, *steps = (math.hypot(*map(operator.sub, a, b)) for a, b in pairwise(points))
    is_out_of_step = len(steps) > 1 and not min(steps) / 10 <= step <= 10 * max(steps)
    row = f"{sheet.source}, row {data[0] + 1}: {', '.join(first)}"
    if is_header := (has_decimals and len(rows) > 1) or is_out_of_step or len(first) > 3:
        caution(f"{row} is left out as a header from pandas", remedy="if it is data, add a header")
    else:
        caution(f"{row} is read as data", remedy="if it is a header from pandas, delete it")
    return is_header


def _header_cells(row: list[str], sheet: Sheet, below: list[list[str]]) -> list[str]:
    cells = [" ".join(cell.split()) for cell in row]
    if is_comment(cells) and (cells[0] != "#" or sheet.delimiter == " "):  # as numpy writes it
        cells[0] = cells[0].lstrip("#%/ ")
        cells = cells if cells[0] else cells[1:]
    if sheet.delimiter == " ":
        cells = _ONE_HEADING.sub(r"\1 ", "\n".join(cells)).split("\n")
    # R, and pandas on a screen, number the rows and give those numbers no heading.
    is_short = sheet.delimiter and {len(x) for x in below[:3]} == {len(cells) + 1}
    is_numbered = is_short and Column(0, "", None, [x[0] for x in below[:3]]).is_count
    return ["", *cells] if is_numbered else cells


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell.strip("()[]- ")]  # A dash is "no unit".
    return not any(map(is_value, cells)) and (any(map(unit_named, cells)) or not cells)


def _below_titles(head: list[list[str]], layout: Layout, sheet: Sheet) -> int:
    """Without a header, a faulty first row must be reported, and a title must not pass for one."""
    start, places = layout.start, [x.index for x in layout.fields.values()]

    def cells(at: int) -> list[str]:
        return [head[at][i] for i in places if i < len(head[at])]

    for at in (i for i in reversed(range(start)) if not is_comment(head[i])):
        is_count = len(head[at]) == 1 and head[at][0].strip().isdigit()
        if is_count or is_blank(head[at]) or not any(map(is_value, cells(at))):
            break
        start = at
    for at, row in enumerate(head[start:], start):
        if is_blank(row) or is_comment(row):
            continue
        is_misshapen = 0 in places or len(row) != len(layout.columns) or row[0].endswith(":")
        has_numbers = 2 * sum(map(is_number, cells(at))) > len(places)
        if has_numbers or not (is_word(row[0]) and is_misshapen):
            return at
        if not row[0].endswith(":"):
            title = reprlib.repr(" ".join(row).strip())
            caution(f"{sheet.source}, row {at + 1}: {title} is left out as a title")
    return start
