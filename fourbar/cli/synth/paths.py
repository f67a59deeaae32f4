"""`fourbar synth path` and `nine-points`: linkages whose coupler point passes some points."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from fourbar import checks
from fourbar.arrays import Floats
from fourbar.cli import output
from fourbar.cli.options import (
    Json,
    option,
    output_option,
    takes_cutting_options,
    takes_path_options,
)
from fourbar.cli.synth.options import (
    Compare,
    Count,
    CrankPivot,
    CrankRegion,
    Envelope,
    EnvelopeBox,
    KeepOut,
    KeepOutBox,
    Outputs,
    Pick,
    PivotBox,
    Prefer,
    RockerPivot,
    RockerRegion,
    find,
    listing_of,
    place_of,
    room_of,
)
from fourbar.errors import FourBarError

if TYPE_CHECKING:
    from fourbar.files.load import PathData

_CLOSED = "Whether the path returns to its start. A drawing says; a table is closed by default."
_TURN = "Whether the crank must go all the way round (the default), or may rock on an open path."
_STEP = "Timing: the crank's turn from each point to the next, negative for clockwise."
_TOLERANCE = "How far each point may be missed. By default a table's tolerance column says."
_FIT = (
    "Make the error least from the points to the curve, or both ways. By default a drawing's "
    "outline is fitted, and a table's points."
)
_LENGTH = "The most for any link or side of the coupler. By default four times the path's size."
_NINE_OUTPUTS = (
    "Write a sheet of the listed designs (.png .svg .pdf) or a table of them all (.csv .xlsx); "
    "or the picked design as a linkage (.toml), an animation (.gif) or parts to cut (.dxf, or "
    ".svg with --parts)."
)
_NINE_PICK = (
    "The row of the table that -o writes (default 1). A picture then shows that design alone."
)
_NINE_CLOSED = "Go on from the last point to the first, so that a crank which rocks is a defect."


@takes_cutting_options
@takes_path_options
def path(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="POINTS", help="An SVG, a DXF, or a table of x, y and perhaps crank angles."
        ),
    ],
    closed: Annotated[
        bool | None, typer.Option("--closed/--open", help=_CLOSED, show_default=False)
    ] = None,
    step: Annotated[float | None, option("DEGREES", _STEP)] = None,
    untimed: Annotated[
        bool, typer.Option("--untimed", help="Ignore the table's crank angles.")
    ] = False,
    tolerance: Annotated[float | None, option("LENGTH", _TOLERANCE)] = None,
    fit: Annotated[str | None, option("points|outline", _FIT)] = None,
    prefer: Prefer = "accuracy",
    full_turn: Annotated[
        bool, typer.Option("--full-turn/--rocking", help=_TURN, show_default=False)
    ] = True,
    min_transmission_angle: Annotated[
        float, typer.Option(metavar="DEGREES", help="The least transmission angle to allow.")
    ] = 20,
    max_length: Annotated[float | None, option("LENGTH", _LENGTH)] = None,
    max_ratio: Annotated[
        float,
        typer.Option(metavar="RATIO", help="The most for the longest link over the shortest."),
    ] = 10,
    crank_pivot: CrankPivot = None,
    rocker_pivot: RockerPivot = None,
    crank_region: CrankRegion = None,
    rocker_region: RockerRegion = None,
    pivot_box: PivotBox = None,
    envelope: Envelope = None,
    envelope_box: EnvelopeBox = None,
    keep_out: KeepOut = None,
    keep_out_box: KeepOutBox = None,
    count: Count = 10,
    seed: Annotated[int, typer.Option(metavar="N", help="Another seed searches anew.")] = 0,
    outputs: Outputs = None,
    pick: Pick = 1,
    compare: Compare = False,
    as_json: Json = False,
    *,
    reading: dict[str, Any],
    cutting: dict[str, Any],
) -> None:
    """Find linkages whose coupler point follows a path, from 3 points to thousands."""
    from fourbar.files.load import read_path
    from fourbar.tasks.paths import FindPath

    output.spare_inputs(outputs, file, crank_region, rocker_region, envelope, *keep_out or [])
    given = read_path(file, **reading)
    replaced = {"timing": untimed or step is not None, "tolerance": tolerance is not None}
    output.tell_columns(given.column_use, *(name for name in replaced if replaced[name]))
    data = given.in_unit(cutting.get("unit"))
    units = given.unit or data.unit, data.unit
    closed = data.closed is not False if closed is None else closed
    if closed and not full_turn:
        raise FourBarError(
            "a rocking crank cannot drive P round a closed path",
            remedy="add --open, or drop --rocking",
        )
    crank, crank_flag = place_of("crank_pivot", crank_pivot, crank_region, pivot_box, units)
    rocker, rocker_flag = place_of("rocker_pivot", rocker_pivot, rocker_region, pivot_box, units)
    regions, flags = room_of(envelope, envelope_box, keep_out, keep_out_box, units)
    is_drawing = data.closed is not None
    task = FindPath(
        points=data.points,
        closed=closed,
        timing=_timing(data, step, untimed),
        tolerance=data.tolerance if tolerance is None else checks.number("tolerance", tolerance),
        fit=("outline" if is_drawing else "points") if fit is None else fit,
        prefer=prefer,
        envelope=regions["envelope"],
        keep_out=regions["keep_out"],
        full_turn=full_turn,
        min_transmission_angle=math.radians(min_transmission_angle),
        max_length=max_length,
        max_ratio=max_ratio,
        crank_pivot=crank,
        rocker_pivot=rocker,
        count=count,
        rng=checks.count("seed", seed, 0, float("inf")),
        listing=listing_of(pick, compare, cutting, data.unit),
    )
    find(task, outputs, as_json, crank_pivot=crank_flag, rocker_pivot=rocker_flag, **flags)


def _timing(data: "PathData", step: float | None, untimed: bool) -> Floats | None:
    if step is None:
        if data.unused and data.timing is None and not untimed:
            output.note(
                f"warning: the column {data.unused!r} is not used. For a timing, give degrees "
                'under the heading "crank angle"; or add --untimed'
            )
        return None if untimed else data.timing
    if untimed:
        raise FourBarError("--step sets a timing and --untimed drops it: keep one")
    most = 360 / max(len(data.points) - 1, 1)
    if not 0 < abs(step) <= most * (1 + 1e-9):
        raise FourBarError(
            f"--step {step:g} must take the crank through {len(data.points)} points within one "
            f"turn: choose a step that is not zero and at most ±{most:.6g}"
        )
    return math.radians(step) * np.arange(len(data.points), dtype=float)


@takes_cutting_options
@takes_path_options
def nine_points(
    file: Annotated[
        Path, typer.Argument(metavar="POINTS", help="Nine points: a table, an SVG or a DXF.")
    ],
    closed: Annotated[bool, typer.Option("--closed", help=_NINE_CLOSED)] = False,
    count: Annotated[
        int, typer.Option(metavar="N", help="How many designs to list. JSON has them all.")
    ] = 12,
    outputs: Annotated[list[Path] | None, output_option(_NINE_OUTPUTS)] = None,
    pick: Annotated[int | None, typer.Option(metavar="N", help=_NINE_PICK)] = None,
    as_json: Json = False,
    *,
    reading: dict[str, Any],
    cutting: dict[str, Any],
) -> None:
    """Find every four-bar whose coupler curve passes exactly through nine points."""
    from fourbar.files.load import read_path
    from fourbar.tasks.paths import FindNinePoints

    output.spare_inputs(outputs, file)
    data = read_path(file, **reading).in_unit(cutting.get("unit"))
    output.tell_columns(data.column_use, "timing", "tolerance")
    if data.timing is not None:
        output.note("warning: the crank angles are ignored: nine points leave no freedom for them")
    listing = listing_of(1 if pick is None else pick, pick is None, cutting, data.unit)
    task = FindNinePoints(points=data.points, closed=closed, count=count, listing=listing)
    find(task, outputs, as_json)
