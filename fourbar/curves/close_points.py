"""Double points that lie too close together for floats, worked out in 200 digits.

As P nears a special place, double points run together, often far faster than P does: with P 10⁻⁴
from such a place, two of them can be 10⁻¹⁴ apart. So how near they are does not tell whether they
are one. The test here is on P instead. A gap counts as zero if moving P by `TOLERANCE` of the
linkage's size changes it by as much as its own width. That forgives the rounding in what was typed,
and nothing else.

The cubic and the letters are those of `double_points.py`, which calls this when it is in doubt.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple, TypeAlias

import mpmath

from fourbar.kinematics.position import FLAT_POSES, Frame, grashof_sums
from fourbar.linkage import TOLERANCE

mp = mpmath.mp.clone()  # The caller's own precision stays as it is.
mp.dps = 200
# A triple root keeps a third of the digits. Below this, a number is zero.
_NOTHING = 1e-60
# Each row's product with (d, a, c, b) is one of Grashof's three sums.
_SUMS = ((1, -1, 1, -1), (1, -1, -1, 1), (-1, -1, 1, 1))

Number: TypeAlias = mpmath.mpc


class Visit(NamedTuple):
    """A position that puts P on a point."""

    U: complex
    T: complex
    sign: float
    velocity: complex  # of P, as a unit vector
    on_zero: bool  # The crank is exactly on the ground line, towards B0.


class Point(NamedTuple):
    """A double point on the focal circle, in the linkage's own frame."""

    p: complex
    visits: list[Visit]  # two at a crunode, one at a cusp, and none at an acnode
    flat: int | None  # the flat position that it falls on, counted among the linkage's own


def close_points(frame: Frame) -> list[Point]:
    """One linkage's double points on the focal circle, with equal ones given once."""
    size, sums = mp.mpf(frame.size), grashof_sums(*frame[:4])
    lengths = [mp.mpf(x) / size for x in frame[:4]]
    for row, grashof_sum in zip(_SUMS, sums, strict=True):
        if grashof_sum == 0:  # It is so within the tolerance. Make it so exactly.
            excess = mp.fdot(row, lengths) / 4
            lengths = [x - sign * excess for x, sign in zip(lengths, row, strict=True)]
    flats = [pose[1:] for pose, x in zip(FLAT_POSES, sums, strict=True) if x == 0]
    e = mp.mpc(frame.e.real, 0 if frame.on_line else frame.e.imag) / size
    trials = [e, e + TOLERANCE, e + 1j * TOLERANCE]
    roots = [_roots(lengths, x) for x in trials]

    pairs = list(combinations(range(3), 2))
    repeats = _zeros([[p[i][0] - p[j][0] for i, j in pairs] for p in roots])
    cusps = _zeros(
        [
            [1 - _line(lengths, x, p)[1] ** 2 for p, _ in ps]
            for x, ps in zip(trials, roots, strict=True)
        ]
    )
    on_flat = _zeros(
        [
            [p - lengths[1] * U - x * T for (p, _), (U, T) in product(ps, flats)]
            for x, ps in zip(trials, roots, strict=True)
        ]
    )

    equal = [pair for pair, same in zip(pairs, repeats, strict=True) if same]
    groups = [(0, 1, 2)] if len(equal) > 1 else equal
    found = []
    for group in groups + [(i,) for i in range(3) if not any(i in x for x in groups)]:
        # A repeated root is real, even if rounding has split it into a complex pair.
        if len(group) > 1 or roots[0][group[0]][1]:
            p = sum(roots[0][i][0] for i in group) / len(group)
            visits = _visits(lengths, e, p, any(cusps[i] for i in group))
            under = (k for i in group for k in range(len(flats)) if on_flat[i * len(flats) + k])
            found.append(Point(complex(p * size), visits, next(under, None)))
    return found


def _zeros(trials: Sequence[Sequence[Number]]) -> list[bool]:
    """Which of the first list's gaps are zero, given the lists for P moved a little.

    The roots come in no fixed order, so the lists are matched by size.
    """
    own, *moved = ([abs(gap) for gap in gaps] for gaps in trials)
    ranks = [sorted(own).index(gap) for gap in own]
    return [
        gap <= _NOTHING + max(abs(sorted(gaps)[rank] - gap) for gaps in moved)
        for gap, rank in zip(own, ranks, strict=True)
    ]


def _roots(lengths: Sequence[Number], e: Number) -> list[tuple[Number, bool]]:
    """The point p of each root of the cubic, and whether that root is real."""
    d, a, c, b = lengths
    f = e - c
    ee, ff = abs(e) ** 2, abs(f) ** 2
    m, n, ef = ee - a * a, ff - b * b, -2 * (f * e.conjugate()).real
    c3, c2, c1, c0 = -m * ee, (d * d + n) * ee - m * ef, n * ef - (d * d + m) * ff, n * ff
    # A root λ may be infinite. So put λ = k + 1/x, where k is a number that no one would hit on.
    k = mp.pi / 7
    leading = ((c3 * k + c2) * k + c1) * k + c0
    x2, x1, x0 = (
        ((3 * c3 * k + 2 * c2) * k + c1) / leading,
        (3 * c3 * k + c2) / leading,
        c3 / leading,
    )
    # Cardano's formula, which in so many digits needs no care.
    p, q = x1 / 3 - x2 * x2 / 9, x2 * x1 / 6 - x2**3 / 27 - x0 / 2
    root = mp.sqrt(q * q + p**3)
    u, third = mp.cbrt(max(q + root, q - root, key=abs)), mp.mpc(-1, mp.sqrt(3)) / 2
    xs = [(v - p / v if v else v) - x2 / 3 for v in (u * third, u / third, mp.mpc(u))]
    f, e = f.conjugate(), e.conjugate()
    return [(d * f * x / ((f - k * e) * x - e), abs(x.imag) < _NOTHING) for x in xs]


def _line(lengths: Sequence[Number], e: Number, p: Number) -> tuple[Number, Number]:
    """The line that T is on when P is at p: Re(normal·T) = cosine, with |normal| = 1."""
    d, a, c, b = lengths
    to_p, link, arm = (p, a, e) if abs(p) > abs(p - d) else (p - d, b, e - c)
    normal = to_p.conjugate() * arm
    cosine = (abs(to_p) ** 2 + abs(arm) ** 2 - link * link) / (2 * abs(normal))
    return normal / abs(normal), cosine


def _visits(lengths: Sequence[Number], e: Number, p: Number, is_cusp: bool) -> list[Visit]:
    """Where that line meets the unit circle."""
    d, a, c, _ = lengths
    normal, cosine = _line(lengths, e, p)
    sine = mp.sqrt(abs(1 - cosine**2))
    turns = [cosine + 1j * sine, cosine - 1j * sine] if abs(cosine) < 1 else []
    visits = []
    for turn in [mp.sign(cosine)] if is_cusp else turns:
        T = turn / normal
        U = mp.sign(p - e * T)
        rocker = a * U + c * T - d
        # B must move square to the rocker, which fixes the ratio of the other two links' rates.
        across_t, across_u = ((z.conjugate() * rocker).imag for z in (T, U))
        sign = 1.0 if across_t >= 0 else -1.0
        velocity = mp.sign(1j * sign * (c * across_t * U - across_u * e * T))
        visits.append(Visit(complex(U), complex(T), sign, complex(velocity), abs(U - 1) < 1e-40))
    return visits
