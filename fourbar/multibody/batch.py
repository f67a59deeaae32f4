"""Many mechanisms of one build, each with its own dimensions, followed all at once.

A `System` works on many states together. Here each state has its own places for the bodies'
points, so the same joints' formulas and the same Newton's method serve a thousand mechanisms. The
method is that of `continuation.py`, with a step of its own length for each member of the batch:

    walk     from the start to both ends of the driver's range
    bridge   each step over which det Φ_q changes sign, since a change point lies in it
    solve    any asked state, from the curve through the steps

It is for one loop of pins with one driver. Two loops could fold at once and keep the sign. What a
`Branch` would find only by searching, such as the way round a near miss, is given as NaN here.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping

import numpy as np

from fourbar.arrays import Bools, Complexes, Floats, Ints, Real
from fourbar.multibody.constraints import Layout, System
from fourbar.multibody.continuation import (
    BETWEEN,
    Bridge,
    Solved,
    hermite,
    judge_steps,
    kept_to,
    newton,
    stride,
    supports,
)
from fourbar.multibody.model import Mechanism, labelled

_AT_ONCE = 4096  # states, so that the work stays in the processor's cache
_MOST_ROUNDS = 150  # of steps, after which the stragglers are given up
_GOOD_FIT = 3e-12  # A bridge that fits this well is kept as it is.


class Batch:
    """q(z), R = dq/dz and R′ for each member, where z is the driver's angle.

    Args:
        build: The bodies, the pins and the driver that all have in common.
        places: For the points that differ, each member's place for it. Sizes should be near 1.
        guess: Each member's rough q, as x, y and φ of the bodies' own frames.
        span: Its z at that guess, and the least and the greatest z to reach: 3 × members.
    """

    def __init__(
        self, build: Mechanism, places: Mapping[str, Complexes], guess: Floats, span: Floats
    ) -> None:
        self.layout = layout = Layout(build, plain=True)
        entries = labelled(build, "joints") | labelled(build, "drivers")
        self.system = system = System(layout, entries, layout.guess())
        self.local = np.repeat(system.local, len(guess), axis=1)
        for row, name in zip(self.local, system.names, strict=True):
            row[:] = places.get(name, row)
        self.lost = np.zeros(len(guess), bool)
        self.bridges: dict[int, list[Bridge]] = {}
        # The steps' ends, in the order of their members and then of z.
        self.members, self.z, self.qva = self._walk(guess, *span)
        self._keys = self.members + 1j * self.z  # numpy sorts complex numbers in that same order.
        self._columns = self.qva.swapaxes(1, 2).copy()  # States last, to be gathered quickly.
        self._bridge_change_points()

    def _of(self, members: Ints) -> System:
        """The system for states of which each belongs to one of these members."""
        system = copy.copy(self.system)
        system.local = self.local.take(members, axis=1)
        return system

    def _newton(self, members: Ints, z: Floats, q: Floats, settled: Real = 1e-8) -> Solved:
        return newton(self._of(members), q, self.system.at_driver(z), settled, most=4)

    def _walk(
        self, guess: Floats, origin: Floats, low: Floats, high: Floats
    ) -> tuple[Ints, Floats, Floats]:
        """Step each member just past both its ends. Give every step's member, z and state."""
        everyone = np.arange(len(guess))
        first = newton(self._of(everyone), guess, self.system.at_driver(origin))
        self.lost |= ~first.closed
        nodes = [(everyone, origin, first.qva)]
        # Each member has two walkers, one for each way.
        members, z, qva = np.tile(everyone, 2), np.tile(origin, 2), np.tile(first.qva, (2, 1))
        h = np.repeat([-1, 1], len(guess)) * stride(self.layout, qva)
        goal, going = np.concatenate([low, high]), ~self.lost[members]
        for _ in range(_MOST_ROUNDS):
            members, qva = members[going], qva[:, going]
            z, h, goal = z[going], h[going], goal[going]
            if not len(members):
                break
            move = h[:, None] * (qva[1] + h[:, None] / 2 * qva[2])
            settled = np.minimum(1e-5, 1e-4 * abs(move).max(axis=1))
            ahead, closed, _ = self._newton(members, z + h, qva[0] + move, settled)
            smooth, length = judge_steps(self.layout, h, qva, ahead)
            taken = smooth & closed
            z[taken], qva[:, taken] = (z + h)[taken], ahead[:, taken]
            nodes.append((members[taken], z[taken], qva[:, taken]))
            h = np.copysign(np.where(closed, length, 0.4 * abs(h)), h)
            going = (goal - z) * h >= 0
        else:
            self.lost[members[going]] = True
        members, z = np.concatenate([x[0] for x in nodes]), np.concatenate([x[1] for x in nodes])
        order = np.lexsort((z, members))
        return members[order], z[order], np.hstack([node[2] for node in nodes])[:, order]

    def _guess(self, members: Ints, z: Floats) -> Floats:
        """q on the curve through each member's steps."""
        first = np.searchsorted(self.members, members)
        last = np.searchsorted(self.members, members, "right") - 1
        i = np.clip(np.searchsorted(self._keys, members + 1j * z) - 1, first, last - 1)
        before, after = (self._columns.take(k, axis=2).swapaxes(1, 2) for k in (i, i + 1))
        return hermite(z, self.z[i], self.z[i + 1], before, after)

    def _determinant(self, members: Ints, q: Floats) -> Floats:
        system = self._of(members)
        return np.linalg.det(system.pattern.dense(system.jacobian(system.markers_at(q))))

    def _bridge_change_points(self) -> None:
        determinant = self._determinant(self.members, self.qva[0])
        i = np.flatnonzero((np.diff(self.members) == 0) & (np.diff(determinant > 0)))
        if not len(i):
            return
        # Find where it is zero, by the secant method.
        members = self.members[i]
        z0, z1, d0, d1 = self.z[i], self.z[i + 1], determinant[i], determinant[i + 1]
        half = z1 - z0
        for _ in range(3):
            z0, z1, d0 = z1, np.where(d1 == d0, z1, z1 - d1 * (z1 - z0) / (d1 - d0)), d1
            d1 = self._determinant(members, self._guess(members, z1))
        # A wider bridge has less noise in its supports, and a narrower one fits a sharper bend.
        best = self._fit(members, z1, half)
        trying = np.flatnonzero(best.error > _GOOD_FIT)
        for narrower in 0.55 ** np.arange(1, 5):
            if len(trying):
                other = self._fit(members[trying], z1[trying], narrower * half[trying])
                better = other.error <= best.error[trying]
                for kept, new in zip(best, other, strict=True):
                    kept[trying[better]] = new[better]
                trying = trying[better & (other.error > _GOOD_FIT)]
        system = self._of(members.repeat(len(BETWEEN)))
        self.lost[members[~best.closes(system, system.at_driver)]] = True
        for member, *bridge in zip(members.tolist(), *best, strict=True):
            self.bridges.setdefault(member, []).append(Bridge(*bridge))

    def _fit(self, members: Ints, middle: Floats, half: Floats) -> Bridge:
        """A bridge for each. One whose supports are not on the member's branch is all NaN."""
        z = supports(middle[:, None], half[:, None])
        each = members.repeat(z.shape[1])
        rough = self._guess(each, z.ravel())
        qva, closed, _ = self._newton(each, z.ravel(), rough)
        qva = qva.reshape(3, *z.shape, -1)
        sound = closed.reshape(z.shape).all(axis=1) & kept_to(rough.reshape(qva[0].shape), qva[0])
        qva[:, ~sound] = np.nan
        bridges = Bridge.through(middle.copy(), half.copy(), qva.swapaxes(0, 1))
        bridges.error[~sound] = np.inf
        return bridges

    def at(self, members: Ints, z: Floats) -> Floats:
        """q, R and R′ of these members, each at its own z. NaN where that was not solved."""
        qva = np.empty((3, len(z), self.layout.size))
        direct: Bools = ~self.lost[members]
        for member, own in _grouped(members):
            for bridge in self.bridges.get(member, ()):
                if len(on := own[abs(z[own] - bridge.middle) <= bridge.half]):
                    qva[:, on], direct[on] = bridge.at(z[on]), False
        rest = np.flatnonzero(direct)
        for part in np.array_split(rest, 1 + len(rest) // _AT_ONCE) if len(rest) else ():
            solved = self._newton(members[part], z[part], self._guess(members[part], z[part]))
            qva[:, part] = solved.qva
            qva[:, part[~solved.closed]] = np.nan
        qva[:, self.lost[members]] = np.nan
        return qva


def _grouped(members: Ints) -> Iterator[tuple[int, Ints]]:
    """Each member that is in the list, with its places there."""
    order = np.argsort(members, kind="stable")
    distinct, firsts = np.unique(members[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, firsts[1:]), strict=False)
