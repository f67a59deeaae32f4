"""How far a candidate is from the points, and how that changes with the unknowns."""

import math

from fourbar.arrays import TURN, Complexes, Floats, cross, dot
from fourbar.compiler import kernel, share
from fourbar.kinematics.position import FORMULAS, directions, loop_of
from fourbar.kinematics.rates import RATE_FORMULAS, by_crank
from fourbar.synthesis.paths.model import (
    BRANCH,
    OFFSET,
    SENSE,
    UNKNOWNS,
    ratios,
    square,
    vectors,
)

share(*FORMULAS, *RATE_FORMULAS, cross, dot, square)

# What is kept of each point, as the rows of a complex array: P less the target, dP/du, U, T,
# and the distance times the curve's bend away from the target (a real number).
MISS, SPEED, CRANK_AXIS, COUPLER_AXIS, BEND = range(5)
KEPT = 5


@kernel
def place(x: Floats, u: Floats, z: Complexes, weights: Floats, at: Complexes) -> float:
    """Put P at each station. The mean squared error; NaN if the crank cannot reach one."""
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
def slide(u: Floats, weights: Floats, at: Complexes, scratch: Floats) -> tuple[float, float]:
    """A Newton step of each station towards its point's foot. Gives the feet's range."""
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
    """The nearest stations that rise and span a turn at most: pool neighbours that clash."""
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
    follow: Floats,
) -> None:
    """The Jacobian, transposed, with the residuals as one more row.

    Each point has two columns, across the curve and along it. A free station takes up the
    second, and so is no unknown: it moves by `follow` times the step.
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
            follow[k, i] = pull * columns[k].real
        follow[OFFSET, i] = timed
