"""`fourbar synth function`: linkages whose rocker follows their crank by a law."""

import math
import re
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import fourbar as fb
from fourbar import checks
from fourbar.cli import output
from fourbar.cli.file_options import takes_cutting_options, takes_table_options
from fourbar.cli.flag import option
from fourbar.cli.linkage_options import Pair
from fourbar.cli.synth import limit_options as flags
from fourbar.cli.synth.formula import parse_formula
from fourbar.cli.synth.report import (
    Compare,
    Outputs,
    Pick,
    advise_on_defects,
    check_request,
    report,
)
from fourbar.errors import FourBarError, NoResultError, listed

_ENDS = "FIRST LAST"
_FREE = "Whether the links' starting angles are free. By default only for four or five pairs."


@takes_cutting_options
@takes_table_options
def command(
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
    full_turn: flags.FullTurn = False,
    min_transmission_angle: flags.MinTransmission = 0.0,
    max_ratio: flags.MaxRatio = None,
    approximate: flags.Approximate = False,
    count: flags.Count = 10,
    outputs: Outputs = None,
    pick: Pick = 1,
    compare: Compare = False,
    as_json: output.Json = False,
    *,
    reading: dict[str, Any],
    cutting: dict[str, Any],
) -> None:
    """Find linkages for pairs of crank and rocker angles, or for y = f(x)."""
    from fourbar.files.loading import read_angle_pairs

    check_request(outputs, pick, file)
    options: dict[str, Any] = {
        "ground": ground,
        "free_start": free_start,
        "full_turn": full_turn,
        "min_transmission_angle": math.radians(min_transmission_angle),
        "max_ratio": max_ratio,
        "approximate": approximate,
        "count": count,
    }
    ranges = {"--x-range": x_range, "--crank-range": crank_range, "--rocker-range": rocker_range}
    if file is not None and formula is None:
        if given := [name for name, x in (ranges | {"--points": points}).items() if x is not None]:
            raise FourBarError(f"a table of pairs has no use for {listed(given)}")
        solve = partial(fb.synthesis.function, *read_angle_pairs(file, **reading).T, **options)
    elif formula is not None and file is None:
        if missing := [name for name, x in ranges.items() if x is None]:
            raise FourBarError(f"--formula also needs {listed(missing)}")
        xs, cranks, rockers = (checks.numbers(name, x) for name, x in ranges.items())
        solve = partial(
            fb.synthesis.function_generator,
            parse_formula(formula),
            xs,
            np.radians(cranks),
            np.radians(rockers),
            points=3 if points is None else points,
            **options,
        )
    else:
        raise FourBarError("give either a table of crank and rocker angles, or --formula")
    worth_trying = free_start is None or (free_start and not approximate)
    with flags.naming_flags():
        try:
            designs = solve()
        except NoResultError as error:
            better = worth_trying and _better_flags(solve, None)
            raise NoResultError(f"{error}. {better}" if better else error) from None
    report(designs, outputs, pick=pick, as_json=as_json, compare=compare, cutting=cutting)
    if _error(designs[0]) == math.inf:
        output.note("An error of inf means that the crank cannot cover the whole range.")
    if formula and re.search("sin|cos|tan", formula) and np.ptp(x_range or 0) > 10:
        output.note("The formula takes radians: for degrees, write x*pi/180.")
    if worth_trying and (better := _better_flags(solve, designs[0])):
        output.note(better)
    elif not approximate:
        advise_on_defects(designs)


def _error(design: Any) -> float:
    return math.degrees(design.structural_error or design.rms_error)


def _better_flags(solve: Any, best: Any) -> str | None:
    """Try free starting angles, and say so if they do far better: nobody would guess it."""
    to_beat = math.inf if best is None or best.defects else _error(best)
    if to_beat < 0.1:
        return None
    with suppress(FourBarError), warnings.catch_warnings(action="ignore"):
        other = solve(free_start=True, approximate=True, count=1)[0]
        if not other.defects and _error(other) < to_beat / 3:
            return f"With --free-start --approximate: error {_error(other):.3g}°, and no defect."
    return None
