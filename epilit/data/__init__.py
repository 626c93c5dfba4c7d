"""Case data: the `Counts` type, its reader and the bundled data sets."""

from .counts import Counts
from .reading import read_counts

__all__ = ["Counts", "read_counts"]
