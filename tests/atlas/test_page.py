"""The HTML atlas in a real browser, opened as a local file with the network off."""

import re

import numpy as np
import pytest

import fourbar as fb
from fourbar.files import atlas_page
from fourbar.kinematics.sampling import of_every_type

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect


@pytest.fixture(scope="module")
def classic_file(classic, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "atlas.html"
    fb.save(classic, path)
    return path


@pytest.fixture
def visit(browser):
    """Open a file, and afterwards check that it raised nothing and asked for nothing else."""
    pages, trouble = [], []

    def open_page(path, width=1200, **options):
        options = {"reduced_motion": "reduce", "offline": True} | options
        pages.append(page := browser.new_page(viewport={"width": width, "height": 760}, **options))
        page.on("pageerror", trouble.append)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("request", lambda x: x.url == path.as_uri() or trouble.append(x.url))
        page.goto(path.as_uri())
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
        for _ in range(30):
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
