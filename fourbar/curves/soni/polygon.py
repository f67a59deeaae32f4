"""A coupler curve as a polygon, with more vertices where it bends.

The vertices come in threes: the two ends of a step of the crank, and its middle. A parabola
through the three follows the curve much more closely than the polygon's sides do, so the points
between vertices are taken from that. As in measures.py, Python or numba runs these loops.
"""

import math
from typing import NamedTuple

from fourbar.arrays import TURN, Complexes, Floats, Ints, Values, dot
from fourbar.kinematics.position import Loop, directions, half_angles, rocks

MOST_VERTICES = 4096
MOST_HALVINGS = 64
# A step is halved until its middle is this near its chord's, as a share of the curve's size. The
# polygon has that middle as a vertex too, so it strays from the curve by a quarter as much.
_MOST_SAG = 1.6e-3
POLYGON_ERROR = _MOST_SAG / 4
# Near a kite the coupler whips round within a tiny step of the crank, and P may come back to
# where it was. So a step is also halved while the coupler turns by more than this.
_MOST_SWING = 0.25
_FINEST_STEP = 1e-13  # radians of the crank


class Stack(NamedTuple):
    """The steps still to be made, by their far ends. Each holds `MOST_HALVINGS`."""

    theta: Floats
    phase: Complexes  # as a unit vector
    P: Complexes
    T: Complexes
    halvings: Ints


class Workspace(NamedTuple):
    """Room for the work on one curve. Afterwards it holds the last curve's points."""

    vertices: Complexes
    angles: Floats  # the crank's, at each vertex
    distances: Floats  # along the polygon, to each vertex
    spare: Floats  # a number at each vertex
    even: Complexes  # at even steps of arc length, twice round
    timing: Floats  # the crank's angle at each of those
    sides: Ints  # the polygon's side on which each lies
    cuts: Floats
    cut_counts: Ints


def trace_polygon(
    loop: Loop,
    a: float,
    e: complex,
    theta: Floats,
    sign: Floats,
    U: Complexes,
    T: Complexes,
    ends: Stack,
    z: Complexes,
    angle: Floats,
) -> int:
    """Fill the gaps between a motion's coarse poses, and give the number of sides made.

    The vertices go into z and their crank angles into `angle`, with the first repeated at the
    end. The branch can change only at an even-numbered pose, so each step takes the branch of
    its odd-numbered end.
    """
    spread = 0.0
    for k in range(len(theta)):
        off = a * (U[k] - U[0]) + e * (T[k] - T[0])
        spread = max(spread, dot(off, off))
    sag = _MOST_SAG**2 * spread + 1e-28 * (a * a + dot(e, e))
    last_room = len(z) - 2 * (len(theta) + MOST_HALVINGS)
    # Steps are halved in a phase that runs smoothly along the curve: θ/2 for a crank that turns,
    # and for one that rocks the t of circuits.py, which slows θ down into each dead point.
    rocking, steps = rocks(loop), len(theta) - 1
    start, swing = theta[0], theta[steps // 2] - theta[0]
    z[0], angle[0], turned, n = a * U[0] + e * T[0], theta[0], T[0], 0
    phase = complex(1.0) if rocking else _half(theta[0])
    for k in range(steps):
        ends.phase[0] = _half(2 * TURN * (k + 1) / steps if rocking else theta[k + 1])
        ends.theta[0], ends.P[0], ends.T[0] = theta[k + 1], a * U[k + 1] + e * T[k + 1], T[k + 1]
        rests, branch, top = theta[k] == theta[k + 1], sign[k if k % 2 else k + 1], 0
        # A long step may be an S, with its middle on its chord. So each is cut in four at least.
        ends.halvings[0] = 0
        while top >= 0:
            # Halfway between two directions lies their sum, which saves a sine and a cosine.
            middle, half = (angle[n] + ends.theta[top]) / 2, _unit(phase + ends.phase[top])
            middle_phase = half
            if rocking:
                middle = start + swing * (1 - middle_phase.real) / 2
                half = _half(middle)
            if rests:  # A kite's crank rests while its coupler turns.
                u, t = U[k], _unit(turned + ends.T[top])
            else:
                u, t = directions(loop, half.imag, half.real, branch)
                t = complex(t)  # Python's own numbers are quicker than numpy's.
            p = a * u + e * t
            off, turn = p - 0.5 * (z[n] + ends.P[top]), ends.T[top] - turned
            halvings = ends.halvings[top]
            too_coarse = (halvings < 2) | (dot(off, off) > sag) | (dot(turn, turn) > _MOST_SWING**2)
            can_halve = rests or abs(ends.theta[top] - angle[n]) > _FINEST_STEP
            if too_coarse and can_halve and top + 1 < MOST_HALVINGS and n < last_room:
                ends.halvings[top] = ends.halvings[top + 1] = halvings + 1
                top += 1
                ends.theta[top], ends.phase[top] = middle, middle_phase
                ends.P[top], ends.T[top] = p, t
            else:
                z[n + 1], angle[n + 1] = p, middle
                z[n + 2], angle[n + 2] = ends.P[top], ends.theta[top]
                turned, phase = ends.T[top], ends.phase[top]
                n += 2
                top -= 1
    return n


def _half(theta: float) -> complex:
    """exp(iθ/2)."""
    S, C = half_angles(theta)
    return complex(C, S)


def _unit(z: complex) -> complex:
    return z * (1 / math.sqrt(dot(z, z)))


def arc_lengths(z: Complexes, arc: Floats) -> None:
    """The distance along the polygon to each vertex."""
    arc[0] = total = 0.0
    for i in range(1, len(z)):
        side = z[i] - z[i - 1]
        total += math.sqrt(dot(side, side))
        arc[i] = total


def space_evenly(
    z: Complexes, angle: Floats, arc: Floats, sides: Ints, even: Complexes, timing: Floats
) -> None:
    """Points at even steps of arc length, twice round, and the crank angle at each.

    `sides` gets the side of the polygon on which each lies, once round.
    """
    count = len(even) // 2
    step, per_length, cycle = arc[-1] / count, count / arc[-1], angle[-1] - angle[0]
    # Each vertex is noted at the first point past it. That is quicker than a search for each point.
    for k in range(count):
        sides[k] = 0
    for i in range(1, len(z) - 1):
        sides[int(arc[i] * per_length) + 1] = i
    i = 0
    for k in range(count):
        sides[k] = i = max(i, sides[k])
        share = (k * step - arc[i]) / (arc[i + 1] - arc[i] + 1e-300)
        even[k] = even[k + count] = on_parabola(z, i, share)
        timing[k] = time = _angle_between(angle, i, share)
        timing[k + count] = time + cycle


def place_at(work: Workspace, step: float, place: float) -> tuple[complex, float]:
    """The point and the crank's angle at a fractional index of the even points, `step` apart."""
    around, arc = len(work.even) // 2, work.distances
    laps = int(place >= around)
    place -= laps * around
    i = work.sides[int(place)]
    wanted = place * step * (1 - 1e-15)  # short of the whole perimeter, however it is rounded
    while arc[i + 1] <= wanted:
        i += 1
    share = (wanted - arc[i]) / (arc[i + 1] - arc[i])
    cycles = laps * (work.timing[around] - work.timing[0])
    return on_parabola(work.vertices, i, share), _angle_between(work.angles, i, share) + cycles


def point_along(z: Complexes, arc: Floats, vertex: int, distance: float) -> complex:
    """The point at a distance along the curve from a vertex: ahead, or behind if below zero."""
    wanted, i = arc[vertex] + distance, vertex
    if wanted < 0:
        wanted, i = wanted + arc[-1], len(z) - 2
    if wanted >= arc[-1]:
        wanted, i = wanted - arc[-1], 0
    while arc[i] > wanted:
        i -= 1
    while arc[i + 1] <= wanted:
        i += 1
    return on_parabola(z, i, (wanted - arc[i]) / (arc[i + 1] - arc[i]))


def _angle_between(angle: Floats, side: int, share: float) -> float:
    """The crank's angle at a share of the way along one side."""
    # A parabola may overshoot a dead point, where the crank cannot go.
    low, high = min(angle[side], angle[side + 1]), max(angle[side], angle[side + 1])
    return min(max(on_parabola(angle, side, share), low), high)


def on_parabola(z: Complexes | Floats, side: int, share: float) -> Values:
    """The point, or the crank's angle, at a share of the way along one side."""
    return z[side] + share * (z[side + 1] - z[side] + (0.5 * (share - 1)) * bend_of(z, side))


def bend_of(z: Complexes | Floats, side: int) -> Values:
    """The second difference of the three vertices whose parabola spans a side."""
    middle = side | 1  # The middle of a step is its odd-numbered vertex.
    return z[middle - 1] + z[middle + 1] - z[middle] - z[middle]


FORMULAS = (
    bend_of,
    place_at,
    _angle_between,
    trace_polygon,
    _half,
    _unit,
    arc_lengths,
    space_evenly,
    point_along,
    on_parabola,
)
