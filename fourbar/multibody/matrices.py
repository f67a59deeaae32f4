"""`equations`: the method's vectors and matrices at one state, labelled for reading."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Floats
from fourbar.errors import FourBarError
from fourbar.multibody.assembly import assemble
from fourbar.multibody.inertia import Inertia
from fourbar.multibody.layout import Layout
from fourbar.multibody.mechanism import Mechanism, held_drivers, labelled, require_mechanism
from fourbar.multibody.system import System
from fourbar.results import Result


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

    def __str__(self) -> str:
        kinematic = [self.jacobian, self.constraints, self.nu, self.gamma]
        dynamic = [self.mass, self.forces, self.coordinates, self.velocities]
        return "\n\n".join(
            [
                _table(["Jacobian", *self.columns, "Φ", "ν", "γ"], self.rows, kinematic),
                _table(["Mass", *self.columns, "Q", "q", "dq/dt"], self.columns, dynamic),
            ]
        )


def _table(header: list[str], labels: Sequence[str], blocks: list[Floats]) -> str:
    values = np.column_stack(blocks)
    values[abs(values) < 1e-14 * abs(values).max(initial=0.0)] = 0.0  # Rounding is no news.
    lines = [header]
    lines += [[x, *(f"{v + 0.0:.4g}" for v in row)] for x, row in zip(labels, values, strict=True)]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        "  ".join([label.ljust(first), *map(str.rjust, cells, widths)]) for label, *cells in lines
    )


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
    """
    inner, layout = Layout(require_mechanism(mechanism)), Layout(mechanism, plain=True)
    assembled = assemble(inner)
    start = inner.to_user(assembled, assembled, assembled)[0]
    joints, time = labelled(mechanism, "joints"), checks.number("time", time)
    system = System(layout, joints | held_drivers(mechanism), start)
    q = start if coordinates is None else _state("coordinates", coordinates, layout)
    if velocities is None:
        pushed = (
            System(layout, joints | labelled(mechanism, "drivers"), start) if not time else system
        )
        v = np.linalg.lstsq(pushed.matrix(q), pushed.targets(time)[1, 0])[0][None]
    else:
        v = _state("velocities", velocities, layout)

    field, (value, rate, second) = system.field(q, v), system.targets(time)[:, 0]
    inertia = Inertia(layout, start)
    M, Q = inertia.terms(q, v)
    order, rows = _in_file_order(system)
    return Equations(
        rows,
        tuple(f"{name}.{axis}" for name in mechanism.bodies for axis in ("x", "y", "φ")),
        q[0],
        v[0],
        (system.constraints(field)[0] - value)[order],
        system.matrix(q)[order],
        rate[order],
        (system.gamma(field)[0] + second)[order],
        inertia.pattern.dense(M)[0],
        Q[0],
    )


def _state(name: str, value: ArrayLike, layout: Layout) -> Floats:
    array = checks.numbers(name, value)
    if array.shape not in ((layout.size,), (layout.size // 3, 3)):
        raise FourBarError(
            f"{name} must hold x, y and φ for each body, {layout.size} numbers in all, "
            f"not an array of shape {array.shape}"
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
