"""What every kind of file is turned into, and how large it may be."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from ...errors import InputError

MOST = {"bytes": 2**30, "rows": 20_000_000, "columns": 20_000, "cells": 200_000_000}
TOP = 200  # rows in which the header is sought


class Grid(NamedTuple):
    """The first rows of a file, and a way to have all rows from one on."""

    top: list[list[Any]]
    rest: Callable[[int], pd.DataFrame]  # indexed by the row's number in the file, from 1
    note: str
    delimiter: str | None = None


def within(what: str, size: float) -> None:
    """Refuse a file that has too many bytes (packed or unpacked), rows, columns or cells."""
    if size > MOST[what]:
        raise InputError(
            f"the file has more than {MOST[what]:,} {what}; keep only the rows and columns that "
            "you need"
        )
