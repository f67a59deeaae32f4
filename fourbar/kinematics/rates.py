"""The first three derivatives of the link angles.

With θ the crank's angle, φ the coupler's and μ the signed angle from coupler to rocker, the
loop says two things about the diagonal G:

    g² = a² + d² − 2ad·cos θ = b² + c² − 2bc·cos μ,     φ = arg G − arg(c − b·e^{iμ})

Differentiating these gives the usual pair of linear equations already solved, and in a form
whose 0/0 at a change point cancels exactly. For that, the first equation is written in half
angles. With (P, Q) = √(4ad)·(sin θ/2, cos θ/2) and (p, q) = √(4bc)·(sin μ/2, cos μ/2), the
differences p² − P² and q² − Q² are constants, and

    dμ/dθ = (P/p)·(Q/q)
"""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import Mask, Real, Values
from fourbar.kinematics.position import Loop, margins

# A link that turns this much slower than the one that drives it is still, but for rounding.
STILL = 1e-13

# The first, second and third.
Derivatives = tuple[Values, Values, Values]


class Rates(NamedTuple):
    """The first, second and third derivative of each link's angle."""

    crank: Derivatives
    coupler: Derivatives
    rocker: Derivatives


def by_crank(loop: Loop, S: Real, C: Real, s: Real) -> Rates:
    """The derivatives by θ on branch s. They are not finite at a dead point or out of reach."""
    P, Q, p, q = _half_angle_terms(loop, S, C, s, margins(loop, S, C))
    mu = angle_derivatives(P, Q, p, q, loop.inner_least, loop.outer_least)
    return _link_rates(loop, P, Q, p, (1.0, 0.0, 0.0), mu)


def by_motion(
    loop: Loop, S: Real, C: Real, s: Real, inner_outer: tuple[Real, Real] | None = None
) -> Rates:
    """The derivatives by a parameter that grows with θ, and is regular at dead points too.

    It is θ or ±μ, whichever moves faster. That serves whatever depends on the path alone.
    A caller who knows the margins better than θ tells them, near a dead point, can pass them.
    """
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        P, Q, p, q = _half_angle_terms(loop, S, C, s, inner_outer or margins(loop, S, C))
        mu = angle_derivatives(P, Q, p, q, loop.inner_least, loop.outer_least)  # by θ
        theta = angle_derivatives(p, q, P, Q, -loop.inner_least, -loop.outer_least)  # by μ
        mu_is_faster = abs(P * Q) > abs(p * q)
        # Take −μ where μ falls as θ grows. That negates the odd derivatives.
        way = np.sign(s * P * Q)
        theta = _where(mu_is_faster, (theta[0] * way, theta[1], theta[2] * way), (1, 0, 0))
        mu = _where(mu_is_faster, (way, 0.0, 0.0), mu)
        return _link_rates(loop, P, Q, p, theta, mu)


def angle_derivatives(P: Real, Q: Real, p: Real, q: Real, near: Real, far: Real) -> Derivatives:
    """The derivatives of μ by θ, where p² − P² = `near` and q² − Q² = `far`.

    The first is u·v, with u = P/p and v = Q/q, and the product rule gives the others. At a change
    point `near` or `far` is exactly zero, so that u or v is ±1 and its derivatives vanish.
    """
    u, v = P / p, Q / q
    pp, qq = p * p, q * q
    u1, v1 = near / pp * Q / (2 * p), -far / qq * P / (2 * q)
    u2, v2 = -near / pp * u * (1 + 3 * Q * Q / pp) / 4, -far / qq * v * (1 + 3 * P * P / qq) / 4
    return u * v, u1 * v + u * v1, u2 * v + 2 * u1 * v1 + u * v2


def _link_rates(
    loop: Loop, P: Real, Q: Real, p: Real, theta: Derivatives, mu: Derivatives
) -> Rates:
    """The rates of all three links, from those of θ and μ. The rocker's angle is φ + μ.

    φ′ = (θ′ − μ′)/2 + h, where h·g² = ((a² − d²)·θ′ − (b² − c²)·μ′)/2. A digit at the end of a
    name counts derivatives.
    """
    g2 = loop.ground_excess**2 + P * P
    g2_1 = P * Q * theta[0]
    g2_2 = P * Q * theta[1] + (Q * Q - P * P) / 2 * theta[0] ** 2
    of_theta = -loop.ground_excess * (loop.crank + loop.ground_excess / 2)
    of_mu = -loop.coupler_excess * (loop.rocker + loop.coupler_excess / 2)
    h = (of_theta * theta[0] - of_mu * mu[0]) / g2
    h1 = (of_theta * theta[1] - of_mu * mu[1] - h * g2_1) / g2
    h2 = (of_theta * theta[2] - of_mu * mu[2] - 2 * h1 * g2_1 - h * g2_2) / g2
    # For a tiny crank θ′/2 and h nearly cancel, so φ′ is worked out over the common divisor g².
    phi1 = (P * P / 2 - loop.crank * loop.ground_excess) * theta[0]
    phi1 = (phi1 - (p * p / 2 - loop.rocker * loop.coupler_excess) * mu[0]) / g2
    phi = phi1, (theta[1] - mu[1]) / 2 + h1, (theta[2] - mu[2]) / 2 + h2
    return Rates(theta, phi, (phi[0] + mu[0], phi[1] + mu[1], phi[2] + mu[2]))


def _half_angle_terms(
    loop: Loop, S: Real, C: Real, s: Real, inner_outer: tuple[Real, Real]
) -> tuple[Values, ...]:
    """P, Q, p and q."""
    inner, outer = inner_outer
    root = np.sqrt(loop.sweep)
    return root * S, root * C, s * np.sqrt(inner), np.sqrt(outer)


def rotation_factors(rates: Derivatives) -> Derivatives:
    """What a vector that turns with these rates is multiplied by to give its derivatives."""
    w1, w2, w3 = rates
    return 1j * w1, 1j * w2 - w1 * w1, 1j * (w3 - w1**3) - 3 * w1 * w2


def _where(mask: Mask, chosen: Derivatives, other: Derivatives) -> Derivatives:
    first, second, third = (np.where(mask, x, y) for x, y in zip(chosen, other, strict=True))
    return first, second, third


# What a kernel must share to call `by_crank`.
RATE_FORMULAS = (by_crank, _half_angle_terms, angle_derivatives, _link_rates)
