import _thread
import signal
import threading

import numba
import numpy as np
import pytest
from helpers import near, same_distribution
from hypothesis import given
from hypothesis import strategies as st
from reference import exact
from scipy import integrate, optimize, stats

import epilit as el
from epilit import Infection, Model, Progression

SIR = {"r0": 2.0, "infectious_period": 4.0}


def branching(population):
    return Model(
        population,
        observed=("E", "I"),
        flows=[
            Infection("S", "E", by={"A": "weight", "I": 1.0}),
            Progression("E", "A", period="latent", share="silent"),
            Progression("E", "I", period="latent"),
            Progression("A", "R", period=3.0),
            Progression("I", "R", period=4.0, stages=2),
        ],
    )


BRANCHING = {"r0": 2.0, "weight": 0.5, "latent": 2.0, "silent": 0.4}
BETA = 2 / (0.4 * 0.5 * 3 + 0.6 * 4)


@pytest.mark.parametrize("name", ["sir", "seir", "sitr", "seuir"])
@pytest.mark.parametrize(("method", "tau"), [("exact", None), ("tau", 0.1)])
def test_final_size_distribution(name, method, tau):
    model = el.models.named(name, 30)
    values = dict.fromkeys(model.parameters, 2.0)
    runs = el.simulate(
        model, values, 150, step=150, runs=20_000, initial={"I": 2}, method=method, tau=tau, rng=1
    )
    assert same_distribution(28 - runs["S"], exact.final_size(30, 2, 2.0))


def test_the_state_at_a_time_follows_the_master_equation():
    from scipy.linalg import expm

    chain = exact.Chain(8, 1.0, [0.5, 0.5], infectors=[2], observed=1)
    pmf = np.bincount(chain.states[:, 2], chain.start([7, 0, 1]) @ expm(chain.generator * 5))
    values = {"r0": 2, "latent_period": 2, "infectious_period": 2}
    runs = el.simulate(el.models.seir(8), values, 5, runs=50_000, rng=2)
    assert same_distribution(runs["I"][:, -1], pmf)


@pytest.mark.parametrize("method", ["exact", "tau"])
def test_extinction_of_a_declared_model(method):
    def chain_ends(q):
        silent, ill = 1 / (1 + 0.5 * BETA * 3 * (1 - q)), (1 + BETA * 2 * (1 - q)) ** -2
        return 0.4 * silent + 0.6 * ill - q

    runs = el.simulate(
        branching(3000), BRANCHING, 300, step=300, runs=8000, initial={"E": 1}, method=method, rng=3
    )
    assert near(runs["R"] < 300, optimize.brentq(chain_ends, 0, 0.99))


def test_ode_matches_scipy():
    def slope(_, x):
        s, e, a, i, j, _, _ = x
        new = BETA * s * (0.5 * a + i + j) / 1e5
        return [
            -new,
            new - e / 2,
            0.2 * e - a / 3,
            0.3 * e - i / 2,
            (i - j) / 2,
            a / 3 + j / 2,
            0.3 * e,
        ]

    days = np.arange(3, 144, 7)
    x = integrate.solve_ivp(
        slope,
        (0, 143),
        [0.8 * 99_990, 0, 0, 10, 0, 0.2 * 99_990, 0],
        t_eval=days,
        rtol=1e-11,
        atol=1e-9,
    ).y
    values = BRANCHING | {
        "susceptible": 0.8,
        "initial_infected": 10,
        "lead_time": 3,
        "reporting": 0.5,
    }
    run = el.simulate(branching(100_000), values, 140, step=7, method="ode").isel(run=0)
    for name, expected in {"S": x[0], "A": x[2], "I": x[3] + x[4], "R": x[5]}.items():
        np.testing.assert_allclose(run[name], expected[1:], rtol=1e-6)
    np.testing.assert_allclose(run["cases"], np.diff(x[6]) / 2, rtol=1e-6)


def test_leaps_follow_the_ode_in_a_population_of_millions():
    common = {
        "model": branching(50_000_000),
        "parameters": BRANCHING,
        "days": 140,
        "step": 7,
        "initial": {"I": 5000},
    }
    leaps = el.simulate(**common, method="tau", runs=50, rng=1)
    ode = el.simulate(**common, method="ode")
    mean, error = leaps["cases"].mean("run"), leaps["cases"].std("run") / np.sqrt(50)
    assert (abs(mean - ode["cases"][0]) < 0.04 * ode["cases"][0] + 4 * error).all()
    assert leaps["cases"].values.sum() / 50 == pytest.approx(ode["cases"].values.sum(), rel=2e-3)


def test_leaps_have_the_exact_variance():
    # While S is all but N, I is a birth and death process with a known mean and variance.
    i = el.simulate(el.models.sir(10**9), SIR, 12, step=12, runs=40_000, method="tau", rng=4)[
        "I"
    ].values
    assert near(i, np.exp(3)) and near((i - np.exp(3)) ** 2, 3 * np.exp(3) * np.expm1(3))


@pytest.mark.parametrize("tau", [0.5, 1, 2])
def test_leaps_as_long_as_two_stages_keep_a_period_s_mean_and_variance(tau):
    model = el.models.seir(10**9, stages={"E": 8})
    given = {"r0": 1e-9, "latent_period": 8, "infectious_period": 4}
    runs = el.simulate(
        model, given, 60, step=tau, initial={"E": 10**8}, method="tau", tau=tau, rng=1
    )
    shares = runs["cases"].values[0] / 1e8
    middles = tau * (np.arange(len(shares)) + 0.5)
    mean = shares @ middles
    assert mean == pytest.approx(8, abs=0.002)
    # Each time is known only to the leap, which adds up to a quarter of its square.
    assert shares @ (middles - mean) ** 2 == pytest.approx(8, abs=tau**2 / 4 + 0.01)


@pytest.mark.parametrize("stages", [{"E": 2}, {"E": 8, "I": 3}, {"E": 20, "I": 20}])
@pytest.mark.parametrize("r0", [0.7, 3])
def test_the_default_leaps_with_stages_follow_the_ode(stages, r0):
    model = el.models.seir(10**12, stages=stages)
    given = {"r0": r0, "latent_period": 5, "infectious_period": 4, "initial_infected": 1e8}
    leaps = el.simulate(model, given, 49, step=7, method="tau", rng=1)["cases"]
    ode = el.simulate(model, given, 49, step=7, method="ode")["cases"]
    np.testing.assert_allclose(leaps[0, 1:], ode[0, 1:], rtol=0.01)


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="one core")
@pytest.mark.parametrize("method", ["exact", "tau", "ode"])
@pytest.mark.parametrize("runs", [9, 301])
def test_the_number_of_threads_changes_nothing(method, runs):
    values = BRANCHING | {"drift": 0.05, "reporting": 0.5, "r0": np.linspace(1, 3, runs)}
    results = []
    for threads in (1, numba.config.NUMBA_NUM_THREADS):
        numba.set_num_threads(threads)
        results.append(
            el.simulate(branching(900), values, 70, step=7, runs=runs, method=method, rng=5)
        )
    assert results[0].identical(results[1])
    assert not results[0].equals(
        el.simulate(branching(900), values, 70, step=7, runs=runs, method=method, rng=6)
    )


@given(
    st.sampled_from(["exact", "tau"]),
    st.integers(1, 400),
    st.floats(0, 30),
    st.floats(0.1, 9),
    st.floats(0, 1),
    st.sampled_from([None, 5.0]),
)
def test_people_are_conserved_and_never_negative(method, n, r0, latent, silent, tau):
    values = BRANCHING | {"r0": r0, "latent": latent, "silent": silent}
    runs = el.simulate(branching(n), values, 20, step=5, runs=9, method=method, tau=tau, rng=n)
    people = runs[list("SEAIR")].to_dataarray()
    assert (people >= 0).all() and (people.sum("variable") == n).all()
    assert (runs["S"].diff("day") <= 0).all() and (runs["cases"].sum("day") <= n - 1).all()


@pytest.mark.parametrize(
    ("errors", "mean", "variance"),
    [
        ({"reporting": 0.3}, 300, 210),
        ({"reporting": 0.5, "overdispersion": 0.1}, 500, 500 + 50**2),
        ({"noise_sd": 20}, 1000, 400),
    ],
)
def test_reporting_errors(errors, mean, variance):
    values = {"r0": 0, "infectious_period": 0.1, "treatment_period": 1} | errors
    y = el.simulate(el.models.sitr(1000), values, 7, step=7, runs=8000, initial={"I": 1000}, rng=1)[
        "cases"
    ]
    assert near(y, mean) and near((y - mean) ** 2, variance)


@pytest.mark.parametrize("memory", [np.inf, 10])
def test_drift_is_a_random_walk_that_may_fade(memory):
    values = {"r0": 0.5, "infectious_period": 4, "drift": 0.05, "drift_memory": memory}
    run = el.simulate(el.models.sir(10**9), values, 41, runs=4000, method="ode", rng=1)
    z = np.log((np.log(run["I"][:, -1] / run["I"][:, -2]).values + 0.25) / 0.125)
    assert near(z**2, 0.05**2 * (40.5 if np.isinf(memory) else 5))
    assert stats.normaltest(z).pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "tau", "ode"])
def test_a_long_run_shows_progress_and_can_be_interrupted(method, monkeypatch, capsys, request):
    el.simulate(el.models.sir(10), SIR, 1, runs=99, method=method)
    monkeypatch.delenv("EPILIT_PROGRESS")
    monkeypatch.setattr("epilit.support.progress._QUIET_SECONDS", 0)
    monkeypatch.setattr("epilit.support.progress._LOG_SECONDS", 0)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    threading.Timer(0.7, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):  # hours of work
        el.simulate(
            el.models.sir(10**11), SIR, 1e6, step=1e5, runs=50_000, initial={"I": 99}, method=method
        )
    assert "simulating" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "euler"}, "'exact', 'tau', 'ode'"),
        ({"parameters": SIR | {"R0": 2}}, "no parameter 'R0'.*'r0', 'infectious_period'"),
        ({"parameters": {"r0": 2}}, "needs a value for 'infectious_period'"),
        ({"parameters": SIR | {"infectious_period": 0}}, "positive number of days"),
        ({"parameters": SIR | {"r0": np.nan}}, "r0 must be a finite"),
        ({"parameters": SIR | {"r0": stats.uniform()}}, "r0 must be a number"),
        ({"initial": {"E": 1}}, "no compartment 'E'.*'S', 'I', 'R'"),
        ({"initial": {"I": 101}}, "more than the population"),
        ({"initial": {"I": 1.5}}, "whole numbers of people"),
        ({"step": 7}, "use days=14"),
        ({"runs": 10**11}, "GB of memory"),
        ({"days": 1e12}, "GB of memory"),
        ({"rng": "x"}, "a seed"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(el.InputError, match=message):
        el.simulate(**{"model": el.models.sir(100), "parameters": SIR, "days": 10} | change)


def test_groups_keep_their_sizes_at_the_start():
    flows = [el.Infection(f"S{g}", f"I{g}", by={"Iy": 1, "Io": 1}) for g in "yo"]
    flows += [el.Progression(f"I{g}", f"R{g}", 1e9) for g in "yo"]
    model = el.Model({"Sy": 4000, "So": 6000}, flows, ("Sy", "Iy"))

    def start(initial=None, **values):
        runs = el.simulate(model, {"r0": 0} | values, 1, initial=initial, rng=1)
        return [runs[c + g].item() for g in "yo" for c in "SIR"]

    assert start({"Ry": 3000, "Iy": 1}) == [999, 1, 3000, 6000, 0, 0]
    assert start({"Sy": 1000, "Io": 10}) == [1000, 0, 3000, 5990, 10, 0]
    assert start(susceptible=0.5, initial_infected=10) == [1995, 10, 1995, 3000, 0, 3000]
    assert start(initial_infected=5000) == [0, 5000, 0, 5000, 0, 0]
    with pytest.raises(el.InputError, match="too many people in 'Iy'"):
        start({"Iy": 5000})


SEIR = el.models.seir(10**7)
MANY = {"r0": 2, "latent_period": 3, "infectious_period": 4, "initial_infected": 5000}


@pytest.mark.parametrize("method", ["exact", "tau", "ode"])
def test_a_measure_is_a_new_start_with_another_r0(method):
    first = el.simulate(SEIR, MANY, 10, method="ode")
    state = {name: first[name].values[0, -1] for name in "EIR"}
    cut = {"r0": 0.5, "latent_period": 3, "infectious_period": 4}
    second = el.simulate(SEIR, cut, 11, method="ode", initial=state)
    expected = np.r_[first["cases"][0], second["cases"][0]].reshape(-1, 7).sum(axis=1)
    options = {"step": 7, "runs": 40, "method": method, "rng": 1}
    by_day = el.simulate(SEIR, MANY, 21, transmission={11: 0.25}, **options)
    by_date = el.simulate(
        SEIR, MANY, 21, transmission={"2024-01-11": [0.25] * 40}, start="2024-01-01", **options
    )
    np.testing.assert_allclose(by_day["cases"].mean("run"), expected, rtol=0.015)
    assert by_date.equals(by_day)


@pytest.mark.parametrize("method", ["exact", "tau"])
def test_each_import_leads_to_the_branching_process_s_local_cases(method):
    values = MANY | {"r0": 0.5, "initial_infected": 0, "reporting": 0.25}
    imported = [0, 40, 0, 0, 0, 0]
    runs = el.simulate(
        SEIR, values, 300, step=50, runs=500, method=method, imported=imported, rng=1
    )
    assert not runs["cases"][:, 0].any() and near(runs["cases"].sum("day"), 40 / (1 - 0.5))


def test_late_pooled_and_weekday_counts_are_shares_and_sums_of_the_plain_ones():
    plain = el.simulate(SEIR, MANY, 8, method="ode")["cases"].values[0]
    weekdays = [1, 1, 1, 1.8, 1.6, 0.5, 0.1]
    options = {"weekdays": weekdays, "incomplete": [0.5], "spans": [1, 1, 3, 1, 1, 1, 1, 1]}
    expected = plain * [*weekdays, 0.5]
    expected[:3] = np.nan, np.nan, plain[:3].sum()
    for method, tolerance in [("ode", 1e-9), ("exact", 0.02)]:
        found = el.simulate(SEIR, MANY, 8, runs=300, method=method, rng=1, **options)["cases"]
        np.testing.assert_allclose(found.values.mean(axis=0), expected, rtol=tolerance)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"imported": [1, 2]}, "imported must be 4 numbers"),
        ({"imported": [1, 0.5, 0, 0]}, "whole numbers"),
        ({"spans": [1, 2, 2, 1]}, "spans must give"),
        ({"spans": [3, 1, 1, 1]}, "spans must give"),
        ({"weekdays": True}, "weekdays must be 7 numbers"),
        ({"weekdays": [2] * 7}, "must have a mean of 1"),
        ({"start": 100}, "start must be a date"),
        ({"incomplete": [0.5] * 5}, "5 shares for 4 counts"),
        ({"transmission": {2: -1}}, "must be a factor"),
        ({"transmission": {2: "half"}}, "must be a number"),
        ({"transmission": {"2024-01-01": 0.5}}, "start="),
    ],
)
def test_bad_options_of_reporting_and_measures(options, message):
    with pytest.raises(el.InputError, match=message):
        el.simulate(SEIR, MANY, 4, **options)
