"""The multipliers λ of a known motion, and the forces in the joints that they stand for.

    Φ_qᵀ·λ = Q − M·q̈

The force of a joint or a driver is its own rows' share of −Φ_qᵀ·λ.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fourbar.arrays import Bools, Complexes, Floats
from fourbar.multibody.constraints import System
from fourbar.multibody.linear import chunks, null_space


class Reactions:
    """Solves Φ_qᵀ·λ = Q − M·q̈, given Φ_q's usual rank. With redundant rows, λ is the smallest."""

    def __init__(self, system: System, rank: int) -> None:
        self.system, self.rank = system, rank

    def _solver(self, q: Floats) -> Callable[[Floats], Floats]:
        pattern, J = (
            self.system.pattern.transposed(),
            self.system.jacobian(self.system.markers_at(q)),
        )
        if self.rank == self.system.count:
            return pattern.factor(J).solve
        U, sigma, Vt = np.linalg.svd(pattern.dense(J), full_matrices=False)
        U, sigma, Vt = U[..., : self.rank], sigma[:, None, : self.rank], Vt[:, : self.rank]
        return lambda f: ((f[:, None] @ U / sigma) @ Vt)[:, 0]

    def multipliers(self, q: Floats, force: Floats) -> Floats:
        """λ for each state's Q − M·q̈."""
        found = np.zeros((len(q), self.system.count))
        for part in chunks(len(q), q.shape[1]) if found.size else ():
            found[part] = self._solver(q[part])(force[part])
        return found

    def amplification(self, q: Floats) -> Floats:
        """About the largest λ that a unit force causes. It is unbounded where Φ_q loses rank."""
        probe = np.random.default_rng(0).normal(size=q.shape[1])
        amplification = abs(self.multipliers(q, np.broadcast_to(probe, q.shape))).max(
            axis=1, initial=0.0
        )
        return np.nan_to_num(amplification, nan=np.inf)

    def undecided(self, q: Floats) -> Bools:
        """The rows that can carry a force with no load at all, in a redundant mechanism."""
        if self.rank == self.system.count:
            return np.zeros(self.system.count, bool)
        return abs(null_space(self.system.matrix(q).T)).max(axis=0, initial=0.0) > 1e-6

    def on_first_body(self, label: str, q: Floats, multipliers: Floats) -> tuple[Complexes, Floats]:
        """An entry's force on its first marker's body, and its torque about that marker."""
        system = self.system
        first = np.zeros(len(system.body), bool)
        for group in system.groups:
            first[group.roles[0]] = [each == label for each in group.labels]
        terms = np.flatnonzero(first[system.term_markers])
        rows = system.term_rows[terms]
        force, torque = np.empty(len(q), complex), np.empty(len(q))
        for part in chunks(len(q), q.shape[1]):
            by_position, by_angle = system.terms(system.markers_at(q[part]))
            weights = -(multipliers[part, rows] * system.row_scale[rows]).T
            force[part] = (by_position[terms] * weights).sum(axis=0)
            torque[part] = (by_angle[terms] * weights).sum(axis=0)
        return force, torque
