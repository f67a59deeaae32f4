"""Everything about one linkage, and its coupler curves."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fourbar import checks, report
from fourbar.arrays import to_complex
from fourbar.curves.centers import instant_centers
from fourbar.curves.circuits import circuit_count, require_curve
from fourbar.curves.cognates import cognates
from fourbar.curves.curvature import BallsPoint, curvature, inflection_circle
from fourbar.curves.cusps import Cusp, cusps
from fourbar.curves.double_points import DoublePoint, separate_double_points
from fourbar.curves.sextic import Circle, Degeneracy, focal_circle, sextic
from fourbar.curves.soni.classes import ANGLES, LENGTHS, TRAITS, SoniTraits, soni_traits
from fourbar.curves.tracing import Curve, curve_through, drawn_curve, showing_position, trace
from fourbar.errors import Message, Parameter
from fourbar.files.drawings.writing import Polyline, write_dxf_shapes, write_svg_shapes
from fourbar.files.tables.writing import TABLE_WRITERS
from fourbar.files.units import MILLIMETRES
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.position import frame_of
from fourbar.kinematics.solve import solve
from fourbar.linkage import DRAWN, FourBar, Position
from fourbar.tasks import DRAWINGS, PICTURES, TABLES, Answer, Stage, Task, unwatched
from fourbar.tasks.classification import classification_record
from fourbar.tasks.linkage_files import Cutting, drawing_saver
from fourbar.tasks.motion import along_drawing, state_record
from fourbar.tasks.records import Field, Record, Unit, linkage_record, text_table
from fourbar.tasks.saving import Writer, save, saver

NONE, LENGTH, ANGLE = Unit.NONE, Unit.LENGTH, Unit.ANGLE

if TYPE_CHECKING:
    from fourbar.mechanics.machine import Machine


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
    machine: "Machine | None" = None  # what else the linkage's file holds, to be saved again

    def run(self, stage: Stage = unwatched) -> Answer:
        linkage = self.linkage
        branch = self.branch
        if linkage.drawn and self.crank_angle is not None and branch in (None, DRAWN):
            branch = along_drawing(
                linkage, checks.numbers("crank_angle", [self.crank_angle])
            ).branch[0]
        at = showing_position(linkage, self.crank_angle, branch)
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
            cycle = state_record(solve(linkage, traced.crank_angle, traced.branch))
            save(cycle.table(self.unit or "length"), path)

        exports = {
            **dict.fromkeys(PICTURES, write_sheet),
            **dict.fromkeys(TABLES, write_cycle),
            ".gif": saver(linkage, curve=curve),
            ".toml": saver(self.machine or linkage, unit=self.unit),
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
        Field("soni", soni_record(soni_traits(linkage, curve), curve)),
        Field("sextic", algebra),
        Field("focal_circle", circle_record(focal_circle(linkage), "foci")),
        Field("traced_twice", on_pin),
        Field("double_points", [double_point_record(x) for x in separate_double_points(linkage)]),
        Field("cusps", [cusp_record(x) for x in cusps(linkage)]),
        Field("near_cusps", [cusp_record(x) for x in report.near_cusps(linkage)]),
        Field("cognates", [] if on_pin else [linkage_record(x) for x in cognates(linkage)]),
    )


def trait_unit(name: str) -> Unit:
    """The unit of one of `SoniTraits`' measures."""
    return ANGLE if name in ANGLES else LENGTH if name in LENGTHS else NONE


def soni_record(traits: SoniTraits, curve: int) -> Record:
    stretch = dict.fromkeys(("start", "end", "length"), LENGTH)
    stretch |= {"straightness": NONE, "crank_angles": ANGLE, "speed_ratio": NONE}
    arc = dict.fromkeys(("start", "end", "length", "center", "radius"), LENGTH)
    arc |= {"roundness": NONE, "crank_angles": ANGLE, "sweep": ANGLE}
    return Record(
        Field("curve", curve),
        Field("class", int(traits.soni)),
        Field("label", traits.soni.label),
        Field("reason", traits.reason),
        *Record.of(traits, **{name: trait_unit(name) for name in TRAITS if name != "soni"}),
        Field("stretches", [Record.of(x, **stretch) for x in traits.stretches]),
        Field("sides", [Record.of(x, **stretch) for x in traits.sides]),
        Field("arcs", [Record.of(x, **arc) for x in traits.arcs]),
    )


def circle_record(circle: Circle, *points: str) -> Record:
    return Record.of(circle, **dict.fromkeys(("center", "radius", *points), LENGTH))


def double_point_record(point: DoublePoint) -> Record:
    passes = {"curves": NONE, "crank_angles": ANGLE, "branches": NONE, "tangents": NONE}
    return Record.of(point, position=LENGTH, kind=NONE, **passes, on_focal_circle=NONE)


def cusp_record(cusp: Cusp) -> Record:
    when = {"crank_angle": ANGLE, "branch": NONE, "curve": NONE}
    return Record.of(cusp, position=LENGTH, **when, miss=LENGTH, exact_point=LENGTH)


def ball_record(ball: BallsPoint) -> Record:
    return Record.of(ball, point=LENGTH, position=LENGTH, direction=NONE)


def _instant(linkage: FourBar, at: Position) -> Record:
    joints = ("ground_crank", "crank_coupler", "coupler_rocker", "ground_rocker")
    centers = Record.of(
        instant_centers(linkage, *at),
        **dict.fromkeys((*joints, "ground_coupler", "crank_rocker"), LENGTH),
        **dict.fromkeys(("ground_coupler_direction", "crank_rocker_direction"), NONE),
    )
    inflection = circle_record(inflection_circle(linkage, *at), "pole", "inflection_pole")
    ball, why_not = report.balls_point_or_why_not(linkage, at)
    return Record(
        *Record.of(at, crank_angle=ANGLE, branch=NONE),
        Field("instant_centers", centers),
        Field("curvature", curvature(linkage, *at), Unit.CURVATURE),
        Field("inflection_circle", inflection),
        Field("balls_point", ball and ball_record(ball)),
        Field("degenerate", why_not),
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
    machine: "Machine | None" = None  # as for `Analyze`

    def run(self, stage: Stage = unwatched) -> Answer:
        linkage, curve, unit = self.linkage, self.curve, self.cutting.unit
        traced = trace(linkage, 360 if self.samples is None else self.samples)
        chosen = (
            range(len(traced)) if curve is None else [require_curve(frame_of(linkage).loop, curve)]
        )
        curves = {i: curve_record(traced[i], i) for i in chosen}
        subject = drawn_curve(linkage) if curve is None else curve

        def text() -> str:
            dense = trace(linkage, 20_000, spacing="motion")
            header = "curve", "crank", "branch", "length", "width", "height"
            return text_table(header, [(i, *_extent(dense[i])) for i in chosen])

        def write_points(path: Path) -> None:
            tables = [curves[i].table(unit) for i in sorted(curves, key=lambda i: i != subject)]
            save(tables[0]._replace(rows=(row for x in tables for row in x.rows)), path)

        drawing = drawing_saver(linkage, self.cutting, curve=curve, samples=self.samples)
        exports = {
            **dict.fromkeys(TABLES, write_points),
            **dict.fromkeys(DRAWINGS, drawing),
            **dict.fromkeys((".png", ".pdf"), saver(linkage, curve=curve)),
            ".gif": saver(linkage, curve=subject),
            ".toml": saver(self.machine or linkage, unit=unit),
        }
        record = Record(
            Field("linkage", linkage_record(linkage)),
            Field("drawn_curve", drawn_curve(linkage)) if linkage.drawn else None,
            Field("curves", list(curves.values())),
        )
        remedy = Parameter("curve", subject), " gives it alone."
        note = Message(f"Curve {subject} is the drawn motion", remedy=remedy)
        return Answer(record, text, exports, [note] if linkage.drawn and len(curves) > 1 else [])


def curve_record(curve: Curve, index: int) -> Record:
    """The points of one curve. A table repeats its `index` in every row."""
    return Record(
        Field("curve", index, columns=()),
        Field(None, np.full(len(curve.points), index), label="curve"),
        *Record.of(curve, crank_angle=ANGLE, branch=NONE),
        Field("points", curve.points, LENGTH, columns=("x", "y")),
    )


def write_curve(curve: Curve, path: Path, *, unit: str | None = None) -> None:
    """Write one curve's points as a table, or its outline at true scale: by default in mm."""
    unit = unit if unit is None else checks.choice("unit", unit, MILLIMETRES)
    if path.suffix in TABLES:
        rows = Record(*(x for x in curve_record(curve, 0) if x.title != "curve"))
        TABLE_WRITERS[path.suffix](rows.table(unit), path)
    else:
        outline = Polyline("curves", "curve", to_complex(curve.points), closed=True)
        write = write_dxf_shapes if path.suffix == ".dxf" else write_svg_shapes
        write([outline], path, unit or "mm")


def write_curve_picture(curve: Curve, path: Path, *, dpi: float = 150) -> None:
    """Write a plot of one curve."""
    from fourbar.files.save import write_figure
    from fourbar.plot import style

    ax = style.drawing_axes(style.new_figure().add_subplot())
    style.line(ax, to_complex(curve.points), closed=True, color=style.CURVES[0], linewidth=1.6)
    write_figure(ax, path, dpi=dpi)


CURVE_WRITERS: dict[str, Writer] = {
    **dict.fromkeys((*TABLES, *DRAWINGS), write_curve),
    **dict.fromkeys((".png", ".pdf"), write_curve_picture),
}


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
