"""An .xlsx workbook's sheets as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fourbar.errors import FourBarError, FourBarWarning, listed
from fourbar.files import limits
from fourbar.files.cells import Stored
from fourbar.files.sheets import Sheet
from fourbar.files.text import caution, require_size

# A script writes a formula without its value. A formula that gives empty text has t="str".
_UNCALCULATED = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def is_workbook(data: bytes) -> bool:
    """Whether the bytes begin as a zip archive does, whatever the file's name."""
    return data.startswith(b"PK\x03\x04")


def workbook_sheets(data: bytes, source: str, wanted: str | int | None) -> dict[str, Sheet]:
    """The visible sheets by name, or the one with the wanted name or number (from 1)."""
    import openpyxl

    with _reading(source):
        _check_archive(data, source)
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    sheets = book.worksheets
    if wanted is None:
        chosen = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    else:
        key = str(wanted).strip().casefold()
        chosen = [sheet for sheet in sheets if sheet.title.strip().casefold() == key]
        chosen = chosen or [sheet for i, sheet in enumerate(sheets, 1) if str(i) == key]
    if not chosen:
        offer = listed([repr(sheet.title) for sheet in sheets] or ["another file"], "or")
        raise FourBarError(f"{source} has no sheet {wanted or 'in view'!r}: choose {offer}")
    names = [f"{source}, sheet {x.title!r}" if len(sheets) > 1 else source for x in chosen]
    return {x.title: Sheet(name, _rows(x, name)) for x, name in zip(chosen, names, strict=True)}


@contextmanager
def _reading(source: str) -> Iterator[None]:
    """openpyxl warns of styles that it drops, and lets any error of a damaged file through."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (FourBarError, FourBarWarning, MemoryError):
        raise
    except Exception:
        raise FourBarError(
            f"{source} is damaged, or is not an .xlsx workbook: save it again as .xlsx or .csv"
        ) from None


def _check_archive(data: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        # zipfile never unpacks more than a member declares.
        require_size(sum(x.file_size for x in members), limits.MAX_BYTES, f"{source}, unpacked,")
        for member in (x for x in members if x.filename.endswith((".xml", ".rels"))):
            with archive.open(member) as file:
                start = file.read(limits.MEGABYTE).replace(b"\0", b"")
            if b"<!DOCTYPE" in start:
                raise FourBarError(
                    f"{source} declares XML entities, which no spreadsheet program writes: save "
                    "it again as .xlsx or .csv"
                )
            if _UNCALCULATED.search(start):
                caution(
                    f"{source} has formulas without results, which read as empty cells: open it "
                    "in a spreadsheet program, and save it again"
                )


def _rows(sheet: Any, source: str) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state too small a size, which would cut the table.
    rows, count, cells = sheet.iter_rows(values_only=True), 0, 0
    while True:
        with _reading(source):
            block = [row for _, row in zip(range(100), rows, strict=False)]
        if not block:
            return
        count, cells = count + len(block), cells + sum(map(len, block))
        limits.require_within(count, limits.MAX_ROWS, "rows", source, "split it")
        limits.require_within(cells, limits.MAX_CELLS, "cells", source, "split it")
        for row in block:
            texts = [_text(value) for value in row]
            while texts and not texts[-1]:
                texts.pop()
            yield texts


def _text(value: Any) -> str:
    if type(value) in (int, float):
        return Stored(value)
    return "" if value is None else str(value)
