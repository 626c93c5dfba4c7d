"""The ensemble as users call it, and its backtest."""

import measure_rises
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import arriving as plain
from scipy import stats

import epilit as el
from epilit.support.executors import executor_or_local

pytestmark = pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")
FLU = {"population": 2_000_000, "disease": "influenza", "draws": 200, "rng": 1}
RISE = [3, 5, 9, 14, 25, 38, 61, 90]


def weekly(values, start="2024-01-06"):
    return el.Counts(values, 7, start=start)


def snapshots(seed, weeks=14):
    """Weekly snapshots, in which the newest count is 60% complete."""
    cases = np.random.default_rng(seed).poisson(200 * np.exp(0.05 * np.arange(weeks)))
    dates = pd.date_range("2024-01-06", periods=weeks, freq="7D")
    first = pd.DataFrame({"date": dates, "as_of": dates + pd.Timedelta(days=4)})
    second = first.assign(as_of=first["as_of"] + pd.Timedelta(days=7), value=cases)
    return pd.concat([first.assign(value=(0.6 * cases).round()), second[:-1]], ignore_index=True)


def read(rows):
    return el.read_vintages(rows, date="date", as_of="as_of", count="value")


def test_three_weeks_are_enough_and_the_result_is_like_any_forecast():
    forecast = el.ensemble({"01": weekly([12, 19, 33])}, **FLU)["01"]
    assert forecast.samples.shape == (200, 4) and forecast.index[0] == pd.Timestamp("2024-01-27")
    assert 33 < forecast.summary()["median"].iloc[0] < 70
    assert list(forecast.members) == list(forecast.weights.index)
    assert forecast.weights.sum() == pytest.approx(1)
    assert np.corrcoef(forecast.samples[:, 2:].T)[0, 1] > 0.6  # rows are paths
    assert len(el.hub.table(forecast, "01")) == 4 * 23
    assert forecast.plot().axes and "mechanistic" in forecast.plot_members().alt


@settings(max_examples=15)
@given(
    st.lists(st.one_of(st.none(), st.integers(-2, 3), st.integers(0, 3000)), max_size=25),
    st.integers(0, 50),
    st.sampled_from([1, 7, 14]),
)
def test_any_counts_give_whole_numbers_within_the_population(values, last, step):
    counts = el.Counts([*values, last], step)
    forecast = el.ensemble(counts, horizon=3, **FLU)
    assert forecast.samples.dtype.kind == "i" and forecast.samples.shape == (200, 3)
    assert forecast.samples.min() >= 0 and forecast.samples.max() <= FLU["population"]


def test_places_may_end_apart_and_a_bad_one_stops_no_other():
    places = {"a": weekly(RISE), "early": weekly(RISE[:5]), "rates": weekly([0.5, 1.5, 2.25])}
    with pytest.warns(el.FitWarning, match="'rates' is left out: .* not a whole number"):
        forecasts = el.ensemble(places, **FLU)
    assert list(forecasts) == ["a", "early"] and list(forecasts.failures) == ["rates"]
    assert forecasts["early"].index[0] == places["a"].index[5]
    with pytest.raises(KeyError, match="was left out"):
        forecasts["rates"]


def test_the_order_of_places_does_not_matter():
    places = {"a": weekly(RISE), "b": weekly(RISE[::-1])}
    one = el.ensemble(places, **FLU)
    other = el.ensemble(dict(reversed(places.items())), **FLU)
    assert all(np.array_equal(one[name].samples, other[name].samples) for name in places)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"disease": None}, "name the disease"),
        ({"population": {"b": 5}}, "population has no entry"),
        ({"population": 50}, "more cases than the population"),
        ({"horizon": 500}, "shorten the horizon"),
        ({"executor": 4}, "executor must be"),
    ],
)
def test_bad_input_names_its_remedy(options, message):
    with pytest.raises(el.InputError, match=message):
        el.ensemble({"a": weekly(RISE)}, **FLU | options)


def test_earlier_seasons_give_the_wave_and_the_prior_on_reporting():
    counts = el.datasets.load("flu_southern_germany_2001_2008").between(None, "2007-W07")
    tenfold = el.Counts(counts.values * 10, 7, start=counts.start)
    options = FLU | {"population": 23_231_411}
    usual, more = (el.ensemble(each, **options) for each in (counts, tenfold))
    assert pd.Timestamp("2006-12-01") < usual.wave_start < pd.Timestamp("2007-01-20")
    assert 7 < more.priors["reporting"].median() / usual.priors["reporting"].median() < 14
    assert el.ensemble(counts, priors={"reporting": 0.01}, **options).priors["reporting"] == 0.01


def test_all_members_start_from_the_nowcast():
    forecast = el.ensemble(read(snapshots(1)), **FLU | {"population": None})
    for member in forecast.members.values():
        assert np.median(member.samples[:, 0]) == pytest.approx(200 * np.exp(0.05 * 14), rel=0.2)


def test_one_place_s_spike_is_doubted():
    places = {k: weekly(np.random.default_rng(k).poisson(500, 8)) for k in range(5)}
    places["spike"] = weekly([*places[0].values[:-1], 5000])
    forecasts = el.ensemble(places, **FLU | {"population": None})
    doubted = [name for name in places if "backlog" in dict(forecasts[name].cautions)]
    assert doubted == ["spike"] and np.median(forecasts["spike"].samples[:, 0]) < 1000


@pytest.mark.parametrize(
    ("rise", "next_count"), [([1, 1, 5, 15, 50, 170], 500), ([50, 50, 50, 100, 200, 400], 800)]
)
def test_an_outbreak_in_one_place_is_not_drawn_back_to_the_others(rise, next_count):
    places = {k: weekly(np.random.default_rng(k).poisson(50, 12)) for k in range(6)}
    places["local"] = weekly([rise[0]] * 6 + rise)
    forecast = el.ensemble(places, **FLU | {"population": 20_000_000})["local"]
    median, high = np.quantile(forecast.samples[:, 0], [0.5, 0.95])
    assert median > rise[-1] and high > next_count and "backlog" not in dict(forecast.cautions)


def test_a_count_beyond_all_that_was_learnt_is_left_to_the_epidemic_model():
    places = {k: weekly(np.random.default_rng(k).poisson(20, 40)) for k in range(12)}
    places["local"] = weekly([0] * 37 + [3, 15, 80])
    forecasts = el.ensemble(places, **FLU)
    weights = forecasts.weights["mechanistic"]
    assert weights["local"] > 0.3 and weights.drop("local").max() < 0.05
    assert np.quantile(forecasts["local"].samples[:, 1], 0.95) > 1000


def test_places_err_together():
    places = {k: weekly(np.random.default_rng(k).poisson(500, 8)) for k in range(4)}
    totals = [each.samples.sum(axis=1) for each in el.ensemble(places, **FLU).values()]
    correlations = pd.DataFrame(totals).T.corr("spearman").to_numpy()[np.triu_indices(4, 1)]
    assert correlations == pytest.approx(0.48, abs=3 * 0.055)  # of a Gaussian copula with 0.5


def test_the_weights_do_not_depend_on_a_short_horizon():
    one, four = (el.ensemble(weekly(RISE), horizon=horizon, **FLU) for horizon in (1, 4))
    assert sorted(one.samples[:, 0]) == sorted(four.samples[:, 0])


def test_an_outbreak_that_ended_long_ago_stays_ended():
    forecast = el.ensemble(weekly(RISE + RISE[::-1] + [0] * 30), **FLU)
    assert np.quantile(forecast.samples, 0.9) <= 1 and "method" not in dict(forecast.cautions)


def test_no_path_infects_more_people_than_are_left():
    forecast = el.ensemble(weekly([10, 40, 160, 400]), **FLU | {"population": 700})
    assert forecast.samples.sum(axis=1).max() <= 700 - 610


@pytest.mark.parametrize("disease", ["influenza", "covid19", "ebola"])
def test_without_an_earlier_wave_any_share_may_be_reported(disease):
    rise, options = weekly([10, 25, 60, 150, 380]), FLU | {"disease": disease}
    forecast = el.ensemble(rise, **options)
    low, high = forecast.priors["reporting"].ppf([0.05, 0.95])
    assert low < 0.001 and high > 0.5 and not forecast.cautions
    assert el.ensemble(rise, priors={"reporting": 0.1}, **options).priors["reporting"] == 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("disease", "reporting"), [("influenza", 0.5), ("covid19", 0.001)])
def test_a_rise_is_covered_where_the_preset_s_reporting_is_far_off(disease, reporting):
    rises = [measure_rises.simulated(disease, reporting, k, seed=1) for k in range(30)]
    scores = pd.concat(map(measure_rises.scored, rises))
    # The weeks of one rise miss together, so each rise counts as one trial.
    assert scores[["above", "below"]].mean().max() <= stats.binom.ppf(0.99, 30, 0.05) / 30


@pytest.mark.long
def test_intervals_hold_young_outbreaks_from_a_plain_simulator():
    rng = np.random.default_rng(1)
    held = []
    while len(held) < 60:
        days = np.floor(plain.onsets(rng.uniform(0.8, 2), 5, 42, rng)).astype(int) + 1
        cases = plain.daily(days[days <= 42], 42).reshape(6, 7).sum(axis=1)
        if cases[:4].any():
            forecast = el.ensemble(weekly(cases[:4]), generation_time=7, draws=200, rng=rng)
            held.append(el.scoring.covered(forecast.samples[:, :2].sum(axis=1), cases[4:].sum()))
    assert abs(np.mean(held) - 0.9) < 2.5 * np.sqrt(0.09 / len(held))


@pytest.mark.slow
def test_any_executor_gives_the_same(tmp_path):
    distributed = pytest.importorskip("distributed")
    places = {name: read(snapshots(seed)) for seed, name in enumerate("abc")}
    here = el.ensemble(places, **FLU).summary()
    with executor_or_local(None, 1) as processes:
        assert el.ensemble(places, executor=processes, **FLU).summary().equals(here)
    options = {"dashboard_address": None, "local_directory": str(tmp_path), "silence_logs": 50}
    with distributed.Client(n_workers=1, processes=False, **options) as client:
        executor = client.get_executor(pure=False)
        assert el.ensemble(places, executor=executor, **FLU).summary().equals(here)


def with_another_future(rows, date):
    """Every later publication is changed, and one reaches back to before the first week."""
    later = rows["as_of"] > date
    older = {"date": pd.Timestamp("2023-12-16"), "as_of": rows["as_of"].max(), "value": 900}
    changed = rows.assign(value=rows["value"].mask(later, 2 * rows["value"] + 5))
    return pd.concat([changed, pd.DataFrame([older])])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["ensemble", "model"])
def test_nothing_published_after_a_date_changes_that_date_s_forecast(method):
    date, later = pd.Timestamp("2024-02-21"), pd.Timestamp("2024-03-06")
    tables = {"a": snapshots(1), "b": snapshots(2)}

    def backtest(tables):
        places = {place: read(rows) for place, rows in tables.items()}
        options = {"origins": [date, later], "horizon": 2}
        if method == "ensemble":
            return el.scoring.backtest(el.ensemble, places, **options, **FLU)
        model = el.models.seir(2_000_000)
        priors = el.presets.influenza()
        return el.scoring.backtest(model, places["a"], priors, draws=200, rng=1, **options)

    one = backtest(tables)
    other = backtest({place: with_another_future(rows, date) for place, rows in tables.items()})
    then = one.table["as_of"] == date
    assert then.any() and one.quantiles[then].equals(other.quantiles[then])
    assert not one.quantiles[~then].equals(other.quantiles[~then])


def test_a_backtest_is_the_call_at_that_date_scored_on_complete_counts():
    vintages = read(snapshots(1, weeks=7))
    past = el.scoring.backtest(el.ensemble, {"a": vintages}, horizon=2, **FLU)
    assert past.table["as_of"].unique().tolist() == vintages.dates[2:5].tolist()
    assert past.table["period"].max() == vintages.counts.index[-2]  # the last is not yet complete
    direct = el.ensemble({"a": vintages.as_of(vintages.dates[3])}, horizon=2, **FLU)["a"]
    then = past.quantiles[past.table["as_of"] == vintages.dates[3]]
    assert np.array_equal(then, direct.quantiles(el.scoring.LEVELS)) and past.plot().axes


def test_a_backtest_says_what_it_needs():
    with pytest.raises(el.InputError, match=r"epilit\.ensemble itself"):
        el.scoring.backtest("ensemble", weekly(RISE))
    with pytest.raises(el.InputError, match="all as Counts or all as Vintages"):
        el.scoring.backtest(el.ensemble, {"a": weekly(RISE), "b": read(snapshots(1))}, **FLU)


def test_a_reporting_that_the_cases_rule_out_is_not_used():
    counts = el.Counts([20, 31, 50, 80, 118, 181, 290], 7)
    options = {"disease": "influenza", "population": 5_000_000, "priors": {"reporting": 1e-4}}
    with pytest.warns(el.FitWarning, match="more people than the population has"):
        forecast = el.ensemble(counts, rng=1, **options)
    assert np.median(forecast.samples[:, 0]) > 250
