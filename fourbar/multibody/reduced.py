"""The equation of motion of a mechanism with one degree of freedom, in one coordinate."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Values
from fourbar.errors import AssemblyError, FourBarError
from fourbar.multibody.driven import begin, require_driven
from fourbar.multibody.inertia import Inertia
from fourbar.multibody.mechanism import Mechanism, require_mechanism
from fourbar.multibody.stroke import Stroke
from fourbar.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class ReducedEquation(Result):
    """inertia·z̈ + centripetal·ż² + damping·ż = force + the driver's effort.

    Attributes:
        coordinate: z, as asked.
        inertia: RᵀMR, with R = dq/dz.
        centripetal: Half the derivative of the inertia by z.
        damping: The dampers' share.
        force: RᵀQ at rest: gravity, springs and the other loads.
    """

    coordinate: Values
    inertia: Values
    centripetal: Values
    damping: Values
    force: Values


@np.errstate(all="ignore")
def reduced_equation(mechanism: Mechanism, coordinate: ArrayLike) -> ReducedEquation:
    """The equation's coefficients at values z of the one driver's angle or length.

    The driver may be released or not: it only names the coordinate and the start.
    """
    if (count := len(require_mechanism(mechanism).drivers)) != 1:
        raise FourBarError(
            f"the reduced equation needs one driver to name its coordinate, not {count}"
        )
    z = checks.numbers("coordinate", coordinate).copy()
    if not z.size:
        raise FourBarError("coordinate must hold at least one value")
    checks.fits_memory(
        600.0 * len(mechanism.bodies) * z.size, f"{z.size:,} values", "ask for fewer"
    )
    driver = replace(mechanism.drivers[0], release=False)
    start = begin(replace(mechanism, drivers=[driver]))
    require_driven(start)
    stroke = Stroke(start.system, start.q)
    for goal in (z.min(), z.max()):
        if (limit := stroke.reach(goal)) != goal:
            raise AssemblyError(
                f"the driver cannot reach {driver.describe(goal)}: the mechanism locks at "
                f"{driver.describe(limit)}"
            )
    q, R, dR = stroke.at(z.ravel())
    inertia = Inertia(start.system.layout, start.q)
    M, at_rest = inertia.terms(q, 0 * R)
    # Q has a part in ż from the dampers, and one in ż² from centres of mass that swing.
    forward, backward = inertia.terms(q, R)[1], inertia.terms(q, -R)[1]
    MR = inertia.pattern.times(M, R)
    terms = (
        MR * R,
        MR * dR - R * ((forward + backward) / 2 - at_rest),
        R * (backward - forward) / 2,
        R * at_rest,
    )
    return ReducedEquation(z[()], *(x.sum(axis=1).reshape(z.shape)[()] for x in terms))
