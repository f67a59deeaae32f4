"""The commands for a given four-bar: analyze, classify, solve, trace and verify."""

import math
import shutil
from pathlib import Path
from typing import Annotated, Any

import typer

import fourbar as fb
from fourbar import checks
from fourbar.cli import output
from fourbar.cli.options import (
    Json,
    cutting_of,
    is_number,
    output_option,
    radians,
    read_linkage,
    refuse_unknown_options,
    takes_cutting_options,
    takes_linkage,
    takes_table_options,
)
from fourbar.errors import FourBarError
from fourbar.tasks import DRAWINGS, Task


@takes_linkage
def analyze(
    linkage: fb.FourBar,
    at: Annotated[
        float | None,
        typer.Option(metavar="DEGREES", help="The crank angle to draw and to report on."),
    ] = None,
    branch: Annotated[
        str | None,
        typer.Option(
            metavar="open|crossed|drawn",
            help="The branch there. By default the drawn motion's, or open.",
        ),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The sheet's title.")] = None,
    outputs: Annotated[
        list[Path] | None,
        output_option(
            "A one-page sheet (.png .svg .pdf), an animation (.gif), the motion as a table "
            "(.csv .xlsx) or the linkage (.toml)."
        ),
    ] = None,
    as_json: Json = False,
    saved_unit: str | None = None,
    saved_machine: "fb.Machine | None" = None,
) -> None:
    """Report on one linkage: its type, its motion and its coupler curve."""
    from fourbar.tasks.analysis import Analyze

    width = min(shutil.get_terminal_size((100, 0)).columns, 100)
    task = Analyze(linkage, radians(at), branch, title, saved_unit, width, saved_machine)
    output.perform(task, outputs, as_json, crank_angle="at")


@takes_table_options
def classify(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="GROUND CRANK COUPLER ROCKER | FILE",
            help="Four lengths, a saved linkage (.toml), or a table (text, a workbook or -).",
        ),
    ],
    outputs: Annotated[
        list[Path] | None,
        output_option(
            "A table with the types added (.csv .xlsx), or a picture of one linkage "
            "(.png .svg .pdf .gif)."
        ),
    ] = None,
    as_json: Json = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Name the type of a linkage, or of each row of a table.

    A bad row is reported, the others are still classified, and the exit code is then 2.
    """
    from fourbar.tasks.classification import Classify, ClassifyTable

    refuse_unknown_options(words)
    output.spare_inputs(outputs, *words)
    if len(words) == 1 and not is_number(words[0]) and not words[0].lower().endswith(".toml"):
        output.check_outputs(outputs, ClassifyTable.suffixes, ClassifyTable.subject)
        table = fb.read_linkages(words[0], **reading)
        output.perform(ClassifyTable(table, words[0], summary=bool(outputs)), outputs, as_json)
    else:
        linkage, _ = read_linkage(words)
        assert linkage
        output.perform(Classify(linkage), outputs, as_json)


classify.takes_lengths = True  # type: ignore[attr-defined]


@takes_linkage
def solve(
    linkage: fb.FourBar,
    at: Annotated[
        list[float] | None,
        typer.Option(
            metavar="DEGREES",
            help="A crank angle. Can be repeated. By default the drawn one, or the whole range. "
            "With --by, a value of that input, whose positions are listed.",
        ),
    ] = None,
    steps: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Solve the whole range in N steps; 36 by default, 12 with --by."
        ),
    ] = None,
    branch: Annotated[
        str | None,
        typer.Option(
            metavar="open|crossed|drawn|both", help="By default the drawn motion, or open."
        ),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="crank|coupler|rocker|x|y|cylinder",
            help="Move it from the drawing by a link's angle, by P's x or y, or by a cylinder.",
        ),
    ] = None,
    first: Annotated[
        float | None,
        typer.Option(
            "--from",
            metavar="CHANGE",
            help="With --by: the first change from the drawing, in degrees for an angle.",
        ),
    ] = None,
    last: Annotated[
        float | None,
        typer.Option(
            "--to",
            metavar="CHANGE",
            help="The last change. One of the two alone runs from or to the drawing; with neither, "
            "the input's whole reach.",
        ),
    ] = None,
    cylinder: Annotated[
        tuple[str, float, float, float, float] | None,
        typer.Option(
            metavar="LINK X Y X Y",
            help="Move it by a cylinder or a shock absorber: its end on that link, as drawn, and "
            "then its fixed end.",
        ),
    ] = None,
    start: Annotated[
        float | None,
        typer.Option(metavar="DEGREES", help="With --by: a crank angle to take as the drawing."),
    ] = None,
    velocity: Annotated[
        float, typer.Option(metavar="RAD/S", help="The crank's, or the input's.")
    ] = 1.0,
    acceleration: Annotated[
        float, typer.Option(metavar="RAD/S²", help="The crank's, or the input's.")
    ] = 0.0,
    track: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LINK,ALONG,ACROSS",
            help="Follow one more point, such as rocker,1.5,0. Can be repeated.",
        ),
    ] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="NAME", help="The unit of all lengths, such as mm or in.")
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        output_option(
            "A table (.csv .xlsx); a picture (.png .svg .pdf) of the polygons at one angle, or "
            "of the graphs for several; an animation (.gif)."
        ),
    ] = None,
    as_json: Json = False,
    saved_unit: str | None = None,
) -> None:
    """Position, velocity and acceleration of every link, by the crank or any other input."""
    from fourbar.kinematics.inputs import MOVING_LINKS
    from fourbar.tasks.motion import LinkPoint, Solve
    from fourbar.tasks.moving import Move, Place

    points = []
    for text in track or []:
        link, *place = text.split(",")
        if link not in MOVING_LINKS or len(place) != 2 or not all(map(is_number, place)):
            raise FourBarError(
                f"--track {text}",
                remedy="give the link (crank, coupler or rocker) and two numbers, as in "
                "coupler,2,1.5",
            )
        points.append(LinkPoint(link, *map(float, place)))
    common: dict[str, Any] = {"velocity": velocity, "acceleration": acceleration, "track": points}
    common |= {"branch": branch, "unit": saved_unit if unit is None else unit}
    if by is None and cylinder is None and (first, last, start) == (None, None, None):
        task: Task = Solve(linkage, [math.radians(x) for x in at or []], steps, **common)
    else:
        driver = _input(by, cylinder)
        factor = math.pi / 180 if driver in MOVING_LINKS else 1
        if not at:
            first, last = (None if x is None else x * factor for x in (first, last))
            task = Move(linkage, driver, first, last, steps, radians(start), **common)
        elif (first, last, steps, start) == (None, None, None, None):
            task = Place(linkage, driver, [x * factor for x in at], **common)
        else:
            raise FourBarError(
                "--at lists the positions that have a value, and --from, --to, --steps and "
                "--start move the linkage from its drawing",
                remedy="keep one or the other",
            )
    output.perform(task, outputs, as_json, first="from", last="to")


def _input(
    by: str | None, cylinder: tuple[str, float, float, float, float] | None
) -> str | fb.Cylinder:
    """The input that --by and --cylinder name. By default the crank."""
    if cylinder and by in (None, "cylinder"):
        return fb.Cylinder(cylinder[0], cylinder[1:3], cylinder[3:])
    if cylinder:
        raise FourBarError(f"--by {by} and --cylinder each name the input", remedy="keep one")
    if by == "cylinder":
        raise FourBarError(
            "--by cylinder needs the cylinder's link, its end there and its fixed end",
            remedy="add them, as in --cylinder rocker 40 270 40 70",
        )
    return by or "crank"


@takes_linkage
@takes_cutting_options
def trace(
    linkage: fb.FourBar,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="The points on each curve; 360 by default.")
    ] = None,
    curve: Annotated[
        int | None, typer.Option(metavar="INDEX", help="Only this curve, counted from 0.")
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        output_option(
            "The points (.csv .xlsx), a drawing at true scale (.dxf .svg), a picture (.png .pdf), "
            "an animation (.gif) or the linkage (.toml)."
        ),
    ] = None,
    as_json: Json = False,
    *,
    saved_unit: str | None,
    saved_machine: "fb.Machine | None",
    cutting: dict[str, Any],
) -> None:
    """Trace every closed curve of the coupler point."""
    from fourbar.tasks.analysis import Trace

    task = Trace(linkage, samples, curve, cutting_of(cutting, saved_unit), saved_machine)
    output.perform(task, outputs, as_json)
    output.warn_if_no_parts(task.cutting, outputs, DRAWINGS)
    if not outputs and not as_json:
        output.note("Add -o curve.csv for the points, or -o curve.png for a picture.")


@takes_linkage
def verify(
    linkage: fb.FourBar | None = None,
    random: Annotated[
        int | None,
        typer.Option(metavar="N", help="Check N random linkages, of every Barker type in turn."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed for --random.")] = 0,
    samples: Annotated[int, typer.Option(metavar="N", help="Positions on each curve.")] = 360,
    tolerance: Annotated[
        float, typer.Option(metavar="X", help="The largest relative difference that passes.")
    ] = 1e-9,
    as_json: Json = False,
    saved_machine: "fb.Machine | None" = None,
) -> None:
    """Check the closed forms against a generic solver that shares nothing with them.

    It compares position, velocity and acceleration over every curve, and puts the solver's
    points into the sextic. With masses or loads in the file, it compares the forces too.
    The exit code is 1 if they disagree.
    """
    from fourbar.kinematics.sampling import of_every_type
    from fourbar.tasks.verification import Verify

    if (linkage is None) == (random is None):
        raise FourBarError("give a linkage, as in 4 1 3 3, or else --random N")
    if linkage is None:
        linkage = of_every_type(
            checks.count("random", random), checks.count("seed", seed, 0, float("inf"))
        )
    output.perform(Verify(linkage, samples, tolerance, saved_machine), None, as_json)
