import subprocess
import sys

import numpy as np
import pytest
import shapely
from scipy.optimize import least_squares

import fourbar as fb
from fourbar.arrays import to_complex
from fourbar.synthesis import burmester_curves, motion
from fourbar.synthesis.checking import check_motion
from tests.synthesis.planted import gap, ordinary_linkages, pose_gaps, poses_of, replay, stroke

POSES = np.array([(0, 0, 0), (2, 1, 0.4), (3, 3, 1), (3, 4, 1.5), (2, 5, 2.2), (0, 5.5, 2.6)])
SYMMETRIC = np.array([(-3, 0, -0.6), (-1, 1, -0.2), (1, 1, 0.2), (3, 0, 0.6)])
TWO_PARALLEL_PAIRS = np.array([(0, 0, 0), (1, 1, 0), (3, 1, 0.5), (4, 3, 0.5)])


def radii(poses, pivot, pin):
    """The distance from a pivot to a pin, which is given in the first pose, in every pose."""
    z, turn = to_complex(poses[:, :2]), np.exp(1j * (poses[:, 2] - poses[0, 2]))
    return abs(z + turn * (np.asarray(pin)[..., None] - z[0]) - np.asarray(pivot)[..., None])


def assert_exact(designs, poses):
    for design in designs:
        assert abs(np.array(pose_gaps(design, poses))).max() < 1e-7
        assert design.max_error < 1e-8


@pytest.mark.parametrize("count", [3, 4, 5, 6, 30])
def test_planted_poses_give_their_linkage_back(count):
    rng = np.random.default_rng(count)
    for linkage in ordinary_linkages(42, count):
        poses = poses_of(linkage, stroke(linkage, count, rng, rng.choice(["open", "crossed"])), 2)
        pivots = {"crank_pivot": linkage.crank_pivot, "rocker_pivot": linkage.rocker_pivot}
        designs = motion(poses, **(pivots if count < 5 else {}))
        found = min(designs, key=lambda x: gap(x.linkage, linkage))
        assert gap(found.linkage, linkage) < 1e-6
        assert found.defects == () and found.body_angle == pytest.approx(2)


@pytest.mark.parametrize("seed", range(6))
def test_five_poses_give_every_dyad_that_a_blind_search_finds(seed):
    rng = np.random.default_rng(seed)
    poses = rng.uniform(-1, 1, (5, 3)) * (2, 2, 1)
    pivots = set()
    for start in rng.normal(0, 3, (40, 4)):
        x = least_squares(lambda x: np.diff(radii(poses, *x.view(complex))), start, method="lm")
        if x.cost < 1e-24 and abs(x.x).max() < 1e3:
            pivots.add(tuple(x.x[:2].round(5)))
    try:
        designs = motion(poses)
    except fb.NoResultError as error:
        assert not pivots and "no real Burmester point" in str(error)
        return
    found = {tuple(x.linkage.crank_pivot.round(5)) for x in designs}
    assert pivots and pivots <= found and (len(found), len(designs)) in ((2, 2), (4, 12))
    assert_exact(designs, poses)


@pytest.mark.parametrize("poses", [POSES[:2], POSES[:3], POSES[:4], SYMMETRIC])
def test_a_few_poses_give_different_designs_that_drive_well(poses):
    designs = motion(poses)
    assert len({x.linkage for x in designs}) == 12
    assert not any(x.defects for x in designs)
    assert designs[0].min_transmission_angle > np.radians(50)
    assert_exact(designs, poses)


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("names", [("crank_pivot", "rocker_pin"), ("crank_pin", "rocker_pivot")])
def test_chosen_joints_are_kept(count, names):
    chosen = dict(zip(names, [(-1, 2), (0.5, 4)], strict=True))
    designs = motion(POSES[:count], **chosen)
    assert_exact(designs, POSES[:count])
    for design in designs:
        at = replay(design)
        joints = {
            "crank_pivot": design.linkage.crank_pivot,
            "rocker_pivot": design.linkage.rocker_pivot,
            "crank_pin": at.crank_pin.position[0],
            "rocker_pin": at.rocker_pin.position[0],
        }
        assert all(joints[name] == pytest.approx(point) for name, point in chosen.items())


@pytest.mark.parametrize("count", [2, 3, 4, 6])
def test_limits_and_regions_are_kept(count):
    region = shapely.box(-3, 1, 2, 6)
    limits = {"min_transmission_angle": 0.4, "max_ratio": 4, "max_length": 8, "full_turn": True}
    for design in motion(POSES[:count], crank_pivot=region, rocker_pivot=region, **limits):
        linkage = design.linkage
        assert region.covers(shapely.MultiPoint([linkage.crank_pivot, linkage.rocker_pivot]))
        assert max(linkage.lengths) <= min(8, 4 * min(linkage.lengths))
        assert np.hypot(*(linkage.point - [(0, 0), (linkage.coupler, 0)]).T).max() <= 8
        assert fb.classify(linkage).kind in ("crank-rocker", "double-crank")
        assert np.sin(fb.solve(linkage, [0, np.pi]).transmission_angle).min() >= np.sin(0.4)


def test_a_poor_fit_still_keeps_to_its_regions():
    poses = np.array([(0, 0, 0), (-30, 60, 20), (-40, 140, 65)]) * (1, 1, np.pi / 180)
    pivots, pins = shapely.box(0, -120, 250, -20), shapely.box(20, -40, 250, 0)
    regions = {"crank_pivot": pivots, "rocker_pivot": pivots, "crank_pin": pins, "rocker_pin": pins}
    linkage = motion(poses, approximate=True, **regions)[0].linkage
    assert pivots.covers(shapely.MultiPoint([linkage.crank_pivot, linkage.rocker_pivot]))


def test_folding_a_parallelogram_is_a_branch_defect():
    linkage = fb.FourBar(4, 2, 4, 2, point=(1, 1))
    poses = poses_of(linkage, fb.solve(linkage, [1, 2, 4, 5]))
    assert check_motion(linkage, fb.synthesis.MotionTarget(poses, 1.0), 0.0).defects == ("branch",)


@pytest.mark.parametrize("linkage", ordinary_linkages(8, 1))
def test_least_squares_does_as_well_as_the_linkage_behind_noisy_poses(linkage):
    rng = np.random.default_rng(0)
    poses = poses_of(linkage, stroke(linkage, 30, rng)) + rng.normal(0, 0.005, (30, 3))
    designs = motion(poses, radius=2)
    best = designs[0]
    assert not best.defects
    assert best.rms_error <= check_motion(linkage, best.target, 0.0).rms_error
    distances, angles = pose_gaps(best, poses)
    assert best.position_errors == pytest.approx(distances)
    assert best.angle_errors == pytest.approx(angles)
    assert best.errors == pytest.approx(np.hypot(distances, 2 * 2 * np.sin(angles / 2)))
    keys = [(bool(x.defects), x.rms_error) for x in designs]
    assert keys == sorted(keys)


def test_a_pivot_off_the_curve_is_fitted_and_an_exact_one_is_named():
    with pytest.warns(fb.FourBarWarning, match="would be exact") as caught:
        best = motion(POSES[:4], crank_pivot=(0, 3))[0]
    assert best.linkage.crank_pivot == pytest.approx((0, 3), abs=1e-12)
    assert 0.01 < best.rms_error < 0.2 and best.min_transmission_angle > np.radians(20)
    named = str(caught[0].message).split("(")[1].split(")")[0].split(",")
    assert_exact(motion(POSES[:4], crank_pivot=np.array(named, dtype=float)), POSES[:4])


def test_an_approximate_fit_is_the_way_out_of_defects():
    assert all(x.defects for x in motion(POSES[:5]))
    assert motion(POSES[:5], approximate=True)[0].defects == ()


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 3e10), (1, 1e5)])
def test_the_result_follows_moved_and_scaled_poses(scale, shift):
    moved = POSES[:5] * (scale, scale, 1) + (shift, -shift, 0.3)
    for here, there in zip(motion(POSES[:5]), motion(moved), strict=True):
        assert np.divide(there.linkage.lengths, scale) == pytest.approx(here.linkage.lengths)
        assert there.defects == here.defects


def test_repeated_poses_count_once():
    poses = POSES[[0, 1, 1, 2, 0]]
    designs = motion(poses)
    assert_exact(designs, poses)
    assert designs[0].defects == ()
    assert np.ptp(designs[0].crank_angles) == pytest.approx(2 * np.pi)


@pytest.mark.parametrize("poses", [POSES[:4], SYMMETRIC, TWO_PARALLEL_PAIRS])
def test_burmester_curves_hold_the_ends_of_rigid_links(poses):
    curves = burmester_curves(poses)
    for name, pieces in (("pivot", curves.center_points), ("pin", curves.circle_points)):
        points = np.vstack(pieces)[5::17]
        pivots, pins = curves.dyad(**{name: points})
        assert len(points) > 20
        assert {"pivot": pivots, "pin": pins}[name] == pytest.approx(points, abs=1e-8)
        assert np.ptp(radii(poses, to_complex(pivots), to_complex(pins)), axis=1).max() < 1e-7


def test_the_centre_point_curve_passes_through_the_six_poles():
    z, turn = to_complex(POSES[:4, :2]), np.exp(1j * POSES[:4, 2])
    i, j = np.triu_indices(4, 1)
    poles = (z[i] * turn[j] - z[j] * turn[i]) / (turn[j] - turn[i])
    poles, curves = np.column_stack([poles.real, poles.imag]), burmester_curves(POSES[:4])
    assert curves.dyad(pivot=poles)[0] == pytest.approx(poles, abs=1e-9)
    step = max(np.hypot(*np.diff(x, axis=0).T).max() for x in curves.center_points)
    samples = shapely.MultiPoint(np.vstack(curves.center_points))
    assert shapely.distance(samples, shapely.points(poles)).max() < step / 2 < 0.1


TURNS = np.linspace(0, 1, 5)


@pytest.mark.parametrize(
    ("poses", "options", "words"),
    [
        ([], {}, "n × 3"),
        ([(0, 0), (1, 1)], {}, "n × 3"),
        (POSES[:1], {}, "at least 2"),
        ([(0, 0, 0), (1, np.nan, 1)], {}, "finite"),
        ([(1, 2, 3)] * 3, {}, "all the same"),
        ([(0, 0, 1), (1, 0, 1), (2, 2, 1 + 2 * np.pi)], {}, "only by a shift"),
        ([(1, 2, 0), (1, 2, 1)], {}, r"about the point \(1, 2\)"),
        (np.c_[np.cos(TURNS), 2 + np.sin(TURNS), TURNS], {}, r"about the point \(0, 2\)"),
        (np.c_[np.cos(TURNS), 0 * TURNS, -TURNS], {}, "only one real Burmester point"),
        ([(0, 0, 0), (1, 0, 0), (3, 0, 0), (4, 3, 0.5)], {}, "only sliders"),
        (POSES[:3], {"crank_pivot": (1, 1), "rocker_pivot": (1, 1)}, "same point"),
        (POSES[:3], {"crank_pivot": [(1, 1), (2, 2)]}, "one point"),
        (POSES[:3], {"crank_pin": shapely.LineString([(0, 0), (1, 1)])}, "polygon"),
        (POSES[:3], {"min_transmission_angle": 30}, "right angle"),
        (POSES[:3], {"max_ratio": 1}, "above 1"),
        (POSES[:3], {"radius": 0}, "radius"),
        (POSES[:3], {"count": 0}, "count"),
        (POSES[:4], {"max_length": 0.1}, "relax max_length"),
        (POSES[:4], {"crank_pivot": shapely.box(5, 0, 6, 1)}, "region for crank_pivot"),
    ],
)
def test_bad_input_names_its_cause(poses, options, words):
    with pytest.raises(fb.FourBarError, match=words):
        motion(poses, **options)


def test_burmester_curves_need_four_poses():
    with pytest.raises(fb.FourBarError, match="amount to 3"):
        burmester_curves(POSES[[0, 1, 2, 2]])


def test_five_poses_load_no_heavy_package():
    code = (
        f"import sys, fourbar; fourbar.synthesis.motion({POSES[:5].tolist()}); print(*sys.modules)"
    )
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numba", "scipy", "matplotlib", "shapely"} & set(ran.stdout.split())
