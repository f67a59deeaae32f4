"""The algebra behind double points, on arrays: a cubic's roots, and the flat positions.

P is at p when the coupler's direction T meets two conditions, one from each pivot, and each
is a straight line in the plane of T. At a double point the two lines are one, and cut the
unit circle twice. That happens only on the focal circle, at the roots of a cubic.
"""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import Values, cross, dot
from fourbar.curves.centers import instant_along
from fourbar.curves.circuits import Poses, curve_of, driven_count, is_hinged
from fourbar.curves.polynomial import cubic_roots
from fourbar.kinematics import position
from fourbar.kinematics.frame import Frame

# A loop whose two passes differ by less than this, as the squared sine of the angle between
# their cranks and the cusp's, is a cusp.
_CUSP = 1e-9
# Nearer than this share of the linkage's size, a root and a flat position are one point.
_SAME = 1e-7
_ROUNDING = 16 * np.finfo(float).eps
_NEXT, _PREVIOUS = np.array([1, 2, 0]), np.array([2, 0, 1])


class Nodes(NamedTuple):
    """Three candidate points on the last axis. Each has its passes on the first axis."""

    p: Values
    exists: Values
    on_circle: Values
    curve: Values  # −1 where there is no such pass: a crunode has two, a cusp one
    theta: Values
    sign: Values
    tangent: Values


def find_nodes(frame: Frame) -> list[Nodes]:
    """The points on the focal circle, and those of the flat positions if there are any.

    `frame` has room for one more axis, and P is on neither pin.
    """
    loop = frame.loop
    with np.errstate(invalid="ignore", divide="ignore"):
        roots = _passes(frame, loop, *_roots(frame))
        if not np.any((loop.inner_least == 0) | (loop.outer_least == 0)):
            return [roots]
        return _merged(frame, roots, _flat_nodes(frame, loop))


def _roots(frame: Frame) -> tuple[Values, Values, Values]:
    """The three roots as points, which are real and no repeat, and how far rounding moves each.

    The cubic is N = λM at p = d·f̄/(f̄ − λē). It is solved for x = λ|e| − r, where
    r + iq = f·ē/|e|, because its coefficients in λ cancel when P is far off or near B.
    """
    size = frame.size
    d, a, c, b, e, f = (x / size for x in (*frame[:5], frame.f))
    arm = abs(e)
    r, q, k = dot(e, f) / arm, c * e.imag / arm, c * f.real

    def cubic(r: Values, k: Values, minus: float) -> list[Values]:
        top, rest = a * a + minus * arm * arm, r * a * a + minus * arm * (b * b + k)
        dd, qq = d * d, q * q
        return [top, dd * arm + rest, dd * (r * arm + k) + qq * top, dd * r * k + qq * rest]

    top, *lower = cubic(r, k, -1.0)
    # With AP as long as the crank, a root is infinite: the point is A0. A huge one does as well.
    top = np.where(top == 0, 1e-20 * a * a, top)
    x, real = cubic_roots(*(coefficient / top for coefficient in lower))

    # Roots that rounding alone could have split apart are one: the curve touches itself there.
    n3, n2, n1, n0 = cubic(abs(r), abs(k), 1.0)
    noise = _ROUNDING * (((n3 * abs(x) + n2) * abs(x) + n1) * abs(x) + n0)
    gap_next = abs(x - x[..., _NEXT])
    doubt = noise / (abs(top) * gap_next * gap_next[..., _PREVIOUS])
    p = -frame.d * f.conjugate() * (e / arm) / (x + 1j * q)
    with_next = gap_next <= np.fmin(doubt, doubt[..., _NEXT])
    with_next &= abs(p - p[..., _NEXT]) < 1e-3 * size  # An infinite root is all doubt.
    with_previous = with_next[..., _PREVIOUS]
    mean = p + np.where(with_next, p[..., _NEXT], 0) + np.where(with_previous, p[..., _PREVIOUS], 0)
    mean /= 1 + with_next + with_previous
    triple = with_next.sum(axis=-1, keepdims=True) > 1
    unique = np.where(triple, [True, False, False], ~with_previous & (with_next | real))
    blur = doubt * abs(p) / abs(x + 1j * q)
    return np.where(triple, p.mean(axis=-1, keepdims=True), mean), unique, blur


def _passes(frame: Frame, loop: position.Loop, p: Values, exists: Values, blur: Values) -> Nodes:
    """The two positions that put P at p: mirror images, about the line from a pivot to p."""
    d, a, c, b, e = frame[:5]
    # Work from the pivot whose triangle with its pin and p is the less flat.
    from_a0 = a * abs(p - d) <= b * abs(p)
    reach, link, side = (np.where(from_a0, *x) for x in ((p, p - d), (a, b), (e, frame.f)))
    cosine = (abs(reach) ** 2 - link * link - abs(side) ** 2) / (2 * link * abs(side))
    spread = 1 - cosine * cosine
    cosine = np.clip(cosine, -1, 1)

    def pose(bend: Values) -> Poses:
        T = _unit(reach / (side + link * _unit(side) * bend))
        U = _unit(p - e * T)
        near, far = position.crank_limits(loop)
        theta = np.copysign(np.clip(abs(np.angle(U)), near, far), U.imag)
        return Poses(theta, np.where(cross(d - a * U, T) >= 0, 1.0, -1.0), U, T)

    bend = cosine + 1j * np.sqrt(1 - cosine * cosine)
    at = pose(np.stack([bend, bend.conjugate()]))
    # These rates of the crank and the coupler keep the loop closed, at a dead point too.
    rocker = a * at.U + c * at.T - d
    tangent = 1j * a * (c * cross(at.T, rocker) * at.U - cross(at.U, rocker) * e * at.T)
    tangent = np.where(at.sign < 0, -tangent, tangent)
    passes = np.stack([spread > 0, spread > 0])

    blur = np.fmin(2 * blur * abs(reach) / (link * abs(side)), 1e-6)
    if np.any(narrow := exists & (abs(spread) <= _CUSP + blur)):
        # The passes also close up near a flat position, but there P does not stop.
        tip = pose(np.sign(cosine))
        velocity, acceleration, _ = instant_along(frame, tip).derivatives(e)
        cusp = narrow & (abs(velocity) < 1e-4 * frame.size)
        at = Poses(*(np.where(cusp, x, y) for x, y in zip(tip, at, strict=True)))
        tangent = np.where(cusp, acceleration, tangent)
        passes = np.stack([passes[0] | cusp, passes[1] & ~cusp])

    resting = is_hinged(loop) & (abs(at.theta) < _SAME)
    curve: Values = np.where(resting, driven_count(loop), curve_of(loop, at.theta, at.sign))
    tangent = np.where(resting, 1j * e * at.T, tangent)
    curve = np.where(passes & exists, curve, -1)
    return Nodes(p, exists, np.ones_like(exists), curve, at.theta, at.sign, _unit(tangent))


def _flat_nodes(frame: Frame, loop: position.Loop) -> Nodes:
    """Where the links lie in one line, two motions pass through one position."""
    sums = np.stack(position.grashof_sums(*frame[:4]), axis=-1)
    exists = (sums == 0).reshape(*np.shape(frame.d)[:-1], 3)
    theta, U, T = np.array([0.0, 0.0, np.pi]), np.array([1, 1, -1]), np.array([-1, 1, 1])
    sign = np.stack([np.ones(exists.shape), -np.ones(exists.shape)])
    # In a kite with A on B0, one branch comes through each flat position. The other pass is
    # the motion with the crank at rest.
    resting = is_hinged(loop) & (theta == 0) & (sign != T)
    velocity, acceleration, _ = instant_along(frame, Poses(theta, sign, U, T)).derivatives(frame.e)
    tangent = np.where(abs(velocity) > _CUSP * frame.size, velocity, acceleration)
    return Nodes(
        np.broadcast_to(frame.a * U + frame.e * T, exists.shape),
        exists,
        np.zeros_like(exists),
        np.where(exists, np.where(resting, driven_count(loop), curve_of(loop, theta, sign)), -1),
        np.broadcast_to(theta, sign.shape),
        np.where(resting, -sign, sign),
        _unit(np.where(resting, 1j * frame.e * T, tangent)),
    )


def _merged(frame: Frame, roots: Nodes, flats: Nodes) -> list[Nodes]:
    """Fold a root that falls on a flat position into that point.

    With P on the line AB the root is the flat position itself. Otherwise one of its passes
    is, and the other is a third pass through the same point.
    """
    same = abs(flats.p[..., None] - roots.p[..., None, :]) <= _SAME * np.expand_dims(frame.size, -1)
    same &= flats.exists[..., None] & roots.exists[..., None, :]
    which, met = same.argmax(axis=-1), same.any(axis=-1)
    curve, theta, sign, tangent = (np.take_along_axis(x, which[None], axis=-1) for x in roots[3:])
    apart = abs(np.exp(1j * theta) - np.exp(1j * flats.theta[0]))
    apart = np.where(is_hinged(frame.loop) & (curve == driven_count(frame.loop)), 0, apart)
    curve = np.where(met & (apart > 1e-4), curve, -1)
    other = apart.argmax(axis=0)[None]
    passes = (
        np.concatenate([own, np.take_along_axis(x, other, axis=0)])
        for own, x in zip(flats[3:], (curve, theta, sign, tangent), strict=True)
    )
    left = roots.exists & ~same.any(axis=-2)
    roots = roots._replace(exists=left, curve=np.where(left, roots.curve, -1))
    return [roots, Nodes(flats.p, flats.exists, met, *passes)]


def _unit(z: Values) -> Values:
    return z / abs(z)
