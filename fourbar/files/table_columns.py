"""Which of a table's columns holds what: as chosen, by heading, or by the usual order."""

import reprlib
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from fourbar.errors import FourBarError, listed
from fourbar.files.cells import parse
from fourbar.files.headings import Schema, matching_columns, parse_heading
from fourbar.files.text import caution
from fourbar.files.units import fold

Columns: TypeAlias = str | Sequence[str | int]


def label(header: list[str], column: int) -> str:
    """What a message calls a column."""
    return f"column {column + 1}" + (f" {reprlib.repr(header[column])}" if header[column] else "")


def wanted_columns(chosen: Columns | None, schema: Schema) -> list[str]:
    """The user's choice as a list of headings and numbers."""
    if chosen is None:
        return []
    items = chosen.split(",") if isinstance(chosen, str) else chosen
    words = [str(item).strip() for item in items] if isinstance(items, Iterable) else []
    if not schema.required <= len(words) <= len(schema.fields):
        optional = [field.name for field in schema.fields[schema.required :]]
        extra = f", then perhaps {listed(optional)}" if optional else ""
        raise FourBarError(
            f"--columns takes the headings or numbers of the columns for {listed(schema.needed)}"
            f"{extra}, with commas between them"
        )
    return words


def find_columns(
    header: list[str], rows: list[list[str]], schema: Schema, wanted: list[str], where: str
) -> dict[str, int]:
    """Each field's column, from the header and the first rows of data."""
    places = [_column_named(word, header, where) for word in wanted]
    if len(set(places)) < len(places):
        raise FourBarError("--columns names a column twice: name each once")
    if not wanted:
        if named := _by_heading(header, schema, where):
            return named
        places = _by_order(header, rows, schema, where)
    return {field.name: i for field, i in zip(schema.fields, places, strict=False)}


def _column_named(word: str, header: list[str], where: str) -> int:
    if word.isdecimal() and 1 <= float(word) <= len(header):
        return int(word) - 1
    for key in (fold, lambda text: parse_heading(text).words):
        if len(found := [i for i, text in enumerate(header) if key(text) == key(word)]) == 1:
            return found[0]
    offer = ", ".join(label(header, i) for i in range(min(len(header), 20)))
    raise FourBarError(f"{where}: there is no single column {word!r}. Choose from {offer}")


def _by_heading(header: list[str], schema: Schema, where: str) -> dict[str, int]:
    """The columns that the header names, or none if their order has to serve."""
    found = matching_columns(header, schema)
    for name, columns in found.items():
        if len(columns) > 1:
            both = listed(label(header, i) for i in columns[:6])
            raise FourBarError(f"{where}: {both} could each be {name}. {_advice(schema, 'Choose')}")
    missing = [name for name in schema.needed if name not in found]
    if not missing:
        return {name: columns[0] for name, columns in found.items()}
    # With just the needed columns, and the known ones in their usual places, the rest is plain.
    named = [i for i, text in enumerate(header) if text]
    usual = dict(zip(schema.needed, named, strict=False))
    in_place = len(named) == schema.required and all([usual.get(x)] == found[x] for x in found)
    if named and not (schema.trusts_order and (in_place or not found)):
        raise FourBarError(
            f"{where}: no column is headed {listed(missing, 'or')}. The headings are "
            f"{listed(reprlib.repr(header[i]) for i in named[:20])}. "
            f"{_advice(schema, 'Rename them, or choose')}"
        )
    return {}


def _by_order(header: list[str], rows: list[list[str]], schema: Schema, where: str) -> list[int]:
    """The columns of numbers, less a count of the rows or a z of zeros."""
    cells = [[row[i] if i < len(row) else "" for row in rows] for i in range(len(header))]
    values = [[next(iter(parse(x).values.values()), None) for x in column] for column in cells]
    numeric = [i for i, x in enumerate(values) if 2 * x.count(None) <= len(x)]
    counts = False
    if len(numeric) - 1 in schema.unnamed_counts and len(rows) > 2:
        counts = values[numeric[0]] in (list(range(len(rows))), list(range(1, len(rows) + 1)))
        flat = schema.what == "points" and not any(values[numeric[-1]])
        if counts != flat:
            numeric.pop(0 if counts else -1)
    if len(numeric) not in schema.unnamed_counts:
        if cells and matching_columns(cells[0], schema).keys() >= set(schema.needed):
            raise FourBarError(
                f"{where}: {listed(schema.needed)} run along the rows: transpose the table, so "
                "that each has a column"
            )
        split = len(numeric) > schema.required and all(x.isdigit() for x in cells[numeric[-1]])
        raise FourBarError(
            f"{where}: {len(numeric)} columns hold numbers, and no header says which is which. "
            f"{_advice(schema, 'Add one, or choose')}"
            + ". Numbers with decimal commas need semicolons between them"
            * split
        )
    if counts or any(header[i] for i in numeric):
        pairs = zip(numeric, schema.fields, strict=False)
        taken = listed(f"{label(header, i)} as {field.name}" for i, field in pairs)
        caution(f"{where}: took {taken}. If that is wrong, choose others with --columns")
    return numeric


def _advice(schema: Schema, verb: str) -> str:
    example = ",".join(str(i + 1) for i in range(schema.required))
    return f"{verb} the columns for {listed(schema.needed)}, as in --columns {example}"
