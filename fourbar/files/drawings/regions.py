"""From closed outlines to the region that they enclose.

Outlines that overlap are merged. One that lies inside another is a hole in it, and one inside a
hole is an island. That is how a cutter takes a drawing, whatever its fills and directions.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from fourbar.arrays import Complexes, to_points
from fourbar.errors import FourBarError
from fourbar.files.drawings.outlines import Drawing, chosen_chains, polyline
from fourbar.files.text import caution

_STEPS = 64  # to a curve, which keeps a circle's sides within 0.01% of its radius
_SAME = 0.998  # Two outlines that share this much of their areas are one.


def drawn_region(drawing: Drawing, source: str, outline: str | int | None) -> BaseGeometry:
    """The region inside a drawing's closed paths, or inside those that `outline` names."""
    chains = chosen_chains(drawing, source, outline)
    rings = [polyline(chain, _STEPS) for chain in chains if chain.closed]
    loose = [polyline(chain, _STEPS) for chain in chains if not chain.closed]
    shapes, stray = _enclosed_by(loose)
    region = _nested([*map(_inside, rings), *shapes])
    if region.is_empty:
        raise FourBarError(
            f"{source} has no closed outline",
            remedy="draw the region with lines and curves whose ends meet",
        )
    if stray:
        paths = "1 open path is" if stray == 1 else f"{stray:,} open paths are"
        caution(f"{source}: {paths} left out of the region, since only closed outlines count")
    return region


def cornered_region(polygons: Sequence[Complexes], source: str) -> BaseGeometry:
    """The region inside some polygons, each given by its corners in order."""
    for corners in polygons:
        if _inside(corners).is_empty:
            raise FourBarError(
                f"{source}: the points enclose nothing",
                remedy="give three or more corners that are not in line",
            )
        if not shapely.LinearRing(to_points(corners)).is_simple:
            raise FourBarError(
                f"{source}: the polygon's sides cross",
                remedy="list its corners in order around it",
            )
    return _nested([_inside(corners) for corners in polygons])


def _inside(ring: Complexes) -> BaseGeometry:
    """All that a closed line encloses, even if it crosses itself."""
    if len(ring) < 3:
        return shapely.Polygon()
    polygon = shapely.Polygon(to_points(ring) + 0.0)
    return polygon if polygon.is_valid else shapely.union_all(_faces([polygon.exterior]))


def _faces(lines: Sequence[BaseGeometry]) -> list[BaseGeometry]:
    """The areas into which some lines cut the plane, but for the outside."""
    return list(shapely.polygonize([shapely.union_all(lines)]).geoms)


def _enclosed_by(paths: list[Complexes]) -> tuple[list[BaseGeometry], int]:
    """What open paths enclose between them, and how many of them are no part of that.

    Two shapes that share a side are such paths, since a fork ends every path that meets it.
    """
    if not paths:
        return [], 0
    # On a fine grid, ends that differ only by rounding meet.
    grid = 10 ** np.floor(np.log10(1e-7 * abs(np.concatenate(paths) - paths[0][0]).max()))
    lines = shapely.set_precision([shapely.LineString(to_points(z)) for z in paths], grid)
    groups = shapely.get_parts(shapely.union_all(lines, grid_size=grid))
    # Faces that share a side are one shape, whose own holes are shapes again.
    faces = shapely.polygonize(groups).geoms
    rims = shapely.union_all([face.exterior for face in faces])
    shapes = [
        shapely.union_all(_faces([part]))
        for part in shapely.get_parts(shapely.buffer(rims, grid, join_style="mitre"))
    ]
    shapes = [shapely.buffer(shape, -grid, join_style="mitre") for shape in shapes]
    near = shapely.buffer(shapely.union_all(shapes), 10 * grid)
    return shapes, int(np.count_nonzero(~shapely.covers(near, lines)))


def _nested(shapes: list[BaseGeometry]) -> BaseGeometry:
    """The shapes as one region, where a shape directly inside a solid one is a hole in it."""
    areas = np.array(sorted((x for x in shapes if x.area), key=lambda x: -x.area), dtype=object)
    if not len(areas):
        return shapely.Polygon()
    areas = _without_repeats(areas)
    outer, inner = shapely.STRtree(areas).query(areas, predicate="covers")
    smaller = inner > outer
    parent = np.full(len(areas), -1)
    np.maximum.at(parent, inner[smaller], outer[smaller])  # the smallest shape around each
    solid = np.ones(len(areas), bool)
    holes: dict[int, list[BaseGeometry]] = {}
    for i in np.flatnonzero(parent >= 0):
        solid[i] = not solid[parent[i]]
        holes.setdefault(parent[i], []).append(areas[i])
    return shapely.union_all(
        [areas[i] - shapely.union_all(holes.get(int(i), [])) for i in np.flatnonzero(solid)]
    )


def _without_repeats(shapes: NDArray[np.object_]) -> NDArray[np.object_]:
    """Drop each shape that is an earlier one again, but for rounding.

    A fill and its border are often saved as two outlines, and the second is no hole in the first.
    """
    sizes, pairs = shapely.area(shapes), shapely.STRtree(shapes).query(shapes)
    first, second = pairs[:, (pairs[0] < pairs[1]) & (sizes[pairs[1]] > _SAME * sizes[pairs[0]])]
    shared = shapely.area(shapely.intersection(shapes[first], shapes[second]))
    return np.delete(shapes, second[shared > _SAME * sizes[first]])
