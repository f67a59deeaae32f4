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
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from fourbar.arrays import TURN, Bools, Floats, Ints
from fourbar.errors import FourBarWarning, NoResultError, Parameter
from fourbar.kinematics.position import half_angles, loop_of, margins
from fourbar.synthesis.design import Defect, distinct
from fourbar.synthesis.limits import Limits, survivors

# The length of a whole list, of which `count` shows the first rows.
LISTED = 60
_FITS_BEFORE_EXACT = 4  # So that exact designs with defects still show in a list of ten.
# Left to itself, a search would run up to dead points, and shrink a link to a speck or stretch it
# towards a slider. So it aims for these, unless the caller sets limits of their own.
USUAL_ANGLE, USUAL_RATIO = math.radians(20), 10.0
# A fit aims this far inside each limit, since a penalty lets it slip a little.
MARGIN = 2e-3


class Checked(Protocol):
    """What the designs of four-bars and of slider-cranks share."""

    @property
    def defects(self) -> tuple[Defect, ...]: ...
    @property
    def rms_error(self) -> float: ...
    @property
    def min_transmission_angle(self) -> float: ...
    @property
    def _ratio(self) -> float: ...


Found = TypeVar("Found", bound=Checked)


def no_freedom_warning() -> FourBarWarning:
    """What to say of a preference that a fit cannot follow."""
    return FourBarWarning(
        Parameter("prefer"),
        " has no effect, since no design is exact and none may give up accuracy",
        remedy=("say how much it may, with ", Parameter("tolerance")),
    )


def aims(limits: Limits, lax: bool = False) -> Limits:
    """The limits, with the usual ones where the caller sets none; if `lax`, half as strict."""
    angle, ratio = USUAL_ANGLE / (1 + lax), USUAL_RATIO * (1 + lax)
    return limits._replace(
        min_transmission_angle=limits.min_transmission_angle or angle,
        max_ratio=limits.max_ratio if math.isfinite(limits.max_ratio) else ratio,
    )


def is_frail(design: Checked, limits: Limits, slip: float = 0.02) -> bool:
    """Whether a design falls short of the usual `aims` by more than the share `slip`.

    A limit of the caller's own plays no part.
    """
    drives_badly = design.min_transmission_angle < (1 - slip) * USUAL_ANGLE
    is_uneven = design._ratio > (1 + slip) * USUAL_RATIO
    return (drives_badly and not limits.min_transmission_angle) or (
        is_uneven and math.isinf(limits.max_ratio)
    )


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

    def cosines(self, whole_turn: bool = False) -> Floats:
        """cos μ wherever it may be least or greatest, along a new first axis."""
        low, high = (0.0, np.pi) if whole_turn else self.sweep
        # μ follows cos θ: look at the ends, and on the ground line where the sweep crosses it.
        crossings = (np.minimum(low + (x - low) % TURN, high) for x in (0.0, np.pi))
        theta = np.stack(np.broadcast_arrays(low, high, *crossings, self.longest)[:4])
        inner, outer = margins(loop_of(*self.lengths), *half_angles(theta))
        return (outer - inner) / (outer + inner)

    def worst_cosine(self, whole_turn: bool = False) -> Floats:
        """The largest |cos μ| over the sweep. Above 1, the crank cannot get through."""
        return abs(self.cosines(whole_turn)).max(axis=0)


def bulkiness(candidates: Candidates) -> Floats:
    """A factor above 1 that grows with size, in units of the target's, and with unequal links."""
    return (1 + 0.1 * candidates.longest) * (1 + 0.03 * candidates.ratio)


def _merit(candidates: Candidates, stroke: Floats, worst: Floats) -> Floats:
    """How well each candidate drives, from 0 to 1; below zero if it has a defect.

    This is the sine of the worst transmission angle, marked down for `bulkiness`. Without that
    the best would be the largest allowed.
    `stroke` is the worst cosine between the entries, and `worst` that over all the motion asked.
    """
    sound = (stroke < 1) & (candidates.sines * candidates.sines[..., :1] > 0).all(axis=-1)
    penalty = bulkiness(candidates)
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
    least, ratio = aims(limits).min_transmission_angle + MARGIN, aims(limits).max_ratio
    logs = np.log(candidates.lengths)
    beyond = [
        *(logs - logs.min(axis=0) - math.log(ratio) + MARGIN),
        candidates.longest / limits.max_length - 1 + MARGIN,
        (candidates.worst_cosine(limits.full_turn) - math.cos(least)) / math.sin(max(least, 0.3)),
    ]
    if sign is not None:
        beyond.append(-(sign[..., None] * candidates.sines).min(axis=-1))
    return np.maximum(np.stack(beyond, axis=-1), 0.0)


def sturdiest(candidates: Candidates, limits: Limits, among: Bools) -> Bools:
    """Those `among` the candidates that meet the usual `aims`, or all of them if none does."""
    sturdy = among & np.all(list(screen(candidates, aims(limits))[0].values()), axis=0)
    return sturdy if sturdy.any() else among


def varied(features: np.ndarray, merit: Floats) -> Ints:
    """The best samples of a family: first good ones that differ widely, then ones in between."""
    order = np.argsort(-merit, kind="stable")
    good = order[merit[order] >= merit.max() - abs(merit.max()) / 2]
    chosen = order[:0]
    for pool, gap in ((good, 0.5), (good, 0.25), (order, 0.12)):
        if len(chosen) < LISTED:
            pool = np.append(chosen, pool)
            chosen = pool[distinct(features[pool], LISTED, gap)]
    return chosen


def gather(
    exact: Callable[[], list[Found]] | None,
    fitted: Callable[[Limits], list[Found]] | None,
    limits: Limits,
    what: str,
) -> list[Found]:
    """The exact designs, and fitted ones too unless an exact one is free of defects; sorted.

    A method that does not apply is None.
    """

    def within_limits(method: Callable[[], list[Found]]) -> list[Found]:
        # A degenerate candidate gives NaN, which fails every test of the screen.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            designs = sorted(method(), key=lambda x: (bool(x.defects), float(f"{x.rms_error:.6g}")))
        angles = np.array([x.min_transmission_angle for x in designs])
        kept = {"min_transmission_angle": angles >= limits.min_transmission_angle}
        return list(compress(designs, survivors(kept, what)))

    def fits() -> list[Found]:
        assert fitted is not None
        designs = within_limits(lambda: fitted(limits))
        designs = [x for x in designs if not (x.defects or is_frail(x, limits))] or designs
        if is_frail(designs[0], limits, slip=-0.03):
            # The usual aims hold it back. They give way if the target clearly asks for that.
            with suppress(NoResultError):
                frail = within_limits(lambda: fitted(aims(limits, lax=True)))[0]
                if not frail.defects and frail.rms_error < designs[0].rms_error / 3:
                    return [frail, *designs]
        return designs

    try:
        designs = within_limits(exact) if exact else []
    except NoResultError as error:
        if not fitted:
            remedy = (*error.remedy, "; or add ", Parameter("approximate", True), " for a fit")
            raise NoResultError(*error.cause, remedy=remedy, parameter=error.parameter) from None
        designs = []
    if not designs:
        return fits()
    if fitted and designs[0].defects:
        with suppress(NoResultError):
            designs = [x for x in fits() if not x.defects][:_FITS_BEFORE_EXACT] + designs
    return designs
