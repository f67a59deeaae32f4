"""Crossings by sampling: the independent check of the algebra, and its benchmark's peer."""

import numpy as np
import shapely

import fourbar as fb


def sampled_crossings(linkage, samples, spacing="motion"):
    """The points where shapely finds that the traced curves cross, as complex numbers."""
    # Dropping the first sample keeps a vertex from sitting exactly on a flat position.
    rings = [shapely.LinearRing(x.points[1:]) for x in fb.trace(linkage, samples, spacing=spacing)]
    pieces = shapely.get_parts(shapely.union_all(rings))
    ends = shapely.get_coordinates([shapely.get_point(pieces, i) for i in (0, -1)]) @ [1, 1j]
    points, meeting = np.unique(ends, return_counts=True)
    return points[meeting > 2]
