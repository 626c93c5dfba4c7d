"""The account of a reading: what became of every row and column, and what was decided and doubted."""

from collections import defaultdict

import numpy as np

from ...support.cautions import Caution, Kind
from ...support.errors import DataWarning, listed, warn
from ...support.types import Array
from ..labels import rows_text

_LONGEST_QUOTE = 60  # characters


class Account:
    """Gathers what a result's ``notes`` will say."""

    def __init__(self) -> None:
        self.cautions: list[Caution] = []
        self._decisions: list[str] = []
        self._doubts: list[str] = []
        self._left_out: dict[str, list[Array]] = defaultdict(list)  # rows, for each reason
        self._quotes: dict[str, str] = {}

    def note(self, *sentences: str) -> None:
        """Say what was decided."""
        self._decisions += [text for text in sentences if text not in self._decisions]

    def warn(self, message: str, kind: Kind = "data") -> None:
        """Warn, and note it too. A doubt of any other ``kind`` also goes along with the counts."""
        if as_sentence(message) in self._doubts:
            return
        self._doubts.append(as_sentence(message))
        if kind != "data":
            self.cautions.append(Caution(kind, message))
        warn(message, DataWarning, kind)

    def leave_out(self, rows: Array, why: str, first: str = "") -> None:
        """Enter some rows as not used. ``first`` is what the first of them holds."""
        if len(rows):
            self._left_out[why].append(rows)
            cut = first if len(first) <= _LONGEST_QUOTE else first[: _LONGEST_QUOTE - 3] + "..."
            self._quotes.setdefault(why, cut)

    def notes(self, used: int, header: int, unused: dict[str, list[str]]) -> tuple[str, ...]:
        """All of it, given the rows that are ``used`` or the ``header``, and the ``unused`` columns."""
        left_out = {why: np.concatenate(parts) for why, parts in self._left_out.items()}
        dropped = sum(map(len, left_out.values()))
        of_header = f"{header} of the header, " if header else ""
        lines = [
            f"The file has {header + used + dropped:,} row(s): {of_header}{used:,} used and "
            f"{dropped:,} left out."
        ]
        for why, rows in left_out.items():
            such_as = "such as " if len(rows) > 1 else ""
            quote = f" ({such_as}{self._quotes[why]!r})" if self._quotes[why] else ""
            lines.append(f"Left out {len(rows):,} {why}: {rows_text(np.sort(rows))}{quote}.")
        lines += [
            f"Not used, {len(names):,} column(s) {why}: {listed(names)}."
            for why, names in unused.items()
        ]
        return (*self._decisions, *lines, *self._doubts)


def as_sentence(message: str) -> str:
    """A warning as the notes have it."""
    return f"{message[0].upper()}{message[1:]}."
