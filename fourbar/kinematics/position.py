"""The position formula. numpy runs these functions on arrays, and numba on numbers.

The ground is d, the crank a, the coupler c and the rocker b. G runs from A to B0, and T is
the unit vector from A to B:

    T = G·(g² + c² − b² + i·s·√(inner·outer)) / (2c·g²)
    inner = g² − (b − c)²,   outer = (b + c)² − g²

Taken as written, `inner` and `outer` lose half their digits where the linkage lies flat.
With S = sin(θ/2) and C = cos(θ/2) they become sums that keep every digit:

    inner = t₁·t₂ + 4ad·S²,   outer = t₃·perimeter + 4ad·C²

where t₁, t₂ and t₃ are Grashof's three sums.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Values, pick, some, to_complex, widen
from fourbar.linkage import TOLERANCE, FourBar

# A crank this near a dead point, as a share of the perimeter, is at it.
_ROUNDING = 4e-15
# A half-angle sine or cosine below the first value is zero but for rounding, and is
# replaced by the second.
_FLAT, JUST_PAST = 1e-14, 1e-60

# When a Grashof sum is zero the links can lie flat. For each sum in turn: the crank's angle
# there, and the x of the crank's and of the coupler's direction.
FLAT_POSES = ((0.0, 1.0, -1.0), (0.0, 1.0, 1.0), (np.pi, -1.0, 1.0))


Ranges = tuple[tuple[float, float], ...]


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
    inner_noise: Values  # the rounding in each at a dead point; zero if there is none
    outer_noise: Values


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


def loop_of(d: Values, a: Values, c: Values, b: Values) -> Loop:
    """The formula's constants for ground d, crank a, coupler c and rocker b."""
    t1, t2, t3 = grashof_sums(d, a, c, b)
    unit = 1 / (d + a + c + b)
    d, a, c, b = d * unit, a * unit, c * unit, b * unit
    coupler_excess = (t1 - t2) / 2
    inner_noise = _ROUNDING * abs(coupler_excess) * (t1 * t2 < 0)
    outer_noise = _ROUNDING * (b + c) * (t3 < 0)
    # Of `outer`'s two ends, take the one nearer zero from the lengths and the other from it.
    sweep, most = 4 * a * d, 4 * b * c - t1 * t2
    from_pi = t3 + most >= 0
    least, most = pick(from_pi, t3, most - sweep), pick(from_pi, t3 + sweep, most)
    return Loop(
        a,
        c,
        b,
        (t1 + t2) / 2,
        coupler_excess,
        sweep,
        t1 * t2,
        least,
        most,
        inner_noise,
        outer_noise,
    )


def rocks(loop: Loop) -> Values:
    """Whether the crank cannot turn fully."""
    return (loop.inner_least < 0) | (loop.outer_least < 0)


def half_angles(theta: Values) -> tuple[Values, Values]:
    """S = sin(θ/2) and C = cos(θ/2), with a crank on the ground line moved just past it.

    There a change-point linkage has two motions to choose from, and a kite's formula is
    0/0. A step far too small to show in any result picks the limit from larger angles.
    """
    half = 0.5 * theta
    S, C = np.sin(half), np.cos(half)
    on_zero, on_pi = abs(S) < _FLAT, abs(C) < _FLAT
    return pick(on_zero, JUST_PAST * C, S), pick(on_pi, -JUST_PAST * S, C)


def margins(loop: Loop, S: Values, C: Values) -> tuple[Values, Values]:
    """`inner` and `outer`: zero at a dead point, and below zero out of the crank's reach.

    They are 4bc·sin²(μ/2) and 4bc·cos²(μ/2), where μ is the transmission angle.
    """
    inner = loop.inner_least + loop.sweep * (S * S)
    # Count from the end at which `outer` is nearer zero, so that no large terms cancel.
    from_pi = loop.outer_least + loop.outer_most >= 0
    half, slope = pick(from_pi, C, S), pick(from_pi, loop.sweep, -loop.sweep)
    outer = pick(from_pi, loop.outer_least, loop.outer_most) + slope * (half * half)
    if some(rocks(loop)):
        inner = inner * (abs(inner) > loop.inner_noise)
        outer = outer * (abs(outer) > loop.outer_noise)
    return inner, outer


def coupler_direction(loop: Loop, S: Values, C: Values, s: Values) -> tuple[Values, Values]:
    """T, as x and y along the ground line, on branch s = ±1. NaN out of the crank's reach."""
    inner, outer = margins(loop, S, C)
    gx = loop.ground_excess + 2 * loop.crank * (S * S)
    gy = -2 * loop.crank * (S * C)
    along = inner + 2 * loop.coupler * loop.coupler_excess
    across = s * np.sqrt(inner * outer)
    g2 = gx * gx + gy * gy
    stops = loop.inner_least < 0
    if some(stops):
        # Take g² two ways, and their geometric mean. They differ by the rounding that `margins`
        # drops, and this keeps |T| = 1 at the dead points of a near kite, where g is tiny.
        g2 = pick(stops, np.sqrt(g2 * (inner + loop.coupler_excess**2)), g2)
    scale = (0.5 / loop.coupler) / g2
    gx, gy = gx * scale, gy * scale
    return gx * along - gy * across, gx * across + gy * along


def crank_direction(S: Values, C: Values) -> tuple[Values, Values]:
    """cos θ and sin θ."""
    return (C - S) * (C + S), (S + S) * C


def directions(loop: Loop, S: Values, C: Values, s: Values) -> tuple[Values, Values]:
    """The unit vectors along the crank and the coupler, as complex numbers."""
    ux, uy = crank_direction(S, C)
    tx, ty = coupler_direction(loop, S, C, s)
    return ux + 1j * uy, tx + 1j * ty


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


def transmission_angle(inner: Values, outer: Values) -> Values:
    """μ, the angle at B between the coupler and the rocker, in [0, π]."""
    return 2 * np.arctan2(np.sqrt(inner), np.sqrt(outer))


FORMULAS = (
    grashof_sums,
    loop_of,
    rocks,
    half_angles,
    margins,
    coupler_direction,
    crank_direction,
    directions,
    crank_limits,
    transmission_angle,
)


# MERGED: A linkage's numbers, ready to broadcast against crank angles and to place in the world.


class Frame(NamedTuple):
    """The theory's letters. Its own frame has A0 at 0 and B0 at d."""

    d: Values
    a: Values
    c: Values
    b: Values
    e: Values  # P in the coupler's frame, from A
    origin: Values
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
        return abs(self.e) <= TOLERANCE * self.c

    @property
    def on_b(self) -> Values:
        return abs(self.f) <= TOLERANCE * self.c

    @property
    def on_line(self) -> Values:
        """Whether P is on the line AB."""
        return abs(self.e.imag) <= TOLERANCE * self.c

    @property
    def size(self) -> Values:
        """The longest of the links and AP."""
        return functools.reduce(lambda x, y: pick(x > y, x, y), self[:4], abs(self.e))

    def to_world(self, z: Values) -> Values:
        return self.origin + self.axis * z

    def from_world(self, z: Values) -> Values:
        return (z - self.origin) / self.axis

    def coupler_point(self, U: Values, T: Values) -> Values:
        """P = A + e·T in the world, from the crank's direction U and the coupler's T."""
        return self.origin + (self.axis * self.a) * U + (self.axis * self.e) * T


def frame_of(linkage: FourBar, axes: int = 0) -> Frame:
    """The frame of a linkage or a batch, with room for `axes` more axes after the batch's."""
    placement = to_complex(linkage.point), to_complex(linkage.origin), np.exp(1j * linkage.angle)
    return Frame(*(widen(x, axes) for x in (*linkage.lengths, *placement)))
