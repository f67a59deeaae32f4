"""Where a table's rows come from: a text file, or the sheets of an .xlsx workbook.

Either becomes a `Sheet`, whose rows are lists of text. Nothing is interpreted yet: `layout` finds
the table among the rows, and `cells` reads its numbers.
"""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from fourbar.errors import FourBarError, FourBarWarning, Parameter, listed
from fourbar.files import limits
from fourbar.files.tables.cells import Stored, is_number
from fourbar.files.text import caution, decode, require_size

COMMENT_MARKS = ("#", "%", "//")

_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
# Between spaces, a unit in brackets or a degree sign belongs to the word before it.
_WORD = re.compile(r'"([^"]*)"|([^ \t]+(?:[ \t]+(?:[(\[][^()\[\]]{0,20}[)\]]|°))?)')
_BRACKETED = re.compile(r"(?m)^[ \t]*+[(\[{]++([^()\[\]{}\n]*+)[)\]}]++[,;]?[ \t]*$")


# A script writes a formula without its value. A formula that gives empty text has t="str".
_UNCALCULATED = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')


class Sheet(NamedTuple):
    """Rows of text, the empty ones too, so that they count as a spreadsheet would show them."""

    source: str
    rows: Iterator[list[str]]
    delimiter: str | None = None  # None in a workbook, " " for any run of spaces and tabs
    guessed_encoding: str | None = None


def text_sheet(data: bytes, source: str, delimiter: str | None, encoding: str | None) -> Sheet:
    """The rows of a CSV, TSV or space-separated file."""
    lines = max(data.count(b"\n"), data.count(b"\r")) - 1  # less the header
    limits.require_within(lines, limits.MAX_ROWS, "rows", source, "split it")
    text, guess = decode(data, source, encoding)
    if delimiter is not None:
        delimiter = _NAMED_DELIMITERS.get(str(delimiter).lower(), delimiter)
        if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
            raise FourBarError(
                Parameter("delimiter"), f" must be one character, tab or space, not {delimiter!r}"
            )
    if hint := re.match(r'(?i)"?sep=([^"\n])"?\n', text):
        delimiter, text = delimiter or hint[1], text[hint.end() - 1 :]
    if _BRACKETED.search(text, 0, 10_000):  # points pasted from a program: (1, 2),
        text = _BRACKETED.sub(r"\1", text)
    if '"' in text and "#" in text:  # A lone quote in a comment must not open a cell.
        text = re.sub(r'(?m)^#[^"\n]*+"[^"\n]*+$', lambda x: x[0].replace('"', "'"), text)
    delimiter = delimiter or _find_delimiter(text, source)
    return Sheet(source, _text_rows(text, delimiter, source), delimiter, guess)


def _lines(text: str, source: str) -> Iterator[str]:
    """The lines, a block at a time: all at once would take several times the file's size."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + limits.MEGABYTE) + 1 or len(text)
        overrun, remedy = end - start - limits.MEGABYTE, "a table has one row a line"
        limits.require_within(overrun, limits.MEGABYTE, "characters a line", source, remedy)
        yield from io.StringIO(text[start:end])
        start = end


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter != " ":
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []
    if line.isascii() and not any(mark in line for mark in '"(['):
        return line.split()
    # A no-break space groups digits, unless there is no other space to separate the cells.
    line = line.strip()
    return [a or b for a, b in _WORD.findall(line)] if re.search("[ \t]", line) else line.split()


def _find_delimiter(text: str, source: str) -> str:
    """The delimiter that leaves the most lines with two numbers or more."""
    lines = (x for x in _lines(text, source) if not x.lstrip().startswith(COMMENT_MARKS))
    sample = [x[:2000] for x in itertools.islice(filter(re.compile(r"\d").search, lines), 100)]
    rows, good, junk = {}, {}, {}
    for mark in "\t;|, ":
        split = [_split(line, mark) for line in sample if mark in line or mark == " "]
        rows[mark] = [row for row in split if sum(map(is_number, row[:50])) >= 2]
        good[mark] = len(rows[mark])
    fitting = [mark for mark in good if 2 * good[mark] > max(good.values())]
    if not fitting:  # There are no numbers to go by, so serve the message about the header.
        return max("\t;,", key=text[:10_000].count)
    if fitting[0] == "," and " " in fitting:  # as in "1,5 2,5"
        for mark in ", ":
            cells = itertools.chain.from_iterable(rows[mark])
            junk[mark] = sum(bool(re.search(r"\d", x)) and not is_number(x) for x in cells)
        return min(junk, key=junk.__getitem__)
    if fitting[0] == "\t":  # Tabs that only line the columns up come in runs of any length.
        widths = {len(row) for row in rows["\t"]}
        if len(widths) > 1 and len({len(row) for row in rows[" "]}) == 1:
            return " "
    return fitting[0]


def _text_rows(text: str, delimiter: str, source: str) -> Iterator[list[str]]:
    if delimiter == " ":
        yield from (_split(line, " ") for line in _lines(text, source))
        return
    reader = csv.reader(_lines(text, source), delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        if '"' not in text:
            yield from reader
            return
        for row in reader:
            if reader.line_num > done + 1 and _swallows_rows(row, delimiter):
                raise csv.Error
            done = reader.line_num
            yield row
    except csv.Error:
        line = done + 1 if '"' in text else reader.line_num
        raise FourBarError(
            f"{source}, line {line}: a quote is never closed, or a cell is over the limit "
            f"of {csv.field_size_limit():,} characters",
            remedy="correct that line",
        ) from None


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what were meant as further rows."""
    later_lines = (line for cell in row for line in cell.split("\n")[1:])
    return any(sum(map(is_number, line.split(delimiter))) >= 2 for line in later_lines)


def is_workbook(data: bytes) -> bool:
    """Whether the bytes begin as a zip archive does, whatever the file's name."""
    return data.startswith(b"PK\x03\x04")


def workbook_sheets(data: bytes, source: str, wanted: str | int | None) -> dict[str, Sheet]:
    """The visible sheets by name, or the one with the wanted name or number (from 1)."""
    import openpyxl

    with _damage_reported(source):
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
        raise FourBarError(
            f"{source} has no sheet {wanted or 'in view'!r}",
            remedy=f"choose {offer}",
            parameter="sheet",
        )
    names = [f"{source}, sheet {x.title!r}" if len(sheets) > 1 else source for x in chosen]
    return {
        x.title: Sheet(name, _workbook_rows(x, name)) for x, name in zip(chosen, names, strict=True)
    }


@contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    """openpyxl warns of styles that it drops, and lets any error of a damaged file through."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (FourBarError, FourBarWarning, MemoryError):
        raise
    except Exception:
        raise FourBarError(
            f"{source} is damaged, or is not an .xlsx workbook",
            remedy="save it again as .xlsx or .csv",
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
                    f"{source} declares XML entities, which no spreadsheet program writes",
                    remedy="save it again as .xlsx or .csv",
                )
            if _UNCALCULATED.search(start):
                caution(
                    f"{source} has formulas without results, which read as empty cells",
                    remedy="open it in a spreadsheet program, and save it again",
                )


def _workbook_rows(sheet: Any, source: str) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state too small a size, which would cut the table.
    rows, count, cells = sheet.iter_rows(values_only=True), 0, 0
    while True:
        with _damage_reported(source):
            block = [row for _, row in zip(range(100), rows, strict=False)]
        if not block:
            return
        count, cells = count + len(block), cells + sum(map(len, block))
        limits.require_within(count, limits.MAX_ROWS, "rows", source, "split it")
        limits.require_within(cells, limits.MAX_CELLS, "cells", source, "split it")
        for row in block:
            texts = [_cell_text(value) for value in row]
            while texts and not texts[-1]:
                texts.pop()
            yield texts


def _cell_text(value: Any) -> str:
    if type(value) in (int, float):
        return Stored(value)
    return "" if value is None else str(value)
