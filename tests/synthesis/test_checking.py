import numpy as np
import pytest
import shapely

import fourbar as fb
from fourbar.kinematics.sampling import of_every_type
from fourbar.synthesis import FunctionTarget, MotionTarget, PathTarget
from fourbar.synthesis.checking import check_function, check_motion, check_path
from tests.synthesis.planted import poses_of, replay

CRANK_ROCKER = fb.FourBar(4, 1, 3, 3, point=(2, 1.5), origin=(1, -2), angle=0.4)
TRIPLE_ROCKER = fb.FourBar(4, 3, 3, 2.5, point=(1, 2))  # The crank swings to ±102.6°.
WATT = fb.FourBar(4.2, 2, 1, 2)  # Its curve is a figure eight.


def points_at(linkage, degrees, branch="open"):
    return fb.coupler_points(linkage, np.radians(degrees), branch)


@pytest.mark.parametrize("linkage", list(of_every_type(28, 3)))
def test_errors_are_the_distances_to_the_curve(linkage):
    curves = fb.trace(linkage, 20_000, spacing="motion")
    points = curves[-1].points[::500] + np.random.default_rng(0).normal(0, 0.3, (40, 2))
    design = check_path(linkage, PathTarget(points), curve=len(curves) - 1)
    truth = shapely.distance(curves[-1].geometry, shapely.points(points))
    assert design.errors == pytest.approx(truth, abs=2e-6)


@pytest.mark.parametrize("linkage", list(of_every_type(28, 4)))
def test_points_of_a_curve_have_no_error_and_are_in_order(linkage):
    for index, curve in enumerate(fb.trace(linkage, 23)):
        design = check_path(linkage, PathTarget(curve.points[1:]))
        assert (design.curve, design.max_error) == (index, 0)
        assert set(design.defects) <= {"branch"}
        assert bool(design.defects) != (fb.classify(linkage).barker in ("GCRR", "GCCC"))


@pytest.mark.parametrize("slip", [0, 2])
def test_a_hint_right_or_wrong_leaves_the_answer_true(slip):
    theta = np.array([0.2, 1.0, 2.5, 4.0])
    points = fb.coupler_points(CRANK_ROCKER, theta)
    for timing in (None, theta + 1):
        design = check_path(CRANK_ROCKER, PathTarget(points, True, timing), hint=theta + slip)
        assert design.crank_angles == pytest.approx(theta) and design.defects == ()


def test_points_beside_a_cusp_are_found_to_rounding():
    linkage = fb.with_cusp(CRANK_ROCKER, 1.0)
    points = fb.coupler_points(linkage, 1 + np.array([-1, -1e-2, -3e-3, 2e-3, 8e-3, 1]))
    design = check_path(linkage, PathTarget(points, closed=False))
    assert design.max_error < 1e-11 and design.defects == ()


@pytest.mark.parametrize("way", [1, -1])
def test_crank_angles_run_on_in_the_direction_of_travel(way):
    degrees = np.array([300, 350, 380, 470, 600])[::way]
    points = points_at(CRANK_ROCKER, degrees, "crossed")
    design = check_path(CRANK_ROCKER, PathTarget(points))
    assert np.diff(np.degrees(design.crank_angles)) == pytest.approx(np.diff(degrees))
    assert replay(design).coupler_point.position == pytest.approx(points)
    assert (design.curve, design.defects) == (1, ())
    assert design.linkage == CRANK_ROCKER and design.linkage.drawn.branch == "crossed"
    assert CRANK_ROCKER.drawn is None


@pytest.mark.parametrize(
    ("linkage", "degrees", "branches", "defects"),
    [
        (CRANK_ROCKER, [0, 40, 90, 200], "oooo", ()),
        (CRANK_ROCKER, [0, 90, 40, 200], "oooo", ("order",)),
        (CRANK_ROCKER, [0, 40, 90, 200], "oocc", ("circuit",)),
        (TRIPLE_ROCKER, [-60, 0, 30, 80], "oooo", ()),
        (TRIPLE_ROCKER, [-60, 80, 30], "ooo", ("order",)),
        (TRIPLE_ROCKER, [0, 80, 70, 10], "oocc", ("branch",)),
        (TRIPLE_ROCKER, [0, 70, 80, 10], "ococ", ("branch", "order")),
        (fb.FourBar(3, 1, 2, 2, point=(1, 1)), [100, 150, 210, 250], "oocc", ("branch",)),
    ],
)
def test_defects_are_named(linkage, degrees, branches, defects):
    state = fb.solve(
        linkage, np.radians(degrees), [{"o": "open", "c": "crossed"}[x] for x in branches]
    )
    poses = poses_of(linkage, state, 0.7)
    for design in (
        check_path(linkage, PathTarget(poses[:, :2], closed=False)),
        check_motion(linkage, MotionTarget(poses, 1.0), 0.7),
        check_motion(linkage, MotionTarget(poses + 1e-5, 1.0), 0.7),
    ):
        assert design.defects == defects
        assert design.max_error < 1e-4
        assert replay(design).coupler_point.position == pytest.approx(poses[:, :2], abs=1e-4)


@pytest.mark.parametrize(
    ("linkage", "degrees", "branches", "defects"),
    [
        (CRANK_ROCKER, [0, 200, 300], ["open"] * 3, ()),
        (CRANK_ROCKER, [0, 90, 200], ["open", "open", "crossed"], ("circuit",)),
        (TRIPLE_ROCKER, [0, 50, 80], ["open", "open", "crossed"], ("branch",)),
        (TRIPLE_ROCKER, [50, 90, 280], ["open"] * 3, ("order",)),
    ],
)
def test_defects_of_a_function(linkage, degrees, branches, defects):
    state = fb.solve(linkage, np.radians(degrees), branches)
    design = check_function(linkage, FunctionTarget(state.crank.angle, state.rocker.angle))
    assert (design.defects, design.max_error) == (defects, 0)


def test_a_point_on_a_crossing_takes_the_pass_that_keeps_the_order():
    (crossing,) = [x for x in fb.double_points(WATT) if x.kind == "crunode"][:1]
    points = np.array(fb.trace(WATT, 40)[0].points)
    near = np.hypot(*(points - crossing.position).T)
    passes = np.flatnonzero((near < np.roll(near, 1)) & (near <= np.roll(near, -1)))
    assert len(passes) == 2
    points[passes] = crossing.position
    design = check_path(WATT, PathTarget(points))
    assert "order" not in design.defects
    assert np.ptp(replay(design).coupler.angle[passes]) > 0.5


@pytest.mark.parametrize(("count", "noise"), [(30, 0.02), (300, 0.02), (2000, 0.005)])
def test_noise_is_no_order_defect_but_a_swap_is(count, noise):
    rng = np.random.default_rng(count)
    points = fb.trace(CRANK_ROCKER, count)[0].points + rng.normal(0, noise, (count, 2))
    assert check_path(CRANK_ROCKER, PathTarget(points.copy())).defects == ()
    points[[3, count // 3]] = points[[count // 3, 3]]
    assert check_path(CRANK_ROCKER, PathTarget(points)).defects == ("order",)


def test_a_small_step_back_passes_but_many_in_a_row_do_not():
    def defects(degrees):
        return check_path(CRANK_ROCKER, PathTarget(points_at(CRANK_ROCKER, degrees))).defects

    assert defects([0, 60, 120, 119.5, 200, 300, 360]) == ()
    assert defects([0, 60, *np.arange(120, 100, -0.5), 200, 300]) == ("order",)


@pytest.mark.parametrize(("first", "last"), [(20, 100), (-40, 70), (100, 250)])
def test_transmission_is_the_worst_over_the_motion_used(first, last):
    linkage = fb.FourBar(4, 1.5, 3, 2.8, point=(1, 1))
    points = points_at(linkage, np.linspace(first, last, 4))

    def worst(*ends):
        mu = fb.solve(linkage, np.radians(np.arange(ends[0], ends[1] + 1))).transmission_angle
        return pytest.approx(np.minimum(mu, np.pi - mu).min())

    assert check_path(linkage, PathTarget(points, False)).min_transmission_angle == worst(
        first, last
    )
    assert check_path(linkage, PathTarget(points, True)).min_transmission_angle == worst(0, 360)


@pytest.mark.parametrize("linkage", [CRANK_ROCKER, TRIPLE_ROCKER])
def test_timing_is_met_up_to_an_offset(linkage):
    theta = np.radians([-100, -70, -10, 20, 101])
    points = fb.coupler_points(linkage, theta, "crossed")
    design = check_path(linkage, PathTarget(points, False, theta + 2.5))
    assert design.max_error < 1e-10 and design.defects == ()
    assert design.crank_angles == pytest.approx(theta)
    assert check_path(linkage, PathTarget(points, False, 0.9 * theta)).rms_error > 0.05


def test_timing_beyond_the_cranks_swing_is_a_branch_defect():
    points = points_at(TRIPLE_ROCKER, [-50, 0, 50])
    design = check_path(TRIPLE_ROCKER, PathTarget(points, False, np.radians([0, 150, 300])))
    assert design.defects == ("branch",)
