"""`fourbar solve --by`, and the drawn motion as the subject of every command."""

import csv

import ezdxf
import numpy as np
import pytest
from PIL import Image

import fourbar as fb
from fourbar.plot import sheets, style

AXLE = "--joints 36 22 0 18 2 27 32 27 --drawn-point 0 19"
BICYCLE = "--joints 0 40 -390 0 -160 250 -20 260 --drawn-point -430 20"
PARALLELOGRAM = "--joints 0 0 0 1 3 1 3 0"
SECOND = fb.FourBar(4, 1, 3, 3, point=(2, 1.5)).drawn_at(1.0, "crossed")


def rows(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_axle(cli):
    ran = cli(f"solve {AXLE} --by y --from -6 --to 6 --steps 2 --json --unit mm -o a.csv -o a.png")
    low, drawn, high = ran.json
    assert [x["change"] for x in ran.json] == [-6, 0, 6] and high["input"] == pytest.approx(25)
    turns = [x["coupler"]["angle"] - drawn["coupler"]["angle"] for x in (high, low)]
    assert turns == pytest.approx([-4.7196, 3.8118], abs=5e-5)
    assert high["instant_center"] == pytest.approx([65.6626, 20.3569], abs=5e-5)
    assert float(rows("a.csv")[0]["instant centre x (mm)"]) == pytest.approx(102.5697, abs=5e-5)
    assert "can change from -28.0443 to 39.0414" in ran.err


def test_the_bicycle_has_its_ratio_at_any_speed(cli):
    ran = cli(
        f"solve {BICYCLE} --cylinder rocker 40 270 40 70 --to -50 --steps 2 --velocity -2 --json"
    )
    ratios = [2.419970, 2.953298, 4.239224]
    assert [-x["motion_ratio"]["y"] for x in ran.json] == pytest.approx(ratios, abs=5e-7)
    assert [x["coupler_point"]["velocity"][1] / 2 for x in ran.json] == pytest.approx(ratios)


def test_a_stroke_is_animated(cli, monkeypatch):
    made = []
    monkeypatch.setattr("fourbar.tasks.moving.save", lambda thing, path: made.append(thing))
    assert cli(f"solve {BICYCLE} --cylinder rocker 40 270 40 70 --to -50 -o a.gif").code == 0
    rod = made[0]._func(36)[-4].get_xydata()
    assert np.linalg.norm(rod[1] - rod[0]) == pytest.approx(150)
    made[0]._draw_was_started = True  # Else matplotlib warns that it was never shown.


def test_the_homework(cli):
    found = cli("solve 5 2 5 4 --by rocker --at 100 --json -o both.png").json
    assert [x["crank_angle"] for x in found] == pytest.approx([-13.5395, 98.4534], abs=5e-5)


def test_the_whole_reach_ends_at_limits_and_an_endless_input_turns_once(cli):
    ran = cli("solve 3 2 6 3 --start 120 --by rocker --track rocker,1,0")
    assert ran.out.count("inf") == 5 and "cannot drive" in ran.out and "T1 x" in ran.out
    turn = cli(f"solve {PARALLELOGRAM} --by rocker --json -o turn.png").json
    assert [x["crank_angle"] for x in turn] == pytest.approx(np.arange(90, 451, 30))
    assert all(x["instant_center"] == [None, None] for x in turn)


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        (f"{AXLE} --by y --to 40", 2, "reaches from -28.0443 to 39.0414"),
        (f"{AXLE} --by y --to nan", 2, "--to must be a finite"),
        (f"{AXLE} --by z", 2, "--by must be"),
        (f"{AXLE} --by cylinder", 2, "--cylinder rocker"),
        (f"{AXLE} --by y --cylinder crank 0 0 1 1", 2, "keep one"),
        (f"{AXLE} --by y --at 20 --to 3", 2, "keep one"),
        (f"{AXLE} --by y --at 600", 1, "comes is 58.0414. For a change from the drawing"),
        ("5 2 5 4 --by rocker --at 10", 1, "the nearest that it comes is 78.463°"),  # acos(0.2)
        (f"{PARALLELOGRAM} --by coupler", 2, "stays the same"),
        (f"{PARALLELOGRAM} --by coupler --at 10", 1, "--branch both"),
        ("4 1 3 3 --by y --to 1", 2, "--start"),
        ("4 1 3 3 --at 10 --branch drawn", 2, "no drawn position"),
        ("--joints 0 0 0 3 1 3 5 0 --at -90", 2, "use --branch open"),
    ],
)
def test_refusals(cli, line, code, message):
    ran = cli(f"solve {line}")
    assert ran.code == code and message in ran.err


def test_a_drawn_parallelogram_does_not_flip(cli):
    ran = cli(f"solve {PARALLELOGRAM} --at 270 --json")
    assert ran.json["rocker_pin"]["position"] == pytest.approx([3, -1]) and not ran.err
    asked = cli(f"solve {PARALLELOGRAM} --at 270 --branch open --json").json
    assert asked["rocker_pin"]["position"] == pytest.approx([2.4, 0.8])
    found = cli(f"analyze {PARALLELOGRAM} --at 270 --json").json
    assert found["soni"]["curve"] == 0
    assert found["at"]["instant_centers"]["coupler_rocker"] == pytest.approx([3, -1])
    assert "another motion" in cli("solve 3 1 3 1 --at 270").err
    assert "drawn flat" in cli("solve --joints 0 0 1 0 4 0 3 0 --at 270").err


@pytest.mark.parametrize(
    "lengths",
    [
        (3, 1, 3, 1),
        (2, 2, 3, 3),
        (3, 1, 1, 3),
        (4, 2, 3, 3),
        (4, 3, 2, 3),
        (2, 2, 2, 2),
        (4, 3, 1, 3.5),
    ],
)
@pytest.mark.parametrize("drawn", [(1.0, "open"), (1.0, "crossed"), (-1.0, "open")])
def test_at_gives_what_steps_gives(cli, lengths, drawn):
    fb.save(fb.FourBar(*lengths).drawn_at(*drawn), "drawn.toml")
    sweep = cli("solve drawn.toml --steps 7 --json").json
    assert len(sweep) == 8
    for row in sweep[4:7] if drawn[0] < 0 else sweep[1:7]:
        found = cli(f"solve drawn.toml --json --at {row['crank_angle']}").json
        assert found["rocker_pin"]["position"] == pytest.approx(row["rocker_pin"]["position"])
    for name in (0, 360) if drawn[0] < 0 else (0,):
        assert (
            cli(f"solve drawn.toml --json --at {np.degrees(drawn[0]) + name}").json["branch"]
            == drawn[1]
        )


def test_the_second_curve_is_the_subject_if_it_is_the_drawn_one(cli):
    fb.save(SECOND, "second.toml")
    found = cli("analyze second.toml --json").json
    assert found["soni"]["curve"] == 1
    text = " ".join(cli("analyze second.toml").out.split())
    assert "Curve 1, the drawn one" in text and "208.96° to 247.98°" in text
    assert "(open)" not in text

    ran = cli("trace second.toml --json -o curves.csv -o curves.dxf")
    assert ran.json["drawn_curve"] == 1 and "--curve 1" in ran.err
    assert rows("curves.csv")[0]["curve"] == "1"
    (used,) = ezdxf.readfile("curves.dxf").modelspace().query('*[layer=="curves"]')
    assert max(y for _, y in used.get_points("xy")) == pytest.approx(
        fb.trace(SECOND)[1].points[:, 1].max(), abs=1e-3
    )

    for ax in (fb.plot.curves(SECOND), fb.plot.linkage(SECOND), sheets.sheet(SECOND).axes[0]):
        lines = {line.get_label(): line for line in ax.lines}
        assert lines["curve 1"].get_linewidth() > lines["curve 0"].get_linewidth()
        assert lines["curve 1"].get_color() == style.CURVES[0]

    frames = []
    for options in ({}, {"curve": 1}, {"curve": 0}):
        fb.save(SECOND, "run.gif", frames=3, dpi=20, **options)
        with Image.open("run.gif") as picture:
            frames.append(picture.convert("RGB").tobytes())
    assert frames[0] == frames[1] != frames[2]


@pytest.mark.parametrize("lengths", [(4, 1, 3, 3), (4, 3, 1, 3.5), (3, 1, 3, 1)])
def test_a_picture_of_one_curve_has_the_linkage_on_it(lengths):
    linkage = fb.FourBar(*lengths, point=(1, 1))
    for index, curve in enumerate(fb.trace(linkage, 2000)):
        p = fb.plot.linkage(linkage, curve=index).lines[-1].get_xydata()
        assert np.linalg.norm(curve.points - p, axis=1).min() < 0.02


def test_a_state_and_a_curve_are_saved(cli):
    parallelogram = fb.FourBar(3, 1, 3, 1).drawn_at(1.0)
    fb.save(fb.solve(parallelogram, [1, np.pi, 4], "drawn"), "state.csv", unit="mm")
    assert [x["branch"] for x in rows("state.csv")] == ["open", "crossed", "crossed"]
    assert float(rows("state.csv")[2]["B y (mm)"]) == pytest.approx(np.sin(4))
    fb.save(fb.move(SECOND, "rocker", 0.1), "one.csv")
    assert len(rows("one.csv")) == 1
    batch = fb.solve(fb.FourBar([3, 4], 2, 6, 3), [0, 2, 3], unreachable="nan")
    fb.save(batch, "batch.xlsx")
    fb.save(batch, "batch.csv")
    assert [(x["index 0"], x["index 1"]) for x in rows("batch.csv")][2:4] == [
        ("0", "2"),
        ("1", "0"),
    ]

    curve = fb.trace(SECOND, 90)[1]
    for suffix in (".csv", ".xlsx", ".dxf", ".svg", ".png"):
        fb.save(curve, f"curve{suffix}")
    np.testing.assert_allclose(fb.read_points("curve.csv"), curve.points)
    (outline,) = ezdxf.readfile("curve.dxf").modelspace()
    np.testing.assert_allclose(outline.get_points("xy"), curve.points)


def test_without_a_drawing_the_crank_counts_from_the_ground_line(cli):
    rows = cli("solve 4 3 3 3 --from 80 --to -10 --steps 2 --branch crossed --json").json
    exact = fb.solve(fb.FourBar(4, 3, 3, 3), np.radians([80, 35, -10]), "crossed")
    found = [row["coupler_point"]["position"] for row in rows]
    np.testing.assert_allclose(found, exact.coupler_point.position, atol=1e-12)
