"""The one table reader, behind linkages, points, poses and angle pairs."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import Floats, Ints
from fourbar.errors import FourBarError, Parameter, listed
from fourbar.files import limits
from fourbar.files.tables.cells import AmbiguousCell, NumberReader, is_number
from fourbar.files.tables.layout import (
    Columns,
    Layout,
    NoTableError,
    Schema,
    find_layout,
    is_blank,
    is_comment,
    label,
    without_remark,
)
from fourbar.files.tables.sources import Sheet, is_workbook, text_sheet, workbook_sheets
from fourbar.files.tables.writing import unguarded
from fourbar.files.text import caution
from fourbar.files.units import MILLIMETRES, RADIANS, fold

_HEAD = 2_000  # the rows in which the header is looked for
_BLOCK = 500  # the rows held as lists at once: more would keep the garbage collector busy
# A first cell that starts otherwise than a number or a name may be that of a comment or a rule.
_ODD_START = re.compile(r"\n(?!-?\w)")
_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|somme|gesamt|mean|average|avg|median|mittelwert"
    r"|(min|max)(imum)?):?"
)


class TableOptions(NamedTuple):
    """What settles an ambiguous table. Each is found from the file if it is None."""

    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    columns: Columns | None = None


@dataclass
class Readings:
    """A table's rows of data, the faulty ones too.

    Attributes:
        rows: Each row's number in the file, from 1.
        values: Each field's numbers: lengths in `unit`, angles in radians, NaN for none.
        others: The text of the other columns, by heading.
        faults: What is wrong with a row, by its index.
    """

    source: str
    rows: Ints
    values: dict[str, Floats]
    others: dict[str, list[str]]
    faults: dict[int, str]
    unit: str | None
    guessed_encoding: str | None


def read_table(data: bytes, source: str, schema: Schema, options: TableOptions) -> Readings:
    """Read text or a workbook as the given kind of table."""
    decimal = options.decimal
    if decimal is not None:
        decimal = _DECIMALS[checks.choice("decimal", decimal, _DECIMALS)]
    sheet, layout = _find_table(data, source, schema, options)
    reader = NumberReader(decimal, sheet.delimiter, list(layout.units))
    places = list(layout.columns.values())
    others: dict[int, list[Sequence[str]]] = {
        i: [] for i in range(len(layout.header)) if i not in places
    }
    numbers, blocks, faults, done = [], [], {}, 0
    for block_numbers, rows, misshapen in _blocks(sheet, layout):
        cells = list(zip(*rows, strict=True))
        try:
            values, bad_cells = reader.read([cells[i] for i in places])
        except AmbiguousCell as cell:
            raise FourBarError(
                f"{sheet.source}, row {block_numbers[cell.row]}, "
                f"{label(layout.header, places[cell.column])}: {cell}. Name the decimal mark with ",
                Parameter("decimal", "point"),
                " or ",
                Parameter("decimal", "comma"),
            ) from None
        for row, i in np.argwhere(np.isnan(values[: schema.required].T)).tolist():
            bad_cells.setdefault((row, i), "the cell is empty")
        for (row, i), fault in sorted(bad_cells.items(), reverse=True):
            faults[done + row] = f"{label(layout.header, places[i])}: {fault}"
        faults.update({done + row: fault for row, fault in misshapen.items()})
        for i, texts in others.items():
            texts.append(_as_typed(cells[i], sheet))
        numbers.append(np.array(block_numbers))
        blocks.append(values)
        done += len(rows)
        limits.require_within(done * len(cells), limits.MAX_CELLS, "cells", source, "split it")
    if not blocks:
        raise FourBarError(
            f"{sheet.source} has a header but no {schema.what}", remedy="add rows below it"
        )

    if reader.doubt:
        caution(
            f"{sheet.source}: {reader.doubt}, going by the decimal mark of the other numbers",
            remedy="if that is wrong, give all the numbers the same mark",
        )
    fields = dict(zip(layout.columns, np.hstack(blocks), strict=True))
    unit = _convert(fields, dict(zip(fields, reader.units, strict=True)), schema, sheet.source)
    named = _by_unique_heading(others, layout.header)
    table = Readings(
        sheet.source, np.concatenate(numbers), fields, named, faults, unit, sheet.guessed_encoding
    )
    _drop_totals(table)
    return table


def _find_table(
    data: bytes, source: str, schema: Schema, options: TableOptions
) -> tuple[Sheet, Layout]:
    """The sheet with the table, its rows wound on to the first of the data, and the layout."""
    if is_workbook(data):
        sheets = workbook_sheets(data, source, options.sheet)
    elif options.sheet is not None:
        raise FourBarError(
            f"{source} is not a workbook, so it has no sheets",
            remedy=("leave ", Parameter("sheet"), " out"),
        )
    else:
        sheets = {"": text_sheet(data, source, options.delimiter, options.encoding)}
    found, errors = {}, []
    for name, sheet in sheets.items():
        head = list(itertools.islice(_narrow(sheet), _HEAD))
        try:
            layout = find_layout(head, sheet, schema, options.columns)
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


def _narrow(sheet: Sheet) -> Iterator[list[str]]:
    for row in sheet.rows:
        remedy = "give each item a row, and each quantity a column"
        limits.require_within(len(row), limits.MAX_COLUMNS, "columns", sheet.source, remedy)
        yield row


def _blocks(
    sheet: Sheet, layout: Layout
) -> Iterator[tuple[Sequence[int], list[list[str]], dict[int, str]]]:
    """Blocks of rows, all as wide as the header: their numbers, cells, and faults of shape."""
    width = len(layout.header)
    starts_with_name = 0 not in layout.columns.values()
    for first in itertools.count(layout.start + 1, _BLOCK):
        if not (block := list(itertools.islice(sheet.rows, _BLOCK))):
            return
        if set(map(len, block)) == {width}:
            starts = "\n" + "\n".join([row[0] for row in block])
            if not _ODD_START.search(starts):
                yield range(first, first + len(block)), block, {}
                continue
        numbers, faults = [], {}
        rows: list[list[str]] = []
        for number, row in enumerate(block, first):
            is_numbered = starts_with_name and len(row) == width and re.match(r"#\d", row[0])
            if is_blank(row) or (is_comment(row) and not is_numbered):
                continue
            if len(row) != width:
                row = without_remark(row) if len(row) > width else row
                if fault := _shape_fault(row, width, sheet.delimiter):
                    faults[len(rows)] = fault
                row = row[:width] + [""] * (width - len(row))
            numbers.append(number)
            rows.append(row)
        if rows:
            yield numbers, rows, faults


def _shape_fault(row: list[str], width: int, delimiter: str | None) -> str | None:
    """A cell too many, or too few between spaces, may have shifted the others."""
    if delimiter == " " and len(row) != width:
        hint = "Fill every cell, and put quotes around a name with spaces"
    elif delimiter and "".join(row[width:]).strip():
        hint = "Give each column a heading"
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
            if not unit and _look_like_radians(values[name]):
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


def _by_unique_heading(
    columns: dict[int, list[Sequence[str]]], header: list[str]
) -> dict[str, list[str]]:
    named: dict[str, list[str]] = {}
    for i, blocks in columns.items():
        texts = list(itertools.chain.from_iterable(blocks))
        if header[i] or any(texts):
            name = header[i] or ("name" if not named and not any(header) else f"column {i + 1}")
            while name in named:
                name += f" (column {i + 1})"
            named[name] = texts
    return named


def _drop_totals(table: Readings) -> None:
    """Last rows of sums would pass for more points or linkages."""
    kept = len(table.rows)
    while kept > 2 and any(_SUMMARY.fullmatch(fold(x[kept - 1])) for x in table.others.values()):
        kept -= 1
        caution(f"{table.source}, row {table.rows[kept]}: this row of totals is left out")
        table.faults.pop(kept, None)
    table.rows = table.rows[:kept]
    table.values = {name: column[:kept] for name, column in table.values.items()}
    for texts in table.others.values():
        del texts[kept:]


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
