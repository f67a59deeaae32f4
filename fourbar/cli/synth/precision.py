"""The `synth` commands for poses, functions and swings."""

import math
import re
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from fourbar import checks
from fourbar.arrays import Floats
from fourbar.cli import output
from fourbar.cli.options import (
    Json,
    Pair,
    option,
    takes_cutting_options,
    takes_table_options,
)
from fourbar.cli.synth.options import (
    BOX,
    Box,
    Compare,
    Count,
    FullTurn,
    MaxRatio,
    MinTransmission,
    Outputs,
    Pick,
    box_of,
    find,
    listing_of,
)
from fourbar.errors import FourBarError, listed
from fourbar.files.units import conversion
from fourbar.tasks import PICTURES

Approximate = Annotated[
    bool,
    typer.Option("--approximate", help="Fit by least squares, even if exact solutions may exist."),
]
_ENDS = "FIRST LAST"
_FREE = "Whether the links' starting angles are free. By default only for four or five pairs."


@takes_cutting_options
@takes_table_options
def motion(
    file: Annotated[
        Path, typer.Argument(metavar="POSES", help="A table of x, y and the angle in degrees.")
    ],
    crank_pivot: Annotated[Pair, option("X Y", "Where A0 must be.")] = None,
    rocker_pivot: Annotated[Pair, option("X Y", "Where B0 must be.")] = None,
    crank_pin: Annotated[Pair, option("X Y", "Where A must be in the first pose.")] = None,
    rocker_pin: Annotated[Pair, option("X Y", "Where B must be in the first pose.")] = None,
    pivot_box: Annotated[Box, option(BOX, "Two corners of a box for A0 and B0.")] = None,
    pin_box: Annotated[Box, option(BOX, "The same for A and B, in the first pose.")] = None,
    full_turn: FullTurn = False,
    min_transmission_angle: MinTransmission = 0.0,
    max_length: Annotated[
        float | None, option("LENGTH", "The most for any link or side of the coupler.")
    ] = None,
    max_ratio: MaxRatio = None,
    approximate: Approximate = False,
    radius: Annotated[
        float | None, option("LENGTH", "The body's size, which weighs angle against position.")
    ] = None,
    count: Count = 12,
    curves: Annotated[
        Path | None,
        option("FILE", "Plot the centre-point and circle-point curves of four poses."),
    ] = None,
    outputs: Outputs = None,
    pick: Pick = 1,
    compare: Compare = False,
    as_json: Json = False,
    *,
    reading: dict[str, Any],
    cutting: dict[str, Any],
) -> None:
    """Find linkages that carry a body through poses: exactly for up to five."""
    from fourbar.files.load import read_poses
    from fourbar.tasks.precision import FindMotion

    output.spare_inputs(outputs, file)
    output.check_outputs([curves] if curves else None, PICTURES, "the Burmester curves")
    data = read_poses(file, **reading)
    output.tell_columns(data.column_use)
    scale = conversion(data.unit, cutting.get("unit"))
    pivots, pins = box_of("--pivot-box", pivot_box), box_of("--pin-box", pin_box)
    task = FindMotion(
        poses=data.poses * (scale, scale, 1),
        crank_pivot=crank_pivot or pivots,
        rocker_pivot=rocker_pivot or pivots,
        crank_pin=crank_pin or pins,
        rocker_pin=rocker_pin or pins,
        full_turn=full_turn,
        min_transmission_angle=math.radians(min_transmission_angle),
        max_length=max_length,
        max_ratio=max_ratio,
        approximate=approximate,
        radius=radius,
        count=count,
        listing=listing_of(pick, compare, cutting, data.unit),
    )
    if curves:
        task.write_curves(curves)
        output.note(f"Wrote {curves}")
    points = {"crank_pivot": crank_pivot, "rocker_pivot": rocker_pivot}
    points |= {"crank_pin": crank_pin, "rocker_pin": rocker_pin}
    boxed = {name: f"{name.partition('_')[2]}_box" for name, point in points.items() if not point}
    find(task, outputs, as_json, **boxed)


@takes_cutting_options
@takes_table_options
def function(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[PAIRS]", help="A table of crank and rocker angles in degrees."),
    ] = None,
    formula: Annotated[
        str | None, option("TEXT", 'In place of a table: y as a formula in x, such as "log10(x)".')
    ] = None,
    x_range: Annotated[Pair, option(_ENDS, "With --formula: the range of x.")] = None,
    crank_range: Annotated[Pair, option(_ENDS, "The crank's angles at its two ends.")] = None,
    rocker_range: Annotated[Pair, option(_ENDS, "The rocker's angles there.")] = None,
    points: Annotated[
        int | None, option("N", "With --formula: how many precision points. By default 3.")
    ] = None,
    ground: Annotated[float, typer.Option(metavar="LENGTH", help="The ground link.")] = 1.0,
    free_start: Annotated[
        bool | None, typer.Option("--free-start/--fixed-start", help=_FREE, show_default=False)
    ] = None,
    full_turn: FullTurn = False,
    min_transmission_angle: MinTransmission = 0.0,
    max_ratio: MaxRatio = None,
    approximate: Approximate = False,
    count: Count = 10,
    outputs: Outputs = None,
    pick: Pick = 1,
    compare: Compare = False,
    as_json: Json = False,
    *,
    reading: dict[str, Any],
    cutting: dict[str, Any],
) -> None:
    """Find linkages for pairs of crank and rocker angles, or for y = f(x)."""
    from fourbar.files.load import read_angle_table
    from fourbar.formula import parse_formula
    from fourbar.tasks.precision import FindFunction, Law

    output.spare_inputs(outputs, file)
    ranges = {"--x-range": x_range, "--crank-range": crank_range, "--rocker-range": rocker_range}
    target: Law | Floats
    if file is not None and formula is None:
        if given := [name for name, x in (ranges | {"--points": points}).items() if x is not None]:
            raise FourBarError(f"a table of pairs has no use for {listed(given)}")
        target, use = read_angle_table(file, **reading)
        output.tell_columns(use)
    elif formula is not None and file is None:
        if missing := [name for name, x in ranges.items() if x is None]:
            raise FourBarError(f"--formula also needs {listed(missing)}")
        xs, cranks, rockers = (checks.numbers(name, x) for name, x in ranges.items())
        points = 3 if points is None else points
        target = Law(parse_formula(formula), xs, np.radians(cranks), np.radians(rockers), points)
    else:
        raise FourBarError("give either a table of crank and rocker angles, or --formula")
    task = FindFunction(
        target=target,
        ground=ground,
        free_start=free_start,
        full_turn=full_turn,
        min_transmission_angle=math.radians(min_transmission_angle),
        max_ratio=max_ratio,
        approximate=approximate,
        count=count,
        listing=listing_of(pick, compare, cutting),
    )
    find(task, outputs, as_json)
    if formula and re.search("sin|cos|tan", formula) and np.ptp(x_range or 0) > 10:
        output.note("The formula takes radians: for degrees, write x*pi/180.")


@takes_cutting_options
def crank_rocker(
    swing: Annotated[float, option("DEGREES", "The angle through which the rocker swings.")],
    time_ratio: Annotated[
        float, typer.Option(metavar="RATIO", help="The slow stroke's time over the quick one's.")
    ] = 1.0,
    ground: Annotated[float | None, option("LENGTH", "The ground link. By default 1.")] = None,
    rocker: Annotated[float | None, option("LENGTH", "The rocker, in place of --ground.")] = None,
    max_ratio: MaxRatio = None,
    outputs: Outputs = None,
    as_json: Json = False,
    *,
    cutting: dict[str, Any],
) -> None:
    """Find the crank-rocker with the best transmission angle for a swing and a time ratio."""
    from fourbar.tasks.precision import FindCrankRocker

    task = FindCrankRocker(
        swing=math.radians(swing),
        time_ratio=time_ratio,
        ground=ground,
        rocker=rocker,
        max_ratio=max_ratio,
        listing=listing_of(1, False, cutting),
    )
    find(task, outputs, as_json)
