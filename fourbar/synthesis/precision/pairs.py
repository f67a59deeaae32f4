"""Four-bars made of two dyads: their measures."""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Bools, Complexes, Floats, Ints
from fourbar.synthesis.precision.dyads import Dyads, Guidance
from fourbar.synthesis.precision.screening import Candidates


class Pairs(NamedTuple):
    """Linkages on a stage."""

    joints: Complexes  # crank pivot, crank pin, rocker pivot and rocker pin, along the last axis
    radii: Floats  # the crank's and the rocker's length, likewise

    @property
    def dyads(self) -> Dyads:
        return Dyads(self.joints[..., ::2], self.joints[..., 1::2])

    @property
    def features(self) -> Complexes:
        """Numbers that differ as much as the linkages do."""
        return drawn_in(self.joints)

    def take(self, index: Ints | Bools) -> "Pairs":
        return Pairs(self.joints[index], self.radii[index])


def drawn_in(z: Complexes) -> Complexes:
    """Places pulled towards the poses, so that far ones must differ by more to count."""
    return z / np.sqrt(1 + abs(z))


def pair_up(guidance: Guidance, cranks: Dyads, rockers: Dyads) -> Pairs:
    """Every crank with every rocker that shares no joint with it."""
    apart = (abs(x[:, None] - y) > 1e-7 for x, y in zip(cranks, rockers, strict=True))
    i, j = np.nonzero(np.logical_and(*apart))
    a, b = (abs(guidance.arms(x)).mean(axis=-1) for x in (cranks, rockers))
    return Pairs(np.stack([*cranks.take(i), *rockers.take(j)], -1), np.stack([a[i], b[j]], -1))


def measure(pairs: Pairs, p: Complexes, R: Complexes, in_order: bool = True) -> Candidates:
    """What screening needs, in the poses (p, R), which may be each pair's own.

    Without `in_order`, the crank takes the short way from each pose to the next.
    """
    a0, a, b0, b = np.moveaxis(pairs.joints, -1, 0)
    crank, rocker = (p + R * pin[..., None] - pivot[..., None] for pivot, pin in ((a0, a), (b0, b)))
    lengths = np.stack([abs(b0 - a0), pairs.radii[..., 0], abs(b - a), pairs.radii[..., 1]])
    longest = np.maximum(lengths.max(axis=0), np.maximum(abs(a), abs(b)))
    sines = np.sin(np.angle(rocker * (R * (b - a)[..., None]).conj()))
    start = np.angle(crank[..., 0] * (b0 - a0).conj())
    steps = np.angle(crank[..., 1:] * crank[..., :-1].conj())
    if in_order:
        left, right = ((way * steps + 1e-9) % TURN for way in (1, -1))
        left, right = left.sum(axis=-1), right.sum(axis=-1)
        turned = np.where(left <= right, left, -right)
        turned = np.where(abs(turned) < TURN + 1e-6, turned, np.nan)[..., None]
    else:
        turned = steps.cumsum(axis=-1)
    low, high = np.minimum(turned.min(axis=-1), 0), np.maximum(turned.max(axis=-1), 0)
    return Candidates(lengths, longest, (start + low, start + high), sines)
