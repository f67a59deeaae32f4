"""The solver's coordinates, and the entries of each class gathered into arrays."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fourbar.arrays import Floats, Values
from fourbar.multibody.entries import GROUND, Entry, body_of
from fourbar.multibody.markers import Field, Marker
from fourbar.multibody.mechanism import Mechanism, blaming, place_of, title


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
        self.unit = float(
            max([*self.radius[:-1], *(length for e in entries for length in e.lengths())])
            or max(np.sqrt(x.inertia / x.mass) if x.mass else 0 for x in bodies)
            or max(abs(complex(*x.center) - z) for x, z in zip(bodies, self.middle, strict=False))
            or self.radius[-1]
            or 1.0
        )

    def guess(self) -> Floats:
        """The one state in which the bodies are placed."""
        return self.from_user(np.ravel([(*x.at, x.angle) for x in self.mechanism.bodies.values()]))

    def from_user(self, q: Floats) -> Floats:
        """One state, from the user's coordinates."""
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


def interleave(z: Values, angle: Floats) -> Floats:
    """(x, y, φ) for each body in turn, from arrays that are states × bodies."""
    q = np.empty((len(z), 3 * z.shape[1]))
    q[:, 0::3], q[:, 1::3], q[:, 2::3] = z.real, z.imag, angle
    return q


class Group(NamedTuple):
    """Every use of one class of entry."""

    kind: Any
    labels: list[str]  # the entry behind each use
    roles: list[slice]  # where each of the formulas' markers is in the field
    constants: list[Values]

    def arguments(self, field: Field) -> list[Any]:
        """What the class's formulas take."""
        return [Marker(field, role) for role in self.roles] + self.constants


class Gathering:
    """Entries grouped by class, with their markers side by side. `start` fixes the constants."""

    def __init__(self, layout: Layout, entries: Mapping[str, Entry], start: Floats) -> None:
        self.layout, self.entries = layout, entries
        uses: dict[type, list[tuple[str, tuple[str, ...]]]] = {}
        for label, entry in entries.items():
            uses.setdefault(type(entry), []).extend((label, names) for names in entry.markers())
        names: list[str] = []
        self.groups = []
        for kind, listed in uses.items():
            labels, markers = zip(*listed, strict=True)
            roles = []
            for role in zip(*markers, strict=True):
                roles.append(slice(len(names), len(names) + len(role)))
                names += role
            self.groups.append(Group(kind, list(labels), roles, []))

        self.body = np.array([layout.index[body_of(name)] for name in names], int)
        places = [place_of(layout.mechanism, x) if "." in x else 0j for x in names]
        self.local = (np.array(places, complex) - layout.middle[self.body])[:, None]
        field = self.field(start)
        for group in self.groups:
            constants = []
            for i, label in enumerate(group.labels):
                with blaming(title(label, entries[label])):
                    at_start = (Marker(field, (role.start + i, 0)) for role in group.roles)
                    constants.append(entries[label].constants(*at_start))
            group.constants.extend(np.array(x)[:, None] for x in zip(*constants, strict=True))

    def field(self, q: Floats, v: Floats | None = None) -> Field:
        """The markers at the given states."""
        pose = self.layout.by_body(q)
        x, y, angle = pose.take(self.body, axis=1)
        arm = self.local * np.exp(1j * pose[2]).take(self.body, axis=0)
        position = arm + x + 1j * y
        if v is None:
            return Field(arm, position, angle)
        dx, dy, spin = self.layout.by_body(v).take(self.body, axis=1)
        return Field(arm, position, angle, dx + 1j * (dy + spin * arm), spin)
