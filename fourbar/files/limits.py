"""How large a file may be. Each limit is far above real use; docs/files.md states them."""

from fourbar.errors import FourBarError

MEGABYTE = 1_000_000

MAX_BYTES = 500 * MEGABYTE  # a table, and a workbook once unpacked
MAX_DRAWING_BYTES = 50 * MEGABYTE
MAX_TOML_BYTES = 5 * MEGABYTE

MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000
MAX_DEPTH = 64  # TOML arrays and tables, SVG groups and clones, DXF blocks
MAX_PIECES = 500_000  # a drawing's elements and segments, with every clone and block counted


def require_within(amount: float, limit: int, what: str, source: str, remedy: str) -> None:
    """Refuse a file that has more of something than `limit`."""
    if amount > limit:
        raise FourBarError(f"{source} is over the limit of {limit:,} {what}: {remedy}")
