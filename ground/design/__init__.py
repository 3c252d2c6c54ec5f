"""The work of `garkf design`: from positions to a scenario that is ready to run."""

from ground.design.choice import Design, design_formation
from ground.design.draft import Draft, read_draft
from ground.design.outputs import OUTPUT_FILES, formation_section, write_design

__all__ = [
    "OUTPUT_FILES",
    "Design",
    "Draft",
    "design_formation",
    "formation_section",
    "read_draft",
    "write_design",
]
