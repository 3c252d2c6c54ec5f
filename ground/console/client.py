"""One open page. It asks for each frame, so a slow one gets fewer and nothing queues up for it."""

import asyncio
import math
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

from aiohttp import WSMsgType, web

from ground.console.commands import Command, Halt, read_command, read_message
from ground.console.view import View
from ground.errors import InputError
from ground.live import Controls

MAX_PENDING = 16  # commands of one page that wait for their answer
MESSAGE_PAUSE = 0.002  # s after each, so that a flood cannot hog the interpreter lock
COMMAND_PAUSE = 0.05  # s before each, for the same reason: saving and steering take milliseconds
SEND_DEADLINE = 2.0  # s, after which a page that reads nothing is dropped


class Client:
    def __init__(
        self,
        socket: web.WebSocketResponse,
        transport: asyncio.Transport | None,
        view: View,
        controls: Controls,
    ) -> None:
        self._socket, self._transport = socket, transport
        self._view, self._controls = view, controls
        self._wants_frame = True
        self._events_had, self._points_until = 0, -math.inf
        self._tasks: set[asyncio.Task[None]] = set()
        self._pending = 0
        self._in_turn = asyncio.Lock()  # a cut and its restoring must not swap places

    async def listen(self) -> None:
        """Until the page goes. Then its commands that have not had their turn are dropped."""
        try:
            async for received in self._socket:
                if received.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                    await self._receive(received.data)
                await asyncio.sleep(MESSAGE_PAUSE)
        finally:
            for task in self._tasks:
                task.cancel()

    def offer_frame(self) -> None:
        if self._wants_frame:
            self._wants_frame = False
            self._start(self._send(self._frame()))

    async def take_leave(self, scenario: str | None) -> None:
        """The page keeps the last frame, and can save the scenario when the server has gone."""
        await self._send(self._frame())
        await self._send({"type": "end", "scenario": scenario})
        await self._socket.close()

    def drop(self) -> None:
        if self._transport:
            self._transport.abort()

    def _frame(self) -> dict[str, Any]:
        frame = self._view.frame(self._events_had, self._points_until)
        self._events_had += len(frame["events"])
        if frame["points"]:
            self._points_until = frame["points"][-1][0]
        return frame

    async def _receive(self, data: str | bytes) -> None:
        number = None
        try:
            message = read_message(data)
            if message == {"do": "next"}:
                self._wants_frame = True
                return
            number = message["id"] if isinstance(message.get("id"), int) else None
            command = read_command(message)
            if isinstance(command, Halt):
                await self._reply(number, "done", **command.carry_out(self._controls))
            elif self._pending >= MAX_PENDING:
                raise InputError("too many commands are waiting", fix="slow down")
            else:
                self._pending += 1
                self._start(self._carry_out(command))
        except InputError as error:
            await self._reply(number, "refused", reason=str(error))

    async def _carry_out(self, command: Command) -> None:
        try:
            async with self._in_turn:
                await asyncio.sleep(COMMAND_PAUSE)
                outcome = await asyncio.to_thread(command.carry_out, self._controls)
        except InputError as error:
            await self._reply(command.id, "refused", reason=str(error))
        except TimeoutError:
            reason = "The run has not acknowledged it. It may still take effect."
            await self._reply(command.id, "unknown", reason=reason)
        else:
            await self._reply(command.id, "done", **outcome)
        finally:
            self._pending -= 1

    async def _reply(self, number: int | None, outcome: str, **details: Any) -> None:
        await self._send({"type": "reply", "id": number, "outcome": outcome, **details})

    async def _send(self, message: dict[str, Any]) -> None:
        with suppress(ConnectionError):
            try:
                await asyncio.wait_for(self._socket.send_json(message), SEND_DEADLINE)
            except TimeoutError:
                self.drop()

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
