"""Position, velocity and acceleration where the drivers leave no freedom."""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import Bools, Floats
from fourbar.multibody.assembly import CLOSED
from fourbar.multibody.linear import Factors
from fourbar.multibody.system import System


class Solved(NamedTuple):
    """`jet` holds q and its two derivatives, shaped 3 × states × coordinates."""

    jet: Floats
    closed: Bools
    factors: Factors


def newton(system: System, q: Floats, targets: Floats, settled: float = 1e-8) -> Solved:
    """Newton's method from the states q, then Φ_q·q̇ = −Φ_t and Φ_q·q̈ = γ.

    It stops after a step below `settled`, which leaves a gap of about its square.
    """
    rounding = 2e-15 * (1 + abs(q).max(axis=1))
    done, last = np.zeros(len(q), bool), np.inf
    for round in range(12):
        field = system.field(q)
        gaps = system.constraints(field) - targets[0]
        factors = system.pattern.factor(system.jacobian(field))
        worst = abs(gaps).max(axis=1)
        if done.all() or round == 11:
            break
        step = factors.solve(gaps)
        size = abs(step).max(axis=1)
        done = (size <= settled) | (worst <= rounding)
        if len(q) == 1 and not done[0] and not size[0] < last:
            break
        q, last = q - step, size[0]
    v = factors.solve(targets[1])
    a = factors.solve(system.gamma(system.field(q, v)) + targets[2])
    return Solved(np.array([q, v, a]), done & (worst <= CLOSED + 100 * rounding), factors)


def hermite(s: Floats, s0: Floats, s1: Floats, jet0: Floats, jet1: Floats) -> Floats:
    """The quintic through two jets, at s."""
    h = np.reshape(s1 - s0, (-1, 1))
    x = np.reshape(s - s0, (-1, 1)) / h

    def half(jet: Floats, x: Floats, h: Floats) -> Floats:
        q, v, a = jet
        return (1 - x) ** 3 * (
            q * (1 + 3 * x + 6 * x * x) + v * (h * x * (1 + 3 * x)) + a * ((h * x) ** 2 / 2)
        )

    return half(jet0, x, h) + half(jet1, 1 - x, -h)
