"""What the `synth` commands share: the table of designs, their JSON, and their files."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

import fourbar as fb
from fourbar import checks
from fourbar.cli import output
from fourbar.cli.cutting import DRAWINGS, warn_if_no_parts, write_drawing
from fourbar.cli.motion_table import points_of
from fourbar.errors import FourBarError, listed
from fourbar.linkage import LINKS

if TYPE_CHECKING:
    from fourbar.synthesis import Design

SUFFIXES = (".toml", *output.PICTURES, ".gif", ".dxf", ".csv", ".xlsx")

Outputs = Annotated[
    list[Path] | None,
    output.output_option(
        "Write the picked design as a linkage (.toml), a plot on its target (.png .svg .pdf), an "
        "animation (.gif) or parts to cut (.dxf, or .svg with --parts); or the table of all the "
        "designs (.csv .xlsx)."
    ),
]
Pick = Annotated[int, typer.Option(metavar="N", help="The row of the table that -o writes.")]
Compare = Annotated[
    bool, typer.Option("--compare", help="Plot all the designs side by side, not the picked one.")
]


def check_request(outputs: list[Path] | None, pick: int, *sources: Path | None) -> list[Path]:
    """Refuse what cannot be written, before the work starts."""
    checks.count("--pick", pick)
    output.spare_inputs(outputs, *sources)
    return output.check_outputs(outputs, SUFFIXES, "a design")


def report(
    designs: Sequence["Design"],
    outputs: list[Path] | None,
    *,
    pick: int = 1,
    as_json: bool = False,
    compare: bool = False,
    cutting: dict[str, Any] | None = None,
    extra: dict[str, Any] | None = None,
) -> None:
    """Print the designs and write the files. `extra` joins "designs" in the JSON."""
    if pick > len(designs):
        known = "there is only one" if len(designs) == 1 else f"choose from 1 to {len(designs)}"
        raise FourBarError(f"there is no design {pick} to --pick: {known}")
    if as_json:
        output.print_json((extra or {}) | {"designs": [design_json(x) for x in designs]})
    else:
        _print_designs(designs, pick, (cutting or {}).get("unit"))
    picked = designs[pick - 1]
    if outputs and picked.defects:
        output.note(f"warning: design {pick} has a defect: {listed(picked.defects)}")
    outputs, cutting = outputs or [], cutting or {}
    warn_if_no_parts(cutting, [x for x in outputs if _holds_parts(x, cutting)])
    for path in outputs:
        _write(designs, picked, path, compare, cutting)


def advise_on_defects(designs: Sequence["Design"]) -> None:
    """Name the way out when every exact design has a defect."""
    if all(x.defects and x.max_error < 1e-9 * max(x.linkage.lengths) for x in designs):
        output.note("Every design has a defect: --approximate gives up exactness to avoid them.")


def design_json(design: "Design") -> dict[str, Any]:
    """One design, with every angle in degrees."""
    from fourbar.files.design_formats import error_scale, mounting, structural_error

    scale = error_scale(design)
    return (
        {
            "linkage": output.linkage_json(design.linkage),
            "kind": fb.classify(design.linkage).kind,
            "curve": design.curve,
            "crank_angles": np.degrees(design.crank_angles),
            "branches": design.branches,
            "rms_error": design.rms_error * scale,
            "max_error": design.max_error * scale,
            "min_transmission_angle": math.degrees(design.min_transmission_angle),
            "defects": design.defects,
        }
        | mounting(design)
        | structural_error(design)
    )


def _print_designs(designs: Sequence["Design"], pick: int, unit: str | None) -> None:
    from fourbar.files.design_formats import error_scale

    scale = error_scale(designs[0])
    mark = "" if scale == 1 else "°"
    errors = {f"rms error{mark}": "rms_error", f"max error{mark}": "max_error"}
    if getattr(designs[0], "structural_error", None) is not None:
        errors = {"structural error°": "structural_error"}
    header = ["#", *LINKS, "kind", *errors, "transmission°"]
    rows = [
        [
            rank,
            *(_rounded(length, 5) for length in x.linkage.lengths),
            fb.classify(x.linkage).kind,
            *(_rounded(getattr(x, name) * scale, 3) for name in errors.values()),
            round(math.degrees(x.min_transmission_angle), 1),
            ", ".join(x.defects) or "none",
        ]
        for rank, x in enumerate(designs, start=1)
    ]
    output.print_table([*header, "defects"], rows)
    print(f"\nDesign {pick}{f', in {unit}' if unit else ''}: {_placement(designs[pick - 1])}")


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _placement(design: "Design") -> str:
    """What the table leaves out, and a builder needs."""
    from fourbar.files.design_formats import mounting

    linkage = design.linkage
    digits = 5 - math.ceil(math.log10(max(linkage.lengths)))

    def pair(point: Any) -> str:
        return "({:.12g}, {:.12g})".format(*(np.round(point, digits) + 0.0))

    def span(angles: Any) -> str:
        return "from {:g}° to {:g}°".format(*np.degrees(angles)[[0, -1]].round(2) + 0.0)

    cranks, rockers = design.crank_angles, getattr(design, "rocker_angles", None)
    if (whole := getattr(design.target, "whole", None)) is not None:  # The range, not its points.
        cranks, rockers = (whole + np.radians(list(mounting(design).values()))).T
    lines = [f"pivots A0 {pair(linkage.crank_pivot)} and B0 {pair(linkage.rocker_pivot)}"]
    if rockers is None:
        start = fb.solve(linkage, design.crank_angles[0], design.branches[0])
        pins = (f"{x} {pair(point.position)}" for x, point in points_of(start).items())
        along, across = np.round(linkage.point, digits) + 0.0
        lines += [
            f"it starts with {listed(pins)}",
            f"on the coupler, P is {along:.12g} along from A and {across:.12g} across",
        ]
    turns = f"crank {span(cranks)}" + ("" if rockers is None else f", rocker {span(rockers)}")
    lines.append(f"{turns} against A0→B0, starting {design.branches[0]}")
    angles = [f"{name} {round(x, 4) + 0.0:g}°" for name, x in mounting(design).items() if x]
    return "\n  ".join(lines + [", ".join(angles).replace("_", " ")] * bool(angles))


def _holds_parts(path: Path, cutting: dict[str, Any]) -> bool:
    return path.suffix.lower() in (DRAWINGS if cutting.get("parts") else [".dxf"])


def _write(
    designs: Sequence["Design"], picked: "Design", path: Path, compare: bool, cutting: dict
) -> None:
    from fourbar.files.design_formats import design_table

    suffix = path.suffix.lower()
    if suffix in (".csv", ".xlsx"):
        output.write(design_table(designs, cutting.get("unit")), path)
    elif _holds_parts(path, cutting):
        write_drawing(picked.linkage, path, cutting | {"parts": True})
    elif suffix in output.PICTURES and compare:
        output.write(fb.plot.design_sheet(designs), path)
    elif suffix == ".toml":
        output.write(picked, path, unit=cutting.get("unit"))
    else:
        output.write(picked, path)
