"""The forces in joints and drivers: Φ_qᵀ·λ = Q − M·q̈, solved for λ."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Bools, Floats, Progress, Values, to_points
from fourbar.errors import AssemblyError, FourBarError, FourBarWarning, listed
from fourbar.multibody.constraints import System
from fourbar.multibody.continuation import MOST_STEPS, Bridge, supports
from fourbar.multibody.drivers import LAW_SAMPLES
from fourbar.multibody.entries import hint
from fourbar.multibody.equations import Inertia
from fourbar.multibody.kinematics import (
    Motion,
    Run,
    Start,
    as_asked,
    begin,
    check_times,
    drive,
    lock_error,
)
from fourbar.multibody.linear import Saddle, chunks, null_space
from fourbar.multibody.mobility import require_agreement
from fourbar.multibody.model import Mechanism, labelled


class Balance:
    """Solves for λ, given the Jacobian's usual rank. With rows to spare, λ is the smallest."""

    def __init__(self, system: System, rank: int) -> None:
        self.system, self.rank = system, rank

    def _solver(self, q: Floats) -> Callable[[Floats], Floats]:
        pattern, J = self.system.pattern.transposed(), self.system.jacobian(self.system.field(q))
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

    def gain(self, q: Floats) -> Floats:
        """About the largest λ that a unit force can call up. It is unbounded where rank is lost."""
        probe = np.random.default_rng(0).normal(size=q.shape[1])
        gain = abs(self.multipliers(q, np.broadcast_to(probe, q.shape))).max(axis=1, initial=0.0)
        return np.nan_to_num(gain, nan=np.inf)

    def undecided(self, q: Floats) -> Bools:
        """The rows that can carry a force with no load at all, in a redundant mechanism."""
        if self.rank == self.system.count:
            return np.zeros(self.system.count, bool)
        return abs(null_space(self.system.matrix(q).T)).max(axis=0, initial=0.0) > 1e-6

    def on_first_body(self, label: str, q: Floats, multipliers: Floats) -> tuple[Values, Floats]:
        """An entry's force on its first marker's body, and its torque about that marker."""
        system = self.system
        first = np.zeros(len(system.body), bool)
        for group in system.groups:
            first[group.roles[0]] = [each == label for each in group.labels]
        terms = np.flatnonzero(first[system.term_markers])
        rows = system.term_rows[terms]
        force, torque = np.empty(len(q), complex), np.empty(len(q))
        for part in chunks(len(q), q.shape[1]) if len(q) else ():
            by_position, by_angle = system.terms(system.field(q[part]))
            weights = -(multipliers[part, rows] * system.row_scale[rows]).T
            force[part] = (by_position[terms] * weights).sum(axis=0)
            torque[part] = (by_angle[terms] * weights).sum(axis=0)
        return force, torque


# MERGED: Free motion: M·q̈ + Φ_qᵀ·λ = Q with Φ_q·q̈ = γ, integrated by scipy.
#
# After each step the state is put back on the constraints, so they cannot drift.


METHODS = ("DOP853", "Radau")

# A constraint lets go while its singular value is below the root of this, as where links lie
# flat. The slip across that sliver is of this order, and the next projection takes it back.
_SOFTNESS, _ROUNDS = 1e-9, 4


class Flight:
    """The free motion from t = 0, which can be carried further."""

    def __init__(self, start: Start, inertia: Inertia, tolerance: float, method: str) -> None:
        self.system, self.inertia = start.system, inertia
        self.tolerance, self.method = tolerance, method
        self.size = start.system.layout.size
        self.rank = self.size - len(start.free)
        self.saddle = Saddle(self.system.pattern, *inertia.pattern[:2], often=True)
        _require_mass(start, inertia)
        self._fastest = 1e-300
        self._restart(start.q, self._first_velocity(start.q))
        self.knots: list[float] = [0.0]
        self.pieces: list[Any] = []
        self.lock: AssemblyError | None = None

    def _first_velocity(self, q: Floats) -> Floats:
        """The least kinetic energy that meets every driver: the motion after a sudden push."""
        mechanism = self.system.layout.mechanism
        entries = labelled(mechanism, "joints") | labelled(mechanism, "drivers")
        system = System(self.system.layout, entries, q)
        require_agreement(system, q)
        saddle = Saddle(system.pattern, *self.inertia.pattern[:2])
        M = self.inertia.terms(q, 0 * q)[0] / self.inertia.typical
        solve = saddle.solver(M, system.jacobian(system.field(q)), 1e-13, _ROUNDS)
        return solve(system.targets(0.0)[1])

    def _softness(self, v: Floats) -> Floats:
        """Less for slower states, since a mechanism may come to rest lying flat."""
        speed = abs(v).max(axis=1, keepdims=True)
        return _SOFTNESS * np.clip(speed / self._fastest, 1e-4, 1.0)

    def _restart(self, q: Floats, v: Floats) -> None:
        """Take this state as the start of the next step."""
        self.state, self._fastest = np.concatenate([q[0], v[0]]), max(self._fastest, abs(v).max())
        self._step_softness = self._softness(v)

    def acceleration(self, t: Any, q: Floats, v: Floats, softness: Any) -> Floats:
        """q̈ at many states."""
        system, scale = self.system, self.inertia.typical
        field = system.field(q, v)
        M, Q = self.inertia.terms(q, v)
        gamma = system.gamma(field)
        if system.drivers:
            gamma += system.targets(t)[2]
        solve = self.saddle.solver(M / scale, system.jacobian(field), softness, _ROUNDS)
        return solve(gamma, Q / scale)

    def project(self, t: Any, q: Floats, v: Floats) -> tuple[Floats, Floats]:
        """The nearest states that meet the constraints.

        Nearest is by kinetic energy, so that the correction does no work to first order.
        """
        system, targets = self.system, self.system.targets(t)
        M = self.inertia.terms(q, v)[0] / self.inertia.typical
        field = system.field(q)
        gaps, J = system.constraints(field) - targets[0], system.jacobian(field)
        solve = self.saddle.solver(M, J, self._softness(v), _ROUNDS)
        q = q - solve(gaps)
        J = system.jacobian(system.field(q))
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
        relative = np.repeat([3e-14, tolerance], self.size)
        has_law = any(driver.law for driver in self.system.drivers.values())
        return {
            "rtol": tolerance if self.method == "Radau" else relative,  # Radau takes one number.
            "atol": np.repeat([tolerance, tolerance * pace], self.size),
            "first_step": 0.01 / pace,
            "max_step": 4 * end / LAW_SAMPLES if has_law else np.inf,
        }

    def reach(self, end: float, progress: Progress | None = None) -> None:
        """Integrate up to `end`, or to a lock."""
        if end <= self.knots[-1] or self.lock:
            return
        options = self._options(end)
        step = options.pop("first_step")
        while self.knots[-1] < end and not self.lock:
            step = self._step(min(step, end - self.knots[-1]), end, options)
            if progress:
                progress(int(1000 * self.knots[-1] / end), 1000)
            if len(self.knots) % 1000 == 0:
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
            gaps = self.system.constraints(self.system.field(q)) - self.system.targets(times)[0]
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

    def _require_headway(self, end: float) -> None:
        steps, t = len(self.knots), self.knots[-1]
        if t - self.knots[-500] < 1e-7 * t:
            self._stop(t)
        elif steps > 1000 and steps * end / t > MOST_STEPS:
            cure = ', or pass method="Radau" (--stiff) for a very stiff damper'
            raise FourBarError(
                f"{steps:,} steps have reached only t = {t:.4g}, and the limit is "
                f"{MOST_STEPS:,}: ask for a shorter time{cure * (self.method != 'Radau')}"
            )

    def _stop(self, t: float) -> None:
        if self.system.drivers:
            self.lock = lock_error(self.system, t)
        else:
            self.lock = AssemblyError(
                f"the motion cannot be followed past t = {t:.4g}, where its speed grows without "
                "bound: give mass and inertia to the bodies that have none"
            )

    def _jets(self, t: Floats) -> Floats:
        from scipy.integrate import OdeSolution

        y = (
            OdeSolution(self.knots, self.pieces)(t).T
            if self.pieces
            else self.state + 0 * t[:, None]
        )
        q, v = self.project(t, y[:, : self.size], y[:, self.size :])
        # An error here feeds no later step, so even the heaviest body may be held firmly.
        softness = self._softness(v) * self.inertia.typical / self.inertia.largest
        return np.array([q, v, self.acceleration(t, q, v, softness)])

    def run(self, t: Floats, progress: Progress | None) -> Run:
        """The motion at the times t."""
        self.reach(t.max(), progress)
        lock, t = self.lock, t[t <= self.knots[-1]]
        jets = np.empty((3, len(t), self.size))
        for part in chunks(len(t), 2 * self.size) if len(t) else ():
            jets[:, part] = self._jets(t[part])
        self._mend_flat_positions(t, jets)
        return Run(t, jets, lock)

    def _mend_flat_positions(self, t: Floats, jets: Floats) -> None:
        """Where the constraints lose rank, take the motion from the times on either side."""
        gain = Balance(self.system, self.rank).gain
        gains = gain(jets[0])
        todo = gains > 300
        for i in np.argsort(-gains)[: todo.sum()]:
            if not todo[i]:
                continue
            _, v, a = abs(jets[:, i]).max(axis=1)
            half = min(0.5 / max(v, np.sqrt(a), 1e-300), t[i])
            around = supports(t[i], half)
            self.reach(around[-1])
            if not half or around[-1] > self.knots[-1]:
                continue
            beside = self._jets(around)
            if 3 * gain(beside[0]).max() < gains[i]:
                near = todo & (abs(t - t[i]) < 0.5 * half)
                jets[:, near], todo[near] = Bridge.through(t[i], half, beside).at(t[near]), False


def _require_mass(start: Start, inertia: Inertia) -> None:
    M = inertia.pattern.dense(inertia.terms(start.q, 0 * start.q)[0])[0]
    masses, modes = np.linalg.eigh(start.free @ M @ start.free.T)
    if (light := masses <= 1e-14 * inertia.largest).any():
        names = listed(inertia.layout.body_names(modes.T[light] @ start.free))
        raise FourBarError(
            f"{names} can move freely with no mass or inertia to resist: give a mass and an "
            "inertia, or add a driver or a joint"
        )


# MERGED: `dynamics`: the motion under loads, with its forces and its energy.


class _Forces:
    """The forces along a run, worked out when first asked for."""

    def __init__(self, start: Start, inertia: Inertia, run: Run) -> None:
        self.start, self.run = start, run
        self.balance = Balance(start.system, start.system.layout.size - len(start.free))
        q, v, a = run.jets
        M, Q = inertia.terms(q, v)
        self.unbalanced = Q - inertia.pattern.times(M, a)

    @cached_property
    def multipliers(self) -> Floats:
        """λ. It is NaN where the links lie flat, since no finite λ may exist there."""
        q = self.run.jets[0]
        found = self.balance.multipliers(q, self.unbalanced)
        found[self.balance.gain(q) > 1e5 * self.balance.gain(self.start.q)] = np.nan
        return found

    @cached_property
    def undecided(self) -> Bools:
        return self.balance.undecided(self.start.q)

    @np.errstate(all="ignore")
    def of(self, label: str) -> tuple[Values, Floats, Floats]:
        """An entry's force and torque on its first body, and the effort in its first row."""
        system = self.start.system
        rows = np.flatnonzero([owner == label for owner in system.owners])
        if self.undecided[rows].any():
            warnings.warn(
                f"{label} shares its load with redundant joints or drivers, and rigid bodies do "
                "not decide how: these are the least forces that balance it",
                FourBarWarning,
                stacklevel=4,
            )
        if (flat := np.isnan(self.multipliers[:, rows[0]])).any():
            warnings.warn(
                f"at t = {self.run.times[flat][0]:g} the links lie flat, where the forces in "
                "them are unbounded or undecided: those are given as NaN",
                FourBarWarning,
                stacklevel=4,
            )
        force, torque = self.balance.on_first_body(label, self.run.jets[0], self.multipliers)
        return force, torque, -self.multipliers[:, rows[0]] * system.row_scale[rows[0]]


@dataclass(frozen=True, eq=False, repr=False)
class DynamicMotion(Motion):
    """A motion with its forces.

    Attributes:
        kinetic_energy: That of all the bodies.
        potential_energy: That of the springs, and of gravity from the world's origin.
    """

    kinetic_energy: Values = field(repr=False)
    potential_energy: Values = field(repr=False)
    _forces: _Forces = field(repr=False)

    @property
    def energy(self) -> Values:
        """Kinetic plus potential. Drivers, dampers and the other loads change it."""
        return self.kinetic_energy + self.potential_energy

    def reaction(self, joint: str) -> Floats:
        """A joint's force on the body of its first point, as (x, y) in the world."""
        self._entry("joints", joint)
        return to_points(self._forces.of(joint)[0].reshape(self.times.shape))

    def reaction_torque(self, joint: str) -> Values:
        """The torque that goes with `reaction`, about that point: zero at a pin."""
        self._entry("joints", joint)
        return self._forces.of(joint)[1].reshape(self.times.shape)[()]

    def effort(self, driver: str) -> Values:
        """The torque that a driver puts on its body, or the force with which it pushes apart."""
        forces = self._forces
        if self._entry("drivers", driver).release:
            effort = np.zeros(self.times.shape)
        elif forces.run.ratios is not None:  # Virtual work, which holds at change points too.
            effort = -(forces.run.ratios * forces.unbalanced).sum(axis=1)
        else:
            effort = forces.of(driver)[2]
        return effort.reshape(self.times.shape)[()]

    def _entry(self, key: str, label: str) -> Any:
        entries = labelled(self.mechanism, key)
        if not isinstance(label, str) or label not in entries:
            raise FourBarError(f"there is no {key[:-1]} {label!r}: {hint(label, entries, key)}")
        return entries[label]


@np.errstate(all="ignore")
def dynamics(
    mechanism: Mechanism,
    times: ArrayLike,
    *,
    tolerance: float = 1e-10,
    method: str = "DOP853",
    progress: Progress | None = None,
) -> DynamicMotion:
    """The motion under gravity and loads, and the forces that go with it.

    What the drivers leave free is integrated from t = 0. It starts with the least kinetic
    energy that meets the drivers' velocities, released ones included.

    Args:
        mechanism: With any number of drivers, or none.
        times: In any order and shape. A free motion has none below zero.
        tolerance: The error allowed in a step, in radians or as a share of the size.
        method: scipy's "DOP853", or "Radau" for very stiff dampers.
        progress: Called with the work done and the work in all.

    Raises:
        AssemblyError: As in `kinematics`.
    """
    t = check_times(mechanism, times)
    checks.choice("method", method, METHODS)
    if not 1e-13 <= (tolerance := checks.number("tolerance", tolerance)) <= 1e-4:
        raise FourBarError(f"tolerance must be from 1e-13 to 1e-4, not {tolerance:g}")
    start = begin(mechanism)
    inertia = Inertia(start.system.layout, start.q)
    if not len(start.free):
        run = drive(start, t.ravel())
    elif t.min() < 0:
        raise FourBarError(f"a free motion starts at t = 0: it has no time {t.min():g}")
    else:
        run = Flight(start, inertia, tolerance, method).run(t.ravel(), progress)
    reached, q, v, a = as_asked(start, run, t)
    kinetic, potential = (x.reshape(reached.shape)[()] for x in inertia.energies(*run.jets[:2]))
    motion = DynamicMotion(
        mechanism, reached, q, v, a, kinetic, potential, _Forces(start, inertia, run)
    )
    if run.lock:
        run.lock.motion = motion
        raise run.lock
    return motion
