"""`fourbar synth motion`: linkages that carry a body through poses."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

import fourbar as fb
from fourbar import checks
from fourbar.cli import output
from fourbar.cli.file_options import takes_cutting_options, takes_table_options
from fourbar.cli.flag import option
from fourbar.cli.linkage_options import Pair
from fourbar.cli.synth import limit_options as flags
from fourbar.cli.synth.report import (
    Compare,
    Outputs,
    Pick,
    advise_on_defects,
    check_request,
    report,
)
from fourbar.errors import FourBarError
from fourbar.files.units import conversion

Box = tuple[float, float, float, float] | None

_JOINTS = ("crank_pivot", "rocker_pivot", "crank_pin", "rocker_pin")
_BOX = "X0 Y0 X1 Y1"


@takes_cutting_options
@takes_table_options
def command(
    file: Annotated[
        Path, typer.Argument(metavar="POSES", help="A table of x, y and the angle in degrees.")
    ],
    crank_pivot: Annotated[Pair, option("X Y", "Where A0 must be.")] = None,
    rocker_pivot: Annotated[Pair, option("X Y", "Where B0 must be.")] = None,
    crank_pin: Annotated[Pair, option("X Y", "Where A must be in the first pose.")] = None,
    rocker_pin: Annotated[Pair, option("X Y", "Where B must be in the first pose.")] = None,
    pivot_box: Annotated[Box, option(_BOX, "Two corners of a box for A0 and B0.")] = None,
    pin_box: Annotated[Box, option(_BOX, "The same for A and B, in the first pose.")] = None,
    full_turn: flags.FullTurn = False,
    min_transmission_angle: flags.MinTransmission = 0.0,
    max_length: Annotated[
        float | None, option("LENGTH", "The most for any link or side of the coupler.")
    ] = None,
    max_ratio: flags.MaxRatio = None,
    approximate: flags.Approximate = False,
    radius: Annotated[
        float | None, option("LENGTH", "The body's size, which weighs angle against position.")
    ] = None,
    count: flags.Count = 12,
    curves: Annotated[
        Path | None,
        option("FILE", "Plot the centre-point and circle-point curves of four poses."),
    ] = None,
    outputs: Outputs = None,
    pick: Pick = 1,
    compare: Compare = False,
    as_json: output.Json = False,
    *,
    reading: dict[str, Any],
    cutting: dict[str, Any],
) -> None:
    """Find linkages that carry a body through poses: exactly for up to five."""
    from fourbar.files.loading import read_poses

    check_request(outputs, pick, file)
    output.check_outputs([curves] if curves else None, output.PICTURES, "the Burmester curves")
    data = read_poses(file, **reading)
    scale = conversion(data.unit, cutting.get("unit"))
    poses = data.poses * (scale, scale, 1)
    if curves:
        from fourbar.plot.style import new_figure

        found = fb.synthesis.burmester_curves(poses)
        output.write(fb.plot.burmester_curves(found, ax=new_figure().subplots()), curves)
    pivots, pins = _region("--pivot-box", pivot_box), _region("--pin-box", pin_box)
    points = crank_pivot, rocker_pivot, crank_pin, rocker_pin
    boxed = [name for name, point in zip(_JOINTS, points, strict=True) if not point]
    with flags.naming_flags(**{x: f"--{x.partition('_')[2]}-box" for x in boxed}):
        designs = fb.synthesis.motion(
            poses,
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
        )
    cutting = {"unit": data.unit} | cutting
    report(designs, outputs, pick=pick, as_json=as_json, compare=compare, cutting=cutting)
    if not approximate:
        advise_on_defects(designs)


def _region(name: str, box: Box) -> Any:
    if box is None:
        return None
    import shapely

    x0, y0, x1, y1 = checks.numbers(name, box)
    if x0 == x1 or y0 == y1:
        raise FourBarError(f"{name} has no area: give two opposite corners as {_BOX}")
    return shapely.box(x0, y0, x1, y1)
