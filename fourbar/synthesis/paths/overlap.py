"""A loop drawn by hand often runs on past its start. Those points belong among the first."""

from dataclasses import replace

import numpy as np
import shapely

from fourbar.arrays import TURN, Ints, dot, to_complex
from fourbar.synthesis.design import Design
from fourbar.synthesis.targets import PathTarget

_NEAR = 0.05  # The second pass stays within this share of the target's size from the first.
_PART = 0.3  # It is at most this share of the path.


def lap_order(target: PathTarget, size: float) -> Ints:
    """The order in which one lap meets the points: their own, unless the two ends overlap."""
    order = np.arange(len(target.points))
    if not target.closed or target.timing is not None:
        return order
    points = (target.points - target.points[0]) / size
    z = to_complex(points)
    travel = np.append(0, np.cumsum(abs(np.diff(z))))
    head, tail = order[travel <= _PART * travel[-1]], order[travel >= (1 - _PART) * travel[-1]]
    head = head[: abs(z[head] - z[-1]).argmin() + 1]
    tail = tail[abs(z[tail]).argmin() :]
    # The two sides of a sharp tip are close too, but run in opposite ways.
    first, second = z[head[-1]], z[-1] - z[tail[0]]
    if dot(first, second) <= 0.8 * max(abs(first), abs(second)) ** 2:
        return order
    line, extra = shapely.LineString(points[: len(head) + 1]), shapely.points(points[tail])
    if shapely.distance(line, extra[1:]).max() > min(_NEAR, abs(first) / 2):
        return order
    along = np.maximum.accumulate(shapely.line_locate_point(line, extra))
    travel[tail] = np.where(along > 0, along, travel[tail])
    return np.argsort(travel, kind="stable")


def in_own_order(design: Design, order: Ints, target: PathTarget) -> Design:
    """A design for the points in `order`, with its entries back in the target's order."""
    back = np.argsort(order)
    second_lap = back < np.maximum.accumulate(back)
    lap = np.copysign(TURN, design.crank_angles[-1] - design.crank_angles[0])
    return replace(
        design,
        crank_angles=design.crank_angles[back] + lap * second_lap,
        branches=design.branches[back],
        errors=design.errors[back],
        target=target,
    )
