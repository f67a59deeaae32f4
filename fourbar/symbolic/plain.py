"""A worked solution as text for a terminal. It leaves the figures out."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from fourbar.symbolic.document import Block, Cell, Equation, Solution, Table, Text, parts_of
from fourbar.symbolic.notation import PLAIN, lines_of, width

_COLUMNS = 100


def solution_text(solution: Solution) -> str:
    """The whole solution."""
    paragraphs = [_underlined(solution.title, "=")]
    for step in solution.sections():
        if step.title:
            paragraphs.append(_underlined(step.title, "-"))
        for run in runs(step.blocks):
            match run[0]:
                case Text() as text:
                    paragraphs.append(_wrapped(text))
                case Table() as table:
                    paragraphs.append(_table(table))
                case Equation():
                    paragraphs.append(_equations([x for x in run if isinstance(x, Equation)]))
    return "\n".join(line.rstrip() for line in "\n\n".join(paragraphs).split("\n"))


def runs(blocks: Sequence[Block]) -> Iterator[list[Block]]:
    """Each block alone, save that equations in a row stay together."""
    for together, group in groupby(blocks, lambda block: isinstance(block, Equation)):
        run = list(group)
        yield from [run] if together else ([block] for block in run)


def cell_text(cell: Cell) -> str:
    """Words and formulas on one line. A control character would command the terminal."""
    text = "".join(x if isinstance(x, str) else PLAIN(x) for x in parts_of(cell))
    return "".join(x if x.isprintable() else " " for x in text)


def _wrapped(text: Text) -> str:
    # No line breaks within a formula: its spaces are hidden until the lines are made.
    parts = (cell_text(x).replace(" ", " " if isinstance(x, str) else "\0") for x in text.parts)
    lines = textwrap.fill("".join(parts), _COLUMNS, break_long_words=False, break_on_hyphens=False)
    return lines.replace("\0", " ")


def _underlined(title: str, mark: str) -> str:
    return f"{cell_text(title)}\n{mark * min(width(title), _COLUMNS)}"


def _padded(text: str, columns: int) -> str:
    return text + " " * (columns - width(text))


def _table(table: Table) -> str:
    rows = [[cell_text(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "   ".join(map(_padded, row, widths)) for row in rows)


def _equations(equations: Sequence[Equation]) -> str:
    labels = [cell_text(x.label) for x in equations]
    margin = max(map(width, labels)) + 3 if any(labels) else 0
    lines = []
    for label, equation in zip(labels, equations, strict=True):
        first, *rest = lines_of(equation.formula, PLAIN, _COLUMNS - 2 - margin)
        lines.append(PLAIN.beside("  " + _padded(label, margin), first))
        lines += [PLAIN.beside(" " * (margin + 5), line) for line in rest]
        lines += [""] * ("\n" in first)
    return "\n".join(lines).rstrip()
