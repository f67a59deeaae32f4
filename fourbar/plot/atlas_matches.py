"""The best matches of `Atlas.nearest`, each on the path that was asked for."""

from matplotlib.figure import Figure

from fourbar.arrays import Floats, to_complex
from fourbar.atlas.matching import Match
from fourbar.plot import four_bar, style, symbols

_COLUMNS, _MOST = 3, 12


def match_sheet(matches: list[Match], points: Floats) -> Figure:
    """A panel for each of the first twelve matches."""
    matches = matches[:_MOST]
    columns, rows = min(len(matches), _COLUMNS), -(-len(matches) // _COLUMNS)
    figure = style.new_figure((3.6 * columns, 3.0 * rows))
    for rank, match in enumerate(matches, 1):
        ax = figure.add_subplot(rows, columns, rank)
        four_bar.linkage(match.linkage, *match.position, curve=match.curve, labels=False, ax=ax)
        symbols.target(ax, to_complex(points))
        ax.set_title(f"Match {rank}: rms error {match.rms_error:.3g}", fontsize=10, loc="left")
    return figure
