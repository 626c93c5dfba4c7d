"""Simulation studies: how well a method finds a truth that is known."""

from .coverage import coverage

__all__ = ["coverage"]
