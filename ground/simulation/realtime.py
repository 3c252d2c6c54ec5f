"""Runs a simulation by the wall clock, so that someone can act on it as on a flight."""

import time
from collections import deque
from collections.abc import Callable, Iterator

from ground.events import Event
from ground.live import Controls, Snapshot, Stage
from ground.scenario import Scenario
from sim_backend.log import Log
from sim_backend.simulation import Simulation

LONGEST_CATCH_UP = 0.25  # s; after a longer stall the clock slips instead


def in_real_time(
    simulation: Simulation,
    scenario: Scenario,
    controls: Controls,
    record: Callable[[Event], None] | None,
) -> Iterator[Log]:
    """One tick at a time. Landing or stopping ends the run, after one tick at the least."""
    mission, dt = simulation.mission, simulation.mission.dt
    simulation.maneuver = controls.attach(scenario, simulation.schedule)
    planned = deque(sorted(scenario.events, key=lambda event: event.start))
    events: tuple[Event, ...] = ()

    def tell(event: Event) -> None:
        nonlocal events
        events += (event,)
        if record:
            record(event)

    due = time.monotonic()
    for tick in range(mission.ticks):
        while planned and round(planned[0].start / dt) <= tick:
            tell(planned.popleft())
        for event in controls.apply(tick):
            tell(event)
        log, now = simulation.advance(1), round(tick * dt, 9)
        controls.acknowledge()
        controls.snapshot = Snapshot(Stage.FORMATION, now, log.rows[0], events=events)
        yield log
        due += dt
        time.sleep(max(due - time.monotonic(), 0))
        if (late := time.monotonic() - due) > LONGEST_CATCH_UP:
            due += late
            if tick > 0:  # the first loads the compiled code
                tell(Event(now, None, "stall", f"the simulation fell {late:.2f} s behind"))
        if controls.landing:
            kind, text = ("stop", "emergency stop") if controls.stopping else ("land", "landed")
            tell(Event(now, None, kind, f"{text} on request, which ends a simulation"))
            break
    controls.refuse_requests()
    controls.snapshot = Snapshot(Stage.OVER, now, log.rows[0], events=events)
