"""Reading users' files: `load` for what was saved, and `read_*` for tables and drawings.

The path "-" is standard input. The content tells a drawing, a workbook and text apart.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fourbar.arrays import Bools, Floats, to_points
from fourbar.errors import FourBarError, Parameter, listed
from fourbar.files.limits import MAX_BYTES, MAX_DRAWING_BYTES
from fourbar.files.save import note_input
from fourbar.files.tables.layout import (
    ANGLE_PAIRS,
    LINKAGES,
    POINTS,
    POSES,
    SLIDER_PAIRS,
    TIMED_POINTS,
    Columns,
    Schema,
    parse_heading,
)
from fourbar.files.tables.linkages import LinkageTable, linkages_from
from fourbar.files.tables.reading import (
    ColumnUse,
    Readings,
    TableOptions,
    read_table,
    require_sound,
)
from fourbar.files.text import FilePath, caution, name_of, read_bytes, require_size
from fourbar.files.toml import MACHINE_KEYS, linkage_from_toml, read_toml
from fourbar.files.units import conversion, unit_named

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from fourbar.files.drawings.outlines import Drawing

_DRAWINGS = (".svg", ".dxf")
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


class PathData(NamedTuple):
    """A wanted path.

    Attributes:
        points: n × 2.
        timing: A crank angle for each point, in radians, if the table has them. NaN where
            the cell is empty.
        closed: Whether a drawing's path is closed. A table does not say.
        unit: The unit of length, if the file states one.
        unused: The heading of a column that looks like a timing, and was not taken for one.
        tolerance: How far each point may be missed, if the table says. NaN where the cell is empty.
        column_use: Which of a table's columns were used, and which were not.
    """

    points: Floats
    timing: Floats | None
    closed: bool | None
    unit: str | None
    unused: str | None = None
    tolerance: Floats | None = None
    column_use: ColumnUse | None = None

    def in_unit(self, unit: str | None) -> PathData:
        """The same path in another unit, if one is given."""
        scale = conversion(self.unit, unit)
        tolerance = None if self.tolerance is None else scale * self.tolerance
        return self._replace(
            points=scale * self.points, tolerance=tolerance, unit=unit or self.unit
        )


class RegionData(NamedTuple):
    """A shapely polygon or multipolygon, and the unit of length if the file states one."""

    region: BaseGeometry
    unit: str | None

    def in_unit(self, unit: str | None) -> RegionData:
        """The same region in another unit, if one is given."""
        import shapely

        scale = conversion(self.unit, unit)
        return RegionData(shapely.transform(self.region, lambda xy: xy * scale), unit or self.unit)


class PoseData(NamedTuple):
    """Wanted poses.

    Attributes:
        poses: n × 3: x, y and the body's angle in radians.
        unit: The unit of length, if the file states one.
        tolerance: How far each position may be missed, if the table says. NaN for an empty cell.
        angle_tolerance: The same for each angle, in radians.
        column_use: Which columns were used, and which were not.
    """

    poses: Floats
    unit: str | None
    tolerance: Floats | None = None
    angle_tolerance: Floats | None = None
    column_use: ColumnUse | None = None

    def in_unit(self, unit: str | None) -> PoseData:
        """The same poses in another unit, if one is given."""
        scale = conversion(self.unit, unit)
        tolerance = None if self.tolerance is None else scale * self.tolerance
        poses = self.poses * (scale, scale, 1)
        return self._replace(poses=poses, tolerance=tolerance, unit=unit or self.unit)


def load(path: FilePath) -> Any:
    """Read what `save` wrote: a linkage, a machine or a mechanism from TOML, or an atlas.

    Args:
        path: The file, or "-" for TOML on standard input.

    Returns:
        A `FourBar`, a `multibody.Mechanism` or an `atlas.Atlas`, whichever the file holds. A
        linkage file that has masses, points, loads or gravity gives a `Machine`.

    >>> import pathlib, tempfile
    >>> import fourbar as fb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "linkage.toml")
    ...     fb.save(fb.FourBar(4, 1, 3, 3), path)
    ...     fb.load(path).crank
    1.0
    """
    return load_with_unit(path)[0]


def load_with_unit(path: FilePath, *, whole: bool = False) -> tuple[Any, str | None]:
    """What `load` gives, and the unit of length if it is a linkage file that states one.

    With `whole`, a linkage that has a name or notes comes as a `Machine`, which keeps those.
    """
    source = name_of(path)
    suffix = Path(source).suffix.lower()
    if suffix == ".npz":
        from fourbar.files.atlas import read_atlas

        note_input(path)
        return read_atlas(Path(path)), None
    if suffix in _DRAWINGS + _TABLES:
        raise FourBarError(
            f"{source} is a table or a drawing, not a saved linkage (.toml). `fourbar classify` "
            "and read_linkages take a table of linkages, `fourbar synth` and read_points a path"
        )
    data = read_toml(path)
    if isinstance(unit := data.get("unit"), str):  # such as "MM" or "inches"
        data["unit"] = unit_named(unit) or unit
    if "bodies" in data or "joints" in data:
        from fourbar.files.mechanism_toml import mechanism_from_toml

        return mechanism_from_toml(data, source), None
    linkage = linkage_from_toml(data, source)
    if data.keys() & {*MACHINE_KEYS, *(("name", "notes") if whole else ())}:
        from fourbar.files.machine_toml import machine_from_toml

        return machine_from_toml(data, linkage, source), data.get("unit")
    return linkage, data.get("unit")


def read_linkages(
    path: FilePath,
    *,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    columns: Columns | None = None,
) -> LinkageTable:
    """Read a table of linkages, one a row. A bad row is set aside, and the rest are kept.

    The columns are ground, crank, coupler and rocker, then perhaps along and across, origin x,
    origin y and ground angle (in degrees). The options are needed only where the file is ambiguous.

    Args:
        path: The file, or "-" for standard input.
        decimal: The decimal mark: "." or "point", "," or "comma".
        delimiter: The character between cells, or "tab" or "space".
        encoding: A text file's code page, such as "cp1251".
        sheet: A workbook's sheet, by name or by number from 1.
        columns: The columns to read, in the order above, by heading or by number from 1.

    Returns:
        A `LinkageTable`: the batch in `.linkages`, and the bad rows in `.problems`.

    >>> import pathlib, tempfile
    >>> import fourbar as fb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "linkages.csv")
    ...     _ = path.write_text("ground,crank,coupler,rocker\\n4,1,3,3\\n9,1,1,1")
    ...     table = fb.read_linkages(path)
    >>> table.linkages.ground, table.problems[0].row
    (array([4.]), 3)
    """
    options = TableOptions(decimal, delimiter, encoding, sheet, columns)
    return linkages_from(_read_table(path, LINKAGES, options))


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
    """Read the points of a table, or of a path in an SVG or DXF drawing.

    The options are needed only where the file is ambiguous, and then the error names one.

    Args:
        path: The file, or "-" for standard input.
        decimal: The decimal mark: "." or "point", "," or "comma".
        delimiter: The character between cells, or "tab" or "space".
        encoding: A text file's code page, such as "cp1251".
        sheet: A workbook's sheet, by name or by number from 1.
        columns: The columns for x and y, by heading or by number from 1.
        outline: One of several paths, by number from 1, name or layer.
        samples: How many points to take from a drawing's path. Its corners are among them.

    Returns:
        The points, shaped `(n, 2)`, with y up and in the file's unit of length. An SVG gives
        millimetres if its page has a physical size, and otherwise pixels.

    >>> import pathlib, tempfile
    >>> import fourbar as fb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "points.csv")
    ...     _ = path.write_text("x;y\\n0;1,5\\n2,5;3")
    ...     fb.read_points(path).tolist()
    [[0.0, 1.5], [2.5, 3.0]]
    """
    options = TableOptions(decimal, delimiter, encoding, sheet, columns)
    return _read_path(path, POINTS, options, outline, samples).points


def read_path(
    path: FilePath, *, outline: str | int | None = None, samples: int | None = None, **options: Any
) -> PathData:
    """What `read_points` reads, with all else that the file says about the path."""
    return _read_path(path, TIMED_POINTS, TableOptions(**options), outline, samples)


def read_region(path: FilePath, *, outline: str | int | None = None, **options: Any) -> RegionData:
    """The region inside a drawing's closed outlines, or inside a table's polygon.

    It has the coordinates and the unit that `read_path` gives. An outline inside another is a
    hole. `outline` keeps only some: by numbers such as "1,3", by name or by layer. A table lists
    the corners in order, and a `curve` column tells several polygons apart.
    """
    from fourbar.files.drawings.regions import cornered_region, drawn_region

    source, table_options = name_of(path), TableOptions(**options)
    # Overflow in a damaged drawing ends as infinity or NaN, which is refused.
    with np.errstate(all="ignore"):
        content = _drawing_or_bytes(path, table_options)
        if not isinstance(content, bytes):
            return RegionData(drawn_region(content, source, outline), content.unit)
    table = require_sound(read_table(content, source, POINTS, table_options))
    corners = table.values["x"] + 1j * table.values["y"]
    curves = dict.fromkeys(_other_column(table, "curve") or ()) if outline is None else ()
    polygons = [corners[_one_curve(table, curve)] for curve in curves or [outline]]
    return RegionData(cornered_region(polygons, source), table.unit)


def read_poses(path: FilePath, **options: Any) -> PoseData:
    """A table of x, y and the body's angle, which is in degrees unless its heading says not."""
    table = require_sound(_read_table(path, POSES, TableOptions(**options)))
    tolerances = _optional(table, "tolerance"), _optional(table, "angle tolerance")
    return PoseData(_side_by_side(table, "x", "y", "angle"), table.unit, *tolerances, table.use)


def read_angle_pairs(path: FilePath, **options: Any) -> Floats:
    """A table of crank and rocker angles, as n × 2 in radians."""
    return read_angle_table(path, **options)[0]


def read_angle_table(path: FilePath, **options: Any) -> tuple[Floats, Floats | None, ColumnUse]:
    """What `read_angle_pairs` gives, the tolerances if any, and which columns were used."""
    table = require_sound(_read_table(path, ANGLE_PAIRS, TableOptions(**options)))
    return _side_by_side(table, "crank", "rocker"), _optional(table, "tolerance"), table.use


def read_slider_table(path: FilePath, **options: Any) -> tuple[Floats, str | None, ColumnUse]:
    """Crank angles in radians and slider positions, n × 2; their unit; the columns used."""
    table = require_sound(_read_table(path, SLIDER_PAIRS, TableOptions(**options)))
    return _side_by_side(table, "crank", "position"), table.unit, table.use


def _side_by_side(table: Readings, *names: str) -> Floats:
    return np.column_stack([table.values[name] for name in names])


def _optional(table: Readings, name: str, rows: slice | Bools = slice(None)) -> Floats | None:
    """A column that may be left out, or left empty."""
    values = table.values.get(name)
    return None if values is None or np.isnan(values[rows]).all() else values[rows]


def _read_table(path: FilePath, schema: Schema, options: TableOptions) -> Readings:
    source, data = name_of(path), read_bytes(path)
    _refuse_toml(source, schema.what)
    if _drawing_format(data, source):
        raise FourBarError(f"{source} is a drawing", remedy=f"give the {schema.what} as a table")
    return read_table(data, source, schema, options)


def _refuse_toml(source: str, wanted: str) -> None:
    """A linkage file's `point = [2, 1]` and `origin = [0, 0]` would pass for a list of points."""
    if Path(source).suffix.lower() == ".toml":
        raise FourBarError(
            f"{source} is a file for one linkage or mechanism, not a table of {wanted}",
            remedy="give a table, such as the .csv that `fourbar trace` writes of a linkage's curve"
            if wanted == "points"
            else "give a table, such as a .csv or .xlsx file",
        )


def _drawing_format(data: bytes, source: str) -> str | None:
    """A drawing's suffix, going by its first bytes or else its name. None for any other file."""
    start = data[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb"(```.*\s*)?<(\?xml|!--|!DOCTYPE svg|(\w+:)?svg\b)", start):
        return ".svg"
    if re.match(rb"AutoCAD Binary DXF|(999\s*\n.*\n\s*)*0\s*\n\s*SECTION", start):
        return ".dxf"
    suffix = Path(source).suffix.lower()
    return suffix if suffix in _DRAWINGS else None


def _read_path(
    path: FilePath,
    schema: Schema,
    options: TableOptions,
    outline: str | int | None,
    samples: int | None,
) -> PathData:
    source = name_of(path)
    # Overflow in a damaged drawing ends as infinity or NaN, which the sampling refuses.
    with np.errstate(all="ignore"):
        data = _drawing_or_bytes(path, options)
        if not isinstance(data, bytes):
            from fourbar.files.drawings.outlines import sample_drawing

            z, closed = sample_drawing(data, source, outline, samples)
            return PathData(to_points(z) + 0.0, None, closed, data.unit)
    _refuse_options(source, "a table", samples=samples)
    table = require_sound(read_table(data, source, schema, options))
    rows = _one_curve(table, outline)
    if not options.columns and len(set(_other_column(table, "z") or ())) > 1:
        caution(f"{table.source}: the points differ in z, which is left out")
    points = _side_by_side(table, "x", "y")[rows]
    timing, tolerance = _optional(table, "timing", rows), _optional(table, "tolerance", rows)
    return PathData(points, timing, None, table.unit, table.like_timing, tolerance, table.use)


def _drawing_or_bytes(path: FilePath, options: TableOptions) -> Drawing | bytes:
    """A drawing's strokes, or the content of any other file."""
    source = name_of(path)
    is_drawing = Path(source).suffix.lower() in _DRAWINGS
    data = read_bytes(path, MAX_DRAWING_BYTES if is_drawing else MAX_BYTES)
    if not (kind := _drawing_format(data, source)):
        _refuse_toml(source, "points")
        return data
    _refuse_options(source, "a drawing", **options._replace(encoding=None)._asdict())
    require_size(len(data), MAX_DRAWING_BYTES, source)
    if kind == ".svg":
        from fourbar.files.drawings.svg import read_svg as read
    else:
        from fourbar.files.drawings.dxf import read_dxf as read
    return read(data, source, options.encoding)


def _other_column(table: Readings, word: str) -> list[str] | None:
    """The text of the unread column that has this one word for a heading, if there is one."""
    named = (x for name, x in table.others.items() if parse_heading(name).words == (word,))
    return next(named, None)


def _one_curve(table: Readings, outline: str | int | None) -> slice | Bools:
    """The rows of one path, in a table that has a `curve` column as `fourbar trace` writes it."""
    labels = _other_column(table, "curve") or []
    curves = list(dict.fromkeys(labels))
    if outline is None and len(curves) < 2:
        return slice(None)
    if not curves:
        _refuse_options(table.source, "a table of one path", outline=outline)
    if str(outline) not in curves:
        raise FourBarError(
            f"{table.source} holds {len(curves):,} curves",
            remedy=(
                "choose one by its entry in the curve column, with ",
                Parameter("outline"),
                f" {listed(curves[:10], 'or')}",
            ),
        )
    return np.array(labels) == str(outline)


def _refuse_options(source: str, kind: str, **options: Any) -> None:
    for name, value in options.items():
        if value is not None:
            raise FourBarError(
                f"{source} is {kind}, so ",
                Parameter(name),
                " has no meaning",
                remedy="leave it out",
            )
