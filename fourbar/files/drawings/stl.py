"""Plates as solids to print: binary STL, which slicers read in millimetres."""

from collections.abc import Iterable
from pathlib import Path

import manifold3d
import numpy as np

from fourbar.arrays import to_points
from fourbar.errors import FourBarError
from fourbar.files.drawings.writing import Plate, Polyline, bounds, flattened

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
# STL keeps seven digits. Corners closer than this share of the whole could run together.
_FINEST = 5e-7


def write_stl(plates: Iterable[Plate], thickness: float, path: Path, millimetres: float) -> None:
    """Write each plate as a closed solid on z = 0. One unit is so many `millimetres`."""
    plates = list(plates)
    low, high = bounds(plates)
    size = abs(high - low)
    if not all(1e-30 < x * millimetres < 1e30 for x in (size, thickness)):
        cause = f"parts of {size * millimetres:.3g} by {thickness * millimetres:.3g} mm"
        raise FourBarError(f"{cause} are beyond an STL file's numbers", remedy="check the unit")
    triangles = []
    for plate in plates:
        lines: list[Polyline] = [plate.edge, *(hole.as_polyline() for hole in plate.holes)]
        # At unit size, since manifold3d works to a fixed number of decimals.
        rings = [to_points(flattened(line) / size) for line in lines]
        section = manifold3d.CrossSection(rings).simplify(_FINEST)
        solid = section.extrude(1.0)
        if solid.genus() != len(plate.holes):
            raise FourBarError(
                f"the holes of {plate.edge.name} are too fine for an STL file of this size",
                remedy="choose wider links and a larger hole",
                parameter="hole",
            )
        mesh = solid.to_mesh()
        corners = mesh.vert_properties[:, :3] * np.array([size, size, thickness]) * millimetres
        triangles.append(corners[mesh.tri_verts])
    corners = np.concatenate(triangles)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    facets = np.zeros(len(corners), _FACET)
    facets["corners"], facets["normal"] = corners, normals / np.where(lengths > 0, lengths, 1)
    header = b"fourbar parts, in millimetres".ljust(80) + len(facets).to_bytes(4, "little")
    path.write_bytes(header + facets.tobytes())
