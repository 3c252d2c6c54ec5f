"""Files that garkf writes for people to take on: a first scenario, a design, the firmware."""

from ground.authoring.choice import Design, design_formation
from ground.authoring.draft import Draft, read_draft
from ground.authoring.outputs import OUTPUT_FILES, formation_section, write_design

__all__ = [
    "OUTPUT_FILES",
    "Design",
    "Draft",
    "design_formation",
    "formation_section",
    "read_draft",
    "write_design",
]
