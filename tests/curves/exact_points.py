"""Double points in 120 digits, straight from the focal circle's cubic in λ."""

import mpmath as mp


def exact_double_points(linkage):
    """(position, kind) of each, for a linkage at the origin. Equal points are given once."""
    with mp.workdps(120):
        d, a, c, b = map(mp.mpf, linkage.lengths)
        e = mp.mpc(*linkage.point)
        f = e - c
        ee, ff = e.real**2 + e.imag**2, f.real**2 + f.imag**2
        q2, q1, q0 = ee, -2 * (f * e.conjugate()).real, ff
        m, n = ee - a * a, ff - b * b
        cubic = [-m * q2, d * d * ee + n * q2 - m * q1, n * q1 - d * d * ff - m * q0, n * q0]
        flats = (d + c - a - b, a - e), (d + b - a - c, a + e), (c + b - d - a, e - a)
        found = [(p, "crunode") for grashof_sum, p in flats if grashof_sum == 0]
        places = [mp.mpc(0)] if m == 0 else []
        for root in _real_roots(cubic[1:] if m == 0 else cubic):
            if abs(divisor := f.conjugate() - root * e.conjugate()) > 1e-30:
                places.append(d * f.conjugate() / divisor)
        for p in places:
            if all(abs(p - other) > 1e-30 for other, _ in found):
                to_p, arm, power = (p, ee, m) if abs(p) > abs(p - d) else (p - d, ff, n)
                room = 4 * abs(to_p) ** 2 * arm - (abs(to_p) ** 2 + power) ** 2
                kind = "cusp" if abs(room) < 1e-35 else "crunode" if room > 0 else "acnode"
                found.append((p, kind))
        return [(complex(p), kind) for p, kind in found]


def _real_roots(coefficients):
    """Cardano's formula, or the quadratic's, which in so many digits need no care."""
    if len(coefficients) == 3:
        a, b, c = coefficients
        roots = (
            [(-b + sign * mp.sqrt(b * b - 4 * a * c)) / (2 * a) for sign in (1, -1)]
            if a
            else [-c / b]
        )
    else:
        b, c, d = (x / coefficients[0] for x in coefficients[1:])
        p, q = c / 3 - b * b / 9, b * c / 6 - b**3 / 27 - d / 2
        root = mp.sqrt(q * q + p**3)
        cubes = [mp.root(max(q + root, q - root, key=abs), 3, k) for k in range(3)]
        roots = [(u - p / u if u else 0) - b / 3 for u in cubes]
    return [mp.re(x) for x in roots if abs(mp.im(x)) < 1e-33]
