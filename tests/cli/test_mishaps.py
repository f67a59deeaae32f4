"""Nothing is lost, and there is no traceback, when the surroundings are at fault."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

TABLE = "ground,crank,coupler,rocker\n4,1,3,3\n"
PENDULUM = """
gravity = [0, -10]
ground.points = {O = [0, 0]}
bodies.arm = {points = {O = [0, 0], tip = [1, 0]}, mass = 1, center = [1, 0]}
joints = [{type = "revolute", points = ["ground.O", "arm.O"]}]
"""


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
@pytest.mark.parametrize("source", ["in.csv", "-"])
def test_an_input_is_spared_by_any_name(cli, monkeypatch, link, source):
    Path("in.csv").write_text(TABLE)
    if link:
        link("in.csv", "other.csv")
    with open("in.csv") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        ran = cli("classify", source, "-o", "other.csv" if link else "in.csv")
    assert ran.code == 2 and "is also the input" in ran.err
    assert Path("in.csv").read_text() == TABLE
    assert cli("classify 4 1 3 3 -o in.csv").code == 0  # A later command may replace it.


def test_a_mechanism_is_spared(cli):
    Path("arm.toml").write_text(PENDULUM)
    os.symlink("arm.toml", "arm.csv")
    assert "is also the input" in cli("simulate arm.toml -o arm.csv").err
    assert Path("arm.toml").read_text() == PENDULUM


@pytest.mark.parametrize("flags", ["", "--stiff"])
@pytest.mark.parametrize(
    "loads", ["", '{type="torsion-spring", body="arm", stiffness=9, damping=1}']
)
def test_an_endless_motion_is_refused_after_a_few_steps(cli, flags, loads):
    Path("arm.toml").write_text(f"{PENDULUM}loads = [{loads}]")
    ran = cli(f"simulate arm.toml --until 1e12 {flags}")
    assert ran.code == 2 and "ask for a shorter time" in ran.err
    steps = int(ran.err.partition(" steps")[0].split()[-1].replace(",", ""))
    assert steps <= (1000 if flags and loads else 100)  # A stiff damper may be about to settle.


@pytest.mark.parametrize("flag", ["--origin", "--point"])
def test_a_place_too_far_for_the_links_to_show(cli, flag):
    ran = cli(f"trace 4 1 3 3 {flag} -1e39 2 -o a.dxf")
    assert ran.code == 2 and "lost in rounding" in ran.err and not Path("a.dxf").exists()


def test_a_rate_whose_square_overflows(cli):
    ran = cli("solve 4 1 3 3 --velocity 1e160")
    assert ran.code == 2 and "--velocity must be within" in ran.err


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("fault", ["full", "pipe", "closed"])
def test_files_are_written_though_nothing_can_be_printed(tmp_path, fault):
    reader, pipe = os.pipe()
    os.close(reader)
    with open("/dev/full", "w") as full:
        ran = subprocess.run(
            [sys.executable, "-m", "fourbar", *["classify", "4", "1", "3", "3", "-o", "out.csv"]],
            stdout=full if fault == "full" else pipe,
            stderr=subprocess.PIPE,
            preexec_fn=(lambda: os.close(1)) if fault == "closed" else None,
            cwd=tmp_path,
            text=True,
        )
    os.close(pipe)
    assert "crank-rocker" in (tmp_path / "out.csv").read_text()
    said = ["error: cannot write to standard output: No space left on device"] * (fault == "full")
    assert ran.stderr.splitlines() == ["Wrote out.csv", *said]
    assert ran.returncode == 2 * (fault == "full")


@pytest.mark.skipif(sys.platform != "linux", reason="needs file names of any bytes")
def test_a_latin_1_byte_in_names_and_titles(cli):
    assert cli("atlas random --count 3 --title f\udcfcr -o \udce9.html").code == 0
    assert "für" in Path("\udce9.html").read_text(encoding="utf-8")
    Path("caf\udce9.toml").write_text(PENDULUM)
    assert cli("simulate caf\udce9.toml --until 0.1 --steps 4 -o a.svg").code == 0


@pytest.mark.parametrize("line", ["solve 4 1 3 3 --steps", "trace 4 1 3 3 --samples"])
def test_a_number_of_400_digits(cli, line):
    ran = cli(line, "9" * 400)
    assert ran.code == 2 and line.split()[-1] in ran.err and len(ran.err) < 200
