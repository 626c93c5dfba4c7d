# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,jupyter,-all
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 7b. Counts as they arrive: nowcasting and Rt
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# You plot this morning's cases by the day on which each fell ill. The curve rises for six weeks,
# and then drops steeply over the last five days. The minister wants to announce that the worst is
# over. **Is the epidemic falling, or have the reports just not come in yet?**
#
# After this lesson you can:
#
# 1. explain why the newest counts are too low, and lay them out as a reporting triangle;
# 2. derive a nowcast of what they will come to, with its uncertainty;
# 3. derive the renewal equation, and from it the posterior of the reproduction number $R_t$;
# 4. say what late reports, imported cases and pooled days do to $R_t$, and correct for each;
# 5. test a nowcast on past dates, and see when it is not to be trusted.
#
# You need conjugate priors ([lesson 3a](03a_bayes_and_metropolis.ipynb)), generation intervals
# ([lesson 5](05_reproduction_number.ipynb)) and the default fit
# ([lesson 7a](07a_default_fit.ipynb)).

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1 takes seconds; 2 repeats the test of the nowcast more often, with more draws

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import epilit as el
from epilit.plots import BLUE, GREEN, GREY, INK, RED, band, described, figure

el.course.begin(seed=seed, run_level=run_level)
rng = np.random.default_rng(seed)
repeats = {1: 40, 2: 1000}[run_level]
draws = {1: 2000, 2: 10_000}[run_level]


def quietly(function, *arguments, **options):
    """Call it without printing epilit's warnings. We look at those that matter as we go."""
    with warnings.catch_warnings(action="ignore", category=el.FitWarning):
        return function(*arguments, **options)


# %% [markdown]
# ## The false decline
#
# A case has two dates: the day of the event that we care about, such as the onset of symptoms, and
# the day on which its report arrives. The days between them are the **reporting delay**. Of the
# people who fell ill a month ago, we have heard of all that we ever shall. Of those who fell ill
# yesterday, we have heard only of those with a delay of 0 or 1. A case is in our file only if its
# delay is short enough, and nothing in the file marks the ones that are absent. This is **right
# truncation**.
#
# To see it we simulate an SEIR epidemic that grows steadily, with a reproduction number of 1.4 and
# mean latent and infectious periods of 3 days each. Every case gets a random delay of up to 12
# days, with a mean of about 4. All these values are assumed. The epidemic began 14 days before our
# first count, which is its `lead_time`, and today is day 45.

# %%
today = 45
days = np.arange(1, today + 1)
disease = {"latent_period": 3, "infectious_period": 3, "lead_time": 14}
true_r = 1.4
epidemic = disease | {"r0": true_r, "initial_infected": 60}
outbreak = el.simulate(el.models.seir(100_000_000), epidemic, today, rng=rng)
eventual = outbreak["cases"].values[0]

delay_chances = stats.nbinom(4, 0.5).pmf(np.arange(13))
delay_chances /= delay_chances.sum()


def known_today(table):
    """The rows of a table (day, delay) end today. Blank out what has not been reported yet."""
    day, delay = np.indices(table.shape)
    return np.where(day + delay < len(table), table, np.nan)


triangle = known_today(rng.multinomial(eventual, delay_chances))
so_far = np.nansum(triangle, axis=1)
assert so_far[-1] < 0.3 * so_far[-7] and eventual[-7:].sum() > eventual[-14:-7].sum()

# %%
fig, (left, right) = figure(1, 2, width_ratios=[3, 2])
left.bar(days, so_far, color=GREY, label="reported so far")
left.plot(days, eventual, ".", color=INK, label="eventual count")
left.set(xlabel="Day of onset", ylabel="Cases")
left.legend()
cells = right.pcolormesh(np.arange(13), days[-18:], triangle[-18:], cmap="Blues")
right.set(xlabel="Delay (days)", ylabel="Day of onset", yticks=[30, 35, 40, 45])
right.invert_yaxis()
right.grid(False)
fig.colorbar(cells, label="Cases")
described(
    fig,
    "Left: the eventual counts keep rising, while those reported so far collapse in the last days. "
    "Right: the cases by day of onset and delay, with a triangle of cells missing at the bottom.",
)

# %% [markdown]
# The epidemic is growing as fast as ever, and the bars say that it is collapsing.
# Tomorrow's plot will show the same collapse, one day later.
#
# The right panel sorts the same cases by day and by delay. This table is the **reporting
# triangle**. Each day's reports add one diagonal to it, and the white corner is the future.
# Estimating that corner, and so the counts of days that have already happened, is **nowcasting**.
#
# ## The chain ladder
#
# Here is a triangle small enough to do by hand. It is day 4, and no delay is longer than 2 days.
#
# | Day of onset | Delay 0 | Delay 1 | Delay 2 | So far |
# |---|---|---|---|---|
# | 1 | 10 | 20 | 6 | 36 |
# | 2 | 12 | 30 | 12 | 54 |
# | 3 | 18 | 30 | ? | 48 |
# | 4 | 20 | ? | ? | 20 |
#
# If we knew what share of cases is reported on the day itself, we could divide day 4's count by it.
# A first try is to look at all 158 known cases: 60 of them, or 38%, had no delay. But that share is
# too high, since the cases that we have not seen are exactly the slow ones. Truncation biases the
# delays as well as the counts, and most of all when cases are rising, for then most cases are
# recent.
#
# The cure is to compare two columns only on the rows in which both are known.
#
# - Days 1 to 3 had $10 + 12 + 18 = 40$ cases with no delay, and 120 with a delay of at most 1. So
#   in its first day of waiting a count grows by a factor of 3.
# - Days 1 and 2 had $30 + 42 = 72$ cases with a delay of at most 1, and 90 in the end. So in its
#   second day a count grows by a factor of 1.25.
#
# Day 3 should then come to $48 \times 1.25 = 60$, and day 4 to $20 \times 3 \times 1.25 = 75$. The
# series 36, 54, 48, 20 has become 36, 54, 60, 75. The share that comes with no delay is $1/3.75$,
# or 27%. Actuaries use this method for claims that have not yet been filed. They call it the
# **chain ladder**, and its factors **development factors**.

# %% [markdown]
# **Exercise 1 (code).** Fill in the blanks, to complete any triangle by the chain ladder. The
# function works on running totals along each row, in which an unknown cell is NaN.


# %% tags=["skeleton"]
def chain_ladder(triangle):
    """The eventual count of each day."""
    totals = np.cumsum(triangle, axis=1)
    for delay in range(1, totals.shape[1]):
        known = ~np.isnan(totals[:, delay])
        factor = ...  # by which a count grows from the delay before to this one
        totals[~known, delay] = factor * ...
    return totals[:, -1]


el.course.check(chain_ladder)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# The factor is the sum of this column over the sum of the one before, both on the rows in which
# this column is known. Working from left to right, each filled cell feeds the next, so the factors
# multiply up. A ratio of sums gives large days more weight than a mean of ratios would, and it
# survives a row that starts with zero.
#
# ```python
# def chain_ladder(triangle):
#     """The eventual count of each day."""
#     totals = np.cumsum(triangle, axis=1)
#     for delay in range(1, totals.shape[1]):
#         known = ~np.isnan(totals[:, delay])
#         factor = totals[known, delay].sum() / totals[known, delay - 1].sum()
#         totals[~known, delay] = factor * totals[~known, delay - 1]
#     return totals[:, -1]
# ```
#
# </details>

# %% [markdown]
# ### Why it works
#
# To give the nowcast an interval we need a model. Let $n_{t,d}$ be the number of cases of day $t$
# that have the delay $d$, and $c_{t,d} = n_{t,0} + \dots + n_{t,d}$ the count of that day as it
# stands $d$ days later. Today is $T$, so we know the cells with $t + d \le T$. We assume that:
#
# - each case draws its delay independently, from a distribution that is **the same on every day**;
# - no delay is longer than $d_{\max}$.
#
# Write $F_d$ for the chance of a delay of at most $d$, so that $F_{d_{\max}} = 1$. We cannot read
# $F_d$ off a recent row, since we do not know the row's total. But take a case whose delay is at
# most $d$, and ask for the chance that it is exactly $d$:
#
# $$
# \eta_d = \frac{F_d - F_{d-1}}{F_d}.
# $$
#
# This is the **reverse-time hazard** (Lawless 1994). An ordinary hazard looks at the cases that are
# still waiting, whom we cannot see. This one looks only at those that have arrived, so truncation
# does it no harm. In any row that is at least $d$ days old, each of the $c_{t,d}$ cases has the
# chance $\eta_d$ of being in column $d$. So, given $c_{t,d}$,
#
# $$
# n_{t,d} \sim \mathrm{Binomial}(c_{t,d}, \eta_d).
# $$
#
# We can peel a row from right to left in this way: its last known cell given its total so far, then
# the cell before given what is left, and so on. The chance of the whole row, given its total so
# far, is the product of these binomials. Multiply over the rows, and collect the terms for one
# delay:
#
# $$
# L(\eta_d) \propto \eta_d^{A_d} (1 - \eta_d)^{B_d}.
# $$
#
# Here $A_d = \sum_t n_{t,d}$ counts the cases at the delay $d$, and $B_d = \sum_t c_{t,d-1}$ those
# before it. Both sums run over the rows with $t \le T - d$. This is the likelihood of a coin, which
# is highest at $\eta_d = A_d / (A_d + B_d)$. Rearranging the definition of $\eta_d$ gives
#
# $$
# F_{d-1} = (1 - \eta_d) F_d,
# $$
#
# so we can start from $F_{d_{\max}} = 1$ and step down. In the small table, $\eta_2 = 18/90$ gives
# $F_1 = 0.8$, and $\eta_1 = 80/120$ gives $F_0 = 0.27$. The ladder's factor was $(A_d + B_d)/B_d$,
# which is $1/(1 - \eta_d) = F_d / F_{d-1}$: **the chain ladder is this model's maximum likelihood
# estimate**.
#
# ### How sure can we be?
#
# Two things are uncertain. The first is the delays. We give $\eta_d$ the prior
# $\mathrm{Beta}(1, d)$, whose mean $1/(d + 1)$ is what equally likely delays would give. Its
# density is proportional to $(1 - \eta_d)^{d-1}$. Multiplying by the likelihood adds the exponents,
# so the posterior is $\mathrm{Beta}(1 + A_d, \, d + B_d)$.
#
# The second is chance in the cases themselves. Let a day's eventual count be Poisson with an
# unknown mean $u$, and let $F$ be the share that is due by now. The chance that $c$ cases are in
# and $h$ are still hidden is a Poisson's times a binomial's:
#
# $$
# \begin{aligned}
# & \frac{u^{c+h} e^{-u}}{(c+h)!} \, \frac{(c+h)!}{c! \, h!} \, F^c (1 - F)^h \\
# &= \frac{(uF)^c e^{-uF}}{c!} \, \frac{(u - uF)^h e^{-(u - uF)}}{h!}.
# \end{aligned}
# $$
#
# So given $u$, the two are independent Poisson counts, with the means $uF$ and $u (1 - F)$. The
# cases that are in help us only by telling us about $u$. We take the prior $p(u) \propto 1/u$,
# which favours no order of magnitude. Then
#
# $$
# p(u \mid c, F) \propto \frac{1}{u} \, (uF)^c e^{-uF} \propto u^{c-1} e^{-uF},
# $$
#
# which is a gamma distribution with the shape $c$ and the rate $F$. Its mean $c/F$ is the chain
# ladder's answer. (With this prior, integrating over $u$ gives $c$ a weight of $1/c$, whatever $F$
# is. So we lost nothing about the delays by taking each row's total so far as given.) One draw of
# the nowcast takes four steps:
#
# 1. Draw each $\eta_d$ from its beta posterior.
# 2. Step down from $F_{d_{\max}} = 1$ to get each $F_d$.
# 3. For each day, draw $u$ from its gamma posterior, with the $F$ of that day's age.
# 4. Draw the cases to come from a Poisson with the mean $u (1 - F)$, and add them to those that are
#    in.


# %%
def draw_shares(triangle):
    """Steps 1 and 2: draws (draw, delay) of the share that is in after each delay."""
    longest = triangle.shape[1] - 1
    shares = np.ones((draws, longest + 1))
    for delay in range(longest, 0, -1):
        old_enough = triangle[:-delay]
        at_delay = old_enough[:, delay].sum()
        before_delay = old_enough[:, :delay].sum()
        hazard = rng.beta(1 + at_delay, delay + before_delay, draws)
        shares[:, delay - 1] = (1 - hazard) * shares[:, delay]
    return shares


def plain_nowcast(triangle):
    """Steps 3 and 4: draws (draw, day) of the eventual counts."""
    longest = triangle.shape[1] - 1
    ages = np.arange(len(triangle))[::-1]
    share_in = draw_shares(triangle)[:, np.minimum(ages, longest)]
    reported = np.nansum(triangle, axis=1)
    means = rng.gamma(reported, 1 / share_in)
    return reported + rng.poisson(means * (1 - share_in))


# %% [markdown]
# epilit keeps counts with their dates of report as **vintages**: the series as it was known on each
# date. `read_vintages` takes a table with both dates, and `nowcast` does the rest.


# %%
def as_vintages(triangle):
    day, delay = np.nonzero(~np.isnan(triangle))
    table = pd.DataFrame({"onset": day + 1, "report": day + 1 + delay})
    table["cases"] = triangle[day, delay]
    return el.read_vintages(table, date="onset", reported="report", count="cases")


vintages = as_vintages(triangle)
ours = plain_nowcast(triangle)
theirs = el.nowcast(vintages, draws=draws, rng=rng).samples
assert abs(np.median(ours[:, -7:].sum(axis=1)) / eventual[-7:].sum() - 1) < 0.3
assert abs(np.median(theirs[:, -7:].sum(axis=1)) / eventual[-7:].sum() - 1) < 0.3

# %%
fig, axes = figure(1, 2, sharey=True)
for ax, title, samples in zip(axes, ["Plain code", "epilit"], [ours, theirs], strict=True):
    ax.bar(days[-21:], so_far[-21:], color="#CCCCCC", label="reported so far")
    band(ax, days[-21:], samples[:, -21:], label="nowcast, with 50% and 90% bands")
    ax.plot(days[-21:], eventual[-21:], ".", color=INK, label="eventual count")
    ax.set(title=title, xlabel="Day of onset")
axes[0].set_ylabel("Cases")
axes[0].legend(loc="upper left")
described(
    fig,
    "Nowcasts of the last three weeks by plain code and by epilit. Both lift the collapsing bars to "
    "about the eventual counts, with bands that widen towards today.",
)

# %% [markdown]
# Both undo the false decline. Both are least sure of today, of whose cases only about 6% are in.
#
# epilit's nowcast starts from the same ladder, and adds what real data need. It weighs recent
# reports more, and allows for the day of the week. It tries its ladder on earlier dates, and adds
# the errors that it made there to its intervals. It lets each day borrow from its neighbours,
# whereas ours is certain that a day with no report yet had no cases. And where the history is short
# or the ladder has done badly, it turns to a model of the waiting cases, after Höhle and an der
# Heiden (2014). Here is its ladder. In the arrays, a row is a day of report and a column is a
# delay. `changes` holds our $n_{t,d}$, and `before` our $c_{t,d-1}$. So `usual` is our $A_d / B_d$
# with weights, which is the development factor less 1. The rest adjusts that for the weekday and
# for recent change.

# %%
el.course.source("nowcasting/ladder.py", "fit_ladder")

# %% [markdown]
# One picture cannot show whether intervals are honest. So we draw new delays for the same cases
# many times, and nowcast the total of the last seven days each time.

# %% tags=["nbval-ignore-output"]
rows = []
for _ in range(repeats):
    another = known_today(rng.multinomial(eventual, delay_chances))
    nowcasts = {
        "plain code": plain_nowcast(another),
        "epilit": el.nowcast(as_vintages(another), draws=500, rng=rng).samples,
    }
    for name, samples in nowcasts.items():
        relative = samples[:, -7:].sum(axis=1) / eventual[-7:].sum()
        lower, median, upper = np.quantile(relative, [0.05, 0.5, 0.95])
        rows.append([name, abs(median - 1), upper - lower, lower <= 1 <= upper])
columns = ["method", "relative error", "relative width", "90% interval holds the truth"]
study = pd.DataFrame(rows, columns=columns).groupby("method").mean()
assert study["90% interval holds the truth"].min() >= 0.7
assert 1 < study.loc["epilit", "relative width"] / study.loc["plain code", "relative width"] < 2
study

# %% [markdown]
# Our assumptions are exactly true here, and the plain intervals hold the truth about as often as
# they claim. epilit's are somewhat wider. It cannot be sure that the delays will stay as they are,
# though in this simulation they do. We shall meet data in which they do not.
#
# ## From counts to Rt
#
# The minister's real question is whether each case is causing more than one new case *now*.
#
# ### The renewal equation
#
# Suppose that a case makes a quarter of its infections one day after its own, half after two days
# and a quarter after three. The last three days had 40, 60 and 80 cases, the newest last. If each
# case infected exactly one other in all, we would expect today
#
# $$
# 80 \times \tfrac14 + 60 \times \tfrac12 + 40 \times \tfrac14 = 60
# $$
#
# new cases. If in fact there are 90, each case must be infecting about $90/60 = 1.5$.
#
# In general, let $w_s$ be the share of generation intervals that last $s$ days. We assume that
# today's conditions, such as contacts and immunity, scale everyone's infectiousness by one number,
# $R_t$. A person infected $s$ days ago then infects $R_t w_s$ others today, on average. There are
# $y_{t-s}$ such people. Adding over $s$ gives the **renewal equation**,
#
# $$
# \mathrm{E}[y_t \mid y_{1:t-1}] = R_t D_t, \qquad D_t = \sum_{s \ge 1} w_s \, y_{t-s}.
# $$
#
# $D_t$ is the **total infectiousness**, the 60 of our example (and not the variance $D$ of the
# Kalman filter). Lessons 3a and 5 had this equation with a constant reproduction number. If
# conditions stayed as they are today, one case would infect $\sum_s R_t w_s = R_t$ people in all.
# So $R_t$ is called the **instantaneous reproduction number** (Fraser 2007). The equation needs no
# population and no compartments. A constant share reported multiplies both $y_t$ and $D_t$, and
# cancels.
#
# We see onsets and not infections, so in practice $w_s$ is taken from the serial interval. The
# estimate for day $t$ then describes transmission about one incubation period earlier (Gostic et
# al. 2020).
#
# ### Cori's posterior
#
# The ratio $y_t / D_t$ of a single day is noisy. Cori et al. (2013) hold $R$ constant over a
# window, usually the last seven days, and take each count to be Poisson given the earlier ones.
# With products and sums over the days $i$ of the window, the likelihood is
#
# $$
# L(R) = \prod_i \frac{(R D_i)^{y_i} e^{-R D_i}}{y_i!} \propto R^{\sum y_i} \, e^{-R \sum D_i}.
# $$
#
# A gamma prior with the shape $a$ and the rate $b$ is proportional to $R^{a-1} e^{-bR}$. It has the
# same form, so it is conjugate, and we multiply by adding exponents:
#
# $$
# R \mid y \sim \mathrm{Gamma}\Big(a + \sum y_i, \; b + \sum D_i\Big).
# $$
#
# The usual prior has $a = 1$ and $b = 0.2$, for a mean and a standard deviation of 5. The posterior
# mean is the shape over the rate: nearly the window's cases over its total infectiousness. A
# gamma's standard deviation is its mean over the square root of its shape, so 100 cases in the
# window fix $R_t$ to about 10%.
#
# In our SEIR model, one onset follows another after two exponential waits of 3 days: the wait for
# the infectious contact, and the new case's latent period. That is a gamma distribution with the
# mean 6 and the standard deviation $\sqrt{18}$.


# %%
def total_infectiousness(cases, mean, sd):
    """D for each day, if the serial interval is gamma with this mean and standard deviation."""
    lags = np.arange(1, 41)
    weights = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean).pdf(lags)
    weights /= weights.sum()
    total = np.zeros(len(cases))
    for lag, weight in zip(lags, weights, strict=True):
        total[lag:] += weight * cases[:-lag]
    return total


def cori_posterior(cases, infectiousness, window=7):
    """The gamma posteriors of R, for the windows that end on day 1 + window and later."""
    in_window = np.ones(window)
    case_sums = np.convolve(cases[1:], in_window, "valid")
    infectiousness_sums = np.convolve(infectiousness[1:], in_window, "valid")
    return stats.gamma(1 + case_sums, scale=1 / (0.2 + infectiousness_sums))


# %% tags=["nbval-ignore-output"]
serial = (6, np.sqrt(18))
posterior = cori_posterior(eventual, total_infectiousness(eventual, *serial))
plain = {"median": posterior.median(), "lower": posterior.ppf(0.05), "upper": posterior.ppf(0.95)}
plain = pd.DataFrame(plain, index=days[7:])
cori_final = quietly(el.reproduction.cori, el.Counts(eventual), *serial, level=0.9)
assert np.allclose(plain.tail(20), cori_final[plain.columns].tail(20), atol=0.03)
pd.concat({"plain code": plain, "epilit": cori_final[plain.columns]}, axis=1).tail(3)

# %% [markdown]
# On the eventual counts both are near the true 1.4. They can differ in the last digit, because we
# read the gamma's density at whole days, while epilit shares each interval between the two nearest
# days, as in lesson 3a.

# %% [markdown]
# **Exercise 2 (think).** An outbreak is ending. In the last week there was no case, and the total
# infectiousness added up to 0.3. What is the posterior mean of $R_t$? Should you sound the alarm?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# The posterior has the shape $1 + 0$ and the rate $0.2 + 0.3$, so its mean is 2, after a week
# without a case. With almost no one infectious, the week was no test of transmission, so the prior,
# whose mean is 5, still pulls hard: its shape of 1 counts as much as a real case. Estimates of
# $R_t$ often climb in this way as an outbreak ends. epilit marks a window with fewer than 12 cases
# as not `reliable`.
#
# </details>

# %% [markdown]
# ### What truncation does to Rt
#
# Now use the counts as they stand today. The newest days are the least complete, and they are in
# the numerator. The denominator is made of older days, which are more complete. So the ratio falls.
#
# We compare Cori's method with the default fit of lesson 7a, whose $R_t$ comes from a drifting rate
# of transmission. Given vintages, the fit nowcasts them, and treats each recent count as thinned by
# the share that is in. A count that is 6% complete then weighs little. Both methods are told the
# true timing of the disease. The model is given no population, so its susceptibles never run short.

# %%
model = el.models.seir()
priors = disease | {
    "r0": stats.uniform(0.5, 2),
    "initial_infected": stats.loguniform(3, 1000),
    "overdispersion": stats.loguniform(0.01, 0.3),
    "drift": stats.loguniform(0.01, 0.2),
}
cori_naive = quietly(el.reproduction.cori, vintages.counts, *serial, level=0.9)
naive_fit = quietly(el.fit, model, vintages.counts, priors, incomplete=[1], draws=draws, rng=rng)
aware_fit = quietly(el.fit, model, vintages, priors, draws=draws, rng=rng)
assert cori_naive["upper"].iloc[-1] < 1 and naive_fit.rt()["upper"].iloc[-1] < 1
assert abs(aware_fit.rt()["median"].iloc[-1] - true_r) < 0.3
assert cori_final["median"].iloc[0] > 1.8 and not cori_final["reliable"].iloc[0]
assert not cori_naive["reliable"].iloc[-1]


# %%
def draw_rt(ax, table, colour, label):
    ax.fill_between(table.index, table["lower"], table["upper"], color=colour, alpha=0.2, lw=0)
    ax.plot(table.index, table["median"], color=colour, label=label)


fig, (left, right) = figure(1, 2, sharex=True, sharey=True)
draw_rt(left, cori_final, BLUE, "eventual counts")
draw_rt(left, cori_naive, RED, "counts so far, taken as final")
draw_rt(right, aware_fit.rt(), GREEN, "vintages")
draw_rt(right, naive_fit.rt(), RED, "counts so far, taken as final")
for ax, title in [(left, "Cori's method"), (right, "The default fit")]:
    ax.axhline(true_r, color=INK, linestyle="--", label="truth")
    ax.axhline(1, color=GREY, linewidth=0.8)
    ax.set(title=title, xlabel="Day", ylim=(0, 3))
    ax.legend(loc="lower left")
left.set_ylabel("$R_t$, with its 90% interval")
described(
    fig,
    "Rt by Cori's method and by the fit. On counts taken as final, both plunge below 1 in the "
    "last days. With eventual counts, or with vintages, they end near the true value of 1.4.",
)

# %% [markdown]
# Taken as final, the counts lead both methods to say with confidence that a growing epidemic is
# shrinking. The fit is the worse of the two: it has no window to steady it, and its drift is free
# to chase the collapse. (The large drift that this needs also widens its band on all earlier days.)
# We told it that the counts are final, with `incomplete=[1]`. Left to itself, it predicts the last
# counts from the earlier ones, finds them far too low, and raises the caution `late_reports`. Its
# forecast then mixes the fits with and without those counts. The same check marks Cori's last
# rows as not `reliable`. Milder lateness would slip past it. Given the vintages, the fit stays
# near the truth.
#
# Cori's first estimates are too high for the opposite reason. There were cases before day 1, which
# are missing from $D_t$, so their offspring are credited to too few parents. epilit marks such rows
# as not `reliable`.
#
# Cori's method can use a nowcast as well. It would be a mistake to feed it the nowcast's median,
# for it would treat estimated cases as observed ones. Instead we find the posterior for each draw
# of the nowcast, and take one $R_t$ from each. Together these draws carry both kinds of
# uncertainty.

# %% tags=["nbval-ignore-output"]
rt_draws = []
for completed in ours[:500]:
    given_draw = cori_posterior(completed, total_infectiousness(completed, *serial))
    rt_draws.append(given_draw.rvs(random_state=rng)[-1])

ends = ["median", "lower", "upper"]
latest = {
    "Cori, eventual counts (not known today)": cori_final[ends].iloc[-1],
    "Cori, counts so far": cori_naive[ends].iloc[-1],
    "Cori, draws of our nowcast": pd.Series(np.quantile(rt_draws, [0.5, 0.05, 0.95]), ends),
    "fit, counts so far": naive_fit.rt().iloc[-1],
    "fit, vintages": aware_fit.rt().iloc[-1],
}
assert abs(np.median(rt_draws) - true_r) < 0.35
assert np.std(rt_draws) > cori_final["sd"].iloc[-1]
pd.DataFrame(latest).T

# %% [markdown]
# The nowcast restores the level of today's $R_t$, but not the precision that the eventual counts
# will give. Even their interval is honest only if the counts are Poisson and the serial interval is
# right. With the overdispersion of real surveillance it is too narrow.

# %% [markdown]
# **Exercise 3 (derivation).** Suppose that the shares $F_d$ are known, and the total infectiousness
# $D_i$ too. Only $c_i$ of the cases of day $i$ are in, each with the chance $F_{T-i}$. Find the
# posterior of $R$ from the $c_i$. Compare its relative uncertainty with what you would get by
# putting $c_i / F_{T-i}$ in place of $y_i$ in Cori's formula, if about half of the window's cases
# are in.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# A thinned Poisson count is Poisson, so $c_i$ has the mean $R D_i F_{T-i}$. The derivation goes
# through as before, with $D_i F_{T-i}$ in place of $D_i$:
#
# $$
# R \mid c \sim \mathrm{Gamma}\Big(a + \sum c_i, \; b + \sum D_i F_{T-i}\Big).
# $$
#
# So we should shrink the denominator, and not inflate the numerator. Both remove the bias. But the
# relative standard deviation is one over the square root of the shape, and the inflated counts have
# about twice the shape. They claim an interval that is $\sqrt{2}$ times narrower than this one, on
# the strength of cases that no one has seen. The default fit also scales what it expects, and
# leaves the counts alone.
#
# </details>

# %% [markdown]
# ## A real nowcast
#
# In May 2011, an outbreak of *E. coli* O104 in Germany put hundreds of people in hospital with
# haemolytic-uraemic syndrome (HUS). The bundled line list gives each patient's day of admission and
# the day on which the report arrived. Delays of more than 15 days are recorded as 15, and about one
# patient in nine has that value. The infection came from food, so this is a case for a nowcast and
# not for $R_t$.
#
# Since we have all the reports, we can go back to any date with `as_of`, nowcast from what was
# known then, and compare with what came. This is a **backtest**. We do so for each day of nearly
# four weeks. Our code needs the longest delay, so it is told the 15 days. epilit runs on its
# defaults.

# %%
hus = el.datasets.load("hus_germany_2011")
final = hus.counts.to_series()
patients = pd.read_csv(el.datasets.path("hus_germany_2011"), parse_dates=["admitted", "reported"])
patients["day"] = (patients["admitted"] - final.index[0]).dt.days
patients["delay"] = (patients["reported"] - patients["admitted"]).dt.days
full_table = np.zeros((len(final), 16))
for day, delay in zip(patients["day"], patients["delay"], strict=True):
    full_table[day, delay] += 1
assert round(len(patients) / full_table[:, 15].sum()) == 9

dates = pd.date_range("2011-05-26", "2011-06-20")
came = final.rolling(7).sum()[dates]
week_totals = {"Plain code": [], "epilit": []}
for date in dates:
    then = known_today(full_table[: len(final[:date])])
    week_totals["Plain code"].append(plain_nowcast(then)[:, -7:].sum(axis=1))
    nowcast = quietly(el.nowcast, hus.as_of(date), draws=draws, rng=rng)
    week_totals["epilit"].append(nowcast.samples[:, -7:].sum(axis=1))

# %%
fig, axes = figure(1, 2, height=3.5, sharey=True)
for ax, (name, totals) in zip(axes, week_totals.items(), strict=True):
    band(ax, dates, np.transpose(totals), label="nowcast, with 50% and 90% bands")
    ax.plot(dates, came, ".", color=INK, label="eventual total")
    ax.set_yscale("symlog", linthresh=1, linscale=0.4)
    ax.set_xticks(dates[::7], dates[::7].strftime("%d %b"))
    ax.set(title=name, xlabel="Date of the nowcast, 2011", ylim=(0, 1e5))
axes[0].set_ylabel("Admissions in the last seven days")
axes[1].legend()
described(
    fig,
    "Nowcasts of a week's HUS admissions on 26 dates, on a logarithmic scale. The plain ones begin "
    "some fifty times too high and often miss. epilit's are wide at first, and too low in mid-June.",
)

# %% tags=["nbval-ignore-output"]
record = {}
for name, totals in week_totals.items():
    lower, median, upper = np.quantile(totals, [0.05, 0.5, 0.95], axis=1)
    record[name] = {
        "too low": np.sum(upper < came),
        "holds the truth": np.sum((lower <= came) & (came <= upper)),
        "too high": np.sum(came < lower),
    }
record = pd.DataFrame(record).T
assert record.loc["Plain code", "holds the truth"] < 13 < record.loc["epilit", "holds the truth"]
assert np.median(week_totals["Plain code"][0]) > 30 * came.iloc[0]
lower, upper = np.quantile(week_totals["epilit"][0], [0.05, 0.95])
assert upper > 10 * lower
record

# %% [markdown]
# The plain 90% intervals, which were right in the simulation, now hold the truth on fewer than half
# of the dates. The first median is some fifty times too high. Our assumption of unchanging delays
# has failed. Only two reports had arrived by 23 May, and then a backlog came in within days. To the
# ladder, that says that counts multiply many times over as they age, so it multiplies the newest
# counts likewise. But reporting had become faster, and they had less still to come.
#
# epilit does better, though not well. In late May its intervals can span a factor of ten, which is
# too wide to plan hospital beds by. From the middle of June, when hardly any of the last week's few
# cases are in, both methods run too low. And here is a date on which epilit was plainly wrong.

# %% tags=["nbval-ignore-output"]
date = "2011-06-06"
wrong = el.nowcast(hus.as_of(date), draws=draws, rng=rng)
lower, median, upper = np.quantile(wrong.samples[:, -7:].sum(axis=1), [0.05, 0.5, 0.95])
assert upper < 0.7 * came[date]
print(f"The last seven days had {wrong.counts.values[-7:].sum():.0f} admissions so far.")
print(f"Nowcast: {median:.0f} (90%: {lower:.0f} to {upper:.0f}). They came to {came[date]:.0f}.")

# %%
fig, ax = figure()
ax.bar(wrong.index, wrong.counts.values, color="#CCCCCC", label="reported by 6 June")
band(ax, wrong.index, wrong.samples, label="nowcast, with 50% and 90% bands")
ax.plot(final[:date], ".", color=INK, label="eventual count")
ax.set(xlabel="Day of admission", ylabel="Admissions")
ax.legend(loc="upper left")
described(
    fig,
    "epilit's nowcast of HUS admissions on 6 June 2011, with the eventual counts. The nowcast lies "
    "below them, and exaggerates the decline of the last two weeks.",
)

# %% [markdown]
# The decline was real, but the nowcast exaggerates it. Few recent cases can mean that admissions
# have fallen fast, or that many reports are still to come. Only the delays of earlier cases tell
# the two apart, and here the delays kept changing. The warning says so. When you see it, do not take
# the interval at its word.

# %% [markdown]
# **Exercise 4 (explore).** Nowcast the day before, 5 June, on the defaults and with `max_delay=15`,
# which is the true limit in these data. Which does better, and why?

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# The default does better, though it knows less. A triangle holds no information on delays beyond
# its own width, and on 5 June the history was still short. So the default allowed for long delays,
# and its interval is wide. With the limit, epilit trusts the delays that it has seen, and is as far
# too low as on 6 June. A true assumption can remove uncertainty that was making up for a false one:
# here, that delays change only gradually. Ask those who handle the reports what has changed.
#
# ```python
# tried = {}
# for limit in [120, 15]:
#     again = quietly(el.nowcast, hus.as_of("2011-06-05"), max_delay=limit, rng=seed)
#     interval = np.quantile(again.samples[:, -7:].sum(axis=1), [0.05, 0.5, 0.95])
#     tried[limit] = [*interval, came["2011-06-05"]]
# tried = pd.DataFrame(tried, index=["lower", "median", "upper", "eventual"]).T
# assert tried.loc[15, "upper"] < came["2011-06-05"] < tried.loc[120, "upper"]
# tried.rename_axis("max_delay")
# ```
#
# Its output, in a stored run:
#
# ```text
#            lower  median  upper  eventual
# max_delay
# 120           77     166    479        86
# 15            25      29     40        86
# ```
#
# </details>

# %% [markdown]
# ## Imported cases
#
# The renewal equation gives every case a parent in the same series. An **imported case** has none:
# it was infected abroad, or by an animal. It can still infect others.
#
# Suppose that 4 cases are imported each day, and that each case infects 0.6 others. The daily count
# settles at 10, of which 4 are imported and $0.6 \times 10 = 6$ are local. A level series has
# $D_t = y_t$, so the ratio $y_t / D_t$ is 1. We would report an epidemic on the edge of taking off,
# when it would die out quickly if the imports stopped.
#
# The repair is to keep all cases as possible parents, but only the local ones as offspring
# (Thompson et al. 2019):
#
# $$
# \mathrm{E}[y_t^{\mathrm{local}} \mid y_{1:t-1}] = R_t D_t,
# $$
#
# where $D_t$ is made from all cases, as before. That gives $6/10 = 0.6$. We simulate this story
# from the renewal equation, and estimate one $R$ for its last 300 days.

# %% tags=["nbval-ignore-output"]
imported = rng.poisson(4, 360)
everyone = imported.copy()
for day in range(1, 360):
    infectiousness = total_infectiousness(everyone[: day + 1], *serial)[day]
    everyone[day] += rng.poisson(0.6 * infectiousness)

infectiousness = total_infectiousness(everyone, *serial)
estimates = {}
for name, labels in {"imports ignored": 0 * imported, "imports labelled": imported}.items():
    by_hand = cori_posterior(everyone - labels, infectiousness, window=300)
    labelled = el.Counts(everyone, imported=labels)
    by_epilit = quietly(el.reproduction.cori, labelled, *serial, window=300)
    estimates[name] = {"plain code": by_hand.median()[-1], "epilit": by_epilit["median"].iloc[-1]}
estimates = pd.DataFrame(estimates)
assert np.allclose(estimates, [1, 0.6], atol=0.06)
estimates

# %% [markdown]
# **Exercise 5 (derivation).** A share $f$ of the cases in a window are imported, and the true local
# reproduction number is $R$. Ignoring the prior, what do you estimate if you treat them as local? A
# colleague proposes to delete the imported cases from the file altogether. What does that give for
# the level series above?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# The local cases number $(1 - f) \sum y_i$, and their expected number is $R \sum D_i$. So
# $\sum y_i / \sum D_i$ is about $R / (1 - f)$, which is too high for any $f$ above zero. In the
# example, $0.6 / (1 - 0.4) = 1$.
#
# Deleting the imports removes them as parents too. What is left is a level series of 6 cases a day,
# whose total infectiousness is also 6, so the estimate is 1 again. Imported cases must leave the
# numerator and stay in the denominator.
#
# </details>

# %% [markdown]
# MERS is such a disease. It passes from camels to people again and again, and sometimes spreads
# among people, above all in hospitals. In the bundled series from Saudi Arabia, 64 of 523 cases are
# labelled as imported. We use the serial interval of Cauchemez et al. (2016), with a mean of 6.8
# days and a standard deviation of 4.1, and windows of four weeks because the cases are few.

# %%
mers = el.datasets.load("mers_saudi_arabia_2014_2015")
unlabelled = el.Counts(mers.values, start=mers.index[0])
with_labels = quietly(el.reproduction.cori, mers, 6.8, 4.1, window=28, level=0.9)
without_labels = quietly(el.reproduction.cori, unlabelled, 6.8, 4.1, window=28, level=0.9)
assert with_labels.loc["2015-08", "lower"].max() > 1.5
for name, table in {"labelled": with_labels, "ignored": without_labels}.items():
    print(f"Imports {name}: the median is above 1 in {np.mean(table['median'] > 1):.0%} of windows")

# %%
fig, (top, bottom) = figure(2, 1, height=2.3, sharex=True)
top.bar(mers.index, mers.values, width=1, color=GREY, label="local")
top.bar(mers.index, mers.imported, width=1, color=RED, label="imported")
top.set_ylabel("Cases a day")
top.legend(loc="upper left")
draw_rt(bottom, with_labels, BLUE, "imports labelled, with the 90% interval")
bottom.plot(without_labels["median"], color=RED, label="imports ignored")
bottom.axhline(1, color=INK, linewidth=0.8)
bottom.set(xlabel="Date of onset", ylabel="$R_t$", ylim=(0, 3.6))
bottom.legend(loc="upper center", ncols=2)
described(
    fig,
    "Daily MERS cases, local and imported, and Rt over four-week windows. Ignoring imports raises "
    "Rt, often from below 1 to above it. The large cluster of August 2015 is above 1 either way.",
)

# %% [markdown]
# With the labels, $R_t$ is below 1 in most windows, with bursts above it such as that of
# August 2015. Without them it is above 1 more than half of the time. The correction is only as good
# as the labels: a case from a camel that no one recognised still counts as local, and pushes $R_t$
# up.
#
# `el.fit` reads the same labels, and adds those cases to the hidden state from outside. If no one
# labelled them, you can give a prior to `import_rate`, but counts alone tell imports from local
# spread only roughly.
#
# ## Days without a count
#
# A blank in a file can mean three things. There were no cases; or the day's cases are lost; or they
# are **pooled** into the next count, as after a holiday. Only someone who knows the source can say
# which. Suppose that the office was shut on days 42 to 44 of our epidemic, and that the count of
# day 45 covers all four days. We fit that file under each reading, with no other delay. As before,
# `incomplete=[1]` makes the fit take the last counts as they stand.

# %% tags=["nbval-ignore-output"]
holiday = eventual.astype(float)
holiday[-1] = eventual[-4:].sum()
holiday[-4:-1] = np.nan
readings = {}
for meaning in ["zero", "missing", "pooled"]:
    as_read = el.Counts(holiday, absent=meaning)
    refit = quietly(el.fit, model, as_read, priors, incomplete=[1], draws=draws, rng=rng)
    readings[meaning] = refit.rt().iloc[-1].add_prefix("Rt, ")
    readings[meaning]["overdispersion"] = refit.draws["overdispersion"].median()
readings = pd.DataFrame(readings).T
assert abs(readings.loc["pooled", "Rt, median"] - true_r) < 0.25
assert readings.loc["missing", "Rt, median"] > 2 * true_r
assert abs(readings.loc["zero", "Rt, median"] - true_r) < 0.4
assert readings.loc["zero", "overdispersion"] > 0.25
readings

# %% [markdown]
# As `"missing"`, four days' cases are taken for one day's, which looks like an explosion. As
# `"zero"`, the three empty days and the huge one roughly cancel in $R_t$, but the fit can explain
# them only by pushing overdispersion to the top of its prior. As `"pooled"`, it finds the true 1.4
# and no such noise. For a pooled count the filter of lesson 7a needs one small change: it lets its
# counter run on, and does not reset it until the count comes.
#
# ## What to remember
#
# - Counts by date of onset nearly always fall at the end. Keep the dates of report, or save each
#   day's file, so that you can tell how much of the fall is real.
# - The chain ladder compares delays on rows that are old enough to show them. It assumes that
#   delays do not change, and early in an outbreak they often do. Backtest it.
# - $R_t$ is new local cases over total infectiousness. Cori's method makes that a gamma posterior.
# - Late reports push $R_t$ down. Unlabelled imports and unseen earlier cases push it up. More cases
#   narrow the interval, and do nothing for these biases.
#
# We judged the nowcasts by counting misses, which a uselessly wide interval would win.
# [Lesson 8](08_forecast_evaluation.ipynb) builds scores that weigh width against error.
#
# ## References
#
# - Cauchemez S, Nouvellet P, Cori A, et al. (2016). Unraveling the drivers of MERS-CoV
#   transmission. *Proceedings of the National Academy of Sciences* 113:9081.
#   [doi:10.1073/pnas.1519235113](https://doi.org/10.1073/pnas.1519235113)
# - Cori A, Ferguson NM, Fraser C, Cauchemez S (2013). A new framework and software to estimate
#   time-varying reproduction numbers during epidemics. *American Journal of Epidemiology* 178:1505.
#   [doi:10.1093/aje/kwt133](https://doi.org/10.1093/aje/kwt133)
# - Fraser C (2007). Estimating individual and household reproduction numbers in an emerging
#   epidemic. *PLoS ONE* 2:e758.
#   [doi:10.1371/journal.pone.0000758](https://doi.org/10.1371/journal.pone.0000758)
# - Gostic KM, McGough L, Baskerville EB, et al. (2020). Practical considerations for measuring the
#   effective reproductive number, Rt. *PLoS Computational Biology* 16:e1008409.
#   [doi:10.1371/journal.pcbi.1008409](https://doi.org/10.1371/journal.pcbi.1008409)
# - Höhle M, an der Heiden M (2014). Bayesian nowcasting during the STEC O104:H4 outbreak in
#   Germany, 2011. *Biometrics* 70:993. [doi:10.1111/biom.12194](https://doi.org/10.1111/biom.12194)
# - Lawless JF (1994). Adjustments for reporting delays and the prediction of occurred but not
#   reported events. *Canadian Journal of Statistics* 22:15.
#   [doi:10.2307/3315826.n1](https://doi.org/10.2307/3315826.n1)
# - Thompson RN, Stockwin JE, van Gaalen RD, et al. (2019). Improved inference of time-varying
#   reproduction numbers during infectious disease outbreaks. *Epidemics* 29:100356.
#   [doi:10.1016/j.epidem.2019.100356](https://doi.org/10.1016/j.epidem.2019.100356)
#
# The HUS data are from the Robert Koch-Institut and Höhle and an der Heiden (2014), as compiled in
# the R package surveillance. The MERS data are from FAO's EMPRES-i, as compiled in the R package
# EpiEstim.
