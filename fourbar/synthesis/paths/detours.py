"""Detours: a curve can pass close to every point, and yet fly far out between two of them.

The error does not see that. A square is best met by a figure eight with its crossing in a
corner and a second loop as large as the first, which nobody who draws a square wants.
"""

import math

from fourbar.arrays import TURN, Floats, dot
from fourbar.compiler import kernel, share
from fourbar.kinematics.position import FORMULAS, directions, loop_of
from fourbar.synthesis.paths.model import BRANCH, SENSE, ratios, square, vectors

share(*FORMULAS, dot, square)

# A detour leaves the chord between two points by its length and this share of the target.
_ROOM = 0.1
_STEP = TURN / 64


@kernel
def has_detour(x: Floats, u: Floats, closed: bool) -> bool:
    """Whether P strays between two stations, or on the way back to the first if `closed`."""
    _, alpha, beta = vectors(x)
    d, c, b = ratios(x)
    loop = loop_of(d, 1.0, c, b)

    def point(station: float) -> complex:
        S, C = x[SENSE] * math.sin(station / 2), math.cos(station / 2)
        U, T = directions(loop, S, C, x[BRANCH])
        return alpha * U + beta * T

    for i in range(len(u) - (not closed)):
        start, end = u[i], u[i + 1] if i + 1 < len(u) else u[0] + TURN
        steps = int((end - start) / _STEP) + 2
        tail = point(start)
        chord = point(end) - tail
        for k in range(1, steps):
            away = point(start + (end - start) * k / steps) - tail
            along = min(max(dot(away, chord) / (square(chord) + 1e-300), 0.0), 1.0)
            if square(away - along * chord) > (_ROOM + math.sqrt(square(chord))) ** 2:
                return True
    return False
