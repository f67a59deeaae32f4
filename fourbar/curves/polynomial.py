"""Polynomials whose coefficients may be arrays: their arithmetic, roots and printing.

One formula written with them gives a value, a gradient or a batch of equations.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from fourbar.arrays import Floats, Real, Values, Vector, dot, pick


class Polynomial:
    """Complex coefficients by (power of x, power of y), cut off above degree `order`."""

    __array_ufunc__ = None  # So that array * polynomial comes here.

    def __init__(self, terms: dict[tuple[int, int], Values], order: int) -> None:
        self.terms, self.order = terms, order

    def __add__(self, other: Values) -> Polynomial:
        terms = dict(self.terms)
        for powers, x in self._terms_of(other).items():
            terms[powers] = terms[powers] + x if powers in terms else x
        return Polynomial(terms, self.order)

    def __sub__(self, other: Values) -> Polynomial:
        return self + other * -1.0

    def __mul__(self, other: Values) -> Polynomial:
        terms: dict[tuple[int, int], Values] = {}
        for ((i, j), x), ((k, m), y) in product(self.terms.items(), self._terms_of(other).items()):
            if i + j + k + m <= self.order:
                powers = i + k, j + m
                terms[powers] = terms[powers] + x * y if powers in terms else x * y
        return Polynomial(terms, self.order)

    __rmul__ = __mul__

    def conjugate(self) -> Polynomial:
        return Polynomial({powers: x.conjugate() for powers, x in self.terms.items()}, self.order)

    @property
    def real(self) -> Polynomial:
        return Polynomial({powers: x.real for powers, x in self.terms.items()}, self.order)

    @property
    def imag(self) -> Polynomial:
        return Polynomial({powers: x.imag for powers, x in self.terms.items()}, self.order)

    def table(self, shape: tuple[int, ...]) -> Floats:
        """Real coefficients, where `[..., i, j]` multiplies xⁱyʲ."""
        size = 1 + max(map(sum, self.terms))
        table = np.zeros((*shape, size, size))
        for (i, j), x in self.terms.items():
            table[..., i, j] = x
        return table

    @staticmethod
    def _terms_of(value: Values) -> dict[tuple[int, int], Values]:
        return value.terms if isinstance(value, Polynomial) else {(0, 0): value}


_THIRD_OF_A_TURN = np.exp(2j * np.pi / 3)


def cubic_roots(b: Real, c: Real, d: Real) -> tuple[list[Values], list[Values]]:
    """The three roots of x³ + bx² + cx + d, and whether each is real.

    Cardano's formula is sound for the largest root alone, as are a companion matrix's
    eigenvalues. Dividing that root out from the constant's end keeps the others' digits.
    """
    # Cardano: x = u − p/u − b/3, for each of the three cube roots u. Keep the largest x.
    p, q = c / 3 - b * b / 9, b * c / 6 - b**3 / 27 - d / 2
    root = np.sqrt(q * q + p**3 + 0j)
    u, first = (q + pick(q < 0, -root, root)) ** (1 / 3), 0 * root
    for _ in range(3):
        u = u * _THIRD_OF_A_TURN
        candidate = u - p / _nonzero(u) - b / 3
        first = pick(abs(candidate) > abs(first), candidate, first)
    # The other two solve a quadratic, whose product and sum are known. Take the larger from the
    # formula, where nothing cancels, and the smaller from the product.
    others_product = -d / _nonzero(first)
    half_sum = (c - others_product) / _nonzero(2 * first)
    root = np.sqrt(half_sum * half_sum - others_product)
    second = half_sum + pick(dot(half_sum, root) < 0, -root, root)
    x = [first, second, others_product / _nonzero(second)]

    def is_real(i: int) -> Values:
        """A real root is nearer to its own conjugate than any other root is."""
        own, one, other = (abs(x[i - k] - x[i].conjugate()) for k in range(3))
        return (own <= one) & (own <= other)

    return x, [is_real(i) for i in range(3)]


def _nonzero(divisor: Vector) -> Values:
    """The divisor with 1 in place of 0, for a quotient whose numerator is then 0 too."""
    return pick(divisor == 0, 1.0, divisor)


_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def equation(table: Floats, *, latex: bool, digits: int, names: str = "xy") -> str:
    """`table`'s polynomial set to zero, from the highest degree down."""

    def power(base: str, exponent: int) -> str:
        return f"{base}^{{{exponent}}}" if latex else base + str(exponent).translate(_RAISED)

    text = ""
    for i, j in sorted(np.argwhere(table).tolist(), key=lambda ij: (-sum(ij), -ij[0])):
        size, _, tens = f"{abs(table[i, j]):.{digits}g}".partition("e")
        if tens:
            size += (r"\cdot " if latex else "·") + power("10", int(tens)) + " " * (i + j > 0)
        letters = "".join(
            x if n == 1 else power(x, n) for x, n in zip(names, (i, j), strict=True) if n
        )
        sign = " + " if table[i, j] > 0 else " - " if latex else " − "
        text += sign + (letters if size == "1" and letters else size + letters)
    return text.removeprefix(" + ").strip() + " = 0"
