"""Crossing a change point, where two motions meet and the Jacobian loses rank.

At a distance δ from one, a rounding error ε grows to ε/δ in position, ε/δ² in velocity and
ε/δ³ in acceleration. The motion itself is smooth there, so a polynomial through solutions on
either side keeps the digits that a direct solution loses. It also tells a change point from a
near miss, whose motion turns sharply aside: only the first lets the polynomial close the joints.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from fourbar.arrays import Floats
from fourbar.multibody.newton import newton
from fourbar.multibody.system import System

# An even number of Chebyshev points, so that none falls on the change point in the middle.
_COUNT = 20
_POINTS = chebyshev.chebpts1(_COUNT)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _COUNT - 1))
_BETWEEN = chebyshev.chebpts2(_COUNT + 1)
# Dimensions that miss a change point by this share of the size, or less, are taken to have it.
_MISS = 1e-12


class Bridge(NamedTuple):
    """The motion from `middle − half` to `middle + half`."""

    middle: float
    half: float
    series: Floats  # 3 × terms × coordinates

    @classmethod
    def through(cls, middle: float, half: float, jets: Floats) -> "Bridge":
        """The bridge through the jets at `supports(middle, half)`."""
        return cls(middle, half, _TO_SERIES @ jets)

    def at(self, s: Floats) -> Floats:
        """The jets at s."""
        return chebyshev.chebvander((s - self.middle) / self.half, _COUNT - 1) @ self.series

    def error(self) -> float:
        """About the relative error of the acceleration, from the last terms of its series."""
        _, v, a = abs(self.series)
        return float(a[-3:].max() / (a.max() + v.max() ** 2))


def supports(middle: float, half: float) -> Floats:
    """Where a bridge needs solutions."""
    return middle + half * _POINTS


def build(
    system: System,
    schedule: Callable[[Floats], Floats],
    guess: Callable[[Floats], Floats],
    first: float,
    last: float,
) -> Bridge | None:
    """The bridge over a change point in or near a step, if there is one.

    `schedule` gives the drivers' targets along the path, and `guess` the rough states.
    """
    middle, reach = (first + last) / 2, abs(last - first)
    for width in (reach, reach / 10):
        s = middle + width * np.linspace(-1, 1, 21)
        volume = system.pattern.factor(system.jacobian(system.field(guess(s)))).log_volume()
        inner = volume[1:-1]
        dips = np.flatnonzero((inner <= volume[:-2]) & (inner <= volume[2:]))
        if not len(dips):
            return None
        middle = float(s[1 + dips[inner[dips].argmin()]])

    best = None
    for half in reach * 0.6 ** np.arange(6):
        s = supports(middle, half)
        rough = best.at(s)[0] if best else guess(s)
        jets, closed, _ = newton(system, rough, schedule(s))
        if not closed.all() or abs(jets[0] - rough).max() > 0.05 * np.ptp(rough, axis=0).max():
            continue
        bridge = Bridge.through(middle, half, jets)
        if best and bridge.error() > best.error():
            break
        if _closes(system, schedule, bridge):
            best = bridge
            if bridge.error() < 1e-11:
                break
    return best


def _closes(system: System, schedule: Callable[[Floats], Floats], bridge: Bridge) -> bool:
    s = bridge.middle + bridge.half * _BETWEEN
    q = bridge.at(s)[0]
    gaps = system.constraints(system.field(q)) - schedule(s)[0]
    return bool(abs(gaps).max() <= _MISS + 1e-14 * abs(q).max())
