"""Parts and their layers, against a brute-force judge and exact cases."""

import dataclasses
import itertools
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import fourbar as fb
from fourbar import multibody as mb
from fourbar.kinematics.sampling import of_every_type
from fourbar.mechanics import layers
from fourbar.mechanics.chain import chain_of, stroke_chain
from fourbar.mechanics.parts import parts_of
from tests.mechanics.judge import Judge, angles_scene, curve_scene, mechanism_scene

ROOT = Path(__file__).parents[2]
SIX_BAR = fb.load(ROOT / "tests/cases/six-bar.toml")
JANSEN = fb.load(ROOT / "gallery/mechanisms/jansen.toml")
TURN = np.linspace(0, 2 * np.pi, 400)


def gallery(name):
    return fb.load(ROOT / f"gallery/mechanisms/{name}.toml")


def collisions(made):
    return [x for x in made.problems if x.kind == "collision"]


def judged(linkage, **sizes):
    made = fb.parts(linkage, **sizes)
    return Judge(curve_scene(linkage)).check(made)


def test_random_linkages_of_every_type_get_the_fewest_layers_or_none():
    verdicts = set()
    for i, linkage in enumerate(of_every_type(56, rng=3)):
        point = [linkage.point, (0, 0), (linkage.coupler, 0), (linkage.point[0], 0)][i // 14]
        verdicts.add(judged(linkage.replace(point=point)))
    assert verdicts == {"2 layers", "3 layers", "both sides", "none"}


@pytest.mark.parametrize(
    ("linkage", "verdict"),
    [
        (fb.FourBar(4, 1, 3, 3), "2 layers"),
        (fb.FourBar(4, 1, 4, 1), "2 layers"),  # a parallelogram
        (fb.FourBar(500, 1, 300, 300), "2 layers"),
        (fb.FourBar(1, 3, 3.5, 3), "both sides"),  # a drag link
        (fb.FourBar(2, 2, 2, 2), "none"),
        (fb.FourBar(2, 2.0001, 4, 4), "both sides"),  # a near kite, whose coupler whips round
    ],
)
def test_special_linkages(linkage, verdict):
    assert judged(linkage) == verdict


def test_a_drag_link_says_how_its_ground_can_be_held():
    made = fb.parts(fb.FourBar(1, 3, 3.5, 3))
    assert made.layers["crank"] * made.layers["rocker"] < 0 and not made.problems
    assert "behind" in made.notes[0] and "shaft" in made.notes[0]


def test_a_drawing_is_checked_on_its_own_motion():
    parallel = fb.FourBar.from_joints((0, 0), (0, -1), (3, -1), (3, 0))
    crossed = fb.FourBar.from_joints((0, 0), (0, 1), (2.4, -0.8), (3, 0))
    assert_allclose(chain_of(parallel).place(TURN).axis[2], 1, atol=1e-12)
    assert np.ptp(np.angle(chain_of(crossed).place(TURN).axis[2])) > 1
    below = fb.FourBar.from_joints((0, 0), (1, -3), (3.5, -1), (4, 0))
    assert (np.sin(chain_of(below).place(TURN).crank_angle) < 0).all()


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_the_least_gap_is_exact_and_no_graze_slips_between_samples(scale):
    # Crank and rocker are nearest when the coupler folds over the crank: B is c − a from A0.
    linkage = fb.FourBar(4, 1.3, 2.9, 3.4, angle=0.3).scaled(scale)
    nearest = 1.6 * scale
    sizes = {"hole": 0.1 * scale, "thickness": scale}
    clear, grazing = (fb.parts(linkage, link_width=x * nearest, **sizes) for x in (0.997, 1.00001))
    assert clear.layers["crank"] == clear.layers["rocker"]
    assert clear.clearance == pytest.approx(0.003 * nearest, rel=0.01)
    assert grazing.layers["crank"] != grazing.layers["rocker"]


def test_hair_thin_links_cannot_jump_a_pin():
    # Each link is far thinner than a step of any fixed sampling.
    made = fb.parts(fb.FourBar(1, 3, 3.5, 3), link_width=1e-6, hole=3e-7)
    assert made.layers["crank"] * made.layers["rocker"] < 0


def test_a_collision_says_which_two_when_and_where():
    found = 0
    for linkage in of_every_type(28, rng=5):
        for problem in collisions(made := fb.parts(linkage)):
            link, pin = problem.names
            scenes = [angles_scene(linkage, problem.crank_angle, x) for x in ("open", "crossed")]
            depth = (made.link_width + made.hole) / 2 - problem.size
            assert any(
                Judge(x).to_pin[link, pin] == pytest.approx(depth, abs=1e-6)
                and np.allclose(x[made.pins[pin].links[0]][pin], problem.point, atol=1e-6)
                for x in scenes
            )
            assert f"{link} collides with" in problem and f" {pin} " in problem
            assert f"{math.degrees(problem.crank_angle):.1f}°" in problem
            found += 1
    assert found > 5


def test_the_width_that_a_collision_suggests_does_clear():
    linkage = fb.FourBar(20, 50, 55, 50)
    problem, *_ = collisions(fb.parts(linkage, link_width=60, hole=10))
    total = float(problem.rpartition(" ")[2])
    assert not collisions(fb.parts(linkage, link_width=total - 10, hole=10))
    assert collisions(fb.parts(linkage, link_width=1.03 * total - 10, hole=10))


def test_a_design_is_checked_over_its_own_range():
    designs = fb.synthesis.motion([(0, 0, 0), (2, 1, 0.4), (3, 3, 1.0)])
    better = 0
    for design in (x for x in designs if not x.defects):
        angles = np.linspace(*design.crank_angles[[0, -1]], 200)
        made = fb.parts(design)
        Judge(angles_scene(design.linkage, angles, design.branches[0])).check(made)
        better += made.layers != fb.parts(design.linkage).layers
    assert better


def test_a_stroke_between_two_crank_angles():
    linkage = fb.FourBar(4, 3, 3, 3, point=(1, 2))
    made = parts_of(stroke_chain(linkage, 1.6, 0.7))
    assert Judge(angles_scene(linkage, np.linspace(0.7, 1.6, 99), "open")).check(made) == "2 layers"
    with pytest.raises(fb.FourBarError, match=r"cannot go from 0\.00° to 360\.00°: it reaches"):
        stroke_chain(linkage, 0, 2 * math.pi)


def test_holes_that_run_into_each_other_are_a_problem_and_are_never_cut(tmp_path):
    made = fb.parts(fb.FourBar(40, 3.62, 30, 30), hole=4)
    assert made.problems[0].size == pytest.approx(-0.38)
    assert made.outlines["crank"].is_valid and len(made.outlines["crank"].interiors) == 1
    with pytest.raises(fb.FourBarError, match="run into each other in the crank"):
        fb.save(made, tmp_path / "a.stl")


def test_a_small_crank_has_a_thin_web():
    [problem] = fb.parts(fb.FourBar(40, 3.62, 30, 30), hole=3).problems
    assert "web" in problem and "crank" in problem and problem.size == pytest.approx(0.62)
    [problem] = fb.parts(fb.FourBar(80, 20, 60, 65), link_width=5, hole=4).problems
    assert "edge" in problem and problem.size == 0.5


@pytest.mark.parametrize(
    ("point", "holes", "kinds"),
    [((0, 0), 2, []), ((60, 0), 2, []), ((1, 1), 2, ["hole"]), ((0, 5), 3, ["web"])],
)
def test_p_on_or_near_a_pin(point, holes, kinds):
    made = fb.parts(fb.FourBar(80, 20, 60, 65, point=point), link_width=10, hole=4)
    assert len(made.outlines["coupler"].interiors) == holes and made.outlines["coupler"].is_valid
    assert [x.kind for x in made.problems] == kinds


@pytest.mark.parametrize("kerf", [0, 0.2])
def test_outlines_are_in_the_links_own_frames_and_allow_for_kerf(kerf):
    linkage = fb.FourBar(80, 20, 60, 65, point=(40, -30), origin=(5, 7), angle=1)
    made = fb.parts(linkage, link_width=10, hole=4, kerf=kerf)
    for (link, polygon), length in zip(made.outlines.items(), linkage.lengths, strict=True):
        wanted = [(0, 0), (length, 0)] + [(40, -30)] * (link == "coupler")
        holes = [shapely.Polygon(x) for x in polygon.interiors]
        assert_allclose([x.centroid.coords[0] for x in holes], wanted, atol=1e-9)
        assert_allclose([x.area for x in holes], np.pi * (2 - kerf / 2) ** 2, rtol=1e-3)
        margins = shapely.distance(shapely.points(wanted), polygon.exterior)
        assert_allclose(margins, 5 + kerf / 2, rtol=1e-3)


def scaled(mechanism, factor):
    def places(points):
        return {name: np.multiply(xy, factor) for name, xy in points.items()}

    bodies = {name: mb.Body(places(body.points)) for name, body in mechanism.bodies.items()}
    return dataclasses.replace(mechanism, ground=places(mechanism.ground), bodies=bodies)


@pytest.mark.parametrize("unit", [1e-3, 1, 25.4])
def test_the_six_bar_in_any_unit(unit):
    mechanism = scaled(SIX_BAR, unit)
    made = fb.parts(mechanism)
    assert len(made.outlines) == 6 and not made.problems
    found = {
        a + b: math.dist(holes[a], holes[b]) / unit
        for holes in made.holes.values()
        for a, b in itertools.combinations(holes, 2)
    }
    right = {"AB": 1, "BC": 3.6056, "BE": 2.5, "CE": 1.5, "CD": 3.1623, "EF": 3.9051, "FG": 4.2426}
    assert {x: found[x] for x in right} == pytest.approx(right, abs=5e-5)
    Judge(mechanism_scene(mechanism, TURN)).check(made, range(1, 6), ())


@pytest.mark.parametrize("width", [3, 8, 14])
def test_jansens_leg_has_three_links_on_some_pins(width):
    made = fb.parts(JANSEN, link_width=width, hole=width / 3)
    assert sorted(len(x.links) for x in made.pins.values()) == [2, 2, 2, 2, 3, 3, 3]
    assert not collisions(made)
    Judge(mechanism_scene(JANSEN, TURN)).check(made, range(1, 6), ())


def test_a_rod_is_a_part_too():
    made = fb.parts(gallery("four-bar-with-rod"))
    assert made.holes["rod (joint 2)"] == {"A": (0, 0), "B": (6, 0)}


def test_a_mechanism_that_locks_is_checked_up_to_there_and_a_motion_over_its_times():
    rocking = dataclasses.replace(
        SIX_BAR, drivers=[mb.AngleDriver("CD", 0, velocity=1, name="motor")]
    )
    assert [x.kind for x in fb.parts(rocking).problems] == ["lock"]
    assert not fb.parts(mb.kinematics(rocking, [0, 0.01])).problems


def test_a_mechanism_without_a_steady_motor_says_how_far_it_is_checked():
    made = fb.parts(gallery("eccentric-cam"))
    assert "only up to t = 1" in made.notes[0] and "from 0.0° to 85.9°" in made.motion


def test_the_search_agrees_with_trying_every_stack():
    rng = np.random.default_rng(0)
    stacks = np.array([(0, *x) for x in itertools.product((-4, -3, -2, -1, 1, 2, 3, 4), repeat=4)])
    outcomes = set()
    for _ in range(150):
        picks = [rng.permutation(5).tolist() for _ in range(rng.integers(2, 12))]
        rules = [layers.Rule(x[0], tuple(x[1 : rng.integers(2, 5)])) for x in picks]
        good = np.ones(len(stacks), bool)
        for link, others in rules:
            good &= abs(np.sign(stacks[:, others] - stacks[:, [link]]).sum(axis=1)) == len(others)
        in_front = good & (stacks.min(axis=1) == 0)
        best = stacks[in_front if in_front.any() else good]
        found, proven = layers.stack(5, [], rules)
        assert proven and all(x.holds(found) for x in rules) == good.any()
        if good.any():
            assert np.ptp(found) == np.ptp(best, axis=1).min()
            assert (found.min() == 0) == in_front.any()
        outcomes.add((bool(good.any()), bool(in_front.any())))
    assert len(outcomes) == 3


def test_a_search_that_is_stopped_says_so(monkeypatch):
    monkeypatch.setattr(layers, "_EFFORT", 1e5)
    made = fb.parts(JANSEN)
    assert "stopped" in made.notes[0] and not any("no order" in x for x in made.problems)


def test_parts_are_frozen_and_can_be_pickled():
    made = fb.parts(fb.FourBar(40, 3.62, 30, 30), hole=3)
    with pytest.raises(TypeError):
        made.layers["crank"] = 5
    again = pickle.loads(pickle.dumps(made))
    assert (again.layers, again.problems) == (made.layers, made.problems)
    assert again.problems[0].names == ("crank", "A0", "A")


@pytest.mark.parametrize(
    ("thing", "sizes", "words"),
    [
        (None, {"kerf": -1}, "kerf must be zero or more"),
        (None, {"kerf": 0.3}, "cannot make a hole of 0.2"),
        (None, {"thickness": 0}, "thickness must be a length above zero"),
        (None, {"hole": "3"}, "hole must be a real number"),
        (None, {"link_width": math.nan}, "link_width must be a finite number"),
        (fb.FourBar([4, 4.5], 1, 3, 3), {}, "takes one linkage"),
        ("leg.toml", {}, "cannot make parts of a str"),
        (gallery("slider-crank"), {}, "is no pin"),
        (dataclasses.replace(SIX_BAR, drivers=[]), {}, "too few drivers"),
    ],
)
def test_bad_input(thing, sizes, words):
    with pytest.raises(fb.FourBarError, match=words):
        fb.parts(thing or fb.FourBar(4, 1, 3, 3), **sizes)
