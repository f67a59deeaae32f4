"""Motion with tolerances, obstacles and preferences, judged by `solve` and shapely alone."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import shapely
from shapely import box

import fourbar as fb
from fourbar.arrays import to_complex, to_points
from fourbar.synthesis import motion
from fourbar.synthesis.precision.overlap import Pieces, convex_pieces, corners_of
from fourbar.tasks.precision import FindMotion
from tests.synthesis.planted import BUCKET, LID, LID_JOB, pose_gaps, poses_of

LINKAGE = fb.FourBar(40, 12, 35, 30, point=(20, 15))
SEVEN = poses_of(LINKAGE, fb.solve(LINKAGE, np.linspace(0.3, 4, 7)))


def run(design, whole_turn=False):
    first, last = design.crank_angles[[0, -1]]
    angles = np.linspace(first, first + 2 * np.pi if whole_turn else last, 1500)
    return fb.solve(design.linkage, angles, design.branches[0])


def body_is_clear(design, body, obstacles):
    poses = poses_of(design.linkage, run(design), design.body_angle)
    corners = np.exp(1j * poses[:, 2:]) * to_complex(np.array(body.exterior.coords))
    placed = shapely.polygons(poses[:, None, :2] + to_points(corners))
    return not shapely.intersects(obstacles.buffer(-1e-4), placed).any()


def links(design, whole_turn=False):
    at, linkage = run(design, whole_turn), design.linkage
    a, b, p = (x.position for x in (at.crank_pin, at.rocker_pin, at.coupler_point))
    a0, b0 = (x + 0 * a for x in (linkage.crank_pivot, linkage.rocker_pivot))
    return shapely.linestrings(np.stack([a0, a, p, b, a, b, b0], axis=1))


def assert_within(design, poses, shift, turn):
    distances, angles = pose_gaps(design, poses)
    assert np.all(distances <= np.add(shift, 1e-7)) and np.all(abs(angles) <= np.add(turn, 1e-9))
    assert design.within_tolerance and design.defects == ()


@pytest.fixture(scope="module")
def lids():
    return {x: motion(LID, **LID_JOB, prefer=x) for x in ("accuracy", "size", "robustness")}


def test_no_lid_goes_through_its_box(lids):
    for design in itertools.chain(*(x[:4] for x in lids.values())):
        assert_within(design, LID, 0, 0)
        assert body_is_clear(design, LID_JOB["body"], LID_JOB["obstacles"])
        at, linkage = run(design), design.linkage
        pins = shapely.MultiPoint([at.crank_pin.position[0], at.rocker_pin.position[0]])
        assert LID_JOB["crank_pin"].covers(pins)
        assert LID_JOB["crank_pivot"].covers(
            shapely.MultiPoint([linkage.crank_pivot, linkage.rocker_pivot])
        )
        assert np.sin(at.transmission_angle).min() > np.sin(np.radians(19.9))
        assert max(linkage.lengths) <= 10 * min(linkage.lengths)
    assert lids["accuracy"][0].min_transmission_angle > np.radians(51)


@pytest.mark.slow
def test_a_garage_door_leaves_its_floor_and_passes_its_lintel():
    door, room = box(-1050, -20, 1045, 20), box(-30, 0, 2500, 2400)
    walls = box(-300, 2100, 0, 2600) | box(-3000, -200, 4000, 0) | box(-300, 2400, 4000, 2600)
    places = dict.fromkeys(("crank_pivot", "rocker_pivot"), box(50, 200, 1200, 2350))
    places |= dict.fromkeys(("crank_pin", "rocker_pin"), box(25, 100, 100, 2000))
    poses = np.array([(0, 1050, np.pi / 2), (900, 2000, 0)])
    best = motion(poses, body=door, obstacles=walls, envelope=room, **places)[0]
    assert_within(best, poses, 0, 0)
    assert body_is_clear(best, door, walls) and shapely.covers(room, links(best)).all()


def test_a_lid_that_ignores_its_box_hits_it():
    places = {name: x for name, x in LID_JOB.items() if name not in ("body", "obstacles")}
    assert not body_is_clear(motion(LID, **places)[0], LID_JOB["body"], LID_JOB["obstacles"])


@pytest.mark.parametrize(("prefer", "figure"), [("size", "size"), ("robustness", "sensitivity")])
def test_a_preference_beats_every_design_found_without_it(lids, prefer, figure):
    figures = [getattr(x, figure) for x in lids[prefer]]
    assert figures[0] < min(getattr(x, figure) for x in lids["accuracy"])
    assert np.all(np.diff(figures) > -1e-3 * figures[0])


def test_a_tolerance_is_spent_on_the_preference_and_an_exact_pose_stays_exact():
    shift, turn = [0, 15, 15, 15, 5], np.radians([0, 6, 6, 6, 2])
    frame, wheel = box(-500, 0, -200, 300), shapely.Point(-250, -60).buffer(120)
    wishes = {"crank_pivot": frame, "rocker_pivot": frame, "keep_out": wheel}
    best = motion(BUCKET, tolerance=shift, angle_tolerance=turn, prefer="transmission", **wishes)[0]
    assert_within(best, BUCKET, shift, turn)
    assert not shapely.intersects(wheel, links(best)).any()
    assert best.min_transmission_angle > np.radians(30)


def test_many_noisy_poses_are_met_within_tolerance_and_in_the_envelope():
    poses = poses_of(LINKAGE, fb.solve(LINKAGE, np.linspace(0.3, 4, 14)))
    poses += np.random.default_rng(0).uniform(-1, 1, poses.shape) * (0.1, 0.1, 0.009)
    room = box(-14, -12, 42, 40)
    best = motion(poses, tolerance=0.15, angle_tolerance=0.01, envelope=room)[0]
    assert_within(best, poses, 0.15, 0.01)
    assert shapely.covers(room, links(best)).all()


def test_a_boundless_envelope_costs_nothing():
    best = motion(SEVEN[:3], envelope=box(-1e25, -1e25, 1e25, 1e25), count=1)[0]
    assert not best.defects and best.size < 2 * motion(SEVEN[:3], count=1)[0].size


def test_a_motor_stays_in_the_envelope_for_its_whole_turn():
    room = box(-15, -15, 60, 45)
    for design in motion(SEVEN[:3], full_turn=True, envelope=room, count=3):
        assert shapely.covers(room, links(design, whole_turn=True)).all()


@pytest.mark.slow
def test_the_pose_that_cannot_be_met_is_named(cli):
    poses = SEVEN * (1, 1, 180 / np.pi)
    poses[3] += (2, 2, 12)
    np.savetxt("poses.csv", poses, delimiter=",", header="x,y,angle", comments="")
    ran = cli("synth motion poses.csv --tolerance 0.05 --angle-tolerance 0.3 --json")
    best = ran.json["designs"][0]
    assert (ran.code, best["within_tolerance"], best["missed"]) == (0, False, [3])
    assert "misses pose 4 by" in ran.err and "transmission angle of" in ran.err


def test_the_crank_goes_the_long_way_round_a_post():
    poses = poses_of(LINKAGE, fb.solve(LINKAGE, [0.5, 2]))
    first = fb.solve(LINKAGE, 0.5)
    joints = {"crank_pivot": (0, 0), "rocker_pivot": (40, 0)}
    joints |= {"crank_pin": first.crank_pin.position, "rocker_pin": first.rocker_pin.position}
    post = shapely.Point(fb.solve(LINKAGE, 1.2).coupler_point.position).buffer(0.001)
    body = box(-0.1, -0.1, 0.1, 0.1)
    (design,) = motion(poses, body=body, obstacles=post, **joints)
    assert np.diff(design.crank_angles) == pytest.approx(1.5 - 2 * np.pi)
    assert body_is_clear(design, body, post)


def test_the_crank_goes_the_long_way_where_the_short_one_has_a_dead_point():
    rocking = fb.FourBar(4, 2, 3, 2.5, point=(2, 1.5))  # Its crank cannot pass 180°.
    at = fb.solve(rocking, np.radians([-110, 110]))
    pins = {"crank_pin": at.crank_pin.position[0], "rocker_pin": at.rocker_pin.position[0]}
    poses = poses_of(rocking, at)
    (design,) = motion(poses, crank_pivot=(0, 0), rocker_pivot=(4, 0), **pins)
    assert_within(design, poses, 0, 0)
    assert np.diff(design.crank_angles) == pytest.approx(np.radians(220))


def test_of_designs_that_are_equally_small_the_most_robust_leads():
    poses = [(0, 0, 0), (300, 100, np.radians(170))]
    wall = {"body": box(-50, 0, 50, 10), "obstacles": box(100, -300, 200, 60)}
    designs = motion(poses, **wall, prefer="size")
    least = [x.sensitivity for x in designs if x.size < np.hypot(300, 100) + 1e-3]
    assert len(least) > 1 and designs[0].sensitivity == min(least)


def test_a_sheet_shows_the_pins_regions_and_each_poses_errors(lids):
    linkage = fb.plot.design_sheet(lids["accuracy"][:1]).axes[0]
    (pins,) = (x for x in linkage.patches if x.get_label() == "pins")
    assert tuple(pins.get_path().get_extents().extents) == LID_JOB["crank_pin"].bounds

    poses = SEVEN + np.random.default_rng(0).normal(0, (0.2, 0.2, 0.01), SEVEN.shape)
    design = motion(poses, tolerance=1, angle_tolerance=np.radians(2))[0]
    graphs = {ax.get_ylabel(): ax.lines for ax in fb.plot.design_sheet([design]).axes}
    distances, angles = pose_gaps(design, poses)
    for name, gaps, allowed in ("distance", distances, 1), ("angle (°)", np.degrees(angles), 2):
        errors, tolerances = (line.get_ydata() for line in graphs[name])
        assert errors == pytest.approx(abs(gaps), abs=1e-6)
        assert tolerances == pytest.approx(allowed)


def test_five_exact_poses_are_ranked_by_the_preference():
    designs = motion(SEVEN[:5], prefer="size")
    assert [x.size for x in designs] == sorted(x.size for x in designs) and len(designs) > 1
    for design in designs:
        assert_within(design, SEVEN[:5], 0, 0)


@pytest.mark.parametrize("poses", [BUCKET[:2], BUCKET[:3], BUCKET[:4], BUCKET])
def test_count_shows_the_first_rows_of_one_list(poses):
    few, many = ([x.linkage for x in motion(poses, count=n)] for n in (2, 30))
    assert few == many[:2]


def test_progress_can_cancel():
    def progress(done, total):
        assert done < total
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        motion(LID, **LID_JOB, progress=progress)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"body": box(-100, -1, 100, 20), "obstacles": LID_JOB["obstacles"]},
            "1, body .* obstacles",
        ),
        ({"body": LID_JOB["body"], "obstacles": box(-125, 0, -120, 5)}, "pose 2, body"),
        ({"obstacles": LID_JOB["obstacles"]}, "add body"),
        ({"envelope": box(-50, -50, 50, 50)}, "P in pose 2 is outside envelope"),
        (
            {"crank_pin": (50, 0), "keep_out": box(-120, 20, -100, 40)},
            "crank_pin in pose 2 .* keep_out",
        ),
        ({"tolerance": [1, 2, 3]}, "one for each of the 2 poses"),
        ({"angle_tolerance": -1}, "negative"),
        ({"tolerance": "wide"}, "real number"),
        ({"prefer": "beauty"}, "robustness"),
    ],
)
def test_wishes_that_cannot_be_met_are_refused_by_name(options, words):
    with pytest.raises(fb.FourBarError, match=words):
        motion(LID, **options)


def test_the_command_reads_outlines_and_names_its_flags(cli):
    Path("lid.csv").write_text("x,y,angle\n0,0,0\n-110,-20,90\n")
    Path("body.csv").write_text("x,y\n-100,-1\n100,-1\n100,20\n-100,20\n")
    ran = cli("synth motion lid.csv --body body.csv --obstacles-box -100 -120 100 0")
    assert ran.code == 2 and "--body is inside --obstacles-box" in ran.err


def test_the_command_keeps_each_joint_in_its_own_region(cli):
    Path("poses.csv").write_text("x,y,angle\n0,100,90\n90,200,0\n")
    regions = {
        "crank-region": [(0, 0), (150, 0), (150, 150)],
        "rocker-region": [(20, 160), (150, 160), (20, 240)],
        "crank-pin-region": [(2, 0), (12, 0), (2, 90)],
        "rocker-pin-region": [(2, 110), (12, 110), (2, 200)],
    }
    for name, corners in regions.items():
        np.savetxt(f"{name}.csv", corners, delimiter=",", header="x,y", comments="")
    command = "synth motion poses.csv " + " ".join(f"--{x} {x}.csv" for x in regions)
    assert cli(f"{command} -o door.toml").code == 0
    door = fb.load("door.toml")
    first = fb.solve(door, *door.drawn)
    joints = (
        door.crank_pivot,
        door.rocker_pivot,
        first.crank_pin.position,
        first.rocker_pin.position,
    )
    for corners, joint in zip(regions.values(), joints, strict=True):
        assert shapely.Polygon(corners).distance(shapely.Point(joint)) < 1e-6
    assert "--crank-pin and --crank-pin-region" in cli(f"{command} --crank-pin 3 3").err
    assert "--rocker-region is outside" in cli(f"{command} --envelope-box 0 0 200 155").err


def test_depth_has_the_sign_that_shapely_gives():
    region = box(0, 0, 1, 1) - box(0.2, 0.2, 0.8, 2) - shapely.Point(0.1, 0.1).buffer(0.05, 2)
    pieces = convex_pieces(region)
    polygons = [shapely.Polygon(to_points(x)) for x in pieces]
    assert sum(x.convex_hull.area for x in polygons) == pytest.approx(region.area)
    origins, turns = to_complex(np.random.default_rng(0).uniform(-0.3, 1.3, (2, 500, 1, 2)))
    shapes = origins + np.sign(turns - 0.5 - 0.5j) * corners_of(box(0, 0, 0.4, 0.03))
    depths = Pieces.of(pieces).depths(np.stack([shapes, shapes], axis=1))[:, 0]
    assert np.array_equal(
        depths > 0, shapely.intersects(region, shapely.polygons(to_points(shapes)))
    )


def test_pivots_slide_on_the_centre_point_curve():
    task = FindMotion(poses=SEVEN[:4], keep_out=box(5, 5, 6, 6))
    centers, _ = task.curves_in((-30, -30, 70, 50))
    curve = shapely.MultiLineString(centers)
    assert box(-31, -31, 71, 51).covers(curve)
    assert curve.distance(shapely.Point(0, 0)) < 0.05 > curve.distance(shapely.Point(40, 0))
    design, broken = task.on_pivots((0.01, 0.01), (40.01, 0))
    assert_within(design, SEVEN[:4], 0, 0)
    assert design.linkage.lengths == pytest.approx(LINKAGE.lengths, abs=0.5)
    assert broken == ["keep_out"]
