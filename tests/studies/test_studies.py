from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import near
from scipy import stats

import epilit as el
from epilit.studies import methods, scenarios

EBOLA = {"r0": 1.83, "latent_period": 5.3, "infectious_period": 5.6}
# An outbreak among 1,000 people, in which no two weeks are alike. Its peak is week 5.
WEEKS = {
    "cases": [0, 10, 30, 70, 100, 80, 50, 20, 15, 5],
    "S": [995, 960, 900, 800, 710, 660, 630, 615, 605, 600],
    "I": [5, 30, 60, 90, 80, 50, 25, 10, 0, 0],
}
AFTER_WEEK_4 = {
    "R0": 2,
    "infectious period": 5,
    "R_eff": 2 * 800 / 1000,
    "prevalence": 90,
    "next week": 100,
    "third week": 50,
    "three weeks": 100 + 80 + 50,
    "attack rate": 0.4,
}


@pytest.mark.parametrize(
    ("name", "low", "high"), [("mild", 0.3, 0.5), ("severe", 0.5, 0.7), ("extreme", 0.7, 1)]
)
@pytest.mark.parametrize("model", ["sitr", "seitr"])
def test_scenarios_meet_their_conditions(name, low, high, model):
    runs = el.studies.scenario(name, 5, population=1000, model=model, rng=1)
    attack, peak = runs["cases"].sum("day") / 1000, runs["cases"].argmax("day") + 1
    assert (
        len(attack) == 5
        and ((low <= attack) & (attack <= high) & (peak >= 10) & (peak <= 20)).all()
    )
    assert (runs[list(model.upper())].to_dataarray().sum("variable") == 1000).all()
    assert (runs["peak"] == peak).all()
    np.testing.assert_allclose(runs["attack_rate"], attack)


@pytest.mark.parametrize(("name", "factor"), [("severe", 1), ("extreme", 2)])
def test_seitr_doubles_the_rates_of_infection_and_of_leaving_e_when_extreme(
    monkeypatch, name, factor
):
    simulated = []

    def simulate(model, values, **options):
        simulated.append(values)
        return el.simulate(model, values, **options)

    monkeypatch.setattr(scenarios, "simulate", simulate)
    el.studies.scenario(name, 1, population=1000, model="seitr", rng=1)
    rng, values = np.random.default_rng(1), simulated[0]
    drawn = pd.Series(rng.uniform(1, 3, 2000), index=1 + 19 * rng.random(2000))  # R0 by period
    np.testing.assert_allclose(values["r0"], factor * drawn[values["infectious_period"]])
    rate_of_infection = values["r0"] / values["infectious_period"]
    np.testing.assert_allclose(1 / values["latent_period"], rate_of_infection)
    if name == "extreme":
        assert stats.kstest(values["r0"], stats.uniform(2, 4).cdf).pvalue > 1e-3


@pytest.mark.parametrize("name", ["mild", "extreme"])
def test_people_stay_in_e_for_one_over_the_rate_of_infection(name):
    """Little's law: the person-days in a compartment are those who entered times their mean stay."""
    runs = el.studies.scenario(name, 30, population=2000, model="seitr", rng=1)
    infected = 2000 - runs["S"].isel(day=-1)
    stay_in_e, stay_in_i = (7 * runs[state].sum("day") / infected for state in "EI")
    assert near(stay_in_e * runs["r0"] / runs["infectious_period"], 1)
    assert near(stay_in_i / runs["infectious_period"], 1)


def known_fit(multiples):
    """A fit whose draws of each target are these multiples of the truth after week 4."""
    multiples = np.array(multiples)
    draws = {target: truth * multiples for target, truth in AFTER_WEEK_4.items()}

    def in_the_last_period(values):
        return ("draw", "period"), np.outer(values, [0, 0, 0, 1])

    def forecast(horizon, rng):
        return SimpleNamespace(
            samples=np.outer(multiples, WEEKS["cases"][4 : 4 + horizon]),
            outlook_draws=pd.DataFrame({"attack_rate": draws["attack rate"]}),
        )

    return SimpleNamespace(
        model=el.models.sitr(1000),
        draws=pd.DataFrame({"r0": draws["R0"], "infectious_period": draws["infectious period"]}),
        state_draws=xr.Dataset(
            {
                "r_eff": in_the_last_period(draws["R_eff"]),
                "I": in_the_last_period(draws["prevalence"]),
            }
        ),
        forecast=forecast,
        effective_draws=len(multiples),
    )


@pytest.fixture
def known_study(monkeypatch):
    """Run the study on copies of `WEEKS`, with a `known_fit` for each set of multiples in turn."""

    def scenario(name, outbreaks, **options):
        weekly = {key: ("day", values) for key, values in WEEKS.items()}
        run = xr.Dataset(weekly | {"r0": 2, "infectious_period": 5, "attack_rate": 0.4, "peak": 5})
        return run.expand_dims(run=outbreaks)

    def study(multiples, names=("lna",), outbreaks=1, times=(-1,), **options):
        calls = []

        def fit(model, counts, parameters, method, **options):
            calls.append(SimpleNamespace(counts=counts, parameters=parameters, method=method))
            return known_fit(multiples[(len(calls) - 1) % len(multiples)])

        monkeypatch.setattr(methods, "fit", fit)
        with ThreadPoolExecutor(1) as one:
            size = {
                "outbreaks": outbreaks,
                "times": times,
                "population": 1000,
                "draws": 5,
                "runs": 1,
            }
            table = el.studies.compare_methods(
                "mild", names, executor=one, rng=1, **size, **options
            )
        return table.set_index("target"), calls

    monkeypatch.setattr(methods, "scenario", scenario)
    return study


def test_the_ire_is_the_mean_relative_distance_from_the_truth_of_that_week(known_study):
    table, _ = known_study([[0.8, 1.1, 1.6]])
    expected = dict.fromkeys(AFTER_WEEK_4, (0.2 + 0.1 + 0.6) / 3)
    assert table["ire"].to_dict() == pytest.approx(expected)
    assert (table["coverage"] == 1).all()


def test_scores_are_summed_up_over_outbreaks(known_study):
    """The WIS of a posterior that is a point is its distance from the truth."""
    table, _ = known_study([[1.1, 1.1], [0.8, 0.8], [1.9, 1.9]], outbreaks=3)
    error = np.sqrt((0.3**2 + 0.2**2 + 0.5**2) / 2 / 3)
    for target, truth in AFTER_WEEK_4.items():
        row = table.loc[target, ["outbreaks", "mire", "ire", "ire_error", "wis", "coverage"]]
        assert row.tolist() == pytest.approx([3, 0.2, 0.4, error, 0.4 * truth, 0]), target


def test_each_fit_sees_the_counts_up_to_its_week_once_there_is_a_case(known_study):
    table, calls = known_study([[1, 2]], times=[-6, -4, -3, 0, 2])
    assert table["time"].unique().tolist() == [-3, 0, 2]
    assert [call.counts.values.tolist() for call in calls] == [
        [0, 10],
        [0, 10, 30, 70, 100],
        [0, 10, 30, 70, 100, 80, 50],
    ]
    assert all(call.counts.step == 7 for call in calls)


def test_only_mss_has_a_lead_time_and_all_are_told_the_noise(known_study):
    names = ["lna", "mss", "ipoi", "pf", "enkf", "pmmh"]
    _, calls = known_study([[1, 2]], names, noise_sd=3)
    given = {call.method: call.parameters for call in calls}
    assert list(given) == names
    assert [name for name in names if "lead_time" in given[name]] == ["mss"]
    levels = np.linspace(0, 1, 6)
    np.testing.assert_allclose(given["mss"]["lead_time"].ppf(levels), [0, 7, 14, 21, 28, 35])
    for parameters in given.values():
        assert parameters["r0"].support() == (1, 3)
        assert parameters["infectious_period"].support() == (1, 20)
        assert parameters["noise_sd"] == 3


@pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")
@pytest.mark.long
def test_the_study_is_tidy_and_the_same_on_any_executor():
    size = {
        "outbreaks": 7,
        "times": [-4, 0],
        "population": 2000,
        "draws": 200,
        "runs": 5,
        "noise_sd": 2,
        "rng": 1,
    }
    table = el.studies.compare_methods(["severe"], **size)
    assert len(table) == 2 * 5 * 8 and np.isfinite(table.select_dtypes("number")).all(axis=None)
    ours = table[table["method"] == "lna"].set_index(["time", "target"])
    assert (
        ours.loc[(0, "R0"), "mire"] < min(0.15, ours.loc[(-4, "R0"), "mire"])
        and ours["coverage"].mean() > 0.75
    )
    size |= {"outbreaks": 2, "times": [-4]}
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        tables = [el.studies.compare_methods(["severe"], executor=e, **size) for e in (one, two)]
    assert tables[0].equals(tables[1])


@pytest.mark.parametrize(("level", "covers_r0"), [(0.9, 1), (0.5, 0)])
def test_coverage_sets_each_fit_against_its_own_run_and_period(monkeypatch, level, covers_r0):
    """Run k has the counts k, k + 10, k + 20 ..., and each period's prevalence is 100 times that."""
    r0 = []
    fitted = []

    def simulate(model, values, days, step, runs, rng):
        r0.extend(values["r0"])
        cases = np.arange(runs)[:, None] + 10 * np.arange(days // step)
        return xr.Dataset({"cases": (("run", "day"), cases), "I": (("run", "day"), 100 * cases)})

    def fit(model, counts, parameters, rng):
        y = counts.values
        fitted.append(y.tolist())
        errors = np.array([-1, 1, 1, 1, 1])  # so the truth has the rank 0.2
        return SimpleNamespace(
            draws=pd.DataFrame({"r0": r0[int(y[0])] + 1e-9 * errors}),
            state_draws={"I": xr.DataArray(100 * y + np.array([[-1], [1]]))},
            forecast=lambda horizon, rng: SimpleNamespace(samples=y[-1] + np.array([[9], [11]])),
        )

    module = import_module("epilit.studies.coverage")
    monkeypatch.setattr(module, "simulate", simulate)
    monkeypatch.setattr(module, "fit", fit)
    priors = {"r0": stats.uniform(1, 2), "infectious_period": 5}
    table = el.studies.coverage(
        el.models.sir(10**4), priors, [2, 3], outbreaks=2, least_cases=16, level=level, rng=1
    )
    assert fitted == [[3, 13], [4, 14], [0, 10, 20], [1, 11, 21]]
    for periods in (2, 3):
        expected = {"r0": covers_r0, "prevalence": 1, "next count": 1}
        assert table["coverage"][periods].to_dict() == expected


@pytest.mark.filterwarnings("ignore::epilit.errors.FitWarning")
@pytest.mark.parametrize("seed", range(3))
def test_a_row_of_the_risk_study_is_that_outbreaks_own_estimate(seed):
    model = el.models.seir(200)
    row = el.studies.outbreak_risk(model, EBOLA, outbreaks=1, threshold=0.3, rng=seed).iloc[0]
    truth = el.simulate_line_list(model, EBOLA, removals=4, rng=seed)
    found = el.hidden_infections(model, truth.cases, EBOLA, at=truth.at)
    assert (row["cases"], row["hidden"]) == (len(truth.cases), truth.hidden)
    assert row["expected"] == pytest.approx(found.mean)
    assert found.pmf[: truth.hidden].sum() < row["rank"] < found.pmf[: truth.hidden + 1].sum()
    assert row["true_risk"] == pytest.approx(truth.major_outbreak_probability(0.3))
    assert row["estimated_risk"] == pytest.approx(found.major_outbreak_probability(0.3))


def test_testing_everyone_reveals_the_true_risk():
    table = el.studies.outbreak_risk(
        el.models.seir(30), EBOLA, outbreaks=30, threshold=0.5, share_tested=1, rng=1
    )
    assert table["hidden"].max() > 3
    np.testing.assert_allclose(table["expected"], table["hidden"])
    np.testing.assert_allclose(table["estimated_risk"], table["true_risk"])
