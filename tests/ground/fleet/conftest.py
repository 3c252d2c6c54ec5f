import contextlib
import threading

import pytest

from ground.fleet import RadioFleet, SimulatedFleet
from sim_backend.virtual import SwarmSetup, VirtualServer, VirtualSwarm


@pytest.fixture
def backend():
    """Test modules override or parametrise this."""
    return "simulated"


@pytest.fixture
def make(backend, tmp_path, monkeypatch):
    """Makes a fleet and its virtual swarm. Afterwards no thread and no file may be left."""
    monkeypatch.chdir(tmp_path)
    before = set(threading.enumerate())
    with contextlib.ExitStack() as stack:

        def build(count=2, traffic=None, **options):
            setup = SwarmSetup({i: (i, 0.5, 0) for i in range(1, count + 1)}, **options)
            if backend == "simulated":
                world = VirtualSwarm(setup)
                return stack.enter_context(SimulatedFleet(world, traffic)), world
            world = stack.enter_context(VirtualServer(setup, base_port=0))
            return stack.enter_context(RadioFleet(world.uris, traffic)), world

        yield build
    assert set(threading.enumerate()) <= before
    assert not list(tmp_path.iterdir())
