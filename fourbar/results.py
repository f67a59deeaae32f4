"""The base of every result: frozen, with read-only arrays, and readable when printed."""

import importlib
from dataclasses import fields
from enum import Enum
from typing import Any

import numpy as np

from fourbar.arrays import frozen


class Result:
    """Subclass this with `@dataclass(frozen=True, eq=False, repr=False)`."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            frozen(value)

    def _shown(self) -> list[str]:
        """The attributes that printing shows."""
        return [field.name for field in fields(self) if field.repr]  # type: ignore[arg-type]

    def __repr__(self) -> str:
        parts = [f"{name}={brief(getattr(self, name))}" for name in self._shown()]
        line = f"{type(self).__name__}({', '.join(parts)})"
        if len(line) <= 100 and "\n" not in line:
            return line
        body = "".join(f"\n{part}," for part in parts).replace("\n", "\n    ")
        return f"{type(self).__name__}({body}\n)"


def brief(value: Any) -> str:
    """A value to six digits, or the shape alone of a large array."""
    if isinstance(value, Enum):
        return repr(value.value)
    if isinstance(value, np.ndarray | np.generic):
        if value.size > 8:
            return f"<array {' × '.join(map(str, value.shape))}>"
        value = value.tolist()
    if isinstance(value, float):
        return f"{value + 0.0:.6g}"
    if isinstance(value, list | tuple):
        if len(value) > 8:
            return f"<{len(value)} items>"
        items = ", ".join(map(brief, value))
        if isinstance(value, list):
            return f"[{items}]"
        return f"({items},)" if len(value) == 1 else f"({items})"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {brief(item)}" for key, item in value.items()) + "}"
    return repr(value)


def aligned(lines: list[list[str]]) -> str:
    """Rows of cells as a table, with the first column set left and the others right."""
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        "  ".join([label.ljust(first), *map(str.rjust, cells, widths)]) for label, *cells in lines
    )


def notebook_picture(plot: str, thing: Any) -> str:
    """The SVG of `fourbar.plot.<plot>(thing)`, for a `_repr_svg_`.

    This is the one call that goes up the layers: a notebook asks the value itself.
    """
    return importlib.import_module("fourbar.plot.sheets").notebook_svg(plot, thing)
