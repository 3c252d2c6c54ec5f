"""One model of the Crazyflie, its sensors and the air, for `garkf sim` and the virtual drones."""
