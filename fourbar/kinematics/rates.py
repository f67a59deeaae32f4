"""The derivatives of the link angles by the crank angle.

With μ the signed angle from coupler to rocker, the loop reads G = e^{iφ}·(c − b·e^{iμ}), and
g² = b² + c² − 2bc·cos μ. Differentiating these gives the usual two linear equations already
solved, in a form whose 0/0 at a change point cancels exactly.
"""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import Values
from fourbar.kinematics.position import Loop, margins


class Slopes(NamedTuple):
    """dφ/dθ and d²φ/dθ² of the coupler, and the same of the rocker."""

    coupler: Values
    coupler_change: Values
    rocker: Values
    rocker_change: Values


def slopes(loop: Loop, S: Values, C: Values, s: Values) -> Slopes:
    """The slopes on branch s. They are not finite at a dead point or out of reach."""
    inner, outer = margins(loop, S, C)
    p, q, k = np.sqrt(inner), np.sqrt(outer), loop.sweep
    mu1 = s * k * (S / p) * (C / q)
    mu2 = (
        s * k / (2 * p * q) * (C * C * loop.inner_least / inner - S * S * loop.outer_least / outer)
    )

    # φ = arg G − arg(c − b·e^{iμ}). These are the two terms' derivatives, by θ and by μ.
    g2 = loop.ground_excess**2 + k * S * S
    by_theta = (k * S * S / 2 - loop.crank * loop.ground_excess) / g2
    by_mu = (inner / 2 - loop.rocker * loop.coupler_excess) / g2
    # Each is ½ plus a constant over g², which gives their own derivatives.
    theta_constant = -loop.ground_excess * (loop.crank + loop.ground_excess / 2)
    mu_constant = -loop.coupler_excess * (loop.rocker + loop.coupler_excess / 2)

    phi1 = by_theta - by_mu * mu1
    phi2 = -(theta_constant - mu_constant * mu1) * k * S * C / (g2 * g2) - by_mu * mu2
    return Slopes(phi1, phi2, phi1 + mu1, phi2 + mu2)
