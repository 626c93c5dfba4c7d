"""The course: `copy` hands out its notebooks, which start with `begin`."""

from .exercises import check
from .files import copy
from .lesson import begin
from .listing import source
from .places import folder, reference
from .sliders import slider

__all__ = ["begin", "check", "copy", "folder", "reference", "slider", "source"]
