"""A worked solution in Markdown, with its formulas as LaTeX between dollar signs."""

import base64
import re
from collections.abc import Sequence

from fourbar.files.solutions.html import svg
from fourbar.symbolic.document import (
    Block,
    Cell,
    Equation,
    Figure,
    Solution,
    Table,
    Text,
    parts_of,
)
from fourbar.symbolic.notation import LATEX, lines_of
from fourbar.symbolic.plain import cell_text


def markdown(solution: Solution) -> str:
    """The whole file. Its figures are inside it, at the end."""
    paragraphs = [f"# {_cell(solution.title)}"]
    images: list[str] = []
    for step in solution.sections():
        paragraphs += [f"## {_cell(step.title)}"] * bool(step.title)
        for block in step.blocks:
            if isinstance(block, Figure):
                name = f"figure-{len(images) + 1}"
                data = base64.b64encode(svg(block, themed=False).encode()).decode()
                images.append(f"[{name}]: data:image/svg+xml;base64,{data}")
                paragraphs += [f"![Figure][{name}]", _cell(block.caption)]
            else:
                paragraphs.append(_block(block))
    return "\n\n".join([*paragraphs, *images])


def _cell(cell: Cell) -> str:
    return "".join(
        re.sub(r"[\\`*_\[\]<>|$#&~]", r"\\\g<0>", cell_text(x))
        if isinstance(x, str)
        else "$" + LATEX(x).replace("|", r"\vert ").strip() + "$"
        for x in parts_of(cell)
    )


def _row(cells: Sequence[Cell]) -> str:
    return f"| {' | '.join(map(_cell, cells))} |"


def _block(block: Block) -> str:
    if isinstance(block, Table):
        rule = _row(["---"] * len(block.header))
        return "\n".join([_row(block.header), rule, *map(_row, block.rows)])
    if isinstance(block, Equation):
        first, *rest = lines_of(block.formula, LATEX, 85)
        if rest:
            more = "".join(f" \\\\\n&\\qquad {{}} {line}" for line in rest)
            first = f"\\begin{{aligned}}\n&{first}{more}\n\\end{{aligned}}"
        label = _cell(block.label)
        return f"{label}:\n\n" * bool(label) + f"$$\n{first}\n$$"
    assert isinstance(block, Text)
    return _cell(block)
