"""Readers for the files people bring, however they were saved. Each raises only InputError."""

from ground.files.graph import read_graph
from ground.files.matrix import read_matrix
from ground.files.positions import Positions, read_positions
from ground.files.roster import Drone, Roster, read_roster
from ground.files.table import read_columns
from ground.files.text import read_text, read_toml
from ground.files.trajectory import Trajectory, is_trajectory, read_trajectory
from ground.files.waypoints import read_waypoints

__all__ = [
    "Drone",
    "Positions",
    "Roster",
    "Trajectory",
    "is_trajectory",
    "read_columns",
    "read_graph",
    "read_matrix",
    "read_positions",
    "read_roster",
    "read_text",
    "read_toml",
    "read_trajectory",
    "read_waypoints",
]
