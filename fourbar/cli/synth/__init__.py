"""`fourbar synth`: one module for each kind of target."""

import typer

from fourbar.cli.synth import crank_rocker, function, motion, nine_points, path

command = typer.Typer(
    help="Find linkages for a wanted path, motion or function.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
command.command("path")(path.command)
command.command("motion")(motion.command)
command.command("function")(function.command)
command.command("crank-rocker")(crank_rocker.command)
command.command("nine-points")(nine_points.command)
