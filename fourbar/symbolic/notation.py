"""Setting a formula as a lecturer writes it, in plain text, in LaTeX and in MathML.

`Notation` walks a sympy expression and makes every choice of order and brackets, so the three
forms agree. Its subclasses only spell the pieces.

A symbol's name says how it looks, as in sympy: `a1` and `a_1` are a₁, `phidot_2` is φ̇₂,
`xprime_3` is x₃′, `Phibm_q` is a bold Φ with the index q, and `Deltax` is Δx.

>>> a, b, phi = sympy.symbols("a1 b phi")
>>> PLAIN(b - a * sympy.cos(phi) ** 2 / 2), LATEX(sympy.sqrt(a) / b)
('b − (a₁/2)·cos²φ', '\\\\frac{\\\\sqrt{a_{1}}}{b}')
>>> PLAIN(Filled(a**2 - 2 * a * b, {a: 3, b: -1}))
'3² − 2·3·(−1)'
>>> PLAIN(Filled(in_order(b, -a) / b, {a: 3, b: sympy.Rational(1, 2)}))
'(1/2 − 3)/(1/2)'
"""

from __future__ import annotations

import html
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import sympy
from sympy import Expr

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega ell"
)
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩℓ", strict=True))
# LaTeX's commands for the characters of formulas.
COMMANDS = {letter: f"\\{name}" for name, letter in GREEK.items()} | {
    **{"φ": r"\varphi", "ε": r"\varepsilon", "ϕ": r"\phi", "−": "-", "·": r"\cdot", "±": r"\pm"},
    **{"∓": r"\mp", "×": r"\times", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx"},
    **{"→": r"\to", "⇒": r"\Rightarrow", "∞": r"\infty", "∂": r"\partial", "°": r"{}^\circ"},
    **{"′": "{}'", "″": "{}''", "…": r"\dots", "∠": r"\angle", "²": "{}^2", "³": "{}^3"},
    **{chr(0x2080 + digit): f"{{}}_{digit}" for digit in range(10)},
}
_ACCENTS = {"ddot": "\u0308", "dot": "\u0307", "tilde": "\u0303", "hat": "\u0302", "bar": "\u0304"}
_NAME = re.compile(
    rf"((?:Delta)?(?:{'|'.join(GREEK)}|[^\W\d_]))((?:{'|'.join(_ACCENTS)}|prime|bm)*)"
)
_FUNCTIONS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "log": "ln", "sign": "sgn"}
_FUNCTIONS |= {"Max": "max", "Min": "min", "Heaviside": "H"}
_TRIGONOMETRIC = (sympy.sin, sympy.cos, sympy.tan)
_SIGNS = set("=+−±∓<>≤≥≠≈→⇒×")


class Row:
    """Formulas side by side, in the order given. A text among them is a sign, or some words."""

    def __init__(self, *parts: str | Formula) -> None:
        self.parts = parts


class Bracket(Row):
    """A row in round brackets."""


class InOrder(sympy.Add):
    """A sum whose terms are set in the order given. `ordinary` makes it fit for algebra."""


class Leading(sympy.Symbol):
    """A sign or a coefficient, which is set first in its product."""


def in_order(*terms: Expr | int) -> Expr:
    """The sum of some terms, to be set just so."""
    return InOrder._from_args([sympy.S.One * x for x in terms])


def ordinary(formula: Expr) -> Expr:
    """The formula with sympy's own sums in it."""
    return formula.replace(lambda x: isinstance(x, InOrder), lambda x: sympy.Add(*x.args))


@dataclass(frozen=True)
class Filled:
    """A formula with numbers written in place of its letters, and nothing worked out."""

    formula: Formula
    values: Mapping[sympy.Symbol, Expr | float]


# A Rational is set as a fraction, a float to six digits, and a tuple as (x, y).
Formula: TypeAlias = Expr | sympy.MatrixBase | Row | Filled | float | tuple["Formula", ...]


class Glyph(NamedTuple):
    """How a symbol looks."""

    stem: str
    marks: tuple[str, ...]
    subscript: str


def glyph(name: str) -> Glyph:
    """The parts of a symbol's name."""
    split = re.fullmatch(r"([^_]+)_(.+)|([^\d_]+)(\d+)", name)
    stem, index = filter(None, split.groups()) if split else (name, "")
    marks: list[str] = []
    if known := _NAME.fullmatch(stem):
        stem, marks = known[1], re.findall(f"{'|'.join(_ACCENTS)}|prime|bm", known[2])
        if stem.startswith("Delta") and stem != "Delta":
            stem = "Δ" + GREEK.get(stem[5:], stem[5:])
    return Glyph(GREEK.get(stem, stem), tuple(marks), GREEK.get(index, index.replace("_", ",")))


def width(text: str) -> int:
    """The columns that some text takes in a terminal."""
    wide = sum(unicodedata.east_asian_width(x) == "W" for x in text)
    return wide + sum(not unicodedata.combining(x) for x in text)


def _order_in_time(term: Expr) -> int:
    """2 if a term has an acceleration, 1 if it has a velocity, and else 0."""
    marks = {mark for x in term.free_symbols for mark in glyph(x.name).marks}
    return 2 if "ddot" in marks else int("dot" in marks)


def _is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _is_one(factor: Expr) -> bool:
    return factor == 1 or (factor.is_Float and f"{float(factor):.6g}" == "1")


def _terms(total: Expr) -> list[Expr]:
    """Accelerations first, then simple terms before long ones; and no minus at the front."""
    if isinstance(total, InOrder):
        return list(total.args)

    def place(term: Expr) -> tuple[object, ...]:
        letters = sorted(x.name for x in term.free_symbols)
        functions = term.atoms(sympy.Function)
        size = sum(x.is_Symbol for x in sympy.preorder_traversal(term))
        is_sine = any(isinstance(x, sympy.sin) for x in functions)
        is_place = term.as_coeff_Mul()[1].is_Symbol and letters[0][:2] in ("x_", "y_")
        first = -_order_in_time(term), bool(functions), not letters, not is_place
        return *first, size, letters, is_sine

    terms = sorted(total.args, key=place)
    first = next((x for x in terms if not _is_negative(x)), terms[0])
    terms.remove(first)
    return [first, *terms]


def _place_of_factor(factor: Expr) -> tuple[object, ...]:
    """Numbers, then masses and forces, lengths, brackets, rates, and the functions last."""
    base = factor.as_base_exp()[0]
    if base.is_Function:
        return 6, not isinstance(base, sympy.sin), str(base)
    if factor.is_number or isinstance(base, Leading):
        return 0, not factor.is_Number, ""
    if not base.is_Symbol:
        return 3, 0, str(base)
    stem, marks, index = glyph(base.name)
    if stem == "λ" or {"dot", "ddot", "prime"} & set(marks):
        return 5, "prime" not in marks, len(marks), index + stem
    if stem in ("t", "φ", "θ", "ψ"):
        return 4, 0, base.name
    return (1, stem == "g", base.name) if stem in set("mJIFMTkg") else (2, 0, base.name)


class Notation:
    """Sets formulas. Call it with one; `pieces` gives the same, cut where a line may break."""

    def __init__(self, values: Mapping[sympy.Symbol, Expr | float] | None = None) -> None:
        self.values = {x: _number(value) for x, value in (values or {}).items()}

    def __call__(self, formula: Formula) -> str:
        return self.join(self.pieces(formula))

    def pieces(self, formula: Formula) -> list[str]:
        """The formula, cut before each sign that is outside all brackets."""
        if isinstance(formula, Filled):
            return type(self)(formula.values).pieces(formula.formula)
        if isinstance(formula, Bracket):
            return [self.bracket(self(Row(*formula.parts)))]
        if isinstance(formula, Row):
            return self._row(formula.parts)
        if isinstance(formula, tuple):
            return [self.bracket(self._listed(formula))]
        if isinstance(formula, sympy.MatrixBase):
            return [self.matrix([[self(x) for x in row] for row in formula.tolist()])]
        expression = _number(formula)
        first, *others = _terms(expression) if expression.is_Add else [expression]
        lead = self.sign("−", alone=True) if _is_negative(first) else ""
        return [
            lead + self._product(first, bool(lead or others)),
            *(self.sign("−" if _is_negative(x) else "+") + self._product(x, True) for x in others),
        ]

    def _row(self, parts: Sequence[str | Formula]) -> list[str]:
        pieces = [""]
        for part in parts:
            if not isinstance(part, str):
                first, *rest = self.pieces(part)
                pieces[-1:] = [self.beside(pieces[-1], first), *rest]
            elif part in _SIGNS and pieces[-1]:
                pieces.append(self.sign(part))
            elif len(part) == 1 and not part.isalnum():
                pieces[-1] = self.beside(pieces[-1], self.sign(part, alone=True))
            else:
                pieces[-1] = self.beside(pieces[-1], self.words(part))
        return pieces

    def _listed(self, items: Sequence[Formula]) -> str:
        return self.sign(",", alone=True).join(self(x) for x in items)

    def _product(self, term: Expr, after_sign: bool) -> str:
        """A term without its sign."""
        number, rest = term.as_coeff_Mul()
        number = abs(number)
        if rest == sympy.pi and (number.is_Float or number.q > 6):  # No one reads 29π/180.
            return self.beside(self(float(180 * number)), self.sign("°", alone=True))
        above, below = ([x] for x in number.as_numer_denom())
        for factor in sorted(sympy.Mul.make_args(rest), key=_place_of_factor):
            base, exponent = factor.as_base_exp()
            if factor.is_Pow and exponent.is_Number and exponent < 0:
                below.append(base if exponent == -1 else sympy.Pow(base, -exponent, evaluate=False))
            else:
                above.append(factor)
        above, below = ([x for x in side if not _is_one(x)] for side in (above, below))
        if not below:
            return self._factors(above, alone=not after_sign)
        divisor = self._shown(below[0])
        has_function = any(x.as_base_exp()[0].is_Function for x in above) and not self.values
        if has_function and len(below) == 1 and divisor.is_Number:
            # (l/2)·cos φ, since l·cos φ/2 would be read as the cosine of half the angle.
            lengths = [x for x in above if _place_of_factor(x) < (4,)]
            share = self.fraction(self._factors(lengths, self.stacks), self(divisor), True)
            others = self._factors(above[len(lengths) :], alone=False)
            return self.times(share if self.stacks else self.bracket(share), others, False)
        is_simple = len(below) == 1 and not (divisor.is_Mul or self._has_slash(below[0]))
        dividend = self._factors(above, alone=self.stacks)
        if len(above) == 1 and self._has_slash(above[0]):
            dividend = self.bracket(dividend)
        return self.fraction(dividend, self._factors(below, self.stacks), is_simple)

    def _has_slash(self, factor: Expr) -> bool:
        """Whether the number put for a factor is a bare fraction on one line, as 1/2 is."""
        shown = self._shown(factor)
        is_bare = factor in self.values and not (shown.is_Add or _is_negative(shown))
        return is_bare and not self.stacks and sympy.fraction(shown)[1] != 1

    def _shown(self, factor: Expr) -> Expr:
        return self.values.get(factor, factor)

    def _factors(self, factors: Sequence[Expr], alone: bool) -> str:
        text = ""
        for factor in factors or [sympy.S.One]:
            shown, piece = self._shown(factor), self._factor(factor)
            is_whole_side = alone and len(factors) == 1
            is_loose = (shown.is_Add or _is_negative(shown)) and not is_whole_side
            if is_loose or (len(factors) > 1 and self._has_slash(factor)):
                piece = self.bracket(piece)
            base = self._shown(factor.as_base_exp()[0])
            starts_with_digit = base == 1 or base.as_coeff_Mul()[0] != 1
            is_number = starts_with_digit or shown.is_Number
            text = self.times(text, piece, is_number and not factor.is_Add) if text else piece
        return text

    def _factor(self, x: Expr) -> str:
        if x in self.values:
            return type(self)()(self.values[x])
        if x.is_Symbol:
            return self.symbol(glyph(x.name))
        if x.is_Integer and x >= 0:
            return self.number(str(x))
        if x.is_Float and x >= 0:
            digits, _, exponent = f"{float(x):.6g}".partition("e")
            if not exponent:
                return self.number(digits)
            ten = self.power(self.number("10"), self(int(exponent)))
            return self.times(self.number(digits), ten, True)
        if x.is_Pow:
            return self._power(*x.args)
        if isinstance(x, sympy.Abs):
            return self.bracket(self(x.args[0]), "||")
        if isinstance(x, sympy.Piecewise):
            (one, test), (other, _) = x.args
            choice = test.lhs, {">=": "≥", "<=": "≤"}.get(test.rel_op, test.rel_op), test.rhs
            return self(Bracket(one, " if ", *choice, ", else ", other))
        if x.is_Function or isinstance(x, sympy.Max | sympy.Min):
            return self._function(x)
        if x.is_Add or x.is_Mul or x.is_Rational or x.is_Float:
            return self(x)
        constants = {sympy.pi: "π", sympy.E: "e", sympy.I: "i", sympy.oo: "∞", sympy.zoo: "∞"}
        return self.symbol(Glyph(constants[x], (), "")) if x in constants else self.words(str(x))

    def _power(self, base: Expr, exponent: Expr) -> str:
        if exponent == sympy.S.Half:
            return self.root(self(base), self._is_single(base))
        if isinstance(base, _TRIGONOMETRIC) and exponent.is_Integer and base not in self.values:
            return self._function(base, self(exponent))
        text = self(base)
        has_prime = base.is_Symbol and "prime" in glyph(base.name).marks and self.stacks
        has_bars = isinstance(self._shown(base), sympy.Abs)
        bare = has_bars or (self._is_single(base) and not has_prime)
        return self.power(text if bare else self.bracket(text), self(exponent))

    def _is_single(self, x: Expr) -> bool:
        x = self._shown(x)
        is_plain_number = (x.is_Integer or (x.is_Float and "e" not in f"{float(x):.6g}")) and x >= 0
        return bool(x.is_Symbol or x.is_NumberSymbol or is_plain_number)

    def _function(self, call: Expr, exponent: str = "") -> str:
        name = type(call).__name__
        arguments = call.args[:1] if isinstance(call, sympy.Heaviside) else call.args
        is_own = isinstance(call, sympy.core.function.AppliedUndef)
        head = self.symbol(glyph(name)) if is_own else self.operator(_FUNCTIONS.get(name, name))
        head = self.power(head, exponent) if exponent else head
        if isinstance(call, (*_TRIGONOMETRIC, sympy.sign)) and self._is_single(arguments[0]):
            return self.applied(head, self(arguments[0]))
        return self.beside(head, self.bracket(self._listed(arguments)))

    # What follows is the spelling, here that of plain text.

    stacks = False  # whether a fraction has one part above the other

    def join(self, pieces: Sequence[str]) -> str:
        text = ""
        for piece in pieces:
            text = self.beside(text, piece)
        return text

    def beside(self, left: str, right: str) -> str:
        if "\n" not in left + right:
            return left + right
        blocks = [x.split("\n") for x in (left, right)]  # A matrix has several lines.
        height = max(map(len, blocks))
        for block in blocks:
            spare, columns = height - len(block), max(map(width, block))
            padded = [""] * (spare // 2) + block + [""] * (spare - spare // 2)
            block[:] = [x + " " * (columns - width(x)) for x in padded]
        return "\n".join(a + b for a, b in zip(*blocks, strict=True))

    def symbol(self, glyph: Glyph) -> str:
        stem, marks, index = glyph
        accents = "".join(_ACCENTS.get(x, "") for x in marks)
        is_number = index.isascii() and index.isdigit()
        lowered = "".join(chr(0x2080 + int(x)) for x in index) if is_number else f"_{index}"
        return stem + accents + lowered * bool(index) + _primes(marks)

    def number(self, digits: str) -> str:
        return digits

    def words(self, text: str) -> str:
        return text

    def operator(self, name: str) -> str:
        return name

    def sign(self, sign: str, alone: bool = False) -> str:
        return ", " if sign == "," else sign if alone else f" {sign} "

    def times(self, left: str, right: str, before_number: bool) -> str:
        return f"{left}·{right}"

    def applied(self, function: str, argument: str) -> str:
        return function + " " * function[-1].isascii() + argument

    def bracket(self, inner: str, pair: str = "()") -> str:
        return pair[0] + inner + pair[1]

    def fraction(self, above: str, below: str, is_simple: bool) -> str:
        return f"{above}/{below}" if is_simple else f"{above}/({below})"

    def power(self, base: str, exponent: str) -> str:
        if re.fullmatch("−?[0-9]+|T", exponent):
            return base + exponent.translate(str.maketrans("0123456789−T", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᵀ"))
        return f"{base}^({exponent})"

    def root(self, inner: str, is_single: bool) -> str:
        return f"√{inner}" if is_single else f"√({inner})"

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
        lines = []
        for row in rows:
            spare = [columns - width(x) for x, columns in zip(row, widths, strict=True)]
            cells = (
                " " * (n // 2) + x + " " * (n - n // 2) for x, n in zip(row, spare, strict=True)
            )
            lines.append("  ".join(cells))
        ends = ["[]"] if len(rows) == 1 else ["⎡⎤", *["⎢⎥"] * (len(rows) - 2), "⎣⎦"]
        return "\n".join(self.bracket(*x) for x in zip(lines, ends, strict=True))


def _primes(marks: Sequence[str]) -> str:
    return ("′" * marks.count("prime")).replace("′′", "″")


def _number(value: Expr | float) -> Expr:
    if isinstance(value, sympy.Basic):
        return value
    return sympy.Integer(int(value)) if float(value).is_integer() else sympy.Float(float(value))


_ESCAPES = {x: f"\\{x}" for x in "#$%&_{}"} | {
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
    "*": "{*}",
}


def latex_text(text: str) -> str:
    """Text as LaTeX, in which nothing is a command."""
    return "".join(
        f"${COMMANDS[x]}$" if x in COMMANDS else _ESCAPES.get(x, x if x.isprintable() else " ")
        for x in text
    )


class Latex(Notation):
    """For math mode, with amsmath."""

    stacks = True

    def beside(self, left: str, right: str) -> str:
        return f"{left} {right}".strip()

    def _letters(self, text: str, font: str, word: int) -> str:
        """A name. From `word` letters on, it is set as one word and not as a product."""
        spelt = re.sub(
            "[^A-Za-z0-9,]", lambda x: f"{COMMANDS.get(x[0]) or self.words(x[0])} ", text
        ).strip()
        return f"\\{font}{{{spelt}}}" if re.search("[A-Za-z]" * word, text) else spelt

    def symbol(self, glyph: Glyph) -> str:
        stem, marks, index = glyph
        lead, stem = (r"\Delta ", stem[1:]) if stem[0] == "Δ" and stem[1:] else ("", stem)
        text = self._letters(stem, "mathit", 2)
        if "bm" in marks:
            text = f"\\{'mathbf' if stem.isascii() else 'boldsymbol'}{{{text}}}"
        for mark in marks:
            text = f"\\{mark}{{{text}}}" if mark in _ACCENTS else text
        lowered = f"_{{{self._letters(index, 'mathrm', 3)}}}" if index else ""
        return lead + text + "'" * marks.count("prime") + lowered

    def words(self, text: str) -> str:
        return f"\\text{{{latex_text(text)}}}"

    def operator(self, name: str) -> str:
        is_known = name in ("sin", "cos", "tan", "arcsin", "arccos", "arctan", "ln", "max", "min")
        return f"\\{name}" if is_known else f"\\operatorname{{{name}}}"

    def sign(self, sign: str, alone: bool = False) -> str:
        if sign == ",":
            return r",\; "
        spelt = COMMANDS.get(sign, sign if sign in "=+<>/|:;()[]" else self.words(sign))
        return f"{spelt} "

    def times(self, left: str, right: str, before_number: bool) -> str:
        return left + (r" \cdot " if before_number else " ") + right

    def applied(self, function: str, argument: str) -> str:
        return f"{function} {argument}"

    def bracket(self, inner: str, pair: str = "()") -> str:
        if not re.search(r"\\(frac|sqrt|begin|left)|\(", inner):
            return pair[0] + inner + pair[1]
        return f"\\left{pair[0]}{inner}\\right{pair[1]}"

    def fraction(self, above: str, below: str, is_simple: bool) -> str:
        return f"\\frac{{{above}}}{{{below}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent}}}"

    def root(self, inner: str, is_single: bool) -> str:
        return f"\\sqrt{{{inner}}}"

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        gap = r" \\[1ex] " if any(r"\frac" in x for row in rows for x in row) else r" \\ "
        body = gap.join(" & ".join(row) for row in rows)
        return f"\\left[\\begin{{array}}{{{'c' * len(rows[0])}}} {body} \\end{{array}}\\right]"


class MathML(Notation):
    """For the inside of a <math> element."""

    stacks = True
    _THIN = '<mspace width="0.17em"></mspace>'

    def beside(self, left: str, right: str) -> str:
        return left + right

    def symbol(self, glyph: Glyph) -> str:
        stem, marks, index = glyph
        lead = '<mi mathvariant="normal">Δ</mi>' if stem[0] == "Δ" and stem[1:] else ""
        stem = stem[1:] if lead else stem
        if "bm" in marks:
            text = f'<mi mathvariant="normal" class="bold">{html.escape(stem)}</mi>'
        else:
            upright = ' mathvariant="normal"' * (stem in COMMANDS and stem.isupper())
            text = f"<mi{upright}>{html.escape(stem)}</mi>"
        for mark in marks:
            if accent := {"dot": "˙", "ddot": "¨", "tilde": "˜", "hat": "ˆ", "bar": "¯"}.get(mark):
                text = f'<mover accent="true">{text}<mo class="accent">{accent}</mo></mover>'
        parts = index if len(index) < 3 and not index.isdigit() else [index]
        lowered = "".join(self.number(x) if x.isdigit() else self.operator(x) for x in parts)
        if primes := _primes(marks):
            prime = f'<mo lspace="0" rspace="0" class="prime">{primes}</mo>'
            return f"{lead}<msubsup>{text}<mrow>{lowered}</mrow>{prime}</msubsup>"
        return lead + (f"<msub>{text}<mrow>{lowered}</mrow></msub>" if index else text)

    def number(self, digits: str) -> str:
        return f"<mn>{digits}</mn>"

    def words(self, text: str) -> str:
        return f"<mtext>{html.escape(text).replace(' ', '&#160;')}</mtext>"

    def operator(self, name: str) -> str:
        return f"<mi>{html.escape(name)}</mi>"

    def sign(self, sign: str, alone: bool = False) -> str:
        if sign == ",":
            return '<mo rspace="0.4em">,</mo>'
        form = 'lspace="0" rspace="0" stretchy="false"' if alone and sign != "·" else 'form="infix"'
        return f"<mo {form}>{html.escape(sign)}</mo>"

    def times(self, left: str, right: str, before_number: bool) -> str:
        return left + (self.sign("·") if before_number else self._THIN) + right

    def applied(self, function: str, argument: str) -> str:
        return function + self._THIN + argument

    def bracket(self, inner: str, pair: str = "()") -> str:
        grows = str(bool(re.search("<m(frac|table)", inner))).lower()
        left, right = (f'<mo stretchy="{grows}" lspace="0" rspace="0">{x}</mo>' for x in pair)
        return f"<mrow>{left}{inner}{right}</mrow>"

    def fraction(self, above: str, below: str, is_simple: bool) -> str:
        return f"<mfrac><mrow>{above}</mrow><mrow>{below}</mrow></mfrac>"

    def power(self, base: str, exponent: str) -> str:
        if base.endswith("</msub>") and base.count("<msub>") == 1:  # Set it above the index.
            start = base.removesuffix("</msub>").replace("<msub>", "<msubsup>")
            return f"{start}<mrow>{exponent}</mrow></msubsup>"
        return f"<msup><mrow>{base}</mrow><mrow>{exponent}</mrow></msup>"

    def root(self, inner: str, is_single: bool) -> str:
        return f"<msqrt>{inner}</msqrt>"

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        body = "".join(f"<mtr>{''.join(f'<mtd>{x}</mtd>' for x in row)}</mtr>" for row in rows)
        # The style sheet draws the brackets, since they stretch only with a font for mathematics.
        return f'<mrow class="matrix"><mtable>{body}</mtable></mrow>'


PLAIN, LATEX, MATHML = Notation(), Latex(), MathML()


def lines_of(formula: Formula, notation: Notation, columns: int) -> list[str]:
    """A formula in lines that would each take about so many columns as plain text."""
    lines: list[list[str]] = [[]]
    used = 0
    for plain, piece in zip(PLAIN.pieces(formula), notation.pieces(formula), strict=True):
        needed = max(map(width, plain.split("\n")))
        if used + needed > columns and used > 12:
            lines.append([])
            used = 4
        lines[-1].append(piece)
        used += needed
    return [notation.join(line) for line in lines]
