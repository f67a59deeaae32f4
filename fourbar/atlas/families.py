"""Families of linkages to fill an atlas with.

A curve's shape depends on five numbers: three ratios of lengths, and the coupler point's place
along and across the coupler. A family sweeps them, on a grid or at random, and leaves out the
linkages that cannot be assembled.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import TURN, Complexes, Floats, to_points
from fourbar.curves.centers import instant_along
from fourbar.curves.circuits import poses
from fourbar.errors import FourBarError, NoResultError, Parameter
from fourbar.kinematics.grashof import Barker, labels
from fourbar.kinematics.position import frame_of
from fourbar.linkage import LINKS, FourBar, can_close

# A fixed value, or a range (low, high).
Span = float | tuple[float, float]

_BYTES_EACH = 500  # of an atlas, at the peak of building it
_CENTRODE_STEPS = 360
_TO_ASSEMBLE = "each link must be shorter than the other three together"


class Family(FourBar):
    """A batch of linkages that remembers where it came from.

    Attributes:
        name: What an atlas of it is called.
        left_out: How many of the linkages asked for could not be assembled.

    >>> family = classic()
    >>> family.name, family.left_out
    ('Classic crank-rockers', 0)
    """

    name: str
    left_out: int

    def __repr__(self) -> str:
        left_out = f", {self.left_out:,} left out" if self.left_out else ""
        return f"<{self.name}: FourBar batch of shape {self.shape}{left_out}>"


def classic() -> Family:
    """The 146 crank-rockers of an atlas in the manner of Hrones and Nelson, with 50 points each.

    The crank is 1. Coupler and rocker run from 1.5 to 4 and the ground from 1.5 to 6.5, in
    steps of 0.5.

    Returns:
        A `Family` shaped (linkages, points).

    >>> classic().shape
    (146, 50)
    """
    every = grid()
    strict = labels(every[:, 0])[2] == Barker.GCRR
    return _family("Classic crank-rockers", *(x[strict] for x in (*every.lengths, every.point)))


def grid(
    *,
    ground: ArrayLike | None = None,
    crank: ArrayLike = 1.0,
    coupler: ArrayLike | None = None,
    rocker: ArrayLike | None = None,
    along: ArrayLike | None = None,
    across: ArrayLike | None = None,
) -> Family:
    """Every combination of the given values that assembles.

    Each argument is a number or a list of them: see `steps`. One left out takes the classic
    family's values, in proportion to the crank: for P, ten points from a crank's length before
    A to the same beyond B, in five rows a crank's length apart.

    Args:
        ground, crank, coupler, rocker: Lengths, all in one unit.
        along, across: P's place in that unit: from A towards B, and to the left of that line.

    Returns:
        A `Family` shaped (linkages, points).

    >>> grid(ground=steps(3, 8, 1), coupler=3, rocker=3, along=[0, 1.5], across=1)
    <Grid of linkages: FourBar batch of shape (4, 2), 4 left out>
    """
    axes = {
        "crank": _values("crank", crank),
        "coupler": _values("coupler", coupler, steps(1.5, 4, 0.5)),
        "rocker": _values("rocker", rocker, steps(1.5, 4, 0.5)),
        "ground": _values("ground", ground, steps(1.5, 6.5, 0.5)),
        "across": _values("across", across, steps(-2, 2, 1)),
        "along": _values("along", along, np.linspace(0, 1, 10)),
    }
    a, c, b, d, y, x = _combinations(axes, point_axes=2)
    # The default values are in cranks.
    given = ((coupler, c), (rocker, b), (ground, d), (across, y))
    c, b, d, y = (a * values if asked is None else values for asked, values in given)
    if along is None:  # Stretch 0...1 to −a...c + a, and round as `steps` does.
        x = (x * (c + 2 * a) - a).round(13 - math.ceil(math.log10(np.max(c + 2 * a))))
    return _family("Grid of linkages", d, a, c, b, to_points(x + 1j * y))


def symmetric(
    *,
    ground: ArrayLike | None = None,
    crank: ArrayLike = 1.0,
    coupler: ArrayLike | None = None,
    apex_angle: ArrayLike | None = None,
) -> Family:
    """Linkages with coupler = rocker = BP, whose curves are symmetric about a line through B0.

    Each argument is a number or a list of them, and every combination that assembles is taken.

    Args:
        ground: Its length; by default from 1.5 to 5 cranks.
        crank: Its length.
        coupler: The length of the coupler, the rocker and BP; by default from 1.5 to 4 cranks.
        apex_angle: The angle ABP in radians. Below π, P is to the left of A→B, and at π it is
            in line beyond B. By default it runs from 15° to 345° in steps of 15°.

    Returns:
        A `Family` shaped (linkages, points).

    >>> symmetric(ground=2, coupler=2.5, apex_angle=np.pi)[0, 0]  # Hoecken's linkage
    FourBar(2, 1, 2.5, 2.5, point=(5, 0))
    """
    axes = {
        "crank": _values("crank", crank),
        "coupler": _values("coupler", coupler, steps(1.5, 4, 0.5)),
        "ground": _values("ground", ground, steps(1.5, 5, 0.5)),
        "apex_angle": _values("apex_angle", apex_angle, np.radians(steps(15, 345, 15))),
    }
    a, c, d, gamma = _combinations(axes, point_axes=1)
    c, d = (
        a * values if asked is None else values for asked, values in ((coupler, c), (ground, d))
    )
    # From A, go to B and then as far again, at the apex angle to the way back.
    e = c * (1 - np.exp(-1j * gamma).round(15))
    return _family("Symmetric curves", d, a, c, c, to_points(e))


def centrode(
    *,
    ground: ArrayLike | None = None,
    crank: ArrayLike = 1.0,
    coupler: ArrayLike | None = None,
    rocker: ArrayLike | None = None,
    count: int = 20,
) -> Family:
    """Linkages with P on the moving centrode, so that every curve has a true cusp.

    Every combination of the lengths that assembles is taken, as in `grid`. The points are spread
    evenly along the part of the centrode that is near the coupler but clear of its pins. A
    parallelogram, whose coupler does not turn, has no such part and is passed over.

    Args:
        ground, crank, coupler, rocker: Lengths, all in one unit; by default the classic ones.
        count: How many points on each linkage.

    Returns:
        A `Family` shaped (linkages, points).

    >>> import fourbar as fb
    >>> fb.soni_traits(centrode(ground=4, coupler=3, rocker=3, count=3)).exact_cusps.tolist()
    [[1, 1, 1]]
    """
    count = checks.count("count", count)
    lengths = grid(ground=ground, crank=crank, coupler=coupler, rocker=rocker, along=0, across=0)
    require_room(len(lengths) * count)
    parts = (lengths[i : i + 1024, 0] for i in range(0, len(lengths), 1024))
    e = np.concatenate([_on_centrode(part, count) for part in parts])
    if not (kept := np.isfinite(e).all(axis=1)).any():
        raise NoResultError(
            "the coupler of these linkages hardly turns, or turns about one point, so no point "
            "near it has a cusp",
            remedy="choose other lengths",
        )
    d, a, c, b = (x[kept] for x in lengths.lengths)
    family = Family(d, a, c, b, to_points(e[kept]))
    return _named(family, "Curves with a cusp", lengths.left_out * count)


def _on_centrode(linkages: FourBar, count: int) -> Complexes:
    """A row of points on the moving centrode of each one's first motion; NaN if it has none."""
    frame = frame_of(linkages, 1)

    def poles(t: Floats) -> Complexes:
        with np.errstate(invalid="ignore", divide="ignore"):
            now = instant_along(frame, poses(frame.loop, 0, t))
            return np.where(now.shifts, np.nan, now.pole)

    t = (np.arange(_CENTRODE_STEPS + 1) + 0.5) * (TURN / _CENTRODE_STEPS)  # clear of dead points
    e, longest = poles(t), np.maximum.reduce(frame[:4])
    # A point far off or beside a pin draws little more than an arc, with no cusp to be seen.
    usable = abs(e - frame.c / 2) <= 1.5 * longest
    usable &= np.minimum(abs(e), abs(e - frame.c)) >= 0.1 * frame.c
    # Where the pole leaps between two samples, it has gone out of that part and come back.
    step = abs(np.diff(e))
    step = np.where(usable[:, 1:] & usable[:, :-1] & (step < longest / 2), step, 0.0)
    travel = np.cumsum(np.pad(step, ((0, 0), (1, 0))), axis=1)
    shares = (np.arange(count) + 0.5) / count
    chosen = np.array([np.interp(shares * row[-1], row, t) for row in travel])
    return np.where(travel[:, -1:] > 1e-6 * longest, poles(chosen), np.nan)


def random(
    count: int,
    *,
    ground: Span = (0.5, 5.0),
    crank: Span = 1.0,
    coupler: Span = (0.5, 5.0),
    rocker: Span = (0.5, 5.0),
    along: Span = (-2.0, 6.0),
    across: Span = (-3.0, 3.0),
    rng: int | np.random.Generator | None = 0,
) -> Family:
    """`count` linkages that assemble, each number drawn evenly from its (low, high) or held fixed.

    The draws that could not be assembled are made again, and counted in `left_out`.

    Args:
        count: How many linkages.
        ground, crank, coupler, rocker: Lengths, all in one unit.
        along, across: P's place in that unit: from A towards B, and to the left of that line.
        rng: A seed, or a numpy Generator.

    Returns:
        A `Family` shaped (count,).

    >>> random(1000).shape
    (1000,)
    """
    count = checks.count("count", count)
    require_room(count)
    names = (*LINKS, "along", "across")
    given = (ground, crank, coupler, rocker, along, across)
    spans = [_span(Parameter(name), x) for name, x in zip(names, given, strict=True)]
    for name, span in zip(LINKS, spans, strict=False):
        checks.lengths(name, span[0])
    lows, highs = np.transpose(spans)
    generator = checks.generator(rng)
    rows, kept, drawn = np.empty((count, 6)), 0, 0
    while kept < count:
        draws = generator.uniform(lows, highs, (16384, 6))
        good = np.flatnonzero(can_close(*draws.T[:4]))[: count - kept]
        if len(good) < min(4, count - kept):
            raise NoResultError(
                "hardly any linkage in these ranges can be assembled",
                remedy=f"{_TO_ASSEMBLE}, so bring the ranges closer",
            )
        rows[kept : kept + len(good)] = draws[good]
        kept += len(good)
        drawn += len(draws) if kept < count else int(good[-1]) + 1
    d, a, c, b = rows.T[:4]
    return _named(Family(d, a, c, b, rows[:, 4:]), "Random linkages", drawn - count)


def steps(start: float, stop: float, step: float) -> Floats:
    """The values from `start` to `stop`, both included, a `step` apart.

    Args:
        start: The first value.
        stop: The last, if a whole number of steps reaches it.
        step: Above zero.

    Returns:
        A flat array, rounded so that 0.1 + 2 × 0.1 is 0.3.

    >>> steps(1.5, 3, 0.5).tolist()
    [1.5, 2.0, 2.5, 3.0]
    """
    start, stop = _span("the range", (start, stop))
    if (step := checks.number("step", step)) <= 0:
        raise FourBarError(
            f"the step of a range must be above zero, not {step:g}", parameter="step"
        )
    if (count := (stop - start) / step) > 1e7:
        raise FourBarError(
            f"from {start:g} to {stop:g} in steps of {step:g} is over ten million values",
            remedy=("take a larger ", Parameter("step")),
        )
    values = start + step * np.arange(math.floor(count + 1e-9) + 1)
    # So that 0.1 + 2 × 0.1 is the 0.3 that was meant, on a label and in a comparison.
    return values.round(13 - math.ceil(math.log10(max(abs(start), abs(stop), step))))


def require_room(count: int) -> None:
    """Refuse an atlas that would not fit in memory."""
    checks.fits_memory(
        _BYTES_EACH * min(count, 10**30), f"an atlas of {count:,} curves", "ask for fewer"
    )


def _values(name: str, given: ArrayLike | None, default: Floats | None = None) -> Floats:
    check = checks.lengths if name in LINKS else checks.numbers
    values = check(name, default if given is None else given).ravel()
    if not values.size:
        raise FourBarError(
            Parameter(name),
            " has no values",
            remedy="give at least one, and let a range run from low to high",
        )
    return values


def _span(subject: Parameter | str, given: Span) -> tuple[float, float]:
    values = checks.numbers(str(subject), given)
    if values.shape not in ((), (2,)):
        raise FourBarError(subject, f" must be a number or a pair (low, high), not {given!r}")
    low, high = np.broadcast_to(values, 2).tolist()
    if low > high:
        raise FourBarError(
            subject, f" runs backward, from {low:g} to {high:g}", remedy="put the lower first"
        )
    checks.require_bounded(subject, values)
    return low, high


def _combinations(axes: dict[str, Floats], point_axes: int) -> list[Floats]:
    """The lengths' combinations as columns, then the last `point_axes` axes' as rows."""
    require_room(math.prod(map(len, axes.values())))
    values = list(axes.values())
    links, points = (
        np.meshgrid(*part, indexing="ij") for part in (values[:-point_axes], values[-point_axes:])
    )
    return [x.reshape(-1, 1) for x in links] + [x.reshape(1, -1) for x in points]


def _family(name: str, d: Floats, a: Floats, c: Floats, b: Floats, point: Floats) -> Family:
    """The rows that assemble."""
    closes = can_close(d, a, c, b)[:, 0]
    if not closes.any():
        raise NoResultError(
            "none of these linkages can be assembled",
            remedy=f"{_TO_ASSEMBLE}, so bring the lengths closer",
        )
    point = np.broadcast_to(point, (len(closes), *point.shape[1:]))
    family = Family(d[closes], a[closes], c[closes], b[closes], point[closes])
    return _named(family, name, int((~closes).sum()) * point.shape[1])


def _named(family: Family, name: str, left_out: int) -> Family:
    vars(family).update(name=name, left_out=left_out)
    return family
