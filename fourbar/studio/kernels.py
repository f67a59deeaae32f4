"""Getting the compiled kernels ready while the user explores.

Compiling is Python's own work, and in a thread it would make every answer slow. So another
process compiles into the cache on disk, and the server then loads from there.
"""

import asyncio
import logging
import math
import os
import subprocess
import sys
from contextlib import suppress
from functools import partial

import fourbar as fb
from fourbar.curves.soni.measures import ALWAYS_COMPILED, COMPILE_FROM
from fourbar.studio import jobs
from fourbar.studio.work import EXAMPLE

_OVAL = [{"at": [math.cos(k / 2), math.sin(k / 2) / 2]} for k in range(12)]
_POSES = [{"at": [0, 0], "degrees": 0}, {"at": [1, 1], "degrees": 30}]
_BOXES = [
    {"role": role, "rings": [[[x, 0], [x + 0.1, 0], [x, 0.1]]]}
    for role, x in (("body", 0), ("obstacle", -5))
]


def _search(**wish: object) -> None:
    """Run a small search, which compiles or loads all that a real one needs."""
    logging.getLogger("fourbar").setLevel(logging.ERROR)  # The page explains the wait.
    jobs.answer("search", {"wish": EXAMPLE["wish"] | wish})


def _classify() -> None:
    fb.atlas.build(fb.atlas.random(COMPILE_FROM))
    ALWAYS_COMPILED.set()


# Between them these use every kernel. Those that the user meets first come first.
_REHEARSALS = (
    partial(_search, points=_OVAL, fit="outline"),
    _classify,
    partial(_search, kind="poses", poses=_POSES, regions=_BOXES, full_turn=False),
    partial(_search, points=_OVAL, prefer="size"),
)


class Kernels:
    """`ready` is set once a search for a path would start at once."""

    def __init__(self) -> None:
        self.ready = asyncio.Event()
        self._compiler: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """Begin, in the running event loop."""
        self._task = asyncio.create_task(self._prepare())

    def stop(self) -> None:
        """End the other process, if it is still at work."""
        if self._compiler:
            self._compiler.kill()

    async def _prepare(self) -> None:
        with suppress(OSError):  # The server can compile for itself.
            self._compiler = subprocess.Popen(
                # -P keeps the user's folder, and any file there named like a package, off the path.
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        for rehearse in _REHEARSALS[:2]:  # The others load quickly enough when they are needed.
            if self._compiler and self._compiler.stdout:
                await asyncio.to_thread(self._compiler.stdout.readline)
            await asyncio.to_thread(rehearse)
            self.ready.set()
        if self._compiler:
            await asyncio.to_thread(self._compiler.communicate)


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(5)  # The page and the server come first.
    for rehearse in _REHEARSALS:
        rehearse()
        sys.stdout.buffer.write(b"compiled\n")
        sys.stdout.flush()
