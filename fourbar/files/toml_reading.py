"""A TOML file as a dictionary, however an editor saved it."""

import re
import tomllib
from typing import Any

from fourbar.errors import FourBarError
from fourbar.files.limits import MAX_DEPTH, MAX_TOML_BYTES, require_within
from fourbar.files.text import FilePath, decode, name_of, read_bytes

_STRING_OR_COMMENT = re.compile(
    r'("""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|' r"'''(?:[^']|'(?!''))*+'{0,5}|"
    r'"(?:[^"\\\n]|\\.)*+"?|' r"'[^'\n]*+'?|#[^\n]*)",
    re.DOTALL,
)  # fmt: skip

# What a web page or a word processor puts in place of a space and a minus.
_TYPOGRAPHY = str.maketrans("\u00a0\u202f\u2009\u3000\u2212\u2013", "    --")


def read_toml(path: FilePath) -> dict[str, Any]:
    """The file's content."""
    source = name_of(path)
    text, guess = decode(read_bytes(path, MAX_TOML_BYTES), source)
    pieces = _STRING_OR_COMMENT.split(text)
    if guess not in (None, "cp1252") and not all(x.isascii() or x[0] == "#" for x in pieces):
        raise FourBarError(f"{source} is not in UTF-8, as TOML must be: save it as UTF-8")
    pieces[::2] = [code.translate(_TYPOGRAPHY) for code in pieces[::2]]
    depth = _depth("".join(pieces[::2]))
    require_within(depth, MAX_DEPTH, "levels of nesting", source, "check its brackets and keys")
    try:
        return tomllib.loads("".join(pieces))
    except ValueError as error:
        raise FourBarError(
            f"{source} is not valid TOML: {error}. Check the quotes, commas and brackets there: "
            "each line reads like `key = 1.5` or `key = [2, 1.5]`"
        ) from None


def _depth(code: str) -> int:
    """The deepest brackets or the longest dotted key, in TOML without strings and comments."""
    deepest = max(key.count(".") for key in re.split(r"[=,\n]", code))
    level = 0
    for bracket in re.findall(r"[][{}]", code):
        level += 1 if bracket in "[{" else -1
        deepest = max(deepest, level)
    return deepest
