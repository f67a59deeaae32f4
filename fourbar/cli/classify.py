"""`fourbar classify`: the type of one linkage, or of each in a table."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import fourbar as fb
from fourbar.cli import output
from fourbar.cli.analysis_json import classification_json
from fourbar.cli.file_options import takes_table_options
from fourbar.cli.linkage_options import is_number, read_linkage, refuse_unknown_options
from fourbar.files.table_writing import Table
from fourbar.linkage import LINKS

_LABELS = ("grashof", "kind", "barker")
_TABLES = (".csv", ".xlsx")


@takes_table_options
def command(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="GROUND CRANK COUPLER ROCKER | FILE",
            help="Four lengths, a saved linkage (.toml), or a table (.csv .xlsx, or - for input).",
        ),
    ],
    outputs: Annotated[
        list[Path] | None,
        output.output_option(
            "A table with the types added (.csv .xlsx), or a picture of one linkage "
            "(.png .svg .pdf .gif)."
        ),
    ] = None,
    as_json: output.Json = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Name the type of a linkage, or of each row of a table.

    A bad row is reported, the others are still classified, and the exit code is then 2.
    """
    refuse_unknown_options(words)
    output.spare_inputs(outputs, *words)
    if len(words) == 1 and not is_number(words[0]) and not words[0].lower().endswith(".toml"):
        paths = output.check_outputs(outputs, _TABLES, "a table's types")
        _classify_table(words[0], reading, paths, as_json)
        return
    paths = output.check_outputs(outputs, (*_TABLES, *output.PICTURES, ".gif"), "a linkage's type")
    linkage, _ = read_linkage(words)
    assert linkage
    found = fb.classify(linkage)
    if as_json:
        output.print_json(classification_json(found))
    else:
        print(f"{found.kind}: {found.grashof}, Barker type {found.barker}")
    for path in paths:
        row = (*linkage.lengths, *(str(getattr(found, name)) for name in _LABELS))
        is_table = path.suffix.lower() in _TABLES
        output.write(Table((*LINKS, *_LABELS), [row]) if is_table else linkage, path)


command.takes_lengths = True  # type: ignore[attr-defined]


def _classify_table(source: str, reading: dict[str, Any], paths: list[Path], as_json: bool) -> None:
    from fourbar.files.table_reading import row_message

    table = fb.read_linkages(source, **reading)
    linkages, found = table.linkages, fb.classify(table.linkages)
    own = dict(zip(LINKS, linkages.lengths, strict=True))
    if np.any(linkages.point != linkages.replace(point=None).point):
        own["along"], own["across"] = linkages.point.T
    if linkages.origin.any() or linkages.angle.any():
        own["origin x"], own["origin y"] = linkages.origin.T
        own["degrees"] = np.degrees(linkages.angle)
    own |= {name: getattr(found, name) for name in _LABELS}
    # A column of the user's that has one of these names is kept, under another.
    taken = {*own, "error"}
    names = {name: f"{name} (given)" if name.lower() in taken else name for name in table.columns}
    columns = {names[name]: x for name, x in table.columns.items()}
    columns |= {name: x.tolist() for name, x in own.items()}
    rows = dict(zip(table.rows.tolist(), zip(*columns.values(), strict=True), strict=True))
    header = list(columns)
    if table.problems:
        header.append("error")
        rows = {number: (*row, None) for number, row in rows.items()}
        for bad in table.problems:
            given = (bad.columns.get(name, "") for name in names)
            rows[bad.row] = (*given, *[None] * len(own), f"row {bad.row}: {bad.message}")
        rows = dict(sorted(rows.items()))

    if as_json:
        output.print_json([dict(zip(header, row, strict=True)) for row in rows.values()])
    elif paths:
        kinds, counts = np.unique(found.kind, return_counts=True)
        output.print_table(("kind", "count"), zip(kinds, counts.tolist(), strict=True))
    else:
        output.print_table(list(columns), zip(*columns.values(), strict=True))
    if table.unit:
        header = [
            f"{x} ({table.unit})" if x in own and x not in (*_LABELS, "degrees") else x
            for x in header
        ]
    for path in paths:
        output.write(Table(header, rows.values()), path)
    if table.problems:
        for bad in table.problems[:20]:
            output.note(f"error: {row_message(source, bad.row, bad.message)}")
        if (more := len(table.problems) - 20) > 0:
            output.note(f"... and {more:,} more bad rows: -o or --json lists them all")
        raise typer.Exit(2)
