"""`fourbar simulate`: run any planar mechanism from its file."""

import math
from pathlib import Path
from typing import Annotated

import typer

import fourbar as fb
from fourbar.cli import output
from fourbar.cli.options import Json, Settings, output_option, radians_per_second, with_settings
from fourbar.errors import FourBarError


def simulate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A mechanism or a linkage (.toml).")],
    until: Annotated[
        float | None,
        typer.Option(
            metavar="TIME",
            help="When to stop. By default after one turn of the first steady motor, or else at 1.",
        ),
    ] = None,
    at: Annotated[
        float | None,
        typer.Option(
            metavar="TIME",
            help="Report this one time. A plot then has the velocity and acceleration polygons.",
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
    rpm: Annotated[
        float | None,
        typer.Option(metavar="SPEED", help="For a linkage: its crank's speed. By default 1 rad/s."),
    ] = None,
    settings: Settings = None,
    outputs: Annotated[
        list[Path] | None,
        output_option("A table (.csv .xlsx), a plot (.png .svg .pdf) or a film (.gif)."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Run any planar mechanism: its mobility, its motion and, given masses or loads, its forces.

    If it locks, the motion up to there is still reported and written.
    """
    from fourbar.files.load import load_with_unit
    from fourbar.files.stroke import noted_stroke
    from fourbar.tasks.simulation import Simulate

    mechanism, _ = load_with_unit(file, whole=True)
    if isinstance(mechanism, fb.FourBar):
        mechanism = fb.Machine(mechanism)
    if isinstance(mechanism, fb.Machine):
        if mechanism.unit not in (None, "m"):
            output.note(
                f"The lengths are converted from {mechanism.unit} to m, to go with N and kg."
            )
        velocity = 1.0 if rpm is None else radians_per_second(rpm)
        stroke = noted_stroke(mechanism.notes, mechanism.linkage)
        if stroke and stroke[1] and velocity and until is None:
            output.note(f"The file's notes end the crank's stroke {stroke[1]:g}° past the drawing.")
            velocity = math.copysign(velocity, stroke[1])
            until = math.radians(stroke[1]) / velocity
        mechanism = mechanism.mechanism(velocity)
    elif not isinstance(mechanism, fb.multibody.Mechanism):
        raise FourBarError(f"{file} holds no mechanism and no linkage", remedy="give a .toml file")
    elif rpm is not None:
        raise FourBarError(
            "--rpm goes with a linkage", remedy=f"set the driver's velocity in {file}"
        )
    task = Simulate(with_settings(mechanism, settings), str(file), until, steps, show, stiff, at)
    output.perform(task, outputs, as_json, method="stiff")
