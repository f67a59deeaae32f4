"""A linkage's labels, from the signs of Grashof's three sums."""

import itertools
from enum import StrEnum

import numpy as np

from fourbar.arrays import Values, frozen
from fourbar.kinematics.position import grashof_sums
from fourbar.linkage import FourBar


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
