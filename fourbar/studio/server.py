"""The studio's server: its address, its guards and its routes.

It listens on this computer alone, and answers only under a random token in the address, so other
users and other sites cannot reach it. It keeps nothing that a page could not send again, and it
opens no path that a request names: files come as uploads, and leave as downloads.
"""

import asyncio
import errno
import json
import os
import secrets
import socket
import sys
from collections.abc import Awaitable, Callable
from importlib import resources
from pathlib import Path
from string import Template
from types import FrameType
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as Event
from starlette.websockets import WebSocket

from fourbar.errors import FourBarError, Parameter
from fourbar.files.limits import MAX_DRAWING_BYTES
from fourbar.files.text import Upload, require_size
from fourbar.files.units import MILLIMETRES
from fourbar.studio import jobs, transfers
from fourbar.studio.conversation import MOST_BYTES, Conversation, in_thread
from fourbar.studio.kernels import Kernels
from fourbar.studio.work import EXAMPLE, UNITS, parsed

HOST = "127.0.0.1"
# A browser keeps the work for each port apart, so the studio comes back on the same one if it can.
USUAL_PORTS = range(4848, 4868)

_MOST_TRANSFERS = 4  # at one time
_MEDIA = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cache-Control": "no-store",
}


def serve(file: Path | None, port: int | None, announce: Callable[[str], None]) -> None:
    """Run the studio until Ctrl-C. `announce` gets its address once it is listening."""
    opened = None if file is None else transfers.opened_from(file)
    listener = _listen(port)
    port, token, kernels = listener.getsockname()[1], secrets.token_urlsafe(18), Kernels()

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            """Stop at once. Nothing is lost, since the pages hold the work."""
            kernels.stop()
            os._exit(0)

        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            announce(f"http://{HOST}:{port}/{token}/")
            kernels.start()

    config = uvicorn.Config(
        Guard(application(token, opened, kernels), port, token),
        log_level="error",
        lifespan="off",
        proxy_headers=False,
        ws_max_size=2 * MOST_BYTES,
        ws_per_message_deflate=False,
        limit_concurrency=200,
    )
    sys.setswitchinterval(0.0005)  # So that a search's thread does not hold up a quick answer.
    Server(config).run([listener])


def _listen(port: int | None) -> socket.socket:
    """Listen on the asked port, or else on the first usual one that is free."""
    for number in [*USUAL_PORTS, 0] if port is None else [port]:
        try:
            listener = socket.create_server((HOST, number))
        except OSError as error:
            busy = error.errno == errno.EADDRINUSE
            reason = "it is in use by another program" if busy else os.strerror(error.errno or 0)
        else:
            # Without this, a small answer can wait 40 ms for company.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
    raise FourBarError(
        f"cannot listen on port {number}: {reason}",
        remedy=("choose another ", Parameter("port"), ", or leave that out"),
    )


class Guard:
    """Refuses a request without the token, or with a foreign Host or Origin."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self.app, self.token = app, token
        self.hosts = {f"{HOST}:{port}", f"localhost:{port}"}

    def allows(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        own_origin = f"http://{headers.get('host')}"
        token = scope["path"].removeprefix("/").partition("/")[0]
        return (
            headers.get("host") in self.hosts
            and headers.get("origin", own_origin) == own_origin
            and secrets.compare_digest(token.encode(errors="replace"), self.token.encode())
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(event: Event) -> None:
            if event["type"] == "http.response.start":
                MutableHeaders(scope=event).update(_HEADERS)
            await send(event)

        if self.allows(scope):
            await self.app(scope, receive, with_headers)
        elif scope["type"] == "websocket":
            await WebSocket(scope, receive, send).close()
        else:
            advice = (
                "Open the whole address that `fourbar studio` printed. It is new at each start."
            )
            await PlainTextResponse(advice, 403)(scope, receive, with_headers)


def application(token: str, opened: dict[str, Any] | None, kernels: Kernels) -> Starlette:
    """The routes, all under the token."""
    web = Path(str(resources.files("fourbar"))) / "web"
    assets = {x.relative_to(web).as_posix(): x for x in web.rglob("*") if x.suffix in _MEDIA}
    transferring = asyncio.Semaphore(_MOST_TRANSFERS)

    async def page(request: Request) -> Response:
        millimetres = {unit: MILLIMETRES[unit] for unit in UNITS}
        start = json.dumps({"example": EXAMPLE, "file": opened, "millimetres": millimetres})
        markup = Template((web / "studio/page.html").read_text(encoding="utf-8"))
        text = markup.substitute(start=start.replace("<", "\\u003c"))
        return HTMLResponse(text, headers={"Content-Security-Policy": _POLICY})

    async def asset(request: Request) -> Response:
        if file := assets.get(request.path_params["name"]):
            return Response(file.read_bytes(), media_type=_MEDIA[file.suffix])
        return PlainTextResponse("There is no such page.", 404)

    async def atlas(request: Request) -> Response:
        return HTMLResponse(await in_thread(transfers.atlas_page))

    async def converse(websocket: WebSocket) -> None:
        await Conversation(websocket, kernels).run()

    async def upload(options: dict[str, str], body: bytes) -> Response:
        file = Upload(options.pop("name", "the file"), body)
        return JSONResponse(await in_thread(jobs.reply_of, lambda: transfers.read(file, options)))

    async def download(options: dict[str, str], body: bytes) -> Response:
        def write() -> bytes:
            return transfers.written(parsed(body, "the request"), options.get("name", ""))

        reply = await in_thread(jobs.reply_of, write)
        if "error" in reply:
            return JSONResponse(reply)
        return Response(reply["value"], media_type="application/octet-stream")

    def transfer(handle: Callable[[dict[str, str], bytes], Awaitable[Response]]) -> Any:
        """A route that takes a body of limited size, from only a few callers at a time."""

        async def route(request: Request) -> Response:
            if transferring.locked():
                return PlainTextResponse("The server is busy: try again in a moment.", 429)
            async with transferring:
                options = dict(request.query_params)
                try:
                    body = await _body(request, options.get("name", "the request"))
                except FourBarError as error:
                    return PlainTextResponse(str(error), 413)
                except ClientDisconnect:
                    return Response(status_code=400)
                return await handle(options, body)

        return route

    routes = [
        Route("/", page),
        Route("/atlas", atlas),
        Route("/web/{name:path}", asset),
        Route("/upload", transfer(upload), methods=["POST"]),
        Route("/download", transfer(download), methods=["POST"]),
        WebSocketRoute("/socket", converse),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=routes)])


async def _body(request: Request, name: str) -> bytes:
    """A request's body, refused as soon as it is known to be too large."""
    require_size(int(request.headers.get("content-length", 0)), MAX_DRAWING_BYTES, name)
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        require_size(len(body), MAX_DRAWING_BYTES, name)
    return bytes(body)
