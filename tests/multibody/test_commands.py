from pathlib import Path

import pytest

import fourbar as fb
from tests.multibody.models import GALLERY, NAMES, text_of


def test_verify_one(cli):
    ran = cli("verify 3 2 6 3")
    assert ran.code == 0
    assert "of a dead point" in ran.out
    assert cli("verify 4 1 3 3 --json").json["dead_point_margin_degrees"] is None


def test_verify_random_covers_every_type(cli):
    data = cli("verify --random 14 --samples 40 --json").json
    assert data["ok"]
    assert list(data["types"]) == list(fb.Barker)


def test_verify_fails_with_code_1(cli):
    ran = cli("verify 4 1 3 3 --tolerance 1e-20")
    assert ran.code == 1
    assert "FourBar(4, 1, 3, 3" in ran.out


@pytest.mark.parametrize(
    "line", ["", "4 1 3 3 --random 2", "--random 0", "--random 1 --seed -1", "4 1 3 3 --samples 2"]
)
def test_verify_refuses(cli, line):
    ran = cli(f"verify {line}")
    assert (ran.code, ran.out) == (2, "")
    assert ran.err.startswith("error: ")


@pytest.mark.parametrize("name", NAMES)
def test_simulate_runs_the_gallery(cli, name):
    ran = cli("simulate --until 0.02 --steps 4 -o run.csv", GALLERY / f"{name}.toml")
    assert (ran.code, ran.err) == (0, "Wrote run.csv\n")
    assert "Kutzbach" in ran.out
    assert len(Path("run.csv").read_text().splitlines()) == 6


def test_simulate_json(cli):
    data = cli("simulate --until 2 --steps 4 --json", GALLERY / "garage-door.toml").json
    assert data["mobility"] == {"kutzbach": 1, "actual": 1, "redundant": 0}
    assert data["bodies"]["arm"]["degrees"][0] == pytest.approx(60)
    assert data["reactions"]["hinge"][-1] == pytest.approx([-25.2436157, -427.368605])


def test_simulate_keeps_the_motion_up_to_a_lock(cli):
    ran = cli(
        "simulate --until 0.1 --steps 100 -o a.csv -o a.png --json", GALLERY / "four-bar.toml"
    )
    assert ran.code == 2
    assert "289.47°" in ran.err
    assert "0.02696" in ran.json["lock"]
    assert len(ran.json["times"]) == len(Path("a.csv").read_text().splitlines()) - 1 == 27
    assert Path("a.png").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("it.toml --until -1", "--until must be above zero"),
        ("it.toml --steps 0", "--steps must be"),
        ("it.toml --show levr", "did you mean 'lever'"),
        ("it.toml -o run.dxf", "end the name with"),
        ("typo.toml", "typo.toml: bodies.crank: unknown key 'mas'"),
    ],
)
def test_simulate_refuses(cli, line, message):
    Path("it.toml").write_text(text_of("shaper"))
    Path("typo.toml").write_text(text_of("shaper").replace("mass", "mas"))
    ran = cli(f"simulate {line}")
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err
