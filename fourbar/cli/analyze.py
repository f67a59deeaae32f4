"""`fourbar analyze`: everything about one linkage."""

import math
import shutil
from pathlib import Path
from typing import Annotated

import typer

import fourbar as fb
from fourbar.cli import output
from fourbar.cli.linkage_options import takes_linkage
from fourbar.curves.showing import curve_through, showing_position

_OUTPUTS = (*output.PICTURES, ".gif", ".csv", ".xlsx", ".toml")


@takes_linkage
def command(
    linkage: fb.FourBar,
    at: Annotated[
        float | None,
        typer.Option(metavar="DEGREES", help="The crank angle to draw and to report on."),
    ] = None,
    branch: Annotated[fb.Branch | None, typer.Option(help="The branch there.")] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The sheet's title.")] = None,
    outputs: Annotated[
        list[Path] | None,
        output.output_option(
            "A one-page sheet (.png .svg .pdf), an animation (.gif), the motion as a table "
            "(.csv .xlsx) or the linkage (.toml)."
        ),
    ] = None,
    as_json: output.Json = False,
    saved_unit: str | None = None,
) -> None:
    """Report on one linkage: its type, its motion and its coupler curve."""
    from fourbar import report
    from fourbar.cli.analysis_json import analysis_json
    from fourbar.cli.motion_table import cycle_table

    paths = output.check_outputs(outputs, _OUTPUTS, "an analysis")
    position = showing_position(linkage, None if at is None else math.radians(at), branch)
    if as_json:
        output.print_json(analysis_json(linkage, position))
    else:
        sections = report.sections(linkage, position)
        width = min(shutil.get_terminal_size((100, 0)).columns, 100)
        print(report.headline(fb.classify(linkage)))
        for heading, lines in sections:
            print(f"\n{heading}")
            for line in lines:
                print("  " + "\n    ".join(report.wrapped(line, max(width, 30) - 4)))
    for path in paths:
        match path.suffix.lower():
            case ".gif":
                output.write(linkage, path, curve=curve_through(linkage, *position))
            case ".csv" | ".xlsx":
                curve = curve_through(linkage, *position)
                output.write(cycle_table(linkage, curve, saved_unit), path)
            case ".toml":
                output.write(linkage, path, unit=saved_unit)
            case _:
                output.write(fb.plot.sheet(linkage, *position, title=title), path)
