"""The generic problem from which every path starts, and its solutions."""

from functools import cache
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Complexes, frozen
from fourbar.errors import FourBarError
from fourbar.synthesis.nine.equations import POINTS, SHARED, parts, with_links

# The coupler curves through nine general points (Wampler, Morgan and Sommese, 1992).
CURVES = 1442

_VERSION = 1


class Solved(NamedTuple):
    """Nine complex points, each a row (P, P̄), and one solution for each known curve."""

    points: Complexes
    solutions: Complexes

    def turned(self, rng: np.random.Generator) -> "Solved":
        """The same problem, shuffled and turned at random: the start of another route.

        P and P̄ turn by separate angles, which is as much a symmetry as a real turn is.
        """
        order, turn = rng.permutation(POINTS), np.exp(1j * TURN * rng.random(2))
        solutions = self.solutions.copy()
        places, squares, links = parts(solutions)
        places[:, :2] *= turn
        squares *= turn.prod()
        links[:] = links[:, order] * turn
        return Solved(self.points[order] * turn, solutions)


@cache
def shipped() -> Solved:
    """The start that comes with the package."""
    with resources.as_file(resources.files(__package__) / "start.npz") as path:
        return read_start(path)


def read_start(path: Path) -> Solved:
    """Read what `write_start` wrote."""
    with np.load(path, allow_pickle=False) as data:
        if data["version"] != _VERSION:
            raise FourBarError(f"{path} is from another version of fourbar: install it again")
        points = data["points"]
        return Solved(frozen(points), frozen(with_links(data["shared"], points)))


def write_start(start: Solved, path: Path) -> None:
    """Keep the shared unknowns alone: a seventh of the numbers, and they fix the rest."""
    np.savez(path, version=_VERSION, points=start.points, shared=start.solutions[:, :SHARED])
