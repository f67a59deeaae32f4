"""`fourbar derive`: a worked solution, for a mechanism file or for a four-bar."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from fourbar.cli.options import Json, output_option, takes_linkage
from fourbar.errors import FourBarError
from fourbar.linkage import FourBar

if TYPE_CHECKING:
    from fourbar.multibody import Mechanism


@takes_linkage
def derive(
    linkage: FourBar | None,
    saved_mechanism: "Mechanism | None",
    outputs: Annotated[
        list[Path] | None, output_option("A page (.html), LaTeX (.tex), Markdown (.md) or .txt.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show the working, step by step and in letters, for a mechanism file or a four-bar."""
    if saved_mechanism:
        raise FourBarError("a mechanism cannot be derived yet")
    raise FourBarError("a four-bar cannot be derived yet")
