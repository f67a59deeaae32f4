"""A user's file as bytes and as text, within a limit on its size.

`read_bytes` reads a file or standard input. `decode` finds its encoding: a byte-order mark counts
first, then the caller's choice, then UTF-8, and last an old code page, declared or guessed.
"""

import codecs
import contextlib
import os
import re
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeAlias

from fourbar.errors import FourBarError, FourBarWarning, Part
from fourbar.files.limits import MAX_BYTES, MEGABYTE, require_within
from fourbar.files.save import note_input

FilePath: TypeAlias = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAYS = {0xDC00 + i: bytes([i]).decode("cp1252", "replace") for i in range(128, 256)}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]

# How a file that is not text begins, what it is, and what to do about it.
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": ("a workbook or an Office document, not a text file", ""),
    rb"%PDF-\d": ("a PDF", "save the drawing as .svg or .dxf, or the table as .csv"),
    rb"AC10\d\d\0": ("a DWG drawing", "save it as .dxf"),
    b"\x89PNG|\xff\xd8\xff": (
        "a picture",
        "trace the path in a drawing program, and save it as .svg",
    ),
    b"\x1f\x8b": ("compressed", "unpack it first"),
    b"PK\x03\x04": ("a workbook or a zip archive, not a text file", ""),
}


class Text(NamedTuple):
    """A file's text with "\\n" line ends, and the code page if that had to be guessed."""

    text: str
    guess: str | None


@dataclass(frozen=True)
class Upload:
    """A file that came as bytes. Every reader takes it as a path, and opens nothing by its name."""

    name: str
    data: bytes

    def __fspath__(self) -> str:
        return self.name


def name_of(path: FilePath) -> str:
    """What messages call a file."""
    if not isinstance(path, str | os.PathLike):
        raise FourBarError(f"expected the name of a file, not a {type(path).__name__}")
    return "standard input" if os.fspath(path) == "-" else readable(os.fspath(path))


def readable(text: str) -> str:
    """Text in which each byte that was not UTF-8 is taken for a Western letter."""
    return text.translate(_STRAYS)


def caution(*cause: Part, remedy: str | Iterable[Part] = ()) -> None:
    """Warn of a doubtful reading, pointing at the line of the user's program that asked for it."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("fourbar."):
        frame, level = frame.f_back, level + 1
    warnings.warn(FourBarWarning(*cause, remedy=remedy), stacklevel=level)


def read_bytes(path: FilePath, limit: int = MAX_BYTES) -> bytes:
    """All of a file, or of standard input for "-"."""
    source = name_of(path)
    if not isinstance(path, Upload):
        note_input(path)
    try:
        if isinstance(path, Upload):
            data = path.data
        elif os.fspath(path) == "-":
            data = _standard_input(limit)
        else:
            with Path(path).open("rb") as file:
                require_size(size := os.fstat(file.fileno()).st_size, limit, source)
                data = file.read(size or limit + 1)  # A pipe has no size.
    except FourBarError:
        raise
    except FileNotFoundError:
        raise FourBarError(
            f"there is no file {source}", remedy="check its name and folder"
        ) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FourBarError(
            f"cannot read {source}: {reason}", remedy="name a file that you can open"
        ) from None
    require_size(len(data), limit, source)
    if not data or data.isspace():
        raise FourBarError(f"{source} is empty", remedy="save or export it again")
    return data


def require_size(size: int, limit: int, source: str) -> None:
    """Refuse a file of more than `limit` bytes."""
    remedy = "keep only the part that is needed, or split it"
    require_within(size / MEGABYTE, limit // MEGABYTE, "MB", source, remedy)


def _standard_input(limit: int) -> bytes:
    if sys.stdin is None:
        return b""
    data = getattr(sys.stdin, "buffer", sys.stdin).read(limit + 1)
    return data.encode() if isinstance(data, str) else data


def decode(
    data: bytes, source: str, encoding: str | None = None, *, declared: str | None = None
) -> Text:
    """Text in the encoding that the file marks, else in the given one, else in UTF-8.

    If it is not UTF-8, the code page is the one `declared` in the file, or the likeliest.
    """
    for start, (what, remedy) in _OTHER_FORMATS.items():
        if re.match(start, data):
            raise FourBarError(f"{source} is {what}", remedy=remedy)
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    encoding, guess = marked or encoding or _unmarked_utf16(data), None
    try:
        text = data.decode(encoding or "utf-8")
    except (LookupError, TypeError):
        raise FourBarError(
            f"there is no encoding {encoding!r}",
            remedy="give one such as utf-8, cp1252 or cp1251",
            parameter="encoding",
        ) from None
    except UnicodeError:
        if encoding:
            raise FourBarError(
                f"{source} is damaged, or is not in {encoding}", remedy="save it again as UTF-8"
            ) from None
        text, guess = _legacy_text(data, declared)
    control_codes = len(re.findall("[\0-\x08\x0e-\x1a]", text[:2000]))
    if control_codes > 2 + len(text[:2000]) // 20:
        raise FourBarError(
            f"{source} is not a text file", remedy="save it as .csv, .xlsx, .svg or .dxf"
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a")
    if fence := re.match(r"\s*```.*", text):  # copied from a page with its code fence
        text = text[fence.end() :].rstrip().removesuffix("```")
    return Text(text, guess)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits in UTF-16 leave every second byte zero."""
    even, odd = data[0:400:2], data[1:400:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    return None


def _legacy_text(data: bytes, declared: str | None) -> Text:
    """Bytes that are not UTF-8. Numbers are ASCII in every code page, so only words can suffer."""
    if declared:
        with contextlib.suppress(LookupError, UnicodeError):
            return Text(data.decode(declared), None)
    mixed = data[:MEGABYTE].decode("utf-8", "replace")
    if len(re.findall("[^\0-\x7f]", mixed)) > 2 * mixed.count("\ufffd"):
        # UTF-8 that an old editor has touched: each stray byte is a Western letter.
        return Text(readable(data.decode("utf-8", "surrogateescape")), "cp1252")
    # Western text has an accent here and there, and other scripts have whole words of high bytes.
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", data[:MEGABYTE])[:2000]
    page = "cp1252"
    if any(re.search(rb"[\x80-\xff]{3}|([\x81-\x9f].){2}", word) for word in words):
        import charset_normalizer

        match = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
        page = match.encoding if match else page
    return Text(data.decode(page, "replace"), page)
