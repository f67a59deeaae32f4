"""The flags for limits that the `synth` commands share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from fourbar.cli.flag import option
from fourbar.errors import FourBarError, listed


@contextmanager
def naming_flags(**flags: str) -> Iterator[None]:
    """Name the library's arguments in an error as the command line does."""
    try:
        yield
    except FourBarError as error:
        message = re.sub(
            r"\b(min_transmission_angle|max_(length|ratio)|(crank|rocker)_(pivot|pin|range)"
            r"|full_turn|time_ratio|x_range)\b",
            lambda name: flags.get(name[0], "--" + name[0].replace("_", "-")),
            str(error),
        )
        message = re.sub(r"(?<=relax )[^;]*-box[^;]*", _each_once, message)
        message = message.replace("ask for an approximate fit", "add --approximate")
        raise type(error)(message.replace("free the starting angles", "add --free-start")) from None


def _each_once(names: re.Match[str]) -> str:
    """One box places two joints, and need not be named twice."""
    flags = dict.fromkeys(re.findall(r"--[\w-]+", names[0]))
    return listed(flags, "or" if " or " in names[0] else "and")


FullTurn = Annotated[
    bool, typer.Option("--full-turn", help="The crank must go all the way round, as for a motor.")
]
MinTransmission = Annotated[float, option("DEGREES", "The least transmission angle to allow.")]
MaxRatio = Annotated[
    float | None, option("RATIO", "The most for the longest link over the shortest.")
]
Approximate = Annotated[
    bool,
    typer.Option("--approximate", help="Fit by least squares, even if exact solutions may exist."),
]
Count = Annotated[int, typer.Option(metavar="N", help="The most designs to list.")]
