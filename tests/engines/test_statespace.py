"""The description that all engines share: its timeline, a factor on any rate, several series."""

import numpy as np
import pytest
from helpers import near
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import epilit as el
from epilit.engines import lna, runs
from epilit.engines.measures import Measure
from epilit.engines.particles import ParticleFilter
from epilit.engines.statespace import Observations, Schedule, StateSpace, on_transmission
from epilit.kernels.network import INFECTIONS

MODEL = el.models.seir(10**6)
VALUES = {"r0": 2, "latent_period": 3, "infectious_period": 4, "initial_infected": 500}


@given(
    st.sampled_from([0.5, 1, 2.5, 7]),
    st.lists(st.integers(0, 3), min_size=1, max_size=6),
    st.lists(st.floats(-3, 30), max_size=3, unique=True),
    st.booleans(),
)
def test_the_pieces_fill_each_period_and_let_all_imports_in(step, imported, days, drifts):
    periods = len(imported)
    schedules = on_transmission(MODEL, [Measure(day, 0.5) for day in sorted(days)])
    observed = [Observations.to_come(periods)]
    timeline = StateSpace(MODEL, step, observed, schedules, drifts, np.array([imported])).timeline
    np.testing.assert_allclose(np.bincount(timeline.period, timeline.days), step)
    assert timeline.days.min() > 0 and (timeline.days.max() < 1 + 1e-9 or not drifts)
    middles = np.cumsum(timeline.days) - timeline.days / 2
    lasts = timeline.days > 1e-9
    assert (timeline.regime == np.searchsorted(sorted(days), middles))[lasts].all()
    never_arrives = np.multiply.reduceat(1 - timeline.arrival, timeline.first[:-1])
    assert (never_arrives == (np.array(imported) == 0)).all()


def test_a_factor_on_recovery_is_a_shorter_infectious_period_in_every_engine():
    recovers = np.array([term.flow.source == "I" for term in MODEL.layout.terms])
    y = np.array([300.0, 500, 580])
    observed = [Observations.to_come(3)._replace(y=y)]
    changed = StateSpace(MODEL, 3.0, observed, [Schedule(recovers, [Measure(0, 2.0)])])
    plain = StateSpace(MODEL, 3.0, observed)
    values = MODEL.checked_values(VALUES | {"overdispersion": 0.1})
    shorter = values | {"infectious_period": np.array([2.0]), "r0": np.array([1.0])}

    def by_each_engine(space, values):
        rng = np.random.default_rng(1)
        return np.concatenate(
            [
                runs.run(space, space.draws(values), 1, "exact", rng).observed[0],
                ParticleFilter(space, tau=0.2).run(values, 1, 64, rng).log_likelihoods[0],
                lna.Filter(space).likelihood(values, 1)[:, 0],
            ]
        )

    np.testing.assert_allclose(
        by_each_engine(changed, values), by_each_engine(plain, shorter), rtol=1e-3
    )


@pytest.mark.parametrize("first_cases", [2, 500])
def test_a_second_series_counts_in_both_filters(first_cases):
    errors = ("tested", "none", "none", "none")
    values = MODEL.checked_values(VALUES | {"initial_infected": first_cases, "reporting": 0.6})
    values |= {"tested": np.array([0.3]), "none": np.zeros(1)}
    cases = Observations.to_come(2)
    infections = cases._replace(counter=INFECTIONS, errors=errors)
    space = StateSpace(MODEL, 3.0, [cases, infections])
    rng = np.random.default_rng(1)
    draws = space.draws(values)
    events = runs.run(space, draws, 100_000, "tau", rng, infections=True).counters
    reported = np.array([runs.report(space, draws, events[k], rng, k) for k in range(2)])
    y = np.round(np.median(reported, axis=1))

    space = StateSpace(MODEL, 3.0, [cases._replace(y=y[0]), infections._replace(y=y[1])])
    found = ParticleFilter(space).run(values, 20, 4000, rng).log_likelihoods.sum(axis=1)
    by_particles = special.logsumexp(found) - np.log(20)
    if first_cases == 2:
        assert near((reported == y[:, None]).all(axis=(0, 2)), np.exp(by_particles))
    else:
        assert lna.Filter(space).likelihood(values, 1).sum() == pytest.approx(by_particles, abs=0.1)
