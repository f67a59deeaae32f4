"""From synthesis to parts through a saved file, and what the commands on that road share."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

import fourbar as fb
from fourbar import multibody as mb
from fourbar.files.stroke import noted_stroke
from fourbar.synthesis.design import for_a_motor
from fourbar.tasks.tolerances import FindTolerances
from tests.mechanics.judge import Judge, angles_scene, curve_scene

close = np.testing.assert_allclose
POSES = np.array([(0, 0, 0), (20, 10, 0.4), (30, 30, 1.0)])


@pytest.fixture(scope="module")
def designs():
    return [x for x in fb.synthesis.motion(POSES) if not x.defects]


@pytest.fixture(params=[1, -1], ids=["forwards", "backwards"])
def design(request, cli):
    found = fb.synthesis.motion(POSES[:: request.param])
    rocking = next(x for x in found if fb.classify(x.linkage).kind == "triple-rocker")
    fb.save(rocking, "hinge.toml", unit="mm")
    return rocking


def test_a_saved_design_keeps_its_stroke_in_format_1(design, cli):
    assert tomllib.loads(Path("hinge.toml").read_text())["format"] == 1
    assert type(fb.load("hinge.toml")) is fb.FourBar
    ends = np.degrees(design.crank_angles[[0, -1]])
    for line in (
        "forces hinge.toml --weight P 10 -o loaded.toml",
        "tolerance loaded.toml --length 0.001 --trials 0",
    ):
        ran = cli(f"{line} --steps 1 --json")
        close([at["crank_angle"] for at in ran.json["positions"]], ends, atol=1e-3)
        assert "warning" not in ran.err and "notes give the crank's stroke" in ran.err
    made = cli("parts loaded.toml --json").json
    assert made["layers"] == fb.parts(design).layers and "dead points" not in made["motion"]
    assert cli("simulate hinge.toml --steps 2").code == 0


def test_flags_come_before_the_noted_stroke(design, cli):
    ran = cli("forces hinge.toml --weight P 10 --to 1 --steps 1 --json")
    close([at["turned"] for at in ran.json["positions"]], [0, 1], atol=1e-9)
    at = math.degrees(design.crank_angles[1])
    assert ran.err == cli(f"forces hinge.toml --weight P 10 --at {at}").err == ""


def test_the_noted_stroke_counts_from_any_drawing():
    linkage = fb.FourBar(4, 1, 3, 3).drawn_at(math.radians(-170))
    notes = "My lid. The crank is used from 180 to 250.5 degrees."
    assert noted_stroke(notes, linkage) == (-10, 60.5)
    assert noted_stroke("The crank is used from dawn to dusk", linkage) is None


def test_a_design_for_a_motor_is_checked_all_the_way_round(designs, cli):
    design = next(x for x in designs if fb.classify(x.linkage).kind == "double-crank")
    made = fb.parts(for_a_motor(design))
    Judge(curve_scene(design.linkage, design.curve)).check(made)
    assert "whole turn" in made.motion and "whole turn" not in fb.parts(design).motion
    fb.save(for_a_motor(design), "motor.toml")
    assert "notes" not in Path("motor.toml").read_text()


def test_parts_take_the_stroke_and_the_branch_as_forces_do(cli):
    made = cli("parts 80 20 60 65 --from 10 --to 80 --branch crossed --json").json
    assert made == cli("parts 80 20 60 65 --between 10 80 --branch crossed --json").json
    judge = Judge(angles_scene(fb.FourBar(80, 20, 60, 65), np.radians(range(10, 81)), "crossed"))
    assert judge.clear(made["layers"], made["link_width"], made["hole"])
    assert made["frames"]["rocker"]["degrees"] < 0
    # The coupler could go behind crank and rocker too, but that would need spacers.
    assert not any(pin["spacers"] for pin in made["pins"].values())
    drawn = cli("parts --joints 0 0 0 20 60 60 80 0 --to -30 --json").json
    assert drawn["motion"] == "the crank from 90.0° to 60.0°"


def test_forces_and_parts_take_a_file_in_the_same_unit(cli):
    linkage = fb.FourBar(0.3, 0.1, 0.26, 0.18)
    fb.save(linkage, "bare.toml")
    fb.save(fb.Machine(linkage, loads=[mb.Torque("rocker", 1)]), "loaded.toml")
    for file, unit in (("bare.toml", "mm"), ("loaded.toml", "m")):
        assert {cli(f"{x} {file} --json").json["unit"] for x in ("forces", "parts")} == {unit}


def test_weightless_masses_at_rest_need_exactly_nothing(cli):
    ran = cli("forces 80 20 60 65 --mass coupler 1 --resist crank 2 --steps 2 --json")
    assert set(ran.json["motor"]["pins"].values()) == {0} and "--gravity" in ran.err
    assert [at["torque"] for at in ran.json["positions"]] == [2, 2, 2]


def test_a_default_hole_makes_no_problem_of_a_point_beside_a_pin():
    for apart in (1, 5):  # The holes would run into each other, or leave a thin web.
        linkage = fb.FourBar(80, 20, 60, 65, point=(0, apart))
        made = fb.parts(linkage)
        assert not made.problems and "no hole" in made.notes[0] and "P" not in made.holes["coupler"]
        assert fb.parts(linkage, hole=made.hole).problems


def test_the_band_of_a_short_stroke_can_be_seen_beside_the_linkage():
    record = FindTolerances(fb.FourBar(80, 20, 60, 65), 0.1, start=0.2, end=1.4).run().record
    assert record["band"]["magnification"] * record["worst"] > 0.02 * 80
