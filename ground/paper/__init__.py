"""The experiments of Li and Rajan's simulation section, and verdicts on their claims."""

from ground.paper.outcome import Claim
from ground.paper.reproduce import OUTPUT_FILES, reproduce
from ground.paper.study import Study, prepare_study

__all__ = ["OUTPUT_FILES", "Claim", "Study", "prepare_study", "reproduce"]
