"""The drivers. Each makes one measure z(q) of the mechanism follow a law of time:

    Φ = z(q) − law(t) = 0

This is the only way that time enters Φ. So −Φ_t is the law's velocity, and the law's
acceleration adds to γ.
"""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from fourbar.arrays import Bools, Floats
from fourbar.errors import FourBarError, Parameter
from fourbar.multibody.entries import (
    GROUND,
    BodyName,
    Flag,
    Marker,
    Number,
    OptionalLength,
    OptionalNumber,
    TwoPoints,
)
from fourbar.multibody.joints import (
    Constraint,
    JacobianRows,
    Rows,
    separation,
    separation_gamma,
    separation_jacobian,
)

# A law from Python is looked at this often, at least, over the asked span of time.
LAW_SAMPLES = 1000


@dataclass(frozen=True)
class Driver(Constraint):
    """z = start + velocity·t + acceleration·t²/2, or else `law(t)` gives z, ż and z̈.

    With `release`, the driver sets the position and velocity at t = 0 and then lets go.
    Its `constraint` is z(q) alone: the solver subtracts the law.
    """

    types: ClassVar[dict[str, Any]] = {}

    _: KW_ONLY
    velocity: Number = 0.0
    acceleration: Number = 0.0
    law: Callable[[float], Sequence[float]] | None = None
    release: Flag = False

    def __post_init__(self) -> None:
        super().__post_init__()
        key = self.rows[0]
        if self.law is None:
            if self.start is None:
                raise FourBarError(
                    "a driver needs the ", Parameter(key), " at which it starts, or a law"
                )
        elif not callable(self.law):
            raise FourBarError(
                Parameter("law"), " must be a Python function of time; a file cannot hold one"
            )
        elif self.start is not None or self.velocity or self.acceleration:
            raise FourBarError(
                f"a law gives the {key} and its rates", remedy="leave those out", parameter="law"
            )

    @property
    def start(self) -> Any:
        """The angle or length at t = 0, unless a law gives it."""
        return getattr(self, self.rows[0])

    @property
    def angular(self) -> bool:
        """Whether z is an angle."""
        return self.rows == ("angle",)

    def describe(self, value: float) -> str:
        """A value of z, in words."""
        return f"{math.degrees(value):.2f}°" if self.angular else f"length {value:.6g}"

    def follow(self, t: Floats) -> Floats:
        """z, ż and z̈ at the times t, shaped 3 × times."""
        if self.law is not None:
            return np.array([self._call_law(time) for time in t.tolist()]).reshape(-1, 3).T
        rate = self.velocity + self.acceleration * t
        value = self.start + (self.velocity + rate) / 2 * t
        return np.array([value, rate, np.full(t.shape, self.acceleration)])

    def _call_law(self, time: float) -> tuple[float, float, float]:
        answer = self.law(time)  # type: ignore[misc]
        try:
            value, rate, second = map(float, answer)
            if math.isfinite(value + rate + second):
                return value, rate, second
        except (TypeError, ValueError):
            pass
        raise FourBarError(
            f"a driver's law must give three finite numbers: the {self.rows[0]}, its velocity "
            f"and its acceleration. At t = {time:g} it gave {reprlib.repr(answer)}",
            parameter="law",
        )

    def check_law(self, first: float, last: float) -> None:
        """Refuse a law whose rates are not its derivatives, as when a factor is forgotten."""
        if self.law is None or first == last:
            return
        # Steps of the golden ratio spread evenly, and keep in time with no period of the law.
        t = first + (last - first) * ((np.arange(1, 33) * 0.6180339887) % 1)
        # A rate is wrong if it misses the central difference at every one of three step sizes.
        wrong = np.ones((2, len(t)), bool)
        for h in (last - first) * np.array([1e-4, 1e-6, 1e-8]):
            before, at, after = (self.follow(t + shift) for shift in (-h, 0, h))
            slope = (after - before)[:2] / (2 * h)
            noise = 1e-14 * abs(at[:2]) / h + 1e-6 * abs(at[1:]).max(axis=1, keepdims=True)
            wrong &= abs(slope - at[1:]) > 1e-3 * abs(slope) + noise
        for order, word in enumerate(("velocity", "acceleration")):
            if wrong[order].sum() > 1:  # One sample may have met a corner of the law.
                i = wrong[order].argmax()
                raise FourBarError(
                    f"at t = {t[i]:.6g} its law gives the {word} {at[order + 1, i]:.6g}, but the "
                    f"derivative there is {slope[order, i]:.4g}",
                    remedy="mend the law",
                    parameter="law",
                )

    def turning_times(self, end: float) -> Floats:
        """Times from 0 to `end`, in that order, between which z runs one way."""
        if self.law is None:
            turn = -self.velocity / self.acceleration if self.acceleration else 0.0
            return np.array([0, turn, end] if min(0, end) < turn < max(0, end) else [0, end])
        t = np.linspace(0, end, LAW_SAMPLES + 1)
        sign = np.sign(self.follow(t)[1])
        turns = np.flatnonzero(sign[:-1] * sign[1:] < 0)
        found = bisect(lambda x: self.follow(x)[1] * sign[turns] > 0, t[turns], t[turns + 1])
        return np.insert(t, turns + 1, found)


@dataclass(frozen=True)
class AngleDriver(Driver):
    """Turns a body, from `angle`, relative to another body or to the ground.

    Args:
        body: The name of the body that it turns.
        angle: The angle at t = 0, in radians, counter-clockwise.
        velocity, acceleration: Its rates at t = 0, in radians per time and per time².
        law: In place of those three, a function of time that gives the angle and its two rates.
        release: Whether the driver only sets the start, and lets go at t = 0.
        name: What messages and results call it. By default, "driver 1" and so on.
        relative_to: The name of the body that carries the motor.

    >>> motor = AngleDriver("crank", 0, velocity=10, name="motor")
    >>> wiper = AngleDriver("crank", law=lambda t: (math.sin(t), math.cos(t), -math.sin(t)))
    """

    type = "angle"
    rows = ("angle",)

    body: BodyName
    angle: OptionalNumber = None
    _: KW_ONLY
    relative_to: BodyName = GROUND

    def markers(self) -> list[tuple[str, ...]]:
        return [(self.body, self.relative_to)]

    @staticmethod
    def constraint(body: Marker, base: Marker) -> Rows:
        return [body.angle - base.angle]

    @staticmethod
    def jacobian(body: Marker, base: Marker) -> JacobianRows:
        return [[(0, 1), (0, -1)]]

    @staticmethod
    def gamma(body: Marker, base: Marker) -> Rows:
        return [0]


@dataclass(frozen=True)
class DistanceDriver(Driver):
    """Sets the distance between two points, from `length`, as a cylinder does.

    Args:
        points: The two points, each as "body.point".
        length: Their distance at t = 0.
        velocity, acceleration: Its rates at t = 0, in length per time and per time².
        law: In place of those three, a function of time that gives the length and its two rates.
        release: Whether the driver only sets the start, and lets go at t = 0.
        name: What messages and results call it. By default, "driver 1" and so on.

    >>> cylinder = DistanceDriver(["ground.C", "boom.D"], 1.5, velocity=0.1)
    """

    type = "distance"
    rows = ("length",)

    points: TwoPoints
    length: OptionalLength = None

    def markers(self) -> list[tuple[str, ...]]:
        return [tuple(self.points)]

    def lengths(self) -> Sequence[float]:
        return (abs(self.follow(np.zeros(1))[0, 0]),)

    @staticmethod
    def constraint(p: Marker, q: Marker) -> Rows:
        return [separation(p, q)[0]]

    jacobian = staticmethod(separation_jacobian)
    gamma = staticmethod(separation_gamma)


def bisect(holds: Callable[[Floats], Bools], inside: Floats, outside: Floats) -> Floats:
    """The last values, on the way from `inside` to `outside`, at which something holds."""
    for _ in range(60):
        middle = (inside + outside) / 2
        good = holds(middle)
        inside, outside = np.where(good, middle, inside), np.where(good, outside, middle)
    return inside
