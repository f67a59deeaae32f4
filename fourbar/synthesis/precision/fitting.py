"""Least squares from many starts at once, and evenly spread samples to start from.

Levenberg-Marquardt's step for the residuals r, with the Jacobian J and a damping λ, is

    Δx = −(JᵀJ + λI)⁻¹·Jᵀr

One singular value decomposition of J gives it for several λ, and the best step is kept.

scipy's solvers take one start a call. These problems are so small that a call costs the same
for one start as for all of them with all their finite differences.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from fourbar.arrays import Complexes, Floats, Ints

_GOLDEN = (np.sqrt(5) - 1) / 2
_STEP = 1e-7  # of the finite differences
_DAMPINGS = np.array([0.03, 1.0, 30.0])  # Each round tries these multiples, and keeps the best.

# Stages of a fit within limits: the weight of the limits' penalties, and the most rounds.
# A fit slides quickly along soft limits, so firm ones come last.
Stages = tuple[tuple[float, int], ...]
FROM_AFAR: Stages = ((0.05, 100), (5.0, 40), (100.0, 12))
FROM_NEARBY: Stages = ((5.0, 15), (100.0, 6))


def least_squares(
    residuals: Callable[[Floats, Ints], Floats], x: Floats, rounds: int = 80
) -> tuple[Floats, Floats]:
    """Minimise a sum of squares from each row of x. Gives the rows and their sums.

    `residuals(x, starts)` takes parameters shaped (starts, trials, unknowns), of about unit size,
    and the starts' indices. It may give NaN where there is no linkage.
    """
    x, identity = x.copy(), np.eye(x.shape[1])
    active, damping = np.arange(len(x)), np.full(len(x), 1e-3)

    def costs(trials: Floats) -> Floats:
        return np.nan_to_num(
            (residuals(trials, active) ** 2).sum(axis=-1), nan=np.inf, posinf=np.inf
        )

    with np.errstate(all="ignore"):
        cost = costs(x[:, None])[:, 0]
        active = active[np.isfinite(cost)]
        for _ in range(rounds):
            if not active.size:
                break
            r = residuals(x[active, None] + _STEP * np.vstack([0 * identity[0], identity]), active)
            slopes = np.nan_to_num((r[:, 1:] - r[:, :1]) / _STEP, posinf=0.0, neginf=0.0)
            left, singular, right = np.linalg.svd(slopes, full_matrices=False)
            dampings = damping[active, None] * _DAMPINGS
            gains = singular[:, None] / (singular[:, None] ** 2 + dampings[..., None])
            trials = x[active, None] - (gains * (r[:, :1] @ right.mT)) @ left.mT
            tried = costs(trials)
            best = np.arange(len(active)), tried.argmin(axis=1)
            gain = 1 - tried[best] / cost[active]
            better = gain > 0
            x[active[better]], cost[active[better]] = trials[best][better], tried[best][better]
            damping[active] = np.where(better, dampings[best], 1e3 * damping[active])
            active = active[np.where(better, gain > 1e-9, damping[active] < 1e9)]
    return x, cost


def least_squares_in_stages(
    residuals: Callable[..., Floats], x: Floats, stages: Stages
) -> tuple[Floats, Floats]:
    """`least_squares` in stages, where `residuals` also takes the weight of its penalties."""
    for weight, rounds in stages:
        x, cost = least_squares(partial(residuals, weight=weight), x, rounds)
    return x, cost


def scatter(count: int, reach: float) -> Complexes:
    """A sunflower of points within `reach` of zero, as many near as far."""
    index = np.arange(count)
    return reach * (index + 0.5) / count * np.exp(2j * np.pi * _GOLDEN * index)


def shuffled(values: np.ndarray) -> np.ndarray:
    """The same values in a fixed order that has nothing to do with their own."""
    return np.random.default_rng(0).permutation(values)


def thinned(values: np.ndarray, count: int) -> np.ndarray:
    """At most `count` of the values, evenly spread, with the first and the last."""
    return values[np.linspace(0, len(values) - 1, min(count, len(values))).round().astype(int)]
