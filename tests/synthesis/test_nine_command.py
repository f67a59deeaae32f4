"""`fourbar synth nine-points`."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fourbar as fb
from tests.synthesis.nine_cases import PROBLEM_3


def write(points):
    np.savetxt("nine.csv", points, delimiter=",", header="x,y", comments="")


def test_the_table_and_the_files(cli):
    write(PROBLEM_3)
    ran = cli("synth nine-points nine.csv --count 4 -o sheet.png -o all.csv -o best.toml")
    assert ran.code == 0 and "warning" not in ran.err
    assert "1,442 found (complete), 64 real" in ran.out and "the first 4 follow" in ran.out
    assert len(Path("all.csv").read_text().splitlines()) == 1 + 192
    with Image.open("sheet.png") as sheet:
        assert np.asarray(sheet).std() > 0
    assert abs(fb.sextic(fb.load("best.toml"))(PROBLEM_3)).max() < 1e-9


def test_json_has_every_design_and_pick_chooses_one(cli):
    write(PROBLEM_3)
    data = cli("synth nine-points nine.csv --json --pick 100 -o picked.toml").json
    assert (data["complex_curves"], data["real_curves"], data["complete"]) == (1442, 64, True)
    assert len(data["designs"]) == len(data["curve_numbers"]) == 192
    assert fb.load("picked.toml").ground == pytest.approx(data["designs"][99]["linkage"]["ground"])


def test_no_real_curve_is_exit_code_1(cli):
    write([*PROBLEM_3[:8], (500, 300)])
    ran = cli("synth nine-points nine.csv --json -o sheet.png")
    assert ran.code == 1 and "path synthesis" in ran.err and not Path("sheet.png").exists()
    assert (ran.json["complex_curves"], ran.json["designs"]) == (1442, [])


@pytest.mark.slow
def test_special_points_get_a_warning(cli):
    write([(x, y) for x in range(3) for y in range(3)])
    ran = cli("synth nine-points nine.csv")
    assert ran.code == 0 and "incomplete" in ran.out
    assert "warning: found" in ran.err


@pytest.mark.parametrize(
    ("count", "flags", "message"),
    [(8, "", "synth path"), (9, "--count 0", "--count"), (9, "--pick 0", "--pick")],
)
def test_bad_input_is_exit_code_2(cli, count, flags, message):
    write(PROBLEM_3[:count])
    ran = cli(f"synth nine-points nine.csv {flags}")
    assert ran.code == 2 and message in ran.err and not ran.out
