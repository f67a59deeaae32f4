"""The motor's torque, the forces in the pins, and the shaking of the frame, in closed form.

Count each link's −m·a and −I·α among its loads, as d'Alembert did, and the machine is at rest.
Sum them to a force F and a moment M about the start of the link's frame: A0, A or B0. With U, T
and S the unit directions of crank, coupler and rocker, virtual work then gives the motor's torque:

    τ = −(M_crank + F_coupler · i·a·U + M_coupler·φ′ + M_rocker·ψ′)

Here φ′ and ψ′ are the coupler's and the rocker's speeds for a unit speed of the crank. The force
at B must balance the moments on the coupler and on the rocker. Its part along T has no moment on
the coupler, and its part along S none on the rocker, so with sin μ = T × S:

    B = (T·M_rocker/b + S·M_coupler/c) / sin μ

The other three pins follow from the sum of the forces on each link.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar.arrays import Floats, Values, cross, frozen, some, to_complex, to_points, widen, wrap
from fourbar.curves.tracing import showing_position
from fourbar.kinematics.position import Frame, Loop, directions, frame_of, half_angles, margins
from fourbar.kinematics.rates import STILL, by_crank
from fourbar.kinematics.solve import check_request, fit_to, refuse_unreachable
from fourbar.linkage import FourBar, branch_sign
from fourbar.mechanics.machine import MOVING_LINKS, PINS, Machine, require_machine
from fourbar.mechanics.winding import winding
from fourbar.multibody.entries import GROUND, FrozenTable, body_of
from fourbar.multibody.loads import Load, Torque, TorsionSpring, against, resists
from fourbar.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class Forces(Result):
    """What it takes to move a machine, or to hold it. Vectors are (x, y) in the world.

    Attributes:
        torque: The motor's on the crank, counter-clockwise.
        pins: The force in "A0", on the crank from the ground; in "A", on the coupler from the
            crank; in "B", on the rocker from the coupler; in "B0", on the rocker from the ground.
        shaking_force: −Σ m·a: what the links' inertia does to the frame.
        shaking_moment: The moment of that about A0, with the links' −I·α.
        dead_point: True where the crank cannot drive. All the forces are unbounded there, and
            are given as `inf`.
        change_point: True where all the links lie in one line. The torque is that of the motion
            just past it. The pins' forces are unbounded or undecided, and are given as `inf`.

    >>> from fourbar import multibody as mb
    >>> machine = Machine(FourBar(4, 1, 3, 3), loads=[mb.Force("coupler.P", (0, -10))])
    >>> found = forces(machine, [0.0, 1.0, 2.0])
    >>> found.torque.shape, found.pins["B"].shape
    ((3,), (3, 2))
    """

    torque: Values
    pins: Mapping[str, Floats]
    shaking_force: Floats
    shaking_moment: Values
    dead_point: Values
    change_point: Values


def forces(
    machine: Machine,
    crank_angle: ArrayLike,
    branch: ArrayLike = "open",
    *,
    velocity: ArrayLike = 0,
    acceleration: ArrayLike = 0,
    unreachable: str = "raise",
) -> Forces:
    """The motor's torque, the four pin forces, and the shaking force and moment.

    By default the machine stands still, and the torque is that which holds it. A resisting load
    then has no motion to oppose, and does nothing: give a velocity, however small.

    Args:
        machine: With one linkage or a batch.
        crank_angle: Radians from the ground line, in any shape.
        branch: "open" or "crossed", or one of them for each crank angle; or "drawn".
        velocity, acceleration: The crank's, in rad/s and rad/s²: one number, or an array
            that broadcasts to the result's shape.
        unreachable: "raise" an `AssemblyError` at an angle out of the crank's reach, or
            give "nan" there.

    Returns:
        `Forces` shaped `linkage.shape + crank_angle.shape`, with one more axis for a vector. They
        are in N and N·m if the machine has a `unit`, and otherwise in its own consistent units.

    >>> from fourbar import multibody as mb
    >>> joints = (0.10, 0), (0.02, 0.03), (-0.04, 0.03), (0, 0), (0.16, 0.03)
    >>> lifter = Machine(FourBar.from_joints(*joints), loads=[mb.Force("coupler.P", (0, -15))])
    >>> print(forces(lifter, *lifter.linkage.drawn).torque.round(6))
    -2.6
    """
    return forces_turning(machine, crank_angle, branch, velocity, acceleration, 0, unreachable)


def forces_turning(
    machine: Machine,
    crank_angle: ArrayLike,
    branch: ArrayLike,
    velocity: ArrayLike,
    acceleration: ArrayLike = 0,
    slowly: int = 1,
    unreachable: str = "raise",
) -> Forces:
    """As `forces`, but a crank without a speed can still turn, too slowly for inertia to count.

    `slowly` is 1 for counter-clockwise, −1 for clockwise, and 0 if it stands still.
    """
    machine = require_machine(machine)._consistent
    linkage = machine.linkage
    theta, s = check_request(linkage, crank_angle, branch, unreachable, bytes_each=800)
    shape = linkage.shape + theta.shape
    omega, alpha = fit_to("velocity", velocity, shape), fit_to("acceleration", acceleration, shape)
    frame = frame_of(linkage, theta.ndim)
    loop, (half_sine, half_cosine) = frame.loop, half_angles(theta)
    inner, outer = margins(loop, half_sine, half_cosine)
    out_of_reach = (inner < 0) | (outer < 0) | np.isnan(s)
    if unreachable == "raise" and some(out_of_reach):
        refuse_unreachable(linkage, theta, out_of_reach)

    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        links = _links(frame, loop, half_sine, half_cosine, s, omega, alpha)
        shaking_force, shaking_moment = _add_masses(machine, links, theta.ndim)
        if any(isinstance(load, TorsionSpring) for load in machine.loads):
            _count_turns(linkage, links, theta, s)
        # Starting from rest, a resisting load opposes the motion that is about to begin.
        way = np.sign(np.where(omega != 0, omega, np.where(alpha != 0, alpha, slowly)))
        for load in machine.loads:
            _add_load(load, _markers(load, machine, links, omega, theta.ndim), way, frame.size)

        crank, coupler, rocker = (links[name] for name in MOVING_LINKS)
        torque = -(
            crank.moment
            + frame.a * cross(crank.direction, coupler.force)
            + coupler.moment * coupler.ratio
            + rocker.moment * rocker.ratio
        )
        sine = s * np.sqrt(inner * outer) / (2 * loop.rocker * loop.coupler)
        B = coupler.direction * (rocker.moment / (frame.b * sine))
        B += rocker.direction * (coupler.moment / (frame.c * sine))
        A = B - coupler.force
        pins = A - crank.force, A, B, -B - rocker.force

    dead = ((inner == 0) | (outer == 0)) & ~out_of_reach
    flat = (abs(sine) < 1e-40) & ~dead  # `half_angles` steps just past a change point.
    singular = some(dead | flat | out_of_reach)

    def number(values: Values, unbounded: Values) -> Values:
        """In the result's shape, with inf where it is unbounded, and NaN where out of reach."""
        values = values + np.zeros(shape)
        if singular:
            values = np.select([out_of_reach, unbounded], [np.nan, np.inf], values)
        return values[()]

    def vector(z: Values, unbounded: Values) -> Floats:
        """The same for complex numbers, as (x, y)."""
        xy = to_points(np.broadcast_to(z, shape), infinite=unbounded if singular else None)
        return frozen(np.where(out_of_reach[..., None], np.nan, xy) if singular else xy)

    return Forces(
        torque=number(torque, dead),
        pins=FrozenTable({x: vector(z, dead | flat) for x, z in zip(PINS, pins, strict=True)}),
        shaking_force=vector(shaking_force, dead),
        shaking_moment=number(shaking_moment, dead),
        dead_point=dead,
        change_point=flat,
    )


@dataclass
class _Link:
    """A link's motion, and the sum of the loads on it so far. Vectors are complex, in the world."""

    origin: Values  # the start of its frame
    direction: Values
    ratio: Values = 0.0  # its speed for a unit speed of the crank
    origin_ratio: Values = 0.0  # likewise, the velocity of its origin
    spin: Values = 0.0
    spin_up: Values = 0.0
    origin_acceleration: Values = 0.0
    angle: Values = 0.0  # with its whole turns; worked out only for a torsion spring
    force: Values = 0.0
    moment: Values = 0.0  # about its origin

    def add(self, arm: Values, force: Values, torque: Values) -> None:
        self.force = self.force + force
        self.moment = self.moment + cross(arm, force) + torque


def _links(
    frame: Frame, loop: Loop, S: Values, C: Values, s: Values, omega: Values, alpha: Values
) -> dict[str, _Link]:
    """Each link's motion, from the crank's half-angle sine and cosine."""
    U, T = (frame.axis * z for z in directions(loop, S, C, s))
    rates, omega2 = by_crank(loop, S, C, s), omega * omega

    def turning(first: Values, second: Values, _: Values) -> dict[str, Values]:
        return {"ratio": first, "spin": first * omega, "spin_up": first * alpha + second * omega2}

    crank, ground = frame.a * U, frame.d * frame.axis
    pin = {"origin_ratio": 1j * crank, "origin_acceleration": (1j * alpha - omega2) * crank}
    rocker = (crank + frame.c * T - ground) / frame.b
    return {
        GROUND: _Link(0.0, 1.0),
        "crank": _Link(frame.origin, U, ratio=1.0, spin=omega, spin_up=alpha),
        "coupler": _Link(frame.origin + crank, T, **turning(*rates.coupler), **pin),
        "rocker": _Link(frame.origin + ground, rocker, **turning(*rates.rocker)),
    }


def _add_masses(machine: Machine, links: Mapping[str, _Link], axes: int) -> tuple[Values, Values]:
    """Load each link with its weight and its inertia. Give the shaking force and moment."""
    gravity, pivot = complex(*machine.gravity), links["crank"].origin
    shaking_force, shaking_moment = 0j, 0.0
    for name, mass in machine.masses.items():
        link = links[name]
        m, center, inertia = (
            widen(x, axes) for x in (mass.mass, to_complex(mass.center), mass.inertia)
        )
        arm = center * link.direction
        force = -m * (link.origin_acceleration + (1j * link.spin_up - link.spin**2) * arm)
        torque = -inertia * link.spin_up
        link.add(arm, force + m * gravity, torque)
        shaking_force = shaking_force + force
        shaking_moment = shaking_moment + cross(link.origin - pivot + arm, force) + torque
    return shaking_force, shaking_moment


class _Marker(NamedTuple):
    """A point of a link, as a load's formula sees it."""

    link: _Link
    arm: Values
    omega: Values

    @property
    def position(self) -> Values:
        return self.link.origin + self.arm

    @property
    def ratio(self) -> Values:
        """Its velocity for a unit speed of the crank."""
        return self.link.origin_ratio + 1j * self.link.ratio * self.arm

    @property
    def velocity(self) -> Values:
        return self.omega * self.ratio

    @property
    def angle(self) -> Values:
        return self.link.angle

    @property
    def spin(self) -> Values:
        return self.link.spin


def _markers(
    load: Load, machine: Machine, links: Mapping[str, _Link], omega: Values, axes: int
) -> list[_Marker]:
    """The points, or the links, that a load names."""
    markers = []
    for name in load.markers()[0]:
        link = links[body_of(name)]
        arm = widen(machine._places[name], axes) * link.direction if "." in name else 0j
        markers.append(_Marker(link, arm, omega))
    return markers


def _add_load(load: Load, ends: list[_Marker], way: Values, size: Values) -> None:
    """Put a load on its links. `way` is the sign of the crank's motion, `size` the linkage's."""
    if not resists(load):
        for at, (force, torque) in zip(ends, load.forces(*ends, *load.constants()), strict=True):
            at.link.add(at.arm, force, torque)
        return
    [at], strength = ends, abs(load.constants()[0])
    if isinstance(load, Torque):
        at.link.add(0j, 0j, against(way * at.link.ratio, strength, STILL))
    else:
        at.link.add(at.arm, against(way * at.ratio, strength, STILL * size), 0.0)


def _count_turns(linkage: FourBar, links: Mapping[str, _Link], theta: Floats, s: Values) -> None:
    """Set each link's angle in the world: within ±π as drawn, and without a jump from there."""
    positions = [showing_position(one) for one in linkage.ravel()]
    theta0, branch0 = (np.reshape(x, linkage.shape) for x in zip(*positions, strict=True))
    theta0, s0 = (widen(x, theta.ndim) for x in (theta0, branch_sign(branch0)))
    frame = frame_of(linkage, theta.ndim)
    drawn = _links(frame, frame.loop, *half_angles(theta0), s0, 0.0, 0.0)
    now, then = winding(frame, theta, s), winding(frame, theta0, s0)
    for name, after, before in zip(MOVING_LINKS, now, then, strict=True):
        about = wrap(np.angle(drawn[name].direction)) + after - before
        links[name].angle = about + wrap(np.angle(links[name].direction) - about)
