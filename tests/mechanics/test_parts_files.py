"""The command `parts` and its files, as solids: read by hand, and extruded by OpenSCAD."""

import itertools
import math
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import fourbar as fb
from fourbar.tasks.parts import MakeParts

ROOT = Path(__file__).parents[2]
SIX_BAR, JANSEN = ROOT / "tests/cases/six-bar.toml", ROOT / "gallery/mechanisms/jansen.toml"
WIPER = "80 20 60 65 --point 40 30 --link-width 10 --hole 4"
DRAG_LINK = "20 50 55 50 --link-width 10 --hole 4"
needs_openscad = pytest.mark.skipif(not shutil.which("openscad"), reason="needs openscad")


def triangles_of(path):
    data = Path(path).read_bytes()
    if data.startswith(b"solid"):
        return np.array(re.findall(rb"vertex (\S+) (\S+) (\S+)", data), float).reshape(-1, 3, 3)
    assert len(data) == 84 + 50 * int.from_bytes(data[80:84], "little")
    rows = np.frombuffer(data[84:], np.uint8).reshape(-1, 50)[:, 12:48]
    return rows.copy().view("<f4").reshape(-1, 3, 3).astype(float)


def solids_of(path):
    """Each solid's (volume, genus, corners), by rising volume. Fails unless all are watertight."""
    triangles = triangles_of(path)
    corners, faces = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    faces = faces.reshape(-1, 3)
    starts, ends = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
    edges = Counter(zip(starts.tolist(), ends.tolist(), strict=True))
    assert all(a != b and n == 1 and edges[b, a] == 1 for (a, b), n in edges.items())
    count, owner = connected_components(coo_array((np.ones(len(starts)), (starts, ends))))
    solids = []
    for i in range(count):
        own = triangles[owner[faces[:, 0]] == i]
        euler = (owner == i).sum() - len(own) / 2
        solids.append((np.linalg.det(own).sum() / 6, 1 - euler / 2, corners[owner == i]))
    return sorted(solids, key=lambda x: x[0])


def area(points, width=10, hole=4):
    """Steiner's formula for the area within a distance of a bar or a triangle, less its holes."""
    around = sum(map(math.dist, points, np.roll(points, 1, axis=0)))
    inside = shapely.MultiPoint(points).convex_hull.area
    return inside + around * width / 2 + math.pi * (width**2 - len(points) * hole**2) / 4


def wiper_areas(**sizes):
    links = [[(0, 0), (x, 0)] for x in (20, 65, 80)] + [[(0, 0), (60, 0), (40, 30)]]
    return np.array([area(x, **sizes) for x in links])


def extruded(drawing):
    Path("a.scad").write_text(f'linear_extrude(1) import("{drawing}", $fn=96);')
    subprocess.run(["openscad", "-o", "extruded.stl", "a.scad"], check=True, capture_output=True)
    return solids_of("extruded.stl")


@needs_openscad
@pytest.mark.parametrize("suffix", [".dxf", ".svg"])
@pytest.mark.parametrize(
    ("command", "kerf"), [("parts", 0), ("parts --kerf 0.4", 0.4), ("trace --parts", 0)]
)
def test_openscad_extrudes_four_round_parts_with_nine_holes(cli, suffix, command, kerf):
    assert cli(f"{command} {WIPER} -o a{suffix}").code == 0
    volumes, genera, _ = zip(*extruded(f"a{suffix}"), strict=True)
    assert genera == (2, 2, 2, 3)
    assert volumes == pytest.approx(wiper_areas(width=10 + kerf, hole=4 - kerf), rel=2e-3)


@needs_openscad
@pytest.mark.parametrize("suffix", [".dxf", ".svg"])
@pytest.mark.parametrize(
    ("line", "genera"),
    [
        (f"{JANSEN}", {2: 6, 3: 2}),
        (f"{DRAG_LINK} --spacers", {1: 2, 2: 3, 3: 1}),
        ("80 20 60 65 --point 30 0.0001", {2: 3, 3: 1}),
        ("80 20 60 65 --point 90 -0.0001", {2: 3, 3: 1}),
    ],
)
def test_openscad_and_the_stl_agree(cli, suffix, line, genera):
    assert cli(f"parts {line} --thickness 1 -o a{suffix} -o a.stl").code == 0
    cut, printed = extruded(f"a{suffix}"), solids_of("a.stl")
    assert Counter(x[1] for x in cut) == Counter(x[1] for x in printed) == genera
    assert [x[0] for x in cut] == pytest.approx([x[0] for x in printed], rel=5e-3)


@pytest.mark.parametrize(
    ("flags", "mm", "thickness"),
    [("--kerf 0.3", 1, 3), ("--unit in", 25.4, 3), ("--unit um --thickness 2", 1e-3, 2e-3)],
)
def test_an_stl_is_in_millimetres_and_has_no_kerf(cli, flags, mm, thickness):
    assert cli(f"parts {WIPER} {flags} -o a.stl").code == 0
    volumes, genera, corners = zip(*solids_of("a.stl"), strict=True)
    assert genera == (2, 2, 2, 3)
    assert volumes == pytest.approx(wiper_areas() * mm**2 * thickness, rel=1e-3)
    assert np.unique(np.vstack(corners)[:, 2]) == pytest.approx([0, thickness])


def test_an_stl_has_the_spacers_and_nothing_overlaps(cli):
    pins = cli(f"parts {DRAG_LINK} -o a.stl --json").json["pins"]
    solids = solids_of("a.stl")
    rings = [
        math.pi * (x**2 - 16) / 4 * 3 for pin in pins.values() for x in pin["spacers"].values()
    ]
    assert len(rings) == 2 and [x[0] for x in solids[:2]] == pytest.approx(rings, rel=1e-3)
    hulls = [shapely.MultiPoint(x[2][:, :2]).convex_hull for x in solids]
    assert min(a.distance(b) for a, b in itertools.combinations(hulls, 2)) > 4.9


def test_holes_too_fine_to_print_are_refused(cli):
    ran = cli("parts 80 20 60 65 --hole 1e-6 -o a.stl")
    assert ran.code == 2 and "too fine" in ran.err and not list(Path().iterdir())


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_the_assembly_drawing_is_one_page_with_all_that_a_builder_needs(cli):
    assert cli(f"parts {SIX_BAR} --scale 10 --hole 9 -o a.pdf").code == 0
    text = subprocess.run(["pdftotext", "-layout", "a.pdf", "-"], capture_output=True, text=True)
    assert text.stdout.count("\f") == 1
    for words in ("B–C 36.056", "F–G 42.426", r"G +70 +30", "layer 2", r"length +\d", "Problem: "):
        assert re.search(words, text.stdout)


def test_the_command_tells_layers_pins_and_problems(cli):
    ran = cli("parts 40 3.62 30 30 --hole 3")
    assert ran.code == 0 and "warning: the web between holes A0 and A of the crank" in ran.err
    assert re.search(r"crank +1 +A0–A 3.62\n", ran.out) and re.search(r"A0 +6 +ground", ran.out)
    ran = cli("parts 20 20 20 20 --json")
    first = ran.json["problems"][0]
    assert first["kind"] == "collision" and f"{first['crank_angle']:.1f}°" in ran.err
    assert "--from and --to" in ran.err and len(first["point"]) == 2
    assert not cli("parts 20 20 20 20 --between 40 140 --json").json["problems"]


def test_a_file_gives_its_unit_and_a_tiny_part_is_questioned(cli):
    fb.save(fb.FourBar(4, 1, 3, 3), "a.toml", unit="in")
    ran = cli("parts a.toml -o a.svg --json")
    assert (ran.json["unit"], ran.json["thickness"]) == ("in", 3 / 25.4) and "only" not in ran.err
    assert cli("parts a.toml --unit mm --json").json["holes"]["crank"]["A"] == [25.4, 0]
    assert "only 4.6 mm long" in cli("parts 4 1 3 3 -o a.svg").err


def test_the_record_places_every_outline_so_that_the_holes_meet():
    record = MakeParts(fb.load(JANSEN), scale=2).run().record.json()
    places = {}
    for link, holes in record["holes"].items():
        origin, degrees = record["frames"][link].values()
        edge, *rings = map(shapely.Polygon, record["outlines"][link])
        for (name, xy), ring in zip(holes.items(), rings, strict=True):
            assert edge.contains(ring) and ring.centroid.coords[0] == pytest.approx(xy, abs=1e-9)
            z = complex(*origin) + complex(*xy) * np.exp(1j * np.radians(degrees))
            assert z == pytest.approx(places.setdefault(name, z), abs=1e-6)
    assert places["F"] == -76 - 15.6j


def test_a_design_written_as_parts_is_checked_over_its_own_range(cli):
    stroke = np.radians([110, 130, 150])
    rocker = fb.solve(fb.FourBar(20, 50, 55, 50), stroke).rocker.angle
    np.savetxt("pairs.csv", np.degrees([stroke, rocker]).T, delimiter=",")
    ran = cli("synth function pairs.csv -o a.dxf -o a.toml")
    assert ran.code == 0 and "warning" not in ran.err
    assert "must go behind" in cli("trace a.toml -o b.dxf").err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{SIX_BAR} --point 1 1", "--point goes with a four-bar"),
        (f"{SIX_BAR} --to 9", "--to is for a four-bar"),
        ("4 1 3 3 --to 9 --between 0 9", "keep one"),
        ("4 3 3 3 --to 170", "keep --to between"),
        (f"{SIX_BAR} --between 0 9", "--between is for a four-bar: for a mechanism, give --until"),
        (f"{SIX_BAR} --until -1", "--until must be above zero"),
        (f"{SIX_BAR} --until 1e12", "more than 100 times"),
        (f"{SIX_BAR} --scale 0", "--scale must be a length above zero"),
        ("4 1 3 3 --until 1", "--until is for a mechanism"),
        ("4 3 3 3 --between 0 170", "it reaches from"),
        ("--joints 0 0 1 -3 3.5 -1 4 0 --between 50 60", "on the other side of the ground line"),
        ("4 1 3 3 --between 0 nan", "--between must be a finite number"),
        ("4 1 3 3 --unit furlong", "--unit must be"),
        ("4 1 3 3 --kerf 1", "give --kerf in the unit of the lengths"),
        ("4 1 3 3 -o a.step", "end the name with .dxf"),
        ("missing.toml", "missing.toml"),
        ("", "give four lengths"),
    ],
)
def test_bad_input(cli, line, words):
    ran = cli(f"parts {line}")
    assert ran.code == 2 and words in ran.err


@pytest.mark.parametrize("scale", [1e38, 1e-38])
def test_an_stl_cannot_hold_every_size(cli, scale):
    ran = cli(f"parts 4 1 3 3 --scale {scale} -o a.stl")
    assert ran.code == 2 and "beyond an STL file's numbers" in ran.err
    assert not Path("a.stl").exists()
