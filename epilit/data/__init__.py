"""Case data: `Counts` and `LineList`, their readers and the bundled data sets."""

from .counts import Counts
from .line_list import LineList
from .reading import read_counts, read_line_list

__all__ = ["Counts", "LineList", "read_counts", "read_line_list"]
