"""From a drawing's strokes to the points of one path.

A drawing program saves an outline as many strokes, in any order and either direction. `join` puts
these pieces end to end into chains, `_named` takes the chain that the user names, and `_sample`
spreads points evenly along it, with one on every corner.
"""

import re
import reprlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import Bools, Complexes, Floats
from fourbar.errors import FourBarError, Parameter, Part, listed
from fourbar.files.limits import MAX_COORDINATE, MAX_SAMPLES
from fourbar.files.units import fold

SAMPLES, MOST_BY_DEFAULT = 200, 2_000
CORNER = np.radians(10)  # A path that turns by more than this at a vertex has a corner.

_MOST_LISTED = 20


# Ends join when they are this close, as a share of the loose pieces' extent. The closest are
# joined first, so that a very short piece is not stepped over.
GAPS = (1e-9, 1e-6, 1e-4, 1e-3)
WIDE_GAPS = (*GAPS, 3e-3, 1e-2, 3e-2)  # for pieces that the user says belong together
_ROUGH_STEPS = 8  # The steps to a curve that show a piece's place and size.


class Piece:
    """One stroke.

    Args:
        flatten: Gives points along it, with so many steps to each of its `curves`.
        name, layers: What the user can call it. The innermost layer or group comes last.
        flat: Whether it lies level with the x-y plane.
    """

    def __init__(
        self,
        flatten: Callable[[int], Complexes],
        curves: int,
        closed: bool,
        name: str,
        layers: tuple[str, ...],
        flat: bool = True,
    ) -> None:
        self.flatten, self.curves, self.closed = flatten, curves, closed
        self.name, self.layers, self.flat = name, layers, flat
        self.rough = flatten(_ROUGH_STEPS)


class Dot(NamedTuple):
    """A single point, and the layers that it is on."""

    place: complex
    layers: tuple[str, ...]


class Drawing(NamedTuple):
    """A drawing's strokes, its unit if it states one, and its single points."""

    pieces: list[Piece]
    unit: str | None
    dots: Sequence[Dot] = ()


class Chain(NamedTuple):
    """A path: pieces in order, each with 1 for forwards or −1 for backwards."""

    links: list[tuple[Piece, int]]
    closed: bool

    @property
    def pieces(self) -> list[Piece]:
        return [piece for piece, _ in self.links]


def sample_drawing(
    drawing: Drawing, source: str, outline: str | int | None, samples: int | None
) -> tuple[Complexes, bool | None]:
    """The points along the chosen path, and whether it is closed."""
    if samples is not None and checks.count("samples", samples, least=2) > MAX_SAMPLES:
        raise FourBarError(
            Parameter("samples"), f" must be at most {MAX_SAMPLES:,}, not {samples:,}"
        )
    chains = _all_chains(drawing, source)
    # A lone point beside a path is a mark, such as a centre. Several may be the wanted path.
    offered = len(drawing.dots) > (1 if chains else 0)
    if offered and (dots := _dots_named(drawing, len(chains), outline)):
        return np.array([dot.place for dot in dots]), None
    if not chains and not offered:
        raise FourBarError(
            f"{source} has no visible path",
            remedy="draw one with lines or curves. Text, pictures and hidden layers are not read",
        )
    chosen = chains if outline is None else _named(chains, drawing, outline)
    dots = drawing.dots if offered else ()
    if len(chosen) != 1 or (dots and outline is None):
        raise _choice_error(chains, dots, drawing, source, outline, len(chosen))
    _require_flat(chosen, source)
    return _sample(polyline(chosen[0]), chosen[0].closed, samples), chosen[0].closed


def chosen_chains(drawing: Drawing, source: str, outline: str | int | None) -> list[Chain]:
    """All of a drawing's paths, or those that `outline` names."""
    chosen = chains = _all_chains(drawing, source)
    if outline is not None and chains and not (chosen := _named(chains, drawing, outline)):
        raise _choice_error(chains, (), drawing, source, outline, 0)
    _require_flat(chosen, source)
    return chosen


def _all_chains(drawing: Drawing, source: str) -> list[Chain]:
    places = [dot.place for dot in drawing.dots]
    everything = np.concatenate([places, *(piece.rough for piece in drawing.pieces)])
    if not (abs(everything) <= MAX_COORDINATE).all():
        raise FourBarError(
            f"{source} has a coordinate that is no ordinary number within ±{MAX_COORDINATE:g}",
            remedy="delete any stray point far from the rest, and export it again",
        )
    return join(drawing.pieces)


def _require_flat(chains: list[Chain], source: str) -> None:
    if not all(piece.flat for chain in chains for piece in chain.pieces):
        raise FourBarError(
            f"{source}: the path is not level with the x-y plane", remedy="draw it there"
        )


def _dots_named(drawing: Drawing, paths: int, wanted: str | int | None) -> Sequence[Dot]:
    """The single points that are wanted. Together they have the number after the last path's."""
    if wanted is None:
        return () if paths else drawing.dots
    key = fold(str(wanted))
    if key == str(paths + 1):
        return drawing.dots
    if any(key in map(fold, (x.name, *x.layers)) for x in drawing.pieces):
        return ()
    on_layer = [dot for dot in drawing.dots if key in map(fold, dot.layers)]
    return on_layer or (drawing.dots if key == "points" else ())


def _named(chains: list[Chain], drawing: Drawing, wanted: str | int) -> list[Chain]:
    """The paths with these numbers, or this name or layer. Those that nearly meet become one."""
    key = fold(str(wanted))
    numbers = [word.strip() for word in key.split(",")]
    if all(re.fullmatch("[0-9]{1,9}", x) and 1 <= int(x) <= len(chains) for x in numbers):
        pieces = [piece for word in numbers for piece in chains[int(word) - 1].pieces]
    else:
        pieces = [x for x in drawing.pieces if key in map(fold, (x.name, *x.layers))]
    chosen = join(pieces)
    return join(pieces, WIDE_GAPS) if len(chosen) > 1 else chosen


def _choice_error(
    chains: list[Chain],
    dots: Sequence[Dot],
    drawing: Drawing,
    source: str,
    wanted: str | int | None,
    found: int,
) -> FourBarError:
    """The error that lists what there is to choose from."""
    if wanted is None:
        trouble = f"{source} has {len(chains):,} path{'s' * (len(chains) > 1)}"
        trouble += f" and {len(dots):,} single points" if dots else ""
    else:
        named = f"{found:,} separate paths" if found else "no path"
        trouble = f"{source}: {reprlib.repr(str(wanted))} names {named}"
    # In a crowded drawing, the wanted path is likely among the largest.
    largest = sorted(range(len(chains)), key=lambda i: -abs(box_of(chains[i].pieces)[1]))
    lines = [
        f"{i + 1:>4}: {_describe(chains[i], drawing.unit)}" for i in sorted(largest[:_MOST_LISTED])
    ]
    if dots:
        lines.append(f"{len(chains) + 1:>4}: {_describe_dots(dots, drawing.unit)}")
    listing: list[Part] = ["\n".join(lines)]
    if len(chains) > _MOST_LISTED:
        listing.append(f"\n  and {len(chains) - _MOST_LISTED:,} smaller ones")
    elif len(chains) > 1 and len(join(drawing.pieces, WIDE_GAPS)) == 1:
        every = Parameter("outline", ",".join(str(i + 1) for i in range(len(chains))))
        listing += ["\nTheir ends nearly meet: ", every, " joins them across the gaps"]
    return FourBarError(
        f"{trouble}. Choose one with ",
        Parameter("outline"),
        ", by its number, name or layer:\n",
        *listing,
    )


def _extent(z: Complexes, unit: str | None) -> str:
    corner, size = _box(z)
    middle = np.round(corner + size / 2, 3 - int(np.floor(np.log10(abs(size) or 1)))) + 0j
    sides = f"{size.real:.3g} × {size.imag:.3g} {unit or ''}".strip()
    return f"{sides}, around ({middle.real:g}, {middle.imag:g})"


def _describe_dots(dots: Sequence[Dot], unit: str | None) -> str:
    layers = list(dict.fromkeys(reprlib.repr(dot.layers[-1]) for dot in dots))
    extent = _extent(np.array([dot.place for dot in dots]), unit)
    return f"{len(dots):,} points, {extent}, layer {listed(layers[:5], 'or')}"


def _describe(chain: Chain, unit: str | None) -> str:
    z = np.concatenate([piece.rough for piece in chain.pieces])
    words = ["closed" if chain.closed else "open", _extent(z, unit)]
    first: Piece = chain.pieces[0]
    if len(chain.links) > 1:
        words.append(f"{len(chain.links):,} pieces")
    elif first.name:
        words.append(f"name {reprlib.repr(first.name)}")
    if first.layers:
        words.append(f"layer {reprlib.repr(first.layers[-1])}")
    return ", ".join(words)


def polyline(chain: Chain, most_steps: int = 4096) -> Complexes:
    """The path as a fine polyline. A closed one ends on its first point."""
    steps = _affordable_steps(chain.pieces, most_steps)
    runs = [piece.flatten(steps)[::way] for piece, way in chain.links]
    # Where two pieces meet, one end stands for both: a gap would make two false corners.
    z = np.concatenate(
        [run[:-1] for run in runs] + [(runs[0][0] if chain.closed else runs[-1][-1],)]
    )
    return z[np.append(True, abs(np.diff(z)) > 1e-12 * abs(z - z[0]).max())]


def _sample(z: Complexes, closed: bool, count: int | None) -> Complexes:
    """The corners, and between them points that are spread evenly along the polyline."""
    edges = np.diff(z)
    along = np.append(0, np.cumsum(abs(edges)))
    turns = abs(np.angle(edges / np.roll(edges, 1)))  # at each vertex but the last
    sharp = turns > CORNER
    if count is None:
        count = int(np.clip(3 * sharp.sum(), SAMPLES, MOST_BY_DEFAULT))
    gaps = count if closed else count - 1
    # The end of a long straight side counts as a corner, however slight.
    long = abs(edges) > along[-1] / gaps
    slight = (turns > 1e-6) & (long | np.roll(long, 1))
    # Keep as many corners as there are samples for. More than that is a shaky hand's drawing.
    for kept in (sharp | slight, sharp, np.zeros_like(sharp)):
        kept[0] = True
        if kept.sum() <= gaps:
            break
    places, spacing = _spread(along, kept, gaps)
    # On a finely divided curve, take the nearest vertex, which lies exactly on the curve.
    nearest = np.rint(np.interp(places, along, np.arange(len(z)))).astype(int)
    edge = np.minimum(np.searchsorted(along, places, "right"), len(edges)) - 1
    snaps = abs(edges[edge]) < spacing
    points = np.where(snaps, z[nearest], np.interp(places, along, z))
    return points if closed else np.append(points, z[-1])


def _spread(along: Floats, kept: Bools, gaps: int) -> tuple[Floats, Floats]:
    """Distances along the path that include the kept vertices, and the step after each."""
    stops = np.append(along[:-1][kept], along[-1])
    stretches = np.diff(stops)
    wish = np.maximum(stretches / along[-1] * gaps - 1, 1e-9)  # steps beyond each one's first
    running = np.rint(np.cumsum(wish) / wish.sum() * (gaps - len(stretches))).astype(int)
    steps = 1 + np.diff(running, prepend=0)
    spacing = np.repeat(stretches / steps, steps)
    within = np.arange(gaps) - np.repeat(np.cumsum(steps) - steps, steps)
    return np.repeat(stops[:-1], steps) + within * spacing, spacing


def box_of(pieces: Sequence[Piece], steps: int | None = None) -> tuple[complex, complex]:
    """The lower left corner of the box around some pieces, and its diagonal.

    The box is rough, unless a number of `steps` to each curve is given.
    """
    if steps is None:
        return _box(np.concatenate([piece.rough for piece in pieces]))
    steps = _affordable_steps(pieces, steps)
    return _box(np.concatenate([piece.flatten(steps) for piece in pieces]))


def _affordable_steps(pieces: Sequence[Piece], most: int) -> int:
    """Fewer steps to a curve where there are many curves."""
    return int(np.clip(500_000 // max(1, sum(x.curves for x in pieces)), 4, most))


def _box(z: Complexes) -> tuple[complex, complex]:
    return complex(z.real.min(), z.imag.min()), complex(np.ptp(z.real), np.ptp(z.imag))


def join(pieces: list[Piece], gaps: tuple[float, ...] = GAPS) -> list[Chain]:
    """The paths, in the order of their first pieces. A fork ends every path that meets it.

    Ends are numbered: piece i starts at end 2i and finishes at end 2i + 1. So `end // 2` is an
    end's piece, and `end ^ 1` the other end of that piece.
    """
    pieces = _distinct(
        [piece for piece in pieces if abs(piece.rough - piece.rough[0]).max() > checks.SMALLEST]
    )
    partner = _partners(pieces, gaps)
    chains = []
    seen: set[int] = set()
    for first, piece in enumerate(pieces):
        if first in seen:
            continue
        onward = _follow(2 * first + 1, partner)
        last_end = onward[-1] ^ 1 if onward else 2 * first + 1
        is_loop = partner.get(last_end) == 2 * first
        back = [] if is_loop else [end ^ 1 for end in reversed(_follow(2 * first, partner))]
        entries = [*back, 2 * first, *onward]
        seen.update(end // 2 for end in entries)
        links = [(pieces[end // 2], -1 if end % 2 else 1) for end in entries]
        chains.append(Chain(links, is_loop or piece.closed))
    return chains


def _follow(exit_end: int, partner: dict[int, int]) -> list[int]:
    """The ends by which the further pieces are entered."""
    home, entries = exit_end // 2, []
    while (entry := partner.get(exit_end)) is not None and entry // 2 != home:
        entries.append(entry)
        exit_end = entry ^ 1
    return entries


def _distinct(pieces: list[Piece]) -> list[Piece]:
    """A stroke that is drawn twice, in either direction and from any start, counts once."""
    kept: dict[bytes, Piece] = {}
    grid = GAPS[0] * abs(box_of(pieces)[1]) if pieces else 1.0
    for piece in pieces:
        z = np.round(piece.rough / grid) + 0j
        z = z[np.append(True, z[1:] != z[:-1])]
        # Each step is known by its middle and its extent, whichever way it runs.
        steps = np.diff(z)
        kept.setdefault(np.sort(z[1:] + z[:-1]).tobytes() + np.sort(steps**2 + 0j).tobytes(), piece)
    return list(kept.values())


def _partners(pieces: list[Piece], gaps: tuple[float, ...]) -> dict[int, int]:
    """For each end that meets just one other, that other."""
    loose = [i for i, piece in enumerate(pieces) if not piece.closed]
    if not loose:
        return {}
    from scipy.spatial import KDTree

    size = abs(box_of([pieces[i] for i in loose])[1])
    ends = np.array([(2 * i, 2 * i + 1) for i in loose]).ravel()
    z = np.array([(pieces[i].rough[0], pieces[i].rough[-1]) for i in loose]).ravel()
    reach = np.repeat([abs(pieces[i].rough - pieces[i].rough[0]).max() for i in loose], 2)
    # Thousands of ends in one place would make the tree's search quadratic.
    _, group, crowd = np.unique(z, return_inverse=True, return_counts=True)
    free = np.flatnonzero(crowd[group] <= 2)
    partner: dict[int, int] = {}
    for gap in gaps:
        if len(free) < 2:
            break
        xy = np.column_stack([z[free].real, z[free].imag])
        distance, near = KDTree(xy).query(xy, k=3, distance_upper_bound=gap * size)
        count, own = np.isfinite(distance).sum(axis=1), np.arange(len(free))
        other = np.minimum(np.where(near[:, 0] == own, near[:, 1], near[:, 0]), len(free) - 1)
        paired = (count == 2) & (count[other] == 2)
        # The two ends of a tiny piece are close too, but that does not make it a loop.
        paired &= (ends[free] // 2 != ends[free[other]] // 2) | (reach[free] > 10 * gap * size)
        partner.update(
            zip(ends[free[paired]].tolist(), ends[free[other[paired]]].tolist(), strict=True)
        )
        free = free[count == 1]
    return partner
