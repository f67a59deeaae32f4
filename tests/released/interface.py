"""Describe the public interface of the fourbar that is imported, as plain data.

interface.json is this description of commit 78072dd. Never refresh it to get a pass: at a later
release, add that release's description beside it.
"""

import contextlib
import dataclasses
import enum
import inspect
import io
import json
import shlex
import shutil
from pathlib import Path

import typer

import fourbar as fb
from fourbar.cli import build_app, run

SAVED = Path(__file__).parent / "saved"
PACKAGES = ("", "atlas", "kinematics", "multibody", "plot", "symbolic", "synthesis")
OPERATORS = ("__call__", "__getitem__", "__iter__", "__len__", "_repr_svg_")
LINES = (
    "classify 4 1 3 3",
    "classify 3 2 6 3",
    "classify 4 2 4 2",
    "classify linkages.csv",
    "classify 9 1 1 1",
    "analyze 4 1 3 3 --point 2 1.5 --at 60",
    "analyze 2 1 2.5 2.5 --point 5 0",
    "analyze 4 2 3 3 --point 0 6",
    "analyze linkage.toml",
    "solve 4 1 3 3 --at 60 --track rocker,1.5,0",
    "solve 3 2 6 3 --steps 4 --branch both",
    "solve 3 2 6 3 --at 0",
    "trace linkage.toml --samples 8",
    "verify 4 1 3 3",
    "verify --random 2",
    "verify 4 1 3 3 --tolerance 1e-30",
    "simulate mechanism.toml --steps 4",
    "simulate mechanism-shaper.toml --steps 4",
    "simulate mechanism-garage-door.toml --steps 4 --until 0.1",
    "simulate missing.toml",
    "atlas atlas.npz",
    "atlas atlas.npz --nearest nine.csv --matches 2",
    "synth path nine.csv --count 2",
    "synth nine-points nine.csv",
    "synth motion poses.csv --count 2",
    "synth motion poses.csv --max-length 0.01",
    "synth function --formula x^1.5 --x-range 1 4 --crank-range 30 120 --rocker-range 90 180",
    "synth crank-rocker --swing 40 --time-ratio 1.2",
    "synth crank-rocker --swing 200",
)


def arguments(function):
    """Each argument's name, how it is passed, and its default."""

    def default(value):
        return "required" if value is inspect.Parameter.empty else repr(value)

    parameters = inspect.signature(function).parameters.values()
    return [f"{x.name} {x.kind.name} {default(x.default)}" for x in parameters if x.name[0] != "_"]


def describe(name):
    """A public function's arguments, or a class's too, with its attributes and public bases."""
    thing = fb
    for part in name.split("."):
        thing = getattr(thing, part)
    if not inspect.isclass(thing):
        return {"arguments": {"": arguments(thing)} if callable(thing) else {}}
    if issubclass(thing, enum.Enum):
        return {"values": {x.name: x.value for x in thing}}
    own = [x for x in thing.__mro__ if x.__module__.startswith("fourbar")]
    names = {x for base in own for x in vars(base) if x[0] != "_" or x in OPERATORS}
    if dataclasses.is_dataclass(thing):
        names |= {x.name for x in dataclasses.fields(thing) if x.name[0] != "_"}
    methods = {x: getattr(thing, x, None) for x in sorted(names)}
    methods = {x: method for x, method in methods.items() if inspect.isroutine(method)}
    methods = {x: method for x, method in methods.items() if callable(method)}
    if not issubclass(thing, Exception):
        methods[""] = thing
    public = {x.rpartition(".")[2] for x in public_names()} | {"ValueError", "UserWarning", "tuple"}
    return {
        "attributes": sorted(names),
        "bases": [x.__name__ for x in thing.__mro__[1:] if x.__name__ in public],
        "arguments": {x: arguments(method) for x, method in methods.items()},
    }


def public_names():
    for package in PACKAGES:
        for name in (getattr(fb, package) if package else fb).__all__:
            yield f"{package}.{name}".lstrip(".")


def flags(command=None, line=""):
    """For each command, the number of values that each of its flags takes."""
    command = command or typer.main.get_command(build_app())
    options = [x for x in command.params if x.opts[0].startswith("-")]
    found = {
        line: {
            flag: 0 if x.is_flag else x.nargs for x in options for flag in x.opts + x.secondary_opts
        }
    }
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{line} {name}".strip())
    return found


def keys(value, path=""):
    """The path to every value in a JSON document, with the value's type."""
    if isinstance(value, dict):
        return {x for key, item in value.items() for x in keys(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {x for item in value for x in keys(item, f"{path}[]")}
    kinds = {bool: " truth", int: " number", float: " number", str: " text"}
    return {path, path + kinds.get(type(value), "")}


def outcome(line, folder):
    """A command's exit code and JSON keys, run in `folder` beside the saved files."""
    shutil.copytree(SAVED, folder, dirs_exist_ok=True)
    out = io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(out):
        code = run([*shlex.split(line), "--json"])
    return {"code": code, "keys": sorted(keys(json.loads(out.getvalue() or "{}")))}


def description(folder):
    return {
        "names": {name: describe(name) for name in public_names()},
        "flags": flags(),
        "commands": {line: outcome(line, folder) for line in LINES},
    }
