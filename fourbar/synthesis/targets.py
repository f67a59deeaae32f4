"""What a design is asked to do. A target holds numbers that have been checked already."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from fourbar.arrays import Floats, Values, to_complex
from fourbar.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class PathTarget(Result):
    """Points for P to pass in order.

    Attributes:
        points: n × 2.
        closed: Whether P goes on from the last point to the first.
        timing: A crank angle for each point, up to a common offset; or None.
    """

    points: Floats
    closed: bool = True
    timing: Floats | None = None


@dataclass(frozen=True, eq=False, repr=False)
class MotionTarget(Result):
    """Poses for a body on the coupler to pass in order.

    Attributes:
        poses: n × 3: x, y and the body's world angle.
        radius: The body's size, which weighs its angle against its position. A pose's error
            is the RMS distance by which a ring of this radius about P is out of place.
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
        crank_angles, rocker_angles: The pairs.
        whole: For a function y = f(x), the pairs at even steps over its whole range, m × 2.
    """

    crank_angles: Floats
    rocker_angles: Floats
    whole: Floats | None = field(default=None, repr=False)


Target: TypeAlias = PathTarget | MotionTarget | FunctionTarget


def swept(angles: Floats) -> Floats:
    """Crank angles as the crank runs through them.

    Angles that both rise and fall may have been wrapped, so there it takes the short way.
    """
    steps = np.diff(angles)
    return angles if np.all(steps >= 0) or np.all(steps <= 0) else np.unwrap(angles)


def spread(points: Values) -> float:
    """The size of some points: twice the greatest distance from their mean."""
    z = to_complex(points)
    return 2 * float(np.abs(z - z.mean()).max())
