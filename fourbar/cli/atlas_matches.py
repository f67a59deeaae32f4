"""What `fourbar atlas --nearest` prints and writes."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import fourbar as fb
from fourbar.cli import output
from fourbar.cli.cutting import DRAWINGS, warn_if_no_parts, write_drawing
from fourbar.files.table_writing import Table
from fourbar.linkage import LINKS

if TYPE_CHECKING:
    from fourbar.atlas import Match
    from fourbar.files.loading import PathData

MATCHES = (".csv", ".xlsx", ".png", ".toml", *DRAWINGS)
_MOST_RINGS = 60  # More would run together in a drawing.


def _table(found: list["Match"], unit: str | None = None) -> Table:
    lengths = ("rms error", *LINKS, "along", "across", "A0 x", "A0 y")
    header = ["match", "class", "curve", *(f"{x} ({unit})" if unit else x for x in lengths)]
    rows = []
    for rank, match in enumerate(found, 1):
        linkage = match.linkage
        worst = round(math.degrees(fb.classify(linkage).worst_transmission_angle), 1)
        sizes = (float(f"{match.rms_error:.3g}"), *linkage.lengths, *linkage.point, *linkage.origin)
        rows.append(
            (rank, int(match.soni), match.curve, *sizes, math.degrees(linkage.angle), worst)
        )
    return Table([*header, "angle°", "transmission°"], rows)


def print_matches(found: list["Match"], unit: str | None) -> None:
    """A row for each match."""
    output.print_table(*_table(found))
    if unit:
        print(f"\nLengths are in {unit}.")


def write_matches(
    found: list["Match"], pick: int, data: "PathData", paths: list[Path], cutting: dict[str, Any]
) -> None:
    """Write those of the paths that take matches: all of them, or the picked one."""
    match, cutting = found[pick], {"unit": data.unit} | cutting
    at = match.position._asdict()
    for path in paths:
        match path.suffix.lower():
            case ".csv" | ".xlsx":
                output.write(_table(found, data.unit), path)
            case ".png":
                from fourbar.plot.atlas import match_sheet

                output.write(match_sheet(found, data.points), path)
            case ".toml":
                output.write(match.linkage, path, unit=data.unit, **at)
            case ".dxf" | ".svg":
                rings = data.points[:: math.ceil(len(data.points) / _MOST_RINGS)]
                write_drawing(match.linkage, path, cutting, curve=match.curve, target=rings, **at)
    warn_if_no_parts(cutting, [x for x in paths if x.suffix.lower() in DRAWINGS])
