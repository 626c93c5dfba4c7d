"""The particle filter, on the tau-leap model, with a lane for each particle.

It is the bootstrap filter (Gordon et al. 1993), with two changes that keep its likelihood unbiased.
A count that is nearly exact is met by a `guided` proposal. And resampling favours the outbreaks
that are still going on, as in the auxiliary particle filter (Pitt and Shephard 1999).
"""

import math
from typing import NamedTuple

import numpy as np

from . import forcing, guided
from .jit import DONE, STOP, Array, claim, fetch_add, helper, inline, kernel
from .leap import leap
from .maths import exp
from .network import NONE, Network, counter_row
from .observation import draw_errors, given_value, log_probability
from .random import STREAM_ROWS, seed, split_mix
from .simd import LANES, Block, Vector, block, where
from .statespace import LEAD_TIME, Draws, Series, Timeline, load_rates, load_settings

# A particle is its K states, a 1, its counters, and then these, counted from the end.
Z = -2  # the log of the random walk's factor on transmission
DRAW = -1  # the number of its draw of the parameters

_MOST_ENDED = 0.5  # the share of the particles that may be spent on outbreaks that have ended


class Model(NamedTuple):
    """The state-space model. Its first series is the one that can be guided."""

    net: Network
    timeline: Timeline
    series: Series
    draws: Draws
    infected: Array  # the states that keep an outbreak going; none, if imports can restart it


class Filters(NamedTuple):
    """Independent filters over the periods from ``first`` up to ``last``."""

    start: Array  # (filter, particle or 1, variable), before any lead time
    tau: Array  # (filter,): the longest leap, in days
    window: Array  # (filter,): the last days of a large count, through which it is guided
    particles: int
    first: int
    last: int


class Output(NamedTuple):
    """What the filters write. The last three may have no rows, if they are not wanted."""

    log_likelihoods: Array  # (filter, period), each given the counts before; it must hold zeros
    filtered: Array  # (filter, period, variable): a particle, given the counts up to there
    smoothed: Array  # (filter, 1 + period, variable): one particle's ancestors, from the start
    particles: Array  # (filter, particle, variable): all at the end, with equal weights


class _Lanes(NamedTuple):
    """The blocks with which `LANES` particles are moved."""

    x: Block
    expected: Block  # x, as the guide's pilot moves it
    settings: Block
    all_rates: Block  # T rows for each regime
    rates: Block  # those in force
    forcing: Block
    guide: Block
    streams: Block
    scratch: Block


class _Cloud(NamedTuple):
    """The particles of one filter. A *slot* holds them at one time, and slots are used in turn."""

    history: Block  # a row for each slot, block of lanes and variable
    parents: Array  # (slot, particle): the particle of that slot from which each goes on
    log_likelihoods: Block  # of the last count, a row for each block of lanes
    weights: Array  # (particle,)
    scratch: Array  # (particle,)
    blocks: int
    width: int  # the variables of a particle


@inline
def _row(cloud: _Cloud, slot: int, particle: int) -> int:
    """The first of the rows in which a particle has its lane."""
    return ((slot % len(cloud.parents)) * cloud.blocks + particle // LANES) * cloud.width


@helper
def _copy_out(cloud: _Cloud, slot: int, particle: int, out: Array) -> None:
    row = _row(cloud, slot, particle)
    for variable in range(cloud.width):
        out[variable] = cloud.history[row + variable, particle % LANES]


@helper
def _resample(weights: Array, u: float, parents: Array) -> float:
    """Systematic resampling from ``weights`` (particle,), with a uniform u. Returns their sum.

    Of n new particles, the parent of i is the first j with w_0 + ... + w_j > (i + u) sum(w) / n.
    """
    total = 0.0
    for weight in weights:
        total += weight
    children = len(parents)
    for i in range(children):
        parents[i] = 0

    # Mark each parent's first child, and then fill the gaps. Unlike a search, this needs no branches.
    per_weight = children / total
    before = 0.0
    for j in range(len(weights)):
        first_child = math.ceil(before * per_weight - u)
        if first_child < children and weights[j] > 0:
            parents[first_child] = j
        before += weights[j]
    parent = 0
    for i in range(children):
        parent = max(parent, parents[i])
        parents[i] = parent
    return total


@inline
def _uniform(key: int, serial: int) -> float:
    """A uniform number that no lane's stream uses."""
    return (split_mix(key, -2 - serial) >> np.uint64(11)) / 2.0**53


@inline
def _load(model: Model, cloud: _Cloud, slot: int, first: int, lanes: _Lanes, fresh: bool) -> None:
    """Put the children from ``first`` on in the lanes. A lane keeps parameters that still apply."""
    _, regimes, terms = model.draws.rates.shape
    parents = cloud.parents[slot % len(cloud.parents)]
    draw_row = cloud.width + DRAW
    first_row = _row(cloud, slot, 0)
    for lane in range(LANES):
        parent = parents[min(first + lane, len(parents) - 1)]  # spare lanes repeat the last
        row = first_row + parent // LANES * cloud.width
        draw = cloud.history[row + draw_row, parent % LANES]
        if fresh or draw != lanes.x[draw_row, lane]:
            load_settings(model.draws, int(draw), lanes.settings, lane)
            for regime in range(regimes):
                load_rates(model.draws, int(draw), regime, lanes.all_rates, regime * terms, lane)
        for variable in range(cloud.width):
            lanes.x[variable, lane] = cloud.history[row + variable, parent % LANES]


@inline
def _let_in(timeline: Timeline, piece: int, first_piece: int, lanes: _Lanes, x: Block) -> None:
    """Add the imports that arrive as a piece begins."""
    for state in timeline.entries:
        x[state] += lanes.forcing[forcing.ROWS * (piece - first_piece) + forcing.ARRIVALS]


@inline
def _true_number(model: Model, which: int, x: Block) -> Vector:
    """What one of the series observes."""
    if model.series.counter[which] != NONE:
        return x[counter_row(model.net, model.series.counter[which])]
    people = 0 * x[0]
    for state in range(model.net.states):
        if model.series.states[which, state]:
            people += x[state]
    return people


@inline
def _set_rates(model: Model, piece: int, first_piece: int, lanes: _Lanes) -> None:
    """Those of the piece's regime, with the random walk's factor on transmission."""
    net = model.net
    terms = len(net.infector)
    factor = lanes.forcing[forcing.ROWS * (piece - first_piece) + forcing.FACTOR]
    for term in range(terms):
        rate = lanes.all_rates[model.timeline.regime[piece] * terms + term]
        lanes.rates[term] = rate * factor if net.infector[term] < net.states else rate


@inline
def _leaps(days: float, tau: float) -> int:
    return max(math.ceil(days / tau - 1e-9), 1)


@helper
def _lead_in(model: Model, tau: float, lanes: _Lanes) -> None:
    """Move the particles through the lead time, whose rates are the first in ``all_rates``."""
    longest = 0.0
    for lane in range(LANES):
        longest = max(longest, lanes.settings[LEAD_TIME, lane])
    days = lanes.settings[LEAD_TIME]
    leap(model.net, lanes.all_rates, lanes.x, days, math.ceil(longest / tau), lanes.streams)


class _Guiding(NamedTuple):
    """Where the guide takes over among the pieces of one count."""

    first_piece: int  # of the count
    piece: int  # in which it takes over
    blind_leaps: int  # of that piece, before it does
    end_piece: int


@inline
def _plan_guiding(timeline: Timeline, begin: int, end: int, days: float, tau: float) -> _Guiding:
    """For the last so many ``days`` of the periods from ``begin`` up to ``end``."""
    piece = timeline.first[end] - 1
    while days > timeline.days[piece] and piece > timeline.first[begin]:
        days -= timeline.days[piece]
        piece -= 1
    blind_share = max(1 - days / timeline.days[piece], 0.0)
    leaps = _leaps(timeline.days[piece], tau)
    blind_leaps = min(int(blind_share * leaps), leaps - 1)
    return _Guiding(timeline.first[begin], piece, blind_leaps, timeline.first[end])


@helper
def _run_pilot(model: Model, plan: _Guiding, tau: float, width: int, lanes: _Lanes) -> int:
    """Learn when each particle's counted events are due. Returns the guide's end row."""
    timeline = model.timeline
    counter = model.series.counter[0]
    expected = lanes.expected
    for variable in range(width):
        expected[variable] = lanes.x[variable]
    row = guided.FIRST_TURN
    for piece in range(plan.piece, plan.end_piece):
        leaps = _leaps(timeline.days[piece], tau)
        each = 0 * expected[0] + timeline.days[piece] / leaps
        if piece == plan.piece:
            leaps -= plan.blind_leaps
        else:
            _let_in(timeline, piece, plan.first_piece, lanes, expected)
        _set_rates(model, piece, plan.first_piece, lanes)
        row = guided.pilot(
            model.net, counter, lanes.rates, expected, each * leaps, leaps, lanes.guide, row
        )
    _set_rates(model, plan.piece, plan.first_piece, lanes)
    return row


@inline
def _propagate(
    model: Model,
    periods: tuple[int, int],
    tau: float,
    window: float,
    lanes: _Lanes,
    cloud: _Cloud,
    slot: int,
    first: int,
) -> Vector:
    """Move a block of particles from a slot through the periods of one count. Returns log weights."""
    net, timeline, series = model.net, model.timeline, model.series
    x, streams = lanes.x, lanes.streams
    begin, end = periods
    first_piece = timeline.first[begin]
    z_row = cloud.width + Z

    # Draw the random walk and the imports.
    z = x[z_row]
    for period in range(begin, end):
        imported = 0 * z + (timeline.imported[0, period] if len(timeline.imported) else 0.0)
        z = forcing.draw_period(
            timeline, period, imported, z, lanes.settings, streams, lanes.forcing, first_piece
        )

    # Decide whether the count needs the guide, and from when.
    y = series.y[0, end - 1]
    counter = series.counter[0]
    errors = draw_errors(series, 0, end - 1, lanes.settings, streams)
    counts_events = counter != NONE and not errors.limit
    is_guided = counts_events and not np.isnan(y) and guided.is_needed(y, errors)
    plan = _plan_guiding(timeline, begin, end, window if y > guided.SMALL_COUNT else np.inf, tau)
    row = end_row = guided.FIRST_TURN

    log_weight = 0 * z
    for period in range(begin, end):
        # Leap through the period, and store the particles.
        for which in range(len(series.counter)):
            if series.restarts[which, period] and series.counter[which] != NONE:
                x[counter_row(net, series.counter[which])] = 0.0
        for piece in range(timeline.first[period], timeline.first[period + 1]):
            _let_in(timeline, piece, first_piece, lanes, x)
            _set_rates(model, piece, first_piece, lanes)
            leaps = _leaps(timeline.days[piece], tau)
            each = 0 * z + timeline.days[piece] / leaps
            blind = leaps
            if is_guided and piece >= plan.piece:
                blind = plan.blind_leaps if piece == plan.piece else 0
            leap(net, lanes.rates, x, each * blind, blind, streams)
            if is_guided and piece == plan.piece:
                guided.begin(y, x[counter_row(net, counter)], errors, lanes.guide, streams)
                end_row = _run_pilot(model, plan, tau, cloud.width, lanes)
            if blind < leaps:
                leaps -= blind
                row = guided.steer(
                    net,
                    counter,
                    lanes.rates,
                    x,
                    each * leaps,
                    leaps,
                    lanes.guide,
                    row,
                    end_row,
                    streams,
                )
            x[z_row] = lanes.forcing[forcing.ROWS * (piece - first_piece) + forcing.LAST_Z]
        stored = _row(cloud, slot + 1 + period - begin, first)
        for variable in range(cloud.width):
            cloud.history[stored + variable] = x[variable]

        # Weigh them by each count that ends here.
        for which in range(len(series.counter)):
            count = series.y[which, period]
            if np.isnan(count):
                continue
            events = _true_number(model, which, x)
            if is_guided and which == 0:
                log_weight += guided.log_weight(events, errors, lanes.guide)
            else:
                own = given_value(
                    count, draw_errors(series, which, period, lanes.settings, streams)
                )
                log_weight += log_probability(count, events, own, streams, lanes.scratch)
    return where(log_weight < np.inf, log_weight, -np.inf)


@helper
def _reweigh(cloud: _Cloud) -> float:
    """Multiply the weights by the likelihoods, and make them add up to 1. Returns their log sum."""
    weights = cloud.weights
    top = -np.inf
    for i in range(len(weights)):
        top = max(top, cloud.log_likelihoods[i // LANES, i % LANES])
    if top == -np.inf:
        return top
    for row in range(cloud.blocks):
        below = cloud.log_likelihoods[row] - top
        cloud.log_likelihoods[row] = where(below > -600, exp(below), 0.0)
    total = 0.0
    for i in range(len(weights)):
        weights[i] *= cloud.log_likelihoods[i // LANES, i % LANES]
        total += weights[i]
    if total == 0:
        return -np.inf
    for i in range(len(weights)):
        weights[i] /= total
    return top + math.log(total)


@helper
def _choose_parents(model: Model, cloud: _Cloud, slot: int, most_ended: float, u: float) -> None:
    """Resample, with at most a share of the children from ended outbreaks, and weights to match."""
    weights = cloud.weights
    has_ended = cloud.scratch
    ended = going_on = 0.0
    first_row = _row(cloud, slot, 0)
    for i in range(len(weights)):
        row = first_row + i // LANES * cloud.width
        infected = 0.0
        for state in model.infected:
            infected += cloud.history[row + state, i % LANES]
        has_ended[i] = infected == 0
        ended += weights[i] if infected == 0 else 0.0
        going_on += weights[i] if infected > 0 else 0.0
    lowering = 1.0
    if going_on > 1e-200 and ended * (1 - most_ended) > going_on * most_ended:
        lowering = going_on * most_ended / (ended * (1 - most_ended))
        for i in range(len(weights)):
            weights[i] *= lowering if has_ended[i] else 1.0
    parents = cloud.parents[slot % len(cloud.parents)]
    each = _resample(weights, u, parents) / len(weights)
    for i in range(len(weights)):
        weights[i] = each / lowering if has_ended[parents[i]] else each


@helper
def _begin(start: Array, cloud: _Cloud) -> None:
    """Put the first particles (particle or 1, variable) in slot 0."""
    for i in range(len(cloud.weights)):
        cloud.weights[i] = 1 / len(cloud.weights)
        cloud.parents[0, i] = i % len(start)
    for i in range(len(start)):
        for variable in range(cloud.width):
            cloud.history[_row(cloud, 0, i) + variable, i % LANES] = start[i, variable]


@inline
def _end_of_count(series: Series, period: int, last: int) -> int:
    """The period after those that one count of the first series covers."""
    period += 1
    while period < last and not series.restarts[0, period]:
        period += 1
    return period


@helper
def _filter(
    model: Model,
    filters: Filters,
    which: int,
    key: int,
    lanes: _Lanes,
    cloud: _Cloud,
    picked: Array,
    out: Output,
    control: Array,
) -> None:
    """Run one filter. ``picked`` (1,) is scratch."""
    tau = filters.tau[which]
    window = filters.window[which]
    slots = len(cloud.parents)
    periods = filters.last - filters.first
    _begin(filters.start[which], cloud)
    slot = 0
    while slot < periods:
        begin = filters.first + slot
        end = _end_of_count(model.series, begin, filters.last)
        for first in range(0, filters.particles, LANES):
            if control[STOP]:
                return
            _load(model, cloud, slot, first, lanes, slot == 0 and first == 0)
            if begin == 0:
                _lead_in(model, tau, lanes)
            log_weights = _propagate(model, (begin, end), tau, window, lanes, cloud, slot, first)
            cloud.log_likelihoods[first // LANES] = log_weights

        for period in range(begin, end):
            slot += 1
            serial = 2 * (which * periods + slot)
            if period == end - 1:
                out.log_likelihoods[which, slot - 1] = _reweigh(cloud)
                if out.log_likelihoods[which, slot - 1] == -np.inf:
                    return
            if len(out.filtered):
                _resample(cloud.weights, _uniform(key, serial), picked)
                _copy_out(cloud, slot, picked[0], out.filtered[which, slot - 1])
            if period == end - 1:
                most_ended = _MOST_ENDED if slot < periods else 1.0
                _choose_parents(model, cloud, slot, most_ended, _uniform(key, serial + 1))
            else:
                for i in range(filters.particles):
                    cloud.parents[slot % slots, i] = i

    for i in range(filters.particles if len(out.particles) else 0):
        _copy_out(cloud, slot, cloud.parents[slot % slots, i], out.particles[which, i])
    ancestor = picked[0]
    for slot in range(periods if len(out.smoothed) else -1, -1, -1):
        _copy_out(cloud, slot, ancestor, out.smoothed[which, slot])
        ancestor = cloud.parents[max(slot - 1, 0), ancestor]


@kernel
def run(model: Model, filters: Filters, key: int, out: Output, control: Array) -> None:
    """Run each of the filters. The records give the shapes.

    For each count, every particle is moved on and is weighed by P(count | its true count). The
    weighted mean of those is the count's likelihood, given the counts before it. The particles are
    then resampled. A filter that loses all its particles writes -inf, and stops.
    """
    net, timeline = model.net, model.timeline
    width = filters.start.shape[2]
    _, regimes, terms = model.draws.rates.shape

    # Make room for the longest count.
    span = pieces = leaps = 0
    shortest_tau = np.inf
    for tau in filters.tau:
        shortest_tau = min(shortest_tau, tau)
    begin = filters.first
    while begin < filters.last:
        end = _end_of_count(model.series, begin, filters.last)
        span = max(span, end - begin)
        pieces = max(pieces, timeline.first[end] - timeline.first[begin])
        own_leaps = 0
        for piece in range(timeline.first[begin], timeline.first[end]):
            own_leaps += _leaps(timeline.days[piece], shortest_tau)
        leaps = max(leaps, own_leaps)
        begin = end
    counted_flows = 0
    for is_counted in net.counted[max(model.series.counter[0], 0)]:
        counted_flows += is_counted
    lanes = _Lanes(
        block(width),
        block(width),
        block(model.draws.settings.shape[1]),
        block(regimes * terms),
        block(terms),
        block(forcing.ROWS * pieces),
        block(guided.FIRST_TURN + 2 * counted_flows * leaps),
        block(STREAM_ROWS),
        block(2),
    )
    slots = 1 + (filters.last - filters.first if len(out.smoothed) else span)
    blocks = (filters.particles + LANES - 1) // LANES
    cloud = _Cloud(
        block(slots * blocks * width),
        np.empty((slots, filters.particles), np.int64),
        block(blocks),
        np.empty(filters.particles),
        np.empty(filters.particles),
        blocks,
        width,
    )
    picked = np.empty(1, np.int64)
    while True:
        which = claim(control)
        if which >= len(filters.tau):
            return
        for lane in range(LANES):
            seed(lanes.streams, lane, key, which * LANES + lane)
        _filter(model, filters, which, key, lanes, cloud, picked, out, control)
        fetch_add(control, DONE, 1)
