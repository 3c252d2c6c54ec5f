"""Small apps for the tests. They are importable, so they also run in another process."""

import struct


class Echo:
    def __init__(self, drone):
        self.heard = []

    def tick(self, host):
        while (data := host.receive()) is not None:
            host.send(data)
        return 10

    def on_peer_packet(self, host, data):
        self.heard.append(data)


class Beacon(Echo):
    """Broadcasts 57 bytes about 20 times a second, at times drawn from `random`."""

    def __init__(self, drone, random):
        super().__init__(drone)
        self.random = random

    def tick(self, host):
        host.broadcast(struct.pack("<BI", host.drone_id, host.clock_ms).ljust(57, b"\0"))
        return self.random.randint(25, 75)


class Hop(Echo):
    """Climbs to 0.3 m and lands again, all by itself."""

    state = "climbing"

    def tick(self, host):
        height = host.position[2]
        if self.state == "climbing" and height > 0.3:
            self.state = "descending"
        if self.state == "descending" and height < 0.02:
            self.state = "done"
            host.stop_motors()
            host.release()
        if self.state != "done":
            host.set_velocity((0.0, 0.0, 0.6 if self.state == "climbing" else -0.6))
        return 20
