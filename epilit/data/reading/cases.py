"""`read_line_list`: from a table with a row for each case to a `LineList`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...checks import known
from ...errors import DataWarning, InputError, warn
from ..line_list import LineList, rows_text
from . import words
from .dates import check_span, read_days
from .table import Table, words_of


def _onset_column(table: Table) -> str:
    named = [
        name
        for name in table.names
        if words.ONSET.search(words.fold(name)) and table.kind(name) in "dn"
    ]
    dated = [name for name in named or table.names if table.kind(name) == "d"]
    return table.only(dated or named or table.names, "onsets", "onset")


def read_line_list(
    source: Any,
    *,
    onset: str | None = None,
    removal: str | None = None,
    infectious: str | None = None,
    where: Mapping[str, Any] | None = None,
    blank_removal: str = "not yet",
    early_removal: str = "error",
    dayfirst: bool | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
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
    source, where, dayfirst, sheet, header, encoding, delimiter
        As for `read_counts`.
    """
    known("blank_removal", blank_removal, ["not yet", "unknown"])
    known("early_removal", early_removal, ["error", "unknown"])
    known("value of dayfirst", dayfirst, [None, True, False])
    wanted = [onset or "onset", removal, *words_of(where)]
    table = Table(source, wanted, sheet, header, encoding, delimiter)
    table.filter(where)
    if removal is None:
        removal = next((name for name in table.names if words.fold(name) in words.REMOVAL), None)
    given = {
        "onset": _onset_column(table) if onset is None else onset,
        "removal": removal,
        "infectious": infectious,
    }
    columns = {
        kind: table.cells(table.find(name)) for kind, name in given.items() if name is not None
    }
    found = read_days(list(columns.values()), dayfirst)
    days, undated = dict(zip(columns, found.values, strict=True)), np.isnan(found.values[0])
    others = np.zeros(len(undated), dtype=int)
    others[undated] = (table.frame[undated].fillna("") != "").sum(axis=1)
    kept = table.drop_undated(
        columns["onset"], days["onset"], (others > 1) | (len(table.names) == 1)
    )
    lost = undated & (others > 0)
    if lost[kept].any():
        warn(
            f"{lost[kept].sum():,} case(s) have no onset, and were left out: "
            f"{rows_text(table.frame.index[lost[kept]])}",
            DataWarning,
        )
    table.drop(lost[kept], "case(s) without an onset")
    table.drop(undated[kept & ~lost])
    if table.frame.empty:
        raise InputError(
            f"column {columns['onset'].name!r} holds no dates; name the right one with onset="
        )
    table.check_lengths()

    rows = table.frame.index.to_numpy()
    days = {kind: times[~undated] for kind, times in days.items()}
    check_span(days["onset"], rows)
    for kind in list(days)[1:]:
        cells = table.cells(columns[kind].name)
        blank = cells.where(words.BLANK.__contains__)
        unknown = cells.where(lambda t: t.casefold() in words.UNKNOWN)
        if (wrong := np.isnan(days[kind]) & ~blank & ~unknown).any():
            raise InputError(
                f"{cells.place(cells.texts[cells.codes[wrong.argmax()]])}, which is not a date "
                "like the others; correct it, or write 'unknown'"
            )
        days[kind][blank] = np.inf if (kind, blank_removal) == ("removal", "not yet") else np.nan
        if kind == "removal" and blank.any():
            table.notes.append(f"{blank.sum():,} empty removal(s) are taken as {blank_removal!r}.")
    if "removal" in days and (early := days["removal"] < days["onset"]).any():
        if early_removal == "error":
            raise InputError(
                f"removal comes before onset in {rows_text(rows[early])}; correct the dates, or "
                "give early_removal='unknown'"
            )
        days["removal"][early] = np.nan
        table.notes.append(
            f"{early.sum():,} removal(s) before onset are taken as unknown: {rows_text(rows[early])}."
        )
    whole = all((times[np.isfinite(times)] % 1 == 0).all() for times in days.values())
    first = days["onset"].min() * found.dated
    cases = LineList(
        **{kind: times - first for kind, times in days.items()},
        resolution=7 if found.weekly else int(whole),
        rows=rows,
    )
    cases.origin = found.label(first) if found.dated else None
    used = ", ".join(f"{kind} from {cells.name!r}" for kind, cells in columns.items())
    cases.notes = (*table.notes, f"{len(cases):,} cases, with {used}, read as {found.form}.")
    return cases
