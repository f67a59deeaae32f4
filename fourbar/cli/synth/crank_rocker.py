"""`fourbar synth crank-rocker`: the best crank-rocker for a swing and a time ratio."""

import math
from typing import Annotated, Any

import typer

import fourbar as fb
from fourbar.cli import output
from fourbar.cli.file_options import takes_cutting_options
from fourbar.cli.flag import option
from fourbar.cli.synth.limit_options import MaxRatio, naming_flags
from fourbar.cli.synth.report import Outputs, check_request, report


@takes_cutting_options
def command(
    swing: Annotated[float, option("DEGREES", "The angle through which the rocker swings.")],
    time_ratio: Annotated[
        float, typer.Option(metavar="RATIO", help="The slow stroke's time over the quick one's.")
    ] = 1.0,
    ground: Annotated[float | None, option("LENGTH", "The ground link. By default 1.")] = None,
    rocker: Annotated[float | None, option("LENGTH", "The rocker, in place of --ground.")] = None,
    max_ratio: MaxRatio = None,
    outputs: Outputs = None,
    as_json: output.Json = False,
    *,
    cutting: dict[str, Any],
) -> None:
    """Find the crank-rocker with the best transmission angle for a swing and a time ratio."""
    check_request(outputs, 1)
    with naming_flags():
        design = fb.synthesis.crank_rocker(
            math.radians(swing), time_ratio, ground=ground, rocker=rocker, max_ratio=max_ratio
        )
    report([design], outputs, as_json=as_json, cutting=cutting)
