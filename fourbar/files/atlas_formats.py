"""The writers of an atlas: .npz to load again, .csv to sort, .pdf to print, .html to browse."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fourbar import checks
from fourbar.arrays import Progress, Values
from fourbar.atlas.collection import Atlas, by_lengths
from fourbar.curves.soni.classes import ANGLES, TRAITS
from fourbar.errors import FourBarError
from fourbar.files.atlas import read_atlas, write_archive
from fourbar.files.table_writing import TABLE_WRITERS, Table
from fourbar.kinematics.classification import classify
from fourbar.linkage import LINKS, FourBar

__all__ = ["ATLAS_WRITERS", "check_layout", "read_atlas", "require_modest"]

MOST_CURVES = 50_000  # in a PDF or a page
MOST_PAGES = 1000
MOST_EXAMPLES = 1000
MOST_MOTIONS = 10_000  # in a page, where each takes 3 kB

_PART = 16384


def check_layout(by: str = "class", examples: int = 1) -> None:
    """Refuse a PDF's options before any work is spent."""
    checks.choice("by", by, ("class", "linkage"))
    if checks.count("examples", examples) > MOST_EXAMPLES:
        raise FourBarError(f"a chapter takes {MOST_EXAMPLES:,} examples at most, not {examples:,}")


def require_modest(linkages: FourBar | int, suffix: str, by: str = "class") -> None:
    """Refuse a PDF or a page too large to use, from a batch or just its size."""
    what = {".pdf": "a PDF", ".html": "a page"}.get(suffix)
    count = linkages if isinstance(linkages, int) else math.prod(linkages.shape)
    remedy = "select fewer or take a smaller family, or save to .npz or .csv, which hold any number"
    if what and count > MOST_CURVES:
        raise FourBarError(
            f"{count:,} curves are too many for {what}, which takes {MOST_CURVES:,}: {remedy}"
        )
    if what and not isinstance(linkages, int) and (suffix == ".html" or by == "linkage"):
        what, most = (what, MOST_MOTIONS) if suffix == ".html" else ("a PDF by linkage", MOST_PAGES)
        if (sets := len(by_lengths(linkages.ravel()))) > most:
            raise FourBarError(
                f"{sets:,} sets of lengths are too many for {what}, which takes {most:,}: {remedy}"
            )


def write_pdf(
    atlas: Atlas,
    path: Path,
    *,
    by: str = "class",
    examples: int = 60,
    progress: Progress | None = None,
) -> None:
    """Write A4 pages: a chapter of `examples` for each class, or a page for each linkage."""
    check_layout(by, examples)
    require_modest(atlas.linkages, ".pdf", by)

    import matplotlib as mpl
    from matplotlib.backends.backend_pdf import PdfPages

    from fourbar.plot.atlas import book, class_leaves, linkage_leaves

    leaves = class_leaves(atlas, examples) if by == "class" else linkage_leaves(atlas)
    total, pages = book(atlas, leaves)
    about = {"Title": atlas.title, "Creator": "fourbar", "CreationDate": None}
    with mpl.rc_context(), path.open("wb") as file:
        mpl.rcdefaults()  # The layout is made for matplotlib's own font, whatever the user's style.
        mpl.rcParams["pdf.fonttype"] = 42
        with PdfPages(file, metadata=about) as pdf:
            for done, page in enumerate(pages, 1):
                pdf.savefig(page)
                if progress:
                    progress(done, total)


def write_html(atlas: Atlas, path: Path, *, progress: Progress | None = None) -> None:
    """Write one page that needs no other file and no network."""
    from fourbar.files.atlas import page

    require_modest(atlas.linkages, ".html")
    path.write_text(page(atlas, progress), encoding="utf-8")


def write_table(atlas: Atlas, path: Path, *, progress: Progress | None = None) -> None:
    """Write a row for each curve, with angles in degrees. `read_linkages` reads it back."""
    placed = bool(atlas.linkages.origin.any() or atlas.linkages.angle.any())

    def rows() -> Iterator[Any]:
        for start in range(0, len(atlas), _PART):
            columns = _columns(atlas, slice(start, start + _PART), placed).values()
            yield from zip(*(column.tolist() for column in columns), strict=True)
            if progress:
                progress(min(start + _PART, len(atlas)), len(atlas))

    TABLE_WRITERS[path.suffix](Table(list(_columns(atlas, slice(1), placed)), rows()), path)


def _columns(atlas: Atlas, part: slice, placed: bool) -> dict[str, Values]:
    linkages = atlas.linkages[part]
    columns = dict(
        zip((*LINKS, "along", "across"), (*linkages.lengths, *linkages.point.T), strict=True)
    )
    if placed:
        columns |= zip(("origin_x", "origin_y"), linkages.origin.T, strict=True)
        columns["angle (deg)"] = np.degrees(linkages.angle)
    found = classify(linkages)
    columns |= {"kind": found.kind, "barker": found.barker}
    columns["min_transmission_angle (deg)"] = _rounded(np.degrees(found.worst_transmission_angle))
    for name in TRAITS:
        values = getattr(atlas.traits, name)[part]
        values = np.degrees(values) if name in ANGLES else values
        heading = f"{name} (deg)" if name in ANGLES else name
        columns[heading] = _rounded(values) if values.dtype.kind == "f" else values
    return columns


def _rounded(values: Values) -> Values:
    """A measure to the five digits that it is good for."""
    return np.array([float(f"{x:.5g}") for x in values.tolist()])


ATLAS_WRITERS = {
    ".npz": write_archive,
    ".csv": write_table,
    ".xlsx": write_table,
    ".pdf": write_pdf,
    ".html": write_html,
}
