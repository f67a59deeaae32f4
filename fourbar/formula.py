"""A user's formula in x. It is parsed and walked, and never run as code."""

import ast
import math
import operator
import warnings
from collections.abc import Callable
from typing import Any

from fourbar.errors import FourBarError, listed

Formula = Callable[[float], float]

_LONGEST = 300  # characters, which also bounds the depth of the tree
_CONSTANTS = {"pi": math.pi, "e": math.e}
_NAMES = "sin cos tan asin acos atan sinh cosh tanh exp log log2 log10 sqrt cbrt radians degrees"
_FUNCTIONS: dict[str, Any] = {name: getattr(math, name) for name in _NAMES.split()}
_FUNCTIONS |= {"ln": math.log, "abs": abs}
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}


def parse_formula(text: str) -> Formula:
    """The function that a formula such as "log10(x)" or "y = x^1.5" describes."""
    if len(text) > _LONGEST:
        raise FourBarError(f"a formula may have {_LONGEST} characters at most, not {len(text)}")
    name, equals, right = text.partition("=")
    source = right if equals and name.strip() in ("y", "f(x)") else text
    try:
        with warnings.catch_warnings(action="error"):  # Python only warns of some bad numbers.
            tree = ast.parse(source.strip().replace("^", "**"), mode="eval")
    except (SyntaxError, ValueError):
        raise FourBarError(
            f'cannot read the formula {text!r}: write it as in "2*sin(x) + x^2", with every *'
        ) from None
    return _build(tree.body)


def _build(node: ast.expr) -> Formula:
    match node:
        case ast.Name("x"):
            return lambda x: x
        case ast.Name(name) if name in _CONSTANTS:
            return lambda _: _CONSTANTS[name]
        case ast.Constant(int() | float() as value) if not isinstance(value, bool):
            return lambda _: float(value)
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _applied(_OPERATORS[type(op)], operand)
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _applied(_OPERATORS[type(op)], left, right)
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            return _applied(_FUNCTIONS[name], argument)
    raise FourBarError(
        f"a formula cannot hold {ast.unparse(node)!r}: use x, numbers, pi, e, + - * / ^ and "
        f"the functions {listed(sorted(_FUNCTIONS))}, each of one value"
    )


def _applied(function: Callable[..., float], *operands: ast.expr) -> Formula:
    parts = [_build(operand) for operand in operands]
    return lambda x: function(*(part(x) for part in parts))
