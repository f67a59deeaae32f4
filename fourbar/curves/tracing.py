"""Tracing: every closed curve that the coupler point draws, and a position to show it in.

`circuits.py` gives each closed motion as the directions U of the crank and T of the coupler. The
curve is then P = a·U + e·T, placed in the world.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fourbar import checks
from fourbar.arrays import Floats, Values, frozen, to_points
from fourbar.curves.circuits import (
    Poses,
    circuit_count,
    curve_of,
    even_poses,
    poses,
    steps_by_motion,
)
from fourbar.kinematics.drawn import drawn_signs, require_drawn, require_drawn_range
from fourbar.kinematics.position import Frame, crank_ranges, frame_of
from fourbar.kinematics.solve import solve
from fourbar.linkage import DRAWN, Branch, FourBar, Position, branch_of, branch_sign, require_single
from fourbar.results import Result

if TYPE_CHECKING:
    import shapely


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Result):
    """One closed, smooth motion of a linkage, sampled in order.

    Attributes:
        points: The positions of P, `samples` × 2. The first is not repeated at the end.
        crank_angle: The crank's angle at each, in radians. It runs on to 4π where the motion
            takes two turns, and there and back where the crank rocks.

    >>> curve = trace(FourBar(4, 1, 3, 3), samples=4)[0]
    >>> np.degrees(curve.crank_angle).tolist(), curve.points.shape
    ([0.0, 90.0, 180.0, 270.0], (4, 2))
    """

    points: Floats
    crank_angle: Floats
    _frame: Frame = field(repr=False)
    _poses: Poses = field(repr=False)

    @cached_property
    def branch(self) -> Values:
        """The branch at each sample: an array of "open" and "crossed" that `solve` takes."""
        return branch_of(np.broadcast_to(self._poses.sign, self.crank_angle.shape))

    @cached_property
    def crank_pin(self) -> Floats:
        """The positions of A, `samples` × 2."""
        return frozen(to_points(self._frame.to_world(self._frame.a * self._poses.U)))

    @cached_property
    def rocker_pin(self) -> Floats:
        """The positions of B, `samples` × 2."""
        on_b = self._frame._replace(e=self._frame.c)
        return frozen(to_points(on_b.coupler_point(self._poses.U, self._poses.T)))

    @cached_property
    def geometry(self) -> shapely.LinearRing:
        """The curve as a closed shapely line."""
        import shapely

        return shapely.LinearRing(np.vstack([self.points, self.points[:1]]))


def trace(linkage: FourBar, samples: int = 360, *, spacing: str = "crank") -> tuple[Curve, ...]:
    """The closed curves of one linkage, one for each smooth motion.

    A Grashof linkage, a parallelogram and a kite have two, a rhombus three, and any other
    linkage one. With a full crank, the curve that starts on the open branch comes first;
    with two crank ranges, the one above the ground line. Where a kite or a rhombus can move
    with its crank at rest, that motion comes last.

    Args:
        linkage: One linkage.
        samples: The number of points on each curve. Each is exact, however few there are.
        spacing: "crank" takes even steps of a fully turning crank, and slows a rocking one
            into its dead points. "motion" takes steps in which the links turn equally far,
            which draws best where the coupler whips round.

    Returns:
        A `Curve` for each motion, in the world.

    >>> [curve.points.shape for curve in trace(FourBar(4, 1, 3, 3), samples=72)]
    [(72, 2), (72, 2)]
    """
    frame = frame_of(require_single(linkage, "trace"))
    samples = checks.count("samples", samples, least=3)
    by_crank = checks.choice("spacing", spacing, ("crank", "motion")) == "crank"
    checks.fits_memory(500.0 * samples, f"{samples:,} samples", "ask for fewer")
    loop = frame.loop
    if by_crank:
        motions = even_poses(loop, samples)
    else:
        indices = range(circuit_count(loop))
        motions = [poses(loop, i, steps_by_motion(loop, i, samples)) for i in indices]
    return tuple(
        Curve(to_points(frame.coupler_point(at.U, at.T)), at.theta, frame, at) for at in motions
    )


def showing_position(
    linkage: FourBar,
    crank_angle: float | None = None,
    branch: str | None = None,
    curve: int | None = None,
) -> Position:
    """The position as asked, else as drawn, else one in which the links stand clear.

    Its branch is "open" or "crossed": by default that of the drawn motion, if it gets there.
    If nothing else is asked, it is on the `curve` of `trace`, unless the crank rests on that.
    """
    if curve is not None and crank_angle is None and branch is None:
        theta, branch = showing_position(linkage)
        other = branch_of(-branch_sign(branch))
        for place in (Position(theta, branch), Position(theta, other), Position(-theta, other)):
            if curve_through(linkage, *place) == curve:
                return place
    if branch is not None:
        checks.choice("branch", branch, (*Branch, DRAWN))
    if linkage.drawn or branch == DRAWN:
        drawn = require_drawn(linkage)
        angle = drawn.crank_angle if crank_angle is None else crank_angle
        angle = checks.number("crank_angle", angle)
        if branch in (None, DRAWN):
            sign = drawn_signs(linkage, np.array(angle))
            if branch == DRAWN:
                require_drawn_range(linkage, np.array(angle), sign)
            branch = drawn.branch if np.isnan(sign) else branch_of(sign)
        return Position(angle, Branch(branch))
    branch = Branch(branch or Branch.OPEN)
    if crank_angle is not None:
        return Position(checks.number("crank_angle", crank_angle), branch)
    start, end = crank_ranges(frame_of(linkage).loop)[0]
    theta = np.radians(np.arange(5, 180, 5))  # Round angles, if the crank reaches some.
    theta = theta[(theta > start) & (theta < end)]
    if len(theta) < 3:
        theta = np.linspace(max(start, 0), min(end, np.pi), 9)[1:-1]
    at = solve(linkage, theta, branch)
    phi, psi = at.coupler.angle, at.rocker.angle
    # Take the angle at which no joint is near to folding flat.
    clear = abs(np.sin([theta, phi - theta, psi - phi, psi])).prod(axis=0)
    return Position(float(theta[clear.argmax()]), branch)


def curve_through(linkage: FourBar, crank_angle: float, branch: str) -> int:
    """The index of the curve that a position is on."""
    return int(curve_of(frame_of(linkage).loop, crank_angle, branch_sign(branch)))


def drawn_curve(linkage: FourBar) -> int:
    """The index of the curve that one linkage is drawn on; 0 if it has no drawing."""
    return curve_through(linkage, *linkage.drawn) if linkage.drawn else 0
