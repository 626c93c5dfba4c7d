"""Several observed series: against pomp, against exact runs, and as a user meets them."""

import numpy as np
import pandas as pd
import pytest
from helpers import kinds, near, with_little_work
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import epilit as el
from epilit.data.alignment import align

pytestmark = pytest.mark.filterwarnings("ignore::epilit.FitWarning")

DEATHS = el.Observed(share="fatality", delay=10, stages=2)
TOWN = el.models.seir(1500).observing(deaths=DEATHS, beds=el.Observed(share=0.3, delay=3, stay=6))
DATA = {
    "cases": el.Counts([1, 4, 2, 7, 14, 27, 57, 45, 68, 157, 82, 78], 7),
    "deaths": el.Counts([0, 0, 0, 7, 6, 4, 7, 19, 20, 29, 42, 53], 7),
}
FIXED = {"latent_period": 4, "infectious_period": 5, "initial_infected": 5}
FIXED |= {"reporting": 0.5, "overdispersion": 0.2}
PRIORS = FIXED | {"r0": stats.uniform(1, 3), "fatality": stats.uniform(0, 1)}


@pytest.fixture(scope="module")
def joint():
    return el.fit(TOWN, DATA, PRIORS, rng=1)


# The log-likelihoods in these two tests are from the R package pomp (King et al. 2016).
@pytest.mark.parametrize(("r0", "by_pomp"), [(2.5, -63.16), (3, -62.83), (4, -67.67)])
def test_the_boarding_school_is_as_in_pomp(r0, by_pomp):
    flows = [el.Infection("S", "I", {"I": 1}), el.Progression("I", "B", 1)]
    school = el.Model(763, [*flows, el.Progression("B", "R", 2.2)], observed=("I", "B"))
    model = school.observing(in_bed=el.Observed(of="B", overdispersion=0.2))
    data = {"in_bed": el.datasets.load("flu_boarding_school_1978")}
    found = el.log_likelihood(model, data, {"r0": r0}, particles=3000, rng=1)
    assert found == pytest.approx(by_pomp, abs=0.3)


@pytest.mark.parametrize(("r0", "fatality", "by_pomp"), [(2.2, 0.2, -78.71), (1.87, 0.24, -78.08)])
def test_cases_and_deaths_are_as_in_pomp(r0, fatality, by_pomp):
    values = FIXED | {"r0": r0, "fatality": fatality}
    found = el.log_likelihood(TOWN, DATA, values, particles=3000, rng=1)
    assert found == pytest.approx(by_pomp, abs=0.3)
    assert el.fit(TOWN, DATA, values, draws=50, rng=1).log_evidence == pytest.approx(found, abs=1)


@pytest.mark.parametrize(
    "observed",
    [
        el.Observed(share=0.6, delay=2, stages=2),
        el.Observed(of=("S", "E"), share=0.3, overdispersion=0.5),
        el.Observed(of="I", share=0.4),
        el.Observed(share=0.8, delay=1, stay=3),
    ],
)
def test_a_small_outbreak_has_the_probability_of_exact_runs(observed):
    """The cases are daily, with a gap. The other series has periods of two days."""
    model = el.models.seir(30).observing(other=observed)
    values = {"r0": 2.5, "latent_period": 2, "infectious_period": 3, "initial_infected": 2}
    spans = {} if observed.is_prevalence else {"other": [1, 2, 1, 2]}
    runs = el.simulate(model, values, 4, runs=150_000, spans=spans, rng=1)
    matches = (runs["cases"].values[:, [0, 1, 3]] == [0, 1, 1]).all(axis=1)
    matches &= (runs["other"].values[:, 1::2] == [0, 1]).all(axis=1)
    data = {"cases": el.Counts([0, 1, None, 1]), "other": el.Counts([0, 1], 2)}
    error = 1 / np.sqrt(matches.sum())
    assert error < 0.05
    for found in (
        el.log_likelihood(model, data, values, rng=1),
        el.fit(model, data, values, rng=1).log_evidence,
    ):
        assert abs(found - np.log(matches.mean())) < 4 * np.hypot(error, found.error)


def test_a_delay_and_a_stay_have_their_closed_forms():
    """Without spread, each of the exposed has an onset, a delay and a stay, all with a mean of 2 days."""
    model = el.models.seir(10**5).observing(
        deaths=el.Observed(share=0.5, delay=6, stages=3),
        beds=el.Observed(share=0.2, delay=2, stay=2),
        level=el.Observed(of="E", scale=1e-6, overdispersion=0.3),
    )
    values = {"r0": 0, "latent_period": 2, "infectious_period": 3}
    days = np.arange(1, 9)
    expected = {
        "deaths": 500 * np.diff(stats.gamma(4, scale=2).cdf(days), prepend=0),
        "beds": 200 * stats.poisson.pmf(2, days / 2),
        "level": 1e-3 * np.exp(-days / 2),
    }
    for method in ("ode", "exact"):
        runs = el.simulate(model, values, 8, initial={"E": 1000}, runs=400, method=method, rng=1)
        for name, mean in expected.items():
            found = runs[name].values
            errors = 4 * found.std(axis=0) / np.sqrt(len(found)) + 2e-3 * mean.max()
            assert (abs(found.mean(axis=0) - mean) < errors).all()
    assert stats.variation(runs["level"].values[:, 0]) == pytest.approx(0.3, abs=0.04)


def test_both_filters_agree_on_three_large_series():
    model = el.models.seir(10**6).observing(
        beds=el.Observed(share=0.1, delay=3, stay=6, overdispersion=0.05),
        sewage=el.Observed(of="I", scale=1e-7, overdispersion=0.3),
    )
    values = FIXED | {"r0": 2, "initial_infected": 2000, "drift": 0.03}
    run = el.simulate(model, values, 12, rng=1).isel(run=0)
    data = {name: el.Counts(run[name].values) for name in model.series}
    fit = el.fit(model, data, values, draws=200, rng=1)
    found = el.log_likelihood(model, data, values, rng=1)
    assert fit.diagnostics["route"] == "lna" and abs(fit.diagnostics["distance"]) < 0.06
    assert fit.log_evidence == pytest.approx(found, abs=0.25 + 4 * found.error)


@pytest.mark.long
def test_the_default_fit_is_that_of_particle_mcmc(joint):
    chains = el.fit(TOWN, DATA, PRIORS, method="pmmh", draws=200, rng=1)
    error = np.sqrt(1 / joint.effective_draws + 1 / chains.effective_draws)
    for name in ("r0", "fatality"):
        ours, theirs = joint.draws[name], chains.draws[name]
        assert abs(ours.mean() - theirs.mean()) < (0.3 + 3 * error) * theirs.std()
    assert chains.log_evidence == pytest.approx(joint.log_evidence, abs=0.6)


def test_each_series_is_checked_and_plotted(joint):
    assert not kinds(joint)
    assert joint.check().loc["deaths"]["observed"].tolist() == DATA["deaths"].values.tolist()
    labels = [ax.get_ylabel() for ax in joint.plot().axes]
    assert labels[:2] == ["cases per week", "deaths per week"]
    assert joint.forecast(2, rng=1)["beds"].plot().axes[0].get_ylabel() == "beds"


def test_every_series_is_forecast_on_the_same_paths(joint):
    forecast = joint.forecast(3, rng=1)
    assert list(forecast) == ["cases", "deaths", "beds"]
    people = sum(forecast[name].samples for name in "SEIR")
    assert (people == 1500).all()
    onsets = -np.diff(forecast["S"].samples + forecast["E"].samples)
    assert near(forecast.samples[:, 1:] - 0.5 * onsets, 0)
    assert np.corrcoef(forecast["beds"].samples[:, 2], onsets.sum(axis=1))[0, 1] > 0.4
    again = joint.forecast(3, rng=1)
    assert np.array_equal(again["beds"].samples, forecast["beds"].samples)
    assert forecast["deaths"].outlook_draws["peak_size"].min() >= 53
    with pytest.raises(el.InputError, match="no series or compartment 'death'"):
        forecast["death"]


def test_deaths_alone_can_be_fitted_and_updated():
    model = el.models.seir(1500).observing(deaths=DEATHS)
    priors = FIXED | {"r0": stats.uniform(1, 3), "fatality": 0.24}
    fit = el.fit(model, {"deaths": DATA["deaths"][:10]}, priors, draws=400, rng=1)
    fit = fit.update(DATA["deaths"], rng=1)
    assert list(fit.series) == ["deaths"]
    _, _, _, lower, upper = fit.summary().loc["r0"]
    assert 1.5 < lower < 2.05 < upper < 2.6
    assert fit.forecast(2, rng=1)["cases"].samples.shape == (400, 2)


def test_an_update_drops_no_series(joint):
    with pytest.raises(el.InputError, match="the fit also has 'deaths'"):
        joint.update(DATA["cases"])


def test_a_change_in_a_delayed_share_is_explained(joint):
    forecast = joint.forecast(1, changes={85: {"fatality": 0}}, rng=1)
    assert "acts on the deaths at once" in forecast.cautions[0].text
    assert not forecast["deaths"].samples.any()


def test_a_late_series_is_a_lower_share():
    values = FIXED | {"r0": 2, "fatality": 0.24}
    late = {"incomplete": {"deaths": [0.5]}}
    lower = {"changes": {78: {"fatality": 0.12}}}
    one, other = (el.log_likelihood(TOWN, DATA, values, rng=1, **each) for each in (late, lower))
    assert one == pytest.approx(other, abs=1e-6) and one < -85


@with_little_work
def test_a_caution_names_series_that_contradict_each_other():
    model = el.models.seir(10**6).observing(deaths=DEATHS)
    cases = el.Counts(np.round(300 * 1.4 ** np.arange(9)), 7)
    deaths = el.Counts(np.round(200 * 0.8 ** np.arange(9)), 7)
    priors = PRIORS | {"initial_infected": 500, "lead_time": 20}
    fit = el.fit(model, {"cases": cases, "deaths": deaths}, priors, draws=200, rng=1)
    [text] = [caution.text for caution in fit.cautions if caution.kind == "conflict"]
    assert text.startswith("cases and deaths contradict each other")


@given(st.lists(st.tuples(st.sampled_from([1, 2, 7]), st.integers(0, 9)), min_size=2, max_size=3))
def test_each_period_of_a_series_begins_on_its_own_date(layouts):
    series = {
        str(k): el.Counts(
            np.ones(12), step, start=pd.Timestamp("2024-01-01") + pd.Timedelta(days=day)
        )
        for k, (step, day) in enumerate(layouts)
    }
    frame, places, _ = align(series)
    for name, (first, stride) in places.items():
        assert frame.index[first::stride][:12].equals(series[name].index)
        assert first + 12 * stride <= len(frame)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"dead": DATA["deaths"]}, r"no series 'dead'.*model.observing\(dead="),
        ({}, "no series to fit"),
        (DATA | {"deaths": [1, 2]}, "the series 'deaths' must be Counts"),
        (DATA | {"deaths": el.Counts([1, 2], 7, start=700)}, "do not overlap"),
        (DATA | {"deaths": el.Counts([1, 2], 7, start="2024-01-01")}, "only one has dates"),
        (DATA | {"deaths": el.Counts([1.5, 2], 7)}, "not a whole number"),
        (DATA | {"deaths": el.Counts([1000, 1000], 7)}, "more deaths than people"),
    ],
)
def test_data_that_do_not_suit_the_model(data, message):
    with pytest.raises(el.InputError, match=message):
        el.fit(TOWN, data, PRIORS)


@pytest.mark.parametrize("method", ["gibbs", "mss", "ipoi", "pf", "enkf"])
def test_the_published_methods_refuse(method):
    with pytest.raises(el.InputError, match="cannot use 'deaths'; the default method can"):
        el.fit(TOWN, DATA, PRIORS, method=method)
    with pytest.raises(el.InputError, match="cannot use changes="):
        el.fit(TOWN, DATA["cases"], PRIORS, method=method, changes={20: {"reporting": 1}})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"share": 1.2}, "share must be"),
        ({"share": stats.uniform()}, "A prior goes among the parameters"),
        ({"share": 0.1, "scale": 2}, "not both"),
        ({"stages": 3}, "give its mean as delay="),
        ({"of": "I", "delay": 3}, "is a compartment"),
        ({"of": "H"}, "no compartment 'H'"),
        ({"of": ("S", "I")}, "no flow"),
    ],
)
def test_a_series_that_makes_no_sense(arguments, message):
    with pytest.raises(el.InputError, match=message):
        el.models.seir(100).observing(other=el.Observed(**arguments))


def test_a_preset_has_a_sourced_prior_for_each_parameter_of_a_series():
    model = el.models.seir().observing(
        deaths=el.Observed(share="fatality", delay="time_to_death", stages=3),
        beds=el.Observed(share=0.05, delay=5, stay="stay", overdispersion="noise_in_beds"),
    )
    for disease in el.presets.DISEASES:
        preset, sources = el.presets.named(disease, model), el.presets.sources(disease, model)
        assert set(model.parameters) <= set(preset) == set(sources)
    assert "Verity" in el.presets.sources("covid19", model)["time_to_death"]
