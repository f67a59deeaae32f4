"""The exceptions. Every error that bad input can cause derives from `FourBarError`."""

from typing import Any


class FourBarError(ValueError):
    """The input cannot be used. The message names the cause and the way out."""


class AssemblyError(FourBarError):
    """The links cannot close.

    Where a motion ran for a while before it locked, `motion` holds that part of it.
    """

    motion: Any = None


class NoResultError(FourBarError):
    """The input was sound, but nothing meets it. The message names the limit to relax."""


class FourBarWarning(UserWarning):
    """The answer is right as far as it goes, and the message says how far that is."""
