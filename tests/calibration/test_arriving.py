"""The default fit on late, pooled and imported counts, under measures, and without a population."""

import numpy as np
import pandas as pd
import pytest
from helpers import ARRIVING, kinds, near
from measure_arriving import KINDS, coverage
from reference import arriving as plain
from scipy import stats

import epilit as el
from epilit.calibration.problem import Problem
from epilit.engines.lna import Filter

pytestmark = pytest.mark.filterwarnings("ignore::epilit.FitWarning", "ignore::epilit.DataWarning")
TOWN = el.models.seir(10**7)
KNOWN = {"r0": 1.6, "latent_period": 3, "infectious_period": 4, "initial_infected": 200}
VAGUE = KNOWN | {"r0": stats.uniform(0.1, 3)}
Y = el.simulate(TOWN, KNOWN, 28, rng=1)["cases"].values[0]


def evidence(counts, parameters=KNOWN, **options):
    return el.fit(TOWN, counts, parameters, draws=50, rng=1, **options).log_evidence


def by_the_lna(counts, values):
    """The log-likelihood, free of the particles' Monte Carlo error."""
    problem = Problem(TOWN, counts, values, weekdays=None)
    return Filter(problem.space).likelihood(problem.priors.typical, 1).sum()


def predicted(counts, values, **options):
    """The filter's mean of each true count."""
    problem = Problem(TOWN, counts, values, weekdays=None, **options)
    return (
        Filter(problem.space, whole=True)
        .run(problem.priors.typical, 1, track=True)
        .track[0, :, 0, -1]
    )


def test_days_pooled_by_the_week_are_weekly_counts():
    weeks = Y.reshape(4, 7).sum(axis=1)
    days = np.full((4, 7), np.nan)
    days[:, -1] = weeks
    pooled = el.Counts(days.ravel(), absent="pooled")
    daily_error = KNOWN | {"overdispersion": 0.2}
    weekly_error = KNOWN | {"overdispersion": 0.2 / np.sqrt(7)}
    assert by_the_lna(pooled, daily_error) == pytest.approx(
        by_the_lna(el.Counts(weeks, 7), weekly_error), abs=0.02
    )


def test_known_shares_are_a_lower_reporting():
    thinned = el.Counts(np.random.default_rng(1).binomial(Y, 0.4))
    assert evidence(thinned, incomplete=[0.4] * 28) == pytest.approx(
        evidence(thinned, KNOWN | {"reporting": 0.4})
    )
    assert evidence(el.Counts(Y), incomplete=[1, 0, 0]) == pytest.approx(
        evidence(el.Counts(Y[:-2]))
    )


@pytest.mark.parametrize("step", [1, 7])
def test_a_measure_in_the_filter_follows_the_ode(step):
    first = el.simulate(TOWN, KNOWN, 10, method="ode")
    state = {name: first[name].values[0, -1] for name in "EIR"}
    cut = {"r0": 0.4, "latent_period": 3, "infectious_period": 4}
    second = el.simulate(TOWN, cut, 18, method="ode", initial=state)
    expected = np.r_[first["cases"][0], second["cases"][0]].reshape(-1, step).sum(axis=1)
    unseen = el.Counts([None] * (len(expected) - 1) + [1], step)
    np.testing.assert_allclose(
        predicted(unseen, KNOWN, transmission={11: 0.25}), expected, rtol=0.01
    )


@pytest.mark.slow
def test_a_measure_is_estimated_and_goes_on_into_the_forecast():
    rng = np.random.default_rng(2)
    days = np.floor(plain.onsets(2.0, 50, 47, rng, measure=(20, 0.3))).astype(int) + 1
    priors = VAGUE | {"initial_infected": 50}
    counts = el.Counts(plain.daily(days, 40))
    model = el.models.seir(plain.POPULATION)
    measures = {21: stats.uniform(0, 1), 43: 0.0}
    draws = 20_000  # a bound of a 99.9% interval has one draw in 2,000 beyond it
    fit = el.fit(model, counts, priors, transmission=measures, draws=draws, rng=1)
    effect = fit.effects(0.999).loc[21]
    for name, truth in [("factor", 0.3), ("before", 2.0), ("after", 0.6)]:
        assert effect[name]["lower"] < truth < effect[name]["upper"] < 1.25 * truth
    now = fit.rt(0.999).iloc[-1]
    assert now["lower"] < 0.6 < now["upper"] < 1 and not kinds(fit)
    assert "transmission from day 21" in fit.summary().index
    later = fit.forecast(12, rng=1).samples.mean(axis=0)
    only_the_latent_are_left = np.exp(-1 / 3)
    assert later[-1] / later[-2] == pytest.approx(only_the_latent_are_left, abs=0.04)
    assert len(fit.update(el.Counts(plain.daily(days, 42)), rng=1).effects()) == 2
    assert fit.plot_rt().axes[0].get_legend() is not None


@pytest.mark.slow
@pytest.mark.parametrize("reporting", [1.0, 0.25])
def test_steady_imports_give_the_branching_processs_local_cases(reporting):
    """Each import leads to R / (1 - R) local cases."""
    values = KNOWN | {"r0": 0.5, "initial_infected": 0, "reporting": reporting}
    counts = el.Counts(np.full(120, 200), imported=np.full(120, 100))
    fit = el.fit(TOWN, counts, values | {"r0": stats.uniform(0, 2)}, incomplete=[1], rng=1)
    steady = el.fit(
        TOWN, el.Counts([None] * 119 + [200], imported=[0] * 119 + [100]), values, rng=1
    )
    assert steady.check()["median"].iloc[-1] == pytest.approx(100, rel=0.05)
    assert fit.draws["r0"].median() == pytest.approx(0.5, abs=0.04)
    forecast = steady.forecast(1, rng=1)
    assert np.median(forecast.samples - forecast.imported) == pytest.approx(100, rel=0.06)
    forecast = fit.forecast(14, rng=1)
    assert np.median(forecast.imported) == pytest.approx(100, rel=0.05)
    assert np.median(forecast.samples[:, -1]) == pytest.approx(200, rel=0.07)


@pytest.mark.parametrize("method", ["exact", "tau", "ode"])
def test_import_rate_is_infections_a_day(method):
    values = KNOWN | {"r0": 0.5, "initial_infected": 0, "import_rate": 5, "susceptible": 1.0}
    cases = el.simulate(TOWN, values, 200, step=100, runs=200, method=method, rng=1)["cases"][:, 1]
    assert cases.mean() == pytest.approx(100 * 5 / (1 - 0.5), rel=0.02)


def test_import_rate_in_the_filter_and_the_forecast():
    values = KNOWN | {"r0": 0.5, "initial_infected": 0, "import_rate": 20}
    counts = el.Counts(el.simulate(TOWN, values, 100, rng=1)["cases"][0])
    fit = el.fit(TOWN, counts, values | {"r0": stats.uniform(0, 2)}, rng=1)
    assert abs(fit.draws["r0"].mean() - 0.5) < 3 * fit.draws["r0"].std() < 0.1
    assert fit.model is TOWN and near(
        fit.forecast(60, rng=1).samples[:, -1], 20 / (1 - fit.draws["r0"].mean())
    )


def test_a_nowcasts_uncertainty_widens_rt():
    rng = np.random.default_rng(3)
    days = np.floor(plain.onsets(1.8, 100, 30, rng)).astype(int) + 1
    vintages = el.read_vintages(
        plain.late_table(days[days <= 30], 30, 6, rng), date="day", reported="reported"
    )
    priors = VAGUE | {"initial_infected": 100, "drift": 0.05}
    fit = el.fit(TOWN, vintages, priors, rng=1)
    sure = el.fit(TOWN, vintages.counts, priors, incomplete=fit.nowcast.shares.typical, rng=1)
    naive = el.fit(TOWN, vintages.counts, priors, rng=1)
    rt, sure_rt = fit.rt().iloc[-1], sure.rt().iloc[-1]
    assert rt["lower"] < 1.75 < rt["upper"] and "lateness" not in fit.summary().index
    assert rt["upper"] - rt["lower"] > sure_rt["upper"] - sure_rt["lower"]
    assert naive.rt()["upper"].iloc[-1] < 1 and "late_reports" in kinds(naive)


def test_growth_and_doubling_follow_from_rt():
    fit = el.fit(el.models.seir(), el.Counts(Y), KNOWN, rng=1)
    rate = max(np.roots([12, 7, 1 - 1.6]))  # (1 + 3 r)(1 + 4 r) = R
    row = fit.growth().iloc[-1]
    np.testing.assert_allclose(fit.rt(), 1.6, rtol=1e-6)
    np.testing.assert_allclose(row["rate"], rate, rtol=1e-5)
    np.testing.assert_allclose(row["doubling"], np.log(2) / rate, rtol=1e-5)
    assert np.isinf(row["halving"]).all()
    falling = (
        el.fit(el.models.seir(), el.Counts(Y), VAGUE, transmission={28: 0.1}, rng=1)
        .growth()
        .iloc[-1]
    )
    assert falling["halving"]["lower"] == pytest.approx(-np.log(2) / falling["rate"]["lower"])


def test_no_population_is_the_limit_of_a_large_one():
    unknown = el.fit(el.models.seir(), el.Counts(Y), KNOWN, rng=1).forecast(14, rng=1)
    large = el.fit(el.models.seir(10**9), el.Counts(Y), KNOWN, rng=2).forecast(14, rng=2)
    assert stats.ks_2samp(unknown.samples.sum(axis=1), large.samples.sum(axis=1)).pvalue > 0.001
    with pytest.raises(el.InputError, match="needs the population"):
        unknown.outlook()


@pytest.mark.slow
def test_a_line_list_gives_rt():
    cases = el.read_line_list(ARRIVING / "controlled_line_list.csv", onset="onset")
    fit = el.fit(el.models.seir(), cases, el.presets.ebola(), rng=1)
    assert np.nansum(fit.counts.values) == 60 and fit.rt()["median"].iloc[-1] < 0.7


def test_twice_weekly_counts_forecast_their_weekly_total():
    for absent in (None, "pooled"):
        counts = el.read_counts(ARRIVING / "twice_weekly.csv", step=1, absent=absent)
        fit = el.fit(el.models.seir(10**7), counts, el.presets.covid19(), rng=1)
        assert np.median(fit.forecast(7, rng=1).samples.sum(axis=1)) == pytest.approx(700, rel=0.1)
        assert ("gaps" in kinds(fit)) == (absent is None)
    past = el.scoring.backtest(
        fit.model, counts, fit.parameters, horizon=7, origins=["2024-04-01"], rng=1
    )
    assert past.table["observed"].tolist() == [300, 400]
    np.testing.assert_allclose(past.quantiles[0.5], [300, 400], rtol=0.15)
    assert past.plot().axes and fit.plot().axes


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS[1:])
def test_intervals_hold_the_truth_of_an_independent_simulator(kind):
    held = coverage(kind, 5, 50).sum()
    assert (held >= stats.binom.ppf(0.005, 50, 0.87)).all() and held["R"] < 50


LATE = pd.DataFrame({"day": [1, 2, 2, 3], "known": [2, 2, 4, 4]})


@pytest.mark.parametrize("method", ["gibbs", "mss", "ipoi", "pf", "enkf"])
@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"counts": el.Counts([1, None, 4], absent="pooled")}, "pooled counts"),
        ({"counts": el.Counts([1, 4], imported=[1, 0])}, "imported cases"),
        ({"counts": el.read_vintages(LATE, date="day", reported="known")}, "vintages"),
        ({"parameters": VAGUE | {"import_rate": 1}}, "import_rate"),
        ({"transmission": {2: 0.5}}, "transmission="),
        ({"incomplete": [0.5]}, "incomplete="),
        ({"model": el.models.seir()}, "population"),
    ],
)
def test_other_methods_refuse_by_name(method, changes, named):
    arguments = {"model": TOWN, "counts": el.Counts([1, 4]), "parameters": VAGUE} | changes
    with pytest.raises(el.InputError, match=f"'{method}' .*{named}"):
        el.fit(**arguments, method=method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"incomplete": [0.9, 1.2, 0.1]}, r"period 27 \(day 27\).* between 0 and 1"),
        ({"incomplete": [0.1, 0.5, 0.9]}, "the other way round"),
        ({"incomplete": [0.5] * 29}, "29 shares for 28 counts"),
        ({"incomplete": [0] * 28}, "nothing to fit"),
        ({"transmission": {-5: 0.5}}, "comes before the counts"),
        ({"transmission": {5: -0.5}}, "transmission from day 5 must be a factor"),
        ({"transmission": {5: stats.norm()}}, "its prior runs from"),
        ({"transmission": 0.5}, "must be a dict"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(el.InputError, match=message):
        evidence(el.Counts(Y), **options)


def test_a_model_that_counts_removals_refuses_imports():
    values = {"r0": 2, "infectious_period": 4, "treatment_period": 3}
    with pytest.raises(el.InputError, match="no longer infects"):
        el.fit(el.models.sitr(1000), el.Counts([3, 4], imported=[1, 0]), values)
