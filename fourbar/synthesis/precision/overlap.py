"""How deep a moving convex shape gets into a region: a measure that a search can follow.

Two convex polygons are apart exactly when one of their edges has all of the other polygon on its
outer side. So the widest such gap, over all the edges, is their clearance; and where it is below
zero, it is the least shift that would part them. Touching gives exactly zero.

A step of the motion is clear if one and the same edge parts them at both its ends. So a thin wall
cannot be jumped between two samples. Other shapes are cut into convex pieces.

Importing this module loads numba. `clearance.py` has the last word on a design.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from fourbar.arrays import Complexes, Floats, Ints, cross, dot, to_complex
from fourbar.compiler import announcing, kernel, share

share(cross, dot)
_NEAR = 0.1  # In units of the target's size. A wider clearance is given as this.
_FAR = 1e3


class Pieces(NamedTuple):
    """Convex polygons, with their corners anticlockwise, one after another."""

    corners: Complexes
    starts: Ints  # where each begins, and where the last ends

    @classmethod
    def of(cls, polygons: list[Complexes]) -> Pieces:
        """From a list of their corners."""
        return cls(np.concatenate(polygons), np.cumsum([0, *map(len, polygons)]))

    def depths(self, shapes: Complexes) -> Floats:
        """How deep convex shapes get in: m × (n − 1) steps, for m × n positions × corners."""
        depths = np.empty((len(shapes), shapes.shape[1] - 1))
        with announcing("the test for collisions"):
            _depths(np.ascontiguousarray(shapes), self.corners, self.starts, depths)
        return depths


def convex_pieces(region: shapely.Geometry) -> list[Complexes]:
    """Cut a region into triangles, and join neighbours while they stay convex."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(region))
    pieces = {i: list(corners_of(triangle)) for i, triangle in enumerate(triangles)}

    def edges(piece: list[complex]) -> list[tuple[complex, complex]]:
        return list(zip(piece, piece[1:] + piece[:1], strict=True))

    owners = {edge: i for i, piece in pieces.items() for edge in edges(piece)}
    for tail, head in sorted(owners, key=lambda edge: -abs(edge[1] - edge[0])):
        if (head, tail) not in owners:
            continue
        i, j = owners[tail, head], owners[head, tail]
        one, other = pieces[i], pieces[j]
        # Round the first from the cut's head to its tail, and on round the second.
        both = np.append(
            np.roll(one, -one.index(head))[:-1], np.roll(other, -other.index(tail))[:-1]
        )
        sides = np.roll(both, -1) - both
        if np.angle(sides / np.roll(sides, 1)).min() > -1e-9:
            del pieces[j], owners[tail, head], owners[head, tail]
            pieces[i] = list(both)
            owners |= dict.fromkeys(edges(pieces[i]), i)
    return [np.array(piece) for piece in pieces.values()]


def pieces_outside(region: shapely.Geometry) -> list[Complexes]:
    """Convex pieces that cover all that is not in a region.

    Beyond each edge of its hull lies a half-plane. They overlap, so that none is a thin sliver
    from which any shape would seem easy to free.
    """
    tails = corners_of(region.convex_hull)
    along = np.exp(1j * np.angle(np.roll(tails, -1) - tails))
    halves = tails[:, None] + _FAR * along[:, None] * np.array([1, -1, -1j])
    return [*halves, *convex_pieces(region.convex_hull.difference(region))]


def corners_of(polygon: shapely.Polygon) -> Complexes:
    """The corners of a polygon's outline, anticlockwise."""
    corners = to_complex(shapely.get_coordinates(polygon.exterior))[:-1]
    return corners if polygon.exterior.is_ccw else corners[::-1]


@kernel
def _depths(shapes: Complexes, corners: Complexes, starts: Ints, depths: Floats) -> None:
    for m in range(len(shapes)):
        for step in range(shapes.shape[1] - 1):
            before, after = shapes[m, step], shapes[m, step + 1]
            clearance = _NEAR
            for k in range(len(starts) - 1):
                piece = corners[starts[k] : starts[k + 1]]
                gap = _widest_gap(piece, piece, before, after, -np.inf, clearance)
                clearance = min(clearance, _widest_gap(before, after, piece, piece, gap, clearance))
            depths[m, step] = -clearance


@kernel(inline="always")
def _widest_gap(
    before: Complexes, after: Complexes, was: Complexes, now: Complexes, widest: float, most: float
) -> float:
    """The best gap that an edge of one polygon keeps to another's corners at both ends of a step.

    One goes from `before` to `after`, and the other from `was` to `now`. A gap of `widest` is
    known already, and one beyond `most` is of no interest.
    """
    for i in range(len(before)):
        if widest >= most:
            break
        edge, later = before[i] - before[i - 1], after[i] - after[i - 1]
        length = np.sqrt(dot(edge, edge))
        gap = np.inf
        for j in range(len(was)):
            gap = min(gap, cross(was[j] - before[i], edge), cross(now[j] - after[i], later))
            if gap <= widest * length:
                break
        if gap > widest * length:
            widest = gap / length
    return widest
