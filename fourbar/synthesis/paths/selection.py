"""From the search's candidates to checked designs, with their cognates, best first."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fourbar.arrays import Complexes, Floats, to_complex, to_points
from fourbar.curves.cognate import cognates, driven_by_rocker
from fourbar.errors import FourBarError, NoResultError, listed
from fourbar.linkage import FourBar
from fourbar.synthesis.checking import check_path
from fourbar.synthesis.design import Design, for_a_motor
from fourbar.synthesis.paths.limits import Limits
from fourbar.synthesis.paths.model import EXACT, LEAST_CRANK, Pool
from fourbar.synthesis.paths.search import features
from fourbar.synthesis.paths.standard import Placement
from fourbar.synthesis.targets import PathTarget

# Designs differ by this share of the longest link, at least, in a pivot or a length.
_APART = 0.15
_EQUAL = 1e-8  # Errors this close, as a share of the target's size, are the same.


def select(
    pools: Iterable[Pool], target: PathTarget, limits: Limits, placement: Placement, count: int
) -> list[Design]:
    """The best `count` designs that are free of defects and strictly within the limits.

    A later pool is asked for only while there are too few.
    """
    chosen = _Choice(target, limits, abs(placement.axis))
    detours_serve = True
    for pool in pools:
        for row, merit, detour in zip(features(pool.x), pool.merit, pool.detour, strict=True):
            # The check may find a candidate a little nearer than the search did.
            if merit > max(EXACT, 1.1 * chosen.error_to_beat(count) ** 2):
                break
            linkage = _linkage(row, placement, limits)
            if linkage and (detours_serve or not detour) and chosen.add(linkage):
                detours_serve = bool(detour)  # Only those that outrank all others do.
        if len(chosen.designs) >= count:
            break
    if not chosen.designs:
        raise NoResultError(_advice(chosen.faults))
    return chosen.designs[:count]


class _Choice:
    """The designs so far, in families of cognates, and what was wrong with the rest."""

    def __init__(self, target: PathTarget, limits: Limits, size: float) -> None:
        self.target, self.limits, self.size = target, limits, size
        self.families: list[list[Design]] = []
        self.faults: Counter[str] = Counter()

    @property
    def designs(self) -> list[Design]:
        """All of them, best first."""
        return [design for family in self.families for design in family]

    def error_to_beat(self, count: int) -> float:
        """The error of design number `count`, as a share of the target's size."""
        designs = self.designs
        return designs[count - 1].rms_error / self.size if len(designs) >= count else math.inf

    def add(self, linkage: FourBar) -> bool:
        """Take a linkage with its cognates, if it is new and sound."""
        design = self._admit(linkage, self.designs)
        if design is None:
            return False
        family: list[Design] = []
        equal = _EQUAL * self.size
        for cognate in _cognates(linkage, self.target):
            drives = []
            for option in (cognate, driven_by_rocker(cognate))[: 1 + (self.target.timing is None)]:
                twin = design if option is linkage else self._admit(option, self.designs + family)
                if twin and abs(twin.errors - design.errors).max() < equal:
                    # One curve has one error: rounding must not set the cognates' order.
                    drives.append(replace(twin, errors=design.errors))
            family += sorted(drives, key=_drive)[:1]
        self.families.append(sorted(family, key=_drive))
        self.families.sort(key=lambda x: (max(x[0].rms_error, equal), _drive(x[0])))
        return True

    def _admit(self, linkage: FourBar, others: list[Design]) -> Design | None:
        speck = linkage.crank < LEAST_CRANK / 2 * self.size
        if speck or any(_alike(linkage, other.linkage) for other in others):
            return None
        faults = self.limits.broken_by(linkage)
        if not faults:
            design = check_path(linkage, self.target)
            if self.limits.full_turn:
                design = for_a_motor(design)
            if design.defects:
                faults = ["defects"]
            elif design.min_transmission_angle < self.limits.transmission:
                faults = ["min_transmission_angle"]
            else:
                return design
        self.faults.update(faults)
        return None


def _drive(design: Design) -> tuple[float, float]:
    """The better transmission comes first. Two cognates often share it: then the smaller."""
    bulk = sum(design.linkage.lengths) + float(np.hypot(*design.linkage.point))
    return -round(design.min_transmission_angle, 9), bulk


def _linkage(row: Floats, placement: Placement, limits: Limits) -> FourBar | None:
    """The linkage of a row of `features`, in the world. None if it has collapsed."""
    size = abs(placement.axis)
    coupler, rocker, crank = size * row[1:4]
    joints = row[4:].view(complex)
    start, end = limits.pinned(placement.to_world(joints[:2]))
    arm = size * (joints[2].conjugate() if placement.mirrored else joints[2])
    lengths = abs(end - start), crank, coupler, rocker
    try:
        return FourBar(*lengths, to_points(arm), to_points(start), np.angle(end - start))
    except FourBarError:
        return None


def _cognates(linkage: FourBar, target: PathTarget) -> tuple[FourBar, ...]:
    """The linkage and those of its cognates that could serve: only the second keeps the timing."""
    try:
        return linkage, *cognates(linkage)[target.timing is not None :]
    except FourBarError:  # P is on a pin.
        return (linkage,)


def _marks(linkage: FourBar) -> Complexes:
    """What tells mechanisms apart, as one row for each side from which it may be driven."""
    d, a, c, b = linkage.lengths
    a0, b0, e = to_complex(np.array([linkage.origin, linkage.rocker_pivot, linkage.point]))
    return np.array([[d, a, c, b, a0, b0, e], [d, b, c, a, b0, a0, c - e]])


def _alike(one: FourBar, other: FourBar) -> bool:
    gaps = abs(_marks(one) - _marks(other)[0]).max(axis=1)
    return bool(gaps.min() < _APART * max(other.lengths))


def _advice(faults: Counter[str]) -> str:
    """Why nothing was found, from what was wrong with the best candidates."""
    names = [name for name, _ in faults.most_common() if name != "defects"]
    if faults["defects"] > faults.total() / 2:
        return (
            "no linkage was found that passes the points in their order: check that they are "
            "listed as the path runs, and once only"
        )
    names = names or ["min_transmission_angle", "max_ratio", "max_length"]
    return f"no linkage was found within the limits: relax {listed(names, 'or')}"
