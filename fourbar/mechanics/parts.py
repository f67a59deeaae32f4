"""Flat parts that go together: their outlines, their layers, their pins, and what cannot be built.

A part's outline runs at half the link's width around its holes: a bar with round ends, or a plate
with round corners. `clearance.py` finds what sweeps over what, and `layers.py` stacks the links.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from fourbar import checks
from fourbar.arrays import Complexes, to_points
from fourbar.errors import FourBarError, Parameter, listed
from fourbar.mechanics.chain import Chain, chain_of
from fourbar.mechanics.clearance import CERTAIN, Approach, Solid, approaches, convex_hull
from fourbar.mechanics.layers import Rule, stack, with_short_pins
from fourbar.multibody.entries import GROUND, FrozenTable
from fourbar.results import Result

if TYPE_CHECKING:
    import shapely

_ROUND_SIZES = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_WIDTH_PER_HOLE = 2.5
# A spacer is at least this many holes across. A thinner ring would break.
_LEAST_SPACER = 1.4
# Straight pieces in a quarter circle. They stray from it by 0.03% of its radius.
_ARC_PIECES = 32


def parts(
    thing: object,
    *,
    link_width: float | None = None,
    hole: float | None = None,
    thickness: float = 3,
    kerf: float = 0,
    between: tuple[float, float] | None = None,
) -> Parts:
    """Flat parts, in the fewest layers in which no link meets another link, a pin or a shaft.

    All sizes are in the thing's own unit of length.

    Args:
        thing: A linkage, checked over its drawn motion; a design, over its own range, or the whole
            turn if it is for a motor; a mechanism of pins and rods, over one cycle of its motors;
            or such a mechanism's `Motion`, from its first time to its last.
        link_width: The parts' width. By default a round size that suits the lengths.
        hole: The diameter of the holes and the pins. By default it suits the width.
        thickness: That of each part, and so of each layer.
        kerf: The width of the cut. Outlines grow by half of it, and holes shrink likewise.
        between: For a four-bar, two crank angles in radians, if it only moves between them.

    Returns:
        The `Parts`. Look at their `problems` before you cut them.

    >>> import fourbar as fb
    >>> made = fb.parts(fb.FourBar(80, 20, 60, 65), link_width=10, hole=4)
    >>> made.layers, made.problems
    ({'ground': 0, 'crank': 1, 'coupler': 2, 'rocker': 1}, ())
    """
    return parts_of(chain_of(thing, between), link_width, hole, thickness, kerf)


@dataclass(frozen=True, eq=False, repr=False)
class Problem(str):
    """Something that cannot be built. It is a sentence, and has its facts as attributes.

    Attributes:
        text: The sentence: the cause, and the way out.
        kind: "collision"; "web", for too little material beside a hole; "hole", for a point
            that gets none; or "lock", for a mechanism that stops short.
        names: For a collision, the link and the pin that it meets. Otherwise the link and its
            holes, where the problem has any.
        crank_angle: Where a collision is deepest, in radians. For a mechanism this is the angle
            of its first motor, if it has one.
        time: For a mechanism, the time of that.
        point: The (x, y) of a collision in the world, or of a web in the link's own frame.
        size: How deep the collision goes, or how wide the web is.

    >>> import fourbar as fb
    >>> [problem] = fb.parts(fb.FourBar(40, 3.62, 30, 30), hole=3).problems
    >>> problem.kind, problem.names, round(problem.size, 2)
    ('web', ('crank', 'A0', 'A'), 0.62)
    """

    text: str
    kind: str
    names: tuple[str, ...] = ()
    crank_angle: float | None = None
    time: float | None = None
    point: tuple[float, float] | None = None
    size: float | None = None

    def __new__(cls, text: str, *_: object, **__: object) -> Self:
        return super().__new__(cls, text)


@dataclass(frozen=True, eq=False, repr=False)
class Pin(Result):
    """A pin, or the shaft of a fixed pivot. It ends flush with its outermost links.

    Attributes:
        links: The links that it joins, from the lowest layer up.
        length: From the back of the first to the front of the last.
        spacers: For each layer between them that holds none of them, the outer diameter of a
            ring that fills it and clears all that moves. None if there is no room for one.

    >>> import fourbar as fb
    >>> fb.parts(fb.FourBar(80, 20, 60, 65)).pins["A"]
    Pin(links=('crank', 'coupler'), length=6, spacers={})
    """

    links: tuple[str, ...]
    length: float
    spacers: Mapping[int, float | None]


@dataclass(frozen=True, eq=False, repr=False)
class Parts(Result):
    """The flat parts of a linkage or a mechanism. `fourbar.save` writes them to cut or to print.

    Attributes:
        outlines: For each link, the line to cut: a shapely polygon with its holes, in the link's
            own frame, with the kerf allowed for.
        holes: For each link, the (x, y) of each hole in that frame. A pin's holes have its name.
        layers: Each link's layer. The ground has layer 0 to itself. A layer is negative, behind
            the ground, only where the links cannot all run in front of it.
        pins: Each `Pin` by name.
        problems: Each `Problem`, or none. After a collision the layers are the best that there are.
        notes: What else a builder must know, in sentences.
        motion: The motion that was checked, in words.
        clearance: The least gap between a link and another link or a pin in its layer; infinite
            if nothing shares a layer, and zero or less if two collide.
        link_width, hole, thickness, kerf: The sizes, as given or as chosen.

    >>> import fourbar as fb
    >>> made = fb.parts(fb.FourBar(80, 20, 60, 65), link_width=10, hole=4)
    >>> made.outlines["crank"].bounds, made.holes["crank"]
    ((-5.0, -5.0, 25.0, 5.0), {'A0': (0.0, 0.0), 'A': (20.0, 0.0)})
    """

    outlines: Mapping[str, shapely.Polygon] = field(repr=False)
    holes: Mapping[str, Mapping[str, tuple[float, float]]] = field(repr=False)
    layers: Mapping[str, int]
    pins: Mapping[str, Pin] = field(repr=False)
    problems: tuple[Problem, ...]
    notes: tuple[str, ...] = field(repr=False)
    motion: str = field(repr=False)
    clearance: float
    link_width: float
    hole: float
    thickness: float
    kerf: float
    _assembly: Assembly = field(repr=False)


class Assembly(NamedTuple):
    """What a drawing of the parts needs besides."""

    cores: dict[str, Complexes]  # the corners that each outline runs around, counter-clockwise
    frames: dict[str, tuple[complex, complex]]  # each link's origin and axis, in one position
    name: str | None


class Sizes(NamedTuple):
    """The sizes of the parts, checked."""

    link_width: float
    hole: float
    thickness: float
    kerf: float


def parts_of(
    chain: Chain,
    link_width: float | None = None,
    hole: float | None = None,
    thickness: float = 3,
    kerf: float = 0,
) -> Parts:
    """The parts of a chain: see `parts`."""
    sizes = part_sizes(chain, link_width, hole, thickness, kerf)
    cores = {link: convex_hull(np.array([*x.values()])) for link, x in chain.points.items()}
    # A size that nobody asked for must not make a problem of a point that needs no pin.
    room = sizes.hole if hole else sizes.hole + _least_web(sizes)
    holes, missing = _drilled(chain, room)
    problems, remarks = (missing, []) if hole else ([], [x.text for x in missing])
    fit = _Fit(chain, cores, sizes)
    lock = [Problem(f"{chain.lock}, so it is checked only that far", "lock")] if chain.lock else []
    at = chain.shown
    frames = zip(at.origin[:, 0].tolist(), at.axis[:, 0].tolist(), strict=True)
    radius, bore = (sizes.link_width + sizes.kerf) / 2, sizes.hole - sizes.kerf
    return Parts(
        FrozenTable({x: outline(cores[x], radius, [*holes[x].values()], bore) for x in cores}),
        FrozenTable({x: FrozenTable({k: _xy(z) for k, z in holes[x].items()}) for x in cores}),
        FrozenTable(fit.layers),
        FrozenTable(pins := fit.pins()),
        (*fit.collisions(), *_thin_webs(holes, sizes), *problems, *lock),
        (*fit.notes(pins), *remarks),
        chain.motion,
        fit.clearance(),
        *sizes,
        Assembly(cores, dict(zip(cores, frames, strict=True)), chain.name),
    )


def outline(core: Complexes, radius: float, holes: list[complex], bore: float) -> shapely.Polygon:
    """All within `radius` of a convex core, less holes of diameter `bore`."""
    import shapely

    circle = np.exp(0.5j * np.pi * np.arange(4 * _ARC_PIECES) / _ARC_PIECES)
    around = shapely.MultiPoint(to_points(core)).convex_hull.buffer(radius, _ARC_PIECES)
    rings = [to_points(z + bore / 2 * circle) for z in holes]
    plate = shapely.Polygon(around.exterior, rings)
    # Holes that run into each other become one.
    return plate if plate.is_valid else around - shapely.union_all(shapely.polygons(rings))


def check_sizes(
    link_width: float | None = None,
    hole: float | None = None,
    thickness: float = 3,
    kerf: float = 0,
) -> None:
    """Refuse sizes that suit no linkage."""
    for name, size in (("link_width", link_width), ("hole", hole)):
        if size is not None:
            checks.lengths(name, checks.number(name, size))
    checks.lengths("thickness", checks.number("thickness", thickness))
    if checks.number("kerf", kerf) < 0:
        raise FourBarError(Parameter("kerf"), f" must be zero or more, not {float(kerf):g}")
    if link_width is not None and hole is not None and hole >= link_width:
        raise FourBarError(
            f"a hole of {hole:g} cuts through a link {link_width:g} wide",
            remedy="make the links wider or the hole smaller",
            parameter="hole",
        )
    if hole is not None and kerf >= hole:
        raise FourBarError(
            f"a cut {kerf:g} wide cannot make a hole of {hole:g}",
            remedy=("give ", Parameter("kerf"), " in the unit of the lengths, or a larger hole"),
        )


def part_sizes(
    chain: Chain,
    link_width: float | None,
    hole: float | None,
    thickness: float = 3,
    kerf: float = 0,
) -> Sizes:
    """The sizes as given, with round ones that suit the rest for the width and the hole."""
    check_sizes(link_width, hole, thickness, kerf)
    pins = chain.pins
    pairs = [
        (abs(points[a] - points[b]), a in pins and b in pins)
        for points in chain.points.values()
        for a, b in itertools.combinations(points, 2)
    ]
    # Sizes follow the distances between pins. Only a lone arm has none of those.
    spans = [span for span, pinned in pairs if pinned] or [span for span, _ in pairs]
    shortest, longest = (pick(spans, default=10 * (link_width or hole or 1)) for pick in (min, max))
    if link_width is None:
        link_width = round_down(min(0.6 * shortest, 0.15 * longest))
        link_width = max(link_width, _WIDTH_PER_HOLE * float(hole or 0))
    if hole is None:
        hole = round_down(min(link_width / _WIDTH_PER_HOLE, shortest / 2))
    check_sizes(link_width, hole, thickness, kerf)
    return Sizes(float(link_width), float(hole), float(thickness), float(kerf))


def round_down(size: float) -> float:
    """The largest round size, such as 2.5 or 40, that is no larger than `size`."""
    power = math.floor(math.log10(size))
    return max(x for step in _ROUND_SIZES if (x := float(f"{step}e{power}")) <= size * (1 + 1e-9))


def _drilled(chain: Chain, room: float) -> tuple[dict[str, dict[str, complex]], list[Problem]]:
    """Each link's holes: one for each pin, and for each other point with `room` to the nearest."""
    holes, problems, pins = {}, [], chain.pins
    for link, points in chain.points.items():
        kept = {name: z for name, z in points.items() if name in pins}
        for name, z in points.items():
            gap, near = min(((abs(z - w), x) for x, w in kept.items()), default=(math.inf, ""))
            if name in kept or gap > room:
                kept[name] = z
            else:
                text = (
                    f"{name} is only {gap:.3g} from {near}, so {_the(link)} has no hole for it: "
                    "choose a smaller hole to get one"
                )
                problems.append(Problem(text, "hole", (link, name, near), point=_xy(z)))
        holes[link] = {name: z for name, z in points.items() if name in kept}
    return holes, problems


def _least_web(sizes: Sizes) -> float:
    """A web is thin if it is narrower than half a hole, and than the sheet is thick."""
    return min(sizes.hole / 2, sizes.thickness)


def _thin_webs(holes: dict[str, dict[str, complex]], sizes: Sizes) -> Iterator[Problem]:
    least = _least_web(sizes)

    def problem(where: str, web: float, cure: str, *names: str, at: complex | None) -> Problem:
        text = f"the web {where} is only {web:.3g} wide, and needs {least:.3g}: {cure}"
        return Problem(text, "web", names, point=None if at is None else _xy(at), size=web)

    if (rim := (sizes.link_width - sizes.hole) / 2) < least * (1 - 1e-9):
        cure = "make the links wider or the hole smaller"
        yield problem("between each hole and the edge", rim, cure, at=None)
    for link, own in holes.items():
        for (a, z), (b, w) in itertools.combinations(own.items(), 2):
            if (web := abs(z - w) - sizes.hole) <= 0:
                text = (
                    f"holes of {sizes.hole:g} run into each other in {_the(link)}, where {a} and "
                    f"{b} are {abs(z - w):g} apart, and leave no web: choose a smaller hole, in "
                    "the unit of the lengths"
                )
                yield Problem(text, "web", (link, a, b), point=_xy((z + w) / 2), size=web)
            elif web < least * (1 - 1e-9):
                where = f"between holes {a} and {b} of {_the(link)}"
                cure = "choose a smaller hole, or build it larger"
                yield problem(where, web, cure, link, a, b, at=(z + w) / 2)


class _Fit:
    """How the links and pins pass each other, and the layers that follow from it."""

    def __init__(self, chain: Chain, cores: dict[str, Complexes], sizes: Sizes) -> None:
        self.chain, self.sizes, self.joined = chain, sizes, chain.pins
        number = {link: i for i, link in enumerate(cores)}
        plates = {x: Solid(number[x], core, sizes.link_width / 2) for x, core in cores.items()}
        self.rods = {
            pin: Solid(number[link], np.array([chain.points[link][pin]]), sizes.hole / 2)
            for pin, (link, *_) in self.joined.items()
        }
        # Links on one pin overlap there, and the ground has a layer to itself: no need to look.
        pinned = {pair for x in self.joined.values() for pair in itertools.combinations(x, 2)}
        links = [x for x in itertools.combinations(cores, 2) if x not in pinned and GROUND not in x]
        pins = [(x, pin) for pin, joined in self.joined.items() for x in cores if x not in joined]
        pairs = [(plates[a], plates[b]) for a, b in links]
        found = approaches(chain, pairs + [(plates[x], self.rods[pin]) for x, pin in pins])
        self.between_links = dict(zip(links, found[: len(links)], strict=True))
        self.to_pins = dict(zip(pins, found[len(links) :], strict=True))

        meeting = sorted(pinned) + [pair for pair, x in self.between_links.items() if x.gap <= 0]
        apart = [Rule(number[b], (number[a],)) for a, b in meeting if a != GROUND]
        # The deepest first: if some must stay, let it be those that narrower links would mend.
        swept = sorted((x.gap, pair) for pair, x in self.to_pins.items() if x.gap <= 0)
        rules = [Rule(number[x], tuple(number[y] for y in self.joined[p])) for _, (x, p) in swept]
        layers, self.proven = stack(len(cores), apart, rules)
        on_pins = [[number[link] for link in links] for links in self.joined.values()]
        layers = with_short_pins(layers, rules, on_pins)
        self.layers: dict[str, int] = dict(zip(cores, layers.tolist(), strict=True))
        if layers.min() < 0 and self.widest() is None:
            # Going behind the ground does not help, so tell of the usual stack's collisions.
            layers = stack(len(cores), apart, rules, behind=False).layers
            self.layers = dict(zip(cores, layers.tolist(), strict=True))

    def span(self, pin: str) -> range:
        """The layers that a pin runs through."""
        layers = [self.layers[link] for link in self.joined[pin]]
        return range(min(layers), max(layers) + 1)

    def passing(self) -> dict[tuple[str, str], Approach]:
        """Each link with each pin of other links that crosses its layer."""
        return {(x, p): a for (x, p), a in self.to_pins.items() if self.layers[x] in self.span(p)}

    def clearance(self) -> float:
        """The least gap within any layer."""
        level = [x for (a, b), x in self.between_links.items() if self.layers[a] == self.layers[b]]
        return min((x.gap for x in (*level, *self.passing().values())), default=math.inf)

    def widest(self) -> float | None:
        """The most that a link's width and a hole may add up to; None if next to nothing."""
        both = self.sizes.link_width + self.sizes.hole
        room = both + 2 * min((x.gap for x in self.passing().values()), default=math.inf)
        return room if room > 0.1 * both else None

    def collisions(self) -> Iterator[Problem]:
        """The pins that a link meets even in the best layers."""
        met = {pair: x for pair, x in self.passing().items() if x.gap <= 0}
        cure = "use less of the motion, or change the lengths"
        if room := self.widest():
            cure = f"keep the links' width plus the hole under {0.99 * room:.3g}"
        verdict = "no order of layers avoids every collision" if self.proven else "no way was found"
        for (link, pin), (gap, t) in met.items():
            at, (first, *_) = self.chain.place(np.array([t])), self.joined[pin]
            angle, time = (None if x is None else float(x[0]) for x in (at.crank_angle, at.time))
            when = [] if angle is None else [f"a crank angle of {math.degrees(angle):.1f}°"]
            when += [] if time is None else [f"t = {time:.4g}"]
            text = (
                f"{_the(link)} collides with {self._named(pin)} at {', '.join(when)}, and "
                f"{verdict}: {cure}"
            )
            point = _xy(complex(self.chain.in_world(at, first, self.chain.points[first][pin])))
            yield Problem(text, "collision", (link, pin), angle, time, point, 0.0 - gap)

    def _named(self, pin: str) -> str:
        links = self.joined[pin]
        if GROUND in links:
            return f"the shaft {pin} of {listed(map(_the, links[1:]))}"
        return f"the pin {pin} of {listed(map(_the, links))}"

    def pins(self) -> dict[str, Pin]:
        """Each pin, with spacers as wide as the links where there is room for that."""
        width, hole, thickness, _ = self.sizes
        empty = {
            pin: set(self.span(pin)) - {self.layers[link] for link in links}
            for pin, links in self.joined.items()
        }
        # How far a ring may stand out from each pin in each layer. Two rings share their gap.
        room = {(pin, layer): math.inf for pin in empty for layer in empty[pin]}
        for (link, pin), approach in self.passing().items():
            if (key := (pin, self.layers[link])) in room:
                room[key] = min(room[key], approach.gap)
        pairs = [(p, q) for p, q in itertools.combinations(empty, 2) if empty[p] & empty[q]]
        rods = [(self.rods[p], self.rods[q]) for p, q in pairs]
        for (p, q), approach in zip(pairs, approaches(self.chain, rods), strict=True):
            for key in itertools.product((p, q), empty[p] & empty[q]):
                room[key] = min(room[key], approach.gap / 2)

        def ring(gap: float) -> float | None:
            widest = hole + 2 * 0.9 * CERTAIN * gap  # A tenth of the gap is left to run in.
            if widest >= width:
                return width
            return float(f"{widest:.3g}") if widest >= _LEAST_SPACER * hole else None

        return {
            pin: Pin(
                tuple(sorted(links, key=self.layers.__getitem__)),
                len(self.span(pin)) * thickness,
                FrozenTable({layer: ring(room[pin, layer]) for layer in sorted(empty[pin])}),
            )
            for pin, links in self.joined.items()
        }

    def notes(self, pins: dict[str, Pin]) -> Iterator[str]:
        """What a builder must know, though it can be built."""
        if not self.proven:
            yield "the search for layers was stopped, so there may be a better order"
        if self.chain.doubt:
            yield self.chain.doubt
        if self.clearance() <= 0:
            return
        if behind := [_the(link) for link, layer in self.layers.items() if layer < 0]:
            # A shaft can go on outward if no link beyond its end sweeps over it.
            free = [
                f"{pin} {side}"
                for pin in pins
                for side, sign in (("from behind", -1), ("from the front", 1))
                if GROUND in self.joined[pin]
                and not any(
                    p == pin and x.gap <= 0 and sign * self.layers[link] > 0
                    for (link, p), x in self.to_pins.items()
                )
            ]
            hold = free and f". Hold it by a longer, fixed shaft: {listed(free, 'or')}"
            yield (
                f"the links cannot all run in front of the ground, so {listed(behind)} must go "
                f"behind it, and it cannot lie against a wall{hold or ''}"
            )
        for name, pin in pins.items():
            if bare := [str(layer) for layer, ring in pin.spacers.items() if ring is None]:
                yield (
                    f"{name} has no room for a spacer in layer {listed(bare)}: "
                    "fix the links along it in another way, as with a groove and a clip"
                )


def _the(link: str) -> str:
    """A link's name within a sentence."""
    return f"the {link}" if link in (GROUND, "crank", "coupler", "rocker") else link


def _xy(z: complex) -> tuple[float, float]:
    return z.real + 0.0, z.imag + 0.0
