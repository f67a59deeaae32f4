"""Path generation: linkages whose coupler point follows some points.

There is no closed form, so `path` searches, in four steps:

1. Check the points and the limits, and refuse at once what no linkage can do (`target.py`).
2. Bring both to a standard form, so that it does not matter how they were placed (`standard.py`).
3. Search that for local optima (`search.py`): many guesses (`guesses.py`), refined on a compiled
   model of the curve, the goals and the limits (`kernels/`).
4. Check the best candidates by analysis, and list the ideas that differ (`shortlist.py`).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from shapely import Geometry

from fourbar import checks
from fourbar.arrays import Progress
from fourbar.compiler import announcing
from fourbar.errors import FourBarError, Parameter
from fourbar.linkage import FourBar
from fourbar.synthesis.design import PREFERENCES, Design
from fourbar.synthesis.limits import Limits
from fourbar.synthesis.paths.guesses import resumed
from fourbar.synthesis.paths.relaxing import limits_in_the_way, nothing_found
from fourbar.synthesis.paths.search import WAVES, Search
from fourbar.synthesis.paths.shortlist import OUT_OF_TOLERANCE, Problem, Shortlist
from fourbar.synthesis.paths.standard import StandardLimits, standardise
from fourbar.synthesis.paths.target import (
    checked_target,
    in_own_order,
    lap_order,
    require_attainable,
    room_for,
)

_MOST_RATIO = 1e3  # The search stays below this, even if `max_ratio` allows more.
_NEAR_MISS = 1.5  # times the tolerance
_FIRST_ROWS = 4  # of the list that `on_designs` gets first


def path(
    points: ArrayLike,
    *,
    closed: bool = True,
    timing: ArrayLike | None = None,
    tolerance: ArrayLike | None = None,
    fit: str = "points",
    prefer: str = "accuracy",
    full_turn: bool = True,
    min_transmission_angle: float = math.radians(20),
    max_length: float | None = None,
    max_ratio: float = 10,
    crank_pivot: Any = None,
    rocker_pivot: Any = None,
    envelope: Geometry | None = None,
    keep_out: Geometry | None = None,
    start: Sequence[Design | FourBar] | None = None,
    count: int = 10,
    rng: int | np.random.Generator | None = 0,
    progress: Progress | None = None,
    on_designs: Callable[[list[Design]], object] | None = None,
    cancel: Event | None = None,
) -> list[Design]:
    """Linkages whose coupler point passes near some points, in their order.

    The search is global and needs no guess. The designs come best first, have no defects and keep
    strictly within the limits. They are different ideas, but for the cognates and the mirror image
    that follow the first two: see `Design.relation`.

    Args:
        points: n × 2, from 3 to many thousands. The error is each one's distance to the curve.
        closed: Whether the path goes on from the last point to the first.
        timing: The crank's angle at each point, in radians and up to a common offset. Rising
            angles turn it counter-clockwise. The error is then the distance to P at that angle.
            A point with NaN is passed in its order, at any time.
        tolerance: How far each point may be missed: one number or n, with NaN for no limit.
            Designs within it come first. The others follow, by their worst error over tolerance.
        fit: "points" makes the RMS error least. "outline" makes the larger of `max_error` and
            `stray` least, so that the curve also keeps to the polygon through the points.
        prefer: What to make best among the designs within tolerance: "accuracy", which is the
            `fit`; "size"; "transmission"; or "robustness", which is a low `sensitivity`. Without
            a tolerance, the worst error may grow by a quarter, or to 0.5% of the path's size.
        full_turn: Whether the crank must go all the way round, as on a motor. If not, it may
            rock to and fro along an open path. A closed path always takes a full turn.
        min_transmission_angle: How near coupler and rocker may come to one line, in radians:
            over the whole turn or, without `full_turn`, from the first point to the last.
        max_length: The limit on each link and on the coupler's sides AP and BP. By default
            four times the greatest distance between two points.
        max_ratio: The limit on the longest link over the shortest.
        crank_pivot, rocker_pivot: A point (x, y) where that pivot must be, or a shapely
            polygon or multipolygon that it must be in.
        envelope, keep_out: shapely regions that crank, rocker and the coupler's triangle stay in,
            and out of, over the same motion as for the transmission angle.
        start: Designs or linkages to refine for these points, in place of the global search.
        count: The most designs to give. A smaller count gives the start of the same list.
        rng: A seed or a numpy generator.
        progress: Called with the number of steps done and the number in all.
        on_designs: Called with the list of designs each time that it improves, and with the last.
        cancel: A `threading.Event`. Setting it ends the search with the last list so far.

    Returns:
        The designs, best first, in the points' unit. At least one, unless it was cancelled.

    Raises:
        NoResultError: Nothing meets the limits. Its `parameter` is the one to relax.

    >>> import fourbar as fb
    >>> wanted = fb.trace(fb.FourBar(4, 1, 3, 3.5, point=(2, 1.5)), samples=12)[0].points
    >>> best = fb.synthesis.path(wanted)[0]
    >>> best.rms_error < 1e-6, best.defects
    (True, ())
    """
    target, size = checked_target(points, closed, timing, tolerance)
    outline = checks.choice("fit", fit, ("points", "outline")) == "outline"
    prefer = checks.choice("prefer", prefer, PREFERENCES)
    count, generator = checks.count("count", count), checks.generator(rng)
    given = None if start is None else _linkages(start)
    limits = Limits.checked(
        full_turn=checks.truth("full_turn", full_turn) or target.closed,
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
    require_attainable(limits, target.points, size)
    room = room_for(limits, target, size)

    order = lap_order(target, size)
    allowed = None if target.tolerance is None else target.tolerance[order]
    lap = replace(target, points=target.points[order], tolerance=allowed)
    standard, placement = standardise(lap, size, limits)
    problem = Problem(lap, limits, outline, prefer, standard, placement)
    designs: list[Design] = []

    def watch() -> None:
        if cancel is not None and cancel.is_set():
            raise _CancelledError

    def offer(found: list[Design]) -> None:
        designs[:] = (in_own_order(design, order, target) for design in found)
        if on_designs:
            on_designs(list(designs))

    search = Search(standard, StandardLimits(limits, room, placement), outline, prefer, watch)
    report = progress or (lambda done, total: None)
    with announcing("the path search"), suppress(_CancelledError):
        report(0, 1)
        if given is None:
            _search_in_waves(
                problem, search, count, generator, report, offer, bool(on_designs or cancel)
            )
        else:
            population = resumed(given, standard, placement)
            found = search.resume(population)
            shortlist = Shortlist(problem, found.allowance, watch)
            populations = itertools.chain(found.populations, search.nudged(population))
            if not (kept := shortlist.keep(populations, len(given))):
                faults = shortlist.faults
                raise nothing_found(faults, [name for name, _ in faults.most_common()])
            offer(kept[:count])
        report(1, 1)
    return designs


class _CancelledError(Exception):
    """Ends the search from wherever it is."""


def _search_in_waves(
    problem: Problem,
    search: Search,
    count: int,
    rng: np.random.Generator,
    report: Progress,
    offer: Callable[[list[Design]], None],
    is_watched: bool,
) -> None:
    """Offer a list after each wave that betters it, until one meets every wish or all have run."""
    best: tuple[float, float] = math.inf, math.inf
    for number, share in enumerate(WAVES):
        found = search.wave(share, rng)
        shortlist = Shortlist(problem, found.allowance, search.watch)
        if number == 0:
            rows = shortlist.select(found.populations, [], 1, _FIRST_ROWS) if is_watched else []
            designs = shortlist.rows()[:count] if rows else []
        else:
            designs = shortlist.select(found.populations, search.spares(), count)
        kind, figure = rank = shortlist.rank(designs[0]) if designs else (math.inf, math.inf)
        # A near miss of the tolerances earns one more wave, and finding nothing earns them all.
        is_near_miss = kind == OUT_OF_TOLERANCE and figure < _NEAR_MISS
        is_last = bool(designs) and number >= 1 + is_near_miss
        if is_last or rank < best:
            best = rank
            offer(designs)
        if is_last:
            return
        report(round(100 * (1 - 0.8 * 0.25**number)), 100)
    raise nothing_found(shortlist.faults, limits_in_the_way(problem, search, rng))


def _linkages(start: object) -> list[FourBar]:
    """The linkages of `start`, which may also be one design, one linkage or a batch of them."""
    if isinstance(start, FourBar):
        start = list(start) if len(start.shape) == 1 else [start]
    items = list(start) if isinstance(start, list | tuple) else [start]
    linkages: list[Any] = [x.linkage if isinstance(x, Design) else x for x in items]
    if not linkages or not all(isinstance(x, FourBar) and not x.shape for x in linkages):
        raise FourBarError(
            Parameter("start"),
            " must be a list of one or more designs or linkages",
            remedy="pass what an earlier search gave, or leave it out to search anew",
        )
    return linkages
