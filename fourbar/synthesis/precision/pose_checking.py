"""From the search's result to a design, and the last word on whether it keeps its limits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fourbar.arrays import to_complex, wrap
from fourbar.kinematics.position import directions, frame_of, half_angles
from fourbar.synthesis.checking import NOTHING, check_motion
from fourbar.synthesis.clearance import enters, shrunk
from fourbar.synthesis.design import (
    MotionDesign,
    MotionTarget,
    joints_swept,
)
from fourbar.synthesis.precision.dyad_pairs import (
    Problem,
    finished,
    linkages_of,
)
from fourbar.synthesis.precision.pose_scoring import Trials


def design_of(problem: Problem, one: Trials, long_way: bool) -> MotionDesign | None:
    """One linkage, measured anew at its crank angle for each pose. None if it cannot get there."""
    if not np.isfinite(one.arms).all():
        return None
    steps, sign = one.course(long_way)
    way = np.sign(steps.sum())
    turned = way * np.maximum.accumulate(way * np.append(0, steps.cumsum()))  # It never turns back.
    target = problem.target
    if long_way:  # The check takes the short way, unless it is led through the middle.
        turned = turned[-1] * np.array([0, 0.5, 1])
    wanted = slice(None, None, 1 + long_way)
    for linkage, body_angle in linkages_of(problem.scaled, one.pairs):
        frame, theta = frame_of(linkage), np.angle(one.arms[0, 0, 0]) - linkage.angle + turned
        U, T = directions(frame.loop, *half_angles(theta), sign[0])
        p, angle = frame.coupler_point(U, T), np.angle(T) + linkage.angle + body_angle
        if not np.isfinite(p).all():
            return None
        reached = MotionTarget(np.column_stack([p.real, p.imag, angle]), target.radius)
        design = check_motion(linkage, reached, body_angle)
        shift = abs(p[wanted] - to_complex(target.points))
        turn = wrap(angle[wanted] - target.poses[:, 2])
        errors = np.hypot(shift, 2 * target.radius * np.sin(turn / 2))
        design = replace(
            design,
            target=target,
            crank_angles=design.crank_angles[wanted],
            branches=design.branches[wanted],
            errors=np.where(errors < 100 * NOTHING * sum(linkage.lengths), 0.0, errors),
            position_errors=shift,
            angle_errors=turn,
        )
        return finished(problem, design)
    return None


def broken_by(design: MotionDesign) -> list[str]:
    """The names of the limits that a design breaks, by tests that owe nothing to the search."""
    limits, target, linkage = design._limits, design.target, design.linkage
    assert limits is not None
    regions_only = tuple(x._replace(point=None) for x in limits.places)
    broken = limits._replace(places=regions_only).broken_by(linkage)
    if design.min_transmission_angle < limits.min_transmission_angle:
        broken.append("min_transmission_angle")
    # A pin is fixed to the body, so its place is judged with the body in the first wanted pose.
    first, arm = target.poses[0], to_complex(linkage.point)
    for place, along in zip(limits.pins, (0, linkage.coupler), strict=True):
        pin = complex(*first[:2]) + (along - arm) * np.exp(1j * (first[2] - design.body_angle))
        if not place.allows(np.array(pin)):
            broken.append(place.name)
    return broken + limits.regions_broken_by(design) + ["obstacles"] * hits_an_obstacle(design)


def hits_an_obstacle(design: MotionDesign) -> bool:
    """Whether the body enters an obstacle anywhere on its way. It may touch."""
    body, obstacles = design.target.body, design.target.obstacles
    if body is None or obstacles is None:
        return False
    import shapely

    a, b, p = joints_swept(design).T[..., None]
    heading = np.exp(1j * (np.angle(b - a) + design.body_angle))
    region = shrunk(obstacles, max(design.linkage.lengths))
    # A hole in the body may hold a peg, so the body is cut into pieces that have none.
    pieces = shapely.get_parts(body)
    if shapely.get_num_interior_rings(pieces).any():
        pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(body))
    outlines = (to_complex(shapely.get_coordinates(piece)[:-1]) for piece in pieces)
    return any(enters(p + heading * outline, region) for outline in outlines)
