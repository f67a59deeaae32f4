"""Function generation: linkages whose rocker follows their crank by a given law.

Freudenstein's equation (see `freudenstein.py`) has three unknowns, and five if the angles at which
the crank and the rocker start are free. So many pairs of angles, the precision points, can be met
exactly. More are fitted by least squares on the rocker's angle.

For a law y = f(x), x is laid out evenly on the crank's dial and y on the rocker's. What the linkage
gets wrong between the precision points is its structural error, which Chebyshev's spacing of the
points keeps small.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Floats
from fourbar.errors import (
    FourBarError,
    FourBarWarning,
    NoResultError,
    Parameter,
    Parameters,
    listed,
)
from fourbar.synthesis.design import PREFERENCES, FunctionDesign, FunctionTarget, distinct
from fourbar.synthesis.limits import Limits, check_length, check_tolerance, survivors, yes_or_no
from fourbar.synthesis.precision import freudenstein, screening
from fourbar.synthesis.precision.freudenstein import Links, as_candidates, inversion, links_of
from fourbar.synthesis.precision.function_search import (
    FREE_THE_START,
    WHAT,
    checked,
    clear_of_walls,
    demerit_of,
    fitted_links,
    searched_designs,
)
from fourbar.synthesis.precision.screening import screen

if TYPE_CHECKING:
    from shapely import Geometry

_COMPARED = 24  # Of an endless family, so many that drive well are sorted by structural error.
_WHOLE = 1001  # The even steps of x at which the structural error is measured.


def function(
    crank_angles: ArrayLike,
    rocker_angles: ArrayLike,
    *,
    ground: float = 1.0,
    free_start: bool | None = None,
    full_turn: bool = False,
    min_transmission_angle: float = 0.0,
    max_ratio: float | None = None,
    approximate: bool = False,
    count: int = 10,
    minimax: bool = False,
    tolerance: ArrayLike | None = None,
    prefer: str = "accuracy",
    envelope: Geometry | None = None,
    keep_out: Geometry | None = None,
) -> list[FunctionDesign]:
    """Linkages whose rocker stands at given angles when their crank does.

    Three pairs are met exactly as given. Four and five are met exactly with free starting
    angles: the design's `crank_offset` and `rocker_offset` are added to all the pairs. More are
    met by least squares in the rocker's angle. Designs free of defects come first, then those of
    least error.

    Args:
        crank_angles, rocker_angles: The n ≥ 3 pairs, in radians from the ground line.
        ground: The length of the ground link.
        free_start: Whether the offsets are free. By default only for four or five pairs. If an
            exact solution has a link that points the opposite way, its offset is π even so.
        full_turn: Whether the crank must be able to go all the way round.
        min_transmission_angle: The least allowed, in radians: over a full turn, or else over the
            pairs' range.
        max_ratio: The most for the longest link over the shortest.
        approximate: Fit by least squares even where exact solutions are to be expected: the way
            out when there is none, or none without a defect.
        count: The most designs to give. They are the first rows of one and the same list.
        minimax: Make the largest error least, in place of the sum of their squares.
        tolerance: How far the rocker may be off, in radians: one number, or n. NaN sets no limit.
            If no design is `within_tolerance`, the nearest are given.
        prefer: What to make best within tolerance: "accuracy", "size", "transmission", or
            "robustness", for a rocker's angle that errors in the lengths disturb least.
        envelope, keep_out: Shapely regions that the links stay in, and out of, as they move.
            A0 is at the origin, and B0 at (`ground`, 0).

    Returns:
        At least one design, best first. Its errors are in radians.

    Raises:
        NoResultError: Nothing meets the pairs within the limits. The message names the way out.

    >>> best = function(np.radians([45, 90, 135]), np.radians([52, 82, 112]))[0]
    >>> np.round(best.linkage.lengths, 4).tolist(), best.max_error
    ([1.0, 0.5526, 1.1447, 0.8222], 0.0)
    """
    theta, psi = (
        np.array(checks.numbers(name, value))
        for name, value in (("crank_angles", crank_angles), ("rocker_angles", rocker_angles))
    )
    if theta.ndim != 1 or theta.shape != psi.shape:
        raise FourBarError(
            Parameters(("crank_angles", "rocker_angles")),
            f" must be two lists of one length, not of the shapes {theta.shape} and {psi.shape}",
        )
    limits = Limits.checked(
        full_turn=full_turn,
        min_transmission_angle=min_transmission_angle,
        max_ratio=max_ratio,
        envelope=envelope,
        keep_out=keep_out,
    )
    target = FunctionTarget(theta, psi, tolerance=_tolerances(tolerance, len(theta)))
    count = checks.count("count", count)
    return _designs(target, ground, free_start, limits, approximate, minimax, prefer)[:count]


def _tolerances(tolerance: ArrayLike | None, count: int) -> Floats | None:
    if tolerance is None:
        return None
    each = check_tolerance("tolerance", tolerance, count, "pair")
    return None if not np.isfinite(each).any() else np.where(np.isnan(each), np.inf, each)


def chebyshev_spacing(start: float, stop: float, count: int) -> Floats:
    """Precision points in a range, placed so that the error between them is nearly the least.

    Args:
        start, stop: The ends of the range.
        count: The number of points.

    Returns:
        The points, shaped (count,), in order from `start` to `stop` and closer near the ends.

    >>> chebyshev_spacing(1, 3, 3).round(4).tolist()
    [1.134, 2.0, 2.866]
    """
    start, stop = checks.number("start", start), checks.number("stop", stop)
    count = checks.count("count", count)
    checks.fits_memory(1000.0 * count, f"{count:,} points", "ask for fewer")
    return (start + stop) / 2 + (stop - start) / 2 * np.polynomial.chebyshev.chebpts1(count)


def function_generator(
    f: Callable[[float], float],
    x_range: ArrayLike,
    crank_range: ArrayLike,
    rocker_range: ArrayLike,
    *,
    points: int = 3,
    ground: float = 1.0,
    free_start: bool | None = None,
    full_turn: bool = False,
    min_transmission_angle: float = 0.0,
    max_ratio: float | None = None,
    approximate: bool = False,
    count: int = 10,
    minimax: bool = False,
    tolerance: ArrayLike | None = None,
    prefer: str = "accuracy",
    envelope: Geometry | None = None,
    keep_out: Geometry | None = None,
) -> list[FunctionDesign]:
    """Linkages that compute y = f(x), with x on the crank's dial and y on the rocker's.

    The precision points have Chebyshev's spacing. Each design's defects, transmission angle and
    `structural_error` cover the whole range, and that error sorts those free of defects.

    Args:
        f: The function. It is called with one number at a time.
        x_range: The first and last x.
        crank_range, rocker_range: The links' angles at those two, in radians. Where f ends as it
            starts, the rocker's are those at the least and the greatest y.
        points: The number of precision points: up to five are met exactly.
        ground, free_start, full_turn, min_transmission_angle, max_ratio, approximate, count:
            As in `function`.
        minimax: Make the largest structural error least. The linkage then finds its own
            precision points, so `points` only sets the default of `free_start`.
        tolerance: The structural error to allow, in radians of the rocker.
        prefer, envelope, keep_out: As in `function`.

    Returns:
        At least one design, best first. Its errors are in radians of the rocker.

    >>> ranges = np.radians([(45, 105), (135, 225)])
    >>> best = function_generator(np.log10, (1, 2), *ranges, points=5)[0]
    >>> print(f"{np.degrees(best.structural_error):.3f}°")
    0.042°
    """
    if not callable(f):
        raise FourBarError(
            Parameter("f"), f" must be a function such as math.log, not a {type(f).__name__}"
        )
    xs = _range("x_range", x_range)
    cranks, rockers = _range("crank_range", crank_range), _range("rocker_range", rocker_range)
    precise = chebyshev_spacing(*xs, checks.count("points", points, least=3))
    x = np.append(np.linspace(*xs, _WHOLE), precise)
    y = np.array([_value(f, each) for each in x.tolist()])
    if np.ptp(y) <= 1e-13 * abs(y).max():
        raise FourBarError(
            "f is constant over ", Parameter("x_range"), ", so the rocker would stand still"
        )
    ys = y[0], y[_WHOLE - 1]
    if abs(ys[1] - ys[0]) < 1e-9 * np.ptp(y):
        ys = y.min(), y.max()
    theta, psi = (
        angles[0] + (values - ends[0]) / (ends[1] - ends[0]) * (angles[1] - angles[0])
        for values, ends, angles in ((x, xs, cranks), (y, ys, rockers))
    )
    whole = np.stack([theta, psi], -1)[:_WHOLE]
    allowed = None if tolerance is None else checks.number("tolerance", tolerance)
    target = FunctionTarget(theta[_WHOLE:], psi[_WHOLE:], whole, _tolerances(allowed, points))
    limits = Limits.checked(
        full_turn=full_turn,
        min_transmission_angle=min_transmission_angle,
        max_ratio=max_ratio,
        envelope=envelope,
        keep_out=keep_out,
    )
    count = checks.count("count", count)
    return _designs(target, ground, free_start, limits, approximate, minimax, prefer)[:count]


def _range(name: str, value: ArrayLike) -> tuple[float, float]:
    ends = checks.numbers(name, value)
    if ends.shape != (2,) or ends[0] == ends[1]:
        raise FourBarError(
            Parameter(name), " must be two different numbers, the first and the last"
        )
    return float(ends[0]), float(ends[1])


def _value(f: Callable[[float], float], x: float) -> float:
    try:
        with np.errstate(all="ignore"):
            return checks.number("its value", f(x))
    except (ArithmeticError, ValueError) as error:
        raise FourBarError(
            f"f fails at x = {x:g} ({error})",
            remedy="choose another range of x",
            parameter="x_range",
        ) from None


def _designs(
    target: FunctionTarget,
    ground: float,
    free_start: bool | None,
    limits: Limits,
    approximate: bool,
    minimax: bool,
    prefer: str,
) -> list[FunctionDesign]:
    """The whole list."""
    ground, pairs = check_length("ground", ground), _different_pairs(target)
    free = pairs in (4, 5) if free_start is None else yes_or_no("free_start", free_start)
    approximate, minimax = yes_or_no("approximate", approximate), yes_or_no("minimax", minimax)
    prefer = checks.choice("prefer", prefer, PREFERENCES)
    has_walls = limits.envelope is not None or limits.keep_out is not None
    if has_walls:
        import shapely

        limits.require_room_for(shapely.Point(0, 0), "A0, at the origin,")
        limits.require_room_for(
            shapely.Point(ground, 0), "B0, at the end of ", Parameter("ground"), ","
        )
    may_fit = approximate or pairs > (5 if free else 3)

    def exact() -> list[FunctionDesign]:
        return checked(target, _exact(target, free, limits), ground, limits)

    def fitted(aims: Limits) -> list[FunctionDesign]:
        return checked(target, fitted_links(target, free, aims), ground, limits)

    if minimax or target.tolerance is not None:
        return searched_designs(target, ground, free, limits, prefer)
    try:
        designs = screening.gather(
            None if approximate else exact, fitted if may_fit else None, limits, WHAT
        )
        if has_walls:
            designs = clear_of_walls(designs, limits)
    except NoResultError:
        if not (has_walls and may_fit):
            raise
        designs = searched_designs(target, ground, free, limits, "accuracy")
    if prefer != "accuracy" and designs[0].max_error > 1e-9:
        warnings.warn(screening.no_freedom_warning(), stacklevel=3)
    elif prefer != "accuracy":
        designs.sort(key=lambda x: (bool(x.defects), demerit_of(x, prefer)))
    elif target.whole is not None:  # The best at the precision points need not be the best between.
        designs = sorted(designs[:_COMPARED], key=lambda x: (bool(x.defects), x.structural_error))
    if not free and (caveat := _half_turn_warning(target, designs[0])):
        warnings.warn(caveat, stacklevel=3)
    return designs


def _half_turn_warning(target: FunctionTarget, best: FunctionDesign) -> FourBarWarning | None:
    """What to say if Freudenstein's equation gives a link a negative length."""
    if flipped := [x for x in ("crank", "rocker") if getattr(best, f"{x}_offset")]:
        return FourBarWarning(
            f"the {listed(flipped)} must point the opposite way from the given angles: "
            "the design's offsets add the half turn"
        )
    links = links_of(inversion(target), freudenstein.solve_freudenstein(target))
    with np.errstate(divide="ignore", invalid="ignore"):
        rocker_errors = freudenstein.rocker_errors(
            target, links, freudenstein.branch_signs(target, links)
        )
    better = np.sqrt(np.mean(rocker_errors**2, axis=-1)) < best.rms_error / 3
    if np.any(better & ((links.crank.real < 0) | (links.rocker.real < 0))):
        return FourBarWarning(
            "a link that points the opposite way would fit far better", remedy=FREE_THE_START
        )
    return None


def _different_pairs(target: FunctionTarget) -> int:
    """The number of different pairs, if they make a function at all."""
    turns = np.exp(1j * np.stack([target.crank_angles, target.rocker_angles], axis=-1)).round(10)
    pairs = len(np.unique(turns + 0.0, axis=0))
    if pairs < 3:
        raise FourBarError(f"a function needs at least 3 different pairs of angles, not {pairs}")
    for link, column in zip(("crank", "rocker"), turns.T, strict=True):
        if np.all(column == column[0]):
            raise FourBarError(
                f"the {link}'s angles are all the same", remedy="it must move between pairs"
            )
    return pairs


def _exact(target: FunctionTarget, free: bool, limits: Limits) -> Links:
    """The best linkages that meet every pair, with the one that needs no offsets first."""
    equations = inversion(target)
    given = links_of(equations, equations.exact(freudenstein.solve_freudenstein(target)))
    links = given
    if free:
        others = links_of(equations, freudenstein.with_free_start(equations))
        links = Links._make(map(np.concatenate, zip(given, others, strict=True)))
    if not len(links.coupler):
        way = ("change a pair",) if free else ("change a pair, or ", *FREE_THE_START)
        raise NoResultError("no linkage of finite size meets these pairs exactly", remedy=way)
    candidates = as_candidates(target, links)
    kept, merit = screen(candidates, limits)
    passed = survivors(kept, WHAT)
    if len(merit) <= 4:  # These are all that there are.
        return links.take(passed).take(distinct(links.features[passed], 4, 1e-6, merit[passed]))

    # There is a whole family to choose from. The linkage for the angles as given leads, if
    # there is just one and it keeps to the limits.
    leader = np.flatnonzero(passed[:1] & (len(given.coupler) == 1))
    free_of_defects = merit > 0
    needs_no_half_turn = free | ((links.crank.real > 0) & (links.rocker.real > 0))
    for preferred in (free_of_defects, needs_no_half_turn):
        if np.any(passed & preferred):
            passed = passed & preferred
    passed = screening.sturdiest(candidates, limits, passed)
    varied = np.flatnonzero(passed)[screening.varied(links.features[passed], merit[passed])]
    chosen = links.take(np.append(leader, varied))
    return chosen.take(distinct(chosen.features, screening.LISTED, 0.01))
