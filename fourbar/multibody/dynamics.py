"""The motion under loads, and the forces in the joints.

    M·q̈ + Φ_qᵀ·λ = Q
    Φ_q·q̈        = γ

Where the drivers decide everything, the motion is that of `kinematics`. Where they leave some
freedom it is integrated: in one coordinate if that can be done (`one_freedom.py`), and otherwise
in them all (`free_motion.py`). The first equation then gives the joints' forces (`reactions.py`).
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Bools, Complexes, Floats, Progress, Values, to_points
from fourbar.errors import FourBarError, FourBarWarning, Parameter
from fourbar.multibody.entries import hint
from fourbar.multibody.equations import Inertia
from fourbar.multibody.free_motion import FreeMotion, ResistedMotion
from fourbar.multibody.kinematics import (
    Assembled,
    Motion,
    Run,
    as_asked,
    assemble_for_motion,
    check_times,
    drive,
)
from fourbar.multibody.model import Mechanism, labelled
from fourbar.multibody.one_freedom import ReducedMotion, Unsuited
from fourbar.multibody.reactions import Reactions

METHODS = ("DOP853", "Radau")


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
        try:
            run = ReducedMotion(start, inertia, tolerance, method).run(t.ravel(), progress)
        except Unsuited:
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
