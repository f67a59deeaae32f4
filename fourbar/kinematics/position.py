"""The position formula. numpy runs these functions on arrays, and numba on numbers.

Points are complex numbers. The ground is d, the crank a, the coupler c and the rocker b. At the
crank angle θ, the crank pin is A = a·exp(iθ). The diagonal G = d − A runs from A to B0, and has the
length g. It forms a triangle with the coupler and the rocker, so the law of cosines gives T, the
unit vector from A to B:

    T = G·(g² + c² − b² + i·s·√(inner·outer)) / (2c·g²)
    inner = g² − (b − c)²,   outer = (b + c)² − g²

Then B = A + c·T, and the coupler point is P = A + e·T. The sign s is +1 on the open branch and −1
on the crossed. The crank reaches θ when neither `inner` nor `outer` is negative. Where one is
zero, coupler and rocker lie in one line: that is a dead point.

Taken as written, `inner` and `outer` lose half their digits where the linkage lies flat.
With S = sin(θ/2) and C = cos(θ/2) they become sums that keep every digit:

    inner = t₁·t₂ + 4ad·S²,   outer = t₃·perimeter + 4ad·C²

where t₁, t₂ and t₃ are Grashof's three sums: see `grashof.py`.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from fourbar.arrays import (
    TURN,
    Real,
    Values,
    Vector,
    pick,
    some,
    to_complex,
    widen,
)
from fourbar.linkage import TOLERANCE, FourBar

# A crank this near a dead point, as a share of the perimeter, is at it.
_ROUNDING = 4e-15
# A half-angle sine or cosine below this is zero but for rounding.
_FLAT = 1e-14
# `half_angles` puts this in its place.
JUST_PAST = 1e-60

# When a Grashof sum is zero the links can lie flat. For each sum in turn: the crank's angle
# there, and the x of the crank's and of the coupler's direction.
FLAT_POSES = ((0.0, 1.0, -1.0), (0.0, 1.0, 1.0), (np.pi, -1.0, 1.0))


# The (start, end) pairs of the angles that a link reaches.
Ranges = tuple[tuple[float, float], ...]


def coupler_direction(loop: Loop, S: Real, C: Real, s: Real) -> tuple[Values, Values]:
    """T, as x and y along the ground line, on branch s = ±1. NaN out of the crank's reach."""
    inner, outer = margins(loop, S, C)
    return direction_from_margins(loop, S, C, s, inner, outer)


def direction_from_margins(
    loop: Loop, S: Real, C: Real, s: Real, inner: Real, outer: Real
) -> tuple[Values, Values]:
    """The formula for T."""
    gx = loop.ground_excess + 2 * loop.crank * (S * S)  # G = d − a·exp(iθ)
    gy = -2 * loop.crank * (S * C)
    along = inner + 2 * loop.coupler * loop.coupler_excess  # g² + c² − b²
    across = s * np.sqrt(inner * outer)
    g2 = gx * gx + gy * gy
    stops = loop.inner_least < 0
    if some(stops):
        # At a dead point `margins` rounds `inner` to zero, so inner + (b − c)² is not quite g².
        # That shows in a near kite, where g is tiny. Their geometric mean keeps |T| = 1.
        g2 = pick(stops, np.sqrt(g2 * (inner + loop.coupler_excess**2)), g2)
    scale = (0.5 / loop.coupler) / g2
    gx, gy = gx * scale, gy * scale
    return gx * along - gy * across, gx * across + gy * along


def crank_direction(S: Real, C: Real) -> tuple[Values, Values]:
    """cos θ and sin θ."""
    return (C - S) * (C + S), (S + S) * C


def directions(loop: Loop, S: Real, C: Real, s: Real) -> tuple[Values, Values]:
    """The unit vectors along the crank and the coupler, as complex numbers."""
    ux, uy = crank_direction(S, C)
    tx, ty = coupler_direction(loop, S, C, s)
    return ux + 1j * uy, tx + 1j * ty


def margins(loop: Loop, S: Real, C: Real) -> tuple[Values, Values]:
    """`inner` and `outer`: zero at a dead point, and below zero out of the crank's reach.

    They are 4bc·sin²(μ/2) and 4bc·cos²(μ/2), where μ is the transmission angle.
    """
    inner = loop.inner_least + loop.sweep * (S * S)
    # Count from the end at which `outer` is nearer zero, so that no large terms cancel.
    from_pi = loop.outer_least + loop.outer_most >= 0
    half, slope = pick(from_pi, C, S), pick(from_pi, loop.sweep, -loop.sweep)
    outer = pick(from_pi, loop.outer_least, loop.outer_most) + slope * (half * half)
    if some(rocks(loop)):
        inner = inner * (abs(inner) > loop.inner_zero)
        outer = outer * (abs(outer) > loop.outer_zero)
    return inner, outer


def transmission_angle(inner: Real, outer: Real) -> Values:
    """μ, the angle at B between the coupler and the rocker, in [0, π]."""
    return 2 * np.arctan2(np.sqrt(inner), np.sqrt(outer))


def half_angles(theta: Real) -> tuple[Values, Values]:
    """S = sin(θ/2) and C = cos(θ/2), with a crank on the ground line moved just past it.

    There a change-point linkage has two motions to choose from, and a kite's formula is
    0/0. A step far too small to show in any result picks the limit from larger angles.
    """
    half = 0.5 * theta
    S, C = np.sin(half), np.cos(half)
    on_zero, on_pi = abs(S) < _FLAT, abs(C) < _FLAT
    return pick(on_zero, JUST_PAST * C, S), pick(on_pi, -JUST_PAST * S, C)


class Loop(NamedTuple):
    """What the formula needs of the four lengths, in units of the perimeter."""

    crank: Values
    coupler: Values
    rocker: Values
    ground_excess: Values  # d − a
    coupler_excess: Values  # c − b
    sweep: Values  # 4ad: how far g² varies over a turn
    inner_least: Values  # `inner` at θ = 0; below zero, the crank cannot get there
    outer_least: Values  # `outer` at θ = π; likewise
    outer_most: Values  # `outer` at θ = 0
    inner_zero: Values  # below this, `inner` is zero but for rounding; 0 if it has no dead point
    outer_zero: Values  # likewise for `outer`


def grashof_sums(d: Values, a: Values, c: Values, b: Values) -> tuple[Values, Values, Values]:
    """The three ways to weigh two links against the other two, as shares of the perimeter.

    Their signs settle the linkage's type. One that is zero within the tolerance is made
    exactly zero, here and nowhere else, so that labels and motion always agree.
    """
    perimeter = d + a + c + b
    t1 = ((d - a) + (c - b)) / perimeter
    t2 = ((d - a) - (c - b)) / perimeter
    t3 = ((c - d) + (b - a)) / perimeter
    return t1 * (abs(t1) > TOLERANCE), t2 * (abs(t2) > TOLERANCE), t3 * (abs(t3) > TOLERANCE)


def loop_of(d: Real, a: Real, c: Real, b: Real) -> Loop:
    """The formula's constants for ground d, crank a, coupler c and rocker b."""
    t1, t2, t3 = grashof_sums(d, a, c, b)
    unit = 1 / (d + a + c + b)
    d, a, c, b = d * unit, a * unit, c * unit, b * unit
    coupler_excess = (t1 - t2) / 2
    inner_zero = _ROUNDING * abs(coupler_excess) * (t1 * t2 < 0)
    outer_zero = _ROUNDING * (b + c) * (t3 < 0)
    # `outer` is least at θ = π and most at θ = 0. Work out whichever is nearer zero from the
    # lengths, to keep its digits, and the other from it, so that they differ by exactly `sweep`.
    sweep, most = 4 * a * d, 4 * b * c - t1 * t2
    from_pi = t3 + most >= 0
    least, most = pick(from_pi, t3, most - sweep), pick(from_pi, t3 + sweep, most)
    ground_excess = (t1 + t2) / 2
    return Loop(
        a, c, b, ground_excess, coupler_excess, sweep, t1 * t2, least, most, inner_zero, outer_zero
    )


def rocks(loop: Loop) -> Values:
    """Whether the crank cannot turn fully."""
    return (loop.inner_least < 0) | (loop.outer_least < 0)


def crank_limits(loop: Loop) -> tuple[Values, Values]:
    """The least and greatest crank angle within [0, π]; the crank reaches their negatives too."""
    near, far = np.maximum(-loop.inner_least, 0.0), np.maximum(-loop.outer_least, 0.0)
    return (
        2 * np.arctan2(np.sqrt(near), np.sqrt(loop.sweep - near)),
        2 * np.arctan2(np.sqrt(loop.outer_most), np.sqrt(far)),
    )


def crank_ranges(loop: Loop) -> Ranges:
    """One linkage's ranges, the one above the ground line first."""
    near, far = map(float, crank_limits(loop))
    if loop.inner_least >= 0:
        return ((0.0, TURN),) if loop.outer_least >= 0 else ((-far, far),)
    if loop.outer_least >= 0:
        return ((near, TURN - near),)
    return (near, far), (TURN - far, TURN - near)


def describe_ranges(ranges: Ranges, digits: int = 2) -> str:
    """Ranges in words: "from 70.53° to 289.47°"."""
    return " and ".join(
        f"from {math.degrees(start):.{digits}f}° to {math.degrees(end):.{digits}f}°"
        for start, end in ranges
    )


class Frame(NamedTuple):
    """A linkage in the theory's letters, and where its own frame lies in the world.

    That frame has A0 at 0 and B0 at d.
    """

    d: Values  # ground
    a: Values  # crank
    c: Values  # coupler
    b: Values  # rocker
    e: Values  # P in the coupler's frame, from A
    origin: Values  # A0 in the world
    axis: Values  # the unit vector along the ground line, in the world

    @property
    def loop(self) -> Loop:
        return loop_of(self.d, self.a, self.c, self.b)

    @property
    def f(self) -> Values:
        """P in the coupler's frame, from B."""
        return self.e - self.c

    @property
    def on_a(self) -> Values:
        """Whether P is on the crank pin."""
        return abs(self.e) <= TOLERANCE * self.c

    @property
    def on_b(self) -> Values:
        """Whether P is on the rocker pin."""
        return abs(self.f) <= TOLERANCE * self.c

    @property
    def on_line(self) -> Values:
        """Whether P is on the line AB."""
        return abs(self.e.imag) <= TOLERANCE * self.c

    @property
    def size(self) -> Values:
        """The longest of the links and AP."""
        return functools.reduce(lambda x, y: pick(x > y, x, y), self[:4], abs(self.e))

    def to_world(self, z: Vector) -> Values:
        return self.origin + self.axis * z

    def from_world(self, z: Vector) -> Values:
        return (z - self.origin) / self.axis

    def coupler_point(self, U: Vector, T: Vector) -> Values:
        """P = A + e·T in the world, from the crank's direction U and the coupler's T."""
        return self.origin + (self.axis * self.a) * U + (self.axis * self.e) * T


def frame_of(linkage: FourBar, axes: int = 0) -> Frame:
    """The frame of a linkage or a batch, with room for `axes` more axes after the batch's."""
    placement = to_complex(linkage.point), to_complex(linkage.origin), np.exp(1j * linkage.angle)
    return Frame(*(widen(x, axes) for x in (*linkage.lengths, *placement)))


# What a kernel must `share` to call these formulas.
FORMULAS = (
    grashof_sums,
    loop_of,
    rocks,
    half_angles,
    margins,
    coupler_direction,
    direction_from_margins,
    crank_direction,
    directions,
    crank_limits,
    transmission_angle,
)
