"""`fourbar synth`: one command for each kind of target."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from fourbar import checks
from fourbar.arrays import Floats
from fourbar.cli import output
from fourbar.cli.options import (
    Json,
    Pair,
    cutting_of,
    option,
    output_option,
    takes_cutting_options,
    takes_path_options,
    takes_table_options,
)
from fourbar.errors import FourBarError, listed
from fourbar.files.units import MILLIMETRES, conversion
from fourbar.tasks import PICTURES

if TYPE_CHECKING:
    from fourbar.files.load import PathData
    from fourbar.tasks.designs import Listing
    from fourbar.tasks.synthesis import Synthesis

Box = tuple[float, float, float, float] | None
FullTurn = Annotated[
    bool, typer.Option("--full-turn", help="The crank must go all the way round, as for a motor.")
]
MinTransmission = Annotated[float, option("DEGREES", "The least transmission angle to allow.")]
MaxRatio = Annotated[
    float | None, option("RATIO", "The most for the longest link over the shortest.")
]
Approximate = Annotated[
    bool,
    typer.Option("--approximate", help="Fit by least squares, even if exact solutions may exist."),
]
Count = Annotated[int, typer.Option(metavar="N", help="The most designs to list.")]
Outputs = Annotated[
    list[Path] | None,
    output_option(
        "Write the picked design as a linkage (.toml), a plot on its target (.png .svg .pdf), an "
        "animation (.gif) or parts to cut (.dxf, or .svg with --parts); or the table of all the "
        "designs (.csv .xlsx)."
    ),
]
Pick = Annotated[int, typer.Option(metavar="N", help="The row of the table that -o writes.")]
Compare = Annotated[
    bool, typer.Option("--compare", help="Plot all the designs side by side, not the picked one.")
]

_CLOSED = "Whether the path returns to its start. A drawing says; a table is closed by default."
_TURN = "Whether the crank must go all the way round (the default), or may rock on an open path."
_STEP = "Timing: the crank's turn from each point to the next, negative for clockwise."
_LENGTH = "The most for any link or side of the coupler. By default four times the path's size."
_ENDS = "FIRST LAST"
_FREE = "Whether the links' starting angles are free. By default only for four or five pairs."
_BOX = "X0 Y0 X1 Y1"
_NINE_OUTPUTS = (
    "Write a sheet of the listed designs (.png .svg .pdf) or a table of them all (.csv .xlsx); "
    "or the picked design as a linkage (.toml), an animation (.gif) or parts to cut (.dxf, or "
    ".svg with --parts)."
)
_NINE_PICK = (
    "The row of the table that -o writes (default 1). A picture then shows that design alone."
)
_NINE_CLOSED = "Go on from the last point to the first, so that a crank which rocks is a defect."

synth = typer.Typer(
    help="Find linkages for a wanted path, motion or function.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def _listing(
    pick: int, compare: bool, cutting: dict[str, Any], unit: str | None = None
) -> "Listing":
    """How to present the designs. `unit` is the one that the input file states."""
    from fourbar.tasks.designs import Listing

    return Listing(pick, compare, cutting_of(cutting, unit))


def _find(task: "Synthesis", outputs: list[Path] | None, as_json: bool, **flags: str) -> None:
    output.perform(task, outputs, as_json, **flags)
    output.warn_if_no_parts(task.listing.cutting, outputs, task.listing.cutting.suffixes)


@synth.command(short_help="A point that follows a drawn or tabled path.")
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
    crank_pivot: Annotated[Pair, option("X Y", "Where A0 must be.")] = None,
    rocker_pivot: Annotated[Pair, option("X Y", "Where B0 must be.")] = None,
    crank_region: Annotated[
        Path | None, option("FILE", "An outline for A0 to be in: a drawing, or a table of corners.")
    ] = None,
    rocker_region: Annotated[Path | None, option("FILE", "The same for B0.")] = None,
    pivot_box: Annotated[
        Box, option("X0 Y0 X1 Y1", "Two corners of a box for each pivot that has no other place.")
    ] = None,
    count: Annotated[int, typer.Option(metavar="N", help="The most designs to list.")] = 10,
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
    from fourbar.tasks.synthesis import FindPath

    output.spare_inputs(outputs, file, crank_region, rocker_region)
    given = read_path(file, **reading)
    data = given.in_unit(cutting.get("unit"))
    units = given.unit or data.unit, data.unit
    closed = data.closed is not False if closed is None else closed
    if closed and not full_turn:
        raise FourBarError(
            "a rocking crank cannot drive P round a closed path",
            remedy="add --open, or drop --rocking",
        )
    crank_flag, crank = _place("crank", crank_pivot, crank_region, pivot_box, units)
    rocker_flag, rocker = _place("rocker", rocker_pivot, rocker_region, pivot_box, units)
    task = FindPath(
        points=data.points,
        closed=closed,
        timing=_timing(data, step, untimed),
        full_turn=full_turn,
        min_transmission_angle=math.radians(min_transmission_angle),
        max_length=max_length,
        max_ratio=max_ratio,
        crank_pivot=crank,
        rocker_pivot=rocker,
        count=count,
        rng=checks.count("seed", seed, least=0),
        listing=_listing(pick, compare, cutting, data.unit),
    )
    _find(task, outputs, as_json, crank_pivot=crank_flag, rocker_pivot=rocker_flag)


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


def _place(link: str, point: Pair, region: Path | None, box: Box, units: tuple) -> tuple:
    """The flag that places a pivot, and its point or polygon; None if it is free.

    `units` are the path file's and the wanted one. A region goes through both, as the path does.
    """
    import shapely

    from fourbar.files.load import read_path

    if point and region:
        raise FourBarError(f"--{link}-pivot and --{link}-region each place that pivot: keep one")
    if region:
        outline = read_path(region)
        if len(outline.points) < 3:
            raise FourBarError(f"--{link}-region needs at least 3 corners, and {region} has fewer")
        scale = conversion(*units)
        if outline.unit and units[0]:
            scale *= MILLIMETRES[outline.unit] / MILLIMETRES[units[0]]
        return f"{link}_region", shapely.Polygon(scale * outline.points)
    if box and not point:
        return "pivot_box", shapely.box(*checks.numbers("--pivot-box", box))
    return f"{link}_pivot", point


@synth.command(short_help="A body that passes through poses.")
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
    pivot_box: Annotated[Box, option(_BOX, "Two corners of a box for A0 and B0.")] = None,
    pin_box: Annotated[Box, option(_BOX, "The same for A and B, in the first pose.")] = None,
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
    from fourbar.tasks.synthesis import FindMotion

    output.spare_inputs(outputs, file)
    output.check_outputs([curves] if curves else None, PICTURES, "the Burmester curves")
    data = read_poses(file, **reading)
    scale = conversion(data.unit, cutting.get("unit"))
    pivots, pins = _box("--pivot-box", pivot_box), _box("--pin-box", pin_box)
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
        listing=_listing(pick, compare, cutting, data.unit),
    )
    if curves:
        task.write_curves(curves)
        output.note(f"Wrote {curves}")
    points = {"crank_pivot": crank_pivot, "rocker_pivot": rocker_pivot}
    points |= {"crank_pin": crank_pin, "rocker_pin": rocker_pin}
    boxed = {name: f"{name.partition('_')[2]}_box" for name, point in points.items() if not point}
    _find(task, outputs, as_json, **boxed)


def _box(name: str, box: Box) -> Any:
    if box is None:
        return None
    import shapely

    x0, y0, x1, y1 = checks.numbers(name, box)
    if x0 == x1 or y0 == y1:
        raise FourBarError(f"{name} has no area: give two opposite corners as {_BOX}")
    return shapely.box(x0, y0, x1, y1)


@synth.command(short_help="A rocker that follows the crank by a law.")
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
    from fourbar.files.load import read_angle_pairs
    from fourbar.formula import parse_formula
    from fourbar.tasks.synthesis import FindFunction, Law

    output.spare_inputs(outputs, file)
    ranges = {"--x-range": x_range, "--crank-range": crank_range, "--rocker-range": rocker_range}
    target: Law | Floats
    if file is not None and formula is None:
        if given := [name for name, x in (ranges | {"--points": points}).items() if x is not None]:
            raise FourBarError(f"a table of pairs has no use for {listed(given)}")
        target = read_angle_pairs(file, **reading)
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
        listing=_listing(pick, compare, cutting),
    )
    _find(task, outputs, as_json)
    if formula and re.search("sin|cos|tan", formula) and np.ptp(x_range or 0) > 10:
        output.note("The formula takes radians: for degrees, write x*pi/180.")


@synth.command(short_help="A rocker with a given swing and time ratio.")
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
    from fourbar.tasks.synthesis import FindCrankRocker

    task = FindCrankRocker(
        swing=math.radians(swing),
        time_ratio=time_ratio,
        ground=ground,
        rocker=rocker,
        max_ratio=max_ratio,
        listing=_listing(1, False, cutting),
    )
    _find(task, outputs, as_json)


@synth.command(short_help="Every four-bar through nine points.")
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
    from fourbar.tasks.synthesis import FindNinePoints

    output.spare_inputs(outputs, file)
    data = read_path(file, **reading).in_unit(cutting.get("unit"))
    if data.timing is not None:
        output.note("warning: the crank angles are ignored: nine points leave no freedom for them")
    listing = _listing(1 if pick is None else pick, pick is None, cutting, data.unit)
    task = FindNinePoints(points=data.points, closed=closed, count=count, listing=listing)
    _find(task, outputs, as_json)
