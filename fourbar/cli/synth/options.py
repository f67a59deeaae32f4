"""What the `synth` commands share: their flags, and the way from a task to its list."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fourbar import checks
from fourbar.cli import output
from fourbar.cli.options import (
    cutting_of,
    option,
    output_option,
)
from fourbar.errors import FourBarError

if TYPE_CHECKING:
    from fourbar.tasks.designs import Listing, Synthesis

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


def listing_of(
    pick: int, compare: bool, cutting: dict[str, Any], unit: str | None = None
) -> "Listing":
    """How to present the designs. `unit` is the one that the input file states."""
    from fourbar.tasks.designs import Listing

    return Listing(pick, compare, cutting_of(cutting, unit))


def find(task: "Synthesis", outputs: list[Path] | None, as_json: bool, **flags: str) -> None:
    output.perform(task, outputs, as_json, **flags)
    output.warn_if_no_parts(task.listing.cutting, outputs, task.listing.cutting.suffixes)


def box_of(name: str, box: Box) -> Any:
    if box is None:
        return None
    import shapely

    x0, y0, x1, y1 = checks.numbers(name, box)
    if x0 == x1 or y0 == y1:
        raise FourBarError(f"{name} has no area: give two opposite corners as {BOX}")
    return shapely.box(x0, y0, x1, y1)
