"""What a flight makes of its radio, on the simulated clock."""

import pytest

from ground import PreflightError
from sim_backend.virtual import Reboot, Silence
from tests.ground.flight.rig import Rig

BRIEF = {"duration": 4.0}


def test_a_dongle_that_is_slower_than_planned_is_refused_with_the_rate_that_fits():
    rig = Rig(BRIEF, packet_budget=80)
    with pytest.raises(
        PreflightError, match=r"measured at \d\d packets/s.* need 88\. Set dt = 0\.0"
    ):
        rig.fly()
    assert not any(drone.take_offs for drone in rig.swarm.truth().drones.values())


def test_a_fade_is_no_incident():
    rig = Rig(BRIEF).inject(1.0, 2, Silence(0.8))
    assert rig.fly().ok
    assert rig.swarm.truth().drones[2].counts["silences"] == 1


def test_a_restart_in_flight_is_not_called_a_lost_link():
    (incident,) = Rig(BRIEF).inject(1.0, 2, Reboot()).fly().incidents
    assert ("drone 2" in incident, "restart" in incident, "link" in incident) == (True, True, False)
