"""The sheets of a machine: its forces, and the band in which P runs."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import ArrayLike

from fourbar import multibody as mb
from fourbar.arrays import TURN, Bools, Floats, Values, to_complex
from fourbar.curves.tracing import showing_position
from fourbar.kinematics.solve import coupler_points, solve
from fourbar.linkage import DRAWN, FourBar, Position
from fourbar.mechanics.machine import Machine
from fourbar.mechanics.motor import Motor, forces_over
from fourbar.mechanics.scatter import Band, Sampled, band
from fourbar.mechanics.tolerances import checked_errors
from fourbar.mechanics.travel import Travel, travel_of
from fourbar.multibody.entries import GROUND, body_of
from fourbar.plot import linkages, style

# Lines of text, each with its label.
Figures: TypeAlias = Sequence[tuple[str, str]]

_LOAD = style.CURVES[1]
_PIN_LINES: dict[str, dict[str, Any]] = {
    "A0": {"color": style.CRANK, "lw": 3.2},
    "A": {"color": style.COUPLER, "lw": 1.3},
    "B": {"color": style.ROCKER, "lw": 1.6, "ls": (0, (4, 3))},
    "B0": {"color": style.INK, "lw": 1.3, "ls": (0, (1, 2))},
}


def forces_sheet(
    machine: Machine, travel: Travel, velocity: float, needs: Motor, heading: str, figures: Figures
) -> Figure:
    """The machine with its loads, the motor's figures, and the graphs of the forces."""
    page, panels = _page(heading, figures)
    drawing, torque, pins, last = panels
    _draw_linkage(drawing, travel, machine.unit or "m")
    _draw_loads(drawing, machine, _shown_position(travel))

    theta = travel.angles(720)
    found = forces_over(machine, travel, theta, velocity)
    x = _crank_axis(travel, theta, torque, pins, last)
    torque.plot(x, found.torque, color=style.CURVES[0], lw=1.6, label="motor's torque")
    if np.isfinite(needs.peak_torque):
        torque.axhline(needs.mean_torque, color=style.INK, lw=0.9, ls=(0, (5, 3)), label="mean")
        rms = np.copysign(needs.rms_torque, needs.mean_torque)
        torque.axhline(rms, color=style.INK, lw=0.9, ls=":", label="RMS")
    _finish(torque, "torque (N·m)", found.dead_point)

    for pin, force in found.pins.items():
        pins.plot(x, abs(to_complex(force)), label=f"pin {pin}", **_PIN_LINES[pin])
    _finish(pins, "force (N)", found.dead_point | found.change_point)

    if velocity and machine.masses:
        # Rounding error, which is all that a balanced machine has, is not to be blown up.
        shaking = np.where(
            needs.shaking_force > 1e-11 * min(needs.pins["A0"], 1), found.shaking_force, 0
        )
        for values, name, color in zip(shaking.T, "xy", (style.COUPLER, style.CRANK), strict=True):
            last.plot(x, values, color=color, lw=1.4, label=f"shaking force {name}")
        last.plot([], [], color=style.INK, lw=1, ls=":", label="moment about A0")
        _finish(last, "force (N)", found.dead_point)
        moment = last.twinx()
        moment.plot(x, found.shaking_moment, color=style.INK, lw=1, ls=":")
        moment.spines[["top", "left", "bottom"]].set_visible(False)
        moment.tick_params(colors=style.MUTED, labelsize=8, length=3)
        _finish(moment, "moment (N·m)", found.dead_point, key=False)
        for ax in (last, moment):  # So that the two scales share their zero.
            ax.set_ylim(np.array([-1, 1]) * np.abs(ax.get_ylim()).max())
    else:
        mu = solve(travel.linkage, theta, DRAWN).transmission_angle
        last.plot(x, np.degrees(mu), color=style.MUTED, lw=1.4, label="transmission angle")
        _finish(last, "angle (°)", np.zeros(len(x), bool))
    return page


def tolerance_band(
    linkage: FourBar,
    *,
    length: ArrayLike = 0,
    play: float = 0,
    start: float | None = None,
    end: float | None = None,
    magnify: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a linkage over the band in which P runs, at worst, on its drawn motion.

    Args:
        linkage: One linkage, not a batch.
        length, play: As for `tolerances`.
        start, end: How far the crank is turned, as for `motor`. By default as far as it goes.
        magnify: What to multiply the errors by. By default, enough to see them.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> ax = fb.plot.tolerance_band(fb.FourBar(80, 20, 60, 60), length=0.01)
    >>> ax.get_legend().texts[0].get_text()
    'where P runs, errors magnified 50 times'
    """
    travel = travel_of(linkage, start, end)
    found = band(travel, *checked_errors(length, play), magnify)
    return _draw_band(style.drawing_axes(ax), travel, found, None)


def _draw_band(ax: Axes, travel: Travel, found: Band, unit: str | None) -> Axes:
    _draw_linkage(ax, travel, unit)
    if found.rings:
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in found.rings))
        times, color = found.magnification, style.CURVES[0]
        label = "where P runs" + (f", errors magnified {times:g} times" if times != 1 else "")
        ax.add_patch(PathPatch(outline, fc=(color, 0.25), ec=color, lw=0.4, label=label))
        style.include(ax, to_complex(np.vstack(found.rings)))
        style.legend(ax)
    return ax


def tolerance_sheet(
    travel: Travel,
    sampled: Sampled,
    runs_in: Band,
    shares: Mapping[str, float],
    unit: str | None,
    heading: str,
    figures: Figures,
) -> Figure:
    """The band in which P runs, how far P and the rocker stray, and what matters most."""
    page, (drawing, point, sources, rocker) = _page(heading, figures)
    _draw_band(drawing, travel, runs_in, unit)

    theta, found, usable = sampled.at.crank_angle, sampled.found, sampled.usable
    x = _crank_axis(travel, theta, point, rocker)
    for ax, worst, rss, label in (
        (point, found.worst, found.rss, f"P's error ({unit})" if unit else "P's error"),
        (
            rocker,
            np.degrees(found.rocker_worst),
            np.degrees(found.rocker_rss),
            "rocker's error (°)",
        ),
    ):
        ax.plot(
            x, np.where(usable, worst, np.nan), color=style.CURVES[0], lw=1.6, label="worst case"
        )
        ax.plot(
            x, np.where(usable, rss, np.nan), color=style.COUPLER, lw=1.4, label="root-sum-square"
        )
        if not usable.all():
            shade = ax.fill_between(
                x, 0, 1, where=list(~usable), color=style.FAINT, label="can jam"
            )
            shade.set_transform(ax.get_xaxis_transform())
        _finish(ax, label, ~usable)

    style.chart_axes(sources).barh(
        list(shares)[::-1], list(shares.values())[::-1], color=style.COUPLER
    )
    sources.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    sources.set_xlabel("share of the sum of squares", fontsize=8)
    sources.grid(False, axis="y")
    sources.set_visible(bool(shares))
    return page


def _page(heading: str, figures: Figures) -> tuple[Figure, list[Axes]]:
    """A4 on its side: the words at the top, and four panels."""
    page = style.new_figure((11.69, 8.27))
    rows = page.add_gridspec(2, height_ratios=(0.65 + 0.2 * len(figures), 7))
    top, body = page.add_subfigure(rows[0]), page.add_subfigure(rows[1])
    step = 0.2 / (0.65 + 0.2 * len(figures))
    look: dict[str, Any] = {"parse_math": False, "va": "top"}
    title = textwrap.shorten(heading.replace("\n", ". "), 125, placeholder="…")
    top.text(0.045, 1 - step, title, size=11, weight="bold", color=style.INK, **look)
    for row, (label, words) in enumerate(figures):
        y = 1 - (2.7 + row) * step
        top.text(0.045, y, label, size=9, color=style.MUTED, **look)
        top.text(
            0.15, y, textwrap.shorten(words, 155, placeholder="…"), size=9, color=style.INK, **look
        )
    page.get_layout_engine().set(w_pad=0.2, h_pad=0.1)  # type: ignore[union-attr, call-arg]
    return page, list(body.subplots(2, 2).flat)


def _shown_position(travel: Travel) -> Position:
    """As drawn, if the travel passes that; or else its middle."""
    theta = showing_position(travel.linkage).crank_angle
    low, high = sorted((travel.start, travel.end))
    theta = theta if travel.is_cycle or low <= theta <= high else (low + high) / 2
    return Position(theta, travel.branches(np.array(theta)))


def _draw_linkage(ax: Axes, travel: Travel, unit: str | None) -> None:
    linkages.linkage(travel.linkage, *_shown_position(travel), show_curves=False, ax=ax)
    path = to_complex(coupler_points(travel.linkage, travel.angles(1440), DRAWN))
    style.line(ax, path, color=style.CURVES[0], linewidth=0.9, zorder=3.5)
    # Room for the names of the joints and of the loads. Equal scales may eat into a margin.
    ax.margins(0.14)
    joints = np.array(linkages.joints_at(travel.linkage, *_shown_position(travel)))
    style.include(ax, joints[:, None] + 0.1j * ax.dataLim.height * np.array([-1, 1]))
    ax.set_xlabel(f"x ({unit})" if unit else "x", fontsize=8)
    ax.set_ylabel(f"y ({unit})" if unit else "y", fontsize=8)


def _draw_loads(ax: Axes, machine: Machine, at: Position) -> None:
    """Each load as a symbol, and each centre of mass."""
    state, size = solve(machine.linkage, *at), max(machine.linkage.lengths)

    def world(link: str, place: Values) -> complex:
        if link == GROUND:
            return complex(place)
        return complex(to_complex(getattr(state, link).point(place.real, place.imag).position))

    def arrow(z: Values, both_ways: bool) -> None:
        style.line(ax, z, color=_LOAD, lw=1.4, zorder=9)
        for tip, behind in [(z[-1], z[-2]), (z[0], z[1])][: 1 + both_ways]:
            back = 0.045 * size * (behind - tip) / abs(behind - tip)
            style.line(
                ax, tip + back * np.array([1 + 0.4j, 0, 1 - 0.4j]), color=_LOAD, lw=1.4, zorder=9
            )

    for link, mass in machine.masses.items():
        center = world(link, to_complex(mass.center))
        if mass.mass:
            style.line(ax, [world(link, 0j), center], color=style.LINK_COLORS[link], lw=1)
            style.line(
                ax,
                center,
                marker="o",
                ms=7,
                fillstyle="left",
                color=style.INK,
                mfcalt="w",
                zorder=8,
            )
    for load in machine.loads:
        names = load.markers()[0]
        ends = [world(body_of(x), machine._places.get(x, 0j)) for x in names]
        if isinstance(load, mb.Torque):
            middle = world(load.body, getattr(machine.linkage, load.body) / 2 + 0j)
            arc = 0.11 * size * np.exp(1j * np.sign(load.value or 1) * np.linspace(-1.1, 1.1, 30))
            arrow(middle + arc, load.resisting)
            style.label(ax, f"{abs(load.value):g} N·m", middle + 0.11 * size, 2.2, _LOAD)
        elif isinstance(load, mb.Force) and (force := complex(*load.value)):
            along = force / abs(force)
            if load.resisting:  # It acts along the point's path.
                link, place = getattr(state, body_of(load.point)), machine._places[load.point]
                along = np.exp(
                    1j * np.angle(to_complex(link.point(place.real, place.imag).velocity))
                )
            shaft = ends[0] + size * along * np.array([-0.18, 0.18] if load.resisting else [0, 0.3])
            arrow(shaft, load.resisting)
            away = 1.2j * along * np.sign(along.real or 1) if load.resisting else 1.3 * along
            style.label(ax, f"{abs(force):g} N", shaft[-1], away, _LOAD)
        elif isinstance(load, mb.TorsionSpring):
            s = np.linspace(0, 1, 90)
            style.line(
                ax, ends[0] + size * (0.02 + 0.06 * s) * np.exp(3j * TURN * s), color=_LOAD, lw=1
            )
        elif len(ends) == 2:
            width = 0.02 * size * isinstance(load, mb.Spring)  # An actuator is a plain line.
            style.line(ax, style.zigzag(ends[0], ends[1], width), color=_LOAD, lw=1.2, zorder=5)
            style.pins(ax, ends, 0.7)


def _crank_axis(travel: Travel, theta: Floats, *axes: Axes) -> Floats:
    """Label the graphs' common axis, and give its values."""
    from_drawing = bool(travel.datum) and not travel.is_cycle
    x = np.degrees(theta - travel.datum * from_drawing)
    for ax in axes:
        style.chart_axes(ax).set_xlim(x.min(), x.max())
        ax.xaxis.set_major_locator(
            MaxNLocator(8, steps=[1, 3, 4.5, 9, 10] if np.ptp(x) > 180 else [1, 2, 5, 10])
        )
        label = "crank turned from the drawing (°)" if from_drawing else "crank angle (°)"
        ax.set_xlabel(label, fontsize=8, color=style.INK)
    return x


def _finish(ax: Axes, label: str, unbounded: Bools, key: bool = True) -> None:
    """Label a graph. It shows zero, and is scaled to what lies clear of any unbounded values."""
    near = np.convolve(unbounded, np.ones(len(unbounded) // 8), "same") > 0
    series = [np.asarray(line.get_ydata()) for line in ax.lines]
    values = np.concatenate([[0.0], *(y[~near] for y in series if len(y) == len(near))])
    low, high = values.min(), values.max()
    room = (0.5 if near.any() else 0.06) * (high - low) or 1.0
    ax.set_ylim(low - room * (low < -1e-9 * room or low == high), high + room)
    ax.set_ylabel(label, fontsize=8, color=style.INK)
    if key:
        style.legend(ax, columns=4)
