"""What every command shares on the way out: JSON, tables, files and progress."""

import itertools
import json
import math
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from fourbar.arrays import Progress
from fourbar.errors import FourBarError
from fourbar.files.atomic import require_writable
from fourbar.files.saving import require_suffix, save
from fourbar.linkage import LINKS, FourBar

Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of text.")]

PICTURES = (".png", ".svg", ".pdf")


def output_option(text: str) -> Any:
    """The `-o` option, for `Annotated[list[Path] | None, output_option("...")]`."""
    return typer.Option("--output", "-o", metavar="FILE", help=f"{text} Can be repeated.")


def check_outputs(paths: list[Path] | None, suffixes: Collection[str], what: str) -> list[Path]:
    """Refuse an unknown suffix or an unwritable place before the work starts."""
    for path in paths or []:
        require_suffix(path, suffixes, what)
        require_writable(path)
    return paths or []


def spare_inputs(paths: list[Path] | None, *sources: Path | str | None) -> None:
    """Refuse to write over a file that the command reads."""
    for path, source in itertools.product(paths or [], filter(None, sources)):
        if os.path.exists(path) and os.path.exists(source) and path.samefile(source):
            raise FourBarError(f"{path} is also the input, which would be lost: choose a new name")


def write(thing: Any, path: Path, remark: str = "", **options: Any) -> None:
    """Save, and say so on standard error."""
    save(thing, path, **options)
    note(f"Wrote {path}{remark}")


def note(text: str) -> None:
    """A remark beside the result, kept off standard output."""
    sys.stdout.flush()
    print(text, file=sys.stderr)


def print_json(data: Any) -> None:
    """Print strict JSON. It has no infinity or NaN, so they become null."""
    print(json.dumps(_strict(data), allow_nan=False, indent=2 if sys.stdout.isatty() else None))


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return value


def linkage_json(linkage: FourBar) -> dict[str, Any]:
    """One linkage as every command's JSON gives it."""
    lengths = dict(zip(LINKS, linkage.lengths, strict=True))
    degrees = math.degrees(linkage.angle)
    found = lengths | {"point": linkage.point, "origin": linkage.origin, "degrees": degrees}
    if drawn := linkage.drawn:
        found["drawn"] = {"crank_angle": math.degrees(drawn.crank_angle), "branch": drawn.branch}
    return found


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print columns: numbers to six digits and flush right, text flush left and never cut."""
    rows = list(rows)
    lines = [[_cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    numeric = [any(isinstance(row[i], int | float) for row in rows) for i in range(len(header))]
    form = "  ".join(f"{{:{'>' if n else '<'}{w}}}" for n, w in zip(numeric, widths, strict=True))
    print("\n".join(form.format(*line).rstrip() for line in lines))


def _cell(value: Any) -> str:
    text = f"{value + 0.0:.6g}" if isinstance(value, float) else str(value)
    # A control character in a user's text would break the row, or command the terminal.
    return text if text.isprintable() else "".join(x if x.isprintable() else " " for x in text)


@contextmanager
def progress_bar(description: str) -> Iterator[Progress | None]:
    """A `progress` callback that draws a bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    import rich.console
    import rich.progress

    console = rich.console.Console(stderr=True)
    with rich.progress.Progress(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
