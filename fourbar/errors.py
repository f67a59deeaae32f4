"""The exceptions. Every error that bad input can cause derives from `FourBarError`.

A message is kept in parts, so that each front end can name a parameter in its own way: Python
says `max_ratio`, and the command line `--max-ratio`.

>>> error = FourBarError("nothing fits", remedy=("relax ", Parameter("max_ratio")))
>>> str(error), error.parameter
('nothing fits: relax max_ratio', 'max_ratio')
>>> error.worded(lambda parameter: "--" + parameter.name.replace("_", "-"))
'nothing fits: relax --max-ratio'
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias


@dataclass(frozen=True)
class Parameter:
    """A parameter that a message mentions, with the `value` to give it if one is suggested."""

    name: str
    value: object = None

    def __str__(self) -> str:
        return self.name if self.value is None else f"{self.name}={self.value!r}"


@dataclass(frozen=True)
class Parameters:
    """Several parameters, listed as in a sentence. Two that share a name are named once."""

    names: tuple[str, ...]
    conjunction: str = "and"


Part: TypeAlias = str | Parameter | Parameters
# How a front end writes a parameter.
Naming: TypeAlias = Callable[[Parameter], str]


def listed(words: Iterable[str], conjunction: str = "and") -> str:
    """Words joined as in a sentence: "a, b and c"."""
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


class Message(Exception):
    """What errors and warnings share: a cause and a remedy, whose parameters stay data."""

    def __init__(
        self,
        *cause: object,
        remedy: str | Iterable[Part] = (),
        parameter: str | None = None,
        python_hint: str = "",
    ) -> None:
        self.cause = tuple(x if isinstance(x, Parameter | Parameters) else str(x) for x in cause)
        self.remedy = (remedy,) if isinstance(remedy, str) else tuple(remedy)
        self.parameter = parameter or next(iter(_names(self.cause + self.remedy)), None)
        self.python_hint = python_hint
        super().__init__(self._for_python())

    def worded(self, naming: Naming = str) -> str:
        """The cause and the remedy, with each parameter as `naming` writes it."""
        halves = ("".join(_word(x, naming) for x in half) for half in (self.cause, self.remedy))
        return ": ".join(filter(None, halves))

    def within(self, place: object) -> Self:
        """The same message, led by the file or the entry that it is about."""
        return self._with((f"{place}: ", *self.cause), self.remedy, self.parameter)

    def renamed(self, **names: str) -> Self:
        """The same message, for a caller that knows some parameters by other names."""

        def rename(part: Part) -> Part:
            if isinstance(part, Parameters):
                return replace(part, names=tuple(names.get(x, x) for x in part.names))
            if isinstance(part, Parameter):
                return replace(part, name=names.get(part.name, part.name))
            return part

        at_fault = self.parameter and names.get(self.parameter, self.parameter)
        return self._with(map(rename, self.cause), map(rename, self.remedy), at_fault)

    def _with(self, cause: Iterable[Part], remedy: Iterable[Part], parameter: str | None) -> Self:
        other = type(self)(*cause, remedy=remedy, parameter=parameter, python_hint=self.python_hint)
        other.__dict__ = vars(self) | vars(other)  # An AssemblyError keeps its motion.
        return other

    def _for_python(self) -> str:
        return f"{self.worded()} {self.python_hint}" if self.python_hint else self.worded()


def _word(part: Part, naming: Naming) -> str:
    if isinstance(part, Parameters):
        return listed(dict.fromkeys(naming(Parameter(x)) for x in part.names), part.conjunction)
    return naming(part) if isinstance(part, Parameter) else part


def _names(parts: Iterable[Part]) -> Iterable[str]:
    for part in parts:
        if not isinstance(part, str):
            yield from part.names if isinstance(part, Parameters) else [part.name]


class FourBarError(Message, ValueError):
    """The input cannot be used. The message names the cause and the way out.

    Attributes:
        parameter: The name of the argument at fault, or None if no single one is.

    >>> import fourbar as fb
    >>> try:
    ...     fb.FourBar(4, -1, 3, 3)
    ... except fb.FourBarError as error:
    ...     print(error.parameter, "|", error)
    crank | crank must be a length above zero, not -1
    """


class AssemblyError(FourBarError):
    """The links cannot close.

    Attributes:
        motion: Where the generic solver ran for a while before it locked, that part of the
            motion; otherwise None.

    >>> import fourbar as fb
    >>> fb.FourBar(9, 1, 1, 1)
    Traceback (most recent call last):
    fourbar.errors.AssemblyError: the links cannot close and move: the ground is 9 long...
    """

    motion: Any = None


class NoResultError(FourBarError):
    """The input was sound, but nothing meets it. The message names the limit to relax.

    >>> import fourbar as fb
    >>> fb.synthesis.motion([(0, 0, 0), (2, 1, 0.3), (3, 3, 0.9)], max_length=0.01)
    Traceback (most recent call last):
    fourbar.errors.NoResultError: ... relax max_length...
    """


class FourBarWarning(Message, UserWarning):
    """The answer is right as far as it goes, and the message says how far that is.

    To stop at such a warning, make it an error:

    >>> import warnings
    >>> import fourbar as fb
    >>> with warnings.catch_warnings(action="error", category=fb.FourBarWarning):
    ...     print(fb.classify(fb.FourBar(4, 1, 3, 3)).kind)
    crank-rocker
    """
