"""What the polygons of any mechanism are made of: the relative motion of pairs of points.

    B and A on one link, r apart     v_BA = iω·r       a_BA = −ω²·r + iα·r       normal, tangential
    A sliding over A′ of a guide     v_AA′ = ṡ·u       a_AA′ = 2iω·ṡ·u + s̈·u     Coriolis, sliding
    K rolling on K′                  v_KK′ = 0         a_KK′ along the common normal

Here u is the guide's direction, and ω and α are the rates of the link or the guide. Each kind of
result is told as links, slides and rolling contacts, and `polygons.py` draws what comes of them.
"""

from __future__ import annotations

import cmath
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple, TypeAlias

import numpy as np

from fourbar import multibody as mb
from fourbar.arrays import cross, dot, to_complex
from fourbar.kinematics.sliding import GenevaWheel, ScotchYoke, SliderCrank, SlottedLink
from fourbar.kinematics.solve import State
from fourbar.motion import LinkMotion, PointMotion
from fourbar.multibody.entries import GROUND, body_of
from fourbar.multibody.kinematics import point_names
from fourbar.plot import style
from fourbar.plot.mechanisms import color_of

ClosedForm: TypeAlias = State | SliderCrank | SlottedLink | ScotchYoke | GenevaWheel

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Point(NamedTuple):
    """A lettered point, with its vectors as complex numbers."""

    letter: str
    position: complex
    velocity: complex = 0j
    acceleration: complex = 0j
    fixed: bool = False
    contact: bool = False  # It is no point of the mechanism's, but where two links touch now.

    @classmethod
    def of(cls, letter: str, motion: PointMotion, fixed: bool = False) -> Point:
        vectors = motion.position, motion.velocity, motion.acceleration
        position, velocity, acceleration = (complex(to_complex(x)) for x in vectors)
        return cls(letter, position, velocity, acceleration, fixed)


POLE = Point("O", 0j, fixed=True)


class Link(NamedTuple):
    """A rigid body: its rates, the motion of any one point of it, and its lettered points."""

    name: str
    color: str
    omega: float
    alpha: float
    origin: Point
    points: list[Point]

    def point_at(self, letter: str, position: complex) -> Point:
        """Letter the point of this link that is at a place now. It leads the link's points."""
        if self.name == GROUND:
            return POLE
        r, origin = position - self.origin.position, self.origin
        velocity = origin.velocity + 1j * self.omega * r
        acceleration = origin.acceleration + (1j * self.alpha - self.omega**2) * r
        self.points.insert(0, Point(letter, position, velocity, acceleration, contact=True))
        return self.points[0]


_FRAME = Link(GROUND, style.MUTED, 0.0, 0.0, POLE, [])


class Side(NamedTuple):
    """The motion of `end` relative to `start`. Each rate is a sum of terms, under their kinds."""

    start: Point
    end: Point
    color: str
    velocity: dict[str, complex]
    acceleration: dict[str, complex]


@dataclass
class Diagram:
    """One position of a mechanism. `notes` explain the letters that the mechanism does not have."""

    links: list[Link] = field(default_factory=list)
    contacts: list[Side] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, name: str, color: str, motion: LinkMotion, points: Iterable[Point]) -> Link:
        """Add a link through some points."""
        rates = float(motion.velocity), float(motion.acceleration)
        self.links.append(Link(name, color, *rates, Point.of("", motion.origin), list(points)))
        return self.links[-1]

    def points(self) -> list[Point]:
        """Every lettered point, once."""
        on_links = [point for link in self.links for point in link.points]
        return list(dict.fromkeys(on_links + [side.end for side in self.contacts]))

    def slide(self, point: Point, guide: Link, direction: complex, color: str) -> None:
        """Let a point slide along a line of the guide."""
        u, under = direction / abs(direction), self._under(point, guide)
        velocity = dot(u, point.velocity - under.velocity) * u
        coriolis = {} if under.fixed else {"Coriolis": 2j * guide.omega * velocity}
        terms = coriolis | {"sliding": dot(u, point.acceleration - under.acceleration) * u}
        color = color if under.fixed else style.INK
        self.contacts.append(Side(under, point, color, {"sliding": velocity}, terms))

    def roll(self, wheel: Link, other: Link, pitch_point: complex) -> None:
        """Let two links roll on each other."""
        if wheel.name == GROUND:
            wheel, other = other, wheel
        taken = {x.letter for x in self.points()}
        letter = next(x for x in _numbered("K") if x not in taken)
        point = wheel.point_at(letter, pitch_point)
        self.notes.append(f"{letter}: the pitch point of {wheel.name}, on {other.name}")
        self.contacts.append(_difference(self._under(point, other), point, style.INK, "rolling"))

    def stretch(self, name: str, p: Point, q: Point, *, slides: bool) -> None:
        """Join two points by a rod, or by a cylinder whose barrel turns about the first."""
        if q.fixed:
            p, q = q, p
        r, v, a = q.position - p.position, q.velocity - p.velocity, q.acceleration - p.acceleration
        if r:  # Across the line, v = rω and a = rα + 2ṙω.
            omega = cross(r, v) / abs(r) ** 2
            alpha = (cross(r, a) - 2 * dot(r, v) * omega) / abs(r) ** 2
            link = Link(name, style.MUTED, omega, alpha, p, [p] if slides else [p, q])
            self.links.append(link)
            if slides:
                self.slide(q, link, r, style.INK)

    def _under(self, point: Point, link: Link) -> Point:
        taken = {x.letter for x in self.points()}
        letter = next(x for n in count(1) if (x := point.letter + "′" * n) not in taken)
        under = link.point_at(letter, point.position)
        if not under.fixed:
            self.notes.append(f"{letter}: the point of {link.name} at {point.letter}")
        return under

    def sides(self) -> list[Side]:
        """One side for each link and each contact, then one from the pole to each other point.

        Two points fix a link's image, and its other points follow by similar triangles.
        """
        sides: list[Side] = []
        for link in self.links:
            known = {side.end for side in sides}
            ranked = sorted(link.points, key=lambda x: (not x.fixed, x not in known, x.contact))
            if ends := [x for x in link.points if x != ranked[0] and not x.fixed]:
                r = ends[0].position - ranked[0].position
                terms = {"normal": -(link.omega**2) * r, "tangential": 1j * link.alpha * r}
                sides.append(Side(ranked[0], ends[0], link.color, {"": 1j * link.omega * r}, terms))
        sides += self.contacts
        from_pole = {x.end for x in sides if x.start.fixed}
        for point in self.points():
            if not any(_move_alike(point, x) for x in (POLE, *from_pole)):
                sides.append(_difference(POLE, point, style.CURVES[0], ""))
                from_pole.add(point)
        return sides


def _move_alike(p: Point, q: Point) -> bool:
    rates = (p.velocity, q.velocity), (p.acceleration, q.acceleration)
    return all(cmath.isclose(x, y) for x, y in rates)


def _difference(start: Point, end: Point, color: str, kind: str) -> Side:
    velocity, acceleration = end.velocity - start.velocity, end.acceleration - start.acceleration
    return Side(start, end, color, {kind: velocity}, {kind: acceleration})


def _numbered(letter: str) -> Iterable[str]:
    """K, K₁, K₂ and so on."""
    return (letter + str(n or "").translate(_SUBSCRIPTS) for n in count())


def closed_form_diagram(state: ClosedForm) -> Diagram:
    """The diagram of a mechanism of one loop. Its crank pin is A."""
    diagram, A = Diagram(), Point.of("A", state.crank_pin)
    diagram.add("the crank", style.CRANK, state.crank, [Point.of("O", state.crank.origin, True), A])

    def swinging(name: str, link: LinkMotion, *points: Point) -> Link:
        return diagram.add(name, style.ROCKER, link, [Point.of("O", link.origin, True), *points])

    if isinstance(state, State):
        B, P = Point.of("B", state.rocker_pin), Point.of("P", state.coupler_point)
        diagram.add("the coupler", style.COUPLER, state.coupler, [A, B, P])
        swinging("the rocker", state.rocker, B)
    elif isinstance(state, SliderCrank):
        B = Point.of("B", state.slider)
        diagram.add("the rod", style.COUPLER, state.rod, [A, B])
        diagram.slide(B, _FRAME, 1, style.ROCKER)
    elif isinstance(state, ScotchYoke):
        slide = state.slide
        origin = Point("", slide.position + 0j, slide.velocity + 0j, slide.acceleration + 0j)
        diagram.links.append(yoke := Link("the yoke", style.ROCKER, 0.0, 0.0, origin, []))
        diagram.slide(A, yoke, 1j, style.INK)
        diagram.slide(yoke.points[0], _FRAME, 1, style.ROCKER)
    elif isinstance(state, GenevaWheel) and not state.engaged:
        diagram.notes.append("The pin A is out of the slots, and the wheel rests")
    else:
        if isinstance(state, GenevaWheel):
            guide = swinging("the wheel", state.wheel)
        else:
            guide = swinging("the slotted link", state.link)
        diagram.slide(A, guide, A.position - guide.origin.position, style.INK)
    return diagram


def mechanism_diagram(motion: mb.Motion, shown: Iterable[str] = ()) -> Diagram:
    """The diagram of any mechanism at one time, with the `shown` points besides the usual ones."""
    mechanism, diagram = motion.mechanism, Diagram()
    points = _lettered_points(motion, shown, diagram.notes)
    links = {GROUND: _FRAME}
    for name in mechanism.bodies:
        own = dict.fromkeys(point for key, point in points.items() if body_of(key) == name)
        links[name] = diagram.add(name, color_of(mechanism, name), motion.body(name), own)

    def at(name: str) -> complex:
        return complex(to_complex(motion.point(name).position))

    guided = []
    for joint in mechanism.joints:
        if isinstance(joint, mb.Rod):
            diagram.stretch("the rod", *(points[x] for x in joint.points), slides=False)
        elif isinstance(joint, mb.Slot | mb.Slider):
            guide, direction = body_of(joint.line[0]), at(joint.line[1]) - at(joint.line[0])
            color = color_of(mechanism, joint.point)
            diagram.slide(points[joint.point], links[guide], direction, color)
            guided.append({guide, body_of(joint.point)})
        elif isinstance(joint, mb.Gear):
            (r, s), (p, q) = joint.radii, map(at, joint.centers)
            pitch_point = p + (q - p) * r / (r - s if joint.internal else r + s)
            first, second = (links[body_of(x)] for x in joint.centers)
            diagram.roll(first, second, pitch_point)
        elif isinstance(joint, mb.Rack):
            center, (a, b) = at(joint.center), map(at, joint.line)
            left = 1j * (b - a) / abs(b - a)
            pitch_point = center - np.copysign(joint.radius, dot(left, center - a)) * left
            diagram.roll(links[body_of(joint.center)], links[body_of(joint.line[0])], pitch_point)
    for driver in mechanism.drivers:
        # A cylinder whose barrel and piston are bodies has its slide already.
        if isinstance(driver, mb.DistanceDriver) and set(map(body_of, driver.points)) not in guided:
            ends = (points[x] for x in driver.points)
            diagram.stretch("the cylinder's barrel", *ends, slides=True)
    return diagram


def _lettered_points(motion: mb.Motion, shown: Iterable[str], notes: list[str]) -> dict[str, Point]:
    """The points by name, save those that only mark a line. Those on one pin are one point.

    A name such as B or B2 is its own letter. Any other goes by its initial, with a note.
    """
    mechanism = motion.mechanism
    entries = [*mechanism.joints, *mechanism.drivers]
    uses = Counter(name for x in entries for names in x.markers() for name in names if "." in name)
    lines = Counter(name for x in entries for name in getattr(x, "line", ()))
    loaded = [name for x in mechanism.loads for names in x.markers() for name in names]
    wanted = [x for x in point_names(mechanism) if x not in lines or x in loaded or x in shown]
    pins = {name: [name] for name in [*(uses - lines), *wanted]}
    for joint in mechanism.joints:
        if isinstance(joint, mb.Revolute):
            together = list(dict.fromkeys(x for name in joint.points for x in pins[name]))
            pins |= dict.fromkeys(together, together)

    def own_letter(name: str) -> str | None:
        own = name.partition(".")[2]
        return own.upper().translate(_SUBSCRIPTS) if re.fullmatch("[A-Za-z][0-9]*", own) else None

    points: dict[str, Point] = {}
    reserved = {own_letter(name) for name in pins}
    for name, together in pins.items():
        if name in points:
            continue
        fixed = GROUND in map(body_of, together)
        # Small o is the pole, so a point that moves cannot be O.
        taken = {x.letter for x in points.values()} | (set() if fixed else {"O"})
        letter = next((x for x in map(own_letter, together) if x and x not in taken), None)
        if letter is None:
            spare = _numbered(re.findall("[A-Za-z]", name.partition(".")[2] + "P")[0].upper())
            letter = next(x for x in spare if x not in taken and x not in reserved)
            notes.append(f"{letter}: {name}")
        point = Point.of(letter, motion.point(name))
        points |= dict.fromkeys(
            together, Point(letter, point.position, fixed=True) if fixed else point
        )
    return points
