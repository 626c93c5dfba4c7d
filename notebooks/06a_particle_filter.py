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
# # 6a. The particle filter
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# An infection is going round a care home of 30 people. Each day you hear of some of the new
# infections, but not all, and you never learn who has recovered. **How many people are infectious
# today? And what is $R_0$?**
#
# [Lesson 4](04_rjmcmc.ipynb) and [lesson 6](06_gibbs_posteriors.ipynb) met such questions by
# sampling the time of every hidden event. That needs moves designed for each model, and gets slower
# with every case. The method of this lesson needs only a simulator, and takes the counts one at a
# time, as they arrive.
#
# After this lesson you can:
#
# 1. write an epidemic as a state-space model, and derive the recursions that filter it;
# 2. say why plain simulation cannot find the likelihood, and write a particle filter that can;
# 3. prove that its estimate is unbiased, and choose the number of particles;
# 4. put the filter inside Metropolis-Hastings, and explain why the posterior is still exact;
# 5. run the particle filter of Zimmer, Yaesoubi and Cohen (2017), and say what it gives up.
#
# You need Gillespie's algorithm from [lesson 1](01_models_and_simulation.ipynb), the matrix
# exponential from [lesson 3](03_backcalculation.ipynb), and importance sampling and
# Metropolis-Hastings from [lesson 3a](03a_bayes_and_metropolis.ipynb).

# %% tags=["parameters"]
seed = 1
run_level = 1  # 2 repeats the filters, and runs the chains, ten times as long

# %%
import warnings
from typing import NamedTuple

import numba
import numpy as np
import pandas as pd
from scipy import integrate, linalg, special, stats

import epilit as el
from epilit.plots import BLUE, GREEN, GREY, INK, ORANGE, RED, band, described, figure

el.course.begin(seed=seed, run_level=run_level)
rng = np.random.default_rng(seed)
effort = {1: 1, 2: 10}[run_level]

# %% [markdown]
# ## A state-space model
#
# The care home follows the stochastic SIR model. It starts with two infectious people, and the mean
# infectious period is three days. Each infection is reported on its day with the chance
# $\kappa = 0.7$. Here are 14 days of one simulated outbreak with $R_0 = 2.5$. Because it is
# simulated, we also know how many were infectious at the end of each day.


# %%
class Setting(NamedTuple):
    population: int
    first_cases: int
    period: float  # the mean infectious period, in days
    reporting: float


home = Setting(population=30, first_cases=2, period=3.0, reporting=0.7)
reported = [3, 1, 2, 1, 2, 0, 3, 1, 1, 3, 1, 0, 0, 0]
truly_infectious = [5, 3, 5, 6, 6, 4, 5, 5, 4, 7, 7, 6, 4, 4]
days = np.arange(1, len(reported) + 1)

# %% [markdown]
# The **state** at the end of day $t$ is $X_t = (S_t, I_t, C_t)$: the susceptible, the infectious,
# and the number $C_t$ infected during that day. We never see it. We see only the count $y_t$, and
# write $y_{1:t}$ for all the counts up to day $t$.

# %%
fig, ax = figure(height=2.3)
arrow = {"arrowstyle": "-|>", "color": INK, "shrinkA": 20, "shrinkB": 20}
for place, day in enumerate(["0", "1", "2", "3"]):
    hidden = {"boxstyle": "circle,pad=0.5", "facecolor": "white", "edgecolor": BLUE, "lw": 2}
    ax.text(place, 1, f"$X_{day}$", size=13, ha="center", va="center", bbox=hidden)
    ax.annotate("", (place + 1, 1), (place, 1), arrowprops=arrow)
    if place > 0:
        seen = {"boxstyle": "square,pad=0.5", "facecolor": ORANGE, "edgecolor": INK}
        ax.text(place, 0, f"$y_{day}$", size=13, ha="center", va="center", bbox=seen)
        ax.annotate("", (place, 0), (place, 1), arrowprops=arrow)
ax.text(1.5, 1.3, r"process model $p(x_t \mid x_{t-1})$", ha="center")
ax.text(3.07, 0.5, "observation model\n" + r"$p(y_t \mid x_t)$", va="center")
ax.text(4, 1, r"$\cdots$", size=13, ha="center", va="center")
ax.text(-0.35, 1, "hidden", ha="right", va="center")
ax.text(-0.35, 0, "seen", ha="right", va="center")
ax.set(xlim=(-0.9, 4.2), ylim=(-0.35, 1.5))
ax.axis("off")
described(
    fig,
    "A diagram of a state-space model. Arrows lead along a row of hidden states, each to the next. "
    "From each state an arrow leads down to its count. No arrow joins two counts.",
)

# %% [markdown]
# The arrows say two things. (In this lesson, $x_t$ is a value that $X_t$ might have.)
#
# 1. Given today's state, tomorrow's does not depend on anything earlier. This is the **Markov
#    property**. The chance $p(x_t \mid x_{t-1})$ of each step is the **process model**.
# 2. Given today's state, today's count depends on nothing else. Its chance $p(y_t \mid x_t)$ is the
#    **observation model**. That is why we put $C_t$ in the state.
#
# Any such pair is a **state-space model**, also called a **hidden Markov model** or a **partially
# observed Markov process**. Both parts depend on the parameters $\theta$, which we hold at their
# true values for now and leave out of the formulas. Our observation model is binomial:
#
# $$
# p(y_t \mid x_t) = \binom{C_t}{y_t} \kappa^{y_t} (1-\kappa)^{C_t - y_t}.
# $$
#
# For the process model we have no such simple formula, but we can simulate it. `one_day` runs
# Gillespie's algorithm for a day, on each of many copies of the home. Its first line has numba
# compile it, for speed, and changes nothing else.


# %%
def report_chance(count, infections, reporting):
    missed = np.maximum(infections - count, 0)
    ways = special.binom(np.maximum(infections, 0), count)  # 0 with fewer infections than reports
    return ways * reporting**count * (1 - reporting) ** missed


@numba.njit
def one_day(susceptible, infectious, r0, period, population, rng):
    susceptible, infectious = susceptible.copy(), infectious.copy()
    for j in range(len(susceptible)):
        time = 0.0
        while infectious[j] > 0:
            infection_rate = r0 / period * susceptible[j] * infectious[j] / population
            total_rate = infection_rate + infectious[j] / period
            time += rng.exponential() / total_rate
            if time > 1:
                break
            if rng.random() < infection_rate / total_rate:
                susceptible[j] -= 1
                infectious[j] += 1
            else:
                infectious[j] -= 1
    return susceptible, infectious


def first_states(setting, size):
    infectious = np.full(size, setting.first_cases)
    return setting.population - infectious, infectious


# %% [markdown]
# ## The naive way fails
#
# The likelihood is the chance of the counts, whichever path the state took. So it is a sum over all
# paths, of the path's chance times the chance of the counts along it:
#
# $$
# L = \sum_{x_1, \dots, x_T} \; \prod_{t=1}^T p(x_t \mid x_{t-1}) \prod_{t=1}^T p(y_t \mid x_t).
# $$
#
# Here $T$ is the last day. The first product is the chance that the simulator makes that path. So
# $L$ is the mean of the second product over simulated paths. Simulate $M$ outbreaks, weigh each by
# that product, and average: this is importance sampling, with the model as the proposal. We watch
# the effective sample size, $(\sum_j W_j)^2 / \sum_j W_j^2$, as the days go by.


# %% tags=["nbval-ignore-output"]
def effective_size(weights):
    return weights.sum() ** 2 / np.sum(weights**2) if weights.any() else 0.0


def naive(counts, r0, setting, size, rng):
    """The estimate of the likelihood, and the effective sample size after each day."""
    susceptible, infectious = first_states(setting, size)
    weights = np.ones(size)
    sizes = []
    for count in counts:
        before = susceptible
        susceptible, infectious = one_day(
            susceptible, infectious, r0, setting.period, setting.population, rng
        )
        weights = weights * report_chance(count, before - susceptible, setting.reporting)
        sizes.append(effective_size(weights))
    return weights.mean(), sizes


tries = [naive(reported, 2.5, home, 1000, rng) for _ in range(100)]
naive_sizes = np.mean([sizes for _, sizes in tries], axis=0)
zeros = sum(estimate == 0 for estimate, _ in tries)
print("Effective size of 1,000 runs, by day:", *naive_sizes.round(1))
print(f"In {zeros} of 100 tries, the estimate of the likelihood is exactly 0.")
assert zeros > 75 and naive_sizes[7] < 5 and naive_sizes[0] < 400

# %% [markdown]
# After a week, a thousand runs are worth only a few. At the end, usually not one is left (we count
# that as a size of 0): each has had some day with fewer infections than were reported. The estimate
# is right on average only because a rare try gives far too much.
#
# Each day, a roughly constant share of the runs goes astray. So the number that we need grows
# *exponentially* with the length of the series. This collapse of the weights is called **weight
# degeneracy**. The waste is plain to see: a run that was ruled out on day 1 is still simulated for
# 13 more days.
#
# ## Predict, score, update
#
# Let us use each count as soon as it comes. Suppose that our model allows only five equally likely
# stories for today, with 1, 3, 4, 5 and 8 infections. That is our *prediction*. Then three cases
# are reported. The binomial chances of that are 0, 0.343, 0.412, 0.309 and 0.047. Their mean,
# 0.222, is the chance that we gave to this count: its *score*. By Bayes' rule, the stories now have
# the probabilities 0, 0.31, 0.37, 0.28 and 0.04. That is the *update*, and tomorrow's prediction
# starts from it.
#
# In letters, we carry the **filtering distribution** $p(x_t \mid y_{1:t})$, our belief about the
# present state given the counts so far. Suppose that we have yesterday's.
#
# **Predict.** Sum over where the state was yesterday. By the Markov property, once we are given
# $x_{t-1}$ the old counts say nothing more about $x_t$, so
#
# $$
# p(x_t \mid y_{1:t-1}) = \sum_{x_{t-1}} p(x_t \mid x_{t-1})\, p(x_{t-1} \mid y_{1:t-1}).
# $$
#
# **Score.** The literature calls this the **predictive** or **conditional likelihood** of the
# count. Sum over where the state is today. Given $x_t$, the old counts say nothing more about
# $y_t$, so
#
# $$
# p(y_t \mid y_{1:t-1}) = \sum_{x_t} p(y_t \mid x_t)\, p(x_t \mid y_{1:t-1}).
# $$
#
# **Update.** Use Bayes' rule, with the prediction as the prior and the score as the evidence:
#
# $$
# p(x_t \mid y_{1:t}) = \frac{p(y_t \mid x_t)\, p(x_t \mid y_{1:t-1})}{p(y_t \mid y_{1:t-1})}.
# $$
#
# These are the **prediction and filtering recursions**, and anything that carries them out is a
# **filter**. The likelihood comes free. The chance of all the counts is that of the first, times
# that of the second given the first, and so on, which is the product of the scores:
#
# $$
# L = p(y_{1:T}) = \prod_{t=1}^T p(y_t \mid y_{1:t-1}).
# $$
#
# One hopeless sum over paths has become $T$ small sums over states.

# %% [markdown]
# **Exercise 1 (derivation).** No one collected the reports on day $t$, so $y_t$ is missing. Find
# $p(x_{t+1} \mid y_{1:t-1})$. What should a filter do on such a day, and what does the day add to
# the log-likelihood? Why is it wrong to enter a count of 0?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# Sum over $x_t$, and use the Markov property:
#
# $$
# p(x_{t+1} \mid y_{1:t-1}) = \sum_{x_t} p(x_{t+1} \mid x_t)\, p(x_t \mid y_{1:t-1}).
# $$
#
# This is the prediction step applied to a prediction. So the filter predicts, and skips the rest.
# Summed over all the values that the missing count could have, its chance is 1, which adds 0 to the
# log-likelihood. A count of 0 would instead weigh each state by $(1-\kappa)^{C_t}$, as evidence
# that the outbreak is fading. A forecast is the same thing: a run of days whose counts are missing.
#
# </details>

# %% [markdown]
# ### The exact answer, for 30 people
#
# Among 30 people there are only 496 pairs $(S, I)$, so we can do the sums in full. This is called
# the **forward algorithm**. We need not list $C_t$, which is the day's fall in $S$.
#
# First we need the process model as a table. Lesson 3 did this for one person, and here we do it
# for the whole home. The generator $G$ holds the rate of going from each pair to each other, with
# minus the total rate of leaving on its diagonal. Then the matrix exponential $e^G$ holds the
# chance of going from the row's pair to the column's in one day.
#
# The row and the column together give the fall in $S$, and so the chance of the day's count. We
# multiply each entry of $e^G$ by that chance, *before* we sum over yesterday's pairs. The result,
# `joint`, is the numerator of the update. Its sum is the score.

# %%
states = [(s, i) for s in range(31) for i in range(31 - s)]
number = {state: k for k, state in enumerate(states)}
state_s, state_i = np.transpose(states)
fall_in_s = state_s[:, None] - state_s  # (yesterday's state, today's)
report_tables = {y: report_chance(y, fall_in_s, home.reporting) for y in set(reported)}


def process_table(r0):
    rates = np.zeros((len(states), len(states)))
    for (s, i), k in number.items():
        if s > 0 and i > 0:
            rates[k, number[s - 1, i + 1]] = r0 / home.period * s * i / home.population
        if i > 0:
            rates[k, number[s, i - 1]] = i / home.period
    return linalg.expm(rates - np.diag(rates.sum(axis=1)))


def exact_filter(r0):
    """The log-likelihood, and the filtering distribution (day, state)."""
    process = process_table(r0)
    belief = np.zeros(len(states))
    belief[number[28, 2]] = 1
    log_likelihood, beliefs = 0.0, []
    for count in reported:
        move_and_report = process * report_tables[count]  # (yesterday's state, today's)
        joint = belief @ move_and_report  # sum over yesterday's
        score = joint.sum()
        belief = joint / score  # update
        log_likelihood += np.log(score)
        beliefs.append(belief)
    return log_likelihood, np.array(beliefs)


exact_log, exact_beliefs = exact_filter(2.5)
print(f"The log-likelihood is {exact_log:.2f}, so L = {np.exp(exact_log):.1e}.")

# %% [markdown]
# Now we have an answer to test against. But a town of 10,000 has 50 million pairs $(S, I)$, and
# every new compartment multiplies that again. We need the same three steps without the list.
#
# ## The bootstrap particle filter
#
# Describe the belief by $M$ random states, called **particles**, as lesson 3a described a posterior
# by draws. The **bootstrap particle filter** (Gordon, Salmond and Smith 1993) is the simplest kind
# of **sequential Monte Carlo**:
#
# 1. **Start** $M$ particles at the first state, or draw them from its prior. Then for each day $t$:
# 2. **Predict.** Simulate each particle for a day. Call the results $x_t^1, \dots, x_t^M$.
# 3. **Weigh.** Give particle $j$ the weight $W_j = p(y_t \mid x_t^j)$.
# 4. **Score.** The mean weight, $\bar W_t$, estimates $p(y_t \mid y_{1:t-1})$.
# 5. **Resample.** Draw $M$ particles from these, with replacement, with chances proportional to the
#    weights. They are the updated belief. Go back to step 2.
#
# The estimate of the likelihood is $\hat L = \bar W_1 \bar W_2 \cdots \bar W_T$. Only
# **resampling** is new. It drops the particles that went astray, and spends their share of the work
# on copies of good ones. The copies soon part, since each has its own luck the next day.
#
# We never compute $p(x_t \mid x_{t-1})$; we only simulate from it. Such a method is called
# **plug-and-play**: to change the process model, change the simulator.


# %%
class Day(NamedTuple):
    infections: np.ndarray  # of each particle, before resampling
    infectious: np.ndarray  # likewise
    weights: np.ndarray
    parents: np.ndarray  # the particles that resampling chose


def particle_filter(counts, r0, setting, size, rng):
    """The logarithm of the estimated likelihood, and a record of each day."""
    susceptible, infectious = first_states(setting, size)  # 1
    log_likelihood, record = 0.0, []
    for count in counts:
        before = susceptible
        susceptible, infectious = one_day(  # 2
            susceptible, infectious, r0, setting.period, setting.population, rng
        )
        infections = before - susceptible
        weights = report_chance(count, infections, setting.reporting)  # 3
        if not weights.any():
            return -np.inf, record  # no particle can give this count, so the estimate is 0
        log_likelihood += np.log(weights.mean())  # 4
        parents = rng.choice(size, size, p=weights / weights.sum())  # 5
        record.append(Day(infections, infectious, weights, parents))
        susceptible, infectious = susceptible[parents], infectious[parents]
    return log_likelihood, record


estimate, record = particle_filter(reported, 2.5, home, 1000, rng)

# %%
first = record[0]
points = np.array([first.infections, first.infectious]) + rng.uniform(-0.3, 0.3, (2, 1000))
copies = np.bincount(first.parents, minlength=1000)
panels = {
    "Predict": np.ones(1000),
    "Weigh: 3 are reported": first.weights / first.weights.mean(),
    "Resample": copies,
}
fig, axes = figure(1, 3, height=2.8, sharex=True, sharey=True)
for ax, (title, area) in zip(axes, panels.items(), strict=True):
    ax.scatter(*points, s=4 * area, color=BLUE, alpha=0.4, lw=0)
    ax.set(title=title, xlabel="Infections on day 1", xlim=(-0.7, 10), ylim=(-0.7, 12))
    ax.set_xticks(range(0, 10, 2))
axes[0].set_ylabel("people infectious")
described(
    fig,
    "Three clouds of particles on day 1. The prediction has mostly 0 to 3 infections. Weighing "
    "removes all with fewer than 3. Resampling leaves copies of those with about 3 to 6.",
)

# %% [markdown]
# This is day 1, with the points shaken a little so that you can see them. A point's area shows its
# weight in the middle panel, and its number of copies on the right. The count speaks only of
# infections. Yet our belief about the *infectious* has risen too, because the particles with more
# infections have more infectious people. That is how a filter learns about what it cannot see.
#
# Here are all 14 days, beside the exact filter and the truth.

# %% tags=["nbval-ignore-output"]
filtered = np.transpose([day.infectious[day.parents] for day in record])  # (particle, day)
exact_means = exact_beliefs @ state_i
print(f"log-likelihood: {estimate:.2f} by 1,000 particles, and {exact_log:.2f} exactly")
print("90% interval for the infectious on day 14:", *np.quantile(filtered[:, -1], [0.05, 0.95]))
assert abs(estimate - exact_log) < 0.9
assert np.abs(filtered.mean(axis=0) - exact_means).mean() < 0.4

# %%
fig, ax = figure(height=3)
ax.bar(days, reported, color=GREY, alpha=0.5, width=0.5, label="reported cases")
band(ax, days, filtered, BLUE, "infectious: particles' median, 50% and 90%")
ax.plot(days, filtered.mean(axis=0), "o", color=BLUE, ms=4, label="their mean")
ax.plot(days, exact_means, "o", color=RED, mfc="none", ms=9, label="exact mean")
ax.plot(days, truly_infectious, "*", color=INK, ms=9, label="truth")
ax.set(xlabel="Day", ylabel="people", xticks=days)
fig.legend(loc="outside upper center", ncols=3)
described(
    fig,
    "The particles' band for the number infectious over 14 days. Their mean lies on the exact "
    "filter's mean each day, and the true number stays within the wide 90% band.",
)

# %% [markdown]
# With the same thousand simulations that got the naive method nowhere, we have the likelihood and
# the answer to our first question. The band is wide, but that is not the particles' fault: the
# counts say no more. Each day's belief uses only the counts up to that day. To use the later ones
# too is called **smoothing**.
#
# ### What resampling mends, and what it costs
#
# The weights now start afresh each day, so the effective sample size no longer decays. But every
# resampling ends some family lines. Follow the last day's particles back through their parents, and
# count the different ancestors.

# %%
filter_sizes = [effective_size(day.weights) for day in record]
lines = np.arange(1000)
ancestors = []
for day in reversed(record):
    lines = day.parents[lines]
    ancestors.insert(0, len(set(lines)))
assert min(filter_sizes) > 25 and ancestors[0] < 100

fig, (left, right) = figure(1, 2, height=2.7)
left.plot(days, filter_sizes, "o-", color=BLUE, label="particle filter")
left.plot(days, naive_sizes, "s--", color=RED, label="naive (mean of 100 tries)")
left.set(xlabel="Day", ylabel="effective sample size", yscale="log", xticks=days[1::2])
left.legend()
right.plot(days, ancestors, "o-", color=BLUE)
right.set(xlabel="Day", ylabel="ancestors of the last particles", ylim=0, xticks=days[1::2])
described(
    fig,
    "On the left, the naive effective sample size falls steadily to below one, while the filter's "
    "is mostly in the hundreds. On the right, the last particles have only a few dozen ancestors "
    "on day 1.",
)

# %% [markdown]
# The filter's effective size dips on a day with a surprising count, and recovers. But our thousand
# particles descend from only a few dozen on day 1, and in a long series they would descend from
# one. This is **path degeneracy**. A particle filter knows the present well and the distant past
# badly.
#
# Resampling also adds noise of its own. Our way, $M$ independent draws, is called **multinomial
# resampling**. Even if all the weights are equal, it loses a share $(1 - 1/M)^M \approx 37\%$ of
# the particles by sheer bad luck. The next two exercises are the two usual remedies.

# %% [markdown]
# **Exercise 2 (code).** In **systematic resampling**, lay the weights end to end, scaled to fill
# the line from 0 to 1. Lay a comb over them, with $M$ teeth that are $1/M$ apart, and the first at
# a uniform place between 0 and $1/M$. Each tooth picks the particle under it. Fill in the blanks.
# What happens now if the weights are equal?


# %% tags=["skeleton"]
def systematic(weights, rng):
    edges = ...  # where each particle's stretch of the line ends
    teeth = ...
    return np.searchsorted(edges, teeth)


el.course.check(systematic)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# A stretch of length $d$ holds $Md$ teeth on average, so each particle gets the same mean number of
# copies as before. But now the number is always $Md$ rounded up or down. With equal weights, each
# particle gets exactly one copy, and none is lost. epilit resamples in this way.
#
# ```python
# def systematic(weights, rng):
#     edges = np.cumsum(weights) / weights.sum()
#     teeth = (rng.random() + np.arange(len(weights))) / len(weights)
#     return np.searchsorted(edges, teeth)
# ```
#
# </details>

# %% [markdown]
# **Exercise 3 (code).** In **adaptive resampling**, we resample only if the effective size is below
# some share of $M$, often a half. On other days the particles keep their weights. Finish this
# filter, in which `carried` always adds up to 1. Take care over the score: go back to its formula.


# %% tags=["skeleton"]
def adaptive_filter(counts, r0, size, share, rng):
    susceptible, infectious = first_states(home, size)
    carried = np.full(size, 1 / size)
    log_likelihood = 0.0
    for count in counts:
        before = susceptible
        susceptible, infectious = one_day(before, infectious, r0, home.period, home.population, rng)
        chances = report_chance(count, before - susceptible, home.reporting)
        if not chances[carried > 0].any():
            return -np.inf
        score = ...
        carried = ...
        log_likelihood += np.log(score)
        if effective_size(carried) < share * size:
            parents = rng.choice(size, size, p=carried)
            susceptible, infectious = susceptible[parents], infectious[parents]
            carried = ...
    return log_likelihood


el.course.check(adaptive_filter)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# The score sums the chance of the count over the *predicted* distribution, in which each particle
# has its carried weight. So it is a weighted mean. The update multiplies each weight by its chance,
# and divides by the score. After resampling, the numbers of copies stand for the weights, so all
# are equal again. A share of 0 gives the naive method and a share of 1 the bootstrap filter, which
# makes a good test of your code.
#
# ```python
# def adaptive_filter(counts, r0, size, share, rng):
#     susceptible, infectious = first_states(home, size)
#     carried = np.full(size, 1 / size)
#     log_likelihood = 0.0
#     for count in counts:
#         before = susceptible
#         susceptible, infectious = one_day(before, infectious, r0, home.period, home.population, rng)
#         chances = report_chance(count, before - susceptible, home.reporting)
#         if not chances[carried > 0].any():
#             return -np.inf
#         score = np.sum(carried * chances)
#         carried = carried * chances / score
#         log_likelihood += np.log(score)
#         if effective_size(carried) < share * size:
#             parents = rng.choice(size, size, p=carried)
#             susceptible, infectious = susceptible[parents], infectious[parents]
#             carried = np.full(size, 1 / size)
#     return log_likelihood
# ```
#
# </details>

# %% [markdown]
# ## The estimate is unbiased
#
# With few particles, the belief is rough and so is each score. You might expect the errors to spoil
# the product. Remarkably, the mean of $\hat L$ over many runs of the filter is exactly $L$, for any
# number of particles. The estimate is **unbiased**.
#
# To see why, we follow the estimate and the particles together. Let $\hat L_t$ be the product of
# the first $t$ scores. Let $m_t(x)$ be the share of the particles in state $x$ after predicting,
# and $n_t(x)$ the share after resampling. Write $\mathrm{E}$ for the mean over runs. We claim that
#
# $$
# \mathrm{E}\big[\hat L_t\, n_t(x)\big] = p(X_t = x,\, y_{1:t}).
# $$
#
# It is true at the start, when $\hat L_0 = 1$ and there are no counts. Suppose that it is true for
# day $t - 1$, and undo day $t$ one step at a time. A mean can be taken in stages: first over the
# last step's chance, with all before it held fixed, and then over the rest. The last step is
# resampling, which picks each particle with a chance proportional to its weight. So it gives
# $n_t(x)$ the mean $m_t(x)\, p(y_t \mid x) / \bar W_t$. That $\bar W_t$ cancels the last factor of
# $\hat L_t$, which is the heart of the matter. (If $\bar W_t = 0$, both sides are 0 for that run.)
# So
#
# $$
# \mathrm{E}\big[\hat L_t\, n_t(x)\big] = p(y_t \mid x)\; \mathrm{E}\big[\hat L_{t-1}\, m_t(x)\big].
# $$
#
# Likewise, simulating gives $m_t(x)$ the mean $\sum_{x'} p(x \mid x')\, n_{t-1}(x')$. Put that in,
# and use the claim for day $t - 1$:
#
# $$
# \begin{aligned}
# &\mathrm{E}\big[\hat L_t\, n_t(x)\big] \\
# &\quad = p(y_t \mid x) \sum_{x'} p(x \mid x')\, p(X_{t-1} = x',\, y_{1:t-1}).
# \end{aligned}
# $$
#
# The right side is the chance of the old counts, of a step to $x$, and of the new count. That is
# the claim for day $t$. Finally, sum the claim over $x$. The shares add up to 1, so
# $\mathrm{E}[\hat L_T] = p(y_{1:T}) = L$. Let us see it, counting a filter that loses all its
# particles as an estimate of 0.

# %% tags=["nbval-ignore-output"]
repeats = 200 * effort
errors = {}  # of the log-likelihood
rows = {}
for size in [25, 100, 400]:
    logs = np.array([particle_filter(reported, 2.5, home, size, rng)[0] for _ in range(repeats)])
    ratios = np.exp(logs - exact_log)
    errors[size] = logs[ratios > 0] - exact_log
    rows[size] = {
        "mean of estimate / L": ratios.mean(),
        "its Monte Carlo error": stats.sem(ratios),
        "share that are 0": np.mean(ratios == 0),
        "sd of the others' logs": errors[size].std(),
    }
    assert abs(ratios.mean() - 1) < 5 * 8 / np.sqrt(size * repeats)  # a ratio's sd is under 8 / √M
assert 1.4 < errors[100].std() / errors[400].std() < 2.9 and errors[25].mean() < 0
pd.DataFrame(rows).T.rename_axis("particles")

# %%
fig, axes = figure(1, 3, height=2.4, sharex=True, sharey=True)
for ax, (size, error) in zip(axes, errors.items(), strict=True):
    ax.hist(error, np.arange(-4, 3, 0.2), density=True, color=BLUE)
    ax.axvline(0, color=INK, lw=1)
    ax.set(title=f"{size} particles", xlabel=r"$\log \hat L - \log L$")
axes[0].set_ylabel("density")
described(
    fig,
    "Histograms of the error in the log-likelihood with 25, 100 and 400 particles. They narrow as "
    "particles are added, and the widest is centred to the left of zero.",
)

# %% [markdown]
# Even 25 particles are right on average. More particles buy precision: four times as many about
# halve the standard deviation of $\log \hat L$. That logarithm is a sum of $T$ terms, each with its
# own error, and for a filter that forgets its distant past the variances roughly add. So the
# variance is about proportional to $T/M$. A series twice as long needs twice as many particles,
# where the naive method would need about the square of its number.

# %% [markdown]
# **Exercise 4 (derivation).** With enough particles, $\log \hat L$ is close to normal, say with
# mean $c$ and standard deviation $\sigma$. Then $\hat L$ has the mean $e^{c + \sigma^2/2}$. Is
# $\log \hat L$ unbiased for $\log L$? You have run ten filters: how should you combine them? What
# could go wrong if you compare two models by their average $\log \hat L$?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# Since $\hat L$ is unbiased, $e^{c + \sigma^2/2} = L$, and so $c = \log L - \sigma^2/2$. The
# logarithm is too low on average: by 0.5 if $\sigma = 1$, and by 4.5 if $\sigma = 3$. Averaging
# logarithms keeps this bias however many you have. So average the estimates $\hat L$ themselves,
# and take the logarithm last. Otherwise a model that is merely harder to filter, with a larger
# $\sigma$, looks as if it fitted worse.
#
# </details>

# %% [markdown]
# ### Beside epilit
#
# `el.log_likelihood` runs ten filters and combines them. It differs from ours in two ways. It moves
# the particles by short leaps and not event by event, which is fast in any population but adds a
# small error. And it looks at the count *before* it moves them. If three cases were reported, it
# shares those three at random among the day's leaps, and simulates the unreported infections and
# the recoveries around them. So hardly a particle is wasted on a day with too few infections. As in
# importance sampling, the weight is then the chance of those draws under the model, divided by
# their chance under this proposal. That is a **guided** particle filter, and it is unbiased too,
# for the model with leaps. (epilit guides only when reporting is binomial, as here. With any wider
# error, it runs the bootstrap filter.)

# %% tags=["nbval-ignore-output"]
home_model, home_counts = el.models.sir(home.population), el.Counts(reported)


def for_epilit(setting, r0):
    return {
        "r0": r0,
        "infectious_period": setting.period,
        "initial_infected": setting.first_cases,
        "reporting": setting.reporting,
    }


r0_grid = np.arange(1, 6.1, 0.5)
curve = pd.DataFrame(index=pd.Index(r0_grid, name="R0"))
curve["exact"] = [exact_filter(r0)[0] for r0 in r0_grid]
curve["our filter"] = [particle_filter(reported, r0, home, 10_000, rng)[0] for r0 in r0_grid]
curve["epilit"] = [
    el.log_likelihood(home_model, home_counts, for_epilit(home, r0), rng=rng) for r0 in r0_grid
]
assert np.allclose(curve, curve[["exact"]], atol=0.6) and curve["exact"].idxmax() == 2.5
curve.T.map("{:.2f}".format)

# %% [markdown]
# The three log-likelihoods agree closely, and peak near the true 2.5. Most of the gap is the
# filters' noise, but at the two ends epilit's leaps add an error of the order of 0.1, which a
# smaller `tau=` shrinks. Here is the heart of epilit's filter, steps 4 and 5. It adds up the
# weights, finds the first tooth of exercise 2's comb that falls on each particle, and fills in the
# other teeth. It returns the weights' sum, from which the score follows.

# %%
el.course.source("kernels/particles.py", "_resample")

# %% [markdown]
# ## Particle MCMC
#
# Now for the second question, $R_0$. Metropolis-Hastings needs the likelihood, and we have only a
# noisy estimate. Suppose that we use it anyway. That is **particle marginal Metropolis-Hastings**
# (PMMH), one kind of **particle MCMC** (Andrieu, Doucet and Holenstein 2010):
#
# 1. Choose a first $\theta$, and run a filter to get its $\hat L$. Then repeat:
# 2. Propose $\theta'$ from $g(\theta' \mid \theta)$, and run a new filter to get its $\hat L'$.
# 3. Accept with the chance $\alpha$ below, and then keep both $\theta'$ and $\hat L'$.
# 4. Otherwise keep $\theta$ **and its old estimate** $\hat L$. Record $\theta$ in either case.
#
# $$
# \alpha = \min\left(1,\; \frac{\hat L'\, p(\theta')\, g(\theta \mid \theta')}
# {\hat L\, p(\theta)\, g(\theta' \mid \theta)}\right)
# $$
#
# This looks like an approximation, but it is exact. Try it with two values, A and B, which have
# equal priors and the same likelihood, 1. At A the estimate is always 1. At B it is 0 or 2, by the
# toss of a coin. Always propose the other value. From A we move only when B's estimate is 2, which
# is half the time. At B we then hold the estimate 2, so we move back with the chance 1/2. The chain
# spends half of its time at each, as it should. It reaches B less often than it would without the
# noise, and makes up for that by staying longer.
#
# In general, let $u$ stand for all the random numbers that a filter uses, with density $p(u)$. The
# estimate is then an ordinary function, $\hat L(\theta, u)$. Think of a chain on the *pair*, with
# the target
#
# $$
# \pi(\theta, u) \propto \hat L(\theta, u)\, p(\theta)\, p(u).
# $$
#
# Step 2 proposes a new pair with the density $g(\theta' \mid \theta)\, p(u')$. The usual ratio of
# Metropolis-Hastings is therefore
#
# $$
# \frac{\hat L(\theta', u')\, p(\theta')\, p(u')}{\hat L(\theta, u)\, p(\theta)\, p(u)}
# \cdot \frac{g(\theta \mid \theta')\, p(u)}{g(\theta' \mid \theta)\, p(u')}.
# $$
#
# Both $p(u)$ and $p(u')$ cancel, which leaves our $\alpha$. So PMMH is plain Metropolis-Hastings on
# the pair, and $\pi$ is its stationary distribution. We look only at $\theta$, so integrate $u$
# out:
#
# $$
# \pi(\theta) \propto p(\theta) \int \hat L(\theta, u)\, p(u)\, du = p(\theta)\, L(\theta).
# $$
#
# The last step is just unbiasedness. This is the **pseudo-marginal** argument (Andrieu and Roberts
# 2009), and it holds for any unbiased estimate that is never negative.
#
# The code is the random walk of lesson 3a, with a filter in the place of the likelihood. Our prior
# is uniform from 1 to 6, so it cancels within that range.


# %%
def pmmh(size, length, rng):
    chain = np.empty(length)
    here = 2.5
    height = -np.inf
    while height == -np.inf:  # a chain must start where its target is positive
        height, _ = particle_filter(reported, here, home, size, rng)  # 1
    for j in range(length):
        proposed = here + 1.5 * rng.normal()  # 2
        if 1 < proposed < 6:
            new_height, _ = particle_filter(reported, proposed, home, size, rng)
            if np.log(rng.random()) < new_height - height:  # 3
                here, height = proposed, new_height
        chain[j] = here  # 4
    return chain


chains = {size: pmmh(size, 2000 * effort, rng)[100:] for size in [8, 100]}
home_priors = for_epilit(home, r0=stats.uniform(1, 5))
home_fit = el.fit(home_model, home_counts, home_priors, method="pmmh", rng=rng)

# %% tags=["nbval-ignore-output"]
fine = np.linspace(1, 6, 201)  # for a smooth curve through the exact log-likelihoods
smooth = np.polynomial.Polynomial.fit(np.log(r0_grid), curve["exact"], 6)
likelihood = np.exp(smooth(np.log(fine)))
density = likelihood / integrate.trapezoid(likelihood, fine)
exact_mean = np.average(fine, weights=density)
exact_sd = np.sqrt(np.average((fine - exact_mean) ** 2, weights=density))

posteriors = pd.DataFrame(columns=["mean of R0", "sd", "share accepted"], dtype=float)
posteriors.loc["exact"] = exact_mean, exact_sd, np.nan
for size, chain in chains.items():
    moved = np.mean(np.diff(chain) != 0)
    posteriors.loc[f"our chain, {size} particles"] = chain.mean(), chain.std(), moved
r0_draws = home_fit.draws["r0"]
posteriors.loc["epilit"] = r0_draws.mean(), r0_draws.std(), home_fit.acceptance["parameters"]
assert np.allclose(posteriors.iloc[2:, :2], [exact_mean, exact_sd], atol=0.22)
assert posteriors["share accepted"].iloc[1] < posteriors["share accepted"].iloc[2] / 2
posteriors

# %%
fig, axes = figure(2, 2, height=2, sharex="col", sharey=True, width_ratios=[2, 1])
bins = np.arange(1, 6.1, 0.25)
sideways = {"density": True, "orientation": "horizontal"}
for (left, right), (size, chain) in zip(axes, chains.items(), strict=True):
    left.plot(chain[:800], color=BLUE, lw=0.8)
    left.set(title=f"{size} particles", ylabel="$R_0$")
    right.hist(chain, bins, color=BLUE, alpha=0.6, label="our chain", **sideways)
    right.plot(density, fine, color=INK, label="exact")
right.hist(r0_draws, bins, histtype="step", color=RED, lw=1.5, label="epilit", **sideways)
right.legend()
left.set_xlabel("Step")
right.set(xlabel="density", xlim=(0, 1))
described(
    fig,
    "Traces and histograms of two particle MCMC chains. With 8 particles the chain sticks for long "
    "stretches. With 100 it mixes well, and its histogram and epilit's match the exact posterior.",
)

# %% [markdown]
# Our chain with 100 particles matches the exact posterior, and so does epilit's. (With a uniform
# prior, that is the exact likelihood scaled to an area of 1. We drew a smooth curve through the
# values in the earlier table.) The posterior holds the true value of 2.5, and is wide, as it must
# be with 30 people.
#
# The chain with 8 particles has the same target, but needs far longer to show it. Now and then its
# filter is lucky and gives much too high an estimate, and the chain sticks until another is as
# lucky. So few particles make cheap steps and poor mixing, and many make dear steps. The best trade
# has a standard deviation of $\log \hat L$ between about 1 and 1.7 (Doucet and others 2015).
# `fit(method="pmmh")` adds particles until it is below 1, and runs longer if its chains have not
# converged. It accepts more often than we do, because most of its proposals come from a quick
# estimate of the posterior, with the Hastings ratio to correct for that.

# %% [markdown]
# **Exercise 5 (derivation).** There is a tempting cure for sticking: at every step, run a new
# filter for the *present* value too. In the example with A and B, what share of the time does this
# chain spend at B? (If the present estimate is 0, it always moves.)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# From A, the chance of moving is still 1/2. At B, the new estimate is 0 half the time, and we
# leave; otherwise it is 2, and we leave with the chance 1/2. So the chance of leaving is 3/4. If a
# share $b$ of the time is spent at B, the flows balance when $(1 - b)/2 = 3b/4$, which gives
# $b = 2/5$ and not 1/2. The chain mixes better, but towards the wrong answer. It has changed $u$
# without a test of acceptance, so the argument about the pair no longer holds.
#
# </details>

# %% [markdown]
# ## A real outbreak
#
# Return to the influenza at a Pennsylvania school in 2009 (Cauchemez and others 2011). Lesson 3a
# could use only its first two weeks, because it took the reproduction number to be constant. An SIR
# model can describe all 32 days. We *assume* 400 people who mix evenly, none immune, two first
# cases, and an infectious period equal to the serial interval of 2.6 days. We also take the day of
# onset for that of infection. The forward algorithm would now need 80,000 states.
#
# First we run both filters along a range of $R_0$, with 45% reported. Then we let particle MCMC
# estimate $R_0$ and the reported share together, with uniform priors of 0.5 to 4 and of 0.2 to 1.

# %% tags=["nbval-ignore-output"]
school_counts = el.datasets.load("flu_pennsylvania_2009")
onsets = school_counts.values.astype(int)
school = Setting(population=400, first_cases=2, period=2.6, reporting=0.45)
school_model = el.models.sir(school.population)

school_r0 = np.linspace(1.3, 2.7, 8)
ours = [particle_filter(onsets, r0, school, 2000, rng)[0] for r0 in school_r0]
epilits = [
    el.log_likelihood(school_model, school_counts, for_epilit(school, r0), particles=300, rng=rng)
    for r0 in school_r0
]
assert np.abs(np.subtract(ours, epilits)).mean() < 0.6

unknown = {"r0": stats.uniform(0.5, 3.5), "reporting": stats.uniform(0.2, 0.8)}
school_priors = for_epilit(school, r0=None) | unknown
school_fit = el.fit(school_model, school_counts, school_priors, method="pmmh", rng=rng)
assert school_fit.draws["r0"].corr(school_fit.draws["reporting"]) < -0.4
assert abs(school_fit.draws["r0"].mean() - 1.95) < 0.15
school_fit.summary().join(school_fit.diagnostics)

# %%
fig, (left, right) = figure(1, 2, height=2.9)
left.plot(school_r0, epilits, color=RED, label="epilit")
left.plot(school_r0, ours, "o", color=BLUE, label="our filter")
left.set(title="With 45% reported", xlabel="$R_0$", ylabel="log-likelihood")
left.legend()
right.plot(school_fit.draws["r0"], school_fit.draws["reporting"], ".", color=RED, ms=4, alpha=0.3)
right.set(title="Draws of particle MCMC", xlabel="$R_0$", ylabel="share reported")
described(
    fig,
    "On the left, both filters give a log-likelihood that peaks near an R0 of 1.9. On the right, "
    "the posterior draws form a curved ridge, on which a lower R0 goes with more reporting.",
)

# %% [markdown]
# $R_0$ is about 2. That is above the 1.7 of lesson 3a, which was an average over two weeks in
# which, by this model, the susceptible were already running down. The draws lie on a ridge: the 129
# cases could be a small part of a large epidemic, or a larger part of a smaller one. "Exact" here
# means exact for the model. This one can end an outbreak only by chance or by using up the
# susceptible, so the reported share rests heavily on our assumed 400.
#
# ## Where it fails
#
# A filter can only choose among the futures that its particles made. Suppose that the school's
# reports had been held up from day 18, and five days' cases had all been entered on day 22.

# %% tags=["nbval-ignore-output"]
backlog = onsets.copy()
backlog[17:22] = [0, 0, 0, 0, onsets[17:22].sum()]
died = [particle_filter(backlog, 2.0, school, 1000, rng)[0] == -np.inf for _ in range(20)]
print(f"Of 20 bootstrap filters with 1,000 particles, {sum(died)} lose every particle.")

found = {}
for name, counts, extra in [
    ("the real counts", onsets, {}),
    ("the backlog", backlog, {}),
    ("the backlog, allowing outliers", backlog, {"outliers": 0.05}),
]:
    parameters = for_epilit(school, 2.0) | extra
    try:
        found[name] = float(el.log_likelihood(school_model, el.Counts(counts), parameters, rng=rng))
    except el.errors.InputError as error:
        print(f"With {name}, epilit says: {error}")
        found[name] = -np.inf
real, held_up, allowed = found.values()
assert sum(died) >= 12 and held_up < real - 30 and allowed > held_up + 15
pd.Series(found).to_frame("epilit's log-likelihood")

# %% [markdown]
# After four days with no report, the surviving particles have few infectious people. Hardly any can
# give 22 cases in a day, so the bootstrap filter usually dies. So does epilit's, which guides its
# particles only if over half of the cases are reported. A filter that got through would only tell
# us more precisely that this model finds the backlog absurd. The real cure is an
# observation model that allows for such things: here, that 5% of counts are far off. When a filter
# collapses, look at that day's data before you add particles.
#
# The bootstrap filter has two more weaknesses. Very *precise* counts hurt it, because few particles
# land near enough; guiding helps there. And counts from many places at once hurt it badly, because
# a particle must be lucky in all of them on the same day. That is the naive method's exponential
# cost again, across places instead of days.
#
# ## The published filter: parameters in the particles
#
# Particle MCMC runs thousands of filters, and starts again when a new count comes. Could one pass
# do? Give each particle its own $\theta$, drawn from the prior, as a part of the state that never
# changes. Resampling then favours good parameters along with good states. This is called **state
# augmentation**.
#
# The catch is path degeneracy. A particle's $\theta$ is that of its first ancestor, so resampling
# loses values and nothing makes new ones. A **regularised particle filter** (Musso, Oudjane and Le
# Gland 2001) therefore adds a small random **jitter** to each copy after resampling.
#
# Zimmer, Yaesoubi and Cohen (2017) use such a filter as a benchmark. Section S1.6 of their
# supplement outlines it, and S1.10 gives the details. The model is SITR, which is SIR with a
# compartment T for treatment: the infectious move to treatment, where they infect no one, and each
# week we count those who start it. A particle holds $R_0$, the mean infectious period and the
# state.
#
# 1. Draw 1,000 particles. $R_0$ is uniform from 1 to 3, and the period from 1 to 20 days. $S$ is
#    uniform from $0.9N$ to $N$, and $I$ from 0 to $N - S$. Then for each week:
# 2. If the effective sample size is below half, resample. Add to each coordinate the jitter
#    $h\,\sigma z$, and cut it back to its allowed range. Here $\sigma$ is that coordinate's
#    standard deviation over the particles, and $h = 0.37$ is the **bandwidth**. The random number
#    $z$ has the density $\frac34 (1 - z^2)$ between $-1$ and 1, called the **Epanechnikov kernel**.
# 3. Move each particle for a week by the **differential equations**, without any chance.
# 4. Multiply its weight by a normal density for the count, centred on its own new treatments. The
#    variance is $10{,}000 + \bar y^2/50$, where $\bar y$ is the mean of the three counts before it.
#
# So the model's own chance is gone, and a made-up observation error of at least 100 cases stands in
# for it. The treated and the recovered affect nothing, so our code leaves them out. We try it on a
# simulated outbreak among 10,000 people, up to its peak.

# %%
weekly = np.array([5, 3, 15, 12, 31, 56, 106, 174, 288, 550, 786, 975])
true_r0, true_period, town = 1.52, 4.47, 10_000


def ode_week(r0, period, susceptible, infectious):
    """The susceptible and the infectious a week later, and the week's new treatments."""

    def slopes(_, flat):
        s, i, _ = flat.reshape(3, -1)
        infections = r0 / period * s * i / town
        treatments = i / period
        return np.concatenate([-infections, infections - treatments, treatments])

    start = np.concatenate([susceptible, infectious, np.zeros(len(r0))])
    solution = integrate.solve_ivp(slopes, (0, 7), start, rtol=1e-5)  # all particles in one vector
    return solution.y[:, -1].reshape(3, -1)


def published_filter(bandwidth, rng, size=1000):
    """Equally weighted draws of R0 and the infectious period."""
    susceptible = rng.uniform(0.9 * town, town, size)  # 1
    infectious = rng.uniform(0, town - susceptible)
    r0 = rng.uniform(1, 3, size)
    period = rng.uniform(1, 20, size)
    cloud = np.array([r0, period, susceptible, infectious])  # (coordinate, particle)
    lowest = [[1], [1], [0], [0]]
    highest = [[3], [20], [town], [town]]
    weights = np.full(size, 1 / size)
    for week, count in enumerate(weekly):
        if effective_size(weights) < size / 2:  # 2
            cloud = cloud[:, rng.choice(size, size, p=weights)]
            weights = np.full(size, 1 / size)
            z = 2 * rng.beta(2, 2, cloud.shape) - 1  # this has Epanechnikov's density
            cloud += bandwidth * cloud.std(axis=1, keepdims=True) * z
            cloud = cloud.clip(lowest, highest)
        susceptible, infectious, treated = ode_week(*cloud)  # 3
        cloud[2:] = susceptible, infectious
        recent = weekly[max(week - 3, 0) : week].sum() / 3
        variance = 10_000 + recent**2 / 50
        weights *= stats.norm.pdf(count, treated, np.sqrt(variance))  # 4
        weights /= weights.sum()
    return cloud[:2, rng.choice(size, size, p=weights)]


# %% [markdown]
# We run it with and without the jitter, beside `fit(method="pf")`. One run says little, so we
# repeat each ten times. (We hide epilit's warnings here. In some runs it says that the draws press
# on the edge of a prior.) For comparison we add a run of particle MCMC on the *stochastic* model
# that made the data. At `run_level` 1 that run is too short to pass its diagnostics, so it gives
# only a rough picture of the true posterior.

# %% tags=["nbval-ignore-output"]
sitr, weekly_counts = el.models.sitr(town), el.Counts(weekly, step=7)
paper_priors = el.studies.scenarios.priors()


def by_epilit(method, **options):
    with warnings.catch_warnings(action="ignore", category=el.FitWarning):
        fit = el.fit(sitr, weekly_counts, paper_priors, method=method, rng=rng, **options)
    return fit.draws[["r0", "infectious_period"]].values.T


clouds = {
    "Ours, no jitter": [published_filter(0, rng) for _ in range(10 * effort)],
    "Ours, with jitter": [published_filter(0.37, rng) for _ in range(10 * effort)],
    "epilit's pf": [by_epilit("pf") for _ in range(10 * effort)],
}
mcmc_r0, mcmc_period = by_epilit("pmmh", draws=500 * effort, thin=1, particles=128)

rows = {}
for name, runs in clouds.items():
    means = [r0.mean() for r0, _ in runs]
    rows[name] = {
        "mean of R0": np.mean(means),
        "its sd between runs": np.std(means, ddof=1),
        "posterior sd": np.mean([r0.std() for r0, _ in runs]),
        "different values": np.mean([len(set(r0)) for r0, _ in runs]),
    }
bare, jittered, packaged = rows.values()
assert bare["different values"] < 40 and jittered["different values"] > 200
assert abs(jittered["mean of R0"] - packaged["mean of R0"]) < 0.03 + 0.25 / np.sqrt(effort)
assert true_r0 < mcmc_r0.mean() < packaged["mean of R0"] + 0.2 / effort  # a short run is rough
print(f"By particle MCMC, R0 has mean {mcmc_r0.mean():.2f} and sd {mcmc_r0.std():.2f}.")
pd.DataFrame(rows).T

# %%
fig, axes = figure(1, 3, height=3, sharex=True, sharey=True)
for ax, (name, runs) in zip(axes, clouds.items(), strict=True):
    r0, period = runs[0]
    ax.plot(period, r0, ".", color=GREEN, ms=6, alpha=0.5, label="particles of one run")
    ax.plot(mcmc_period, mcmc_r0, ".", color=INK, ms=2, alpha=0.5, label="particle MCMC")
    ax.plot(true_period, true_r0, "*", ms=13, mfc="white", mec=INK, label="truth")
    ax.set(title=name, xlabel="Infectious period, days")
axes[0].set_ylabel("$R_0$")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
described(
    fig,
    "Draws of R0 against the infectious period. Without jitter only a handful of points are left. "
    "With it, ours and epilit's form wider clouds along the ridge that particle MCMC finds. The "
    "truth is at the lower tip of that ridge.",
)

# %% [markdown]
# Without jitter, the thousand particles hold only a handful of different parameters. With it they
# form a cloud again, and our filter agrees with epilit's to within the scatter between runs.
#
# All the draws lie along a ridge. Counts up to the peak fix the growth rate, and a high $R_0$ with
# a long period grows as fast as a low one with a short period. This outbreak is an unlucky one: the
# truth is at the very tip of the ridge, far out in the posterior's tail, so even particle MCMC's
# mean is too high. One outbreak cannot rank methods, and [lesson 7](07_filters.ipynb) compares them
# on many. But it can show that they differ.
#
# On average, the published filter sits further up the ridge than particle MCMC. It answers a
# different question, with another start, no chance, and an error so large that it can hardly tell
# the first six counts from zero. Nor is the jitter free: it lets constant parameters wander, so the
# result is not the exact posterior even of that model. What it buys is speed, and one cheap step
# for each new count.
#
# If fewer than 20 different particles survive a resampling, S1.10 has a rescue: it takes $\sigma$
# from an earlier, wider cloud. epilit does that too, and warns. The section also has two slips.
#
# - It makes $z$ by putting a uniform number into a function $f$ that interpolates the kernel's
#   distribution function. That would give only values between 1/2 and 1, and push every particle
#   upwards. The *inverse* of that function is meant, and epilit uses it.
# - Its bandwidth is $h = 2 A_1 M^{-1/(n_1+4)}$, where $n_1$ is the number of coordinates, and $A_1$
#   is a constant raised to the power $-1/(n_1+4)$. In the usual formula that last power is
#   positive. Also, $n_1$ is given as 7, where a particle has 6 coordinates. epilit keeps the
#   printed formula, which gives our 0.37, and `bandwidth=` sets another.

# %% [markdown]
# **Exercise 6 (derivation).** By what factor does one jitter multiply the variance of a parameter
# over the particles, if we ignore the limits? Suppose that the counts say nothing about this
# parameter. What happens to it over 20 resamplings with $h = 0.37$, and with $h = 1$?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 6 (try the exercise first)</summary>
#
# The mean of $z$ is 0, and its variance is
# $\int_{-1}^{1} \frac34 z^2 (1 - z^2)\, dz = \frac12 - \frac3{10} = \frac15$. The jitter is
# independent of the particle, so the variances add, and $\sigma^2$ becomes $\sigma^2 (1 + h^2/5)$.
# With $h = 0.37$ the factor is 1.027, or 1.7 after 20 times. With $h = 1$ it is 1.2, or 38 after 20
# times. In practice the limits stop this growth, and particles pile up on them. So a small
# bandwidth lets the cloud collapse, and a large one makes the filter forget what it knew.
#
# </details>

# %% [markdown]
# ### Iterated filtering
#
# Jitter does no harm if it fades away. Run such a filter through the data again and again, each
# pass starting from the last one's parameters, and shrink the jitter as you go. Each pass
# multiplies the cloud by the likelihood once more, so it closes in on the maximum likelihood
# estimate. That is **iterated filtering**, in the version called IF2 (Ionides and others 2015). It
# gives a best value and not a posterior. You met it in [lesson 5](05_reproduction_number.ipynb), as
# `reproduction.plug_and_play`.
#
# ## What to remember
#
# - A state-space model has a hidden Markov state, and counts that depend only on the present state.
# - A filter predicts, scores and updates. The product of its scores is the likelihood.
# - Whole simulated paths almost never fit the data. A particle filter resamples after each count,
#   and needs only a simulator and the chance of a count.
# - Its estimate of the likelihood is unbiased, though the logarithm is not. So particle MCMC has
#   the exact posterior as its target, provided that it keeps the old estimate.
# - Watch the effective sample size. A collapse often points to a poor observation model.
# - Parameters inside the particles degenerate. Jitter hides that, at the price of exactness.
#
# Particle MCMC is our reference, but it is slow. In [lesson 6b](06b_kalman_filters.ipynb) the
# belief is just a mean and a covariance, and the update becomes a formula.
#
# ## References
#
# - Andrieu C, Doucet A, Holenstein R (2010). Particle Markov chain Monte Carlo methods. *Journal of
#   the Royal Statistical Society B* 72:269.
#   [doi:10.1111/j.1467-9868.2009.00736.x](https://doi.org/10.1111/j.1467-9868.2009.00736.x)
# - Andrieu C, Roberts GO (2009). The pseudo-marginal approach for efficient Monte Carlo
#   computations. *Annals of Statistics* 37:697.
#   [doi:10.1214/07-AOS574](https://doi.org/10.1214/07-AOS574)
# - Cauchemez S, Bhattarai A, Marchbanks TL and others (2011). Role of social networks in shaping
#   disease transmission during a community outbreak of 2009 H1N1 pandemic influenza. *Proceedings
#   of the National Academy of Sciences* 108:2825.
#   [doi:10.1073/pnas.1008895108](https://doi.org/10.1073/pnas.1008895108). The school's data, as
#   compiled in the R package EpiEstim.
# - Doucet A, Pitt MK, Deligiannidis G, Kohn R (2015). Efficient implementation of Markov chain
#   Monte Carlo when using an unbiased likelihood estimator. *Biometrika* 102:295.
#   [doi:10.1093/biomet/asu075](https://doi.org/10.1093/biomet/asu075)
# - Gordon NJ, Salmond DJ, Smith AFM (1993). Novel approach to nonlinear/non-Gaussian Bayesian state
#   estimation. *IEE Proceedings F* 140:107.
#   [doi:10.1049/ip-f-2.1993.0015](https://doi.org/10.1049/ip-f-2.1993.0015)
# - Ionides EL, Nguyen D, Atchadé Y, Stoev S, King AA (2015). Inference for dynamic and latent
#   variable models via iterated, perturbed Bayes maps. *Proceedings of the National Academy of
#   Sciences* 112:719. [doi:10.1073/pnas.1410597112](https://doi.org/10.1073/pnas.1410597112)
# - Musso C, Oudjane N, Le Gland F (2001). Improving regularised particle filters. In *Sequential
#   Monte Carlo Methods in Practice*, Springer, 247.
#   [doi:10.1007/978-1-4757-3437-9_12](https://doi.org/10.1007/978-1-4757-3437-9_12)
# - Zimmer C, Yaesoubi R, Cohen T (2017). A likelihood approach for real-time calibration of
#   stochastic compartmental epidemic models. *PLoS Computational Biology* 13:e1005257.
#   [doi:10.1371/journal.pcbi.1005257](https://doi.org/10.1371/journal.pcbi.1005257)
