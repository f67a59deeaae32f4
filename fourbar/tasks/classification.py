"""The type of one linkage, or of each row of a table."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fourbar.errors import FourBarError, Message
from fourbar.kinematics.grashof import Classification, Configuration, classify
from fourbar.linkage import LINKS, FourBar
from fourbar.tasks import PICTURES, TABLES, Answer, Stage, Task, unwatched
from fourbar.tasks.records import (
    Field,
    Record,
    Series,
    Unit,
    linkage_record,
    table_of,
    text_table,
)
from fourbar.tasks.saving import saver

if TYPE_CHECKING:
    from fourbar.files.tables.linkages import LinkageTable

_LABELS = dict.fromkeys(("grashof", "kind", "barker"), Unit.NONE)


@dataclass(frozen=True)
class Classify(Task):
    """Name the type of one linkage."""

    subject = "a linkage's type"
    suffixes = (*TABLES, *PICTURES, ".gif")

    linkage: FourBar

    def run(self, stage: Stage = unwatched) -> Answer:
        record = classification_record(classify(self.linkage))
        row = Record(*map(record["linkage"].field, LINKS), *map(record.field, _LABELS))
        return Answer(
            record,
            lambda: f"{record['kind']}: {record['grashof']}, Barker type {record['barker']}",
            dict.fromkeys(self.suffixes, saver(self.linkage))
            | dict.fromkeys(TABLES, saver(table_of([row]))),
        )


def classification_record(found: Classification) -> Record:
    """One linkage's labels and the limits of its motion."""
    special = ("dead_points", "limit_positions", "change_points")
    return Record(
        *Record.of(found, **_LABELS),
        Field("linkage", linkage_record(found.linkage)),
        Field("turns_fully", {"-".join(pair): x for pair, x in found.turns_fully.items()}),
        Field("inversions", {name: classify(x).kind for name, x in found.inversions.items()}),
        *Record.of(found, crank_ranges=Unit.ANGLE, rocker_ranges=Unit.ANGLE),
        *(Field(key, list(map(configuration_record, getattr(found, key)))) for key in special),
        *Record.of(found, transmission_range=Unit.ANGLE, time_ratio=Unit.NONE),
    )


def configuration_record(at: Configuration) -> Record:
    """The links' angles in one position."""
    angles = dict.fromkeys(("crank_angle", "coupler_angle", "rocker_angle"), Unit.ANGLE)
    return Record.of(at, **angles, branch=Unit.NONE)


@dataclass(frozen=True)
class ClassifyTable(Task):
    """Name the type of each good row of the table that was read from `source`.

    With `summary`, the text counts the kinds, and does not list the rows.
    """

    subject = "a table's types"
    suffixes = TABLES

    table: "LinkageTable"
    source: str
    summary: bool = False

    def run(self, stage: Stage = unwatched) -> Answer:
        from fourbar.files.tables.reading import row_message

        table, good = self.table, self._good_rows()
        rows = self._with_bad_rows(good) if table.problems else good

        def text() -> str:
            if not self.summary:
                return text_table(*good.table())
            kinds, counts = np.unique(good["kind"], return_counts=True)
            return text_table(("kind", "count"), zip(kinds, counts.tolist(), strict=True))

        def write(path: Path) -> None:
            saver(rows.table(table.unit))(path)

        errors = [FourBarError(row_message(self.source, x.row, x.message)) for x in table.problems]
        notes = [Message(table.column_use)] if table.column_use else []
        return Answer(rows, text, dict.fromkeys(TABLES, write), notes=notes, errors=errors)

    def _good_rows(self) -> Series:
        """The user's other columns, then the linkage, then its labels."""
        linkages = self.table.linkages
        lengths = dict(zip(LINKS, linkages.lengths, strict=True))
        in_bad_rows = {x for row in self.table.problem_values for x in row if _cell(row, x)}
        has_point = np.any(linkages.point != linkages.replace(point=None).point)
        if has_point or in_bad_rows & {"along", "across"}:
            lengths["along"], lengths["across"] = linkages.point.T
        placed = linkages.origin.any() or linkages.angle.any()
        if placed := placed or bool(in_bad_rows & {"origin x", "origin y", "ground angle"}):
            lengths["origin x"], lengths["origin y"] = linkages.origin.T
        own = Record(
            *(Field(name, values, Unit.LENGTH) for name, values in lengths.items()),
            Field("degrees", np.degrees(linkages.angle)) if placed else None,
            *Record.of(classify(linkages), **_LABELS),
        )
        given = []
        for name, cells in self.table.columns.items():
            # A column of the user's that has one of our names is kept, under another.
            name += " (given)" * (name.lower() in own or name.lower() == "error")
            given.append(Field(name, cells, label=name))
        return Series(*given, *own)

    def _with_bad_rows(self, good: Series) -> Series:
        """Every row in the file's order, with a column for what is wrong with the bad ones."""
        problems, names = self.table.problems, list(self.table.columns)
        order = np.argsort([*self.table.rows.tolist(), *(bad.row for bad in problems)]).tolist()

        def merged(of_good: Any, of_bad: list[Any]) -> list[Any]:
            both = (of_good if isinstance(of_good, list) else of_good.tolist()) + of_bad
            return [both[i] for i in order]

        bad_cells: list[list[Any]] = [[bad.columns.get(x, "") for bad in problems] for x in names]
        own = [field.title for field in good.fields[len(names) :]]
        bad_cells += [[_cell(row, name) for row in self.table.problem_values] for name in own]
        messages = [f"row {bad.row}: {bad.message}" for bad in problems]
        return Series(
            *(x._replace(value=merged(x.value, y)) for x, y in zip(good, bad_cells, strict=True)),
            Field("error", merged([None] * len(self.table.rows), messages)),
        )


def _cell(row: dict[str, float | str], name: str) -> float | str | None:
    """What a bad row had in one of the output's columns. None if it had nothing."""
    value = row.get("ground angle" if name == "degrees" else name, "")
    if isinstance(value, str) or math.isnan(value):
        return value if isinstance(value, str) and value else None
    return round(math.degrees(value), 12) if name == "degrees" else value
