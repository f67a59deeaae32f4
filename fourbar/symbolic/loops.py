"""The constraints solved, so that every body follows from the drivers' coordinates.

This is done as by hand. Each body is reached from the ground through its joints, which removes all
x and y. A slide along a line gets a length s, and a rod an angle ψ. Each joint that is left over
closes a loop F = 0, a vector equation, and most loops have two unknowns u and v of their own.
Differentiating gives

    F_u·u′ + F_v·v′ + b = 0,     so     u′ = −(b × F_v)/(F_u × F_v)

where b holds the rates found before. The second derivative gives u″ in the same way. So the rates
never need the position solved, and where `closed.py` finds no formula for it, u and v stay names.

The numeric solver's motion makes the choices that letters cannot: which root, and which equations
only repeat others.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy
from sympy import Expr, Symbol

from fourbar import multibody as mb
from fourbar.arrays import Floats, Values
from fourbar.errors import FourBarError
from fourbar.multibody.entries import GROUND, body_of
from fourbar.multibody.model import labelled
from fourbar.symbolic.algebra import ONE, ZERO, Vector, derivative, evaluate, quotient, size, tidy
from fourbar.symbolic.closed import closed_forms, parallelogram, with_tangents
from fourbar.symbolic.letters import Letters
from fourbar.symbolic.notation import glyph
from fourbar.symbolic.pose import Pose, gear_mesh, needed, rack_slip, slider_turn
from fourbar.symbolic.sampling import Measure, first_value, sample_motion, steady

# A loop, or a single equation. Each says that it is zero.
Condition: TypeAlias = Vector | Expr


class Link(NamedTuple):
    """A joint as a step from the point p to the point q. Those of low `rank` are taken first."""

    rank: int
    p: str
    q: str
    step: Vector
    label: str


class Block(NamedTuple):
    """Equations that settle some unknowns, once the blocks before have settled theirs."""

    unknowns: list[Symbol]
    conditions: list[Condition]
    rows: list[Expr]  # the same as independent scalars


class Loops(Pose):
    """The pose that the `inputs` give.

    Attributes:
        inputs: The drivers' coordinates, and then one for each freedom that they leave.
        put_in: The unknowns that were simple enough to replace, with what replaced them.
        blocks: The equations for the other unknowns, in the order in which they can be solved.
        definitions: Formulas for those unknowns that have one, and for their rates.
        near_start: Formulas that hold only for a while, as up to a change point.
        roots: For an unknown that no one root gives, the samples at which each of them does.
        together: For the rates that a block gives only all at once, its linear equations.
        measures: What each angle and each length measures.
        samples: Each symbol's values along a motion, in which the start is number `start`.
    """

    def __init__(self, letters: Letters) -> None:
        super().__init__(letters)
        mechanism = self.mechanism
        freedoms = mb.mobility(mechanism).actual
        self.inputs = list(letters.driven.values())
        if not 0 < freedoms >= len(self.inputs):
            raise FourBarError(
                f"it has {len(self.inputs)} drivers for a mobility of {freedoms}"
                if freedoms
                else "it is a structure, which cannot move",
                remedy="take a driver away" if freedoms else "take a joint away",
            )
        self._motion, self.start = sample_motion(letters, freedoms)
        self.samples: dict[Symbol, Values] = dict(letters.values)
        self.measures: dict[Symbol, Measure] = {}
        self.put_in: dict[Symbol, Expr] = {}
        self.blocks: list[Block] = []
        self.near_start: dict[Symbol, Expr] = {}
        self.roots: dict[Symbol, dict[Expr, Values]] = {}
        self.together: dict[tuple[Symbol, ...], list[Expr]] = {}
        self._unknowns: list[Symbol] = []
        self._loops: list[Vector] = []  # all, for finding the shortest way to a point
        self._waiting: list[Condition] = []
        for body in mechanism.bodies:
            self._unknown(self.angles[body], Measure("turn", GROUND, body))
        self._write_conditions()
        self._unknowns = [x for x in self._unknowns if x not in self.inputs]
        self._choose_inputs(freedoms)
        while self._replace_linear() or self._next_block():
            pass
        if self._unknowns:
            raise FourBarError(
                "its loops cannot be solved where it starts", remedy="start it a little way off"
            )
        self.mark = "prime" if freedoms == 1 else "dot"
        self._rates: dict[Symbol, Expr] = {}
        for z in self.inputs:
            rate = letters.marked(z, "dot")
            self._rates |= (
                {z: ONE} if freedoms == 1 else {z: rate, rate: letters.marked(rate, "dot")}
            )
        for block in self.blocks:
            self._differentiate(block)

    # The equations.

    def _unknown(self, symbol: Symbol, what: Measure) -> Symbol:
        if symbol not in self.measures:
            self._unknowns.append(symbol)
            self.measures[symbol], self.samples[symbol] = what, what.of(self._motion)
        return symbol

    def _direction(self, label: str, p: str, q: str) -> Symbol:
        """A new unknown: the angle of the line from p to q."""
        symbol = self.letters.fresh("psi", f"psi_{self.letters.tags[label]}")
        return self._unknown(symbol, Measure("direction", p, q))

    def _write_conditions(self) -> None:
        letters, links = self.letters, []
        joints, drivers = (labelled(self.mechanism, key) for key in ("joints", "drivers"))
        spans: list[tuple[str, str, str, Expr]] = []  # two points that are a known length apart
        for label, entry in (joints | drivers).items():
            for p, q, *_ in entry.markers():
                if isinstance(entry, mb.Revolute):
                    links.append(Link(0, p, q, Vector(), label))
                elif isinstance(entry, mb.Slot | mb.Slider):
                    s = letters.fresh(f"s_{letters.tags[label]}")
                    self._unknown(s, Measure("slide", q, p, entry.line))
                    links.append(Link(3 - len(entry.rows), q, p, self.along(entry.line) * s, label))
                    self._waiting += [slider_turn(self, entry)] if len(entry.rows) == 2 else []
                elif isinstance(entry, mb.Rod):
                    spans.append((label, p, q, letters.number(entry.length)))
                elif isinstance(entry, mb.DistanceDriver):
                    z = self._unknown(letters.driven[label], Measure("distance", p, q))
                    spans.append((label, p, q, z))
                elif isinstance(entry, mb.AngleDriver):
                    z = self._unknown(letters.driven[label], Measure("turn", q, p))
                    self._waiting.append(self.angle(p) - self.angle(q) - z)
        spans = self._place_bodies(links, spans)
        while self._replace_linear():
            pass
        for label, p, q, length in spans:
            self._span(label, p, q, length)
        for label, joint in joints.items():
            if isinstance(joint, mb.Rack):
                self._waiting.append(rack_slip(self, joint))
            elif isinstance(joint, mb.Gear):
                direction = self._span(label, *joint.centers)
                mesh = gear_mesh(self, joint, self.value(direction)[self.start])
                self._waiting.append(mesh.turned - mesh.apart * direction)

    def _place_bodies(
        self, links: list[Link], spans: list[tuple[str, str, str, Expr]]
    ) -> list[tuple[str, str, str, Expr]]:
        """Reach each body from the ground, and close the loops. Gives the spans not yet used."""
        depth = {GROUND: 0}

        def leads_on(p: str, q: str) -> bool:
            return (body_of(p) in depth) != (body_of(q) in depth)

        def order(link: Link) -> tuple[int, int]:
            return link.rank, max(depth.get(body_of(x), 0) for x in (link.p, link.q))

        while unplaced := [x for x in self.mechanism.bodies if x not in depth]:
            if ways := [x for x in links if leads_on(x.p, x.q)]:
                links.remove(link := min(ways, key=order))
                _, p, q, step, _ = link
                p, q, step = (p, q, step) if body_of(p) in depth else (q, p, step * -ONE)
                self.origins[body_of(q)] = Pose.at(self, p) + step - self.arm(q)
                depth[body_of(q)] = depth[body_of(p)] + 1
            elif span := next((x for x in spans if leads_on(*x[1:3])), None):
                spans.remove(span)
                label, p, q, length = span
                step = Vector.arm(length, 0, self._direction(label, p, q))
                links.append(Link(3, p, q, step, label))
            else:  # Nothing holds it, so it keeps its x and y.
                x, y, _ = self.letters.coordinates[body := unplaced[0]]
                self._unknown(x, Measure("x", GROUND, body))
                self._unknown(y, Measure("y", GROUND, body))
                depth[body] = 0
        for link in links:
            self._close(Pose.at(self, link.p) + link.step - Pose.at(self, link.q))
        return spans

    def _close(self, loop: Vector) -> None:
        self._loops.append(loop)
        self._waiting.append(loop)

    def _span(self, label: str, p: str, q: str, length: Expr | None = None) -> Expr:
        """The angle of the line from p to q, which gets that length if one is given."""
        gap = self.between(p, q)
        if straight := self._polar(gap):
            self._waiting += [] if length is None else [straight[0] - length]
            return straight[1]
        if length is None:
            length = self._unknown(self.letters.numbered("d"), Measure("distance", p, q))
        direction = self._direction(label, p, q)
        self._close(gap - Vector.arm(length, 0, direction))
        return direction

    def _polar(self, vector: Vector) -> tuple[Expr, Expr] | None:
        """The length and the angle of a vector that keeps its direction in some frame."""
        if self.letters.is_constant(vector):
            return self.letters.polar(*vector.xy)
        if straight := vector.straight():
            length, angle = straight
            signs = np.sign(self.value(length))
            if abs(signs.sum()) == len(signs):
                return (length, angle) if signs[0] > 0 else (-length, angle + sympy.pi)
        return None

    # Their solution.

    def value(self, expression: Expr) -> Floats:
        """An expression along the sampled motion."""
        self.samples |= self.letters.values
        for name in expression.free_symbols - self.samples.keys():
            if name in self.definitions:
                self.samples[name] = self.value(self.definitions[name])
        return np.broadcast_to(evaluate(expression, self.samples), self._motion.times.shape)

    def measured(self, coordinates: Floats) -> dict[Symbol, Values]:
        """Each symbol's values while the one driver goes through these."""
        driver = steady(self.mechanism.drivers[0], 1.0)
        times = (coordinates - first_value(driver)) / driver.velocity
        motion = mb.kinematics(replace(self.mechanism, drivers=[driver]), times)
        return self.letters.values | {x: what.of(motion) for x, what in self.measures.items()}

    def _rank(self, rows: Sequence[Expr], unknowns: Sequence[Symbol]) -> int:
        """That of ∂rows/∂unknowns, where it is highest."""
        if not (rows and unknowns):
            return 0
        slopes = np.array([[self.value(row.diff(x)) for x in unknowns] for row in rows]).T
        for axis in (1, 2):  # Lengths and angles are made alike in size.
            slopes = slopes / np.maximum(abs(slopes).max(axis=(0, axis), keepdims=True), 1e-300)
        return int(np.linalg.matrix_rank(slopes, tol=1e-7).max())

    def _choose_inputs(self, freedoms: int) -> None:
        """For each freedom without a driver, take the first unknown that the others can follow."""
        rows = _rows(self._waiting)
        for x in list(self._unknowns):
            others = [other for other in self._unknowns if other != x]
            if len(self.inputs) < freedoms and self._rank(rows, others) == self._rank(
                rows, self._unknowns
            ):
                self.inputs.append(x)
                self._unknowns = others

    def _open(self, conditions: Iterable[Condition]) -> list[Symbol]:
        """The unknowns in some conditions that nothing has settled yet."""
        held = {x for condition in conditions for x in condition.free_symbols}
        return [x for x in self._unknowns if x in held and x not in self.inputs]

    def _replace(self, values: dict[Symbol, Expr]) -> None:
        def put(x: Condition) -> Condition:
            return x.put(values) if isinstance(x, Vector) else tidy(x.xreplace(values))

        self.put_in = {name: put(x) for name, x in self.put_in.items()} | values
        self.origins = {body: x.put(values) for body, x in self.origins.items()}
        self.angles = {body: x.xreplace(values).expand() for body, x in self.angles.items()}
        self._loops = [x.put(values) for x in self._loops]
        self._waiting = [put(x) for x in self._waiting]
        self._unknowns = [x for x in self._unknowns if x not in values]

    def _replace_linear(self) -> bool:
        """Use up an equation that is linear in all its variables, as a slider's or a gear's is."""
        in_loops = self._open(x for x in self._waiting if isinstance(x, Vector))
        for condition in self._waiting:
            if isinstance(condition, Vector) or not (unknowns := self._open([condition])):
                continue
            variables = condition.free_symbols - self.letters.values.keys()
            if all(self.letters.is_constant(condition.diff(x)) for x in variables):
                x = max(reversed(unknowns), key=lambda x: x not in in_loops)
                rest, slope = condition.xreplace({x: ZERO}).expand(), condition.diff(x)
                parts = sympy.collect(rest, list(variables), evaluate=False)
                self._waiting.remove(condition)
                self._replace({x: sympy.Add(*(quotient(-c, slope) * k for k, c in parts.items()))})
                return True
        return False

    def _next_block(self) -> bool:
        """Settle the fewest unknowns that some of the equations settle alone."""
        self._waiting = [x for x in self._waiting if self._open([x])]
        self._untangle()
        fewest_first = sorted(self._waiting, key=lambda x: len(self._open([x])))
        groups = [x for count in (1, 2, 3) for x in combinations(fewest_first, count)]
        for group in [*groups, fewest_first]:
            unknowns = self._open(group)
            if unknowns and len(unknowns) <= sum(1 + isinstance(x, Vector) for x in group):
                settled = [x for x in self._loops if not self._open([x])]
                short = [self._shortest(x, settled) if isinstance(x, Vector) else x for x in group]
                conditions = [self._compact(x) if isinstance(x, Vector) else x for x in short]
                rows: list[Expr] = []
                for row in _rows(conditions):
                    rows += [row] * (self._rank([*rows, row], unknowns) > len(rows))
                if len(rows) == len(unknowns):
                    self._waiting = [x for x in self._waiting if x not in group]
                    self._loops += [x for x in short if isinstance(x, Vector) and x not in group]
                    self._settle(Block(unknowns, conditions, rows))
                    return True
        return False

    def _untangle(self) -> None:
        """Two loops that share a stretch also make a third, which may have fewer unknowns."""
        for i, j in np.ndindex(len(self._waiting), len(self._waiting)):
            loop, other = self._waiting[i], self._waiting[j]
            if i == j or not (isinstance(loop, Vector) and isinstance(other, Vector)):
                continue
            if len(self._open([loop])) > 2 and loop.arms.keys() & other.arms.keys() - {ZERO}:
                ways = loop, loop + other, loop - other
                self._waiting[i] = min(ways, key=lambda x: len(self._open([x])))

    def _settle(self, block: Block) -> None:
        unknowns, (loop, *more) = block.unknowns, block.conditions
        is_one_loop = isinstance(loop, Vector) and not more
        if is_one_loop and (same := parallelogram(self, loop, unknowns)):
            return self._replace(same)
        forms = {} if more else closed_forms(self, loop, unknowns)
        if is_one_loop:
            slopes = [row.diff(x) for row in block.rows for x in unknowns]
            if len(forms) == len(unknowns) and all(map(self.letters.is_constant, slopes)):
                return self._replace(forms)
        self.definitions |= forms
        self.blocks.append(block)
        self._unknowns = [x for x in self._unknowns if x not in unknowns]

    # The rates.

    def rate(self, expression: Expr) -> Expr:
        """d/dz with one input z, and d/dt with several."""
        return derivative(expression, self._rate_of)

    def _rate_of(self, symbol: Symbol) -> Expr:
        if symbol in self.definitions and symbol not in self._rates:
            self._name_rate(symbol, self.rate_of_name(symbol, self.rate))
        return self._rates.get(symbol, ZERO)

    def _name_rate(self, symbol: Symbol, rate: Expr) -> None:
        self._rates[symbol] = name = self.letters.marked(symbol, self.mark)
        self.definitions[name] = rate

    def _differentiate(self, block: Block) -> None:
        unknowns, conditions, rows = block
        if all(x in self.definitions for x in unknowns) and all(
            set(unknowns).isdisjoint(row.diff(x).free_symbols) for row in rows for x in unknowns
        ):  # Its equations are linear, and their solution is shorter than they are.
            for x in unknowns:
                self._name_rate(x, with_tangents(self.rate(self.definitions[x])))
                first = self._rates[x]
                self._name_rate(first, with_tangents(self.rate(self.definitions[first])))
            return
        loop = conditions[0]
        is_one_loop = len(conditions) == 1 and len(unknowns) == 2
        if is_one_loop:
            columns = [loop.derivative(lambda e, x=x: e.diff(x)) for x in unknowns]  # type: ignore[misc]
        for _ in range(2):
            rates = [self.letters.marked(x, self.mark) for x in unknowns]
            self._rates |= dict(zip(unknowns, rates, strict=True))
            if is_one_loop:
                loop = loop.derivative(self.rate)
                known = loop.put(dict.fromkeys(rates, ZERO))
                for rate, own, other in zip(rates, columns, columns[::-1], strict=True):
                    straight = other.straight()  # Its length would only cancel.
                    across = Vector.arm(1, 0, straight[1]) if straight else other
                    self.definitions[rate] = quotient(across.cross(known), own.cross(across))
            else:
                rows = self.together[tuple(rates)] = [tidy(self.rate(row)) for row in rows]
            unknowns = rates

    @property
    def named(self) -> list[Symbol]:
        """Every name, after those that it is made of."""
        needs = {x: meaning.free_symbols for x, meaning in self.definitions.items()}
        for rates, rows in self.together.items():
            needs |= dict.fromkeys(rates, sympy.Tuple(*rows).free_symbols - {*rates})
        names: list[Symbol] = []
        while ready := [x for x in needs if x not in names and needs[x] & needs.keys() <= {*names}]:
            names.append(min(ready, key=lambda x: len(glyph(x.name).marks)))
        return names

    def implicit(self) -> dict[Symbol, Expr]:
        """For each rate that has no formula of its own, the equations that it is in."""
        return {x: sympy.Tuple(*rows) for rates, rows in self.together.items() for x in rates}

    def by_angles(self) -> dict[Symbol, Expr]:
        """Formulas in the bodies' angles for the new unknowns that have no closed one."""
        found: dict[Symbol, Expr] = {}
        for x, (kind, p, q, line) in self.measures.items():
            if x in (*self.definitions, *self.put_in, *self.inputs) or "." not in q:
                continue
            gap = Pose.at(self, q) - Pose.at(self, p)
            if x not in needed(gap.xy, self.definitions | found):
                if kind == "direction":
                    found[x] = sympy.atan2(*gap.xy[::-1])
                else:
                    found[x] = self.along(line).dot(gap) if line else sympy.sqrt(gap.dot(gap))
        return found

    def first_value(self, expression: Expr) -> float:
        """An expression at the start. NaN if it holds rates that have no formula of their own."""
        try:
            return float(self.value(expression)[self.start])
        except KeyError:
            return np.nan

    # The points.

    def _compact(self, vector: Vector) -> Vector:
        """Each turning arm that lies askew in its frame, by its own length and angle."""
        arms = []
        for along, across, angle in vector:
            is_askew = along != 0 and across != 0 and not self.letters.is_constant(angle)
            if is_askew and self.letters.is_constant(Vector.arm(along, across)):
                sign = -1 if self.letters.value(along) < 0 else 1  # The offset stays within ±90°.
                length, offset = self.letters.polar(sign * along, sign * across)
                along, across, angle = sign * length, ZERO, angle + offset
            arms.append((along, across, angle))
        return Vector(arms)

    def _shortest(self, vector: Vector, loops: list[Vector] | None = None) -> Vector:
        """The same vector by the way, round any of the loops, that has the fewest turning arms."""

        def cost(way: Vector) -> tuple[int, int]:
            moving = [arm for arm in way if not self.letters.is_constant(Vector([arm]))]
            turning = sum(not self.letters.is_constant(angle) for _, _, angle in moving)
            return turning, sum(size(part) for arm in moving for part in arm if part != 0)

        for loop in 2 * (self._loops if loops is None else loops):
            if loop.arms.keys() & vector.arms.keys() - {ZERO}:
                vector = min(vector, vector + loop, vector - loop, key=cost)
        return vector

    def at(self, marker: str) -> Vector:
        return self._compact(self._shortest(super().at(marker)))

    def center(self, body: str) -> Vector:
        return self._compact(self._shortest(super().center(body)))

    def between(self, p: str, q: str) -> Vector:
        return self._shortest(Pose.at(self, q) - Pose.at(self, p))

    def distance(self, p: str, q: str) -> Expr:
        gap = self._compact(self.between(p, q))
        straight = self._polar(gap)
        return straight[0] if straight else self.name("ell", (p, q), sympy.sqrt(gap.dot(gap)))


def _rows(conditions: Iterable[Condition]) -> list[Expr]:
    return [row for x in conditions for row in (x.xy if isinstance(x, Vector) else [x])]
