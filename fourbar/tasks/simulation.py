"""Running any planar mechanism, and the files of a mechanism and of its motion."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from fourbar import checks
from fourbar import multibody as mb
from fourbar.arrays import Floats
from fourbar.errors import AssemblyError, FourBarError, Parameter
from fourbar.files.mechanism_toml import mechanism_to_toml
from fourbar.files.tables.writing import TABLE_WRITERS
from fourbar.mechanics.chain import motor_periods
from fourbar.multibody.kinematics import point_names, telling_names
from fourbar.multibody.model import checked_names, held_drivers
from fourbar.tasks import PICTURES, TABLES, Answer, Stage, Task, unwatched
from fourbar.tasks.motion import link_record, point_record
from fourbar.tasks.records import (
    Field,
    Record,
    Unit,
    heading,
    printable,
    text_table,
    without_rounding,
)
from fourbar.tasks.saving import Writer, saver

Names: TypeAlias = str | Sequence[str] | None


@dataclass(frozen=True)
class Simulate(Task):
    """Run a mechanism `until` a time, and report on the bodies and points to `show`.

    By default it runs for one turn of the first steady motor. If it locks, the answer has the
    motion up to there. With `at` it reports that one time, and its pictures show the polygons.
    `source` leads the messages about the mechanism.
    """

    subject = "a motion"
    suffixes = (*TABLES, *PICTURES, ".gif")

    mechanism: mb.Mechanism
    source: str
    until: float | None = None
    steps: int = 360
    show: Sequence[str] | None = None
    stiff: bool = False
    at: float | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        mechanism, times = self.mechanism, self._times()
        names = checked_names(mechanism, self.show) if self.show else None
        try:
            mobility = mb.mobility(mechanism)
            motion, lock = self._motion(times, stage)
        except FourBarError as error:
            raise error.within(self.source) from None
        counts = dict.fromkeys(("kutzbach", "actual", "redundant"), Unit.NONE)
        record = Record(
            Field("name", mechanism.name),
            Field("mobility", Record.of(mobility, **counts)),
            Field("lock", lock and str(lock)),
            *motion_record(motion, names),
        )

        def text() -> str:
            telling = motion_record(motion, names or telling_names(motion))
            if self.at is not None:
                return f"{_mobility_text(record)}\n\n{mobility.table()}\n\n{_instant_text(telling)}"
            return f"{_mobility_text(record)}\n{_summary_text(telling)}"

        exports = dict.fromkeys(self.suffixes, saver(motion, show=names))
        return Answer(record, text, exports, errors=[lock.within(self.source)] if lock else [])

    def _times(self) -> Floats:
        if self.at is not None:
            if self.until is not None:
                raise FourBarError(
                    Parameter("at"), " does not go with ", Parameter("until"), remedy="give one"
                )
            return np.array([checks.number("at", self.at)])
        end = (
            _one_turn(self.mechanism) if self.until is None else checks.number("until", self.until)
        )
        if end <= 0:
            raise FourBarError(Parameter("until"), f" must be above zero, not {end:g}")
        steps = checks.count("steps", self.steps)
        size = 2e3 * len(self.mechanism.bodies) * steps
        checks.fits_memory(size, f"{steps:,} steps", "ask for fewer")
        return np.linspace(0, end, steps + 1)

    def _motion(self, times: Floats, stage: Stage) -> tuple[mb.Motion, AssemblyError | None]:
        """The motion, with its forces if there are any; and the error, if it locked on the way."""
        mechanism = self.mechanism
        heavy = any(body.mass or body.inertia for body in mechanism.bodies.values())
        try:
            if not (heavy or mechanism.loads or any(x.release for x in mechanism.drivers)):
                return mb.kinematics(mechanism, times), None
            with stage("Integrating") as progress:
                method = "Radau" if self.stiff else "DOP853"
                return mb.dynamics(mechanism, times, method=method, progress=progress), None
        except AssemblyError as lock:
            if lock.motion is None or not lock.motion.times.size:
                raise
            return lock.motion, lock


def _one_turn(mechanism: mb.Mechanism) -> float:
    return next(iter(motor_periods(mechanism)), 1.0)


def motion_record(motion: mb.Motion, show: Names = None) -> Record:
    """The history of the named bodies and points, or else of all; then that of the forces."""
    mechanism = motion.mechanism
    names = [*mechanism.bodies, *point_names(mechanism)] if show is None else show
    parts = {
        name: point_record(motion.point(name), name, ("{} velocity", "{} acceleration"))
        if "." in name
        else link_record(motion.body(name), name, "degrees")
        for name in checked_names(mechanism, names)
    }
    return Record(
        Field("times", motion.times, Unit.TIME, "time"),
        # JSON keeps bodies and points apart, and a table has them in the order asked.
        Field("bodies", {name: x for name, x in parts.items() if "." not in name}, columns=()),
        Field("points", {name: x for name, x in parts.items() if "." in name}, columns=()),
        *(Field(None, part) for part in parts.values()),
        *(_forces(motion) if isinstance(motion, mb.DynamicMotion) else ()),
    )


def _forces(motion: mb.DynamicMotion) -> Record:
    efforts, reactions = [], []
    for label, driver in held_drivers(motion.mechanism).items():
        word, unit = ("torque", Unit.TORQUE) if driver.angular else ("push", Unit.FORCE)
        efforts.append(Field(label, motion.effort(label), unit, f"{label} {word}"))
    for joint in motion.mechanism.joints:
        if name := joint.name:
            axes = tuple(f"{name} {axis} reaction" for axis in "xy")
            reactions.append(Field(name, motion.reaction(name), Unit.FORCE, columns=axes))
            if "angle" in joint.rows or joint.rolling:
                torque = motion.reaction_torque(name)
                reactions.append(Field(None, torque, Unit.TORQUE, f"{name} reaction torque"))
    return Record(
        Field("efforts", Record(*efforts)),
        Field("reactions", Record(*reactions)),
        Field("energy", motion.energy, Unit.ENERGY),
    )


def _mobility_text(record: Record) -> str:
    mobility, name = record["mobility"], record["name"]
    spare = mobility["redundant"]
    redundant = f", with {spare} redundant constraint{'s' * (spare > 1)}" if spare else ""
    line = f"Mobility {mobility['actual']} (Kutzbach's count is {mobility['kutzbach']}{redundant})"
    return f"{printable(name).rstrip()}\n{line}" if name else line


def _summary_text(history: Record) -> str:
    """Each quantity's first, last, least and greatest value."""
    time, *fields = history.table_fields()
    values = [field.shown for field in fields]
    rows = np.array([(x[0], x[-1], np.fmin.reduce(x), np.fmax.reduce(x)) for x in values])
    for unit in {field.unit for field in fields}:
        alike = [field.unit is unit for field in fields]
        rows[alike] = without_rounding(rows[alike], share=1e-10)
    table = text_table(
        ["", "first", "last", "least", "greatest"],
        ([heading(x, "length"), *row] for x, row in zip(fields, rows.tolist(), strict=True)),
    )
    return f"From t = 0 to {time.value[-1]:.6g} s in {len(time.value) - 1:,} steps\n\n{table}"


def _instant_text(history: Record) -> str:
    """Each quantity's value at the one time."""
    time, *fields = history.table_fields()
    values = np.array([field.shown[0] for field in fields])
    for unit in {field.unit for field in fields}:
        alike = [field.unit is unit for field in fields]
        values[alike] = without_rounding(values[alike], share=1e-10)
    rows = ([heading(x, "length"), value] for x, value in zip(fields, values.tolist(), strict=True))
    return text_table([f"At t = {time.value[0]:.6g} s", "value"], rows)


def write_toml(mechanism: mb.Mechanism, path: Path) -> None:
    """Write the description, which `load` reads back."""
    path.write_text(mechanism_to_toml(mechanism), encoding="utf-8")


def write_drawing(mechanism: mb.Mechanism, path: Path, *, dpi: float = 150) -> None:
    """Draw the assembly."""
    from fourbar.files.save import write_figure
    from fourbar.plot import mechanisms, style

    write_figure(mechanisms.mechanism(mechanism, ax=style.new_figure().subplots()), path, dpi=dpi)


def write_table(motion: mb.Motion, path: Path, *, show: Names = None) -> None:
    """Write one row for each time."""
    TABLE_WRITERS[path.suffix](motion_record(motion, show).table("length"), path)


def write_sheet(motion: mb.Motion, path: Path, *, show: Names = None, dpi: float = 120) -> None:
    """Draw the mechanism beside its histories, or at a single time beside its polygons."""
    from fourbar.files.save import write_figure
    from fourbar.plot import mechanisms, polygons, style

    if motion.times.size == 1:
        figure = polygons.polygon_sheet(motion, show)
    else:
        figure = mechanisms.motion(motion, show, figure=style.new_figure())
    write_figure(figure, path, dpi=dpi)


def write_animation(
    motion: mb.Motion, path: Path, *, show: Names = None, dpi: float = 90, fps: float = 25
) -> None:
    """Animate the motion."""
    from fourbar.files.save import write_gif
    from fourbar.plot import mechanisms, style

    names = [] if show is None else checked_names(motion.mechanism, show)
    paths = [name for name in names if "." in name] or None
    animation = mechanisms.animate_motion(motion, paths=paths, ax=style.new_figure().subplots())
    write_gif(animation, path, dpi=dpi, fps=fps)


MECHANISM_WRITERS: dict[str, Writer] = {".toml": write_toml} | dict.fromkeys(
    PICTURES, write_drawing
)
MOTION_WRITERS: dict[str, Writer] = {
    ".csv": write_table,
    ".xlsx": write_table,
    ".png": write_sheet,
    ".svg": write_sheet,
    ".pdf": write_sheet,
    ".gif": write_animation,
}
