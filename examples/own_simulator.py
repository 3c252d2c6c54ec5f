"""Steps the onboard agents from a simulator of your own: here, a few lines of NumPy."""

import numpy as np

from ground import build_formation
from onboard import Settings, Target, make_agents

DT = 0.02  # s
SIGMA = 0.02  # m
AVAILABILITY = 0.5
DRIFT = np.array([0.3, 0.1])  # m/s

nominal = np.array([[2, 0], [-1, 2], [-1, -2], [0.4, 0.5], [0.3, -0.5], [-0.5, 0.1]])
formation = build_formation(nominal, leaders=[1, 2, 3])
agents = make_agents(nominal, formation.stress, formation.leaders, Settings(dt=DT, sigma=SIGMA))

random = np.random.default_rng(1)
positions = nominal + random.normal(0, 0.3, nominal.shape)
velocities = np.zeros_like(nominal)
beacons = dict.fromkeys(agents)

for tick in range(500):
    targets = nominal + tick * DT * DRIFT
    outputs = {}
    for i, agent in agents.items():
        heard = [j for j in agent.neighbours if random.random() < AVAILABILITY]
        leads = i in formation.leaders
        outputs[i] = agent.step(
            tick,
            velocity=velocities[i - 1],
            beacons=[beacons[j] for j in heard],
            displacements={
                j: random.normal(positions[i - 1] - positions[j - 1], SIGMA) for j in heard
            },
            # Only a leader knows where it is and where it should be.
            position=positions[i - 1] if leads else None,
            target=Target(position=targets[i - 1], velocity=DRIFT) if leads else None,
        )
    errors = np.linalg.norm(positions - targets, axis=1)

    # Beacons are delivered at the next tick, so the order of stepping does not matter.
    beacons = {i: output.beacon for i, output in outputs.items()}
    velocities = np.array([output.command for output in outputs.values()])
    positions += DT * velocities

print(f"farthest from target: {errors.max():.3f} m")
print(f"edges that agent 4 filled in from geometry: {agents[4].counters['filled_edges']}")
