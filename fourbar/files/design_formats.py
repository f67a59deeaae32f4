"""Writers for a design: its linkage, its parts, its picture and its numbers."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fourbar.errors import FourBarError
from fourbar.files.table_writing import TABLE_WRITERS, Table
from fourbar.linkage import LINKS
from fourbar.synthesis.design import Design, FunctionDesign, MotionDesign


def error_scale(design: Design) -> float:
    """What turns a design's errors into a file's units, in which angles are degrees."""
    return math.degrees(1) if isinstance(design, FunctionDesign) else 1.0


def mounting(design: Design) -> dict[str, float]:
    """The angles, in degrees, at which a body or the shafts are fixed to the links."""
    if isinstance(design, MotionDesign):
        return {"body_angle": math.degrees(design.body_angle)}
    if isinstance(design, FunctionDesign):
        return {x: math.degrees(getattr(design, x)) for x in ("crank_offset", "rocker_offset")}
    return {}


def structural_error(design: Design) -> dict[str, float]:
    """The structural error in degrees, if the design has one."""
    error = getattr(design, "structural_error", None)
    return {} if error is None else {"structural_error": math.degrees(error)}


def design_table(designs: Sequence[Design], unit: str | None = None) -> Table:
    """A row for each design, which `read_linkages` reads back."""
    rows = []
    for rank, design in enumerate(designs, start=1):
        linkage, scale = design.linkage, error_scale(design)
        row = {"design": rank, **dict(zip(LINKS, linkage.lengths, strict=True))}
        row |= zip(("along", "across"), linkage.point.tolist(), strict=True)
        row |= zip(("origin_x", "origin_y"), linkage.origin.tolist(), strict=True)
        row |= {
            "angle": math.degrees(linkage.angle),
            "curve": design.curve,
            "start_angle": math.degrees(design.crank_angles[0]),
            "start_branch": str(design.branches[0]),
            "rms_error": design.rms_error * scale,
            "max_error": design.max_error * scale,
            "min_transmission_angle": math.degrees(design.min_transmission_angle),
            "defects": " ".join(design.defects),
        }
        rows.append(row | mounting(design) | structural_error(design))
    units = dict.fromkeys((*LINKS, "along", "across", "origin_x", "origin_y"), unit)
    units |= dict.fromkeys(("rms_error", "max_error"), unit if scale == 1 else "deg")
    units |= {x: "deg" for x in rows[0] if x.endswith(("angle", "offset", "structural_error"))}
    header = [f"{name} ({units[name]})" if units.get(name) else name for name in rows[0]]
    return Table(header, [list(row.values()) for row in rows])


def write_table(design: Design, path: Path, *, unit: str | None = None) -> None:
    """Write the design as a table of one row."""
    TABLE_WRITERS[path.suffix](design_table([design], unit), path)


def write_toml(design: Design, path: Path, *, unit: str | None = None) -> None:
    """Write the linkage in its first position, with the measurements as a comment."""
    from fourbar.files.linkage_formats import LINKAGE_WRITERS

    header, (row,) = design_table([design], unit)
    facts = list(zip(header, row, strict=True))[header.index("curve") :]
    lines = (f"{name}: {x:.6g}" if isinstance(x, float) else f"{name}: {x}" for name, x in facts)
    comment = "\n".join(x for x in lines if not x.startswith("start") and not x.endswith(" "))
    LINKAGE_WRITERS[".toml"](design.linkage, path, unit=unit, comment=comment)


def write_drawing(
    design: Design,
    path: Path,
    *,
    parts: bool = True,
    link_width: float | None = None,
    hole: float | None = None,
    unit: str | None = None,
) -> None:
    """Write the parts to cut, to scale; or, without `parts`, the assembly on its target."""
    from fourbar.files.linkage_formats import LINKAGE_WRITERS

    options: dict[str, Any] = {"link_width": link_width, "hole": hole, "unit": unit}
    if not parts:
        options |= {"curve": design.curve, "target": getattr(design.target, "points", None)}
    LINKAGE_WRITERS[path.suffix](design.linkage, path, parts=parts, **options)


def write_plot(design: Design, path: Path, *, dpi: float = 150) -> None:
    """Write a plot of the target against the result."""
    from fourbar.files.pictures import write_figure
    from fourbar.plot.designs import design_sheet

    write_figure(design_sheet([design]), path, dpi=dpi)


def write_svg(
    design: Design,
    path: Path,
    *,
    parts: bool = False,
    link_width: float | None = None,
    hole: float | None = None,
    unit: str | None = None,
) -> None:
    """Write the plot or, with `parts`, the parts to cut."""
    if parts:
        write_drawing(design, path, link_width=link_width, hole=hole, unit=unit)
    elif (link_width, hole, unit) == (None, None, None):
        write_plot(design, path)
    else:
        raise FourBarError("link_width, hole and unit describe parts to cut: add parts=True")


def write_animation(design: Design, path: Path, *, dpi: float = 90, fps: float = 25) -> None:
    """Write the linkage running through its target."""
    from fourbar.files.pictures import write_gif
    from fourbar.plot.designs import animate_design
    from fourbar.plot.style import new_figure

    write_gif(animate_design(design, ax=new_figure().subplots()), path, dpi=dpi, fps=fps)


DESIGN_WRITERS = {
    ".toml": write_toml,
    ".dxf": write_drawing,
    ".svg": write_svg,
    ".png": write_plot,
    ".pdf": write_plot,
    ".gif": write_animation,
    ".csv": write_table,
    ".xlsx": write_table,
}
