"""`fourbar parts`: flat parts that go together, for a four-bar or any mechanism of pins."""

import math
from pathlib import Path
from typing import Annotated

import typer

import fourbar as fb
from fourbar.cli import output
from fourbar.cli.machines import End, Side, Start, stroke_in_use, unit_in_use
from fourbar.cli.options import Json, Pair, option, output_option, takes_linkage


@takes_linkage
def parts(
    linkage: fb.FourBar | None,
    link_width: Annotated[
        float | None, option("LENGTH", "The parts' width. By default it suits the lengths.")
    ] = None,
    hole: Annotated[
        float | None, option("DIAMETER", "The holes' and the pins'. By default it suits the width.")
    ] = None,
    thickness: Annotated[
        float | None, option("LENGTH", "That of each part and layer. By default 3 mm.")
    ] = None,
    kerf: Annotated[
        float, option("LENGTH", "The cut's width, to allow for in a .dxf or .svg.")
    ] = 0.0,
    unit: Annotated[
        str | None, option("mm|cm|in|...", "The unit of all lengths; by default the file's, or mm.")
    ] = None,
    start: Start = None,
    end: End = None,
    branch: Side = None,
    between: Annotated[
        Pair, option("DEGREES DEGREES", "In place of --from and --to: angles from the ground line.")
    ] = None,
    until: Annotated[
        float | None, option("TIME", "When a mechanism stops. By default after one cycle.")
    ] = None,
    spacers: Annotated[
        bool, typer.Option("--spacers", help="Cut the spacers too. An .stl always has them.")
    ] = False,
    outputs: Annotated[
        list[Path] | None,
        output_option("To cut (.dxf .svg), to print (.stl), or the assembly drawing (.pdf .png)."),
    ] = None,
    as_json: Json = False,
    saved_unit: str | None = None,
    saved_machine: "fb.Machine | None" = None,
    saved_mechanism: "fb.multibody.Mechanism | None" = None,
    mechanism_scale: float | None = None,
) -> None:
    """Flat parts in layers that clear each other: to cut, to print and to put together.

    FILE may also hold any mechanism of pins. What collides or is too thin gets a warning.
    """
    from fourbar.tasks.parts import MakeParts

    start, end = stroke_in_use(start, end, None if between else saved_machine)
    task = MakeParts(
        saved_mechanism or linkage,
        *(link_width, hole, thickness, kerf),
        unit=unit_in_use(unit or saved_unit, saved_machine),
        between=between and (math.radians(between[0]), math.radians(between[1])),
        until=until,
        scale=1.0 if mechanism_scale is None else mechanism_scale,
        spacers=spacers,
        start=start,
        end=end,
        branch=branch,
    )
    output.perform(task, outputs, as_json)
