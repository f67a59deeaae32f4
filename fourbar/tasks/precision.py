"""The requests for linkages that meet poses, a function, or a swing."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from fourbar import synthesis
from fourbar.arrays import Floats
from fourbar.errors import FourBarError, Message, NoResultError, Parameter, Part
from fourbar.synthesis import Design, FunctionDesign
from fourbar.tasks import Answer, Stage, unwatched
from fourbar.tasks.designs import Place, Synthesis
from fourbar.tasks.saving import save


@dataclass(frozen=True, kw_only=True)
class _Precision(Synthesis):
    """The limits that poses and pairs of angles share."""

    full_turn: bool = False
    min_transmission_angle: float = 0.0
    max_ratio: float | None = None
    approximate: bool = False

    def _advice_on_defects(self, designs: Sequence[Design]) -> list[Message]:
        """The way out, when every exact design has a defect."""
        exact = all(x.max_error < 1e-9 * max(x.linkage.lengths) for x in designs)
        if self.approximate or not exact or not all(x.defects for x in designs):
            return []
        remedy = Parameter("approximate", True), " gives up exactness to avoid them."
        return [Message("Every design has a defect", remedy=remedy)]


@dataclass(frozen=True, kw_only=True)
class FindMotion(_Precision):
    """Find linkages that carry a body through poses: see `fb.synthesis.motion`."""

    poses: Floats
    crank_pivot: Place = None
    rocker_pivot: Place = None
    crank_pin: Place = None
    rocker_pin: Place = None
    max_length: float | None = None
    radius: float | None = None
    count: int = 12

    def run(self, stage: Stage = unwatched) -> Answer:
        designs = synthesis.motion(**self.arguments())
        return replace(self.listing.answer(designs), notes=self._advice_on_defects(designs))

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
    count: int = 10

    def run(self, stage: Stage = unwatched) -> Answer:
        try:
            designs = self._designs()
        except NoResultError as error:
            if hint := self._hint_of_free_start(None):
                raise NoResultError(*error.cause, remedy=(*error.remedy, ". ", *hint)) from None
            raise
        notes = []
        if _error(designs[0]) == math.inf:
            notes.append(
                Message("An error of inf means that the crank cannot cover the whole range.")
            )
        hint = self._hint_of_free_start(designs[0])
        notes += [Message(*hint)] if hint else self._advice_on_defects(designs)
        return replace(self.listing.answer(designs), notes=notes)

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
        tried = self.free_start is False or (self.free_start and self.approximate)
        if tried or to_beat < 0.1:
            return ()
        with suppress(FourBarError), warnings.catch_warnings(action="ignore"):
            other = replace(self, free_start=True, approximate=True, count=1)._designs()[0]
            if not other.defects and _error(other) < to_beat / 3:
                flags = Parameter("free_start", True), " ", Parameter("approximate", True)
                return "With ", *flags, f": error {_error(other):.3g}°, and no defect."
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
