"""A user's formulas: a function of x, or arithmetic on a mechanism's parameters.

A formula is parsed and walked, and never run as code. `compute` is the one walk. It works in
floats, or in whatever other `Arithmetic` it is given, such as sympy's.

>>> Written("lambda/2 + l0").worked_out({"lambda": 3, "l0": 1})
2.5
"""

import ast
import functools
import math
import operator
import re
import reprlib
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

from fourbar.errors import FourBarError, listed

Formula = Callable[[float], float]

_LONGEST = 300  # characters
# A parameter's formula is also worked out exactly, where these keep the work small.
_DEEPEST, _HIGHEST_POWER = 30, 16

NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_NAMES = "sin cos tan asin acos atan sinh cosh tanh exp log log2 log10 sqrt cbrt radians degrees"
_FUNCTIONS: dict[str, Any] = {name: getattr(math, name) for name in _NAMES.split()}
_FUNCTIONS |= {"ln": math.log, "abs": abs}
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}


class Arithmetic(NamedTuple):
    """What a formula's numbers, powers and functions mean."""

    number: Callable[[float], Any] = float
    power: Callable[[Any, Any], Any] = math.pow
    functions: Mapping[str, Callable[[Any], Any]] = _FUNCTIONS


_FLOATS = Arithmetic()


def compute(node: ast.expr, values: Mapping[str, Any], arithmetic: Arithmetic = _FLOATS) -> Any:
    """The value of a parsed formula, given that of each name in it."""
    parts = [compute(operand, values, arithmetic) for operand in _operands(node) or ()]
    match node:
        case ast.Name(name):
            return values[name]
        case ast.Constant(int() | float() as value):
            return arithmetic.number(value)
        case ast.Call(ast.Name(name)):
            return arithmetic.functions[name](*parts)
        case ast.BinOp(op=ast.Pow()):
            return arithmetic.power(*parts)
        case ast.UnaryOp(op) | ast.BinOp(op=op):
            return _OPERATORS[type(op)](*parts)


def _operands(node: ast.expr) -> list[ast.expr] | None:
    """What a part of a formula is made of; None if a formula cannot hold it."""
    match node:
        case ast.Name():
            return []
        case ast.Constant(int() | float() as value) if not isinstance(value, bool):
            return []
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return [operand]
        case ast.BinOp(left, op, right) if type(op) in (*_OPERATORS, ast.Pow):
            return [left, right]
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            return [argument]
    return None


def _parse(text: str, example: str) -> ast.expr:
    if len(text) > _LONGEST:
        raise FourBarError(f"a formula may have {_LONGEST} characters at most, not {len(text)}")
    text = text.replace("²", "^2").replace("³", "^3").replace("·", "*")  # as a solution shows them
    # Python would refuse a name such as `lambda`, so it sees a stand-in for each.
    names = {name: f"_{i}" for i, name in enumerate(NAME.findall(text))}
    source = NAME.sub(lambda name: names[name[0]], text).replace("^", "**").replace("−", "-")
    try:
        with warnings.catch_warnings(action="error"):  # Python only warns of some bad numbers.
            tree = ast.parse(" ".join(source.replace("#", "?").split()), mode="eval").body
    except (SyntaxError, ValueError):
        raise FourBarError(
            f'cannot read the formula {text!r}: write it as in "{example}", with every *'
        ) from None
    originals = {stand_in: name for name, stand_in in names.items()}
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = originals.get(node.id, node.id)
    return tree


def _names_in(node: ast.expr, offer: str, known: Mapping[str, float] | None = None) -> list[str]:
    """The names in a formula. Whatever else it holds must be arithmetic."""
    operands = _operands(node)
    if operands is None or (known and isinstance(node, ast.Name) and node.id not in known):
        raise FourBarError(
            f"a formula cannot hold {ast.unparse(node)!r}: use {offer}, + - * / ^ and "
            f"the functions {listed(sorted(_FUNCTIONS))}, each of one value"
        )
    if isinstance(node, ast.Name):
        return [node.id]
    return [name for operand in operands for name in _names_in(operand, offer, known)]


def parse_formula(text: str) -> Formula:
    """The function that a formula such as "log10(x)" or "y = x^1.5" describes."""
    name, equals, right = text.partition("=")
    source = right.strip() if equals and name.strip() in ("y", "f(x)") else text
    tree, constants = _parse(source, "2*sin(x) + x^2"), {"pi": math.pi, "e": math.e}
    _names_in(tree, "x, numbers, pi, e", constants | {"x": 0.0})
    return lambda x: compute(tree, constants | {"x": x})


@functools.lru_cache(maxsize=4096)
def _parse_letters(text: str) -> tuple[ast.expr, tuple[str, ...]]:
    tree = _parse(text, "2*a + b^2")
    names = _names_in(tree, "the parameters, numbers, pi")
    _require_small(tree, text)
    return tree, tuple(name for name in dict.fromkeys(names) if name != "pi")


def _require_small(node: ast.expr, text: str, depth: int = 0, power: float = 1.0) -> None:
    if depth > _DEEPEST:
        raise FourBarError(
            f"the formula {reprlib.repr(text)} is more than {_DEEPEST} operations deep",
            remedy="make a part of it a parameter",
        )
    if isinstance(node, ast.Constant) and not abs(node.value) < 1e300:  # type: ignore[arg-type]
        raise FourBarError(f"the formula {reprlib.repr(text)} has a number that is too large")
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        try:
            power *= max(abs(compute(node.right, {})), 1.0)
        except (KeyError, ArithmeticError, ValueError):
            power = math.inf
        if not power <= _HIGHEST_POWER:
            raise FourBarError(
                f"a power must be a number from -{_HIGHEST_POWER} to {_HIGHEST_POWER}, also where "
                f"powers are nested, and {text!r} has another",
                remedy="write a large or small number as in 2e-20",
            )
    for operand in _operands(node) or ():
        _require_small(operand, text, depth + 1, power)


class Written(float):
    """A number that keeps the formula `text` that it came from. It is NaN until worked out."""

    text: str

    def __new__(cls, text: str, value: float = math.nan) -> Self:
        _parse_letters(text)
        number = super().__new__(cls, value)
        number.text = text
        return number

    def __reduce__(self) -> tuple[type, tuple[str, float]]:
        return Written, (self.text, float(self))

    def __repr__(self) -> str:
        return repr(self.text if math.isnan(self) else float(self))

    @property
    def tree(self) -> ast.expr:
        """The formula, parsed."""
        return _parse_letters(self.text)[0]

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters that it mentions."""
        return _parse_letters(self.text)[1]

    def worked_out(self, values: Mapping[str, float]) -> "Written":
        """The same formula with its value, given that of each of its `names`."""
        try:
            value = compute(
                self.tree, {name: values[name] for name in self.names} | {"pi": math.pi}
            )
        except ZeroDivisionError:
            fault = "divides by zero"
        except OverflowError:
            fault = "is too large"
        except ValueError:
            fault = "has no real value"
        else:
            if math.isfinite(value):
                return Written(self.text, value)
            fault = "is too large"
        given = [f"{name} = {values[name]:g}" for name in self.names]
        raise FourBarError(
            f"the formula {self.text!r} {fault}" + (f" with {listed(given)}" if given else ""),
            remedy="change the formula or those values" if given else "correct it",
        )
