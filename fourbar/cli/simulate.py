"""`fourbar simulate`: run any planar mechanism from its file."""

from pathlib import Path
from typing import Annotated

import typer

import fourbar as fb
from fourbar.cli import output
from fourbar.cli.options import Json, output_option
from fourbar.errors import FourBarError


def simulate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A mechanism (.toml).")],
    until: Annotated[
        float | None,
        typer.Option(
            metavar="TIME",
            help="When to stop. By default after one turn of the first steady motor, or else at 1.",
        ),
    ] = None,
    steps: Annotated[
        int, typer.Option(metavar="N", help="Steps to report. Accuracy does not depend on it.")
    ] = 360,
    show: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A body or a body.point to report. Can be repeated."),
    ] = None,
    stiff: Annotated[
        bool, typer.Option("--stiff", help="Integrate implicitly, for very stiff dampers.")
    ] = False,
    outputs: Annotated[
        list[Path] | None,
        output_option("A table (.csv .xlsx), a plot (.png .svg .pdf) or a film (.gif)."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Run any planar mechanism: its mobility, its motion and, given masses or loads, its forces.

    If it locks, the motion up to there is still reported and written.
    """
    from fourbar.tasks.simulation import Simulate

    mechanism = fb.load(file)
    if not isinstance(mechanism, fb.multibody.Mechanism):
        raise FourBarError(
            f"{file} has no bodies and joints, so it is no mechanism",
            remedy="for a four-bar's file, use fourbar analyze",
        )
    task = Simulate(mechanism, str(file), until, steps, show, stiff)
    output.perform(task, outputs, as_json, method="stiff")
