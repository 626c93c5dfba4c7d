"""Marginal likelihoods and profiles, for a chain of infection whose likelihood is known exactly.

No one is infected anew, so the cases of each day are multinomial among the first cases.
"""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import epilit as el

pytestmark = pytest.mark.filterwarnings("ignore::epilit.FitWarning")

MODEL = el.models.sitr(1000)
COUNTS = el.Counts([9, 6, 7, 3, 2])
FIXED = {"treatment_period": 1, "initial_infected": 40}
NO_SPREAD = FIXED | {"r0": 0}


def exact(period, reporting=1.0):
    shares = reporting * np.diff(stats.expon(scale=period).cdf(np.arange(6)))
    seen = [*COUNTS.values, 40 - COUNTS.values.sum()]
    return float(stats.multinomial.logpmf(seen, 40, [*shares, 1 - shares.sum()]))


def test_the_table_has_the_exact_marginal_likelihoods():
    priors = {"short": stats.uniform(1, 2), "any": stats.uniform(1, 9)}
    fits = {
        name: el.fit(MODEL, COUNTS, NO_SPREAD | {"infectious_period": prior}, rng=1)
        for name, prior in priors.items()
    }
    table = el.compare(fits)
    assert table.index.tolist() == ["any", "short"] and table["probability"].sum() == pytest.approx(
        1
    )
    for name, prior in priors.items():
        mass, _ = integrate.quad(lambda days: np.exp(exact(days) + 10), *prior.support())
        expected = np.log(mass / np.ptp(prior.support())) - 10
        bias = 0.2  # of the tau-leap steps, where a period is as short as a day
        assert abs(table["log_evidence"][name] - expected) < 4 * table["error"][name] + bias < 0.5
    assert el.compare(list(fits.values())).index.tolist() == ["SITR (2)", "SITR (1)"]


def test_fits_that_cannot_be_compared():
    values = NO_SPREAD | {"infectious_period": 4}
    fit = el.fit(MODEL, COUNTS, values, draws=50)
    others = {
        "different data": el.fit(MODEL, COUNTS[:4], values, draws=50),
        "different likelihoods": el.fit(MODEL, COUNTS, values, draws=50, method="mss"),
        "no marginal likelihood": el.fit(MODEL, COUNTS, values, draws=50, method="enkf"),
        "two or more fits": None,
    }
    for message, other in others.items():
        with pytest.raises(el.InputError, match=message):
            el.compare([fit, other])


@pytest.mark.slow
def test_iterated_filtering_has_the_exact_maximum_and_profile():
    priors = FIXED | {"r0": stats.uniform(0, 1e-6), "infectious_period": stats.lognorm(1, scale=3)}
    found = el.reproduction.plug_and_play(
        COUNTS, model=MODEL, parameters=priors, starts=(5e-7,), particles=500, rng=1
    )
    best = optimize.minimize_scalar(lambda days: -exact(days), bounds=(1, 10))
    assert found.parameters["infectious_period"] == pytest.approx(best.x, rel=0.08)
    assert found.log_likelihood == pytest.approx(
        -best.fun, abs=0.1 + 4 * found.log_likelihood.error
    )
    falls = [-best.fun - exact(days) for days in found.interval("infectious_period")]
    assert falls == pytest.approx([1.92, 1.92], abs=0.5)
    profile = found.profile("infectious_period", [3, 6])
    assert profile["log_likelihood"].tolist() == pytest.approx([exact(3), exact(6)], abs=0.15)

    at_most = optimize.minimize_scalar(lambda days: -exact(days, 0.75), bounds=(1, 10))
    of_fixed = found.profile("reporting", [0.75]).iloc[0]
    assert of_fixed["log_likelihood"] == pytest.approx(-at_most.fun, abs=0.3)
    with pytest.raises(el.InputError, match="give the values to try"):
        found.profile("reporting")
