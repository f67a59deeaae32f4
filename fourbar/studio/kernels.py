"""Getting the compiled kernels ready while the user explores.

Compiling is Python's own work, and in a thread it would make every answer slow. So another
process compiles into the cache on disk, and the server then loads from there.
"""

import asyncio
import logging
import math
import subprocess
import sys
from contextlib import suppress

from fourbar.studio import jobs
from fourbar.studio.work import EXAMPLE, Json

_OVAL = [{"at": [math.cos(k / 2), math.sin(k / 2) / 2]} for k in range(12)]
_POSES = [{"at": [0, 0], "degrees": 0}, {"at": [1, 1], "degrees": 30}]
_BOXES = [
    {"role": role, "rings": [[[x, 0], [x + 0.1, 0], [x, 0.1]]]}
    for role, x in (("body", 0), ("obstacle", -5))
]
# A search of each kind, which between them use every kernel. The first is the one needed first.
_WISHES: tuple[Json, ...] = (
    {"points": _OVAL, "fit": "outline"},
    {"kind": "poses", "poses": _POSES, "regions": _BOXES, "full_turn": False},
    {"points": _OVAL, "prefer": "size"},
)


def rehearse(wish: Json) -> None:
    """Run a small search, which compiles or loads all that a real one needs."""
    logging.getLogger("fourbar").setLevel(logging.ERROR)  # The page explains the wait.
    jobs.answer("search", {"wish": EXAMPLE["wish"] | wish})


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
            await asyncio.to_thread(self._compiler.stdout.readline)  # type: ignore[union-attr]
        await asyncio.to_thread(rehearse, _WISHES[0])
        self.ready.set()
        if self._compiler:
            await asyncio.to_thread(self._compiler.communicate)


if __name__ == "__main__":
    for wish in _WISHES:
        rehearse(wish)
        sys.stdout.buffer.write(b"compiled\n")
        sys.stdout.flush()
