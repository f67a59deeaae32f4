"""Worked solutions, and their record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fourbar.curves.centers import instant_at
from fourbar.errors import AssemblyError
from fourbar.files.solutions import SOLUTION_WRITERS
from fourbar.linkage import FourBar
from fourbar.multibody import Mechanism
from fourbar.symbolic.document import Block, Equation, Figure, Solution, Table
from fourbar.symbolic.exercise import derive
from fourbar.symbolic.four_bar.solution import derive_four_bar
from fourbar.symbolic.notation import LATEX, PLAIN
from fourbar.symbolic.plain import cell_text
from fourbar.tasks import Answer, Stage, Task, unwatched
from fourbar.tasks.records import Field, Record
from fourbar.tasks.saving import saver


@dataclass(frozen=True)
class DeriveMechanism(Task):
    """Work a mechanism out in letters, with the velocities of the points to `show`."""

    subject = "a worked solution"
    suffixes = tuple(SOLUTION_WRITERS)

    mechanism: Mechanism
    show: Sequence[str] | None = None

    def run(self, stage: Stage = unwatched) -> Answer:
        return solution_answer(derive(self.mechanism, self.show))


@dataclass(frozen=True)
class DeriveFourBar(Task):
    """Work a four-bar out. An angle out of reach is an error, beside the working that shows it."""

    subject = "a worked solution"
    suffixes = tuple(SOLUTION_WRITERS)

    linkage: FourBar
    crank_angle: float | None = None
    branch: str | None = None
    velocity: float = 1.0
    acceleration: float = 0.0

    def run(self, stage: Stage = unwatched) -> Answer:
        rates = {"velocity": self.velocity, "acceleration": self.acceleration}
        solution = derive_four_bar(self.linkage, self.crank_angle, self.branch, **rates)
        answer = solution_answer(solution)
        if self.crank_angle is not None:
            try:
                instant_at(self.linkage, self.crank_angle, "open")
            except AssemblyError as error:
                return replace(answer, errors=[error])
        return answer


def solution_answer(solution: Solution) -> Answer:
    """The answer of a task that has worked something out."""
    steps = [
        Record(Field("title", step.title), Field("blocks", [_record(x) for x in step.blocks]))
        for step in solution.steps
    ]
    given = Field("given", [_record(x) for x in solution.given])
    record = Record(Field("title", solution.title), given, Field("steps", steps))
    return Answer(record, solution.__str__, dict.fromkeys(SOLUTION_WRITERS, saver(solution)))


def _record(block: Block) -> Record:
    facts: dict[str, object]
    match block:
        case Equation(formula=formula, label=label):
            facts = {"label": cell_text(label), "text": PLAIN(formula), "latex": LATEX(formula)}
        case Table(header, rows):
            cells = [[cell_text(cell) for cell in row] for row in (header, *rows)]
            facts = {"header": cells[0], "rows": cells[1:]}
        case Figure(caption):
            facts = {"caption": cell_text(caption)}
        case _:
            facts = {"text": cell_text(block)}
    kind = Field("type", type(block).__name__.lower())
    return Record(kind, *(Field(key, value) for key, value in facts.items()))
