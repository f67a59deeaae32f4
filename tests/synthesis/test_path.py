"""`path` against planted linkages, and against measurements that do not use its own check."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import fourbar as fb
from fourbar import compiler
from tests.synthesis.path_problems import KINDS, longest_side, planted

# No four-bar draws this exactly, so the limits bite.
EGG = np.array(
    [(0, 0), (2, -0.3), (4, -0.2), (6, 0.4), (6.6, 1.5), (5, 2.7), (3, 3.4), (1.4, 3.3), (0.1, 2.4),
     (-0.7, 1.5), (-0.8, 0.6)]
)  # fmt: skip
EGG_TIMING = np.radians([0, 40, 75, 110, 150, 190, 220, 250, 280, 310, 335])
KNOWN = fb.FourBar(4, 1, 3, 3.5, point=(2, 1.5))


@cache
def egg_designs():
    return fb.synthesis.path(EGG)


def distances(design, points):
    curve = fb.trace(design.linkage, 8000, spacing="motion")[design.curve]
    return shapely.distance(curve.geometry, shapely.points(points))


def reached(design):
    return fb.coupler_points(design.linkage, design.crank_angles, design.branches)


def assert_sound(designs, points, **options):
    """Every promise that `path` makes of its designs, measured afresh."""
    size = pdist(points).max()
    assert designs
    assert np.all(np.diff([x.rms_error for x in designs]) >= -1e-8 * size)
    for design in designs:
        linkage, angles = design.linkage, design.crank_angles
        assert design.defects == ()
        assert longest_side(linkage) <= options.get("max_length", 4 * size)
        assert max(linkage.lengths) <= options.get("max_ratio", 10) * min(linkage.lengths)
        stroke = np.linspace(0, 2 * np.pi, 721)
        if not options.get("full_turn", True):
            stroke = np.linspace(angles.min(), angles.max(), 721)
        mu = fb.solve(linkage, stroke).transmission_angle
        assert min(mu.min(), np.pi - mu.max()) >= options.get("min_transmission_angle", np.pi / 9)
        assert len(set(design.branches)) == 1
        for name in {"crank_pivot", "rocker_pivot"} & set(options):
            if isinstance(options[name], shapely.Geometry):
                assert options[name].contains(shapely.Point(getattr(linkage, name)))
            else:
                assert getattr(linkage, name) == pytest.approx(options[name], abs=1e-11)
        if "timing" in options:
            assert np.ptp(angles - options["timing"]) < 1e-9
            errors = np.hypot(*(reached(design) - points).T)
        else:
            errors = distances(design, points)
        assert design.errors == pytest.approx(errors, abs=2e-5 * size)


@pytest.mark.parametrize("seed", [100, 101])
@pytest.mark.parametrize("kind", KINDS)
def test_a_planted_path_comes_back(kind, seed):
    _, points, options, size = planted(kind, seed)
    designs = fb.synthesis.path(points, **options, count=3)
    assert_sound(designs, points, **options)
    assert reached(designs[0]) == pytest.approx(points, abs=1e-4 * size)
    steps = np.diff(designs[0].crank_angles)
    assert np.all(steps > 0) or np.all(steps < 0)


def test_cognates_come_together_and_the_best_driver_leads():
    linkage = fb.FourBar(1, 3, 2.6, 3.4, point=(1, 2))
    # Either crank of a double-crank can be the driver.
    sides = [
        (x, x.replace(crank=x.rocker, rocker=x.crank)) for x in (linkage, *fb.cognates(linkage))
    ]
    worst = [max(fb.classify(x).worst_transmission_angle for x in pair) for pair in sides]
    worst.sort(reverse=True)
    points = fb.trace(linkage, 30)[0].points.round(7)
    designs = fb.synthesis.path(points, min_transmission_angle=0, count=3)
    assert worst[0] > worst[2] + 0.01
    assert [x.min_transmission_angle for x in designs] == pytest.approx(worst, abs=1e-4)
    for design in designs:
        assert distances(design, points).max() < 1e-5


def test_the_designs_differ():
    designs = egg_designs()
    assert len(designs) == 10
    assert_sound(designs, EGG)
    for one, other in combinations([x.linkage for x in designs], 2):
        apart = [np.subtract(one.lengths, other.lengths), one.point - other.point]
        apart += [one.crank_pivot - other.crank_pivot, one.rocker_pivot - other.rocker_pivot]
        assert abs(np.concatenate(apart)).max() > 0.1 * min(max(one.lengths), max(other.lengths))


RING = shapely.Point(3, 1).buffer(9) - shapely.Point(3, 1).buffer(8)
PADS = shapely.box(-6, 6, -5, 7) | shapely.box(8, 8, 9, 9)


@pytest.mark.parametrize(
    "options",
    [
        {"min_transmission_angle": np.radians(78)},
        {"min_transmission_angle": 0, "max_length": 4},
        {"max_ratio": 1.7},
        {"crank_pivot": (3, 8)},
        {"crank_pivot": (3, 8), "rocker_pivot": (-5, 9), "timing": -EGG_TIMING},
        {"crank_pivot": RING, "rocker_pivot": PADS},
        {"closed": False, "full_turn": False, "min_transmission_angle": 1.1, "max_ratio": 3},
        {
            "closed": False,
            "full_turn": False,
            "timing": EGG_TIMING / 3,
            "rocker_pivot": (-5, 9),
            "crank_pivot": RING,
            "max_length": 15,
        },
    ],
    ids=" ".join,
)
def test_limits_hold_strictly(options):
    assert_sound(fb.synthesis.path(EGG, **options), EGG, **options)


def test_a_rocking_crank_draws_what_a_turning_one_cannot():
    linkage = fb.FourBar(3, 2.5, 2, 2.2, point=(0.5, 2))
    points = fb.coupler_points(linkage, np.linspace(-1.5, 1.5, 25))
    options = {"closed": False, "min_transmission_angle": 0.1, "count": 1}
    assert fb.synthesis.path(points, full_turn=False, **options)[0].max_error < 1e-8
    assert fb.synthesis.path(points, **options)[0].max_error > 1e-3


def pivots(designs):
    return np.array([[x.linkage.crank_pivot, x.linkage.rocker_pivot] for x in designs])


@pytest.mark.parametrize(
    ("matrix", "shift", "order"),
    [
        ([[600, 800], [-800, 600]], (1e5, -3e4), np.arange(11)),
        ([[-1e-3, 0], [0, 1e-3]], (0, 0), np.arange(11)),
        (np.eye(2), (0, 0), np.arange(11)[::-1]),
        (np.eye(2), (0, 0), np.roll(np.arange(11), 4)),
    ],
    ids=["moved", "mirrored", "reversed", "restarted"],
)
def test_the_designs_follow_the_target(matrix, shift, order):
    scale = np.hypot(*matrix[0])
    designs = fb.synthesis.path(EGG[order] @ matrix + shift)
    assert pivots(designs) == pytest.approx(
        pivots(egg_designs()) @ matrix + shift, abs=1e-5 * scale
    )
    assert designs[0].errors == pytest.approx(scale * egg_designs()[0].errors[order], rel=1e-4)


def test_timing_and_pivots_follow_the_target_too():
    order, box = np.roll(np.arange(11), 3)[::-1], np.array([(-9, 5), (9, 12)])
    one = fb.synthesis.path(EGG, timing=EGG_TIMING, crank_pivot=shapely.box(*box.flat))
    other = fb.synthesis.path(
        EGG[order] * (1, -1),
        timing=1 - EGG_TIMING[order],
        crank_pivot=shapely.box(*(box * (1, -1)).flat),
    )
    assert pivots(other) == pytest.approx(pivots(one) * (1, -1), abs=1e-5)


@pytest.mark.parametrize("closed", [True, False])
def test_timing_may_span_the_whole_turn(closed):
    timing = np.linspace(0, 2 * np.pi, 15)
    points = fb.coupler_points(KNOWN, timing + 1) + 1e-6 * timing[:, None]
    assert fb.synthesis.path(points, closed=closed, timing=timing)[0].max_error < 1e-5


def test_repeated_points_change_nothing():
    points = EGG[[0, 1, 2, 2, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0]]
    designs = fb.synthesis.path(points)
    assert designs[0].crank_angles.shape == (14,)
    assert any(x.linkage == egg_designs()[0].linkage for x in designs)


def test_the_thread_count_changes_nothing(monkeypatch):
    wanted = [x.linkage for x in egg_designs()]
    monkeypatch.setattr(compiler, "thread_count", lambda: 5)
    steps = []
    designs = fb.synthesis.path(EGG, progress=lambda done, total: steps.append(done / total))
    assert [x.linkage for x in designs] == wanted
    assert steps == sorted(steps) and (steps[0], steps[-1]) == (0, 1)


TURN = np.linspace(0, 2 * np.pi, 24, endpoint=False)
LINE = np.linspace((0, 0), (8, 6), 11)


@pytest.mark.parametrize(
    ("points", "closed", "error"),
    [
        (EGG[::4], True, 1e-9),
        (LINE[::5], False, 1e-9),
        (LINE, True, 1e-3),
        (LINE, False, 1e-3),
        (np.vstack([LINE, LINE[-2:0:-1]]), True, 0.03),
        (np.column_stack([np.cos(TURN), np.sin(TURN)]), True, 1e-9),
    ],
    ids=["three", "three in line", "line", "open line", "there and back", "circle"],
)
def test_plain_shapes_work(points, closed, error):
    designs = fb.synthesis.path(points, closed=closed, count=3)
    assert_sound(designs, points)
    assert designs[0].max_error < error
    assert min(min(x.linkage.lengths) for x in designs) > 1e-3


@pytest.mark.parametrize("turns", [0.995, 1.1])
def test_a_shaky_sketch_gives_the_curve_behind_it(turns):
    angles = 2 * np.pi * turns * np.linspace(0, 1, 1500)
    points = fb.coupler_points(KNOWN, angles) + np.random.default_rng(0).normal(0, 0.01, (1500, 2))
    (design,) = fb.synthesis.path(points, count=1)
    assert distances(design, fb.trace(KNOWN)[0].points).max() < 0.004
    assert np.hypot(*(reached(design) - points).T) == pytest.approx(design.errors, abs=1e-9)
    assert np.ptp(design.crank_angles) == pytest.approx(2 * np.pi * turns, rel=0.03)


def test_no_design_flies_off_between_two_points():
    square = shapely.box(0, 0, 1, 1).exterior
    for design in fb.synthesis.path(shapely.get_coordinates(square.segmentize(0.1))):
        curve = fb.trace(design.linkage, spacing="motion")[design.curve]
        assert shapely.distance(square, shapely.points(curve.points)).max() < 0.4


BOW_TIE = shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"points": []}, "at least 3 points, not 0"),
        ({"points": EGG[:2]}, "at least 3 points, not 2"),
        ({"points": EGG[[0, 0, 1, 0]]}, "only 2 without their repeats"),
        ({"points": [(1, 2)] * 5}, r"all 5 points are at \(1, 2\)"),
        ({"points": EGG.T}, "transpose"),
        ({"points": [(0, 0), (1, np.nan), (2, 1)]}, r"index \(1, 1\) must be a finite"),
        ({"timing": EGG_TIMING[1:]}, "each of the 11 points"),
        ({"timing": np.degrees(EGG_TIMING)}, "radians"),
        ({"timing": np.zeros(11)}, "the same crank angle"),
        ({"timing": EGG_TIMING[[0, 1, 3, 2, *range(4, 11)]]}, "turns back at index 3"),
        ({"min_transmission_angle": 40}, "40 rad"),
        ({"max_length": -1}, "max_length must be a length"),
        ({"max_ratio": 0.5}, "above 1"),
        ({"crank_pivot": EGG}, "shapely.Polygon"),
        ({"crank_pivot": shapely.LineString(EGG)}, "buffer"),
        ({"crank_pivot": shapely.Polygon()}, "empty"),
        ({"rocker_pivot": BOW_TIE}, "rocker_pivot is no valid region"),
        ({"crank_pivot": (1, 1), "rocker_pivot": (1, 1)}, "the same point"),
        ({"closed": "no"}, "True or False"),
        ({"count": 0}, "count"),
        ({"rng": "x"}, "rng"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(fb.FourBarError, match=words) as raised:
        fb.synthesis.path(**{"points": EGG} | options)
    assert not isinstance(raised.value, fb.NoResultError)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"min_transmission_angle": np.radians(79)}, "above 78.58°.*max_ratio above 10.39"),
        ({"max_length": 1}, "raise max_length"),
        ({"crank_pivot": (100, 0)}, "crank_pivot is .* from the path"),
        ({"crank_pivot": (-20, 0), "rocker_pivot": (20, 0)}, "40 apart"),
        ({"crank_pivot": (3, 8), "rocker_pivot": (3, 8.0001)}, "relax .*(pivot|max_ratio)"),
    ],
)
def test_impossible_limits_are_named(options, words):
    with pytest.raises(fb.NoResultError, match=words):
        fb.synthesis.path(EGG, **options)


def test_loading_the_kernels_compiles_no_other_version_than_the_search_uses():
    from fourbar.synthesis.paths.kernels import matching, refinement

    fb.synthesis.path([(0, 0), (2, 0), (2, 1), (0, 1)], count=1)
    assert len(matching.match.signatures) == 1
    assert len({types[:-1] for types in refinement.refine.signatures}) == 1
