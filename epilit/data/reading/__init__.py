"""Read case files as agencies publish them and as people type them.

`files`, `text` and `workbooks` turn bytes into a `grid`, and `locate`, `header` and `headings` find the
`table` in it. `numbers` and `dates` read one column each, and `groups` those that name places. `times`,
`shapes` and `periods` choose the columns of a table of counts, `undated` and `undated_cases` sort out the
other rows, and `series`, `cases` and `reports` build the results, which `checks` and `rows` hold
against the file.

Each step writes what it decided into the table's `account`, which a row cannot leave without a reason,
and asks rather than guess. docs/input.md has the rules.
"""

from .cases import read_line_list
from .reports import read_vintages
from .series import read_counts

__all__ = ["read_counts", "read_line_list", "read_vintages"]
