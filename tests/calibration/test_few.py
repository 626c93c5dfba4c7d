"""The default fit of a handful of cases, and of an outbreak that ends."""

import numba
import numpy as np
import pytest
from helpers import kinds, near
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import exact, people
from scipy import stats

import epilit as el

pytestmark = pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")

R0 = {"r0": stats.uniform(0.5, 2.5), "infectious_period": 4}
LATENT = R0 | {"latent_period": 3}
WANING = el.Model(
    30,
    [
        el.Infection("S", "I", by={"I": 1}),
        el.Progression("I", "R", "infectious_period"),
        el.Progression("R", "S", 10),
    ],
    observed=("S", "I"),
)
SMALL = {
    "the manual's": (el.models.sir(10_000), [3, 1, 0], 7, R0),
    "one case": (el.models.seir(500), [1], 7, LATENT),
    "a gap": (el.models.seir(500), [1, 0, 2], 7, LATENT),
    "stages": (el.models.seir(500, stages={"E": 3, "I": 2}), [1, 2, 0], 7, LATENT),
    "removals": (el.models.sitr(500), [1, 1, 0], 7, R0 | {"treatment_period": 4}),
    "thinned": (el.models.seir(500), [0, 1, None, 0], 7, LATENT | {"reporting": 0.3}),
    "overdispersed": (el.models.sir(500), [2, 1, 0], 7, R0 | {"overdispersion": 0.5}),
    "noisy": (el.models.sir(500), [2, 0, 1], 7, R0 | {"noise_sd": 1, "reporting": 0.7}),
    "outliers": (el.models.sir(500), [1, 4, 0], 5, R0 | {"outliers": 0.2}),
    "drift": (el.models.sir(500), [2, 1, 0], 7, R0 | {"drift": 0.15, "drift_memory": 14}),
    "daily": (el.models.sir(500), [1, 0, 0, 1, 0, 0], 1, R0 | {"lead_time": stats.uniform(0, 5)}),
    "imports": (el.models.seir(500), [1, 0, 1], 7, LATENT | {"import_rate": 0.1}),
    "waning": (WANING, [2, 3, 1], 7, R0),
    "many unseen": (
        el.models.sir(900),
        [1, 3],
        7,
        R0 | {"reporting": 0.01, "initial_infected": 40},
    ),
}


def rejection(model, y, step, priors, runs, rng):
    """The R0, the next count and the number infected of each run that gives the counts."""
    drawn = {
        name: prior.rvs(runs, random_state=rng)
        for name, prior in priors.items()
        if hasattr(prior, "rvs")
    }
    found = el.simulate(model, priors | drawn, step * (len(y) + 1), step=step, runs=runs, rng=rng)
    cases = found["cases"].values
    y = np.array(y, dtype=float)
    kept = ((cases[:, :-1] == y) | np.isnan(y)).all(axis=1)
    infected = sum(found[name].values[kept, -2] for name in "EAI" if name in found)
    return drawn["r0"][kept], cases[kept, -1], infected


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_a_short_series_agrees_with_rejection_sampling(name):
    model, y, step, priors = SMALL[name]
    runs = 300_000
    r0, next_count, infected = rejection(model, y, step, priors, runs, np.random.default_rng(1))
    fit = el.fit(model, el.Counts(y, step), priors, draws=4000, rng=1)
    error = 4 * np.sqrt(1 / len(r0) + 1 / fit.effective_draws)  # for a standard deviation of 1
    assert fit.draws["r0"].mean() == pytest.approx(r0.mean(), abs=error * r0.std())
    assert fit.log_evidence == pytest.approx(np.log(len(r0) / runs), abs=error)
    no_case = fit.forecast(1, rng=1).samples == 0
    for ours, theirs in [
        (no_case.mean(), next_count == 0),
        (fit.over_probability(), infected == 0),
    ]:
        assert ours == pytest.approx(theirs.mean(), abs=error * max(theirs.std(), 0.05))


def test_a_small_population_has_its_exact_posterior_and_evidence():
    y, grid = [2, 4, 7, 6, 3, 1], np.linspace(0.55, 4.95, 23)
    weight = [exact.Chain(35, r / 4, [1 / 4], [1], 0).likelihood([34, 1], y, 3) for r in grid]
    mean = np.average(grid, weights=weight)
    sd = np.sqrt(np.average((grid - mean) ** 2, weights=weight))
    priors = {"r0": stats.uniform(0.45, 4.6), "infectious_period": 4}
    fit = el.fit(el.models.sir(35), el.Counts(y, 3), priors, draws=4000, rng=1)
    error = 3.5 / np.sqrt(fit.effective_draws)
    assert error < 0.1 and abs(fit.draws["r0"].mean() - mean) < error * sd
    assert fit.draws["r0"].std() == pytest.approx(sd, rel=error)
    assert fit.log_evidence == pytest.approx(np.log(np.mean(weight)), abs=error)


@pytest.mark.slow
def test_a_measure_and_a_pooled_count_agree_with_a_plain_simulator():
    rng = np.random.default_rng(1)
    runs, over = 20_000, []
    for _ in range(runs):
        times = people.outbreak(99, 0.5, [4], [1], rng, change=(5, 0.3), most=6)
        if np.histogram(times[1:, 0], [0, 3, 9])[0].tolist() == [1, 1]:
            over.append(times[times[:, 0] < 9, 1].max() < 9)
    counts = el.Counts([1, None, 1], 3, absent="pooled")
    values = {"r0": 2, "infectious_period": 4}
    fit = el.fit(el.models.sir(99), counts, values, transmission={6: 0.3}, draws=8000, rng=1)
    assert fit.log_evidence == pytest.approx(np.log(len(over) / runs), abs=4 / np.sqrt(len(over)))
    assert near(over, fit.over_probability())


def test_a_labelled_import_infects_from_its_arrival():
    """With no case but itself: a case escapes infecting with the chance below, for t days."""
    counts = el.Counts([1, 0], 7, imported=[1, 0])
    values = {"r0": 1.5, "infectious_period": 4, "initial_infected": 0}
    fit = el.fit(el.models.sir(10**6), counts, values, draws=8000, rng=1)
    still = np.exp(-2.5 / 4 * np.linspace(7, 14, 701)).mean()
    assert np.exp(fit.log_evidence) == pytest.approx(0.4 + 0.6 * still, abs=0.01)


@pytest.mark.slow
def test_the_end_of_a_larger_outbreak_is_as_by_particles_throughout():
    model = el.models.seir(2000)
    counts = el.Counts([30, 80, 190, 350, 380, 270, 140, 60, 25, 9, 4, 1, 0], 7)
    priors = LATENT | {"initial_infected": 20}
    tail = el.fit(model, counts, priors, draws=4000, rng=1)
    whole = el.fit(model, counts, priors, method="pmmh", draws=400, thin=2, rng=1)
    assert 0 < tail.diagnostics["particle_periods"] < len(counts) / 2
    error = 4 * np.sqrt(0.25 / tail.effective_draws + 0.25 / whole.effective_draws)
    assert 0.1 < whole.over_probability() == pytest.approx(tail.over_probability(), abs=error)
    later = tail.update(el.Counts([*counts.values, 0, 0], 7), rng=1)
    assert later.over_probability() > tail.over_probability() + 0.1


@pytest.mark.long
@pytest.mark.parametrize("noise", [0, 10])
def test_intervals_cover_all_outbreaks_with_a_case(noise):
    priors = el.studies.scenarios.priors() | {"noise_sd": noise}
    table = el.studies.coverage(
        el.models.sitr(10_000), priors, [6], outbreaks=50, least_cases=1, draws=200, rng=1
    )
    assert (abs(table["coverage"] - 0.9) < 3 * np.sqrt(0.09 / 50)).all()


@settings(max_examples=15)
@given(st.lists(st.integers(0, 4), min_size=1, max_size=4))
def test_the_last_state_is_whole_people_who_add_up_to_the_counts(y):
    fit = el.fit(el.models.seir(50), el.Counts([1, *y], 7), LATENT, draws=100, rng=1)
    last = fit.state_draws.isel(period=-1)
    assert (last["I"] + last["R"] == 2 + sum(y)).all()
    assert (last["S"] + last["E"] == 48 - sum(y)).all()
    assert fit.over_probability() == pytest.approx(float((last["E"] + last["I"] == 0).mean()))


def test_threads_change_nothing():
    fits = []
    for threads in (1, numba.config.NUMBA_NUM_THREADS):
        numba.set_num_threads(threads)
        fits.append(
            el.fit(el.models.seir(10**6), el.Counts([1, 2, 0], 7), el.presets.ebola(), rng=1)
        )
    assert fits[0].draws.equals(fits[1].draws) and fits[0].check().equals(fits[1].check())


@pytest.mark.slow
def test_counts_that_no_outbreak_follows_carry_a_caution():
    counts = el.Counts([0, 0, 0, 0, 0, 0, 40, 0, 0], 7)
    fit = el.fit(el.models.sir(10_000), counts, R0, rng=1)
    assert kinds(fit) & {"misses", "method"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "y",
    [
        [1, 3, 2] + [0] * 25 + [3],
        [0] * 30 + [1, 2],
        [2, 5, 12, 25, 40, 30, 18, 8, 3, 1] + [0] * 20 + [1, 0],
    ],
    ids=["a return", "a late start", "after a large outbreak"],
)
def test_a_new_case_is_not_explained_away_in_silence(y):
    fit = el.fit(el.models.seir(10**5), el.Counts(y, 7), el.presets.ebola(), draws=500, rng=1)
    assert "new introduction" in " ".join(fit.warnings)
    assert sum(y) > 100 or fit.over_probability() < 0.5


def test_an_outbreak_that_is_over_has_no_more_cases_and_was_not_all_before_the_counts():
    counts = el.Counts([1, 3, 2, 5, 1] + [0] * 15, 7)
    fit = el.fit(el.models.seir(500), counts, el.presets.ebola(), rng=1)
    over = fit.posterior.infected == 0
    assert over.mean() > 0.9 and not fit.forecast(30, rng=1).samples[over].any()
    mostly_before = (
        fit.draws["initial_infected"] > 100
    ).mean()  # 0.02, with an sd of 0.012 by seed
    assert mostly_before < 0.07 and "imported" not in kinds(fit)


def test_what_cannot_be_is_refused():
    with pytest.raises(el.InputError, match="at most 5 people"):
        el.fit(el.models.seir(6), el.Counts([1, 3, 2, 0], 7), LATENT, rng=1)
    published = el.fit(el.models.sir(200), el.Counts([1, 2, 0], 7), R0, method="mss", rng=1)
    with pytest.raises(el.InputError, match="'mss' cannot tell"):
        published.over_probability()
