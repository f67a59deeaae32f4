"""`fourbar synth path`."""

from pathlib import Path

import numpy as np
import pytest

import fourbar as fb

KNOWN = fb.FourBar(4, 1, 3, 3.5, point=(2, 1.5))
DEGREES = np.arange(12) * 30.0
POINTS = fb.coupler_points(KNOWN, np.radians(DEGREES))
FOOT = Path(__file__).parents[2] / "gallery" / "foot.svg"


@pytest.fixture
def synth(cli):
    np.savetxt("plain.csv", POINTS, delimiter=",")
    table = np.column_stack([POINTS, DEGREES])
    np.savetxt("timed.csv", table, delimiter=",", header="x,y,crank angle", comments="")
    return lambda line, *words: cli(f"synth path {line}", *words)


def test_a_table_gives_a_linkage_file_that_draws_it(synth):
    ran = synth("plain.csv --crank-pivot 0 0 --count 2 -o found.toml")
    assert ran.code == 0 and ran.out.startswith("Path: 12 points, closed\n")
    found = fb.load("found.toml")
    assert (*found.lengths, *found.point) == pytest.approx((4, 1, 3, 3.5, 2, 1.5))


@pytest.mark.parametrize("line", ["timed.csv", "plain.csv --step 30"])
def test_timing_comes_from_a_column_or_a_step(synth, line):
    found = synth(f"{line} --json --count 3").json
    assert found["timed"] and found["designs"][0]["max_error"] < 1e-9
    for design in found["designs"]:
        assert np.diff(design["crank_angles"]) == pytest.approx(30)


def test_the_limits_reach_the_search(synth):
    Path("pad.csv").write_text("5,5\n7,5\n7,7\n5,7\n")
    found = synth(
        "timed.csv --untimed --open --rocking --min-transmission-angle 40 --max-length 6 "
        "--max-ratio 5 --rocker-region pad.csv --pivot-box 0 5 4 9 --seed 3 --json"
    ).json
    assert not found["closed"] and not found["timed"]
    for design in found["designs"]:
        linkage = design["linkage"]
        lengths = [linkage[name] for name in ("ground", "crank", "coupler", "rocker")]
        assert max(lengths) <= min(6, 5 * min(lengths)) and design["min_transmission_angle"] >= 40
        a0 = complex(*linkage["origin"])
        b0 = a0 + linkage["ground"] * np.exp(1j * np.radians(linkage["degrees"]))
        assert 0 < a0.real < 4 and 5 < a0.imag < 9 and 5 < b0.real < 7 and 5 < b0.imag < 7


def test_a_drawing_gives_parts_and_a_plot(synth):
    ran = synth("--count 1 -o leg.dxf -o leg.png", FOOT)
    assert ran.code == 0 and "closed, in mm" in ran.out
    assert "SECTION" in Path("leg.dxf").read_text()
    assert Path("leg.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ("--min-transmission-angle 85", 1, "lower --min-transmission-angle from 85°"),
        ("--pivot-box 90 90 99 99", 1, "--pivot-box is"),
        ("--pivot-box 0 0 0 1", 2, "--pivot-box is no valid region"),
        ("--rocking", 2, "add --open"),
        ("--step 45", 2, "within one turn"),
        ("--step 30 --untimed", 2, "keep one"),
        ("--crank-pivot 0 0 --crank-region plain.csv", 2, "keep one"),
        ("--max-ratio nan", 2, "--max-ratio must be a finite number"),
        ("--seed -1", 2, "--seed"),
    ],
)
def test_a_refusal_names_the_flag(synth, flags, code, words):
    ran = synth(f"plain.csv {flags}")
    assert (ran.code, ran.out) == (code, "") and words in ran.err
