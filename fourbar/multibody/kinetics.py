"""`dynamics`: the motion under loads, with its forces and its energy."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Bools, Floats, Progress, Values, to_points
from fourbar.errors import FourBarError, FourBarWarning
from fourbar.multibody.driven import Run, Start, as_asked, begin, check_times, drive
from fourbar.multibody.entries import hint
from fourbar.multibody.free import METHODS, Flight
from fourbar.multibody.history import Motion
from fourbar.multibody.inertia import Inertia
from fourbar.multibody.mechanism import Mechanism, labelled
from fourbar.multibody.reactions import Balance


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
