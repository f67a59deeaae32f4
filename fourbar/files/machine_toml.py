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

from fourbar.files.mechanism_toml import _as_table, _assignment, _build, _entries, _inline, _table
from fourbar.files.toml import linkage_text
from fourbar.linkage import FourBar
from fourbar.mechanics.machine import Machine, Mass, in_unit, is_bare
from fourbar.multibody.model import blaming


def machine_from_toml(data: dict[str, Any], linkage: FourBar, source: str) -> Machine:
    """The machine in a parsed file, whose linkage has been read."""
    with blaming(source):
        masses, points = {}, {}
        with blaming("masses"):
            tables = _table(data.get("masses", {}))
        for link, table in tables.items():
            with blaming(f"masses.{link}"):
                masses[link] = _build(Mass, table)
        with blaming("points"):
            places = _table(data.get("points", {}))
        for key, value in places.items():
            # Without its quotes, "crank.E" is the key E of a table crank.
            inner = value.items() if isinstance(value, dict) else [(None, value)]
            points |= {key if name is None else f"{key}.{name}": xy for name, xy in inner}
        loads = _entries("loads", data.get("loads", []))
        words = {key: str(data[key]) or None for key in ("name", "notes") if key in data}
        gravity = data.get("gravity", (0, 0))
        return Machine(linkage, masses, points, loads, gravity, unit=data.get("unit"), **words)


def write_toml(machine: Machine, path: Path, *, unit: str | None = None, comment: str = "") -> None:
    """Write one machine. It is converted to `unit`; if it has no unit, it is said to be in it."""
    machine = machine if unit is None else in_unit(machine, unit)
    gravity = machine.gravity if any(machine.gravity) else None
    keys = {"name": machine.name, "notes": machine.notes, "gravity": gravity}
    top = [_assignment(key, value) for key, value in keys.items() if value is not None]
    if machine.loads:
        rows = (f"  {_inline({'type': x.type} | _as_table(x))}," for x in machine.loads)
        top += ["loads = [", *rows, "]"]
    version = 1 if is_bare(machine) else 2
    text = linkage_text(
        machine.linkage, unit=machine.unit, comment=comment, version=version, more=top
    )
    masses = {
        link: {"mass": x.mass, "center": (x.center + 0.0).tolist(), "inertia": x.inertia}
        for link, x in machine.masses.items()
    }
    for name, table in (("masses", masses), ("points", machine.points)):
        if table:
            text += f"\n[{name}]\n" + "".join(f"{_assignment(*x)}\n" for x in table.items())
    path.write_text(text, encoding="utf-8")


MACHINE_WRITERS = {".toml": write_toml}
