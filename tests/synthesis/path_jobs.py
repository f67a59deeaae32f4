"""Jobs made from planted linkages, and a judge that uses none of the synthesis checks."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial.distance import pdist

import fourbar as fb
from tests.synthesis.path_problems import longest_side

KINDS = (
    "outline",
    "tolerances",
    "partly timed",
    "size",
    "transmission",
    "robustness",
    "envelope",
    "keep out",
    "slot",
    "everything",
)


class Job(NamedTuple):
    """Points and options for `path`, and a motion of a linkage that does the job."""

    points: np.ndarray
    options: dict
    linkage: fb.FourBar
    angles: np.ndarray
    branch: str


class Verdict(NamedTuple):
    errors: np.ndarray
    stray: float
    size: float
    sensitivity: float
    transmission: float
    is_clear: bool


def joints(linkage, angles, branch):
    """A0, A, B, B0 and P, shaped n × 5 × 2."""
    at = fb.solve(linkage, angles, branch)
    pins = [getattr(at, x).position for x in ("crank_pin", "rocker_pin", "coupler_point")]
    places = linkage.crank_pivot, pins[0], pins[1], linkage.rocker_pivot, pins[2]
    return np.stack(np.broadcast_arrays(*places), axis=1)


def links(places):
    """The crank, the rocker and the coupler's triangle in each position."""
    bars = shapely.linestrings(places[:, [[0, 1], [3, 2]]]).ravel()
    return np.append(bars, shapely.convex_hull(shapely.linestrings(places[:, [1, 2, 4]])))


def swept(places):
    """The room that the links pass through."""
    pairs = np.concatenate([places[:-1], places[1:]], axis=1)
    columns = [0, 1, 6], [3, 2, 7], [1, 2, 4, 6, 7, 9]
    hulls = [shapely.convex_hull(shapely.linestrings(pairs[:, x])) for x in columns]
    return shapely.union_all(np.concatenate(hulls))


def judge(points, options, linkage, angles, branch, samples=2000):
    """Measure a linkage that is at these crank angles when it passes the points."""
    closed, motor = options.get("closed", True), options.get("full_turn", True)
    turn = angles[0] + np.sign(angles[-1] - angles[0]) * np.linspace(0, 2 * np.pi, samples)
    stroke = turn if closed else np.linspace(angles.min(), angles.max(), samples)
    running = joints(linkage, turn if motor else stroke, branch)
    curve = joints(linkage, stroke, branch)[:, 4]
    errors = shapely.distance(shapely.linestrings(curve), shapely.points(points))
    timing = options.get("timing")
    is_timed = np.zeros(samples, bool)
    if timing is not None:
        assert np.nanmax(angles - timing) - np.nanmin(angles - timing) < 1e-9
        assert np.all(np.diff(angles) * (angles[-1] - angles[0]) > -1e-6)
        errors = np.hypot(*(fb.coupler_points(linkage, angles, branch) - points).T)
        for i in np.flatnonzero(~np.isnan(timing + np.roll(timing, -1))):
            end = angles[i + 1] if i + 1 < len(angles) else turn[-1]
            is_timed |= (stroke - angles[i]) * (stroke - end) <= 0
    polygon = (shapely.LinearRing if closed else shapely.LineString)(points)

    moves = fb.tolerances(linkage, stroke, branch).sensitivity @ [1, 1j]
    tangent = fb.solve(linkage, stroke, branch).coupler_point.velocity @ [1, 1j]
    across = (moves * (abs(tangent) / tangent)[:, None]).imag
    mu = fb.solve(linkage, turn if motor else stroke, branch).transmission_angle
    hull = shapely.linestrings(running.reshape(-1, 2)).convex_hull
    hull = shapely.get_coordinates(hull.simplify(1e-6 * hull.length))

    is_clear, touch = True, 1e-6 * max(linkage.lengths)
    if "envelope" in options:
        envelope = options["envelope"].buffer(touch)
        shapely.prepare(envelope)
        is_clear &= shapely.covers(envelope, links(running)).all()
    if "keep_out" in options:
        keep_out = options["keep_out"].buffer(-touch)
        shapely.prepare(keep_out)
        is_clear &= not shapely.intersects(keep_out, links(running)).any()
    return Verdict(
        errors,
        shapely.distance(polygon, shapely.points(curve)).max(),
        pdist(hull).max(),
        np.linalg.norm(np.where(is_timed[:, None], moves, across), axis=1).max(),
        np.minimum(mu, np.pi - mu).min(),
        bool(is_clear),
    )


def judge_design(points, options, design):
    return judge(points, options, design.linkage, design.crank_angles, design.branches[0])


def figure(job, verdict):
    """What the job asks to make least."""
    prefer = job.options.get("prefer", "accuracy")
    if prefer == "accuracy":
        is_outline = job.options.get("fit") == "outline"
        worst, rms = max(verdict.errors.max(), verdict.stray), np.sqrt(np.mean(verdict.errors**2))
        return worst if is_outline else rms
    if prefer == "transmission":
        return np.pi / 2 - verdict.transmission
    return verdict.size if prefer == "size" else verdict.sensitivity


def planted_job(kind, seed):
    """A job of one of KINDS, in any unit and place. Every third has a rocking crank."""
    rng = np.random.default_rng([KINDS.index(kind), seed, 1])
    closed = seed % 3 != 2
    unit = 10 ** rng.uniform(-3, 3)
    while True:
        lengths = unit * 7 ** rng.random(4)
        if 2 * lengths.max() >= lengths.sum():
            continue
        point = lengths[2] * (rng.uniform(-1.3, 1.3, 2) + np.array([0.5, 0]))
        linkage = fb.FourBar(*lengths, point, rng.normal(0, 300 * unit, 2), rng.uniform(0, 7))
        n, sweep = rng.integers(12, 40), 2 * np.pi if closed else rng.uniform(1, 3.5)
        start, sense = rng.uniform(0, 7), rng.choice([-1, 1])
        branch = rng.choice(["open", "crossed"])
        stroke = start + sense * np.linspace(0, sweep, 120)
        mu = fb.solve(linkage, stroke, branch, unreachable="nan").transmission_angle
        if not np.all(np.sin(mu) >= np.sin(np.radians(25))):
            continue
        angles = start + sense * sweep * (np.arange(n) + rng.uniform(0, 0.5, n)) / n
        points = fb.coupler_points(linkage, angles, branch)
        size = pdist(points).max()
        if longest_side(linkage) <= 3.5 * size:
            break

    options = {"closed": closed, "full_turn": closed}
    tolerance = size * rng.choice([0.003, 0.01, 0.03], n if rng.random() < 0.6 else 1) * np.ones(n)
    points = points + (0.6 * tolerance * rng.random(n))[:, None] * unit_vectors(rng, n)
    if kind not in ("outline", "envelope", "keep out", "slot"):
        options["tolerance"] = tolerance
    if kind in ("outline", "everything"):
        options["fit"] = "outline"
    if kind == "partly timed":
        is_timed = rng.random(n) < 0.3 if seed % 2 else np.arange(n) < n // 2
        options["timing"] = np.where(is_timed | (np.arange(n) % (n - 4) == 2), angles - 1, np.nan)
    if kind in ("size", "transmission", "robustness"):
        options["prefer"] = kind

    room = swept(joints(linkage, stroke, branch)).buffer(size * rng.uniform(0.03, 0.1), 3)
    room = room.simplify(0.005 * size)
    if kind in ("envelope", "everything"):
        options["envelope"] = (room, room.convex_hull, room.envelope)[seed // 3 % 3]
    if kind in ("keep out", "everything"):
        centers = points.mean(axis=0) + size * rng.normal(0, 1.0, (14, 2))
        radii = size * rng.choice([0.005, 0.1, 0.4], 14)
        blobs = shapely.union_all(shapely.buffer(shapely.points(centers), radii, quad_segs=2))
        options["keep_out"] = blobs - room
    if kind == "slot":  # A long thin wall, with a gap where the planted linkage passes.
        middle = (points.mean(axis=0) + linkage.crank_pivot) / 2
        wall = shapely.LineString(middle + 30 * size * unit_vectors(rng, 1) * [[1], [-1]])
        options["keep_out"] = wall.buffer(0.01 * size, cap_style="flat") - room
    return Job(points, options, linkage, angles, branch)


def unit_vectors(rng, count):
    angles = rng.uniform(0, 2 * np.pi, count)
    return np.column_stack([np.cos(angles), np.sin(angles)])
