"""Pictures for a notebook's rich display."""

import io
from typing import Any

import fourbar.plot
from fourbar.plot.style import new_figure


def svg(plot: str, thing: Any) -> str:
    """Draw with the named plot, outside pyplot so that the notebook shows it only once."""
    figure = new_figure((5.0, 3.8))
    getattr(fourbar.plot, plot)(thing, ax=figure.subplots())
    text = io.StringIO()
    figure.savefig(text, format="svg", bbox_inches="tight")
    return text.getvalue()
