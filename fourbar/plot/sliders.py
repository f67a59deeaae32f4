"""A slider-crank from synthesis: the mechanism, the slider's travel, and the transmission angle."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fourbar.arrays import TURN, Floats
from fourbar.errors import listed
from fourbar.kinematics.sliding import slider_crank
from fourbar.plot import style
from fourbar.synthesis.design import swept
from fourbar.synthesis.precision.slider import SliderDesign

_MOST_NUMBERED = 8


def slider_sheet(design: SliderDesign) -> Figure:
    """The mechanism above the graphs of the slider's position and the transmission angle."""
    figure = style.new_figure((9.0, 6.2))
    axes = figure.subplot_mosaic("mm;st", height_ratios=(3, 2))
    figure.suptitle(_title(design), fontsize=10, color=style.INK)
    slider_mechanism(design, axes["m"])
    theta, positions, rise = _run(design)
    given = np.degrees(theta - design.crank_offset)
    travel, angle = style.chart_axes(axes["s"]), style.chart_axes(axes["t"])
    travel.plot(given, positions, color=style.CURVES[0], linewidth=1.5, label="result")
    pairs = np.degrees(swept(design.crank_angles) - design.crank_offset), design.wanted
    size = 4.5 if len(design.wanted) <= 80 else 1.5
    travel.plot(*pairs, ls="", marker="o", ms=size, mew=0, color=style.INK, label="wanted")
    travel.set_ylabel("slider's position", fontsize=9)
    style.legend(travel)
    angle.plot(given, np.degrees(np.arccos(np.minimum(abs(rise) / design.rod, 1))), c=style.COUPLER)
    angle.set_ylim(0, 92)
    angle.set_ylabel("transmission angle (°)", fontsize=9)
    for ax in (travel, angle):
        ax.set_xlabel(f"{'shaft' if design.crank_offset else 'crank'} angle (°)", fontsize=9)
    return figure


def slider_mechanism(design: SliderDesign, ax: Axes | None) -> Axes:
    """The mechanism at its first pair, with a trace of it at a few of the others."""
    ax, guide = style.drawing_axes(ax), 1j * design.offset
    pins, sliders = design.crank * np.exp(1j * design.crank_angles), design.positions + guide
    theta, positions, _ = _run(design)
    style.line(ax, design.crank * np.exp(1j * theta), color=style.CRANK, lw=1, ls=(0, (4, 2)))
    block = (
        0.035 * (design.crank + design.rod) * np.array([1.5 + 1j, -1.5 + 1j, -1.5 - 1j, 1.5 - 1j])
    )
    ends = np.array([np.nanmin(positions), np.nanmax(positions)]) + guide
    style.line(ax, ends + 2 * block[2:].real + 1j * block[2].imag, color=style.INK, linewidth=1.2)
    style.line(ax, ends, color=style.CURVES[0], linewidth=1.5, zorder=3.5)
    shown = range(len(pins)) if len(pins) <= _MOST_NUMBERED else (0, len(pins) - 1)
    for i in shown:
        style.line(ax, [0, pins[i], sliders[i]], color=style.MUTED, alpha=0.45, lw=0.9, zorder=2)
        style.label(ax, str(i + 1), sliders[i] + 1j * block[0].imag, 0.8j)
        style.label(ax, str(i + 1), pins[i], 1.2 * pins[i] / design.crank * (1 if i else 1j))
    style.target(ax, design.wanted.astype(complex) + guide)
    style.include(ax, [ends[0] + 3.5j * block[0].imag, 1.2j * design.crank, -1.2j * design.crank])
    outline = sliders[0] + block
    ax.fill(outline.real, outline.imag, fc=style.ROCKER, ec="none", zorder=3.8)
    style.ground(ax, 0j)
    style.bar(ax, [0, pins[0]], style.CRANK)
    style.bar(ax, [pins[0], sliders[0]], style.COUPLER)
    style.pins(ax, [0, pins[0], sliders[0]])
    return ax


def _run(design: SliderDesign) -> tuple[Floats, Floats, Floats]:
    """The crank's angle, the slider's position and the rod's rise; NaN out of the crank's reach.

    They cover the pairs, and a whole turn if the crank can make one.
    """
    pairs = swept(design.crank_angles)
    end = pairs.max() if design.stroke is None else max(pairs.max(), pairs.min() + TURN)
    theta = np.linspace(pairs.min(), end, 721)
    rise = design.offset - design.crank * np.sin(theta)
    positions, reached = np.full(len(theta), np.nan), abs(rise) <= design.rod
    positions[reached] = slider_crank(
        design.crank, design.rod, theta[reached], design.branches[0], offset=design.offset
    ).slide.position
    return theta, positions, np.where(reached, rise, np.nan)


def _title(design: SliderDesign) -> str:
    facts = [f"error {design.max_error:.3g}"] * bool(design.max_error)
    if design.stroke is not None:
        facts += [f"stroke {design.stroke:.4g}, time ratio {design.time_ratio:.4g}"]
    angle = math.floor(math.degrees(design.min_transmission_angle))
    facts += [f"{listed(design.defects)} defect" if design.defects else f"transmission ≥ {angle}°"]
    lengths = f"crank {design.crank:.5g}, rod {design.rod:.5g}, offset {design.offset:.5g}"
    return f"{lengths}: {', '.join(facts)}"
