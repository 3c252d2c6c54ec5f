"""What sets the firmware's protocol versions apart, from the releases' sources."""

from sim_backend.virtual.crtp import Port, Status

# By the first release that speaks it: 2024.10, 2025.02, 2025.09 and 2026.04.
PROTOCOLS = (8, 9, 10, 12)
_STOP = b"\0"  # a setpoint
_NEWER_SETPOINTS = (8, 9, 10)  # velocity, height and hover, with the yaw rate's sign mended


def as_understood(protocol: int, port: int, channel: int, payload: bytes) -> bytes | None:
    """The payload as that firmware takes it, or None if nothing there listens."""
    if port == Port.SUPERVISOR and protocol < 12:
        return None
    if (port, channel) == (Port.SETPOINT, 0) and protocol < 9 and payload[0] in _NEWER_SETPOINTS:
        return _STOP  # as any setpoint of an unknown type is
    return payload


def as_reported(protocol: int, status: Status) -> Status:
    """The planner's bits came with version 10."""
    return status if protocol >= 10 else Status(status & 0xFF)
