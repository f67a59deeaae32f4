"""The first three derivatives of the link angles.

With θ the crank's angle, φ the coupler's and μ the signed angle from coupler to rocker, the
loop says two things about the diagonal G:

    g² = a² + d² − 2ad·cos θ = b² + c² − 2bc·cos μ,     φ = arg G − arg(c − b·e^{iμ})

Differentiating these gives the usual pair of linear equations already solved, and in a form
whose 0/0 at a change point cancels exactly.
"""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import Values
from fourbar.kinematics.position import Loop, margins

# A link that turns this much slower than the one that drives it is still, but for rounding.
STILL = 1e-13

Jet = tuple[Values, Values, Values]


class Rates(NamedTuple):
    """The first, second and third derivative of each link's angle."""

    crank: Jet
    coupler: Jet
    rocker: Jet


def by_crank(loop: Loop, S: Values, C: Values, s: Values) -> Rates:
    """The derivatives by θ on branch s. They are not finite at a dead point or out of reach."""
    P, Q, p, q = _roots(loop, S, C, s)
    mu = follow(P, Q, p, q, loop.inner_least, loop.outer_least)
    return _rates(loop, P, Q, p, (1.0, 0.0, 0.0), mu)


def by_motion(loop: Loop, S: Values, C: Values, s: Values) -> Rates:
    """The derivatives by a parameter that grows with θ, and is regular at dead points too.

    It is θ or ±μ, whichever moves faster. That serves whatever depends on the path alone.
    """
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        P, Q, p, q = _roots(loop, S, C, s)
        mu = follow(P, Q, p, q, loop.inner_least, loop.outer_least)
        theta = follow(p, q, P, Q, -loop.inner_least, -loop.outer_least)
        steep, way = abs(P * Q) > abs(p * q), np.sign(s * P * Q)
        forward = way, 1.0, way  # Reversing the parameter negates the odd derivatives.
        theta = _pick(steep, (x * sign for x, sign in zip(theta, forward, strict=True)), (1, 0, 0))
        return _rates(loop, P, Q, p, theta, _pick(steep, (way, 0.0, 0.0), mu))


def spin(jet: Jet) -> Jet:
    """What a vector that turns with these rates is multiplied by to give its derivatives."""
    w1, w2, w3 = jet
    return 1j * w1, 1j * w2 - w1 * w1, 1j * (w3 - w1**3) - 3 * w1 * w2


def _pick(mask: Values, chosen: Values, other: Jet) -> Jet:
    first, second, third = (np.where(mask, x, y) for x, y in zip(chosen, other, strict=True))
    return first, second, third


def _roots(loop: Loop, S: Values, C: Values, s: Values) -> tuple[Values, ...]:
    """√(4ad) times the sine and cosine of θ/2, and √(4bc) times those of μ/2."""
    inner, outer = margins(loop, S, C)
    root = np.sqrt(loop.sweep)
    return root * S, root * C, s * np.sqrt(inner), np.sqrt(outer)


def follow(P: Values, Q: Values, p: Values, q: Values, near: Values, far: Values) -> Jet:
    """The derivatives of the angle of (p, q) by that of (P, Q), for p² − P² = near, q² − Q² = far.

    The first is u·v. At a change point `near` or `far` is exactly zero, and u or v is ±1.
    """
    u, v = P / p, Q / q
    pp, qq = p * p, q * q
    u1, v1 = near / pp * Q / (2 * p), -far / qq * P / (2 * q)
    u2, v2 = -near / pp * u * (1 + 3 * Q * Q / pp) / 4, -far / qq * v * (1 + 3 * P * P / qq) / 4
    return u * v, u1 * v + u * v1, u2 * v + 2 * u1 * v1 + u * v2


def _rates(loop: Loop, P: Values, Q: Values, p: Values, theta: Jet, mu: Jet) -> Rates:
    """φ′ = (θ′ − μ′)/2 + h, where h·g² = ((a² − d²)·θ′ − (b² − c²)·μ′)/2."""
    g2 = loop.ground_excess**2 + P * P
    g2_1 = P * Q * theta[0]
    g2_2 = P * Q * theta[1] + (Q * Q - P * P) / 2 * theta[0] ** 2
    of_theta = -loop.ground_excess * (loop.crank + loop.ground_excess / 2)
    of_mu = -loop.coupler_excess * (loop.rocker + loop.coupler_excess / 2)
    h = (of_theta * theta[0] - of_mu * mu[0]) / g2
    h1 = (of_theta * theta[1] - of_mu * mu[1] - h * g2_1) / g2
    h2 = (of_theta * theta[2] - of_mu * mu[2] - 2 * h1 * g2_1 - h * g2_2) / g2
    # The first derivative in one piece, since ½ and h nearly cancel for a tiny crank.
    phi1 = (P * P / 2 - loop.crank * loop.ground_excess) * theta[0]
    phi1 = (phi1 - (p * p / 2 - loop.rocker * loop.coupler_excess) * mu[0]) / g2
    phi = phi1, (theta[1] - mu[1]) / 2 + h1, (theta[2] - mu[2]) / 2 + h2
    return Rates(theta, phi, (phi[0] + mu[0], phi[1] + mu[1], phi[2] + mu[2]))


# What a kernel must share to call `by_crank`.
RATE_FORMULAS = (by_crank, _roots, follow, _rates)
