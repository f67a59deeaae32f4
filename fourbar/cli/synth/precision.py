"""The `synth` commands for poses, functions, swings and strokes."""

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
    output_option,
    takes_cutting_options,
    takes_table_options,
)
from fourbar.cli.synth.options import (
    BOX,
    Box,
    Compare,
    Count,
    CrankPivot,
    CrankRegion,
    Envelope,
    EnvelopeBox,
    FullTurn,
    KeepOut,
    KeepOutBox,
    MaxRatio,
    MinTransmission,
    Outputs,
    Pick,
    PivotBox,
    Prefer,
    RockerPivot,
    RockerRegion,
    boxes_option,
    find,
    listing_of,
    place_of,
    region_of,
    room_of,
)
from fourbar.errors import FourBarError, listed
from fourbar.tasks import PICTURES, Task

Approximate = Annotated[
    bool,
    typer.Option("--approximate", help="Fit by least squares, even if exact solutions may exist."),
]
_SLIDER_OUTPUTS = (
    "Write the picked design as a sheet (.png .svg .pdf) or a mechanism to simulate (.toml); or "
    "the table of all the designs (.csv .xlsx)."
)
_ENDS = "FIRST LAST"
_FREE = "Whether the links' starting angles are free. By default only for four or five pairs."


@takes_cutting_options
@takes_table_options
def motion(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="POSES",
            help="A table of x, y and the angle in degrees, and perhaps their tolerances.",
        ),
    ],
    crank_pivot: CrankPivot = None,
    rocker_pivot: RockerPivot = None,
    crank_region: CrankRegion = None,
    rocker_region: RockerRegion = None,
    pivot_box: PivotBox = None,
    crank_pin: Annotated[Pair, option("X Y", "Where A must be in the first pose.")] = None,
    rocker_pin: Annotated[Pair, option("X Y", "Where B must be in the first pose.")] = None,
    crank_pin_region: Annotated[
        Path | None,
        option("FILE", "An outline for A to be in: in the world, with the body in its first pose."),
    ] = None,
    rocker_pin_region: Annotated[Path | None, option("FILE", "The same for B.")] = None,
    pin_box: Annotated[
        Box, option(BOX, "A box, in the first pose, for each pin that has no other place.")
    ] = None,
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
    tolerance: Annotated[
        float | None,
        option("LENGTH", "How far a pose may be missed, where the table does not say."),
    ] = None,
    angle_tolerance: Annotated[float | None, option("DEGREES", "The same for its angle.")] = None,
    prefer: Prefer = "accuracy",
    body: Annotated[
        Path | None,
        option("FILE", "The body's outline in its own frame: a drawing, or its corners."),
    ] = None,
    body_box: Annotated[list[str] | None, boxes_option("The same as two corners of a box.")] = None,
    obstacles: Annotated[
        list[Path] | None, option("FILE", "Outlines that the body must not enter. Can be repeated.")
    ] = None,
    obstacles_box: Annotated[
        list[str] | None, boxes_option("The same as two corners of a box.")
    ] = None,
    envelope: Envelope = None,
    envelope_box: EnvelopeBox = None,
    keep_out: KeepOut = None,
    keep_out_box: KeepOutBox = None,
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

    joint_regions = crank_region, rocker_region, crank_pin_region, rocker_pin_region
    inputs = file, body, envelope, *joint_regions, *(obstacles or ()), *(keep_out or ())
    output.spare_inputs([*(outputs or ()), *filter(None, [curves])], *inputs)
    output.check_outputs([curves] if curves else None, PICTURES, "the Burmester curves")
    given = read_poses(file, **reading)
    data = given.in_unit(cutting.get("unit"))
    units = given.unit or data.unit, data.unit
    room, flags = room_of(envelope, envelope_box, keep_out, keep_out_box, units)
    places = {}
    for joint, point, region, box in (
        ("crank_pivot", crank_pivot, crank_region, pivot_box),
        ("rocker_pivot", rocker_pivot, rocker_region, pivot_box),
        ("crank_pin", crank_pin, crank_pin_region, pin_box),
        ("rocker_pin", rocker_pin, rocker_pin_region, pin_box),
    ):
        places[joint], flags[joint] = place_of(joint, point, region, box, units)
    task = FindMotion(
        poses=data.poses,
        crank_pivot=places["crank_pivot"],
        rocker_pivot=places["rocker_pivot"],
        crank_pin=places["crank_pin"],
        rocker_pin=places["rocker_pin"],
        full_turn=full_turn,
        min_transmission_angle=math.radians(min_transmission_angle),
        max_length=max_length,
        max_ratio=max_ratio,
        approximate=approximate,
        radius=radius,
        tolerance=_filled(data.tolerance, tolerance),
        angle_tolerance=_filled(data.angle_tolerance, _radians(angle_tolerance)),
        prefer=prefer,
        body=region_of("--body", [body] if body else None, body_box, units),
        obstacles=region_of("--obstacles", obstacles, obstacles_box, units),
        envelope=room["envelope"],
        keep_out=room["keep_out"],
        count=count,
        listing=listing_of(pick, compare, cutting, data.unit),
    )
    if curves:
        task.write_curves(curves)
        output.note(f"Wrote {curves}")
    boxes = {"body": body_box and not body, "obstacles": obstacles_box and not obstacles}
    flags |= {name: f"{name}_box" for name, is_box in boxes.items() if is_box}
    find(task, outputs, as_json, **flags)
    output.tell_columns(given.column_use)


def _filled(column: Floats | None, flag: float | None) -> Floats | float | None:
    """A table's tolerances, with the flag's in its empty cells."""
    if column is None:
        return flag
    return column if flag is None else np.where(np.isnan(column), flag, column)


def _radians(degrees: float | None) -> float | None:
    return None if degrees is None else math.radians(degrees)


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
    minimax: Annotated[
        bool, typer.Option("--minimax", help="Make the largest error least.")
    ] = False,
    tolerance: Annotated[
        float | None,
        option("DEGREES", "How far the rocker may be off, where the table does not say."),
    ] = None,
    prefer: Prefer = "accuracy",
    envelope: Envelope = None,
    envelope_box: EnvelopeBox = None,
    keep_out: KeepOut = None,
    keep_out_box: KeepOutBox = None,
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

    output.spare_inputs(outputs, file, envelope, *(keep_out or ()))
    unit, column, use = cutting.get("unit"), None, None
    room, flags = room_of(envelope, envelope_box, keep_out, keep_out_box, (unit, unit))
    ranges = {"--x-range": x_range, "--crank-range": crank_range, "--rocker-range": rocker_range}
    target: Law | Floats
    if file is not None and formula is None:
        if given := [name for name, x in (ranges | {"--points": points}).items() if x is not None]:
            raise FourBarError(f"a table of pairs has no use for {listed(given)}")
        target, column, use = read_angle_table(file, **reading)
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
        minimax=minimax,
        tolerance=_filled(column, _radians(tolerance)),
        prefer=prefer,
        envelope=room["envelope"],
        keep_out=room["keep_out"],
        full_turn=full_turn,
        min_transmission_angle=math.radians(min_transmission_angle),
        max_ratio=max_ratio,
        approximate=approximate,
        count=count,
        listing=listing_of(pick, compare, cutting),
    )
    find(task, outputs, as_json, **flags)
    output.tell_columns(use)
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


@takes_table_options
def slider_crank(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[PAIRS]", help="A table of crank angles in degrees and slider positions."
        ),
    ] = None,
    stroke: Annotated[
        float | None, option("LENGTH", "In place of a table: the slider's travel.")
    ] = None,
    time_ratio: Annotated[
        float | None, option("RATIO", "The slow stroke's time over the quick one's. By default 1.")
    ] = None,
    offset: Annotated[
        float | None,
        option("LENGTH", "The guide's height above the crank's pivot. By default the best."),
    ] = None,
    free_start: Annotated[
        bool, typer.Option("--free-start", help="The crank may be set at any angle to its shaft.")
    ] = False,
    full_turn: FullTurn = False,
    min_transmission_angle: MinTransmission = 0.0,
    max_ratio: MaxRatio = None,
    approximate: Approximate = False,
    count: Count = 10,
    outputs: Annotated[list[Path] | None, output_option(_SLIDER_OUTPUTS)] = None,
    pick: Pick = 1,
    as_json: Json = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Find a slider-crank for a stroke and a time ratio, or for positions at given crank angles."""
    from fourbar.files.load import read_slider_table
    from fourbar.tasks.sliders import FindSliderCrank, FindSliderFunction

    output.spare_inputs(outputs, file)
    task: Task
    use = None
    if stroke is not None and file is None:
        unused = {"--free-start": free_start, "--approximate": approximate, "--pick": pick != 1}
        unused["--min-transmission-angle"] = bool(min_transmission_angle)
        if given := [name for name, is_given in unused.items() if is_given]:
            raise FourBarError(f"--stroke gives one design, and has no use for {listed(given)}")
        ratio = 1.0 if time_ratio is None else time_ratio
        task = FindSliderCrank(stroke=stroke, time_ratio=ratio, offset=offset, max_ratio=max_ratio)
    elif file is not None and stroke is None:
        if (time_ratio, offset) != (None, None):
            raise FourBarError("a table of pairs settles --time-ratio and --offset: leave them out")
        pairs, unit, use = read_slider_table(file, **reading)
        task = FindSliderFunction(
            pairs=pairs,
            free_start=free_start,
            full_turn=full_turn,
            min_transmission_angle=math.radians(min_transmission_angle),
            max_ratio=max_ratio,
            approximate=approximate,
            count=count,
            pick=pick,
            unit=unit,
        )
    else:
        raise FourBarError("give either --stroke, or a table of crank angles and slider positions")
    output.perform(task, outputs, as_json)
    output.tell_columns(use)
