"""Φ, its Jacobian and γ for a set of joints and drivers, at many states at once."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from fourbar.arrays import Floats, Values
from fourbar.multibody.drivers import Driver
from fourbar.multibody.joints import Constraint
from fourbar.multibody.layout import Gathering, Layout
from fourbar.multibody.linear import Pattern, Saddle
from fourbar.multibody.markers import Field


class System(Gathering):
    """The rows are grouped by class, and lengths in them are in the layout's unit.

    A Jacobian is held as the values of its `pattern`, shaped states × values.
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
        self._find_pattern()

    def _find_pattern(self) -> None:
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
        """The solver of least changes, in a metric that is a diagonal matrix."""
        return Saddle(self.pattern, *np.diag_indices(self.layout.size))

    def _rows(self, formula: str, field: Field) -> Floats:
        out = np.empty((self.count, field.arm.shape[1]))
        at = 0
        for group in self.groups:
            for row in getattr(group.kind, formula)(*group.arguments(field)):
                out[at : (at := at + len(group.labels))] = row
        return out.T * self.row_scale

    def constraints(self, field: Field) -> Floats:
        """Φ, before the drivers' laws are subtracted."""
        return self._rows("constraint", field)

    def gamma(self, field: Field) -> Floats:
        """γ, before the drivers' accelerations are added."""
        return self._rows("gamma", field)

    def terms(self, field: Field) -> tuple[Values, Floats]:
        """Each term's derivatives by its marker's position and angle, as terms × states."""
        shape = len(self.term_rows), field.arm.shape[1]
        by_position, by_angle = np.empty(shape, complex), np.empty(shape)
        at = 0
        for group in self.groups:
            for row in group.kind.jacobian(*group.arguments(field)):
                for pair in row:
                    span = slice(at, at := at + len(group.labels))
                    by_position[span], by_angle[span] = pair
        return by_position, by_angle

    def jacobian(self, field: Field) -> Floats:
        """Φ_q, by the chain rule from the markers to their bodies."""
        by_position, by_angle = self.terms(field)
        by_angle += (field.arm.take(self.term_markers, axis=0).conjugate() * by_position).imag
        values = np.concatenate([by_position.real, by_position.imag, by_angle])
        values = values.take(self._order, axis=0)
        if self._firsts is not None:
            values = np.add.reduceat(values, self._firsts)
        return values.T * self._scale

    def matrix(self, q: Floats) -> Floats:
        """Φ_q at one state, as an ordinary matrix."""
        return self.pattern.dense(self.jacobian(self.field(q)))[0]

    def targets(self, t: Any) -> Floats:
        """What the drivers' laws ask of Φ, Φ̇ and Φ̈, shaped 3 × times × rows."""
        t = np.array(t, float, ndmin=1)
        out = np.zeros((3, len(t), self.count))
        for row, driver in zip(self.driver_rows, self.drivers.values(), strict=True):
            out[:, :, row] = driver.follow(t) * self.row_scale[row]
        return out
