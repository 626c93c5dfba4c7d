import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import kinds
from hypothesis import given, settings
from hypothesis import strategies as st
from measure_nowcast import PACES, hus, in_simulations, measure
from scipy import optimize, stats

import epilit as el
from epilit.nowcasting import hazards
from epilit.nowcasting.triangle import make_triangle
from epilit.support.smoothing import smooth

pytestmark = pytest.mark.filterwarnings("ignore::epilit.FitWarning")


def exact(shares, periods=60, step=1, every=1, size=10_000):
    """Snapshots in which each count has just these shares of ``size``, by age."""
    rows = []
    for known in range(periods - 1, -1, -every):
        for period in range(known + 1):
            share = shares(period, known - period)
            rows.append((step * (period + 1), step * (known + 1), round(size * share)))
    return el.read_vintages(pd.DataFrame(rows, columns=["day", "a", "n"]), date="day", as_of="a")


def by_age(*shares):
    return lambda _, age: shares[age] if age < len(shares) else 1.0


def outbreak(days, level, mean_delay, rng):
    """Vintages from a line list, and the eventual counts."""
    eventual = rng.poisson(level * np.exp(0.03 * np.arange(days)))
    day = np.repeat(np.arange(1, days + 1), eventual)
    known = day + np.floor(rng.gamma(2.5, mean_delay(day) / 2.5, len(day)))
    table = pd.DataFrame({"day": day, "known": known})[known <= days]
    return el.read_vintages(table, date="day", reported="known"), pd.Series(
        eventual, range(1, days + 1)
    )


@pytest.mark.parametrize(("step", "every"), [(1, 1), (7, 1), (1, 7), (1, 3)])
@pytest.mark.parametrize("shares", [(0.2, 0.5, 0.8, 0.95), (1.25, 1.1)])
def test_steady_delays_and_revisions_downwards_are_undone(shares, step, every):
    now = el.nowcast(exact(by_age(*shares), step=step, every=every), rng=1)
    table = now.summary()
    assert not now.cautions and now.samples.shape == (2000, 60)
    np.testing.assert_allclose(table["median"], 10_000, rtol=0.03)
    assert ((table["lower"] <= 10_000) & (table["upper"] >= 10_000)).all()
    np.testing.assert_allclose(now.delays()["median"][: len(shares)], shares, rtol=0.03)


@pytest.mark.parametrize("periods", range(56, 63))
def test_an_office_that_is_closed_at_weekends(periods):
    def shares(period, age):
        working_days = sum(day % 7 < 5 for day in range(period, period + age + 1))
        return (0, 0.4, 0.8, 1.0)[min(working_days, 3)]

    rows = [
        (
            period + 1,
            period + age + 1,
            round(1000 * (shares(period, age) - shares(period, age - 1))),
        )
        for period in range(periods)
        for age in range(min(7, periods - period))
    ]
    table = pd.DataFrame(rows, columns=["day", "known", "n"])
    now = el.nowcast(el.read_vintages(table, date="day", reported="known"), rng=1)
    assert np.median(now.samples[:, -7:].sum(axis=1)) == pytest.approx(7000, rel=0.05)


@pytest.mark.long
@pytest.mark.parametrize(
    ("days", "level", "mean_delay"),
    [
        (50, 20, lambda day: 5),
        (40, 1, lambda day: 5),
        (70, 10, lambda day: np.where(day < 50, 8, 3)),
        (70, 10, lambda day: np.where(day < 50, 3, 8)),
        (8, 20, lambda day: 7),
    ],
    ids=["steady", "few cases", "shorter", "longer", "young"],
)
def test_intervals_hold_the_last_weeks_total(days, level, mean_delay):
    rng = np.random.default_rng(1)
    held = 0
    for _ in range(25):
        vintages, eventual = outbreak(days, level, mean_delay, rng)
        now = el.nowcast(vintages, draws=400, rng=rng)
        low, high = np.quantile(now.samples[:, -7:].sum(axis=1), [0.05, 0.95])
        held += low <= eventual[now.index[-7:]].sum() <= high
    assert held >= stats.binom.ppf(0.005, 25, 0.9)


def test_too_little_history_is_said_and_widens():
    def width(now):
        low, high = np.quantile(now.samples[:, -1], [0.05, 0.95])
        return high / low

    shares = by_age(0.2, 0.4, 0.6, 0.8, 0.9)
    with pytest.warns(el.FitWarning, match="too little history"):
        short = el.nowcast(exact(shares, periods=4), rng=1)
    single = el.nowcast(exact(shares, every=99), rng=1)
    assert kinds(short) == kinds(single) == {"late_reports"}
    assert width(short) > 1.5 * width(el.nowcast(exact(shares), rng=1))
    assert np.median(single.samples[:, -1]) > 2 * single.counts[-1]


def test_max_delay_ends_the_wait():
    now = el.nowcast(exact(by_age(0.2, 0.5, 0.8)), max_delay=1, rng=1)
    np.testing.assert_allclose(now.summary()["median"][-3:], [8000, 5000, 5000], rtol=0.03)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(1, 25), st.integers(0, 12)), min_size=1, max_size=40))
def test_any_line_list_gives_whole_counts_no_lower_than_those_reported(cases):
    table = pd.DataFrame([(day, day + delay) for day, delay in cases], columns=["day", "known"])
    vintages = el.read_vintages(table, date="day", reported="known", count="rows")
    now = el.nowcast(vintages, draws=50, rng=1)
    assert now.index.equals(vintages.counts.index)
    assert (now.samples >= vintages.counts.values).all() and not (now.samples % 1).any()


def test_what_is_reported_later_changes_nothing():
    table = pd.read_csv(el.datasets.path("hus_germany_2011"))
    early = table[table["reported"] <= "2011-06-08"]
    first = el.nowcast(el.read_vintages(early, date="admitted", reported="reported"), rng=1)
    second = el.nowcast(el.datasets.load("hus_germany_2011").as_of("2011-06-08"), rng=1)
    np.testing.assert_array_equal(first.samples, second.samples)
    assert kinds(first) == {"late_reports"}  # its delays shortened
    assert len(first.plot().axes) == 2 and "cases to come" in repr(first)


@pytest.mark.parametrize("every", [1, 4])
def test_the_queues_slope_and_information_match_numerical_derivatives(every):
    triangle = make_triangle(exact(by_age(0.2, 0.5, 0.8), 10, every=every, size=30), 3)
    queue = hazards._queue(
        triangle._replace(**{k: getattr(triangle, k)[2:] for k in ("added", "newest")}), 10, 3
    )
    point = np.random.default_rng(1).normal(np.repeat([3, -1, 0], [10, 4, 10]), 0.2)
    slope = optimize.approx_fprime(point, lambda x: hazards._terms(queue, x).height)
    np.testing.assert_allclose(hazards._terms(queue, point).slope, slope, atol=1e-4)

    # Where the reports equal their means, the information is minus the second derivative.
    waiting = np.exp(point[:10, None] - hazards._hazards(queue, point).cumsum(axis=1))
    means = -np.diff(waiting, prepend=np.exp(point[:10, None]))
    queue = queue._replace(new=means * (queue.single | queue.bulk))
    bend = optimize.approx_fprime(point, lambda x: hazards._terms(queue, x).slope, 1e-6)
    np.testing.assert_allclose(hazards._terms(queue, point).information, -bend, atol=1e-3)


def test_a_smooth_curve_carries_steady_growth_past_the_counts():
    rng = np.random.default_rng(1)
    rate = 50 * np.exp(0.05 * np.arange(37))
    shares = np.r_[np.ones(28), 0.5, 0.01, np.ones(7)]
    y = np.r_[rng.poisson(rate * shares)[:30], np.full(7, np.nan)]
    draws = smooth(y, np.tile(np.log(shares), (1000, 1)), 1, rng).log_rate
    assert (np.abs(draws.mean(axis=0) - np.log(rate)) < 3 * draws.std(axis=0)).all()
    assert draws.std(axis=0)[29] < 0.15 < 2 * draws.std(axis=0)[-1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: el.nowcast(el.Counts([1, 2])), "read_vintages"),
        (lambda: el.nowcast(exact(by_age(0.5), 5), max_delay=-1), "max_delay must"),
        (lambda: el.reproduction.cori(exact(by_age(0.5), 5), 3, 1), "cannot use Vintages"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(el.InputError, match=message):
        call()


@pytest.mark.long
def test_the_german_hubs_tasks_on_every_tenth_date(shared):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        scores = (
            measure(shared / "hubs" / "germany_nowcast", 10)
            .groupby("group")
            .mean(numeric_only=True)
        )
    assert (scores["wis"] < [19, 95]).all() and (scores["covered_95"] > 0.9).all()


def weeks_in_snapshots(days):
    """Weekly counts of 14,000 that come in evenly over two weeks, as published on these days."""
    rows = [
        (start, day, 1000 * min(day - start + 1, 14))
        for day in days
        for start in range(1, day + 1, 7)
    ]
    return el.read_vintages(pd.DataFrame(rows, columns=["day", "a", "n"]), date="day", as_of="a")


@pytest.mark.parametrize("last", range(120, 127))
def test_weekly_counts_in_daily_snapshots(last):
    now = el.nowcast(weeks_in_snapshots(range(1, last + 1)), rng=1)
    np.testing.assert_allclose(now.summary()["median"], 14_000, rtol=0.05)


def test_a_snapshot_off_its_usual_day_draws_a_caution():
    [caution] = el.nowcast(weeks_in_snapshots([*range(5, 120, 7), 121]), rng=1).cautions
    assert "3 days off its usual day" in caution.text


def test_a_restatement_is_not_expected_again():
    usual = by_age(0.3, 0.7)
    vintages = exact(lambda period, age: usual(period, age) * (0.7 if period + age >= 58 else 1))
    np.testing.assert_allclose(el.nowcast(vintages, rng=1).summary()["median"], 7000, rtol=0.03)


def test_a_stall_in_reporting_is_noticed():
    usual = by_age(0.1, 0.3, 0.6, 0.8)

    def stalled(period, age):
        age = min(age, 57 - period)
        return usual(period, age) if age >= 0 else 0

    now = el.nowcast(exact(stalled, size=100), rng=1)
    assert "stalled" in now.warnings[0]
    assert np.quantile(now.samples[:, -7:].sum(axis=1), 0.95) > 1.5 * now.counts.values[-7:].sum()


def test_early_hus_nowcasts_are_not_far_too_high_and_only_a_day_without_reports_is_a_stall():
    days = hus()
    assert days["ratio"].max() < 2.5
    assert days.index[days["stalled"]].tolist() == [pd.Timestamp("2011-06-02")]


@pytest.mark.parametrize("pace", ["steady", "slow at weekends"])
def test_with_steady_delays_the_intervals_are_as_wide_as_the_errors(pace):
    weeks = in_simulations(PACES[pace], 200, 20, np.random.default_rng(1))
    error = np.sqrt((np.log(weeks["ratio"]) ** 2).mean())  # to 16%, from 20 outbreaks
    assert 0.6 < weeks["width"].mean() / error < 1.8 and not weeks["caution"].any()


def test_what_a_stall_holds_back_is_still_expected():
    weeks = in_simulations(PACES["stalled for three days"], 50, 10, np.random.default_rng(1))
    assert weeks["stalled"].all() and weeks["covered_90"].sum() >= stats.binom.ppf(0.005, 10, 0.9)
