"""`burmester_curves`: every pivot and every pin that can serve four poses."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Floats, frozen, to_complex, to_points
from fourbar.errors import FourBarError
from fourbar.results import Result, notebook_picture
from fourbar.synthesis.precision.families import cubic_curve, onto_zero
from fourbar.synthesis.precision.poses import Stage, stage_poses
from fourbar.synthesis.precision.screening import check_length


@dataclass(frozen=True, eq=False, repr=False)
class BurmesterCurves(Result):
    """The two cubics of four poses, each as a tuple of pieces shaped n × 2.

    Attributes:
        poses: The poses.
        center_points: Where a fixed pivot can be.
        circle_points: Where a pin can be, as the body stands in the first pose.
    """

    poses: Floats
    center_points: tuple[Floats, ...]
    circle_points: tuple[Floats, ...]
    _stage: Stage = field(repr=False)

    def dyad(
        self, *, pivot: ArrayLike | None = None, pin: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """The exact (pivot, pin) for a rough `pivot` or `pin`, such as one read off a plot.

        The given point, or array of points, moves square onto its curve.
        """
        if (pivot is None) == (pin is None):
            raise FourBarError("give either pivot or pin, and the other follows from it")
        stage, of_pins = self._stage, pivot is None
        rough = to_complex(checks.points(*(("pin", pin) if of_pins else ("pivot", pivot))))
        z = stage.from_world(np.ravel(rough), of_pins)
        dyads = stage.guidance.complete(
            onto_zero(lambda z: stage.guidance.cubic(z, of_pins), z), of_pins
        )
        if len(stage.guidance.exact(dyads).pin) < len(z):
            raise FourBarError(
                "no link of finite length has an end there: choose a point nearer to the curve, "
                "or further along it"
            )
        ends = stage.to_world(dyads.pivot), stage.to_world(dyads.pin, of_pins=True)
        pivots, pins = (to_points(np.reshape(z, np.shape(rough))) for z in ends)
        return pivots, pins

    def _repr_svg_(self) -> str:
        """A notebook shows the curves about the poses."""
        return notebook_picture("burmester_curves", self)


def burmester_curves(poses: ArrayLike, *, reach: float | None = None) -> BurmesterCurves:
    """The centre-point and circle-point curves of four poses.

    Args:
        poses: 4 × 3: x, y and the body's world angle in radians.
        reach: The curves run to infinity, and are cut off this far to each side of the poses.
            By default twice the poses' own size.

    >>> poses = [(0, 0, 0), (2, 1, 0.4), (3, 3, 1.0), (3, 4, 1.5)]
    >>> pivot, pin = burmester_curves(poses).dyad(pivot=(0, 3))
    """
    stage = stage_poses(poses)
    if stage.guidance.rank != 3:
        raise FourBarError(
            f"the Burmester curves belong to four different poses, and these amount to "
            f"{stage.guidance.rank + 1}{' or more' * (stage.guidance.rank > 4)}: "
            "`motion` takes any number"
        )
    extent = 2.0 if reach is None else check_length("reach", reach) / stage.size
    centers, circles = (
        tuple(
            frozen(to_points(stage.to_world(piece, of_pins)))
            for piece in cubic_curve(stage.guidance, of_pins, extent, cells=400)
        )
        for of_pins in (False, True)
    )
    return BurmesterCurves(stage.poses, centers, circles, stage)
