"""From a file's bytes to its `Table`: unpack and decode it, and find the header among its rows."""

from .opening import open_table

__all__ = ["open_table"]
