"""What a front end can ask for: a typed `Task` goes in, and an `Answer` with its record comes out.

A task knows nothing of flags, terminals or pages. The command builds one from its arguments and
prints the answer; any other front end does the same in its own way.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, TypeAlias

from fourbar.arrays import Progress
from fourbar.errors import FourBarError, FourBarWarning, Message
from fourbar.tasks.records import Record

TABLES = (".csv", ".xlsx")
PICTURES = (".png", ".svg", ".pdf")
DRAWINGS = (".dxf", ".svg")

# Long work runs inside `with stage("Searching") as progress`, so that a front end can show it.
Stage: TypeAlias = Callable[[str], AbstractContextManager[Progress | None]]
# Writes one file, and may give a remark on it.
Export: TypeAlias = Callable[[Path], str | None]


def unwatched(description: str) -> AbstractContextManager[None]:
    """The `Stage` of a caller who does not watch the progress."""
    return nullcontext()


@dataclass(frozen=True)
class Answer:
    """What a task found.

    Attributes:
        record: The facts.
        text: Words them for a terminal, when called.
        exports: How to write each kind of file, by its suffix.
        notes: Remarks beside the result.
        cautions: What to tell someone who writes it to a file.
        errors: What went wrong in a part of the work, while the rest still stands.
        passed: False if the task was a check, and it failed.
    """

    record: Record
    text: Callable[[], str]
    exports: Mapping[str, Export] = field(default_factory=dict)
    notes: Sequence[Message] = ()
    cautions: Sequence[FourBarWarning] = ()
    errors: Sequence[FourBarError] = ()
    passed: bool = True


class Task:
    """A request, as a frozen dataclass in the library's units."""

    # What the answer is, for a message, and the files that it can be written to.
    subject: ClassVar[str]
    suffixes: ClassVar[Sequence[str]] = ()

    def run(self, stage: Stage = unwatched) -> Answer:
        """Do the work."""
        raise NotImplementedError
