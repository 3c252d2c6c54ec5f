"""Recordings of simulations and flights, as MCAP: writing, reading, drawing and replaying them."""

from ground.recording.recorder import Losses, Recorder

__all__ = ["Losses", "Recorder"]
