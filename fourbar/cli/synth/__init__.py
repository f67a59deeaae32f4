"""`fourbar synth`: one module for each kind of target."""

import importlib

import typer

METHODS = ("path", "motion", "function", "crank-rocker", "nine-points")

command = typer.Typer(
    help="Find linkages for a wanted path, motion or function.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
for _name in METHODS:
    try:
        command.command(_name)(
            importlib.import_module(f"{__name__}.{_name.replace('-', '_')}").command
        )
    except ModuleNotFoundError:
        continue
command.callback()(lambda: None)
