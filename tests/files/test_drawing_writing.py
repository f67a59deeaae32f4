"""DXF and SVG exports, read back by other code than that which wrote them."""

import itertools
import math
import warnings
from xml.etree import ElementTree

import ezdxf
import ezdxf.bbox
import numpy as np
import pytest
import shapely
import svgelements
from numpy.testing import assert_allclose
from PIL import Image

import fourbar as fb
from fourbar import multibody as mb
from fourbar.files.load import read_path

LINKAGE = fb.FourBar(80, 20, 60, 65, point=(40, 30), origin=(5, -7), angle=0.4)


def read_dxf(path):
    """The outlines and circles of each layer, from the raw group codes."""
    lines = [line.strip() for line in path.read_text().splitlines()]
    entities, layers = [], {}
    for code, value in zip(lines[::2], lines[1::2], strict=True):
        entities.append([]) if code == "0" else None
        entities[-1].append((int(code), value))
    for tags in entities:
        fields = dict(tags)
        if fields[0] == "CIRCLE":
            center = shapely.Point(float(fields[10]), float(fields[20]))
            shape = center.buffer(float(fields[40]), 64).exterior
        elif fields[0] == "LWPOLYLINE":
            shape = polyline(tags, closed=fields[70] == "1")
        elif fields[0] in ("LINE", "ARC"):
            shape = line_or_arc(fields)
        else:
            continue
        layers.setdefault(fields[8], []).append(shape)
    if "parts" in layers:  # An outline is whole only if its lines and arcs meet.
        assert not any(x.is_closed for x in layers["parts"])
        layers["parts"] = closed_loops(layers["parts"])
    return layers, lines[lines.index("$INSUNITS") + 2]


def line_or_arc(fields):
    start = complex(float(fields[10]), float(fields[20]))
    if fields[0] == "LINE":
        z = [start, complex(float(fields[11]), float(fields[21]))]
    else:
        first, last = float(fields[50]), float(fields[51])
        angles = np.radians(np.linspace(first, first + (last - first) % 360, 65))
        z = start + float(fields[40]) * np.exp(1j * angles)
    return shapely.LineString([(p.real, p.imag) for p in z])


def closed_loops(pieces):
    loops, points = [], []
    for piece in pieces:
        near = 1e-9 * np.abs(piece.bounds).max()
        assert not points or math.dist(points[-1], piece.coords[0]) < near
        points += piece.coords[bool(points) :]
        if math.dist(points[0], points[-1]) < near:
            loops, points = [*loops, shapely.LinearRing(points[:-1])], []
    assert not points
    return loops


def polyline(tags, closed):
    vertices = []
    for code, value in tags:
        vertices += [{42: 0.0}] * (code == 10)
        if code in (10, 20, 42):
            vertices[-1][code] = float(value)
    z = []
    for here, there in itertools.pairwise(vertices + vertices[:1] * closed):
        a, b, bulge = complex(here[10], here[20]), complex(there[10], there[20]), here[42]
        if bulge:
            center = (a + b) / 2 + 0.25j * (b - a) * (1 / bulge - bulge)
            z += [*(center + (a - center) * np.exp(4j * np.arctan(bulge) * np.arange(64) / 64)), b]
        else:
            z += [a, b]
    return shapely.LineString([(p.real, p.imag) for p in z])


def read_svg(path):
    """The same in mm with y up, as svgelements lays the page out."""
    layers = {}
    for group in svgelements.SVG.parse(str(path), ppi=25.4, reify=False):
        for shape in (x for x in group if isinstance(x, svgelements.Shape)):
            *holes, edge = map(svg_line, abs(svgelements.Path(shape)).as_subpaths())
            layers.setdefault(group.id, []).append(edge)
            if holes:
                assert shape.values["fill-rule"] == "evenodd"
                layers.setdefault("holes", []).extend(holes)
    return layers


def svg_line(subpath):
    steps = list(subpath)[1:]
    counts = [65 if isinstance(step, svgelements.Arc) else 2 for step in steps]
    xy = [x.npoint(np.linspace(0, 1, n)) for x, n in zip(steps, counts, strict=True)]
    return shapely.LineString(np.vstack(xy).round(9) * [1, -1])


def saved(linkage, path, **options):
    fb.save(linkage, path, **options)
    return read_dxf(path)[0] if path.suffix == ".dxf" else read_svg(path)


@pytest.mark.parametrize("suffix", [".dxf", ".svg"])
@pytest.mark.parametrize(
    "point", [(40, 30), (40, -30), (-25, 3), (120, 0), (30, 0), (60, 0), (0, 9)]
)
def test_parts_are_the_links_with_a_margin_around_their_holes(tmp_path, suffix, point):
    path = tmp_path / f"a{suffix}"
    layers = saved(LINKAGE.replace(point=point), path, parts=True, link_width=10, hole=4)
    assert set(layers) == {"parts", "holes"}
    parts, holes = ([shapely.Polygon(x) for x in layers[name]] for name in ("parts", "holes"))
    assert_allclose([hole.area for hole in holes], 4 * np.pi, rtol=1e-3)
    wanted = [[(0, 0), (length, 0)] for length in (80, 20, 60, 65)]
    wanted[2] += [point] * (point != (60, 0))
    for part, pins in zip(parts, wanted, strict=True):
        centers = np.array([hole.centroid.coords[0] for hole in holes if part.contains(hole)])
        assert_allclose(centers - centers[0], pins, atol=1e-3)
        truth = shapely.MultiPoint(centers).convex_hull.buffer(5, 64)
        assert part.is_valid and part.symmetric_difference(truth).area < 1e-3 * truth.area
    assert min(a.distance(b) for a, b in itertools.combinations(parts, 2)) > 4.9


def test_a_dxf_has_the_drawing_in_place_and_the_parts_beside_it(tmp_path):
    options = {"crank_angle": 1.0, "branch": "crossed", "target": [[1, 2]], "unit": "in"}
    fb.save(LINKAGE, tmp_path / "a.dxf", **options)
    layers, unit = read_dxf(tmp_path / "a.dxf")
    assert (set(layers), unit) == ({"curves", "target", "linkage", "parts", "holes"}, "1")
    for line, curve in zip(layers["curves"], fb.trace(LINKAGE, 500), strict=True):
        assert line.is_closed and line.hausdorff_distance(curve.geometry) < 0.01
    state = fb.solve(LINKAGE, 1.0, "crossed")
    joints = [x.position for x in (state.crank_pin, state.rocker_pin, state.coupler_point)]
    assert_allclose(layers["linkage"][2].coords[::2], joints)
    assert_allclose(layers["target"][0].centroid.coords[0], [1, 2])
    drawing = shapely.total_bounds(layers["curves"] + layers["linkage"])
    assert drawing[2] < shapely.total_bounds(layers["parts"])[0]


@pytest.mark.parametrize(("unit", "mm"), [(None, 1), ("cm", 10), ("in", 25.4), ("px", 25.4 / 96)])
def test_an_svg_is_at_true_scale_and_the_right_way_up(tmp_path, unit, mm):
    layers = saved(LINKAGE, tmp_path / "a.svg", unit=unit, curve=1)
    assert set(layers) == {"curves", "linkage"}
    ground = np.diff(layers["linkage"][0].coords, axis=0)[0]
    assert_allclose(ground, 80 * mm * np.array([np.cos(0.4), np.sin(0.4)]), rtol=1e-5)
    [curve] = layers["curves"]
    assert curve.length == pytest.approx(mm * fb.trace(LINKAGE, 2000)[1].geometry.length, rel=1e-4)


@pytest.mark.parametrize("suffix", [".dxf", ".svg"])
def test_an_exported_curve_reads_back_in_place(tmp_path, suffix):
    fb.save(LINKAGE, tmp_path / f"a{suffix}", curve=0)
    path = read_path(tmp_path / f"a{suffix}", outline="curves")
    truth = fb.trace(LINKAGE, 5000)[0].geometry
    assert shapely.distance(shapely.points(path.points), truth).max() < 1e-3
    assert (path.closed, path.unit) == (True, "mm")


@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
@pytest.mark.parametrize("lengths", [(4, 1, 3, 3), (50, 1, 30, 30), (1, 1, 1, 1)])
def test_default_sizes_give_parts_in_one_piece(tmp_path, lengths, scale):
    warnings.filterwarnings("ignore", ".*collides")  # The rhombus does.
    layers = saved(fb.FourBar(*np.multiply(lengths, scale)), tmp_path / "a.dxf", parts=True)
    for outline in layers["parts"]:
        holes = [hole for hole in layers["holes"] if shapely.Polygon(outline).contains(hole)]
        assert len(holes) >= 2 and shapely.Polygon(outline, holes).is_valid


def test_a_hole_for_p_never_cuts_into_a_pin_hole(tmp_path):
    with pytest.warns(fb.FourBarWarning, match="no hole for it"):
        layers = saved(LINKAGE.replace(point=(1, 1)), tmp_path / "a.dxf", parts=True, hole=4)
    assert len(layers["holes"]) == 8


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"hole": 10, "link_width": 10}, "cuts through"),
        ({"hole": 20}, "run into each other in the crank"),
        ({"link_width": -1}, "above zero"),
        ({"unit": "furlong"}, "unit must be"),
        ({"curve": 2}, "curve"),
        ({"parts": "no"}, "parts must be"),
    ],
)
def test_bad_options_leave_no_file(tmp_path, options, words):
    with pytest.raises(fb.FourBarError, match=words):
        fb.save(LINKAGE, tmp_path / "a.dxf", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".dxf", ".svg"])
def test_parts_from_a_linkage_warn_of_what_cannot_be_built(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    with pytest.warns(fb.FourBarWarning, match="web between holes A0 and A of the crank .* 0.62"):
        fb.save(fb.FourBar(40, 3.62, 30, 30), path, hole=3)
    with pytest.warns(fb.FourBarWarning, match="collides with"):
        fb.save(fb.FourBar(20, 20, 20, 20), path, parts=True)
    with pytest.warns(fb.FourBarWarning, match="must go behind"):
        fb.save(fb.FourBar(20, 50, 55, 50), path, parts=True)
    fb.save(fb.FourBar(20, 20, 20, 20), path, parts=False)  # No parts, so no warning.


@pytest.mark.parametrize("unit", ["mm", "px"])
@pytest.mark.parametrize("parts", [True, False, None])
def test_any_dxf_states_its_extents(tmp_path, parts, unit):
    fb.save(LINKAGE, tmp_path / "a.dxf", parts=parts, unit=unit)
    document = ezdxf.readfile(tmp_path / "a.dxf")
    box = ezdxf.bbox.extents(document.modelspace())
    stated = [document.header[key] for key in ("$EXTMIN", "$EXTMAX")]
    assert_allclose(stated, [box.extmin.xyz, box.extmax.xyz], atol=0.02 * box.size.x)


@pytest.mark.filterwarnings("ignore:Glyph", "ignore:constrained_layout")
def test_any_svg_is_well_formed_with_any_name(tmp_path):
    name = "a\vb\0\x1b\uffff <&\"'> ]]> --> $a^$\n\\é-"
    arm = mb.Mechanism(
        name=name,
        ground={name: (0, 0)},
        bodies={name: mb.Body({name: (0, 0), "tip": (20, 0)})},
        joints=[mb.Revolute([f"ground.{name}", f"{name}.{name}"], name=name)],
        drivers=[mb.AngleDriver(name, 0, velocity=1)],
    )
    ax = fb.plot.linkage(LINKAGE)
    ax.set_title(name, parse_math=False)
    ElementTree.fromstring(arm._repr_svg_())
    for thing in (arm, mb.kinematics(arm, [0, 1]), fb.parts(arm), ax):
        fb.save(thing, tmp_path / "a.svg")
        assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    fb.save(fb.parts(arm), tmp_path / "a.dxf")
    assert len(ezdxf.readfile(tmp_path / "a.dxf").modelspace().query("CIRCLE")) == 3


def test_pictures(tmp_path):
    fb.save(LINKAGE, tmp_path / "a.PNG", dpi=20)
    fb.save(LINKAGE, tmp_path / "a.pdf")
    fb.save(LINKAGE, tmp_path / "a.gif", frames=3, dpi=20)
    with Image.open(tmp_path / "a.PNG") as picture, Image.open(tmp_path / "a.gif") as film:
        assert (picture.size, film.n_frames) == ((128, 96), 3)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
