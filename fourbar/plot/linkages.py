"""A four-bar drawn as a mechanism, with its curves, at rest or moving."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from fourbar import checks
from fourbar.arrays import TURN, Complexes, to_complex, to_points
from fourbar.curves.circuits import driven_count, require_curve
from fourbar.curves.tracing import Curve, drawn_curve, showing_position, trace
from fourbar.kinematics.position import frame_of
from fourbar.kinematics.solve import solve
from fourbar.linkage import FourBar, require_single
from fourbar.plot import style

SMOOTH = 1440  # The samples that draw any curve without facets.


def linkage(
    linkage: FourBar,
    crank_angle: float | None = None,
    branch: str | None = None,
    *,
    curve: int | None = None,
    show_curves: bool = True,
    labels: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a linkage as a mechanism, over its coupler curves.

    Args:
        linkage: One linkage, not a batch.
        crank_angle: The crank's angle, in radians. By default that of `linkage.drawn`, or else
            one at which the links stand clear of each other.
        branch: "open", "crossed" or "drawn". By default the drawn motion's, or else open.
        curve: The index in `trace` of the one curve to draw. By default all are drawn.
        show_curves: Whether to draw curves at all.
        labels: Whether to name the joints.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> linkage = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    >>> ax = fb.plot.linkage(linkage, crank_angle=1.0)
    """
    require_single(linkage, "a plot")
    at = showing_position(linkage, crank_angle, branch, curve)
    joints, linkage = joints_at(linkage, *at), linkage.drawn_at(*at)
    ax = curves(linkage, curve=curve, ax=ax) if show_curves else style.drawing_axes(ax)
    sketch = Sketch(ax, linkage, joints)
    if labels:
        name_joints(ax, sketch.a0, sketch.b0, *joints)
    return ax


def curves(linkage: FourBar, *, curve: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw a linkage's coupler curves alone. That of its drawn motion is the bold one.

    Args:
        linkage: One linkage, not a batch.
        curve: The index in `trace` of the one curve to draw. By default all are drawn.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> linkage = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    >>> [line.get_label() for line in fb.plot.curves(linkage).lines]
    ['curve 0', 'curve 1']
    """
    traced = trace(require_single(linkage, "a plot"), SMOOTH, spacing="motion")
    chosen = range(len(traced)) if curve is None else [require_curve(frame_of(linkage).loop, curve)]
    ax = style.drawing_axes(ax)
    by_weight = sorted(chosen, key=lambda index: index != drawn_curve(linkage))
    for index in chosen:
        rank = by_weight.index(index)
        style.line(
            ax,
            to_complex(traced[index].points),
            closed=True,
            color=style.CURVES[rank],
            linewidth=1.1 if rank else 1.6,
            linestyle=("-", (0, (5, 2)), (0, (1.5, 1.5)))[rank],
            label=f"curve {index}",
            zorder=3.5,
        )
    return ax


def animate(
    linkage: FourBar, *, curve: int = 0, frames: int | None = None, ax: Axes | None = None
) -> FuncAnimation:
    """Animate the linkage running through one closed motion.

    Args:
        linkage: One linkage, not a batch.
        curve: Which closed motion, by its index in `trace`.
        frames: How many frames. By default 72 for each turn of the crank, or swing there and back.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        A matplotlib animation. Keep it with `save(animation, "run.gif")`.

    >>> import fourbar as fb
    >>> linkage = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    >>> animation = fb.plot.animate(linkage, frames=4)
    >>> html = animation.to_jshtml()  # a player for a notebook
    """
    loop = frame_of(require_single(linkage, "an animation")).loop
    curve = require_curve(loop, curve)
    if frames is None:
        frames = 144 if driven_count(loop) == 1 and curve == 0 else 72
    frames = style.require_frames(checks.count("frames", frames, least=3))
    joints = joints_along(trace(linkage, frames)[curve])
    if linkage.drawn and curve == drawn_curve(linkage):  # Start at the frame nearest the drawing.
        apart = abs(joints - joints_at(linkage, *linkage.drawn)).sum(axis=1)
        joints = np.roll(joints, -apart.argmin(), axis=0)
    ax = curves(linkage, curve=curve, ax=ax)
    sketch = Sketch(ax, linkage, joints[0])
    style.include(ax, joints)
    return style.animation(ax, lambda i: sketch.move(joints[i]), frames)


class Sketch:
    """The artists of one four-bar, which can move to another position.

    `joints` are A, B and P as complex numbers. One `color` draws every link in it.
    """

    def __init__(
        self,
        ax: Axes,
        linkage: FourBar,
        joints: Complexes,
        *,
        scale: float = 1.0,
        color: str | None = None,
    ) -> None:
        self.a0, self.b0 = to_complex(linkage.crank_pivot), to_complex(linkage.rocker_pivot)
        colors = [color or style.LINK_COLORS[name] for name in ("crank", "rocker", "coupler")]
        style.line(ax, [self.a0, self.b0], color=style.MUTED, lw=0.7 * scale, ls=(0, (8, 3, 1, 3)))
        for pivot in (self.a0, self.b0):
            style.ground(ax, pivot, scale=scale)
        self.plate = Polygon(
            to_points(joints),
            fc=(colors[2], 0.16),
            ec=colors[2],
            lw=1.2 * scale,
            joinstyle="round",
            zorder=3,
        )
        ax.add_patch(self.plate)
        self.lines = [style.bar(ax, [], each, scale) for each in colors]
        self.lines += [style.pins(ax, [], scale), style.dots(ax, [], style.CURVES[0], scale)]
        self.move(joints)
        around = np.array([self.a0, self.b0, *joints])
        # The ground symbols have no size in the data's units, so leave them some room.
        style.include(ax, [*around, *(around[:2] - 0.06j * style.extent(around))])

    def move(self, joints: Complexes) -> list[Any]:
        """Put A, B and P at new places, and give the artists that moved."""
        a, b, p = joints
        self.plate.set_xy(to_points(joints))
        places = [self.a0, a], [self.b0, b], [a, b], [self.a0, a, b, self.b0], [p]
        for artist, z in zip(self.lines, places, strict=True):
            artist.set_data(np.real(z), np.imag(z))
        return [self.plate, *self.lines]


def joints_along(curve: Curve) -> Complexes:
    """A, B and P at each sample, shaped n × 3."""
    return to_complex(np.stack([curve.crank_pin, curve.rocker_pin, curve.points], axis=1))


def joints_at(linkage: FourBar, crank_angle: float, branch: str) -> Complexes:
    """A, B and P in one position."""
    state = solve(linkage, checks.number("crank_angle", crank_angle), branch)
    pins = state.crank_pin, state.rocker_pin, state.coupler_point
    return to_complex(np.array([pin.position for pin in pins]))


def name_joints(
    ax: Axes, a0: complex, b0: complex, a: complex, b: complex, p: complex, with_p: bool = True
) -> None:
    """Put each name in the widest gap between the links that meet at its joint."""
    near = 0.03 * style.extent([a0, b0, a, b, p])
    names = {"A₀": (a0, [a, b0]), "B₀": (b0, [b, a0]), "A": (a, [a0, b, p]), "B": (b, [b0, a, p])}
    if with_p and abs(p - a) > near and abs(p - b) > near:
        names["P"] = (p, [a, b])
    elif with_p:
        shared = "A" if abs(p - a) <= near else "B"
        names[f"{shared}, P"] = names.pop(shared)
    for name, (z, others) in names.items():
        taken = [float(np.angle(other - z)) for other in others if other != z]
        taken += [-2.2, -1.6, -0.9] if "₀" in name else []  # the ground symbol, which hangs below
        starts = np.sort(taken)
        gaps = np.diff(starts, append=starts[0] + TURN)
        away = np.exp(1j * (starts + gaps / 2)[gaps.argmax()])
        style.label(ax, name, z, away * (0.9 + 0.2 * len(name)))
