"""Freudenstein's equation, which ties the rocker's angle ψ to the crank's angle θ.

On a ground of length 1, a crank a, a coupler c and a rocker b close the loop when

    |1 + b·e^{iψ} − a·e^{iθ}| = c

Squared and divided by 2ab, that is Freudenstein's equation:

    K₁·cos ψ − K₂·cos θ + K₃ = cos(θ − ψ)

    K₁ = 1/a,   K₂ = 1/b,   K₃ = (1 + a² + b² − c²) / 2ab

It is linear in the K, so three pairs of angles settle the linkage: `solve_freudenstein`.

If the starting angles are free, a and b are complex: the two links as they stand at θ = ψ = 0.
Seen from the rocker, the crank is then a body that passes through poses, and the coupler is a
dyad that guides it. So four and five pairs are Burmester's problem: `inversion`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fourbar.arrays import Bools, Complexes, Floats, Ints, to_points, wrap
from fourbar.kinematics.position import directions, half_angles, loop_of
from fourbar.synthesis.design import FunctionTarget, swept
from fourbar.synthesis.limits import Limits
from fourbar.synthesis.precision.burmester import (
    DEPENDENT,
    DyadEquations,
    Dyads,
    joined,
    sample_dyads,
)
from fourbar.synthesis.precision.fitting import Stages, least_squares_in_stages, scatter, shuffled
from fourbar.synthesis.precision.screening import Candidates, excesses

_REACH = 5.0  # The longest free link that is tried, in units of the ground.


def solve_freudenstein(target: FunctionTarget) -> Dyads:
    """The rocker b and the crank a for the angles as given, as the pivot and pin of a dyad.

    More than three pairs get the least squares of the equation. Pairs that say the same, such
    as (θ, ψ) and (−θ, −ψ), leave endless solutions, and then this gives samples of them.
    """
    theta, psi = target.crank_angles, target.rocker_angles
    matrix = np.stack([np.cos(psi), -np.cos(theta), np.ones_like(psi)], axis=-1)
    solution, _, rank, _ = np.linalg.lstsq(matrix, np.cos(theta - psi), rcond=DEPENDENT)
    solutions = solution[None]
    if rank < 3:  # Adding any vector of the null space gives another solution.
        null_space = np.linalg.svd(matrix.T @ matrix)[2][rank:]
        amounts = to_points(scatter(400, 2 * _REACH))[:, : len(null_space)]
        solutions = solution + amounts @ null_space
    K1, K2, _ = solutions.T
    finite = (K1 != 0) & (K2 != 0)
    return Dyads(pivot=1 / K2[finite] + 0j, pin=1 / K1[finite] + 0j)


class Links(NamedTuple):
    """Many linkages: a, b and c."""

    crank: Complexes
    rocker: Complexes
    coupler: Floats

    def take(self, index: Ints | Bools) -> Links:
        """Some of the linkages."""
        return Links._make(x[index] for x in self)

    @property
    def features(self) -> Complexes:
        """Numbers that differ as much as the linkages do."""
        return np.stack([z / abs(z) * np.log1p(3 * abs(z)) for z in self], axis=-1)


def inversion(target: FunctionTarget) -> DyadEquations:
    """The crank's poses in the rocker's frame. A dyad's pivot is then b, and its pin a."""
    theta, psi = target.crank_angles, target.rocker_angles
    return DyadEquations(-np.exp(-1j * psi), np.exp(1j * (theta - psi)))


def links_of(equations: DyadEquations, dyads: Dyads) -> Links:
    """Linkages from dyads, without the trivial a = b = 0 and those of endless size."""
    links = Links(dyads.pin, dyads.pivot, abs(equations.arms(dyads)).mean(axis=-1))
    return links.take(np.all([(abs(x) > 1e-5) & (abs(x) < 1e5) for x in links], axis=0))


def with_free_start(equations: DyadEquations) -> Dyads:
    """Every exact solution of five pairs or more, or samples of those of fewer."""
    if equations.rank >= 4:
        return equations.solutions()
    return equations.exact(sample_dyads(equations, 1600, _REACH))


def starts_for_a_fit(target: FunctionTarget, equations: DyadEquations, free_start: bool) -> Dyads:
    """Starts for a fit, from all over the space of linkages."""
    if free_start:
        spread = Dyads(scatter(400, _REACH), shuffled(scatter(400, _REACH)))
        algebraic = [equations.burmester_points()] if equations.rank >= 4 else []
        return joined(
            solve_freudenstein(target), *algebraic, sample_dyads(equations, 800, _REACH), spread
        )
    a, b = np.meshgrid(*[np.geomspace(0.06, 2 * _REACH, 20) + 0j] * 2)
    dyads = joined(solve_freudenstein(target), Dyads(b.ravel(), a.ravel()))
    return dyads.take((dyads.pivot.real > 0) & (dyads.pin.real > 0))


def as_candidates(target: FunctionTarget, links: Links) -> Candidates:
    """What screening needs."""
    a, b = links.crank[..., None], links.rocker[..., None]
    rocker = b * np.exp(1j * target.rocker_angles)
    coupler = 1 + rocker - a * np.exp(1j * target.crank_angles)
    lengths = np.abs([np.ones_like(links.coupler), links.crank, links.coupler, links.rocker])
    theta = swept(target.crank_angles if target.whole is None else target.whole[:, 0])
    sweep = np.angle(links.crank) + theta.min(), np.angle(links.crank) + theta.max()
    return Candidates(
        lengths, lengths.max(axis=0), sweep, np.sin(np.angle(rocker * coupler.conj()))
    )


def made_to_close(target: FunctionTarget, links: Links) -> Links:
    """The linkages with rocker and coupler changed, where needed, to reach every crank angle."""
    theta = swept(target.crank_angles)
    # The diagonal g from A to B0 must stay between |b − c| and b + c, with 2% to spare.
    g = abs(1 - links.crank[:, None] * np.exp(1j * np.linspace(theta.min(), theta.max(), 90)))
    near, far = 0.98 * g.min(axis=1), 1.02 * g.max(axis=1)
    b = np.maximum(abs(links.rocker), (far - near) / 2)
    c = np.clip(links.coupler, np.maximum(far - b, b - near), b + near)
    return Links(links.crank, links.rocker * (b / abs(links.rocker)), c)


def branch_signs(target: FunctionTarget, links: Links) -> Floats:
    """The branch on which most of the pairs lie."""
    return np.where(as_candidates(target, links).sines.sum(axis=-1) < 0, -1.0, 1.0)


def rocker_errors(target: FunctionTarget, links: Links, sign: Floats) -> Floats:
    """The error of the rocker's angle at each pair. NaN where the crank cannot get there."""
    a, b, c = links.crank[..., None], links.rocker[..., None], links.coupler[..., None]
    theta = target.crank_angles + np.angle(a)
    U, T = directions(loop_of(1.0, np.abs(a), c, np.abs(b)), *half_angles(theta), sign[..., None])
    return wrap(np.angle((abs(a) * U + c * T - 1) / b) - target.rocker_angles)


def fit_links(
    target: FunctionTarget, seeds: Links, limits: Limits, free_start: bool, stages: Stages
) -> tuple[Links, Floats]:
    """The nearest local best of each seed, within the limits; and its cost."""
    signs, logs = branch_signs(target, seeds), np.log(np.stack(seeds, axis=-1))

    def unpack(x: Floats, starts: Ints) -> Links:
        turns = x[..., 3:] if free_start else logs[starts, None, :2].imag
        a, b = np.moveaxis(np.exp(x[..., :2] + 1j * turns), -1, 0)
        return Links(a, b, np.exp(x[..., 2]))

    def residuals(x: Floats, starts: Ints, weight: float) -> Floats:
        links, sign = unpack(x, starts), signs[starts, None]
        errors = rocker_errors(target, links, sign) / np.sqrt(len(target.crank_angles))
        return np.concatenate([errors, weight * excesses(as_candidates(target, links), limits)], -1)

    x = np.hstack([logs.real, logs.imag[:, : 2 * free_start]])
    x, cost = least_squares_in_stages(residuals, x, stages)
    return Links._make(z[:, 0] for z in unpack(x[:, None], np.arange(len(x)))), cost
