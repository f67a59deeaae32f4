"""The HTML atlas in a real browser, opened as a local file with the network off."""

import re
from pathlib import Path

import numpy as np
import pytest

import fourbar as fb
from fourbar.files import atlas_page
from fourbar.kinematics.sampling import of_every_type

pytestmark = pytest.mark.slow

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect
AXE = Path(__file__).parents[2] / ".ci/node_modules/axe-core/axe.min.js"


@pytest.fixture(scope="module")
def classic_file(classic, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "atlas.html"
    fb.save(classic, path)
    return path


@pytest.fixture
def visit(browser):
    """Open a file, and afterwards check that it raised nothing and asked for nothing else."""
    pages, trouble = [], []

    def open_page(path, width=1200, address="", **options):
        options = {"reduced_motion": "reduce", "offline": True} | options
        pages.append(page := browser.new_page(viewport={"width": width, "height": 760}, **options))
        page.on("pageerror", trouble.append)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("request", lambda x: x.url == path.as_uri() or trouble.append(x.url))
        page.goto(path.as_uri() + address)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert trouble == []


def shown_linkage(page):
    namespace = {}
    exec(page.text_content("#python"), namespace)
    return namespace["linkage"]


def pixels(page, name):
    numbers = re.findall(r"-?[\d.]+", page.get_attribute(f"#{name}", "d"))
    return np.array(numbers, float).reshape(-1, 2) @ (1, -1j)


def assert_draws_its_curve(page):
    linkage = shown_linkage(page)
    a0, b0 = pixels(page, "ground")
    drawn = (pixels(page, "curve")[:-1] - a0) / (b0 - a0) * linkage.ground
    wanted = fb.trace(linkage, len(drawn), spacing="motion")[0].points @ (1, 1j)
    assert drawn == pytest.approx(wanted, abs=3e-3)


def test_filters_agree_with_select(visit, classic, classic_file):
    assert classic_file.stat().st_size < 5e6
    page = visit(classic_file)
    expect(page.locator("#count")).to_have_text("7,300 curves")
    page.get_by_text("4 Figure eight").click()
    page.fill("#ground-most", "3")
    page.fill("#coupler-least", "2.5")
    page.fill("#transmission", "30")
    wanted = classic.select(
        soni=4, ground=(None, 3), coupler=(2.5, None), min_transmission_angle=np.radians(30)
    )
    expect(page.locator("#count")).to_have_text(f"{len(wanted)} curves")
    page.locator(".card").nth(5).click()
    assert fb.soni_class(shown_linkage(page)) == 4
    page.click("#close")
    page.fill("#ground-least", "5")
    expect(page.locator("#empty")).to_be_visible()
    page.click("#clear")
    expect(page.locator("#count")).to_have_text("7,300 curves")


def test_the_linkage_runs_and_its_point_drags(visit, classic_file):
    page = visit(classic_file, reduced_motion="no-preference")
    page.locator(".card").first.click()
    expect(page.locator("#crank")).not_to_have_attribute("d", page.get_attribute("#crank", "d"))
    page.click("#play")
    before, start = shown_linkage(page), page.locator("#point").bounding_box()
    page.mouse.move(start["x"] + 8, start["y"] + 8)
    page.mouse.down()
    page.mouse.move(start["x"] + 68, start["y"] - 32, steps=3)
    end = page.locator("#point").bounding_box()
    assert (end["x"] - start["x"], end["y"] - start["y"]) == pytest.approx((60, -40), abs=1)
    page.mouse.up()
    assert shown_linkage(page) != before
    assert_draws_its_curve(page)
    expect(page.locator("#name")).to_have_text("Your own point")
    page.click("#restore")
    assert shown_linkage(page) == before


def test_the_keyboard_alone_is_enough(visit, classic_file, cli):
    page = visit(classic_file, permissions=["clipboard-read", "clipboard-write"])
    press = page.keyboard.press

    def tab_to(selector):
        for _ in range(40):
            press("Tab")
            if page.evaluate("x => document.activeElement.matches(x)", selector):
                return
        raise AssertionError(f"Tab never reaches {selector}")

    tab_to(".chip [value='6']")
    press("Space")
    tab_to(".card")
    press("ArrowRight")
    press("Enter")
    expect(page.locator("#name")).to_have_text("Class 6: aerofoil")
    before = shown_linkage(page)
    tab_to("#point")
    press("ArrowUp")
    press("Shift+ArrowLeft")
    assert shown_linkage(page).point - before.point == pytest.approx((-0.25, 0.05), abs=2e-5)
    tab_to("[data-copies=command]")
    press("Enter")
    expect(page.locator("#copied")).to_have_text("Copied.")
    command = page.evaluate("navigator.clipboard.readText()")
    ran = cli(command.removeprefix("fourbar "), "--json")
    assert ran.json["linkage"]["point"] == shown_linkage(page).point.tolist()
    press("Escape")
    expect(page.locator(".card").nth(1)).to_be_focused()


def test_a_phone_needs_no_sideways_scrolling(visit, classic_file):
    page = visit(classic_file, width=320, has_touch=True)
    page.tap("summary")
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    first = page.locator(".card").count()
    page.locator(".card").last.scroll_into_view_if_needed()
    expect(page.locator(".card").nth(first)).to_be_attached()
    page.locator(".card").first.tap()
    assert page.evaluate("document.querySelector('dialog').scrollWidth") <= 320
    expect(page.locator("#point")).to_be_in_viewport()


def test_every_type_is_drawn_truly_under_a_title_that_stays_text(visit, tmp_path):
    title = '</title></script><img src="x"> & $script'
    fb.save(fb.atlas.build(of_every_type(14), title=title), tmp_path / "a.html")
    page = visit(tmp_path / "a.html")
    assert page.title() == page.text_content("h1") == title
    assert page.locator("img").count() == 0
    page.locator(".card").first.click()
    types = set()
    for _ in range(14):
        assert_draws_its_curve(page)
        types.add(fb.classify(shown_linkage(page)).barker)
        page.click("#next")
    assert types == set(fb.Barker)


def test_only_a_page_made_for_the_studio_links_to_it(visit, tmp_path):
    atlas = fb.atlas.build(fb.FourBar(4, 1, 3, 3.5, point=(2, 1)))
    for name, studio in (("alone", None), ("linked", "./")):
        (tmp_path / f"{name}.html").write_text(atlas_page.page(atlas, studio=studio), "utf-8")
    page = visit(tmp_path / "alone.html")
    page.click(".card")
    assert page.locator("a", has_text="studio").count() == 0
    page = visit(tmp_path / "linked.html")
    expect(page.get_by_text("Back to the studio")).to_have_attribute("href", "./")
    page.click(".card")
    page.fill("#across", "-0.25")
    link = page.get_by_text("Open in the studio")
    expect(link).to_have_attribute("href", "./#linkage=4,1,3,3.5,2,-0.25")


def address_of(linkage):
    return "#curve=" + ",".join(f"{x:.17g}" for x in (*linkage.lengths, *linkage.point))


def labels(page):
    """The numbers on each card."""
    cards = page.locator(".card").all_inner_texts()
    found = (re.search(r"(\S+) · (\S+) · (\S+) · (\S+)\s+P (\S+), (\S+)", x) for x in cards)
    return np.array([[float(x.replace("−", "-")) for x in each.groups()] for each in found])


def rows_of(atlas, numbers):
    every = np.column_stack([*atlas.linkages.lengths, atlas.linkages.point])
    return [int(abs(every - each).max(axis=1).argmin()) for each in numbers]


@pytest.fixture(scope="module")
def small_file(small, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "small.html"
    fb.save(small, path)
    return path


def test_each_view_has_its_address_and_back_retraces_them(visit, small, small_file):
    page = visit(small_file)
    viewer = page.locator("#viewer")
    page.get_by_text("1 Nearly circular").click()
    page.locator(".card").nth(1).click()
    first, first_address = shown_linkage(page), page.url
    page.click("#next")
    second = shown_linkage(page)
    page.fill("#across", "0.3")
    page.fill("#across", "0.35")
    expect(page).to_have_url(re.compile("point=.*,0.35$"))
    page.reload()
    assert shown_linkage(page) == second.replace(point=(second.point[0], 0.35))
    for linkage in (second, first):
        page.go_back()
        assert shown_linkage(page) == linkage
    assert (page.url, first != second) == (first_address, True)
    page.go_back()
    expect(viewer).to_be_hidden()
    expect(page.locator("#count")).to_have_text(f"{small.counts[1]} curves")
    page.go_forward()
    expect(viewer).to_be_visible()
    page.keyboard.press("Escape")
    expect(page).to_have_url(re.compile("#soni=1$"))
    expect(page).to_have_title(small.title)
    page.locator("#ground-most").press_sequentially("2.25")
    expect(page.locator("#empty")).to_be_visible()
    page.go_back()
    expect(page.locator("#ground-most")).to_be_empty()
    expect(page.locator("#count")).to_have_text(f"{small.counts[1]} curves")


@pytest.mark.parametrize("address", ["curve=9,9,9,9,0,0", "curve=%&sketch=1,x&order=a&arc-sweep=z"])
def test_an_address_from_elsewhere_is_explained(visit, small_file, address):
    page = visit(small_file, address=f"#{address}")
    expect(page.locator("#missing")).to_be_visible()
    expect(page.locator("#count")).to_have_text("100 curves")


def test_marks_and_class_are_true_and_leave_with_the_point(visit, small, small_file):
    crossed = small.select(crossings=1, arc_length=(0.1, None)).linkages[0]
    page = visit(small_file, address=address_of(crossed))

    def marked(name):
        a0, b0 = pixels(page, "ground")
        d = page.get_attribute(f"#drawing .{name}", "d")
        places = np.array(re.findall(r"[ML]([-\d.]+) ([-\d.]+)", d), float).reshape(-1, 2)
        return (places @ (1, -1j) - a0) / (b0 - a0) * crossed.ground

    (node,) = (x for x in fb.double_points(crossed) if x.curves == (0,))
    assert marked("crossing") == pytest.approx([complex(*node.position)], abs=2e-3)
    page.check("#with-arc")
    page.fill("#across", "0.123")
    expect(page.locator("#name")).to_have_text("Your own point")
    assert [len(marked(x)) for x in ("straight", "arc", "crossing", "cusp", "tip")] == [0] * 5
    assert page.locator("#legend > :visible").count() == 0

    # Moved on to another of the atlas's points, it has that curve's class and marks.
    other = small.select(soni=2, ground=crossed.ground, arc_length=(0.1, None)).linkages[0]
    for name, value in zip(("along", "across"), other.point.tolist(), strict=True):
        page.fill(f"#{name}", str(value))
    expect(page.locator("#name")).to_have_text("Class 2: one straight stretch")
    traits = fb.soni_traits(other)
    ends = [complex(*x) for each in traits.stretches for x in (each.start, each.end)]
    assert marked("straight") == pytest.approx(ends, abs=5e-3)
    arc = traits.arcs[0]
    wanted = [complex(*x) for x in (arc.start, arc.center, arc.end)]
    assert marked("radii") == pytest.approx(wanted, abs=0.02 * traits.perimeter)
    radius, center = page.locator("#figures dd").all_text_contents()[-2:]
    shown = [float(x.replace("−", "-")) for x in (radius, *center.split(","))]
    assert shown == pytest.approx([arc.radius, *arc.center], abs=0.01)


def test_stretch_filters_agree_with_select_and_the_typical_come_first(visit, classic, classic_file):
    page = visit(classic_file, address="#straight-length=60&straight-sweep=100")
    wanted = classic.select(straight_length=(0.6, None), straight_sweep=(np.radians(100), None))
    expect(page.locator("#count")).to_have_text(f"{len(wanted):,} curves")
    page.click("#clear")
    for name, value in {"length": 70, "sweep": 90, "radius-least": 1.5, "radius-most": 4}.items():
        page.fill(f"#arc-{name}", str(value))
    wanted = classic.select(
        arc_length=(0.7, None), arc_sweep=(np.radians(90), None), arc_radius=(1.5, 4)
    )
    expect(page.locator("#count")).to_have_text(f"{len(wanted):,} curves")
    page.goto(classic_file.as_uri() + "#soni=6")
    expect(page.locator("#count")).to_have_text(f"{classic.counts[6]:,} curves")
    shown = classic.traits.typicality[rows_of(classic, labels(page))]
    best = np.sort(classic.select(soni=6).traits.typicality)[::-1]
    assert shown.tolist() == best[: len(shown)].tolist()


@pytest.mark.parametrize("by_touch", [False, True])
def test_a_sketch_finds_what_nearest_finds(visit, request, by_touch):
    name = "small" if by_touch else "classic"
    atlas, file = map(request.getfixturevalue, (name, f"{name}_file"))
    page = visit(file, width=390 if by_touch else 1200, has_touch=by_touch)
    page.click("#sketch")
    box, t = page.locator("#pad").bounding_box(), np.linspace(0.3, 6.4, 16)
    # A lopsided figure eight, or a walker's foot
    x, y = np.cos(t), np.sin(2 * t) * (0.3 + 0.15 * np.cos(t)) if by_touch else np.sin(t).clip(0)
    first, *rest = (
        {"x": box["x"] + 150 + 100 * u, "y": box["y"] + 150 - 90 * v}
        for u, v in zip(x, y, strict=True)
    )
    if by_touch:
        send = page.context.new_cdp_session(page).send
        for kind, points in (("Start", [first]), *(("Move", [p]) for p in rest), ("End", [])):
            send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    else:
        page.mouse.move(**first)
        page.mouse.down()
        for point in rest:
            page.mouse.move(**point)
        page.mouse.up()
    expect(page.locator(".card")).to_have_count(24, timeout=30_000)
    sketch = np.array(page.url.split("sketch=")[1].split(","), float).reshape(-1, 2)
    assert np.ptp(sketch, axis=0) / np.ptp(sketch[:, 0]) == pytest.approx(
        (1, 0.9 * np.ptp(y) / np.ptp(x)), abs=0.03
    )
    wanted = atlas.nearest(sketch, 24)
    breadth = 2 * np.hypot(*(sketch - sketch.mean(axis=0)).T).max()
    errors = {match.index: 100 * match.rms_error / breadth for match in wanted}
    shown = [float(x) for x in re.findall(r"off by ([\d.]+)%", page.inner_text("#grid"))]
    assert shown == pytest.approx(list(errors.values()), abs=0.015)
    # Cognates trace one curve, so equal errors may come in either order.
    rows = rows_of(atlas, labels(page))[:12]
    assert [errors[row] for row in rows] == pytest.approx(shown[:12], abs=0.015)
    page.go_back()
    expect(page.locator("#count")).to_have_text(f"{len(atlas):,} curves")


@pytest.mark.skipif(not AXE.exists(), reason="run .ci/web first, which installs axe-core")
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_wrong(visit, tmp_path, classic, scheme):
    one_of_each = np.isin(np.arange(len(classic)), np.unique(classic.soni, return_index=True)[1])
    fb.save(classic.select(one_of_each), tmp_path / "a.html")
    page = visit(tmp_path / "a.html", address="#sketch=new", color_scheme=scheme)
    page.evaluate(AXE.read_text(encoding="utf-8"))
    faults = "axe.run().then(found => found.violations.map(x => [x.id, x.nodes[0].html]))"
    assert page.evaluate(faults) == []
    page.locator(".card").last.click()
    assert page.evaluate(faults) == []
