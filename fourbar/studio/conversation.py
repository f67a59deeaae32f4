"""One page's questions and their answers, over its socket.

The page sends {"id": 7, "job": "explore", "question": {...}}, or {"cancel": "search"}. It gets
{"id": 7, "value": ..., "notes": [...]} or {"id": 7, "error": {"message": ..., "parameter": ...}}.
A search also sends its designs so far, marked "more". Each job has one question at a time: a newer
one cancels the older. Long jobs run beside the others, so analysis is answered during a search.
"""

import asyncio
import json
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from typing import Any, TypeVar

from starlette.websockets import WebSocket, WebSocketDisconnect

from fourbar.errors import FourBarError
from fourbar.files.text import require_size
from fourbar.studio import jobs
from fourbar.studio.kernels import Kernels
from fourbar.studio.work import Json, parsed

T = TypeVar("T")

MOST_BYTES = 1 << 20
# A page asks some five jobs in each frame of a drag.
_MOST_A_SECOND = 600

_threads = ThreadPoolExecutor(24)


async def in_thread(function: Callable[..., T], *arguments: Any) -> T:
    """Compute in a thread, so that the server goes on answering."""
    return await asyncio.get_running_loop().run_in_executor(_threads, function, *arguments)


class Conversation:
    """All that the server knows of a page: the questions that it has not yet answered."""

    def __init__(self, websocket: WebSocket, kernels: Kernels) -> None:
        self.websocket, self.kernels = websocket, kernels
        self.waiting: dict[str, tuple[int, Json]] = {}
        self.cancelling: dict[str, threading.Event] = {}
        self.workers: dict[str, asyncio.Task[None]] = {}
        self.turn = asyncio.Lock()
        self.second, self.asked_in_it = 0, 0

    async def run(self) -> None:
        """Answer until the page goes away."""
        await self.websocket.accept()
        announcing = asyncio.create_task(self._announce_kernels())
        try:
            while (event := await self.websocket.receive())["type"] == "websocket.receive":
                await self._hear(event.get("bytes") or (event.get("text") or "").encode())
        finally:
            announcing.cancel()
            for job in list(self.workers):
                self._cancel(job)

    async def _announce_kernels(self) -> None:
        await self.kernels.ready.wait()
        await self._send({"compiling": False})

    async def _hear(self, data: bytes) -> None:
        asked: int | None = None
        try:
            require_size(len(data), MOST_BYTES, "the message")
            match parsed(data, "the message"):
                case {"cancel": str(job)}:
                    self._cancel(job)
                case {"id": int(number), "job": str(job), "question": dict(question)}:
                    asked = number
                    if self._is_too_often():
                        await self._send({"id": number, "busy": True})
                    else:
                        self._ask(number, job, question)
                case _:
                    raise FourBarError("a message needs an id, a job and a question")
        except FourBarError as error:
            await self._send({"id": asked, "error": jobs.refusal(error)})

    def _is_too_often(self) -> bool:
        if (second := int(time.monotonic())) != self.second:
            self.second, self.asked_in_it = second, 0
        self.asked_in_it += 1
        return self.asked_in_it > _MOST_A_SECOND

    def _ask(self, number: int, job: str, question: Json) -> None:
        if job not in jobs.JOBS:
            raise FourBarError(f"there is no job {job[:40]!r}")
        self._cancel(job)
        self.waiting[job] = number, question
        if job not in self.workers:
            self.workers[job] = asyncio.create_task(self._work(job))

    def _cancel(self, job: str) -> None:
        self.waiting.pop(job, None)
        if job in self.cancelling:
            self.cancelling[job].set()

    async def _work(self, job: str) -> None:
        """Answer the job's latest question, for as long as there is one."""
        while job in self.waiting:
            if jobs.needs_kernels(self.waiting[job][1]) and not self.kernels.ready.is_set():
                await asyncio.sleep(0.02)  # A question that needs none may yet take its place.
            else:
                await self._answer(job, *self.waiting.pop(job))
        del self.workers[job]

    async def _answer(self, job: str, number: int, question: Json) -> None:
        cancelled = self.cancelling[job] = threading.Event()
        loop = asyncio.get_running_loop()

        def report(value: Json) -> None:
            reply = {"id": number, "value": value, "more": True}
            asyncio.run_coroutine_threadsafe(self._send(reply), loop)

        watcher = jobs.Watcher(cancelled, report)
        # Threads share one interpreter, so quick jobs side by side would all finish late.
        async with nullcontext() if job in jobs.LONG else self.turn:
            reply = await in_thread(jobs.answer, job, question, watcher)
        if not cancelled.is_set():
            await self._send({"id": number, **reply})

    async def _send(self, reply: Json) -> None:
        with suppress(WebSocketDisconnect, RuntimeError):  # The page has gone.
            await self.websocket.send_text(json.dumps(reply, separators=(",", ":")))
