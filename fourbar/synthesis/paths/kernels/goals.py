"""Rows of the table for what goes beyond a mean squared error: the worst error, size, sensitivity.

Each of those goals is the greatest of many values f: of the errors, of the distances between
joints, of the sensitivities along the way. Each f gets a row of the kind UNDER_LEVEL, and
`refinement.py` lowers a level that lies over them all. A tolerance is a limit on the same errors.
"""

import math

from fourbar.arrays import Floats, cross, dot
from fourbar.compiler import inner, share
from fourbar.kinematics.position import loop_of
from fourbar.mechanics.tolerances import SENSITIVITY_FORMULAS, point_sensitivities
from fourbar.synthesis.paths.kernels.constraints import (
    AT_MOST,
    CURVATURE,
    FIRST,
    LAST,
    UNDER_LEVEL,
    add,
    new_row,
)
from fourbar.synthesis.paths.kernels.model import (
    ARM,
    COUPLER,
    CRANK,
    GROUND,
    OFFSET,
    PIVOT,
    ROCKER,
    WORST_ERROR,
    Linkage,
    Record,
    away_from,
    axes,
    square,
    times,
)

share(*SENSITIVITY_FORMULAS)

A0, B0, A, B, P = range(5)

# An error counts as a limit's excess in units of its tolerance, or of this if that is far less.
_FINE = 1e-3
_TOLERANCE_WEIGHT = 0.3
_MOST_POSES = 40  # for the size and the sensitivity, which change slowly along the way
_NUDGE = 1e-7
# An error has a row outwards, one for its CURVATURE, and more for the sides to which a step may
# overshoot. These are their directions from the miss.
_WAYS = (1 + 0j, 1j, -1 + 0j, 1j, -1j)


@inner
def joint_at(linkage: Linkage, pose: Record, joint: int) -> complex:
    """Where one of the five joints is."""
    if joint == P:
        return pose.P
    lever = complex(linkage.d * joint, 0.0)
    if joint >= A:
        lever = pose.crank + times(pose.coupler, linkage.c * (joint == B))
    return linkage.origin + linkage.alpha * lever


@inner
def add_motion(
    table: Floats, row: int, linkage: Linkage, pose: Record, joint: int, way: complex
) -> None:
    """Add to a row the gradient of a joint's position, dotted with `way`."""
    _, alpha, beta, d, c, b, _, sense = linkage
    ground, coupler, is_p = d * (joint == B0), c * (joint == B), 1.0 * (joint == P)
    crank = times(pose.crank, 1.0 * (joint >= A))
    bar = times(pose.coupler, coupler)
    # How far the joint goes that way when the coupler turns about A.
    turning = cross(alpha * bar + times(beta * pose.coupler, is_p), way)
    add(table, row, PIVOT, way)
    add(table, row, CRANK, way * (crank + bar + ground).conjugate())
    add(table, row, ARM, times(way * pose.coupler.conjugate(), is_p))
    swing = turning * pose.swing
    table[row, GROUND] += swing * d * pose.rocker.real + ground * dot(way, alpha)
    table[row, COUPLER] += dot(way, alpha * bar) - swing * c * dot(pose.coupler, pose.rocker)
    table[row, ROCKER] += swing * b
    by_phase = sense * (cross(alpha * crank, way) + turning * pose.rate)
    table[row, OFFSET] += by_phase * pose.by_offset
    table[row, FIRST] += by_phase * pose.by_first
    table[row, LAST] += by_phase * pose.by_last


@inner
def tabulate_errors(
    linkage: Linkage,
    points: Record,
    poses: Record,
    stop: int,
    aim: Record,
    table: Floats,
    count: int,
) -> int:
    """The distance from each point to P and, up to pose `stop`, from P to the polygon."""
    n = len(points)
    for i in range(stop):
        pose, is_point = poses[i], i < n
        # A distance grows with a move at right angles to it too, unless the phase makes up for it.
        curved = 0.0
        if is_point:
            point = points[i]
            miss, scale, limit = pose.P - point.z, point.scale, point.tolerance
            bend = max(dot(miss, pose.bend), 0.0)
            curved = 1.0 if point.timed else bend / (square(pose.speed) + bend)
            ways = 5 if point.timed else 3
        else:
            miss, ways = complex(math.inf, 0.0), 1
            for k in range(pose.segment - 2, pose.segment + 3):
                if aim.closed or 0 <= k < n - 1:
                    tail = points[k % n].z
                    away = away_from(pose.P, tail, points[(k + 1) % n].z - tail)
                    miss = away if square(away) < square(miss) else miss
            point = points[pose.segment]
            scale, limit = max(point.scale, points[(pose.segment + 1) % n].scale), point.leeway
        distance = math.sqrt(square(miss))
        outward = times(miss, 1 / distance) if distance else 1 + 0j

        for is_limit in range(0 if aim.goal == WORST_ERROR else 1, 2 if limit < math.inf else 1):
            unit, zero, kind = 1 / scale, 0.0, UNDER_LEVEL
            if is_limit:
                unit, zero, kind = _TOLERANCE_WEIGHT / (limit + _FINE), limit, AT_MOST
            for k in range(ways):
                way = times(outward * _WAYS[k], unit)
                value = dot(way, miss) - zero * unit
                if k == 1:
                    if curved < 0.01:
                        continue
                    way, value = times(way, math.sqrt(curved / (distance * unit + 1e-30))), 0.0
                row, count = count, new_row(table, count, value, CURVATURE if k == 1 else kind)
                add_motion(table, row, linkage, pose, P, way)
    return count


@inner
def tabulate_size(
    linkage: Linkage, poses: Record, start: int, stop: int, table: Floats, count: int, spots: Floats
) -> int:
    """The distance from each joint, at each of some poses, to the one that is farthest away."""
    total = min(stop - start, _MOST_POSES)
    stride = (stop - start - 1) / (total - 1)
    for k in range(2 + 3 * total):  # The two pivots, and then A, B and P at each pose.
        joint, index = (k, 0) if k < 2 else (A + (k - 2) % 3, int((k - 2) // 3 * stride + 0.5))
        where = joint_at(linkage, poses[start + index], joint)
        spots[0, k], spots[1, k], spots[2, k] = where.real, where.imag, 5 * (start + index) + joint
    for k in range(2 + 3 * total):
        most, farthest = 0.0, k
        for j in range(2 + 3 * total):
            gap = (spots[0, k] - spots[0, j]) ** 2 + (spots[1, k] - spots[1, j]) ** 2
            if gap > most:
                most, farthest = gap, j
        way = complex(spots[0, k] - spots[0, farthest], spots[1, k] - spots[1, farthest])
        distance = math.sqrt(most)
        row, count = count, new_row(table, count, distance, UNDER_LEVEL)
        for end in range(2):
            spot = int(spots[2, farthest if end else k])
            outward = times(way, (1 - 2 * end) / distance)
            add_motion(table, row, linkage, poses[spot // 5], spot % 5, outward)
    return count


@inner
def tabulate_sensitivity(
    linkage: Linkage, points: Record, poses: Record, stop: int, table: Floats, count: int
) -> int:
    """The root-sum-square of P's sensitivities along the stroke, with slopes by differences."""
    n, alpha = len(points), linkage.alpha
    per_alpha = times(alpha.conjugate(), 1 / square(alpha))
    arm = linkage.beta * per_alpha
    total = min(stop - n, _MOST_POSES)
    for k in range(total):
        pose = poses[n + k * (stop - n - 1) // (total - 1)]
        timed = points[pose.segment].timed and points[(pose.segment + 1) % n].timed
        row, value = count, 0.0
        for nudged in range(7):  # Nothing, the three lengths, the phase, and the arm's two parts.
            d = linkage.d * (1 + _NUDGE * (nudged == 1))
            c = linkage.c * (1 + _NUDGE * (nudged == 2))
            b = linkage.b * (1 + _NUDGE * (nudged == 3))
            theta = linkage.sense * (pose.u + _NUDGE * (nudged == 4))
            e = arm + complex(_NUDGE * (nudged == 5), _NUDGE * (nudged == 6))
            U, T = axes(loop_of(d, 1.0, c, b), theta, linkage.branch)
            S = times(U + times(T, c) - d, 1 / b)
            moves = point_sensitivities(c, e, U, T, S)
            tangent, squares = 1j * U - times(moves[3], cross(U, S)), 0.0
            for j in range(6):
                squares += square(moves[j]) if timed else cross(tangent, moves[j]) ** 2
            here = math.sqrt(squares if timed else squares / square(tangent))
            slope = (here - value) / _NUDGE
            if nudged == 0:
                value, count = here, new_row(table, count, here, UNDER_LEVEL)
            elif nudged < 4:
                table[row, GROUND + nudged - 1] = slope
            elif nudged == 4:
                table[row, FIRST], table[row, LAST] = slope * pose.by_first, slope * pose.by_last
            else:
                by_beta = per_alpha.conjugate() * (complex(slope, 0) if nudged == 5 else slope * 1j)
                add(table, row, ARM, by_beta)
                add(table, row, CRANK, -by_beta * arm.conjugate())
    return count
