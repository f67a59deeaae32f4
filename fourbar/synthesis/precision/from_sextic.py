"""`from_sextic`: from the equation of a coupler curve back to its linkages.

The curve's three foci are the fixed pivots A0, B0 and C0 of the three cognates. Given those,
with d = |B0 − A0| and a bar for the conjugate, the sextic at P is

    |(|P − A0|² + m)·F − (|P − B0|² + n)·E|² − 4c²·Im(Ē·F)²
    E = (P − A0)·conj(C0 − A0) / d,   F = (P − B0)·conj(C0 − B0) / d

where m = |e|² − a² and n = |f|² − b². That is linear in m, n, c², m², n² and mn. So the steps
are: read the foci from the terms in z̄³, solve those linear equations, refine all nine numbers
together by least squares, and check that the linkage gives back the sextic.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial.polynomial import polyroots, polyvander2d
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Complexes, Floats, Values, cross, dot, to_points
from fourbar.curves.cognates import cognates, driven_by_rocker
from fourbar.curves.polynomial import Polynomial
from fourbar.curves.sextic import Sextic, sextic
from fourbar.errors import FourBarError, Parameter
from fourbar.linkage import FourBar, can_close, require_single
from fourbar.synthesis.precision.fitting import least_squares, scatter

_DEGREE = np.add.outer(range(7), range(7))
_PROBES = scatter(80, 1.3)  # Where the sextic is evaluated, in units of the curve's size.


def from_sextic(
    coefficients: ArrayLike | Sextic, *, tolerance: float = 1e-8
) -> tuple[FourBar, FourBar, FourBar]:
    """The three linkages that trace the coupler curve with this equation.

    The curve cannot tell which of two grounded links drives, so each has the shorter as its crank.

    Args:
        coefficients: 7 × 7, where `[i, j]` multiplies xⁱyʲ, in any scale; or a `Sextic`.
        tolerance: The relative error that the coefficients may have: 1e-4 for five digits.

    Returns:
        The three cognates, placed in the coordinates of the equation.

    >>> linkages = from_sextic(sextic(FourBar(4, 1, 3, 3, point=(2, 1.5))).coefficients)
    >>> np.round(linkages[0].lengths, 9).tolist()
    [4.0, 1.0, 3.0, 3.0]
    """
    table = _check_table(coefficients)
    if not 0 < (tolerance := checks.number("tolerance", tolerance)) < 0.1:
        raise FourBarError(Parameter("tolerance"), f" must be between 0 and 0.1, not {tolerance:g}")
    leading = np.array([table[6 - j, j] for j in range(7)])
    if table[6, 0] == 0 or abs(leading / table[6, 0] - [1, 0, 3, 0, 3, 0, 1]).max() > 6 * tolerance:
        raise _no_coupler_curve("its terms of degree six are not a multiple of (x² + y²)³")
    with np.errstate(all="ignore"):
        table = table / table[6, 0]
        middle, size, local = _centered(table)
        # What each coefficient's error is measured against: itself, or its kind if it is small.
        scale = abs(table) + ((abs(middle) + size) / 2) ** np.maximum(6 - _DEGREE, 0)
    if not (np.isfinite(local).all() and np.isfinite(scale).all() and abs(middle) < 200 * size):
        raise FourBarError(
            "this curve is so small for its distance from the origin that its coefficients "
            "cannot hold its shape",
            remedy="give them about a point near the curve",
        )
    foci = polyroots(local[:4, 3])
    gaps = abs(np.roll(foci, -1) - foci)
    if gaps.min() < 1e-6:
        raise FourBarError(
            "two of this sextic's foci coincide, so it is no coupler curve, or only the circle "
            "of a point on a pin, which does not settle a linkage"
        )
    to_table = _expansion(middle, size) / scale.ravel()
    wanted = (table / scale).ravel()
    x = _fit(np.roll(foci, -gaps.argmax()), to_table, wanted)
    _require_match(_values(x) @ to_table - wanted, tolerance)
    linkage = _linkage(x, middle, size)
    _require_match((sextic(linkage).coefficients - table) / scale, tolerance)
    first, second, third = map(_driven_by_shorter, (linkage, *cognates(linkage)))
    return first, second, third


def _check_table(coefficients: ArrayLike | Sextic) -> Floats:
    if isinstance(coefficients, Sextic):
        require_single(coefficients.linkage, "from_sextic")
        coefficients = coefficients.coefficients
    table = checks.numbers("coefficients", coefficients)
    if table.shape != (7, 7):
        raise FourBarError(
            Parameter("coefficients"),
            f" must be 7 × 7, where [i, j] multiplies xⁱyʲ, not of shape {table.shape}",
        )
    if table[_DEGREE > 6].any():
        raise _no_coupler_curve("it has terms above degree six ([i, j] multiplies xⁱyʲ)")
    return table


def _no_coupler_curve(*reason: str | Parameter) -> FourBarError:
    return FourBarError("this is no coupler curve of a four-bar: ", *reason)


def _require_match(errors: Floats, tolerance: float) -> None:
    if not (misfit := abs(errors).max()) <= tolerance:
        raise _no_coupler_curve(
            f"the nearest one found differs from it by {misfit:.1e} of a coefficient. If they "
            "are rounded, raise ",
            Parameter("tolerance"),
        )


def _expansion(middle: complex, size: float) -> Floats:
    """The matrix from a sextic's values at the probes to its 49 coefficients in the world."""
    powers = polyvander2d(_PROBES.real, _PROBES.imag, (6, 6)) * (_DEGREE <= 6).ravel()
    k = np.arange(7)
    choose = np.array([[math.comb(n, i) for i in k] for n in k])
    # Row n holds the coefficients of ((x − centre) / size)ⁿ.
    in_x, in_y = (
        choose * (-center / size) ** np.maximum(k[:, None] - k, 0) * size ** (3.0 - k)
        for center in (middle.real, middle.imag)
    )
    return np.linalg.pinv(powers).T @ (np.kron(in_x, in_y) * (_DEGREE <= 6).reshape(-1, 1))


def _centered(table: Floats) -> tuple[complex, float, Complexes]:
    """The foci's middle, a size, and the coefficients of zʲz̄ᵏ with those as zero and unit."""
    # The terms of degree five are −6·(x² + y²)²·(middle·P).
    middle = complex(table[5, 0], table[0, 5]) / -6
    x = Polynomial({(0, 0): middle.real, (1, 0): 0.5, (0, 1): 0.5}, 6)
    y = Polynomial({(0, 0): middle.imag, (1, 0): -0.5j, (0, 1): 0.5j}, 6)
    total = zero = Polynomial({}, 6)
    for row in table[::-1]:  # Horner's rule in both letters
        in_y = zero
        for coefficient in row[::-1]:
            in_y = in_y * y + coefficient
        total = total * x + in_y
    local = total.real.table(()) + 1j * total.imag.table(())
    lower = _DEGREE < 6
    size = (abs(local[lower]) ** (1 / (6 - _DEGREE[lower]))).max() or np.float64(1)
    return middle, size, local * size ** np.minimum(_DEGREE - 6, 0)


def _parts(a0: Values, b0: Values, c0: Values) -> tuple[Values, Values, Values]:
    """E, F, and the complex cubic as it would be with m = n = 0, at the probes."""
    E, F = ((_PROBES - z) * np.conj(c0 - z) / abs(b0 - a0) for z in (a0, b0))
    return E, F, abs(_PROBES - a0) ** 2 * F - abs(_PROBES - b0) ** 2 * E


def _values(x: Floats) -> Floats:
    """The sextic at the probes, from the foci's six coordinates, m, n and c²."""
    x = np.moveaxis(x, -1, 0)[..., None]
    E, F, cubic = _parts(*(x[:6:2] + 1j * x[1:6:2]))
    return abs(cubic + x[6] * F - x[7] * E) ** 2 - 4 * x[8] * cross(E, F) ** 2


def _fit(foci: Complexes, to_table: Floats, wanted: Floats) -> Floats:
    """The nine numbers of `_values`: by the linear equations, and then all refined together."""
    E, F, cubic = _parts(*foci)
    columns = [2 * dot(cubic, F), -2 * dot(cubic, E), -4 * cross(E, F) ** 2]
    columns += [dot(E, E), dot(F, F), dot(E, F)]
    linear = np.linalg.lstsq((columns @ to_table).T, wanted - dot(cubic, cubic) @ to_table)[0]
    start = np.append(to_points(foci), linear[:3])
    return least_squares(lambda x, _: _values(x) @ to_table - wanted, start[None])[0][0]


def _linkage(x: Floats, middle: complex, size: float) -> FourBar:
    (a0, b0, c0), (m, n, cc) = x[:6].view(complex), x[6:]
    k = (c0 - a0) / (b0 - a0)
    squares = np.array([abs(b0 - a0) ** 2, abs(k) ** 2 * cc - m, cc, abs(k - 1) ** 2 * cc - n])
    if squares.min() <= 0 or not can_close(*np.sqrt(squares)):
        raise _no_coupler_curve(
            "it has the form of one, but its links are not real or cannot close"
        )
    d, a, c, b = size * np.sqrt(squares)
    point, origin = to_points([k * c, middle + size * a0])
    return FourBar(d, a, c, b, point, origin, np.angle(b0 - a0))


def _driven_by_shorter(linkage: FourBar) -> FourBar:
    return linkage if linkage.crank <= linkage.rocker * (1 + 1e-9) else driven_by_rocker(linkage)
