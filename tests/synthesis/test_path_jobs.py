"""`path` on designers' jobs, judged with shapely; and its list, its callback and `start`."""

import threading
from functools import cache
from itertools import combinations

import numpy as np
import pytest
import shapely

import fourbar as fb
from fourbar import compiler
from tests.synthesis.path_jobs import KINDS, figure, judge, judge_design, planted_job

ARCH = np.linspace(0, np.pi, 11)[1:-1]
FOOT = np.vstack(
    [np.linspace((0, 0), (60, 0), 11), np.c_[30 + 30 * np.cos(ARCH), 15 * np.sin(ARCH)].round(2)]
)
BODY = shapely.box(-40, 40, 100, 120)
LEG = {
    "fit": "outline",
    "crank_pivot": BODY,
    "rocker_pivot": BODY,
    "min_transmission_angle": np.radians(35),
}
LINE = np.linspace((0, 0), (100, 0), 11)
GUIDE = {
    "closed": False,
    "full_turn": False,
    "tolerance": 0.1,
    "max_length": 100,
    "min_transmission_angle": np.radians(30),
}
PUSHER = np.vstack([np.linspace((60, 0), (0, 0), 7), [(8, 14), (30, 17), (52, 14)]])
BELOW = shapely.box(-1e4, -1e4, 1e4, -20)
PUSH = {
    "timing": np.radians([*range(0, 181, 30), np.nan, np.nan, np.nan]),
    "tolerance": [1] * 7 + [6] * 3,
    "crank_pivot": BELOW,
    "rocker_pivot": BELOW,
}


@cache
def legs():
    return fb.synthesis.path(FOOT, **LEG)


def linkages(designs):
    return [x.linkage for x in designs]


def assert_told_truly(points, options, design):
    """The design's own figures against the judge's. Gives the judge's."""
    verdict, size = judge_design(points, options, design), np.ptp(points, axis=0).max()
    assert verdict.is_clear and not design.defects
    assert design.errors == pytest.approx(verdict.errors, abs=1e-4 * size)
    assert design.stray == pytest.approx(verdict.stray, abs=1e-3 * size)
    assert design.size == pytest.approx(verdict.size, rel=1e-3)
    assert design.sensitivity == pytest.approx(verdict.sensitivity, rel=1e-2)
    assert design.within_tolerance == np.all(verdict.errors <= options.get("tolerance", np.inf))
    return verdict


def test_the_foot_keeps_to_its_outline_both_ways():
    verdict = assert_told_truly(FOOT, LEG, legs()[0])
    assert max(verdict.errors.max(), verdict.stray) < 1.75
    assert np.all(np.diff([max(x.max_error, x.stray) for x in legs()]) > -1e-3)


def test_the_pusher_is_on_time_where_it_must_be():
    designs = fb.synthesis.path(PUSHER, **PUSH)
    assert designs[0].within_tolerance
    for design in designs:
        assert_told_truly(PUSHER, PUSH, design)


@pytest.mark.parametrize(
    ("prefer", "name", "most"), [("robustness", "sensitivity", 1.44), ("size", "size", 105)]
)
def test_the_line_spends_its_tolerance_on_what_is_preferred(prefer, name, most):
    designs = fb.synthesis.path(LINE, **GUIDE, prefer=prefer)
    assert getattr(assert_told_truly(LINE, GUIDE, designs[0]), name) <= most
    ideas = [x for x in designs if not x.relation]
    assert len(ideas) >= 6 and all(x.within_tolerance for x in designs)
    assert np.all(np.diff([getattr(x, name) for x in ideas]) >= 0)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_the_first_design_does_a_planted_job_as_well_as_the_planted_linkage(kind, seed):
    job = planted_job(kind, seed)
    (design,) = fb.synthesis.path(job.points, **job.options, count=1)
    assert design.within_tolerance
    verdict = assert_told_truly(job.points, job.options, design)
    assert figure(job, verdict) <= figure(job, judge(*job))


def test_a_preference_without_a_tolerance_spends_a_quarter_more_error():
    small = fb.synthesis.path(FOOT, **LEG, prefer="size", count=1)[0]
    assert small.size < legs()[0].size
    assert max(small.max_error, small.stray) < 1.28 * legs()[0].max_error


def test_out_of_tolerance_the_nearest_comes_with_the_points_that_it_misses():
    design = fb.synthesis.path(FOOT, **LEG, tolerance=0.01, count=1)[0]
    assert not design.within_tolerance and design.max_error < 1.75
    assert design.missed.tolist() == np.flatnonzero(design.errors > 0.01).tolist()


def test_relatives_are_labelled_and_follow_their_first():
    designs = fb.synthesis.path(FOOT)
    assert {x.relation for x in designs} == {"", "cognate", "mirror"}
    for index, design in enumerate(designs):
        if not design.relation:
            first, row = design, index
            continue
        assert design.related_to == row
        curve = fb.trace(design.linkage)[design.curve].points
        if design.relation == "mirror":
            curve = (60, 0) + curve * (-1, 1)
        known = fb.trace(first.linkage, 4000)[first.curve].geometry
        assert shapely.distance(known, shapely.points(curve)).max() < 1e-2
    curves = [fb.trace(x.linkage)[x.curve].geometry for x in designs if not x.relation]
    assert min(one.hausdorff_distance(other) for one, other in combinations(curves, 2)) > 0.05


def test_no_error_is_owed_to_the_curve_beyond_an_open_stroke():
    x = [6.3, 0.2, -8.9, -8, -16.5, -19, -29, -28.7, -38.4]
    stairs = np.c_[x, [7.8, 15.7, 19.9, 29.9, 35.2, 44.9, 44.8, 54.8, 57.1]]
    for design in fb.synthesis.path(stairs, closed=False):
        verdict = judge_design(stairs, {"closed": False}, design)
        assert design.max_error == pytest.approx(verdict.errors.max(), rel=0.01)


def test_the_rows_for_a_d_are_different_linkages_that_all_draw_a_d():
    half = np.linspace(-np.pi / 2, np.pi / 2, 15)
    d = np.r_[np.c_[30 * np.cos(half), 40 * np.sin(half)], np.linspace((0, 32), (0, -32), 9)]
    room = {
        "envelope": shapely.box(-150, -80, 40, 120),
        "keep_out": shapely.box(-60, -80, -20, -30),
    }
    ideas = [x for x in fb.synthesis.path(d, fit="outline", **room) if not x.relation]
    assert len(ideas) >= 5
    assert all(assert_told_truly(d, room, x).errors.max() < 8 for x in ideas)
    shapes = [np.array([*x.linkage.lengths, *np.abs(x.linkage.point)]) for x in ideas]
    assert all(abs(one - other).max() > 0.1 * one.max() for one, other in combinations(shapes, 2))


def test_a_smaller_count_gives_the_start_of_the_same_list():
    assert linkages(fb.synthesis.path(FOOT, **LEG, count=3)) == linkages(legs()[:3])
    assert linkages(fb.synthesis.path(FOOT, **LEG, count=25)[:10]) == linkages(legs())


def test_neither_threads_nor_a_callback_change_the_list(monkeypatch):
    wanted, lists = linkages(legs()), []
    monkeypatch.setattr(compiler, "thread_count", lambda: 3)
    assert linkages(fb.synthesis.path(FOOT, **LEG, on_designs=lists.append)) == wanted
    assert len(lists) > 1 and linkages(lists[-1]) == wanted
    assert lists[0][0].max_error < 2 * lists[-1][0].max_error


def test_cancelling_gives_the_last_list_so_far():
    cancel, lists = threading.Event(), []

    def watch(designs):
        lists.append(designs)
        cancel.set()

    assert [fb.synthesis.path(FOOT, on_designs=watch, cancel=cancel)] == lists
    assert fb.synthesis.path(FOOT, cancel=cancel) == []


@pytest.mark.parametrize(
    ("points", "options"),
    [(FOOT, LEG), (PUSHER, PUSH), (LINE, GUIDE | {"tolerance": 2.5, "prefer": "robustness"})],
    ids=["foot", "pusher", "line"],
)
def test_start_follows_a_moved_point_as_well_as_a_new_search(points, options):
    before = legs() if points is FOOT else fb.synthesis.path(points, **options)
    moved = points + (0, 1.2) * (np.arange(len(points)) == 8)[:, None]
    after = fb.synthesis.path(moved, **options, start=before)
    assert linkages(after) == linkages(fb.synthesis.path(moved, **options, start=linkages(before)))
    assert_told_truly(moved, options, after[0])
    assert after[0].within_tolerance and len(before) - 2 <= len(after) <= len(before)
    fresh = fb.synthesis.path(moved, **options, count=1)[0]
    name = "sensitivity" if "prefer" in options else "rms_error"
    assert getattr(after[0], name) <= 1.05 * getattr(fresh, name)


def test_start_finds_the_branch_and_the_sense_of_a_bare_linkage():
    known = fb.FourBar(4, 1, 3, 3.5, point=(2, 1.5))
    points = fb.coupler_points(known, -np.linspace(1, 7, 14), "crossed")
    (design,) = fb.synthesis.path(points, start=known.replace(crank=1.05))
    assert design.max_error < 1e-4 and design.branches[0] == "crossed"
    assert np.all(np.diff(design.crank_angles) < 0)


AROUND = shapely.box(-100, -100, 200, 200)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"envelope": AROUND, "crank_pivot": (300, 0)}, "crank_pivot is outside envelope"),
        ({"keep_out": BODY, "rocker_pivot": BODY.buffer(-1)}, "rocker_pivot is inside keep_out"),
        ({"envelope": BODY, "keep_out": AROUND}, "keep_out covers the whole of envelope"),
        ({"envelope": BODY}, r"point 1 of the path, at \(0, 0\), is outside envelope"),
        ({"keep_out": shapely.Point(30, 15).buffer(3)}, "point 16 .* is inside keep_out"),
        ({"envelope": AROUND - shapely.box(32, -999, 33, 999)}, "separate pieces"),
        ({"keep_out": shapely.box(-1e9, 30, 1e9, 31), "crank_pivot": BODY}, "cut off .* keep_out"),
        ({"envelope": (0, 0, 9, 9)}, "shapely.box"),
        ({"tolerance": [1, 2]}, "one for each of the 20 points"),
        ({"tolerance": 0}, "tolerance must be a length above zero"),
        ({"timing": [0, 2, np.nan, 1, 3] + [np.nan] * 15}, "turns back at index 3"),
        ({"fit": "curve"}, '"points" or "outline"'),
        ({"prefer": "speed"}, '"robustness"'),
        ({"start": []}, "start must be a list"),
    ],
)
def test_contradictions_and_bad_wishes_are_named(options, words):
    with pytest.raises(fb.FourBarError, match=words):
        fb.synthesis.path(FOOT, **options)


def test_when_nothing_fits_the_error_has_the_limit_to_relax():
    # No crank can turn so near the wall, wherever the other pivot is.
    room = shapely.box(-1, -100, 200, 200)
    with pytest.raises(fb.NoResultError) as raised:
        fb.synthesis.path(FOOT, envelope=room, crank_pivot=(-0.99, 50), rocker_pivot=(60, 60))
    assert raised.value.parameter in ("envelope", "crank_pivot")
    assert "rocker_pivot" not in str(raised.value)
