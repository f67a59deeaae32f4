"""The shared flags, stacked on a command with the linkage's."""

import itertools
from typing import Any

import pytest
import typer

import fourbar as fb
from fourbar.cli.options import takes_cutting_options, takes_linkage, takes_path_options

DECORATORS = [takes_linkage, takes_path_options, takes_cutting_options]


def run(decorators, line):
    calls = []

    def command(linkage: fb.FourBar, *, reading: dict[str, Any], cutting: dict[str, Any]) -> None:
        calls.append((linkage.lengths, reading, cutting))

    for decorate in decorators:
        command = decorate(command)
    app = typer.Typer()
    app.command()(command)
    app(line.split(), standalone_mode=False)
    return calls[0]


@pytest.mark.parametrize("decorators", list(itertools.permutations(DECORATORS)))
def test_only_the_given_flags_arrive(decorators):
    assert run(decorators, "4 1 3 3") == ((4, 1, 3, 3), {}, {})
    assert run(decorators, "4 1 3 3 --sheet 2 --samples 0 --parts --link-width 2")[1:] == (
        {"sheet": "2", "samples": 0},
        {"parts": True, "link_width": 2},
    )


@pytest.mark.parametrize("flags", ["--hole 0", "--hole 3 --link-width 2", "--unit yard"])
def test_bad_cutting_flags_are_refused_before_the_command_runs(flags):
    with pytest.raises(fb.FourBarError):
        run(DECORATORS, f"4 1 3 3 {flags}")
