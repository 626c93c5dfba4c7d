"""What every kind of file is turned into, and how large it may be."""

from collections.abc import Callable, Sequence
from os import PathLike
from typing import IO, NamedTuple, TypeAlias

import pandas as pd

from ...support.errors import InputError

MOST = {"bytes": 2**30, "rows": 20_000_000, "columns": 20_000, "cells": 200_000_000}
TOP = 200  # rows in which the header is sought


File: TypeAlias = str | PathLike[str] | IO[str] | IO[bytes]
Source: TypeAlias = "File | pd.DataFrame | pd.Series"


class FileOptions(NamedTuple):
    """Where a file keeps its table, and how it is written. What is None is found out."""

    sheet: str | int | None = None
    header: int | None = None
    encoding: str | None = None
    delimiter: str | None = None


class Merge(NamedTuple):
    """A merged cell: its first and last row and column in a grid, from 0."""

    top: int
    left: int
    bottom: int
    right: int


class Grid(NamedTuple):
    """The first rows of a file, and a way to have all rows from one on."""

    top: Sequence[Sequence[object]]
    numbers: Sequence[int]  # in the file, from 1, of at least those rows
    rest: Callable[[int], pd.DataFrame]  # indexed by the row's number in the file
    note: str
    options: FileOptions  # those that were found, or given
    merges: Sequence[Merge] = ()


def within(what: str, size: float) -> None:
    """Refuse a file that has too many bytes (packed or unpacked), rows, columns or cells."""
    if size > MOST[what]:
        raise InputError(
            f"the file has more than {MOST[what]:,} {what}; keep only the rows and columns that "
            "you need"
        )
