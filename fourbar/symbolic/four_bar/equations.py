"""The coupler curve as sympy objects: in letters, or with a linkage's own numbers."""

from dataclasses import dataclass
from fractions import Fraction

import sympy
from sympy import Expr, Symbol, cos, sin

from fourbar import checks
from fourbar.linkage import Branch, FourBar, branch_sign, require_single
from fourbar.symbolic.four_bar.formulas import (
    COUPLER_POINT,
    CRAMER,
    CURVE,
    DIAGONAL,
    LINEAR,
    s,
    theta,
    written_out,
    x,
    y,
)
from fourbar.symbolic.four_bar.given import X0, Y0, given, tilt
from fourbar.symbolic.four_bar.sheet import in_radians


@dataclass(frozen=True)
class SexticEquation:
    """The coupler curve as u² + v² = w².

    Attributes:
        x, y: The symbols of a point's coordinates.
        u, v: Cubics in x and y. They are scaled so that x⁶ has the factor 1.
        w: A quadratic, which is zero on the focal circle.

    >>> sextic(FourBar(4, 1, 3, 3, point=(2, 1.5))).w
    -3*x**2 + 12*x - 3*y**2 + 2*y/3
    """

    x: Symbol
    y: Symbol
    u: Expr
    v: Expr
    w: Expr


@dataclass(frozen=True)
class ParametricCurve:
    """The coupler point on one branch, by the crank's angle.

    Attributes:
        crank_angle: The symbol `theta`, in radians from the ground line.
        x, y: The point. They are complex at an angle that the crank cannot reach, and 0/0 where
            a kite has A on B0.

    >>> curve = coupler_curve(FourBar(2, 1, 2.5, 2.5, point=(5, 0)))
    >>> curve.y.subs(curve.crank_angle, sympy.pi)
    4
    """

    crank_angle: Symbol
    x: Expr
    y: Expr


def sextic(linkage: FourBar | None = None) -> SexticEquation:
    """The equation of the coupler curve, in letters or with a linkage's own numbers, exactly.

    The letters are d, a, c and b for ground, crank, coupler and rocker, and e1 and e2 for the
    coupler point, along and across. A0 is then the origin, and B0 is (d, 0).

    Args:
        linkage: One linkage, whose curve is given in the world. 0.1 counts as 1/10, and a length
            from a drawing as the root that it is. By default the letters stay.

    Returns:
        The symbols `x` and `y`, and the polynomials `u`, `v` and `w` of `fourbar.sextic`.

    >>> curve = sextic(FourBar(2, 1, 2.5, 2.5, point=(5, 0)))
    >>> (curve.u**2 + curve.v**2 - curve.w**2).subs({curve.x: 2, curve.y: 4})
    0
    """
    u, v, w = (written_out(part, COUPLER_POINT | LINEAR) for part in CRAMER.values())
    if linkage is not None:
        values = _exact_values(require_single(linkage, "sextic"))
        own = _rotation().T * sympy.Matrix([x - X0, y - Y0])
        parts = (part.xreplace({x: own[0], y: own[1]}).xreplace(values) for part in (u, v, w))
        u, v, w = map(sympy.expand, parts)
    return SexticEquation(x, y, u, v, w)


def coupler_curve(linkage: FourBar | None = None, branch: str = "open") -> ParametricCurve:
    """The coupler point by the crank's angle, in letters or with a linkage's own numbers, exactly.

    Args:
        linkage: One linkage, whose curve is given in the world. By default the letters of
            `sextic` stay.
        branch: "open" or "crossed".

    Returns:
        The symbol `crank_angle`, and `x` and `y` in terms of it.

    >>> curve = coupler_curve()
    >>> sorted(map(str, curve.x.free_symbols))
    ['a', 'b', 'c', 'd', 'e1', 'e2', 'theta']
    """
    sign = int(branch_sign(checks.choice("branch", branch, Branch)))
    point = sympy.Matrix([written_out(part, DIAGONAL).subs(s, sign) for part in CURVE.values()])
    if linkage is not None:
        values = _exact_values(require_single(linkage, "coupler_curve"))
        point = (sympy.Matrix([X0, Y0]) + _rotation() * point).xreplace(values)
    return ParametricCurve(theta, *point)


def _rotation() -> sympy.Matrix:
    """From the linkage's own frame to the world."""
    return sympy.Matrix([[cos(tilt), -sin(tilt)], [sin(tilt), cos(tilt)]])


def _exact_values(linkage: FourBar) -> dict[Expr, Expr]:
    """The dimensions and the placement. A rough float keeps all its digits."""

    def digits(value: float) -> Expr:
        return sympy.Rational(Fraction(repr(value)))

    known = given(linkage)
    values = {
        key: digits(float(number)) if number.exact is None else in_radians(number.exact)
        for key, number in known.items()
        if not key.has(theta)
    }
    if known[cos(tilt)].rough:  # Rounded one by one, they would not quite make a rotation.
        values |= {key: key.subs(tilt, digits(linkage.angle)) for key in (cos(tilt), sin(tilt))}
    return values
