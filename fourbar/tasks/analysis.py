"""Everything about one linkage, and its coupler curves."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fourbar import report
from fourbar.curves.centers import instant_centers
from fourbar.curves.circuits import circuit_count, require_curve
from fourbar.curves.cognates import cognates
from fourbar.curves.curvature import curvature, inflection_circle
from fourbar.curves.cusps import Cusp, cusps
from fourbar.curves.double_points import DoublePoint, separate_double_points
from fourbar.curves.sextic import Circle, Degeneracy, focal_circle, sextic
from fourbar.curves.soni.classes import ANGLES, TRAITS, SoniTraits, soni_traits
from fourbar.curves.tracing import Curve, curve_through, showing_position, trace
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.position import frame_of
from fourbar.kinematics.solve import solve
from fourbar.linkage import FourBar, Position
from fourbar.tasks import DRAWINGS, PICTURES, TABLES, Answer, Stage, Task, unwatched
from fourbar.tasks.classification import classification_record
from fourbar.tasks.linkage_files import Cutting, drawing_saver
from fourbar.tasks.motion import state_record
from fourbar.tasks.records import Field, Record, Unit, linkage_record, text_table
from fourbar.tasks.saving import save, saver

NONE, LENGTH, ANGLE = Unit.NONE, Unit.LENGTH, Unit.ANGLE


@dataclass(frozen=True)
class Analyze(Task):
    """Report on a linkage: its type, its motion, its curve, and what holds in one position.

    `title` heads the sheet, `unit` is that of the lengths, and `width` that of the text.
    """

    subject = "an analysis"
    suffixes = (*PICTURES, ".gif", *TABLES, ".toml")

    linkage: FourBar
    crank_angle: float | None = None
    branch: str | None = None
    title: str | None = None
    unit: str | None = None
    width: int = 100

    def run(self, stage: Stage = unwatched) -> Answer:
        linkage = self.linkage
        at = showing_position(linkage, self.crank_angle, self.branch)
        curve, found = curve_through(linkage, *at), classify(linkage)
        record = Record(
            *classification_record(found),
            *_curve_theory(linkage, curve),
            Field("at", _instant(linkage, at)),
        )

        def text() -> str:
            lines = [report.headline(found)]
            for heading, paragraphs in report.sections(linkage, at):
                lines.append(f"\n{heading}")
                width = max(self.width, 30) - 4
                lines += ["  " + "\n    ".join(report.wrapped(x, width)) for x in paragraphs]
            return "\n".join(lines)

        def write_sheet(path: Path) -> None:
            from fourbar.plot import sheet

            save(sheet(linkage, *at, title=self.title), path)

        def write_cycle(path: Path) -> None:
            traced = trace(linkage)[curve]
            cycle = state_record(solve(linkage, traced.crank_angle, traced.branch), traced.branch)
            save(cycle.table(self.unit or "length"), path)

        exports = {
            **dict.fromkeys(PICTURES, write_sheet),
            **dict.fromkeys(TABLES, write_cycle),
            ".gif": saver(linkage, curve=curve),
            ".toml": saver(linkage, unit=self.unit),
        }
        return Answer(record, text, exports)


def _curve_theory(linkage: FourBar, curve: int) -> Record:
    equation = sextic(linkage)
    on_pin = equation.degeneracy == Degeneracy.CIRCLE
    algebra = Record(
        Field("coefficients", equation.coefficients),
        Field("equation", str(equation)),
        Field("latex", equation.latex()),
        Field("degeneracy", equation.degeneracy),
    )
    return Record(
        Field("curves", int(circuit_count(frame_of(linkage).loop))),
        Field("soni", _soni(soni_traits(linkage, curve), curve)),
        Field("sextic", algebra),
        Field("focal_circle", _circle(focal_circle(linkage), "foci")),
        Field("traced_twice", on_pin),
        Field("double_points", [_double_point(x) for x in separate_double_points(linkage)]),
        Field("cusps", [_cusp(x) for x in cusps(linkage)]),
        Field("near_cusps", [_cusp(x) for x in report.near_cusps(linkage)]),
        Field("cognates", [] if on_pin else [linkage_record(x) for x in cognates(linkage)]),
    )


def trait_unit(name: str) -> Unit:
    """The unit of one of `SoniTraits`' measures."""
    return ANGLE if name in ANGLES else LENGTH if name in ("diameter", "perimeter") else NONE


def _soni(traits: SoniTraits, curve: int) -> Record:
    stretch = dict.fromkeys(("start", "end", "length"), LENGTH)
    stretch |= {"straightness": NONE, "crank_angles": ANGLE, "speed_ratio": NONE}
    return Record(
        Field("curve", curve),
        Field("class", int(traits.soni)),
        Field("label", traits.soni.label),
        Field("reason", traits.reason),
        *Record.of(traits, **{name: trait_unit(name) for name in TRAITS if name != "soni"}),
        Field("stretches", [Record.of(x, **stretch) for x in traits.stretches]),
    )


def _circle(circle: Circle, *points: str) -> Record:
    return Record.of(circle, **dict.fromkeys(("center", "radius", *points), LENGTH))


def _double_point(point: DoublePoint) -> Record:
    passes = {"curves": NONE, "crank_angles": ANGLE, "branches": NONE, "tangents": NONE}
    return Record.of(point, position=LENGTH, kind=NONE, **passes, on_focal_circle=NONE)


def _cusp(cusp: Cusp) -> Record:
    when = {"crank_angle": ANGLE, "branch": NONE, "curve": NONE}
    return Record.of(cusp, position=LENGTH, **when, miss=LENGTH, exact_point=LENGTH)


def _instant(linkage: FourBar, at: Position) -> Record:
    joints = ("ground_crank", "crank_coupler", "coupler_rocker", "ground_rocker")
    centers = Record.of(
        instant_centers(linkage, *at),
        **dict.fromkeys((*joints, "ground_coupler", "crank_rocker"), LENGTH),
        **dict.fromkeys(("ground_coupler_direction", "crank_rocker_direction"), NONE),
    )
    inflection = _circle(inflection_circle(linkage, *at), "pole", "inflection_pole")
    ball = report.balls_point_if_any(linkage, at)
    return Record(
        *Record.of(at, crank_angle=ANGLE, branch=NONE),
        Field("instant_centers", centers),
        Field("curvature", curvature(linkage, *at), Unit.CURVATURE),
        Field("inflection_circle", inflection),
        Field(
            "balls_point", ball and Record.of(ball, point=LENGTH, position=LENGTH, direction=NONE)
        ),
    )


@dataclass(frozen=True)
class Trace(Task):
    """Trace every closed curve of the coupler point, or the one with the index `curve`."""

    subject = "a curve"
    suffixes = (*TABLES, *DRAWINGS, ".png", ".pdf", ".gif", ".toml")

    linkage: FourBar
    samples: int | None = None
    curve: int | None = None
    cutting: Cutting = field(default_factory=Cutting)

    def run(self, stage: Stage = unwatched) -> Answer:
        linkage, curve, unit = self.linkage, self.curve, self.cutting.unit
        traced = trace(linkage, 360 if self.samples is None else self.samples)
        chosen = (
            range(len(traced)) if curve is None else [require_curve(frame_of(linkage).loop, curve)]
        )
        curves = [curve_record(traced[i], i) for i in chosen]

        def text() -> str:
            dense = trace(linkage, 20_000, spacing="motion")
            header = "curve", "crank", "branch", "length", "width", "height"
            return text_table(header, [(i, *_extent(dense[i])) for i in chosen])

        def write_points(path: Path) -> None:
            tables = [x.table(unit) for x in curves]
            save(tables[0]._replace(rows=(row for x in tables for row in x.rows)), path)

        drawing = drawing_saver(linkage, self.cutting, curve=curve, samples=self.samples)
        exports = {
            **dict.fromkeys(TABLES, write_points),
            **dict.fromkeys(DRAWINGS, drawing),
            **dict.fromkeys((".png", ".pdf"), saver(linkage, curve=curve)),
            ".gif": saver(linkage, curve=curve or 0),
            ".toml": saver(linkage, unit=unit),
        }
        record = Record(Field("linkage", linkage_record(linkage)), Field("curves", curves))
        return Answer(record, text, exports)


def curve_record(curve: Curve, index: int) -> Record:
    """The points of one curve. A table repeats its `index` in every row."""
    return Record(
        Field("curve", index, columns=()),
        Field(None, np.full(len(curve.points), index), label="curve"),
        *Record.of(curve, crank_angle=ANGLE, branch=NONE),
        Field("points", curve.points, LENGTH, columns=("x", "y")),
    )


def _extent(curve: Curve) -> tuple[str, str, float, float, float]:
    """How the crank moves, the branches, and the curve's length, width and height."""
    start, end = np.degrees([curve.crank_angle.min(), curve.crank_angle.max()])
    if start == end:
        crank = "at rest"
    elif (np.diff(curve.crank_angle) >= 0).all():
        crank = "one turn" if end < 540 else "two turns"
    else:
        crank = f"{start:.2f}° to {end:.2f}° and back"
    branches = " and ".join(sorted(set(curve.branch), reverse=True))
    length = np.linalg.norm(curve.points - np.roll(curve.points, 1, axis=0), axis=1).sum()
    width, height = np.ptp(curve.points, axis=0)
    return crank, branches, length, width, height
