"""Whether a moving rigid shape enters a region, at any time and not only at samples.

A shape that starts clear of a region can get into it in two ways only: one of its own corners
crosses the region's edge, or one of the region's corners crosses an edge of the shape. So it is
enough to test the first position, the path of each corner of the shape, and each corner of the
region against each moving edge. Nothing can slip through between two samples, however thin.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fourbar.arrays import Complexes, cross, dot, to_complex, to_points

if TYPE_CHECKING:
    from shapely import Geometry

# Touching is allowed: a shape may enter by this share of the room that it sweeps.
TOUCH = 1e-7
_STRIDE = 32  # Samples are taken this many at a time, to rule out the corners that stay far away.


def shrunk(region: Geometry, size: float) -> Geometry:
    """A region less a thin skin, so that a shape of about this size may touch it."""
    return region.buffer(-TOUCH * size, join_style="mitre")


def enters(corners: Complexes, region: Geometry) -> bool:
    """Whether a bar or a polygon meets a region, or its edge, anywhere on its way.

    Args:
        corners: n × m: the shape's m corners in order, at n positions so close together that
            each corner moves straight from one to the next. A bar has two corners.
        region: A shapely polygon or multipolygon. Pass it `shrunk` to allow touching.
    """
    import shapely

    shapely.prepare(region)
    is_bar = corners.shape[1] == 2
    first = (shapely.linestrings if is_bar else shapely.polygons)(to_points(corners[0]))
    paths = shapely.linestrings(to_points(corners.T))
    if shapely.intersects(region, np.append(paths, first)).any():
        return True
    spikes = to_complex(shapely.get_coordinates(region))
    ends = range(1, 2) if is_bar else range(corners.shape[1])
    return any(_sweeps_over(corners[:, k - 1], corners[:, k], spikes) for k in ends)


def _sweeps_over(tail: Complexes, head: Complexes, points: Complexes) -> bool:
    """Whether the moving edge from `tail` to `head` passes over one of some fixed points."""
    edge = head - tail
    # Only a point that is near the edge at the start of a stride can be passed within it.
    step = max(abs(np.diff(tail)).max(), abs(np.diff(head)).max())
    starts = np.arange(0, len(tail) - 1, _STRIDE)
    away, chord = points[:, None] - tail[starts], edge[starts]
    along = np.clip(dot(away, chord) / np.maximum(dot(chord, chord), 1e-300), 0, 1)
    point, stride = np.nonzero(abs(away - along * chord) <= _STRIDE * step)

    rows = np.minimum(starts[stride, None] + np.arange(_STRIDE + 1), len(tail) - 1)
    away, chord = points[point, None] - tail[rows], edge[rows]
    side, along = cross(chord, away), dot(chord, away)
    pair, k = np.nonzero((side[:, :-1] > 0) != (side[:, 1:] > 0))
    when = side[pair, k] / (side[pair, k] - side[pair, k + 1])
    along = along[pair, k] + when * (along[pair, k + 1] - along[pair, k])
    return bool(np.any((along > 0) & (along < abs(edge[0]) ** 2)))
