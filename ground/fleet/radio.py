"""Real drones, or anything else that speaks CRTP, through unmodified cflib."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from ground.fleet.budget import Traffic, with_rate_limit
from ground.fleet.errors import NoDongleError
from ground.fleet.fleet import Fleet
from ground.fleet.link import Link, LogBlock
from ground.fleet.session import Session
from sim_backend.user_cache import cache_folder
from sim_backend.virtual import DONGLE_BUDGET

CLOSE_TIMEOUT = 5.0  # s; cflib can block 2 s in a send, and 1 s in each of two receives


class RadioFleet(Fleet):
    """A fleet on the wall clock. `uris` maps drone ids to radio://, udp:// or usb:// addresses.

    Set `rate_limit` (exchanges per second and link) whenever the drones talk to each other.
    Raises InputError if the URIs conflict or the traffic does not fit their dongles.
    """

    def __init__(
        self,
        uris: Mapping[int, str],
        traffic: Traffic | None = None,
        *,
        rate_limit: int | None = None,
        packet_budget: float = DONGLE_BUDGET,
    ) -> None:
        limited = {drone: with_rate_limit(uri, rate_limit) for drone, uri in uris.items()}
        super().__init__(limited, traffic or Traffic(), rate_limit, packet_budget)

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0))

    def connect(
        self,
        drones: Iterable[int] | None = None,
        *,
        timeout: float = 120.0,
        patience: float = 3.0,
        meanwhile: Callable[[], None] | None = None,
    ) -> None:
        """Also raises NoDongleError."""
        import cflib.crazyflie
        import cflib.crtp

        if not cflib.crtp.CLASSES:
            cflib.crtp.init_drivers()
            # We report link errors ourselves; by default cflib prints them with tracebacks.
            logging.getLogger("cflib").addHandler(logging.NullHandler())
        _require_dongles([load.dongle for load in self.load if load.dongle.startswith("radio")])
        super().connect(drones, timeout=timeout, patience=patience, meanwhile=meanwhile)

    def _open(self, drone: int, session: Session) -> Link:
        return _CflibLink(drone, session)


def _require_dongles(dongles: list[str]) -> None:
    if not dongles:
        return
    from cflib.drivers import crazyradio

    try:
        serials = crazyradio.get_serials()
    except Exception as error:  # pyusb raises anything from ValueError to its own kinds
        raise NoDongleError(
            f"No Crazyradio could be opened ({error}). Check the USB driver and permissions."
        ) from error
    for dongle in dongles:
        name = dongle.removeprefix("radio://")
        is_index = name.isdigit() and len(name) < 10
        if not (int(name) < len(serials) if is_index else name in serials):
            raise NoDongleError(
                f"No Crazyradio for {dongle}: {len(serials)} found. Plug it in or change the URIs."
            )


def _table_cache(uri: str) -> str | None:
    """Real tables take some 900 round trips to download, so they are kept between runs."""
    if uri.startswith("udp://"):
        return None
    return str(cache_folder() / "cflib")


class _CflibLink(Link):
    """One thread opens the link, sends on it and closes it, since each of those can block."""

    def __init__(self, drone: int, session: Session) -> None:
        from cflib.crazyflie import Crazyflie

        self._session = session
        self._closing = False
        self.crazyflie = cf = Crazyflie(rw_cache=_table_cache(session.uri))
        # When a link dies during a send, cflib holds its send lock and joins the ping thread,
        # which is waiting for that lock. The pings would also cost 10 packets/s per drone.
        cf.connected.add_callback(lambda _: cf.link_statistics.stop())
        cf.fully_connected.add_callback(self._on_handshake_done)
        cf.connection_failed.add_callback(self._on_error)
        cf.connection_lost.add_callback(self._on_error)
        cf.packet_received.add_callback(lambda pk: session.on_packet(pk.header, time.monotonic()))
        cf.appchannel.packet_received.add_callback(session.on_app_packet)
        cf.param.add_update_callback(cb=self._on_parameter)
        self._thread = threading.Thread(target=self._run, name=f"link-{drone}", daemon=True)
        self._thread.start()

    def write_parameter(self, name: str, value: float) -> None:
        # An unknown or read-only name goes unconfirmed, which the fleet reports.
        with contextlib.suppress(KeyError, AttributeError):
            self.crazyflie.param.set_value(name, value)

    def start_logs(self, blocks: tuple[LogBlock, ...]) -> None:
        from cflib.crazyflie.log import LogConfig

        self.crazyflie.log.reset()
        for block in blocks:
            config = LogConfig(block.variables[0], block.period_ms)
            for variable in block.variables:
                config.add_variable(variable)
            config.data_received_cb.add_callback(partial(_deliver, block))
            self.crazyflie.log.add_config(config)
            config.start()

    def close(self) -> None:
        self._closing = True
        self._session.has_work.set()

    def join(self) -> None:
        self._thread.join(CLOSE_TIMEOUT)

    def _on_handshake_done(self, _uri: str) -> None:
        self.handshake_done = True

    def _on_error(self, _uri: str, message: str) -> None:
        first_line = message.partition("\n")[0]
        self.error = self.error or f"has no link: {first_line}"

    def _on_parameter(self, name: str, value: str) -> None:
        self._session.parameters[name] = float(value)

    def _run(self) -> None:
        cf, session = self.crazyflie, self._session
        incoming, updater = cf.incoming, None
        try:
            cf.open_link(session.uri)
            updater = cf.param.param_updater
            while not (self._closing or self.error):
                session.has_work.clear()
                if self.handshake_done and (command := session.next_command(time.monotonic())):
                    command(self)
                else:
                    session.has_work.wait(session.pause(time.monotonic()))
        except Exception as error:
            self.error = self.error or f"cannot be flown: {error}"
        finally:
            self._hang_up(incoming, updater)

    def _hang_up(self, incoming: Any, updater: Any) -> None:
        cf = self.crazyflie
        incoming.stop()
        # With the driver gone, close_link skips its zero-thrust setpoint.
        if (driver := cf.link) is not None:
            driver.close()
        if incoming.is_alive():
            incoming.join(2.0)
        cf.link = None
        cf.close_link()
        if updater is not None:
            # cflib wakes this thread before it tells it to end, so it can fall asleep again.
            updater.request_queue.put(None)
            updater.join(1.0)


def _deliver(block: LogBlock, stamp: int, values: Mapping[str, float], _config: object) -> None:
    block.on_sample(stamp, values, time.monotonic())
