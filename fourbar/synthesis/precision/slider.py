"""Slider-cranks: for a stroke and a time ratio, or for positions at given crank angles.

The crank a turns about the origin, and the rod c takes the slider to (s, e) on the guide y = e:

    (s − a·cos θ)² + (e − a·sin θ)² = c²

Expanded, that is the slider's form of Freudenstein's equation. It is linear in the K, so three
pairs of θ and s settle the mechanism:

    K₁·s·cos θ + K₂·sin θ + K₃ = s²,   K₁ = 2a,   K₂ = 2ae,   K₃ = c² − a² − e²

The slider turns back at c + a and at c − a from the origin. Those two lines are an angle δ apart,
and the time ratio is (π + δ)/(π − δ). With the stroke h they make a triangle of height e, whose
area and cosine rule give

    4a² = h² − 2he·tan(δ/2),   4c² = h² + 2he·cot(δ/2)

The transmission angle μ is 90° less the rod's slope: cos μ = |e − a·sin θ| / c.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import TURN, Floats, Ints, Values, grid_minimum, wrap
from fourbar.errors import FourBarError, NoResultError, Parameter, Parameters
from fourbar.kinematics import sliding
from fourbar.results import Result, notebook_picture
from fourbar.synthesis.design import Defect, distinct, swept
from fourbar.synthesis.limits import Limits, check_length, survivors, yes_or_no
from fourbar.synthesis.precision import screening
from fourbar.synthesis.precision.burmester import DEPENDENT, EXACT, FAR
from fourbar.synthesis.precision.crank_rocker import imbalance_of
from fourbar.synthesis.precision.fitting import FROM_AFAR, least_squares_in_stages

_USUAL_ROD = 4.0  # in cranks, for a slider in line with the crank's pivot


@dataclass(frozen=True, eq=False, repr=False)
class SliderDesign(Result):
    """A slider-crank from synthesis, measured by `fb.kinematics.slider_crank`.

    The crank turns about the origin, and the guide is the line y = `offset`.

    Attributes:
        crank, rod, offset: The dimensions, in the target's unit.
        crank_offset: What to add to the given crank angles to get the crank's own, in radians.
        crank_angles, branches: The crank's own angle and the branch at each pair. For a stroke,
            the pairs are its far end and its near end.
        positions: The slider's x at each.
        wanted: The x that was asked for at each.
        min_transmission_angle: 90° less the rod's steepest slope, in radians: over the pairs'
            range, or over the whole turn for a stroke or if a full turn was asked for.
        defects: Empty, or "circuit" or "branch": see `Defect`.

    >>> design = slider_crank(100, 1.25, offset=40)
    >>> print(f"{design.stroke:.6g} {design.time_ratio:.6g}")
    100 1.25
    """

    crank: float
    rod: float
    offset: float
    crank_offset: float
    crank_angles: Floats
    branches: np.ndarray
    positions: Floats
    wanted: Floats
    min_transmission_angle: float
    defects: tuple[Defect, ...]

    @property
    def errors(self) -> Floats:
        """How far the slider is from each wanted position. Mere rounding is given as 0."""
        errors = abs(self.positions - self.wanted)
        return np.where(errors < 1e-11 * (self.crank + self.rod), 0.0, errors)

    @property
    def rms_error(self) -> float:
        """The root mean square of the errors."""
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def max_error(self) -> float:
        """The largest error."""
        return float(self.errors.max())

    @property
    def stroke(self) -> float | None:
        """The slider's travel in a whole turn, or None if the crank cannot make one."""
        ends = _stroke_ends(self.crank, self.rod, self.offset)
        return None if ends is None else (ends[0] - ends[1]).real

    @property
    def time_ratio(self) -> float | None:
        """The slow stroke's time over the quick one's, or None if the crank cannot turn fully."""
        if (ends := _stroke_ends(self.crank, self.rod, self.offset)) is None:
            return None
        delta = abs(float(np.angle(ends[1] / ends[0])))
        return (math.pi + delta) / (math.pi - delta)

    @property
    def _ratio(self) -> float:
        return max(self.crank, self.rod) / min(self.crank, self.rod)

    def _shown(self) -> list[str]:
        measures = ["max_error", "min_transmission_angle", "defects"]
        return ["crank", "rod", "offset", "crank_offset", *measures]

    def _repr_svg_(self) -> str:
        """A notebook shows the mechanism."""
        return notebook_picture("design", self)


def _stroke_ends(crank: float, rod: float, offset: float) -> tuple[complex, complex] | None:
    """The slider at its far end and its near end, on the right, if the crank turns fully."""
    if rod - crank <= abs(offset):
        return None
    far, near = (complex(math.sqrt(r**2 - offset**2), offset) for r in (rod + crank, rod - crank))
    return far, near


def slider_crank(
    stroke: float,
    time_ratio: float = 1.0,
    offset: float | None = None,
    *,
    max_ratio: float | None = None,
) -> SliderDesign:
    """The slider-crank with this stroke and time ratio.

    Args:
        stroke: The slider's travel, in any unit.
        time_ratio: The time of one stroke over that of the other at a steady crank speed; below 3.
        offset: The guide is the line y = `offset`, and the crank turns about the origin. By
            default it is where the worst transmission angle is best.
        max_ratio: The most for the rod over the crank. At a time ratio of 1 the offset is 0 and
            a longer rod is always better, so this then sets the rod: by default 4 cranks.

    Returns:
        One design, whose crank turns fully, with the slider on the right.

    Raises:
        NoResultError: No slider-crank does this. The message gives the range that works.

    >>> design = slider_crank(100, 1.25, offset=40)
    >>> print(f"{design.crank:.6f} {design.rod:.6f}")
    46.339465 117.654425
    """
    stroke, delta = check_length("stroke", stroke), imbalance_of(time_ratio)
    offset = None if offset is None else checks.number("offset", offset)
    limit = Limits.checked(max_ratio=max_ratio).max_ratio
    if delta >= math.pi / 2:
        raise NoResultError(
            "a slider-crank's slow stroke takes less than 3 times as long as its quick one",
            remedy=("bring ", Parameter("time_ratio"), " nearer to 1"),
        )
    if offset is not None and (offset == 0) != (delta == 0):
        raise NoResultError(
            Parameters(("time_ratio", "offset")),
            " contradict each other, since the strokes take equal times only with no offset",
            remedy=("leave out ", Parameter("offset"), ", or change the time ratio"),
        )
    if delta == 0:
        crank, offset = stroke / 2, 0.0
        rod = crank * (_USUAL_ROD if math.isinf(limit) else limit)
    else:
        if offset is None:
            offset = stroke * _best_offset(delta, limit)
        elif abs(offset) >= (most := stroke / math.tan(delta)):
            raise NoResultError(
                f"this stroke and time ratio need an offset of less than {most:.6g}",
                remedy=("lower ", Parameters(("offset", "time_ratio"), "or")),
            )
        crank, rod = (stroke * float(x) for x in _crank_and_rod(delta, abs(offset) / stroke))
        if rod > limit * crank * (1 + 1e-12):
            raise NoResultError(
                f"this offset needs a rod {rod / crank:.4g} times as long as the crank",
                remedy=("lower ", Parameter("offset"), " or relax ", Parameter("max_ratio")),
            )
    if (ends := _stroke_ends(crank, rod, offset)) is None:
        raise NoResultError(
            "only a slider-crank that locks comes near this",
            remedy=("change ", Parameters(("offset", "time_ratio"), "or")),
        )
    theta, wanted = np.angle(ends) + np.array([0, np.pi]), np.real(ends)
    return _checked(np.array([crank, rod, offset, 0.0]), theta, wanted, np.ones(2), True)


def _crank_and_rod(delta: float, offset: Values) -> tuple[Values, Values]:
    """For a stroke of 1."""
    tangent = math.tan(delta / 2)
    return np.sqrt(1 - 2 * offset * tangent) / 2, np.sqrt(1 + 2 * offset / tangent) / 2


def _best_offset(delta: float, max_ratio: float) -> float:
    """For a stroke of 1. The rod is steepest with the crank square to the guide, away from it."""
    tangent = math.tan(delta / 2)
    at_max_ratio = (1 - max_ratio**-2) / (2 * tangent + 2 / tangent * max_ratio**-2)
    most = min(1 / math.tan(delta), at_max_ratio, 1.0)  # The best is always under half a stroke.

    def worst_cosine(shares: Floats) -> Floats:
        offset = most * np.clip(shares, 0, 1)
        crank, rod = _crank_and_rod(delta, offset)
        return (crank + offset) / rod

    return most * min(float(grid_minimum(worst_cosine, 0.5, 0.1)[0]), 1.0)


def slider_function(
    crank_angles: ArrayLike,
    positions: ArrayLike,
    *,
    free_start: bool = False,
    full_turn: bool = False,
    min_transmission_angle: float = 0.0,
    max_ratio: float | None = None,
    approximate: bool = False,
    count: int = 10,
) -> list[SliderDesign]:
    """Slider-cranks whose slider is at given positions when their crank is at given angles.

    Three pairs are met exactly, and four with `free_start`. More are met by least squares in the
    position. Designs free of defects come first, then those of least error.

    Args:
        crank_angles: The n ≥ 3 angles, in radians from the direction of the guide.
        positions: The slider's x at each, measured along the guide from the crank's pivot.
        free_start: Whether the crank may be set at any angle to its shaft, the design's
            `crank_offset`. Otherwise that is 0, or π if the crank must point the opposite way.
        full_turn: Whether the crank must be able to go all the way round.
        min_transmission_angle: The least allowed, in radians: over a full turn, or else over the
            pairs' range.
        max_ratio: The most for the longer of crank and rod over the shorter.
        approximate: Fit by least squares even where exact solutions are to be expected.
        count: The most designs to give.

    Returns:
        At least one design, best first. Lengths and errors are in the positions' unit.

    Raises:
        NoResultError: Nothing meets the pairs within the limits. The message names the way out.

    >>> best = slider_function(np.radians([60, 105, 150]), [12, 14, 16])[0]
    >>> print(f"{best.crank:.3f} {best.rod:.3f} {best.offset:.3f}", np.degrees(best.crank_offset))
    2.744 13.922 1.499 180.0
    """
    theta = np.array(checks.numbers("crank_angles", crank_angles))
    wanted = np.array(checks.numbers("positions", positions))
    pairs = _different_pairs(theta, wanted)
    limits = Limits.checked(
        full_turn=full_turn, min_transmission_angle=min_transmission_angle, max_ratio=max_ratio
    )
    free, count = yes_or_no("free_start", free_start), checks.count("count", count)
    approximate = yes_or_no("approximate", approximate)
    size = check_length("positions", abs(wanted).max())
    s = wanted / size

    def designs_of(rows: Floats, sides: Floats) -> list[SliderDesign]:
        ratio = rows[:, :2].max(axis=1) / rows[:, :2].min(axis=1)
        kept = {"max_ratio": ratio <= limits.max_ratio}
        if limits.full_turn:
            kept["full_turn"] = _steepest(rows, theta, True) < 1
        passed = survivors(kept, "these positions")
        return [
            _checked(row * (size, size, size, 1), theta, wanted, side, limits.full_turn)
            for row, side in zip(rows[passed], sides[passed], strict=True)
        ]

    def exact() -> list[SliderDesign]:
        rows = _solutions(theta, s, free and pairs > 3)
        rows = rows[abs(abs(_rods(rows, theta, s)) - rows[:, 1:2]).max(axis=1) < EXACT]
        if free and pairs == 3:  # Every start has its solution, so choose those that drive well.
            rows = _solved_at(np.radians(np.arange(0, 180, 5)), theta, s)
            rows = rows[np.argsort(_steepest(rows, theta, limits.full_turn), kind="stable")]
        if not len(rows):
            raise NoResultError(
                "no slider-crank of finite size meets these pairs exactly", remedy="change a pair"
            )
        return designs_of(rows, np.where(_rods(rows, theta, s).real < 0, -1.0, 1.0))

    def fitted(aims: Limits) -> list[SliderDesign]:
        rows, sides = _fit(theta, s, free, aims)
        return designs_of(rows, np.repeat(sides[:, None], len(s), axis=1))

    designs = screening.gather(
        None if approximate else exact,
        fitted if approximate or pairs > 3 + free else None,
        limits,
        "these positions",
    )
    return designs[:count]


def _different_pairs(theta: Floats, wanted: Floats) -> int:
    """The number of different pairs, if they make a function at all."""
    if theta.ndim != 1 or theta.shape != wanted.shape:
        raise FourBarError(
            Parameters(("crank_angles", "positions")),
            f" must be two lists of one length, not of the shapes {theta.shape} and {wanted.shape}",
        )
    turns = np.exp(1j * theta).round(10) + 0.0
    if (pairs := len(set(zip(turns, wanted, strict=True)))) < 3:
        raise FourBarError(f"a slider's function needs at least 3 different pairs, not {pairs}")
    for what, column in (("crank's angles", turns), ("slider's positions", wanted)):
        if np.all(column == column[0]):
            raise FourBarError(f"the {what} are all the same", remedy="it must move between pairs")
    return pairs


# Below, a mechanism is a row of four numbers: crank, rod, offset and the crank's offset.


def _rods(rows: Floats, theta: Floats, s: Floats | float) -> Values:
    """From the crank pin to the slider at s, for each θ along the last axis."""
    crank, _, offset, start = np.moveaxis(rows[..., None], -2, 0)
    return s + 1j * offset - crank * np.exp(1j * (theta + start))


def _steepest(rows: Floats, theta: Floats, whole_turn: bool) -> Floats:
    """The largest cos μ. Above 1, the crank cannot get through."""
    low, high = (0.0, TURN) if whole_turn else (swept(theta).min(), swept(theta).max())
    # It is at an end of the range, or where the crank stands square to the guide.
    upright = low + (np.array([0.5, -0.5]) * np.pi - rows[..., 3:] - low) % TURN
    angles = np.concatenate([np.minimum(upright, high), 0 * upright + (low, high)], axis=-1)
    return abs(_rods(rows, angles, 0.0).imag).max(axis=-1) / rows[..., 1]


def _solved_at(starts: Floats, theta: Floats, s: Floats) -> Floats:
    """Freudenstein's solution, by least squares if need be, for each of the crank's offsets."""
    turned = theta + starts[:, None]
    matrix = np.stack([s * np.cos(turned), np.sin(turned), np.ones_like(turned)], axis=-1)
    K1, K2, K3 = (np.linalg.pinv(matrix, DEPENDENT) @ s**2).T
    crank, offset = K1 / 2, K2 / K1
    rod = np.sqrt(K3 + crank**2 + offset**2)
    rows = np.stack([abs(crank), rod, offset, starts + np.pi * (crank < 0)], axis=-1)
    return rows[(rows[:, :2] > 1 / FAR).all(axis=1) & (abs(rows) < FAR).all(axis=1)]


def _solutions(theta: Floats, s: Floats, free: bool) -> Floats:
    """The solution for the angles as given and, if `free`, for the starts that suit four pairs.

    With four pairs the equations have a solution where the determinant of their columns
    s·cos(θ + φ), sin(θ + φ), 1 and s² is zero. That is a quadratic in tan φ.
    """
    starts = [0.0]
    if free:
        z = np.exp(1j * theta)
        columns = np.stack([s * z.real, s * z.imag, z.real, z.imag, s**2], axis=-1)
        # Taking off the mean removes K₃. Of more than three equations, keep the strongest.
        sc, ss, c, n, right = np.linalg.svd(columns - columns.mean(axis=0), False)[2][:3].T
        quadratic = np.array([-np.cross(ss, c), np.cross(sc, c) - np.cross(ss, n), np.cross(sc, n)])
        starts += [*np.arctan(np.roots(quadratic @ right).real), np.pi / 2]
    rows = _solved_at(np.array(starts), theta, s)
    return rows[distinct(_features(rows), len(rows), 1e-6)] if len(rows) else rows


def _features(rows: Floats) -> Values:
    return np.column_stack([np.log(rows[:, :2]), rows[:, 2], np.exp(1j * rows[:, 3])])


def _fit(theta: Floats, s: Floats, free: bool, limits: Limits) -> tuple[Floats, Floats]:
    """Different local fits within the limits, and the side on which each has its slider."""
    starts = np.arange(0, TURN, np.pi / 4 if free else np.pi)
    swing, far = np.ptp(s), max(abs(s.mean()), np.ptp(s))
    plain = [(swing / 2, far + swing, e * far, x) for x in starts for e in (-0.4, 0, 0.4)]
    seeds = np.vstack([_solutions(theta, s, free), plain])
    seeds[:, 1] *= np.maximum(1.05 * _steepest(seeds, theta, False), 1)
    seeds, sides = np.tile(seeds, (2, 1)), np.repeat([1.0, -1.0], len(seeds))
    aim = screening.aims(limits)
    least, ratio = aim.min_transmission_angle, aim.max_ratio

    def unpack(x: Floats, index: Ints) -> Floats:
        start = x[..., 3:] if free else 0 * x[..., :1] + seeds[index, None, 3:]
        return np.concatenate([np.exp(x[..., :2]), x[..., 2:3], start], axis=-1)

    def residuals(x: Floats, index: Ints, weight: float) -> Floats:
        rows = unpack(x, index)
        rods = _rods(rows, theta, s)
        errors = sides[index, None, None] * np.sqrt(rows[..., 1:2] ** 2 - rods.imag**2) - rods.real
        beyond = [
            _steepest(rows, theta, limits.full_turn) - math.cos(least + screening.MARGIN),
            abs(x[..., 0] - x[..., 1]) - math.log(ratio) + screening.MARGIN,
        ]
        penalties = weight * np.maximum(np.stack(beyond, axis=-1), 0)
        return np.concatenate([errors / swing / math.sqrt(len(s)), penalties], axis=-1)

    x = np.column_stack([np.log(seeds[:, :2]), seeds[:, 2 : 3 + free]])
    x, cost = least_squares_in_stages(residuals, x, FROM_AFAR)
    rows = unpack(x[:, None], np.arange(len(x)))[:, 0]
    # A mechanism that does no better than a slider at rest is no design.
    useful = np.flatnonzero(cost <= max(0.5 * np.var(s) / swing**2, cost.min()))
    chosen = useful[distinct(_features(rows[useful]), len(useful), 0.1, -cost[useful])]
    return rows[chosen], sides[chosen]


def _checked(
    row: Floats, theta: Floats, wanted: Floats, sides: Floats, whole_turn: bool
) -> SliderDesign:
    """Measure a mechanism with the analysis code."""
    crank, rod, offset, start = row.tolist()
    start = float(wrap(start))
    branches = np.where(sides < 0, "crossed", "open")
    reached = sliding.slider_crank(crank, rod, theta + start, branches, offset=offset)
    defects: tuple[Defect, ...] = ()
    if _steepest(row, theta, False) >= 1:
        defects = (Defect.BRANCH,)
    elif np.ptp(sides):  # The slider changes sides at a dead point, if the crank has one.
        defects = (Defect.CIRCUIT if _steepest(row, theta, True) < 1 else Defect.BRANCH,)
    angle = 0.0 if defects else math.acos(min(float(_steepest(row, theta, whole_turn)), 1))
    positions = reached.slide.position
    return SliderDesign(
        crank, rod, offset, start, theta + start, branches, positions, wanted, angle, defects
    )
