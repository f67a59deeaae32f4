"""Degrees of freedom: Kutzbach's count, and the true number.

With n links, the ground among them, and pₖ pairs that leave k freedoms, the count is

    3(n − 1) − 2p₁ − p₂   in the plane          6(n − 1) − Σ(6 − k)·pₖ   in space

It takes the joints' equations to be independent, which special dimensions undo, as with three
parallel cranks. The true mobility is the number of coordinates less the rank of Φ_q.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import Floats
from fourbar.errors import AssemblyError, FourBarError, Parameter, listed
from fourbar.multibody.assembly import CLOSED, assemble, close_gaps
from fourbar.multibody.constraints import Layout, System
from fourbar.multibody.entries import GROUND, body_of
from fourbar.multibody.linear import null_space
from fourbar.multibody.model import Mechanism, labelled, require_mechanism, title
from fourbar.results import Result, aligned


class Pair(NamedTuple):
    """Two links that a joint holds together, and the number of equations that this adds."""

    joint: str
    kind: str
    links: tuple[str, ...]
    equations: int


@dataclass(frozen=True, repr=False)
class Mobility(Result):
    """A mechanism's degrees of freedom, drivers aside.

    Attributes:
        kutzbach: Three for each body, less one for each of the joints' equations.
        actual: The number of independent motions that it has.
        redundant: The number of equations that repeat what others say.
        links: The names of the links, the ground first.
        pairs: Each with its `joint`, `kind`, `links` and `equations`. A pin through three links
            is two pairs.

    >>> Mobility(kutzbach=0, actual=1, redundant=1).actual  # three parallel cranks
    1
    """

    kutzbach: int
    actual: int
    redundant: int
    links: tuple[str, ...] = field(default=(), repr=False, compare=False)
    pairs: tuple[Pair, ...] = field(default=(), repr=False, compare=False)

    def table(self) -> str:
        """The count as a course sets it out: the links, the pairs by kind, and the difference.

        Returns:
            Lines of text. The ground is a link with three coordinates, held by three equations.
        """
        coordinates = 3 * len(self.links)
        equations = 3 + sum(pair.equations for pair in self.pairs)
        links = [["Link", "Coordinates"], *([x, "3"] for x in self.links)]
        pairs = [["Pair", "Number", "Each", "Equations"], ["fixed ground", "1", "3", "3"]]
        between = ["Between", ""]
        for kind in dict.fromkeys(pair.kind for pair in self.pairs):
            alike = [pair for pair in self.pairs if pair.kind == kind]
            each = alike[0].equations
            pairs.append([kind, str(len(alike)), str(each), str(len(alike) * each)])
            between.append(", ".join("–".join(pair.links) for pair in alike))
        lines = aligned([*pairs, ["total", "", "", str(equations)]]).splitlines()
        by_kind = (f"{x}  {y}".rstrip() for x, y in zip(lines, [*between, ""], strict=True))
        count = f"Coordinates less equations: {coordinates} − {equations} = {self.kutzbach}"
        if self.redundant:
            count += f"; with {self.redundant} redundant, the mobility is {self.actual}"
        by_link = aligned([*links, ["total", str(coordinates)]])
        return "\n".join([by_link, "", *by_kind, "", count])


def kutzbach(links: int, pairs: Mapping[int, int], *, spatial: bool = False) -> int:
    """The mobility by counting links and pairs.

    Args:
        links: The number of links, the ground included.
        pairs: How many pairs leave each number of freedoms: {1: 4} is four pins or sliders.
        spatial: Whether a free link has six freedoms, and not three.

    Returns:
        The degrees of freedom. It is negative for an overconstrained structure.

    >>> kutzbach(4, {1: 4}), kutzbach(5, {1: 3, 3: 1}, spatial=True)
    (1, 6)
    """
    each = 6 if spatial else 3
    total = each * (checks.count("links", links) - 1)
    if not isinstance(pairs, Mapping):
        raise FourBarError(
            Parameter("pairs"), " must map a pair's freedoms to a count, as in {1: 4}"
        )
    for freedoms, count in pairs.items():
        if checks.count("a pair's freedoms", freedoms) >= each:
            in_space = ("pass ", Parameter("spatial", True), " for a pair in space")
            raise FourBarError(
                f"a {'spatial' if spatial else 'planar'} pair has from 1 to {each - 1} freedoms, "
                f"not {freedoms}",
                remedy=() if spatial else in_space,
                parameter="pairs",
            )
        total -= (each - int(freedoms)) * checks.count("a count of pairs", count, least=0)
    return total


@np.errstate(all="ignore")
def mobility(mechanism: Mechanism) -> Mobility:
    """Kutzbach's count beside the true one, which is right for special dimensions too.

    Args:
        mechanism: Any mechanism that can be assembled. Its drivers do not count.

    Returns:
        Both numbers, how many of the joints' equations are redundant, and the links and pairs.

    >>> from fourbar.multibody import AngleDriver, Body, Mechanism, Revolute
    >>> arm = Mechanism(
    ...     ground={"O": (0, 0)},
    ...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)}, mass=1, center=(2, 0))},
    ...     joints=[Revolute(["ground.O", "arm.O"], name="hinge")],
    ...     drivers=[AngleDriver("arm", 0, velocity=3, name="motor")],
    ...     gravity=(0, -10),
    ... )
    >>> mobility(arm)
    Mobility(kutzbach=1, actual=1, redundant=0)
    """
    layout = Layout(require_mechanism(mechanism))
    try:
        start = assemble(layout)
    except AssemblyError:
        start = assemble(layout, driven=False)
    joints = System(layout, labelled(mechanism, "joints"), start)
    count, actual = layout.size - joints.count, freedoms(joints, start)
    pairs = tuple(
        Pair(label, joint.type, tuple(dict.fromkeys(map(body_of, names))), len(joint.rows))
        for label, joint in labelled(mechanism, "joints").items()
        for names in joint.markers()
    )
    return Mobility(count, actual, actual - count, (GROUND, *mechanism.bodies), pairs)


def freedoms(system: System, q: Floats) -> int:
    """The number of finite motions from q that keep the system's rows as they are.

    Where links lie flat, the rank at q itself counts motions that end as they begin. So the
    rank is taken a short way along each of a few trial motions.
    """
    free = null_space(system.matrix(q))
    if len(free) == max(system.layout.size - system.count, 0):
        return len(free)
    trials = np.random.default_rng(0).normal(size=(8, len(free))) @ free
    trials *= np.geomspace(0.05, 0.002, 8)[:, None] / abs(trials).max(axis=1, keepdims=True)
    target = system.constraints(system.markers_at(q))
    largest = np.arange(trials.shape[1]) == abs(trials).argmax(axis=1, keepdims=True)
    moved, gaps = close_gaps(system, q + trials, target, held=largest)
    went = moved[abs(gaps).max(axis=1) <= CLOSED][:3]
    return min((len(null_space(system.matrix(x[None]))) for x in went), default=0)


def require_agreement(system: System, q: Floats, time: float = 0.0) -> None:
    """Refuse drivers whose velocities or accelerations the joints cannot meet."""
    targets = system.targets(time)
    J = system.matrix(q)
    # These combinations of rows vanish on the left of Φ_q·q̇ = −Φ_t and Φ_q·q̈ = γ, and so they
    # must vanish on the right.
    spare = null_space(J.T)
    involved = abs(spare[:, system.driver_rows]).max(axis=0, initial=0.0) > 1e-6
    if not involved.any():
        return
    v = np.linalg.lstsq(J, targets[1, 0], rcond=1e-9)[0]
    gamma = system.gamma(system.markers_at(q, v[None]))[0] + targets[2, 0]
    for wanted, noise in ((targets[1, 0], 0.0), (gamma, v @ v)):
        if abs(spare @ wanted).max() > 1e-7 * (abs(wanted).max() + noise):
            names = [title(*item) for item in compress(system.drivers.items(), involved)]
            if len(names) > 1:
                raise FourBarError(
                    f"{listed(names)} conflict, since the joints tie their motions together",
                    remedy="take one away",
                )
            raise AssemblyError(
                f"{names[0]} cannot move, since the joints hold it still or it starts at a "
                "dead point",
                remedy="check the mobility, or start it a little way off",
            )
