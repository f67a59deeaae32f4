"""`fourbar verify`: the closed forms against the generic solver."""

import math
from typing import Annotated, Any

import numpy as np
import typer

import fourbar as fb
from fourbar import checks
from fourbar.cli.linkage_options import takes_linkage
from fourbar.cli.output import Json, linkage_json, print_json, print_table, progress_bar
from fourbar.errors import FourBarError
from fourbar.kinematics.sampling import of_every_type

_DIFFERENCES = ("position", "velocity", "acceleration", "sextic")


@takes_linkage
def command(
    linkage: fb.FourBar | None = None,
    random: Annotated[
        int | None,
        typer.Option(metavar="N", help="Check N random linkages, of every Barker type in turn."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed for --random.")] = 0,
    samples: Annotated[int, typer.Option(metavar="N", help="Positions on each curve.")] = 360,
    tolerance: Annotated[
        float, typer.Option(metavar="X", help="The largest relative difference that passes.")
    ] = 1e-9,
    as_json: Json = False,
) -> None:
    """Check the closed forms against a generic solver that shares nothing with them.

    It compares position, velocity and acceleration over every curve, and puts the solver's
    points into the sextic. The exit code is 1 if they disagree.
    """
    if (linkage is None) == (random is None):
        raise FourBarError("give a linkage, as in 4 1 3 3, or else --random N")
    if linkage is None:
        linkage = of_every_type(checks.count("--random", random), checks.count("--seed", seed, 0))
    linkages = linkage.ravel()
    with progress_bar("Comparing") as progress:
        check = fb.cross_check(linkages, samples=samples, tolerance=tolerance, progress=progress)
    types = np.asarray(fb.classify(linkages).barker)
    whole = _summary(check, np.full(len(linkages), True))
    by_type = {str(x): _summary(check, types == x) for x in fb.Barker if (types == x).any()}
    failed = [linkages[i] for i in np.flatnonzero(~check.ok)]
    if as_json:
        extra = {
            "tolerance": tolerance,
            "types": by_type,
            "failed": list(map(linkage_json, failed)),
        }
        print_json(whole | extra)
    else:
        _print_report(whole, by_type, failed, tolerance)
    if failed:
        raise typer.Exit(1)


def _summary(check: Any, chosen: Any) -> dict[str, Any]:
    return {
        "ok": bool(check.ok[chosen].all()),
        **{key: getattr(check, key)[chosen].max() for key in _DIFFERENCES},
        "dead_point_margin_degrees": math.degrees(check.dead_point_margin[chosen].min()),
        "linkages": int(chosen.sum()),
        "compared": int(check.compared[chosen].sum()),
    }


def _print_report(
    whole: dict[str, Any], by_type: dict[str, Any], failed: list[fb.FourBar], tolerance: float
) -> None:
    print("Largest relative differences, closed form against generic solver\n")
    print_table(
        ["type", "linkages", *_DIFFERENCES],
        [
            [name, row["linkages"], *(f"{row[key]:.1e}" for key in _DIFFERENCES)]
            for name, row in by_type.items()
        ],
    )
    margin = whole["dead_point_margin_degrees"]
    near = f"to within {margin:.2g}° of a dead point" if margin < math.inf else "with no dead point"
    print(f"\nCompared {whole['compared']:,} positions, {near}.")
    if not failed:
        print(f"OK: they agree to {tolerance:g}.")
        return
    print(f"FAILED: {len(failed):,} of {whole['linkages']:,} differ by more than {tolerance:g}:")
    print("\n".join(f"  {linkage!r}" for linkage in failed[:10]))
