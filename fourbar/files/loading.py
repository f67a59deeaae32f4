"""Reading users' files: `load` for what was saved, and `read_*` for tables and drawings.

The path "-" is standard input. The content tells a drawing, a workbook and text apart.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import Floats, to_points
from fourbar.errors import FourBarError, listed
from fourbar.files import headings
from fourbar.files.limits import MAX_BYTES, MAX_DRAWING_BYTES
from fourbar.files.linkage_tables import LinkageTable, linkages_from
from fourbar.files.linkage_toml import linkage_from_toml
from fourbar.files.table_columns import Columns
from fourbar.files.table_reading import Readings, TableOptions, read_table, require_sound
from fourbar.files.text import FilePath, caution, name_of, read_bytes, require_size
from fourbar.files.toml_reading import read_toml
from fourbar.files.units import conversion

_DRAWINGS = (".svg", ".dxf")
_TIMELY = {"angle", "winkel", "phi", "φ", "deg", "degrees", "time", "zeit", "t"}
_TABLES = (".csv", ".tsv", ".xlsx")


class PathData(NamedTuple):
    """A wanted path.

    Attributes:
        points: n × 2.
        timing: A crank angle for each point, in radians, if the table has them.
        closed: Whether a drawing's path is closed. A table does not say.
        unit: The unit of length, if the file states one.
        unused: The heading of a column that looks like a timing, and was not taken for one.
    """

    points: Floats
    timing: Floats | None
    closed: bool | None
    unit: str | None
    unused: str | None = None

    def in_unit(self, unit: str | None) -> "PathData":
        """The same path in another unit, if one is given."""
        points = self.points * conversion(self.unit, unit)
        return self._replace(points=points, unit=unit or self.unit)


class PoseData(NamedTuple):
    """Wanted poses as n × 3 (x, y and radians), and the unit of length if the file states one."""

    poses: Floats
    unit: str | None


def load(path: FilePath) -> Any:
    """A `FourBar` or a mechanism from TOML, or an atlas from `.npz`."""
    return load_with_unit(path)[0]


def load_with_unit(path: FilePath) -> tuple[Any, str | None]:
    """What `load` gives, and the unit of length if it is a linkage file that states one."""
    source = name_of(path)
    suffix = Path(source).suffix.lower()
    if suffix == ".npz":
        from fourbar.files.atlas import read_atlas

        return read_atlas(Path(path)), None
    if suffix in _DRAWINGS + _TABLES:
        raise FourBarError(
            f"{source} is a table or a drawing, not a saved linkage (.toml). `fourbar classify` "
            "and read_linkages take a table of linkages, `fourbar synth` and read_points a path"
        )
    data = read_toml(path)
    if "bodies" in data or "joints" in data:
        from fourbar.files.mechanism_toml import mechanism_from_toml

        return mechanism_from_toml(data, source), None
    return linkage_from_toml(data, source), data.get("unit")


def read_linkages(
    path: FilePath,
    *,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    columns: Columns | None = None,
) -> LinkageTable:
    """The linkages in a table, one a row. A bad row goes to `.problems`, and the rest are kept.

    The columns are ground, crank, coupler and rocker, then perhaps along and across, origin x,
    origin y and ground angle (in degrees). The options are those of `read_points`.
    """
    options = TableOptions(decimal, delimiter, encoding, sheet, columns)
    return linkages_from(_table(path, headings.LINKAGES, options))


def read_points(
    path: FilePath,
    *,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    columns: Columns | None = None,
    outline: str | int | None = None,
    samples: int | None = None,
) -> Floats:
    """The points of a table, or of a path in an SVG or DXF drawing, as n × 2.

    The options are needed only where the file is ambiguous, and then the error names one.

    Args:
        path: The file, or "-" for standard input.
        decimal: "." or ",".
        delimiter: The character between cells, or "tab" or "space".
        encoding: A text file's code page, such as "cp1251".
        sheet: A workbook's sheet, by name or by number from 1.
        columns: The columns for x and y, by heading or by number from 1.
        outline: One of several paths, by number from 1, name or layer.
        samples: How many points to take from a drawing's path. Its corners are among them.
    """
    options = TableOptions(decimal, delimiter, encoding, sheet, columns)
    return _path(path, headings.POINTS, options, outline, samples).points


def read_path(
    path: FilePath, *, outline: str | int | None = None, samples: int | None = None, **options: Any
) -> PathData:
    """What `read_points` reads, with all else that the file says about the path."""
    return _path(path, headings.TIMED_POINTS, TableOptions(**options), outline, samples)


def read_poses(path: FilePath, **options: Any) -> PoseData:
    """A table of x, y and the body's angle, which is in degrees unless its heading says not."""
    table = require_sound(_table(path, headings.POSES, TableOptions(**options)))
    return PoseData(_stacked(table, "x", "y", "angle"), table.unit)


def read_angle_pairs(path: FilePath, **options: Any) -> Floats:
    """A table of crank and rocker angles, as n × 2 in radians."""
    table = require_sound(_table(path, headings.ANGLE_PAIRS, TableOptions(**options)))
    return _stacked(table, "crank", "rocker")


def _stacked(table: Readings, *names: str) -> Floats:
    return np.column_stack([table.values[name] for name in names])


def _table(path: FilePath, schema: headings.Schema, options: TableOptions) -> Readings:
    source, data = name_of(path), read_bytes(path)
    if _drawing_format(data, source):
        raise FourBarError(f"{source} is a drawing: give the {schema.what} as a table")
    return read_table(data, source, schema, options)


def _drawing_format(data: bytes, source: str) -> str | None:
    start = data[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb"(```.*\s*)?<(\?xml|!--|!DOCTYPE svg|(\w+:)?svg\b)", start):
        return ".svg"
    if re.match(rb"AutoCAD Binary DXF|(999\s*\n.*\n\s*)*0\s*\n\s*SECTION", start):
        return ".dxf"
    suffix = Path(source).suffix.lower()
    return suffix if suffix in _DRAWINGS else None


def _path(
    path: FilePath,
    schema: headings.Schema,
    options: TableOptions,
    outline: str | int | None,
    samples: int | None,
) -> PathData:
    source = name_of(path)
    is_drawing = Path(source).suffix.lower() in _DRAWINGS
    data = read_bytes(path, MAX_DRAWING_BYTES if is_drawing else MAX_BYTES)
    if kind := _drawing_format(data, source):
        _refuse_options(source, "a drawing", **options._replace(encoding=None)._asdict())
        require_size(len(data), MAX_DRAWING_BYTES, source)
        return _drawn_path(data, source, kind, options.encoding, outline, samples)
    _refuse_options(source, "a table", samples=samples)
    table = require_sound(read_table(data, source, schema, options))
    rows = _one_curve(table, outline)
    if "timing" in table.values and np.isnan(table.values["timing"]).all():
        del table.values["timing"]
    timing = table.values["timing"][rows] if "timing" in table.values else None
    if timing is not None and np.isnan(timing).any():
        row = table.rows[rows][checks.first(np.isnan(timing))]
        raise FourBarError(
            f"{table.source}, row {row}: the timing is empty. Give every point a crank angle, or "
            "leave the timing out by naming only x and y with --columns"
        )
    if not options.columns and len(set(_column(table, "z") or ())) > 1:
        message = f"{table.source}: the points differ in z, which is left out"
        caution(message)
    unused = (x for x in table.others if _TIMELY.intersection(headings.parse_heading(x).words))
    heading = None if options.columns else next(unused, None)
    return PathData(_stacked(table, "x", "y")[rows], timing, None, table.unit, heading)


def _drawn_path(
    data: bytes,
    source: str,
    kind: str,
    encoding: str | None,
    outline: str | int | None,
    samples: int | None,
) -> PathData:
    from fourbar.files.outlines import sample_drawing

    if kind == ".svg":
        from fourbar.files.svg_reading import read_svg as read
    else:
        from fourbar.files.dxf_reading import read_dxf as read

    # Overflow in a damaged drawing ends as infinity or NaN, which the sampling refuses.
    with np.errstate(all="ignore"):
        drawing = read(data, source, encoding)
        z, closed = sample_drawing(drawing, source, outline, samples)
    return PathData(to_points(z) + 0.0, None, closed, drawing.unit)


def _column(table: Readings, word: str) -> list[str] | None:
    named = (x for name, x in table.others.items() if headings.parse_heading(name).words == (word,))
    return next(named, None)


def _one_curve(table: Readings, outline: str | int | None) -> Any:
    """The rows of one path, in a table that has a `curve` column as `fourbar trace` writes it."""
    labels = _column(table, "curve") or []
    curves = list(dict.fromkeys(labels))
    if outline is None and len(curves) < 2:
        return slice(None)
    if not curves:
        _refuse_options(table.source, "a table of one path", outline=outline)
    if str(outline) not in curves:
        raise FourBarError(
            f"{table.source} holds {len(curves):,} curves: choose one by its entry in the curve "
            f"column, with --outline {listed(curves[:10], 'or')}"
        )
    return np.array(labels) == str(outline)


def _refuse_options(source: str, kind: str, **options: Any) -> None:
    for name, value in options.items():
        if value is not None:
            raise FourBarError(f"{source} is {kind}, so --{name} has no meaning: leave it out")
