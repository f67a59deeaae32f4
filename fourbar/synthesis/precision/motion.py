"""Motion generation: linkages whose coupler carries a body through poses.

What is asked picks the method:

    up to five poses                       exact dyads, paired      `dyad_pairs.py`
    more, or too many chosen joints        least squares            `pose_fit.py`
    tolerances, obstacles or a preference  a search from those      `pose_search.py`
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import (
    Floats,
    Progress,
    to_complex,
    to_points,
)
from fourbar.errors import (
    FourBarError,
    FourBarWarning,
    NoResultError,
    Parameter,
    Parameters,
)
from fourbar.synthesis.clearance import shrunk
from fourbar.synthesis.design import PREFERENCES, MotionDesign, MotionTarget
from fourbar.synthesis.limits import Limits, check_length, check_region, check_tolerance, yes_or_no
from fourbar.synthesis.precision import screening
from fourbar.synthesis.precision.burmester import (
    ScaledPoses,
    cubic_curve,
    scale_poses,
)
from fourbar.synthesis.precision.dyad_pairs import WHAT, Problem, Side, exact_designs
from fourbar.synthesis.precision.pose_fit import fitted_designs
from fourbar.synthesis.precision.pose_search import searched_designs

if TYPE_CHECKING:
    from shapely import Geometry


def motion(
    poses: ArrayLike,
    *,
    crank_pivot: Any = None,
    rocker_pivot: Any = None,
    crank_pin: Any = None,
    rocker_pin: Any = None,
    full_turn: bool = False,
    min_transmission_angle: float = 0.0,
    max_length: float | None = None,
    max_ratio: float | None = None,
    approximate: bool = False,
    radius: float | None = None,
    count: int = 12,
    tolerance: ArrayLike | None = None,
    angle_tolerance: ArrayLike | None = None,
    prefer: str = "accuracy",
    envelope: Geometry | None = None,
    keep_out: Geometry | None = None,
    body: Geometry | None = None,
    obstacles: Geometry | None = None,
    progress: Progress | None = None,
) -> list[MotionDesign]:
    """Linkages whose coupler carries a body through poses, by Burmester's theory.

    Two, three or four poses have endless exact solutions, and the list holds different ones that
    are compact and drive well. Five have at most four dyads, and the list holds every pair of
    them, with either as the crank. More poses, or more than the chosen joints leave room for,
    are met by least squares. Designs free of defects come first, then those of least error.

    Args:
        poses: n × 3: x, y and the body's world angle in radians. P is the pose's origin.
        crank_pivot, rocker_pivot: A0 and B0: each a point, or a shapely polygon to keep it in.
        crank_pin, rocker_pin: A and B likewise, where they stand in the first pose.
        full_turn: Whether the crank must be able to go all the way round.
        min_transmission_angle: The least allowed, in radians: over a full turn, or else from
            pose to pose.
        max_length: The most for any link, and for P's distance from A and from B.
        max_ratio: The most for the longest link over the shortest.
        approximate: Fit by least squares even where exact solutions are to be expected: the way
            out when five poses have none, or none without a defect.
        radius: The body's size, which weighs errors of angle against errors of position. By
            default the greatest distance of a pose from their middle.
        count: The most designs to give. They are the first rows of one and the same list.
        tolerance, angle_tolerance: How far each pose's origin and angle (radians) may be missed:
            one number, or n. Where one is left out or NaN it follows from the other by `radius`,
            and where both are the pose is exact. If no design is `within_tolerance`, the nearest
            are given, and their `missed` names the poses.
        prefer: What to make best within tolerance: "accuracy", "size", "transmission" or
            "robustness".
        envelope, keep_out: Shapely regions that the links stay in, and out of, as they move.
        body, obstacles: The body's outline in its own frame, and the region that it must not
            enter on its way. It may touch.
        progress: Called with the steps done and the steps in all. It may raise, to cancel.

    Returns:
        At least one design, best first. Lengths are in the poses' unit.

    Raises:
        NoResultError: Nothing meets the poses within the limits. The message names the way out.

    >>> poses = [(0, 0, 0), (2, 1, 0.4), (3, 3, 1.0)]
    >>> best = motion(poses, crank_pin=(0, 0), rocker_pin=(1, 0))[0]
    >>> best.max_error, best.defects
    (0.0, ())
    """
    limits = Limits.checked(
        full_turn=full_turn,
        min_transmission_angle=min_transmission_angle,
        max_length=max_length,
        max_ratio=max_ratio,
        crank_pivot=crank_pivot,
        crank_pin=crank_pin,
        rocker_pivot=rocker_pivot,
        rocker_pin=rocker_pin,
        envelope=envelope,
        keep_out=keep_out,
    )
    approximate, count = yes_or_no("approximate", approximate), checks.count("count", count)
    prefer = checks.choice("prefer", prefer, PREFERENCES)
    problem = problem_of(poses, limits, radius, tolerance, angle_tolerance, body, obstacles)
    scaled, target = problem.scaled, problem.target
    overdetermined = [side for side in problem.sides if problem.freedoms(side) < 0]
    may_fit = approximate or bool(overdetermined)
    wishes = limits.envelope, limits.keep_out, target.obstacles, target.tolerance
    search = partial(searched_designs, problem, prefer, not approximate, may_fit, progress)

    def find() -> list[MotionDesign]:
        if prefer != "accuracy" or any(x is not None for x in wishes):
            return search()
        return screening.gather(
            None if approximate else lambda: exact_designs(problem),
            (lambda aims: fitted_designs(problem._replace(limits=aims))) if may_fit else None,
            problem.limits,
            WHAT,
        )

    if len(target.poses) == 2 and not limits.full_turn:
        designs = _either_way_round(find, partial(search, long_way=True))
    else:
        designs = find()
    if target.tolerance is None and min(x.max_error for x in designs) > 1e-6 * scaled.size:
        if not approximate and overdetermined and scaled.equations.rank <= 4:
            warnings.warn(_inexact_warning(scaled, overdetermined), stacklevel=2)
        if prefer != "accuracy":
            warnings.warn(screening.no_freedom_warning(), stacklevel=2)
    return designs[:count]


def _either_way_round(
    short_way: Callable[[], list[MotionDesign]], long_way: Callable[[], list[MotionDesign]]
) -> list[MotionDesign]:
    """Two poses do not say which way the crank turns. It goes the long way only if it must."""

    def does_the_job(designs: list[MotionDesign]) -> bool:
        return designs[0].within_tolerance and not designs[0].defects

    try:
        designs = short_way()
    except NoResultError:
        with suppress(NoResultError):
            return long_way()
        raise
    if not does_the_job(designs):
        with suppress(NoResultError):
            if does_the_job(others := long_way()):
                return others
    return designs


def problem_of(
    poses: ArrayLike,
    limits: Limits,
    radius: float | None = None,
    tolerance: ArrayLike | None = None,
    angle_tolerance: ArrayLike | None = None,
    body: Geometry | None = None,
    obstacles: Geometry | None = None,
) -> Problem:
    """Check the arguments of `motion`, and refuse wishes that contradict each other."""
    no_obstacles = isinstance(obstacles, list | tuple) and not obstacles
    body = check_region("body", body)
    obstacles = None if no_obstacles else check_region("obstacles", obstacles)
    if obstacles is not None and body is None:
        raise FourBarError(
            Parameter("obstacles"),
            " is what the body must not hit, and the body has no outline",
            remedy=(
                "add ",
                Parameter("body"),
                "; to keep the links out, use ",
                Parameter("keep_out"),
            ),
        )
    landmarks = [z for place in limits.places for z in place.landmarks]
    scaled = scale_poses(poses, landmarks)
    if body is not None:  # A door may be far larger than the way that its origin goes.
        outline = placed(body.convex_hull, scaled.poses[0]).exterior.coords
        scaled = scale_poses(poses, [*landmarks, *(complex(*xy[:2]) for xy in outline)])
    if radius is None:
        radius = abs(scaled.equations.p).max() * scaled.size
    radius, count = check_length("radius", radius), len(scaled.poses)
    shift = turn = None
    if tolerance is not None or angle_tolerance is not None:
        shift = check_tolerance("tolerance", tolerance, count, "pose")
        turn = check_tolerance("angle_tolerance", angle_tolerance, count, "pose")
        shift = np.where(np.isnan(shift), np.nan_to_num(turn * radius, posinf=np.inf), shift)
        turn = np.where(np.isnan(turn), shift / radius, turn)
    target = MotionTarget(scaled.poses, radius, shift, turn, body, obstacles)
    _require_room_for_poses(target, limits, scaled.size)
    return Problem(scaled, limits._replace(max_length=limits.max_length / scaled.size), target)


def placed(body: Geometry, pose: Floats) -> Geometry:
    """A body's outline in the world, in a pose x, y and angle."""
    import shapely

    origin, heading = complex(*pose[:2]), np.exp(1j * pose[2])
    return shapely.transform(body, lambda xy: to_points(origin + heading * to_complex(xy)))


def _require_room_for_poses(target: MotionTarget, limits: Limits, size: float) -> None:
    """Refuse a pose that no linkage could take, even with all of its tolerance."""
    if target.obstacles is None and limits.envelope is None and limits.keep_out is None:
        return
    import shapely

    nothing = np.zeros(len(target.poses))
    shifts, turns = (
        nothing if x is None else x for x in (target.tolerance, target.angle_tolerance)
    )
    first = target.poses[0]
    for i, (pose, shift, turn) in enumerate(zip(target.poses, shifts, turns, strict=True)):
        # A point of the body may be out of place by `shift`, plus `turn` times its distance from P.
        shift, turn = min(shift, 1e3 * size), min(turn, 2.0)
        limits.require_room_for(shapely.Point(pose[:2]), f"P in pose {i + 1}", slack=shift)
        for pin in limits.pins:
            if pin.point is not None:
                arm = (pin.point - complex(*first[:2])) * np.exp(1j * (pose[2] - first[2]))
                place, slack = shapely.Point(pose[:2] + to_points(arm)), shift + turn * abs(arm)
                limits.require_room_for(
                    place, Parameter(pin.name), f" in pose {i + 1}", slack=slack
                )
        if target.body is not None and target.obstacles is not None:
            reach = float(abs(to_complex(shapely.get_coordinates(target.body))).max())
            deep_inside = shrunk(target.obstacles, reach).buffer(-shift - turn * reach)
            if placed(target.body, pose).intersects(deep_inside):
                raise FourBarError(
                    f"in pose {i + 1}, ",
                    Parameter("body"),
                    " is inside ",
                    Parameter("obstacles"),
                    remedy="move one of them. The body's outline is in its own frame, whose "
                    "origin and x axis are the pose's",
                )


def _inexact_warning(scaled: ScaledPoses, sides: list[Side]) -> FourBarWarning:
    """Why chosen joints spoil an exact answer; for four poses, with the nearest that would not."""
    chosen = [x for side in sides for x in side if x.point is not None]
    names = Parameters(tuple(x.name for x in chosen))
    words = ["with the chosen ", names, " the poses cannot be met exactly, so they are fitted"]
    if scaled.equations.rank != 3 or len(chosen) != len(sides):
        return FourBarWarning(*words)
    for place in chosen:
        pieces = cubic_curve(scaled.equations, place.is_pin, 12.0, cells=400)
        if (z := scaled.to_world(np.concatenate([[], *pieces]), place.is_pin)).size:
            near = z[abs(z - place.point).argmin()]
            words += [
                "; ",
                Parameter(place.name),
                f" ({near.real:.12g}, {near.imag:.12g}) would be exact",
            ]
    return FourBarWarning(*words)
