"""A machine in a linkage file, which makes that file one of format 2:

    gravity = [0, -9.81]
    loads = [{ type = "torque", body = "rocker", value = 5, resisting = true }]

    [masses]
    crank = { mass = 0.8, center = [50, 0], inertia = 670 }

    [points]
    "crank.E" = [150, 0]

A load has the keys that it has in a mechanism file.
"""

from pathlib import Path
from typing import Any

from fourbar.errors import FourBarError
from fourbar.files.mechanism_toml import (
    assignment,
    checked_table,
    entries_from,
    entry_lines,
    from_table,
)
from fourbar.files.toml import MACHINE_KEYS, linkage_text
from fourbar.linkage import FourBar
from fourbar.mechanics.machine import Machine, Mass, in_unit, is_bare
from fourbar.multibody.model import blaming


def machine_from_toml(data: dict[str, Any], linkage: FourBar, source: str) -> Machine:
    """The machine in a parsed file, whose linkage has been read."""
    try:
        return _machine(data, linkage)
    except FourBarError as error:  # What it names are the file's keys, and no one's parameters.
        raise FourBarError(f"{source}: {error.worded()}", parameter=error.parameter) from None


def _machine(data: dict[str, Any], linkage: FourBar) -> Machine:
    masses = {}
    points: dict[str, Any] = {}
    for link, table in _section(data, "masses").items():
        with blaming(f"masses.{link}"):
            masses[link] = from_table(Mass, table)
    for key, value in _section(data, "points").items():
        if isinstance(value, dict):  # Without its quotes, "crank.E" is the key E of a table crank.
            points |= {f"{key}.{name}": xy for name, xy in value.items()}
        else:
            points[key] = value
    loads = entries_from("loads", data.get("loads", []))
    words = {key: str(data[key]) or None for key in ("name", "notes") if key in data}
    gravity = data.get("gravity", (0, 0))
    return Machine(linkage, masses, points, loads, gravity, unit=data.get("unit"), **words)


def _section(data: dict[str, Any], key: str) -> dict[str, Any]:
    with blaming(key):
        table = checked_table(data.get(key, {}))
        if stray := table.keys() & {*MACHINE_KEYS, "unit"}:
            raise FourBarError(f"move {min(stray)} to the top, above the first [table]")
    return table


def write_toml(machine: Machine, path: Path, *, unit: str | None = None, comment: str = "") -> None:
    """Write one machine. It is converted to `unit`; if it has no unit, it is said to be in it."""
    machine = machine if unit is None else in_unit(machine, unit)
    path.write_text(machine_text(machine, comment), encoding="utf-8")


def machine_text(machine: Machine, comment: str = "") -> str:
    """The file's text."""
    gravity = machine.gravity if any(machine.gravity) else None
    keys = {"name": machine.name, "notes": machine.notes, "gravity": gravity}
    top = [assignment(key, value) for key, value in keys.items() if value is not None]
    top += entry_lines("loads", machine.loads)
    version = 1 if is_bare(machine) else 2
    text = linkage_text(
        machine.linkage, unit=machine.unit, comment=comment, version=version, more=top
    )
    masses = {link: vars(x) for link, x in machine.masses.items()}
    for name, table in (("masses", masses), ("points", machine.points)):
        if table:
            text += f"\n[{name}]\n" + "".join(f"{assignment(*x)}\n" for x in table.items())
    return text


MACHINE_WRITERS = {".toml": write_toml}
