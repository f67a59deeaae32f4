"""The measures of a coupler curve's shape, from which its Soni class follows.

`measure_curves` takes each curve through these steps:

1. Trace it as a polygon, with more vertices where it bends.
2. Find its diameter, the longest chord. Sizes are given as shares of that.
3. Cut it across the diameter, for its width, its thickness and its taper.
4. Count its sharp tips.
5. Space points evenly along it, and look there for straight stretches.

The steps are plain loops. Python runs them for a few linkages, and numba compiles the same lines
for many. They see only the shape, never the crank's timing, so a linkage and its cognates give
the same numbers. A polygon cannot show a very small cusp, so `exact_cusps` counts by formula.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Bools, Complexes, Floats, Ints, Progress, cross, dot, widen
from fourbar.curves.centers import instant_along
from fourbar.curves.circuits import Poses, curve_of, driven_count, poses
from fourbar.curves.soni import arcs, stretches
from fourbar.curves.soni.arcs import circle_of, longest_arc
from fourbar.curves.soni.stretches import find_stretches
from fourbar.kinematics import position
from fourbar.kinematics.position import (
    Frame,
    Loop,
    directions,
    frame_of,
    half_angles,
    loop_of,
    rocks,
)
from fourbar.linkage import FourBar

# Python measures a curve in tens of milliseconds, and the compiled loop loads in about a second.
COMPILE_FROM = 64
EVEN_POINTS = 256
_CHUNK = 1024  # curves that a thread measures at once
# Tracing starts from 32 steps over the cycle. Dead and change points lie at its quarters, so they
# fall on even-numbered poses.
_COARSE_STEPS = np.linspace(0, TURN, 33)
_MOST_STRETCHES = 6

# The columns of a table of measures.
DIAMETER, PERIMETER, WIDTH, THICKNESS, TAPER, TIPS, SHARPEST_TURN, STRETCHES = range(8)
_COLUMNS = 8
# The columns that describe the longest circular stretch.
ARC_LENGTH, ARC_RADIUS, ARC_X, ARC_Y, ARC_SWEEP = range(5)


# A step is halved until the curve strays this little from it, as a share of the curve's size.
_MOST_SAG = 4e-4
# Near a kite the coupler whips round within a tiny step of the crank, and P may come back to
# where it was. So a step is also halved while the coupler turns by more than this.
_MOST_SWING = 0.25
_FINEST_STEP = 1e-13  # radians of the crank
_MOST_HALVINGS = 64
_BLOCK = 8  # vertices that the search for the diameter rules out together
MOST_VERTICES = 4096
# The thickness is taken at every 5% of the diameter. Soni's taper is judged at 15% and 85%.
_STATIONS, _TAPER_STATION = 20, 3
_MOST_CUTS = 12  # A line meets a coupler curve six times at most; its polygon, maybe more.
_COS_SPIKE = math.cos(math.radians(160))  # A turn this sharp at one vertex is a spike.


_CLOSURE_TOLERANCE = 1e-9  # as a share of the perimeter
_FLAT = 1e-6  # A link this near the ground line, in radians, lies along it.


class ShapeLimits(NamedTuple):
    """The thresholds that the measuring itself needs."""

    cusp_turn: float
    teardrop_turn: float
    cusp_span: float
    aerofoil_thickness: float
    straight_length: float
    straightness: float
    arc_length: float
    roundness: float


class Measures(NamedTuple):
    """The measures of n curves, each in its linkage's own frame."""

    table: Floats  # n × the columns above
    stretches: Floats  # n × stretches × the columns of stretches.py, padded with zeros
    even: Complexes  # n × EVEN_POINTS, at even steps of arc length
    timing: Floats  # n × (EVEN_POINTS + 1): the crank's angle at each, and after a whole cycle
    arc: Floats  # n × the columns of the longest circular stretch


def measure_curves(
    lengths: Floats,
    e: Complexes,
    motion: Ints,
    theta: Floats,
    sign: Floats,
    U: Complexes,
    T: Complexes,
    limits: ShapeLimits,
    out: Measures,
) -> None:
    """Fill `out` with the measures of n curves, from their n × 4 lengths and coupler points e.

    Row `motion[i]` of theta, sign, U and T holds the coarse poses of curve i: the crank's angle,
    the branch, and the directions of the crank and of the coupler.
    """
    vertices = np.empty(MOST_VERTICES, np.complex128)
    angles, travel = np.empty(MOST_VERTICES), np.empty(MOST_VERTICES)
    even, timing = np.empty(2 * EVEN_POINTS, np.complex128), np.empty(2 * EVEN_POINTS)
    for i in range(len(lengths)):
        d, a, c, b = lengths[i]
        m, row = motion[i], out.table[i]
        n = trace_polygon(
            loop_of(d, a, c, b), a, e[i], theta[m], sign[m], U[m], T[m], vertices, angles
        )
        z, angle, arc = vertices[: n + 1], angles[: n + 1], travel[: n + 1]
        arc_lengths(z, arc)
        one, other = farthest_pair(z, arc)
        diameter = abs(other - one)
        if diameter <= 1e-10 * (a + abs(e[i])):  # P stands still, on a kite's resting pin.
            row[WIDTH] = row[THICKNESS] = row[TAPER] = 1.0
            continue
        space_evenly(z, angle, arc, even, timing)
        for k in range(EVEN_POINTS):  # Assigning a slice would take numba seconds to compile.
            out.even[i, k], out.timing[i, k] = even[k], timing[k]
        out.timing[i, EVEN_POINTS] = timing[EVEN_POINTS]
        row[DIAMETER], row[PERIMETER] = diameter, arc[n]
        row[WIDTH], row[THICKNESS], row[TAPER] = cross_sections(z, one, other, arc[n])
        too_thick_for_aerofoil = row[THICKNESS] > limits.aerofoil_thickness
        turn = min(limits.cusp_turn, limits.teardrop_turn if too_thick_for_aerofoil else np.pi)
        row[TIPS], row[SHARPEST_TURN] = count_tips(z, arc, limits.cusp_span, turn)
        steps = limits.straight_length * diameter / arc[n] * EVEN_POINTS
        row[STRETCHES] = find_stretches(even, timing, steps, limits.straightness, out.stretches[i])
        step = arc[n] / EVEN_POINTS
        fewest = math.ceil(limits.arc_length * diameter / step)
        start, span = longest_arc(
            even, 0, len(even), fewest, limits.roundness * step, arcs.LARGEST_RADIUS * diameter
        )
        if span:
            center, radius = circle_of(even, start, span)
            row = out.arc[i]
            row[ARC_LENGTH], row[ARC_RADIUS] = span * step, radius
            row[ARC_X], row[ARC_Y] = center.real, center.imag
            row[ARC_SWEEP] = abs(timing[start + span] - timing[start])


def trace_polygon(
    loop: Loop,
    a: float,
    e: complex,
    theta: Floats,
    sign: Floats,
    U: Complexes,
    T: Complexes,
    z: Complexes,
    angle: Floats,
) -> int:
    """Fill the gaps between a motion's coarse poses, and give the number of steps made.

    The vertices go into z and their crank angles into `angle`, with the first repeated at the
    end. The branch can change only at an even-numbered pose, so each step takes the branch of
    its odd-numbered end.
    """
    spread = 0.0
    for k in range(len(theta)):
        off = a * (U[k] - U[0]) + e * (T[k] - T[0])
        spread = max(spread, dot(off, off))
    sag = _MOST_SAG**2 * spread + 1e-28 * (a * a + dot(e, e))
    # A stack of the steps still to be made: the crank's angle, P and T at the far end of each.
    ends, places, turns = (
        np.empty(_MOST_HALVINGS),
        np.empty(_MOST_HALVINGS, z.dtype),
        np.empty(_MOST_HALVINGS, z.dtype),
    )
    z[0], angle[0], turned, n = a * U[0] + e * T[0], theta[0], T[0], 0
    for k in range(len(theta) - 1):
        ends[0], places[0], turns[0], top = theta[k + 1], a * U[k + 1] + e * T[k + 1], T[k + 1], 0
        while top >= 0:
            middle = (angle[n] + ends[top]) / 2
            if theta[k] == theta[k + 1]:  # A kite's crank rests while its coupler turns.
                u, t = U[k], (turned + turns[top]) / abs(turned + turns[top])
            else:
                S, C = half_angles(middle)
                u, t = directions(loop, S, C, sign[k if k % 2 else k + 1])
            p = a * u + e * t
            off, swing = p - (z[n] + places[top]) / 2, turns[top] - turned
            too_coarse = dot(off, off) > sag or dot(swing, swing) > _MOST_SWING**2
            can_halve = abs(ends[top] - angle[n]) > _FINEST_STEP or theta[k] == theta[k + 1]
            has_room = top + 1 < _MOST_HALVINGS and n + 2 * (len(theta) + _MOST_HALVINGS) < len(z)
            if too_coarse and can_halve and has_room:
                top += 1
                ends[top], places[top], turns[top] = middle, p, t
            else:
                z[n + 1], angle[n + 1] = p, middle
                z[n + 2], angle[n + 2], turned = places[top], ends[top], turns[top]
                n += 2
                top -= 1
    return n


def arc_lengths(z: Complexes, arc: Floats) -> None:
    """The distance along the polygon to each vertex."""
    arc[0] = 0.0
    for i in range(1, len(z)):
        step = z[i] - z[i - 1]
        arc[i] = arc[i - 1] + math.sqrt(dot(step, step))


def farthest_pair(z: Complexes, arc: Floats) -> tuple[complex, complex]:
    """The ends of the diameter."""
    best, one, other, last = 0.0, 0, 0, len(z) - 1
    # A first guess at the diameter's square, from the first vertex of each block.
    for i in range(0, last, _BLOCK):
        for j in range(i, last, _BLOCK):
            best = max(best, dot(z[j] - z[i], z[j] - z[i]))
    # No vertex is farther from its block's middle than the arc between them. So two blocks need
    # a closer look only if the distance between their middles, plus those arcs, beats the guess.
    for i in range(0, last, _BLOCK):
        p, p_end = min(i + _BLOCK // 2, last), min(i + _BLOCK, last)
        short = math.sqrt(best) - max(arc[p] - arc[i], arc[p_end] - arc[p])
        for j in range(i, last, _BLOCK):
            q, q_end = min(j + _BLOCK // 2, last), min(j + _BLOCK, last)
            needed = max(short - max(arc[q] - arc[j], arc[q_end] - arc[q]), 0.0)
            if dot(z[q] - z[p], z[q] - z[p]) >= 0.999 * needed * needed:
                for m in range(i, p_end):
                    for n in range(j, q_end):
                        square = dot(z[n] - z[m], z[n] - z[m])
                        if square >= best:
                            best, one, other = square, m, n
    return z[one], z[other]


def cross_sections(
    z: Complexes, one: complex, other: complex, perimeter: float
) -> tuple[float, float, float]:
    """The width and the thickness across the diameter, as shares of it, and the taper."""
    cuts, counts = np.empty((_STATIONS + 1, _MOST_CUTS)), np.zeros(_STATIONS + 1, np.intp)
    # Lay the diameter along the x axis, with the stations at whole numbers.
    scale = _STATIONS / (other - one)
    q, low, high = (z[0] - one) * scale, 0.0, 0.0
    for i in range(1, len(z)):
        p, q = q, (z[i] - one) * scale
        low, high = min(low, q.imag), max(high, q.imag)
        left, right = min(p.real, q.real), max(p.real, q.real)
        for x in range(int(left) + 1, min(int(right) + 1, _STATIONS)):
            k = counts[x] = min(counts[x] + 1, _MOST_CUTS)
            y = p.imag + (q.imag - p.imag) * (x - p.real) / (q.real - p.real)
            while k > 1 and cuts[x, k - 2] > y:  # Keep each station's cuts in order.
                cuts[x, k - 1] = cuts[x, k - 2]
                k -= 1
            cuts[x, k - 1] = y
    # At a station, the inside lies between the first cut and the second, the third and fourth...
    inside, longest, area = np.zeros(_STATIONS + 1), 0.0, 0.0
    for x in range(_STATIONS):
        for k in range(1, counts[x], 2):
            inside[x] += (cuts[x, k] - cuts[x, k - 1]) / _STATIONS
        longest, area = max(longest, inside[x]), area + inside[x] / _STATIONS
    # On a thin C a cut may run along an arm and be long. 4 × area / perimeter stays small there.
    thickness = min(longest, 4 * area * abs(other - one) / perimeter)
    # Ends thinner than the polygon's own error count as equally thick.
    head, tail = (
        max(inside[_TAPER_STATION], _MOST_SAG),
        max(inside[_STATIONS - _TAPER_STATION], _MOST_SAG),
    )
    return (high - low) / _STATIONS, thickness, max(head / tail, tail / head)


def count_tips(z: Complexes, arc: Floats, span: float, turn: float) -> tuple[int, float]:
    """How many places turn by `turn` or more, and the sharpest turn anywhere.

    A vertex's turn is from the chord over the `span` of the perimeter before it to the chord
    over the `span` after it. A tip that ends in a loop or a spike far smaller than that span
    turns right round, by π.
    """
    whole, limit = arc[-1], math.cos(turn)
    reach, least, sharpest, side = span * whole, 1.0, 0, 0.0
    count, first, last, behind, ahead = 0, -1.0, -1.0, 0, 0
    for i in range(len(z) - 1):
        back = arc[i] - reach + (whole if arc[i] < reach else 0.0)
        on = arc[i] + reach - (whole if arc[i] + reach >= whole else 0.0)
        behind, p = _step_at(arc, back, behind if arc[behind] <= back else 0)
        ahead, q = _step_at(arc, on, ahead if arc[ahead] <= on else 0)
        before = z[i] - (z[behind] + p * (z[behind + 1] - z[behind]))
        after = z[ahead] + q * (z[ahead + 1] - z[ahead]) - z[i]
        lengths = math.sqrt(dot(before, before) * dot(after, after))
        cosine = dot(before, after) / lengths if lengths > 0 else 1.0
        if cosine < least:
            least, sharpest, side = cosine, i, cross(before, after)
        if cosine <= limit:
            if count == 0:
                count, first = 1, arc[i]
            elif arc[i] - last > reach:
                count += 1
            last = arc[i]
    if count > 1 and first + whole - last <= reach:  # One tip lies on both sides of the start.
        count -= 1
    # At the sharpest vertex, look at the polygon's own two sides. If they turn the opposite way
    # to the long chords, the tip ends in a small loop.
    before = z[sharpest] - z[sharpest - 1 if sharpest else -2]
    after = z[sharpest + 1] - z[sharpest]
    spike = dot(before, after) < _COS_SPIKE * abs(before) * abs(after)
    if least < 0 and (spike or side * cross(before, after) < 0):
        return max(count, 1), math.pi
    return count, math.acos(max(least, -1.0))


def space_evenly(z: Complexes, angle: Floats, arc: Floats, even: Complexes, timing: Floats) -> None:
    """Points at even steps of arc length, twice round, and the crank angle at each."""
    count, i = len(even) // 2, 0
    for k in range(count):
        i, share = _step_at(arc, k * arc[-1] / count, i)
        even[k] = even[k + count] = z[i] + share * (z[i + 1] - z[i])
        timing[k] = angle[i] + share * (angle[i + 1] - angle[i])
        timing[k + count] = timing[k] + (angle[-1] - angle[0])


def _step_at(arc: Floats, wanted: float, i: int) -> tuple[int, float]:
    """The step, from i on, in which the arc length is `wanted`, and the share of that step."""
    while i + 2 < len(arc) and arc[i + 1] <= wanted:
        i += 1
    step = arc[i + 1] - arc[i]
    return i, (wanted - arc[i]) / step if step > 0 else 0.0


def exact_cusps(linkages: FourBar, curve: int) -> Ints:
    """How often P truly stops on each curve of a flat batch, however small the cusp looks.

    P stops where it is the instant centre. With e running from A to P and f from B to P, it then
    lies on the crank's line at r₁ = a ± |e| from A0, and on the rocker's line at r₂ = b ± |f| from
    B0. The angle between those lines is that between ±e and ±f, a unit number ρ. So there is a
    cusp exactly when the triangle A0 P B0 closes: |r₁ − r₂·ρ| = d.

    If P is a pin that rocks, it stops at both ends of its arc, which counts as two.
    """
    frame = frame_of(linkages)
    d, a, c, b, e = frame[:5]
    on_pin = frame.on_a | frame.on_b
    e, f = np.where(on_pin, 1.0, e), np.where(on_pin, 1.0, frame.f)
    # Rounding counts for more where P is far off, or so near B that f's direction is vague.
    allowed = _CLOSURE_TOLERANCE * (d + a + c + b) + 1e-14 * (abs(e) + b * c / abs(f))
    count = np.zeros(len(linkages), np.intp)
    for s, t in itertools.product((1, -1), repeat=2):
        r1, r2 = a + s * abs(e), b + t * abs(f)
        rho = (s * t) * (f / abs(f)) * (abs(e) / e)
        side = r1 - r2 * rho
        rows = np.flatnonzero((abs(abs(side) - d) <= allowed) & ~on_pin)
        if len(rows):
            U = abs(side[rows]) / side[rows]
            T = s * U * abs(e[rows]) / e[rows]
            count[rows] += _stops(frame_of(linkages[rows]), curve, U, T)
    moving = curve < driven_count(frame.loop)
    on_arc = (frame.on_a & rocks(frame.loop)) | (frame.on_b & rocks(loop_of(d, b, c, a)))
    return count + 2 * (on_arc & moving)


def _stops(frame: Frame, curve: int, U: Complexes, T: Complexes) -> Bools:
    """Whether P stops on this motion, with the crank along U and the coupler along T."""
    # Where the linkage lies flat, the triangle closes for any P on its line. There the instant
    # centre itself must be found and compared with P.
    flat = (abs(U.imag) < _FLAT) & (abs(T.imag) < _FLAT)
    theta, is_open = np.angle(U), cross(frame.d - frame.a * U, T) >= 0
    stops = np.zeros(len(U), bool)
    for sign in (1.0, -1.0):
        with np.errstate(invalid="ignore", divide="ignore"):
            now = instant_along(frame, Poses(theta, sign, U, T))
            at_centre = ~now.shifts & (abs(now.pole - frame.e) <= _FLAT * frame.size)
        on_branch = np.where(flat, at_centre, is_open == (sign > 0))
        stops |= on_branch & (curve_of(frame.loop, theta, sign) == curve)
    return stops


def measure(
    linkages: FourBar,
    curve: int,
    limits: ShapeLimits,
    take: Callable[[slice, Measures], None],
    progress: Progress | None = None,
) -> None:
    """Measure a flat batch part by part, and hand each part to `take`, maybe on a thread."""
    count = len(linkages)
    if count < COMPILE_FROM:
        take(slice(0, count), _measure_part(linkages, curve, limits, measure_curves))
        if progress:
            progress(count, count)
        return

    from fourbar.compiler import announcing, in_threads

    compiled_measure = _compiled()

    def work(start: int, stop: int) -> None:
        part = slice(start, stop)
        take(part, _measure_part(linkages[part], curve, limits, compiled_measure))

    # Compile on this thread, where Ctrl-C can interrupt it.
    with announcing("the curve classifier"):
        _measure_part(linkages[:1], curve, limits, compiled_measure)
    in_threads(work, count, _CHUNK, progress)


def _measure_part(
    linkages: FourBar, curve: int, limits: ShapeLimits, run: Callable[..., None]
) -> Measures:
    count, frame = len(linkages), frame_of(linkages)
    lengths = np.stack(linkages.lengths, axis=1)
    # In a grid, many neighbours differ in P alone and share their poses.
    new_lengths = np.append(True, (lengths[1:] != lengths[:-1]).any(axis=1))[:count]
    at = poses(loop_of(*widen(lengths[new_lengths].T, 1)), curve, _COARSE_STEPS)
    theta, sign, U, T = (np.array(x, order="C") for x in np.broadcast_arrays(*at))
    found = Measures(
        np.zeros((count, _COLUMNS)),
        np.zeros((count, _MOST_STRETCHES, stretches.COLUMNS)),
        np.zeros((count, EVEN_POINTS), complex),
        np.zeros((count, EVEN_POINTS + 1)),
        np.zeros((count, 5)),
    )
    e = np.array(frame.e)
    run(lengths, e, np.cumsum(new_lengths) - 1, theta, sign.astype(float), U, T, limits, found)
    return found


@functools.cache
def _compiled() -> Callable[..., None]:
    """`measure_curves` as a numba kernel."""
    from fourbar.compiler import kernel, share

    share(*position.FORMULAS, *stretches.FORMULAS, *arcs.FORMULAS, cross, dot)
    share(
        trace_polygon,
        arc_lengths,
        _step_at,
        space_evenly,
        farthest_pair,
        cross_sections,
        count_tips,
    )
    return kernel(measure_curves)
