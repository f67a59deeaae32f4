"""A worked solution as a file: Markdown, LaTeX, or one HTML page that needs no network."""

from collections.abc import Callable
from pathlib import Path

from fourbar.files.solutions.html import page
from fourbar.files.solutions.latex import latex
from fourbar.files.solutions.markdown import markdown
from fourbar.symbolic.document import Solution
from fourbar.symbolic.plain import solution_text


def _writer(text_of: Callable[[Solution], str]) -> Callable[[Solution, Path], None]:
    def write(solution: Solution, path: Path) -> None:
        path.write_text(text_of(solution) + "\n", encoding="utf-8", errors="replace")

    return write


SOLUTION_WRITERS = {
    ".html": _writer(page),
    ".tex": _writer(latex),
    ".md": _writer(markdown),
    ".txt": _writer(solution_text),
}
