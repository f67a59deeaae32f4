"""Closed solutions of one loop, where they are short enough to be of use.

A loop has two unknowns, each a slide s or an angle φ:

    two slides                             are linear
    an angle, and a slide on another body  A·cos φ + B·sin φ = C, across the slide
    an angle, and a slide on that body     Pythagoras gives s, and then φ is a direction
    two angles                             the law of cosines gives one, and then the other

Of a formula's roots, the one is taken that the numeric solver follows all along the sampled motion.
At a change point it goes over to another root. A worked solution then gives the root that it
starts on, and `through_change_points` joins the two for a program.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import sympy
from sympy import Expr, Symbol, acos, asin, atan2, cos, pi, sin, sqrt, tan

from fourbar import multibody as mb
from fourbar.arrays import TURN, Values, wrap
from fourbar.symbolic.algebra import ONE, ZERO, Vector, evaluate, quotient, size, tidy
from fourbar.symbolic.letters import exactly

if TYPE_CHECKING:
    from fourbar.symbolic.loops import Loops

_AGREES = 1e-6


def closed_forms(
    pose: Loops, loop: Vector | Expr, unknowns: Sequence[Symbol]
) -> dict[Symbol, Expr]:
    """A formula for each unknown that has one, in the order in which they can be worked out."""
    if not isinstance(loop, Vector):
        (x,) = unknowns
        slope = loop.diff(x)
        return {} if slope.has(x) else {x: quotient(-loop.xreplace({x: ZERO}), slope)}
    if len(unknowns) != 2:
        return {}
    columns = {x: loop.derivative(lambda e, x=x: e.diff(x)) for x in unknowns}  # type: ignore[misc]
    slides = [x for x in unknowns if x not in columns[x].free_symbols]
    rest = loop.put(dict.fromkeys(slides, ZERO))
    if len(slides) == 2:
        return {
            x: with_tangents(quotient(columns[y].cross(rest), columns[x].cross(columns[y])))
            for x, y in (slides, slides[::-1])
        }
    if not slides:
        return _triangle(pose, loop, unknowns)
    if not (line := columns[slides[0]].straight()):
        return {}
    (s,), (scale, direction) = slides, line
    (angle,) = (x for x in unknowns if x != s)
    frames = {x for x in loop.arms if x.has(angle)}
    if len(frames) != 1 or (frame := frames.pop()).diff(angle) != 1:
        return {}
    if any(part.has(angle) for pair in loop.arms.values() for part in pair):
        return {}
    unit = Vector.arm(1, 0, direction)
    if direction.has(angle):
        return _on_turning_line(pose, loop, s, angle, frame, unit, scale)
    arm = Vector.arm(*rest.arms[frame], frame)
    roots = _angles(pose, unit.cross(rest - arm), rest.arms[frame], direction - (frame - angle))
    found = _matching(pose, angle, roots, is_angle=True)
    return found | {s: tidy(-unit.dot(rest) / scale)}


def _length_and_angle(vector: Vector) -> tuple[Expr, Expr]:
    """The length may be negative."""
    return vector.straight() or (sqrt(vector.dot(vector)), atan2(*vector.xy[::-1]))


def _triangle(pose: Loops, loop: Vector, angles: Sequence[Symbol]) -> dict[Symbol, Expr]:
    """Two arms that turn must span a known diagonal, as a four-bar's coupler and rocker do."""
    u, v = angles
    first, second = (Vector(arm for arm in loop if arm[2].has(x)) for x in angles)
    diagonal = first + second - loop
    unturned = first.turned(-u), second.turned(-v)
    if any(x.free_symbols & {u, v} for x in (diagonal, *unturned)):
        return {}
    (p, askew_u), (q, askew_v) = map(_length_and_angle, unturned)
    roots, directions = [], []
    for way, half_turn in ((ONE, ZERO), (-ONE, pi)):
        g, delta = _length_and_angle(diagonal * way)
        corner = acos(quotient(tidy(way * (g**2 + p**2 - q**2)), 2 * p * g), evaluate=False)
        roots += [delta - askew_u + corner, delta - askew_u - corner]
        direction = atan2(*((diagonal - first) * way).xy[::-1]) - askew_v
        directions += [direction + half_turn, direction + pi - half_turn]
    found = _matching(pose, u, roots, is_angle=True)
    return found | _matching(pose, v, directions, is_angle=True)


def _angles(pose: Loops, offset: Expr, arm: tuple[Expr, Expr], line: Expr) -> Iterator[Expr]:
    """The angles φ at which an arm reaches a line: offset + length·sin(φ + askew − line) = 0."""
    length, askew = _length_and_angle(Vector.arm(*arm))
    base = line - askew
    for sign in (1, -1):
        ratio = sympy.Mul(tidy(-sign * offset), 1 / length)
        quarter = base + sign * pi / 2
        turned = base + pi * int(sign < 0)
        yield from (turned + asin(ratio), turned + pi - asin(ratio))
        yield from (quarter + acos(ratio), quarter - acos(ratio))


def _on_turning_line(
    pose: Loops, loop: Vector, s: Symbol, angle: Symbol, frame: Expr, unit: Vector, scale: Expr
) -> dict[Symbol, Expr]:
    """The arm that holds the slide must reach a known point."""
    arm = Vector.arm(*loop.arms[frame], frame)
    reach = arm - loop
    along, across = unit.dot(arm), unit.cross(arm)
    root = sqrt(tidy(reach.dot(reach) - across**2))
    before = along.xreplace({s: ZERO})
    found = _matching(pose, s, ((x - before) / scale for x in (root, -root)))
    line = unit.straight()[1] - angle  # type: ignore[index]
    directions = []
    for way, half_turn in ((ONE, ZERO), (-ONE, pi)):
        x, y = (reach * way).xy
        for sign, back in ((1, ZERO), (-1, pi)):
            side = -1 if pose.first_value(sign * across) < 0 else 1
            askew = ZERO if across == 0 else side * atan2(side * sign * across, sign * along)
            directions.append(atan2(y, x) + half_turn - askew - back - line)
    return found | _matching(pose, angle, directions, is_angle=True)


def _matching(
    pose: Loops, unknown: Symbol, roots: Iterable[Expr], *, is_angle: bool = False
) -> dict[Symbol, Expr]:
    """The shortest of the roots that is the unknown all along the motion, if any is."""
    wanted, agrees = pose.value(unknown), {}
    # An inverse function cannot count whole turns, and gears and torsion springs do.
    entries = *pose.mechanism.joints, *pose.mechanism.loads
    counts_turns = any(isinstance(x, mb.Gear | mb.Rack | mb.TorsionSpring) for x in entries)
    for root in roots:
        miss = wanted - pose.value(root)
        if not np.isfinite(miss[pose.start]):
            continue
        if is_angle:
            turns = round(miss[pose.start] / TURN) if counts_turns else 0
            root, miss = root + 2 * pi * turns, miss - TURN * turns if counts_turns else wrap(miss)
        agrees[root] = abs(miss) < _AGREES * (1 if is_angle else abs(wanted).max())
    if (root := _shortest_root(agrees, slice(None))) is not None:
        return {unknown: root}
    pose.roots[unknown] = agrees
    if (root := _shortest_root(agrees, slice(max(pose.start - 3, 0), pose.start + 4))) is not None:
        pose.near_start[unknown] = root
    return {}


def _shortest_root(agrees: dict[Expr, Values], samples: slice | Values) -> Expr | None:
    """Of the roots that agree with the motion at all these samples."""
    found = [root for root, where in agrees.items() if where[samples].all()]
    return min(found, key=lambda x: (size(x), str(x).count("-")), default=None)


def through_change_points(
    pose: Loops, unknowns: Sequence[Symbol], rows: Sequence[Expr]
) -> dict[Symbol, Expr]:
    """For each of a loop's unknowns that changes its root, one root or the other by turns.

    The loop's determinant changes its sign at each change point z₀. So does the product of the
    factors z − z₀; or of sin((z − z₀)/2) for an angle, whose change points come again each turn.
    """
    if pose.roots.keys().isdisjoint(unknowns):
        return {}
    (z,), factors = pose.inputs, set()
    determinant = sympy.Matrix(rows).jacobian(unknowns).det(method="laplace")
    for i in np.flatnonzero(np.diff(pose.value(determinant) > 0)):
        near = np.linspace(pose.value(z)[i], pose.value(z)[i + 1], 10)
        curve = np.polynomial.Polynomial.fit(near, evaluate(determinant, pose.measured(near)), 9)
        zero = min(curve.roots(), key=lambda x: abs(x - near.mean())).real
        if pose.measures[z].kind == "turn":
            zero = np.radians(round(np.degrees(zero), 5) % 360)
            factors.add(sin((z - pose.letters.angle(zero)) / 2))
        else:
            factors.add(z - exactly(float(f"{zero:.8g}")))
    side, found = sympy.Mul(*factors), {}
    is_positive = pose.value(side) > 0
    for x in pose.roots.keys() & unknowns if factors else ():
        one, other = (_shortest_root(pose.roots[x], part) for part in (is_positive, ~is_positive))
        if one is not None and other is not None:
            found[x] = sympy.Piecewise((one, side > 0), (other, True))
    return found


def parallelogram(pose: Loops, loop: Vector, unknowns: Sequence[Symbol]) -> dict[Symbol, Expr]:
    """Unknown angles that stand still or turn with a known one, if that closes the loop exactly."""
    known = [ZERO, *(x for x in pose.measures if x in loop.free_symbols and x not in unknowns)]
    guesses = {}
    for x in unknowns:
        for other in known:
            if np.ptp(offset := pose.value(x - other)) < _AGREES:
                guesses[x] = other + pose.letters.angle(np.radians(round(np.degrees(offset[0]), 4)))
    return guesses if len(guesses) == len(unknowns) and not loop.put(guesses).arms else {}


def with_tangents(expression: Expr) -> Expr:
    """The shortest of a sum's forms in tangents and in powers of 1/cos."""
    expression = tidy(expression)
    secants = expression.replace(
        lambda x: x.is_Pow and isinstance(x.base, tan) and x.exp.is_Integer and x.exp > 1,
        lambda x: x.base ** (x.exp - 2) * (1 / cos(x.base.args[0]) ** 2 - 1),
    )
    forms = [tidy(secants), expression]
    for form in forms[:2]:
        for angle in {x.args[0] for x in form.atoms(sin)} & {x.args[0] for x in form.atoms(cos)}:
            form = form.xreplace({sin(angle): tan(angle) * cos(angle)})
        forms.append(tidy(form))
    return min(forms, key=size)
