"""Making, narrowing and searching an atlas, and writing it as a book, a page or a table."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fourbar import atlas as atlases
from fourbar import checks
from fourbar.arrays import Floats, Progress
from fourbar.atlas.collection import Atlas, by_lengths
from fourbar.atlas.search import Match, require_path
from fourbar.curves.soni.classes import TRAITS
from fourbar.curves.soni.rules import SoniThresholds
from fourbar.errors import FourBarError, Parameter
from fourbar.files.atlas import write_archive
from fourbar.files.tables.writing import TABLE_WRITERS, Table, require_room_in_sheet
from fourbar.kinematics.grashof import classify
from fourbar.linkage import FourBar
from fourbar.tasks import DRAWINGS, TABLES, Answer, Export, Stage, Task, unwatched
from fourbar.tasks.analysis import trait_unit
from fourbar.tasks.linkage_files import Cutting, drawing_saver
from fourbar.tasks.records import (
    Field,
    Record,
    Unit,
    heading,
    linkage_record,
    rounded,
    table_of,
    text_table,
)
from fourbar.tasks.saving import Writer, save, saver

MOST_CURVES = 50_000  # in a PDF or a page
MOST_LINKAGES = 1000  # in a PDF by linkage
MOST_EXAMPLES = 1000
MOST_MOTIONS = 10_000  # in a page, where each takes 3 kB

_ROWS_AT_ONCE = 16384
_MOST_RINGS = 60  # More of a path's points would run together in a drawing.


@dataclass(frozen=True)
class NewAtlas:
    """An atlas to build: the name of a family in `fb.atlas`, and that function's arguments."""

    family: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    thresholds: SoniThresholds = field(default_factory=SoniThresholds)


@dataclass(frozen=True)
class Nearest:
    """A closed path to search for, the number of matches to find, and the one to write."""

    points: Floats
    matches: int | None = None
    pick: int = 1
    cutting: Cutting = field(default_factory=Cutting)

    def __post_init__(self) -> None:
        require_path(self.points)


@dataclass(frozen=True)
class MakeAtlas(Task):
    """Build or take an atlas, keep the curves that meet some conditions, and perhaps search them.

    Attributes:
        conditions: The arguments of `Atlas.select`.
        layout: The options of its PDF.
        formats: The suffixes that will be written, so that too large a job is refused early.
    """

    subject = "an atlas"
    suffixes = (".pdf", ".html", ".npz", *TABLES)
    match_suffixes = (*TABLES, ".png", ".toml", *DRAWINGS)

    source: Atlas | NewAtlas
    title: str | None = None
    conditions: Mapping[str, Any] = field(default_factory=dict)
    layout: Mapping[str, Any] = field(default_factory=dict)
    nearest: Nearest | None = None
    formats: tuple[str, ...] = ()

    def run(self, stage: Stage = unwatched) -> Answer:
        check_layout(**self.layout)
        whole = self._whole(stage)
        atlas = whole.select(**self.conditions) if self.conditions else whole
        self._require_modest(atlas.linkages)
        record = Record(
            Field("title", atlas.title),
            Field("curves", len(atlas)),
            Field("left_out", atlas.left_out),
            Field("classes", {int(soni): count for soni, count in atlas.counts.items()}),
        )
        size = f"{len(atlas):,}" + (f" of {len(whole):,}" if len(whole) > len(atlas) else "")
        left_out = f"; {atlas.left_out:,} more cannot be assembled" if atlas.left_out else ""
        intro = f"{atlas.title}: {size} curve{'s' * (len(whole) != 1)}{left_out}\n\n"

        # The book of a search for dwells shows them.
        layout = {"dwells": any(x.startswith("arc_") for x in self.conditions), **self.layout}

        def write(path: Path) -> None:
            suffix = path.suffix.lower()
            with stage(f"Writing the {suffix} file") as progress:
                save(atlas, path, progress=progress, **(layout if suffix == ".pdf" else {}))

        exports: dict[str, Export] = dict.fromkeys(self.suffixes, write)
        if not self.nearest:
            rows = [(int(soni), soni.label, count) for soni, count in atlas.counts.items()]
            header = "class", "shape", "curves"
            return Answer(record, lambda: intro + text_table(header, rows), exports)
        found = _search(atlas, self.nearest)
        return Answer(
            Record(*record, *found.record),
            lambda: intro + found.text(),
            {**exports, **found.exports},
        )

    def _whole(self, stage: Stage) -> Atlas:
        source = self.source
        if isinstance(source, Atlas):
            return source if self.title is None else source.with_title(self.title)
        # Conditions may yet bring a large family down to a size that can be printed.
        if not self.conditions and source.family == "random":
            self._require_modest(source.arguments.get("count", 0))
        family = getattr(atlases, source.family)(**source.arguments)
        if not self.conditions:
            self._require_modest(family)
        with stage(f"Tracing {math.prod(family.shape):,} curves") as progress:
            return atlases.build(
                family, title=self.title, thresholds=source.thresholds, progress=progress
            )

    def _require_modest(self, linkages: FourBar | int) -> None:
        for suffix in self.formats:
            require_modest(linkages, suffix, self.layout.get("by", "class"))


def _search(atlas: Atlas, request: Nearest) -> Answer:
    points, unit = request.points, request.cutting.unit
    found = atlas.nearest(points, request.matches or max(10, request.pick))
    if request.pick > len(found):
        raise FourBarError(
            f"there is no match {request.pick}", remedy=f"choose from 1 to {len(found)}"
        )
    records = [_match_record(match, rank) for rank, match in enumerate(found, start=1)]

    def text() -> str:
        lengths = f"\n\nLengths are in {unit}." if unit else ""
        return text_table(*table_of(records, terse=True)) + lengths

    def write_sheet(path: Path) -> None:
        from fourbar.plot.atlas import match_sheet

        save(match_sheet(found, points), path)

    picked = found[request.pick - 1]
    at, rings = picked.position._asdict(), points[:: math.ceil(len(points) / _MOST_RINGS)]
    drawing = drawing_saver(picked.linkage, request.cutting, curve=picked.curve, target=rings, **at)
    exports: dict[str, Export] = {
        **dict.fromkeys(TABLES, saver(table_of(records, unit, terse=True))),
        **dict.fromkeys(DRAWINGS, drawing),
        ".png": write_sheet,
        ".toml": saver(picked.linkage, unit=unit, **at),
    }
    return Answer(Record(Field("matches", records)), text, exports)


def _match_record(match: Match, rank: int) -> Record:
    worst = math.degrees(classify(match.linkage).worst_transmission_angle)
    exact = Record.of(
        match, rms_error=Unit.LENGTH, max_error=Unit.LENGTH, index=Unit.NONE, mirrored=Unit.NONE
    )
    return Record(
        Field(None, rank, label="match"),
        Field("soni", int(match.soni), label="class"),
        Field("curve", match.curve),
        Field(None, rounded(match.rms_error, 3), Unit.LENGTH, "rms error"),
        Field("linkage", linkage_record(match.linkage, ("A0 x", "A0 y"))),
        Field(None, round(worst, 1), label="transmission°"),
        *(field._replace(columns=()) for field in exact),
    )


def check_layout(by: str = "class", examples: int = 1, overlaid: bool = False) -> None:
    """Refuse a PDF's options before any work is spent."""
    checks.choice("by", by, ("class", "linkage"))
    if overlaid and by != "linkage":
        raise FourBarError(
            "only a book by linkage can be overlaid",
            remedy=("set ", Parameter("by"), ' to "linkage"'),
            parameter="overlaid",
        )
    if checks.count("examples", examples) > MOST_EXAMPLES:
        raise FourBarError(f"a chapter takes {MOST_EXAMPLES:,} examples at most, not {examples:,}")


def require_modest(linkages: FourBar | int, suffix: str, by: str = "class") -> None:
    """Refuse a PDF, a page or a workbook too large to use, from a batch or just its size."""
    what = {".pdf": "a PDF", ".html": "a page"}.get(suffix)
    count = linkages if isinstance(linkages, int) else math.prod(linkages.shape)
    if suffix == ".xlsx":
        require_room_in_sheet(count)
    remedy = "select fewer or take a smaller family, or save to .npz or .csv, which hold any number"
    if what and count > MOST_CURVES:
        raise FourBarError(
            f"{count:,} curves are too many for {what}, which takes {MOST_CURVES:,}: {remedy}"
        )
    if what and not isinstance(linkages, int) and (suffix == ".html" or by == "linkage"):
        what, most = (
            (what, MOST_MOTIONS) if suffix == ".html" else ("a PDF by linkage", MOST_LINKAGES)
        )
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
    overlaid: bool = False,
    dwells: bool = False,
) -> None:
    """Write A4 pages: a chapter of `examples` for each class, or pages for each linkage.

    A linkage has a page for each row of its coupler points, or one for all if `overlaid`.
    With `dwells`, a curve shows its longest circular stretch in place of its straight ones.
    """
    check_layout(by, examples, overlaid)
    require_modest(atlas.linkages, ".pdf", by)

    from fourbar.plot.book import book_by_class, book_by_linkage, write_book

    if by == "class":
        pages = book_by_class(atlas, examples, dwells)
    else:
        pages = book_by_linkage(atlas, overlaid, dwells)
    with path.open("wb") as file:
        write_book(atlas, pages, file, progress)


def write_html(atlas: Atlas, path: Path, *, progress: Progress | None = None) -> None:
    """Write one page that needs no other file and no network."""
    from fourbar.files.atlas_page import page

    require_modest(atlas.linkages, ".html")
    path.write_text(page(atlas, progress), encoding="utf-8")


def write_table(atlas: Atlas, path: Path, *, progress: Progress | None = None) -> None:
    """Write a row for each curve, with angles in degrees. `read_linkages` reads it back."""
    require_modest(atlas.linkages, path.suffix)
    placed = bool(atlas.linkages.origin.any() or atlas.linkages.angle.any())

    def rows() -> Iterator[Any]:
        for start in range(0, len(atlas), _ROWS_AT_ONCE):
            columns = _columns(atlas, slice(start, start + _ROWS_AT_ONCE), placed).values()
            yield from zip(*(column.tolist() for column in columns), strict=True)
            if progress:
                progress(min(start + _ROWS_AT_ONCE, len(atlas)), len(atlas))

    TABLE_WRITERS[path.suffix](Table(list(_columns(atlas, slice(1), placed)), rows()), path)


def _columns(atlas: Atlas, part: slice, placed: bool) -> dict[str, Any]:
    found = classify(atlas.linkages[part])
    labels = Record.of(found, kind=Unit.NONE, barker=Unit.NONE)
    columns = Record(*linkage_record(found.linkage, placed=placed), *labels).columns()
    worst = Field(None, found.worst_transmission_angle, Unit.ANGLE, "min_transmission_angle")
    traits = (Field(None, getattr(atlas.traits, x)[part], trait_unit(x), x) for x in TRAITS)
    for measure in (worst, *traits):
        values = measure.shown
        if values.dtype.kind == "f":  # A measure is good for five digits.
            values = np.array([rounded(x, 5) for x in values.tolist()])
        columns[heading(measure)] = values
    return columns


ATLAS_WRITERS: dict[str, Writer] = {
    ".npz": write_archive,
    ".csv": write_table,
    ".xlsx": write_table,
    ".pdf": write_pdf,
    ".html": write_html,
}
