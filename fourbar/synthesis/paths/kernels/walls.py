"""Rows of the table for how deep the links go into the walls of their room.

A link gets into a wall with one of its pins, or else a corner of the wall gets into the link's
bar. A pin's depth is its distance from the wall. For a corner, look from the bar: the corner then
draws a line, which must not cut the bar. Where it does, the depth is the least of the ways out:
off one end of the bar, or back by as far as the line goes across. That sees a thin post which the
bar would jump between two samples. A bar that lies across a wall all the time is found in the same
way, with the wall's own outline for the line.
"""

import math

from fourbar.arrays import Complexes, Floats
from fourbar.compiler import inner
from fourbar.synthesis.paths.kernels.constraints import AT_MOST, PLACE_WEIGHT, nearest_edge, new_row
from fourbar.synthesis.paths.kernels.goals import A0, B0, A, B, P, add_motion, joint_at
from fourbar.synthesis.paths.kernels.model import Linkage, Record, square, times

_BARS = ((A0, A), (B0, B), (A, B), (A, P), (B, P))
_STILLS = 3  # the poses in which each bar is tested against the whole outline


@inner
def limit_pins(
    linkage: Linkage,
    poses: Record,
    start: int,
    stop: int,
    edges: Record,
    aim: Record,
    table: Floats,
    count: int,
) -> int:
    """The depth of A, B and P in the walls, at each pose where they are near one."""
    near = aim.clearance + 1 / aim.samples
    for joint in range(A, P + 1):
        tested, free = 0j, -1.0  # No wall is near the disc of radius √`free` about `tested`.
        for i in range(start, stop):
            where = joint_at(linkage, poses[i], joint)
            if square(where - tested) < free:
                continue
            away, _, inside = nearest_edge(edges, aim.rocker_edges, len(edges), where)
            depth = math.sqrt(square(away)) * (-1.0 if inside else 1.0)
            if depth < -near:
                tested, free = where, (depth + near) ** 2
            elif depth:
                value = PLACE_WEIGHT * (depth + aim.clearance)
                row, count = count, new_row(table, count, value, AT_MOST)
                add_motion(table, row, linkage, poses[i], joint, times(away, PLACE_WEIGHT / depth))
    return count


@inner
def limit_bars(
    linkage: Linkage,
    poses: Record,
    start: int,
    stop: int,
    edges: Record,
    aim: Record,
    table: Floats,
    count: int,
    scratch: Complexes,
) -> int:
    """The depth of the walls' corners in the five bars."""
    tails, frames, line = scratch[0], scratch[1], scratch[2]
    total, near = stop - start, aim.clearance + 1 / aim.samples
    for bar in range(5):
        tail, head = _BARS[bar]
        low, high, length = complex(math.inf, math.inf), complex(-math.inf, -math.inf), 0.0
        for i in range(total):
            p = joint_at(linkage, poses[start + i], tail)
            q = joint_at(linkage, poses[start + i], head)
            length = length or math.sqrt(square(q - p))
            tails[i], frames[i] = p, times(q - p, 1 / length).conjugate()
            low = complex(min(low.real, min(p.real, q.real)), min(low.imag, min(p.imag, q.imag)))
            high = complex(max(high.real, max(p.real, q.real)), max(high.imag, max(p.imag, q.imag)))
        middle, half = times(high + low, 0.5), times(high - low, 0.5)
        # A pivot may stand on a wall, and has rows of its own.
        skipped = 4 * aim.clearance if bar < 2 else -near

        ring = aim.rocker_edges  # where the outline that edge k belongs to begins
        for k in range(aim.rocker_edges, len(edges)):
            corner = edges[k].tail
            offset = corner - middle
            outside = max(abs(offset.real) - half.real, abs(offset.imag) - half.imag)
            # Line −1 is this corner's through the motion. Any other is the outline, in one pose.
            for still in range(
                -1 if edges[k].juts and outside < near else 0, _STILLS * edges[k].closes
            ):
                moving, pose = still < 0, still * (total - 1) // (_STILLS - 1 + aim.full_turn)
                size = total if moving else k + 1 - ring
                for i in range(size):
                    if moving:
                        line[i] = (corner - tails[i]) * frames[i]
                    else:
                        line[i] = (edges[ring + i].tail - tails[pose]) * frames[pose]
                cyclic = aim.full_turn or not moving
                for i in range(size):
                    here, ahead = line[i], line[i + 1 if i + 1 < size else 0 if cyclic else i]
                    if abs(here.imag) > near and (here.imag > 0) == (ahead.imag > 0):
                        continue
                    depth, at, share, push = _way_out(line, i, size, cyclic, length, skipped, near)
                    if not depth > -near:
                        continue
                    value = PLACE_WEIGHT * (depth + aim.clearance)
                    row, count = count, new_row(table, count, value, AT_MOST)
                    at = at if moving else pose
                    outward = times(frames[at].conjugate(), PLACE_WEIGHT)
                    for end in range(2):
                        # A push along the bar acts at the nearer end, and one across it at both.
                        part = share if end else 1 - share
                        way = outward * complex(push.real * (part > 0.5), push.imag * part)
                        add_motion(
                            table, row, linkage, poses[start + at], head if end else tail, way
                        )
            if edges[k].closes:
                ring = k + 1
    return count


@inner
def _way_out(
    line: Complexes, i: int, size: int, cyclic: bool, length: float, skipped: float, near: float
) -> tuple[float, int, float, complex]:
    """How deep a line is in the bar from 0 to `length`, at or just after its point i.

    Gives the depth, below zero for a near miss; the point of the line and the share of the bar at
    which that is measured; and how it grows as the bar moves there.
    """
    here = line[i]
    ahead = line[(i + 1) % size] if cyclic or i + 1 < size else here
    if (here.imag > 0) == (ahead.imag > 0):
        behind = line[(i - 1) % size] if cyclic or i else here
        sign = 1.0 if here.imag > 0 else -1.0
        turns_back = sign * here.imag <= min(sign * ahead.imag, sign * behind.imag)
        depth = -abs(here.imag) if turns_back and max(skipped, 0.0) < here.real < length else -near
        return depth, i, here.real / length, complex(0.0, sign)

    part = here.imag / (here.imag - ahead.imag)
    slant = (ahead.real - here.real) / (ahead.imag - here.imag)
    cut = here.real + part * (ahead.real - here.real)
    if cut < skipped:
        return -near, i, 0.0, 0j
    depth, at, share, push = cut, (i + (part > 0.5)) % size, cut / length, complex(-1.0, slant)
    if 2 * cut > length:
        depth, push = length - cut, -push
    for side in range(2):  # How far does the line go on this side, before it comes back?
        j, height, top = (i + side) % size, -1.0, i
        sign = 1.0 if line[j].imag > 0 else -1.0
        while height < depth and (line[j].imag > 0) == (sign > 0):
            if abs(line[j].imag) > height:
                height, top = abs(line[j].imag), j
            j += 2 * side - 1
            if not cyclic and not 0 <= j < size:
                break
            j %= size
        if 0 <= height < depth:
            depth, at, share, push = height, top, line[top].real / length, complex(0.0, -sign)
    return depth, at, share, push
