"""`fourbar synth nine-points`: every four-bar through nine points."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fourbar as fb
from fourbar import checks
from fourbar.cli import output
from fourbar.cli.file_options import takes_cutting_options, takes_path_options
from fourbar.cli.synth.report import check_request, report
from fourbar.errors import NoResultError

if TYPE_CHECKING:
    from fourbar.synthesis import NinePoints

_OUTPUTS = (
    "Write a sheet of the listed designs (.png .svg .pdf) or a table of them all (.csv .xlsx); "
    "or the picked design as a linkage (.toml), an animation (.gif) or parts to cut (.dxf, or "
    ".svg with --parts)."
)
_PICK = "The row of the table that -o writes (default 1). A picture then shows that design alone."
_CLOSED = "Go on from the last point to the first, so that a crank which rocks is a defect."


@takes_cutting_options
@takes_path_options
def command(
    file: Annotated[
        Path, typer.Argument(metavar="POINTS", help="Nine points: a table, an SVG or a DXF.")
    ],
    closed: Annotated[bool, typer.Option("--closed", help=_CLOSED)] = False,
    count: Annotated[
        int, typer.Option(metavar="N", help="How many designs to list. JSON has them all.")
    ] = 12,
    outputs: Annotated[list[Path] | None, output.output_option(_OUTPUTS)] = None,
    pick: Annotated[int | None, typer.Option(metavar="N", help=_PICK)] = None,
    as_json: output.Json = False,
    *,
    reading: dict[str, Any],
    cutting: dict[str, Any],
) -> None:
    """Find every four-bar whose coupler curve passes exactly through nine points."""
    from fourbar.files.design_formats import design_table
    from fourbar.files.loading import read_path

    row = 1 if pick is None else pick
    paths = check_request(outputs, row, file)
    checks.count("--count", count)
    data = read_path(file, **reading).in_unit(cutting.get("unit"))
    if data.timing is not None:
        output.note("warning: the crank angles are ignored: nine points leave no freedom for them")
    with output.progress_bar("Following paths") as progress:
        found = fb.synthesis.nine_points(data.points, closed=closed, progress=progress)

    counts = {name: getattr(found, name) for name in ("complex_curves", "real_curves", "complete")}
    if not found.designs:
        if as_json:
            output.print_json(counts | {"curve_numbers": [], "designs": []})
        raise NoResultError(
            f"none of the {found.complex_curves:,} curves found through these points is real: "
            "fourbar synth path finds the nearest fit"
        )

    listed = found.designs[: max(count, row)]
    sheets = [x for x in paths if pick is None and _is_picture(x, cutting)]
    tables = [x for x in paths if x.suffix.lower() in (".csv", ".xlsx")]
    if not as_json:
        print(_summary(found, len(listed)), end="\n\n")
    report(
        found.designs if as_json else listed,
        [x for x in paths if x not in sheets + tables],
        pick=row,
        as_json=as_json,
        cutting={"unit": data.unit} | cutting,
        extra=counts | {"curve_numbers": found.curve_numbers},
    )
    for path in sheets:
        output.write(fb.plot.design_sheet(listed), path)
    for path in tables:
        output.write(design_table(found.designs, data.unit), path)


def _is_picture(path: Path, cutting: dict[str, Any]) -> bool:
    suffix = path.suffix.lower()
    return suffix in output.PICTURES and not (suffix == ".svg" and cutting.get("parts"))


def _summary(found: "NinePoints", listed: int) -> str:
    usable = sum(not design.defects for design in found.designs)
    lines = [
        f"Curves: {found.complex_curves:,} found ({'complete' if found.complete else 'incomplete'})"
        f", {found.real_curves} real",
        f"Designs: {len(found.designs)}, {usable or 'none'} free of defects",
    ]
    if listed < len(found.designs):
        lines[1] += f"; the first {listed} follow (--count lists more)"
    return "\n".join(lines)
