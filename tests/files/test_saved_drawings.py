"""Drawings as real programs save them, and the corners of the two formats."""

import io
import struct
import tracemalloc
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fourbar as fb
from fourbar.files import limits
from fourbar.files.drawings import dxf
from fourbar.files.drawings.path_data import subpaths
from fourbar.files.load import read_path, read_region
from tests.files.geometry import as_complex, assert_follows, assert_includes

DRAWINGS = Path(__file__).parents[1] / "data" / "drawings"


def bezier(*controls):
    t = np.linspace(0, 1, 2000)[:, None]
    z = np.array([controls])
    while z.shape[1] > 1:  # de Casteljau's rule
        z = (1 - t) * z[:, :-1] + t * z[:, 1:]
    return z[:, 0]


# On the page, with y down.
FOOT = np.r_[
    20 + 60j,
    bezier(100 + 60j, 110 + 60j, 100 + 32j, 70 + 32j),
    bezier(70 + 32j, 40 + 32j, 10 + 52j, 20 + 60j),
]
MIDDLE = 105 + 148.5j


@pytest.mark.parametrize(
    ("name", "truth", "unit", "tolerance"),
    [
        ("inkscape-layers.svg", FOOT.conj(), "mm", 1e-6),
        ("inkscape-text.svg", FOOT.conj(), "mm", 1e-6),
        ("libreoffice.svg", FOOT.conj() + 0.84, "mm", 1e-4),  # Draw rounds to 0.01 mm.
        ("openscad.dxf", FOOT.conj() + 297j, None, 5e-4),  # These two draw curves as chords.
        ("pstoedit.dxf", FOOT.conj() + 297.039j, "mm", 5e-4),
        ("origin-center.svg", (MIDDLE + (FOOT - MIDDLE) * 1j**0.5).conj(), "mm", 1e-6),
        ("no-header-closed.dxf", np.array([0, 80, 30 + 28j, 0]), None, 1e-9),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_closed_paths(name, truth, unit, tolerance):
    path = read_path(DRAWINGS / name)
    assert (path.closed, path.unit) == (True, unit)
    assert_follows(path.points, truth, tolerance)
    area = abs((truth[:-1].conj() * truth[1:]).imag.sum()) / 2
    assert read_region(DRAWINGS / name).region.area == pytest.approx(area, rel=3e-3)


def test_a_spline_without_a_header():
    arch = np.r_[bezier(0, 20 + 40j, 40 + 40j), bezier(40 + 40j, 60 + 40j, 80)]
    assert_follows(fb.read_points(DRAWINGS / "no-header-spline.dxf"), arch)


@pytest.mark.parametrize("version", [None, "AC1009", "AC1015"])
@pytest.mark.parametrize("markers", [True, False])
def test_flags_layers_and_planes_are_kept_in_any_version(file, version, markers):
    def entity(own):
        return (
            f"0 LWPOLYLINE {'100 AcDbEntity' * markers} {own} {'100 AcDbPolyline' * markers} "
            "90 3 70 1 10 0 20 0 10 80 20 0 10 30 20 28 210 0 220 0 230 -1"
        )

    header = f"0 SECTION 2 HEADER 9 $ACADVER 1 {version} 0 ENDSEC" if version else ""
    others = [entity(x).replace("28", "50") for x in ("8 cut 60 1", "8 cut 67 1", "8 other")]
    words = f"{header} 0 SECTION 2 ENTITIES {entity('8 cut')} {' '.join(others)} 0 ENDSEC 0 EOF"
    path = read_path(file("\n".join(words.split()), "a.dxf"), outline="cut")
    assert path.closed
    assert_follows(path.points, [0, -80, -30 + 28j, 0])


def test_points_and_a_frame_are_both_offered():
    path = DRAWINGS / "points-and-frame.dxf"
    with pytest.raises(fb.FourBarError, match=r"(?s)1: closed, 297 × 210.*2: 5 points"):
        fb.read_points(path)
    truth = [x.dxf.location.vec2 for x in ezdxf.readfile(path).query("POINT")]
    for outline in (2, "0", "points"):
        assert fb.read_points(path, outline=outline).tolist() == [[*xy] for xy in truth]
    for outline in (1, "frame"):
        assert_allclose(np.ptp(fb.read_points(path, outline=outline), axis=0), (297, 210))


def spline_file(file, points, **attributes):
    document, text = ezdxf.new(), io.StringIO()
    spline = document.modelspace().add_spline(points, dxfattribs=attributes)
    document.write(text)
    return file(text.getvalue(), "a.dxf"), spline


@pytest.mark.parametrize("ends", [{}, {"start_tangent": (0, 3, 0), "end_tangent": (1, -1, 0)}])
def test_fit_points_give_the_curve_that_ezdxf_fits(file, ends):
    path, spline = spline_file(file, [(0, 0), (1, 3), (7, 4), (8, 1), (12, 2)], **ends)
    truth = [complex(p.x, p.y) for p in spline.construction_tool().approximate(3000)]
    assert_follows(fb.read_points(path), truth)


def test_a_long_open_spline_needs_no_square_matrix(file):
    x = np.repeat(np.linspace(0, 9, 2000), 2)  # Each point is clicked twice.
    path, _ = spline_file(file, np.column_stack([x, np.sin(x)]).tolist())
    fb.read_points(DRAWINGS / "no-header-spline.dxf")  # What this imports is not counted.
    tracemalloc.start()
    points = fb.read_points(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(points[:, 1], np.sin(points[:, 0]), atol=1e-6)
    assert peak < 8 * len(x) ** 2


@pytest.mark.parametrize("binary", [False, True])
def test_too_many_points_are_refused_before_parsing(file, monkeypatch, binary):
    monkeypatch.setattr(limits, "MAX_PIECES", 100)
    monkeypatch.setattr(dxf, "Document", None)
    data = b"0\nSECTION\n2\nENTITIES\n" + b"0\nPOINT\n 10\n1\n 20\n2\n" * 101
    if binary:
        data = b"AutoCAD Binary DXF\r\n\x1a\0" + struct.pack("<hdhd", 10, 1, 20, 2) * 101
    with pytest.raises(fb.FourBarError, match="limit of 100 elements and points"):
        fb.read_points(file(data, "a.dxf"))


def test_s_after_q():
    truth = np.r_[bezier(10 + 10j, 20 + 60j, 50 + 60j), bezier(*[50 + 60j] * 2, 90 + 60j, 90 + 10j)]
    assert_follows(fb.read_points(DRAWINGS / "q-then-s.svg"), truth.conj())


@pytest.mark.parametrize(
    ("short", "in_full"),
    [
        ("M0 0C1 2 3 2 4 0T8 0", "M0 0C1 2 3 2 4 0Q4 0 8 0"),
        ("M0 0c1 2 3 2 4 0s3-2 4 0 3 2 4 0", "M0 0C1 2 3 2 4 0 5-2 7-2 8 0 9 2 11 2 12 0"),
        ("M0 0Q1 2 2 0T4 0t2 0", "M0 0Q1 2 2 0Q3-2 4 0Q5 2 6 0"),
        ("M0 0Q1 2 2 0T4 0S5 5 6 0", "M0 0Q1 2 2 0Q3-2 4 0C4 0 5 5 6 0"),
        ("M0 0C1 2 3 2 4 0zS5 5 6 0", "M0 0C1 2 3 2 4 0ZM0 0C0 0 5 5 6 0"),
        ("M0 0Q1 2 2 0m1 1t2 0", "M0 0Q1 2 2 0M3 1Q3 1 5 1"),
        ("m1 1 2 0 0 2zm1 0h1.5.5", "M1 1L3 1L3 3ZM2 1L3.5 1L4 1"),
        ("M0 0a1 1 0 012 0", "M0 0A1 1 0 0 1 2 0"),
        ("M0 0A0 1 0 0 1 2 0", "M0 0L2 0"),
        ("M0 0H1V1" + "z" * 100_000, "M0 0H1V1Z"),
    ],
    ids=range(10),
)
def test_shorthand_in_path_data(short, in_full):
    for one, other in zip(subpaths(short), subpaths(in_full), strict=True):
        assert_allclose(one.points(8), other.points(8), atol=1e-12)
        assert one.closed == other.closed


@pytest.mark.parametrize(
    ("style", "center"),
    [
        ("transform-origin:center", 100 + 50j),
        ("transform-origin:top", 100),
        ("transform-origin:bottom left", 100j),
        ("transform-origin:center right", 200 + 50j),
        ("transform-origin:Right 25%", 200 + 25j),
        ("transform-origin:7px", 7 + 50j),
        ("transform-origin:7px 3px 9px", 7 + 3j),
        ("transform-box:fill-box", 10 + 20j),
        ("transform-box:fill-box;transform-origin:center", 12 + 21j),
        ("transform-box:stroke-box;transform-origin:50% 50%", 12 + 21j),
        ("transform-box:fill-box;transform-origin:1px bottom", 11 + 22j),
    ],
)
@pytest.mark.parametrize("turn", ["transform:rotate(90deg)", "rotate:0.25turn"])
def test_a_turn_about_any_origin(file, style, center, turn):
    box = '<rect width="4" height="2" style="translate:10px 20px"/>'
    path = file(f'<svg viewBox="0 0 200 100"><g style="{turn};{style}">{box}</g></svg>', "a.svg")
    corners = center + 1j * (10 + 20j + np.array([0, 4, 4 + 2j, 2j]) - center)
    assert_includes(fb.read_points(path), corners.conj())


def test_nested_turns_about_their_own_boxes(file):
    group = '<g style="transform:rotate(90deg);transform-box:fill-box;transform-origin:center">'
    path = file(f'<svg>{group * 41}<rect width="4" height="2"/>{"</g>" * 41}</svg>', "a.svg")
    assert_allclose(as_complex(fb.read_points(path))[0], 3 + 1j, atol=1e-9)


@pytest.mark.parametrize("border", ["M0 0H4V2H0V0L0 0Z", "M4 2V0H0V2Z"])
def test_a_fill_and_its_border_are_one_path(file, border):
    path = file(f'<svg><path d="M0 0H4V2H0Z"/><path d="{border}"/></svg>', "a.svg")
    assert_follows(fb.read_points(path), [0, 4, 4 - 2j, -2j, 0])


@pytest.mark.parametrize("name", ["inkscape.dxf", "libreoffice.svg", "openscad.svg"])
def test_a_plate_with_a_hole_beside_a_rounded_block(name):
    path = DRAWINGS / f"plate-{name}"
    block, plate = sorted(read_region(path).region.geoms, key=lambda piece: piece.area)
    truth = 40 * 20 - (4 - np.pi) * 5**2, 100 * 60 - np.pi * 10**2
    assert (block.area, plate.area) == pytest.approx(truth, rel=1e-3)
    with pytest.raises(fb.FourBarError, match="has 3 paths"):
        fb.read_points(path)
