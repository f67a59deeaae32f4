"""Planted path problems: points from a random linkage, so that an exact answer is known."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial.distance import pdist

import fourbar as fb

KINDS = ("closed", "open", "short", "timed", "timed open", "rocking", "pivots", "regions")


class Problem(NamedTuple):
    linkage: fb.FourBar
    points: np.ndarray
    options: dict
    size: float


def planted(kind, seed):
    """A problem of one of KINDS that a linkage within the default limits meets exactly."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    closed = kind in ("closed", "timed") or (kind in ("pivots", "regions") and seed % 2 == 0)
    while True:
        lengths = 10 ** rng.random(4)
        if 2 * lengths.max() >= lengths.sum():
            continue
        point = lengths[2] * (rng.uniform(-1.5, 1.5, 2) + np.array([0.5, 0]))
        linkage = fb.FourBar(*lengths, point, rng.normal(0, 10, 2), rng.uniform(0, 2 * np.pi))
        turns = fb.classify(linkage).worst_transmission_angle >= np.radians(20)
        if turns == (kind == "rocking"):
            continue
        sweep = 2 * np.pi if closed else rng.uniform(*((0.5, 2) if kind == "short" else (2, 5.8)))
        sweep = rng.uniform(1, 4.5) if kind == "rocking" else sweep
        steps = np.sort(rng.random(rng.integers(10, 50)))
        start, sense = rng.uniform(0, 2 * np.pi), rng.choice([-1, 1])
        angles, branch = start + sense * sweep * steps, rng.choice(["open", "crossed"])
        stroke = np.linspace(angles[0], angles[-1], 200)
        mu = fb.solve(linkage, stroke, branch, unreachable="nan").transmission_angle
        if not np.all(np.sin(mu) >= np.sin(np.radians(20))):
            continue
        points = fb.coupler_points(linkage, angles, branch)
        size = pdist(points).max()
        if longest_side(linkage) <= 4 * size:
            break

    options = {"closed": closed, "full_turn": kind != "rocking"}
    if "timed" in kind:
        options["timing"] = angles - angles[0]
    for name, used in (("crank_pivot", seed % 3 != 0), ("rocker_pivot", seed % 3 != 1)):
        if kind == "pivots" and used:
            options[name] = getattr(linkage, name)
        if kind == "regions" and used:
            low, high = getattr(linkage, name) + size * rng.uniform(0.02, 0.6, (2, 2)) * [[-1], [1]]
            options[name] = shapely.box(*low, *high)
    return Problem(linkage, points, options, size)


def longest_side(linkage):
    """The longest of the links and the coupler's sides."""
    along, across = linkage.point
    return max(*linkage.lengths, np.hypot(along, across), np.hypot(along - linkage.coupler, across))
