"""Parts that go together: their record, and their files to cut, to print and to build from."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fourbar import checks
from fourbar import multibody as mb
from fourbar.arrays import to_points
from fourbar.curves.tracing import showing_position
from fourbar.errors import FourBarError, FourBarWarning, Message, Parameter, Parameters
from fourbar.files.drawings.parts import flat_parts
from fourbar.files.drawings.writing import SHAPE_WRITERS, Plate, bounds
from fourbar.files.units import MILLIMETRES
from fourbar.kinematics.position import frame_of, rocks
from fourbar.linkage import FourBar, require_linkage
from fourbar.mechanics.chain import Chain, chain_of, mechanism_chain, stroke_chain
from fourbar.mechanics.parts import Parts, parts_of
from fourbar.mechanics.parts_list import (
    link_rows,
    mounting_rows,
    pin_rows,
    sizes_line,
    verdict,
)
from fourbar.mechanics.travel import travel_of
from fourbar.tasks import DRAWINGS, Answer, Export, Stage, Task, unwatched
from fourbar.tasks.records import Field, Record, Unit, printable, text_table
from fourbar.tasks.saving import Writer, save, saver

_SHEET = 3.0  # mm: the commonest thickness of plywood and acrylic
_TINY = 10.0  # mm: if no part is longer, the unit is likely to be wrong
_FOR_A_FOUR_BAR = ("between", "start", "end", "branch")
_ENDS = Parameters(("start", "end"))


@dataclass(frozen=True)
class MakeParts(Task):
    """The parts of a linkage, a design or a mechanism of pins: see `fourbar.parts`.

    Attributes:
        thickness: By default 3 mm, in whatever `unit` the lengths are.
        between: For a linkage, two crank angles in radians, if it only moves between them.
        until: For a mechanism, the time at which its motion ends.
        scale: A factor on the thing's lengths, but not on the parts' sizes.
        spacers: Whether the drawings to cut have the spacers too, as the solids always do.
        start, end: In place of `between`: how far the crank is turned, as for `travel_of`.
        branch: "open" or "crossed", in place of the drawing's.
    """

    subject = "parts"
    suffixes = (*DRAWINGS, ".stl", ".pdf", ".png")

    thing: object
    link_width: float | None = None
    hole: float | None = None
    thickness: float | None = None
    kerf: float = 0.0
    unit: str | None = None
    between: tuple[float, float] | None = None
    until: float | None = None
    scale: float = 1.0
    spacers: bool = False
    start: float | None = None
    end: float | None = None
    branch: str | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        unit = require_unit(self.unit)
        thickness = _SHEET / MILLIMETRES[unit] if self.thickness is None else self.thickness
        parts = parts_of(self._chain(), self.link_width, self.hole, thickness, self.kerf)

        def write_flat(path: Path) -> str:
            save(parts, path, unit=unit, spacers=self.spacers)
            low, high = bounds(flat_parts(parts, spacers=self.spacers))
            size = (high - low) * MILLIMETRES[unit]
            return f"a sheet of {size.real:.4g} × {size.imag:.4g} mm"

        exports: dict[str, Export] = dict.fromkeys(self.suffixes, saver(parts, unit=unit))
        exports |= dict.fromkeys(DRAWINGS, write_flat)
        return Answer(
            parts_record(parts, unit),
            lambda: _text(parts, unit),
            exports,
            notes=[*map(FourBarWarning, map(printable, parts.problems)), *self._hints(parts)],
            cautions=_if_tiny(parts, unit),
        )

    def _chain(self) -> Chain:
        for_four_bar = [x for x in _FOR_A_FOUR_BAR if getattr(self, x) is not None]
        if not isinstance(self.thing, mb.Mechanism):
            chain = self._four_bar_chain()
        elif for_four_bar:
            remedy = "for a mechanism, give ", Parameter("until")
            raise FourBarError(Parameter(for_four_bar[0]), " is for a four-bar", remedy=remedy)
        elif self.until is None:
            chain = mechanism_chain(self.thing)
        elif (until := checks.number("until", self.until)) > 0:
            chain = mechanism_chain(self.thing, (0.0, until))
        else:
            raise FourBarError(Parameter("until"), f" must be above zero, not {until:g}")
        return chain.scaled(float(checks.lengths("scale", checks.number("scale", self.scale))))

    def _four_bar_chain(self) -> Chain:
        if self.until is not None:
            remedy = "for a four-bar, give ", _ENDS
            raise FourBarError(Parameter("until"), " is for a mechanism", remedy=remedy)
        if (self.start, self.end, self.branch) == (None, None, None):
            return chain_of(self.thing, self.between)
        linkage = require_linkage(getattr(self.thing, "linkage", self.thing))
        if (self.start, self.end) != (None, None):
            if self.between is not None:
                both = Parameter("between"), " gives the stroke, and so do ", _ENDS
                raise FourBarError(*both, remedy="keep one")
            travel = travel_of(linkage, self.start, self.end, self.branch)
            return stroke_chain(travel.linkage, travel.start, travel.end)
        middle = self.between and sum(self.between) / 2
        drawn = linkage.drawn_at(*showing_position(linkage, middle, self.branch))
        return chain_of(drawn, self.between)

    def _hints(self, parts: Parts) -> list[Message]:
        """How to say that less of the motion is used, where that may be the way out."""
        kinds = {problem.kind for problem in parts.problems}
        if isinstance(self.thing, FourBar) and (self.between, self.start, self.end) == (None,) * 3:
            awkward = "collision" in kinds or min(parts.layers.values()) < 0
            if awkward or rocks(frame_of(self.thing).loop):
                return [Message("If the crank has a shorter stroke, give it with ", _ENDS)]
        if "lock" in kinds:
            return [Message("If it is meant to stop sooner, give ", Parameter("until"))]
        return []


def require_unit(unit: str | None) -> str:
    """The unit that a drawing's lengths are in: millimetres, unless another is named."""
    return checks.choice("unit", "mm" if unit is None else unit, MILLIMETRES)


def _if_tiny(parts: Parts, unit: str) -> list[FourBarWarning]:
    longest = max(abs(x[:, None] - x).max() for x in parts._assembly.cores.values())
    if (size := (longest + parts.link_width) * MILLIMETRES[unit]) >= _TINY:
        return []
    remedy = ("if that is not meant, give ", Parameter("unit"), " or ", Parameter("scale"))
    return [FourBarWarning(f"the largest part is only {size:.3g} mm long", remedy=remedy)]


def parts_record(parts: Parts, unit: str) -> Record:
    """The attributes of the parts, and each link's place in the position that is drawn.

    An outline is a list of closed rings, the outer one first, as in GeoJSON.
    """
    length = Unit.LENGTH
    outlines = {
        link: [np.array(ring.coords) for ring in (polygon.exterior, *polygon.interiors)]
        for link, polygon in parts.outlines.items()
    }
    frames = {
        link: Record(
            Field("origin", to_points(origin), length),
            Field("degrees", math.atan2(axis.imag, axis.real), Unit.ANGLE, "angle"),
        )
        for link, (origin, axis) in parts._assembly.frames.items()
    }
    pins = {
        name: Record.of(pin, links=Unit.NONE, length=length, spacers=length)
        for name, pin in parts.pins.items()
    }
    words = dict.fromkeys(("text", "kind", "names"), Unit.NONE)
    problems = [
        Record.of(x, **words, crank_angle=Unit.ANGLE, time=Unit.TIME, point=length, size=length)
        for x in parts.problems
    ]
    return Record(
        Field("unit", unit),
        *Record.of(parts, link_width=length, hole=length, thickness=length, kerf=length),
        *Record.of(parts, motion=Unit.NONE, layers=Unit.NONE, clearance=length, notes=Unit.NONE),
        Field("problems", problems),
        Field("pins", pins),
        Field("holes", parts.holes, length),
        Field("frames", frames),
        Field("outlines", outlines, length),
    )


def _text(parts: Parts, unit: str) -> str:
    tables = (text_table(*rows(parts)) for rows in (link_rows, mounting_rows, pin_rows))
    lines = [verdict(parts), *(f"Note: {note}." for note in parts.notes)]
    return "\n\n".join([sizes_line(parts, unit), *tables, "\n".join(map(printable, lines))])


def write_flat(parts: Parts, path: Path, *, unit: str | None = None, spacers: bool = False) -> None:
    """Write the lines to cut, at true scale."""
    shapes = flat_parts(parts, spacers=checks.truth("spacers", spacers))
    SHAPE_WRITERS[path.suffix](shapes, path, require_unit(unit))


def write_solids(parts: Parts, path: Path, *, unit: str | None = None) -> None:
    """Write the parts and the spacers as solids. A printer has no kerf."""
    from fourbar.files.drawings.stl import write_stl

    plates = (x for x in flat_parts(parts, spacers=True, kerf=0) if isinstance(x, Plate))
    write_stl(plates, parts.thickness, path, MILLIMETRES[require_unit(unit)])


def write_sheet(parts: Parts, path: Path, *, unit: str | None = None, dpi: float = 150) -> None:
    """Write the assembly drawing, on one A4 page."""
    from fourbar.files.save import write_figure
    from fourbar.plot.assembly import assembly_sheet

    write_figure(assembly_sheet(parts, require_unit(unit)), path, dpi=dpi)


PARTS_WRITERS: dict[str, Writer] = {
    ".dxf": write_flat,
    ".svg": write_flat,
    ".stl": write_solids,
    ".pdf": write_sheet,
    ".png": write_sheet,
}
