"""`fourbar trace`: the coupler curves, as numbers, pictures and drawings."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import fourbar as fb
from fourbar.cli import output
from fourbar.cli.cutting import DRAWINGS, warn_if_no_parts, write_drawing
from fourbar.cli.file_options import takes_cutting_options
from fourbar.cli.linkage_options import takes_linkage
from fourbar.curves.circuits import require_curve
from fourbar.files.table_writing import Table
from fourbar.kinematics.frame import frame_of

_OUTPUTS = (".csv", ".xlsx", *DRAWINGS, ".png", ".pdf", ".gif", ".toml")


@takes_linkage
@takes_cutting_options
def command(
    linkage: fb.FourBar,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="The points on each curve; 360 by default.")
    ] = None,
    curve: Annotated[
        int | None, typer.Option(metavar="INDEX", help="Only this curve, counted from 0.")
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        output.output_option(
            "The points (.csv .xlsx), a drawing at true scale (.dxf .svg), a picture (.png .pdf), "
            "an animation (.gif) or the linkage (.toml)."
        ),
    ] = None,
    as_json: output.Json = False,
    *,
    saved_unit: str | None,
    cutting: dict[str, Any],
) -> None:
    """Trace every closed curve of the coupler point."""
    paths = output.check_outputs(outputs, _OUTPUTS, "a curve")
    curves = dict(enumerate(fb.trace(linkage, 360 if samples is None else samples)))
    if curve is not None:
        curves = {curve: curves[require_curve(frame_of(linkage).loop, curve)]}

    if as_json:
        listed = [
            {
                "curve": i,
                "points": x.points,
                "crank_angle": np.degrees(x.crank_angle),
                "branch": x.branch,
            }
            for i, x in curves.items()
        ]
        output.print_json({"linkage": output.linkage_json(linkage), "curves": listed})
    else:
        _print_summary(linkage, list(curves))

    cutting = {"unit": saved_unit} | cutting
    for path in paths:
        match path.suffix.lower():
            case ".csv" | ".xlsx":
                output.write(_table(curves, cutting["unit"]), path)
            case ".dxf" | ".svg":
                write_drawing(linkage, path, cutting, curve=curve, samples=samples)
            case ".gif":
                output.write(linkage, path, curve=curve or 0)
            case ".toml":
                output.write(linkage, path, unit=cutting["unit"])
            case _:
                output.write(linkage, path, curve=curve)
    warn_if_no_parts(cutting, [x for x in paths if x.suffix.lower() in DRAWINGS])
    if not paths and not as_json:
        output.note("Add -o curve.csv for the points, or -o curve.png for a picture.")


def _print_summary(linkage: fb.FourBar, chosen: list[int]) -> None:
    dense, rows = fb.trace(linkage, 20_000, spacing="motion"), []
    for index in chosen:
        curve = dense[index]
        start, end = np.degrees([curve.crank_angle.min(), curve.crank_angle.max()])
        if start == end:
            crank = "at rest"
        elif (np.diff(curve.crank_angle) >= 0).all():
            crank = "one turn" if end < 540 else "two turns"
        else:
            crank = f"{start:.2f}° to {end:.2f}° and back"
        branches = " and ".join(sorted(set(curve.branch), reverse=True))
        length = np.linalg.norm(curve.points - np.roll(curve.points, 1, axis=0), axis=1).sum()
        rows.append((index, crank, branches, length, *np.ptp(curve.points, axis=0)))
    output.print_table(("curve", "crank", "branch", "length", "width", "height"), rows)


def _table(curves: dict[int, fb.Curve], unit: str | None) -> Table:
    suffix = f" ({unit})" if unit else ""
    rows = (
        (index, theta, branch, x, y)
        for index, curve in curves.items()
        for theta, branch, (x, y) in zip(
            np.degrees(curve.crank_angle).tolist(),
            curve.branch.tolist(),
            curve.points.tolist(),
            strict=True,
        )
    )
    return Table(("curve", "crank angle (deg)", "branch", f"x{suffix}", f"y{suffix}"), rows)
