"""When nothing fits: which limit is in the way, found by searching briefly without each in turn."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from fourbar.errors import NoResultError, Parameter, Parameters
from fourbar.synthesis.limits import Place
from fourbar.synthesis.paths.search import WAVES, Search
from fourbar.synthesis.paths.shortlist import Problem
from fourbar.synthesis.paths.standard import StandardLimits
from fourbar.synthesis.paths.target import room_for


def limits_in_the_way(problem: Problem, search: Search, rng: np.random.Generator) -> list[str]:
    """The limits without any one of which a linkage is found, the one that costs most first.

    If no single one is enough, all of them.
    """
    target, limits, size = problem.target, problem.limits, abs(problem.placement.axis)
    eased: dict[str, Any] = {x: None for x in ("envelope", "keep_out") if getattr(limits, x)}
    if limits.max_length < 4 * size:
        eased["max_length"] = 4 * size
    if limits.min_transmission_angle:
        eased["min_transmission_angle"] = 0.0
    if limits.full_turn and not target.closed:
        eased["full_turn"] = False
    eased["max_ratio"] = 3 * max(limits.max_ratio, 10)
    others = {}
    for fixed in (x for x in limits.pivots if x.landmarks):
        places = tuple(Place(x.name) if x is fixed else x for x in limits.places)
        others[fixed.name] = limits._replace(places=places)
    others |= {name: limits._replace(**{name: value}) for name, value in eased.items()}

    errors = {}
    for name, other in others.items():
        standard = StandardLimits(other, room_for(other, target, size), problem.placement)
        trial = Search(problem.path, standard, False, "accuracy", search.watch)
        trial.in_full = search.in_full  # so that no other kernel is compiled
        nearest = trial.wave(WAVES[0], rng).populations[-1]
        if nearest.feasible.any():
            errors[name] = nearest.figures[nearest.feasible].min()
    return sorted(errors, key=errors.__getitem__) or list(others)


def nothing_found(faults: Counter[str], names: Sequence[str]) -> NoResultError:
    """The error, from what was wrong with the best candidates and the names of limits to relax."""
    if faults["defects"] > faults.total() / 2:
        return NoResultError(
            "no linkage was found that passes the points in their order",
            remedy="check that they are listed as the path runs, and once only",
            parameter="points",
        )
    if not (limits := tuple(name for name in names if name != "defects")):
        remedy = "search anew, without ", Parameter("start")
        return NoResultError("none of the given linkages can follow these points", remedy=remedy)
    return NoResultError(
        "no linkage was found within the limits", remedy=("relax ", Parameters(limits, "or"))
    )
