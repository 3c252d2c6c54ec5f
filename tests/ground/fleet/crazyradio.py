"""A Crazyradio in place of the USB device that cflib would find, with virtual drones behind it.

Everything above pyusb is cflib's own. The drone's radio chip follows crazyflie2-nrf-firmware, and
the flight controller's side of it radiolink.c. The exchange rates are estimates.
"""

import threading
import time
from collections import Counter, deque
from types import SimpleNamespace

import usb.core

from sim_backend.virtual import VirtualSwarm

SET_ADDRESS = 2
NUMBERING = b"\x05\x01"  # cflib calls it safelink


class RadioChip:
    def __init__(self, drone):
        self.drone = drone
        self.counts = Counter()
        self.reset()

    def reset(self):
        self._numbered, self._last_up = False, None
        self._ready = deque()  # handed over by the flight controller

    def exchange(self, packet):
        """The acknowledgement's payload, or None if there is no acknowledgement."""
        if self.drone.silent:
            return None
        for_chip = packet[0] & 0xF3 == 0xF3
        if for_chip and packet[1:] == NUMBERING:
            self._numbered, self._last_up = True, 1
            return packet
        answer = self._ready.popleft() if self._ready else b"\xf3\x01\x30"
        number = packet[0] >> 3 & 1
        if for_chip and packet[1:2] == b"\xfe":
            self.drone.receive(packet)
        elif self._numbered and number == self._last_up:
            self.counts["taken_for_repeats"] += 1
        else:
            self._last_up = number
            self._pass_on(packet)
        return bytes([answer[0] & 0xF3 | packet[0] & 0x04]) + answer[1:]

    def _pass_on(self, packet):
        """The flight controller hands over one packet for each that it gets, and before it has
        read that. So an answer comes two exchanges after its request, at the earliest."""
        self.counts["while_off_or_booting"] += not self.drone.running
        if self.drone.downlink:
            self._ready.append(self.drone.downlink.popleft())
        self.drone.receive(packet)


class Crazyradio:
    """Has the part of pyusb's `Device` that cflib uses. `rate` is in exchanges per second."""

    bcdDevice, serial_number = 0x0053, "E7C0FFEE00"

    def __init__(self, setup, rate=450.0):
        self.rate, self.plugged_in, self.exchanges = rate, True, 0
        self.uris = {drone: f"radio://0/80/2M/E7E7E7E7{drone:02X}" for drone in setup.starts}
        self._swarm = VirtualSwarm(setup)
        self.chips = {drone.id: RadioChip(drone) for drone in self._swarm._drones}
        self._ctx = SimpleNamespace(dispose=lambda _: None)
        self._lock = threading.Lock()
        self._started = self._free_at = time.monotonic()
        self._address = self._packet = None

    def install(self, monkeypatch):
        monkeypatch.setattr("cflib.crtp.radiodriver.RadioManager._radios", [])
        monkeypatch.setattr(
            "cflib.drivers.crazyradio._find_devices", lambda: [self] * self.plugged_in
        )
        return self

    def truth(self):
        with self._lock:
            self._catch_up()
            return self._swarm.truth()

    def inject(self, drone, fault):
        with self._lock:
            self._catch_up()
            self._swarm.inject(drone, fault)

    def set_configuration(self, _number):
        self._require_plug()

    def reset(self):
        self._require_plug()

    def ctrl_transfer(self, _kind, request, data_or_wLength, **_):
        self._require_plug()
        if request == SET_ADDRESS:
            self._address = data_or_wLength[-1]

    def write(self, endpoint, data, timeout):
        self._require_plug()
        self._packet = bytes(data)

    def read(self, _endpoint, _size, timeout):
        self._free_at = max(self._free_at + 1 / self.rate, time.monotonic() - 0.01)
        time.sleep(max(self._free_at - time.monotonic(), 0.0))
        with self._lock:
            self._catch_up()
            self.exchanges += 1
            chip = self.chips.get(self._address)
            answer = chip.exchange(self._packet) if chip else None
        return b"\0" if answer is None else b"\x01" + answer

    def _catch_up(self):
        self._swarm.advance(time.monotonic() - self._started - self._swarm.time)

    def _require_plug(self):
        if not self.plugged_in:
            time.sleep(0.001)
            raise usb.core.USBError("No such device")
