"""How errors in the links, and play in the pins, move P and the rocker: to first order.

With U, T and S the unit directions of crank, coupler and rocker, the loop is a·U + c·T = d + b·S.
Hold the crank's angle, and change the lengths a little. That would open the loop by

    gap = δd + δb·S − δa·U − δc·T

so coupler and rocker turn to close it. The rocker's turning moves B at right angles to S, and the
coupler's at right angles to T, so a dot product with S or T leaves one unknown:

    δφ = (S · gap) / (c·sin μ),     δψ = (T · gap) / (b·sin μ),     δP = δa·U + δe·T + i·e·T·δφ

Here φ and ψ are the coupler's and the rocker's angles, and sin μ = T × S. At a dead point sin μ is
zero, and first order fails. A pin's play is one more gap, of any direction.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import (
    Complexes,
    Floats,
    Real,
    Values,
    Vector,
    cross,
    dot,
    plain,
    to_points,
)
from fourbar.errors import FourBarError, Parameter, listed
from fourbar.kinematics.position import frame_of
from fourbar.kinematics.solve import solve
from fourbar.linkage import LINKS, FourBar
from fourbar.results import Result

DIMENSIONS = (*LINKS, "along", "across")

# The corners of a box with four edges, without the opposite corners, which lie as far out.
_CORNERS = np.array([(1.0, *signs) for signs in itertools.product((1.0, -1.0), repeat=3)])


def point_sensitivities(c: Real, e: Vector, U: Vector, T: Vector, S: Vector) -> tuple[Values, ...]:
    """δP for a unit change of each of the six `DIMENSIONS`, with the ground line along x."""
    swing = point_swing(c, e, T, S)
    return swing * S.real, U - swing * dot(S, U), -swing * dot(S, T), swing, T, 1j * T


def point_swing(c: Real, e: Vector, T: Vector, S: Vector) -> Values:
    """δP for a unit gap along the rocker. The coupler closes it by turning about A."""
    return 1j * e * T / (c * cross(T, S))


# What a kernel must `share` to call `point_sensitivities`.
SENSITIVITY_FORMULAS = (point_sensitivities, point_swing, dot, cross)


@dataclass(frozen=True, eq=False, repr=False)
class Tolerances(Result):
    """How far P and the rocker stray from where they should be, at a given crank angle.

    Attributes:
        sensitivity: How P moves in the world for a unit change of ground, crank, coupler,
            rocker, along and across, shaped `(..., 6, 2)`. A longer ground moves B0.
        worst: P's largest displacement, with every error and every pin at its limit.
        rss: The root of the sum of the squares of what each of them does alone at its limit.
        rocker_sensitivity: How the rocker turns, in radians per unit length, shaped `(..., 6)`.
        rocker_worst, rocker_rss: As for P, in radians.
        dead_point: True where coupler and rocker lie in one line, as at a change point too.
            The other values are unbounded there, and are given as `inf`.

    >>> found = tolerances(FourBar(4, 1, 3, 3), [0.0, 1.0, 2.0], length=0.01)
    >>> found.sensitivity.shape, found.worst.shape
    ((3, 6, 2), (3,))
    """

    sensitivity: Floats
    worst: Values
    rss: Values
    rocker_sensitivity: Floats
    rocker_worst: Values
    rocker_rss: Values
    dead_point: Values
    _region: Region = field(repr=False)
    _errors: Floats = field(repr=False)

    @property
    def matters_most(self) -> Values:
        """The name of the dimension whose tolerance moves P most; empty where that is unbounded.

        If no `length` was given, all six count alike.
        """
        sizes = np.linalg.norm(self.sensitivity, axis=-1)
        bounded = np.isfinite(sizes).all(axis=-1)
        effects = np.nan_to_num(sizes, posinf=0) * (self._errors if self._errors.any() else 1)
        return plain(np.where(bounded, np.array(DIMENSIONS)[effects.argmax(axis=-1)], ""))


def tolerances(
    linkage: FourBar,
    crank_angle: ArrayLike,
    branch: ArrayLike = "open",
    *,
    length: ArrayLike = 0,
    play: float = 0,
    unreachable: str = "raise",
) -> Tolerances:
    """What errors in the dimensions, and play in the pins, do to P and to the rocker.

    Args:
        linkage: One linkage or a batch.
        crank_angle: Radians from the ground line, in any shape.
        branch: As for `solve`.
        length: The ± on each dimension, in the linkage's unit: one number, or six for ground,
            crank, coupler, rocker, along and across.
        play: How far each of the four pins can move from the centre of its hole.
        unreachable: "raise" an `AssemblyError` at an angle out of the crank's reach, or
            give "nan" there.

    Returns:
        `Tolerances` to first order, shaped `linkage.shape + crank_angle.shape`.

    >>> found = tolerances(FourBar(4, 1, 3, 3, point=(2, 1.5)), np.radians(60), length=0.01)
    >>> print(found.worst.round(6), found.rss.round(6))
    0.038262 0.02118
    """
    errors, play = checked_errors(length, play)
    state = solve(linkage, crank_angle, branch, unreachable=unreachable)
    U, T, S = (np.exp(1j * link.angle) for link in (state.crank, state.coupler, state.rocker))
    frame = frame_of(linkage, np.ndim(U) - len(linkage.shape))
    dead = state.dead_point | state.change_point

    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        moves = [frame.axis * move for move in point_sensitivities(frame.c, frame.e, U, T, S)]
        region = _region(moves, frame.axis * S, errors, play)
        sensitivity = np.stack(moves, axis=-1)
        # At A0 and at A the play's largest effect is `major`, halved as the region has both pins.
        squares = abs(sensitivity) ** 2 @ errors**2
        squares += 2 * (region.major / 2) ** 2 + 2 * abs(play * moves[3]) ** 2

        lever = frame.b * cross(T, S)
        gaps_along_coupler = T.real, -dot(T, U), -dot(T, T), dot(T, S), 0 * lever, 0 * lever
        turns = np.stack([gap / lever for gap in gaps_along_coupler], axis=-1)
        turn_by_pin = play / abs(lever)
        rocker_worst = abs(turns) @ errors + 4 * turn_by_pin
        rocker_rss = np.sqrt(turns**2 @ errors**2 + 4 * turn_by_pin**2)
        worst = region.farthest()

    def bounded(values: Floats) -> Values:
        return np.where(dead, np.inf, values)[()]

    each_dead = np.expand_dims(dead, -1)
    return Tolerances(
        to_points(sensitivity, infinite=each_dead),
        bounded(worst),
        bounded(np.sqrt(squares)),
        np.where(each_dead, np.inf, turns),
        bounded(rocker_worst),
        bounded(rocker_rss),
        dead,
        region,
        errors,
    )


def checked_errors(length: ArrayLike, play: float) -> tuple[Floats, float]:
    """The six tolerances, and the play."""
    errors, play = checks.numbers("length", length), checks.number("play", play)
    if errors.shape not in ((), (1,), (6,)):
        raise FourBarError(
            Parameter("length"),
            f" has {errors.size} numbers" if errors.ndim == 1 else f" has shape {errors.shape}",
            remedy=f"give one, or six for {listed(DIMENSIONS)}",
        )
    for name, least in (("length", errors.min()), ("play", play)):
        if least < 0:
            raise FourBarError(Parameter(name), f" must be zero or more, not {least:g}")
    return errors * np.ones(6), play


class Region(NamedTuple):
    """Where P can be, measured from where it should be: a polygon, widened by an ellipse."""

    edges: Complexes  # (..., 4): the polygon is the sum of these, each taken from −1 to 1
    major: Floats  # the ellipse's half axes
    minor: Floats
    axis: Complexes  # the direction of its major axis

    def farthest(self) -> Floats:
        """The greatest distance. It lies on the ellipse about one of the polygon's corners."""
        corners = self.edges @ _CORNERS.T
        if not np.any(self.major > 0):
            return abs(corners).max(axis=-1)
        major, minor = self.major[..., None], self.minor[..., None]
        return _farthest_on_ellipse(corners / self.axis[..., None], major, minor).max(axis=-1)

    def outermost(self, direction: Vector) -> Complexes:
        """The point of the region that lies farthest in a direction."""
        corner = (self.edges * np.sign(dot(self.edges, np.expand_dims(direction, -1)))).sum(axis=-1)
        towards = direction / self.axis
        x, y = self.major * towards.real, self.minor * towards.imag
        size = np.maximum(np.hypot(x, y), 1e-300)
        return corner + self.axis * (self.major * x + 1j * self.minor * y) / size


def _region(moves: list[Complexes], S: Complexes, errors: Floats, play: float) -> Region:
    """The region from P's six sensitivities and the rocker's direction, all in the world."""
    ground, crank, coupler, swing, along, across = moves
    # The ground, the coupler, the rocker and the play at B and at B0 only turn the coupler about
    # A. They all move P along one line, so they make one edge.
    turning = errors[0] * abs(ground) + errors[2] * abs(coupler)
    turning += (errors[3] + 2 * play) * abs(swing)
    edges = (
        turning * np.exp(1j * np.angle(swing)),
        errors[1] * crank,
        errors[4] * along,
        errors[5] * across,
    )
    # The play at A0 and at A moves the coupler's end by some g, up to 2·play long. Then
    # δP = g − swing·(S · g) = α·g + β·ḡ, which turns g's circle into an ellipse.
    alpha, beta = 1 - swing * np.conj(S) / 2, -swing * S / 2
    major, minor = 2 * play * (abs(alpha) + abs(beta)), 2 * play * abs(abs(alpha) - abs(beta))
    return Region(np.stack(edges, axis=-1), major, minor, np.exp(0.5j * np.angle(alpha * beta)))


def _farthest_on_ellipse(center: Complexes, a: Floats, b: Floats) -> Floats:
    """The greatest distance from the origin to an ellipse with half axes a ≥ b along x and y.

    By Lagrange's rule the farthest point is center + (a·cos t, b·sin t), where cos t = a·x/λ and
    sin t = b·y/(λ + a² − b²). Newton's method finds the λ that makes these a cosine and a sine. It
    starts below that λ, from where it cannot overshoot.
    """
    x, y, b = abs(center.real) / a, abs(center.imag) / a, b / a  # In units of a.
    by, spread = b * y, 1 - b * b
    multiplier = np.maximum(np.maximum(x, by - spread), 1e-30)
    for _ in range(8):
        cos2, sin2 = (x / multiplier) ** 2, (by / (multiplier + spread)) ** 2
        size2 = np.maximum(cos2 + sin2, 1.0)
        slope = cos2 / multiplier + sin2 / (multiplier + spread) + 1e-300
        multiplier = multiplier + (np.sqrt(size2) - 1) * size2 / slope
    # The Lagrangian's value, which an error in λ changes only to second order.
    excess = multiplier + x * x / multiplier + by * by / (multiplier + spread)
    return a * np.sqrt(1 + x * x + y * y + excess)
