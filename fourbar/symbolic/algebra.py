"""The little algebra that a derivation needs, in place of a search for the simplest form.

A vector of a mechanism is a sum of arms, each fixed in a frame that has turned by some angle:

    v = Σ (along + i·across)·exp(i·angle)

Kept like this, the product of two arms has the difference of their angles from the start, as in
a·b·cos(φ₁ − φ₂). So no trigonometric identity ever has to be found again.

>>> a, b, phi, psi = sympy.symbols("a b phi psi")
>>> v = Vector.arm(a, 0, phi) + Vector.arm(b, 0, psi)
>>> v.dot(v)
a**2 + 2*a*b*cos(phi - psi) + b**2
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import sympy
from sympy import Add, Expr, Mul, Symbol, cos, sin

from fourbar.arrays import Values
from fourbar.symbolic.notation import glyph

ZERO, ONE = sympy.S.Zero, sympy.S.One

# A way to differentiate: by time, by one coordinate, or along the motion.
Rate: TypeAlias = Callable[[Expr], Expr]


class Vector:
    """`arms` holds (along, across) under each angle."""

    def __init__(self, arms: Iterable[tuple[Expr, Expr, Expr]] = ()) -> None:
        sums: dict[Expr, tuple[Expr, Expr]] = {}
        for along, across, angle in arms:
            quarters = sympy.floor(2 * angle.coeff(sympy.pi).as_coeff_Add()[0])
            angle -= quarters * sympy.pi / 2
            for _ in range(quarters % 4):
                along, across = -across, along
            before = sums.get(angle, (ZERO, ZERO))
            sums[angle] = before[0] + along, before[1] + across
        self.arms = {angle: pair for angle, pair in sums.items() if pair != (0, 0)}

    @classmethod
    def arm(cls, along: Expr | int, across: Expr | int = 0, angle: Expr = ZERO) -> Vector:
        """One arm. With no angle, this is the vector (x, y)."""
        return cls([(ONE * along, ONE * across, angle)])

    def __iter__(self) -> Iterator[tuple[Expr, Expr, Expr]]:
        return ((*pair, angle) for angle, pair in self.arms.items())

    def __add__(self, other: Vector) -> Vector:
        return Vector([*self, *other])

    def __sub__(self, other: Vector) -> Vector:
        return self + other * -ONE

    def __mul__(self, factor: Expr) -> Vector:
        return Vector((a * factor, b * factor, angle) for a, b, angle in self)

    def turned(self, by: Expr) -> Vector:
        """The vector turned counter-clockwise."""
        return Vector((a, b, angle + by) for a, b, angle in self)

    def put(self, values: Mapping[Symbol, Expr]) -> Vector:
        """The vector with these values in place of some symbols."""
        return Vector(
            (tidy(a.xreplace(values)), tidy(b.xreplace(values)), angle.xreplace(values).expand())
            for a, b, angle in self
        )

    def derivative(self, rate: Rate) -> Vector:
        """Each arm grows, and turns."""
        return Vector(
            (rate(a) - b * rate(angle), rate(b) + a * rate(angle), angle) for a, b, angle in self
        )

    def dot(self, other: Vector) -> Expr:
        """The scalar product."""
        terms = []
        for a, b, first in self:
            for c, d, second in other:
                between = second - first
                terms += [(a * c + b * d) * cos(between), (b * c - a * d) * sin(between)]
        return tidy(Add(*terms))

    def cross(self, other: Vector) -> Expr:
        """x₁·y₂ − y₁·x₂."""
        return self.turned(sympy.pi / 2).dot(other)

    @functools.cached_property
    def xy(self) -> tuple[Expr, Expr]:
        """The parts along the world's axes."""
        return Vector.arm(1).dot(self), Vector.arm(0, 1).dot(self)

    @property
    def free_symbols(self) -> set[Symbol]:
        """The symbols in it."""
        return {x for arm in self for part in arm for x in part.free_symbols}

    def straight(self) -> tuple[Expr, Expr] | None:
        """Its signed length and its angle, if it lies along one axis of one frame."""
        if len(self.arms) == 1:
            ((along, across, angle),) = self
            if along == 0 or across == 0:
                return (along, angle) if across == 0 else (across, angle + sympy.pi / 2)
        return None


def derivative(expression: Expr, rate_of: Callable[[Symbol], Expr]) -> Expr:
    """The chain rule, given the rate of each symbol."""
    rates = ((x, rate_of(x)) for x in sorted(expression.free_symbols, key=lambda x: x.name))
    return Add(*(expression.diff(x) * rate for x, rate in rates if rate != 0))


def size(expression: Expr) -> int:
    """About how many letters, numbers and functions it takes to write."""
    if not expression.args:
        return int(expression != -1)
    return expression.is_Function + sum(map(size, expression.args))


def _has_function(x: Expr) -> bool:
    return x.is_Function or any(map(_has_function, x.args))


def _has_function_or_rate(x: Expr) -> bool:
    if x.is_Symbol:
        return not {"dot", "ddot", "prime"}.isdisjoint(glyph(x.name).marks)
    return x.is_Function or any(map(_has_function_or_rate, x.args))


def _terms(expression: Expr, is_outer: Callable[[Expr], bool]) -> list[Expr]:
    """The terms when the outer brackets are multiplied out."""
    if not is_outer(expression):
        return [expression]
    if expression.is_Add:
        return [term for part in expression.args for term in _terms(part, is_outer)]
    factors = expression.args if expression.is_Mul else ()
    if expression.is_Pow and expression.base.is_Add and expression.exp == 2:
        factors = (expression.base,) * 2
    terms = [ONE if factors else expression]
    for factor in factors:
        terms = [term * other for term in terms for other in _terms(factor, is_outer)]
    return terms


@functools.lru_cache(maxsize=4096)
def _shortest(coefficient: Expr) -> Expr:
    """A sum of products of letters: factored, as it is, or multiplied out."""
    if not coefficient.has(Add) or size(coefficient) > 60:
        return coefficient
    forms = [sympy.factor_terms(coefficient), coefficient, coefficient.expand()]
    # Factoring takes a float as a fraction, and long numbers can keep it busy for hours.
    is_small = all(x.is_Rational and abs(x.p) * x.q < 1e12 for x in forms[-1].atoms(sympy.Number))
    if forms[-1].is_Add and len(forms[-1].args) <= 6 and is_small:
        forms.insert(1, sympy.factor(forms[-1]))
    return min(forms, key=size)


def tidy(expression: Expr, *, rates_apart: bool = True) -> Expr:
    """The same sum with one term for each product of functions, and of rates if those are apart."""
    is_outer = _has_function_or_rate if rates_apart else _has_function
    groups: dict[Expr, list[Expr]] = defaultdict(list)
    for term in _terms(expression, is_outer):
        outer, inner = sympy.sift(Mul.make_args(term), is_outer, binary=True)
        groups[Mul(*outer)].append(Mul(*inner))
    number, alone = _shortest(Add(*groups.pop(ONE, []))).as_coeff_Mul()
    terms = [number * term for term in Add.make_args(alone)]  # −x − a, and not −(x + a)
    return Add(*terms, *(Mul(_shortest(Add(*parts)), key) for key, parts in groups.items()))


def quotient(above: Expr, below: Expr) -> Expr:
    """One fraction, with what its parts have in common cancelled."""
    number, rest = (sympy.factor_terms(above) / sympy.factor_terms(below)).as_coeff_Mul()
    factors = list(Mul.make_args(rest))
    for i, factor in enumerate(factors):  # (b − a)/c, and not −(a − b)/c
        if number < 0 and factor.is_Add and any(x.as_coeff_Mul()[0] < 0 for x in factor.args):
            number, factors[i] = -number, -factor
    return Mul(number, *factors)


def solved(matrix: Sequence[Sequence[Expr]], right: Sequence[Expr]) -> list[Expr]:
    """Cramer's rule, with nothing multiplied out."""

    def determinant(rows: Sequence[Sequence[Expr]]) -> Expr:
        @functools.cache
        def minor(columns: tuple[int, ...]) -> Expr:
            row = rows[len(rows) - len(columns)] if columns else ()
            terms = (
                (-1) ** i * row[j] * minor(columns[:i] + columns[i + 1 :])
                for i, j in enumerate(columns)
                if row[j] != 0
            )
            return Add(*terms) if columns else ONE

        return minor(tuple(range(len(rows))))

    whole = determinant(matrix)
    return [
        determinant([[*row[:j], b, *row[j + 1 :]] for row, b in zip(matrix, right, strict=True)])
        / whole
        for j in range(len(matrix))
    ]


_IN_NUMPY: dict[str, Callable[..., Values]] = {
    "Add": lambda *terms: sum(terms),
    "Mul": lambda *factors: functools.reduce(np.multiply, factors),
    "Max": np.maximum,
    "re": np.real,
    # At a dead point, rounding may leave a sine or a cosine just above 1.
    "acos": lambda x: np.arccos(np.round(x, 14)),
    "asin": lambda x: np.arcsin(np.round(x, 14)),
    "Heaviside": np.heaviside,
    "cot": lambda x: 1 / np.tan(x),
}


@np.errstate(all="ignore")
def evaluate(expression: Expr, values: Mapping[Symbol, Values]) -> Values:
    """The expression in floats, for values that may be arrays. No code is made or run."""
    if expression.is_Symbol:
        return values[expression]
    if not expression.args:
        return np.float64(expression if expression.is_real else np.nan)
    name = type(expression).__name__
    function = _IN_NUMPY.get(name) or getattr(np, name.lower())
    return function(*(evaluate(part, values) for part in expression.args))
