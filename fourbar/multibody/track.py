"""Following one branch of a driven mechanism, however far apart the asked states are.

A track is a function of a parameter s. It is walked once in safe steps, and every asked
state is then solved at once from the curve through those steps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Floats
from fourbar.errors import AssemblyError, FourBarError
from fourbar.multibody import bridge
from fourbar.multibody.linear import chunks
from fourbar.multibody.newton import Solved, hermite, newton
from fourbar.multibody.system import System

_STRIDE = 0.7  # the most that a step moves, in radians or in sizes of the mechanism
_SMOOTH = 1e-3  # how well a step's two ends must fit one smooth curve, as a share of the move
MOST_STEPS = 200_000


class Node(NamedTuple):
    """A solved state. `slope` is that of the Jacobian's log-volume, by s."""

    s: float
    jet: Floats  # 3 × 1 × coordinates
    slope: float


class Track:
    """The branch through the state `start` at s = `origin`.

    Args:
        schedule: The drivers' targets and their two derivatives by s, as `System.targets`.
        longest: The longest step in s.
    """

    def __init__(
        self,
        system: System,
        schedule: Callable[[Floats], Floats],
        origin: float,
        start: Floats,
        longest: float = np.inf,
    ) -> None:
        self.system, self.schedule, self.longest = system, schedule, longest
        solved = newton(system, start, schedule(np.array([origin])))
        # Each direction has its own nodes, its next step, and whether it has met a lock.
        step = self._first_step = min(self._stride(solved.jet), longest)
        node = self._node(origin, solved, step)
        self.nodes = {1: [node], -1: [node]}
        self._steps = {1: step, -1: step}
        self.locked = {1: False, -1: False}
        self.bridges: list[bridge.Bridge] = []

    def _stride(self, jet: Floats) -> float:
        """The step in s that moves the mechanism by about `_STRIDE`."""
        q, v, a = abs(jet[:, 0])
        room = np.where(self.system.layout.is_angle, _STRIDE, _STRIDE + 0.1 * q)
        return float(1 / max((v / room).max(), np.sqrt((a / room).max() / 2), 1e-300))

    def _node(self, s: float, solved: Solved, step: float) -> Node:
        system, (q, v, _), nudge = self.system, solved.jet, 1e-4 * step
        ahead = system.pattern.factor(system.jacobian(system.field(q + nudge * v)))
        return Node(s, solved.jet, (ahead.log_volume() - solved.factors.log_volume())[0] / nudge)

    def reach(self, goal: float, *, overshoot: bool = False) -> float:
        """Walk to `goal`, and give the s that was reached, which falls short at a lock."""
        way = 1 if goal >= self.nodes[1][0].s else -1
        nodes = self.nodes[way]
        # Even the start alone needs a step, to learn of a change point beside it.
        while not self.locked[way] and (
            (left := way * (goal - nodes[-1].s)) > 0 or (overshoot and len(nodes) == 1)
        ):
            walked = abs(nodes[-1].s - nodes[0].s)
            if len(nodes) > 2000 and len(nodes) * (1 + left / walked) > MOST_STEPS:
                raise FourBarError(
                    f"the motion would take more than {MOST_STEPS:,} steps to follow: ask for a "
                    "shorter time"
                )
            step = min(self._steps[way], self.longest)
            if step < 1e-14 * abs(nodes[-1].s) or step < 1e-14 * self._first_step:
                self.locked[way] = True
            else:
                s = goal if step >= left and not overshoot else nodes[-1].s + way * step
                self._steps[way] = self._step(nodes, s)
        return min(goal, nodes[-1].s) if way > 0 else max(goal, nodes[-1].s)

    def _step(self, nodes: list[Node], s: float) -> float:
        """Try to go on to s, and give the length of the next step."""
        last = nodes[-1]
        h, (q0, v0, a0) = s - last.s, last.jet
        move = h * v0 + h * h / 2 * a0
        settled = min(1e-5, 1e-4 * abs(move).max())
        solved = newton(self.system, q0 + move, self.schedule(np.array([s])), settled)
        if not solved.closed[0]:
            return 0.4 * abs(h)
        # Two jets of one smooth curve meet this to the fifth order. Another branch does not.
        q1, v1, a1 = solved.jet
        misfit = abs(q1 - q0 - h / 2 * (v0 + v1) + h * h / 12 * (a1 - a0)).max()
        error = misfit / (_SMOOTH * abs(q1 - q0).max() + 1e-9)
        if not error <= 1:
            return abs(h) * max(0.3, 0.8 * error**-0.25)
        node = self._node(s, solved, abs(h))
        # Near a loss of rank at s*, the slope goes as 1/(s − s*). So across one it changes by
        # 4/h or more, even where two loops fold at once and the determinant keeps its sign.
        if not abs((node.slope - last.slope) * h) < 2:
            return self._cross(nodes, node)
        nodes.append(node)
        # On the way into a dead point, the distance left shrinks as 1/v².
        slowing = np.clip((abs(v0).max() / (abs(v1).max() + 1e-300)) ** 2, 0.4, 1.0)
        growth = min(2.5, 0.85 * (error + 1e-9) ** -0.25)
        return min(abs(h) * growth * (slowing if error > 0.05 else 1), self._stride(solved.jet))

    def _cross(self, nodes: list[Node], ahead: Node) -> float:
        """Bridge the change point in or near a step, or else ask for a shorter step."""
        last = nodes[-1]
        h = ahead.s - last.s

        def guess(s: Floats) -> Floats:
            return hermite(s, np.array(last.s), np.array(ahead.s), last.jet, ahead.jet)

        widest = max(abs(h), self._stride(last.jet), self._stride(ahead.jet))
        found = bridge.build(self.system, self.schedule, guess, (last.s, ahead.s), widest)
        if found is None:
            return 0.45 * abs(h)
        ends = found.middle + np.sign(h) * found.half * np.array([-1.0, 1.0])
        if (ends[1] - last.s) / h < 0.1 or (ends[0] - last.s) / h > 0.3:
            return 0.45 * abs(h)
        self.bridges.append(found)
        for s in ends[(ends - last.s) / h > 1e-6, None]:
            solved = newton(self.system, found.at(s)[0], self.schedule(s))
            nodes.append(self._node(s[0], solved, found.half))
        return found.half

    def at(self, s: Floats) -> Floats:
        """The jets at values of s that have been reached, shaped 3 × states × coordinates."""
        jets = np.empty((3, len(s), self.system.layout.size))
        direct = np.ones(len(s), bool)
        for each in self.bridges:
            if (on := direct & (abs(s - each.middle) <= each.half)).any():
                jets[:, on], direct[on] = each.at(s[on]), False
        nodes = self.nodes[-1][:0:-1] + self.nodes[1]
        knots, known = np.array([x.s for x in nodes]), np.hstack([x.jet for x in nodes])
        if len(nodes) == 1:
            jets[:] = known
            return jets
        rest = np.flatnonzero(direct)
        for part in chunks(len(rest), jets.shape[2]) if len(rest) else ():
            x = s[rest[part]]
            i = np.clip(np.searchsorted(knots, x) - 1, 0, len(knots) - 2)
            guess = hermite(x, knots[i], knots[i + 1], known[:, i], known[:, i + 1])
            solved = newton(self.system, guess, self.schedule(x))
            if not solved.closed.all():
                raise AssemblyError(
                    "the joints cannot close at some of the asked times, though they do just "
                    "before and after: check that the drivers' laws are smooth and within reach"
                )
            jets[:, rest[part]] = solved.jet
        return jets
