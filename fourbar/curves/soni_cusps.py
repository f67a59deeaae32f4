"""The number of exact cusps on each curve of a batch, however small they look.

P has a cusp where it is the instant centre: on the crank's line at r₁ = a ± |e| from A0, and on
the rocker's line at r₂ = b ± |f| from B0. The angle between those lines is then that between
±e and ±f, a unit number ρ, so the triangle A0 P B0 closes exactly when |r₁ − r₂·ρ| = d.
"""

import itertools

import numpy as np

from fourbar.arrays import Ints, Values, cross
from fourbar.curves.centers import instant_along
from fourbar.curves.circuits import Poses, curve_of, driven_count
from fourbar.kinematics.frame import Frame, frame_of
from fourbar.kinematics.position import loop_of, rocks
from fourbar.linkage import FourBar

_CLOSES = 1e-9  # as a share of the perimeter
_FLAT = 1e-6


def exact_cusps(linkages: FourBar, curve: int) -> Ints:
    """For a flat batch. On a pin that rocks, P stops at both ends of its arc: that is two."""
    frame = frame_of(linkages)
    d, a, c, b, e = frame[:5]
    on_pin = frame.on_a | frame.on_b
    e, f = np.where(on_pin, 1.0, e), np.where(on_pin, 1.0, frame.f)
    # Rounding counts for more where P is far off, or so near B that f's direction is vague.
    allowed = _CLOSES * (d + a + c + b) + 1e-14 * (abs(e) + b * c / abs(f))
    count = np.zeros(len(linkages), np.intp)
    for s, t in itertools.product((1, -1), repeat=2):
        side = a + s * abs(e) - (b + t * abs(f)) * (s * t) * (f / abs(f)) * (abs(e) / e)
        rows = np.flatnonzero((abs(abs(side) - d) <= allowed) & ~on_pin)
        if len(rows):
            U = abs(side[rows]) / side[rows]
            T = s * U * abs(e[rows]) / e[rows]
            count[rows] += _stops(frame_of(linkages[rows]), curve, U, T)
    moving = curve < driven_count(frame.loop)
    on_arc = (frame.on_a & rocks(frame.loop)) | (frame.on_b & rocks(loop_of(d, b, c, a)))
    return count + 2 * (on_arc & moving)


def _stops(frame: Frame, curve: int, U: Values, T: Values) -> Values:
    """Whether P stops on this motion, with the crank along U and the coupler along T."""
    # Lying flat, the two lines coincide, so every point of them has passed the test above.
    flat = (abs(U.imag) < _FLAT) & (abs(T.imag) < _FLAT)
    theta, is_open = np.angle(U), cross(frame.d - frame.a * U, T) >= 0
    stops = np.zeros(len(U), bool)
    for sign in (1.0, -1.0):
        with np.errstate(invalid="ignore", divide="ignore"):
            now = instant_along(frame, Poses(theta, sign, U, T))
            at_centre = ~now.shifts & (abs(now.pole - frame.e) <= _FLAT * frame.size)
        on_branch = np.where(flat, at_centre, is_open == (sign > 0))
        stops |= on_branch & (curve_of(frame.loop, theta, sign) == curve)
    return stops
