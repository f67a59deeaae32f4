"""The files of a linkage: its drawing at true scale, its parts, its table and its pictures."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import to_complex
from fourbar.curves.circuits import require_curve
from fourbar.curves.tracing import curve_through, drawn_curve, showing_position, trace
from fourbar.errors import FourBarError, Parameter
from fourbar.files.drawings.parts import flat_parts
from fourbar.files.drawings.writing import (
    SHAPE_WRITERS,
    Circle,
    Label,
    Polyline,
    Shape,
    bounds,
    moved,
)
from fourbar.files.tables.linkages import linkages_as_table
from fourbar.files.tables.writing import TABLE_WRITERS
from fourbar.files.text import caution
from fourbar.files.toml import write_toml
from fourbar.files.units import MILLIMETRES
from fourbar.kinematics.position import frame_of
from fourbar.linkage import FourBar, require_single
from fourbar.mechanics.chain import chain_of, linkage_chain
from fourbar.mechanics.parts import check_sizes, part_sizes, parts_of
from fourbar.tasks import DRAWINGS, Export
from fourbar.tasks.parts import require_unit
from fourbar.tasks.saving import Writer, save

if TYPE_CHECKING:
    from fourbar.synthesis.design import Design


@dataclass(frozen=True)
class Cutting:
    """How parts are to be drawn: see `write_drawing`. None leaves a choice to it."""

    parts: bool | None = None
    link_width: float | None = None
    hole: float | None = None
    unit: str | None = None

    @property
    def describes_parts(self) -> bool:
        """Whether anything is said about the parts."""
        return (self.parts, self.link_width, self.hole) != (None, None, None)

    @property
    def suffixes(self) -> tuple[str, ...]:
        """The files that get a design's parts. An SVG is a plot, unless parts are asked for."""
        return DRAWINGS if self.parts else (".dxf",)


def drawing_saver(thing: "FourBar | Design", cutting: Cutting, **drawn: Any) -> Export:
    """Writes a drawing, and remarks on its true sizes, by which a wrong unit shows in time."""
    linkage = thing if isinstance(thing, FourBar) else thing.linkage

    def write(path: Path) -> str:
        save(thing, path, **asdict(cutting), **drawn)
        unit, scale = cutting.unit or "mm", 1.0
        if unit in ("px", "pt"):
            unit, scale = "mm", MILLIMETRES[unit]
        remark = f"ground {scale * linkage.ground:.4g} {unit}"
        if path.suffix.lower() == ".dxf" or cutting.describes_parts:
            width, hole, *_ = part_sizes(chain_of(thing), cutting.link_width, cutting.hole)
            remark += f", links {scale * width:.3g} {unit} wide, holes of {scale * hole:.3g} {unit}"
        return remark

    return write


def write_drawing(
    thing: "FourBar | Design",
    path: Path,
    *,
    parts: bool | None = None,
    link_width: float | None = None,
    hole: float | None = None,
    unit: str | None = None,
    curve: int | None = None,
    samples: int | None = None,
    crank_angle: float | None = None,
    branch: str | None = None,
    target: ArrayLike | None = None,
) -> None:
    """Write a DXF or an SVG at true scale, and warn of parts that cannot be built.

    Args:
        parts: True for the flat parts alone, False for the drawing alone. By default a DXF has
            the parts beside the drawing, and an SVG has them if a size is given for them.
        link_width, hole: The parts' width and their holes' diameter.
        unit: The unit that the lengths are in. By default "mm".
        curve: The index in `trace` of the one curve to draw. By default all are drawn.
        samples: The number of vertices on each curve.
        crank_angle, branch: The position in which the linkage is drawn.
        target: Points to mark, n × 2.
    """
    linkage = require_single(thing if isinstance(thing, FourBar) else thing.linkage, "a drawing")
    unit = require_unit(unit)
    if parts not in (None, True, False):
        raise FourBarError(Parameter("parts"), f" must be True, False or None, not {parts!r}")
    check_sizes(link_width, hole)

    def checked_parts() -> list[Shape]:
        """The parts for a design's own range, or else for the motion that the drawing shows."""
        used = curve
        if curve is None and (crank_angle, branch) != (None, None):
            used = curve_through(linkage, *showing_position(linkage, crank_angle, branch))
        chain = linkage_chain(thing, used) if isinstance(thing, FourBar) else chain_of(thing)
        made = parts_of(chain, link_width, hole, 3 / MILLIMETRES[unit])
        laid_out = flat_parts(made)
        # A drawing tells no layers, so one would take it that all links go in front of the ground.
        behind = min(made.layers.values()) < 0
        for sentence in made.problems + (made.notes if behind else ()):
            caution(sentence)
        return laid_out

    if parts:
        shapes = checked_parts()
    else:
        at = showing_position(linkage, crank_angle, branch, curve)
        linkage = linkage.drawn_at(*at) if linkage.drawn else linkage
        shapes = _curves(linkage, curve, samples) + _skeleton(linkage, *at)
        if target is not None:
            marks = np.ravel(to_complex(checks.points("target", target)))
            shapes += [Circle("target", z, max(linkage.lengths) / 250) for z in marks]
        if parts is None and (path.suffix == ".dxf" or link_width or hole):
            low, high = bounds(shapes)
            beside = complex(high.real + 0.15 * (high - low).real, low.imag)
            shapes += [moved(shape, beside) for shape in checked_parts()]
    SHAPE_WRITERS[path.suffix](shapes, path, unit)


def _curves(linkage: FourBar, curve: int | None, samples: int | None) -> list[Shape]:
    traced = trace(linkage, 720 if samples is None else samples, spacing="motion")
    chosen = range(len(traced)) if curve is None else [require_curve(frame_of(linkage).loop, curve)]
    used = [drawn_curve(linkage)] if linkage.drawn and curve is None else chosen
    layers = {i: "curves" if i in used else "unused" for i in chosen}
    return [Polyline(layers[i], str(i), to_complex(traced[i].points), closed=True) for i in chosen]


def _skeleton(linkage: FourBar, crank_angle: float | None, branch: str | None) -> list[Shape]:
    """The links as lines between their joints, and the joints' names."""
    from fourbar.plot.linkages import joints_at

    a, b, p = joints_at(linkage, *showing_position(linkage, crank_angle, branch))
    a0, b0 = to_complex(linkage.crank_pivot), to_complex(linkage.rocker_pivot)
    lines = {"ground": [a0, b0], "crank": [a0, a], "coupler": [a, b, p], "rocker": [b0, b]}
    shapes: list[Shape] = [
        Polyline("linkage", name, np.array(z), closed=len(z) > 2) for name, z in lines.items()
    ]
    joints = {"A0": a0, "A": a, "B": b, "B0": b0, "P": p}
    middle = np.mean(list(joints.values()))
    radius = max(abs(z - middle) for z in joints.values()) / 40
    for name, z in joints.items():
        away = -1j if name == "P" and min(abs(p - a), abs(p - b)) < 5 * radius else 1
        away *= np.exp(1j * np.angle(z - middle))
        shapes += [
            Circle("linkage", z, radius),
            Label("labels", z + 4 * radius * away, 2.4 * radius, name),
        ]
    return shapes


def write_table(linkage: FourBar, path: Path, *, unit: str | None = None) -> None:
    """Write one row for each linkage of a batch."""
    TABLE_WRITERS[path.suffix](linkages_as_table(linkage, unit), path)


def write_picture(
    linkage: FourBar,
    path: Path,
    *,
    crank_angle: float | None = None,
    branch: str | None = None,
    curve: int | None = None,
    dpi: float = 150,
) -> None:
    """Write the plot of the linkage over its curves."""
    from fourbar.files.save import write_figure
    from fourbar.plot import linkages, style

    ax = style.new_figure().add_subplot()
    write_figure(linkages.linkage(linkage, crank_angle, branch, curve=curve, ax=ax), path, dpi=dpi)


def write_animation(
    linkage: FourBar,
    path: Path,
    *,
    curve: int | None = None,
    frames: int | None = None,
    dpi: float = 90,
    fps: float = 25,
) -> None:
    """Write the linkage running through one closed motion: by default the drawn one."""
    from fourbar.files.save import write_gif
    from fourbar.plot import linkages, style

    curve = drawn_curve(require_single(linkage, "an animation")) if curve is None else curve
    ax = style.new_figure().add_subplot()
    write_gif(linkages.animate(linkage, curve=curve, frames=frames, ax=ax), path, dpi=dpi, fps=fps)


LINKAGE_WRITERS: dict[str, Writer] = {
    ".toml": write_toml,
    ".dxf": write_drawing,
    ".svg": write_drawing,
    ".csv": write_table,
    ".xlsx": write_table,
    ".png": write_picture,
    ".pdf": write_picture,
    ".gif": write_animation,
}
