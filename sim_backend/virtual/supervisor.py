"""Arming, the watchdogs and the lock, with the firmware's timings."""

import math

from sim_backend.virtual.crtp import Status

LEVEL_AFTER = 0.5  # s without a setpoint
LOCK_AFTER = 2.0  # s without a setpoint
KEEP_ALIVE_TIMEOUT = 1.0  # s; the emergency-stop watchdog
FLYING_HYSTERESIS = 2.0  # s without thrust before a flight counts as over
PREFLIGHT_TIMEOUT = 30.0  # s from arming to disarming, without a take-off
LANDING_TIMEOUT = 3.0  # s from the end of a flight to disarming

# As plain numbers, since flags are slow to combine and an app asks at every tick.
_CAN_ARM, _AUTO_ARM = int(Status.CAN_ARM), int(Status.AUTO_ARM)
_ARMED, _FLYING = int(Status.ARMED | Status.CAN_FLY), int(Status.FLYING)
_TUMBLED, _LOCKED = int(Status.TUMBLED | Status.CRASHED), int(Status.LOCKED)


class Supervisor:
    def __init__(self, auto_arm: bool) -> None:
        self.armed = auto_arm
        self.flying = False
        self.levelling = False
        self.tumbled = False
        self.lock_reason = ""
        self._auto_arm = auto_arm
        self._keep_alive_due = math.inf
        self._disarm_at = math.inf
        self._thrust_at = -math.inf

    @property
    def can_arm(self) -> bool:
        return not (self.armed or self.tumbled or self.lock_reason)

    def request_arming(self, arm: bool, now: float) -> bool:
        if arm == self.armed:
            return True
        if arm and not self.can_arm:
            return False
        self.armed = arm
        self.flying = self.levelling = False
        self._thrust_at = -math.inf
        self._disarm_at = now + PREFLIGHT_TIMEOUT
        return True

    def keep_alive(self, now: float) -> None:
        """The first call starts a watchdog that only a reboot stops."""
        self._keep_alive_due = now + KEEP_ALIVE_TIMEOUT

    def lock(self, reason: str) -> None:
        self.lock_reason = self.lock_reason or reason
        self.armed = self.flying = self.levelling = False

    def update(self, now: float, setpoint_age: float, *, thrust: bool, tumbled: bool) -> None:
        self.tumbled = tumbled
        if now >= self._keep_alive_due:
            self.lock("emergency-stop watchdog")
        if self.flying and setpoint_age > LOCK_AFTER:
            self.lock("setpoint watchdog")
        if tumbled or (not self.flying and now >= self._disarm_at):
            self.request_arming(False, now)
        if self._auto_arm and not self.armed:
            self.request_arming(True, now)
        if not self.armed:
            return
        if thrust:
            self._thrust_at = now
        self.levelling = self.flying and setpoint_age > LEVEL_AFTER
        # There is no way from levelling to landed, so a drone on the floor locks too.
        self.flying = self.levelling or now - self._thrust_at < FLYING_HYSTERESIS
        if self.flying:
            self._disarm_at = now + LANDING_TIMEOUT

    def status(self) -> int:
        """Its bits of `Status`."""
        return (
            _CAN_ARM * self.can_arm
            + _ARMED * self.armed
            + _AUTO_ARM * self._auto_arm
            + _FLYING * self.flying
            + _TUMBLED * self.tumbled
            + _LOCKED * bool(self.lock_reason)
        )
