"""Leaving a dead point or a change point, where more than one motion leads on.

Φ_q has lost rank there, so the equations at the start cannot tell those motions apart. A short
way on they are separate assemblies. This file finds them all, and picks the one that the
mechanism's `side` names. The motion is then followed from there, back to the start and onward.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Floats, dot, wrap
from fourbar.errors import AssemblyError, Parameter, listed
from fourbar.multibody.assembly import CLOSED, close_gaps
from fourbar.multibody.constraints import System
from fourbar.multibody.drivers import Driver
from fourbar.multibody.entries import BODY_WAYS, POINT_WAYS, body_of
from fourbar.multibody.linear import null_space
from fourbar.multibody.model import place_of, title

# How far the drivers go before the motions are compared, in radians or as a share of the size.
_SHORT_WAY = 1e-3


class Departure(NamedTuple):
    """The state q at a `time` shortly after the start, on the chosen motion."""

    time: float
    q: Floats


def depart(system: System, q: Floats, *, singular: bool) -> Departure | None:
    """Choose among the motions that leave q, or give None if q is regular and has only one."""
    side = system.layout.mechanism.side or {}
    time = _shortly_after(system)
    ways = _assemblies_near(system, q, time) if time else q[:0]
    decided = len(ways) > 0 and not len(null_space(system.matrix(ways[:1])))
    regular = not len(null_space(system.matrix(q)))
    if not singular and (not decided or (regular and len(ways) == 1)):
        return None
    if time and not len(ways):
        drivers = listed(title(*item) for item in system.drivers.items())
        raise AssemblyError(
            f"the mechanism starts at a dead point, and {drivers} would push it further in",
            remedy="reverse the velocity, or drive another body",
        )
    undecided = (
        "the mechanism starts at a dead point or a change point, where the joints and drivers do "
        f"not decide how {listed(system.layout.body_names(_weakest(system, q)))} will move"
    )
    if not decided:
        raise AssemblyError(undecided, remedy="start it a little before or after")
    chosen = ways
    for name, word in side.items():
        chosen = _furthest(system, chosen, name, word)
    if len(chosen) == 1:
        return Departure(time, chosen)
    example = dict(side) | dict(_telling_sides(system, chosen))
    name, word = [*example.items()][-1]
    words = list(POINT_WAYS if "." in name else BODY_WAYS)
    opposite = words[words.index(word) ^ 1]  # The words come in pairs.
    table = ", ".join(f'"{name}" = "{word}"' for name, word in example.items())
    raise AssemblyError(
        undecided + (", nor does the side that is given" if side else ""),
        remedy=(
            "write ",
            Parameter("side"),
            f' = {{ {table} }} at the top of its file, or "{opposite}" for the other motion',
        ),
        python_hint=f"(in Python, side={example})",
    )


def as_coordinate(driver: Driver) -> Driver:
    """A released driver made to hold on, and to go forward if it would stand still."""
    still = not (driver.law or driver.velocity or driver.acceleration)
    return replace(driver, release=False, velocity=1.0 if still else driver.velocity)


def _shortly_after(system: System) -> float:
    """A time by which the drivers have gone a short way, or 0 if they stand still."""
    start = system.targets(0.0)[0]
    for time in np.geomspace(1e-12, 1e12, 200) if system.drivers else ():
        if abs(system.targets(time)[0] - start).max() > _SHORT_WAY:
            return float(time)
    return 0.0


def _weakest(system: System, q: Floats) -> Floats:
    """The directions in which the constraints hold q hardly or not at all."""
    return null_space(system.matrix(q), tolerance=0.02)


def _assemblies_near(system: System, q: Floats, time: float) -> Floats:
    """Every assembly at that time which is close to q."""
    weakest = _weakest(system, q)
    tries = min(16 * 2 ** len(weakest), 256)
    shakes = np.random.default_rng(0).normal(size=(tries, len(weakest))) @ weakest
    sizes = np.geomspace(0.1 * _SHORT_WAY, 0.2, tries)[:, None]
    found, gaps = close_gaps(system, q + sizes * shakes, system.targets(time)[0])
    found = found[(abs(gaps).max(axis=1) <= CLOSED) & (abs(found - q).max(axis=1) < 0.7)]
    distinct = [i for i, x in enumerate(found) if (abs(found[:i] - x).max(axis=1) > 1e-6).all()]
    return found[distinct]


def _advance(system: System, ways: Floats, name: str, word: str) -> Floats:
    """How much further that point or body has gone that way in each assembly than in the first."""
    layout = system.layout
    body = layout.index[body_of(name)]
    x, y, angle = layout.by_body(ways)[:, body]
    if "." not in name:
        return BODY_WAYS[word] * wrap(angle - angle[0])
    arm = (place_of(layout.mechanism, name) - layout.middle[body]) * np.exp(1j * angle)
    position = (x + 1j * y + arm) / layout.unit
    return dot(POINT_WAYS[word], position - position[0])


def _furthest(system: System, ways: Floats, name: str, word: str) -> Floats:
    """Those of the assemblies in which a point or a body has gone furthest in that way."""
    advance = _advance(system, ways, name, word)
    # A difference far below that between the assemblies is of second order, and names no side.
    return ways[advance >= advance.max() - 0.02 * np.ptp(ways, axis=0).max()]


def _telling_sides(system: System, ways: Floats) -> Iterator[tuple[str, str]]:
    """Names and words that single out one of the assemblies: a point's, where one will do."""
    bodies = system.layout.mechanism.bodies
    points = [f"{name}.{point}" for name, body in bodies.items() for point in body.points]
    by_point = [(name, word) for name in points for word in ("up", "right")]
    by_body = [(name, "counter-clockwise") for name in bodies]
    for options in (by_point, by_body):
        # Round the spreads, so that of two points on one pin the first is named.
        spreads = {x: round(float(np.ptp(_advance(system, ways, *x))), 9) for x in options}
        for option in sorted(options, key=lambda x: -spreads[x]):
            if len(fewer := _furthest(system, ways, *option)) < len(ways):
                ways = fewer
                yield option
