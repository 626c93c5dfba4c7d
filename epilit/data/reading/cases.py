"""`read_line_list`: from a table with a row for each case to a `LineList`."""

from collections.abc import Sequence

import numpy as np

from ...support.checks import known
from ...support.errors import InputError, listed
from ...support.progress import with_clock
from ...support.types import Array
from ..labels import label_text, rows_text
from ..line_list import BLANK_REMOVAL, LineList, whole_days
from . import checks, groups, imports, rows, times, words
from .cells import Cells
from .dates import DateOptions
from .grid import FileOptions, Source
from .header import DATE, NUMBER
from .numbers import NumberOptions, missing_marks
from .table import Table, Where
from .undated_cases import sort_out_cases

_LONGEST_ILLNESS = 300  # days from onset, beyond which a date is more likely mistyped


def _onset_column(table: Table) -> str:
    named = [name for name in table.names if words.ONSET.search(words.fold(name))]
    timed = [name for name in named if table.kind(name) in (DATE, NUMBER)]
    dated = [name for name in timed or table.names if table.kind(name) == DATE]
    return table.choose("onsets", "onset", dated, timed, named, table.names)


def _blanks(cells: Cells, days: Array) -> Array:
    """Which cells are blank. Any other that gave no day must say that it is unknown."""
    blank = cells.where(words.BLANK.__contains__)
    unknown = cells.where(lambda text: text.casefold() in words.UNKNOWN)
    wrong = np.isnan(days) & ~blank & ~unknown
    if wrong.any():
        raise InputError(
            f"{cells.first_place(wrong)}, which is not a date "
            "like the others; correct it, or write 'unknown'"
        )
    return blank


def _settle_early_removals(table: Table, onset: Array, removal: Array, meaning: str) -> None:
    """Refuse removals before onset, or make them unknown."""
    early = removal < onset
    if not early.any():
        return
    where = rows_text(table.frame.index[early])
    if meaning == "error":
        raise InputError(
            f"removal comes before onset in {where}; correct the dates, or "
            "give early_removal='unknown'"
        )
    removal[early] = np.nan
    table.account.note(f"{early.sum():,} removal(s) before onset are taken as unknown: {where}.")


def _doubt_late_events(table: Table, days: dict[str, Array]) -> None:
    for event in days.keys() - {"onset"}:
        length = days[event] - days["onset"]
        ended = length[np.isfinite(length)]
        usual = np.median(ended) if len(ended) > 2 else 0
        if (late := np.isfinite(length) & (length > max(_LONGEST_ILLNESS, 10 * usual))).any():
            table.account.warn(
                f"in {rows_text(table.frame.index[late])}, the {event} date is {length[late][0]:,g} "
                "days after the onset; check for a mistyped year, or give missing= if it stands for none"
            )


@with_clock("reading")
def read_line_list(
    source: Source,
    *,
    onset: str | None = None,
    removal: str | None = None,
    infectious: str | None = None,
    where: Where | None = None,
    blank_removal: str = "not yet",
    early_removal: str = "error",
    dayfirst: bool | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    year: int | None = None,
) -> LineList:
    """Read a row for each case. A case without an onset is left out, with a warning.

    Dates and whole day numbers are known to the day; numbers with fractions are exact.

    Parameters
    ----------
    onset, removal, infectious : str, optional
        The columns. By default the onset's has "onset" in its name, or is the only one with dates,
        and the removal's is called "removal".
    blank_removal : {"not yet", "unknown"}
        What an empty removal means. "NA", "?" and "unknown" always mean unknown.
    early_removal : {"error", "unknown"}
        What to make of a removal before its onset.
    missing : value or list of values, optional
        What stands for no date, such as 0 in a roster of the ill and the well. A row with such an
        onset is left out, and such a removal is unknown.
    source, where, dayfirst, year, sheet, header, encoding, delimiter
        As for `read_counts`.
    """
    known("blank_removal", blank_removal, BLANK_REMOVAL)
    known("early_removal", early_removal, ["error", "unknown"])
    dates = DateOptions(dayfirst, year=year).checked()
    wanted = [onset or "onset", removal, infectious, *groups.words_of(where)]
    numbers = NumberOptions(missing=missing_marks(missing))
    table = Table(source, wanted, FileOptions(sheet, header, encoding, delimiter), numbers)
    for name in map(table.find, groups.columns_of(where)):
        if name == table.names[0]:
            groups.fill_down(table, name)
    taken = groups.keep_where(table, where)
    if removal is None:
        removal = next((name for name in table.names if words.fold(name) in words.REMOVAL), None)
    if onset is None:
        onset = _onset_column(table)
    given = {"onset": onset, "removal": removal, "infectious": infectious}
    columns = {event: table.find(name) for event, name in given.items() if name is not None}

    timed = {event: times.times_in(table, name, dates) for event, name in columns.items()}
    cells = {event: rows.without_marks(table, timed[event].cells) for event in columns}
    taken += [name for each in timed.values() for name in each.columns]

    found = times.read_times(table, list(cells.values()), dates)
    kept = sort_out_cases(table, timed["onset"].cells, found.values[0], "onset")
    found = found._replace(values=[days[kept] for days in found.values])
    days = dict(zip(columns, found.values, strict=True))
    table.check_lengths()
    row_numbers = table.frame.index.to_numpy()
    checks.check_span(days["onset"], row_numbers)
    rows.check_one_case_a_row(table, days["onset"], taken)
    rows.check_for_placeholder(table, found, days.get("removal"))
    checks.check_far_dates(table, found, row_numbers, None)

    if "infectious" in days:
        _blanks(cells["infectious"].keep(kept), days["infectious"])  # they stay unknown
    if "removal" in days:
        blank = _blanks(cells["removal"].keep(kept), days["removal"])
        days["removal"][blank] = np.inf if blank_removal == "not yet" else np.nan
        if blank.any():
            table.account.note(f"{blank.sum():,} empty removal(s) are taken as {blank_removal!r}.")
        _settle_early_removals(table, days["onset"], days["removal"], early_removal)
    _doubt_late_events(table, days)

    if suspects := imports.suspects(table):
        table.account.warn(
            f"the column {listed(suspects)} looks like imported cases, but every case after the "
            "first is taken as local; if the first few were imported, give their number as "
            "index_cases=, or else count the list with read_counts and imported=",
            "imported",
        )

    first = days["onset"].min() if found.dated else 0
    since = {event: own - first for event, own in days.items()}
    cases = LineList(
        since["onset"],
        since.get("removal"),
        infectious=since.get("infectious"),
        resolution=7 if found.weekly else int(whole_days(*days.values())),
        rows=row_numbers,
    )
    cases.origin = found.label(first) if found.dated else None
    used = ", ".join(f"{event} from {name!r}" for event, name in columns.items())
    ends = [label_text(found.label(day)) for day in (days["onset"].min(), days["onset"].max())]
    table.account.note(
        f"{len(cases):,} cases, with {used}, read as {found.form}.",
        f"The onsets run from {ends[0]} to {ends[1]}.",
    )
    cases.notes = table.notes(taken)
    return cases
