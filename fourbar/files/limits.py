"""How large a file may be. Each limit is far above real use; docs/files.md states them."""

from collections.abc import Callable, Iterable
from typing import Any

from fourbar.errors import FourBarError

MEGABYTE = 1_000_000

MAX_BYTES = 500 * MEGABYTE  # a table, and a workbook once unpacked
MAX_DRAWING_BYTES = 50 * MEGABYTE
MAX_TOML_BYTES = 5 * MEGABYTE

MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000
MAX_SPARSE_CELLS = 5_000_000  # the rectangle of a sheet that is nearly all empty, or repeated
MAX_ROWS_ABOVE = 2_000  # a table's titles and comments
MAX_DEPTH = 64  # TOML arrays and tables, SVG groups and clones, DXF blocks
MAX_PIECES = 1_000_000  # the elements and points of a drawing, counted in every clone and block
MAX_COORDINATE = 1e30  # a drawing's. Links far longer than a path must still be within range.
MAX_SAMPLES = 1_000_000  # the points taken from a drawn path


def require_within(amount: float, limit: int, what: str, source: str, remedy: str) -> None:
    """Refuse a file that has more of something than `limit`."""
    if amount > limit:
        raise FourBarError(f"{source} is over the limit of {limit:,} {what}", remedy=remedy)


def require_expandable(
    root: Any, content: Callable[[Any], tuple[int, Iterable[tuple[Any, int]]]], source: str
) -> None:
    """Refuse a drawing that nests too deeply or grows too large, without expanding it.

    `content(node)` gives a node's own size, and each of its children with its number of copies.
    """
    known: dict[int, tuple[int, int]] = {}  # each node's size and depth, measured once

    def measure(node: Any, level: int) -> tuple[int, int]:
        require_shallow(level, source)
        if id(node) not in known:
            (size, children), depth = content(node), 0
            for child, copies in children:
                child_size, child_depth = measure(child, level + 1)
                size, depth = size + copies * child_size, max(depth, child_depth + 1)
            require_shallow(depth, source)
            require_few_pieces(size, source)
            known[id(node)] = size, depth
        return known[id(node)]

    measure(root, 0)


def require_shallow(depth: int, source: str) -> None:
    """Refuse a drawing that nests too deeply."""
    remedy = "ungroup it, and look for a part that holds itself"
    require_within(depth, MAX_DEPTH, "levels of nesting", source, remedy)


def require_few_pieces(count: int, source: str) -> None:
    """Refuse a drawing with too much in it."""
    remedy = "copy the path into a drawing of its own"
    require_within(count, MAX_PIECES, "elements and points", source, remedy)
