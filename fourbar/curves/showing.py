"""The position in which to draw a linkage and report on it."""

import numpy as np

from fourbar import checks
from fourbar.curves.circuits import curve_of
from fourbar.kinematics.frame import frame_of
from fourbar.kinematics.reach import branch_sign, crank_ranges
from fourbar.kinematics.state import solve
from fourbar.linkage import Branch, FourBar, Position


def showing_position(
    linkage: FourBar, crank_angle: float | None = None, branch: str | None = None
) -> Position:
    """The position as asked, else as drawn, else one in which the links stand clear."""
    if branch is None:
        branch = linkage.drawn.branch if linkage.drawn else Branch.OPEN
    branch = Branch(checks.choice("branch", branch, Branch))
    if crank_angle is not None:
        return Position(checks.number("crank_angle", crank_angle), branch)
    if linkage.drawn:
        return Position(linkage.drawn.crank_angle, branch)
    start, end = crank_ranges(frame_of(linkage).loop)[0]
    theta = np.radians(np.arange(5, 180, 5))  # Round angles, if the crank reaches some.
    theta = theta[(theta > start) & (theta < end)]
    if len(theta) < 3:
        theta = np.linspace(max(start, 0), min(end, np.pi), 9)[1:-1]
    at = solve(linkage, theta, branch)
    phi, psi = at.coupler.angle, at.rocker.angle
    clear = abs(np.sin([theta, phi - theta, psi - phi, psi])).prod(axis=0)
    return Position(float(theta[clear.argmax()]), branch)


def curve_through(linkage: FourBar, crank_angle: float, branch: str) -> int:
    """The index of the curve that a position is on."""
    return int(curve_of(frame_of(linkage).loop, crank_angle, branch_sign(branch)))
