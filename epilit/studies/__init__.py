"""Simulation studies: how well a method finds a truth that is known."""

from . import scenarios
from .coverage import coverage
from .methods import compare_methods
from .risk import outbreak_risk
from .scenarios import scenario

__all__ = ["compare_methods", "coverage", "outbreak_risk", "scenario", "scenarios"]
