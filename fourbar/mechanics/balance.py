"""Counterweights that leave no shaking force, by the method of Berkof and Lowen.

Let r be a link's centre of mass in its own frame, as a complex number. The coupler's mass moves as
two masses would: m·(1 − r/c) at A, and m·r/c at B. The first turns with the crank and the second
with the rocker, so the whole machine's centre of mass stands still if

    (m·r)_crank = −a·m·(1 − r/c),      (m·r)_rocker = −b·m·r/c

The shaking moment remains, and the pin forces and the torque often grow.
"""

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Values, to_complex, to_points
from fourbar.errors import FourBarError, Parameter
from fourbar.linkage import FourBar
from fourbar.mechanics.machine import Machine, Mass, require_machine, with_mass


def balance(machine: Machine, *, radius: ArrayLike | None = None) -> Machine:
    """The machine with counterweights on crank and rocker that leave no shaking force.

    Args:
        machine: With one linkage or a batch.
        radius: How far each counterweight is from its pivot: one length, or the crank's and the
            rocker's. By default each link's own length. Farther out, it weighs less and has
            more inertia.

    Returns:
        A copy whose crank and rocker each have a point mass added.

    >>> machine = Machine(FourBar(4, 1, 3, 3), masses={"coupler": Mass.rod(2, length=3)})
    >>> balance(machine).masses["crank"]
    Mass(mass=1, center=(-1, 0), inertia=0)
    """
    for link, weight in counterweights(machine, radius).items():
        machine = with_mass(machine, link, weight)
    return machine


def counterweights(machine: Machine, radius: ArrayLike | None = None) -> dict[str, Mass]:
    """The point mass to add to the crank, and that to add to the rocker."""
    linkage = require_machine(machine).linkage

    def first_moment(link: str) -> Values:
        own = machine.masses.get(link, Mass(0))
        return own.mass * to_complex(own.center)

    at_b = first_moment("coupler") / linkage.coupler
    at_a = machine.masses.get("coupler", Mass(0)).mass - at_b
    wanted = {"crank": -linkage.crank * at_a, "rocker": -linkage.rocker * at_b}
    weights = {}
    for (link, moment), distance in zip(wanted.items(), _radii(linkage, radius), strict=True):
        lacking = moment - first_moment(link)
        mass = abs(lacking) / distance
        weights[link] = Mass(mass, to_points(lacking / np.where(mass > 0, mass, 1.0)))
    return weights


def _radii(linkage: FourBar, radius: ArrayLike | None) -> tuple[Values, Values]:
    if radius is None:
        return linkage.crank, linkage.rocker
    if (radii := checks.lengths("radius", radius)).shape not in ((), (2,)):
        raise FourBarError(Parameter("radius"), " must be one length, or two for crank and rocker")
    crank, rocker = radii * np.ones(2)
    return crank, rocker
