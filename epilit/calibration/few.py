"""The default fit where few are infected: it follows whole people, so that an outbreak can end.

Two moments have no mass at extinction. So a series of few cases is filtered by a `cloud` of
particles from the prior, and a larger one that ends with few is handed to it for that last stretch.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..engines import smc
from ..kernels import trials
from ..models.parameters import Values, take
from ..models.priors import REACH
from ..models.start import start_state, whole_people
from ..support.types import Array
from .beliefs import states_after
from .cloud import Cloud, Outcome, People, Start
from .estimate import Estimate
from .lna import FASTEST
from .problem import Problem
from .states import Drawn, Joined

_FEW_CASES = 100  # in a whole series
_TAIL_CASES = 6  # in the last stretch of a larger one
_MANY = 20  # infected, among whom extinction is far off
_STATES = 5  # with which each draw begins that stretch
_PILOT = 2000  # particles
_MOST_PARTICLES = 50  # for each draw asked for
_WORK = 1e7  # for 2,000 draws; about half a second on one core
_ENOUGH = 150  # effective draws, for which the work may be doubled
_TOO_FEW = 100
_FROM_PRIOR = 0.15  # the share of a proposal's draws that come from the prior


class _Hopeless(Exception):
    """No draw could give the counts."""


class _Pass(NamedTuple):
    """One pass through the counts."""

    people: People
    outcome: Outcome
    points: Array  # (draw, free parameter) behind the draws of its start


_Starter = Callable[[int, _Pass | None], tuple[Start, Array]]  # so many draws, after that pass


def _cases_from(problem: Problem) -> Array:
    """(period,): the local cases from each period on, as far as they stand out from any noise."""
    noise = problem.priors.typical["noise_sd"][0]
    clear = np.maximum(np.nan_to_num(problem.y) - 2 * noise, 0)
    return np.cumsum(clear[::-1])[::-1]


def _particles(people: Array, infections: Array | float, z: Array | float) -> Array:
    """(draw, K + 4) from whole people (draw, K)."""
    particles = np.zeros((len(people), people.shape[1] + 4))
    particles[:, : trials.ONE] = people
    particles[:, trials.ONE] = 1
    particles[:, trials.INFECTIONS] = infections
    particles[:, trials.Z] = z
    return particles


def _speed(problem: Problem, values: Values, draws: int) -> Array:
    layout = problem.model.layout
    start = start_state(problem.model, values)
    return np.broadcast_to(layout.speed(layout.rates(values), start), draws)


def _first_particles(problem: Problem, values: Values, draws: int) -> Array:
    people = whole_people(start_state(problem.model, values))
    return _particles(np.broadcast_to(people, (draws, people.shape[1])), 0, 0)


def _proposed(before: _Pass, draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Points around the posterior of an earlier pass, and the log of their density over the prior's."""
    found = before.outcome.beliefs[-1]
    points = before.points[found.draw_of]
    dimensions = points.shape[1]
    weights = found.weights
    centre = weights @ points
    scatter = (points - centre).T * weights @ (points - centre)
    doubt = min(2 / before.outcome.effective, 1)  # a few points say little about their spread
    guess = stats.multivariate_normal(centre, 1.2 * scatter + (doubt + 1e-6) * np.eye(dimensions))
    prior = stats.multivariate_normal(np.zeros(dimensions))
    new = guess.rvs(draws, rng).reshape(draws, dimensions)
    from_prior = round(_FROM_PRIOR * draws)
    new[:from_prior] = rng.standard_normal((from_prior, dimensions))
    log_ratio = guess.logpdf(new) - prior.logpdf(new)
    return new, np.logaddexp(np.log1p(-_FROM_PRIOR) + log_ratio, np.log(_FROM_PRIOR))


def _from_the_prior(problem: Problem, rng: np.random.Generator) -> _Starter:
    """The first pass draws from the prior, and later ones around the posterior of the one before."""
    told = np.nan_to_num(problem.y + 0.3)  # about how much each count tells of the parameters
    untold = 1 - np.sqrt((np.cumsum(told) - told) / told.sum())

    def start(draws: int, before: _Pass | None) -> tuple[Start, Array]:
        if before is None or not problem.priors.free:
            points, favour = problem.priors.draw_points(draws, rng), np.zeros(draws)
        else:
            points, favour = _proposed(before, draws, rng)
        values = problem.priors.values(points)
        in_reach = problem.most_cases(values, draws) >= problem.total[-1]
        rows = np.flatnonzero(in_reach & (np.abs(points) < REACH).all(axis=1))
        if not rows.size:
            raise _Hopeless
        speed = _speed(problem, take(values, rows), len(rows))
        usable = np.flatnonzero(speed <= FASTEST)
        if not usable.size:
            raise _Hopeless
        # Lanes wait for their slowest, so draws that have as many events go together.
        seeds = np.broadcast_to(values["initial_infected"], draws)[rows]
        usable = usable[np.argsort((speed * seeds)[usable])]
        rows = rows[usable]
        values = take(values, rows)
        favour = favour[rows]
        found = Start(
            period=0,
            values=values,
            cloud=Cloud(
                draw_of=np.arange(len(rows)),
                particles=_first_particles(problem, values, len(rows)),
                weights=np.exp(-favour),
            ),
            log_scale=-np.log(draws),
            speed=speed[usable],
            promise=lambda period: untold[period] * favour,
        )
        return found, points[rows]

    return start


def _next_size(found: _Pass, size: int, goal: float, budget: float, is_pilot: bool) -> float | None:
    """The particles for a further pass after one with ``size`` of them; None if none is needed."""
    effective = found.outcome.effective
    if not is_pilot and effective >= min(_ENOUGH, goal / 2):
        return None
    affordable = size * budget / found.outcome.work
    wanted = size * goal / effective
    if not is_pilot:
        affordable *= 2
    elif found.people.start.period == 0:  # where it costs little, lower the error further
        wanted = max(wanted, min(4 * wanted, affordable / 4))
    return None if wanted < 1.25 * size else min(wanted, affordable)


def _passes(
    problem: Problem, starter: _Starter, draws: int, goal: float, rng: np.random.Generator
) -> _Pass | None:
    """A pilot, then passes as large as the ``goal`` of effective draws needs and the work allows."""
    budget = _WORK * max(draws / 2000, 0.7)
    most = _MOST_PARTICLES * max(draws, 2000)
    plan: dict[int, int] = {}
    size = _PILOT
    best = None
    for is_pilot in (True, False, False):
        try:
            start, points = starter(size, best)
        except _Hopeless:
            break
        people = People(problem, start)
        most_work = budget if is_pilot else 3 * budget
        outcome = people.filter(size, plan, most_work, rng)
        if outcome is None:
            break
        best = _Pass(people, outcome, points)
        larger = _next_size(best, size, goal, budget, is_pilot)
        if larger is None or size == most:
            break
        size = math.ceil(max(min(larger, most), _PILOT))
    if best is None or best.outcome.effective < min(_TOO_FEW, goal / 4):
        return None
    return best


def _estimate(found: _Pass, draws: int, rng: np.random.Generator) -> tuple[Estimate, Array]:
    """For the periods that the pass covers; and which of its draws each new one is."""
    people, outcome, _ = found
    start = people.start
    with np.errstate(divide="ignore"):
        last = outcome.last.take(smc.resample(np.log(outcome.last.weights), draws, rng))
    chosen = last.draw_of
    path = [belief.of(chosen).particles for belief in outcome.beliefs[:-1]] + [last.particles]
    predicted = []
    at_first = start.cloud.of(chosen).particles
    for period, before in enumerate([at_first, *path[:-1]], start.period):
        cloud = last._replace(particles=before)
        moved = people.simulate(cloud, np.arange(draws), period, 1, rng, counted=False).particles
        predicted.append(moved[:, trials.OBSERVED].astype(np.int64))
    order = rng.permutation(draws)
    chosen = chosen[order]
    variables = np.transpose(path, (2, 1, 0))[:, order]
    estimate = Estimate(
        values=take(start.values, chosen),
        hidden=Drawn(
            people.problem.model.layout,
            variables[: trials.ONE],
            variables[trials.Z],
            variables[trials.INFECTIONS, :, -1],
        ),
        predicted=np.column_stack(predicted)[order],
        effective=min(outcome.effective, draws),
        log_evidence=outcome.log_evidence,
    )
    return estimate, chosen


def from_the_start(problem: Problem, draws: int, rng: np.random.Generator) -> Estimate | None:
    """None unless the cases are few, and the particles can follow them."""
    if _cases_from(problem)[0] > _FEW_CASES:
        return None
    found = _passes(problem, _from_the_prior(problem, rng), draws, draws, rng)
    return None if found is None else _estimate(found, draws, rng)[0]


def tail_starts(problem: Problem, estimate: Estimate) -> list[int]:
    """Where a last stretch can begin, the best first; none if it is clear whether the outbreak is over."""
    infected = estimate.hidden.infected
    if (infected[:, -1] < 3).mean() < 0.01 or infected[:, -1].mean() < 0.003:
        return []
    periods = np.arange(len(problem.y))
    after_many = periods[(infected < _MANY).mean(axis=0) < 0.05].max(initial=-1) + 1
    starts = []
    for cases in (_TAIL_CASES, 0):
        latest = max(after_many, (_cases_from(problem) > cases).sum())
        starts.append(int(periods[problem.series.restarts & (periods <= latest)][-1]))
    return sorted(set(starts))


def through_the_tail(
    problem: Problem, rough: Estimate, fits: Array, first: int, rng: np.random.Generator
) -> Estimate | None:
    """Filter again from the period ``first``, and reweigh the draws. None if the particles fail.

    The weight of a draw is the chance of those counts by particles, over that by two moments,
    whose logs are the ``fits`` (period, draw).
    """
    draws = len(rough.predicted)
    speed = _speed(problem, rough.values, draws)
    to_come = np.cumsum(fits[::-1], axis=0)[::-1]
    draw_of = np.repeat(np.arange(draws), _STATES)
    if first:
        particles = _particles(*states_after(problem, rough.values, draw_of, first, rng))
    else:
        particles = _first_particles(problem, rough.values, draws)[draw_of]
    worst = to_come[first].min()
    cloud = Cloud(draw_of, particles, np.exp(worst - to_come[first, draw_of]))
    log_scale = -worst - np.log(len(draw_of))
    start = Start(first, rough.values, cloud, log_scale, speed, to_come.__getitem__)
    found = _passes(problem, lambda *_: (start, np.empty(0)), draws, draws / 2, rng)
    if found is None:
        return None
    tail, chosen = _estimate(found, draws, rng)
    joined = Joined(rough.hidden, chosen, tail.hidden)
    return tail._replace(
        hidden=joined,
        predicted=joined.join(rough.predicted, tail.predicted),
        effective=1 / (1 / tail.effective + 1 / rough.effective - 1 / draws),
        log_evidence=(rough.log_evidence or 0) + (tail.log_evidence or 0),
        sample=rough.sample,
    )
