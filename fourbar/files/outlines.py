"""From a drawing to points: one of its paths is chosen, and sampled with its corners kept."""

import reprlib

import numpy as np

from fourbar import checks
from fourbar.arrays import Bools, Complexes, Floats
from fourbar.errors import FourBarError
from fourbar.files.limits import MAX_SAMPLES
from fourbar.files.pieces import WIDE_GAPS, Chain, Drawing, Piece, box_of, join
from fourbar.files.units import fold

SAMPLES, MOST_BY_DEFAULT = 200, 2_000
CORNER = np.radians(10)

_LISTED = 20


def sample_drawing(
    drawing: Drawing, source: str, outline: str | int | None, samples: int | None
) -> tuple[Complexes, bool | None]:
    """The points along the chosen path, and whether it is closed."""
    if samples is not None and checks.count("samples", samples, least=2) > MAX_SAMPLES:
        raise FourBarError(f"samples must be at most {MAX_SAMPLES:,}, not {samples:,}")
    everything = np.concatenate([drawing.dots, *(piece.rough for piece in drawing.pieces)])
    if not (abs(everything) <= checks.LARGEST).all():
        raise FourBarError(f"{source} has a coordinate that is no ordinary number: export it again")
    chains = join(drawing.pieces)
    if not chains and len(drawing.dots):
        return np.array(drawing.dots), None
    if not chains:
        raise FourBarError(
            f"{source} has no visible path: draw one with lines or curves. Text, pictures and "
            "hidden layers are not read"
        )
    chain = _choose(chains, drawing, source, outline)
    if not all(piece.flat for piece in chain.pieces):
        raise FourBarError(f"{source}: the path is not level with the x-y plane. Draw it there")
    return _sample(_flatten(chain), chain.closed, samples), chain.closed


def _choose(chains: list[Chain], drawing: Drawing, source: str, wanted: str | int | None) -> Chain:
    if wanted is None and len(chains) == 1:
        return chains[0]
    trouble = f"{source} has {len(chains):,} paths"
    if wanted is not None:
        key = fold(str(wanted))
        numbers = [word.strip() for word in key.split(",")]
        if all(word.isdecimal() and 1 <= int(word) <= len(chains) for word in numbers):
            pieces = [piece for word in numbers for piece in chains[int(word) - 1].pieces]
        else:
            pieces = [x for x in drawing.pieces if key in map(fold, (x.name, *x.layers))]
        if len(chosen := join(pieces)) > 1:
            chosen = join(pieces, WIDE_GAPS)
        if len(chosen) == 1:
            return chosen[0]
        found = f"{len(chosen):,} separate paths" if chosen else "no path"
        trouble = f"{source}: {reprlib.repr(str(wanted))} names {found}"
    # In a crowded drawing, the wanted path is likely among the largest.
    largest = sorted(range(len(chains)), key=lambda i: -abs(box_of(chains[i].pieces)[1]))
    lines = [f"{i + 1:>4}: {_describe(chains[i], drawing.unit)}" for i in sorted(largest[:_LISTED])]
    if len(chains) > _LISTED:
        lines.append(f"  and {len(chains) - _LISTED:,} smaller ones")
    elif len(chains) > 1 and len(join(drawing.pieces, WIDE_GAPS)) == 1:
        every = ",".join(str(i + 1) for i in range(len(chains)))
        lines.append(f"Their ends nearly meet: --outline {every} joins them across the gaps")
    raise FourBarError(
        f"{trouble}. Choose one with --outline, by its number, name or layer:\n" + "\n".join(lines)
    )


def _describe(chain: Chain, unit: str | None) -> str:
    corner, size = box_of(chain.pieces)
    middle = np.round(corner + size / 2, 3 - int(np.floor(np.log10(abs(size))))) + 0j
    words = [
        "closed" if chain.closed else "open",
        f"{size.real:.3g} × {size.imag:.3g} {unit or ''}".strip(),
        f"around ({middle.real:g}, {middle.imag:g})",
    ]
    first: Piece = chain.pieces[0]
    if len(chain.links) > 1:
        words.append(f"{len(chain.links):,} pieces")
    elif first.name:
        words.append(f"name {reprlib.repr(first.name)}")
    if first.layers:
        words.append(f"layer {reprlib.repr(first.layers[-1])}")
    return ", ".join(words)


def _flatten(chain: Chain) -> Complexes:
    """The path as a fine polyline. A closed one ends on its first point."""
    steps = int(np.clip(500_000 // max(1, sum(x.curves for x in chain.pieces)), 4, 4096))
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
    # More corners than samples are the jitter of a hand, not features.
    for kept in (sharp | slight, sharp, np.zeros_like(sharp)):
        kept[0] = True
        if kept.sum() <= gaps:
            break
    places, spacing = _spread(along, kept, gaps)
    # A vertex is on the true curve, while the chord beside it is not.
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
