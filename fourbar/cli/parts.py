"""`fourbar parts`: flat parts that go together, for a four-bar or any mechanism of pins."""

import functools
import inspect
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fourbar.cli import output
from fourbar.cli.options import (
    Command,
    Json,
    Pair,
    is_number,
    option,
    output_option,
    takes_linkage,
)
from fourbar.errors import FourBarError
from fourbar.linkage import FourBar

if TYPE_CHECKING:
    from fourbar.multibody import Mechanism


def _takes_linkage_or_mechanism(command: Command) -> Command:
    """As `takes_linkage`, but the file may hold a mechanism: that comes with its `--scale`."""
    with_linkage, own = takes_linkage(command), inspect.signature(command).parameters

    @functools.wraps(with_linkage)
    def with_either(**given: Any) -> None:
        from fourbar.files.load import load
        from fourbar.multibody import Mechanism

        file, *more = given["words"] or ["-"]
        is_file = not (more or file.startswith("-") or is_number(file))
        if not is_file or not isinstance(mechanism := load(file), Mechanism):
            return with_linkage(**given)
        for name in given.keys() - {*own, "words", "scale"}:
            if given[name] is not None:
                flag = "--" + name.replace("_", "-")
                raise FourBarError(f"{flag} is for a four-bar, and {file} holds a mechanism")
        factor = 1.0 if given["scale"] is None else given["scale"]
        command((mechanism, factor), **{x: given[x] for x in given.keys() & own})

    return with_either


@_takes_linkage_or_mechanism
def parts(
    thing: "FourBar | tuple[Mechanism, float]",
    link_width: Annotated[
        float | None, option("LENGTH", "The parts' width. By default it suits the lengths.")
    ] = None,
    hole: Annotated[
        float | None, option("DIAMETER", "The holes' and the pins'. By default it suits the width.")
    ] = None,
    thickness: Annotated[
        float | None, option("LENGTH", "That of each part and layer. By default 3 mm.")
    ] = None,
    kerf: Annotated[
        float, option("LENGTH", "The cut's width, to allow for in a .dxf or .svg.")
    ] = 0.0,
    unit: Annotated[
        str | None, option("mm|cm|in|...", "The unit of all lengths; by default the file's, or mm.")
    ] = None,
    between: Annotated[
        Pair, option("DEGREES DEGREES", "A four-bar's crank only moves between these angles.")
    ] = None,
    until: Annotated[
        float | None, option("TIME", "When a mechanism stops. By default after one cycle.")
    ] = None,
    spacers: Annotated[
        bool, typer.Option("--spacers", help="Cut the spacers too. An .stl always has them.")
    ] = False,
    outputs: Annotated[
        list[Path] | None,
        output_option("To cut (.dxf .svg), to print (.stl), or the assembly drawing (.pdf .png)."),
    ] = None,
    as_json: Json = False,
    saved_unit: str | None = None,
) -> None:
    """Flat parts in layers that clear each other: to cut, to print and to put together.

    FILE may also hold any mechanism of pins. What collides or is too thin gets a warning.
    """
    from fourbar.tasks.parts import MakeParts

    source, scale = thing if isinstance(thing, tuple) else (thing, 1.0)
    stroke = between and (math.radians(between[0]), math.radians(between[1]))
    sizes = link_width, hole, thickness, kerf
    task = MakeParts(source, *sizes, unit or saved_unit, stroke, until, scale, spacers)
    output.perform(task, outputs, as_json)
