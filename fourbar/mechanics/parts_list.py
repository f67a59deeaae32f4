"""The parts list: the tables and sentences that the command and the assembly drawing share."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fourbar.mechanics.parts import Parts
from fourbar.multibody.entries import GROUND
from fourbar.units import unit_in_words


class Rows(NamedTuple):
    """A table in words."""

    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]


def dimension(length: float) -> str:
    """A length to five digits, and to a hundredth at least."""
    decimals = max(2, 4 - math.floor(math.log10(abs(length) or 1)))
    return np.format_float_positional(round(length, decimals) + 0.0, trim="-")


def sizes_line(parts: Parts, unit: str) -> str:
    """The sizes that all the parts share."""
    width, thickness, hole = map(dimension, (parts.link_width, parts.thickness, parts.hole))
    kerf = f", cut with a kerf of {dimension(parts.kerf)}" if parts.kerf else ""
    return (
        f"{len(parts.layers)} parts, {width} wide and {thickness} thick, with holes of {hole}"
        f"{kerf}. Lengths are in {unit_in_words(unit)}."
    )


def verdict(parts: Parts) -> str:
    """What was checked, and with what result."""
    if any(problem.kind == "collision" for problem in parts.problems):
        result = "the parts collide"
    else:
        count = len(set(parts.layers.values())) - 1
        result = f"nothing collides in {count} layer{'s' * (count > 1)} beside the ground"
        if math.isfinite(parts.clearance):
            result += f", and the least gap is {parts.clearance:.3g}"
    return f"Checked for {parts.motion}: {result}."


def link_rows(parts: Parts) -> Rows:
    """Each link's layer, and the distances from its first two holes, which place all others."""
    rows = []
    for link, holes in parts.holes.items():
        pairs = [x for x in itertools.combinations(holes, 2) if x[0] in list(holes)[:2]]
        distances = (f"{a}–{b} {dimension(math.dist(holes[a], holes[b]))}" for a, b in pairs)
        rows.append((link, str(parts.layers[link]), ", ".join(distances)))
    return Rows(("link", "layer", "between holes"), rows)


def mounting_rows(parts: Parts) -> Rows:
    """Where the ground's holes are in the world, and their directions from the first."""
    origin, axis = parts._assembly.frames[GROUND]
    places = {name: origin + axis * complex(*xy) for name, xy in parts.holes[GROUND].items()}
    first_name, first = next(iter(places.items()))
    rows = []
    for name, z in places.items():
        x, y = (dimension(v if abs(v) > 1e-9 * parts.link_width else 0) for v in (z.real, z.imag))
        degrees = round(math.degrees(np.angle(z - first)), 2) + 0.0
        way = f"{dimension(abs(z - first))} at {degrees:g}°" if name != first_name else ""
        rows.append((name, x, y, way))
    return Rows(("mount", "x", "y", f"from {first_name}"), rows)


def pin_rows(parts: Parts) -> Rows:
    """Each pin's length, and what goes on it from back to front."""
    rows = [
        (name, dimension(pin.length), ", ".join(on_pin(parts, name).values()))
        for name, pin in parts.pins.items()
    ]
    return Rows(("pin", "length", "from back to front"), rows)


def on_pin(parts: Parts, name: str) -> dict[int, str]:
    """What sits on a pin in each layer that it runs through."""
    pin = parts.pins[name]
    rings = {k: f"spacer Ø{dimension(x)}" if x else "bare" for k, x in pin.spacers.items()}
    return dict(sorted((rings | {parts.layers[link]: link for link in pin.links}).items()))
