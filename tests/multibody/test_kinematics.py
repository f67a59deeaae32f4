from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fourbar as fb
from fourbar import multibody as mb
from tests.multibody.models import (
    bar,
    chain,
    driven_by,
    example,
    four_bar,
    parallel_cranks,
    pins,
)

# Times on either side of an event, from exactly on it to well away.
AROUND = np.concatenate([[0], 10.0 ** np.arange(-15, 0), -(10.0 ** np.arange(-15, 0))])


def jet(link):
    return np.array([link.angle, link.velocity, link.acceleration])


def close(found, expected, tolerance=1e-10):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


def swing(t):
    return 1 + 3 * np.sin(t), 3 * np.cos(t), -3 * np.sin(t)


def test_times_keep_their_shape_and_order():
    mechanism, times = example("two-loop"), np.array([[5.0, -2.0], [0.0, 5.0]])
    together = mb.kinematics(mechanism, times).point("rod.C").acceleration
    assert together.shape == (2, 2, 2)
    for index, time in np.ndenumerate(times):
        close(mb.kinematics(mechanism, time).point("rod.C").acceleration, together[index])


@pytest.mark.parametrize("time", [3.0, 200.0, -77.0, 1e6])
def test_one_far_time_stays_on_the_branch(time):
    rocker = mb.kinematics(four_bar(4, 1, 3, 3, (0, 1, 2)), time).body("rocker")
    close(jet(rocker), jet(fb.solve(fb.FourBar(4, 1, 3, 3), time).rocker), 1e-9)


def test_angles_never_wrap():
    mechanism = four_bar(1, 3, 3.5, 3, (0, 2, 1.5))
    angle = mb.kinematics(mechanism, [0.3, 0.3 + 100 * np.pi]).body("rocker").angle
    close(np.diff(angle), 100 * np.pi)


@pytest.mark.parametrize("start", [1.0, 0.01, 1e-4, np.pi - 1e-3])
def test_a_parallelogram_stays_one(start):
    times = np.ravel(np.array([[0], [np.pi], [4 * np.pi]]) - start + AROUND)
    motion = mb.kinematics(four_bar(4, 1, 4, 1, (start, 0, start)), [0, *times])
    close(jet(motion.body("rocker")), jet(motion.body("crank")))
    close(jet(motion.body("coupler")), 0)


def test_a_crossed_parallelogram_stays_crossed():
    theta = np.pi + AROUND
    motion = mb.kinematics(four_bar(4, 1, 4, 1, (1.5, -0.5, -2)), theta - 1.5)
    # tan(ψ/2) = −k·tan(θ/2), with k = (4 + 1)/(4 − 1).
    k, cos, sin = 5 / 3, np.cos(theta / 2), np.sin(theta / 2)
    square = cos**2 + (k * sin) ** 2
    expected = [-2 * np.arctan2(k * sin, cos), -k / square, k * (k * k - 1) * sin * cos / square**2]
    close(jet(motion.body("rocker")), expected)


def test_an_isosceles_slider_crank_goes_through_its_pivot():
    mechanism = example("slider-crank")
    rod = mb.Body({"A": (0, 0), "B": (2, 0)}, angle=-0.7)
    mechanism = replace(mechanism, bodies=mechanism.bodies | {"rod": rod})
    theta = np.concatenate([np.pi / 2 + AROUND, 1.5 * np.pi + AROUND])
    piston = mb.kinematics(mechanism, (theta - np.pi / 4) / 100).point("piston.B")
    close(piston.position[:, 0], 4 * np.cos(theta))
    close(piston.acceleration[:, 0] / 100**2, -4 * np.cos(theta))


@pytest.mark.parametrize("miss", [1e-2, 1e-5, 1e-8, 1e-10])
def test_a_near_miss_of_a_change_point_is_not_jumped(miss):
    lengths = 4, 2 - miss, 3, 3
    rocker = mb.kinematics(four_bar(*lengths, (1, 0.5, 1.6)), [3.0, 9.0]).body("rocker")
    close(jet(rocker), jet(fb.solve(fb.FourBar(*lengths), [4.0, 10.0]).rocker))


@pytest.mark.parametrize("miss", [1e-2, 1e-5, 1e-8, 1e-10])
def test_a_narrow_gap_in_the_reach_is_not_jumped(miss):
    with pytest.raises(fb.AssemblyError, match="locks"):
        mb.kinematics(four_bar(4, 2 + miss, 3, 3, (1, 0.5, 1.6)), 3.0)


def test_two_loops_that_lie_flat_at_once():
    mechanism = driven_by(example("double-four-bar"), mb.AngleDriver("left", np.pi / 2, velocity=1))
    motion = mb.kinematics(mechanism, np.ravel([np.pi / 2 + AROUND, 7.5 * np.pi + AROUND]))
    close(jet(motion.body("right")), jet(motion.body("left")))


@pytest.mark.parametrize("miss", [1e-2, 1e-4, 1e-6, 1e-9])
def test_one_loop_passes_a_change_point_while_another_misses_one(miss):
    base = four_bar(4, 2 - miss, 3, 3, (1, 0.5, 1.6))
    mechanism = replace(
        base,
        bodies=base.bodies | {"link": bar(4), "twin": bar(2 - miss, 1)},
        joints=[*base.joints, *pins("crank.E link.S", "link.E twin.E", "twin.S ground.B")],
    )
    motion = mb.kinematics(mechanism, [3.0, 9.0])
    close(jet(motion.body("twin")), jet(motion.body("crank")))
    close(jet(motion.body("rocker")), jet(fb.solve(fb.FourBar(4, 2 - miss, 3, 3), [4, 10]).rocker))


def test_a_law_may_come_to_rest_on_a_change_point_and_turn_back():
    def law(t):
        return np.pi - np.cos(t) ** 2, np.sin(2 * t), 2 * np.cos(2 * t)

    mechanism = four_bar(4, 1, 4, 1, (2, 0, 2), mb.AngleDriver("crank", law=law))
    times = np.append(np.pi / 2 + AROUND, 3)
    close(jet(mb.kinematics(mechanism, times).body("rocker")), law(times))


@pytest.mark.parametrize("count", [3, 30])
def test_redundant_cranks(count):
    motion = mb.kinematics(parallel_cranks(count), np.append(np.pi - 1 + AROUND, 9))
    close(jet(motion.body(f"crank{count - 1}")), jet(motion.body("crank0")))


def test_drivers_that_agree_are_accepted():
    drivers = [mb.AngleDriver(name, 1, velocity=2) for name in ("crank", "rocker")]
    motion = mb.kinematics(four_bar(4, 1, 4, 1, (1, 0, 1), *drivers), np.linspace(0, 4, 9))
    close(jet(motion.body("coupler")), 0)


def test_two_drivers_through_a_change_point():
    base = four_bar(4, 1, 4, 1, (1, 0, 1))
    mechanism = replace(
        base,
        bodies=base.bodies | {"hand": bar(1)},
        joints=[*base.joints, *pins("rocker.E hand.S")],
        drivers=[*base.drivers, mb.AngleDriver("hand", law=swing, relative_to="rocker")],
    )
    t = np.append(np.pi - 1 + AROUND, 8)
    close(
        jet(mb.kinematics(mechanism, t).body("hand")), np.add(swing(t), [1 + t, 1 + 0 * t, 0 * t])
    )


def test_a_law_with_dwells_and_corners_beside_another_driver():
    def law(t):
        s = min(max(t - 1, 0), 1)
        return 9 * s * s, 18 * s * (t < 2), 18.0 * (1 < t < 2)

    gears = example("planetary-gear")
    mechanism = driven_by(gears, mb.AngleDriver("carrier", law=law), gears.drivers[1])
    t = np.array([0.5, 1.5, 3])
    planet = mb.kinematics(mechanism, t).body("planet")
    close(planet.angle, 3 * np.array([law(x)[0] for x in t]) - 2 * t)


def test_a_triad_closes_and_its_rates_are_derivatives():
    mechanism, h = example("triad"), 1e-4
    motion = mb.kinematics(mechanism, np.linspace(0, 6, 7)[:, None] + [-h, 0, h])
    for joint in mechanism.joints:
        close(*(motion.point(name).position for name in joint.points), 1e-13)
    q, v, a = motion.coordinates, motion.velocities, motion.accelerations
    close((q[:, 2] - q[:, 0]) / (2 * h), v[:, 1], 1e-6)
    close((v[:, 2] - v[:, 0]) / (2 * h), a[:, 1], 1e-6)


def test_a_long_chain():
    times = np.linspace(0, 7, 20)
    last = mb.kinematics(chain(30), times).body("arm30")
    close(jet(last), jet(fb.solve(fb.FourBar(4, 1, 4, 3), 1.5 + times).rocker))


def test_a_planet_inside_a_fixed_ring():
    mechanism = mb.Mechanism(
        ground={"O": (0, 0)},
        bodies={"arm": bar(1), "planet": bar(1, at=(1, 0))},
        joints=[
            *pins("ground.O arm.S", "arm.E planet.S"),
            mb.Gear(["ground.O", "planet.S"], [2, 1], internal=True),
        ],
        drivers=[mb.AngleDriver("arm", 0, velocity=1)],
    )
    t = np.linspace(0, 40, 9)  # Tusi's couple draws a straight line.
    close(mb.kinematics(mechanism, t).point("planet.E").position.T, [2 * np.cos(t), 0 * t])


@settings(max_examples=40)
@given(st.sampled_from(["open", "crossed"]), *[st.floats(-0.6, 0.6)] * 2, st.floats(-3, 3))
def test_the_nearest_assembly_is_taken(branch, off_coupler, off_rocker, theta):
    state = fb.solve(fb.FourBar(4, 1, 3, 3), theta, branch)
    guess = theta, state.coupler.angle + off_coupler, state.rocker.angle + off_rocker
    rocker = mb.kinematics(four_bar(4, 1, 3, 3, guess), 0).body("rocker")
    close(rocker.angle, state.rocker.angle)


def test_no_guess_at_all_still_assembles():
    motion = mb.kinematics(four_bar(4, 1, 3, 3, (0, 0, 0)), 0)
    close(abs(motion.point("rocker.E").position), (2.5, np.sqrt(6.75)))


def test_a_lock_names_its_time_and_angle_and_keeps_the_motion():
    with pytest.raises(fb.AssemblyError, match=r"t = 0\.02696, .* 289\.47°") as caught:
        mb.kinematics(example("four-bar"), np.linspace(0, 0.1, 101))
    motion = caught.value.motion
    close(motion.times, np.arange(27) / 1000)
    expected = fb.solve(fb.FourBar(3, 2, 6, 3), np.radians(135) + 100 * motion.times)
    close(motion.body("rocker").angle, expected.rocker.angle)


@pytest.mark.parametrize(
    "driver",
    [
        mb.AngleDriver("crank", 2.4, velocity=6, acceleration=-6),
        mb.AngleDriver("crank", law=lambda t: np.add(swing(t), (1.4, 0, 0))),
    ],
)
def test_a_lock_between_two_reachable_times_is_found(driver):
    with pytest.raises(fb.AssemblyError, match=r"289\.47°") as caught:
        mb.kinematics(driven_by(example("four-bar"), driver), [0, 2.2])
    assert caught.value.motion.times.tolist() == [0]


def test_a_lock_before_every_asked_time():
    with pytest.raises(fb.AssemblyError, match=r"70\.53°") as caught:
        mb.dynamics(example("four-bar"), -1)
    assert caught.value.motion.body("rocker").angle.shape == (0,)


def test_running_off_to_infinity():
    with pytest.raises(fb.AssemblyError, match=r"90\.00°.*infinity"):
        mb.kinematics(example("rotating-guide"), 3)


@pytest.mark.parametrize(
    ("mechanism", "message"),
    [
        (driven_by(example("four-bar")), "too few drivers: 1 degree"),
        (example("garage-door"), r"driver 1 \(angle\) lets go"),
        (four_bar(9, 1, 3, 3, (0, 0, 3)), r"cannot be assembled: at best joint \d"),
        (four_bar(3, 2, 6, 3, (0.3, 0, 1)), r"not with driver 1 \(angle\) at 17\.19°"),
        (four_bar(4, 1, 4, 1, (0, 0, 0)), "starts at a dead point or a change point"),
        (four_bar(4, 1, 4, 1, (0, 0.1, 0.3)), "starts at a dead point or a change point"),
        (four_bar(3, 4, 3, 2, (np.pi / 2, -1, 2)), "dead point"),
        (
            four_bar(
                4, 1, 4, 1, (1, 0, 1), mb.AngleDriver("crank", 1), mb.AngleDriver("rocker", 2)
            ),
            "they conflict",
        ),
        (
            four_bar(
                *(4, 1, 4, 1, (1, 0, 1)),
                mb.AngleDriver("crank", 1, velocity=1),
                mb.AngleDriver("rocker", 1, velocity=1, acceleration=1, name="second"),
            ),
            r"driver 1 \(angle\) and 'second' \(angle\) conflict",
        ),
    ],
)
def test_what_cannot_run(mechanism, message):
    with pytest.raises(fb.FourBarError, match=message):
        mb.kinematics(mechanism, [0, 0.01])


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (lambda t: t, "three finite numbers"),
        (lambda t: (t, np.nan, 0), "three finite numbers"),
        (lambda t: (np.sin(2 * t), np.cos(2 * t), 0), "gives the velocity"),
        (lambda t: (t * t, 2 * t, 1), "gives the acceleration"),
    ],
)
def test_a_wrong_law(law, message):
    with pytest.raises(fb.FourBarError, match=message):
        mb.kinematics(four_bar(4, 1, 3, 3, (0, 1, 2), mb.AngleDriver("crank", law=law)), 1)


@pytest.mark.parametrize("times", [[], "soon", [0, np.nan], 1e30, None])
def test_bad_times(times):
    with pytest.raises(fb.FourBarError):
        mb.kinematics(example("two-loop"), times)


def test_too_long_a_motion_is_refused_early():
    with pytest.raises(fb.FourBarError, match="shorter time"):
        mb.kinematics(example("planetary-gear"), 1e8)
