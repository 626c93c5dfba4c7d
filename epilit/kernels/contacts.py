"""Update every event time of a history in one sweep, at a constant cost for each person.

An infective makes contacts at the rate beta, each with someone chosen from all N. A contact either
infects or is wasted on someone already infected. Given all contacts, a person's times meet the
others' only through a few inequalities, so each can be updated without the force of infection. The
contacts are drawn afresh, from their exact conditional, at the start of each sweep.
"""

from typing import NamedTuple

import numpy as np

from .history import Chain, Events, History, draw_period, log_period, pressure, unseen
from .jit import Array, helper, inline

MOVES = ("uniform", "shift", "stretch", "add", "delete")


class Contacts(NamedTuple):
    """What the contacts require of each person."""

    order: Array  # people in order of infection
    parent: Array  # (person, 2): the infector, and their window
    span: Array  # (person, W, 2): the first and last contact made in each window
    hit: Array  # the first wasted contact received
    ties: Array  # contacts made, and wasted ones received
    active: Array  # (W, person): those now in each window
    place: Array  # (W, person): where in ``active``
    busy: Array  # (W,): how many


def room_for_contacts(chain: Chain, people: int) -> Contacts:
    """Allocate `Contacts`."""
    w, whole = len(chain.windows), np.int64
    return Contacts(
        np.zeros(people, whole), np.zeros((people, 2), whole), np.zeros((people, w, 2)),
        np.zeros(people), np.zeros(people, whole), np.zeros((w, people), whole),
        np.zeros((w, people), whole), np.zeros(w, whole),
    )  # fmt: skip


@inline
def _contact(chain: Chain, c: Contacts, t: float, pick: float) -> tuple[int, int]:
    """Give a contact to the infective at ``pick`` along the force of infection."""
    w = 0
    for window in range(len(c.busy)):
        if c.busy[window]:
            w, share = window, c.busy[window] * chain.weight[chain.windows[window, 0]]
            if pick < share:
                break
            pick -= share
    who = c.active[w, min(int(pick / chain.weight[chain.windows[w, 0]]), c.busy[w] - 1)]
    c.span[who, w, 0], c.span[who, w, 1] = min(c.span[who, w, 0], t), t
    c.ties[who] += 1
    return who, w


@helper
def draw_contacts(
    chain: Chain, h: History, ev: Events, n: int, beta: float, c: Contacts, rng: np.random.Generator
) -> None:
    """Draw who infected whom, and the wasted contacts, given n sorted and tallied events."""
    for p in range(h.size[0]):
        c.order[p], c.hit[p], c.ties[p] = p, chain.end, 0
        for w in range(len(c.busy)):
            c.span[p, w, 0], c.span[p, w, 1], c.busy[w] = np.inf, -np.inf, 0
    infected, clock = h.seeds, rng.standard_exponential()
    for i in range(n):
        p, kind, t = ev.code[i] >> 4, ev.code[i] & 15, ev.time[i]
        w = (kind - 1) >> 1
        if kind == 0:
            c.parent[p, 0], c.parent[p, 1] = _contact(chain, c, t, rng.random() * ev.force[i])
            c.order[infected] = p
            infected += 1
        elif kind & 1:
            c.active[w, c.busy[w]], c.place[w, p] = p, c.busy[w]
            c.busy[w] += 1
        else:
            c.busy[w] -= 1
            last = c.active[w, c.busy[w]]
            c.active[w, c.place[w, p]], c.place[w, last] = last, c.place[w, p]
        rate = beta * ev.force[i] * infected / chain.population
        while clock < rate * (ev.time[i + 1] - t):
            t, clock = t + clock / rate, rng.standard_exponential()
            _contact(chain, c, t, rng.random() * ev.force[i])
            target = c.order[int(rng.random() * infected)]
            c.hit[target] = min(c.hit[target], t)
            c.ties[target] += 1
        clock -= rate * (ev.time[i + 1] - t)


@inline
def _log_person(chain: Chain, row: Array, first: int, hidden: bool, theta: Array) -> float:
    """The log density of the proposed times ``row[0]``, within the limits ``row[1]``, ``row[2]``."""
    for k in range(first):
        row[0, k] = row[0, first]
    for k in range(first, row.shape[1]):
        if not row[1, k] <= row[0, k] <= row[2, k]:
            return -np.inf
    if hidden and not unseen(chain, row[0, chain.onset]):
        return -np.inf
    total = -theta[0] * pressure(chain, row, 0, chain.end)
    for k in range(first, len(chain.shape)):
        total += log_period(row[0, k + 1] - row[0, k], chain.shape[k], theta[1 + k])
    return total


@helper
def move_times(
    chain: Chain, h: History, c: Contacts, theta: Array, row: Array, counts: Array,
    rng: np.random.Generator,
) -> None:  # fmt: skip
    """Update each person's times, infectors before those they infect. ``row`` is (3, L + 1).

    ``counts`` (move, 2) gathers how often each move is tried and taken.
    """
    times, last = h.times, len(chain.shape)
    for position in range(h.size[0]):
        p = c.order[position]
        hidden, first = p >= len(h.low), chain.entry if p < h.seeds else 0
        for k in range(last + 1):
            row[0, k] = times[p, k]
            row[1, k], row[2, k] = (-np.inf, np.inf) if hidden else (h.low[p, k], h.high[p, k])
        if p >= h.seeds:
            who, w = c.parent[p, 0], c.parent[p, 1]
            row[1, 0] = max(row[1, 0], times[who, chain.windows[w, 0]])
            row[2, 0] = min(row[2, 0], times[who, chain.windows[w, 1]], c.hit[p])
        for w in range(len(chain.windows)):
            a, b = max(chain.windows[w, 0], first), chain.windows[w, 1]
            row[2, a], row[1, b] = min(row[2, a], c.span[p, w, 0]), max(row[1, b], c.span[p, w, 1])
        now = _log_person(chain, row, first, hidden, theta)
        for k in range(first, last + 3):
            back, move = 0.0, max(k - last, 0)
            if k <= last:  # one time, between its limits and its neighbours
                low = max(row[1, k], times[p, k - 1]) if k > first else row[1, k]
                high = min(row[2, k], times[p, k + 1]) if k < last else row[2, k]
                if low >= high:
                    continue
                if high < np.inf:
                    row[0, k] = low + rng.random() * (high - low)
                else:
                    row[0, k] = low + theta[k] * rng.standard_exponential()
                    back = (row[0, k] - times[p, k]) / theta[k]
            elif move == 1:  # all times together
                low, high = -np.inf, np.inf
                for j in range(first, last + 1):
                    low, high = max(low, row[1, j] - row[0, j]), min(high, row[2, j] - row[0, j])
                if low >= high:
                    continue
                shift = low + rng.random() * (high - low)
                for j in range(first, last + 1):
                    row[0, j] += shift
            else:  # one period from its own law, pushing the later or the earlier times along
                pick = int(rng.random() * 2 * (last - first))
                j, days = first + (pick >> 1), times[p, first + (pick >> 1) + 1]
                days -= times[p, j]
                new = draw_period(rng, chain.shape[j], theta[1 + j])
                for i in range(j + 1, last + 1) if pick & 1 else range(first, j + 1):
                    row[0, i] += new - days if pick & 1 else days - new
                back = log_period(days, chain.shape[j], theta[1 + j])
                back -= log_period(new, chain.shape[j], theta[1 + j])
            proposed = _log_person(chain, row, first, hidden, theta)
            counts[move, 0] += 1
            if proposed - now + back > -rng.standard_exponential():
                now, counts[move, 1] = proposed, counts[move, 1] + 1
                for j in range(last + 1):
                    times[p, j] = row[0, j]
            else:
                for j in range(last + 1):
                    row[0, j] = times[p, j]


@helper
def add_and_delete(
    chain: Chain, h: History, c: Contacts, theta: Array, tries: int, counts: Array,
    rng: np.random.Generator,
) -> None:  # fmt: skip
    """Add or delete hidden people who have no contact but their own infection."""
    times, known, n, windows = h.times, len(h.low), h.size[0], len(chain.windows)
    rows, reach = c.order, min(n + tries, len(times))  # the first n of ``rows`` are in use
    for p in range(reach):
        rows[p] = p
    for _ in range(tries):
        add = rng.random() < 0.5
        counts[4 - add, 0] += 1
        if n == (reach if add else known):
            continue
        slot = n if add else known + int(rng.random() * (n - known))
        p = rows[slot]
        if add:
            pick = int(rng.random() * n * windows)
            c.parent[p, 0], c.parent[p, 1], c.ties[p] = rows[pick // windows], pick % windows, 0
        who = c.parent[p, 0]
        a = chain.windows[c.parent[p, 1], 0]
        b = chain.windows[c.parent[p, 1], 1]
        days = min(times[who, b], chain.end) - times[who, a]
        if c.ties[p] or days <= 0:
            continue
        if add:
            times[p, 0] = times[who, a] + rng.random() * days
            for k in range(len(chain.shape)):
                times[p, k + 1] = times[p, k] + draw_period(rng, chain.shape[k], theta[1 + k])
            if not unseen(chain, times[p, chain.onset]):
                continue
        others = n if add else n - 1
        # The Hastings ratio of adding: the new contact and person, over the chance of proposing them.
        ratio = theta[0] * chain.weight[a] * (1 - others / chain.population)
        ratio *= np.exp(-theta[0] * pressure(chain, times, p, chain.end))
        ratio *= others * windows * days / (others + 1 - known)
        if rng.random() < (ratio if add else 1 / ratio):
            counts[4 - add, 1] += 1
            n += 1 if add else -1
            c.ties[who] += 1 if add else -1
            if not add:
                rows[slot], rows[n] = rows[n], p
    gap = n  # move the people stored beyond row n into the rows left free below it
    for slot in range(known, n):
        if rows[slot] >= n:
            while rows[gap] >= n:
                gap += 1
            for k in range(times.shape[1]):
                times[rows[gap], k] = times[rows[slot], k]
            gap += 1
    h.size[0] = n
