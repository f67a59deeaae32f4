"""Targets and designs: what is asked of a linkage, and how well a linkage does it.

Synthesis has three classic problems, each with its target and its kind of design:

    path generation      the coupler point passes points    PathTarget      Design
    motion generation    the coupler passes poses           MotionTarget    MotionDesign
    function generation  the rocker follows the crank       FunctionTarget  FunctionDesign

A target holds numbers that have been checked already. Designs are made by `checking.py` alone.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from fourbar.arrays import (
    TURN,
    Bools,
    Complexes,
    Floats,
    Ints,
    cross,
    dot,
    to_complex,
    to_points,
    wrap,
)
from fourbar.curves.circuits import Poses, poses
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.position import Frame, Loop, frame_of
from fourbar.linkage import FourBar
from fourbar.mechanics.tolerances import point_sensitivities
from fourbar.results import Result, notebook_picture

if TYPE_CHECKING:
    from shapely import Geometry

    from fourbar.synthesis.limits import Limits

# What `prefer` may ask to make best among the designs that are within tolerance.
PREFERENCES = ("accuracy", "size", "transmission", "robustness")


@dataclass(frozen=True, eq=False, repr=False)
class PathTarget(Result):
    """Points for P to pass in order.

    Attributes:
        points: n × 2.
        closed: Whether P goes on from the last point to the first.
        timing: A crank angle for each point, in radians and up to a common offset; or None.
            It is NaN for a point that may be passed at any time.
        tolerance: How far each point may be missed, infinite where that is not said; or None.

    >>> PathTarget(np.array([[0.0, 0], [2, 0], [1, 1]])).closed
    True
    """

    points: Floats
    closed: bool = True
    timing: Floats | None = None
    tolerance: Floats | None = None


@dataclass(frozen=True, eq=False, repr=False)
class MotionTarget(Result):
    """Poses for a body on the coupler to pass in order.

    Attributes:
        poses: n × 3: x, y and the body's world angle in radians.
        radius: The body's size, which weighs its angle against its position. A pose's error
            is the RMS distance by which a ring of this radius about P is out of place.
        tolerance, angle_tolerance: How far each pose's origin and angle may be missed; or None.
        body, obstacles: The body's outline in its own frame, and what it must not enter; or None.

    >>> MotionTarget(np.array([[0, 0, 0], [2, 1, 0.4]]), radius=1.0).points.tolist()
    [[0.0, 0.0], [2.0, 1.0]]
    """

    poses: Floats
    radius: float
    tolerance: Floats | None = None
    angle_tolerance: Floats | None = None
    body: Geometry | None = field(default=None, repr=False)
    obstacles: Geometry | None = field(default=None, repr=False)

    @property
    def points(self) -> Floats:
        """The poses' origins, n × 2."""
        return self.poses[:, :2]


@dataclass(frozen=True, eq=False, repr=False)
class FunctionTarget(Result):
    """Pairs of angles for the crank and the rocker.

    Attributes:
        crank_angles, rocker_angles: The n pairs, in radians.
        whole: For a function y = f(x), the pairs at even steps over its whole range, m × 2.
        tolerance: How far the rocker may be off at each pair, and all along `whole`; or None.

    >>> import fourbar as fb
    >>> fb.synthesis.function([0.8, 1.6, 2.4], [0.9, 1.4, 2])[0].target.rocker_angles.tolist()
    [0.9, 1.4, 2.0]
    """

    crank_angles: Floats
    rocker_angles: Floats
    whole: Floats | None = field(default=None, repr=False)
    tolerance: Floats | None = None


Target: TypeAlias = PathTarget | MotionTarget | FunctionTarget


class Defect(StrEnum):
    """Why turning the crank one way does not take a linkage through its whole target.

    Circuit: it must be taken apart on the way. Branch: it must pass a dead point or a change
    point, where the crank loses control of it. Order: it gets everywhere, but out of turn.

    Attributes:
        CIRCUIT, BRANCH, ORDER: The three defects. Each equals its name in lower case.

    >>> "branch" in (Defect.BRANCH, Defect.ORDER)
    True
    """

    CIRCUIT = "circuit"
    BRANCH = "branch"
    ORDER = "order"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True, eq=False, repr=False)
class Design(Result):
    """A linkage from synthesis, measured against its target by the analysis code.

    Angles are in radians, and lengths in the target's unit. Each array has one value for each
    entry of the target.

    Attributes:
        linkage: The linkage, placed on the target. Its `drawn` is the first position.
        curve: The index in `trace` of the motion that it uses.
        crank_angles, branches: Where it meets each entry of the target, ready for `solve`.
            The angles run on without wrapping, so they show which way the crank turns.
        errors: How far it misses each entry. For a path that is the distance to the curve or,
            with timing, to P at the entry's crank angle. With a circuit defect, each entry
            is measured on the circuit that suits it. Mere rounding is given as 0.
        min_transmission_angle: The least acute angle between coupler and rocker: over the
            whole turn if the crank was asked to turn fully or the path is closed, and otherwise
            from the first entry to the last.
        defects: Empty, or some of "circuit", "branch" and "order".
        target: What was asked.
        relation: In a list, "cognate" or "mirror" if it is that of an earlier design; else "".
        related_to: The index in the list of that earlier design, or None.

    >>> import fourbar as fb
    >>> design = fb.synthesis.crank_rocker(np.radians(40), 1.2)
    >>> design.max_error, design.defects
    (0.0, ())
    """

    linkage: FourBar
    curve: int
    crank_angles: Floats
    branches: NDArray[np.str_]
    errors: Floats
    min_transmission_angle: float
    defects: tuple[Defect, ...]
    target: Target
    # The parameter of `circuits.poses` at the start and the end of the motion that is used.
    _span: tuple[float, float] = field(repr=False)
    relation: str = field(default="", kw_only=True)
    related_to: int | None = field(default=None, kw_only=True)
    # Whether a motor takes the crank on round, after the last entry of the target.
    _motor: bool = field(default=False, repr=False, kw_only=True)
    # The limits that it was found under, so that a picture can show their regions.
    _limits: Limits | None = field(default=None, repr=False, kw_only=True)

    @property
    def rms_error(self) -> float:
        """The root mean square of the errors."""
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def max_error(self) -> float:
        """The largest error."""
        return float(self.errors.max())

    @property
    def _ratio(self) -> float:
        return max(self.linkage.lengths) / min(self.linkage.lengths)

    @property
    def missed(self) -> Ints:
        """The indices of the target's entries that are missed by more than their tolerance."""
        tolerance = getattr(self.target, "tolerance", None)
        return np.flatnonzero(self.errors > (np.inf if tolerance is None else tolerance))

    @property
    def within_tolerance(self) -> bool:
        """Whether every entry is met within its tolerance. True if the target has none."""
        return not self.missed.size

    @cached_property
    def stray(self) -> float | None:
        """For a path, how far P gets from the polygon through the points; otherwise None.

        The errors measure from the points to the curve. This measures back, from the part of
        the curve that is used, and so shows an overshoot or a loop between two points.
        """
        if not isinstance(self.target, PathTarget):
            return None
        samples = min(max(384, 3 * len(self.errors)), 4096)
        return _greatest(straying(self, self.target), samples)

    @cached_property
    def size(self) -> float:
        """The diameter of the room that A0, A, B, B0 and P sweep; for a motor, in a whole turn."""
        joints = joints_in_use(self, np.linspace(0, 1, 361), running=True)
        moving = joints[:, :2] if isinstance(self.target, FunctionTarget) else joints
        pivots = [self.linkage.crank_pivot, self.linkage.rocker_pivot]
        return diameter(np.vstack([to_points(moving.ravel()), pivots]))

    @cached_property
    def sensitivity(self) -> float | None:
        """How many times P magnifies errors in the six dimensions, at worst. None for a function.

        It is the largest root-sum-square of P's sensitivities (see `tolerances`) over the motion
        that is used. Where the path is untimed, only their part across it counts.
        """
        if isinstance(self.target, FunctionTarget):
            return None
        return _greatest(lambda shares: _sensitivities(self, shares), 256, zooms=1)

    @cached_property
    def _frame(self) -> Frame:
        return frame_of(self.linkage)

    @cached_property
    def _loop(self) -> Loop:
        return self._frame.loop

    def _shown(self) -> list[str]:
        measures = ["rms_error", "max_error", "stray", "size", "sensitivity"]
        measures = [name for name in measures if getattr(self, name) is not None]
        return ["linkage", "curve", "crank_angles", *measures, "min_transmission_angle", "defects"]

    def _repr_svg_(self) -> str:
        """A notebook shows the linkage on its target."""
        return notebook_picture("design", self)


@dataclass(frozen=True, eq=False, repr=False)
class MotionDesign(Design):
    """A design that guides a body. Its `errors` join the two below: see `MotionTarget`.

    Attributes:
        body_angle: The angle from A→B to the body's own axis, for fixing it to the coupler.
        position_errors: The distance from P to each pose's origin.
        angle_errors: The body's angle less each pose's.

    >>> import fourbar as fb
    >>> design = fb.synthesis.motion([(0, 0, 0), (2, 1, 0.4), (3, 3, 1.0)])[0]
    >>> design.position_errors.round(6).tolist()
    [0.0, 0.0, 0.0]
    """

    target: MotionTarget
    body_angle: float
    position_errors: Floats
    angle_errors: Floats

    @property
    def missed(self) -> Ints:
        """The indices of the poses whose origin or angle is missed by more than its tolerance."""
        shift, turn = self.target.tolerance, self.target.angle_tolerance
        if shift is None or turn is None:
            return np.arange(0)
        # Mere rounding does not miss a tolerance of zero.
        shift, turn = np.maximum(shift, 1e-9 * sum(self.linkage.lengths)), np.maximum(turn, 1e-9)
        return np.flatnonzero((self.position_errors > shift) | (abs(self.angle_errors) > turn))


@dataclass(frozen=True, eq=False, repr=False)
class FunctionDesign(Design):
    """A design whose rocker follows its crank. Its `errors` are in the rocker's angle.

    Attributes:
        crank_offset, rocker_offset: What to add to the target's angles to get the links'
            own: the angles at which the links are fixed to their shafts.
        rocker_angles: The rocker's own angle at each of `crank_angles`.
        structural_errors: For a function y = f(x), the rocker's angle less the wanted one at
            each row of `target.whole`; NaN where the crank cannot get there. Otherwise None.

    >>> import fourbar as fb
    >>> design = fb.synthesis.function([0.8, 1.6, 2.4], [0.9, 1.4, 2])[0]
    >>> design.rocker_angles.round(6).tolist(), design.rocker_offset
    ([0.9, 1.4, 2.0], 0.0)
    """

    target: FunctionTarget
    crank_offset: float
    rocker_offset: float
    rocker_angles: Floats
    structural_errors: Floats | None = None

    @property
    def structural_error(self) -> float | None:
        """The largest of `structural_errors`, and infinite if the crank cannot cover the range."""
        if self.structural_errors is None:
            return None
        return float(
            np.where(np.isnan(self.structural_errors), np.inf, abs(self.structural_errors)).max()
        )

    @property
    def within_tolerance(self) -> bool:
        """Whether every pair, and the whole of a function y = f(x), is met within tolerance."""
        tolerance, worst = self.target.tolerance, self.structural_error or 0.0
        return not self.missed.size and (tolerance is None or bool(worst <= tolerance.max()))

    def _shown(self) -> list[str]:
        known = [] if self.structural_error is None else ["structural_error"]
        return [*super()._shown(), "crank_offset", "rocker_offset", *known]


AnyDesign = TypeVar("AnyDesign", bound=Design)


def demerit(design: Design, prefer: str) -> float:
    """The figure that one of `PREFERENCES` makes least."""
    if prefer == "transmission":
        return np.pi / 2 - design.min_transmission_angle
    name = {"accuracy": "rms_error", "size": "size", "robustness": "sensitivity"}[prefer]
    return float(getattr(design, name))


def relation_of(design: Design) -> str:
    """Words such as "cognate of 1", which count a list's rows from 1. Empty for a new idea."""
    return "" if design.related_to is None else f"{design.relation} of {design.related_to + 1}"


def distinct(
    features: Floats | Complexes, count: int, gap: Floats | float, merit: Floats | None = None
) -> Ints:
    """Choose the best candidates that are clearly different: take the best, drop its like, repeat.

    Args:
        features: A row for each candidate, of numbers that differ as much as the linkages do.
        count: The most to choose.
        gap: Two are alike if no feature differs by more. One value, or one for each candidate.
        merit: The higher the better. By default the candidates are in order already.

    Returns:
        The indices of the chosen rows, best first.
    """
    order = np.arange(len(features)) if merit is None else np.argsort(-merit, kind="stable")
    columns = features.T.take(order, axis=1)
    gaps = np.broadcast_to(gap, order.shape)[order]
    available = np.ones(len(order), dtype=bool)
    chosen: list[np.intp] = []
    while len(chosen) < count and available.any():
        best = available.argmax()
        chosen.append(best)
        # The first feature alone tells most candidates apart, which saves comparing the rest.
        near = np.flatnonzero(available & (abs(columns[0] - columns[0, best]) <= gaps[best]))
        difference = abs(columns.take(near, axis=1) - columns[:, best, None]).max(axis=0)
        available[near] = difference > gaps[best]
        available[best] = False
    return order[chosen]


def for_a_motor(design: AnyDesign) -> AnyDesign:
    """The design with its transmission angle and its room taken over the crank's whole turn."""
    worst = classify(design.linkage).worst_transmission_angle
    return replace(design, min_transmission_angle=worst, _motor=True)


def poses_in_use(design: Design, shares: Floats, running: bool = False) -> Poses:
    """The positions at shares from 0 to 1 of the motion from the first entry to the last.

    With `running`, of all the motion that the machine runs through: a motor's whole turn.
    """
    start, end = design._span
    if running and design._motor:
        end = start + np.copysign(TURN, end - start)
    return poses(design._loop, design.curve, start + shares * (end - start))


def joints_in_use(design: Design, shares: Floats, running: bool = False) -> Complexes:
    """A, B and P in the world, shaped n × 3, at the `poses_in_use`."""
    frame, at = design._frame, poses_in_use(design, shares, running)
    pin = frame.a * at.U
    return frame.to_world(np.array([pin, pin + at.T * frame.c, pin + at.T * frame.e])).T


def joints_swept(design: Design) -> Complexes:
    """A, B and P over all the running, in steps so small that each moves straight between them."""
    shares = np.linspace(0, 1, 2049)
    for _ in range(8):  # Near a dead point or a kite, a link swings fast.
        joints = joints_in_use(design, shares, running=True)
        heading = joints[:, 1] - joints[:, 0]
        coarse = abs(np.angle(heading[1:] / heading[:-1])) > 0.005
        if not coarse.any():
            break
        shares = np.union1d(shares, (shares[1:] + shares[:-1])[coarse] / 2)
    return joints


def straying(design: Design, target: PathTarget) -> Callable[[Floats], Floats]:
    """P's distance from the polygon through the points, as a function of the share of its way."""
    z = to_complex(target.points)
    corners = np.append(z, z[0]) if target.closed else z
    center, chords = z.mean(), np.diff(corners)
    middles, halves = corners[:-1] + chords / 2 - center, abs(chords) / 2
    # Each edge's own axes, along it and across, as columns that (x, y, 1) is multiplied by.
    heading = np.exp(1j * np.angle(chords))
    axes = np.array([heading, 1j * heading])
    axes = np.stack([axes.real, axes.imag, -dot(axes, middles)], axis=1)
    chunk = 15_000 // len(chords) + 1

    def from_polygon(p: Complexes) -> Floats:
        along, across = np.array([p.real, p.imag, np.ones(len(p))]).T @ axes
        beyond = np.maximum(abs(along) - halves, 0.0)
        return np.sqrt((beyond * beyond + across * across).min(axis=1))

    def distances(shares: Floats) -> Floats:
        at = poses_in_use(design, shares)
        p = design._frame.coupler_point(at.U, at.T) - center
        p[np.isnan(p)] = 0
        return np.concatenate([from_polygon(p[k : k + chunk]) for k in range(0, len(p), chunk)])

    return distances


def timed_at(design: Design, shares: Floats) -> Bools:
    """Where on its way P must be on time: between two neighbouring points that both have a time."""
    timing = getattr(design.target, "timing", None)
    if timing is None or not np.isnan(timing).any():
        return np.full(len(shares), timing is not None)
    theta = poses_in_use(design, shares).theta
    sense = np.sign(design.crank_angles[-1] - design.crank_angles[0])
    ahead = sense * (design.crank_angles - design.crank_angles[0])
    before = np.searchsorted(ahead, sense * (theta - design.crank_angles[0]) % TURN, "right") - 1
    has_time = ~np.isnan(timing)
    return (has_time & np.roll(has_time, -1))[before]


def magnification(
    coupler: Floats | float,
    point: Complexes | complex,
    U: Complexes,
    T: Complexes,
    S: Complexes,
    is_timed: Bools | bool = False,
) -> Floats:
    """The root-sum-square of P's six sensitivities: only across its path, unless it `is_timed`.

    U, T and S are the directions of crank, coupler and rocker against the ground.
    """
    moves = np.array(point_sensitivities(coupler, point, U, T, S))
    # To turn the crank is to open the loop by −i·a·U, which `moves[3]` closes.
    tangent = 1j * U - moves[3] * dot(S, 1j * U)
    across = cross(tangent / abs(tangent), moves)
    return np.linalg.norm(np.where(is_timed, moves, across) if np.any(is_timed) else across, axis=0)


def _sensitivities(design: Design, shares: Floats) -> Floats:
    """The `magnification` at shares of P's way."""
    frame, at = design._frame, poses_in_use(design, shares)
    U, T = at.U, at.T
    S = (frame.a * U + frame.c * T - frame.d) / frame.b
    with np.errstate(all="ignore"):  # At a dead point they are unbounded.
        sizes = magnification(frame.c, frame.e, U, T, S, timed_at(design, shares))
    return np.where(np.isnan(sizes), 0.0, sizes)


def _greatest(measure: Callable[[Floats], Floats], samples: int, zooms: int = 2) -> float:
    """The maximum of a function of the shares from 0 to 1: sample it, and zoom in on its peaks."""
    shares, step = np.linspace(0, 1, samples + 1), 1 / samples
    values = measure(shares)
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    shares = shares[peaks[np.argsort(-values[peaks])[:12]]]
    for _ in range(zooms):
        trials = (shares[:, None] + step / 12 * np.arange(-12, 13)).clip(0, 1)
        values = measure(trials.ravel()).reshape(trials.shape)
        shares, step = trials[np.arange(len(trials)), values.argmax(axis=1)], step / 12
    return float(values.max())


def swept(angles: Floats) -> Floats:
    """Crank angles as the crank runs through them.

    Angles that both rise and fall may have been wrapped, so there it takes the short way.
    """
    steps = np.diff(angles)
    return angles if np.all(steps >= 0) or np.all(steps <= 0) else np.unwrap(angles)


def spread(points: Floats) -> float:
    """The size of some points: twice the greatest distance from their mean."""
    z = to_complex(points)
    return 2 * float(np.abs(z - z.mean()).max())


def diameter(points: Floats) -> float:
    """The greatest distance between two points."""
    # Both ends are at least as far from any centre as a known distance less the greatest radius.
    z = to_complex(points - points[0])
    one = z[abs(z).argmax()]
    other = z[abs(z - one).argmax()]
    one = z[abs(z - other).argmax()]
    radii = abs(z - (one + other) / 2)
    is_far = ~(radii < (1 - 1e-9) * abs(one - other) - radii.max())
    if np.count_nonzero(is_far) <= 100:
        return float(abs(z[is_far, None] - z[is_far]).max())

    import shapely

    hull = shapely.convex_hull(shapely.linestrings(to_points(z[is_far])))
    z = to_complex(shapely.get_coordinates(hull))
    if len(z) > 3:  # Only corners whose edges face opposite ways can be farthest apart.
        z = (z if hull.exterior.is_ccw else z[::-1])[:-1]
        heading = np.angle(np.roll(z, -1) - z)
        heading = heading[0] + np.append(0, np.cumsum(abs(wrap(np.diff(heading)))))
        facing = np.searchsorted(np.append(heading, heading + TURN), heading + np.pi)
        return max(float(abs(z - z[(facing + k) % len(z)]).max()) for k in (-1, 0, 1))
    return float(abs(z[:, None] - z).max())
