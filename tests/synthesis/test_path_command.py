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
        ("--pivot-box 0 0 0 1", 2, "--pivot-box has no area"),
        ("--rocking", 2, "add --open"),
        ("--step 45", 2, "within one turn"),
        ("--step 30 --untimed", 2, "keep one"),
        ("--crank-pivot 0 0 --crank-region plain.csv", 2, "keep one"),
        ("--max-ratio nan", 2, "--max-ratio must be a finite number"),
        (
            "--envelope-box -9 -9 9 9 --pivot-box 10 0 11 1",
            2,
            "--pivot-box is outside --envelope-box",
        ),
        ("--keep-out-box 0 0 9", 2, "four numbers"),
        ("--prefer speed", 2, "--prefer"),
        ("--seed -1", 2, "--seed"),
    ],
)
def test_a_refusal_names_the_flag(synth, flags, code, words):
    ran = synth(f"plain.csv {flags}")
    assert (ran.code, ran.out) == (code, "") and words in ran.err


def test_an_input_is_never_written_over(synth, cli):
    fb.save(KNOWN, "known.toml")
    fb.save(KNOWN, "known.xlsx")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for ran in (
        synth("plain.csv -o ./plain.csv"),
        cli("classify known.xlsx -o known.xlsx"),
        cli("trace known.toml -o known.toml"),
        cli("atlas --nearest plain.csv -o plain.csv"),
    ):
        assert ran.code == 2 and "is also the input" in ran.err
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


def test_another_unit_converts_the_file_and_the_true_sizes_are_told(synth, cli):
    np.savetxt("cm.csv", POINTS, delimiter=",", header="x (cm),y (cm)", comments="")
    ran = synth("cm.csv --crank-pivot 0 0 --unit mm --hole 3 -o a.dxf -o a.toml -o a.csv")
    assert "ground 40 mm, links 7.5 mm wide, holes of 3 mm" in ran.err
    assert fb.read_linkages("a.csv").unit == "mm"
    assert cli("trace a.toml --unit m --scale 2 -o b.toml").code == 0
    assert fb.load("b.toml").lengths == pytest.approx((0.08, 0.02, 0.06, 0.07))


def test_a_column_that_may_be_a_timing_is_not_dropped_in_silence(synth):
    Path("t.csv").write_text(Path("timed.csv").read_text().replace("crank angle", "angle"))
    assert "'angle' is not used" in synth("t.csv --count 1").err


def test_a_motors_transmission_angle_covers_its_whole_turn():
    for design in fb.synthesis.path(POINTS[:5], closed=False, count=3):
        mu = fb.solve(design.linkage, [0, np.pi]).transmission_angle
        assert np.sin(design.min_transmission_angle) == pytest.approx(np.sin(mu).min())


def test_a_region_in_pixels_stays_with_its_path_when_they_are_named_millimetres(synth):
    header = {"delimiter": ",", "header": "x (px),y (px)", "comments": ""}
    np.savetxt("px.csv", POINTS, **header)
    np.savetxt("box.csv", [(5, 5), (6, 5), (6, 6), (5, 6)], **header)
    (design,) = synth("px.csv --crank-region box.csv --unit mm --count 1 --json").json["designs"]
    assert design["linkage"]["origin"] == pytest.approx([5.5, 5.5], abs=0.5)


def test_a_drawing_is_fitted_by_its_outline_and_a_table_is_told_when_it_strays(synth):
    assert synth("--count 1 --json", FOOT).json["fit"] == "outline"
    Path("few.csv").write_text("0,0\n60,0\n60,9\n0,9\n")
    ran = synth("few.csv --count 1")
    assert "strays" in ran.err and "--fit outline" in ran.err
    assert all(name in ran.out for name in ("stray", "size", "sensitivity"))


def test_the_remarks_are_about_the_picked_design(synth):
    Path("few.csv").write_text("0,0\n60,0\n60,9\n0,9\n")
    ran = synth("few.csv --pick 5 --json")
    assert f"design 5 strays {ran.json['designs'][4]['stray']:.3g} " in ran.err


def test_a_line_is_told_to_be_open_and_then_that_its_design_is_sensitive(synth):
    np.savetxt("line.csv", np.linspace((0, 0), (100, 0), 11), delimiter=",")
    assert "add --open" in synth("line.csv").err
    guide = "line.csv --open --rocking --max-length 100 --tolerance 0.1"
    assert "in its links 15 times: --prefer robustness" in synth(guide).err
    assert "magnifies" not in synth(f"{guide} --prefer robustness").err


def test_a_file_of_a_design_that_misses_comes_with_a_warning(synth):
    ran = synth("plain.csv --tolerance 1e-6 --pick 6 -o missing.toml --json")
    assert [ran.json["designs"][i]["within_tolerance"] for i in (0, 5)] == [True, False]
    assert "design 6 is not within tolerance" in ran.err


def test_columns_give_a_part_of_the_timing_and_the_points_that_miss_are_named(synth):
    Path("t.csv").write_text(
        "x,y,crank angle,tolerance\n0,0,0,1\n10,0,0,1\n20,0,60,\n30,5,,50\n9,9,,50\n"
    )
    ran = synth("t.csv --count 1 -o sheet.png")
    assert ran.code == 0 and "3 timed" in ran.out
    assert "misses points 1 (by 5, allowed 1)" in ran.err and " 2 (by 5, allowed 1)" in ran.err
    (design,) = synth("t.csv --count 1 --tolerance 6 --json").json["designs"]
    assert design["within_tolerance"] and design["missed"] == []


def test_regions_come_from_boxes_and_files(synth):
    Path("room.csv").write_text("-9,-9\n9,-9\n9,9\n-9,9\n")
    boxes = "--keep-out-box -9 -9 9 0.5 --keep-out-box 4 -9 9 9"
    (design,) = synth(f"plain.csv --envelope room.csv {boxes} --count 1 --json").json["designs"]
    x, y = design["linkage"]["origin"]
    assert -9 <= x <= 4 and 0.5 <= y <= 9


def test_count_does_not_change_what_pick_writes(synth):
    assert synth("plain.csv --pivot-box 0 5 9 9 --pick 3 -o a.toml").code == 0
    assert synth("plain.csv --pivot-box 0 5 9 9 --pick 3 -o b.toml --count 3").code == 0
    assert synth("plain.csv --pivot-box 0 5 9 9 --pick 3 -o c.toml --count 1").code == 0
    assert fb.load("a.toml") == fb.load("b.toml") == fb.load("c.toml")
