"""Many candidates at once as they run: their size, their sensitivity, and what they run into.

These are the figures of `Design`, in a form that a search can follow: each is a row of terms, and
the largest term is the figure. Lengths are in units of the target's size.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fourbar.arrays import TURN, Bools, Complexes, Floats, cross, dot, to_complex, to_points
from fourbar.kinematics.position import directions, half_angles, loop_of
from fourbar.synthesis.design import magnification
from fourbar.synthesis.limits import Limits
from fourbar.synthesis.precision import screening
from fourbar.synthesis.precision.burmester import FAR
from fourbar.synthesis.precision.screening import Candidates

if TYPE_CHECKING:
    from shapely import Geometry

    from fourbar.synthesis.precision.overlap import Pieces

# Where a stroke is sampled. The steps shrink at its ends, where a lid lies on its box.
_ENDS = np.array([1, 3, 9]) / 27 / 40
_STROKE = np.sort(np.concatenate([np.linspace(0, 1, 41), _ENDS, 1 - _ENDS]))
_WHOLE_TURN = np.linspace(0, 1, 91)
# A search keeps this clear of a region, since the motion bulges between two samples. It sees an
# outline without the details that are smaller than half of that.
_CLEARANCE = 2e-3


class Running(NamedTuple):
    """Four-bars along the first axis, and their positions along the second."""

    a0: Complexes
    b0: Complexes
    a: Complexes
    b: Complexes
    p: Complexes

    @classmethod
    def of(
        cls,
        candidates: Candidates,
        pivots: tuple[Complexes, Complexes],
        point: Complexes,
        sign: Floats,
        whole_turn: bool = False,
    ) -> Running:
        """Run through the candidates' sweep, with P at `point` in the coupler's frame."""
        d, a, c, b = candidates.lengths[..., None]
        a0, b0 = (z[:, None] for z in pivots)
        low, high = (x[:, None] for x in candidates.sweep)
        theta = low + (TURN * _WHOLE_TURN if whole_turn else (high - low) * _STROKE)
        U, T = directions(loop_of(d, a, c, b), *half_angles(theta), sign[:, None])
        U, T = (z * ((b0 - a0) / d) for z in (U, T))
        return cls(a0, b0, a0 + a * U, a0 + a * U + c * T, a0 + a * U + point[:, None] * T)

    def spans(self) -> Floats:
        """From each joint, in a few positions, to the farthest other. The largest is the size."""
        count = self.a.shape[1]
        some = np.arange(0, count - 1, 5) if count == len(_WHOLE_TURN) else np.r_[0, 8:39:5, -1]
        z = np.hstack([self.a0, self.b0, self.a[:, some], self.b[:, some], self.p[:, some]])
        apart = z[:, :, None] - z[:, None]
        return np.sqrt(dot(apart, apart).max(axis=-1))

    def sensitivities(self) -> Floats:
        """The root-sum-square of P's six sensitivities across its path, in each position."""
        along_ground = np.exp(-1j * np.angle(self.b0 - self.a0))
        links = self.a - self.a0, self.b - self.a, self.b - self.b0
        U, T, S = (z / abs(z) * along_ground for z in links)
        point = (self.p - self.a) * along_ground / T
        return magnification(np.abs(links[1]), point, U, T, S)

    def rocker_sensitivities(self) -> Floats:
        """The root-sum-square of the rocker's turns for a change in each of the four lengths."""
        links = self.b0 - self.a0, self.a - self.a0, self.b - self.a, self.b - self.b0
        coupler = links[2] / abs(links[2])
        # Each length opens the loop along itself, and the rocker closes the part along the coupler.
        gaps = sum(dot(coupler, z / abs(z)) ** 2 for z in links)
        return np.sqrt(gaps) / abs(cross(coupler, links[3]))


def demerits(prefer: str, candidates: Candidates, running: Running, whole_turn: bool) -> Floats:
    """The terms whose largest one of the `PREFERENCES` makes least.

    "accuracy" is for exact designs, and prefers those that are compact and drive well.
    """
    if prefer == "size":
        return running.spans()
    if prefer == "robustness":
        return running.sensitivities()
    cosines = candidates.cosines(whole_turn)
    if prefer == "transmission":
        # Among those that drive equally well, this takes the smaller.
        return 1 + np.vstack([cosines, -cosines]).T + 1e-3 * candidates.longest[:, None]
    sines = np.sqrt(np.maximum(1 - cosines**2, 1e-4))
    return (screening.bulkiness(candidates) / sines).T


class Surroundings:
    """What the links and the carried body must stay clear of."""

    def __init__(
        self,
        limits: Limits,
        middle: complex,
        size: float,
        body: Geometry | None = None,
        obstacles: Geometry | None = None,
    ) -> None:
        """Regions are moved to `middle` and scaled by `size`. The body is only scaled."""
        self.walls: Pieces | None = None
        self.obstacles: Pieces | None = None
        self.allowance = 0.0
        # A chosen pivot may stand right on a wall, where it cannot keep any clearance.
        self.stubs = [0.0 if x.point is None else 0.05 for x in limits.pivots]
        if limits.envelope is None and limits.keep_out is None and obstacles is None:
            return
        import shapely

        from fourbar.synthesis.precision.overlap import Pieces, convex_pieces, pieces_outside

        def scaled(region: Geometry, origin: complex = middle) -> Geometry:
            moved = shapely.transform(
                region, lambda xy: to_points((to_complex(xy) - origin) / size)
            )
            return moved.simplify(_CLEARANCE / 2)

        walls = [] if limits.envelope is None else pieces_outside(scaled(limits.envelope))
        walls += [] if limits.keep_out is None else convex_pieces(scaled(limits.keep_out))
        self.walls = Pieces.of(walls) if walls else None
        if obstacles is not None:
            self.obstacles = Pieces.of(convex_pieces(scaled(obstacles)))
            self.body = convex_pieces(scaled(body, 0))

    def allow_for(self, p: Complexes, R: Complexes) -> None:
        """Accept the overlap that the simplified outlines have in poses that are truly clear."""
        if self.obstacles is not None:
            depths = self._body_depths(np.c_[p, p], np.c_[R, R])
            self.allowance = float(np.clip(depths.max(), 0, _CLEARANCE))

    def blocked(self, pivots: Complexes, pins: Complexes) -> Bools:
        """Which links are in a wall in one of their positions, along the last axis of `pins`."""
        if self.walls is None:
            return np.zeros(len(pivots), dtype=bool)
        bars = np.stack(np.broadcast_arrays(pivots[:, None], pins), axis=-1).reshape(-1, 1, 2)
        depths = self.walls.depths(bars.repeat(2, axis=1)).reshape(pins.shape)
        return depths.max(axis=1) > _CLEARANCE

    def excesses(self, running: Running, heading: Complexes | None, margin: float) -> Floats:
        """How far each step of the motion comes within `margin` times the usual clearance.

        `heading` is the body's direction in each position. At the ends of a stroke it may touch.
        """
        a0, b0, a, b, p = running
        shares = _STROKE if a.shape[1] == len(_STROKE) else _WHOLE_TURN
        from_an_end = np.minimum(shares[:-1], 1 - shares[1:])
        clearance = margin * _CLEARANCE * np.minimum(20 * from_an_end, 1)
        depths = [np.empty((len(a), 0))]
        if self.walls is not None:
            is_anticlockwise = (cross(b - a, p - a)[:, :1] > 0)[..., None]
            plate = np.stack([a, b, p], axis=-1)
            shapes = [np.where(is_anticlockwise, plate, plate[..., ::-1])]
            for pivot, pin, stub in zip((a0, b0), (a, b), self.stubs, strict=True):
                shapes.append(np.stack([pivot + stub * (pin - pivot), pin], axis=-1))
            depths += [self.walls.depths(shape) + clearance for shape in shapes]
        if self.obstacles is not None and heading is not None:
            leeway = self.allowance * np.maximum(1 - 20 * from_an_end, 0)
            depths.append(self._body_depths(p, heading) + clearance - leeway)
        # Where the crank cannot get through, the limit on the transmission angle leads the way.
        return np.where(np.isnan(b).any(axis=1, keepdims=True), 0.0, np.hstack(depths))

    def _body_depths(self, p: Complexes, R: Complexes) -> Floats:
        assert self.obstacles is not None
        placed = (p[..., None] + R[..., None] * piece for piece in self.body)
        return np.max([self.obstacles.depths(shapes) for shapes in placed], axis=0)


def limit_excesses(candidates: Candidates, limits: Limits, sign: Floats, margin: float) -> Floats:
    """How far candidates are beyond the limits on lengths and angles, or off the branch `sign`.

    Unlike `screening.excesses`, each column is smooth, and below zero within the limit.
    """
    inset = 1e-5 * margin
    least, cosines = limits.min_transmission_angle + inset, candidates.cosines(limits.full_turn)
    logs = np.log(candidates.lengths)
    ratio = min(limits.max_ratio, FAR)
    longer, shorter = np.nonzero(~np.eye(4, dtype=bool))
    beyond = [
        cosines - math.cos(least),
        -cosines - math.cos(least),
        (logs[longer] - logs[shorter] - math.log(ratio) + inset) / 3,
        candidates.lengths / limits.max_length - 1 + inset,
        math.sin(least) / 2 - (sign[:, None] * candidates.sines).T,
    ]
    return np.vstack(beyond).T
