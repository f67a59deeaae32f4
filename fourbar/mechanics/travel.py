"""The motion that a machine is used over: a whole cycle of its crank, or a part of one."""

import math
from typing import NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import TURN, Floats, Values
from fourbar.curves.circuits import driven_count
from fourbar.curves.tracing import showing_position
from fourbar.errors import AssemblyError, FourBarError, Parameter
from fourbar.kinematics.drawn import drawn_range, drawn_signs
from fourbar.kinematics.position import frame_of, rocks
from fourbar.linkage import FourBar, branch_of, require_single

# An end this near a dead point, in radians, is at it.
_AT_LIMIT = 1e-12


class Travel(NamedTuple):
    """One smooth motion of the crank, from `start` to `end` in radians from the ground line."""

    linkage: FourBar  # drawn in this motion, so that the branch "drawn" follows it
    start: float
    end: float
    is_cycle: bool  # whether it ends where it began, and can go on for ever
    datum: float  # the crank angle from which the user counts its turning

    def angles(self, steps: int) -> Floats:
        """Even steps, with both ends."""
        return np.linspace(self.start, self.end, steps + 1)

    def branches(self, theta: Floats) -> Values:
        """The branch at each of some angles."""
        return branch_of(drawn_signs(self.linkage, theta))

    def on_ground_line(self) -> Floats:
        """The angles in it at which the crank lies on the ground line.

        There coupler and rocker come nearest to lying in line, but for the travel's ends.
        """
        low, high = sorted((self.start, self.end))
        return np.pi * np.arange(math.ceil(low / np.pi - 1e-15), high / np.pi + 1e-15)


def travel_of(
    linkage: FourBar,
    start: float | None = None,
    end: float | None = None,
    branch: str | None = None,
) -> Travel:
    """The drawn motion, as the crank is turned from `start` to `end`.

    Both count from the drawn position, or from the ground line if there is no drawing. If one is
    left out it is zero. With neither, the travel is a cycle, or all that a rocking crank reaches.
    """
    drawn = require_single(linkage, "a motion").drawn
    loop, datum = frame_of(linkage).loop, drawn.crank_angle if drawn else 0.0
    if start is None and end is None:
        shown = linkage.drawn_at(*showing_position(linkage, None, branch))
        if rocks(loop):
            low, high = _reach(shown)
            return Travel(shown, low, high, False, datum)
        return Travel(shown, 0.0, TURN * (3 - int(driven_count(loop))), True, datum)

    first, last = (
        datum + checks.number(name, 0.0 if x is None else x)
        for name, x in (("start", start), ("end", end))
    )
    if first == last or abs(last - first) > 10 * TURN:
        raise FourBarError(
            *(Parameter("start"), " and ", Parameter("end")),
            " must differ" if first == last else " must be within ten turns of each other",
            python_hint="" if first == last else "(Angles are in radians.)",
        )
    try:
        shown = linkage.drawn_at(*showing_position(linkage, None if drawn else first, branch))
    except AssemblyError:  # The check below says how far it does reach.
        shown = linkage.drawn_at(*showing_position(linkage, None, branch))
    if rocks(loop):
        low, high = _reach(shown)
        for name, angle in (("start", first), ("end", last)):
            if not low - _AT_LIMIT <= angle <= high + _AT_LIMIT:
                raise AssemblyError(
                    f"the crank cannot turn to {math.degrees(angle - datum):.6g}° from "
                    f"{'the drawing' if drawn else 'the ground line'}: it meets dead points at "
                    f"{math.degrees(low - datum):.2f}° and {math.degrees(high - datum):.2f}°",
                    remedy=("keep ", Parameter(name), " between those"),
                )
        first, last = (min(max(x, low), high) for x in (first, last))
    cycles = abs(last - first) / (TURN * (3 - driven_count(loop)))
    is_cycle = not rocks(loop) and round(cycles) > 0 and abs(cycles - round(cycles)) < 1e-12
    return Travel(shown, first, last, bool(is_cycle), datum)


def _reach(linkage: FourBar) -> tuple[float, float]:
    """The dead points on either side of a rocking crank's drawn angle."""
    low, high = drawn_range(linkage)
    turns = TURN * round((showing_position(linkage).crank_angle - (low + high) / 2) / TURN)
    return low + turns, high + turns
