"""`fourbar derive`: a worked solution, for a mechanism file or for a four-bar."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from fourbar.cli import output
from fourbar.cli.options import Json, Settings, option, output_option, takes_linkage, with_settings
from fourbar.errors import FourBarError
from fourbar.linkage import FourBar

if TYPE_CHECKING:
    from fourbar.multibody import Mechanism


@takes_linkage
def derive(
    linkage: FourBar | None,
    saved_mechanism: "Mechanism | None",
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
    if saved_mechanism:
        from fourbar.tasks.derivation import DeriveMechanism

        task = DeriveMechanism(with_settings(saved_mechanism, settings), show)
        return output.perform(task, outputs, as_json)
    if settings or show:
        flag = "--set" if settings else "--show"
        raise FourBarError(f"{flag} goes with a mechanism file", remedy="leave it out")
    raise FourBarError("a four-bar cannot be derived yet")
