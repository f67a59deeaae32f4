"""What a front end shows of a linkage while it is being dragged.

These are the parts of `Analyze` that can be seen, each quick enough to be asked again at every
move. Their subject is the linkage's drawn motion.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fourbar import report
from fourbar.arrays import TURN, Floats, to_complex, to_points
from fourbar.curves.centers import broken_at_infinity, centrodes, instant_centers
from fourbar.curves.circuits import poses
from fourbar.curves.cognates import cognate_positions, cognates
from fourbar.curves.curvature import inflection_circle
from fourbar.curves.cusps import cusps
from fourbar.curves.double_points import separate_double_points
from fourbar.curves.sextic import focal_circle
from fourbar.curves.soni.classes import soni_traits
from fourbar.curves.tracing import curve_through, showing_position
from fourbar.errors import FourBarError, Message
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.position import frame_of
from fourbar.kinematics.solve import State, solve
from fourbar.linkage import FourBar, Position, branch_of
from fourbar.tasks import Answer, Stage, Task, unwatched
from fourbar.tasks.analysis import (
    ball_record,
    circle_record,
    cusp_record,
    double_point_record,
    soni_record,
)
from fourbar.tasks.motion import PINS, link_record
from fourbar.tasks.records import Field, Record, Unit

_SAMPLES = 360
# A centrode is followed to this many times the linkage's size.
_FAR = 30


def _drawn_curve(linkage: FourBar) -> int:
    return curve_through(linkage, *showing_position(linkage))


@dataclass(frozen=True)
class Explore(Task):
    """The linkage's type and its curve's class, with the reasons, and its special points."""

    subject = "an analysis"

    linkage: FourBar

    def run(self, stage: Stage = unwatched) -> Answer:
        linkage, curve = self.linkage, _drawn_curve(self.linkage)
        found, traits = classify(linkage), soni_traits(linkage, curve)
        stops = cusps(linkage) if traits.exact_cusps else ()  # Counting is quicker than locating.
        start, end = found.rocker_ranges[0]
        record = Record(
            Field("headline", report.headline(found)),
            Field("grashof_test", report.grashof_test(found)),
            *Record.of(found, transmission_range=Unit.ANGLE, time_ratio=Unit.NONE),
            Field("rocker_swing", end - start if end - start < TURN else None, Unit.ANGLE),
            Field("soni", soni_record(traits, curve)),
            Field("focal_circle", circle_record(focal_circle(linkage), "foci")),
            Field("double_points", list(map(double_point_record, separate_double_points(linkage)))),
            Field("cusps", [cusp_record(x) for x in stops if x.curve == curve]),
        )
        return Answer(record, str)


@dataclass(frozen=True)
class Watch(Task):
    """What changes as the linkage moves: all through its motion, or only `as_drawn`.

    Each field has one entry for each position. `time` is the parameter of `circuits.poses`.
    `extras` may ask for the data of "velocity", "centrodes", "inflection" and "cognates" too.
    `span` is the first and the last time, if only a part of the motion is wanted.
    """

    subject = "a motion"

    linkage: FourBar
    as_drawn: bool = False
    extras: Sequence[str] = ()
    span: Sequence[float] | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        linkage, drawn = self.linkage, showing_position(self.linkage)
        # The last time falls a hair short of the whole cycle, so that a graph reaches its end.
        first, last = self.span or (0, TURN - 1e-6)
        time = np.linspace(first, last, _SAMPLES + 1)
        if self.as_drawn:
            at = Position(*map(np.atleast_1d, drawn))
        else:
            along = poses(frame_of(linkage).loop, _drawn_curve(linkage), time)
            # A part's angles start as the crank's own reading does, from 0 to 360°.
            theta = along.theta - (along.theta[0] // TURN * TURN if self.span else 0)
            at = Position(theta, branch_of(np.broadcast_to(along.sign, time.shape)))
        state = solve(linkage, *at)

        fields = [
            Field("crank_angle", at.crank_angle, Unit.ANGLE),
            *(Field(name, _turning(state, name)) for name in ("coupler", "rocker")),
        ]
        if self.as_drawn:
            ball, _ = report.balls_point_or_why_not(linkage, drawn)
            fields.append(Field("balls_point", ball and ball_record(ball)))
        else:
            ends = [state.transmission_angle.min(), state.transmission_angle.max()]
            fields += [Field("time", time), Field("transmission_range", ends, Unit.ANGLE)]
        notes = []
        if "velocity" in self.extras:
            velocities = {x: getattr(state, key).velocity for key, x in PINS.items()}
            fields.append(Field("velocities", velocities, Unit.VELOCITY))
        if {"centrodes", "inflection"}.intersection(self.extras):
            fields.append(Field("pole", instant_centers(linkage, *at).ground_coupler, Unit.LENGTH))
        if "inflection" in self.extras:
            fields.append(Field("inflection", circle_record(inflection_circle(linkage, *at))))
        if "cognates" in self.extras:
            try:
                cognate_positions(linkage, *drawn)  # Its refusal names no index of an array.
                pairs = zip(cognates(linkage), cognate_positions(linkage, *at), strict=True)
                fields.append(Field("cognates", [_joints(*pair) for pair in pairs]))
            except FourBarError as error:
                notes.append(Message("no cognates are drawn: ", *error.cause))
        return Answer(Record(*fields), str, notes=notes)


def _turning(state: State, link: str) -> Record:
    """A link's angle and rates. The angle runs on without a jump."""
    angle, *rates = link_record(getattr(state, link), link)
    return Record(angle._replace(value=np.unwrap(angle.value)), *rates)


def _joints(linkage: FourBar, at: Position) -> Record:
    state = solve(linkage, *at)
    return Record(
        Field("A0", linkage.crank_pivot, Unit.LENGTH),
        Field("B0", linkage.rocker_pivot, Unit.LENGTH),
        *(Field(x, getattr(state, key).position, Unit.LENGTH) for key, x in PINS.items()),
    )


@dataclass(frozen=True)
class TraceCentrodes(Task):
    """The fixed and the moving centrode, each with a gap where it leaves for infinity."""

    subject = "the centrodes"

    linkage: FourBar

    def run(self, stage: Stage = unwatched) -> Answer:
        frame = frame_of(self.linkage)
        pair = centrodes(self.linkage, 2 * _SAMPLES, spacing="motion")[_drawn_curve(self.linkage)]

        def near(points: Floats, to: complex) -> Floats:
            return to_points(broken_at_infinity(to_complex(points), _FAR * frame.size, to))

        fixed, moving = near(pair.fixed, frame.origin), near(pair.moving, 0)
        return Answer(
            Record(Field("fixed", fixed, Unit.LENGTH), Field("moving", moving, Unit.LENGTH)), str
        )


@dataclass(frozen=True)
class NearestCusp(Task):
    """The point of the coupler, nearest to P, whose curve has a cusp. None if no point has."""

    subject = "a cusp"

    linkage: FourBar

    def run(self, stage: Stage = unwatched) -> Answer:
        curve = _drawn_curve(self.linkage)
        found = [x for x in cusps(self.linkage, tolerance=_FAR) if x.curve == curve]
        point = min(found, key=lambda x: x.miss).exact_point if found else None
        return Answer(Record(Field("point", point, Unit.LENGTH)), str)
