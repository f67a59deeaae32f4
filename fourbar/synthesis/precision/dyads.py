"""Burmester's problem: which points of a moving body stay on a circle through its poses.

A dyad is a link from a fixed pivot G to a pin w of the body. In the pose (p, R), with R the
body's direction, its length r obeys |p + R·w − G|² = r². Half of that, expanded, is

    |p|²/2 + p·(R·w) − p·G − G·(R·w) = (r² − |w|² − |G|²)/2

The right side is the same in every pose, so the differences between poses are bilinear:
(Gx, Gy, 1)·E·(wx, wy, 1) = 0, with one 3 × 3 matrix E for each. Everything here expects
coordinates of about unit size.
"""

from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Complexes, Floats, Values, to_complex, to_points

# A relative size below which an equation adds nothing, and a dyad's length does not vary.
DEPENDENT, EXACT = 1e-11, 1e-9
# A pivot further off than this is at infinity but for rounding: a slider, not a link.
FAR = 1e6

# E as a sum over the seven terms 1, wx, wy, Gx, Gy, G·w and G×w.
_TERMS = np.zeros((7, 3, 3))
_TERMS[range(7), [2, 2, 2, 0, 1, 0, 0], [2, 0, 1, 2, 2, 0, 1]] = 1
_TERMS[5, 1, 1], _TERMS[6, 1, 0] = 1, -1


class Dyads(NamedTuple):
    """Fixed pivots in the world, and their pins in the body's frame."""

    pivot: Complexes
    pin: Complexes

    def take(self, index: Values) -> "Dyads":
        return Dyads(self.pivot[index], self.pin[index])


def joined(*groups: Dyads) -> Dyads:
    """Several groups of dyads as one."""
    return Dyads(*(np.concatenate(column) for column in zip(*groups, strict=True)))


class Guidance:
    """The equations of some poses. `rank` counts the independent ones: 4 for five poses."""

    def __init__(self, p: Complexes, R: Complexes) -> None:
        self.p, self.R = p, R
        q = p * R.conj()
        rows = np.stack([abs(p) ** 2 / 2, q.real, q.imag, -p.real, -p.imag, -R.real, R.imag], -1)
        _, weights, self._basis = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=len(p) < 7)
        self.rank = int(np.sum(weights > DEPENDENT * weights[0]))
        self._forms = np.tensordot(self._basis[: self.rank], _TERMS, 1)
        self._weights = weights[: self.rank, None, None] / weights[0]

    def arms(self, dyads: Dyads) -> Complexes:
        """From each pivot to its pin, in every pose along a new last axis."""
        return self.p + self.R * dyads.pin[..., None] - dyads.pivot[..., None]

    def stretch(self, dyads: Dyads) -> Floats:
        """How far each dyad's length would have to vary."""
        return np.ptp(abs(self.arms(dyads)), axis=-1)

    def exact(self, dyads: Dyads) -> Dyads:
        """Those that are rigid links of finite length."""
        lengths = abs(self.arms(dyads)[:, 0])
        finite = (np.maximum(abs(dyads.pivot), abs(dyads.pin)) < FAR) & (lengths > 1 / FAR)
        return dyads.take(finite & (self.stretch(dyads) < EXACT))

    def _lines(self, known: Complexes, of_pins: bool, weights: Values = 1.0) -> Floats:
        """The equations that the other end of each dyad must meet, as rows (a, b, c)."""
        rows = np.concatenate([to_points(known), np.ones((*known.shape, 1))], axis=-1)
        return np.einsum(
            "...j,rij->...ri" if of_pins else "...i,rij->...rj", rows, weights * self._forms
        )

    def complete(self, known: Complexes, of_pins: bool, near: Values = 0j) -> Dyads:
        """Give pivots, or pins, their other ends: by least squares, and nearest `near` if free."""
        lines = self._lines(known, of_pins, self._weights)
        start = to_points(np.broadcast_to(near, known.shape))[..., None]
        slopes = lines[..., :2]
        other = start - np.linalg.pinv(slopes, DEPENDENT) @ (slopes @ start + lines[..., 2:])
        ends = to_complex(other[..., 0])
        return Dyads(ends, known) if of_pins else Dyads(known, ends)

    def cubic(self, z: Complexes, of_pins: bool) -> Floats:
        """For rank 3: zero on the centre-point curve or, for pins, on the circle-point curve."""
        first, second, third = np.moveaxis(self._lines(z, of_pins), -2, 0)
        return (first * np.cross(second, third)).sum(axis=-1)

    def burmester_points(self) -> Dyads:
        """The four solutions of the four strongest equations; of complex ones, the real parts.

        The seven terms lie in the three-dimensional null space, and two identities among them,
        1·(G·w) = Gx·wx + Gy·wy and its like for G×w, are two conics there.
        """
        one, wx, wy, gx, gy, inner, outer = self._basis[4:].T
        conics = (
            np.outer(one, inner) - np.outer(gx, wx) - np.outer(gy, wy),
            np.outer(one, outer) - np.outer(gx, wy) + np.outer(gy, wx),
        )
        terms = _common_points(conics) @ self._basis[4:]
        terms = terms[abs(terms[:, 0]) * FAR > abs(terms[:, 1:5]).max(axis=1)]
        x = (terms[:, 1:5] / terms[:, :1]).real
        return Dyads(x[:, 2] + 1j * x[:, 3], x[:, 0] + 1j * x[:, 1])

    def solutions(self) -> Dyads:
        """Every real dyad of five poses or more, once each and to rounding."""
        dyads = self.burmester_points()
        for _ in range(3):  # Gauss-Newton on the lengths, less their mean.
            arms = self.arms(dyads)
            along = np.exp(1j * np.angle(arms))
            slopes = np.concatenate([to_points(-along), to_points(along * self.R.conj())], axis=-1)
            slopes, lengths = (x - x.mean(1, keepdims=True) for x in (slopes, abs(arms)[..., None]))
            step = (np.linalg.pinv(slopes, 1e-13) @ lengths)[..., 0].view(complex)
            dyads = Dyads(dyads.pivot - step[:, 0], dyads.pin - step[:, 1])
        dyads = self.exact(dyads)
        apart = sum(abs(z - z[:, None]) / (1 + abs(z)) for z in dyads)
        return dyads.take(~np.tril(apart < 1e-6, -1).any(axis=1))


_MONOMIALS: list[tuple[int, ...]] = list(combinations_with_replacement(range(3), 3))
# The column of the monomial xᵢ·xⱼ·xₖ.
_COLUMN = np.reshape(
    [_MONOMIALS.index(tuple(sorted(x))) for x in product(range(3), repeat=3)], (3, 9)
)
# Two linear forms with no special relation to any problem.
_FORMS = np.array([[0.8147, -0.3721, 0.4449], [0.2316, 0.9058, -0.5469]])


def _common_points(conics: tuple[Floats, Floats]) -> Complexes:
    """The four projective points on two conics, as rows.

    Their cubic monomials span the null space of the conics times x₀, x₁ and x₂. In that space,
    multiplying by a ratio of linear forms is a matrix whose eigenvectors are the points.
    """
    multiples = np.zeros((2, 3, len(_MONOMIALS)))
    for rows, conic in zip(multiples, conics, strict=True):
        np.add.at(rows, (np.arange(3)[:, None], _COLUMN), conic.ravel())
    shifted = np.linalg.svd(multiples.reshape(6, -1))[2][6:].T[_COLUMN]
    below, above = np.tensordot(_FORMS, shifted, 1)
    vectors = np.linalg.eig(np.linalg.lstsq(below, above)[0]).eigenvectors
    return np.einsum("mk,imk->ki", (below @ vectors).conj(), shifted @ vectors)
