"""Explore, and the page as a whole, in Chromium."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fourbar as fb
from fourbar.kinematics.sampling import of_every_type
from fourbar.studio.work import linkage_of
from tests.linkages import xy, z
from tests.studio.driving import Server

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api").expect
AXE = Path(__file__).parents[2] / ".ci/node_modules/axe-core/axe.min.js"


def verdict(studio):
    studio.settle()
    return " ".join(studio.page.locator(".verdict").all_inner_texts())


def classic(studio, name):
    studio.page.get_by_label("Start from a classic").select_option(name)
    studio.settle()


def test_the_pages_position_formula_is_the_librarys(studio):
    hard = [
        (3, 1, 3, 1),
        (1, 1, 3, 3),
        (2, 2, 2, 2),
        (4, 1, 2, 3),
        (1, 1 + 1e-7, 3, 3),
        (2.999999, 1, 1, 1),
    ]
    linkages = [*of_every_type(140, rng=1), *(fb.FourBar(*x) for x in hard)]
    script = """async (all) => {
      const { loopOf } = await import("./web/position.js");
      const { circuitCount, locate, positionAt } = await import("./web/circuits.js");
      return all.map((lengths) => [0, 1].slice(0, circuitCount(loopOf(lengths))).map((curve) =>
        Array.from({ length: 24 }, (_, i) => {
          const at = positionAt(loopOf(lengths), curve, i * Math.PI / 12);
          const found = locate(loopOf(lengths), at);
          return [at.theta, ...at.T, ...positionAt(loopOf(lengths), found.curve, found.t).T];
        })));
    }"""
    results = studio.page.evaluate(script, [x.lengths for x in linkages])
    for linkage, curves in zip(linkages, results, strict=True):
        traced = [x for x in fb.trace(linkage, 24) if np.ptp(x.crank_angle)]
        assert len(curves) == len(traced)
        for rows, curve in zip(map(np.array, curves), traced, strict=True):
            direction = xy(z(curve.rocker_pin - curve.crank_pin) / np.exp(1j * linkage.angle))
            direction /= linkage.coupler
            assert rows[:, 0] == pytest.approx(curve.crank_angle, abs=1e-9)
            # At a dead point, rounding in the crank's angle shows as its square root.
            inside = ~fb.solve(linkage, curve.crank_angle, curve.branch).dead_point
            assert rows[inside, 1:3] == pytest.approx(direction[inside], abs=1e-8)
            assert np.abs(rows[:, 1:].reshape(-1, 2, 2) - direction[:, None]).max() < 1e-4


def test_it_opens_on_a_running_example(tabs):
    studio = tabs(reduced_motion="no-preference")
    before = studio.joints["A"]
    studio.page.wait_for_timeout(200)
    assert np.linalg.norm(studio.joints["A"] - before) > 0.1
    assert "crank-rocker" in verdict(studio)


def test_dragging_a_joint_leaves_the_others_and_is_undone_as_one(studio):
    first, before = studio.work, studio.joints
    studio.drag(before["B0"], (100, 5), (112, 10))
    after = studio.joints
    assert after["B0"] == pytest.approx((112, 10), abs=0.3)
    for name in ("A0", "A", "B", "P"):
        assert after[name] == pytest.approx(before[name], abs=1e-9)
    linkage = fb.FourBar.from_joints(*(after[x] for x in ("A0", "A", "B", "B0", "P")))
    assert fb.classify(linkage).barker in verdict(studio)
    moved = studio.work
    studio.page.keyboard.press("Control+z")
    assert studio.work == first
    studio.click("Redo")
    assert studio.work == moved
    studio.page.reload()
    assert studio.work == moved


def test_the_keyboard_moves_a_joint(studio):
    before = studio.joints["P"]
    studio.button("The coupler point P").focus()
    studio.page.keyboard.press("Shift+ArrowRight")
    assert studio.joints["P"] - before == pytest.approx((4, 0), abs=0.1)


def test_p_snaps_to_the_centrode_and_the_class_becomes_a_cusp(studio):
    linkage = linkage_of(studio.work["linkage"])
    assert "Class 5" not in verdict(studio)
    studio.click("Centrodes")
    studio.settle()
    near = fb.with_cusp(linkage, np.radians(20)).point + np.array([0.6, 0.4])
    studio.drag(studio.joints["P"], fb.coupler_points(linkage.replace(point=near), *linkage.drawn))
    expect(studio.page.locator(".verdict").last).to_contain_text("Class 5")
    expect(studio.page.locator(".mark.cusp")).to_have_count(1)
    assert len(fb.cusps(linkage_of(studio.work["linkage"]))) == 1
    studio.click("Undo")
    assert "Class 5" not in verdict(studio)


def test_every_overlay_survives_the_hard_places(studio):
    for chip in studio.page.locator('.chips [aria-pressed="false"]').all_inner_texts():
        studio.click(chip)
    for name in ("Hoecken", "Chebyshev", "Watt", "Roberts", "Drag link", "Parallelogram"):
        classic(studio, name)
        assert fb.classify(linkage_of(studio.work["linkage"])).barker in verdict(studio)
        for key in ("Home", "End"):
            studio.page.get_by_label("Turn the crank").press(key)
            studio.settle()
            assert "NaN" not in studio.page.locator("main").inner_html()
    studio.drag(studio.joints["P"], studio.joints["A"] + 0.3)
    assert studio.work["linkage"]["point"] == [0, 0]
    expect(studio.page.locator(".note")).to_contain_text("on the pin A")
    for link in ("Ground", "Crank", "Coupler", "Rocker"):
        studio.type(link, 50)
    assert "rhombus" in verdict(studio)
    expect(studio.page.locator(".problem")).to_have_count(0)


def test_a_parallelogram_turned_by_hand_stays_one(studio):
    classic(studio, "Parallelogram")
    angles = np.radians(np.arange(53, 300, 20))
    studio.drag(*(15 * np.column_stack([np.cos(angles), np.sin(angles)])))
    joints = studio.joints
    assert joints["A"] == pytest.approx(
        30 * np.array([np.cos(angles[-1]), np.sin(angles[-1])]), abs=1.5
    )
    assert joints["B"] - joints["A"] == pytest.approx((80, 0), abs=1e-9)


def test_the_crank_stops_at_a_dead_point_and_says_so(studio):
    studio.type("Crank", 60)
    ((_, limit),) = fb.classify(linkage_of(studio.work["linkage"])).crank_ranges
    angles = np.radians(np.arange(70, 171, 20))
    studio.drag(*(30 * np.column_stack([np.cos(angles), np.sin(angles)])))
    drawn = studio.work["linkage"]["drawn"]
    assert drawn == {"crank_degrees": pytest.approx(np.degrees(limit)), "branch": "open"}
    expect(studio.page.locator(".notice")).to_contain_text("dead point")
    studio.settle()
    expect(studio.page.locator("figcaption").nth(1)).to_contain_text("unbounded")


def test_a_change_of_branch_is_said_and_links_that_cannot_close_are_refused(studio):
    studio.drag(studio.joints["B"], (45, -5))
    assert studio.work["linkage"]["drawn"]["branch"] == "crossed"
    expect(studio.page.locator(".notice")).to_contain_text("crossed branch")
    before = studio.work
    for text, words in (("900", "cannot close"), ("-1", "above zero"), ("1,000", "Type a number")):
        studio.type("Ground", text)
        expect(studio.page.get_by_role("alert")).to_contain_text(words)
        assert studio.work == before
    studio.type("Ground", "88,5")
    assert studio.work["linkage"]["ground"] == 88.5


def test_lengths_that_only_close_together_can_be_typed_in_order(studio):
    wiper = {"ground": 183.85, "crank": 45.963, "coupler": 179.76, "rocker": 60}
    for link, length in wiper.items():
        studio.type(f"{link} mm", length)
        assert studio.page.get_by_role("alert").count() == (link in ("ground", "crank"))
    assert {link: studio.work["linkage"][link] for link in wiper} == wiper


def test_a_parallelograms_rounding_is_neither_plotted_nor_quoted(studio):
    classic(studio, "Parallelogram")
    studio.click("Cognates")
    expect(studio.page.locator(".note")).to_contain_text("here the linkage moves as a")
    assert not re.search(r"\de-\d", studio.page.locator("#strip").inner_text())


def test_the_check_and_the_copied_python_agree_with_what_is_shown(studio, capsys):
    classic(studio, "Chebyshev")
    studio.click("Check against the generic solver")
    expect(studio.page.locator(".good")).to_contain_text("They agree", timeout=60_000)
    exec(studio.script("Python"), {})
    printed = capsys.readouterr().out
    assert studio.page.locator(".reason").inner_text() in printed
    assert studio.figure("Curve's diameter").removesuffix(" mm") in printed
    assert studio.page.locator("figcaption b").first.inner_text() in printed
    studio.type("P across", 3)
    expect(studio.page.locator(".good")).to_have_count(0)


def test_work_outlives_the_server_and_what_is_stale_looks_so(tabs, tmp_path):
    server = Server()
    old = tabs(server.url, expected=["WebSocket"])
    old.type("Crank", 22)
    old.settle()
    assert server.stop() == ""
    expect(old.page.locator(".notice.bad")).to_contain_text("server has stopped")
    old.type("Crank", 60)
    expect(old.page.locator('[data-answer="theory"]')).to_have_class(re.compile("stale"))
    saved = old.download(tmp_path, "Save a copy")
    old.page.wait_for_function("Object.values(localStorage).some(x => x.includes('\"crank\":60'))")

    server = Server(port=server.port)
    new = tabs(server.url, expected=["WebSocket"])  # This server is stopped below, too.
    assert new.work == old.work == json.loads(saved.read_text())
    assert "Non-Grashof" in verdict(new) and "Non-Grashof" in verdict(old)

    # From here on, each tab has its own work.
    new.type("Rocker", 70)
    for tab in (new, old):
        tab.page.reload()
    assert [x.work["linkage"]["rocker"] for x in (new, old)] == [70, 65]
    assert server.stop() == ""

    server = Server(saved)
    assert tabs(server.url, expected=["WebSocket"]).work == json.loads(saved.read_text())
    assert server.stop() == ""


def test_names_stay_text_and_a_photo_is_kept(studio, tmp_path):
    (bad := tmp_path / "<img src=x onerror=alert(1)>.csv").write_text("no numbers here")
    studio.open(bad)
    expect(studio.page.locator("dialog")).to_contain_text(bad.name)
    studio.page.keyboard.press("Escape")
    Image.new("RGB", (300, 200), "teal").save(tmp_path / "photo.png")
    with studio.page.expect_file_chooser() as chooser:
        studio.click("File", "Open…")
    chooser.value.set_files(tmp_path / "photo.png")
    studio.type("Photo's width", 120)
    studio.page.reload()
    assert studio.work["photo"]["height"] == pytest.approx(80)
    expect(studio.page.locator("image.photo")).to_be_visible()


def test_two_fingers_zoom_and_one_drags_on_a_phone(tabs):
    studio = tabs(width=390, height=760, has_touch=True, is_mobile=True)
    screen = studio.page.context.new_cdp_session(studio.page)

    def touch(*places):
        for kind, fingers in zip(["Start"] + ["Move"] * 9, places, strict=False):
            points = [{"x": x, "y": y, "id": i} for i, (x, y) in enumerate(fingers)]
            screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        studio.frame()

    touch(*([x] for x in studio.pixels([(90, 0), (97, 0), (104, 0)])))
    assert studio.work["linkage"]["ground"] == pytest.approx(104, abs=1)
    before = studio.read("canvas", "m.view().scale")
    touch([(20, 130), (80, 130)], [(20, 130), (110, 130)], [(20, 130), (140, 130)])
    assert studio.read("canvas", "m.view().scale") == pytest.approx(2 * before)
    assert studio.page.evaluate("document.documentElement.scrollWidth") == 390


@pytest.mark.skipif(not AXE.exists(), reason=".ci/web installs axe-core")
@pytest.mark.parametrize(("scheme", "width"), [("light", 1300), ("dark", 390)])
def test_axe_finds_nothing_serious_in_any_step(tabs, tmp_path, scheme, width):
    studio = tabs(width=width, color_scheme=scheme)
    (tmp_path / "poses.csv").write_text("x,y,angle\n0,0,0\n20,10,20\n30,30,50\n")
    studio.click("Design", "Carry a body")
    studio.open(tmp_path / "poses.csv")
    studio.page.evaluate(AXE.read_text(encoding="utf-8"))
    for buttons in (["Design"], ["Explore"], ["Load", "Add a force at P"], ["Build"], ["File"]):
        studio.click(*buttons)
        studio.settle()
        studio.page.wait_for_timeout(150)  # A figure fades in.
        found = studio.page.evaluate("axe.run()")["violations"]
        serious = [x for x in found if x["impact"] in ("serious", "critical")]
        assert [(x["id"], x["nodes"][0]["html"]) for x in serious] == []


def test_a_curve_of_the_atlas_opens_in_explore(studio):
    studio.page.get_by_role("link", name="Atlas").click(timeout=240_000)
    studio.page.locator("#grid > :not(#sketching)").first.click()
    namespace = {}
    exec(studio.page.text_content("#python"), namespace)
    studio.page.get_by_role("link", name="Open in the studio").click()
    studio.page.wait_for_selector(".verdict")
    opened, chosen = linkage_of(studio.work["linkage"]), namespace["linkage"]
    proportions = np.array([*chosen.lengths, *chosen.point])
    assert [*opened.lengths, *opened.point] == pytest.approx(20 * proportions, rel=1e-12)
