"""The algebra behind double points: a cubic's roots, and the flat positions.

P is at p when the coupler's direction T meets two conditions, one from each pivot, and each
is a straight line in the plane of T. At a double point the two lines are one, and cut the
unit circle twice. That happens only on the focal circle, at the roots of a cubic.

Everything here runs on numpy scalars for one linkage, and on arrays for a batch.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Floats, Values, cross, dot, pick, some, to_points
from fourbar.curves.centers import Instant, instant_along
from fourbar.curves.circuits import Poses, curve_of, driven_count, is_hinged, require_curve
from fourbar.curves.polynomial import cubic_roots
from fourbar.errors import FourBarError
from fourbar.kinematics import position
from fourbar.kinematics.position import Frame, Loop, frame_of
from fourbar.kinematics.rates import by_crank
from fourbar.linkage import Branch, FourBar, branch_of, require_linkage, require_single
from fourbar.results import Result

# A loop is a cusp when its passes differ by less than this: the squared sine of the angle by
# which the pin is out of line with P and its pivot.
_CUSP = 1e-9
# Nearer than this share of the linkage's size, a root and a flat position are one point.
_SAME = 1e-7
_ROUNDING = 16 * np.finfo(float).eps


class Pass(NamedTuple):
    """P going through a point. `curve` is −1 for a linkage that has no such pass."""

    curve: Values
    theta: Values
    sign: Values
    tangent: Values


class Node(NamedTuple):
    """A candidate point in the linkage's frame: a crunode has two passes, a cusp one."""

    p: Values
    exists: Values
    on_circle: Values
    passes: list[Pass]


def find_nodes(frame: Frame) -> list[Node]:
    """The points on the focal circle, then those of the flat positions. P is on neither pin."""
    frame = Frame(*(np.asarray(x)[()] for x in frame))  # Python's floats raise on 1/0.
    loop, size = frame.loop, frame.size
    with np.errstate(invalid="ignore", divide="ignore"):
        roots = [
            Node(p, exists, exists, _passes(frame, loop, size, p, exists, blur))
            for p, exists, blur in _roots(frame, size)
            if some(exists)
        ]
        flats = list(_flat_nodes(frame, loop, size))
        for i in range(len(flats)):
            for j in range(len(roots)):
                flats[i], roots[j] = _merged(size, flats[i], roots[j])
    return roots + flats


def _roots(frame: Frame, size: Values) -> Iterator[tuple[Values, Values, Values]]:
    """Each root's point, whether it is real and no repeat, and how far rounding may move it.

    The cubic is N = λM at p = d·f̄/(f̄ − λē). It is solved for x = λ|e| − r, where
    r + iq = f·ē/|e|, because its coefficients in λ cancel when P is far off or near B.
    """
    d, a, c, b, e, f = (x / size for x in (*frame[:5], frame.f))
    arm = abs(e)
    r, q, k = dot(e, f) / arm, c * e.imag / arm, c * f.real

    def cubic(r: Values, k: Values, minus: float) -> list[Values]:
        top, rest = a * a + minus * arm * arm, r * a * a + minus * arm * (b * b + k)
        dd, qq = d * d, q * q
        return [top, dd * arm + rest, dd * (r * arm + k) + qq * top, dd * r * k + qq * rest]

    top, *lower = cubic(r, k, -1.0)
    # With AP as long as the crank, a root is infinite: the point is A0. A huge one does as well.
    top = pick(top == 0, 1e-20 * a * a, top)
    x, real = cubic_roots(*(coefficient / top for coefficient in lower))
    p = [-frame.d * f.conjugate() * (e / arm) / (root + 1j * q) for root in x]

    n3, n2, n1, n0 = cubic(abs(r), abs(k), 1.0)
    gap = [abs(x[i] - x[i - 1]) for i in range(3)]
    noise = [_ROUNDING * (((n3 * v + n2) * v + n1) * v + n0) for v in map(abs, x)]
    doubt = [noise[i] / (abs(top) * gap[i] * gap[i - 2] + 1e-300) for i in range(3)]
    # Roots that rounding alone could have split apart are one: the curve touches itself there.
    # An infinite root is all doubt, so their points must be near each other too.
    joined = [
        (gap[i] <= doubt[i]) & (gap[i] <= doubt[i - 1]) & (abs(p[i] - p[i - 1]) < 1e-3 * size)
        for i in range(3)
    ]
    triple = sum(1 * x for x in joined) > 1
    for i in range(3):
        point = pick(triple, sum(p) / 3, pick(joined[i], (p[i] + p[i - 1]) / 2, p[i]))
        exists = pick(triple, np.bool_(i == 0), ~joined[i - 2] & (joined[i] | real[i]))
        yield point, exists, doubt[i] * abs(p[i]) / abs(x[i] + 1j * q)


def _passes(
    frame: Frame, loop: Loop, size: Values, p: Values, exists: Values, blur: Values
) -> list[Pass]:
    """The two positions that put P at p: mirror images, about the line from a pivot to p."""
    d, a, c, b, e = frame[:5]
    # Work from the pivot whose triangle with its pin and p is the less flat.
    from_a0 = a * abs(p - d) <= b * abs(p)
    reach, link, side = (pick(from_a0, *x) for x in ((p, p - d), (a, b), (e, frame.f)))
    cosine = (abs(reach) ** 2 - link * link - abs(side) ** 2) / (2 * link * abs(side))
    spread = 1 - cosine * cosine
    blur = 2 * blur * abs(reach) / (link * abs(side))
    narrow = exists & (abs(spread) <= _CUSP + pick(blur < 1e-6, blur, 1e-6))
    crunode = exists & (spread > 0)
    if not some(crunode | narrow):
        return []
    near, far = position.crank_limits(loop)

    def pose(bend: Values) -> Poses:
        T = _unit(reach / (side + link * _unit(side) * bend))
        U = _unit(p - e * T)
        theta = np.arctan2(abs(U.imag), U.real)
        theta = pick(theta < near, near, pick(theta > far, far, theta))
        sign = pick(cross(d - a * U, T) >= 0, 1.0, -1.0)
        return Poses(pick(U.imag < 0, -theta, theta), sign, U, T)

    def passing(at: Poses, tangent: Values, there: Values) -> Pass:
        resting = is_hinged(loop) & (abs(at.theta) < _SAME)
        return _pass(frame, loop, at, tangent, there, resting)

    passes = []
    if some(narrow):
        # The passes also close up near a flat position, but there P does not stop.
        tip = pose(np.sign(cosine))
        velocity, acceleration, _ = instant_along(frame, tip).derivatives(e)
        cusp = narrow & (abs(velocity) < 1e-4 * size)
        crunode = crunode & ~cusp
        passes.append(passing(tip, acceleration, cusp))
    sine = np.sqrt(abs(spread))
    for at in (pose(cosine + 1j * sine), pose(cosine - 1j * sine)):
        # These rates of the crank and the coupler keep the loop closed, at a dead point too.
        rocker = a * at.U + c * at.T - d
        velocity = 1j * (c * cross(at.T, rocker) * at.U - cross(at.U, rocker) * e * at.T)
        passes.append(passing(at, at.sign * velocity, crunode))
    return passes


def _pass(
    frame: Frame, loop: Loop, at: Poses, tangent: Values, there: Values, resting: Values
) -> Pass:
    """`resting` marks a pass of the motion in which a kite's crank stands still."""
    curve = pick(resting, driven_count(loop), curve_of(loop, at.theta, at.sign))
    tangent = pick(resting, 1j * frame.e * at.T, tangent)
    return Pass(pick(there, curve, -1), at.theta, at.sign, _unit(tangent))


def _flat_nodes(frame: Frame, loop: Loop, size: Values) -> Iterator[Node]:
    """Where the links lie in one line, two motions pass through one position."""
    for grashof_sum, (theta, U, T) in zip(
        position.grashof_sums(*frame[:4]), position.FLAT_POSES, strict=True
    ):
        if not some(exists := grashof_sum == 0):
            continue
        passes = []
        for s in (1.0, -1.0):
            now = Instant(frame, U, T, by_crank(loop, *position.half_angles(theta), s))
            velocity, acceleration, _ = now.derivatives(frame.e)
            tangent = pick(abs(velocity) > _CUSP * size, velocity, acceleration)
            # In a kite with A on B0, one branch comes through each flat position. The other
            # pass is the motion with the crank at rest.
            resting = is_hinged(loop) & (theta == 0 and s != T)
            at = Poses(theta, pick(resting, -s, s), U, T)
            passes.append(_pass(frame, loop, at, tangent, exists, resting))
        yield Node(frame.a * U + frame.e * T, exists, exists & False, passes)


def _merged(size: Values, flat: Node, root: Node) -> tuple[Node, Node]:
    """Fold a root that falls on a flat position into that point.

    With P on the line AB the root is the flat position itself. Otherwise one of its passes
    is, and the other is a third pass through the same point.
    """
    if not some(same := flat.exists & root.exists & (abs(flat.p - root.p) <= _SAME * size)):
        return flat, root
    moved, kept = [], []
    for each in root.passes:
        elsewhere = abs(np.sin((each.theta - flat.passes[0].theta) / 2)) > 1e-4
        moved.append(each._replace(curve=pick(same & elsewhere, each.curve, -1)))
        kept.append(each._replace(curve=pick(same, -1, each.curve)))
    return (
        flat._replace(on_circle=flat.on_circle | same, passes=flat.passes + moved),
        root._replace(exists=root.exists & ~same, passes=kept),
    )


def _unit(z: Values) -> Values:
    return z / abs(z)


# MERGED: Double points: where the coupler curve crosses, has a cusp, or has a lone point.


_CHUNK = 4096  # Linkages at a time, so that a large batch's scratch stays in the cache.


class PointKind(StrEnum):
    """P passes a crunode twice and stops at a cusp. An acnode solves the equation, unvisited."""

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
        position: The point in the world.
        kind: "crunode", "cusp" or "acnode".
        curves: The distinct indices into `trace`: one where a curve crosses itself, and two
            where two curves cross each other.
        crank_angles, branches: The position of each pass, for `solve`; angles in [0, 2π).
        tangents: A unit vector for each pass, shaped passes × 2. A cusp's points the way
            that P leaves.
        on_focal_circle: False for the extra point of a change-point linkage's flat position.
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

    Up to three lie on the focal circle, and come first, from A0 towards B0. Each flat
    position of a change-point linkage adds one.

    >>> (point,) = double_points(FourBar(2.5, 1, 4, 3, point=(1.5, -2)))
    >>> str(point.kind), point.position.round(4).tolist(), point.curves
    ('crunode', [2.4874, -0.2201], (0,))
    """
    frame = frame_of(require_single(linkage, "double_points"))
    if frame.on_a or frame.on_b:
        pin, pivot = ("A", "A0") if frame.on_a else ("B", "B0")
        raise FourBarError(
            f"the coupler point is on the pin {pin}, so it stays on a circle about {pivot} and "
            "the whole arc is traced twice: every point of it is a double point. Move the "
            "coupler point off the pin to get separate ones."
        )
    nodes = sorted(find_nodes(frame), key=lambda node: (not node.on_circle, node.p.real))
    return tuple(_double_point(frame, node) for node in nodes if node.exists)


def separate_double_points(linkage: FourBar) -> tuple[DoublePoint, ...]:
    """For reports and plots: `double_points`, or none where a whole arc is traced twice."""
    frame = frame_of(linkage)
    return () if frame.on_a or frame.on_b else double_points(linkage)


def _double_point(frame: Frame, node: Node) -> DoublePoint:
    passes = [x._replace(theta=x.theta % TURN % TURN) for x in node.passes]  # −1e-17 % 2π is 2π.
    passes = sorted((x for x in passes if x.curve >= 0), key=lambda x: x[:2])
    return DoublePoint(
        to_points(frame.to_world(node.p)),
        {0: PointKind.ACNODE, 1: PointKind.CUSP}.get(len(passes), PointKind.CRUNODE),
        tuple(dict.fromkeys(int(x.curve) for x in passes)),
        tuple(float(x.theta) for x in passes),
        tuple(branch_of(x.sign) for x in passes),
        to_points([frame.axis * x.tangent for x in passes]),
        bool(node.on_circle),
    )


def self_crossings(linkage: FourBar, curve: int = 0) -> Values:
    """How many crunodes one curve has with itself; an array for a batch.

    With P on a pin the curve is an arc of a circle, and the count is 0.

    >>> self_crossings(FourBar([2.5, 3.5], 1, 4, 3, point=(1.5, -2))).tolist()
    [1, 0]
    """
    curve = require_curve(frame_of(require_linkage(linkage)).loop, curve)
    flat = linkage.ravel()
    counts = np.zeros(len(flat), dtype=int)
    for start in range(0, len(flat), _CHUNK):
        frame = frame_of(flat[start : start + _CHUNK])
        on_pin = frame.on_a | frame.on_b
        for node in find_nodes(frame._replace(e=np.where(on_pin, 1j * frame.c, frame.e))):
            twice = sum(x.curve == curve for x in node.passes) > 1
            counts[start : start + _CHUNK] += twice & ~on_pin
    return counts.reshape(linkage.shape) if linkage.shape else int(counts[0])
