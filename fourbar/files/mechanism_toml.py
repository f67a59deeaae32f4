"""The mechanism file: bodies, joints, drivers and loads as TOML.

Each table of the file is one object of `fourbar.multibody`, and its keys are that class's fields.
So a kind of joint needs no code here to be read and written. docs/mechanisms.md shows a file.
"""

import ast
import dataclasses
import math
import reprlib
import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import tomli_w

from fourbar import checks
from fourbar.errors import FourBarError, FourBarWarning, listed
from fourbar.files.toml import degrees_of
from fourbar.formula import Written
from fourbar.multibody.entries import hint
from fourbar.multibody.letters import formulas_in, mixed_up_angles
from fourbar.multibody.model import FAMILIES, Body, Mechanism, blaming, labelled, title

FORMAT = 2  # the newest that can be read

_TOP_KEYS = ("format", "name", "gravity", "side", "parameters", "ground", "bodies", *FAMILIES)
# The fields that are angles: in radians in Python, and in degrees under these keys in a file.
_IN_DEGREES = {"angle": "degrees", "phase": "phase_degrees"}


def mechanism_from_toml(data: dict[str, Any], source: str) -> Mechanism:
    """The mechanism in a parsed file. `source` names the file in messages."""
    try:
        mechanism = _mechanism(data)
    except FourBarError as error:  # What it names are the file's keys, and no one's parameters.
        raise FourBarError(f"{source}: {error.worded()}", parameter=error.parameter) from None
    for doubt in dict.fromkeys(mixed_up_angles(mechanism)):
        warnings.warn(FourBarWarning(f"{source}: {doubt}"), stacklevel=2)
    return mechanism


def _mechanism(data: dict[str, Any]) -> Mechanism:
    version = data.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise FourBarError(f"format must be 1 or {FORMAT}, not {reprlib.repr(version)}")
    if version > FORMAT:
        raise FourBarError(
            f"it has format {version}, and this fourbar reads up to format {FORMAT}",
            remedy="upgrade fourbar",
        )
    checked_table(data, _TOP_KEYS)
    with blaming("parameters"):
        for key, value in checked_table(data.get("parameters", {})).items():
            if key in _TOP_KEYS and isinstance(value, list | dict):
                raise FourBarError(f"move {key} to the top, above the first [table]")
    with blaming("ground"):
        ground = from_table(
            Body, {"points": {}} | checked_table(data.get("ground", {}), ["points"])
        )
    with blaming("bodies"):
        tables = checked_table(data.get("bodies", {}))
    bodies = {}
    for name, table in tables.items():
        with blaming(f"bodies.{name}"):
            if isinstance(table, dict) and (stray := table.keys() & set(_TOP_KEYS) - {"name"}):
                raise FourBarError(f"move {min(stray)} to the top, above the first [table]")
            bodies[name] = from_table(Body, table)
    entries: dict[str, Any] = {key: entries_from(key, data.get(key, [])) for key in FAMILIES}
    rest = {key: data[key] for key in ("name", "gravity", "side", "parameters") if key in data}
    return Mechanism(ground=ground.points, bodies=bodies, **entries, **rest)


def _keys(cls: Any) -> dict[str, dataclasses.Field[Any]]:
    """A class's fields under their keys. Python's `angle` is a file's `degrees`."""
    fields = sorted(dataclasses.fields(cls), key=lambda x: (x.name != "name", x.kw_only))
    return {_key_of(x): x for x in fields if x.name != "law"}


def _key_of(field: dataclasses.Field[Any]) -> str:
    # A user's own joint may have had a `phase` before format 2, and keeps that key.
    is_angle = field.name == "angle" or "format" in field.metadata
    return _IN_DEGREES.get(field.name, field.name) if is_angle else field.name


def checked_table(value: Any, known: Collection[str] | None = None) -> dict[str, Any]:
    """A table of the file, which may hold only the `known` keys if those are given."""
    if not isinstance(value, dict):
        raise FourBarError(f"expected a table of keys, not {reprlib.repr(value)}")
    if known is not None and (unknown := [key for key in value if key not in known]):
        meant = _IN_DEGREES.get(unknown[0], unknown[0])
        raise FourBarError(f"unknown key {unknown[0]!r}", remedy=hint(meant, known, "keys"))
    return value


def from_table(cls: Any, table: Any) -> Any:
    """The body, joint, driver or load that a table describes."""
    keys = _keys(cls)
    given = dict(checked_table(table, keys))
    needed = [key for key, field in keys.items() if field.default is dataclasses.MISSING]
    if hasattr(cls, "law"):  # Without a law, a driver needs its start.
        needed += [key for key in ("degrees", "length") if key in keys]
    if missing := [key for key in needed if key not in given]:
        raise FourBarError(f"add the missing {listed(map(repr, missing))}")
    for key in [key for key in given if key != keys[key].name]:
        given[keys[key].name] = _radians(key, given.pop(key))
    return cls(**given)


def _radians(key: str, degrees: Any) -> float:
    if isinstance(degrees, str):
        with blaming(key):
            return Written(f"radians({Written(degrees).text})")
    return math.radians(checks.number(key, degrees))


def _degrees(angle: float) -> float:
    if not isinstance(angle, Written):
        return degrees_of(angle)
    match angle.tree:
        case ast.Call(ast.Name("radians")) if angle.text.startswith("radians("):
            return Written(angle.text.strip()[len("radians(") : -1])
    return Written(f"degrees({angle.text})")


def entries_from(key: str, tables: Any) -> list[Any]:
    """The joints, the drivers or the loads, from the list of tables under that key."""
    if not isinstance(tables, list):
        raise FourBarError(f"{key} must be a list of tables, as in {key} = [{{ type = ... }}]")
    types, entries = FAMILIES[key].types, []
    for number, table in enumerate(tables, 1):
        where = f"{key[:-1]} {number}"
        with blaming(where):
            given = dict(checked_table(table))
            if (kind := given.pop("type", None)) is None:
                raise FourBarError(f"add the missing 'type': {hint('', types, 'types')}")
            if not isinstance(kind, str) or kind not in types:
                raise FourBarError(f"unknown type {kind!r}", remedy=hint(kind, types, "types"))
        with blaming(f"{where} ({kind})"):
            entries.append(from_table(types[kind], given))
    return entries


def mechanism_to_toml(mechanism: Mechanism) -> str:
    """The text of a mechanism's file, with one line for each joint, driver and load."""
    gravity = mechanism.gravity if _differs(mechanism.gravity, (0, 0)) else None
    top = {"format": _format_needed(mechanism), "name": mechanism.name, "gravity": gravity}
    top["side"] = mechanism.side
    lines = [assignment(key, value) for key, value in top.items() if value is not None]
    for key in FAMILIES:
        entries = labelled(mechanism, key)
        for label, entry in entries.items():
            if getattr(entry, "law", None):
                raise FourBarError(
                    f"{title(label, entry)} follows a Python function, which a file cannot hold",
                    remedy="give it a velocity and an acceleration in place of its law",
                )
        lines += entry_lines(key, entries.values())
    if mechanism.parameters:
        lines += ["", "[parameters]", *(assignment(*x) for x in mechanism.parameters.items())]
    lines += ["", "[ground]", assignment("points", mechanism.ground)]
    for name, body in mechanism.bodies.items():
        lines += ["", f"[bodies.{_key(name)}]", *(assignment(*x) for x in _as_table(body).items())]
    return "\n".join(lines) + "\n"


def entry_lines(key: str, entries: Iterable[Any]) -> list[str]:
    """A list of joints, drivers or loads under its key. An empty one takes no line."""
    rows = [f"  {_inline({'type': x.type} | _as_table(x))}," for x in entries]
    return [f"{key} = [", *rows, "]"] if rows else []


def _format_needed(mechanism: Mechanism) -> int:
    """The oldest format that holds the mechanism, so that older releases read what they can."""
    if list(formulas_in(mechanism)):
        return 2
    things: list[Any] = [mechanism, *mechanism.bodies.values()]
    things += [x for key in FAMILIES for x in getattr(mechanism, key)]
    return max(
        field.metadata.get("format", 1)
        for thing in things
        for field in dataclasses.fields(thing)
        if getattr(thing, field.name) != field.default
    )


def _as_table(thing: Any) -> dict[str, Any]:
    """The keys of a body, joint, driver or load whose values are not the defaults."""
    table = {}
    for key, field in _keys(type(thing)).items():
        if _differs(value := getattr(thing, field.name), field.default):
            table[key] = value if key == field.name else _degrees(value)
    return table


def _differs(value: Any, default: Any) -> bool:
    """A formula is kept even while its value is the default."""
    return value != default or bool(list(formulas_in(value)))


# tomli_w spreads every list over many lines, so it writes the keys and the scalars alone.
def _key(key: str) -> str:
    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")


def assignment(key: str, value: Any) -> str:
    return f"{_key(key)} = {_inline(value)}"


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(assignment(*item) for item in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    value = value.text if isinstance(value, Written) else value
    text = tomli_w.dumps({"x": value}).removeprefix("x = ").removesuffix("\n")
    return text.removesuffix(".0")
