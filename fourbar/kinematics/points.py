"""`coupler_points`: the positions of P alone, as fast as they can be had."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fourbar.arrays import Floats, Values, to_points
from fourbar.kinematics.frame import frame_of
from fourbar.kinematics.position import directions, half_angles
from fourbar.kinematics.reach import check_request, refuse_unreachable
from fourbar.linkage import FourBar

# Below this many positions numpy needs a few milliseconds, and loading numba takes longer.
COMPILE_FROM = 250_000


def coupler_points(
    linkage: FourBar,
    crank_angle: ArrayLike,
    branch: ArrayLike = "open",
    *,
    unreachable: str = "raise",
) -> Floats:
    """The positions of P, shaped `linkage.shape + crank_angle.shape + (2,)`.

    The arguments are those of `solve`. Large requests run compiled, on every core.

    >>> coupler_points(FourBar(2, 1, 2.5, 2.5, point=(5, 0)), np.radians([90, 180])).round(9)
    array([[4., 4.],
           [2., 4.]])
    """
    theta, sign = check_request(linkage, crank_angle, branch, unreachable, bytes_each=17)
    if math.prod(linkage.shape) * theta.size < COMPILE_FROM:
        points, complete = plain_points(linkage, theta, sign)
    else:
        from fourbar.kinematics.points_kernel import compiled_points

        points, complete = compiled_points(linkage, theta, sign)
    if unreachable == "raise" and not complete:
        refuse_unreachable(linkage, theta, np.isnan(points[..., 0]))
    return points


def plain_points(linkage: FourBar, theta: Floats, sign: Values) -> tuple[Floats, bool]:
    """The points through numpy, and whether the crank reached every angle."""
    frame = frame_of(linkage, theta.ndim)
    with np.errstate(invalid="ignore", divide="ignore"):
        P = frame.coupler_point(*directions(frame.loop, *half_angles(theta), sign))
    return to_points(P), not np.isnan(P).any()
