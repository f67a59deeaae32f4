"""`path`: from points to linkages whose coupler point follows them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Floats, Progress
from fourbar.compiler import announcing
from fourbar.errors import FourBarError
from fourbar.synthesis.design import Design
from fourbar.synthesis.paths.limits import check_limits
from fourbar.synthesis.paths.overlap import in_own_order, lap_order
from fourbar.synthesis.paths.search import search
from fourbar.synthesis.paths.selection import select
from fourbar.synthesis.paths.standard import diameter, one_way, standardise
from fourbar.synthesis.targets import PathTarget


def path(
    points: ArrayLike,
    *,
    closed: bool = True,
    timing: ArrayLike | None = None,
    full_turn: bool = True,
    min_transmission_angle: float = math.radians(20),
    max_length: float | None = None,
    max_ratio: float = 10,
    crank_pivot: Any = None,
    rocker_pivot: Any = None,
    count: int = 10,
    rng: int | np.random.Generator | None = 0,
    progress: Progress | None = None,
) -> list[Design]:
    """Linkages whose coupler point passes near some points, in their order.

    The search is global and needs no guess. The designs come best first, differ clearly from
    each other, have no defects and keep strictly within the limits. Cognates draw one curve,
    and the one with the best transmission angle leads them.

    Args:
        points: n × 2, from 3 to many thousands. The error is each one's distance to the curve.
        closed: Whether the path goes on from the last point to the first.
        timing: The crank's angle at each point, in radians and up to a common offset. Rising
            angles turn it counter-clockwise. The error is then the distance to P at that angle.
        full_turn: Whether the crank must go all the way round, as on a motor. If not, it may
            rock to and fro along an open path. A closed path always takes a full turn.
        min_transmission_angle: How near coupler and rocker may come to one line, in radians:
            over the whole turn or, without `full_turn`, from the first point to the last.
        max_length: The limit on each link and on the coupler's sides AP and BP. By default
            four times the greatest distance between two points.
        max_ratio: The limit on the longest link over the shortest.
        crank_pivot, rocker_pivot: A point (x, y) where that pivot must be, or a shapely
            polygon or multipolygon that it must be in.
        count: The most designs to give.
        rng: A seed or a numpy generator.
        progress: Called with the number of steps done and the number in all.

    Raises:
        NoResultError: Nothing meets the limits. The message names the one to relax.

    >>> import fourbar as fb
    >>> wanted = fb.trace(fb.FourBar(4, 1, 3, 3.5, point=(2, 1.5)), samples=12)[0].points
    >>> best = fb.synthesis.path(wanted)[0]
    >>> best.rms_error < 1e-6, best.defects
    (True, ())
    """
    points = _points(points)
    closed, full_turn = _truth("closed", closed), _truth("full_turn", full_turn)
    target = PathTarget(points, closed, None if timing is None else one_way(timing, len(points)))
    count = checks.count("count", count)
    size = diameter(points)
    if size <= max(1e-12 * abs(points).max(), 1e3 * checks.SMALLEST):
        raise FourBarError(
            f"all {len(points)} points are at ({points[0, 0]:g}, {points[0, 1]:g}): a path needs "
            "at least 3 different points"
        )
    sizes, pivots = (max_length, max_ratio), (crank_pivot, rocker_pivot)
    limits = check_limits(points, size, full_turn or closed, min_transmission_angle, *sizes, pivots)
    order = lap_order(target, size)
    lap = replace(target, points=points[order])
    course, placement = standardise(lap, size, limits.marks)
    rough, exact = (limits.bounds(placement, exact) for exact in (False, True))
    with announcing("the path search"):
        pools = search(course, rough, exact, count, checks.generator(rng), progress)
        designs = select(pools, lap, limits, placement, count)
    return [in_own_order(design, order, target) for design in designs]


def _points(value: Any) -> Floats:
    points = checks.numbers("points", value)
    if points.size and (points.ndim != 2 or points.shape[1] != 2):
        hint = ": pass its transpose" if points.ndim == 2 and len(points) == 2 else ""
        raise FourBarError(f"points must be n × 2, not of shape {points.shape}{hint}")
    if points.size < 6:
        raise FourBarError(f"a path needs at least 3 points, not {points.size // 2}: add some")
    return checks.points("points", points).copy()


def _truth(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise FourBarError(f"{name} must be True or False, not {value!r}")
    return bool(value)
