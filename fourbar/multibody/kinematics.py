"""The motion of a mechanism whose drivers decide everything.

    position       Newton's method on Φ(q, t) = 0
    velocity       Φ_q·q̇ = −Φ_t
    acceleration   Φ_q·q̈ = γ

With one driver z(t), these are solved for q(z) and R = dq/dz, whatever the law of time. Then

    q̇ = R·ż          q̈ = R·z̈ + R′·ż²

`continuation.py` does the solving, and keeps it on one branch.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Bools, Floats
from fourbar.errors import AssemblyError, FourBarError, Parameter, listed
from fourbar.motion import LinkMotion, PointMotion
from fourbar.multibody.assembly import assemble
from fourbar.multibody.constraints import Layout, System
from fourbar.multibody.continuation import Branch, Stroke
from fourbar.multibody.drivers import LAW_SAMPLES, bisect
from fourbar.multibody.entries import GROUND, body_of
from fourbar.multibody.joints import Slider, Slot
from fourbar.multibody.linear import null_space
from fourbar.multibody.mobility import freedoms, require_agreement
from fourbar.multibody.model import (
    Mechanism,
    blaming,
    held_drivers,
    labelled,
    place_of,
    points_of,
    require_mechanism,
    title,
)
from fourbar.multibody.sides import as_coordinate, depart
from fourbar.results import Result

AnyMotion = TypeVar("AnyMotion", bound="Motion")


@np.errstate(all="ignore")
def kinematics(mechanism: Mechanism, times: ArrayLike) -> Motion:
    """Position, velocity and acceleration of every body.

    The mechanism is assembled at t = 0 and followed from there, so it stays on its branch
    however far apart the times are, and goes smoothly through change points.

    Args:
        mechanism: With a driver for each degree of freedom.
        times: One time or an array, in any order and shape.

    Returns:
        The motion, whose arrays begin with the shape of `times`.

    Raises:
        AssemblyError: It cannot be assembled, or it locks. After a lock, the error's `motion`
            holds the asked times that were reached.

    >>> from fourbar.multibody import AngleDriver, Body, Mechanism, Revolute
    >>> arm = Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)}, mass=1, center=(2, 0))},
    ...     joints=[Revolute(["ground.O", "arm.O"], name="hinge")],
    ...     drivers=[AngleDriver("arm", 0, velocity=3, name="motor")],
    ...     gravity=(0, -10),
    ... )
    >>> kinematics(arm, [0, 0.5, 1]).body("arm").angle.round(6)
    array([0. , 1.5, 3. ])
    """
    t = check_times(mechanism, times)
    start = assemble_for_motion(mechanism)
    require_driven(start)
    run = drive(start, t.ravel())
    return run.finish(Motion(mechanism, *as_asked(start, run, t)))


@dataclass(frozen=True, eq=False, repr=False)
class Motion(Result):
    """A mechanism's motion.

    Attributes:
        mechanism: The mechanism.
        times: The times, as asked.
        coordinates, velocities, accelerations: q, q̇ and q̈, shaped `times.shape + (3·bodies,)`.
            They hold x, y and φ of each body's frame in turn.

    >>> from fourbar.multibody import AngleDriver, Body, Mechanism, Revolute
    >>> arm = Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)}, mass=1, center=(2, 0))},
    ...     joints=[Revolute(["ground.O", "arm.O"], name="hinge")],
    ...     drivers=[AngleDriver("arm", 0, velocity=3, name="motor")],
    ...     gravity=(0, -10),
    ... )
    >>> motion = kinematics(arm, [0, 1])
    >>> motion.coordinates.shape, motion.point("arm.tip").speed.round(6)
    ((2, 3), array([6., 6.]))
    """

    mechanism: Mechanism
    times: Floats
    coordinates: Floats
    velocities: Floats = field(repr=False)
    accelerations: Floats = field(repr=False)

    def body(self, name: str) -> LinkMotion:
        """A body's angle in the world, which never wraps, and its rates.

        Args:
            name: The body's name, or "ground".

        Returns:
            Its angle in radians, angular velocity and angular acceleration, shaped as `times`.
        """
        points_of(self.mechanism, name)  # This refuses an unknown name.
        qva = self.coordinates, self.velocities, self.accelerations
        if name == GROUND:
            parts = [np.zeros((*self.times.shape, 3))] * 3
        else:
            first = 3 * list(self.mechanism.bodies).index(name)
            parts = [x[..., first : first + 3] for x in qva]
        angle, velocity, acceleration = (x[..., 2][()] for x in parts)
        return LinkMotion(angle, velocity, acceleration, PointMotion(*(x[..., :2] for x in parts)))

    def point(self, name: str) -> PointMotion:
        """The motion of the point "body.point" in the world.

        Args:
            name: The point, such as "crank.A".

        Returns:
            Its position, velocity and acceleration, each shaped `times.shape + (2,)`.
        """
        place = place_of(self.mechanism, name)
        return self.body(body_of(name)).point(place.real, place.imag)


class Assembled(NamedTuple):
    """An assembled mechanism."""

    system: System  # its joints, and the drivers that hold on
    q: Floats
    free: Floats  # rows that span the motions which the drivers leave free
    time: float = 0.0  # when it is at q: just after the start, if that is singular
    dead: Bools | None = None  # after a start at a dead point, the coordinates that it concerns


class Run(NamedTuple):
    """A motion in the solver's coordinates, as far as it went."""

    times: Floats
    qva: Floats
    lock: AssemblyError | None
    ratios: Floats | None = None  # dq/dz, where one driver z decides everything
    soon: Floats | None = None  # the state just after the start, if that is a dead point

    def finish(self, motion: AnyMotion) -> AnyMotion:
        """The motion, unless it ended in a lock. Then raise that, with the motion in it."""
        if self.lock:
            self.lock.motion = motion
            raise self.lock
        return motion


def assemble_for_motion(mechanism: Mechanism) -> Assembled:
    """Assemble, and refuse drivers that conflict, or a start whose side is undecided."""
    layout = Layout(mechanism)
    q = assemble(layout)
    system = System(layout, labelled(mechanism, "joints") | held_drivers(mechanism), q)
    free = null_space(system.matrix(q))
    redundant = system.count + len(free) > layout.size
    singular = redundant and len(free) > 0 and len(free) > freedoms(system, q)
    if singular and len(mechanism.drivers) == 1 and not system.drivers:
        # A free motion leaves a change point along a path that its released driver can name.
        ((label, driver),) = labelled(mechanism, "drivers").items()
        driven = System(layout, labelled(mechanism, "joints") | {label: as_coordinate(driver)}, q)
        if left := depart(driven, q, singular=True):
            return Assembled(system, left.q, null_space(system.matrix(left.q)), left.time)
    # A kite that lies flat has a true freedom there, which it loses as soon as it is driven.
    if (mechanism.side or (redundant and len(free))) and (
        left := depart(system, q, singular=singular)
    ):
        require_agreement(system, left.q, left.time)
        dead = None
        if (abs(null_space(system.matrix(q).T)[:, system.driver_rows]) > 1e-6).any() and singular:
            dead = np.repeat(abs(free).reshape(len(free), -1, 3).max(axis=(0, 2)) > 1e-6, 3)
        return Assembled(system, left.q, free[:0], left.time, dead)
    if redundant:
        require_agreement(system, q)
    return Assembled(system, q, free)


def drive(start: Assembled, t: Floats) -> Run:
    """Follow the drivers to the times t."""
    system = start.system
    ends = [end for end in (max(t.max(), 0.0), min(t.min(), 0.0)) if end] or [0.0]
    # At a dead point dq/dz is unbounded, while dq/dt need not be.
    if by_stroke := len(system.drivers) == 1 and start.dead is None:
        stroke = Stroke(system, start.q, start.time)
        branch = stroke.branch
        limits = [_last_time(stroke, end, t) for end in ends]
    else:
        longest = (max(map(abs, ends)) or 1.0) / (LAW_SAMPLES / 4 if system.has_law else 1)
        branch = Branch(system, system.targets, start.time, start.q, longest)
        if start.time:  # Go back to the start, and over it if it is a change point.
            branch.reach(0.0, overshoot=True)
        limits = [branch.reach(end) for end in ends]
        if branch.locked[-1] and start.dead is not None:  # Only rounding keeps it from t = 0.
            limits = [
                x if x > start.time else max(end, 0) for x, end in zip(limits, ends, strict=True)
            ]

    lock = None
    for end, limit in zip(ends, limits, strict=True):
        if limit != end:
            t = t[t * np.sign(end) <= abs(limit)]
            last = np.vstack([nodes[-1].qva[0] for nodes in branch.nodes.values()])
            far = abs(last[:, ~system.layout.is_angle]).max()
            lock = lock or lock_error(system, limit, escaped=far > 1e5)
    if start.dead is not None and branch.locked[-1]:
        qva = _from_dead_point(branch, t, start.time, start.dead)
        return Run(t, qva, lock, soon=branch.nodes[1][0].qva)
    if not by_stroke:
        return Run(t, branch.at(t), lock)
    z, dz, ddz = stroke.driver.follow(t)[..., None]
    q, R, dR = stroke.at(z[:, 0])
    return Run(t, np.array([q, R * dz, R * ddz + dR * dz**2]), lock, R)


def _from_dead_point(branch: Branch, t: Floats, soon: float, unbounded: Bools) -> Floats:
    """The states on a branch that begins at a dead point. There, the `unbounded` rates are NaN."""
    at_start = t <= branch.nodes[-1][-1].s + 1e-9 * soon
    qva = branch.at(np.where(at_start, soon, t))
    # Near a dead point the positions are smooth functions of √t, and so are the bounded rates.
    roots = np.linspace(0.3, 1, 6)
    weights = np.linalg.inv(np.vander(roots, increasing=True))[0]
    limit = weights @ branch.at(soon * roots**2)
    limit[1:, unbounded] = np.nan
    qva[:, at_start] = limit[:, None]
    return qva


def _last_time(stroke: Stroke, end: float, asked: Floats) -> float:
    """The time, on the way from 0 to `end`, up to which the one driver is within reach."""
    driver = stroke.driver
    t = driver.turning_times(end)
    if driver.law:  # Its samples may have missed what an asked time shows.
        t = np.sign(end) * np.union1d(abs(t), abs(asked[asked * end > 0]))
    z = driver.follow(t)[0]
    if not abs(z).max() * stroke.system.row_scale[stroke.row] < 1e12:
        raise FourBarError(
            f"by t = {end:g} the driver has gone too far for its position to keep any digits",
            remedy="ask for a shorter time",
        )
    # How far the driver gets each way. One that stands still is walked upward, for a first step.
    high = stroke.reach(z.max()) if z.max() > z[0] or z.min() == z[0] else z[0]
    low = stroke.reach(z.min()) if z.min() < z[0] else z[0]

    def within(t: Floats) -> Bools:
        z = driver.follow(t)[0]
        return (low <= z) & (z <= high)

    if not (out := np.flatnonzero((z < low) | (z > high))).size:
        return end
    return float(bisect(within, t[out[:1] - 1], t[out[:1]])[0])


def as_asked(start: Assembled, run: Run, t: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Times, coordinates and rates in the user's terms, and in t's shape if all were reached."""
    shape = run.times.shape if run.lock else t.shape
    layout = start.system.layout
    q, v, a = (x.reshape(*shape, layout.size) for x in layout.to_user(*run.qva))
    if run.soon is not None:  # The rates at a dead point are infinite, with the signs just after.
        after = layout.to_user(*run.soon)
        v, a = (
            np.where(np.isnan(x), np.copysign(np.inf, y[0]), x)
            for x, y in zip((v, a), after[1:], strict=True)
        )
    return run.times.reshape(shape), q, v, a


def check_times(mechanism: Mechanism, times: ArrayLike) -> Floats:
    """Check what `kinematics` and `dynamics` are asked."""
    bodies = len(require_mechanism(mechanism).bodies)
    t = checks.numbers("times", times)
    if not t.size or abs(t).max() > checks.LARGEST:
        raise FourBarError(
            Parameter("times"), f" must hold at least one time, all within ±{checks.LARGEST:g}"
        )
    checks.fits_memory(400.0 * bodies * t.size, f"{t.size:,} times", "ask for fewer")
    for label, driver in held_drivers(mechanism).items():
        with blaming(title(label, driver)):
            driver.check_law(min(t.min(), 0.0), max(t.max(), 0.0))
    return t.copy()


def require_driven(start: Assembled) -> None:
    """Refuse a mechanism that has freedoms left."""
    if count := len(start.free):
        layout = start.system.layout
        drivers = labelled(layout.mechanism, "drivers")
        released = [title(label, x) for label, x in drivers.items() if x.release]
        raise FourBarError(
            f"too few drivers: {count} degree{'s' * (count > 1)} of freedom left, in which "
            f"{listed(layout.body_names(start.free))} can move"
            f"{f', since {listed(released)} lets go' if released else ''}",
            remedy=f"add {count} driver{'s' * (count > 1)} or a missing joint, or give masses and "
            "use dynamics for a free motion",
        )


def lock_error(system: System, time: float, *, escaped: bool = False) -> AssemblyError:
    """The error for a motion that ends at this time."""
    where = listed(
        f"{title(label, driver)} at {driver.describe(driver.follow(np.array([time]))[0, 0])}"
        for label, driver in system.drivers.items()
    )
    cause = "it has come to a dead point"
    if escaped:
        cause = "a body runs off to infinity"
    elif system.count > system.layout.size:
        cause += ", or its redundant joints or drivers no longer agree"
    return AssemblyError(
        f"the mechanism locks at t = {time:.4g}, with {where}: {cause}",
        remedy="stop before then, or drive another body",
    )


@np.errstate(all="ignore")
def at_rest(mechanism: Mechanism) -> Motion:
    """The assembly at t = 0, standing still. It needs no drivers and no masses."""
    layout = Layout(mechanism)
    q = assemble(layout)
    return Motion(mechanism, np.zeros(1), *layout.to_user(q, 0 * q, 0 * q))


def point_names(mechanism: Mechanism) -> list[str]:
    """Every point of the moving bodies."""
    return [f"{name}.{point}" for name, body in mechanism.bodies.items() for point in body.points]


def telling_names(motion: Motion) -> list[str]:
    """What sums a motion up: the bodies that turn, and the points that slide or only trace."""
    mechanism = motion.mechanism
    turning, sliding = [], [x.point for x in mechanism.joints if isinstance(x, Slider)]
    for name, body in mechanism.bodies.items():
        link = motion.body(name)
        if np.ptp(link.angle) > 1e-9 or np.max(abs(link.velocity) + abs(link.acceleration)) > 1e-6:
            turning.append(name)
        elif body.points and name not in map(body_of, sliding):
            sliding.append(f"{name}.{next(iter(body.points))}")
    sliding += [
        x.point
        for x in mechanism.joints
        if isinstance(x, Slot) and body_of(x.line[0]) == GROUND and body_of(x.point) in turning
    ]
    entries = (*mechanism.joints, *mechanism.drivers, *mechanism.loads)
    used = {name for entry in entries for names in entry.markers() for name in names}
    sliding += [x for x in point_names(mechanism) if x not in used and body_of(x) in turning]
    names = turning + [name for name in dict.fromkeys(sliding) if body_of(name) != GROUND]
    return names or list(mechanism.bodies)
