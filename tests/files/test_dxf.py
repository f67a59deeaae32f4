"""Paths from DXF, against shapes worked out by hand."""

import ezdxf
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fourbar as fb
from fourbar.files.load import read_path
from tests.files.geometry import arc, as_complex, assert_follows, assert_includes

FLIPPED = {"extrusion": (0, 0, -1)}
D_SHAPE = np.array([0, *arc(4 + 1j, 1, -90, 90), 2j, 0])
D_VERTICES = [(0, 0, 0), (4, 0, 1), (4, 2, 0), (0, 2, 0)]


@pytest.fixture
def space():
    return ezdxf.new(units=4).modelspace()


@pytest.fixture
def read(space, tmp_path):
    def save_and_read(fmt="asc", **options):
        space.doc.saveas(tmp_path / "a.dxf", fmt=fmt)
        return read_path(tmp_path / "a.dxf", **options)

    return save_and_read


@pytest.mark.parametrize("fmt", ["asc", "bin"])
@pytest.mark.parametrize("kind", ["add_lwpolyline", "add_polyline2d"])
def test_polylines_with_bulges(space, read, kind, fmt):
    getattr(space, kind)(D_VERTICES, format="xyb", close=True)
    path = read(fmt)
    assert_follows(path.points, D_SHAPE)
    assert_includes(path.points, [0, 2j])
    assert (path.closed, path.unit) == (True, "mm")


def test_the_closing_bulge_turns_clockwise(space, read):
    space.add_lwpolyline([(1, 0, 0), (0, -1, -np.tan(np.radians(270 / 4)))], "xyb", close=True)
    assert_follows(read().points, [1, *arc(0, 1, 270, 0)])


@pytest.mark.parametrize("seed", range(4))
def test_loose_pieces_join_in_any_order_and_direction(space, read, seed):
    lines = [
        ((0, 0), (4, 0)),
        ((0, 2), (4, 2)),
        ((0, 0), (0, 2)),
        ((4, 0), (0, 0)),
        ((9, 9), (9, 9)),
    ]
    for i in np.random.default_rng(seed).permutation(6):
        space.add_arc((4, 1), 1, 270, 90) if i == 5 else space.add_line(*lines[i])
    path = read()
    assert_follows(path.points, D_SHAPE)
    assert path.closed


def test_small_gaps_are_bridged_and_short_pieces_kept(space, read):
    for start, end in [(50.001, 50.002), (0, 50), (50.002, 100)]:
        space.add_line((start, 0), (end, 0))
    space.add_line((100, 30), (100.01, 0.01))
    path = read()
    assert_follows(path.points, [0, 100, 100 + 30j], tolerance=1e-4)
    assert not path.closed


def test_a_fork_is_not_guessed(space, read):
    for end, layer in [((5, 0), "path"), ((0, 5), "path"), ((-5, -5), "axes")]:
        space.add_line((0, 0), end, {"layer": layer})
    with pytest.raises(fb.FourBarError, match="3 paths"):
        read()
    assert_follows(read(outline="PATH").points, [5, 0, 5j])
    assert_follows(read(outline="1,3").points, [5, 0, -5 - 5j])


def test_mirrored_arcs_and_polylines(space, read):
    space.add_arc((4, 1), 1, -90, 90, dxfattribs=FLIPPED)
    space.add_lwpolyline([(4, 2), (0, 2), (0, 0), (4, 0)], dxfattribs=FLIPPED)
    assert_follows(read().points, -D_SHAPE.conj())


def test_a_mirrored_ellipse_has_world_coordinates(space, read):
    space.add_ellipse((5, 0), (0, 2), 0.5, 0, np.pi / 2, dxfattribs=FLIPPED)
    quarter = arc(0, 1, 0, 90)
    assert_follows(read().points, 5 + 2j * quarter.real + quarter.imag)


def test_a_rational_spline_is_an_exact_circle(space, read):
    control = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)]
    weights = [1, 0.5**0.5] * 4 + [1]
    space.add_rational_spline(control, weights, 2, [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4])
    path = read()
    assert_allclose(abs(as_complex(path.points)), 1, rtol=1e-12)
    assert path.closed


def test_a_periodic_spline(space, read):
    space.add_spline().set_closed([(6, 0, 0), (0, 6, 0), (-6, 0, 0), (0, -6, 0)])
    path = read()
    radii = abs(as_complex(path.points))  # 4 at a knot, and 2.75·√2 half way between two
    assert_allclose([radii.max(), radii.min()], [4, 2.75 * 2**0.5], rtol=1e-4)
    assert path.closed


@pytest.mark.parametrize("closed", [False, True])
def test_a_spline_passes_its_fit_points(space, read, closed):
    fit = [(0, 0), (3, 1), (4, 4), (-1, 3)]
    space.add_spline(fit).closed = closed
    path = read(samples=5000)
    assert abs(as_complex(path.points)[:, None] - as_complex(fit)).min(axis=0).max() < 2e-3
    assert path.closed == closed


def test_nested_blocks_are_scaled_mirrored_and_turned(space, read):
    space.doc.blocks.new("d", base_point=(1, 0)).add_lwpolyline(D_VERTICES, "xyb", close=True)
    space.doc.blocks.new("outer").add_blockref("d", (0, 5), {"xscale": -2, "rotation": 90})
    space.add_blockref("outer", (7, 0), {"yscale": 3, "layer": "foot"})
    inner = 5j + 1j * (-2 * (D_SHAPE.real - 1) + 1j * D_SHAPE.imag)
    assert_follows(read(outline="foot").points, 7 + inner.real + 3j * inner.imag)


def test_only_what_shows_in_model_space_is_read(space, read):
    space.doc.layers.add("off").off()
    space.doc.layers.add("Frozen").freeze()
    for hidden in ({"layer": "off"}, {"layer": "FROZEN"}, {"invisible": 1}, {"layer": "Defpoints"}):
        space.add_line((0, 0), (9, 9), hidden)
    space.doc.blocks.new("unused").add_circle((0, 0), 9)
    space.doc.paperspace().add_circle((0, 0), 9)
    space.add_text("foot")
    space.add_point((3, 3))
    space.add_circle((1, 2), 3)
    assert_follows(read().points, arc(1 + 2j, 3))


@pytest.mark.parametrize(("code", "unit", "size"), [(0, None, 1), (1, "in", 1), (7, "mm", 1e6)])
def test_units(space, read, code, unit, size):
    space.doc.units = code
    space.add_line((0, 0), (1, 0))
    path = read()
    assert (path.unit, path.points.max()) == (unit, pytest.approx(size))


def test_single_points_are_read_in_order(space, read):
    for point in [(3, 1), (0, 0), (2, 5)]:
        space.add_point(point)
    assert read().points.tolist() == [[3, 1], [0, 0], [2, 5]]


def test_a_path_in_another_plane_is_refused(space, read):
    space.add_circle((0, 0), 1, {"extrusion": (0, 1, 0)})
    with pytest.raises(fb.FourBarError, match="x-y plane"):
        read()


BARE = "0\nSECTION\n2\nENTITIES\n0\nLINE\n8\n0\n10\n1\n20\n2\n11\n3\n21\n4\n0\nENDSEC\n0\nEOF\n"


@pytest.mark.parametrize("end", ["\r\n", " \n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_bare_file_has_no_unit(file, end, encoding):
    path = read_path(file(BARE.replace("\n", end), "drawing", encoding), samples=2)
    assert (path.points.tolist(), path.unit) == ([[1, 2], [3, 4]], None)


@pytest.mark.parametrize(
    "text",
    [
        BARE[:50],
        "x,y\n1,2\n",
        BARE.replace("\n3\n", "\n3x5\n"),
    ],
)
def test_a_damaged_file_is_refused(file, text):
    with pytest.raises(fb.FourBarError, match="export it again"):
        fb.read_points(file(text, "a.dxf"))


def test_a_missing_block_is_pointed_out(space, read):
    space.add_line((0, 0), (1, 0))
    space.add_blockref("elsewhere", (0, 0))
    with pytest.warns(fb.FourBarWarning, match="'elsewhere' is in another file"):
        read()


def test_files_of_careless_exporters(file):
    commas = file(BARE.replace("\n3\n", "\n3,5\n"), "a.dxf")
    assert fb.read_points(commas, samples=2).tolist() == [[1, 2], [3.5, 4]]
    shuffled = file(BARE.replace("20\n2\n11\n3\n", "11\n3\n20\n2\n"), "a.dxf")
    assert fb.read_points(shuffled, samples=2).tolist() == [[1, 2], [3, 4]]
