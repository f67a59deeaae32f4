"""SVG path data, the `d` of a `<path>`, as lines, Bézier curves and arcs.

svgelements' own parser is not used: it reflects the wrong control point for S after Q and for T
after C, and each Z searches the whole path for its start.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
import svgelements as svg

from fourbar.arrays import Complexes, Floats

NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d+)?")

# A line is its end point, and a Bézier curve the list of its control points.
Segment: TypeAlias = complex | list[complex] | svg.Arc

_VALUE, _FLAG = rf"[\s,]*+((?>{NUMBER.pattern}))", r"[\s,]*+([01])"
_COUNTS = {"m": 2, "l": 2, "h": 1, "v": 1, "c": 6, "s": 4, "q": 4, "t": 2, "z": 0}
_ARGUMENTS = {letter: re.compile(_VALUE * count) for letter, count in _COUNTS.items()}
_ARGUMENTS["a"] = re.compile(_VALUE * 3 + _FLAG * 2 + _VALUE * 2)  # "011" is two flags and a 1
_LETTER = re.compile(r"[\s,]*+([MLHVCSQTAZmlhvcsqtaz]?)")


class Subpath(NamedTuple):
    """One stroke of the pen."""

    start: complex
    segments: list[Segment]
    closed: bool

    def points(self, steps: int) -> Complexes:
        """Points along it, with so many steps to each curve."""
        t = np.arange(1, steps + 1) / steps
        return np.concatenate([[self.start], *(_points(x, t) for x in self.segments)])


def subpaths(data: str) -> list[Subpath]:
    """The subpaths that draw something. Raises ValueError if the data cannot be read."""
    found: list[Subpath] = []
    segments: list[Segment] = []
    start = here = handle = 0j  # `handle` is the last control point before `here`
    previous = ""
    for letter, values in _commands(data):
        kind, origin = letter.lower(), here if letter.islower() else 0j
        if not previous and kind != "m":
            raise ValueError
        if kind in "mz":
            if segments:
                found.append(Subpath(start, segments + [start] * (kind == "z"), kind == "z"))
            segments = []
            start = here = origin + complex(*values) if kind == "m" else start
        elif kind == "h":
            segments.append(here := complex(origin.real + values[0], here.imag))
        elif kind == "v":
            segments.append(here := complex(here.real, origin.imag + values[0]))
        elif kind == "l":
            segments.append(here := origin + complex(*values))
        elif kind == "a":
            end = origin + complex(*values[5:])
            rx, ry, turn, large, sweep = values[:5]
            arc = svg.Arc(here, abs(rx), abs(ry), turn, bool(large), bool(sweep), end)
            segments.append(arc if arc.sweep else end)
            here = end
        else:
            controls = [origin + complex(*values[i : i + 2]) for i in range(0, len(values), 2)]
            if kind in "st":  # Each goes on smoothly only from a curve of its own degree.
                smooth = previous in ("cs" if kind == "s" else "qt")
                controls.insert(0, 2 * here - handle if smooth else here)
            segments.append([here, *controls])
            handle, here = controls[-2:]
        previous = kind
    return [*found, Subpath(start, segments, False)] if segments else found


def _commands(data: str) -> Iterator[tuple[str, list[float]]]:
    """Each command with its numbers. Further numbers repeat a command, or draw lines after M."""
    place, repeated = 0, ""
    while (word := _LETTER.match(data, place)) and (word[1] or word.end() < len(data)):
        letter = word[1] or repeated
        if not letter or not (numbers := _ARGUMENTS[letter.lower()].match(data, word.end())):
            raise ValueError
        yield letter, [float(x) for x in numbers.groups()]
        place, repeated = numbers.end(), {"M": "L", "m": "l", "Z": "", "z": ""}.get(letter, letter)


def _points(segment: Segment, t: Floats) -> Complexes | list[complex]:
    """A segment's points after its start."""
    if isinstance(segment, complex):
        return [segment]
    if isinstance(segment, list):  # a Bézier curve, in Bernstein's form
        n = len(segment) - 1
        terms = [math.comb(n, i) * z * t**i * (1 - t) ** (n - i) for i, z in enumerate(segment)]
        return np.sum(terms, axis=0)
    # An elliptical arc is center + u cos(angle) + v sin(angle), with half-axes u and v.
    center = complex(segment.center)
    u, v = complex(segment.prx) - center, complex(segment.pry) - center
    offset = complex(segment.start) - center
    angle = math.atan2((offset / v).real, (offset / u).real) + segment.sweep * t[:-1]
    return np.append(center + u * np.cos(angle) + v * np.sin(angle), complex(segment.end))
