"""A free motion with one degree of freedom, integrated in one coordinate z.

With R = dq/dz, the joints' forces drop out of the equations of motion, and leave

    z̈ = Rᵀ(Q − M·R′·ż²) / RᵀMR = f₀(z) + f₁(z)·ż + f₂(z)·ż²

The path q(z) is a matter of geometry, and is found as a driven motion's is. So the joints hold
exactly, change points are no trouble, and a step only looks up three polynomials. That makes it
several times as quick as `FreeMotion`, which takes over where z cannot describe the motion.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from fourbar.arrays import Floats
from fourbar.errors import FourBarError
from fourbar.multibody.constraints import System
from fourbar.multibody.continuation import Bridge, Stroke, supports
from fourbar.multibody.drivers import AngleDriver, Driver
from fourbar.multibody.equations import Inertia
from fourbar.multibody.free_motion import FreeMotion
from fourbar.multibody.kinematics import Assembled
from fourbar.multibody.linear import null_space
from fourbar.multibody.model import labelled
from fourbar.multibody.sides import as_coordinate

# The path is held in cells of z, a radian or the mechanism's size wide. One that a polynomial
# does not fit this well is halved, up to so many times.
_GOOD_FIT, _MOST_HALVINGS = 1e-11, 6
_POINTS, _ORDERS = chebyshev.chebpts1(32), np.arange(32)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, 31))


class _Cell(NamedTuple):
    """The mechanism over a short range of z, as Chebyshev series."""

    path: Bridge  # q, R and R′
    terms: Floats  # f₀, f₁ and f₂, as 3 × orders


class Unsuited(Exception):
    """One coordinate cannot describe this motion, as when it comes near a dead point of z."""


class ReducedMotion(FreeMotion):
    """A `FreeMotion` whose state is z and ż, in radians or as a share of the size."""

    leaves_change_points = True

    def __init__(self, start: Assembled, inertia: Inertia, tolerance: float, method: str) -> None:
        # A band goes slack with a jerk, which no polynomial follows.
        bands = any(getattr(x, "pull_only", False) for x in start.system.layout.mechanism.loads)
        if len(start.free) != 1 or start.system.drivers or bands:
            raise Unsuited
        super().__init__(start, inertia, tolerance, method)
        layout = start.system.layout
        entries = labelled(layout.mechanism, "joints") | {"": _coordinate(start)}
        system = System(layout, entries, start.q)
        matrix, (row,) = system.matrix(start.q), system.driver_rows
        if not start.time and len(null_space(matrix, tolerance=1e-3)):
            raise Unsuited
        self.stroke, self.unit = Stroke(system, start.q, start.time), 1 / system.row_scale[row]
        self.state = np.array(
            [system.targets(0.0)[0, 0, row], matrix[row] @ self.state[self.size :]]
        )
        self._cells: dict[tuple[int, int], _Cell | None] = {}
        self._solver: Any = None

    def _cell(self, z: float) -> _Cell:
        """The cell that holds z."""
        for halvings in range(_MOST_HALVINGS + 1) if math.isfinite(z) else ():
            width = 0.5**halvings
            if (key := (halvings, math.floor(z / width))) not in self._cells:
                self._cells[key] = self._fit((key[1] + 0.5) * width, width / 2)
            if cell := self._cells[key]:
                return cell
        raise Unsuited

    def _fit(self, middle: float, half: float) -> _Cell | None:
        z = self.unit * supports(middle, half)
        try:
            if any(self.stroke.reach(end) != end for end in (z[0], z[-1])):
                return None
            qva = self.stroke.at(z) * self.unit ** np.arange(3.0)[:, None, None]
        except FourBarError:
            return None
        path, allowed = Bridge.through(middle, half, qva), _GOOD_FIT + 1e-14 * abs(middle)
        if not path.error <= allowed:
            return None
        # z̈ at rest, and at a typical speed either way, gives the three terms.
        qva, ones = path.at(middle + half * _POINTS), np.ones((len(_POINTS), 1))
        at_rest = self._motion(qva, 0 * ones)[2]
        speed = max(self._fastest, np.sqrt(abs(at_rest).max()), 1e-100)
        forward, backward = (self._motion(qva, x * ones)[2] for x in (speed, -speed))
        parts = at_rest, (forward - backward) / 2, (forward + backward) / 2 - at_rest
        series = np.array(parts) @ _TO_SERIES.T
        if not abs(series[:, -3:]).max() <= allowed * max(speed**2, abs(series).max()):
            return None
        return _Cell(path, series / speed ** np.arange(3.0)[:, None])

    def _motion(self, path: Floats, dz: Floats) -> tuple[Floats, Floats, Floats]:
        """q̇, q̈ and z̈, from q, R and R′ and a column of ż."""
        (q, R, dR), v = path, path[1] * dz
        M, Q = self.inertia.terms(q, v)
        MR, turning = self.inertia.pattern.times(M, R), dR * dz**2
        ddz = (R * Q - MR * turning).sum(axis=1) / (MR * R).sum(axis=1)
        return v, R * ddz[:, None] + turning, ddz

    def _rates(self, t: float, y: Floats) -> Floats:
        z, dz = y.tolist()
        path, terms = self._cell(z)
        f0, f1, f2 = terms @ np.cos(_ORDERS * math.acos((z - path.middle) / path.half))
        return np.array([dz, f0 + (f1 + f2 * dz) * dz])

    def _step(self, step: float, end: float, options: dict[str, Any]) -> float:
        if self._solver is None:
            import scipy.integrate

            # Steps are cheap here, and a tenth of the error matches that of `FreeMotion`.
            finer = {
                "atol": 0.1 * options["atol"],
                "rtol": np.maximum(0.1 * options["rtol"], 3e-14),
            }
            integrator = getattr(scipy.integrate, self.method)
            self._solver = integrator(
                self._rates, 0, self.state, end, first_step=step, **options | finer
            )
        self._solver.step()
        if self._solver.status == "failed":
            raise Unsuited
        self.knots.append(self._solver.t)
        self.pieces.append(self._solver.dense_output())
        return step

    def _interpolate(self, t: Floats) -> Floats:
        z, dz = self._states(t).T
        path = np.empty((3, len(t), self.size))
        left = np.arange(len(t))
        while len(left):
            cell = self._cell(z[left[0]]).path
            on = abs(z[left] - cell.middle) <= cell.half
            path[:, left[on]], left = cell.at(z[left[on]]), left[~on]
        return np.array([path[0], *self._motion(path, dz[:, None])[:2]])

    def _stop(self, t: float) -> None:
        raise Unsuited  # The general method finds the cause.

    def _leap(self) -> float:
        return 0.0  # The path is smooth where the links lie flat.

    def _mend_flat_positions(self, t: Floats, qva: Floats) -> None:
        pass


def _coordinate(start: Assembled) -> Driver:
    """A driver that names z: the one that was released, or else the body that turns most."""
    mechanism = start.system.layout.mechanism
    if mechanism.drivers:
        return as_coordinate(mechanism.drivers[0])
    body = int(abs(start.free[0, 2::3]).argmax())
    return AngleDriver(list(mechanism.bodies)[body], start.q[0, 3 * body + 2])
