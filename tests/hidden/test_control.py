"""Line lists under changes in transmission, the first case's own history, and the end."""

import numpy as np
import pytest
from helpers import distance, kinds, near
from hypothesis import given
from hypothesis import strategies as st
from measure_control import POPULATION, PRIORS, one_outbreak, study
from reference import people
from scipy import stats

import epilit as el
from epilit.hidden import constancy
from epilit.hidden.evidence import Evidence, course_of

pytestmark = pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")

EBOLA = {"r0": 1.83, "latent_period": 5.3, "infectious_period": 5.6}
SEAIR = {"r0": 2.5, "latent_period": 3.3, "presymptomatic_period": 3.0, "infectious_period": 3.6}
CASES = el.LineList([0, 6.1, 9.3, 11.5], [7.2, 13.0, None, None])
MODELS = [
    (el.models.seir(60, stages={"E": 2}), EBOLA),
    (el.models.seir(60), EBOLA),
    (el.models.seair(60), SEAIR),
]


def sampled(model, cases, values, method=None, **options):
    """By a sampler: a prior too narrow to matter rules out the exact methods."""
    values = values | {"r0": stats.uniform(values["r0"], 1e-6)}
    lengths = {"sweeps": 30_000, "jumps": 400_000}
    return el.hidden_infections(model, cases, values, method=method, rng=1, **lengths, **options)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "values"), MODELS)
def test_a_measure_from_the_start_is_a_lower_r0(model, values):
    cut = el.hidden_infections(model, CASES, values, at=15, transmission={0: 0.4})
    lower = el.hidden_infections(model, CASES, values | {"r0": 0.4 * values["r0"]}, at=15)
    assert distance(cut.pmf, lower.pmf) < 1e-7
    assert cut.log_likelihood == pytest.approx(lower.log_likelihood)
    assert cut.major_outbreak_probability() == pytest.approx(lower.major_outbreak_probability())
    assert cut.effects().loc[0, ("after", "median")] == pytest.approx(0.4 * values["r0"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "method"), [(0, None), (1, "rjmcmc"), (2, None), (2, "rjmcmc")], ids=str
)
@pytest.mark.parametrize("measures", [{12: 0.3, 5: 1.8}, {8.0: 0, 14: 1.5}], ids=str)
def test_samplers_match_the_exact_methods_under_measures(case, method, measures):
    model, values = MODELS[case]
    options = {"at": 15, "transmission": measures, "first_case": "infected"}
    exact = el.hidden_infections(model, CASES, values, **options)
    found = sampled(model, CASES, values, method, **options)
    assert exact.trace is None and distance(found.pmf, exact.pmf) < 0.02
    assert found.over_probability(25) == pytest.approx(exact.over_probability(25), abs=0.02)
    risks = [h.major_outbreak_probability(0.3, method="simulation") for h in (found, exact)]
    assert risks[0] == pytest.approx(risks[1], abs=0.015)


def weighed(results):
    """The pmf of exact results mixed by their likelihoods, and those."""
    weights = np.exp([result.log_likelihood for result in results])
    return np.average([result.pmf[:16] for result in results], axis=0, weights=weights), weights


@pytest.mark.parametrize(("model", "values"), MODELS[::2])
def test_a_factors_prior_is_updated(model, values):
    grid = np.linspace(0.025, 1.975, 40)
    exact = [el.hidden_infections(model, CASES, values, at=22, transmission={8: x}) for x in grid]
    pmf, weights = weighed(exact)
    prior = {8: stats.uniform(0, 2)}
    found = el.hidden_infections(
        model, CASES, values, at=22, transmission=prior, sweeps=30_000, rng=1
    )
    factors = found.trace["transmission from day 8"].to_numpy().reshape(20, -1)
    assert near(factors.mean(axis=1), np.average(grid, weights=weights))
    assert distance(found.pmf[:16], pmf) < 0.02


@pytest.mark.slow
def test_an_unknown_date_is_integrated_over():
    model, values = MODELS[1]
    days = np.arange(0.75, 30, 1.5)
    factors = constancy.ANY_FACTOR.ppf(np.arange(0.0125, 1, 0.025))
    changes = [{day: factor} for day in days for factor in factors]
    results = [el.hidden_infections(model, CASES, values, at=30, transmission=c) for c in changes]
    unchanged = el.hidden_infections(model, CASES, values, at=30)
    pmf, weights = weighed(results + [unchanged] * len(results))
    found = el.hidden_infections(
        model, CASES, values, at=30, transmission="unknown", sweeps=40_000, rng=1
    )
    chance = weights[: len(results)].sum() / weights.sum()
    assert found.effects().loc["unknown", ("chance", "mean")] == pytest.approx(chance, abs=0.025)
    assert distance(found.pmf[:16], pmf) < 0.02
    log_factor, *_ = constancy.bayes_factor(unchanged.evidence)
    assert log_factor == pytest.approx(np.log(chance / (1 - chance)), rel=0.15)  # it is a rough one


@pytest.mark.long
@pytest.mark.parametrize("removals", [True, False])
def test_constant_transmission_seldom_misses_and_control_often_does(removals):
    rng = np.random.default_rng(1)
    course = course_of(el.models.seir(POPULATION), PRIORS)
    alarms = {False: 0, True: 0}
    for controlled in [False, True] * 100:
        cases, at, *_ = one_outbreak(controlled, rng, removals)
        alarms[controlled] += len(constancy.misses(Evidence(course, cases, at)))
    assert alarms[False] <= 10 and alarms[True] > 70


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sir", "seir", "seair"])
def test_running_out_of_susceptibles_is_no_change(name):
    model, rng = el.models.named(name, 150), np.random.default_rng(1)
    values = dict.fromkeys(model.parameters, 4)
    alarms = 0
    for _ in range(60):
        outbreak = el.simulate_line_list(model, values, removals=110, rng=rng)
        alarms += len(constancy.misses(Evidence(course_of(model, values), outbreak.cases)))
    assert alarms <= 6


@pytest.mark.long
def test_stated_risks_come_true_when_half_are_controlled():
    table = study(120, sweeps=600)
    for stated, truth in [("risk", "major"), ("chance over", "over")]:
        assert near(table[stated] - table[truth], 0, errors=3)
    errors = table[["risk", "risk if constant"]].sub(table["major"], axis=0) ** 2
    assert errors["risk"].mean() < 0.6 * errors["risk if constant"].mean()


@pytest.mark.slow
def test_the_first_case_infects_before_its_onset():
    """Against outbreaks whose only case by day 2 is the first, and is still infectious."""
    rng = np.random.default_rng(1)
    hidden = []
    for _ in range(12_000):
        times = people.outbreak(60, 2.5 / 6.6, [3.3, 3, 3.6], [0, 1, 1], rng, start=1, most=16)
        at = times[0, 2] + 2
        if (times[1:, 2] > at).all() and times[0, 3] > at:
            hidden.append((times[1:, 0] < at).sum())
    model, one = el.models.seair(60), el.LineList([0], [None])
    found = el.hidden_infections(model, one, SEAIR, at=2, first_case="infected")
    assert found.method == "forward filter" and near(hidden, found.mean)
    assert np.exp(found.log_likelihood) == pytest.approx(len(hidden) / 12_000, abs=0.015)
    assert el.hidden_infections(model, one, SEAIR, at=2).mean < 0.6 * found.mean


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [1, 2])
def test_both_samplers_agree_on_first_cases_that_were_infected(seeds):
    model, values = MODELS[2]
    options = {"at": 12, "first_case": "infected", "index_cases": seeds}
    default = el.hidden_infections(model, CASES, values, sweeps=30_000, rng=1, **options)
    assert default.method == ("forward filter" if seeds == 1 else "gibbs")
    assert distance(sampled(model, CASES, values, "rjmcmc", **options).pmf, default.pmf) < 0.02


def test_the_simulator_and_the_filter_agree_on_the_first_case():
    model, values = MODELS[2]
    table = el.studies.outbreak_risk(
        model, values, outbreaks=400, removals=1, first_case="infected", rng=1
    )
    assert stats.kstest(table["rank"], "uniform").pvalue > 1e-3
    history = el.simulate_line_list(model, values, days=5, first_case="infected", rng=1).history()
    assert history["A"].iloc[0] < 0 == history["I"].min()


@pytest.mark.slow
@pytest.mark.parametrize("stages", [(1, 1), (3, 2)])
def test_the_chance_that_it_is_over_grows_as_simulated(stages):
    """Among outbreaks with no case but the first, of whose removal nothing is known after day 3."""
    rng = np.random.default_rng(1)
    ends = []
    for _ in range(12_000):
        times = people.outbreak(1000, 1.2 / 5, [6, 5], [0, 1], rng, stages, start=1, most=12)
        if times[0, 2] > 3:
            ends.append((times[0, 2] if len(times) == 1 else np.inf, times[1:, 1].min(initial=99)))
    ended, next_onset = np.transpose(ends)
    model = el.models.seir(1000, stages=dict(zip("EI", stages, strict=True)))
    values = {"r0": 1.2, "latent_period": 6, "infectious_period": 5}
    by_day = el.hidden_infections(model, el.LineList([0], [None]), values, at=3).over_by_day(15)
    assert by_day[3] == 0
    for day in (6, 10, 16):
        assert near(ended[next_onset > day] < day, by_day[day])


def test_once_all_are_removed_further_quiet_days_are_a_later_estimate():
    model, cases = el.models.seir(500, stages={"E": 4}), el.LineList([0, 5], [6, 9])
    now = el.hidden_infections(model, cases, EBOLA, at=10)
    later = el.hidden_infections(model, cases, EBOLA, at=17)
    assert now.over_probability() == pytest.approx(now.pmf[0])
    assert now.over_probability(7) == pytest.approx(later.pmf[0], rel=1e-3)
    assert now.over_by_day().is_monotonic_increasing and now.over_by_day().iloc[-1] > 0.99
    with pytest.raises(el.InputError, match="days must be"):
        now.over_probability(-1)


def test_a_whole_preset_is_taken_and_its_unused_entries_named():
    model, preset = el.models.seir(1000), el.presets.ebola()
    own = {name: preset[name] for name in model.parameters}
    with pytest.warns(el.FitWarning, match="'reporting', 'initial_infected'.* were not used"):
        whole = el.hidden_infections(model, CASES, preset, sweeps=400, rng=1)
    assert whole.trace.equals(el.hidden_infections(model, CASES, own, sweeps=400, rng=1).trace)
    with pytest.raises(el.InputError, match="cannot use 'reporting'"):
        el.hidden_infections(model, CASES, own | {"reporting": 0.5})
    with pytest.raises(el.InputError, match="cannot use 'reporting'"):
        el.simulate_line_list(model, preset, days=10)


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        ({-1: 0.5}, "before the first onset"),
        ({3: -0.5}, "from 0 to 100"),
        ({3: "half"}, "must be a number"),
        ({3: 0.5, "3": 0.2}, "same date"),
        ({0: 0}, "factor on transmission above 0"),
        ("yes", "must be a dict"),
    ],
)
def test_bad_measures_are_refused(measures, message):
    with pytest.raises(el.InputError, match=message):
        el.hidden_infections(el.models.seir(99), CASES, EBOLA, transmission=measures)


def test_a_measure_still_to_come_is_not_passed_over_in_silence():
    found = el.hidden_infections(el.models.seir(99), CASES, EBOLA, transmission={20: 0.1})
    assert kinds(found) == {"measure"}


def test_a_cases_stage_under_rjmcmc_depends_on_its_time_since_onset():
    model, cases = el.models.seir(500, stages={"I": 5}), el.LineList([0, 2], [None, None])
    values = {"r0": 1.6, "latent_period": 2, "infectious_period": 7}
    for method in (None, "rjmcmc"):
        found = el.hidden_infections(model, cases, values, at=10, method=method, rng=1)
        assert found.major_outbreak_probability() == pytest.approx(0.646, abs=0.015)


@given(st.floats(0, 11.99))
def test_a_time_within_a_day_means_that_whole_day(at):
    cases = el.LineList([0, 3, 6, 10], [7, None, None, None], resolution=1)
    evidence = Evidence(course_of(el.models.seir(99), EBOLA), cases, at)
    assert evidence.end == np.floor(at + 1e-9) + 1
    assert len(evidence.order) == (cases.onset < evidence.end).sum()


def test_times_off_the_grid_that_straddle_the_estimate_are_refused():
    cases = el.LineList([0, 3.4, 9.7], resolution=1)
    with pytest.raises(el.InputError, match=r"row 3.*another at="):
        el.hidden_infections(el.models.seir(99), cases, EBOLA, at=9.2)


def test_testing_updates_the_parameters_too():
    model, grid = el.models.seir(40), np.linspace(0.55, 4.45, 40)
    exact = [el.hidden_infections(model, CASES, EBOLA | {"r0": x}, at=15) for x in grid]
    of_list = np.exp([result.log_likelihood for result in exact])
    of_test = np.array([result.pmf[0] for result in exact])  # all 36 are negative
    prior = EBOLA | {"r0": stats.uniform(0.5, 4)}
    before = el.hidden_infections(model, CASES, prior, at=15, sweeps=30_000, rng=1)
    after = before.after_testing(36, 0)
    assert after.trace.shape == before.trace.shape and (after.trace["E"] == 0).all()
    for result, weights in [(before, of_list), (after, of_list * of_test)]:
        batches = result.trace["r0"].to_numpy().reshape(20, -1).mean(axis=1)
        assert near(batches, np.average(grid, weights=weights))
