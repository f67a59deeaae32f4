"""The strokes of a drawing, joined end to end into paths."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Complexes
from fourbar.checks import SMALLEST

# Ends join when they are this close, as a share of the loose pieces' extent. The closest are
# joined first, so that a very short piece is not stepped over.
GAPS = (1e-9, 1e-6, 1e-4, 1e-3)

WIDE_GAPS = (*GAPS, 3e-3, 1e-2, 3e-2)  # for pieces that the user says belong together
_ROUGH = 8  # The steps to a curve that show a piece's place and size.


class Piece:
    """One stroke.

    Args:
        flatten: Gives points along it, with so many steps to each of its `curves`.
        name, layers: What the user can call it. The innermost layer or group comes last.
        flat: Whether it lies level with the x-y plane.
    """

    def __init__(
        self,
        flatten: Callable[[int], Complexes],
        curves: int,
        closed: bool,
        name: str,
        layers: tuple[str, ...],
        flat: bool = True,
    ) -> None:
        self.flatten, self.curves, self.closed = flatten, curves, closed
        self.name, self.layers, self.flat = name, layers, flat
        self.rough = flatten(_ROUGH)


class Drawing(NamedTuple):
    """A drawing's strokes, its unit if it states one, and its single points."""

    pieces: list[Piece]
    unit: str | None
    dots: Sequence[complex] = ()


class Chain(NamedTuple):
    """A path: pieces in order, each with 1 for forwards or −1 for backwards."""

    links: list[tuple[Piece, int]]
    closed: bool

    @property
    def pieces(self) -> list[Piece]:
        return [piece for piece, _ in self.links]


def box_of(pieces: Sequence[Piece]) -> tuple[complex, complex]:
    """The lower left corner of the box around some pieces, and its diagonal."""
    z = np.concatenate([piece.rough for piece in pieces])
    return complex(z.real.min(), z.imag.min()), complex(np.ptp(z.real), np.ptp(z.imag))


def join(pieces: list[Piece], gaps: tuple[float, ...] = GAPS) -> list[Chain]:
    """The paths, in the order of their first pieces. A fork ends every path that meets it."""
    pieces = _distinct(
        [piece for piece in pieces if abs(piece.rough - piece.rough[0]).max() > SMALLEST]
    )
    partner = _partners(pieces, gaps)  # Piece i starts at end 2i, and finishes at end 2i + 1.
    chains = []
    seen: set[int] = set()
    for first, piece in enumerate(pieces):
        if first in seen:
            continue
        onward = _follow(2 * first + 1, partner)
        is_loop = partner.get(onward[-1] ^ 1 if onward else 2 * first + 1) == 2 * first
        back = [] if is_loop else [end ^ 1 for end in reversed(_follow(2 * first, partner))]
        entries = [*back, 2 * first, *onward]
        seen.update(end // 2 for end in entries)
        links = [(pieces[end // 2], -1 if end % 2 else 1) for end in entries]
        chains.append(Chain(links, is_loop or piece.closed))
    return chains


def _follow(exit_end: int, partner: dict[int, int]) -> list[int]:
    """The ends by which the further pieces are entered."""
    home, entries = exit_end // 2, []
    while (entry := partner.get(exit_end)) is not None and entry // 2 != home:
        entries.append(entry)
        exit_end = entry ^ 1
    return entries


def _distinct(pieces: list[Piece]) -> list[Piece]:
    """A stroke that is drawn twice, in either direction, counts once."""
    kept: dict[bytes, Piece] = {}
    grid = GAPS[0] * abs(box_of(pieces)[1]) if pieces else 1.0
    for piece in pieces:
        z = np.round(piece.rough / grid) + 0j
        kept.setdefault(min(z.tobytes(), z[::-1].tobytes()), piece)
    return list(kept.values())


def _partners(pieces: list[Piece], gaps: tuple[float, ...]) -> dict[int, int]:
    """For each end that meets just one other, that other."""
    loose = [i for i, piece in enumerate(pieces) if not piece.closed]
    if not loose:
        return {}
    from scipy.spatial import KDTree

    size = abs(box_of([pieces[i] for i in loose])[1])
    ends = np.array([(2 * i, 2 * i + 1) for i in loose]).ravel()
    z = np.array([(pieces[i].rough[0], pieces[i].rough[-1]) for i in loose]).ravel()
    reach = np.repeat([abs(pieces[i].rough - pieces[i].rough[0]).max() for i in loose], 2)
    # Thousands of ends in one place would make the tree's search quadratic.
    _, group, crowd = np.unique(z, return_inverse=True, return_counts=True)
    free = np.flatnonzero(crowd[group] <= 2)
    partner: dict[int, int] = {}
    for gap in gaps:
        if len(free) < 2:
            break
        xy = np.column_stack([z[free].real, z[free].imag])
        distance, near = KDTree(xy).query(xy, k=3, distance_upper_bound=gap * size)
        count, own = np.isfinite(distance).sum(axis=1), np.arange(len(free))
        other = np.minimum(np.where(near[:, 0] == own, near[:, 1], near[:, 0]), len(free) - 1)
        paired = (count == 2) & (count[other] == 2)
        # A speck's two ends are close too, but it is no loop.
        paired &= (ends[free] // 2 != ends[free[other]] // 2) | (reach[free] > 10 * gap * size)
        partner.update(
            zip(ends[free[paired]].tolist(), ends[free[other[paired]]].tolist(), strict=True)
        )
        free = free[count == 1]
    return partner
