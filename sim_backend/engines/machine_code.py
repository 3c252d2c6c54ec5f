"""The C core cross-compiled for a Cortex-M4 with hard float."""

import re
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from sim_backend.engines.build import CORTEX_M4, arm_tool, build, core_sources, run_tool
from sim_backend.engines.harness import HARNESS
from sim_backend.engines.sources import Image

FLASH_START = 0x0800_0000  # as on the STM32F405
_INSTRUCTION = re.compile(r"^ +([0-9a-f]+):\t[^\t]+\t[a-z]", re.MULTILINE)


@dataclass(frozen=True)
class MachineCode:
    """All of the core, the harness, and what they need of newlib-nano."""

    flash: bytes
    symbols: dict[str, int]
    instructions: list[int]  # the address of each

    def constant(self, name: str) -> int:
        at = self.symbols[name] - FLASH_START
        return int.from_bytes(self.flash[at : at + 4], "little")


@cache
def machine_code(image: Image | None = None) -> MachineCode:
    linking = ["-nostartfiles", "--specs=nano.specs", f"-Wl,-Ttext={FLASH_START:#x}"]
    linking += ["-Wl,--entry=harness_exchange", "-lm", f"-{(image or Image()).optimisation}"]
    elf = build("core.elf", arm_tool("gcc"), [*CORTEX_M4, *core_sources(image), HARNESS, *linking])
    with tempfile.TemporaryDirectory() as scratch:
        binary = Path(scratch) / "core.bin"
        run_tool(arm_tool("objcopy"), "-O", "binary", "-j", ".text", "-j", ".rodata", elf, binary)
        flash = binary.read_bytes()
    table = (line.split() for line in run_tool(arm_tool("nm"), elf).splitlines())
    listing = run_tool(arm_tool("objdump"), "--disassemble", elf)
    return MachineCode(
        flash,
        {row[2]: int(row[0], 16) for row in table if len(row) == 3},
        [int(address, 16) for address in _INSTRUCTION.findall(listing)],
    )
