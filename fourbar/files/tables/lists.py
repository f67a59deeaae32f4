"""Lists pasted from a program: GeoGebra, Desmos, MATLAB, Mathematica, Python, JSON and the like.

In all of them, the innermost brackets hold a row, as in `A = (1, 2)` and `{"x": 1, "y": 2}`; or a
column, as in `x = [1 2 3]`; or the whole table, as in `[1 2; 3 4]`. Nothing is evaluated.
"""

import re

from fourbar.errors import FourBarError
from fourbar.files.tables.cells import is_number
from fourbar.files.tables.layout import Schema, names_all
from fourbar.files.text import caution

# What the programs write around their numbers, and what it comes to.
_SPELLINGS = {
    r"(?m)(?:^|(?<=\s))(?:#|%|//).*": "",  # a comment
    r"\\left|\\right|\\[ ,]|\\(?=[{}])": "",  # LaTeX, from Desmos
    r"_\{(\w+)\}": r"_\1",
    r"(?:np\.)?(?:float|int)\d+\(([^()]*)\)": r"\1",
    r"(?<=[\d.])(?:`[\d.]*|f\b)": "",  # a precision, in Mathematica and C
    r"\*\^": "e",
    r"(?im)^[^\n\d(\[{]*?\b((?:[xyz] ?[=:] *[-+\d.e]++[ ,\t]*+){2,3})$": r"(\1)",  # AutoCAD
    r"(?<=[\d,;\[]) ?\.\.\.\n": " ",  # MATLAB's line that goes on
    r"[(\[]([^()\[\]{},;|\s]*)[)\]]": r"⟨\1⟩",  # one item, as in "x (mm)" or "Out[1]", is no list
    r"(?<=\w)[(\[]([A-Za-z:][^()\[\]{}=]*+)[)\]]": r"⟨\1⟩",  # nor is plot(x, y)
}
_GROUP = re.compile(r"[(\[{]([^()\[\]{}]*+)[)\]}]")
_NAME = re.compile(r"""(\w[\w ⟨⟩°]*+)["']?\s*(?:=|:=?|<-)[\s(\[{]*(?:[\w.]+[\s(\[{]*)?$""")
_KEY = re.compile(r"""["']?([^"':=]+?)["']?\s*(?:[:=]|->)\s*(.*)""", re.DOTALL)
_NUMBER = re.compile(r"(?<![\w.])(?<!\w⟨)\d+\.?\d*+(?:[eE][+-]?\d+)?+(?![\"']?[:=)\w])")


def pasted_rows(text: str, source: str, schema: Schema) -> list[list[str]] | None:
    """The rows of a list in brackets, with a header if it names its numbers. None for a table."""
    if scale := re.search(r"(?m)^ *(1\.0+e[+-]\d+) \*$", text[:1000]):
        raise FourBarError(
            f"{source} is MATLAB's display, rounded and scaled by {scale[1]}",
            remedy="print it with mat2str, or save it with writematrix",
        )
    if schema.required == 2 and re.fullmatch(r"\s*([-\d.]+(, ?| )[-\d.]+(; ?|\s*$)){3,}+", text):
        text = f"[{text}]"  # pairs on one line: 1, 2; 3, 4; 5, 6
    elif schema.required == 2 and re.fullmatch(r"\s*([-\d.]+,[-\d.]+( |\s*$)){3,}+", text):
        text = f"[{text.replace(' ', ';')}]"  # as in SVG: 1,2 3,4 5,6
    # The start shows whether a long text is worth a closer look.
    if not (_split(text[:20_000] + "]") and (pieces := _split(text))):
        return None
    between, groups = pieces[::2], pieces[1::2]
    if any(re.search(r"\.\.\.|…|<<\d", x) for x in between):
        raise FourBarError(f"{source} is a list cut short with dots", remedy="print all of it")
    # A number that starts a line only counts the lines.
    if stray := _NUMBER.search(re.sub(r"(?m)^\s*\d+", "", "|".join(between))):
        caution(f"{source}: numbers outside the lists, such as {stray[0]}, are left out")
    names = [match[1].strip() if (match := _NAME.search(x[-80:])) else "" for x in between[:-1]]
    if len(groups) == 1:
        lines = re.split(r";[ \t]*\n?|\n", groups[0].strip("; \n"))
        if len(lines) == 1 and re.search(r"\d +[-\d]", lines[0]):  # as in WKT: (1 2, 3 4)
            lines = lines[0].split(",")
        groups = groups if _KEY.match(groups[0].strip()) else lines
        names = [""] * len(groups)
    items = list(map(_items, groups))
    if all(names) and names_all(names[:50], schema) and (len(items[0]) > 2 or len(items) == 2):
        if len(set(map(len, items))) > 1:
            sizes = ", ".join(f"{len(x)} in {name}" for name, x in zip(names, items, strict=True))
            raise FourBarError(f"{source} has lists of unequal length: {sizes}")
        return [
            list(map(_plain, names)),
            *map(list, zip(*(x.values() for x in items), strict=True)),
        ]
    if not all(names) and len(named := list(filter(None, names))) > 1:
        raise FourBarError(f"{source} holds the lists {', '.join(named[:9])}", remedy="keep one")
    keys = list(dict.fromkeys(key for row in items[:100] for key in row))
    if all(isinstance(key, str) for key in keys):
        return [list(map(str, keys)), *([row.get(key, "") for key in keys] for row in items)]
    # A line of words above the list may be its header.
    above = between[0].rpartition("\n")[0].rpartition("\n")[2]
    header = [x for x in [list(_items(above).values())] if names_all(x, schema)]
    if all(names) and not header:
        return [[name, *row.values()] for name, row in zip(names, items, strict=True)]
    return header + [list(row.values()) for row in items]


def _split(text: str) -> list[str] | None:
    """The text between the innermost brackets and in them, in turn, if it is mainly a list."""
    for pattern, meaning in _SPELLINGS.items():
        text = re.sub(pattern, meaning, text)
    pieces = _GROUP.split(text)
    lists = sum(sum(map(is_number, re.split(r"[\s,;|:=>]+", x[:500]))) > 1 for x in pieces[1:200:2])
    outside = "".join(pieces[:200:2]).split("\n")
    return pieces if lists > sum(len(_NUMBER.findall(x)) > 1 for x in outside) else None


def _items(group: str) -> dict[str | int, str]:
    """A group's items, by their keys or else by their places."""
    group = re.sub(r"(?<=[=:]) +", "", group)
    bare = re.sub(r'"[^"]*"', "", group)
    separator = next((mark for mark in ";|," if mark in bare), r"\s")
    texts = re.findall(rf"""(?:"[^"]*"|'[^']*'|[^{separator}])+|(?<=,)(?=,)""", group.strip())
    items: dict[str | int, str] = {}
    for i, text in enumerate(map(str.strip, texts)):
        keyed = _KEY.fullmatch(text)
        items[_plain(keyed[1]) if keyed else i] = _plain(keyed[2] if keyed else text)
    return items


def _plain(text: str) -> str:
    return text.strip("\"' ").replace("⟨", "(").replace("⟩", ")")
