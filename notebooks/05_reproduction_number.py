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
# # 5. Estimating R0 from the first weeks
#
# Five weekly counts have come in: 4, 13, 12, 55, 105. A minister asks **what $R_0$ is**. There are
# half a dozen quick formulas, and they disagree. Which can you trust?
#
# After this lesson you can derive the common estimators, measure their bias, and choose among them.
# You need lesson 1, least squares and likelihood (lesson 3); SEAIR is in lesson 4. It follows
# Boonpatcharanon, Heffernan and Jankowski (2022); the periods of the simulated diseases are
# assumed.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: 300 outbreaks of each kind, and 30 for the model fit; 2: 1,000 and 200
population = 10_000

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import optimize, stats

import epilit as el
from epilit import reproduction
from epilit.plots import BLUE, GREEN, GREY, INK, PINK, RED, figure

el.course.begin(seed=seed, run_level=run_level, population=population)
rng = np.random.default_rng(seed)
counts = el.Counts([4, 13, 12, 55, 105], step=7)

# %% [markdown]
# ## Growth, in units of generations
#
# Counts show how fast cases multiply. To turn that into infections per case, you need the
# **generation interval**, the mean time from a case's infection to the infections that it causes.
# No one sees those, so the **serial interval**, from onset to onset, stands in for it. Let $y_t$ be
# the count of week $t$, and $s_t$ the number of serial intervals up to then.
#
# If each generation is $R_0$ times the last, starting from one case, $y_t = R_0^{s_t}$. (This
# treats a week's count as the size of one generation.) So $v_t = \log(y_t)/s_t$ estimates
# $\log R_0$, and its mean is the **incidence decay (ID)** estimate.
#
# **IDEA** lets growth fade: $y_t = \big(R_0/(1+d)^{s_t}\big)^{s_t}$. With $\eta = \log R_0$ and
# $\xi = \log(1+d)$, that is the straight line $v_t = \eta - \xi s_t$. Set both derivatives of
# $\sum_t (\eta - \xi s_t - v_t)^2$ to zero, for $k$ weeks:
#
# $$k\eta - \xi\sum s_t = \sum v_t, \qquad \eta\sum s_t - \xi\sum s_t^2 = \sum s_t v_t .$$
#
# Eliminating $\xi$,
#
# $$\eta = \frac{\sum s_t^2 \sum v_t - \sum s_t \sum s_t v_t}{k\sum s_t^2 - (\sum s_t)^2}.$$

# %%
y, serial_interval = counts.values, 5
s = 7 * np.arange(1, len(y) + 1) / serial_interval
v = np.log(y) / s
eta = ((s @ s) * v.sum() - s.sum() * (s @ v)) / (len(y) * (s @ s) - s.sum() ** 2)
numerical = optimize.least_squares(lambda p: p[0] - p[1] * s - v, [0, 0]).x[0]

idea = reproduction.idea(counts, serial_interval)
assert np.allclose([np.exp(eta), np.exp(numerical)], idea.r0)
assert np.isclose(np.exp(v.mean()), reproduction.incidence_decay(counts, serial_interval).r0)
idea

# %% [markdown]
# Two others look at each count in the light of earlier ones.
#
# **Sequential Bayes.** Early in an SIR outbreak $\dot I \approx (\beta - \mu) I$, and the serial
# interval is $1/\mu$. So cases grow at the rate $(R_0-1)/\text{serial interval}$. Take each count
# as Poisson about the last one, grown at that rate, and update a flat prior. Work in logarithms:
# with thousands of cases the probabilities underflow.
#
# **White-Pagano.** Each case causes a Poisson number of others, with mean $R_0$, $i$ weeks later
# with probability $p_i$. So $y_t$ is Poisson with mean $R_0\sum_i p_i\,y_{t-i}$, and the likelihood
# is highest at $R_0 = \sum_{t>1} y_t \big/ \sum_{t>1}\sum_i p_i\,y_{t-i}$.

# %%
grid = np.arange(2001) / 100
means = y[:-1, None] * np.exp((grid - 1) * 7 / serial_interval)
logs = stats.poisson.logpmf(y[1:, None], means).sum(axis=0)
bayes = np.average(grid, weights=np.exp(logs - logs.max()))
assert np.isclose(bayes, reproduction.sequential_bayes(counts, serial_interval).r0)

p = np.diff(stats.expon.cdf(7 * np.arange(6), scale=serial_interval))
pressure = np.convolve(y, p / p.sum())[: len(y) - 1]
assert np.isclose(
    y[1:].sum() / pressure.sum(), reproduction.white_pagano(counts, serial_interval).r0
)

# %% [markdown]
# That warning matters: no one here can infect within their own week, so the interval gets
# stretched.
#
# The last two estimators use the whole stochastic model. **Plug-and-play** needs only to simulate
# it: a swarm of simulations, each with its own wandering $R_0$, is culled week by week to those
# that match the counts (iterated filtering, IF2). **Full Bayes** is lesson 6. One call runs them
# all, with the default `el.fit`, and with a form of White-Pagano that estimates the serial interval
# too. The intervals are 95%, as is usual for these estimators.

# %%
comparison = reproduction.compare(counts, serial_interval, population=population, rng=rng)
comparison.plot()

# %% [markdown]
# **Try it.** Change the serial interval that you assume for these same counts.


# %% tags=["slider", "nbval-ignore-output"]
@el.course.slider(days=(2, 14, 1, serial_interval))
def assuming(days):
    return reproduction.compare(counts, days).plot()


# %% [markdown]
# A search can get stuck near its start. IF2 should not: each line below begins at a different
# $R_0$, and ends where its *data* say.

# %%
fig, ax = figure(height=2.8)
for data, colour in [(counts, BLUE), (el.Counts([6, 30, 170, 800, 2300], step=7), RED)]:
    trace = reproduction.plug_and_play(data, serial_interval, population=population, rng=rng).trace
    paths = trace["r0"].unstack("start")
    paths.loc[0] = paths.columns
    lines = ax.plot(paths.sort_index(), color=colour)
    lines[0].set_label(f"counts {data.values.astype(int).tolist()}")
ax.set(xlabel="Iteration", ylabel="$R_0$")
ax.legend()
fig

# %% [markdown]
# ## A test with known truth
#
# We simulate three diseases, keep the outbreaks that take off, and estimate after each week. Each
# estimator is told the true mean generation interval, and `el.fit` the true periods.

# %%
diseases = {
    "SIR": ({"r0": 5 / 3, "infectious_period": 5}, 5),
    "SEIR": ({"r0": 5 / 3, "latent_period": 3, "infectious_period": 5}, 8),
    "SEAIR": (
        {"r0": 2.6, "latent_period": 3, "presymptomatic_period": 3.5, "infectious_period": 2.2},
        7.35,
    ),
}
quick = {"incidence_decay": GREY, "idea": PINK, "sequential_bayes": GREEN, "white_pagano": RED}
weeks, (outbreaks, fitted) = [3, 4, 5, 6, 7, 8], {1: (300, 12), 2: (1000, 200)}[run_level]


def simulate(name, **changes):
    model, values = el.models.named(name, population), diseases[name][0] | changes
    runs = el.simulate(model, values, 20 * 7, step=7, runs=4 * outbreaks, rng=rng)
    return runs["cases"].values[runs["S"][:, -1] < 0.9 * population][:outbreaks]


def estimates(name, series, stretch=1.0, **known):
    """R0 by each method for each row of counts; `stretch` multiplies the periods assumed."""
    (values, interval), model = diseases[name], el.models.named(name, population)
    series = series[(series > 0).sum(axis=1) >= 2]
    found = {m: reproduction.many(m, series, stretch * interval, step=7) for m in quick}
    priors = {k: stretch * days for k, days in values.items()}
    priors |= {"r0": stats.loguniform(1, 6)} | known
    with warnings.catch_warnings(action="ignore"):
        fits = [el.fit(model, el.Counts(y, 7), priors, draws=200, rng=rng) for y in series[:fitted]]
    return found | {"el.fit": np.array([fit.draws["r0"].mean() for fit in fits])}


# %% [markdown]
# The **bias** is the mean error, and the **mean squared error** (MSE) adds the scatter to it. The
# bars show Monte Carlo error.

# %%
fig, axes = figure(2, 3, height=2.6, sharex=True, sharey="row")
for (top, bottom), name in zip(axes.T, diseases, strict=True):
    series = simulate(name)
    by_week = [estimates(name, series[:, :week]) for week in weeks]
    for method, colour in (quick | {"el.fit": BLUE}).items():
        errors = [found[method] - diseases[name][0]["r0"] for found in by_week]
        for ax, power in [(top, 1), (bottom, 2)]:
            means, sems = np.transpose([(np.mean(e**power), stats.sem(e**power)) for e in errors])
            ax.errorbar(weeks, means, sems, color=colour, label=method)
    top.axhline(0, color=INK, lw=0.8)
    top.set(title=name, ylim=(-1, 4))
    bottom.set(yscale="log", xlabel="Weeks of counts")
axes[0, 0].set_ylabel("bias")
axes[1, 0].set_ylabel("mean squared error")
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
fig

# %% [markdown]
# More data shrink most biases but do not remove them, and sequential Bayes even gets worse as
# susceptibles run out. The model fit does best. But we gave every method the truth to work from.
# Now break that, for the SIR outbreaks after five weeks ($R_0 = 1.67$).

# %%
series, thinned = simulate("SIR")[:, :5], simulate("SIR", reporting=0.2)[:, :5]
settings = {
    "all correct": estimates("SIR", series),
    "interval 40% too short": estimates("SIR", series, 0.6),
    "interval 60% too long": estimates("SIR", series, 1.6),
    "one in five reported, unnoticed": estimates("SIR", thinned),
    "one in five reported, suspected": estimates("SIR", thinned, reporting=stats.uniform()),
}
medians = pd.DataFrame(
    {k: {m: np.median(r) for m, r in found.items()} for k, found in settings.items()}
).T
assert (medians.iloc[1] < medians.iloc[0]).all() and (medians.iloc[0] < medians.iloc[2]).all()
medians.round(2)

# %% [markdown]
# A wrong serial interval moves **every** estimate, and no method can notice. Under-reporting moves
# ID and IDEA most, because they read the *level* of the counts as growth from one case. (If that
# lands ID near the truth, it is because two errors cancel.)
#
# ## A real outbreak
#
# SARS in Hong Kong had a serial interval of 8.4 days (sd 3.8). Riley et al. (2003) put its early
# reproduction number at 2.7, leaving out super-spreading events. Here are the first five weeks.

# %%
sars = el.datasets.load("sars_hong_kong_2003")
weekly = el.Counts(sars.values[:35].reshape(5, 7).sum(axis=1), step=7)
reproduction.compare(weekly, 8.4, rng=rng).table.drop(columns="note")

# %% [markdown]
# Five counts cannot reveal a serial interval, so the last row is nonsense. And one number cannot
# describe an outbreak that is being brought under control. **Cori's method** is White-Pagano's
# ratio in a sliding window, with a gamma prior, and gives $R_\mathrm{eff}$ (often written $R_t$)
# day by day.

# %%
rt = reproduction.cori(sars, serial_interval=8.4, sd=3.8)
rt = rt.where(rt["reliable"])
fig, ax = figure(height=2.8)
ax.fill_between(rt.index, rt["lower"], rt["upper"], alpha=0.25, lw=0)
ax.plot(rt.index, rt["mean"])
ax.axhline(1, color=INK, ls="--", lw=0.8)
ax.set(xlabel="Day", ylabel=r"$R_\mathrm{eff}$ and its 95% interval", yscale="log")
ticks = 2.0 ** np.arange(-2, 5)
ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
after_peak = rt["mean"].loc[rt["mean"].idxmax() :]
print(f"After its peak, it first falls below 1 on day {(after_peak < 1).idxmax()}.")
fig

# %% [markdown]
# ## Exercises
#
# **1.** Follow the sequential Bayes estimate for `counts` as the weeks come in. Does the last
# interval lie inside the earlier ones?

# %% jupyter={"source_hidden": true} tags=["solution"]
# Not inside all: its Poisson model ignores much of the chance in an outbreak, so it is too sure.
reproduction.sequential_bayes(counts, serial_interval).by_period()

# %% [markdown]
# **2.** Suppose that the first week's count had been missed, so that the series began with 13.
# Which estimators change most?

# %% jupyter={"source_hidden": true} tags=["solution"]
rows = {m: [reproduction.many(m, [part], 5, step=7)[0] for part in (y, y[1:])] for m in quick}
# ID and IDEA, whose clock starts at the first count.
pd.DataFrame(rows, ["from week 1", "from week 2"]).round(2)

# %% [markdown]
# ## What to remember
#
# | You have | Use |
# |---|---|
# | The population, and the periods or priors for them | `el.fit` |
# | Daily counts and a serial interval | `cori`, or `white_pagano` for one number |
# | Weekly counts and a serial interval | `sequential_bayes`, with more doubt than its interval shows |
#
# ID and IDEA were badly biased for SIR and SEIR, even with complete counts. And every estimate of
# $R_0$ is only as good as the serial interval behind it. [Lesson 6](06_gibbs_posteriors.ipynb) asks
# what happens if we try to estimate that too.
#
# **References.** Boonpatcharanon, Heffernan and Jankowski (2022), *PLoS ONE*,
# doi:10.1371/journal.pone.0269306. Data: Cori et al. (2009), compiled in the R package EpiEstim.
