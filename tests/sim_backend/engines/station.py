"""The least that a station must do for drones that steer themselves, on a simulated clock."""

import struct
from collections import defaultdict
from itertools import count

import numpy as np

from ground.fleet.uplink import CLOCK_RATE, Uplink
from protocol import decode, encode
from protocol import messages as m
from protocol.chunks import Assembler, split
from sim_backend.briefing import configuration_message, counter_names
from sim_backend.engines import firmware_app
from sim_backend.faults import RuleSlots
from sim_backend.virtual import SwarmSetup, VirtualSwarm

APP = b"\xde"  # the CRTP header of the app channel
ALTITUDE, PARKING = 1.0, 0.3


class Station:
    def __init__(self, mission, **setup):
        self.mission, self.uplink = mission, Uplink(mission)
        self.drones = self.uplink.drones
        starts = {drone: (*self.target(drone, 0)[:2], 0.0) for drone in self.drones}
        self.swarm = VirtualSwarm(SwarmSetup(starts, apps=firmware_app, **setup))
        self.tick, self.leading = 0, False
        self.unheard = set()  # drones that it sends nothing to
        self.heard = defaultdict(list)  # messages by drone
        self.errors = defaultdict(list)  # m, by drone, at each tick that it led
        self._climbing = set()
        self._sequence = count()
        self._assemblers = defaultdict(Assembler)
        self._slots = defaultdict(RuleSlots)

    def target(self, drone, tick):
        place = self.mission.targets(np.array([tick * self.mission.dt]))[0, drone - 1]
        return np.append(place, ALTITUDE)[:3]

    def truth(self, drone):
        return self.swarm.truth().drones[drone]

    def send(self, drone, *frames):
        for frame in frames if drone not in self.unheard else ():
            self.swarm.send(drone, APP + frame)

    def run(self, seconds):
        dt = self.mission.dt
        for _ in range(round(seconds / dt)):
            frames = self.uplink.leader_frames(self.tick) if self.leading else []
            if self.tick % round(1 / (CLOCK_RATE * dt)) == 0:
                frames.insert(0, self.uplink.clock_frame(self.tick * dt))
            truth = self.swarm.truth().drones
            for drone in self.drones:
                self.send(drone, *frames)
                if drone in self._climbing:
                    climb = min(1.5 * (self.target(drone, 0)[2] - truth[drone].position[2]), 0.6)
                    self.swarm.send(drone, struct.pack("<BB4f", 0x7C, 8, 0, 0, climb, 0))
                if self.leading:
                    miss = truth[drone].position - self.target(drone, self.tick)
                    self.errors[drone].append(np.linalg.norm(miss))
            self.swarm.advance(dt)
            self.tick += 1
            self._collect()

    def ask(self, make, drones=None, wait=0.3):
        """Sends each drone `make(drone, sequence)`, and returns the results by drone."""
        asked = {drone: make(drone, next(self._sequence)) for drone in drones or self.drones}
        for drone, message in asked.items():
            self.send(drone, *split(encode(message)))
        self.run(wait)
        return {
            drone: reply.result
            for drone, message in asked.items()
            for reply in self.replies(drone, m.Acknowledgement)
            if reply.sequence == message.sequence
        }

    def tell(self, make, drones=None, wait=0.3):
        accepted = dict.fromkeys(drones or self.drones, m.Result.ACCEPTED)
        assert self.ask(make, drones, wait) == accepted

    def command(self, action, drones=None):
        self.tell(lambda _, sequence: m.FlightCommand(sequence, action), drones)
        self._climbing -= set(drones or self.drones)

    def configure(self, drones=None):
        records = self.mission.configs, self.mission.scales(), self.mission.plans(1)
        self.tell(lambda d, n: configuration_message(*(r[d - 1] for r in records), n), drones, 0.8)
        heights = {"floor": 0.0, "altitude": ALTITUDE, "parking": PARKING}
        self.tell(lambda drone, n: self.uplink.autonomy(drone, n, **heights), drones)

    def write_rules(self):
        for drone in self.drones:
            for slot, rule in self._slots[drone].update(self.mission.schedule().rules(drone, 0)):
                self.tell(lambda _, n, rule=(slot, *rule): m.FaultCommand(n, *rule), [drone], 0.1)

    def take_off(self, drones=None):
        """By velocity, like the apps: a change of mode would make a heavy drone sag."""
        self._climbing |= set(drones or self.drones)
        self.run(4.5)

    def start(self):
        self.configure()
        self.write_rules()
        self.take_off()
        self.tick, self.leading = 0, True
        for drone in self.drones:
            self.send(drone, self.uplink.clock_frame(0.0))  # the new count, ahead of the command
        self.command(m.Action.FORMATION)
        return self

    def replies(self, drone, kind):
        return [message for message in self.heard[drone] if isinstance(message, kind)]

    def mode(self, drone):
        return self.replies(drone, m.Telemetry)[-1].mode

    def counters(self, drone):
        self.send(drone, encode(m.CountsRequest()))
        self.run(0.3)
        names = counter_names(self.mission.method, "failsafes", "clock_jumps")
        return dict(zip(names, self.replies(drone, m.Counts)[-1].values, strict=True))

    def _collect(self):
        for drone in self.drones:
            for packet in self.swarm.receive(drone):
                if packet[0] | 0x0C != APP[0]:
                    continue
                message = decode(packet[1:])
                if not isinstance(message, m.Chunk):
                    self.heard[drone].append(message)
                elif whole := self._assemblers[drone].add(message):
                    self.heard[drone].append(decode(whole))
