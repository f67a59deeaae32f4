"""Remake the start solutions of `nine_points`. A maintainer's tool, so not in `fourbar --help`:

python -m fourbar.cli.nine_start fourbar/synthesis/nine/start.npz
"""

from pathlib import Path
from typing import Annotated

import typer

from fourbar.cli import output
from fourbar.errors import FourBarError
from fourbar.files.save import replacing
from fourbar.synthesis.nine.homotopy import CURVES, monodromy, write_start


def command(
    file: Annotated[Path, typer.Argument(help="The .npz file to write.")],
    seed: Annotated[int, typer.Option(min=0, help="Picks the generic problem.")] = 0,
) -> None:
    """Solve one generic nine-point problem by monodromy, and save its solutions."""
    try:
        output.check_outputs([file], [".npz"], "start solutions")
    except FourBarError as error:
        raise typer.BadParameter(str(error)) from None
    with output.progress_bar("Finding curves") as progress:
        start = monodromy(rng=seed, progress=progress)
    if (found := len(start.solutions)) != CURVES:
        output.note(f"error: found {found:,} curves, not {CURVES:,}: try another --seed")
        raise typer.Exit(1)
    with replacing(file) as temporary:
        write_start(start, temporary)
    print(f"Wrote {found:,} curves to {file}")


if __name__ == "__main__":
    typer.run(command)
