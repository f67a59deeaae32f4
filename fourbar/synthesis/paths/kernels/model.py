"""The compiled model of a coupler curve: where P is, and how that changes with the unknowns.

With U and T the crank's and the coupler's directions from the ground line, a linkage draws

    P = A0 + α·U + β·T

where α is the crank and β the arm A→P, both turned by the ground's angle. P is linear in these
three, and only the three ratios of the links are left to shape U and T. A candidate is a row x of
those nine numbers, with lengths in units of the target's diameter.

Each point z of the target has a phase u, the crank's angle but for a sign, so that u always rises.
A timed point's phase is given, up to a common offset. Any other slides to where the curve is
nearest to its point.

The kernels take arrays of numpy records, whose fields they read by name, and allocate nothing.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fourbar.arrays import TURN, Floats, cross, dot
from fourbar.compiler import inner, share
from fourbar.kinematics.position import FORMULAS, Loop, coupler_direction, crank_direction, loop_of

# The columns of a candidate. The first three are complex, and take two columns each.
PIVOT, CRANK, ARM = 0, 2, 4
GROUND, COUPLER, ROCKER = 6, 7, 8  # The logarithms of these lengths over the crank's.
OFFSET = 9  # The phase of a point whose timing is 0.
UNKNOWNS = 10  # A step changes the columns up to here.
BRANCH, SENSE = 10, 11  # Both ±1. The crank's angle is SENSE·u.
COLUMNS = 12

EXACT = 1e-22  # A mean squared error below this is rounding.

# One record, or an array of them, of the types below. Their fields have no static types.
Record: TypeAlias = Any

POINT = np.dtype(
    [
        ("z", complex),
        ("weight", float),  # in the mean squared error
        ("timing", float),  # the phase less the offset, if it is `timed`
        ("scale", float),  # what its error is divided by, where the worst error counts
        ("tolerance", float),  # the limit on its error
        ("leeway", float),  # the limit on the stray from here to the next point
        ("timed", bool),
    ],
    align=True,
)

# The linkage at one phase.
POSE = np.dtype(
    [
        ("u", float),
        ("crank", complex),  # U, T and S: the directions of these from the ground line
        ("coupler", complex),
        ("rocker", complex),
        ("swing", float),  # the coupler's turn for a unit gap in the loop along S
        ("rate", float),  # its turn for a unit turn of the crank
        ("P", complex),
        ("speed", complex),  # dP/du
        ("bend", complex),  # d²P/du²
        ("by_offset", float),  # How u moves with the offset, and with the two ends' phases.
        ("by_first", float),
        ("by_last", float),
        ("segment", np.intp),  # the last point of the target that P has passed
    ],
    align=True,
)

# One edge of a region's outline. A fixed pivot is a region of one edge with no length.
EDGE = np.dtype(
    [
        ("tail", complex),
        ("chord", complex),
        ("reach", complex),  # chord / |chord|², so that a dot product gives a share of the edge
        ("closes", bool),  # whether it is the last of its ring
        ("juts", bool),  # whether its tail is a corner that juts into the region
    ],
    align=True,
)

# What a refinement makes least.
SQUARES, WORST_ERROR, SIZE, TRANSMISSION, SENSITIVITY = range(5)

# All the other numbers that one round of the search is run with.
AIM = np.dtype(
    [
        ("goal", np.intp),
        ("steps", np.intp),
        ("slides", np.intp),  # of the free phases, after each step
        ("samples", np.intp),  # of the motion between the points
        ("stiffness", float),  # of the penalty on the limits
        ("sharpness", float),  # of the penalty on what rises above the level: see `refinement.py`
        ("cosine", float),  # the limit on |cos μ|, for the transmission angle μ
        ("per_cosine", float),  # about the radians of μ for a unit of that
        ("longest", float),  # The logarithms of the limits on any length, ...
        ("shortest", float),
        ("ratio", float),  # ... on one link over another, and on a side of the coupler over a link.
        ("arm_ratio", float),
        ("clearance", float),  # that the links keep from the walls of their room
        ("crank_edges", np.intp),  # Where the edges of A0's region end, and where B0's do.
        ("rocker_edges", np.intp),  # The rest are the walls of the room.
        ("closed", bool),
        ("full_turn", bool),
        ("plain", bool),  # whether it is least squares, with no tolerances and no walls
        ("outline", bool),  # whether the stray counts as an error
    ],
    align=True,
)


class Linkage(NamedTuple):
    """A candidate's row. d, c and b are the ground, the coupler and the rocker for a crank of 1."""

    origin: complex
    alpha: complex
    beta: complex
    d: float
    c: float
    b: float
    branch: float
    sense: float


@inner
def square(z: complex) -> float:
    """|z|², without the root."""
    return z.real * z.real + z.imag * z.imag


@inner
def times(z: complex, factor: float) -> complex:
    """z·factor, in two multiplications where a complex product takes four."""
    return complex(z.real * factor, z.imag * factor)


share(*FORMULAS, cross, dot)


@inner
def unpack(x: Floats) -> Linkage:
    """The linkage in a candidate's row."""
    return Linkage(
        complex(x[PIVOT], x[PIVOT + 1]),
        complex(x[CRANK], x[CRANK + 1]),
        complex(x[ARM], x[ARM + 1]),
        math.exp(x[GROUND]),
        math.exp(x[COUPLER]),
        math.exp(x[ROCKER]),
        x[BRANCH],
        x[SENSE],
    )


@inner
def axes(loop: Loop, theta: float, branch: float) -> tuple[complex, complex]:
    """U and T at the crank angle θ. T is NaN out of the crank's reach."""
    # The library's sine and cosine would take longer than all the rest, so sum their series for
    # a quarter of the angle, which is small enough for eight terms to give every digit.
    quarter = (theta - TURN * math.floor(theta / TURN + 0.5)) / 4
    sine = cosine = 1.0
    for k in range(8):
        power = 16 - 2 * k
        sine = 1 - sine * (quarter * quarter / (power * (power + 1)))
        cosine = 1 - cosine * (quarter * quarter / (power * (power - 1)))
    C, S = crank_direction(sine * quarter, cosine)
    ux, uy = crank_direction(S, C)
    tx, ty = coupler_direction(loop, S, C, branch)
    return complex(ux, uy), complex(tx, ty)


@inner
def place(linkage: Linkage, poses: Record, start: int, stop: int) -> None:
    """Fill in some poses from their phases."""
    origin, alpha, beta, d, c, b, branch, sense = linkage
    loop = loop_of(d, 1.0, c, b)
    for i in range(start, stop):
        pose = poses[i]
        U, T = axes(loop, sense * pose.u, branch)
        S = times(U + times(T, c) - d, 1 / b)
        # The loop U + c·T = d + b·S, differentiated once and twice and taken along S or T.
        swing = 1 / (c * cross(T, S))
        rate, rocker_rate = swing * cross(S, U), swing * cross(T, U) * c / b
        change = swing * (dot(U, S) + c * rate * rate * dot(T, S) - b * rocker_rate * rocker_rate)
        crank, arm = alpha * U, beta * T
        turning = times(crank + times(arm, rate), sense)
        pose.crank, pose.coupler, pose.rocker, pose.swing, pose.rate = U, T, S, swing, rate
        pose.P = origin + crank + arm
        pose.speed = complex(-turning.imag, turning.real)
        pose.bend = arm * complex(-rate * rate, change) - crank


@inner
def slide(points: Record, poses: Record, offset: float, blocks: Floats) -> tuple[float, float]:
    """Move each free phase by a Newton step towards its point, and then keep them all in order.

    Neighbours that clash join in a block, at their mean. Gives the phases' range before that.
    """
    mean, mass, size = blocks[0], blocks[1], blocks[2]
    first, last, top = math.inf, -math.inf, -1
    for i in range(len(points)):
        point, pose = points[i], poses[i]
        miss = pose.P - point.z
        # The last terms keep the step under half a radian.
        stiffness = square(pose.speed) + max(dot(miss, pose.bend), 0.0) + square(miss) + 1e-30
        u, weight = pose.u - dot(miss, pose.speed) / stiffness, point.weight * stiffness
        if point.timed:
            u, weight = offset + point.timing, 1e20
        first, last, count = min(first, u), max(last, u), 1.0
        while top >= 0 and mean[top] > u:
            u = (weight * u + mass[top] * mean[top]) / (weight + mass[top])
            weight, count, top = weight + mass[top], count + size[top], top - 1
        top += 1
        mean[top], mass[top], size[top] = u, weight, count
    # They may span one turn at most.
    start = mean[0] + max(mean[top] - mean[0] - TURN, 0.0) * mass[top] / (mass[0] + mass[top])
    block = 0
    for i in range(len(points)):
        free = min(max(mean[block], start), start + TURN)
        poses[i].u = offset + points[i].timing if points[i].timed else free
        size[block] -= 1
        block += size[block] == 0
    return first, last


@inner
def linearise(
    linkage: Linkage, points: Record, poses: Record, damping: float, rows: Floats, follow: Floats
) -> None:
    """The Jacobian of the misses, transposed, with the misses as one more row.

    Each point has two columns, across the curve and along it. A free phase takes up most of the
    second, and so is no unknown: it moves by `follow` times the step.
    """
    _, _, beta, d, c, b, _, _ = linkage
    n = len(points)
    for i in range(n):
        point, pose = points[i], poses[i]
        miss, pace = pose.P - point.z, math.sqrt(square(pose.speed)) + 1e-150
        # Multiplying by this turns the tangent onto the real axis.
        frame = times(pose.speed.conjugate(), 1 / pace)
        U, T = frame * pose.crank, frame * pose.coupler
        arm = times(beta * T, pose.swing)
        turn = complex(-arm.imag, arm.real)
        columns = (
            frame,
            complex(-frame.imag, frame.real),
            U,
            complex(-U.imag, U.real),
            T,
            complex(-T.imag, T.real),
            times(turn, d * pose.rocker.real),
            times(turn, -c * dot(pose.coupler, pose.rocker)),
            times(turn, b),
            complex(pace * pose.by_offset, 0.0),
            frame * miss,
        )
        across = along = math.sqrt(point.weight)
        pull = 0.0
        if not point.timed:
            drag = damping + max(dot(miss, pose.bend), 0.0)
            pull = -pace / (pace * pace + drag)
            along *= math.sqrt(drag / (pace * pace + drag))
        for k in range(UNKNOWNS + 1):
            column = columns[k]
            rows[k, i], rows[k, n + i] = across * column.imag, along * column.real
            follow[k, i] = pull * column.real
        follow[OFFSET, i] = pose.by_offset


@inner
def sample(
    poses: Record, n: int, first: float, last: float, aim: Record, whole: bool
) -> tuple[int, int]:
    """Set the phases of more poses, after those of the n points: at even steps of the stroke.

    With `whole`, go on round a motor's turn. Gives where the stroke's poses end, and where all do.
    """
    stroke = aim.samples + (not aim.closed)
    count = 2 * aim.samples if whole and aim.full_turn and not aim.closed else stroke
    segment, step = 0, TURN / aim.samples
    for k in range(count):
        pose, part = poses[n + k], k / aim.samples
        by_last = part if k < stroke else 2 - part
        if aim.closed:  # These stand still when the points' phases move.
            pose.u = step * (math.floor(poses[0].u / step) + 1 + k)
            pose.by_first = pose.by_last = 0.0
        else:
            pose.u = last * by_last + (first + TURN * (k >= stroke)) * (1 - by_last)
            pose.by_first, pose.by_last = 1 - by_last, by_last
        while segment < n - 2 + aim.closed and poses[segment + 1].u < pose.u:
            segment += 1
        pose.segment, pose.by_offset = segment, 0.0
    return n + stroke, n + count


@inner
def away_from(p: complex, tail: complex, chord: complex) -> complex:
    """The vector to p from the nearest point of a segment."""
    along = dot(p - tail, chord) / (square(chord) + 1e-300)
    return p - tail - times(chord, min(max(along, 0.0), 1.0))
