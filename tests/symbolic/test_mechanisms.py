"""Numbers are put into the equations in letters, and the numeric solver must agree."""

import functools
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest
import sympy

import fourbar as fb
from fourbar import multibody as mb
from fourbar.multibody.kinematics import point_names
from tests.multibody.models import chain, example
from tests.symbolic.mechanisms import EXERCISES, MECHANISMS, heavy

close = functools.partial(np.testing.assert_allclose, rtol=1e-7, atol=1e-8)
ONE_FREEDOM = [x for x in MECHANISMS if x not in ("planetary-gear", "double pendulum")]


def in_numbers(symbols, *matrices):
    """A function from a table of values to the matrices as arrays. It is sympy's own."""
    function = sympy.lambdify(symbols, matrices, "numpy", cse=True, docstring_limit=0)
    return lambda values: [np.array(x, float) for x in function(*map(values.get, symbols))]


@pytest.mark.parametrize("name", MECHANISMS)
def test_the_equations_are_the_solvers_at_random_states(name):
    mechanism, rng = MECHANISMS[name](), np.random.default_rng(0)
    found = fb.symbolic.equations(mechanism)
    symbols = [*found.coordinates, *found.velocities, found.time, *found.values]
    assert len(set(symbols)) == len(symbols)
    parts = found.constraints, found.jacobian, found.nu, found.gamma, found.mass, found.forces
    evaluate, start = in_numbers(symbols, *parts), mb.equations(mechanism)
    assert (found.rows, found.columns) == (start.rows, start.columns)
    entries = [*mechanism.joints, *mechanism.drivers]
    for spread in (0.1, 0.5, 2):
        q = start.coordinates + spread * rng.normal(size=len(start.columns))
        v, t = rng.normal(size=len(q)), 0.1 * spread
        at = mb.equations(mechanism, q, v, time=t)
        phi, jacobian, nu, gamma = at.constraints, at.jacobian, at.nu, at.gamma
        phi, jacobian, nu, gamma = (x.copy() for x in (phi, jacobian, nu, gamma))
        lengths = [x for x in entries if x.rows == ("length",)]
        rows = [i for i, row in enumerate(at.rows) if row.endswith(": length")]
        for i, entry in zip(rows, lengths, strict=True):  # from d − ℓ to d² − ℓ²
            ell, rate, second = (
                (entry.length, 0, 0) if entry.type == "rod" else entry.follow(np.array([t]))[:, 0]
            )
            d, growth = phi[i] + ell, jacobian[i] @ v
            gamma[i] = 2 * (d * (gamma[i] - second) - growth**2 + rate**2 + ell * second)
            phi[i], jacobian[i], nu[i] = d**2 - ell**2, 2 * d * jacobian[i], 2 * ell * rate
        values = dict(zip(symbols, [*q, *v, t], strict=False)) | found.values
        expected = phi, jacobian, nu, gamma, at.mass, at.forces
        for given, wanted in zip(evaluate(values), expected, strict=True):
            close(given.reshape(wanted.shape), wanted)


@pytest.mark.parametrize("name", ONE_FREEDOM)
def test_the_compacted_equation_and_a_velocity_are_the_solvers(name):
    mechanism = MECHANISMS[name]()
    found, (driver,) = fb.symbolic.reduced(mechanism), mechanism.drivers
    start, point = driver.follow(np.zeros(1))[0, 0], point_names(mechanism)[-1]
    keys = "inertia", "centripetal", "force", "damping", "friction"
    symbols = [found.coordinate, found.rate, *found.intermediates, *found.values]
    evaluate = in_numbers(symbols, *(getattr(found, x) for x in keys))
    steady = {driver.rows[0]: start, "acceleration": 0, "law": None, "release": False}
    moving = replace(mechanism, drivers=[replace(driver, velocity=2, **steady)])
    turns_fully = name[0] in "123" or name in ("jansen", "rack-and-pinion", "swinging_rack")
    for step in (0.02, 10 if turns_fully else 0.3 if driver.angular else 0.08):
        values = found.at(start + step) | {found.rate: 2}
        expected = mb.reduced_equation(mechanism, start + step)
        close(evaluate(values), [getattr(expected, x) for x in keys], atol=1e-6)
    velocity = in_numbers(list(values), found.velocity(point))(values)[0]
    close(velocity.ravel(), mb.kinematics(moving, step / 2).point(point).velocity)


def test_the_scotch_yoke_comes_out_as_in_the_course():
    yoke = MECHANISMS["1-scotch-yoke"]()
    found = fb.symbolic.reduced(yoke)
    a1, a2, m1, m2, J1, F = sympy.symbols("a1 a2 m1 m2 J1 F")
    sin, cos = sympy.sin(found.coordinate), sympy.cos(found.coordinate)
    assert found.inertia == J1 + m1 * a1**2 + m2 * (a1 + a2) ** 2 * sin**2
    assert found.centripetal == m2 * (a1 + a2) ** 2 * sin * cos
    assert found.force == F * (a1 + a2) * sin
    assert {str(x): value for x, value in found.values.items()} == yoke.parameters


@pytest.mark.parametrize("name", ["3-shaper", "6-hydraulic-lift", "awkward"])
def test_the_letters_hold_for_other_values(name):
    mechanism = MECHANISMS[name]()
    found, rng = fb.symbolic.reduced(mechanism), np.random.default_rng(0)
    free = {k: x for k, x in mechanism.parameters.items() if type(x) is float}
    other = mechanism.with_parameters({k: x * rng.uniform(0.97, 1.03) for k, x in free.items()})
    z = other.drivers[0].start + 0.05
    values = dict(zip(found.values, other.parameters.values(), strict=True)) | {found.coordinate: z}
    expected = mb.reduced_equation(other, z)
    given = in_numbers(list(values), found.inertia, found.centripetal, found.force)(values)
    close(given, [expected.inertia, expected.centripetal, expected.force])


@pytest.mark.parametrize("formula", ["-d + 1e-299^16", "-d + 1e-200", "-d*1.2345678912345"])
def test_long_numbers_in_a_formula_do_not_stall_it(formula):
    link = MECHANISMS["2-offset-slotted-link"]()
    link = replace(link, ground={**link.ground, "B": (0, formula)})
    found = fb.symbolic.reduced(link)
    close(float(found.inertia.xreplace(found.at(1))), mb.reduced_equation(link, 1).inertia)


def four_bar(*lengths, at=1.0):
    return heavy(fb.Machine(fb.FourBar(*lengths).drawn_at(at)).mechanism())


CLOSED = {
    "crank-rocker": lambda: four_bar(4, 1, 3.2, 3),
    "drag link": lambda: four_bar(1, 3, 3, 3.5),
    "one change point": lambda: four_bar(5, 2, 4, 3),
    "start on a change point": lambda: replace(
        four_bar(5, 2, 4, 3, at=np.pi), side={"rocker.B": "up"}
    ),
    "kite": lambda: four_bar(2, 2, 3, 3),
    "garage door": MECHANISMS["4-garage-door"],
    "pin over the pivot": lambda: MECHANISMS["2-offset-slotted-link"]().with_parameters(
        b=0, c=0, d=2
    ),
    "two loops": MECHANISMS["two-loop"],
}


@pytest.mark.parametrize("name", CLOSED)
def test_the_coordinate_and_the_values_alone_give_numbers_for_several_turns(name):
    mechanism = CLOSED[name]()
    found = fb.symbolic.reduced(mechanism)
    assert found.intermediates == ()
    terms = found.inertia, found.centripetal, found.force
    evaluate = in_numbers([found.coordinate, *found.values], *terms)
    for z in (1.2, 5, -3, 15):
        expected, values = mb.reduced_equation(mechanism, z), found.values | {found.coordinate: z}
        close(evaluate(values), [expected.inertia, expected.centripetal, expected.force])
    close(float(found.inertia.subs(values)), expected.inertia)


def test_a_choice_between_two_formulas_is_printed():
    assert "if sin(" in repr(fb.symbolic.reduced(MECHANISMS["4-garage-door"]()))
    assert ", else 1)" in repr(fb.symbolic.equations(MECHANISMS["loaded"]()))


def test_loops_that_cannot_be_taken_apart_keep_their_angles():
    mechanism = MECHANISMS["triad"]()
    angles = fb.symbolic.equations(mechanism).coordinates[5::3]
    assert fb.symbolic.reduced(mechanism).intermediates == angles


def test_the_multipliers_are_the_reactions():
    mechanism = MECHANISMS["3-shaper"]()
    found, motion = fb.symbolic.equations(mechanism), mb.dynamics(mechanism, 0.7)
    symbols = *found.coordinates, *found.velocities, *found.accelerations
    state = np.hstack([motion.coordinates, motion.velocities, motion.accelerations])
    values = found.values | dict(zip(symbols, state, strict=True))
    matrix, right = sympy.linear_eq_to_matrix(found.motion.xreplace(values), found.multipliers)
    solved = np.linalg.solve(np.array(matrix, float), np.array(right, float)).ravel()
    named = dict(zip(map(str, found.multipliers), -solved, strict=True))
    close([named["lambda_Bx"], named["lambda_By"]], motion.reaction("B"))
    close(named["lambda_motor"], motion.effort("motor"))
    close(
        np.ravel(found.velocity("link.D").xreplace(values)).astype(float),
        motion.point("link.D").velocity,
    )


def test_a_resisting_force_is_zero_at_rest():
    mechanism = MECHANISMS["loaded"]()
    found = fb.symbolic.equations(mechanism)
    at = mb.equations(mechanism, velocities=np.zeros(9))
    values = dict(
        zip(found.coordinates + found.velocities, [*at.coordinates, *[0] * 9], strict=True)
    )
    close(np.array(found.forces.subs(values), float).ravel(), at.forces)


def test_what_cannot_be_derived_is_refused(monkeypatch):
    monkeypatch.setattr(mb.Joint, "types", dict(mb.Joint.types))

    @dataclass(frozen=True)
    class Hinge(mb.Revolute):
        type = "hinge"

    shaper, pendulum = example("shaper"), MECHANISMS["double pendulum"]()
    own = replace(shaper, joints=[Hinge(shaper.joints[0].points), *shaper.joints[1:]])
    for mechanism, message in (
        (fb.FourBar(4, 1, 3, 3), "expected a Mechanism"),
        (example("planetary-gear"), "one driver to name its coordinate, not 2"),
        (replace(pendulum, drivers=[mb.AngleDriver("upper", -1)]), "its mobility is 2"),
        (own, "cannot be put into letters"),
        (chain(20), "up to 40 bodies"),
    ):
        with pytest.raises(fb.FourBarError, match=message):
            fb.symbolic.reduced(mechanism)


def test_a_mechanism_with_letters_does_not_load_sympy():
    code = "import sys, fourbar as fb; fb.load(sys.argv[1]); assert 'sympy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code, EXERCISES[0]], check=True)
