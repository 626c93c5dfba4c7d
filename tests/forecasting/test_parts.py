"""The ensemble's parts, each against something independent."""

import numpy as np
import pandas as pd
import pytest
from helpers import near
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import epilit as el
from epilit.calibration.importance import draw_pool, posterior_after
from epilit.calibration.problem import Problem
from epilit.forecasting import combine, pooled, spread, waves
from epilit.forecasting.days import by_period
from epilit.forecasting.panel import Panel, running_mean
from epilit.forecasting.places import block_totals, prepare
from epilit.forecasting.settings import DEFAULT
from epilit.forecasting.trend import filter_trend

pytestmark = pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")


def panel_of(cases):
    cases = np.asarray(cases, dtype=float)
    return Panel(cases, np.zeros_like(cases), np.full(len(cases), 1e6), 1.0)


def predicted(panel, horizon):
    """The pooled member's centres and scales."""
    trend = filter_trend(panel, DEFAULT)
    terms = list(pooled.terms(panel, trend, DEFAULT).values())
    prediction = pooled.predict(panel, trend, terms, horizon)["pooled"]
    return prediction.centre, spread.scales(panel, trend, prediction, DEFAULT)


def walks(places, weeks, momentum, noise, rng):
    """Counts whose log changes keep so much of the change before, and drift back to 1,000."""
    level = np.zeros((places, weeks))
    change = np.zeros(places)
    for week in range(1, weeks):
        change = momentum * change - 0.02 * level[:, week - 1] + noise * rng.normal(size=places)
        level[:, week] = level[:, week - 1] + change
    return rng.poisson(1000 * np.exp(level))


@given(st.lists(st.one_of(st.just(np.nan), st.floats(-9, 9)), min_size=1), st.floats(1, 50))
def test_a_running_mean_is_that_of_pandas(values, half_life):
    expected = pd.Series(values).ewm(halflife=half_life).mean()
    assert running_mean(np.array(values), half_life) == pytest.approx(
        expected, abs=1e-9, nan_ok=True
    )


def test_one_place_s_trend_is_that_of_a_plain_kalman_filter():
    cases = np.array([20, 31, 45, np.nan, 130, 150, 140, 90])
    settings = DEFAULT._replace(outliers=0)
    found = filter_trend(panel_of([cases]), settings)

    d, growth, level = settings.damping, settings.growth_noise, settings.level_noise
    move = np.array([[1, d], [0, d]])
    both_steps = 2 * (growth**2 + np.diag([level**2, 0]))
    mean, covariance = np.array([np.log(20.25), 0]), np.diag([1 / 20.25, 0.2**2])
    for count in cases[1:] + 0.25:
        mean, covariance = move @ mean, move @ covariance @ move.T + both_steps
        if not np.isnan(count):
            gain = covariance[0] / (covariance[0, 0] + 2 / (count + np.exp(mean[0])))
            mean = mean + gain * (np.log(count) - mean[0])
            covariance = covariance - np.outer(gain, covariance[0])
    assert [found.level[0, -1], found.growth[0, -1]] == pytest.approx(mean, rel=1e-3)
    assert found.covariance[0, -1] == pytest.approx(covariance, rel=0.01)


def test_a_small_place_borrows_the_growth_of_large_ones():
    rise = 1000 * np.exp(0.3 * np.arange(8))
    small = [0, 0, 1, 0, 1, 0, 1, 1]
    alone = filter_trend(panel_of([small]), DEFAULT).growth[0, -1]
    together = filter_trend(panel_of([small, rise, 2 * rise]), DEFAULT).growth[0, -1]
    assert alone < 0.07 and together > 0.12


def test_blocks_count_back_from_the_end_and_need_half_their_days():
    days = np.array([9, 9, *[1] * 7, 2, 2, 2, 2, np.nan, np.nan, np.nan, *range(7)])
    assert block_totals(days, 7) == pytest.approx([np.nan, 7, 14, 21], nan_ok=True)


@given(st.lists(st.integers(0, 500), min_size=14, max_size=60), st.integers(0, 10**6))
def test_days_add_up_to_their_week(days, total):
    rng = np.random.default_rng(1)
    place = prepare(el.Counts(days), np.nan, [1], rng)
    shared = by_period(place, np.array([[total, 3]]), rng)
    assert shared.reshape(2, 7).sum(axis=1).tolist() == [total, 3] and shared.min() >= 0


def test_days_keep_the_pattern_of_the_week():
    rng = np.random.default_rng(1)
    pattern = np.array([1.4, 1.2, 1.2, 1.1, 1.1, 0.6, 0.4])
    place = prepare(el.Counts(rng.poisson(500 * np.resize(pattern, 59))), np.nan, [1], rng)
    shared = by_period(place, np.full((2000, 1), 3500), rng)
    assert shared.mean(axis=0) / 500 == pytest.approx(np.roll(pattern, -59), abs=0.08)


@pytest.mark.parametrize("r0", [1.2, 1.4, 1.7])
def test_a_finished_wave_gives_its_reporting(r0):
    def seir(_, people):
        infections = r0 / 2 * people[0] * people[2]
        return [-infections, infections - people[1] / 2, (people[1] - people[2]) / 2]

    weeks = np.arange(0, 420, 7)
    left = integrate.solve_ivp(seir, (0, 420), [1, 0, 1e-5], t_eval=weeks, rtol=1e-8, atol=1e-12)
    cases = -np.diff(left.y[0]) * 1e7 * 0.01
    [wave] = waves.Course(cases, 7, 4).finished(1e7)
    assert np.exp(wave.log_reporting) == pytest.approx(0.01, rel=0.35)


def test_the_current_wave_starts_at_the_foot_of_the_last_rise():
    weeks = np.arange(160)
    cases = 5 + sum(1000 * np.exp(-(((weeks - peak) / 5) ** 2)) for peak in (55, 107, 160))
    course = waves.Course(cases, 7, 3)
    assert len(course.finished(1e6)) == 2 and 8 <= course.current_blocks() <= 12


def test_a_place_learns_from_earlier_waves_and_other_places_but_not_from_its_own_wave():
    now = waves.Finished(0.002, 1.3, is_current=True)
    assert waves.lessons([[now]]) == [None]
    first, second = waves.lessons([[now], []])
    assert first is None and second.reporting == pytest.approx(np.exp(now.log_reporting))


def test_a_prediction_rests_on_no_later_count():
    cases = walks(6, 90, 0.5, 0.1, np.random.default_rng(1))
    changed = np.where(np.arange(90) < 70, cases, 3 * cases + 7)
    found = [np.array(predicted(panel_of(each), 3)) for each in (cases, changed)]
    assert found[0][..., :70] == pytest.approx(found[1][..., :70])
    assert not np.allclose(found[0][..., 70], found[1][..., 70])


@pytest.mark.parametrize("momentum", [-0.4, 0.8])
def test_the_regression_learns_how_changes_persist(momentum):
    cases = walks(30, 150, momentum, 0.1, np.random.default_rng(2))
    [centre], _ = predicted(panel_of(cases), 1)
    foreseen = (centre - np.log(cases))[:, 100:-1]
    changes = np.diff(np.log(cases))[:, 99:]
    last = changes[:, :-1].ravel()
    by_least_squares = stats.linregress(last, changes[:, 1:].ravel())
    slope = stats.linregress(last, foreseen.ravel()).slope
    assert 0.55 < slope / by_least_squares.slope < 1.15  # the filter smooths some away


@pytest.mark.parametrize("noise", [0.03, 0.25])
def test_the_spread_follows_past_errors(noise):
    panel = panel_of(walks(20, 150, 0.3, noise, np.random.default_rng(3)))
    centre, scale = predicted(panel, 2)
    with_poisson = np.sqrt(scale[1] ** 2 + 1 / panel.cases)
    errors = (panel.logs[:, 2:] - centre[1, :, :-2]) / with_poisson[:, :-2]
    sizes = np.abs(errors[:, 100:])
    assert (sizes < stats.t.ppf(0.95, spread.TAILS)).mean() > 0.85
    assert sizes.mean() > 0.6 * stats.t(spread.TAILS).expect(abs)  # the noise differs eightfold


def test_only_a_rise_has_a_longer_upper_tail():
    errors = np.array([-2, 0, 2])
    for growth, is_longer in [(0.5, True), (0, False), (-0.5, False)]:
        low, median, high = np.log(spread.mean_counts(errors, 12, 0.3, growth, 0, DEFAULT))
        assert (high - median > 1.1 * (median - low)) == is_longer


def test_a_linear_pool_takes_whole_rows_in_proportion():
    pool = combine.linear_pool(np.ones((200, 3)), np.zeros((200, 3)), 0.3, np.random.default_rng(1))
    assert sorted(pool.sum(axis=1)) == [0] * 140 + [3] * 60


def test_importance_sampling_gives_the_fit_s_posterior_at_each_date():
    model = el.models.sir(10_000)
    priors = {"r0": stats.uniform(1, 2), "infectious_period": 5, "initial_infected": 30}
    counts = el.Counts([70, 120, 260, 480, 800], 7)
    rng = np.random.default_rng(1)
    problem = Problem(model, counts, priors)
    points, log_weights = draw_pool(problem, [5, 3], [600, 600], rng)
    for length, own in zip([5, 3], log_weights, strict=True):
        sampled = posterior_after(problem, length, points, own, 500, rng).values["r0"]
        fitted = el.fit(model, counts[:length], priors, rng=1).draws["r0"]
        assert near(sampled, fitted.mean()) and sampled.std() == pytest.approx(fitted.std(), 0.15)
