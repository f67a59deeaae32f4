"""A linkage's closed motions, each as a smooth function of a parameter t in [0, 2π).

A fully turning crank moves evenly with t. A rocking one follows θ = middle − half·cos t and
changes branch at each dead point, which leaves no gap there. At a change point the smooth
motion changes branch too: keeping it would draw a corner.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import (
    TURN,
    Complexes,
    Floats,
    Ints,
    Real,
    Values,
    frozen,
    pick,
    some,
)
from fourbar.errors import FourBarError, listed
from fourbar.kinematics.drawn import smooth_branch
from fourbar.kinematics.position import Loop, crank_limits, directions, half_angles, rocks

_BOTH_BRANCHES = np.array([[1.0], [-1.0]])
_REMEMBERED = 10_000  # the most samples of a full turn that are worth keeping


class Poses(NamedTuple):
    """Positions along a motion, in the linkage's own frame."""

    theta: Values
    sign: Values  # +1 on the open branch, −1 on the crossed
    U: Values  # the crank's direction
    T: Values  # the coupler's direction


def is_hinged(loop: Loop) -> Values:
    """Whether A can rest on B0 while coupler and rocker turn as one: a kite or a rhombus."""
    return (loop.ground_excess == 0) & (loop.coupler_excess == 0)


def has_change_point(loop: Loop) -> Values:
    """Whether all four links can lie on one line."""
    return (loop.inner_least == 0) | (loop.outer_least == 0)


def driven_count(loop: Loop) -> Values:
    """The number of closed motions in which the crank moves."""
    # At θ = 0, and again at θ = π, the crank passes freely, passes a flat position, or is stopped.
    # If it does the same at both there are two motions. Otherwise the branches join into one.
    near, far = loop.inner_least, loop.outer_least
    return 1 + (((near > 0) == (far > 0)) & ((near < 0) == (far < 0)))


def circuit_count(loop: Loop) -> Values:
    """The number of closed motions. The one with a resting crank, if any, comes last."""
    return driven_count(loop) + is_hinged(loop)


def require_curve(loop: Loop, curve: int) -> int:
    """Refuse the index of a motion that the linkage, or one of the batch, does not have."""
    curve = checks.count("curve", curve, least=0)
    counts = np.asarray(circuit_count(loop))
    if np.any(lacking := counts <= curve):
        index = checks.first(lacking)
        known = listed(map(str, range(counts[index])), "or")
        raise FourBarError(
            f"the linkage{checks.at_index(index)} has no curve {curve}",
            remedy=f"choose curve {known}",
            parameter="curve",
        )
    return curve


def crank_path(loop: Loop, curve: int | Ints, t: Real) -> tuple[Values, Values]:
    """θ, and the branch that the motion would be on but for its change points."""
    first_branch = 1.0 - 2.0 * (curve > 0)  # Curve 0 starts open, and curve 1 crossed.
    turning = t * (3 - driven_count(loop))  # A motion that has both branches takes two turns.
    if not some(rocking := rocks(loop)):
        return turning, first_branch
    near, far = crank_limits(loop)
    start = np.where(loop.inner_least < 0, near, -far)
    end = np.where(loop.outer_least < 0, far, TURN - near)
    if some(curve > 0):  # The second range is the first, mirrored in the ground line.
        start, end = np.where(curve > 0, TURN - end, start), np.where(curve > 0, TURN - start, end)
    # Weights that are exactly 0 and 1 at the ends, so that rounding cannot overshoot them.
    weight = (1 - np.cos(t)) / 2
    theta = np.where(rocking, start * (1 - weight) + end * weight, turning)
    return theta, np.where(rocking & (t % TURN >= np.pi), -first_branch, first_branch)


def poses(loop: Loop, curve: int | Ints, t: Real) -> Poses:
    """Motion number `curve` at parameters t. Both broadcast against a batch's loop.

    Every linkage must have such a motion: see `circuit_count`.
    """
    theta, sign = crank_path(loop, curve, t)
    resting = some(is_hinged(loop)) and curve >= driven_count(loop)
    if some(resting):
        theta = np.where(resting, 0.0, theta)
    S, C = half_angles(theta)
    sign = smooth_branch(loop, S, C, sign)
    U, T = directions(loop, S, C, sign)
    if some(resting):
        sign, T = np.where(resting, 1.0, sign), np.where(resting, np.exp(1j * t), T)
    return Poses(theta, sign, U, T)


def even_poses(loop: Loop, samples: int) -> list[Poses]:
    """Each motion of one linkage at even steps of t."""
    if loop.inner_least > 0 and loop.outer_least > 0 and samples <= _REMEMBERED:
        # The commonest case, a plain full turn on each branch, has the same angles every time.
        theta, S, C = _full_turn(samples)
        U, T = directions(loop, S, C, _BOTH_BRANCHES)
        theta = theta.copy()
        return [Poses(theta, 1.0, U, T[0]), Poses(theta, -1.0, U, T[1])]
    indices = np.arange(circuit_count(loop))
    at = poses(loop, indices[:, None], even_steps(samples))  # A row a curve, where they differ.
    return [Poses(*(x[i] if x.ndim > 1 else x for x in at)) for i in indices]


@functools.lru_cache(maxsize=8)
def _full_turn(samples: int) -> tuple[Floats, ...]:
    theta = even_steps(samples)
    return tuple(map(frozen, (theta, *half_angles(theta))))


def curve_of(loop: Loop, theta: Real, sign: Real) -> Values:
    """The index of the motion that has the crank moving through θ on branch `sign`."""
    # Curve 1 has side < 0. Of two full turns it is the crossed one, and of two crank ranges the
    # one below the ground line, where S·C < 0. A parallelogram's motions change branch as the
    # crank crosses that line, so there the product of both signs decides.
    side = pick(loop.inner_least < 0, 1.0, sign)
    if some(by_side := loop.inner_least <= 0):
        S, C = half_angles(theta)
        side = side * pick(by_side, S * C, 1.0)
    return 1 * ((driven_count(loop) == 2) & (side < 0))


def even_steps(samples: int) -> Floats:
    """Values of t at even steps, the first not repeated."""
    return np.arange(samples, dtype=float) * (TURN / samples)


def steps_by_motion(loop: Loop, curve: int, samples: int) -> Floats:
    """Values of t between which one linkage's crank and coupler turn about equally far.

    Near a kite the coupler swings half round while the crank hardly moves, and even steps
    of t would jump that part of the curve.
    """
    t, moved = refined_steps(lambda t: poses(loop, curve, t)[2:])
    travel = np.concatenate([[0.0], np.cumsum(moved)])
    return np.interp(np.arange(samples) * (travel[-1] / samples), travel, t)


def refined_steps(watched: Callable[[Floats], Sequence[Complexes]]) -> tuple[Floats, Floats]:
    """Halve steps of t until the complex numbers in `watched(t)` move little in each.

    Gives t from 0 to 2π, both included, and how far they move in each step.
    """
    t = np.linspace(0, TURN, 1025)
    while True:
        moved = np.linalg.norm(np.diff(watched(t)), axis=0)
        coarse = (moved > 0.02) & (np.diff(t) > 1e-14)
        if not coarse.any():
            return t, moved
        t = np.union1d(t, (t[:-1] + t[1:])[coarse] / 2)
