"""The constraint equations of a whole mechanism.

Each body has the coordinates (x, y, φ) in q, and each joint and driver adds rows to Φ:

    position       Φ(q, t) = 0
    velocity       Φ_q·q̇ = −Φ_t
    acceleration   Φ_q·q̈ = γ = −(Φ_q·q̇)_q·q̇ − 2Φ_qt·q̇ − Φ_tt

Time enters only through the drivers' laws, as Φ = constraints(q) − targets(t), so Φ_qt = 0.
A joint gives its derivatives by each marker's position p and angle. For a marker at r from its
body's origin, the chain rule gives that body's three columns of Φ_q:

    ∂Φ/∂x + i·∂Φ/∂y = ∂Φ/∂p          ∂Φ/∂φ = ∂Φ/∂angle + r × ∂Φ/∂p

`System` evaluates all this at many states at once, and `Layout` says what q measures.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fourbar.arrays import Complexes, Floats
from fourbar.multibody.drivers import Driver
from fourbar.multibody.entries import GROUND, Entry, Marker, MarkerStates, body_of
from fourbar.multibody.joints import Constraint
from fourbar.multibody.linear import Pattern, Saddle
from fourbar.multibody.model import Mechanism, blaming, place_of, title


class GroupedEntries:
    """Entries grouped by class, so that one call of a formula serves all of a class.

    The state `start` fixes their constants, such as the phase of a gear.
    """

    def __init__(self, layout: Layout, entries: Mapping[str, Entry], start: Floats) -> None:
        self.layout, self.entries = layout, entries
        uses: dict[type, list[tuple[str, tuple[str, ...]]]] = {}
        for label, entry in entries.items():
            uses.setdefault(type(entry), []).extend((label, names) for names in entry.markers())
        names: list[str] = []
        self.groups = []
        # A role is one argument of a class's formulas. All the markers in a role lie side by side.
        for kind, pairs in uses.items():
            labels, marker_names = zip(*pairs, strict=True)
            roles = []
            for role in zip(*marker_names, strict=True):
                roles.append(slice(len(names), len(names) + len(role)))
                names += role
            self.groups.append(Group(kind, list(labels), roles, []))

        self.names = names
        self.body = np.array([layout.index[body_of(name)] for name in names], int)
        places = [place_of(layout.mechanism, x) if "." in x else 0j for x in names]
        self.local = (np.array(places, complex) - layout.middle[self.body])[:, None]
        markers = self.markers_at(start)
        for group in self.groups:
            constants = []
            for i, label in enumerate(group.labels):
                with blaming(title(label, entries[label])):
                    at_start = (Marker(markers, (role.start + i, 0)) for role in group.roles)
                    constants.append(entries[label].constants(*at_start))
            group.constants.extend(np.array(x)[:, None] for x in zip(*constants, strict=True))

    def markers_at(self, q: Floats, v: Floats | None = None) -> MarkerStates:
        """The markers at the given states."""
        pose = self.layout.by_body(q)
        x, y, angle = pose.take(self.body, axis=1)
        arm = self.local * np.exp(1j * pose[2]).take(self.body, axis=0)
        position = arm.copy()
        position.real += x
        position.imag += y
        markers = MarkerStates(arm, position, angle)
        return markers if v is None else self.moving(markers, v)

    def moving(self, markers: MarkerStates, v: Floats) -> MarkerStates:
        """The same markers, with the velocities v."""
        dx, dy, spin = self.layout.by_body(v).take(self.body, axis=1)
        return MarkerStates(*markers[:3], dx + 1j * (dy + spin * markers.arm), spin)


class System(GroupedEntries):
    """Φ, Φ_q and γ for some joints and drivers. A Jacobian is held as the values of `pattern`.

    Attributes:
        count: The number of rows. They are grouped by the entries' class.
        owners, row_names: For each row, its entry's label and its name within that entry.
        row_scale: What brings each row from the user's units to the layout's.
        drivers, driver_rows: The drivers by label, and the row of each.
    """

    def __init__(self, layout: Layout, entries: Mapping[str, Constraint], start: Floats) -> None:
        super().__init__(layout, entries, start)
        self.owners: list[str] = []
        self.row_names: list[str] = []
        # A term is what one marker adds to one row.
        term_rows: list[int] = []
        term_markers: list[int] = []
        for group in self.groups:
            for name in group.kind.rows:
                for role in group.roles:
                    term_rows += range(len(self.owners), len(self.owners) + len(group.labels))
                    term_markers += range(role.start, role.stop)
                self.owners += group.labels
                self.row_names += [name] * len(group.labels)
        self.term_rows, self.term_markers = np.array(term_rows, int), np.array(term_markers, int)
        self.count = len(self.owners)
        self.row_scale = np.array([1 if x == "angle" else 1 / layout.unit for x in self.row_names])
        self.drivers = {label: x for label, x in entries.items() if isinstance(x, Driver)}
        self.driver_rows = np.array([self.owners.index(label) for label in self.drivers], int)
        self.has_law = any(driver.law for driver in self.drivers.values())
        self._find_pattern()

    def constraints(self, markers: MarkerStates) -> Floats:
        """Φ, before the drivers' laws are subtracted."""
        return self._rows("constraint", markers)

    def gamma(self, markers: MarkerStates) -> Floats:
        """γ, before the drivers' accelerations are added."""
        return self._rows("gamma", markers)

    def terms(self, markers: MarkerStates) -> tuple[Complexes, Floats]:
        """Each term's derivatives by its marker's position and angle, as terms × states."""
        shape = len(self.term_rows), markers.arm.shape[1]
        by_position, by_angle = np.empty(shape, complex), np.empty(shape)
        at = 0
        for group in self.groups:
            for row in group.kind.jacobian(*group.arguments(markers)):
                for pair in row:
                    span = slice(at, at := at + len(group.labels))
                    by_position[span], by_angle[span] = pair
        return by_position, by_angle

    def jacobian(self, markers: MarkerStates) -> Floats:
        """Φ_q, by the chain rule from the markers to their bodies."""
        by_position, by_angle = self.terms(markers)
        r = markers.arm.take(self.term_markers, axis=0)
        by_angle += (r.conjugate() * by_position).imag  # r × ∂Φ/∂p
        values = np.concatenate([by_position.real, by_position.imag, by_angle])
        values = values.take(self._order, axis=0)
        if self._firsts is not None:
            values = np.add.reduceat(values, self._firsts)
        values *= self._scale[:, None]
        return values.T

    def matrix(self, q: Floats) -> Floats:
        """Φ_q at one state, as an ordinary matrix."""
        return self.pattern.dense(self.jacobian(self.markers_at(q)))[0]

    def targets(self, t: Floats | float) -> Floats:
        """What the drivers' laws ask of Φ, Φ̇ and Φ̈, shaped 3 × times × rows."""
        t = np.array(t, float, ndmin=1)
        out = np.zeros((3, len(t), self.count))
        for row, driver in zip(self.driver_rows, self.drivers.values(), strict=True):
            out[:, :, row] = driver.follow(t) * self.row_scale[row]
        return out

    def at_driver(self, z: Floats) -> Floats:
        """The same, for the one driver's angle or length z in place of the time."""
        (row,) = self.driver_rows
        out = np.zeros((3, len(z), self.count))
        out[0, :, row], out[1, :, row] = z * self.row_scale[row], self.row_scale[row]
        return out

    def _find_pattern(self) -> None:
        """Find the cell of Φ_q to which each term adds. The ground has no columns."""
        size = self.layout.size
        columns = (3 * self.body[self.term_markers] + np.arange(3)[:, None]).ravel()
        cells = np.tile(self.term_rows, 3) * size + columns
        moving = np.flatnonzero(columns < size)
        self._order = moving[np.argsort(cells[moving], kind="stable")]
        cells, firsts = np.unique(cells[self._order], return_index=True)
        # Two markers of one body, such as the ends of a line, add to the same cell.
        self._firsts = firsts if len(firsts) < len(self._order) else None
        self.pattern = Pattern(cells // size, cells % size, (self.count, size))
        self._scale = self.row_scale[self.pattern.rows] * self.layout.scale[self.pattern.columns]

    @cached_property
    def saddle(self) -> Saddle:
        """The solver for the least change of q that closes given gaps."""
        return Saddle(self.pattern, *np.diag_indices(self.layout.size))

    def _rows(self, formula: str, markers: MarkerStates) -> Floats:
        out = np.empty((self.count, markers.arm.shape[1]))
        at = 0
        for group in self.groups:
            for row in getattr(group.kind, formula)(*group.arguments(markers)):
                out[at : (at := at + len(group.labels))] = row
        return out.T * self.row_scale


class Group(NamedTuple):
    """Every use of one class of entry."""

    kind: Any
    labels: list[str]  # the entry behind each use
    roles: list[slice]  # where to find the formulas' first marker, their second, and so on
    constants: list[Floats | Complexes]

    def arguments(self, markers: MarkerStates) -> list[Any]:
        """What the class's formulas take."""
        return [*(Marker(markers, role) for role in self.roles), *self.constants]


class Layout:
    """q holds (x, y, φ) for each body; arrays of q are states × coordinates.

    So that no tolerance depends on the user's units or frames, x and y place the middle of the
    body's joints, from the middle of the ground's, in units of the mechanism's size. With
    `plain`, they are the user's own: the origin of the body's frame, in the world.
    """

    def __init__(self, mechanism: Mechanism, *, plain: bool = False) -> None:
        self.mechanism = mechanism
        self.index = {name: i for i, name in enumerate([*mechanism.bodies, GROUND])}
        self.size = 3 * len(mechanism.bodies)
        self.middle = np.zeros(len(self.index), complex)  # in each body's own frame
        self.radius = np.zeros(len(self.index))
        self.unit = 1.0
        if not plain:
            self._centre()
        self.is_angle = np.arange(self.size) % 3 == 2
        self.scale = np.where(self.is_angle, 1.0, self.unit)

    def _centre(self) -> None:
        """Find the middle and the radius of each body's joints, and the mechanism's size."""
        mechanism = self.mechanism
        entries = [*mechanism.joints, *mechanism.drivers]
        places: dict[str, list[complex]] = {}
        for name in dict.fromkeys(x for e in entries for names in e.markers() for x in names):
            if "." in name:
                places.setdefault(body_of(name), []).append(place_of(mechanism, name))
        for name, z in places.items():
            middle = self.middle[self.index[name]] = sum(z) / len(z)
            self.radius[self.index[name]] = max(abs(each - middle) for each in z)
        bodies = mechanism.bodies.values()
        # The size is the largest body's. If all are mere points, the first other length serves.
        self.unit = float(
            max([*self.radius[:-1], *(length for e in entries for length in e.lengths())])
            or max(np.sqrt(x.inertia / x.mass) if x.mass else 0 for x in bodies)
            or max(abs(complex(*x.center) - z) for x, z in zip(bodies, self.middle, strict=False))
            or self.radius[-1]
            or 1.0
        )

    def guess(self) -> Floats:
        """The one state in which the bodies are placed."""
        q = np.ravel([(*x.at, x.angle) for x in self.mechanism.bodies.values()])
        z = q[0::3] + 1j * q[1::3] - self.middle[-1] + self.middle[:-1] * np.exp(1j * q[2::3])
        return interleave(z[None] / self.unit, q[None, 2::3])

    def to_user(self, q: Floats, v: Floats, a: Floats) -> tuple[Floats, Floats, Floats]:
        """Coordinates and their rates, for the origins of the bodies' own frames."""
        angle, spin, alpha = q[:, 2::3], v[:, 2::3], a[:, 2::3]
        r = -self.middle[:-1] * np.exp(1j * angle)
        z, dz, ddz = (self.unit * (x[:, 0::3] + 1j * x[:, 1::3]) for x in (q, v, a))
        return (
            interleave(z + r + self.middle[-1], angle),
            interleave(dz + 1j * spin * r, spin),
            interleave(ddz + (1j * alpha - spin**2) * r, alpha),
        )

    def by_body(self, q: Floats) -> Floats:
        """States in the user's units, as 3 × bodies × states, with the ground last."""
        padded = np.zeros((self.size + 3, len(q)))
        padded[:-3] = (q * self.scale).T
        return padded.reshape(len(self.index), 3, -1).transpose(1, 0, 2)

    def body_names(self, vector: Floats) -> list[str]:
        """The bodies that a direction in q moves most."""
        moved = np.linalg.norm(vector.reshape(-1, self.size // 3, 3), axis=(0, 2))
        names = [x for x, m in zip(self.index, moved, strict=False) if m > 1e-3 * moved.max()]
        return names if len(names) <= 6 else [*names[:5], f"{len(names) - 5} more"]


def interleave(z: Complexes, angle: Floats) -> Floats:
    """(x, y, φ) for each body in turn, from arrays that are states × bodies."""
    q = np.empty((len(z), 3 * z.shape[1]))
    q[:, 0::3], q[:, 1::3], q[:, 2::3] = z.real, z.imag, angle
    return q
