"""Hardware in the loop: the simulator supplies the world, and agents step beyond a serial port."""

from ground.bench.simulation import Bench, BenchSimulation

__all__ = ["Bench", "BenchSimulation"]
