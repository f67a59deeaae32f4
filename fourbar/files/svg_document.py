"""An SVG file as a tree of elements with their styles, within the limits on its growth."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from fourbar.errors import FourBarError
from fourbar.files import limits
from fourbar.files.text import decode

NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d+)?")

_PROPERTIES = {"display", "visibility", "opacity", "fill", "stroke"}
_PROPERTIES |= {"transform", "transform-origin", "transform-box"}


class Document:
    """The tree. Tags have no namespace, and styles are folded into the attributes."""

    def __init__(self, data: bytes, source: str, encoding: str | None) -> None:
        declared = re.match(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]+)""", data)
        page = declared[1].decode() if declared else None
        text = decode(data, source, encoding, declared=page).text.strip()
        self.root = _parse(text, source)
        if self.root.tag != "svg":
            raise FourBarError(f"{source} is not an SVG drawing: save the path as plain SVG")
        self.source = source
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
                    f"{self.source} has a clone of {link[:60]!r}, which is not in the file: "
                    "unlink or delete the clone"
                )
            return [self._by_id[link[1:]]]
        if element.tag == "switch":
            return [child for child in element if "requiredExtensions" not in child.attrib][:1]
        return list(element) if element.tag in ("svg", "g", "a", "symbol") else []

    def _content(self, element: Element) -> tuple[int, Iterator[tuple[Element, int]]]:
        data = element.get("d") or element.get("points") or ""
        text = len(data) + len(element.get("transform", ""))
        size = 1 + max(NUMBER.subn("", data)[1] // 2, text // 100)
        hidden = element.get("display") == "none"
        return size, ((child, 1) for child in ([] if hidden else self.children(element)))


def _parse(text: str, source: str) -> Element:
    limits.require_few_pieces(text.count("<") - text.count("</"), source)
    builder, parser = TreeBuilder(), expat.ParserCreate()
    open_tags: list[str] = []
    references = text.count("&")

    def entity(_name: str, is_parameter: bool, value: str | None, *_: Any) -> None:
        # Illustrator declares plain entities for namespaces and styles, so those are let through.
        plain = value is not None and not is_parameter and not re.search("[&<]", value)
        if not plain or len(value or "") * references > limits.MAX_DRAWING_BYTES:
            raise FourBarError(
                f"{source} has XML entities that nest, expand hugely or name another file: save "
                "it again as plain SVG"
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
        raise FourBarError(f"{source} is not valid SVG ({error}): export it again") from None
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
        name.strip(): value.replace("!important", "").strip()
        for name, _, value in pairs
        if name.strip() in _PROPERTIES
    }
