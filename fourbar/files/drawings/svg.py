"""The strokes of an SVG drawing, in its own coordinates with y negated.

Reading takes three steps. `Document` parses the XML and applies the style sheets. `_walk` goes down
the tree, gathering transforms and styles. Each shape is turned into path data, and each of its
subpaths into a `Piece`.

svgelements parses the transforms. The tree is walked here, because its own
walk takes markers, masks and symbols for drawn shapes and expands clones without a limit.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import svgelements as svg

from fourbar.arrays import Complexes
from fourbar.errors import FourBarError
from fourbar.files import limits
from fourbar.files.drawings.outlines import Drawing, Piece, box_of
from fourbar.files.drawings.path_data import NUMBER, Subpath, subpaths
from fourbar.files.text import decode
from fourbar.files.units import MILLIMETRES

_MOVES = ("translate", "rotate", "scale")  # CSS's own properties, which act before `transform`
_PROPERTIES = {"display", "visibility", "opacity", "fill", "stroke"}
_PROPERTIES |= {"transform", "transform-origin", "transform-box", *_MOVES}
_SIDES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}
_SHAPES = ("path", "line", "polyline", "polygon", "rect", "circle", "ellipse")
_PIXELS = {unit: size / MILLIMETRES["px"] for unit, size in MILLIMETRES.items()} | {"": 1, "pc": 16}
_LENGTH = re.compile(rf"\s*({NUMBER.pattern})\s*([a-z%]*)\s*")
# svgelements skips what it cannot read in a transform, so the whole of it is checked first.
_VALUE = rf"(?>[\s,]*+{NUMBER.pattern}(?:px|deg|grad|rad|turn)?)"
_STEP = "|".join(
    rf"(?:{names})\s*+\({_VALUE}{{{counts}}}\s*+\)"
    for names, counts in [
        ("(?:translate|scale|skew)[xy]|rotate", "1"),
        ("translate|scale", "1,2"),
        ("rotate", "3"),
        ("matrix", "6"),
    ]
)
_TRANSFORM = re.compile(rf"(?i)(?:[\s,]*+(?:{_STEP}))*+[\s,]*")


class _Context(NamedTuple):
    """What an element inherits."""

    matrix: Any
    viewport: tuple[float, float]
    style: dict[str, str]
    layers: tuple[str, ...] = ()


def read_svg(data: bytes, source: str, encoding: str | None) -> Drawing:
    """The visible strokes: in mm if the page has a physical size, and else in px."""
    document = Document(data, source, encoding)
    try:
        context, unit = _page(document.root)
    except (ValueError, ArithmeticError):
        raise FourBarError(
            f"{source}: the page's width, height or viewBox cannot be read",
            remedy="set the page's size in mm, and save it again",
        ) from None
    found = list(_walk(document, document.root, context))
    # A closed shape without fill or stroke is a frame that nobody sees, unless nothing is painted.
    has_paint = any(painted for _, painted in found)
    return Drawing([x for x, painted in found if painted or not (x.closed and has_paint)], unit)


def _page(root: Element) -> tuple[_Context, str]:
    """The context that scales the page's coordinates to its unit, and that unit."""
    given = [root.get(side, "100%").replace("auto", "100%") for side in ("width", "height")]
    physical = any(re.search("mm|cm|in|pt|pc", text) for text in given)
    width, height = (None if "%" in text else _length(text, 0) for text in given)
    x_scale = y_scale = 1.0
    viewport = width or 100.0, height or 100.0
    if box := _view_box(root):
        viewport = box[2], box[3]
        scales = [size / span for size, span in zip((width, height), box[2:], strict=True) if size]
        fit = root.get("preserveAspectRatio", "")
        if len(scales) == 2 and fit.strip() == "none":
            x_scale, y_scale = scales
        else:
            x_scale = y_scale = (max if "slice" in fit else min)(scales, default=1.0)
    size = MILLIMETRES["px"] if physical else 1.0
    # Rounding makes a page of 210mm over a viewBox of 210 exactly one to one.
    x_scale, y_scale = (float(f"{scale * size:.14g}") for scale in (x_scale, y_scale))
    return _Context(svg.Matrix.scale(x_scale, -y_scale), viewport, {}), "mm" if physical else "px"


def _view_box(element: Element) -> list[float]:
    box = [float(x) for x in NUMBER.findall(element.get("viewBox") or element.get("viewbox", ""))]
    if box and (len(box) != 4 or min(box[2:]) <= 0):
        raise ValueError
    return box


def _length(text: str, whole: float) -> float:
    """A length in user units. A percentage is of `whole`."""
    if not (parts := _LENGTH.fullmatch(text.lower())) or parts[2] not in (*_PIXELS, "%"):
        raise ValueError
    return float(parts[1]) * (whole / 100 if parts[2] == "%" else _PIXELS[parts[2]])


def _walk(
    document: Document,
    element: Element,
    context: _Context,
    clone: Element | None = None,
    *,
    placed: bool = True,
) -> Iterator[tuple[Piece, bool]]:
    """The pieces in an element, each with whether it has a fill or a stroke.

    Unless it is `placed`, the element's own transform is left out.
    """
    if element.get("display") == "none" or (element.tag == "symbol" and clone is None):
        return
    name = element.get("inkscape:label") or element.get("data-name") or element.get("id", "")
    children = document.children(element)
    if not children and element.tag not in _SHAPES:
        return
    try:
        if placed:
            moved = _transform(document, element, context, clone)
            context = context._replace(matrix=moved * context.matrix)
        context = _context_inside(element, context, clone, element is document.root)
        strokes = subpaths(_path_data(element, context.viewport)) if not children else []
    except FourBarError:
        raise
    except (ValueError, TypeError, AttributeError, IndexError, ArithmeticError):
        shape = f"<{element.tag}> {name[:40]!r}" if name else f"<{element.tag}>"
        raise FourBarError(
            f"{document.source}: the numbers or the transform of the {shape} cannot be read",
            remedy="draw it again, or save the drawing as plain SVG",
        ) from None
    if context.style.get("visibility") not in ("hidden", "collapse"):
        fill = "none" if element.tag == "line" else context.style.get("fill")
        painted = fill != "none" or context.style.get("stroke", "none") != "none"
        for stroke in strokes:
            yield _piece(stroke, name, context), painted
    if name and element is not document.root:
        context = context._replace(layers=(*context.layers, name))
    for child in children:
        yield from _walk(document, child, context, element if element.tag == "use" else None)


def _transform(
    document: Document, element: Element, context: _Context, clone: Element | None
) -> Any:
    """An element's own transform, about its `transform-origin`."""
    given = {x: element.get(x, "none").strip().lower() for x in (*_MOVES, "transform")}
    given = {name: value for name, value in given.items() if value not in ("none", "")}
    text = " ".join(x if name == "transform" else f"{name}({x})" for name, x in given.items())
    if not text:
        return svg.Matrix()
    if not _TRANSFORM.fullmatch(text):
        raise ValueError
    across, down = _origin(element.get("transform-origin", "0 0"))
    box = element.get("transform-box", "view-box").strip().lower()
    # A stroke widens the box, but does not move its centre.
    centered = box in ("stroke-box", "border-box") and across == down == "50%"
    if box in ("fill-box", "content-box") or centered:
        corner, size = _own_box(document, element, context, clone)
    elif box == "view-box":
        corner, size = 0j, complex(*context.viewport)
    else:
        raise ValueError
    x, y = corner.real + _length(across, size.real), corner.imag + _length(down, size.imag)
    return svg.Matrix.translate(-x, -y) * svg.Matrix(text) * svg.Matrix.translate(x, y)


def _origin(text: str) -> tuple[str, str]:
    """A `transform-origin` as two lengths. A missing one is the centre, and a third is a depth."""
    across, down = [*(text.lower().replace(",", " ").split() or ["0", "0"]), "center"][:2]
    if across in ("top", "bottom") or down in ("left", "right"):
        across, down = down, across
    return _SIDES.get(across, across), _SIDES.get(down, down)


def _own_box(
    document: Document, element: Element, context: _Context, clone: Element | None
) -> tuple[complex, complex]:
    """The corner and the diagonal of the box around an element, before its own transform."""
    key = element, context.viewport
    if key not in document.boxes:  # Else each level of nesting would double the work.
        own = _Context(svg.Matrix(), context.viewport, {})
        pieces = [x for x, _ in _walk(document, element, own, clone, placed=False)]
        document.boxes[key] = box_of(pieces, steps=512) if pieces else (0j, 0j)
    return document.boxes[key]


def _context_inside(
    element: Element, context: _Context, clone: Element | None, is_root: bool
) -> _Context:
    """The context inside an element."""
    matrix, (width, height) = context.matrix, context.viewport
    if element.tag in ("use", "svg", "symbol") and not is_root:
        x, y = _length(element.get("x", "0"), width), _length(element.get("y", "0"), height)
        matrix = svg.Matrix.translate(x, y) * matrix
    if element.tag in ("svg", "symbol") and not is_root:
        sizes = element.attrib | ({} if clone is None else clone.attrib)
        width = _length(sizes.get("width", "100%"), width)
        height = _length(sizes.get("height", "100%"), height)
        if box := _view_box(element):
            fit = element.get("preserveAspectRatio")
            matrix = (
                svg.Matrix(svg.Viewbox.viewbox_transform(0, 0, width, height, *box, fit)) * matrix
            )
            width, height = box[2:]
    own = {x: element.attrib[x] for x in ("fill", "stroke", "visibility") if x in element.attrib}
    return _Context(matrix, (width, height), context.style | own, context.layers)


def _path_data(element: Element, viewport: tuple[float, float]) -> str:
    """Any basic shape as path data."""

    def lengths(*names: str) -> list[float]:
        wholes = {"r": math.hypot(*viewport) / math.sqrt(2), "height": viewport[1]}
        return [
            _length(element.get(name, "0"), wholes.get(name, viewport["y" in name]))
            for name in names
        ]

    if element.tag == "path":
        return element.get("d", "")
    if element.tag in ("polyline", "polygon"):
        points = element.get("points", "").strip()
        return points and f"M {points}" + " Z" * (element.tag == "polygon")
    if element.tag == "line":
        return "M {} {} L {} {}".format(*lengths("x1", "y1", "x2", "y2"))
    radii = [name for name in ("rx", "ry") if element.get(name, "auto") != "auto"] or ["rx"]
    rx, ry = lengths("r", "r") if element.tag == "circle" else lengths(radii[0], radii[-1])
    if element.tag == "rect":
        x, y, width, height = lengths("x", "y", "width", "height")
        rx, ry = (min(rx, width / 2), min(ry, height / 2)) if min(rx, ry) > 0 else (0, 0)
    else:
        cx, cy = lengths("cx", "cy")
        x, y, width, height = cx - rx, cy - ry, 2 * rx, 2 * ry
    if min(width, height) <= 0:
        return ""
    across, down, arc = width - 2 * rx, height - 2 * ry, f"a {rx} {ry} 0 0 1"
    return (
        f"M {x + rx} {y} h {across} {arc} {rx} {ry} v {down} {arc} {-rx} {ry} "
        f"h {-across} {arc} {-rx} {-ry} v {-down} {arc} {rx} {-ry} Z"
    )


def _piece(stroke: Subpath, name: str, context: _Context) -> Piece:
    m = context.matrix
    curves = sum(not isinstance(segment, complex) for segment in stroke.segments)

    def flatten(steps: int) -> Complexes:
        z = stroke.points(steps)
        return z.real * complex(m.a, m.b) + z.imag * complex(m.c, m.d) + complex(m.e, m.f)

    return Piece(flatten, curves, stroke.closed, name, context.layers)


class Document:
    """The tree. Tags have no namespace, and styles are folded into the attributes."""

    def __init__(self, data: bytes, source: str, encoding: str | None) -> None:
        declared = re.match(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]+)""", data)
        page = declared[1].decode() if declared else None
        text = decode(data, source, encoding, declared=page).text.strip()
        self.root = _parse(text, source)
        if self.root.tag != "svg":
            raise FourBarError(
                f"{source} is not an SVG drawing", remedy="save the path as plain SVG"
            )
        self.source = source
        self.boxes: dict[tuple[Element, tuple[float, float]], tuple[complex, complex]] = {}
        self._by_id = {x.get("id"): x for x in reversed(list(self.root.iter()))}
        _apply_styles(self.root)
        limits.require_expandable(self.root, self._content, source)

    def children(self, element: Element) -> list[Element]:
        """What an element draws: its children, a clone's original, or a switch's choice."""
        if element.tag == "use":
            link = element.get("href") or element.get("xlink:href") or ""
            # A link to another file is never followed.
            if not link.startswith("#") or link[1:] not in self._by_id:
                raise FourBarError(
                    f"{self.source} has a clone of {link[:60]!r}, which is not in the file",
                    remedy="unlink or delete the clone",
                )
            return [self._by_id[link[1:]]]
        if element.tag == "switch":
            return [child for child in element if "requiredExtensions" not in child.attrib][:1]
        return list(element) if element.tag in ("svg", "g", "a", "symbol") else []

    def _content(self, element: Element) -> tuple[int, Iterator[tuple[Element, int]]]:
        """An element's size, in points or in hundreds of characters, and what it draws."""
        data = element.get("d") or element.get("points") or ""
        text = len(data) + len(element.get("transform", ""))
        size = 1 + max(NUMBER.subn("", data)[1] // 2, text // 100)
        hidden = element.get("display") == "none"
        return size, ((child, 1) for child in ([] if hidden else self.children(element)))


def _parse(text: str, source: str) -> Element:
    """The XML as a tree, refusing entities and nesting that would blow it up."""
    limits.require_few_pieces(text.count("<") - text.count("</"), source)
    builder, parser = TreeBuilder(), expat.ParserCreate()
    open_tags: list[str] = []
    references = text.count("&")

    def entity(_name: str, is_parameter: bool, value: str | None, *_: Any) -> None:
        # Illustrator declares plain entities for namespaces and styles, so those are let through.
        plain = value is not None and not is_parameter and not re.search("[&<]", value)
        if not plain or len(value or "") * references > limits.MAX_DRAWING_BYTES:
            raise FourBarError(
                f"{source} has XML entities that nest, expand hugely or name another file",
                remedy="save it again as plain SVG",
            )

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(":")[2])
        limits.require_shallow(len(open_tags) - 1, source)
        builder.start(open_tags[-1], attributes)

    def end(_tag: str) -> None:
        builder.end(open_tags.pop())

    parser.specified_attributes = parser.buffer_text = True
    parser.EntityDeclHandler = entity
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise FourBarError(
            f"{source} is not valid SVG ({error})", remedy="export it again"
        ) from None
    return builder.close()


def _apply_styles(root: Element) -> None:
    """Style sheets count by tag, class and id, which is all that drawing programs write."""
    rules: dict[str, dict[str, str]] = {}
    for sheet in root.iter("style"):
        for rule in re.sub(r"(?s)/\*.*?(\*/|\Z)", "", sheet.text or "").split("}"):
            selectors, _, body = rule.partition("{")
            declared = _declarations(body)
            for selector in selectors.split(","):
                rules.setdefault(selector.strip(), {}).update(declared)
    for element in root.iter():
        classes = [f".{name}" for name in element.get("class", "").split()]
        tagged = [element.tag + name for name in classes]
        for selector in (element.tag, *classes, *tagged, f"#{element.get('id')}"):
            element.attrib.update(rules.get(selector, {}))
        element.attrib.update(_declarations(element.get("style", "")))
        if re.fullmatch(r"0\.?0*", element.get("opacity", "")):
            element.set("display", "none")


def _declarations(style: str) -> dict[str, str]:
    pairs = (item.partition(":") for item in style.split(";"))
    return {
        name.strip().lower(): value.replace("!important", "").strip()
        for name, _, value in pairs
        if name.strip().lower() in _PROPERTIES
    }
