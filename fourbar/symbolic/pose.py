"""Where the bodies are, in letters; and what each joint and each load says about that.

The same formulas serve twice. In `equations.py` a pose has three free coordinates for each body,
and in `loops.py` it follows from the drivers. `tests/symbolic` holds them to the numeric ones of
`fourbar.multibody` at random states.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, Symbol, pi

from fourbar import multibody as mb
from fourbar.multibody.entries import body_of
from fourbar.multibody.loads import Load
from fourbar.multibody.model import labelled
from fourbar.symbolic.algebra import ZERO, Rate, Vector, derivative, tidy
from fourbar.symbolic.letters import Letters, exactly


class Pose:
    """Each body's origin and angle, and the `definitions` of the names that have been given."""

    def __init__(self, letters: Letters) -> None:
        self.letters, self.mechanism = letters, letters.mechanism
        self.origins = {body: Vector.arm(x, y) for body, (x, y, _) in letters.coordinates.items()}
        self.angles = {body: angle for body, (_, _, angle) in letters.coordinates.items()}
        self.definitions: dict[Symbol, Expr] = {}
        self.speeds: set[Symbol] = set()  # the names of the points' speeds

    def angle(self, marker: str) -> Expr:
        """That of a body, or of a point's body."""
        return self.angles[body_of(marker)]

    def arm(self, marker: str) -> Vector:
        """From a body's origin to its point."""
        return self.letters.arm(*self.letters.place(marker), self.angle(marker))

    def at(self, marker: str) -> Vector:
        """A point's place in the world."""
        return self.origins[body_of(marker)] + self.arm(marker)

    def center(self, body: str) -> Vector:
        """The place of a body's centre of mass."""
        center = self.letters.pair(self.mechanism.bodies[body].center)
        return self.origins[body] + self.letters.arm(*center, self.angles[body])

    def along(self, line: Sequence[str]) -> Vector:
        """A line's unit vector."""
        return Vector.arm(1, 0, self.angle(line[0]) + self.letters.direction(line))

    def between(self, p: str, q: str) -> Vector:
        """From p to q."""
        return self.at(q) - self.at(p)

    def distance(self, p: str, q: str) -> Expr:
        """How far two points are apart."""
        raise NotImplementedError

    def name(self, stem: str, points: tuple[str, ...], expression: Expr) -> Symbol:
        """Give a name to a measure of some points. It has the same name in every pose."""
        self.definitions[symbol := self.letters.measure(stem, points)] = expression
        return symbol

    def rate_of_name(self, symbol: Symbol, rate: Rate) -> Expr:
        """The rate of what a name stands for. For a root ℓ it is (ℓ²)′/2ℓ, with no root."""
        meaning = self.definitions[symbol]
        if meaning.is_Pow and meaning.exp == sympy.S.Half:
            return sympy.factor_terms(tidy(rate(meaning.base) / 2)) / symbol
        return tidy(rate(meaning))

    def partial(self, by: Symbol) -> Rate:
        """∂/∂ of one coordinate, through any names."""

        def rate_of(x: Symbol) -> Expr:
            return self.rate_of_name(x, rate) if x in self.definitions else ZERO + int(x == by)

        def rate(expression: Expr) -> Expr:
            return derivative(expression, rate_of)

        return rate


def needed(expressions: Iterable[Expr], definitions: dict[Symbol, Expr]) -> set[Symbol]:
    """The symbols that some expressions hold, in themselves or through their names."""
    found: set[Symbol] = set()
    waiting = [x for expression in expressions for x in expression.free_symbols]
    while waiting:
        if (symbol := waiting.pop()) not in found:
            found.add(symbol)
            waiting += definitions.get(symbol, ZERO).free_symbols
    return found


def spelt_out(expression: Expr, definitions: dict[Symbol, Expr]) -> Expr:
    """An expression with what each name stands for in its place."""
    done: dict[Symbol, Expr] = {}

    def spell(x: Expr) -> Expr:
        names = x.free_symbols & definitions.keys()
        for name in names - done.keys():
            done[name] = spell(definitions[name])
        return x.xreplace({name: done[name] for name in names})

    return spell(expression)


def slider_turn(pose: Pose, joint: mb.Slider) -> Expr:
    """φ₁ − φ₂ − the angle that the slider holds."""
    letters, body, base = pose.letters, body_of(joint.point), body_of(joint.line[0])
    if joint.angle is None:
        placed = [getattr(pose.mechanism.bodies.get(x), "angle", 0.0) for x in (body, base)]
        held = letters.angle(placed[0]) - letters.angle(placed[1])
    else:
        held = letters.angle(joint.angle)
    held = letters.with_turns(held, letters.start_of(body) - letters.start_of(base))
    return pose.angles[body] - pose.angles[base] - held


class Mesh(NamedTuple):
    """Two gears roll if (r + s)·(`implied` − ψ) = 0, with ψ the line of centres' angle."""

    apart: Expr  # r + s
    turned: Expr  # (r + s)·implied

    @property
    def implied(self) -> Expr:
        """The ψ that the gears' own angles imply."""
        return self.turned / self.apart


def gear_mesh(pose: Pose, joint: mb.Gear, first_direction: float) -> Mesh:
    """The rolling of two gears whose line of centres starts at that angle."""
    letters = pose.letters
    r, s = letters.pair(joint.radii)
    s = -s if joint.internal else s
    p, q = (letters.start_of(body_of(x)) for x in joint.centers)
    start = (letters.value(r) * p + letters.value(s) * q) / letters.value(r + s) - first_direction
    if joint.phase is None:
        phase = (r + s) * letters.angle(start)
    else:
        phase = letters.with_turns(
            s * letters.angle(joint.phase), letters.value(r + s) * start, 2 * pi * (r + s)
        )
    first, second = map(pose.angle, joint.centers)
    return Mesh(r + s, r * first + s * second - phase)


def rack_slip(pose: Pose, joint: mb.Rack) -> Expr:
    """How far the centre has gone along the line, less what the wheel has rolled."""
    letters, (a, b) = pose.letters, joint.line
    center, first, second = map(letters.start_of, (joint.center, a, b))
    place = (center - first) * np.exp(-1j * np.angle(second - first))  # along + i·across
    r = letters.number(joint.radius) * (1 if place.imag > 0 else -1)
    if joint.phase is None:
        turned = letters.start_of(body_of(joint.center)) - letters.start_of(body_of(a))
        digits = 12 - int(np.log10(abs(place) + joint.radius))  # The rest is rounding.
        phase = exactly(round(float(place.real + letters.value(r) * turned), digits))
    else:
        phase = r * letters.angle(joint.phase)
    gone = pose.along(joint.line).dot(pose.between(a, joint.center))
    return gone + r * pose.angle(joint.center) - r * pose.angle(a) - phase


class Share(NamedTuple):
    """What loads add to one row of Q: `force` − `damping` − `friction`."""

    force: Expr = ZERO
    damping: Expr = ZERO
    friction: Expr = ZERO


def applied(pose: Pose, virtual: Rate, actual: Rate | None) -> Share:
    """The work of gravity and the loads in a `virtual` motion, while the bodies move as `actual`.

    With no `actual`, they move as `virtual` does, at a low speed: this gives the coefficients of
    the compacted equation.
    """
    letters, mechanism = pose.letters, pose.mechanism
    gravity = Vector.arm(*letters.pair(mechanism.gravity))
    weights = (
        letters.number(body.mass) * gravity.dot(pose.center(name).derivative(virtual))
        for name, body in mechanism.bodies.items()
    )
    shares = [Share(tidy(sympy.Add(*weights)))]
    shares += [_share(pose, x, virtual, actual) for x in labelled(mechanism, "loads").values()]
    return Share(*(sympy.Add(*parts) for parts in zip(*shares, strict=True)))


def _share(pose: Pose, load: Load, virtual: Rate, actual: Rate | None) -> Share:
    number, speed = pose.letters.number, actual or virtual
    match load:
        case mb.Spring():
            length = pose.distance(*load.points)
            stretch, grows = length - number(load.length), virtual(length)
            k, c = number(load.stiffness), number(load.damping)
            damper = c * speed(length) if c != 0 else ZERO
            if not load.pull_only:
                return Share(sympy.Mul(-k, stretch, grows), damper * grows)
            taut = sympy.Heaviside(stretch, 1)
            if actual and c != 0:  # Not even its damper can push.
                return Share(-taut * _at_least_zero(k * stretch + damper) * grows)
            return Share(-k * _at_least_zero(stretch) * grows, taut * damper * grows)
        case mb.Actuator():
            return Share(number(load.value) * virtual(pose.distance(*load.points)))
        case mb.TorsionSpring():
            turn = pose.angle(load.body) - pose.angle(load.relative_to)
            torque = (
                number(load.stiffness) * virtual(turn) * (turn - pose.letters.angle(load.angle))
            )
            return Share(-torque, number(load.damping) * speed(turn) * virtual(turn))
        case mb.Torque():
            turns, value = virtual(pose.angle(load.body)), number(load.value)
            if not load.resisting:
                return Share(value * turns)
            against = sympy.sign(actual(pose.angle(load.body))) * turns if actual else abs(turns)
            return Share(friction=pose.letters.positive(value) * against)
    assert isinstance(load, mb.Force)
    x, y = pose.letters.pair(load.value)
    moves = pose.at(load.point).derivative(virtual)
    if not load.resisting:
        return Share(Vector.arm(x, y).dot(moves))
    limit, velocity = pose.letters.polar(x, y)[0], pose.at(load.point).derivative(speed)
    if not (moves.arms and velocity.arms):
        return Share()
    if not actual:
        return Share(friction=limit * magnitude(velocity))
    pose.speeds.add(v := pose.name("v", (load.point,), sympy.sqrt(velocity.dot(velocity))))
    return Share(friction=limit * velocity.dot(moves) / v)


def magnitude(vector: Vector) -> Expr:
    """A vector's length, with no root if it lies along one axis."""
    straight = vector.straight()
    return abs(straight[0]) if straight else sympy.sqrt(vector.dot(vector))


def _at_least_zero(expression: Expr) -> Expr:
    return sympy.Max(0, expression)
