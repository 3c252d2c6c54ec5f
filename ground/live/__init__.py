"""Acting on a flight or a real-time simulation from another thread, and watching it."""

from ground.live.controls import Controls, Request
from ground.live.snapshot import Activity, DroneStatus, Snapshot, Stage

__all__ = ["Activity", "Controls", "DroneStatus", "Request", "Snapshot", "Stage"]
