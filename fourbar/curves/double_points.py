"""Double points: where the coupler curve crosses itself, has a cusp, or has a lone point.

Ask which directions T of the coupler put P at a given point p. A must be a from A0, and B must
be b from B0. With the letters of `sextic.py`, these conditions are

    2·Re(p̄·e·T) = M,      2·Re((p̄ − d)·f·T) = N

Each is a straight line in the plane of T. Two lines meet once, so P passes an ordinary point in
one position. At a double point the two lines are the same: one equation is a real λ times the
other. Comparing their left sides gives

    p = d·f̄ / (f̄ − λē)

which runs round the focal circle as λ varies. Comparing their right sides, N = λM, gives the
focal circle's cubic, in which Q = |f − λe|²:

    d²|e|²λ² + (|f|² − b²)·Q − λ·(d²|f|² + (|e|² − a²)·Q) = 0

Each real root is a double point. T is a unit vector, so the point's kind depends on how the one
line meets the unit circle: twice at a crunode, touching at a cusp, and not at all at an acnode.

A change-point linkage has one more double point for each position in which its links lie flat,
because two motions pass through that position.

The formulas run on numpy scalars for one linkage, and on arrays for a batch. Where points lie so
close that rounding could change their number or their kind, `close_points.py` takes over.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from fourbar.arrays import (
    TURN,
    Complexes,
    Floats,
    Mask,
    Real,
    Values,
    Vector,
    cross,
    dot,
    pick,
    some,
    to_points,
)
from fourbar.curves.centers import Instant, instant_along
from fourbar.curves.circuits import Poses, curve_of, driven_count, is_hinged, require_curve
from fourbar.curves.polynomial import cubic_roots
from fourbar.errors import FourBarError
from fourbar.kinematics.position import (
    FLAT_POSES,
    Frame,
    Loop,
    crank_limits,
    frame_of,
    grashof_sums,
    half_angles,
)
from fourbar.kinematics.rates import by_crank
from fourbar.linkage import Branch, FourBar, branch_of, require_linkage, require_single
from fourbar.results import Result

# Nearer than this share of the linkage's size, floats cannot tell a root from a flat position.
_CLOSE = 1e-5
_CHUNK = 4096  # Linkages at a time, so that a large batch's work stays in the processor's cache.
_ROUNDING = 16 * np.finfo(float).eps


class PointKind(StrEnum):
    """P passes a crunode twice and stops at a cusp. An acnode solves the equation, unvisited.

    >>> PointKind.CUSP == "cusp"
    True
    """

    CRUNODE = "crunode"
    CUSP = "cusp"
    ACNODE = "acnode"


@dataclass(frozen=True, eq=False, repr=False)
class DoublePoint(Result):
    """A singular point of the sextic, with each pass of P through it.

    A crunode has two passes, a cusp one and an acnode none. Where a curve touches instead
    of crossing, the crunode's two tangents are parallel. A change-point linkage can have a
    third pass, if a flat position puts P on the focal circle.

    Attributes:
        position: The point in the world, as (x, y).
        kind: "crunode", "cusp" or "acnode".
        curves: The distinct indices into `trace`: one where a curve crosses itself, and two
            where two curves cross each other.
        crank_angles, branches: The position of each pass, for `solve`; angles in [0, 2π).
        tangents: A unit vector for each pass, shaped passes × 2. A cusp's points the way
            that P leaves.
        on_focal_circle: False for the extra point of a change-point linkage's flat position.

    >>> (point,) = double_points(FourBar(2.5, 1, 4, 3, point=(1.5, -2)))
    >>> len(point.crank_angles), point.tangents.shape
    (2, (2, 2))
    """

    position: Floats
    kind: PointKind
    curves: tuple[int, ...]
    crank_angles: tuple[float, ...]
    branches: tuple[Branch, ...]
    tangents: Floats
    on_focal_circle: bool


def double_points(linkage: FourBar) -> tuple[DoublePoint, ...]:
    """The real double points of one linkage's sextic, by algebra and without sampling.

    Their number and kinds are those of exact arithmetic, unless P is within about 10⁻¹³ of the
    linkage's size from a place where it has a cusp or two points merge. Then it counts as there.

    Args:
        linkage: One linkage, with P on neither pin.

    Returns:
        Up to three points on the focal circle, from A0 towards B0, and then one for each flat
        position of a change-point linkage.

    >>> (point,) = double_points(FourBar(2.5, 1, 4, 3, point=(1.5, -2)))
    >>> str(point.kind), point.position.round(4).tolist(), point.curves
    ('crunode', [2.4874, -0.2201], (0,))
    """
    frame = frame_of(require_single(linkage, "double_points"))
    if frame.on_a or frame.on_b:
        pin, pivot = ("A", "A0") if frame.on_a else ("B", "B0")
        raise FourBarError(
            f"the coupler point is on the pin {pin}, so it stays on a circle about {pivot} and "
            "the whole arc is traced twice: every point of it is a double point",
            remedy="move the coupler point off the pin to get separate ones",
        )
    points, in_doubt = _candidates(frame)
    points = _close_candidates(frame) if in_doubt else points
    points.sort(key=lambda point: (not point.on_circle, point.p.real))
    return tuple(_double_point(frame, point) for point in points if point.exists)


def _focal_circle_roots(frame: Frame, size: Real) -> Iterator[tuple[Values, ...]]:
    """Solve the focal circle's cubic.

    For each of the three roots this gives the point p, whether the root is real, how far rounding
    may have moved p, and whether that could mix it up with another root.

    The coefficients in λ cancel when P is far off or near B, so the unknown is x = λ|e| − r,
    where r + iq = f·ē/|e|. Then Q = x² + q², and with k = c·Re f the cubic is

        (a² − |e|²)·x·Q + (r·a² − |e|·(b² + k))·Q + d²·(|e|·x + k)·(x + r) = 0
    """
    d, a, c, b, e, f = (length / size for length in (*frame[:5], frame.f))
    ap = abs(e)
    r, q, k = dot(e, f) / ap, c * e.imag / ap, c * f.real

    def coefficients(r: Real, k: Real, minus: float) -> list[Values]:
        """Those of x³, x², x and 1, with `minus` in place of each minus sign above."""
        of_xq, of_q = a * a + minus * ap * ap, r * a * a + minus * ap * (b * b + k)
        dd, qq = d * d, q * q
        return [of_xq, dd * ap + of_q, dd * (r * ap + k) + qq * of_xq, dd * r * k + qq * of_q]

    leading, *lower = coefficients(r, k, -1.0)
    # When AP is as long as the crank, x³ drops out and one root is infinite: its point is A0.
    # A tiny coefficient gives a huge root instead, and the same point.
    leading = pick(leading == 0, 1e-20 * a * a, leading)
    x, is_real = cubic_roots(*(coefficient / leading for coefficient in lower))
    p = [-frame.d * f.conjugate() * (e / ap) / (root + 1j * q) for root in x]

    # A root's error is the rounding in the cubic's value over the cubic's slope there. The
    # rounding grows with the sizes of all the terms, added without their signs. The slope is the
    # leading coefficient times the distances to the other two roots.
    n3, n2, n1, n0 = coefficients(abs(r), abs(k), 1.0)
    rounding = [_ROUNDING * (((n3 * v + n2) * v + n1) * v + n0) for v in map(abs, x)]
    gap = [abs(x[i] - x[i - 1]) for i in range(3)]  # to the root before; gap[i - 2] to the next
    error = [rounding[i] / (abs(leading) * gap[i] * gap[i - 2] + 1e-300) for i in range(3)]

    for i in range(3):
        # A huge root has a huge error, which reaches any other root. That does no harm, so the
        # two points must also lie close together.
        crowded = (gap[i] <= 1e3 * error[i]) & (abs(p[i] - p[i - 1]) < 1e-2 * size)
        p_error = error[i] * abs(p[i]) / abs(x[i] + 1j * q)  # times |dp/dx|
        yield p[i], is_real[i], p_error, crowded


class _Pass(NamedTuple):
    """One passage of P through a point."""

    curve: Values  # the index into `trace`; −1 for a linkage of the batch that has no such pass
    theta: Values
    sign: Values  # the branch
    tangent: Values


class _Candidate(NamedTuple):
    """A possible double point, in the linkage's own frame."""

    p: Values
    exists: Values  # for each linkage of the batch, whether it has this point
    on_circle: Values
    passes: list[_Pass]


def _candidates(frame: Frame) -> tuple[list[_Candidate], Values]:
    """The points on the focal circle, then those of the flat positions. P is on neither pin.

    With them comes whether they are in doubt, for each linkage.
    """
    frame = Frame(*(np.asarray(x)[()] for x in frame))  # Python's floats raise on 1/0.
    loop, size = frame.loop, frame.size
    roots, in_doubt = [], np.False_
    with np.errstate(invalid="ignore", divide="ignore"):
        flats = list(_flat_positions(frame, loop, size))
        for p, exists, p_error, crowded in _focal_circle_roots(frame, size):
            in_doubt = in_doubt | crowded
            for i, flat in enumerate(flats):
                close = flat.exists & (abs(flat.p - p) <= _CLOSE * size)
                # With P on the line AB, one root is the flat position itself.
                same = close & frame.on_line & exists & ~flat.on_circle
                flats[i] = flat._replace(on_circle=flat.on_circle | same)
                exists, in_doubt = exists & ~same, in_doubt | (close & ~same)
            if some(exists):
                passes, unsure = _passes(frame, loop, size, p, exists, p_error)
                roots.append(_Candidate(p, exists, exists, passes))
                in_doubt = in_doubt | unsure
    return roots + flats, in_doubt


def _close_candidates(frame: Frame) -> list[_Candidate]:
    """The same for one linkage, in many digits."""
    from fourbar.curves.close_points import close_points

    frame = Frame(*(np.asarray(x)[()] for x in frame))
    loop, roots = frame.loop, []
    with np.errstate(invalid="ignore", divide="ignore"):
        flats = list(_flat_positions(frame, loop, frame.size))
        for p, visits, flat in close_points(frame):
            passes = []
            for U, T, sign, tangent, on_zero in visits:
                at = _within_reach(loop, U, T, sign)
                if len(visits) == 1:  # From a cusp, P leaves along its acceleration.
                    tangent = instant_along(frame, at).derivatives(frame.e)[1]
                passes.append(_pass(frame, loop, at, tangent, True, is_hinged(loop) & on_zero))
            if flat is None:
                roots.append(_Candidate(p, True, True, passes))
                continue
            # One of the root's passes is the flat position. The other may be a third one.
            own = flats[flat].passes
            third = [x for x in passes if abs(np.sin((x.theta - own[0].theta) / 2)) > 1e-4]
            flats[flat] = flats[flat]._replace(on_circle=True, passes=own + third)
    return roots + flats


def _passes(
    frame: Frame, loop: Loop, size: Real, p: Vector, exists: Values, p_error: Real
) -> tuple[list[_Pass], Mask]:
    """The positions that put P at a root's point p, and whether its kind is in doubt.

    A pivot, its pin and p form a triangle whose three sides are known. It can be drawn in two
    mirrored ways at a crunode, lies flat at a cusp, and cannot be drawn at an acnode.
    """
    d, a, c, b, e = frame[:5]
    # Either pivot would do. Take the one whose triangle is less flat, which keeps more digits.
    from_a0 = a * abs(p - d) <= b * abs(p)
    to_p, link, arm = (pick(from_a0, *x) for x in ((p, p - d), (a, b), (e, frame.f)))
    # The law of cosines gives the angle between the link and the arm from its pin to P.
    cosine = (abs(to_p) ** 2 - link * link - abs(arm) ** 2) / (2 * link * abs(arm))
    sine_squared = 1 - cosine * cosine
    # The error in `sine_squared`: from that of p, and from rounding in the law of cosines.
    squares = abs(to_p) ** 2 + link * link + abs(arm) ** 2
    error = (2 * p_error * abs(to_p) + _ROUNDING * squares) / (link * abs(arm))
    in_line = exists & (abs(sine_squared) <= error)
    crunode = exists & (sine_squared > 0)
    in_doubt = exists & (abs(sine_squared) <= error + 1e-9)  # unless it is plainly a cusp
    if not some(crunode | in_line):
        return [], in_doubt

    def pose(turn: Vector) -> Poses:
        """The position in which the link points along the arm times the unit vector `turn`."""
        T = _unit(to_p / (arm + link * _unit(arm) * turn))
        U = _unit(p - e * T)
        return _within_reach(loop, U, T, pick(cross(d - a * U, T) >= 0, 1.0, -1.0))

    def passing(at: Poses, tangent: Vector, happens: Mask) -> _Pass:
        crank_rests = is_hinged(loop) & (abs(at.theta) < 1e-7)
        return _pass(frame, loop, at, tangent, happens, crank_rests)

    passes = []
    if some(in_line):
        # The triangle is also flat near a change point. It is a cusp only if P stops there.
        tip = pose(np.sign(cosine))
        velocity, acceleration, _ = instant_along(frame, tip).derivatives(e)
        cusp = in_line & (abs(velocity) < 1e-4 * size)
        crunode, in_doubt = crunode & ~cusp, in_doubt & (~cusp | (error > 1e-11))
        passes.append(passing(tip, acceleration, cusp))
    sine = np.sqrt(abs(sine_squared))
    for at in (pose(cosine + 1j * sine), pose(cosine - 1j * sine)):
        # B must move square to the rocker. That fixes the ratio of the crank's rate to the
        # coupler's as c·(T × rocker) to −a·(U × rocker), which holds at a dead point too.
        rocker = a * at.U + c * at.T - d
        velocity = 1j * (c * cross(at.T, rocker) * at.U - cross(at.U, rocker) * e * at.T)
        passes.append(passing(at, at.sign * velocity, crunode))
    return passes, in_doubt


def _within_reach(loop: Loop, U: Vector, T: Vector, sign: Real) -> Poses:
    """A position whose crank angle rounding has not carried past a dead point."""
    near, far = crank_limits(loop)
    theta = np.arctan2(np.abs(U.imag), U.real)
    theta = pick(theta < near, near, pick(theta > far, far, theta))
    return Poses(pick(U.imag < 0, -theta, theta), sign, U, T)


def _pass(
    frame: Frame, loop: Loop, at: Poses, tangent: Vector, happens: Mask, crank_rests: Mask
) -> _Pass:
    """A position as a pass of its curve. `crank_rests` marks a kite's motion about a still A."""
    curve = pick(crank_rests, driven_count(loop), curve_of(loop, at.theta, at.sign))
    tangent = pick(crank_rests, 1j * frame.e * at.T, tangent)
    return _Pass(pick(happens, curve, -1), at.theta, at.sign, _unit(tangent))


def _flat_positions(frame: Frame, loop: Loop, size: Real) -> Iterator[_Candidate]:
    """Where the links lie in one line, two motions pass through one position."""
    for grashof_sum, (theta, U, T) in zip(grashof_sums(*frame[:4]), FLAT_POSES, strict=True):
        if not some(exists := grashof_sum == 0):
            continue
        passes = []
        for s in (1.0, -1.0):
            now = Instant(frame, U, T, by_crank(loop, *half_angles(theta), s))
            velocity, acceleration, _ = now.derivatives(frame.e)
            # If P stops here, it leaves along its acceleration.
            tangent = pick(abs(velocity) > 1e-9 * size, velocity, acceleration)
            # In a kite with A on B0, one branch comes through each flat position. The other
            # pass is the motion with the crank at rest.
            crank_rests = is_hinged(loop) & (theta == 0 and s != T)
            at = Poses(theta, pick(crank_rests, -s, s), U, T)
            passes.append(_pass(frame, loop, at, tangent, exists, crank_rests))
        yield _Candidate(frame.a * U + frame.e * T, exists, exists & False, passes)


def _double_point(frame: Frame, point: _Candidate) -> DoublePoint:
    # Reduce the angle twice, because a tiny negative one rounds to 2π the first time.
    passes = [x._replace(theta=x.theta % TURN % TURN) for x in point.passes]
    passes = sorted((x for x in passes if x.curve >= 0), key=lambda x: (x.curve, x.theta))
    return DoublePoint(
        to_points(frame.to_world(point.p)),
        {0: PointKind.ACNODE, 1: PointKind.CUSP}.get(len(passes), PointKind.CRUNODE),
        tuple(dict.fromkeys(int(x.curve) for x in passes)),
        tuple(float(x.theta) for x in passes),
        tuple(branch_of(x.sign) for x in passes),
        to_points([frame.axis * x.tangent for x in passes]),
        bool(point.on_circle),
    )


def self_crossings(linkage: FourBar, curve: int = 0) -> Values:
    """How many crunodes one curve has with itself; an array for a batch.

    With P on a pin the curve is an arc of a circle, and the count is 0.

    Args:
        linkage: One linkage or a batch.
        curve: The index into `trace`.

    Returns:
        An int, or an array of them shaped `linkage.shape`.

    >>> self_crossings(FourBar([2.5, 3.5], 1, 4, 3, point=(1.5, -2))).tolist()
    [1, 0]
    """
    curve = require_curve(frame_of(require_linkage(linkage)).loop, curve)
    flat = linkage.ravel()
    counts = np.zeros(len(flat), dtype=int)
    for start in range(0, len(flat), _CHUNK):
        points = crossing_points(flat[start : start + _CHUNK], curve)
        counts[start : start + _CHUNK] = np.isfinite(points).sum(axis=1)
    return counts.reshape(linkage.shape) if linkage.shape else int(counts[0])


def crossing_points(linkages: FourBar, curve: int) -> Complexes:
    """Where each curve of a flat batch crosses itself, in its own frame: rows padded with NaN."""
    frame = frame_of(linkages)
    on_pin = frame.on_a | frame.on_b
    # Where P is on a pin, work with any other point, and drop the answer.
    points, in_doubt = _candidates(frame._replace(e=np.where(on_pin, 1j * frame.c, frame.e)))
    found = np.full((len(linkages), 3 + len(FLAT_POSES)), np.nan, complex)
    for k, point in enumerate(points):
        found[:, k] = np.where(_passed_twice(point, curve) & ~on_pin & ~in_doubt, point.p, np.nan)
    for i in np.flatnonzero(in_doubt & ~on_pin):
        for k, point in enumerate(_close_candidates(frame_of(linkages[i]))):
            found[i, k] = point.p if _passed_twice(point, curve) else np.nan
    return found


def may_stop(linkages: FourBar) -> Values:
    """For a flat batch, whether P may have a cusp, or is on a pin, whose arc may have ends."""
    frame = frame_of(linkages)
    stops = frame.on_a | frame.on_b
    points, in_doubt = _candidates(frame._replace(e=np.where(stops, 1j * frame.c, frame.e)))
    stops = stops | in_doubt
    for point in points:
        stops = stops | (sum(x.curve >= 0 for x in point.passes) == 1)
    return stops


def _passed_twice(point: _Candidate, curve: int) -> Values:
    """Whether one curve passes the point more than once."""
    return sum(x.curve == curve for x in point.passes) > 1


def separate_double_points(linkage: FourBar) -> tuple[DoublePoint, ...]:
    """For reports and plots: `double_points`, or none where a whole arc is traced twice."""
    frame = frame_of(linkage)
    return () if frame.on_a or frame.on_b else double_points(linkage)


def _unit(z: Values) -> Values:
    return z / abs(z)
