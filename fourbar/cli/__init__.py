"""The `fourbar` command: a command parses its flags, calls a task, and prints the answer."""

import importlib
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

import fourbar
from fourbar.cli import output
from fourbar.errors import FourBarError, FourBarWarning, Naming, Parameter

# Each command, and the module that has a function or a `typer.Typer` of that name.
COMMANDS = {
    **dict.fromkeys(("analyze", "classify", "solve", "trace", "verify"), "analysis"),
    "simulate": "simulate",
    "atlas": "atlas",
    "synth": "synth",
}

# A negative length must reach the check that names it, not pass for an unknown option.
_SETTINGS = {"ignore_unknown_options": True}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fourbar {fourbar.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Classify, solve, trace, search and synthesise four-bar linkages.

    Lengths come in the order ground, crank, coupler, rocker. Angles are in degrees.

    Start with: fourbar analyze 4 1 3 3 --point 2 1.5 -o sheet.png
    """


def build_app(names: Iterable[str] = COMMANDS) -> typer.Typer:
    """The typer application, with the named commands."""
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name in names:
        command = getattr(importlib.import_module(f"fourbar.cli.{COMMANDS[name]}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            takes_lengths = getattr(command, "takes_lengths", False)
            app.command(name, context_settings=_SETTINGS if takes_lengths else None)(command)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run a command line. The exit code: 0 done, 1 a failed check or no find, 2 bad input."""
    arguments = list(arguments) or ["--help"]
    # Loading the asked command alone keeps the quick ones quick.
    app = build_app(arguments[:1] if arguments[0] in COMMANDS else COMMANDS)
    output.naming.set(_flag_naming(app, arguments))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", FourBarWarning)
            warnings.showwarning = output.tell
            app(arguments, prog_name="fourbar")
    except SystemExit as stop:
        return int(stop.code or 0)
    except FourBarError as error:
        output.tell(error)
        return output.exit_code(error)
    except MemoryError:
        print("error: this does not fit in memory: ask for less at once", file=sys.stderr)
        return 2
    return 0


def _flag_naming(app: typer.Typer, arguments: Sequence[str]) -> Naming:
    """Name a parameter by the flag that sets it in the asked command, if that has one."""

    def name(parameter: Parameter) -> str:
        command: Any = typer.main.get_command(app)
        for word in arguments:
            command = getattr(command, "commands", {}).get(word, command)
        flag, value = "--" + parameter.name.replace("_", "-"), parameter.value
        option = next((x for x in command.params if flag in x.opts), None)
        if option is None:
            return str(parameter)
        if value is False:
            return next(iter(option.secondary_opts), f"no {flag}")
        return flag if value is None or option.is_flag else f"{flag} {value}"

    return name


def main() -> None:
    """The installed command."""
    os.environ["MPLBACKEND"] = "agg"  # The command writes files, and never opens a window.
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        code = run(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 0
    except KeyboardInterrupt:
        code = 130
    sys.exit(code)
