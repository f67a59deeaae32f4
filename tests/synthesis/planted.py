"""Targets taken from known linkages, and a replay of designs by `solve`."""

import numpy as np
import shapely

import fourbar as fb
from fourbar.arrays import wrap
from fourbar.kinematics.sampling import of_every_type

BUCKET = np.array([(0, 0, 0), (60, 150, 5), (90, 300, -5), (70, 420, -20), (30, 480, -60)]) * (
    1,
    1,
    np.pi / 180,
)
LID = np.array([(0, 0, 0), (-110, -20, np.pi / 2)])
LID_JOB = {
    "body": shapely.box(-100, 0, 100, 20),
    "obstacles": shapely.box(-100, -120, 100, 0),
    **dict.fromkeys(("crank_pivot", "rocker_pivot"), shapely.box(-100, -100, 100, -10)),
    **dict.fromkeys(("crank_pin", "rocker_pin"), shapely.box(-100, 2, 100, 18)),
}


def ordinary_linkages(count, seed):
    """Random linkages of every type but those with equal pairs of links."""
    return [x for x in of_every_type(count, seed) if fb.classify(x).barker not in ("S2X", "S3X")]


def stroke(linkage, count, rng, branch="open"):
    """Uneven positions along a part of one stroke, which passes no dead or change point."""
    start, end = fb.classify(linkage).crank_ranges[0]
    if fb.classify(linkage).grashof == "change-point":
        start, end = max(start, 0), min(end, np.pi)
    shares = (np.arange(count) + rng.uniform(-0.3, 0.3, count)) / count
    return fb.solve(linkage, start + (end - start) * (0.15 + 0.7 * shares), branch)


def poses_of(linkage, state, body_angle=0.0):
    heading = state.coupler.angle + linkage.angle + body_angle
    return np.column_stack([state.coupler_point.position, heading])


def replay(design):
    return fb.solve(design.linkage, design.crank_angles, design.branches)


def pose_gaps(design, poses):
    """How far `solve` finds the body from each pose: the distances and the angles."""
    reached = poses_of(design.linkage, replay(design), design.body_angle) - poses
    return np.hypot(reached[:, 0], reached[:, 1]), wrap(reached[:, 2])


def gap(one, other):
    """The largest difference between two placed linkages."""
    rows = [[*x.lengths, *x.point, *x.crank_pivot, *x.rocker_pivot] for x in (one, other)]
    return abs(np.subtract(*rows)).max()
