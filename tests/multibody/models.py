"""Mechanisms for the tests and the benchmark."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np

from fourbar import multibody as mb
from fourbar.files.mechanism_toml import mechanism_from_toml

GALLERY = Path(__file__).parents[2] / "gallery" / "mechanisms"
NAMES = sorted(path.stem for path in GALLERY.glob("*.toml"))


def text_of(name):
    return (GALLERY / f"{name}.toml").read_text(encoding="utf-8")


def parse(text):
    return mechanism_from_toml(tomllib.loads(text), "it.toml")


def example(name):
    return parse(text_of(name))


def driven_by(mechanism, *drivers):
    return replace(mechanism, drivers=drivers)


def bar(length, angle=0.0, at=(0, 0), mass=0.0):
    """A uniform rod from S to E."""
    points = {"S": (0, 0), "E": (length, 0)}
    inertia = mass * length**2 / 12
    return mb.Body(points, angle=angle, at=at, mass=mass, center=(length / 2, 0), inertia=inertia)


def pins(*chains):
    """Revolute joints, each from a string of points."""
    return [mb.Revolute(points.split()) for points in chains]


def four_bar(ground, crank, coupler, rocker, angles, *drivers, mass=0.0, **more):
    """`angles` are the guesses for crank, coupler and rocker. The crank turns at 1 by default."""
    links = zip(("crank", "coupler", "rocker"), (crank, coupler, rocker), angles, strict=True)
    return mb.Mechanism(
        ground={"A": (0, 0), "B": (ground, 0)},
        bodies={name: bar(length, angle, mass=mass) for name, length, angle in links},
        joints=pins(
            "ground.A crank.S", "crank.E coupler.S", "coupler.E rocker.E", "rocker.S ground.B"
        ),
        drivers=drivers or [mb.AngleDriver("crank", angles[0], velocity=1)],
        **more,
    )


def parallel_cranks(count, angle=1.0, mass=0.0, release=False, **more):
    """Equal cranks under one coupler: each after the second adds a redundant constraint."""
    cranks = {f"crank{i}": bar(1, angle, (i, 0), mass) for i in range(count)}
    points = {f"P{i}": (i, 0) for i in range(count)}
    coupler = mb.Body(points, at=(np.cos(angle), np.sin(angle)), mass=mass)
    return mb.Mechanism(
        ground=points,
        bodies=cranks | {"coupler": coupler},
        joints=pins(
            *(f"crank{i}.S ground.P{i}" for i in range(count)),
            *(f"crank{i}.E coupler.P{i}" for i in range(count)),
        ),
        drivers=[mb.AngleDriver("crank0", angle, velocity=1, release=release)],
        **more,
    )


def chain(loops, mass=0.0):
    """A crank-rocker, whose rocker swings a row of others through parallelograms."""
    bodies = {"arm0": bar(1, 1.5, mass=mass)}
    joints = pins("ground.P0 arm0.S")
    for i in range(1, loops + 1):
        bodies[f"link{i}"] = bar(4, 0.5 * (i == 1), (4 * i - 4, 3), mass)
        bodies[f"arm{i}"] = bar(3, 1.6, (4 * i, 0), mass)
        joints += pins(f"arm{i - 1}.E link{i}.S", f"link{i}.E arm{i}.E", f"arm{i}.S ground.P{i}")
    return mb.Mechanism(
        ground={f"P{i}": (4 * i, 0) for i in range(loops + 1)},
        bodies=bodies,
        joints=joints,
        drivers=[mb.AngleDriver("arm0", 1.5, velocity=1)],
    )


def rescaled(mechanism, unit, shift=0.0):
    """The same mechanism in another unit of length, moved by `shift` in x and in y."""

    def scaled(thing):
        powers = dict.fromkeys(["length", "radius", "radii", "at"], 1)
        if isinstance(thing, mb.Body):
            powers |= {"center": 1, "inertia": 2}
        if isinstance(thing, mb.DistanceDriver):
            powers |= {"velocity": 1, "acceleration": 1}
        powers["value"] = 2 if isinstance(thing, mb.Torque) else 1
        values = {
            k: np.multiply(x, unit ** powers[k]) for k, x in vars(thing).items() if k in powers
        }
        if isinstance(thing, mb.Body):
            values["points"] = {k: np.multiply(x, unit) for k, x in thing.points.items()}
            values["at"] += shift
        return replace(thing, **values)

    return replace(
        mechanism,
        ground={name: np.multiply(xy, unit) + shift for name, xy in mechanism.ground.items()},
        bodies={name: scaled(body) for name, body in mechanism.bodies.items()},
        gravity=np.multiply(mechanism.gravity, unit),
        **{k: list(map(scaled, getattr(mechanism, k))) for k in ("joints", "drivers", "loads")},
    )
