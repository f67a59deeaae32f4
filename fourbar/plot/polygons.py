"""Velocity and acceleration polygons, as courses draw them.

Each point's vector runs from the pole o to the point's small letter. The side between two
letters is the relative velocity or acceleration of those two points, which `relative.py` splits
into its terms. A′ is the point of a guide that lies under A at this instant.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.transforms import ScaledTranslation

from fourbar import checks
from fourbar.arrays import to_points
from fourbar.errors import FourBarError, Parameter
from fourbar.files.drawings.writing import legible
from fourbar.multibody import Motion
from fourbar.multibody.model import checked_names
from fourbar.plot import mechanisms, style
from fourbar.plot.lettering import Lettering
from fourbar.plot.mechanisms import Names
from fourbar.plot.relative import (
    POLE,
    ClosedForm,
    Diagram,
    Point,
    Side,
    closed_form_diagram,
    mechanism_diagram,
)

_CORIOLIS = "#b0308f"
_MOST_SIDES = 60


def velocity_polygon(
    state: ClosedForm | Motion,
    *,
    time: float | None = None,
    show: Names = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the velocity polygon of one position, with each vector's size in the key.

    Args:
        state: One position, not a dead point: what `solve` or a mechanism of `kinematics` gives at
            one crank angle, or a `multibody` motion.
        time: For a motion with several times, in seconds: the nearest of them is drawn.
        show: For a motion, points as "body.point" to add. Those that only mark a line are left out.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> state = fb.solve(fb.FourBar(4, 1, 3, 3), 1.0, velocity=10)
    >>> ax = fb.plot.velocity_polygon(state)
    """
    return _polygon(_diagram(state, time, show), "velocity", ax)


def acceleration_polygon(
    state: ClosedForm | Motion,
    *,
    time: float | None = None,
    show: Names = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the acceleration polygon, with its normal, tangential, Coriolis and sliding terms.

    Args:
        state: One position, not a dead point: what `solve` or a mechanism of `kinematics` gives at
            one crank angle, or a `multibody` motion.
        time: For a motion with several times, in seconds: the nearest of them is drawn.
        show: For a motion, points as "body.point" to add. Those that only mark a line are left out.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> quick_return = fb.kinematics.slotted_link(2, (0, -4), 0.5, velocity=10)
    >>> ax = fb.plot.acceleration_polygon(quick_return)
    """
    return _polygon(_diagram(state, time, show), "acceleration", ax)


def polygon_sheet(motion: Motion, show: Names = None) -> Figure:
    """A mechanism at its one time, lettered, beside its polygons unless that is a dead point."""
    instant = _instant(motion, None)
    title = f"At t = {instant.times:.6g} s"
    if _is_dead(instant):
        figure = style.new_figure()
        mechanisms.mechanism(instant, ax=figure.subplots())
        titles = [f"{title}: a dead point, which has no polygons"]
    else:
        diagram, figure = _diagram(instant, None, show), style.new_figure((15, 7))
        figure.set_layout_engine("constrained", w_pad=0.15)
        first, second, third = figure.subplots(1, 3, width_ratios=(4, 5, 6))
        lettering = Lettering(mechanisms.mechanism(instant, paths=[], ax=first), clearance=3)
        lettering.pivots = [x.position for x in diagram.points() if x.fixed]
        for letters, z in _together({x.letter: x.position for x in diagram.points()}):
            lettering.add(", ".join(sorted(letters)), [z])
        _polygon(diagram, "velocity", second)
        _polygon(diagram, "acceleration", third)
        titles = [title, "Velocity", "Acceleration"]
    for ax, title in zip(figure.axes, titles, strict=True):
        rows = math.ceil(min(len(motion.mechanism.bodies), 12) / 6)  # of the key to the bodies
        ax.set_title(title, loc="left", size=10, weight="bold", color=style.INK, pad=8 + 14 * rows)
    if name := motion.mechanism.name:
        figure.suptitle(legible(name), x=0.01, ha="left", color=style.INK, parse_math=False)
    return figure


def _diagram(state: ClosedForm | Motion, time: float | None, show: Names) -> Diagram:
    if isinstance(state, Motion):
        instant = _instant(state, time)
        if _is_dead(instant):
            raise _dead_point("time")
        shown = [] if show is None else checked_names(state.mechanism, show)
        diagram = mechanism_diagram(instant, shown)
        diagram.notes += [f"At t = {instant.times:.6g} s"] * (time is not None)
        return diagram
    if not isinstance(state, ClosedForm):
        raise FourBarError(
            f"a polygon needs a solved position, not a {type(state).__name__}",
            remedy="pass what solve, a mechanism of kinematics, or multibody.kinematics gives",
        )
    if time is not None or show is not None:
        name = "show" if time is None else "time"
        raise FourBarError(Parameter(name), " goes with a multibody motion", remedy="leave it out")
    if np.ndim(state.crank.angle) or np.isnan(state.crank.angle):
        raise FourBarError(
            "a polygon shows one position", remedy="solve one linkage at one crank angle"
        )
    if getattr(state, "dead_point", False):
        raise _dead_point("crank angle")
    return closed_form_diagram(state)


def _instant(motion: Motion, time: float | None) -> Motion:
    """The motion at one of its times."""
    run, _ = mechanisms.in_order(motion)
    if time is None and len(run.times) > 1:
        raise FourBarError(
            f"a polygon shows one position, and this motion has {len(run.times):,}",
            remedy=("choose one with ", Parameter("time")),
        )
    i = 0 if time is None else abs(run.times - checks.number("time", time)).argmin()
    states = run.times, run.coordinates, run.velocities, run.accelerations
    return Motion(run.mechanism, *(x[i, ...] for x in states))


def _is_dead(instant: Motion) -> bool:
    return not np.isfinite([instant.velocities, instant.accelerations]).all()


def _dead_point(choice: str) -> FourBarError:
    return FourBarError(
        "the rates are unbounded at a dead point, so it has no polygon",
        remedy=f"choose another {choice}",
    )


class _Arrow(NamedTuple):
    """A vector as drawn. Its `kind` is that of a term, or empty for a whole side."""

    start: complex
    end: complex
    name: str  # such as v_{BA}
    kind: str
    color: str
    dashed: bool = False

    @property
    def symbol(self) -> str:
        name = self.name.replace("′", r"\mathbf{′}")  # A light prime is lost in a subscript.
        return f"${name}^{{{self.kind[0].lower()}}}$" if self.kind else f"${name}$"

    @property
    def size(self) -> float:
        return abs(self.end - self.start)


def _arrows(side: Side, rate: str, noise: float) -> list[_Arrow]:
    """A side's terms, head to tail. Normal and tangential terms come after their sum."""
    name = f"{rate[0]}_{{{side.end.letter}{'' if side.start.fixed else side.start.letter}}}"
    start = tip = getattr(side.start, rate)
    arrows = []
    for kind, term in getattr(side, rate).items():
        color = _CORIOLIS if kind == "Coriolis" else side.color
        arrows.append(_Arrow(tip, tip := tip + term * (abs(term) > noise), name, kind, color))
    if arrows[0].kind != "normal":
        return arrows
    if all(x.size for x in arrows):
        return [
            _Arrow(start, getattr(side.end, rate), name, "", side.color),
            *(x._replace(dashed=True) for x in arrows),
        ]
    return [x for x in arrows if x.size] or [_Arrow(start, tip, name, "", side.color)]


def _polygon(diagram: Diagram, rate: str, ax: Axes | None) -> Axes:
    sides, points = diagram.sides(), [POLE, *diagram.points()]
    if len(sides) > _MOST_SIDES:
        raise FourBarError(
            f"this polygon has {len(sides):,} sides, and more than {_MOST_SIDES} cannot be read",
            remedy="write the motion to a table",
        )
    noise = 1e-9 * _usual_size(diagram, points, rate)
    tips = {x.letter.lower(): z if abs(z := getattr(x, rate)) > noise else 0j for x in points}
    arrows = [arrow for side in sides for arrow in _arrows(side, rate, noise)]
    corners = [*tips.values(), *(x.end for x in arrows)]
    size = style.extent(corners) or 1.0

    ax = style.drawing_axes(ax)
    ax.margins(0.02)
    style.include(ax, np.add.outer(corners, 0.08 * size * np.array([-1 - 1j, 1 + 1j])))
    for link in diagram.links:
        image = shapely.MultiPoint(to_points([tips[x.letter.lower()] for x in link.points] or [0j]))
        if image.convex_hull.area > 1e-9 * size**2:
            outline = shapely.get_coordinates(image.convex_hull)
            ax.add_patch(Polygon(outline, facecolor=(link.color, 0.12), edgecolor="none"))
    lettering = Lettering(ax)
    if any(corners):
        _scale_bar(ax, lettering, corners)
    for letters, z in _together(tips):
        lettering.add(", ".join(letters), [z]).set_fontweight("bold")
    style.line(ax, list(tips.values()), ls="", marker="o", ms=2.5, color=style.INK, zorder=6)
    for arrow in sorted(arrows, key=lambda x: x.dashed):
        _draw(ax, arrow, size)
        lettering.strokes.append([arrow.start, arrow.end])
    for arrow in sorted(arrows, key=lambda x: x.size):  # Short ones have the fewest places.
        # The key alone names what is too short to see, but for the terms of a sliding pair.
        if arrow.size > (0 if arrow.kind in ("Coriolis", "sliding") else 0.06 * size):
            label = lettering.add(arrow.symbol, _places_along(arrow, arrows), arrow.color)
            label.set_parse_math(True)
    _key(ax, arrows, diagram.notes)
    return ax


def _usual_size(diagram: Diagram, points: list[Point], rate: str) -> float:
    """The size against which a vector is mere rounding, even where all of them vanish."""
    largest = max(abs(getattr(x, rate)) for x in points)
    spin = max(abs(link.omega) for link in diagram.links)
    return largest if rate == "velocity" else largest + spin * max(abs(x.velocity) for x in points)


def _together(places: dict[str, complex]) -> list[tuple[list[str], complex]]:
    """Group the letters that fall on one spot."""
    z = np.array([*places.values(), 0j])
    groups: dict[int, list[str]] = {}
    for letter, place in places.items():
        groups.setdefault(int((abs(z - place) <= 1e-6 * style.extent(z)).argmax()), []).append(
            letter
        )
    return [(letters, z[index]) for index, letters in groups.items()]


def _draw(ax: Axes, arrow: _Arrow, size: float) -> None:
    ends = (arrow.start.real, arrow.start.imag), (arrow.end.real, arrow.end.imag)
    head = min(9 if arrow.dashed else 13, 4 + 250 * arrow.size / size)
    patch = FancyArrowPatch(*ends, arrowstyle="-|>", mutation_scale=head, shrinkA=0, shrinkB=0)
    # Of two arrows along one line, the shorter lies on top.
    patch.set(zorder=5 - arrow.size / size / 2 - arrow.dashed, visible=bool(arrow.size))
    patch.set(color=arrow.color, linewidth=0 if arrow.dashed else 1.5, label=f"_{arrow.symbol}")
    ax.add_artist(patch)
    if arrow.dashed:  # A patch's own dashes would break up its head.
        style.line(ax, [arrow.start, arrow.end], color=arrow.color, lw=0.9, ls=(0, (4, 2)))


def _places_along(arrow: _Arrow, arrows: list[_Arrow]) -> list[complex]:
    """Where an arrow's label may go: in the middle of what no shorter arrow lies along."""
    span, shares = arrow.end - arrow.start, np.linspace(0.15, 0.85, 9)
    for other in (x for x in arrows if x.size < 0.99 * arrow.size):
        ends = (np.array([other.start, other.end]) - arrow.start) / span
        free = (shares < ends.real.min()) | (shares > ends.real.max())
        if abs(ends.imag).max() < 0.01 and free.any():
            shares = shares[free]
    return list(arrow.start + span * shares[abs(shares - np.median(shares)).argsort()])


def _scale_bar(ax: Axes, lettering: Lettering, corners: Sequence[complex]) -> None:
    """A bar of a round length, under the polygon."""
    size, z = style.extent(corners), np.array(corners)
    power = 10.0 ** math.floor(math.log10(size / 3))
    length = max(x * power for x in (1, 2, 5) if x == 1 or x * power <= size / 3)
    left = complex(z.real.min(), z.imag.min() - 0.14 * size)
    style.line(ax, [left, left + length], color=style.MUTED, lw=1.2, marker="|", zorder=3)
    lettering.add(f"scale: {length:,g}", [left + length / 2], style.MUTED).set_fontsize(8)


def _key(ax: Axes, arrows: list[_Arrow], notes: list[str]) -> None:
    """Every vector's size, under the axes, and then what the added letters stand for."""
    handles, texts = [], []
    for arrow in arrows:
        look = {"lw": 0.9, "ls": "--"} if arrow.dashed else {"lw": 1.5}
        handles.append(Line2D([], [], color=arrow.color))
        handles[-1].set(**look)
        word = "" if arrow.kind in ("", "normal", "tangential") else f", {arrow.kind}"
        texts.append(f"{arrow.symbol} = {float(f'{arrow.size:.4g}'):,g}{word}")
    under_ticks = ScaledTranslation(0, -26 / 72, ax.figure.dpi_scale_trans)
    width = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi  # in inches
    key = ax.legend(
        handles,
        texts,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=ax.transAxes + under_ticks,
        ncols=max(1, int(width / 1.25)),
        title="\n".join(map(legible, notes)),
        title_fontsize=8,
        alignment="left",
        frameon=False,
        fontsize=9.5,
        handlelength=1.4,
        handletextpad=0.5,
        columnspacing=1,
        labelspacing=0.3,
        borderaxespad=0,
    )
    key.get_title().set(parse_math=False, color=style.MUTED)  # The names in it are the user's.
