"""Choosing the fixed pivots by hand, on the centre-point curve of four poses.

Both calls take a few milliseconds, so that a front end can make them as a pivot is dragged.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Floats, to_complex, to_points
from fourbar.errors import FourBarError, Parameter, Parameters
from fourbar.synthesis.design import MotionDesign
from fourbar.synthesis.precision.burmester import (
    cubic_pieces,
    require_four,
    scale_poses,
    snapped_dyads,
)
from fourbar.synthesis.precision.dyad_pairs import Problem, checked, pair_up


def curves_in_window(poses: ArrayLike, window: ArrayLike) -> tuple[list[Floats], list[Floats]]:
    """The centre-point and the circle-point curve within x0, y0, x1, y1, as polylines n × 2."""
    scaled, corners = require_four(scale_poses(poses)), checks.numbers("window", window)
    if corners.shape != (4,) or np.any(corners[:2] >= corners[2:]):
        raise FourBarError(
            Parameter("window"), " must be x0, y0, x1, y1, from lower left to upper right"
        )
    x, y = np.linspace(corners[:2], corners[2:], 150).T
    # The grid lies a little askew, so that no line of symmetry runs along it.
    grid = x + 1j * y[:, None] + (0.013 - 0.007j) * (x[1] - x[0])

    def polylines(of_pins: bool) -> list[Floats]:
        pieces = cubic_pieces(scaled.equations, of_pins, scaled.from_world(grid, of_pins))
        return [to_points(scaled.to_world(piece, of_pins)) for piece in pieces]

    return polylines(False), polylines(True)


def design_on_pivots(
    problem: Problem, crank_pivot: ArrayLike, rocker_pivot: ArrayLike
) -> MotionDesign:
    """The exact linkage whose pivots are on the curve beside two points, whatever its defects."""
    rough = checks.points("crank_pivot", crank_pivot), checks.points("rocker_pivot", rocker_pivot)
    dyads = snapped_dyads(require_four(problem.scaled), to_complex(np.array(rough)), of_pins=False)
    pairs = pair_up(problem.scaled.equations, dyads.take(np.array([0])), dyads.take(np.array([1])))
    if not len(pairs.joints):
        raise FourBarError(
            Parameters(("crank_pivot", "rocker_pivot")),
            " come to the same point of the curve",
            remedy="move them apart",
        )
    return checked(problem, pairs)[0]
