"""Linkages for pairs of angles, as complex cranks and rockers on a ground of length 1.

With a and b the two links at the angles θ = ψ = 0, the coupler's length c obeys
|1 + b·e^{iψ} − a·e^{iθ}| = c. Where a and b are real, that is Freudenstein's equation:

    cos ψ / a − cos θ / b + (1 + a² + b² − c²) / 2ab = cos(θ − ψ)

Where they are complex, so that the starting angles are free, it is Burmester's problem for the
crank's poses as the rocker sees them.
"""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import Bools, Complexes, Floats, Ints, wrap
from fourbar.kinematics.position import directions, half_angles, loop_of
from fourbar.synthesis.design import FunctionTarget, swept
from fourbar.synthesis.limits import Limits
from fourbar.synthesis.precision.burmester import DEPENDENT, Dyads, Guidance, joined, sample_dyads
from fourbar.synthesis.precision.fitting import Stages, descend_within, scatter, shuffled
from fourbar.synthesis.precision.screening import Candidates, excesses

_REACH = 5.0  # The longest free link that is tried, in units of the ground.


class Links(NamedTuple):
    """Many linkages: a, b and c."""

    crank: Complexes
    rocker: Complexes
    coupler: Floats

    def take(self, index: Ints | Bools) -> "Links":
        return Links._make(x[index] for x in self)

    @property
    def features(self) -> Complexes:
        """Numbers that differ as much as the linkages do."""
        return np.stack([z / abs(z) * np.log1p(3 * abs(z)) for z in self], axis=-1)


def inversion(target: FunctionTarget) -> Guidance:
    """The crank's poses in the rocker's frame. A dyad's pivot is then b, and its pin a."""
    theta, psi = target.crank_angles, target.rocker_angles
    return Guidance(-np.exp(-1j * psi), np.exp(1j * (theta - psi)))


def links_of(guidance: Guidance, dyads: Dyads) -> Links:
    """Linkages from dyads, but for the ground link itself, which always is one."""
    links = Links(dyads.pin, dyads.pivot, abs(guidance.arms(dyads)).mean(axis=-1))
    return links.take(np.all([(abs(x) > 1e-5) & (abs(x) < 1e5) for x in links], axis=0))


def as_given(target: FunctionTarget) -> Dyads:
    """Freudenstein's solution; samples of them all if there are many; else the least squares."""
    theta, psi = target.crank_angles, target.rocker_angles
    rows = np.stack([np.cos(psi), -np.cos(theta), np.ones_like(psi)], axis=-1)
    k, _, rank, _ = np.linalg.lstsq(rows, np.cos(theta - psi), rcond=DEPENDENT)
    free = np.linalg.svd(rows.T @ rows)[2][rank:]
    steps = scatter(400, 2 * _REACH)
    k = k + np.stack([steps.real, steps.imag], axis=-1)[: 400 if rank < 3 else 1, : 3 - rank] @ free
    k = k[(k[:, :2] != 0).all(axis=1)]
    return Dyads(1 / k[:, 1] + 0j, 1 / k[:, 0] + 0j)


def with_free_start(guidance: Guidance) -> Dyads:
    """Every exact solution of five pairs or more, or samples of those of fewer."""
    if guidance.rank >= 4:
        return guidance.solutions()
    return guidance.exact(sample_dyads(guidance, 1600, _REACH))


def rough_dyads(target: FunctionTarget, guidance: Guidance, free_start: bool) -> Dyads:
    """Starts for a fit, from all over the space of linkages."""
    if free_start:
        spread = Dyads(scatter(400, _REACH), shuffled(scatter(400, _REACH)))
        algebraic = [guidance.burmester_points()] if guidance.rank >= 4 else []
        return joined(as_given(target), *algebraic, sample_dyads(guidance, 800, _REACH), spread)
    a, b = np.meshgrid(*[np.geomspace(0.06, 2 * _REACH, 20) + 0j] * 2)
    dyads = joined(as_given(target), Dyads(b.ravel(), a.ravel()))
    return dyads.take((dyads.pivot.real > 0) & (dyads.pin.real > 0))


def measure(target: FunctionTarget, links: Links) -> Candidates:
    """What screening needs."""
    a, b = (z[..., None] for z in links[:2])
    rocker = b * np.exp(1j * target.rocker_angles)
    coupler = 1 + rocker - a * np.exp(1j * target.crank_angles)
    lengths = np.abs([np.ones_like(links.coupler), links.crank, links.coupler, links.rocker])
    theta = swept(target.crank_angles if target.whole is None else target.whole[:, 0])
    sweep = np.angle(links.crank) + theta.min(), np.angle(links.crank) + theta.max()
    return Candidates(
        lengths, lengths.max(axis=0), sweep, np.sin(np.angle(rocker * coupler.conj()))
    )


def closing(target: FunctionTarget, links: Links) -> Links:
    """The linkages with rocker and coupler changed, where needed, to reach every crank angle."""
    theta = swept(target.crank_angles)
    g = abs(1 - links.crank[:, None] * np.exp(1j * np.linspace(theta.min(), theta.max(), 90)))
    near, far = 0.98 * g.min(axis=1), 1.02 * g.max(axis=1)
    b = np.maximum(abs(links.rocker), (far - near) / 2)
    c = np.clip(links.coupler, np.maximum(far - b, b - near), b + near)
    return Links(links.crank, links.rocker * (b / abs(links.rocker)), c)


def branch_signs(target: FunctionTarget, links: Links) -> Floats:
    """The branch on which most of the pairs lie."""
    return np.where(measure(target, links).sines.sum(axis=-1) < 0, -1.0, 1.0)


def misses(target: FunctionTarget, links: Links, sign: Floats) -> Floats:
    """The error of the rocker's angle at each pair. NaN where the crank cannot get there."""
    a, b, c = (x[..., None] for x in links)
    theta = target.crank_angles + np.angle(a)
    U, T = directions(loop_of(1.0, abs(a), c, abs(b)), *half_angles(theta), sign[..., None])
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
        errors = misses(target, links, sign) / np.sqrt(len(target.crank_angles))
        return np.concatenate([errors, weight * excesses(measure(target, links), limits)], -1)

    x = np.hstack([logs.real, logs.imag[:, : 2 * free_start]])
    x, cost = descend_within(residuals, x, stages)
    return Links._make(z[:, 0] for z in unpack(x[:, None], np.arange(len(x)))), cost
