"""What the `synth` commands share: their flags, and the way from a task to its list."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fourbar import checks
from fourbar.cli import output
from fourbar.cli.options import (
    Pair,
    cutting_of,
    is_number,
    option,
    output_option,
)
from fourbar.errors import FourBarError
from fourbar.files.units import MILLIMETRES, conversion

if TYPE_CHECKING:
    from shapely import Geometry

    from fourbar.tasks.designs import Listing, Place, Synthesis

BOX = "X0 Y0 X1 Y1"
Box = tuple[float, float, float, float] | None
FullTurn = Annotated[
    bool, typer.Option("--full-turn", help="The crank must go all the way round, as for a motor.")
]
MinTransmission = Annotated[float, option("DEGREES", "The least transmission angle to allow.")]
MaxRatio = Annotated[
    float | None, option("RATIO", "The most for the longest link over the shortest.")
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
Prefer = Annotated[
    str,
    typer.Option(
        metavar="accuracy|size|transmission|robustness",
        help="What to make best among the designs that are within tolerance.",
    ),
]


def boxes_option(text: str) -> Any:
    """A box that can be repeated, for `Annotated[list[str] | None, boxes_option("...")]`."""
    return typer.Option(metavar=BOX, help=f"{text} Can be repeated.")


CrankPivot = Annotated[Pair, option("X Y", "Where A0 must be.")]
RockerPivot = Annotated[Pair, option("X Y", "Where B0 must be.")]
CrankRegion = Annotated[
    Path | None, option("FILE", "An outline for A0 to be in: a drawing, or a table of corners.")
]
RockerRegion = Annotated[Path | None, option("FILE", "The same for B0.")]
PivotBox = Annotated[
    Box, option(BOX, "Two corners of a box for each pivot that has no other place.")
]
Envelope = Annotated[
    Path | None, option("FILE", "An outline that the links stay in: a drawing, or its corners.")
]
EnvelopeBox = Annotated[Box, option(BOX, "The same as two corners of a box.")]
KeepOut = Annotated[
    list[Path] | None, option("FILE", "Outlines that the links stay out of. Can be repeated.")
]
KeepOutBox = Annotated[list[str] | None, boxes_option("The same as two corners of a box.")]

# The unit of the target's file, and the one that is wanted. A region goes through both.
Units = tuple[str | None, str | None]


def listing_of(
    pick: int, compare: bool, cutting: dict[str, Any], unit: str | None = None
) -> "Listing":
    """How to present the designs. `unit` is the one that the input file states."""
    from fourbar.tasks.designs import Listing

    return Listing(pick, compare, cutting_of(cutting, unit))


def find(task: "Synthesis", outputs: list[Path] | None, as_json: bool, **flags: str) -> None:
    output.perform(task, outputs, as_json, **flags)
    output.warn_if_no_parts(task.listing.cutting, outputs, task.listing.cutting.suffixes)


def box_of(name: str, box: Box | str) -> "Geometry | None":
    """A flag's box as a polygon, or None."""
    if box is None:
        return None
    import shapely

    words = box.split() if isinstance(box, str) else list(map(str, box))
    if len(words) != 4 or not all(map(is_number, words)):
        raise FourBarError(f"{name} takes four numbers, {BOX}, not: {' '.join(words)}")
    x0, y0, x1, y1 = checks.numbers(name, list(map(float, words)))
    if x0 == x1 or y0 == y1:
        raise FourBarError(f"{name} has no area: give two opposite corners as {BOX}")
    return shapely.box(x0, y0, x1, y1)


def region_of(
    flag: str, files: list[Path] | None, boxes: list[Any] | None, units: Units
) -> "Geometry | None":
    """All the outlines in the files of `flag`, with the boxes of `flag`-box. None if neither."""
    import shapely.affinity

    from fourbar.files.load import read_region

    pieces = [box_of(f"{flag}-box", box) for box in boxes or []]
    for file in files or []:
        region, unit = read_region(file)
        scale = conversion(*units)
        if unit and units[0]:
            scale *= MILLIMETRES[unit] / MILLIMETRES[units[0]]
        pieces.append(shapely.affinity.scale(region, scale, scale, origin=(0, 0)))
    return shapely.union_all(pieces) if pieces else None


def place_of(
    joint: str, point: Pair, region: Path | None, box: Box, units: Units
) -> tuple["Place", str]:
    """Where a joint such as "crank_pin" must be, or None; and, for `find`, the flag that says so.

    Its own point or region comes before the box that it shares with the other link's joint.
    """
    link, kind = joint.split("_")
    region_flag = f"--{link}-region" if kind == "pivot" else f"--{link}-pin-region"
    if point and region:
        raise FourBarError(f"--{link}-{kind} and {region_flag} each place that {kind}: keep one")
    if region:
        return region_of(region_flag, [region], None, units), region_flag[2:].replace("-", "_")
    if box and not point:
        return box_of(f"--{kind}-box", box), f"{kind}_box"
    return point, joint


def room_of(
    envelope: Path | None,
    envelope_box: Box,
    keep_out: list[Path] | None,
    keep_out_box: list[str] | None,
    units: Units,
) -> tuple[dict[str, "Geometry | None"], dict[str, str]]:
    """A task's `envelope` and `keep_out`; and, for `find`, the flags that stand behind them."""
    if envelope and envelope_box:
        raise FourBarError("--envelope and --envelope-box each give the envelope: keep one")
    files, boxes = [envelope] if envelope else [], [envelope_box] if envelope_box else []
    regions = {
        "envelope": region_of("--envelope", files, boxes, units),
        "keep_out": region_of("--keep-out", keep_out, keep_out_box, units),
    }
    boxed = {"envelope": envelope_box, "keep_out": keep_out_box and not keep_out}
    return regions, {name: f"{name}_box" for name, is_box in boxed.items() if is_box}
