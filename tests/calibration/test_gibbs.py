import numpy as np
import pytest
from helpers import near
from reference import exact
from scipy import linalg, sparse, stats

import epilit as el

pytestmark = pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")
Y = [1, 3, 4, 2]


def batches(fit, name, power=1):
    return (fit.draws[name].to_numpy() ** power).reshape(40, -1).mean(axis=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "n", "rates", "infectors"),
    [
        ("sir", 25, [1 / 3], [1]),
        ("seir", 25, [1 / 2, 1 / 3], [2]),
        ("seair", 16, [1 / 2, 1, 1 / 3], [2, 3]),
    ],
)
def test_matches_the_exact_posterior(name, n, rates, infectors):
    model, grid = el.models.named(name, n), np.linspace(0.625, 5.375, 20)
    periods = dict(zip(model.parameters[1:], 1 / np.array(rates), strict=True))
    chain = exact.Chain(n, 1, rates, infectors, observed=len(rates) - 1)
    start = [n - 1] + [0] * (len(rates) - 1) + [1]
    weights = [
        chain.likelihood(start, Y, 3, model.transmission_rate(periods | {"r0": r})) for r in grid
    ]
    fit = el.fit(
        model,
        el.Counts(Y, 3),
        periods | {"r0": stats.uniform(0.5, 5)},
        method="gibbs",
        draws=8000,
        sweeps=30_000,
        rng=1,
    )
    assert all(near(batches(fit, "r0", k), np.average(grid**k, weights=weights)) for k in (1, 2))
    assert (fit.diagnostics["r_hat"] < 1.02).all() and fit.forecast(2, rng=1).samples.shape == (
        8000,
        2,
    )


def test_the_states_at_the_end_of_each_period_agree_with_the_counts():
    priors = {"r0": stats.uniform(1, 3), "latent_period": 2, "infectious_period": 3}
    fit = el.fit(
        el.models.seir(25), el.Counts(Y, 3), priors, method="gibbs", draws=100, sweeps=500, rng=1
    )
    past_onset = fit.state_draws["I"] + fit.state_draws["R"]
    assert (past_onset.values == 1 + np.cumsum(Y)).all()


@pytest.mark.slow
def test_gamma_conditionals_match_the_exact_posterior():
    """They need k as a rate, and the number of events of each kind: not what is printed."""
    betas, gammas = np.linspace(0.07, 1.75, 13), np.linspace(0.04, 1.24, 16)
    weights = np.array(
        [
            [
                chain.likelihood([19, 1], Y, 3, b) * b**2 * np.exp(-5 * b) * g * np.exp(-6 * g)
                for b in betas
            ]
            for g in gammas
            for chain in [exact.Chain(20, 1, [g], [1], 0)]
        ]
    )
    priors = {
        "transmission_rate": stats.gamma(3, scale=1 / 5),
        "infectious_period": stats.invgamma(2, scale=6),
    }
    fit = el.fit(
        el.models.sir(20), el.Counts(Y, 3), priors, method="gibbs", draws=8000, sweeps=20_000, rng=1
    )
    assert "parameter" not in fit.acceptance  # no Metropolis step was needed
    assert near(batches(fit, "transmission_rate"), np.average(betas, weights=weights.sum(axis=0)))
    assert near(
        batches(fit, "infectious_period", -1), np.average(gammas, weights=weights.sum(axis=1))
    )
    np.testing.assert_allclose(
        fit.draws["r0"], fit.draws["transmission_rate"] * fit.draws["infectious_period"]
    )


@pytest.mark.parametrize("prior", [stats.expon(scale=2), stats.uniform(0, 6)])
def test_the_first_cases_time_and_a_missing_count(prior):
    """In a population this small, S = N rather than N - 1, or no cut-off, would show."""
    chain, leads = exact.Chain(7, 0.6, [1 / 2, 1 / 3], [2], 1), prior.ppf(np.arange(0.005, 1, 0.01))
    move, weights = linalg.expm(3 * chain.generator), []
    for lead in leads:
        belief = sparse.linalg.expm_multiply(lead * chain.generator.T, chain.start([6, 0, 1]))
        for y in [1, None, 2]:
            belief = belief @ (
                move if y is None else move * (chain.passed - chain.passed[:, None] == y)
            )
        weights.append(belief.sum())
    values = {"r0": 1.8, "latent_period": 2, "infectious_period": 3, "lead_time": prior}
    fit = el.fit(
        el.models.seir(7),
        el.Counts([1, None, 2], 3),
        values,
        method="gibbs",
        draws=8000,
        sweeps=40_000,
        rng=1,
    )
    assert near(batches(fit, "lead_time"), np.average(leads, weights=weights))
    assert (fit.acceptance["first case"] > 0.99) == (prior.dist.name == "expon")


@pytest.mark.parametrize(("name", "stages"), [("sir", None), ("seir", {"E": 2}), ("seair", None)])
@pytest.mark.long
def test_simulation_based_calibration(name, stages):
    model, rng = el.models.named(name, 150, stages=stages), np.random.default_rng(1)
    priors = {"r0": stats.uniform(1, 3)} | dict.fromkeys(
        model.parameters[1:], stats.lognorm(0.4, scale=2)
    )
    truths = {key: prior.rvs(600, rng) for key, prior in priors.items()}
    runs = el.simulate(model, truths, 16, step=4, runs=600, rng=rng)
    ranks = []
    for i in np.flatnonzero(runs["cases"].sum("day") >= 3)[:60]:
        counts = el.Counts(runs["cases"][i], 4)
        fit = el.fit(
            model, counts, priors, method="gibbs", draws=50, sweeps=2000, chains=1, rng=rng
        )
        # Ranks are uniform only among independent draws, so take ten that are far apart.
        draws, left = fit.draws[::5], fit.state_draws["S"].values[::5, -1]
        below = (left + rng.random(10) < runs["S"].values[i, -1] + rng.random()).sum()
        ranks.append([below, *((draws[key] < truths[key][i]).sum() for key in priors)])
    uniform = (np.array(ranks) + rng.random(np.shape(ranks))) / 11
    assert all(stats.kstest(column, "uniform").pvalue > 1e-3 for column in uniform.T)


def test_named_priors_and_a_warning_for_short_chains():
    model = el.models.seair(1000)
    priors = el.presets.gamma_rates(model)
    assert priors["transmission_rate"].mean() == pytest.approx(1 / 3)
    assert el.presets.gamma_rates(model, "alternative")["infectious_period"].kwds == {"scale": 3}
    with pytest.warns(el.FitWarning, match="not converged.*raise sweeps="):
        el.fit(model, el.Counts([3, 9, 30], 7), priors, method="gibbs", draws=100, sweeps=50, rng=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": el.Counts([9000, 9000])}, "more than the 10,000.*default method"),
        (
            {"parameters": {"r0": 2, "infectious_period": 3, "reporting": 0.5}},
            "cannot use 'reporting'",
        ),
        ({"parameters": {"r0": 0, "infectious_period": 3}}, "impossible"),
        ({"sweps": 3}, "no option 'sweps'.*'sweeps', 'chains'"),
    ],
)
def test_bad_input(change, message):
    given = {
        "model": el.models.sir(10**6),
        "counts": el.Counts(Y),
        "parameters": {"r0": 2, "infectious_period": 3},
    }
    with pytest.raises(el.InputError, match=message):
        el.fit(**given | change, method="gibbs")
