"""A text file as a `Sheet`, whose rows are lists of text. Nothing is interpreted yet."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fourbar.errors import FourBarError, Parameter
from fourbar.files import limits
from fourbar.files.tables.cells import Cell, is_number
from fourbar.files.tables.layout import Schema
from fourbar.files.tables.lists import pasted_rows
from fourbar.files.text import decode

COMMENT_MARKS = ("#", "%", "//")

_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
# Between spaces, a unit in brackets or a degree sign belongs to the word before it.
_WORD = re.compile(r'"([^"]*)"|([^ \t]+(?:[ \t]+(?:[(\[][^()\[\]]{0,20}[)\]]|°))?)')
_ERROR_VALUE = re.compile(r"#(N/?[AV]|NULL|[A-Z/0]+[!?]|#+)$")


class Sheet(NamedTuple):
    """Rows of cells, the empty ones too, so that they count as a spreadsheet would show them."""

    source: str
    rows: Iterator[Sequence[Cell]]
    delimiter: str | None = None  # None in a workbook, " " for any run of spaces and tabs
    guessed_encoding: str | None = None
    is_list: bool = False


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


def text_sheet(
    data: bytes, source: str, schema: Schema, delimiter: str | None, encoding: str | None
) -> Sheet:
    """The rows of a CSV, TSV or space-separated file, or of a pasted list."""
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
    if (rows := pasted_rows(text, source, schema)) is not None:
        return Sheet(source, iter(rows), ",", guess, is_list=True)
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
