"""The wanted path, checked: its points, timing and tolerances, and the limits that it rules out."""

import math
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import TURN, Floats, Ints, dot, to_complex
from fourbar.errors import FourBarError, NoResultError, Parameter, Parameters
from fourbar.synthesis.design import Design, PathTarget, diameter
from fourbar.synthesis.limits import Limits, check_tolerance, numbers_or_blanks

SAME = 1e-9  # Points nearer than this share of the diameter are one, and angles in radians.
# A point without a tolerance may lie this share of the path's size outside the links' room.
_SLACK = 0.02
# Where the ends of a loop overlap:
_NEAR = 0.05  # The second pass stays within this share of the target's size from the first.
_PART = 0.3  # It is at most this share of the path.


def checked_target(
    points: ArrayLike, closed: bool, timing: ArrayLike | None, tolerance: ArrayLike | None
) -> tuple[PathTarget, float]:
    """The target from a caller's arguments, and its size."""
    points = _points(points)
    size = diameter(points)
    if size <= max(1e-12 * abs(points).max(), 1e3 * checks.SMALLEST):
        raise FourBarError(
            f"all {len(points)} points are at ({points[0, 0]:g}, {points[0, 1]:g})",
            remedy="a path needs at least 3 different points",
        )
    angles = None if timing is None else _some_timing(timing, len(points))
    allowed = None if tolerance is None else _tolerance(tolerance, len(points))
    return PathTarget(points, checks.truth("closed", closed), angles, allowed), size


def _points(value: ArrayLike) -> Floats:
    points = checks.numbers("points", value)
    if points.size and (points.ndim != 2 or points.shape[1] != 2):
        hint = "pass its transpose" if points.ndim == 2 and len(points) == 2 else ""
        raise FourBarError(
            Parameter("points"), f" must be n × 2, not of shape {points.shape}", remedy=hint
        )
    if points.size < 6:
        raise FourBarError(
            f"a path needs at least 3 points, not {points.size // 2}", remedy="add some"
        )
    return checks.points("points", points).copy()


def _tolerance(tolerance: ArrayLike, count: int) -> Floats | None:
    """A tolerance for each point, infinite where there is none. None if no point has one."""
    allowed = check_tolerance("tolerance", tolerance, count, "point")
    is_given = np.isfinite(allowed)
    given = np.where(is_given, allowed, 1.0)
    checks.lengths("tolerance", given if np.ndim(tolerance) else given[0])  # No search meets zero.
    return np.where(is_given, allowed, np.inf) if is_given.any() else None


def _some_timing(timing: ArrayLike, count: int) -> Floats | None:
    """Crank angles, with NaN for the free ones. None if they say nothing, as one alone does not."""
    angles = numbers_or_blanks("timing", timing)
    if angles.shape != (count,):
        raise FourBarError(
            Parameter("timing"),
            f" needs one crank angle for each of the {count} points, not an array of "
            f"shape {angles.shape}",
        )
    timed = np.flatnonzero(~np.isnan(angles))
    if len(timed) < 2:
        return None
    angles[timed] = _one_way(angles[timed], timed)
    return angles


def _one_way(angles: Floats, indices: Ints) -> Floats:
    """The crank angles of the points with these indices, unwrapped to only rise or only fall."""
    steps = np.diff(angles)
    if np.all(abs(steps) <= SAME):
        raise FourBarError(
            Parameter("timing"),
            " gives every point the same crank angle",
            remedy="give the angle at which the crank should be at each, or leave timing out",
        )
    steady = np.all(steps >= 0) or np.all(steps <= 0)
    if steady and np.ptp(angles) <= TURN + 1e-6:
        return angles.copy()
    for sense in (1, -1):
        laps = np.floor((sense * steps + SAME) / TURN)
        unwrapped = angles - sense * TURN * np.append(0, np.cumsum(laps))
        if not steady and np.ptp(unwrapped) <= TURN + 1e-6:
            return unwrapped
    if np.ptp(angles) > TURN + 1e-6:
        raise FourBarError(
            Parameter("timing"),
            f" spans {np.ptp(angles):g} radians ({np.degrees(np.ptp(angles)):g}°), and the "
            "path repeats after one turn",
            remedy="keep within one (Python takes radians, files degrees)",
        )
    back = int(np.argmax(steps * np.sign(np.median(steps[steps != 0])) < 0)) + 1
    raise FourBarError(
        Parameter("timing"),
        f" turns back at index {indices[back]}",
        remedy="the crank must go one way through the points, so sort them by their crank angles",
    )


def require_attainable(limits: Limits, points: Floats, size: float) -> None:
    """Refuse at once the limits that plainly no linkage can meet on this path."""
    angle, length, ratio = limits.min_transmission_angle, limits.max_length, limits.max_ratio
    max_length, max_ratio = Parameter("max_length"), Parameter("max_ratio")
    # The best is a crank-rocker with the longest ground, and coupler and rocker alike.
    best = np.pi / 2 - 2 * math.atan(1 / ratio)
    if limits.full_turn and angle >= best:
        needed = 1 / math.tan((np.pi / 2 - angle) / 2)
        lower = "lower ", Parameter("min_transmission_angle"), f" from {math.degrees(angle):g}°"
        raise NoResultError(
            "with ",
            max_ratio,
            f" {ratio:g}, no fully turning crank keeps the transmission angle above "
            f"{math.degrees(best):.4g}°",
            remedy=(*lower, ", or raise ", max_ratio, f" above {needed:.4g}"),
        )
    # P is never farther from a pivot than its link and one side of the coupler together.
    reach, links = 2 * length, ("links of ", max_length, f" {length:g}")
    if size > 2 * reach:
        raise NoResultError(
            *links,
            f" cannot reach across a path that is {size:g} wide",
            remedy=("raise ", max_length, f" to {size:.3g} or so"),
        )
    shapes = {x.name: x.geometry for x in limits.pivots if x.geometry is not None}
    for name, shape in shapes.items():
        if (gap := shapely.distance(shape, shapely.multipoints(points))) > reach:
            raise NoResultError(
                Parameter(name),
                f" is {gap:g} from the path, and ",
                *links,
                f" reach {reach:g} at most",
                remedy=("move it nearer, or raise ", max_length),
            )
    if len(shapes) == 2 and (gap := shapely.distance(*shapes.values())) > length:
        raise NoResultError(
            Parameters(tuple(shapes)),
            f" are {gap:g} apart, and the ground may be only {length:g} long",
            remedy=("move them together, or raise ", max_length),
        )


def room_for(limits: Limits, target: PathTarget, size: float) -> shapely.Geometry | None:
    """The one piece of free room that the linkage must be in. None if it may be anywhere.

    Refuses at once the points and the pivots that lie where the links may not go.
    """
    given = tuple(x for x in ("envelope", "keep_out") if getattr(limits, x) is not None)
    if not given:
        return None
    reach = 3 * min(limits.max_length, 1e3 * size) + size
    room = shapely.box(*(target.points[0] - reach), *(target.points[0] + reach))
    room = room if limits.envelope is None else room.intersection(limits.envelope)
    room = room if limits.keep_out is None else room.difference(limits.keep_out)
    pieces = [x for x in shapely.get_parts(room) if x.area > 0]

    points = shapely.points(target.points)
    slack = np.full(len(points), np.inf) if target.tolerance is None else target.tolerance
    slack = np.where(np.isinf(slack), _SLACK * size, slack)
    excess = np.reshape([shapely.distance(x, points) - slack for x in pieces], (-1, len(points)))
    for index in np.flatnonzero(~np.any(excess <= 0, axis=0)):
        what = "point {} of the path, at ({:g}, {:g}),".format(index + 1, *target.points[index])
        limits.require_room_for(points[index], what, slack=slack[index])
    if not np.any(excess.max(axis=1) <= 0):
        raise FourBarError(
            "the path's points lie in separate pieces of the room that is left by ",
            Parameters(given),
            remedy="P needs a way from each point to the next, so join the pieces",
            parameter=given[-1],
        )
    room = pieces[int(excess.max(axis=1).argmin())]
    for place in limits.pivots:
        if place.geometry is not None and room.distance(place.geometry) > SAME * size:
            raise FourBarError(
                Parameter(place.name),
                " is cut off from the path by ",
                Parameters(given),
                remedy="the links need a way from the one to the other",
            )
    return room


def lap_order(target: PathTarget, size: float) -> Ints:
    """The order in which one lap meets the points: their own, unless the two ends overlap.

    A loop drawn by hand often runs on past its start. Those points belong among the first.
    """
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
    if np.array_equal(back, np.arange(len(back))):
        return design
    second_lap = back < np.maximum.accumulate(back)
    lap = np.copysign(TURN, design.crank_angles[-1] - design.crank_angles[0])
    return replace(
        design,
        crank_angles=design.crank_angles[back] + lap * second_lap,
        branches=design.branches[back],
        errors=design.errors[back],
        target=target,
    )
