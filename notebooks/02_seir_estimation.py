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
# # 2. Hidden infections and the risk of a major outbreak
#
# Ebola has killed a fourth person in a community of a thousand. You know exactly when each case
# fell ill and died. But others may be incubating it. **How many, and will this take off?**
#
# After this lesson you can compute the exact distribution of the number of hidden infections, turn
# it into a risk, and say what testing would add. You need lesson 1. It follows supplement S1 of
# Thompson, Gilligan and Cunniffe (2016); the parameter values are assumed, not theirs.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: 2,000 outbreaks; 2: 10,000
population = 1000
r0 = 1.83
removals = 4  # estimate at this death

# %%
import numpy as np
import pandas as pd
from scipy import stats

import epilit as el
from epilit.plots import BLUE, GREY, INK, RED, draw_cases, figure

el.course.begin(seed=seed, run_level=run_level, population=population, r0=r0, removals=removals)
rng = np.random.default_rng(seed)
outbreaks = {1: 2000, 2: 10_000}[run_level]
seir = el.models.seir(population)
ebola = {"r0": r0, "latent_period": 5.3, "infectious_period": 5.6}

# %% [markdown]
# ## What we see, and what we don't
#
# A **line list** has a row for each case: the onset of symptoms, and removal (death, recovery or
# isolation). In the SEIR model symptoms and infectiousness begin together, so the list gives $I(t)$
# exactly. It says nothing directly of $E$. We simulate one, so that we also know the truth.

# %%
outbreak = el.simulate_line_list(seir, ebola, removals=removals, rng=seed + 2)
cases, now = outbreak.cases, outbreak.at

fig, ax = figure()
draw_cases(ax, cases, now)
ax.set_title(f"The line list on day {now:.1f}")
fig

# %% [markdown]
# ## Each person without symptoms is a coin toss
#
# Take one person. They are infected at the rate $\lambda(t) = \beta I(t)/N$, and then fall ill at
# the rate $\gamma = 1/\text{latent period}$. (The latent period ends at infectiousness and the
# incubation period at symptoms; in SEIR they coincide.) Write
# $\Lambda(t) = \int_0^t \lambda(s)\,ds$. At the time $T$ of our estimate, they are still
# susceptible with probability
#
# $$p_S = e^{-\Lambda(T)},$$
#
# and they are exposed if they were infected at some time $t$ and have not fallen ill since:
#
# $$p_E = \int_0^T \lambda(t)\,e^{-\Lambda(t)}\;e^{-\gamma (T-t)}\,dt .$$
#
# Having no symptoms, they are one or the other, so they are infected with probability
# $p = p_E/(p_S+p_E)$. People in $E$ infect no one, so given $I(t)$ they are independent. With $m$
# cases,
#
# $$E \sim \text{Binomial}(N-m,\ p).$$
#
# $I(t)$ is constant between events, which makes the integral a sum. Over a stretch of $d$ days,
#
# $$p_E \leftarrow p_E\,e^{-\gamma d} + p_S\,\lambda\,
# \frac{e^{-\lambda d} - e^{-\gamma d}}{\gamma - \lambda}, \qquad p_S \leftarrow p_S\,e^{-\lambda d}.$$
#
# (If $\lambda = \gamma$ the fraction becomes $d\,e^{-\gamma d}$. epilit handles that; this does
# not.)


# %%
def hidden_pmf(cases, now):
    beta, gamma = r0 / ebola["infectious_period"], 1 / ebola["latent_period"]
    edges = np.unique([*cases.onset, *cases.removal[cases.removal <= now], now])
    p_s, p_e = 1.0, 0.0
    for t, d in zip(edges, np.diff(edges), strict=False):
        rate = beta * np.sum((cases.onset <= t) & (t < cases.removal)) / population
        escape, wait = np.exp(-rate * d), np.exp(-gamma * d)
        p_e = p_e * wait + p_s * rate * (escape - wait) / (gamma - rate)
        p_s = p_s * escape
    return stats.binom.pmf(np.arange(30), population - len(cases), p_e / (p_s + p_e))


hidden = el.hidden_infections(seir, cases, ebola, at=now)
assert np.allclose(hidden.pmf[:30], hidden_pmf(cases, now), atol=1e-12)
hidden

# %% [markdown]
# ## From hidden infections to risk
#
# Call an outbreak **major** if more than a tenth of people are ever infected. In lesson 1, a chain
# from one case died out with chance $1/R_0$. An exponential period has no memory, so a current case
# is as good as a new one. Everyone now in $E$ or $I$ thus starts such a chain, and the risk is
# about $1 - R_0^{-(E+I)}$. We do not know $E$, so we average over its distribution. The left panel
# shows that distribution, and the right one what is being averaged.

# %%
hidden.plot()

# %% [markdown]
# **Try it.** Suppose that more days pass with no new case or death. Silence is evidence too.


# %% tags=["slider", "nbval-ignore-output"]
@el.course.slider(quiet_days=(0, 30, 1, 0))
def after_silence(quiet_days):
    return el.hidden_infections(seir, cases, ebola, at=now + quiet_days).plot()


# %% [markdown]
# The branching formula ignores that susceptibles run out. The paper simulates 100,000 futures
# instead; epilit can also sum over all futures exactly. Here they barely differ.

# %% tags=["nbval-ignore-output"]
methods = ["branching", "simulation", "exact"]
risks = {m: hidden.major_outbreak_probability(method=m, rng=seed) for m in methods}
assert abs(risks["simulation"] - risks["exact"]) < 4 * risks["simulation"].error + 1e-4
true_risk = outbreak.major_outbreak_probability()
print(f"In truth {outbreak.hidden} are hidden: a risk of {true_risk:.3f}.")
pd.DataFrame({m: {"risk": float(r), "Monte Carlo error": r.error} for m, r in risks.items()}).T

# %% [markdown]
# ## Right on average, wrong in the particular
#
# Repeat this for many outbreaks. If our distribution is right, the truth's **rank** (the
# probability below it, with ties split at random) is uniform (left). Then compare the estimated
# risk with the **true risk**, the one we would state if we could see $E$ (right).

# %%
study = el.studies.outbreak_risk(seir, ebola, outbreaks=outbreaks, removals=removals, rng=rng)
assert stats.kstest(study["rank"], "uniform").pvalue > 0.001

fig, (left, right) = figure(1, 2, height=3.5)
left.hist(study["rank"], bins=10, range=(0, 1), rwidth=0.92)
left.axhline(outbreaks / 10, color=INK, ls="--", lw=1)
left.set(title="The distribution is calibrated", xlabel="Rank of the truth", ylabel="outbreaks")
right.plot(study["true_risk"], study["estimated_risk"], ".", alpha=0.2, color=BLUE)
right.plot([0, 1], [0, 1], color=INK, ls="--", lw=1)
right.set(title="Yet the risk can be far off", xlabel="True risk", ylabel="estimated risk")
fig

# %%
true, estimated = study["true_risk"], study["estimated_risk"]
print(f"The mean risk is {true.mean():.2f} in truth, and {estimated.mean():.2f} as estimated.")
ended = estimated[true == 0]
print(f"{len(ended)} outbreaks have already ended, yet their mean estimate is {ended.mean():.2f}.")

# %% [markdown]
# The points stand in columns, one for each true value of $E + I$. This is the paper's message:
# with perfect records and known parameters, an outbreak that is over can still look dangerous. No
# better statistics can help, because our distribution is exact. Only new data can.
#
# ## What testing buys
#
# Test $n$ of the people without symptoms, at random. If $h$ of all $N-m$ are infected, the number
# of infected in the sample is hypergeometric, and each is found with the test's sensitivity. Bayes'
# theorem then reweights each $h$: that is `after_testing`. Below is the typical (root mean square)
# gap between estimated and true risk, by the share of people tested.

# %%
shares, gaps = [0, 0.25, 0.5, 0.75, 0.9, 1], []
for share in shares:
    s = el.studies.outbreak_risk(
        seir, ebola, outbreaks=outbreaks // 10, share_tested=share, rng=seed
    )
    squares = (s["true_risk"] - s["estimated_risk"]) ** 2
    gaps.append((np.sqrt(squares.mean()), squares.sem() / max(2 * np.sqrt(squares.mean()), 1e-9)))

fig, ax = figure(height=2.8)
ax.errorbar(shares, *np.transpose(gaps), fmt="o-")
ax.set(xlabel="Share of people without symptoms who are tested", ylabel="typical error of the risk")
fig

# %% [markdown]
# Testing closes the gap, but slowly: a handful of infections hide well among a thousand people.
#
# ## Other courses of infection
#
# **Gamma periods.** Real incubation periods cluster about their mean. Then $e^{-\gamma(T-t)}$ in
# $p_E$ becomes the *survival* function of a gamma distribution, and a current case's remaining
# infectious time depends on its time since onset.
#
# **Symptoms before infectiousness.** In SEUIR, U has symptoms and does not yet infect. The formula
# holds if we know when each case became infectious. If we don't, epilit averages over those times,
# which also estimates how many are in U and in I.
#
# Both are calibrated, as a p-value that is not tiny shows, and both leave a gap in the risk.

# %%
gamma_model = el.models.seir(population, stages={"E": 4, "I": 4})
seuir = el.models.seuir(population)
split = {"r0": r0, "incubation_period": 3.3, "preinfectious_period": 2.0, "infectious_period": 5.6}
rows = {}
for name, model, values in [("gamma", gamma_model, ebola), ("SEUIR", seuir, split)]:
    s = el.studies.outbreak_risk(model, values, outbreaks=outbreaks // 2, rng=rng)
    gap = np.sqrt(((s["true_risk"] - s["estimated_risk"]) ** 2).mean())
    rows[name] = {
        "p-value of uniform ranks": stats.kstest(s["rank"], "uniform").pvalue,
        "typical error": gap,
    }
pd.DataFrame(rows).T

# %% [markdown]
# For our line list, read as SEUIR, the current cases are now shared between U and I:

# %%
el.hidden_infections(seuir, cases, split, at=now, rng=rng).summary().round(1)

# %% [markdown]
# ## A real outbreak, where the model breaks
#
# In 1861 measles went through the 188 children of Hagelloch. The dates are known only to the day,
# and we do not know $R_0$, so it gets a prior, and epilit uses a sampler like that of lesson 4. The
# first two cases are too close for one to have infected the other. Measles takes more than a week
# to show, so every child who fell ill in the week after an estimate was already infected: a floor
# under the truth.

# %%
measles = el.datasets.load("measles_hagelloch_1861")
village = el.models.seir(188, stages={"E": 8, "I": 4})
known = {"r0": stats.loguniform(1, 30), "latent_period": 10, "infectious_period": 7}
days, ends, floors = np.arange(8, 21, 3), [], []
for day in days:
    found = el.hidden_infections(
        village, measles, known, at=day, index_cases=2, sweeps=24_000, rng=rng
    )
    ends.append(found.summary().loc["hidden", ["lower", "median", "upper"]])
    floors.append(np.sum((measles.onset > day) & (measles.onset <= day + 7)))

fig, ax = figure()
dates, (low, middle, high) = [measles.label(day) for day in days], np.transpose(ends)
ax.vlines(dates, low, high, color=GREY, lw=4, label="estimate: 90% interval")
ax.plot(dates, middle, "o", color=INK, label="median")
ax.plot(dates, floors, "^", color=RED, label="fell ill within a week: the truth is at least this")
ax.set(xlabel="Date of the estimate", ylabel="children infected, without symptoms")
fig.legend(loc="outside upper center", ncols=3)
fig

# %% [markdown]
# At first the floor does not contradict the estimates. Then even the floor climbs to the top of the
# interval or past it. The model has every child equally exposed to every case, but measles spread
# in Hagelloch by household and classroom (Neal and Roberts 2004): one infectious child in a full
# classroom infects a burst of others, which nothing in the line list foretells. An interval is only
# as honest as its model.
#
# ## Exercises
#
# **1.** You test 200 people in the simulated outbreak with a test that finds 90% of infections, and
# none is positive. How does the estimate change? What if one is positive, but the test also gives
# 1% false positives?

# %% jupyter={"source_hidden": true} tags=["solution"]
results = {
    "before": hidden,
    "none positive": hidden.after_testing(200, 0, sensitivity=0.9),
    "one positive": hidden.after_testing(200, 1, sensitivity=0.9),
    "one, with false positives": hidden.after_testing(200, 1, sensitivity=0.9, specificity=0.99),
}
# Two false positives are expected, so a single positive is, if anything, good news.
pd.Series({name: result.mean for name, result in results.items()}).to_frame("mean hidden")

# %% [markdown]
# **2.** A single case fell ill on day 0 and died on day 6. After how many days without a new case
# is the chance that anyone is incubating below 1%?

# %% jupyter={"source_hidden": true} tags=["solution"]
one = el.LineList(onset=[0], removal=[6])
next(day for day in range(6, 200) if el.hidden_infections(seir, one, ebola, at=day).pmf[0] > 0.99)

# %% [markdown]
# ## What to remember
#
# - Given the infectious, each person without symptoms is infected independently: $E$ is binomial.
# - The estimated risk is right on average and can be far from the true one. Only new data help:
#   tests, or waiting.
# - All this assumes complete records and even mixing.
#
# There is an older way to count hidden infections. [Lesson 3](03_backcalculation.ipynb) shows how
# the two are related.
#
# **Differences from the paper.** Its $\beta$ is per pair of people: ours divided by $N$. For gamma
# periods, S1 prints the distribution function where $p_E$ needs the survival function.
#
# **References.** Thompson, Gilligan and Cunniffe (2016), *PLoS Comput Biol*,
# doi:10.1371/journal.pcbi.1004836. Data: Pfeilsticker (1863) and Oesterle (1992), compiled in the R
# package surveillance, with removals as in Neal and Roberts (2004).
