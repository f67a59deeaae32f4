"""Paths from SVG, against shapes worked out by hand."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fourbar as fb
from fourbar.files.load import read_path
from tests.files.geometry import arc, as_complex, assert_follows, assert_includes

T = np.linspace(0, 1, 5000)
HUMP = 2 * T + 4j * T * (1 - T)
BOX = '<rect width="4" height="2"/>'
CORNERS = np.array([0, 4, 4 + 2j, 2j, 0])


@pytest.fixture
def svg(file):
    def write(body, page="", prolog="", encoding="utf-8"):
        spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
        return file(f"{prolog}<svg {spaces} {page}>{body}</svg>", "a.svg", encoding)

    return write


def ellipse(rx, ry):
    return rx * arc(0, 1).real + 1j * ry * arc(0, 1).imag


# The shapes are in SVG's coordinates, with y down.
SHAPES = {
    "rect": (BOX, CORNERS, True),
    "rounded": (
        '<rect width="4" height="2" ry="1"/>',
        [*arc(3 + 1j, 1, -90, 90), *arc(1 + 1j, 1, 90, 270), 3],
        True,
    ),
    "circle": ('<circle cx="1" cy="2" r="3"/>', arc(1 + 2j, 3), True),
    "ellipse": ('<ellipse rx="3" ry="1" transform="rotate(90)"/>', ellipse(1, 3), True),
    "sheared": ('<circle r="1" transform="skewX(45)"/>', arc(0, 1) + arc(0, 1).imag, True),
    "line": ('<line x1="1" x2="1in" y2="2"/>', [1, 96 + 2j], False),
    "polyline": ('<polyline points="0,0 4,0 4 2"/>', CORNERS[:3], False),
    "polygon": ('<polygon points="0,0 4,0 4,2 0,2"/>', CORNERS, True),
    "terse": ('<path d="m0-0h.4e1v2l-4 0z"/>', CORNERS, True),
    "closed without z": ('<path d="M0 0H4V2H0V0"/>', CORNERS, True),
    "quadratic": ('<path d="M0 0Q1 2 2 0"/>', HUMP, False),
    "smooth": ('<path d="M0 0q1 2 2 0t2 0"/>', [*HUMP, *(2 + HUMP.conj())], False),
    "cubic": ('<path d="M0 0C1 0 2 0 3 1"/>', 3 * T + 1j * T**3, False),
    "large arc": ('<path d="M1 0A1 1 0 100 1"/>', arc(0, 1, 0, -270), False),
    "arc too small": ('<path d="M1 0A.1 .1 0 0 1 -1 0"/>', arc(0, 1, 0, 180), False),
    "turned arc": ('<path d="M0 3A3 1 90 0 1 -1 0"/>', 1j * ellipse(3, 1)[:1251], False),
    "arc of no radius": ('<path d="M0 0A0 1 0 0 1 4 0"/>', [0, 4], False),
    "loose": (
        '<path d="M4 0V2"/><path d="M0 0H4M0 0V2"/><line y1="2" x2="4" y2="2"/>',
        CORNERS,
        True,
    ),
    "nested": (
        f'<g transform="translate(10)"><g transform="rotate(90, 1, 0) scale(2 -1)">{BOX}</g></g>',
        11 + 1j * (2 * CORNERS.real - 1j * CORNERS.imag - 1),
        True,
    ),
    "clone": (
        f'<defs><g id="a">{BOX}</g></defs><use xlink:href="#a" x="1" transform="scale(2)"/>',
        2 * (CORNERS + 1),
        True,
    ),
    "symbol": (
        f'<symbol id="a" viewBox="0 0 4 2">{BOX}</symbol><use href="#a" width="8" height="8"/>',
        2 * CORNERS + 2j,
        True,
    ),
    "inner page": (
        f'<svg x="5" width="8" height="4" viewBox="0 0 4 2">{BOX}</svg>',
        5 + 2 * CORNERS,
        True,
    ),
}


@pytest.mark.parametrize(("body", "truth", "closed"), SHAPES.values(), ids=SHAPES)
def test_shapes_have_y_up(svg, body, truth, closed):
    path = read_path(svg(body))
    assert_follows(path.points, np.conj(truth))
    assert (path.closed, path.unit) == (closed, "px")


@pytest.mark.parametrize(
    ("page", "corner", "unit"),
    [
        ('width="210mm" height="297mm" viewBox="0 0 210 297"', (4, 2), "mm"),
        ('width="10cm" height="10cm" viewBox="-5 -5 10 10"', (40, 20), "mm"),
        ('width="2in" height="1in" viewBox="0,0,144,72"', (4 * 25.4 / 72, 2 * 25.4 / 72), "mm"),
        ('width="100mm" height="100mm"', (4 * 25.4 / 96, 2 * 25.4 / 96), "mm"),
        ('width="20mm" viewBox="0 0 10 10"', (8, 4), "mm"),
        ('width="20mm" height="30mm" viewBox="0 0 10 10"', (8, 4), "mm"),
        ('width="20" height="30" viewBox="0 0 10 10" preserveAspectRatio="none"', (8, 6), "px"),
        ('width="100%" height="100%" viewBox="0 0 10 10"', (4, 2), "px"),
    ],
)
def test_the_page_sets_the_scale(svg, page, corner, unit):
    path = read_path(svg(BOX, page))
    assert_allclose(abs(path.points).max(axis=0), corner, rtol=1e-12)
    assert path.unit == unit


def test_only_what_shows_is_read(svg):
    dot = '<circle r="9"/>'
    path = svg(
        f"""<style>/* c */ .st0, .st9 {{display: none}} .st1{{fill:none;stroke:#000}}</style>
        <sodipodi:namedview/><metadata>{dot}</metadata><text>foot</text><image href="x.png"/>
        <defs>{dot}</defs><marker>{dot}</marker><clipPath>{dot}</clipPath><mask>{dot}</mask>
        <symbol>{dot}</symbol><g style="display:none">{dot}</g><g class="a st9">{dot}</g>
        <rect width="99" height="99" fill="none"/><path d="M5 5z"/>
        <g visibility="hidden">{dot}
        <polygon class="st1" visibility="visible" points="0 0 4 0 4 2 0 2"/></g>"""
    )
    assert_follows(fb.read_points(path), CORNERS.conj())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-5"])
def test_illustrator_with_entities_and_a_switch(svg, encoding):
    prolog = (
        f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n'
        '<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd" [\n'
        '<!ENTITY ns_ai "urn:ai"><!ENTITY st0 "fill:none;stroke:#000;">]>'
    )
    body = (
        '<switch><foreignObject requiredExtensions="&ns_ai;"/>'
        f'<g id="Слой" style="&st0;">{BOX}</g><circle r="1"/></switch>'
    )
    assert_follows(fb.read_points(svg(body, "", prolog, encoding), outline="слой"), CORNERS.conj())


def test_several_paths_are_listed_and_chosen(svg):
    path = svg(f'<g inkscape:label="Frame">{BOX}</g><path id="foot" d="M0 9h1v1M7 7h1"/>')
    with pytest.raises(fb.FourBarError, match=r"3 paths.*with outline") as caught:
        fb.read_points(path)
    assert caught.value.parameter == "outline"
    assert "1: closed, 4 × 2 px, around (2, -1), layer 'Frame'" in str(caught.value)
    assert_follows(fb.read_points(path, outline="frame"), CORNERS.conj())
    assert_follows(fb.read_points(path, outline=3), [7 - 7j, 8 - 7j])
    for wanted, words in [("foot", "2 separate paths"), (4, "no path"), (0, "no path")]:
        with pytest.raises(fb.FourBarError, match=words):
            fb.read_points(path, outline=wanted)


@pytest.mark.parametrize("samples", [5, 6, 17, 1000])
@pytest.mark.parametrize("end", ["", "Z"])
def test_corners_are_kept(svg, samples, end):
    points = fb.read_points(svg(f'<path d="M0 0H10V.01Q7 7 3 1L0 1{end}"/>'), samples=samples)
    assert len(np.unique(points, axis=0)) == len(points) == samples
    assert_includes(points, [0, 10, 10 - 0.01j, 3 - 1j, -1j])


def test_a_smooth_path_is_sampled_evenly_on_the_true_curve(svg):
    z = as_complex(fb.read_points(svg('<circle r="5"/>'), samples=9))
    assert_allclose(abs(z), 5, rtol=1e-14)
    assert_allclose(abs(z - np.roll(z, 1)), 10 * np.sin(np.pi / 9), rtol=1e-3)


def test_a_shaky_hand_is_sampled_all_round(svg):
    z = arc(0, 100) + np.random.default_rng(0).normal(0, 0.2, (5000, 2)) @ [1, 1j]
    body = '<polygon points="' + " ".join(f"{p.real},{p.imag}" for p in z) + '"/>'
    angles = np.sort(np.angle(as_complex(fb.read_points(svg(body), samples=50))))
    assert np.diff(angles).max() < 1.5 * 2 * np.pi / 50


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("<text>a</text>", "no visible path"),
        ('<path id="p" d="M0 0L1 1 2"/>', "<path> 'p' cannot be read"),
        ('<path d="M0 0L1 1 NaN 3 4 5"/>', "<path> cannot be read"),
        ('<path d="M0 0H"/>', "cannot be read"),
        ('<path d="L1 1"/>', "cannot be read"),
        ('<path d="M0 0L1e999 1"/>', "no ordinary number"),
        ('<path d="M0 0L40 5L1e39 3"/>', "no ordinary number within"),
        ('<circle r="2em"/>', "cannot be read"),
        (f'<g transform="rotat(3)">{BOX}</g>', "transform"),
        (f'<g transform="scale(1,5,2,5)">{BOX}</g>', "transform"),
        (f'<g transform="matrix(1 0 0 1 NaN 5)">{BOX}</g>', "transform"),
        (f'<g style="transform:rotate(3deg);transform-origin:middle">{BOX}</g>', "transform"),
        ('<use href="other.svg#a"/>', "not in the file"),
        ("<g>", "not valid SVG"),
    ],
)
def test_a_bad_drawing_is_refused(svg, body, words):
    with pytest.raises(fb.FourBarError, match=re.escape(words)):
        fb.read_points(svg(body))


def test_a_transform_about_its_own_origin_and_a_shape_with_no_opacity(svg):
    turned = '<rect width="4" height="2" transform="rotate(180)" transform-origin="5 1"/>'
    points = fb.read_points(svg(turned + '<circle r="9" style="opacity:0"/>'))
    assert_allclose([points.min(axis=0), points.max(axis=0)], [(6, -2), (10, 0)], atol=1e-9)


def test_named_pieces_are_joined_across_wider_gaps(svg):
    path = svg('<path d="M0 0H80 M80.3 0L40 30 M40 30.3L0 .3" stroke="red"/>')
    with pytest.raises(fb.FourBarError, match="outline='1,2,3' joins"):
        read_path(path)
    assert read_path(path, outline="1,2,3").closed
