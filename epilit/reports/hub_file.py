"""Read a hub's file of counts, which has many places, and its file of populations."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data import Counts, Vintages, read_counts, read_vintages
from ..data.reading import groups, words
from ..data.reading.files import open_table
from ..data.reading.grid import FileOptions
from ..data.reading.numbers import decimal_mark, read_numbers
from ..data.reading.table import Table
from ..support.errors import InputError, collecting_warnings, listed
from ..support.types import Array, Json

RATE_UNIT = 1e-7

# The hubverse's names come first.
_COLUMNS = {
    "count": ("observation", "value"),
    "date": ("target_end_date", "date", "truth_date"),
    "as_of": ("as_of",),
}


class HubFile(NamedTuple):
    """By place."""

    data: dict[str, Counts | Vintages]
    failures: dict[str, str]
    names: dict[str, str]  # for people to read

    def leave_out(self, place: str, reason: str) -> None:
        self.failures[place] = reason
        del self.data[place]
        if not self.data:
            raise InputError(f"no place can be forecast; {place!r}: {reason}")


def _usual(table: Table, choices: tuple[str, ...]) -> str | None:
    names = {words.fold(name): name for name in table.names}
    return next((names[key] for key in map(words.fold, choices) if key in names), None)


def _columns(table: Table, given: Json) -> Json:
    """Those that the user named, or else that hubs use."""
    usual = {role: _usual(table, choices) for role, choices in _COLUMNS.items()}
    if "reported" in given:
        del usual["as_of"]
    return {role: name for role, name in usual.items() if name} | given


def _keep_target(table: Table, target: str) -> Table:
    """A hub's file may hold the counts of several."""
    column = _usual(table, ("target",))
    if column is None:
        return table
    present = targets_in(table)
    if target not in present:
        raise InputError(
            f"the file has no rows for the target {target!r}, but for {listed(present)}; give "
            "--target, or the right --disease"
        )
    return groups.keep_where(table, {column: target})


def _numbers(table: Table, column: str, decimal: str | None = None) -> Array:
    """For each row; NaN where it has none."""
    cells = table.cells(table.find(column))
    decimal = decimal or decimal_mark(cells, table.numbers)
    return read_numbers(cells, table.numbers._replace(decimal=decimal))[0]


def _in_rate_units(table: Table, options: Json) -> pd.DataFrame:
    column = options.get("count")
    if not isinstance(column, str):
        raise InputError("the hub wants a rate; name the one column that holds it with --count")
    units = np.rint(_numbers(table, column, options.get("decimal")) / RATE_UNIT)
    texts = [f"{number:.0f}" if np.isfinite(number) else "" for number in units]
    return table.frame.assign(**{table.find(column): texts})


def open_counts(path: Path, by: str, options: Json) -> Table:
    """The rows that ``where`` keeps. ``options`` are those of `read_counts`."""
    of_file = FileOptions(*(options.get(name) for name in FileOptions._fields))
    return groups.keep_where(open_table(path, [by], of_file), options.get("where"))


def targets_in(table: Table) -> list[str]:
    """None if it has no such column."""
    column = _usual(table, ("target",))
    return [] if column is None else [text for text in table.cells(column).texts if text]


def read_places(table: Table, by: str, target: str, options: Json, is_rate: bool) -> HubFile:
    """Each value of the column ``by`` is a place. Rates are read as whole numbers of a `RATE_UNIT`."""
    used = (*FileOptions._fields, "where")
    options = {name: value for name, value in options.items() if name not in used}
    table = table.without(table.filled() < 2, "note(s)")
    table.check_lengths()
    table = groups.unify(_keep_target(table, target), table.find(by))
    options = _columns(table, options)
    places = table.cells(table.find(by))
    if table.numbers.delimiter == ",":
        options.setdefault("decimal", ".")

    frame = table.frame
    if is_rate:
        frame = _in_rate_units(table, options)
        options.setdefault("absent", "missing")  # a rate cannot cover several weeks

    found = HubFile({}, {}, {})
    named_in = _usual(table, (f"{by}_name",))
    for code, rows in frame.groupby(places.codes):
        place = places.texts[code]
        found.names[place] = place if named_in is None else f"{rows[named_in].iloc[0]}, {place}"
        try:
            with collecting_warnings():  # the counts keep their cautions
                has_vintages = "as_of" in options or "reported" in options
                data = (
                    read_vintages(rows, **options) if has_vintages else read_counts(rows, **options)
                )
        except InputError as error:
            found.failures[place] = str(error)
        else:
            found.data[place] = data
    if not found.data:
        place, reason = next(iter(found.failures.items()))
        raise InputError(f"no place can be read for --target {target!r}; {place!r}: {reason}")
    return found


def read_populations(path: Path, by: str) -> dict[str, float]:
    """From a table with the columns ``by`` and "population"."""
    table = open_table(path, [by, "population"], FileOptions(), of_cases=False)
    places = table.cells(table.find(by))
    both = zip(places.codes, _numbers(table, "population"), strict=True)
    return {places.texts[code]: float(number) for code, number in both if number > 0}
