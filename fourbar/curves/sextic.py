"""The coupler curve as an equation of degree six, U² + V² = W².

Points are complex numbers, with A0 at 0 and B0 at d, and a bar is the conjugate. In the coupler's
frame P is e from A and f = e − c from B. With T the coupler's direction, A = P − e·T must be a
from A0, and B = P − f·T must be b from B0:

    2·Re(P̄·e·T) = M,          M = |P|² + |e|² − a²
    2·Re((P̄ − d)·f·T) = N,    N = |P − d|² + |f|² − b²

These are two linear equations for T. Cramer's rule gives T = −i·(U + iV)/W, where

    U + iV = M·(P − d)·f̄ − N·P·ē,      W = 2·Im(P̄·e·(P − d)·f̄)

T is a unit vector, so P is on the curve when U² + V² = W². U and V are cubics in x and y. The
leading part is c²·(x² + y²)³, so the curve is bounded, and a line meets it at most six times.
W = 0 is the focal circle, on which the two equations fail to fix T: see `double_points.py`.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import (
    Floats,
    Real,
    Values,
    Vector,
    dot,
    frozen,
    plain,
    to_complex,
    to_points,
)
from fourbar.curves.polynomial import Polynomial, equation
from fourbar.errors import FourBarError, Parameters
from fourbar.kinematics.position import Frame, frame_of, grashof_sums
from fourbar.linkage import FourBar, require_linkage, require_single
from fourbar.results import Result

_ROUNDING = 8 * np.finfo(float).eps


def _uvw(frame: Frame, P: Values) -> tuple[Values, Values, Values]:
    """U, V and W at P, in the linkage's own frame. Each is over c, so that x⁶ has the factor 1.

    P may be a number, an array or a `Polynomial` in x and y, which gives the coefficients.
    """
    d, a, c, b, e = frame[:5]
    f, Q = frame.f, P - d  # P from B, and from B0
    M = (P * P.conjugate()).real + (dot(e, e) - a * a)
    N = (Q * Q.conjugate()).real + (dot(f, f) - b * b)
    from_a0, from_b0 = P * (e.conjugate() / c), Q * (f.conjugate() / c)
    UV = M * from_b0 - N * from_a0
    return UV.real, UV.imag, (from_a0.conjugate() * from_b0).imag * (2 * c)


def _value(frame: Frame, P: Values) -> Values:
    """U² + V² − W², which is zero on the curve."""
    U, V, W = _uvw(frame, P)
    return U * U + V * V - W * W


def sextic(linkage: FourBar) -> Sextic:
    """The equation of the coupler curve of a linkage or a batch.

    Args:
        linkage: One linkage or a batch.

    Returns:
        The equation, in world coordinates: to print, evaluate or cut with a line.

    >>> equation = sextic(FourBar(2, 1, 2.5, 2.5, point=(5, 0)))
    >>> print(equation)
    x⁶ + 3x⁴y² + 3x²y⁴ + y⁶ − 12x⁵ ... = 0
    >>> equation.intersect_line((4, 0), (4, 1))[:, 1].round(4).tolist()
    [-4.4064, -4.0, 4.0, 4.4064]
    """
    return Sextic(require_linkage(linkage))


@dataclass(frozen=True, eq=False, repr=False)
class Sextic:
    """The equation of a coupler curve, or of each of a batch. Printing it shows the equation.

    Values are worked out in the linkage's own frame, and not from `coefficients`, so they
    keep their digits however far the linkage is from the origin. For a batch they are shaped
    `linkage.shape + points.shape[:-1]`.

    Attributes:
        linkage: The linkage or batch whose curve this is.

    >>> equation = sextic(FourBar(2, 1, 2.5, 2.5, point=(5, 0)))
    >>> equation.coefficients.shape, equation.degeneracy
    ((7, 7), None)
    """

    linkage: FourBar

    @cached_property
    def coefficients(self) -> Floats:
        """7 × 7, where `[i, j]` multiplies xⁱyʲ in world coordinates. `[6, 0]` is 1."""
        frame = frame_of(self.linkage)
        table = _value(frame, _expanded_about(frame, 0, 6)).table(self.linkage.shape)
        return frozen(table / table[..., 6:, :1])

    @cached_property
    def _tables(self) -> list[Floats]:
        frame = frame_of(self.linkage)
        return [
            frozen(x.table(self.linkage.shape)) for x in _uvw(frame, _expanded_about(frame, 0, 3))
        ]

    @property
    def u(self) -> Floats:
        """The 4 × 4 coefficients of the cubic U, where U² + V² − W² is the sextic."""
        return self._tables[0]

    @property
    def v(self) -> Floats:
        """The 4 × 4 coefficients of the cubic V."""
        return self._tables[1]

    @property
    def w(self) -> Floats:
        """The 3 × 3 coefficients of W, which is zero on the focal circle."""
        return self._tables[2]

    @property
    def circles(self) -> tuple[Circle, ...]:
        """The circles that are part of one linkage's curve: none unless it degenerates."""
        frame = frame_of(require_single(self.linkage, "circles"))
        d, a, c, b, e = frame[:5]
        t1, t2, t3 = (t == 0 for t in grashof_sums(d, a, c, b))
        if frame.on_a or frame.on_b:
            found = [(True, 0, a) if frame.on_a else (True, d, b)]
        else:
            found = [
                (t2 and t3, e, a),  # A parallelogram: the coupler translates.
                (t1 and t3, 0, abs(frame.f)),  # A kite: B rests on A0, and P turns about it.
                (t1 and t2, d, abs(e)),  # A kite: A rests on B0.
            ]
        return tuple(Circle(to_points(frame.to_world(z)), float(r)) for on, z, r in found if on)

    @property
    def degeneracy(self) -> Degeneracy | None:
        """What one linkage's sextic falls apart into, or None if it is all of a piece."""
        frame = frame_of(require_single(self.linkage, "degeneracy"))
        if frame.on_a or frame.on_b:
            return Degeneracy.CIRCLE
        return {1: Degeneracy.CIRCLE_AND_QUARTIC, 3: Degeneracy.THREE_CIRCLES}.get(
            len(self.circles)
        )

    def __call__(self, points: ArrayLike) -> Values:
        """The value of U² + V² − W², which is zero on the curve.

        Args:
            points: In the world, shaped `(..., 2)`.

        Returns:
            A value for each point, in the sixth power of the linkage's unit.

        >>> equation = sextic(FourBar(2, 1, 2.5, 2.5, point=(5, 0)))
        >>> float(equation((2, 4)))
        0.0
        """
        frame, z = self._frame_and_points(points)
        return _value(frame, frame.from_world(z))

    def gradient(self, points: ArrayLike) -> Floats:
        """The gradient of the value: normal to the curve, and zero at a double point.

        Args:
            points: In the world, shaped `(..., 2)`.

        Returns:
            A vector for each point, shaped `(..., 2)`.

        >>> equation = sextic(FourBar(2, 1, 2.5, 2.5, point=(5, 0)))
        >>> x, y = equation.gradient((2, 4))  # The curve is level here.
        >>> bool(abs(x) < 1e-9 * abs(y))
        True
        """
        frame, z = self._frame_and_points(points)
        terms = _value(frame, _expanded_about(frame, z, 1)).terms
        return to_points(terms[1, 0] + 1j * terms[0, 1])

    def distance(self, points: ArrayLike) -> Values:
        """How far points near the curve are from it, judged by the equation alone.

        This is the shortest step over which the slope and the bend could bring the value to
        zero, within its rounding. Unlike value over gradient, it holds at a double point.
        Where a link is very short, two arcs run close together, and it can be too small.

        Args:
            points: In the world, shaped `(..., 2)`.

        Returns:
            A distance for each point, in the linkage's unit.

        >>> equation = sextic(FourBar(2, 1, 2.5, 2.5, point=(5, 0)))
        >>> round(float(equation.distance((2, 4.001))), 4)
        0.001
        """
        frame, z = self._frame_and_points(points)
        terms = _value(frame, _expanded_about(frame, z, 2)).terms
        value = np.maximum(abs(terms[0, 0]) - _rounding(frame, frame.from_world(z)), 0)
        slope = np.hypot(terms[1, 0], terms[0, 1])
        bend = np.hypot(np.hypot(terms[2, 0], terms[0, 2]), terms[1, 1] / np.sqrt(2))
        reach = slope + np.hypot(slope, 2 * np.sqrt(bend) * np.sqrt(value))
        return 2 * value / np.maximum(reach, np.finfo(float).tiny)

    def intersect_line(self, p: ArrayLike, q: ArrayLike) -> Floats:
        """Where a line meets one linkage's sextic.

        Args:
            p, q: Two different points of the line, each (x, y) in the world.

        Returns:
            At most six points, n × 2, in the direction from p to q. A point where the line
            touches the curve, or passes through a double point (an acnode too), is given once.

        >>> equation = sextic(FourBar(2, 1, 2.5, 2.5, point=(5, 0)))
        >>> equation.intersect_line((4, 0), (4, 1)).shape
        (4, 2)
        """
        from scipy.optimize import brentq

        frame = frame_of(require_single(self.linkage, "intersect_line"))
        ends = [checks.points(name, x) for name, x in (("p", p), ("q", q))]
        if any(x.ndim > 1 for x in ends) or np.array_equal(ends[0], ends[1]):
            raise FourBarError(
                "a line needs two different points ",
                Parameters(("p", "q")),
                ", each a pair of numbers",
            )
        start, end = map(to_complex, ends)
        # The line is nearest + size·way·t: t = 0 is nearest to A0, and ±1 beyond the whole curve.
        size = 2 * (frame.d + frame.a + frame.b + frame.c + abs(frame.e))
        way = (end - start) / abs(end - start) / frame.axis
        nearest = frame.from_world(start) - way * dot(frame.from_world(start), way)
        if abs(nearest) > size:
            return np.empty((0, 2))
        line = Polynomial({(0, 0): nearest, (1, 0): size * way}, 6)
        along = np.polynomial.Polynomial(_value(frame, line).table(())[:, 0])

        # Between its turning points the value has one root at most; at one it may touch zero.
        turns = np.unique(np.clip([-1, *along.deriv().roots().real, 1], -1, 1))
        at = nearest + size * way * turns
        # The line is known to the rounding of p and q, magnified if they are close together.
        slack = _ROUNDING * (size + abs(start) + abs(end))
        slack *= 1 + (size + abs(start - frame.origin)) / abs(end - start)
        touches = self.distance(to_points(frame.to_world(at))) <= slack
        signs = np.where(touches, 0, np.sign(_value(frame, at)))
        stops = list(zip(turns, signs, strict=True))
        roots = [  # Neighbouring turning points that all touch zero are one point.
            np.mean([t for t, _ in run]) for sign, run in groupby(stops, lambda x: x[1]) if not sign
        ]
        for (low, one), (high, other) in pairwise(stops):
            if one * other < 0:
                roots.append(
                    brentq(lambda t: _value(frame, nearest + size * way * t), low, high, xtol=1e-16)
                )
        return to_points(frame.to_world(nearest + size * way * np.sort(roots)))

    def latex(self, digits: int = 6) -> str:
        """One linkage's equation in LaTeX.

        Args:
            digits: The significant digits of each coefficient.

        Returns:
            The equation, without dollar signs.

        >>> sextic(FourBar(2, 1, 2.5, 2.5, point=(5, 0))).latex()
        'x^{6} + 3x^{4}y^{2} + ... = 0'
        """
        return self._written(True, checks.count("digits", digits))

    def __str__(self) -> str:
        if self.linkage.shape:
            return repr(self)
        return self._written(False, 6)

    def __repr__(self) -> str:
        return f"Sextic({self.linkage!r})"

    def _repr_latex_(self) -> str | None:
        return None if self.linkage.shape else f"${self.latex()}$"

    def _written(self, latex: bool, digits: int) -> str:
        """The equation as text.

        Far from the origin, rounded coefficients would describe another curve, so the equation is
        then written in coordinates X and Y that start at A0.
        """
        frame = frame_of(require_single(self.linkage, "an equation"))
        if abs(frame.origin) <= frame.size / 2:
            return equation(self._printed_coefficients(), latex=latex, digits=digits)
        table = Sextic(self.linkage.replace(origin=(0, 0)))._printed_coefficients()
        minus = "-" if latex else "−"
        x, y = (
            f"{name.upper()} = {name}" + f" {minus if at > 0 else '+'} {abs(at):.12g}" * bool(at)
            for name, at in zip("xy", self.linkage.origin, strict=True)
        )
        shift = rf",\quad {x},\quad {y}" if latex else f", where {x} and {y}"
        return equation(table, latex=latex, digits=digits, names="XY") + shift

    def _printed_coefficients(self) -> Floats:
        """The coefficients, less those that are only the rounding of their neighbours."""
        table = self.coefficients
        frame = frame_of(self.linkage)
        size = abs(frame.origin) + frame.size
        degree = np.add.outer(range(7), range(7))
        return np.where(abs(table) > 1e-14 * size ** np.maximum(6 - degree, 0), table, 0.0)

    def _frame_and_points(self, points: ArrayLike) -> tuple[Frame, Values]:
        z = to_complex(checks.points("points", points))
        pairs = float(np.size(self.linkage.ground)) * np.size(z)
        checks.fits_memory(1000 * pairs, f"{pairs:,.0f} values", "ask for fewer at once")
        return frame_of(self.linkage, np.ndim(z)), z


class Degeneracy(StrEnum):
    """What a sextic that factors falls apart into.

    It is a circle when P is on a pin, a circle and a quartic for a parallelogram or a kite, and
    three circles for a rhombus.

    >>> sextic(FourBar(4, 2, 4, 2, point=(1, 1))).degeneracy == Degeneracy.CIRCLE_AND_QUARTIC
    True
    """

    CIRCLE = "circle"
    CIRCLE_AND_QUARTIC = "circle and quartic"
    THREE_CIRCLES = "three circles"


@dataclass(frozen=True, eq=False, repr=False)
class Circle(Result):
    """A circle in the world.

    Attributes:
        center: Shaped `(..., 2)`.
        radius: In the linkage's unit; an array for a batch.

    >>> sextic(FourBar(4, 2, 4, 2, point=(1, 1))).circles
    (Circle(center=[1, 1], radius=2),)
    """

    center: Floats
    radius: Values


@dataclass(frozen=True, eq=False, repr=False)
class FocalCircle(Circle):
    """The circle through the three foci, on which the double points lie.

    When P is on the line AB it is the ground line, and its centre and radius are infinite.

    Attributes:
        center, radius: As for any `Circle`.
        foci: A0, B0 and the cognates' third pivot, shaped `(..., 3, 2)`.

    >>> focal_circle(FourBar(4, 1, 3, 3, point=(1, 0))).radius
    inf
    """

    foci: Floats


def focal_circle(linkage: FourBar) -> FocalCircle:
    """The circle W = 0 of a linkage or a batch.

    Args:
        linkage: One linkage or a batch.

    Returns:
        The circle and its three foci, in the world.

    >>> focal_circle(FourBar(4, 1, 3, 3, point=(3, 3)))
    FocalCircle(center=[2, 2], radius=2.82843, foci=[[0, 0], [4, 0], [4, 4]])
    """
    frame = frame_of(require_linkage(linkage))
    d, _, c, _, e = frame[:5]
    straight = frame.on_line
    center = d / 2 * (1 + 1j * dot(e, frame.f) / (c * np.where(straight, 1.0, e.imag)))
    foci = np.stack([to_points(frame.to_world(z)) for z in (0 * d, d, d * e / c)], axis=-2)
    return FocalCircle(
        to_points(frame.to_world(center), infinite=straight),
        plain(np.where(straight, np.inf, abs(center))),
        foci,
    )


def _expanded_about(frame: Frame, z: Vector, order: int) -> Polynomial:
    """The world's point z + (x, y), in the linkage's own frame, as a polynomial in x and y.

    A formula of it gives that formula's Taylor series about z, up to degree `order`.
    """
    east = 1 / frame.axis
    return Polynomial({(0, 0): frame.from_world(z), (1, 0): east, (0, 1): 1j * east}, order)


def _rounding(frame: Frame, P: Values) -> Real:
    """How far rounding can move the value at P."""
    d, a, c, b, e = frame[:5]
    U, V, W = _uvw(frame, P)
    r, q, ap, bp = abs(P), abs(P - d), abs(e), abs(frame.f)
    # The terms of U + iV, added without their signs.
    terms = (r * r + ap * ap + a * a) * q * bp + (q * q + bp * bp + b * b) * r * ap
    error = _ROUNDING * terms / c
    return error * (abs(U) + abs(V) + abs(W) + error)
