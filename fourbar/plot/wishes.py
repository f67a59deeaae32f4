"""What a designer asked beyond the points: regions, tolerances and timing, and how they are met."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.patches import PathPatch
from matplotlib.ticker import MaxNLocator

from fourbar.arrays import to_complex
from fourbar.kinematics.solve import solve
from fourbar.plot import style
from fourbar.plot.bodies import region_path
from fourbar.synthesis.design import (
    Design,
    MotionDesign,
    PathTarget,
    joints_in_use,
    poses_in_use,
    straying,
)

if TYPE_CHECKING:
    from shapely import Geometry

_ALLOWED = "#56b4e9"
_MANY = 80  # More points than this get smaller marks.


def draw_regions(ax: Axes, design: Design, scale: float = 1.0) -> None:
    """The envelope, what is kept out of and the joints' regions; and the pins' ways among them."""
    limits = design._limits
    if limits is None:
        return

    def draw(region: Geometry | None, label: str, zorder: float = 1, **look: Any) -> None:
        if region is not None:
            patch = PathPatch(region_path(region), label=label, lw=0.9 * scale, **look)
            patch.set_zorder(zorder)
            # A floor may be far larger than the mechanism, and then must not set the limits.
            is_vast = region.convex_hull.length > 6 * design.size
            ax.add_artist(patch) if is_vast else ax.add_patch(patch)

    draw(limits.envelope, "envelope", fill=False, ec=style.INK, ls=(0, (6, 3)))
    draw(limits.keep_out, "keep out", fc="#eceef1", ec="#9aa2ad", hatch="///")
    above_the_body = 1.5
    for places, (both, *names), dashes in (
        (limits.pivots, ("pivots", "A0", "B0"), ":"),
        (limits.pins, ("pins", "A", "B"), (0, (3, 1.5))),
    ):
        crank, rocker = (place.region for place in places)
        regions = list(zip((crank, rocker), names, (style.CRANK, style.ROCKER), strict=True))
        if crank is not None and rocker is not None and crank.equals(rocker):
            regions = [(crank, both, style.MUTED)]
        for region, name, color in regions:
            draw(region, name, above_the_body, fc=(color, 0.07), ec=color, ls=dashes)
    if limits.envelope is not None or limits.keep_out is not None:
        a, b, _ = joints_in_use(design, np.linspace(0, 1, 240), running=True).T
        for z, color in ((a, style.CRANK), (b, style.ROCKER)):
            style.line(ax, z, color=color, lw=0.8 * scale, ls=(0, (4, 2)), zorder=2)


def draw_wishes(ax: Axes, design: Design, target: PathTarget) -> None:
    """A disc for each point's tolerance, and a mark where P is at each point's own crank angle."""
    if target.tolerance is not None:
        has_one = np.isfinite(target.tolerance)
        widths, centers = 2 * target.tolerance[has_one], target.points[has_one]
        place: dict[str, Any] = {
            "units": "xy",
            "offsets": centers,
            "offset_transform": ax.transData,
        }
        discs = EllipseCollection(widths, widths, 0, **place, fc=_ALLOWED, ec="none", zorder=1.5)
        discs.set_alpha(0.3 if len(widths) <= _MANY else 0.08)
        ax.add_collection(discs, autolim=False)
        style.include(ax, to_complex(centers)[:, None] + widths[:, None] * 1j ** np.arange(4) / 2)
        ax.plot([], [], "o", color=_ALLOWED, alpha=0.4, mew=0, ms=8, label="tolerance")
    if target.timing is not None:
        timed = ~np.isnan(target.timing)
        at = solve(design.linkage, design.crank_angles, design.branches, unreachable="nan")
        reached = to_complex(at.coupler_point.position)[timed]
        color, size = style.CURVES[0], 6 if timed.sum() <= _MANY else 2
        lags = np.column_stack([to_complex(target.points)[timed], reached, reached + np.nan])
        style.line(ax, lags, color=color, lw=0.6, zorder=3.6)
        marks: dict[str, Any] = {"ls": "", "marker": "D", "ms": size, "mfc": "none", "mec": color}
        style.line(ax, reached, **marks, label="P on time", zorder=5.5)


def deviation_graph(design: Design, target: PathTarget, ax: Axes | None) -> Axes:
    """How far P is from the path all along its way, and from each point, by the crank's turn."""
    ax, shares = style.chart_axes(ax), np.linspace(0, 1, 720)
    theta, angles = poses_in_use(design, shares).theta, design.crank_angles
    turned, passed = np.degrees(abs(theta - theta[0])), np.degrees(abs(angles - angles[0]))
    passed = np.where(passed > 360, passed - 360, passed)  # The ends of a loop may overlap.
    ax.plot(turned, straying(design, target)(shares), color=style.CURVES[0], lw=1.2, label="stray")
    size = 4.5 if len(passed) <= _MANY else 2
    timed = np.zeros(len(passed), bool) if target.timing is None else ~np.isnan(target.timing)
    for some, marker, label in ((~timed, "o", "error"), (timed, "D", "timed error")):
        if some.any():
            look: dict[str, Any] = {"ms": size, "mew": 0, "color": style.INK, "clip_on": False}
            ax.plot(passed[some], design.errors[some], marker, **look, label=label, zorder=5)
    if target.tolerance is not None:
        ax.plot(
            passed, target.tolerance, "_", ms=2.5 * size, mew=1.5, c=_ALLOWED, label="tolerance"
        )
    ax.set_ylim(bottom=0)
    way = "counter-clockwise" if angles[-1] > angles[0] else "clockwise"
    ax.set_xlabel(f"crank's turn from the first point (°, {way})", fontsize=9)
    ax.set_ylabel("distance", fontsize=9)
    style.legend(ax, columns=4)
    return ax


def pose_error_graphs(design: MotionDesign, position: Axes, angle: Axes) -> None:
    """How far each pose's origin and angle are missed, beside their tolerances."""
    target, numbers = design.target, np.arange(1, len(design.errors) + 1)
    size = 4.5 if len(numbers) <= _MANY else 2
    for ax, name, errors, allowed, unit in (
        (position, "distance", design.position_errors, target.tolerance, 1.0),
        (angle, "angle (°)", abs(design.angle_errors), target.angle_tolerance, 180 / np.pi),
    ):
        style.chart_axes(ax)
        ax.plot(
            numbers, unit * errors, "o", ms=size, mew=0, c=style.INK, clip_on=False, label="error"
        )
        if allowed is not None:
            ax.plot(
                numbers, unit * allowed, "_", ms=2.5 * size, mew=1.5, c=_ALLOWED, label="tolerance"
            )
        ax.margins(x=0.12)
        ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        ax.set_xlabel("pose", fontsize=9)
        ax.set_ylabel(name, fontsize=9)
    style.legend(position, columns=2)
