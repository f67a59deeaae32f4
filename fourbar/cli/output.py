"""The way out of every command: run a task, print its answer and write its files."""

import json
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from fourbar.arrays import Progress
from fourbar.errors import FourBarError, Message, Naming, NoResultError
from fourbar.files.save import note_input, require_writable
from fourbar.files.text import readable
from fourbar.tasks import Answer, Task
from fourbar.tasks.saving import require_suffix

if TYPE_CHECKING:
    from fourbar.files.tables.reading import ColumnUse
    from fourbar.tasks.linkage_files import Cutting

# How the running command names a parameter.
naming: ContextVar[Naming] = ContextVar("naming", default=str)

_MOST_ERRORS = 20


def perform(task: Task, outputs: list[Path] | None, as_json: bool, **flags: str) -> None:
    """Run a task and deliver its answer.

    `flags` tells which flag stands behind a parameter of another name, as in rng="seed".
    """
    check_outputs(outputs, task.suffixes, task.subject)
    try:
        answer = task.run(progress_bar)
    except FourBarError as error:
        raise error.renamed(**flags) from None
    deliver(answer, outputs or [], as_json)


def deliver(answer: Answer, paths: Sequence[Path], as_json: bool) -> None:
    """Print an answer and write its files. If a part of it failed, end with that exit code."""
    if as_json:
        indent = 2 if sys.stdout.isatty() else None
        print(json.dumps(answer.record.json(), allow_nan=False, indent=indent))
    elif text := answer.text():
        print(text)
    for message in (*answer.notes, *(answer.cautions if paths else ())):
        tell(message)
    for path in paths if answer.exports else ():
        remark = answer.exports[path.suffix.lower()](path)
        note(f"Wrote {path}: {remark}" if remark else f"Wrote {path}")
    for error in answer.errors[:_MOST_ERRORS]:
        tell(error)
    if (more := len(answer.errors) - _MOST_ERRORS) > 0:
        note(f"... and {more:,} more bad rows: -o or --json lists them all")
    if answer.errors or not answer.passed:
        raise typer.Exit(exit_code(answer.errors[0]) if answer.errors else 1)


def exit_code(error: FourBarError) -> int:
    """1 if nothing was found, and 2 for bad input."""
    return 1 if isinstance(error, NoResultError) else 2


def tell(message: Exception | str, *_: object, **__: object) -> None:
    """Show an error, a warning or a remark, with flags for its parameters."""
    is_error, is_warning = isinstance(message, FourBarError), isinstance(message, Warning)
    text = message.worded(naming.get()) if isinstance(message, Message) else message
    note(f"{'error: ' * is_error}{'warning: ' * is_warning}{text}")


def teller_of_news() -> Callable[..., None]:
    """A `tell` that says each thing once, however many output files give rise to it."""
    told: set[str] = set()

    def tell_once(message: Exception | str, *_: object, **__: object) -> None:
        if str(message) not in told:
            told.add(str(message))
            tell(message)

    return tell_once


def note(text: str) -> None:
    """A remark beside the result, kept off standard output."""
    sys.stdout.flush()
    print(readable(text), file=sys.stderr)


def tell_columns(use: "ColumnUse | None", *ignored: str) -> None:
    """Say which of a table's columns were used. The command has no use for `ignored` quantities."""
    if use:
        note(str(use.without(*ignored)))


def check_outputs(paths: list[Path] | None, suffixes: Collection[str], what: str) -> list[Path]:
    """Refuse an unknown suffix or an unwritable place before the work starts."""
    for path in paths or []:
        require_suffix(path, suffixes, what)
        require_writable(path)
    return paths or []


def spare_inputs(paths: list[Path] | None, *sources: Path | str | None) -> None:
    """Refuse to write over a file that the command will read, before it spends time on that."""
    for source in filter(None, sources):
        note_input(source)
    for path in paths or []:
        require_writable(path)


def warn_if_no_parts(
    cutting: "Cutting", paths: list[Path] | None, suffixes: Collection[str]
) -> None:
    """Say so if flags describe parts that no output holds."""
    if cutting.describes_parts and not any(x.suffix.lower() in suffixes for x in paths or []):
        note("warning: no parts are written: add -o parts.dxf, or --parts -o parts.svg")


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
