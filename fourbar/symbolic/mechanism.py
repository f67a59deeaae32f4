"""A mechanism's equations in letters, for programs: all of them, or compacted to one.

With one freedom z, and a prime for d/dz, the kinetic energy is ½·I·ż², and Lagrange's equation is

    I·z̈ + C·ż² = Q          I = Σ m·|r′|² + J·φ′²          C = ½·I′

This is RᵀMR·z̈ + RᵀMR′·ż² = RᵀQ with R = q′, where the joints' forces have dropped out.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, ImmutableMatrix, Symbol
from sympy.utilities.lambdify import implemented_function

from fourbar import checks
from fourbar import multibody as mb
from fourbar.errors import FourBarError
from fourbar.multibody.drivers import Driver
from fourbar.multibody.model import place_of, require_mechanism
from fourbar.symbolic.algebra import ZERO, solved, tidy
from fourbar.symbolic.closed import through_change_points
from fourbar.symbolic.constraints import FreeBodies
from fourbar.symbolic.document import Equation, Solution
from fourbar.symbolic.letters import Letters
from fourbar.symbolic.loops import Loops
from fourbar.symbolic.pose import Pose, applied, needed, spelt_out

# Cramer's rule for more rates at once gives formulas that no one can use.
_MOST_AT_ONCE = 6
# Each loop's formulas go many times into the next one's. Past so many letters, angles stay names.
_LONGEST_CLOSED = 100_000
# Deep in a longer formula, an exact π or √2 makes sympy take minutes to work out a number.
_LONGEST_EXACT = 2000


class _Shown:
    """Equations that print as text, and that a notebook typesets."""

    def _page(self) -> Solution:
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self._page())

    def _repr_html_(self) -> str:
        return self._page()._repr_html_()


@dataclass(frozen=True, eq=False, repr=False)
class Equations(_Shown):
    """Φ = 0, Φ_q·q̇ = ν, Φ_q·q̈ = γ and M·q̈ + Φ_qᵀ·λ = Q, in sympy's objects.

    They are those of `multibody.equations`, row for row. Only a rod and a distance driver differ:
    they say d² − ℓ² = 0, so their rows are 2ℓ times as large.

    Attributes:
        rows, columns: A label for each equation, and for each coordinate.
        coordinates, velocities, accelerations: The plain symbols of q, q̇ and q̈.
        time: The symbol of time.
        constraints, jacobian, nu, gamma: The matrices Φ, Φ_q, ν and γ.
        mass, forces: The matrices M and Q.
        multipliers: The symbols of λ, each named after its joint.
        values: The number for each parameter's symbol.

    >>> import fourbar as fb
    >>> mb = fb.multibody
    >>> arm = mb.Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": mb.Body({"O": ("-a", 0), "tip": ("a", 0)}, mass="m")},
    ...     joints=[mb.Revolute(["arm.O", "ground.O"])],
    ...     parameters={"a": 0.5, "m": 2},
    ... )
    >>> equations(arm).motion[0]
    lambda_Ox + m*xddot_1
    """

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    coordinates: tuple[Symbol, ...]
    velocities: tuple[Symbol, ...]
    accelerations: tuple[Symbol, ...]
    time: Symbol
    constraints: ImmutableMatrix
    jacobian: ImmutableMatrix
    nu: ImmutableMatrix
    gamma: ImmutableMatrix
    mass: ImmutableMatrix
    forces: ImmutableMatrix
    multipliers: tuple[Symbol, ...]
    values: dict[Symbol, float]
    _bodies: FreeBodies = field(repr=False)

    @property
    def motion(self) -> ImmutableMatrix:
        """M·q̈ + Φ_qᵀ·λ − Q, which is zero."""
        held = self.jacobian.T * _column(self.multipliers)
        return self.mass * _column(self.accelerations) + held - self.forces

    def position(self, point: str) -> ImmutableMatrix:
        """The x and y of "body.point", in the coordinates."""
        return _point(self._bodies, point, lambda x: x)

    def velocity(self, point: str) -> ImmutableMatrix:
        """The velocity of "body.point", in the coordinates and their rates."""
        return _point(self._bodies, point, self._bodies.rate)

    def _page(self) -> Solution:
        names = "Phibm", "Phibm_q", "nubm", "gammabm", "Mbm", "Qbm"
        parts = self.constraints, self.jacobian, self.nu, self.gamma, self.mass, self.forces
        lines = [Equation(Symbol("qbm"), self.coordinates)]
        lines += [Equation(Symbol(a), x) for a, x in zip(names, parts, strict=True) if x.rows]
        return Solution(self._bodies.mechanism.name or "Equations", lines, [])


def equations(mechanism: mb.Mechanism) -> Equations:
    """The equations of the global-coordinate method, in the mechanism's letters.

    Args:
        mechanism: Any mechanism of built-in joints that can be assembled, in letters or in numbers.

    Returns:
        The matrices, their symbols, and the parameters' values.

    >>> import fourbar as fb
    >>> mb = fb.multibody
    >>> arm = mb.Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": mb.Body({"O": ("-a", 0)})},
    ...     joints=[mb.Revolute(["arm.O", "ground.O"])],
    ...     parameters={"a": 0.5},
    ... )
    >>> found = equations(arm)
    >>> list(found.constraints), found.values
    ([-a*cos(phi_1) + x_1, -a*sin(phi_1) + y_1], {a: 0.5})
    """
    bodies = FreeBodies(letters := Letters(mechanism))
    constraints = [row.expression if row.unwound is None else row.unwound for row in bodies.rows]
    vectors = constraints, bodies.nu, bodies.gamma, bodies.forces
    jacobian, mass = bodies.jacobian, bodies.mass
    meanings = _meanings(bodies)
    for symbol, (driver, order) in bodies.laws.items():
        meanings[symbol] = implemented_function(symbol.name, _law(driver, order))(letters.time)
    phi, nu, gamma, forces = (spelt_out(_column(x), meanings) for x in vectors)
    return Equations(
        tuple(f"{row.label}: {row.name}" for row in bodies.rows),
        tuple(f"{name}.{axis}" for name in mechanism.bodies for axis in ("x", "y", "φ")),
        tuple(bodies.q),
        tuple(bodies.velocities),
        tuple(bodies.accelerations),
        letters.time,
        phi,
        spelt_out(jacobian, meanings),
        nu,
        gamma,
        spelt_out(mass, meanings),
        forces,
        tuple(row.multiplier for row in bodies.rows),
        _values(letters),
        bodies,
    )


class Compacted(NamedTuple):
    """The coefficients of the one equation, in the names of a `Loops`."""

    inertia: Expr
    centripetal: Expr
    force: Expr
    damping: Expr
    friction: Expr


def compacted(loops: Loops) -> Compacted:
    """The one equation of a mechanism with one freedom."""
    number, terms = loops.letters.number, []
    for name, body in loops.mechanism.bodies.items():
        moves, turns = loops.center(name).derivative(loops.rate), loops.rate(loops.angles[name])
        terms += [number(body.mass) * moves.dot(moves), number(body.inertia) * tidy(turns**2)]
    inertia = tidy(sympy.Add(*terms))
    shares = applied(loops, loops.rate, None)
    return Compacted(inertia, tidy(loops.rate(inertia) / 2), *shares)


@dataclass(frozen=True, eq=False, repr=False)
class ReducedEquation(_Shown):
    """inertia·z̈ + centripetal·ż² + damping·ż + friction·sign(ż) = force + the driver's effort.

    The terms are those of `multibody.reduced_equation`, as sympy expressions.

    Attributes:
        coordinate: The symbol z: the driver's angle or length.
        inertia, centripetal, force, damping, friction: Each in z and the parameters.
        intermediates: The other symbols in them: the angles of loops with no closed solution, or
            none of a usable length, as in `Equations.coordinates`. `at` gives their values.
        values: The number for each parameter's symbol.

    >>> import fourbar as fb
    >>> mb = fb.multibody
    >>> arm = mb.Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": mb.Body({"O": ("-a", 0)}, mass="m")},
    ...     joints=[mb.Revolute(["arm.O", "ground.O"])],
    ...     drivers=[mb.AngleDriver("arm", 0)],
    ...     parameters={"a": 0.5, "m": 2},
    ... )
    >>> found = reduced(arm)
    >>> float(found.inertia.subs(found.at(0.3)))
    0.5
    """

    coordinate: Symbol
    inertia: Expr
    centripetal: Expr
    force: Expr
    damping: Expr
    friction: Expr
    intermediates: tuple[Symbol, ...]
    values: dict[Symbol, float]
    _loops: Loops = field(repr=False)

    def position(self, point: str) -> ImmutableMatrix:
        """The x and y of "body.point", in z."""
        return _point(self._loops, point, lambda x: x)

    def velocity(self, point: str) -> ImmutableMatrix:
        """The velocity of "body.point", in z and its rate, whose symbol is `rate`."""
        return _point(self._loops, point, self._loops.rate) * self.rate

    @property
    def rate(self) -> Symbol:
        """The symbol ż."""
        return self._loops.letters.marked(self.coordinate, "dot")

    def at(self, coordinate: float) -> dict[Symbol, float]:
        """A number for every symbol but `rate`, when z has this value."""
        loops, z = self._loops, checks.number("coordinate", coordinate)
        along = loops.measured(np.linspace(loops.first_value(self.coordinate), z, 30))
        return self.values | {x: float(along[x][-1]) for x in loops.measures}

    def _page(self) -> Solution:
        """The terms with their parts named, since spelt out they may fill pages."""
        loops, terms = self._loops, compacted(self._loops)
        meanings, implicit = _meanings(loops), loops.implicit()
        used = needed(terms, meanings | implicit)
        lines = [Equation(self.coordinate, label="coordinate")]
        lines += [Equation(term, label=name) for name, term in terms._asdict().items()]
        names = [x for x in (*loops.letters.constants, *loops.named) if x in used]
        lines += [Equation(x, meanings[x], label="where") for x in names if x in meanings]
        rows = dict.fromkeys(row for x in names for row in implicit.get(x, ()))
        lines += [Equation(row, 0, label="where") for row in rows]
        return Solution(loops.mechanism.name or "Equation of motion", lines, [])


def reduced(mechanism: mb.Mechanism) -> ReducedEquation:
    """The equations of motion compacted to one, in the driver's coordinate.

    Args:
        mechanism: With one degree of freedom and one driver, released or not.

    Returns:
        The equation's coefficients, and the parameters' values.

    >>> import fourbar as fb
    >>> mb = fb.multibody
    >>> pendulum = mb.Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": mb.Body({"O": ("-a", 0)}, mass="m", inertia="J")},
    ...     joints=[mb.Revolute(["arm.O", "ground.O"])],
    ...     drivers=[mb.AngleDriver("arm", 0, release=True)],
    ...     gravity=(0, "-g"),
    ...     parameters={"a": 0.5, "m": 2, "J": 0.1, "g": 9.81},
    ... )
    >>> found = reduced(pendulum)
    >>> found.inertia, found.force
    (J + a**2*m, -a*g*m*cos(phi_1))
    """
    if (count := len(require_mechanism(mechanism).drivers)) != 1:
        raise FourBarError(
            f"the reduced equation needs one driver to name its coordinate, not {count}"
        )
    loops = Loops(letters := Letters(mechanism))
    if len(loops.inputs) != 1:
        raise FourBarError(
            f"its mobility is {len(loops.inputs)}, so its motion does not compact to one equation",
            remedy="use symbolic.equations",
        )
    in_names = compacted(loops)
    for unknowns, _, rows in loops.blocks:
        loops.definitions |= through_change_points(loops, unknowns, rows)
    length = _spelt_size(in_names, loops.definitions)
    for unknowns, _, _ in loops.blocks if length > _LONGEST_CLOSED else ():
        if all(loops.measures[x].kind in ("turn", "direction") for x in unknowns):
            loops.definitions = {x: y for x, y in loops.definitions.items() if x not in unknowns}
    if length > _LONGEST_EXACT:
        loops.definitions = {x: _in_decimals(y) for x, y in loops.definitions.items()}
    terms = _spelt_out(loops, in_names)
    held = terms.free_symbols - {*loops.inputs}
    intermediates = tuple(x for x in loops.measures if x in held)
    parts = dict(zip(Compacted._fields, terms, strict=True))
    return ReducedEquation(
        loops.inputs[0], **parts, intermediates=intermediates, values=_values(letters), _loops=loops
    )


def _spelt_size(expressions: Sequence[Expr], definitions: dict[Symbol, Expr]) -> int:
    """About how many letters the expressions would have, if they were spelt out."""

    @functools.cache
    def count(x: Expr) -> int:
        return count(definitions[x]) if x in definitions else sum(map(count, x.args)) or 1

    return sum(map(count, expressions))


def _in_decimals(expression: Expr) -> Expr:
    roots = {x for x in expression.atoms(sympy.Pow) if x.is_number}
    return expression.xreplace({x: x.evalf(17) for x in (sympy.pi, *roots)})


def _values(letters: Letters) -> dict[Symbol, float]:
    return {x: letters.values[x] for x in letters.parameters.values()}


def _column(items: Sequence[Expr]) -> ImmutableMatrix:
    return ImmutableMatrix(len(items), 1, list(items))


def _law(driver: Driver, order: int) -> Callable[[float], float]:
    return lambda t: driver.follow(np.array(t, float, ndmin=1))[order].reshape(np.shape(t))[()]


def _point(pose: Pose, point: str, change: Callable[[Expr], Expr]) -> ImmutableMatrix:
    place_of(pose.mechanism, point)
    return _spelt_out(pose, [tidy(change(x)) for x in pose.at(point).xy])


def _meanings(pose: Pose) -> dict[Symbol, Expr]:
    """What each name stands for."""
    meanings = {}
    for name, meaning in pose.letters.constants.items():
        exact = meaning.doit()
        meanings[name] = exact if exact.free_symbols or exact.is_Rational else exact.evalf(17)
    for name, meaning in pose.definitions.items():
        if name in pose.speeds:  # At rest a resisting force is 0, and not 0/0.
            meaning = sympy.Piecewise((meaning, meaning.base > 0), (1, True))
        meanings[name] = meaning
    return meanings


def _spelt_out(pose: Pose, expressions: Sequence[Expr]) -> ImmutableMatrix:
    meanings = _meanings(pose)
    if isinstance(pose, Loops):
        meanings |= pose.by_angles()
        wanted = needed(expressions, meanings | pose.implicit())
        for rates, rows in pose.together.items():
            if wanted.isdisjoint(rates):
                continue
            if len(rates) > _MOST_AT_ONCE:
                raise FourBarError(
                    f"{len(rates)} of its unknowns can only be found together, and their formulas "
                    "would fill pages",
                    remedy="symbolic.derive keeps them as linear equations",
                )
            slopes = [[row.diff(x) for x in rates] for row in rows]
            right = [-row.xreplace(dict.fromkeys(rates, ZERO)) for row in rows]
            meanings |= dict(zip(rates, solved(slopes, right), strict=True))
    return spelt_out(_column(expressions), meanings)
