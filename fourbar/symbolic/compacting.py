"""The steps of a mechanism's worked solution that solve its constraints: a velocity, and the
equations of motion without their multipliers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import sympy
from sympy import Expr, Symbol

from fourbar.errors import FourBarError
from fourbar.multibody.entries import GROUND
from fourbar.multibody.model import labelled
from fourbar.symbolic.algebra import ZERO, Vector, size, tidy
from fourbar.symbolic.document import Block, Equation, Text
from fourbar.symbolic.letters import Letters
from fourbar.symbolic.loops import Loops
from fourbar.symbolic.mechanism import compacted
from fourbar.symbolic.notation import PLAIN, Bracket, Formula, Row, width
from fourbar.symbolic.pose import Pose, applied, needed
from fourbar.symbolic.sampling import Measure
from fourbar.symbolic.wording import Writing, commas, point_words, vector_symbol

# An equation of motion up to this size is written out on its line.
_ONE_LINE = 50
_LONGEST_VECTOR = 70  # characters


class Compacting(Writing):
    """Steps 4 and 6. Where the constraints cannot be solved, each says why."""

    def __init__(self, letters: Letters, efforts: Mapping[str, Symbol], weightless: bool) -> None:
        self.efforts, self.weightless, self.refusal = efforts, weightless, ""
        try:
            self.loops = Loops(letters)
        except FourBarError as error:
            self.refusal = f"This step cannot be done, since {error}."
        super().__init__(Pose(letters) if self.refusal else self.loops)
        self.has_one_freedom = not self.refusal and len(self.loops.inputs) == 1

    def velocities(self, points: Sequence[str]) -> Iterator[Block]:
        """Step 4."""
        if self.refusal:
            yield Text(self.refusal)
            return
        loops = self.loops
        places = [loops.at(point) for point in points]
        moves = [place.derivative(loops.rate).xy for place in places]
        yield from self._positions()
        if self.has_one_freedom:
            (z,) = loops.inputs
            speed = self.letters.marked(z, "dot")
            lead = Text(
                *("Differentiate by ", z, ", which is written with a prime, and solve for the "),
                "ratios of the speeds:",
            )
        else:
            lead = Text("Differentiating the loops by time gives the other rates:")
        yield from self._rates([x for pair in moves for x in pair], lead)
        for point, place, move in zip(points, places, moves, strict=True):
            yield Text(f"The place of {point_words(point)}, and its derivative by time, are")
            r, v = (vector_symbol(x, self.mechanism, point) for x in "rv")
            yield from self._vector(r, place.xy)
            if not self.has_one_freedom:
                yield from self._vector(v, move)
                continue
            yield from self._vector(v, [x * speed for x in move])
            for driver in self.mechanism.drivers:
                rate = float(driver.follow(np.zeros(1))[1, 0])
                ratios = np.array([loops.first_value(x) for x in move])
                if rate and abs(ratios).max() < 1e9 * (1 + abs(self.letters.start_of(point))):
                    ratios[abs(ratios) < 1e-12 * abs(ratios).max()] = 0.0
                    state = [self._start(z), Equation(speed, rate).formula]
                    result = Equation(v, tuple((rate * ratios).tolist())).formula
                    yield Text("At the start, ", *commas(state, "and"), ", so ", result, ".")

    def _vector(self, name: Symbol, pair: Sequence[Expr], label: str = "") -> Iterator[Block]:
        """A vector, with what its parts have in common before it; or, if it is long, each part."""
        factors = (set(sympy.Mul.make_args(x.as_coeff_Mul()[1])) for x in pair)
        common = sympy.Mul(*set.intersection(*factors))
        first, second = (abs(x.as_coeff_Mul()[0]) for x in pair)
        common *= first if first == second != 0 else 1
        formula = self.shown(tuple(x / common for x in pair))
        if common != 1:
            formula = Row(
                Bracket(self.shown(common)) if common.is_Add else self.shown(common), "·", formula
            )
        if width(PLAIN(formula)) <= _LONGEST_VECTOR:
            yield Equation(name, formula, label=label)
        else:
            for axis, part, words in zip("xy", pair, (label, ""), strict=True):
                yield self.equation(
                    Symbol(f"{name.name.replace('bm', '', 1)}{axis}"), part, label=words
                )

    def _start(self, z: Symbol) -> Formula:
        value = self.loops.first_value(z)
        is_angle = self.loops.measures[z].kind == "turn"
        return Equation(z, Row(round(math.degrees(value), 9), "°") if is_angle else value).formula

    def _positions(self) -> Iterator[Block]:
        loops = self.loops
        placed = {}
        for name in self.mechanism.bodies:
            coordinates = self.letters.coordinates[name]
            pose = zip(coordinates, (*loops.at(name).xy, loops.angles[name]), strict=True)
            if pairs := [(x, y) for x, y in pose if x != y and not self.letters.is_constant(y)]:
                placed[name] = pairs
        held = sympy.Tuple(*(y for pairs in placed.values() for _, y in pairs)).free_symbols
        held |= {*loops.inputs, *(x for block in loops.blocks for x in block.unknowns)}
        new = [(x, what) for x, what in loops.measures.items() if x in held and what.p != GROUND]
        new.sort(key=lambda item: item[0] not in loops.inputs)
        meanings = commas([Text(x, f" be {_words(what)}") for x, what in new], mark="; ")
        yield Text(
            *("Solve the constraints for given ", *commas(loops.inputs, "and"), "."),
            *((" Let ", *meanings, ".") if new else ()),
            " Going from the ground through the joints gives" * bool(placed),
        )
        for name, pairs in placed.items():
            lines = [self.equation(*pair).formula for pair in pairs]
            if sum(size(y) for _, y in pairs) < 16:
                lines = [Row(*commas(lines, mark=",   "))]
            yield from (Equation(x, label=name * (x is lines[0])) for x in lines)
        for unknowns, conditions, rows in loops.blocks:
            if len(conditions) > 1:
                words = "These equations can only be solved together, for "
            elif isinstance(conditions[0], Vector):
                words = "Closing a loop, along x and along y, settles "
            else:
                words = "What is left of one constraint settles "
            yield Text(words, *commas(unknowns, "and"), ":")
            yield from (self.equation(*_balanced(row, unknowns)) for row in rows)
            solved = [x for x in self.definitions if x in unknowns]
            yield from [Text("On the branch that it starts on, this gives")] if solved else []
            yield from (self.equation(x, self.definitions[x]) for x in solved)
            if for_a_while := [x for x in loops.near_start if x in unknowns]:
                yield Text("Near the start, though not all along the motion, it also gives")
                yield from (self.equation(x, loops.near_start[x]) for x in for_a_while)
            if named := [x for x in unknowns if x not in (*solved, *for_a_while)]:
                ending = " stays as a name." if len(named) == 1 else " stay as names."
                yield Text("There is no short closed solution, so ", *commas(named, "and"), ending)
            self.told |= set(unknowns)

    def _rates(self, expressions: Iterable[Expr], lead: Text) -> Iterator[Block]:
        """The names that these expressions need and that have not been given, in solving order."""
        loops = self.loops
        new = needed(expressions, self.definitions | loops.implicit()) - self.told
        self.told |= new
        lines: list[Block] = []
        for name in [x for x in loops.named if x in new]:
            if name in self.definitions:
                meaning = self.definitions[name]
                above, below = sympy.fraction(self.shown(meaning), exact=True)
                if width(PLAIN(above)) > _LONGEST_VECTOR and below != 1:  # A fraction cannot break.
                    lines.append(Equation(name * below, sympy.expand_mul(above, deep=False)))
                else:
                    lines.append(self.equation(name, meaning))
            for rates, rows in loops.together.items():
                if name == rates[0]:
                    lines.append(Text("These linear equations give ", *commas(rates, "and"), ":"))
                    lines += [self.equation(*_balanced(row, rates)) for row in rows]
        yield from [lead, *lines] if lines else []

    def motion(self) -> Iterator[Block]:
        """Step 6."""
        if self.refusal:
            yield Text(self.refusal)
        elif self.has_one_freedom:
            yield from self._one_equation()
        elif self.loops.blocks:
            yield Text(
                f"The mobility is {len(self.loops.inputs)}, so there is no single equation. Solve "
                "the equations of step 5 together with the accelerations' equations of step 3."
            )
        else:
            yield from self._one_for_each_freedom()

    def _effort(self, z: Symbol) -> Expr:
        drivers = labelled(self.mechanism, "drivers")
        return sum(
            (self.efforts.get(x, ZERO) for x in drivers if self.letters.driven[x] == z), ZERO
        )

    def _one_equation(self) -> Iterator[Block]:
        loops, letters = self.loops, self.letters
        (z,), terms = loops.inputs, compacted(loops)
        speed = letters.marked(z, "dot")
        moves: list[Expr] = []
        moving = [
            (i, name)
            for i, (name, body) in enumerate(self.mechanism.bodies.items(), 1)
            if letters.number(body.mass) != 0 and not letters.is_constant(loops.center(name))
        ]
        I, C, Q, D, R = (letters.fresh(x, f"{x}_eq") for x in "ICQDR")  # noqa: E741
        yield Text(
            "Multiply each equation of step 5 by its coordinate's derivative by ",
            z,
            ", written with a prime, and add them. The joints do no work, so their multipliers "
            "cancel." + " The centres of mass move by" * bool(moving),
        )
        for i, name in moving:
            moves += loops.center(name).derivative(loops.rate).xy
            yield from self._vector(Symbol(f"rprimebm_G{i}"), moves[-2:], name)
        yield from self._rates([*moves, *terms], Text("Differentiating further gives"))
        m, r, J, phi = sympy.symbols("m_i rprimebm_Gi J_i phiprime_i")
        energy = Row("Σ", Bracket(m * abs(r) ** 2, "+", J * phi**2))
        yield Text(
            *("The inertia is ", Equation(I, energy).formula, ", ", C, " is half its derivative"),
            *(", and ", Q, " is the loads' work for each unit of ", z, ":"),
        )
        names = [I, C, Q, D, R]
        labels = "inertia", "centripetal", "loads", "dampers", "friction"
        for name, term, label in zip(names, terms, labels, strict=True):
            if term != 0 or name in (I, C, Q):
                yield self.equation(name, term, label=label)
        is_short = sum(map(size, terms)) <= _ONE_LINE
        I_, C_, Q_, D_, R_ = (
            terms if is_short else (x * int(y != 0) for x, y in zip(names, terms, strict=True))
        )
        left: list[str | Formula] = []
        rates = letters.marked(speed, "dot"), speed**2, speed, sympy.sign(speed)
        for factor, rate in zip((I_, C_, D_, R_), rates, strict=True):
            if factor != 0:
                is_negative = not factor.is_Add and factor.could_extract_minus_sign()
                shown = self.shown(-factor if is_negative else factor)
                left += ["−" if is_negative else "+"] * bool(left or is_negative)
                left += [Bracket(shown) if factor.is_Add else shown, "·", rate]
        yield Text("The equation of motion is")
        yield Equation(Row(*left or [0]), self.shown(self._effort(z) + Q_))
        values = np.array([loops.first_value(x) for x in terms])
        if not self.weightless and abs(values).max() < 1e12:
            numbers = [
                Equation(
                    name, float(value) if abs(value) > 1e-13 * abs(values).max() else 0
                ).formula
                for name, value, term in zip(names, values, terms, strict=True)
                if term != 0
            ]
            yield Text("At the start, ", self._start(z), ", so ", *commas(numbers, "and"), ".")

    def _one_for_each_freedom(self) -> Iterator[Block]:
        loops, number = self.loops, self.letters.number
        yield Text(
            f"The mobility is {len(loops.inputs)}, so there are as many equations. For each, move "
            "one coordinate alone: the joints do no work, and the loads do as much as the inertia."
        )
        sides = []
        for z in loops.inputs:
            virtual, terms = loops.partial(z), []
            for name, body in self.mechanism.bodies.items():
                center, angle = loops.center(name), loops.angles[name]
                acceleration = center.derivative(loops.rate).derivative(loops.rate)
                terms.append(number(body.mass) * acceleration.dot(center.derivative(virtual)))
                terms.append(number(body.inertia) * loops.rate(loops.rate(angle)) * virtual(angle))
            force, damping, friction = applied(loops, virtual, loops.rate)
            sides += [tidy(sympy.Add(*terms)), self._effort(z) + force - damping - friction]
            yield self.equation(*sides[-2:], label=z)
        yield from self.where(sides)


def _balanced(row: Expr, unknowns: Sequence[Symbol]) -> tuple[Expr, Expr]:
    """An equation with its unknowns on the left, and the fewer minus signs."""
    known, left = row.as_independent(*unknowns, as_Add=True)
    terms = [x for side in (left, -known) for x in sympy.Add.make_args(side) if x != 0]
    minuses = sum(bool(x.as_coeff_Mul()[0] < 0) for x in terms)
    return (-left, known) if 2 * minuses > len(terms) else (left, -known)


def _words(what: Measure) -> str:
    p, q = map(point_words, (what.p, what.q))
    if what.kind == "slide":
        return f"how far {q} has slid along its line, from {p}"
    return f"the angle of {q} to {p}" if what.kind == "turn" else f"the {what.kind} from {p} to {q}"
