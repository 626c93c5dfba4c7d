import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import exact
from scipy import integrate, interpolate, optimize, stats

import epilit as el
from epilit import reproduction
from epilit.reproduction.cori import serial_weights

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
Y = np.array([4, 13, 12, 55, 105, 230])
COUNTS = el.Counts(Y, 7)
NAMES = {
    "id": "incidence_decay",
    "idea": "idea",
    "seq_bayes": "sequential_bayes",
    "wp": "white_pagano",
}


def test_against_rnaught(shared):
    checked = 0
    for series in json.loads((shared / "reference" / "rnaught.json").read_text())[
        "series"
    ].values():
        for call in series["calls"]:
            mu, expected = call["args"].get("mu"), call.get("r0")
            found = getattr(reproduction, NAMES[call["function"]])(
                el.Counts(series["cases"], 7), mu and 7 * mu
            )
            assert np.isfinite(found.r0)
            if isinstance(expected, float) and set(call["args"]) <= {"mu", "serial"}:
                assert found.r0 == pytest.approx(expected, abs=1e-9), (series["source"], call)
                checked += 1
    assert checked > 40


def test_against_epiestim(shared):
    stored = json.loads((shared / "reference" / "epiestim.json").read_text())
    np.testing.assert_allclose(
        serial_weights(2.6, 1.5, 16), stored["discr_si"]["values"], atol=1e-12
    )
    for case in (v for v in stored.values() if isinstance(v, dict) and "R" in v):
        arguments = case["arguments"]
        table = reproduction.cori(
            el.Counts(case["incidence"]), arguments["mean_si"], arguments["std_si"]
        )
        columns = {
            "mean": "Mean",
            "sd": "Std",
            "median": "Median",
            "lower": "Quantile.0.025",
            "upper": "Quantile.0.975",
        }
        for ours, theirs in columns.items():
            expected = np.array(case["R"][f"{theirs}(R)"], dtype=float)
            given = ~np.isnan(expected)
            np.testing.assert_allclose(
                table[ours][case["R"]["t_end"]][given], expected[given], atol=1e-9
            )


def test_idea_is_least_squares_and_recovers_its_own_curve():
    s = np.arange(1, 7) * 7 / 5
    best = optimize.least_squares(lambda p: p[0] - np.log(Y) / s - s * p[1], [0, 0], xtol=1e-14).x
    found, line = reproduction.idea(COUNTS, 5), stats.linregress(s, np.log(Y) / s)
    assert [np.log(found.r0), np.log1p(found.d)] == pytest.approx(best)
    assert np.log(found.upper / found.r0) == pytest.approx(
        stats.t.ppf(0.975, 4) * line.intercept_stderr
    )
    np.testing.assert_allclose(
        found.projection(2)[:6], np.exp(s * (best[0] - s * best[1])), rtol=1e-6
    )
    assert reproduction.incidence_decay(el.Counts([3, 9, None, 81], 5), 5).r0 == pytest.approx(3)


def test_id_is_a_mean_of_logs_with_students_interval():
    logs = np.log(Y) / (np.arange(1, 7) * 7 / 5)
    ends = stats.ttest_1samp(logs, 0).confidence_interval(0.8)
    found = reproduction.incidence_decay(COUNTS, 5, level=0.8)
    assert np.log([found.r0, found.lower, found.upper]) == pytest.approx([logs.mean(), *ends])


def test_sequential_bayes_is_its_definition_and_survives_large_counts():
    grid = np.arange(2001) / 100
    chance = stats.poisson.pmf(3, 2 * np.exp(2 * 1.4 * (grid - 1))) * stats.poisson.pmf(
        9, 3 * np.exp(1.4 * (grid - 1))
    )
    found = reproduction.sequential_bayes(el.Counts([2, 0, 3, 9], 7), 5)
    np.testing.assert_allclose(found.posterior, chance / chance.sum(), atol=1e-12)
    posterior = stats.rv_discrete(values=(np.arange(2001), chance / chance.sum()))
    expected = np.array([posterior.mean(), *posterior.interval(0.95)]) / 100
    assert [found.r0, found.lower, found.upper] == pytest.approx(expected)
    large = reproduction.sequential_bayes(el.Counts([10**5, 4 * 10**5, 16 * 10**5], 7), 7)
    assert large.r0 == pytest.approx(1 + np.log(4), abs=0.005)


def branching(rng, r0, lags, periods):
    y = [40]
    for _ in range(periods):
        y.append(rng.poisson(r0 * sum(p * past for p, past in zip(lags, y[::-1], strict=False))))
    return el.Counts(y)


def infectivity(y, shape, scale):
    """(period from the second, law): White and Pagano's sums of p_j I_(t - j), term by term."""
    law = stats.gamma(shape, scale=scale)
    last = np.ceil(law.ppf(0.999))
    p = {j: (law.cdf(j) - law.cdf(j - 1)) * (j <= last) / law.cdf(last) for j in range(1, len(y))}
    return np.array([sum(p[j] * y[t - j] for j in range(1, t + 1)) for t in range(1, len(y))])


@pytest.mark.parametrize("days", [3, 5, 20])
def test_white_pagano_is_its_definition_with_an_exact_poisson_interval(days):
    cases, caused = Y[1:].sum(), infectivity(Y, 1, days / 7).sum()
    found = reproduction.white_pagano(COUNTS, days)
    assert found.r0 == pytest.approx(cases / caused)
    assert stats.poisson.sf(cases - 1, found.lower * caused) == pytest.approx(0.025)
    assert stats.poisson.cdf(cases, found.upper * caused) == pytest.approx(0.025)


def test_white_pagano_with_an_unknown_interval_against_the_whole_grid():
    y, grid = np.array([20, 6, 19, 17, 22, 31, 30, 44]), np.arange(1, 101) / 10
    pressure = infectivity(y, np.repeat(grid, 100), np.tile(grid, 100))

    def profile(r0):
        return stats.poisson.logpmf(y[1:, None], r0 * pressure).sum(axis=0).max()

    found = reproduction.white_pagano(el.Counts(y))
    top = profile(y[1:].sum() / pressure.sum(axis=0))  # each law at its own best R0
    falls = [2 * (top - profile(r0)) for r0 in (found.r0, found.lower, found.upper)]
    assert falls == pytest.approx([0, 3.84146, 3.84146], abs=1e-5)


def test_white_pagano_covers_the_truth_of_its_own_model():
    rng, lags = np.random.default_rng(1), np.diff(stats.expon.cdf(np.arange(22), scale=3))
    for interval, n in [(3, 400), (None, 100)]:
        found = [
            reproduction.white_pagano(branching(rng, 1.6, lags / lags.sum(), 14), interval)
            for _ in range(n)
        ]
        assert abs(np.mean([f.lower < 1.6 < f.upper for f in found]) - 0.95) < 3.5 * np.sqrt(
            0.0475 / n
        )


def test_cori_is_its_definition():
    y, wait = [5, 9, 14, 12, 25, 31, 28, 47], stats.gamma(9 / 4, scale=4 / 3)  # mean 3, sd 2

    def weight(lag):
        """One day plus the wait, shared between the two nearest whole days."""
        return integrate.quad(lambda x: (1 - abs(x)) * wait.pdf(lag - 1 + x), -1, 1, points=[0])[0]

    weights = [weight(lag) for lag in range(8)]
    caused = [sum(weights[t - s] * y[s] for s in range(t)) for t in range(8)]
    table = reproduction.cori(el.Counts(y), 4, 2, window=3, prior_mean=2, prior_sd=1)
    assert table.index.tolist() == [4, 5, 6, 7, 8]
    for day, row in table.iterrows():
        window = slice(day - 3, day)
        rt = stats.gamma(4 + sum(y[window]), scale=1 / (2 + sum(caused[window])))
        expected = [rt.mean(), rt.std(), rt.median(), *rt.interval(0.95)]
        assert row[["mean", "sd", "median", "lower", "upper"]].tolist() == pytest.approx(expected)


def test_cori_finds_a_known_rt_and_flags_thin_windows():
    counts = branching(np.random.default_rng(1), 1.3, serial_weights(4, 2, 30)[1:], 50)
    last = reproduction.cori(counts, 4, 2).iloc[-1]
    assert abs(last["mean"] - 1.3) < 3 * last["sd"] and last["reliable"]
    with pytest.warns(el.FitWarning, match="fewer than 12 cases"):
        assert not reproduction.cori(el.Counts([1, 0, 0, 1, 0, 0, 0, 0, 1]), 4, 2)["reliable"].any()


@given(
    st.lists(st.none() | st.integers(0, 3) | st.integers(0, 9999), min_size=2, max_size=9),
    st.sampled_from(list(NAMES.values())),
)
def test_many_agrees_with_one_and_intervals_hold_the_estimate(values, name):
    [together] = reproduction.many(name, [[np.nan if v is None else v for v in values]], 5, step=7)
    try:
        found = getattr(reproduction, name)(el.Counts(values, 7), 5)
    except el.InputError:
        assert np.isnan(together)
    else:
        assert found.r0 == pytest.approx(together) and found.lower <= found.r0 * (
            1 + 1e-9
        ) <= found.upper * (1 + 2e-9)
        assert found.by_period()["r0"].iloc[-1] == found.r0


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: reproduction.white_pagano(COUNTS, 5), el.FitWarning, "5 days into 9.3"),
        (lambda: reproduction.idea(el.Counts(100 * Y, 7), 5), el.FitWarning, "assumes one case"),
        (lambda: reproduction.idea(el.Counts([2, 0, 5, 9], 7), 5), el.DataWarning, "1 period"),
    ],
)
def test_weaknesses_warn(call, kind, message):
    with pytest.warns(kind, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: reproduction.idea(el.Counts([3]), 5), "needs 2 periods"),
        (lambda: reproduction.idea(COUNTS, 0), "serial_interval"),
        (
            lambda: reproduction.white_pagano(el.Counts([3, None, 4]), 5),
            r"period 2 \(day 2\) is missing",
        ),
        (lambda: reproduction.cori(COUNTS, 0.5, 2), "longer than a day"),
        (lambda: reproduction.plug_and_play(COUNTS, 5), "population="),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(el.InputError, match=message):
        call()


@pytest.mark.slow
def test_plug_and_play_moves_with_the_data_and_not_with_its_start():
    model = el.models.sir(10_000)
    for r0 in (1.5, 2.4):
        runs = el.simulate(model, {"r0": r0, "infectious_period": 5}, 28, step=7, runs=9, rng=1)[
            "cases"
        ].values
        counts = el.Counts(runs[runs.sum(axis=1).argmax()], 7)
        found = reproduction.plug_and_play(counts, 5, population=10_000, rng=1)
        bayes = el.fit(
            model,
            counts,
            {"r0": stats.uniform(0.5, 5), "infectious_period": 5},
            method="gibbs",
            sweeps=2000,
            rng=1,
        ).draws["r0"]
        assert (
            np.abs(found.trace["r0"].groupby("start").last() - bayes.mean()).max()
            < 0.7 * bayes.std()
        )
        assert found.upper - found.lower == pytest.approx(3.92 * bayes.std(), rel=0.25)


@pytest.mark.slow
def test_plug_and_play_finds_the_top_and_the_interval_of_the_exact_likelihood():
    y, chain = [2, 1, 3, 12], exact.Chain(40, 1, [1 / 3], [1], observed=0)
    knots = np.linspace(0.8, 4.4, 10)
    heights = [np.log(chain.likelihood([39, 1], y, 3, r0 / 3)) for r0 in knots]
    curve = interpolate.CubicSpline(knots, heights)
    [best] = curve.derivative().roots(extrapolate=False)
    ends = curve.solve(curve(best) - 3.84146 / 2, extrapolate=False)
    found = reproduction.plug_and_play(el.Counts(y, 3), 3, population=40, particles=4000, rng=1)
    # From seed to seed, each of these varies by 0.5%.
    assert [found.r0, found.lower, found.upper] == pytest.approx([best, *ends], rel=0.025)


@pytest.mark.slow
def test_each_row_of_the_comparison_is_that_method_on_its_own():
    counts, town, rng = el.Counts([2, 1, 3, 12], 3), el.models.sir(40), np.random.default_rng(1)
    estimates = [getattr(reproduction, name)(counts, 4, level=0.8) for name in NAMES.values()]
    estimates.append(reproduction.white_pagano(counts, level=0.8))
    estimates.append(reproduction.plug_and_play(counts, 4, level=0.8, population=40, rng=rng))
    expected = {found.method: [found.r0, found.lower, found.upper] for found in estimates}
    priors = {"r0": stats.loguniform(0.5, 20), "infectious_period": 4}
    for name, method in [("full Bayes", "gibbs"), ("default fit", "lna")]:
        r0 = el.fit(town, counts, priors, method=method, rng=rng).draws["r0"]
        expected[name] = [r0.mean(), *np.quantile(r0, [0.1, 0.9], method="inverted_cdf")]
    table = reproduction.compare(counts, 4, population=40, level=0.8, rng=1).table
    assert list(table.index) == list(expected)
    np.testing.assert_allclose(table[["r0", "lower", "upper"]], list(expected.values()))


@pytest.mark.slow
def test_compare_keeps_going_when_a_method_refuses():
    comparison = reproduction.compare(
        el.Counts([4, 13, None, 55, 105], 7), 5, population=10_000, rng=1
    )
    table = comparison.table
    assert (
        len(table) == 8
        and table["r0"].isna().sum() == 2
        and "missing" in table.loc["White-Pagano", "note"]
    )
    assert np.ptp(table["r0"][-3:]) < 0.1 and comparison.plot().axes


def test_many_takes_the_step_of_counts():
    counts = el.Counts([4, 13, 12, 55, 105], step=7)
    expected = el.reproduction.idea(counts, 5).r0
    np.testing.assert_allclose(el.reproduction.many("idea", [counts, counts], 5), expected)
    with pytest.raises(el.InputError, match="share one step"):
        el.reproduction.many("idea", [counts], 5, step=1)
    with pytest.raises(el.InputError, match="of one length"):
        el.reproduction.many("idea", [[1, 2, 3], [1, 2]], 5)
