"""Four-bars made of two dyads: their measures, and their fit to poses by least squares."""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Bools, Complexes, Floats, Ints, cross, dot
from fourbar.synthesis.precision.descent import descend
from fourbar.synthesis.precision.dyads import Dyads, Guidance
from fourbar.synthesis.precision.poses import Choice, Stage
from fourbar.synthesis.precision.screening import Candidates, Limits, excesses

# Without a limit, a fit keeps links within this many times the size of the poses.
_FITTED_LENGTH = 20.0


class Pairs(NamedTuple):
    """Linkages on a stage."""

    joints: Complexes  # crank pivot, crank pin, rocker pivot and rocker pin, along the last axis
    radii: Floats  # the crank's and the rocker's length, likewise

    @property
    def dyads(self) -> Dyads:
        return Dyads(self.joints[..., ::2], self.joints[..., 1::2])

    def take(self, index: Ints | Bools) -> "Pairs":
        return Pairs(self.joints[index], self.radii[index])


def pair_up(guidance: Guidance, cranks: Dyads, rockers: Dyads) -> Pairs:
    """Every crank with every rocker that shares no joint with it."""
    apart = (abs(x[:, None] - y) > 1e-7 for x, y in zip(cranks, rockers, strict=True))
    i, j = np.nonzero(np.logical_and(*apart))
    a, b = (abs(guidance.arms(x)).mean(axis=-1) for x in (cranks, rockers))
    return Pairs(np.stack([*cranks.take(i), *rockers.take(j)], -1), np.stack([a[i], b[j]], -1))


def measure(guidance: Guidance, pairs: Pairs, in_order: bool = True) -> Candidates:
    """What screening needs. Without `in_order`, the crank takes the short way between poses."""
    a0, a, b0, b = np.moveaxis(pairs.joints, -1, 0)
    crank, rocker = np.moveaxis(guidance.arms(pairs.dyads), -2, 0)
    lengths = np.stack([abs(b0 - a0), pairs.radii[..., 0], abs(b - a), pairs.radii[..., 1]])
    longest = np.maximum(lengths.max(axis=0), np.maximum(abs(a), abs(b)))
    sines = np.sin(np.angle(rocker * (guidance.R * (b - a)[..., None]).conj()))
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


def misses(guidance: Guidance, pairs: Pairs, radius: float, rounds: int = 3) -> Floats:
    """From each pose to the nearest that the linkage can take: x, y and radius × angle.

    Each round makes the two dyads' conditions linear and takes the least move that meets both.
    """
    pivots, pins = (z[..., None] for z in pairs.dyads)
    shift, turn = np.zeros(1, dtype=complex), np.zeros(1)
    for _ in range(rounds):
        levers = guidance.R * np.exp(1j * turn / radius) * pins
        arms = guidance.p + shift + levers - pivots
        by_shift = arms / abs(arms)
        by_turn = cross(levers, by_shift) / radius
        gap = pairs.radii[..., None] - abs(arms) + dot(by_shift, shift) + by_turn * turn
        own = 1 + by_turn**2
        shared = dot(by_shift, by_shift[..., ::-1, :]) + by_turn * by_turn[..., ::-1, :]
        pull = (own[..., ::-1, :] * gap - shared * gap[..., ::-1, :]) / (
            own * own[..., ::-1, :] - shared**2
        )
        shift, turn = ((pull * x).sum(axis=-2, keepdims=True) for x in (by_shift, by_turn))
    return np.concatenate([shift.real, shift.imag, turn], axis=-1)[..., 0, :]


def fit_pairs(
    stage: Stage, seeds: Pairs, choices: list[Choice], limits: Limits, radius: float
) -> tuple[Pairs, Floats]:
    """The nearest local best of each seed, within the limits and on one branch; and its cost."""
    guidance = stage.guidance
    free = np.append(np.repeat([x.point is None for x in choices], 2), [True, True])
    start = np.hstack([seeds.joints.view(float), seeds.radii])
    signs = np.where(measure(guidance, seeds).sines.sum(axis=-1) < 0, -1.0, 1.0)
    if np.isinf(limits.max_length):
        limits = limits._replace(max_length=_FITTED_LENGTH)

    def unpack(x: Floats, starts: Ints) -> Pairs:
        whole = np.repeat(start[starts, None], x.shape[1], axis=1)
        whole[..., free] = x
        return Pairs(whole[..., :8:2] + 1j * whole[..., 1:8:2], abs(whole[..., 8:]))

    def residuals(x: Floats, starts: Ints, weight: float) -> Floats:
        pairs = unpack(x, starts)
        beyond = [excesses(measure(guidance, pairs, False), limits, signs[starts, None])]
        for index, choice in enumerate(choices):
            if choice.region is not None:
                beyond.append(choice.outside(stage, pairs.joints[..., index, None], 1e-3))
        errors = misses(guidance, pairs, radius) / np.sqrt(len(guidance.p))
        return np.concatenate([errors, weight * np.concatenate(beyond, axis=-1)], axis=-1)

    # Soft limits first, along which a fit slides quickly, and then firm ones.
    x, _ = descend(lambda x, i: residuals(x, i, 0.1), start[:, free])
    x, cost = descend(lambda x, i: residuals(x, i, 5.0), x, rounds=40)
    fitted = unpack(x[:, None], np.arange(len(x)))
    return Pairs(fitted.joints[:, 0], fitted.radii[:, 0]), cost
