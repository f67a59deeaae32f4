"""How well a linkage must be made: how far P strays over its motion, and what else can go wrong."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fourbar import checks
from fourbar.arrays import Floats, to_points
from fourbar.errors import FourBarWarning, Message, Parameter, listed
from fourbar.kinematics.grashof import labels
from fourbar.kinematics.solve import solve
from fourbar.linkage import FourBar, require_single
from fourbar.mechanics import scatter
from fourbar.mechanics.scatter import Sampled
from fourbar.mechanics.tolerances import DIMENSIONS, checked_errors
from fourbar.mechanics.travel import Travel
from fourbar.tasks import PICTURES, TABLES, Answer, Stage, unwatched
from fourbar.tasks.records import Field, Record, Series, Unit, linkage_record, text_table
from fourbar.tasks.saving import save
from fourbar.tasks.travel import OverTravel, dead_point_warning, travel_words
from fourbar.units import MILLIMETRES, unit_in_words

# First order holds if no trial is farther from it than this share of the worst case.
_HOLDS = 0.1
_TRIAL_STEPS, _FINE_STEPS = 72, 720


@dataclass(frozen=True)
class FindTolerances(OverTravel):
    """How far P strays with each dimension off by ±`length`, and `play` in each pin.

    `trials` random linkages check first order, unless that is 0. The band in which P runs is
    magnified by `magnify`: by default as much as it takes to be seen.
    """

    subject = "the tolerances"
    suffixes = (*PICTURES, *TABLES)

    linkage: FourBar
    length: float | Sequence[float] = 0.0
    play: float = 0.0
    trials: int = 0
    rng: int = 0
    magnify: float | None = None
    unit: str | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        if self.unit is not None:
            checks.choice("unit", self.unit, MILLIMETRES)
        travel, at = self.positions(require_single(self.linkage, "the tolerances"))
        errors, play = checked_errors(self.length, self.play)
        asked = scatter.sample(self.linkage, at, errors, play)
        # The summary does not depend on the steps of the table.
        fine = scatter.along(travel, _FINE_STEPS, errors, play)
        judged = asked if self.at else fine
        band = scatter.band(travel, errors, play, self.magnify)
        others = scatter.other_types(self.linkage, self._errors)
        record = Record(
            Field("linkage", linkage_record(self.linkage)),
            Field("unit", self.unit),
            Field("length", dict(zip(DIMENSIONS, self._errors.tolist(), strict=True)), Unit.LENGTH),
            Field("play", self.play, Unit.LENGTH),
            *_largest(judged),
            *self._sources(judged),
            Field("other_types", list(others)),
            Field("can_jam", bool((judged.room < -1e-12 * sum(self.linkage.lengths)).any())),
            Field("monte_carlo", self._monte_carlo(travel, judged)),
            Field("band", Record.of(band, magnification=Unit.NONE, rings=Unit.LENGTH)),
            Field("positions", Series(*self.position_fields(travel, at), *_columns(asked))),
        )
        kinds = [f"{kind} ({barker})" for barker, kind in others.items()]
        notes = self._notes(record, travel, judged, kinds)

        def text() -> str:
            unit = f" ({self.unit})" if self.unit else ""
            columns = {f"{key}{unit}": record["positions"][key] for key in ("worst", "rss")}
            for key in ("worst", "rss"):
                columns[f"rocker {key} (°)"] = record["positions"][f"rocker_{key}"]
            figures = "\n".join(f"{label:<17}{words}" for label, words in self._figures(record))
            rows = self.rows_text(record["positions"], columns)
            parts = self._headline(travel), figures, _sources_text(record), rows
            return "\n\n".join(filter(None, parts))

        def write_sheet(path: Path) -> None:
            from fourbar.plot.machines import tolerance_sheet

            shares = {name: x["share"] for name, x in record["sources"].items()}
            lines = self._figures(record) + [("Beware", "".join(map(str, x.cause))) for x in notes]
            heading = self._headline(travel)
            save(tolerance_sheet(travel, fine, band, shares, self.unit, heading, lines), path)

        def write_table(path: Path) -> None:
            save(record["positions"].table(self.unit or "length"), path)

        exports = dict.fromkeys(PICTURES, write_sheet) | dict.fromkeys(TABLES, write_table)
        return Answer(record, text, exports, notes)

    @property
    def _errors(self) -> Floats:
        return checked_errors(self.length, self.play)[0]

    @property
    def _after_length(self) -> str:
        return f" {unit_in_words(self.unit)}" if self.unit else ""

    def _sources(self, judged: Sampled) -> list[Field]:
        """What each dimension and the play do where P strays most, and the one that does most.

        If that is a dead point, the position with the median error stands in for it.
        """
        found = judged.found
        if not (bounded := int((~found.dead_point).sum())):
            return [Field("sources", {}), Field("sources_angle", None), Field("matters_most", None)]
        worst = found.worst.argmax()
        if found.dead_point[worst]:
            worst = found.worst.argsort()[bounded // 2]
        sensitivity, total = found.sensitivity[worst], found.rss[worst] ** 2
        effects = np.hypot(*sensitivity.T) * self._errors
        by_play = math.sqrt(max(total - effects @ effects, 0.0))
        rows: list[tuple[str, float, Floats | None, float]]
        rows = [*zip(DIMENSIONS, self._errors, sensitivity, effects, strict=True)]
        if self.play:
            rows.append(("play", self.play, None, by_play))
        sources = {
            name: Record(
                Field("tolerance", error, Unit.LENGTH),
                Field("sensitivity", vector),
                Field("effect", effect, Unit.LENGTH),
                Field("share", effect**2 / total if total else 0.0),
            )
            for name, error, vector, effect in sorted(rows, key=lambda row: -row[3])
        }
        most = str(found.matters_most[worst]) if effects.any() else None
        angle = Field("sources_angle", judged.at.crank_angle[worst], Unit.ANGLE)
        return [Field("sources", sources), angle, Field("matters_most", most)]

    def _monte_carlo(self, travel: Travel, judged: Sampled) -> Record | None:
        is_exact = not (self._errors.any() or self.play)
        if not checks.count("trials", self.trials, least=0) or is_exact:
            return None
        # Some even steps, and the positions where the trouble is.
        count = len(judged.path)
        chosen = np.arange(0, count, 1 if self.at else count // _TRIAL_STEPS)
        chosen = np.union1d(chosen, [judged.found.worst.argmax(), judged.room.argmin()])
        theta, branch = (x[chosen] for x in judged.at)
        worst, bounded = judged.found.worst[chosen], ~judged.found.dead_point[chosen]
        trials = scatter.random_trials(
            self.linkage, theta, branch, self._errors, self.play, self.trials, self.rng
        )
        rounding = 1e-12 * sum(self.linkage.lengths)
        errors = trials.misjudged[bounded] / (worst[bounded] + rounding)
        error, jammed = errors.max(initial=0.0), trials.jammed.any(axis=1).mean()
        return Record(
            Field("trials", self.trials),
            Field("worst", trials.farthest.max(), Unit.LENGTH),
            Field("rms", np.fmax.reduce(trials.rms), Unit.LENGTH),
            Field("jammed", jammed),
            Field("first_order_error", error if bounded.all() else math.inf),
            Field("first_order_holds", bool(bounded.all() and error <= _HOLDS and not jammed)),
        )

    def _headline(self, travel: Travel) -> str:
        errors, unit = self._errors, self._after_length
        sizes = ", ".join(f"±{x:g}" for x in (errors if np.ptp(errors) else errors[:1]))
        where = "" if self.at else f", {travel_words(travel)}"
        play = f"play of {self.play:g}{unit} in each pin" if self.play else "no play"
        return f"Dimensions {sizes}{unit}, {play}{where}."

    def _figures(self, record: Record) -> list[tuple[str, str]]:
        """The summary in words, each line with its label."""
        unit = self._after_length
        where = f"with the crank at {record['worst_angle']:.1f}°"
        if math.isinf(record["worst"]):
            lines = [("P and rocker", f"unbounded {where}, where coupler and rocker lie in line")]
        else:
            point = f"{record['worst']:.5g}{unit} at worst, {where}; {record['rss']:.5g}{unit}"
            rocker = f"{record['rocker_worst']:.5g}° at worst; {record['rocker_rss']:.5g}°"
            lines = [
                ("P strays", f"{point} root-sum-square"),
                ("The rocker", f"{rocker} root-sum-square"),
            ]
        if name := record["matters_most"]:
            shares = {key: f"{x['share']:.0%}" for key, x in record["sources"].items()}
            play = f"; the play has {shares['play']}" if self.play else ""
            share = f"{shares[name]} of the sum of squares at {record['sources_angle']:.1f}°"
            name = f"P's place {name} the coupler" if name in ("along", "across") else name
            lines.append(("Matters most", f"{name}, with {share}{play}"))
        if trials := record["monte_carlo"]:
            verdict = "first order fails"
            if trials["first_order_holds"]:
                verdict = f"first order holds to {max(trials['first_order_error'], 1e-4):.2%}"
            strayed = f"{trials['trials']:,} trials strayed up to {trials['worst']:.5g}{unit}"
            lines.append(("Monte Carlo", f"{strayed}; {verdict}"))
        return lines

    def _notes(
        self, record: Record, travel: Travel, judged: Sampled, kinds: list[str]
    ) -> list[Message]:
        notes: list[Message] = []
        tighter = "tighten ", Parameter("length"), ", or keep farther from the dead point"
        tightest = f"{math.degrees(judged.at.crank_angle[judged.room.argmin()]):.1f}°"
        if not (self._errors.any() or self.play):
            ways = "give ", Parameter("length"), " or ", Parameter("play")
            notes.append(FourBarWarning("all the tolerances are zero", remedy=ways))
        at_dead_point = solve(self.linkage, *judged.at).dead_point.any()
        if at_dead_point:
            notes.append(dead_point_warning(travel, "the sensitivities are"))
        if kinds:
            _, kind, barker = labels(self.linkage)
            cause = f"these tolerances can change the Grashof type, from {kind} ({barker}) to "
            notes.append(FourBarWarning(cause + listed(kinds, "or")))
        if record["can_jam"] and not at_dead_point:
            cause = f"within these tolerances the crank can jam near {tightest}"
            notes.append(FourBarWarning(cause, remedy=tighter))
        elif 0 < judged.room.min() < 4 * self.play:
            cause = f"at {tightest} the play lets coupler and rocker fall in line, and fold over"
            notes.append(FourBarWarning(cause, remedy=("reduce ", Parameter("play"))))
        if (trials := record["monte_carlo"]) and not trials["first_order_holds"]:
            if trials["jammed"]:
                why = f"{100 * trials['jammed']:.3g}% of the trials cannot close at some angle"
            elif math.isfinite(error := trials["first_order_error"]):
                why = f"it misplaces P by {error:.0%} of the worst case"
            else:
                why = "it is unbounded where coupler and rocker lie in line"
            notes.append(FourBarWarning(f"first order fails here, as {why}"))
        return notes


def _largest(judged: Sampled) -> list[Field]:
    found = judged.found
    return [
        Field("worst", found.worst.max(), Unit.LENGTH),
        Field("worst_angle", judged.at.crank_angle[found.worst.argmax()], Unit.ANGLE),
        Field("rss", found.rss.max(), Unit.LENGTH),
        Field("rocker_worst", found.rocker_worst.max(), Unit.ANGLE),
        Field("rocker_rss", found.rocker_rss.max(), Unit.ANGLE),
    ]


def _columns(sampled: Sampled) -> list[Field]:
    found, length, angle = sampled.found, Unit.LENGTH, Unit.ANGLE
    by_dimension = list(enumerate(DIMENSIONS))
    return [
        Field("coupler_point", to_points(sampled.path), length, columns=("P x", "P y")),
        *Record.of(found, worst=length, rss=length, rocker_worst=angle, rocker_rss=angle),
        Field("sensitivity", found.sensitivity, columns=()),
        *(
            Field(None, found.sensitivity[:, i], columns=(f"P x by {name}", f"P y by {name}"))
            for i, name in by_dimension
        ),
        Field("rocker_sensitivity", np.degrees(found.rocker_sensitivity), columns=()),
        Field("dead_point", found.dead_point, columns=()),
    ]


def _sources_text(record: Record) -> str:
    """Each source of error where P strays most, the largest first."""
    if not record["sources"]:
        return ""
    rows = [
        (
            name,
            x["tolerance"],
            *(("", "") if x["sensitivity"] is None else x["sensitivity"].round(6)),
            x["effect"],
            round(100 * x["share"], 1),
        )
        for name, x in record["sources"].items()
    ]
    header = (
        f"at {record['sources_angle']:.1f}°",
        "±",
        "P x by it",
        "P y by it",
        "moves P",
        "share (%)",
    )
    return text_table(header, rows)
