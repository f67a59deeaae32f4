"""Getting the compiled kernels ready while the user explores.

Compiling is Python's own work, and in a thread it would make every answer slow. So another
process compiles into the cache on disk, and the server then loads from there.
"""

import asyncio
import logging
import subprocess
import sys
from contextlib import suppress


def rehearse() -> None:
    """Run a small search of each kind, which compiles or loads all that the real ones need."""
    from fourbar.studio import jobs

    logging.getLogger("fourbar").setLevel(logging.ERROR)  # The page explains the wait.
    for job, question in jobs.rehearsals():
        jobs.answer(job, question)


class Kernels:
    """`ready` is set once a search would start at once."""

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
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            await asyncio.to_thread(self._compiler.wait)
        await asyncio.to_thread(rehearse)
        self.ready.set()


if __name__ == "__main__":
    rehearse()
