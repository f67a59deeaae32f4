"""Assembly: from the bodies as placed to the nearest pose with Φ(q, 0) = 0.

The guess may be far off and the joints redundant, so Φ_q need not be square or regular. Each
step is therefore one of damped least squares (Levenberg-Marquardt): the Δq that minimises

    |Φ + Φ_q·Δq|² + softness·ΔqᵀWΔq

The weights W make turning a body dearer than sliding it, since its angle picks the branch.

Gears and racks remember how far they have rolled, so nearness alone cannot place them. They mesh
as their own bodies are placed, and are rolled from there to where the drivers start.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from fourbar.arrays import TURN, Bools, Complexes, Floats, wrap
from fourbar.errors import AssemblyError, FourBarError, listed
from fourbar.multibody.constraints import GroupedEntries, Layout, System
from fourbar.multibody.entries import GROUND, Marker, body_of
from fourbar.multibody.joints import Constraint, Gear, JacobianRows, Rows
from fourbar.multibody.model import labelled, title

# A gap this small, as a share of the mechanism's size, is closed. Redundant joints whose
# dimensions were typed to ten digits agree this well.
CLOSED = 1e-9
_MOST_TURNS = 200  # between a geared mechanism as placed and as started


def assemble(layout: Layout, *, driven: bool = True) -> Floats:
    """The state at t = 0, with the drivers at their starts unless they are left aside."""
    joints = labelled(layout.mechanism, "joints")
    guess = layout.guess()
    for label, joint in joints.items():
        if not (joint.rolling or type(joint).__module__.startswith("fourbar.")):
            _check_derivatives(layout, label, joint)
    drivers = labelled(layout.mechanism, "drivers") if driven else {}
    if any(joint.rolling for joint in joints.values()):
        placed = _as_meshed(layout, joints)
        system = System(layout, joints | drivers, placed)
        q, gaps = _rolled_to_start(system, placed)
    else:
        system = System(layout, joints | drivers, guess)
        q, gaps = _nearest(system, guess)
    if abs(gaps).max(initial=0) <= CLOSED:
        return q
    if drivers:
        assemble(layout, driven=False)  # This raises if the joints alone are at fault.
        starts = listed(
            f"{title(label, x)} at {x.describe(x.follow(np.zeros(1))[0, 0])}"
            for label, x in drivers.items()
        )
        cure = "start it within the mechanism's reach"
        if len(drivers) > 1:
            cure = "they conflict or are out of reach. Change their starts, or take one away"
        raise AssemblyError(f"the joints can close, but not with {starts}", remedy=cure)
    row = abs(gaps).argmax()
    label, gap = system.owners[row], abs(gaps[row] / system.row_scale[row])
    where = listed(dict.fromkeys(x for names in joints[label].markers() for x in names))
    raise AssemblyError(
        f"the mechanism cannot be assembled: at best {title(label, joints[label])}, between "
        f"{where}, stays open by about {gap:.3g}",
        remedy="check the dimensions around it, and place the bodies nearer to where they belong",
    )


def close_gaps(
    system: System, q: Floats, target: Floats, held: Bools | None = None
) -> tuple[Floats, Floats]:
    """Levenberg-Marquardt from many states: the best that each reaches, and its gaps.

    `held` marks the coordinates that must stay as they are, in all the states or in each.
    """
    loose = True if held is None else ~held[..., system.pattern.columns]
    layout = system.layout
    weights = np.where(layout.is_angle, 1.0, 1e-3)
    best, best_gaps, least = q.copy(), np.zeros((len(q), system.count)), np.full(len(q), np.inf)
    for _ in range(80):
        markers = system.markers_at(q)
        gaps = system.constraints(markers) - target
        worst = abs(gaps).max(axis=1, initial=0.0)
        settled = (worst <= 1e-15) | ((least <= CLOSED) & (worst >= 0.5 * least))
        better = worst < least
        best[better], best_gaps[better], least[better] = q[better], gaps[better], worst[better]
        if settled.all():
            break
        softness = 1e-2 * np.minimum(worst, 1.0)[:, None] ** 2 + 1e-14
        step = system.saddle.solver(weights, system.jacobian(markers) * loose, softness)(-gaps)
        turn = abs(step[:, 2::3]).max(axis=1, keepdims=True)
        q = q + step / np.maximum(1.0, turn / 0.4)  # No body turns more than 0.4 rad at once.
    return best, best_gaps


def _nearest(system: System, guess: Floats) -> tuple[Floats, Floats]:
    """The nearest pose that closes, or else the one that comes nearest to closing."""
    layout, target = system.layout, system.targets(0.0)[0]
    start = _turned_by_drivers(system, guess, target[0])
    q, gaps = close_gaps(system, _slid_together(system, start, target), target)
    radius = layout.radius[:-1][layout.radius[:-1] > 0].min(initial=layout.unit) / layout.unit
    if abs(gaps).max(initial=0) <= CLOSED and _distance(layout, q, start)[0] < 0.5 * radius:
        return q, gaps[0]

    # The guess is poor, or on the fence between two assemblies: look around it.
    tries = min(32, max(4, 1200 // layout.size))
    spread = np.geomspace(0.1, 2.0, tries)[:, None]
    shaken = start + spread * np.random.default_rng(0).normal(size=(tries, layout.size))
    others, other_gaps = close_gaps(system, shaken, target)
    q, gaps = np.vstack([q, others]), np.vstack([gaps, other_gaps])
    worst = abs(gaps).max(axis=1, initial=0.0)
    distance = np.where(worst <= CLOSED, _distance(layout, q, start), np.inf)
    # Prefer the first try in a tie, and clearly so if bodies are free: the others shook those too.
    distance[0] *= 0.9 if system.count < layout.size else 1 - 1e-9
    pick = distance.argmin() if np.isfinite(distance).any() else np.nanargmin(worst)
    # Take off whole turns, if the joints and drivers allow it.
    unwound = q[[pick]] - layout.is_angle * TURN * np.round((q[pick] - start) / TURN)
    if abs(system.constraints(system.markers_at(unwound)) - target).max(initial=0) <= CLOSED:
        return unwound, gaps[pick]
    return q[[pick]], gaps[pick]


def _turned_by_drivers(system: System, guess: Floats, target: Floats) -> Floats:
    """The guess, with the angles that drivers dictate in place of those guessed."""
    rows = system.driver_rows[[driver.angular for driver in system.drivers.values()]]
    if not len(rows):
        return guess
    J = system.matrix(guess)[rows]  # These rows are linear.
    return guess + np.linalg.lstsq(J, target[rows] - J @ guess[0])[0]


def _slid_together(system: System, q: Floats, target: Floats) -> Floats:
    """The best that sliding alone can do. It keeps a free body at the angle it was given."""
    markers = system.markers_at(q)
    J = system.jacobian(markers) * ~system.layout.is_angle[system.pattern.columns]
    return q - system.saddle.solver(1.0, J, 1e-4, rounds=4)(system.constraints(markers) - target)


def _distance(layout: Layout, q: Floats, guess: Floats) -> Floats:
    """About how far the bodies' points are from where they were placed."""
    moved = (q - guess).reshape(len(q), -1, 3)
    # A body that was given no place has only its angle to go by.
    placed = [1.0 if any(body.at) else 1e-4 for body in layout.mechanism.bodies.values()]
    radius = np.maximum(layout.radius[:-1] / layout.unit, 0.05)
    squares = placed * (moved[..., :2] ** 2).sum(axis=2) + (radius * wrap(moved[..., 2])) ** 2
    return np.sqrt(squares.max(axis=1) + squares.sum(axis=1))


def _as_meshed(layout: Layout, joints: Mapping[str, Constraint]) -> Floats:
    """The bodies as placed, but with the centres of gears and racks where the joints allow.

    This pose fixes the phases. Every angle in it is the user's own, so that no rough guess of
    another body can turn a gear.
    """
    guess, bodies = layout.guess(), layout.mechanism.bodies
    others = {label: x for label, x in joints.items() if not x.rolling}
    centres = _rolling_points(joints)
    anchors = {f"anchor {name}": _Anchor(name) for name in centres}
    tracked = GroupedEntries(layout, anchors, guess)
    # A body with no `at` may be drawn in place, or may have been left for the joints to place.
    has_place = np.array([any(bodies[body_of(name)].at) for name in centres])

    def moved(q: Floats) -> Complexes:
        shift = tracked.markers_at(q).position - tracked.markers_at(guess).position
        return shift[:, 0] / layout.unit

    def nearest_holding(chosen: Bools) -> Floats:
        held = {label: x for (label, x), on in zip(anchors.items(), chosen, strict=True) if on}
        pulled, _ = _nearest(System(layout, others | held, guess), guess)
        return _nearest(system, pulled)[0]

    system = System(layout, others, guess)
    q = nearest_holding(np.full(len(centres), True))
    if abs(moved(q)).max() > 1e-3:
        # The centres are rough. If the angles fit the joints and agree with them, those decide.
        q, gaps = close_gaps(system, guess, np.zeros(system.count), held=layout.is_angle)
        if abs(gaps).max(initial=0) > CLOSED or (abs(moved(q)) * has_place).max() > 0.3:
            q = nearest_holding(has_place)
    placed, shift = guess.copy(), moved(q)
    placed[0, 3 * tracked.body] += shift.real
    placed[0, 3 * tracked.body + 1] += shift.imag
    return placed


def _rolling_points(joints: Mapping[str, Any]) -> list[str]:
    """One point of each moving body that rolls: a gear's centre, or the start of a rack's line."""
    names = [x for j in joints.values() if j.rolling for names in j.markers() for x in names]
    return list({body_of(x): x for x in reversed(names) if body_of(x) != GROUND}.values())


@dataclass(frozen=True)
class _Anchor(Constraint):
    """A point stays where it is placed."""

    types: ClassVar[dict[str, Any]] = {}  # No file knows it.
    type = "anchor"
    rows = ("x", "y")

    point: str

    def markers(self) -> list[tuple[str, ...]]:
        return [(self.point,)]

    def constants(self, *start: Marker) -> tuple[complex, ...]:
        return (start[0].position,)

    @staticmethod
    def constraint(p: Marker, place: Complexes) -> Rows:
        return (p.position - place).real, (p.position - place).imag

    @staticmethod
    def jacobian(p: Marker, place: Complexes) -> JacobianRows:
        return [(1, 0)], [(1j, 0)]


def _rolled_to_start(system: System, placed: Floats) -> tuple[Floats, Floats]:
    """Close the gaps and bring the drivers to their starts by degrees, so that no gear slips.

    A gear's equation knows its line of centres only up to whole turns, so one leap could land
    on another tooth. A phase that is given is approached in the same steps.
    """
    layout = system.layout
    unphased: dict[str, Any] = {
        label: replace(x, phase=None) if isinstance(x, Gear) else x
        for label, x in system.entries.items()
    }
    moving = System(layout, unphased, placed)
    first, last = moving.constraints(moving.markers_at(placed)), system.targets(0.0)[0]
    phases = [  # Each is the array in use, with its values as placed and as wanted.
        (group.constants[-1], group.constants[-1].copy(), wanted.constants[-1])
        for group, wanted in zip(moving.groups, system.groups, strict=True)
        if issubclass(group.kind, Gear)
    ]
    angular = system.driver_rows[[x.angular for x in system.drivers.values()]]
    turns = [abs(last - first)[0, angular], *(abs(end - start).ravel() for _, start, end in phases)]
    if (turn := np.concatenate(turns).max(initial=0.0)) > _MOST_TURNS * TURN:
        raise FourBarError(
            f"the gears would have to roll through more than {_MOST_TURNS} turns, from where they "
            "are placed to where they start",
            remedy="place the bodies nearer to their drivers' starts and their phases",
        )
    q, stayed_closed = placed, True
    for share in np.linspace(0, 1, 5 + int(turn / 0.4))[1:]:
        for phase, start, end in phases:
            phase[:] = start + share * (end - start)
        turned = np.inf
        while turned > TURN:  # A fast gear may need more steps than one search takes.
            before, (q, gaps) = q, close_gaps(moving, q, first + share * (last - first))
            turned = abs(q - before)[0, layout.is_angle].max()
        stayed_closed &= abs(gaps).max() <= CLOSED
    if stayed_closed:
        return q, gaps[0]
    # The way led past where the links reach, and lost their branch. Ask their guesses again.
    rolling = [layout.index[body_of(x)] for x in _rolling_points(system.entries)]
    rolls = np.isin(np.arange(layout.size) // 3, rolling)
    again, gaps_again = _nearest(system, np.where(rolls, q, placed))
    if abs(gaps).max() <= CLOSED and abs(again - q)[0, rolls].max() > 1e-6:
        return q, gaps[0]
    return again, gaps_again


def _check_derivatives(layout: Layout, label: str, joint: Constraint) -> None:
    """Refuse a user's own joint whose Jacobian or γ does not follow from its constraint."""
    system, step = System(layout, {label: joint}, layout.guess()), 1e-4
    shake, v = np.random.default_rng(0).uniform(0.5, 2, (2, 1, layout.size))  # No term vanishes.
    q = layout.guess() + 0.4 * shake
    before, here, after = system.constraints(system.markers_at(q + step * v * [[-1], [0], [1]]))
    second = (2 * here - before - after) / step**2
    for name, given, expected in (
        ("jacobian", system.matrix(q) @ v[0], (after - before) / (2 * step)),
        ("gamma", system.gamma(system.markers_at(q, v))[0], second),
    ):
        if abs(given - expected).max() > 1e-3 * (1 + abs(expected).max()):
            raise FourBarError(
                f"{title(label, joint)}: {type(joint).__name__}.{name} does not match the finite "
                "differences of its constraint",
                remedy="check its signs and terms",
            )
