"""Formations: their graph and stress, designed and verified."""

from ground.formation.build import build_formation
from ground.formation.model import Formation
from ground.formation.verification import Verification, verify

__all__ = ["Formation", "Verification", "build_formation", "verify"]
