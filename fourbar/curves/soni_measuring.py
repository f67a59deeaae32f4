"""The measuring behind Soni's classes: from linkages to a table of numbers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Complexes, Floats, Progress, widen
from fourbar.curves import soni_outline as outline
from fourbar.curves import soni_stretches as stretches
from fourbar.curves.circuits import poses
from fourbar.curves.soni_outline import (
    arc_lengths,
    farthest_pair,
    follow,
    profile,
    space_evenly,
    tips,
)
from fourbar.curves.soni_stretches import find_stretches
from fourbar.kinematics.frame import frame_of
from fourbar.kinematics.position import loop_of
from fourbar.linkage import FourBar

# Python measures a curve in tens of milliseconds, and the compiled loop loads in about a second.
COMPILE_FROM = 64
EVEN_POINTS = 256
_CHUNK = 1024
# A multiple of 8, so that dead and change points, at quarter turns of t, are at even poses.
_COARSE = np.linspace(0, TURN, 33)
_MOST_STRETCHES = 6

# The columns of a table of measures.
DIAMETER, PERIMETER, WIDTH, THICKNESS, TAPER, TIPS, SHARPEST_TURN, STRETCHES = range(8)
_COLUMNS = 8


class Gauges(NamedTuple):
    """The thresholds that the measuring itself needs."""

    cusp_turn: float
    teardrop_turn: float
    cusp_span: float
    aerofoil_thickness: float
    straight_length: float
    straightness: float


class Measures(NamedTuple):
    """For each of n curves, in its linkage's own frame."""

    table: Floats  # n × the columns above
    stretches: Floats  # n × stretches × the columns of `soni_stretches`, padded with zeros
    even: Complexes  # n × EVEN_POINTS, at even steps of arc length


def measure(
    linkages: FourBar,
    curve: int,
    gauges: Gauges,
    take: Callable[[slice, Measures], None],
    progress: Progress | None = None,
) -> None:
    """Measure a flat batch part by part, and hand each part to `take`, maybe on a thread."""
    count = len(linkages)
    if count < COMPILE_FROM:
        take(slice(0, count), _measure_part(linkages, curve, gauges, measure_curves))
        if progress:
            progress(count, count)
        return

    from fourbar.compiler import announcing, in_threads
    from fourbar.curves.soni_kernel import compiled_measure

    def work(start: int, stop: int) -> None:
        part = slice(start, stop)
        take(part, _measure_part(linkages[part], curve, gauges, compiled_measure))

    # Compile on this thread, where Ctrl-C can interrupt it.
    with announcing("the curve classifier"):
        _measure_part(linkages[:1], curve, gauges, compiled_measure)
    in_threads(work, count, _CHUNK, progress)


def _measure_part(
    linkages: FourBar, curve: int, gauges: Gauges, run: Callable[..., None]
) -> Measures:
    count, frame = len(linkages), frame_of(linkages)
    lengths = np.stack(linkages.lengths, axis=1)
    # In a grid, many neighbours differ in P alone and share their poses.
    fresh = np.append(True, (lengths[1:] != lengths[:-1]).any(axis=1))[:count]
    at = poses(loop_of(*widen(lengths[fresh].T, 1)), curve, _COARSE)
    theta, sign, U, T = (np.array(x, order="C") for x in np.broadcast_arrays(*at))
    found = Measures(
        np.zeros((count, _COLUMNS)),
        np.zeros((count, _MOST_STRETCHES, stretches.COLUMNS)),
        np.zeros((count, EVEN_POINTS), complex),
    )
    e = np.array(frame.e)
    run(lengths, e, np.cumsum(fresh) - 1, theta, sign.astype(float), U, T, gauges, found)
    return found


def measure_curves(
    lengths: Floats,
    e: Complexes,
    motion: np.ndarray,
    theta: Floats,
    sign: Floats,
    U: Complexes,
    T: Complexes,
    gauges: Gauges,
    out: Measures,
) -> None:
    """Measure each curve i from the coarse poses in row `motion[i]`."""
    vertices = np.empty(outline.MOST_VERTICES, np.complex128)
    angles, arcs = np.empty(outline.MOST_VERTICES), np.empty(outline.MOST_VERTICES)
    even, timing = np.empty(2 * EVEN_POINTS, np.complex128), np.empty(2 * EVEN_POINTS)
    for i in range(len(lengths)):
        d, a, c, b = lengths[i]
        m, row = motion[i], out.table[i]
        n = follow(loop_of(d, a, c, b), a, e[i], theta[m], sign[m], U[m], T[m], vertices, angles)
        z, angle, arc = vertices[: n + 1], angles[: n + 1], arcs[: n + 1]
        arc_lengths(z, arc)
        one, other = farthest_pair(z, arc)
        diameter = abs(other - one)
        if diameter <= 1e-10 * (a + abs(e[i])):  # P stands still, on a kite's resting pin.
            row[WIDTH] = row[THICKNESS] = row[TAPER] = 1.0
            continue
        space_evenly(z, angle, arc, even, timing)
        for k in range(EVEN_POINTS):  # Assigning a slice would take numba seconds to compile.
            out.even[i, k] = even[k]
        row[DIAMETER], row[PERIMETER] = diameter, arc[n]
        row[WIDTH], row[THICKNESS], row[TAPER] = profile(z, one, other, arc[n])
        plump = row[THICKNESS] > gauges.aerofoil_thickness
        turn = min(gauges.cusp_turn, gauges.teardrop_turn if plump else np.pi)
        row[TIPS], row[SHARPEST_TURN] = tips(z, arc, gauges.cusp_span, turn)
        steps = gauges.straight_length * diameter / arc[n] * EVEN_POINTS
        row[STRETCHES] = find_stretches(even, timing, steps, gauges.straightness, out.stretches[i])
