"""The measures of a coupler curve's shape, from which its Soni class follows.

`measure_curves` takes each curve through these steps:

1. Trace it as a polygon.
2. Find its diameter, the longest chord. Sizes are given as shares of that.
3. Cut it across the diameter, for its width, its thickness and its taper.
4. Count its sharp tips, and measure the loops at its crossings.
5. Space points evenly along it, and look there for straight and circular stretches.

The steps are plain loops. Python runs them for a few linkages, and numba compiles the same lines
for many. They see only the shape, never the crank's timing, so a linkage and its cognates give
the same numbers. A polygon cannot show a very small loop or cusp, so those are counted by formula.
"""

import functools
import itertools
import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fourbar.arrays import TURN, Bools, Complexes, Floats, Ints, Progress, cross, dot, widen
from fourbar.curves.centers import instant_along
from fourbar.curves.circuits import Poses, curve_of, driven_count, poses
from fourbar.curves.double_points import crossing_points
from fourbar.curves.soni import arcs, outline, polygon, stretches
from fourbar.curves.soni.arcs import circle_of, crank_travel, longest_arc
from fourbar.curves.soni.outline import count_tips, cross_sections, farthest_pair, loop_width
from fourbar.curves.soni.polygon import Stack, Workspace, arc_lengths, space_evenly, trace_polygon
from fourbar.curves.soni.stretches import find_stretches
from fourbar.kinematics import position
from fourbar.kinematics.position import Frame, frame_of, loop_of, rocks
from fourbar.linkage import FourBar

# Python measures a curve in some milliseconds, and the compiled loop loads in about a second.
COMPILE_FROM = 64
# The studio measures a curve at each move of the pointer, so it sets this once that loop is loaded.
ALWAYS_COMPILED = threading.Event()
EVEN_POINTS = 128
_CHUNKS = (1024, 2048)  # the least and the most curves that a thread measures at once
# Tracing starts from 8 steps over the cycle. Dead and change points lie at its quarters, so they
# fall on even-numbered poses.
_COARSE_STEPS = np.linspace(0, TURN, 9)
_MOST_STRETCHES = 6
_OUTLINE_STRIDE = 2  # Every second even point is enough for an atlas's signature.

# The columns of a table of measures, and those that describe the longest circular stretch.
DIAMETER, PERIMETER, WIDTH, THICKNESS, TAPER = range(5)
TIPS, SHARPEST_TURN, BROAD_TURN, LOOP_WIDTH, STRETCHES = range(5, 10)
ARC_LENGTH, ARC_RADIUS, ARC_X, ARC_Y, ARC_SWEEP = range(5)

_CLOSURE_TOLERANCE = 1e-9  # as a share of the perimeter
_FLAT = 1e-6  # A link this near the ground line, in radians, lies along it.


class ShapeLimits(NamedTuple):
    """The thresholds that the measuring itself needs."""

    cusp_turn: float
    cusp_span: float
    straight_length: float
    straightness: float
    arc_length: float
    roundness: float
    loop_width: float
    plump_thickness: float
    side_length: float
    side_straightness: float


class Measures(NamedTuple):
    """The measures of n curves, each in its linkage's own frame."""

    table: Floats  # n × the columns above
    arc: Floats  # n × the columns of the longest circular stretch; zeros if there is none
    stretches: Floats  # n × stretches × the columns of stretches.py, the longest first
    sides: Floats  # likewise for the two flattest sides of a plump curve with no loop
    crossings: Complexes  # n × points where it crosses itself, by algebra; padded with NaN
    outline: Complexes  # n × points at even steps of arc length, in diameters from the first


def measure_curves(
    lengths: Floats,
    e: Complexes,
    motion: Ints,
    coarse: Poses,
    limits: ShapeLimits,
    stack: Stack,
    work: Workspace,
    out: Measures,
) -> None:
    """Fill `out` with the measures of n curves, from their n × 4 lengths and coupler points e.

    Row `motion[i]` of `coarse` holds the poses from which curve i is traced.
    """
    even, timing = work.even, work.timing
    for i in range(len(lengths)):
        d, a, c, b = lengths[i]
        loop, m, row = loop_of(d, a, c, b), motion[i], out.table[i]
        theta, sign, U, T = coarse.theta[m], coarse.sign[m], coarse.U[m], coarse.T[m]
        n = trace_polygon(loop, a, e[i], theta, sign, U, T, stack, work.vertices, work.angles)
        arc_lengths(work.vertices[: n + 1], work.distances)
        z, angle, arc = work.vertices[: n + 1], work.angles[: n + 1], work.distances[: n + 1]
        one, other = farthest_pair(z, arc, work.spare)
        diameter, perimeter = abs(other - one), arc[n]
        if diameter <= 1e-10 * (a + abs(e[i])):  # P stands still, on a kite's resting pin.
            row[WIDTH] = row[THICKNESS] = row[TAPER] = 1.0
            continue
        row[DIAMETER], row[PERIMETER] = diameter, perimeter
        row[WIDTH], row[THICKNESS], row[TAPER] = cross_sections(
            z, one, other, perimeter, work.cuts, work.cut_counts
        )
        row[TIPS], row[SHARPEST_TURN], row[BROAD_TURN] = count_tips(
            z, arc, limits.cusp_span, limits.cusp_turn, work.spare
        )
        near, crossings = 2 * polygon.POLYGON_ERROR * diameter, 0
        for crossing in out.crossings[i]:
            crossings += not math.isnan(crossing.real)
        for crossing in out.crossings[i]:
            if not math.isnan(crossing.real):
                width = (
                    loop_width(z, arc, complex(crossing), near, crossings == 1, work.spare)
                    / diameter
                )
                row[LOOP_WIDTH] = max(row[LOOP_WIDTH], width)

        space_evenly(z, angle, arc, work.sides, even, timing)
        for k in range(len(out.outline[i])):  # A slice would take numba seconds to compile.
            out.outline[i, k] = (even[_OUTLINE_STRIDE * k] - even[0]) * (1 / diameter)
        step = perimeter / EVEN_POINTS
        shortest, limit = limits.straight_length * diameter, limits.straightness
        row[STRETCHES] = find_stretches(work, step, shortest, diameter, limit, out.stretches[i])
        if row[THICKNESS] >= limits.plump_thickness and row[LOOP_WIDTH] <= limits.loop_width:
            shortest, limit = limits.side_length * diameter, limits.side_straightness
            find_stretches(work, step, shortest, diameter, limit, out.sides[i])
        fewest = math.ceil(limits.arc_length * (diameter / step))
        largest = arcs.LARGEST_RADIUS * diameter
        start, span = longest_arc(even, 0, len(even), fewest, limits.roundness * step, largest)
        if span:
            center, square = circle_of(even, start, span)
            row = out.arc[i]
            row[ARC_LENGTH], row[ARC_RADIUS] = span * step, math.sqrt(square)
            row[ARC_X], row[ARC_Y] = center.real, center.imag
            row[ARC_SWEEP] = crank_travel(timing, start, span)


def exact_cusps(frame: Frame, curve: int) -> tuple[Ints, Floats]:
    """How often P truly stops on each curve of a flat batch, however small the cusp looks.

    P stops where it is the instant centre. With e running from A to P and f from B to P, it then
    lies on the crank's line at r₁ = a ± |e| from A0, and on the rocker's line at r₂ = b ± |f| from
    B0. The angle between those lines is that between ±e and ±f, a unit number ρ. So there is a
    cusp exactly when the triangle A0 P B0 closes: |r₁ − r₂·ρ| = d.

    If P is a pin that rocks, it stops at both ends of its arc, which counts as two.

    The second result is how nearly the triangle closes, as a share of the links' total length.
    It is of the order of P's distance from the moving centrode.
    """
    d, a, c, b, e = frame[:5]
    on_pin = frame.on_a | frame.on_b
    e, f = np.where(on_pin, 1.0, e), np.where(on_pin, 1.0, frame.f)
    ap, bp = abs(e), abs(f)
    rho = f * e.conjugate() * (1 / (ap * bp))
    # Rounding counts for more where P is far off, or so near B that f's direction is vague.
    allowed = _CLOSURE_TOLERANCE * (d + a + c + b) + 1e-14 * (ap + b * c / bp)
    count, miss = np.zeros(len(d), np.intp), np.full(len(d), np.inf)
    for s, t in itertools.product((1, -1), repeat=2):
        r1, r2 = a + s * ap, b + t * bp
        side = r1 - (s * t * r2) * rho
        gap = np.where(on_pin, np.inf, abs(abs(side) - d))
        miss, rows = np.minimum(miss, gap), np.flatnonzero(gap <= allowed)
        if len(rows):
            U = abs(side[rows]) / side[rows]
            T = s * U * abs(e[rows]) / e[rows]
            count[rows] += _stops(Frame(*(x[rows] for x in frame)), curve, U, T)
    loop = frame.loop
    moving = curve < driven_count(loop)
    on_arc = (frame.on_a & rocks(loop)) | (frame.on_b & rocks(loop_of(d, b, c, a)))
    return count + 2 * (on_arc & moving), miss / (d + a + c + b)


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
    take: Callable[[slice, Measures, Workspace], None],
    progress: Progress | None = None,
) -> None:
    """Measure a flat batch part by part, and hand each part to `take`, maybe on a thread."""
    count = len(linkages)
    if count < COMPILE_FROM:
        take(slice(0, count), *_measure_part(linkages, curve, limits, ALWAYS_COMPILED.is_set()))
        if progress:
            progress(count, count)
        return

    from fourbar.compiler import announcing, in_threads

    def work(start: int, stop: int) -> None:
        part = slice(start, stop)
        take(part, *_measure_part(linkages[part], curve, limits, compiled=True))

    # Compile on this thread, where Ctrl-C can interrupt it.
    with announcing("the curve classifier"):
        _measure_part(linkages[:1], curve, limits, compiled=True)
    in_threads(work, count, int(np.clip(count // 16, *_CHUNKS)), progress)


def _measure_part(
    linkages: FourBar, curve: int, limits: ShapeLimits, compiled: bool
) -> tuple[Measures, Workspace]:
    def given(array: np.ndarray) -> Any:
        """numba needs arrays of one layout. Python is several times as quick on lists."""
        return np.array(array, order="C") if compiled else array.tolist()

    def room(size: int, *kinds: type) -> list[Any]:
        return [np.zeros(size, kind) if compiled else [kind(0)] * size for kind in kinds]

    count, frame = len(linkages), frame_of(linkages)
    lengths = np.stack(linkages.lengths, axis=1)
    # In a grid, many neighbours differ in P alone and share their poses.
    new_lengths = np.append(True, (lengths[1:] != lengths[:-1]).any(axis=1))[:count]
    at = poses(loop_of(*widen(lengths[new_lengths].T, 1)), curve, _COARSE_STEPS)
    coarse = Poses(*map(given, np.broadcast_arrays(*at._replace(sign=1.0 * at.sign))))
    stack = Stack(*room(polygon.MOST_HALVINGS, float, complex, complex, complex, int))
    work = Workspace._make(
        (
            *room(polygon.MOST_VERTICES, complex, float, float, float),
            *room(2 * EVEN_POINTS, complex, float, int),
            np.empty((outline.STATIONS, outline.MOST_CUTS)),
            *room(outline.STATIONS, int),
        )
    )
    found = Measures(
        np.zeros((count, 10)),
        np.zeros((count, 5)),
        np.zeros((count, _MOST_STRETCHES, stretches.COLUMNS)),
        np.zeros((count, 2, stretches.COLUMNS)),
        crossing_points(linkages, curve),
        np.zeros((count, EVEN_POINTS // _OUTLINE_STRIDE), np.complex64),
    )
    run, motion = _compiled() if compiled else measure_curves, np.cumsum(new_lengths) - 1
    run(given(lengths), given(frame.e), motion, coarse, limits, stack, work, found)
    return found, work


@functools.cache
def _compiled() -> Callable[..., None]:
    """`measure_curves` as a numba kernel."""
    from fourbar.compiler import kernel, share

    share(*position.FORMULAS, cross, dot)
    share(*polygon.FORMULAS, *outline.FORMULAS, *stretches.FORMULAS, *arcs.FORMULAS)
    # The loops make no arrays, so numba need not count references to them, which is slow.
    return kernel(measure_curves, _nrt=False, fastmath={"contract", "nsz", "arcp"})
