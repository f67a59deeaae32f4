"""The equations of motion, written out.

    M·q̈ + Φ_qᵀ·λ = Q          Φ_q·q̈ = γ

M is the mass matrix, Q the applied forces, and −Φ_qᵀ·λ the forces of the joints and drivers.
With one degree of freedom z, q̇ = R·ż and Φ_q·R = 0 in the joints' rows. So multiplying by Rᵀ
removes their forces, and leaves one equation:

    (RᵀMR)·z̈ + (RᵀMR′)·ż² = RᵀQ          R′ = dR/dz

`Inertia` gives M and Q to the solver. `equations` and `reduced_equation` show them to the user.
"""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Complexes, Floats, Values, dot, frozen
from fourbar.errors import AssemblyError, FourBarError, FourBarWarning, Parameter
from fourbar.multibody.assembly import assemble
from fourbar.multibody.constraints import GroupedEntries, Layout, System, interleave
from fourbar.multibody.continuation import Stroke
from fourbar.multibody.friction import Friction
from fourbar.multibody.kinematics import assemble_for_motion, require_driven
from fourbar.multibody.linear import Pattern, null_space
from fourbar.multibody.loads import Spring, resists
from fourbar.multibody.mobility import freedoms
from fourbar.multibody.model import Mechanism, held_drivers, labelled, require_mechanism
from fourbar.results import Result, aligned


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
        loads = labelled(mechanism, "loads")
        resisting = {label: loads.pop(label) for label in list(loads) if resists(loads[label])}
        self.loads = GroupedEntries(layout, loads, start)
        self.friction = Friction(layout, resisting, start) if resisting else None
        self.mass = np.array([body.mass for body in bodies])
        self.center = np.array([complex(*body.center) for body in bodies]) - layout.middle[:-1]
        central = np.array([body.inertia for body in bodies])
        self.moment = central + self.mass * abs(self.center) ** 2  # by parallel axes
        self.gravity = complex(*mechanism.gravity)
        x = np.arange(0, layout.size, 3)
        y, angle = x + 1, x + 2
        self.pattern = Pattern(
            np.concatenate([x, y, angle, x, y, angle, angle]),
            np.concatenate([x, y, angle, angle, angle, x, y]),
            (layout.size,) * 2,
        )
        self._diagonal = np.concatenate([*[self.mass * layout.unit**2] * 2, self.moment])
        by_body = self._diagonal.reshape(3, -1).max(axis=0)
        self.largest = float(by_body.max())
        lightest = max(by_body[by_body > 0].min(initial=self.largest), 1e-8 * self.largest)
        # M is divided by this before a solve, which sets how firmly the constraints hold. It leans
        # to the lightest body: too small a value only softens the joints where links lie flat,
        # while too large a one lets rounding errors choose the branch there.
        self.typical = float(self.largest**0.35 * lightest**0.65)

    def _first_moments(self, q: Floats) -> Complexes:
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
        Q = interleave(unit * force, torque)
        return M, Q + self.friction.sliding(q, v) if self.friction else Q

    def _loads(self, q: Floats, v: Floats) -> tuple[Complexes, Floats]:
        markers = self.loads.markers_at(q, v)
        forces, torques = np.empty_like(markers.arm), np.empty(markers.arm.shape)
        for group in self.loads.groups:
            pairs = group.kind.forces(*group.arguments(markers))
            for role, pair in zip(group.roles, pairs, strict=True):
                forces[role], torques[role] = pair
        torques += (markers.arm.conjugate() * forces).imag
        owns = self.loads.body[:, None] == np.arange(len(self.mass))
        return forces.T @ owns, torques.T @ owns

    def energies(self, q: Floats, v: Floats) -> tuple[Floats, Floats]:
        """The kinetic energy, and that of gravity (zero at the world's origin) and the springs."""
        layout = self.layout
        kinetic = (v * self.pattern.times(self.terms(q, v)[0], v)).sum(axis=1) / 2
        origins = layout.unit * (q[:, 0::3] + 1j * q[:, 1::3]) + layout.middle[-1]
        potential = -dot(self.gravity, self.mass * origins + self._first_moments(q)).sum(axis=1)
        markers = self.loads.markers_at(q)
        for group in self.loads.groups:
            potential += np.atleast_2d(group.kind.energy(*group.arguments(markers))).sum(axis=0)
        return kinetic, potential


@dataclass(frozen=True, eq=False, repr=False)
class Equations(Result):
    """Φ = 0, Φ_q·q̇ = ν, Φ_q·q̈ = γ and M·q̈ + Φ_qᵀ·λ = Q. `print` shows them as tables.

    Attributes:
        rows: A label for each equation: the joints', then those of the drivers that hold on.
        columns: A label for each coordinate.
        coordinates, velocities: q and q̇.
        constraints, jacobian, nu, gamma: Φ, Φ_q, ν = −Φ_t and γ.
        mass, forces: M and Q. Q includes the centrifugal force of a body whose centre of
            mass is off the origin of its frame.
        accelerations, multipliers: q̈ and λ, which solve the last two equations together.

    >>> from fourbar.multibody import AngleDriver, Body, Mechanism, Revolute
    >>> arm = Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)}, mass=1, center=(2, 0))},
    ...     joints=[Revolute(["ground.O", "arm.O"], name="hinge")],
    ...     drivers=[AngleDriver("arm", 0, velocity=3, name="motor")],
    ...     gravity=(0, -10),
    ... )
    >>> equations(arm).rows
    ('hinge: x', 'hinge: y', 'motor: angle')
    """

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    coordinates: Floats
    velocities: Floats
    constraints: Floats
    jacobian: Floats
    nu: Floats
    gamma: Floats
    mass: Floats
    forces: Floats
    _rank: int = field(default=0, repr=False)  # that of Φ_q, away from singular positions

    @property
    def accelerations(self) -> Floats:
        """q̈, in the order of `columns`. It is an error if the equations do not decide it."""
        return self._solution[0]

    @property
    def multipliers(self) -> Floats:
        """λ, in the order of `rows`. A driver's is minus its effort."""
        _, multipliers, redundant = self._solution
        if redundant:
            warnings.warn(
                "some joints or drivers are redundant, and rigid bodies do not decide how they "
                "share the load: these are the least multipliers that balance it",
                FourBarWarning,
                stacklevel=2,
            )
        return multipliers

    @cached_property
    def _solution(self) -> tuple[Floats, Floats, bool]:
        """q̈, λ, and whether rows repeat each other.

        Φ_q·q̈ = γ fixes q̈ but for the free motions N. The joints do no work in those, so
        Nᵀ(M·q̈ − Q) = 0 fixes the rest. Then Φ_qᵀ·λ = Q − M·q̈.
        """
        # Angles count as arcs at the longest lever, so that the rank is the same in any unit.
        is_angle = np.arange(len(self.columns)) % 3 == 2
        of_length = self.jacobian[:, ~is_angle].any(axis=1)
        lever = abs(self.jacobian[of_length][:, is_angle]).max(initial=0.0) or 1.0
        by_row, by_column = np.where(of_length, 1, lever), np.where(is_angle, 1 / lever, 1)
        J, gamma = by_row[:, None] * self.jacobian * by_column, by_row * self.gamma
        M, Q = by_column[:, None] * self.mass * by_column, by_column * self.forces

        N = null_space(J, 1e-9).T
        rank = len(N) - N.shape[1]
        a = np.linalg.lstsq(J, gamma, rcond=1e-10)[0]
        usual = abs(gamma).max(initial=0.0) + lever * (self.velocities[is_angle] ** 2).max()
        if rank < self._rank or abs(J @ a - gamma).max(initial=0.0) > 1e-6 * usual:
            raise FourBarError(
                "the equations do not decide the accelerations and multipliers at this state: "
                "links lie flat, or redundant joints or drivers disagree",
                remedy="take the state from a motion, a little earlier or later",
            )
        if N.size:
            reduced = N.T @ M @ N
            if np.linalg.eigvalsh(reduced)[0] <= 1e-14 * abs(M).max():
                raise FourBarError(
                    "the mechanism has a free motion without inertia, so any acceleration will do",
                    remedy="give the bodies masses, or add a driver that holds on",
                )
            a += N @ np.linalg.solve(reduced, N.T @ (Q - M @ a))
        multipliers = np.linalg.lstsq(J.T, Q - M @ a, rcond=1e-10)[0]
        return frozen(by_column * a), frozen(by_row * multipliers), rank < len(J)

    def __str__(self) -> str:
        kinematic = [self.jacobian, self.constraints, self.nu, self.gamma]
        dynamic = [self.mass, self.forces, self.coordinates, self.velocities]
        upper = _table(["Jacobian", *self.columns, "Φ", "ν", "γ"], self.rows, kinematic)
        lower = _table(["Mass", *self.columns, "Q", "q", "dq/dt"], self.columns, dynamic)
        try:
            accelerations, multipliers, _ = self._solution
        except FourBarError as error:
            return f"{upper}\n\n{lower}\n\nNo solution: {error}"
        solved = _table(["Solution", "d²q/dt²"], self.columns, [accelerations])
        forces = _table(["Multipliers", "λ"], self.rows, [multipliers])
        return f"{upper}\n\n{lower}\n\n{solved}\n\n{forces}"


@np.errstate(all="ignore")
def equations(
    mechanism: Mechanism,
    coordinates: ArrayLike | None = None,
    velocities: ArrayLike | None = None,
    *,
    time: float = 0.0,
) -> Equations:
    """The equations at any state, assembled or not.

    Args:
        mechanism: Any mechanism that can be assembled, which fixes its gears' phases.
        coordinates: x, y and φ of each body's frame in turn, as in a motion. By default, the
            assembly at t = 0.
        velocities: Their rates. By default, the smallest that meet the drivers.
        time: The time for the drivers' laws.

    Returns:
        The vectors and matrices in the user's units, with labels for their rows and columns.

    >>> from fourbar.multibody import AngleDriver, Body, Mechanism, Revolute
    >>> arm = Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)}, mass=1, center=(2, 0))},
    ...     joints=[Revolute(["ground.O", "arm.O"], name="hinge")],
    ...     drivers=[AngleDriver("arm", 0, velocity=3, name="motor")],
    ...     gravity=(0, -10),
    ... )
    >>> equations(arm).nu
    array([0., 0., 3.])
    """
    inner, layout = Layout(require_mechanism(mechanism)), Layout(mechanism, plain=True)
    assembled = assemble(inner)
    start = inner.to_user(assembled, assembled, assembled)[0]
    joints, time = labelled(mechanism, "joints"), checks.number("time", time)
    held = joints | held_drivers(mechanism)
    system = System(layout, held, start)
    q = start if coordinates is None else _state("coordinates", coordinates, layout)
    if velocities is None:
        # Released drivers still set the velocities at t = 0.
        pushed = system if time else System(layout, joints | labelled(mechanism, "drivers"), start)
        v = np.linalg.lstsq(pushed.matrix(q), pushed.targets(time)[1, 0])[0][None]
    else:
        v = _state("velocities", velocities, layout)

    markers, (value, rate, second) = system.markers_at(q, v), system.targets(time)[:, 0]
    inertia = Inertia(layout, start)
    M, Q = inertia.terms(q, v)
    order, rows = _in_file_order(system)
    return Equations(
        rows,
        tuple(f"{name}.{axis}" for name in mechanism.bodies for axis in ("x", "y", "φ")),
        q[0],
        v[0],
        (system.constraints(markers)[0] - value)[order],
        system.matrix(q)[order],
        rate[order],
        (system.gamma(markers)[0] + second)[order],
        inertia.pattern.dense(M)[0],
        Q[0],
        layout.size - freedoms(System(inner, held, assembled), assembled),
    )


@dataclass(frozen=True, eq=False, repr=False)
class ReducedEquation(Result):
    """inertia·z̈ + centripetal·ż² + damping·ż + friction·sign(ż) = force + the driver's effort.

    Attributes:
        coordinate: z, as asked. The others have its shape.
        inertia: RᵀMR, with R = dq/dz.
        centripetal: Half the derivative of the inertia by z.
        damping: The dampers' share.
        force: RᵀQ at rest: gravity, springs and the other loads.
        friction: The share of the loads that resist the motion.

    >>> from fourbar.multibody import AngleDriver, Body, Mechanism, Revolute
    >>> arm = Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)}, mass=1, center=(2, 0))},
    ...     joints=[Revolute(["ground.O", "arm.O"], name="hinge")],
    ...     drivers=[AngleDriver("arm", 0, velocity=3, name="motor")],
    ...     gravity=(0, -10),
    ... )
    >>> at = reduced_equation(arm, 0)
    >>> print(round(at.force / at.inertia, 6))  # z̈ if the arm were let go from rest
    -5.0
    """

    coordinate: Values
    inertia: Values
    centripetal: Values
    damping: Values
    force: Values
    friction: Values = 0.0

    def _shown(self) -> list[str]:
        return [x for x in super()._shown() if x != "friction" or np.any(self.friction)]


@np.errstate(all="ignore")
def reduced_equation(mechanism: Mechanism, coordinate: ArrayLike) -> ReducedEquation:
    """The equation of motion of a mechanism with one degree of freedom, in one coordinate z.

    Args:
        mechanism: With one driver, released or not. It only names z and the start.
        coordinate: Values of z in any shape: that driver's angle in radians, or its length.

    Returns:
        The equation's coefficients at each z.

    >>> from fourbar.multibody import AngleDriver, Body, Mechanism, Revolute
    >>> arm = Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)}, mass=1, center=(2, 0))},
    ...     joints=[Revolute(["ground.O", "arm.O"], name="hinge")],
    ...     drivers=[AngleDriver("arm", 0, velocity=3, name="motor")],
    ...     gravity=(0, -10),
    ... )
    >>> reduced_equation(arm, [0, 1]).inertia.round(6)
    array([4., 4.])
    """
    if (count := len(require_mechanism(mechanism).drivers)) != 1:
        raise FourBarError(
            f"the reduced equation needs one driver to name its coordinate, not {count}"
        )
    z = checks.numbers("coordinate", coordinate).copy()
    if not z.size:
        raise FourBarError(Parameter("coordinate"), " must hold at least one value")
    checks.fits_memory(
        600.0 * len(mechanism.bodies) * z.size, f"{z.size:,} values", "ask for fewer"
    )
    driver = replace(mechanism.drivers[0], release=False)
    start = assemble_for_motion(replace(mechanism, drivers=[driver]))
    require_driven(start)
    stroke = Stroke(start.system, start.q, start.time)
    for goal in (z.min(), z.max()):
        if (limit := stroke.reach(goal)) != goal:
            raise AssemblyError(
                f"the driver cannot reach {driver.describe(goal)}: the mechanism locks at "
                f"{driver.describe(limit)}",
                parameter="coordinate",
            )
    q, R, dR = stroke.at(z.ravel())
    inertia = Inertia(start.system.layout, start.q)
    resisted = inertia.friction.sliding(q, R) if inertia.friction else 0.0
    inertia.friction = None  # It has a term of its own.
    M, at_rest = inertia.terms(q, 0 * R)
    # Q has a part in ż from the dampers, and one in ż² from centres of mass that swing.
    forward, backward = inertia.terms(q, R)[1], inertia.terms(q, -R)[1]
    MR = inertia.pattern.times(M, R)
    swinging, damped = (forward + backward) / 2 - at_rest, (backward - forward) / 2
    if any(isinstance(x, Spring) and x.pull_only and x.damping for x in mechanism.loads):
        # A band's damper is linear only at speeds so low that the band stays taut.
        damped = (inertia.terms(q, -1e-6 * R)[1] - inertia.terms(q, 1e-6 * R)[1]) / 2e-6
    terms = MR * R, MR * dR - R * swinging, R * damped, R * at_rest, -R * resisted
    return ReducedEquation(z[()], *(x.sum(axis=1).reshape(z.shape)[()] for x in terms))


def _table(header: list[str], labels: Sequence[str], blocks: list[Floats]) -> str:
    values = np.column_stack(blocks)
    values[abs(values) < 1e-14 * abs(values).max(initial=0.0)] = 0.0  # Hide rounding.
    lines = [header]
    lines += [[x, *(f"{v + 0.0:.4g}" for v in row)] for x, row in zip(labels, values, strict=True)]
    return aligned(lines)


def _state(name: str, value: ArrayLike, layout: Layout) -> Floats:
    array = checks.numbers(name, value)
    if array.shape not in ((layout.size,), (layout.size // 3, 3)):
        raise FourBarError(
            Parameter(name),
            f" must hold x, y and φ for each body, {layout.size} numbers in all, "
            f"not an array of shape {array.shape}",
        )
    return array.reshape(1, -1).copy()


def _in_file_order(system: System) -> tuple[list[int], tuple[str, ...]]:
    """The rows by entry, and their labels. A pin through three bodies has x, y, x2 and y2."""
    rank = {label: i for i, label in enumerate(system.entries)}
    seen: Counter[tuple[str, str]] = Counter()
    keyed = []
    for row, key in enumerate(zip(system.owners, system.row_names, strict=True)):
        seen[key] += 1
        use = seen[key]
        keyed.append((rank[key[0]], use, row, f"{key[0]}: {key[1]}{use if use > 1 else ''}"))
    keyed.sort()
    return [row for _, _, row, _ in keyed], tuple(label for *_, label in keyed)
