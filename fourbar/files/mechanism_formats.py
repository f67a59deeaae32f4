"""The files of a mechanism and of its motion."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fourbar.files.mechanism_toml import mechanism_from_toml, mechanism_to_toml
from fourbar.files.table_writing import TABLE_WRITERS, Table
from fourbar.multibody.dynamics import DynamicMotion
from fourbar.multibody.kinematics import Motion, point_names
from fourbar.multibody.model import Mechanism, checked_names, held_drivers

__all__ = ["MECHANISM_WRITERS", "MOTION_WRITERS", "mechanism_from_toml", "motion_columns"]

Names = str | Sequence[str] | None


def motion_columns(motion: Motion, show: Names = None) -> dict[str, Any]:
    """Each column under its header: of the named bodies and points, or else of all."""
    mechanism = motion.mechanism
    names = [*mechanism.bodies, *point_names(mechanism)] if show is None else show
    columns: dict[str, Any] = {"time (s)": motion.times}
    for name in checked_names(mechanism, names):
        if "." in name:
            point = motion.point(name)
            columns |= _xy(f"{name} {{}} (length)", point.position)
            columns |= _xy(f"{name} {{}} velocity (length/s)", point.velocity)
            columns |= _xy(f"{name} {{}} acceleration (length/s^2)", point.acceleration)
        else:
            body = motion.body(name)
            columns[f"{name} angle (deg)"] = np.degrees(body.angle)
            columns[f"{name} velocity (rad/s)"] = body.velocity
            columns[f"{name} acceleration (rad/s^2)"] = body.acceleration
    if isinstance(motion, DynamicMotion):
        for label, driver in held_drivers(mechanism).items():
            unit = "torque (force*length)" if driver.angular else "push (force)"
            columns[f"{label} {unit}"] = motion.effort(label)
        for joint in mechanism.joints:
            if joint.name:
                columns |= _xy(f"{joint.name} {{}} reaction (force)", motion.reaction(joint.name))
                if "angle" in joint.rows or joint.rolling:
                    torque = motion.reaction_torque(joint.name)
                    columns[f"{joint.name} reaction torque (force*length)"] = torque
        columns["energy (force*length)"] = motion.energy
    return {header: np.ravel(values) for header, values in columns.items()}


def _xy(header: str, vectors: Any) -> dict[str, Any]:
    before, _, after = header.rpartition("{}")
    return {f"{before}{axis}{after}": vectors[..., i] for i, axis in enumerate("xy")}


def write_toml(mechanism: Mechanism, path: Path) -> None:
    """Write the description, which `load` reads back."""
    path.write_text(mechanism_to_toml(mechanism), encoding="utf-8")


def write_drawing(mechanism: Mechanism, path: Path, *, dpi: float = 150) -> None:
    """Draw the assembly."""
    from fourbar.files.pictures import write_figure
    from fourbar.plot import mechanisms, style

    write_figure(mechanisms.mechanism(mechanism, ax=style.new_figure().subplots()), path, dpi=dpi)


def write_table(motion: Motion, path: Path, *, show: Names = None) -> None:
    """Write one row for each time."""
    columns = motion_columns(motion, show)
    TABLE_WRITERS[path.suffix](Table(list(columns), np.column_stack(list(columns.values()))), path)


def write_sheet(motion: Motion, path: Path, *, show: Names = None, dpi: float = 120) -> None:
    """Draw the mechanism over its histories."""
    from fourbar.files.pictures import write_figure
    from fourbar.plot import mechanisms, style

    write_figure(mechanisms.motion(motion, show, figure=style.new_figure()), path, dpi=dpi)


def write_animation(
    motion: Motion, path: Path, *, show: Names = None, dpi: float = 90, fps: float = 25
) -> None:
    """Animate the motion."""
    from fourbar.files.pictures import write_gif
    from fourbar.plot import mechanisms, style

    names = [] if show is None else checked_names(motion.mechanism, show)
    paths = [name for name in names if "." in name] or None
    animation = mechanisms.animate_motion(motion, paths=paths, ax=style.new_figure().subplots())
    write_gif(animation, path, dpi=dpi, fps=fps)


_PICTURES = (".png", ".svg", ".pdf")

MECHANISM_WRITERS: dict[str, Any] = {".toml": write_toml} | dict.fromkeys(_PICTURES, write_drawing)
MOTION_WRITERS: dict[str, Any] = {
    **dict.fromkeys(TABLE_WRITERS, write_table),
    **dict.fromkeys(_PICTURES, write_sheet),
    ".gif": write_animation,
}
