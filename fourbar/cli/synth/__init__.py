"""`fourbar synth`: one command for each kind of target."""

import typer

from fourbar.cli.options import TakesGroups
from fourbar.cli.synth import paths, precision

synth = typer.Typer(
    help="Find linkages for a wanted path, motion or function.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
synth.command(short_help="A point that follows a drawn or tabled path.", cls=TakesGroups)(
    paths.path
)
synth.command(short_help="A body that passes through poses.", cls=TakesGroups)(precision.motion)
synth.command(short_help="A rocker that follows the crank by a law.", cls=TakesGroups)(
    precision.function
)
synth.command(short_help="A rocker with a given swing and time ratio.")(precision.crank_rocker)
synth.command(short_help="A slider with a given stroke, or given positions.")(
    precision.slider_crank
)
synth.command(short_help="Every four-bar through nine points.")(paths.nine_points)
