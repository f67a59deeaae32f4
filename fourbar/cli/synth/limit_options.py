"""The flags for limits that `synth motion` and `synth function` share."""

from typing import Annotated, Any

import typer


def option(metavar: str, text: str) -> Any:
    """A flag whose help tells its default, if it has one."""
    return typer.Option(metavar=metavar, help=text, show_default=False)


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
