"""From a bare linkage and a target to a `Design`, by analysis alone.

Nothing here trusts the method that found the linkage: errors are measured anew, and the
defects are read from the linkage's own closed motions.
"""

import copy
from typing import Any

import numpy as np

from fourbar.arrays import TURN, Floats, to_complex, wrap
from fourbar.kinematics.frame import frame_of
from fourbar.linkage import FourBar, Position, branch_of
from fourbar.synthesis.design import Defect, Design, FunctionDesign, MotionDesign
from fourbar.synthesis.meeting import (
    NOTHING,
    Meeting,
    meet_at,
    meet_exact,
    meet_nearest,
    meet_timed,
    on_both_branches,
    share_out,
)
from fourbar.synthesis.targets import FunctionTarget, MotionTarget, PathTarget, spread
from fourbar.synthesis.travel import Travel


def check_path(
    linkage: FourBar, target: PathTarget, *, curve: int | None = None, hint: Floats | None = None
) -> Design:
    """Measure a linkage against points.

    Args:
        curve: The motion to measure. By default the best one, or all of them with a circuit
            defect. Timing settles the motion itself, so it is then ignored.
        hint: Crank angles near which to look as well.
    """
    frame = frame_of(linkage)
    z = frame.from_world(to_complex(target.points))
    fit = None if target.timing is None else meet_timed(frame, z, target, hint)
    if fit is None:
        fit, _ = meet_nearest(
            frame.loop,
            lambda at: (frame.a * at.U + frame.e * at.T)[:, None],
            z[:, None],
            spread(target.points),
            target.closed,
            curve,
            hint,
        )
        if target.timing is not None:  # The crank meets a dead point before it has swung so far.
            fit = fit._replace(defects=tuple(x for x in Defect if x in (*fit.defects, "branch")))
    if TURN - 1e-4 < fit.theta[0] <= TURN:  # That would read as a start at 360°.
        fit = fit._replace(theta=fit.theta - TURN)
    return Design(**design_fields(linkage, fit, sum(linkage.lengths)), target=target)


def check_motion(linkage: FourBar, target: MotionTarget, body_angle: float) -> MotionDesign:
    """Measure a linkage against poses, for a body fixed at `body_angle` from A→B."""
    frame = frame_of(linkage)
    z = frame.from_world(to_complex(target.points))
    heading = np.exp(1j * (target.poses[:, 2] - body_angle)) / frame.axis
    fit, reached = meet_exact(frame, z, heading, target.radius) or meet_nearest(
        frame.loop,
        lambda at: np.stack([frame.a * at.U + frame.e * at.T, target.radius * at.T], axis=-1),
        np.stack([z, target.radius * heading], axis=-1),
        max(spread(target.points), target.radius),
    )
    return MotionDesign(
        **design_fields(linkage, fit, sum(linkage.lengths)),
        target=target,
        body_angle=float(wrap(body_angle)),
        position_errors=abs(reached[:, 0] - z),
        angle_errors=np.angle(reached[:, 1] / heading),
    )


def check_function(
    linkage: FourBar,
    target: FunctionTarget,
    crank_offset: float = 0.0,
    rocker_offset: float = 0.0,
    closed: bool = False,
) -> FunctionDesign | None:
    """Measure a linkage against pairs of angles. None if its crank cannot reach them all.

    With `closed`, the crank's whole turn is judged.
    """
    frame = frame_of(linkage)

    def misses_at(theta: Floats, psi: Floats) -> Floats:
        rockers = on_both_branches(frame._replace(e=frame.c), theta + crank_offset) - frame.d
        return wrap(np.angle(rockers) - psi - rocker_offset)

    theta, misses = target.crank_angles, misses_at(target.crank_angles, target.rocker_angles)
    if np.isnan(misses).any():
        return None
    main, side = share_out(abs(misses), 1.0)
    miss = misses[side, np.arange(len(theta))]
    fit = meet_at(frame.loop, theta + crank_offset, 1.0 - 2 * side, abs(miss), closed)
    structural = None
    if target.whole is not None:
        structural, ends = misses_at(*target.whole.T)[main], target.whole[[0, -1], 0] + crank_offset
        if not fit.defects and np.isnan(structural).any():
            fit = fit._replace(travel=Travel(fit.travel.span, True, 0.0), defects=(Defect.BRANCH,))
        elif not fit.defects:
            whole = meet_at(frame.loop, ends, fit.sign[:2], fit.errors)
            fit = fit._replace(travel=whole.travel, defects=whole.defects)
    return FunctionDesign(
        **design_fields(linkage, fit, 1.0),
        target=target,
        crank_offset=float(crank_offset),
        rocker_offset=float(rocker_offset),
        rocker_angles=target.rocker_angles + rocker_offset + miss,
        structural_errors=structural,
    )


def design_fields(linkage: FourBar, fit: Meeting, scale: float) -> dict[str, Any]:
    """What all designs have. `scale` is the size of the numbers that the errors came from."""
    linkage = copy.copy(linkage)
    vars(linkage)["drawn"] = Position(float(fit.theta[0]), branch_of(fit.sign[0]))
    return {
        "linkage": linkage,
        "curve": int(fit.curve),
        "crank_angles": fit.theta,
        "branches": branch_of(fit.sign),
        "errors": np.where(fit.errors < NOTHING * scale, 0.0, fit.errors),
        "min_transmission_angle": fit.travel.transmission,
        "defects": fit.defects,
        "_span": fit.travel.span,
    }
