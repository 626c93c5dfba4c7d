"""Carry the covariance P of the linear noise approximation (LNA) through one leap.

As in `leap`, the flows act in turn, forwards and then backwards. In its turn a flow moves a random
number M of people, and changes the state x by v M. To first order M depends on x through a gradient
g, so that

    D = Cov(x, M) = P g,      Var(M) = g' D + noise,      P += v D' + D v' + v v' Var(M).

That touches only a few rows of P, and keeps it positive semidefinite. The error is of second order in
the leap. The block ``moments`` holds the means, and then the covariances.
"""

from typing import NamedTuple

from .jit import Array, helper, inline
from .leap import stage_chance, turn, turns
from .maths import exp
from .network import NONE
from .simd import Block, Vector, fma

# The rows of the block ``forces``. The T rates follow them.
FADE = 0  # 1 / the memory of the random walk
DRIFT_SQUARED = 1
ARRIVALS = 2  # imports a day
ARRIVALS_VARIANCE = 3
FACTOR = 4  # on transmission: exp(z) in the middle of the leap
RATES = 5


class Flows(NamedTuple):
    """The F flows of a `Network` that a filter follows, in terms of its own variables."""

    changed: Array  # (F, most): the source, then each variable that gains, then `NONE`
    terms: Array  # (F, 2): the first of a flow's terms, and the one after its last
    infector: Array  # (T,): `NONE` for a progression
    is_stage: Array  # (F,)
    entries: Array  # the variables to which each import adds
    at: Array  # (mean, mean): the row of each covariance
    lagged: Array  # (mean, mean): those of the covariances with the period's start; or no rows
    z: int  # the log of the random walk's factor, or `NONE`


class Scratch(NamedTuple):
    """For one turn."""

    gradient: Block  # g, in the order of ``variables``
    variables: Array  # on which M depends
    product: Block  # D, with a row for each mean


@inline
def _times_gradient(rows: Array, moments: Block, scratch: Scratch, size: int) -> None:
    """Set the ``product`` to g' times the matrix that is in these ``rows``."""
    slope = scratch.gradient[0]
    variable = scratch.variables[0]
    for j in range(len(rows)):
        scratch.product[j] = slope * moments[rows[variable, j]]
    for k in range(1, size):
        slope = scratch.gradient[k]
        variable = scratch.variables[k]
        for j in range(len(rows)):
            scratch.product[j] = fma(slope, moments[rows[variable, j]], scratch.product[j])


@inline
def _add_product(flows: Flows, flow: int, rows: Array, moments: Block, product: Block) -> None:
    """Add v times the ``product`` to the matrix that is in these ``rows``."""
    for place in range(flows.changed.shape[1]):
        i = flows.changed[flow, place]
        if i == NONE:
            break
        sign = 1.0 if place else -1.0
        for j in range(len(rows)):
            moments[rows[i, j]] = fma(sign, product[j], moments[rows[i, j]])


@inline
def _update(
    flows: Flows, flow: int, rows: Array, moments: Block, scratch: Scratch, size: int
) -> None:
    """Set the ``product`` to g' times the matrix that is in these ``rows``, and add v times that."""
    source, target = flows.changed[flow, 0], flows.changed[flow, 1]
    if size > 1 or target == NONE or flows.changed[flow, 2] != NONE:
        _times_gradient(rows, moments, scratch, size)
        _add_product(flows, flow, rows, moments, scratch.product)
        return

    # The same in one pass, for a progression. Only two entries of the product are needed later.
    chance = scratch.gradient[0]
    scratch.product[source] = chance * moments[rows[source, source]]
    scratch.product[target] = chance * moments[rows[source, target]]
    leaving, entering = rows[source], rows[target]
    for j in range(len(rows)):
        before = moments[leaving[j]]
        moved = scratch.product[j] if j == target else chance * before  # in P, it has changed
        moments[leaving[j]] = before - moved
        moments[entering[j]] += moved


@inline
def _move(
    flows: Flows,
    flow: int,
    mean: Vector,
    noise: Vector,
    size: int,
    moments: Block,
    scratch: Scratch,
) -> None:
    """Move M people with this ``mean``, whose gradient has ``size`` entries."""
    if len(flows.lagged):
        _update(flows, flow, flows.lagged, moments, scratch, size)
    # P is stored once for each pair, so this adds D v' too, except on the diagonal.
    _update(flows, flow, flows.at, moments, scratch, size)
    variance = noise
    for k in range(size):
        variance = fma(scratch.gradient[k], scratch.product[scratch.variables[k]], variance)
    for place in range(flows.changed.shape[1]):
        i = flows.changed[flow, place]
        if i == NONE:
            break
        sign = 1.0 if place else -1.0
        moments[i] += sign * mean
        moments[flows.at[i, i]] += fma(sign, scratch.product[i], variance)
        for earlier in range(place):
            moments[flows.at[i, flows.changed[flow, earlier]]] += variance if earlier else -variance


@inline
def _infection(
    flows: Flows, flow: int, forces: Block, days: Vector, moments: Block, scratch: Scratch
) -> tuple[Vector, Vector, int]:
    """The mean and the noise of M, and the size of its gradient. `leap.chances` has the law of M."""
    source = flows.changed[flow, 0]
    people = max(moments[source], 0.0)
    terms = range(flows.terms[flow, 0], flows.terms[flow, 1])
    hazard = g = 0 * days
    for term in terms:
        exposure = forces[RATES + term] * forces[FACTOR] * days
        hazard += exposure * max(moments[flows.infector[term]], 0.0)
        if flows.infector[term] == flows.changed[flow, 1]:
            g += exposure * people
    growth = fma(g, fma(g, 1 / 6, 0.5), 1.0)
    escape = exp(-hazard * growth)
    through_growth = escape * hazard * g * fma(g, 1 / 3, 0.5)  # which rises with the source and z

    scratch.variables[0] = source
    scratch.gradient[0] = 1 - escape + through_growth
    size = 1
    per_rate = people * escape * growth * forces[FACTOR] * days
    for term in terms:
        scratch.variables[size] = flows.infector[term]
        scratch.gradient[size] = per_rate * forces[RATES + term]
        size += 1
    if flows.z != NONE:
        scratch.variables[size] = flows.z
        scratch.gradient[size] = people * (escape * hazard * growth + through_growth)
        size += 1
    mean = people * (1 - escape)
    return mean, mean * (escape + g * growth), size


@helper
def _force(flows: Flows, forces: Block, days: Vector, moments: Block) -> None:
    """Let the imports arrive, and z take its Ornstein-Uhlenbeck step."""
    for place, i in enumerate(flows.entries):
        moments[i] += forces[ARRIVALS] * days
        for j in flows.entries[: place + 1]:
            moments[flows.at[i, j]] += forces[ARRIVALS_VARIANCE] * days
    z = flows.z
    if z != NONE:
        left = exp(-forces[FADE] * days)
        for j in range(len(flows.at)):
            moments[flows.at[z, j]] *= left
        for j in range(len(flows.lagged)):
            moments[flows.lagged[z, j]] *= left
        step = forces[DRIFT_SQUARED] * days
        moments[flows.at[z, z]] = left * (moments[flows.at[z, z]] + step)


@helper
def leap(flows: Flows, forces: Block, days: Vector, moments: Block, scratch: Scratch) -> None:
    """Advance the covariances by so many ``days``. The means move too, with the same error."""
    count = len(flows.changed)
    _force(flows, forces, days / 2, moments)
    for i in range(turns(count, 1)):
        flow, forwards, backwards = turn(count, 1, i)
        first, end = flows.terms[flow, 0], flows.terms[flow, 1]
        part = days * (1.0 if forwards and backwards else 0.5)
        if flows.infector[first] != NONE:
            mean, noise, size = _infection(flows, flow, forces, part, moments, scratch)
        else:
            rate = forces[RATES + first]
            for term in range(first + 1, end):
                rate += forces[RATES + term]
            if flows.is_stage[flow]:
                chance = stage_chance(rate * days / 2, forwards, backwards)
            else:
                chance = 1 - exp(-rate * part)
            scratch.variables[0] = flows.changed[flow, 0]
            scratch.gradient[0] = chance
            mean = chance * max(moments[flows.changed[flow, 0]], 0.0)
            noise = mean * (1 - chance)
            size = 1
        _move(flows, flow, mean, noise, size, moments, scratch)
    _force(flows, forces, days / 2, moments)
