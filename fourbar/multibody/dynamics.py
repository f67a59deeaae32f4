"""The motion under loads, and the forces in the joints.

    M·q̈ + Φ_qᵀ·λ = Q
    Φ_q·q̈        = γ

Where the drivers leave some freedom, these are solved together for q̈, and scipy integrates
that (`FreeMotion`). After each step the state is put back on the constraints, so they cannot
drift. Where the drivers decide everything, the motion is that of `kinematics`.

Either way the first equation then gives the multipliers λ (`Reactions`). The force of a joint
or a driver is its own rows' share of −Φ_qᵀ·λ.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Bools, Complexes, Floats, Progress, Values, to_points
from fourbar.errors import AssemblyError, FourBarError, FourBarWarning, Parameter, listed
from fourbar.multibody.constraints import System
from fourbar.multibody.continuation import MOST_STEPS, Bridge, supports
from fourbar.multibody.drivers import LAW_SAMPLES
from fourbar.multibody.entries import hint
from fourbar.multibody.equations import Inertia
from fourbar.multibody.friction import Friction, Hold, Response
from fourbar.multibody.kinematics import (
    Assembled,
    Motion,
    Run,
    as_asked,
    assemble_for_motion,
    check_times,
    drive,
    lock_error,
)
from fourbar.multibody.linear import Saddle, chunks, null_space
from fourbar.multibody.mobility import require_agreement
from fourbar.multibody.model import Mechanism, labelled

METHODS = ("DOP853", "Radau")

# Where links lie flat, a singular value of Φ_q goes to zero. While it is below √_SOFTNESS, its
# constraint fades out (see `Saddle`). The joints slip by about _SOFTNESS meanwhile, and the next
# projection closes them again.
_SOFTNESS, _ROUNDS = 1e-9, 4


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

    Returns:
        The motion, with its energy and the forces in its joints and drivers.

    Raises:
        AssemblyError: As in `kinematics`.

    >>> from fourbar.multibody import AngleDriver, Body, Mechanism, Revolute
    >>> arm = Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)}, mass=1, center=(2, 0))},
    ...     joints=[Revolute(["ground.O", "arm.O"], name="hinge")],
    ...     drivers=[AngleDriver("arm", 0, velocity=3, name="motor")],
    ...     gravity=(0, -10),
    ... )
    >>> print(dynamics(arm, 0).effort("motor").round(6))  # It holds up a weight of 10, 2 away.
    20.0
    """
    t = check_times(mechanism, times)
    checks.choice("method", method, METHODS)
    if not 1e-13 <= (tolerance := checks.number("tolerance", tolerance)) <= 1e-4:
        raise FourBarError(
            Parameter("tolerance"), f" must be from 1e-13 to 1e-4, not {tolerance:g}"
        )
    start = assemble_for_motion(mechanism)
    inertia = Inertia(start.system.layout, start.q)
    holding: Floats | float = 0.0
    if not len(start.free):
        run = drive(start, t.ravel())
        if inertia.friction:  # Starting from rest, it opposes the motion that is about to begin.
            q, v, a = run.qva
            holding = inertia.friction.sliding(q, a) * ~v.any(axis=1, keepdims=True)
    elif t.min() < 0:
        raise FourBarError(
            f"a free motion starts at t = 0: it has no time {t.min():g}", parameter="times"
        )
    elif inertia.friction:
        resisted = ResistedMotion(start, inertia, inertia.friction, tolerance, method)
        run = resisted.run(t.ravel(), progress)
        holding = resisted.holding(run)
    else:
        run = FreeMotion(start, inertia, tolerance, method).run(t.ravel(), progress)
    reached, q, v, a = as_asked(start, run, t)
    kinetic, potential = (x.reshape(reached.shape)[()] for x in inertia.energies(*run.qva[:2]))
    forces = _Forces(start, inertia, run, holding)
    return run.finish(DynamicMotion(mechanism, reached, q, v, a, kinetic, potential, forces))


@dataclass(frozen=True, eq=False, repr=False)
class DynamicMotion(Motion):
    """A `Motion` with its forces and its energy, in the mechanism's own units.

    Attributes:
        kinetic_energy: That of all the bodies, shaped as `times`.
        potential_energy: That of the springs, and of gravity from the world's origin.

    >>> from fourbar.multibody import AngleDriver, Body, Mechanism, Revolute
    >>> arm = Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)}, mass=1, center=(2, 0))},
    ...     joints=[Revolute(["ground.O", "arm.O"], name="hinge")],
    ...     drivers=[AngleDriver("arm", 0, velocity=3, name="motor")],
    ...     gravity=(0, -10),
    ... )
    >>> motion = dynamics(arm, 0)
    >>> print(motion.kinetic_energy.round(6), motion.reaction("hinge").round(6))
    18.0 [ 18. -10.]
    """

    kinetic_energy: Values = field(repr=False)
    potential_energy: Values = field(repr=False)
    _forces: _Forces = field(repr=False)

    @property
    def energy(self) -> Values:
        """Kinetic plus potential. Drivers, dampers and the other loads change it."""
        return self.kinetic_energy + self.potential_energy

    def reaction(self, joint: str) -> Floats:
        """A joint's force on the body of its first point, as (x, y) in the world.

        Args:
            joint: The joint's name, or "joint 1" and so on.

        Returns:
            The force, shaped `times.shape + (2,)`. It is NaN where the links lie flat.
        """
        self._entry("joints", joint)
        return to_points(self._forces.of(joint)[0].reshape(self.times.shape))

    def reaction_torque(self, joint: str) -> Values:
        """The torque that goes with `reaction`, about that point: zero at a pin.

        Args:
            joint: The joint's name, or "joint 1" and so on.

        Returns:
            The torque, counter-clockwise, shaped as `times`.
        """
        self._entry("joints", joint)
        return self._forces.of(joint)[1].reshape(self.times.shape)[()]

    def effort(self, driver: str) -> Values:
        """The torque that a driver puts on its body, or the force with which it pushes apart.

        Args:
            driver: The driver's name, or "driver 1" and so on.

        Returns:
            The torque or force, shaped as `times`. It is zero for a released driver.
        """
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
            raise FourBarError(
                f"there is no {key[:-1]} {label!r}", remedy=hint(label, entries, key)
            )
        return entries[label]


class FreeMotion:
    """The free motion from t = 0, which can be carried further."""

    def __init__(self, start: Assembled, inertia: Inertia, tolerance: float, method: str) -> None:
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
        relative = np.repeat([3e-14, tolerance], self.size)
        return {
            "rtol": tolerance if self.method == "Radau" else relative,  # Radau takes one number.
            "atol": np.repeat([tolerance, tolerance * pace], self.size),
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
            step = self._step(min(step, end - self.knots[-1]), end, options)
            if progress:
                progress(int(1000 * self.knots[-1] / end), 1000)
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

    def _require_headway(self, end: float) -> None:
        """Stop if the steps have shrunk to nothing, and refuse a motion that needs too many."""
        steps, t = len(self.knots), self.knots[-1]
        # The first steps may be far shorter than the rest, so an early guess gets a wide margin.
        # Radau's grow most of all, once a stiff damper has settled.
        margin = max(1.0, (2000 / steps) ** 2)
        damped = any(getattr(load, "damping", 0) for load in self.system.layout.mechanism.loads)
        if steps < 2000 and self.method == "Radau" and damped:
            margin *= 1000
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

    def _interpolate(self, t: Floats) -> Floats:
        """q, q̇ and q̈ at times that have been reached."""
        from scipy.integrate import OdeSolution

        if self.pieces:
            y = OdeSolution(self.knots, self.pieces)(t).T
        else:
            y = np.tile(self.state, (len(t), 1))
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
        amplification = Reactions(self.system, self.rank).amplification
        amplifications = amplification(qva[0])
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
            if 3 * amplification(beside[0]).max() < amplifications[i]:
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


class _Forces:
    """The forces along a run, worked out when first asked for."""

    def __init__(
        self, start: Assembled, inertia: Inertia, run: Run, holding: Floats | float
    ) -> None:
        self.start, self.run = start, run
        self.reactions = Reactions(start.system, start.system.layout.size - len(start.free))
        q, v, a = run.qva
        M, Q = inertia.terms(q, v)
        self.unbalanced = Q + holding - inertia.pattern.times(M, a)

    @cached_property
    def multipliers(self) -> Floats:
        """λ. It is NaN where the links lie flat, since no finite λ may exist there."""
        q = self.run.qva[0]
        found = self.reactions.multipliers(q, self.unbalanced)
        found[
            self.reactions.amplification(q) > 1e5 * self.reactions.amplification(self.start.q)
        ] = np.nan
        return found

    @cached_property
    def undecided(self) -> Bools:
        return self.reactions.undecided(self.start.q)

    @np.errstate(all="ignore")
    def of(self, label: str) -> tuple[Complexes, Floats, Floats]:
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
        force, torque = self.reactions.on_first_body(label, self.run.qva[0], self.multipliers)
        return force, torque, -self.multipliers[:, rows[0]] * system.row_scale[rows[0]]
