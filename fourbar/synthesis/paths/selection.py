"""From the search's candidates to checked designs, with their cognates, best first."""

from collections import Counter
from dataclasses import replace

import numpy as np

from fourbar import checks
from fourbar.arrays import Floats, to_complex, to_points
from fourbar.curves.cognate import cognates
from fourbar.errors import FourBarError, NoResultError
from fourbar.linkage import FourBar
from fourbar.synthesis.checking import check_path
from fourbar.synthesis.design import Design
from fourbar.synthesis.paths.limits import Limits
from fourbar.synthesis.paths.model import EXACT, Pool
from fourbar.synthesis.paths.search import features
from fourbar.synthesis.paths.standard import Placement
from fourbar.synthesis.targets import PathTarget

# Designs differ by this share of the longest link, at least, in a pivot or a length.
_APART = 0.15
_EQUAL = 1e-8  # Errors this close, as a share of the target's size, are the same.


def select(
    pool: Pool, target: PathTarget, limits: Limits, placement: Placement, count: int
) -> list[Design]:
    """The best `count` designs that are free of defects and strictly within the limits."""
    size = abs(placement.axis)
    faults: Counter[str] = Counter()
    families: list[list[Design]] = []
    taken: list[FourBar] = []

    def admit(linkage: FourBar) -> Design | list[str]:
        """The design, or what is wrong with it."""
        if broken := limits.broken_by(linkage):
            return broken
        design = check_path(linkage, target)
        if design.defects:
            return ["defects"]
        if design.min_transmission_angle < limits.transmission:
            return ["min_transmission_angle"]
        return design

    for row, merit in zip(features(pool.x), pool.merit, strict=True):
        if len(taken) >= count and merit > max(EXACT, 1.1 * _cutoff(families, count) / size**2):
            break
        linkage = _linkage(row, placement, limits)
        if linkage is None or any(_alike(linkage, other) for other in taken):
            continue
        design = admit(linkage)
        if not isinstance(design, Design):
            faults.update(design)
            continue
        family = [design]
        taken.append(linkage)
        for cognate in _cognates(linkage, target):
            twin = None if any(_alike(cognate, other) for other in taken) else admit(cognate)
            if isinstance(twin, Design) and abs(twin.errors - design.errors).max() < _EQUAL * size:
                # One curve has one error: rounding must not set the cognates' order.
                family.append(replace(twin, errors=design.errors))
                taken.append(cognate)
        families.append(sorted(family, key=lambda x: _drive(x, size)))
    if not families:
        raise NoResultError(_advice(faults))
    families.sort(key=lambda x: (max(x[0].rms_error, _EQUAL * size), _drive(x[0], size)))
    return [design for family in families for design in family][:count]


def _cutoff(families: list[list[Design]], count: int) -> float:
    """The mean squared error of the last design that would be returned."""
    return sorted(x.rms_error for family in families for x in family)[count - 1] ** 2


def _drive(design: Design, size: float) -> tuple[float, float]:
    """The better transmission comes first. Two cognates often share it: then the smaller."""
    bulk = sum(design.linkage.lengths) + float(np.hypot(*design.linkage.point))
    return -round(design.min_transmission_angle, 9), bulk / size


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
    """The cognates that could serve: only the second keeps the timing."""
    try:
        return cognates(linkage)[target.timing is not None :]
    except FourBarError:  # P is on a pin.
        return ()


def _alike(one: FourBar, other: FourBar) -> bool:
    def numbers(x: FourBar) -> Floats:
        return np.array([*x.lengths, *to_complex(np.array([x.origin, x.rocker_pivot, x.point]))])

    return bool(abs(numbers(one) - numbers(other)).max() < _APART * max(other.lengths))


def _advice(faults: Counter[str]) -> str:
    """Why nothing was found, from what was wrong with the best candidates."""
    names = [name for name, _ in faults.most_common() if name != "defects"]
    if faults["defects"] > faults.total() / 2:
        return (
            "no linkage was found that passes the points in their order: check that they are "
            "listed as the path runs, and once only"
        )
    names = names or ["min_transmission_angle", "max_ratio", "max_length"]
    return f"no linkage was found within the limits: relax {checks.listed(names, 'or')}"
