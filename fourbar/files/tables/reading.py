"""The one table reader, behind linkages, points, poses and angle pairs."""

import itertools
import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import Floats, Ints
from fourbar.errors import FourBarError, Parameter, listed
from fourbar.files import limits
from fourbar.files.tables.cells import Cell, NumberReader, as_text, is_number
from fourbar.files.tables.footer import TAIL, Tail
from fourbar.files.tables.header import HEAD, Layout, NoTableError, find_layout
from fourbar.files.tables.layout import Column, Columns, Schema, resembles_timing, wanted_columns
from fourbar.files.tables.sources import Sheet, is_blank, is_comment, text_sheet, without_remark
from fourbar.files.tables.writing import unguarded
from fourbar.files.text import caution
from fourbar.files.units import MILLIMETRES, RADIANS

_BLOCK = 500  # the rows held as lists at once: more would keep the garbage collector busy
# A first cell that starts otherwise than a number or a name may be that of a comment or a rule.
_ODD_START = re.compile(r"\n(?!-?\w)")
_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}


class TableOptions(NamedTuple):
    """What settles an ambiguous table. Each is found from the file if it is None."""

    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    columns: Columns | None = None


class ColumnUse(NamedTuple):
    """What was made of a table's columns. Each goes by its heading, or else as "column 3".

    Attributes:
        used: The column of each quantity that was read, such as "x" or "timing".
        unused: The other columns.

    >>> print(ColumnUse({"x": "X (mm)", "y": "y", "timing": "θ2"}, ("t",)).without("timing"))
    Columns used: 'X (mm)' as x, 'y'. Not used: 't', 'θ2'
    """

    used: dict[str, str]
    unused: tuple[str, ...]

    def without(self, *names: str) -> "ColumnUse":
        """The same, for a caller that makes no use of these quantities."""
        used = {name: column for name, column in self.used.items() if name not in names}
        return ColumnUse(used, (*self.unused, *(self.used[x] for x in names if x in self.used)))

    def __str__(self) -> str:
        used = (repr(x) + f" as {name}" * (x.lower() != name) for name, x in self.used.items())
        unused = ", ".join(map(repr, self.unused[:20])) + ", ..." * (len(self.unused) > 20)
        return f"Columns used: {', '.join(used)}" + f". Not used: {unused}" * bool(unused)


@dataclass
class Readings:
    """A table's rows of data, the faulty ones too.

    Attributes:
        rows: Each row's number in the file, from 1.
        values: Each field's numbers: lengths in `unit`, angles in radians, NaN for none.
        others: The text of the other columns, by heading.
        faults: What is wrong with a row, by its index.
        unread: The text of each cell that is no number, by its row's index and its field.
        like_timing: The heading of an unused column that may have been meant as a timing.
    """

    source: str
    rows: Ints
    values: dict[str, Floats]
    others: dict[str, list[str]]
    faults: dict[int, str]
    unread: dict[tuple[int, str], str]
    unit: str | None
    guessed_encoding: str | None
    use: ColumnUse
    like_timing: str | None


def read_table(data: bytes, source: str, schema: Schema, options: TableOptions) -> Readings:
    """Read text or a workbook as the given kind of table."""
    if (mark := options.decimal) is not None:
        mark = _DECIMALS[checks.choice("decimal", mark, _DECIMALS)]
    sheet, layout = _find_table(data, source, schema, options)
    source, names, wanted = sheet.source, list(layout.fields), list(layout.fields.values())
    units = [x.unit for x in wanted]
    reader = NumberReader(
        source, [*map(str, wanted)], units, schema.required, sheet.delimiter, mark
    )
    others: dict[Column, list[str]] = {x: [] for x in layout.columns if x not in wanted}
    last: deque[Sequence[Cell]] = deque(maxlen=TAIL)
    numbers, blocks, faults, unread, done = [], [], {}, {}, 0
    for block_numbers, rows, misshapen in _blocks(sheet, layout):
        cells = list(zip(*rows, strict=False))
        texts: list[Sequence[Cell]] = [cells[x.index] for x in wanted]
        for i in (i for i, name in enumerate(names) if "tolerance" in name):
            texts[i] = [x.replace("±", "") if "±" in x else x for x in as_text(texts[i])]
        values, bad_cells = reader.read(texts, block_numbers)
        for (row, i), fault in sorted(bad_cells.items(), reverse=True):  # A row's first one counts.
            faults[done + row], unread[done + row, names[i]] = fault, str(texts[i][row]).strip()
        faults.update({done + row: fault for row, fault in misshapen.items()})
        for column, kept in others.items():
            kept += _as_typed(as_text(cells[column.index]), sheet)
        numbers.append(np.array(block_numbers))
        blocks.append(values)
        last += rows[-TAIL:]
        done += len(rows)
        limits.require_within(done * len(cells), limits.MAX_CELLS, "cells", source, "split it")
    if not blocks:
        cause = f"{source} has a header but no {schema.what}"
        raise FourBarError(cause, remedy="add rows below it")
    reader.warn_if_doubtful()

    row_numbers, values = np.concatenate(numbers), np.hstack(blocks)
    tail = Tail(row_numbers, values[: schema.required], list(map(as_text, last)), layout, schema)
    end = done - tail.footer_length(source)
    fields = dict(zip(names, values[:, :end], strict=True))
    unit = _convert(fields, dict(zip(names, reader.units, strict=True)), schema, source)
    others = {x: kept[:end] for x, kept in others.items() if x.heading or any(kept[:end])}
    called = {x: x.heading or str(x) for x in layout.columns}
    return Readings(
        source,
        row_numbers[:end],
        fields,
        _by_unique_heading(others, any(x.heading for x in layout.columns)),
        {row: fault for row, fault in faults.items() if row < end},
        unread,
        unit,
        sheet.guessed_encoding,
        ColumnUse({x: called[layout.fields[x]] for x in names}, tuple(called[x] for x in others)),
        next((called[x] for x in others if resembles_timing(x) and not options.columns), None),
    )


def _find_table(
    data: bytes, source: str, schema: Schema, options: TableOptions
) -> tuple[Sheet, Layout]:
    """The sheet with the table, its rows wound on to the first of the data, and the layout."""
    wanted = wanted_columns(options.columns, schema)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):  # whatever the file's name
        from fourbar.files.tables.workbooks import workbook_sheets

        sheets = workbook_sheets(data, source, options.sheet)
    elif options.sheet is not None:
        remedy = "leave ", Parameter("sheet"), " out"
        raise FourBarError(f"{source} is not a workbook, so it has no sheets", remedy=remedy)
    else:
        sheets = {"": text_sheet(data, source, schema, options.delimiter, options.encoding)}
    found, errors = {}, []
    for name, sheet in sheets.items():
        head = [_narrow(row, sheet.source) for row in itertools.islice(sheet.rows, HEAD)]
        try:
            layout = find_layout(head, sheet, schema, wanted)
        except FourBarError as error:
            errors.append(error)
            continue
        found[name] = sheet._replace(rows=itertools.chain(head[layout.start :], sheet.rows)), layout
    if not found:
        raise min(errors, key=lambda error: isinstance(error, NoTableError))
    if len(found) > 1:
        raise FourBarError(
            f"{source} has {schema.what} on the sheets {listed(map(repr, found))}",
            remedy=("choose one with ", Parameter("sheet")),
        )
    return found.popitem()[1]


def _narrow(row: Sequence[Cell], source: str) -> list[str]:
    remedy = "give each item a row, and each quantity a column"
    limits.require_within(len(row), limits.MAX_COLUMNS, "columns", source, remedy)
    return as_text(row)


def _blocks(
    sheet: Sheet, layout: Layout
) -> Iterator[tuple[Sequence[int], Sequence[Sequence[Cell]], dict[int, str]]]:
    """Blocks of rows, at least as wide as the header: their numbers, cells, and faults of shape."""
    width = len(layout.columns)
    starts_with_name = layout.columns[0] not in layout.fields.values()
    for first in itertools.count(layout.start + 1, _BLOCK):
        if not (block := list(itertools.islice(sheet.rows, _BLOCK))):
            return
        limits.require_within(first, limits.MAX_ROWS + 1, "rows", sheet.source, "split it")
        if set(map(len, block)) == {width}:
            starts = "\n" + "\n".join([x[0] if isinstance(x[0], str) else "0" for x in block])
            if not _ODD_START.search(starts):
                yield range(first, first + len(block)), block, {}
                continue
        numbers, faults = [], {}
        rows: list[list[str]] = []
        for number, row in enumerate(map(as_text, block), first):
            is_numbered = starts_with_name and len(row) == width and re.match(r"#\d", row[0])
            if is_blank(row) or (is_comment(row) and not is_numbered):
                continue
            if len(row) != width:
                row = without_remark(row) if len(row) > width else row
                if fault := _shape_fault(row, width, sheet.delimiter):
                    faults[len(rows)] = fault
                row = row + [""] * (width - len(row))
            numbers.append(number)
            rows.append(row)
        if rows:
            yield numbers, rows, faults


def _shape_fault(row: list[str], width: int, delimiter: str | None) -> str | None:
    """A cell too many, or too few between spaces, may have shifted the others."""
    if delimiter == " " and len(row) != width:
        hint = "Fill every cell, and put quotes around a name with spaces"
    elif delimiter and "".join(row[width:]).strip():
        hint = f"Give each column a heading, also that of {delimiter.join(row[width:])[:200]!r}"
        if delimiter == "," and any(map(is_number, row[width:])):
            hint = "If the numbers have decimal commas, separate the cells with semicolons"
    else:
        return None
    return f"it has {len(row)} cell{'s' * (len(row) != 1)}, and the table has {width}. {hint}"


def _convert(
    values: dict[str, Floats], units: dict[str, str | None], schema: Schema, source: str
) -> str | None:
    """Turn angles into radians, and lengths into the first length's unit, which is returned."""
    angles = {field.name for field in schema.fields if field.is_angle}
    for name, unit in units.items():
        if unit and unit not in (RADIANS if name in angles else MILLIMETRES):
            kind = "an angle" if name in angles else "a length"
            raise FourBarError(
                f"{source}: {name} must be {kind}, and its column is in {unit}",
                remedy=("correct the unit, or choose other columns with ", Parameter("columns")),
            )
    stated = [unit for name, unit in units.items() if unit and name not in angles]
    for name, unit in units.items():
        if name in angles:
            if not unit and "tolerance" not in name and _look_like_radians(values[name]):
                caution(
                    f"{source}: the {name} column is read as degrees, though its numbers are small",
                    remedy=f'head it "{name} (rad)" or "{name} (deg)" to say which',
                )
            values[name] *= RADIANS[unit or "deg"]
        elif unit and unit != stated[0]:
            with np.errstate(over="ignore"):
                values[name] *= MILLIMETRES[unit] / MILLIMETRES[stated[0]]
        elif not unit and len(set(stated)) > 1:
            raise FourBarError(
                f"{source} has lengths in {listed(dict.fromkeys(stated))}, and no unit for {name}",
                remedy=f'add one to its heading, as in "{name} ({stated[0]})"',
            )
    return stated[0] if stated else None


def _look_like_radians(angles: Floats) -> bool:
    angles = angles[~np.isnan(angles)]
    return len(angles) > 1 and abs(angles).max() < 6.3 and (angles != angles.round(1)).any()


def _as_typed(cells: Sequence[str], sheet: Sheet) -> Sequence[str]:
    """Text cells without padding, and without the guard of a CSV file that `save` wrote."""
    is_guarded = sheet.delimiter is not None and "'" in "".join(cells)
    return tuple(map(str.strip, map(unguarded, cells) if is_guarded else cells))


def _by_unique_heading(columns: dict[Column, list[str]], has_header: bool) -> dict[str, list[str]]:
    named: dict[str, list[str]] = {}
    for column, texts in columns.items():
        name = column.heading or (str(column) if named or has_header else "name")
        while name in named:
            name += f" (column {column.index + 1})"
        named[name] = texts
    return named


def row_message(source: str, row: int, fault: str) -> str:
    """A fault with its place."""
    return f"{source}, row {row}{', ' if fault.startswith('column ') else ': '}{fault}"


def require_sound(table: Readings) -> Readings:
    """Refuse a table with any faulty row: a path with a point left out is another path."""
    if table.faults:
        first, more = min(table.faults), len(table.faults) - 1
        rest = f" ({more:,} more {'row is' if more == 1 else 'rows are'} faulty)" if more else ""
        message = row_message(table.source, table.rows[first], table.faults[first])
        raise FourBarError(message, remedy=f"correct the row, or start it with # to skip it{rest}")
    return table
