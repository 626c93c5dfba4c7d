"""The default fit checks itself against the particle filter, and corrects itself."""

import numpy as np
import pytest
from helpers import kinds, near, with_little_work
from measure_calibration import fits, setting
from scipy import special, stats

import epilit as el
from epilit.calibration import check, correction
from epilit.engines import amis
from epilit.engines.mixture import Proposal

pytestmark = pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")

MEASLES = {"latent_period": 10, "infectious_period": 8, "lead_time": 10}
VAGUE = MEASLES | {"r0": stats.uniform(1, 30)}
VILLAGE = el.models.seir(188)
HAGELLOCH = el.Counts([2, 6, 6, 50, 74, 38], 7)
CITY = el.models.seir(100_000)
FAST = el.Counts([4, 14, 168, 3556, 20894, 41391], 7)
# By pomp 6.4.0.3, with an overdispersion of 0.2: the posterior's mean and 90% interval, and the
# log-likelihoods of some values of R0.
POMP = {
    "Hagelloch": (VILLAGE, HAGELLOCH, 9.5, (5.8, 15.0), {4: -28.75, 8: -24.45, 16: -27.02}),
    "fast growth": (CITY, FAST, 19.7, (16.9, 22.9), {14: -51.79, 19: -44.66, 24: -47.36}),
}


@pytest.mark.parametrize("name", POMP)
def test_the_posterior_and_the_likelihood_are_pomp_s(name):
    model, counts, mean, (lower, upper), log_likelihoods = POMP[name]
    priors = VAGUE | {"overdispersion": 0.2}
    fit = el.fit(model, counts, priors, rng=1)
    found = fit.summary().loc["r0"]
    assert fit.diagnostics["route"] == "particles" and not kinds(fit)
    assert abs(found["mean"] - mean) < found["sd"] / 4
    assert found["upper"] - found["lower"] == pytest.approx(upper - lower, rel=0.2)
    for r0, expected in log_likelihoods.items():
        found = el.log_likelihood(model, counts, priors | {"r0": r0}, particles=3000, rng=1)
        assert found == pytest.approx(expected, abs=0.6)


def test_the_marginal_likelihood_is_corrected_too():
    fixed = MEASLES | {"overdispersion": 0.2}
    grid = np.arange(12.5, 28)  # in cells of 1, of the prior's 30
    curve = [el.log_likelihood(CITY, FAST, fixed | {"r0": r0}, rng=1) for r0 in grid]
    fit = el.fit(CITY, FAST, VAGUE | fixed, rng=1)
    assert fit.log_evidence == pytest.approx(special.logsumexp(curve) - np.log(30), abs=0.25)


@pytest.mark.slow
def test_no_more_cases_than_people_are_left():
    fit = el.fit(VILLAGE, HAGELLOCH, VAGUE, rng=1)
    assert fit.draws["r0"].mean() == pytest.approx(14.3, abs=0.8)
    left = 187 - np.cumsum(HAGELLOCH.values)
    for states in (fit.state_draws, fit.smoothed_draws):
        assert (states["S"] + states["E"] <= left).all()
    assert 5 < fit.forecast(20, rng=1).samples.sum(axis=1).max() <= left[-1] == 11
    with_errors = el.fit(VILLAGE, HAGELLOCH, el.presets.measles(), draws=400, rng=1)
    assert with_errors.forecast(20, rng=1).samples.sum(axis=1).max() <= 188 - 176


def test_the_approximation_s_own_states_leave_no_more_people_than_the_counts_do():
    values = MEASLES | {"r0": 12, "initial_infected": 50}
    y = el.simulate(el.models.seir(5000), values, 42, step=7, rng=1)["cases"].values[0]
    fit = el.fit(el.models.seir(5000), el.Counts(y, 7), values | {"reporting": 1}, rng=1)
    assert fit.diagnostics["route"] == "lna"
    for states in (fit.state_draws, fit.smoothed_draws):
        assert (states["S"] + states["E"] <= 4950 - np.cumsum(y) + 1e-6).all()


def test_a_sound_approximation_is_checked_and_kept():
    counts = el.Counts([4, 13, 12, 55, 105, 230, 540, 905], 7)
    priors = {"r0": stats.uniform(1, 2), "infectious_period": 5}
    found = el.fit(el.models.sir(10_000), counts, priors, rng=1).diagnostics
    assert (found["route"], found["reliable"], found["checked_periods"]) == ("lna", True, 8)


@with_little_work
def test_where_neither_route_is_reliable_there_is_a_caution():
    counts = el.Counts([1, 0, 0, 0, 0, 0, 0, 0, 900, 2], 7)
    priors = {"r0": stats.uniform(0.5, 1), "infectious_period": 2}
    with pytest.warns(el.FitWarning, match="particle filter could not follow"):
        fit = el.fit(el.models.sir(10_000), counts, priors, draws=200, incomplete=[1], rng=1)
    assert "method" in kinds(fit) and not fit.diagnostics["reliable"]


def test_a_long_series_of_large_counts_needs_particles_only_at_its_start():
    values = {"r0": 1.1, "latent_period": 2, "infectious_period": 3, "initial_infected": 30}
    values |= {"reporting": 0.3, "overdispersion": 0.1}
    model = el.models.seir(10**8)
    y = el.simulate(model, values, 500, runs=9, method="tau", rng=1)["cases"].values
    counts = el.Counts(y[y.sum(axis=1).argmax()])
    fit = el.fit(model, counts, values | {"r0": stats.uniform(1, 2)}, draws=300, rng=1)
    assert 0 < fit.diagnostics["checked_periods"] < 250 and not kinds(fit)


@pytest.mark.parametrize(("shift", "noise"), [(0, 0), (0, 0.7), (0.5, 0), (0.5, 0.7)])
def test_the_distance_measures_a_shift_and_not_the_filter_s_noise(shift, noise):
    rng = np.random.default_rng(1)
    u = rng.standard_normal(20_000)
    log_ratios = shift * u[:, None] + noise * rng.standard_normal((len(u), 2))
    found = check._compared(np.zeros(len(u)), log_ratios)
    grid = np.linspace(-8, 8, 1601)
    p, q = stats.norm.pdf(grid), stats.norm.pdf(grid, shift)
    expected = np.trapezoid((p - q) ** 2 / (p + q), grid)
    assert found.distance == pytest.approx(expected, abs=0.03)
    assert found.offset == pytest.approx(
        (shift**2 + noise**2) / 2, abs=4 * found.offset_error + 1e-9
    )


def test_a_pool_of_proposals_gives_a_known_posterior_and_marginal_likelihood():
    rng = np.random.default_rng(1)
    pool = amis.Pool(2)
    proposal = Proposal(rng.normal(0, 0.2, (500, 2)), rng, wider=2)  # far from the posterior
    for size in (300, 300, 1000, 4000):
        pool.add(proposal.sample(size, rng), proposal.log_density)
        log_weights = pool.log_weights(stats.norm.logpdf(pool.points, 2, 0.3).sum(axis=1))
        proposal = Proposal(pool.points, rng, 1.1, amis.tempered(log_weights, 20))
    error = 4 / np.sqrt(correction._effective(log_weights))
    expected = 2 * stats.norm.logpdf(2, 0, np.sqrt(1.09))
    assert error < 0.1 and special.logsumexp(log_weights) == pytest.approx(expected, abs=error)
    assert special.softmax(log_weights) @ pool.points == pytest.approx(2 / 1.09, abs=0.3 * error)


@pytest.mark.long
@pytest.mark.parametrize("cell", [(200, 1, "lead time"), (100_000, 1, "all")])
def test_fast_outbreaks_from_one_case_are_calibrated(cell):
    found = fits(*setting(*cell), 60, np.random.default_rng(1))
    assert near(found["covered"], 0.9, errors=3) and found["outside"].sum() <= 2
    assert stats.kstest(found["rank"], "uniform").pvalue > 1e-3 and not found["cautioned"].any()
