"""Files in and out: what an upload changes in the work, and the files that a page downloads."""

import functools
import tempfile
import tomllib
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from fourbar import checks
from fourbar.curves.tracing import showing_position
from fourbar.errors import FourBarError, Message
from fourbar.files import load
from fourbar.files.limits import MAX_DRAWING_BYTES
from fourbar.files.text import Upload, name_of, read_bytes
from fourbar.files.toml import linkage_from_toml, read_toml
from fourbar.studio import jobs
from fourbar.studio.work import (
    EXAMPLE,
    FORMAT,
    SHAPES,
    UNITS,
    Json,
    checked_work,
    conformed,
    in_use,
    linkage_of,
    linkage_table,
    machine_of,
    parsed,
)
from fourbar.tasks.records import Field, Record, Unit, linkage_record
from fourbar.tasks.saving import save

_DOWNLOADS = ("parts.dxf", "parts.svg", "parts.stl", "assembly.pdf", "linkage.gif", "linkage.toml")


def opened_from(path: Path) -> Json:
    """The work to start with, for the file that the command names."""
    file = Upload(name_of(path), read_bytes(path, MAX_DRAWING_BYTES))
    changes = read(file, {})
    notes = jobs.reply_of(lambda: read(file, {}))["notes"]
    work = EXAMPLE | changes | {"wish": EXAMPLE["wish"] | changes.get("wish", {})}
    seeks = "linkage" not in changes
    digest = f"{zlib.crc32(file.data):08x}"
    return {"work": work, "name": path.name, "digest": digest, "notes": notes, "seeks": seeks}


def read(file: Upload, request: dict[str, str]) -> Json:
    """The parts of the work that a file sets. `role` says what a drawing or a table is of."""
    suffix, role = Path(file.name).suffix.lower(), request.get("role", "path")
    options: Json = {key: request[key] for key in jobs.READING_OPTIONS if key in request}
    # A list of points may be JSON too.
    if FORMAT.encode() in file.data[:200] or (suffix == ".json" and b'"linkage"' in file.data):
        return checked_work(parsed(file.data, file.name), file.name)
    if suffix == ".toml":
        return _linkage(file)

    if role == "poses" and suffix in (".svg", ".dxf"):
        raise FourBarError(
            f"{file.name} is a drawing, and poses come as a table of x, y and angle",
            remedy="for an outline, first take the Body or the Obstacle tool",
        )
    reader: Any = {"path": load.read_path, "poses": load.read_poses}.get(role, load.read_region)
    data = reader(file, **options)
    data = data.in_unit("mm") if data.unit not in (None, *UNITS) else data
    if use := getattr(data, "column_use", None):
        jobs.remark(Message(use))
    if role == "path" and data.unused:
        advice = "import it under “Carry a body”; if it times the crank, head it “crank angle”"
        jobs.remark(Message(f"if {data.unused!r} turns a body, {advice}"))
    wish = (
        _path(data) if role == "path" else _poses(data) if role == "poses" else _regions(data, role)
    )
    conformed(EXAMPLE["wish"] | wish, SHAPES["wish"], f"{file.name}: the studio's wish")
    return {"wish": wish, "step": "design"} | ({"unit": data.unit} if data.unit else {})


def _linkage(file: Upload) -> Json:
    """A linkage file's linkage and unit, and its masses and loads if it has any."""
    from fourbar.files.machine_toml import machine_from_toml, machine_text
    from fourbar.mechanics.machine import in_unit

    data = read_toml(file)
    if "bodies" in data or "joints" in data:
        remedy = "the studio takes a four-bar, and `fourbar simulate` any mechanism"
        raise FourBarError(f"{file.name} holds a mechanism", remedy=remedy)
    machine = machine_from_toml(data, linkage_from_toml(data, file.name), file.name)
    is_loaded = bool(machine.loads or machine.masses)
    # Forces count bare lengths as metres, and drawings count them as millimetres.
    unit = machine.unit or ("m" if is_loaded else "mm")
    machine = in_unit(machine, unit := unit if unit in UNITS else "mm")
    saved = {"gravity": [0, 0]} if machine.masses else {}
    saved |= tomllib.loads(machine_text(machine))
    tables = {key: saved[key] for key in EXAMPLE["load"] if key in saved}
    drawn = machine.linkage.drawn_at(*showing_position(machine.linkage))
    changes = {"linkage": linkage_table(linkage_record(drawn).json()), "used": None, "unit": unit}
    return changes | {"step": "explore"} | ({"load": EXAMPLE["load"] | tables} if is_loaded else {})


def _rows(**columns: Field) -> list[Json]:
    """A table with a row for each entry of the first column. A column of None is all null."""
    lists = Record(*(x._replace(key=key) for key, x in columns.items())).json()
    for key in lists.keys() & {"degrees", "angle_tolerance"}:  # Back from radians, 30 is 29.99…
        lists[key] = lists[key] and [x and round(x, 11) for x in lists[key]]
    count = len(next(iter(lists.values())))
    return [{key: x and x[i] for key, x in lists.items()} for i in range(count)]


def _path(data: load.PathData) -> Json:
    points = _rows(
        at=Field(None, data.points),
        tolerance=Field(None, data.tolerance),
        degrees=Field(None, data.timing, Unit.ANGLE),
    )
    is_drawing = data.closed is not None
    closed = data.closed if is_drawing else _looks_closed(data.points)
    fit = "outline" if is_drawing else "points"
    return {"kind": "path", "points": points, "closed": closed, "fit": fit}


def _looks_closed(points: Any) -> bool:
    """A table does not say. The page shows this guess, and the user can change it."""
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return bool(np.linalg.norm(points[-1] - points[0]) <= steps.sum() / 3)


def _poses(data: load.PoseData) -> Json:
    poses = _rows(
        at=Field(None, data.poses[:, :2]),
        degrees=Field(None, data.poses[:, 2], Unit.ANGLE),
        tolerance=Field(None, data.tolerance),
        angle_tolerance=Field(None, data.angle_tolerance, Unit.ANGLE),
    )
    return {"kind": "poses", "poses": poses}


def _regions(data: load.RegionData, role: str) -> Json:
    import shapely

    def rings(polygon: Any) -> list[Any]:
        return [np.array(x.coords)[:-1].tolist() for x in (polygon.exterior, *polygon.interiors)]

    return {"regions": [{"role": role, "rings": rings(x)} for x in shapely.get_parts(data.region)]}


def written(value: Any, name: str) -> bytes:
    """One of the files that the Build step offers, for a page's work."""
    work, name = checked_work(value, "the work"), checks.choice("the file", name, _DOWNLOADS)
    linkage, turn = in_use(work)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        if name == "linkage.toml":
            save(machine_of(linkage, work["load"], work["unit"]), path)
        elif name == "linkage.gif":
            save(linkage_of(linkage), path)
        else:
            made = jobs.parts_task(linkage, turn, work["build"], work["unit"]).run()
            made.exports[path.suffix](path)
        return path.read_bytes()


@functools.cache
def atlas_page() -> str:
    """The classic atlas, with a link from each curve to the studio."""
    from fourbar import atlas
    from fourbar.files.atlas import page

    return page(atlas.build(atlas.classic()), studio="./")
