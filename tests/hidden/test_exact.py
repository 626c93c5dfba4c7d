from itertools import pairwise

import numpy as np
import pytest
from helpers import distance
from hypothesis import given
from hypothesis import strategies as st
from reference.hidden import brute_force
from scipy import integrate, stats

import epilit as el

EBOLA = {"r0": 1.83, "latent_period": 5.3, "infectious_period": 5.6}
SEAIR = {"r0": 1.83, "latent_period": 3.3, "presymptomatic_period": 2.0, "infectious_period": 3.6}
SEUIR = {
    "r0": 1.83,
    "incubation_period": 3.3,
    "preinfectious_period": 2.0,
    "infectious_period": 5.6,
}
ONSET, REMOVAL = [0, 6.1, 9.3], [7.2, None, None]
CASES = el.LineList(ONSET, REMOVAL)


@pytest.mark.parametrize("stages", [1, 4])
@pytest.mark.parametrize(("n", "r0"), [(1000, 1.83), (5, 5 * 5.6 / 5.3), (5, 40)])
def test_closed_form_against_quadrature(stages, n, r0):
    """The second has beta I = gamma. The printed forms (a gamma cdf; swapped exponents) fail."""
    edges = [0, 6.1, 7.2, 9.3, 12]
    rates = r0 / 5.6 / n * np.array([1, 2, 1, 2])
    total = np.append(0, np.cumsum(rates * np.diff(edges)))
    wait = stats.gamma(stages, scale=5.3 / stages)
    p_e = sum(
        rate
        * integrate.quad(lambda t: np.exp(-np.interp(t, edges, total)) * wait.sf(12 - t), a, b)[0]
        for rate, (a, b) in zip(rates, pairwise(edges), strict=True)
    )
    pmf = el.hidden_infections(
        el.models.seir(n, stages={"E": stages}), CASES, EBOLA | {"r0": r0}, at=12
    ).pmf
    assert (
        distance(pmf, stats.binom.pmf(np.arange(n - 2), n - 3, p_e / (p_e + np.exp(-total[-1]))))
        < 1e-9
    )


@pytest.mark.parametrize(
    ("name", "values", "infectors"), [("seir", EBOLA, [2]), ("seair", SEAIR, [2, 3])]
)
def test_exact_methods_against_brute_force(name, values, infectors):
    model, rates = el.models.named(name, 8), [1 / v for v in list(values.values())[1:]]
    pmf, likelihood = brute_force(
        8, model.transmission_rate(values), rates, infectors, ONSET, REMOVAL, 12
    )
    hidden = el.hidden_infections(model, CASES, values, at=12)
    assert distance(hidden.pmf, pmf) < 1e-10
    assert hidden.log_likelihood == pytest.approx(
        np.log(likelihood / 2)
    )  # which of two was removed


def test_the_likelihood_of_sir_by_hand():
    """Two infections and a removal, and no other event in between."""
    per_pair, mu = 1.83 / 5.6 / 8, 1 / 5.6
    days, s, i = np.diff([0, 6.1, 7.2, 9.3, 12]), np.array([7, 6, 6, 5]), np.array([1, 2, 1, 2])
    events = (7 * per_pair) * mu * (6 * per_pair)
    values = {"r0": 1.83, "infectious_period": 5.6}
    found = el.hidden_infections(el.models.sir(8), CASES, values, at=12)
    assert found.log_likelihood == pytest.approx(np.log(events) - days @ ((per_pair * s + mu) * i))


def test_the_filter_tends_to_the_closed_form_and_reports_its_error():
    brief = el.hidden_infections(
        el.models.seair(1000), CASES, EBOLA | {"presymptomatic_period": 0.002}, at=12
    )
    seir = el.hidden_infections(el.models.seir(1000), CASES, EBOLA, at=12)
    assert brief.method == "forward filter" and brief.truncation_error < 1e-7
    assert distance(brief.pmf, seir.pmf) < 1e-3
    assert brief.log_likelihood == pytest.approx(seir.log_likelihood, abs=0.01)
    assert (brief.joint()[list("SEAIR")].sum(axis=1) == 1000).all()


@pytest.mark.parametrize(
    ("model", "values", "outbreaks"),
    [
        (el.models.seir(1000), EBOLA, 3000),
        (el.models.seir(1000, stages={"E": 4, "I": 3}), EBOLA, 2000),
        (el.models.seuir(1000), SEUIR, 2000),
        (el.models.seair(200), SEAIR, 400),
    ],
)
@pytest.mark.long
def test_ranks_are_uniform_and_risks_unbiased(model, values, outbreaks):
    study = el.studies.outbreak_risk(model, values, outbreaks=outbreaks, rng=1)
    assert stats.kstest(study["rank"], "uniform").pvalue > 1e-3
    assert stats.ttest_rel(study["true_risk"], study["estimated_risk"]).pvalue > 1e-3


@given(st.integers(0, 1000), st.integers(8, 10**6), st.floats(1.2, 6), st.integers(1, 3))
def test_extended_back_calculation_is_the_binomial(seed, n, r0, stages):
    model, values = el.models.seir(n, stages={"E": stages}), EBOLA | {"r0": r0}
    o = el.simulate_line_list(model, values, removals=3, rng=seed)
    pmf = el.hidden_infections(model, o.cases, values, at=o.at).pmf
    extended = el.backcalculation.extended(model, o.cases, values, at=o.at)
    assert distance(extended, pmf) < (1e-10 if n < 10**4 else 1e-8)
    assert pmf.sum() == pytest.approx(1)


def test_state_probabilities_against_the_corrected_integrals():
    one, rate, gamma, mu = el.LineList([0], [None]), 1.83 / 5.6 / 10, 1 / 5.3, 1 / 5.6

    def ill(u, t):
        return rate * np.exp(-rate * t) * gamma * np.exp(-gamma * (u - t))

    p_i = integrate.dblquad(lambda u, t: ill(u, t) * np.exp(-mu * (9 - u)), 0, 9, lambda t: t, 9)[0]
    p_r = integrate.dblquad(
        lambda u, t: ill(u, t) * -np.expm1(-mu * (9 - u)), 0, 9, lambda t: t, 9
    )[0]
    p = el.backcalculation.state_probabilities(el.models.seir(10), one, EBOLA, at=9)
    np.testing.assert_allclose([p["I"], p["R"], p["S"], p.sum()], [p_i, p_r, np.exp(-9 * rate), 1])


def test_standard_back_calculation():
    o = el.simulate_line_list(el.models.seir(1000), EBOLA, removals=8, rng=1)
    p = el.backcalculation.state_probabilities(el.models.seir(1000), o.cases, EBOLA, at=o.at)
    found = el.backcalculation.standard(el.models.seir(1000), o.cases, EBOLA, at=o.at)
    m, q = len(o.cases) - 1, 1 - p["E"] / (1 - p["S"])
    assert found.estimate == np.floor(m / q) - m and found.symptomatic_share == pytest.approx(q)
    drop = 2 * np.log(found.likelihood.max() / found.likelihood)
    assert drop[found.upper] < 3.842 < drop[found.upper + 1]
    assert found.lower == np.argmax(drop < 3.842) > 0


@pytest.mark.slow
def test_the_infection_curve_covers_the_truth():
    rng, incubation, inside = np.random.default_rng(1), stats.gamma(4, scale=1.5), []
    day = np.arange(60)
    for _ in range(10):
        truth = rng.poisson(200 * np.exp(-(((day - 35) / 12) ** 2)))
        onsets = np.repeat(day, truth) + rng.random(truth.sum()) + incubation.rvs(truth.sum(), rng)
        y = np.bincount(onsets.astype(int), minlength=60)[:60].astype(float)
        y[30] = np.nan
        curve = el.backcalculation.infection_curve(el.Counts(y, start=0), incubation, rng=rng)
        table = curve.summary().loc[15:59]
        inside.append(np.mean((table["lower"] <= truth[15:]) & (truth[15:] <= table["upper"])))
    assert np.mean(inside) > 0.9 - 3 * stats.sem(inside) and np.mean(inside) < 0.99
    assert curve.plot().axes


def test_later_events_are_ignored_and_the_clock_is_the_lists_own():
    model = el.models.seir(1000)
    longer = el.LineList([109.3, 100, 106.1, 113], [112.5, 107.2, None, 114])
    assert (
        distance(
            el.hidden_infections(model, longer, EBOLA, at=112).pmf,
            el.hidden_infections(model, CASES, EBOLA, at=12).pmf,
        )
        < 1e-12
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": el.models.seir(2)}, "more cases than people: row 3"),
        ({"at": -1}, "before the first onset"),
        ({"at": "2024-01-01"}, "number of days"),
        ({"method": "mcmc"}, "'exact', 'rjmcmc'"),
        ({"parameters": EBOLA | {"reporting": 0.5}}, "cannot use 'reporting'.*give only 'r0'"),
        ({"cases": el.LineList([0, 4], [0, None])}, r"impossible.*row 2 \(day 4\).*seair"),
        ({"cases": el.LineList([0, 4], [0, np.nan])}, r"impossible.*row 2 \(day 4\).*seair"),
        (
            {
                "model": el.models.sir(99),
                "parameters": {"r0": 2, "infectious_period": 3},
                "cases": el.LineList([0, 1, 9], [2, 3, None]),
            },
            r"SIR model.*impossible.*row 3.*models.seir",
        ),
        (
            {
                "model": el.models.sitr(99),
                "parameters": {"r0": 2, "infectious_period": 3, "treatment_period": 1},
            },
            "counted before they stop",
        ),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(el.InputError, match=message):
        el.hidden_infections(
            **{"model": el.models.seir(99), "cases": CASES, "parameters": EBOLA, "at": 12} | change
        )
