"""A four-bar's positions, velocities and accelerations."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import TURN, Floats
from fourbar.curves.circuits import driven_count
from fourbar.curves.tracing import curve_through
from fourbar.errors import FourBarError, FourBarWarning, Message, Parameter
from fourbar.files.units import MILLIMETRES
from fourbar.kinematics.drawn import smooth_branch
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.position import frame_of, half_angles, rocks
from fourbar.kinematics.solve import State, solve
from fourbar.linkage import Branch, FourBar, Position, branch_of, branch_sign
from fourbar.motion import LinkMotion, PointMotion
from fourbar.tasks import PICTURES, TABLES, Answer, Stage, Task, unwatched
from fourbar.tasks.records import Field, Record, Series, Unit, text_table, without_rounding
from fourbar.tasks.saving import save

MOVING_LINKS = ("crank", "coupler", "rocker")
PINS = {"crank_pin": "A", "rocker_pin": "B", "coupler_point": "P"}


class LinkPoint(NamedTuple):
    """A point of a moving link, in that link's own frame."""

    link: str
    along: float
    across: float


@dataclass(frozen=True)
class Solve(Task):
    """Solve a linkage `at` some crank angles, or over the crank's whole range in `steps`.

    With neither, it is solved as drawn, or else in 36 steps. `branch` may also be "both".
    """

    subject = "a motion"
    suffixes = (*TABLES, *PICTURES, ".gif")

    linkage: FourBar
    at: Sequence[float] = ()
    steps: int | None = None
    branch: str | None = None
    velocity: float = 1.0
    acceleration: float = 0.0
    track: Sequence[LinkPoint] = ()
    unit: str | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        if self.unit is not None:
            checks.choice("unit", self.unit, MILLIMETRES)
        linkage, (theta, sides) = self.linkage, self._positions()
        state = solve(linkage, theta, sides, velocity=self.velocity, acceleration=self.acceleration)
        tracked = {
            f"T{i}": getattr(state, x.link).point(x.along, x.across)
            for i, x in enumerate(self.track, start=1)
        }
        states, count = state_record(state, sides, tracked), len(theta)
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
        return Answer(record, text, exports, self._notes() if count > 2 else [])

    def _positions(self) -> Position:
        """The crank angle and the branch of each position to solve."""
        if self.at and self.steps is not None:
            raise FourBarError(
                *(Parameter("at"), " gives angles and ", Parameter("steps"), " sweeps them all"),
                remedy="keep one",
            )
        drawn = self.linkage.drawn
        branch = self.branch or (drawn.branch if drawn else "open")
        both = checks.choice("branch", branch, (*Branch, "both")) == "both"
        if self.at:
            theta, flips = checks.numbers("at", self.at), np.ones(len(self.at))
        elif drawn and self.steps is None:
            theta, flips = np.array([drawn.crank_angle]), np.ones(1)
        else:
            steps = checks.count("steps", 36 if self.steps is None else self.steps)
            theta, flips = _sweep(self.linkage, steps)
        signs = branch_sign(list(Branch) if both else [branch])
        return Position(np.tile(theta, len(signs)), branch_of(np.outer(signs, flips).ravel()))

    def _notes(self) -> list[Message]:
        loop = frame_of(self.linkage).loop
        if self.at or self.branch == "both" or driven_count(loop) != 1 or rocks(loop):
            return []
        remedy = Parameter("branch", "both"), " gives the other."
        return [Message("This motion takes two turns of the crank", remedy=remedy)]


def _warn_of_one_motion() -> None:
    remedy = "for the other, use ", Parameter("branch", "crossed")
    warnings.warn(FourBarWarning("a picture shows one motion", remedy=remedy), stacklevel=1)


def _sweep(linkage: FourBar, steps: int) -> tuple[Floats, Floats]:
    """The crank's whole range, and −1 where going on smoothly has changed the branch."""
    checks.fits_memory(2e4 * steps, f"{steps:,} steps", "ask for fewer")
    theta = np.concatenate([np.linspace(*x, steps + 1) for x in classify(linkage).crank_ranges])
    loop = frame_of(linkage).loop
    flips = smooth_branch(loop, *half_angles(theta), np.ones(len(theta)))
    if linkage.drawn:  # Then the branch is the one at the drawn angle.
        drawn = theta[0] + (linkage.drawn.crank_angle - theta[0] + 1e-9) % TURN - 1e-9
        flips = smooth_branch(loop, *half_angles(drawn), flips)
    return theta, flips


def state_record(
    state: State, branches: Any, tracked: Mapping[str, PointMotion] | None = None
) -> Series:
    """One linkage's state at many crank angles, with any further points by their names."""
    points = {key: (letter, getattr(state, key)) for key, letter in PINS.items()}
    points |= {name: (name, point) for name, point in (tracked or {}).items()}
    return Series(
        Field("crank_angle", state.crank.angle, Unit.ANGLE),
        Field("branch", branches),
        *(Field(name, link_record(getattr(state, name), name)) for name in MOVING_LINKS),
        *Record.of(state, transmission_angle=Unit.ANGLE, mechanical_advantage=Unit.NONE),
        *(Field(key, point_record(x, name), label=name) for key, (name, x) in points.items()),
        Field("dead_point", state.dead_point, columns=()),
        Field("change_point", state.change_point, columns=()),
    )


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
