import numpy as np
import pandas as pd
import pytest

import epilit as el

WEEKS = pd.Series([4.0, 13, 12, 55], pd.date_range("2024-01-07", periods=4, freq="7D"))


def test_missing_and_zero_differ_and_slices_keep_their_dates():
    counts = el.Counts([4, 0, None, 55], step=7, start="2024-01-01")
    np.testing.assert_array_equal(counts.values, [4, 0, np.nan, 55])
    assert counts[2:].to_series().index.tolist() == list(
        pd.to_datetime(["2024-01-15", "2024-01-22"])
    )
    assert counts[-1] == 55 and list(counts[:2]) == [4, 0]
    assert counts.between("2024-W02", "2024-01-15").index.equals(counts[1:3].index)
    assert el.Counts([1, 2, 3], 7).between(14).index.tolist() == [14, 21]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: el.Counts([]), "one or more numbers"),
        (lambda: el.Counts([[1, 2]]), "one or more numbers"),
        (lambda: el.Counts(["many"]), "one or more numbers"),
        (lambda: el.Counts([1], step=0), "positive"),
        (lambda: el.Counts([np.inf]), "infinite"),
        (lambda: el.Counts([1], start="01/02/2024"), "year-month-day"),
        (lambda: el.Counts([1, 2, 3])[::2], "in a row"),
        (lambda: el.Counts([1, 2], start="2024-01-01")["2024-01-02":], "use between"),
        (lambda: el.Counts(WEEKS[::-1]), "use read_counts"),
        (lambda: el.Counts(WEEKS.drop(WEEKS.index[1])), "use read_counts"),
        (lambda: el.Counts(WEEKS, step=1), "use read_counts"),
        (lambda: el.read_counts(WEEKS, cumulative="no"), "True, False"),
        (lambda: el.Counts([1, 2]).between(5), "run from day 1 to day 2"),
        (lambda: el.datasets.load("flu"), "'flu_baltimore_1918'"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(el.InputError, match=message):
        make()


def test_bundled_data():
    germany = el.datasets.load("flu_southern_germany_2001_2008")
    assert germany.step == 7 and germany.index[np.isnan(germany.values)].tolist() == [
        pd.Timestamp("2004-12-27")
    ]
    assert germany.between("2007-W07", "2007-W07").values == [768]
    assert el.datasets.table()["credit"].str.contains(r"\(\d{4}\)").all()
    assert all(el.datasets.path(name).is_file() for name in el.datasets.table().index)


def test_labelled_values_keep_their_step_and_start():
    runs = el.simulate(el.models.sir(99), {"r0": 2, "infectious_period": 4}, 28, step=7, rng=1)
    counts = el.Counts([4, 13, 12, 55], step=7)
    for values in [runs["cases"][0], counts, counts.to_series()]:
        assert el.Counts(values).index.equals(counts.index)
    assert el.Counts(WEEKS).index.tolist() == WEEKS.index.tolist() and el.Counts(WEEKS).step == 7
    assert el.Counts(pd.Series([1, 2], index=[10, 20])).step == 1
    assert np.isnan(el.Counts(np.ma.array([1, 999], mask=[0, 1]))[1])


@pytest.mark.parametrize(("days", "by_end"), [([7, 14, 21], True), ([1, 8, 15], False)])
def test_a_series_and_a_table_agree_on_labels_that_end_their_period(days, by_end):
    series = pd.Series([3, 5, 4], pd.Index(days, name="day"), name="cases")
    assert el.Counts(series).labelled_by_end == by_end
    assert el.read_counts(series).labelled_by_end == by_end


def test_imports_on_pooled_days_join_the_count_that_covers_them():
    counts = el.Counts([4, None, None, 9], absent="pooled", imported=[1, 2, None, 3])
    np.testing.assert_array_equal(counts.imported, [1, np.nan, np.nan, 5])
    np.testing.assert_array_equal(el.Counts(counts).imported, counts.imported)
