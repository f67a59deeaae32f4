"""Designers' whole jobs in Chromium, judged by what comes out."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from shapely import affinity

import fourbar as fb
from fourbar.studio.work import linkage_of
from tests.studio.driving import FOOT

expect = pytest.importorskip("playwright.sync_api").expect


def printed_by(script, capsys):
    exec(script, {})
    return capsys.readouterr().out


def json_of(command, folder):
    """Run a copied command in a shell, with --json."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    line = f"{command.rstrip()} --json"
    ran = subprocess.run(
        ["sh", "-c", line],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    return json.loads(ran.stdout.splitlines()[-1])


def three_digits(x):
    return float(f"{x:.3g}")


def test_from_a_sketch_of_the_foot_to_its_parts(studio, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    studio.click("Design", "Zoom out", "Zoom out")
    studio.drag(*FOOT, FOOT[0], steps=2)
    studio.click("Pivots")
    studio.drag((-40, 40), (100, 120))
    studio.type("Least transmission", 35)
    cards = studio.cards()
    assert max(cards[0]["error"], cards[0]["stray"]) < 2.2  # The pen is good to a pixel: 0.4.

    errors = re.findall(r"error (\S+), stray (\S+),", printed_by(studio.script("Python"), capsys))
    assert [(x["error"], x["stray"]) for x in cards] == [tuple(map(float, x)) for x in errors]
    designs = json_of(studio.script("command"), tmp_path)["designs"]
    assert [x["error"] for x in cards] == [three_digits(x["max_error"]) for x in designs]

    studio.page.locator(".card").nth(1).click()
    linkage = linkage_of(studio.work["linkage"])
    assert linkage.ground == designs[1]["linkage"]["ground"]
    for pivot in (linkage.crank_pivot, linkage.rocker_pivot):
        assert shapely.box(-40.5, 39.5, 100.5, 120.5).contains(shapely.Point(pivot))

    studio.click("Load")
    foot = studio.joints["P"]
    studio.drag(foot - (0, 20), foot)
    studio.type("Along y", 30)
    studio.type("Speed", 40)
    studio.type("On each length", 0.1)
    # By virtual work, the torque is the force times the foot's rise for each radian.
    rise = fb.solve(linkage, np.radians(np.arange(0, 360, 0.05)), "drawn").coupler_point.velocity
    peak = studio.figure("Peak torque").removesuffix(" N·m")
    assert float(peak) == pytest.approx(30 * abs(rise[:, 1]).max() / 1000, rel=1e-3)
    expect(studio.page.locator(".band")).to_be_visible()
    printed = printed_by(studio.script("Python"), capsys)
    assert f"peak {peak}," in printed
    strays = float(re.search(r"strays (\S+)", printed)[1])
    assert float(studio.figure("P strays, at worst").split()[0]) == pytest.approx(strays, rel=1e-3)

    studio.click("Build")
    studio.type("Holes", 3)
    studio.type("Kerf", 0.2)
    drawing = ezdxf.readfile(studio.download(tmp_path, "DXF to cut"))
    holes = drawing.modelspace().query("CIRCLE")
    assert [x.dxf.radius for x in holes] == pytest.approx([1.4] * 9)
    centers = np.array([x.dxf.center.vec2 for x in holes])
    apart = np.linalg.norm(centers[:, None] - centers, axis=-1)
    for length in (*linkage.lengths, np.hypot(*linkage.point)):
        assert abs(apart - length).min() < 1e-6
    machine = fb.load(studio.download(tmp_path, "Linkage file"))
    assert machine.linkage.lengths == linkage.lengths and len(machine.loads) == 1


def test_the_design_follows_a_dragged_point_and_a_limit_that_cannot_be_met_is_marked(studio):
    studio.click("Design")
    for point in FOOT[::3]:
        studio.drag(point)
    assert len(studio.work["wish"]["points"]) == 7 and studio.cards()
    before = studio.work["linkage"]
    studio.drag(FOOT[15], FOOT[15] + (0, 3), release=False)
    studio.page.locator(".cards:not(.stale)").wait_for()
    assert studio.work["linkage"] != before
    studio.page.mouse.up()
    studio.settle()
    studio.click("Undo")
    assert studio.work["linkage"] == before

    studio.type("Longest link", 2)
    expect(studio.page.locator(".field.blamed")).to_contain_text("Longest link", timeout=60_000)
    expect(studio.page.locator(".card")).to_have_count(0)


def test_two_points_and_a_scribble_get_an_answer(studio):
    studio.click("Design")
    for point in ((0, 20), (40, 30)):
        studio.drag(point)
    expect(studio.page.locator(".empty")).to_contain_text("one more point")
    studio.drag(*np.random.default_rng(0).uniform(0, 70, (25, 2)), steps=1)
    cards = studio.cards()
    assert 3 <= len(studio.work["wish"]["points"]) <= 50
    assert cards[0]["error"] > 5 if cards else studio.page.locator(".empty.bad").is_visible()
    assert "in tolerance" not in studio.page.locator(".cards").inner_text()
    assert studio.page.get_by_text("No design comes close").count() == bool(cards)


def test_guiding_the_lid(studio, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    studio.click("Design", "Keep out", "Carry a body")  # That puts the Pose tool in hand.
    for x, y, degrees in ((0, 0, 0), (-110, -20, 90)):
        studio.drag((40, 40), (60, 50))
        for label, value in (("x mm", x), ("y mm", y), ("Angle °", degrees)):
            studio.type(label, value)
    studio.box("Body", -100, 0, 100, 20)
    studio.box("Obstacle", -100, -120, 100, 0)
    studio.box("Pivots", -100, -100, 100, -10)
    studio.box("Pins", -100, 2, 100, 18)
    cards = studio.cards()
    designs = json_of(studio.script("command"), tmp_path)["designs"]
    assert [x["size"] for x in cards] == [three_digits(x["size"]) for x in designs]
    assert f"size {cards[0]['size']:.3g}" in printed_by(studio.script("Python"), capsys)

    linkage, turn = linkage_of(studio.work["linkage"]), studio.work["used"]["turn"]
    state = fb.move(linkage, "crank", np.radians(np.linspace(0, turn, 400)))
    places, angles = state.coupler_point.position, np.unwrap(state.coupler.angle)
    angles = np.degrees(angles - angles[0])
    assert (*places[-1], angles[-1]) == pytest.approx((-110, -20, 90), abs=1e-6)
    for place, angle in zip(places, angles, strict=True):
        lid = affinity.translate(
            affinity.rotate(shapely.box(-100, 0, 100, 20), angle, (0, 0)), *place
        )
        assert lid.intersection(shapely.box(-100, -120, 100, 0)).area < 1e-3

    # Over its whole motion the linkage meets dead points, which the lid never comes near.
    studio.click("Explore")
    used = studio.figure("… in the turn that is used")
    least, most = (float(x.removesuffix("°")) for x in used.split(" to "))
    assert min(least, 180 - most) == pytest.approx(cards[0]["transmission"], abs=0.55)
    expect(studio.page.locator(".setting .carried")).to_be_visible()

    studio.click("Build")
    clearance = studio.figure("Least clearance").removesuffix(" mm")
    assert f"clearance {clearance}" in printed_by(studio.script("Python"), capsys)
    assert three_digits(json_of(studio.script("command"), tmp_path)["clearance"]) == float(
        clearance
    )


def test_the_lifter_from_its_joints_to_the_torque_that_holds_it(studio):
    studio.page.get_by_label("Convert the lengths to").select_option("m")
    studio.page.get_by_text("Joints", exact=True).click()
    joints = {
        "A₀": (0.1, 0),
        "A": (0.02, 0.03),
        "B": (-0.04, 0.03),
        "B₀": (0, 0),
        "P": (0.16, 0.03),
    }
    for name, (x, y) in joints.items():
        studio.type(f"{name} x m", x)
        studio.type(f"{name} y m", y)
    drawn = studio.work["linkage"]["drawn"]["crank_degrees"]
    studio.click("Load", "Add a force at P")
    studio.type("Along y", -15)
    for turn, torque in ((0, "2.6"), (-25, "2.053"), (-50, "4.893")):
        studio.type("The crank's angle", drawn + turn)
        expect(studio.page.locator(".key.torque b")).to_have_text(f"\N{MINUS SIGN}{torque} N·m")
    studio.type("The crank's angle", 180)
    expect(studio.page.locator(".notice")).to_contain_text("does not reach 180°")


def test_with_four_poses_a_pivot_slides_on_burmesters_curve(studio, tmp_path):
    state = fb.solve(linkage_of(studio.work["linkage"]), np.radians([20, 70, 130, 190]))
    poses = np.column_stack([state.coupler_point.position, np.degrees(state.coupler.angle)])
    np.savetxt(tmp_path / "poses.csv", poses, delimiter=",", header="x,y,angle", comments="")
    studio.click("Design", "Carry a body")
    studio.open(tmp_path / "poses.csv")
    assert studio.page.locator(".burmester").count()
    studio.drag(studio.joints["B0"], (90, 0))
    expect(studio.page.locator(".card").first).to_contain_text(
        re.compile("your pivots|defect|limit")
    )
    studio.page.wait_for_timeout(300)
    assert studio.joints["B0"] == pytest.approx((90, 0), abs=1)
    assert studio.cards()[0]["error"] < 1e-6


def test_a_table_brings_its_timing_and_tolerances_and_an_ambiguous_one_is_asked_about(
    studio, tmp_path
):
    rows = [f"{60 - x},0,{3 * x},1" for x in range(0, 61, 10)] + ["8,14,,6", "30,17,,6", "52,14,,6"]
    (tmp_path / "pusher.csv").write_text("\n".join(["x,y,crank angle,tolerance", *rows]))
    studio.open(tmp_path / "pusher.csv")
    points = studio.work["wish"]["points"]
    assert (points[1]["degrees"], points[8]["degrees"], points[8]["tolerance"]) == (
        30,
        None,
        6,
    )
    assert studio.cards() and "in tolerance" in studio.page.locator(".card").first.inner_text()
    studio.box("Pivots", -100, -100, 100, -20)
    studio.click("Clear", "Path")
    assert studio.work["wish"]["points"] == points and not studio.work["wish"]["regions"]

    (tmp_path / "doubt.csv").write_text("x\ty\n1,000\t2,000\n3,000\t2,000\n3,000\t5,000\n")
    studio.open(tmp_path / "doubt.csv")
    studio.type("decimal", "comma")
    expect(studio.page.locator(".notice")).to_contain_text("Opened doubt.csv")
    assert studio.work["wish"]["points"][0]["at"] == [1, 2]


def test_a_collision_is_marked_and_a_change_of_unit_changes_no_force(studio, tmp_path):
    studio.click("Load", "Spring")
    studio.drag(studio.joints["B"], (110, 70))
    before = studio.figure("Peak torque")
    studio.page.get_by_label("Convert the lengths to").select_option("in")
    assert studio.work["linkage"]["ground"] == pytest.approx(90 / 25.4)
    assert studio.figure("Peak torque") == before

    studio.click("Explore")
    studio.page.get_by_label("Start from a classic").select_option("Drag link")
    studio.click("Build")
    studio.type("Link width", 4)
    studio.button("Show me").first.click()
    expect(studio.page.locator(".clash").first).to_be_visible()
    for name, start in {"STL to print": b"", "Assembly sheet": b"%PDF", "SVG to cut": b"<"}.items():
        data = studio.download(tmp_path, name).read_bytes()
        assert data.startswith(start) and len(data) > 1000
