"""The sheets of an .xlsx, .xls or .ods workbook, as rows of numbers and text.

calamine reads them. It holds a sheet as a full rectangle, however few cells are filled, so the
size is checked first. It also gives an empty cell for an error such as #N/A, which would lose a
point without a word, so those are first turned into text.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from fourbar.errors import FourBarError, FourBarWarning, listed
from fourbar.files import limits
from fourbar.files.tables.cells import Cell
from fourbar.files.tables.sources import Sheet
from fourbar.files.tables.writing import EXCEL_ROWS
from fourbar.files.text import caution, require_size

# A script writes a formula without its value. A formula that gives empty text has t="str".
_UNCALCULATED = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_FILLED_CELL = re.compile(rb"""r=["']([A-Z]+\d+)[^<>/]*+>\s*<(?!/)""")
_FAR_CELL = re.compile(rb"""r=["'](?:[A-Z]{2}|[A-Z]\d{6})""")  # beyond Z99999
_CELLS = (float, str)
_REPEATS = re.compile(rb"""-repeated=["'](\d{1,18})""")
_ODS_TEXT = re.compile(rb'>[^<]+|string-value="[^"]*')
_XML_ERRORS = {b' t="e"': b' t="str"', b'office:string-value="" calcext:value-type="error"': b""}
# In .xls, the records of a formula's error and of a typed one. Text would not fit, but TRUE does.
_XLS_ERRORS = {
    rb"(?s)(\x06\0.{8})\x02\0.(\0\0\0\xff\xff)": b"\\1\x01\0\x01\\2",
    rb"(?s)(\x05\x02\x08\0.{6}).\x01": b"\\1\x01\0",
}


def workbook_sheets(data: bytes, source: str, wanted: str | int | None) -> dict[str, Sheet]:
    """The visible sheets by name, or the one with the wanted name or number (from 1)."""
    true = "TRUE"
    with _damage_reported(source):
        if data.startswith(b"PK"):
            data = _checked_archive(data, source)
        else:
            for error, flag in _XLS_ERRORS.items():
                data, count = re.subn(error, flag, data)
                true = "#ERROR!" if count else true
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [x for x in book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
    chosen = [x.name for x in sheets if x.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        key = str(wanted).strip().casefold()
        chosen = [x.name for x in sheets if x.name.strip().casefold() == key]
        chosen = chosen or [x.name for i, x in enumerate(sheets, 1) if str(i) == key]
    if not chosen:
        offer = listed([repr(x.name) for x in sheets] or ["another file"], "or")
        cause = f"{source} has no sheet {wanted or 'in view'!r}"
        raise FourBarError(cause, remedy=f"choose {offer}", parameter="sheet")
    places = {x: f"{source}, sheet {x!r}" if len(sheets) > 1 else source for x in chosen}
    return {x: Sheet(place, _rows(book, x, place, true)) for x, place in places.items()}


@contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    """A damaged file can raise any error, and a panic in calamine is not even an `Exception`."""
    try:
        yield
    except (FourBarError, FourBarWarning, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        locked = isinstance(error, PasswordError)
        cause = "has a password" if locked else "is damaged, or is no .xlsx, .xls or .ods workbook"
        raise FourBarError(f"{source} {cause}", remedy="save a plain copy of it") from None


def _checked_archive(data: bytes, source: str) -> bytes:
    """A zipped workbook's XML, within the limits and with its errors as text."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than a member declares.
        size = sum(x.file_size for x in archive.infolist())
        require_size(size, limits.MAX_BYTES, f"{source}, unpacked,")
        names = (x for x in archive.namelist() if x.endswith((".xml", ".rels", "mimetype")))
        members = {name: archive.read(name) for name in names}
    strings = list(map(len, members.get("xl/sharedStrings.xml", b"").split(b"</si>")))
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
        for name, xml in members.items():
            if b"<!DOCTYPE" in xml[: limits.MEGABYTE].replace(b"\0", b"") and "META" not in name:
                cause = f"{source} declares XML entities, which no spreadsheet program writes"
                raise FourBarError(cause, remedy="save it again as .xlsx or .csv")
            if b"<f>" in xml and _UNCALCULATED.search(xml):
                cause = f"{source} has formulas without results, which read as empty cells"
                caution(cause, remedy="open it in a spreadsheet program, and save it again")
            if name == "content.xml":
                size += sum(_ods_size(x, source) for x in xml.split(b"<table:table "))
            elif _FAR_CELL.search(xml) and (cells := _FILLED_CELL.findall(xml)):
                _require_compact_xlsx(b" ".join(cells), len(cells), source)
            size += sum(strings[int(i)] for i in re.findall(rb't="s"><v>(\d+)', xml))
            require_size(size, limits.MAX_BYTES, f"{source}, unpacked,")
            for error, text in _XML_ERRORS.items():
                xml = xml.replace(error, text)
            archive.writestr(name, xml)
    return copy.getvalue()


def _require_compact_xlsx(addresses: bytes, filled: int, source: str) -> None:
    height = max(map(int, set(addresses.translate(None, bytes(range(65, 91))).split())))
    letters = max(set(addresses.translate(None, b"0123456789").split()), key=lambda x: (len(x), x))
    width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
    _require_compact(height, width, filled, source)


def _ods_size(sheet: bytes, source: str) -> int:
    """The bytes that an .ods sheet grows by, when its repeated rows and cells are written out."""
    position = height = width = size = 0
    for row in sheet.split(b"<table:table-row")[1:]:
        tag, _, cells = row.partition(b">")
        position += (copies := int(match[1]) if (match := _REPEATS.search(tag)) else 1)
        if (last := cells.rfind(b"office:value-type")) >= 0:  # Empty cells after it take no room.
            filled = cells[: cells.find(b">", last)]
            repeats = list(map(int, _REPEATS.findall(filled)))
            count = filled.count(b"<table:") + sum(repeats) - len(repeats)
            height, width = position, max(width, count)
            if (copies := copies * max(repeats, default=1)) > 1 or b"text:c" in cells:
                spaces = sum(map(int, re.findall(rb'text:c="(\d+)', cells)))
                size += copies * (spaces + sum(map(len, _ODS_TEXT.findall(cells))))
    limits.require_within(height, EXCEL_ROWS, "rows in a sheet", source, "save it as .csv")
    _require_compact(height, width, sheet.count(b"office:value-type"), source)
    return size


def _require_compact(height: int, width: int, filled: int, source: str) -> None:
    if height * width > (most := min(max(limits.MAX_SPARSE_CELLS, 20 * filled), limits.MAX_CELLS)):
        raise FourBarError(
            f"{source} has a sheet that reaches to row {height:,} and column {width:,}, which is "
            f"over the limit of {most:,} cells",
            remedy="delete the cells far from the table, or copy the table to a new workbook",
        )


def _rows(book: CalamineWorkbook, name: str, source: str, true: str) -> Iterator[list[Cell]]:
    with _damage_reported(source):
        sheet = book.get_sheet_by_name(name)
    margin: list[Cell] = [""] * (sheet.start[1] if sheet.start else 0)
    for row in sheet.iter_rows() if sheet.start else ():
        while row and row[-1] == "":
            row.pop()
        yield margin + [x if isinstance(x, _CELLS) else _other_cell(x, true) for x in row]


def _other_cell(value: object, true: str) -> Cell:
    """A whole number, a date or a truth value."""
    return float(value) if type(value) is int else true if value is True else str(value)
