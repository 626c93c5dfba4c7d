"""Find and read the column of imported cases, and never pass one over in silence."""

from typing import NamedTuple

import numpy as np

from ...support.errors import InputError, listed
from ...support.types import Array
from ..counts import fractional
from . import words
from .cells import Cells, is_empty
from .header import NUMBER, TEXT
from .numbers import read_numbers
from .table import Table


class Origins(NamedTuple):
    """The columns that tell local cases from imported ones."""

    cases: str | None  # the column of all cases, or of the local ones
    imported: str | None = None
    adds: bool = False  # whether ``cases`` leaves out the imported
    guessed: bool = False  # whether ``imported`` was taken for its name alone
    suspects: tuple[str, ...] = ()  # columns that look like imports, unless the user has spoken


def _names_imports(text: str) -> bool:
    folded = words.fold(text)
    return bool(words.IMPORTED.search(folded)) and not words.LOCAL.search(folded)


def _names_local(text: str) -> bool:
    return bool(words.LOCAL.search(words.fold(text)))


def suspects(table: Table) -> list[str]:
    """Columns with such a name, and those with few values, of which one is such a word."""
    found = []
    for name in table.names:
        few_labels = table.kind(name) == TEXT and table.frame[name].nunique() <= 12
        if _names_imports(name) or (
            few_labels and any(map(_names_imports, table.cells(name).texts))
        ):
            found.append(name)
    return found


def choose(
    table: Table, count: str | None, local: str | None, imported: str | bool | None
) -> Origins:
    """Settle the columns from the arguments. A column that is plainly named needs none."""
    if local is not None and count is not None:
        raise InputError("count= holds all cases and local= only the local ones; give only one")
    if imported is True:
        raise InputError("imported= takes the name of a column, or False to pass over such columns")
    if imported is False:
        return Origins(count or local)
    numeric = [name for name in table.names if table.kind(name) == NUMBER]
    locals_ = [name for name in numeric if _names_local(name)]
    has_total = any(words.fold(name) in words.CASES | {"total"} for name in numeric)
    if count is None and local is None and len(locals_) == 1 and not has_total:
        own_local = locals_[0]
    else:
        own_local = None
    if imported is not None:
        local = local or own_local
        return Origins(count or local, table.find(imported), adds=local is not None)
    if local is not None:
        raise InputError("local= needs imported= too; to read one column alone, give count=")
    alike = tuple(suspects(table))
    plain = [
        name for name in alike if name in numeric and words.fold(name) in words.SURELY_IMPORTED
    ]
    only_a_part = count is not None and (_names_local(count) or _names_imports(count))
    if len(plain) != 1 or len(numeric) < 2 or only_a_part:
        return Origins(count, suspects=alike)
    return Origins(count or own_local, plain[0], own_local is not None, True, alike)


def _is_imported(cells: Cells, text: str) -> bool:
    folded = words.fold(text)
    if folded in words.YES or words.IMPORTED_LABEL.fullmatch(folded):
        return True
    denies = words.NOT_IMPORTED.search(text.casefold().replace("_", " "))
    if is_empty(text) or folded in words.NO or _names_local(text) or denies:
        return False
    raise InputError(
        f"{cells.place(text)}, which says neither imported nor local; write 'imported', 'local', "
        "'yes' or 'no'"
    )


def has_labels(table: Table, origins: Origins) -> bool:
    """Whether the column says of whole rows that they are imported."""
    return origins.imported is not None and table.kind(origins.imported) == TEXT


def _part(table: Table, origins: Origins, cases: Array) -> Array:
    """The imported cases in each row. A blank is none."""
    cells = table.cells(str(origins.imported))
    if has_labels(table, origins):
        labels = [text for text in cells.texts if _is_imported(cells, text)]
        table.account.note(
            f"In {cells.name!r}, the imported cases are: {listed(labels) or 'none'}."
        )
        return cases * cells.where(labels.__contains__)
    imported, _ = read_numbers(cells, table.numbers)
    imported = np.nan_to_num(imported)
    if fractional(imported).any() and not fractional(cases).any():
        raise InputError(
            f"{cells.first_place(fractional(imported))}, not a whole number; give the number of "
            "imported cases, not their share"
        )
    too_many = (imported > cases) & (cases >= 0) & (not origins.adds)
    if too_many.any():
        raise InputError(
            f"{cells.first_place(too_many)}, more than the {cases[too_many.argmax()]:g} in all; "
            "correct it or, if the other column holds only local cases, name that with local="
        )
    return np.where(np.isnan(cases), np.nan, imported)


def read(table: Table, origins: Origins, count: str, cases: Array) -> tuple[Array, Array | None]:
    """For each row, all cases and the imported ones. ``cases`` are those of the column ``count``."""
    imported = None
    if origins.imported is not None and len(cases) > len(table.frame):  # a column for each date
        if not has_labels(table, origins):
            raise InputError("a table with a column for each date needs labels in imported=")
        each_row = _part(table, origins, np.ones(len(table.frame)))
        imported = cases * np.repeat(each_row, len(cases) // len(each_row))
    elif origins.imported is not None:
        try:
            imported = _part(table, origins, cases)
        except InputError:
            if not origins.guessed:
                raise
    if imported is None:
        if passed_over := [name for name in origins.suspects if name != count]:
            table.account.warn(
                f"the column {listed(passed_over)} looks like imported cases and was not used, so R "
                f"may be too high; give imported={passed_over[0]!r} (with local= if the counts leave "
                "them out), or imported=False if it is something else",
                "imported",
            )
        return cases, None
    relation = f"added to {count!r}" if origins.adds else f"a part of {count!r}"
    taken = f"the column {origins.imported!r} was taken as imported cases, {relation}"
    if origins.guessed:
        table.account.warn(
            f"{taken}, and R is that of local spread; confirm that with "
            f"imported={origins.imported!r}, or give imported=False",
            "imported",
        )
    else:
        table.account.note(f"T{taken[1:]}.")
    return cases + imported if origins.adds else cases, imported
