"""A worked solution in HTML, with MathML for its formulas and SVG for its figures."""

from collections.abc import Sequence
from html import escape
from importlib.resources import files

import sympy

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
from fourbar.symbolic.notation import MATHML, PLAIN, Formula, glyph
from fourbar.symbolic.plain import cell_text, runs

_PIXELS_PER_POINT = 1.45


def page(solution: Solution) -> str:
    """The whole page."""
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(cell_text(solution.title))}</title>\n{_style('base.css')}\n</head>\n"
        f"<body>\n<main>\n{article(solution)}\n</main>\n</body>\n</html>"
    )


def article(solution: Solution) -> str:
    """The solution with its own styles, which touch nothing else on a page or in a notebook."""
    lines = [_style("solution.css"), '<article class="fourbar-solution">']
    lines.append(f"<h1>{_cell(solution.title)}</h1>")
    for step in solution.sections():
        heading = [f"<h2>{_cell(step.title)}</h2>"] if step.title else []
        lines += ["<section>", *heading, *map(_run, runs(step.blocks)), "</section>"]
    return "\n".join([*lines, "</article>"])


def _style(name: str) -> str:
    return f"<style>\n{(files('fourbar') / 'web' / name).read_text(encoding='utf-8')}</style>"


def _cell(cell: Cell) -> str:
    return "".join(
        escape(cell_text(x)) if isinstance(x, str) else f"<math>{MATHML(x)}</math>"
        for x in parts_of(cell)
    )


def _run(run: Sequence[Block]) -> str:
    match run[0]:
        case Text() as text:
            return f"<p>{_cell(text)}</p>"
        case Table(header, rows):
            head = "".join(f"<th>{_cell(x)}</th>" for x in header)
            body = "".join(
                f"<tr>{''.join(f'<td>{_cell(x)}</td>' for x in row)}</tr>" for row in rows
            )
            return f'<div class="wide"><table><tr>{head}</tr>{body}</table></div>'
        case Figure() as figure:
            return f"<figure>{svg(figure)}<figcaption>{_cell(figure.caption)}</figcaption></figure>"
    equations = [x for x in run if isinstance(x, Equation)]
    labelled = any(cell_text(x.label) for x in equations)
    at_length = any(len(cell_text(x.label)) > 7 for x in equations)
    lines = [f'<div class="equations{" labelled" * labelled}{" at-length" * at_length}">']
    for equation in equations:
        # MathML never breaks a line, so each term is an element of its own.
        pieces = MATHML.pieces(equation.formula)
        if len(pieces) == 2 and "<mtable>" in pieces[1]:  # A matrix keeps its name beside it.
            pieces = ["".join(pieces)]
        terms = "<wbr>".join(f'<math displaystyle="true">{x}</math>' for x in pieces)
        label = f'<div class="label">{_cell(equation.label)}</div>' * labelled
        lines.append(f'{label}<div class="wide">{terms}</div>')
    return "\n".join([*lines, "</div>"])


def svg(figure: Figure, *, themed: bool = True) -> str:
    """A figure. If `themed`, its ink and paper are the page's; if not, it is on white."""
    from fourbar.plot import style
    from fourbar.plot.figures import picture

    def paint(color: str | None) -> str:
        name = {style.INK: "ink", style.MUTED: "muted", "#ffffff": "paper", "#d5d9de": "line"}
        return f"var(--{name[color]},{color})" if themed and color in name else color or "none"

    size, outlines, labels = picture(figure)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size.real:.0f} {size.imag:.0f}" '
        f'width="{size.real * _PIXELS_PER_POINT:.0f}" role="img" stroke-linejoin="round" '
        f'aria-label="{escape(cell_text(figure.caption))}" font-size="12" text-anchor="middle" '
        'font-family="Latin Modern Roman, Cambria, Times New Roman, serif">'
    ]
    if not themed:
        lines.append('<rect width="100%" height="100%" fill="#fff"/>')
    for x in outlines:
        path = "".join(
            "M" + " ".join(f"{z.real:.1f},{size.imag - z.imag:.1f}" for z in line)
            for line in x.lines
        )
        dashes = f"stroke-dasharray:{' '.join(f'{n:.1f}' for n in x.dashes)}" if x.dashes else ""
        lines.append(
            f'<path d="{path}" style="fill:{paint(x.fill)};stroke:{paint(x.stroke)};'
            f"stroke-width:{x.width:.2g};opacity:{x.opacity:.2g};"
            f'stroke-linecap:{"butt" if dashes else "round"};{dashes}"/>'
        )
    for label in labels:
        place = f'x="{label.at.real:.1f}" y="{size.imag - label.at.imag + 3.5:.1f}"'
        color = paint(label.color)
        if (
            themed
        ):  # Some of the page's ink makes a pale colour legible, and a dark one in the dark.
            color = f"color-mix(in srgb,{color} 70%,{paint(style.INK)})"
        lines.append(f'<text {place} style="fill:{color}">{_label(label.text)}</text>')
    return "\n".join([*lines, "</svg>"])


def _label(text: str | Formula) -> str:
    if isinstance(text, str):
        return escape(cell_text(text))
    if isinstance(text, sympy.Symbol) and (parts := glyph(text.name)).subscript:
        stem = escape(PLAIN.symbol(parts._replace(subscript="")))
        index = f'<tspan dy="3" font-size="70%">{escape(parts.subscript)}</tspan>'
        return f'<tspan font-style="italic">{stem}</tspan>{index}'
    slant = "italic" if getattr(text, "free_symbols", None) else "normal"
    return f'<tspan font-style="{slant}">{escape(PLAIN(text).replace("·", ""))}</tspan>'
