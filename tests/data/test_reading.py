import numpy as np
import pandas as pd
import pytest

import epilit as el


def test_tidy_table():
    frame = pd.DataFrame(
        {
            "date": ["2024-01-22", "2024-01-01", "2024-01-08"] * 2,
            "state": list("aaabbb"),
            "cases": [9, 1, 3, 0, 0, 0],
        }
    )
    counts = el.read_counts(frame, where={"state": "a"})
    np.testing.assert_array_equal(counts.values, [1, 3, np.nan, 9])
    assert counts.step == 7
    with pytest.raises(el.InputError, match=r"no column 'case'.*'date', 'state', 'cases'"):
        el.read_counts(frame, count="case")
