"""Comparing closed paths by shape alone.

A path's signature is its first Fourier coefficients over arc length, scaled to unit length,
which leaves out its position, its size and the spacing of its points. Turning the path or
starting it elsewhere changes only their phases, and mirroring or reversing it only swaps and
conjugates them. Paths are complex arrays with the points on the last axis, the first not
repeated.
"""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import Complexes, Floats, Ints, Values

HARMONICS = 8
# The harmonic of each entry of a signature. Read backwards, these are their own negatives.
_ORDERS = np.r_[-HARMONICS:0, 1 : HARMONICS + 1]
# The starting points that `mismatch` tries, and how many signatures it takes at once.
_STARTS, _BLOCK = 96, 2048


class Similarity(NamedTuple):
    """The map z → scale·z + shift, after z → z̄ if `mirrored`."""

    scale: Values  # complex: a size and a turn
    shift: Values
    mirrored: Values

    def apply(self, z: Complexes) -> Complexes:
        """The image of a path; of each path under its own map, for a batch."""
        scale, shift, mirrored = (np.expand_dims(x, -1) for x in self)
        return scale * np.where(mirrored, z.conjugate(), z) + shift


def evenly(path: Complexes, count: int = 128) -> Complexes:
    """One closed polygon, resampled at even steps of its length."""
    ring = np.append(path, path[0])
    arc = np.append(0.0, np.cumsum(abs(np.diff(ring))))
    return np.interp(np.arange(count) * (arc[-1] / count), arc, ring)


def signature(even: Complexes) -> Values:
    """The signatures of evenly spaced paths, shaped `(..., 16)`. A point's is all zeros."""
    terms = np.fft.fft(even - even[..., :1])[..., _ORDERS]
    length = np.linalg.norm(terms, axis=-1, keepdims=True)
    return (terms / np.where(length > 0, length, 1.0)).astype(np.complex64)


def mismatch(signatures: Values, target: Values) -> Floats:
    """How unlike each of n signatures is to one target, after the best similarity.

    This is the rms distance between matching points, over the target's rms radius.
    """
    starts = np.exp(2j * np.pi * np.outer(_ORDERS, np.arange(_STARTS)) / _STARTS)
    ways = (target, target[::-1], target.conjugate(), target[::-1].conjugate())
    trials = np.hstack([way.conjugate()[:, None] * starts for way in ways]).astype(np.complex64)
    likeness = np.empty(len(signatures))
    for i in range(0, len(signatures), _BLOCK):
        likeness[i : i + _BLOCK] = _peak(abs(signatures[i : i + _BLOCK] @ trials) ** 2)
    return np.sqrt(np.maximum(1 - likeness, 0.0))


def _peak(values: Values) -> Values:
    """Each row's greatest value, from a parabola through the best start and its neighbours."""
    best = values.argmax(axis=1)[:, None]
    around = best - best % _STARTS + (best + np.array([-1, 0, 1])) % _STARTS
    before, top, after = np.take_along_axis(values, around, axis=1).T
    return top + (after - before) ** 2 / np.maximum(8 * (2 * top - before - after), 1e-6)


def most_alike(signatures: Values, target: Values, count: int) -> Ints:
    """The indices of the `count` signatures with the least `mismatch`, the best first.

    The coefficients' sizes alone give a bound that no choice of phases can beat, and only the
    signatures that it leaves in the running are compared in full.
    """
    sizes = np.stack([abs(target), abs(target[::-1])], axis=1)
    parts = (signatures[i : i + 16 * _BLOCK] for i in range(0, len(signatures), 16 * _BLOCK))
    hope = np.concatenate([np.maximum(*(abs(part) @ sizes).T) for part in parts])
    # So many nearly equal shapes are more than enough, and keep the search's time bounded.
    most = min(max(32 * _BLOCK, count), len(hope))
    order = np.argpartition(-hope, most - 1)[:most]
    order = order[np.argsort(-hope[order], kind="stable")]
    found = np.empty(0)
    while len(found) < most:
        found = np.append(found, mismatch(signatures[order[len(found) :][:_BLOCK]], target))
        bound = 1 - float(hope[order[len(found) - 1]]) ** 2
        if np.count_nonzero(found**2 <= bound) >= count:
            break
    return order[np.argsort(found, kind="stable")[:count]]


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


def varied(signatures: Values, count: int) -> Ints:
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
