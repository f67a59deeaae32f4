"""Pictures of the theory: double points, the sextic, centrodes, inflection circle, cognates."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fourbar.arrays import TURN, Complexes, to_complex, to_points
from fourbar.curves import centers, curvature
from fourbar.curves.cognates import cognates as cognates_of
from fourbar.curves.double_points import separate_double_points
from fourbar.curves.sextic import Circle, Degeneracy, focal_circle
from fourbar.curves.sextic import sextic as sextic_of
from fourbar.curves.tracing import curve_through, showing_position, trace
from fourbar.errors import FourBarError
from fourbar.kinematics.position import frame_of
from fourbar.linkage import FourBar, require_single
from fourbar.plot import linkages, style
from fourbar.plot.linkages import SMOOTH, Sketch, joints_at

_MARKS: dict[str, dict[str, Any]] = {
    "crunode": {"marker": "o", "mfc": "none", "ms": 8},
    "cusp": {"marker": "^", "mfc": "none", "ms": 8},
    "acnode": {"marker": "o", "ms": 4.5},
}


def double_points(linkage: FourBar, *, ax: Axes | None = None) -> Axes:
    """Draw the curves with the focal circle, its foci, and the double points by kind.

    Args:
        linkage: One linkage, not a batch.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> linkage = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    >>> ax = fb.plot.double_points(linkage)
    """
    ax = linkages.curves(linkage, ax=ax)
    _leave_curves_unnamed(ax)
    focal = focal_circle(linkage)
    foci = to_complex(focal.foci)
    points = separate_double_points(linkage)
    style.line(ax, foci, ls="", marker="+", ms=7, color=style.COUPLER, label="foci")
    for kind, mark in _MARKS.items():
        if z := [to_complex(point.position) for point in points if point.kind == kind]:
            style.line(ax, z, ls="", color=style.INK, mew=1.2, label=kind, zorder=5, **mark)
    if np.isinf(focal.radius):
        _far_line(ax, foci[0] + (foci[1] - foci[0]) * np.array([-1e3, 1e3]), "focal line")
    else:
        _circle(ax, focal, foci[0], "focal circle")
    style.legend(ax)
    return ax


def sextic(linkage: FourBar, *, ax: Axes | None = None) -> Axes:
    """Draw the curve that the sextic equation gives, found on a grid, over the traced curves.

    Args:
        linkage: One linkage, not a batch.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> linkage = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    >>> ax = fb.plot.sextic(linkage)
    """
    traced = [to_complex(x.points) for x in trace(linkage, SMOOTH, spacing="motion")]
    ax = style.drawing_axes(ax)
    for index, z in enumerate(traced):
        name = None if index else "traced"
        style.line(ax, z, closed=True, color="#efb9b4", linewidth=5, label=name, zorder=2)
    z = np.concatenate(traced)
    pad = 0.05 * style.extent(z)
    x, y = (np.linspace(v.min() - pad, v.max() + pad, 500) for v in (z.real, z.imag))
    equation = sextic_of(linkage)
    # A contour needs a change of sign, and a circle's equation squared has none.
    if equation.degeneracy == Degeneracy.CIRCLE:
        (circle,) = equation.circles
        ring = to_complex(circle.center) + circle.radius * np.exp(1j * np.linspace(0, TURN, 361))
        style.line(ax, ring, color=style.INK, linewidth=0.9, zorder=3)
    else:
        values = equation(to_points(x + 1j * y[:, None]))
        zero = ax.contour(x, y, values, [0], colors=style.INK, linewidths=0.9, zorder=3)
        zero.sticky_edges.x.clear()
        zero.sticky_edges.y.clear()
    ax.plot([], [], color=style.INK, linewidth=0.9, label="U² + V² = W²")
    points = separate_double_points(linkage)
    if lone := [to_complex(x.position) for x in points if x.kind == "acnode"]:
        style.line(ax, lone, ls="", color=style.INK, label="acnode", **_MARKS["acnode"])
    style.legend(ax)
    return ax


def centrodes(
    linkage: FourBar,
    crank_angle: float | None = None,
    branch: str | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the linkage in one position, with the moving centrode touching the fixed one.

    Args:
        linkage: One linkage, not a batch.
        crank_angle: The crank's angle, in radians. By default that of `linkage.drawn`, or else
            one at which the links stand clear of each other.
        branch: "open", "crossed" or "drawn". By default the drawn motion's, or else open.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> linkage = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    >>> ax = fb.plot.centrodes(linkage, crank_angle=1.0)
    """
    theta, branch = showing_position(require_single(linkage, "a plot"), crank_angle, branch)
    curve = curve_through(linkage, theta, branch)
    ax = linkages.curves(linkage, curve=curve, ax=ax)
    _leave_curves_unnamed(ax)
    a, b, _ = joints = joints_at(linkage, theta, branch)
    sketch = Sketch(ax, linkage, joints, scale=_symbol_scale(ax))
    pair = centers.centrodes(linkage, 4 * SMOOTH, spacing="motion")[curve]
    reach = 30 * frame_of(linkage).size
    fixed, moving = (
        centers.broken_at_infinity(to_complex(z), reach, at)
        for z, at in ((pair.fixed, a), (pair.moving, 0))
    )
    if np.isnan(fixed).all():
        ax.plot([], [], ls="", label="at infinity: the coupler only shifts")
    else:
        _far_line(ax, fixed, "fixed centrode", color=style.INK)
        _far_line(ax, a + moving * (b - a) / abs(b - a), "moving centrode", color=style.COUPLER)
    pole = to_complex(centers.instant_centers(linkage, theta, branch).ground_coupler)
    if abs(pole - a) < reach / 10:
        for pivot, pin in ((sketch.a0, a), (sketch.b0, b)):
            style.line(ax, [pivot, pin, pole], color=style.MUTED, linewidth=0.6, linestyle=":")
        style.line(
            ax, pole, ls="", marker="D", ms=4, color=style.INK, label="instant centre", zorder=8
        )
    style.legend(ax)
    return ax


def inflection_circle(
    linkage: FourBar,
    crank_angle: float | None = None,
    branch: str | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the linkage in one position, with the inflection circle and Ball's point's curve.

    Args:
        linkage: One linkage, not a batch.
        crank_angle: The crank's angle, in radians. By default that of `linkage.drawn`, or else
            one at which the links stand clear of each other.
        branch: "open", "crossed" or "drawn". By default the drawn motion's, or else open.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> linkage = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    >>> ax = fb.plot.inflection_circle(linkage, crank_angle=1.0)
    """
    theta, branch = showing_position(require_single(linkage, "a plot"), crank_angle, branch)
    circle = curvature.inflection_circle(linkage, theta, branch)
    try:
        straight = linkage.replace(point=curvature.balls_point(linkage, theta, branch).point)
    except FourBarError:
        if np.isinf(circle.radius):
            raise
        straight = linkage
    ax = linkages.curves(straight, curve=curve_through(linkage, theta, branch), ax=ax)
    ax.lines[-1].set_label(
        "degenerate: no Ball's point" if straight is linkage else "curve of Ball's point"
    )
    joints = joints_at(straight, theta, branch)
    Sketch(ax, straight, joints, scale=_symbol_scale(ax))
    if straight is not linkage:
        style.label(ax, "Ball's point", joints[2], 1.2j)
    pole = to_complex(circle.pole)
    style.line(ax, pole, ls="", marker="D", ms=4, color=style.INK, label="instant centre", zorder=8)
    _circle(ax, circle, pole, "inflection circle")
    style.legend(ax)
    return ax


def cognates(
    linkage: FourBar,
    crank_angle: float | None = None,
    branch: str | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the linkage and its two cognates, all holding P at one point of their curve.

    Args:
        linkage: One linkage, not a batch.
        crank_angle: The crank's angle, in radians. By default that of `linkage.drawn`, or else
            one at which the links stand clear of each other.
        branch: "open", "crossed" or "drawn". By default the drawn motion's, or else open.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> linkage = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    >>> ax = fb.plot.cognates(linkage, crank_angle=1.0)
    """
    others = cognates_of(require_single(linkage, "a plot"))
    theta, branch = showing_position(linkage, crank_angle, branch)
    ax = linkages.curves(linkage, curve=curve_through(linkage, theta, branch), ax=ax)
    _leave_curves_unnamed(ax)
    a, b, p = joints = joints_at(linkage, theta, branch)
    a0, b0, c0 = to_complex(focal_circle(linkage).foci)
    # Each cognate's pins complete a parallelogram, which holds in every position.
    first = np.array([a0 + p - a, a0 + (b - a0) * (c0 - a0) / (b0 - a0), p])
    second = np.array([c0 + p - first[1], b0 + p - b, p])
    names = "linkage", "first cognate", "second cognate"
    colors = style.COUPLER, style.CRANK, style.ROCKER
    for each, pins, name, color in zip(
        (linkage, *others), (joints, first, second), names, colors, strict=True
    ):
        Sketch(ax, each, pins, scale=0.8 * _symbol_scale(ax), color=color).lines[0].set_label(name)
    style.legend(ax)
    return ax


def _symbol_scale(ax: Axes) -> float:
    """Smaller symbols for a small panel."""
    return float(np.clip(ax.bbox.width / ax.figure.dpi / 3.5, 0.6, 1))


def _leave_curves_unnamed(ax: Axes) -> None:
    """Keep the curves out of the legend: they need no name here."""
    for line in ax.lines:
        if str(line.get_label()).startswith("curve "):
            line.set_label("_curve")


def _far_line(ax: Axes, z: Complexes, label: str, color: str = style.COUPLER) -> None:
    """Draw a line that may run far out of the picture, without zooming out for it."""
    ax.add_artist(Line2D(z.real, z.imag, color=color, linewidth=0.9, label=label, zorder=2))


def _circle(ax: Axes, circle: Circle, start: complex, label: str) -> None:
    """Draw a circle from a point on it, and zoom out for it unless it dwarfs the rest."""
    center, scene = to_complex(circle.center), max(ax.dataLim.size)
    span = min(np.pi, 20 * scene / max(circle.radius, 1e-9 * scene))
    z = center + (start - center) * np.exp(1j * np.linspace(-span, span, 721))
    _far_line(ax, z, label)
    if circle.radius < scene:
        style.include(ax, z)
