"""A machine's forces in closed form, against the Lagrange multipliers of the generic solver."""

from dataclasses import replace

import numpy as np

from fourbar import multibody as mb
from fourbar.arrays import Floats, cross, to_complex
from fourbar.errors import FourBarError
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.solve import solve
from fourbar.linkage import DRAWN, Branch
from fourbar.mechanics.forces import forces
from fourbar.mechanics.machine import PINS, Machine, Mass

# The forces grow as 1/sin³ μ beside a dead point, and so do both methods' rounding errors.
_LEAST_SINE = 0.05
# A slow run shows the loads, and a fast one the other way shows the inertia: (ω, α).
_RUNS = (1.5, 0.07), (-20.0, 3.0)


def force_differences(machine: Machine, samples: int) -> Floats:
    """The largest difference over every motion, as a share of the forces, in the batch's shape."""
    shape = machine.linkage.shape

    def one(index: tuple[int, ...]) -> Machine:
        masses = {
            link: Mass(
                np.broadcast_to(x.mass, shape)[index],
                np.broadcast_to(x.center, (*shape, 2))[index],
                np.broadcast_to(x.inertia, shape)[index],
            )
            for link, x in machine.masses.items()
        }
        return replace(machine, linkage=machine.linkage[index], masses=masses) if index else machine

    return np.reshape([_difference(one(index), samples) for index in np.ndindex(shape)], shape)


def _difference(machine: Machine, samples: int) -> float:
    linkage, worst = machine.linkage, 0.0
    for low, high in classify(linkage).crank_ranges:
        # Half steps keep clear of the round angles at which a resisting load turns over.
        theta = low + (np.arange(samples) + 0.5) * (high - low) / samples
        for branch in Branch:
            clearance = np.sin(solve(linkage, theta, branch).transmission_angle)
            drawn = replace(machine, linkage=linkage.drawn_at(theta[clearance.argmax()], branch))
            clear = theta[clearance >= min(_LEAST_SINE, clearance.max() / 2)]
            for velocity, acceleration in _RUNS:
                worst = np.maximum(worst, _compare(drawn, clear, velocity, acceleration))
    return float(worst)


def _compare(machine: Machine, theta: Floats, velocity: float, acceleration: float) -> float:
    model = machine.mechanism(velocity)
    model = replace(model, drivers=[replace(model.drivers[0], acceleration=acceleration)])
    turned = theta - machine.linkage.drawn.crank_angle  # type: ignore[union-attr]
    omega = np.sign(velocity) * np.sqrt(velocity**2 + 2 * acceleration * turned)
    try:
        motion = mb.dynamics(model, 2 * turned / (omega + velocity))
    except FourBarError:  # The solver locked where the closed form went on.
        return np.inf
    closed = forces(machine, theta, DRAWN, velocity=omega, acceleration=acceleration)

    shaking_force, shaking_moment = np.zeros(len(theta), complex), np.zeros(len(theta))
    for name, body in model.bodies.items():
        link = motion.body(name)
        center = link.point(*body.center)
        force = -body.mass * to_complex(center.acceleration)
        arm = to_complex(center.position - model.ground["A0"])
        shaking_force += force
        shaking_moment += cross(arm, force) - body.inertia * link.acceleration

    size = max(machine._consistent.linkage.lengths)  # A torque over this is a force.
    pins = [to_complex(motion.reaction(pin)) for pin in PINS]
    generic = np.array([*pins, shaking_force, motion.effort("motor") / size, shaking_moment / size])
    vectors = [to_complex(x) for x in (*closed.pins.values(), closed.shaking_force)]
    apart = abs(generic - [*vectors, closed.torque / size, closed.shaking_moment / size])
    # Where all the forces pass through zero together, measure against their usual size.
    largest = abs(generic).max(axis=0)
    return float((apart / (largest + 1e-3 * largest.mean() + 1e-300)).max())
