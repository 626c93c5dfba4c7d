"""Simulation studies: how well a method finds a truth that is known."""

from .coverage import coverage
from .risk import outbreak_risk

__all__ = ["coverage", "outbreak_risk"]
