"""The mass matrix M, the applied forces Q and the energy, at many states at once."""

import numpy as np

from fourbar.arrays import Floats, Values, dot
from fourbar.multibody.layout import Gathering, Layout, interleave
from fourbar.multibody.linear import Pattern
from fourbar.multibody.mechanism import labelled


class Inertia:
    """M and Q for the layout's coordinates, so that ½·q̇ᵀMq̇ and Qᵀq̇ are in the user's units.

    With r from a body's origin to its centre of mass, its block of M is

        m   0   −m·r_y
        0   m    m·r_x
        ·   ·    I + m·|r|²

    and Q holds the centrifugal force m·ω²·r beside gravity and the loads.
    """

    def __init__(self, layout: Layout, start: Floats) -> None:
        mechanism = layout.mechanism
        bodies = mechanism.bodies.values()
        self.layout = layout
        self.loads = Gathering(layout, labelled(mechanism, "loads"), start)
        self.mass = np.array([body.mass for body in bodies])
        self.center = np.array([complex(*body.center) for body in bodies]) - layout.middle[:-1]
        self.moment = (
            np.array([body.inertia for body in bodies]) + self.mass * abs(self.center) ** 2
        )
        self.gravity = complex(*mechanism.gravity)
        x = np.arange(0, layout.size, 3)
        y, angle = x + 1, x + 2
        self.pattern = Pattern(
            np.concatenate([x, y, angle, x, y, angle, angle]),
            np.concatenate([x, y, angle, angle, angle, x, y]),
            (layout.size,) * 2,
        )
        self._diagonal = np.concatenate([*[self.mass * layout.unit**2] * 2, self.moment])
        heft = self._diagonal.reshape(3, -1).max(axis=0)
        self.largest = float(heft.max())
        lightest = max(heft[heft > 0].min(initial=self.largest), 1e-8 * self.largest)
        # Between the extremes. Too light a scale blurs a flat position, which does less harm
        # than too heavy a one, which lets rounding errors steer there.
        self.typical = float(self.largest**0.35 * lightest**0.65)

    def _first_moments(self, q: Floats) -> Values:
        """m·r, shaped states × bodies."""
        return self.mass * self.center * np.exp(1j * q[:, 2::3])

    def terms(self, q: Floats, v: Floats) -> tuple[Floats, Floats]:
        """The values of M's pattern, and Q."""
        size, unit, mr = self.layout.size, self.layout.unit, self._first_moments(q)
        M = np.empty((len(q), len(self.pattern.rows)))
        coupling = np.concatenate([-unit * mr.imag, unit * mr.real] * 2, axis=1)
        M[:, :size], M[:, size:] = self._diagonal, coupling
        force = self.mass * self.gravity + v[:, 2::3] ** 2 * mr
        torque = (mr.conjugate() * self.gravity).imag
        if self.loads.groups:
            applied, turning = self._loads(q, v)
            force, torque = force + applied, torque + turning
        return M, interleave(unit * force, torque)

    def _loads(self, q: Floats, v: Floats) -> tuple[Values, Floats]:
        field = self.loads.field(q, v)
        forces, torques = np.empty_like(field.arm), np.empty(field.arm.shape)
        for group in self.loads.groups:
            pairs = group.kind.forces(*group.arguments(field))
            for role, pair in zip(group.roles, pairs, strict=True):
                forces[role], torques[role] = pair
        torques += (field.arm.conjugate() * forces).imag
        owns = self.loads.body[:, None] == np.arange(len(self.mass))
        return forces.T @ owns, torques.T @ owns

    def energies(self, q: Floats, v: Floats) -> tuple[Floats, Floats]:
        """The kinetic energy, and that of gravity (zero at the world's origin) and the springs."""
        layout = self.layout
        kinetic = (v * self.pattern.times(self.terms(q, v)[0], v)).sum(axis=1) / 2
        origins = layout.unit * (q[:, 0::3] + 1j * q[:, 1::3]) + layout.middle[-1]
        potential = -dot(self.gravity, self.mass * origins + self._first_moments(q)).sum(axis=1)
        field = self.loads.field(q)
        for group in self.loads.groups:
            potential += np.atleast_2d(group.kind.energy(*group.arguments(field))).sum(axis=0)
        return kinetic, potential
