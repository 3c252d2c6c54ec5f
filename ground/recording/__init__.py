"""Recordings of simulations and flights, as MCAP: writing, reading, drawing and replaying them."""

from ground.recording.drawing import draw_recording
from ground.recording.reader import Recording, open_recording
from ground.recording.recorder import Losses, Recorder
from ground.recording.replay import Replay, replay_recording

__all__ = [
    "Losses",
    "Recorder",
    "Recording",
    "Replay",
    "draw_recording",
    "open_recording",
    "replay_recording",
]
