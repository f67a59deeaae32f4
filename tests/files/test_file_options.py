"""The shared flags, stacked on a command with the linkage's."""

import itertools
import subprocess
import sys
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


@pytest.mark.parametrize(
    ("content", "name", "advice"),
    [
        ("x,y,x\n1,2,3\n", "a.csv", "as in --columns 1,2"),
        ("x;y\n1.200;800\n", "a.csv", "--decimal point or --decimal comma"),
        ("curve,x,y\n0,1,2\n1,5,6\n", "a.csv", "--outline 0 or 1"),
        ('<svg><path d="M0 0H80 M80.3 0L40 30 M40 30.3L0 .3"/></svg>', "a.svg", "--outline 1,2,3 "),
    ],
)
def test_the_command_names_the_flag_that_settles_a_file(cli, file, content, name, advice):
    assert advice in cli("synth path", file(content, name)).err


def test_the_command_names_the_flags_for_a_sheet_and_a_code_page(cli, file, workbook):
    assert "with --sheet" in cli("synth path", workbook(left=[[1, 2]], right=[[3, 4]])).err
    assert "with --encoding" in cli("classify", file("Bär,4,1,3,3", encoding="cp1252")).err


def test_a_warning_points_at_the_line_that_read_the_file(file):
    with pytest.warns(fb.FourBarWarning, match="took column") as caught:
        fb.read_points(file("a,b\n1,2\n"))
    assert caught[0].filename == __file__


def test_a_linkage_file_loads_no_heavy_library(tmp_path):
    code = (
        "import sys, fourbar as fb; fb.save(fb.FourBar(4, 1, 3, 3), sys.argv[1]); "
        "fb.load(sys.argv[1]); "
        "print(sys.modules.keys() & {'matplotlib', 'PIL', 'scipy', 'numba', 'ezdxf', 'openpyxl'})"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a.toml"], text=True)
    assert printed.strip() == "set()"
