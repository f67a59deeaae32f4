"""Parameters: a mechanism's named numbers, and the formulas in them that stand for its other ones.

Such a formula is kept as a `Written`, which is a float to the solver. A body or an entry is made
before its parameters are known, so the `Mechanism` that takes it works its formulas out.
"""

import ast
import dataclasses
import graphlib
import math
import reprlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from fourbar.errors import FourBarError, Parameter
from fourbar.formula import NAME, Written, compute
from fourbar.multibody.entries import Checked, FrozenTable, checked_number, hint

MOST_PARAMETERS, LONGEST_NAME = 2000, 40

Thing = TypeVar("Thing")


def checked_parameters(given: object) -> FrozenTable:
    """Each parameter's value. One may be a formula in the others, which may come in any order."""
    if not isinstance(given, Mapping):
        raise FourBarError(
            Parameter("parameters"),
            f" must give each name with its value, as in a = 0.1, not {reprlib.repr(given)}",
        )
    if len(given) > MOST_PARAMETERS:
        raise FourBarError(
            f"a mechanism may have {MOST_PARAMETERS:,} parameters at most", parameter="parameters"
        )
    values = {}
    try:
        for name, value in given.items():
            values[_checked_name(name)] = checked_number(name, value)
        needs = {name: getattr(value, "names", ()) for name, value in values.items()}
        for name in graphlib.TopologicalSorter(needs).static_order():
            if name in values:
                values[name] = checked_number(name, worked_out(values[name], values))
    except graphlib.CycleError as error:
        raise FourBarError(
            f"the parameters are defined in a circle, {' → '.join(reversed(error.args[1]))}",
            remedy="give one of them a number",
            parameter="parameters",
        ) from None
    except FourBarError as error:
        # The name is the user's own, and must not be taken for that of an argument or a flag.
        raise FourBarError(f"parameters: {error}", parameter="parameters") from None
    return FrozenTable(values)


def _checked_name(name: object) -> str:
    if name == "pi":
        raise FourBarError("pi is always 3.14159…", remedy="leave it out, or choose another name")
    is_name = isinstance(name, str) and NAME.fullmatch(name) and name.isidentifier()
    if not is_name or len(str(name)) > LONGEST_NAME:
        raise FourBarError(
            f"{reprlib.repr(name)} cannot be a name",
            remedy=f"use up to {LONGEST_NAME} letters, digits and _, and start with a letter",
        )
    return str(name)


def require_parameter(name: str, parameters: Mapping[str, object]) -> None:
    """Refuse a name that is none of these parameters'."""
    if name not in parameters:
        advice = hint(name, parameters, "parameters")
        raise FourBarError(
            f"there is no parameter {name!r}",
            remedy=advice if parameters else "give a number, or add it to a mechanism's parameters",
        )


def worked_out(thing: Thing, parameters: Mapping[str, Any]) -> Thing:
    """A number, a body or an entry, with every formula in it worked out."""

    def value_of(formula: Written) -> float:
        for name in formula.names:
            require_parameter(name, parameters)
        return formula.worked_out(parameters)

    return _changed(thing, value_of)


def in_numbers(thing: Thing) -> Thing:
    """The same with plain numbers for its formulas, for a holder that has no parameters."""
    return _changed(thing, lambda x: float(x if x == x else worked_out(x, {})))


def formulas_in(thing: object) -> Iterator[Written]:
    """Every formula in a mechanism, or in a part of one."""
    if isinstance(thing, Written):
        yield thing
    elif isinstance(thing, Checked | Mapping | tuple):
        table = vars(thing) if isinstance(thing, Checked) else thing
        for part in table.values() if isinstance(table, Mapping) else table:
            if not isinstance(part, str) and type(part) is not float:  # the common cases, for speed
                yield from formulas_in(part)


def mixed_up_angles(mechanism: Any) -> Iterator[str]:
    """Words for each angle that looks like degrees where radians are due, or the reverse."""
    values = {**mechanism.parameters, "pi": math.pi}
    for node in (x for formula in formulas_in(mechanism) for x in ast.walk(formula.tree)):
        match node:
            case ast.Call(ast.Name("sin" | "cos" | "tan" as name), [angle]):
                if abs(value := compute(angle, values)) >= 10:
                    text = ast.unparse(angle)
                    yield (
                        f"{name}({text}) is that of {value:g} radians: "
                        f"for degrees, write {name}(radians({text}))"
                    )
            case ast.Call(ast.Name("radians"), [angle]):
                twelfths = 12 * (value := compute(angle, values)) / math.pi
                if 0 < abs(round(twelfths)) <= 24 and math.isclose(twelfths, round(twelfths)):
                    yield (
                        f"{ast.unparse(angle)} counts as {value:g}°: "
                        f"for that many radians, give {15 * round(twelfths)}"
                    )


def _changed(thing: Any, change: Callable[[Written], float]) -> Any:
    if isinstance(thing, Written):
        return change(thing)
    if next(formulas_in(thing), None) is None:
        return thing
    if isinstance(thing, tuple):
        return tuple(_changed(part, change) for part in thing)
    if isinstance(thing, Mapping):
        return {key: _changed(part, change) for key, part in thing.items()}
    parts = {x.name: _changed(getattr(thing, x.name), change) for x in dataclasses.fields(thing)}
    return dataclasses.replace(thing, **parts)  # This checks the new values.
