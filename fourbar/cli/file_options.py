"""The flags that settle an ambiguous file and those for cutting, shared by the commands."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

import typer

from fourbar import checks
from fourbar.files.units import MILLIMETRES

Command: TypeAlias = Callable[..., None]


def _flag(name: str, kind: Any, metavar: str | None, text: str) -> inspect.Parameter:
    option = typer.Option(
        f"--{name.replace('_', '-')}", metavar=metavar, help=text, show_default=False
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )


_TABLE_FLAGS = (
    _flag("columns", str, "A,B,...", "The table's columns to read, by heading or number from 1."),
    _flag("decimal", str, "point|comma", "The table's decimal mark, if it is in doubt."),
    _flag("delimiter", str, "MARK", "What separates its cells: a character, tab or space."),
    _flag("encoding", str, "NAME", "Its code page, such as cp1251, if it is not Unicode."),
    _flag("sheet", str, "NAME", "The workbook's sheet, by name or number from 1."),
)
_DRAWING_FLAGS = (
    _flag("outline", str, "NAME", "One of a drawing's paths, by number, name or layer."),
    _flag("samples", int, "N", "How many points to take from a drawing's path."),
)
_CUTTING_FLAGS = (
    _flag("parts", bool, None, "Write only the flat parts to a .dxf or .svg, ready to cut."),
    _flag("link_width", float, "LENGTH", "The parts' width. By default it suits the linkage."),
    _flag("hole", float, "DIAMETER", "The pin holes' diameter. By default it suits the width."),
    _flag("unit", str, "mm|cm|in|...", "The unit of all lengths; by default the file's, or mm."),
)


def _gathers(
    name: str, flags: tuple[inspect.Parameter, ...], check: Callable[..., None] | None = None
) -> Callable[[Command], Command]:
    """A decorator that puts flags in place of a parameter, which gets those that were given."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_flags(*arguments: Any, **given: Any) -> None:
            values = {flag.name: given.pop(flag.name, None) for flag in flags}
            values = {key: x for key, x in values.items() if x is not None and x is not False}
            if check:
                check(**values)
            command(*arguments, **given, **{name: values})

        own = [p for p in inspect.signature(command).parameters.values() if p.name != name]
        parameters = [*own, *flags]
        vars(with_flags)["__signature__"] = inspect.Signature(parameters)
        with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
        return with_flags

    return decorate


def _check_cutting(parts: bool = False, unit: str = "mm", **sizes: float) -> None:
    """Refuse a bad flag before a long search, not after it."""
    from fourbar.files.parts import check_sizes

    checks.choice("--unit", unit, MILLIMETRES)
    check_sizes(**sizes)


# Each replaces a command's keyword parameter, `reading` or `cutting`: a dict of options for the
# readers of `files.loading`, or for `save`.
takes_table_options = _gathers("reading", _TABLE_FLAGS)
takes_path_options = _gathers("reading", _TABLE_FLAGS + _DRAWING_FLAGS)
takes_cutting_options = _gathers("cutting", _CUTTING_FLAGS, _check_cutting)
