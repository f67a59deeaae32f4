"""What a page can ask. Each job turns parts of the work into a task, and its record into JSON."""

import inspect
import logging
import math
import threading
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fourbar import checks
from fourbar.arrays import TURN, to_complex
from fourbar.errors import FourBarError, FourBarWarning, Message, Parameter
from fourbar.studio import scripts
from fourbar.studio.work import (
    SHAPES,
    Json,
    conformed,
    linkage_of,
    linkage_table,
    machine_of,
    search_arguments,
)
from fourbar.tasks import Answer, Task
from fourbar.tasks.exploration import Explore, NearestCusp, TraceCentrodes, Watch
from fourbar.tasks.records import Field, Record

# What a reader may be told about a file that is ambiguous.
READING_OPTIONS = ("columns", "decimal", "delimiter", "encoding", "outline", "sheet")
# The page's own words for the library's parameters, where they are not just the same words.
_FIELDS = {
    "min_transmission_angle": "“Least transmission”",
    "max_length": "“Longest link”",
    "full_turn": "the motor's full turn",
    "angle_tolerance": "“Angle's tolerance”",
    "timing": "the points' crank angles",
    "fit": "“Follow”",
    "length": "the tolerance on the lengths",
    "link_width": "“Link width”",
    "hole": "“Holes”",
    "rpm": "“Speed”",
    "tolerance": "“Tolerance”",
    "prefer": "“Prefer”",
    "unit": "the lengths again",
    "scale": "use “Scale by” in Explore",
    **{x: f"“{x.capitalize()}”" for x in READING_OPTIONS},
    **dict.fromkeys(("start", "end", "between"), "“Crank turns by”"),
    **dict.fromkeys(("crank_pivot", "rocker_pivot"), "the pivots' box"),
    **dict.fromkeys(("crank_pin", "rocker_pin"), "the pins' box"),
    "envelope": "the envelope",
    "keep_out": "the region to keep out of",
    "obstacles": "the obstacles",
    "body": "the body",
}
_ON_A_CARD = (
    *("max_error", "stray", "min_transmission_angle", "size", "sensitivity", "body_angle"),
    *("within_tolerance", "missed", "defects", "relation", "related_to"),
)
_DEAD_POINTS = (
    "at the crank's dead points this is unbounded: give the part that is used with “Crank turns by”"
)
_TRIALS = 200  # random linkages that check the tolerances' first order

_notes: ContextVar[list[str]] = ContextVar("notes")


@dataclass(frozen=True)
class Watcher:
    """How a long job hears that it is cancelled, and tells what it has so far."""

    cancelled: threading.Event = field(default_factory=threading.Event)
    report: Callable[[Json], None] = lambda value: None

    def progress(self, done: int, total: int) -> None:
        if self.cancelled.is_set():
            raise FourBarError("a newer question came")


def answer(job: str, question: Json, watcher: Watcher | None = None) -> Json:
    """The reply to a question. A job's parameters name the parts of the work that it takes."""

    def work() -> Any:
        names = inspect.signature(JOBS[job]).parameters
        parts = conformed(question, {x: SHAPES[x] for x in names if x != "watcher"}, job)
        return JOBS[job](**parts, **{"watcher": watcher or Watcher()} if "watcher" in names else {})

    return reply_of(work)


def reply_of(work: Callable[[], Any]) -> Json:
    """The value of some work with its remarks and warnings, or its error."""
    notes: list[str] = []
    _notes.set(notes)
    # Python keeps these for the whole process, so they stay in place, and each thread has its list.
    warnings.simplefilter("always", FourBarWarning)
    warnings.showwarning = remark  # type: ignore[assignment]
    try:
        return {"value": work(), "notes": list(dict.fromkeys(notes))}
    except FourBarError as error:
        return {"error": refusal(error)}
    except Exception as error:
        logging.getLogger("fourbar").exception(
            "The studio failed on a request. Please report this."
        )
        return {"error": refusal(FourBarError(f"fourbar failed here, with {type(error).__name__}"))}


def remark(message: object, *_: object, **__: object) -> None:
    """Add one of the library's remarks or warnings to the reply that is being made."""
    if isinstance(message, Message):
        # The library counts the dead points from a drawing, which the page does not show.
        is_dead_point = Parameter("start") in message.remedy
        _notes.get([]).append(_DEAD_POINTS if is_dead_point else message.worded(_in_words))


def refusal(error: FourBarError) -> Json:
    """An error, and the parameter whose field the page should mark."""
    return {"message": error.worded(_in_words), "parameter": error.parameter}


def _in_words(parameter: Parameter) -> str:
    words = _FIELDS.get(parameter.name, parameter.name.replace("_", " "))
    return f"{words} set to {parameter.value}" if isinstance(parameter.value, str) else words


def _heard(found: Answer) -> Record:
    for note in found.notes:
        remark(note)
    return found.record


def _json(task: Task) -> Json:
    return _heard(task.run()).json()


# Explore


def explore(linkage: Json) -> Json:
    return _json(Explore(linkage_of(linkage)))


def cycle(linkage: Json, span: list[float] | None, extras: list[str]) -> Json:
    return _json(Watch(linkage_of(linkage), extras=extras, span=span))


def instant(linkage: Json, extras: list[str]) -> Json:
    return _json(Watch(linkage_of(linkage), as_drawn=True, extras=extras))


def centrodes(linkage: Json) -> Json:
    return _json(TraceCentrodes(linkage_of(linkage)))


def cusp(linkage: Json) -> Json:
    return _json(NearestCusp(linkage_of(linkage)))


def check(linkage: Json) -> Json:
    from fourbar.tasks.verification import Verify

    return _json(Verify(linkage_of(linkage)))


# Design


def search(wish: Json, watcher: Watcher) -> Json:
    from fourbar.tasks.designs import design_record
    from fourbar.tasks.paths import FindPath
    from fourbar.tasks.precision import FindMotion

    def report(designs: list[Any]) -> None:
        watcher.report(_designs([design_record(x).json() for x in designs], wish))

    task: Task
    if wish["kind"] == "path":
        task = FindPath(**search_arguments(wish), on_designs=report, cancel=watcher.cancelled)
    else:
        task = FindMotion(**search_arguments(wish))
    found = task.run(lambda _: nullcontext(watcher.progress))
    return _designs(_heard(found).json()["designs"], wish)


def refine(wish: Json, start: list[Json]) -> Json:
    from fourbar.tasks.paths import FindPath

    arguments = search_arguments(wish | {"kind": "path"})
    task = FindPath(**arguments, start=[linkage_of(x) for x in start])
    return _designs(task.run().record.json()["designs"], wish)


def follow(wish: Json, linkage: Json) -> Json:
    """Refine the linkage on the canvas alone, which is quick enough to keep up with a drag."""
    return refine(wish, [linkage])


def _for_poses(wish: Json) -> Any:
    from fourbar.tasks.precision import FindMotion

    return FindMotion(**search_arguments(wish | {"kind": "poses"}))


def burmester(wish: Json) -> Json:
    task = _for_poses(wish)
    places = checks.points("poses", task.poses[:, :2] if len(task.poses) else None)
    margin = 6 * np.ptp(places, axis=0).max()
    centers, _ = task.curves_in([*(places.min(0) - margin), *(places.max(0) + margin)])
    return Record(Field("centers", centers)).json()


def slide(wish: Json, pivots: list[list[float]]) -> Json:
    from fourbar.tasks.designs import design_record

    design, broken = _for_poses(wish).on_pivots(*pivots)
    found = _designs([design_record(design).json()], wish)
    found["designs"][0]["broken"] = [_in_words(Parameter(name)) for name in broken]
    return found


def _designs(records: list[Json], wish: Json) -> Json:
    """The designs, each with its linkage and its used motion as the work keeps them."""
    runs_round = wish["full_turn"] or (wish["kind"] == "path" and wish["closed"])
    targets = wish["points" if wish["kind"] == "path" else "poses"]
    has_tolerance = any(x.get("tolerance") for x in (wish, *targets))

    def design(record: Json) -> Json:
        linkage = linkage_table(record["linkage"])
        turn = record["crank_angles"][-1] - record["crank_angles"][0]
        used = None if runs_round or record["defects"] else linkage["drawn"] | {"turn": turn}
        shown = {key: record.get(key) for key in _ON_A_CARD}
        shown["within_tolerance"] = has_tolerance and record["within_tolerance"]
        return shown | {"linkage": linkage, "used": used, "targets": len(targets)}

    return {"designs": [design(x) for x in records]}


# Load and Build


def _travel(turn: float | None) -> Json:
    return {} if turn is None else {"end": math.radians(turn)}


def forces(linkage: Json, turn: float | None, load: Json, unit: str) -> Json:
    from fourbar.tasks.forces import FindForces

    machine = machine_of(linkage, load, unit)
    record = _heard(FindForces(machine, load["rpm"] * TURN / 60, **_travel(turn)).run())
    return Record(record.field("motor"), Field("positions", _graphed(record["positions"]))).json()


def forces_at(linkage: Json, turn: float | None, load: Json, unit: str, at: Json) -> Json:
    """The same in one position, which the crank passes in the direction of its turn."""
    from fourbar.tasks.forces import FindForces

    velocity, clockwise = load["rpm"] * TURN / 60, (turn or 0) < 0
    position: Json = {"at": [math.radians(at["crank_degrees"])], "branch": at["branch"]}
    task = FindForces(machine_of(linkage, load, unit), velocity, clockwise=clockwise, **position)
    return _graphed(task.run().record["positions"]).json()


def _graphed(positions: Record) -> Record:
    sizes = {pin.key: abs(to_complex(pin.value)) for pin in positions["pins"]}
    return Record(*map(positions.field, ("crank_angle", "branch", "torque")), Field("pins", sizes))


def tolerances(linkage: Json, turn: float | None, length: float, play: float) -> Json:
    from fourbar.tasks.tolerances import FindTolerances

    task = FindTolerances(linkage_of(linkage), length, play, _TRIALS, steps=1, **_travel(turn))
    return Record(*map(_heard(task.run()).field, ("worst", "rss", "matters_most", "band"))).json()


def parts_task(linkage: Json, turn: float | None, build: Json, unit: str) -> Task:
    """The request for the parts, over the motion that is used."""
    from fourbar.tasks.parts import MakeParts

    start = math.radians(linkage["drawn"]["crank_degrees"])
    between = None if turn is None else (start, start + math.radians(turn))
    return MakeParts(linkage_of(linkage), **build, unit=unit, between=between)


def parts(linkage: Json, turn: float | None, build: Json, unit: str) -> Json:
    return _json(parts_task(linkage, turn, build, unit))


def script(work: Json) -> Json:
    return {"python": scripts.as_python(work), "command": scripts.as_command(work)}


_ALL: list[Callable[..., Json]] = [explore, cycle, instant, centrodes, cusp, check]
_ALL += [search, refine, follow, burmester, slide]
_ALL += [forces, forces_at, tolerances, parts, script]
JOBS = {job.__name__: job for job in _ALL}
LONG = ("search", "refine", "follow", "slide", "check")


def needs_kernels(question: Json) -> bool:
    """Whether a question is about a path, whose search is compiled."""
    return isinstance(wish := question.get("wish"), dict) and wish.get("kind") == "path"
