"""The `fourbar` command: a command parses its flags, calls a task, and prints the answer."""

import importlib
import io
import logging
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

import fourbar
from fourbar.cli import output
from fourbar.errors import FourBarError, FourBarWarning, Naming, Parameter
from fourbar.files.picture_settings import plain_style
from fourbar.files.save import sparing_inputs
from fourbar.files.text import readable

# Each command, and the module that has a function or a `typer.Typer` of that name.
COMMANDS = {
    **dict.fromkeys(("analyze", "classify", "solve", "trace", "verify"), "analysis"),
    **dict.fromkeys(("forces", "tolerance"), "machines"),
    "parts": "parts",
    "simulate": "simulate",
    "derive": "derive",
    "atlas": "atlas",
    "synth": "synth",
    "studio": "studio",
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
            settings = _SETTINGS if takes_lengths else None
            app.command(name, cls=getattr(command, "cls", None), context_settings=settings)(command)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run a command line. The exit code: 0 done, 1 a failed check or no find, 2 bad input."""
    arguments = _readable(arguments) or ["--help"]
    # Loading the asked command alone keeps the quick ones quick.
    app = build_app(arguments[:1] if arguments[0] in COMMANDS else COMMANDS)
    output.naming.set(_flag_naming(app, arguments))
    try:
        with warnings.catch_warnings(), sparing_inputs(), plain_style():
            warnings.simplefilter("default", FourBarWarning)
            warnings.showwarning = output.teller_of_news()
            app(arguments, prog_name="fourbar")
    except SystemExit as stop:
        return int(stop.code or 0)
    except FourBarError as error:
        output.tell(error)
        return output.exit_code(error)
    except MemoryError:
        print("error: this does not fit in memory: ask for less at once", file=sys.stderr)
        return 2
    except OverflowError:
        print("error: a number is too large to work with: give a smaller one", file=sys.stderr)
        return 2
    except (OSError, UnicodeError) as error:  # such as a matplotlibrc that cannot be read
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def _readable(arguments: Sequence[str]) -> list[str]:
    """The arguments as text that can be written. Only a file's name keeps its stray bytes."""
    words = []
    for before, word in zip(["", *arguments], arguments, strict=False):
        is_output = before in ("-o", "--output") or word.startswith(("-o", "--output="))
        value = word.partition("=")[2] if word.startswith("--") else word
        words.append(word if is_output or os.path.exists(value) else readable(word))
    return words


def _flag_naming(app: typer.Typer, arguments: Sequence[str]) -> Naming:
    """Name a parameter by the flag that sets it in the asked command, if that has one."""

    def name(parameter: Parameter) -> str:
        command: Any = typer.main.get_command(app)
        for word in arguments:
            command = getattr(command, "commands", {}).get(word, command)
        flag, value = "--" + parameter.name.replace("_", "-"), parameter.value
        option = next((x for x in command.params if flag in x.opts), None)
        if option is None:  # Python cannot call a parameter "from", so its flag has another name.
            option = next((x for x in command.params if x.name == parameter.name), None)
            if option is None or (flag := option.opts[0]) not in ("--from", "--to"):
                return str(parameter)
        if value is False:
            return next(iter(option.secondary_opts), f"no {flag}")
        return flag if value is None or option.is_flag else f"{flag} {value}"

    return name


class _Outlet(io.FileIO):
    """A redirected stream that keeps a failure to itself, so that `-o` still writes its files."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            return len(data) if self.failure else super().write(data)
        except OSError as error:
            self.failure = error
            return len(data)


def _guard(name: str) -> _Outlet | None:
    """Let nothing that is printed to `sys.stdout` or `sys.stderr` raise an error."""
    stream = getattr(sys, name)
    if stream is None:  # It was closed before the start.
        outlet = _Outlet(os.devnull, "w")
    elif stream.isatty() or not isinstance(getattr(stream.buffer, "raw", stream.buffer), io.FileIO):
        stream.reconfigure(errors="replace")
        return None
    else:
        outlet = _Outlet(stream.fileno(), "w", closefd=False)
    encoding = getattr(stream, "encoding", None)
    text = io.TextIOWrapper(io.BufferedWriter(outlet), encoding, "replace", line_buffering=True)
    setattr(sys, name, text)
    return outlet


class _Once(logging.Filter):
    """Lets each message through once. matplotlib names a missing font for every label."""

    def __init__(self) -> None:
        self.said: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        is_new = record.getMessage() not in self.said
        self.said.add(record.getMessage())
        return is_new


def main() -> None:
    """The installed command."""
    os.environ["MPLBACKEND"] = "agg"  # The command writes files, and never opens a window.
    outlet = _guard("stdout")
    _guard("stderr")
    logging.getLogger("matplotlib.font_manager").addFilter(_Once())
    try:
        code = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        code = 130
    # A broken pipe only means that the reader, such as `head`, has had enough.
    if outlet and outlet.failure and not isinstance(outlet.failure, BrokenPipeError):
        output.note(f"error: cannot write to standard output: {outlet.failure.strerror}")
        code = 2
    sys.exit(code)
