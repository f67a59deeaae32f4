"""A worked solution: titled steps that hold prose, equations, tables and figures.

It says what to show, and not how. `plain.py` words it for a terminal, and `files/solutions` writes
it as Markdown, LaTeX and HTML. A `str` in it is always plain text, which they escape; anything
else is a formula, which `notation.py` sets.
"""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

from numpy.typing import ArrayLike

from fourbar.symbolic.notation import Formula, Row

if TYPE_CHECKING:
    from fourbar.multibody import Mechanism


class Text:
    """A paragraph, or a table's cell: words with formulas among them."""

    def __init__(self, *parts: str | Formula) -> None:
        self.parts = parts


Cell: TypeAlias = Text | str | Formula


class Equation:
    """A displayed line, whose sides are joined by "=". A `label` stands before it.

    For another relation, give one side: `Equation(Row(s + l, "<", p + q))`.
    """

    def __init__(self, *sides: Formula, label: Cell = "") -> None:
        self.sides, self.label = sides, label

    @property
    def formula(self) -> Row:
        """The whole line."""
        return Row(*[part for side in self.sides for part in ("=", side)][1:])


@dataclass(frozen=True)
class Table:
    """Rows under a header."""

    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]


# "ink", "muted", "curve", a link's name in a four-bar, or "#rrggbb". A label over a mechanism
# may also have a body's colour, as "body crank".
Color: TypeAlias = str


@dataclass(frozen=True)
class Line:
    """A line through complex points. A "plate" is closed and tinted; an "arrow" has a head."""

    points: ArrayLike
    kind: Literal["bar", "plate", "curve", "thin", "dashed", "arrow"] = "thin"
    color: Color = "ink"


@dataclass(frozen=True)
class Mark:
    """A symbol at a complex point. A "pivot" is a pin on the ground; a "center" is of mass."""

    at: complex
    kind: Literal["pin", "pivot", "dot", "center"] = "dot"
    color: Color = "ink"


@dataclass(frozen=True)
class Label:
    """A name near a complex point, wherever it covers least; if it can, in the direction `away`."""

    text: str | Formula
    at: complex
    away: complex = 0j
    color: Color = "ink"


@dataclass(frozen=True)
class Figure:
    """A drawing to scale, over the diagram of a `mechanism` if one is given."""

    caption: Cell
    shapes: Sequence[Line | Mark | Label]
    mechanism: "Mechanism | None" = None


Block: TypeAlias = Text | Equation | Table | Figure


@dataclass(frozen=True)
class Step:
    """A part of the working. Steps are numbered in their order."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, repr=False)
class Solution:
    """A worked solution. `print` words it, a notebook typesets it, and `fourbar.save` writes it.

    Attributes:
        title: What it is about.
        given: What comes before the first step: the figure and the data.
        steps: The steps in order. Each has a `title`.

    >>> print(Solution("A lever", [], [Step("Mobility", [Text("It turns about its pin.")])]))
    A lever
    =======
    <BLANKLINE>
    1. Mobility
    -----------
    <BLANKLINE>
    It turns about its pin.
    """

    title: str
    given: Sequence[Block]
    steps: Sequence[Step]

    def sections(self) -> list[Step]:
        """What is given, without a title, and then the steps with their numbers."""
        numbered = (Step(f"{i}. {x.title}", x.blocks) for i, x in enumerate(self.steps, 1))
        return [Step("", self.given), *numbered]

    def __repr__(self) -> str:
        return f"<Solution {self.title!r} in {len(self.steps)} steps>"

    def __str__(self) -> str:
        from fourbar.symbolic.plain import solution_text

        return solution_text(self)

    def _repr_html_(self) -> str:
        # As in `notebook_picture`, this goes up the layers: a notebook asks the value itself.
        return importlib.import_module("fourbar.files.solutions.html").article(self)


def parts_of(cell: Cell) -> Sequence[str | Formula]:
    """The words and the formulas in a cell."""
    return cell.parts if isinstance(cell, Text) else [cell]
