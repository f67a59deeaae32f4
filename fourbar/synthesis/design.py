"""Targets and designs: what is asked of a linkage, and how well a linkage does it.

Synthesis has three classic problems, each with its target and its kind of design:

    path generation      the coupler point passes points    PathTarget      Design
    motion generation    the coupler passes poses           MotionTarget    MotionDesign
    function generation  the rocker follows the crank       FunctionTarget  FunctionDesign

A target holds numbers that have been checked already. Designs are made by `checking.py` alone.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from fourbar.arrays import Complexes, Floats, Ints, to_complex
from fourbar.curves.circuits import poses
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.position import frame_of
from fourbar.linkage import FourBar
from fourbar.results import Result, notebook_picture


@dataclass(frozen=True, eq=False, repr=False)
class PathTarget(Result):
    """Points for P to pass in order.

    Attributes:
        points: n × 2.
        closed: Whether P goes on from the last point to the first.
        timing: A crank angle for each point, in radians and up to a common offset; or None.

    >>> PathTarget(np.array([[0.0, 0], [2, 0], [1, 1]])).closed
    True
    """

    points: Floats
    closed: bool = True
    timing: Floats | None = None


@dataclass(frozen=True, eq=False, repr=False)
class MotionTarget(Result):
    """Poses for a body on the coupler to pass in order.

    Attributes:
        poses: n × 3: x, y and the body's world angle in radians.
        radius: The body's size, which weighs its angle against its position. A pose's error
            is the RMS distance by which a ring of this radius about P is out of place.

    >>> MotionTarget(np.array([[0, 0, 0], [2, 1, 0.4]]), radius=1.0).points.tolist()
    [[0.0, 0.0], [2.0, 1.0]]
    """

    poses: Floats
    radius: float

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

    >>> import fourbar as fb
    >>> fb.synthesis.function([0.8, 1.6, 2.4], [0.9, 1.4, 2])[0].target.rocker_angles.tolist()
    [0.9, 1.4, 2.0]
    """

    crank_angles: Floats
    rocker_angles: Floats
    whole: Floats | None = field(default=None, repr=False)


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

    @property
    def rms_error(self) -> float:
        """The root mean square of the errors."""
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def max_error(self) -> float:
        """The largest error."""
        return float(self.errors.max())

    def _shown(self) -> list[str]:
        measures = ["rms_error", "max_error", "min_transmission_angle", "defects"]
        return ["linkage", "curve", "crank_angles", *measures]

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

    def _shown(self) -> list[str]:
        known = [] if self.structural_error is None else ["structural_error"]
        return [*super()._shown(), "crank_offset", "rocker_offset", *known]


AnyDesign = TypeVar("AnyDesign", bound=Design)


def ranked(designs: Iterable[AnyDesign]) -> list[AnyDesign]:
    """Those free of defects first, then by error. Those with the same error keep their order."""
    return sorted(designs, key=lambda x: (bool(x.defects), float(f"{x.rms_error:.6g}")))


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
    """The design with its transmission angle taken over the crank's whole turn."""
    return replace(design, min_transmission_angle=classify(design.linkage).worst_transmission_angle)


def joints_in_use(design: Design, shares: Floats) -> Complexes:
    """A, B and P, shaped n × 3, at shares from 0 to 1 of the motion that is used."""
    frame, (start, end) = frame_of(design.linkage), design._span
    at = poses(frame.loop, design.curve, start + shares * (end - start))
    joints = [frame._replace(e=e).coupler_point(at.U, at.T) for e in (0, frame.c, frame.e)]
    return np.stack(joints, axis=-1)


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
