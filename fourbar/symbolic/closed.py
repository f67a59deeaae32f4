"""Closed solutions of one loop, where they are short enough to be of use.

A loop has two unknowns, each a slide s or an angle φ:

    two slides                             are linear
    an angle, and a slide on another body  A·cos φ + B·sin φ = C, across the slide
    an angle, and a slide on that body     Pythagoras gives s, and then φ is a direction
    two angles                             stay as names, save in a parallelogram

Of a formula's roots, the one is taken that the numeric solver follows all along the sampled motion.
If it changes from one root to the other, as at a change point, the unknown stays a name.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import sympy
from sympy import Expr, Symbol, acos, asin, atan2, cos, pi, sin, sqrt, tan

from fourbar import multibody as mb
from fourbar.arrays import TURN, wrap
from fourbar.symbolic.algebra import ZERO, Vector, quotient, size, tidy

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
    if len(slides) != 1 or not (line := columns[slides[0]].straight()):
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


def _angles(pose: Loops, offset: Expr, arm: tuple[Expr, Expr], line: Expr) -> Iterator[Expr]:
    """The angles φ at which an arm reaches a line: offset + length·sin(φ + askew − line) = 0."""
    if not (straight := Vector.arm(*arm).straight()):
        straight = sqrt(arm[0] ** 2 + arm[1] ** 2), atan2(arm[1], arm[0])
    length, base = straight[0], line - straight[1]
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
    for way, half_turn in ((sympy.S.One, ZERO), (-sympy.S.One, pi)):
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
    wanted, found = pose.value(unknown), []
    # An inverse function cannot count whole turns, and gears and torsion springs do.
    entries = *pose.mechanism.joints, *pose.mechanism.loads
    counts_turns = any(isinstance(x, mb.Gear | mb.Rack | mb.TorsionSpring) for x in entries)
    nearby = []
    for root in roots:
        miss = wanted - pose.value(root)
        if not np.isfinite(miss[pose.start]):
            continue
        if is_angle:
            turns = round(miss[pose.start] / TURN) if counts_turns else 0
            root, miss = root + 2 * pi * turns, miss - TURN * turns if counts_turns else wrap(miss)
        agrees = abs(miss) < _AGREES * (1 if is_angle else abs(wanted).max())
        found += [root] * bool(agrees.all())
        nearby += [root] * bool(agrees[max(pose.start - 3, 0) : pose.start + 4].all())
    if nearby and not found:
        pose.near_start[unknown] = min(nearby, key=size)
    return {unknown: min(found, key=lambda x: (size(x), str(x).count("-")))} if found else {}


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
