"""A worked solution as one LaTeX file, which needs only the packages that every TeX has."""

from collections.abc import Sequence

import numpy as np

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
from fourbar.symbolic.notation import LATEX, latex_text, lines_of, width
from fourbar.symbolic.plain import cell_text, runs

_MOST_ROWS = 20

_PREAMBLE = r"""\documentclass[11pt,a4paper]{article}
\usepackage[margin=22mm]{geometry}
\usepackage{amsmath,booktabs,graphicx,color}
\ifdefined\Umathcode\else\usepackage[T1]{fontenc}\fi
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1.2ex}
\setlength{\emergencystretch}{3em}
% \fit{width}{text} shrinks what is too wide.
\newsavebox{\fitted}
\newcommand{\fit}[2]{\sbox{\fitted}{#2}%
  \ifdim\wd\fitted>#1\resizebox{#1}{!}{\usebox{\fitted}}\else\usebox{\fitted}\fi}
% \eq{label}{formula} is one line of the working.
\newlength{\labels}
\newcommand{\eq}[2]{\par{\setlength{\parskip}{0.9ex}\noindent\hspace*{1.5em}%
  \makebox[\labels][l]{\fit{\labels}{\small #1}}%
  \fit{\dimexpr\linewidth-\labels-1.6em\relax}{$\displaystyle #2$}\par}}
% \draw{...} takes PDF's own drawing commands, in pdfLaTeX, LuaLaTeX or XeLaTeX.
\ifdefined\pdfliteral\newcommand{\draw}[1]{\pdfliteral{q #1 Q}}
\else\ifdefined\pdfextension\newcommand{\draw}[1]{\pdfextension literal{q #1 Q}}
\else\newcommand{\draw}[1]{\special{pdf:content #1}}\fi\fi"""

_UNKNOWN = r"""% pdfLaTeX prints the number of a character that it lacks.
\newcommand{\lacking}[2]{\ifdefined\Umathcode\else\ifcsname u8:\detokenize{#1}\endcsname
  \else\DeclareUnicodeCharacter{#2}{{\tiny[#2]}}\fi\fi}"""


def latex(solution: Solution) -> str:
    """The whole file."""
    paragraphs = [f"{{\\LARGE\\bfseries\\raggedright {_cell(solution.title)}\\par}}"]
    for step in solution.sections():
        paragraphs += [f"\\section*{{{_cell(step.title)}}}"] * bool(step.title)
        paragraphs += map(_run, runs(step.blocks))
    body = "\n\n".join(paragraphs)
    unusual = [f"\\lacking{{{x}}}{{{ord(x):04X}}}" for x in sorted(set(body)) if not x.isascii()]
    head = [_PREAMBLE, *([_UNKNOWN, *unusual] if unusual else [])]
    return "\n".join([*head, r"\begin{document}", "", body, "", r"\end{document}"])


def _cell(cell: Cell) -> str:
    return "".join(latex_text(x) if isinstance(x, str) else f"${LATEX(x)}$" for x in parts_of(cell))


def _run(run: Sequence[Block]) -> str:
    match run[0]:
        case Text() as text:
            return _cell(text) + r"\par\nopagebreak" * (not cell_text(text).endswith("."))
        case Table() as table:
            return _table(table)
        case Figure() as figure:
            return _figure(figure)
    equations = [x for x in run if isinstance(x, Equation)]
    margin = min(max(width(cell_text(x.label)) for x in equations), 24)
    lines = [f"\\setlength{{\\labels}}{{{0.5 * margin + 1.5 * bool(margin):g}em}}"]
    for equation in equations:
        first, *rest = lines_of(equation.formula, LATEX, 100 - margin)
        lines.append(f"\\eq{{{_cell(equation.label)}}}{{{first}}}")
        lines += [f"\\eq{{}}{{\\qquad {{}} {line}}}" for line in rest]
    return "\n".join(lines)


def _table(table: Table) -> str:
    rows = [table.header, *table.rows]
    widths = np.array([[width(cell_text(x)) for x in row] for row in rows]).max(axis=0) + 2
    columns = "l" * len(widths)
    if widths.sum() > 95:  # Too wide for the page, so its cells wrap.
        shares = np.minimum(widths, 45) / np.minimum(widths, 45).sum()
        columns = "".join(f"p{{\\dimexpr{0.96 * x:.3f}\\linewidth-2\\tabcolsep}}" for x in shares)
    header, *body = (" & ".join(map(_cell, row)) + r" \\" for row in rows)
    start = [f"\\hspace*{{1em}}\\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule"]
    # A long one comes in parts, between which a page may end.
    parts = (body[i : i + _MOST_ROWS] for i in range(0, len(body), _MOST_ROWS))
    return "\n\n".join("\n".join([*start, *x, r"\bottomrule", r"\end{tabular}"]) for x in parts)


def _rgb(color: str, opacity: float = 1.0) -> list[str]:
    """A colour's three parts, as it looks on white paper."""
    return [f"{1 - opacity * (1 - x / 255):.2f}" for x in bytes.fromhex(color[1:])]


def _figure(figure: Figure) -> str:
    from fourbar.plot.figures import picture

    size, outlines, labels = picture(figure)
    lines = [r"\begin{center}", r"\setlength{\unitlength}{1bp}"]
    lines.append(f"\\begin{{picture}}({size.real:.0f},{size.imag:.0f})")
    for x in outlines:
        words = [f"{x.width:.2f} w 1 j {int(not x.dashes)} J"]
        words += [f"[{' '.join(f'{n:.1f}' for n in x.dashes)}] 0 d"]
        words += [*_rgb(x.stroke, x.opacity), "RG"] if x.stroke else []
        words += [*_rgb(x.fill, x.opacity), "rg"] if x.fill else []
        for line in x.lines:
            words += [
                f"{z.real:.1f} {z.imag:.1f} {'l' if i else 'm'}" + "\n" * (i % 6 == 5)
                for i, z in enumerate(line)
            ]
        words.append("B" if x.stroke and x.fill else "f" if x.fill else "S")
        lines.append(f"\\put(0,0){{\\draw{{{' '.join(words)}}}}}")
    for label in labels:
        darker = (f"{0.75 * float(part):.2f}" for part in _rgb(label.color))
        text = f"\\textcolor[rgb]{{{','.join(darker)}}}{{{_cell(label.text)}}}"
        lines.append(f"\\put({label.at.real:.1f},{label.at.imag:.1f}){{\\makebox(0,0){{{text}}}}}")
    caption = f"{{\\small {_cell(figure.caption)}\\par}}"
    return "\n".join([*lines, r"\end{picture}\par\nopagebreak", caption, r"\end{center}"])
