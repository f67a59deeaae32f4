"""The body that a motion generator carries, and the obstacles that it must clear."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from fourbar.arrays import Complexes, to_complex, to_points
from fourbar.plot import style
from fourbar.plot.linkages import joints_at
from fourbar.synthesis.design import MotionDesign, joints_in_use

if TYPE_CHECKING:
    from shapely import Geometry

_EDGE, _BODY, _OBSTACLE = "#8c6d4f", "#e2d3b8", "#eceef1"
_GHOSTS = 17  # the outlines that show the body's way


def draw_body(ax: Axes, design: MotionDesign, scale: float = 1.0) -> None:
    """The obstacles, the body where it meets its poses, and faint outlines of it on its way."""
    target = design.target
    if target.body is None:
        return
    if target.obstacles is not None:
        wall = PathPatch(
            region_path(target.obstacles), fc=_OBSTACLE, ec=style.MUTED, lw=0.8 * scale
        )
        wall.set(zorder=1, label="obstacles")
        # A floor may be far larger than the mechanism, and then must not set the limits.
        is_vast = target.obstacles.convex_hull.length > 4 * target.body.convex_hull.length
        ax.add_artist(wall) if is_vast else ax.add_patch(wall)
    for joints in joints_in_use(design, np.linspace(0, 1, _GHOSTS), running=True):
        ghost = PathPatch(body_path(design, joints), fill=False, ec=_EDGE, lw=0.5 * scale)
        ax.add_patch(ghost).set(alpha=0.4, zorder=1.2)
    shown = slice(None) if len(target.poses) <= 6 else [0, -1]
    for rank, at in enumerate(zip(design.crank_angles[shown], design.branches[shown], strict=True)):
        outline = body_path(design, joints_at(design.linkage, *at))
        body = PathPatch(outline, fc=_BODY, ec=_EDGE, lw=scale)
        ax.add_patch(body).set(alpha=0.8, zorder=1.4, label=None if rank else "body")
    ax.autoscale_view()


def moving_body(ax: Axes, design: MotionDesign, joints: Complexes) -> PathPatch:
    """The body where A, B and P are at `joints`. Give it another `body_path` to move it."""
    patch = PathPatch(body_path(design, joints), fc=_EDGE, ec="none", alpha=0.6, zorder=1.6)
    ax.add_patch(patch)
    return patch


def body_path(design: MotionDesign, joints: Complexes) -> Path:
    """The body's outline where A, B and P are at `joints`."""
    a, b, p = joints
    return region_path(design.target.body, p, np.angle(b - a) + design.body_angle)


def region_path(region: Geometry, origin: complex = 0j, angle: float = 0.0) -> Path:
    """A region with its holes, turned by `angle` and moved to `origin`."""
    import shapely

    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(region)))
    placed = (origin + np.exp(1j * angle) * to_complex(shapely.get_coordinates(x)) for x in rings)
    return Path.make_compound_path(*(Path(to_points(z), closed=True) for z in placed))
