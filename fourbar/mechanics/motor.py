"""What one buys a motor by, for a crank that turns at a steady speed ω.

The peak torque must not stall it, and the root-mean-square torque is what heats it. A motor that
gives only the mean torque needs a flywheel, to store the energy that the load takes unevenly:

    E(θ) = ∫(τ − τ_mean) dθ,      I = (max E − min E) / (variation·ω²)

The variation is (ω_max − ω_min)/ω. The formula holds while that is small.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fourbar import checks
from fourbar.arrays import TURN, Floats, Ints, to_complex
from fourbar.errors import FourBarError, Parameter
from fourbar.mechanics.forces import Forces, forces_turning
from fourbar.mechanics.machine import PINS, Machine, require_machine
from fourbar.mechanics.travel import Travel, travel_of
from fourbar.multibody.entries import FrozenTable
from fourbar.results import Result

_STEPS_A_TURN = 3600


@dataclass(frozen=True, eq=False, repr=False)
class Motor(Result):
    """What a machine asks of its motor, its pins and its frame. What is unbounded is `inf`.

    Attributes:
        peak_torque: The largest torque, of either sign, as a size.
        peak_angle: The crank's angle there, in radians from the ground line.
        mean_torque: The mean, counter-clockwise.
        rms_torque: The root of the mean square.
        mean_power, peak_power: What the motor gives.
        flywheel: The inertia that the crank's shaft must have in all to keep within the
            variation. None unless it runs through whole cycles at some speed.
        pins: The largest force in each of "A0", "A", "B" and "B0".
        shaking_force, shaking_moment: The largest of each, as a size.

    >>> import fourbar as fb
    >>> machine = fb.Machine(fb.FourBar(4, 1, 3, 3), loads=[fb.multibody.Torque("crank", -2)])
    >>> print(round(motor(machine, velocity=10).mean_power, 9))
    20.0
    """

    peak_torque: float
    peak_angle: float
    mean_torque: float
    rms_torque: float
    mean_power: float
    peak_power: float
    flywheel: float | None
    pins: Mapping[str, float]
    shaking_force: float
    shaking_moment: float


def motor(
    machine: Machine,
    velocity: float = 0,
    *,
    start: float | None = None,
    end: float | None = None,
    branch: str | None = None,
    variation: float = 0.05,
) -> Motor:
    """The torque, the power and the flywheel that a machine needs over its motion.

    Args:
        machine: With one linkage.
        velocity: The crank's, in rad/s. At zero it turns so slowly that inertia plays no part.
            It turns clockwise if this is below zero, or if `end` is below `start`.
        start, end: How far the crank is turned from the drawn position, in radians; from the
            ground line if there is no drawing. By default it makes a whole cycle. A crank that
            cannot needs these, since the torque is unbounded at its dead points.
        branch: "open" or "crossed", in place of the drawing's. Without a drawing, open.
        variation: How far the speed may vary, from least to greatest, as a share of its mean.

    Returns:
        The `Motor`'s figures: in N, N·m, W and kg·m² if the machine has a `unit`.

    >>> import fourbar as fb
    >>> wiping = fb.multibody.Torque("rocker", 5, resisting=True)
    >>> wiper = fb.Machine(fb.FourBar(183.85, 45.963, 179.76, 60), loads=[wiping], unit="mm")
    >>> needs = motor(wiper, velocity=4.7)
    >>> print(f"{needs.peak_torque:.4f} {needs.mean_torque:.4f} {needs.rms_torque:.4f}")
    4.4914 2.7778 3.0302
    """
    travel = travel_of(require_machine(machine).linkage, start, end, branch)
    return motor_over(machine, travel, checks.number("velocity", velocity), variation)


def way_of(velocity: float, travel: Travel | None = None) -> int:
    """−1 if the crank turns clockwise, as its velocity or its travel may say; otherwise 1."""
    return -1 if velocity < 0 or (travel is not None and travel.end < travel.start) else 1


def forces_over(machine: Machine, travel: Travel, theta: Floats, velocity: float) -> Forces:
    """The forces at some angles of a travel. Loads resist it even without a speed."""
    way = way_of(velocity, travel)
    return forces_turning(machine, theta, travel.branches(theta), way * abs(velocity), slowly=way)


def motor_over(machine: Machine, travel: Travel, velocity: float, variation: float) -> Motor:
    """The figures over a travel: see `motor`."""
    if not 0 < (variation := checks.number("variation", variation)) < 1:
        raise FourBarError(
            Parameter("variation"), f" must be a share such as 0.05, below 1, not {variation:g}"
        )
    span = travel.end - travel.start
    share = np.linspace(0, 1, _STEPS_A_TURN * max(round(abs(span) / TURN), 1) + 1)
    if not travel.is_cycle:  # Finer towards the ends, which may lie beside dead points.
        share = (1 - np.cos(np.pi * share)) / 2
    theta = travel.start * (1 - share) + travel.end * share
    theta = np.union1d(theta, travel.on_ground_line().clip(theta.min(), theta.max()))
    found = forces_over(machine, travel, theta, velocity)
    sizes = _sizes(found)
    # A peak can be sharp, so look again between the samples on either side of each.
    best = _first_peak(sizes)
    closer = np.linspace(
        theta[np.maximum(best - 1, 0)], theta[np.minimum(best + 1, len(theta) - 1)], 41
    )
    closer = np.append(theta[best], closer)
    sizes = _sizes(forces_over(machine, travel, closer, velocity))
    peak, *pins, shaking_force, shaking_moment = (float(x) for x in sizes.max(axis=1))
    peak_angle = float(closer[_first_peak(sizes)[0]])
    rest = FrozenTable(dict(zip(PINS, pins, strict=True))), shaking_force, shaking_moment
    if peak == np.inf:
        power = np.inf if velocity else 0.0
        return Motor(peak, peak_angle, np.inf, np.inf, power, power, None, *rest)

    def integral(values: Floats) -> Floats:
        return np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(theta))

    torque, omega = found.torque, way_of(velocity, travel) * abs(velocity)
    mean = float(integral(torque)[-1] / abs(span))
    mean = 0.0 if abs(mean) <= 1e-12 * peak else mean
    rms = float(np.sqrt(integral(torque**2)[-1] / abs(span)))
    flywheel = None
    if velocity and travel.is_cycle:
        flywheel = float(np.ptp(integral(torque - mean)) / variation / omega / omega)
    peak_power = float((torque * omega).max())
    return Motor(peak, peak_angle, mean, rms, mean * omega + 0.0, peak_power + 0.0, flywheel, *rest)


def _first_peak(sizes: Floats) -> Ints:
    """Where each row is largest. Rounding errors do not decide between equal values."""
    return (sizes >= sizes.max(axis=1, keepdims=True) * (1 - 1e-12)).argmax(axis=1)


def _sizes(found: Forces) -> Floats:
    """The sizes of the torque, the four pin forces and the shaking force and moment, as rows."""
    vectors = (to_complex(x) for x in (*found.pins.values(), found.shaking_force))
    return np.array([abs(x) for x in (found.torque, *vectors, found.shaking_moment)])
