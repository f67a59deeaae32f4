"""Loads that resist the motion, and bands that only pull, against solutions by hand."""

from dataclasses import replace

import numpy as np
import pytest

from fourbar import multibody as mb
from fourbar.files.mechanism_toml import mechanism_to_toml
from tests.multibody.models import bar, four_bar, parse

close = np.testing.assert_allclose


def hinged(*loads, angle=0.0, velocity=0.0, release=True, acceleration=0.0, **more):
    """A rod whose inertia about its hinge is 4."""
    rates = {"velocity": velocity, "acceleration": acceleration}
    return mb.Mechanism(
        ground={"O": (0, 0), "S": (2, 1)},
        bodies={"arm": bar(2, angle, mass=3)},
        joints=[mb.Revolute(["arm.S", "ground.O"], name="hinge")],
        drivers=[mb.AngleDriver("arm", angle, release=release, name="motor", **rates)],
        loads=loads,
        **more,
    )


@pytest.mark.parametrize("method", ["DOP853", "Radau"])
@pytest.mark.parametrize(
    "brake", [mb.Torque("arm", -8, resisting=True), mb.Force("arm.E", (0, 4), resisting=True)]
)
def test_a_brake_stops_a_body_and_it_stays_stopped(brake, method):
    motion = mb.dynamics(hinged(brake, velocity=3), [1, 1.6, 1000], method=method)
    close(motion.body("arm").angle, [2, 2.25, 2.25], atol=1e-7)
    close(motion.body("arm").velocity, [1, 0, 0], atol=1e-8)
    close(motion.body("arm").acceleration, [-2, 0, 0], atol=1e-9)


def test_each_swing_against_dry_friction_loses_the_same_angle_until_it_sticks():
    loads = mb.TorsionSpring("arm", stiffness=4), mb.Torque("arm", 0.6, resisting=True)
    motion = mb.dynamics(hinged(*loads, angle=1.0), np.pi * np.array([1, 2, 3, 50]))
    close(motion.body("arm").angle, [-0.7, 0.4, -0.1, -0.1], atol=1e-7)


@pytest.mark.parametrize(("limit", "acceleration", "lift"), [(20, 0, 15), (10, -2.5, 12.5)])
def test_at_rest_it_holds_up_to_its_size_and_the_joints_feel_that(limit, acceleration, lift):
    model = hinged(mb.Force("arm.E", (limit, 0), resisting=True), gravity=(0, -10))
    motion = mb.dynamics(model, [0, 0.01])
    close(motion.body("arm").acceleration[0], acceleration, atol=1e-9)
    close(motion.reaction("hinge")[0], (0, lift), atol=1e-8)


def test_two_brakes_hold_together_what_neither_holds_alone():
    brakes = mb.Force("arm.E", (10, 0), resisting=True), mb.Torque("arm", 11, resisting=True)
    close(mb.dynamics(hinged(*brakes, gravity=(0, -10)), 5).body("arm").angle, 0, atol=1e-10)


def test_a_puck_slides_to_rest_in_a_straight_line():
    puck = mb.Mechanism(
        ground={"O": (0, 0)},
        bodies={"puck": mb.Body({"C": (0, 0)}, at=(0.6, 0.8), mass=1, inertia=1)},
        loads=[
            mb.Spring(["ground.O", "puck.C"], stiffness=1, length=0),
            mb.Force("puck.C", (0.3, 0), resisting=True),
        ],
    )
    close(mb.dynamics(puck, 30).point("puck.C").position, (0.2 * -0.6, 0.2 * -0.8), atol=1e-7)


def test_a_coasting_linkage_loses_just_the_work_of_its_load():
    push = mb.AngleDriver("crank", 1, velocity=8, release=True)
    brake = mb.Torque("rocker", 15, resisting=True)
    model = four_bar(4, 1, 3, 3, (1, 0.7, 2.1), push, mass=1, loads=[brake])
    motion = mb.dynamics(model, np.append(np.linspace(0, 2, 300), 100))
    swept = abs(np.diff(motion.body("rocker").angle)).sum()
    assert np.ptp(np.sign(motion.body("rocker").velocity.round(6))) == 2
    close(motion.energy[[0, -1]], [15 * swept, 0], rtol=1e-3, atol=1e-15)


@pytest.mark.parametrize(
    ("velocity", "acceleration", "effort"), [(2, 0, 5), (-2, 0, -5), (0, 0, 0), (0, -1, -9)]
)
def test_a_motor_works_against_it_either_way(velocity, acceleration, effort):
    brake = mb.Torque("arm", 5, resisting=True)
    model = hinged(brake, velocity=velocity, acceleration=acceleration, release=False)
    close(mb.dynamics(model, 0).effort("motor"), effort, atol=1e-12)
    reduced = mb.reduced_equation(model, 0.3)
    close((reduced.friction, reduced.damping, reduced.force), (5, 0, 0), atol=1e-12)


def test_a_band_pulls_but_never_pushes():
    band = mb.Spring(["ground.S", "arm.E"], stiffness=10, length=0.8, pull_only=True)
    motion = mb.dynamics(hinged(band, velocity=1, release=False), [0, 0.3])
    close(motion.effort("motor"), [-4, 0], atol=1e-12)
    close(motion.potential_energy, [0.2, 0], atol=1e-12)
    racing = hinged(replace(band, damping=3), velocity=1, release=False)
    close(mb.dynamics(racing, 0).effort("motor"), 0, atol=1e-12)
    close(mb.reduced_equation(racing, 0).damping, 12)
    close(np.ptp(mb.dynamics(hinged(band), np.linspace(0, 4, 9)).energy), 0, atol=1e-8)


@pytest.mark.parametrize(
    ("load", "version"),
    [
        (mb.Torque("arm", 5), 1),
        (mb.Torque("arm", 5, resisting=True), 2),
        (mb.Force("arm.E", (1, 2), resisting=True), 2),
        (mb.Spring(["ground.S", "arm.E"], stiffness=1, length=1, pull_only=True), 2),
    ],
)
def test_the_file_is_of_format_2_only_if_it_must_be(load, version):
    text = mechanism_to_toml(hinged(load))
    assert text.startswith(f"format = {version}\n")
    assert parse(text) == hinged(load)
