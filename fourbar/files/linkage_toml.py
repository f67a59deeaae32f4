"""The linkage file: one four-bar as TOML."""

import difflib
import math
import reprlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import tomli_w

from fourbar import checks
from fourbar.errors import FourBarError, listed
from fourbar.files.units import MILLIMETRES
from fourbar.kinematics.state import solve
from fourbar.linkage import LINKS, Branch, FourBar, Position, require_single

FORMAT = 1

_KEYS = ("format", "name", "unit", *LINKS, "point", "origin", "degrees", "drawn", "notes")


def linkage_from_toml(data: dict[str, Any], source: str) -> FourBar:
    """The linkage in a parsed file."""
    try:
        return _build(data)
    except FourBarError as error:
        raise type(error)(f"{source}: {error}") from None


def _build(data: dict[str, Any]) -> FourBar:
    version = data.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        is_newer = type(version) is int and version > FORMAT
        raise FourBarError(
            f"this fourbar reads `format = {FORMAT}`, not {reprlib.repr(version)}: "
            + ("upgrade fourbar" if is_newer else "correct that line")
        )
    _require_known(data, _KEYS)
    if missing := [name for name in LINKS if name not in data]:
        raise FourBarError(
            f"a linkage needs its {listed(missing)}: add a line such as `{missing[0]} = 4`"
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
        _require_known(drawn, ("crank_degrees", "branch"))
        theta = _radians("crank_degrees", drawn["crank_degrees"])
        vars(linkage)["drawn"] = _position(linkage, theta, drawn.get("branch", "open"))
    return linkage


def _require_known(table: dict[str, Any], known: Collection[str]) -> None:
    """A misspelt key would otherwise leave a default in its place."""
    for key in table:
        if key not in known:
            near = ["degrees"] if key == "angle" else difflib.get_close_matches(key.lower(), known)
            advice = f"write {near[0]}" if near else f"the keys here are {listed(known)}"
            raise FourBarError(f"there is no key {reprlib.repr(key)}: {advice}")


def _pair(name: str, value: Any) -> list[float]:
    if not isinstance(value, list) or len(value) != 2:
        raise FourBarError(f"{name} must be two numbers, as in [2, 1.5], not {reprlib.repr(value)}")
    return [checks.number(name, item) for item in value]


def _radians(name: str, value: Any) -> float:
    return math.radians(checks.number(name, value))


def _position(linkage: FourBar, crank_angle: float, branch: Any) -> Position:
    side = Branch(checks.choice("branch", branch, Branch))
    solve(linkage, crank_angle, side)  # It refuses an angle that the crank cannot reach.
    return Position(crank_angle, side)


def degrees_of(angle: float) -> float:
    """The shortest number of degrees that reads back as this angle, or else the nearest."""
    degrees = math.degrees(angle)
    near = (float(f"{degrees:.13g}"), degrees, *(math.nextafter(degrees, x) for x in (-1e99, 1e99)))
    return next((x for x in near if math.radians(x) == angle), degrees) + 0.0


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
    require_single(linkage, "a .toml file (a .csv file holds a batch)")
    lines = [f"# {line}" for line in str(comment).splitlines()]
    lines = ["".join(x if x.isprintable() else " " for x in line).rstrip() for line in lines]
    head: dict[str, Any] = {"format": FORMAT}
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
    ]
    theta, side = linkage.drawn or (None, Branch.OPEN)
    if crank_angle is not None:
        theta = checks.number("crank_angle", crank_angle)
    if theta is not None:
        theta, side = _position(linkage, theta, branch or side)
        drawn = {"crank_degrees": degrees_of(theta), "branch": side.value}
        lines.append(tomli_w.dumps({"drawn": drawn}))
    elif branch is not None:
        raise FourBarError("branch goes with crank_angle: give both, or neither")
    path.write_text("\n".join(lines), encoding="utf-8")
