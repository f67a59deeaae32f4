"""`fourbar derive`: a worked solution, for a mechanism file or for a four-bar."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from fourbar.cli import output
from fourbar.cli.options import (
    Json,
    Settings,
    option,
    output_option,
    radians,
    takes_linkage,
    with_settings,
)
from fourbar.errors import FourBarError
from fourbar.linkage import FourBar

if TYPE_CHECKING:
    from fourbar.multibody import Mechanism


@takes_linkage
def derive(
    linkage: FourBar | None,
    saved_mechanism: "Mechanism | None",
    at: Annotated[
        float | None,
        option("DEGREES", "For a four-bar: the crank angle. By default the drawn, or a clear one."),
    ] = None,
    branch: Annotated[
        str | None,
        option("open|crossed|drawn", "The branch for the rates. By default the drawn, or open."),
    ] = None,
    velocity: Annotated[float | None, option("RAD/S", "The crank's. By default 1.")] = None,
    acceleration: Annotated[float | None, option("RAD/S²", "The crank's. By default 0.")] = None,
    settings: Settings = None,
    show: Annotated[
        list[str] | None,
        option("NAME", "For a mechanism: a body.point whose velocity to find. Can be repeated."),
    ] = None,
    outputs: Annotated[
        list[Path] | None, output_option("A page (.html), LaTeX (.tex), Markdown (.md) or .txt.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show the working, step by step and in letters, for a mechanism file or a four-bar."""
    from fourbar.tasks.derivation import DeriveFourBar, DeriveMechanism

    if saved_mechanism:
        own = {"at": at, "branch": branch, "velocity": velocity, "acceleration": acceleration}
        if used := [name for name, value in own.items() if value is not None]:
            raise FourBarError(f"--{used[0]} goes with a four-bar", remedy="leave it out")
        task = DeriveMechanism(with_settings(saved_mechanism, settings), show)
        return output.perform(task, outputs, as_json)
    if settings or show:
        flag = "--set" if settings else "--show"
        raise FourBarError(f"{flag} goes with a mechanism file", remedy="leave it out")
    assert linkage
    rates = 1.0 if velocity is None else velocity, acceleration or 0.0
    working = DeriveFourBar(linkage, radians(at), branch, *rates)
    output.perform(working, outputs, as_json, crank_angle="at")
