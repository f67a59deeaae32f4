"""Parameters, and the formulas in them."""

import copy
import math
import pickle
import re
from dataclasses import replace

import pytest

import fourbar as fb
from fourbar import multibody as mb
from tests.multibody.models import parse

ARM = """
format = 2
gravity = [0, "-g"]
joints = [{ type = "revolute", points = ["arm.O", "ground.O"] }]
drivers = [{ type = "angle", body = "arm", degrees = "2*alpha", velocity = "lambda" }]
loads = [{ type = "torsion-spring", body = "arm", stiffness = "E*I/l", damping = "zero" }]

[parameters]
half = "l/2"
l = 3
lambda = 4
alpha = 15
E = 200
I = 0.5
e = 2
g = 9.81
zero = 0
"ϕ" = 7

[ground]
points = { O = [0, 0] }

[bodies.arm]
points = { O = ["-half", 0], tip = ["half", "ϕ - e"] }
mass = "e"
inertia = "e * l^2 / 12"
"""


def test_formulas_give_the_numbers_whatever_the_names():
    arm = parse(ARM)
    assert arm.bodies["arm"] == mb.Body({"O": (-1.5, 0), "tip": (1.5, 5)}, mass=2, inertia=1.5)
    assert arm.drivers[0] == mb.AngleDriver("arm", math.radians(30), velocity=4)
    assert arm.loads[0].stiffness == 100 / 3
    assert arm.gravity == (0, -9.81)


def test_a_change_reaches_all_that_depends_on_it():
    arm = parse(ARM)
    for same in (arm, pickle.loads(pickle.dumps(arm)), copy.deepcopy(arm)):
        changed = same.with_parameters({"lambda": "2*l"}, l=5, zero=1)
        assert changed.bodies["arm"].points["O"] == (-2.5, 0)
        assert (changed.drivers[0].velocity, changed.loads[0].damping) == (10, 1)
    assert replace(arm, parameters={**arm.parameters, "g": 1}).gravity == (0, -1)
    assert arm.parameters["half"] == 1.5


def test_saving_keeps_the_letters(tmp_path):
    fb.save(parse(ARM).with_parameters(g=0), path := tmp_path / "arm.toml")
    text = path.read_text(encoding="utf-8")
    for line in ("format = 2", 'degrees = "2*alpha"', 'half = "l/2"', '"zero"', '[0, "-g"]'):
        assert line in text
    assert fb.load(path).with_parameters(g=9.81) == parse(ARM)


def test_an_angle_from_python_is_in_radians_and_is_saved_in_degrees(tmp_path):
    arm = mb.Mechanism(bodies={"arm": mb.Body({}, angle="a + pi")}, parameters={"a": 0.5})
    fb.save(arm, path := tmp_path / "arm.toml")
    assert fb.load(path).with_parameters(a=1).bodies["arm"].angle == pytest.approx(1 + math.pi)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("l = 3", 'l = "2*half"', "defined in a circle, half → l → half"),
        ("l = 3", 'l = "l"', "defined in a circle, l → l"),
        ("l = 3", "l = [3]", "parameters: l must be one number"),
        ("l = 3", "l = true", "l must be a real number"),
        ("l = 3", "l = 0", "load 1 (torsion-spring): the formula 'E*I/l' divides by zero with E ="),
        ("l = 3", 'l = "sqrt(-e)"', "has no real value with e = 2"),
        ("l = 3", 'l = "exp(1000)"', "is too large"),
        ("l = 3", 'l = "1/1e999"', "a number that is too large"),
        ("l = 3", 'l = "9^9^9"', "a power must be a number from -16 to 16"),
        ("l = 3", 'l = "((e^4)^4)^4"', "a power must be"),
        ("l = 3", 'l = "2^e"', "a power must be"),
        ("l = 3", f'l = "{"-" * 40}1"', "more than 30 operations deep"),
        ("l = 3", f'l = "{"1+" * 200}1"', "300 characters at most"),
        ("l = 3", 'l = "2e"', "cannot read the formula '2e'"),
        ("l = 3", 'l = ""', "cannot read the formula ''"),
        ("l = 3", 'l = "e.real"', "a formula cannot hold"),
        ("l = 3", 'l = "print(e)"', "a formula cannot hold 'print(e)'"),
        ("l = 3", "l = 3\npi = 3", "pi is always"),
        ("l = 3", 'l = 3\n"a b" = 3', "'a b' cannot be a name"),
        ("l = 3", "l = 3\nloads = []", "move loads to the top"),
        ("e = 2", "e = -2", "bodies.arm: mass must be zero or more, not -2"),
        ("e = 2", "", "bodies.arm: there is no parameter 'e'"),
        ("2*alpha", "2*alpah", "there is no parameter 'alpah': did you mean 'alpha'?"),
        ('"-g"', '"-G"', "there is no parameter 'G': did you mean 'g'?"),
        ("2*alpha", "1) + (2", "degrees: cannot read the formula '1) + (2'"),
    ],
)
def test_a_bad_formula_is_told_why(old, new, message):
    with pytest.raises(fb.FourBarError, match=re.escape(message)):
        parse(ARM.replace(old, new, 1))


def test_a_formula_may_be_copied_from_a_worked_solution():
    assert parse(ARM.replace("e * l^2 / 12", "e·l²/12")).bodies["arm"].inertia == 1.5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ϕ - e", "l*cos(alpha)", "15 radians: for degrees, write cos(radians(alpha))"),
        ("alpha = 15", 'alpha = "pi/12"', "counts as 0.523599°: for that many radians, give 30"),
    ],
)
def test_mixed_up_degrees_and_radians_are_pointed_out(old, new, message):
    with pytest.warns(fb.FourBarWarning, match=re.escape(message)):
        parse(ARM.replace(old, new, 1))


def test_a_key_of_the_file_is_not_taken_for_a_flag(cli, tmp_path):
    (tmp_path / "arm.toml").write_text(ARM + 'at = ["2l", 0]', encoding="utf-8")
    assert "bodies.arm: at: cannot read the formula '2l'" in cli("simulate arm.toml").err


def test_a_machine_has_no_parameters():
    with pytest.raises(fb.FourBarError, match="there is no parameter 'T'"):
        fb.Machine(fb.FourBar(4, 1, 3, 3), loads=[mb.Torque("rocker", "T")])


def test_simulate_takes_other_values(cli, tmp_path):
    (tmp_path / "arm.toml").write_text(ARM, encoding="utf-8")
    ran = cli("simulate arm.toml --steps 1 --json --set alpha=20 --set lambda=l/2")
    assert ran.json["bodies"]["arm"]["degrees"][0] == pytest.approx(40)
    assert ran.json["bodies"]["arm"]["velocity"][0] == pytest.approx(1.5)
    for setting, message in (("alpah=1", "did you mean 'alpha'"), ("l", "as in a1=0.2")):
        ran = cli("simulate arm.toml --set", setting)
        assert ran.code == 2 and message in ran.err
