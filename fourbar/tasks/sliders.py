"""The requests for slider-cranks, and such a design as a record, as text and as files."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fourbar import checks, synthesis
from fourbar.arrays import Floats
from fourbar.errors import FourBarError, FourBarWarning, Message, Parameter, listed
from fourbar.files.tables.writing import TABLE_WRITERS
from fourbar.synthesis import SliderDesign
from fourbar.synthesis.design import swept
from fourbar.synthesis.limits import Limits
from fourbar.tasks import PICTURES, TABLES, Answer, Export, Stage, Task, unwatched
from fourbar.tasks.precision import advice_on_defects, advice_on_frailty
from fourbar.tasks.records import Field, Record, Unit, rounded, table_of, text_table
from fourbar.tasks.saving import Writer, save, saver

if TYPE_CHECKING:
    from fourbar.multibody import Mechanism

_SUFFIXES = (".toml", *PICTURES, *TABLES)


@dataclass(frozen=True, kw_only=True)
class FindSliderCrank(Task):
    """Find the slider-crank for a stroke and a time ratio: see `fb.synthesis.slider_crank`."""

    subject = "a slider-crank"
    suffixes = _SUFFIXES

    stroke: float
    time_ratio: float = 1.0
    offset: float | None = None
    max_ratio: float | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        design = synthesis.slider_crank(**vars(self))
        far, near = np.degrees(design.crank_angles)
        story = (
            "the slider turns back at x = {:.6g} and {:.6g}, ".format(*design.positions)
            + f"with the crank at {far:.2f}° and {near:.2f}°"
        )
        if design.offset:
            way = "counter-clockwise" if design.offset > 0 else "clockwise"
            story += f"\n  turned {way}, the crank pulls in slowly and pushes out quickly"
        notes = advice_on_frailty([design], Limits.checked(max_ratio=self.max_ratio), [])
        if self.time_ratio == 1 and self.max_ratio is None:
            longer = "A longer one drives better: set it with ", Parameter("max_ratio"), "."
            notes.append(Message("The rod is four cranks long. ", *longer))
        return _answer([design], 1, story, notes)


@dataclass(frozen=True, kw_only=True)
class FindSliderFunction(Task):
    """Find slider-cranks for n × 2 angles and positions: see `fb.synthesis.slider_function`."""

    subject = "a slider-crank"
    suffixes = _SUFFIXES

    pairs: Floats
    free_start: bool = False
    full_turn: bool = False
    min_transmission_angle: float = 0.0
    max_ratio: float | None = None
    approximate: bool = False
    count: int = 10
    pick: int = 1
    unit: str | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        angle, ratio = self.min_transmission_angle, self.max_ratio
        designs = synthesis.slider_function(
            *self.pairs.T,
            free_start=self.free_start,
            full_turn=self.full_turn,
            min_transmission_angle=angle,
            max_ratio=ratio,
            approximate=self.approximate,
            count=max(checks.count("count", self.count), checks.count("pick", self.pick)),
        )
        if self.pick > len(designs):
            known = "there is only one" if len(designs) == 1 else f"choose from 1 to {len(designs)}"
            raise FourBarError(
                f"there is no design {self.pick} to ", Parameter("pick"), remedy=known
            )
        picked = designs[self.pick - 1]
        first, last = np.degrees(swept(picked.crank_angles))[[0, -1]].round(2) + 0.0
        side = "right" if picked.branches[0] == "open" else "left"
        story = f"crank from {first:g}° to {last:g}°, starting with the slider {side} of its pin"
        if picked.crank_offset:
            story += (
                f"\n  crank offset {round(math.degrees(picked.crank_offset), 4):g}°: "
                "the crank stands so far round from the given angles"
            )
        notes = advice_on_frailty(
            designs, Limits.checked(min_transmission_angle=angle, max_ratio=ratio)
        )
        notes += [] if self.approximate or designs[0].max_error else advice_on_defects(designs)
        if designs[0].max_error and not self.free_start:
            notes.append(
                Message(
                    Parameter("free_start", True),
                    " frees the crank's starting angle, to come nearer.",
                )
            )
        return _answer(designs, self.pick, story, notes, self.unit)


def slider_record(design: SliderDesign, rank: int = 1) -> Record:
    """One design, the `rank`-th of its list. A table's headings are the attributes' own names."""

    def attribute(name: str, unit: Unit) -> Field:
        return Field(name, getattr(design, name), unit, name)

    return Record(
        Field(None, rank, label="design"),
        *(attribute(name, Unit.LENGTH) for name in ("crank", "rod", "offset")),
        attribute("crank_offset", Unit.ANGLE),
        attribute("stroke", Unit.LENGTH),
        attribute("time_ratio", Unit.NONE),
        Field("crank_angles", design.crank_angles, Unit.ANGLE, columns=("start_angle",)),
        Field("branches", design.branches, columns=("start_branch",)),
        Field("positions", design.positions, Unit.LENGTH, columns=()),
        attribute("rms_error", Unit.LENGTH),
        attribute("max_error", Unit.LENGTH),
        attribute("min_transmission_angle", Unit.ANGLE),
        Field("defects", design.defects, columns=()),
        Field(None, " ".join(design.defects), label="defects"),
    )


def _answer(
    designs: Sequence[SliderDesign],
    pick: int,
    story: str,
    notes: list[Message],
    unit: str | None = None,
) -> Answer:
    records = [slider_record(x, rank) for rank, x in enumerate(designs, start=1)]
    picked = designs[pick - 1]

    def row(rank: int, x: SliderDesign) -> Record:
        return Record(
            Field("#", rank),
            *Record.of(x, crank=Unit.LENGTH, rod=Unit.LENGTH, offset=Unit.LENGTH),
            Field("stroke", x.stroke or "rocks"),
            Field("time_ratio", rounded(x.time_ratio, 4) if x.time_ratio else "-"),
            Field("max_error", rounded(x.max_error, 3)),
            Field("transmission°", round(math.degrees(x.min_transmission_angle), 1)),
            Field("defects", ", ".join(x.defects) or "none"),
        )

    def text() -> str:
        table = text_table(*table_of([row(*x) for x in enumerate(designs, start=1)]))
        place = f"the crank turns about (0, 0), and the guide is y = {picked.offset + 0.0:.6g}"
        return f"{table}\n\nDesign {pick}{f', in {unit}' if unit else ''}: {place}\n  {story}"

    exports: dict[str, Export] = dict.fromkeys((".toml", *PICTURES), saver(picked))
    exports |= dict.fromkeys(TABLES, saver(table_of(records, unit)))
    defect = picked.defects and f"design {pick} has a defect: {listed(picked.defects)}"
    cautions = [FourBarWarning(defect)] if defect else []
    return Answer(Record(Field("designs", records)), text, exports, notes, cautions)


def mechanism_of(design: SliderDesign) -> "Mechanism":
    """The design for the generic solver, at its first pair, with a motor on the crank."""
    from fourbar import multibody as mb

    theta, slider = float(design.crank_angles[0]), complex(design.positions[0], design.offset)
    pin = design.crank * complex(math.cos(theta), math.sin(theta))
    rod = {"A": (0, 0), "B": (design.rod, 0)}
    return mb.Mechanism(
        name="Slider-crank",
        ground={"O": (0, 0), "G": (0, design.offset), "H": (design.rod, design.offset)},
        bodies={
            "crank": mb.Body({"O": (0, 0), "A": (design.crank, 0)}, angle=theta),
            "rod": mb.Body(rod, at=(pin.real, pin.imag), angle=float(np.angle(slider - pin))),
            "slider": mb.Body({"B": (0, 0)}, at=(slider.real, slider.imag)),
        },
        joints=[
            mb.Revolute(["ground.O", "crank.O"]),
            mb.Revolute(["crank.A", "rod.A"]),
            mb.Revolute(["rod.B", "slider.B"]),
            mb.Slider("slider.B", ["ground.G", "ground.H"]),
        ],
        drivers=[mb.AngleDriver("crank", theta, velocity=1)],
    )


def write_mechanism(design: SliderDesign, path: Path) -> None:
    """Write a mechanism file, which `simulate` runs."""
    save(mechanism_of(design), path)


def write_sheet(design: SliderDesign, path: Path, *, dpi: float = 150) -> None:
    """Write the mechanism and its graphs."""
    from fourbar.files.save import write_figure
    from fourbar.plot.sliders import slider_sheet

    write_figure(slider_sheet(design), path, dpi=dpi)


def write_table(design: SliderDesign, path: Path, *, unit: str | None = None) -> None:
    """Write the design as a table of one row."""
    TABLE_WRITERS[path.suffix](table_of([slider_record(design)], unit), path)


SLIDER_WRITERS: dict[str, Writer] = {
    ".toml": write_mechanism,
    **dict.fromkeys(PICTURES, write_sheet),
    **dict.fromkeys(TABLES, write_table),
}
