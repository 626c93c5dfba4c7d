"""Files that invite a wrong reading: groups, months, calendars, periods to come, and names."""

import datetime as dt
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import MISLEADING, kinds
from hypothesis import given
from hypothesis import strategies as st

import epilit as el

pytestmark = pytest.mark.filterwarnings("ignore::epilit.DataWarning")
NAN = np.nan
TODAY = pd.Timestamp(dt.date.today())
same = np.testing.assert_array_equal


def read(source, **arguments):
    if isinstance(source, str):
        source = io.StringIO(source) if "\n" in source else MISLEADING / source
    return el.read_counts(source, **arguments)


@pytest.mark.parametrize(
    ("name", "arguments", "total", "start"),
    [
        ("renamed_group_totals.csv", {"sum_over": "area", "cumulative": True}, 3617, "2023-03-06"),
        ("group_with_one_row.csv", {"sum_over": "status"}, 175, "2023-05-01"),
        ("column_per_group.csv", {"count": ["residents", "staff"]}, 223, 1),
        ("line_list_numbered.csv", {"date": "dtrash"}, 266, "2023-04-04"),
        ("line_list_entry_before_onset.csv", {"date": "onset", "count": "rows"}, 266, "2023-04-04"),
        ("weeks_as_intervals.csv", {}, 343, "2023-06-11"),
        ("monthly.csv", {}, 2891, "2021-01-01"),
        ("two_calendars.csv", {"date": ["iso_year", "iso_week"]}, 337, "2026-01-05"),
        ("two_calendars.csv", {"date": "iso_week"}, 337, "2026-01-05"),
        ("two_calendars.csv", {"date": "mmwr_week"}, 337, "2026-01-04"),
        ("cdc_inside_a_word.csv", {}, 337, "2025-12-29"),
        ("semana_epidemiologica.csv", {}, 337, "2026-01-04"),
        ("clean_rise.csv", {}, 2261, "2024-01-06"),
        ("steady_growth.csv", {}, 4202, "2024-01-01"),
    ],
)
def test_files_that_are_read_without_a_doubt(name, arguments, total, start):
    count = {"count": "positives"} if name == "two_calendars.csv" else {}
    counts = read(name, **arguments | count)
    assert np.nansum(counts.values) == total and not counts.cautions
    assert counts.start == (pd.Timestamp(start) if isinstance(start, str) else start)


def test_a_rise_that_may_be_a_running_total_gets_a_line_in_the_account():
    assert "If they are a running total" in " ".join(read("clean_rise.csv").notes)
    wave = np.cumsum([4, 9, 25, 60, 110, 150, 120, 70, 30, 12])
    assert kinds(read(pd.Series(wave), step=7)) == {"running_total"}


def test_line_lists_with_two_dates():
    ages = el.read_vintages(
        MISLEADING / "line_list_with_ages.csv", date="dt_onset", reported="dt_report"
    )
    assert ages.counts.values.sum() == 90 and not ages.cautions
    file = MISLEADING / "line_list_entry_before_onset.csv"
    early = el.read_vintages(file, date="onset", count="rows", reported="date_entry")
    [caution] = early.cautions
    assert early.counts.values.sum() == 266 and "rows 12, 52, 92" in caution.text
    assert el.nowcast(early, rng=1).samples.sum(axis=1).min() >= 266
    [caution] = read("line_list_birth_year.csv", date="onset", count="rows").cautions
    assert "cumulative" not in caution.text


def test_an_onset_after_all_reports_does_not_move_the_present():
    table = pd.DataFrame({"onset": [*range(1, 21), 60], "told": [*range(2, 22), 21]})
    found = el.read_vintages(table, date="onset", reported="told")
    assert len(found.counts) == 21 and found.counts.values.sum() == 20 and found.cautions


@given(st.data(), st.booleans())
def test_a_sum_survives_new_names_and_a_late_start(data, cumulative):
    rng = np.random.default_rng(data.draw(st.integers(0, 1000)))
    cases = rng.poisson(rng.uniform(20, 60, (4, 1)), (4, 16))
    start = data.draw(st.integers(0, 5))
    cases[3, :start] = 0
    shown = cases.cumsum(axis=1) if cumulative else cases
    changes = [data.draw(st.sets(st.integers(6, 15), max_size=2)) for _ in range(4)]
    rows = [
        (
            day + 1,
            f"{'abcd'[group]}{sum(day >= change for change in changes[group])}",
            shown[group, day],
        )
        for group in range(4)
        for day in range(start * (group == 3), 16)
    ]
    table = pd.DataFrame(rows, columns=["day", "area", "cases"])
    for absent in (None, "zero"):
        counts = read(table, sum_over="area", cumulative=cumulative, absent=absent)
        same(counts.values, cases.sum(axis=0))


def areas(**series):
    rows = [
        (day, name, y)
        for name, own in series.items()
        for day, y in enumerate(own, 1)
        if y is not None
    ]
    return pd.DataFrame(rows, columns=["day", "area", "cases"])


def test_a_group_that_is_late_or_large_is_not_taken_for_zero_in_silence():
    late = read(areas(a=[50, 60, 55, 70], b=[40, 45, 50, None]), sum_over="area")
    same(late.values, [90, 105, 105, NAN])
    assert kinds(late) == {"gaps"} and not late[:3].cautions
    joins = areas(a=[50, 60, 55, 70], b=[None, None, 300, 310])
    same(read(joins, sum_over="area").values, [50, 60, 355, 380])
    assert "begins on day 3" in read(joins, sum_over="area").cautions[0].text
    same(read(joins, sum_over="area", absent="missing").values, [NAN, NAN, 355, 380])
    tiny = read(areas(a=[500, 600, 550, 700], b=[1, 2, None, 1]), sum_over="area")
    same(tiny.values, [501, 602, 550, 701])


def test_a_small_newcomer_does_not_stand_in_for_a_late_group_in_silence():
    table = areas(a=[50, 60, 55, 58], b=[40, 45, 50, None], c=[None, None, None, 22])
    counts = read(table, sum_over="area")
    assert kinds(counts) == {"gaps"} and "new name of 'b'" in counts.cautions[0].text


def test_counts_by_age_with_row_numbers_are_no_line_list():
    table = pd.DataFrame({"id": range(1, 8), "day": [1, 2, 2, 2, 3, 3, 4]})
    table = table.assign(age=[10, 10, 40, 70, 10, 70, 40], admissions=[4, 6, 9, 12, 8, 15, 11])
    with pytest.raises(el.InputError, match="count="):
        read(table)
    assert read(table, count="admissions", sum_over="age", absent="zero").values.sum() == 65


def test_districts_that_merge_are_not_counted_twice():
    table = areas(
        a=[10, 20, None, None], b=[30, 50, None, None], ab=[None, None, 85, 99], c=[1, 2, 3, 4]
    )
    same(read(table, sum_over="area", cumulative=True).values, [41, 31, 16, 15])


def test_a_total_that_passes_into_another_group_is_counted_once():
    table = areas(a=[50, 110, 165, 340, 400], b=[60, 80, 100, None, None])
    for absent in (None, "zero"):
        counts = read(table, sum_over="area", cumulative=True, absent=absent)
        same(counts.values, [110, 80, 75, 75, 60])


def test_a_group_that_stops_early_draws_one_caution():
    counts = read(
        areas(a=[60, 50, 70, 55, 62, 48, 66, 59, 61, 52], b=[10, 20, 30, 15]), sum_over="area"
    )
    assert np.isnan(counts.values[4:]).all() and len(counts.cautions) == 1


def test_a_blank_in_a_wide_table_is_an_absent_row():
    header = "region,2024-03-04,2024-03-11,2024-03-18,2024-03-25\nA,50,110,165,220\n"
    renamed = read(header + "Old,100,120,,\nNew,,,145,165\n", sum_over="region", cumulative=True)
    same(renamed.values, [150, 80, 80, 75])
    joins = read(header + "B,,,600,620\n", sum_over="region", cumulative=True)
    assert "begins on 2024-03-18" in joins.cautions[0].text and not renamed.cautions


def test_a_week_that_has_begun_is_not_over():
    starts = pd.date_range(end=TODAY - pd.Timedelta(days=2), periods=4, freq="7D")
    for name, weeks in [("week_start", 3), ("week_ending", 4)]:
        assert len(read(pd.DataFrame({name: starts, "cases": [90, 70, 80, 30]}))) == weeks


def test_zeros_after_a_rise_are_no_running_total():
    rise = [8, 12, 19, 27, 44, 60, 85, 118, 150, 190, 221, 260]
    assert not read(pd.Series([*rise, 0, 0, 0, 0]), step=1).cautions


def test_several_columns_of_counts():
    text = "day,a,b,all,abroad\n1,30,4,34,2\n2,,5,5,0\n3,41,9,50,1\n"
    same(read(text, count=["a", "b"], imported=False).values, [34, NAN, 50])
    counts = read(text, count=["a", "b"], absent="zero", imported="abroad")
    same(counts.values, [34, 5, 50])
    same(counts.imported, [2, 0, 1])
    with pytest.raises(el.InputError, match="'all' equals the sum"):
        read(text, count=["a", "b", "all"])
    with pytest.raises(el.InputError, match="twice"):
        read(text, count=["a", "A"])


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("month,n\n2023-12,31\n2024-01,62\n2024-03,93\n", {}),
        ("period,n\n2023-12,31\n2024-01,62\n2024-03,93\n", {}),
        ("when,n\nDec 2023,31\nJanuary 2024,62\nMar 2024,93\n", {}),
        ("when,n\nDec-23,31\nJan-24,62\nMar-24,93\n", {}),
        ("when,n\nDec,31\nJan,62\nMar,93\n", {"year": 2023}),
        ("year,month,n\n2023,12,31\n2024,1,62\n,3,93\n", {}),
        ("year,month,n\n2023,December,31\n2024,January,62\n2024,March,93\n", {}),
        ("date,n\n2023-12-31,31\n2024-01-31,62\n2024-02-29,\n2024-03-31,93\n", {}),
        ("date,n\n2023-12-01,31\n2024-01-01,62\n2024-02-01,NA\n2024-03-01,93\n", {}),
        ("date,n\n2023-12-05,31\n2024-01-09,62\n2024-03-02,93\n", {"calendar": "month"}),
        ("month,n\n12/23,31\n01/24,62\n03/24,93\n", {}),
        ("month,n\n23-Dec,31\n24-Jan,62\n24-Mar,93\n", {}),
        ("month,n\n202312,31\n202401,62\n202403,93\n", {}),
        ("month,n\n12.2023,31\n01.2024,62\n03.2024,93\n", {}),
        ("time,n\n2023M12,31\n2024M01,62\n2024M03,93\n", {}),
        ("area,Dec 2023,Jan 2024,Mar 2024\nx,31,62,93\n", {}),
    ],
)
def test_a_month_is_a_pooled_count_of_its_days(text, arguments):
    counts = read(text, **arguments)
    assert counts.start == pd.Timestamp("2023-12-01") and counts.step == 1 and not counts.cautions
    same(counts.evenly(), np.repeat([1, 2, NAN, 3], [31, 31, 29, 31]))


def test_months_can_be_fitted():
    days = pd.date_range("2024-01-01", "2024-06-30")
    daily = pd.Series(50 * np.exp(0.02 * np.arange(len(days))), days)
    counts = read(daily.resample("MS").sum().round().rename("cases"))
    priors = el.presets.generic(14) | {"drift": 0}
    fit = el.fit(el.models.seir(), counts, priors, draws=300, rng=1)
    assert not kinds(fit)
    assert fit.growth()["rate"]["median"].iloc[-1] == pytest.approx(0.02, abs=0.002)


def test_periods_after_today_are_left_out():
    dates = pd.date_range(end=TODAY + pd.Timedelta(days=3), periods=9)
    table = pd.DataFrame({"date": dates, "cases": [50, 90, 80, 200, 190, 300, 0, 0, 0]})
    counts = read(table)
    assert counts.index[-1] == TODAY and counts.values[-1] == 300
    assert "after today" in counts.cautions[0].text and not counts[:-1].cautions
    assert not read(table.assign(cases=table["cases"].replace(0, NAN))).cautions
    weeks = pd.date_range(end=TODAY + pd.Timedelta(days=1), periods=5, freq="7D").strftime("%G-W%V")
    assert len(read(pd.DataFrame({"week": weeks, "cases": [9, 5, 12, 8, 1]}))) == 4
    cases = el.read_line_list(pd.DataFrame({"onset": dates}))
    assert len(cases) == 6 and len(cases.cautions) == 1


def test_a_file_that_lies_in_the_future_only_draws_a_warning():
    dates = pd.date_range(TODAY + pd.Timedelta(days=400), periods=3)
    with pytest.warns(el.DataWarning, match="after today"):
        counts = read(pd.DataFrame({"date": dates, "cases": [3, 8, 5]}))
    assert len(counts) == 3 and not counts.cautions


def test_a_sum_of_blanks_is_no_count():
    counts = read("future_weeks_zero.csv", count="All")
    assert len(counts) == 30 and len(counts.cautions) == 1
    blank_is_zero = "day,a,b,all\n1,2,1,3\n2,,,0\n3,1,,1\n4,,,0\n"
    same(read(blank_is_zero, count="all").values, [3, 0, 1, 0])


@pytest.mark.parametrize(
    ("name", "are_cases"),
    [
        *(
            (name, False)
            for name in ["deaths", "newDeaths28DaysByDeathDate", "Todesfälle", "óbitos"]
        ),
        *((name, False) for name in ["currently_in_hospital", "ICU beds", "active cases"]),
        *((name, False) for name in ["hospitalCases", "ventilated", "hospitalized_current"]),
        *((name, True) for name in ["Current week", "Cases (including deaths)", "non-fatal cases"]),
        *((name, True) for name in ["cases_active_surveillance", "cases in hospital staff"]),
        *(
            (name, False)
            for name in ["rate per 100k", "cases_per_100000", "% positive", "cases_avg"]
        ),
        *((name, True) for name in ["cases", "moderate", "today", "new_admissions_in_hospital"]),
        *((name, True) for name in ["hospitalisations", "Bedford", "cases per day", "confirmed"]),
    ],
)
def test_a_name_that_says_what_a_column_holds(name, are_cases):
    counts = read(pd.DataFrame({"day": [1, 2, 3], name: [4, 9, 7]}))
    assert kinds(counts) == (set() if are_cases else {"not_cases"})


def test_the_chosen_rows_may_say_so_too():
    text = "day,indicator,value\n1,cases,40\n2,cases,30\n1,deaths,4\n2,deaths,3\n"
    assert kinds(read(text, where={"indicator": "deaths"})) == {"not_cases"}
    assert not read(text, where={"indicator": "cases"}).cautions


def test_a_part_has_only_the_cautions_that_concern_it():
    counts = read("trouble_after_end.csv")
    assert len(counts.cautions) == 2 and not counts.between(end="2023-08-06").cautions
    [caution] = pickle.loads(pickle.dumps(counts)).between("2023-08-20", "2023-08-28").cautions
    assert "period 8 (2023-08-27)" in caution.text


@pytest.mark.parametrize("reader", [el.read_counts, el.read_line_list])
def test_the_warnings_are_the_cautions(reader):
    text = "onset,ill\n2024-03-04,3\n2024-03-05,5\n2024-03-06,2\nTotal,17\n"
    with pytest.warns(el.DataWarning) as raised:
        result = reader(io.StringIO(text))
    assert [(w.message.kind, str(w.message)) for w in raised] == list(result.cautions) != []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,cases\n2024-03-04,3\n2024-03-05,1\0002\n", "row 3 holds a NUL"),
        (
            ",".join(map("c{}".format, range(20_001))) + "\n" + "a," * 20_000 + "a\n",
            "20,000 columns",
        ),
        ("date,n" + ",x" * 30_000 + "\n2024-03-04,3" + ",1" * 30_000 + "\n", "20,000 columns"),
    ],
    ids=["NUL", "text", "numbers"],
)
def test_errors_name_their_cause(text, message):
    with pytest.raises(el.InputError, match=message):
        read(text)
