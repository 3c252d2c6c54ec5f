"""Virtual Crazyflies in this process, on a simulated clock: fast, and the same every time."""

import struct
from types import SimpleNamespace
from typing import Any

from ground.fleet.budget import Traffic
from ground.fleet.fleet import Fleet
from ground.fleet.link import Link, LogBlock
from ground.fleet.session import Session
from sim_backend.virtual import CRAZYSIM_PORT, DONGLE_BUDGET, VirtualSwarm, crtp, tables
from sim_backend.virtual.crtp import Port

PUMP_PERIOD = 0.005  # s

_BLOCK_PART = 27  # bytes; nine variables fill a packet
_LOG_IDS = {name: index for index, name in enumerate(tables.LOG_VARIABLES)}
_PARAMETER_NAMES = list(tables.PARAMETERS)


class SimulatedFleet(Fleet):
    """Time passes only in `sleep`. Inject faults and read the truth through `swarm`, which
    outlives the fleet: a second fleet can connect to it. No socket is opened."""

    def __init__(
        self,
        swarm: VirtualSwarm,
        traffic: Traffic | None = None,
        *,
        packet_budget: float = DONGLE_BUDGET,
    ) -> None:
        self.swarm = swarm
        uris = {
            drone: f"udp://simulated:{port}"
            for port, drone in enumerate(swarm.setup.starts, CRAZYSIM_PORT)
        }
        super().__init__(uris, traffic or Traffic(), swarm.setup.rate_limit, packet_budget)

    def now(self) -> float:
        return self.swarm.time

    def sleep(self, seconds: float) -> None:
        links = [link for link in self._links.values() if isinstance(link, _SimulatedLink)]
        while seconds > 0.0:
            for link in links:
                link.send_due()
            self.swarm.advance(min(seconds, PUMP_PERIOD))
            seconds -= PUMP_PERIOD
            for link in links:
                link.collect()

    def _open(self, drone: int, session: Session) -> Link:
        return _SimulatedLink(self.swarm, drone, session)


class _SimulatedLink(Link):
    """Borrows cflib's encoders, so that its commands are the very bytes a radio would carry."""

    def __init__(self, swarm: VirtualSwarm, drone: int, session: Session) -> None:
        from cflib import crazyflie as cflib

        self._swarm, self._drone, self._session = swarm, drone, session
        self._blocks: tuple[LogBlock, ...] = ()
        self.crazyflie = cf = SimpleNamespace(
            send_packet=self._send_packet,
            add_port_callback=lambda *_: None,
            platform=SimpleNamespace(get_protocol_version=lambda: crtp.PROTOCOL_VERSION),
        )
        cf.commander = cflib.Commander(cf)
        cf.high_level_commander = cflib.HighLevelCommander(cf)
        cf.supervisor = cflib.Supervisor(cf)
        cf.loc = cflib.Localization(cf)
        cf.extpos = cflib.Extpos(cf)
        cf.appchannel = cflib.Appchannel(cf)
        # The handshake of a client that has both tables cached, last request first.
        self._handshake = [
            (Port.LINK, 1, b"\0"),
            (Port.LOG, 0, b"\x03"),
            (Port.PARAMETER, 0, b"\x03"),
            *((Port.PARAMETER, 1, struct.pack("<H", i)) for i in range(len(_PARAMETER_NAMES))),
        ][::-1]
        swarm.receive(drone)  # what an earlier client left unread
        self._send(*self._handshake[-1])

    def write_parameter(self, name: str, value: float) -> None:
        if name in tables.PARAMETERS:
            code = tables.PARAMETERS[name][0]
            number = value if code == "f" else int(value)
            self._send(
                Port.PARAMETER, 2, struct.pack("<H" + code, _PARAMETER_NAMES.index(name), number)
            )

    def start_logs(self, blocks: tuple[LogBlock, ...]) -> None:
        self._blocks = blocks
        self._send(Port.LOG, 1, bytes([tables.RESET]))
        for number, block in enumerate(blocks):
            variables = b"".join(
                struct.pack("<BH", tables.LOG_TYPES[tables.LOG_VARIABLES[name]], _LOG_IDS[name])
                for name in block.variables
            )
            for first in range(0, len(variables), _BLOCK_PART):
                header = bytes([tables.APPEND if first else tables.CREATE, number])
                self._send(Port.LOG, 1, header + variables[first : first + _BLOCK_PART])
            self._send(Port.LOG, 1, bytes([tables.START, number, block.period_ms // 10]))

    def close(self) -> None:
        self.error = "is closed"

    def join(self) -> None:
        """There is no thread to wait for."""

    def send_due(self) -> None:
        """Like cflib's radio driver, it holds one packet and takes no other until that is gone."""
        ready = self.handshake_done and not self._swarm.backlog(self._drone)
        if ready and (command := self._session.next_command(self._swarm.time)):
            command(self)

    def collect(self) -> None:
        now = self._swarm.time
        if self._swarm.in_range(self._drone):
            self._session.acknowledged_at = now
        for raw in self._swarm.receive(self._drone):
            self._session.on_packet(raw[0], now)
            address, payload = crtp.address(raw), raw[1:]
            if address == (Port.LOG, 2) and payload[0] < len(self._blocks):
                self._on_sample(self._blocks[payload[0]], payload[1:], now)
            elif address == (Port.PLATFORM, crtp.APP_CHANNEL):
                self._session.on_app_packet(payload)
            elif address in ((Port.PARAMETER, 1), (Port.PARAMETER, 2)):
                name = _PARAMETER_NAMES[int.from_bytes(payload[:2], "little")]
                value = payload[3:] if address[1] == 1 else payload[2:]
                code = tables.PARAMETERS[name][0]
                (self._session.parameters[name],) = struct.unpack("<" + code, value)
            if self._handshake and address == self._handshake[-1][:2]:
                self._handshake.pop()
                self.handshake_done = not self._handshake
                if self._handshake:
                    self._send(*self._handshake[-1])

    def _on_sample(self, block: LogBlock, data: bytes, now: float) -> None:
        layout = "<" + "".join(tables.LOG_VARIABLES[name] for name in block.variables)
        values = dict(zip(block.variables, struct.unpack(layout, data[3:]), strict=True))
        block.on_sample(int.from_bytes(data[:3], "little"), values, now)

    def _send(self, port: Port, channel: int, payload: bytes) -> None:
        self._swarm.send(self._drone, crtp.packet(port, channel, payload))

    def _send_packet(self, packet: Any) -> None:
        self._swarm.send(self._drone, bytes([packet.header, *packet.data]))
