"""Every solution of the nine-point equations F(x, P) = 0, by a parameter homotopy.

The package ships one general problem P₀ with all its 1,442 curves. Move its points along a line
to the user's points P₁, and each solution x(s) moves with them:

    F(x(s), (1 − s)·P₀ + s·P₁) = 0,   s from 0 to 1

No problem has more than 1,442 regular solutions. So when that many distinct ones arrive, the
answer is complete, whatever happened on the way; and with fewer, it is worth trying again.

`find_curves` does that, `track` follows the paths, and `monodromy` solves P₀ to begin with.
"""

from __future__ import annotations

from functools import cache
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Bools, Complexes, Floats, Progress, frozen
from fourbar.compiler import in_threads, kernel
from fourbar.errors import FourBarError
from fourbar.synthesis.nine.equations import (
    POINTS,
    SHARED,
    UNKNOWNS,
    Factors,
    best_cognate,
    cognate,
    conjugates,
    distinct,
    factor,
    first_alike,
    fused,
    new_factors,
    parts,
    residual,
    series_term,
    solve,
    with_links,
)

# The coupler curves through nine general points (Wampler, Morgan and Sommese, 1992).
CURVES = 1442

_MOST_ROUTES = 4  # A route is the line from one turned copy of P₀.

# A loop permutes the solutions about at random, so it finds any that is missing almost surely.
_IDLE_LOOPS = 4

_VERSION = 1  # of start.npz

_ORDER = 8  # of the predictor's series
_MOST_STEPS = 2000  # A path takes about 60, and a hard one 300.
_MOST_CORRECTIONS = 8
_ROUNDING = 1e-14
_SMALL = 1e-2  # Errors are relative in unknowns above this size, and absolute below it.


class SolvedProblem(NamedTuple):
    """Nine complex points, each a row (P, P̄), and one solution for each known curve."""

    points: Complexes
    solutions: Complexes

    def turned(self, rng: np.random.Generator) -> SolvedProblem:
        """The same problem, shuffled and turned at random: the start of another route.

        P and P̄ turn by separate angles, which is as much a symmetry as a real turn is.
        """
        order, turn = rng.permutation(POINTS), np.exp(1j * TURN * rng.random(2))
        solutions = self.solutions.copy()
        places, squares, links = parts(solutions)
        places[:, :2] *= turn
        squares *= turn.prod()
        links[:] = links[:, order] * turn
        return SolvedProblem(self.points[order] * turn, solutions)


class StepControl(NamedTuple):
    """How to follow a path."""

    shortest: float = 1e-13  # Give up this near a singularity, as a share of the whole line.
    stride: float = 0.7  # the longest step, as a share of the distance to the next singularity
    contraction: float = 0.02  # the aim for Newton's second correction over its first
    switching: bool = True  # whether to change to a better scaled cognate on the way


def find_curves(z: Complexes, rounding: float, progress: Progress | None = None) -> Complexes:
    """One solution for each regular curve found through z, nine points of about unit size.

    A solution counts as singular if moving the points by `rounding` could make it so.
    """
    search = _Search(np.column_stack([z, z.conj()]), rounding, progress)
    rng = np.random.default_rng(0)
    for route in range(_MOST_ROUTES):
        before = len(search.found)
        search.take_route(shipped().turned(rng))
        # If another route finds nothing new, the points are special and have fewer curves.
        if search.complete or (route > 0 and len(search.found) == before):
            break
    return search.found


class _Search:
    """The curves found so far, and the number of paths spent on them."""

    def __init__(self, target: Complexes, rounding: float, progress: Progress | None) -> None:
        self.target, self.rounding, self.progress = target, rounding, progress
        self.found = np.empty((0, UNKNOWNS), dtype=complex)
        self.paths = 0

    @property
    def complete(self) -> bool:
        return len(self.found) >= CURVES

    def take_route(self, start: SolvedProblem) -> None:
        """Follow every path. Retry those that fail or merge from a cognate, in shorter steps."""
        doubtful = self._follow(start, StepControl(self.rounding))
        if len(doubtful):
            cognates = np.array([cognate(x) for x in doubtful])
            careful = StepControl(self.rounding, stride=0.4, contraction=0.002, switching=False)
            self._follow(SolvedProblem(start.points, cognates), careful)

    def _follow(self, start: SolvedProblem, control: StepControl) -> Complexes:
        """Add the paths' ends. Give the starts of those that failed, or ended together."""
        ends, arrived = track(start.solutions, start.points, self.target, control, self._report)
        self.paths += len(ends)
        ends = ends[arrived]
        self.found = distinct(np.concatenate([self.found, ends]))
        if self.complete:
            return ends[:0]
        # The points are real, so a lost solution is also known through its conjugate.
        self.found = distinct(np.concatenate([self.found, conjugates(ends)]))
        curve = first_alike(ends)
        alone = arrived.copy()
        alone[arrived] = np.bincount(curve)[curve] == 1
        return start.solutions[~alone]

    def _report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(self.paths + done, self.paths + total)


def track(
    solutions: Complexes,
    start: Complexes,
    target: Complexes,
    control: StepControl,
    progress: Progress | None = None,
) -> tuple[Complexes, Bools]:
    """Follow each row of `solutions` from the parameters `start` to `target`, on all cores.

    Gives the ends, and which of them arrived: those are regular solutions, exact to rounding.
    """
    ends, arrived = np.array(solutions, order="C"), np.zeros(len(solutions), dtype=bool)
    line = np.array(start, order="C"), np.array(target, order="C")

    def work(first: int, last: int) -> None:
        _follow_each(ends[first:last], arrived[first:last], *line, control)

    in_threads(work, len(ends), 16, progress)
    return ends, arrived


@kernel
def _follow_each(
    solutions: Complexes, arrived: Bools, start: Complexes, target: Complexes, control: StepControl
) -> None:
    for i in range(len(solutions)):
        arrived[i] = _follow(solutions[i], start, target, control)


@kernel
def _follow(x: Complexes, start: Complexes, target: Complexes, control: StepControl) -> bool:
    """Move x along its path, in place. False if it does not reach a regular solution.

    The predictor is the path's Taylor series, which costs one factoring of the Jacobian. Its radius
    of convergence is the distance to the next singularity. The corrector is Newton's method. A step
    is kept short enough that Newton's method contracts at once, which is what stops it from landing
    on another path.

    The equations are imported, and not arguments: numba cannot cache a kernel that takes functions.
    """
    series = np.empty((_ORDER + 1, len(x)), np.complex128)
    values, dx, weights = np.empty_like(x), np.empty_like(x), np.empty(len(x))
    factors, velocity, parameters = new_factors(), np.empty_like(start), np.empty_like(start)
    _combine(target, -1.0, start, velocity)
    # The share of the line that remains. Counting down keeps its digits near the target.
    remaining, allowed_error = 1.0, 1e-6

    for _ in range(_MOST_STEPS):
        here = best_cognate(x) if control.switching or remaining == 0 else x
        for i in range(len(x)):
            series[0, i] = x[i] = here[i]
            weights[i] = 1 / (x[i].real ** 2 + x[i].imag ** 2 + _SMALL**2)
        if remaining in (0.0, 1.0):  # Polish both ends to rounding.
            end = start if remaining else target
            if not _correct(x, end, factors, values, dx, weights, 0.0)[0]:
                return False
        if remaining == 0:
            # Is the end regular? This path may be smooth even if it is not, so find the series'
            # radius in another direction.
            velocity = start.conjugate()

        factor(x, factors)
        for n in range(1, _ORDER + 1):
            series_term(series, n, velocity, values)
            solve(x, factors, values, series[n])
        last = _norm(series[_ORDER], weights)
        radius = np.sqrt(_norm(series[_ORDER - 2], weights) / last)
        if remaining == 0:
            return radius > control.shortest
        step = min(control.stride * radius, (allowed_error / last) ** (1 / _ORDER))

        while True:
            if not step > control.shortest / 16:
                return False
            step = min(step, remaining)
            _predict(series, step, x)
            _combine(target, step - remaining, velocity, parameters)
            converged, contraction = _correct(x, parameters, factors, values, dx, weights, 1e-4)
            if converged:
                break
            step /= 2
        remaining -= step
        # Newton's contraction is in proportion to the predictor's error.
        growth = min(control.contraction / contraction, 1e3)
        allowed_error = min(growth * last * step**_ORDER, 1e-2)
    return False


@fused
def _predict(series: Complexes, step: float, x: Complexes) -> None:
    """x = Σ series[n]·stepⁿ, by Horner's rule."""
    for i in range(len(x)):
        x[i] = series[_ORDER, i]
    for n in range(_ORDER - 1, -1, -1):
        for i in range(len(x)):
            x[i] = complex(x[i].real * step, x[i].imag * step) + series[n, i]


@kernel
def _correct(
    x: Complexes,
    parameters: Complexes,
    factors: Factors,
    values: Complexes,
    dx: Complexes,
    weights: Floats,
    reduction: float,
) -> tuple[bool, float]:
    """Newton's method in place, until the error has shrunk by `reduction` or to rounding.

    Gives whether it converged, and the second correction's size over the first's.
    """
    first = previous = contraction = 0.0
    for n in range(_MOST_CORRECTIONS):
        factor(x, factors)
        residual(x, parameters, values)
        solve(x, factors, values, dx)
        for i in range(len(x)):
            x[i] += dx[i]
        change = _norm(dx, weights)
        if change < _ROUNDING:
            return True, contraction
        if n == 0:
            first = change
        else:
            ratio = change / previous
            if n == 1:
                contraction = ratio
            if not ratio < 0.5:
                break
            if ratio < 0.03 and change * ratio**2 < reduction * first:
                return True, contraction
        previous = change
    return False, contraction


@fused
def _norm(dx: Complexes, weights: Floats) -> float:
    total = 0.0
    for i in range(len(dx)):
        total += (dx[i].real ** 2 + dx[i].imag ** 2) * weights[i]
    return np.sqrt(total)


@kernel
def _combine(base: Complexes, share: float, other: Complexes, out: Complexes) -> None:
    """out = base + share·other, as a loop, since array arithmetic is slow to compile."""
    for row in range(base.shape[0]):
        for column in range(base.shape[1]):
            out[row, column] = base[row, column] + share * other[row, column]


@cache
def shipped() -> SolvedProblem:
    """The start that comes with the package."""
    with resources.as_file(resources.files(__package__) / "start.npz") as path:
        return read_start(path)


def read_start(path: Path) -> SolvedProblem:
    """Read what `write_start` wrote."""
    with np.load(path, allow_pickle=False) as data:
        if data["version"] != _VERSION:
            raise FourBarError(
                f"{path} is from another version of fourbar", remedy="install it again"
            )
        points = data["points"]
        return SolvedProblem(frozen(points), frozen(with_links(data["shared"], points)))


def write_start(start: SolvedProblem, path: Path) -> None:
    """Keep the shared unknowns alone: a seventh of the numbers, and they fix the rest."""
    np.savez(path, version=_VERSION, points=start.points, shared=start.solutions[:, :SHARED])


def monodromy(*, rng: int = 0, progress: Progress | None = None) -> SolvedProblem:
    """All the solutions of one general problem, grown from a single one.

    When the points travel round a loop, the solutions come back permuted, so following the known
    ones finds new ones. Here a loop is one line, from a shuffled and turned copy of the points back
    to the points. Each loop about doubles the count. It stops when several loops in a row find
    nothing new, so the known count plays no part.
    """
    random = np.random.default_rng(rng)
    points = _spread_points(random)
    known = _random_linkage(random)
    solutions, idle = known.solutions[:0], 0
    while idle < _IDLE_LOOPS:
        ends, arrived = track(known.solutions, known.points, points, StepControl())
        before = len(solutions)
        solutions = distinct(np.concatenate([solutions, ends[arrived]]))
        idle = idle + 1 if len(solutions) == before else 0
        known = SolvedProblem(points, solutions).turned(random)
        if progress:
            progress(len(solutions), CURVES)
    return SolvedProblem(points, solutions)


def _spread_points(rng: np.random.Generator) -> Complexes:
    """Random points of about unit size, with no two near in P or in P̄."""
    places = np.column_stack([np.arange(POINTS), rng.permutation(POINTS)])
    angles = TURN * (places + 0.5 * rng.random((POINTS, 2))) / POINTS
    return rng.uniform(0.7, 1.3, (POINTS, 2)) * np.exp(1j * angles)


def _random_linkage(rng: np.random.Generator) -> SolvedProblem:
    """A random complex linkage, and nine points of its curve."""
    shared, cranks = rng.normal(size=(2, POINTS, 2)) @ [1, 1j]
    (a0, b0, k), (aa, cc, bb) = shared[:6].reshape(3, 2), shared[6:]
    points, links = [], []
    for crank in cranks:
        u = np.array([crank, aa / crank])
        g = b0 - a0 - u
        coupler = np.roots([g[1], bb - cc - g.prod(), g[0] * cc])[0]  # (g − v)(ḡ − c²/v) = b²
        v = np.array([coupler, cc / coupler])
        points.append(a0 + u + k * v)
        links += [u, v, g - v]
    return SolvedProblem(np.array(points), np.concatenate([shared, *links])[None])
