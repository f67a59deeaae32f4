"""The closed forms against the generic solver."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fourbar.arrays import Bools
from fourbar.kinematics.grashof import Barker, classify
from fourbar.linkage import FourBar
from fourbar.mechanics.machine import Machine, is_bare
from fourbar.tasks import Answer, Stage, Task, unwatched
from fourbar.tasks.records import Field, Record, Unit, linkage_record, text_table
from fourbar.verify import DIFFERENCES, CrossCheck, cross_check

_COUNTS = ("compared", "crossings", "cusps")
_FORCES = "The torque, the pin forces and the shaking differ by {:.1e}, where {:g} passes."


@dataclass(frozen=True)
class Verify(Task):
    """Cross-check one linkage or a batch, and sum the differences up by Barker's types.

    If that linkage has a `machine`, its forces are checked too.
    """

    subject = "a check"

    linkage: FourBar
    samples: int = 360
    tolerance: float = 1e-9
    machine: Machine | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        linkages = self.linkage.ravel()
        loaded = (
            self.machine and not is_bare(self.machine) and replace(self.machine, linkage=linkages)
        )
        with stage("Comparing") as progress:
            check = cross_check(
                loaded or linkages,
                samples=self.samples,
                tolerance=self.tolerance,
                progress=progress,
            )
        types = np.asarray(classify(linkages).barker)
        failed = [linkages[i] for i in np.flatnonzero(~check.ok)]
        record = Record(
            *_summary(check, np.full(len(linkages), True)),
            Field("forces", check.forces.max()) if loaded else None,
            Field("tolerance", self.tolerance),
            Field("types", {x: _summary(check, types == x) for x in Barker if (types == x).any()}),
            Field("failed", [linkage_record(x) for x in failed]),
        )
        return Answer(record, lambda: _text(record, failed), passed=not failed)


def _summary(check: CrossCheck, chosen: Bools) -> Record:
    return Record(
        Field("ok", bool(check.ok[chosen].all())),
        *(Field(key, getattr(check, key)[chosen].max()) for key in DIFFERENCES),
        Field("dead_point_margin_degrees", check.dead_point_margin[chosen].min(), Unit.ANGLE),
        Field("linkages", int(chosen.sum())),
        *(Field(key, int(getattr(check, key)[chosen].sum())) for key in _COUNTS),
        Field("conditioning", check.conditioning[chosen].max()),
    )


def _text(record: Record, failed: list[FourBar]) -> str:
    rows = [
        [name, row["linkages"], *(f"{row[key]:.1e}" for key in DIFFERENCES)]
        for name, row in record["types"].items()
    ]
    margin, tolerance = record["dead_point_margin_degrees"], record["tolerance"]
    near = f"to within {margin:.2g}° of a dead point" if margin < math.inf else "with no dead point"
    crossings, cusps = record["crossings"], record["cusps"]
    scaled = (
        "Some positions magnify rounding errors, and their differences were divided by up to "
        f"{record['conditioning']:.2g}."
    )
    lines = [
        "Largest relative differences, closed form against generic solver\n",
        text_table(["type", "linkages", *(x.replace("_", " ") for x in DIFFERENCES)], rows),
        f"\nCompared {record['compared']:,} positions, {near}.",
        f"Checked the theory at {crossings:,} crossing{'s' * (crossings != 1)} of the solver's "
        f"curves, and at {cusps:,} cusp{'s' * (cusps != 1)}.",
        *([_FORCES.format(record["forces"], 10 * tolerance)] if "forces" in record else []),
        *([scaled] if record["conditioning"] > 1 else []),
        f"FAILED: {len(failed):,} of {record['linkages']:,} differ by more than {tolerance:g}:"
        if failed
        else f"OK: they agree to {tolerance:g}.",
    ]
    return "\n".join(lines + [f"  {linkage!r}" for linkage in failed[:10]])
