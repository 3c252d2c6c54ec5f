"""The compiled C of `onboard.firmware`, run on this computer.

- `HostNode`: a `Node` in the host's machine code.
- `CortexNode`: a `Node` in Cortex-M4 machine code under Unicorn, which counts instructions.
- `CompiledSimulation`: the lockstep simulation with either of them in each drone.
- `firmware_app`: the autonomous pilot, as the `App` of a virtual Crazyflie.
- `Image`: the methods and dimension that any of them is built with.

Each raises `ToolError` if a compiler or Unicorn is missing.
"""

from sim_backend.engines.app import firmware_app
from sim_backend.engines.build import ToolError
from sim_backend.engines.cortex import CortexNode
from sim_backend.engines.host import HostNode
from sim_backend.engines.simulation import CompiledSimulation
from sim_backend.engines.sources import Image

__all__ = ["CompiledSimulation", "CortexNode", "HostNode", "Image", "ToolError", "firmware_app"]
