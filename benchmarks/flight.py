"""Flies the bundled ten drones twice in a row, in real time through cflib, on one virtual swarm.

Run `OMP_NUM_THREADS=1 python -m benchmarks.flight` on a quiet machine; it takes two minutes. It
prints the table of docs/first-flight.md. The baseline is a loop that only sleeps."""

import tempfile
import time
from pathlib import Path

import numpy as np

from ground.files import Drone
from ground.fleet import RadioFleet
from ground.flight.run import fly_fleet
from ground.flight.virtual import virtual_setup
from ground.live import Controls
from ground.scenario import load_scenario
from sim_backend.virtual import VirtualProcess

IDLE_TICKS = 200


def idle_lateness(dt):
    due, late = time.monotonic(), []
    for _ in range(IDLE_TICKS):
        due += dt
        time.sleep(max(due - time.monotonic(), 0))
        late.append(time.monotonic() - due)
    return np.percentile(late, 99)


def main():
    scenario = load_scenario("ten")
    print("| Estimator | RMS error | Closest | Collisions | Landed | Longest setpoint gap ", end="")
    print("| Lateness, 99 % | The same, of an idle loop |\n" + "|---" * 8 + "|")
    with VirtualProcess(virtual_setup(scenario), base_port=0) as swarm:
        crew = {agent: Drone(f"cf{agent}", uri) for agent, uri in swarm.uris.items()}
        for kind in ("ga-rkf", "anchored"):
            idle, chosen = (
                idle_lateness(scenario.spec.dt),
                scenario.changed({"estimator.kind": kind}),
            )
            with tempfile.TemporaryDirectory() as folder:  # recording is part of the load
                fleet = RadioFleet(swarm.uris)
                result = fly_fleet(chosen, fleet, crew, Controls(), swarm, folder=Path(folder))
            print(
                f"| {kind} | {100 * result.mean_error**0.5:.1f} cm "
                f"| {result.score.min_separation:.2f} m | {result.collisions} | {result.landed} "
                f"| {result.longest_setpoint_gap:.2f} s | {1000 * result.lateness['p99']:.1f} ms "
                f"| {1000 * idle:.1f} ms |",
                *([] if result.ok else [result.ending, *result.incidents]),
                *result.notes,
            )


if __name__ == "__main__":
    main()
