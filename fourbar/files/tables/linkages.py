"""A batch of linkages as a table, in and out."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import Bools, Floats, Ints
from fourbar.errors import FourBarError, Parameter, listed
from fourbar.files.tables.reading import ColumnUse, Readings, row_message
from fourbar.files.tables.writing import Table
from fourbar.files.text import caution
from fourbar.files.units import MILLIMETRES
from fourbar.linkage import LINKS, FourBar, can_close, why_stuck
from fourbar.results import Result

_PAIRS = {"point": ("along", "across"), "origin": ("origin x", "origin y")}


class RowProblem(NamedTuple):
    """A row that gives no linkage: its number in the file, why, and its other columns."""

    row: int
    message: str
    columns: dict[str, str]


@dataclass(frozen=True, eq=False, repr=False)
class LinkageTable(Result):
    """What `read_linkages` found.

    Attributes:
        linkages: The good rows, as a batch with one axis.
        rows: Their numbers in the file, from 1.
        columns: Their names and other columns as text, by heading.
        problems: The bad rows, each with `.row`, `.message` and `.columns`.
        unit: The unit of length, if the table states one.
        column_use: Which columns were read as what: `.used` by quantity, and `.unused`.
        problem_values: For each bad row, its lengths by name, as text where they are no numbers.

    >>> import fourbar as fb
    >>> table = fb.read_linkages("linkages.csv")  # doctest: +SKIP
    >>> kinds = fb.classify(table.linkages).kind  # doctest: +SKIP
    """

    linkages: FourBar
    rows: Ints
    columns: dict[str, list[str]]
    problems: tuple[RowProblem, ...]
    unit: str | None
    column_use: ColumnUse | None = None
    problem_values: tuple[dict[str, float | str], ...] = ()


def linkages_from(table: Readings) -> LinkageTable:
    """Sort a table's rows into linkages and problems."""
    count, faults = len(table.rows), dict(table.faults)
    nothing = np.full(count, np.nan)

    def note(bad: Bools, fault: str) -> None:
        for i in np.flatnonzero(bad).tolist():
            faults.setdefault(i, fault)

    fields = {name: table.values[name] for name in LINKS}
    fields["angle"] = np.nan_to_num(table.values.get("ground angle", nothing))
    for field, names in _PAIRS.items():
        first, second = (table.values.get(name, nothing) for name in names)
        if (names[0] in table.values) != (names[1] in table.values):
            raise FourBarError(
                f"{table.source} has a column for only one of {listed(names)}",
                remedy="add the other",
            )
        note(np.isnan(first) != np.isnan(second), f"give both {listed(names)}, or neither")
        default = fields["coupler"] / 2 if field == "point" else 0.0
        fields[field] = np.column_stack(
            [np.where(np.isnan(first), default, first), np.where(np.isnan(second), 0.0, second)]
        )
    in_range = _in_range(fields)
    lengths = np.column_stack([fields[name][in_range] for name in LINKS])
    stuck = ~can_close(*lengths.T)
    places = np.flatnonzero(in_range)[stuck].tolist()
    for i, row in zip(places, lengths[stuck].tolist(), strict=True):
        faults.setdefault(i, why_stuck(row))
    for i in np.flatnonzero(~in_range).tolist():
        if i not in faults:
            try:
                FourBar(**{name: values[i] for name, values in fields.items()})
            except FourBarError as error:
                faults[i] = str(error)

    if len(faults) == count:
        message = row_message(table.source, table.rows[0], faults[0])
        raise FourBarError(message + ". No other row gives a linkage either" * (count > 1))
    columns = table.others
    _warn_of_guess(table)
    problems = tuple(
        RowProblem(int(table.rows[i]), faults[i], {name: x[i] for name, x in columns.items()})
        for i in sorted(faults)
    )
    given = tuple(
        {name: table.unread.get((i, name), x.item(i)) for name, x in table.values.items()}
        for i in sorted(faults)
    )
    good = np.ones(count, bool)
    good[list(faults)] = False
    columns = {name: list(itertools.compress(x, good.tolist())) for name, x in columns.items()}
    linkages = FourBar(**{name: values[good] for name, values in fields.items()})
    return LinkageTable(linkages, table.rows[good], columns, problems, table.unit, table.use, given)


def _in_range(fields: dict[str, Floats]) -> Bools:
    """The rows whose numbers `FourBar` will take. It words the refusal of the others itself."""
    good = np.ones(len(fields["ground"]), bool)
    for name in LINKS:
        good &= (fields[name] >= checks.SMALLEST) & (fields[name] <= checks.LARGEST)
    for name in _PAIRS:
        good &= (abs(fields[name]) <= checks.LARGEST).all(axis=1)
    return good


def _warn_of_guess(table: Readings) -> None:
    if table.guessed_encoding:
        texts = (text for name, column in table.others.items() for text in (name, *column))
        if example := next((text for text in texts if not text.isascii()), None):
            caution(
                f"{table.source} is not UTF-8, and was read as {table.guessed_encoding}",
                remedy=(
                    f"if {example[:40]!r} is wrong, name the code page with ",
                    Parameter("encoding"),
                ),
            )


def linkages_as_table(linkage: FourBar, unit: str | None = None) -> Table:
    """One row a linkage, which `read_linkages` reads back."""
    flat = linkage.ravel()
    names, columns = [*LINKS, *_PAIRS["point"]], [*flat.lengths, flat.point]
    if placed := flat.origin.any() or flat.angle.any():
        names += _PAIRS["origin"]
        columns += [flat.origin, np.degrees(flat.angle)]
    suffix = "" if unit is None else f" ({checks.choice('unit', unit, MILLIMETRES)})"
    header = [name + suffix for name in names] + (["ground angle (deg)"] if placed else [])
    return Table(header, np.column_stack(columns))
