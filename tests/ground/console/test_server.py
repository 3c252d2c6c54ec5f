"""The server, through a plain client: its guards, its answers, and pages that misbehave."""

import asyncio
import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, contextmanager, suppress

import aiohttp
import pytest
from yarl import URL

from ground import Controls, InputError, load_scenario, simulate
from ground.console import Console, server
from ground.scenario import build_mission
from tests.ground.commands import run_json
from tests.ground.flight.rig import SMALL

PATIENCE = 120  # s; the first run may have to compile


@pytest.fixture(scope="module")
def idle():
    controls = Controls()
    with Console(SMALL, controls) as console:
        yield URL(console.url), controls


@contextmanager
def running():
    controls, scenario = Controls(), SMALL | {"duration": 200.0}
    with Console(scenario, controls) as console, ThreadPoolExecutor(1) as pool:
        result = pool.submit(simulate, scenario, controls=controls)
        try:
            controls.wait_until(0.1, PATIENCE)
            yield URL(console.url), controls, result
        finally:
            controls.land()


@asynccontextmanager
async def connected(url):
    address = url.with_path("/socket").with_query(url.query)
    async with (
        asyncio.timeout(30),
        aiohttp.ClientSession() as http,
        http.ws_connect(address, origin=str(url.origin())) as page,
    ):
        yield page


async def ask(page, message):
    await page.send_str(message if isinstance(message, str) else json.dumps(message))
    while (answer := await page.receive_json())["type"] != "reply":
        pass
    return answer


def ask_once(url, message):
    async def visit():
        async with connected(url) as page:
            return await ask(page, message)

    return asyncio.run(visit())


async def status(url, path, query, headers):
    address = url.with_path(path).with_query(query)
    async with aiohttp.ClientSession() as http:
        if path == "/socket":
            try:
                await (await http.ws_connect(address, headers=headers)).close()
            except aiohttp.WSServerHandshakeError as error:
                return error.status
            return 101
        async with http.get(address, headers=headers) as response:
            return response.status


@pytest.mark.parametrize(("path", "welcome"), [("/", 200), ("/socket", 101)])
def test_the_token_the_host_and_the_origin_must_all_be_right(idle, path, welcome):
    url, _ = idle
    own = {"Origin": str(url.origin())}
    rebound = {"Host": f"other.invalid:{url.port}", "Origin": f"http://other.invalid:{url.port}"}
    assert url.host == "127.0.0.1"
    assert asyncio.run(status(url, path, url.query, own)) == welcome
    for query, headers in [
        ({}, own),
        ({"token": url.query["token"][:-1]}, own),
        ({"token": "é"}, own),
        (url.query, rebound),
        (url.query, {"Origin": "null"}),
        (url.query, {"Origin": str(url.with_port(url.port - 1).origin())}),
    ]:
        assert asyncio.run(status(url, path, query, headers)) == 403
    assert asyncio.run(status(url, path, url.query, {})) == (200 if path == "/" else 403)


def test_the_page_has_a_strict_policy_and_does_not_hold_the_token(idle):
    url, _ = idle

    async def fetch():
        async with aiohttp.ClientSession() as http, http.get(url) as response:
            return response.headers["Content-Security-Policy"], await response.text()

    policy, page = asyncio.run(fetch())
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    assert url.query["token"] not in page


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("land", "JSON object"),
        ("[" * 1000, "JSON object"),
        ({"id": 1, "do": "arm"}, "no such command"),
        ({"id": 1, "do": ["land"]}, "no such command"),
        ({"do": "land"}, "id"),
        ({"id": 1, "do": "stop", "now": True}, "unknown key"),
        ({"id": 1, "do": "cut", "sender": "1", "receiver": 2}, "sender"),
        ({"id": 1, "do": "loss", "availability": float("nan")}, "availability"),
        ({"id": 1, "do": "steer", "translate": [1e9, 0]}, "translate"),
        ({"id": 1, "do": "depart", "agent": 1}, "not begun"),
        ({"id": 1, "do": "save"}, "nothing has happened"),
    ],
)
def test_a_bad_message_is_refused_with_its_reason(idle, message, words):
    url, controls = idle
    answer = ask_once(url, message)
    assert answer["outcome"] == "refused"
    assert words in answer["reason"]
    assert not controls.landing


def test_a_long_message_closes_the_socket_unread(idle):
    url, controls = idle

    async def visit():
        async with connected(url) as page:
            await page.send_str('{"id": 1, "do": "stop"}' + " " * server.MAX_MESSAGE)
            async for _ in page:
                pass
            return page.close_code

    assert asyncio.run(visit()) == aiohttp.WSCloseCode.MESSAGE_TOO_BIG
    assert not controls.stopping


def test_pages_are_limited_in_number(monkeypatch):
    monkeypatch.setattr(server, "MAX_PAGES", 1)

    async def visit(url):
        async with connected(url):
            return await status(url, "/socket", url.query, {"Origin": str(url.origin())})

    with Console(SMALL, Controls()) as console:
        assert asyncio.run(visit(URL(console.url))) == 503


def test_a_port_in_use_is_bad_input():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="use"):
        Console(SMALL, Controls(), port=taken.getsockname()[1])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--port", 1], "Add --console"),
        (["--console", "--port", 70000], "not a port"),
        (["--console", "--runs", 2], "single run"),
    ],
)
def test_flags_that_do_not_fit_are_refused(capsys, flags, words):
    code, printed = run_json(capsys, "sim", "room", *flags)
    assert code == 2
    assert words in printed["error"]


def test_the_stop_does_not_wait_behind_commands_that_the_run_ignores():
    controls = Controls()
    scenario = load_scenario(SMALL)
    controls.attach(scenario, build_mission(scenario).schedule())
    controls.apply(0)  # a loop that then hangs

    async def visit(url):
        async with connected(url) as page:
            await page.send_json({"id": 1, "do": "depart", "agent": 1})
            return await ask(page, {"id": 2, "do": "stop"})

    with Console(SMALL, controls) as console:
        assert asyncio.run(visit(URL(console.url))) == {"type": "reply", "id": 2, "outcome": "done"}
        assert controls.stopping
        controls.close()


def test_the_run_goes_on_while_the_whole_server_is_stuck(monkeypatch):
    with running() as (_, controls, _):
        progress = []

        def stuck(_view):
            if not progress:
                progress.append(controls.snapshot.time)
                progress.append(controls.wait_until(progress[0] + 0.5, 20).time)

        monkeypatch.setattr(server.View, "refresh", stuck)
        deadline = time.monotonic() + 30
        while len(progress) < 2 and time.monotonic() < deadline:
            time.sleep(0.05)
        assert progress[1] >= progress[0] + 0.5


@pytest.mark.realtime
def test_stalled_flooding_and_vanished_pages_delay_neither_the_run_nor_another_page():
    async def visit(url, controls):
        async with connected(url) as stalled, connected(url) as flood, connected(url) as good:
            async with connected(url) as vanished:
                await vanished.send_json({"id": 1, "do": "steer", "rotate": 5})
                vanished.get_extra_info("socket").shutdown(socket.SHUT_RDWR)
            began, first = time.monotonic(), controls.snapshot.time
            for number in range(1000):
                await flood.send_json({"id": number, "do": "save"})
            await asyncio.sleep(2)
            rate = (controls.snapshot.time - first) / (time.monotonic() - began)
            while "too many" not in (await flood.receive_json()).get("reason", ""):
                pass
            assert (await stalled.receive_json())["type"] == "frame"
            with suppress(TimeoutError):
                pytest.fail(f"frames queued up: {await stalled.receive_json(timeout=0.1)}")
            assert (await ask(good, {"id": 1, "do": "land"}))["outcome"] == "done"
            return rate

    with running() as (url, controls, result):
        assert asyncio.run(visit(url, controls)) == pytest.approx(1, abs=0.2)
        assert result.result(20).scenario.spec.land_at > 2
