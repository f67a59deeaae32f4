"""How a mechanism's worked solution calls things, and how it shows numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import sympy
from sympy import Expr, Symbol, pi

from fourbar import multibody as mb
from fourbar.multibody.drivers import Driver
from fourbar.multibody.entries import GROUND, Entry, body_of
from fourbar.multibody.model import FAMILIES, points_of
from fourbar.symbolic.document import Block, Cell, Equation, Text, parts_of
from fourbar.symbolic.letters import Letters, index_for
from fourbar.symbolic.notation import Formula
from fourbar.symbolic.pose import Pose, needed

_STEP = sympy.Dummy()


class Writing:
    """Writes equations, and says once what each name in them stands for."""

    def __init__(self, pose: Pose) -> None:
        self.letters, self.mechanism = pose.letters, pose.mechanism
        self.definitions = pose.definitions
        self.told: set[Symbol] = set()

    def equation(self, *sides: Formula, label: Cell = "") -> Equation:
        """A line, with its numbers as people write them."""
        return Equation(*map(self.shown, sides), label=label)

    def where(self, expressions: Iterable[Expr]) -> Iterator[Block]:
        """The definitions that these expressions need, and that have not been given yet."""
        expressions = list(expressions)
        new = needed(expressions, self.definitions) - self.told
        self.told |= new
        if names := [x for x in self.definitions if x in new]:
            yield Text("where")
            yield from (self.equation(name, self.definitions[name]) for name in names)
        if _STEP not in self.told and any(x.has(sympy.Heaviside) for x in expressions):
            self.told.add(_STEP)
            yield Text("The step function H is 1 while a band is taut, and 0 while it is slack.")

    def shown(self, formula: Formula) -> Formula:
        """Decimals for the exact fractions, save for such as the halves and twelfths of letters."""
        if isinstance(formula, tuple):
            return tuple(map(self.shown, formula))
        if isinstance(formula, sympy.MatrixBase):
            return formula.applyfunc(self.shown)
        if not isinstance(formula, Expr):
            return formula
        numbers = {}
        for name in formula.free_symbols & self.letters.constants.keys():
            if not (meaning := self.letters.constants[name]).free_symbols:
                value = sympy.Float(self.letters.values[name])
                numbers[name] = value / float(pi) * pi if meaning.func == sympy.atan2 else value
        return self._decimal(formula.xreplace(numbers))

    def _decimal(self, x: Expr) -> Expr:
        if x.is_Pow:
            base = self._decimal(x.base)
            return (base**x.exp).evalf() if base.is_number else x.func(base, x.exp)
        if x.is_Function or isinstance(x, sympy.Max):
            arguments = [self._decimal(part) for part in x.args]
            if x.is_number and x.func not in (sympy.sin, sympy.cos):
                return x.evalf()
            return x.func(*arguments, evaluate=False)
        if x.is_Add:
            return x.func(*map(self._decimal, x.args))
        if not (x.is_Mul or x.is_Rational):
            return x
        number, rest = x.as_coeff_Mul()
        if rest == pi:
            return x
        factors = []
        for factor in sympy.Mul.make_args(rest) if rest != 1 else ():
            if factor.is_Add and all(term.as_coeff_Mul()[0] < 0 for term in factor.args):
                number, factor = -number, -factor
            factors.append(self._decimal(factor))
        more, rest = sympy.Mul(*factors).as_coeff_Mul()
        number *= more
        if not (number.is_Integer or self._stays_a_fraction(number, rest)):
            number = sympy.Float(number)
            sums = [x for x in sympy.Mul.make_args(rest) if x.is_Add]
            if sums and all(term.as_coeff_Mul()[0] not in (1, -1) for term in sums[0].args):
                return rest / sums[0] * (number * sums[0])  # Its terms have numbers anyway.
        if rest.is_Add and number != 1:
            return sympy.Mul(number, rest, evaluate=False)
        return number * rest

    def _stays_a_fraction(self, number: Expr, of: Expr) -> bool:
        """As in l/2, m·l²/12, sin φ/3 and π·α/180."""
        if not number.is_Rational or of == 1:
            return False
        is_of_letters = abs(number.p) == 1 and of.has(*self.letters.parameters.values())
        is_small = 144 % number.q == 0 and abs(number.p) < 10
        return sympy.Mul.make_args(of).count(pi) > 0 or (
            is_small and (is_of_letters or number.q % 3 == 0)
        )


def used_points(mechanism: mb.Mechanism) -> list[str]:
    """The points that an entry acts on, or that start a line."""
    entries = [x for key in FAMILIES for x in getattr(mechanism, key)]
    uses = [names[:2] if hasattr(x, "line") else names for x in entries for names in x.markers()]
    return [name for names in uses for name in names if "." in name]


def called(letters: Letters, label: str, entry: Entry) -> str:
    """An entry in a sentence: "pin A", or "driver motor"."""
    kind = "driver" if isinstance(entry, Driver) else entry.type.replace("revolute", "pin")
    if isinstance(entry, Driver) and entry.name:
        return f"the driver “{entry.name}”"
    return f"{kind} {entry.name or letters.tags[label]}"


def point_words(point: str) -> str:
    """A point in a sentence: "A of crank"."""
    return " of ".join(point.split(".")[::-1])


def vector_symbol(stem: str, mechanism: mb.Mechanism, point: str) -> Symbol:
    """The bold symbol of a point's vector. If several bodies have such a point, it tells which."""
    bodies, name = [GROUND, *mechanism.bodies], point.partition(".")[2]
    own = list(points_of(mechanism, body_of(point)))
    index = index_for(name, f"P{own.index(name) + 1}")
    if index != name or sum(name in points_of(mechanism, x) for x in bodies) > 1:
        index += "_" * index[-1].isdigit() + str(bodies.index(body_of(point)))
    return Symbol(f"{stem}bm_{index}")


def commas(cells: Sequence[Cell], last: str = "", mark: str = ", ") -> list[str | Formula]:
    """The parts of a list in a sentence. The word `last` comes before its end."""
    parts: list[str | Formula] = []
    for i, cell in enumerate(cells):
        parts += [f" {last} " if last and i == len(cells) - 1 else mark] * bool(i)
        parts += parts_of(cell)
    return parts
