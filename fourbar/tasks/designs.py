"""A design as a record, as text and as files. Every kind of synthesis lists its designs so."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from fourbar import checks
from fourbar.errors import FourBarError, FourBarWarning, Message, Parameter, Parameters, listed
from fourbar.files.stroke import stroke_note
from fourbar.files.tables.writing import TABLE_WRITERS
from fourbar.files.toml import linkage_text
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.solve import solve
from fourbar.linkage import LINKS
from fourbar.synthesis.design import (
    Design,
    FunctionDesign,
    MotionDesign,
    PathTarget,
    poses_in_use,
    relation_of,
)
from fourbar.tasks import PICTURES, TABLES, Answer, Export, Task
from fourbar.tasks.linkage_files import LINKAGE_WRITERS, Cutting, drawing_saver
from fourbar.tasks.motion import PINS
from fourbar.tasks.records import (
    Field,
    Record,
    Unit,
    heading,
    linkage_record,
    rounded,
    table_of,
    text_table,
)
from fourbar.tasks.saving import Writer, save, saver

if TYPE_CHECKING:
    from shapely import Geometry

Pair: TypeAlias = tuple[float, float]
# Where a joint may be: at a point, within a region, or anywhere.
Place: TypeAlias = "Pair | Geometry | None"

# The angles at which a body or the shafts are fixed to the links.
_MOUNTING = {MotionDesign: ("body_angle",), FunctionDesign: ("crank_offset", "rocker_offset")}
_MEASURES = {"stray": Unit.LENGTH, "size": Unit.LENGTH, "sensitivity": Unit.NONE}
_MOST_NAMED = 12  # of the entries that a design misses
_SENSITIVE = 10  # From here on, links cut to ±0.1 mm may move P by a millimetre.


def design_record(design: Design, rank: int = 1) -> Record:
    """One design, the `rank`-th of its list. A table's headings are the attributes' own names."""
    error = Unit.ANGLE if isinstance(design, FunctionDesign) else Unit.LENGTH
    structural = getattr(design, "structural_error", None)

    def attribute(name: str, unit: Unit) -> Field:
        return Field(name, getattr(design, name), unit, name)

    return Record(
        Field(None, rank, label="design"),
        Field("linkage", linkage_record(design.linkage)),
        Field("kind", classify(design.linkage).kind, columns=()),
        Field("curve", design.curve),
        Field("crank_angles", design.crank_angles, Unit.ANGLE, columns=("start_angle",)),
        Field("branches", design.branches, columns=("start_branch",)),
        attribute("rms_error", error),
        attribute("max_error", error),
        attribute("min_transmission_angle", Unit.ANGLE),
        Field("defects", design.defects, columns=()),
        Field(None, " ".join(design.defects), label="defects"),
        *(attribute(name, Unit.ANGLE) for name in _MOUNTING.get(type(design), ())),
        None if structural is None else attribute("structural_error", Unit.ANGLE),
        *(attribute(name, x) for name, x in _MEASURES.items() if getattr(design, name) is not None),
        attribute("within_tolerance", Unit.NONE),
        Field("missed", design.missed, columns=()),
        Field("relation", design.relation, columns=()),
        Field("related_to", design.related_to, columns=()),
        Field(None, relation_of(design), label="relation"),
    )


@dataclass(frozen=True)
class Listing:
    """How to present some designs: the row to `pick` for files, or a plot to `compare` them all."""

    pick: int = 1
    compare: bool = False
    cutting: Cutting = field(default_factory=Cutting)

    def __post_init__(self) -> None:
        checks.count("pick", self.pick)

    def answer(self, designs: Sequence[Design], *facts: Field, intro: str = "") -> Answer:
        """The designs, after some facts of the search and the text that tells those."""
        if self.pick > len(designs):
            known = "there is only one" if len(designs) == 1 else f"choose from 1 to {len(designs)}"
            raise FourBarError(
                f"there is no design {self.pick} to ", Parameter("pick"), remedy=known
            )
        records = [design_record(x, rank) for rank, x in enumerate(designs, start=1)]
        picked, unit = designs[self.pick - 1], self.cutting.unit

        def text() -> str:
            title = f"Design {self.pick}{f', in {unit}' if unit else ''}"
            table = text_table(*table_of(_briefs(designs, records), terse=True))
            return f"{intro}{table}\n\n{title}: {_placement(picked, records[self.pick - 1])}"

        def write_comparison(path: Path) -> None:
            from fourbar.plot import design_sheet

            save(design_sheet(designs), path)

        parts = drawing_saver(picked, replace(self.cutting, parts=True))
        exports: dict[str, Export] = {
            ".toml": saver(picked, unit=unit),
            ".gif": saver(picked),
            **dict.fromkeys(PICTURES, write_comparison if self.compare else saver(picked)),
            **dict.fromkeys(TABLES, saver(table_of(records, unit))),
            **dict.fromkeys(self.cutting.suffixes, parts),
        }
        faults = [f"has a defect: {listed(picked.defects)}"] if picked.defects else []
        if designs[0].within_tolerance and not picked.within_tolerance:
            faults.append("is not within tolerance")
        cautions = [FourBarWarning(f"design {self.pick} {fault}") for fault in faults]
        return Answer(Record(*facts, Field("designs", records)), text, exports, cautions=cautions)


@dataclass(frozen=True, kw_only=True)
class Synthesis(Task):
    """A request for linkages: the arguments of a function in `fb.synthesis`, and how to list."""

    subject = "a design"
    suffixes = (".toml", *PICTURES, ".gif", ".dxf", *TABLES)

    listing: Listing = field(default_factory=Listing)

    def arguments(self, *left_out: str) -> dict[str, Any]:
        """The fields that go to the library's function as they are."""
        return {key: x for key, x in vars(self).items() if key not in ("listing", *left_out)}

    def advice_on_sensitivity(self, picked: Design, prefer: str) -> list[Message]:
        """A remark, if the links would have to be made far better than the errors suggest."""
        sensitivity = picked.sensitivity or 0.0
        if sensitivity < _SENSITIVE or picked.defects or prefer == "robustness":
            return []
        cause = f"Design {self.listing.pick} magnifies errors in its links {sensitivity:.0f} times"
        return [Message(cause, remedy=(Parameter("prefer", "robustness"), " makes that least."))]


def advice_on_misses(best: Design) -> list[Message]:
    """What the nearest design misses, counted from 1, if none is within tolerance."""
    target = best.target
    if best.within_tolerance or target.tolerance is None:
        return []
    with np.errstate(all="ignore"):  # A pose's tolerance may be zero.
        excess = best.errors / target.tolerance
    worst = sorted(best.missed[np.argsort(-excess[best.missed], kind="stable")[:_MOST_NAMED]])
    noun, remedy = "", "widen the tolerance there, or relax a limit"
    if isinstance(best, MotionDesign):
        shifts, turns = best.position_errors, abs(np.degrees(best.angle_errors))
        misses = [f"pose {i + 1} by {shifts[i]:.3g} and {turns[i]:.3g}°" for i in worst]
    elif isinstance(target, PathTarget):
        misses = [
            f"{i + 1} (by {best.errors[i]:.3g}, allowed {target.tolerance[i]:g})" for i in worst
        ]
        noun = "points " if len(worst) > 1 else "point "
        remedy = f"allow {1.005 * excess.max():.3g} times as much, or relax a limit"
    else:
        misses = [f"pair {i + 1} by {math.degrees(best.errors[i]):.3g}°" for i in worst]
    misses += [f"{len(best.missed) - len(worst):,} more"] * (len(best.missed) > len(worst))
    if isinstance(best, FunctionDesign) and best.structural_error is not None:
        misses = [f"the function by {math.degrees(best.structural_error):.3g}°"]
    cause = (
        f"no design is within tolerance. The nearest misses {noun}{listed(misses)}, with a "
        f"transmission angle of {math.degrees(best.min_transmission_angle):.0f}°"
    )
    return [FourBarWarning(cause, remedy=remedy)]


def _briefs(designs: Sequence[Design], records: Sequence[Record]) -> list[Record]:
    """The rows of the list, rounded to what one compares designs by."""
    has_tolerance = any(
        getattr(x.target, name, None) is not None
        for x in designs
        for name in ("tolerance", "angle_tolerance")
    )
    has_relatives = any(x.relation for x in designs)

    def short(field: Field, digits: int) -> Field:
        title = heading(field._replace(label=""), terse=True)
        return Field(None, rounded(field.shown, digits), label=title)

    def brief(rank: int, design: Design, record: Record) -> Record:
        errors = (
            ["structural_error"] if "structural_error" in record else ["rms_error", "max_error"]
        )
        missed = f"misses {len(design.missed)}" if design.missed.size else "met"
        return Record(
            Field("#", rank),
            *(short(record["linkage"].field(name), 5) for name in LINKS),
            Field("kind", record["kind"]),
            *(short(record.field(name), 3) for name in (*errors, *_MEASURES) if name in record),
            Field("transmission°", round(record["min_transmission_angle"], 1)),
            Field("tolerance", missed) if has_tolerance else None,
            Field("defects", ", ".join(design.defects) or "none"),
            Field("relation", relation_of(design)) if has_relatives else None,
        )

    return [brief(i, *both) for i, both in enumerate(zip(designs, records, strict=True), start=1)]


def _placement(design: Design, record: Record) -> str:
    """What the list leaves out, and a builder needs."""
    linkage = design.linkage
    mounting = [record.field(name) for name in _MOUNTING.get(type(design), ())]
    digits = 5 - math.ceil(math.log10(max(linkage.lengths)))

    def pair(point: Any) -> str:
        return "({:.12g}, {:.12g})".format(*(np.round(point, digits) + 0.0))

    def span(angles: Any) -> str:
        return "from {:g}° to {:g}°".format(*np.degrees(angles)[[0, -1]].round(2) + 0.0)

    lines = [f"pivots A0 {pair(linkage.crank_pivot)} and B0 {pair(linkage.rocker_pivot)}"]
    if isinstance(design, FunctionDesign):
        cranks, rockers = design.crank_angles, design.rocker_angles
        if design.target.whole is not None:  # Give the whole range, and not its precision points.
            cranks, rockers = (design.target.whole + [x.value for x in mounting]).T
        turns = f"crank {span(cranks)}, rocker {span(rockers)}"
    else:
        start = solve(linkage, design.crank_angles[0], design.branches[0])
        pins = (f"{letter} {pair(getattr(start, key).position)}" for key, letter in PINS.items())
        along, across = np.round(linkage.point, digits) + 0.0
        lines += [
            f"it starts with {listed(pins)}",
            f"on the coupler, P is {along:.12g} along from A and {across:.12g} across",
        ]
        turns = f"crank {span(design.crank_angles)}"
    lines.append(f"{turns} against A0→B0, starting {design.branches[0]}")
    if angles := [f"{x.title} {round(x.shown, 4) + 0.0:g}°" for x in mounting if x.value]:
        lines.append(", ".join(angles).replace("_", " "))
    return "\n  ".join(lines)


def write_table(design: Design, path: Path, *, unit: str | None = None) -> None:
    """Write the design as a table of one row."""
    TABLE_WRITERS[path.suffix](table_of([design_record(design)], unit), path)


def write_toml(design: Design, path: Path, *, unit: str | None = None) -> None:
    """Write the linkage in its first position, with its stroke and its measurements."""
    header, (row,) = table_of([design_record(design)], unit)
    facts = list(zip(header, row, strict=True))[header.index("curve") :]
    lines = (f"{name}: {x:.6g}" if isinstance(x, float) else f"{name}: {x}" for name, x in facts)
    comment = "\n".join(x for x in lines if not x.startswith("start") and not x.endswith(" "))
    first, last = poses_in_use(design, np.array([0.0, 1.0]), running=True).theta
    has_stroke = not design.defects and 1e-4 < abs(last - first) < 2 * np.pi - 1e-4
    notes = [f'notes = "{stroke_note(first, last)}"'] if has_stroke else []
    text = linkage_text(design.linkage, unit=unit, comment=comment, more=notes)
    path.write_text(text, encoding="utf-8")


def write_drawing(
    design: Design,
    path: Path,
    *,
    parts: bool = True,
    link_width: float | None = None,
    hole: float | None = None,
    unit: str | None = None,
) -> None:
    """Write the parts to cut, to scale; or, without `parts`, the assembly on its target."""
    options: dict[str, Any] = {"link_width": link_width, "hole": hole, "unit": unit}
    if not parts:
        options |= {"curve": design.curve, "target": getattr(design.target, "points", None)}
    LINKAGE_WRITERS[path.suffix](design, path, parts=parts, **options)


def write_plot(design: Design, path: Path, *, dpi: float = 150) -> None:
    """Write a plot of the target against the result."""
    from fourbar.files.save import write_figure
    from fourbar.plot.designs import design_sheet

    write_figure(design_sheet([design]), path, dpi=dpi)


def write_svg(
    design: Design,
    path: Path,
    *,
    parts: bool = False,
    link_width: float | None = None,
    hole: float | None = None,
    unit: str | None = None,
) -> None:
    """Write the plot or, with `parts`, the parts to cut."""
    if parts:
        write_drawing(design, path, link_width=link_width, hole=hole, unit=unit)
    elif (link_width, hole, unit) == (None, None, None):
        write_plot(design, path)
    else:
        raise FourBarError(
            Parameters(("link_width", "hole", "unit")),
            " describe parts to cut",
            remedy=("add ", Parameter("parts", True)),
        )


def write_animation(design: Design, path: Path, *, dpi: float = 90, fps: float = 25) -> None:
    """Write the linkage running through its target."""
    from fourbar.files.save import write_gif
    from fourbar.plot.designs import animate_design
    from fourbar.plot.style import new_figure

    write_gif(animate_design(design, ax=new_figure().subplots()), path, dpi=dpi, fps=fps)


DESIGN_WRITERS: dict[str, Writer] = {
    ".toml": write_toml,
    ".dxf": write_drawing,
    ".svg": write_svg,
    ".png": write_plot,
    ".pdf": write_plot,
    ".gif": write_animation,
    ".csv": write_table,
    ".xlsx": write_table,
}
