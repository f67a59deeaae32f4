"""Tables of results, written for spreadsheets."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple


class Table(NamedTuple):
    """A header and rows of numbers and text, which `save` writes as .csv or .xlsx."""

    header: Sequence[str]
    rows: Iterable[Sequence[Any]]


def write_csv(table: Table, path: Path) -> None:
    """Write UTF-8 with commas."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(table.header)
        writer.writerows(table.rows)


TABLE_WRITERS = {".csv": write_csv}
