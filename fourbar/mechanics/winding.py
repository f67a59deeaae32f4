"""The links' angles with their whole turns, which a torsion spring feels."""

import numpy as np

from fourbar.arrays import TURN, Values, wrap
from fourbar.kinematics.position import Frame, half_angles, margins, rocks, transmission_angle


def winding(frame: Frame, theta: Values, s: Values) -> tuple[Values, Values, Values]:
    """The angles of crank, coupler and rocker, each but for a constant, along a smooth motion.

    The coupler's is φ = arg(d − a·exp(iθ)) − arg(c − b·exp(iμ)), and the rocker's is φ + μ.
    """
    loop = frame.loop
    middle = np.pi * (loop.inner_least < 0)  # A rocking crank makes no whole turns.
    theta = np.where(rocks(loop), middle + wrap(theta - middle), theta)
    S, C = half_angles(theta)
    mu = s * transmission_angle(*margins(loop, S, C))
    # μ passes through π only if the links can lie flat at θ = π. If they can at 0 too, μ is ±θ.
    mu = np.where(loop.outer_least == 0, mu % TURN, mu)
    mu = np.where((loop.outer_least == 0) & (loop.inner_least == 0), s * np.sign(S * C) * theta, mu)

    def side_angle(excess: Values, first: Values, second: Values, x: Values) -> Values:
        """arg(first − second·exp(ix)), which goes round with x if `second` is the longer."""
        swinging = np.angle(first - second * np.exp(1j * x))
        circling = x + np.angle(second - first * np.exp(-1j * x))
        return np.select([excess > 0, excess < 0], [swinging, circling], x / 2)

    phi = side_angle(loop.ground_excess, frame.d, frame.a, theta)
    phi = phi - side_angle(loop.coupler_excess, frame.c, frame.b, mu)
    return theta, phi, phi + mu
