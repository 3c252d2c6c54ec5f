"""Readers for the files people bring, however they were saved. Each raises only InputError."""

from ground.files.matrix import read_matrix
from ground.files.roster import Drone, Roster, read_roster
from ground.files.table import read_columns
from ground.files.text import read_text, read_toml
from ground.files.trajectory import Trajectory, is_trajectory, read_trajectory

__all__ = [
    "Drone",
    "Roster",
    "Trajectory",
    "is_trajectory",
    "read_columns",
    "read_matrix",
    "read_roster",
    "read_text",
    "read_toml",
    "read_trajectory",
]
