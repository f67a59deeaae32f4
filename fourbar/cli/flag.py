"""How a command declares a flag that takes a value."""

from typing import Any

import typer


def option(metavar: str, text: str) -> Any:
    """A flag whose help tells its default, if it has one."""
    return typer.Option(metavar=metavar, help=text, show_default=False)
