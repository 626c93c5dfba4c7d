"""The risk with superspreading, and the onsets to come."""

import numpy as np
import pandas as pd
import pytest
from helpers import near
from reference import people
from scipy import optimize

import epilit as el
from epilit.hidden.constancy import survives_other_periods
from epilit.hidden.outlook import outlook

SARS = {"r0": 2.5, "latent_period": 4.8, "infectious_period": 3.6}


def one_case(stages=None):
    model = el.models.seir(1_000_000, stages=stages)
    return el.hidden_infections(model, el.LineList([0.0], [None]), SARS)


def closed_form(k):
    return 1 - optimize.brentq(lambda q: (1 + 2.5 * (1 - q) / k) ** -k - q, 0, 1 - 1e-9)


@pytest.mark.parametrize("stages", [None, {"E": 2, "I": 3}])
@pytest.mark.parametrize("k", [0.02, 0.16, 1, 50])
def test_the_risk_is_that_of_the_branching_process(k, stages):
    hidden = one_case(stages)
    branching = hidden.major_outbreak_probability(dispersion=k, method="branching")
    assert branching == pytest.approx(closed_form(k), abs=1e-5)
    simulated = hidden.major_outbreak_probability(dispersion=k, runs=20_000, rng=1)
    assert simulated == pytest.approx(closed_form(k), abs=4 * simulated.error)


def test_an_estimate_of_the_dispersion_is_averaged_over():
    estimate = el.offspring([0] * 20 + [1, 1, 2, 5, 21], rng=1)
    expected = np.mean([closed_form(k) for k in estimate.draws["dispersion"]])
    found = one_case().major_outbreak_probability(dispersion=estimate, method="branching")
    assert found == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize(
    "options", [{"dispersion": 0}, {"dispersion": "k"}, {"dispersion": 1, "method": "exact"}]
)
def test_a_bad_dispersion(options):
    with pytest.raises(el.InputError, match="dispersion"):
        one_case().major_outbreak_probability(**options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::epilit.FitWarning")
def test_the_next_onsets_are_those_of_a_plain_simulator():
    rng = np.random.default_rng(1)
    model = el.models.seir(400, stages={"E": 4, "I": 2})
    errors = []
    for _ in range(120):
        times = people.outbreak(400, 2.5 / 3.6, [4.8, 3.6], [0, 1], rng, start=1, stages=[4, 2])
        seen = times[times[:, 1] < 20]
        cases = el.LineList(seen[:, 1], np.where(seen[:, 2] < 20, seen[:, 2], np.inf))
        hidden = el.hidden_infections(model, cases, SARS, at=20.0)
        r_now, forecast = outlook(hidden.evidence, hidden.belief, 8, rng)
        assert r_now.mean() == pytest.approx(2.5 * (400 - len(seen) - hidden.mean) / 400, rel=0.01)
        errors.append(np.histogram(times[:, 1], [20, 22, 28])[0])
        errors[-1] = errors[-1] - np.add.reduceat(forecast.samples.mean(axis=0), [0, 2])
    assert all(near(column, 0) for column in np.transpose(errors))


@pytest.mark.filterwarnings("ignore::epilit.FitWarning")
def test_a_change_survives_only_if_the_periods_cannot_explain_it():
    def survives(model, cases, priors, at):
        hidden = el.hidden_infections(model, cases, priors, at=at, sweeps=16)
        assert "misses" in [caution.kind for caution in hidden.cautions]
        return survives_other_periods(hidden.evidence)

    hagelloch = el.datasets.load("measles_hagelloch_1861")
    model = el.models.seir(188, stages={"I": 3})
    assert not survives(model, hagelloch, el.presets.measles(model), "1861-11-11")
    onsets = pd.Series(np.log(np.arange(1, 61)) / 0.13)
    assert survives(el.models.seir(5000), el.LineList(onsets, onsets + 3.6), SARS, 50.0)
