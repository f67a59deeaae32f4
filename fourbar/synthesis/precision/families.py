"""Samples of the dyads of four poses or fewer, of which there are infinitely many."""

from collections.abc import Callable

import numpy as np

from fourbar.arrays import Complexes, Floats, to_complex
from fourbar.synthesis.precision.dyads import Dyads, Guidance, joined

_GOLDEN = (np.sqrt(5) - 1) / 2


def scatter(count: int, reach: float) -> Complexes:
    """A sunflower of points within `reach` of zero, as many near as far."""
    index = np.arange(count)
    return reach * (index + 0.5) / count * np.exp(2j * np.pi * _GOLDEN * index)


def shuffled(values: np.ndarray) -> np.ndarray:
    """The same values in a fixed order that has nothing to do with their own."""
    return np.random.default_rng(0).permutation(values)


def sample_dyads(guidance: Guidance, count: int, reach: float, cells: int = 120) -> Dyads:
    """About `count` dyads with one end within `reach`, exact if the poses allow it."""
    groups = []
    for of_pins in (False, True):
        known = scatter(count // 2, reach)
        if guidance.rank == 3:
            known = thinned(
                np.concatenate([[], *cubic_curve(guidance, of_pins, reach, cells)]), count // 2
            )
        groups.append(guidance.complete(known, of_pins, shuffled(scatter(len(known), reach))))
    return joined(*groups)


def thinned(values: np.ndarray, count: int) -> np.ndarray:
    """At most `count` of the values, evenly spread, with the first and the last."""
    return values[np.linspace(0, len(values) - 1, min(count, len(values))).round().astype(int)]


def cubic_curve(
    guidance: Guidance, of_pins: bool, reach: float, cells: int = 120
) -> list[Complexes]:
    """The pieces of the centre-point or circle-point curve in a square, each in order.

    Contours serve where a parametrisation would not: the cubic of symmetric poses splits into
    a line and a circle, and that of two parallel pairs drops to a hyperbola.
    """
    import contourpy

    # The grid is finest near the poses, and askew so that no line of symmetry runs along it.
    steps = np.sinh(np.linspace(-1, 1, cells) * np.arcsinh(reach))
    grid = (steps + 1.3e-3) + 1j * (steps[:, None] - 0.7e-3)
    contours = contourpy.contour_generator(grid.real, grid.imag, guidance.cubic(grid, of_pins))
    return [
        onto_zero(lambda z: guidance.cubic(z, of_pins), to_complex(np.asarray(piece)))
        for piece in contours.lines(0.0)
    ]


def onto_zero(value: Callable[[Complexes], Floats], z: Complexes) -> Complexes:
    """Move points down the gradient onto the curve where `value` is zero."""
    h = 1e-6
    for _ in range(30):
        here, east, west, north, south = value(z + h * np.array([0, 1, -1, 1j, -1j])[:, None])
        gradient = (east - west + 1j * (north - south)) / (2 * h)
        step = here / np.where(gradient == 0, np.inf, gradient.conj())
        z = z - step
        if np.all(abs(step) < 1e-12):
            break
    return z
