"""The strokes in a DXF drawing's model space, in its own unit.

ezdxf parses the file. `_walk` goes down through the inserted blocks, gathering their 4 × 4
matrices, and `_STROKES` has a function for each kind of entity that gives points along it.
"""

import io
import itertools
import logging
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from ezdxf import units
from ezdxf.document import Drawing as Document
from ezdxf.lldxf.repair import tag_reorder_layer
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader
from ezdxf.lldxf.types import DXFTag
from ezdxf.math import OCS

from fourbar.arrays import TURN, Complexes, Floats
from fourbar.errors import FourBarError, FourBarWarning
from fourbar.files import limits
from fourbar.files.drawings.outlines import Dot, Drawing, Piece
from fourbar.files.drawings.writing import DXF_UNITS, arc_points
from fourbar.files.text import caution, decode

# ezdxf logs the oddities of a file, and without a handler Python would print them all.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())

# A function from a number of steps to n × 3 points, the number of curves, and whether it is closed.
_Stroke: TypeAlias = tuple[Callable[[int], Floats], int, bool]

_SPLINE_FRAME = 16  # the flag of a polyline's vertex that only steers a fitted spline

# The entities that came after R12: the marker of their data, and the group codes of their flags,
# degree, plane and end tangents.
_NEWER = {
    "LWPOLYLINE": ("AcDbPolyline", {70, 210, 220, 230}),
    "SPLINE": ("AcDbSpline", {70, 71, 12, 22, 32, 13, 23, 33}),
}
_COMMON_CODES = {5, 8, 60, 67}  # the handle, the layer, and whether it is hidden or on paper


def read_dxf(data: bytes, source: str, encoding: str | None) -> Drawing:
    """The visible strokes, with every block in its place."""
    try:
        document = _open(data, source, encoding)
        # Where the header is missing, ezdxf supplies one that says metres.
        states_unit = b"$INSUNITS" in data.replace(b"\0", b"")
        code = document.header.get("$INSUNITS", 0) if states_unit else 0
        unit = {number: name for name, number in DXF_UNITS.items()}.get(code)
        matrix = np.eye(4)
        if not unit and (per_metre := units.METER_FACTOR[code]):  # yards, miles and the like
            unit, matrix = "mm", matrix * 1000 / per_metre
            matrix[3, 3] = 1
        hidden = {x.dxf.name.lower() for x in document.layers if x.is_off() or x.is_frozen()}
        space = document.modelspace()
        limits.require_expandable(space, _content, source)
        found = list(_walk(space, matrix, (), hidden | {"defpoints"}))
    except (FourBarError, FourBarWarning, MemoryError):
        raise
    except Exception:  # ezdxf lets many kinds of error out of a damaged file.
        raise FourBarError(
            f"{source} is damaged, or is not a DXF drawing", remedy="export it again"
        ) from None
    pieces = [x for x in found if isinstance(x, Piece)]
    return Drawing(pieces, unit, [x for x in found if not isinstance(x, Piece)])


def _open(data: bytes, source: str, encoding: str | None) -> Any:
    if data.startswith(b"AutoCAD Binary DXF"):
        # A point is the group code 10 or 11, eight bytes of x, and the code for its y.
        points = (rb"(?s)\x0a\0?.{8}\x14", rb"(?s)\x0b\0?.{8}\x15")
        limits.require_few_pieces(max(re.subn(x, b"", data)[1] for x in points), source)
        return Document.load(_with_markers(binary_tags_loader(data)))
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+ANSI_(\d+)", data[:10_000])
    text = decode(data, source, encoding, declared=f"cp{page[1].decode()}" if page else None).text
    text = text.strip()
    limits.require_few_pieces(_count_points(text), source)
    text = "\n".join(map(str.rstrip, text.split("\n"))) + "\n"
    # Careless exporters write decimal commas, or a line's x values before its y values. The rest
    # is read strictly, since ezdxf's recovery would guess at numbers and accept half a file.
    text = re.sub(r"(?m)^( *-?\d+),(?=\d+$)", r"\1.", text)
    return Document.load(_with_markers(tag_reorder_layer(ascii_tags_loader(io.StringIO(text)))))


def _count_points(text: str) -> int:
    """How many points a file lists, found far sooner than by parsing it."""
    codes = Counter(map(bytes.strip, itertools.islice(io.BytesIO(text.encode()), 0, None, 2)))
    return max(codes[b"10"], codes[b"11"])  # 11 is a line's other end, or a spline's fit point.


def _with_markers(tags: Iterable[DXFTag]) -> Iterator[DXFTag]:
    """The tags, with each newer entity laid out so that ezdxf reads it in a file of any version.

    ezdxf wants the vertices after two markers, which small programs leave out. It wants the flags
    there too, but in a file that says R12 or has no header it looks for them before the markers.
    """
    kind, held = "", list[DXFTag]()
    for tag in tags:
        if tag.code == 0:
            if kind in _NEWER:
                marker, codes = _NEWER[kind]
                yield from (x for x in held if x.code in _COMMON_CODES or x.code in codes)
                yield from (DXFTag(100, "AcDbEntity"), DXFTag(100, marker))
                yield from (x for x in held if x.code not in _COMMON_CODES)
            kind, held = tag.value, []
            yield tag
        elif kind not in _NEWER:
            yield tag
        elif tag.code < 100 or 210 <= tag.code <= 230:  # The rest is markers, owners and colours.
            held.append(tag)


def _content(block: Any) -> tuple[int, list[tuple[Any, int]]]:
    """A block's own size in entities and points, and the blocks in it with their copies."""
    size, inserts = 0, []
    for entity in block:
        kind = entity.dxftype()
        if kind == "INSERT" and entity.block() is not None:
            inserts.append((entity.block(), max(1, entity.mcount)))
            size += max(1, entity.mcount)
        elif kind == "SPLINE":
            size += 1 + entity.control_point_count() + entity.fit_point_count()
        else:
            size += 1 + (len(entity) if kind.endswith("POLYLINE") else 0)
    return size, inserts


def _walk(
    block: Any, matrix: Floats, outer: tuple[str, ...], hidden: set[str]
) -> Iterator[Piece | Dot]:
    """The pieces and single points in a block. `outer` has the layers that it is inserted on."""
    for entity in block:
        kind = entity.dxftype()
        if kind not in _STROKES and kind not in ("INSERT", "POINT"):
            continue
        # In a block, layer 0 stands for the layer that the block is inserted on.
        layers = outer if outer and entity.dxf.layer == "0" else (*outer, entity.dxf.layer)
        if entity.dxf.invisible or layers[-1].lower() in hidden:
            continue
        if kind == "POINT":
            x, y, _ = _placed(np.array(entity.dxf.location.xyz), matrix)
            yield Dot(complex(x, y), layers)
        elif kind == "INSERT":
            if entity.block() is None or entity.is_xref():
                caution(f"the block {entity.dxf.name!r} is in another file, and is not read")
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                inner = np.reshape(list(copy.matrix44()), (4, 4)) @ matrix
                yield from _walk(entity.block() or (), inner, layers, hidden)
        elif stroke := _STROKES[kind](entity):
            yield _piece(stroke, matrix, block.name if outer else "", layers)


def _placed(points: Floats, matrix: Floats) -> Floats:
    return points @ matrix[:3, :3] + matrix[3, :3]


def _piece(stroke: _Stroke, matrix: Floats, name: str, layers: tuple[str, ...]) -> Piece:
    points, curves, closed = stroke

    def flatten(steps: int) -> Complexes:
        xyz = _placed(points(steps), matrix)
        return xyz[:, 0] + 1j * xyz[:, 1]

    width, depth, height = np.ptp(_placed(points(4), matrix), axis=0)
    return Piece(flatten, curves, closed, name, layers, bool(height <= 1e-4 * max(width, depth)))


def _from_plane(entity: Any, flatten: Callable[[int], Complexes]) -> Callable[[int], Floats]:
    """Arcs and flat polylines have coordinates in their own plane, which mirroring turns over."""
    plane = OCS(entity.dxf.extrusion)

    def points(steps: int) -> Floats:
        z = flatten(steps)
        return np.outer(z.real, plane.ux.xyz) + np.outer(z.imag, plane.uy.xyz)

    return points


def _line(entity: Any) -> _Stroke:
    ends = np.array([entity.dxf.start.xyz, entity.dxf.end.xyz])
    return lambda _: ends, 0, False


def _sweep(start: float, end: float) -> float:
    """The counter-clockwise turn from one angle to another. Equal angles make a full turn."""
    sweep = (end - start) % TURN
    return TURN if min(sweep, TURN - sweep) < 1e-9 else sweep


def _arc(entity: Any) -> _Stroke | None:
    center, radius = complex(*entity.dxf.center.vec2), entity.dxf.radius
    start, end = 0.0, TURN
    if entity.dxftype() == "ARC":
        start, end = np.radians([entity.dxf.start_angle, entity.dxf.end_angle])
    if start == end:
        return None
    sweep = _sweep(start, end)

    def flatten(steps: int) -> Complexes:
        return center + radius * np.exp(1j * (start + np.linspace(0, sweep, 4 * steps + 1)))

    return _from_plane(entity, flatten), 4, sweep == TURN


def _ellipse(entity: Any) -> _Stroke:
    dxf = entity.dxf
    sweep = _sweep(dxf.start_param, dxf.end_param)
    axes = np.array([dxf.major_axis.xyz, entity.minor_axis.xyz])

    def points(steps: int) -> Floats:
        t = dxf.start_param + np.linspace(0, sweep, 4 * steps + 1)
        return np.column_stack([np.cos(t), np.sin(t)]) @ axes + dxf.center.xyz

    return points, 4, sweep == TURN


def _polyline(entity: Any) -> _Stroke | None:
    if entity.dxftype() == "LWPOLYLINE":
        rows = [(x, y, 0.0, bulge) for x, y, bulge in entity.get_points("xyb")]
    elif entity.is_2d_polyline or entity.is_3d_polyline:
        vertices = (x.dxf for x in entity.vertices if not x.dxf.flags & _SPLINE_FRAME)
        rows = [(*vertex.location.xyz, vertex.bulge) for vertex in vertices]
    else:
        return None
    if len(rows) < 2:
        return None
    table = np.array(rows + rows[:1] * entity.is_closed)
    if getattr(entity, "is_3d_polyline", False):
        return lambda _: table[:, :3], 0, entity.is_closed
    z, bulges = table[:, 0] + 1j * table[:, 1], table[:-1, 3]

    def flatten(steps: int) -> Complexes:
        if not bulges.any():
            return z
        spans = zip(itertools.pairwise(z), bulges, strict=True)
        arcs = (arc_points(*ends, bulge, 2 * steps + 1)[:-1] for ends, bulge in spans)
        return np.concatenate([*arcs, z[-1:]])

    return _from_plane(entity, flatten), 2 * int(np.count_nonzero(bulges)), entity.is_closed


def _spline(entity: Any) -> _Stroke:
    """A NURBS curve, as a B-spline through (wx, wy, wz, w) that is divided by its weight w."""
    from scipy.interpolate import BSpline

    if not entity.control_point_count():
        curve = _through_fit_points(entity)
    else:
        tool = entity.construction_tool()
        control = np.array([(*point.xyz, 1.0) for point in tool.control_points])
        weights = np.reshape(tool.weights() or [1.0], (-1, 1))
        curve = BSpline(np.array(tool.knots()), control * weights, tool.degree)
    # The knots beyond these only shape the ends of a periodic spline. A corner is always at a knot.
    knots = np.unique(curve.t[curve.k : -curve.k])

    def points(steps: int) -> Floats:
        spans = np.linspace(0, len(knots) - 1, (len(knots) - 1) * steps + 1)
        weighted = curve(np.interp(spans, np.arange(len(knots)), knots))
        return weighted[:, :3] / weighted[:, 3:]

    return points, len(knots) - 1, False  # If its ends meet, joining finds that.


def _through_fit_points(entity: Any) -> Any:
    """The cubic spline that CAD programs draw, whose parameter is the length along the chords.

    ezdxf's own fit needs an n × n matrix, and does not close a closed spline.
    """
    from scipy.interpolate import make_interp_spline

    fit = np.array(entity.fit_points)
    fit = np.vstack([fit, fit[:1]]) if entity.closed else fit
    chords = np.linalg.norm(np.diff(fit, axis=0), axis=1)
    distinct = np.append(True, chords > 1e-9 * chords.max())
    along = np.append(0, np.cumsum(chords))[distinct]
    weighted = np.column_stack([fit, np.ones(len(fit))])[distinct]
    if entity.closed:
        weighted[-1] = weighted[0]
        return make_interp_spline(along, weighted, bc_type="periodic")
    # An end follows its tangent if it has one, and otherwise runs out straight.
    tangents = (entity.dxf.get(name) for name in ("start_tangent", "end_tangent"))
    ends = [[(1, [*x.normalize().xyz, 0]) if x else (2, np.zeros(4))] for x in tangents]
    return make_interp_spline(along, weighted, bc_type=ends)


_STROKES: dict[str, Callable[[Any], _Stroke | None]] = {
    "LINE": _line,
    "ARC": _arc,
    "CIRCLE": _arc,
    "ELLIPSE": _ellipse,
    "LWPOLYLINE": _polyline,
    "POLYLINE": _polyline,
    "SPLINE": _spline,
}
