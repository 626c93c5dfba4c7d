"""Parameters that change on a date, and covariates: in simulations, fits and scenarios."""

import numpy as np
import pandas as pd
import pytest
from helpers import near
from scipy import stats

import epilit as el

pytestmark = pytest.mark.filterwarnings("ignore::epilit.FitWarning")

SIR = el.models.sir(10**9)
VALUES = {"r0": 2, "infectious_period": 4, "initial_infected": 1000}
SCHOOL = {"school": pd.Series({1: 1.0, 11: 0.0, 21: 1.0})}
COUNTS = el.Counts([40, 90, 170, 390], 7, start="2024-01-01")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["ode", "tau", "exact"])
@pytest.mark.parametrize(
    ("options", "later_rate"),
    [
        ({"changes": {5: {"infectious_period": 2}}}, 0),  # the transmission rate stays at 1/2
        ({"changes": {5: {"r0": 0.6}}}, -0.1),
        ({"changes": {5: {"r0": 0.6, "infectious_period": 2}}}, -0.2),
        ({"covariates": {"heat": pd.Series({1: 0, 5: 2})}}, np.exp(-0.6) / 2 - 1 / 4),
    ],
)
def test_growth_takes_the_new_rate(options, later_rate, method):
    values = VALUES | ({"heat": -0.3} if "covariates" in options else {})
    runs = el.simulate(SIR, values, 10, runs=50, method=method, rng=1, **options)
    expected = 1000 * np.exp(4 / 4 + 6 * later_rate)
    assert runs["I"].values[:, -1].mean() == pytest.approx(expected, rel=0.04)


def test_a_coefficient_and_a_change_are_estimated():
    truth = VALUES | {"r0": 1.2, "school": 0.4, "reporting": 0.3, "overdispersion": 0.05}
    changes = {16: {"reporting": 0.6}}
    run = el.simulate(SIR, truth, 30, covariates=SCHOOL, changes=changes, rng=1)
    priors = truth | {"r0": stats.uniform(0.5, 3), "school": stats.norm(0, 1)}
    unknown = {16: {"reporting": stats.uniform(0, 1)}}
    counts = el.Counts(run["cases"][0])
    fit = el.fit(SIR, counts, priors, covariates=SCHOOL, changes=unknown, draws=400, rng=1)
    for name, value in {"school": 0.4, "reporting from day 16": 0.6}.items():
        assert abs(fit.draws[name].mean() - value) < 3 * fit.draws[name].std() < 0.2
    rt = fit.rt()["median"]
    assert rt[10] / rt[11] == pytest.approx(np.exp(fit.draws["school"].median()), rel=0.02)
    closed = fit.forecast(5, covariates={"school": pd.Series({31: 0})}, rng=1)
    assert closed.samples.sum() < 0.7 * fit.forecast(5, rng=1).samples.sum()


@pytest.fixture(scope="module")
def unvaccinated():
    flows = [
        el.Infection("S", "I", {"I": 1}),
        el.Progression("I", "R", 5),
        el.Progression("S", "V", "wait"),
    ]
    model = el.Model(100_000, flows, observed=("S", "I"))
    priors = {"r0": stats.uniform(1, 2), "initial_infected": 20, "wait": np.inf}
    return el.fit(model, COUNTS, priors | {"reporting": 0.8}, draws=400, rng=1)


def test_a_campaign_is_paired_with_its_baseline_and_marked(unvaccinated):
    baseline = unvaccinated.forecast(4, rng=1)
    campaign = unvaccinated.forecast(4, changes={"2024-02-12": {"wait": 14}}, rng=1)
    assert np.array_equal(campaign["I"].samples[:, :2], baseline["I"].samples[:, :2])
    assert (baseline["V"].samples == 0).all()
    averted = (baseline.samples - campaign.samples).sum(axis=1)
    assert (averted > 0).all()
    vaccinated = campaign["V"].samples[:, 2] / campaign["S"].samples[:, 1]
    assert vaccinated.mean() == pytest.approx(1 - np.exp(-1 / 2), abs=0.01)
    [ax] = campaign.plot().axes
    assert "scenario" in ax.get_title("left")
    assert "from 12 February 2024: wait = 14" in ax.get_legend_handles_labels()[1]


def test_a_scenario_may_have_a_prior(unvaccinated):
    changes = {"2024-01-29": {"reporting": stats.uniform(0, 0.8)}}
    halved = unvaccinated.forecast(1, changes=changes, rng=1).samples
    assert near(halved / unvaccinated.forecast(1, rng=1).samples, 0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"changes": {"infectious_period": 3}}, "a dict from a date"),
        ({"changes": {"2024-01-10": {"infectious": 3}}}, "no parameter 'infectious'"),
        ({"changes": {"2024-01-10": {"infectious_period": -3}}}, "positive number of days"),
        ({"changes": {"2024-01-10": {"initial_infected": 3}}}, "cannot change"),
        ({"changes": {"2023-01-10": {"reporting": 0.3}}}, "comes before the counts"),
        ({"covariates": {"heat": [1, 2]}}, "must be a pandas Series"),
        ({"covariates": {"heat": pd.Series({"2024-01-01": 1})}}, "needs a coefficient"),
        ({"covariates": {"heat": pd.Series({"2024-01-01": np.nan})}}, "has no number at"),
        ({"covariates": {"r0": pd.Series({"2024-01-01": 1})}}, "already uses the name"),
    ],
)
def test_changes_and_covariates_that_make_no_sense(options, message):
    with pytest.raises(el.InputError, match=message):
        el.fit(SIR, COUNTS, VALUES, **options)


def test_a_scenario_cannot_change_the_past(unvaccinated):
    with pytest.raises(el.InputError, match=r"Give an earlier one to fit\(changes="):
        unvaccinated.forecast(changes={"2024-01-10": {"wait": 14}})
