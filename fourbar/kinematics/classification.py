"""`classify`: what a linkage is, and the exact limits of its motion."""

from dataclasses import dataclass, field

import numpy as np

from fourbar.arrays import TURN, Values, plain, wrap
from fourbar.kinematics import position
from fourbar.kinematics.grashof import Barker, labels, turns_fully
from fourbar.kinematics.reach import Ranges, crank_ranges
from fourbar.linkage import LINKS, Branch, FourBar, branch_of, require_linkage, require_single
from fourbar.results import Result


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
