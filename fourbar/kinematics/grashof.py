"""A linkage's labels, from the signs of Grashof's three sums."""

import itertools
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from fourbar.arrays import TURN, Values, frozen, plain, wrap
from fourbar.kinematics import position
from fourbar.kinematics.position import Ranges, crank_ranges, grashof_sums
from fourbar.linkage import LINKS, Branch, FourBar, branch_of, require_linkage, require_single
from fourbar.results import Result


class Grashof(StrEnum):
    """Whether shortest + longest is below, equal to or above the sum of the other two."""

    GRASHOF = "grashof"
    CHANGE_POINT = "change-point"
    NON_GRASHOF = "non-grashof"


class Kind(StrEnum):
    """Which of the two links on the ground turn fully."""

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


def turns_fully(t1: Values, t2: Values, t3: Values) -> dict[tuple[str, str], Values]:
    """For each pair of links, whether one can turn right round against the other.

    Links p and q do when p + q ≤ r + s and |p − q| ≥ |r − s|. The first condition is the sign
    of one sum, the second that of the product of the other two.
    """
    return {
        ("ground", "crank"): (t3 >= 0) & (t1 * t2 >= 0),
        ("ground", "coupler"): (t1 <= 0) & (t2 * t3 <= 0),
        ("ground", "rocker"): (t2 <= 0) & (t1 * t3 <= 0),
        ("crank", "coupler"): (t2 >= 0) & (t1 * t3 >= 0),
        ("crank", "rocker"): (t1 >= 0) & (t2 * t3 >= 0),
        ("coupler", "rocker"): (t3 <= 0) & (t1 * t2 <= 0),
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
        case 1:  # Named after its Grashof neighbour, whose three signs have a positive product.
            fill = (t1 or 1) * (t2 or 1) * (t3 or 1)
            neighbour = _STRICT_TYPES[t1 or fill, t2 or fill, t3 or fill]
            return Grashof.CHANGE_POINT, kind, Barker("S" + neighbour[1:])
        case zeros:
            return Grashof.CHANGE_POINT, kind, Barker.S2X if zeros == 2 else Barker.S3X


_LABELS = [_labels_of(*signs) for signs in itertools.product((-1, 0, 1), repeat=3)]


def labels(linkage: FourBar) -> tuple[Values, ...]:
    """The Grashof case, the kind and the Barker type; arrays of the words for a batch."""
    t1, t2, t3 = np.sign(grashof_sums(*linkage.lengths)).astype(np.int8)
    row = 9 * t1 + 3 * t2 + t3 + 13
    if not linkage.shape:
        return _LABELS[row]
    return tuple(frozen(np.array(column, dtype=str)[row]) for column in zip(*_LABELS, strict=True))


# MERGED: `classify`: what a linkage is, and the exact limits of its motion.


@dataclass(frozen=True, eq=False, repr=False)
class Configuration(Result):
    """A position of a linkage, by its link angles in radians from the ground line."""

    crank_angle: float
    coupler_angle: float
    rocker_angle: float
    branch: Branch


@dataclass(frozen=True, eq=False, repr=False)
class Classification(Result):
    """What a linkage is. For a batch the labels are arrays of the same words.

    The ranges and the special positions are lists, and need one linkage. The rest works on
    a batch too.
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
        return turns_fully(*position.grashof_sums(*self.linkage.lengths))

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
        near, far = map(float, position.crank_limits(mirrored))
        if mirrored.inner_least >= 0:
            return ((0.0, TURN),) if mirrored.outer_least >= 0 else ((np.pi - far, np.pi + far),)
        if mirrored.outer_least >= 0:
            return ((near - np.pi, np.pi - near),)
        return (np.pi - far, np.pi - near), (np.pi + near, np.pi + far)

    @property
    def dead_points(self) -> tuple[Configuration, ...]:
        """Where coupler and rocker line up and the crank must turn back. The branches meet."""
        loop = self._loop("dead_points")
        return tuple(_configuration(loop, theta) for theta in _turning_angles(loop))

    @property
    def limit_positions(self) -> tuple[Configuration, ...]:
        """Where crank and coupler line up and the rocker turns back, the open branch's first."""
        mirrored = self._mirrored_loop("limit_positions")
        found = []
        for angle in _turning_angles(mirrored):
            seen = _configuration(mirrored, angle)
            theta, psi = np.pi - seen.rocker_angle, np.pi - seen.crank_angle
            phi = -seen.coupler_angle
            angles = float(theta % TURN), float(wrap(phi)), float(wrap(psi))
            found.append(Configuration(*angles, branch_of(np.sin(psi - phi))))
        return tuple(sorted(found, key=lambda at: (at.branch != Branch.OPEN, at.crank_angle)))

    @property
    def change_points(self) -> tuple[Configuration, ...]:
        """Where all four links lie in one line, and the linkage can go on in two ways."""
        sums = position.grashof_sums(*require_single(self.linkage, "change_points").lengths)
        d, a, c, _ = self.linkage.lengths
        return tuple(
            Configuration(theta, np.pi * (T < 0), np.pi * (a * U + c * T < d), Branch.OPEN)
            for grashof_sum, (theta, U, T) in zip(sums, position.FLAT_POSES, strict=True)
            if grashof_sum == 0
        )

    @property
    def transmission_range(self) -> tuple[Values, Values]:
        """The least and the greatest transmission angle."""
        loop = position.loop_of(*self.linkage.lengths)
        least, greatest = (
            plain(position.transmission_angle(*np.maximum(position.margins(loop, S, C), 0.0)))
            for S, C in ((0.0, 1.0), (1.0, 0.0))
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

    def _loop(self, what: str) -> position.Loop:
        return position.loop_of(*require_single(self.linkage, what).lengths)

    def _mirrored_loop(self, what: str) -> position.Loop:
        """The linkage seen from behind, where the rocker is the crank, at π less its angle."""
        d, a, c, b = require_single(self.linkage, what).lengths
        return position.loop_of(d, b, c, a)


def classify(linkage: FourBar) -> Classification:
    """What a linkage, or each of a batch, is. Every answer is exact; none is sampled.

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


def _turning_angles(loop: position.Loop) -> list[float]:
    if not position.rocks(loop):
        return []
    return [angle for span in crank_ranges(loop) for angle in span]


def _configuration(loop: position.Loop, theta: float) -> Configuration:
    S, C = position.half_angles(theta)
    phi = np.angle(position.directions(loop, S, C, 1.0)[1])
    mu = position.transmission_angle(*position.margins(loop, S, C))
    return Configuration(theta, float(wrap(phi)), float(wrap(phi + mu)), Branch.OPEN)
