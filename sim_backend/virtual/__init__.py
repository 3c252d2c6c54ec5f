"""Virtual Crazyflies that speak the real protocol and are as unforgiving as the real firmware.

Describe them with a `SwarmSetup`, then run them in one of three ways. Each has `truth`, `track`
and `inject`.

- `VirtualSwarm`: on a simulated clock that you advance.
- `VirtualServer`: in real time in a thread, on loopback UDP for cflib.
- `VirtualProcess`: the same in a process that outlives yours.

An `App` runs aboard a drone and sees the world through its `AppHost`.
"""

from sim_backend.physics.conditions import Conditions
from sim_backend.virtual.app import App, AppHost
from sim_backend.virtual.crtp import Stage, Status, Vector
from sim_backend.virtual.faults import (
    DrainBattery,
    FlipAxis,
    FreezeEstimate,
    JumpEstimate,
    LoseFix,
    LoseRanges,
    Overload,
    Reboot,
    SagBattery,
    SetClock,
    Silence,
    StickHeight,
    StickVariance,
    Turn,
    WrongBody,
)
from sim_backend.virtual.process import VirtualProcess
from sim_backend.virtual.server import CRAZYSIM_PORT, VirtualServer
from sim_backend.virtual.setup import DONGLE_BUDGET, Fault, SwarmSetup
from sim_backend.virtual.swarm import VirtualSwarm
from sim_backend.virtual.truth import Collision, DroneTruth, Phase, Sample, Truth

__all__ = [
    "CRAZYSIM_PORT",
    "DONGLE_BUDGET",
    "App",
    "AppHost",
    "Collision",
    "Conditions",
    "DrainBattery",
    "DroneTruth",
    "Fault",
    "FlipAxis",
    "FreezeEstimate",
    "JumpEstimate",
    "LoseFix",
    "LoseRanges",
    "Overload",
    "Phase",
    "Reboot",
    "SagBattery",
    "Sample",
    "SetClock",
    "Silence",
    "Stage",
    "Status",
    "StickHeight",
    "StickVariance",
    "SwarmSetup",
    "Truth",
    "Turn",
    "Vector",
    "VirtualProcess",
    "VirtualServer",
    "VirtualSwarm",
    "WrongBody",
]
