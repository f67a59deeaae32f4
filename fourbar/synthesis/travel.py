"""What a linkage meets between positions: dead points, change points, its worst transmission."""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Floats, Ints, Values, wrap
from fourbar.curves.circuits import crank_path, driven_count, has_change_point, poses
from fourbar.kinematics.position import Loop, half_angles, margins, rocks, transmission_angle

# A motion that ends this near a dead point or a change point, in radians, does not pass it.
_TOUCH = 1e-6


class Travel(NamedTuple):
    """The facts of one stretch of a closed motion."""

    span: tuple[float, float]  # its parameter t at the start and at the end
    singular: bool  # whether it passes a position in which the crank loses control
    transmission: float  # the least acute transmission angle


def travel(loop: Loop, curve: int, t: Floats, closed: bool = False) -> Travel:
    """The stretch that covers the unwrapped parameters t, or the whole lap if `closed`."""
    low, high = float(t.min()), float(t.max())
    forward = t[-1] >= t[0]
    span = (low, high) if forward else (high, low)
    if closed:
        span = (float(t[0]), float(t[0]) + (TURN if forward else -TURN))
        low, high = -1.0, TURN
    if curve >= driven_count(loop) or (rocks(loop) and _multiples(low, high, _TOUCH).size):
        return Travel(span, True, 0.0)
    low, high = np.sort(crank_path(loop, curve, np.array([low, high]))[0])
    # The transmission angle follows cos θ, so its extremes are at the ends or on the ground line.
    theta = np.append([low, high], np.pi * _multiples(low, high, 0.0))
    inner, outer = np.maximum(margins(loop, *half_angles(theta)), 0.0)
    mu = transmission_angle(inner, outer)
    flat = np.where(_multiples(low, high, _TOUCH) % 2, loop.outer_least, loop.inner_least) == 0
    return Travel(span, bool(np.any(flat)), float(np.minimum(mu, np.pi - mu).min()))


def shortest_cover(loop: Loop, curve: int, t: Floats) -> tuple[Floats, Travel]:
    """Parameters in no order, unwrapped to the least travel that the crank controls, if any."""
    t = t % TURN
    ordered = np.sort(t)
    gaps = np.diff(ordered, prepend=ordered[-1] - TURN)
    starts = [ordered[gaps.argmax()]]
    if rocks(loop):
        starts += [-_TOUCH, np.pi - _TOUCH]
    elif has_change_point(loop):
        starts += list(np.arange(4) * np.pi / 2 - _TOUCH / 2)
    covers = [start + (t - start) % TURN for start in starts]
    return min(((x, travel(loop, curve, x)) for x in covers), key=lambda x: x[1].singular)


def parameter_at(loop: Loop, curve: int, theta: Floats, sign: Values) -> tuple[Floats, Floats]:
    """The t at which a motion comes nearest to each position, and how near: zero if it is on it."""
    if not rocks(loop):
        t = np.stack([theta % TURN, theta % TURN + TURN]) / (3 - driven_count(loop))
    else:
        start, end = crank_path(loop, curve, np.array([0.0, np.pi]))[0]
        half = np.arccos(np.clip(wrap(theta - (start + end) / 2) / ((start - end) / 2), -1, 1))
        t = np.stack([half, TURN - half])
    at = poses(loop, curve, t)
    miss = abs(wrap(at.theta - theta)) + _TOUCH * (at.sign != sign)
    best = miss.argmin(axis=0), np.arange(len(theta))
    return t[best] % TURN, miss[best]


def locate(loop: Loop, theta: Floats, sign: Values) -> tuple[Ints, Floats]:
    """The motion and the parameter of each position, given by crank angle and branch."""
    found = [parameter_at(loop, curve, theta, sign) for curve in range(driven_count(loop))]
    t, miss = np.swapaxes(found, 0, 1)
    curves = miss.argmin(axis=0)
    return curves, t[curves, np.arange(len(theta))]


def _multiples(low: float, high: float, margin: float) -> Floats:
    """The first few whole k for which kπ is more than `margin` inside a range."""
    first, last = np.floor((low + margin) / np.pi) + 1, np.ceil((high - margin) / np.pi) - 1
    return np.arange(first, min(last, first + 3) + 1)
