"""Following one branch of a driven mechanism, however far apart the asked states are.

The drivers' targets depend on a parameter s, the time or the one driver's position. At each s:

    repeat  q ← q − Φ_q⁻¹·Φ,   then   Φ_q·q′ = −Φ_s   and   Φ_q·q″ = γ

Newton's method finds whichever assembly is nearest its guess. So a `Branch` is first walked in
short steps, each guessed from q, q′ and q″ of the last. Every asked state is then solved at once,
from the curve through those steps. A `Bridge` carries it over a change point, where Φ_q is
singular, and a `Stroke` saves walking a repeating motion twice.

An array named `qva` holds q and its two derivatives, shaped 3 × states × coordinates.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from fourbar.arrays import TURN, Bools, Floats, Real, Values
from fourbar.errors import AssemblyError, FourBarError
from fourbar.multibody.assembly import CLOSED
from fourbar.multibody.constraints import Layout, System
from fourbar.multibody.linear import Factors, chunks

_STRIDE = 0.7  # the most that a step moves, in radians or in sizes of the mechanism
_SMOOTH = 1e-3  # how well a step's two ends must fit one smooth curve, as a share of the move
MOST_STEPS = 200_000


_LONGEST_PERIOD = 60  # turns of the driver


class Solved(NamedTuple):
    """What Newton's method found, at which states the joints closed, and Φ_q factored there."""

    qva: Floats
    closed: Bools
    factors: Factors


def newton(
    system: System, q: Floats, targets: Floats, settled: Real = 1e-8, most: int = 11
) -> Solved:
    """Newton's method from the states q, then Φ_q·q̇ = −Φ_t and Φ_q·q̈ = γ.

    It stops after a step below `settled`, which leaves a gap of about its square, or after the
    `most` steps.
    """
    rounding = 2e-15 * (1 + abs(q).max(axis=1))
    done, last = np.zeros(len(q), bool), np.inf
    for iteration in range(most + 1):
        markers = system.markers_at(q)
        gaps = system.constraints(markers) - targets[0]
        factors = system.pattern.factor(system.jacobian(markers))
        worst = abs(gaps).max(axis=1)
        if done.all() or iteration == most:
            break
        step = factors.solve(gaps)
        size = abs(step).max(axis=1)
        done = (size <= settled) | (worst <= rounding)
        if len(q) == 1 and not done[0] and not size[0] < last:
            break
        q, last = q - step, size[0]
    v = factors.solve(targets[1])
    a = factors.solve(system.gamma(system.moving(markers, v)) + targets[2])
    return Solved(np.array([q, v, a]), done & (worst <= CLOSED + 100 * rounding), factors)


def stride(layout: Layout, qva: Floats) -> Floats:
    """From each state, the step in s that moves the mechanism by about `_STRIDE`."""
    q, v, a = abs(qva)
    room = np.where(layout.is_angle, _STRIDE, _STRIDE + 0.1 * q)
    pace = np.maximum((v / room).max(axis=1), np.sqrt((a / room).max(axis=1) / 2))
    return 1 / np.maximum(pace, 1e-300)


def judge_steps(layout: Layout, h: Floats, before: Floats, after: Floats) -> tuple[Bools, Floats]:
    """Whether steps of h between these states kept to their branch, and the next length to try.

    On one smooth curve, q₁ − q₀ = h·(v₀ + v₁)/2 − h²·(a₁ − a₀)/12 to within a term in h⁵. A step
    that has jumped to another branch misses that by far.
    """
    (q0, v0, a0), (q1, v1, a1), k = before, after, h[:, None]
    misfit = abs(q1 - q0 - k / 2 * (v0 + v1) + k * k / 12 * (a1 - a0)).max(axis=1)
    error = misfit / (_SMOOTH * abs(q1 - q0).max(axis=1) + 1e-9)
    # On the way into a dead point, the distance left shrinks as 1/v².
    slowing = np.clip((abs(v0).max(axis=1) / (abs(v1).max(axis=1) + 1e-300)) ** 2, 0.4, 1.0)
    growth = np.minimum(2.5, 0.85 * (error + 1e-9) ** -0.25) * np.where(error > 0.05, slowing, 1)
    onward = np.minimum(abs(h) * growth, stride(layout, after))
    again = abs(h) * np.fmax(0.3, 0.8 * np.maximum(error, 1) ** -0.25)
    return error <= 1, np.where(error <= 1, onward, again)


class Node(NamedTuple):
    """A solved state on a branch.

    `slope` is the derivative by s of log |det Φ_q|. It grows without bound near a singular
    position, and so gives warning of one.
    """

    s: float
    qva: Floats  # 3 × 1 × coordinates
    slope: float


class Branch:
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
        step = self._first_step = min(self._stride(solved.qva), longest)
        node = self._node(origin, solved, step)
        self.nodes = {1: [node], -1: [node]}
        self._steps = {1: step, -1: step}
        self.locked = {1: False, -1: False}
        self.bridges: list[Bridge] = []

    def _stride(self, qva: Floats) -> float:
        return float(stride(self.system.layout, qva)[0])

    def _node(self, s: float, solved: Solved, step: float) -> Node:
        system, (q, v, _), nudge = self.system, solved.qva, 1e-4 * step
        ahead = system.pattern.factor(system.jacobian(system.markers_at(q + nudge * v)))
        return Node(s, solved.qva, (ahead.log_volume() - solved.factors.log_volume())[0] / nudge)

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
                    f"the motion would take more than {MOST_STEPS:,} steps to follow",
                    remedy="ask for a shorter time",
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
        h, (q0, v0, a0) = s - last.s, last.qva
        move = h * v0 + h * h / 2 * a0
        settled = min(1e-5, 1e-4 * abs(move).max())
        solved = newton(self.system, q0 + move, self.schedule(np.array([s])), settled)
        if not solved.closed[0]:
            return 0.4 * abs(h)
        (smooth,), (onward,) = judge_steps(self.system.layout, np.array([h]), last.qva, solved.qva)
        if not smooth:
            return float(onward)
        node = self._node(s, solved, abs(h))
        # Near a loss of rank at s*, the slope goes as 1/(s − s*). So across one it changes by
        # 4/h or more, even where two loops fold at once and the determinant keeps its sign.
        if not abs((node.slope - last.slope) * h) < 2:
            return self._cross(nodes, node)
        nodes.append(node)
        return float(onward)

    def _cross(self, nodes: list[Node], ahead: Node) -> float:
        """Bridge the change point in or near a step, or else ask for a shorter step."""
        last = nodes[-1]
        h = ahead.s - last.s

        def guess(s: Floats) -> Floats:
            return hermite(s, np.array(last.s), np.array(ahead.s), last.qva, ahead.qva)

        widest = max(abs(h), self._stride(last.qva), self._stride(ahead.qva))
        found = _find_bridge(self.system, self.schedule, guess, (last.s, ahead.s), widest)
        if found is None:
            return 0.45 * abs(h)
        ends = found.middle + np.sign(h) * found.half * np.array([-1.0, 1.0])
        # The bridge must lead onward, and must not begin far ahead of the last node.
        if (ends[1] - last.s) / h < 0.1 or (ends[0] - last.s) / h > 0.3:
            return 0.45 * abs(h)
        self.bridges.append(found)
        for s in ends[(ends - last.s) / h > 1e-6, None]:
            solved = newton(self.system, found.at(s)[0], self.schedule(s))
            nodes.append(self._node(s[0], solved, found.half))
        return found.half

    def at(self, s: Floats) -> Floats:
        """q and its two derivatives, at values of s that have been reached."""
        qva = np.empty((3, len(s), self.system.layout.size))
        direct = np.ones(len(s), bool)
        for each in self.bridges:
            if (on := direct & (abs(s - each.middle) <= each.half)).any():
                qva[:, on], direct[on] = each.at(s[on]), False
        nodes = self.nodes[-1][:0:-1] + self.nodes[1]
        knots, known = np.array([x.s for x in nodes]), np.hstack([x.qva for x in nodes])
        if len(nodes) == 1:
            qva[:] = known
            return qva
        rest = np.flatnonzero(direct)
        for part in chunks(len(rest), qva.shape[2]):
            x = s[rest[part]]
            i = np.clip(np.searchsorted(knots, x) - 1, 0, len(knots) - 2)
            guess = hermite(x, knots[i], knots[i + 1], known[:, i], known[:, i + 1])
            solved = newton(self.system, guess, self.schedule(x))
            if not solved.closed.all():
                raise AssemblyError(
                    "the joints cannot close at some of the asked times, though they do just "
                    "before and after",
                    remedy="check that the drivers' laws are smooth and within reach",
                )
            qva[:, rest[part]] = solved.qva
        return qva


class Stroke:
    """A mechanism with one driver, as q(z), R = dq/dz and R′ of that driver's angle or length z.

    It serves any law of time, one that reverses or dwells too, and a repeating motion is walked
    through only once.
    """

    def __init__(self, system: System, start: Floats, time: float = 0.0) -> None:
        """`start` is the state at that `time`."""
        self.system = system
        (self.row,), (self.driver,) = system.driver_rows, system.drivers.values()
        at_zero, self.origin = self.driver.follow(np.array([0.0, time]))[0].tolist()
        self.branch = Branch(system, system.at_driver, self.origin, start)
        if time:
            self.branch.reach(at_zero, overshoot=True)
        self._period = 0.0  # in z; its sign is the side of the origin that was walked
        self._turns = np.zeros(system.layout.size)  # the whole turns that a period adds to q

    def reach(self, goal: float) -> float:
        """The nearest that the driver comes to `goal`."""
        way = np.copysign(TURN, goal - self.origin)
        whole = int(min((goal - self.origin) / way, _LONGEST_PERIOD + 1)) * self.driver.angular
        for z in self.origin + way * np.arange(1, whole):
            if self._period or self.branch.reach(z, overshoot=True) != z:
                break
            self._look_for_period(z)
        return goal if self._period else self.branch.reach(goal, overshoot=True)

    def _look_for_period(self, z: float) -> None:
        """Note whether the mechanism is back at its start at z, but for whole turns."""
        (q0, q1), (v0, v1), _ = self.branch.at(np.array([self.origin, z]))
        turns = self.system.layout.is_angle * TURN * np.round((q1 - q0) / TURN)
        if abs(q1 - q0 - turns).max() < 1e-11 and abs(v1 - v0).max() < 1e-7:
            self._period, self._turns = z - self.origin, turns

    def at(self, z: Floats) -> Floats:
        """q, R and R′ at values that the driver has reached."""
        if not self._period:
            return self.branch.at(z)
        periods = np.floor((z - self.origin) / self._period)
        qva = self.branch.at(z - periods * self._period)
        qva[0] += periods[:, None] * self._turns
        return qva


# An even number of Chebyshev points, so that none falls on the change point in the middle.
_POINTS, BETWEEN = chebyshev.chebpts1(20), chebyshev.chebpts2(21)
_DEGREE = 27
# Dimensions that miss a change point by this share of the size, or less, are taken to have it.
_NEAR_MISS = 1e-12
_GOOD_FIT = 1e-13  # A bridge that fits this well is kept as it is.

# One polynomial is fitted to positions, velocities and accelerations together, each trusted
# as far as its error allows. That is a hundred times better than fitting the three apart.
_DERIVATIVES = np.array(
    [np.pad(chebyshev.chebder(np.eye(_DEGREE + 1), k), ((0, k), (0, 0))) for k in range(3)]
)
_WEIGHTS = np.concatenate([abs(_POINTS), _POINTS**2, abs(_POINTS) ** 3 / 2])[:, None]
_DESIGN = _WEIGHTS * np.vstack(chebyshev.chebvander(_POINTS, _DEGREE) @ _DERIVATIVES)
_FIT = np.linalg.pinv(_DESIGN)


class Bridge(NamedTuple):
    """The motion across a change point, as a polynomial in s over `middle` ± `half`.

    At a distance δ from a change point, a rounding error ε grows to ε/δ in position, ε/δ² in
    velocity and ε/δ³ in acceleration. The motion itself is smooth there, so a polynomial through
    solutions on either side keeps the digits that a direct solution loses. It also tells a change
    point from a near miss, whose motion turns sharply aside: only the first lets the polynomial
    close the joints.

    Many bridges can be held as one. Every array, given or returned, then has a first axis for them.
    """

    middle: Values
    half: Values
    series: Floats  # 3 × terms × coordinates
    error: Values  # the fit's misfit, as a share of the acceleration

    @classmethod
    def through(cls, middle: Real, half: Real, qva: Floats) -> Bridge:
        """The bridge fitted to the solutions at `supports(middle, half)`."""
        scales = np.power.outer(half, np.arange(3.0))[..., None, None]
        data, mean = qva * scales, qva[..., 0, :, :].mean(axis=-2)
        data[..., 0, :, :] -= mean[..., None, :]
        weighted = _WEIGHTS * data.reshape(*np.shape(half), -1, data.shape[-1])
        terms = _FIT @ weighted
        terms += _FIT @ (weighted - _DESIGN @ terms)  # This takes back the fit's own rounding.
        misfit = abs(_DESIGN @ terms - weighted).max(axis=(-2, -1))
        series = _DERIVATIVES @ terms[..., None, :, :] / scales
        series[..., 0, 0, :] += mean
        _, speed, acceleration = abs(data).max(axis=(-2, -1)).T
        return cls(middle, half, series, misfit / (acceleration + speed**2))

    def at(self, s: Floats) -> Floats:
        """q and its two derivatives at values of s on the bridge."""
        angle = np.arccos(np.clip((s.T - self.middle) / self.half, -1, 1)).T
        # The Chebyshev polynomials are Tₖ(cos x) = cos kx.
        return np.cos(angle[..., None, :, None] * np.arange(_DEGREE + 1)) @ self.series

    def closes(self, system: System, schedule: Callable[[Floats], Floats]) -> Bools:
        """Whether the joints hold on the bridge, between the points to which it was fitted."""
        s = (self.middle + np.multiply.outer(BETWEEN, self.half)).T
        q = self.at(s)[..., 0, :, :]
        markers = system.markers_at(q.reshape(s.size, -1))
        gaps = (system.constraints(markers) - schedule(s.ravel())[0]).reshape(*s.shape, -1)
        return abs(gaps).max(axis=(-2, -1)) <= _NEAR_MISS + 1e-14 * abs(q).max(axis=(-2, -1))

    def carried_to(self, s: Floats) -> Floats:
        """Rough states at s. Beyond the ends, a low degree strays less than the series."""
        ends = self.middle + self.half * np.array([-1.0, 1.0])
        qva = self.at(ends)
        return hermite(s, ends[:1], ends[1:], qva[:, :1], qva[:, 1:])


def supports(middle: Real, half: Real) -> Floats:
    """Where a bridge needs solutions."""
    return middle + half * _POINTS


def _find_bridge(
    system: System,
    schedule: Callable[[Floats], Floats],
    guess: Callable[[Floats], Floats],
    step: tuple[float, float],
    widest: float,
) -> Bridge | None:
    """The bridge over a change point in or near a step, if there is one.

    `schedule` gives the drivers' targets along the path, and `guess` the rough states.
    """
    middle, reach = sum(step) / 2, abs(step[1] - step[0])
    # The change point is where |det Φ_q| dips. Look for it coarsely, then finely.
    for width in (reach, reach / 10):
        s = middle + width * np.linspace(-1, 1, 21)
        volume = system.pattern.factor(system.jacobian(system.markers_at(guess(s)))).log_volume()
        inner = volume[1:-1]
        dips = np.flatnonzero((inner <= volume[:-2]) & (inner <= volume[2:]))
        if not len(dips):
            return None
        middle = float(s[1 + dips[inner[dips].argmin()]])

    def attempt(half: float, known: Bridge | None) -> Bridge | None:
        s = supports(middle, half)
        rough = known.carried_to(s) if known else guess(s)
        qva, closed, _ = newton(system, rough, schedule(s))
        if not closed.all() or not kept_to(rough, qva[0]):
            return None
        bridge = Bridge.through(middle, half, qva)
        return bridge if bridge.closes(system, schedule) else None

    best = attempt(reach, None) or attempt(0.6 * reach, None)
    # A wider bridge has less noise in its supports, and a narrower one fits a sharper bend.
    for factor in (1.7, 0.65):
        while best and best.error > _GOOD_FIT and best.half * factor <= widest:
            other = attempt(best.half * factor, best)
            if not other or other.error >= best.error:
                break
            best = other
    return best


def kept_to(rough: Floats, q: Floats) -> Bools:
    """Whether a bridge's supports q, along the last axis but one, are on the guessed branch."""
    return abs(q - rough).max(axis=(-2, -1)) <= 0.05 * np.ptp(rough, axis=-2).max(axis=-1)


def hermite(s: Floats, s0: Floats, s1: Floats, qva0: Floats, qva1: Floats) -> Floats:
    """q at s, on the quintic that has the given q, q′ and q″ at s0 and at s1."""
    h = np.reshape(s1 - s0, (-1, 1))
    x = np.reshape(s - s0, (-1, 1)) / h

    def half(qva: Floats, x: Floats, h: Floats) -> Floats:
        (q, v, a), fading = qva, (1 - x) * (1 - x) * (1 - x)
        weights = 1 + 3 * x + 6 * x * x, h * x * (1 + 3 * x), (h * x) ** 2 / 2
        return q * (fading * weights[0]) + v * (fading * weights[1]) + a * (fading * weights[2])

    return half(qva0, x, h) + half(qva1, 1 - x, -h)
