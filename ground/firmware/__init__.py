"""The station's side of the firmware: its source files, and what a self-steering drone is sent."""

from ground.firmware.uplink import Uplink

__all__ = ["Uplink"]
