"""`Reading`: all that the checks of a result may look at."""

from typing import NamedTuple

from ...counts import Counts
from ...line_list import LineList
from ...vintages import Vintages
from ..entries import Entries
from ..plan import Plan
from ..table import Table
from ..totals import Grid


class Reading(NamedTuple):
    """A plan, and what came of it."""

    given: Plan  # by the user
    plan: Plan
    entries: Entries
    result: Counts | Vintages | LineList
    grid: Grid | None = None  # of `Counts`

    @property
    def table(self) -> Table:
        """The rows that were used."""
        return self.entries.table

    @property
    def counts(self) -> Counts:
        """The newest, unless the result is a line list."""
        assert not isinstance(self.result, LineList)
        return self.result.counts if isinstance(self.result, Vintages) else self.result
