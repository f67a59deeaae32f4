"""Whole figures about one linkage: an A4 page fit to hand in, and smaller summaries."""

from __future__ import annotations

import io
import math
import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fourbar.plot
from fourbar import report
from fourbar.curves.sextic import sextic
from fourbar.curves.tracing import curve_through, showing_position
from fourbar.files.drawings.writing import well_formed
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.position import frame_of
from fourbar.kinematics.solve import solve
from fourbar.linkage import FourBar, require_single
from fourbar.plot import graphs, linkages, style, theory
from fourbar.plot.polygons import acceleration_polygon, velocity_polygon

_BRANCHES = "solid on the open branch, dashed on the crossed"
_A4 = 8.27, 11.69
_LEFT, _RIGHT = 0.55, 7.8  # The margins. Everything is placed in inches from the top left.


def sheet(
    linkage: FourBar,
    crank_angle: float | None = None,
    branch: str | None = None,
    *,
    title: str | None = None,
) -> Figure:
    """An A4 page: the linkage, the report of `fourbar analyze`, the theory and the graphs.

    Args:
        linkage: One linkage, not a batch.
        crank_angle: The crank's angle, in radians. By default that of `linkage.drawn`, or else
            one at which the links stand clear of each other.
        branch: "open", "crossed" or "drawn". By default the drawn motion's, or else open.
        title: The page's heading. By default "Four-bar linkage".

    Returns:
        A matplotlib figure. Keep it with `save(page, "sheet.pdf")`.

    >>> import fourbar as fb
    >>> linkage = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    >>> page = fb.plot.sheet(linkage, title="Exercise 3")
    """
    require_single(linkage, "a sheet")
    at = showing_position(linkage, crank_angle, branch)
    headline = report.headline(classify(linkage))
    page = Figure(figsize=_A4, facecolor="white")
    title = textwrap.shorten(title or "Four-bar linkage", 52, placeholder="…")
    _text(page, _LEFT, 0.45, title, size=16, weight="bold")
    _text(page, _LEFT, 0.78, headline, size=10.5, color=style.MUTED)

    ax = linkages.linkage(linkage, *at, ax=_panel(page, 0.85, 1.4, 3.3, 4.05))
    style.legend(ax)
    _report_column(page, report.sections(linkage, at), x=4.4, top=1.2, bottom=5.7)

    frame, lefts, width = frame_of(linkage), (0.85, 3.35, 5.85), 1.95
    first, second, third = (_panel(page, x, 6.45, width, 1.95) for x in lefts)
    theory.double_points(linkage.drawn_at(*at), ax=first)
    theory.centrodes(linkage, *at, ax=second)
    on_pin = frame.on_a or frame.on_b
    if on_pin:
        theory.sextic(linkage, ax=third)
    else:
        theory.cognates(linkage, *at, ax=third)
    names = "Double points", "Centrodes", "The sextic" if on_pin else "Cognates"
    for x, name, ax in zip(lefts, names, (first, second, third), strict=True):
        _text(page, x - 0.3, 5.9, name, size=8.5, weight="bold")
        style.legend(ax, columns=2 if ax is not first else 3, size=6.3, left=-0.17)

    curve = curve_through(linkage, *at)
    _text(page, _LEFT, 8.78, f"Curve {curve} against the crank", size=8.5, weight="bold")
    note = f"crank at a steady 1 rad/s; {_BRANCHES}"
    _text(page, _RIGHT, 8.8, note, size=6.8, color=style.MUTED, ha="right")
    for x, graph in zip(
        lefts, (graphs.angles, graphs.velocities, graphs.accelerations), strict=True
    ):
        ax = graph(linkage, curve=curve, ax=_panel(page, x + 0.15, 9.15, width - 0.15, 1.25))
        style.legend(ax, size=6.3, left=-0.17 if graph is graphs.angles else 0)
    for ax in page.axes:
        ax.tick_params(labelsize=6.5)
        for text in (ax.xaxis.label, ax.yaxis.label, ax.xaxis.offsetText, ax.yaxis.offsetText):
            text.set_fontsize(6.5)

    _text(page, _LEFT, 10.88, "Sextic", size=8.5, weight="bold")
    equation = str(sextic(linkage)).replace("+ ", "+\u00a0").replace("− ", "−\u00a0")
    _text(page, _LEFT + 0.55, 10.9, textwrap.fill(equation, 132), size=6.3, linespacing=1.4)
    return page


def _panel(page: Figure, x: float, y: float, width: float, height: float) -> Axes:
    across, down = _A4
    return page.add_axes((x / across, 1 - (y + height) / down, width / across, height / down))


def _text(page: Figure, x: float, y: float, text: str, **look: Any) -> None:
    look = {"color": style.INK, "va": "top"} | look
    page.text(x / _A4[0], 1 - y / _A4[1], text, parse_math=False, **look)


def _report_column(
    page: Figure, sections: list[report.Section], x: float, top: float, bottom: float
) -> None:
    """Set the report in the largest type that fits."""
    for size in (7.8, 7.4, 7, 6.6, 6.2, 5.8, 5.4):
        width, step = int((_RIGHT - x) * 72 / (0.55 * size)), 1.32 * size / 72
        y, lines = top, []
        for section in sections:
            lines.append((y, section.heading, "bold"))
            y += 1.2 * step
            for paragraph in section.lines:
                for line in report.wrapped(paragraph, width):
                    lines.append((y, line, "normal"))
                    y += step
                y += 0.2 * step
            y += 0.5 * step
        if y <= bottom + 0.1:
            break
    for y, line, weight in lines:
        points = size + 0.7 if weight == "bold" else size
        _text(page, x, y + 0.1, line, size=points, weight=weight, va="baseline")


def position_figure(
    linkage: FourBar, crank_angle: float, branch: str, velocity: float, acceleration: float
) -> Figure:
    """The linkage in one position, beside its two polygons unless that is a dead point."""
    state = solve(linkage, crank_angle, branch, velocity=velocity, acceleration=acceleration)
    figure = style.new_figure((5.5, 4.4) if state.dead_point else (13, 5.2))
    first, *others = figure.subplots(1, 1 if state.dead_point else 3, squeeze=False)[0]
    curve = curve_through(linkage, crank_angle, branch)
    linkages.linkage(linkage, crank_angle, branch, curve=curve, ax=first)
    titles = [f"Crank at {math.degrees(crank_angle):.6g}°, {branch}", "Velocity", "Acceleration"]
    titles[0] += ": a dead point, which has no polygons" * bool(state.dead_point)
    for ax, draw in zip(others, (velocity_polygon, acceleration_polygon), strict=False):
        draw(state, ax=ax)
    for ax, title in zip(figure.axes, titles, strict=False):
        ax.set_title(title, loc="left", fontsize=10, weight="bold", color=style.INK)
    return figure


def cycle_figure(
    linkage: FourBar, crank_angle: float, branch: str, velocity: float, acceleration: float
) -> Figure:
    """The linkage, and the graphs of the closed motion that goes through one position."""
    figure = style.new_figure((10, 7))
    first, second, third, fourth = figure.subplots(2, 2).flat
    curve = curve_through(linkage, crank_angle, branch)
    linkages.linkage(linkage, curve=curve, ax=first)
    graphs.angles(linkage, curve=curve, ax=second)
    graphs.velocities(linkage, curve=curve, velocity=velocity, ax=third)
    graphs.accelerations(
        linkage, curve=curve, velocity=velocity, acceleration=acceleration, ax=fourth
    )
    figure.supxlabel(f"The graphs are {_BRANCHES}.", fontsize=8, color=style.MUTED)
    return figure


def notebook_svg(plot: str, thing: Any) -> str:
    """Draw with the named plot, outside pyplot so that the notebook shows it only once."""
    figure = style.new_figure((5.0, 3.8))
    getattr(fourbar.plot, plot)(thing, ax=figure.subplots())
    text = io.StringIO()
    figure.savefig(text, format="svg", bbox_inches="tight")
    return well_formed(text.getvalue())
