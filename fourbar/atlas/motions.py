"""One linkage's first motion, solved once for all its coupler points: P = A + e·T."""

import math
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Complexes, Floats, Values
from fourbar.curves.circuits import poses, steps_by_motion
from fourbar.kinematics.frame import frame_of
from fourbar.linkage import FourBar

DASH = math.radians(5)  # of the crank, from the start of one dash to the start of the next
_INKED = 0.68  # the share of that which is drawn


class Run(NamedTuple):
    """Poses in the linkage's own frame, in steps that draw any coupler point's curve smoothly."""

    A: Complexes
    T: Complexes
    time: Floats  # from 0 to 1 over the cycle; a rocking crank slows into its dead points
    travel: Floats  # how far the crank has turned, either way

    def curve(self, e: Values) -> Complexes:
        """The closed path of a coupler point, or of each of an array, on the first axes."""
        return self.A + np.multiply.outer(e, self.T)

    def dashes(self) -> "Run":
        """The same motion as a row of poses for each 5° of the crank."""
        starts = DASH * np.arange(math.ceil(self.travel[-1] / DASH - 1e-6))[:, None]
        ends = np.interp(starts + np.array([0, _INKED * DASH]), self.travel, self.T)
        swing = abs(np.angle(ends[:, 1] / ends[:, 0])).max()
        at = starts + np.linspace(0, _INKED * DASH, 2 + int(swing / 0.1))
        columns: list[Values] = [np.interp(at, self.travel, x) for x in self]
        return Run(*columns)


def run_of(linkage: FourBar, steps: int = 360) -> Run:
    """The first motion of one linkage, with the first pose repeated at the end."""
    frame = frame_of(linkage)
    t = np.append(steps_by_motion(frame.loop, 0, steps), TURN)
    at = poses(frame.loop, 0, t)
    travel = np.append(0.0, np.cumsum(abs(np.diff(at.theta))))
    return Run(frame.a * at.U, at.T, t / TURN, travel)
