"""A linkage's angles and their rates, graphed against the crank angle.

Each graph follows one closed motion. A line is solid on the open branch and dashed on the crossed,
and dotted verticals mark the dead points, where the crank turns back.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fourbar.arrays import TURN, Floats
from fourbar.curves.circuits import driven_count, poses, require_curve, steps_by_motion
from fourbar.errors import FourBarError
from fourbar.kinematics.position import frame_of
from fourbar.kinematics.solve import State, solve
from fourbar.linkage import FourBar, branch_of, require_single
from fourbar.plot import style


def angles(linkage: FourBar, *, curve: int = 0, ax: Axes | None = None) -> Axes:
    """Graph the coupler's, the rocker's and the transmission angle, in degrees.

    As in the graphs of rates, a line is solid on the open branch and dashed on the crossed.

    Args:
        linkage: One linkage, not a batch.
        curve: Which closed motion, by its index in `trace`.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> fb.plot.angles(fb.FourBar(4, 1, 3, 3)).get_ylabel()
    'angle (°)'
    """
    state, sign = _cycle(linkage, curve, 1.0, 0.0)
    series = {"coupler": state.coupler.angle, "rocker": state.rocker.angle}
    # Remove the jumps of a whole turn, and shift each line by whole turns to lie near 0 to π.
    for name, angle in series.items():
        angle = np.unwrap(angle)
        series[name] = angle - TURN * np.floor((angle.mean() + 0.75 * np.pi) / TURN)
    series["transmission"] = state.transmission_angle
    ax = _graph(ax, state, sign, {name: np.degrees(x) for name, x in series.items()}, "angle (°)")
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 1.5, 3, 4.5, 6, 9, 10]))
    return ax


def velocities(
    linkage: FourBar, *, curve: int = 0, velocity: float = 1.0, ax: Axes | None = None
) -> Axes:
    """Graph the coupler's and the rocker's angular velocity against the crank angle.

    Args:
        linkage: One linkage, not a batch.
        curve: Which closed motion, by its index in `trace`.
        velocity: The crank's angular velocity, in rad/s.
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> ax = fb.plot.velocities(fb.FourBar(4, 1, 3, 3), velocity=10)
    """
    state, sign = _cycle(linkage, curve, velocity, 0.0)
    series = {"coupler": state.coupler.velocity, "rocker": state.rocker.velocity}
    return _rate_graph(ax, state, sign, series, abs(velocity), "angular velocity (rad/s)")


def accelerations(
    linkage: FourBar,
    *,
    curve: int = 0,
    velocity: float = 1.0,
    acceleration: float = 0.0,
    ax: Axes | None = None,
) -> Axes:
    """Graph the coupler's and the rocker's angular acceleration against the crank angle.

    Args:
        linkage: One linkage, not a batch.
        curve: Which closed motion, by its index in `trace`.
        velocity: The crank's angular velocity, in rad/s.
        acceleration: The crank's angular acceleration, in rad/s².
        ax: The matplotlib axes to draw on. By default new ones.

    Returns:
        The axes.

    >>> import fourbar as fb
    >>> ax = fb.plot.accelerations(fb.FourBar(4, 1, 3, 3), velocity=10)
    """
    state, sign = _cycle(linkage, curve, velocity, acceleration)
    series = {"coupler": state.coupler.acceleration, "rocker": state.rocker.acceleration}
    scale = velocity**2 + abs(acceleration)
    return _rate_graph(ax, state, sign, series, scale, "angular acceleration (rad/s²)")


def _cycle(linkage: FourBar, curve: int, omega: float, alpha: float) -> tuple[State, Floats]:
    """The states round one closed motion, and each one's branch: 1 for open, −1 for crossed."""
    loop = frame_of(require_single(linkage, "a graph")).loop
    if require_curve(loop, curve) >= driven_count(loop):
        raise FourBarError(
            f"the crank rests throughout curve {curve}, so nothing can be drawn against its angle",
            remedy="choose curve 0",
            parameter="curve",
        )
    at = poses(loop, curve, np.append(steps_by_motion(loop, curve, 720), TURN))
    sign = np.broadcast_to(at.sign, at.theta.shape)
    return solve(linkage, at.theta, branch_of(sign), velocity=omega, acceleration=alpha), sign


def _graph(
    ax: Axes | None, state: State, sign: Floats, series: dict[str, Floats], label: str
) -> Axes:
    ax = style.chart_axes(ax)
    theta = np.degrees(state.crank.angle)
    # Each stretch between two of these ends lies on one branch.
    ends = [0, *np.flatnonzero(np.diff(sign[:-1])) + 1, len(sign)]
    for name, values in series.items():
        color = style.LINK_COLORS.get(name, style.MUTED)
        ax.plot([], [], color=color, linewidth=1.4, label=name)
        for start, end in pairwise(ends):
            dashes = "-" if sign[start] > 0 else (0, (3, 1.5))
            ax.plot(theta[start : end + 1], values[start : end + 1], color=color, lw=1.4, ls=dashes)
    if state.dead_point.any():
        for limit in (theta.min(), theta.max()):
            ax.axvline(limit, color=style.MUTED, linewidth=0.8, linestyle=":")
    ax.margins(x=0.03 * state.dead_point.any())
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 1.8, 3, 4.5, 6, 9, 10]))
    ax.set_xlabel("crank angle (°)", fontsize=8, color=style.INK)
    ax.set_ylabel(label, fontsize=8, color=style.INK)
    style.legend(ax)
    return ax


def _rate_graph(
    ax: Axes | None, state: State, sign: Floats, series: dict[str, Floats], scale: float, label: str
) -> Axes:
    grain = 1e-11 * (scale or 1.0)  # A steady rate must not show its rounding errors, blown up.
    series = {name: np.round(values / grain) * grain for name, values in series.items()}
    ax = _graph(ax, state, sign, series, label)
    if state.dead_point.any():  # The rates run off the graph there, so scale it to the middle.
        theta = state.crank.angle
        middle = abs(theta - (theta.min() + theta.max()) / 2) < 0.42 * np.ptp(theta)
        reach = 1.3 * max(abs(values[middle]).max() for values in series.values()) or 1.0
        ax.set_ylim(-reach, reach)
    return ax
