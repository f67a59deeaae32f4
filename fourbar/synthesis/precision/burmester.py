"""Burmester's dyads: the points of a moving body that stay on a circle through its poses.

A dyad is a link from a fixed pivot G to a pin w of the body, and two dyads make a four-bar. In
the pose (p, R), with p the body's origin and R its direction, the link's length r obeys

    |p + R·w − G|² = r²

Half of that, expanded, is

    |p|²/2 + p·(R·w) − p·G − G·(R·w) = (r² − |w|² − |G|²)/2

The right side is the same in every pose, so it drops out of the differences between poses. Each
pose after the first leaves one equation for the four coordinates of G and w, linear in either:

    (Gx, Gy, 1)·E·(wx, wy, 1) = 0,   with a 3 × 3 matrix E

    2 or 3 poses  Choose either end freely, and the other follows: `complete`.
    4 poses       Three lines must meet in a point, so their determinant is zero. That puts G on
                  the centre-point cubic and w on the circle-point cubic: `cubic`.
    5 poses       At most four dyads are left, the Burmester points: `burmester_points`.

The equations expect coordinates of about unit size, which `scale_poses` gives.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Bools, Complexes, Floats, Ints, Values, frozen, to_complex, to_points
from fourbar.errors import FourBarError, Parameter, Parameters
from fourbar.results import Result, notebook_picture
from fourbar.synthesis.design import spread
from fourbar.synthesis.limits import check_length
from fourbar.synthesis.precision.fitting import scatter, shuffled, thinned

# A relative size below which an equation adds nothing, and a dyad's length does not vary.
DEPENDENT, EXACT = 1e-11, 1e-9
# A pivot further off than this is at infinity but for rounding: a slider, not a link.
FAR = 1e6
_AT_REST = 1e-10  # A relative move or a turn below this is none.

# E as a sum over the seven terms 1, wx, wy, Gx, Gy, G·w and G×w.
_TERMS = np.zeros((7, 3, 3))
_TERMS[range(7), [2, 2, 2, 0, 1, 0, 0], [2, 0, 1, 2, 2, 0, 1]] = 1
_TERMS[5, 1, 1], _TERMS[6, 1, 0] = 1, -1


class Dyads(NamedTuple):
    """Fixed pivots in the world, and their pins in the body's frame."""

    pivot: Complexes
    pin: Complexes

    def take(self, index: Ints | Bools) -> Dyads:
        """Some of the dyads."""
        return Dyads(self.pivot[index], self.pin[index])


def joined(*groups: Dyads) -> Dyads:
    """Several groups of dyads as one."""
    return Dyads(*(np.concatenate(column) for column in zip(*groups, strict=True)))


class DyadEquations:
    """The equations of some poses. `rank` counts the independent ones: 4 for five poses."""

    def __init__(self, p: Complexes, R: Complexes) -> None:
        self.p, self.R = p, R
        # The left side of the expanded equation: a row for each pose, a column for each term.
        q = p * R.conj()
        rows = np.stack([abs(p) ** 2 / 2, q.real, q.imag, -p.real, -p.imag, -R.real, R.imag], -1)
        # Taking off the mean removes the right side. The SVD sorts what is left by strength.
        _, weights, self._basis = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=len(p) < 7)
        self.rank = int(np.sum(weights > DEPENDENT * weights[0]))
        self._forms = np.tensordot(self._basis[: self.rank], _TERMS, 1)
        self._weights = weights[: self.rank, None, None] / weights[0]

    def arms(self, dyads: Dyads) -> Complexes:
        """From each pivot to its pin, in every pose along a new last axis."""
        return self.p + self.R * dyads.pin[..., None] - dyads.pivot[..., None]

    def stretch(self, dyads: Dyads) -> Floats:
        """How far each dyad's length would have to vary."""
        return np.ptp(abs(self.arms(dyads)), axis=-1)

    def exact(self, dyads: Dyads) -> Dyads:
        """Those that are rigid links of finite length."""
        lengths = abs(self.arms(dyads)[:, 0])
        finite = (np.maximum(abs(dyads.pivot), abs(dyads.pin)) < FAR) & (lengths > 1 / FAR)
        return dyads.take(finite & (self.stretch(dyads) < EXACT))

    def _lines(self, known: Complexes, of_pins: bool, weights: Floats | float = 1.0) -> Floats:
        """The equations that the other end of each dyad must meet, as rows (a, b, c)."""
        rows = np.concatenate([to_points(known), np.ones((*known.shape, 1))], axis=-1)
        return np.einsum(
            "...j,rij->...ri" if of_pins else "...i,rij->...rj", rows, weights * self._forms
        )

    def complete(self, known: Complexes, of_pins: bool, near: Complexes | complex = 0j) -> Dyads:
        """Give pivots, or pins, their other ends: by least squares, and nearest `near` if free."""
        lines = self._lines(known, of_pins, self._weights)
        start = to_points(np.broadcast_to(near, known.shape))[..., None]
        slopes = lines[..., :2]
        other = start - np.linalg.pinv(slopes, DEPENDENT) @ (slopes @ start + lines[..., 2:])
        ends = to_complex(other[..., 0])
        return Dyads(ends, known) if of_pins else Dyads(known, ends)

    def cubic(self, z: Complexes, of_pins: bool) -> Floats:
        """For rank 3: zero on the centre-point curve or, for pins, on the circle-point curve."""
        first, second, third = np.moveaxis(self._lines(z, of_pins), -2, 0)
        return (first * np.cross(second, third)).sum(axis=-1)

    def burmester_points(self) -> Dyads:
        """The four solutions of the four strongest equations; of complex ones, the real parts.

        The seven terms lie in the three-dimensional null space, and two identities among them,
        1·(G·w) = Gx·wx + Gy·wy and its like for G×w, are two conics there.
        """
        one, wx, wy, gx, gy, inner, outer = self._basis[4:].T
        conics = (
            np.outer(one, inner) - np.outer(gx, wx) - np.outer(gy, wy),
            np.outer(one, outer) - np.outer(gx, wy) + np.outer(gy, wx),
        )
        terms = _common_points(conics) @ self._basis[4:]
        terms = terms[abs(terms[:, 0]) * FAR > abs(terms[:, 1:5]).max(axis=1)]
        x = (terms[:, 1:5] / terms[:, :1]).real
        return Dyads(x[:, 2] + 1j * x[:, 3], x[:, 0] + 1j * x[:, 1])

    def solutions(self) -> Dyads:
        """Every real dyad of five poses or more, once each and to rounding."""
        dyads = self.burmester_points()
        for _ in range(3):  # Gauss-Newton on the lengths, less their mean.
            arms = self.arms(dyads)
            along = np.exp(1j * np.angle(arms))
            slopes = np.concatenate([to_points(-along), to_points(along * self.R.conj())], axis=-1)
            slopes, lengths = (x - x.mean(1, keepdims=True) for x in (slopes, abs(arms)[..., None]))
            step = (np.linalg.pinv(slopes, 1e-13) @ lengths)[..., 0].view(complex)
            dyads = Dyads(dyads.pivot - step[:, 0], dyads.pin - step[:, 1])
        dyads = self.exact(dyads)
        apart = sum(abs(z - z[:, None]) / (1 + abs(z)) for z in dyads)
        repeats_an_earlier = np.tril(apart < 1e-6, -1).any(axis=1)
        return dyads.take(np.flatnonzero(~repeats_an_earlier))


@dataclass(frozen=True, eq=False, repr=False)
class BurmesterCurves(Result):
    """The two cubics of four poses, each as a tuple of pieces shaped n × 2.

    Attributes:
        poses: The poses.
        center_points: Where a fixed pivot can be.
        circle_points: Where a pin can be, as the body stands in the first pose.

    >>> curves = burmester_curves([(0, 0, 0), (2, 1, 0.4), (3, 3, 1.0), (3, 4, 1.5)])
    >>> curves.center_points[0].shape[1]
    2
    """

    poses: Floats
    center_points: tuple[Floats, ...]
    circle_points: tuple[Floats, ...]
    _scaled: ScaledPoses = field(repr=False)

    def dyad(
        self, *, pivot: ArrayLike | None = None, pin: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """The exact (pivot, pin) for a rough `pivot` or `pin`, such as one read off a plot.

        Args:
            pivot, pin: Give one of them: a point (x, y), or an array shaped (..., 2). It moves
                onto its curve, at right angles to it.

        Returns:
            The pivots and the pins, each shaped as the argument.

        >>> poses = [(0, 0, 0), (2, 1, 0.4), (3, 3, 1.0), (3, 4, 1.5)]
        >>> pivot, pin = burmester_curves(poses).dyad(pivot=(0, 3))
        >>> np.allclose(burmester_curves(poses).dyad(pin=pin)[0], pivot)
        True
        """
        if (pivot is None) == (pin is None):
            raise FourBarError(
                "give either ",
                Parameters(("pivot", "pin"), "or"),
                ", and the other follows from it",
            )
        scaled, of_pins = self._scaled, pivot is None
        rough = to_complex(checks.points(*(("pin", pin) if of_pins else ("pivot", pivot))))
        dyads = snapped_dyads(scaled, np.ravel(rough), of_pins)
        ends = scaled.to_world(dyads.pivot), scaled.to_world(dyads.pin, of_pins=True)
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

    Returns:
        The two curves, whose `dyad` method pairs a point of one with its point of the other.

    >>> poses = [(0, 0, 0), (2, 1, 0.4), (3, 3, 1.0), (3, 4, 1.5)]
    >>> pivot, pin = burmester_curves(poses).dyad(pivot=(0, 3))
    """
    scaled = require_four(scale_poses(poses))
    extent = 2.0 if reach is None else check_length("reach", reach) / scaled.size
    centers, circles = (
        tuple(
            frozen(to_points(scaled.to_world(piece, of_pins)))
            for piece in cubic_curve(scaled.equations, of_pins, extent, cells=400)
        )
        for of_pins in (False, True)
    )
    return BurmesterCurves(scaled.poses, centers, circles, scaled)


def require_four(scaled: ScaledPoses) -> ScaledPoses:
    """The same poses, if they have Burmester curves."""
    if scaled.equations.rank != 3:
        raise FourBarError(
            f"the Burmester curves belong to four different poses, and these amount to "
            f"{scaled.equations.rank + 1}{' or more' * (scaled.equations.rank > 4)}",
            remedy="`motion` takes any number",
        )
    return scaled


def snapped_dyads(scaled: ScaledPoses, rough: Complexes, of_pins: bool) -> Dyads:
    """The exact dyads of four poses beside some pivots, or pins, that are given in the world."""
    z = scaled.from_world(rough, of_pins)
    dyads = scaled.equations.complete(
        onto_zero(lambda z: scaled.equations.cubic(z, of_pins), z), of_pins
    )
    if len(scaled.equations.exact(dyads).pin) < len(z):
        raise FourBarError(
            "no link of finite length has an end there",
            remedy="choose a point nearer to the curve, or further along it",
        )
    return dyads


class ScaledPoses(NamedTuple):
    """Poses about their own middle, in units of their size.

    The body's frame is turned to lie along the world's in the first pose.
    """

    poses: Floats  # as given
    middle: complex
    size: float
    equations: DyadEquations

    def to_world(self, z: Values, of_pins: bool = False) -> Values:
        """Pivots, or pins as they stand in the first pose, in the world."""
        return self.middle + self.size * (z + self.equations.p[0] * of_pins)

    def from_world(self, z: Values, of_pins: bool = False) -> Values:
        """The inverse of `to_world`."""
        return (z - self.middle) / self.size - self.equations.p[0] * of_pins


def scale_poses(poses: ArrayLike, joints: Sequence[complex] = ()) -> ScaledPoses:
    """Check poses, and refuse those that call for something simpler than a four-bar.

    `joints` are chosen points, which count towards the size.
    """
    array = np.array(checks.numbers("poses", poses))
    if array.ndim != 2 or array.shape[1] != 3:
        raise FourBarError(
            Parameter("poses"),
            f" must be n × 3, each row x, y and an angle, not of shape {array.shape}",
        )
    if len(array) < 2:
        raise FourBarError(f"a motion needs at least 2 poses, not {len(array)}", remedy="add more")
    z = to_complex(checks.points("poses", array[:, :2]))
    R = np.exp(1j * (array[:, 2] - array[0, 2]))
    size, turns = spread(array[:, :2]), abs(R - 1).max() > _AT_REST
    moves = size > max(1e-13 * abs(z).max(), checks.SMALLEST)
    if not (moves or turns):
        raise FourBarError("the poses are all the same", remedy="give at least 2 different ones")
    if not turns:
        raise FourBarError(
            "the poses differ only by a shift, so they do not settle a four-bar",
            remedy="use a slide or, if they lie on a circle, any parallelogram with arms of its "
            "radius; or turn one pose",
        )
    if not moves:
        raise _hinge(z[0], 0.0)
    middle = z.mean()
    size = max(size, abs(np.array([*joints, middle]) - middle).max() / 2)
    p = (z - middle) / size
    # The pole is the body's point that moves least. Two poses always have one at rest.
    turn, shift = R - R.mean(), p - p.mean()
    pin = -np.vdot(turn, shift) / np.vdot(turn, turn)
    equations = DyadEquations(p, R)
    if equations.rank > 1 and abs(shift + turn * pin).max() < _AT_REST:
        raise _hinge(middle + size * (p[0] + pin), size)
    return ScaledPoses(array, middle, size, equations)


def _hinge(z: complex, size: float) -> FourBarError:
    x, y = (0.0 if abs(part) <= 1e-9 * size else part for part in (z.real, z.imag))
    return FourBarError(
        f"the poses all turn about the point ({x:.6g}, {y:.6g}): one hinge "
        "there guides the body, and no four-bar is needed"
    )


def sample_dyads(equations: DyadEquations, count: int, reach: float, cells: int = 120) -> Dyads:
    """About `count` dyads with one end within `reach`, exact if the poses allow it."""
    groups = []
    for of_pins in (False, True):
        known = scatter(count // 2, reach)
        if equations.rank == 3:
            known = thinned(
                np.concatenate([[], *cubic_curve(equations, of_pins, reach, cells)]), count // 2
            )
        groups.append(equations.complete(known, of_pins, shuffled(scatter(len(known), reach))))
    return joined(*groups)


def cubic_curve(
    equations: DyadEquations, of_pins: bool, reach: float, cells: int = 120
) -> list[Complexes]:
    """The pieces of the centre-point or circle-point curve in a square about the poses."""
    # The grid is finest near the poses, and askew so that no line of symmetry runs along it.
    steps = np.sinh(np.linspace(-1, 1, cells) * np.arcsinh(reach))
    return cubic_pieces(equations, of_pins, (steps + 1.3e-3) + 1j * (steps[:, None] - 0.7e-3))


def cubic_pieces(equations: DyadEquations, of_pins: bool, grid: Complexes) -> list[Complexes]:
    """The pieces of either curve that a grid of points covers, each in order.

    Contours serve where a parametrisation would not: the cubic of symmetric poses splits into
    a line and a circle, and that of two parallel pairs drops to a hyperbola.
    """
    import contourpy

    contours = contourpy.contour_generator(grid.real, grid.imag, equations.cubic(grid, of_pins))
    return [
        onto_zero(lambda z: equations.cubic(z, of_pins), to_complex(np.asarray(piece)))
        for piece in contours.lines(0.0)
    ]


def onto_zero(value: Callable[[Complexes], Floats], z: Complexes) -> Complexes:
    """Move points down the gradient onto the curve where `value` is zero."""
    h = 1e-6
    for _ in range(30):
        here, east, west, north, south = value(z + h * np.array([0, 1, -1, 1j, -1j])[:, None])
        gradient = (east - west + 1j * (north - south)) / (2 * h)
        step = here / np.where(gradient == 0, np.inf, gradient.conj())
        z = z - step
        if np.all(abs(step) < 1e-12):
            break
    return z


_MONOMIALS: list[tuple[int, ...]] = list(combinations_with_replacement(range(3), 3))
# The column of the monomial xᵢ·xⱼ·xₖ.
_COLUMN = np.reshape(
    [_MONOMIALS.index(tuple(sorted(x))) for x in product(range(3), repeat=3)], (3, 9)
)
# Two linear forms with no special relation to any problem.
_FORMS = np.array([[0.8147, -0.3721, 0.4449], [0.2316, 0.9058, -0.5469]])


def _common_points(conics: tuple[Floats, Floats]) -> Complexes:
    """The four projective points on two conics, as rows.

    Their cubic monomials span the null space of the conics times x₀, x₁ and x₂. In that space,
    multiplying by a ratio of linear forms is a matrix whose eigenvectors are the points.
    """
    multiples = np.zeros((2, 3, len(_MONOMIALS)))
    for rows, conic in zip(multiples, conics, strict=True):
        np.add.at(rows, (np.arange(3)[:, None], _COLUMN), conic.ravel())
    shifted = np.linalg.svd(multiples.reshape(6, -1))[2][6:].T[_COLUMN]
    below, above = np.tensordot(_FORMS, shifted, 1)
    vectors = np.linalg.eig(np.linalg.lstsq(below, above)[0]).eigenvectors
    return np.einsum("mk,imk->ki", (below @ vectors).conj(), shifted @ vectors)
