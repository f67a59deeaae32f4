import collections
import itertools

import mpmath as mp
import numpy as np
import pytest

import fourbar as fb
from tests.core import exact
from tests.linkages import NAMED, POOL, size, xy, z

GENERAL = [x for i, x in enumerate(POOL[:42]) if i % 14 < 12]


def inside(linkage, share=0.37):
    start, end = fb.classify(linkage).crank_ranges[0]
    return start + share * (end - start)


def exact_curvature(linkage, theta, branch):
    """The curvature, and its derivative by arc length."""
    _, v, a, j = exact.path(linkage, theta, branch, orders=4)
    a, j = a * mp.conj(v), j * mp.conj(v)
    return float(a.imag / abs(v) ** 3), float(
        j.imag / abs(v) ** 4 - 3 * a.imag * a.real / abs(v) ** 6
    )


@pytest.mark.parametrize("linkage", GENERAL, ids=repr)
@pytest.mark.parametrize("branch", fb.Branch)
def test_both_links_have_one_velocity_at_their_centre(linkage, branch):
    at = fb.solve(linkage, inside(linkage), branch)
    centers = fb.instant_centers(linkage, inside(linkage), branch)

    def velocity(name, p):
        if name == "ground":
            return 0
        link = getattr(at, name)
        return z(link.origin.velocity) + 1j * link.velocity * (p - z(link.origin.position))

    for pair, center in vars(centers).items():
        if not pair.endswith("direction"):
            one, other = (velocity(name, z(center)) for name in pair.split("_"))
            assert abs(one - other) < 1e-10 * (size(linkage) + abs(z(center)))


def test_centres_at_infinity_and_at_singular_positions():
    shifting = fb.instant_centers(NAMED["parallelogram"], 1.0)
    assert np.isinf([shifting.ground_coupler, shifting.crank_rocker]).all()
    np.testing.assert_allclose(shifting.ground_coupler_direction, (np.cos(1), np.sin(1)))
    dead = fb.instant_centers(fb.FourBar(3, 2, 6, 3), np.arccos(1 / 3))
    np.testing.assert_allclose(dead.ground_coupler, dead.crank_coupler)
    np.testing.assert_allclose(dead.crank_rocker, dead.ground_rocker)
    # The crossed parallelogram's centrode is an ellipse with the pivots as foci.
    flat = fb.instant_centers(NAMED["tall parallelogram"], 0, "crossed")
    np.testing.assert_allclose(flat.ground_coupler, (2, 0), atol=1e-14)
    with pytest.raises(fb.FourBarError, match="parallel"):
        fb.with_cusp(NAMED["parallelogram"], 1.0)


def test_the_centrodes_of_a_crossed_parallelogram_are_equal_ellipses():
    shifting, crossed = fb.centrodes(NAMED["tall parallelogram"])
    assert np.isinf(shifting.fixed).all()
    for centrode in (z(crossed.fixed), z(crossed.moving)):
        np.testing.assert_allclose(abs(centrode) + abs(centrode - 1), 3)


@pytest.mark.parametrize("linkage", GENERAL, ids=repr)
def test_the_moving_centrode_rolls_without_slipping(linkage):
    for pair in fb.centrodes(linkage, 20_000):
        near = np.linalg.norm(pair.moving, axis=1) < 3 * size(linkage)
        fixed, moving = (
            abs(np.diff(z(np.where(near[:, None], x, np.nan)))) for x in (pair.fixed, pair.moving)
        )
        assert np.nansum(fixed) == pytest.approx(np.nansum(moving), rel=1e-4)


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("branch", fb.Branch)
def test_curvature_matches_sixty_digits_and_holds_at_singular_positions(name, branch):
    linkage = NAMED[name]
    for share in (1e-9, 0.23, 0.5 + 1e-9):
        expected = exact_curvature(linkage, inside(linkage, share), branch)[0]
        got = fb.curvature(linkage, inside(linkage, share), branch)
        assert got == pytest.approx(expected, rel=1e-8, abs=1e-9 / size(linkage))
    at_start, just_after = fb.curvature(linkage, [inside(linkage, x) for x in (0, 1e-13)], branch)
    assert at_start == pytest.approx(just_after, rel=1e-4, abs=1e-6 / size(linkage))


def test_curvature_is_infinite_at_a_cusp():
    assert fb.curvature(fb.with_cusp(POOL[1], 2.0), 2.0) == np.inf


@pytest.mark.parametrize("linkage", GENERAL, ids=repr)
@pytest.mark.parametrize("share", [1e-6, 0.37, 0.8])
def test_the_inflection_circle_and_balls_point_move_straight(linkage, share):
    theta = inside(linkage, share)
    at, circle = fb.solve(linkage, theta), fb.inflection_circle(linkage, theta)
    np.testing.assert_allclose(circle.pole, fb.instant_centers(linkage, theta).ground_coupler)
    world = z(circle.center) + (z(circle.pole) - z(circle.center)) * np.exp(
        1j * np.array([2, 3, 4])
    )
    on_coupler = (world - z(at.crank_pin.position)) / np.exp(
        1j * (at.coupler.angle + linkage.angle)
    )
    bends = fb.curvature(linkage.replace(point=xy(on_coupler)), theta)
    assert abs(bends).max() * circle.radius < 1e-6
    if share < 0.1:
        return
    ball = fb.balls_point(linkage, theta)
    straight = linkage.replace(point=ball.point)
    step = 1e-9 * abs(z(ball.position) - z(circle.pole))
    beside = [linkage.replace(point=ball.point + step * way) for way in np.eye(2)]
    here, *there = np.abs([exact_curvature(x, theta, "open") for x in (straight, *beside)])
    assert (here < np.max(there, axis=0)).all()
    moving = fb.solve(straight, theta).coupler_point
    np.testing.assert_allclose(moving.position, ball.position, atol=1e-9)
    assert abs((z(moving.velocity) / z(ball.direction)).imag) < 1e-8 * moving.speed


def test_no_balls_point_where_the_coupler_shifts():
    assert fb.inflection_circle(NAMED["parallelogram"], 1.0).radius == np.inf
    with pytest.raises(fb.FourBarError, match="shifts without turning"):
        fb.balls_point(NAMED["parallelogram"], 1.0)


def test_every_whole_number_position_has_a_true_balls_point_or_is_called_degenerate():
    """With A and B on a grid, the pole is often on a pin, or the coupler shifts."""
    reasons = collections.Counter()
    for d, a, b in itertools.product((1, 4), (2j, 1j, 3 + 4j), range(81)):
        b = complex(b % 9 - 3, b // 9 - 3)
        if b in (a, d):
            continue  # That is no linkage.
        linkage = fb.FourBar.from_joints((0, 0), xy(a), xy(b), (d, 0))
        at_limit_or_dead = ((b - a) / a).imag == 0 or ((b - a) / (b - d)).imag == 0
        try:
            ball = fb.balls_point(linkage, *linkage.drawn)
        except fb.FourBarError as error:
            assert "degenerate" in str(error)
            reasons[error.cause[-1]] += 1
        else:
            assert not at_limit_or_dead
            straight = linkage.replace(point=ball.point)
            assert fb.solve(straight, *linkage.drawn).coupler_point.speed > 1e-4
            theta = linkage.drawn.crank_angle + np.array([-1e-7, 0, 1e-7])
            before, here, after = fb.curvature(straight, theta, "drawn")
            assert abs(here) < 1e-9 and abs(after - before) < 1e-9
    assert len(reasons) >= 4


def test_the_report_names_a_degenerate_position(cli):
    text = " ".join(cli("analyze 4 1 2 5 --point 1 1 --at 90").out.split())
    assert "degenerate" in text and "pin B" in text and "straightest here" not in text
    found = cli("analyze 4 1 2 5 --point 1 1 --at 90 --json").json["at"]
    assert found["balls_point"] is None and "pin B" in found["degenerate"]
    assert "nearly degenerate" in " ".join(cli("analyze 4 1 2 5 --at 90.5").out.split())
    fb.plot.inflection_circle(fb.FourBar(4, 1, 2, 5), np.pi / 2)


def test_a_cognate_whose_crank_rests_has_no_position_and_every_other_has_the_right_one():
    with pytest.raises(fb.FourBarError, match="crank at rest"):
        fb.cognate_positions(fb.FourBar(4, 2, 4, 2, point=(1, 1)), np.radians(60))
    for lengths in itertools.product((2, 3, 4), repeat=4):
        linkage = fb.FourBar(*lengths, point=(1, 1))
        found, twins = fb.classify(linkage), fb.cognates(linkage)
        special = (*found.change_points, *found.dead_points, *found.limit_positions)
        angles = [np.dot(found.crank_ranges[0], (0.7, 0.3)), *(x.crank_angle for x in special)]
        for at in itertools.product(angles, ("open", "crossed")):
            state, drawn = fb.solve(linkage, *at), fb.cognates(linkage.drawn_at(*at))
            if lengths[:2] == lengths[2:] and abs(state.coupler.velocity) < 1e-12:
                with pytest.raises(fb.FourBarError, match="crank at rest"):
                    fb.cognate_positions(linkage, *at)
                assert drawn[0].drawn is None
            else:
                matches = fb.cognate_positions(linkage, *at)
                assert [x.drawn for x in drawn] == list(matches)
                for twin, match in zip(twins, matches, strict=True):
                    apart = fb.coupler_points(twin, *match) - state.coupler_point.position
                    assert abs(apart).max() < 1e-12, (lengths, at)
