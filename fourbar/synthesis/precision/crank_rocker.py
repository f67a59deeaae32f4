"""The quick-return crank-rocker: the best linkage for a swing and a time ratio.

The rocker turns back where crank and coupler are in line: once stretched out, with B at c + a from
A0, and once folded, with B at c − a. If those two lines through A0 are an angle δ apart, the crank
turns π + δ in one stroke and π − δ in the other:

    time ratio = (π + δ) / (π − δ)

Put A0 at 0 and the stretched B at 1. The folded B is then at f·e^{iδ}, with f = (c − a)/(c + a),
and B0 is the point about which the swing φ takes the one to the other:

    B0 = (f·e^{iδ} − e^{iφ}) / (1 − e^{iφ})

That leaves one number to choose, f between 0 and 1, and it is chosen for the transmission angle.
"""

from __future__ import annotations

import math

import numpy as np

from fourbar import checks
from fourbar.arrays import Floats, Values, cross, grid_minimum
from fourbar.errors import FourBarError, NoResultError, Parameter, Parameters
from fourbar.linkage import FourBar
from fourbar.synthesis.checking import check_function
from fourbar.synthesis.design import FunctionDesign, FunctionTarget
from fourbar.synthesis.limits import Limits, check_length
from fourbar.synthesis.precision.screening import Candidates


def crank_rocker(
    swing: float,
    time_ratio: float = 1.0,
    *,
    ground: float | None = None,
    rocker: float | None = None,
    max_ratio: float | None = None,
) -> FunctionDesign:
    """The crank-rocker with this swing and time ratio whose worst transmission angle is best.

    The design's two `crank_angles` and `rocker_angles` are the rocker's limit positions: first
    with crank and coupler stretched out, then folded.

    Args:
        swing: The angle through which the rocker swings, in radians.
        time_ratio: The time of one stroke over that of the other, at a steady crank speed.
        ground, rocker: One of these lengths sets the size. By default the ground is 1.
        max_ratio: The most for the longest link over the shortest. Near a time ratio of 1 the
            transmission angle improves for ever as the coupler grows, so there is always a
            limit: by default 10, or twice the least that can do the job if that is more.

    Returns:
        One design, whose crank turns fully.

    Raises:
        NoResultError: No crank-rocker has this time ratio, or none within `max_ratio`.

    >>> design = crank_rocker(np.radians(40), 1.2, rocker=50)
    >>> np.round(design.linkage.lengths, 1).tolist()
    [52.8, 16.2, 42.4, 50.0]
    >>> print(f"{np.degrees(design.min_transmission_angle):.1f}°")
    45.8°
    """
    swing, imbalance = checks.number("swing", swing), imbalance_of(time_ratio)
    if not 1e-6 <= swing < math.pi:
        raise FourBarError(
            "a crank-rocker's swing must be between zero and half a turn, not "
            f"{math.degrees(swing):g}° ({swing:g} rad)",
            parameter="swing",
        )
    if ground is not None and rocker is not None:
        raise FourBarError(
            Parameters(("ground", "rocker")), " each set the size", remedy="give only one of them"
        )
    limit = Limits.checked(full_turn=True, max_ratio=max_ratio).max_ratio
    if imbalance >= (most := (math.pi + swing) / 2):
        raise NoResultError(
            f"with a swing of {math.degrees(swing):g}° a crank-rocker's time ratio stays below "
            f"{(math.pi + most) / (math.pi - most):.4g}",
            remedy=("lower ", Parameter("time_ratio"), " or widen the swing"),
        )

    fold, delta = _best_shape(swing, imbalance, limit)
    lengths, pivot = _linkages(swing, delta, fold)
    if rocker is None:
        size = check_length("ground", 1.0 if ground is None else ground) / lengths[0]
    else:
        size = check_length("rocker", rocker) / lengths[3]
    theta, psi = np.angle([1 / pivot, (1 - pivot) / pivot])
    target = FunctionTarget(np.array([theta, theta + np.pi + delta]), np.array([psi, psi + swing]))
    design = check_function(FourBar(*(size * lengths)), target, closed=True)
    assert design is not None  # The crank turns fully.
    return design


def imbalance_of(time_ratio: float) -> float:
    """δ: the two strokes take half a turn of the crank plus and less this angle."""
    if (ratio := checks.number("time_ratio", time_ratio)) <= 0:
        raise FourBarError(Parameter("time_ratio"), f" must be above zero, not {ratio:g}")
    return math.pi * abs(ratio - 1) / (ratio + 1)


def _linkages(swing: float, delta: Values, fold: Values) -> tuple[Floats, Values]:
    """The four lengths and B0, for the swing φ, the angle δ and f, here `fold`."""
    turn = np.exp(1j * swing)
    pivot = (fold * np.exp(1j * delta) - turn) / (1 - turn)
    lengths = np.broadcast_arrays(abs(pivot), (1 - fold) / 2, (1 + fold) / 2, abs(1 - pivot))
    return np.stack(lengths), pivot


def _cosine_and_ratio(swing: float, delta: Values, fold: Values) -> tuple[Floats, Floats]:
    """The worst |cos μ| and the ratio of the links; infinite unless it is such a crank-rocker."""
    lengths, pivot = _linkages(swing, delta, fold)
    candidates = Candidates(lengths, lengths[0], (0 * fold, 0 * fold), 0 * fold)
    with np.errstate(divide="ignore", invalid="ignore"):
        cosine, ratio = candidates.worst_cosine(whole_turn=True), candidates.ratio
    one_circuit = (cross(pivot, 1 + 0j) > 0) & (cross(pivot, np.exp(1j * delta)) > 0)
    sound = one_circuit & (cosine < 1 - 1e-12) & (lengths.argmin(axis=0) == 1)
    return np.where(sound, cosine, np.inf), np.where(sound, ratio, np.inf)


def _best_shape(swing: float, imbalance: float, limit: float) -> tuple[float, float]:
    """`fold` and `delta` of the best linkage. Either stroke may be the slow one."""
    # The steps are finest near 0 and 1, where the lengths change fastest in proportion.
    folds = 1 / (1 + np.exp(np.linspace(18, -18, 20001)))
    deltas = np.array([[imbalance], [-imbalance]])
    cosine, ratio = _cosine_and_ratio(swing, deltas, folds)
    if np.isinf(least := ratio.min()):
        raise NoResultError(
            "only a linkage at a change point comes near this",
            remedy=("lower ", Parameter("time_ratio")),
        )
    limit = max(10.0, 2 * least) if math.isinf(limit) else limit
    if least > limit:
        raise NoResultError(
            f"this swing and time ratio need a link at least {least:.4g} times as long as the "
            "crank",
            remedy=("relax ", Parameter("max_ratio")),
        )
    row, column = np.unravel_index(np.where(ratio <= limit, cosine, np.inf).argmin(), ratio.shape)
    delta = deltas[row, 0]

    def worst_cosine(trials: Floats) -> Floats:
        cosine, ratio = _cosine_and_ratio(swing, delta, trials)
        return np.where(
            (ratio <= limit) & (folds[0] <= trials) & (trials <= folds[-1]), cosine, np.inf
        )

    spacing = np.gradient(folds)[column]
    return grid_minimum(worst_cosine, folds[column], spacing / 50, each_side=64)[0], delta
