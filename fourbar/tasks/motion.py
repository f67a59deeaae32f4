"""A four-bar's positions, velocities and accelerations."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import TURN, Floats, wrap
from fourbar.curves.circuits import driven_count, has_change_point
from fourbar.curves.tracing import curve_through
from fourbar.errors import FourBarError, FourBarWarning, Message, Parameter, listed
from fourbar.files.tables.writing import TABLE_WRITERS
from fourbar.files.units import MILLIMETRES
from fourbar.kinematics.drawn import (
    drawn_range,
    drawn_signs,
    require_drawn,
    require_drawn_range,
    smooth_branch,
)
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.inputs import MOVING_LINKS
from fourbar.kinematics.position import frame_of, half_angles, rocks
from fourbar.kinematics.solve import State, solve
from fourbar.linkage import DRAWN, Branch, FourBar, Position, branch_of, branch_sign
from fourbar.motion import LinkMotion, PointMotion
from fourbar.tasks import PICTURES, TABLES, Answer, Stage, Task, unwatched
from fourbar.tasks.records import Field, Record, Series, Unit, text_table, without_rounding
from fourbar.tasks.saving import Writer, save

PINS = {"crank_pin": "A", "rocker_pin": "B", "coupler_point": "P"}


class LinkPoint(NamedTuple):
    """A point of a moving link, in that link's own frame."""

    link: str
    along: float
    across: float


@dataclass(frozen=True, kw_only=True)
class Driven(Task):
    """A task whose input has a `velocity` and an `acceleration`, and that can `track` points."""

    branch: str | None = None
    velocity: float = 1.0
    acceleration: float = 0.0
    track: Sequence[LinkPoint] = ()
    unit: str | None = None

    def __post_init__(self) -> None:
        if self.unit is not None:
            checks.choice("unit", self.unit, MILLIMETRES)


@dataclass(frozen=True)
class Solve(Driven):
    """Solve a linkage `at` some crank angles, or over the crank's whole range in `steps`.

    With neither, it is solved as drawn, or else in 36 steps. `branch` may also be "both". By
    default it is "drawn", or "open" for a linkage that has no drawing.
    """

    subject = "a motion"
    suffixes = (*TABLES, *PICTURES, ".gif")

    linkage: FourBar
    at: Sequence[float] = ()
    steps: int | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        linkage, (theta, sides) = self.linkage, self._positions()
        state = solve(linkage, theta, sides, velocity=self.velocity, acceleration=self.acceleration)
        tracked = tracked_points(state, self.track)
        states, count = state_record(state, tracked), len(theta)
        points = [*PINS, *tracked]
        first = Position(theta[0], str(sides[0]))

        def text() -> str:
            if count > 2:
                return _sweep_text(states, points[2:])
            return "\n\n".join(_position_text(states.row(i), points) for i in range(count))

        def write_picture(path: Path) -> None:
            from fourbar.plot.sheets import cycle_figure, position_figure

            if self.branch == "both":
                _warn_of_one_motion()
            if path.suffix.lower() == ".gif":
                save(linkage, path, curve=curve_through(linkage, *first))
            else:
                draw = position_figure if np.ptp(theta) == 0 else cycle_figure
                save(draw(linkage, *first, self.velocity, self.acceleration), path)

        def write_table(path: Path) -> None:
            save(states.table(self.unit or "length"), path)

        exports = dict.fromkeys(self.suffixes, write_picture) | dict.fromkeys(TABLES, write_table)
        record = states.row(0) if count == 1 and not self.steps else states
        return Answer(record, text, exports, self._notes(count))

    def _positions(self) -> Position:
        """The crank angle and the branch of each position to solve."""
        if self.at and self.steps is not None:
            raise FourBarError(
                *(Parameter("at"), " gives angles and ", Parameter("steps"), " sweeps them all"),
                remedy="keep one",
            )
        linkage, branch = self.linkage, self.branch or (DRAWN if self.linkage.drawn else "open")
        if checks.choice("branch", branch, (*Branch, DRAWN, "both")) == DRAWN:
            require_drawn(linkage)
        if self.at:
            theta, flips = checks.numbers("at", self.at), np.ones(len(self.at))
            if branch == DRAWN:
                return along_drawing(linkage, theta)
        elif linkage.drawn and self.steps is None:
            theta, flips = np.array([linkage.drawn.crank_angle]), np.ones(1)
        else:
            steps = checks.count("steps", 36 if self.steps is None else self.steps)
            theta, flips = _sweep(linkage, steps, drawn_only=branch == DRAWN)
        side = require_drawn(linkage).branch if branch == DRAWN else branch
        signs = branch_sign(list(Branch) if side == "both" else [side])
        return Position(np.tile(theta, len(signs)), branch_of(np.outer(signs, flips).ravel()))

    def _notes(self, count: int) -> list[Message]:
        if self.branch == "both":
            return []
        notes, loop = other_motion_notes(self.linkage), frame_of(self.linkage).loop
        follows = self.linkage.drawn and self.branch in (None, DRAWN) if self.at else count > 2
        if follows and driven_count(loop) == 1 and not rocks(loop):
            remedy = Parameter("branch", "both"), " gives the other."
            notes.append(Message("This motion takes two turns of the crank", remedy=remedy))
        return notes


def along_drawing(linkage: FourBar, theta: Floats) -> Position:
    """The drawn motion's positions at crank angles that someone has typed.

    People call one direction −30° or 330°. Where the motion takes two turns that matters, so the
    drawing's angle goes by whichever of its two names is nearer to the first of these.
    """
    angle, branch = require_drawn(linkage)
    angle = min(angle, wrap(angle), angle % TURN, key=lambda name: abs(name - theta[0]))
    sign = drawn_signs(linkage.drawn_at(angle, branch), theta)
    require_drawn_range(linkage, theta, sign)
    return Position(theta, branch_of(sign))


def other_motion_notes(linkage: FourBar) -> list[Message]:
    """Say so if a change point lets the linkage move in two ways, and no drawing picks one."""
    if not has_change_point(frame_of(linkage).loop):
        return []
    if linkage.drawn and not solve(linkage, *linkage.drawn).change_point:
        return []
    flat = dict.fromkeys(
        f"{math.degrees(x.crank_angle):g}°" for x in classify(linkage).change_points
    )
    cause = f"The links lie flat at crank {listed(flat)}, where another motion meets this one"
    if linkage.drawn:
        cause += ". They are drawn flat, which does not tell the two apart"
    remedy = Parameter("branch"), " chooses, as do joints drawn in any other position."
    return [Message(cause, remedy=remedy)]


def _warn_of_one_motion() -> None:
    remedy = "for the other, use ", Parameter("branch", "crossed")
    warnings.warn(FourBarWarning("a picture shows one motion", remedy=remedy), stacklevel=1)


def _sweep(linkage: FourBar, steps: int, drawn_only: bool) -> tuple[Floats, Floats]:
    """The crank's whole range, and −1 where going on smoothly has changed the branch."""
    checks.fits_memory(2e4 * steps, f"{steps:,} steps", "ask for fewer")
    ranges = [drawn_range(linkage)] if drawn_only else classify(linkage).crank_ranges
    theta = np.concatenate([np.linspace(*x, steps + 1) for x in ranges])
    loop = frame_of(linkage).loop
    flips = smooth_branch(loop, *half_angles(theta), np.ones(len(theta)))
    if linkage.drawn:  # Then the branch is the one at the drawn angle.
        drawn = theta[0] + (linkage.drawn.crank_angle - theta[0] + 1e-9) % TURN - 1e-9
        flips = smooth_branch(loop, *half_angles(drawn), flips)
    return theta, flips


def tracked_points(state: State, track: Sequence[LinkPoint]) -> dict[str, PointMotion]:
    """The motion of further points, by their names T1, T2 and so on."""
    return {
        f"T{i}": getattr(state, x.link).point(x.along, x.across)
        for i, x in enumerate(track, start=1)
    }


def state_record(state: State, tracked: Mapping[str, PointMotion] | None = None) -> Series:
    """One linkage's state at many crank angles, with any further points by their names."""
    points = {key: (letter, getattr(state, key)) for key, letter in PINS.items()}
    points |= {name: (name, point) for name, point in (tracked or {}).items()}
    return Series(
        Field("crank_angle", state.crank.angle, Unit.ANGLE),
        Field("branch", branch_of(np.broadcast_to(state._sign, np.shape(state.crank.angle)))),
        *(Field(name, link_record(getattr(state, name), name)) for name in MOVING_LINKS),
        *Record.of(state, transmission_angle=Unit.ANGLE, mechanical_advantage=Unit.NONE),
        *(Field(key, point_record(x, name), label=name) for key, (name, x) in points.items()),
        Field("dead_point", state.dead_point, columns=()),
        Field("change_point", state.change_point, columns=()),
    )


def write_state(state: State, path: Path, *, unit: str | None = None) -> None:
    """Write a row for each position. With several axes, the first columns are its index."""
    shape = np.shape(state.crank.angle)
    indices = list(np.indices(shape)) if len(shape) > 1 else []
    index = (Field(f"index_{axis}", x) for axis, x in enumerate(indices))
    length = "length" if unit is None else checks.choice("unit", unit, MILLIMETRES)
    TABLE_WRITERS[path.suffix](Record(*index, *state_record(state)).table(length), path)


STATE_WRITERS: dict[str, Writer] = dict.fromkeys(TABLES, write_state)


def link_record(link: LinkMotion, name: str, angle_key: str = "angle") -> Record:
    """A link's angle and its rates."""
    return Record(
        Field(angle_key, link.angle, Unit.ANGLE, f"{name} angle"),
        Field("velocity", link.velocity, Unit.ANGULAR_VELOCITY, f"{name} velocity"),
        Field("acceleration", link.acceleration, Unit.ANGULAR_ACCELERATION, f"{name} acceleration"),
    )


def point_record(point: PointMotion, name: str, rates: Sequence[str] = ("v{}", "a{}")) -> Record:
    """A point's position and its rates. `rates` are their columns' labels, with {} for the axis."""
    units = {"position": Unit.LENGTH, "velocity": Unit.VELOCITY, "acceleration": Unit.ACCELERATION}
    return Record(
        *(
            field._replace(columns=tuple(f"{name} {label.format(axis)}" for axis in "xy"))
            for field, label in zip(Record.of(point, **units), ("{}", *rates), strict=True)
        )
    )


def _position_text(state: Record, points: list[str]) -> str:
    """One position: a table of the links, and one of the points."""
    links = np.array([[field.shown for field in state[name]] for name in MOVING_LINKS])
    link_table = text_table(
        ("link", "angle (°)", "velocity (rad/s)", "acceleration (rad/s²)"),
        zip(MOVING_LINKS, *map(without_rounding, links.T), strict=True),
    )
    vectors = np.array([[field.shown for field in state[key]] for key in points])
    columns = [axis for rate in range(3) for axis in without_rounding(vectors[:, rate]).T]
    point_table = text_table(
        ("point", "x", "y", "vx", "vy", "ax", "ay"),
        zip((state.field(key).title for key in points), *columns, strict=True),
    )
    return (
        f"Crank at {state['crank_angle']:.6g}°, {state['branch']} branch\n\n"
        f"{link_table}\n\n{point_table}\n\n"
        f"Transmission angle {state['transmission_angle']:.2f}°, "
        f"mechanical advantage {state['mechanical_advantage']:.6g}{_singular_text(state)}"
    )


def _sweep_text(states: Series, points: list[str]) -> str:
    """A row for each position."""
    omega = states["crank"]["velocity"]
    columns = {"branch": states["branch"], "crank (°)": without_rounding(states["crank_angle"])}
    for name in ("coupler", "rocker"):
        columns[f"{name} (°)"] = without_rounding(states[name]["angle"], 180)
        columns[f"ω {name}"] = without_rounding(states[name]["velocity"], omega)
        columns[f"α {name}"] = without_rounding(states[name]["acceleration"], omega**2)
    for key in points:
        name = states.field(key).title
        columns[f"{name} x"], columns[f"{name} y"] = without_rounding(states[key]["position"]).T
    return text_table(list(columns), zip(*columns.values(), strict=True)) + _singular_text(states)


def _singular_text(states: Record) -> str:
    dead = "\nAt a dead point the crank cannot drive: the rates are unbounded, shown as inf."
    flat = "\nWhere the links lie flat, a smooth motion changes branch. The rates are just past it."
    return dead * bool(np.any(states["dead_point"])) + flat * bool(np.any(states["change_point"]))
