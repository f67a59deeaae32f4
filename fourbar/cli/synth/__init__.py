"""`fourbar synth`: one module for each kind of target."""

import typer

from fourbar.cli.synth import crank_rocker, function, motion, nine_points, path

command = typer.Typer(
    help="Find linkages for a wanted path, motion or function.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
for _name, _module, _summary in (
    ("path", path, "A point that follows a drawn or tabled path."),
    ("motion", motion, "A body that passes through poses."),
    ("function", function, "A rocker that follows the crank by a law."),
    ("crank-rocker", crank_rocker, "A rocker with a given swing and time ratio."),
    ("nine-points", nine_points, "Every four-bar through nine points."),
):
    command.command(_name, short_help=_summary)(_module.command)
