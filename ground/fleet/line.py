"""One of cflib's drivers, kept open through fades and opened again after anything worse."""

import contextlib
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from ground.fleet.state import LOST_AFTER

# cflib reports a link as lost after 100 missed acknowledgements, which may be a quarter of a
# second. But its driver carries on, and loses nothing, unless it is closed.
LONGEST_FADE = 1.2 * LOST_AFTER  # s
LISTENING_TIME = 0.25  # s for which a newly opened radio link waits for its drone
# A link that gets no answer polls without pause, whatever its rate limit. So it rests between
# attempts, for a tenth of the silence so far.
SHORTEST_REST, LONGEST_REST = 0.1, 1.5  # s
CLOSE_TIMEOUT = 1.5  # s; a driver can be 1 s into a receive
WAIT = 0.02  # s that any one call blocks, but for opening and closing

_opening = threading.Lock()


class Line:
    """One thread calls `tend`, `flush` and `close`, and another `receive`. Any may `send`."""

    def __init__(self, uri: str, count: Callable[[str], None]) -> None:
        self.problem = ""  # the driver's last complaint, until the drone is heard again
        self._uri, self._count = uri, count
        self._is_radio = uri.startswith("radio://")
        self._driver: Any = None
        self._outbox: deque[Any] = deque()
        self._heard_at = self._opened_at = time.monotonic()
        self._closed_at = -math.inf
        self._usable = self._was_usable = False

    def send(self, packet: Any) -> None:
        self._outbox.append(packet)

    def receive(self) -> Any | None:
        if (driver := self._driver) is None:
            time.sleep(WAIT)
            return None
        packet = driver.receive_packet(WAIT)
        if packet is not None and driver is self._driver:
            self._heard_at = time.monotonic()
        return packet

    def tend(self, *, patient: bool, urgent: bool) -> None:
        """Opens or closes the driver if it is time to. A `patient` line waits out any silence,
        since closing loses the packets on their way; an `urgent` one does not rest."""
        now = time.monotonic()
        silence = now - self._heard_at
        if self._driver is None:
            rest = SHORTEST_REST if urgent else min(max(silence / 10, SHORTEST_REST), LONGEST_REST)
            if now - self._closed_at > rest:
                self._open()
        elif not self._is_radio:
            if self.problem:
                self.close()
        elif self._usable:
            if silence > LONGEST_FADE and not patient:
                self.close()
        elif self._heard_at <= self._opened_at:
            if now - self._opened_at > LISTENING_TIME:
                self.close()
        elif self._driver.needs_resending:
            # The drone came back just after cflib had given up asking for numbered packets. Its
            # radio still expects them from the last link, and would drop ours as repeats.
            self.close()
        else:
            self._take_into_use()

    def flush(self) -> bool:
        """Hands the driver what is waiting. Returns whether it has room for more. Until it has,
        commands stay with the session, where a newer one replaces them and a stop overtakes."""
        while self._has_room():
            if not self._outbox:
                return True
            self._driver.send_packet(self._outbox.popleft())
        return False

    def close(self) -> None:
        driver, self._driver, self._usable = self._driver, None, False
        if driver is not None:
            within(CLOSE_TIMEOUT, driver.close)  # which never returns once the dongle is unplugged
        self._closed_at = time.monotonic()

    def _open(self) -> None:
        import cflib.crtp

        self.problem = ""
        try:
            with _opening:
                if self._is_radio:
                    _forget_broken_dongles()
                driver = cflib.crtp.get_link_driver(self._uri, None, self._on_error)
            if driver is None:
                raise ValueError("cflib has no driver for it")
        except Exception as error:  # cflib raises bare Exceptions
            self.problem, self._closed_at = _first_line(str(error)), time.monotonic()
            return
        self._opened_at, self._driver = time.monotonic(), driver
        if not self._is_radio:
            self._take_into_use()

    def _take_into_use(self) -> None:
        if self._was_usable:
            self._count("links_reopened")
        self._usable = self._was_usable = True

    def _on_error(self, message: str) -> None:
        if not self._is_radio:
            self.problem = _first_line(message)
        elif self._usable:
            self._count("fades")

    def _has_room(self) -> bool:
        if not self._usable or self.problem:
            time.sleep(WAIT)
            return False
        if not self._is_radio:
            return True
        waiting = self._driver.out_queue
        with waiting.not_full:
            return bool(waiting.not_full.wait_for(lambda: not waiting.queue, WAIT))


def within(timeout: float, action: Callable[[], object]) -> bool:
    """Whether `action` ended in time, and without an exception."""
    done = threading.Event()

    def run() -> None:
        with contextlib.suppress(Exception):
            action()
            done.set()

    thread = threading.Thread(target=run, name="cflib-call", daemon=True)
    thread.start()
    thread.join(timeout)
    return done.is_set()


def _forget_broken_dongles() -> None:
    """A USB error ends the thread through which cflib shares a dongle, and cflib would go on
    handing that thread out."""
    from cflib.crtp.radiodriver import RadioManager

    for index, shared in enumerate(RadioManager._radios):
        if shared and not shared.is_alive():
            with contextlib.suppress(Exception):
                shared._radio.close()
            RadioManager.remove(index)


def _first_line(message: str) -> str:
    return message.partition("\n")[0] or "the driver failed"
