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
# # 0. Start here: from a case file to a forecast
#
# It is the middle of February 2007. Influenza reports in southern Germany have risen for six weeks
# in a row, and a hospital asks you: **how bad will the next month be?**
#
# After this lesson you can read a file of case counts, fit an epidemic model to it, check the fit
# and make a forecast with honest uncertainty. You need basic Python and the idea of a probability
# distribution. The later lessons open each box that this one keeps closed.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1 takes seconds; 2 uses more draws
last_week = 7  # the last week of 2007 whose count you know
horizon = 4  # weeks to forecast

# %%
import numpy as np
import pandas as pd
from scipy import stats

import epilit as el

el.course.begin(seed=seed, run_level=run_level, last_week=last_week, horizon=horizon)
draws = {1: 2000, 2: 10_000}[run_level]

# %% [markdown]
# ## Read the counts
#
# The file has the columns `year`, `week` and `cases`. For your own data, put its path in place of
# this one. We keep the season so far, and hide the rest from ourselves.

# %%
path = el.datasets.path("flu_southern_germany_2001_2008")
all_seasons = el.read_counts(path, count="cases")
counts = all_seasons.between("2006-W40", f"2007-W{last_week:02}")
counts

# %% [markdown]
# First look at the winters so far. Each wave rises and falls within about three months, but their
# heights differ about fivefold, so last year's peak is a poor forecast of this year's.

# %%
all_seasons.between(None, counts.index[-1]).plot()

# %% [markdown]
# ## A first answer, by hand
#
# Early in an outbreak, cases grow by the same factor each week: $y_t \propto e^{7rt}$, where $y_t$
# is the count of week $t$ and $r$ is the **growth rate** a day. A straight line through the
# logarithms of the last five counts gives $r$, and extending the line gives a forecast.

# %%
recent = counts.values[-5:]
r, intercept = np.polyfit(7 * np.arange(-4, 1), np.log(recent + 1), 1)
by_hand = np.exp(intercept + r * 7 * np.arange(1, horizon + 1)) - 1
print(f"Cases double every {np.log(2) / r:.1f} days. The next weeks: {by_hand.round(-2)}")

# %% [markdown]
# This has two faults. It says nothing of how wrong it may be. And it never stops growing, whereas
# a real epidemic slows as it runs out of people to infect. A model mends both.
#
# ## Choose a model and say what you know
#
# The SEIR model sorts people into **s**usceptible, **e**xposed (infected, not yet infectious),
# **i**nfectious and **r**emoved. The mean number of days from infection to infectiousness is the
# `latent_period`, and the `infectious_period` is how long that lasts. Lesson 1 explains such
# equations.

# %%
model = el.models.seir(population=23_231_411)
model

# %% [markdown]
# What you know before seeing the counts goes in as **priors**: a distribution for each uncertain
# parameter. A preset is a dict of them. The best known is $R_0$, the number of people whom one case
# infects if no one is immune. Notice `reporting`, the share of infections that reach the file: the
# preset expects about one in a thousand, but is very unsure. `susceptible` is the share not immune,
# `initial_infected` the number infected at the start, `overdispersion` extra noise in the counts,
# and `drift` how fast transmission wanders.

# %%
priors = el.presets.influenza()
free = {name: prior for name, prior in priors.items() if hasattr(prior, "ppf")}
levels = {"5%": 0.05, "median": 0.5, "95%": 0.95}
pd.DataFrame([p.ppf(list(levels.values())) for p in free.values()], list(free), list(levels))

# %% [markdown]
# ## Fit, and check the fit
#
# Fitting weighs each combination of parameters by how probable it makes the counts. The result, the
# **posterior**, comes as a sample of draws; `lower` and `upper` are the ends of the interval that
# holds 90% of them. Read the warning: epilit tells you which numbers the data did not inform.

# %%
fit = el.fit(model, counts, priors, draws=draws, rng=seed)
fit.summary()

# %% [markdown]
# Before you use a fit, check it. In the top panel, each band is a prediction made from the earlier
# counts, and about nine dots in ten should lie in the light band. The other panels show what no
# file holds: how many people are infected, and $R_\mathrm{eff}$, the number whom each infects now.

# %%
fit.plot()

# %%
inside = fit.check()["inside"]
print(f"{inside.sum()} of {inside.count()} counts lie inside their 90% prediction interval.")

# %% [markdown]
# ## Forecast
#
# Each draw is now simulated forward, chance events and reporting errors included. Since 2007 is
# long past, we can draw what really happened over the forecast, and the line that we fitted by
# hand.

# %%
forecast = fit.forecast(horizon, rng=seed)
fig = forecast.plot(truth=all_seasons)
fig.axes[0].plot(forecast.index, by_hand, "--", color=el.plots.GREY, label="by hand")
fig.axes[0].legend(handles=fig.axes[0].lines[-1:], loc="upper left")
fig.axes[0].set_ylim(top=1.5 * max(by_hand.max(), fig.axes[0].get_ylim()[1]))
fig

# %%
happened = all_seasons.to_series().reindex(forecast.index)
forecast.summary().assign(by_hand=by_hand.round(), happened=happened)

# %% [markdown]
# From week 7 the straight line overshoots badly, and the model does not. But the model's interval
# for the fourth week is very wide, and rightly so. The wave turns when enough people have been
# infected; the counts so far do not say whether each stands for hundreds of infections or for
# thousands. The same doubt shows in the peak and in the share of people finally infected:

# %%
forecast.outlook().map(lambda value: value.date() if isinstance(value, pd.Timestamp) else value)

# %% [markdown]
# **Try it.** Move the last week that you know, and watch the forecast find the peak.


# %% tags=["slider", "nbval-ignore-output"]
@el.course.slider(week=(3, 12, 1, last_week))
def forecast_from(week):
    known = all_seasons.between("2006-W40", f"2007-W{week:02}")
    then = el.fit(model, known, priors, draws=500, rng=seed)
    return then.forecast(horizon, rng=seed).plot(all_seasons)


# %% [markdown]
# ## Exercises
#
# The solutions are folded; click one to open it.
#
# **1.** The hospital can cope with 5,000 reported cases over the forecast's weeks. What is the
# chance of more? Each row of `forecast.samples` is one possible future.

# %% jupyter={"source_hidden": true} tags=["solution"]
too_many = forecast.samples.sum(axis=1) > 5000
print(f"{too_many.mean():.0%}, with a Monte Carlo error of {stats.sem(too_many):.0%}")

# %% [markdown]
# **2.** Knowledge narrows a forecast. Suppose that a survey had shown that between 1 in 1,200 and 1
# in 800 infections is reported. Put that in as `stats.loguniform(1 / 1200, 1 / 800)`, fit again,
# and compare the last week's interval.

# %% jupyter={"source_hidden": true} tags=["solution"]
informed = priors | {"reporting": stats.loguniform(1 / 1200, 1 / 800)}
second = el.fit(model, counts, informed, draws=draws, rng=seed).forecast(horizon, rng=seed)
pd.DataFrame({"preset": forecast.summary().iloc[-1], "survey": second.summary().iloc[-1]})

# %% [markdown]
# ## What to remember
#
# - Read, fit, **check**, forecast. `epilit report` does all four from the command line.
# - Counts show how fast an outbreak grows. $R_0$ and the number infected also rest on priors.
# - A forecast is a distribution. Its width is part of the answer.
# ## The course
#
# Lessons 2 to 4 work from a list of single cases, and 5 to 8 from counts. The two report notebooks
# run either on your own file.
#
# | Lesson | The question | Needs | Minutes |
# |---|---|---|---|
# | [1. Models and simulation](01_models_and_simulation.ipynb) | What can one case lead to? | 0 | 45 |
# | [2. Hidden infections](02_seir_estimation.ipynb) | How many are incubating, and will it take off? | 1 | 45 |
# | [3. Back-calculation](03_backcalculation.ipynb) | Can we run the incubation period backwards? | 2 | 30 |
# | [4. Reversible jumps](04_rjmcmc.ipynb) | What if the hidden are infectious? | 2, 3 | 60 |
# | [5. Estimating R0](05_reproduction_number.ipynb) | Which quick estimate can I trust? | 1, 3, 4 | 60 |
# | [6. Gibbs posteriors](06_gibbs_posteriors.ipynb) | What do the counts say, with no approximation? | 4, 5 | 60 |
# | [7. Filters](07_filters.ipynb) | How do I fit thousands of cases by this afternoon? | 1, 6 | 75 |
# | [8. Which method to trust](08_forecast_evaluation.ipynb) | How do I keep score? | 7 | 45 |
# | [9. Timing](09_timing.ipynb) | Why does this take seconds? | 1, 7 | 30 |
#
# All lessons use these symbols, and define any others where they need them.
#
# | Symbol | Meaning |
# |---|---|
# | $N$ | The population |
# | $S, E, A, I, R$ | People susceptible, exposed, infectious before symptoms, infectious, removed |
# | $\beta$ | The rate at which one infectious person infects, if all are susceptible |
# | $\gamma, \rho, \mu$ | The rates of leaving E, A and I: one over the mean period |
# | $R_0, R_\mathrm{eff}$ | People infected by one case if no one is immune, and as things stand |
# | $t, T$ | Time in days, and the time of an estimate |
# | $y_t$ | The count of the $t$th period, such as a week |
# | $m, h$ | The numbers of known cases and of hidden infections |
# | $x, P$ | The mean and the covariance of the model's state |
# | $L$ | A likelihood |
#
# [Lesson 1](01_models_and_simulation.ipynb) starts with the model, and with a single case.
#
# Data: Robert Koch-Institut; Paul and Held (2011), *Stat Med* 30:1118, compiled in the R package
# surveillance.
