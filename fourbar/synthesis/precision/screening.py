"""Screening: a quick look at thousands of candidates, before a few are checked in full.

A candidate drives well if its transmission angle μ stays far from 0 and π. By the cosine rule,

    cos μ = (b² + c² − a² − d² + 2ad·cos θ) / 2bc

so the worst μ of a stroke is at one of its ends, or where the crank lies on the ground line. That
and the lengths are enough to hold candidates to the `Limits` and to rank them. The screen only
chooses what is worth checking: a design's errors and defects come from `checking.py`.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import compress
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Bools, Floats, Ints
from fourbar.errors import NoResultError, Parameter
from fourbar.kinematics.position import half_angles, loop_of, margins
from fourbar.synthesis.design import AnyDesign, distinct, for_a_motor, ranked
from fourbar.synthesis.limits import Limits, survivors

# Least squares would stretch some links without end, towards sliders, unless held to this.
_FITTED_RATIO = 20.0
# It would also run up to dead points, unless held this far from them.
_FITTED_ANGLE = math.radians(5)
# A fit aims this far inside each limit, since a penalty lets it slip a little.
_MARGIN = 2e-3


class Candidates(NamedTuple):
    """Many linkages, with the target's entries along the last axis of `sines`."""

    lengths: Floats  # ground, crank, coupler and rocker, along the first axis
    longest: Floats  # of those and the coupler's sides
    sweep: tuple[Floats, Floats]  # the crank's least and greatest angle; NaN if out of order
    sines: Floats  # of the transmission angle, positive on the open branch

    @property
    def ratio(self) -> Floats:
        """The longest link over the shortest."""
        return self.lengths.max(axis=0) / self.lengths.min(axis=0)

    def worst_cosine(self, whole_turn: bool = False) -> Floats:
        """The largest |cos μ| over the sweep. Above 1, the crank cannot get through."""
        low, high = (0.0, np.pi) if whole_turn else self.sweep
        # μ follows cos θ: look at the ends, and on the ground line where the sweep crosses it.
        crossings = (np.minimum(low + (x - low) % TURN, high) for x in (0.0, np.pi))
        loop = loop_of(*self.lengths)
        ends = (margins(loop, *half_angles(theta)) for theta in (low, high, *crossings))
        return np.max([abs(outer - inner) / (outer + inner) for inner, outer in ends], axis=0)


def _merit(candidates: Candidates, stroke: Floats, worst: Floats) -> Floats:
    """How well each candidate drives, from 0 to 1; below zero if it has a defect.

    This is the sine of the worst transmission angle, marked down for size, in units of the
    target's, and for unequal links. Without that the best would be the largest allowed.
    `stroke` is the worst cosine between the entries, and `worst` that over all the motion asked.
    """
    sound = (stroke < 1) & (candidates.sines * candidates.sines[..., :1] > 0).all(axis=-1)
    penalty = (1 + 0.1 * candidates.longest) * (1 + 0.03 * candidates.ratio)
    sine = np.sqrt(1 - np.minimum(worst, 1) ** 2)
    return np.where(sound, sine / penalty, abs(candidates.sines).min(axis=-1) - penalty)


def screen(candidates: Candidates, limits: Limits) -> tuple[dict[str, Bools], Floats]:
    """Which candidates keep to each limit, and their merit."""
    stroke = candidates.worst_cosine()
    worst = candidates.worst_cosine(whole_turn=True) if limits.full_turn else stroke
    kept = limits.sizes_kept(candidates.longest, candidates.ratio)
    if least := limits.min_transmission_angle:
        kept["min_transmission_angle"] = worst <= math.cos(least)
    if limits.full_turn:
        kept["full_turn"] = worst < 1
    return kept, _merit(candidates, stroke, worst)


def excesses(candidates: Candidates, limits: Limits, sign: Floats | None = None) -> Floats:
    """How far candidates are beyond the limits, or off the branch `sign` if given, as residuals."""
    least = (limits.min_transmission_angle or _FITTED_ANGLE) + _MARGIN
    ratio = limits.max_ratio if math.isfinite(limits.max_ratio) else _FITTED_RATIO
    logs = np.log(candidates.lengths)
    beyond = [
        *(logs - logs.min(axis=0) - math.log(ratio) + _MARGIN),
        candidates.longest / limits.max_length - 1 + _MARGIN,
        (candidates.worst_cosine(limits.full_turn) - math.cos(least)) / math.sin(max(least, 0.3)),
    ]
    if sign is not None:
        beyond.append(-(sign[..., None] * candidates.sines).min(axis=-1))
    return np.maximum(np.stack(beyond, axis=-1), 0.0)


def varied(features: np.ndarray, merit: Floats, count: int) -> Ints:
    """The best `count` samples of a family, as different from each other as it allows."""
    good = np.flatnonzero(merit >= merit.max() - abs(merit.max()) / 2)
    for gap in (0.5, 0.25):
        if len(chosen := distinct(features[good], count, gap, merit[good])) == count:
            return good[chosen]
    return distinct(features, count, 0.12, merit)


# A method that gives designs, or None if it does not apply.
Source = Callable[[], list[AnyDesign]] | None


def gather(
    exact: Source[AnyDesign], fitted: Source[AnyDesign], limits: Limits, count: int, what: str
) -> list[AnyDesign]:
    """The exact designs, and fitted ones too unless an exact one is free of defects; sorted."""

    def within_limits(source: Source[AnyDesign]) -> list[AnyDesign]:
        # A degenerate candidate gives NaN, which fails every test of the screen.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            designs = ranked(source() if source else [])
        if limits.full_turn:
            designs = [for_a_motor(x) for x in designs]
        angles = np.array([x.min_transmission_angle for x in designs])
        kept = {"min_transmission_angle": angles >= limits.min_transmission_angle}
        return list(compress(designs, survivors(kept, what)))

    try:
        designs = within_limits(exact) if exact else []
    except NoResultError as error:
        if not fitted:
            remedy = (*error.remedy, "; or add ", Parameter("approximate", True), " for a fit")
            raise NoResultError(*error.cause, remedy=remedy, parameter=error.parameter) from None
        designs = []
    if not designs:
        return within_limits(fitted)[:count]
    if fitted and designs[0].defects:
        with suppress(NoResultError):
            sound = [x for x in within_limits(fitted) if not x.defects]
            designs = sound[: max(count - len(designs), 1)] + designs
    return designs[:count]
