"""The last counts do not decide a result on their own."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import spoiled
from helpers import MISLEADING, kinds, with_little_work
from scipy import special, stats

import epilit as el
from epilit.calibration import importance, last_counts
from epilit.calibration.problem import Problem

pytestmark = [
    pytest.mark.filterwarnings("ignore::epilit.FitWarning"),
    pytest.mark.filterwarnings("ignore::epilit.DataWarning"),
]
RISE = [10, 22, 49, 91, 200, 430, 900]
ANYONE = el.models.seir()
COVID = el.presets.covid19()


def doubted(counts, model=ANYONE, priors=COVID, incomplete=1.0):
    problem = Problem(model, counts, priors, weekdays=None, incomplete=incomplete)
    return last_counts.check(problem)


@pytest.mark.parametrize(
    ("more", "periods"),
    [
        ([0], (-1, -1)),
        ([0, 0], (-2, -1)),
        ([0, 0, 0], (-3, -1)),
        ([200, None], (-2, -2)),
        ([15_000], (-1, -1)),
        ([1900, 4100], None),
        ([1000, 950], None),
        ([100, 90, 95, 80], None),  # a fall that has lasted
    ],
)
def test_which_weeks_are_in_doubt(more, periods):
    found = doubted(el.Counts(RISE + more, 7))
    assert (found and found[:2]) == periods
    assert doubted(el.Counts(RISE + more, 7), incomplete=[0.5]) is None


def test_a_backlog_and_the_zero_before_it():
    counts = el.read_counts(MISLEADING / "backlog_two_days.csv")
    assert doubted(counts)[:2] == (-3, -1) and doubted(counts[:-3]) is None


def test_weekdays_and_pooled_counts_are_no_surprise():
    days = np.random.default_rng(1).poisson(
        200 * np.resize([1.5, 1.4, 1.3, 1.3, 1.2, 0.2, 0.1], 49)
    )
    assert doubted(el.Counts(days)) is None
    pooled = el.Counts(np.resize([None, None, 300, None, None, None, 400], 42), absent="pooled")
    assert doubted(pooled) is None
    assert doubted(el.Counts([*pooled.values, None, None, 0], absent="pooled"))[:2] == (-3, -1)


@pytest.mark.slow
def test_a_fit_is_the_mixture_of_the_two_that_the_user_could_choose():
    counts = el.Counts([*RISE, 100], 7)

    def next_week(**options):
        fit = el.fit(ANYONE, counts, COVID, rng=1, **options)
        return fit, fit.forecast(1, rng=1).samples[:, 0]

    (fit, both), (sure, standing), (_, without) = (next_week(incomplete=i) for i in (1.0, [1], [0]))
    [caution] = [caution for caution in fit.cautions if caution.kind != "prior"]
    assert caution.kind == "late_reports" and "day 56 is 100" in caution.text
    assert "late_reports" not in kinds(sure) and np.median(standing) < 500 < np.median(without)
    assert np.quantile(both, 0.05) < 100 and np.median(without) < np.quantile(both, 0.95)
    share = round(fit.doubted.weight * len(both))
    by_hand = np.concatenate([standing[share:], without[:share]])
    assert stats.ks_2samp(both, by_hand).statistic < 0.1  # of about 500 effective draws each
    assert fit.rt(smoothed=True).iloc[-1].equals(fit.rt().iloc[-1])


@with_little_work
def test_an_update_and_the_other_methods_check_too():
    earlier = el.fit(ANYONE, el.Counts(RISE, 7), COVID, draws=300, rng=1)
    assert "backlog" in kinds(earlier.update(el.Counts([*RISE, 15_000], 7), rng=1))
    town = el.models.seir(10**7)
    fit = el.fit(town, el.Counts([*RISE, 200], 7), COVID, method="mss", draws=200, rng=1)
    assert "as they stand" in dict(fit.cautions)["late_reports"]
    table = el.reproduction.cori(el.Counts([*np.rint(20 * 1.1 ** np.arange(30)), 0, 0]), 5, 2)
    assert table["reliable"].tolist()[-3:] == [True, False, False]


def test_the_ensemble_covers_both_readings_in_the_place_that_is_in_doubt():
    places = {"late": el.Counts([*RISE, 0, 0], 7), "fine": el.Counts([*RISE, 1800, 3500], 7)}
    forecasts = el.ensemble(places, disease="covid19", rng=1)
    low, median = np.quantile(forecasts["late"].samples[:, 0], [0.05, 0.5])
    assert low < 20 and median > 900 and kinds(forecasts["late"]) == {"late_reports"}
    assert not kinds(forecasts["fine"])
    sure = el.ensemble(places["late"], disease="covid19", incomplete=[1], rng=1)
    assert np.median(sure.samples[:, 0]) < 100 and not kinds(sure)


def test_zeros_after_today_are_not_fitted():
    start = dt.date.today() - dt.timedelta(days=19)
    counts = el.Counts([*np.rint(30 * 1.13 ** np.arange(20)), *[0] * 30], start=start)
    fit = el.fit(ANYONE, counts, COVID, draws=300, rng=1)
    forecast = el.ensemble(counts, disease="covid19", rng=1)
    assert fit.over_probability() == 0 and kinds(fit) == kinds(forecast) == {"data"}
    assert forecast.index[0] == pd.Timestamp(dt.date.today() + dt.timedelta(days=1))


def test_a_negative_count_gives_one_warning_and_one_caution():
    with pytest.warns(el.DataWarning) as raised:
        fit = el.fit(ANYONE, el.Counts([10, 22, -4, 91, 200], 7), COVID, draws=300, rng=1)
    assert sum("negative" in str(warning.message) for warning in raised) == 1
    assert kinds(fit) == {"data"}


@pytest.mark.long
def test_clean_outbreaks_are_seldom_doubted_and_unreported_periods_nearly_always():
    rng = np.random.default_rng(7)
    alarms = {"clean": 0, "unreported": 0}
    for number in range(48):
        disease = list(spoiled.POPULATIONS)[number % 4]
        outbreak = spoiled.outbreak(disease, (1, 7)[number // 4 % 2], rng)
        model = el.models.seir(spoiled.POPULATIONS[disease], stages=el.presets.stages(disease))
        for fault in alarms:
            counts = el.Counts(spoiled.table(outbreak, fault, rng)["cases"], outbreak.step)
            alarms[fault] += bool(doubted(counts, model, el.presets.named(disease, model)))
    assert alarms["clean"] <= stats.binom.ppf(0.995, 48, 0.06)
    assert alarms["unreported"] >= stats.binom.ppf(0.005, 48, 0.95)


def test_other_results_keep_the_warnings_that_they_raise():
    counts = el.Counts([30, 0, 90, 200, 410], 7)
    fit = el.fit(ANYONE, el.Counts(RISE, 7), COVID, draws=100, rng=1)
    for make in [
        lambda: el.reproduction.idea(counts, 7),
        lambda: fit.forecast(1, transmission={100: 30}, rng=1),
    ]:
        with pytest.warns(UserWarning) as raised:
            result = make()
        assert [str(warning.message) for warning in raised] == [
            each.text for each in result.cautions
        ]


def test_a_model_without_outliers_keeps_its_posterior_and_mixes_only_its_forecast():
    counts = el.Counts([*RISE, 100], 7)
    priors = COVID | {"outliers": 0}
    doubting, sure = (
        el.fit(ANYONE, counts, priors, draws=300, incomplete=i, rng=1) for i in (1.0, [1])
    )
    assert doubting.draws.equals(sure.draws) and doubting.log_evidence == sure.log_evidence
    highs = [np.quantile(fit.forecast(1, rng=1).samples, 0.8) for fit in (doubting, sure)]
    assert highs[0] > 1.8 * highs[1]  # 2.8 times on average, with a standard deviation of 0.4


def test_a_draw_that_later_counts_rule_out_is_still_weighed_by_the_earlier_ones():
    counts = el.Counts([5, 9, 20, 41, 80, 9000], 7)
    priors = {"r0": 1.5, "infectious_period": 5, "initial_infected": 4}
    priors["susceptible"] = stats.loguniform(0.01, 1)
    problem = Problem(el.models.sir(100_000), counts, priors)
    points, [log_weights] = importance.draw_pool(problem, [5], [50], np.random.default_rng(1))
    susceptible = problem.priors.values(points)["susceptible"]
    assert special.softmax(log_weights) @ susceptible > 0.8  # or it could not have grown
