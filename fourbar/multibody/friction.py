"""The loads that resist the motion, as dry friction does.

Such a load has a limit F, and acts where the velocity is w = G·q̇: a body's spin, or a point's
velocity as a complex number. It adds Gᵀ·f to Q, where

    f = −F·w/|w|   while it slides,          |f| ≤ F   while w = 0.

At rest it gives just the f that keeps w at zero, and only if that would exceed F does the body
start to move. So it never drives, and a body that has stopped stays exactly where it is.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Bools, Complexes, Floats
from fourbar.multibody.constraints import GroupedEntries, Layout
from fourbar.multibody.loads import Load, Torque, against

# The q̈ that each of some generalised forces adds, within the constraints.
Response = Callable[[Floats], Floats]

# Something that moves this much slower than the fastest body is still, but for rounding.
_ROUNDING = 1e-11
# A load with a response below this, beside the typical body's, cannot change its own w.
_NO_EFFECT = 1e-13


class Hold(NamedTuple):
    """What the loads at rest do."""

    force: Floats  # to add to Q, beside their sliding force
    impulse: Floats  # takes away the last trace of motion where they hold


class Friction:
    """A mechanism's resisting loads. Like q, their w and f count lengths in the layout's unit."""

    def __init__(self, layout: Layout, loads: dict[str, Load], start: Floats) -> None:
        self.size, self.markers = layout.size, GroupedEntries(layout, loads, start)
        in_order = [loads[label] for group in self.markers.groups for label in group.labels]
        self.turning = np.array([isinstance(load, Torque) for load in in_order])
        sizes = np.array([abs(load.constants()[0]) for load in in_order])
        self.limit = np.where(self.turning, sizes, sizes * layout.unit)

    def sliding(self, q: Floats, v: Floats) -> Floats:
        """The loads' share of Q at many states, with nothing from those at rest."""
        G = self._rows(q)
        return _generalised(G, self._sliding(G, v))

    def resting(self, q: Floats, v: Floats, still: float) -> Bools:
        """Which loads move slower than `still`, as states × loads."""
        return abs(self._rows(q) @ v[..., None])[..., 0] <= still

    def hold(
        self, q: Floats, v: Floats, a: Floats, resting: Bools, respond: Response, inertia: float
    ) -> Hold:
        """What the `resting` loads do at one state, where `sliding` alone would give q̈ = a.

        `inertia` is a typical body's, which makes W a pure number.
        """
        G = self._rows(q)
        slid = _generalised(G, self._sliding(G, v) * resting)
        spin = np.append(v[0, 2::3], 0.0)[self.markers.body]
        speeding_up = G[0] @ (a - respond(slid))[0] - spin**2 * self._arms(q)[0]
        G, limit = G[:, resting], self.limit[resting]
        W = inertia * _mobility(G[0], respond)
        f = _holding_forces(W, inertia * speeding_up[resting], limit)
        holds = abs(f) < limit * (1 - _ROUNDING)
        both_parts = np.repeat(holds, 2)
        impulse = _cancelling(W[np.ix_(both_parts, both_parts)], inertia * G[0, holds] @ v[0])
        return Hold(_generalised(G, f[None]) - slid, _generalised(G[:, holds], impulse[None]))

    def _arms(self, q: Floats) -> Complexes:
        """From each body's origin to the loaded point, as states × loads. A torque has none."""
        return self.markers.markers_at(q).arm.T * ~self.turning / self.markers.layout.unit

    def _rows(self, q: Floats) -> Complexes:
        """G, shaped states × loads × coordinates."""
        G = np.zeros((len(q), len(self.limit), self.size + 3), complex)  # The ground comes last.
        load, x = np.arange(len(self.limit)), 3 * self.markers.body
        G[:, load, x], G[:, load, x + 1] = ~self.turning, 1j * ~self.turning
        G[:, load, x + 2] = self.turning + 1j * self._arms(q)
        return G[..., : self.size]

    def _sliding(self, G: Complexes, v: Floats) -> Complexes:
        w = (G @ v[..., None])[..., 0]
        return against(w, self.limit, _ROUNDING * abs(v).max(axis=1, keepdims=True))


def _generalised(G: Complexes, f: Complexes) -> Floats:
    """Gᵀ·f for each state."""
    return (f.conjugate()[:, None] @ G)[:, 0].real


def _mobility(G: Complexes, respond: Response) -> Floats:
    """W, such that forces f change ẇ by W·f. Both are laid out as x, y, x, y and so on."""
    rows = np.stack([G.real, G.imag], axis=1).reshape(-1, G.shape[1])
    return rows @ np.vstack([respond(row[None]) for row in rows]).T


def _cancelling(W: Floats, rate: Complexes) -> Complexes:
    """The least f with W·f = −rate."""
    values, vectors = np.linalg.eigh(W)
    usable = values > _NO_EFFECT
    vectors = vectors[:, usable]
    return -(vectors @ (rate.view(float) @ vectors / values[usable])).view(complex)


def _holding_forces(W: Floats, speeding_up: Complexes, limit: Floats) -> Complexes:
    """The forces within their limits that come nearest to keeping ẇ = speeding_up + W·f at zero."""
    f = _cancelling(W, speeding_up)
    if (abs(f) <= limit).all():
        return f
    # Some must slip. Let each load in turn do what it can, until none has more to do.
    f = np.zeros_like(f)
    own = np.maximum(W.diagonal().reshape(-1, 2).sum(axis=1), _NO_EFFECT)
    for _ in range(500):
        before = f.copy()
        for i in range(len(f)):
            rate = speeding_up[i] + complex(*W[2 * i : 2 * i + 2] @ f.view(float))
            wanted = f[i] - rate / own[i]
            f[i] = wanted if abs(wanted) <= limit[i] else wanted * limit[i] / abs(wanted)
        if (abs(f - before) <= 1e-14 * limit).all():
            break
    return f
