"""A linkage's floats, as the exact numbers that they stand for.

A `FourBar` holds floats, however it was given. A float that is a short decimal but for rounding
was meant as that decimal. If the joints of a drawing are such decimals, the lengths are the roots
that Pythagoras gives. A float that nothing explains stays as it is.

>>> from fourbar import FourBar
>>> known = given(FourBar.from_joints((0, 0), (1, 1), (3, 2), (4.1, 0)))
>>> [known[x].exact for x in (d, a, c, cos(theta))]
[41/10, sqrt(2), sqrt(5), sqrt(2)/2]
"""

import math
from fractions import Fraction

import numpy as np
import sympy
from sympy import Expr, Symbol, cos, sin, sqrt

from fourbar.kinematics.solve import solve
from fourbar.linkage import FourBar
from fourbar.symbolic.four_bar.formulas import a, b, c, d, e1, e2, theta
from fourbar.symbolic.four_bar.sheet import Number, Sheet, degrees, mp, tidy

# Where A0 is in the world, and the direction of the ground line there.
X0, Y0, tilt = sympy.symbols("X0 Y0 theta_0")

_DIGITS = 9  # the most that count as typed
_ROUNDING = 2e-14  # as a share of the size


def typed(value: float, size: float = 0.0) -> Expr | None:
    """The short decimal or the simple fraction that a float is, to the rounding of `size`."""
    size, fraction = max(size, abs(value)), Fraction(float(value))
    places = _DIGITS - 1 - math.floor(math.log10(size or 1))
    for simple in (round(fraction, places), fraction.limit_denominator(1000)):
        if abs(simple - fraction) <= _ROUNDING * size:
            return sympy.Rational(simple)
    return None


def number(value: float, size: float = 0.0) -> Number:
    """A float as such a number, or as the root of one, or else as it is."""
    if (exact := typed(value, size)) is None and (square := typed(value * value)):
        exact = sqrt(square) * (1 if value > 0 else -1)
    return Number(mp.mpf(float(value)), rough=True) if exact is None else Number.of(exact)


def direction(angle: Symbol, radians: float) -> dict[Expr, Number]:
    """An angle in degrees, with its cosine and its sine."""
    # After very many turns, rounding would hide a part of a degree.
    whole = typed(math.degrees(radians), 1.0) if abs(radians) < 1e3 else None
    if whole is None or Fraction(f"{float(whole):.{_DIGITS}g}") != whole:
        values = mp.degrees(radians), mp.cos(radians), mp.sin(radians)
        numbers = [Number(value, rough=True) for value in values]
    else:
        # sympy knows the cosine of any multiple of 3° as nested roots, which help nobody.
        is_familiar = whole % 30 == 0 or whole % 45 == 0
        turn = whole * sympy.pi / 180 if is_familiar else degrees(float(whole), _DIGITS)
        numbers = [Number.of(exact) for exact in (whole, cos(turn), sin(turn))]
    return dict(zip((angle, cos(angle), sin(angle)), numbers, strict=True))


def given(linkage: FourBar) -> dict[Expr, Number]:
    """The dimensions and the placement; and the crank's angle, if the linkage is drawn."""
    size = max(linkage.lengths)
    known = dict(zip((d, a, c, b), map(number, linkage.lengths), strict=True))
    known |= {X0: number(linkage.origin[0]), Y0: number(linkage.origin[1])}
    known |= direction(tilt, linkage.angle)
    known |= {e1: number(linkage.point[0], size), e2: number(linkage.point[1], size)}
    if linkage.drawn:
        known |= direction(theta, linkage.drawn.crank_angle) | _from_drawing(linkage)
    if known[e1].rough or known[e2].rough:
        known |= _point_by_distance(complex(*linkage.point), linkage.coupler, known[c])
    return known


def _from_drawing(linkage: FourBar) -> dict[Expr, Number]:
    """What follows from the joints' coordinates, if they are short decimals."""
    assert linkage.drawn
    state = solve(linkage, *linkage.drawn, unreachable="nan")
    pins = state.crank_pin, state.rocker_pin, state.coupler_point
    places = np.array([linkage.crank_pivot, linkage.rocker_pivot, *(x.position for x in pins)])
    if not np.isfinite(places).all():
        return {}
    A0, B0, A, B, P = ([typed(x, abs(places).max()) for x in place] for place in places)
    if None in (*A0, *B0, *A, *B):
        return {}

    def step(start: list[Expr], end: list[Expr]) -> sympy.Matrix:
        return sympy.Matrix(end) - sympy.Matrix(start)

    def resolved(vector: sympy.Matrix, axis: sympy.Matrix) -> list[Expr]:
        """A vector's parts along an axis, and to its left."""
        return [x / axis.norm() for x in (axis.dot(vector), axis.row_join(vector).det())]

    ground, crank, coupler, rocker = step(A0, B0), step(A0, A), step(A, B), step(B0, B)
    exact = {d: ground.norm(), a: crank.norm(), c: coupler.norm(), b: rocker.norm()}
    exact[cos(tilt)], exact[sin(tilt)] = ground / exact[d]
    exact[cos(theta)], exact[sin(theta)] = resolved(crank / exact[a], ground)
    if None not in P:
        exact[e1], exact[e2] = resolved(step(A, P), coupler)
    sheet = Sheet({key: Number.of(value) for key, value in exact.items()})
    sheet.fix_angle(tilt)
    sheet.fix_angle(theta)
    return sheet.known


def _point_by_distance(e: complex, coupler: float, length: Number) -> dict[Expr, Number]:
    """P, if AP is a short decimal, and so is BP or the angle at A."""
    ap, bp = typed(abs(e)), typed(abs(e - coupler))
    turn = direction(theta, math.atan2(e.imag, e.real))
    if ap and not turn[theta].rough:
        along, across = ap * turn[cos(theta)].exact, ap * turn[sin(theta)].exact
    elif ap and bp and length.exact and abs(e.imag) > 1e-6 * abs(e):
        along = tidy((length.exact**2 + ap**2 - bp**2) / (2 * length.exact))
        across = sqrt(ap**2 - along**2) * (1 if e.imag > 0 else -1)
    else:
        return {}
    return {e1: Number.of(along), e2: Number.of(across)}
