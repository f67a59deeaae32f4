"""Moving a linkage by any input: `move`, `reach` and `positions`.

`strokes.py` finds where the input f has a value. There, with a prime for the rate along the
motion, the chain rule gives each link's angle φ its rates by the input:

    dφ/df = φ′/f′,      d²φ/df² = (φ″ − f″·dφ/df)/f′²

The primed rates are finite everywhere, so the crank's dead points are nothing special. Only f′ = 0
is: there the input turns back, and cannot drive.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import TURN, Bools, Floats, Real, to_points, wrap
from fourbar.curves.centers import Instant
from fourbar.curves.circuits import circuit_count
from fourbar.curves.strokes import Circuit, Stroke, locate, over_laps
from fourbar.errors import AssemblyError, FourBarError, Parameter
from fourbar.kinematics.drawn import lies_flat, require_drawn
from fourbar.kinematics.grashof import Configuration
from fourbar.kinematics.inputs import MOVING_LINKS, Cylinder, Links, input_of
from fourbar.kinematics.position import frame_of, half_angles, rocks
from fourbar.kinematics.rates import STILL, Rates
from fourbar.kinematics.solve import State, solve
from fourbar.linkage import FourBar, branch_of, branch_sign, require_single
from fourbar.motion import LinkMotion, PointMotion, at_rest


def move(linkage: FourBar, by: str | Cylinder, change: ArrayLike) -> State:
    """Move a linkage smoothly from its drawn position, until an input has changed so much.

    It passes the crank's dead points and any change point. Drawn at a limit of the input, it
    could leave in two ways: it takes the one that turns the crank counter-clockwise, or from the
    crank's own dead point the drawn branch.

    Args:
        linkage: One linkage that has a `drawn` position.
        by: "crank", "coupler" or "rocker", for that link's angle; "x" or "y", for P in the
            world; or a `Cylinder`.
        change: In radians or in the unit of length, within `reach`: a number or an array.

    Returns:
        A `State` shaped like `change`. Its rates are per unit of the input, so a motion ratio
        is a velocity. `dead_point` marks where this input cannot drive, and the rates are `inf`.

    >>> axle = FourBar.from_joints((36, 22), (0, 18), (2, 27), (32, 27), (0, 19))
    >>> move(axle, "y", 6).coupler_point.position.round(3)
    array([-0.084, 25.   ])
    """
    return Drive.of(linkage, by).to(change).state()


def reach(linkage: FourBar, by: str | Cylinder) -> tuple[float, float]:
    """How far an input can move a linkage from its drawn position, before it must turn back.

    Args:
        linkage: One linkage that has a `drawn` position.
        by: The input, as for `move`.

    Returns:
        The least and the greatest change, in radians or in the unit of length. They are
        (−inf, inf) for a link that turns for ever, and (0, 0) for an input that never changes.

    >>> linkage = FourBar(4, 1, 3, 3).drawn_at(math.pi / 2)
    >>> np.degrees(reach(linkage, "rocker")).round(2).tolist(), reach(linkage, "crank")
    ([-7.35, 31.67], (-inf, inf))
    """
    return Drive.of(linkage, by).reach


def positions(linkage: FourBar, by: str | Cylinder, value: float) -> tuple[Configuration, ...]:
    """Every position in which an input has a value, on all the linkage's motions.

    Args:
        linkage: One linkage. Only a `Cylinder` needs it to have a `drawn` position.
        by: The input, as for `move`.
        value: A link's angle in radians from the ground line, P's x or y in the world, or the
            cylinder's length.

    Returns:
        A `Configuration` for each, with angles in (−π, π]: the open ones first, by crank angle.
        There are at most two for an angle, and six for a length. There may be none.

    >>> found = positions(FourBar(5, 2, 5, 4), "rocker", math.radians(100))
    >>> sorted(round(math.degrees(at.crank_angle), 4) for at in found)
    [-13.5395, 98.4534]
    """
    return tuple(stop.configuration() for stop in stops_at(linkage, by, value))


class Stops(NamedTuple):
    """Positions of one linkage, to which an input has brought it."""

    linkage: FourBar
    circuit: Circuit
    links: Links
    at_limit: Bools

    @classmethod
    def joined(cls, singles: Sequence[Stops]) -> Stops:
        """Single positions of one linkage and input, in a row."""
        theta, sign, mu, directions, rates = (
            np.moveaxis(np.array(part), 0, -1)
            for part in zip(*(x.links for x in singles), strict=True)
        )
        U, T, S = directions
        links = Links(theta, sign, mu, (U, T, S), Rates(*rates))
        return singles[0]._replace(links=links, at_limit=np.array([x.at_limit for x in singles]))

    def configuration(self) -> Configuration:
        """The angles, if there is one position."""
        theta, phi, psi = (float(wrap(np.angle(z))) for z in self.links.directions)
        return Configuration(theta, phi, psi, branch_of(self.links.sign))

    @property
    def instant_center(self) -> Floats:
        """The coupler's, in the world; (inf, inf) where it shifts without turning."""
        now = Instant(frame_of(self.linkage), *self.links.directions[:2], self.links.rates)
        return to_points(now.in_world(now.pole), infinite=now.shifts)

    def state(self, velocity: float = 1.0, acceleration: float = 0.0) -> State:
        """The motion of every link and pin, when the input has these rates."""
        frame, links = frame_of(self.linkage), self.links
        ratios, dead = self._ratios()

        def link(name: str, angle: Real, origin: PointMotion) -> LinkMotion:
            first, second, unbounded = ratios[name]
            rates = first * velocity, first * acceleration + second * velocity**2
            omega, alpha = (np.where(unbounded, np.inf, x)[()] for x in rates)
            return LinkMotion(angle, omega, alpha, origin, self.linkage.angle)

        a0, b0 = (at_rest(np.full(dead.shape, frame.to_world(x))) for x in (0, frame.d))
        phi, psi = (wrap(np.angle(z)) for z in links.directions[1:])
        crank, rocker = link("crank", links.theta[()], a0), link("rocker", psi, b0)
        crank_pin, rocker_pin = crank.point(frame.a), rocker.point(frame.b)
        coupler = link("coupler", phi, crank_pin)
        crank_rate, rocker_rate = links.rates.crank[0], links.rates.rocker[0]
        still = abs(rocker_rate) < STILL
        advantage = np.where(still, np.inf, crank_rate / np.where(still, 1.0, rocker_rate))
        flat = lies_flat(frame.loop, *half_angles(links.theta))
        return State(
            crank,
            coupler,
            rocker,
            crank_pin,
            rocker_pin,
            coupler_point=rocker_pin if frame.on_b else coupler.point(*self.linkage.point),
            transmission_angle=links.mu,
            mechanical_advantage=advantage[()],
            dead_point=dead[()],
            change_point=flat & (abs(np.sin(phi)) < 1e-12),  # A crank may rest on the ground line.
            _sign=links.sign,
        )

    def _ratios(self) -> tuple[dict[str, tuple[Real, Real, Bools]], Bools]:
        """Each link's two rates by the input, where they are unbounded, and where f′ is zero."""
        by, links = self.circuit.by, self.links

        def by_input(rates: Rates, name: str, dead: Bools) -> tuple[Real, Real, Bools]:
            _, slope, bend = by.measure(links._replace(rates=rates))
            dead = np.asarray(dead | (abs(slope) <= STILL * by.scale))
            slope, own = np.where(dead, 1.0, slope), getattr(rates, name)
            return own[0] / slope, (own[1] - bend * own[0] / slope) / slope**2, dead

        ratios = {name: by_input(links.rates, name, self.at_limit) for name in MOVING_LINKS}
        dead = ratios["crank"][2]
        if by.link:
            # The input moves this link directly, even where the others cannot follow. Only a
            # cylinder that points at the link's pivot fails to.
            one = np.ones(dead.shape)
            steady = Rates(*[(one, 0 * one, 0 * one)] * 3)
            link_stops = abs(getattr(links.rates, by.link)[0]) < 1e-7
            ratios[by.link] = by_input(steady, by.link, dead & ~link_stops)
        return ratios, dead


class Drive(NamedTuple):
    """The stroke of an input that holds a linkage's drawn position."""

    linkage: FourBar
    circuit: Circuit
    stroke: Stroke
    t: float  # of the drawing
    value: float  # of the input there, as the stroke counts it

    @classmethod
    def of(cls, linkage: FourBar, by: str | Cylinder) -> Drive:
        """Find the stroke."""
        drawn = require_drawn(require_single(linkage, "moving by an input"))
        solve(linkage, *drawn)  # It refuses a position that the crank does not reach.
        circuit, t = locate(frame_of(linkage).loop, drawn, input_of(linkage, by))
        survey = circuit.survey()
        if survey.constant:
            marks = [t]
        elif len(survey.limits):
            marks = _limits_about(circuit, over_laps(survey.limits), t, branch_sign(drawn.branch))
        else:
            marks = [t - np.pi, t + np.pi]
        stroke = circuit.stroke(survey, t, *marks)
        return cls(linkage, circuit, stroke, t, float(stroke.value[stroke.t == t][0]))

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the greatest change."""
        if self.stroke.endless:
            return -math.inf, math.inf
        least, most = self.stroke.value[[0, -1]] - self.value
        return float(least), float(most)

    def to(self, change: ArrayLike) -> Stops:
        """The positions after these changes."""
        circuit, stroke = self.circuit, self.stroke
        changes = checks.numbers("change", change)
        checks.fits_memory(900.0 * changes.size, f"{changes.size:,} positions", "ask for fewer")
        self.require_within_reach(changes)
        value, laps = self.value + changes.ravel(), np.zeros(changes.size)
        if stroke.endless:
            lap = TURN * round(np.ptp(stroke.value) / TURN)
            laps = np.floor((value - stroke.value[0]) / lap)
            value, laps = value - laps * lap, laps * np.sign(stroke.t[-1] - stroke.t[0])
        t, at_limit = circuit.find(stroke, value)
        links = circuit.links(t.reshape(changes.shape))
        # Count the crank's angle on from the drawing's, with the turns that it has made.
        there, lap_later = circuit.links(np.array([self.t, self.t + TURN])).theta
        turns = laps.reshape(changes.shape) * round((lap_later - there) / TURN)
        turns += round((require_drawn(self.linkage).crank_angle - there) / TURN)
        links = links._replace(theta=np.asarray(links.theta + TURN * turns))
        return Stops(self.linkage, circuit, links, at_limit.reshape(changes.shape))

    def require_movable(self) -> None:
        """Refuse an input that never changes."""
        if self.reach == (0, 0):
            raise AssemblyError(
                f"{self.circuit.by.name} stays the same throughout the drawn motion, so it cannot "
                "drive it",
                remedy=("choose another input with ", Parameter("by")),
            )

    def require_within_reach(self, changes: Floats) -> None:
        """Refuse a change that is past a limit."""
        by, (least, most) = self.circuit.by, self.reach
        beyond = np.maximum(least - changes, changes - most)
        if not np.any(beyond > by.rounding):
            return
        self.require_movable()
        index = checks.first(beyond > by.rounding)
        # Show enough digits to tell the refused change from the limit that it just misses.
        digits = max(6, 2 - math.floor(math.log10(beyond[index] / abs(changes[index]))))
        asked, low, high = (by.in_words(x, digits) for x in (changes[index], least, most))
        raise AssemblyError(
            f"{by.name} cannot change by {asked}: from the drawn position it reaches from {low} "
            f"to {high}, and there it turns back",
            remedy="keep within that",
            parameter="change",
        )


def _limits_about(circuit: Circuit, limits: Floats, t: float, sign: float) -> list[float]:
    """The limits before and after t. If t is itself one, the next on the way that `move` takes."""
    after = int(np.searchsorted(limits, t))
    here, *there = circuit.measure(np.array([t, limits[after - 1], limits[after]]))[0]
    apart = abs(circuit.by.difference(np.array(there), here))
    if apart.min() > circuit.by.rounding:
        return [limits[after - 1], limits[after]]
    if rocks(circuit.loop) and abs(math.sin(t)) < 1e-6:  # The crank is at a dead point.
        forwards = circuit.links(np.array(t + 1e-3)).sign == sign
    else:
        forwards = circuit.links(np.array(t)).rates.crank[0] > 0
    own = after - 1 + int(apart.argmin())
    return [limits[own + 1 if forwards else own - 1]]


def stops_at(
    linkage: FourBar, by: str | Cylinder, value: float, curve: int | None = None
) -> list[Stops]:
    """Each position in which an input has a value: on one curve of `trace`, or on them all."""
    loop = frame_of(require_single(linkage, "positions")).loop
    watched, value = input_of(linkage, by), checks.number("value", value)
    found: list[Stops] = []
    for index in range(circuit_count(loop)) if curve is None else [curve]:
        circuit = Circuit(loop, index, watched)
        for t, at_limit in _crossings(circuit, value):
            links = circuit.links(t)
            # Two strokes share a limit, and two motions a flat position.
            if all(
                abs(np.subtract(links.directions, x.links.directions)).max() > 1e-8 for x in found
            ):
                links = links._replace(theta=np.angle(links.directions[0]))
                found.append(Stops(linkage, circuit, links, at_limit))
    return sorted(found, key=lambda x: (-x.links.sign, wrap(x.links.theta)))


def nearest_value(
    linkage: FourBar, by: str | Cylinder, value: float, curve: int | None = None
) -> float | None:
    """Of the values at which an input turns back, the nearest to one that it does not reach."""
    loop, watched = frame_of(linkage).loop, input_of(linkage, by)
    limits: list[float] = []
    for index in range(circuit_count(loop)) if curve is None else [curve]:
        circuit = Circuit(loop, index, watched)
        limits += list(circuit.measure(np.asarray(circuit.survey().limits))[0] + watched.offset)
    misses = (float(watched.difference(limit, value)) for limit in limits)
    return value + min(misses, key=abs) if limits else None


def _crossings(circuit: Circuit, value: float) -> Iterator[tuple[Floats, Bools]]:
    """The t of each stroke that has this value, and whether it is at a limit."""
    by, survey = circuit.by, circuit.survey()
    wanted, slack = value - by.offset, by.rounding + 2 * np.spacing(abs(value))
    if survey.constant and abs(by.difference(circuit.measure(np.zeros(1))[0], wanted)) <= slack:
        raise FourBarError(
            f"{by.name} is {by.in_words(value)} throughout curve {circuit.curve}, so there is no "
            "end of such positions",
            remedy=("choose another input with ", Parameter("by")),
        )
    ends = [*survey.limits, survey.limits[0] + TURN] if len(survey.limits) else [-np.pi, np.pi]
    for start, end in [] if survey.constant else pairwise(ends):
        stroke = circuit.stroke(survey, start, end)
        least, most = stroke.value[[0, -1]]
        laps = np.arange(-2, 3) + round((least - wanted) / TURN) if by.is_angle else np.zeros(1)
        values = wanted + TURN * laps
        values = values[(values >= least - slack) & (values <= most + slack)]
        for t, at_limit in zip(*circuit.find(stroke, values), strict=True):
            yield np.array(t), np.array(at_limit)
