"""The closed forms and the theory of the curve against the generic solver.

Each curve of a four-bar is cut at its dead points. Over each stretch, the same linkage is built
from bodies and pins, and the generic solver turns its crank, with no formula of the closed forms.
The two methods must agree on every position, velocity and acceleration. Then the solver's own
motion must bear out the theory:

    its coupler point lies on the sextic
    wherever its curves cross, they do so on the focal circle
    a point for which the theory has a cusp comes to a stop there

All the stretches of many linkages are solved at once (`multibody/batch.py`). A linkage that does
not pass in that way is solved again by itself, with `multibody.kinematics`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple, TypeAlias

import numpy as np

from fourbar import checks
from fourbar import multibody as mb
from fourbar.arrays import (
    TURN,
    Bools,
    Complexes,
    Floats,
    Ints,
    Progress,
    Values,
    cross,
    dot,
    plain,
    to_complex,
    to_points,
    wrap,
)
from fourbar.curves.cusps import cusps, with_cusp
from fourbar.curves.double_points import may_stop
from fourbar.curves.sextic import focal_circle, sextic
from fourbar.curves.tracing import Curve, trace
from fourbar.errors import FourBarError, Parameter
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.position import frame_of
from fourbar.kinematics.solve import State, solve
from fourbar.linkage import FourBar, require_linkage
from fourbar.mechanics.checking import force_differences
from fourbar.mechanics.machine import Machine
from fourbar.multibody.batch import Batch
from fourbar.results import Result

DIFFERENCES = ("position", "velocity", "acceleration", "sextic", "focal_circle", "cusp")

# Rates are unbounded at a dead point. Nearer to one than this sine of the transmission angle,
# a rounding error in a length moves them by more than 1e-10, whatever the method.
_LEAST_SINE = 1e-2
# Where a position magnifies rounding errors more than this, its differences are scaled back.
_WELL_CONDITIONED = 1e5
# The crank's velocity and acceleration. Neither is 1 or 0, so that a lost factor shows.
_VELOCITY, _ACCELERATION = 1.5, 0.07
_LINKS = ("crank", "coupler", "rocker")
_POINTS = ("crank_pin", "rocker_pin", "coupler_point")
_SAMPLES_AT_ONCE = 130_000


@dataclass(frozen=True, eq=False, repr=False)
class CrossCheck(Result):
    """The largest differences between the two methods. For a batch, each is an array.

    Attributes:
        position: In the links' angles, and in A, B and P as a share of the linkage's size.
        velocity, acceleration: In the same, as a share of the largest rate at that position.
        sextic: The distance of the solver's P from the sextic, as a share of the size.
        focal_circle: The distance from that circle of the crossings of the solver's curves.
        cusp: The solver's speed of a point at its cusp, as a share of the size and the fastest
            link's rate. These are P's own cusps, and some that `with_cusp` makes.
        crossings, cusps: How many of each were checked.
        conditioning: The most by which a difference was divided, at a position that magnifies
            rounding errors over 100,000 times. It is 1 for an ordinary linkage.
        dead_point_margin: The least crank angle between a compared position and a dead point,
            in radians; infinite if the crank has none.
        compared: The number of positions compared.
        forces: For a machine: in the torque, the pins' forces and the shaking, as a share of the
            largest of them at that position. Otherwise None.
        ok: Whether all the differences are within the tolerance; the forces, within ten times it.

    >>> check = cross_check(FourBar(4, 1, 3, 3), samples=36)
    >>> check.compared, check.position < 1e-12
    (72, True)
    """

    position: Values
    velocity: Values
    acceleration: Values
    sextic: Values
    dead_point_margin: Values
    compared: Values
    ok: Values
    focal_circle: Values = 0.0
    cusp: Values = 0.0
    crossings: Values = 0
    cusps: Values = 0
    conditioning: Values = 1.0
    forces: Values = None


def cross_check(
    linkage: FourBar | Machine,
    *,
    samples: int = 360,
    tolerance: float = 1e-9,
    progress: Progress | None = None,
) -> CrossCheck:
    """Compare `trace`, `solve` and the curve's theory with the generic solver, over every curve.

    The solver gets the dimensions, the crank angles, and for each stretch between dead points
    one pose that is wrong by several degrees. From there it keeps to its branch by itself.

    Args:
        linkage: One linkage or a batch; or a `Machine`, whose forces are compared too.
        samples: The positions on each curve.
        tolerance: The largest difference that passes, in radians or as a share of the size.
        progress: Called with the linkages done and their number.

    Returns:
        The largest differences, and whether they pass, each in the shape of the batch.

    >>> cross_check(FourBar(4, 1, 3, 3)).ok
    True
    """
    if isinstance(linkage, Machine):
        check = cross_check(
            linkage.linkage, samples=samples, tolerance=tolerance, progress=progress
        )
        apart = force_differences(linkage, samples)
        return replace(check, forces=plain(apart), ok=plain(check.ok & (apart <= 10 * tolerance)))
    flat = require_linkage(linkage).ravel()
    samples = checks.count("samples", samples, least=8)
    if (tolerance := checks.number("tolerance", tolerance)) <= 0:
        raise FourBarError(Parameter("tolerance"), f" must be above zero, not {tolerance:g}")
    checks.fits_memory(6000.0 * samples, f"{samples:,} samples", "ask for fewer")
    found: list[dict[str, float]] = []
    at_once = min(max(1, _SAMPLES_AT_ONCE // samples), 400)
    for start in range(0, len(flat), at_once):
        part = flat[start : start + at_once]
        cases = [_Case(x, samples, stops) for x, stops in zip(part, may_stop(part), strict=True)]
        for case, figures in zip(cases, _compare(cases, _together), strict=True):
            passed = max(figures[key] for key in DIFFERENCES) <= tolerance
            found.append(figures if passed else _compare([case], _one_by_one)[0])
            if progress:
                progress(len(found), len(flat))
    keys = (*DIFFERENCES, "dead_point_margin", "compared", "crossings", "cusps", "conditioning")
    table = {key: np.reshape([x[key] for x in found], linkage.shape) for key in keys}
    table["ok"] = np.max([table[key] for key in DIFFERENCES], axis=0) <= tolerance
    return CrossCheck(**{key: plain(x) for key, x in table.items()})


class _Stretch(NamedTuple):
    """All that the solver is told of one stretch of a curve."""

    linkage: FourBar
    driven: str  # the crank; or the coupler, where a kite's crank rests
    turns: Floats  # that link's angles in the world
    start: float  # the one of those at which to assemble
    rough: Floats  # the three links' angles there, several degrees off


class _Case:
    """One linkage by the closed forms, with the samples of all its curves in one row."""

    def __init__(self, linkage: FourBar, samples: int, stops: bool) -> None:
        self.linkage, self.frame, self.per_curve = linkage, frame_of(linkage), samples
        self.cusps = cusps(linkage) if stops else ()
        curves = trace(linkage, samples)
        self.theta, self.branch = (
            np.concatenate([getattr(x, key) for x in curves]) for key in ("crank_angle", "branch")
        )
        self.traced = np.hstack([_traced(x) for x in curves])
        state = solve(
            linkage, self.theta, self.branch, velocity=_VELOCITY, acceleration=_ACCELERATION
        )
        self.jets = _jets(state)
        kind = classify(linkage)
        limits = np.ravel([(low, high) for low, high in kind.crank_ranges if high - low < TURN])
        self.gap = abs(wrap(self.theta[:, None] - limits)).min(axis=1, initial=np.inf)
        # Next to a true change point the rates are bounded, and are compared like any others.
        beside_change = (kind.grashof == "change-point") & (abs(np.sin(self.theta)) < self.gap)
        clearance = np.sin(state.transmission_angle)
        least = min(_LEAST_SINE, clearance.max() / 2)
        usable = ~state.dead_point & ((clearance >= least) | beside_change)
        # The solver carries those over from positions that stand clear, and loses two digits.
        magnified = self._magnification(np.where(beside_change, clearance.max(), clearance))
        magnified[beside_change] *= 100
        self.conditioning = np.maximum(magnified / _WELL_CONDITIONED, 1.0)

        self.stretches: list[_Stretch] = []
        self.samples: list[Ints] = []  # those of each stretch
        for curve in np.arange(len(self.theta)).reshape(-1, samples):
            if not np.ptp(self.theta[curve]):
                self._add("coupler", curve, np.unwrap(self._angles(curve)[1]))
                continue
            rising = np.diff(self.theta[curve], prepend=-np.inf) > 0
            for way in (rising, ~rising):  # Split it where the crank turns back.
                if len(chosen := curve[usable[curve] & way]):
                    self._add("crank", chosen, self.theta[chosen] + linkage.angle)

    def _magnification(self, sine: Floats) -> Floats:
        """How much each position magnifies a rounding error in a length.

        An error δ in the triangle A B B0 turns a side by up to δ/(side·sin μ), and changes μ by
        δ·g/(bc·sin μ), where g = |AB0|. The rates go as 1/sin μ, so they change by δμ/sin μ.
        """
        d, a, c, b = self.frame[:4]
        g, longest = abs(d - a * np.exp(1j * self.theta)), max(d, a, c, b)
        with np.errstate(divide="ignore"):
            return longest / sine * (1 / min(b, c) + g / (b * c * sine))

    def _angles(self, index: Ints) -> Floats:
        """The world angles of the crank, the coupler and the rocker."""
        a, b, _ = self.traced[:, index]
        return np.angle([a - self.frame.origin, b - a, b - self.frame.to_world(self.frame.d)])

    def _add(self, driven: str, chosen: Ints, turns: Floats) -> None:
        few = slice(None, None, 1 + len(chosen) // 30)
        crank, coupler, rocker = angles = self._angles(chosen[few])
        # Start where the two assemblies are farthest apart, and less far off if they are close.
        apart = abs(np.sin(rocker - (coupler if driven == "crank" else crank)))
        first = apart.argmax()
        angles[_LINKS.index(driven)] = turns[few]
        rough = angles[:, first] + np.array([0.1, 0.12, 0.08]) * apart[first]
        self.stretches.append(_Stretch(self.linkage, driven, turns, turns[few][first], rough))
        self.samples.append(chosen)


def _traced(curve: Curve) -> Complexes:
    return to_complex(np.array([curve.crank_pin, curve.rocker_pin, curve.points]))


# From the numbers of some stretches and an angle of the driven link for each, this gives the
# solver's q and its two derivatives by that angle. They are NaN where the solver did not get to.
# A0 is at the origin, and the longest link has length 1.
_Solver: TypeAlias = Callable[[Ints, Floats], Floats]


def _places(linkage: FourBar) -> dict[str, complex]:
    """The points that set a linkage's dimensions."""
    ground, crank, coupler, rocker = np.divide(linkage.lengths, max(linkage.lengths))
    b0 = ground * np.exp(1j * linkage.angle)
    return {"ground.B0": b0, "crank.A": crank, "coupler.B": coupler, "rocker.B": rocker}


def _as_mechanism(stretch: _Stretch) -> mb.Mechanism:
    b0, a, c, b = (to_points(z) for z in _places(stretch.linkage).values())
    points = {"A0": (0, 0), "A": a}, {"A": (0, 0), "B": c}, {"B0": (0, 0), "B": b}
    links = zip(_LINKS, points, stretch.rough, strict=True)
    return mb.Mechanism(
        ground={"A0": (0, 0), "B0": b0},
        bodies={name: mb.Body(own, angle=angle) for name, own, angle in links},
        joints=[
            mb.Revolute(["ground.A0", "crank.A0"]),
            mb.Revolute(["crank.A", "coupler.A"]),
            mb.Revolute(["coupler.B", "rocker.B"]),
            mb.Revolute(["rocker.B0", "ground.B0"]),
        ],
        drivers=[mb.AngleDriver(stretch.driven, stretch.start, velocity=1)],
    )


def _together(stretches: Sequence[_Stretch]) -> _Solver:
    """A solver that follows all the stretches at once."""
    batches = []
    for driven in {x.driven for x in stretches}:
        belongs = np.array([x.driven == driven for x in stretches])
        own = list(compress(stretches, belongs))
        each = [_places(x.linkage) for x in own]
        places = {name: np.array([x[name] for x in each]) for name in each[0]}
        guess = np.zeros((len(own), 9))
        guess[:, 2::3] = [x.rough for x in own]
        span = np.transpose([(x.start, x.turns.min(), x.turns.max()) for x in own])
        batches.append((belongs, Batch(_as_mechanism(own[0]), places, guess, span)))

    def solver(which: Ints, turns: Floats) -> Floats:
        qva = np.empty((3, len(turns), 9))
        for belongs, batch in batches:
            on, members = belongs[which], np.cumsum(belongs) - 1
            qva[:, on] = batch.at(members[which[on]], turns[on])
        return qva

    return solver


def _one_by_one(stretches: Sequence[_Stretch]) -> _Solver:
    """A solver that is slower, and finds its way round a near miss of a change point too."""

    def solver(which: Ints, turns: Floats) -> Floats:
        qva = np.full((3, len(turns), 9), np.nan)
        for number in np.unique(which):
            stretch, on = stretches[number], which == number
            with suppress(FourBarError):  # The solver locked where the closed form went on.
                motion = mb.kinematics(_as_mechanism(stretch), turns[on] - stretch.start)
                qva[:, on] = motion.coordinates, motion.velocities, motion.accelerations
        return qva

    return solver


def _point_of(qva: Floats, link: str, place: Values) -> Complexes:
    """The position and two derivatives of a point of a link, by the solver."""
    x, y, (angle, spin, alpha) = (qva[:, :, 3 * _LINKS.index(link) + k] for k in range(3))
    arm = place * np.exp(1j * angle)
    return x + 1j * y + arm * np.array([np.ones(len(arm)), 1j * spin, 1j * alpha - spin**2])


@np.errstate(all="ignore")
def _compare(
    cases: Sequence[_Case], follow: Callable[[Sequence[_Stretch]], _Solver]
) -> list[dict[str, float]]:
    """The figures of a `CrossCheck`, for each case."""
    stretches = [x for case in cases for x in case.stretches]
    solver = follow(stretches)
    which = np.repeat(np.arange(len(stretches)), [len(x.turns) for x in stretches])
    turns = np.concatenate([np.empty(0), *(x.turns for x in stretches)])
    qva = solver(which, turns)
    ends = np.cumsum([0, *(sum(map(len, case.samples)) for case in cases)])
    runs = [
        _Run(case, which[i:j], turns[i:j], qva[:, i:j])
        for case, i, j in zip(cases, ends, ends[1:], strict=False)
    ]
    found = []
    for run, crossings in zip(runs, _crossings(runs, stretches, solver), strict=True):
        off_circle, speeds = _off_focal_circle(run.case, *crossings), _speeds_at_cusps(run, solver)
        differences = _differences(run) | {"focal_circle": off_circle, "cusp": speeds}
        # What the solver did not reach is NaN, and fails; so does a case with nothing to compare.
        least = 0.0 if len(run.turns) else np.inf
        worst = {key: float(x.max(initial=least)) for key, x in differences.items()}
        moving = run.samples[run.by_crank]
        found.append(
            {key: np.inf if math.isnan(x) else x for key, x in worst.items()}
            | {
                "dead_point_margin": run.case.gap[moving].min(initial=np.inf),
                "conditioning": run.conditioning.max(initial=1.0),
                "compared": len(run.turns),
                "crossings": len(off_circle),
                "cusps": len(speeds),
            }
        )
    return found


class _Run:
    """One linkage by the solver: each sample's stretch and driven angle, and q, R and R′ there."""

    def __init__(self, case: _Case, which: Ints, turns: Floats, qva: Floats) -> None:
        self.case, self.which, self.turns, self.qva = case, which, turns, qva
        self.samples = np.concatenate([np.empty(0, int), *case.samples])
        driven = np.array([x.driven == "crank" for x in case.stretches], bool)
        self.by_crank: Bools = driven.repeat([len(x) for x in case.samples])
        self.conditioning = np.where(self.by_crank, case.conditioning[self.samples], 1.0)
        frame = case.frame
        self.unit = max(frame[:4])
        places = ("crank", frame.a), ("rocker", frame.b), ("coupler", frame.e)
        # A, B and P from A0, as points × derivatives × samples.
        self.points = self.unit * np.array([_point_of(qva, k, z / self.unit) for k, z in places])


def _differences(run: _Run) -> dict[str, Floats]:
    """At each sample, how far the closed forms and the sextic are from the solver's motion."""
    case, frame, size = run.case, run.case.frame, run.case.frame.size
    angles, points = (x.take(run.samples, axis=-1) for x in case.jets)
    own_angles = run.qva[:, :, 2::3].transpose(2, 0, 1)
    # World coordinates far from the origin hold fewer digits of the linkage.
    reach, places = size + 1e-4 * abs(frame.origin), run.points[:, 0] + frame.origin
    by_trace = abs(case.traced[:, run.samples] - places).max(axis=0) / reach
    by_solve = np.maximum(
        abs(points[:, 0] - places).max(axis=0) / reach,
        abs(wrap(angles[:, 0] + case.linkage.angle - own_angles[:, 0])).max(axis=0),
    )
    # The links' rates and the points', the latter over the size, as rates × samples.
    R, dR = (np.vstack([own_angles[:, k], run.points[:, k] / size]) for k in (1, 2))
    v, a = R * _VELOCITY, R * _ACCELERATION + dR * _VELOCITY**2
    closed_v, closed_a = (np.vstack([angles[:, k], points[:, k] / size]) for k in (1, 2))
    fastest = abs(v).max(axis=0)
    velocity = abs(closed_v - v).max(axis=0) / fastest
    acceleration = abs(closed_a - a).max(axis=0) / np.maximum(abs(a).max(axis=0), fastest**2)
    reached = np.isfinite(places[2])
    off_sextic = np.full(len(reached), np.inf)
    off_sextic[reached] = sextic(case.linkage).distance(to_points(places[2, reached])) / reach
    found = {  # `solve` knows nothing of a motion with the crank at rest.
        "position": np.maximum(by_trace, np.where(run.by_crank, by_solve, 0.0)),
        "velocity": np.where(run.by_crank, velocity, 0.0),
        "acceleration": np.where(run.by_crank, acceleration, 0.0),
        "sextic": off_sextic,
    }
    return {key: x / run.conditioning for key, x in found.items()}


def _jets(state: State) -> tuple[Floats, Complexes]:
    """The links' angles and the points' positions, each with its two rates: 3 × 3 × samples."""
    links, points = ([getattr(state, name) for name in names] for names in (_LINKS, _POINTS))
    return (
        np.array([(x.angle, x.velocity, x.acceleration) for x in links]),
        to_complex(np.array([(x.position, x.velocity, x.acceleration) for x in points])),
    )


def _crossings(
    runs: Sequence[_Run], stretches: Sequence[_Stretch], solver: _Solver
) -> Iterator[tuple[Complexes, Floats]]:
    """For each run, where the solver's curves cross, and how far the coupler turns in between.

    Chords of the curves give rough pairs of crank angles. Newton's method on P(θ₁) = P(θ₂) then
    makes them exact, with the solver's own P and dP/dθ.
    """
    chords = [_crossing_chords(run) for run in runs]
    owner = np.repeat(np.arange(len(runs)), [x.shape[1] for x in chords])
    which = np.hstack([run.which[x] for run, x in zip(runs, chords, strict=True)])
    turns = np.hstack([run.turns[x] for run, x in zip(runs, chords, strict=True)])
    low, high = np.reshape([(x.turns.min(), x.turns.max()) for x in stretches], (-1, 2)).T[:, which]
    place = np.array([run.case.frame.e / run.unit for run in runs])[owner]
    point, turned = np.zeros(len(owner), complex), np.zeros(len(owner))
    left = np.arange(len(owner))
    for _ in range(8):
        qva = solver(which[:, left].ravel(), turns[:, left].ravel())
        (p1, p2), (v1, v2), _ = _point_of(qva, "coupler", np.tile(place[left], 2)).reshape(3, 2, -1)
        met = abs(p2 - p1) <= 1e-13 * (1 + abs(p1))
        first, second = np.exp(1j * qva[0, :, 5]).reshape(2, -1)
        point[left[met]], turned[left[met]] = p1[met], abs(second - first)[met]
        step = np.array([cross(p2 - p1, v2), cross(p2 - p1, v1)]) / cross(v1, v2)
        turns[:, left] = np.clip(turns[:, left] + step, low[:, left], high[:, left])
        left = left[~met & np.isfinite(step).all(axis=0)]
    # Two motions also meet where the links lie flat, in one and the same position. That point
    # need not be on the circle.
    crosses = turned > 1e-3
    for number, run in enumerate(runs):
        own = np.flatnonzero(crosses & (owner == number))
        repeats = np.triu(abs(point[own, None] - point[own]) < 1e-9, 1).any(axis=0)
        yield run.unit * point[own[~repeats]], turned[own[~repeats]]


def _crossing_chords(run: _Run) -> Ints:
    """The pairs of samples, 2 × pairs, near which short chords of the curves cross."""
    if run.case.frame.on_a or run.case.frame.on_b:  # P runs to and fro on one circle.
        return np.empty((2, 0), int)
    skip = max(1, len(run.turns) // 120)
    start = np.arange(0, len(run.turns) - 1, skip)
    end = np.minimum(start + skip, np.searchsorted(run.which, run.which[start], "right") - 1)
    p, q = run.points[2, 0, start], run.points[2, 0, end]
    # Two chords cross when each has the other's ends on its two sides.
    normal = 1j * (q - p)
    left = [to_points(normal) @ to_points(z).T - dot(normal, p)[:, None] for z in (p, q)]
    parts = left[0] * left[1] < 0
    pairs = np.array(np.nonzero(parts & parts.T))
    pairs = pairs[:, pairs[1] > pairs[0] + 1]  # each pair once, and no neighbours
    return (start[pairs] + end[pairs]) // 2


def _off_focal_circle(case: _Case, crossings: Complexes, turned: Floats) -> Floats:
    """How far crossings, given from A0, are from the focal circle."""
    frame = case.frame
    if not len(crossings):
        return turned
    circle = focal_circle(case.linkage)
    if np.isinf(circle.radius):  # It is the line through its foci.
        a0, b0, _ = to_complex(circle.foci)
        off = abs(cross(b0 - a0, crossings + frame.origin - a0)) / abs(b0 - a0)
        rounding = 1e-15 * abs(a0) * (1 + frame.size / frame.d)
    else:
        center = to_complex(circle.center)
        off = abs(abs(crossings + frame.origin - center) - circle.radius)
        rounding = 1e-15 * (circle.radius + abs(center))
    # The nearer P is to a pin, and the more alike the two positions, the less they fix the point.
    magnified = frame.size**2 / (turned * abs(frame.e) * abs(frame.f))
    conditioning = np.maximum(1e2 * magnified / _WELL_CONDITIONED, case.conditioning.min())
    return np.maximum(off - rounding, 0) / frame.size / conditioning


def _speeds_at_cusps(run: _Run, solver: _Solver) -> Floats:
    """The solver's speed of P at each of its cusps, and of other points at cusps made for them."""
    case, frame = run.case, run.case.frame

    def speed(qva: Floats, place: Values) -> Floats:
        fastest = abs(qva[1, :, 2::3]).max(axis=1) * np.maximum(frame.size, abs(place))
        return run.unit * abs(_point_of(qva, "coupler", place / run.unit)[1]) / fastest

    # Few linkages have a cusp of their own, so make some, where the coupler turns briskly.
    brisk = np.flatnonzero(run.by_crank & (abs(run.qva[1, :, 5]) > 0.05))
    made = brisk[len(brisk) // 8 :: len(brisk) // 4 + 1]
    speeds = []
    if len(made):
        sample = run.samples[made]
        points = with_cusp(case.linkage, case.theta[sample], case.branch[sample]).point
        speeds += list(speed(run.qva[:, made], to_complex(points)) / run.conditioning[made])

    for cusp in case.cusps:
        # Take the stretch of its curve that has the nearest sample on its branch.
        ahead = wrap(cusp.crank_angle - case.theta[run.samples])
        fits = run.by_crank & (run.samples // case.per_curve == cusp.curve)
        fits &= case.branch[run.samples] == cusp.branch
        if not fits.any():
            continue
        nearest = np.array([np.where(fits, abs(ahead), np.inf).argmin()])
        turn, reached = (
            run.turns[nearest] + ahead[nearest],
            run.turns[run.which == run.which[nearest]],
        )
        if reached.min() <= turn[0] <= reached.max():  # Otherwise it is at a dead point.
            moves = speed(solver(run.which[nearest], turn), frame.e) - cusp.miss / frame.size
            speeds += list(np.maximum(moves, 0) / run.conditioning[nearest])
    return np.array(speeds)
