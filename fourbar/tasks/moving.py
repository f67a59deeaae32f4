"""A four-bar moved by any input, with its instant centre and its motion ratio."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fourbar import checks
from fourbar.arrays import TURN, Floats
from fourbar.curves.move import Drive, Stops, nearest_value, stops_at
from fourbar.curves.tracing import drawn_curve, showing_position
from fourbar.errors import FourBarError, Message, NoResultError, Parameter
from fourbar.kinematics.drawn import require_drawn
from fourbar.kinematics.inputs import MOVING_LINKS, Cylinder, Input, Length, input_of
from fourbar.linkage import DRAWN, Branch, FourBar
from fourbar.tasks import PICTURES, TABLES, Answer, Stage, unwatched
from fourbar.tasks.motion import Driven, LinkPoint, other_motion_notes, state_record, tracked_points
from fourbar.tasks.records import Field, Record, Series, Unit, text_table, without_rounding
from fourbar.tasks.saving import save


@dataclass(frozen=True)
class Move(Driven):
    """Move a linkage from its drawing, as the input `by` changes from `first` to `last`.

    By default that is the input's whole reach, or one turn, in 12 `steps`. A crank angle `start`
    and a `branch` stand in for the drawing. `velocity` and `acceleration` are the input's.
    """

    subject = "a motion"
    suffixes = (*TABLES, *PICTURES, ".gif")

    linkage: FourBar
    by: str | Cylinder
    first: float | None = None
    last: float | None = None
    steps: int | None = None
    start: float | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        undrawn = self.start is None and not self.linkage.drawn
        if undrawn and self.by == "crank" and (self.first, self.last) != (None, None):
            # Without a drawing the crank's angles count from the ground line, as for the forces.
            first, last = self.first or 0.0, self.last or 0.0
            return replace(self, start=first, first=None, last=last - first).run(stage)
        drive = Drive.of(self._drawn_linkage(), self.by)
        by, change = drive.circuit.by, self._changes(drive)
        rows = stops_record(drive.to(change), self.velocity, self.acceleration, self.track, change)

        def write_picture(path: Path) -> None:
            from fourbar.plot.moving import stroke_animation, stroke_figure

            if path.suffix.lower() == ".gif":
                save(stroke_animation(drive, change[0], change[-1]), path)
            else:
                save(stroke_figure(drive, change[0], change[-1], self.unit), path)

        def write_table(path: Path) -> None:
            save(rows.table(self.unit or "length"), path)

        exports = dict.fromkeys(self.suffixes, write_picture) | dict.fromkeys(TABLES, write_table)
        return Answer(rows, lambda: _text(rows, by), exports, _notes(drive))

    def _drawn_linkage(self) -> FourBar:
        if self.start is None and not self.linkage.drawn:
            raise FourBarError(
                "four lengths do not say where the linkage starts from",
                remedy=("give its joints, or a crank angle with ", Parameter("start")),
            )
        return self.linkage.drawn_at(*showing_position(self.linkage, self.start, self.branch))

    def _changes(self, drive: Drive) -> Floats:
        steps = checks.count("steps", 12 if self.steps is None else self.steps)
        checks.fits_memory(2e4 * steps, f"{steps:,} steps", "ask for fewer")
        drive.require_movable()
        whole = (0.0, TURN) if drive.stroke.endless else drive.reach
        given = {"first": self.first, "last": self.last}
        if self.first is not None or self.last is not None:
            whole = (0.0, 0.0)  # An end that is left out is the drawing.
        first, last = (
            default if value is None else checks.number(name, value)
            for (name, value), default in zip(given.items(), whole, strict=True)
        )
        drive.require_within_reach(np.array([first, last]))
        return without_rounding(np.linspace(first, last, 1 if first == last else steps + 1))


@dataclass(frozen=True)
class Place(Driven):
    """Find the positions in which the input `by` has each of the values `at`.

    They are those of the drawn motion, if there is one, unless `branch` is "open", "crossed" or
    "both".
    """

    subject = "a list of positions"
    suffixes = (*TABLES, *PICTURES)

    linkage: FourBar
    by: str | Cylinder
    at: Sequence[float]

    def run(self, stage: Stage = unwatched) -> Answer:
        by = input_of(self.linkage, self.by)
        found = [each for value in checks.numbers("at", self.at) for each in self._stops(by, value)]
        stops = Stops.joined(found)
        rows = stops_record(stops, self.velocity, self.acceleration, self.track)

        def write_picture(path: Path) -> None:
            from fourbar.plot.moving import positions_figure

            save(positions_figure(stops), path)

        def write_table(path: Path) -> None:
            save(rows.table(self.unit or "length"), path)

        exports = dict.fromkeys(PICTURES, write_picture) | dict.fromkeys(TABLES, write_table)
        return Answer(rows, lambda: _text(rows, by), exports)

    def _stops(self, by: Input, value: float) -> list[Stops]:
        branch = self.branch or (DRAWN if self.linkage.drawn else "both")
        if checks.choice("branch", branch, (*Branch, DRAWN, "both")) == DRAWN:
            require_drawn(self.linkage)
        curve = drawn_curve(self.linkage) if branch == DRAWN else None
        found = stops_at(self.linkage, self.by, value, curve)
        found = [x for x in found if branch in (DRAWN, "both", x.configuration().branch)]
        if found:
            return found
        where = {DRAWN: " on the drawn motion", "both": ""}.get(branch, f" on the {branch} branch")
        remedy: tuple[str | Parameter, ...] = ()
        if where and stops_at(self.linkage, self.by, value):
            remedy = Parameter("branch", "both"), " finds it elsewhere"
        elif (nearest := nearest_value(self.linkage, self.by, value, curve)) is not None:
            remedy = (f"the nearest that it comes is {by.in_words(nearest)}",)
            if self.linkage.drawn:
                remedy += ". For a change from the drawing, give ", Parameter("last")
        raise NoResultError(
            f"{by.name} is never {by.in_words(value)}{where}", remedy=remedy, parameter="at"
        )


def stops_record(
    stops: Stops,
    velocity: float,
    acceleration: float,
    track: Sequence[LinkPoint] = (),
    change: Floats | None = None,
) -> Series:
    """A row for each position: the input, the whole state, the instant centre and the ratio."""
    by, per_unit = stops.circuit.by, stops.state().coupler_point
    rates = checks.number("velocity", velocity), checks.number("acceleration", acceleration)
    state = stops.state(*rates)
    unit, per = (Unit.ANGLE, " per rad") if by.is_angle else (Unit.LENGTH, "")
    ratio = functools.partial(Field, unit=Unit.LENGTH if by.is_angle else Unit.NONE)
    return Series(
        None if change is None else Field("change", change, unit),
        Field("input", by.measure(stops.links)[0] + by.offset, unit),
        *state_record(state, tracked_points(state, track)),
        Field(
            "instant_center",
            stops.instant_center,
            Unit.LENGTH,
            columns=("instant centre x", "instant centre y"),
        ),
        Field(
            "motion_ratio",
            Record(
                ratio("x", per_unit.velocity[:, 0], label=f"motion ratio x{per}"),
                ratio("y", per_unit.velocity[:, 1], label=f"motion ratio y{per}"),
                ratio("path", per_unit.speed, label=f"motion ratio along the path{per}"),
            ),
        ),
    )


def _text(rows: Series, by: Input) -> str:
    columns = {}
    if "change" in rows:
        columns["change (°)" if by.is_angle else "change"] = rows["change"]
    else:
        columns["branch"] = rows["branch"]
    if isinstance(by, Length):
        columns["length"] = rows["input"]
    for name in MOVING_LINKS:
        columns[f"{name} (°)"] = without_rounding(rows[name]["angle"], 180, 1e-13)
    points = {"P": rows["coupler_point"]["position"], "centre": rows["instant_center"]}
    points |= {x.title: x.value["position"] for x in rows if x.title[0] == "T"}
    for name, xy in points.items():
        columns[f"{name} x"], columns[f"{name} y"] = without_rounding(xy, by.scale).T
    ratios = np.array([rows["motion_ratio"][axis] for axis in "xy"])
    columns["ratio x"], columns["ratio y"] = without_rounding(ratios, share=1e-13)
    per = "radian" if by.is_angle else "unit"
    lines = [
        text_table(list(columns), zip(*columns.values(), strict=True)),
        "",
        "The centre is the coupler's instant centre.",
        f"The ratio is how far P moves for each {per} of {by.name}.",
    ]
    if np.isinf(rows["instant_center"]).any():
        lines.append("Where the centre is inf, the coupler shifts without turning.")
    if np.any(rows["dead_point"]):
        lines.append("Where the ratio is inf, it is unbounded: this input cannot drive there.")
    return "\n".join(lines)


def _notes(drive: Drive) -> list[Message]:
    by, (least, most) = drive.circuit.by, drive.reach
    if math.isinf(most):
        notes = [Message(f"From the drawing, {by.name} can change without end.")]
    else:
        reach = f"from {by.in_words(least)} to {by.in_words(most)}"
        notes = [Message(f"From the drawing, {by.name} can change {reach}.")]
    if least * most == 0:
        notes.append(
            Message(
                "It is drawn at a limit of this input, and could leave in two ways",
                remedy=("for the other, turn the crank a little with ", Parameter("start")),
            )
        )
    return notes + other_motion_notes(drive.linkage)
