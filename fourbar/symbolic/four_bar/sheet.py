"""A line of working: the formula in letters, the same with its numbers put in, and the result.

A number stays exact for as long as it is short enough to read. From then on it is a decimal, and
its line says "≈". Every value is carried in 50 digits, so the six that are shown are right.

>>> a, b, c = sympy.symbols("a b c")
>>> sheet = Sheet({a: Number.of(1), b: Number.of(sympy.Rational(1, 2))})
>>> PLAIN(sheet.let(c, sympy.sqrt(a**2 + b**2)).formula)
'c = √(a² + b²) = √(1² + (1/2)²) = √5/2 ≈ 1.11803'
"""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import mpmath
import sympy
from sympy import Expr, Symbol, cos, sin

from fourbar.linkage import TOLERANCE
from fourbar.symbolic.document import Equation
from fourbar.symbolic.notation import PLAIN, Filled, Formula, Leading, Row, in_order, ordinary

mp = mpmath.mp.clone()  # The caller's own precision stays as it is.
mp.dps = 50
_NOTHING = 1e-35  # A sum this much smaller than its terms is zero, but for rounding.
# In characters: the longest exact number, and the longest formula with such numbers put in.
_LONGEST_NUMBER, _LONGEST_FILLING = 20, 72
# Nor is one short that has very many digits, many beside a root, or a power of a sine or cosine.
_HARD_TO_READ = r"\d{7}|\d{5}.*√|√.*\d{5}|[ns][²³]"


class Number(NamedTuple):
    """A value, and its exact form if it has a short one.

    It is `rough` if it comes from a float that stands for no such form, and has only its digits.
    """

    value: mpmath.mpf
    exact: Expr | None = None
    rough: bool = False

    @classmethod
    def of(cls, exact: Expr | int) -> Number:
        """An exact number."""
        exact = sympy.S.One * exact
        return cls(mp.mpf(str(in_radians(exact).evalf(mp.dps))), exact)

    def __float__(self) -> float:
        return float(self.value)

    @property
    def short(self) -> Expr | None:
        """The exact form, if it can be read at a glance."""
        if self.exact is not None and _is_short(self.exact):
            return self.exact
        return self.decimal if self.is_decimal else None

    @property
    def decimal(self) -> Expr:
        """The value, to be shown in six digits."""
        rounded = float(f"{float(self):.6g}")
        is_whole = rounded.is_integer() and abs(rounded) < 1e6
        return sympy.Integer(int(rounded)) if is_whole else sympy.Float(rounded)

    @property
    def is_decimal(self) -> bool:
        """Whether six digits hold all of it."""
        return bool(self.exact == sympy.Rational(Fraction(f"{float(self):.6g}")))

    @property
    def brief(self) -> Expr | None:
        """The exact form to put into a formula: 1/2 and 25/4, but 0.035 and not 7/200."""
        if (short := self.short) is None:
            return None
        is_clumsy = self.is_decimal and (short.as_numer_denom()[1] > 4 or len(str(abs(short))) > 5)
        return self.decimal if is_clumsy else short

    @property
    def result(self) -> list[str | Formula]:
        """The end of a line: "= 3", "= 1/10 = 0.1", "= √2 ≈ 1.41421" or "≈ 0.123457"."""
        exact = [] if self.short in (None, self.decimal) else ["=", self.short]
        return [*exact, "=" if self.is_decimal else "≈", self.decimal]

    @property
    def cell(self) -> Row:
        """The same, to stand alone."""
        return Row(*self.result[1:])


@functools.lru_cache(maxsize=1024)
def _is_short(exact: Expr) -> bool:
    text = PLAIN(exact)
    return len(text) <= _LONGEST_NUMBER and not re.search(_HARD_TO_READ, text)


def _alike(numbers: Collection[Number]) -> list[Expr]:
    """The exact forms for one formula. If one is a decimal, so are all that can be."""
    has_decimal = any(isinstance(x.brief, sympy.Float) for x in numbers)
    return [x.decimal if has_decimal and x.is_decimal else x.brief for x in numbers]


def degrees(angle: float, digits: int = 6) -> Expr:
    """An angle in degrees, as a symbol whose name shows it."""
    symbol = Symbol(f"{abs(angle):.{digits}g}°", positive=True)
    return -symbol if angle < 0 else symbol


def in_radians(exact: Expr) -> Expr:
    """An exact number with each such symbol as a share of π, which sympy can work with."""
    shares = {x: sympy.Rational(Fraction(x.name[:-1])) / 180 for x in exact.free_symbols}
    return exact.xreplace({x: share * sympy.pi for x, share in shares.items()})


def tidy(exact: Expr) -> Expr:
    """A number multiplied out, with no plain square root left in a denominator."""
    is_nested = any(x.exp.q > 1 and not x.base.is_Rational for x in exact.atoms(sympy.Pow))
    if not (exact.is_Rational or exact.free_symbols or is_nested):
        exact = sympy.radsimp(exact)
    squares = {x**2: 1 - cos(x.args[0]) ** 2 for x in exact.atoms(sin)}
    exact = sympy.expand(exact)
    return min(exact, sympy.expand(exact.xreplace(squares)), key=sympy.count_ops)


class Sheet:
    """What is known so far. A key is a letter, or such a thing as cos θ or g²."""

    def __init__(self, known: Mapping[Expr, Number]) -> None:
        self.known = dict(known)
        self._polynomials: dict[Expr, Expr] = {}

    def __getitem__(self, formula: Expr) -> Number:
        """The value of a formula."""
        if formula in self.known:
            return self.known[formula]
        number = self._evaluated(formula)
        if number.exact is not None and not number.exact.is_Rational:
            exact = tidy(number.exact)
            return number._replace(exact=exact if exact.is_Rational or _is_short(exact) else None)
        return number

    def sign(self, formula: Expr) -> int:
        """1, 0 or −1."""
        return int(mp.sign(self._evaluated(formula).value))

    def _evaluated(self, formula: Expr) -> Number:
        if formula in self.known:
            return self.known[formula]
        if formula.is_Rational:
            return Number(mp.mpf(formula.p) / formula.q, formula)
        parts = [self._evaluated(x) for x in formula.args]
        values, forms = [x.value for x in parts], [x.exact for x in parts]
        rough = any(x.rough for x in parts)
        if formula.is_Add:
            operation, value = sympy.Add, mp.fsum(values)
            if abs(value) <= (TOLERANCE if rough else _NOTHING) * max(map(abs, values)):
                value = 0
        elif formula.is_Mul:
            operation, value = sympy.Mul, mp.fprod(values)
        else:
            assert formula.is_Pow, f"{formula} is not known"
            # Rounding may leave what is under a root just below zero.
            base = values[0] if formula.exp.is_Integer else max(values[0], 0)
            operation, value = sympy.Pow, mp.power(base, values[1])
        if value == 0:
            return Number(mp.zero, sympy.S.Zero)
        return Number(value, None if None in forms else operation(*forms), rough)

    def _keys_in(self, formula: Expr) -> Iterator[Expr]:
        if formula in self.known:
            yield formula
        elif formula.is_Pow and 1 / formula in self.known:
            yield 1 / formula
        else:
            for part in formula.args:
                yield from self._keys_in(part)

    def worked(self, formula: Expr, result: Number | None = None) -> list[str | Formula]:
        """The formula, then with its numbers put in, and then its value."""
        result = result or self[formula]
        filled = self._filled(formula, result)
        # Rounded numbers give no exact result.
        ending = ["≈", result.decimal] if filled[:1] == ["≈"] else result.result
        return [formula, *filled, *ending]

    def _filled(self, formula: Expr, result: Number) -> list[str | Formula]:
        numbers = {x: self.known[x] for x in self._keys_in(formula)}
        exact = Filled(formula, dict(zip(numbers, _alike(numbers.values()), strict=True)))
        # Where the result is a decimal, a calculator is wanted, and decimals serve it better.
        longest = _LONGEST_FILLING // (1 if result.short is not None else 3)
        if None not in exact.values.values() and len(text := PLAIN(exact)) <= longest:
            return [] if text == PLAIN(result.result[1]) else ["=", exact]
        rounded = Filled(formula, {x: number.decimal for x, number in numbers.items()})
        if PLAIN(rounded) == PLAIN(result.decimal):
            return []
        return ["=" if all(x.is_decimal for x in numbers.values()) else "≈", rounded]

    def let(self, key: Expr, formula: Expr) -> Equation:
        """Work a formula out, remember it under `key`, and give its line."""
        line = self.worked(formula, result := self[formula])
        self.known[key] = result
        return Equation(Row(key, "=", *line))

    def let_squared(self, key: Expr, square: Expr) -> Equation:
        """The same for a length, by its square."""
        line = self.let(key**2, square)
        self.known[key] = self[sympy.sqrt(square)]
        return line

    def fix_angle(self, angle: Symbol) -> None:
        """Work out an angle in degrees, from its cosine and its sine."""
        x, y = self[cos(angle)], self[sin(angle)]
        value, rough = mp.degrees(mp.atan2(y.value, x.value)), x.rough or y.rough
        rounded = Fraction(f"{float(value):.6g}")
        is_round = abs(value - mp.mpf(rounded.numerator) / rounded.denominator) < _NOTHING
        self.known[angle] = Number(value, sympy.Rational(rounded) if is_round else None, rough)

    def angle(self, formula: Expr) -> list[str | Formula]:
        """The end of an angle's line: "= 60°" or "≈ 41.4096°"."""
        number = self[formula]
        return ["=" if number.is_decimal else "≈", degrees(float(number))]

    def let_polynomial(self, key: Expr, formula: Expr, variables: Sequence[Expr]) -> Equation:
        """Multiply a formula out in some variables, remember it, and give its line."""
        return Equation(Row(key, "=", formula, *self.polynomial(formula, variables, key)))

    def polynomial(
        self, formula: Expr, variables: Sequence[Expr], key: Expr | None = None
    ) -> list[str | Formula]:
        """A relation and the formula multiplied out: as x² − 8·x + 3, or as 17 − 8·cos θ."""
        numbers = self.coefficients(formula, variables)
        if key is not None:
            names = {power: sympy.Dummy() for power in numbers}
            self.known |= {names[power]: number for power, number in numbers.items()}
            self._polynomials[key] = sympy.Add(*(name * power for power, name in names.items()))
        shown: list[Expr] = _alike(numbers.values())
        # Many long coefficients are a wall, though each could be read alone.
        is_exact = None not in shown and sum(len(PLAIN(x)) for x in shown) <= 24 + 6 * len(shown)
        if not is_exact:
            shown = [x.decimal for x in numbers.values()]
            is_exact = all(x.is_decimal for x in numbers.values())
        terms, factors = [], {}
        for i, (factor, power) in enumerate(zip(shown, numbers, strict=True)):
            # Put in as a value, a fraction stays in front: 3·sin θ/2 would be misread.
            name, sign = Leading(f"c{i}"), -1 if factor.as_coeff_Mul()[0] < 0 else 1
            factors[name] = sign * factor
            terms.append(
                factor * power if factors[name] == 1 or power == 1 else sign * name * power
            )
        if variables[0].is_Function:
            terms.sort(key=lambda term: sympy.Poly(term, *variables).total_degree())
        return ["=" if is_exact else "≈", Filled(in_order(*terms), factors)]

    def coefficients(self, formula: Expr, variables: Sequence[Expr]) -> dict[Expr, Number]:
        """The number that multiplies each product of the variables, unless it is zero."""
        terms = defaultdict(list)
        for term in sympy.Add.make_args(ordinary(formula).xreplace(self._polynomials).expand()):
            powers = term.as_powers_dict()
            terms[tuple(powers[x] for x in variables)].append(term)
        numbers = {}
        for exponents in sorted(terms, key=lambda x: (sum(x), x), reverse=True):
            power = sympy.Mul(*map(sympy.Pow, variables, exponents))
            numbers[power] = self[sympy.Add(*(term / power for term in terms[exponents]))]
        return {power: number for power, number in numbers.items() if number.value}
