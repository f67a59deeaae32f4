import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import fourbar as fb
from fourbar.arrays import to_complex, to_points
from fourbar.atlas import search
from fourbar.kinematics.sampling import of_every_type

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def disguised(linkage, rng, count):
    """Unevenly spaced points of the first curve, moved, scaled, turned and maybe flipped."""
    z = np.roll(to_complex(fb.trace(linkage, 3600, spacing="motion")[0].points), rng.integers(3600))
    z = z[((np.arange(count) + rng.uniform(0, 0.9, count)) * 3600 / count).astype(int)]
    z = z[:: rng.choice([1, -1])]
    z = z.conjugate() if rng.random() < 0.5 else z
    return to_points(z * complex(*rng.normal(0, 40, 2)) + complex(*rng.normal(0, 500, 2)))


@pytest.mark.parametrize("family", ["classic", "every type"])
def test_a_disguised_curve_comes_back(classic, family):
    atlas = classic if family == "classic" else fb.atlas.build(of_every_type(700))
    rng, mirrored = np.random.default_rng(4), set()
    for index in np.arange(14) * 43 + 7:
        points = disguised(atlas.linkages[index], rng, rng.choice([40, 500]))
        size, matches = pdist(points).max(), atlas.nearest(points, 3)
        assert matches[0].rms_error < 1e-4 * size
        assert [x.rms_error for x in matches] == sorted(x.rms_error for x in matches)
        for match in matches:
            curve = fb.trace(match.linkage, 3000, spacing="motion")[match.curve].geometry
            distances = shapely.distance(shapely.points(points), curve)
            errors = np.sqrt(np.mean(distances**2)), distances.max()
            assert errors == pytest.approx((match.rms_error, match.max_error), abs=1e-4 * size)
            start = shapely.Point(fb.coupler_points(match.linkage, *match.position))
            assert curve.distance(start) < 1e-4 * size
            assert match.soni == atlas.soni[match.index]
            mirrored.add(match.mirrored)
    assert mirrored == {True, False}


def test_a_few_points_are_a_polygon_that_the_whole_curve_must_follow(classic):
    match = classic.nearest(SQUARE, 1)[0]
    curve = fb.trace(match.linkage)[match.curve].geometry
    assert 0.01 < match.rms_error < 0.1
    assert shapely.hausdorff_distance(curve, shapely.LinearRing(SQUARE)) < 0.25


def test_too_many_matches_are_refused(classic):
    with pytest.raises(fb.FourBarError, match="1,000 matches at most"):
        classic.nearest(SQUARE, 10**6)


def test_a_small_atlas_gives_all_it_has():
    atlas = fb.atlas.build(fb.FourBar([4, 3], 1, 3, 3))
    assert sorted(match.index for match in atlas.nearest(SQUARE)) == [0, 1]


def test_the_bound_loses_no_match(classic):
    target = search.signature(search.evenly(to_complex(np.array(SQUARE[:3], float))))
    every = search.mismatch(classic._signatures, target)
    found = search.most_alike(classic._signatures, target, 25)
    assert every[found] == pytest.approx(np.sort(every)[:25], abs=1e-5)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("direction", [1, -1])
def test_the_best_similarity_is_the_one_that_was_used(mirrored, direction):
    path = search.evenly(np.array([0, 4, 5 + 1j, 1 + 3j]))
    used = search.Similarity(2 - 1j, 7j, mirrored)
    target = np.roll(used.apply(path), 37)[::direction]
    found, rms = search.best_similarity(path, target)
    assert (*found, rms) == pytest.approx((*used, 0), abs=1e-6)
    assert search.mismatch(search.signature(path[None]), search.signature(target)) < 0.01


def test_select_meets_every_condition(classic):
    chosen = classic.select(
        classic.linkages.point[:, 1] >= 0,
        soni=[2, 3],
        kind="crank-rocker",
        min_transmission_angle=np.radians(40),
        straight_length=(0.8, None),
        coupler=3,
    )
    linkages = classic.linkages
    angles = fb.solve(linkages, [0, np.pi]).transmission_angle
    wanted = (linkages.point[:, 1] >= 0) & np.isin(classic.soni, (2, 3)) & (linkages.coupler == 3)
    wanted &= (np.sin(angles) >= np.sin(np.radians(40))).all(axis=1)
    wanted &= classic.traits.straight_length >= 0.8
    assert chosen.linkages == linkages[wanted]
    assert np.array_equal(chosen.traits.taper, classic.traits.taper[wanted])
    assert chosen.nearest(fb.trace(chosen.linkages[-1])[0].points, 1)[0].rms_error < 1e-5


def test_progress_counts_every_curve():
    calls = []
    fb.atlas.build(fb.atlas.classic()[:50], progress=lambda *call: calls.append(call))
    assert len(calls) > 1
    assert calls == sorted(calls)
    assert calls[-1] == (2500, 2500)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"kind": "double-crank"}, "they have kind crank-rocker"),
        ({"soni": 4, "crossings": 0}, "no curve with class 4 has crossings 0: theirs runs from 1"),
        ({"min_transmission_angle": 1.5}, r"85.94° or more: the best is 6\d"),
        ({"straights": 0, "straight_sweep": (1, None)}, "no straight stretch"),
    ],
)
def test_a_filter_that_leaves_nothing_says_which(classic, conditions, message):
    with pytest.raises(fb.NoResultError, match=message):
        classic.select(**conditions)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: x.select(2), "write soni=2"),
        (lambda x: x.select(soni=7), "no Soni class 7"),
        (lambda x: x.select(soni=[]), "empty list"),
        (lambda x: x.select(kind="crank"), "kind must be"),
        (lambda x: x.select(min_transmission_angle=40), "radians"),
        (lambda x: x.select(colour=1), "cannot select by 'colour'"),
        (lambda x: x.select(taper=(3, 2)), "backward"),
        (lambda x: x.select(taper=(1, 2, 3)), "a pair"),
        (lambda x: x.nearest([(0, 0), (1, 1), (0, 0)]), "3 different points, not 2"),
        (lambda x: x.nearest([(0, 0), (1, np.nan), (2, 0)]), "finite"),
        (lambda x: x.nearest((1, 2)), "n × 2"),
        (lambda x: x.nearest(SQUARE, 0), "count must be"),
        (lambda x: x.with_title(5), "must be text"),
        (lambda x: fb.atlas.build(x.linkages[:0]), "empty"),
    ],
)
def test_bad_input(small, call, message):
    with pytest.raises(fb.FourBarError, match=message):
        call(small)


@pytest.mark.parametrize(
    "limit", [{"arc_sweep": (1, None)}, {"arc_length": (0.4, None)}, {"arc_radius": (None, 5)}]
)
def test_a_point_on_a_pin_is_no_dwell(limit):
    atlas = fb.atlas.build(fb.FourBar(4, 1, 3, 3, [(0, 0), (2, 1.5), (3, 0)]))
    assert atlas.select(**limit).linkages.point.tolist() == [[2, 1.5]]
