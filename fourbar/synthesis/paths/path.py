"""Path generation: linkages whose coupler point follows some points.

There is no closed form, so `path` searches, in four steps:

1. Check the points and the limits, and refuse at once what no linkage can do.
2. Bring both to a standard form, so that the answer does not depend on how they were placed.
3. Search that for local optima (`search.py`): many guesses (`guesses.py`), refined by least squares
   (`refinement.py`) on a compiled model of the curve (`model.py`) and limits (`constraints.py`).
4. Check the best candidates by analysis, add their cognates, and list those that differ.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import TURN, Complexes, Floats, Ints, Progress, dot, to_complex, to_points
from fourbar.compiler import announcing
from fourbar.curves.cognates import cognates, driven_by_rocker
from fourbar.errors import FourBarError, NoResultError, Parameter, Parameters
from fourbar.linkage import FourBar
from fourbar.synthesis.checking import check_path
from fourbar.synthesis.design import PREFERENCES, Design, PathTarget, diameter, for_a_motor, ranked
from fourbar.synthesis.limits import Limits
from fourbar.synthesis.paths.model import EXACT, LEAST_CRANK, Population
from fourbar.synthesis.paths.search import (
    SAME,
    Placement,
    features,
    search,
    standard_limits,
    standardise,
)

_MOST_RATIO = 1e3  # The search stays below this, even if `max_ratio` allows more.
# Where the ends of a loop overlap:
_NEAR = 0.05  # The second pass stays within this share of the target's size from the first.
_PART = 0.3  # It is at most this share of the path.
# Designs differ by this share of the longest link, at least, in a pivot or a length.
_APART = 0.15
_EQUAL = 1e-8  # Errors this close, as a share of the target's size, are the same.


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
    tolerance: ArrayLike | None = None,
    fit: str = "points",
    prefer: str = "accuracy",
    envelope: Any = None,
    keep_out: Any = None,
    start: Any = None,
    on_designs: Any = None,
    cancel: Any = None,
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
        tolerance: How far each point may be missed: one number or n.
        fit: "points" or "outline". The search does not use it yet.
        prefer: What to sort the designs within tolerance by.
        envelope, keep_out: Regions that the links stay in, and out of.
        start: Earlier designs. The search does not use them yet.
        on_designs: Called with the list of designs.
        cancel: An event. The search does not watch it yet.

    Returns:
        At least one design, best first. Lengths are in the points' unit.

    Raises:
        NoResultError: Nothing meets the limits. The message names the one to relax.

    >>> import fourbar as fb
    >>> wanted = fb.trace(fb.FourBar(4, 1, 3, 3.5, point=(2, 1.5)), samples=12)[0].points
    >>> best = fb.synthesis.path(wanted)[0]
    >>> best.rms_error < 1e-6, best.defects
    (True, ())
    """
    points = _points(points)
    closed, full_turn = checks.truth("closed", closed), checks.truth("full_turn", full_turn)
    target = PathTarget(points, closed, None if timing is None else _timing(timing, len(points)))
    count = checks.count("count", count)
    size = diameter(points)
    if size <= max(1e-12 * abs(points).max(), 1e3 * checks.SMALLEST):
        raise FourBarError(
            f"all {len(points)} points are at ({points[0, 0]:g}, {points[0, 1]:g})",
            remedy="a path needs at least 3 different points",
        )
    limits = Limits.checked(
        full_turn=full_turn or closed,
        min_transmission_angle=min_transmission_angle,
        max_length=max_length,
        max_ratio=max_ratio,
        crank_pivot=crank_pivot,
        rocker_pivot=rocker_pivot,
        envelope=envelope,
        keep_out=keep_out,
    )
    limits = limits._replace(
        max_length=4 * size if max_length is None else limits.max_length,
        max_ratio=min(limits.max_ratio, _MOST_RATIO),
    )
    _require_attainable(limits, points, size)

    order = lap_order(target, size)
    lap = replace(target, points=points[order])
    standard, placement = standardise(lap, size, limits)
    rough, exact = (standard_limits(limits, placement, exact) for exact in (False, True))
    with announcing("the path search"):
        populations = search(standard, rough, exact, count, checks.generator(rng), progress)
        designs = _select(populations, lap, limits, placement, count)
    if tolerance is not None:
        target = replace(target, tolerance=np.full(len(points), tolerance))
    designs = [_in_own_order(design, order, target) for design in designs]
    if prefer != "accuracy":
        designs = ranked(designs, checks.choice("prefer", prefer, PREFERENCES))
    if on_designs:
        on_designs(designs)
    return designs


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


def _timing(timing: ArrayLike, count: int) -> Floats:
    """Crank angles, checked and unwrapped so that they only rise or only fall."""
    angles = checks.numbers("timing", timing)
    if angles.shape != (count,):
        raise FourBarError(
            Parameter("timing"),
            f" needs one crank angle for each of the {count} points, not an array of "
            f"shape {angles.shape}",
        )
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
        f" turns back at index {back}",
        remedy="the crank must go one way through the points, so sort them by their crank angles",
    )


def _require_attainable(limits: Limits, points: Floats, size: float) -> None:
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


def _in_own_order(design: Design, order: Ints, target: PathTarget) -> Design:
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


def _select(
    populations: Iterable[Population],
    target: PathTarget,
    limits: Limits,
    placement: Placement,
    count: int,
) -> list[Design]:
    """The best `count` designs that are free of defects and strictly within the limits.

    A later population is asked for only while there are too few.
    """
    chosen = _Shortlist(target, limits, abs(placement.axis))
    allow_detours = True
    for population in populations:
        for row, merit, detour in zip(
            features(population.x), population.merit, population.detour, strict=True
        ):
            # The check may find a candidate a little nearer than the search did.
            if merit > max(EXACT, 1.1 * chosen.error_to_beat(count) ** 2):
                break
            linkage = _linkage(row, placement, limits)
            if linkage and (allow_detours or not detour) and chosen.add(linkage):
                allow_detours = bool(detour)  # None may follow a design without one.
        if len(chosen.designs) >= count:
            break
    if not chosen.designs:
        raise _nothing_found(chosen.faults)
    return chosen.designs[:count]


class _Shortlist:
    """The designs so far, in families of cognates, and what was wrong with the rest."""

    def __init__(self, target: PathTarget, limits: Limits, size: float) -> None:
        self.target, self.limits, self.size = target, limits, size
        self.families: list[list[Design]] = []
        self.faults: Counter[str] = Counter()

    @property
    def designs(self) -> list[Design]:
        """All of them, best first."""
        return [design for family in self.families for design in family]

    def error_to_beat(self, count: int) -> float:
        """The error of design number `count`, as a share of the target's size."""
        designs = self.designs
        return designs[count - 1].rms_error / self.size if len(designs) >= count else math.inf

    def add(self, linkage: FourBar) -> bool:
        """Take a linkage with its cognates, if it is new and sound."""
        design = self._admit(linkage, self.designs)
        if design is None:
            return False
        family: list[Design] = []
        equal, timed = _EQUAL * self.size, self.target.timing is not None
        for cognate in _cognates(linkage, self.target):
            drives = []
            # Driving the other grounded link draws the same curve, but with another timing.
            for option in (cognate,) if timed else (cognate, driven_by_rocker(cognate)):
                twin = design if option is linkage else self._admit(option, self.designs + family)
                if twin and abs(twin.errors - design.errors).max() < equal:
                    # Cognates get the very same errors, so that rounding cannot sort them.
                    drives.append(replace(twin, errors=design.errors))
            family += sorted(drives, key=_rank_among_cognates)[:1]
        self.families.append(sorted(family, key=_rank_among_cognates))
        self.families.sort(key=lambda x: (max(x[0].rms_error, equal), _rank_among_cognates(x[0])))
        return True

    def _admit(self, linkage: FourBar, others: list[Design]) -> Design | None:
        too_small = linkage.crank < LEAST_CRANK / 2 * self.size
        if too_small or any(_alike(linkage, other.linkage) for other in others):
            return None
        faults = self.limits.broken_by(linkage)
        if not faults:
            design = check_path(linkage, self.target)
            if self.limits.full_turn:
                design = for_a_motor(design)
            if design.defects:
                faults = ["defects"]
            elif design.min_transmission_angle < self.limits.min_transmission_angle:
                faults = ["min_transmission_angle"]
            elif not (faults := self.limits.regions_broken_by(design)):
                return design
        self.faults.update(faults)
        return None


def _rank_among_cognates(design: Design) -> tuple[float, float]:
    """The better transmission comes first. Two cognates often share it: then the smaller."""
    bulk = sum(design.linkage.lengths) + float(np.hypot(*design.linkage.point))
    return -round(design.min_transmission_angle, 9), bulk


def _linkage(row: Floats, placement: Placement, limits: Limits) -> FourBar | None:
    """The linkage of a row of `features`, in the world. None if it has collapsed."""
    size = abs(placement.axis)
    coupler, rocker, crank = size * row[1:4]
    joints = row[4:].view(complex)
    start, end = (  # A fixed pivot goes exactly where it was asked to be.
        found if place.point is None else np.complex128(place.point)
        for found, place in zip(placement.to_world(joints[:2]), limits.pivots, strict=True)
    )
    arm = size * (joints[2].conjugate() if placement.mirrored else joints[2])
    lengths = abs(end - start), crank, coupler, rocker
    try:
        return FourBar(*lengths, to_points(arm), to_points(start), np.angle(end - start))
    except FourBarError:
        return None


def _cognates(linkage: FourBar, target: PathTarget) -> tuple[FourBar, ...]:
    """The linkage and those of its cognates that could serve: only the second keeps the timing."""
    try:
        return linkage, *cognates(linkage)[target.timing is not None :]
    except FourBarError:  # P is on a pin.
        return (linkage,)


def _dimensions(linkage: FourBar) -> Complexes:
    """What tells mechanisms apart, as one row for each side from which it may be driven."""
    d, a, c, b = linkage.lengths
    a0, b0, e = to_complex(np.array([linkage.origin, linkage.rocker_pivot, linkage.point]))
    return np.array([[d, a, c, b, a0, b0, e], [d, b, c, a, b0, a0, c - e]])


def _alike(one: FourBar, other: FourBar) -> bool:
    gaps = abs(_dimensions(one) - _dimensions(other)[0]).max(axis=1)
    return bool(gaps.min() < _APART * max(other.lengths))


def _nothing_found(faults: Counter[str]) -> NoResultError:
    """Why nothing was found, from what was wrong with the best candidates."""
    if faults["defects"] > faults.total() / 2:
        return NoResultError(
            "no linkage was found that passes the points in their order",
            remedy="check that they are listed as the path runs, and once only",
        )
    names = tuple(name for name, _ in faults.most_common() if name != "defects")
    names = names or ("min_transmission_angle", "max_ratio", "max_length")
    return NoResultError(
        "no linkage was found within the limits", remedy=("relax ", Parameters(names, "or"))
    )
