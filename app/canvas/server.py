"""The canvas's web server: who may ask, the routes, and the events that keep each page in step."""

import asyncio
import atexit
import os
import re
import secrets
import socket
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import Literal

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sunspan.base import limits
from sunspan.base.errors import InputError
from sunspan.base.text import printable
from sunspan.canvas.palette import palette
from sunspan.canvas.protocol import BlockType, EditRequest, ProbeRequest, View
from sunspan.canvas.runs import Runs, warm_up
from sunspan.canvas.workspace import ChangedOnDisk, Workspace

PAGE = Path(__file__).parent / "static"
_LOOPBACK = "127.0.0.1"
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")  # any port, so that ssh can forward it
_LOOK_SECONDS = 0.1
_HEADERS = {
    # CodeMirror writes its styles into the page.
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}


def listening_socket(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"port {port} cannot be used: {reason}. Leave out --port to get a free one."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer would wait 40 ms
    return listener


class CanvasServer(uvicorn.Server):
    def __init__(self, workspace: Workspace, listener: socket.socket) -> None:
        token = secrets.token_urlsafe(24)
        self.address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/?token={token}"
        self._workspace, self._pages = workspace, _Pages(workspace)
        config = uvicorn.Config(
            _Gate(_routes(workspace, self._pages, token), token),
            log_level="error",
            access_log=False,
            proxy_headers=False,
            ws="none",
            timeout_graceful_shutdown=2,
        )
        super().__init__(config)

    def stop(self) -> None:
        """End the serving, and leave the process alive."""
        self._pages.close()  # the server would wait for their streams of events to end
        self.should_exit = True

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """End now. Python would wait for a run's threads, which a compiler or a plugin may hold up."""
        self._workspace.lock.acquire(timeout=1)  # an edit that is being saved
        atexit._run_exitfuncs()  # these remove temporary files
        os._exit(128 + sig)


class _Gate:
    """Lets through only requests from our own page that have the token and are within the size limit."""

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            _check_size(received)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            self._check(Request(scope))
        except HTTPException as error:
            await _refusal(error.status_code, error.detail)(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive_within_limit, send_with_headers)

    def _check(self, request: Request) -> None:
        host = request.headers.get("host", "")
        if not _OWN_HOST.fullmatch(host) or request.headers.get("origin") not in (None, f"http://{host}"):
            raise HTTPException(403, "Sunspan answers only its own page, at the address that it printed.")
        if not secrets.compare_digest(request.query_params.get("token", "").encode(), self._token.encode()):
            raise HTTPException(
                403, "The token is missing or old. Open the address that `sunspan edit` printed."
            )
        _check_size(int(request.headers.get("content-length", 0)))


def _check_size(size: int) -> None:
    if size > limits.REQUEST_BYTES:
        raise HTTPException(413, f"The request is larger than the limit of {limits.REQUEST_BYTES:,} bytes.")


def _refusal(status: int, sentence: str) -> Response:
    return JSONResponse({"detail": printable(sentence)}, status)


class _Pages:
    """The open pages. Each is sent the newest state when it is ready, so a slow one holds nothing up."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.runs = Runs(workspace, self._wake)
        self._changes = 0  # how often a file of the diagram was found to have changed
        self._waiting: dict[asyncio.Event, asyncio.AbstractEventLoop] = {}
        self._closed = threading.Event()

    @asynccontextmanager
    async def lifespan(self, _: FastAPI) -> AsyncIterator[None]:
        warm_up()
        self.runs.refresh()
        threading.Thread(target=self._watch, daemon=True).start()
        try:
            yield
        finally:
            self.close()

    def close(self) -> None:
        self._closed.set()
        self.runs.close()
        self._wake()

    def _watch(self) -> None:
        # The files are few and change from run to run, and a network drive sends no notice of a save.
        while not self._closed.wait(_LOOK_SECONDS):
            if self._workspace.look_for_changes():
                self._changes += 1
                self._wake()
            self.runs.refresh()

    def _wake(self) -> None:
        for event, loop in self._waiting.copy().items():
            with suppress(RuntimeError):  # the loop has just closed
                loop.call_soon_threadsafe(event.set)

    async def events(self) -> AsyncIterator[str]:
        news = asyncio.Event()
        self._waiting[news] = asyncio.get_running_loop()
        changes, last_good, state = self._changes, None, None
        try:
            yield "retry: 1000\n\n"
            while not self._closed.is_set():
                news.clear()
                if self._changes != changes:
                    changes = self._changes
                    yield "event: changed\ndata: {}\n\n"  # a browser drops an event without data
                newest_good = self.runs.last_good
                if newest_good and newest_good is not last_good:
                    state = last_good = newest_good
                    yield f"event: run\ndata: {state.model_dump_json()}\n\n"
                if self.runs.state is not state:
                    state = self.runs.state
                    last_good = state if state.results else last_good
                    yield f"event: run\ndata: {state.model_dump_json()}\n\n"
                await news.wait()
        finally:
            del self._waiting[news]


def _routes(workspace: Workspace, pages: _Pages, token: str) -> FastAPI:
    app, runs = FastAPI(openapi_url=None, redirect_slashes=False, lifespan=pages.lifespan), pages.runs
    drawing_report = threading.Lock()  # matplotlib's settings are global

    @app.exception_handler(InputError)
    def refused(_: Request, error: InputError) -> Response:
        return _refusal(409 if isinstance(error, ChangedOnDisk) else 422, str(error))

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        return _refusal(
            422, f"The request is malformed at {'.'.join(map(str, first['loc']))}: {first['msg']}."
        )

    @app.exception_handler(Exception)
    def crashed(_: Request, error: Exception) -> Response:
        return _refusal(500, f"This is a fault in Sunspan ({error!r}). Please report the terminal's lines.")

    @app.get("/")
    def index() -> Response:
        page = (PAGE / "index.html").read_text("utf-8")
        return HTMLResponse(re.sub(r'(?<=")/page\.(js|css)(?=")', rf"\g<0>?token={token}", page))

    @app.get("/page.js")
    def script() -> Response:
        return FileResponse(PAGE / "page.js", media_type="text/javascript")

    @app.get("/page.css")
    def styles() -> Response:
        return FileResponse(PAGE / "page.css", media_type="text/css")

    @app.get("/api/events")
    async def events() -> Response:
        return StreamingResponse(pages.events(), media_type="text/event-stream")

    @app.get("/api/palette")
    def block_types() -> list[BlockType]:
        with workspace.lock:
            return palette()

    @app.get("/api/view")
    def view(scope: str = "") -> View:
        return workspace.view(scope)

    @app.get("/api/fits")
    def fits(port: str, side: Literal["source", "target"], scope: str = "") -> list[str]:
        return workspace.fits(scope, port, side)

    @app.post("/api/edit")
    def edit(request: EditRequest) -> View:
        workspace.edit(request)
        runs.refresh(is_gesture=request.gesture is not None)
        return workspace.view(request.scope)

    def after_history(scope: str) -> View:
        runs.refresh()
        with suppress(InputError):  # the step may have taken away the subsystem that is open
            return workspace.view(scope)
        return workspace.view("")

    @app.post("/api/undo")
    def undo(scope: str = "") -> View:
        workspace.undo()
        return after_history(scope)

    @app.post("/api/redo")
    def redo(scope: str = "") -> View:
        workspace.redo()
        return after_history(scope)

    @app.post("/api/probe", status_code=204)
    def probe(request: ProbeRequest) -> None:
        runs.probe(request.ports)

    @app.post("/api/report")
    def report() -> Response:
        from sunspan.views import run_json
        from sunspan.views.report.run_report import run_report

        outcome = runs.outcome()
        with drawing_report:
            page = run_report(outcome, run_json.record(outcome))
        return HTMLResponse(page, headers={"content-disposition": 'attachment; filename="report.html"'})

    return app
