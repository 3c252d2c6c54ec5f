"""The web server. It has a thread of its own, and meets the run only through `Controls`."""

import asyncio
import logging
import os
import secrets
import socket
import threading
from contextlib import suppress
from typing import Self

from aiohttp import web
from aiohttp.typedefs import Handler

from ground.console.client import Client
from ground.console.page import Page
from ground.console.view import View
from ground.errors import InputError
from ground.live import Controls
from ground.scenario import ScenarioSource, load_scenario

LOOPBACK = "127.0.0.1"
MAX_AGENTS = 100
MAX_PAGES = 8
MAX_MESSAGE = 1024  # bytes
FRAME_PERIOD = 0.05  # s
HEARTBEAT = 10.0  # s of silence before a page is pinged, to free the place of a dead one
FAREWELL_DEADLINE = 1.0  # s

# A malformed request is answered with its error. It must not also fill the operator's terminal.
_REQUEST_LOG = logging.getLogger(f"{__name__}.requests")
_REQUEST_LOG.addHandler(logging.NullHandler())


class Console:
    """Serves the page for the length of a `with` block. Give the same scenario and controls to
    `fly` or `simulate` inside it. Whoever has `url` can command the run."""

    def __init__(self, scenario: ScenarioSource, controls: Controls, *, port: int = 0) -> None:
        loaded = load_scenario(scenario)
        if loaded.formation.size > MAX_AGENTS:
            problem = f"shows up to {MAX_AGENTS} agents, and there are {loaded.formation.size}"
            raise InputError(problem, key="console", fix="use the report instead")
        self._controls, self._view = controls, View(loaded, controls)
        self._page = Page(loaded.name, self._view.layout())
        self._token = secrets.token_urlsafe(24)
        self._clients: set[Client] = set()
        self._opened, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="console", daemon=True)
        self._listener = _listen(port)
        port = self._listener.getsockname()[1]
        suffix = "" if port == 80 else f":{port}"  # browsers leave the default port out
        self._hosts = {LOOPBACK + suffix, f"localhost{suffix}"}
        self.url = f"http://{LOOPBACK}{suffix}/?token={self._token}"

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(timeout=4 * FAREWELL_DEADLINE)

    def wait_for_page(self, timeout: float) -> bool:
        """Whether a page has connected, after waiting for one for at most `timeout` s."""
        return self._opened.wait(timeout)

    def _run(self) -> None:
        with self._listener:
            asyncio.run(self._serve())

    async def _serve(self) -> None:
        app = web.Application(middlewares=[self._guard], client_max_size=MAX_MESSAGE)
        app.add_routes([web.get("/", self._show_page), web.get("/socket", self._connect)])
        runner = web.AppRunner(
            app, access_log=None, logger=_REQUEST_LOG, shutdown_timeout=FAREWELL_DEADLINE / 4
        )
        await runner.setup()
        try:
            await web.SockSite(runner, self._listener).start()
            while not self._closing.is_set():
                self._view.refresh()
                for client in self._clients:
                    client.offer_frame()
                await asyncio.sleep(FRAME_PERIOD)
            await self._take_leave()
        finally:
            for client in self._clients:
                client.drop()
            await runner.cleanup()

    async def _take_leave(self) -> None:
        self._view.refresh()
        scenario = self._controls.scenario().to_toml() if self._controls.began else None
        farewells = asyncio.gather(*(client.take_leave(scenario) for client in self._clients))
        with suppress(TimeoutError):
            await asyncio.wait_for(farewells, FAREWELL_DEADLINE)

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Host stops DNS rebinding, Origin stops other pages, and the token other programs."""
        host, origin = request.headers.get("Host"), request.headers.get("Origin")
        if host not in self._hosts:
            raise web.HTTPForbidden(text="This is not the console's address.")
        if origin != f"http://{host}" and (origin is not None or request.path == "/socket"):
            raise web.HTTPForbidden(text="Only the console's own page may connect.")
        token = request.query.get("token", "")
        if not (token.isascii() and secrets.compare_digest(token, self._token)):
            raise web.HTTPForbidden(text="Open the whole address that garkf printed for this run.")
        return await handler(request)

    async def _show_page(self, request: web.Request) -> web.Response:
        headers = self._page.headers(request.host)
        return web.Response(text=self._page.html, content_type="text/html", headers=headers)

    async def _connect(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._clients) >= MAX_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MAX_PAGES} pages are open already.")
        response = web.WebSocketResponse(
            timeout=FAREWELL_DEADLINE, heartbeat=HEARTBEAT, compress=False, max_msg_size=MAX_MESSAGE
        )
        await response.prepare(request)
        client = Client(response, request.transport, self._view, self._controls)
        self._clients.add(client)
        self._opened.set()
        try:
            await client.listen()
        finally:
            self._clients.discard(client)
        return response


def _listen(port: int) -> socket.socket:
    fix = "choose another, or leave it out to get a free one"
    if not 0 <= port <= 65535:
        raise InputError(f"{port} is not a port", key="port", fix=fix)
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        problem = f"{port} cannot be used ({os.strerror(error.errno or 0)})"
        raise InputError(problem, key="port", fix=fix) from None
