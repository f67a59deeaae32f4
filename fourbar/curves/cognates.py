"""The Roberts-Chebyshev theorem: three linkages trace every coupler curve.

With U, T and S the directions of the crank, the coupler and the rocker, the loop and P are

    a·U + c·T − b·S = d,      P = a·U + e·T

Vectors can be added in any order. Multiply the loop by k = e/c and take its first two terms the
other way round: e·T + k·a·U − k·b·S = k·d. This is another four-bar, whose crank e·T turns with
the original's coupler, and whose coupler carries the same P. The same step from the rocker's
side, with m = 1 − k, gives the third.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Real, Values, Vector, to_points, wrap
from fourbar.curves.centers import Instant, instant_along, instant_at
from fourbar.curves.circuits import Poses, is_hinged
from fourbar.errors import FourBarError, Parameter
from fourbar.kinematics.drawn import lies_flat
from fourbar.kinematics.position import Frame, directions, frame_of, half_angles, loop_of
from fourbar.kinematics.solve import check_request
from fourbar.linkage import FourBar, Position, branch_of, branch_sign, drawn_at, require_linkage


def cognates(linkage: FourBar) -> tuple[FourBar, FourBar]:
    """The two other linkages that trace the same coupler curve; two batches for a batch.

    With k = e/c, they share a third pivot at k·d. The first stands on A0 and that pivot, and
    its crank turns with the original's coupler. The second stands on that pivot and B0, and
    its crank turns with the original's crank, so it draws the curve with the same timing.

    Args:
        linkage: One linkage or a batch, with P on neither pin.

    Returns:
        The first and the second cognate, placed in the world, each of the linkage's shape.
        If the linkage has a `drawn` position, theirs are those of `cognate_positions`.

    >>> first, second = cognates(FourBar(4, 5, 2, 5, point=(1, 0)))  # Chebyshev's linkage
    >>> first                                                        # and Hoecken's
    FourBar(2, 1, 2.5, 2.5, point=(5, 0))
    """
    frame = _require_cognates(linkage)
    d, a, c, b, e = frame[:5]
    k, m = e / c, (c - e) / c

    def similar(scale: Values, lengths: tuple[Real, ...], point: Vector, pivot: Vector) -> FourBar:
        """The linkage at `pivot`, scaled and turned by `scale`, with e = `point` × coupler."""
        ground, crank, coupler, rocker = (abs(scale) * length for length in lengths)
        origin, angle = to_points(frame.to_world(pivot)), np.angle(frame.axis * scale)
        return FourBar(ground, crank, coupler, rocker, to_points(coupler * point), origin, angle)

    first, second = similar(k, (d, c, a, b), 1 / k, 0), similar(m, (d, a, b, c), -k / m, k * d)
    if linkage.drawn is None:
        return first, second
    theta, sign = linkage.drawn.crank_angle, branch_sign(linkage.drawn.branch)
    with np.errstate(invalid="ignore"):
        at = Poses(theta, sign, *directions(frame.loop, *half_angles(theta), sign))
    if np.any(np.isnan(at.T)):
        return first, second
    now = instant_along(frame, at)
    one, other = _matching(now, theta, sign)
    return first if np.any(_first_rests(now)) else drawn_at(first, one), drawn_at(second, other)


def cognate_positions(
    linkage: FourBar, crank_angle: ArrayLike, branch: ArrayLike = "open"
) -> tuple[Position, Position]:
    """The (crank angle, branch) at which each cognate has P where the linkage has it.

    Args:
        linkage: One linkage or a batch.
        crank_angle: Radians from the ground line, in any shape.
        branch: "open" or "crossed", or one of them for each crank angle; or "drawn", which
            follows the motion that the linkage is drawn in.

    Returns:
        A pair (radians, branch) for each of `cognates`, shaped
        `linkage.shape + crank_angle.shape`.

    Raises:
        FourBarError: While a parallelogram moves as one. Its first cognate, a kite, then moves
            with its crank at rest, so that no crank angle tells where P is.

    >>> from fourbar import solve
    >>> linkage = FourBar(4, 1, 3, 3, point=(2, 1.5))
    >>> first, _ = cognates(linkage)
    >>> match, _ = cognate_positions(linkage, 1.0)
    >>> here, there = solve(linkage, 1.0), solve(first, *match)
    >>> np.allclose(here.coupler_point.position, there.coupler_point.position)
    True
    """
    _require_cognates(linkage)
    theta, sign = check_request(linkage, crank_angle, branch, "raise", bytes_each=600)
    now = instant_at(linkage, crank_angle, branch)
    if np.any(rests := _first_rests(now)):
        raise FourBarError(
            f"here{checks.at_index(checks.first(rests))} the linkage moves as a parallelogram, and "
            "its first cognate moves with its crank at rest, so no crank angle gives its position",
            remedy=("take the last curve of its trace, or the other ", Parameter("branch")),
        )
    return _matching(now, theta, sign)


def _first_rests(now: Instant) -> Values:
    """Whether the first cognate is a kite, and on the motion in which its crank is at rest."""
    d, a, c, b = now.frame[:4]
    return is_hinged(loop_of(d, c, a, b)) & now.shifts


def _matching(now: Instant, theta: Real, sign: Real) -> tuple[Position, Position]:
    """The cognates' positions. Their crank, coupler and rocker point along T, U, S and U, S, T."""
    (d, a, c, b), shape = now.frame[:4], np.shape(now.T)
    # A linkage is open when the sine of the angle from its coupler to its rocker is positive.
    turn = (a * now.U + c * now.T - d) / b / now.U
    # Where the links lie flat, it is the branch just past that crank angle that counts.
    crank, coupler, rocker = (rates[0] for rates in now.rates)
    growth = turn.real * (rocker - crank) * coupler
    flat = lies_flat(now.frame.loop, *half_angles(theta))
    first = Position(wrap(np.angle(now.T)), branch_of(np.where(flat, growth, turn.imag)))
    return first, Position(theta + np.zeros(shape), branch_of(np.zeros(shape) - sign))


def driven_by_rocker(linkage: FourBar) -> FourBar:
    """The same mechanism, and so the same curve, with the crank and the rocker exchanged."""
    d, a, c, b = linkage.lengths
    point, angle = np.subtract((c, 0), linkage.point), wrap(linkage.angle + np.pi)
    return FourBar(d, b, c, a, point, linkage.rocker_pivot, angle)


def _require_cognates(linkage: FourBar) -> Frame:
    frame = frame_of(require_linkage(linkage))
    for pin, there in (("A", frame.on_a), ("B", frame.on_b)):
        if np.any(there):
            raise FourBarError(
                f"the coupler point{checks.at_index(checks.first(there))} is on the pin {pin}, "
                "so its curve is a circle and one cognate shrinks to a point",
                remedy="move it off the pin",
            )
    return frame
