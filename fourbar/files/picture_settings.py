"""The matplotlib settings under which pictures are written, without changing the caller's.

matplotlib reads every setting from the one `rcParams` of the process, and its `rc_context` changes
that for all threads. Here the settings are laid over it instead, for the running thread alone.
"""

import functools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# Without random ids, the same picture is the same file. A PDF's text stays text in type 42.
FOR_FILES = {"svg.hashsalt": "fourbar", "pdf.fonttype": 42}

# The user's fonts are kept, since a title in Chinese needs one.
_KEPT = {"backend", "font.family", "font.serif", "font.sans-serif", "font.monospace"}

_laid_over: ContextVar[Mapping[str, Any] | None] = ContextVar("laid_over", default=None)
_plain = ContextVar("plain", default=False)


@contextmanager
def plain_style() -> Iterator[None]:
    """Draw with matplotlib's defaults, for which the layouts are made. This loads nothing."""
    token = _plain.set(True)
    try:
        yield
    finally:
        _plain.reset(token)


@contextmanager
def settings(values: Mapping[str, Any]) -> Iterator[None]:
    """Let this thread see these values in `rcParams`."""
    allow_overlay()
    token = _laid_over.set({**(_laid_over.get() or {}), **values})
    try:
        yield
    finally:
        _laid_over.reset(token)


@functools.cache
def allow_overlay() -> None:
    """Make `rcParams` heed the two contexts above. Outside them it behaves as ever."""
    import matplotlib as mpl

    stored = mpl.RcParams.__getitem__

    def seen(self: Any, key: Any) -> Any:
        if self is mpl.rcParams:
            if key in (values := _laid_over.get() or {}):
                return values[key]
            if _plain.get() and key not in _KEPT and dict.__contains__(self, key):
                return stored(mpl.rcParamsDefault, key)
        return stored(self, key)

    mpl.RcParams.__getitem__ = seen  # type: ignore[method-assign]
