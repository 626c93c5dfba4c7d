"""From snapshots, in which a row replaces a count, to the changes between them."""

import numpy as np
import pandas as pd

from ...support.errors import InputError
from ...support.memory import fits_in_memory
from ...support.types import Array
from ..labels import rows_text
from ..vintages import Changes
from . import groups
from .cells import text_of
from .table import Table


def differences(table: Table, changes: Changes, apart: list[str], used: list[str]) -> Changes:
    """Turn snapshots, in which a row replaces the count of its period and group, into changes."""
    series = groups.numbers_of(table, apart) * (changes.period.max() + 1) + changes.period
    repeated = pd.MultiIndex.from_arrays([series, changes.day]).duplicated(keep=False)
    if repeated.any():
        first = repeated.argmax()
        same = table.frame[(series == series[first]) & (changes.day == changes.day[first])]
        differ = [name for name in table.names if name not in used and same[name].nunique() > 1]
        remedy = "remove the repeat"
        if differ:
            example = {differ[0]: text_of(same[differ[0]].iloc[0])}
            remedy = f"choose with where={example}, or add them up with sum_over={differ[0]!r}"
        raise InputError(f"{rows_text(same.index)} give the same count on the same date; {remedy}")
    order = np.lexsort([changes.day, series])
    follows = np.diff(series[order], prepend=-1) == 0

    def rises(numbers: Array) -> Array:
        return numbers[order] - np.where(follows, np.roll(numbers[order], 1), 0)

    imported = None if changes.imported is None else rises(changes.imported)
    return Changes(changes.period[order], changes.day[order], rises(changes.cases), imported)


def new_cases(changes: Changes) -> Changes:
    """From the changes to running totals, those to each period's new cases."""
    days, row = np.unique(changes.day, return_inverse=True)
    shape = (len(days), changes.period.max() + 1)
    fits_in_memory(4.0 * shape[0] * shape[1], f"{len(days):,} snapshots", "keep the latest ones")
    listed_since = np.zeros(shape, dtype=int)
    listed_since[row, changes.period] = 1
    listed_since = listed_since.cumsum(axis=0) > 0
    if (listed_since[:, 1:] > listed_since[:, :-1]).any():
        raise InputError(
            "snapshots of running totals need a total for every period; fill in those that are "
            "absent, or read the newest snapshot alone with where= and cumulative=True"
        )
    cells = np.nonzero(listed_since)

    def of_new_cases(numbers: Array) -> Array:
        totals = np.zeros(shape)
        np.add.at(totals, (row, changes.period), numbers)
        new = np.diff(totals.cumsum(axis=0), prepend=0) * listed_since
        return np.diff(new, axis=0, prepend=0)[cells]

    imported = None if changes.imported is None else of_new_cases(changes.imported)
    return Changes(cells[1], days[cells[0]], of_new_cases(changes.cases), imported)
