"""numba, set up in one way for every hot loop. Importing this module loads numba.

Kernels release the GIL and run on ordinary Python threads. numba's own thread pools are
not used: depending on which is installed, they abort when called from two threads or
after a fork.
"""

import functools
import gc
import logging
import os
import pickle
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, serialize
from numba.extending import overload, register_jitable

from fourbar import lean
from fourbar.arrays import Progress, pick, some

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

# The files whose formulas any kernel may call. A change in one of them recompiles every kernel.
COMMON_FORMULAS = (
    "arrays.py",
    "kinematics/position.py",
    "kinematics/rates.py",
    "mechanics/tolerances.py",
)

_CACHE_REMEDY = "To compile only once, set NUMBA_CACHE_DIR to a folder that you can write to."
_LONGEST_WAIT = 20  # seconds, for a second process that should have finished first

# Options for a kernel that allocates nothing, which is compiled in a fraction of the time: see
# `lean.py`. It may reorder its arithmetic, but NaN and infinity keep their meaning.
LEAN = {
    "pipeline_class": lean.Pipeline,
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
}


def kernel(function: F | None = None, /, **options: Any) -> Any:
    """Compile on first call and cache on disk: `@kernel`, or `@kernel(fastmath=...)`.

    A kernel may call formulas from its own folder and from `COMMON_FORMULAS`.
    """

    def compile_lazily(function: F) -> F:
        # numba recompiles when the kernel's own file changes, but not when a formula that it calls
        # does. It names its cache after the function, so put a checksum of those in the name.
        function.__qualname__ += "_" + _fingerprint(Path(function.__code__.co_filename).parent)
        settings = {"nogil": True, "error_model": "numpy", **options}
        dispatcher = numba.njit(**settings)(function)
        with suppress(RuntimeError):  # No folder is writable, as `announcing` will say.
            dispatcher._cache = _SafeCache(function)
        return cast(F, dispatcher)

    return compile_lazily if function is None else compile_lazily(function)


@functools.cache
def _fingerprint(folder: Path) -> str:
    package = Path(__file__).parent
    sources = {*folder.glob("*.py"), *(package / name for name in COMMON_FORMULAS)}
    return f"{zlib.crc32(b''.join(map(Path.read_bytes, sorted(sources)))):08x}"


class _SafeCache(caching.FunctionCache):
    """numba's cache, which only ever saves time: where it fails, the kernel is compiled."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFile(self._cache_file)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A damaged file can raise any kind of error.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            reason = getattr(error, "strerror", None) or "it is damaged"
            _say_once(f"The compiler's cache cannot be written ({reason}). {_CACHE_REMEDY}")


class _CheckedFile:
    """A cache file with a checksum, since damaged machine code would crash or give wrong results.

    It holds its own key too: after a failed write, numba's index can name another kernel's file.
    """

    def __init__(self, file: Any) -> None:
        self.file, self.flush = file, file.flush

    def save(self, key: object, data: object) -> None:
        content = serialize.dumps((key, data))
        self.file.save(key, (zlib.crc32(content), content))

    def load(self, key: object) -> object:
        checksum, content = self.file.load(key) or (None, b"")
        if checksum != zlib.crc32(content):
            return None
        saved_key, data = pickle.loads(content)
        return data if saved_key == key else None


@functools.cache
def _say_once(message: str) -> None:
    logging.getLogger("fourbar").warning(message)


def inner(function: F) -> F:
    """Let `LEAN` kernels call this function, which stays plain for Python."""
    lean.INNER[function] = False
    return function


def share(*formulas: Callable[..., Any]) -> None:
    """Let kernels call these plain functions, which stay plain for numpy."""
    for formula in set(formulas) - set(lean.INNER):
        register_jitable(error_model="numpy", forceinline=True)(formula)
        lean.INNER[formula] = True


# In a kernel every mask is a single value.
overload(pick)(lambda mask, chosen, other: lambda mask, chosen, other: chosen if mask else other)
overload(some)(lambda mask: lambda mask: mask)


def announcing(what: str) -> AbstractContextManager[object]:
    """A context that explains the wait, if a kernel has to be compiled in it."""
    return event.install_listener("numba:compile", _Notice(what))


class _Notice(event.Listener):
    """numba reports a compilation only when its cache has none."""

    def __init__(self, what: str) -> None:
        self.what, self.said = what, False
        self.depth, self.was_collecting = 0, False

    def on_start(self, compilation: Any) -> None:
        if not self.depth:  # The compiler makes millions of objects, and collecting costs a tenth.
            self.was_collecting = gc.isenabled()
            gc.disable()
        self.depth += 1
        dispatcher = compilation.data["dispatcher"]
        if not self.said and dispatcher.__module__.startswith("fourbar."):
            self.said = True
            later = "and later runs use the cache."
            if not isinstance(dispatcher._cache, _SafeCache):
                later = f"on every run, since no folder for a cache is writable. {_CACHE_REMEDY}"
            logging.getLogger("fourbar").warning(
                f"Compiling {self.what} for this computer. That takes up to half a minute, {later}"
            )

    def on_end(self, compilation: Any) -> None:
        self.depth = max(self.depth - 1, 0)
        if self.was_collecting and not self.depth:
            gc.enable()


@contextmanager
def meanwhile(load: Callable[[], None]) -> Iterator[None]:
    """If a kernel has to be compiled in this context, call `load` in a second process meanwhile.

    numba compiles on one core. `load`, a module's function, compiles other kernels into the cache.
    If that fails, they are compiled here when they are called.
    """
    second = _SecondProcess(load)
    try:
        with event.install_listener("numba:compile", second):
            yield
        if second.process:
            with suppress(subprocess.TimeoutExpired):
                second.process.wait(_LONGEST_WAIT)
    finally:
        if second.process:
            second.process.kill()
            second.process.wait()


class _SecondProcess(event.Listener):
    """Starts with the first compilation, if there is a core and a cache for it."""

    def __init__(self, load: Callable[[], None]) -> None:
        self.code = f"from {load.__module__} import {load.__name__} as load; load()"
        self.process: subprocess.Popen[bytes] | None = None
        # Where Python is built into another program, `sys.executable` would start that program.
        self.may_start = thread_count() > 1 and Path(sys.executable or "").name.startswith("python")

    def on_start(self, compilation: Any) -> None:
        if self.may_start and isinstance(compilation.data["dispatcher"]._cache, _SafeCache):
            self.may_start = False
            same = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
            same["NUMBA_CACHE_DIR"] = numba.config.CACHE_DIR  # type: ignore[attr-defined]
            with suppress(OSError):
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-c", self.code],
                    env=os.environ | same,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    def on_end(self, compilation: Any) -> None:
        pass


def thread_count() -> int:
    """One thread a core, unless the environment variable NUMBA_NUM_THREADS asks otherwise."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def in_threads(
    work: Callable[[int, int], T], count: int, chunk: int, progress: Progress | None = None
) -> list[T]:
    """Call `work(start, stop)` over `range(count)` in chunks; give the results in order."""
    spans = [(start, min(start + chunk, count)) for start in range(0, count, chunk)]
    if len(spans) == 1 and not progress:
        return [work(*spans[0])]
    pool = ThreadPoolExecutor(thread_count())
    results = []
    try:
        for (_, stop), job in zip(spans, [pool.submit(work, *span) for span in spans], strict=True):
            results.append(job.result())
            if progress:
                progress(stop, count)
    finally:
        pool.shutdown(cancel_futures=True)  # So that Ctrl-C waits for one chunk, not for all.
    return results
