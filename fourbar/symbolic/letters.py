"""The letters of one mechanism: its parameters, its coordinates, and the names made on the way.

A formula of the user's comes as the tree that `fourbar.formula` has checked, and is built up
from sympy's own operations. A parameter only ever becomes a `Symbol`, so `E`, `I` or `lambda` mean
nothing but themselves. Every other name is chosen so that it looks like none of theirs.
"""

from __future__ import annotations

import ast
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, Symbol, pi

from fourbar import multibody as mb
from fourbar.arrays import Values, to_complex
from fourbar.errors import FourBarError
from fourbar.formula import Arithmetic, Written, compute
from fourbar.multibody.entries import GROUND, Entry
from fourbar.multibody.kinematics import at_rest
from fourbar.multibody.letters import formulas_in
from fourbar.multibody.model import FAMILIES, labelled, points_of, require_mechanism, title
from fourbar.symbolic.algebra import ZERO, Vector, evaluate, size
from fourbar.symbolic.notation import glyph

MOST_BODIES, MOST_ENTRIES = 40, 200
# A longer formula gets a name of its own, so that no product of such formulas is multiplied out.
_LONGEST_FORMULA = 10


def exactly(number: float) -> Expr:
    """The fraction that a number was meant to be: 0.1 is 1/10, and 0.3333333333333333 is 1/3."""
    simple = Fraction(number).limit_denominator(1000)
    fraction = simple if float(simple) == number else Fraction(repr(float(number)))
    # So many digits were worked out and not chosen, and would only swell from here on.
    if len(str(fraction.numerator).strip("-0")) > 9 or len(str(fraction)) > 24:
        return sympy.Float(number)
    return sympy.Rational(fraction.numerator, fraction.denominator)


def _power(base: Expr, exponent: Expr) -> Expr:
    """A power of a number is kept as short as any other number."""
    power = base**exponent
    return exactly(float(power)) if power.is_Number else power


_SAME = "sin cos tan asin acos atan sinh cosh tanh exp log sqrt"
_EXACT = Arithmetic(
    exactly,
    _power,
    {name: getattr(sympy, name) for name in _SAME.split()}
    | {
        "ln": sympy.log,
        "log2": lambda x: sympy.log(x) / sympy.log(2),
        "log10": lambda x: sympy.log(x) / sympy.log(10),
        "cbrt": lambda x: sympy.sign(x) * sympy.cbrt(abs(x)),
        "abs": sympy.Abs,
        "radians": lambda x: x * pi / 180,
        "degrees": lambda x: x * 180 / pi,
    },
)


class Coordinates(NamedTuple):
    """Those of one body."""

    x: Expr
    y: Expr
    angle: Expr


class Letters:
    """A mechanism's symbols, and its numbers as exact expressions.

    With `in_radians`, a parameter that only ever stands for degrees is the angle itself, as on a
    blackboard: α, and not π·α/180.

    Attributes:
        parameters: Each parameter's symbol, by its name in the mechanism.
        values: A number for each of those symbols, and for each of the `constants`.
        constants: What each named constant stands for.
        angles: The parameters that `in_radians` has changed.
        start: The mechanism as assembled.
    """

    def __init__(self, mechanism: mb.Mechanism, *, in_radians: bool = False) -> None:
        self.mechanism = _require_derivable(mechanism)
        self.start = at_rest(mechanism)
        self._taken: set[object] = set()
        self._marked: dict[tuple[Symbol, str], Symbol] = {}
        self._numbers: dict[tuple[str, ...], int] = {}
        self._measures: dict[str, Symbol] = {}
        self.parameters = {name: self.fresh(name) for name in mechanism.parameters}
        self.angles = _only_in_degrees(mechanism) if in_radians else set()
        self.values: dict[Symbol, float] = {}
        self._meanings: dict[str, Expr] = {"pi": pi}
        for name, symbol in self.parameters.items():
            value, is_angle = float(mechanism.parameters[name]), name in self.angles
            self.values[symbol] = math.radians(value) if is_angle else value
            self._meanings[name] = symbol * 180 / pi if is_angle else symbol
        self.constants: dict[Symbol, Expr] = {}
        self.time = self.fresh("t", "tau")
        self.coordinates = {GROUND: Coordinates(ZERO, ZERO, ZERO)}
        for i, body in enumerate(mechanism.bodies, 1):
            stems = ("x", "X"), ("y", "Y"), ("phi", "theta")
            symbols = (self.fresh(f"{usual}_{i}", f"{other}_{i}") for usual, other in stems)
            self.coordinates[body] = Coordinates(*symbols)
        self.tags = _tags(mechanism)
        self.driven = {
            label: self._driven(driver) for label, driver in labelled(mechanism, "drivers").items()
        }

    def fresh(self, *names: str) -> Symbol:
        """A new symbol: the first of these that looks like no other, or else one with a tilde."""
        name = next((x for x in names if glyph(x) not in self._taken), None)
        if name is None:
            return self.fresh(_with_mark(names[0], "tilde"))
        self._taken.add(glyph(name))
        return Symbol(name)

    def numbered(self, stem: str) -> Symbol:
        """A new symbol with the lowest number that is free."""
        return self.fresh(*(f"{stem}_{i}" for i in range(1, len(self._taken) + 2)))

    def measure(self, stem: str, points: tuple[str, ...]) -> Symbol:
        """The symbol for a measure of some points. All measures of those points share a number."""
        number = self._numbers.setdefault(points, len(self._numbers) + 1)
        if (name := f"{stem}_{number}") not in self._measures:
            self._measures[name] = self.fresh(name)
        return self._measures[name]

    def marked(self, symbol: Symbol, mark: str) -> Symbol:
        """The symbol for a rate: with a "dot" or a "prime" more."""
        if (symbol, mark) not in self._marked:
            name = _with_mark(symbol.name, mark).replace("dotdot", "ddot")
            self._marked[symbol, mark] = self.fresh(name)
        return self._marked[symbol, mark]

    def _driven(self, driver: mb.AngleDriver | mb.DistanceDriver) -> Symbol:
        """The coordinate that a driver sets."""
        if not isinstance(driver, mb.AngleDriver):
            return self.fresh("s", "z", *(f"z_{i}" for i in range(1, MOST_ENTRIES)))
        if driver.relative_to == GROUND:
            return self.coordinates[driver.body].angle
        return self.fresh("theta", *(f"theta_{i}" for i in range(1, MOST_ENTRIES)))

    def formula(self, written: Written) -> Expr:
        """A formula as it is written."""
        return compute(written.tree, self._meanings, _EXACT)

    def number(self, number: float) -> Expr:
        """One of the mechanism's numbers, in letters if it was given so."""
        if not isinstance(number, Written):
            return exactly(number)
        expression = self.formula(number)
        return (
            expression if size(expression) <= _LONGEST_FORMULA else self.constant("c", expression)
        )

    def angle(self, angle: float) -> Expr:
        """An angle, as a part of π if it is a round number of degrees."""
        if isinstance(angle, Written):
            return self.number(angle).expand()
        degrees = round(math.degrees(angle), 5)
        is_round = abs(math.radians(degrees) - angle) < 1e-12
        return exactly(degrees) * pi / 180 if is_round else exactly(float(f"{angle:.15g}"))

    def constant(self, stem: str, expression: Expr) -> Symbol:
        """A name for an expression in the parameters."""
        for symbol, known in self.constants.items():
            if known == expression:
                return symbol
        symbol = self.numbered(stem)
        self.constants[symbol], self.values[symbol] = expression, self.value(expression)
        return symbol

    def value(self, expression: Expr) -> float:
        """The number that an expression in the parameters has."""
        return float(evaluate(expression, self.values))

    def is_constant(self, expression: Expr | Vector) -> bool:
        """Whether it holds only parameters."""
        return expression.free_symbols <= self.values.keys()

    def positive(self, expression: Expr) -> Expr:
        """The size of a constant, which keeps the sign that it has now."""
        return -expression if self.value(expression) < 0 else expression

    def pair(self, xy: Sequence[float]) -> tuple[Expr, Expr]:
        """Two numbers."""
        return self.number(xy[0]), self.number(xy[1])

    def place(self, marker: str) -> tuple[Expr, Expr]:
        """The point "body.point" in its body's frame. For "body", the frame's origin."""
        body, _, point = marker.partition(".")
        return self.pair(points_of(self.mechanism, body)[point]) if point else (ZERO, ZERO)

    def polar(self, x: Expr, y: Expr) -> tuple[Expr, Expr]:
        """The length and the angle of a constant vector."""
        if x == 0 or y == 0:
            is_backward = self.value(x + y) < 0
            angle = (pi if is_backward else ZERO) if y == 0 else (-pi if is_backward else pi) / 2
            return self.positive(x + y), angle
        if given := self._given_by_angle(x, y):
            return given
        length, angle = sympy.sqrt(x**2 + y**2, evaluate=False), sympy.atan2(y, x, evaluate=False)
        return self.constant("rho", length), self.constant("beta", angle)

    def _given_by_angle(self, x: Expr, y: Expr) -> tuple[Expr, Expr] | None:
        """The length and the angle of such a vector as (l·cos α, −l·sin α)."""
        for call in x.atoms(sympy.cos, sympy.sin):
            alpha = call.args[0].expand()
            for angle in (alpha, -alpha, pi / 2 - alpha, alpha - pi / 2):
                length = sympy.factor_terms(x / sympy.cos(angle))
                if (length * sympy.sin(angle) - y).expand() == 0:
                    return self.positive(length), angle + pi * int(self.value(length) < 0)
        return None

    def arm(self, x: Expr, y: Expr, angle: Expr) -> Vector:
        """A constant vector in a frame at that angle."""
        if given := self._given_by_angle(x, y):
            return Vector.arm(given[0], 0, angle + given[1])
        return Vector.arm(x, y, angle)

    def direction(self, line: Sequence[str]) -> Expr:
        """The angle of a line in its body's frame."""
        (ax, ay), (bx, by) = map(self.place, line)
        return self.polar((bx - ax).expand(), (by - ay).expand())[1]

    def with_turns(self, angle: Expr, near: float, turn: Expr = 2 * pi) -> Expr:
        """An angle with the whole turns that bring it nearest to a value."""
        return angle + turn * round((near - self.value(angle)) / self.value(turn))

    def start_of(self, marker: str) -> Values:
        """Where a point starts, as a complex number; or the angle at which a body does."""
        return measure(self.start, marker)[0]


def measure(motion: mb.Motion, marker: str) -> Values:
    """A point's complex place, or a body's angle, at each time of a motion."""
    if "." in marker:
        return to_complex(motion.point(marker).position)
    return motion.body(marker).angle


def index_for(text: str | None, otherwise: str) -> str:
    """A user's name as a symbol's index, if it is short and plain."""
    return text if text and re.fullmatch("[A-Za-z][A-Za-z0-9]{0,7}", text) else otherwise


def with_masses(mechanism: mb.Mechanism) -> mb.Mechanism:
    """The mechanism with a letter for each body's mass and inertia. Their values are 0.

    A centre of mass that is off its body, as where the points are drawn in place, moves onto it.
    """
    parameters, bodies = dict(mechanism.parameters), {}
    for i, (name, body) in enumerate(mechanism.bodies.items(), 1):
        names = [f"m_{i}", f"J_{i}"]
        while set(map(glyph, names)) & set(map(glyph, parameters)):
            names = [_with_mark(x, "hat") for x in names]
        parameters |= dict.fromkeys(names, 0.0)
        bodies[name] = replace(body, mass=Written(names[0]), inertia=Written(names[1]))
        points = np.array(list(body.points.values()) or [body.center])
        if (points.min(axis=0) > body.center).any() or (points.max(axis=0) < body.center).any():
            bodies[name] = replace(bodies[name], center=points.mean(axis=0))
    return replace(mechanism, parameters=parameters, bodies=bodies)


def _with_mark(name: str, mark: str) -> str:
    stem, index = re.fullmatch(r"(.[^_\d]*)_?(.*)", name).groups()  # type: ignore[union-attr]
    return f"{stem}{mark}_{index}" if index else stem + mark


def _tags(mechanism: mb.Mechanism) -> dict[str, str]:
    """The index that stands for each entry: its name, or else that of its point, or its number."""
    tags, seen = {}, Counter[tuple[str, str]]()
    for key in FAMILIES:
        for i, (label, entry) in enumerate(labelled(mechanism, key).items(), 1):
            point = entry.markers()[0][0].partition(".")[2]
            if isinstance(entry, mb.Rod | mb.Gear):
                point += entry.markers()[0][1].partition(".")[2]
            tag = index_for(entry.name, index_for(point if key == "joints" else None, str(i)))
            # A pin's multipliers end in x and y, so a slot may share its point's name.
            kind = "pin" if isinstance(entry, mb.Revolute) else key
            seen[kind, tag] += 1
            tags[label] = tag if seen[kind, tag] == 1 else f"{tag}{seen[kind, tag]}"
    return tags


def _only_in_degrees(mechanism: mb.Mechanism) -> set[str]:
    """The parameters that stand for a number of degrees, and for nothing else."""
    angles, others = set[str](), set[str]()

    def visit(node: ast.AST, is_angle: bool) -> None:
        match node:
            case ast.Name(name):
                (angles if is_angle else others).add(name)
            case ast.Call(ast.Name(function), [argument]):
                visit(argument, function == "radians")
            case ast.BinOp(left, op, right):
                is_sum = isinstance(op, ast.Add | ast.Sub)
                scales = isinstance(op, ast.Mult | ast.Div)
                visit(left, is_angle and (is_sum or (scales and isinstance(right, ast.Constant))))
                is_multiple = isinstance(op, ast.Mult) and isinstance(left, ast.Constant)
                visit(right, is_angle and (is_sum or is_multiple))
            case ast.UnaryOp(_, operand):
                visit(operand, is_angle)

    for formula in formulas_in({k: x for k, x in vars(mechanism).items() if k != "parameters"}):
        visit(formula.tree, False)
    for name, value in mechanism.parameters.items():
        if isinstance(value, Written):
            visit(value.tree, name in angles - others)
    return angles - others


def _require_derivable(mechanism: mb.Mechanism) -> mb.Mechanism:
    require_mechanism(mechanism)
    entries: dict[str, Entry] = {}
    for key in FAMILIES:
        entries |= labelled(mechanism, key)
    uses = sum(len(entry.markers()) for entry in entries.values())
    if len(mechanism.bodies) > MOST_BODIES or uses > MOST_ENTRIES:
        raise FourBarError(
            f"equations in letters are for up to {MOST_BODIES} bodies and {MOST_ENTRIES} joints, "
            f"drivers and loads, and this has {len(mechanism.bodies)} and {uses}",
            remedy="derive a part of it, or simulate it",
        )
    for label, entry in entries.items():
        if not type(entry).__module__.startswith("fourbar."):
            raise FourBarError(
                f"{title(label, entry)} has formulas in Python, which cannot be put into letters",
                remedy="use the built-in kinds, or multibody.equations for the numbers",
            )
    return mechanism
