"""The station's side of the firmware: its source files, and what a self-steering drone is sent."""
