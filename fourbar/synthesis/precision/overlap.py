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
_NEAR = 0.05  # In units of the target's size. A wider clearance is given as this.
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
    reach = np.maximum(_FAR, abs(tails))  # A short step from a far corner would be rounded away.
    halves = tails[:, None] + (reach * along)[:, None] * np.array([1, -1, -1j])
    return [*halves, *convex_pieces(region.convex_hull.difference(region))]


def corners_of(polygon: shapely.Polygon) -> Complexes:
    """The corners of a polygon's outline, anticlockwise."""
    corners = to_complex(shapely.get_coordinates(polygon.exterior))[:-1]
    return corners if polygon.exterior.is_ccw else corners[::-1]


@kernel
def _depths(shapes: Complexes, corners: Complexes, starts: Ints, depths: Floats) -> None:
    count, sides = len(starts) - 1, shapes.shape[2]
    # Each corner's edge is the one that ends there, as a unit vector.
    edges, own = np.empty_like(corners), np.empty((2, sides), np.complex128)
    for k in range(count):
        for i in range(starts[k], starts[k + 1]):
            edge = corners[i] - corners[i - 1 if i > starts[k] else starts[k + 1] - 1]
            edges[i] = edge / abs(edge)
    known = np.empty(count)  # a gap that each piece is sure to keep

    for m in range(len(shapes)):
        known[:] = 0.0
        for step in range(shapes.shape[1] - 1):
            travel = 0.0
            for j in range(sides):
                move = shapes[m, step + 1, j] - shapes[m, step, j]
                travel = max(travel, dot(move, move))
            travel, clearance, has_edges = np.sqrt(travel), _NEAR, False
            for k in range(count):
                known[k] -= travel
                if known[k] > _NEAR:
                    continue
                widest = -np.inf
                for i in range(starts[k], starts[k + 1]):  # The piece's edges, the shape's corners.
                    gap = np.inf
                    for j in range(sides):
                        gap = min(gap, cross(shapes[m, step, j] - corners[i], edges[i]))
                        gap = min(gap, cross(shapes[m, step + 1, j] - corners[i], edges[i]))
                        if gap <= widest:
                            break
                    widest = max(widest, gap)
                if widest < clearance and not has_edges:
                    has_edges = True
                    for end in range(2):
                        for j in range(sides):
                            edge = shapes[m, step + end, j] - shapes[m, step + end, j - 1]
                            own[end, j] = edge * (1 / np.sqrt(dot(edge, edge) + 1e-300))
                for j in range(sides if widest < clearance else 0):  # And the other way round.
                    gap = np.inf if own[0, j] else -np.inf
                    for i in range(starts[k], starts[k + 1]):
                        gap = min(gap, cross(corners[i] - shapes[m, step, j], own[0, j]))
                        gap = min(gap, cross(corners[i] - shapes[m, step + 1, j], own[1, j]))
                        if gap <= widest:
                            break
                    widest = max(widest, gap)
                known[k], clearance = widest, min(clearance, widest)
            depths[m, step] = -clearance
