"""A battery's charge and voltage."""

# Guesses of the right size.
FLIGHT_TIME = 420.0  # s on a full battery
FULL_VOLTAGE, EMPTY_VOLTAGE = 4.2, 3.3  # V at rest
LOAD_SAG = 0.35  # V with the motors running

LOW_VOLTAGE, LOW_DURATION = 3.2, 5.0  # V and s, from the firmware


class Battery:
    def __init__(self) -> None:
        self.charge = 1.0
        self.voltage = FULL_VOLTAGE
        self.sag = 0.0  # V
        self.sag_until = 0.0
        self._low_for = 0.0

    @property
    def low(self) -> bool:
        return self._low_for > LOW_DURATION

    def step(self, now: float, dt: float, *, loaded: bool) -> None:
        if loaded:
            self.charge = max(self.charge - dt / FLIGHT_TIME, 0.0)
        rest = EMPTY_VOLTAGE + (FULL_VOLTAGE - EMPTY_VOLTAGE) * self.charge
        self.voltage = rest - LOAD_SAG * loaded - self.sag * (now < self.sag_until)
        self._low_for = self._low_for + dt if self.voltage < LOW_VOLTAGE else 0.0
