"""Drawing straight into a PDF of many pages, with links and bookmarks.

matplotlib writes no bookmarks, and takes a millisecond for each label, of which a book has tens
of thousands. So reportlab writes the book. Lengths are printer's points from the lower left
corner, points are complex numbers, and what is drawn later covers what was drawn before.
"""

import functools
import threading
import unicodedata
from pathlib import Path
from typing import BinaryIO, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath
from numpy.typing import ArrayLike
from reportlab import rl_config
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from fourbar.arrays import Complexes, Ints, to_complex
from fourbar.plot import style
from fourbar.plot.paper import Box

A4 = 595.28, 841.89
# Coordinates are whole tenths of a point, or 0.035 mm, which keeps the file small.
_TENTHS, _IN_TENTHS = 10, ".1 0 0 .1 0 0 cm"
_SHARED_FONTS = threading.Lock()  # reportlab keeps one copy of a font for all its documents.


class Pdf:
    """A document of A4 pages, numbered from 1, which is drawn a page at a time."""

    def __init__(self, file: BinaryIO, title: str) -> None:
        with _SHARED_FONTS:
            self._fonts = _font("DejaVuSans"), _font("DejaVuSans-Bold")
        self._canvas = Canvas(
            file, A4, pageCompression=1, invariant=1, initialFontName=self._fonts[0].fontName
        )
        self._canvas.setTitle(title)
        self._canvas.setCreator("fourbar")
        self._canvas.setAuthor("")
        self._canvas.setSubject("An atlas of four-bar coupler curves")
        self._canvas.showOutline()
        self._bookmarks = 0
        self._lines: dict[tuple[str, float, bool], str] = {}  # Most labels come many times.

    def end_page(self) -> None:
        """Finish this page, and let links lead to it."""
        self._canvas.bookmarkPage(f"page {self._canvas.getPageNumber()}")
        self._canvas.showPage()

    def save(self) -> None:
        """Write the file."""
        with _SHARED_FONTS:
            # By default reportlab spells its streams in ASCII, slowly and a quarter longer.
            usual, rl_config.useA85 = rl_config.useA85, 0
            try:
                self._canvas.save()
            finally:
                rl_config.useA85 = usual

    def bookmark(self, name: str, level: int = 0) -> None:
        """List this page in the reader's side panel, under the last bookmark of the level above."""
        self._bookmarks += 1
        self._canvas.bookmarkPage(key := f"bookmark {self._bookmarks}")
        self._canvas.addOutlineEntry(name, key, level, closed=True)

    def link(self, box: Box, page: int) -> None:
        """Make a click in the box turn to a page."""
        corners = box.x, box.y, box.x + box.width, box.y + box.height
        self._canvas.linkAbsolute("", f"page {page}", [round(x) for x in corners])

    def width(self, words: str, size: float, bold: bool = False) -> float:
        """How wide words are when written."""
        if self._can_set(words):
            return self._fonts[bold].stringWidth(words, size)
        return max((z.real.max() for z in _outlines(words, size, bold)), default=0.0)

    def text(
        self,
        x: float,
        y: float,
        words: str,
        size: float,
        color: str = style.INK,
        *,
        bold: bool = False,
        align: Literal["left", "center", "right"] = "left",
        within: float | None = None,
    ) -> None:
        """Write a line from its baseline, in smaller type if it would be wider than `within`."""
        if within or align != "left":
            width = self.width(words, size, bold)
            if within and width > within:
                size, width = size * within / width, within
            x -= {"left": 0, "center": width / 2, "right": width}[align]
        if (words, size, bold) not in self._lines:
            self._lines[words, size, bold] = self._set(words, size, bold)
        place = f"1 0 0 1 {x:.1f} {y:.1f} cm"
        self._canvas.addLiteral(f"q {_rgb(color)} rg {place} {self._lines[words, size, bold]} Q")

    def paragraph(self, box: Box, words: str, size: float) -> None:
        """Write words in lines as wide as the box, from its top down."""
        lines = simpleSplit(words, self._fonts[0].fontName, size, box.width)
        for i, line in enumerate(lines):
            self.text(box.x, box.y + box.height - size * (1 + 1.5 * i), line, size)

    def strokes(
        self, z: ArrayLike, color: str, width: float, *, blunt: bool = False, dotted: bool = False
    ) -> None:
        """Draw a line through each row of points. Its ends are round unless `blunt`."""
        if np.size(z):
            pen = f"{_rgb(color)} RG {_TENTHS * width:.1f} w {int(not blunt)} J 1 j"
            self._paint(f"{pen} [0 18] 0 d" if dotted else pen, _strokes(z))

    def dots(self, z: ArrayLike, color: str, diameter: float, rim: str | None = None) -> None:
        """A round dot at each point."""
        stubs = np.add.outer(np.ravel(z), [0, 1 / _TENTHS])  # Some printers skip a line of nothing.
        if rim:
            self.strokes(stubs, rim, diameter + 1.5)
        self.strokes(stubs, color, diameter)

    def fill(self, z: ArrayLike, color: str) -> None:
        """Fill a polygon."""
        self._paint(f"{_rgb(color)} rg", _polygon(z) + "f")

    def panel(self, box: Box) -> None:
        """A tinted background."""
        right, up = box.width, 1j * box.height
        self.fill(complex(box.x, box.y) + np.array([0, right, right + up, up]), "#f6f7f9")

    def rule(self, x: float, y: float, length: float, color: str = style.FAINT) -> None:
        """A thin level line."""
        self.strokes(complex(x, y) + np.array([0, length]), color, 0.6)

    def _paint(self, pen: str, commands: str) -> None:
        self._canvas.addLiteral(f"q {_IN_TENTHS} {pen} {commands} Q")

    def _set(self, words: str, size: float, bold: bool) -> str:
        """PDF's commands to write words at the origin."""
        if not self._can_set(words):
            return f"{_IN_TENTHS} {''.join(map(_polygon, _outlines(words, size, bold)))}f"
        line = self._canvas.beginText()
        line.setFont(self._fonts[bold].fontName, size)
        line.textLine(words)
        return line.getCode()

    def _can_set(self, words: str) -> bool:
        """Whether the book's font has all these letters, and they run from left to right."""
        letters = self._fonts[1].face.charToGlyph
        return words.isascii() or all(
            ord(x) in letters and unicodedata.bidirectional(x) not in ("R", "AL") for x in words
        )


def _tenths(z: ArrayLike) -> Ints:
    return np.rint(_TENTHS * np.array(z, complex)[..., None].view(float)).astype(int)


def _polygon(z: ArrayLike) -> str:
    """PDF's commands for a path: move to the first point, and draw a line to each of the others."""
    return ("%d %d m " + "%d %d l " * (np.size(z) - 1)) % tuple(_tenths(z).ravel().tolist())


def _strokes(z: ArrayLike) -> str:
    """The same for each row of points, each stroked.

    `cm` first moves the origin on to the row's start. That makes the numbers short, and the book
    a quarter smaller.
    """
    rows = _tenths(np.reshape(z, (-1, np.shape(z)[-1])))
    rows[:, 1:] -= rows[:, :1]
    rows[1:, 0] = rows[1:, 0] - rows[:-1, 0]
    commands = "1 0 0 1 %d %d cm 0 0 m " + "%d %d l " * (rows.shape[1] - 1) + "S "
    return commands * len(rows) % tuple(rows.ravel().tolist())


@functools.cache
def _rgb(color: str) -> str:
    return " ".join(f"{x:.3g}" for x in to_rgb(color))


@functools.cache
def _font(name: str) -> TTFont:
    """One of the fonts that come with matplotlib, so that the book looks like the plots."""
    font = TTFont(f"fourbar-{name}", str(Path(mpl.get_data_path(), "fonts/ttf", f"{name}.ttf")))
    pdfmetrics.registerFont(font)
    return font


def _outlines(words: str, size: float, bold: bool) -> list[Complexes]:
    """The outlines of words in the user's own matplotlib fonts, for a title in another script."""
    font = FontProperties(weight="bold" if bold else "normal")
    # Curves become polygons to within a unit, so they are drawn large and then made small.
    path = TextPath((0, 0), words.replace("$", r"\$"), 10 * size, font, usetex=False)
    return [to_complex(np.asarray(polygon)) / 10 for polygon in path.to_polygons()]
