"""The LNA filter with many Erlang stages, against short Runge-Kutta steps of the whole covariance."""

import numpy as np
import pytest
from scipy import stats

import epilit as el
from epilit.calibration.problem import Problem
from epilit.engines import lna
from epilit.kernels.lna import MEAN, PREDICTED, VARIANCE

pytestmark = pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")
SIR = {"r0": 1.6, "infectious_period": 3, "initial_infected": 20}
FLU = SIR | {"latent_period": 2}
FAST = FLU | {"r0": 5.5}
WALK = {"drift": 0.1, "drift_memory": 10, "reporting": 0.3, "overdispersion": 0.1}


def seir(latent, infectious):
    return el.models.seir(100_000, stages={"E": latent, "I": infectious})


BEDS = el.Observed(share=0.1, delay=8, stages=4, stay=5)
CASES = {
    "exact counts": (seir(5, 5), FLU, 8),
    "fast growth": (seir(10, 10), FAST, 4),
    "one chain, too short for leaps": (seir(7, 1), FAST, 4),
    "no latent period": (el.models.sir(100_000, stages={"I": 8}), SIR, 5),
    "a random walk and a lead time": (seir(4, 4), FLU | WALK | {"lead_time": 3.3}, 8),
    "imports": (seir(4, 4), FLU | {"import_rate": 2, "reporting": 0.5}, 6),
    "beds": (seir(3, 3).observing(beds=BEDS), FLU, 8),
}


def problem_of(name):
    model, values, weeks = CASES[name]
    run = el.simulate(model, values, 7 * weeks, step=7, rng=1)
    return Problem(model, {name: el.Counts(run[name][0]) for name in model.series}, values)


def by_short_steps(problem, monkeypatch, **options):
    monkeypatch.setattr(lna, "_MANY_STAGES", np.inf)
    monkeypatch.setattr(lna, "_PACE", 0.2)
    return lna.Filter(problem.space, **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_likelihood_and_the_predictions_are_those_of_short_steps(name, monkeypatch):
    problem = problem_of(name)
    values = problem.priors.typical
    values = values | {"r0": values["r0"] * np.array([0.98, 1, 1.02])}
    usual = lna.Filter(problem.space)
    assert (usual.leap_pace is None) == ("too short" in name)
    found = usual.run(values, 3, track=True)
    exact = by_short_steps(problem, monkeypatch).run(values, 3, track=True)
    totals = [each.log_likelihoods.sum(axis=1) for each in (found, exact)]
    np.testing.assert_allclose(*totals, atol=0.1)
    for moment, error in {MEAN: 0.005, VARIANCE: 0.03}.items():
        predicted = [each.track[:, :, moment, -1] for each in (found, exact)]
        np.testing.assert_allclose(*predicted, rtol=error, atol=0.5)


def test_so_are_the_covariances_across_a_period_that_smoothing_needs(monkeypatch):
    problem = problem_of("a random walk and a lead time")
    usual = lna.Filter(problem.space, whole=True, lagged=True)
    fine = by_short_steps(problem, monkeypatch, whole=True, lagged=True)
    flows = usual.kernel.flows
    found, exact = (
        each.run(problem.priors.typical, 1, periods=5, moments=1).moments[0, 0, PREDICTED]
        for each in (usual, fine)
    )
    for rows in (flows.at, flows.lagged):
        scale = np.abs(exact[rows]).max(axis=1, keepdims=True)
        assert (np.abs(found[rows] - exact[rows]) <= 0.02 * scale).all()


@pytest.mark.slow
def test_the_default_fit_agrees_with_the_particle_filter_on_a_grid():
    model = seir(10, 10)
    values = FLU | {"reporting": 0.3, "overdispersion": 0.1}
    counts = el.Counts(el.simulate(model, values, 42, step=7, rng=2)["cases"][0])
    fit = el.fit(model, counts, values | {"r0": stats.uniform(1, 2)}, rng=1)
    r0 = fit.draws["r0"]
    grid = r0.mean() + r0.std() * np.linspace(-4, 4, 13)
    logs = [el.log_likelihood(model, counts, values | {"r0": each}, rng=1) for each in grid]
    weights = np.exp(np.array(logs) - max(logs))
    mean = np.average(grid, weights=weights)
    assert abs(r0.mean() - mean) < 0.3 * r0.std()
    assert np.average((grid - mean) ** 2, weights=weights) ** 0.5 == pytest.approx(r0.std(), 0.15)
