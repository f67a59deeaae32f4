"""Finding the curves of an atlas that are most like a closed path.

A closed path z, as a function of the share s of its length, is a Fourier series:

    z(s) = Σ cₖ·exp(2πi·k·s)

Its signature is the cₖ for k = ±1 ... ±8, scaled to unit length. That leaves out its position,
its size and the spacing of its points. Turning the path or starting it elsewhere changes only
the phases, and mirroring or reversing it only swaps and conjugates the cₖ. So two signatures c
and w, compared from the best start s₀ and the best way round, differ by

    mismatch² = 1 − max |Σ cₖ·w̄ₖ·exp(2πi·k·s₀)|²

The search shortlists curves by this mismatch, then fits each of those to the points themselves.
Paths are complex arrays with the points on the last axis, the first not repeated.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fourbar import checks
from fourbar.arrays import Complexes, Floats, Ints, Values, dot, to_complex, to_points
from fourbar.curves.circuits import poses, steps_by_motion
from fourbar.curves.soni.rules import SoniClass
from fourbar.errors import FourBarError, NoResultError, Parameter
from fourbar.kinematics.grashof import Grashof, classify
from fourbar.kinematics.position import frame_of
from fourbar.linkage import FourBar, Position, branch_of
from fourbar.results import Result

Signatures: TypeAlias = NDArray[np.complex64]  # shaped (..., 2·HARMONICS)

HARMONICS = 8
# The k of each entry of a signature. Reversing a signature turns each k into −k.
_ORDERS = np.r_[-HARMONICS:0, 1 : HARMONICS + 1]
# The starting points that `mismatch` tries, and how many signatures it takes at once.
_STARTS, _BLOCK = 96, 512


# Almost any curve can be laid through fewer points than this, so they are a polygon's corners.
_FEWEST_POINTS = 10
_SPARE = 30  # How many more are fitted than are asked for: the fit reorders the shortlist.
_MOST_MATCHES = 1000
_VERTICES = 2048  # of the polygon that stands for a curve in the fit
_FITTED_POINTS = 256  # A longer path is thinned for the fit, though not for its errors.
_FIT_ROUNDS = 8


def signature(even: Complexes) -> Signatures:
    """The signatures of evenly spaced paths, shaped `(..., 16)`. A point's is all zeros."""
    count = even.shape[-1]
    waves = np.exp(-2j * np.pi * np.outer(np.arange(count), _ORDERS) / count).astype(even.dtype)
    # So few terms are quicker as sums than by an FFT. A row at a time, they start no more threads.
    terms = ((even - even[..., :1])[..., None, :] @ waves)[..., 0, :]
    length = np.linalg.norm(terms, axis=-1, keepdims=True)
    return (terms / np.where(length > 0, length, 1.0)).astype(np.complex64)


def mismatch(signatures: Signatures, target: Signatures) -> Floats:
    """How unlike each of n signatures is to one target, after the best similarity.

    This is the rms distance between matching points, over the target's rms radius.
    """
    starts = np.exp(2j * np.pi * np.outer(_ORDERS, np.arange(_STARTS)) / _STARTS)
    # The target as it is, reversed, mirrored and reversed, and mirrored.
    ways = (target, target[::-1], target.conjugate(), target[::-1].conjugate())
    trials = np.hstack([way.conjugate()[:, None] * starts for way in ways]).astype(np.complex64)
    likeness = np.empty(len(signatures))
    for i in range(0, len(signatures), _BLOCK):
        likeness[i : i + _BLOCK] = _peak(abs(signatures[i : i + _BLOCK] @ trials) ** 2)
    return np.sqrt(np.maximum(1 - likeness, 0.0))


def _peak(values: Floats) -> Floats:
    """Each row's greatest value, from a parabola through the best start and its neighbours."""
    best = values.argmax(axis=1)[:, None]
    around = best - best % _STARTS + (best + np.array([-1, 0, 1])) % _STARTS
    before, top, after = np.take_along_axis(values, around, axis=1).T
    return top + (after - before) ** 2 / np.maximum(8 * (2 * top - before - after), 1e-6)


def most_alike(signatures: Signatures, target: Signatures, count: int) -> Ints:
    """The indices of the `count` signatures with the least `mismatch`, the best first.

    The coefficients' sizes alone give a bound that no choice of phases can beat, and only the
    signatures that it leaves in the running are compared in full.
    """
    sizes = np.stack([abs(target), abs(target[::-1])], axis=1)
    likeness_bound = np.empty(len(signatures), np.float32)
    for i in range(0, len(signatures), 16 * _BLOCK):
        part = slice(i, i + 16 * _BLOCK)
        likeness_bound[part] = np.maximum(*(abs(signatures[part]) @ sizes).T)
    # However many shapes are nearly equal, only so many are compared, to bound the time.
    most = min(max(128 * _BLOCK, count), len(likeness_bound))
    order = np.flatnonzero(likeness_bound >= np.partition(likeness_bound, -most)[-most])
    order = order[np.argsort(-likeness_bound[order], kind="stable")[:most]]
    found = np.empty(0)
    while len(found) < most:
        found = np.append(found, mismatch(signatures[order[len(found) :][:_BLOCK]], target))
        bound = 1 - float(likeness_bound[order[len(found) - 1]]) ** 2
        if np.count_nonzero(found**2 <= bound) >= count:
            break
    return order[np.argsort(found, kind="stable")[:count]]


def varied(signatures: Signatures, count: int) -> Ints:
    """The indices of `count` signatures that cover the rest, beginning with the first.

    Each next one is the least like any before it, so every beginning of the list is well spread.
    """
    chosen, gap = [0], np.full(len(signatures), np.inf)
    gap[0] = -1.0
    while len(chosen) < min(count, len(signatures)):
        gap = np.minimum(gap, mismatch(signatures, signatures[chosen[-1]]))
        chosen.append(int(gap.argmax()))
        gap[chosen[-1]] = -1.0
    return np.array(chosen)


def evenly(path: Complexes, count: int = 128) -> Complexes:
    """One closed polygon, resampled at even steps of its length."""
    ring = np.append(path, path[0])
    arc = np.append(0.0, np.cumsum(abs(np.diff(ring))))
    return np.interp(np.arange(count) * (arc[-1] / count), arc, ring)


@dataclass(frozen=True, eq=False, repr=False)
class Match(Result):
    """A curve of an atlas, laid on a path.

    Attributes:
        linkage: The atlas's linkage, scaled, turned, moved and perhaps mirrored.
        curve: The index into `trace(linkage)` of the curve that fits.
        rms_error, max_error: Of the distances from the points to that curve, in their unit.
        soni: The curve's class.
        index: Its place in the atlas.
        mirrored: Whether it is the mirror image of the atlas's.

    >>> from fourbar import atlas
    >>> curves = atlas.build(atlas.grid(ground=4, coupler=3, rocker=3, along=[0, 3], across=0))
    >>> (match,) = curves.nearest([(0, 0), (1, 0), (1, 1), (0, 1)], count=1)
    >>> match.index, match.soni.label  # The crank pin's circle is nearest to a square.
    (0, 'nearly circular arcs')
    """

    linkage: FourBar
    curve: int
    rms_error: float
    max_error: float
    soni: SoniClass
    index: int
    mirrored: bool

    @property
    def position(self) -> Position:
        """A crank angle and branch on that curve, to assemble the linkage in or to `solve`."""
        loop = frame_of(self.linkage).loop
        at = poses(loop, self.curve, 1.0)  # Clear of the dead and change points, at quarter turns
        return Position(float(at.theta), branch_of(at.sign))


def find_matches(
    linkages: FourBar, soni: Ints, signatures: Signatures, points: ArrayLike, count: int
) -> list[Match]:
    """The best `count` of an atlas's curves."""
    path, count = require_path(points), checks.count("count", count)
    if min(count, len(linkages)) > _MOST_MATCHES:
        raise FourBarError(
            f"nearest gives {_MOST_MATCHES:,} matches at most, not {count:,}",
            remedy="ask for fewer",
            parameter="count",
        )
    centre = path.mean()
    size = checks.lengths("the size of the path", abs(path - centre).max()).item()
    path = (path - centre) / size
    even = evenly(path)
    few = path[:: math.ceil(len(path) / _FITTED_POINTS)]

    fits = []
    for index in most_alike(signatures, signature(even), count + _SPARE).tolist():
        if signatures[index].any():  # A curve that is a point cannot be scaled to anything.
            curve = _Polygon(linkages[index])
            fit = _fit(curve, even, few)
            fits.append((np.mean(abs(curve.offsets(fit, few)[0]) ** 2), index, fit, curve))
    if not fits:
        raise NoResultError(
            "every curve of this atlas is a single point", remedy="choose another family"
        )

    matches = []
    for _, index, fit, curve in sorted(fits, key=lambda each: each[:2])[:count]:
        errors = abs(curve.offsets(fit, path)[0]) * size
        placed = _placed(linkages[index], fit.scale * size, fit.shift * size + centre, fit.mirrored)
        # In the mirror a Grashof linkage's two curves change places. Any other is its own image.
        number = int(fit.mirrored and classify(placed).grashof == Grashof.GRASHOF)
        rms, worst = float(np.sqrt(np.mean(errors**2))), float(errors.max())
        label = SoniClass(soni[index])
        matches.append(Match(placed, number, rms, worst, label, index, bool(fit.mirrored)))
    return sorted(matches, key=lambda match: match.rms_error)


def require_path(points: ArrayLike) -> Complexes:
    """The points of a closed path."""
    array = checks.points("points", points)
    if array.ndim != 2:
        raise FourBarError(Parameter("points"), f" must be shaped n × 2, not {array.shape}")
    path = to_complex(array)
    if (distinct := len(np.unique(path))) < 3:
        raise FourBarError(
            f"a closed path needs at least 3 different points, not {distinct}", parameter="points"
        )
    return evenly(path) if distinct < _FEWEST_POINTS else path


class Similarity(NamedTuple):
    """The map z → scale·z + shift, after z → z̄ if `mirrored`."""

    scale: Values  # complex: a size and a turn
    shift: Values
    mirrored: Values

    def apply(self, z: Complexes) -> Complexes:
        """The image of a path; of each path under its own map, for a batch."""
        scale, shift, mirrored = (np.expand_dims(x, -1) for x in self)
        return scale * np.where(mirrored, z.conjugate(), z) + shift


def best_similarity(even: Complexes, target: Complexes) -> tuple[Similarity, Values]:
    """The map that lays a path, or each of a batch, best on one target; and the rms distance.

    Both are evenly spaced, with the same number of points. Every start, both directions and
    both mirror images are tried.
    """
    count, finer = len(target), 8
    centre, wanted = even.mean(axis=-1), np.fft.fft(target - target.mean()) / count
    z = even - np.expand_dims(centre, -1)
    ways = np.stack([z, z[..., ::-1], z.conjugate(), z[..., ::-1].conjugate()], axis=-2)
    # Padding the spectrum tries starts between the points too.
    spectrum = np.zeros((*ways.shape[:-1], finer * count), complex)
    spectrum[..., np.fft.fftfreq(count, 1 / count).round().astype(int)] = (
        wanted * np.fft.fft(ways).conjugate() / count
    )
    overlaps = np.fft.fft(spectrum).reshape(*z.shape[:-1], -1)
    best = abs(overlaps).argmax(axis=-1)
    overlap = np.take_along_axis(overlaps, best[..., None], axis=-1)[..., 0]
    spread = np.mean(abs(z) ** 2, axis=-1)
    scale = overlap / np.where(spread > 0, spread, 1.0)
    mirrored = best >= 2 * finer * count
    shift = target.mean() - scale * np.where(mirrored, centre.conjugate(), centre)
    left = np.sum(abs(wanted) ** 2) - abs(scale) ** 2 * spread
    return Similarity(scale, shift, mirrored), np.sqrt(np.maximum(left, 0.0))


def _fit(curve: _Polygon, even: Complexes, points: Complexes) -> Similarity:
    """Lay the whole curve on the whole path, then ease it towards the points themselves."""
    outline = evenly(curve.z, len(even))
    start, misfit = best_similarity(outline, even)
    laid, fit, best, least = start.apply(outline), start, start, np.inf
    for _ in range(_FIT_ROUNDS):
        offset, heading = curve.offsets(fit, points)
        if (error := float(np.mean(abs(offset) ** 2))) >= 0.999 * least:
            break
        best, least = fit, error
        # Solve for the step z → z + grow·z + move that best closes the offsets. Dividing by the
        # heading splits each into a part across the curve (imag), which counts in full, and a
        # part along it (real), which counts a hundredth.
        nearest, one = points - offset, np.ones(len(points))
        columns = (
            np.stack([nearest, 1j * nearest, one, 1j * one, offset], axis=1) / heading[:, None]
        )
        system = np.vstack([columns.imag, 0.01 * columns.real])
        grow, move = np.linalg.lstsq(system[:, :4], system[:, 4])[0].view(complex)
        scale, shift = fit.scale * (1 + grow), fit.shift * (1 + grow) + move
        # Left free, a curve could grow until the points hug one part of it. So it may stray from
        # where it was first laid by only about twice the misfit that it had there.
        moved = Similarity(scale, shift, fit.mirrored).apply(outline) - laid
        strayed = np.sqrt(np.mean(abs(moved) ** 2))
        kept = min(1.0, (2 * misfit + 0.01) / max(strayed, 1e-300))
        fit = start._replace(
            scale=start.scale + kept * (scale - start.scale),
            shift=start.shift + kept * (shift - start.shift),
        )
    return best


class _Polygon:
    """A linkage's first curve in its own frame, in steps too fine to matter."""

    def __init__(self, linkage: FourBar) -> None:
        from scipy.spatial import KDTree

        frame = frame_of(linkage)
        at = poses(frame.loop, 0, steps_by_motion(frame.loop, 0, _VERTICES))
        self.z = frame.a * at.U + frame.e * at.T
        self._tree = KDTree(to_points(self.z))

    def offsets(self, placed: Similarity, points: Complexes) -> tuple[Complexes, Complexes]:
        """From the placed curve's nearest point to each of the points; and its direction there."""
        own = (points - placed.shift) / placed.scale
        own = own.conjugate() if placed.mirrored else own
        # Several vertices, since the nearest may be on the wrong side of a thin curve.
        near = self._tree.query(to_points(own), 4)[1]
        first = np.hstack([near, near - 1])
        start = self.z[first]
        side = self.z[(first + 1) % len(self.z)] - start
        share = dot(own[:, None] - start, side) / np.maximum(dot(side, side), 1e-300)
        nearest = start + share.clip(0, 1) * side
        best = np.arange(len(own)), abs(own[:, None] - nearest).argmin(axis=1)
        heading = placed._replace(shift=0).apply(side[best])
        return points - placed.apply(nearest[best]), np.exp(1j * np.angle(heading))


def _placed(linkage: FourBar, scale: complex, origin: complex, mirrored: bool) -> FourBar:
    """The linkage, mirrored if asked, then scaled and turned by `scale` and moved to `origin`."""
    ground, crank, coupler, rocker = (abs(scale) * length for length in linkage.lengths)
    point = abs(scale) * linkage.point * (1, -1 if mirrored else 1)
    return FourBar(ground, crank, coupler, rocker, point, to_points(origin), np.angle(scale))
