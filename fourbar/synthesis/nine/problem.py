"""`nine_points`: check the points, search, and say how complete the answer is."""

import itertools
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Complexes, Floats, Progress, cross, to_complex
from fourbar.compiler import announcing
from fourbar.errors import FourBarError, FourBarWarning
from fourbar.results import Result
from fourbar.synthesis.design import Design
from fourbar.synthesis.nine.designs import designs_of, merit
from fourbar.synthesis.nine.equations import POINTS
from fourbar.synthesis.nine.search import find_curves
from fourbar.synthesis.nine.start import CURVES
from fourbar.synthesis.nine.symmetry import is_real
from fourbar.synthesis.targets import PathTarget, spread

# Points are in a special position if an error of this share of their coordinates puts them there.
_BLUR = 32 * float(np.finfo(float).eps)
# They coincide, or are in line, if they miss it by less than this share of their size.
_TOUCH = 1e-10
# Links range over many powers of ten about the points' size, and must all be valid lengths.
_SIZES = 1e15 * checks.SMALLEST, 1e-15 * checks.LARGEST
_USE_PATH = "use fb.synthesis.path (fourbar synth path), which finds the nearest fit"


@dataclass(frozen=True, eq=False, repr=False)
class NinePoints(Result):
    """Every four-bar through nine points.

    Attributes:
        designs: Three cognates for each real curve, those free of defects first.
        curve_numbers: For each design, which real curve it traces. Cognates share a number.
        real_curves: The number of curves that real linkages trace.
        complex_curves: The number of all the curves found, the real ones among them.
    """

    designs: tuple[Design, ...]
    curve_numbers: tuple[int, ...]
    real_curves: int
    complex_curves: int

    @property
    def complete(self) -> bool:
        """Whether all 1,442 curves were found. No nine points have more isolated ones."""
        return self.complex_curves == CURVES

    def _shown(self) -> list[str]:
        return ["designs", "real_curves", "complex_curves", "complete"]


def nine_points(
    points: ArrayLike, *, closed: bool = False, progress: Progress | None = None
) -> NinePoints:
    """Every four-bar whose coupler curve passes exactly through nine points (Alt's problem).

    Nine general points lie on 1,442 coupler curves, of which some tens are real. A warning
    says when fewer were found, as for symmetric points or points on a circle.

    Args:
        points: 9 × 2. Their order matters only to the designs' defects.
        closed: Whether P must go on from the last point to the first. A crank that cannot
            turn fully then has a branch defect.
        progress: Called with the number of paths followed and the number planned.
    """
    target = PathTarget(_checked(points), bool(closed))
    z = to_complex(target.points)
    middle, scale = z.mean(), z.std()
    with announcing("the nine-point search"):
        solutions = find_curves((z - middle) / scale, _BLUR * abs(z).max() / scale, progress)
    real = solutions[is_real(solutions)]
    designs = [design for x in real for design in designs_of(x, middle, scale, target)]
    size = spread(target.points)
    order = sorted(range(len(designs)), key=lambda i: merit(designs[i], size))
    numbers: dict[int, int] = {}
    result = NinePoints(
        designs=tuple(designs[i] for i in order),
        curve_numbers=tuple(numbers.setdefault(i // 3, len(numbers)) for i in order),
        real_curves=len(real),
        complex_curves=len(solutions),
    )
    if not result.complete:
        warnings.warn(_shortfall(len(solutions)), FourBarWarning, stacklevel=2)
    return result


def _shortfall(found: int) -> str:
    return (
        f"found {found:,} curves, which is lower than the {CURVES:,} of nine general points. "
        "These points are in or very near a special position (symmetric, on a circle or a conic, "
        "or on a short smooth arc), where curves merge or degenerate, so some linkages may be "
        f"missing. Move the points a little for the full count, or {_USE_PATH}"
    )


def _checked(points: ArrayLike) -> Floats:
    """A copy of the points, if a finite number of curves can pass through them."""
    array = np.array(checks.numbers("points", points))
    if array.shape != (POINTS, 2):
        given = len(array) if array.shape[1:] == (2,) else f"an array of shape {array.shape}"
        raise FourBarError(
            f"exactly nine points are needed, not {given}: for any other number, {_USE_PATH}"
        )
    z, size = to_complex(checks.points("points", array)), spread(array)
    near = max(_TOUCH * size, _BLUR * abs(z).max())
    pairs = list(itertools.combinations(range(POINTS), 2))
    for i, j in pairs:
        if abs(z[i] - z[j]) <= near:
            raise FourBarError(
                f"points {i + 1} and {j + 1} (counting from 1) are the same, ({z[i].real:g}, "
                f"{z[i].imag:g}): give nine different points, or {_USE_PATH}"
            )
    if not _SIZES[0] <= size <= _SIZES[1]:
        raise FourBarError(f"the points are {size:g} across: choose a unit nearer their size")
    in_line = max(_count_in_line(z, i, j, near) for i, j in pairs)
    if in_line > 6:
        raise FourBarError(
            f"{in_line} of the points are on one line, and a coupler curve meets a line six "
            f"times at most: for a nearly straight path, {_USE_PATH}"
        )
    return array


def _count_in_line(z: Complexes, i: int, j: int, near: float) -> int:
    return int(np.sum(abs(cross(np.sign(z[j] - z[i]), z - z[i])) <= near))
