"""States that are drawn only when asked for, and the steps of a model with many groups."""

import pickle

import numba
import numpy as np
import pytest
from measure_speed import by_age
from scipy import stats

import epilit as el
from epilit.calibration.problem import Problem
from epilit.engines.lna import Filter
from epilit.support import threads

pytestmark = pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")
MODEL = el.models.seir(100_000)
ERRORS = {"r0": 1.6, "initial_infected": 20, "reporting": 0.3, "overdispersion": 0.1}
TRUTH = ERRORS | {"latent_period": 2, "infectious_period": 3}


def fitted():
    counts = el.Counts(el.simulate(MODEL, TRUTH, 40, rng=1)["cases"][0])
    return el.fit(MODEL, counts, TRUTH | {"r0": stats.uniform(1, 2), "drift": 0.02}, rng=1)


def test_states_do_not_depend_on_when_where_or_on_how_many_threads_they_are_drawn():
    first = fitted()
    before = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        second = pickle.loads(pickle.dumps(fitted()))
        forecast = second.forecast(2, rng=1).samples
        states = second.state_draws
    finally:
        numba.set_num_threads(before)
    assert first.state_draws.equals(states) and first.check().equals(second.check())
    assert np.array_equal(first.forecast(2, rng=1).samples, forecast)


def test_the_path_ends_where_forecasts_begin_and_agrees_with_the_quick_total():
    fit = fitted()
    infected = (fit.state_draws["E"] + fit.state_draws["I"]).to_numpy()
    assert np.array_equal(infected[:, -1], fit.posterior.infected)
    quick = fit._solution.estimate.hidden.infected
    for period in (0, 20, 38):
        assert stats.ks_2samp(infected[:, period], quick[:, period]).pvalue > 1e-3


def test_each_block_of_rows_has_random_numbers_of_its_own():
    def draw(rows, rng):
        return rng.random((len(range(1001)[rows]), 100))

    out = threads.fill(np.full((1001, 100), np.nan), draw, np.random.default_rng(1))
    assert len(np.unique(out[:, 0])) == 1001 and stats.kstest(out.ravel(), "uniform").pvalue > 1e-3


def test_steps_are_short_enough_with_many_groups():
    model = by_age(el, 4)
    counts = el.Counts(el.simulate(model, ERRORS, 140, step=7, rng=1)["cases"][0])
    problem = Problem(model, counts, ERRORS)
    values = problem.priors.typical | {"r0": np.array([1.5, 1.6, 1.7])}
    usual, fine = Filter(problem.space), Filter(problem.space)
    fine.kernel = fine.kernel._replace(pace=0.05)
    totals = [each.likelihood(values, 3).sum(axis=0) for each in (usual, fine)]
    np.testing.assert_allclose(*totals, atol=0.02)
