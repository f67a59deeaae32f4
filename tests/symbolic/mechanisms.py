"""The mechanisms that are derived: the gallery's, and others that try each joint and load."""

from dataclasses import replace

import numpy as np

import fourbar as fb
from fourbar import multibody as mb
from tests.multibody.models import GALLERY, NAMES, bar, example, parallel_cranks, parse, pins

EXERCISES = sorted((GALLERY.parent / "exercises").glob("*.toml"))
AS_EXERCISES = [path.stem[2:] for path in EXERCISES]  # The gallery has these in numbers too.

# Its parameters have the names of Python's and sympy's own things, and of its coordinates.
AWKWARD = """
name = "50% of <b> & $x_1$ \\\\input{é}"
gravity = [0, "-gamma"]
joints = [
  { type = "revolute", name = "main pin #1", points = ["a_b.O", "ground.O"] },
  { type = "rod", points = ["a_b.A", "block.B"], length = "lambda" },
  { type = "slider", point = "block.B", line = ["ground.L", "ground.R"], degrees = "alpha" },
]
drivers = [{ type = "angle", body = "a_b", degrees = "beta", velocity = "t", acceleration = "S" }]
loads = [
  { type = "torsion-spring", body = "a_b", stiffness = "E*I/lambda", degrees = "N", damping = "M" },
  { type = "force", point = "block.B", value = ["phi1", "Q"], resisting = true },
]

[parameters]
lambda = "3*x_1"
x_1 = 0.5
x1 = 0.1
E = 2
I = 3
N = 10
S = 0.5
Q = 4
M = 0.2
t = 2
phi1 = 3
gamma = 9.81
alpha = 20
beta = "2*N"
"длина" = 2

[ground]
points = { O = [0, 0], L = [0, "x1"], R = ["cos(radians(alpha))", "x1 + sin(radians(alpha))"] }

[bodies.a_b]
points = { O = [0, 0], A = ["x_1", 0] }
mass = "длина"
center = ["x_1/2", "x1"]
inertia = "(E + I)*(E - x1)*(N + S)*(Q + M)*(t + phi1)/1000 + abs(log10(S))"

[bodies.block]
points = { B = [0, 0] }
at = [2, 0.7]
mass = 1.5
"""


def heavy(mechanism, *loads):
    """With masses off the bodies' origins, gravity and more loads."""
    bodies = {
        name: replace(body, mass=1 + i, center=(0.25, 0.1 * (i % 2)), inertia=0.2)
        for i, (name, body) in enumerate(mechanism.bodies.items())
    }
    return replace(mechanism, bodies=bodies, gravity=(0, -10), loads=[*mechanism.loads, *loads])


def loaded():
    """A slider-crank under every kind of load."""
    ends = ["ground.X", "rod.B"], ["ground.X", "crank.A"]
    return heavy(
        example("slider-crank"),
        mb.Spring(ends[0], stiffness=3, length=2, damping=0.5),
        mb.Spring(ends[1], stiffness=3, length=1.5, damping=0.5, pull_only=True),
        mb.Spring(ends[1], stiffness=2, length=1.4, pull_only=True),
        mb.TorsionSpring("rod", stiffness=2, angle=0.3, damping=0.1, relative_to="crank"),
        mb.Spring(["piston.B", "ground.O"], stiffness=1, length=5, damping=0.2),
        mb.Torque("rod", 2),
        mb.Torque("rod", -2, resisting=True),
        mb.Force("crank.A", (3, 4), resisting=True),
        mb.Force("piston.B", (3, 0), resisting=True),
        mb.Force("rod.A", (1, 2)),
        mb.Actuator(ends[1], 7),
    )


def boom():
    """A cylinder that is no body, on a boom with an askew slot that drives a lever."""
    return mb.Mechanism(
        ground={"O": (0, 0), "C": (1, -1), "Q": (3, 0)},
        bodies={
            "boom": mb.Body({"O": (0, 0), "D": (2, 0.3), "U": (1, 0.1), "V": (4, 0.5)}, angle=0.3),
            "lever": bar(1.8, 1.0, (3, 0)),
        },
        joints=[
            *pins("boom.O ground.O", "lever.S ground.Q"),
            mb.Slot("lever.E", ["boom.U", "boom.V"]),
        ],
        drivers=[mb.DistanceDriver(["ground.C", "boom.D"], 2, velocity=0.1, acceleration=0.2)],
    )


def geared_five_bar():
    return mb.Mechanism(
        ground={"O": (0, 0), "Q": (1.8, 2.4)},
        bodies={"a": bar(0.6), "b": bar(4, 0.2), "c": bar(3.5, -0.6), "d": bar(0.5, 1, (1.8, 2.4))},
        joints=[
            *pins("a.S ground.O", "a.E b.S", "b.E c.E", "c.S d.E", "d.S ground.Q"),
            mb.Gear(["a.S", "d.S"], [1, 2], phase=0.5),
        ],
        drivers=[mb.AngleDriver("a", 0.4, velocity=1)],
    )


def ring_gear():
    """A planet in a fixed ring, whose motor rides on the carrier."""
    return mb.Mechanism(
        ground={"O": (0, 0)},
        bodies={"carrier": bar(2), "planet": bar(1, 0, (2, 0))},
        joints=[
            *pins("carrier.S ground.O", "carrier.E planet.S"),
            mb.Gear(["ground.O", "planet.S"], [3, 1], internal=True),
        ],
        drivers=[mb.AngleDriver("planet", 0, velocity=2, relative_to="carrier")],
    )


def swinging_rack():
    """A pinion on the ground rolls along a rack that a crank pushes and swings."""
    line = ["rack.S", "rack.E"]
    return mb.Mechanism(
        ground={"O": (0, 0), "Q": (3, 0)},
        bodies={
            "crank": bar(1, 1),
            "rack": mb.Body({"S": (0, 0), "E": (4, 0), "U": (0, -0.5), "V": (1, -0.5)}, angle=-0.1),
            "pinion": bar(0.5, 0, (3, 0)),
        },
        joints=[
            *pins("crank.S ground.O", "crank.E rack.S", "pinion.S ground.Q"),
            mb.Slot("pinion.S", ["rack.U", "rack.V"]),
            mb.Rack("pinion.S", 0.5, line, phase=0.2),
        ],
        drivers=[mb.AngleDriver("crank", 1, velocity=1)],
    )


def trammel():
    return mb.Mechanism(
        ground={"O": (0, 0), "X": (1, 0), "Y": (0, 1)},
        bodies={"ladder": bar(2, 2.2, (1.2, 0))},
        joints=[
            mb.Slot("ladder.S", ["ground.O", "ground.X"]),
            mb.Slot("ladder.E", ["ground.O", "ground.Y"]),
        ],
        drivers=[mb.AngleDriver("ladder", law=lambda t: (2.2 + np.sin(t), np.cos(t), -np.sin(t)))],
    )


def wheel():
    """It rolls down a slope that is given by its angle, against a spring along the slope."""
    down = {"X": ("cos(radians(alpha))", "-sin(radians(alpha))")}
    above = {"U": ("r*sin(radians(alpha))", "r*cos(radians(alpha))")}
    above["V"] = tuple(f"{a} + {b}" for a, b in zip(above["U"], down["X"], strict=True))
    return mb.Mechanism(
        ground={"O": (0, 0), **down, **above},
        bodies={"wheel": mb.Body({"C": (0, 0)}, at=(1.1, 0.1), angle=-2, mass="m", inertia=0.1)},
        joints=[
            mb.Slot("wheel.C", ["ground.U", "ground.V"]),
            mb.Rack("wheel.C", "r", ["ground.O", "ground.X"], phase=0),
        ],
        drivers=[mb.AngleDriver("wheel", -2, release=True)],
        loads=[mb.Spring(["ground.U", "wheel.C"], stiffness=3, length=0.5)],
        gravity=(0, -10),
        parameters={"alpha": 20, "r": 0.5, "m": 2},
    )


def double_pendulum():
    return mb.Mechanism(
        ground={"O": (0, 0)},
        bodies={"upper": bar(1, -1, mass=2), "lower": bar(1, -0.5, (0.5, -0.8), mass=1)},
        joints=pins("upper.S ground.O", "upper.E lower.S"),
        gravity=(0, -10),
    )


MECHANISMS = {
    **{path.stem: lambda path=path: fb.load(path) for path in EXERCISES},
    **{name: lambda name=name: heavy(example(name)) for name in NAMES if name not in AS_EXERCISES},
    "awkward": lambda: parse(AWKWARD),
    "loaded": loaded,
    "wheel": wheel,
    "parallel cranks": lambda: heavy(parallel_cranks(3)),
    "double pendulum": double_pendulum,
    **{
        make.__name__: lambda make=make: heavy(make())
        for make in (boom, geared_five_bar, ring_gear, swinging_rack, trammel)
    },
}
