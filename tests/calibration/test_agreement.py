"""The simulator, the particle filter and the default fit have one model, under any options together.

The share of exact runs that give some counts is their probability. Both the particle filter and
the default fit must find it, with every pair of options and with all of them.
"""

from itertools import combinations

import numpy as np
import pytest
from helpers import near
from scipy import stats

import epilit as el

pytestmark = pytest.mark.filterwarnings("ignore::epilit.FitWarning", "ignore::epilit.DataWarning")

STEP = 2
PERIODS = 3
PARAMETERS = {
    "reporting": {"reporting": 0.7},
    "overdispersion": {"overdispersion": 0.8},
    "noise": {"noise_sd": 0.6},
    "outliers": {"outliers": 0.2},
    "drift": {"drift": 0.3, "drift_memory": 5},
    "lead time": {"lead_time": 1.5},
    "immunity": {"susceptible": 0.6},
    "spillover": {"import_rate": 0.3},
}
OPTIONS = {
    "measures": {"transmission": {2: 2.0, 4.5: 0.3}},
    "late": {"incomplete": [0.8, 0.4]},
    "imports": {"imported": [1, 0, 2]},
    "pooled": {"spans": [1, 1, 2]},
    "stages": {},
}
NAMES = [*PARAMETERS, *OPTIONS]
COMBINATIONS = [(), *combinations(NAMES, 2), tuple(NAMES)]
COMBINATIONS += [tuple(other for other in NAMES if other != name) for name in NAMES]


def merged(table, used):
    return {key: value for name in used for key, value in table.get(name, {}).items()}


def setting(used, population, first_cases):
    model = el.models.seir(population, stages={"E": 2, "I": 2} if "stages" in used else None)
    values = {"r0": 2.5, "latent_period": 2, "infectious_period": 3}
    return model, values | {"initial_infected": first_cases} | merged(PARAMETERS, used)


def as_counts(y, used, scale=1):
    imported = None
    if "imports" in used:
        imported = scale * np.array([1, 0, 2])
    return el.Counts(y, STEP, absent="pooled", imported=imported)


def of_fit(options):
    return {name: options[name] for name in ("transmission", "incomplete") if name in options}


@pytest.mark.parametrize("used", COMBINATIONS, ids=lambda used: "+".join(used)[:60])
@pytest.mark.slow
def test_few_cases_have_the_probability_and_the_states_of_exact_runs(used):
    model, values = setting(used, population=40, first_cases=2)
    options = merged(OPTIONS, used)
    runs = el.simulate(model, values, STEP * PERIODS, step=STEP, runs=60_000, rng=1, **options)
    cases = runs["cases"].values
    y = np.array([1, np.nan, 2] if "pooled" in used else [1, 1, 1])
    y = y + np.array(options.get("imported", 0))
    matches = ((cases == y) | np.isnan(y)).all(axis=1)
    expected = np.log(matches.mean())
    error = 1 / np.sqrt(matches.sum())
    counts = as_counts(y, used)

    found = el.log_likelihood(model, counts, values, rng=1, **of_fit(options))
    assert error < 0.1 and abs(found - expected) < 4 * np.hypot(error, found.error)
    fit = el.fit(model, counts, values, draws=1000, rng=1, **of_fit(options))
    error = np.hypot(error, 1 / np.sqrt(fit.effective_draws))
    assert abs(fit.log_evidence - expected) < 4 * error
    for period in (0, -1):
        exact = runs["E"].values[matches, period] + runs["I"].values[matches, period]
        smoothed = (fit.smoothed_draws["E"] + fit.smoothed_draws["I"]).values[:, period]
        assert abs(smoothed.mean() - exact.mean()) < 4 * error * exact.std()


@pytest.mark.parametrize("used", COMBINATIONS[::4], ids=lambda used: "+".join(used)[:60])
def test_many_cases_have_one_likelihood_and_one_prediction(used):
    model, values = setting(used, population=50_000, first_cases=800)
    values |= {"drift": 0.03} if "drift" in used else {}
    options = merged(OPTIONS, used)
    options |= {"imported": [100, 0, 200]} if "imports" in used else {}
    runs = el.simulate(model, values, STEP * PERIODS, step=STEP, runs=4000, rng=1, **options)
    cases = runs["cases"].values
    counts = as_counts(np.round(np.median(cases, axis=0)), used, scale=100)
    found = el.log_likelihood(model, counts, values, particles=2000, rng=1, **of_fit(options))
    fit = el.fit(model, counts, values, rng=1, **of_fit(options))
    assert fit.log_evidence == pytest.approx(found, abs=0.25 + 4 * found.error)
    first = cases[:, 0] - options.get("imported", [0])[0]
    assert stats.ks_2samp(first, fit._predictions[0, :, 0]).statistic < 0.06


@pytest.mark.parametrize("reporting", [1, 0.8])
@pytest.mark.parametrize("name", ["sir", "seir", "sitr"])
@pytest.mark.parametrize(("population", "r0"), [(30, 4), (100, 10), (2000, 20)])
def test_a_week_that_may_hold_the_whole_outbreak_has_its_probability(
    population, r0, name, reporting
):
    """From one case, the course within the week is far from its mean, which misleads a guide."""
    model = el.models.named(name, population)
    values = dict.fromkeys(model.parameters, 3) | {"r0": r0, "reporting": reporting}
    cases = el.simulate(model, values, 7, step=7, runs=30_000, rng=1)["cases"].values
    for y in np.quantile(cases[cases > 0], [0.02, 0.2, 0.6, 0.98], method="nearest"):
        found = el.log_likelihood(model, el.Counts([y], 7), values, rng=1)
        error = np.hypot(found.error, 1 / np.sqrt((cases == y).sum()))
        assert abs(found - np.log((cases == y).mean())) < 4 * error + 0.05


def test_a_skewed_count_with_noise_has_one_probability():
    model = el.models.sir(1000)
    values = {"r0": 1.5, "infectious_period": 4, "initial_infected": 10}
    values |= {"overdispersion": 0.8, "noise_sd": 0.5}
    is_one = el.simulate(model, values, 7, step=7, runs=400_000, rng=1)["cases"].values == 1
    counts = el.Counts([1], 7)
    assert near(is_one, np.exp(el.log_likelihood(model, counts, values, particles=20_000, rng=1)))
    assert np.exp(el.fit(model, counts, values, rng=1).log_evidence) == pytest.approx(
        is_one.mean(), rel=0.07
    )


def test_particle_mcmc_and_iterated_filtering_take_every_option():
    model, values = setting(NAMES, population=5000, first_cases=30)
    values |= {"overdispersion": 0.1, "drift": 0.02, "outliers": 0.02}
    options = merged(OPTIONS, NAMES)
    y = el.simulate(model, values, STEP * PERIODS, step=STEP, rng=1, **options)["cases"][0]
    counts = as_counts(y.values, NAMES)
    priors = values | {"r0": stats.uniform(0.5, 6)}
    default, chains = (
        el.fit(model, counts, priors, method=method, rng=1, **of_fit(options))
        for method in ("lna", "pmmh")
    )
    error = np.sqrt(1 / default.effective_draws + 1 / chains.effective_draws)
    r0 = chains.draws["r0"]
    assert abs(default.draws["r0"].mean() - r0.mean()) < (0.15 + 3 * error) * r0.std()
    best = el.reproduction.plug_and_play(
        counts, model=model, parameters=priors, particles=300, rng=1, **of_fit(options)
    )
    assert abs(best.r0 - r0.median()) < r0.std()
