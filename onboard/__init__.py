"""One agent: estimation, control and collision avoidance, with no allocation in a step."""

from onboard.agent import Agent, Output, Target, make_agents
from onboard.settings import Settings

__all__ = ["Agent", "Output", "Settings", "Target", "make_agents"]
