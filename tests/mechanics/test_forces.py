"""Forces, against worked examples, the generic solver and the law of energy."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import fourbar as fb
from fourbar import multibody as mb
from fourbar.kinematics.sampling import of_every_type
from fourbar.mechanics import checking
from fourbar.mechanics.machine import in_unit

close = np.testing.assert_allclose
TURN = np.linspace(0, 2 * np.pi, 73)
LIFTER = fb.FourBar.from_joints((0.10, 0), (0.02, 0.03), (-0.04, 0.03), (0, 0), (0.16, 0.03))
WIPER = fb.Machine(
    fb.FourBar(183.85, 45.963, 179.76, 60),
    loads=[mb.Torque("rocker", 5, resisting=True)],
    unit="mm",
)


def loaded(linkage):
    """Something of every kind, none of it on a line of symmetry."""
    return fb.Machine(
        linkage,
        masses={
            "crank": fb.Mass(0.8, (0.5, 0.2), 0.3),
            "coupler": fb.Mass(1.5, (1.2, -0.7), 1.1),
            "rocker": fb.Mass(1.1, (0.9, 0.4), 0.6),
        },
        points={"crank.E": (0.7, 0.3), "rocker.E": (1, -1), "ground.S": (-1, 9)},
        loads=[
            mb.Force("coupler.P", (3, -15)),
            mb.Force("coupler.P", (4, 3), resisting=True),
            mb.Torque("crank", 2),
            mb.Torque("rocker", 5, resisting=True),
            mb.Spring(["ground.S", "rocker.E"], stiffness=4, length=9, damping=0.3, pull_only=True),
            mb.Spring(["crank.E", "rocker.B"], stiffness=2, length=3, damping=0.2),
            mb.Actuator(["coupler.P", "ground.B0"], 7),
            mb.TorsionSpring("coupler", stiffness=3, angle=0.4, damping=0.1, relative_to="crank"),
            mb.TorsionSpring("rocker", stiffness=2),
        ],
        gravity=(1, -9.81),
    )


MACHINE = loaded(fb.FourBar(4, 1, 3, 3, (2, 1.5), origin=(1, -2), angle=2.5).drawn_at(1.0))


def test_a_course_problem():
    linkage = fb.FourBar(0.30, 0.10, 0.26, 0.18)
    masses = {"crank": 0.8, "coupler": 1.5, "rocker": 1.1}
    rods = {link: fb.Mass.rod(mass, getattr(linkage, link)) for link, mass in masses.items()}
    machine = fb.Machine(linkage, rods, loads=[mb.Torque("rocker", -20)])
    found = fb.forces(machine, np.radians(60), velocity=20)
    close(found.torque, 10.3322, atol=5e-5)
    expected = [(-170.95, -89.45), (-162.95, -75.60), (-122.26, -41.22), (103.42, 35.06)]
    close([found.pins[x] for x in ("A0", "A", "B", "B0")], expected, atol=5e-3)


def test_a_lifter_is_held_over_a_part_of_its_swing():
    machine = fb.Machine(LIFTER, loads=[mb.Force("coupler.P", (0, -15))])
    theta = LIFTER.drawn.crank_angle + np.radians([0, -25, -50])
    close(fb.forces(machine, theta, "drawn").torque, [-2.6, -2.052812, -4.892777], atol=1e-6)
    needs = fb.motor(machine, end=np.radians(-50))
    close((needs.peak_torque, needs.peak_angle), (4.892777, theta[-1]), atol=1e-6)
    lifted = np.diff(fb.coupler_points(LIFTER, theta[[0, -1]], "drawn")[:, 1])[0]
    close(needs.mean_torque * np.radians(-50), 15 * lifted, rtol=1e-7)
    assert (needs.flywheel, needs.mean_power) == (None, 0)
    assert fb.motor(machine).peak_torque == fb.motor(machine).rms_torque == np.inf


def test_an_arm_with_a_band_that_goes_slack():
    arm = fb.FourBar.from_joints((0, 0), (0.3, 0), (0.3, 0.1), (0, 0.1), (0.4, 0))
    band = mb.Spring(["ground.B0", "crank.E"], stiffness=400, length=0.12, pull_only=True)
    hand = {"coupler": fb.Mass(1, arm.point)}
    machine = fb.Machine(arm, hand, {"crank.E": (0.15, 0)}, [band], (0, -9.81))
    found = fb.forces(machine, arm.drawn.crank_angle + np.radians([0, 30, 60]), "drawn")
    close(found.torque, [0.936841, 2.066067, 1.4715], atol=1e-6)


@pytest.mark.parametrize("velocity", [4.7, -4.7, 0])
def test_a_wiper_needs_the_same_motor_either_way(velocity):
    needs = fb.motor(WIPER, velocity)
    figures = needs.peak_torque, abs(needs.mean_torque), needs.rms_torque
    close(figures, (4.4914, 2.7778, 3.0302), atol=5e-5)
    close(needs.mean_power, 2.7778 * abs(velocity), atol=5e-4)


def test_a_resisting_load_does_nothing_at_rest_and_opposes_a_start():
    assert fb.forces(WIPER, 1.0).torque == 0
    close(fb.forces(WIPER, 1.0, acceleration=-1).torque, -fb.forces(WIPER, 1.0, velocity=1).torque)


def test_the_flywheel_keeps_a_free_run_within_the_variation():
    needs = fb.motor(WIPER, 10, variation=0.02)
    with_wheel = replace(
        WIPER,
        masses={"crank": fb.Mass(0, inertia=needs.flywheel * 1e6)},
        loads=[*WIPER.loads, mb.Torque("crank", needs.mean_torque)],
    ).mechanism(10)
    coasting = replace(with_wheel, drivers=[replace(with_wheel.drivers[0], release=True)])
    speed = mb.dynamics(coasting, TURN / 10, tolerance=1e-6).body("crank").velocity
    close(np.ptp(speed) / speed.mean(), 0.02, rtol=0.03)


@pytest.mark.parametrize("linkage", list(of_every_type(14, rng=3)), ids=list(fb.Barker))
def test_every_load_on_every_type_agrees_with_the_generic_solver(linkage):
    assert checking.force_differences(loaded(linkage), samples=20) < 1e-9


def test_the_cross_check_sees_a_small_error_in_one_pin(monkeypatch):
    batch = replace(
        loaded(fb.FourBar([4, 5], 1, 3, 3.5)), masses={"crank": fb.Mass([1, 2], (1, 1))}
    )
    assert fb.cross_check(batch, samples=12).ok.tolist() == [True, True]

    def spoilt(*arguments, **options):
        found = fb.forces(*arguments, **options)
        return replace(found, pins={**found.pins, "B0": found.pins["B0"] * (1 + 1e-7)})

    monkeypatch.setattr(checking, "forces", spoilt)
    check = fb.cross_check(MACHINE, samples=12)
    assert (check.ok, check.position < 1e-9, check.forces > 1e-8) == (False, True, True)


def test_a_unit_changes_no_force():
    in_metres = replace(MACHINE, unit="m")
    in_inches = in_unit(in_metres, "in")
    close(in_inches.linkage.crank, 1 / 0.0254)
    first, second = (fb.forces(x, TURN, velocity=3) for x in (MACHINE, in_inches))
    close(second.torque, first.torque, rtol=1e-10)
    close(second.pins["A0"], first.pins["A0"], rtol=1e-10)


def test_a_batch_gives_what_its_machines_give():
    linkages = fb.FourBar([4, 4.5], 1, 3, 3, point=(2, 1.5), angle=[0, 2])
    masses = {"coupler": fb.Mass.rod([1, 2], linkages.coupler)}
    theta, speed = TURN[:6].reshape(2, 3), np.arange(3.0)
    batch = fb.forces(fb.balance(replace(loaded(linkages), masses=masses)), theta, velocity=speed)
    one = replace(loaded(linkages[1]), masses={"coupler": fb.Mass.rod(2, 3)})
    single = fb.forces(fb.balance(one), theta, velocity=speed)
    assert batch.pins["B"].shape == batch.shaking_force.shape == (2, 2, 3, 2)
    close(batch.torque[1], single.torque)
    close(batch.pins["B0"][1], single.pins["B0"])


@pytest.mark.parametrize("radius", [None, 0.5, (2, 3)])
def test_balancing_leaves_no_shaking_force(radius):
    balanced = fb.balance(MACHINE, radius=radius)
    before, after = (fb.forces(x, TURN, velocity=9, acceleration=4) for x in (MACHINE, balanced))
    assert abs(after.shaking_force).max() < 1e-13 * abs(before.shaking_force).max()
    assert abs(after.shaking_moment).max() > 1
    assert balanced.masses["coupler"] == MACHINE.masses["coupler"]
    assert balanced.masses["crank"].inertia > MACHINE.masses["crank"].inertia


def test_a_plate_has_the_mass_of_its_outline_less_its_holes():
    disc, hole = shapely.Point(3, 1).buffer(2, 256), shapely.Point(3, 1).buffer(1, 256)
    ring = fb.Mass.plate(disc - hole, thickness=0.5, density=2)
    close((ring.mass, *ring.center, ring.inertia), (3 * np.pi, 3, 1, 7.5 * np.pi), rtol=1e-4)


@pytest.mark.parametrize("kerf", [0, 0.3])
def test_masses_from_the_parts(kerf):
    made = fb.parts(WIPER.linkage, link_width=20, hole=6, thickness=4, kerf=kerf)
    rocker = WIPER.with_parts(made, density=7850).masses["rocker"]
    close(rocker.mass, (60 * 20 + np.pi * (100 - 2 * 9)) * 4 * 7850e-9, rtol=1e-3)
    close(rocker.center, (30, 0), atol=1e-6)


def test_a_dead_point_has_no_number():
    machine = loaded(fb.FourBar(4, 3, 2, 2.5))
    dead = fb.classify(machine.linkage).dead_points[0].crank_angle
    found = fb.forces(machine, [dead, 0.5, 3], velocity=1, unreachable="nan")
    assert found.dead_point.tolist() == [True, False, False]
    for values in (found.torque, *found.pins.values(), found.shaking_force, found.shaking_moment):
        assert np.isposinf(values[0]).all()
        assert np.isfinite(values[1]).all()
        assert np.isnan(values[2]).all()
    with pytest.raises(fb.AssemblyError, match="cannot reach"):
        fb.forces(machine, 3)


def test_at_a_change_point_the_torque_is_known_and_the_pins_are_not():
    machine = fb.Machine(fb.FourBar(4, 2, 4, 2).drawn_at(1), loads=[mb.Torque("rocker", 3)])
    found = fb.forces(machine, [0, np.pi, 4], "drawn")
    close(found.torque, -3)
    assert found.change_point.tolist() == np.isinf(found.pins["B"][:, 0]).tolist() == [1, 1, 0]
    needs = fb.motor(machine, start=-0.33, end=2.2)
    assert (needs.peak_torque, needs.pins["A"]) == (pytest.approx(3), np.inf)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: fb.Mass(-1), "mass must be zero or more"),
        (lambda: fb.Mass(1, inertia=-1), "inertia must be zero or more"),
        (lambda: fb.Mass(1, center=3), "center must be a pair"),
        (lambda: fb.Machine(LIFTER, {"ground": fb.Mass(1)}), "the ground does not move"),
        (lambda: fb.Machine(LIFTER, {"arm": fb.Mass(1)}), "there is no link 'arm'"),
        (lambda: fb.Machine(LIFTER, {"crank": 0.8}), "must be a Mass"),
        (lambda: fb.Machine(LIFTER, {"crank": fb.Mass([1, 2])}), "one for each linkage"),
        (lambda: fb.Machine(LIFTER, points={"E": (0, 0)}), "'E' is on no link"),
        (lambda: fb.Machine(LIFTER, points={"crank.A": (0, 0)}), "the linkage places"),
        (lambda: fb.Machine(LIFTER, loads=[mb.Force("crank.E", (0, 1))]), "no point 'crank.E'"),
        (lambda: fb.Machine(LIFTER, loads=[mb.Torque("lever", 1)]), "no link 'lever'"),
        (lambda: fb.Machine(LIFTER, loads=[mb.Force("ground.A0", (0, 1))]), "does not move"),
        (lambda: fb.Machine(LIFTER, loads=[mb.Actuator(["crank.A", "crank.A0"], 1)]), "itself"),
        (lambda: fb.Machine(LIFTER, loads=[5]), "load 1 must be a Spring"),
        (lambda: fb.Machine(LIFTER, unit="furlong"), "unit must be"),
        (lambda: fb.forces(LIFTER, 0), "expected a Machine"),
        (lambda: fb.solve(WIPER, 0), "pass its .linkage"),
        (lambda: fb.motor(WIPER, 1, variation=5), "share such as 0.05"),
        (lambda: fb.motor(fb.Machine(LIFTER), end=-2), "dead points at"),
        (lambda: fb.balance(WIPER, radius=0), "radius must be"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(fb.FourBarError, match=words):
        make()


def test_a_file_keeps_all_of_a_machine(tmp_path):
    machine = replace(MACHINE, unit="cm", name='A "rig"', notes="two\nlines")
    fb.save(machine, tmp_path / "it.toml")
    assert (tmp_path / "it.toml").read_text().startswith("format = 2\n")
    again = fb.load(tmp_path / "it.toml")
    assert again == machine
    assert hash(again) == hash(machine)
    assert again.linkage.drawn == machine.linkage.drawn
    fb.save(fb.Machine(LIFTER), tmp_path / "bare.toml")
    assert (tmp_path / "bare.toml").read_text().startswith("format = 1\n")
