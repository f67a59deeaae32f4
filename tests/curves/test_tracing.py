import numpy as np
import pytest
import shapely
from hypothesis import given

import fourbar as fb
from tests.linkages import NAMED, POOL, ROWS, linkages, size, z

EXAMPLES = [x for name, x in NAMED.items() if not name.startswith("just")] + list(POOL[:42])


def joints(curve):
    return np.array([z(curve.crank_pin), z(curve.rocker_pin), z(curve.points)])


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["name"])
def test_reference_counts(row):
    assert len(fb.trace(NAMED[row["name"]])) == int(row["curves"])


@given(linkages())
def test_links_keep_their_lengths_all_the_way_round(linkage):
    for spacing in ("crank", "motion"):
        for curve in fb.trace(linkage, 64, spacing=spacing):
            A, B, _ = joints(curve)
            lengths = abs(np.array([A - z(linkage.origin), B - A, B - z(linkage.rocker_pivot)]))
            assert abs(lengths.T - linkage.lengths[1:]).max() < 3e-12 * size(linkage)


@given(linkages())
def test_spacing_by_motion_leaves_no_gap_even_near_a_kite(linkage):
    off_kite = abs(linkage.ground - linkage.crank) + abs(linkage.coupler - linkage.rocker)
    if 0 < off_kite < 1e-10 * size(linkage):
        # The stated limit: the whip is then within θ's last digits. Move out to that limit.
        linkage = linkage.replace(ground=linkage.ground + 2e-10 * size(linkage))
    for curve in fb.trace(linkage, 720, spacing="motion"):
        A, B, _ = joints(curve)
        assert abs(np.angle((B - A) / np.roll(B - A, 1))).max() < 0.06


@pytest.mark.parametrize("linkage", EXAMPLES, ids=repr)
def test_motions_are_closed_and_have_no_corner(linkage):
    """Halving the step quarters a smooth path's second differences, and halves a corner's."""
    for coarse, fine in zip(fb.trace(linkage, 4000), fb.trace(linkage, 8000), strict=True):
        bends = [
            abs(np.roll(x, 1, 1) - 2 * x + np.roll(x, -1, 1)).max()
            for x in map(joints, (coarse, fine))
        ]
        assert bends[0] / bends[1] > 3.5


@pytest.mark.parametrize("linkage", EXAMPLES, ids=repr)
def test_the_curves_hold_every_position_and_solve_gives_them_back(linkage):
    curves = fb.trace(linkage, 3000, spacing="motion")
    drawn = shapely.MultiLineString([curve.geometry for curve in curves])
    for branch in fb.Branch:
        points = fb.coupler_points(linkage, np.linspace(0, 7, 99), branch, unreachable="nan")
        points = shapely.points(points[np.isfinite(points[:, 0])])
        assert shapely.distance(drawn, points).max() < 1e-4 * size(linkage)
    for curve in curves:
        if np.ptp(curve.crank_angle):
            again = fb.coupler_points(linkage, curve.crank_angle, curve.branch)
            np.testing.assert_allclose(again, curve.points, rtol=0, atol=1e-13 * size(linkage))


@pytest.mark.parametrize("linkage", EXAMPLES, ids=repr)
def test_the_step_does_not_change_the_answer(linkage):
    for few, many in zip(fb.trace(linkage, 4), fb.trace(linkage, 1024), strict=True):
        np.testing.assert_array_equal(few.points, many.points[::256])


def test_the_order_of_the_curves():
    first, second = fb.trace(NAMED["crank-rocker"])
    assert set(first.branch) == {"open"} and set(second.branch) == {"crossed"}
    np.testing.assert_allclose(np.degrees(first.crank_angle), np.arange(360))
    above, below = fb.trace(NAMED["Chebyshev straight line"])
    assert (np.sin(above.crank_angle) > 0).all() and (np.sin(below.crank_angle) < 0).all()
    (both,) = fb.trace(NAMED["change point, crank shortest"], 8)
    assert both.branch.tolist() == ["open"] * 2 + ["crossed"] * 4 + ["open"] * 2


def test_a_rhombus_draws_three_circles():
    linkage = fb.FourBar(2, 2, 2, 2, (0.5, 1))
    circles = [(0.5 + 1j, 2), (0, abs(-1.5 + 1j)), (2, abs(0.5 + 1j))]
    for curve, (center, radius) in zip(fb.trace(linkage), circles, strict=True):
        np.testing.assert_allclose(abs(z(curve.points) - center), radius)
        assert curve.geometry.length == pytest.approx(2 * np.pi * radius, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((POOL,), "trace takes one linkage"),
        ((POOL[0], 2), "at least 3, not 2"),
        ((POOL[0], 10.5), "whole number"),
        ((POOL[0], 10**12), "GB of memory"),
    ],
)
def test_bad_requests_are_named(arguments, message):
    with pytest.raises(fb.FourBarError, match=message):
        fb.trace(*arguments)
