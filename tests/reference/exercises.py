"""The checks of the lessons' exercises, kept here so that a notebook gives no answer away.

``el.course.check(name)`` calls ``check_name``. Each assertion's message is a hint for one mistake.
Readers keep their copies of the lessons, so a released check keeps its name and its meaning.
"""

from types import SimpleNamespace

import numpy as np
from scipy import linalg, stats

import epilit as el

# The small outbreak of lessons 2 and 3.
SMALL = el.LineList(onset=[0, 4, 7], removal=[6, 9, None])
SMALL_VALUES = {"r0": 2, "latent_period": 5, "infectious_period": 5}


def lesson_of(answer):
    """The names of the notebook in which a function was written."""
    return SimpleNamespace(**getattr(answer, "py_func", answer).__globals__)


# Lesson 0


def check_chance_of_more(answer):
    futures = np.array([[1, 2, 3], [4, 4, 4], [0, 9, 2], [5, 5, 0], [1, 1, 1], [0, 2, 0]])
    found = answer(futures, 10)
    assert np.ndim(found) == 0, "return one number"
    assert found <= 1, "return a share of the futures, not their number or a percentage"
    heeds_limit = answer(futures, 0) != answer(futures, 100)
    assert heeds_limit, "use the function's own arguments, `samples` and `limit`"
    assert answer(futures, 2) >= found, "a lower limit should be passed more often, not less"
    assert not np.isclose(found, 4 / 6), "you seem to have added up the columns, and not the rows"
    assert not np.isclose(found, 3 / 6), "count only the totals that are strictly above the limit"
    assert np.isclose(found, 2 / 6), "add along each row, and compare each total with `limit`"
    assert np.isclose(answer(futures, 2), 5 / 6), "use the argument `limit`, whatever it is"


# Lesson 1


def check_next_event(answer):
    rates = np.array([2.0, 0.0, 3.0, 5.0])
    wait, event = answer(rates, 0.25, 0.9)
    right_waits = -np.log([0.25, 0.75]) / 10  # from u1, or from 1 - u1
    assert not isinstance(wait, int | np.integer), "return the wait first, and the event second"
    assert np.ndim(wait) == 0, "return one wait, for whichever event comes first"
    assert wait > 0, "a wait is positive, but the logarithm of u1 is negative"
    assert np.isclose(wait, right_waits).any(), "read step 2 again: which rate sets the wait?"
    assert np.ndim(event) == 0 and event is not None, "the event should be one whole number"
    events = [answer(rates, 0.5, u2)[1] for u2 in np.arange(0.005, 1, 0.01)]
    assert len(set(events)) > 1, "you always choose the same event; u2 runs only from 0 to 1"
    assert 1 not in events, "of the rates 2, 0, 3, 5 you chose the one that is 0; count from 0"
    times_chosen = [events.count(position) for position in range(4)]
    assert times_chosen == [20, 0, 30, 50], (
        f"rates of 2, 0, 3 and 5 should be chosen 20, 0, 30 and 50 times in 100, but you have {times_chosen}"
    )


# Lesson 2


def check_after_negatives(answer):
    hidden = el.hidden_infections(el.models.seir(1000), SMALL, SMALL_VALUES, at=10)
    after = answer(hidden.pmf[:25], 997, 400, 0.8)
    assert np.isclose(np.sum(after), 1), "rescale the weights so that they add up to 1"
    right = hidden.after_testing(400, 0, sensitivity=0.8).pmf[:25]
    assert np.allclose(after, right), "you need the chance that k separate tests all miss"


def check_chance_for(answer):
    staged = el.models.seir(1000, stages={"E": 4})
    right = el.hidden_infections(staged, SMALL, SMALL_VALUES, at=10).mean / 997
    ratio = answer(stats.gamma(4, scale=5 / 4)) / right
    assert abs(ratio - 1) < 0.01, "check p_s, and use the chance of no onset within 10 - times"
    assert abs(ratio - 1) < 1e-4, "nearly: p_s is the chance of escaping for all ten days"


# Lesson 3


def check_staged_generator(answer):
    generator = answer(0.0004, 0.2, 0.1)
    assert np.allclose(generator.sum(axis=1), 0), "each row must add up to zero"
    assert np.count_nonzero(generator) == 8, "each state but R leads to the next, and to no other"
    assert np.isclose(generator[1, 1], generator[2, 2]), "an Erlang period has equal stages"
    s, e1, e2, i, r = linalg.expm(generator * 4)[0]  # the list's first four days
    staged = el.models.seir(1000, stages={"E": 2})
    values = {"r0": 4, "latent_period": 5, "infectious_period": 10}
    right = el.backcalculation.state_probabilities(staged, SMALL, values, at=4)
    assert np.allclose([s, e1 + e2, i, r], right), "the two stages must share the mean 1 / gamma"


def check_smoothed_projection(answer):
    lesson = lesson_of(answer)
    counts = np.round(lesson.blur @ lesson.truth)
    first = answer(counts, 1)
    assert len(first) == 50, "give three weights: for the day before, the day and the day after"
    assert abs(first[29] - 109.089) < 0.01, "do one round, then weigh by 1/4, 1/2 and 1/4"
    assert abs(answer(counts, 5)[29] - 128.492) < 0.01, "start each round from the smoothed curve"


# Lesson 3a


def check_importance_sample(answer):
    lesson = lesson_of(answer)
    proposal = stats.gamma(400, scale=1.8 / 400)
    draws, weights = answer(proposal, 900, 500, np.random.default_rng(0))
    assert np.all(weights > 0), "the weight's logarithm is a sum of logarithms, not a product"
    ratio = lesson.exact_posterior(900, 500).logpdf(draws) - proposal.logpdf(draws)
    error = np.log(weights) - ratio  # a constant, if all is well
    assert np.ptp(error + lesson.log_prior(draws)) > 1e-6, "the prior is missing from the weight"
    assert np.ptp(error - proposal.logpdf(draws)) > 1e-6, "divide by the proposal's density"
    assert np.ptp(error) < 1e-6, "take the log of L p / g, and give total and cases to L"
    print(f"{len(draws):,} draws are worth {lesson.effective_size(weights):,.0f}.")


def check_uniform_step(answer):
    own_rng = np.random.default_rng(0)
    from_low = [answer(0.1, own_rng) for _ in range(200)]  # here, most moves down are refused
    assert 0.1 in from_low, "after a refusal, the chain must stay where it is"
    assert np.mean(from_low) > 0.11, "after an acceptance, the chain must move to the proposal"
    values = [2.0]
    for _ in range(40_000):
        values.append(answer(values[-1], own_rng))
    shape = 6 * np.mean(values)  # of the gamma distribution that the chain has found
    assert abs(shape - 12) > 0.4, "this proposal is not symmetric: it needs its Hastings ratio"
    assert abs(shape - 13) > 0.4, "put the way back on top of the ratio, and take its logarithm"
    assert abs(shape - 11) < 0.4, f"the mean should be 1.83, and is {shape / 6:.2f}; use logs"


# Lesson 4


def check_late_chances(answer):
    for e in [0.5, 3, 9]:
        birth, death = answer(e, 0.4, 0.02)
        assert max(birth, death) <= 1, "a chance of acceptance is capped at 1"
        proposed = stats.beta(2, 1, scale=10).pdf(e)
        assert np.isclose(birth, min(1, 0.05 / proposed)), "differentiate P(10 sqrt(u) < e)"
        assert np.isclose(0.4 * proposed * birth, 0.02 * death), "the two flows must be equal"


def check_fifth_ratios(answer):
    promotion, demotion = answer(7, 4, 3.0)
    later_promotion, later_demotion = answer(7, 4, 1.5)
    assert np.isclose(later_promotion, promotion / 2), "g_forth holds the new time's density"
    assert np.isclose(promotion, 4.2), "count the people to pick from, there and on the way back"
    assert np.isclose(later_demotion, 2 * demotion), "a demotion's g_back holds the time's density"
    _, undone = answer(6, 5, 3.0)  # from the numbers after that promotion
    assert np.isclose(promotion * undone, 1), "a move and its undoing must have inverse ratios"


# Lesson 5


def check_growth_rate(answer):
    halves = np.array([0.5, 0.5])
    assert abs(answer(2, halves)) < 2.9, "it ran to an end: the sum should fall as r rises"
    assert abs(answer(1, halves)) < 1e-6, "R0 = 1 should give r = 0: weight each term by its share"
    assert answer(2, halves) > 0, "R0 = 2 should give growth: is the target upside down?"
    assert np.isclose(answer(8 / 3, halves), np.log(2)), "this should double daily: lags are days"
    uneven = np.array([0.75, 0, 0.25])
    assert np.isclose(answer(32 / 13, uneven), np.log(2)), "give each lag its own share"


# Lesson 6


def check_sweep_with_missed(answer):
    generator = np.random.default_rng(0)
    results = [answer(10.0, 6, 4, 0.25, generator) for _ in range(4000)]
    beta, days, missed = np.array(results).T
    assert min(beta.std(), days.std(), missed.std()) > 0, "draw each unknown at random"
    assert np.all(missed % 1 == 0), "missed is a count: draw it, and do not take its mean"
    assert beta.mean() < 20, "NumPy asks for the gamma's scale, which is one over its rate"
    assert abs(beta.mean() - 11 / 13) < 0.03, "beta: count the found and the missed, and the prior"
    shape = np.mean(days * (1 / 5 + beta))
    assert abs(shape - 11) < 0.4, "days: as in one_patient, with everyone whom she infected"
    share = missed.sum() / np.sum(beta * days)
    assert abs(share - 0.75) < 0.025, "missed: use the new beta and days, and the chance of a miss"


def check_slide(answer):
    new_beta, new_days, log_ratio = answer(0.5, 30.0, 2.0)
    assert np.isclose(new_beta * new_days, 15), "beta times days should stay as it was"
    assert not np.isclose(log_ratio, 0), "the likelihood cancels, but the priors do not"
    assert not np.isclose(log_ratio, -1.5), "take new less old, and use the priors of both unknowns"
    assert np.isclose(log_ratio, 1.5), "write down the logarithm of each exponential prior"
    assert np.isclose(answer(1.0, 10.0, 0.5)[2], -0.5), "it should work for any point and factor"


# Lesson 6a


def check_systematic(answer):
    own_rng = np.random.default_rng(0)
    weights = np.array([0, 0.343, 0.412, 0.309, 0.047])
    due = 5 * weights / weights.sum()
    picks = np.array([answer(weights, own_rng) for _ in range(2000)])
    assert picks.shape == (2000, 5), "there must be as many teeth as particles"
    assert picks.max() < 5, "the edges are running sums that end at 1, and no tooth may pass 1"
    copies = np.array([np.bincount(row, minlength=5) for row in picks])
    assert copies.std(axis=0).any(), "the comb needs a random place"
    assert np.allclose(copies.mean(axis=0), due, atol=0.06), "scale both to run from 0 to 1"
    assert np.all(abs(copies - due) < 1), "use one random number for the whole comb"


def check_adaptive_filter(answer):
    lesson = lesson_of(answer)
    reported, home = lesson.reported, lesson.home
    never = answer(reported[:4], 2.5, 500, 0, np.random.default_rng(0))
    should = np.log(lesson.naive(reported[:4], 2.5, home, 500, np.random.default_rng(0))[0])
    assert np.isclose(never, should), "use the carried weights in both steps, and scale them to 1"
    always = answer(reported, 2.5, 500, 1, np.random.default_rng(0))
    should = lesson.particle_filter(reported, 2.5, home, 500, np.random.default_rng(0))[0]
    assert np.isclose(always, should), "after resampling, the weights are equal and add up to 1"


# Lesson 6b


def check_update_with_several(answer):
    prior = np.array([[2500.0, -1000], [-1000, 1600]])
    rows = np.array([[0, 0.5], [-0.1, 0.2]])
    after, spread = answer(np.array([900, 400]), prior, [250, 0], rows, np.diag([600, 50]))
    assert np.allclose(after, [876.28, 439.07], atol=0.01), (
        "the mean is off: D includes the errors, and the gain starts with the covariance of the "
        "state with the counts"
    )
    assert np.allclose(spread, spread.T), (
        "a covariance is symmetric: D goes between K and its transpose"
    )
    assert np.allclose(spread, [[1367.68, 44.48], [44.48, 489.25]], atol=0.01), (
        "the mean is right; take from P the covariance of KY, by the rule for Cov(AX, BX)"
    )


def check_adjust(answer):
    states = np.array([[9000, 350], [8900, 390], [8950, 420], [8700, 440], [8750, 400.0]])
    expected = 0.5 * states[:, 1]
    prior = np.cov(states.T)
    total = 0.25 * prior[1, 1] + 600
    kalman_gain = 0.5 * prior[1] / total
    after = answer(states, expected, 250, 600)
    assert np.allclose(after.mean(axis=0), states.mean(axis=0) + kalman_gain * 50), (
        "the mean is off: the count's gain allows for the error, but the slopes are a regression "
        "among the members, whose counts have no error"
    )
    assert np.allclose(np.cov(after.T), prior - np.outer(kalman_gain, kalman_gain) * total), (
        "the mean is right but the spread is not: shrink by the square root of the counts' new "
        "variance over their old one"
    )


# Lesson 6c


def check_seir_pieces(answer):
    def ode(state):
        rates, moves, _ = answer(state, 0.6, 0.5, 0.2)
        return rates @ moves

    state = np.array([8000.0, 300, 500, 40])
    assert np.allclose(ode(state)[:3], [-240, 90, 50]), "the changes to S, E or I are wrong"
    assert np.isclose(ode(state)[3], 150), "the counter goes up when someone becomes infectious"
    numerical = np.column_stack([ode(state + nudge) - ode(state) for nudge in np.eye(4)])
    jacobian = answer(state, 0.6, 0.5, 0.2)[2]
    assert jacobian.shape == (4, 4), "the Jacobian has a row and a column for each of S, E, I and C"
    for name, row, wanted in zip("SEIC", jacobian, numerical, strict=True):
        assert np.allclose(row, wanted), f"differentiate d{name}/dt by S, E, I and C, in that order"


# Lesson 7


def check_run_with_gaps(answer):
    lesson = lesson_of(answer)

    def fresh():
        return lesson.Gaussian(np.array([1.5]), 5)

    whole = lesson.run_filter(fresh(), [2, 9, 20])[0]
    assert np.allclose(answer(fresh(), [2, 9, 20]), whole), "predict, add the score, then update"
    belief = fresh()
    assert np.isfinite(answer(belief, [2, 9, np.nan])).all(), "a missing count cannot be scored"
    assert np.isfinite(belief.mean).all(), "a missing count cannot update the belief"
    found = answer(fresh(), [2, 9, np.nan, 60])
    closed_up = lesson.run_filter(fresh(), [2, 9, 60])[0]
    assert not np.allclose(found, closed_up), "the outbreak goes on during the missing week"
    assert np.allclose(found, -9.21, atol=0.02), "in the gap, predict once and do nothing else"


# Lesson 7a


def check_report(answer):
    generator = np.random.default_rng(0)
    large = answer(np.full(100_000, 1000), 0.3, 0.25, generator)
    assert np.shape(large) == (100_000,), "return one count for each week"
    assert np.all(large % 1 == 0), "counts are whole numbers: draw them from a Poisson"
    assert large.var() > 1000, "too little variance: does each week have a factor of its own?"
    assert abs(large.mean() - 1000) > 20, "only the share `reporting` of infections is counted"
    assert abs(large.mean() - 300) < 2, "the mean should be 300: the factors need the mean 1"
    assert abs(large.var() / 5925 - 1) < 0.05, "the factors need the variance phi squared"
    small = answer(np.full(100_000, 10), 0.3, 0.25, generator)
    assert abs(small.var() / 3.5625 - 1) < 0.05, "given its factor, a count should be Poisson"


def check_pooled_log_weights(answer):
    proposals = [stats.uniform(0, 1), stats.uniform(0, 4)]
    found = np.exp(answer(np.array([0.5, 2, 3]), np.log([1.0, 1, 2]), proposals))
    assert not np.allclose(found, [0.8, 4, 8]), "a mixture's density must integrate to 1"
    assert np.allclose(found, [1.6, 8, 16]), (
        "average the densities over the proposals (axis 0), and subtract the logarithm of that"
    )


def check_peak_p_value(answer):
    series = np.array([[1, 9, 2, 0], [5, 1, 5, 1], [3, 4, 4, 4], [0, 0, 7, 6]])
    found = answer(series, np.array([1, 3, 4, 5]))
    assert found != 1, "compare each replicate's highest count (axis 1) with the highest observed"
    assert found == 0.75, "three of these four replicates reach the observed peak, which is 5"


# Lesson 7b


def check_chain_ladder(answer):
    small = np.array([[10, 20, 6], [12, 30, 12], [18, 30, np.nan], [20, np.nan, np.nan]])
    found = answer(small)
    assert not np.isnan(found).any(), "an unknown cell got into a sum or a product"
    assert found[2] > 48, (
        "counts should grow: on the known rows, divide this column by the one before; "
        "then multiply the latest total"
    )
    assert np.isclose(found[2], 60), "divide one sum by another; do not average the rows' ratios"
    assert np.isclose(found[3], 75), "each factor multiplies the column just before it"


# Lesson 8


def check_crps_of_draws(answer):
    for truth in [4, 10]:
        found = answer(np.array([7.0, 7.0]), truth)
        assert np.isclose(found, 3), "a sure forecast pays its plain error, on either side"
    three = np.array([90.0, 100.0, 110.0])
    refund = 30 - answer(three, 130)
    assert not np.isclose(refund, 0), "take the size of each difference between draws"
    assert refund > 0, "check the sign of the spread in the second formula"
    assert not np.isclose(refund, 80 / 9), "check the factor on the spread in the second formula"
    assert np.isclose(refund, 40 / 9), "three draws make nine ordered pairs"
    assert np.isclose(answer(three, 100), 20 / 9), "take each draw's distance, and then the mean"


# Lesson 8a


def check_linear_pool(answer):
    samples = np.array([np.arange(100), 1000 + np.arange(100)])
    drawn = answer(samples, np.array([0.8, 0.2]), 10_000, np.random.default_rng(0))
    assert np.shape(drawn) == (10_000,), "return one number for each draw"
    assert np.isin(drawn, samples).all(), "pick among the samples; do not average them"
    assert 0 < np.mean(drawn < 1000) < 1, "choose a member anew for each draw"
    assert abs(np.mean(drawn < 1000) - 0.8) < 0.02, "choose the members by their weights"
    assert len(np.unique(drawn)) == 200, "any of a member's samples must be able to come up"


# Lesson 9


def check_sitr_event(answer):
    rates = np.outer([2.0, 1.0, 4.0], [1, 1, 1, 1, 0])
    people = np.full(5, 10)
    after = np.transpose(answer(people, people, people, rates, np.array([0.5, 2.5, 3.5, 6.5, 0])))
    assert list(after[0]) == [9, 11, 10], "a lane with an infection must have no other event"
    assert list(after[1]) == [10, 9, 11], "a treatment's range starts where the infection's ends"
    assert (after[2:4] == [10, 10, 9]).all(), "a recovery's range starts after both the others"
    assert list(after[4]) == [10, 10, 10], "nothing may happen in a run that has ended"


def check_in_blocks(answer):
    in_step = lesson_of(answer).in_step
    calls = []

    def watched(shares, steps):
        calls.append((len(shares), steps))
        return in_step(shares, steps)

    shares = np.linspace(0.01, 0.1, 250)
    found = answer(watched, shares.copy(), 7, 100)
    assert all(steps == 7 for _, steps in calls), "take each block through all its steps at once"
    assert all(runs <= 100 for runs, _ in calls), "a block may have at most `size` runs"
    assert sum(runs for runs, _ in calls) == 250, "advance each run once, the last few too"
    assert np.array_equal(found, in_step(shares, 7)), "the blocks must not overlap"
    assert len(calls) == 3, "every block but the last should have `size` runs"
