"""Simulates a bundled scenario under each estimator, and works with the arrays."""

import numpy as np

from ground import load_scenario, simulate

scenario = load_scenario("hexagon", {"links.availability": 0.6})

for estimator in ("none", "rkf", "ga-rkf", "anchored", "local-fit"):
    result = simulate(scenario, estimator=estimator, runs=2)
    trace = result.trace  # the first run, tick by tick
    assert trace is not None

    distances = np.linalg.norm(trace.positions - trace.targets, axis=2)  # (ticks, agents) m
    counted = trace.present & (trace.time >= scenario.spec.settle_time)[:, None]
    print(
        f"{estimator:9} mean error {result.mean_error:.3g} m², "
        f"farthest from target {distances[counted].max():.2f} m, "
        f"{'lost' if result.diverged else 'held'}"
    )
