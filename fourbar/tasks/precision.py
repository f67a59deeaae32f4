"""The requests for linkages that meet poses, a function, or a swing."""

import inspect
import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fourbar import checks, synthesis
from fourbar.arrays import Floats
from fourbar.errors import (
    FourBarError,
    FourBarWarning,
    Message,
    NoResultError,
    Parameter,
    Parameters,
    Part,
    listed,
)
from fourbar.synthesis import Design, FunctionDesign, MotionDesign
from fourbar.synthesis.limits import Limits
from fourbar.synthesis.precision.motion import problem_of
from fourbar.synthesis.precision.pivots import curves_in_window, design_on_pivots
from fourbar.synthesis.precision.pose_checking import broken_by
from fourbar.synthesis.precision.screening import USUAL_ANGLE, USUAL_RATIO, Checked, is_frail
from fourbar.tasks import Answer, Stage, unwatched
from fourbar.tasks.designs import Pair, Place, Synthesis, advice_on_misses
from fourbar.tasks.saving import save

if TYPE_CHECKING:
    from shapely import Geometry


def advice_on_defects(designs: Sequence[Checked]) -> list[Message]:
    """The way out, when every design is exact and has a defect."""
    if not all(x.defects for x in designs):
        return []
    remedy = Parameter("approximate", True), " gives up exactness to avoid them."
    return [Message("Every design has a defect", remedy=remedy)]


def advice_on_frailty(
    designs: Sequence[Checked],
    limits: Limits,
    ways_out: Sequence[str] = ("min_transmission_angle", "max_ratio"),
) -> list[Message]:
    """Name the designs that have no defect and yet would hardly work."""
    rows = [str(i) for i, x in enumerate(designs, start=1) if not x.defects and is_frail(x, limits)]
    if not rows:
        return []
    cause = (
        f"design{'s' * (len(rows) > 1)} {listed(rows)} may jam or be hard to make, with a "
        f"transmission angle below {math.degrees(USUAL_ANGLE):g}° or a link over "
        f"{USUAL_RATIO:g} times as long as another"
    )
    remedy = ("set ", Parameters(tuple(ways_out), "or")) if ways_out else ()
    return [FourBarWarning(cause, remedy=remedy)]


@dataclass(frozen=True, kw_only=True)
class _Precision(Synthesis):
    """The limits and wishes that poses and pairs of angles share."""

    full_turn: bool = False
    min_transmission_angle: float = 0.0
    max_ratio: float | None = None
    approximate: bool = False
    tolerance: Floats | float | None = None
    prefer: str = "accuracy"
    envelope: "Geometry | None" = None
    keep_out: "Geometry | None" = None
    count: int = 12

    def arguments(self, *left_out: str) -> dict[str, Any]:
        """A `count` below the default still lets any row of the default list be picked."""
        count = max(checks.count("count", self.count), min(self.listing.pick, type(self).count))
        return super().arguments(*left_out) | {"count": count}

    def _answer(self, designs: Sequence[Design], *hints: Message) -> Answer:
        """The list, with what a designer should know of it."""
        limits = Limits.checked(
            min_transmission_angle=self.min_transmission_angle, max_ratio=self.max_ratio
        )
        notes = [*advice_on_misses(designs[0]), *advice_on_frailty(designs, limits), *hints]
        exact = all(x.max_error < 1e-9 * max(x.linkage.lengths) for x in designs)
        if exact and not (hints or self.approximate):
            notes += advice_on_defects(designs)
        return replace(self.listing.answer(designs), notes=notes)


@dataclass(frozen=True, kw_only=True)
class FindMotion(_Precision):
    """Find linkages that carry a body through poses: see `fb.synthesis.motion`.

    To cancel, let the stage's `progress` callback raise.
    """

    poses: Floats
    crank_pivot: Place = None
    rocker_pivot: Place = None
    crank_pin: Place = None
    rocker_pin: Place = None
    max_length: float | None = None
    radius: float | None = None
    angle_tolerance: Floats | float | None = None
    body: "Geometry | None" = None
    obstacles: "Geometry | None" = None

    def run(self, stage: Stage = unwatched) -> Answer:
        answer = self._answer(designs := self.designs(stage))
        remarks = self.advice_on_sensitivity(designs[self.listing.pick - 1], self.prefer)
        return replace(answer, notes=[*answer.notes, *remarks])

    def designs(self, stage: Stage = unwatched) -> list[MotionDesign]:
        """The designs themselves."""
        with stage("Searching") as progress:
            return synthesis.motion(**self.arguments(), progress=progress)

    def curves_in(self, window: Sequence[float]) -> tuple[list[Floats], list[Floats]]:
        """For four poses: the centre-point and circle-point curves in x0, y0, x1, y1."""
        return curves_in_window(self.poses, window)

    def on_pivots(self, crank_pivot: Pair, rocker_pivot: Pair) -> tuple[MotionDesign, list[str]]:
        """For four poses: the design with its pivots on the curve beside two points.

        Also gives the names of the limits and regions that it breaks.
        """
        names = inspect.signature(Limits.checked).parameters
        limits = Limits.checked(**{name: getattr(self, name) for name in names})
        wishes = self.radius, self.tolerance, self.angle_tolerance, self.body, self.obstacles
        design = design_on_pivots(
            problem_of(self.poses, limits, *wishes), crank_pivot, rocker_pivot
        )
        return design, broken_by(design)

    def write_curves(self, path: Path) -> None:
        """Plot Burmester's curves of the poses."""
        from fourbar.plot import burmester_curves
        from fourbar.plot.style import new_figure

        curves = synthesis.burmester_curves(self.poses)
        save(burmester_curves(curves, ax=new_figure().subplots()), path)


@dataclass(frozen=True)
class Law:
    """A function y = f(x) to generate: see `fb.synthesis.function_generator`."""

    f: Callable[[float], float]
    x_range: Floats
    crank_range: Floats
    rocker_range: Floats
    points: int = 3


@dataclass(frozen=True, kw_only=True)
class FindFunction(_Precision):
    """Find linkages for a law, or for n × 2 pairs of angles: see `fb.synthesis.function`."""

    target: Law | Floats
    ground: float = 1.0
    free_start: bool | None = None
    minimax: bool = False
    count: int = 10

    def run(self, stage: Stage = unwatched) -> Answer:
        try:
            designs = self._designs()
        except NoResultError as error:
            if hint := self._hint_of_free_start(None):
                raise NoResultError(*error.cause, remedy=(*error.remedy, ". ", *hint)) from None
            raise
        notes: list[Message] = []
        if _error(designs[0]) == math.inf:
            notes.append(
                Message("An error of inf means that the crank cannot cover the whole range.")
            )
        if hint := self._hint_of_free_start(designs[0]):
            return self._answer(designs, *notes, Message(*hint))
        answer = self._answer(designs)
        return replace(answer, notes=[*notes, *answer.notes])

    def _designs(self) -> Sequence[FunctionDesign]:
        target = self.target
        if isinstance(target, Law):
            ranges = target.x_range, target.crank_range, target.rocker_range
            find = partial(synthesis.function_generator, target.f, *ranges, points=target.points)
        else:
            find = partial(synthesis.function, target[:, 0], target[:, 1])
        return find(**self.arguments("target"))

    def _hint_of_free_start(self, best: FunctionDesign | None) -> tuple[Part, ...]:
        """Try free starting angles, and say so if they do far better: nobody would guess it."""
        to_beat = math.inf if best is None or best.defects else _error(best)
        is_fit = self.approximate or self.minimax or self.tolerance is not None
        is_met = best is not None and self.tolerance is not None and best.within_tolerance
        if self.free_start is False or (self.free_start and is_fit) or is_met or to_beat < 0.1:
            return ()
        with suppress(FourBarError), warnings.catch_warnings(action="ignore"):
            other = replace(self, free_start=True, approximate=True)._designs()[0]
            if not other.defects and _error(other) < to_beat / 3:
                fit = () if is_fit else (" ", Parameter("approximate", True))
                angle = math.degrees(other.min_transmission_angle)
                facts = (
                    f": error {_error(other):.3g}°, transmission angle {angle:.0f}°, and no defect."
                )
                return "With ", Parameter("free_start", True), *fit, facts
        return ()


def _error(design: FunctionDesign) -> float:
    """The error that a function generator is judged by, in degrees."""
    return math.degrees(design.structural_error or design.rms_error)


@dataclass(frozen=True, kw_only=True)
class FindCrankRocker(Synthesis):
    """Find the best crank-rocker for a swing and a time ratio: see `fb.synthesis.crank_rocker`."""

    swing: float
    time_ratio: float = 1.0
    ground: float | None = None
    rocker: float | None = None
    max_ratio: float | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        return self.listing.answer([synthesis.crank_rocker(**self.arguments())])
