"""Integrating what the drivers leave free, in all the coordinates.

    M·q̈ + Φ_qᵀ·λ = Q
    Φ_q·q̈        = γ

These are solved together for q̈, and scipy integrates that. After each step the state is put back
on the constraints, so they cannot drift. Where the links lie flat Φ_q loses rank, and q̈ is known
only from either side: the integrator leaps over such a position.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from fourbar.arrays import Floats, Progress, Real
from fourbar.errors import AssemblyError, FourBarError, Parameter, listed
from fourbar.multibody.assembly import CLOSED
from fourbar.multibody.constraints import System
from fourbar.multibody.continuation import MOST_STEPS, Bridge, supports
from fourbar.multibody.drivers import LAW_SAMPLES
from fourbar.multibody.equations import Inertia
from fourbar.multibody.friction import Friction, Hold, Response
from fourbar.multibody.kinematics import (
    Assembled,
    Run,
    lock_error,
)
from fourbar.multibody.linear import Saddle, chunks
from fourbar.multibody.mobility import require_agreement
from fourbar.multibody.model import labelled
from fourbar.multibody.reactions import Reactions

# Where links lie flat, a singular value of Φ_q goes to zero. While it is below √_SOFTNESS, its
# constraint fades out (see `Saddle`). The joints slip by about _SOFTNESS meanwhile, and the next
# projection closes them again.
_SOFTNESS, _ROUNDS = 1e-9, 4

# A leap over a flat position begins and ends this far from it, in radians or as a share of the
# size. It looks at an even number of Chebyshev points, so that none falls in the middle.
_LEAP, _LEAP_POINTS = 0.04, chebyshev.chebpts1(8)


class FreeMotion:
    """The free motion from t = 0, which can be carried further."""

    leaves_change_points = False

    def __init__(self, start: Assembled, inertia: Inertia, tolerance: float, method: str) -> None:
        if start.time and not self.leaves_change_points:
            raise AssemblyError(
                "this free motion cannot start at a change point, even with a side",
                remedy="start it a little before or after",
            )
        self.system, self.inertia = start.system, inertia
        self.tolerance, self.method = tolerance, method
        self.size = start.system.layout.size
        self.amplification = Reactions(self.system, self.size - len(start.free)).amplification
        self.saddle = Saddle(self.system.pattern, *inertia.pattern[:2], often=True)
        _require_mass(start, inertia)
        self._fastest = 1e-300
        self._restart(start.q, self._first_velocity(start.q))
        self.knots: list[float] = [0.0]
        self.pieces: list[Any] = []
        self.lock: AssemblyError | None = None
        self._no_leap_before = 0.0

    def _first_velocity(self, q: Floats) -> Floats:
        """The least kinetic energy that meets every driver: the motion after a sudden push."""
        mechanism = self.system.layout.mechanism
        entries = labelled(mechanism, "joints") | labelled(mechanism, "drivers")
        system = System(self.system.layout, entries, q)
        require_agreement(system, q)
        saddle = Saddle(system.pattern, *self.inertia.pattern[:2])
        M = self.inertia.terms(q, 0 * q)[0] / self.inertia.typical
        solve = saddle.solver(M, system.jacobian(system.markers_at(q)), 1e-13, _ROUNDS)
        return solve(system.targets(0.0)[1])

    def _softness(self, v: Floats) -> Floats:
        """Less at low speed, since a mechanism may come to rest lying flat."""
        speed = abs(v).max(axis=1, keepdims=True)
        return _SOFTNESS * np.clip(speed / self._fastest, 1e-4, 1.0)

    def _restart(self, q: Floats, v: Floats) -> None:
        """Take this state as the start of the next step."""
        self.state, self._fastest = np.concatenate([q[0], v[0]]), max(self._fastest, abs(v).max())
        self._step_softness = self._softness(v)

    def acceleration(self, t: Floats | float, q: Floats, v: Floats, softness: Floats) -> Floats:
        """q̈ at many states, from M·q̈ + Φ_qᵀ·λ = Q and Φ_q·q̈ = γ."""
        system, scale = self.system, self.inertia.typical
        markers = system.markers_at(q, v)
        M, Q = self.inertia.terms(q, v)
        gamma = system.gamma(markers)
        if system.drivers:
            gamma += system.targets(t)[2]
        solve = self.saddle.solver(M / scale, system.jacobian(markers), softness, _ROUNDS)
        return solve(gamma, Q / scale)

    def project(self, t: Floats | float, q: Floats, v: Floats) -> tuple[Floats, Floats]:
        """The nearest states that meet the constraints.

        Nearest is by kinetic energy, so that the correction does no work to first order.
        """
        system, targets = self.system, self.system.targets(t)
        M = self.inertia.terms(q, v)[0] / self.inertia.typical
        markers = system.markers_at(q)
        gaps, J = system.constraints(markers) - targets[0], system.jacobian(markers)
        solve = self.saddle.solver(M, J, self._softness(v), _ROUNDS)
        q = q - solve(gaps)
        J = system.jacobian(system.markers_at(q))
        v = v - solve(system.pattern.times(J, v) - targets[1])
        return q, v

    def _rates(self, t: float, y: Floats) -> Floats:
        q, v = y.reshape(2, 1, -1)
        return np.concatenate([v[0], self.acceleration(t, q, v, self._step_softness)[0]])

    def _options(self, end: float) -> dict[str, Any]:
        """scipy's settings, such that the units of length and time do not matter."""
        v, a = abs(self._rates(self.knots[-1], self.state)).reshape(2, -1).max(axis=1)
        pace, tolerance = max(v, np.sqrt(a), 1 / end), self.tolerance
        # Angles grow without bound, and their error must not grow with them.
        relative = np.repeat([3e-14, tolerance], len(self.state) // 2)
        return {
            "rtol": tolerance if self.method == "Radau" else relative,  # Radau takes one number.
            "atol": np.repeat([tolerance, tolerance * pace], len(self.state) // 2),
            "first_step": 0.01 / pace,
            "max_step": 4 * end / LAW_SAMPLES if self.system.has_law else np.inf,
        }

    def reach(self, end: float, progress: Progress | None = None) -> None:
        """Integrate up to `end`, or to a lock."""
        if end <= self.knots[-1] or self.lock:
            return
        options = self._options(end)
        step = options.pop("first_step")
        while self.knots[-1] < end and not self.lock:
            step = self._leap() or self._step(min(step, end - self.knots[-1]), end, options)
            if progress:
                progress(int(1000 * min(self.knots[-1] / end, 1)), 1000)
            if len(self.knots) % 25 == 0:
                self._require_headway(end)

    def _step(self, step: float, end: float, options: dict[str, Any]) -> float:
        """Take one step, and give the length of the next."""
        import scipy.integrate

        integrator, t = getattr(scipy.integrate, self.method), self.knots[-1]
        for _ in range(8):
            solver = integrator(self._rates, t, self.state, end, first_step=step, **options)
            solver.step()
            if solver.status == "failed":
                break
            piece = solver.dense_output()
            # The interpolant has stages of its own, which scipy does not check. One that
            # falls on a flat position spoils it, and that shows in the constraints.
            times = t + solver.step_size * np.array([0.15, 0.5, 0.85, 1.0])
            q = piece(times)[: self.size].T
            gaps = (
                self.system.constraints(self.system.markers_at(q)) - self.system.targets(times)[0]
            )
            *within, last = abs(gaps).max(axis=1, initial=0.0)
            allowed = self.tolerance + 3e-14 * abs(q).max()
            if max(within) <= 30 * max(last, allowed) and last <= 1e-7 + 1e3 * allowed:
                self.knots.append(solver.t)
                self.pieces.append(piece)
                self._restart(*self.project(solver.t, *solver.y.reshape(2, 1, -1)))
                return solver.h_abs
            step = 0.7 * solver.step_size
        self._stop(t)
        return 0.0

    def _leap(self) -> float:
        """Go over a flat position, if one is near, and give the length of the next step; else 0.

        Ordinary steps would creep up to it and lose digits, since their trial states are off the
        constraints, and there the slightest miss turns the motion aside.
        """
        t, (q, v) = self.knots[-1], self.state.reshape(2, 1, -1)
        if t <= self._no_leap_before or not self.system.count or not (speed := abs(v).max()):
            return 0.0
        # The forces grow as one over the time that is left.
        half, nudge = _LEAP / speed, 1e-6 / speed
        now, soon = self.amplification(np.vstack([q, q + nudge * v]))
        left = nudge * soon / (soon - now)
        if not abs(left) < 0.9 * half:
            return 0.0
        middle = t + left
        # Keep to a span in which the motion does not turn back.
        earlier = self._interpolate(np.array([max(min(middle - half, t), 0.0)]))
        half = min(half, middle, 0.3 * speed / abs(earlier[2]).max())
        if abs(left) > half:
            return 0.0
        self._no_leap_before = middle + half
        if (piece := self._collocate(middle, half)) is None:
            return 0.0
        while self.pieces and self.knots[-2] >= middle - half:
            del self.knots[-1], self.pieces[-1]
        self.knots[-1:] = middle - half, middle + half
        self.pieces.append(piece)
        self._restart(*self.project(middle + half, *piece(middle + half).reshape(2, 1, -1)))
        return 2 * half

    def _collocate(self, middle: float, half: float) -> Callable[[Real], Floats] | None:
        """q and q̇ over middle ± half, by Picard's iteration; None if no smooth motion is there.

        Find q̈ at a few states on the constraints, integrate the polynomial through it twice for
        better states, and repeat.
        """
        times = middle + half * _LEAP_POINTS
        q0, v0, a = self._interpolate(np.array([middle - half]))
        series, last = a, np.inf

        def piece(t: Real) -> Floats:
            v = chebyshev.chebint(series, k=[v0[0]], lbnd=-1, scl=half)
            q = chebyshev.chebint(v, k=[q0[0]], lbnd=-1, scl=half)
            return np.concatenate([chebyshev.chebval((t - middle) / half, x) for x in (q, v)])

        for _ in range(12):
            q, v = self.project(times, *self.project(times, *np.hsplit(piece(times).T, 2)))
            a = self.acceleration(times, q, v, 1e-4 * self._softness(v))
            if not np.isfinite(a).all():
                return None
            change = abs(a - chebyshev.chebval(_LEAP_POINTS, series).T).max()
            series = chebyshev.chebfit(_LEAP_POINTS, a, len(times) - 1)
            if change * half <= self.tolerance * abs(v).max() or change > last:
                break
            last = change
        # A near miss has a motion that turns sharply aside, so the joints are open half way.
        markers = self.system.markers_at(piece(middle)[None, : self.size])
        gap = abs(self.system.constraints(markers) - self.system.targets(middle)[0]).max()
        error = half * max(change, abs(series[-1]).max()) / abs(v).max()
        return piece if gap <= CLOSED and error <= 100 * self.tolerance else None

    def _require_headway(self, end: float) -> None:
        """Stop if the steps have shrunk to nothing, and refuse a motion that needs too many."""
        steps, t = len(self.knots), self.knots[-1]
        # The first steps may be far shorter than the rest, so an early guess gets a wide margin.
        # Radau's grow without bound once a stiff damper has settled, which takes some 750 steps.
        margin = max(1.0, (2000 / steps) ** 2)
        damped = any(getattr(load, "damping", 0) for load in self.system.layout.mechanism.loads)
        if steps < 2000 and self.method == "Radau" and damped:
            margin *= np.inf if steps < 1000 else 1000
        if steps % 1000 == 0 and t - self.knots[-500] < 1e-7 * t:
            self._stop(t)
        elif steps * end / t > margin * MOST_STEPS:
            stiff = (", or pass ", Parameter("method", "Radau"), " for a very stiff damper")
            raise FourBarError(
                f"{steps:,} steps have reached only t = {t:.4g}, and the limit is {MOST_STEPS:,}",
                remedy=("ask for a shorter time", *(stiff if self.method != "Radau" else ())),
            )

    def _stop(self, t: float) -> None:
        if self.system.drivers:
            self.lock = lock_error(self.system, t)
        else:
            self.lock = AssemblyError(
                f"the motion cannot be followed past t = {t:.4g}, where its speed grows without "
                "bound",
                remedy="give mass and inertia to the bodies that have none",
            )

    def _states(self, t: Floats) -> Floats:
        """The integrator's own states, at times that have been reached."""
        from scipy.integrate import OdeSolution

        if not self.pieces:
            return np.tile(self.state, (len(t), 1))
        return OdeSolution(self.knots, self.pieces)(t).T

    def _interpolate(self, t: Floats) -> Floats:
        """q, q̇ and q̈ at times that have been reached."""
        y = self._states(t)
        q, v = self.project(t, y[:, : self.size], y[:, self.size :])
        # An error here feeds no later step, so even the heaviest body may be held firmly.
        softness = self._softness(v) * self.inertia.typical / self.inertia.largest
        return np.array([q, v, self.acceleration(t, q, v, softness)])

    def run(self, t: Floats, progress: Progress | None) -> Run:
        """The motion at the times t."""
        self.reach(t.max(), progress)
        lock, t = self.lock, t[t <= self.knots[-1]]
        qva = np.empty((3, len(t), self.size))
        for part in chunks(len(t), 2 * self.size):
            qva[:, part] = self._interpolate(t[part])
        self._mend_flat_positions(t, qva)
        return Run(t, qva, lock)

    def _mend_flat_positions(self, t: Floats, qva: Floats) -> None:
        """Where the constraints lose rank, take the motion from the times on either side."""
        amplifications = self.amplification(qva[0])
        todo = amplifications > 300
        for i in np.argsort(-amplifications)[: todo.sum()]:
            if not todo[i]:
                continue
            _, v, a = abs(qva[:, i]).max(axis=1)
            half = min(0.5 / max(v, np.sqrt(a), 1e-300), t[i])
            around = supports(t[i], half)
            self.reach(around[-1])
            if not half or around[-1] > self.knots[-1]:
                continue
            beside = self._interpolate(around)
            if 3 * self.amplification(beside[0]).max() < amplifications[i]:
                near = todo & (abs(t - t[i]) < 0.5 * half)
                qva[:, near], todo[near] = Bridge.through(t[i], half, beside).at(t[near]), False


class ResistedMotion(FreeMotion):
    """A free motion under loads that resist it, and that can bring it to rest.

    Such a load jumps where its velocity is zero. The integrator shortens its steps there until
    the velocity is known to the tolerance, and one that small counts as rest.
    """

    def __init__(
        self, start: Assembled, inertia: Inertia, friction: Friction, tolerance: float, method: str
    ) -> None:
        self.friction, self._pace = friction, 0.0
        super().__init__(start, inertia, tolerance, method)

    def _options(self, end: float) -> dict[str, Any]:
        options = super()._options(end)
        self._pace = max(self._pace, options["atol"][-1] / self.tolerance)
        return options

    def _holds(
        self, t: Floats | float, q: Floats, v: Floats, softness: Floats
    ) -> Iterator[tuple[int, Hold, Response]]:
        """For each state in which a load rests: its index, what they do, and how q̈ responds."""
        still = 30 * self.tolerance * max(self._pace, self._fastest)
        resting = self.friction.resting(q, v, still)
        for i in map(int, np.flatnonzero(resting.any(axis=1))):
            time, one = np.broadcast_to(t, len(q))[i], slice(i, i + 1)
            sliding = super().acceleration(time, q[one], v[one], softness[one])
            respond = self._response(q[one], v[one], softness[one])
            state = q[one], v[one], sliding
            yield i, self.friction.hold(*state, resting[i], respond, self.inertia.typical), respond

    def _response(self, q: Floats, v: Floats, softness: Floats) -> Response:
        system, M = self.system, self.inertia.terms(q, v)[0] / self.inertia.typical
        solve = self.saddle.solver(M, system.jacobian(system.markers_at(q)), softness, _ROUNDS)
        return lambda force: solve(np.zeros((1, system.count)), force / self.inertia.typical)

    def acceleration(self, t: Floats | float, q: Floats, v: Floats, softness: Floats) -> Floats:
        a = super().acceleration(t, q, v, softness)
        for i, hold, respond in self._holds(t, q, v, softness):
            a[i] += respond(hold.force)[0]
        return a

    def project(self, t: Floats | float, q: Floats, v: Floats) -> tuple[Floats, Floats]:
        q, v = super().project(t, q, v)
        for i, hold, respond in self._holds(t, q, v, self._softness(v)):
            v[i] += respond(hold.impulse)[0]
        return q, v

    def holding(self, run: Run) -> Floats:
        """What the loads at rest add to Q along a run."""
        q, v, _ = run.qva
        forces = np.zeros(q.shape)
        for i, hold, _ in self._holds(run.times, q, v, self._softness(v)):
            forces[i] = hold.force[0]
        return forces


def _require_mass(start: Assembled, inertia: Inertia) -> None:
    """Refuse a freedom that moves no mass, since its acceleration would be infinite."""
    M = inertia.pattern.dense(inertia.terms(start.q, 0 * start.q)[0])[0]
    masses, modes = np.linalg.eigh(start.free @ M @ start.free.T)
    if (light := masses <= 1e-14 * inertia.largest).any():
        names = listed(inertia.layout.body_names(modes.T[light] @ start.free))
        raise FourBarError(
            f"{names} can move freely with no mass or inertia to resist",
            remedy="give a mass and an inertia, or add a driver or a joint",
        )
