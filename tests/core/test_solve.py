import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fourbar as fb
from tests.core import exact
from tests.linkages import NAMED, POOL, cases, positions, scaled, size, z

OTHER = {"open": "crossed", "crossed": "open"}


def rates(point):
    return np.array([z(point.position), z(point.velocity), z(point.acceleration)])


@pytest.mark.parametrize("case", cases("states.json"))
def test_reference_states(case):
    state = fb.solve(
        fb.FourBar(*case["lengths"], case["point"]),
        np.radians(case["crank_degrees"]),
        case["branch"],
        velocity=case["velocity"],
        acceleration=case["acceleration"],
    )
    for name in ("coupler", "rocker", "rocker_pin", "coupler_point"):
        got = getattr(state, name)
        value = got.angle if name in ("coupler", "rocker") else got.position
        np.testing.assert_allclose([value, got.velocity, got.acceleration], case[name], rtol=1e-12)


@given(positions())
def test_links_keep_their_lengths_and_b_its_side(position):
    linkage, theta, branch = position
    at = fb.solve(linkage, theta, branch)
    A, B, P = (z(pin.position) for pin in (at.crank_pin, at.rocker_pin, at.coupler_point))
    A0, B0 = z(linkage.origin), z(linkage.rocker_pivot)
    close = {"rtol": 0, "atol": 3e-12 * size(linkage)}
    np.testing.assert_allclose(abs(np.array([A - A0, B - A, B - B0])), linkage.lengths[1:], **close)
    np.testing.assert_allclose((P - A) / (B - A) * linkage.coupler, z(linkage.point), **close)
    left = ((B - A) * np.conj(B0 - A)).imag * (1 if branch == "open" else -1)
    assert left > -1e-11 * size(linkage) ** 2
    assert abs(np.angle((B - A) / (B - B0))) == pytest.approx(at.transmission_angle, abs=1e-10)
    np.testing.assert_allclose(z(fb.coupler_points(linkage, theta, branch)), P, **close)


@given(positions(), st.integers(-20, 20), st.floats(-7, 7))
def test_results_follow_scaling_turning_and_mirroring(position, power, turn):
    linkage, theta, branch = position
    linkage = linkage.replace(origin=(0, 0), angle=0)
    at = fb.solve(linkage, theta, branch, velocity=2, acceleration=-1)
    orders = 1 if at.dead_point or at.change_point else 3

    def check(other, expected):
        moved = [z(x) for x in list(vars(other.coupler_point).values())[:orders]]
        for got, x in zip(moved, vars(at.coupler_point).values(), strict=False):
            assert abs(got - expected(z(x))) <= 1e-11 * abs(expected(abs(z(x)) + size(linkage)))

    moved = scaled(linkage, 2.0**power).replace(angle=turn)
    check(
        fb.solve(moved, theta, branch, velocity=2, acceleration=-1),
        lambda x: x * 2.0**power * np.exp(1j * turn),
    )
    # At a change point a branch is the one just past it, which the mirror shows just before.
    side = branch if at.change_point else OTHER[branch]
    mirrored = linkage.replace(point=linkage.point * (1, -1))
    check(fb.solve(mirrored, -theta, side, velocity=-2, acceleration=1), np.conj)


@pytest.mark.parametrize("gap", [0.3, 1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("branch", OTHER)
@pytest.mark.parametrize("name", NAMED)
def test_rates_match_sixty_digit_differentiation_up_to_the_singular_positions(name, branch, gap):
    linkage = NAMED[name]
    found = fb.classify(linkage)
    start, end = found.crank_ranges[0]
    # By a dead point, the last digit of the angle or of a length decides this many of the rates.
    for theta, tolerance in (
        (start + gap, 1e-12 + (3e-14 / gap if found.dead_points else 0)),
        ((start + end) / 2 + gap, 1e-12),
    ):
        if name.startswith("just"):
            tolerance *= 1000  # 4.001 is not a binary number, and 0.001 of it matters.
        expected = np.array(exact.path(linkage, theta, branch), dtype=complex)
        got = rates(fb.solve(linkage, theta, branch).coupler_point)
        assert (abs(got - expected) <= tolerance * (abs(expected) + size(linkage))).all()


def test_any_point_of_any_link_moves_as_its_positions_say():
    linkage, h = POOL[1], 1e-4
    t = np.array([-h, 0, h])
    at = fb.solve(linkage, 1 + 3 * t - t * t, velocity=3 - 2 * t, acceleration=-2)
    for link in (at.crank, at.coupler, at.rocker):
        p, v, a = rates(link.point(0.7, -1.3))
        assert (p[2] - p[0]) / (2 * h) == pytest.approx(v[1], rel=1e-6)
        assert (p[2] - 2 * p[1] + p[0]) / h**2 == pytest.approx(a[1], rel=1e-6)
    np.testing.assert_allclose(rates(at.coupler.point(linkage.coupler)), rates(at.rocker_pin))
    np.testing.assert_allclose(at.mechanical_advantage * at.rocker.velocity, at.crank.velocity)


@pytest.mark.parametrize("branch", OTHER)
def test_a_dead_point_has_positions_and_infinite_rates(branch):
    at = fb.solve(fb.FourBar(3, 2, 6, 3), [np.arccos(1 / 3), 2.0], branch)
    assert at.dead_point.tolist() == [True, False]
    np.testing.assert_allclose(at.rocker_pin.position[0], (16 / 3, -(32**0.5) / 3), rtol=1e-14)
    for thing in (at.coupler, at.rocker, at.rocker_pin, at.coupler_point):
        for rate in (thing.velocity, thing.acceleration):
            assert np.isinf(rate[0]).all() and np.isfinite(rate[1]).all()
    assert np.isfinite(at.crank_pin.velocity).all() and at.mechanical_advantage[0] == 0


def test_every_reported_dead_point_is_one_for_solve():
    for linkage in POOL[:420]:
        angles = [at.crank_angle for at in fb.classify(linkage).dead_points]
        assert fb.solve(linkage, np.radians(np.degrees(angles))).dead_point.all()


@pytest.mark.parametrize("linkage", [*POOL[8:14], NAMED["kite"], NAMED["rocking kite"]], ids=repr)
@pytest.mark.parametrize("branch", OTHER)
def test_a_change_point_has_the_rates_from_just_past_it(linkage, branch):
    for flat in fb.classify(linkage).change_points:
        at = fb.solve(linkage, flat.crank_angle + np.array([0, 2 * np.pi, 1e-9]), branch)
        assert at.change_point.tolist() == [True, True, False] and not at.dead_point.any()
        motion = rates(at.coupler_point)
        assert abs(motion - motion[:, 2:]).max() < 1e-5 * (size(linkage) + abs(motion).max())


def test_shapes_are_the_linkages_then_the_angles():
    batch, theta = POOL[1:85:14].reshape(2, 3), np.linspace(0, 6, 20).reshape(4, 5)
    at = fb.solve(batch, theta, "crossed", velocity=np.arange(5))
    assert at.crank.angle.shape == at.dead_point.shape == (2, 3, 4, 5)
    one = fb.solve(batch[1, 2], theta[3, 4], "crossed", velocity=4)
    np.testing.assert_allclose(rates(at.coupler_point)[:, 1, 2, 3, 4], rates(one.coupler_point))
    assert fb.solve(batch[:0], theta).rocker_pin.position.shape == (0, 3, 4, 5, 2)


@pytest.mark.parametrize("function", [fb.solve, fb.coupler_points])
def test_bad_requests_are_named(function):
    linkage = fb.FourBar(3, 2, 6, 3)
    with pytest.raises(fb.AssemblyError) as caught:
        function(linkage, np.radians(30))
    assert str(caught.value) == (
        "the crank cannot reach 30°: with ground 3, crank 2, coupler 6 and rocker 3 it swings "
        'from 70.53° to 289.47°. Pass unreachable="nan" to mask such angles.'
    )
    for arguments, message in [
        ((fb.FourBar(3, 2, [3, 6], 3), [2, 2, 0]), "linkage at index 1 .* angle at index 2"),
        ((linkage, np.radians(70.5287)), "reach 70.5287°.* from 70.528779°"),
        ((linkage, 2, "up"), 'branch must be "open", "crossed" or "drawn", not \'up\''),
        ((linkage, [2, 2], ["open", 1]), "branch at index 1"),
        ((linkage, [2, np.nan]), "crank_angle at index 1"),
        ((POOL, np.broadcast_to(0.0, 10**10)), "GB of memory"),
    ]:
        with pytest.raises(fb.FourBarError, match=message):
            function(*arguments)


def test_unreachable_angles_can_be_masked():
    at = fb.solve(fb.FourBar(3, 2, 6, 3), [0.5, 2], unreachable="nan")
    for values in (at.crank.angle, at.rocker.velocity, at.coupler_point.speed, at.crank_pin.speed):
        assert np.isnan(values).tolist() == [True, False]
