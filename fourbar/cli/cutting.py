"""Writing true-scale drawings and parts, as every command does it."""

from pathlib import Path
from typing import Any

from fourbar.cli import output
from fourbar.files.units import MILLIMETRES
from fourbar.linkage import FourBar

# The formats that take the cutting options.
DRAWINGS = (".dxf", ".svg")


def write_drawing(linkage: FourBar, path: Path, cutting: dict[str, Any], **drawn: Any) -> None:
    """Write a drawing, and give the true sizes, by which a wrong unit shows before the cut."""
    from fourbar.files.parts import part_sizes

    unit, scale = cutting.get("unit") or "mm", 1.0
    if unit in ("px", "pt"):
        unit, scale = "mm", MILLIMETRES[unit]
    remark = f": ground {scale * linkage.ground:.4g} {unit}"
    if path.suffix.lower() == ".dxf" or cutting.keys() - {"unit"}:
        width, hole = part_sizes(linkage, cutting.get("link_width"), cutting.get("hole"))
        remark += f", links {scale * width:.3g} {unit} wide, holes of {scale * hole:.3g} {unit}"
    output.write(linkage, path, remark, **cutting, **drawn)


def warn_if_no_parts(cutting: dict[str, Any], drawings: list[Path]) -> None:
    """Say so if flags describe parts that no output holds."""
    if cutting.keys() - {"unit"} and not drawings:
        output.note("warning: no parts are written: add -o parts.dxf, or --parts -o parts.svg")
