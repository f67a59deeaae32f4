"""`soni_sheet`: Soni's six classes at a glance."""

from matplotlib.figure import Figure

from fourbar import checks
from fourbar.arrays import to_complex
from fourbar.atlas import collection
from fourbar.atlas.collection import Atlas
from fourbar.atlas.families import classic
from fourbar.atlas.legend import CLASS_COLORS
from fourbar.atlas.motions import run_of
from fourbar.curves.soni_labels import SoniClass
from fourbar.errors import FourBarError
from fourbar.plot import style
from fourbar.plot.atlas_paper import Box, Paper

_CELL, _MARGIN = 58, 140
_MOST = 50


def soni_sheet(atlas: Atlas | None = None, *, examples: int = 8) -> Figure:
    """A row of well-spread examples for each class, from an atlas or the classic family."""
    if (examples := checks.count("examples", examples)) > _MOST:
        raise FourBarError(f"a sheet holds {_MOST} examples a class at most: for more, save a PDF")
    if atlas is None:
        atlas = collection.build(classic())
    if not isinstance(atlas, Atlas):
        raise FourBarError(
            f"expected an Atlas, not a {type(atlas).__name__}: make one with atlas.build"
        )
    whole = Box(0, 0, _MARGIN + _CELL * examples + 16, 6 * _CELL + 8)
    paper = Paper(whole.width, whole.height)
    rows = whole.inset(8, 4, 8, 4).cells(1, 6)
    for (soni, count), row in zip(atlas.counts.items(), rows, strict=True):
        if soni > 1:
            paper.rule(row.x, row.y + _CELL, row.width)
        color, middle = CLASS_COLORS[soni], row.y + _CELL / 2
        paper.text(row.x, middle - 7, f"{soni:d}", 20, color=color, weight="bold")
        paper.text(row.x + 22, middle + 2, soni.label.capitalize(), 9)
        words = f"{count:,} of {len(atlas):,} curves"
        paper.text(row.x + 22, middle - 9, words, 7.5, color=style.MUTED)
        cells = row.inset(_MARGIN, 0, 0, 0).cells(examples, 1)
        for index, cell in zip(
            collection.examples(atlas, soni, examples, 0.3), cells, strict=False
        ):
            draw_curve(paper, atlas, index, cell.inset(6, 7, 6, 7))
    return paper.finished()


def draw_curve(paper: Paper, atlas: Atlas, index: int, box: Box, dashed: bool = False) -> None:
    """Fill a box with one curve of an atlas, in its class's colour."""
    linkage, soni = atlas.linkages[index], SoniClass(atlas.soni[index])
    run, e, color = run_of(linkage), to_complex(linkage.point), CLASS_COLORS[soni]
    curve = run.curve(e)
    place = box.fit(curve)
    if soni in (SoniClass.ONE_STRAIGHT, SoniClass.TWO_STRAIGHTS):
        paper.stretches(linkage, atlas.traits.thresholds, place, color)
    paper.strokes(place.apply(curve), color, 0.3 if dashed else 1.2)
    if dashed:
        paper.strokes(place.apply(run.dashes().curve(e)), color, 1.4, capstyle="butt")
