"""The requests for linkages that follow a path, or pass exactly through nine points."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from threading import Event
from typing import TYPE_CHECKING

import numpy as np

from fourbar import checks, synthesis
from fourbar.arrays import Floats
from fourbar.errors import Message, NoResultError, Parameter, Part
from fourbar.linkage import FourBar
from fourbar.synthesis import Design
from fourbar.synthesis.design import PathTarget, diameter
from fourbar.tasks import TABLES, Answer, Stage, unwatched
from fourbar.tasks.designs import Place, Synthesis, advice_on_misses
from fourbar.tasks.records import Field, Record, Unit

if TYPE_CHECKING:
    from shapely import Geometry


@dataclass(frozen=True, kw_only=True)
class FindPath(Synthesis):
    """Find linkages whose coupler point follows some points: see `fb.synthesis.path`."""

    points: Floats
    closed: bool = True
    timing: Floats | None = None
    full_turn: bool = True
    min_transmission_angle: float = math.radians(20)
    max_length: float | None = None
    max_ratio: float = 10
    crank_pivot: Place = None
    rocker_pivot: Place = None
    count: int = 10
    rng: int = 0
    tolerance: Floats | float | None = None
    fit: str = "points"
    prefer: str = "accuracy"
    envelope: "Geometry | None" = None
    keep_out: "Geometry | None" = None
    # Earlier designs, or their linkages as drawn: these are refined, with no global search.
    start: Sequence[Design | FourBar] | None = None
    # Gets the list each time that it improves, in the thread that runs the task.
    on_designs: Callable[[list[Design]], object] | None = None
    # Set it, from any thread or from `on_designs`, to end with the designs so far: perhaps none.
    cancel: Event | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        with stage("Searching") as progress:
            count = max(checks.count("count", self.count), self.listing.pick)
            designs = synthesis.path(**self.arguments("count"), count=count, progress=progress)
        if not designs:  # It was cancelled.
            return Answer(Record(Field("designs", [])), str)
        best, unit = designs[0], self.listing.cutting.unit
        target = best.target
        assert isinstance(target, PathTarget)
        timed = 0 if target.timing is None else np.count_nonzero(~np.isnan(target.timing))
        words = [f"{len(target.points):,} points", "closed" if self.closed else "open"]
        words += ["timed" if timed == len(target.points) else f"{timed} timed"] * bool(timed)
        words += [f"in {unit}"] * bool(unit)
        wishes = ["fitting the outline"] * (self.fit == "outline")
        wishes += [f"preferring {self.prefer}"] * (self.prefer != "accuracy")
        answer = self.listing.answer(
            designs,
            Field("points", len(target.points)),
            Field("closed", self.closed),
            Field("timed", bool(timed)),
            Field("fit", self.fit),
            Field("prefer", self.prefer),
            intro=f"Path: {', '.join(words + wishes)}\n\n",
        )
        picked = designs[self.listing.pick - 1]
        remarks = *self._straying(picked, target), *self.advice_on_sensitivity(picked, self.prefer)
        return replace(answer, notes=[*advice_on_misses(best), *remarks])

    def _straying(self, picked: Design, target: PathTarget) -> list[Message]:
        """A remark, if the curve goes far from the path between the points that it fits."""
        stray, points = picked.stray or 0.0, target.points
        if stray < max(2 * picked.max_error, 0.03 * diameter(points)):
            return []
        steps = np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1)
        remedy: tuple[Part, ...] = Parameter("fit", "outline"), " keeps it near all the way."
        if self.closed and steps[0] > 2.5 * steps[1:].max():  # The ends lie far apart.
            remedy = "if the way back does not matter, add ", Parameter("closed", False), "."
        elif self.fit == "outline":
            if target.tolerance is None or not picked.within_tolerance:
                return []
            remedy = "a wider ", Parameter("tolerance"), " may let it keep nearer."
        cause = f"Between the points, design {self.listing.pick} strays {stray:.3g} from the path"
        return [Message(cause, remedy=remedy)]


@dataclass(frozen=True, kw_only=True)
class FindNinePoints(Synthesis):
    """Find every four-bar through nine points: see `fb.synthesis.nine_points`.

    The record and the tables have all the designs, and the text and the pictures the first `count`.
    """

    points: Floats
    closed: bool = False
    count: int = 12

    def run(self, stage: Stage = unwatched) -> Answer:
        count = max(checks.count("count", self.count), self.listing.pick)
        with stage("Following paths") as progress:
            found = synthesis.nine_points(**self.arguments("count"), progress=progress)
        names = "complex_curves", "real_curves", "complete", "curve_numbers"
        facts = Record.of(found, **dict.fromkeys(names, Unit.NONE))
        if not found.designs:
            none_real = NoResultError(
                f"none of the {found.complex_curves:,} curves found through these points is real",
                remedy="path synthesis finds the nearest fit",
            )
            return Answer(Record(*facts, Field("designs", [])), str, errors=[none_real])

        usable = sum(not design.defects for design in found.designs)
        whole = "complete" if found.complete else "incomplete"
        intro = (
            f"Curves: {found.complex_curves:,} found ({whole}), {found.real_curves} real\n"
            f"Designs: {len(found.designs)}, {usable or 'none'} free of defects"
            + (f"; the first {count} follow" if count < len(found.designs) else "")
        )
        every = self.listing.answer(found.designs, *facts)
        first = self.listing.answer(found.designs[:count], intro=f"{intro}\n\n")
        exports = {**first.exports, **{suffix: every.exports[suffix] for suffix in TABLES}}
        more = [Message(Parameter("count"), " lists more.")] * (count < len(found.designs))
        return replace(first, record=every.record, exports=exports, notes=more)
