import numba
import numpy as np
import pytest
from helpers import distance, near
from reference.hidden import rjmcmc
from scipy import stats

import epilit as el

pytestmark = pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")

EBOLA = {"r0": 1.83, "latent_period": 5.3, "infectious_period": 5.6}
SEAIR = {"r0": 1.83, "latent_period": 3.3, "presymptomatic_period": 2.0, "infectious_period": 3.6}
CASES = el.LineList([0, 6.1, 9.3], [7.2, None, None])


def weighted(n):
    return el.Model(
        n,
        observed=("A", "I"),
        flows=[
            el.Infection("S", "E", by={"A": 0.4, "I": 1.0}),
            el.Progression("E", "A", "latent_period"),
            el.Progression("A", "I", "presymptomatic_period"),
            el.Progression("I", "R", "infectious_period", stages=2),
        ],
    )


@pytest.mark.slow
@pytest.mark.parametrize("make", [el.models.seair, weighted])
@pytest.mark.parametrize("n", [12, 1000, 10**6])
@pytest.mark.parametrize("method", ["rjmcmc", "gibbs"])
def test_samplers_match_the_exact_filter(make, n, method):
    o = el.simulate_line_list(make(n), SEAIR, removals=4, rng=2)
    exact = el.hidden_infections(make(n), o.cases, SEAIR, at=o.at)
    options = {"method": "rjmcmc", "jumps": 400_000} if method == "rjmcmc" else {}
    values = SEAIR | ({} if options else {"r0": stats.uniform(1.83, 1e-6)})
    found = el.hidden_infections(make(n), o.cases, values, at=o.at, rng=1, **options)
    assert found.method == method and distance(found.pmf, exact.pmf) < 0.02
    assert (found.diagnostics["r_hat"] < 1.05).all() and (found.acceptance > 0).all()


def test_jumps_count_the_susceptibles_where_only_a_few_are_left():
    """With two people without symptoms, one too many in a Hastings ratio is a large error."""
    model = el.models.seair(5)
    exact = el.hidden_infections(model, CASES, SEAIR, at=12)
    found = el.hidden_infections(model, CASES, SEAIR, at=12, method="rjmcmc", jumps=400_000, rng=1)
    hidden = (found.trace["E"] + found.trace["A"]).to_numpy()
    for number, chance in enumerate(exact.pmf):
        assert near((hidden == number).reshape(40, -1).mean(axis=1), chance)


def test_the_density_of_two_added_times_is_the_mean_of_both_orders():
    """With a long A, many hidden are in it, and one order's density alone is far off."""
    values, one = SEAIR | {"presymptomatic_period": 12, "r0": 4}, el.LineList([0], [None])
    found, exact = (
        el.hidden_infections(
            el.models.seair(100), one, values, at=10, method=method, jumps=10**6, rng=1
        )
        for method in ("rjmcmc", "exact")
    )
    assert (
        distance(*(np.bincount(h.joint()["A"], h.joint()["probability"]) for h in (found, exact)))
        < 0.02
    )


@pytest.mark.slow
def test_rjmcmc_matches_the_plain_version_and_tends_to_seir():
    model = el.models.seair(1000)
    plain = rjmcmc(1000, 1.83 / 5.6, 1 / 3.3, 1 / 2, CASES.onset, CASES.removal, 12, 60_000, seed=1)
    found = el.hidden_infections(model, CASES, SEAIR, at=12, method="rjmcmc", rng=1)
    assert (
        near(plain[10_000:].reshape(20, -1).mean(axis=1), found.mean) and len(found.acceptance) == 4
    )
    brief = el.hidden_infections(
        model, CASES, EBOLA | {"presymptomatic_period": 0.01}, at=12, method="rjmcmc", rng=1
    )
    assert (
        distance(brief.pmf, el.hidden_infections(el.models.seir(1000), CASES, EBOLA, at=12).pmf)
        < 0.02
    )


def mixture(results):
    """Exact results, weighted by their likelihoods."""
    weights = np.exp([r.log_likelihood for r in results])
    return np.average([r.pmf[:16] for r in results], axis=0, weights=weights), weights


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "values", "method"),
    [(el.models.seir, EBOLA, None), (el.models.seair, SEAIR, "rjmcmc")],
)
@pytest.mark.parametrize("name", ["r0", "latent_period", "infectious_period"])
def test_priors_are_updated_by_the_line_list(make, values, method, name):
    grid = np.linspace(1.1, 6.9, 30)
    pmf, weights = mixture(
        [el.hidden_infections(make(40), CASES, values | {name: x}, at=12) for x in grid]
    )
    found = el.hidden_infections(
        make(40),
        CASES,
        values | {name: stats.uniform(1, 6)},
        at=12,
        method=method,
        jumps=300_000,
        sweeps=20_000,
        rng=1,
    )
    assert distance(found.pmf[:16], pmf) < 0.01
    assert near(
        found.trace[name].to_numpy().reshape(20, -1).mean(axis=1), np.average(grid, weights=weights)
    )


def test_an_unknown_removal_is_integrated_over():
    model, grid = el.models.seir(100, stages={"E": 2, "I": 3}), np.arange(0.1, 60, 0.2)
    results = [
        el.hidden_infections(model, el.LineList([0, 9], [t, None]), EBOLA, at=12) for t in grid
    ]
    for result in results[60:]:  # all "not yet", which has a probability rather than a density
        result.log_likelihood -= np.log(0.2 * len(results[60:]))
    found = el.hidden_infections(model, el.LineList([0, 9], [np.nan, None]), EBOLA, at=12, rng=1)
    assert distance(found.pmf[:16], mixture(results)[0]) < 0.01


@pytest.mark.parametrize("name", ["seir", "seuir", "seair"])
@pytest.mark.long
def test_calibrated_with_whole_days_unknown_times_and_priors(name):
    model, rng, ranks = el.models.named(name, 60, stages={"I": 2}), np.random.default_rng(1), []
    values = dict.fromkeys(model.parameters, 1.5) | {
        "r0": stats.uniform(1, 2),
        "infectious_period": stats.uniform(1, 2),
    }
    for _ in range(250):
        offset = rng.random()
        o = el.simulate_line_list(model, values, days=8 - offset, rng=rng)
        removal = np.where(
            rng.random(len(o.cases)) < 0.3, np.nan, np.floor(o.cases.removal + offset)
        )
        cases = el.LineList(np.floor(o.cases.onset + offset), removal, resolution=1)
        pmf = el.hidden_infections(
            model, cases, values, at=7, index_cases=1, sweeps=600, chains=1, rng=rng
        ).pmf
        ranks.append(pmf[: o.hidden].sum() + rng.random() * pmf[o.hidden])
    assert stats.kstest(ranks, "uniform").pvalue > 1e-3


def test_the_split_between_u_and_i_follows_time_since_onset():
    values = {"r0": 1e-9, "incubation_period": 3, "preinfectious_period": 2, "infectious_period": 5}
    found = el.hidden_infections(
        el.models.seuir(100), el.LineList([0], [None]), values, at=3, rng=1
    )
    in_u, in_i = np.exp(-3 / 2), (np.exp(-3 / 5) - np.exp(-3 / 2)) * 5 / 3
    assert near(found.trace["U"].to_numpy().reshape(20, -1).mean(axis=1), in_u / (in_u + in_i))


def test_short_chains_warn_and_threads_change_nothing():
    results = []
    for threads in (1, numba.config.NUMBA_NUM_THREADS):
        numba.set_num_threads(threads)
        with pytest.warns(el.FitWarning, match="not converged.*raise jumps="):
            results.append(
                el.hidden_infections(
                    el.models.seair(99), CASES, SEAIR, at=12, method="rjmcmc", jumps=800, rng=1
                )
            )
    assert results[0].trace.equals(results[1].trace)
