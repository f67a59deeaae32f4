"""The numbers beside a derivation: the numeric solver's motion, and the unknowns measured on it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from fourbar import multibody as mb
from fourbar.arrays import TURN, Floats, dot
from fourbar.errors import AssemblyError, FourBarError
from fourbar.multibody.constraints import Layout
from fourbar.multibody.drivers import Driver
from fourbar.symbolic.letters import Letters, measure

# Shares of a turn: a few near the start, and then in even steps.
_TIMES = np.append(np.geomspace(0.002, 0.02, 3), np.linspace(0.037, 0.99, 24))


class Measure(NamedTuple):
    """The angle of the body q to the body p; or a measure of the way from the point p to q."""

    kind: Literal["turn", "x", "y", "direction", "distance", "slide"]
    p: str
    q: str
    line: Sequence[str] = ()  # along which a slide is measured

    def of(self, motion: mb.Motion) -> Floats:
        """Its values along a motion."""
        if self.kind in ("x", "y"):
            return motion.body(self.q).origin.position[..., "xy".index(self.kind)]
        gap = measure(motion, self.q) - measure(motion, self.p)
        if self.kind == "slide":
            return dot(np.exp(1j * Measure("direction", *self.line[:2]).of(motion)), gap)  # type: ignore[arg-type]
        if self.kind == "direction":
            return np.unwrap(np.angle(gap))
        return abs(gap) if self.kind == "distance" else gap


def first_value(driver: Driver) -> float:
    """A driver's angle or length at the start."""
    return float(driver.follow(np.zeros(1))[0, 0])


def steady(driver: Driver, speed: float) -> Driver:
    """A driver that holds on at this speed. It starts as before, and the same way, for `side`."""
    _, rate, second = driver.follow(np.zeros(1))[:, 0]
    velocity = -speed if (rate or second) < 0 else speed
    start: dict[str, Any] = {driver.rows[0]: first_value(driver)}
    return replace(driver, velocity=velocity, acceleration=0.0, law=None, release=False, **start)


def sample_motion(letters: Letters, freedoms: int) -> tuple[mb.Motion, int]:
    """States from as far as the drivers go in a turn each way, and the index of the start."""
    mechanism, start = letters.mechanism, letters.start.coordinates
    states = {-1: start[:0], 1: start[:0]}
    stroke = 4 * Layout(mechanism).unit
    # Unlike speeds keep several drivers from moving as one.
    drivers = [
        steady(driver, (TURN if driver.angular else stroke) / np.sqrt(i))
        for i, driver in enumerate(mechanism.drivers, 1)
    ]
    for way in (1, -1) if len(drivers) == freedoms else ():
        with suppress(FourBarError):  # From a dead point, only one way is open.
            try:
                motion = mb.kinematics(replace(mechanism, drivers=drivers), way * _TIMES)
                states[way] = motion.coordinates
            except AssemblyError as lock:
                states[way] = lock.motion.coordinates if lock.motion else start[:0]
    q = np.vstack([states[-1][::-1], start, states[1]])
    return mb.Motion(mechanism, np.arange(float(len(q))), q, 0 * q, 0 * q), len(states[-1])
