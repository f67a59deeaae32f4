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
from fourbar.multibody.newton import hermite, newton
from fourbar.multibody.system import System

# An even number of Chebyshev points, so that none falls on the change point in the middle.
_POINTS, _BETWEEN = chebyshev.chebpts1(20), chebyshev.chebpts2(21)
_DEGREE = 27
# Dimensions that miss a change point by this share of the size, or less, are taken to have it.
_MISS = 1e-12
_GOOD = 1e-13  # a misfit that needs no bettering

# One polynomial is fitted to positions, velocities and accelerations together, each trusted
# as far as its error allows. That is a hundred times better than fitting the three apart.
_DERIVATIVES = np.array(
    [np.pad(chebyshev.chebder(np.eye(_DEGREE + 1), k), ((0, k), (0, 0))) for k in range(3)]
)
_TRUST = np.concatenate([abs(_POINTS), _POINTS**2, abs(_POINTS) ** 3 / 2])[:, None]
_DESIGN = _TRUST * np.vstack(chebyshev.chebvander(_POINTS, _DEGREE) @ _DERIVATIVES)
_FIT = np.linalg.pinv(_DESIGN)


class Bridge(NamedTuple):
    """The motion from `middle − half` to `middle + half`."""

    middle: float
    half: float
    series: Floats  # 3 × terms × coordinates
    error: float  # the fit's misfit, as a share of the acceleration

    @classmethod
    def through(cls, middle: float, half: float, jets: Floats) -> "Bridge":
        """The bridge through the jets at `supports(middle, half)`."""
        scales = half ** np.arange(3.0)[:, None, None]
        data, mean = jets * scales, jets[0].mean(axis=0)
        data[0] -= mean
        weighted = _TRUST * data.reshape(-1, data.shape[2])
        terms = _FIT @ weighted
        terms += _FIT @ (weighted - _DESIGN @ terms)  # This takes back the fit's own rounding.
        misfit = abs(_DESIGN @ terms - weighted).max()
        series = _DERIVATIVES @ terms / scales
        series[0, 0] += mean
        return cls(middle, half, series, misfit / (abs(data[2]).max() + abs(data[1]).max() ** 2))

    def at(self, s: Floats) -> Floats:
        """The jets at s."""
        return chebyshev.chebvander((s - self.middle) / self.half, _DEGREE) @ self.series

    def carried_to(self, s: Floats) -> Floats:
        """Rough states at s. Beyond the ends, a low degree strays less than the series."""
        ends = self.middle + self.half * np.array([-1.0, 1.0])
        jets = self.at(ends)
        return hermite(s, ends[:1], ends[1:], jets[:, :1], jets[:, 1:])


def supports(middle: float, half: float) -> Floats:
    """Where a bridge needs solutions."""
    return middle + half * _POINTS


def build(
    system: System,
    schedule: Callable[[Floats], Floats],
    guess: Callable[[Floats], Floats],
    step: tuple[float, float],
    widest: float,
) -> Bridge | None:
    """The bridge over a change point in or near a step, if there is one.

    `schedule` gives the drivers' targets along the path, and `guess` the rough states.
    """
    middle, reach = sum(step) / 2, abs(step[1] - step[0])
    for width in (reach, reach / 10):
        s = middle + width * np.linspace(-1, 1, 21)
        volume = system.pattern.factor(system.jacobian(system.field(guess(s)))).log_volume()
        inner = volume[1:-1]
        dips = np.flatnonzero((inner <= volume[:-2]) & (inner <= volume[2:]))
        if not len(dips):
            return None
        middle = float(s[1 + dips[inner[dips].argmin()]])

    def attempt(half: float, known: Bridge | None) -> Bridge | None:
        s = supports(middle, half)
        rough = known.carried_to(s) if known else guess(s)
        jets, closed, _ = newton(system, rough, schedule(s))
        if not closed.all() or abs(jets[0] - rough).max() > 0.05 * np.ptp(rough, axis=0).max():
            return None
        bridge = Bridge.through(middle, half, jets)
        return bridge if _closes(system, schedule, bridge) else None

    best = attempt(reach, None) or attempt(0.6 * reach, None)
    # A wider bridge has less noise in its supports, and a narrower one fits a sharper bend.
    for factor in (1.7, 0.65):
        while best and best.error > _GOOD and best.half * factor <= widest:
            other = attempt(best.half * factor, best)
            if not other or other.error >= best.error:
                break
            best = other
    return best


def _closes(system: System, schedule: Callable[[Floats], Floats], bridge: Bridge) -> bool:
    s = bridge.middle + bridge.half * _BETWEEN
    q = bridge.at(s)[0]
    gaps = system.constraints(system.field(q)) - schedule(s)[0]
    return bool(abs(gaps).max() <= _MISS + 1e-14 * abs(q).max())
