"""Regions from drawings and tables: holes, islands, overlaps and shared sides."""

import math

import ezdxf
import numpy as np
import pytest
import shapely

import fourbar as fb
from fourbar.files.load import read_path, read_region


def square(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]


@pytest.fixture(params=["polylines", "lines", "svg"])
def drawn(request, tmp_path):
    def draw(*polygons):
        if request.param == "svg":
            rows = (" ".join(f"{x},{-y}" for x, y in corners) for corners in polygons)
            path = tmp_path / "region.svg"
            path.write_text("<svg>" + "".join(f'<polygon points="{x}"/>' for x in rows) + "</svg>")
            return path
        document = ezdxf.new()
        for corners in polygons:
            if request.param == "polylines":
                document.modelspace().add_lwpolyline(corners, close=True)
            else:
                for ends in zip(corners, corners[1:] + corners[:1], strict=True):
                    document.modelspace().add_line(*ends)
        document.saveas(tmp_path / "region.dxf")
        return tmp_path / "region.dxf"

    return draw


@pytest.mark.parametrize(
    ("polygons", "area"),
    [
        ([square(0, 0, 10), square(20, 0, 5)], 125),
        ([square(4, 4, 2), square(0, 0, 10), square(2, 2, 6)], 100 - 36 + 4),
        ([square(0, 0, 10), square(5, 5, 10)], 175),
        ([square(0, 0, 10), square(10, 0, 10), square(2, 2, 2)], 196),
        ([square(0, 0, 10), square(10, 10, 10)], 200),
        ([square(0, 0, 20), square(2, 2, 4), square(6, 2, 4)], 368),
        ([square(0, 0, 10), [*square(0, 0, 10)[1:], (0, 0)], square(2, 2, 2)], 96),
        ([square(0, 0, 1000), square(0.2, 0.2, 999.6), square(200, 200, 100)], 990_000),
        ([[(0, 0), (10, 10), (10, 0), (0, 10)]], 50),
    ],
    ids=["apart", "island", "overlap", "side", "corner", "holes", "twice", "rounded", "crossed"],
)
def test_outlines_make_one_region(drawn, polygons, area):
    region = read_region(drawn(*polygons)).region
    assert region.is_valid
    assert region.area == pytest.approx(area, rel=1e-9)


def test_a_region_lies_where_the_path_does(tmp_path):
    path = tmp_path / "disc.svg"
    page = '<svg width="2in" height="2in" viewBox="0 0 100 100">{}</svg>'
    path.write_text(page.format('<circle id="disc" cx="50" cy="30" r="20"/><path d="M0 0H9"/>'))
    with pytest.warns(fb.FourBarWarning, match="1 open path is left out"):
        found = read_region(path)
    wanted = read_path(path, outline="disc")
    assert found.unit == wanted.unit == "mm"
    assert shapely.distance(found.region.boundary, shapely.points(wanted.points)).max() < 1e-3
    in_inches = read_region(path, outline="disc").in_unit("in").region
    assert in_inches.area == pytest.approx(math.pi * 0.4**2, rel=2e-4)


def test_a_table_gives_corners(tmp_path):
    path = tmp_path / "corners.csv"
    rows = [(1, *xy) for xy in square(0, 0, 10)] + [(2, *xy) for xy in square(1, 1, 2)]
    np.savetxt(path, rows, "%d", ",", header="curve,x (cm),y (cm)", comments="")
    assert read_region(path).in_unit("mm").region.area == pytest.approx(9600)
    assert read_region(path, outline=2).region.area == 4


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "x,y\n0,0\n9,9\n9,0\n0,9", "sides cross"),
        ("a.csv", "x,y\n0,0\n1,1\n2,2", "enclose nothing"),
        ("a.csv", "x,y\n0,0\n1,1", "enclose nothing"),
        ("a.svg", '<svg><path d="M0 0H9V9"/></svg>', "no closed outline"),
        ("a.svg", "<svg></svg>", "no closed outline"),
    ],
)
def test_what_encloses_nothing_is_refused(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(fb.FourBarError, match=cause):
        read_region(tmp_path / name)
