"""Designs on their way out: the commands, the files and the plots."""

import math
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from PIL import Image

import fourbar as fb
from fourbar.formula import parse_formula
from tests.synthesis.planted import replay

POSES = np.array([(0, 0, 0), (20, 10, 23), (30, 30, 57), (30, 40, 86)])
RADIANS = POSES * (1, 1, np.pi / 180)
FORMULA = "synth function --x-range 1 4 --crank-range 30 120 --rocker-range 90 180 --formula"


@pytest.fixture
def synth(cli):
    np.savetxt("poses.csv", POSES, "%d", ",", header="x,y,angle", comments="")
    Path("pairs.csv").write_text("crank,rocker\n45,52\n90,82\n135,112\n")
    return cli


def test_the_picked_design_is_written_and_meets_the_poses(synth):
    ran = synth("synth motion poses.csv --json --count 3 --pick 2 -o d.toml -o all.csv")
    design, linkage = ran.json["designs"][1], fb.load("d.toml")
    at = fb.solve(linkage, np.radians(design["crank_angles"]), design["branches"])
    assert at.coupler_point.position == pytest.approx(POSES[:, :2], abs=1e-8)
    heading = np.degrees(at.coupler.angle + linkage.angle) + design["body_angle"]
    assert (heading + 180) % 360 - 180 == pytest.approx(POSES[:, 2], abs=1e-8)
    assert fb.solve(linkage, *linkage.drawn).coupler_point.position == pytest.approx(
        [0, 0], abs=1e-8
    )
    table = fb.read_linkages("all.csv").linkages
    assert len(table) == 3
    assert fb.trace(table[1])[0].points == pytest.approx(fb.trace(linkage)[0].points)


def test_a_dxf_holds_parts_with_the_links_hole_spacings(synth):
    design = synth("synth motion poses.csv --json -o parts.dxf --hole 3").json["designs"][0]
    holes = [
        x for x in ezdxf.readfile("parts.dxf").modelspace().query("CIRCLE") if x.dxf.radius == 1.5
    ]
    spacings = [math.dist(x.dxf.center, y.dxf.center) for x in holes for y in holes]
    for link in ("ground", "crank", "coupler", "rocker"):
        assert min(abs(np.subtract(spacings, design["linkage"][link]))) < 1e-6


@pytest.mark.slow
def test_pictures(synth):
    ran = synth("synth motion poses.csv --count 4 -o a.png -o a.svg -o a.gif --curves c.pdf")
    assert ran.code == 0 and "Design 1: pivots" in ran.out
    assert synth("synth motion poses.csv --count 4 --compare -o b.png --parts -o b.svg").code == 0
    with Image.open("a.gif") as gif, Image.open("a.png") as one, Image.open("b.png") as four:
        assert gif.n_frames > 30 and one.size != four.size
    assert "matplotlib" in Path("a.svg").read_text().lower()
    assert "matplotlib" not in Path("b.svg").read_text().lower()
    assert Path("c.pdf").read_bytes().startswith(b"%PDF")


def test_a_flag_for_parts_is_not_ignored_in_silence(synth):
    assert "no parts are written" in synth("synth function pairs.csv --hole 0.01 -o d.toml").err


def test_boxes_hold_the_pivots(synth):
    ran = synth("synth motion poses.csv --json --pivot-box -30 0 10 60")
    assert all(-30 <= x["linkage"]["origin"][0] <= 10 for x in ran.json["designs"])


def test_function_from_a_table_is_in_degrees(synth):
    (design,) = synth("synth function pairs.csv --ground 50 --json -o d.toml").json["designs"]
    at = fb.solve(fb.load("d.toml"), np.radians([45, 90, 135]), design["branches"])
    assert np.degrees(at.rocker.angle) == pytest.approx([52, 82, 112])
    assert design["linkage"]["ground"] == 50 and design["defects"] == []


def test_function_from_a_formula_agrees_with_the_library(synth):
    design = synth(FORMULA, "y = x^1.5", "--points", 5, "--json", "-o", "f.png").json["designs"][0]
    ranges = np.radians([(30, 120), (90, 180)])
    same = fb.synthesis.function_generator(lambda x: x**1.5, (1, 4), *ranges, points=5)[0]
    assert design["structural_error"] == pytest.approx(np.degrees(same.structural_error))


def test_crank_rocker(synth):
    assert synth("synth crank-rocker --swing 40 --time-ratio 1.2 --rocker 50 -o d.toml").code == 0
    at = fb.solve(fb.load("d.toml"), np.linspace(0, 2 * np.pi, 9999))
    assert np.degrees(np.ptp(at.rocker.angle)) == pytest.approx(40, abs=1e-4)


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("synth motion poses.csv --pick 13", 2, "from 1 to 12"),
        ("synth motion poses.csv --pick 0", 2, "--pick"),
        ("synth motion poses.csv -o d.doc", 2, ".toml"),
        ("synth motion poses.csv --max-length 1", 1, "--max-length"),
        ("synth motion poses.csv --pivot-box 0 0 0 1", 2, "no area"),
        ("synth motion missing.csv", 2, "missing.csv"),
        ("synth function", 2, "either"),
        ("synth function pairs.csv --points 4", 2, "--points"),
        ("synth function --formula x", 2, "--x-range"),
        (f"{FORMULA} 1/(x-1)", 2, "x = 1"),
        (f"{FORMULA} 9^9^9^x", 2, "x = 1"),
        ("synth crank-rocker --swing 90 --time-ratio 8", 1, "below 7"),
    ],
)
def test_bad_input_is_one_line(synth, line, code, words):
    ran = synth(line)
    assert (ran.code, ran.out) == (code, "")
    assert words in ran.err and ran.err.count("\n") == 1


@pytest.mark.parametrize(
    ("text", "value"),
    [("-x^2", -4), ("2^x^3", 256), ("f(x) = ln(e^x) / 4", 0.5), ("sin(pi/x) + abs(1 - x)", 2)],
)
def test_formulas(text, value):
    assert parse_formula(text)(2.0) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    ["print(x)", "x.real", "[x]", "'a'", "y", "2x", "", "x if x else 1", "1j", "-" * 999 + "x"],
)
def test_a_formula_is_only_arithmetic(text):
    with pytest.raises(fb.FourBarError, match="formula"):
        parse_formula(text)


def drawn(ax, label):
    return next(x for x in ax.lines if x.get_label() == label).get_xydata()


def test_a_plot_shows_the_motion_from_the_first_pose_to_the_last():
    design = fb.synthesis.motion(RADIANS)[0]
    assert drawn(fb.plot.design(design), "result")[[0, -1]] == pytest.approx(POSES[[0, -1], :2])
    assert "<svg" in design._repr_svg_()
    assert "<svg" in fb.synthesis.burmester_curves(RADIANS)._repr_svg_()


def test_a_functions_graph_runs_through_its_pairs():
    theta, psi = np.radians([(400, 430, 470, 500), (170, 190, 225, 256)])
    design = fb.synthesis.function(theta, psi)[0]
    x, y = drawn(fb.plot.design(design), "result").T
    assert np.interp(np.degrees(theta), x, y) == pytest.approx(np.degrees(psi), abs=1e-3)
    assert np.cos(replay(design).rocker.angle - design.rocker_angles) == pytest.approx(1)


def test_plots_refuse_what_is_no_design():
    with pytest.raises(fb.FourBarError, match=r"designs\[0\]"):
        fb.plot.design(fb.synthesis.motion(RADIANS))
    with pytest.raises(fb.FourBarError, match="from 1 to"):
        fb.plot.design_sheet([])
