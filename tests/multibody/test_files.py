import copy
import csv
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import fourbar as fb
from fourbar import multibody as mb
from fourbar.plot import mechanisms
from tests.multibody.models import GALLERY, NAMES, bar, chain, driven_by, example, parse, text_of


@pytest.mark.parametrize("name", NAMES)
def test_saving_and_loading_change_nothing(name, tmp_path):
    mechanism = fb.load(GALLERY / f"{name}.toml")
    fb.save(mechanism, tmp_path / "copy.toml")
    assert fb.load(tmp_path / "copy.toml") == mechanism


def test_odd_names_and_the_other_loads_survive(tmp_path):
    name = '_$x^ "é"\n'
    mechanism = mb.Mechanism(
        name=name,
        ground={"O": (0, 1e-30)},
        bodies={name: bar(1e3, 0.5, mass=2)},
        joints=[mb.Revolute(["ground.O", f"{name}.S"], name=name)],
        loads=[
            mb.TorsionSpring(name, stiffness=1, angle=np.pi),
            mb.Actuator([f"{name}.E", "ground.O"], 1),
        ],
    )
    fb.save(mechanism, tmp_path / "odd.toml")
    assert fb.load(tmp_path / "odd.toml") == mechanism
    fb.save(mb.dynamics(mechanism, [0, 1]), tmp_path / "odd.png")


def test_a_mechanism_is_a_value():
    mechanism = example("shaper")
    assert len({mechanism, pickle.loads(pickle.dumps(mechanism)), copy.deepcopy(mechanism)}) == 1
    with pytest.raises(TypeError, match="read-only"):
        mechanism.bodies["crank"].points["A"] = (1, 1)


def test_a_law_cannot_be_saved(tmp_path):
    mechanism = driven_by(example("shaper"), mb.AngleDriver("crank", law=lambda t: (t, 1, 0)))
    with pytest.raises(fb.FourBarError, match="Python function"):
        fb.save(mechanism, tmp_path / "law.toml")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 3", "format 3, and this fourbar reads up to format 2"),
        ("format = 1", 'format = "1"', "format must be 1"),
        ("joints =", "joint =", "unknown key 'joint': did you mean 'joints'?"),
        ("velocity", "velocty", "driver 1 (angle): unknown key 'velocty': did you mean 'velocity'"),
        ("degrees = 70", "angle = 70", "bodies.lever: unknown key 'angle': did you mean 'degrees'"),
        ("degrees = 30,", "", "driver 1 (angle): add the missing 'degrees'"),
        ('"slot"', '"slott"', "joint 3: unknown type 'slott': did you mean 'slot'?"),
        ('type = "force", ', "", "load 1: add the missing 'type'"),
        ('"crank.A"', '"crank.B"', "joint 3 (slot): there is no point 'crank.B': the points of"),
        ('"crank.A"', '"crnk.A"', "joint 3 (slot): there is no body 'crnk': did you mean 'crank'"),
        ('"crank.A"', '"A"', "joint 3 (slot): point must name a body and its point"),
        ('"crank.A"', '"lever.B"', "joint 3 (slot): it joins lever to itself"),
        ('"ground.R"', '"crank.A"', "joint 5 (slot): line must be two points of one body"),
        ("R = [1,", "R = [0,", "joint 5 (slot): the line's two points are at one place"),
        (', "crank.O"]', "]", "joint 1 (revolute): points must list two or more"),
        ("mass = 3", "mass = -3", "bodies.crank: mass must be zero or more"),
        ("mass = 3", "mass = true", "bodies.crank: mass must be a real number"),
        ("mass = 3", "mass = nan", "bodies.crank: mass must be a finite number"),
        ("mass = 4", "loads = []", "bodies.link: move loads to the top"),
        ("A = [0.2, 0]", "A = [0.2]", "bodies.crank: point A must be a pair of numbers"),
        ("A = [0.2, 0]", "A = [[1], 0]", "bodies.crank: point A must be one number"),
        ("C = [0, -0.4]", "C = 3", "ground: point C must be a pair"),
        ("[bodies.link]", "[bodies.ground]", "no body may be named ground"),
        ('"force",', '"force", name = "motor",', "two entries are named 'motor'"),
        ("velocity = 6", "release = 1", "release must be true or false"),
        ("velocity = 6", 'law = "t"', "unknown key 'law'"),
        ("loads = [", "loads = [3, ", "load 1: expected a table"),
    ],
)
def test_a_bad_file_is_told_where(old, new, message):
    with pytest.raises(fb.FourBarError, match=re.escape(message)):
        mb.kinematics(parse(text_of("shaper").replace(old, new, 1)), 0)


def test_the_limit_on_size():
    with pytest.raises(fb.FourBarError, match="300 bodies at most"):
        chain(150)


def test_the_table(tmp_path):
    fb.save(mb.dynamics(example("shaper"), [0, 0.5]), tmp_path / "run.csv")
    with (tmp_path / "run.csv").open(encoding="utf-8-sig") as file:
        first, second = csv.DictReader(file)
    assert float(first["crank angle (deg)"]) == pytest.approx(30)
    assert float(second["link.D x velocity (length/s)"]) == pytest.approx(-0.1982589808)
    assert float(second["motor torque (force*length)"]) == pytest.approx(8.336917041)


@pytest.mark.parametrize("name", NAMES)
def test_a_drawing_has_a_pin_on_every_hinge_and_shows_them_all(name):
    mechanism = example(name)
    ax = fb.plot.mechanism(mechanism)
    pins = np.vstack([x.get_xydata() for x in ax.lines if x.get_markerfacecolor() == "white"])
    held = replace(mechanism, drivers=[replace(x, release=False) for x in mechanism.drivers])
    start = mb.kinematics(held, 0)
    for joint in (x for x in mechanism.joints if isinstance(x, mb.Revolute)):
        place = start.point(joint.points[0]).position
        assert abs(pins - place).sum(axis=1).min() < 1e-9
        assert ax.viewLim.contains(*place)


def test_the_histories_are_those_asked_for():
    motion = mb.kinematics(example("slider-crank"), [0.02, 0, 0.01])
    _, position, *_ = mechanisms.motion(motion, "piston.B").axes
    (line,) = position.lines
    assert list(line.get_xdata()) == [0, 0.01, 0.02]
    assert list(line.get_ydata()) == list(motion.point("piston.B").position[[1, 2, 0], 0])


def test_the_animation_moves(tmp_path):
    fb.save(mb.kinematics(example("planetary-gear"), np.linspace(0, 1, 5)), tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as film:
        assert film.n_frames == 5
