"""What the tasks for forces and tolerances share: which positions of the crank they are about."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fourbar import checks
from fourbar.arrays import TURN
from fourbar.errors import FourBarError, FourBarWarning, Parameter
from fourbar.kinematics.solve import check_request, solve
from fourbar.linkage import DRAWN, FourBar, Position, branch_of
from fourbar.mechanics.travel import Travel, travel_of
from fourbar.tasks import Task
from fourbar.tasks.records import (
    Field,
    Record,
    Unit,
    text_table,
    without_rounding,
)


@dataclass(frozen=True, kw_only=True)
class OverTravel(Task):
    """A task about a linkage's drawn motion, in `steps`; or else about the crank angles `at`.

    `start` and `end` say how far the crank is turned from the drawing: see `travel_of`.
    """

    at: Sequence[float] = ()
    start: float | None = None
    end: float | None = None
    steps: int | None = None
    branch: str | None = None

    def positions(self, linkage: FourBar) -> tuple[Travel, Position]:
        """The travel, and the positions to report."""
        sweeping = [x for x in ("start", "end", "steps") if getattr(self, x) is not None]
        if self.at and sweeping:
            raise FourBarError(
                *(Parameter("at"), " gives angles and ", Parameter(sweeping[0]), " sweeps them"),
                remedy="keep one",
            )
        if self.at:
            theta = checks.numbers("at", self.at)
            follows = linkage.drawn and not self.branch
            state_branch = DRAWN if follows else self.branch or "open"
            _, sign = check_request(linkage, theta, state_branch, "raise", 0)
            branches = branch_of(np.broadcast_to(sign, theta.shape))
            solve(linkage, theta, branches)  # It refuses an angle that the crank cannot reach.
            shown = linkage if follows else linkage.drawn_at(theta[0], branches[0])
            datum = linkage.drawn.crank_angle if linkage.drawn else 0.0
            return travel_of(shown)._replace(datum=datum), Position(theta, branches)
        travel = travel_of(linkage, self.start, self.end, self.branch)
        steps = checks.count("steps", 360 if self.steps is None else self.steps)
        checks.fits_memory(1e4 * steps, f"{steps:,} steps", "ask for fewer")
        theta = travel.angles(steps)
        return travel, Position(theta, travel.branches(theta))

    def position_fields(self, travel: Travel, at: Position) -> list[Field]:
        """The first columns of the table."""
        return [
            Field("crank_angle", at.crank_angle, Unit.ANGLE),
            Field(
                "turned",
                at.crank_angle - travel.datum,
                Unit.ANGLE,
                columns=None if travel.datum else (),
            ),
            Field("branch", at.branch),
        ]

    def rows_text(self, positions: Record, columns: dict[str, Any]) -> str:
        """A table of all the positions that were asked for, or else of every thirtieth."""
        first = {"crank (°)": positions["crank_angle"]}
        if positions.field("turned").columns is None:
            first["turned (°)"] = positions["turned"]
        table = {name: without_rounding(x, share=1e-11) for name, x in (first | columns).items()}
        rows = list(zip(*table.values(), strict=True))
        return text_table(list(table), rows if self.at or self.steps else rows[::30])


def travel_words(travel: Travel) -> str:
    """A travel in words: its turns, or its angles."""
    if travel.is_cycle:
        turns = round(abs(travel.end - travel.start) / TURN)
        return "over one turn" if turns == 1 else f"over {turns} turns"
    start, end = (
        round(math.degrees(x - travel.datum), 2) + 0.0 for x in (travel.start, travel.end)
    )
    return f"from {start:g}° to {end:g}°" + (" past the drawing" if travel.datum else "")


def dead_point_warning(travel: Travel, what: str) -> FourBarWarning:
    """What to tell someone whose travel has a dead point in it."""
    whole = travel_of(travel.linkage)._replace(datum=travel.datum)
    return FourBarWarning(
        f"the crank swings {travel_words(whole)}, and at those dead points {what} unbounded",
        remedy=("give the part that is used with ", Parameter("start"), " and ", Parameter("end")),
    )
