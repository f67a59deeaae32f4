"""A chain of pinned links over the motion that is used: all that parts need to know of a thing.

A linkage, a design and a mechanism of pins each become a `Chain`. Its motion is a function of a
parameter t from 0 to 2π, as in `curves/circuits.py`, so that it can be looked at as closely as
need be. Points are complex numbers.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fourbar import checks
from fourbar import multibody as mb
from fourbar.arrays import TURN, Complexes, Floats, to_complex, wrap
from fourbar.curves.circuits import poses, require_curve
from fourbar.curves.tracing import curve_through, drawn_curve, showing_position
from fourbar.errors import AssemblyError, FourBarError, Parameter
from fourbar.kinematics.drawn import drawn_range, drawn_signs
from fourbar.kinematics.position import (
    Frame,
    crank_ranges,
    describe_ranges,
    directions,
    frame_of,
    half_angles,
    rocks,
)
from fourbar.linkage import FourBar, branch_sign, require_single
from fourbar.multibody.entries import GROUND, body_of
from fourbar.multibody.model import labelled, place_of, points_of, title

# Two points of a link are one if they are closer than this share of its size.
_SAME = 1e-9
_MOST_TURNS = 100


class Placement(NamedTuple):
    """Where the links are at n values of t. A point z of link i is at origin[i] + axis[i]·z."""

    origin: Complexes  # links × n
    axis: Complexes
    crank_angle: Floats | None  # n: the crank's, or that of the mechanism's first motor
    time: Floats | None = None


class Chain(NamedTuple):
    """Links, the ground first, and how they move."""

    # Each link's named points in its own frame. Links that have a name in common share that pin.
    points: dict[str, dict[str, complex]]
    place: Callable[[Floats], Placement]
    shown: Placement  # one position to draw it in
    motion: str  # the motion in words
    lock: str | None = None  # why it ends before it should
    name: str | None = None
    doubt: str | None = None  # why it may not be all of the motion that is used

    @property
    def pins(self) -> dict[str, list[str]]:
        """The links that each pin joins."""
        joined: dict[str, list[str]] = {}
        for link, points in self.points.items():
            for name in points:
                joined.setdefault(name, []).append(link)
        return {name: links for name, links in joined.items() if len(links) > 1}

    def scaled(self, factor: float) -> "Chain":
        """The same chain at another size."""

        def grown(at: Placement) -> Placement:
            return at._replace(origin=factor * at.origin)

        points = {x: {k: factor * z for k, z in own.items()} for x, own in self.points.items()}
        return self._replace(
            points=points, place=lambda t: grown(self.place(t)), shown=grown(self.shown)
        )

    def in_world(self, at: Placement, link: str, z: complex | Complexes) -> Complexes:
        """Points of a link at the first position of `at`."""
        i = list(self.points).index(link)
        return at.origin[i, 0] + at.axis[i, 0] * np.asarray(z)


def chain_of(thing: object, between: tuple[float, float] | None = None) -> Chain:
    """The chain of a linkage, of a mechanism or its motion, or of what holds a linkage."""
    linkage = getattr(thing, "linkage", thing)
    if between is not None:
        if not isinstance(linkage, FourBar):
            raise FourBarError(Parameter("between"), " is for a four-bar", remedy="leave it out")
        if np.shape(between) != (2,):
            raise FourBarError(Parameter("between"), " must be two crank angles")
        return stroke_chain(linkage, *between)
    if isinstance(thing, mb.Mechanism):
        return mechanism_chain(thing)
    if isinstance(thing, mb.Motion):
        span = float(thing.times.min()), float(thing.times.max())
        return mechanism_chain(thing.mechanism, span, free=isinstance(thing, mb.DynamicMotion))
    if not isinstance(linkage, FourBar):
        raise FourBarError(
            f"cannot make parts of a {type(thing).__name__}",
            remedy="give a FourBar, a design or a Mechanism of pins",
            parameter="thing",
        )
    # A design knows its curve, and the stretch of it that is used. A motor takes it on round.
    used = None if getattr(thing, "_motor", False) else getattr(thing, "_span", None)
    return linkage_chain(linkage, getattr(thing, "curve", None), used)


def linkage_chain(
    linkage: FourBar, curve: int | None = None, span: tuple[float, float] | None = None
) -> Chain:
    """A four-bar on one of its curves, by default the drawn one, between two of its parameters."""
    frame = frame_of(require_single(linkage, "parts"))
    loop = frame.loop
    index = drawn_curve(linkage) if curve is None else require_curve(loop, curve)
    start, end = span or (0.0, TURN)

    def place(t: Floats) -> Placement:
        at = poses(loop, index, start + t / TURN * (end - start))
        return _placed(frame, at.theta, at.U, at.T)

    theta = poses(loop, index, np.linspace(start, end, 721)).theta
    whole = abs(end - start) >= TURN * (1 - 1e-9)
    words = _crank_words(theta.min(), theta.max())
    if whole and rocks(loop):
        words += " and back, through its dead points"
    elif whole and np.ptp(theta) > np.pi:
        words = "the crank's whole turn" if np.ptp(theta) < 1.5 * TURN else "two turns of the crank"
    shown = place(np.zeros(1))
    position = showing_position(linkage, curve=index)
    if whole and curve_through(linkage, *position) == index:
        angle = np.array([position.crank_angle])
        U, T = directions(loop, *half_angles(angle), branch_sign(position.branch))
        shown = _placed(frame, angle, U, T)
    return Chain(_linkage_points(frame), place, shown, words)


def stroke_chain(linkage: FourBar, start: float, end: float) -> Chain:
    """A four-bar whose crank only goes between two angles: on the drawn motion, or else open."""
    frame = frame_of(require_single(linkage, "parts"))
    loop, (low, high) = frame.loop, sorted(checks.number("between", x) for x in (start, end))
    if high - low > 2 * TURN:
        raise FourBarError("a stroke must span two turns at most", parameter="between")
    ranges = crank_ranges(loop)
    slack = 1e-14  # An end may be at a dead point, but for rounding.
    fits = ((low - a + slack) % TURN + high - low <= b - a + 2 * slack for a, b in ranges)
    if rocks(loop) and not any(fits):
        raise FourBarError(
            f"the crank cannot go {describe_ranges(((low, high),))}",
            remedy=f"it reaches {describe_ranges(ranges)}",
            parameter="between",
        )
    if linkage.drawn is None:
        linkage = linkage.drawn_at((low + high) / 2, "open")

    def place(t: Floats) -> Placement:
        theta = start + t / TURN * (end - start)
        if np.isnan(sign := drawn_signs(linkage, theta)).any():
            raise FourBarError(
                "the linkage is drawn with its crank on the other side of the ground line",
                remedy=f"there it reaches {describe_ranges((drawn_range(linkage),))}",
                parameter="between",
            )
        return _placed(frame, theta, *directions(loop, *half_angles(theta), sign))

    shown = place(np.array([TURN / 2]))
    return Chain(_linkage_points(frame), place, shown, _crank_words(start, end))


def _crank_words(start: float, end: float) -> str:
    if start == end:
        return f"the crank at rest at {math.degrees(start):.1f}°"
    return f"the crank {describe_ranges(((start, end),), 1)}"


def _linkage_points(frame: Frame) -> dict[str, dict[str, complex]]:
    tracer = {} if min(abs(frame.e), abs(frame.f)) <= _SAME * frame.c else {"P": complex(frame.e)}
    return {
        GROUND: {"A0": 0j, "B0": complex(frame.d)},
        "crank": {"A0": 0j, "A": complex(frame.a)},
        "coupler": {"A": 0j, "B": complex(frame.c), **tracer},
        "rocker": {"B0": 0j, "B": complex(frame.b)},
    }


def _placed(frame: Frame, theta: Floats, U: Complexes, T: Complexes) -> Placement:
    """The four links, from the directions U of the crank and T of the coupler."""
    zero = np.zeros_like(T)
    A = zero + frame.a * U
    rocker = A + frame.c * T - frame.d
    origins = np.array([zero, zero, A, zero + frame.d])
    axes = np.array([zero + 1, zero + U, T, rocker / abs(rocker)])
    return Placement(frame.to_world(origins), frame.axis * axes, theta)


def mechanism_chain(
    mechanism: mb.Mechanism, span: tuple[float, float] | None = None, *, free: bool = False
) -> Chain:
    """A mechanism between two times: by default over one cycle of its motors.

    With `free`, or if a driver lets go, the masses and loads decide the motion.
    """
    points, rods = _mechanism_points(mechanism)
    solver = mb.dynamics if free or any(x.release for x in mechanism.drivers) else mb.kinematics
    motor = next((x for x in mechanism.drivers if isinstance(x, mb.AngleDriver)), None)

    def run(times: Floats) -> mb.Motion:
        return solver(mechanism, times)

    start, end, lock = _times_used(mechanism, run, span)

    def place(t: Floats) -> Placement:
        motion = run(np.clip(start + t / TURN * (end - start), start, end))
        bodies = [motion.body(name) for name in (GROUND, *mechanism.bodies)]
        origins = [to_complex(body.origin.position) for body in bodies]
        axes = [np.exp(1j * body.angle) for body in bodies]
        for rod in rods:
            p, q = (to_complex(motion.point(name).position) for name in rod.points)
            origins.append(p)
            axes.append((q - p) / abs(q - p))
        angle = None
        if motor:
            angle = motion.body(motor.body).angle - motion.body(motor.relative_to).angle
        return Placement(np.array(origins), np.array(axes), angle, motion.times)

    words = f"t = {start:.6g} to {end:.6g}"
    if motor and (angle := place(np.linspace(0, TURN, 361)).crank_angle) is not None:
        words += f", with {motor.body} {describe_ranges(((angle.min(), angle.max()),), 1)}"
    doubt = None
    if span is None and not motor_periods(mechanism):
        doubt = f"no motor turns steadily, so it is checked only up to t = {end:.6g}"
    return Chain(points, place, place(np.zeros(1)), words, lock, mechanism.name, doubt)


def motor_periods(mechanism: mb.Mechanism) -> list[float]:
    """The time of one turn, for each steady motor."""
    return [
        TURN / abs(x.velocity)
        for x in mechanism.drivers
        if x.angular and x.velocity and not (x.acceleration or x.release)
    ]


def _times_used(
    mechanism: mb.Mechanism, run: Callable[[Floats], mb.Motion], span: tuple[float, float] | None
) -> tuple[float, float, str | None]:
    """The first and the last time, and the cause if the mechanism locks before the end."""
    periods = motor_periods(mechanism)
    start, end = span or (0.0, max(periods, default=1.0))
    if periods and end - start > _MOST_TURNS * min(periods):
        raise FourBarError(
            f"a motor would turn more than {_MOST_TURNS} times by t = {end:g}",
            remedy="ask for a shorter time",
            parameter="until",
        )
    reached, lock = start, None
    # Through a change point, or with several motors, a cycle may take more than one turn.
    for turns in range(1, 9 if periods and span is None else 2):
        try:
            q = run(np.array([start, turns * end])).coordinates
        except AssemblyError as error:
            if error.motion is None:
                raise
            reached, lock = _last_time(run, start, turns * end), "".join(map(str, error.cause))
            break
        reached = turns * end
        if abs(wrap(q[1, 2::3] - q[0, 2::3])).max() < 1e-6:
            break
    return start, reached, lock


def _last_time(run: Callable[[Floats], mb.Motion], reached: float, beyond: float) -> float:
    """The time just before a lock: each round narrows it down a thousandfold."""
    for _ in range(2):
        times = np.linspace(reached, beyond, 1001)
        try:
            run(times)
        except AssemblyError as lock:
            count = max(1, lock.motion.times.size)
            reached, beyond = times[count - 1 : count + 1]
    return float(reached)


def _mechanism_points(
    mechanism: mb.Mechanism,
) -> tuple[dict[str, dict[str, complex]], list[mb.Rod]]:
    """Each link's points, under one name for each pin; and the rods, which are links too."""
    places = {
        f"{body}.{point}": place_of(mechanism, f"{body}.{point}")
        for body in (GROUND, *mechanism.bodies)
        for point in points_of(mechanism, body)
    }
    rods: dict[str, mb.Rod] = {}
    together = {point: [point] for point in places}  # the points that lie on one axis

    def join(first: str, second: str) -> None:
        both = list(dict.fromkeys(together[first] + together[second]))
        together.update(dict.fromkeys(both, both))

    for label, joint in labelled(mechanism, "joints").items():
        if isinstance(joint, mb.Rod):
            rod = label if joint.name and label not in (GROUND, *mechanism.bodies) else None
            rods[rod or f"rod ({label})"] = joint
        elif isinstance(joint, mb.Revolute):
            for point in joint.points[1:]:
                join(joint.points[0], point)
        else:
            raise FourBarError(
                f"{title(label, joint)} is no pin, and parts are made for pins and rods alone",
                remedy="put a revolute joint or a rod in its place",
            )
    for _, group in itertools.groupby(places, body_of):
        own = list(group)
        size = max(abs(places[point] - places[own[0]]) for point in own)
        for first, second in itertools.combinations(own, 2):
            if abs(places[first] - places[second]) <= _SAME * size:
                join(first, second)

    def short(point: str) -> str:
        return point.partition(".")[2]

    def name(point: str) -> str:
        """The first of its names that no other point has, or else a name with its body."""
        taken = {short(x) for x in places if x not in together[point]}
        return next(
            (short(x) for x in together[point] if short(x) not in taken), together[point][0]
        )

    points: dict[str, dict[str, complex]] = {body: {} for body in (GROUND, *mechanism.bodies)}
    for point, z in places.items():
        points[body_of(point)].setdefault(name(point), z)
    for label, joint in rods.items():
        points[label] = dict(zip(map(name, joint.points), (0j, complex(joint.length)), strict=True))
    if bare := [link for link in points if not points[link]]:
        raise FourBarError(f"{bare[0]} has no points", remedy="give it the place of a pin")
    return points, list(rods.values())
