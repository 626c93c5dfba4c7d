"""Read a hub's file of counts, which has many places, and its file of populations."""

from pathlib import Path
from typing import NamedTuple

from ..data import Counts, Vintages, read_counts, read_vintages
from ..data.reading import groups, words
from ..data.reading.files import open_table
from ..data.reading.grid import FileOptions
from ..data.reading.numbers import decimal_mark, read_numbers
from ..data.reading.table import Table
from ..support.errors import InputError, collecting_warnings, listed
from ..support.types import Json

# The hubverse's names come first.
_COLUMNS = {
    "count": ("observation", "value"),
    "date": ("target_end_date", "date"),
    "as_of": ("as_of",),
}


class HubFile(NamedTuple):
    """By place."""

    data: dict[str, Counts | Vintages]
    failures: dict[str, str]
    names: dict[str, str]  # for people to read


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
    present = [text for text in table.cells(column).texts if text]
    if target not in present:
        raise InputError(
            f"the file has no rows for the target {target!r}, but for {listed(present)}; give "
            "--target, or the right --disease"
        )
    return groups.keep_where(table, {column: target})


def read_places(path: Path, by: str, target: str, options: Json) -> HubFile:
    """Each value of the column ``by`` is a place. ``options`` are those of `read_counts`."""
    options = dict(options)
    of_file = FileOptions(*(options.pop(name, None) for name in FileOptions._fields))
    table = groups.keep_where(open_table(path, [by], of_file), options.pop("where", None))
    table = table.without(table.filled() < 2, "note(s)")
    table.check_lengths()
    table = groups.unify(_keep_target(table, target), table.find(by))
    options = _columns(table, options)
    places = table.cells(table.find(by))
    if table.numbers.delimiter == ",":
        options.setdefault("decimal", ".")

    found = HubFile({}, {}, {})
    named_in = _usual(table, (f"{by}_name",))
    for code, rows in table.frame.groupby(places.codes):
        place = places.texts[code]
        found.names[place] = place if named_in is None else f"{rows[named_in].iloc[0]}, {place}"
        try:
            with collecting_warnings():  # the counts keep their cautions
                if "as_of" in options or "reported" in options:
                    found.data[place] = read_vintages(rows, **options)
                else:
                    found.data[place] = read_counts(rows, **options)
        except InputError as error:
            found.failures[place] = str(error)
    if not found.data:
        place, reason = next(iter(found.failures.items()))
        raise InputError(f"no place can be read; {place!r}: {reason}")
    return found


def read_populations(path: Path, by: str) -> dict[str, float]:
    """From a table with the columns ``by`` and "population"."""
    table = open_table(path, [by, "population"], FileOptions(), of_cases=False)
    places = table.cells(table.find(by))
    cells = table.cells(table.find("population"))
    decimal = decimal_mark(cells, table.numbers)
    people, _ = read_numbers(cells, table.numbers._replace(decimal=decimal))
    both = zip(places.codes, people, strict=True)
    return {places.texts[code]: float(number) for code, number in both if number > 0}
