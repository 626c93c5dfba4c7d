"""Rt, growth and states given all the counts."""

import numpy as np
import pandas as pd
import pytest
from helpers import near
from measure_smoothing import after_a_drop, under_a_walk
from scipy import stats

import epilit as el
from epilit.calibration.problem import Problem
from epilit.engines.lna_states import StateSampler
from epilit.engines.particles import ParticleFilter, as_state

pytestmark = pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")

MODEL = el.models.seir(10**9)
VALUES = {"r0": 1.3, "latent_period": 3, "infectious_period": 4, "reporting": 0.5}
VALUES |= {"overdispersion": 0.1, "drift": 0.04}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first_cases", "y"),
    [
        (30_000, [15737, 28539, 44682, 49010, 63022, 56302]),
        (300, [152, 272, None, 509, 697, 575]),
    ],
)
@pytest.mark.parametrize("absent", ["missing", "pooled"])
def test_backward_sampling_agrees_with_the_particles_ancestors(first_cases, y, absent):
    if absent == "pooled":
        y = [*y[:2], None, y[3] + (y[2] or 450), *y[4:]]
    counts = el.Counts(y, 7, absent=absent)
    problem = Problem(MODEL, counts, VALUES | {"initial_infected": first_cases})
    values = problem.priors.typical
    rng = np.random.default_rng(1)
    found = ParticleFilter(problem.space).run(values, 2400, 128, rng, paths=True)
    exact = as_state(found.smoothed[:, 1:], problem.model.layout)
    sampler = StateSampler(problem.space, values, 3000)
    ours = sampler.smoothed(6, sampler.one_after(6, rng), rng)
    # The Monte Carlo error is 0.03 sd. The LNA's numbers of people are also up to 0.4 sd low.
    for a, b, tolerance in [
        (ours.log_transmission, exact.log_transmission, 0.2),
        (np.diff(ours.log_transmission), np.diff(exact.log_transmission), 0.25),
        (ours.states[1], exact.people[1], 0.55),
    ]:
        assert (abs(a.mean(axis=0) - b.mean(axis=0)) < tolerance * b.std(axis=0)).all()
        np.testing.assert_allclose(a.std(axis=0), b.std(axis=0), rtol=0.2)


@pytest.mark.long
def test_intervals_cover_rt_under_a_random_walk():
    table = pd.DataFrame([under_a_walk(1, 300, np.random.default_rng(k)) for k in range(40)])
    assert near(table["smoothed covers"], 0.9, errors=3)
    assert table["smoothed error"].mean() < 0.75 * table["filtered error"].mean()


@pytest.mark.long
def test_the_day_of_a_sudden_drop_is_found():
    found = after_a_drop(np.random.default_rng(1))
    assert abs(found["smoothed"]) <= 2 <= found["filtered"] and found["its days"] < 8


@pytest.mark.parametrize("method", ["lna", "pmmh", "gibbs"])
def test_a_small_outbreak_s_draws_are_whole_paths_that_end_as_the_filter_does(method):
    y = [2, 4, 7, 6, 3, 1]
    priors = {"r0": stats.uniform(0.5, 4), "latent_period": 2, "infectious_period": 3}
    fit = el.fit(el.models.seir(60), el.Counts(y, 4), priors, method=method, draws=400, rng=1)
    paths = fit.smoothed_draws
    assert (paths["S"].diff("period") <= 0).all() and (paths["R"].diff("period") >= 0).all()
    assert (paths["I"] + paths["R"] == 1 + np.cumsum(y)).all()
    assert ((paths["E"] + paths["I"])[:, :-1] > 0).all()
    assert paths.isel(period=-1).equals(fit.state_draws.isel(period=-1))


def test_the_tables_are_like_the_filtered_ones_and_the_figure_says_which_it_shows():
    values = VALUES | {"initial_infected": 3000}
    counts = el.Counts(el.simulate(MODEL, values, 30, method="tau", rng=1)["cases"][0])
    fit = el.fit(MODEL, counts, values | {"r0": stats.uniform(1, 1)}, draws=500, rng=1)
    for table in (fit.rt, fit.growth, fit.states):
        filtered, smoothed = table(), table(smoothed=True)
        assert filtered.columns.equals(smoothed.columns) and filtered.index.equals(smoothed.index)
        np.testing.assert_allclose(filtered.iloc[-1], smoothed.iloc[-1])
    filtered, smoothed = fit.rt().iloc[15], fit.rt(smoothed=True).iloc[15]
    assert smoothed["upper"] - smoothed["lower"] < 0.75 * (filtered["upper"] - filtered["lower"])
    top = fit.plot_rt().axes[0]
    assert "Smoothed" in top.get_title(loc="left") + top.get_title()
    np.testing.assert_allclose(top.lines[0].get_ydata(), fit.rt(smoothed=True)["median"], rtol=0.01)


def test_a_published_filter_cannot_smooth_and_its_figure_says_so():
    priors = {"r0": stats.uniform(1, 2), "infectious_period": 5}
    fit = el.fit(el.models.sir(10_000), el.Counts([4, 13, 12, 55], 7), priors, method="mss", rng=1)
    with pytest.raises(el.InputError, match="'mss' is a filter, and cannot smooth"):
        fit.rt(smoothed=True)
    top = fit.plot_rt().axes[0]
    assert "Filtered" in top.get_title(loc="left") + top.get_title()


def test_imported_cases_add_to_the_people_in_the_states():
    model = el.models.sir(1000)
    values = {"r0": 1.5, "infectious_period": 4}
    run = el.simulate(model, values, 20, imported=[5] * 20, rng=1).isel(run=0)
    counts = el.Counts(run["cases"], imported=[5] * 20)
    fit = el.fit(model, counts, values | {"r0": stats.uniform(0.5, 4)}, draws=300, rng=1)
    expected = run["S"] + run["I"] + run["R"]
    for states in (fit.state_draws, fit.smoothed_draws):
        total = states["S"] + states["I"] + states["R"]
        np.testing.assert_allclose(total, np.broadcast_to(expected, total.shape))


def test_a_dated_week_s_rt_is_drawn_on_its_last_day():
    counts = el.Counts([300, 700, 1500], 7, start="2024-03-01")
    priors = {"r0": stats.uniform(1, 2), "infectious_period": 4, "initial_infected": 100}
    fit = el.fit(el.models.sir(10**6), counts, priors, draws=100, rng=1)
    first = fit.plot_rt().axes[0].lines[0].get_xdata()[0]
    assert np.datetime64(first, "D") == np.datetime64("2024-03-07")
    assert fit.rt().index.equals(counts.index) and counts.index[0].day == 1
