"""The compiled model of a coupler curve: where P is, and how that changes with the unknowns.

With U and T the crank's and the coupler's directions from the ground line, a linkage draws

    P = A0 + α·U + β·T

where α is the crank and β the arm A→P, both turned by the ground's angle. P is linear in these
three, and only the three ratios of the links are left to shape U and T. A candidate is a row x of
those nine numbers, with lengths in units of the target's diameter.

Each point z of the target has a phase u, the crank's angle but for a sign, so that u always rises.
The search minimises the mean of |P(u) − z|². With timing the phases are given, up to an offset.
Without, each slides to where the curve is nearest to its point.
"""

import math
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Bools, Complexes, Floats, Ints, Values, cross, dot
from fourbar.compiler import kernel, share
from fourbar.kinematics.position import FORMULAS, directions, loop_of
from fourbar.kinematics.rates import RATE_FORMULAS, by_crank

# The columns of a candidate. The first three are complex, and take two columns each.
PIVOT, CRANK, ARM = 0, 2, 4
GROUND, COUPLER, ROCKER = 6, 7, 8  # The logarithms of these lengths over the crank's.
BRANCH, SENSE = 9, 10  # Both ±1. The crank's angle is SENSE·u.
COLUMNS = 11

# A step changes the first nine columns and, with timing, the offset of all the phases.
OFFSET = 9
UNKNOWNS = 10

# Without this, the best fit to a circle is a tiny linkage that swings a long arm round.
LEAST_CRANK = 0.01
EXACT = 1e-22  # A mean squared error below this is rounding.
_DETOUR = 10  # A candidate with a detour must be this many times nearer than one without.


# What is kept of each point, as the rows of a complex array: P less the target, dP/du, U, T,
# and the distance times the curve's bend away from the target (a real number).
MISS, SPEED, CRANK_AXIS, COUPLER_AXIS, BEND = range(5)
KEPT = 5

# A detour leaves the chord between two points by its length and this share of the target.
_ROOM = 0.1
_STEP = TURN / 64  # of the crank, in looking for one


class StandardPath(NamedTuple):
    """The points to pass, in order."""

    z: Complexes
    weights: Floats  # They add up to 1.
    timing: Floats  # The phases less the first one's; empty if they are free.
    closed: bool


class StandardLimits(NamedTuple):
    """The `Limits` in the standard form, as plain numbers that a kernel can take."""

    full_turn: bool
    transmission: float
    length: float
    ratio: float
    edges: Complexes  # k × 2: the outlines of the pivots' regions. A fixed pivot is one edge.
    crank_edges: int  # So many are the crank pivot's, and the rest are the rocker pivot's.


class Population(NamedTuple):
    """Candidates, one a row."""

    x: Floats
    phases: Floats
    merit: Floats  # The mean squared error, and a penalty for each limit that is not met.
    detour: Bools

    def take(self, rows: Ints) -> "Population":
        """A copy of some rows."""
        return Population._make(column[rows] for column in self)

    def ranked(self) -> "Population":
        """Best first, and without those that came apart. Exact fits keep their order."""
        score = np.maximum(self.merit, EXACT) * np.where(self.detour, _DETOUR**2, 1)
        order = np.argsort(score, kind="stable")
        return self.take(order[np.isfinite(self.merit[order])])


@kernel
def vectors(x: Floats) -> tuple[complex, complex, complex]:
    """A0, α and β."""
    return (
        complex(x[PIVOT], x[PIVOT + 1]),
        complex(x[CRANK], x[CRANK + 1]),
        complex(x[ARM], x[ARM + 1]),
    )


@kernel
def ratios(x: Floats) -> tuple[float, float, float]:
    """The ground d, the coupler c and the rocker b, for a crank of 1."""
    return math.exp(x[GROUND]), math.exp(x[COUPLER]), math.exp(x[ROCKER])


@kernel
def put(row: Floats, column: int, value: complex) -> None:
    """Store a complex number in two columns."""
    row[column], row[column + 1] = value.real, value.imag


def diagonal(c: Values, b: Values, mu: Values) -> Values:
    """g, the distance from A to B0, at which the transmission angle is μ."""
    return np.sqrt((c - b) ** 2 + 4 * b * c * np.sin(mu / 2) ** 2)


def square(z: Values) -> Values:
    """|z|², without the root."""
    return z.real * z.real + z.imag * z.imag


share(*FORMULAS, *RATE_FORMULAS, cross, dot, square)


@kernel
def place(x: Floats, u: Floats, z: Complexes, weights: Floats, at: Complexes) -> float:
    """Put P at each phase. The mean squared error; NaN if the crank cannot reach one."""
    origin, alpha, beta = vectors(x)
    d, c, b = ratios(x)
    loop, s, sense = loop_of(d, 1.0, c, b), x[BRANCH], x[SENSE]
    cost = 0.0
    for i in range(len(u)):
        S, C = sense * math.sin(u[i] / 2), math.cos(u[i] / 2)
        U, T = directions(loop, S, C, s)
        rate, change, _ = by_crank(loop, S, C, s).coupler
        crank, arm = alpha * U, beta * T
        miss = origin + crank + arm - z[i]
        turning = arm * complex(-rate * rate, change) - crank
        at[MISS, i], at[CRANK_AXIS, i], at[COUPLER_AXIS, i] = miss, U, T
        at[SPEED, i] = complex(0, sense) * (crank + arm * rate)
        at[BEND, i] = max(dot(miss, turning), 0.0)
        cost += weights[i] * square(miss)
    return cost


@kernel
def slide_phases(u: Floats, weights: Floats, at: Complexes, scratch: Floats) -> tuple[float, float]:
    """A Newton step of each phase towards the nearest point. Gives their range, unordered."""
    first, last = math.inf, -math.inf
    for i in range(len(u)):
        miss, speed = at[MISS, i], at[SPEED, i]
        # The last term keeps the step under half a radian.
        stiffness = square(speed) + at[BEND, i].real + square(miss) + 1e-30
        u[i] -= dot(miss, speed) / stiffness
        scratch[0, i] = weights[i] * stiffness
        first, last = min(first, u[i]), max(last, u[i])
    _keep_order(u, scratch[0], scratch[1])
    return first, last


@kernel
def _keep_order(u: Floats, mass: Floats, size: Floats) -> None:
    """The nearest phases that rise and span a turn at most: average neighbours that clash."""
    n, top = len(u), -1
    for i in range(n):
        top += 1
        u[top], mass[top], size[top] = u[i], mass[i], 1.0
        while top and u[top - 1] > u[top]:
            top -= 1
            total = mass[top] + mass[top + 1]
            u[top] = (mass[top] * u[top] + mass[top + 1] * u[top + 1]) / total
            mass[top] = total
            size[top] += size[top + 1]
    start = u[0] + max(u[top] - u[0] - TURN, 0.0) * mass[top] / (mass[0] + mass[top])
    for block in range(top, -1, -1):
        value = min(max(u[block], start), start + TURN)
        for _ in range(int(size[block])):
            n -= 1
            u[n] = value


@kernel
def linearise(
    x: Floats,
    weights: Floats,
    timed: bool,
    damping: float,
    at: Complexes,
    rows: Floats,
    phase_slopes: Floats,
) -> None:
    """The Jacobian, transposed, with the residuals as one more row.

    Each point has two columns, across the curve and along it. A free phase takes up the
    second, and so is no unknown: it moves by `phase_slopes` times the step.
    """
    _, _, beta = vectors(x)
    d, c, b = ratios(x)
    n = len(weights)
    for i in range(n):
        U, T, speed = at[CRANK_AXIS, i], at[COUPLER_AXIS, i], at[SPEED, i]
        pace = math.sqrt(square(speed))
        # Multiplying by this turns the tangent onto the real axis.
        frame = speed.conjugate() * (1 / pace) if pace else 1 + 0j
        # The loop U + c·T = d + b·R, differentiated and taken along R, gives the coupler's turn.
        R = (U + c * T - d) * (1 / b)
        swing = frame * beta * T * complex(0, 1 / (c * cross(T, R)))
        columns = (
            frame,
            frame * 1j,
            frame * U,
            frame * U * 1j,
            frame * T,
            frame * T * 1j,
            swing * (d * R.real),
            swing * (-c * dot(T, R)),
            swing * b,
            complex(pace if timed else 0.0),
            frame * at[MISS, i],
        )
        across = along = math.sqrt(weights[i])
        pull = 0.0
        if not timed:
            drag = damping + at[BEND, i].real
            along *= math.sqrt(drag / (pace * pace + drag))
            pull = -pace / (pace * pace + drag)
        for k in range(UNKNOWNS + 1):
            rows[k, i], rows[k, n + i] = across * columns[k].imag, along * columns[k].real
            phase_slopes[k, i] = pull * columns[k].real
        phase_slopes[OFFSET, i] = timed


@kernel
def has_detour(x: Floats, u: Floats, closed: bool) -> bool:
    """Whether P strays between two phases, or on the way back to the first if `closed`.

    The error does not see that. A square is best met by a figure eight with its crossing in a
    corner and a second loop as large as the first, which nobody who draws a square wants.
    """
    _, alpha, beta = vectors(x)
    d, c, b = ratios(x)
    loop = loop_of(d, 1.0, c, b)

    def point(phase: float) -> complex:
        S, C = x[SENSE] * math.sin(phase / 2), math.cos(phase / 2)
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
