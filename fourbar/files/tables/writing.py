"""Tables of results, written for spreadsheets."""

import contextlib
import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence, Sized
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fourbar.errors import FourBarError

EXCEL_ROWS, EXCEL_COLUMNS, EXCEL_TEXT = 1_048_576, 16_384, 32_767

# Text that a spreadsheet would run on opening a CSV file. A signed number is harmless. Text that
# only looks guarded is guarded again, so that `unguarded` gives every text back.
_FORMULA = re.compile(r"'*\s*(?:[=@＝＠＋－]|[+-](?!(?:\d*+\.?\d*+)(?:[eE][+-]?\d+)?\Z))")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Table(NamedTuple):
    """A header and rows of numbers and text, which `save` writes as .csv or .xlsx.

    None and NaN leave a cell empty.
    """

    header: Sequence[str]
    rows: Iterable[Any]


def unguarded(text: str) -> str:
    """Text without the apostrophe that `write_csv` puts before a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(table: Table, path: Path) -> None:
    """Write UTF-8 with commas, and every digit of each number."""
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(map(_csv_cell, table.header))
        rows = table.rows
        if isinstance(rows, np.ndarray) and rows.dtype == float and not np.isnan(rows).any():
            file.writelines(",".join(map(repr, row.tolist())) + "\r\n" for row in rows + 0.0)
        else:
            writer.writerows(map(_csv_cell, row) for row in _rows(table))


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return float(value) + 0.0 if value == value else None
    if isinstance(value, str) and _FORMULA.match(value):
        return f"'{value}"
    return value


def require_room_in_sheet(rows: int, columns: int = 1) -> None:
    """Refuse a table that, with its header, is too large for Excel."""
    if rows >= EXCEL_ROWS or columns > EXCEL_COLUMNS:
        raise FourBarError(
            f"an Excel sheet holds {EXCEL_ROWS:,} rows and {EXCEL_COLUMNS:,} columns, and "
            "this table has more",
            remedy="write it as .csv",
        )


def write_xlsx(table: Table, path: Path) -> None:
    """Write a workbook of one sheet, with the header in bold and held in view."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    require_room_in_sheet(
        len(table.rows) if isinstance(table.rows, Sized) else 0, len(table.header)
    )
    rows = list(itertools.islice(_rows(table), EXCEL_ROWS))
    require_room_in_sheet(len(rows))
    if any(isinstance(x, str) and len(x) > EXCEL_TEXT for row in rows for x in row):
        raise FourBarError(
            f"an Excel cell holds {EXCEL_TEXT:,} characters", remedy="write this as .csv"
        )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("fourbar")

    def cell(value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and not math.isinf(value):
            return value + 0.0 if value == value else None
        if value is None or isinstance(value, int):
            return value
        text = WriteOnlyCell(sheet, _NOT_XML.sub(" ", str(value)))  # Excel has no infinity.
        text.data_type = "s"  # Else "=1+1" would be a formula, and "#N/A" an error.
        return text

    header = [cell(str(name)) for name in table.header]
    for column, heading in enumerate(header, 1):
        heading.font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = max(12, len(heading.value) + 2)
    sheet.freeze_panes = "A2"
    # openpyxl leaves its files open if a write fails, and closing them later prints a traceback.
    try:
        sheet.append(header)
        for row in rows:
            sheet.append([cell(value) for value in row])
        sheet.close()
    except OSError:
        for stream in (sheet._rows, sheet._writer and sheet._writer.xf):
            with contextlib.suppress(Exception):
                stream.close()
        raise
    book.save(packed := io.BytesIO())
    path.write_bytes(packed.getvalue())


def _rows(table: Table) -> Iterator[Sequence[Any]]:
    return (row.tolist() if isinstance(row, np.ndarray) else row for row in table.rows)


TABLE_WRITERS = {".csv": write_csv, ".xlsx": write_xlsx}
