"""The course: `copy` hands out its notebooks, which start with `begin`."""

from .files import copy, folder, reference
from .lesson import begin, slider

__all__ = ["begin", "copy", "folder", "reference", "slider"]
