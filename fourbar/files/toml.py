"""TOML as any editor saves it, and the linkage file, which holds one four-bar:

    format = 1
    unit = "mm"
    ground = 4
    crank = 1
    coupler = 3
    rocker = 3
    point = [2, 1.5]

`origin` and `degrees` place the ground link, and a `[drawn]` table keeps the position in which the
linkage was drawn. Angles are in degrees in the file, and in radians everywhere else.
Format 2 adds masses and loads: see `machine_toml.py`.
"""

import difflib
import math
import re
import reprlib
import tomllib
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from fourbar import checks
from fourbar.curves.tracing import showing_position
from fourbar.errors import FourBarError, Parameter, listed
from fourbar.files.limits import MAX_DEPTH, MAX_TOML_BYTES, require_within
from fourbar.files.text import FilePath, decode, name_of, read_bytes
from fourbar.files.units import MILLIMETRES
from fourbar.kinematics.solve import solve
from fourbar.linkage import LINKS, Branch, FourBar, Position, drawn_at, require_single

FORMAT = 2  # the newest that can be read
MACHINE_KEYS = ("gravity", "masses", "points", "loads")
_KEYS = ("format", "name", "unit", *LINKS, "point", "origin", "degrees", "drawn", "notes")

_STRING_OR_COMMENT = re.compile(
    r'("""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|' r"'''(?:[^']|'(?!''))*+'{0,5}|"
    r'"(?:[^"\\\n]|\\.)*+"?|' r"'[^'\n]*+'?|#[^\n]*|" r'[“”„][^“”„"\n]*+[“”"])',
    re.DOTALL,
)  # fmt: skip

# What a web page or a word processor puts in place of a space and a minus.
_TYPOGRAPHY = str.maketrans("\u00a0\u202f\u2009\u3000\u2212\u2013", "    --")
# Numbers typed as .5 or 5., which TOML takes only with a digit on each side of the point.
_BARE_POINT = re.compile(r"([=[,]\s*+[+-]?)(?:\.(\d+)|(\d+)\.(?=[\s,\]}]))")


def read_toml(path: FilePath) -> dict[str, Any]:
    """The file's content."""
    source = name_of(path)
    text, guess = decode(read_bytes(path, MAX_TOML_BYTES), source)
    pieces = _STRING_OR_COMMENT.split(text + "\n")  # Code and strings or comments take turns.
    pieces[1::2] = [f'"{x[1:-1]}"' if x[0] in "“”„" else x for x in pieces[1::2]]
    if guess not in (None, "cp1252") and not all(x.isascii() or x[0] == "#" for x in pieces):
        raise FourBarError(f"{source} is not in UTF-8, as TOML must be", remedy="save it as UTF-8")
    pieces[::2] = [_plain(code) for code in pieces[::2]]
    depth = _depth("".join(pieces[::2]))
    require_within(depth, MAX_DEPTH, "levels of nesting", source, "check its brackets and keys")
    try:
        return tomllib.loads("".join(pieces))
    except ValueError as error:
        raise FourBarError(
            f"{source} is not valid TOML: {error}",
            remedy="check the quotes, commas and brackets there: each line reads like `key = "
            '1.5` or `key = [2, 1.5]`, and names and formulas go in quotes, as in "l/2"',
        ) from None


def _plain(code: str) -> str:
    """TOML without strings and comments, with its spaces and numbers as TOML wants them."""
    code = code.translate(_TYPOGRAPHY)
    return _BARE_POINT.sub(lambda x: f"{x[1]}{x[3] or 0}.{x[2] or 0}", code)


def _depth(code: str) -> int:
    """The deepest brackets or the longest dotted key, in TOML without strings and comments."""
    deepest = max(key.count(".") for key in re.split(r"[=,\n]", code))
    level = 0
    for bracket in re.findall(r"[][{}]", code):
        level += 1 if bracket in "[{" else -1
        deepest = max(deepest, level)
    return deepest


def linkage_from_toml(data: dict[str, Any], source: str) -> FourBar:
    """The linkage in a parsed file."""
    try:
        return _linkage(data)
    except FourBarError as error:
        raise error.within(source) from None


def _linkage(data: dict[str, Any]) -> FourBar:
    version = data.get("format", FORMAT)
    if type(version) is not int or not 1 <= version <= FORMAT:
        is_newer = type(version) is int and version > FORMAT
        raise FourBarError(
            f"this fourbar reads `format = 1` and `format = {FORMAT}`, not {reprlib.repr(version)}",
            remedy="upgrade fourbar" if is_newer else "write one of those, with no quotes",
        )
    _require_known_keys(data, _KEYS + MACHINE_KEYS)
    if missing := [name for name in LINKS if name not in data]:
        raise FourBarError(
            f"a linkage needs its {listed(missing)}",
            remedy=f"add a line such as `{missing[0]} = 4`",
        )
    if "unit" in data:
        checks.choice("unit", data["unit"], MILLIMETRES)
    ground, crank, coupler, rocker = (checks.number(name, data[name]) for name in LINKS)
    pairs: Any = {name: _pair(name, data[name]) for name in ("point", "origin") if name in data}
    angle = _radians("degrees", data.get("degrees", 0))
    linkage = FourBar(ground, crank, coupler, rocker, angle=angle, **pairs)
    if (drawn := data.get("drawn")) is not None:
        if not isinstance(drawn, dict) or "crank_degrees" not in drawn:
            raise FourBarError("drawn must be a table with a line such as `crank_degrees = 60`")
        _require_known_keys(drawn, ("crank_degrees", "branch"))
        theta = _radians("crank_degrees", drawn["crank_degrees"])
        position = _reachable_position(linkage, theta, drawn.get("branch", "open"))
        return drawn_at(linkage, position)
    return linkage


def _require_known_keys(table: dict[str, Any], known: Collection[str]) -> None:
    """Refuse a misspelt key, which would otherwise leave a default in its place."""
    for key in table:
        if key not in known:
            near = ["degrees"] if key == "angle" else difflib.get_close_matches(key.lower(), known)
            advice = f"write {near[0]}" if near else f"the keys here are {listed(known)}"
            if key in MACHINE_KEYS:
                advice = "move it to the top, above the first [table]"
            raise FourBarError(f"there is no key {reprlib.repr(key)}", remedy=advice)


def _pair(name: str, value: Any) -> list[float]:
    if not isinstance(value, list) or len(value) != 2:
        raise FourBarError(f"{name} must be two numbers, as in [2, 1.5], not {reprlib.repr(value)}")
    return [checks.number(name, item) for item in value]


def _radians(name: str, value: Any) -> float:
    return math.radians(checks.number(name, value))


def _reachable_position(linkage: FourBar, crank_angle: float, branch: Any) -> Position:
    side = Branch(checks.choice("branch", branch, Branch))
    solve(linkage, crank_angle, side)  # It refuses an angle that the crank cannot reach.
    return Position(crank_angle, side)


def write_toml(
    linkage: FourBar,
    path: Path,
    *,
    crank_angle: float | None = None,
    branch: str | None = None,
    unit: str | None = None,
    comment: str = "",
) -> None:
    """Write one linkage. A `crank_angle` and a `branch` replace those of its `drawn`."""
    text = linkage_text(linkage, crank_angle, branch, unit=unit, comment=comment)
    path.write_text(text, encoding="utf-8")


def linkage_text(
    linkage: FourBar,
    crank_angle: float | None = None,
    branch: str | None = None,
    *,
    unit: str | None = None,
    comment: str = "",
    version: int = 1,
    more: Sequence[str] = (),
) -> str:
    """The text of a linkage file, with `more` lines above its first table."""
    require_single(linkage, "a .toml file (a .csv file holds a batch)")
    lines = [f"# {line}" for line in str(comment).splitlines()]
    lines = ["".join(x if x.isprintable() else " " for x in line).rstrip() for line in lines]
    head: dict[str, Any] = {"format": version}
    if unit is not None:
        head["unit"] = checks.choice("unit", unit, MILLIMETRES)
    along, across, x, y = (float(value) + 0.0 for value in (*linkage.point, *linkage.origin))
    lines += [
        tomli_w.dumps(head),
        tomli_w.dumps(dict(zip(LINKS, linkage.lengths, strict=True))),
        f"point = [{along!r}, {across!r}]  # P: from A, along A to B and to its left",
        f"origin = [{x!r}, {y!r}]  # the crank's pivot A0",
        f"degrees = {degrees_of(linkage.angle)!r}  # the direction from A0 to B0",
        "",
        *([*more, ""] if more else []),
    ]
    theta = linkage.drawn and linkage.drawn.crank_angle
    if crank_angle is not None:
        theta = checks.number("crank_angle", crank_angle)
    if theta is not None:
        theta, side = _reachable_position(linkage, *showing_position(linkage, theta, branch))
        drawn = {"crank_degrees": degrees_of(theta), "branch": side.value}
        lines.append(tomli_w.dumps({"drawn": drawn}))
    elif branch is not None:
        raise FourBarError(
            Parameter("branch"),
            " goes with ",
            Parameter("crank_angle"),
            remedy="give both, or neither",
        )
    return "\n".join(lines)


def degrees_of(angle: float) -> float:
    """The shortest number of degrees that reads back as this angle, or else the nearest."""
    degrees = math.degrees(angle)
    # Degrees to radians and back may change the last digit, so the floats beside it are tried too.
    neighbours = (math.nextafter(degrees, side) for side in (-math.inf, math.inf))
    candidates = (float(f"{degrees:.13g}"), degrees, *neighbours)
    return next((x for x in candidates if math.radians(x) == angle), degrees) + 0.0  # never -0.0
