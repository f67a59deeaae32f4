"""The textbook position formula in 60 digits: the truth for rates and curvature."""

import mpmath as mp

mp.mp.dps = 60


def coupler_direction(lengths, theta, branch):
    # A length typed as 0.7 means seven tenths, and not the float beside it.
    d, a, c, b = (mp.mpf(str(x) if x == round(x, 1) else x) for x in lengths)
    G = d - a * mp.expj(theta)
    at_a = mp.acos((abs(G) ** 2 + c * c - b * b) / (2 * c * abs(G)))
    return G / abs(G) * mp.expj(at_a if branch == "open" else -at_a)


def path(linkage, theta, branch, orders=3):
    """P in the linkage's frame, and its derivatives by the crank angle."""

    def point(x):
        T = coupler_direction(linkage.lengths, x, branch)
        return linkage.crank * mp.expj(x) + mp.mpc(*linkage.point) * T

    return list(mp.diffs(point, mp.mpf(float(theta)), orders - 1))
