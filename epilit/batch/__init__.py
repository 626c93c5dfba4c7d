"""``epilit batch``: one notebook, run once for each row of a table or each value of a column.

`plan` lists the runs, `execute` makes those that are not yet made, and `index` sums them up.
"""
