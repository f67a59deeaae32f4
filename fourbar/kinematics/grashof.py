"""Grashof's criterion: which links turn fully, the linkage's type, and the limits of its motion.

Two links p and q turn fully against each other when the other two, r and s, can span them both
stretched out and folded up:

    p + q ≤ r + s      and      |p − q| ≥ |r − s|

Over the six pairs this is Grashof's criterion. If shortest + longest is less than the sum of the
other two, the shortest link turns fully against all three, and no other pair does. If it is
more, no link turns fully. Equality is a change point, where all four links can lie in one line.

There are only three ways to weigh two links against the other two. With the ground d, the crank a,
the coupler c and the rocker b, they are

    t₁ = (d + c) − (a + b),      t₂ = (d + b) − (a + c),      t₃ = (c + b) − (d + a)

Their signs settle every label, with no sorting. The linkage is Grashof when t₁·t₂·t₃ > 0, and has a
change point when one of them is zero. `position.grashof_sums` works them out, for the labels and
for the motion alike.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from fourbar.arrays import TURN, Real, Values, frozen, plain, wrap
from fourbar.kinematics.position import (
    FLAT_POSES,
    Loop,
    Ranges,
    crank_limits,
    crank_ranges,
    directions,
    grashof_sums,
    half_angles,
    loop_of,
    margins,
    rocks,
    transmission_angle,
)
from fourbar.linkage import LINKS, Branch, FourBar, branch_of, require_linkage, require_single
from fourbar.results import Result


def turns_fully(t1: Real, t2: Real, t3: Real) -> dict[tuple[str, str], Values]:
    """For each pair of links, whether one can turn right round against the other.

    p + q ≤ r + s is the sign of one sum. (p − q)² − (r − s)² is, but for its sign, the product
    of the other two.
    """
    return {
        ("ground", "crank"): (t3 >= 0) & (t1 * t2 >= 0),
        ("ground", "coupler"): (t1 <= 0) & (t2 * t3 <= 0),
        ("ground", "rocker"): (t2 <= 0) & (t1 * t3 <= 0),
        ("crank", "coupler"): (t2 >= 0) & (t1 * t3 >= 0),
        ("crank", "rocker"): (t1 >= 0) & (t2 * t3 >= 0),
        ("coupler", "rocker"): (t3 <= 0) & (t1 * t2 <= 0),
    }


class Grashof(StrEnum):
    """Whether shortest + longest is below, equal to or above the sum of the other two.

    >>> classify(FourBar(4, 2, 4, 2)).grashof == Grashof.CHANGE_POINT == "change-point"
    True
    """

    GRASHOF = "grashof"
    CHANGE_POINT = "change-point"
    NON_GRASHOF = "non-grashof"


class Kind(StrEnum):
    """Which of the two links on the ground turn fully.

    >>> classify(FourBar(1, 3, 4, 3)).kind == Kind.DOUBLE_CRANK == "double-crank"
    True
    """

    CRANK_ROCKER = "crank-rocker"
    ROCKER_CRANK = "rocker-crank"
    DOUBLE_CRANK = "double-crank"
    DOUBLE_ROCKER = "double-rocker"
    TRIPLE_ROCKER = "triple-rocker"


class Barker(StrEnum):
    """Barker's 14 types.

    G is Grashof and S a change point; then crank, coupler and rocker each turn fully (C) or
    rock (R). RRR1 to RRR4 are non-Grashof, with the ground, crank, coupler or rocker longest.
    S2X is a parallelogram or a kite, and S3X a rhombus.

    >>> classify(FourBar(4, 1, 3, 3)).barker == Barker.GCRR == "GCRR"
    True
    """

    GCCC = "GCCC"
    GCRR = "GCRR"
    GRCR = "GRCR"
    GRRC = "GRRC"
    RRR1 = "RRR1"
    RRR2 = "RRR2"
    RRR3 = "RRR3"
    RRR4 = "RRR4"
    SCCC = "SCCC"
    SCRR = "SCRR"
    SRCR = "SRCR"
    SRRC = "SRRC"
    S2X = "S2X"
    S3X = "S3X"


# The type for the signs of (t₁, t₂, t₃), when none is zero.
_STRICT_TYPES = {
    (-1, -1, 1): Barker.GCCC,
    (1, 1, 1): Barker.GCRR,
    (-1, 1, -1): Barker.GRCR,
    (1, -1, -1): Barker.GRRC,
    (1, 1, -1): Barker.RRR1,
    (-1, -1, -1): Barker.RRR2,
    (1, -1, 1): Barker.RRR3,
    (-1, 1, 1): Barker.RRR4,
}


def _labels_of(t1: int, t2: int, t3: int) -> tuple[Grashof, Kind, Barker]:
    signs = (t1, t2, t3)
    if t1 * t2 * t3 < 0:
        return Grashof.NON_GRASHOF, Kind.TRIPLE_ROCKER, _STRICT_TYPES[signs]
    turns = turns_fully(*signs)
    kind = {
        (True, True): Kind.DOUBLE_CRANK,
        (True, False): Kind.CRANK_ROCKER,
        (False, True): Kind.ROCKER_CRANK,
        (False, False): Kind.DOUBLE_ROCKER,
    }[turns["ground", "crank"], turns["ground", "rocker"]]
    match signs.count(0):
        case 0:
            return Grashof.GRASHOF, kind, _STRICT_TYPES[signs]
        case 1:
            # It is named after the Grashof linkage that a tiny change would make it. So put
            # for the zero the sign that makes the product of all three positive.
            fill = (t1 or 1) * (t2 or 1) * (t3 or 1)
            neighbour = _STRICT_TYPES[t1 or fill, t2 or fill, t3 or fill]
            return Grashof.CHANGE_POINT, kind, Barker("S" + neighbour[1:])
        case zeros:
            return Grashof.CHANGE_POINT, kind, Barker.S2X if zeros == 2 else Barker.S3X


# The labels for all 27 patterns of signs, so that a batch only has to look them up.
_LABELS = [_labels_of(*signs) for signs in itertools.product((-1, 0, 1), repeat=3)]


def labels(linkage: FourBar) -> tuple[Values, ...]:
    """The Grashof case, the kind and the Barker type; arrays of the words for a batch."""
    t1, t2, t3 = np.sign(grashof_sums(*linkage.lengths)).astype(np.int8)
    row = 9 * t1 + 3 * t2 + t3 + 13  # The signs, each plus 1, as the digits of a number in base 3.
    if not linkage.shape:
        return _LABELS[row]
    return tuple(frozen(np.array(column, dtype=str)[row]) for column in zip(*_LABELS, strict=True))


def classify(linkage: FourBar) -> Classification:
    """What a linkage, or each of a batch, is. Every answer is exact; none is sampled.

    Args:
        linkage: One linkage or a batch.

    Returns:
        Its labels, with its ranges, special positions and transmission angles as properties.

    >>> found = classify(FourBar(4, 1, 3, 3))
    >>> found
    Classification(grashof='grashof', kind='crank-rocker', barker='GCRR')
    >>> np.degrees(found.transmission_range).round(2).tolist()
    [60.0, 112.89]
    >>> classify(FourBar([4, 5, 6], 1, 3, 3)).barker.tolist()
    ['GCRR', 'SCRR', 'RRR1']
    """
    grashof, kind, barker = labels(require_linkage(linkage))
    return Classification(grashof, kind, barker, linkage)


@dataclass(frozen=True, eq=False, repr=False)
class Configuration(Result):
    """A position of a linkage.

    Attributes:
        crank_angle, coupler_angle, rocker_angle: Radians from the ground line.
        branch: "open" or "crossed", for `solve`.

    >>> at = classify(FourBar(3, 2, 6, 3)).dead_points[0]
    >>> np.degrees(at.crank_angle).round(2).item()
    70.53
    """

    crank_angle: float
    coupler_angle: float
    rocker_angle: float
    branch: Branch


@dataclass(frozen=True, eq=False, repr=False)
class Classification(Result):
    """What a linkage is. For a batch the labels are arrays of the same words.

    The ranges and the special positions are lists, and need one linkage. The rest works on
    a batch too. All angles are in radians from the ground line.

    Attributes:
        grashof: A `Grashof`: whether the criterion holds.
        kind: A `Kind`: which of the links on the ground turn fully.
        barker: A `Barker`: one of the 14 types.
        linkage: The linkage or batch that was classified.

    >>> np.degrees(classify(FourBar(3, 2, 6, 3)).crank_ranges).round(2).tolist()
    [[70.53, 289.47]]
    """

    grashof: Values
    kind: Values
    barker: Values
    linkage: FourBar = field(repr=False)

    @property
    def turns_fully(self) -> dict[tuple[str, str], Values]:
        """For each of the six pairs of links, whether they turn fully against each other.

        A change-point linkage may have to pass through its flat position to do so.
        """
        return turns_fully(*grashof_sums(*self.linkage.lengths))

    @property
    def inversions(self) -> dict[str, FourBar]:
        """The same chain with each link in turn held as the ground, by that link's name."""
        chain = self.linkage.lengths * 2
        return {name: FourBar(*chain[i : i + 4]) for i, name in enumerate(LINKS)}

    @property
    def crank_ranges(self) -> Ranges:
        """The (start, end) pairs of the crank's angles; `((0, 2π),)` for a full turn."""
        return crank_ranges(self._loop("crank_ranges"))

    @property
    def rocker_ranges(self) -> Ranges:
        """The (start, end) pairs of the rocker's angles; `((0, 2π),)` for a full turn."""
        mirrored = self._mirrored_loop("rocker_ranges")
        near, far = map(float, crank_limits(mirrored))
        if mirrored.inner_least >= 0:
            return ((0.0, TURN),) if mirrored.outer_least >= 0 else ((np.pi - far, np.pi + far),)
        if mirrored.outer_least >= 0:
            return ((near - np.pi, np.pi - near),)
        return (np.pi - far, np.pi - near), (np.pi + near, np.pi + far)

    @property
    def dead_points(self) -> tuple[Configuration, ...]:
        """Where coupler and rocker line up and the crank must turn back. The branches meet."""
        loop = self._loop("dead_points")
        return tuple(_configuration(loop, theta) for theta in _dead_angles(loop))

    @property
    def limit_positions(self) -> tuple[Configuration, ...]:
        """Where crank and coupler line up and the rocker turns back, the open branch's first."""
        mirrored = self._mirrored_loop("limit_positions")
        found = []  # A limit position is a dead point of the mirror image.
        for angle in _dead_angles(mirrored):
            seen = _configuration(mirrored, angle)
            theta, psi = np.pi - seen.rocker_angle, np.pi - seen.crank_angle
            phi = -seen.coupler_angle
            angles = float(theta % TURN), float(wrap(phi)), float(wrap(psi))
            found.append(Configuration(*angles, branch_of(np.sin(psi - phi))))
        return tuple(sorted(found, key=lambda at: (at.branch != Branch.OPEN, at.crank_angle)))

    @property
    def change_points(self) -> tuple[Configuration, ...]:
        """Where all four links lie in one line, and the linkage can go on in two ways."""
        sums = grashof_sums(*require_single(self.linkage, "change_points").lengths)
        d, a, c, _ = self.linkage.lengths
        return tuple(
            Configuration(theta, np.pi * (T < 0), np.pi * (a * U + c * T < d), Branch.OPEN)
            for grashof_sum, (theta, U, T) in zip(sums, FLAT_POSES, strict=True)
            if grashof_sum == 0
        )

    @property
    def transmission_range(self) -> tuple[Values, Values]:
        """The least and the greatest transmission angle, in radians."""
        loop = loop_of(*self.linkage.lengths)
        least, greatest = (
            plain(transmission_angle(*np.maximum(margins(loop, S, C), 0.0)))
            for S, C in ((0.0, 1.0), (1.0, 0.0))  # θ = 0 and θ = π, or the dead point before each
        )
        return least, greatest

    @property
    def worst_transmission_angle(self) -> Values:
        """How near coupler and rocker come to one line: π/2 is ideal, and 0 locks."""
        least, greatest = self.transmission_range
        return plain(np.minimum(least, np.pi - greatest))

    @property
    def time_ratio(self) -> float | None:
        """The rocker's slow stroke over its quick one, at a steady crank speed.

        Only a Grashof crank-rocker has two such strokes in each turn: for any other linkage
        this is None.
        """
        require_single(self.linkage, "time_ratio")
        if self.barker != Barker.GCRR:
            return None
        one, other = self.limit_positions[:2]
        stroke = other.crank_angle - one.crank_angle
        return max(stroke, TURN - stroke) / min(stroke, TURN - stroke)

    def _loop(self, what: str) -> Loop:
        return loop_of(*require_single(self.linkage, what).lengths)

    def _mirrored_loop(self, what: str) -> Loop:
        """The linkage's mirror image: its crank is this one's rocker, at the angle π − ψ."""
        d, a, c, b = require_single(self.linkage, what).lengths
        return loop_of(d, b, c, a)


def _dead_angles(loop: Loop) -> list[float]:
    """The crank angles at which the crank must turn back."""
    if not rocks(loop):
        return []
    return [angle for span in crank_ranges(loop) for angle in span]


def _configuration(loop: Loop, theta: float) -> Configuration:
    """The position at a dead point, where both branches are the same."""
    S, C = half_angles(theta)
    phi = np.angle(directions(loop, S, C, 1.0)[1])
    mu = transmission_angle(*margins(loop, S, C))
    return Configuration(theta, float(wrap(phi)), float(wrap(phi + mu)), Branch.OPEN)
