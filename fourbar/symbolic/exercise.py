"""The six steps of an exercise on the global-coordinate method, as a worked solution.

Steps 1, 2, 3 and 5 are in all the bodies' coordinates, and are here. Steps 4 and 6 first solve the
constraints, and are in `compacting.py`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

import sympy
from sympy import Expr, Symbol

from fourbar import multibody as mb
from fourbar.errors import FourBarError, listed
from fourbar.formula import Written
from fourbar.multibody.drivers import Driver
from fourbar.multibody.entries import GROUND, body_of
from fourbar.multibody.joints import Constraint
from fourbar.multibody.kinematics import point_names
from fourbar.multibody.model import held_drivers, labelled, place_of, require_mechanism
from fourbar.symbolic.algebra import ZERO, evaluate, size
from fourbar.symbolic.compacting import Compacting
from fourbar.symbolic.constraints import FreeBodies
from fourbar.symbolic.diagram import diagram
from fourbar.symbolic.document import Block, Equation, Solution, Step, Table, Text
from fourbar.symbolic.letters import Letters, with_masses
from fourbar.symbolic.notation import PLAIN, Row, glyph, width
from fourbar.symbolic.pose import spelt_out
from fourbar.symbolic.wording import (
    Writing,
    called,
    commas,
    point_words,
    used_points,
    vector_symbol,
)

_q, _PHI, _JACOBIAN, _LAMBDA, _M, _Q = sympy.symbols("qbm Phibm Phibm_q lambdabm Mbm Qbm")
_WIDEST_MATRIX, _LONGEST_ENTRY = 12, 17  # columns, and characters


def derive(mechanism: mb.Mechanism, show: str | Sequence[str] | None = None) -> Solution:
    """A mechanism worked out in six steps, from its mobility to its one equation of motion.

    Args:
        mechanism: Any mechanism of built-in joints that can be assembled, in letters or in numbers.
        show: The points whose velocity to find, each as "body.point". By default the last that
            slides on the ground, or else one of the last body.

    Returns:
        The worked solution. `print` it, let a notebook typeset it, or `save` it.

    >>> import fourbar as fb
    >>> mb = fb.multibody
    >>> arm = mb.Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": mb.Body({"O": ("-a", 0), "B": ("a", 0)}, mass="m")},
    ...     joints=[mb.Revolute(["arm.O", "ground.O"])],
    ...     drivers=[mb.AngleDriver("arm", 0, velocity=3)],
    ...     parameters={"a": 0.5, "m": 2},
    ... )
    >>> derive(arm).steps[3].title
    'Velocity of B'
    """
    points = _shown_points(require_mechanism(mechanism), show)
    own = list(mechanism.parameters)
    weightless = not any(
        x or isinstance(x, Written) for b in mechanism.bodies.values() for x in (b.mass, b.inertia)
    )
    letters = Letters(with_masses(mechanism) if weightless else mechanism, in_radians=True)
    exercise = _Exercise(letters, points, weightless)
    solving = Compacting(letters, exercise.efforts, weightless)
    names = listed(dict.fromkeys(x.partition(".")[2] for x in points)) if points else "a point"
    steps = [
        Step("Mobility", list(exercise.mobility())),
        Step("Points and constraints", list(exercise.constraints())),
        Step("Jacobian", list(exercise.jacobian())),
        Step(f"Velocity of {names}", list(solving.velocities(points))),
        Step("Equations of motion", list(exercise.motion())),
        Step(
            "Compacted to one equation" if solving.has_one_freedom else "Compacted",
            [*solving.motion()],
        ),
    ]
    given = [diagram(letters, points, exercise.fixed, exercise.efforts), *exercise.data(own)]
    return Solution(mechanism.name or "Mechanism", given, steps)


def _shown_points(mechanism: mb.Mechanism, show: str | Sequence[str] | None) -> list[str]:
    known = point_names(mechanism)
    if show:
        points = []
        for name in [show] if isinstance(show, str) else show:
            name = next((x for x in known if x.partition(".")[2] == name), name)
            place_of(mechanism, name)
            if body_of(name) == GROUND:
                raise FourBarError(f"{name} never moves", remedy="name a point of a moving body")
            points.append(name)
        return list(dict.fromkeys(points))
    guided = [x for x in mechanism.joints if isinstance(x, mb.Slot | mb.Slider)]
    used = {name for x in mechanism.joints for names in x.markers() for name in names}
    pins = [x.points for x in mechanism.joints if isinstance(x, mb.Revolute)]
    pivots = {name for names in pins if GROUND in map(body_of, names) for name in names}
    moving = [x for x in known if x not in pivots]
    sliding = [x.point for x in guided if body_of(x.line[0]) == GROUND]
    of_last = [x for x in moving if body_of(x) == body_of(moving[-1])]
    return sliding[-1:] or [x for x in of_last if x not in used][:1] or of_last[:1]


class _Exercise(Writing):
    """The steps in all the coordinates, but for those that a joint simply holds constant."""

    def __init__(self, letters: Letters, points: Sequence[str], weightless: bool) -> None:
        self.bodies = bodies = FreeBodies(letters)
        super().__init__(bodies)
        self.points, self.weightless = points, weightless
        self.fixed, trivial = bodies.fixed_coordinates()
        self.kept = [j for j, x in enumerate(bodies.q) if x not in self.fixed]
        self.active = [i for i, row in enumerate(bodies.rows) if row not in trivial]
        stems = {
            label: "M" if x.angular else "F" for label, x in held_drivers(self.mechanism).items()
        }
        self.efforts = {
            label: letters.fresh(*[stem] * (len(stems) == 1), f"{stem}_{letters.tags[label]}")
            for label, stem in stems.items()
        }
        _ = bodies.gamma, bodies.forces  # These give all the names.
        self.plain = dict(self.fixed)
        for x in self.fixed:
            velocity = letters.marked(x, "dot")
            self.plain |= {velocity: ZERO, letters.marked(velocity, "dot"): ZERO}
        self.definitions = {}
        for name, meaning in bodies.definitions.items():
            meaning = self.simplified(meaning)
            if isinstance(meaning, sympy.Abs) and name not in bodies.speeds:
                # A spring along one axis keeps its direction, so its length needs no bars.
                start = dict(zip(bodies.q, letters.start.coordinates[0], strict=True))
                along = spelt_out(meaning.args[0], self.definitions)
                is_backward = evaluate(along, letters.values | start) < 0
                self.plain[name] = -meaning.args[0] if is_backward else meaning.args[0]
                continue
            is_speed = name in bodies.speeds and not meaning.has(sympy.Add)  # such as |ẋ|
            if size(meaning) <= 1 or is_speed or letters.is_constant(meaning):
                self.plain[name] = meaning
            else:
                self.definitions[name] = meaning
        self.matrix = bodies.jacobian.applyfunc(self.simplified)

    def simplified(self, expression: Expr) -> Expr:
        """An expression with the fixed coordinates put in."""
        if expression.free_symbols.isdisjoint(self.plain):
            return expression
        letters = self.letters
        expression = expression.xreplace(self.plain).replace(
            lambda x: isinstance(x, sympy.atan2) and letters.is_constant(x),
            lambda x: letters.polar(*x.args[::-1])[1],
        )
        expression = expression.replace(  # √(x²) is |x|, and x/|x| is its sign.
            lambda x: x.is_Pow and x.exp == sympy.S.Half and x.base.is_Pow and x.base.exp == 2,
            lambda x: abs(x.base.base),
        )
        for size_of in expression.atoms(sympy.Abs):
            expression = expression.subs(size_of.args[0] / size_of, sympy.sign(size_of.args[0]))
        return expression

    def data(self, names: Sequence[str]) -> Iterator[Block]:
        """The parameters, and the constants that the working names."""
        letters, lines = self.letters, []
        for name in names:
            symbol, value = letters.parameters[name], self.mechanism.parameters[name]
            formula = []
            if isinstance(value, Written) and value.names:
                meaning = letters.formula(value)
                is_angle = name in letters.angles
                formula = [self.shown((meaning * sympy.pi / 180).expand() if is_angle else meaning)]
            number = Row(float(value), "°") if name in letters.angles else float(value)
            renamed = [f" (the file's {name})"] * (glyph(symbol.name) != glyph(name))
            lines.append(Text(Equation(symbol, *formula, number).formula, *renamed))
        if lines:
            yield Text("Given: ", *commas(lines), ".")
        if named := [x for x in letters.constants.items() if x[1].free_symbols]:
            yield Text("These constants shorten the working:")
            yield from (self.equation(*item) for item in named)

    def mobility(self) -> Iterator[Block]:
        """Step 1."""
        mechanism, found = self.mechanism, mb.mobility(self.mechanism)
        ground = [[0, GROUND, Text(*commas(sympy.symbols("x_0 y_0 phi_0")))]]
        bodies = [
            [i, name, Text(*commas(self.letters.coordinates[name]))]
            for i, name in enumerate(mechanism.bodies, 1)
        ]
        yield Text("Each body has three coordinates: the place and the angle of its own frame.")
        yield Table(["No.", "Body", "Coordinates"], [*ground, *bodies])
        yield Text("The ground's three are held at zero, and each pair adds its equations.")
        rows, counts = [["ground", "", 1, 3, 3]], [3]
        joints = labelled(mechanism, "joints").items()
        for kind in dict.fromkeys(type(joint) for _, joint in joints):
            pairs = [
                self.letters.tags[k] for k, x in joints if type(x) is kind for _ in x.markers()
            ]
            counts.append(len(pairs) * len(kind.rows))
            rows.append([kind.type, ", ".join(pairs), len(pairs), len(kind.rows), counts[-1]])
        yield Table(["Kind", "Pairs", "Count", "Equations each", "In all"], rows)
        taken = [part for count in counts for part in ("−", count)]
        yield Equation(Row("mobility"), Row(3, "·", len(bodies) + 1, *taken), found.kutzbach)
        if spare := found.redundant:
            yield Text(
                f"With these dimensions, {spare} of the equations only repeat{'s' * (spare == 1)} "
                f"what the others say, so the true mobility is {found.actual}."
            )

    def constraints(self) -> Iterator[Block]:
        """Step 2."""
        bodies = self.bodies
        if self.fixed:
            held = [
                Equation(x, self.shown(self.fixed[x])).formula for x in bodies.q if x in self.fixed
            ]
            owners = dict.fromkeys(
                called(self.letters, row.label, row.entry)
                for i, row in enumerate(bodies.rows)
                if i not in self.active
            )
            yield Text(
                *("From ", listed(owners), " it is seen at once that ", *commas(held, "and")),
                ". These values are put in everywhere, and their equations are dropped.",
            )
        yield Text("A point's place is its body's origin, plus its arm turned by the body's angle:")
        for body, points in groupby(self._used_points(), body_of):
            for i, point in enumerate(points):
                place = tuple(self.simplified(x) for x in bodies.at(point).xy)
                name = vector_symbol("r", self.mechanism, point)
                yield self.equation(name, place, label="" if i else body)
        numbered = [(number, bodies.rows[i]) for number, i in enumerate(self.active, 1)]
        for label, group in groupby(numbered, lambda item: item[1].label):
            rows = list(group)
            entry, name = rows[0][1].entry, called(self.letters, label, rows[0][1].entry)
            yield Text(f"{name[0].upper()}{name[1:]}: {self._meaning(entry)}:")
            expressions = [self.simplified(row.expression) for _, row in rows]
            for (number, _), expression in zip(rows, expressions, strict=True):
                yield self.equation(Symbol(f"Phi_{number}"), expression, 0)
            yield from self.where(expressions)
        if bodies.laws:
            laws = [x for x, (_, order) in bodies.laws.items() if order == 0]
            yield Text("The law of time for ", *commas(laws, "and"), " is a Python function.")

    def _used_points(self) -> list[str]:
        """The ground's first, and then each body's."""
        used = {*self.points, *used_points(self.mechanism)}
        fixed = [f"{GROUND}.{name}" for name in self.mechanism.ground]
        return [x for x in (*fixed, *point_names(self.mechanism)) if x in used]

    def _meaning(self, entry: Constraint) -> str:
        p, q, *_ = entry.markers()[0]
        if hasattr(entry, "line"):
            ends = " and ".join(x.partition(".")[2] for x in entry.line)
            line = f"the line through {ends} of {body_of(q)}"
        match entry:
            case mb.Revolute():
                return f"{listed(map(point_words, entry.points))} coincide"
            case mb.Slot():
                return f"{point_words(p)} is on {line}"
            case mb.Slider():
                return f"{point_words(p)} is on {line}, and the two bodies keep their angle"
            case mb.Rod():
                return f"{point_words(p)} and {point_words(q)} keep their distance"
            case mb.Gear():
                return f"{body_of(p)} and {body_of(q)} roll equal arcs past the line of centres"
            case mb.Rack():
                return f"{body_of(p)} rolls an arc as long as its centre's way along {line}"
            case mb.AngleDriver():
                return f"it sets the angle of {p}" + f" to {q}" * (q != GROUND)
        return f"it sets the distance from {point_words(p)} to {point_words(q)}"

    def jacobian(self) -> Iterator[Block]:
        """Step 3. A long entry gets a name, which also serves in step 5."""
        bodies = self.bodies
        if not (self.active and self.kept):
            yield Text("No constraints are left to differentiate.")
            return
        q, names = [bodies.q[j] for j in self.kept], {}
        matrix = sympy.Matrix(self.matrix)
        for i in self.active:
            for j in self.kept:
                if width(PLAIN(self.shown(entry := matrix[i, j]))) > _LONGEST_ENTRY:
                    if entry not in names:
                        names[entry] = self.letters.numbered("h")
                    matrix[i, j] = names[entry]
        self.definitions |= {name: entry for entry, name in names.items()}
        self.matrix, shown = matrix, matrix.extract(self.active, self.kept)
        yield Text("Each row is one constraint, and each column its derivative by a coordinate in")
        yield Equation(_q, tuple(q))
        if len(q) <= _WIDEST_MATRIX:
            yield self.equation(_JACOBIAN, shown)
        else:
            yield Text("Most of the matrix ", _JACOBIAN, " is zero. The other entries are:")
            rows = []
            for number, row in enumerate(shown.tolist(), 1):
                cells = [
                    Text(x, ": ", self.shown(y)) for x, y in zip(q, row, strict=True) if y != 0
                ]
                rows.append([Symbol(f"Phi_{number}"), Text(*commas(cells, mark=";  "))])
            yield Table(["Row", "Column: entry"], rows)
        yield from self.where(shown)
        nu, gamma = (
            [self.simplified(x[i]) for i in self.active] for x in (bodies.nu, bodies.gamma)
        )
        laws = (
            Equation(Row(_JACOBIAN, "·", Symbol(f"q{mark}bm")), Symbol(f"{name}bm")).formula
            for mark, name in (("dot", "nu"), ("ddot", "gamma"))
        )
        yield Text("Differentiating by time gives ", *commas(list(laws), "and"), ", with")
        yield self.equation(Symbol("nubm"), tuple(nu))
        if len(gamma) <= _WIDEST_MATRIX and max(width(PLAIN(self.shown(x))) for x in gamma) < 50:
            yield self.equation(Symbol("gammabm"), sympy.Matrix(gamma))
        else:
            yield from (self.equation(Symbol(f"gamma_{i}"), x) for i, x in enumerate(gamma, 1))
        yield from self.where(gamma)

    def motion(self) -> Iterator[Block]:
        """Step 5. A driver's multiplier is written as the effort that it stands for."""
        bodies, letters = self.bodies, self.letters
        if self.weightless:
            yield Text(
                *("No masses are given, so body ", Symbol("i"), " has the mass ", Symbol("m_i")),
                *(
                    " and the moment of inertia ",
                    Symbol("J_i"),
                    ", about its centre of mass in the figure.",
                ),
            )
        transposed = sympy.Pow(_JACOBIAN, Symbol("T"))
        law = Row(_M, "·", Symbol("qddotbm"), "+", transposed, "·", _LAMBDA, "=", _Q)
        yield Text("In ", law, ", each constraint has a multiplier that is named after its joint:")
        mass = bodies.mass.applyfunc(self.simplified)
        kept = mass.extract(self.kept, self.kept)
        if kept.is_diagonal():
            yield self.equation(_M, Row("diag", self.shown(tuple(kept.diagonal()))))
        elif len(self.kept) <= 9:
            yield self.equation(_M, kept)
        if self.active:
            yield Equation(_LAMBDA, tuple(bodies.rows[i].multiplier for i in self.active))
        multipliers = []
        for row in bodies.rows:
            multipliers.append(row.multiplier)
            if isinstance(row.entry, Driver):
                effort, angular = self.efforts[row.label], row.entry.angular
                multipliers[-1] = -effort if angular else -effort / (2 * letters.driven[row.label])
                name = called(letters, row.label, row.entry)
                yield Text(
                    f"The {'torque' if angular else 'push'} of {name} is ",
                    *(effort, ", so ", Equation(row.multiplier, multipliers[-1]).formula, "."),
                )
        accelerations = [self.simplified(x) for x in bodies.accelerations]
        dropped = [j for j in range(len(bodies.q)) if j not in self.kept]
        for columns, words in (
            (self.kept, "There is one equation for each coordinate:"),
            (dropped, "Those for the dropped coordinates only give the remaining reactions:"),
        ):
            yield from [Text(words)] if columns else []
            sides = []
            for j in columns:
                left = [m * a for m, a in zip(mass[j, :], accelerations, strict=True)]
                right = [self.simplified(bodies.forces[j])]
                for row, entry, multiplier in zip(
                    bodies.rows, self.matrix[:, j], multipliers, strict=True
                ):
                    if isinstance(row.entry, Driver):
                        right.append(sympy.factor_terms(-entry * multiplier))
                    else:
                        left.append(entry * multiplier)
                sides += [sympy.Add(*left), sympy.Add(*right)]
                yield self.equation(*sides[-2:], label=bodies.q[j])
            yield from self.where(sides)
