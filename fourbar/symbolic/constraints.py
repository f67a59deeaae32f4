"""The global-coordinate method in letters: Φ, Φ_q, ν and γ; M and Q.

Only Φ is written down here. The rest is found from it by differentiating:

    Φ_q = ∂Φ/∂q          ν = −∂Φ/∂t          γ = −Φ̈ when q̈ = 0

A distance d that must be ℓ gives d² − ℓ² = 0, which needs no root. That row is 2ℓ times the
numeric solver's.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, ImmutableMatrix, Symbol

from fourbar import multibody as mb
from fourbar.multibody.drivers import Driver
from fourbar.multibody.joints import Constraint
from fourbar.multibody.model import held_drivers, labelled
from fourbar.symbolic.algebra import ONE, ZERO, Vector, derivative, size, tidy
from fourbar.symbolic.letters import Letters
from fourbar.symbolic.pose import Pose, applied, gear_mesh, rack_slip, slider_turn


class Row(NamedTuple):
    """One equation Φ = 0."""

    label: str  # its entry's
    name: str  # within the entry, as in `multibody.Equations.rows`
    entry: Constraint
    expression: Expr
    multiplier: Symbol
    # For a gear: the same, but blind to the whole turns that atan2 cannot count.
    unwound: Expr | None = None


class FreeBodies(Pose):
    """Three coordinates for each body, and the equations that tie them."""

    def __init__(self, letters: Letters) -> None:
        super().__init__(letters)
        self.q = [x for body in self.mechanism.bodies for x in letters.coordinates[body]]
        self.velocities = [letters.marked(x, "dot") for x in self.q]
        self.accelerations = [letters.marked(x, "dot") for x in self.velocities]
        self._rates = dict(zip(self.q, self.velocities, strict=True)) | {letters.time: ONE}
        # A law from Python has no formula: its driver and its order of derivative, by symbol.
        self.laws: dict[Symbol, tuple[Driver, int]] = {}
        self._in_time: dict[Symbol, Expr] = {letters.time: ONE}
        entries = labelled(self.mechanism, "joints") | held_drivers(self.mechanism)
        self.rows = [row for item in entries.items() for row in self._rows_of(*item)]

    def _rows_of(self, label: str, entry: Constraint) -> Iterator[Row]:
        tag = self.letters.tags[label]
        for use, markers in enumerate(entry.markers(), 1):
            count = str(use) * (use > 1)
            expressions, unwound = self._constraint(label, entry, markers)
            ends = {2: ("x", "y") if isinstance(entry, mb.Revolute) else ("n", "φ"), 1: ("",)}
            for name, end, x in zip(entry.rows, ends[len(entry.rows)], expressions, strict=True):
                index = tag + "_" * bool(end and (len(tag) > 2 or tag.isdigit())) + end + count
                multiplier = self.letters.fresh(f"lambda_{index}", f"lambda_d{index}")
                yield Row(label, name + count, entry, x, multiplier, unwound)

    def _constraint(
        self, label: str, entry: Constraint, markers: tuple[str, ...]
    ) -> tuple[list[Expr], Expr | None]:
        p, q, *_ = markers
        match entry:
            case mb.Revolute():
                return list(self.between(q, p).xy), None
            case mb.Slot() | mb.Slider():
                across = self.along(entry.line).cross(self.between(q, p))
                turn = [slider_turn(self, entry)] if isinstance(entry, mb.Slider) else []
                return [across, *turn], None
            case mb.Rod():
                return [self._squared(p, q) - self.letters.number(entry.length) ** 2], None
            case mb.Rack():
                return [rack_slip(self, entry)], None
            case mb.Gear():
                start = np.angle(self.letters.start_of(q) - self.letters.start_of(p))
                mesh, (dx, dy) = gear_mesh(self, entry, start), self._parts(p, q)
                line, implied = Vector.arm(dx, dy), Vector.arm(1, 0, mesh.implied)
                unwound = mesh.apart * sympy.atan2(line.cross(implied), line.dot(implied))
                return [mesh.turned - mesh.apart * sympy.atan2(dy, dx)], unwound
            case mb.AngleDriver():
                return [self.angle(p) - self.angle(q) - self._law(label, entry)], None
        assert isinstance(entry, mb.DistanceDriver)
        return [self._squared(p, q) - self._law(label, entry) ** 2], None

    def _law(self, label: str, driver: Driver) -> Expr:
        """What a driver asks for. A length, or a law from Python, goes by a name."""
        letters, t = self.letters, self.letters.time
        first = letters.angle if driver.angular else letters.number
        velocity, acceleration = (
            letters.number(driver.velocity),
            letters.number(driver.acceleration),
        )
        law = ZERO if driver.law else first(driver.start) + velocity * t + acceleration * t**2 / 2
        if driver.angular and not driver.law:
            return law
        z = letters.numbered("f") if driver.angular else letters.driven[label]
        rate = letters.marked(z, "dot")
        second = letters.marked(rate, "dot")
        if driver.law:
            self.laws |= {x: (driver, order) for order, x in enumerate((z, rate, second))}
        else:
            self.definitions[z] = law
            rate, second = law.diff(t), acceleration
        self._in_time[z] = self._rates[z] = rate
        if driver.law:
            self._rates[rate] = second
        return z

    def _parts(self, p: str, q: str) -> tuple[Expr, Expr]:
        """From p to q, along x and y. They have names, since they come up again and again."""
        x, y = self.between(p, q).xy
        if max(size(x), size(y)) <= 1:
            return x, y
        return self.name("Deltax", (p, q), x), self.name("Deltay", (p, q), y)

    def _squared(self, p: str, q: str) -> Expr:
        x, y = self._parts(p, q)
        return x**2 + y**2

    def distance(self, p: str, q: str) -> Expr:
        return self.name("ell", (p, q), sympy.sqrt(self._squared(p, q)))

    def rate(self, expression: Expr) -> Expr:
        """d/dt when q̈ = 0."""
        return derivative(expression, self._rate_of)

    def _rate_of(self, symbol: Symbol) -> Expr:
        if symbol in self.definitions and symbol not in self._rates:
            rate = self.rate_of_name(symbol, self.rate)
            # A name's velocity has a name too. Its rate has none: without q̈ it is no acceleration.
            if symbol not in self._rates.values() and size(rate) > 1:
                name = self.letters.marked(symbol, "dot")
                self.definitions[name], rate = rate, name
            self._rates[symbol] = rate
        return self._rates.get(symbol, ZERO)

    @cached_property
    def jacobian(self) -> ImmutableMatrix:
        """Φ_q."""
        partials = [self.partial(x) for x in self.q]
        cells = [tidy(by(row.expression)) for row in self.rows for by in partials]
        return ImmutableMatrix(len(self.rows), len(self.q), cells)

    @cached_property
    def nu(self) -> list[Expr]:
        """ν."""
        return [-derivative(x.expression, lambda s: self._in_time.get(s, ZERO)) for x in self.rows]

    @cached_property
    def gamma(self) -> list[Expr]:
        """γ."""
        seconds = (self.rate(self.rate(row.expression)) for row in self.rows)
        return [min(tidy(-x), tidy(-x, rates_apart=False), key=size) for x in seconds]

    def _first_moment(self, body: str) -> Vector:
        """m·r, with r from the body's origin to its centre of mass."""
        mass = self.letters.number(self.mechanism.bodies[body].mass)
        return (self.center(body) - self.origins[body]) * mass

    @cached_property
    def mass(self) -> ImmutableMatrix:
        """M."""
        blocks = []
        for name, body in self.mechanism.bodies.items():
            m, central = self.letters.number(body.mass), self.letters.number(body.inertia)
            (x, y), (u, v) = self._first_moment(name).xy, self.letters.pair(body.center)
            moment = central + m * (u**2 + v**2)  # by parallel axes
            blocks.append(ImmutableMatrix([[m, 0, -y], [0, m, x], [-y, x, moment]]))
        return ImmutableMatrix(sympy.diag(*blocks))

    @cached_property
    def forces(self) -> list[Expr]:
        """Q, with the centrifugal force of a centre of mass that is off its body's origin."""
        centrifugal = []
        for name in self.mechanism.bodies:
            centrifugal += [
                *(self._first_moment(name) * self.rate(self.angles[name]) ** 2).xy,
                ZERO,
            ]
        shares = (applied(self, self.partial(x), self.rate) for x in self.q)
        return [
            spun + force - damping - friction
            for spun, (force, damping, friction) in zip(centrifugal, shares, strict=True)
        ]

    def fixed_coordinates(self) -> tuple[dict[Symbol, Expr], list[Row]]:
        """The coordinates that a joint simply holds constant, and the rows that say so."""
        fixed: dict[Symbol, Expr] = {}
        waiting = [row for row in self.rows if not isinstance(row.entry, Driver)]
        used: list[Row] = []
        while True:
            for row in waiting:
                expression = row.expression.xreplace(fixed)
                moving = expression.free_symbols - self.letters.values.keys()
                x = moving.pop() if len(moving) == 1 else None
                if x in self.q and (slope := expression.diff(x)).is_Number:
                    fixed[x] = tidy(-expression.xreplace({x: ZERO}) / slope)
                    used.append(row)
                    waiting.remove(row)
                    break
            else:
                return fixed, used
