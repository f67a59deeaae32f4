import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fourbar as fb
from fourbar import multibody as mb
from fourbar.multibody.equations import Inertia
from fourbar.multibody.free_motion import FreeMotion
from fourbar.multibody.kinematics import assemble_for_motion
from tests.multibody.models import (
    bar,
    chain,
    driven_by,
    example,
    four_bar,
    parallel_cranks,
    pins,
    rescaled,
)

G = 9.81
close = np.testing.assert_allclose


def pendulum(k, angle, velocity, end):
    """q̈ = −k·cos q. Its events are the times at which it is level."""

    def rates(_, y):
        return y[1], -k * np.cos(y[0])

    tight = {"method": "DOP853", "rtol": 1e-13, "atol": 1e-13, "dense_output": True}
    return solve_ivp(rates, (0, end), (angle, velocity), events=lambda _, y: np.sin(y[0]), **tight)


def swings_like(link, times, exact, k, tolerance=1e-6):
    angle, velocity = exact.sol(times)
    found = link.angle, link.velocity, link.acceleration
    close(found, (angle, velocity, -k * np.cos(angle)), atol=tolerance, rtol=0)


def hinged(*drivers, **more):
    return mb.Mechanism(
        ground={"O": (0, 0)},
        bodies={"arm": bar(2, mass=3)},
        joints=[mb.Revolute(["arm.S", "ground.O"], name="hinge")],
        drivers=drivers,
        **more,
    )


@pytest.fixture(params=["one coordinate", "all coordinates"])
def each_way(request, monkeypatch):
    """Hold `dynamics` to one of its two integrators."""
    module = sys.modules["fourbar.multibody.dynamics"]
    if request.param == "one coordinate":
        monkeypatch.delattr(module, "FreeMotion")
    else:
        monkeypatch.setattr(module, "ReducedMotion", module.FreeMotion)


def test_the_double_four_bar_for_ten_seconds_and_on_its_flat_positions(each_way):
    exact = pendulum(3.5 * G / 3, np.pi / 2, -1, 10)
    flat = exact.t_events[0][:, None] + [0, 1e-9, -1e-6, 1e-5, 1e-4, -1e-3, 1e-2]
    times = np.append(np.linspace(0, 10, 1001), flat)
    motion = mb.dynamics(example("double-four-bar"), times)
    assert np.ptp(motion.energy) < 1e-6
    swings_like(motion.body("right"), times, exact, 3.5 * G / 3)
    close(motion.point("right.O").position - (2, 0), 0, atol=1e-9)


@pytest.mark.parametrize(("unit", "velocity"), [(1e3, -1), (1e-3, -0.37), (1, -30)])
def test_a_run_that_ends_flat(unit, velocity, each_way):
    exact = pendulum(3.5 * G / 3, np.pi / 2, velocity, 2)
    driver = mb.AngleDriver("left", np.pi / 2, velocity=velocity, release=True)
    mechanism = rescaled(driven_by(example("double-four-bar"), driver), unit)
    end = exact.t_events[0][1]
    swings_like(mb.dynamics(mechanism, end).body("right"), end, exact, 3.5 * G / 3)


@pytest.mark.parametrize("heavy", ["flywheel", "first"])
def test_flat_positions_with_masses_a_million_apart(heavy):
    base = example("double-four-bar")
    bodies = base.bodies | {"flywheel": replace(bar(1, mass=1), center=(0, 0))}
    bodies[heavy] = replace(bodies[heavy], mass=1e6)
    mechanism = replace(base, bodies=bodies, joints=[*base.joints, *pins("ground.A0 flywheel.S")])
    first, times = bodies["first"].mass, np.linspace(0, 3, 31)
    k = G * (2.5 + first) / (2 + first)
    swings_like(
        mb.dynamics(mechanism, times).body("right"), times, pendulum(k, np.pi / 2, -1, 3), k
    )


@pytest.mark.parametrize("miss", [0.1, 0.03, 1e-3, 1e-5, 0, -1e-4])
def test_a_step_that_ends_beside_a_flat_position_costs_no_digits(miss):
    exact, k = pendulum(3.5 * G / 3, np.pi / 2, -1, 1), 3.5 * G / 3
    start = assemble_for_motion(example("double-four-bar"))
    motion = FreeMotion(start, Inertia(start.system.layout, start.q), 1e-10, "DOP853")
    motion.reach(exact.t_events[0][0] - miss / 5)  # It passes flat at about 5 rad/s.
    q, v, a = motion.run(np.array([1.0]), None).qva[:, 0, 2]
    swings_like(SimpleNamespace(angle=q, velocity=v, acceleration=a), 1.0, exact, k, 3e-8)


def test_a_motion_through_a_dead_point_of_its_driver_goes_on():
    push = mb.AngleDriver("crank", 2.4, velocity=3, release=True)
    motion = mb.dynamics(four_bar(3, 2, 6, 3, (2.4, 0.2, 1), push, mass=1), np.linspace(0, 3, 30))
    assert np.ptp(np.sign(motion.body("crank").velocity)) == 2
    close(motion.energy, motion.energy[0], rtol=1e-8)


def test_both_integrators_agree_under_every_smooth_load(monkeypatch):
    loads = [
        mb.Spring(["ground.A", "coupler.E"], stiffness=5, length=2, damping=0.7),
        mb.TorsionSpring("rocker", stiffness=2, damping=0.3, relative_to="coupler"),
        mb.Actuator(["ground.B", "crank.E"], 1.5),
        mb.Force("coupler.E", (1, 2)),
        mb.Torque("crank", 9),
    ]
    base = four_bar(4, 1, 3, 3, (0, 1, 2), mass=1, gravity=(0, -G), loads=loads)
    module, found = sys.modules["fourbar.multibody.dynamics"], []
    for integrator in (module.ReducedMotion, FreeMotion):
        monkeypatch.setattr(module, "ReducedMotion", integrator)
        monkeypatch.setattr(module, "FreeMotion", None)
        push = mb.AngleDriver("crank", 0, velocity=4, release=True)
        found.append(mb.dynamics(driven_by(base, push), [0.5, 2]).accelerations)
    close(*found, atol=1e-6)


def test_a_free_motion_does_not_jump_a_near_miss_of_a_change_point():
    push = mb.AngleDriver("crank", 1, velocity=3, release=True)
    mechanism = four_bar(4, 2 - 1e-6, 3, 3, (1, 0.5, 1.6), push, mass=1)
    motion = mb.dynamics(mechanism, np.linspace(0, 2, 30))
    assert motion.body("crank").angle[-1] > 4
    assert (np.sin(motion.body("rocker").angle - motion.body("coupler").angle) > 0).all()
    close(motion.energy, motion.energy[0], rtol=1e-8)


def test_a_speed_that_grows_without_bound():
    base = example("slider-crank")  # The piston alone has mass, and must stop at dead centre.
    bodies = base.bodies | {"piston": replace(base.bodies["piston"], mass=1)}
    mechanism = replace(base, bodies=bodies, drivers=[replace(base.drivers[0], release=True)])
    with pytest.raises(fb.AssemblyError, match="without bound"):
        mb.dynamics(mechanism, 1)


def test_redundant_cranks_swing_and_warn_of_their_forces():
    mechanism = parallel_cranks(3, mass=1, release=True, gravity=(0, -G))
    times, k = np.linspace(0, 3, 31), 2.5 * G / 2
    motion = mb.dynamics(mechanism, times)
    swings_like(motion.body("crank2"), times, pendulum(k, 1, 1, 3), k)
    with pytest.warns(fb.FourBarWarning, match="redundant"):
        support = sum(motion.reaction(f"joint {i}") for i in (1, 2, 3))
    # Three cranks with their centres half way out, and the coupler.
    close(support, 2.5 * motion.point("crank0.E").acceleration + (0, 4 * G), atol=1e-7)


def test_a_damped_parallelogram_comes_to_rest_lying_flat(each_way):
    damper = mb.TorsionSpring("crank", stiffness=0, damping=6)
    mechanism = four_bar(2, 1, 2, 1, (1, 0, 1), mass=1, gravity=(G, 0), loads=[damper])
    motion = mb.dynamics(driven_by(mechanism), np.linspace(0, 12, 25))
    exact = solve_ivp(
        lambda _, y: (y[1], -(2 * G * np.sin(y[0]) + 6 * y[1]) / (5 / 3)),
        *((0, 12), (1, 0), "DOP853", motion.times),
        rtol=1e-12,
        atol=1e-12,
    )
    close(motion.body("rocker").angle, exact.y[0], atol=1e-6)


def test_a_thrown_body():
    mechanism = mb.Mechanism(
        bodies={"stick": bar(2, mass=1)},
        drivers=[mb.AngleDriver("stick", 0, velocity=5, release=True)],
        gravity=(0, -G),
    )
    center = mb.dynamics(mechanism, 2).body("stick").point(1)
    close(center.position, (1, -2 * G), atol=1e-8)


@pytest.mark.parametrize("method", ["DOP853", "Radau"])
def test_a_damped_torsion_spring(method, each_way):
    spring = mb.TorsionSpring("arm", stiffness=104, damping=8, angle=0.5)
    t = np.linspace(0, 2, 9)
    motion = mb.dynamics(hinged(loads=[spring]), t, method=method, tolerance=1e-9)
    expected = 0.5 - 0.5 * np.exp(-t) * (np.cos(5 * t) + np.sin(5 * t) / 5)  # The inertia is 4.
    close(motion.body("arm").angle, expected, atol=1e-7)
    close(motion.potential_energy, 52 * (expected - 0.5) ** 2, atol=1e-6)


@pytest.mark.parametrize("damping", [4e6, 4e9])
def test_a_very_quick_transient_is_not_taken_for_an_endless_motion(damping):
    spring = mb.TorsionSpring("arm", stiffness=damping / 100, damping=damping)
    kick = mb.AngleDriver("arm", angle=0, velocity=damping / 4, release=True)
    arm = hinged(kick, loads=[spring])
    motion = mb.dynamics(arm, [50, 100], method="Radau", tolerance=1e-7)
    # The inertia is 4, so the damper stops the arm after one radian. Then it creeps back.
    close(motion.body("arm").angle, np.exp([-0.5, -1]), atol=1e-5)


def test_an_actuator_and_a_damped_spring_on_a_slider():
    ends = ["ground.O", "block.P"]
    mechanism = mb.Mechanism(
        ground={"O": (0, 0), "X": (1, 0)},
        bodies={"block": mb.Body({"P": (0, 0)}, at=(3, 0), mass=2, center=(0.5, 0))},
        joints=[mb.Slider("block.P", ["ground.O", "ground.X"], name="guide")],
        loads=[mb.Spring(ends, stiffness=2, length=3, damping=4), mb.Actuator(ends, 6)],
        gravity=(0, -G),
    )
    t = np.linspace(0, 5, 6)
    motion = mb.dynamics(mechanism, t)
    close(motion.point("block.P").position[:, 0], 6 - 3 * (1 + t) * np.exp(-t), atol=1e-8)
    close(motion.reaction("guide"), [(0, 2 * G)] * 6, atol=1e-9)
    close(motion.reaction_torque("guide"), G)


@pytest.mark.parametrize("count", [2, 15])
def test_a_hanging_chain_keeps_its_energy_and_its_joints(count):
    mechanism = mb.Mechanism(
        ground={"O": (0, 0)},
        bodies={f"b{i}": bar(1, at=(i, 0), mass=1) for i in range(count)},
        joints=pins("ground.O b0.S", *(f"b{i}.E b{i + 1}.S" for i in range(count - 1))),
        gravity=(0, -G),
    )
    motion = mb.dynamics(mechanism, np.linspace(0, 1.5, 20))
    assert np.ptp(motion.energy) < 1e-8 * motion.kinetic_energy.max()
    close(motion.point("b0.E").position, motion.point("b1.S").position, atol=1e-13)


def test_a_pendulum_on_a_driven_crank():
    arm = hinged(mb.AngleDriver("arm", 0, velocity=3, name="motor"))
    mechanism = replace(
        arm,
        bodies=arm.bodies | {"bob": bar(1, 0.4, mass=2)},
        joints=[*arm.joints, *pins("arm.E bob.S")],
        drivers=[*arm.drivers, mb.AngleDriver("bob", 0.4, velocity=3, release=True)],
    )
    t, k = np.linspace(0, 2, 21), 1.5 * 2 * 9  # Seen from the arm, it hangs in the field r·ω².
    motion = mb.dynamics(mechanism, t)
    angle, _ = pendulum(k, 0.4 - np.pi / 2, 0, 2).sol(t)
    close(motion.body("bob").angle, angle + np.pi / 2 + 3 * t, atol=1e-7)
    close(3 * motion.effort("motor"), power(mechanism, t), atol=1e-4)
    assert not motion.effort("driver 2").any()


def power(mechanism, t, h=1e-4):
    energy = mb.dynamics(mechanism, t[:, None] + h * np.arange(3)).energy
    return energy @ (-3, 4, -1) / (2 * h)


def test_a_driver_locks_a_mechanism_that_is_partly_free():
    base = example("four-bar")
    mechanism = replace(
        base,
        bodies=base.bodies | {"bob": bar(1, mass=1)},
        joints=[*base.joints, *pins("crank.A bob.S")],
    )
    with pytest.raises(fb.AssemblyError, match=r"t = 0\.02696") as caught:
        mb.dynamics(mechanism, np.linspace(0, 0.1, 101))
    assert len(caught.value.motion.energy) == 27


def test_holding_an_arm_still():
    motion = mb.dynamics(hinged(mb.AngleDriver("arm", 1.0), gravity=(0, -G)), [0, 1])
    close(motion.effort("driver 1"), 3 * G * np.cos(1))
    close(motion.reaction("hinge"), [(0, 3 * G)] * 2, atol=1e-12)


def test_the_effort_through_a_change_point():
    mechanism = four_bar(2, 1, 2, 1, (1, 0, 1), mass=1, gravity=(0, -G))
    t = np.array([0.5, np.pi - 1])
    motion = mb.dynamics(mechanism, t)
    close(motion.effort("driver 1"), 2 * G * np.cos(1 + t))
    with pytest.warns(fb.FourBarWarning, match="lie flat"):
        assert np.isnan(motion.reaction("joint 2")).tolist() == [[False] * 2, [True] * 2]


def test_the_frame_of_a_long_chain_takes_all_its_momentum():
    mechanism, t = chain(25, mass=1), np.linspace(0, 6, 5)
    motion = mb.dynamics(mechanism, t)
    held = sum(motion.reaction(f"joint {3 * i + 1}") for i in range(1, 26))
    moved = sum(motion.body(k).point(*x.center).acceleration for k, x in mechanism.bodies.items())
    close(held - motion.reaction("joint 1"), moved, atol=1e-9)


def test_the_efforts_of_two_drivers_on_gears():
    mechanism = replace(example("planetary-gear"), loads=[mb.Torque("planet", 1)])
    motion = mb.dynamics(mechanism, 0.3)  # The planet turns by 3·carrier − 2·sun.
    close([motion.effort("driver 1"), motion.effort("driver 2")], [-3, 2])


def test_the_reduced_equation_of_the_scotch_yoke():
    damper = mb.TorsionSpring("crank", stiffness=0, damping=0.7)
    mechanism, q = example("scotch-yoke"), np.linspace(-7, 20, 12)
    found = mb.reduced_equation(replace(mechanism, loads=[*mechanism.loads, damper]), q)
    close(found.inertia, 2 * 0.1**2 + 0.03 + 5 * (0.25 * np.sin(q)) ** 2)
    close(found.centripetal, 5 * 0.25**2 * np.sin(q) * np.cos(q))
    close([found.force, found.damping], [[1.5] * 12, [0.7] * 12])


def test_the_reduced_equation_of_the_double_four_bar_when_flat():
    q = np.array([0, 1, np.pi])
    found = mb.reduced_equation(example("double-four-bar"), q)
    close([found.inertia, found.centripetal], [[3] * 3, [0] * 3], atol=1e-10)
    close(found.force, -3.5 * G * np.cos(q))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mb.dynamics(driven_by(example("four-bar")), 1), "crank, coupler and rocker can"),
        (lambda: mb.dynamics(hinged(), -1), "starts at t = 0"),
        (lambda: mb.dynamics(hinged(), 1, tolerance=0), "tolerance"),
        (lambda: mb.dynamics(hinged(), 1, method="Euler"), "DOP853"),
        (lambda: mb.dynamics(hinged(), 0).reaction("hing"), "did you mean 'hinge'"),
        (lambda: mb.dynamics(hinged(), 0).effort("motor"), "there are no drivers"),
        (lambda: mb.dynamics(fb.FourBar(4, 1, 3, 3), 0), "expected a Mechanism"),
        (lambda: mb.reduced_equation(hinged(), 0), "needs one driver"),
        (lambda: mb.reduced_equation(example("four-bar"), 0), r"locks at 70\.53°"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(fb.FourBarError, match=message):
        call()


def test_gears_that_do_not_fit_their_centres_keep_their_ratio_with_a_warning():
    gears = mb.Mechanism(
        ground={"O": (0, 0), "Q": (3, 0)},
        bodies={"a": mb.Body({"O": (0, 0)}), "b": mb.Body({"Q": (0, 0)}, at=(3, 0))},
        joints=[*pins("ground.O a.O", "ground.Q b.Q"), mb.Gear(["a.O", "b.Q"], [1, 3])],
        drivers=[mb.AngleDriver("a", 0, velocity=3)],
    )
    with pytest.warns(fb.FourBarWarning, match="mesh 4 apart, but a.O and b.Q are 3 apart"):
        assert mb.kinematics(gears, 1).body("b").velocity == pytest.approx(-1)
